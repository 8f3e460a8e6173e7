//! What each instruction does to the operand stack, in slots.

use super::{ClassError, FieldType, Instruction, Invocation, MethodType};

/// For an instruction that only rearranges: how many slots it pops, and the depths of those it pushes, top first.
pub fn shuffle(instruction: &Instruction) -> Option<(usize, &'static [usize])> {
    Some(match instruction {
        Instruction::Pop => (1, &[]),
        Instruction::Pop2 => (2, &[]),
        Instruction::Dup => (0, &[0]),
        Instruction::DupX1 => (2, &[0, 1, 0]),
        Instruction::DupX2 => (3, &[0, 1, 2, 0]),
        Instruction::Dup2 => (0, &[0, 1]),
        Instruction::Dup2X1 => (3, &[0, 1, 2, 0, 1]),
        Instruction::Dup2X2 => (4, &[0, 1, 2, 3, 0, 1]),
        Instruction::Swap => (2, &[1, 0]),
        _ => return None,
    })
}

/// How many slots it pops, and how many it pushes.
pub fn slots(instruction: &Instruction) -> Result<(usize, usize), ClassError> {
    use Instruction::*;
    let width = |descriptor| FieldType::parse(descriptor).map(|field| field.kind().slots());
    let call = |descriptor, receiver| {
        MethodType::parse(descriptor).map(|method| (receiver + method.parameter_slots(), method.result_slots()))
    };
    Ok(match instruction {
        Pop | Pop2 | Dup | DupX1 | DupX2 | Dup2 | Dup2X1 | Dup2X2 | Swap => {
            shuffle(instruction).map_or((0, 0), |(pops, depths)| (pops, depths.len()))
        }
        Nop | Increment(..) | Goto(_) | Ret(_) => (0, 0),
        Push(constant) => (0, constant.kind().slots()),
        Load(kind, _) => (0, kind.slots()),
        Store(kind, _) => (kind.slots(), 0),
        ArrayLoad(element) => (2, element.kind().slots()),
        ArrayStore(element) => (2 + element.kind().slots(), 0),
        Binary(_, kind) => (2 * kind.slots(), kind.slots()),
        Shift(_, kind) => (kind.slots() + 1, kind.slots()),
        Negate(kind) => (kind.slots(), kind.slots()),
        Convert(from, to) => (from.slots(), to.kind().slots()),
        Compare(kind, _) => (2 * kind.slots(), 1),
        If(..) | IfNull(_) | IfNotNull(_) | Switch { .. } | Throw | MonitorEnter | MonitorExit => (1, 0),
        IfCompare(..) | IfSame(_) | IfNotSame(_) => (2, 0),
        Jsr(_) | New(_) => (0, 1),
        Return(kind) => (kind.map_or(0, |kind| kind.slots()), 0),
        GetStatic(field) => (0, width(field.descriptor)?),
        PutStatic(field) => (width(field.descriptor)?, 0),
        GetField(field) => (1, width(field.descriptor)?),
        PutField(field) => (1 + width(field.descriptor)?, 0),
        Invoke(how, method) => call(method.descriptor, usize::from(*how != Invocation::Static))?,
        InvokeDynamic(site) => call(site.descriptor, 0)?,
        NewArray { dimensions } => (usize::from(*dimensions), 1),
        ArrayLength | CheckCast(_) | InstanceOf(_) => (1, 1),
    })
}
