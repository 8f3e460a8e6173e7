//! The sentences of each kind of finding.

use effcert_deriving::findings::Code;
use effcert_reading::java::program::{LockKind, Method, Program, RefusalKind, Role};

use super::{advice, sync};
use crate::infer::{Event, Fault, Named, Problem};

const UNSTABLE: &str = "a lock that is read from a field that can change, an array or a call may be another one each \
                        time: keep it in a local variable, or make the field final";

pub(super) struct Wording {
    pub code: Code,
    pub message: String,
    /// That of the main location.
    pub label: String,
    pub help: String,
}

fn wording(code: Code, message: String, label: impl Into<String>, help: impl Into<String>) -> Wording {
    Wording { code, message, label: label.into(), help: help.into() }
}

pub(super) fn of(program: &Program, method: &Method, fault: &Fault) -> Wording {
    if let Some(special) = sync::special(program, method, fault) {
        return special;
    }
    let name = &method.debug.short_name;
    match &fault.problem {
        Problem::LetsOut(field) => sync::lets_out(name, field),
        Problem::StoresShared(field) => sync::stores_shared(name, field),
        Problem::Leak { lock, throws } => leak(method, lock, *throws),
        Problem::NotHeld { lock, callee: Some(callee), is_guard: true } => {
            unguarded(method, &format!("calls `{callee}`"), lock)
        }
        Problem::NotHeld { lock, callee, .. } => not_held(name, lock, callee.as_deref(), fault),
        Problem::Unguarded { lock, what } => unguarded(method, what, lock),
        Problem::Undeclared { lock } => {
            let how = lock
                .as_ref()
                .map_or("with a result that does not tell what it holds".into(), |it| format!("without {}", it.text));
            let (against, help) = match method.role {
                Role::Declared(_) => {
                    ("against its declared effect", "make this path do what is declared, or change the declaration")
                }
                Role::Takes(_) | Role::Tries(_) => {
                    ("which its `unlock` releases", "take on this path what `unlock` releases")
                }
                _ => ("which its caller holds", "take it again on this path"),
            };
            wording(Code::EffectMismatch, format!("`{name}` can end {how}, {against}"), "ends here", help)
        }
        Problem::Accumulates(lock) => wording(
            Code::UnboundedCount,
            format!("`{name}` can take {} again and again without releasing it", lock.text),
            "taken once more here",
            "release it in the same iteration or call that takes it",
        ),
        Problem::Stale(lock) => wording(
            Code::LostLock,
            format!("`{name}` loses track of {} while it holds it", lock.text),
            "from here on the name means another object",
            "release each lock before its variable or field gets the next",
        ),
        Problem::Unnamed => {
            wording(Code::LostLock, format!("`{name}` takes a lock that it cannot name again"), "taken here", UNSTABLE)
        }
        Problem::Escapes(adapter) => wording(
            Code::EscapingReference,
            format!(
                "`{name}` lets go of a lambda or method reference that changes a lock's count or needs a guard, made in `{}`",
                program.methods[*adapter].debug.short_name
            ),
            "from here on it can be run anywhere and any number of times",
            "call it directly, or take and release the lock inside it",
        ),
        Problem::Unusable { callee, cause } => wording(
            Code::UnprovedLibrary,
            format!("`{name}` calls `{callee}`, which {}", why_unusable(cause)),
            "called here",
            format!(
                "if you know what `{callee}` does to locks, declare that in effcert.toml. Otherwise add `{}` to the baseline",
                method.name
            ),
        ),
        Problem::Uncounted => wording(
            Code::UnboundedCount,
            format!("`{name}` has a loop over a count of holds that does more than release or take one in each round"),
            "the round goes wrong here",
            "let the loop do nothing but call `unlock`, or `lock`",
        ),
        Problem::Refused(refusal) => {
            wording(code_of(refusal.kind), format!("in `{name}`, {}", refusal.message), "here", refusal.help)
        }
        Problem::TooManyStates | Problem::Unkept(_) => wording(
            Code::TooComplex,
            format!("`{name}` holds its locks in more combinations than the limit"),
            "the limit is reached here",
            "split the method, so that each part takes and releases its own locks",
        ),
        Problem::Unsettled => wording(
            Code::UnboundedCount,
            format!("the effect of the recursive method `{name}` does not settle"),
            "the method starts here",
            "release each lock in the same call that takes it, or declare the method's effect",
        ),
    }
}

