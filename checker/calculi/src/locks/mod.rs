//! The lock calculus of Johnsen, Tran, Owe and Steffen, "Safe Locking for Multi-Threaded Java with Exceptions".

mod derive;
mod infer;
mod interpreter;
#[cfg(test)]
mod tests;

use effcert_certs::TermId;
use effcert_deriving::{derivation::Builder, findings::Failure, language::Inferred};
use effcert_reading::locks::{GRAMMAR, READER, syntax::Program};

use crate::common::calculus::{Calculus, Checked, read_and_derive, read_and_run};

pub static LANGUAGE: Calculus = Calculus {
    reader: &READER,
    default_system: |_| "locks",
    check: |source, builder| read_and_derive(&GRAMMAR, source, builder, check),
    run: |source, _, bounds| read_and_run(&GRAMMAR, source, bounds, interpreter::run),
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
