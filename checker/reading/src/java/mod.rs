//! The reader of compiled Java.

pub mod archive;
mod bytecode;
pub mod classfile;
mod compare;
pub mod config;
pub mod encode;
pub mod program;
pub mod settings;

use std::path::Path;

use effcert_certs::TermId;
use effcert_kernel::Validated;

use self::{archive::Classes, config::Config, encode::Encoder, program::Program};
use crate::{
    error::{ErrorKind, ReadError},
    input::{Layout, Match, Reader, Request},
    terms::Terms,
};

pub static READER: ClassReader = ClassReader;

pub struct ClassReader;

impl Reader for ClassReader {
    fn systems(&self) -> &'static [&'static str] {
        &["jvm-locks", "jvm-guards"]
    }

    fn layout(&self) -> Layout {
        Layout::Classes
    }

    fn claims(&self, path: &Path) -> bool {
        archive::is_class_input(path)
    }

    fn recorded_name(&self, path: &Path) -> String {
        archive::recorded_name(path)
    }

    fn compare(&self, request: &Request, validated: Validated) -> Result<Match, ReadError> {
        compare::compare(request, validated)
    }
}

/// The program that the classes give in the named system.
pub fn program(classes: &Classes, config: &Config, system: &str) -> Result<Program, ReadError> {
    let guards = match system {
        "jvm-locks" => false,
        "jvm-guards" => true,
        _ => return Err(ReadError::new(ErrorKind::Usage, format!("{system} does not check class files"))),
    };
    bytecode::read(classes, config, guards)
}

/// The same, as the first argument of the goal of [`Terms::system`].
fn read(classes: &Classes, config: &Config, terms: &mut Terms) -> Result<TermId, ReadError> {
    let program = program(classes, config, terms.system())?;
    Ok(Encoder::new(&program).program(terms).program)
}
