//! The whole output of each command and each system. `common/transcript.rs` says how to update `expected/`.

mod commands;
#[path = "../common/mod.rs"]
mod common;
mod errors;
mod java;
mod systems;