/// Why a fault has its rank. Where effcert refuses the code or stops at a limit, there is no path to say that of.
pub(super) fn rank_note(fault: &Fault) -> Option<&'static str> {
    match &fault.problem {
        Problem::Unusable { cause, .. } if !fault.needs_an_exception() => rank_note(cause),
        Problem::Refused(_) | Problem::Escapes(_) | Problem::Uncounted => None,
        Problem::LetsOut(_) | Problem::StoresShared(_) => None,
        Problem::TooManyStates | Problem::Unkept(_) | Problem::Unsettled => None,
        _ if fault.is_definite() => {
            Some("definite: the path needs only branches that the code has, and exceptions that it throws or declares")
        }
        _ if fault.needs_an_exception() => {
            Some("possible: the path needs an exception that the code neither throws nor declares")
        }
        _ => Some("possible: effcert cannot tell which lock this is, so the code may be correct"),
    }
}

fn why_unusable(cause: &Fault) -> String {
    match &cause.problem {
        Problem::Unusable { callee, cause } => format!("calls `{callee}`, which {}", why_unusable(cause)),
        Problem::Leak { lock, .. } => format!("can end while it holds {}, a lock that no caller can name", lock.text),
        Problem::NotHeld { lock, .. } => format!("releases {}, a lock that no caller can name", lock.text),
        _ => "uses locks in a way that cannot be proved".into(),
    }
}

fn leak(method: &Method, lock: &Named, throws: bool) -> Wording {
    let name = &method.debug.short_name;
    let text = &lock.text;
    let (code, verb, place) =
        if throws { (Code::LeakOnThrow, "throw", "the exception leaves") } else { (Code::Leak, "return", "returns") };
    if matches!(lock.lock.kind, LockKind::Spare | LockKind::Owed) {
        let message = format!("`{name}` can {verb} without the holds on {text} that it has counted");
        let help = "give up that many holds in one loop, and take them back in another, in a `finally` block";
        return wording(Code::BadUnlock, message, format!("{place} here"), help);
    }
    let help = match &method.role {
        _ if lock.is_nameless => UNSTABLE,
        Role::Declared(_) => "release it on this path, or change what the method declares",
        Role::Takes(_) | Role::Tries(_) | Role::Releases(_) => {
            "an operation of a lock may keep only what its `unlock` releases: unlock this on every path"
        }
        _ if throws => "follow the `lock` with `try`, and unlock first thing in its `finally`",
        _ => "unlock it on this path too, best in a `finally` block",
    };
    wording(
        code,
        format!("`{name}` can {verb} while it holds {text}"),
        format!("{place} here, with {text} still held"),
        help,
    )
}

fn not_held(name: &str, lock: &Named, callee: Option<&str>, fault: &Fault) -> Wording {
    let text = &lock.text;
    let concerns = |named: &Named| named.lock == lock.lock;
    let mut events = fault.trail.events().iter().map(|(_, event)| &**event);
    let has_failed = events.clone().any(|event| matches!(event, Event::FailsToTake(named) if concerns(named)));
    let help = match events.rfind(|event| !matches!(event, Event::Catches)) {
        _ if lock.is_nameless => UNSTABLE,
        Some(Event::Releases(named)) if concerns(named) => "release it only once on this path",
        _ if has_failed => "unlock only if `tryLock` returned true",
        Some(Event::Throws(_) | Event::Calls { throws: true, .. }) => {
            "take the lock before the `try`, so that its `finally` runs only while the lock is held"
        }
        _ => "take that very lock first on every path",
    };
    let (message, label) = match callee {
        None => (format!("`{name}` can release {text} without holding it"), "released here, but not held".into()),
        Some(callee) => (
            format!("`{name}` can call `{callee}` without holding {text}, which that releases"),
            format!("called here, but {text} is not held"),
        ),
    };
    wording(Code::BadUnlock, message, label, help)
}

fn unguarded(method: &Method, what: &str, Named { lock, text, .. }: &Named) -> Wording {
    let name = &method.debug.short_name;
    let help = match lock.kind {
        LockKind::Monitor => {
            "do this inside a `synchronized` on it, or, if it is a lock, describe its class in effcert.toml"
        }
        LockKind::Either => "do this while holding its read lock or its write lock",
        _ => "do this between its `lock` and `unlock`; `synchronized` on a lock does not take it",
    };
    let help = advice::leave_to_callers(method, lock).map_or(help.into(), |advice| format!("{help}. {advice}"));
    wording(
        Code::Unguarded,
        format!("`{name}` {what} without holding {text}"),
        format!("{text} is not held here"),
        help,
    )
}

fn code_of(kind: RefusalKind) -> Code {
    match kind {
        RefusalKind::UnresolvedGuard => Code::UnresolvedGuard,
        RefusalKind::BadDeclaration => Code::BadDeclaration,
        RefusalKind::EscapingReference => Code::EscapingReference,
        RefusalKind::UnknownAncestry => Code::UnknownAncestry,
        RefusalKind::Overreach => Code::Overreach,
        RefusalKind::LostGuard => Code::LostGuard,
        RefusalKind::Reflection => Code::ReachedByName,
        RefusalKind::SharedContents => Code::SharedContents,
        RefusalKind::Unsupported => Code::Unsupported,
    }
}
