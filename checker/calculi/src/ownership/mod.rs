//! Safe Concurrent Java, of Boyapati, Lee and Rinard, "A Type System for Preventing Data Races and Deadlocks in Java
//! Programs".
//!
//! `signatures` completes the declarations, and `infer` finds the owners that a body leaves out. `derive` then follows the
//! rules, and decides their side conditions with the rule file's own functions.

mod derive;
mod infer;
mod interpreter;
mod print;
mod signatures;
#[cfg(test)]
mod tests;

use effcert_certs::TermId;
use effcert_deriving::{
    derivation::Builder,
    findings::{Diagnostic, Failure},
    language::Inferred,
};
use effcert_reading::{
    error::ErrorKind,
    ownership::{GRAMMAR, READER, syntax::Program},
};

use crate::common::calculus::{Calculus, Checked, read_and_derive, read_and_run};

pub static LANGUAGE: Calculus = Calculus {
    reader: &READER,
    default_system: |_| "ownership",
    check: |source, builder| read_and_derive(&GRAMMAR, source, builder, check),
    run: |source, _, bounds| read_and_run(&GRAMMAR, source, bounds, interpreter::run),
};

fn check(builder: &mut Builder, program: &Program, term: TermId) -> Result<Checked, Failure> {
    let table = signatures::resolve(program, &mut builder.names)?;
    let root = derive::program(builder, program, term, &table)?;
    let print = print::Printer(&builder.names);
    let methods = table.declared().iter().flat_map(|class| class.methods.values().map(move |method| (class, method)));
    let lines = methods.map(|(class, method)| print.signature(class.name.name, method)).collect();
    Ok(Checked { root, inferred: Inferred { lines, ..Inferred::default() } })
}

/// The rejections of parts that are checked one by one.
#[derive(Default)]
struct Faults {
    found: Vec<Diagnostic>,
    /// A part that has no derivation and no finding either. It may only have relied on a signature that is rejected.
    underived: Option<Failure>,
}

impl Faults {
    /// The value, or `None` after noting why there is none. A limit that is reached is passed on.
    fn keep<T>(&mut self, result: Result<T, Failure>) -> Result<Option<T>, Failure> {
        match result {
            Err(Failure::Rejected(found)) => self.found.extend(found),
            Err(Failure::Error(error)) if error.code == ErrorKind::Internal.into() => {
                _ = self.underived.get_or_insert(Failure::Error(error))
            }
            other => return other.map(Some),
        }
        Ok(None)
    }

    /// Fails if any part did.
    fn settle(&mut self) -> Result<(), Failure> {
        if self.found.is_empty() {
            return self.underived.take().map_or(Ok(()), Err);
        }
        self.found.sort_by_key(|fault| fault.locations.first().map(|place| place.span));
        Err(Failure::Rejected(std::mem::take(&mut self.found)))
    }
}
