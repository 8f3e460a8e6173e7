//! Safe Concurrent Java, of Boyapati, Lee and Rinard, "A Type System for Preventing Data Races and Deadlocks in Java
//! Programs".
//!
//! `infer` completes the declarations, and finds the owners that a body leaves out. `derive` then follows the rules,
//! and decides their side conditions with the rule file's own functions.

mod derive;
mod infer;
mod interpreter;
mod print;
#[cfg(test)]
mod tests;

use effcert_certs::TermId;
use effcert_deriving::{
    derivation::Builder,
    findings::Failure,
    language::Inferred,
    run::{Bounds, Run},
};
use effcert_reading::{
    names::Names,
    ownership::{GRAMMAR, READER, syntax::Program},
};

use crate::common::calculus::{Calculus, Checked, read_and_derive, read_and_run};

pub static LANGUAGE: Calculus = Calculus {
    reader: &READER,
    default_system: |_| "ownership",
    check: |source, builder| read_and_derive(&GRAMMAR, source, builder, check),
    run: |source, _, bounds| read_and_run(&GRAMMAR, source, bounds, run),
};

fn check(builder: &mut Builder, program: &Program, term: TermId) -> Result<Checked, Failure> {
    let table = infer::declarations(program, &mut builder.names)?;
    let root = derive::program(builder, program, term, &table)?;
    let print = print::Printer(&builder.names);
    let methods = table.declared().iter().flat_map(|class| class.methods.values().map(move |method| (class, method)));
    let lines = methods.map(|(class, method)| method.describe(class, print)).collect();
    Ok(Checked { root, inferred: Inferred { lines, ..Inferred::default() } })
}

/// A cast tests owners, so the interpreter may ask for those that the text leaves out.
fn run(program: &Program, names: &Names, bounds: Bounds) -> Run {
    interpreter::run(program, names, bounds, || infer::completion(program, names))
}
