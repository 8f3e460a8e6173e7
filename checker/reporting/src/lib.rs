//! What effcert prints: reports on programs, and certificates and rule files for people to read. None of it is trusted.
//!
//! This crate is a part of effcert and has no interface of its own: its items are public only for the other parts.

pub mod render;
pub mod report;
