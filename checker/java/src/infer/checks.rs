//! The instructions that throw unless something is known.

use std::sync::Arc;

use effcert_reading::java::program::{
    Fact, Handler, Hazard, Instr, Lock, Outcome, Premise, Relation, Target, Test, Value,
};

use super::{
    goal::{Chosen, Given as G, Goal, Task},
    names::of_object,
    prover::Prover,
    state::AbstractState,
};

impl<'p> Prover<'p> {
    pub(super) fn satisfies(self, state: &AbstractState, premise: &Premise) -> bool {
        match premise {
            Premise::IsStock(depth) => state.is_stock(&state.operand(*depth)),
            Premise::SignalsHeld => state
                .relative(&state.operand(0), Relation::Signals)
                .is_some_and(|it| state.is_stock(&it) && state.has_guard(&Lock::explicit(it))),
            Premise::InBounds => state.is_not_null(&state.operand(1).element(state.operand(0))),
            Premise::NoneThrows(targets) => self.none_throws(targets),
            Premise::Steady(targets) => targets.iter().all(|target| self.is_steady(target)),
            Premise::OneOf(premises) => premises.iter().any(|premise| self.satisfies(state, premise)),
        }
    }

    fn none_throws(self, targets: &[Target]) -> bool {
        targets
            .iter()
            .all(|target| self.scope.summary(target).effect.exits.iter().all(|it| it.outcome != Outcome::Throws))
    }

    /// Whether every exit that returns gives one and the same value.
    fn is_steady(self, target: &Target) -> bool {
        let summary = self.scope.summary(target);
        let mut outcomes = summary.effect.exits.iter().map(|exit| &exit.outcome).filter(|it| **it != Outcome::Throws);
        match outcomes.next() {
            Some(first @ Outcome::Yields(value)) => {
                of_object(value, &Value::This) != Value::Any && outcomes.all(|it| it == first)
            }
            first => first.is_none(),
        }
    }

    pub(super) fn throw_unless(
        self,
        goal: Goal<'p>,
        premise: &'p Premise,
        handlers: &'p [Handler],
        hazard: &Hazard,
    ) -> Chosen<'p> {
        if self.satisfies(&goal.state, premise) {
            return step!("J-HARMLESS"(G::Premise(premise), G::Handlers(handlers)), goal.next());
        }
        let raises = goal.throwing(handlers, hazard);
        step!("J-NOT-HARMLESS"(G::Premise(premise)), goal.next(), raises)
    }

    pub(super) fn check_not_zero(
        self,
        goal: Goal<'p>,
        instr: &'p Instr,
        depth: usize,
        handlers: &'p [Handler],
        hazard: &Hazard,
    ) -> Chosen<'p> {
        let failure = Fact(Test::is_zero(goal.state.operand(depth)), true);
        check(goal, instr, failure, handlers, hazard)
    }

    pub(super) fn check_present(
        self,
        goal: Goal<'p>,
        instr: &'p Instr,
        depth: usize,
        handlers: &'p [Handler],
    ) -> Chosen<'p> {
        let failure = Fact(Test::marked(goal.state.operand(depth), Relation::Present), false);
        check(goal, instr, failure, handlers, &Hazard::NullLock)
    }

    pub(super) fn initialise(
        self,
        goal: Goal<'p>,
        instr: &'p Instr,
        class: &'p Arc<String>,
        initialisers: &'p [Target],
        handlers: &'p [Handler],
    ) -> Chosen<'p> {
        if self.none_throws(initialisers) {
            return step!(
                "J-INITIALISED"(G::Name(class), G::Targets(initialisers), G::Handlers(handlers)),
                goal.next()
            );
        }
        let failure = Fact(Test::marked(Value::Class(Arc::clone(class)), Relation::Ready), false);
        check(goal, instr, failure, handlers, &Hazard::Initialiser(Arc::clone(class)))
    }
}

/// The instruction throws if `failure` holds, and otherwise goes on knowing that it does not.
fn check<'p>(goal: Goal<'p>, instr: &'p Instr, failure: Fact, handlers: &'p [Handler], hazard: &Hazard) -> Chosen<'p> {
    let Fact(test, fails_with) = failure;
    let passes = |goal: Goal<'p>| goal.with(|state| state.learn(test.clone(), !fails_with)).next();
    match (goal.state.known(&test), &goal.task) {
        (Some(answer), _) if answer != fails_with => {
            step!("J-CHECK-PASSES"(G::Instr(instr), G::GoalState), passes(goal))
        }
        (Some(_), &Task::Safe(block, index)) => {
            step!(
                "J-CHECK-FAILS"(G::Instr(instr), G::Code(block, index + 1), G::GoalState),
                goal.throwing(handlers, hazard)
            )
        }
        _ => {
            let raises = goal.throwing(handlers, hazard).with(|state| state.learn(test.clone(), fails_with));
            step!("J-CHECK"(G::Instr(instr), G::GoalState), passes(goal), raises)
        }
    }
}
