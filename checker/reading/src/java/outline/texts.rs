//! The names and descriptors of many classes, each kept once.

use rustc_hash::FxBuildHasher;
use string_interner::{StringInterner, Symbol as _, backend::StringBackend, symbol::SymbolU32};

/// A text of [`Texts`]. Its number depends on the order in which threads ran, so no result may depend on that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::java) struct Symbol(SymbolU32);

impl Symbol {
    pub fn number(self) -> usize {
        self.0.to_usize()
    }
}

#[derive(Debug)]
pub(in crate::java) struct Texts(StringInterner<StringBackend, FxBuildHasher>);

impl Default for Texts {
    fn default() -> Self {
        Self(StringInterner::with_hasher(FxBuildHasher))
    }
}

impl Texts {
    pub(super) fn add(&mut self, text: &str) -> Symbol {
        Symbol(self.0.get_or_intern(text))
    }

    pub fn find(&self, text: &str) -> Option<Symbol> {
        self.0.get(text).map(Symbol)
    }

    pub fn get(&self, symbol: Symbol) -> &str {
        self.0.resolve(symbol.0).expect("a symbol is used only with the texts that made it")
    }

    pub(super) fn count(&self) -> usize {
        self.0.len()
    }
}
