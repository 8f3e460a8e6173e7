//! Exports, built by the real Coq.

mod behaviours;
#[path = "../common/mod.rs"]
mod common;
mod folder;
mod fun;
mod jvm;
mod jvm_order;
mod locks;
mod own_rules;
mod ownership;
mod project;
mod regions;
mod sharing;
