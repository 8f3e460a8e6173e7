//! The least effects of the methods. They depend on declared types alone, so no side condition is checked here.

use std::collections::BTreeSet;

use effcert_deriving::graphs::Dependencies;

use super::{
    misreading::misread,
    relation::{Relation, Var},
    tree::*,
};

/// Iterates from the identity, callees first. An effect only grows, so it changes at most once for each formal.
pub(crate) fn least_effects(tree: &Tree<'_>) -> Vec<Effect> {
    let callees = |body: &Body| -> Vec<usize> {
        let nodes = tree.nodes[tree.within(body.root)].iter();
        nodes.filter_map(|node| if let Op::Call(_, callee) = node.op { Some(callee) } else { None }).collect()
    };
    let calls = Dependencies::of_each(&tree.bodies[..tree.methods.len()].iter().map(callees).collect::<Vec<_>>());
    let order: Vec<usize> = calls.groups().flatten().collect();
    let mut ranks = vec![0; order.len()];
    order.iter().enumerate().for_each(|(rank, &method)| ranks[method] = rank);

    let mut effects = vec![Effect::default(); order.len()];
    let mut stale = BTreeSet::from_iter(0..order.len());
    while let Some(method) = stale.pop_first().map(|rank| order[rank]) {
        let effect = effect_of(tree, &tree.bodies[method], &effects);
        if effect != effects[method] && !misread!(OneRound) {
            stale.extend(calls.dependents(method).map(|caller| ranks[caller]));
        }
        effects[method] = effect;
    }
    effects
}

fn effect_of(tree: &Tree<'_>, body: &Body, effects: &[Effect]) -> Effect {
    let mut stack = Vec::new();
    for node in &tree.nodes[tree.within(body.root)] {
        let operands = stack.split_off(stack.len() - node.operands.len());
        stack.push(Relation::of(tree, node, effects, operands));
    }
    let mut relation = stack.pop().unwrap_or_default();
    relation.close();
    let positions = |class: Vec<Var>| {
        let mut positions: Vec<usize> = class.iter().map(|formal| formal.id - body.first_formal).collect();
        positions.sort_unstable();
        positions
    };
    let mut shared: Vec<Vec<usize>> = relation.links.into_iter().map(positions).collect();
    shared.sort_unstable();
    Effect { result: positions(relation.out.into_iter().collect()), shared }
}
