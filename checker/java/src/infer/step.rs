//! Chooses the rule for one goal. The search for invariants, the findings and the derivation all go through here, so
//! they cannot disagree.

macro_rules! step {
    ($rule:literal($($given:expr),*) $(, $premise:expr)*) => {
        Ok($crate::infer::Step {
            rule: $rule,
            given: smallvec::smallvec![$($given),*],
            instance: None,
            premises: smallvec::smallvec![$($premise),*],
        })
    };
}

use std::sync::Arc;

use effcert_reading::java::program::{Block, Duty, End, Hazard, Instr, Test, Value};
use smallvec::SmallVec;

use super::{
    counts::UNSHARED_THIS,
    flow::Ending,
    goal::{Chosen, Given as G, Goal, Task},
    names::{Change, Parts, is_stale},
    prover::Prover,
    state::MAX_DEPTH,
    trail::{Event, Fault, Problem},
};

/// How many facts survive a jump. The latest do. What makes an object or a class has several for each field.
const MAX_FACTS: usize = 24;
const MAX_FACTS_OF_MAKER: usize = 240;

impl<'p> Prover<'p> {
    pub(super) fn most_facts(self) -> usize {
        if self.method.duty == Duty::Plain { MAX_FACTS } else { MAX_FACTS_OF_MAKER }
    }

    /// How the method ends, if it does so at this goal.
    pub(super) fn ending(self, goal: &Goal<'p>) -> Option<Result<Ending, Box<Fault>>> {
        let is_own_object = self.depth == 0 && goal.state.is_unshared();
        let result = match goal.task {
            Task::Raises([]) => None,
            Task::Safe(Block { instrs, end: (_, End::Return(width)), .. }, index)
                if index == instrs.len() && !is_own_object =>
            {
                Some(width.checked_sub(1).map_or(Value::Any, |depth| goal.state.operand(depth)))
            }
            _ => return None,
        };
        if goal.round.is_some() {
            return Some(Err(goal.fault(Problem::Uncounted)));
        }
        if let Some(unkept) = goal.state.unkept(&self.debts.on_return).filter(|_| result.is_some()) {
            return Some(Err(goal.fault(Problem::Unkept(unkept.clone()))));
        }
        let mut state = goal.state.clone();
        if is_own_object {
            state.release(&UNSHARED_THIS);
        }
        Some(Ok(Ending { result, state, at: goal.at, trail: goal.trail.clone() }))
    }

