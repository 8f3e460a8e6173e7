//! Settles one method: how it is proved in its role, or why it is not.

use std::sync::Arc;

use effcert_reading::java::program::{Duty, Effect, End, Home, Instr, LockKind, Method, Role, Target};

use super::{
    counts::{is_balanced, is_neutral, restores, unusable},
    exits::hands_over,
    flow::Start,
    method::{Aim, Analysis, Attempt, Found, owed_by_operation},
    promises::{Debts, Reliance},
    prover::{Knowledge, Prover, Scope, Summary},
    trail::{Fault, Problem},
};

/// How many findings one method gets.
const MAX_FAULTS: usize = 3;
/// How many blocks a method may have that only checks its arguments.
const MAX_CHECK_BLOCKS: usize = 8;
/// Through how many methods an effect is followed of which a caller may not be able to tell what it holds afterwards.
/// Nearly always that is a mistake in the first, and the counts multiply with each caller.
const MAX_DOUBT: usize = 2;

pub(crate) enum Proof {
    /// By M-INERT.
    Inert,
    Flow(Start),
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
    /// The methods whose effects are among that.
    pub asked: Vec<(usize, Arc<Summary>)>,
    /// Whether M-INERT would prove it too.
    pub is_inert: bool,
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

/// Whether the method's own code keeps M-INERT from applying.
pub(super) fn uses_locks(method: &Method) -> bool {
    let is_operation = |instr: &Instr| {
        matches!(instr, Instr::Acquire(LockKind::Explicit) | Instr::Release(LockKind::Explicit))
            || matches!(instr, Instr::Access(_) | Instr::Cover(_) | Instr::Entrust(_))
    };
    method.blocks.iter().any(|block| {
        block.instrs.iter().any(|(_, instr)| is_operation(instr))
            || matches!(block.end.1, End::TryAcquire(_) | End::Refused(_))
    })
}

/// The effect that the rule M-INERT gives the method, if it applies.
pub(super) fn inert_effect(prover: Prover) -> Option<Effect> {
    let scope = prover.scope;
    let makes_neutral = |instr: &Instr| match instr {
        Instr::Lambda { method, .. } => is_neutral(&scope.summary_of(*method).effect),
        _ => true,
    };
    let calls_neutral = |end: &End| match end {
        End::Call(call) => call.targets.iter().all(|target| is_neutral(&scope.summary(target).effect)),
        _ => true,
    };
    let mut blocks = prover.method.blocks.iter();
    let is_inert = !uses_locks(prover.method)
        && blocks
            .all(|block| block.instrs.iter().all(|(_, instr)| makes_neutral(instr)) && calls_neutral(&block.end.1));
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
/// it makes. `may_throw` says of which targets nothing more is known.
pub(super) fn may_tell_more(method: &Method, may_throw: &dyn Fn(&Target) -> bool) -> bool {
    let blocks = &method.blocks;
    let is_quiet = blocks.iter().all(|block| {
        !block.instrs.iter().any(|(_, instr)| matches!(instr, Instr::MayThrow(..)))
            && !matches!(&block.end.1, End::Call(call) if call.targets.iter().any(may_throw))
    });
    let is_check = blocks.len() <= MAX_CHECK_BLOCKS && blocks.iter().any(|block| matches!(block.end.1, End::Throw(_)));
    is_quiet || is_check || matches!(method.duty, Duty::Constructs(_))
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
    is_inert: bool,
}

impl Settled {
    fn proved(summary: Arc<Summary>, proof: Proof) -> Self {
        Self { summary, proof, faults: Vec::new(), as_helper: None, is_inert: false }
    }

    pub fn inert(effect: Effect) -> Self {
        Self { is_inert: true, ..Self::proved(Summary::plain(effect), Proof::Inert) }
    }

    pub fn failed(role: &Role, faults: Vec<Fault>) -> Self {
        let faults = distinct(faults);
        let fault = faults.first().filter(|_| *role == Role::Library).cloned().map(Arc::new);
        let summary = Arc::new(Summary { effect: assumed(role), fault, ..Summary::default() });
        Self { summary, proof: Proof::None, faults, as_helper: None, is_inert: false }
    }

    pub fn counting_on(self, knowledge: Knowledge) -> Verdict {
        let Self { summary, proof, faults, as_helper, is_inert } = self;
        let asked = knowledge.asked();
        // Only the derivation of a flow asks again.
        let knowledge = if matches!(proof, Proof::Flow(_)) { knowledge } else { Knowledge::default() };
        Verdict { summary, proof, faults, as_helper, is_inert, asked, knowledge }
    }
}

/// What is asked of one method beside its role.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Charge {
    pub blame: Option<Blame>,
    /// Detail is given up, for a recursion that is slow to settle.
    pub coarse: bool,
    /// Whether some caller could use more than that it is inert.
    pub is_wanted: bool,
}

pub(super) fn settle(scope: Scope, index: usize, promises: &Arc<Reliance>, charge: Charge) -> Settled {
    let Charge { blame, coarse, is_wanted } = charge;
    let method = &scope.program.methods[index];
    let debts = Debts::of(promises.by(&method.duty), &method.duty);
    let mut analysis = Analysis::of_method(scope, index, promises, &debts);
    analysis.coarse = coarse;
    let inert = inert_effect(analysis.prover);
    let may_throw = |target: &Target| is_balanced(&scope.summary(target).effect);
    if let Some(effect) = inert.clone().filter(|_| !is_wanted || !may_tell_more(method, &may_throw)) {
        return Settled::inert(effect);
    }
    let attempt = analysis.best_attempt(aim_of(&method.role, blame)).and_then(|found| within_doubt(analysis, found));
    let mut faults = match (attempt, inert) {
        (Ok(found), Some(effect)) if found.summary.effect == effect => return Settled::inert(effect),
        (Ok(found), inert) => {
            let proved = Settled::proved(Arc::new(found.summary), Proof::Flow(found.start));
            return Settled { is_inert: inert.is_some(), ..proved };
        }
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
            settled.proof = Proof::Flow(found.start);
        }
    }
    settled
}

/// What was found, unless too many methods have handed on its doubt. Then the method must leave counts alone.
fn within_doubt(analysis: Analysis, mut found: Found) -> Attempt {
    let effect = &found.summary.effect;
    if restores(effect) || hands_over(effect) {
        return Ok(found);
    }
    let asked = analysis.prover.scope.knowledge.asked();
    let Prover { scope, method, .. } = analysis.prover;
    let others = asked.iter().filter(|(callee, _)| !std::ptr::eq(&scope.program.methods[*callee], method));
    found.summary.doubt = 1 + others.map(|(_, summary)| summary.doubt).max().unwrap_or(0);
    match &analysis.prover.method.role {
        Role::Helper(guards) if found.summary.doubt > MAX_DOUBT => analysis.best_attempt(Aim::Balanced(guards)),
        Role::Library if found.summary.doubt > MAX_DOUBT => analysis.best_attempt(Aim::Balanced(&[])),
        _ => Ok(found),
    }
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
