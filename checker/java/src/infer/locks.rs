//! Taking, releasing, testing and needing locks.

use std::sync::Arc;

use effcert_reading::java::program::{Access, Lock, LockKind, Premise, Relation, Test, Value};

use super::{
    counts::is_lending,
    goal::{Chosen, Given as G, Goal, Task},
    prover::Prover,
    spelling::Named,
    trail::{Event, Fault, Problem},
};

/// More holds on one name than this are taken to grow without bound.
const MAX_HOLDS: usize = 12;

impl<'p> Prover<'p> {
    pub(super) fn named(self, lock: Lock, goal: &Goal) -> Named {
        goal.trail.name(lock, self, &goal.state, goal.at)
    }

    /// Notes the event that `event` makes of a lock.
    fn noting(self, goal: Goal<'p>, lock: Lock, event: fn(Named) -> Event) -> Goal<'p> {
        let at = goal.at;
        goal.noting(|state| Some(event(Named::new(lock, self, state, at))))
    }

    pub(super) fn view(self, goal: Goal<'p>, write: bool, premise: &'p Premise) -> Chosen<'p> {
        if self.satisfies(&goal.state, premise) {
            let of = goal.state.operand(0);
            let viewed = goal.with(|state| state.replace(1, if write { of.write_lock() } else { of.read_lock() }));
            return step!("J-VIEW"(G::Bool(write), G::Premise(premise), G::GoalState), viewed.next());
        }
        self.with_name(goal, |goal, name| {
            let viewed = goal.with(|state| state.replace(1, name.clone()));
            step!("J-VARYING-VIEW"(G::Bool(write), G::Premise(premise), G::Value(name), G::GoalState), viewed.next())
        })
    }

    pub(super) fn new_condition(self, goal: Goal<'p>) -> Chosen<'p> {
        self.with_name(goal, |mut goal, name| {
            let lock = goal.state.operand(0);
            goal.state.replace(1, name.clone());
            let is_stock = goal.state.is_stock(&lock);
            goal.state.learn(Test(name.clone(), Relation::Signals, lock), true);
            if is_stock {
                goal.state.learn(Test::is_zero(name.clone()), false);
            }
            step!("J-CONDITION"(G::Value(name), G::GoalState), goal.next())
        })
    }

    fn acquire(self, mut goal: Goal<'p>, lock: Lock) -> Result<Goal<'p>, Box<Fault>> {
        goal.state.acquire(lock.clone());
        self.can_count(&goal, &lock)?;
        Ok(self.noting(goal, lock, Event::Takes))
    }

    /// Whether a hold that the state has just gained can be kept track of.
    pub(super) fn can_count(self, goal: &Goal, lock: &Lock) -> Result<(), Box<Fault>> {
        if !lock.value.is_name() {
            Err(goal.fault(Problem::Unnamed))
        } else if goal.state.held.iter().filter(|held| *held == lock).count() > MAX_HOLDS {
            Err(goal.fault(Problem::Accumulates(self.named(lock.clone(), goal))))
        } else {
            Ok(())
        }
    }

    pub(super) fn lock(self, goal: Goal<'p>, kind: LockKind) -> Chosen<'p> {
        let lock = Lock { kind, value: goal.state.operand(0) };
        step!("J-LOCK"(G::Kind(kind), G::GoalState), self.acquire(goal, lock)?.with(|state| state.pop(1)).next())
    }

    pub(super) fn unlock(self, mut goal: Goal<'p>, kind: LockKind) -> Chosen<'p> {
        let lock = Lock { kind, value: goal.state.operand(0) };
        if !goal.state.release(&lock) {
            return Err(goal.fault(Problem::NotHeld { lock: self.named(lock, &goal), callee: None, is_guard: false }));
        }
        let released = self.noting(goal, lock, Event::Releases);
        step!("J-UNLOCK"(G::Kind(kind), G::GoalState), released.with(|state| state.pop(1)).next())
    }

    pub(super) fn try_lock(self, goal: Goal<'p>, next: u32) -> Chosen<'p> {
        let lock = Lock::explicit(goal.state.operand(0));
        let taken = self.acquire(goal.clone(), lock.clone())?;
        let failed = self.noting(goal, lock, Event::FailsToTake);
        let answer = |goal: Goal<'p>, n| goal.with(|state| state.replace(1, Value::Int(n))).to(Task::Enters(next));
        step!("J-TRYLOCK"(G::GoalState), answer(taken, 1), answer(failed, 0))
    }

    pub(super) fn test_held(self, goal: Goal<'p>, kind: LockKind) -> Chosen<'p> {
        let lock = Lock { kind, value: goal.state.operand(0) };
        let answer = |goal: Goal<'p>, value: Value| goal.with(|state| state.replace(1, value)).next();
        let held = &goal.state.held;
        if goal.state.has_guard(&lock) {
            step!("J-HELD"(G::Kind(kind), G::GoalState), answer(goal, Value::Int(1)))
        } else if !lock.value.is_name()
            || held.iter().any(|it| [kind, LockKind::Suspended].contains(&it.kind))
            || is_lending(held)
        {
            step!("J-MAYBE-HELD"(G::Kind(kind), G::GoalState), answer(goal, Value::Any))
        } else {
            let kept = goal.clone().with(|state| Arc::make_mut(&mut state.kept).insert(0, lock));
            step!(
                "J-HELD-OUTSIDE"(G::Kind(kind), G::GoalState),
                answer(kept, Value::Int(1)),
                answer(goal, Value::Int(0))
            )
        }
    }

    pub(super) fn access(self, goal: Goal<'p>, access: &'p Access) -> Chosen<'p> {
        let guard = G::Lock(&access.guard);
        let slots = G::Nat(access.slots);
        let lock = goal.state.actuals(goal.state.operands(access.slots)).lock(&access.guard);
        if goal.state.has_guard(&lock) {
            step!("J-ACCESS"(guard, slots, G::Bool(access.own)), goal.next())
        } else if access.own && goal.state.is_unshared() && goal.state.operand(access.slots - 1) == Value::This {
            step!("J-UNSHARED"(guard, slots), goal.next())
        } else {
            Err(goal.fault(Problem::Unguarded { lock: self.named(lock, &goal), what: access.what.clone() }))
        }
    }
}
