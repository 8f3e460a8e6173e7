//! Which local variables a block may still read. Forgetting the others lets more states coincide.

use std::collections::BTreeSet;

use effcert_reading::java::program::{Block, End, Instr, Method};
use fixedbitset::FixedBitSet;

use super::flow::block_at;

fn jumps(block: &Block) -> Vec<u32> {
    match &block.end.1 {
        End::Goto(next) | End::TryAcquire(next) => vec![*next],
        End::If(_, yes, no) => vec![*yes, *no],
        End::Switch(blocks) => blocks.clone(),
        End::Call(call) => vec![call.next],
        End::Return(_) | End::Throw(_) | End::Refused(_) => Vec::new(),
    }
}

fn handlers(block: &Block) -> BTreeSet<u32> {
    let inside = block.instrs.iter().filter_map(|(_, instr)| match instr {
        Instr::MayThrow(handlers, _)
        | Instr::MayThrowUnless(_, handlers, _)
        | Instr::NonZero(_, handlers, _)
        | Instr::NeedsLock(_, handlers)
        | Instr::Initialise(_, _, handlers) => Some(handlers),
        _ => None,
    });
    let last = match &block.end.1 {
        End::Call(call) => Some(&call.handlers),
        End::Throw(handlers) => Some(handlers),
        _ => None,
    };
    inside.chain(last).flat_map(|handlers| handlers.iter().map(|handler| handler.block)).collect()
}

/// For each block, the slots that are live on entry.
pub(super) fn live_slots(method: &Method) -> Vec<FixedBitSet> {
    let indices = |offsets: Vec<u32>| -> Vec<usize> { offsets.into_iter().map(|at| block_at(method, at)).collect() };
    let edges = |block| (indices(jumps(block)), indices(handlers(block).into_iter().collect()));
    let edges: Vec<_> = method.blocks.iter().map(edges).collect();
    let mut live = vec![FixedBitSet::with_capacity(method.locals.len()); method.blocks.len()];
    let mut slots = FixedBitSet::with_capacity(method.locals.len());
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (index, (block, (jumps, handlers))) in method.blocks.iter().zip(&edges).enumerate().rev() {
            slots.clear();
            jumps.iter().for_each(|&next| slots.union_with(&live[next]));
            for (_, instr) in block.instrs.iter().rev() {
                if let Instr::Load(slot) | Instr::Store(slot) = instr
                    && usize::from(*slot) < slots.len()
                {
                    slots.set(usize::from(*slot), matches!(instr, Instr::Load(_)));
                }
            }
            handlers.iter().for_each(|&handler| slots.union_with(&live[handler]));
            if slots != live[index] {
                live[index].clone_from(&slots);
                changed = true;
            }
        }
    }
    live
}
