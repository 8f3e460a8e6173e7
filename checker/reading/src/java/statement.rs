//! What the classes give in a system, and whether a statement says just that.

use effcert_kernel::Validated;

use super::{
    archive::Classes, bytecode, config::Config, encode::Encoder, program::Program, settings::Recorded, version1,
};
use crate::{
    error::{ErrorKind, ReadError},
    input::is_program_of,
};

fn checks_guards(system: &str) -> Result<bool, ReadError> {
    match system {
        "jvm-locks" => Ok(false),
        "jvm-guards" => Ok(true),
        _ => Err(ReadError::new(ErrorKind::Usage, format!("{system} does not check class files"))),
    }
}

pub fn program(classes: &Classes, config: &Config, system: &str) -> Result<Program, ReadError> {
    bytecode::read(classes, config, checks_guards(system)?)
}

/// Whether the statement is about these classes, read under the settings that it records.
pub(super) fn is_about(validated: Validated, classes: &Classes, recorded: &Recorded) -> Result<bool, ReadError> {
    let system = validated.certificate().system.clone();
    let guards = checks_guards(&system.name)?;
    if system.version == 1 {
        return is_program_of(validated, |terms| version1::read(classes, &recorded.config, guards, terms));
    }
    let program = program(classes, &recorded.config, &system.name)?;
    is_program_of(validated, |terms| Ok(Encoder::new(&program).program(terms).program))
}
