//! Infers and proves the effect of one method, given those of its callees.

use std::sync::Arc;

use effcert_reading::java::program::{Effect, End, Instr, Lock, LockKind, Method, Role, Target, Value};
use fixedbitset::FixedBitSet;

use super::{
    Proof, Summary, Verdict,
    exits::{self, Shown},
    flow::{Ending, Graph},
    is_balanced, liveness,
    names::Parts,
    state::{AbstractState, MAX_DEPTH, is_neutral},
    step::{Callees, Prover},
    trail::{Fault, Problem, Trail, Witness},
};

/// How many states with the same counts a block keeps apart when joining them all is not precise enough.
const WIDE: usize = 16;
/// How many holds and guards a helper may ask of its callers.
const MAX_DEMANDS: usize = 16;
/// How many findings one method gets.
const MAX_FAULTS: usize = 3;

/// What is asked of one analysis.
#[derive(Clone, Copy)]
pub(super) struct Job<'p> {
    pub index: usize,
    pub method: &'p Method,
    /// The method is a helper that must leave counts alone all the same.
    pub must_balance: bool,
    /// Recursion is slow to settle, so detail is given up.
    pub coarse: bool,
}

/// The effect of a method that is excused.
pub(super) fn assumed(role: &Role) -> Effect {
    match role {
        Role::Entry => Effect::balanced(Vec::new()),
        Role::Helper(guards) => Effect::balanced(guards.clone()),
        Role::Declared(effect) => effect.clone(),
        Role::Primitive(pre) => Effect { pre: pre.clone(), ..Effect::default() },
    }
}

pub(super) fn failed(method: &Method, faults: Vec<Fault>, callees: Callees) -> Verdict {
    Verdict { summary: Summary::plain(assumed(&method.role)), proof: Proof::Failed(faults), callees }
}

/// The effect that the rule M-INERT gives the method, if it applies.
pub(super) fn inert_effect(prover: Prover) -> Option<Effect> {
    let is_inert = |instr: &Instr| {
        !matches!(instr, Instr::Acquire(LockKind::Explicit) | Instr::Release(LockKind::Explicit) | Instr::Access(_))
    };
    let inert = prover.method.blocks.iter().all(|block| {
        block.instrs.iter().all(|(_, instr)| is_inert(instr))
            && match &block.end.1 {
                End::Call(call) => call.targets.iter().all(|target| is_neutral(prover.effect(target))),
                End::TryAcquire(_) | End::Refused(_) => false,
                _ => true,
            }
    });
    let effect = match &prover.method.role {
        Role::Primitive(pre) if pre.is_empty() => Effect::balanced(Vec::new()),
        role => assumed(role),
    };
    (inert && effect == Effect::balanced(effect.needs.clone())).then_some(effect)
}

/// Whether following its code could show that it does not throw.
fn is_quiet(prover: Prover) -> bool {
    prover.method.blocks.iter().all(|block| {
        !block.instrs.iter().any(|(_, instr)| matches!(instr, Instr::MayThrow(..)))
            && match &block.end.1 {
                End::Call(call) => {
                    !call.targets.iter().any(|it| matches!(it, Target::Outside(_)) || is_balanced(prover.effect(it)))
                }
                End::Throw(_) => false,
                _ => true,
            }
    })
}

type Attempt = Result<(Summary, Graph), Vec<Fault>>;

