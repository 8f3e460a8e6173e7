//! What readers bring from Java to the lock calculus and to sharing: modifiers and `return`.
//!
//! None of these words is reserved. Each is a keyword only where it cannot be a name of the program.

use std::{cell::OnceCell, collections::BTreeSet};

use rustc_hash::FxHashSet;

use super::{Parsed, Tokens};
use crate::{
    error::{ErrorKind, ReadError},
    source::Span,
};

pub(crate) const ELISION: &str = "in a paper, `...` stands for code that is left out; fill it in, or remove it";

const MODIFIERS: [&str; 4] = ["public", "protected", "private", "final"];

/// Whether a token is a name or a keyword.
pub(crate) fn is_word(token: &str) -> bool {
    token.starts_with(|c| c == '_' || unicode_ident::is_xid_start(c))
}

/// The syntax error for something that is understood, and that the language does not have.
pub(crate) fn refusal(at: Span, message: impl Into<String>, help: impl Into<String>) -> ReadError {
    ReadError::new(ErrorKind::Syntax, message).at(at, "written here").help(help)
}

/// Refuses a statement of Java that would otherwise be read as a call, such as `while (c)`.
pub(crate) fn refuse_java_statement(word: &str, at: Span) -> Parsed<()> {
    let (what, help) = match word {
        "while" | "for" => ("loops of this kind", "write a recursive method"),
        "switch" => ("`switch`", "write a chain of `if` and `else`"),
        "synchronized" => ("monitors", "the ownership language, in `.scj` files, has `synchronized`"),
        _ => return Ok(()),
    };
    Err(refusal(at, format!("this language has no {what}"), help))
}

/// The names of a text's classes. A class can be used before its declaration, so this reads ahead, once.
#[derive(Default)]
pub(crate) struct ClassNames(OnceCell<FxHashSet<String>>);

impl ClassNames {
    /// Whether the current token is one of `words`, and no class has that name.
    pub(crate) fn at_keyword(&self, tokens: &Tokens<'_>, words: &[&str]) -> bool {
        let read = || {
            let pairs = tokens.texts_from(0).zip(tokens.texts_from(0).skip(1));
            pairs.filter(|&(first, _)| first == "class").map(|(_, name)| name.to_owned()).collect()
        };
        words.contains(&tokens.ahead(0)) && !self.0.get_or_init(read).contains(tokens.ahead(0))
    }

    /// Passes over Java's modifiers, which mean nothing here.
    pub(crate) fn skip_modifiers(&self, tokens: &mut Tokens<'_>) {
        while self.at_keyword(tokens, &MODIFIERS) && is_word(tokens.ahead(1)) {
            tokens.advance();
        }
    }
}

/// An expression, as far as `return` is concerned.
pub(crate) trait Tails {
    fn span(&self) -> Span;

    /// The parts that are evaluated last, and whose value is that of the whole: a block's result, or two branches.
    fn tails(&self) -> &[Self]
    where
        Self: Sized;
}

/// The places of the `return`s of one body. `return e` abbreviates `e`, so nothing may be left to do after it.
#[derive(Default)]
pub(crate) struct Returns(BTreeSet<Span>);

impl Returns {
    pub(crate) fn note(&mut self, whole: Span) {
        self.0.insert(whole);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether every way through `e` ends in a `return`.
    pub(crate) fn end(&self, e: &impl Tails) -> bool {
        if self.is_empty() {
            return false;
        }
        let mut pending = vec![e];
        while let Some(e) = pending.pop() {
            match e.tails() {
                _ if self.0.contains(&e.span()) => {}
                [] => return false,
                tails => pending.extend(tails),
            }
        }
        true
    }

    /// Refuses a `return` that is not the last thing that `body` does, and starts afresh for the next body.
    pub(crate) fn finish(&mut self, body: &impl Tails) -> Parsed<()> {
        let mut pending = vec![body];
        while let Some(e) = pending.pop() {
            self.0.remove(&e.span());
            pending.extend(e.tails());
        }
        let Some(&early) = self.0.first() else { return Ok(()) };
        let help = "`return` can end the body, or a branch of an `if` at its top level; move what follows into `else`";
        Err(refusal(early, "this language has no `return` from the middle of a body", help))
    }
}
