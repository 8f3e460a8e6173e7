//! The interface of the trusted readers, and what they share: reading files, and finding and matching an input.

pub mod files;
pub mod find;
mod options;

use std::path::{Path, PathBuf};

use effcert_certs::TermId;
use effcert_kernel::{Limits, Validated};

pub(crate) use self::options::Duplicates;
pub use self::options::ReadOptions;
use crate::{error::ReadError, terms::Terms};

/// How the programs of a language lie in files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// Each file with this ending, which is given without the dot, is a program.
    Text { extension: &'static str },
    /// All the class files, archives and folders of one call form one program.
    Classes,
}

/// The trusted part of a language.
pub trait Reader: Sync {
    /// The systems that check the language. The first is the default, unless a program asks for another.
    fn systems(&self) -> &'static [&'static str];

    fn layout(&self) -> Layout;

    /// Whether the name of `path` says that it is in this language.
    fn claims(&self, path: &Path) -> bool;

    /// The name that a certificate has for the input at `path`.
    fn recorded_name(&self, path: &Path) -> String;

    /// Finds the input of a certificate of one of [`Self::systems`], and compares it with the statement.
    fn compare(&self, request: &Request, validated: Validated) -> Result<Match, ReadError>;
}

/// What the person who verifies says about the input of one certificate.
pub struct Request<'a> {
    pub certificate: &'a Path,
    /// The inputs, or their folders. Without any, they are looked for by their recorded names.
    pub inputs: &'a [PathBuf],
    pub options: &'a ReadOptions,
    /// Whether the certificate must be the one that `check` would write from just these inputs and options.
    pub strict: bool,
    /// Whether the name of a file says that it is in another language than the certificate's.
    pub is_foreign: &'a dyn Fn(&Path) -> bool,
}

/// How the input compares with the statement.
#[derive(Clone, Debug)]
pub struct Match {
    /// What to call the input.
    pub input: String,
    /// The files and folders that were read as the input.
    pub read: Vec<PathBuf>,
    pub same_program: bool,
    pub same_bytes: bool,
    /// What the first line of the verdict must add.
    pub caveat: Option<&'static str>,
    pub libraries: Libraries,
    /// Only compiled Java has these.
    pub classes: Option<ClassCounts>,
}

/// How many classes of the input are the program, and how many `--include` leaves out.
#[derive(Clone, Copy, Debug)]
pub struct ClassCounts {
    pub included: usize,
    pub left_out: usize,
}

/// The files and folders that were read beside the input. Only compiled Java has any.
#[derive(Clone, Debug, Default)]
pub struct Libraries {
    pub used: Vec<PathBuf>,
    /// Those of them that were found only beside the certificate.
    pub from_producer: Vec<PathBuf>,
    /// Whether they are others than the statement records.
    pub differ: bool,
}

/// Whether `read` gives exactly the program of the statement, with the same spelling of every name.
pub(crate) fn is_program_of(
    validated: Validated,
    read: impl FnOnce(&mut Terms) -> Result<TermId, ReadError>,
) -> Result<bool, ReadError> {
    let (certificate, mut machine) = validated.into_parts();
    // The limits protect against the certificate, which is done with; the reader has limits of its own.
    machine.allow(Limits { work: u64::MAX, terms: usize::MAX });
    // The program is read into the certificate's own store, where equal terms have one index.
    let mut terms = Terms::new(machine);
    let program = read(&mut terms)?;
    terms.sound()?;
    let statement = &certificate.statement;
    let spellings = terms.names.spellings();
    let same_names = statement.names.get(..spellings.len()).is_some_and(|names| spellings.eq(names));
    Ok(same_names && statement.goal.first() == Some(&program.0))
}
