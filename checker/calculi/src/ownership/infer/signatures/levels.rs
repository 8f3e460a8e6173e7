//! The order of lock levels.

use std::collections::{VecDeque, hash_map::Entry};

use effcert_deriving::findings::{Code, Diagnostic, Failure, reject};
use effcert_reading::{names::Names, ownership::syntax::*, source::Span};
use petgraph::{
    Direction,
    algo::kosaraju_scc,
    graph::{DiGraph, NodeIndex},
};
use rustc_hash::FxHashMap;

use super::Table;
use crate::ownership::print::Printer;

#[derive(Default)]
pub(crate) struct Levels {
    /// An edge leads from a level to one above it, by the rule that it names.
    graph: DiGraph<(Level, Span), &'static str>,
    nodes: FxHashMap<Level, NodeIndex>,
    ranks: FxHashMap<Level, u64>,
}

impl Levels {
    /// Rejects declarations that form a cycle.
    pub(super) fn new(table: &Table, names: &Names) -> Result<Self, Failure> {
        let mut levels = Self::default();
        let all = table.declared().iter().flat_map(|class| {
            class.levels.values().map(|declared| (Level::Declared(class.name.name, declared.name.name), declared))
        });
        levels.nodes.insert(LOWEST, levels.graph.add_node((LOWEST, Span::default())));
        for (level, declared) in all.clone() {
            if declared.uppers.contains(&LOWEST) {
                let fault = Diagnostic::new(Code::BadLevel, "no level is below that of `self`");
                return reject(fault.at(declared.name.span, "declared below it"));
            }
            levels.nodes.insert(level, levels.graph.add_node((level, declared.name.span)));
        }
        for (level, declared) in all {
            let uppers = declared.uppers.iter().map(|upper| (&level, upper, "LEVEL-LESS"));
            for (lower, upper, rule) in uppers.chain(declared.lowers.iter().map(|low| (low, &level, "LEVEL-GREATER"))) {
                levels.graph.add_edge(levels.nodes[lower], levels.nodes[upper], rule);
            }
        }
        for (rank, mut group) in (1..).zip(kosaraju_scc(&levels.graph).into_iter().rev()) {
            if group.len() > 1 || levels.graph.contains_edge(group[0], group[0]) {
                group.sort_unstable();
                let fault = Diagnostic::new(Code::CyclicLevels, "these lock levels are each below themselves");
                return reject(
                    group.iter().take(10).map(|&node| levels.graph[node]).fold(fault, |fault, (level, at)| {
                        fault.at(at, format!("`{}` is in the cycle", Printer(names).level(level)))
                    }),
                );
            }
            levels.ranks.insert(levels.graph[group[0]].0, rank);
        }
        levels.ranks.insert(LOWEST, 0);
        Ok(levels)
    }

    /// A number that is greater for a greater level.
    pub(crate) fn rank(&self, level: Level) -> u64 {
        self.ranks.get(&level).copied().unwrap_or(0)
    }

    /// Where a level is declared, unless it is a formal or the lowest.
    pub(crate) fn declaration(&self, level: Level) -> Option<Span> {
        self.nodes.get(&level).filter(|_| level != LOWEST).map(|&node| self.graph[node].1)
    }

    /// A shortest chain down from `upper` to `lower`, as links from a level to the next above it, each with its rule.
    pub(crate) fn chain(
        &self,
        lower: Level,
        upper: Level,
        given: &[Constraint],
    ) -> Option<Vec<(Level, Level, &'static str)>> {
        let mut reached = FxHashMap::default();
        let mut pending = VecDeque::from([lower]);
        while let Some(level) = pending.pop_front().filter(|_| !reached.contains_key(&upper)) {
            let declared = self.nodes.get(&level).into_iter().flat_map(|&node| {
                let edges = self.graph.edges_directed(node, Direction::Outgoing);
                edges.map(|edge| (self.graph[petgraph::visit::EdgeRef::target(&edge)].0, *edge.weight()))
            });
            let assumed = given.iter().filter(|c| c.lower == level).map(|c| (c.upper, "LEVEL-WHERE"));
            // The lowest level is below each declared one, of which only these can lead to `upper` more directly.
            let useful = std::iter::once(upper).chain(given.iter().map(|c| c.lower)).take_while(|_| level == LOWEST);
            let higher = useful.filter(|&next| self.rank(next) > 0).map(|next| (next, "LEVEL-LOWEST"));
            for (next, rule) in assumed.chain(declared).chain(higher) {
                let too_high = given.is_empty() && self.rank(next) > self.rank(upper);
                if let (Entry::Vacant(entry), false) = (reached.entry(next), too_high) {
                    entry.insert((level, next, rule));
                    pending.push_back(next);
                }
            }
        }
        let before = |&(from, ..): &(Level, Level, &str)| reached.get(&from).copied().filter(|_| from != lower);
        Some(std::iter::successors(Some(*reached.get(&upper)?), before).collect())
    }
}
