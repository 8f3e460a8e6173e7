//! Why inputs do not give a program.

use super::duplicates::Clashes;
use crate::{
    error::{ErrorKind, ReadError},
    java::classfile::ClassError,
};

/// What is wrong with the inputs. `origin` names a file, and after each `!/` a file inside it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ArchiveError {
    #[error("cannot read {origin}: {cause}")]
    Unreadable { origin: String, cause: String },
    #[error("{0} changed while it was being read; run effcert again when nothing else writes it")]
    Changed(String),
    #[error("{origin} is not a whole, readable archive: {cause}")]
    Archive { origin: String, cause: String },
    #[error("cannot unpack {origin}: {cause}")]
    Entry { origin: String, cause: String },
    #[error("{origin} is not a valid class file: {cause}")]
    Class { origin: String, cause: ClassError },
    #[error("{origin} goes past the limit of {limit}")]
    Limit { origin: String, limit: String },
    #[error("{0}")]
    Duplicate(Clashes),
    #[error("{0} occurs twice in its archive, and tools differ on which copy counts; build the archive with one")]
    DuplicateEntry(String),
    #[error(
        "it is unclear whether {0} is a multi-release jar; give it one manifest that says `Multi-Release: true` once, on \
         a line of its own, or not at all"
    )]
    UnclearRelease(String),
    #[error("there is no class to check in {}", .0.join(", "))]
    NoClasses(Vec<String>),
    #[error("no class in the input has a name that starts with `{0}`; --include takes a prefix such as `com.example.`")]
    NothingIncluded(String),
    #[error(
        "{0} is source code, and effcert reads compiled classes; compile it with `javac -g -d classes FILE.java...` \
         (or `mvn compile`, `gradle classes`), then run `effcert check` on the folder of class files"
    )]
    Source(String),
}

impl ArchiveError {
    pub(super) fn unreadable(origin: &str, cause: impl ToString) -> Self {
        Self::Unreadable { origin: origin.into(), cause: cause.to_string() }
    }

    pub(super) fn past_limit(origin: &str, limit: String) -> Self {
        Self::Limit { origin: origin.into(), limit }
    }
}

impl From<ArchiveError> for ReadError {
    fn from(error: ArchiveError) -> Self {
        let kind = match error {
            ArchiveError::Unreadable { .. } | ArchiveError::Changed(_) => ErrorKind::Io,
            ArchiveError::Archive { .. } | ArchiveError::UnclearRelease(_) | ArchiveError::Entry { .. } => {
                ErrorKind::CorruptArchive
            }
            ArchiveError::Class { .. } => ErrorKind::CorruptClass,
            ArchiveError::Limit { .. } => ErrorKind::Limit,
            ArchiveError::Duplicate(_) | ArchiveError::DuplicateEntry(_) => ErrorKind::DuplicateClass,
            ArchiveError::NoClasses(_) | ArchiveError::NothingIncluded(_) | ArchiveError::Source(_) => ErrorKind::Usage,
        };
        let converted = Self::new(kind, error.to_string());
        match error {
            ArchiveError::Duplicate(clashes) => Self { further: clashes.locations(), ..converted }.help(
                "pass `--duplicates first` to let the first of each win, as on a class path; or check them apart, move \
                 one to --classpath, or leave the classes out with --include",
            ),
            _ => converted,
        }
    }
}
