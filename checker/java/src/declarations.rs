//! Proposes declarations for the entry points that hand a lock over.

use std::collections::BTreeSet;

use effcert_reading::java::{
    classfile::MethodType,
    config::{Config, MethodEffect, MethodPattern},
    program::{Effect, Exit, Fact, Field, Home, Lock, Method, Outcome, Program, Role, Test, Value},
};

use crate::infer::{Inference, Verdict, same_counts, surplus};

const HEADER: &str = "\
# Read each table before you commit this file: it says that the method is meant to take a lock for its caller, or to
# release one of its caller's. Every call in the input is checked against it, and callers outside are trusted to keep it.
";

/// The text of an `effcert.toml`.
pub(crate) fn text(config: &Config) -> String {
    format!("{HEADER}\n{}", config.canonical())
}

/// An effect in the terms of a declaration.
#[derive(Default)]
struct Clauses {
    holding: Vec<Lock>,
    acquires: Vec<Lock>,
    if_true: Vec<Lock>,
    if_false: Vec<Lock>,
    releases: Vec<Lock>,
}

impl Clauses {
    fn taken(&self) -> impl Iterator<Item = &Lock> {
        self.acquires.iter().chain(&self.if_true).chain(&self.if_false)
    }
}

/// `config`, and a table for each of the `faulty` methods that has one consistent effect and a counterpart in the input that
/// undoes it.
pub(crate) fn propose(
    program: &Program,
    inference: &Inference,
    faulty: impl Iterator<Item = usize>,
    config: &Config,
) -> Config {
    let with_clauses = |index: usize| {
        let method = Some(&program.methods[index])
            .filter(|it| it.debug.home == Home::Input && !matches!(it.role, Role::Declared(_)))?;
        Some((method, clauses(method, inference.verdicts[index].as_helper.as_ref()?)?))
    };
    let candidates: Vec<(&Method, Clauses)> = faulty.filter_map(with_clauses).collect();
    let effects = || inference.verdicts.iter().map(|it| it.as_helper.as_ref().unwrap_or(&it.summary.effect));
    let changes = |of: fn(&Effect, &Exit) -> Vec<Lock>| -> BTreeSet<String> {
        effects()
            .flat_map(|effect| {
                effect.exits.iter().filter(|it| it.outcome != Outcome::Throws).flat_map(move |exit| of(effect, exit))
            })
            .map(|lock| kind_of(&lock.value))
            .collect()
    };
    let taken = changes(|effect, exit| surplus(&exit.held, &effect.pre));
    let released = changes(|effect, exit| surplus(&effect.pre, &exit.held));
    let is_undone = |clauses: &Clauses| {
        clauses.taken().all(|lock| released.contains(&kind_of(&lock.value)))
            && clauses.releases.iter().all(|lock| taken.contains(&kind_of(&lock.value)))
    };
    let mut proposed = config.clone();
    proposed.methods.extend(
        candidates
            .iter()
            .filter(|(_, clauses)| is_undone(clauses))
            .filter_map(|(method, clauses)| table(method, clauses)),
    );
    proposed
}

/// The table that says what an entry point with faults does, if it has one consistent effect.
pub(crate) fn of_method(method: &Method, verdict: &Verdict) -> Option<MethodEffect> {
    table(method, &clauses(method, verdict.as_helper.as_ref()?)?)
}

/// What two names of one lock have in common in any two methods: the last field, and any view of it.
fn kind_of(value: &Value) -> String {
    match value {
        Value::Field(_, field) | Value::Static(field) => format!("{}.{}", field.class, field.name),
        Value::ReadLock(of) => format!("read {}", kind_of(of)),
        Value::WriteLock(of) => format!("write {}", kind_of(of)),
        _ => String::new(),
    }
}

