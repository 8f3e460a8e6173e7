//! The order as a graph: its cycles, the nestings to give up so that none is left, and ranks for the rest.
//!
//! A node is a range that some site holds. It leads to each node that shares a level with something demanded under it.

use std::collections::VecDeque;

use effcert_deriving::graphs::Dependencies;
use effcert_reading::java::order::OrderedProgram;
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;

/// A site that nests more ranges in cycles than this is given up for all of them, so that such sites can share lines.
pub(super) const MAX_SINGLE_LINES: usize = 16;

/// For each site, some of the ranges that are demanded under it.
pub(super) type Nests = Vec<FixedBitSet>;

pub(super) struct Graph<'p> {
    program: &'p OrderedProgram,
    /// The range of each node.
    nodes: IndexSet<usize>,
    /// For each range, the nodes that share a level with it.
    meets: Vec<FixedBitSet>,
}

impl<'p> Graph<'p> {
    pub fn new(program: &'p OrderedProgram) -> Self {
        let held = program.sites.iter().map(|site| site.range).chain(program.intended.iter().map(|pair| pair.0));
        let nodes: IndexSet<usize> = held.collect();
        let mut holders = vec![FixedBitSet::with_capacity(nodes.len()); program.levels.len()];
        for (node, &range) in nodes.iter().enumerate() {
            program.ranges[range].levels.iter().for_each(|&level| holders[level].insert(node));
        }
        let meets = program.ranges.iter().map(|range| {
            let mut nodes = FixedBitSet::with_capacity(nodes.len());
            range.levels.iter().for_each(|&level| nodes.union_with(&holders[level]));
            nodes
        });
        Self { program, meets: meets.collect(), nodes }
    }

    pub fn node_of(&self, range: usize) -> usize {
        self.nodes.get_index_of(&range).unwrap_or_default()
    }

    pub fn range_of(&self, node: usize) -> usize {
        self.nodes[node]
    }

    pub fn site_node(&self, site: usize) -> usize {
        self.node_of(self.program.sites[site].range)
    }

    pub fn meets(&self, range: usize) -> &FixedBitSet {
        &self.meets[range]
    }

    /// Whether it stands for what may not happen under any lock.
    pub fn is_forbidden(&self, range: usize) -> bool {
        self.program.ranges[range].levels.is_empty()
    }

    fn no_nodes(&self) -> FixedBitSet {
        FixedBitSet::with_capacity(self.nodes.len())
    }

    fn targets(&self, ranges: &FixedBitSet) -> FixedBitSet {
        let mut nodes = self.no_nodes();
        ranges.ones().for_each(|range| nodes.union_with(&self.meets[range]));
        nodes
    }

    /// The ranges that are demanded under each node, or are intended to come after it.
    fn demanded(&self, nests: &[FixedBitSet]) -> Vec<FixedBitSet> {
        let mut demanded = vec![FixedBitSet::with_capacity(self.program.ranges.len()); self.nodes.len()];
        nests.iter().enumerate().for_each(|(site, ranges)| demanded[self.site_node(site)].union_with(ranges));
        self.program.intended.iter().for_each(|&(first, second)| demanded[self.node_of(first)].insert(second));
        demanded
    }

    /// The nodes that each leads to.
    pub fn successors(&self, nests: &[FixedBitSet]) -> Vec<FixedBitSet> {
        self.demanded(nests).iter().map(|ranges| self.targets(ranges)).collect()
    }

    /// The strongly connected components, each after those that it leads to.
    fn components(successors: &[FixedBitSet]) -> Vec<Vec<usize>> {
        let edges = successors.iter().enumerate().flat_map(|(from, to)| to.ones().map(move |to| (from, to)));
        Dependencies::new(successors.len(), edges).groups().collect()
    }

    /// The nestings that are on a cycle, or are forbidden.
    pub fn cyclic(&self, nests: &[FixedBitSet]) -> Nests {
        let mut closing = vec![FixedBitSet::new(); self.nodes.len()];
        for component in Self::components(&self.successors(nests)) {
            let is_closing =
                |&range: &usize| self.is_forbidden(range) || component.iter().any(|&it| self.meets[range][it]);
            let ranges: FixedBitSet = (0..self.meets.len()).filter(is_closing).collect();
            component.iter().for_each(|&node| closing[node] = ranges.clone());
        }
        let cyclic = |(site, ranges): (usize, &FixedBitSet)| {
            let mut cyclic = ranges.clone();
            cyclic.intersect_with(&closing[self.site_node(site)]);
            cyclic
        };
        nests.iter().enumerate().map(cyclic).collect()
    }

