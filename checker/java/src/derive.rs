//! Records the derivation: for each method the steps of its blocks, later ones first, and the invariants of its loops.

use std::sync::Arc;

use effcert_certs::{Position, StepId, TermId};
use effcert_deriving::{derivation::Builder, findings::Failure};
use effcert_reading::{
    java::{
        encode::{self, Encoder},
        program::{Fact, Lock, Method, Program, Value},
    },
    terms::Terms,
};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::infer::{AbstractState, Given, Goal, Graph, Proof, Prover, Step, Task, Trail, Verdict, is_balanced};

/// Every method that failed is excused.
pub(super) fn derive(program: &Program, verdicts: &[Arc<Verdict>], builder: &mut Builder) -> Result<StepId, Failure> {
    let mut encoder = Encoder::new(program);
    let terms = encoder.program(builder);
    let mut entries = Vec::new();
    for (method, verdict) in program.methods.iter().zip(verdicts).filter(|(_, it)| !is_balanced(&it.summary.effect)) {
        entries.push((builder.names.intern(&method.name), encoder.effect(builder, &verdict.summary.effect)));
    }
    let effects = builder.map(entries);

    let first_file = program.methods.first().map_or("", |method| &method.debug.file);
    let nowhere = Position { source: builder.source(first_file), line: 0, column: 0 };
    let mut rest = builder.step("P-NO-METHODS", &[], &[effects], nowhere)?;
    for ((method, verdict), term) in program.methods.iter().zip(verdicts).zip(terms.methods).rev() {
        let source = builder.source(&method.debug.file);
        let at = position(method, source, 0);
        let proved = match &verdict.proof {
            Proof::Failed(_) => {
                rest = builder.step("P-EXCUSED", &[rest], &[term], at)?;
                continue;
            }
            Proof::Inert => builder.step("M-INERT", &[], &[effects, term], at),
            Proof::Flow(graph) => {
                let exits = encoder.exits(builder, &verdict.summary.effect.exits);
                let prover = Prover { method, callees: &verdict.callees };
                Recorder::new(prover, graph, source, &mut encoder, builder).method(term, effects, exits)
            }
        };
        let proved = proved.map_err(|mut failure| {
            failure.diagnostics_mut().iter_mut().for_each(|it| it.message += &format!(" (in {})", method.name));
            failure
        })?;
        rest = builder.step("P-METHOD", &[proved, rest], &[], at)?;
    }
    let total = encode::count(builder, program.total);
    let root = builder.step("P-PROGRAM", &[rest], &[total], nowhere)?;
    builder.is_about(root, terms.program).map(|()| root)
}

