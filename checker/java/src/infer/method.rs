//! Infers an effect for the code of one method, in general or for one call.

use std::{collections::BTreeSet, sync::Arc};

use effcert_reading::java::program::{
    Duty, Effect, End, Exit, Fact, Instr, Lock, LockKind, Outcome, Role, Target, Test, Value,
};
use fixedbitset::FixedBitSet;

use super::{
    counts::{UNSHARED_THIS, is_neutral, same_counts, surplus, yields_tracked},
    exits::{self, Shown},
    flow::{Ending, Graph, Start},
    instance::Passed,
    liveness,
    names::Parts,
    promises::{Debts, Reliance},
    prover::{Prover, Scope, Summary},
    state::{AbstractState, MAX_DEPTH},
    trail::{Fault, Problem, Trail, Witness},
};

/// How many states with the same counts a block keeps apart when joining them all is not precise enough.
const WIDE: usize = 16;
/// How many holds and guards a helper may ask of its callers, and how many holds on one lock.
const MAX_DEMANDS: usize = 16;
const MAX_SAME_DEMANDS: usize = 4;
/// How many different counts the exits of an effect may have.
const MAX_EXIT_COUNTS: usize = 8;

/// What is asked of the effect.
#[derive(Clone, Copy)]
pub(super) enum Aim<'a> {
    Any,
    /// Any, but it needs at least these guards.
    Guarded(&'a [Lock]),
    /// It needs at least these guards, and leaves counts alone.
    Balanced(&'a [Lock]),
    /// It needs nothing, and gives back any of these holds that it is handed.
    Restoring(&'a [Lock]),
    Declared(&'a Effect),
    /// It takes what these `unlock`s release: whenever it returns, or if it `tries` just when it answers `true`.
    Takes {
        unlocks: &'a [Target],
        tries: bool,
    },
    /// It releases all that it is handed, which is this if that is given.
    Releases(Option<&'a [Lock]>),
}

#[derive(Clone, Copy)]
pub(super) struct Analysis<'p> {
    pub prover: Prover<'p>,
    index: usize,
    promises: &'p Arc<Reliance>,
    /// For an instance.
    passed: Option<&'p Passed>,
    /// Recursion is slow to settle, so detail is given up.
    pub coarse: bool,
}

pub(super) struct Found {
    pub summary: Summary,
    pub start: Start,
    pub endings: Vec<Ending>,
}

pub(super) type Attempt = Result<Found, Vec<Fault>>;

impl<'p> Prover<'p> {
    /// The prover for the general proof of a method. `keeps_unshared` follows from what it may need its object for.
    pub(crate) fn of_method(scope: Scope<'p>, index: usize, debts: &'p Debts) -> Self {
        let method = &scope.program.methods[index];
        let needs_guard = |target: &Target| {
            let effect = &scope.summary(target).effect;
            !effect.needs.is_empty() || !effect.pre.is_empty()
        };
        let is_guarded = || {
            method.blocks.iter().any(|block| {
                block.instrs.iter().any(|(_, instr)| matches!(instr, Instr::Access(_) | Instr::Cover(_)))
                    || matches!(&block.end.1, End::Call(call) if call.targets.iter().any(needs_guard))
            })
        };
        let keeps_unshared = debts.abandons && (!debts.on_return.is_empty() || is_guarded());
        Self { scope, method, locals: &method.locals, rank: scope.ranks[index], debts, depth: 0, keeps_unshared }
    }
}

impl<'p> Analysis<'p> {
    pub fn of_method(scope: Scope<'p>, index: usize, promises: &'p Arc<Reliance>, debts: &'p Debts) -> Self {
        Self { prover: Prover::of_method(scope, index, debts), index, promises, passed: None, coarse: false }
    }

    pub fn of_instance(prover: Prover<'p>, passed: &'p Passed, promises: &'p Arc<Reliance>) -> Self {
        Self { prover, index: passed.method, promises, passed: Some(passed), coarse: false }
    }

    /// Follows the object as a proof with promises would, although there are none yet.
    pub fn for_promises(self) -> Self {
        Self { prover: Prover { keeps_unshared: true, ..self.prover }, ..self }
    }

    fn params(self) -> &'p [Value] {
        self.passed.map_or(self.prover.locals, |passed| &passed.params)
    }

    fn start(self, pre: &[Lock], needs: &[Lock]) -> AbstractState {
        let Prover { method, locals, .. } = self.prover;
        let bare = AbstractState::bare(locals.to_vec(), self.promises.during(&method.duty));
        let mut state = bare.clone();
        state.learn_all(bare.actuals(self.params()).facts(self.passed.map_or(&[], |passed| &passed.facts)));
        state.learn_all(bare.actuals(locals).facts(&method.given));
        let held = state.actuals(self.params()).locks(pre);
        let kept = [state.actuals(locals).locks(&method.monitors), state.actuals(self.params()).locks(needs)].concat();
        state.held = held.into();
        state.kept = kept.into();
        if self.passed.is_none() && matches!(method.duty, Duty::Constructs(_)) {
            state.acquire(UNSHARED_THIS);
        }
        state
    }

    /// Joining every state with the same counts is cheap, and nearly always enough.
    pub fn best_attempt(self, aim: Aim) -> Attempt {
        let method = self.prover.method;
        let live = liveness::live_slots(method);
        let mut has_joins = false;
        let narrow = self.attempt(aim, &live, 1, &mut has_joins);
        // Of a short method, a caller can use on what it depends whether it throws.
        let is_final =
            |effect: &Effect| matches!(aim, Aim::Declared(_)) || is_neutral(effect) && method.blocks.len() > WIDE;
        if !has_joins || method.blocks.len() == 1 || narrow.as_ref().is_ok_and(|found| is_final(&found.summary.effect))
        {
            return narrow;
        }
        match (narrow, self.attempt(aim, &live, WIDE, &mut has_joins)) {
            (Ok(narrow), Ok(wide)) => Ok(if narrow.summary.effect == wide.summary.effect { narrow } else { wide }),
            (Ok(found), Err(_)) | (Err(_), Ok(found)) => Ok(found),
            (Err(narrow), Err(wide)) => {
                Err(if wide.iter().any(|it| matches!(it.problem, Problem::TooManyStates)) { narrow } else { wide })
            }
        }
    }

    /// Starts with what the aim gives, and starts again whenever the method turns out to need more from its callers.
    /// It notes whether it `has_joins`, without which the width makes no difference.
    fn attempt(self, aim: Aim, live: &[FixedBitSet], width: usize, has_joins: &mut bool) -> Attempt {
        let prover = self.prover;
        let (mut needs, mut pre) = match aim {
            Aim::Guarded(guards) | Aim::Balanced(guards) => (guards.to_vec(), Vec::new()),
            Aim::Declared(declared) => (declared.needs.clone(), declared.pre.clone()),
            Aim::Releases(Some(pre)) => (Vec::new(), pre.to_vec()),
            _ => (Vec::new(), Vec::from_iter(self.passed.filter(|it| it.is_unshared).map(|_| UNSHARED_THIS))),
        };
        let mut demands: Vec<(Lock, Fault)> = Vec::new();
        loop {
            let start = self.start(&pre, &needs);
            if start.held.iter().chain(start.kept.iter()).any(|lock| !lock.value.is_name()) {
                return Err(vec![Fault::new(Problem::Unnamed, 0, Trail::default())]);
            }
            let mut graph = Graph::settle(prover, live, Start { state: start, width });
            *has_joins |= graph.has_joins;
            let mut survey = graph.survey(prover, Trail::default());
            let is_neutral = survey.endings.iter().all(|ending| ending.state.held.is_empty()) && pre.is_empty();
            let throws = survey.endings.iter().any(|ending| ending.result.is_none());
            if !survey.faults.is_empty() || !is_neutral || throws && prover.method.blocks.len() <= WIDE {
                survey = graph.survey(prover, Trail::recording());
            }
            let demand = survey
                .faults
                .iter()
                .find_map(|fault| Some((self.demand(aim, fault, &graph.start.state, &pre)?, fault)));
            let Some((lock, fault)) = demand else {
                let exits = self.exits(aim, &survey.endings, &graph.start.state, &pre, &mut survey.faults);
                if !survey.faults.is_empty() {
                    return Err(survey.faults);
                }
                let summary = self.summarise(needs, pre, exits, &survey.endings, demands);
                return Ok(Found { summary, start: graph.start, endings: survey.endings });
            };
            // No hold of a caller's makes the counts fewer.
            let is_past_limit =
                |fault: &Fault| matches!(fault.problem, Problem::Accumulates(_) | Problem::TooManyStates);
            if survey.faults.iter().any(is_past_limit) {
                let unmendable =
                    survey.faults.iter().filter(|fault| self.demand(aim, fault, &graph.start.state, &pre).is_none());
                return Err(unmendable.cloned().collect());
            }
            if demands.len() == MAX_DEMANDS || pre.iter().filter(|hold| **hold == lock).count() == MAX_SAME_DEMANDS {
                demands.retain(|(demanded, _)| *demanded == lock);
                return Err(vec![demands.pop().map_or_else(|| fault.clone(), |(_, fault)| fault)]);
            }
            needs.retain(|needed| *needed != lock && !matches!(aim, Aim::Releases(_)));
            let list = if matches!(fault.problem, Problem::NotHeld { .. }) { &mut pre } else { &mut needs };
            list.insert(list.partition_point(|other| *other < lock), lock.clone());
            demands.push((lock, fault.clone()));
        }
    }

    /// The lock that callers could be asked for, to mend a fault.
    fn demand(self, aim: Aim, fault: &Fault, start: &AbstractState, pre: &[Lock]) -> Option<Lock> {
        let (lock, is_hold) = match &fault.problem {
            Problem::NotHeld { lock, .. } if lock.lock.kind == LockKind::Explicit => (&lock.lock, true),
            Problem::Unguarded { lock, .. } if !pre.contains(&lock.lock) && !start.kept.contains(&lock.lock) => {
                (&lock.lock, false)
            }
            _ => return None,
        };
        let own = Lock::explicit(Value::This);
        let may_ask = match aim {
            Aim::Any | Aim::Guarded(_) => true,
            Aim::Balanced(_) => !is_hold,
            Aim::Restoring(permits) => {
                let mut unused = surplus(permits, pre).into_iter().filter(|_| is_hold);
                return unused.find(|permit| start.actuals(self.params()).lock(permit) == *lock);
            }
            Aim::Releases(given) if is_hold => given.is_none(),
            // The guard of an `unlock` would outlast the release of another lock that stands for it.
            Aim::Releases(_) => *lock == own && pre.is_empty(),
            Aim::Declared(_) | Aim::Takes { .. } => false,
        };
        // No caller can have locked anything of an object that is still to be made.
        let is_foreign = |part: &Value| match part {
            Value::This => self.passed.is_none() && self.prover.debts.abandons,
            _ => matches!(part, Value::Any | Value::Made(_) | Value::Round | Value::NextRound | Value::Closure(_)),
        };
        let can_be_named = !lock.value.contains(&is_foreign) && !matches!(lock.value.root(), Value::Int(_));
        (may_ask && can_be_named && lock.value.depth() <= MAX_DEPTH).then(|| lock.clone())
    }

    /// The exits that describe the endings. An ending that the aim does not allow is added to `faults`.
    fn exits(
        self,
        aim: Aim,
        endings: &[Ending],
        start: &AbstractState,
        pre: &[Lock],
        faults: &mut Vec<Fault>,
    ) -> Vec<Shown> {
        let prover = self.prover;
        if let Aim::Declared(declared) = aim {
            return self.declared_exits(declared, endings, faults);
        }
        let handed = start.actuals(self.params()).locks(pre);
        let mut shown = Vec::new();
        for (index, ending) in endings.iter().enumerate() {
            let required = match aim {
                Aim::Balanced(_) | Aim::Restoring(_) => Some((&handed[..], pre)),
                Aim::Releases(_) => Some((&[][..], &[][..])),
                _ => None,
            };
            let exit = match required {
                Some((holds, _))
                    if !same_counts(&ending.state.held, holds)
                        || ending.result.as_ref().is_some_and(Value::is_tracked) =>
                {
                    Err(exits::mismatch(prover, ending, Some(holds)))
                }
                Some((_, formal)) => {
                    exits::exit_of(prover, self.params(), ending).map(|exit| Exit { held: formal.to_vec(), ..exit })
                }
                None => exits::exit_of(prover, self.params(), ending),
            };
            match exit {
                Ok(exit) => shown.push((exit, index)),
                Err(fault) => faults.push(*fault),
            }
        }
        let makes = prover.method.duty != Duty::Plain || pre.contains(&UNSHARED_THIS);
        let shown = exits::condense(shown, pre, self.coarse, makes);
        if shown.iter().map(|(exit, _)| &exit.held).collect::<BTreeSet<_>>().len() > MAX_EXIT_COUNTS {
            let fullest = endings.iter().max_by_key(|ending| ending.state.held.len());
            faults.extend(fullest.map(|ending| *exits::mismatch(prover, ending, Some(&handed))));
        }
        if let Aim::Takes { unlocks, tries } = aim {
            for (exit, example) in &shown {
                let owed = owed_by_operation(prover.scope, exit, unlocks, tries);
                faults.extend(owed.map(|owed| *exits::mismatch(prover, &endings[*example], Some(&owed))));
            }
        }
        shown
    }

    /// Each declared exit that some ending has, with all that its endings agree on.
    fn declared_exits(self, declared: &Effect, endings: &[Ending], faults: &mut Vec<Fault>) -> Vec<Shown> {
        let mut found: Vec<Option<Shown>> = vec![None; declared.exits.len()];
        for (index, ending) in endings.iter().enumerate() {
            match exits::declared_exit(self.prover, declared, ending) {
                Err(fault) => faults.push(*fault),
                Ok(which) => {
                    let plain = &declared.exits[which];
                    let detailed = exits::exit_of(self.prover, self.params(), ending).ok().filter(|_| !self.coarse);
                    let exit = detailed.map_or_else(|| plain.clone(), |exit| Exit { held: plain.held.clone(), ..exit });
                    exits::merge(&mut found[which].get_or_insert_with(|| (exit.clone(), index)).0, &exit);
                }
            }
        }
        let with_declared = |(found, plain): (Option<Shown>, &Exit)| {
            let (mut exit, example) = found?;
            exit.facts.retain(|fact| !plain.facts.contains(fact));
            exit.facts.splice(..0, plain.facts.iter().cloned());
            Some((exit, example))
        };
        found.into_iter().zip(&declared.exits).filter_map(with_declared).collect()
    }

    fn summarise(
        self,
        needs: Vec<Lock>,
        pre: Vec<Lock>,
        shown: Vec<Shown>,
        endings: &[Ending],
        demands: Vec<(Lock, Fault)>,
    ) -> Summary {
        let (exits, examples): (Vec<_>, Vec<_>) = shown.into_iter().unzip();
        let effect = Effect { needs, pre, exits };
        let is_helper = matches!(self.prover.method.role, Role::Helper(_)) && self.passed.is_none();
        let is_suspect = is_helper && exits::is_suspect(&effect);
        let witness = |&example: &usize| {
            let ending = &endings[example];
            let mut trail = ending.trail.clone();
            trail.is_speculative |= ending.result.is_none() && trail.events().is_empty();
            Witness::new(self.index, is_suspect, trail, None, None)
        };
        let demands = demands.into_iter().filter_map(|(formal, Fault { problem, at, trail, inside, .. })| {
            let what = match problem {
                Problem::NotHeld { lock, callee: None, .. } => format!("releases {}", lock.text),
                Problem::NotHeld { callee: Some(callee), .. } => format!("calls `{callee}`"),
                Problem::Unguarded { what, .. } => what,
                _ => return None,
            };
            Some((formal, Witness::new(self.index, is_suspect, trail, Some((at, what)), inside)))
        });
        Summary {
            exits: examples.iter().map(witness).collect(),
            demands: demands.collect(),
            effect,
            ..Summary::default()
        }
    }
}

/// The holds that an exit of an operation which takes a lock should have, unless it has them.
pub(super) fn owed_by_operation(scope: Scope, exit: &Exit, unlocks: &[Target], tries: bool) -> Option<Vec<Lock>> {
    let may_answer = |answer: bool| match exit.outcome {
        Outcome::Throws => !answer,
        _ if !tries => answer,
        Outcome::Yields(Value::Int(number)) => (number != 0) == answer,
        _ => !exit.facts.contains(&Fact(Test::is_zero(Value::Result), answer)),
    };
    if may_answer(false) && !exit.held.is_empty() || yields_tracked(exit) {
        return Some(Vec::new());
    }
    let released = unlocks.iter().map(|unlock| scope.summary(unlock).effect.pre.clone());
    let is_own = exit.held == [Lock::explicit(Value::This)];
    released.filter(|_| may_answer(true) && !is_own).find(|released| !same_counts(&exit.held, released))
}
