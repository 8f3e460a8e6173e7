//! What `check` and `run` say of a program, as terminal text, JSON and SARIF.

pub mod explain;
pub mod run;
pub mod sarif;
pub mod snippets;
pub mod tally;

use std::path::Path;

use effcert_deriving::{
    findings::{Diagnostic, Failure},
    language::Account,
};
use effcert_reading::{error::Status, summary::Summary};
use serde::Serialize;

/// A terminal shows at most this many lines of what was inferred; JSON has all.
const MAX_LINES_SHOWN: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Verdict {
    Certified,
    Rejected,
    Error,
}

/// What `check` says of one program. It serialises as the JSON report.
#[derive(Serialize)]
pub struct Report {
    input: String,
    system: String,
    verdict: Verdict,
    certificate: Option<String>,
    steps: usize,
    pub diagnostics: Vec<Diagnostic>,
    #[serde(flatten)]
    fields: serde_json::Map<String, serde_json::Value>,
    #[serde(skip)]
    lines: Vec<String>,
    #[serde(skip)]
    caveat: Option<&'static str>,
    #[serde(skip)]
    certified: Option<Summary>,
}

/// A certificate that is on the disk.
pub struct Written<'a> {
    pub path: &'a Path,
    pub steps: usize,
    pub summary: Summary,
}

impl Report {
    pub fn new(input: String, account: Account, outcome: Result<Written, Failure>) -> Self {
        let (verdict, diagnostics, written) = match outcome {
            Ok(written) => (Verdict::Certified, Vec::new(), Some(written)),
            Err(Failure::Rejected(diagnostics)) => (Verdict::Rejected, diagnostics, None),
            Err(Failure::Error(diagnostic)) => (Verdict::Error, vec![diagnostic], None),
        };
        Self {
            input,
            system: account.system,
            verdict,
            certificate: written.as_ref().map(|written| written.path.display().to_string()),
            steps: written.as_ref().map_or(0, |written| written.steps),
            certified: written.map(|written| written.summary),
            diagnostics,
            fields: account.inferred.fields,
            lines: account.inferred.lines,
            caveat: account.inferred.caveat,
        }
    }

    pub fn status(&self) -> Status {
        match self.verdict {
            Verdict::Certified => Status::Success,
            Verdict::Rejected => Status::Refused,
            Verdict::Error => Status::Failed,
        }
    }

    /// The lines for a terminal that follow the diagnostics. They are not yet escaped.
    pub fn summary(&self) -> Vec<String> {
        let Self { input, system, steps, .. } = self;
        let caveat = self.certified.as_ref().map(|summary| summary.qualification(self.caveat)).unwrap_or_default();
        let headline = match (self.verdict, &self.certificate) {
            (_, Some(path)) => format!("{input}: certified by {system} in {steps} steps{caveat}; wrote {path}"),
            (Verdict::Rejected, _) => format!("{input}: rejected by {system}"),
            _ => return vec![format!("{input}: not checked")],
        };
        let lines: Vec<&str> = self.lines.iter().flat_map(|text| text.lines()).collect();
        let mut summary = vec![headline];
        summary.extend(self.certified.iter().flat_map(Summary::lines));
        summary.extend(lines.iter().take(MAX_LINES_SHOWN).map(|line| format!("  {line}")));
        if lines.len() > MAX_LINES_SHOWN {
            summary.push(format!("  ... and {} more lines; --format json has all", lines.len() - MAX_LINES_SHOWN));
        }
        summary
    }
}
