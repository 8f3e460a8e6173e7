//! What the inferences need of graphs: an order in which to solve, and classes of equal unknowns.

use std::ops::{Index, IndexMut};

use petgraph::{
    Direction,
    algo::kosaraju_scc,
    graph::{DiGraph, NodeIndex},
    unionfind::UnionFind,
};

/// Which of some things, numbered from 0, depends on which: a method on those that it calls, for example.
pub struct Dependencies(DiGraph<(), ()>);

impl Dependencies {
    /// In each edge the first depends on the second.
    pub fn new(count: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut graph = DiGraph::with_capacity(count, 0);
        (0..count).for_each(|_| _ = graph.add_node(()));
        graph.extend_with_edges(edges.into_iter().map(|(from, to)| (NodeIndex::new(from), NodeIndex::new(to))));
        Self(graph)
    }

    /// From what each depends on.
    pub fn of_each<'a>(all: &'a [impl AsRef<[usize]> + 'a]) -> Self {
        Self::new(
            all.len(),
            all.iter().enumerate().flat_map(|(from, to)| to.as_ref().iter().map(move |&to| (from, to))),
        )
    }

    /// The groups whose members depend on each other, each after those that it depends on.
    pub fn groups(&self) -> impl Iterator<Item = Vec<usize>> {
        kosaraju_scc(&self.0).into_iter().map(|group| group.into_iter().map(NodeIndex::index).collect())
    }

    /// Those that depend directly on this one.
    pub fn dependents(&self, on: usize) -> impl Iterator<Item = usize> {
        self.0.neighbors_directed(NodeIndex::new(on), Direction::Incoming).map(NodeIndex::index)
    }
}

/// Numbers in classes, with a value for each class. Any member indexes the value.
pub struct Partition<V> {
    classes: UnionFind<u32>,
    /// Current at the representative of each class.
    values: Vec<V>,
}

impl<V> Default for Partition<V> {
    fn default() -> Self {
        Self { classes: UnionFind::new_empty(), values: Vec::new() }
    }
}

impl<V> Partition<V> {
    /// A new number, in a class of its own. `value` is given that number.
    pub fn add(&mut self, value: impl FnOnce(u32) -> V) -> u32 {
        let member = self.classes.new_set();
        self.values.push(value(member));
        member
    }

    /// The representative of a number's class.
    pub fn find(&self, member: u32) -> u32 {
        self.classes.find(member)
    }

    /// Makes one class of two, which has `value`.
    pub fn merge(&mut self, a: u32, b: u32, value: V) {
        self.classes.union(a, b);
        self[a] = value;
    }
}

impl<V> Index<u32> for Partition<V> {
    type Output = V;

    fn index(&self, member: u32) -> &V {
        &self.values[self.find(member) as usize]
    }
}

impl<V> IndexMut<u32> for Partition<V> {
    fn index_mut(&mut self, member: u32) -> &mut V {
        &mut self.values[self.classes.find_mut(member) as usize]
    }
}
