//! Facts about the JDK that do not depend on the JDK installed.
//!
//! docs/jdk-facts.md gives the format of the tables, and what they assume. Class names are internal, as in
//! `java/util/Map$Entry`. Each table is indexed when it is first used.

mod calls;
mod collections;
mod stamps;
mod types;

pub use calls::{Behaviour, behaviour, constructor_keeps_quiet, is_stock};
pub use collections::{Operand, Product, is_unsynchronised, may_be_unsynchronised, operands, product};
pub use stamps::{STAMP_METHODS, STAMPED_LOCK, stamp_cases, stamp_mode};
pub use types::{declares_exception, has_method, is_final, is_interface, is_jdk, knows, supertypes};

/// The lines of a table that are neither blank nor comments.
fn rows(table: &'static str) -> impl Iterator<Item = &'static str> {
    table.lines().filter(|line| !line.is_empty() && !line.starts_with('#'))
}
