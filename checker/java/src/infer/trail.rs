//! What goes wrong in a method, and the path that leads there.

use std::sync::Arc;

use effcert_reading::java::program::{Callee, Fact, Hazard, Lock, LockKind, Refusal, Value};

use super::{names::Parts, prover::Prover, spelling::Named, state::AbstractState};

/// The most events of a path that are kept, and how many calls deep.
const MAX_EVENTS: usize = 32;
const MAX_NESTING: usize = 6;

#[derive(Clone, Debug)]
pub(crate) enum Event {
    Takes(Named),
    FailsToTake(Named),
    Releases(Named),
    Throws(Hazard),
    Catches,
    /// The object that is being made gets to other code.
    Shares,
    /// A recursive call of this method overflows the stack.
    Overflows(String),
    /// A call that changes counts, or that throws.
    Calls {
        callee: Arc<Callee>,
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
            Self::Throws(_) | Self::Catches | Self::Shares | Self::Overflows(_) => Vec::new(),
        }
    }

    /// Whether it needs an exception that the code neither throws nor declares.
    fn is_speculative(&self) -> bool {
        match self {
            Self::Throws(Hazard::Throw) => false,
            Self::Throws(Hazard::Call(callee)) => !callee.is_meant_to_throw,
            Self::Throws(_) | Self::Overflows(_) => true,
            Self::Calls { inside: Some(inside), .. } => inside.is_speculative,
            Self::Calls { callee, throws, .. } => *throws && !callee.is_meant_to_throw,
            _ => false,
        }
    }

    pub fn inside(&self) -> Option<&Arc<Witness>> {
        if let Self::Calls { inside, .. } = self { inside.as_ref() } else { None }
    }
}

/// An event with its offset. The paths that branch after it share it.
pub(crate) type Placed = (u32, Arc<Event>);

/// The events on one path through a method. One that is not being recorded stays empty.
#[derive(Clone, Debug, Default)]
pub(crate) struct Trail {
    events: Option<Arc<Vec<Placed>>>,
    /// Whether the path needs an exception that the code neither throws nor declares.
    pub is_speculative: bool,
}

impl Trail {
    pub(super) fn recording() -> Self {
        Self { events: Some(Arc::default()), is_speculative: false }
    }

    pub(super) fn is_recording(&self) -> bool {
        self.events.is_some()
    }

    pub fn events(&self) -> &[Placed] {
        self.events.as_ref().map_or(&[], |events| events)
    }

    pub(super) fn note(&mut self, at: u32, event: impl FnOnce() -> Option<Event>) {
        let Some((events, event)) = self.events.as_mut().and_then(|events| Some((events, event()?))) else { return };
        self.is_speculative |= event.is_speculative();
        let events = Arc::make_mut(events);
        if events.len() == MAX_EVENTS {
            events.remove(events.iter().position(|(_, event)| event.locks().is_empty()).unwrap_or(0));
        }
        events.push((at, Arc::new(event)));
    }

    /// The lock as it was spelled when the path first met it, since its variable may since have gone out of scope.
    pub(super) fn name(&self, lock: Lock, prover: Prover, state: &AbstractState, at: u32) -> Named {
        let earlier = self.events().iter().flat_map(|(_, event)| event.locks()).find(|named| named.lock == lock);
        earlier.cloned().unwrap_or_else(|| Named::new(lock, prover, state, at))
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
    is_speculative: bool,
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
        let is_speculative = trail.is_speculative || inside.as_ref().is_some_and(|it| it.is_speculative);
        Arc::new(if nesting > MAX_NESTING {
            Self { method, trail: Trail::default(), end, inside: None, suspect, is_speculative, nesting: 0 }
        } else {
            Self { method, trail, end, inside, suspect, is_speculative, nesting }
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
    /// A closure that runs this adapter gets to code that is not proved for it.
    Escapes(usize),
    /// The contents of this guarded field get to code that is not proved for them.
    LetsOut(Arc<String>),
    /// This guarded field gets an array or a collection that other code may have.
    StoresShared(Arc<String>),
    /// It calls a method of the class path, or a lambda, that has no proof.
    Unusable {
        callee: String,
        cause: Arc<Fault>,
    },
    /// A loop over a count of holds does more than release or take one in each round.
    Uncounted,
    /// A promise is not kept. No finding comes of that, since the promise is then not made.
    Unkept(Fact),
    Refused(Arc<Refusal>),
    TooManyStates,
    Unsettled,
}

impl Problem {
    pub fn lock(&self) -> Option<&Named> {
        match self {
            Self::NotHeld { lock, .. } | Self::Unguarded { lock, .. } | Self::Leak { lock, .. } => Some(lock),
            Self::Accumulates(lock) | Self::Stale(lock) => Some(lock),
            Self::Undeclared { lock } => lock.as_ref(),
            _ => None,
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
    /// For a return with a lock held: a path on which the method throws with that lock.
    pub on_throw: Option<Arc<Fault>>,
    /// The adapter of the lambda that it is about.
    pub(super) lambda: Option<usize>,
}

impl Fault {
    pub(super) fn new(problem: Problem, at: u32, trail: Trail) -> Self {
        Self { problem, at, trail, inside: None, caller: None, on_throw: None, lambda: None }
    }

    /// Whether its path needs only branches that the code has and exceptions that it throws or declares, and it is not
    /// about a lock whose name was lost.
    pub fn is_definite(&self) -> bool {
        let was_met =
            |named: &Named| self.trail.events().iter().flat_map(|(_, it)| it.locks()).any(|it| it.lock == named.lock);
        let is_lost = |named: &Named| matches!(named.lock.value.root(), Value::Made(_) | Value::Any) && !was_met(named);
        let is_certain = match &self.problem {
            Problem::NotHeld { lock, .. } | Problem::Unguarded { lock, .. } => {
                !is_lost(lock) && lock.lock.kind != LockKind::Maker
            }
            Problem::Leak { lock, .. } | Problem::Accumulates(lock) => !lock.is_nameless,
            Problem::Undeclared { .. } => true,
            Problem::Unusable { cause, .. } => cause.is_definite(),
            _ => false,
        };
        is_certain && !self.needs_an_exception()
    }

    /// Whether its path needs an exception that the code neither throws nor declares.
    pub fn needs_an_exception(&self) -> bool {
        self.trail.is_speculative || self.inside.as_ref().is_some_and(|inside| inside.is_speculative)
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
