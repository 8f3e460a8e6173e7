//! Chooses among the effects of a method of `StampedLock`.

use std::sync::Arc;

use effcert_reading::java::{
    jdk::stamp_mode,
    program::{Case, Target, Value},
};

use super::{
    counts::surplus,
    goal::{Chosen, Dispatched, Given as G, Goal, Task},
    prover::Prover,
    trail::Problem,
};

impl<'p> Prover<'p> {
    /// Takes the first case whose holds the state has. If there is none, it takes one that the stamp's mode does not rule
    /// out, so that the fault names the hold that a caller could be asked for.
    pub(super) fn choose_case(
        self,
        goal: Goal<'p>,
        dispatched: &Dispatched<'p>,
        index: usize,
        cases: &[Case],
    ) -> Chosen<'p> {
        let state = &goal.state;
        let actuals = state.actuals(&dispatched.args);
        let given = || cases.iter().filter(|case| actuals.facts(&case.given).iter().all(|fact| state.knows(fact)));
        let is_held = |case: &&Case| surplus(&actuals.locks(&case.effect.pre), &state.held).is_empty();
        let is_possible = |case: &&Case| {
            actuals.locks(&case.effect.pre).iter().all(|hold| match &hold.value {
                Value::Stamp(pair) => {
                    let is_write = matches!(pair[1], Value::WriteLock(_));
                    state.known(&stamp_mode(pair[0].clone(), is_write)) != Some(false)
                }
                _ => true,
            })
        };
        let case = given().find(is_held).or_else(|| given().find(is_possible)).or_else(|| given().next());
        let case = case.ok_or_else(|| goal.fault(Problem::TooManyStates))?;
        let mut targets = dispatched.targets.to_vec();
        targets[index] = Target::Outside(case.effect.clone());
        let chosen = Dispatched {
            targets: targets.into(),
            args: dispatched.args.clone(),
            name: dispatched.name.clone(),
            ..*dispatched
        };
        step!(
            "C-CASE"(G::Cases(cases.to_vec()), G::Facts(case.given.clone())),
            goal.to(Task::Calls(Arc::new(chosen), index))
        )
    }
}
