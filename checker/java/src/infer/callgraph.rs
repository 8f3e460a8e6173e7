//! Which methods depend on which.

use std::collections::BTreeSet;

use effcert_deriving::graphs::Dependencies;
use effcert_reading::java::program::{End, Instr, LockKind, Method, Premise, Program, Role, Target};

/// The methods that this one calls, or makes a lambda of.
pub(super) fn callees(method: &Method) -> BTreeSet<usize> {
    let mut found = BTreeSet::new();
    for block in &method.blocks {
        found.extend(
            block
                .instrs
                .iter()
                .filter_map(|(_, it)| if let Instr::Lambda { method, .. } = it { Some(*method) } else { None }),
        );
        if let End::Call(call) = &block.end.1 {
            found.extend(call.targets.iter().filter_map(Target::method));
        }
    }
    found
}

fn add_targets_of(premise: &Premise, found: &mut BTreeSet<usize>) {
    match premise {
        Premise::NoneThrows(targets) | Premise::Steady(targets) => {
            found.extend(targets.iter().filter_map(Target::method))
        }
        Premise::OneOf(premises) => premises.iter().for_each(|premise| add_targets_of(premise, found)),
        Premise::IsStock(_) | Premise::SignalsHeld | Premise::InBounds => {}
    }
}

/// The methods whose effects the proof of this one may ask for.
pub(crate) fn dependencies(method: &Method) -> BTreeSet<usize> {
    let mut found = callees(method);
    if let Role::Takes(unlocks) | Role::Tries(unlocks) = &method.role {
        found.extend(unlocks.iter().filter_map(Target::method));
    }
    for (_, instr) in method.blocks.iter().flat_map(|block| &block.instrs) {
        match instr {
            Instr::MayThrowUnless(premise, ..) => add_targets_of(premise, &mut found),
            Instr::View { premise, .. } => add_targets_of(premise, &mut found),
            Instr::Initialise(_, targets, _) => found.extend(targets.iter().filter_map(Target::method)),
            _ => {}
        }
    }
    found
}

/// The groups of methods that reach each other by `edges`, by how long their longest path to other groups is.
pub(super) fn layers(edges: &[Vec<usize>]) -> Vec<Vec<Vec<usize>>> {
    // One more than the layer of each method that has one.
    let mut heights = vec![0; edges.len()];
    let mut layers = Vec::<Vec<_>>::new();
    for group in Dependencies::of_each(edges).groups() {
        let layer = group.iter().flat_map(|&it| &edges[it]).map(|&callee| heights[callee]).max().unwrap_or(0);
        group.iter().for_each(|&member| heights[member] = layer + 1);
        layers.resize(layers.len().max(layer + 1), Vec::new());
        layers[layer].push(group);
    }
    layers
}

/// A recursion overflows the stack at a call whose target has no lower rank. In a cycle, such a method gets a lower one
/// than the others, so that a call of it in a `finally` counts as any other release does.
fn only_releases(method: &Method) -> bool {
    let instrs = || method.blocks.iter().flat_map(|block| &block.instrs);
    instrs().any(|(_, it)| matches!(it, Instr::Release(LockKind::Explicit)))
        && !instrs().any(|(_, it)| matches!(it, Instr::Acquire(LockKind::Explicit)))
}

/// A rank for each method, which is higher than those of its callees unless they may call it again.
pub(super) fn ranks(program: &Program) -> Vec<usize> {
    let mut ranks = vec![0; program.methods.len()];
    for (rank, layer) in layers(&edges(program, callees)).iter().enumerate() {
        for &method in layer.iter().flatten() {
            ranks[method] = 2 * rank + usize::from(!only_releases(&program.methods[method]));
        }
    }
    ranks
}

pub(super) fn edges(program: &Program, of: fn(&Method) -> BTreeSet<usize>) -> Vec<Vec<usize>> {
    program.methods.iter().map(|method| of(method).into_iter().collect()).collect()
}
