//! From the ways in which a method ends to the few exits of its effect.

use std::sync::Arc;

use effcert_reading::java::program::{Covered, Effect, Exit, Fact, Lock, LockKind, Outcome, Relation, Test, Value};
use rustc_hash::FxHashMap;

use super::{
    counts::{same_counts, surplus, yields_closure, yields_tracked},
    flow::Ending,
    names::Parts,
    prover::Prover,
    state::MAX_DEPTH,
    trail::{Fault, Problem},
};

/// How many exits with the same counts an effect keeps apart, and how many facts each has beside those about the fields
/// of what it makes.
const MAX_ALIKE: usize = 3;
const MAX_EXIT_FACTS: usize = 6;

/// An exit, and the index of an ending that it describes.
pub(super) type Shown = (Exit, usize);

pub(super) fn leak(prover: Prover, ending: &Ending, lock: &Lock) -> Box<Fault> {
    let lock = ending.trail.name(lock.clone(), prover, &ending.state, ending.at);
    Box::new(Fault::new(Problem::Leak { lock, throws: ending.result.is_none() }, ending.at, ending.trail.clone()))
}

/// The fault of an ending that should have just the holds `promised`, if those are known.
pub(super) fn mismatch(prover: Prover, ending: &Ending, promised: Option<&[Lock]>) -> Box<Fault> {
    let state = &ending.state;
    if let Some(extra) = promised.and_then(|promised| surplus(&state.held, promised).into_iter().next()) {
        return leak(prover, ending, &extra);
    }
    let problem = match (promised.and_then(|promised| surplus(promised, &state.held).pop()), &ending.result) {
        (None, Some(Value::Closure(closure))) => Problem::Escapes(closure.method),
        (None, Some(Value::Covered(covered))) => Problem::LetsOut(Arc::clone(&covered.field)),
        (missing, _) => {
            Problem::Undeclared { lock: missing.map(|lock| ending.trail.name(lock, prover, state, ending.at)) }
        }
    };
    let lambda = if let Problem::Escapes(adapter) = problem { Some(adapter) } else { None };
    Box::new(Fault { lambda, ..Fault::new(problem, ending.at, ending.trail.clone()) })
}

/// The index of the declared exit that describes an ending.
pub(super) fn declared_exit(prover: Prover, declared: &Effect, ending: &Ending) -> Result<usize, Box<Fault>> {
    let state = &ending.state;
    let result = ending.result.as_ref();
    declared.exits.iter().position(|exit| state.ends_as(exit, prover.locals, result)).ok_or_else(|| {
        let actuals = state.actuals(prover.locals).with_result(result.unwrap_or(&Value::Any));
        let applies = |exit: &&Exit| {
            actuals.result(exit).as_ref() == result && exit.facts.iter().all(|fact| state.knows(&actuals.fact(fact)))
        };
        mismatch(prover, ending, declared.exits.iter().find(applies).map(|exit| actuals.locks(&exit.held)).as_deref())
    })
}

/// Puts the names of an ending into terms that a caller has.
pub(super) struct Outward<'e> {
    ending: &'e Ending,
    /// The caller's names for values that the method has made: its result, and what it has stored in fields.
    names: FxHashMap<&'e Value, Value>,
}

fn is_local(value: &Value) -> bool {
    value.contains(&|part| matches!(part, Value::Made(_) | Value::Round | Value::NextRound))
}

impl<'e> Outward<'e> {
    pub fn of(ending: &'e Ending) -> Self {
        let result = ending.result.iter().filter(|result| is_local(result) && !result.is_tracked());
        let mut outward = Self { ending, names: result.map(|result| (result, Value::Result)).collect() };
        // An object may be stored only after its own fields have their values.
        let stored =
            ending.state.facts.oldest_first(|fact| fact.0.1 == Relation::Is && matches!(fact.0.2, Value::Made(_)));
        for _ in 0..2 {
            for Fact(Test(place, _, value), _) in &stored {
                if let Some(name) = outward.value(value).is_none().then(|| outward.value(place)).flatten() {
                    outward.names.entry(value).or_insert(name);
                }
            }
        }
        outward
    }

