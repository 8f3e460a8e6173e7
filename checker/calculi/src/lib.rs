//! The four text languages: inference, the derivation, and an interpreter that uses nothing from inference.
//!
//! Each has a folder of the same shape, and none knows of another. What they share is in `common`.
//!
//! This crate is a part of effcert and has no interface of its own: its items are public only for the other parts.

mod common;
pub mod fun;
pub mod locks;
pub mod ownership;
pub mod sharing;
#[cfg(test)]
mod testing;

pub use common::calculus::Calculus;
