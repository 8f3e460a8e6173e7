//! The reader of compiled Java.

pub mod archive;
mod built;
pub mod bytecode;
pub mod classfile;
mod classpath;
mod compare;
pub mod config;
pub mod coverage;
pub mod encode;
pub mod jdk;
pub mod order;
mod outline;
pub mod program;
pub mod settings;
pub mod setup;
pub mod statement;
mod version1;

use std::path::Path;

use effcert_kernel::Validated;

use crate::{
    error::ReadError,
    input::{Layout, Match, Reader, Request},
};

pub static READER: ClassReader = ClassReader;

pub struct ClassReader;

impl Reader for ClassReader {
    fn systems(&self) -> &'static [&'static str] {
        &["jvm-locks", "jvm-guards", "jvm-sync", order::SYSTEM]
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
