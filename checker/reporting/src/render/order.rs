//! The order of a certificate of `jvm-order` as a graph. It is read through the sites of the certified program, so an entry
//! of a table that belongs to none is never shown.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use effcert_certs::{StepId, Term, TermId};
use effcert_deriving::graphs::Dependencies;
use effcert_kernel::Printable;
use effcert_reading::{java::order::SYSTEM, summary::members::field};
use indexmap::IndexMap;

use super::Proof;

/// A shared set can stand for far more nestings than its certificate has bytes.
const MAX_ENTRIES: usize = 4_000_000;

/// A range of levels that is held, or is demanded under a lock.
pub(super) struct LockNode {
    pub name: String,
    /// The lowest and the highest rank of its levels. What may not happen under a lock has none.
    pub ranks: Option<(u64, u64)>,
    pub is_held: bool,
    pub is_on_cycle: bool,
    levels: Vec<u32>,
}

/// The second node is demanded while the first is held, or `effcert.toml` puts it later.
#[derive(Default)]
pub(super) struct LockEdge {
    pub sites: Vec<usize>,
    /// It goes against the ranks, so a baseline excuses it.
    pub is_excused: bool,
    pub is_on_cycle: bool,
    pub is_intended: bool,
}

pub(super) struct LockSite {
    pub name: String,
    pub node: usize,
    pub nested: Vec<usize>,
    pub step: Option<StepId>,
}

#[derive(Default)]
pub struct LockGraph {
    pub(super) nodes: Vec<LockNode>,
    pub(super) edges: BTreeMap<(usize, usize), LockEdge>,
    /// A node that is demanded, and another that is held and shares a level with it.
    pub(super) overlaps: BTreeSet<(usize, usize)>,
    pub(super) sites: Vec<LockSite>,
    /// Whether some of it was too large to read.
    pub(super) is_cut: bool,
}

/// A name stands alone in a node or a cell, so it needs none of the marks that it gets inside a term.
fn spelling(proof: &Proof, number: u32) -> String {
    let spelled = proof.validated.certificate().statement.names.get((number as usize).wrapping_sub(1));
    spelled.map_or_else(|| proof.printer().name(number), |name| Printable(name).to_string())
}

struct GraphReader<'a> {
    proof: &'a Proof,
    ranges: TermId,
    ranks: HashMap<u32, u64>,
    /// By the number of its range's name.
    nodes: IndexMap<u32, LockNode>,
    entries_left: usize,
}

impl GraphReader<'_> {
    fn entries(&mut self, map: TermId) -> Vec<(u32, TermId)> {
        let (entries, is_whole) = self.proof.printer().entries(map, self.entries_left);
        self.entries_left = if is_whole { self.entries_left.saturating_sub(entries.len()) } else { 0 };
        entries
    }

    fn node(&mut self, number: u32, ranges: &HashMap<u32, TermId>) -> usize {
        if let Some(index) = self.nodes.get_index_of(&number) {
            return index;
        }
        let levels = ranges.get(&number).and_then(|&range| field(self.proof.validated.machine(), range, "levels"));
        let levels: Vec<u32> = levels.map(|set| self.entries(set)).into_iter().flatten().map(|entry| entry.0).collect();
        let ranks = levels.iter().map(|level| self.ranks.get(level).copied().unwrap_or(0));
        let ranks = ranks.clone().min().zip(ranks.max());
        let name = spelling(self.proof, number);
        self.nodes.insert_full(number, LockNode { name, ranks, is_held: false, is_on_cycle: false, levels }).0
    }
}

