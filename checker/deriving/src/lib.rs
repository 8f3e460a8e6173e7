//! What the languages have in common above their readers: the interface that they stand behind, the builder of
//! derivations, and findings as data. None of it is trusted, since the kernel checks all that it builds.
//!
//! This crate is a part of effcert and has no interface of its own: its items are public only for the other parts.

pub mod derivation;
pub mod findings;
pub mod graphs;
pub mod language;
pub mod notation;
pub mod run;
