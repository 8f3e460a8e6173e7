//! The lock calculus of Johnsen, Tran, Owe and Steffen, "Safe Locking for Multi-Threaded Java with Exceptions".

mod derive;
#[cfg(test)]
mod generate;
mod infer;
mod interpreter;
mod reader;
#[cfg(test)]
mod tests;

use self::reader::{READER, syntax::Program};
use crate::{
    derivation::{Builder, TermId},
    diagnostic::Failure,
    language::{Checked, Inferred, Language},
};

pub(crate) static LANGUAGE: Language = Language {
    extension: "lck",
    systems: &["locks"],
    default_system: |_| "locks",
    read: |source, terms| READER.term(source, terms),
    check: |source, builder| READER.check(source, builder, check),
    run: |source, _, bounds| READER.run(source, bounds, interpreter::run),
};

fn check(builder: &mut Builder, program: &Program, term: TermId) -> Result<Checked, Failure> {
    let typing = infer::types(program, &builder.names).map_err(Failure::Rejected)?;
    let (effects, faults) = infer::effects(program, &typing, &builder.names);
    if !faults.is_empty() {
        return Err(Failure::Rejected(faults));
    }
    let methods = typing.methods.iter().zip(&effects);
    let lines = methods.map(|(&(class, method), effect)| effect.describe(class, method, &builder.names)).collect();
    let root = derive::program(builder, program, term, &typing, &effects)?;
    Ok(Checked { root, inferred: Inferred { lines, ..Inferred::default() } })
}
