//! Fun and its six analyses, after Nielson, Nielson and Hankin, "Principles of Program Analysis", chapter 5.
//!
//! All six share the reader and [`shapes`]. [`unified`] reads `types` and `flow` off the shapes, [`subtyping`] solves
//! constraints for `effects`, `exceptions` and `behaviours`, and those five share [`derive`]. [`regions`] translates.

mod derive;
#[cfg(test)]
mod generate;
mod interpreter;
mod print;
mod reader;
mod regions;
mod shapes;
mod subtyping;
#[cfg(test)]
mod tests;
mod unified;

use std::cell::Cell;

use self::reader::{READER, syntax::Program};
use crate::{
    derivation::Builder,
    diagnostic::Failure,
    explore::{Bounds, Run},
    language::{Checked, Language},
    text::Source,
};

pub(crate) static LANGUAGE: Language = Language {
    extension: "fun",
    systems: &["flow", "types", "effects", "exceptions", "regions", "behaviours"],
    default_system: |source| reader::first_extension(source).unwrap_or("flow"),
    read: |source, terms| READER.term(source, terms),
    check: |source, builder| READER.check(source, builder, |builder, program, _| check(source, builder, program)),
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
    fn named(name: &str) -> Self {
        match name {
            "types" => Self::Types,
            "effects" => Self::Effects,
            "exceptions" => Self::Exceptions,
            "regions" => Self::Regions,
            "behaviours" => Self::Behaviours,
            _ => Self::Flow,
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
                "limit",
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
    let (system, budget) = (System::named(builder.system()), &Budget::new(program));
    reader::within_system(program, builder.system())?;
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

fn run(source: &Source, system: &str, bounds: Bounds) -> Result<Run, Failure> {
    if system == "regions" {
        let mut builder = Builder::new(effcert_kernel::shipped::current(system)?, source.text.len());
        match (LANGUAGE.check)(source, &mut builder) {
            Ok(checked) => return regions::run(&builder, checked.root, bounds),
            // What is not well typed has no translation, and runs as it is written.
            Err(Failure::Rejected(_)) => {}
            Err(error) => return Err(error),
        }
    }
    READER.run(source, bounds, interpreter::run)
}
