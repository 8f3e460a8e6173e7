//! Records the derivation. Five systems share one [`walk`] over the program, for which [`unified`] or [`subtyping`] supplies
//! the types. [`regions`] translates the program, and has a walk of its own.

mod order;
pub(super) mod regions;
pub(super) mod subtyping;
pub(super) mod unified;
pub(super) mod walk;
