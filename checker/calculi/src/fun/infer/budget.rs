//! The limits on time and stack for work on types, whose size the syntax does not bound.

use std::cell::Cell;

use effcert_deriving::findings::Failure;
use effcert_reading::{error::ErrorKind, fun::syntax::Program};

/// What inference may still spend on types. They can grow exponentially, and then this ends it quickly.
pub(crate) struct Budget(Cell<usize>);

impl Budget {
    const BASE: usize = 1_000_000;
    const PER_NODE: usize = 200;

    pub(crate) fn new(program: &Program) -> Self {
        Self(Cell::new(Self::BASE + Self::PER_NODE * program.nodes.len()))
    }

    pub(crate) fn spend(&self) -> Result<(), Failure> {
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
    pub(crate) fn deeper<T>(&self, step: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
        self.spend()?;
        deeper(step)
    }
}

/// Takes one step of a recursion, on a new stack if little of this one is left.
pub(crate) fn deeper<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(1 << 17, 1 << 23, step)
}