    /// Also names each parameter by the field that a constructor has stored it in, as a promise must.
    pub fn by_fields(mut self) -> Self {
        let stored = self.ending.state.facts.oldest_first(|fact| fact.0.1 == Relation::Is);
        for Fact(Test(place, _, value), _) in stored {
            if matches!(value, Value::Arg(_)) && *place.root() == Value::This {
                self.names.entry(value).or_insert_with(|| place.clone());
            }
        }
        self
    }

    fn value(&self, value: &Value) -> Option<Value> {
        let may_have_name =
            |part: &Value| matches!(part, Value::Made(_) | Value::Arg(_)) || self.ending.result.as_ref() == Some(part);
        let named = |part: &Value| may_have_name(part).then(|| self.names.get(part).cloned()).flatten();
        let is_renamed = !self.names.is_empty() && value.contains(&|part| named(part).is_some());
        let name = if is_renamed { value.rewrite(&named) } else { value.clone() };
        (name != Value::Any && !is_local(&name) && name.depth() <= MAX_DEPTH).then_some(name)
    }

    /// The latest come first.
    pub fn facts(&self) -> Vec<Fact> {
        let fact = |Fact(Test(left, relation, right), holds): &Fact| {
            let test = Test(self.value(left)?, *relation, self.value(right)?);
            (test.0 != test.2).then_some(Fact(test, *holds))
        };
        self.ending.state.facts.latest_first().filter_map(fact).collect()
    }

    fn outcome(&self) -> Outcome {
        match &self.ending.result {
            None => Outcome::Throws,
            Some(closure @ Value::Closure(_)) => {
                Outcome::Yields(closure.rewrite(&|part| matches!(part, Value::Made(_)).then_some(Value::Any)))
            }
            Some(Value::Covered(covered)) if is_local(covered.object()) => {
                let [_, owner, guard] = covered.names.each_ref().map(|name| self.value(name).unwrap_or(Value::Any));
                Outcome::Lends(Arc::new(Covered { names: [Value::Result, owner, guard], ..Covered::clone(covered) }))
            }
            Some(result) if is_local(result) => Outcome::Returns,
            Some(result) => self.value(result).map_or(Outcome::Returns, Outcome::Yields),
        }
    }
}

/// An ending in terms that a caller has, given the names of the parameters. A lock that the caller cannot name is leaked.
pub(super) fn exit_of(prover: Prover, params: &[Value], ending: &Ending) -> Result<Exit, Box<Fault>> {
    let outward = Outward::of(ending);
    let state = &ending.state;
    let result = ending.result.as_ref();
    let actuals = state.actuals(params).with_result(result.unwrap_or(&Value::Any));
    let mut held = Vec::new();
    for lock in state.held.iter() {
        let can_pass = matches!(lock.kind, LockKind::Explicit | LockKind::Unshared);
        let value = outward.value(&lock.value).filter(|name| can_pass && actuals.value(name) == lock.value);
        held.push(Lock { kind: lock.kind, value: value.ok_or_else(|| leak(prover, ending, lock))? });
    }
    held.sort();
    let mut facts = outward.facts();
    facts.retain(|fact| state.knows(&actuals.fact(fact)));
    let exit = Exit { outcome: outward.outcome(), facts, held };
    let vaguer = || Exit { outcome: Outcome::Returns, ..exit.clone() };
    let mut candidates = [exit.clone()].into_iter().chain(std::iter::once_with(vaguer));
    candidates.find(|exit| state.ends_as(exit, params, result)).ok_or_else(|| mismatch(prover, ending, None))
}

/// Whether the fact is about a field of what the method makes or returns.
fn describes_object(Fact(Test(left, relation, _), holds): &Fact, makes: bool) -> bool {
    let is_made = *left.root() == Value::Result || makes && matches!(left.root(), Value::This | Value::Static(_));
    is_made
        && (*holds && matches!(relation, Relation::Is | Relation::Stock | Relation::Signals)
            || makes && left.depth() > 0)
}

/// Whether the result must keep its name.
fn is_tracked(exit: &Exit) -> bool {
    let is_unshared = exit.held.iter().any(|lock| lock.kind == LockKind::Unshared);
    yields_tracked(exit) || is_unshared && exit.outcome == Outcome::Yields(Value::This)
}

