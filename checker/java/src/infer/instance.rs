//! Proves a callee again for the arguments of one call: a lambda that it runs, an object that no other code has yet, or
//! a flag on which its need for a lock depends.

use std::sync::Arc;

use effcert_reading::java::program::{Duty, Fact, Relation, Test, Value};

use super::{
    flags::may_decide_a_branch,
    flow::Start,
    method::{Aim, Analysis},
    names::{Parts, abstracted},
    promises::{Debts, Reliance},
    prover::{Prover, Summary},
    state::AbstractState,
    trail::{Fault, Problem, Trail},
};

/// How many calls deep instances go.
const MAX_DEPTH: usize = 6;
/// With plain arguments an instance helps only where a flag decides whether a lock is needed. So that is tried only this
/// deep, for callees of so many blocks, and so often for one method.
const MAX_PLAIN_DEPTH: usize = 3;
const MAX_PLAIN_BLOCKS: usize = 48;
const MAX_PLAIN_INSTANCES: usize = 16;

/// What a call hands to a callee, in the callee's terms.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Passed {
    pub method: usize,
    /// `this`, and then one name for each root.
    pub params: Vec<Value>,
    pub locals: Vec<Value>,
    pub facts: Vec<Fact>,
    pub is_unshared: bool,
    pub depth: usize,
    /// The classes whose promises do not hold yet.
    unpromised: Vec<Duty>,
}

pub(crate) struct Instance {
    pub passed: Passed,
    pub debts: Debts,
    pub summary: Arc<Summary>,
    pub start: Start,
}

impl Instance {
    pub fn prover<'p>(&'p self, caller: Prover<'p>) -> Prover<'p> {
        prover_for(&self.passed, &self.debts, caller)
    }
}

fn prover_for<'p>(passed: &'p Passed, debts: &'p Debts, caller: Prover<'p>) -> Prover<'p> {
    let method = &caller.scope.program.methods[passed.method];
    Prover { method, locals: &passed.locals, debts, depth: passed.depth, keeps_unshared: true, ..caller }
}

fn add_roots(value: &Value, roots: &mut Vec<Value>) {
    if matches!(value, Value::Arg(_) | Value::Made(_)) && !roots.contains(value) {
        roots.push(value.clone());
    }
    value.parts().iter().for_each(|part| add_roots(part, roots));
}

/// What the caller knows of the arguments, and the roots of the names in all that.
fn about(state: &AbstractState, args: &[Value]) -> (Vec<Fact>, Vec<Value>) {
    let mut roots = Vec::new();
    args.iter().for_each(|arg| add_roots(arg, &mut roots));
    let passes_this = args.iter().any(|arg| arg.contains(&|part| *part == Value::This));
    let mut facts = Vec::new();
    for fact in state.facts.latest_first() {
        let is_reached = match fact.0.0.root() {
            Value::This => passes_this,
            Value::Static(_) | Value::Class(_) => true,
            root => roots.contains(root),
        };
        if is_reached && fact.0.1 == Relation::Is {
            add_roots(&fact.0.2, &mut roots);
        }
        facts.extend(is_reached.then(|| fact.clone()));
    }
    let not_null = args.iter().filter(|arg| **arg != Value::Any && state.is_not_null(arg));
    facts.extend(not_null.map(|arg| Fact(Test::is_zero(arg.clone()), false)));
    (facts, roots)
}

impl Prover<'_> {
    /// The callee's proof for these arguments, and the caller's names for its parameters.
    pub(super) fn instance(
        self,
        state: &AbstractState,
        method: usize,
        args: &[Value],
    ) -> Result<(Arc<Instance>, Vec<Value>), Arc<Fault>> {
        let (facts, roots) = about(state, args);
        let actual = [&[Value::This], &roots[..]].concat();
        let formal = |Fact(Test(left, relation, right), holds): &Fact| {
            Fact(Test(abstracted(left, &roots), *relation, abstracted(right, &roots)), *holds)
        };
        let mut facts: Vec<Fact> =
            facts.iter().map(formal).filter(|it| state.knows(&state.actuals(&actual).fact(it))).collect();
        facts.sort();
        facts.dedup();
        let mut locals: Vec<Value> = args.iter().map(|arg| abstracted(arg, &roots)).collect();
        locals.resize(self.scope.program.methods[method].locals.len(), Value::Any);
        let passed = Passed {
            method,
            params: std::iter::once(Value::This).chain((1..).map(Value::Arg)).take(actual.len()).collect(),
            locals,
            facts,
            is_unshared: state.is_unshared(),
            depth: self.depth + 1,
            unpromised: state.promises.pending.clone(),
        };
        let instance = self.scope.knowledge.instance(passed, |passed| self.prove(passed, &state.promises))?;
        Ok((instance, actual))
    }

    fn prove(self, passed: &Passed, promises: &Arc<Reliance>) -> Result<Arc<Instance>, Arc<Fault>> {
        let is_plain = !passed.is_unshared && !passed.locals.iter().any(Value::is_tracked);
        let is_far = || {
            passed.depth > MAX_PLAIN_DEPTH
                || self.scope.program.methods[passed.method].blocks.len() > MAX_PLAIN_BLOCKS
                || self.scope.knowledge.instance_count() >= MAX_PLAIN_INSTANCES
                || !may_decide_a_branch(self.scope, passed, MAX_PLAIN_DEPTH - passed.depth)
        };
        if passed.depth > MAX_DEPTH || is_plain && is_far() {
            return Err(Arc::new(Fault::new(Problem::TooManyStates, 0, Trail::default())));
        }
        let debts = Debts { on_share: self.debts.on_share.clone(), ..Debts::default() };
        let analysis = Analysis::of_instance(prover_for(passed, &debts, self), passed, promises);
        let found = analysis.best_attempt(Aim::Any).map_err(|faults| Arc::new(faults[0].clone()))?;
        Ok(Arc::new(Instance { passed: passed.clone(), summary: Arc::new(found.summary), start: found.start, debts }))
    }
}
