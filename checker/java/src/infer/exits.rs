//! From the ways in which a method ends to the few exits of its effect.

use effcert_reading::java::program::{Effect, Exit, Fact, Lock, LockKind, Method, Outcome, Test, Value};

use super::{
    flow::Ending,
    names::Parts,
    state::{Actuals, MAX_DEPTH, same_counts, surplus},
    trail::{Fault, Problem},
};

/// How many exits with the same counts an effect keeps apart, and how many facts each has.
const MAX_ALIKE: usize = 3;
const MAX_EXIT_FACTS: usize = 6;

/// An exit, and the index of an ending that it describes.
pub(super) type Shown = (Exit, usize);

pub(super) fn leak(method: &Method, ending: &Ending, lock: &Lock) -> Fault {
    let lock = ending.trail.name(lock.clone(), method, &ending.state, ending.at);
    Fault::new(Problem::Leak { lock, throws: ending.result.is_none() }, ending.at, ending.trail.clone())
}

/// The index of the declared exit that describes an ending.
pub(super) fn declared_exit(method: &Method, declared: &Effect, ending: &Ending) -> Result<usize, Box<Fault>> {
    let state = &ending.state;
    let result = ending.result.as_ref();
    declared.exits.iter().position(|exit| state.ends_as(exit, &method.locals, result)).ok_or_else(|| {
        let actuals = Actuals(&method.locals, result.unwrap_or(&Value::Any));
        let applies = |exit: &&Exit| {
            actuals.result(exit).as_ref() == result && exit.facts.iter().all(|fact| state.knows(&actuals.fact(fact)))
        };
        let promised = declared.exits.iter().find(applies).map(|exit| &exit.held);
        if let Some(extra) = promised.and_then(|promised| surplus(&state.held, promised).pop()) {
            return Box::new(leak(method, ending, &extra));
        }
        let missing = promised.and_then(|promised| surplus(promised, &state.held).pop());
        let lock = missing.map(|lock| ending.trail.name(lock, method, state, ending.at));
        Box::new(Fault::new(Problem::Undeclared { lock }, ending.at, ending.trail.clone()))
    })
}

/// An ending in terms that a caller has. A lock that the caller cannot name is leaked.
pub(super) fn exit_of(method: &Method, ending: &Ending) -> Result<Exit, Box<Fault>> {
    let is_local = |value: &Value| value.contains(&|part| matches!(part, Value::Made(_) | Value::Any));
    let local_result = ending.result.as_ref().filter(|result| is_local(result) && **result != Value::Any);
    let outward = |value: &Value| {
        let rewritten = value.rewrite(&|part| (Some(part) == local_result).then_some(Value::Result));
        (!is_local(&rewritten) && rewritten.depth() <= MAX_DEPTH).then_some(rewritten)
    };
    let mut held = Vec::new();
    for lock in ending.state.held.iter() {
        let value = outward(&lock.value).filter(|_| lock.kind == LockKind::Explicit);
        held.push(Lock { kind: lock.kind, value: value.ok_or_else(|| leak(method, ending, lock))? });
    }
    held.sort();
    let facts = ending.state.facts.iter().rev();
    let facts =
        facts.filter_map(|Fact(test, holds)| Some(Fact(Test(outward(&test.0)?, test.1, outward(&test.2)?), *holds)));
    let outcome = match &ending.result {
        None => Outcome::Throws,
        Some(result) if is_local(result) => Outcome::Returns,
        Some(result) => outward(result).map_or(Outcome::Returns, Outcome::Yields),
    };
    Ok(Exit { outcome, facts: facts.collect(), held })
}

fn merge(into: &mut Exit, other: &Exit) {
    into.facts.retain(|fact| other.facts.contains(fact));
    if into.outcome != other.outcome {
        into.outcome = Outcome::Returns;
    }
}

