//! The trusted reader of all six systems.

mod encode;
mod parser;
pub(super) mod syntax;

pub(super) use self::{encode::constant, parser::first_extension};
use crate::{
    diagnostic::{Diagnostic, Failure, reject},
    text::Reader,
};

pub(super) const READER: Reader<syntax::Program> = Reader { parse: parser::parse, encode: encode::program };

/// Rejects the first construct that `system` has no rule for.
pub(super) fn within_system(program: &syntax::Program, system: &str) -> Result<(), Failure> {
    let foreign = program.nodes.iter().filter_map(|node| Some((node.span, node.form.extension()?)));
    let Some((span, (word, owner))) = foreign.filter(|(_, (_, owner))| *owner != system).min() else { return Ok(()) };
    let fault = Diagnostic::new("other-system", format!("`{word}` belongs to the system {owner}, not to {system}"));
    let help =
        format!("check with --system {owner}; no system has more than one of references, exceptions and channels");
    reject(fault.at(span, format!("{system} has no rule for this")).help(help))
}
