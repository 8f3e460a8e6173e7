//! The trusted reader: text to a syntax tree, and that tree to the program of the statement.

mod code;
mod declarations;
pub(super) mod encode;
pub(super) mod syntax;

pub(super) use self::declarations::parse;
use crate::{
    derivation::{TermId, Terms},
    diagnostic::Failure,
    text::Source,
};

pub(super) fn read(source: &Source, terms: &mut Terms) -> Result<(syntax::Program, TermId), Failure> {
    let program = parse(source, &mut terms.names)?;
    let term = encode::program(terms, &program);
    Ok((program, term))
}
