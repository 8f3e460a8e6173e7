//! Explores the schedules of a program breadth first, so that the schedule shown for a fault is a shortest one.

use std::{
    cell::RefCell,
    collections::VecDeque,
    hash::{Hash, Hasher},
};

use effcert_deriving::{
    findings::{Code, Diagnostic},
    run::{Bounds, Event, Outcome, Run},
};
use effcert_reading::{error::ErrorKind, source::Span};
use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::xxh3_128;

/// How many events of one move are kept, and how many ways to end early.
const MAX_EVENTS: usize = 200_000;
const MAX_ENDINGS: usize = 20;

/// The run of a program with one schedule, from its printed value or from why it has none.
pub(crate) fn sequential(result: Result<String, Halt>) -> Run {
    match result {
        Ok(value) => Run { value: Some(value), ..Run::new(Outcome::Ok) },
        Err(Halt::OutOfFuel) => Run::new(Outcome::Bound),
        Err(Halt::Wrong(outcome, fault)) => Run { fault: Some(*fault), ..Run::new(outcome) },
    }
}

/// Why a schedule does not go on.
#[derive(Clone, Debug)]
pub(crate) enum Halt {
    Wrong(Outcome, Box<Diagnostic>),
    OutOfFuel,
}

impl Halt {
    pub(crate) fn wrong(outcome: Outcome, diagnostic: Diagnostic) -> Self {
        Self::Wrong(outcome, Box::new(diagnostic))
    }

    /// A result does not fit in 128 bits.
    pub(crate) fn overflow() -> Self {
        let message = "a number overflows the 128 bits that `run` computes with";
        Self::wrong(Outcome::Overflow, Diagnostic::new(ErrorKind::Limit, message))
    }

    /// Gives an overflow the place of its operation.
    pub(crate) fn at(self, operation: Span) -> Self {
        match self {
            Self::Wrong(Outcome::Overflow, error) => {
                Self::wrong(Outcome::Overflow, error.at(operation, "the result of this is too large"))
            }
            other => other,
        }
    }

    pub(crate) fn stuck(at: Span, message: impl Into<String>) -> Self {
        Self::wrong(Outcome::Stuck, Diagnostic::new(Code::Stuck, message).at(at, "no rule applies here"))
    }
}

/// The steps that one move may still take.
pub(crate) struct Fuel(pub u64);

impl Fuel {
    pub(crate) fn burn(&mut self) -> Result<(), Halt> {
        self.spend(1)
    }

    pub(crate) fn spend(&mut self, steps: usize) -> Result<(), Halt> {
        self.0 = self.0.checked_sub(steps as u64).ok_or(Halt::OutOfFuel)?;
        Ok(())
    }
}

/// Cuts the search short once a semantics holds more memory than the bounds allow.
pub(crate) fn within_memory(bytes: usize, bounds: Bounds) -> Result<(), Halt> {
    if bytes > bounds.bytes() { Err(Halt::OutOfFuel) } else { Ok(()) }
}

/// Adds an event to those of a move. A move that goes on and on keeps only its latest.
pub(crate) fn record(events: &mut Vec<Event>, event: Event) {
    if events.len() >= MAX_EVENTS {
        events.drain(1..MAX_EVENTS / 2);
        events[0].action = "runs for long, and the first part of that is left out".into();
    }
    events.push(event);
}

/// Collects [`Run::endings`] over all schedules, one for each place.
#[derive(Default)]
pub(crate) struct Endings(RefCell<Vec<Event>>);

impl Endings {
    /// `action` follows the thread's name, as in "ends by the uncaught exception E".
    pub(crate) fn note(&self, thread: usize, span: Span, action: impl FnOnce() -> String) {
        let mut endings = self.0.borrow_mut();
        if endings.len() < MAX_ENDINGS && endings.iter().all(|known| known.span != span) {
            endings.push(Event { thread, span, action: action().into() });
        }
    }

    pub(crate) fn added_to(&self, run: Run) -> Run {
        Run { endings: self.0.take(), ..run }
    }
}

/// A concurrent semantics. States with equal hashes are taken to be one, so all of a state must be hashed.
pub(crate) trait Semantics {
    type World: Clone + Hash;
    /// What may happen next: usually the index of a thread that is not blocked.
    type Choice;

    fn choices(&self, state: &Self::World) -> Vec<Self::Choice>;

