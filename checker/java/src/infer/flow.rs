//! Finds a set of states for the blocks of one method that is closed under its instructions.
//!
//! States with different counts are never joined. Of those with the same counts, a block keeps up to `width` apart.

use std::collections::{BTreeSet, VecDeque};

use effcert_reading::java::program::{Method, Value};
use fixedbitset::FixedBitSet;

use super::{
    goal::{Goal, Task},
    liveness,
    prover::Prover,
    state::AbstractState,
    trail::{Fault, Problem, Trail},
};

/// The most states of one block, and how many more states than blocks a method may have.
const MAX_BLOCK_STATES: usize = 256;
const MAX_EXTRA_STATES: usize = 20_000;
/// How many states a method may have for each block, and beyond those, once its counts are seen to grow without bound.
const DOOMED_STATES: (usize, usize) = (2, 48);

/// The index of the block at an offset. The reader starts a block at every target.
pub(super) fn block_at(method: &Method, offset: u32) -> usize {
    method.blocks.partition_point(|block| block.offset < offset).min(method.blocks.len() - 1)
}

/// A block, by its index, and a state in which it is entered.
pub(crate) struct Node {
    pub block: usize,
    pub state: AbstractState,
    /// The nodes that it leads to, once it has been surveyed.
    pub successors: Vec<usize>,
    /// Where its code leads, without paths. It is missing if the search gave up before the node's last state.
    leaves: Option<Vec<Leaf>>,
}

/// All that a graph follows from, beside its prover. Graphs are large, so a proof keeps only this.
#[derive(Clone)]
pub(crate) struct Start {
    pub state: AbstractState,
    pub(super) width: usize,
}

/// The first node is where the method starts.
pub(crate) struct Graph {
    pub start: Start,
    pub nodes: Vec<Node>,
    by_block: Vec<Vec<usize>>,
    /// Whether a greater width would have given another graph.
    pub(super) has_joins: bool,
}

/// One way in which the method ends.
pub(super) struct Ending {
    /// None for an exception.
    pub result: Option<Value>,
    pub state: AbstractState,
    pub at: u32,
    pub trail: Trail,
}

/// Both lists have the paths that are not speculative first, and of those the shortest.
#[derive(Default)]
pub(super) struct Survey {
    pub endings: Vec<Ending>,
    pub faults: Vec<Fault>,
}

struct Jump {
    target: u32,
    state: AbstractState,
    at: u32,
    trail: Trail,
}

enum Leaf {
    Jump(Jump),
    Ending(Ending),
    Fault(Box<Fault>),
}

/// Applies rules to the code of a node until each branch jumps, ends or fails.
fn run(prover: Prover, node: &Node, trail: Trail) -> Vec<Leaf> {
    let mut leaves = Vec::new();
    let mut pending = VecDeque::new();
    let mut next = Some(Goal::block(&prover.method.blocks[node.block], node.state.clone(), trail));
    while let Some(goal) = next.take().or_else(|| pending.pop_front()) {
        if let (&Task::Enters(target), None) = (&goal.task, &goal.round) {
            leaves.push(Leaf::Jump(Jump { target, state: goal.state, at: goal.at, trail: goal.trail }));
        } else if let Some(ending) = prover.ending(&goal) {
            leaves.push(ending.map_or_else(Leaf::Fault, Leaf::Ending));
        } else {
            match prover.step(goal) {
                Ok(mut step) if pending.is_empty() && step.premises.len() == 1 => next = step.premises.pop(),
                Ok(step) => pending.extend(step.premises),
                Err(fault) => leaves.push(Leaf::Fault(fault)),
            }
        }
    }
    leaves
}

impl Graph {
    /// The graph of a proof, with its nodes linked.
    pub fn of_proof(prover: Prover, start: &Start) -> Self {
        let mut graph = Self::settle(prover, &liveness::live_slots(prover.method), start.clone());
        graph.survey(prover, Trail::default());
        graph
    }

