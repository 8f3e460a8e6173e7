//! From classes to a derivation, or to the methods that have none.

use std::collections::BTreeSet;

use effcert_certs::StepId;
use effcert_deriving::{
    derivation::Builder,
    findings::{Code, Diagnostic, Failure},
    language::Progress,
};
use effcert_reading::java::{
    archive::Classes,
    bytecode::{self, Programs, Settings},
    config::Config,
    coverage::Coverage,
    order::{OrderedProgram, coverage::coverage as order_coverage},
    program::{Census, Program, Role},
};

use crate::{
    declarations, derive, findings,
    infer::Inference,
    order::{self, Leave, Ordering},
    request,
};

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
    /// Only `jvm-order` has one.
    pub ordering: Option<Ordering>,
}

/// A method without a derivation.
pub(crate) struct Unproved {
    /// As a baseline names it.
    pub name: String,
    pub excused: bool,
    /// It is an entry point that returns with a lock for which its callers have no name, so they cannot be held to it.
    pub hides_callers: bool,
    /// A plain check does not report it, since it fails only once a wrapper that it calls is excused.
    pub is_behind_wrapper: bool,
    /// If it is an operation that takes a lock, the unproved `unlock`s because of which it seems to leak that.
    unlocks: Vec<String>,
    /// The first location of each is where it goes wrong, and the others are the path there, in order. A location's
    /// file is the path of the source below its root.
    pub diagnostics: Vec<Diagnostic>,
}

/// The methods that have a fault and need an excuse, by index. One whose callers are unproved in its place needs none.
pub(crate) fn faulty<'a>(program: &'a Program, inference: &'a Inference) -> impl Iterator<Item = usize> + 'a {
    let is_faulty =
        |&it: &usize| program.methods[it].role != Role::Library && !inference.verdicts[it].faults.is_empty();
    inference.order.iter().copied().filter(is_faulty)
}

/// An operation that takes a lock cannot be proved before its `unlock` is. While that has a finding, the operation needs
/// none for returning with the lock. It stays unproved, and the finding says so.
fn blame_unlocks(unproved: &mut [Unproved]) {
    for index in 0..unproved.len() {
        let Unproved { name, excused, unlocks, .. } = &unproved[index];
        let Some(first) = unlocks.first().filter(|_| !excused) else { continue };
        let note = format!("`{name}` stays unproved until this is mended, since it must take just what this releases");
        let help =
            format!("`{first}` is excused, and so is taken to release nothing: mend it, or excuse this method too");
        match unproved.iter().position(|other| !other.excused && unlocks.contains(&other.name)) {
            Some(unlock) => {
                unproved[index].diagnostics.retain(|finding| finding.code != Code::Leak);
                unproved[unlock].diagnostics.iter_mut().take(1).for_each(|finding| finding.notes.push(note.clone()));
            }
            None => {
                let leaks = unproved[index].diagnostics.iter_mut().filter(|finding| finding.code == Code::Leak);
                leaks.for_each(|finding| finding.help = Some(help.clone()));
            }
        }
    }
}

/// Which methods may stay unproved, and whether declarations are wanted.
pub(crate) struct Wishes<'a> {
    pub excuse: &'a dyn Fn(&str) -> bool,
    pub declarations: bool,
    /// Whether to find out which methods are unproved only because wrappers are excused.
    pub compares_with_plain: bool,
    /// If the order is to be checked, what may stay unproved of it.
    pub order: Option<Leave<'a>>,
}

