//! Whether a call knows anything that could decide a branch of its callee. If not, proving the callee again for plain
//! arguments would only find its general effect a second time.

use std::{cell::LazyCell, collections::BTreeSet};

use effcert_reading::java::program::{End, Fact, Instr, Method, Relation, Test, Value};

use super::{callgraph::callees, counts::is_neutral, instance::Passed, names::Parts, prover::Scope};

/// Whether `is_it` accepts an instruction that pushes an operand of a branch.
fn branches_on(method: &Method, is_it: impl Fn(&Instr) -> bool) -> bool {
    let mut branches = method.blocks.iter().filter(|block| matches!(block.end.1, End::If(..)));
    branches.any(|block| block.instrs.iter().rev().take(2).any(|(_, instr)| is_it(instr)))
}

/// The methods that need or change holds, up to so many calls below this one.
fn lockers_below<'p>(scope: Scope<'p>, method: usize, depth: usize) -> Vec<&'p Method> {
    let methods = &scope.program.methods;
    let mut found = BTreeSet::new();
    let mut latest = BTreeSet::from([method]);
    for _ in 0..depth {
        latest = latest.iter().flat_map(|&caller| callees(&methods[caller])).collect();
        latest.retain(|&callee| !is_neutral(&scope.summary_of(callee).effect) && found.insert(callee));
    }
    found.into_iter().map(|index| &methods[index]).collect()
}

/// What the call knows may be handed on through `depth` more calls.
pub(super) fn may_decide_a_branch(scope: Scope, passed: &Passed, depth: usize) -> bool {
    let below = LazyCell::new(|| lockers_below(scope, passed.method, depth));
    let is_tested = |value: &Value| {
        let reads_it = |instr: &Instr| match (instr, value) {
            (Instr::GetField(read), Value::Field(_, field)) => read == field,
            (Instr::Push(pushed), _) => pushed == value,
            _ => false,
        };
        let loaded = |instr: &Instr, locals: &[Value]| match instr {
            Instr::Load(slot) => locals.get(usize::from(*slot)).cloned(),
            _ => None,
        };
        let is_argument = *value != Value::This && passed.locals.contains(value);
        let tests_it = |method: &&Method| {
            let may_load_it =
                |instr: &Instr| is_argument && matches!(loaded(instr, &method.locals), Some(Value::Arg(_)));
            branches_on(method, |instr| reads_it(instr) || may_load_it(instr))
        };
        let callee = &scope.program.methods[passed.method];
        branches_on(callee, |instr| reads_it(instr) || loaded(instr, &passed.locals).as_ref() == Some(value))
            || below.iter().any(tests_it)
    };
    // Every use of an object leaves the fact that it is not null.
    let tells = |Fact(Test(left, relation, right), holds): &Fact| match relation {
        Relation::Ready | Relation::Present | Relation::Stock => false,
        Relation::Equal if *right == Value::Int(0) && !holds => is_tested(left),
        _ => true,
    };
    let names: Vec<&Value> = passed.locals.iter().filter(|local| **local != Value::Any).collect();
    let is_constant = |name: &&Value| matches!(name, Value::Int(_) | Value::Static(_));
    let is_alias = |(index, name): (usize, &&Value)| names[..index].iter().any(|other| other.root() == name.root());
    names.iter().any(is_constant) || names.iter().enumerate().any(is_alias) || passed.facts.iter().any(tells)
}