impl Job<'_> {
    pub fn run(self, callees: Callees) -> Verdict {
        let prover = Prover { method: self.method, callees: &callees };
        let inert = inert_effect(prover);
        let attempt = (inert.is_none() || is_quiet(prover)).then(|| self.best_attempt(prover, inert.is_some()));
        match (attempt, inert) {
            (Some(Ok((summary, graph))), inert) if inert.as_ref() != Some(&summary.effect) => {
                Verdict { summary: Arc::new(summary), proof: Proof::Flow(graph), callees }
            }
            (Some(Err(faults)), None) => failed(self.method, distinct(faults), callees),
            (_, inert) => Verdict { summary: Summary::plain(inert.unwrap_or_default()), proof: Proof::Inert, callees },
        }
    }

    /// Joining every state with the same counts is cheap, and nearly always enough.
    fn best_attempt(self, prover: Prover, is_inert: bool) -> Attempt {
        let live = liveness::live_slots(self.method);
        let narrow = self.attempt(prover, &live, 1);
        let is_final =
            |effect: &Effect| matches!(self.method.role, Role::Declared(_)) || is_neutral(effect) && !is_inert;
        if self.method.blocks.len() == 1 || narrow.as_ref().is_ok_and(|(summary, _)| is_final(&summary.effect)) {
            return narrow;
        }
        match (narrow, self.attempt(prover, &live, WIDE)) {
            (Ok(narrow), Ok(wide)) => Ok(if narrow.0.effect == wide.0.effect { narrow } else { wide }),
            (Ok(found), Err(_)) | (Err(_), Ok(found)) => Ok(found),
            (Err(narrow), Err(wide)) => {
                Err(if matches!(wide[0].problem, Problem::TooManyStates) { narrow } else { wide })
            }
        }
    }

    /// Starts with what the role gives, and starts again whenever a helper turns out to need more from its callers.
    fn attempt(self, prover: Prover, live: &[FixedBitSet], width: usize) -> Attempt {
        let Effect { mut needs, mut pre, .. } = assumed(&self.method.role);
        let mut demands: Vec<Fault> = Vec::new();
        loop {
            let mut graph = Graph::settle(prover, live, AbstractState::start(self.method, &pre, &needs), width);
            let mut survey = graph.survey(prover, Trail::default());
            if !survey.faults.is_empty()
                || survey.endings.iter().any(|ending| !ending.state.held.is_empty())
                || !pre.is_empty()
            {
                survey = graph.survey(prover, Trail::recording());
            }
            let demand = survey.faults.iter().find_map(|fault| Some((fault, self.demand(fault, &pre)?)));
            let Some((fault, lock)) = demand else {
                let exits = self.exits(&survey.endings, &pre, &mut survey.faults);
                if !survey.faults.is_empty() {
                    return Err(survey.faults);
                }
                return Ok((self.summarise(needs, pre, exits, &survey.endings, demands), graph));
            };
            if demands.len() == MAX_DEMANDS {
                demands.retain(|demand| demand.problem.lock().is_some_and(|named| named.lock == *lock));
                return Err([demands.pop().unwrap_or_else(|| fault.clone())].into());
            }
            needs.retain(|needed| needed != lock);
            let list = if matches!(fault.problem, Problem::NotHeld { .. }) { &mut pre } else { &mut needs };
            list.insert(list.partition_point(|other| other < lock), lock.clone());
            demands.push(fault.clone());
        }
    }

    /// The lock that callers could be asked for, to mend a fault.
    fn demand<'f>(self, fault: &'f Fault, pre: &[Lock]) -> Option<&'f Lock> {
        let lock = match &fault.problem {
            Problem::NotHeld { lock, .. } if !self.must_balance && lock.lock.kind == LockKind::Explicit => &lock.lock,
            Problem::Unguarded { lock, .. } if !pre.contains(&lock.lock) => &lock.lock,
            _ => return None,
        };
        // No caller can have locked anything of an object that is still to be made.
        let is_foreign = |part: &Value| match part {
            Value::This => self.method.debug.short_name.ends_with("<init>"),
            _ => matches!(part, Value::Any | Value::Made(_) | Value::Int(_)),
        };
        let can_be_named = !lock.value.contains(&is_foreign) && lock.value.depth() <= MAX_DEPTH;
        (matches!(self.method.role, Role::Helper(_)) && can_be_named).then_some(lock)
    }

    /// The exits that describe the endings. An ending that the role does not allow is added to `faults`.
    fn exits(self, endings: &[Ending], pre: &[Lock], faults: &mut Vec<Fault>) -> Vec<Shown> {
        let mut shown = Vec::new();
        for (index, ending) in endings.iter().enumerate() {
            let exit = match (&self.method.role, ending.state.held.first()) {
                (Role::Declared(declared), _) => {
                    exits::declared_exit(self.method, declared, ending).map(|exit| declared.exits[exit].clone())
                }
                (role, Some(lock)) if *role == Role::Entry || self.must_balance => {
                    Err(Box::new(exits::leak(self.method, ending, lock)))
                }
                _ => exits::exit_of(self.method, ending),
            };
            match exit {
                Ok(exit) => shown.push((exit, index)),
                Err(fault) => faults.push(*fault),
            }
        }
        if !matches!(self.method.role, Role::Declared(_)) {
            return exits::condense(shown, pre, self.coarse);
        }
        shown.sort();
        shown.dedup_by(|later, earlier| later.0 == earlier.0);
        shown
    }

    fn summarise(
        self,
        needs: Vec<Lock>,
        pre: Vec<Lock>,
        shown: Vec<Shown>,
        endings: &[Ending],
        demands: Vec<Fault>,
    ) -> Summary {
        let (exits, examples): (Vec<_>, Vec<_>) = shown.into_iter().unzip();
        let effect = Effect { needs, pre, exits };
        let is_suspect = matches!(self.method.role, Role::Helper(_)) && exits::is_suspect(&effect);
        let exits =
            examples.iter().map(|&at| Witness::new(self.index, is_suspect, endings[at].trail.clone(), None, None));
        let demands = demands.into_iter().filter_map(|Fault { problem, at, trail, inside, .. }| {
            let (lock, what) = match problem {
                Problem::NotHeld { lock, callee: None, .. } => (lock.clone(), format!("releases {}", lock.text)),
                Problem::NotHeld { lock, callee: Some(callee), .. } => (lock, format!("calls `{callee}`")),
                Problem::Unguarded { lock, what } => (lock, what),
                _ => return None,
            };
            Some((lock.lock, Witness::new(self.index, is_suspect, trail, Some((at, what)), inside)))
        });
        Summary { exits: exits.collect(), demands: demands.collect(), effect }
    }
}

/// The first few faults that say different things.
fn distinct(faults: Vec<Fault>) -> Vec<Fault> {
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
        if kept.len() < MAX_FAULTS && !kept.iter().any(repeats) {
            kept.push(fault);
        }
    }
    kept
}
