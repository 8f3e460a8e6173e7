//! Calls that are split by the class of their receiver, so that two calls on one object run the methods of one class.
//!
//! An object's *landmark* is its nearest class that declares a method for which calls are split. That never changes, so it
//! is read as a stable field, and compared with each landmark in turn. Which calls are split bears on precision only.

use std::{
    collections::BTreeMap,
    rc::Rc,
    sync::{Arc, LazyLock},
};

use super::{Translator, calls::Site};
use crate::java::{
    bytecode::{
        class::{Class, MethodRef},
        dispatch::Dispatch,
        dotted,
        operations::Operation,
    },
    classfile::{Instruction, Invocation},
    program::{Block, Effect, End, Field, Instr, LANDMARK, Refusal, Relation, Target, Targets, Value},
};

const MAX_LANDMARKS: usize = 8;
/// How long a method may be that only returns a field.
const GETTER_BYTES: u16 = 12;
/// The blocks that are added for a call have its offset plus a multiple of this, from twice on.
const BLOCK_STRIDE: u32 = 0x1_0000;

/// The slot of the receiver, for a call that pops one more than the index.
const RECEIVERS: [&[usize]; 6] = [&[0], &[1], &[2], &[3], &[4], &[5]];

static CLASS_OF: LazyLock<Arc<Field>> = LazyLock::new(|| {
    Arc::new(Field { name: LANDMARK.into(), class: "java.lang.Object".into(), is_optional: false, is_fleeting: false })
});

impl<'w> Translator<'_, 'w> {
    /// Whether the method only takes locks, or only releases them.
    fn is_one_sided(&self, method: MethodRef<'w>) -> bool {
        self.selection.concerns_callers(method)
            && self.selection.one_sided.get(method, || self.scan_for_one_side(method))
    }

    fn scan_for_one_side(&self, method: MethodRef<'w>) -> bool {
        let operations = method.instructions().filter_map(|(_, instruction)| match instruction {
            Instruction::Invoke(how, call) => self.reader.operation(method.class, how, call).ok().flatten(),
            _ => None,
        });
        let releases: Vec<bool> = operations.map(|operation| operation == Operation::Unlock).collect();
        releases.contains(&true) != releases.contains(&false)
    }

    /// Whether the method may be the getter of a lock or a monitor.
    fn is_lock_getter(&self, method: MethodRef<'w>) -> bool {
        let result = method.descriptor().strip_prefix("()").unwrap_or_default();
        (self.reader.is_lock_type(result) || self.reader.guards && result == "Ljava/lang/Object;")
            && (1..=GETTER_BYTES).contains(&method.item.code_bytes)
            && self.selection.index(method).is_some()
    }

    /// What the call runs for each landmark, unless that depends on more. Landmarks that lock come first, so that states in
    /// which none does still agree on what the object is not.
    fn by_landmark(&self, site: &Site<'w>) -> Option<BTreeMap<(bool, &'w str), Dispatch<'w>>> {
        let split = self.selection.split.get((), || {
            let methods = self
                .selection
                .indices
                .keys()
                .filter(|&&it| it.is_virtual() && (self.is_one_sided(it) || self.is_lock_getter(it)));
            Rc::new(methods.map(|it| (it.name(), it.descriptor())).collect())
        });
        let is_landmark =
            |class: &&'w Class<'w>| class.methods().any(|it| split.contains(&(it.name(), it.descriptor())));
        let mut each = BTreeMap::new();
        for (class, dispatch) in self.reader.by_class(site.call, &site.dispatch) {
            let landmark = self.reader.world.superclasses_of(class).find(is_landmark)?;
            let is_idle = !landmark.methods().any(|it| self.is_one_sided(it));
            let methods = dispatch.methods.clone();
            (each.entry((is_idle, landmark.name())).or_insert(dispatch).methods == methods).then_some(())?;
        }
        Some(each)
    }

    /// The end of the block, if the call is worth splitting.
    pub(super) fn split_by_class(&mut self, site: &Site<'w>) -> Result<Option<End>, Refusal> {
        let methods = &site.dispatch.methods;
        let differ =
            || methods.iter().any(|&it| self.is_one_sided(it)) || methods.iter().all(|&it| self.is_lock_getter(it));
        let is_worthwhile = methods.len() > 1
            && matches!(site.how, Invocation::Virtual | Invocation::Interface)
            && self.afterwards.is_empty()
            && self.selection.worth_splitting.get(Rc::as_ptr(&site.dispatch), differ);
        let Some(receiver) = RECEIVERS.get(site.pops.wrapping_sub(1)).filter(|_| is_worthwhile) else {
            return Ok(None);
        };
        let Some(classes) = self.by_landmark(site).filter(|all| (2..=MAX_LANDMARKS).contains(&all.len())) else {
            return Ok(None);
        };
        let at = self.at;
        let test = |index: u32| at + BLOCK_STRIDE * (2 + 2 * index);
        let mut blocks = Vec::new();
        for (index, ((_, class), dispatch)) in (0..).zip(&classes) {
            let balanced = || Targets::from([Target::Outside(Effect::balanced(Vec::new()))]);
            let call = self.call_of(
                site,
                self.reader.find_targets_in(dispatch, self.selection)?.unwrap_or_else(balanced),
                None,
            );
            let mut offset = test(index);
            if (index as usize) < classes.len() - 1 {
                let class = Value::Class(dotted(class).into());
                let instrs = [Instr::Shuffle(0, receiver), Instr::GetField(Arc::clone(&CLASS_OF)), Instr::Push(class)];
                let end = End::If(Relation::Equal, offset + BLOCK_STRIDE, test(index + 1));
                blocks.push(Block { offset, instrs: instrs.map(|instr| (at, instr)).into(), end: (at, end) });
                offset += BLOCK_STRIDE;
            }
            blocks.push(Block { offset, instrs: Vec::new(), end: (at, call) });
        }
        self.added.extend(blocks);
        Ok(Some(End::Goto(test(0))))
    }
}
