//! Puts a fault into words: what goes wrong, the path through the source that leads there, and what would fix it.

mod sources;

use effcert_deriving::findings::{Code, Diagnostic};
use effcert_reading::{
    java::program::{Hazard, LockKind, Method, Program, RefusalKind, Role},
    source::Location,
};

pub(crate) use self::sources::Sources;
use crate::infer::{Event, Fault, Named, Problem, Witness};

/// The most locations of a path.
const MAX_PATH: usize = 16;

const DECLARE: &str = "if that is intended, declare it with an annotation or in effcert.toml";

pub(super) fn explain(program: &Program, index: usize, fault: &Fault) -> Diagnostic {
    let method = &program.methods[index];
    let (code, message, mut label, help) = describe(method, fault);
    let mut events = relevant(fault);
    // An exception that nothing catches leaves where it is thrown, which is one place and not two.
    if let (Problem::Leak { lock, throws: true }, [earlier @ .., (at, Event::Throws(hazard))]) =
        (&fault.problem, events)
        && *at == fault.at
    {
        if !(*hazard == Hazard::Throw && earlier.iter().any(|(_, event)| matches!(event, Event::Catches))) {
            label = format!("{}, with {} still held", thrown(hazard), lock.text);
        }
        events = earlier;
    }
    let mut path = Path { program, locations: Vec::new() };
    if let Some((caller, at)) = fault.caller {
        let caller = &program.methods[caller];
        path.add(
            caller,
            at,
            format!("`{}` reaches it from here, and expects the counts unchanged", caller.debug.short_name),
        );
    }
    path.events(method, events);
    fault.inside.iter().for_each(|inside| path.witness(inside));
    let locations = std::iter::once(place(method, fault.at, label)).chain(path.locations).collect();
    Diagnostic { locations, ..Diagnostic::new(code, message).help(help) }
}

