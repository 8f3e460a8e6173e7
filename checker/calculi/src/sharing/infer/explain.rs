//! Finds a shortest chain of expressions that makes a connection.

use std::collections::{VecDeque, hash_map::Entry};

use rustc_hash::FxHashMap;

use super::tree::*;

/// What a chain passes through.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Stop {
    /// The result of an expression.
    Result(NodeId),
    /// A class, without the result, of the operands of an expression.
    Class(NodeId, usize),
    Declaration(VarId),
    Variable(VarId),
}

/// The stops from `start` to the nearest variable that `is_goal`, by the connections that are made inside `root`. It is
/// empty if there is no such chain.
pub(crate) fn chain(
    tree: &Tree<'_>,
    effects: &[Effect],
    root: NodeId,
    start: Stop,
    is_goal: impl Fn(VarId) -> bool,
) -> Vec<Stop> {
    let neighbours = connections(tree, effects, root);
    let mut came_from = FxHashMap::from_iter([(start, None)]);
    let mut queue = VecDeque::from([start]);
    while let Some(stop) = queue.pop_front() {
        if matches!(stop, Stop::Variable(variable) if is_goal(variable)) {
            let mut stops: Vec<Stop> = std::iter::successors(Some(stop), |stop| came_from[stop]).collect();
            stops.reverse();
            return stops;
        }
        for &next in neighbours.get(&stop).into_iter().flatten() {
            if let Entry::Vacant(entry) = came_from.entry(next) {
                entry.insert(Some(stop));
                queue.push_back(next);
            }
        }
    }
    Vec::new()
}

fn connections(tree: &Tree<'_>, effects: &[Effect], root: NodeId) -> FxHashMap<Stop, Vec<Stop>> {
    let mut neighbours: FxHashMap<Stop, Vec<Stop>> = FxHashMap::default();
    let mut connect = |a: Stop, b: Stop| {
        neighbours.entry(a).or_default().push(b);
        neighbours.entry(b).or_default().push(a);
    };
    for id in tree.within(root) {
        let node = &tree.nodes[id];
        for (number, class) in node.effect(effects).classes().enumerate() {
            let hub = if number == 0 { Stop::Result(id) } else { Stop::Class(id, number) };
            class.iter().for_each(|&index| connect(hub, Stop::Result(node.operands[index])));
        }
        if let Op::Var(variable) = node.op
            && tree.variables[variable].ty.is_shareable()
        {
            connect(Stop::Result(id), Stop::Variable(variable));
        }
        for (value, local) in node.declarations() {
            connect(Stop::Result(value), Stop::Declaration(local));
            connect(Stop::Declaration(local), Stop::Variable(local));
        }
    }
    neighbours
}
