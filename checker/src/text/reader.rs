//! The two halves of a trusted reader, and how they are put together.

use super::{Parsed, Source};
use crate::{
    derivation::{TermId, Terms},
    names::{Name, Names},
};

/// The parser of a language with classes numbers `this` first, as its rule file expects.
pub(crate) const THIS: Name = Name(1);

/// From a text to a syntax tree `P`, and from that tree to the program of the statement.
pub(crate) struct Reader<P> {
    pub parse: fn(&Source, &mut Names) -> Parsed<P>,
    pub encode: fn(&mut Terms, &P) -> TermId,
}

impl<P> Reader<P> {
    pub fn read(&self, source: &Source, terms: &mut Terms) -> Parsed<(P, TermId)> {
        let program = (self.parse)(source, &mut terms.names)?;
        let term = (self.encode)(terms, &program);
        Ok((program, term))
    }

    pub fn term(&self, source: &Source, terms: &mut Terms) -> Parsed<TermId> {
        self.read(source, terms).map(|(_, term)| term)
    }
}
