//! Fun and its six analyses, after Nielson, Nielson and Hankin, "Principles of Program Analysis", chapter 5.

mod derive;
mod infer;
mod interpreter;
mod print;
#[cfg(test)]
mod tests;

use effcert_deriving::{
    derivation::Builder,
    findings::Failure,
    run::{Bounds, Run},
};
use effcert_reading::{
    fun::{GRAMMAR, READER, first_extension, syntax::Program},
    source::Source,
};

use self::infer::{
    Budget, System,
    subtyping::{Precision, with_affordable_behaviours},
};
use crate::common::calculus::{Calculus, Checked, read_and_derive, read_and_run};

pub static LANGUAGE: Calculus = Calculus {
    reader: &READER,
    default_system: |source| first_extension(source).unwrap_or("flow"),
    check: |source, builder| {
        read_and_derive(&GRAMMAR, source, builder, |builder, program, _| check(source, builder, program))
    },
    run,
};

fn check(source: &Source, builder: &mut Builder, program: &Program) -> Result<Checked, Failure> {
    let system = System::named(builder.system())?;
    let budget = &Budget::new(program);
    infer::within_system(program, builder.system())?;
    let shapes = infer::underlying_types(program, system, &builder.names, budget)?;
    match system {
        System::Types | System::Flow => derive::unified::program(builder, source, program, &shapes, system, budget),
        System::Regions => {
            let inference = infer::regions::Inference::of(program, &shapes, budget)?;
            derive::regions::program(builder, program, &shapes, inference)
        }
        System::Effects | System::Exceptions => {
            let solution = infer::subtyping::solve(program, &shapes, system, Precision::EXACT, budget)?;
            derive::subtyping::program(builder, program, &shapes, system, &solution)
        }
        System::Behaviours => {
            let names = builder.names.clone();
            with_affordable_behaviours(program, &shapes, &names, |shapes, solution| {
                derive::subtyping::program(builder, program, shapes, system, solution)
            })
        }
    }
}

fn run(source: &Source, system: &str, bounds: Bounds) -> Result<Run, Failure> {
    if System::named(system)? == System::Regions {
        let mut builder = Builder::new(effcert_kernel::shipped::current(system)?, source.text.len());
        match (LANGUAGE.check)(source, &mut builder) {
            Ok(checked) => return interpreter::regions::run(&builder, checked.root, bounds),
            // What is not well typed has no translation, and runs as it is written.
            Err(Failure::Rejected(_)) => {}
            Err(error) => return Err(error),
        }
    }
    read_and_run(&GRAMMAR, source, bounds, interpreter::run)
}