fn position(method: &Method, source: u32, offset: u32) -> Position {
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

/// The terms of the lists that states share. Each entry keeps its list alive, so that no other takes its address.
struct Shared<T>(FxHashMap<*const Vec<T>, (Arc<Vec<T>>, TermId)>);

impl<T> Shared<T> {
    fn term(&mut self, list: &Arc<Vec<T>>, encode: impl FnOnce(&[T]) -> TermId) -> TermId {
        self.0.entry(Arc::as_ptr(list)).or_insert_with(|| (Arc::clone(list), encode(list))).1
    }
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

/// Records the steps of one method.
struct Recorder<'r, 'p> {
    prover: Prover<'p>,
    graph: &'p Graph,
    source: u32,
    encoder: &'r mut Encoder<'p>,
    builder: &'r mut Builder,
    frame: TermId,
    /// For each node, the term of its state and the step that enters it.
    entries: Vec<Option<(TermId, StepId)>>,
    /// The steps for jumps and exceptions, by block or handlers and by state. Many instructions throw in one state.
    known: FxHashMap<(TermId, TermId), StepId>,
    locals: Shared<Value>,
    locks: Shared<Lock>,
    facts: Shared<Fact>,
    /// The latest list of facts, each with the term of the list up to it. The next list mostly starts the same.
    last_facts: Vec<(Fact, TermId)>,
}

impl<'r, 'p> Recorder<'r, 'p> {
    fn new(
        prover: Prover<'p>,
        graph: &'p Graph,
        source: u32,
        encoder: &'r mut Encoder<'p>,
        builder: &'r mut Builder,
    ) -> Self {
        Self {
            prover,
            graph,
            source,
            encoder,
            builder,
            frame: TermId::default(),
            entries: vec![None; graph.nodes.len()],
            known: FxHashMap::default(),
            locals: Shared(FxHashMap::default()),
            locks: Shared(FxHashMap::default()),
            facts: Shared(FxHashMap::default()),
            last_facts: Vec::new(),
        }
    }

    fn step(&mut self, rule: &'static str, premises: &[StepId], given: &[TermId], at: u32) -> Result<StepId, Failure> {
        self.builder.step(rule, premises, given, position(self.prover.method, self.source, at))
    }

    fn method(mut self, term: TermId, effects: TermId, exits: TermId) -> Result<StepId, Failure> {
        let graph = self.graph;
        let blocks = &self.prover.method.blocks;
        let offset = |node: usize| blocks[graph.nodes[node].block].offset;
        let (finished, heads) = order(graph);
        let mut invariants = Vec::new();
        for &head in &heads {
            invariants.push([self.builder.nat(offset(head).into()), self.state(&graph.nodes[head].state)]);
        }
        let [name, role, monitors, locals, body] = self.builder.args(term)?;
        let asserted = self.builder.list_of(&invariants, |t, invariant| t.make("At", invariant));
        self.frame = self.builder.make("Frame", &[effects, name, locals, body, exits, asserted]);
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
                self.entries[node] = Some((self.state(state), self.step("E-BLOCK", &[safe], &[block], offset(node))?));
            }
        }
        let mut closed = self.step("I-NONE", &[], &[self.frame], 0)?;
        for (head, [block, _]) in heads.iter().zip(invariants).rev() {
            closed = self.step("I-INVARIANT", &[bodies[head], closed], &[block], offset(*head))?;
        }
        let start = self.state(&graph.start);
        let start = self.enter(0, start, 0)?;
        self.step("M-METHOD", &[start, closed], &[role, monitors], 0)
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
        let state = self.state(&goal.state);
        let at = goal.at;
        let key = match goal.task {
            Task::Enters(block) => Some((self.builder.nat(block.into()), state)),
            Task::Raises(handlers) => Some((encode::handlers(self.builder, handlers), state)),
            _ => None,
        };
        if let Some(&step) = key.and_then(|key| self.known.get(&key)) {
            return Ok(Some(step));
        }
        if let Task::Enters(block) = goal.task {
            let node = self.graph.covering(self.prover.method, block, &goal.state);
            let step = self.enter(node.ok_or_else(|| Failure::internal("no state covers a jump"))?, state, at)?;
            self.known.extend(key.map(|key| (key, step)));
            return Ok(Some(step));
        }
        let Step { rule, given, premises } =
            self.prover.step(goal).map_err(|_| Failure::internal("a proved goal fails"))?;
        let given = given.into_iter().map(|given| self.given(given, state)).collect();
        open.push(Open { rule, given, waiting: premises.into_iter(), premises: SmallVec::new(), at, key });
        Ok(None)
    }

    fn given(&mut self, given: Given, state: TermId) -> TermId {
        let encoder = &mut *self.encoder;
        let t: &mut Terms = self.builder;
        match given {
            Given::Frame => self.frame,
            Given::GoalState => state,
            Given::Nat(n) => encode::count(t, n),
            Given::Bool(value) => t.bool(value),
            Given::Value(value) => encoder.value(t, &value),
            Given::Depths(depths) => encode::counts(t, depths),
            Given::Field(field) => encoder.field(t, field),
            Given::Kind(kind) => encode::kind(t, kind),
            Given::Lock(lock) => encoder.lock(t, lock),
            Given::Locks(locks) => encoder.locks(t, &locks),
            Given::Relation(relation) => encode::relation(t, relation),
            Given::Handlers(handlers) => encode::handlers(t, handlers),
            Given::Site(call) => encode::site(t, call),
            Given::Target(target) => encoder.target(t, target),
            Given::Targets(targets) => encoder.targets(t, targets),
            Given::Exit(exit) => encoder.exit(t, exit),
        }
    }

    fn state(&mut self, state: &AbstractState) -> TermId {
        let encoder = &mut *self.encoder;
        let t: &mut Terms = self.builder;
        let locals = self.locals.term(&state.locals, |values| encoder.values(t, values));
        let nil = t.make("Nil", &[]);
        let stack = state.stack.iter().fold(nil, |below, value| {
            let value = encoder.value(t, value);
            t.make("Cons", &[value, below])
        });
        let [held, kept] = [&state.held, &state.kept].map(|locks| self.locks.term(locks, |it| encoder.locks(t, it)));
        let last = &mut self.last_facts;
        let facts = self.facts.term(&state.facts, |facts| {
            last.truncate(last.iter().zip(facts).take_while(|((old, _), new)| old == *new).count());
            for fact in &facts[last.len()..] {
                let args = [encoder.fact(t, fact), last.last().map_or(nil, |(_, term)| *term)];
                last.push((fact.clone(), t.make("Cons", &args)));
            }
            last.last().map_or(nil, |(_, term)| *term)
        });
        t.make("State", &[locals, stack, held, kept, facts])
    }
}
