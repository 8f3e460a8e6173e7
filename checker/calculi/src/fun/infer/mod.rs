//! Inference. All six systems start from the [`shapes`], which are all that `types` and `flow` need. [`subtyping`] refines
//! them for `effects`, `exceptions` and `behaviours`, and [`regions`] for the system of that name.

mod advice;
mod budget;
pub(super) mod regions;
pub(super) mod shapes;
pub(super) mod subtyping;
mod system;
mod unbound;
mod uses;

use effcert_deriving::findings::Failure;
use effcert_reading::{fun::syntax::Program, names::Names};

use self::shapes::{Pinning, Shapes};
pub(super) use self::{
    budget::{Budget, deeper},
    system::{System, within_system},
};

/// The underlying type of every node, generalised as far as `system` allows.
pub(super) fn underlying_types(
    program: &Program,
    system: System,
    names: &Names,
    budget: &Budget,
) -> Result<Shapes, Failure> {
    match system {
        System::Behaviours => subtyping::behaviour_shapes(program, names, budget),
        _ => shapes::infer(program, system, Pinning::ByUnification, names, budget)
            .map_err(|failure| advice::on_monomorphic_let(failure, program, system, names)),
    }
}
