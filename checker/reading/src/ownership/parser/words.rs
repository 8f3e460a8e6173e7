//! Words such as `static`, `throw` and `for` are keywords only in a program that does not use them as names.

use std::cell::OnceCell;

use rustc_hash::FxHashSet;

use super::LEXICON;
use crate::{names::Names, source::Source, text::Tokens};

/// The names that a program declares. They are found from its tokens, and only if a question arises.
pub(super) struct Words<'a> {
    source: &'a Source,
    declared: OnceCell<Declared>,
}

#[derive(Default)]
struct Declared {
    classes: FxHashSet<Box<str>>,
    /// Variables, fields and methods.
    values: FxHashSet<Box<str>>,
}

impl<'a> Words<'a> {
    pub(super) fn of(source: &'a Source) -> Self {
        Self { source, declared: OnceCell::new() }
    }

    pub(super) fn is_class(&self, word: &str) -> bool {
        self.declared().classes.contains(word)
    }

    pub(super) fn is_value(&self, word: &str) -> bool {
        self.declared().values.contains(word)
    }

    /// Whether the program declares nothing of this name.
    pub(super) fn is_free(&self, word: &str) -> bool {
        !self.is_class(word) && !self.is_value(word)
    }

    /// A value is declared by a name that stands after a type, and before one of `; = , ( )`.
    fn declared(&self) -> &Declared {
        self.declared.get_or_init(|| {
            let mut declared = Declared::default();
            let mut names = Names::default();
            let mut before = ("", false);
            let mut tokens = Tokens::new(self.source, &LEXICON, &mut names).upcoming().peekable();
            while let Some((word, is_name)) = tokens.next() {
                let follows_type = before.1 || matches!(before.0, ">" | "]" | "int" | "boolean" | "void");
                let ends_declarator = matches!(tokens.peek(), Some((";" | "=" | "," | "(" | ")", _)));
                if is_name && before.0 == "class" {
                    declared.classes.insert(word.into());
                } else if is_name && follows_type && ends_declarator {
                    declared.values.insert(word.into());
                }
                before = (word, is_name);
            }
            declared
        })
    }
}
