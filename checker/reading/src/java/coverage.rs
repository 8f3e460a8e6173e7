//! What a certificate covers, and what the input has that it does not, in words.

use super::{
    archive::Classes,
    program::{Effect, End, Home, Instr, LockKind, Method, Program, Role, Target},
};
use crate::input::ClassCounts;

/// How many missing classes are named.
const MAX_NAMED: usize = 3;

pub struct Coverage {
    /// The places in proved methods of the input that take or release a lock, themselves or by calling a wrapper.
    pub lock_sites: usize,
    pub guards: usize,
    pub guarded_accesses: usize,
    pub waits: usize,
    /// The reads and writes of the fields whose guards cover their contents.
    pub container_accesses: usize,
    pub covers: String,
    pub not_covered: Option<String>,
}

/// How the text of [`Coverage::covers`] starts if the certificate proves nothing about any lock.
const NOTHING: &str = "no lock and no guard";

/// What the first line of a verdict then adds.
pub const PROVES_NOTHING: &str = "it proves nothing about any lock";

/// Whether that is what a recorded [`Coverage::covers`] says.
pub(super) fn says_nothing(covers: &str) -> bool {
    covers.starts_with(NOTHING)
}

pub fn class_counts(classes: &Classes) -> ClassCounts {
    ClassCounts { included: classes.included.len(), left_out: classes.left_out.len() }
}

pub(super) fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

fn has_holds(effect: &Effect) -> bool {
    !effect.pre.is_empty() || effect.exits.iter().any(|exit| !exit.held.is_empty())
}

fn lock_sites(program: &Program, method: &Method) -> usize {
    let changes_counts = |target: &Target| match target.method().map(|index| &program.methods[index]) {
        Some(callee) => {
            matches!(callee.role, Role::Declared(_) | Role::Wrapper) || program.request.wrappers.contains(&callee.name)
        }
        None => match target {
            Target::Outside(effect) => has_holds(effect),
            Target::Cases(cases) => cases.iter().all(|case| has_holds(&case.effect) || !case.given.is_empty()),
            Target::Inside(_) | Target::Like(_) => false,
        },
    };
    let instrs = method.blocks.iter().flat_map(|block| &block.instrs);
    let operations =
        instrs.filter(|(_, it)| matches!(it, Instr::Acquire(LockKind::Explicit) | Instr::Release(LockKind::Explicit)));
    let calls = method.blocks.iter().filter(|block| match &block.end.1 {
        End::TryAcquire(_) => true,
        End::Call(call) => call.targets.iter().any(changes_counts),
        _ => false,
    });
    operations.count() + calls.count()
}

impl Coverage {
    /// `checks_guards` says whether the system does, and `is_unproved` which methods have no proof.
    pub fn of(program: &Program, checks_guards: bool, is_unproved: &dyn Fn(&str) -> bool) -> Self {
        let census = &program.census;
        let proved = || program.methods.iter().filter(|it| it.debug.home == Home::Input && !is_unproved(&it.name));
        let lock_sites = proved().map(|method| lock_sites(program, method)).sum();
        let count = |is_counted: fn(&Instr) -> bool| {
            let instrs = proved().flat_map(|method| &method.blocks).flat_map(|block| &block.instrs);
            instrs.filter(|(_, instr)| is_counted(instr)).count()
        };
        let guarded_accesses = count(|instr| matches!(instr, Instr::Access(access) if !access.is_wait));
        let waits = count(|instr| matches!(instr, Instr::Access(access) if access.is_wait));
        let container_accesses = count(|instr| matches!(instr, Instr::Cover(_) | Instr::Entrust(_)));
        let guards = if checks_guards { census.guards } else { 0 };

        let classes = counted(census.classes, "class", "classes");
        let mut covered = vec![counted(lock_sites, "lock site", "lock sites")];
        if checks_guards {
            covered.push(counted(guards, "guard", "guards"));
            covered.push(counted(guarded_accesses, "guarded access", "guarded accesses"));
        }
        if container_accesses > 0 {
            covered.push(counted(container_accesses, "use of a guarded collection", "uses of guarded collections"));
        }
        if waits > 0 {
            covered.push(counted(waits, "wait or signal", "waits and signals"));
        }
        let covered = if lock_sites + guarded_accesses + waits == 0 { NOTHING.into() } else { covered.join(", ") };

        let named: Vec<&str> = census.missing.iter().take(MAX_NAMED).map(String::as_str).collect();
        let more = if census.missing.len() > MAX_NAMED { ", ..." } else { "" };
        let missing = format!(" ({}{more})", named.join(", "));
        let discarded = format!(" that compilers discard ({})", census.discarded_guards.join(", "));
        let but_for_guards = if checks_guards { ", except as guards" } else { "" };
        let gaps = [
            (census.guards - guards, "guard", "guards", " (jvm-guards checks those)"),
            (census.synchronized, "use of `synchronized`", "uses of `synchronized`", but_for_guards),
            (census.waits, "wait or signal", "waits and signals", ""),
            (census.stamped, "call of StampedLock", "calls of StampedLock", ""),
            (census.missing.len(), "missing class", "missing classes", &missing),
            (census.left_out, "class", "classes", " that --include leaves out"),
            (census.unread, "method", "methods", " with unproved locking outside the checked classes"),
            (census.discarded_guards.len(), "kind of guard", "kinds of guard", &discarded),
        ];
        let gaps = gaps.into_iter().filter(|(count, ..)| *count > 0);
        let gaps: Vec<String> = gaps.map(|(count, one, many, after)| counted(count, one, many) + after).collect();
        let not_covered = (!gaps.is_empty()).then(|| gaps.join("; "));
        Self {
            lock_sites,
            guards,
            guarded_accesses,
            waits,
            container_accesses,
            covers: format!("{covered} in {classes}"),
            not_covered,
        }
    }

    pub fn is_nothing(&self) -> bool {
        self.lock_sites + self.guarded_accesses + self.waits == 0
    }
}