pub(super) fn merge(into: &mut Exit, other: &Exit) {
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
            Some((other, example)) => {
                merge(other, &exit);
                *example = ending.min(*example);
            }
            None => merged.push((exit, ending)),
        }
    }
    merged
}

/// Few exits that describe all of `exits`. With `coarse`, there are only finitely many results for given counts, so
/// that recursion settles. `makes` says that the method is a constructor or works for one.
pub(super) fn condense(mut exits: Vec<Shown>, pre: &[Lock], coarse: bool, makes: bool) -> Vec<Shown> {
    let throws = |exit: &Exit| exit.outcome == Outcome::Throws;
    let unchanged = exits.iter().all(|(exit, _)| same_counts(&exit.held, pre));
    for (exit, _) in &mut exits {
        // Of a method that leaves counts alone, a caller can use that it throws only on null, or on a class's first use.
        let is_useful = |Fact(test, holds): &Fact| match test.1 {
            Relation::Equal => *holds && test.2 == Value::Int(0),
            Relation::Present | Relation::Ready => !holds,
            _ => false,
        };
        let is_about_result = |fact: &Fact| fact.0.0 == Value::Result && matches!(fact.0.2, Value::Int(_));
        let only_null = unchanged && throws(exit);
        exit.facts.retain(|fact| if coarse { is_about_result(fact) } else { !only_null || is_useful(fact) });
        if coarse && !is_tracked(exit) && !matches!(exit.outcome, Outcome::Throws | Outcome::Yields(Value::Int(_))) {
            exit.outcome = Outcome::Returns;
        }
    }
    let includes = |a: &Exit, b: &Exit| a.facts.iter().all(|fact| b.facts.contains(fact));
    exits.sort_by_key(|(exit, _)| exit.facts.len());
    exits = merge_all(exits, |a, b| a.held == b.held && a.outcome == b.outcome && (!throws(a) || includes(a, b)));

    let same_group = |a: &Exit, b: &Exit| {
        a.held == b.held && throws(a) == throws(b) && (a.outcome == b.outcome || !is_tracked(a) && !is_tracked(b))
    };
    let all = exits.clone();
    let is_crowded = |exit: &Exit| {
        let group = || all.iter().filter(|(other, _)| same_group(exit, other));
        group().count() > MAX_ALIKE || unchanged && group().any(|(other, _)| other.facts.is_empty())
    };
    exits = merge_all(exits, |a, b| same_group(a, b) && is_crowded(a));
    for (exit, _) in &mut exits {
        let mut others = 0;
        exit.facts.retain(|fact| {
            describes_object(fact, makes) || {
                others += 1;
                others <= MAX_EXIT_FACTS
            }
        });
        exit.facts.sort();
    }
    exits.sort();

    // A method that can always throw is of use at most as a getter, or for what it tells of an object.
    let always_throws = exits.iter().find(|(exit, _)| throws(exit) && exit.facts.is_empty()).cloned();
    let is_getter = |exit: &Exit| {
        matches!(&exit.outcome, Outcome::Yields(value) if !matches!(value, Value::Int(_)))
            || yields_tracked(exit)
            || exit.facts.iter().any(|fact| describes_object(fact, makes))
    };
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
pub(crate) fn is_suspect(effect: &Effect) -> bool {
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

/// Whether an effect takes a lock for its caller or releases one of its caller's, and looks designed to: a caller can tell
/// what it holds afterwards.
pub(crate) fn hands_over(effect: &Effect) -> bool {
    let returns = || effect.exits.iter().filter(|exit| exit.outcome != Outcome::Throws);
    let contradicts =
        |a: &Exit, b: &Exit| a.facts.iter().any(|Fact(test, holds)| b.facts.contains(&Fact(test.clone(), !holds)));
    let is_told = |a: &Exit, b: &Exit| a.held == b.held || a.outcome != b.outcome || contradicts(a, b);
    returns().any(|exit| !same_counts(&exit.held, &effect.pre) || yields_closure(exit))
        && !is_suspect(effect)
        && returns().all(|exit| {
            returns().any(|other| other.held != exit.held && is_told(exit, other))
                || returns().all(|other| other.held == exit.held)
        })
}
