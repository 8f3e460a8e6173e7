//! Inner objects that a constructor makes for a field, and that only keep the object that is being made.

use std::sync::Arc;

use super::{
    ProgramReader,
    class::{FieldRef, MethodRef},
    fields::Constancy,
    hierarchy::OBJECT,
};
use crate::java::{
    classfile::{Instruction, Invocation, MemberRef},
    program::Field,
};

impl<'w> ProgramReader<'w> {
    /// The field in which a constructor keeps its first argument, if it does nothing else. It may be the one that old
    /// compilers add to reach a private constructor.
    fn linked_by(&self, constructor: MemberRef<'w>, may_delegate: bool) -> Option<Arc<Field>> {
        use Instruction::{Invoke, Load, Pop, PutField, Return};
        let class = self.world.find(constructor.class).filter(|_| constructor.name == "<init>")?;
        let code: Vec<Instruction> =
            class.method("<init>", constructor.descriptor)?.instructions().map(|(_, it)| it).take(12).collect();
        let is_object = |call: &MemberRef| call.class == OBJECT;
        let field = match &code[..] {
            [Load(_, 0), Load(_, 1), Invoke(_, call), Return(_)] if call.class == class.name() && may_delegate => {
                return self.linked_by(*call, false);
            }
            [Load(_, 0), Load(_, 1), PutField(field), Load(_, 0), Invoke(_, call), Return(_)]
            | [Load(_, 0), Invoke(_, call), Load(_, 0), Load(_, 1), PutField(field), Return(_)]
                if is_object(call) =>
            {
                field
            }
            // Since Java 25, javac tests the enclosing instance for null.
            [
                Load(_, 0),
                Load(_, 1),
                Instruction::Dup,
                Invoke(_, test),
                Pop,
                PutField(field),
                Load(_, 0),
                Invoke(_, call),
                Return(_),
            ] if is_object(call) && test.class == "java/util/Objects" && field.name.starts_with("this$") => field,
            _ => return None,
        };
        match self.constancy(self.world.resolve_field(*field).filter(|it| it.descriptor().starts_with('L'))?) {
            Constancy::Stable { field, lasts: true } => Some(field),
            _ => None,
        }
    }

    /// The field of the inner object, if `call` in the constructor `by` makes one, and `next` stores it in a stable field.
    pub(super) fn link(
        &self,
        by: MethodRef<'w>,
        call: MemberRef<'w>,
        next: Option<&Instruction<'w>>,
    ) -> Option<Arc<Field>> {
        let Some(&Instruction::PutField(to)) = next.filter(|_| by.name() == "<init>") else { return None };
        let link = self.linked_by(call, true)?;
        self.stable(self.world.resolve_field(to).filter(|it| std::ptr::eq(it.class, by.class))?).map(|_| link)
    }

    /// Whether a constructor may store such an object in the field, so that to read it is to use its own object.
    pub(super) fn may_lead_back(&self, field: FieldRef<'w>) -> bool {
        self.leading_back.get(field, || {
            let is_own = |user: &str| user == field.class.name();
            let writes = self.writes_at_hand(field, is_own).into_iter();
            writes.filter(|write| is_own(write.by.class.name())).any(|write| {
                let before = write.previous();
                matches!(before, Some(Instruction::Invoke(Invocation::Special, call)) if self.linked_by(call, true).is_some())
            })
        })
    }
}
