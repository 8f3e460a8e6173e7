//! Settles one method: how it is proved in its role, or why it is not.

use std::sync::Arc;

use effcert_reading::java::program::{Duty, Effect, End, Home, Instr, LockKind, Role, Target};

use super::{
    counts::{is_balanced, is_neutral, unusable},
    exits::hands_over,
    flow::Graph,
    method::{Aim, Analysis, owed_by_operation},
    promises::{Debts, Promises},
    prover::{Knowledge, Prover, Scope, Summary},
    trail::{Fault, Problem},
};

/// How many findings one method gets.
const MAX_FAULTS: usize = 3;
/// How many blocks a method may have that only checks its arguments.
const MAX_CHECK_BLOCKS: usize = 8;

pub(crate) enum Proof {
    /// By M-INERT.
    Inert,
    Flow(Graph),
    None,
}

pub(crate) struct Verdict {
    pub summary: Arc<Summary>,
    pub proof: Proof,
    /// Why it does not suit its role. A wrapper has a proof all the same, of the effect that it really has.
    pub faults: Vec<Fault>,
    /// For an entry point with faults, the effect that it would have as a helper.
    pub as_helper: Option<Effect>,
    /// What the proof counts on.
    pub knowledge: Knowledge,
}

/// What a helper is held to, although its role allows more, since a fault is better reported there than at its callers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Blame {
    /// It must leave counts alone. This caller reaches it at this offset.
    Balanced(usize, u32),
    /// It is the body of a lambda that may run anywhere, so it can need no guard either.
    Neutral,
}

/// The effect of a method without a proof.
pub(super) fn assumed(role: &Role) -> Effect {
    match role {
        Role::Helper(guards) => Effect::balanced(guards.clone()),
        Role::Library => unusable(),
        Role::Declared(effect) => effect.clone(),
        Role::Releases(pre) => Effect { pre: pre.clone().unwrap_or_default(), ..Effect::balanced(Vec::new()) },
        _ => Effect::balanced(Vec::new()),
    }
}

/// The effect that the rule M-INERT gives the method, if it applies.
pub(super) fn inert_effect(prover: Prover) -> Option<Effect> {
    let scope = prover.scope;
    let is_inert = |instr: &Instr| match instr {
        Instr::Acquire(LockKind::Explicit) | Instr::Release(LockKind::Explicit) | Instr::Access(_) => false,
        Instr::Cover(_) | Instr::Entrust(_) => false,
        Instr::Lambda { method, .. } => is_neutral(&scope.summary_of(*method).effect),
        _ => true,
    };
    let is_inert = prover.method.blocks.iter().all(|block| {
        block.instrs.iter().all(|(_, instr)| is_inert(instr))
            && match &block.end.1 {
                End::Call(call) => call.targets.iter().all(|target| is_neutral(&scope.summary(target).effect)),
                End::TryAcquire(_) | End::Refused(_) => false,
                _ => true,
            }
    });
    let effect = match &prover.method.role {
        Role::Library => Effect::balanced(Vec::new()),
        role => assumed(role),
    };
    let suits = match &prover.method.role {
        Role::Takes(unlocks) | Role::Tries(unlocks) => {
            owed_by_operation(scope, &effect.exits[0], unlocks, false).is_none()
        }
        _ => effect == Effect::balanced(effect.needs.clone()),
    };
    (is_inert && suits && prover.debts.on_return.is_empty()).then_some(effect)
}

/// Whether following the code of an inert method could tell a caller more: that it does not throw, when it does, or what
/// it makes.
fn may_tell_more(prover: Prover) -> bool {
    let blocks = &prover.method.blocks;
    let may_throw = |target: &Target| is_balanced(&prover.scope.summary(target).effect);
    let is_quiet = blocks.iter().all(|block| {
        !block.instrs.iter().any(|(_, instr)| matches!(instr, Instr::MayThrow(..)))
            && !matches!(&block.end.1, End::Call(call) if call.targets.iter().any(may_throw))
    });
    let is_check = blocks.len() <= MAX_CHECK_BLOCKS && blocks.iter().any(|block| matches!(block.end.1, End::Throw(_)));
    is_quiet || is_check || matches!(prover.method.duty, Duty::Constructs(_))
}

fn aim_of(role: &Role, blame: Option<Blame>) -> Aim<'_> {
    match (role, blame) {
        (Role::Helper(guards), Some(Blame::Balanced(..))) => Aim::Balanced(guards),
        (Role::Helper(guards), Some(Blame::Neutral)) if guards.is_empty() => Aim::Restoring(&[]),
        (Role::Helper(guards), _) => Aim::Guarded(guards),
        (Role::Entry(permits), _) => Aim::Restoring(permits),
        (Role::Wrapper, _) => Aim::Restoring(&[]),
        (Role::Library, _) => Aim::Any,
        (Role::Declared(effect), _) => Aim::Declared(effect),
        (Role::Takes(unlocks), _) => Aim::Takes { unlocks, tries: false },
        (Role::Tries(unlocks), _) => Aim::Takes { unlocks, tries: true },
        (Role::Releases(pre), _) => Aim::Releases(pre.as_deref()),
    }
}

