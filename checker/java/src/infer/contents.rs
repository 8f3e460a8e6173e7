//! The arrays and collections in guarded fields.

use std::sync::Arc;

use effcert_reading::java::program::{Container, Covered, Lock, LockKind, Usage, Value};

use super::{
    goal::{Chosen, Given as G, Goal},
    names::Parts,
    prover::Prover,
    trail::{Fault, Problem},
};

/// The name of a field without that of its class.
pub(crate) fn simple_field(field: &str) -> &str {
    field.rsplit('.').next().unwrap_or(field)
}

/// A slot after the field of `stored` has got its object.
fn entrusted(value: &Value, stored: &Covered) -> Value {
    match value {
        Value::Covered(old) if old.kind == LockKind::Unshared && old.owner() == stored.object() => {
            stored.with_names([old.object().clone(), stored.owner().clone(), stored.guard().value])
        }
        Value::Covered(old) => {
            let is_same_place = old.owner() == stored.owner() && old.field == stored.field && old.owner().is_name();
            if is_same_place && old.kind != LockKind::Unshared { old.object().clone() } else { value.clone() }
        }
        Value::Closure(_) => value.with_parts(|captured| entrusted(captured, stored)),
        _ => value.clone(),
    }
}

impl<'p> Prover<'p> {
    /// The fault of handing a tracked value to code that is not proved for it.
    pub(super) fn lets_go(self, goal: &Goal, tracked: &Value) -> Box<Fault> {
        match tracked {
            Value::Closure(closure) => self.escapes(goal, closure.method),
            Value::Covered(covered) => goal.fault(Problem::LetsOut(Arc::clone(&covered.field))),
            _ => goal.fault(Problem::TooManyStates),
        }
    }

    /// The guard of a field of the object below the top.
    fn guard_of(self, goal: &Goal, container: &Container) -> Result<Value, Box<Fault>> {
        let guard = goal.state.actuals(&[goal.state.operand(1)]).value(&container.guard.value);
        if !guard.is_name() { Err(goal.fault(Problem::LetsOut(Arc::clone(&container.field)))) } else { Ok(guard) }
    }

    /// Takes the step that `then` makes of the name of the top if `is_fit` accepts that, and otherwise of a fresh one.
    fn naming_top(
        self,
        goal: Goal<'p>,
        is_fit: fn(&Value) -> bool,
        then: impl FnOnce(Goal<'p>, Value) -> Chosen<'p>,
    ) -> Chosen<'p> {
        self.using(goal, 1, |goal| match goal.state.operand(0) {
            top if is_fit(&top) => then(goal, top),
            _ => self.with_name(goal, then),
        })
    }

    pub(super) fn cover(self, goal: Goal<'p>, container: &'p Container) -> Chosen<'p> {
        self.naming_top(goal, Value::is_name, |goal, name| {
            let names = [name.clone(), goal.state.operand(1), self.guard_of(&goal, container)?];
            let covered = Value::covered(names, &container.read_as, container.guard.kind);
            let covered = goal.with(|state| state.replace(2, covered)).next();
            step!(
                "J-COVER"(G::Name(&container.read_as), G::Lock(&container.guard), G::Value(name), G::GoalState),
                covered
            )
        })
    }

    pub(super) fn touch(self, mut goal: Goal<'p>, depth: usize, usage: Usage) -> Chosen<'p> {
        if let Value::Covered(covered) = goal.state.operand(depth) {
            let guard = match covered.guard() {
                Lock { kind: LockKind::Either, value } if usage == Usage::Changes => Lock::explicit(value.write_lock()),
                guard => guard,
            };
            let is_unshared =
                covered.kind == LockKind::Unshared || *covered.owner() == Value::This && goal.state.is_unshared();
            if usage != Usage::Looks && !is_unshared && !goal.state.has_guard(&guard) {
                let verb = if usage == Usage::Changes { "changes" } else { "reads" };
                let what = format!("{verb} the contents of `{}`", simple_field(&covered.field));
                return Err(goal.fault(Problem::Unguarded { lock: self.named(guard, &goal), what }));
            }
            let slot = goal.state.stack.len() - 1 - depth;
            goal.state.stack[slot] = covered.object().clone();
        }
        step!("J-TOUCH"(G::Nat(depth), G::Usage(usage), G::GoalState), goal.next())
    }

    pub(super) fn inherit(self, goal: Goal<'p>) -> Chosen<'p> {
        let Value::Covered(viewed) = goal.state.operand(1) else {
            let view = goal.state.operand(0);
            return step!("J-PLAIN-VIEW"(G::GoalState), goal.with(|state| state.replace(2, view)).next());
        };
        self.naming_top(
            goal,
            |top| matches!(top, Value::Made(_)),
            |goal, name| {
                let view = viewed.with_names([name.clone(), viewed.owner().clone(), viewed.guard().value]);
                step!("J-COVERED-VIEW"(G::Value(name), G::GoalState), goal.with(|state| state.replace(2, view)).next())
            },
        )
    }

    pub(super) fn own(self, goal: Goal<'p>, field: &'p Arc<String>) -> Chosen<'p> {
        self.naming_top(
            goal,
            |top| matches!(top, Value::Made(_)),
            |goal, name| {
                let owned = Value::covered([name.clone(), name.clone(), name.clone()], field, LockKind::Unshared);
                step!(
                    "J-OWN"(G::Name(field), G::Value(name), G::GoalState),
                    goal.with(|state| state.replace(1, owned)).next()
                )
            },
        )
    }

    pub(super) fn entrust(self, mut goal: Goal<'p>, container: &'p Container) -> Chosen<'p> {
        let top = goal.state.operand(0);
        let is_own = match &top {
            Value::Covered(it) => {
                it.kind == LockKind::Unshared && it.owner() == it.object() && matches!(it.object(), Value::Made(_))
            }
            _ => top == Value::Int(0),
        };
        if !is_own {
            return Err(goal.fault(Problem::StoresShared(Arc::clone(&container.field))));
        }
        let names = [top.uncovered().clone(), goal.state.operand(1), self.guard_of(&goal, container)?];
        let stored = Covered { names, field: Arc::clone(&container.field), kind: container.guard.kind };
        let state = &mut goal.state;
        state.pop(1);
        for slot in Arc::make_mut(&mut state.locals).iter_mut().chain(&mut state.stack) {
            *slot = entrusted(slot, &stored);
        }
        state.stack.push(stored.object().clone());
        step!("J-ENTRUST"(G::Name(&container.field), G::Lock(&container.guard), G::GoalState), goal.next())
    }
}
