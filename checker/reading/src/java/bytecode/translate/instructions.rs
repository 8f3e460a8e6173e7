//! The instructions that are neither accesses to fields nor calls.

use std::{collections::BTreeSet, sync::Arc};

use super::{Rest, Translated, Translator, calls::returns_reference};
use crate::java::{
    bytecode::{dotted, selection::Adapter, simple_name},
    classfile::{Comparison, Constant, DynamicRef, Element, Instruction, Kind, Operator, stack},
    jdk,
    program::{Callee, End, Hazard, Instr, LockKind, Origin, Refusal, RefusalKind, Relation, Value},
};

impl<'w> Translator<'_, 'w> {
    fn branch(&mut self, comparison: Comparison, with_zero: bool, target: u32) -> End {
        if with_zero {
            self.emit(Instr::Push(Value::Int(0)));
        }
        match comparison {
            Comparison::Equal => End::If(Relation::Equal, target, self.next),
            Comparison::NotEqual => End::If(Relation::Equal, self.next, target),
            Comparison::Less => End::If(Relation::Less, target, self.next),
            Comparison::GreaterOrEqual => End::If(Relation::Less, self.next, target),
            Comparison::Greater => End::If(Relation::Greater, target, self.next),
            Comparison::LessOrEqual => End::If(Relation::Greater, self.next, target),
        }
    }

    pub(super) fn instruction(
        &mut self,
        it: &Instruction<'w>,
        slots: (usize, usize),
        rest: Rest<'_, 'w>,
    ) -> Translated {
        use Instruction::*;
        if let Some(refusal) = self.refusal(it) {
            return Err(refusal);
        }
        self.initialise(it);
        self.touch_operands(it, slots.0);
        match *it {
            Nop => {}
            Push(constant) => self.constant(constant),
            Load(kind, slot) => {
                self.emit(Instr::Load(slot));
                self.widen(kind.slots());
            }
            Store(kind, slot) => {
                // The verifier lets nothing read the upper slot by itself, so what that held does not matter.
                self.discard(kind.slots() - 1);
                self.emit(Instr::Store(slot));
            }
            Increment(slot, 1) => self.emit(Instr::Increment(slot)),
            Increment(slot, _) => {
                self.emit(Instr::Push(Value::Any));
                self.emit(Instr::Store(slot));
            }
            Pop | Pop2 | Dup | DupX1 | DupX2 | Dup2 | Dup2X1 | Dup2X2 | Swap => {
                self.instrs.extend(stack::shuffle(it).map(|(pops, depths)| (self.at, Instr::Shuffle(pops, depths))));
            }
            ArrayLoad(Element::Reference) => self.element(),
            ArrayLoad(_) | ArrayStore(_) => {
                self.may_throw(Hazard::Array);
                self.compute(slots, false);
            }
            ArrayLength => {
                self.dereference(0);
                self.compute(slots, false);
            }
            NewArray { .. } => {
                self.may_throw(Hazard::Array);
                self.create(slots.0);
            }
            // Such an `unlock` throws this at a thread that does not hold the lock, and the rules let none call it.
            New("java/lang/IllegalMonitorStateException") if self.reader.is_primitive_unlock(self.method) => {
                self.emit(Instr::Push(Value::Any));
                return Ok(Some(End::Switch(Vec::new())));
            }
            New(class) => {
                self.create(0);
                self.comes_from(Origin::New(self.reader.spelled(simple_name(class))));
                if jdk::is_stock(class) {
                    self.emit(Instr::Mark(Relation::Stock));
                }
            }
            InstanceOf(_) => {
                self.discard(1);
                self.compute((0, 1), false);
            }
            Binary(Operator::Divide | Operator::Remainder, kind @ (Kind::Int | Kind::Long)) => {
                self.emit(Instr::NonZero(kind.slots() - 1, self.handlers(), Hazard::Division));
                self.compute(slots, false);
            }
            Compare(Kind::Long, _) => self.emit(Instr::CompareLongs),
            Binary(..) | Shift(..) | Negate(_) | Convert(..) | Compare(..) => self.compute(slots, false),
            CheckCast(_) => self.may_throw(Hazard::Cast),
            MonitorEnter => {
                self.dereference(0);
                self.emit(Instr::Acquire(LockKind::Monitor));
            }
            MonitorExit => self.emit(Instr::Release(LockKind::Monitor)),
            GetStatic(field) | PutStatic(field) | GetField(field) | PutField(field) => {
                self.field(it, field, slots, rest)?
            }
            InvokeDynamic(site) => self.dynamic(site, slots),
            Invoke(how, call) => return self.call(how, call, slots, rest),
            If(comparison, target) => return Ok(Some(self.branch(comparison, true, target))),
            IfCompare(comparison, target) => return Ok(Some(self.branch(comparison, false, target))),
            IfSame(target) => return Ok(Some(self.branch(Comparison::Equal, false, target))),
            IfNotSame(target) => return Ok(Some(self.branch(Comparison::NotEqual, false, target))),
            IfNull(target) => return Ok(Some(self.branch(Comparison::Equal, true, target))),
            IfNotNull(target) => return Ok(Some(self.branch(Comparison::NotEqual, true, target))),
            Goto(target) => return Ok(Some(End::Goto(target))),
            Switch { .. } => return Ok(Some(End::Switch(it.targets().collect::<BTreeSet<_>>().into_iter().collect()))),
            Return(_) => return Ok(Some(End::Return(slots.0))),
            Throw => return Ok(Some(End::Throw(self.handlers()))),
            Jsr(_) | Ret(_) => {
                let message = "subroutines (`jsr` and `ret`) are not understood".into();
                return Err(Refusal::new(RefusalKind::Unsupported, message, "compile the class for Java 7 or later"));
            }
        }
        Ok(None)
    }

    fn constant(&mut self, constant: Constant) {
        let natural = |n: i64| u64::try_from(n).map_or(Value::Any, Value::Int);
        self.emit(match constant {
            Constant::Null => Instr::Push(Value::Int(0)),
            Constant::Int(n) => Instr::Push(natural(n.into())),
            Constant::Long(n) => Instr::Push(natural(n)),
            Constant::Float(_) | Constant::Double(_) => Instr::Push(Value::Any),
            Constant::Class(name) => Instr::Push(Value::Class(dotted(name).into())),
            Constant::String(_) | Constant::MethodType(_) | Constant::MethodHandle(_) => Instr::New,
            Constant::Dynamic(_, kind) => Instr::Compute(0, kind == Kind::Reference),
        });
        self.widen(constant.kind().slots());
    }

    /// Why an instruction that loads a constant or links a call site is refused.
    fn refusal(&self, instruction: &Instruction<'w>) -> Option<Refusal> {
        match *instruction {
            Instruction::Push(Constant::String(text)) if self.reader.guards => {
                self.reader.refuse_name(self.method, self.at, text)
            }
            Instruction::InvokeDynamic(site) if self.method.class.lambda(site).is_some() => None,
            _ => {
                let mut handles = self.method.class.handles(instruction).into_iter();
                handles.find_map(|handle| self.reader.refuse_handle(self.method, handle))
            }
        }
    }

    /// The first use of a class runs its static initialiser, which may come back to a class that is being initialised.
    fn initialise(&mut self, instruction: &Instruction<'w>) {
        let Some((class, initialisers)) = self.reader.initialisers(self.method.class, instruction) else { return };
        self.expose_class();
        let targets = initialisers.into_iter().map(|method| self.selection.target(method)).collect();
        self.emit(Instr::Initialise(dotted(class.name()).into(), targets, self.handlers()));
    }

    /// In a static initialiser, says that other code is about to run.
    pub(super) fn expose_class(&mut self) {
        if self.method.name() == "<clinit>" {
            self.emit(Instr::Expose);
        }
    }

    fn dynamic(&mut self, site: DynamicRef<'w>, slots: (usize, usize)) {
        match self.method.class.lambda(site).filter(|_| slots.1 == 1) {
            Some(lambda) if self.reader.is_tracked(self.selection.relevant(), self.method, &lambda) => {
                let method = self.selection.add(Adapter { by: self.method, at: self.at, lambda });
                self.emit(Instr::Lambda { method, signature: Arc::new(lambda.signature()), slots: slots.0 });
            }
            Some(_) => self.create(slots.0),
            None => {
                self.may_throw(Hazard::Call(Arc::new(Callee { name: site.name.into(), is_meant_to_throw: false })));
                self.compute(slots, returns_reference(site.descriptor));
            }
        }
    }
}
