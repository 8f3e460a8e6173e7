//! Chooses the rule for one goal. The search for invariants, the findings and the derivation all go through here, so
//! they cannot disagree.

use std::sync::Arc;

use effcert_reading::java::program::{
    Block, Call, Effect, End, Exit, Field, Handler, Hazard, Instr, Lock, LockKind, Method, Relation, Target, Test,
    Value,
};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::{
    Summary,
    names::{Change, Parts},
    state::{AbstractState, Actuals, MAX_DEPTH, MAX_FACTS, holds, is_neutral, surplus},
    trail::{Event, Fault, Named, Problem, Trail, Witness},
};

/// More holds on one name than this are taken to grow without bound.
const MAX_HOLDS: usize = 12;

/// The summaries of the methods that one method calls.
pub(crate) type Callees = FxHashMap<usize, Arc<Summary>>;

/// A judgment, without its frame and its state.
#[derive(Clone)]
pub(crate) enum Task<'p> {
    /// The code of a block from an index on.
    Safe(&'p Block, usize),
    Enters(u32),
    EntersAll(&'p [u32]),
    Raises(&'p [Handler]),
    Calls(&'p Call, &'p [Target]),
    /// The exits of a target from an index on, and the surplus.
    Resumes(&'p Call, &'p Target, usize, Arc<Vec<Lock>>),
}

#[derive(Clone)]
pub(crate) struct Goal<'p> {
    pub task: Task<'p>,
    pub state: AbstractState,
    /// The offset of the instruction that gives rise to it.
    pub at: u32,
    pub trail: Trail,
}

/// A value that a step carries.
pub(crate) enum Given<'p> {
    Frame,
    GoalState,
    Nat(usize),
    Bool(bool),
    Value(Value),
    Depths(&'p [usize]),
    Field(&'p Arc<Field>),
    Kind(LockKind),
    Lock(&'p Lock),
    Locks(Arc<Vec<Lock>>),
    Relation(Relation),
    Handlers(&'p [Handler]),
    Site(&'p Call),
    Target(&'p Target),
    Targets(&'p [Target]),
    Exit(&'p Exit),
}

/// An instance of a rule that concludes a goal.
pub(crate) struct Step<'p> {
    pub rule: &'static str,
    pub given: SmallVec<[Given<'p>; 4]>,
    pub premises: SmallVec<[Goal<'p>; 2]>,
}

macro_rules! step {
    ($rule:literal($($given:expr),*) $(, $premise:expr)*) => {
        Ok(Step { rule: $rule, given: smallvec![$($given),*], premises: smallvec![$($premise),*] })
    };
}

type Chosen<'p> = Result<Step<'p>, Box<Fault>>;

impl<'p> Goal<'p> {
    pub fn block(block: &'p Block, state: AbstractState, trail: Trail) -> Self {
        Self { task: Task::Safe(block, 0), state, at: block.offset, trail }
    }

    /// The result, or none for an exception, if the method ends here.
    pub fn ending(&self) -> Option<Option<Value>> {
        match self.task {
            Task::Raises([]) => Some(None),
            Task::Safe(Block { instrs, end: (_, End::Return(width)), .. }, index) if index == instrs.len() => {
                Some(Some(width.checked_sub(1).map_or(Value::Any, |depth| self.state.operand(depth))))
            }
            _ => None,
        }
    }

    fn to(self, task: Task<'p>) -> Self {
        let at = match task {
            Task::Safe(block, index) => block.instrs.get(index).map_or(block.end.0, |(at, _)| *at),
            _ => self.at,
        };
        Self { task, at, ..self }
    }

    fn with(mut self, change: impl FnOnce(&mut AbstractState)) -> Self {
        change(&mut self.state);
        self
    }

    fn noting(mut self, event: impl FnOnce(&AbstractState) -> Option<Event>) -> Self {
        self.trail.note(self.at, || event(&self.state));
        self
    }

    fn raising(&self, handlers: &'p [Handler]) -> Self {
        Self { task: Task::Raises(handlers), state: self.state.unwound(), at: self.at, trail: self.trail.clone() }
    }

    fn throwing(&self, handlers: &'p [Handler], hazard: &Hazard) -> Self {
        self.raising(handlers).noting(|_| Some(Event::Throws(hazard.clone())))
    }

    fn fault(&self, problem: Problem) -> Box<Fault> {
        Box::new(Fault::new(problem, self.at, self.trail.clone()))
    }

    /// Each instruction has two names for its results, so that a loop can hold one result while it makes the next.
    fn name_for_result(&self) -> u32 {
        let in_use = |number| {
            let mut values = self.state.stack.iter().chain(self.state.held.iter().map(|lock| &lock.value));
            values.any(|value| value.is_stale(Change::Renamed(number)))
        };
        if in_use(self.at) { self.at + 0x1_0000 } else { self.at }
    }
}

/// One method, and the effects that it can count on.
#[derive(Clone, Copy)]
pub(crate) struct Prover<'p> {
    pub method: &'p Method,
    pub callees: &'p Callees,
}

impl<'p> Prover<'p> {
    pub fn effect(self, target: &'p Target) -> &'p Effect {
        match target {
            Target::Inside(index) => &self.callees[index].effect,
            Target::Outside(effect) => effect,
        }
    }

    fn summary(self, target: &Target) -> Option<&'p Summary> {
        if let Target::Inside(index) = target { Some(&self.callees[index]) } else { None }
    }

    fn named(self, lock: Lock, goal: &Goal) -> Named {
        goal.trail.name(lock, self.method, &goal.state, goal.at)
    }

    /// The rule for any goal but `Enters`, which depends on the invariants. The conditions of the two rules by which a
    /// method ends are not checked, since its exits are inferred from them.
    pub fn step(self, goal: Goal<'p>) -> Chosen<'p> {
        match goal.task.clone() {
            Task::Safe(block, index) => match block.instrs.get(index) {
                Some((_, instr)) => self.instr(goal, instr, block, index),
                None => self.end(goal, &block.end.1),
            },
            Task::Enters(_) => Err(goal.fault(Problem::TooManyStates)),
            Task::EntersAll([]) => step!("E-NO-CASES"(Given::Frame, Given::GoalState)),
            Task::EntersAll([block, rest @ ..]) => {
                step!("E-CASE"(), goal.clone().to(Task::Enters(*block)), goal.to(Task::EntersAll(rest)))
            }
            Task::Raises([]) => step!("R-UNCAUGHT"(Given::Frame, Given::GoalState)),
            Task::Raises([handler, rest @ ..]) => {
                let caught = Goal { at: handler.block, ..goal.clone() }.to(Task::Enters(handler.block));
                let caught = caught.with(|state| state.stack.push(Value::Any)).noting(|_| Some(Event::Catches));
                if handler.catches_all {
                    step!("R-FINALLY"(Given::GoalState), caught)
                } else {
                    step!("R-CATCH"(), caught, goal.to(Task::Raises(rest)))
                }
            }
            Task::Calls(call, []) => step!("C-NO-TARGETS"(Given::Frame, Given::Site(call), Given::GoalState)),
            Task::Calls(call, [target, rest @ ..]) => {
                let resumes = Task::Resumes(call, target, 0, Arc::new(self.hand_over(&goal, call, target)?));
                step!("C-TARGET"(Given::Target(target)), goal.clone().to(resumes), goal.to(Task::Calls(call, rest)))
            }
            Task::Resumes(call, target, index, left) => self.resume(goal, call, target, index, left),
        }
    }

    /// The step that makes the state forget what `change` makes stale, unless it mentions nothing of the kind.
    fn forget(self, goal: &mut Goal<'p>, change: Change) -> Option<Chosen<'p>> {
        if let Some(lock) = goal.state.held.iter().find(|lock| lock.value.is_stale(change)) {
            return Some(Err(goal.fault(Problem::Stale(self.named(lock.clone(), goal)))));
        }
        goal.state.forget(|value| value.is_stale(change)).then(|| step!("J-SUB"(Given::GoalState), goal.clone()))
    }

    /// Takes the step that `then` makes of a fresh name, or first a step that frees one.
    fn with_name(self, mut goal: Goal<'p>, then: impl FnOnce(Goal<'p>, Value) -> Chosen<'p>) -> Chosen<'p> {
        let number = goal.name_for_result();
        self.forget(&mut goal, Change::Renamed(number)).unwrap_or_else(|| then(goal, Value::Made(number)))
    }

    fn instr(self, mut goal: Goal<'p>, instr: &'p Instr, block: &'p Block, index: usize) -> Chosen<'p> {
        use Given as G;
        if goal.state.facts.len() > 2 * MAX_FACTS || goal.state.stack.last().is_some_and(|top| top.depth() > MAX_DEPTH)
        {
            return step!("J-SUB"(G::GoalState), goal.with(|state| state.tidy(|_| true)));
        }
        let next = |goal: Goal<'p>| goal.to(Task::Safe(block, index + 1));
        let following = block.instrs.get(index + 1).map(|(_, instr)| instr);
        let top = goal.state.operand(0);
        match instr {
            // Pushes a constant, a class or a stable static field.
            Instr::Push(value) => {
                step!(
                    "J-PUSH"(G::Value(value.clone()), G::GoalState),
                    next(goal.with(|it| it.stack.push(value.clone())))
                )
            }
            // Pushes a local variable. One without a name gets one first, unless its value is used up at once.
            &Instr::Load(slot) => match goal.state.local(slot).cloned() {
                Some(Value::Any) if !matches!(following, Some(Instr::Compute(1.., _))) => {
                    self.with_name(goal, |goal, name| {
                        let given = G::Value(name.clone());
                        step!(
                            "J-NAME"(G::Nat(slot.into()), given, G::GoalState),
                            goal.with(|it| it.set_local(slot, name))
                        )
                    })
                }
                value => {
                    let loaded = goal.with(|state| state.stack.push(value.unwrap_or(Value::Any)));
                    step!("J-LOAD"(G::Nat(slot.into()), G::GoalState), next(loaded))
                }
            },
            // Pops into a local variable.
            &Instr::Store(slot) => {
                goal.state.pop(1);
                step!("J-STORE"(G::Nat(slot.into()), G::GoalState), next(goal.with(|state| state.set_local(slot, top))))
            }
            // Pops `pops` slots, and pushes copies of those that were at `depths`.
            &Instr::Shuffle(pops, depths) => {
                let picked: SmallVec<[Value; 6]> =
                    depths.iter().rev().map(|&depth| goal.state.operand(depth)).collect();
                goal.state.pop(pops);
                goal.state.stack.extend(picked);
                step!("J-SHUFFLE"(G::Nat(pops), G::Depths(depths), G::GoalState), next(goal))
            }
            // Pops `pops` slots, and pushes a value of which nothing is known.
            &Instr::Compute(pops, is_reference) => {
                let compute = |goal: Goal<'p>, name: Value| {
                    let given = G::Value(name.clone());
                    step!("J-COMPUTE"(G::Nat(pops), given, G::GoalState), next(goal.with(|it| it.replace(pops, name))))
                };
                // Any other value gets a name when it is loaded, if it is ever used twice.
                let is_copied = matches!(following, Some(Instr::Shuffle(_, [_, ..])));
                if is_reference || is_copied { self.with_name(goal, compute) } else { compute(goal, Value::Any) }
            }
            // Pushes a value that is not null.
            Instr::New => self.with_name(goal, |mut goal, name| {
                goal.state.stack.push(name.clone());
                goal.state.learn(Test::is_zero(name.clone()), false);
                step!("J-NEW"(G::Value(name), G::GoalState), next(goal))
            }),
            // Pops two `long`s, and pushes their comparison.
            Instr::CompareLongs => {
                let compared = goal.state.operand(3).compare(goal.state.operand(1));
                step!("J-LCMP"(G::GoalState), next(goal.with(|state| state.replace(4, compared))))
            }
            // Goes on, or throws to the handlers.
            Instr::MayThrow(handlers, hazard) => {
                let raises = goal.throwing(handlers, hazard);
                step!("J-MAY-THROW"(), next(goal), raises)
            }
            // Throws if the slot at `depth` is null or zero, and otherwise goes on knowing that it is not.
            Instr::NonZero(depth, handlers, hazard) => {
                let test = Test::is_zero(goal.state.operand(*depth));
                let passes = |goal: Goal<'p>| next(goal.with(|state| state.learn(test.clone(), false)));
                if goal.state.known(&test) == Some(false) {
                    return step!("J-NONZERO"(G::Nat(*depth), G::Handlers(handlers), G::GoalState), passes(goal));
                }
                let raises = goal.throwing(handlers, hazard).with(|state| state.learn(test.clone(), true));
                step!("J-CHECK"(G::Nat(*depth), G::GoalState), passes(goal), raises)
            }
            // Replaces the top by its stable field.
            Instr::GetField(field) => {
                step!(
                    "J-GETFIELD"(G::Field(field), G::GoalState),
                    next(goal.with(|it| it.replace(1, top.field(field))))
                )
            }
            // Forgets every name that goes through the field, which a constructor has just written.
            Instr::Overwrite(field) => self
                .forget(&mut goal, Change::Written(field))
                .unwrap_or_else(|| step!("J-OVERWRITE"(G::Field(field)), next(goal))),
            // Replaces the top by its read lock.
            Instr::GetReadLock => {
                step!("J-READLOCK"(G::GoalState), next(goal.with(|it| it.replace(1, top.read_lock()))))
            }
            // Replaces the top by its write lock.
            Instr::GetWriteLock => {
                step!("J-WRITELOCK"(G::GoalState), next(goal.with(|it| it.replace(1, top.write_lock()))))
            }
            // Pops a lock, and adds a hold on it.
            &Instr::Acquire(kind) => {
                let taken = self.acquire(goal, Lock { kind, value: top })?;
                step!("J-LOCK"(G::Kind(kind), G::GoalState), next(taken.with(|state| state.pop(1))))
            }
            // Pops a lock, and removes a hold on it, which must be there.
            &Instr::Release(kind) => {
                let lock = Lock { kind, value: top };
                let Some(hold) = goal.state.held.iter().position(|held| *held == lock) else {
                    return Err(goal.fault(Problem::NotHeld {
                        lock: self.named(lock, &goal),
                        callee: None,
                        is_guard: false,
                    }));
                };
                Arc::make_mut(&mut goal.state.held).remove(hold);
                let at = goal.at;
                let released = goal.noting(|state| Some(Event::Releases(Named::new(lock, self.method, state, at))));
                step!("J-UNLOCK"(G::Kind(kind), G::GoalState), next(released.with(|state| state.pop(1))))
            }
            // Leaves the state as it is, but needs the guard held for the operands on the stack.
            Instr::Access(access) => {
                let guard = G::Lock(&access.guard);
                let slots = G::Nat(access.slots);
                if access.own && goal.state.operand(access.slots.saturating_sub(1)) == Value::This {
                    return step!("J-OWN-FIELD"(guard, slots), next(goal));
                }
                let lock = Actuals(goal.state.operands(access.slots), &Value::Any).lock(&access.guard);
                if !holds(&goal.state.held, &lock) && !holds(&goal.state.kept, &lock) {
                    let lock = self.named(lock, &goal);
                    let what = access.what.clone();
                    return Err(goal.fault(Problem::Unguarded { lock, what }));
                }
                step!("J-ACCESS"(guard, slots, G::Bool(access.own)), next(goal))
            }
        }
    }

    fn acquire(self, mut goal: Goal<'p>, lock: Lock) -> Result<Goal<'p>, Box<Fault>> {
        Arc::make_mut(&mut goal.state.held).insert(0, lock.clone());
        self.can_count(&goal, &lock)?;
        let at = goal.at;
        Ok(goal.noting(|state| Some(Event::Takes(Named::new(lock, self.method, state, at)))))
    }

    /// Whether a hold that the state has just gained can be kept track of.
    fn can_count(self, goal: &Goal, lock: &Lock) -> Result<(), Box<Fault>> {
        if lock.value == Value::Any {
            Err(goal.fault(Problem::Unnamed))
        } else if goal.state.held.iter().filter(|held| *held == lock).count() > MAX_HOLDS {
            Err(goal.fault(Problem::Accumulates(self.named(lock.clone(), goal))))
        } else {
            Ok(())
        }
    }

    fn end(self, goal: Goal<'p>, end: &'p End) -> Chosen<'p> {
        use Given as G;
        match end {
            // Jumps.
            End::Goto(block) => step!("J-GOTO"(), goal.to(Task::Enters(*block))),
            // Pops two slots, and jumps by how they compare. Each branch knows the answer.
            &End::If(relation, yes, no) => {
                let test = Test(goal.state.operand(1), relation, goal.state.operand(0));
                let known = goal.state.known(&test);
                let goal = goal.with(|it| it.pop(2));
                let relation = G::Relation(relation);
                match known {
                    Some(true) => {
                        step!("J-IF-TRUE"(relation, G::Nat(no as usize), G::GoalState), goal.to(Task::Enters(yes)))
                    }
                    Some(false) => {
                        step!("J-IF-FALSE"(relation, G::Nat(yes as usize), G::GoalState), goal.to(Task::Enters(no)))
                    }
                    None => {
                        let taken = goal.clone().with(|state| state.learn(test.clone(), true)).to(Task::Enters(yes));
                        step!(
                            "J-IF"(relation, G::GoalState),
                            taken,
                            goal.with(|it| it.learn(test, false)).to(Task::Enters(no))
                        )
                    }
                }
            }
            // Pops a slot, and jumps to any of the blocks.
            End::Switch(blocks) => {
                step!("J-SWITCH"(G::GoalState), goal.with(|it| it.pop(1)).to(Task::EntersAll(blocks)))
            }
            // Replaces a lock by 1 and adds a hold on it, or replaces it by 0.
            End::TryAcquire(next) => {
                let lock = Lock { kind: LockKind::Explicit, value: goal.state.operand(0) };
                let at = goal.at;
                let taken = self.acquire(goal.clone(), lock.clone())?;
                let failed = goal.noting(|state| Some(Event::FailsToTake(Named::new(lock, self.method, state, at))));
                let answer = |goal: Goal<'p>, n| goal.with(|it| it.replace(1, Value::Int(n))).to(Task::Enters(*next));
                step!("J-TRYLOCK"(G::GoalState), answer(taken, 1), answer(failed, 0))
            }
            // Pops the arguments, and goes on after each exit of each target, with its result pushed.
            End::Call(call) if call.width == 0 => self.call(goal, call, Value::Any),
            End::Call(call) => self.with_name(goal, |goal, name| self.call(goal, call, name)),
            // Ends the method, with the top `width` slots as its result.
            End::Return(width) => step!("J-RETURN"(G::Frame, G::Nat(*width), G::GoalState)),
            // Empties the stack, and throws to the handlers.
            End::Throw(handlers) => step!("J-THROW"(G::GoalState), goal.throwing(handlers, &Hazard::Throw)),
            // Has no rule.
            End::Refused(refusal) => Err(goal.fault(Problem::Refused(refusal.clone()))),
        }
    }

    fn call(self, goal: Goal<'p>, call: &'p Call, name: Value) -> Chosen<'p> {
        let mut effects = call.targets.iter().map(|target| self.effect(target));
        if !effects.clone().all(is_neutral) || !effects.any(super::is_balanced) {
            return step!("J-CALL"(), goal.to(Task::Calls(call, &call.targets)));
        }
        let raises = goal.raising(&call.handlers).noting(|_| Some(Event::Throws(Hazard::Call(call.callee.clone()))));
        let returns = goal.with(|state| state.returned(call, name.clone())).to(Task::Enters(call.next));
        let targets = Given::Targets(&call.targets);
        let site = Given::Site(call);
        step!("J-CALL-NEUTRAL"(targets, site, Given::Value(name), Given::GoalState), returns, raises)
    }

    /// The holds that are left once the target has been handed its own.
    fn hand_over(self, goal: &Goal<'p>, call: &Call, target: &'p Target) -> Result<Vec<Lock>, Box<Fault>> {
        let effect = self.effect(target);
        let actuals = Actuals(goal.state.operands(call.slots), &Value::Any);
        let fault = |problem, formal: &Lock| {
            let mut demands = self.summary(target).into_iter().flat_map(|summary| &summary.demands);
            let inside = demands.rfind(|(lock, _)| lock == formal).map(|(_, witness)| Arc::clone(witness));
            Box::new(Fault { inside, ..*goal.fault(problem) })
        };
        let mut left = goal.state.held.to_vec();
        for formal in &effect.pre {
            let lock = actuals.lock(formal);
            let Some(hold) = left.iter().position(|held| *held == lock) else {
                let is_declared = self.summary(target).is_none_or(|summary| summary.demands.is_empty());
                let is_guard = is_declared && effect.exits.iter().all(|exit| exit.held.contains(formal));
                let problem =
                    Problem::NotHeld { lock: self.named(lock, goal), callee: Some(call.callee.clone()), is_guard };
                return Err(fault(problem, formal));
            };
            left.remove(hold);
        }
        for formal in &effect.needs {
            let lock = actuals.lock(formal);
            if !holds(&left, &lock) && !holds(&goal.state.kept, &lock) {
                let what = format!("calls `{}`", call.callee);
                return Err(fault(Problem::Unguarded { lock: self.named(lock, goal), what }, formal));
            }
        }
        Ok(left)
    }

    fn resume(
        self,
        goal: Goal<'p>,
        call: &'p Call,
        target: &'p Target,
        index: usize,
        left: Arc<Vec<Lock>>,
    ) -> Chosen<'p> {
        let Some(exit) = self.effect(target).exits.get(index) else {
            return step!("X-NO-EXITS"(Given::Frame, Given::Locks(left), Given::Site(call), Given::GoalState));
        };
        let others = goal.clone().to(Task::Resumes(call, target, index + 1, Arc::clone(&left)));
        let before = &others.state;
        let args = others.state.operands(call.slots);
        let mut facts = exit.facts.iter().map(|fact| Actuals(args, &Value::Any).fact(fact));
        if facts.any(|fact| before.known(&fact.0) == Some(!fact.1)) {
            return step!("X-REFUTED"(Given::Exit(exit)), others);
        }

        let throws = Actuals(args, &Value::Any).result(exit).is_none();
        let name = if throws || call.width == 0 { Value::Any } else { Value::Made(goal.name_for_result()) };
        let actuals = Actuals(args, &name);
        let gained = actuals.locks(&exit.held);
        let mut after = goal.with(|state| {
            state.held = if gained.is_empty() { left } else { Arc::new([&gained[..], &left].concat()) };
            exit.facts.iter().map(|fact| actuals.fact(fact)).for_each(|fact| state.learn(fact.0, fact.1));
        });
        let inside: Option<&Arc<Witness>> = self.summary(target).and_then(|summary| summary.exits.get(index));
        let at = after.at;
        after = after.noting(|state| {
            let named = |locks: Vec<Lock>| locks.into_iter().map(|it| Named::new(it, self.method, state, at)).collect();
            let takes: Vec<_> = named(surplus(&state.held, &before.held));
            let releases: Vec<_> = named(surplus(&before.held, &state.held));
            let matters = throws || !takes.is_empty() || !releases.is_empty();
            matters.then(|| Event::Calls {
                callee: call.callee.clone(),
                takes,
                releases,
                throws,
                inside: inside.cloned(),
            })
        });
        gained.iter().try_for_each(|lock| self.can_count(&after, lock))?;
        match actuals.result(exit) {
            None => step!("X-THROW"(Given::Exit(exit)), after.raising(&call.handlers), others),
            Some(result) => {
                let returns = after.with(|state| state.returned(call, result)).to(Task::Enters(call.next));
                step!("X-RETURN"(Given::Exit(exit), Given::Value(name)), returns, others)
            }
        }
    }
}
