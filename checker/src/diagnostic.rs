//! What the checker says about an input, apart from how it is printed.

use std::ops::Range;

use effcert_kernel::{Fault, Refusal};
use serde::Serialize;

use crate::text::Span;

/// One finding or error.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Diagnostic {
    /// A stable name for the kind of finding, such as `bad-unlock`.
    pub code: &'static str,
    pub message: String,
    /// The main location first.
    pub locations: Vec<Location>,
    /// What would fix it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
}

/// A place that a diagnostic points at.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Location {
    pub file: String,
    pub line: Option<u32>,
    /// In characters, from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub column: Option<u32>,
    pub label: String,
    /// The text of the line, and the bytes of it to underline.
    #[serde(skip)]
    pub excerpt: Option<(String, Range<usize>)>,
    /// In a text input, all that inference knows; [`crate::text::Source::locate`] fills in the rest.
    #[serde(skip)]
    pub span: Option<Span>,
}

impl Diagnostic {
    pub fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), locations: Vec::new(), help: None }
    }

    /// Adds a location in the text being checked.
    pub fn at(mut self, span: Span, label: impl Into<String>) -> Self {
        self.locations.push(Location { span: Some(span), label: label.into(), ..Location::default() });
        self
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }
}

/// Why there is no certificate.
#[derive(Clone, Debug)]
pub(crate) enum Failure {
    /// The system does not accept the program: exit status 1.
    Rejected(Vec<Diagnostic>),
    /// The job could not be done: exit status 2.
    Error(Diagnostic),
}

impl Failure {
    pub fn error(code: &'static str, message: impl Into<String>) -> Self {
        Self::Error(Diagnostic::new(code, message))
    }

    /// Inference accepted what the rules do not, or broke one of its own invariants.
    pub fn internal(what: impl std::fmt::Display) -> Self {
        let diagnostic = Diagnostic::new("internal", format!("no valid derivation could be built: {what}"));
        Self::Error(diagnostic.help("this is a fault in effcert; the program is neither certified nor rejected"))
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
pub(crate) fn reject<T>(diagnostic: Diagnostic) -> Result<T, Failure> {
    Err(Failure::Rejected(vec![diagnostic]))
}

/// Whether the kernel stopped at one of its limits, which says nothing against the program or the checker.
pub(crate) fn is_limit(fault: &Fault) -> bool {
    matches!(fault, Fault::WorkLimit | Fault::TermLimit | Fault::Overflow)
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        match &refusal {
            Refusal::Step { fault, .. } if is_limit(fault) => Self::error("limit", refusal.to_string()),
            _ => Self::internal(refusal),
        }
    }
}