    /// Nestings without which there is no cycle. They are those of few sites, and never against an intended order that the
    /// others keep. Of those sites' nestings as many stay as can, so that they still show up a new inversion.
    pub fn to_give_up(&self, nests: &[FixedBitSet]) -> Nests {
        let mut cyclic = self.cyclic(nests);
        let mut order = Reachability(vec![self.no_nodes(); self.nodes.len()]);
        for &(first, second) in &self.program.intended {
            order.try_add(self.node_of(first), &self.meets[second]);
        }
        let targets: Vec<FixedBitSet> = cyclic.iter().map(|ranges| self.targets(ranges)).collect();
        let has_hope = |&site: &usize| !targets[site].is_clear() && !targets[site][self.site_node(site)];
        let hopeful: Vec<(usize, usize)> =
            (0..cyclic.len()).filter(has_hope).map(|it| (it, self.site_node(it))).collect();
        let opponents = |&(site, node): &(usize, usize)| {
            hopeful.iter().filter(|&&(other, its_node)| targets[site][its_node] && targets[other][node]).count()
        };
        let forbidden: FixedBitSet = (0..self.meets.len()).filter(|&range| self.is_forbidden(range)).collect();
        let mut by_preference = hopeful.clone();
        by_preference.sort_by_cached_key(|it| (opponents(it), targets[it.0].count_ones(..)));
        for (site, node) in by_preference {
            if order.try_add(node, &targets[site]) {
                cyclic[site].intersect_with(&forbidden);
            }
        }
        for (site, ranges) in cyclic.iter_mut().enumerate().filter(|(_, it)| it.count_ones(..) <= MAX_SINGLE_LINES) {
            for range in ranges.clone().ones().filter(|&range| !self.is_forbidden(range)) {
                ranges.set(range, !order.try_add(self.site_node(site), &self.meets[range]));
            }
        }
        cyclic
    }

    /// The lowest rank of each level that puts it above whatever it is nested in. There is no cycle.
    pub fn ranks(&self, nests: &[FixedBitSet]) -> Vec<u64> {
        let ranges = &self.program.ranges;
        let demanded = self.demanded(nests);
        let mut ranks = vec![0; self.program.levels.len()];
        let mut floors = vec![0; ranges.len()];
        for node in Self::components(&self.successors(nests)).into_iter().flatten().rev() {
            let above = 1 + ranges[self.nodes[node]].levels.iter().map(|&level| ranks[level]).max().unwrap_or(0);
            for range in demanded[node].ones() {
                if floors[range] < above {
                    floors[range] = above;
                    ranges[range].levels.iter().for_each(|&level| ranks[level] = above.max(ranks[level]));
                }
            }
        }
        ranks
    }
}

/// The nodes that each reaches, in a graph that has no cycle.
struct Reachability(Vec<FixedBitSet>);

impl Reachability {
    /// Adds the edges from a node, unless they would close a cycle.
    fn try_add(&mut self, from: usize, targets: &FixedBitSet) -> bool {
        if targets.is_subset(&self.0[from]) {
            return true;
        }
        let mut reached = targets.clone();
        targets.ones().for_each(|target| reached.union_with(&self.0[target]));
        if reached[from] {
            return false;
        }
        let above = self.0.iter_mut().enumerate().filter(|(node, reaches)| *node == from || reaches[from]);
        above.for_each(|(_, reaches)| reaches.union_with(&reached));
        true
    }
}

/// The nodes on a shortest way from one of `starts` to `goal`, which is the last.
pub(super) fn shortest_way(successors: &[FixedBitSet], starts: &FixedBitSet, goal: usize) -> Option<Vec<usize>> {
    let mut is_seen = starts.clone();
    let mut before = vec![None; successors.len()];
    let mut pending: VecDeque<usize> = starts.ones().collect();
    while !is_seen[goal] {
        let node = pending.pop_front()?;
        for next in successors[node].difference(&is_seen) {
            before[next] = Some(node);
            pending.push_back(next);
        }
        is_seen.union_with(&successors[node]);
    }
    let mut way: Vec<usize> = std::iter::successors(Some(goal), |&node| before[node]).collect();
    way.reverse();
    Some(way)
}
