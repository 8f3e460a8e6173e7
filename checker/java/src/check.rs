//! From classes to a derivation, or to the methods that have none.

use effcert_certs::StepId;
use effcert_deriving::{
    derivation::Builder,
    findings::{Diagnostic, Failure},
    language::Progress,
};
use effcert_reading::java::{self, archive::Classes, config::Config};

use crate::{derive, findings, infer};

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
    /// file is the path of the source below its root.
    pub diagnostics: Vec<Diagnostic>,
}

/// Reads, infers, and derives the goal. The methods whose names `excuse` accepts may stay unproved.
pub(crate) fn check(
    classes: &Classes,
    config: &Config,
    excuse: &(dyn Fn(&str) -> bool + Sync),
    progress: &dyn Progress,
    builder: &mut Builder,
) -> Result<Outcome, Failure> {
    let program = java::program(classes, config, builder.system())?;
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
