//! Lock safety for compiled Java.

pub mod archive;
pub mod classfile;
pub mod config;

use indicatif::ProgressBar;

use self::{archive::Classes, config::Config};
use crate::{
    derivation::{Builder, StepId, TermId, Terms},
    diagnostic::{Diagnostic, Failure},
};

/// What checking a program found.
pub(crate) struct Outcome {
    /// The step that concludes the goal, unless some unproved method is not excused.
    pub root: Option<StepId>,
    pub total: usize,
    pub using_locks: usize,
    pub unproved: Vec<Unproved>,
}

/// A method without a derivation.
pub(crate) struct Unproved {
    /// As a baseline names it.
    pub name: String,
    pub excused: bool,
    /// The first location of each is where it goes wrong, and the others are the path there, in order. A location's
    /// file is [`classfile::ClassFile::source_path`]; the command line finds and quotes it.
    pub diagnostics: Vec<Diagnostic>,
}

/// The trusted reader: the program, as the first argument of the goal of [`Terms::system`].
pub(crate) fn read(_classes: &Classes, _config: &Config, terms: &mut Terms) -> Result<TermId, Failure> {
    Err(Failure::error("usage", format!("the system {} is not built", terms.system())))
}

/// Reads, infers, and derives the goal. The methods whose names `excuse` accepts may stay unproved.
pub(crate) fn check(
    _classes: &Classes,
    _config: &Config,
    _excuse: &(dyn Fn(&str) -> bool + Sync),
    _progress: &ProgressBar,
    builder: &mut Builder,
) -> Result<Outcome, Failure> {
    Err(Failure::error("usage", format!("the system {} is not built", builder.system())))
}
