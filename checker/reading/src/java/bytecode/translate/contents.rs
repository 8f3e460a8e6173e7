//! The instructions that follow the contents of guarded arrays and collections.

use std::sync::Arc;

use super::Translator;
use crate::java::{
    bytecode::{class::FieldRef, dotted, trace::slot_types},
    classfile::{Instruction, Invocation, MemberRef},
    jdk::Operand,
    program::{Container, Instr, Lock, LockKind, Usage, Value},
};

/// Copies the slot at a depth to below the slots that a call pops. The first index is their number less one.
const COPIES_BELOW: [&[&[usize]]; 5] = [
    &[&[0, 0]],
    &[&[0, 1, 0], &[0, 1, 1]],
    &[&[0, 1, 2, 0], &[0, 1, 2, 1], &[0, 1, 2, 2]],
    &[&[0, 1, 2, 3, 0], &[0, 1, 2, 3, 1], &[0, 1, 2, 3, 2], &[0, 1, 2, 3, 3]],
    &[&[0, 1, 2, 3, 4, 0], &[0, 1, 2, 3, 4, 1], &[0, 1, 2, 3, 4, 2], &[0, 1, 2, 3, 4, 3], &[0, 1, 2, 3, 4, 4]],
];

impl<'w> Translator<'_, 'w> {
    /// Says how an instruction that pops so many slots uses them. A covered slot of which nothing is said escapes.
    pub(super) fn touch_operands(&mut self, instruction: &Instruction<'w>, pops: usize) {
        use Instruction::*;
        if !self.reader.has_containers() {
            return;
        }
        match *instruction {
            ArrayLength | IfNull(_) | IfNotNull(_) | InstanceOf(_) | MonitorEnter | MonitorExit => {
                self.emit(Instr::Touch(0, Usage::Looks));
            }
            IfSame(_) | IfNotSame(_) => (0..pops).for_each(|depth| self.emit(Instr::Touch(depth, Usage::Looks))),
            ArrayLoad(_) => self.emit(Instr::Touch(pops - 1, Usage::Reads)),
            ArrayStore(_) => self.emit(Instr::Touch(pops - 1, Usage::Changes)),
            InvokeDynamic(site) if site.name == "makeConcatWithConstants" => {
                for (depth, descriptor) in slot_types(None, site.descriptor).into_iter().rev().enumerate() {
                    if descriptor.len() > 1 {
                        self.emit(Instr::Touch(depth, Usage::Reads));
                    }
                }
            }
            Invoke(how, call) => {
                for (slot, operand) in self.with_view_first(how, call) {
                    let depth = pops - 1 - slot;
                    if operand.is_viewed {
                        let Some(copies) = COPIES_BELOW.get(pops - 1).filter(|_| self.afterwards.is_empty()) else {
                            continue;
                        };
                        self.emit(Instr::Shuffle(pops, copies[depth]));
                        self.afterwards.push(Instr::Inherit);
                    }
                    self.emit(Instr::Touch(depth, operand.usage));
                }
            }
            _ => {}
        }
        let made = self.made_for_containers.iter().find(|(at, _)| *at == self.at);
        self.afterwards.extend(made.map(|(_, field)| Instr::Own(Arc::clone(field))));
    }

    /// The operands of a call. One that is viewed comes first, since it is copied before it is uncovered.
    fn with_view_first(&self, how: Invocation, call: MemberRef<'w>) -> Vec<(usize, Operand)> {
        let mut touched = self.reader.touched(self.method.class, how, call);
        touched.sort_by_key(|(_, operand)| !operand.is_viewed);
        touched
    }

    /// Comes before the read or the write of a field. A static field belongs to its class.
    pub(super) fn cover_field(&mut self, field: FieldRef<'w>, is_write: bool) {
        let Some(mut container) = self.reader.container(field).filter(|_| self.method.class.included) else { return };
        let class = Value::Class(dotted(field.class.name()).into());
        let is_static = field.item.access.is_static();
        if is_static && self.method.name() == "<clinit>" && std::ptr::eq(self.method.class, field.class) {
            let guard = Lock { kind: LockKind::Unshared, value: class.clone() };
            container = Arc::new(Container { guard, ..Container::clone(&container) });
        }
        match (is_write, is_static) {
            (true, false) => self.emit(Instr::Entrust(container)),
            (true, true) => {
                self.emit(Instr::Push(class));
                self.emit(Instr::Shuffle(2, &[1, 0]));
                self.emit(Instr::Entrust(container));
                self.emit(Instr::Shuffle(2, &[0]));
            }
            (false, _) => {
                self.emit(if is_static { Instr::Push(class) } else { Instr::Shuffle(0, &[0]) });
                self.afterwards.push(Instr::Cover(container));
            }
        }
    }
}
