//! Building terms and steps, and packing them into a certificate.

mod builder;
mod pack;
mod terms;

pub(crate) use builder::{Builder, Derived};
pub(crate) use effcert_certs::{StepId, TermId};
pub(crate) use terms::{Terms, view};
