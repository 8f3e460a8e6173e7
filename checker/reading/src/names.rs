//! Numbered names. A certificate holds numbers, and spells each once.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// A name, numbered from 1 in order of first appearance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(pub u32);

/// The spellings of names.
#[derive(Clone, Debug, Default)]
pub struct Names(IndexSet<Box<str>, FxBuildHasher>);

impl Names {
    pub fn intern(&mut self, text: &str) -> Name {
        let index = self.0.get_index_of(text).unwrap_or_else(|| self.0.insert_full(text.into()).0);
        Name(index as u32 + 1)
    }

    /// The name that is spelled `text`, if there is one yet.
    pub(crate) fn find(&self, text: &str) -> Option<Name> {
        self.0.get_index_of(text).map(|index| Name(index as u32 + 1))
    }

    pub fn text(&self, name: Name) -> &str {
        &self.0[name.0 as usize - 1]
    }

    pub fn spellings(&self) -> impl ExactSizeIterator<Item = &str> {
        self.0.iter().map(AsRef::as_ref)
    }
}