/// All of a verdict but what it counts on.
pub(super) struct Settled {
    summary: Arc<Summary>,
    proof: Proof,
    faults: Vec<Fault>,
    as_helper: Option<Effect>,
}

impl Settled {
    fn proved(summary: Arc<Summary>, proof: Proof) -> Self {
        Self { summary, proof, faults: Vec::new(), as_helper: None }
    }

    pub fn inert(effect: Effect) -> Self {
        Self::proved(Summary::plain(effect), Proof::Inert)
    }

    pub fn failed(role: &Role, faults: Vec<Fault>) -> Self {
        let faults = distinct(faults);
        let fault = faults.first().filter(|_| *role == Role::Library).cloned().map(Arc::new);
        let summary = Arc::new(Summary { effect: assumed(role), fault, ..Summary::default() });
        Self { summary, proof: Proof::None, faults, as_helper: None }
    }

    pub fn counting_on(self, knowledge: Knowledge) -> Verdict {
        let Self { summary, proof, faults, as_helper } = self;
        Verdict { summary, proof, faults, as_helper, knowledge }
    }
}

/// `coarse` gives up detail, for a recursion that is slow to settle.
pub(super) fn settle(
    scope: Scope,
    index: usize,
    promises: &Arc<Promises>,
    blame: Option<Blame>,
    coarse: bool,
) -> Settled {
    let method = &scope.program.methods[index];
    let debts = Debts::of(promises.by(&method.duty), &method.duty);
    let mut analysis = Analysis::of_method(scope, index, promises, &debts);
    analysis.coarse = coarse;
    let inert = inert_effect(analysis.prover);
    if let Some(effect) = inert.clone().filter(|_| !may_tell_more(analysis.prover)) {
        return Settled::inert(effect);
    }
    let mut faults = match (analysis.best_attempt(aim_of(&method.role, blame)), inert) {
        (Ok(found), Some(effect)) if found.summary.effect == effect => return Settled::inert(effect),
        (Ok(found), _) => return Settled::proved(Arc::new(found.summary), Proof::Flow(found.graph)),
        (Err(_), Some(effect)) => return Settled::inert(effect),
        (Err(faults), None) => faults,
    };
    if let Some(Blame::Balanced(caller, at)) = blame {
        faults.iter_mut().for_each(|fault| fault.caller = Some((caller, at)));
    }
    let mut settled = Settled::failed(&method.role, faults);
    let is_entry = matches!(method.role, Role::Entry(_) | Role::Wrapper) || method.debug.home != Home::Input;
    if let Some(found) = is_entry.then(|| analysis.best_attempt(Aim::Any).ok()).flatten() {
        settled.as_helper = Some(found.summary.effect.clone());
        if method.role == Role::Wrapper && hands_over(&found.summary.effect) {
            settled.summary = Arc::new(found.summary);
            settled.proof = Proof::Flow(found.graph);
        }
    }
    settled
}

/// The first few faults that say different things. Definite ones come first, and a return before a throw.
fn distinct(mut faults: Vec<Fault>) -> Vec<Fault> {
    faults.sort_by_key(|fault| {
        (!fault.is_definite(), fault.trail.is_speculative, matches!(fault.problem, Problem::Leak { throws: true, .. }))
    });
    let mut kept: Vec<Fault> = Vec::new();
    for fault in faults {
        let same_lock =
            |other: &Fault| other.problem.lock().map(|it| &it.lock) == fault.problem.lock().map(|it| &it.lock);
        let repeats = |other: &Fault| match (&other.problem, &fault.problem) {
            (Problem::Refused(a), Problem::Refused(b)) => a == b,
            (_, Problem::TooManyStates) => true,
            (Problem::Accumulates(_) | Problem::Stale(_), Problem::Leak { .. }) => same_lock(other),
            (a, b) => std::mem::discriminant(a) == std::mem::discriminant(b) && same_lock(other),
        };
        let leaks_on =
            |throws: bool, fault: &Fault| matches!(fault.problem, Problem::Leak { throws: it, .. } if it == throws);
        match kept.iter().position(repeats) {
            None if kept.len() < MAX_FAULTS => kept.push(fault),
            Some(first) if leaks_on(false, &kept[first]) && leaks_on(true, &fault) => {
                kept[first].on_throw.get_or_insert_with(|| Arc::new(fault));
            }
            _ => {}
        }
    }
    kept
}