impl LockGraph {
    /// There is none unless the rules are those of `jvm-order`.
    pub fn of(proof: &Proof) -> Option<Self> {
        let validated = &proof.validated;
        (validated.rules_are_shipped() && validated.certificate().system.name == SYSTEM).then_some(())?;
        let machine = validated.machine();
        let printer = proof.printer();
        let program = machine.conclusion(validated.root()).1[0];
        let claimed = |name: &str| validated.claimed().find(|(param, _)| param.name == name).map(|(_, term)| term);
        let pairs = |name: &str| {
            let items = field(machine, program, name).into_iter().flat_map(|list| printer.items(list));
            items.filter_map(|pair| <[TermId; 2]>::try_from(printer.shape(pair).1).ok()).collect::<Vec<_>>()
        };
        let number = |name: TermId| machine.name_number(name).unwrap_or(0);
        let mut reader = GraphReader {
            proof,
            ranges: field(machine, program, "ranges")?,
            ranks: HashMap::new(),
            nodes: IndexMap::new(),
            entries_left: MAX_ENTRIES,
        };
        for (level, rank) in reader.entries(claimed("ranks")?) {
            if let Term::Nat(rank) = machine.store().get(rank) {
                reader.ranks.insert(level, rank);
            }
        }
        let ranges: HashMap<u32, TermId> = reader.entries(reader.ranges).into_iter().collect();
        let site_steps = proof.steps.ids().filter(|&step| proof.rule_name(step) == "O-SITE");
        let steps: HashMap<TermId, StepId> = site_steps.map(|step| (proof.steps.get(step).given[0], step)).collect();

        let mut graph = Self::default();
        let nests = claimed("nests")?;
        for [site, range] in pairs("sites") {
            let node = reader.node(number(range), &ranges);
            reader.nodes[node].is_held = true;
            let nested = printer.get(nests, site).map(|set| reader.entries(set)).unwrap_or_default();
            let nested: Vec<usize> = nested.into_iter().map(|(range, _)| reader.node(range, &ranges)).collect();
            nested
                .iter()
                .for_each(|&other| graph.edges.entry((node, other)).or_default().sites.push(graph.sites.len()));
            graph.sites.push(LockSite {
                name: spelling(proof, number(site)),
                node,
                nested,
                step: steps.get(&site).copied(),
            });
        }
        for pair in pairs("intended") {
            let [first, second] = pair.map(|range| reader.node(number(range), &ranges));
            reader.nodes[first].is_held = true;
            graph.edges.entry((first, second)).or_default().is_intended = true;
        }
        graph.is_cut = reader.entries_left == 0;
        graph.nodes = reader.nodes.into_values().collect();
        graph.mark();
        Some(graph)
    }

    /// A lock that is demanded under one node may be held under any that shares its level. So cycles are looked for in a
    /// graph with each node once as held and once as demanded, and the levels between them.
    fn mark(&mut self) {
        let count = self.nodes.len();
        let mut levels = IndexMap::<u32, Vec<usize>>::new();
        let mut links: Vec<(usize, usize)> =
            self.edges.keys().map(|&(held, demanded)| (held, count + demanded)).collect();
        for (node, level) in
            self.nodes.iter().enumerate().flat_map(|(node, it)| it.levels.iter().map(move |&level| (node, level)))
        {
            let entry = levels.entry(level);
            let between = 2 * count + entry.index();
            entry.or_default().extend(self.nodes[node].is_held.then_some(node));
            links.extend([(count + node, between), (between, node)]);
        }
        let mut components = vec![0; 2 * count + levels.len()];
        for (number, group) in Dependencies::new(components.len(), links).groups().enumerate() {
            group.into_iter().for_each(|member| components[member] = number);
        }
        let mut demanded = BTreeSet::new();
        for (&(from, to), edge) in &mut self.edges {
            edge.is_excused =
                self.nodes[from].ranks.zip(self.nodes[to].ranks).is_none_or(|(held, next)| held.1 >= next.0);
            edge.is_on_cycle = components[from] == components[count + to];
            self.nodes[from].is_on_cycle |= edge.is_on_cycle;
            self.nodes[to].is_on_cycle |= edge.is_on_cycle;
            demanded.insert(to);
        }
        let is_holder: BTreeSet<usize> = self.edges.keys().map(|edge| edge.0).collect();
        for node in demanded {
            let holders = self.nodes[node].levels.iter().flat_map(|level| &levels[level]);
            self.overlaps
                .extend(holders.filter(|&it| *it != node && is_holder.contains(it)).map(|&other| (node, other)));
        }
    }
}

impl LockNode {
    /// Its name without packages.
    pub fn label(&self) -> String {
        let word = |word: &str| {
            let (path, parameters) = word.split_at(word.find('(').unwrap_or(word.len()));
            let mut parts = path.rsplit('.');
            let last = parts.next().unwrap_or_default().replace('#', ".");
            parts.next().filter(|_| !parameters.is_empty()).map_or(last.clone(), |class| format!("{class}.{last}"))
        };
        let before_parameters = self.name.split_inclusive('(').next().unwrap_or_default();
        let words = before_parameters.split(' ').map(word).chain(self.name.ends_with(" waits").then(|| "waits".into()));
        words.collect::<Vec<_>>().join(" ")
    }
}
