//! The places of a finding: the path through the source that leads to a fault.

use effcert_reading::{
    input::files::file_name,
    java::{
        classfile::Place,
        program::{Hazard, Method, Program},
    },
    source::Location,
};

use crate::infer::{Event, Fault, Named, Placed, Problem, Witness};

/// The most locations of a path.
const MAX_PATH: usize = 16;

/// The end of the path, from the last time that the count of the lock was as on entry. A lock that is missing is
/// explained by all that happened to locks.
pub(super) fn relevant(fault: &Fault) -> &[Placed] {
    let events = fault.trail.events();
    let start = match &fault.problem {
        Problem::Leak { lock, .. } | Problem::Stale(lock) | Problem::Accumulates(lock) => {
            let is_it = |named: &&Named| named.lock == lock.lock;
            let mut count = 0;
            let mut start = 0;
            for (index, (_, event)) in events.iter().enumerate() {
                let (taken, released) = match &**event {
                    Event::Takes(named) => (usize::from(is_it(&named)), 0),
                    Event::Releases(named) => (0, usize::from(is_it(&named))),
                    Event::Calls { takes, releases, .. } => {
                        (takes.iter().filter(is_it).count(), releases.iter().filter(is_it).count())
                    }
                    _ => (0, 0),
                };
                if count == 0 && taken > 0 {
                    start = index;
                }
                count = (count + taken).saturating_sub(released);
            }
            start
        }
        Problem::Refused(_) | Problem::TooManyStates | Problem::Escapes(_) | Problem::Unusable { .. } => events.len(),
        _ => 0,
    };
    &events[start..]
}

pub(super) fn thrown(hazard: &Hazard) -> String {
    match hazard {
        Hazard::Call(callee) => format!("`{}` may throw here", callee.name),
        Hazard::NullLock => "the lock may be null here".into(),
        Hazard::Initialiser(class) => format!("the static initialiser of `{class}` may throw here"),
        Hazard::Null => "a null reference may throw here".into(),
        Hazard::Division => "a division by zero may throw here".into(),
        Hazard::Array => "an array operation may throw here".into(),
        Hazard::Cast => "a cast may throw here".into(),
        Hazard::Throw => "an exception is thrown here".into(),
    }
}

pub(super) fn place(method: &Method, at: u32, label: String) -> Location {
    let Place { file, line, inlined } = method.debug.place(at);
    let label = match (line, inlined) {
        (None, _) => format!("{label} (offset {at} of `{}`)", method.name),
        (_, Some((file, line))) => format!("{label} (inlined from {}:{line})", file_name(file.as_ref())),
        (_, None) => label,
    };
    Location { file, line, label, ..Location::default() }
}

pub(super) struct Path<'p> {
    pub program: &'p Program,
    pub locations: Vec<Location>,
}

impl Path<'_> {
    /// A place that a loop passes again is given once.
    pub fn add(&mut self, method: &Method, at: u32, label: String) {
        let new = place(method, at, label);
        let repeats = |old: &Location| (&old.file, old.line, &old.label) == (&new.file, new.line, &new.label);
        if self.locations.len() < MAX_PATH && !self.locations.iter().any(repeats) {
            self.locations.push(new);
        }
    }

    pub fn events(&mut self, method: &Method, events: &[Placed]) {
        let list = |locks: &[Named]| locks.iter().map(|it| it.text.as_str()).collect::<Vec<_>>().join(" and ");
        for (at, event) in events {
            let label = match &**event {
                Event::Takes(lock) => format!("{} is taken here", lock.text),
                Event::FailsToTake(lock) => format!("{} may not be had here", lock.text),
                Event::Releases(lock) => format!("{} is released here", lock.text),
                Event::Throws(hazard) => thrown(hazard),
                Event::Catches => "the exception leads here".into(),
                Event::Shares => "from here on other code may have `this`".into(),
                Event::Overflows(callee) => format!("the recursion through `{callee}` may overflow the stack here"),
                Event::Calls { callee, takes, releases, throws, .. } => {
                    let callee = &callee.name;
                    let takes = (!takes.is_empty()).then(|| format!("take {}", list(takes)));
                    let releases = (!releases.is_empty()).then(|| format!("release {}", list(releases)));
                    let does: Vec<String> =
                        [takes, releases, throws.then(|| "throw".into())].into_iter().flatten().collect();
                    format!("`{callee}` may {} here", does.join(" and "))
                }
            };
            self.add(method, *at, label);
            if let Some(inside) = event.inside().filter(|_| !event.locks().is_empty()) {
                self.witness(inside);
            }
        }
    }

    pub fn witness(&mut self, witness: &Witness) {
        if self.locations.len() < MAX_PATH {
            let method = &self.program.methods[witness.method];
            self.events(method, witness.trail.events());
            if let Some((at, what)) = &witness.end {
                self.add(method, *at, format!("`{}` {what} here", method.debug.short_name));
            }
            witness.inside.iter().for_each(|inside| self.witness(inside));
        }
    }
}