/// The program, what is inferred of it, and its methods without a proof. Given the programs of a closed world, it notes
/// which findings they would not have.
fn find_unproved(
    classes: &Classes,
    programs: Programs,
    in_closed_world: Option<Programs>,
    wishes: &Wishes,
    progress: &dyn Progress,
) -> Result<(Program, Inference, Vec<Unproved>), Failure> {
    let &Wishes { excuse, declarations, compares_with_plain, .. } = wishes;
    let mut history = request::History::default();
    // An excuse must not hide the users of a wrapper, and some of those may be wrappers to declare.
    let holds_callers = |name: &str| declarations || excuse(name);
    let (program, inference) = request::settle(programs, &holds_callers, &mut history, progress)?;
    let explain = |index: usize| {
        let name = program.methods[index].name.clone();
        Unproved {
            excused: excuse(&name),
            hides_callers: matches!(program.methods[index].role, Role::Entry(_))
                && request::keeps_a_lock(&inference.verdicts[index]),
            name,
            is_behind_wrapper: false,
            unlocks: findings::unproved_unlocks(&program, &inference, index),
            diagnostics: findings::of_method(&program, &inference, classes, index),
        }
    };
    let mut unproved: Vec<Unproved> = faulty(&program, &inference).map(explain).collect();
    if let Some(in_closed_world) = in_closed_world
        && unproved.iter().any(|method| !method.excused)
    {
        let (closed, inference) = request::settle(in_closed_world, &holds_callers, &mut history, progress)?;
        let remaining: BTreeSet<&str> =
            faulty(&closed, &inference).map(|it| closed.methods[it].name.as_str()).collect();
        for method in unproved.iter_mut().filter(|method| !remaining.contains(method.name.as_str())) {
            method.diagnostics.iter_mut().for_each(|it| it.notes.push(CLOSED_WORLD_HELPS.into()));
        }
    }
    if compares_with_plain && !program.request.wrappers.is_empty() {
        let (plain, inference) = request::settle(programs, &|_| false, &mut history, progress)?;
        let reported: BTreeSet<&str> = faulty(&plain, &inference).map(|it| plain.methods[it].name.as_str()).collect();
        unproved.iter_mut().for_each(|method| method.is_behind_wrapper = !reported.contains(method.name.as_str()));
    }
    blame_unlocks(&mut unproved);
    Ok((program, inference, unproved))
}

/// What is found while the classes are read.
pub(crate) struct Analysed {
    program: Program,
    inference: Inference,
    unproved: Vec<Unproved>,
    ordered: Option<OrderedProgram>,
}

/// Reads and infers.
pub(crate) fn analyse(
    classes: &Classes,
    settings: Settings,
    wishes: &Wishes,
    progress: &dyn Progress,
) -> Result<Analysed, Failure> {
    bytecode::read_with_routines(classes, settings, |programs, in_closed_world, routines| {
        let in_closed_world = (!settings.closed_world).then_some(in_closed_world);
        let (program, inference, unproved) = find_unproved(classes, programs, in_closed_world, wishes, progress)?;
        let ordered = wishes.order.map(|_| routines(&program)).transpose()?;
        Ok(Analysed { program, inference, unproved, ordered })
    })?
}

/// Derives the goal, if all that is unproved is excused. It needs nothing more of the classes.
pub(crate) fn conclude(
    analysed: Analysed,
    settings: Settings,
    order: Option<Leave>,
    progress: &dyn Progress,
    builder: &mut Builder,
) -> Result<Outcome, Failure> {
    let Analysed { mut program, inference, unproved, ordered } = analysed;
    let names: BTreeSet<&str> = unproved.iter().map(|method| method.name.as_str()).collect();
    let proposed = declarations::propose(&program, &inference, faulty(&program, &inference), settings.config);
    let is_provable = unproved.iter().all(|method| method.excused);
    let is_unproved = |name: &str| names.contains(name);
    let locks = |builder: &mut Builder| derive::derive(&program, &inference, builder);
    let (root, coverage, ordering) = match ordered.zip(order) {
        None => {
            let root = is_provable.then(|| locks(builder)).transpose()?;
            (root, Coverage::of(&program, settings.guards, &is_unproved), None)
        }
        Some((ordered, leave)) => {
            progress.begin("ordering");
            let is_settled = order::settled(&ordered, &program, &inference);
            let ordering = order::check(&ordered, &is_settled, leave, is_provable.then_some(&locks), builder)?;
            let coverage = order_coverage(&ordered, &mut program, ordering.unproved_sites, &is_unproved);
            (ordering.root, coverage, Some(ordering))
        }
    };
    Ok(Outcome { root, total: program.total, census: program.census, coverage, unproved, proposed, ordering })
}
