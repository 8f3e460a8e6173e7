//! Calls and lambdas.

use std::sync::{Arc, LazyLock};

use effcert_reading::java::program::{
    Call, Callee, Closure, Exit, Handler, Hazard, Lock, Outcome, Premise, Role, Target, Test, Value,
};

use super::{
    counts::{holds, is_balanced, is_neutral, restores, surplus},
    goal::{Chosen, Dispatched, Given as G, Goal, Resumption, Round, Step, Task},
    instance::Instance,
    names::{Parts, leads_to},
    prover::{Prover, Summary},
    spelling::Named,
    trail::{Event, Fault, Problem},
};

/// A callee's proof for one call, what its names stand for, and the holds that it is not handed.
type Fitted = (Arc<Instance>, Vec<Value>, Vec<Lock>);

/// The head of the loop in which the JDK runs a lambda. No block of a method has so high an offset.
const LAMBDA_LOOP: u32 = 0x1_0000;

/// The call in that loop.
static RUN_BY_THE_JDK: LazyLock<Call> = LazyLock::new(|| Call {
    targets: Arc::default(),
    slots: 0,
    width: 1,
    next: LAMBDA_LOOP,
    handlers: Arc::new([Handler { block: LAMBDA_LOOP, catches_all: true }]),
    signature: None,
    callee: Arc::new(Callee { name: "a lambda".into(), is_meant_to_throw: false }),
});

/// The method of the first closure among the values.
fn closure_among(values: &[Value]) -> Option<usize> {
    values.iter().find_map(|value| if let Value::Closure(closure) = value { Some(closure.method) } else { None })
}

/// Proves the closure at `depth` for what it has captured, as the body of a loop.
fn run_in_loop<'p>(goal: Goal<'p>, closure: &Closure, depth: usize, premise: &'p Premise) -> Chosen<'p> {
    let state = goal.state.unwound();
    let mut end = state.clone();
    end.stack.push(Value::Any);
    let round = Some(Arc::new(Round { head: LAMBDA_LOOP, state: end, lambda: Some(closure.method) }));
    let targets = [Target::Inside(closure.method)].into();
    let dispatched = Dispatched { call: &RUN_BY_THE_JDK, targets, args: closure.captured.clone(), name: Value::Any };
    let runs = Goal { task: Task::Calls(Arc::new(dispatched), 0), state, round, ..goal.clone() };
    let slot = goal.state.stack.len() - 1 - depth;
    let goes_on = goal.with(|state| state.stack[slot] = Value::Any).next();
    let head = G::Nat(LAMBDA_LOOP as usize);
    step!("J-RUNS-NOW-TRACKED"(G::Nat(depth), G::Premise(premise), head, G::GoalState), runs, goes_on)
}

impl<'p> Prover<'p> {
    /// The fault of handing a closure to code that is not proved for it.
    pub(super) fn escapes(self, goal: &Goal, adapter: usize) -> Box<Fault> {
        let summary = self.scope.summary_of(adapter);
        let inside = summary.demands.last().map(|(_, witness)| witness).or(summary.exits.first()).cloned();
        Box::new(Fault { inside, lambda: Some(adapter), ..*goal.fault(Problem::Escapes(adapter)) })
    }

