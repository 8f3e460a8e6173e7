//! Lock safety for compiled Java: inference, the derivation, and findings in words.
//!
//! This crate is a part of effcert and has no interface of its own: its items are public only for the other parts.

mod baseline;
mod check;
mod declarations;
mod derive;
mod findings;
mod infer;
mod language;
mod numbering;
mod order;
mod request;
mod summary;
#[cfg(test)]
mod tests;

pub use findings::Sources;
pub use language::LANGUAGE;
