//! What goes wrong in a method, and the path that leads there.

use std::sync::Arc;

use effcert_reading::java::program::{Hazard, Lock, LockKind, Method, Refusal, Value};

use super::state::AbstractState;

/// The most events of a path that are kept, and how many calls deep.
const MAX_EVENTS: usize = 32;
const MAX_NESTING: usize = 6;

/// A lock, and how the source spells it.
#[derive(Clone, Debug)]
pub(crate) struct Named {
    pub lock: Lock,
    pub text: String,
    /// Whether it is reached from a value that no variable of the source holds.
    pub is_nameless: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Event {
    Takes(Named),
    FailsToTake(Named),
    Releases(Named),
    Throws(Hazard),
    Catches,
    /// A call that changes counts, or that throws.
    Calls {
        callee: String,
        takes: Vec<Named>,
        releases: Vec<Named>,
        throws: bool,
        inside: Option<Arc<Witness>>,
    },
}

impl Event {
    /// The locks whose counts it bears on.
    pub fn locks(&self) -> Vec<&Named> {
        match self {
            Self::Takes(named) | Self::FailsToTake(named) | Self::Releases(named) => vec![named],
            Self::Calls { takes, releases, .. } => takes.iter().chain(releases).collect(),
            Self::Throws(_) | Self::Catches => Vec::new(),
        }
    }

    pub fn inside(&self) -> Option<&Arc<Witness>> {
        if let Self::Calls { inside, .. } = self { inside.as_ref() } else { None }
    }
}

/// The events on one path through a method, with their offsets. One that is not being recorded stays empty.
#[derive(Clone, Debug, Default)]
pub(crate) struct Trail(Option<Arc<Vec<(u32, Event)>>>);

impl Trail {
    pub(super) fn recording() -> Self {
        Self(Some(Arc::default()))
    }

    pub fn events(&self) -> &[(u32, Event)] {
        self.0.as_ref().map_or(&[], |events| events)
    }

    pub(super) fn note(&mut self, at: u32, event: impl FnOnce() -> Option<Event>) {
        let Some((events, event)) = self.0.as_mut().and_then(|events| Some((events, event()?))) else { return };
        let events = Arc::make_mut(events);
        if events.len() == MAX_EVENTS {
            events.remove(events.iter().position(|(_, event)| event.locks().is_empty()).unwrap_or(0));
        }
        events.push((at, event));
    }

