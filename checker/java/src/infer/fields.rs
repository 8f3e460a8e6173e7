//! Fields that are written or lazy, elements of arrays, and the object that is being made.

use std::sync::Arc;

use effcert_reading::java::program::{Fact, Field, Relation, Test, Value};

use super::{
    counts::UNSHARED_THIS,
    goal::{Chosen, Given as G, Goal},
    names::{Change, Parts, is_stale},
    prover::Prover,
    trail::{Event, Fault, Problem},
};

impl<'p> Prover<'p> {
    pub(super) fn get_lazy(self, goal: Goal<'p>, field: &'p Arc<Field>) -> Chosen<'p> {
        let value = goal.state.field_of(goal.state.operand(0), field);
        let set = goal.clone().with(|state| state.replace(1, value.clone()));
        if goal.state.is_not_null(&value) {
            return step!("J-LAZY-SET"(G::Field(field), G::GoalState), set.next());
        }
        let set = set.with(|state| state.learn(Test::is_zero(value), false));
        step!("J-LAZY"(G::Field(field), G::GoalState), set.next(), goal.with(|it| it.replace(1, Value::Int(0))).next())
    }

    pub(super) fn set_lazy(self, goal: Goal<'p>, field: &'p Arc<Field>) -> Chosen<'p> {
        self.using(goal, 1, |mut goal| {
            let value = goal.state.field_of(goal.state.operand(1), field);
            goal.state.pop(2);
            goal.state.learn(Test::is_zero(value), false);
            step!("J-SETLAZY"(G::Field(field), G::GoalState), goal.next())
        })
    }

    pub(super) fn get_element(self, goal: Goal<'p>) -> Chosen<'p> {
        let get = |goal: Goal<'p>, name: Value, value: Value| {
            step!("J-ELEMENT"(G::Value(name), G::GoalState), goal.with(|state| state.replace(2, value)).next())
        };
        match goal.state.operand(1).element(goal.state.operand(0)) {
            Value::Any => self.with_name(goal, |goal, name| get(goal, name.clone(), name)),
            element => get(goal, Value::Any, element),
        }
    }

    pub(super) fn assign(self, goal: Goal<'p>, field: &'p Arc<Field>, is_static: bool, lasts: bool) -> Chosen<'p> {
        self.using(goal, 1, |mut goal| {
            let change = Change::Written(field);
            if let Some(step) = self.forget(&mut goal, change) {
                return step;
            }
            if !is_static && goal.state.operand(1) != Value::This {
                return Err(goal.fault(Problem::TooManyStates));
            }
            let value = goal.state.operand(0);
            let mut at_stake = self.debts.on_share.iter().filter(|fact| is_stale(&fact.0.0, change));
            if let Some(broken) = at_stake.next().filter(|_| !goal.state.is_not_null(&value)) {
                return Err(goal.fault(Problem::Unkept(broken.clone())));
            }
            let place = if is_static { Value::Static(Arc::clone(field)) } else { Value::This.field(field) };
            goal.state.pop(if is_static { 1 } else { 2 });
            goal.state.learn(Test(place.clone(), Relation::Is, if lasts { value } else { Value::Any }), true);
            let is_about_place = |Fact(Test(left, ..), _): &&Fact| {
                *left == place || matches!(left, Value::Field(of, _) if **of == place)
            };
            let promised: Vec<Fact> = self.debts.on_return.iter().filter(is_about_place).cloned().collect();
            if let Some(unkept) = goal.state.unkept(&promised) {
                return Err(goal.fault(Problem::Unkept(unkept.clone())));
            }
            step!("J-ASSIGN"(G::Field(field), G::Bool(is_static), G::Bool(lasts), G::GoalState), goal.next())
        })
    }

    pub(super) fn link(self, mut goal: Goal<'p>, field: &'p Arc<Field>) -> Chosen<'p> {
        let value = goal.state.operand(0);
        if value.is_tracked() {
            return Err(self.lets_go(&goal, &value));
        }
        let place = goal.state.field_of(goal.state.operand(1), field);
        goal.state.pop(2);
        goal.state.learn(Test(place, Relation::Is, value), true);
        step!("J-LINK"(G::Field(field), G::GoalState), goal.next())
    }

    pub(super) fn keep_promises(self, goal: &Goal<'p>) -> Result<(), Box<Fault>> {
        goal.state
            .unkept(&self.debts.on_share)
            .map_or(Ok(()), |unkept| Err(goal.fault(Problem::Unkept(unkept.clone()))))
    }

    pub(super) fn share(self, mut goal: Goal<'p>) -> Chosen<'p> {
        self.keep_promises(&goal)?;
        goal.state.release(&UNSHARED_THIS);
        step!("J-SHARE"(G::GoalState), goal.noting(|_| self.keeps_unshared.then_some(Event::Shares)))
    }
}
