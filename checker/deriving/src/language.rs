//! The interface that every language stands behind. The command line has the list of them.

use std::path::{Path, PathBuf};

use effcert_reading::{
    input::{ReadOptions, Reader},
    source::Source,
};

use crate::{
    derivation::Sealed,
    findings::Failure,
    run::{Bounds, Run},
};

pub trait Language: Sync {
    /// Its trusted part, which also knows its systems and its files.
    fn reader(&self) -> &'static dyn Reader;

    /// Reads one program, infers, derives the goal, and has the kernel accept the certificate. `account` is filled in
    /// as far as the work gets, whatever the verdict.
    fn check(&self, job: &Job, account: &mut Account) -> Result<Sealed, Failure>;

    /// Compiled Java has none.
    fn interpreter(&self) -> Option<&dyn Interpreter>;
}

pub trait Interpreter {
    /// Runs a program, well typed or not, under the semantics of `system` or else of its default one.
    fn run(&self, source: &Source, system: Option<&str>, bounds: Bounds) -> Result<Run, Failure>;
}

/// One program to check.
pub struct Job<'a> {
    /// There is one, unless the reader's layout joins several.
    pub inputs: &'a [PathBuf],
    /// One of the reader's systems, if the user named any.
    pub system: Option<&'a str>,
    pub options: &'a ReadOptions,
    pub excuses: Excuses<'a>,
    /// Whether [`Account::declarations`] is wanted.
    pub proposes_declarations: bool,
    /// Where the sources of compiled code are, to quote in findings.
    pub source_roots: &'a [PathBuf],
    pub progress: &'a dyn Progress,
}

/// Which parts of a program may stay unproved.
#[derive(Clone, Copy)]
pub enum Excuses<'a> {
    Nothing,
    /// Those that this baseline names.
    Baseline(&'a Path),
    /// All that are unproved today, which [`Account::baseline`] then names.
    Everything,
}

/// What there is to say of a program beside its verdict and its findings.
#[derive(Clone, Debug, Default)]
pub struct Account {
    /// The system that it is checked against.
    pub system: String,
    pub inferred: Inferred,
    /// The text of the baseline that the certificate needs, under [`Excuses::Everything`].
    pub baseline: Option<String>,
    /// The text of a configuration that declares the effects which look intended.
    pub declarations: Option<String>,
}

/// What inference found out.
#[derive(Clone, Debug, Default)]
pub struct Inferred {
    /// Lines for a terminal.
    pub lines: Vec<String>,
    /// Further fields for the JSON report.
    pub fields: serde_json::Map<String, serde_json::Value>,
    /// What the first line must add if the program is certified.
    pub caveat: Option<&'static str>,
}

impl Inferred {
    /// Adds notes to both the lines and the JSON field `notes`.
    pub fn note(&mut self, notes: impl IntoIterator<Item = String>) {
        for note in notes {
            self.lines.push(format!("note: {note}"));
            if let serde_json::Value::Array(all) =
                self.fields.entry("notes").or_insert_with(|| Vec::<String>::new().into())
            {
                all.push(note.into());
            }
        }
    }
}

/// Hears how far a long check has come.
pub trait Progress: Sync {
    /// A stage of the work starts, with nothing of it done.
    fn begin(&self, stage: &'static str);

    /// `items` more of the `total` items of this stage are done.
    fn advance(&self, items: usize, total: usize);
}

/// Progress that nobody watches.
pub struct Unwatched;

impl Progress for Unwatched {
    fn begin(&self, _: &'static str) {}

    fn advance(&self, _: usize, _: usize) {}
}
