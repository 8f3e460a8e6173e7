//! The kernel: it reads a rule file, and validates that a certificate's steps follow those rules to its statement.
//!
//! It knows no system. It matches and evaluates, and never searches, unifies or infers while it validates.
//! `docs/rule-language.md` specifies the rule files and `docs/format.md` the checks.
#![warn(missing_docs)]

mod baseline;
pub mod cli;
mod error;
mod machine;
pub mod notation;
mod reader;
pub mod rules;
pub mod shipped;
mod validate;
mod verdict;

pub use baseline::Baseline;
pub use error::{Explained, Fault, Refusal, RuleError};
pub use machine::{Limits, Machine};
pub use rules::RuleSet;
pub use validate::{Validated, validate, validate_or_explain};
pub use verdict::Printable;
