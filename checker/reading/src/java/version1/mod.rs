//! The reader of version 1 of `jvm-locks` and `jvm-guards`. It is here only so that their certificates still verify
//! against their input, so the terms that it gives never change. Nothing current uses it.

mod bytecode;
mod encode;
mod program;

use effcert_certs::TermId;

use super::{archive::Classes, config::Config};
use crate::{error::ReadError, terms::Terms};

/// The program, as the first argument of the goal.
pub(super) fn read(classes: &Classes, config: &Config, guards: bool, terms: &mut Terms) -> Result<TermId, ReadError> {
    let program = bytecode::read(classes, config, guards)?;
    Ok(encode::Encoder::new(&program).program(terms))
}
