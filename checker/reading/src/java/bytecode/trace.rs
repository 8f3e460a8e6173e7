//! Follows some values through the stack and the local variables of one method, and lists the instructions that get them.

use std::collections::BTreeMap;

use super::class::MethodRef;
use crate::java::classfile::{ClassError, Instruction, MethodType, stack};

/// An instruction that pops a followed value, other than to copy, cast or store it.
pub(super) struct Arrival<'w> {
    pub at: u32,
    pub instruction: Instruction<'w>,
    /// Which of the slots that it pops, from the lowest.
    pub slot: usize,
}

/// Which slots may have a followed value.
#[derive(Clone, PartialEq)]
struct Marks {
    locals: Vec<bool>,
    stack: Vec<bool>,
}

/// The descriptor of each slot of a method's arguments, after that of the receiver if one is given.
pub(super) fn slot_types<'w>(receiver: Option<&'w str>, descriptor: &'w str) -> Vec<&'w str> {
    let parameters = MethodType::parse(descriptor).map(|signature| signature.parameters).unwrap_or_default();
    let slots = parameters.into_iter().flat_map(|it| std::iter::repeat_n(it.descriptor(), it.kind().slots()));
    receiver.into_iter().chain(slots).collect()
}

/// Follows the parameters in the slots that `is_parameter` accepts, and what is pushed by the instructions that
/// `is_source` accepts.
pub(super) fn arrivals<'w>(
    method: MethodRef<'w>,
    is_parameter: &dyn Fn(usize) -> bool,
    is_source: &dyn Fn(u32, &Instruction<'w>) -> bool,
) -> Result<Vec<Arrival<'w>>, ClassError> {
    Ok(follow(method, 0, on_entry(method, is_parameter), is_source)?.arrivals)
}

/// Whether a value that `is_source` pushes is kept while an instruction that `is_pause` accepts runs, and used after it.
pub(super) fn is_kept_across<'w>(
    method: MethodRef<'w>,
    is_source: &dyn Fn(u32, &Instruction<'w>) -> bool,
    is_pause: &dyn Fn(&Instruction<'w>) -> bool,
) -> Result<bool, ClassError> {
    let before = follow(method, 0, on_entry(method, &|_| false), is_source)?.before;
    for (index, ((at, instruction), marks)) in method.instructions().zip(before).enumerate() {
        if let Some(marks) = marks.filter(|_| is_pause(&instruction))
            && follow(method, index, marks, &|_, _| false)?.arrivals.iter().any(|arrival| arrival.at != at)
        {
            return Ok(true);
        }
    }
    Ok(false)
}

fn on_entry(method: MethodRef, is_parameter: &dyn Fn(usize) -> bool) -> Marks {
    let locals = method.code().map_or(0, |(code, _)| code.max_locals.into());
    Marks { locals: (0..locals).map(is_parameter).collect(), stack: Vec::new() }
}

#[derive(Default)]
struct Followed<'w> {
    arrivals: Vec<Arrival<'w>>,
    /// For each instruction that is reached.
    before: Vec<Option<Marks>>,
}

/// Follows the code from the instruction with the index `start`, before which these slots are marked.
fn follow<'w>(
    method: MethodRef<'w>,
    start: usize,
    marks: Marks,
    is_source: &dyn Fn(u32, &Instruction<'w>) -> bool,
) -> Result<Followed<'w>, ClassError> {
    let Some((code, pool)) = method.code() else { return Ok(Followed::default()) };
    let instructions = code.instructions(pool)?;
    let handlers = code.handlers(pool)?;
    let index_of = |offset: u32| instructions.partition_point(|(at, _)| *at < offset);
    let mut before: Vec<Option<Marks>> = vec![None; instructions.len()];
    before[start] = Some(marks);
    let mut pending = std::collections::BTreeSet::from([start]);
    let mut found = BTreeMap::new();
    while let Some(index) = pending.pop_first() {
        let (at, instruction) = &instructions[index];
        let Some(mut marks) = before[index].clone() else { continue };
        let caught = Marks { locals: marks.locals.clone(), stack: vec![false] };
        for slot in step(&mut marks, instruction, is_source(*at, instruction))? {
            found.insert((index, slot), Arrival { at: *at, instruction: instruction.clone(), slot });
        }
        let jumps = instruction.targets().map(index_of).chain(instruction.falls_through().then_some(index + 1));
        let thrown = handlers.iter().filter(|row| (row.start..row.end).contains(at)).map(|row| index_of(row.target));
        for (next, marks) in jumps.map(|next| (next, &marks)).chain(thrown.map(|next| (next, &caught))) {
            let joined = before[next].as_ref().map_or_else(|| marks.clone(), |old| join(old, marks));
            if before[next].as_ref() != Some(&joined) {
                before[next] = Some(joined);
                pending.insert(next);
            }
        }
    }
    Ok(Followed { arrivals: found.into_values().collect(), before })
}

fn join(a: &Marks, b: &Marks) -> Marks {
    let either = |a: &[bool], b: &[bool]| a.iter().zip(b).map(|(a, b)| a | b).collect();
    Marks { locals: either(&a.locals, &b.locals), stack: either(&a.stack, &b.stack) }
}

/// Applies an instruction, and gives the marked slots that arrive at it.
fn step(marks: &mut Marks, instruction: &Instruction, is_source: bool) -> Result<Vec<usize>, ClassError> {
    let (pops, pushes) = stack::slots(instruction)?;
    if let Some((_, depths)) = stack::shuffle(instruction) {
        let picked: Vec<bool> =
            depths.iter().rev().map(|&depth| marks.stack.iter().rev().nth(depth) == Some(&true)).collect();
        marks.stack.truncate(marks.stack.len().saturating_sub(pops));
        marks.stack.extend(picked);
        return Ok(Vec::new());
    }
    let popped = marks.stack.split_off(marks.stack.len().saturating_sub(pops));
    let mut arrived = Vec::new();
    let mut is_marked = is_source;
    match *instruction {
        Instruction::Jsr(_) | Instruction::Ret(_) => return Err(ClassError::Malformed("it has subroutines")),
        Instruction::Load(_, slot) => is_marked = marks.locals.get(usize::from(slot)) == Some(&true),
        Instruction::Store(_, slot) => {
            marks.locals.iter_mut().skip(slot.into()).zip(popped).for_each(|(local, mark)| *local = mark);
        }
        Instruction::CheckCast(_) => is_marked |= popped == [true],
        _ => arrived.extend((0..popped.len()).filter(|&slot| popped[slot])),
    }
    marks.stack.extend(std::iter::repeat_n(is_marked, pushes));
    Ok(arrived)
}
