//! Records the steps for the code of one method: those of its blocks, later ones first, and the invariants of its loops.

use std::sync::Arc;

use effcert_certs::{Position, StepId, TermId};
use effcert_deriving::{derivation::Builder, findings::Failure};
use effcert_reading::java::{
    encode,
    program::{Effect, Method, Value},
};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::terms::Tables;
use crate::infer::{AbstractState, Goal, Graph, Instance, Prover, Round, Step, Task, Trail};

pub(super) fn position(method: &Method, source: u32, offset: u32) -> Position {
    Position { source, line: method.debug.lines.at(offset).unwrap_or(0), column: 0 }
}

/// The nodes that the start leads to, each after its successors, and those at which a cycle is cut.
fn order(graph: &Graph) -> (Vec<usize>, Vec<usize>) {
    let mut finished = Vec::new();
    let mut heads = Vec::new();
    let mut seen = vec![false; graph.nodes.len()];
    let mut on_path = vec![false; graph.nodes.len()];
    let mut path = vec![(0, graph.nodes[0].successors.iter())];
    seen[0] = true;
    on_path[0] = true;
    while let Some((node, successors)) = path.last_mut() {
        match successors.next() {
            None => {
                on_path[*node] = false;
                finished.push(*node);
                path.pop();
            }
            Some(&next) if on_path[next] => heads.push(next),
            Some(&next) if seen[next] => {}
            Some(&next) => {
                seen[next] = true;
                on_path[next] = true;
                path.push((next, graph.nodes[next].successors.iter()));
            }
        }
    }
    heads.sort_unstable();
    heads.dedup();
    (finished, heads)
}

/// A step that waits for its premises.
struct Open<'p> {
    rule: &'static str,
    given: SmallVec<[TermId; 4]>,
    waiting: smallvec::IntoIter<[Goal<'p>; 2]>,
    premises: SmallVec<[StepId; 2]>,
    at: u32,
    /// Under which the finished step is kept for later goals.
    key: Option<(TermId, TermId)>,
}

pub(super) struct Recorder<'r, 'p, 't> {
    prover: Prover<'p>,
    graph: &'p Graph,
    source: u32,
    tables: &'r mut Tables<'t>,
    builder: &'r mut Builder,
    frame: TermId,
    /// For each node, the term of its state and the step that enters it.
    entries: Vec<Option<(TermId, StepId)>>,
    /// The steps for jumps and exceptions, by block or handlers and by state. Many instructions throw in one state.
    known: FxHashMap<(TermId, TermId), StepId>,
}

impl<'r, 'p, 't> Recorder<'r, 'p, 't> {
    pub fn new(prover: Prover<'p>, graph: &'p Graph, tables: &'r mut Tables<'t>, builder: &'r mut Builder) -> Self {
        let source = builder.source(&prover.method.debug.file);
        let entries = vec![None; graph.nodes.len()];
        Self { prover, graph, source, tables, builder, frame: TermId::default(), entries, known: FxHashMap::default() }
    }

    fn state(&mut self, state: &AbstractState) -> Result<TermId, Failure> {
        self.tables.state(self.builder, state)
    }

    fn frame(
        &mut self,
        method: TermId,
        params: &[Value],
        effect: &Effect,
        invariants: &[[TermId; 2]],
    ) -> Result<TermId, Failure> {
        let [.., body] = self.builder.args::<7>(method)?;
        let Tables { encoder, world, .. } = self.tables;
        let t = &mut *self.builder;
        let debts = self.prover.debts;
        let debts = [encoder.facts(t, &debts.on_share), encoder.facts(t, &debts.on_return), t.bool(debts.abandons)];
        let debts = t.make("Debts", &debts);
        let rank = encode::count(t, self.prover.rank);
        let params = encoder.values(t, params);
        let exits = encoder.exits(t, &effect.exits);
        let asserted = t.list_of(invariants, |t, invariant| t.make("At", invariant));
        Ok(t.make("Frame", &[*world, rank, debts, params, body, exits, asserted]))
    }

    fn frame_of(&mut self, round: &Round) -> Result<TermId, Failure> {
        let args = [self.frame, self.builder.nat(round.head.into()), self.state(&round.state)?];
        self.builder.call("one_round", &args)
    }

    fn instance(&mut self, instance: &Arc<Instance>) -> Result<[StepId; 2], Failure> {
        if let Some(&steps) = self.tables.instances.get(&Arc::as_ptr(instance)) {
            return Ok(steps);
        }
        let method = self.tables.methods[instance.passed.method];
        let prover = instance.prover(self.prover);
        let graph = Graph::of_proof(prover, &instance.start);
        let recorder = Recorder::new(prover, &graph, self.tables, self.builder);
        let steps = recorder.record(method, &instance.passed.params, &instance.summary.effect)?;
        self.tables.instances.insert(Arc::as_ptr(instance), steps);
        Ok(steps)
    }

