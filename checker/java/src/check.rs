//! From classes to a derivation, or to the methods that have none.

use std::collections::BTreeSet;

use effcert_certs::StepId;
use effcert_deriving::{
    derivation::Builder,
    findings::{Diagnostic, Failure},
    language::Progress,
};
use effcert_reading::java::{
    archive::Classes,
    bytecode::{self, Settings},
    config::Config,
    coverage::Coverage,
    program::{Census, Program, Role},
};

use crate::{declarations, derive, findings, infer::Inference, request};

const CLOSED_WORLD_HELPS: &str = "--closed-world proves this method. Pass it if no code outside the input and the class \
                                  path writes the input's fields or overrides its methods";

/// What checking a program found.
pub(crate) struct Outcome {
    /// The step that concludes the goal, unless some unproved method is not excused.
    pub root: Option<StepId>,
    pub total: usize,
    pub census: Census,
    pub coverage: Coverage,
    pub unproved: Vec<Unproved>,
    /// The configuration, with a declaration for each entry point that could have one.
    pub proposed: Config,
}

/// A method without a derivation.
pub(crate) struct Unproved {
    /// As a baseline names it.
    pub name: String,
    pub excused: bool,
    /// It is an entry point that returns with a lock for which its callers have no name, so they cannot be held to it.
    pub hides_callers: bool,
    /// The first location of each is where it goes wrong, and the others are the path there, in order. A location's
    /// file is the path of the source below its root.
    pub diagnostics: Vec<Diagnostic>,
}

/// The methods that have a fault and need an excuse, by index. One whose callers are unproved in its place needs none.
pub(crate) fn faulty<'a>(program: &'a Program, inference: &'a Inference) -> impl Iterator<Item = usize> + 'a {
    let is_faulty =
        |&it: &usize| program.methods[it].role != Role::Library && !inference.verdicts[it].faults.is_empty();
    (0..program.methods.len()).filter(is_faulty)
}

/// Which methods may stay unproved, and whether declarations are wanted.
pub(crate) struct Wishes<'a> {
    pub excuse: &'a dyn Fn(&str) -> bool,
    pub declarations: bool,
}

/// Reads, infers, and derives the goal.
pub(crate) fn check(
    classes: &Classes,
    settings: Settings,
    Wishes { excuse, declarations }: Wishes,
    progress: &dyn Progress,
    builder: &mut Builder,
) -> Result<Outcome, Failure> {
    let (program, inference, unproved) = bytecode::read(classes, settings, |programs, in_closed_world| {
        // An excuse must not hide the users of a wrapper, and some of those may be wrappers to declare.
        let holds_callers = |name: &str| declarations || excuse(name);
        let (program, inference) = request::settle(programs, &holds_callers, progress)?;
        let explain = |index: usize| {
            let name = program.methods[index].name.clone();
            let faults = inference.verdicts[index].faults.iter();
            Unproved {
                excused: excuse(&name),
                hides_callers: matches!(program.methods[index].role, Role::Entry(_))
                    && request::keeps_a_lock(&inference.verdicts[index]),
                name,
                diagnostics: faults.map(|it| findings::explain(&program, index, it)).collect(),
            }
        };
        let mut unproved: Vec<Unproved> = faulty(&program, &inference).map(explain).collect();
        if !settings.closed_world && unproved.iter().any(|method| !method.excused) {
            let (closed, inference) = request::settle(in_closed_world, &holds_callers, progress)?;
            let remaining: BTreeSet<&str> =
                faulty(&closed, &inference).map(|it| closed.methods[it].name.as_str()).collect();
            for method in unproved.iter_mut().filter(|method| !remaining.contains(method.name.as_str())) {
                method.diagnostics.iter_mut().for_each(|it| it.notes.push(CLOSED_WORLD_HELPS.into()));
            }
        }
        Ok::<_, Failure>((program, inference, unproved))
    })??;
    let names: BTreeSet<&str> = unproved.iter().map(|method| method.name.as_str()).collect();
    let coverage = Coverage::of(&program, settings.guards, &|name| names.contains(name));
    let proposed = declarations::propose(&program, &inference, settings.config);
    let is_provable = unproved.iter().all(|method| method.excused);
    let root = is_provable.then(|| derive::derive(&program, &inference, builder)).transpose()?;
    Ok(Outcome { root, total: program.total, census: program.census, coverage, unproved, proposed })
}
