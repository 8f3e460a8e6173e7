//! Fun and its six analyses, after Nielson, Nielson and Hankin, "Principles of Program Analysis", chapter 5.
//!
//! All six share the reader and [`shapes`]. [`unified`] reads `types` and `flow` off the shapes, [`subtyping`] solves
//! constraints for `effects`, `exceptions` and `behaviours`, and those five share [`derive`]. [`regions`] translates.

mod derive;
mod interpreter;
mod print;
mod regions;
mod shapes;
mod subtyping;
#[cfg(test)]
mod tests;
mod unified;

use std::cell::Cell;

use effcert_deriving::{
    derivation::Builder,
    findings::{Code, Diagnostic, Failure, reject},
    run::{Bounds, Run},
};
use effcert_reading::{
    error::ErrorKind,
    fun::{GRAMMAR, READER, first_extension, syntax::Program},
    source::Source,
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

#[derive(Clone, Copy, PartialEq, Eq)]
enum System {
    Types,
    Flow,
    Effects,
    Exceptions,
    Regions,
    Behaviours,
}

impl System {
    fn named(name: &str) -> Result<Self, Failure> {
        match name {
            "types" => Ok(Self::Types),
            "flow" => Ok(Self::Flow),
            "effects" => Ok(Self::Effects),
            "exceptions" => Ok(Self::Exceptions),
            "regions" => Ok(Self::Regions),
            "behaviours" => Ok(Self::Behaviours),
            _ => Err(Failure::error(ErrorKind::Usage, format!("{name} is not a system of Fun"))),
        }
    }

    fn is_polymorphic(self) -> bool {
        matches!(self, Self::Exceptions | Self::Regions | Self::Behaviours)
    }
}

/// What inference may still spend on types. They can grow exponentially, and then this ends it quickly.
struct Budget(Cell<usize>);

impl Budget {
    const BASE: usize = 1_000_000;
    const PER_NODE: usize = 200;

    fn new(program: &Program) -> Self {
        Self(Cell::new(Self::BASE + Self::PER_NODE * program.nodes.len()))
    }

    fn spend(&self) -> Result<(), Failure> {
        let exceeded = || {
            let limit = format!("{} steps, and {} more for each construct", Self::BASE, Self::PER_NODE);
            Failure::error(
                ErrorKind::Limit,
                format!("the types of this program are too large for the limit on inference: {limit}"),
            )
        };
        self.0.get().checked_sub(1).map(|left| self.0.set(left)).ok_or_else(exceeded)
    }

    /// Takes one step of a recursion over a type or a behaviour, whose depth the syntax does not limit.
    fn deeper<T>(&self, step: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
        self.spend()?;
        deeper(step)
    }
}

/// Takes one step of a recursion, on a new stack if little of this one is left.
fn deeper<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(1 << 17, 1 << 23, step)
}

fn check(source: &Source, builder: &mut Builder, program: &Program) -> Result<Checked, Failure> {
    let system = System::named(builder.system())?;
    let budget = &Budget::new(program);
    within_system(program, builder.system())?;
    let shapes = match system {
        System::Behaviours => subtyping::behaviour_shapes(program, &builder.names, budget)?,
        _ => shapes::infer(program, system, None, &builder.names, budget)?,
    };
    match system {
        System::Types | System::Flow => unified::check(builder, source, program, &shapes, system, budget),
        System::Regions => regions::check(builder, program, &shapes, budget),
        _ => subtyping::check(builder, program, &shapes, system, budget),
    }
}

/// Rejects the first construct that `system` has no rule for.
fn within_system(program: &Program, system: &str) -> Result<(), Failure> {
    let foreign = program.nodes.iter().filter_map(|node| Some((node.span, node.form.extension()?)));
    let Some((span, (word, owner))) = foreign.filter(|(_, (_, owner))| *owner != system).min() else { return Ok(()) };
    let fault = Diagnostic::new(Code::OtherSystem, format!("`{word}` belongs to the system {owner}, not to {system}"));
    let help =
        format!("check with --system {owner}; no system has more than one of references, exceptions and channels");
    reject(fault.at(span, format!("{system} has no rule for this")).help(help))
}

fn run(source: &Source, system: &str, bounds: Bounds) -> Result<Run, Failure> {
    if System::named(system)? == System::Regions {
        let mut builder = Builder::new(effcert_kernel::shipped::current(system)?, source.text.len());
        match (LANGUAGE.check)(source, &mut builder) {
            Ok(checked) => return regions::run(&builder, checked.root, bounds),
            // What is not well typed has no translation, and runs as it is written.
            Err(Failure::Rejected(_)) => {}
            Err(error) => return Err(error),
        }
    }
    read_and_run(&GRAMMAR, source, bounds, interpreter::run)
}
