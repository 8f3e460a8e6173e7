//! Findings that would mislead on their own, because a lock is handed from one method to another.

use std::collections::BTreeSet;

use effcert_deriving::findings::Diagnostic;
use effcert_reading::java::program::{Block, End, Instr, LockKind, Method, Program, Role, Target};

use crate::infer::{Fault, Inference, Problem};

/// The path on which a method throws with a lock, if `fault` is a return with that lock and the return looks intended:
/// the method releases a lock only where it handles an exception, or nowhere.
pub(super) fn leak_behind<'f>(method: &Method, fault: &'f Fault) -> Option<&'f Fault> {
    fault.on_throw.as_deref().filter(|_| !without_exceptions(method).into_iter().any(releases))
}

/// The findings for such a return and such a path. A method that cleans up after some exceptions most likely means to
/// return with the lock, so there the path comes first. Any other may just lack its `unlock`, and gets one finding.
pub(super) fn both(method: &Method, mut returns: Diagnostic, mut throws: Diagnostic) -> Vec<Diagnostic> {
    if !method.blocks.iter().any(releases) {
        let line = throws.locations.iter().find(|it| it.file == method.debug.file).and_then(|it| it.line);
        let place = line.map(|line| format!(", at line {line}")).unwrap_or_default();
        returns
            .notes
            .push(format!("it can also throw with the lock held{place}, which leaks even if the return is meant"));
        return vec![returns];
    }
    throws.help =
        Some("if it is meant to return with the lock, release that on every exception, in a `finally`".into());
    returns.notes.push("this return may be meant, but the method can also throw with the lock held".into());
    vec![throws, returns]
}

fn releases(block: &Block) -> bool {
    block.instrs.iter().any(|(_, instr)| matches!(instr, Instr::Release(LockKind::Explicit)))
}

/// The blocks that a run reaches if nothing throws.
fn without_exceptions(method: &Method) -> Vec<&Block> {
    let mut seen = BTreeSet::new();
    let mut reached = Vec::new();
    let mut pending = vec![0];
    while let Some(offset) = pending.pop() {
        let index = method.blocks.binary_search_by_key(&offset, |block| block.offset).ok();
        let Some(block) = index.filter(|&index| seen.insert(index)).map(|index| &method.blocks[index]) else {
            continue;
        };
        reached.push(block);
        match &block.end.1 {
            End::Goto(next) | End::TryAcquire(next) => pending.push(*next),
            End::If(_, yes, no) => pending.extend([yes, no]),
            End::Switch(targets) => pending.extend(targets),
            End::Call(call) => pending.push(call.next),
            End::Return(_) | End::Throw(_) | End::Refused(_) => {}
        }
    }
    reached
}

/// For an operation that takes a lock and returns with it, the `unlock`s that have no proof. The rules take those to
/// release nothing, so the operation seems to leak just what it should take.
pub(crate) fn unproved_unlocks(program: &Program, inference: &Inference, index: usize) -> Vec<String> {
    let (Role::Takes(unlocks) | Role::Tries(unlocks)) = &program.methods[index].role else { return Vec::new() };
    let is_return = |fault: &Fault| matches!(fault.problem, Problem::Leak { throws: false, .. });
    if !inference.verdicts[index].faults.iter().any(is_return) {
        return Vec::new();
    }
    let unlocks = unlocks.iter().filter_map(Target::method).filter(|&it| !inference.verdicts[it].faults.is_empty());
    let unlocks = unlocks.map(|it| &program.methods[it]).filter(|it| it.role == Role::Releases(None));
    unlocks.map(|unlock| unlock.name.clone()).collect()
}
