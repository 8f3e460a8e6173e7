//! The trusted readers: from texts, class files and settings to the term of a program, and the match of a certificate
//! with its input. `effcert-verify` is this crate and the kernel.
//!
//! A reader states facts. It infers nothing, and nothing here can reach inference or rendering.
//!
//! This crate is a part of effcert and has no interface of its own: its items are public only for the other parts.

pub mod error;
pub mod fun;
pub mod input;
pub mod java;
pub mod locks;
pub mod names;
pub mod ownership;
pub mod sharing;
pub mod source;
pub mod stacks;
pub mod summary;
pub mod terms;
pub mod text;
pub mod verify;
