//! Stable fields: those that have one value for as long as any method but a constructor can tell.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    ProgramReader, dotted,
    hierarchy::{FieldRef, MethodRef},
    uses::How,
};
use crate::java::{
    classfile::{ClassError, HandleKind, Instruction, Kind, MemberRef, stack},
    version1::program::Field,
};

impl<'w> ProgramReader<'w> {
    /// The field as a part of names, if it is stable.
    pub(super) fn stable(&self, field: FieldRef<'w>) -> Option<Arc<Field>> {
        self.stable.get(field, || {
            let named = || Arc::new(Field { name: field.item.name.to_string(), class: dotted(field.class.name()) });
            self.is_stable(field).then(named)
        })
    }

    fn is_stable(&self, field: FieldRef<'w>) -> bool {
        let class = field.class;
        let access = field.item.access;
        let name = field.item.name;
        // A name does not say the type. Volatile fields are the ones that `VarHandle`s and updaters write.
        if access.is_volatile() || class.fields().any(|other| other != field && other.item.name == name) {
            return false;
        }
        if !class.included {
            return access.is_final();
        }
        if !access.is_final() && (access.is_public() || access.is_protected()) && self.world.is_reachable(class) {
            return false;
        }
        let is_it = |member: MemberRef<'w>| {
            member.name == name
                && member.descriptor == field.item.descriptor
                && self.world.resolve_field(member).map_or(!access.is_final() && !access.is_private(), |it| it == field)
        };
        let mut setters = self.uses.handles.iter().map(|(_, handle)| handle);
        if !access.is_final()
            && setters.any(|it| matches!(it.kind, HandleKind::PutField | HandleKind::PutStatic) && is_it(it.member))
        {
            return false;
        }
        let initialiser = if access.is_static() { "<clinit>" } else { "<init>" };
        let mut writers =
            self.uses.of(class.name(), name).filter(|found| found.how == How::Write && is_it(found.member));
        writers.all(|found| {
            std::ptr::eq(found.by.class, class)
                && found.by.item.name == initialiser
                && (access.is_static() || writes_only_to_this(found.by, &is_it) == Ok(true))
        })
    }
}

/// Whether the receiver of each of a constructor's writes to a field was pushed by `aload_0`. One pass keeps which of
/// the top slots are `this`, and knows nothing at a handler or at the target of a backward jump.
fn writes_only_to_this<'w>(
    constructor: MethodRef<'w>,
    is_field: &dyn Fn(MemberRef<'w>) -> bool,
) -> Result<bool, ClassError> {
    let Some(code) = &constructor.item.code else { return Ok(false) };
    let pool = &constructor.class.file.pool;
    let instructions = code.instructions(pool)?;
    let mut unknown: FxHashSet<u32> = code.handlers(pool)?.iter().map(|handler| handler.target).collect();
    unknown.extend(instructions.iter().flat_map(|(at, it)| it.targets().filter(move |target| target <= at)));

    let is_this = |stack: &[bool], depth: usize| stack.iter().rev().nth(depth) == Some(&true);
    let meet = |a: &[bool], b: &[bool]| -> Vec<bool> {
        (0..a.len().min(b.len())).rev().map(|depth| is_this(a, depth) && is_this(b, depth)).collect()
    };
    let mut jumps = FxHashMap::<u32, Vec<bool>>::default();
    let mut falling = None;
    for (at, instruction) in &instructions {
        let mut stack = match (falling, jumps.remove(at)) {
            _ if unknown.contains(at) => Vec::new(),
            (Some(a), Some(b)) => meet(&b, Vec::as_slice(&a)),
            (a, b) => a.or(b).unwrap_or_default(),
        };
        let (pops, pushes) = stack::slots(instruction)?;
        let pushed = match (instruction, stack::shuffle(instruction)) {
            (Instruction::Store(_, 0) | Instruction::Jsr(_), _) => return Ok(false),
            (Instruction::PutField(field), _) if is_field(*field) && !is_this(&stack, pops - 1) => return Ok(false),
            (Instruction::Load(Kind::Reference, 0), _) => vec![true],
            (_, Some((_, depths))) => depths.iter().rev().map(|&depth| is_this(&stack, depth)).collect(),
            _ => vec![false; pushes],
        };
        stack.truncate(stack.len().saturating_sub(pops));
        stack.extend(pushed);
        for target in instruction.targets() {
            let met = jumps.get(&target).map_or_else(|| stack.clone(), |earlier| meet(earlier, &stack));
            jumps.insert(target, met);
        }
        falling = instruction.falls_through().then_some(stack);
    }
    Ok(true)
}
