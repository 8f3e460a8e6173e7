//! The two halves of the reader of a text, and how they are put together.

use effcert_certs::TermId;

use super::Parsed;
use crate::{
    names::{Name, Names},
    source::Source,
    terms::Terms,
};

/// The parser of a language with classes numbers `this` first, as its rule file expects.
pub const THIS: Name = Name(1);

/// From a text to a syntax tree `P`, and from that tree to the program of the statement.
pub struct Grammar<P> {
    pub parse: fn(&Source, &mut Names) -> Parsed<P>,
    pub encode: fn(&mut Terms, &P) -> TermId,
}

impl<P> Grammar<P> {
    pub fn read(&self, source: &Source, terms: &mut Terms) -> Parsed<(P, TermId)> {
        let program = (self.parse)(source, &mut terms.names)?;
        let term = (self.encode)(terms, &program);
        Ok((program, term))
    }

    pub(crate) fn term(&self, source: &Source, terms: &mut Terms) -> Parsed<TermId> {
        self.read(source, terms).map(|(_, term)| term)
    }
}