    /// The lock as it was spelled when the path first met it, since its variable may since have gone out of scope.
    pub(super) fn name(&self, lock: Lock, method: &Method, state: &AbstractState, at: u32) -> Named {
        let earlier = self.events().iter().flat_map(|(_, event)| event.locks()).find(|named| named.lock == lock);
        earlier.cloned().unwrap_or_else(|| Named::new(lock, method, state, at))
    }
}

impl Named {
    pub(super) fn new(lock: Lock, method: &Method, state: &AbstractState, at: u32) -> Self {
        let name = spell(&lock.value, method, state, at);
        let text = match (&lock.value, lock.kind) {
            (Value::Any, _) => "a lock that has no name here".into(),
            (_, LockKind::Explicit) => format!("`{name}`"),
            (_, LockKind::Monitor) => format!("the monitor of `{name}`"),
            (_, LockKind::Either) => format!("a lock of `{name}`"),
        };
        let is_nameless = is_nameless(&lock.value, method, state, at);
        Self { lock, text, is_nameless }
    }
}

/// The name of the local variable that has this slot at the offset `at`.
fn variable_in(slot: usize, method: &Method, at: u32) -> Option<String> {
    let mut variables = method.debug.variables.iter();
    variables.find(|(it, range, _)| usize::from(*it) == slot && range.contains(&at)).map(|found| found.2.clone())
}

/// The name of a local variable that holds the value.
fn variable_with(value: &Value, method: &Method, state: &AbstractState, at: u32) -> Option<String> {
    let mut slots = state.locals.iter().enumerate().filter(|(_, local)| *local == value);
    slots.find_map(|(slot, _)| variable_in(slot, method, at))
}

fn is_nameless(value: &Value, method: &Method, state: &AbstractState, at: u32) -> bool {
    match value {
        Value::Field(of, _) | Value::ReadLock(of) | Value::WriteLock(of) => is_nameless(of, method, state, at),
        Value::Made(_) => variable_with(value, method, state, at).is_none(),
        _ => false,
    }
}

fn spell(value: &Value, method: &Method, state: &AbstractState, at: u32) -> String {
    let spell = |value| spell(value, method, state, at);
    let simple = |class: &str| class.rsplit(['.', '$']).next().unwrap_or(class).to_owned();
    match value {
        Value::This => "this".into(),
        Value::Int(0) => "null".into(),
        Value::Arg(slot) => variable_in(usize::from(*slot), method, 0).unwrap_or_else(|| format!("arg{slot}")),
        Value::Class(class) => format!("{}.class", simple(class)),
        Value::Static(field) => format!("{}.{}", simple(&field.class), field.name),
        Value::Field(of, field) if **of == Value::This => field.name.trim_start_matches("val$").into(),
        Value::Field(of, field) => format!("{}.{}", spell(of), field.name),
        Value::ReadLock(of) => format!("{}.readLock()", spell(of)),
        Value::WriteLock(of) => format!("{}.writeLock()", spell(of)),
        Value::Made(number) => {
            let offset = number & 0xffff;
            variable_with(value, method, state, at).unwrap_or_else(|| match method.debug.lines.at(offset) {
                Some(line) => format!("<value from line {line}>"),
                None => format!("<value from offset {offset}>"),
            })
        }
        Value::Any | Value::Int(_) | Value::Result | Value::Compare(_) => "?".into(),
    }
}

/// A path through a helper that shows why its effect has an exit or a demand.
#[derive(Debug)]
pub(crate) struct Witness {
    pub method: usize,
    pub trail: Trail,
    /// Where the path ends, and for a demand what is done there.
    pub end: Option<(u32, String)>,
    /// The witness of the callee that the demand is passed on from.
    pub inside: Option<Arc<Witness>>,
    /// The innermost helper on the path whose effect looks like a mistake.
    pub(super) suspect: Option<usize>,
    nesting: usize,
}

impl Witness {
    pub(super) fn new(
        method: usize,
        is_suspect: bool,
        trail: Trail,
        end: Option<(u32, String)>,
        inside: Option<Arc<Witness>>,
    ) -> Arc<Self> {
        let nested = || trail.events().iter().filter_map(|(_, event)| event.inside()).chain(&inside);
        let suspect = nested().find_map(|witness| witness.suspect).or(is_suspect.then_some(method));
        let nesting = nested().map(|witness| witness.nesting + 1).max().unwrap_or(0);
        Arc::new(if nesting > MAX_NESTING {
            Self { method, trail: Trail::default(), end, inside: None, suspect, nesting: 0 }
        } else {
            Self { method, trail, end, inside, suspect, nesting }
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Problem {
    /// It releases the lock, or calls a method that has to be handed it.
    NotHeld {
        lock: Named,
        callee: Option<String>,
        /// The callee is declared to need the lock and to give it back, which makes it a guard.
        is_guard: bool,
    },
    /// `what` is such as "writes `count`".
    Unguarded {
        lock: Named,
        what: String,
    },
    Leak {
        lock: Named,
        throws: bool,
    },
    /// It ends without a lock that its declaration promises, or with a result that does not tell whether it has it.
    Undeclared {
        lock: Option<Named>,
    },
    Accumulates(Named),
    /// The name of a held lock is about to mean another object.
    Stale(Named),
    Unnamed,
    Refused(Refusal),
    TooManyStates,
    Unsettled,
}

impl Problem {
    pub fn lock(&self) -> Option<&Named> {
        match self {
            Self::NotHeld { lock, .. } | Self::Unguarded { lock, .. } | Self::Leak { lock, .. } => Some(lock),
            Self::Accumulates(lock) | Self::Stale(lock) => Some(lock),
            Self::Undeclared { lock } => lock.as_ref(),
            Self::Unnamed | Self::Refused(_) | Self::TooManyStates | Self::Unsettled => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub problem: Problem,
    pub at: u32,
    pub trail: Trail,
    /// Why the callee asks for the lock.
    pub inside: Option<Arc<Witness>>,
    /// For a helper that is blamed in place of a caller: that caller, and the offset of its call.
    pub caller: Option<(usize, u32)>,
}

impl Fault {
    pub(super) fn new(problem: Problem, at: u32, trail: Trail) -> Self {
        Self { problem, at, trail, inside: None, caller: None }
    }

    /// The helper that is more likely to be at fault than this method, and the offset of the call that leads to it.
    pub(super) fn suspect(&self) -> Option<(usize, u32)> {
        let concerns = |event: &Event| {
            self.problem.lock().is_none_or(|lock| event.locks().iter().any(|named| named.lock == lock.lock))
        };
        let calls = self.trail.events().iter().filter(|(_, event)| concerns(event));
        let calls = calls.filter_map(|(at, event)| Some((event.inside()?, *at)));
        calls.chain(self.inside.iter().map(|inside| (inside, self.at))).find_map(|(it, at)| Some((it.suspect?, at)))
    }
}
