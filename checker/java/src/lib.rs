//! Lock safety for compiled Java: inference, the derivation, and findings in words.
//!
//! This crate is a part of effcert and has no interface of its own: its items are public only for the other parts.

mod baseline;
mod check;
mod derive;
mod findings;
mod infer;
mod language;
#[cfg(test)]
mod tests;

pub use language::LANGUAGE;
