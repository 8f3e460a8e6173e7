//! Why an input cannot be read, or a certificate is not valid for it.

use std::{fmt::Display, path::Path};

use effcert_kernel::{Explained, Fault};

use crate::source::{Location, Source, Span};

/// The exit statuses, from best to worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Success = 0,
    /// A program is rejected, a run goes wrong, or a certificate is not valid for its input.
    Refused = 1,
    /// The job could not be done.
    Failed = 2,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ErrorKind {
    Usage,
    Io,
    Syntax,
    Limit,
    Config,
    Rules,
    CorruptArchive,
    /// A file does not start as a class file does.
    CorruptClass,
    /// A class file is damaged further in.
    BadClass,
    DuplicateClass,
    InvalidCertificate,
    /// A certificate assumes what the verifier's baseline does not name.
    Unexcused,
    Internal,
}

impl ErrorKind {
    /// The code that messages and JSON give it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Usage => "usage",
            Self::Io => "io",
            Self::Syntax => "syntax",
            Self::Limit => "limit",
            Self::Config => "config",
            Self::Rules => "rules",
            Self::CorruptArchive => "corrupt-archive",
            Self::CorruptClass => "corrupt-class",
            Self::BadClass => "bad-class",
            Self::DuplicateClass => "duplicate-class",
            Self::InvalidCertificate => "invalid-certificate",
            Self::Unexcused => "unexcused",
            Self::Internal => "internal",
        }
    }
}

#[derive(Clone, Debug)]
pub struct ReadError {
    pub kind: ErrorKind,
    pub message: String,
    pub location: Option<Box<Location>>,
    /// Other files that it is about, each with a label.
    pub further: Vec<Location>,
    pub notes: Vec<String>,
    /// What would fix it.
    pub help: Option<String>,
}

impl ReadError {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), location: None, further: Vec::new(), notes: Vec::new(), help: None }
    }

    /// A file cannot be read. The message names it.
    pub fn io(message: String) -> Self {
        Self::new(ErrorKind::Io, message)
    }

    /// The certificate at `path` is damaged, or does not prove what it should.
    pub fn invalid(path: &Path, reason: impl Display) -> Self {
        Self::new(ErrorKind::InvalidCertificate, format!("{}: {reason}", path.display()))
    }

    /// The kernel refuses the certificate at `path`.
    pub fn refused(path: &Path, explained: Explained) -> Self {
        Self { notes: explained.notes, ..Self::invalid(path, explained.refusal) }
    }

    /// One of effcert's own invariants is broken.
    pub fn internal(what: impl Display) -> Self {
        Self::new(ErrorKind::Internal, format!("no valid derivation could be built: {what}"))
            .help("this is a fault in effcert; the program is neither certified nor rejected")
    }

    /// The kernel's machine stopped while it made or checked `what`.
    pub fn of_machine(what: &str, fault: &Fault) -> Self {
        let message = format!("{what}: {fault}");
        if is_limit(fault) { Self::new(ErrorKind::Limit, message) } else { Self::internal(message) }
    }

    /// Places the error in the text being read.
    pub fn at(self, span: Span, label: impl Into<String>) -> Self {
        Self { location: Some(Box::new(Location::at(span, label))), ..self }
    }

    pub(crate) fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Turns its span into a file, a line and an excerpt.
    pub(crate) fn located(mut self, source: &Source) -> Self {
        if let Some(location) = &mut self.location {
            source.locate(location);
        }
        self
    }

    pub fn status(&self) -> Status {
        match self.kind {
            ErrorKind::InvalidCertificate | ErrorKind::Unexcused => Status::Refused,
            _ => Status::Failed,
        }
    }
}

/// Whether the kernel stopped at one of its limits, which says nothing against the program or the checker.
pub fn is_limit(fault: &Fault) -> bool {
    matches!(fault, Fault::WorkLimit | Fault::TermLimit | Fault::Overflow)
}