    pub(super) fn lambda(self, goal: Goal<'p>, method: usize, signature: &'p Arc<String>, slots: usize) -> Chosen<'p> {
        let given = || (G::Method(method), G::Name(signature), G::Nat(slots));
        let captured = goal.state.operands(slots).to_vec();
        if !is_neutral(&self.scope.summary_of(method).effect) || captured.iter().any(Value::is_tracked) {
            let closure = Value::Closure(Arc::new(Closure { method, signature: Arc::clone(signature), captured }));
            let (method, signature, count) = given();
            return step!(
                "J-LAMBDA"(method, signature, count, G::GoalState),
                goal.with(|it| it.replace(slots, closure)).next()
            );
        }
        self.using(goal, slots, |goal| {
            self.with_name(goal, |mut goal, name| {
                goal.state.replace(slots, name.clone());
                goal.state.learn(Test::is_zero(name.clone()), false);
                let (method, signature, count) = given();
                step!("J-FREE-LAMBDA"(method, signature, count, G::Value(name), G::GoalState), goal.next())
            })
        })
    }

    pub(super) fn run_now(self, mut goal: Goal<'p>, depth: usize, premise: &'p Premise) -> Chosen<'p> {
        let state = &goal.state;
        if let Value::Closure(closure) = state.operand(depth)
            && let summary = self.scope.summary_of(closure.method)
            && self.satisfies(state, premise)
            && restores(&summary.effect)
            && closure.captured.iter().all(|value| state.is_plain(value))
        {
            let handed = self.hand_over(&goal, &summary, &closure.captured, "a lambda");
            handed.map_err(|fault| Box::new(Fault { lambda: Some(closure.method), ..*fault }))?;
            let slot = goal.state.stack.len() - 1 - depth;
            goal.state.stack[slot] = Value::Any;
            return step!("J-RUNS-NOW"(G::Nat(depth), G::Premise(premise), G::GoalState), goal.next());
        }
        if let Value::Closure(closure) = state.operand(depth)
            && closure.captured.iter().any(Value::is_tracked)
            && self.satisfies(state, premise)
        {
            return if state.is_unshared() { self.share(goal) } else { run_in_loop(goal, &closure, depth, premise) };
        }
        if state.operand(depth).is_tracked() {
            return Err(self.lets_go(&goal, &state.operand(depth)));
        }
        step!("J-RUNS-ANY-TIME"(G::Nat(depth), G::Premise(premise)), goal.next())
    }

    pub(super) fn call(self, goal: Goal<'p>, call: &'p Call, name: Value) -> Chosen<'p> {
        let operands = goal.state.operands(call.slots);
        let (targets, args, is_applied) = match operands {
            [Value::Closure(closure), rest @ ..] if call.signature.as_ref() == Some(&closure.signature) => {
                ([Target::Inside(closure.method)].into(), [&closure.captured, rest].concat(), true)
            }
            _ => (Arc::clone(&call.targets), operands.to_vec(), false),
        };
        let dispatched = Arc::new(Dispatched { call, targets, args, name });
        let is_tracked = !dispatched.args.iter().all(|value| goal.state.is_plain(value));
        if is_tracked
            && goal.state.is_unshared()
            && dispatched.targets.iter().any(|it| self.fit(&goal, &dispatched, it).is_err())
        {
            return self.share(goal);
        }
        if is_applied {
            return step!("J-APPLY"(G::Targets(&call.targets)), goal.to(Task::Calls(dispatched, 0)));
        }
        let summaries: Vec<Arc<Summary>> = call.targets.iter().map(|target| self.scope.summary(target)).collect();
        if is_tracked
            || !summaries.iter().all(|it| is_neutral(&it.effect))
            || !summaries.iter().any(|it| is_balanced(&it.effect))
        {
            return step!("J-CALL"(), goal.to(Task::Calls(dispatched, 0)));
        }
        let name = dispatched.name.clone();
        let raises = goal.throwing(&call.handlers, &Hazard::Call(call.callee.clone()));
        let returns = goal.with(|state| state.returned(call, name.clone())).to(Task::Enters(call.next));
        step!("J-CALL-NEUTRAL"(G::Targets(&call.targets), G::Site(call), G::Value(name), G::GoalState), returns, raises)
    }

    /// A target is called by its general effect if the arguments are plain and the caller can meet that, and is otherwise
    /// proved again for this call.
    pub(super) fn call_target(self, goal: Goal<'p>, dispatched: &Arc<Dispatched<'p>>, index: usize) -> Chosen<'p> {
        let Dispatched { call, targets, args, .. } = &**dispatched;
        let Some(target) = targets.get(index) else {
            return step!("C-NO-TARGETS"(G::Frame, G::Values(args.clone()), G::Site(call), G::GoalState));
        };
        if let Target::Cases(cases) = target {
            return self.choose_case(goal, dispatched, index, cases);
        }
        let others = goal.clone().to(Task::Calls(Arc::clone(dispatched), index + 1));
        let resumes = |summary, overflow, args, left| {
            let resumption =
                Resumption { dispatched: Arc::clone(dispatched), summary, overflow, args, left: Arc::new(left) };
            goal.clone().to(Task::Resumes(Arc::new(resumption), 0))
        };
        let mut general_fault = None;
        if args.iter().all(|value| goal.state.is_plain(value)) {
            let summary = self.scope.summary(target);
            match self.hand_over(&goal, &summary, args, &call.callee.name) {
                Ok(left) => {
                    let is_recursive = target.method().is_some_and(|method| self.scope.ranks[method] >= self.rank);
                    let overflow =
                        || Exit { outcome: Outcome::Throws, facts: Vec::new(), held: summary.effect.pre.clone() };
                    let overflow = is_recursive.then(overflow);
                    return step!(
                        "C-TARGET"(G::Target(Arc::clone(targets), index)),
                        resumes(summary, overflow, args.clone(), left),
                        others
                    );
                }
                Err(fault) => general_fault = Some(fault),
            }
        }
        let (instance, actual, left) =
            self.fit(&goal, dispatched, target).map_err(|fault| general_fault.unwrap_or(fault))?;
        let effect = &instance.summary.effect;
        let given = [
            G::Method(instance.passed.method),
            G::Values(actual[1..].to_vec()),
            G::Facts(instance.passed.facts.clone()),
            G::Locks(effect.needs.clone()),
            G::Locks(effect.pre.clone()),
        ];
        let premises = [resumes(Arc::clone(&instance.summary), None, actual, left), others];
        Ok(Step {
            rule: "C-INSTANCE",
            given: given.into_iter().collect(),
            instance: Some(instance),
            premises: premises.into(),
        })
    }

    fn fit(self, goal: &Goal<'p>, dispatched: &Dispatched<'p>, target: &Target) -> Result<Fitted, Box<Fault>> {
        let lambda = closure_among(&dispatched.args);
        let unproved = || self.lets_go(goal, dispatched.args.iter().find(|it| it.is_tracked()).unwrap_or(&Value::Any));
        let &Target::Inside(method) = target else { return Err(unproved()) };
        self.meet_guards(goal, method, dispatched)?;
        let (instance, actual) = self.instance(&goal.state, method, &dispatched.args).map_err(|_| unproved())?;
        let left = self.hand_over(goal, &instance.summary, &actual, &dispatched.call.callee.name);
        Ok((instance, actual, left.map_err(|fault| Box::new(Fault { lambda, ..*fault }))?))
    }

    /// What a method declares must be held even if its code needs less, unless no other code has its receiver yet.
    fn meet_guards(self, goal: &Goal<'p>, method: usize, dispatched: &Dispatched<'p>) -> Result<(), Box<Fault>> {
        let guards = match &self.scope.program.methods[method].role {
            Role::Helper(guards) => guards.clone(),
            Role::Declared(effect) => [&effect.needs[..], &effect.pre].concat(),
            _ => Vec::new(),
        };
        let is_unshared = goal.state.is_unshared() && dispatched.args.first() == Some(&Value::This);
        for guard in guards.iter().filter(|guard| !(is_unshared && leads_to(&Value::This, &guard.value))) {
            let lock = goal.state.actuals(&dispatched.args).lock(guard);
            if !goal.state.has_guard(&lock) {
                let what = format!("calls `{}`", dispatched.call.callee.name);
                return Err(goal.fault(Problem::Unguarded { lock: self.named(lock, goal), what }));
            }
        }
        Ok(())
    }

    /// The holds that are left once the callee has been handed its own.
    fn hand_over(
        self,
        goal: &Goal<'p>,
        summary: &Summary,
        args: &[Value],
        callee: &str,
    ) -> Result<Vec<Lock>, Box<Fault>> {
        if let Some(cause) = &summary.fault {
            return Err(goal.fault(Problem::Unusable { callee: callee.into(), cause: Arc::clone(cause) }));
        }
        let effect = &summary.effect;
        let actuals = goal.state.actuals(args);
        let fault = |problem, formal: &Lock| {
            let inside =
                summary.demands.iter().rfind(|(lock, _)| lock == formal).map(|(_, witness)| Arc::clone(witness));
            Box::new(Fault { inside, ..*goal.fault(problem) })
        };
        let mut left = goal.state.held.to_vec();
        for formal in &effect.pre {
            let lock = actuals.lock(formal);
            let Some(hold) = left.iter().position(|held| *held == lock) else {
                let is_guard = summary.demands.is_empty() && effect.exits.iter().all(|exit| exit.held.contains(formal));
                let problem = Problem::NotHeld { lock: self.named(lock, goal), callee: Some(callee.into()), is_guard };
                return Err(fault(problem, formal));
            };
            left.remove(hold);
        }
        for formal in &effect.needs {
            let lock = actuals.lock(formal);
            if !holds(&left, &lock) && !holds(&goal.state.kept, &lock) {
                let what = format!("calls `{callee}`");
                return Err(fault(Problem::Unguarded { lock: self.named(lock, goal), what }, formal));
            }
        }
        Ok(left)
    }

    pub(super) fn resume(self, goal: Goal<'p>, resumption: &Arc<Resumption<'p>>, index: usize) -> Chosen<'p> {
        let Resumption { dispatched, summary, overflow, args, left } = &**resumption;
        let call = dispatched.call;
        let Some(exit) = resumption.exit(index) else {
            let args = G::Values(args.clone());
            return step!("X-NO-EXITS"(G::Frame, args, G::Locks(left.to_vec()), G::Site(call), G::GoalState));
        };
        let others = goal.clone().to(Task::Resumes(Arc::clone(resumption), index + 1));
        let before = &others.state;
        let actuals = before.actuals(args);
        if actuals.facts(&exit.facts).iter().any(|fact| before.known(&fact.0) == Some(!fact.1)) {
            return step!("X-REFUTED"(G::Exit(Arc::clone(resumption), index)), others);
        }

        let throws = exit.outcome == Outcome::Throws;
        let name = if throws { Value::Any } else { dispatched.name.clone() };
        let actuals = actuals.with_result(&name);
        let gained = actuals.locks(&exit.held);
        let mut after = goal.with(|state| {
            state.held = if gained.is_empty() { Arc::clone(left) } else { Arc::new([&gained[..], left].concat()) };
            state.learn_all(actuals.facts(&exit.facts));
        });
        let own_exit = index.checked_sub(usize::from(overflow.is_some()));
        let inside = own_exit.and_then(|index| summary.exits.get(index));
        let at = after.at;
        after = after.noting(|state| {
            if own_exit.is_none() {
                return Some(Event::Overflows(call.callee.name.clone()));
            }
            let named = |locks: Vec<Lock>| Named::all(locks, self, state, at);
            let takes = named(surplus(&state.held, &before.held));
            let releases = named(surplus(&before.held, &state.held));
            let is_shared = before.is_unshared() && !state.is_unshared();
            let matters = throws || !takes.is_empty() || !releases.is_empty();
            let calls =
                || Event::Calls { callee: call.callee.clone(), takes, releases, throws, inside: inside.cloned() };
            matters.then(calls).or(is_shared.then_some(Event::Shares))
        });
        gained.iter().try_for_each(|lock| self.can_count(&after, lock))?;
        match actuals.result(exit) {
            None => step!("X-THROW"(G::Exit(Arc::clone(resumption), index)), after.raising(&call.handlers), others),
            Some(Value::Dead) => {
                let lent = match &exit.outcome {
                    Outcome::Lends(lent) | Outcome::Yields(Value::Covered(lent)) => Value::Covered(Arc::clone(lent)),
                    _ => Value::Any,
                };
                Err(self.lets_go(&after, &lent))
            }
            Some(result) => {
                let returns = after.with(|state| state.returned(call, result)).to(Task::Enters(call.next));
                step!("X-RETURN"(G::Exit(Arc::clone(resumption), index), G::Value(name)), returns, others)
            }
        }
    }
}