/// The end of the path, from the last time that the count of the lock was as on entry. A lock that is missing is
/// explained by all that happened to locks.
fn relevant(fault: &Fault) -> &[(u32, Event)] {
    let events = fault.trail.events();
    let start = match &fault.problem {
        Problem::Leak { lock, .. } | Problem::Stale(lock) | Problem::Accumulates(lock) => {
            let is_it = |named: &&Named| named.lock == lock.lock;
            let mut count = 0;
            let mut start = 0;
            for (index, (_, event)) in events.iter().enumerate() {
                let (taken, released) = match event {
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
        Problem::Refused(_) | Problem::TooManyStates => events.len(),
        _ => 0,
    };
    &events[start..]
}

/// The code, the message, the label of the main location, and the fix.
fn describe(method: &Method, fault: &Fault) -> (Code, String, String, String) {
    let name = &method.debug.short_name;
    let unstable = "a lock that is read from a field that can change, an array or a call may be another one each time: \
                    keep it in a local variable, or make the field final";
    match &fault.problem {
        Problem::Leak { lock, throws } => {
            let fix = match &method.role {
                _ if lock.is_nameless => unstable.into(),
                Role::Declared(_) => "release it on this path, or change what the method declares".into(),
                _ if *throws => {
                    format!("follow the `lock` with `try`, and unlock first thing in its `finally`; {DECLARE}")
                }
                _ => format!("unlock it on this path too, best in a `finally` block; {DECLARE}"),
            };
            let (code, verb, label) = if *throws {
                (Code::LeakOnThrow, "throw", "the exception leaves")
            } else {
                (Code::Leak, "return", "returns")
            };
            let text = &lock.text;
            (
                code,
                format!("`{name}` can {verb} while it holds {text}"),
                format!("{label} here, with {text} still held"),
                fix,
            )
        }
        Problem::NotHeld { lock, callee: Some(callee), is_guard: true } => {
            unguarded(name, &format!("calls `{callee}`"), lock)
        }
        Problem::NotHeld { lock, callee, .. } => {
            let text = &lock.text;
            let (message, label) = match callee {
                None => {
                    (format!("`{name}` can release {text} without holding it"), "released here, but not held".into())
                }
                Some(callee) => (
                    format!("`{name}` can call `{callee}` without holding {text}, which that releases"),
                    format!("called here, but {text} is not held"),
                ),
            };
            let concerns = |named: &Named| named.lock == lock.lock;
            let fix = match fault
                .trail
                .events()
                .iter()
                .rev()
                .map(|(_, event)| event)
                .find(|it| !matches!(it, Event::Catches))
            {
                _ if lock.is_nameless => unstable.into(),
                Some(Event::Releases(named)) if concerns(named) => "release it only once on this path".into(),
                _ if fault
                    .trail
                    .events()
                    .iter()
                    .any(|(_, it)| matches!(it, Event::FailsToTake(named) if concerns(named))) =>
                {
                    "unlock only if `tryLock` returned true".into()
                }
                Some(Event::Throws(_) | Event::Calls { throws: true, .. }) => {
                    "take the lock before the `try`, so that its `finally` runs only while the lock is held".into()
                }
                _ => "take that very lock first on every path; if callers hold it, declare so".into(),
            };
            (Code::BadUnlock, message, label, fix)
        }
        Problem::Unguarded { lock, what } => unguarded(name, what, lock),
        Problem::Undeclared { lock } => {
            let how = lock
                .as_ref()
                .map_or("with a result that does not tell what it holds".into(), |it| format!("without {}", it.text));
            let fix = "make this path do what is declared, or change the declaration".into();
            (
                Code::EffectMismatch,
                format!("`{name}` can end {how}, against its declared effect"),
                "ends here".into(),
                fix,
            )
        }
        Problem::Accumulates(lock) => (
            Code::UnboundedCount,
            format!("`{name}` can take {} again and again without releasing it", lock.text),
            "taken once more here".into(),
            "release it in the same iteration or call that takes it".into(),
        ),
        Problem::Stale(lock) => (
            Code::LostLock,
            format!("`{name}` loses track of {} while it holds it", lock.text),
            "from here on the name means another object".into(),
            "release each lock before its variable or field gets the next".into(),
        ),
        Problem::Unnamed => (
            Code::LostLock,
            format!("`{name}` takes a lock that it cannot name again"),
            "taken here".into(),
            unstable.into(),
        ),
        Problem::Refused(refusal) => {
            (code_of(refusal.kind), format!("in `{name}`, {}", refusal.message), "here".into(), refusal.help.into())
        }
        Problem::TooManyStates => (
            Code::TooComplex,
            format!("`{name}` holds its locks in more combinations than the limit"),
            "the limit is reached here".into(),
            "split the method, so that each part takes and releases its own locks".into(),
        ),
        Problem::Unsettled => (
            Code::UnboundedCount,
            format!("the effect of the recursive method `{name}` does not settle"),
            "the method starts here".into(),
            "release each lock in the same call that takes it, or declare the method's effect".into(),
        ),
    }
}

fn unguarded(name: &str, what: &str, Named { lock, text, .. }: &Named) -> (Code, String, String, String) {
    let fix = match lock.kind {
        LockKind::Monitor => {
            "do this inside a `synchronized` on it, or, if it is a lock, describe its class in effcert.toml"
        }
        LockKind::Explicit => "do this between its `lock` and `unlock`; `synchronized` on a lock does not take it",
        LockKind::Either => "do this while holding its read lock or its write lock",
    };
    let fix = format!("{fix}. If every caller holds the guard, annotate the method with `@GuardedBy`");
    (Code::Unguarded, format!("`{name}` {what} without holding {text}"), format!("{text} is not held here"), fix)
}

fn code_of(kind: RefusalKind) -> Code {
    match kind {
        RefusalKind::UnresolvedGuard => Code::UnresolvedGuard,
        RefusalKind::BadDeclaration => Code::BadDeclaration,
        RefusalKind::EscapingReference => Code::EscapingReference,
        RefusalKind::UnknownAncestry => Code::UnknownAncestry,
        RefusalKind::Unsupported => Code::Unsupported,
    }
}

fn thrown(hazard: &Hazard) -> String {
    match hazard {
        Hazard::Call(callee) => format!("`{callee}` may throw here"),
        Hazard::Null => "a null reference may throw here".into(),
        Hazard::Division => "a division by zero may throw here".into(),
        Hazard::Array => "an array operation may throw here".into(),
        Hazard::Cast => "a cast may throw here".into(),
        Hazard::Throw => "an exception is thrown here".into(),
    }
}

fn place(method: &Method, at: u32, label: String) -> Location {
    let line = method.debug.lines.at(at);
    let label = if line.is_some() { label } else { format!("{label} (offset {at} of `{}`)", method.name) };
    Location { file: method.debug.file.clone(), line, label, ..Location::default() }
}

struct Path<'p> {
    program: &'p Program,
    locations: Vec<Location>,
}

impl Path<'_> {
    /// A place that a loop passes again is given once.
    fn add(&mut self, method: &Method, at: u32, label: String) {
        let new = place(method, at, label);
        let repeats = |old: &Location| (&old.file, old.line, &old.label) == (&new.file, new.line, &new.label);
        if self.locations.len() < MAX_PATH && !self.locations.iter().any(repeats) {
            self.locations.push(new);
        }
    }

    fn events(&mut self, method: &Method, events: &[(u32, Event)]) {
        let list = |locks: &[Named]| locks.iter().map(|it| it.text.as_str()).collect::<Vec<_>>().join(" and ");
        for (at, event) in events {
            let label = match event {
                Event::Takes(lock) => format!("{} is taken here", lock.text),
                Event::FailsToTake(lock) => format!("{} may not be had here", lock.text),
                Event::Releases(lock) => format!("{} is released here", lock.text),
                Event::Throws(hazard) => thrown(hazard),
                Event::Catches => "the exception leads here".into(),
                Event::Calls { callee, takes, releases, throws, .. } => {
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

    fn witness(&mut self, witness: &Witness) {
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