/// A method that throws has taken nothing and has released all that it says. One that holds a lock on only some of its
/// returns has clauses only if its result tells which.
fn clauses(method: &Method, effect: &Effect) -> Option<Clauses> {
    let (throws, returns): (Vec<&Exit>, Vec<&Exit>) = effect.exits.iter().partition(|it| it.outcome == Outcome::Throws);
    let is_always_held = |lock: &&Lock| effect.exits.iter().all(|exit| exit.held.contains(lock));
    let holding: Vec<Lock> = effect.pre.iter().filter(is_always_held).cloned().collect();
    let gained = |exits: Vec<&Exit>| {
        let first = surplus(&exits.first()?.held, &holding);
        exits.iter().all(|exit| same_counts(&surplus(&exit.held, &holding), &first)).then_some(first)
    };
    let mut clauses =
        Clauses { releases: surplus(&effect.pre, &holding), holding: holding.clone(), ..Clauses::default() };
    if let Some(acquires) = gained(returns.clone()) {
        clauses.acquires = acquires;
    } else {
        let answering = |wanted: bool| returns.iter().copied().filter(|exit| answer(exit) == Some(wanted)).collect();
        returns.iter().all(|exit| answer(exit).is_some() && method.debug.member[2].ends_with(")Z")).then_some(())?;
        clauses.if_true = gained(answering(true))?;
        clauses.if_false = gained(answering(false))?;
    }
    let is_clean = effect.needs.is_empty() && throws.iter().all(|exit| same_counts(&exit.held, &holding));
    let is_one_way = clauses.taken().all(|lock| !clauses.releases.contains(lock));
    let changes = clauses.taken().next().is_some() || !clauses.releases.is_empty();
    (is_clean && is_one_way && changes).then_some(clauses)
}

fn answer(exit: &Exit) -> Option<bool> {
    match exit.outcome {
        Outcome::Yields(Value::Int(number)) => Some(number != 0),
        _ => exit.facts.iter().find(|fact| fact.0 == Test::is_zero(Value::Result)).map(|Fact(_, is_zero)| !is_zero),
    }
}

fn table(method: &Method, clauses: &Clauses) -> Option<MethodEffect> {
    let [class, name, descriptor] = method.debug.member.clone();
    // What calls a callback cannot know of a declaration.
    (!method.debug.is_callback).then_some(())?;
    let written =
        |locks: &[Lock]| locks.iter().map(|lock| expression(method, &lock.value)).collect::<Option<Vec<String>>>();
    Some(MethodEffect {
        holding: written(&clauses.holding)?,
        acquires: written(&clauses.acquires)?,
        acquires_if_true: written(&clauses.if_true)?,
        acquires_if_false: written(&clauses.if_false)?,
        releases: written(&clauses.releases)?,
        ..MethodEffect::of(class, MethodPattern { name, descriptor: Some(descriptor) })
    })
}

/// A lock as an annotation would name it.
pub(crate) fn expression(method: &Method, value: &Value) -> Option<String> {
    let of = |value: &Value| expression(method, value);
    let static_field = |field: &Field| format!("{}.{}", field.class, field.name);
    Some(match value {
        Value::This => "this".into(),
        Value::Arg(slot) => format!("#{}", position(method, *slot)?),
        Value::Class(class) => format!("{class}.class"),
        Value::Static(field) => static_field(field),
        Value::Field(owner, field) => format!("{}.{}", of(owner)?, field.name.trim_start_matches("val$")),
        Value::ReadLock(owner) => format!("{}.readLock()", of(owner)?),
        Value::WriteLock(owner) => format!("{}.writeLock()", of(owner)?),
        _ => return None,
    })
}

/// The position of the parameter in a slot, from 1. A compiler may have put parameters before those of a constructor.
fn position(method: &Method, slot: u16) -> Option<usize> {
    let [class, name, descriptor] = &method.debug.member;
    let parameters = MethodType::parse(descriptor).ok()?.parameters;
    let outer = class.rsplit_once('$').map(|(outer, _)| outer.replace('.', "/"));
    if name == "<init>" && outer.is_some() && parameters.first()?.class() == outer.as_deref() {
        return None;
    }
    let before = method.locals.iter().take(slot.into());
    Some(before.filter(|local| matches!(local, Value::Arg(_))).count() + 1)
}
