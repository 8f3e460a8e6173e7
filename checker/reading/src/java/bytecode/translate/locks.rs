//! Calls of the operations and the views of locks.

use super::{
    Translator,
    calls::{Site, always, returns_reference},
};
use crate::java::{
    bytecode::{
        class::MethodRef,
        operations::{Operation, View},
    },
    classfile::Instruction,
    program::{End, Hazard, Instr, LockKind, Premise, Targets},
};

/// That the top of the stack is stock, or else this.
fn stock_or(premise: Premise) -> Premise {
    Premise::OneOf(Box::new([Premise::IsStock(0), premise]))
}

impl<'w> Translator<'_, 'w> {
    /// The implementations at hand of an operation or a view.
    fn implementations(&self, site: &Site<'w>) -> Targets {
        let methods = site.dispatch.at_hand().filter(|&method| self.reader.can_follow(method));
        methods.map(|method| self.selection.target(method)).collect()
    }

    /// An operation that throws has taken nothing, and has released all that it should.
    pub(super) fn operation(&mut self, site: &Site<'w>, operation: Operation) -> Option<End> {
        self.compute((site.pops - 1, 0), false);
        let implementations = self.implementations(site);
        let never_throws = (!implementations.is_empty()).then(|| stock_or(Premise::NoneThrows(implementations)));
        let declares_exception =
            site.dispatch.resolved.map_or(site.callee.is_meant_to_throw, |it| it.item.declares_exceptions);
        match (operation, never_throws) {
            (Operation::Unlock, None) if declares_exception => {
                self.emit(Instr::Release(LockKind::Explicit));
                self.may_throw(Hazard::Call(site.callee.clone()));
            }
            (Operation::Unlock, None) => self.emit(Instr::Release(LockKind::Explicit)),
            (Operation::Unlock, Some(premise)) => {
                self.emit(Instr::Shuffle(0, &[0]));
                self.emit(Instr::Release(LockKind::Explicit));
                self.may_throw_unless(premise, site);
                self.discard(1);
            }
            (Operation::Lock { may_throw: true } | Operation::TryLock { may_throw: true }, _) => {
                self.may_throw(Hazard::Call(site.callee.clone()));
            }
            (_, None) if declares_exception => self.may_throw(Hazard::Call(site.callee.clone())),
            (_, Some(premise)) => self.may_throw_unless(premise, site),
            (_, None) => {}
        }
        match operation {
            Operation::TryLock { .. } => return Some(End::TryAcquire(self.next)),
            Operation::Lock { .. } => self.emit(Instr::Acquire(LockKind::Explicit)),
            Operation::Unlock => {}
        }
        self.compute((0, site.pushes), returns_reference(site.call.descriptor));
        None
    }

    pub(super) fn view(&mut self, site: &Site<'w>, write: bool) {
        let implementations = self.implementations(site);
        if implementations.is_empty() {
            return self.emit(Instr::View { write, premise: always() });
        }
        self.may_throw_unless(stock_or(Premise::NoneThrows(implementations.clone())), site);
        let calls = |method: MethodRef<'w>, view| {
            method
                .instructions()
                .any(|(_, it)| matches!(it, Instruction::Invoke(_, call) if self.reader.view(call) == Some(view)))
        };
        // A read lock that passes for a write lock gets no name, so it meets no guard.
        let is_swapped = write && site.dispatch.at_hand().any(|it| calls(it, View::Read) && !calls(it, View::Write));
        let premise = if is_swapped { Premise::IsStock(0) } else { stock_or(Premise::Steady(implementations)) };
        self.emit(Instr::View { write, premise });
    }
}
