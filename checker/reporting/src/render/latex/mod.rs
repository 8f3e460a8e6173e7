//! Derivations and rule sets as documents for pdflatex, on the package mathpartir. Each rule is one macro, so that a
//! part can be pasted into a paper.

mod derivation;
mod escape;
mod math;
mod preamble;
mod rules;

pub use self::derivation::write;
pub(super) use self::rules::write_rules;
