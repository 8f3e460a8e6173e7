//! Accesses to fields and to the elements of arrays.

use rustc_hash::FxHashSet;

use super::{Rest, Translator};
use crate::java::{
    bytecode::{class::FieldRef, fields::Constancy, trace},
    classfile::{Instruction, MemberRef},
    program::{Access, Hazard, Instr, Lock, LockKind, Origin, Premise, Refusal, Relation, Value},
};

impl<'w> Translator<'_, 'w> {
    pub(super) fn field(
        &mut self,
        instruction: &Instruction,
        named: MemberRef<'w>,
        (pops, pushes): (usize, usize),
        rest: Rest<'_, 'w>,
    ) -> Result<(), Refusal> {
        let is_static = matches!(instruction, Instruction::GetStatic(_) | Instruction::PutStatic(_));
        let receivers = usize::from(!is_static);
        let is_write = pushes == 0;
        if !is_static {
            self.dereference(pops - 1);
        }
        if named.descriptor.starts_with('[') {
            self.last_array = Some(named.name);
        }
        let field = self.reader.world.resolve_field(named);
        if let Some(field) = field {
            self.guard_field(field, is_write, receivers * pops, rest)?;
            self.cover_field(field, is_write);
        }
        if !is_write
            && !is_static
            && named.descriptor.starts_with('L')
            && field.is_some_and(|it| self.reader.may_lead_back(it))
        {
            self.emit(Instr::Shuffle(0, &[0]));
            self.emit(Instr::Use(1));
        }
        match field.map_or(Constancy::Varies, |field| self.reader.constancy(field)) {
            Constancy::Stable { field, lasts } if is_write => {
                self.discard(pops - receivers - 1);
                self.emit(Instr::Assign { field, is_static, lasts });
            }
            Constancy::Stable { field, .. } => {
                self.emit(if is_static { Instr::Push(Value::Static(field)) } else { Instr::GetField(field) });
                self.widen(pushes);
            }
            Constancy::Lazy(field) => self.emit(if is_write { Instr::SetLazy(field) } else { Instr::GetLazy(field) }),
            Constancy::Varies => {
                self.compute((pops - receivers, 0), false);
                self.discard(receivers);
                self.compute((0, pushes), named.descriptor.starts_with(['L', '[']));
                if !is_write {
                    self.comes_from(Origin::Field(self.reader.spelled(named.name)));
                }
                if !is_write
                    && self.reader.is_lock_type(named.descriptor)
                    && !field.is_some_and(|it| self.reader.is_nulled(it))
                {
                    self.emit(Instr::Mark(Relation::Present));
                }
            }
        }
        Ok(())
    }

    pub(super) fn element(&mut self) {
        if self.frozen_reads.contains(&self.at) {
            self.emit(Instr::MayThrowUnless(Box::new(Premise::InBounds), self.handlers(), Hazard::Array));
            self.emit(Instr::GetElement);
        } else {
            self.may_throw(Hazard::Array);
            self.compute((2, 1), true);
        }
        self.comes_from(Origin::Element(self.last_array.map(|name| self.reader.spelled(name))));
        self.emit(Instr::Mark(Relation::Present));
    }

    /// The offsets at which an element is read from an array that can only have come from a frozen field.
    pub(super) fn find_frozen_reads(&self) -> FxHashSet<u32> {
        let reader = self.reader;
        let is_frozen = |instruction: &Instruction<'w>| match *instruction {
            Instruction::GetField(named) | Instruction::GetStatic(named) if named.descriptor.starts_with("[L") => {
                reader.world.resolve_field(named).is_some_and(|field| reader.is_frozen(field))
            }
            _ => false,
        };
        let is_initialiser = self.method.name().starts_with('<') || self.method.name() == "readObject";
        if is_initialiser
            || !self.selection.is_relevant(self.method)
            || !self.method.instructions().any(|(_, it)| is_frozen(&it))
        {
            return FxHashSet::default();
        }
        let Ok(others) = trace::arrivals(self.method, &|_| true, &|_, it| !is_frozen(it)) else {
            return FxHashSet::default();
        };
        let reads = self.method.instructions().filter(|(_, it)| matches!(it, Instruction::ArrayLoad(_)));
        reads.map(|(at, _)| at).filter(|&at| !others.iter().any(|other| other.at == at && other.slot == 0)).collect()
    }

    /// A constructor keeps its enclosing instance, even if javac has left that out.
    pub(super) fn keep_dropped_link(&mut self) {
        if let Some(field) = self.reader.dropped_link(self.method.class).filter(|_| self.method.name() == "<init>") {
            self.emit(Instr::Load(0));
            self.emit(Instr::Load(1));
            self.emit(Instr::Assign { field, is_static: false, lasts: true });
        }
    }

    pub(super) fn guard_field(
        &mut self,
        field: FieldRef<'w>,
        is_write: bool,
        slots: usize,
        rest: Rest<'_, 'w>,
    ) -> Result<(), Refusal> {
        let class = self.method.class.name();
        let is_static = field.item.access.is_static();
        let guards = if self.method.class.included { self.reader.field_guards(field)? } else { Vec::new() };
        for guard in guards {
            let is_initialised_here = is_static && self.method.name() == "<clinit>" && class == field.class.name();
            // An accessor's read counts as made where the accessor is called, since only that shows what it is for.
            let is_free = || self.locks_at_once(rest) || self.reader.accessed_by(self.method).is_some();
            if is_initialised_here || !is_write && self.reader.guards_itself(field, &guard) && is_free() {
                continue;
            }
            let guard = match guard.kind {
                LockKind::Either if is_write => Lock::explicit(guard.value.write_lock()),
                _ => guard,
            };
            let what = format!("{} `{}`", if is_write { "writes" } else { "reads" }, field.name());
            self.emit(Instr::Access(Box::new(Access { guard, slots, own: !is_static, what, is_wait: false })));
        }
        Ok(())
    }

    /// Whether these instructions do nothing with the top of the stack but lock it, as compilers write that.
    fn locks_at_once(&self, code: Rest<'_, 'w>) -> bool {
        use Instruction::*;
        match code {
            [(_, Dup), (_, Store(..)), (_, MonitorEnter), ..] => true,
            [(_, Store(_, stored)), (_, Load(_, loaded)), (_, MonitorEnter), ..] => stored == loaded,
            [(_, Invoke(how, call)), ..] => {
                call.descriptor.starts_with("()")
                    && (self.reader.view(*call).is_some()
                        || matches!(self.reader.operation(self.method.class, *how, *call), Ok(Some(_))))
            }
            _ => false,
        }
    }
}
