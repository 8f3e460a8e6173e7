//! The certificate format: shared terms, steps, their encoding and digests.
//!
//! `docs/format.md` is the specification, and the modules here follow its order. This crate knows how a certificate
//! is laid out, and nothing of what makes one valid.
#![warn(missing_docs)]

mod digest;
mod error;
mod file;
mod positions;
mod steps;
mod store;
mod terms;
mod varint;

pub use digest::Digest;
pub use error::{FormatError, Table};
pub use file::{
    Certificate, Constructor, FORMAT_VERSION, InputRef, MAX_FILE_BYTES, Packed, RuleSetRef, RuleUse, Setting, Statement,
};
pub use positions::{Position, PositionWriter};
pub use steps::{Step, StepId, StepTable, StepWriter};
pub use store::{CtorId, Store, StoreFull, Term, TermId};
pub use terms::TermWriter;