/// Merges the exits that `alike` relates.
fn merge_all(exits: Vec<Shown>, alike: impl Fn(&Exit, &Exit) -> bool) -> Vec<Shown> {
    let mut merged: Vec<Shown> = Vec::new();
    for (exit, ending) in exits {
        match merged.iter_mut().find(|(other, _)| alike(other, &exit)) {
            Some((other, _)) => merge(other, &exit),
            None => merged.push((exit, ending)),
        }
    }
    merged
}

/// Few exits that describe all of `exits`. With `coarse`, there are only finitely many results for given counts, so
/// that recursion settles.
pub(super) fn condense(mut exits: Vec<Shown>, pre: &[Lock], coarse: bool) -> Vec<Shown> {
    let throws = |exit: &Exit| exit.outcome == Outcome::Throws;
    let unchanged = exits.iter().all(|(exit, _)| same_counts(&exit.held, pre));
    for (exit, _) in &mut exits {
        // Of a method that leaves counts alone, a caller can use that it throws only on null.
        let is_useful = |Fact(test, holds): &Fact| *holds && *test == Test::is_zero(test.0.clone());
        let is_about_result = |fact: &Fact| fact.0.0 == Value::Result && matches!(fact.0.2, Value::Int(_));
        let only_null = unchanged && throws(exit);
        exit.facts.retain(|fact| if coarse { is_about_result(fact) } else { !only_null || is_useful(fact) });
        if coarse && !matches!(exit.outcome, Outcome::Throws | Outcome::Yields(Value::Int(_))) {
            exit.outcome = Outcome::Returns;
        }
    }
    let includes = |a: &Exit, b: &Exit| a.facts.iter().all(|fact| b.facts.contains(fact));
    exits.sort_by_key(|(exit, _)| exit.facts.len());
    exits = merge_all(exits, |a, b| a.held == b.held && a.outcome == b.outcome && (!throws(a) || includes(a, b)));

    let same_group = |a: &Exit, b: &Exit| a.held == b.held && throws(a) == throws(b);
    let all = exits.clone();
    let is_crowded = |exit: &Exit| {
        let group = || all.iter().filter(|(other, _)| same_group(exit, other));
        group().count() > MAX_ALIKE || unchanged && group().any(|(other, _)| other.facts.is_empty())
    };
    exits = merge_all(exits, |a, b| same_group(a, b) && is_crowded(a));
    for (exit, _) in &mut exits {
        exit.facts.truncate(MAX_EXIT_FACTS);
        exit.facts.sort();
    }
    exits.sort();

    // A method that can always throw is of use as a getter at most.
    let always_throws = exits.iter().find(|(exit, _)| throws(exit) && exit.facts.is_empty()).cloned();
    let is_getter = |exit: &Exit| matches!(&exit.outcome, Outcome::Yields(value) if !matches!(value, Value::Int(_)));
    match always_throws {
        Some(thrown) if unchanged && exits.len() > 1 && !exits.iter().any(|(exit, _)| is_getter(exit)) => {
            let returns = Exit { outcome: Outcome::Returns, facts: Vec::new(), held: thrown.0.held.clone() };
            vec![(returns, exits[0].1), thrown]
        }
        _ => exits,
    }
}

/// Whether an effect looks like a mistake rather than a design: it can return with the counts as they were, and can
/// also end otherwise without telling its caller.
pub(super) fn is_suspect(effect: &Effect) -> bool {
    let returns = || effect.exits.iter().filter(|exit| exit.outcome != Outcome::Throws);
    let unchanged = |exit: &&Exit| same_counts(&exit.held, &effect.pre);
    let tells = |exit: &Exit| exit.facts.iter().any(|fact| fact.0.0.contains(&|part| *part == Value::Result));
    let is_confused =
        |a: &Exit| returns().any(|b| a.outcome == b.outcome && a.held != b.held && !tells(a) && !tells(b));
    returns().filter(unchanged).any(is_confused)
        || returns().next().is_some()
            && returns().all(|exit| unchanged(&exit))
            && !effect.exits.iter().all(|it| unchanged(&it))
}