    fn step(&mut self, rule: &'static str, premises: &[StepId], given: &[TermId], at: u32) -> Result<StepId, Failure> {
        self.builder.step(rule, premises, given, position(self.prover.method, self.source, at))
    }

    /// The steps that the start is safe and that the invariants are closed.
    pub fn record(mut self, method: TermId, params: &[Value], effect: &Effect) -> Result<[StepId; 2], Failure> {
        let graph = self.graph;
        let blocks = &self.prover.method.blocks;
        let offset = |node: usize| blocks[graph.nodes[node].block].offset;
        let (finished, heads) = order(graph);
        let mut invariants = Vec::new();
        for &head in &heads {
            invariants.push([self.builder.nat(offset(head).into()), self.state(&graph.nodes[head].state)?]);
        }
        self.frame = self.frame(method, params, effect, &invariants)?;
        for (&head, &[block, state]) in heads.iter().zip(&invariants) {
            self.entries[head] = Some((state, self.step("E-LOOP", &[], &[self.frame, block, state], offset(head))?));
        }

        let mut bodies = FxHashMap::default();
        for node in finished {
            let state = &graph.nodes[node].state;
            let safe = self.prove(Goal::block(&blocks[graph.nodes[node].block], state.clone(), Trail::default()))?;
            if self.entries[node].is_some() {
                bodies.insert(node, safe);
            } else {
                let block = self.builder.nat(offset(node).into());
                self.entries[node] = Some((self.state(state)?, self.step("E-BLOCK", &[safe], &[block], offset(node))?));
            }
        }
        let mut closed = self.step("I-NONE", &[], &[self.frame], 0)?;
        for (head, [block, _]) in heads.iter().zip(invariants).rev() {
            closed = self.step("I-INVARIANT", &[bodies[head], closed], &[block], offset(*head))?;
        }
        let start = self.state(&graph.start.state)?;
        Ok([self.enter(0, start, 0)?, closed])
    }

    fn enter(&mut self, node: usize, state: TermId, at: u32) -> Result<StepId, Failure> {
        let (covering, step) =
            self.entries[node].ok_or_else(|| Failure::internal("a block is entered before its proof"))?;
        if covering == state { Ok(step) } else { self.step("E-SUB", &[step], &[state], at) }
    }

    /// Derives a goal with a stack of its own, since a block can have tens of thousands of instructions.
    fn prove(&mut self, mut goal: Goal<'p>) -> Result<StepId, Failure> {
        let mut open: Vec<Open<'p>> = Vec::new();
        loop {
            let mut proved = self.begin(goal, &mut open)?;
            goal = loop {
                let Some(top) = open.last_mut() else {
                    return proved.ok_or_else(|| Failure::internal("a goal has no step"));
                };
                top.premises.extend(proved);
                if let Some(next) = top.waiting.next() {
                    break next;
                }
                let step = self.step(top.rule, &top.premises, &top.given, top.at)?;
                self.known.extend(top.key.map(|key| (key, step)));
                open.pop();
                proved = Some(step);
            };
        }
    }

    /// The step for a goal if it needs no new premises, and otherwise an open step for it.
    fn begin(&mut self, goal: Goal<'p>, open: &mut Vec<Open<'p>>) -> Result<Option<StepId>, Failure> {
        let state = self.state(&goal.state)?;
        let at = goal.at;
        let key = match goal.task {
            _ if goal.round.is_some() => None,
            Task::Enters(block) => Some((self.builder.nat(block.into()), state)),
            Task::Raises(handlers) => Some((encode::handlers(self.builder, handlers), state)),
            _ => None,
        };
        if let Some(&step) = key.and_then(|key| self.known.get(&key)) {
            return Ok(Some(step));
        }
        if let (&Task::Enters(block), None) = (&goal.task, &goal.round) {
            let node = self.graph.covering(self.prover.method, block, &goal.state);
            let step = self.enter(node.ok_or_else(|| Failure::internal("no state covers a jump"))?, state, at)?;
            self.known.extend(key.map(|key| (key, step)));
            return Ok(Some(step));
        }
        let frame = goal.round.clone().map_or(Ok(self.frame), |round| self.frame_of(&round))?;
        let Step { rule, given, instance, premises } =
            self.prover.step(goal).map_err(|_| Failure::internal("a proved goal fails"))?;
        let given = given.into_iter().map(|given| self.tables.given(self.builder, given, frame, state)).collect();
        let proved = instance.map(|instance| self.instance(&instance)).transpose()?;
        open.push(Open {
            rule,
            given,
            waiting: premises.into_iter(),
            premises: proved.into_iter().flatten().collect(),
            at,
            key,
        });
        Ok(None)
    }
}
