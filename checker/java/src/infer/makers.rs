//! Finds what all the constructors of a class, or its static initialiser, can promise.

use std::sync::Arc;

use effcert_reading::java::program::{Duty, Fact, Field, Relation, Test, Value};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{
    exits::Outward,
    memory::{Basis, Circumstances, Memory, Proposal},
    method::{Aim, Analysis},
    names::{Parts, of_object},
    promises::{Debts, Promises},
    prover::{Knowledge, Scope},
    trail::Problem,
};

/// The promises of the classes whose makers the program has, given the effects of all methods without any promise.
pub(super) fn propose(now: &Circumstances, memory: &Memory) -> Promises {
    let program = now.program;
    let mut makers = FxHashMap::<&Duty, Vec<usize>>::default();
    for (index, method) in program.methods.iter().enumerate().filter(|(_, method)| method.duty != Duty::Plain) {
        makers.entry(&method.duty).or_default().push(index);
    }
    let constructed = program.constructed.iter().cloned().map(Duty::Constructs);
    let duties: Vec<Duty> = constructed.chain(program.initialised.iter().cloned().map(Duty::Initialises)).collect();
    let proposal = |duty: &Duty| {
        let makers = makers.get(duty).map_or(&[][..], Vec::as_slice);
        memory.proposal(now, (duty, makers), || {
            let mut bases = Vec::new();
            let facts = kept_by_all(now, memory, (duty, makers), &mut bases).unwrap_or_default();
            Proposal { makers: makers.into(), bases, facts }
        })
    };
    let found: Vec<_> = duties.par_iter().map(proposal).collect();
    let mut promises = Promises::default();
    for (duty, proposal) in duties.iter().zip(found) {
        promises.set(duty, proposal.facts.clone());
    }
    let proposed = promises.clone();
    for duty in &duties {
        let own = proposed.by(duty);
        promises.set(duty, own.iter().filter(|fact| !overlaps(fact, own, &proposed)).cloned().collect());
    }
    promises
}

/// Whether the promise gives a value to a field of a field, which another promise could give a second one.
fn overlaps(Fact(Test(left, relation, _), _): &Fact, own: &[Fact], all: &Promises) -> bool {
    let (Value::Field(place, field), Relation::Is) = (left, relation) else { return false };
    let inner = Value::This.field(field);
    let is_about_inner = |value: &Value| *value == inner || matches!(value, Value::Field(of, _) if **of == inner);
    let defines = |facts: &[Fact], is_it: &dyn Fn(&Value) -> bool| {
        facts.iter().any(|it| it.0.1 == Relation::Is && is_it(&it.0.0))
    };
    let of_its_class = all.objects.get(&field.class).map_or(&[][..], Vec::as_slice);
    **place != Value::This && (defines(own, &|value| value == &**place) || defines(of_its_class, &is_about_inner))
}

/// Starts from what the first return knows, and drops what some maker does not keep until all keep the rest.
fn kept_by_all(
    now: &Circumstances,
    memory: &Memory,
    (duty, makers): (&Duty, &[usize]),
    bases: &mut Vec<Basis>,
) -> Option<Vec<Fact>> {
    let Circumstances { program, ranks, summaries, .. } = *now;
    let none = Arc::default();
    let mut attempt = |maker: usize, promised: &[Fact]| {
        let knowledge = Knowledge::default();
        let scope = Scope { program, ranks, summaries, knowledge: &knowledge };
        let debts = Debts::of(promised, duty);
        let found = Analysis::of_method(scope, maker, &none, &debts).for_promises().best_attempt(Aim::Any);
        bases.push(memory.basis(now, maker, &knowledge));
        found.map(|found| found.endings)
    };
    let mut promised: Option<Vec<Fact>> = None;
    for &maker in makers {
        for ending in attempt(maker, &[]).ok()?.iter().filter(|ending| ending.result.is_some()) {
            let candidates = promised.get_or_insert_with(|| Outward::of(ending).by_fields().facts());
            candidates
                .retain(|fact| is_of_use(fact, duty) && ending.state.unkept(std::slice::from_ref(fact)).is_none());
        }
        if promised.as_ref().is_some_and(Vec::is_empty) {
            return None;
        }
    }
    let mut promised = promised?;
    for &maker in makers {
        while let Err(faults) = attempt(maker, &promised) {
            let before = promised.len();
            promised.retain(|fact| {
                !faults.iter().any(|it| matches!(&it.problem, Problem::Unkept(unkept) if unkept == fact))
            });
            if promised.len() == before {
                return None;
            }
        }
    }
    Some(promised)
}

/// Whether the rules would allow a promise of this form, and look it up.
fn is_of_use(Fact(Test(left, relation, right), holds): &Fact, duty: &Duty) -> bool {
    let is_of = |field: &Field, class: &String| field.class == *class;
    let is_own = |value: &Value| match (value, duty) {
        (Value::Field(of, field), Duty::Constructs(class)) => **of == Value::This && is_of(field, class),
        (Value::Static(field), Duty::Initialises(class)) => is_of(field, class),
        _ => false,
    };
    let is_fleeting = |part: &Value| matches!(part, Value::Field(_, field) | Value::Static(field) if field.is_fleeting);
    if left.contains(&is_fleeting) || right.contains(&is_fleeting) {
        return false;
    }
    let is_nameable = of_object(right, &Value::This) != Value::Any;
    match relation {
        Relation::Equal => is_own(left) && *right == Value::Int(0) && !holds,
        Relation::Stock | Relation::Signals => is_own(left) && is_nameable && *holds,
        Relation::Is => (is_own(left) || matches!(left, Value::Field(of, _) if is_own(of))) && is_nameable && *holds,
        _ => false,
    }
}
