//! What the checker says about an input, apart from how it is printed.

mod code;
pub mod page;
pub mod paths;

use effcert_kernel::Refusal;
use effcert_reading::{
    error::{ErrorKind, ReadError, Status, is_limit},
    source::{Location, Source, Span},
};
use serde::Serialize;

pub use self::code::Code;

/// One finding or error.
#[derive(Clone, Debug, Serialize)]
pub struct Diagnostic {
    pub code: Code,
    pub message: String,
    /// The main location first.
    pub locations: Vec<Location>,
    /// What would fix it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
    /// Only the findings in class files have one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rank: Option<Rank>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// They are boxed, since every frame of a deep recursion has room for a diagnostic.
    #[serde(flatten)]
    pub particulars: Box<Particulars>,
}

/// What only the findings in class files have.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Particulars {
    /// What a baseline would name to excuse it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subject: Option<String>,
    /// The archive or the folder with the class that it is about.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub origin: Option<String>,
    /// A table for `effcert.toml`, which the help introduces.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub declaration: Option<String>,
    /// Why it has its rank. A finding without a path has no such note.
    #[serde(skip)]
    pub rank_note: Option<&'static str>,
}

/// How likely a finding is to be a real fault. Both kinds fail the check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Rank {
    /// Its path needs only branches that the code has, and exceptions that it throws or declares.
    Definite,
    /// It needs a call or a dereference to throw, or is about something that could not be followed.
    Possible,
}

impl Diagnostic {
    pub fn new(code: impl Into<Code>, message: impl Into<String>) -> Self {
        Self {
            code: code.into(),
            message: message.into(),
            locations: Vec::new(),
            help: None,
            rank: None,
            notes: Vec::new(),
            particulars: Box::default(),
        }
    }

    /// Adds a location in the text being checked.
    pub fn at(mut self, span: Span, label: impl Into<String>) -> Self {
        self.locations.push(Location::at(span, label));
        self
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// The note on its rank, and then the others.
    pub fn all_notes(&self) -> impl Iterator<Item = &str> {
        self.particulars.rank_note.into_iter().chain(self.notes.iter().map(String::as_str))
    }

    /// Turns its spans into files, lines and excerpts.
    pub fn locate(&mut self, source: &Source) {
        self.locations.iter_mut().for_each(|location| source.locate(location));
    }
}

/// Why there is no certificate.
#[derive(Clone, Debug)]
pub enum Failure {
    /// The system does not accept the program: exit status 1.
    Rejected(Vec<Diagnostic>),
    /// The job could not be done: exit status 2.
    Error(Diagnostic),
}

impl Failure {
    pub fn error(code: impl Into<Code>, message: impl Into<String>) -> Self {
        Self::Error(Diagnostic::new(code, message))
    }

    /// Inference accepted what the rules do not, or broke one of its own invariants.
    pub fn internal(what: impl std::fmt::Display) -> Self {
        ReadError::internal(what).into()
    }

    pub fn status(&self) -> Status {
        match self {
            Self::Rejected(_) => Status::Refused,
            Self::Error(_) => Status::Failed,
        }
    }

    /// [`Diagnostic::locate`] for all that it says.
    pub fn located(mut self, source: &Source) -> Self {
        self.diagnostics_mut().iter_mut().for_each(|diagnostic| diagnostic.locate(source));
        self
    }

    pub fn diagnostics(&self) -> &[Diagnostic] {
        match self {
            Self::Rejected(diagnostics) => diagnostics,
            Self::Error(diagnostic) => std::slice::from_ref(diagnostic),
        }
    }

    pub fn diagnostics_mut(&mut self) -> &mut [Diagnostic] {
        match self {
            Self::Rejected(diagnostics) => diagnostics,
            Self::Error(diagnostic) => std::slice::from_mut(diagnostic),
        }
    }
}

/// Rejects a program for one reason.
pub fn reject<T>(diagnostic: Diagnostic) -> Result<T, Failure> {
    Err(Failure::Rejected(vec![diagnostic]))
}

impl From<ReadError> for Failure {
    fn from(error: ReadError) -> Self {
        let status = error.status();
        let ReadError { kind, message, location, further, notes, help } = error;
        let locations = location.map(|location| *location).into_iter().chain(further).collect();
        let diagnostic = Diagnostic { locations, notes, help, ..Diagnostic::new(kind, message) };
        if status == Status::Refused { Self::Rejected(vec![diagnostic]) } else { Self::Error(diagnostic) }
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        match &refusal {
            Refusal::Step { fault, .. } if is_limit(fault) => Self::error(ErrorKind::Limit, refusal.to_string()),
            _ => Self::internal(refusal),
        }
    }
}
