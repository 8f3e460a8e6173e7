//! The least effects of the methods. They depend on declared types alone, so no side condition is checked here.

use std::collections::BTreeSet;

use petgraph::{
    Direction,
    algo::kosaraju_scc,
    graph::{DiGraph, NodeIndex},
};

use super::{
    relation::{Relation, Var},
    tree::*,
};

/// Iterates from the identity, callees first. An effect only grows, so it changes at most once for each formal.
pub fn least_effects(tree: &Tree<'_>) -> Vec<Effect> {
    let mut calls = DiGraph::<(), (), usize>::default();
    let methods: Vec<NodeIndex<usize>> = tree.methods.iter().map(|_| calls.add_node(())).collect();
    for (&caller, body) in methods.iter().zip(&tree.bodies) {
        for node in &tree.nodes[tree.within(body.root)] {
            if let Op::Call(_, callee) = node.op {
                calls.add_edge(caller, methods[callee], ());
            }
        }
    }
    let order: Vec<NodeIndex<usize>> = kosaraju_scc(&calls).into_iter().flatten().collect();
    let mut ranks = vec![0; order.len()];
    order.iter().enumerate().for_each(|(rank, method)| ranks[method.index()] = rank);

    let (mut effects, mut stale) = (vec![Effect::default(); order.len()], BTreeSet::from_iter(0..order.len()));
    while let Some(method) = stale.pop_first().map(|rank| order[rank]) {
        let effect = effect_of(tree, &tree.bodies[method.index()], &effects);
        if effect != effects[method.index()] && !misread!(OneRound) {
            stale.extend(calls.neighbors_directed(method, Direction::Incoming).map(|caller| ranks[caller.index()]));
        }
        effects[method.index()] = effect;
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
