//! Lists of holds, and what effects do to them. These give exactly the results of the rule file's functions.

use effcert_reading::java::program::{Effect, Exit, Lock, LockKind, Outcome, Value};

use super::names::Parts;

pub(super) const UNSHARED_THIS: Lock = Lock { kind: LockKind::Unshared, value: Value::This };

/// The holds of `counts` that are not among `others`, counting each.
pub(crate) fn surplus(counts: &[Lock], others: &[Lock]) -> Vec<Lock> {
    let mut left = counts.to_vec();
    for other in others {
        if let Some(index) = left.iter().position(|lock| lock == other) {
            left.remove(index);
        }
    }
    left
}

pub(crate) fn same_counts(a: &[Lock], b: &[Lock]) -> bool {
    let count = |counts: &[Lock], lock: &Lock| counts.iter().filter(|&other| other == lock).count();
    a.len() == b.len() && (std::ptr::eq(a, b) || a == b || a.iter().all(|lock| count(a, lock) == count(b, lock)))
}

/// The lock that a hold is on. That of a stamp is its view.
fn held_by(hold: &Lock) -> &Value {
    if let Value::Stamp(pair) = &hold.value { &pair[1] } else { &hold.value }
}

pub(super) fn holds(locks: &[Lock], wanted: &Lock) -> bool {
    let meets = |on: &Value| match wanted.kind {
        LockKind::Explicit => *on == wanted.value,
        LockKind::Either => matches!(on, Value::ReadLock(of) | Value::WriteLock(of) if **of == wanted.value),
        _ => false,
    };
    locks.iter().any(|lock| lock == wanted || lock.kind == LockKind::Explicit && meets(held_by(lock)))
}

pub(super) fn yields_tracked(exit: &Exit) -> bool {
    match &exit.outcome {
        Outcome::Yields(value) => value.is_tracked(),
        Outcome::Lends(_) => true,
        Outcome::Returns | Outcome::Throws => false,
    }
}

pub(super) fn yields_closure(exit: &Exit) -> bool {
    matches!(exit.outcome, Outcome::Yields(Value::Closure(_)))
}

/// Whether it gives back just the holds that it is handed, and no tracked value.
pub(crate) fn restores(effect: &Effect) -> bool {
    effect.exits.iter().all(|exit| same_counts(&exit.held, &effect.pre) && !yields_tracked(exit))
}

pub(crate) fn is_neutral(effect: &Effect) -> bool {
    effect.needs.is_empty() && effect.pre.is_empty() && restores(effect)
}

/// Whether it is the effect of a method that the table does not list.
pub(crate) fn is_balanced(effect: &Effect) -> bool {
    is_neutral(effect)
        && effect.exits.iter().all(|exit| exit.facts.is_empty())
        && effect.exits.iter().map(|exit| &exit.outcome).eq(&[Outcome::Returns, Outcome::Throws])
}

/// The effect that no caller can meet.
pub(super) fn unusable() -> Effect {
    Effect::balanced(vec![Lock::explicit(Value::Any)])
}

/// Whether some holds have been counted in order to be given up, or are given up.
pub(super) fn is_lending(counts: &[Lock]) -> bool {
    counts.iter().any(|lock| matches!(lock.kind, LockKind::Spare | LockKind::Owed))
}