    /// Makes one move: an action that other threads can observe, and what follows it up to the next. It pushes what
    /// a reader of the schedule should see onto `events`.
    fn advance(
        &self,
        state: &mut Self::World,
        choice: Self::Choice,
        fuel: &mut Fuel,
        events: &mut Vec<Event>,
    ) -> Result<(), Halt>;

    /// Judges a state without choices: the printed value, if there is one, or the deadlock.
    fn finish(&self, state: &Self::World) -> Result<Option<String>, Halt>;
}

/// The moves that reach each state, as a tree. The first state is its own parent.
#[derive(Default)]
struct History {
    /// Per state, its parent and where the events of its last move end.
    nodes: Vec<(usize, usize)>,
    events: Vec<Event>,
}

impl History {
    fn add(&mut self, parent: usize, events: &mut Vec<Event>) -> usize {
        self.events.append(events);
        self.nodes.push((parent, self.events.len()));
        self.nodes.len() - 1
    }

    /// An estimate, with the text of each event.
    fn bytes(&self) -> usize {
        self.events.len() * (size_of::<Event>() + 32)
    }

    fn schedule(&self, mut node: usize) -> Vec<Event> {
        let mut schedule = Vec::new();
        while node > 0 {
            let (parent, end) = self.nodes[node];
            schedule.extend(self.events[self.nodes[node - 1].1..end].iter().rev().cloned());
            node = parent;
        }
        schedule.reverse();
        schedule
    }
}

/// Searches from `start` for a fault. A deadlock is reported only if no other fault is found, and an overflow only if
/// there is no fault at all.
pub(crate) fn explore<S: Semantics>(semantics: &S, start: S::World, bounds: Bounds) -> Run {
    let mut run = Run::new(Outcome::Ok);
    let mut history = History::default();
    let mut events = Vec::new();
    let mut seen = FxHashSet::default();
    let mut image = Image(Vec::new());
    let mut queue = VecDeque::from([(start, history.add(0, &mut events))]);
    let mut steps = bounds.steps;
    let mut cut_short = false;
    'search: while let Some((state, node)) = queue.pop_front() {
        let choices = semantics.choices(&state);
        let mut halts = Vec::new();
        if choices.is_empty() {
            match semantics.finish(&state) {
                Ok(value) => run.value = run.value.or(value),
                Err(halt) => halts.push((halt, node)),
            }
        }
        // A move that never ends leaves half of the steps to the other schedules.
        let alone = queue.is_empty() && choices.len() == 1;
        for (mut next, choice) in std::iter::repeat_n(state, choices.len()).zip(choices) {
            let share = if alone { steps } else { steps / 2 };
            let mut fuel = Fuel(share);
            events.clear();
            let moved = semantics.advance(&mut next, choice, &mut fuel, &mut events);
            steps -= share - fuel.0;
            if let Err(halt) = moved {
                halts.push((halt, history.add(node, &mut events)));
                continue;
            }
            image.0.clear();
            next.hash(&mut image);
            // Copying and hashing a state is work too.
            steps = steps.saturating_sub(image.0.len() as u64 / 32);
            if seen.len() >= bounds.states || history.bytes() > bounds.bytes() {
                cut_short = true;
            } else if seen.insert(xxh3_128(&image.0)) {
                queue.push_back((next, history.add(node, &mut events)));
            }
        }
        for (halt, node) in halts {
            match halt {
                Halt::OutOfFuel => cut_short = true,
                Halt::Wrong(Outcome::Overflow, _) if run.fault.is_some() => {}
                Halt::Wrong(Outcome::Deadlock, _) if run.outcome == Outcome::Deadlock => {}
                Halt::Wrong(outcome, fault) => {
                    run.outcome = outcome;
                    run.fault = Some(*fault);
                    run.schedule = history.schedule(node);
                    if !matches!(outcome, Outcome::Deadlock | Outcome::Overflow) {
                        break 'search;
                    }
                }
            }
        }
    }
    if run.fault.is_some() {
        run.value = None;
    } else if cut_short {
        run.outcome = Outcome::Bound;
    }
    Run { states: seen.len() + 1, ..run }
}

/// Collects what is hashed, for a fingerprint wide enough that two states will not share one.
struct Image(Vec<u8>);

impl Hasher for Image {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        xxh3_128(&self.0) as u64
    }
}
