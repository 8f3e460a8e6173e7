//! Finds a set of states for the blocks of one method that is closed under its instructions.
//!
//! States with different counts are never joined. Of those with the same counts, a block keeps up to `width` apart.

use std::collections::{BTreeSet, VecDeque};

use effcert_reading::java::program::{Method, Value};
use fixedbitset::FixedBitSet;

use super::{
    goal::{Goal, Task},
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
}

/// The first node is where the method starts.
pub(crate) struct Graph {
    pub start: AbstractState,
    pub nodes: Vec<Node>,
    by_block: Vec<Vec<usize>>,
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

enum Leaf<'p> {
    Jump(u32, Goal<'p>),
    Ending(Ending),
    Fault(Box<Fault>),
}

/// Applies rules to a goal until each branch jumps, ends or fails.
fn run<'p>(prover: Prover<'p>, goal: Goal<'p>, mut visit: impl FnMut(Leaf<'p>)) {
    let mut pending = VecDeque::from([goal]);
    while let Some(goal) = pending.pop_front() {
        if let (&Task::Enters(offset), None) = (&goal.task, &goal.round) {
            visit(Leaf::Jump(offset, goal));
        } else if let Some(ending) = prover.ending(&goal) {
            visit(ending.map_or_else(Leaf::Fault, Leaf::Ending));
        } else {
            match prover.step(goal) {
                Ok(step) => pending.extend(step.premises),
                Err(fault) => visit(Leaf::Fault(fault)),
            }
        }
    }
}

impl Graph {
    /// Past a limit, the graph is left without a node for some state, which [`Self::survey`] reports.
    pub(super) fn settle(prover: Prover, live: &[FixedBitSet], start: AbstractState, width: usize) -> Self {
        let method = prover.method;
        let mut graph = Self { start: start.clone(), nodes: Vec::new(), by_block: vec![Vec::new(); live.len()] };
        // Earlier blocks first, so that most joins are complete before the code after them is looked at.
        let mut pending: BTreeSet<_> =
            graph.admit(prover, 0, start, &live[0], width).map(|node| (0, node)).into_iter().collect();
        let mut is_doomed = false;
        while let Some((block, node)) = pending.pop_first() {
            if is_doomed && graph.nodes.len() > DOOMED_STATES.0 * live.len() + DOOMED_STATES.1 {
                break;
            }
            let goal = Goal::block(&method.blocks[block], graph.nodes[node].state.clone(), Trail::default());
            run(prover, goal, |leaf| match leaf {
                Leaf::Jump(offset, goal) => {
                    let block = block_at(method, offset);
                    is_doomed |= graph.by_block[block].len() == MAX_BLOCK_STATES;
                    pending
                        .extend(graph.admit(prover, block, goal.state, &live[block], width).map(|node| (block, node)));
                }
                Leaf::Fault(fault) => is_doomed |= matches!(fault.problem, Problem::Accumulates(_)),
                Leaf::Ending(_) => {}
            });
        }
        graph
    }

    /// Makes some node cover the state, and returns it if it is new or has changed.
    fn admit(
        &mut self,
        prover: Prover,
        block: usize,
        mut state: AbstractState,
        live: &FixedBitSet,
        width: usize,
    ) -> Option<usize> {
        let here = &self.by_block[block];
        let alike =
            || here.iter().copied().filter(|&node| self.nodes[node].state.is_like(&state, |slot| live.contains(slot)));
        if alike().any(|node| state.is_below(&self.nodes[node].state)) {
            return None;
        }
        if let Some(last) = alike().nth(width - 1) {
            self.nodes[last].state.join(&state);
            return Some(last);
        }
        if here.len() == MAX_BLOCK_STATES || self.nodes.len() == self.by_block.len() + MAX_EXTRA_STATES {
            return None;
        }
        state.tidy(|slot| live.contains(slot), prover.most_facts());
        self.by_block[block].push(self.nodes.len());
        self.nodes.push(Node { block, state, successors: Vec::new() });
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
            let goal =
                Goal::block(&prover.method.blocks[self.nodes[node].block], self.nodes[node].state.clone(), trail);
            let mut successors = Vec::new();
            run(prover, goal, |leaf| match leaf {
                Leaf::Ending(ending) => survey.endings.push(ending),
                Leaf::Fault(fault) => survey.faults.push(*fault),
                Leaf::Jump(offset, goal) => match self.covering(prover.method, offset, &goal.state) {
                    None => survey.faults.push(Fault::new(Problem::TooManyStates, goal.at, goal.trail)),
                    Some(next) => {
                        successors.push(next);
                        if !seen[next] {
                            pending[usize::from(goal.trail.is_speculative)].push_back((next, goal.trail));
                        }
                    }
                },
            });
            self.nodes[node].successors = successors;
        }
        survey.endings.sort_by_key(|ending| ending.trail.is_speculative);
        survey.faults.sort_by_key(|fault| fault.trail.is_speculative);
        survey
    }
}
