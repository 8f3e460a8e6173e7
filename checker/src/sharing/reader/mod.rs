//! The trusted reader: text to a syntax tree, and that tree to the program of the statement.

mod encode;
mod parser;
pub(super) mod syntax;

pub(super) use self::{encode::qualifier, parser::parse};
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
