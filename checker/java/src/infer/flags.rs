//! Whether a call knows anything that could decide a branch of its callee. If not, proving the callee again for plain
//! arguments would only find its general effect a second time.

use effcert_reading::java::{
    classfile::{Kind, MethodType},
    program::{End, Fact, Instr, Method, Program, Relation, Test, Value},
};

use super::{callgraph::callees, instance::Passed, names::Parts};

/// Whether `is_it` accepts an instruction that pushes an operand of a branch.
fn branches_on(method: &Method, is_it: impl Fn(&Instr) -> bool) -> bool {
    let mut branches = method.blocks.iter().filter(|block| matches!(block.end.1, End::If(..)));
    branches.any(|block| block.instrs.iter().rev().take(2).any(|(_, instr)| is_it(instr)))
}

/// Whether the method has a parameter that may be a flag which it only hands on.
fn takes_a_flag(method: &Method) -> bool {
    let [_, _, descriptor] = &method.debug.member;
    MethodType::parse(descriptor).map_or(true, |it| it.parameters.iter().any(|it| it.kind() == Kind::Int))
}

pub(super) fn may_decide_a_branch(program: &Program, passed: &Passed) -> bool {
    let callee = &program.methods[passed.method];
    let is_tested = |value: &Value| {
        let reads_it = |instr: &Instr| match (instr, value) {
            (Instr::GetField(read), Value::Field(_, field)) => read == field,
            (Instr::Push(pushed), _) => pushed == value,
            _ => false,
        };
        let loads_it =
            |it: &Instr| matches!(it, Instr::Load(slot) if passed.locals.get(usize::from(*slot)) == Some(value));
        branches_on(callee, |instr| reads_it(instr) || loads_it(instr))
            || passed.locals.contains(value) && *value != Value::This && takes_a_flag(callee)
            || callees(callee).into_iter().any(|inner| branches_on(&program.methods[inner], reads_it))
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
