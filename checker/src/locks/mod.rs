//! The lock calculus of Johnsen, Tran, Owe and Steffen, "Safe Locking for Multi-Threaded Java with Exceptions".

mod derive;
#[cfg(test)]
mod generate;
mod infer;
mod interpreter;
mod reader;
#[cfg(test)]
mod tests;

use crate::{
    derivation::Builder,
    diagnostic::Failure,
    language::{Checked, Inferred, Language},
    names::Names,
    text::Source,
};

pub(crate) static LANGUAGE: Language = Language {
    extension: "lck",
    systems: &["locks"],
    default_system: |_| "locks",
    read: |source, terms| reader::read(source, terms).map(|(_, term)| term),
    check,
    run: |source, _, bounds| {
        let mut names = Names::default();
        Ok(interpreter::run(&reader::parse(source, &mut names)?, &names, bounds))
    },
};

fn check(source: &Source, builder: &mut Builder) -> Result<Checked, Failure> {
    let (program, term) = reader::read(source, builder)?;
    let typing = infer::types(&program, &builder.names).map_err(Failure::Rejected)?;
    let (effects, faults) = infer::effects(&program, &typing, &builder.names);
    if !faults.is_empty() {
        return Err(Failure::Rejected(faults));
    }
    let methods = typing.methods.iter().zip(&effects);
    let lines = methods.map(|(&(class, method), effect)| effect.describe(class, method, &builder.names)).collect();
    let root = derive::program(builder, &program, term, &typing, &effects)?;
    Ok(Checked { root, inferred: Inferred { lines, ..Inferred::default() } })
}
