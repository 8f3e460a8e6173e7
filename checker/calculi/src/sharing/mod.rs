//! Capsules, immutability and lent references, after Giannini, Servetto and Zucca, "Tracing and preventing sharing and
//! mutation".

mod derive;
mod infer;
mod interpreter;
mod print;
#[cfg(test)]
mod tests;

use effcert_certs::TermId;
use effcert_deriving::{derivation::Builder, findings::Failure};
use effcert_reading::sharing::{GRAMMAR, READER, syntax::Program};

use crate::common::calculus::{Calculus, Checked, read_and_derive, read_and_run};

pub static LANGUAGE: Calculus = Calculus {
    reader: &READER,
    default_system: |_| "sharing",
    check: |source, builder| read_and_derive(&GRAMMAR, source, builder, check),
    run: |source, _, bounds| read_and_run(&GRAMMAR, source, bounds, interpreter::run),
};

fn check(builder: &mut Builder, program: &Program, term: TermId) -> Result<Checked, Failure> {
    let (typing, faults) = infer::program(program, &builder.names).map_err(Failure::Rejected)?;
    if !faults.is_empty() {
        return Err(Failure::Rejected(faults));
    }
    let root = derive::program(builder, program, term, &typing)?;
    Ok(Checked { root, inferred: print::effects(&typing.tree, &typing.effects, &builder.names) })
}