    /// Past a limit, the graph is left without a node for some state, which [`Self::survey`] reports.
    pub(super) fn settle(prover: Prover, live: &[FixedBitSet], start: Start) -> Self {
        let first = start.state.clone();
        let mut graph = Self { start, nodes: Vec::new(), by_block: vec![Vec::new(); live.len()], has_joins: false };
        // Earlier blocks first, so that most joins are complete before the code after them is looked at.
        let mut pending: BTreeSet<_> = graph.admit(prover, 0, &first, &live[0]).map(|it| (0, it)).into_iter().collect();
        let mut is_doomed = false;
        while let Some((_, node)) = pending.pop_first() {
            if is_doomed && graph.nodes.len() > DOOMED_STATES.0 * live.len() + DOOMED_STATES.1 {
                break;
            }
            let leaves = run(prover, &graph.nodes[node], Trail::default());
            let mut is_current = true;
            for leaf in &leaves {
                match leaf {
                    Leaf::Jump(jump) => {
                        let block = block_at(prover.method, jump.target);
                        is_doomed |= graph.by_block[block].len() == MAX_BLOCK_STATES;
                        let changed = graph.admit(prover, block, &jump.state, &live[block]);
                        is_current &= changed != Some(node);
                        pending.extend(changed.map(|node| (block, node)));
                    }
                    Leaf::Fault(fault) => is_doomed |= matches!(fault.problem, Problem::Accumulates(_)),
                    Leaf::Ending(_) => {}
                }
            }
            graph.nodes[node].leaves = is_current.then_some(leaves);
        }
        graph
    }

    /// Makes some node cover the state, and returns it if it is new or has changed.
    fn admit(&mut self, prover: Prover, block: usize, state: &AbstractState, live: &FixedBitSet) -> Option<usize> {
        let here = &self.by_block[block];
        let is_alike = |&node: &usize| self.nodes[node].state.is_like(state, |slot| live.contains(slot));
        let mut last = None;
        for (place, node) in (1..).zip(here.iter().copied().filter(is_alike)) {
            if state.is_below(&self.nodes[node].state) {
                return None;
            }
            last = last.or((place == self.start.width).then_some(node));
        }
        if let Some(last) = last {
            self.nodes[last].state.join(state);
            self.nodes[last].leaves = None;
            self.has_joins = true;
            return Some(last);
        }
        if here.len() == MAX_BLOCK_STATES || self.nodes.len() == self.by_block.len() + MAX_EXTRA_STATES {
            return None;
        }
        let mut state = state.clone();
        state.tidy(|slot| live.contains(slot), prover.most_facts());
        self.by_block[block].push(self.nodes.len());
        self.nodes.push(Node { block, state, successors: Vec::new(), leaves: None });
        Some(self.nodes.len() - 1)
    }

    /// The node that a jump leads to.
    pub fn covering(&self, method: &Method, offset: u32, state: &AbstractState) -> Option<usize> {
        self.by_block[block_at(method, offset)].iter().copied().find(|&node| state.is_below(&self.nodes[node].state))
    }

    /// Walks the nodes that the start leads to, and links them. Paths are recorded if `trail` is.
    pub(super) fn survey(&mut self, prover: Prover, trail: Trail) -> Survey {
        let mut survey = Survey::default();
        let mut seen = vec![false; self.nodes.len()];
        // The second queue has the speculative paths.
        let mut pending = [VecDeque::from([(0, trail)]), VecDeque::new()];
        while let Some((node, trail)) = pending.iter_mut().find_map(VecDeque::pop_front) {
            if std::mem::replace(&mut seen[node], true) {
                continue;
            }
            let known = self.nodes[node].leaves.take().filter(|_| !trail.is_recording());
            let mut successors = Vec::new();
            for leaf in known.unwrap_or_else(|| run(prover, &self.nodes[node], trail)) {
                match leaf {
                    Leaf::Ending(ending) => survey.endings.push(ending),
                    Leaf::Fault(fault) => survey.faults.push(*fault),
                    Leaf::Jump(jump) => match self.covering(prover.method, jump.target, &jump.state) {
                        None => survey.faults.push(Fault::new(Problem::TooManyStates, jump.at, jump.trail)),
                        Some(next) => {
                            successors.push(next);
                            if !seen[next] {
                                pending[usize::from(jump.trail.is_speculative)].push_back((next, jump.trail));
                            }
                        }
                    },
                }
            }
            self.nodes[node].successors = successors;
        }
        survey.endings.sort_by_key(|ending| ending.trail.is_speculative);
        survey.faults.sort_by_key(|fault| fault.trail.is_speculative);
        survey
    }
}