    /// The rule for any goal but a jump outside a round, which depends on the invariants. The conditions of the rules by
    /// which a method ends are not checked, since its exits are inferred from them.
    pub(crate) fn step(self, goal: Goal<'p>) -> Chosen<'p> {
        match goal.task.clone() {
            Task::Safe(..) if goal.state.is_unshared() && !self.keeps_unshared => self.share(goal),
            Task::Safe(block, index) => match block.instrs.get(index) {
                Some((_, instr)) => self.instr(goal, instr, block, index),
                None => self.end(goal, &block.end.1),
            },
            Task::Enters(block) => self.jump_in_round(goal, block),
            Task::ComesRound(head) => step!("E-LOOP"(G::Frame, G::Nat(head as usize), G::GoalState)),
            Task::EntersAll([]) => step!("E-NO-CASES"(G::Frame, G::GoalState)),
            Task::EntersAll([block, rest @ ..]) => {
                step!("E-CASE"(), goal.clone().to(Task::Enters(*block)), goal.to(Task::EntersAll(rest)))
            }
            Task::Raises([]) if self.depth == 0 && goal.state.is_unshared() => {
                step!("R-ABANDON"(G::Frame, G::GoalState))
            }
            Task::Raises([]) => step!("R-UNCAUGHT"(G::Frame, G::GoalState)),
            Task::Raises([handler, rest @ ..]) => {
                let caught = Goal { at: handler.block, ..goal.clone() }.to(Task::Enters(handler.block));
                let caught = caught.with(|state| state.stack.push(Value::Any)).noting(|_| Some(Event::Catches));
                if handler.catches_all {
                    step!("R-FINALLY"(G::GoalState), caught)
                } else {
                    step!("R-CATCH"(), caught, goal.to(Task::Raises(rest)))
                }
            }
            Task::Calls(dispatched, index) => self.call_target(goal, &dispatched, index),
            Task::Resumes(resumption, index) => self.resume(goal, &resumption, index),
        }
    }

    /// The step that makes the state forget what `change` makes stale, unless it mentions nothing of the kind.
    pub(super) fn forget(self, goal: &mut Goal<'p>, change: Change) -> Option<Chosen<'p>> {
        if let Some(lock) = goal.state.held.iter().find(|lock| is_stale(&lock.value, change)) {
            return Some(Err(goal.fault(Problem::Stale(self.named(lock.clone(), goal)))));
        }
        if let Some(tracked) = goal.state.stack.iter().find(|it| it.is_tracked() && is_stale(it, change)) {
            return Some(Err(self.lets_go(goal, tracked)));
        }
        goal.state.forget(|value| is_stale(value, change)).then(|| step!("J-SUB"(G::GoalState), goal.clone()))
    }

    /// Takes the step that `then` makes of a fresh name, or first a step that frees one.
    pub(super) fn with_name(self, mut goal: Goal<'p>, then: impl FnOnce(Goal<'p>, Value) -> Chosen<'p>) -> Chosen<'p> {
        let number = goal.name_for_result();
        self.forget(&mut goal, Change::Renamed(number)).unwrap_or_else(|| then(goal, Value::Made(number)))
    }

    /// Takes the step that `then` makes if the top `slots` are plain. Otherwise the object that is being made is shared
    /// first, and a tracked value is a fault.
    pub(super) fn using(self, goal: Goal<'p>, slots: usize, then: impl FnOnce(Goal<'p>) -> Chosen<'p>) -> Chosen<'p> {
        match goal.state.operands(slots).iter().find(|value| !goal.state.is_plain(value)) {
            Some(value) if value.is_tracked() => Err(self.lets_go(&goal, value)),
            Some(_) => self.share(goal),
            None => then(goal),
        }
    }

    fn instr(self, mut goal: Goal<'p>, instr: &'p Instr, block: &'p Block, index: usize) -> Chosen<'p> {
        let top = goal.state.operand(0);
        if goal.state.facts.len() > 2 * self.most_facts() || top.depth() > MAX_DEPTH {
            return step!("J-SUB"(G::GoalState), goal.with(|state| state.tidy(|_| true, self.most_facts())));
        }
        if let Some(step) = (index == 0).then(|| self.counted_loop(&goal, block)).flatten() {
            return step;
        }
        let following = block.instrs.get(index + 1).map(|(_, instr)| instr);
        match instr {
            // Pushes a constant, a class or a stable static field.
            Instr::Push(value) => {
                let pushed = goal.state.actuals(&[]).value(value);
                step!("J-PUSH"(G::Value(value.clone()), G::GoalState), goal.with(|it| it.stack.push(pushed)).next())
            }
            // Pushes a local variable. One without a name gets one first, unless its value is used up at once.
            &Instr::Load(slot) => match goal.state.local(slot).cloned() {
                Some(Value::Dead) => Err(goal.fault(Problem::TooManyStates)),
                Some(Value::Any) if !matches!(following, Some(Instr::Compute(1.., _) | Instr::Use(_))) => self
                    .with_name(goal, |goal, name| {
                        let given = G::Value(name.clone());
                        step!(
                            "J-NAME"(G::Nat(slot.into()), given, G::GoalState),
                            goal.with(|it| it.set_local(slot, name))
                        )
                    }),
                value => {
                    let loaded = goal.with(|state| state.stack.push(value.unwrap_or(Value::Any)));
                    step!("J-LOAD"(G::Nat(slot.into()), G::GoalState), loaded.next())
                }
            },
            // Pops into a local variable.
            &Instr::Store(slot) => {
                goal.state.pop(1);
                step!("J-STORE"(G::Nat(slot.into()), G::GoalState), goal.with(|it| it.set_local(slot, top)).next())
            }
            // Adds 1 to the counter of a loop over holds.
            &Instr::Increment(slot) if goal.state.local(slot) == Some(&Value::Round) => {
                let counted = goal.with(|state| state.set_local(slot, Value::NextRound));
                step!("J-NEXT-ROUND"(G::Nat(slot.into()), G::GoalState), counted.next())
            }
            // Adds 1 to any other local variable, which loses its name.
            &Instr::Increment(slot) => {
                step!(
                    "J-INCREMENT"(G::Nat(slot.into()), G::GoalState),
                    goal.with(|it| it.set_local(slot, Value::Any)).next()
                )
            }
            // Pops `pops` slots, and pushes copies of those that were at `depths`.
            &Instr::Shuffle(pops, depths) => {
                let picked: SmallVec<[Value; 6]> =
                    depths.iter().rev().map(|&depth| goal.state.operand(depth)).collect();
                goal.state.pop(pops);
                goal.state.stack.extend(picked);
                step!("J-SHUFFLE"(G::Nat(pops), G::Depths(depths), G::GoalState), goal.next())
            }
            // Pops `pops` slots, which may go anywhere.
            &Instr::Use(pops) => self.using(goal, pops, |goal| {
                step!("J-USE"(G::Nat(pops), G::GoalState), goal.with(|it| it.pop(pops)).next())
            }),
            // The same, and pushes a value of which nothing is known.
            &Instr::Compute(pops, is_reference) => self.using(goal, pops, |goal| {
                let compute = |goal: Goal<'p>, name: Value| {
                    let given = G::Value(name.clone());
                    step!("J-COMPUTE"(G::Nat(pops), given, G::GoalState), goal.with(|it| it.replace(pops, name)).next())
                };
                // Any other value gets a name when it is loaded, if it is ever used twice.
                let is_copied = matches!(following, Some(Instr::Shuffle(_, [_, ..])));
                if is_reference || is_copied { self.with_name(goal, compute) } else { compute(goal, Value::Any) }
            }),
            // Pushes a value that is not null.
            Instr::New => self.with_name(goal, |mut goal, name| {
                goal.state.stack.push(name.clone());
                goal.state.learn(Test::is_zero(name.clone()), false);
                step!("J-NEW"(G::Value(name), G::GoalState), goal.next())
            }),
            // Learns that the top is stock, or present.
            &Instr::Mark(mark) => {
                step!(
                    "J-MARK"(G::Relation(mark), G::GoalState),
                    goal.with(|it| it.learn(Test::marked(top, mark), true)).next()
                )
            }
            // Pops two `long`s, and pushes their comparison.
            Instr::CompareLongs => {
                let compared = goal.state.operand(3).compare(goal.state.operand(1));
                step!("J-LCMP"(G::GoalState), goal.with(|state| state.replace(4, compared)).next())
            }
            // Goes on, or throws to the handlers.
            Instr::MayThrow(handlers, hazard) => {
                let raises = goal.throwing(handlers, hazard);
                step!("J-MAY-THROW"(), goal.next(), raises)
            }
            // The same, but only goes on if the premise holds.
            Instr::MayThrowUnless(premise, handlers, hazard) => self.throw_unless(goal, premise, handlers, hazard),
            // Throws if the slot at `depth` is null or zero.
            Instr::NonZero(depth, handlers, hazard) => self.check_not_zero(goal, instr, *depth, handlers, hazard),
            // Throws if the lock at `depth` is null.
            Instr::NeedsLock(depth, handlers) => self.check_present(goal, instr, *depth, handlers),
            // Throws if the class cannot be initialised.
            Instr::Initialise(class, initialisers, handlers) => {
                self.initialise(goal, instr, class, initialisers, handlers)
            }
            // Replaces the top by its stable field.
            Instr::GetField(field) => {
                let value = goal.state.field_of(top, field);
                step!("J-GETFIELD"(G::Field(field), G::GoalState), goal.with(|it| it.replace(1, value)).next())
            }
            // Replaces the top by its lazy field, or by null.
            Instr::GetLazy(field) => self.get_lazy(goal, field),
            // Pops an object and a value, and learns that the object's lazy field is set.
            Instr::SetLazy(field) => self.set_lazy(goal, field),
            // Replaces an array and an index by the element.
            Instr::GetElement => self.get_element(goal),
            // Pops a value into a stable field, which has that value's name from now on.
            Instr::Assign { field, is_static, lasts } => self.assign(goal, field, *is_static, *lasts),
            // Pops a new object and a value, which its field has from now on.
            Instr::Link(field) => self.link(goal, field),
            // Leaves the state as it is, but needs the fields that are promised not to be null to have their values.
            Instr::Expose => {
                self.keep_promises(&goal)?;
                step!("J-EXPOSE"(), goal.next())
            }
            // Replaces the top by its read lock or its write lock.
            Instr::View { write, premise } => self.view(goal, *write, premise),
            // Replaces a lock by a new condition of it.
            Instr::NewCondition => self.new_condition(goal),
            // Replaces the captured slots by a closure, or by a plain value if the lambda can be run anywhere.
            Instr::Lambda { method, signature, slots } => self.lambda(goal, *method, signature, *slots),
            // Stops tracking the closure at `depth`, if it can be run with the holds that there are.
            Instr::RunsNow(depth, premise) => self.run_now(goal, *depth, premise),
            // Pops a lock, and adds a hold on it.
            Instr::Acquire(kind) => self.lock(goal, *kind),
            // Pops a lock, and removes a hold on it, which must be there.
            Instr::Release(kind) => self.unlock(goal, *kind),
            // Replaces a lock by whether the thread holds it.
            Instr::TestHeld(kind) => self.test_held(goal, *kind),
            // Replaces a read-write lock by the number of the thread's holds on its read lock.
            Instr::CountReadHolds => self.count_read_holds(goal),
            // Leaves the state as it is, but needs the guard held for the operands on the stack.
            Instr::Access(access) => self.access(goal, access),
            // Pops an object and the value of its field, and pushes that as covered by the field's guard.
            Instr::Cover(container) => self.cover(goal, container),
            // Uncovers the slot at `depth`, which needs its guard.
            Instr::Touch(depth, usage) => self.touch(goal, *depth, *usage),
            // Pops an object and a view of it, and pushes the view with the object's cover.
            Instr::Inherit => self.inherit(goal),
            // Covers the top as an object that no other code has.
            Instr::Own(field) => self.own(goal, field),
            // Uncovers the top, and gives its other names the guard of the field that is about to get it.
            Instr::Entrust(container) => self.entrust(goal, container),
        }
    }

    fn end(self, goal: Goal<'p>, end: &'p End) -> Chosen<'p> {
        match end {
            // Jumps.
            End::Goto(block) => step!("J-GOTO"(), goal.to(Task::Enters(*block))),
            // Pops two slots, and jumps by how they compare. Each branch knows the answer.
            &End::If(relation, yes, no) => {
                let test = Test(goal.state.operand(1), relation, goal.state.operand(0));
                let known = goal.state.known(&test);
                let goal = goal.with(|state| state.pop(2));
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
                        let passed = goal.with(|state| state.learn(test, false)).to(Task::Enters(no));
                        step!("J-IF"(relation, G::GoalState), taken, passed)
                    }
                }
            }
            // Pops a slot, and jumps to any of the blocks.
            End::Switch(blocks) => {
                step!("J-SWITCH"(G::GoalState), goal.with(|it| it.pop(1)).to(Task::EntersAll(blocks)))
            }
            // Replaces a lock by 1 and adds a hold on it, or replaces it by 0.
            End::TryAcquire(next) => self.try_lock(goal, *next),
            // Pops the arguments, and goes on after each exit of each target, with its result pushed.
            End::Call(call) if call.width == 0 => self.call(goal, call, Value::Any),
            End::Call(call) => self.with_name(goal, |goal, name| self.call(goal, call, name)),
            // Ends the method, with the top `width` slots as its result. A constructor shares its object first.
            End::Return(_) if self.depth == 0 && goal.state.is_unshared() => self.share(goal),
            End::Return(width) => step!("J-RETURN"(G::Frame, G::Nat(*width), G::GoalState)),
            // Empties the stack, and throws to the handlers.
            End::Throw(handlers) => {
                self.using(goal, 1, |goal| step!("J-THROW"(G::GoalState), goal.throwing(handlers, &Hazard::Throw)))
            }
            // Has no rule.
            End::Refused(refusal) => Err(goal.fault(Problem::Refused(Arc::new(refusal.clone())))),
        }
    }
}
