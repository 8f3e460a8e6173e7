//! Lock safety for compiled Java.

pub mod archive;
pub mod classfile;
pub mod config;
mod derive;
#[cfg(test)]
mod differential;
mod encode;
mod findings;
mod infer;
mod program;
mod reader;
#[cfg(test)]
mod tests;

use indicatif::ProgressBar;

use self::{archive::Classes, config::Config, encode::Encoder, program::Program};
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

fn program(classes: &Classes, config: &Config, terms: &Terms) -> Result<Program, Failure> {
    reader::read(classes, config, terms.system() == "jvm-guards")
}

/// The trusted reader: the program, as the first argument of the goal of [`Terms::system`].
pub(crate) fn read(classes: &Classes, config: &Config, terms: &mut Terms) -> Result<TermId, Failure> {
    Ok(Encoder::new(&program(classes, config, terms)?).program(terms).program)
}

/// Reads, infers, and derives the goal. The methods whose names `excuse` accepts may stay unproved.
pub(crate) fn check(
    classes: &Classes,
    config: &Config,
    excuse: &(dyn Fn(&str) -> bool + Sync),
    progress: &ProgressBar,
    builder: &mut Builder,
) -> Result<Outcome, Failure> {
    let program = program(classes, config, builder)?;
    let verdicts = infer::infer(&program, progress);
    let mut unproved = Vec::new();
    for (index, (method, verdict)) in program.methods.iter().zip(&verdicts).enumerate() {
        if let infer::Proof::Failed(faults) = &verdict.proof {
            let diagnostics = faults.iter().map(|fault| findings::explain(&program, index, fault)).collect();
            unproved.push(Unproved { name: method.name.clone(), excused: excuse(&method.name), diagnostics });
        }
    }
    let provable = unproved.iter().all(|method| method.excused);
    let root = provable.then(|| derive::derive(&program, &verdicts, builder)).transpose()?;
    Ok(Outcome { root, total: program.total, using_locks: program.using_locks, unproved })
}
