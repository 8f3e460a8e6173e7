//! The wording of lock faults. Each shows both ends: where the lock was taken or released, and where that goes wrong.

use effcert_deriving::findings::{Code, Diagnostic};
use effcert_reading::{
    names::{Name, Names},
    source::Span,
};

use super::state::{Count, LockId, LockState};

/// How a lock name came about.
#[derive(Clone, Copy)]
pub(crate) struct Birth {
    pub span: Span,
    /// The first variable that was bound to it, or the field that it was read from.
    pub name: Option<Name>,
    pub from_field: bool,
}

/// A state, and the place at which control leaves in it.
#[derive(Clone)]
pub(crate) struct Exit {
    pub state: LockState,
    pub at: Span,
}

pub(crate) struct Faults<'a> {
    pub names: &'a Names,
    pub births: Vec<Birth>,
    /// Whether the counts of parameters are changes since entry.
    pub relative: bool,
}

impl Faults<'_> {
    fn lock(&self, lock: LockId) -> String {
        self.births[lock].name.map_or("a new lock".into(), |name| format!("lock `{}`", self.names.text(name)))
    }

    /// `what` says how the lock gets away, as in "when the thread ends".
    pub(crate) fn hanging(&self, state: &LockState, lock: LockId, at: Span, what: &str) -> Diagnostic {
        let fault = Diagnostic::new(Code::HangingLock, format!("{} is still held {what}", self.lock(lock)));
        let fault =
            fault.at(at, "still held here").at(state.taken(lock).unwrap_or(self.births[lock].span), "taken here");
        self.advise(fault, lock, "unlock it on this path too; `finally` covers exceptions, but not `stop`")
    }

    /// `who` needs `needed` holds at `at`.
    pub(crate) fn shortfall(&self, state: &LockState, lock: LockId, needed: Count, at: Span, who: &str) -> Diagnostic {
        let name = self.lock(lock);
        let held = state.count(lock);
        let message = format!("{who} needs {} of {name}, but this thread has {}", holds(needed), holds(held));
        let fault = Diagnostic::new(Code::BadUnlock, message).at(at, format!("needs {}", holds(needed)));
        let fault = match (state.taken(lock), state.released(lock)) {
            (Some(taken), _) => fault.at(taken, "last taken here"),
            (None, Some(released)) => fault.at(released, "already released here"),
            (None, None) => fault.at(self.births[lock].span, "named here, and not taken by this thread since"),
        };
        self.advise(fault, lock, "take the lock first; a spawned thread has none of its parent's holds")
    }

    /// Two paths that must agree do not. `what` names them.
    pub(crate) fn disagree(&self, lock: LockId, exits: [&Exit; 2], at: Span, what: &str) -> Diagnostic {
        let mut fault =
            Diagnostic::new(Code::CountMismatch, format!("{what} disagree on the count of {}", self.lock(lock)));
        let sign = |count: Count| if self.relative && count > 0 { "+" } else { "" };
        for Exit { state, at } in exits {
            let count = state.count(lock);
            let subject = if self.relative { "the change so far" } else { "the count" };
            fault = fault.at(*at, format!("{subject} is {}{count} here", sign(count)));
        }
        let [low, high] =
            if exits[0].state.count(lock) < exits[1].state.count(lock) { exits } else { [exits[1], exits[0]] };
        fault = match (high.state.taken(lock), low.state.released(lock)) {
            (Some(taken), _) => fault.at(taken, "taken here"),
            (None, Some(released)) => fault.at(released, "released here"),
            (None, None) => fault,
        };
        fault.at(at, "the paths meet here").help("lock or unlock on one path, so that the counts are equal")
    }

    /// An exit of a method is not as `declared` promises.
    pub(crate) fn breach(&self, exit: &Exit, lock: LockId, promised: Count, declared: Span) -> Diagnostic {
        let found = exit.state.count(lock);
        let message = format!("the method leaves {} at count {found}, but its effect says {promised}", self.lock(lock));
        let fault = Diagnostic::new(Code::EffectMismatch, message).at(exit.at, format!("the count is {found} here"));
        let cause = if found > promised {
            exit.state.taken(lock).map(|at| (at, "taken here"))
        } else {
            exit.state.released(lock).map(|at| (at, "released here"))
        };
        let fault = cause.into_iter().fold(fault, |fault, (at, label)| fault.at(at, label));
        fault
            .at(declared, format!("{promised} is promised here"))
            .help("correct the effect, or remove it to have it inferred")
    }

    fn advise(&self, fault: Diagnostic, lock: LockId, otherwise: &str) -> Diagnostic {
        let reread =
            "each read of a lock field may give another lock; read it once, with `let`, and balance that variable";
        fault.help(if self.births[lock].from_field { reread } else { otherwise })
    }
}

fn holds(count: Count) -> String {
    match count {
        0 => "none".into(),
        1 => "1 hold".into(),
        _ => format!("{count} holds"),
    }
}
