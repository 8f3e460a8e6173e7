//! The readers, inference, interpreters and command line of effcert.
//!
//! Each language has a folder of the same shape: a trusted reader, inference, the derivation, and an interpreter. What
//! they share stands beside them. The stable interface is the command line, so this crate exports only [`main`].

mod certify;
mod cli;
mod declarations;
mod derivation;
mod diagnostic;
mod explore;
mod fun;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod graphs;
mod jvm;
mod language;
mod locks;
mod names;
mod ownership;
mod render;
mod scalar;
mod scopes;
mod sharing;
#[cfg(test)]
mod testing;
mod text;

pub use cli::main;
