//! Goals, and the steps that conclude them.

use std::sync::Arc;

use effcert_reading::java::program::{
    Block, Call, Case, Exit, Fact, Field, Handler, Hazard, Instr, Lock, LockKind, Premise, Relation, Target, Targets,
    Usage, Value,
};
use smallvec::SmallVec;

use super::{
    instance::Instance,
    names::{Change, is_stale},
    prover::Summary,
    state::AbstractState,
    trail::{Event, Fault, Problem, Trail},
};

/// A judgment, without its frame and its state.
#[derive(Clone)]
pub(crate) enum Task<'p> {
    /// The code of a block from an index on.
    Safe(&'p Block, usize),
    Enters(u32),
    /// The jump that ends a round, in just the state that the round must end in.
    ComesRound(u32),
    EntersAll(&'p [u32]),
    Raises(&'p [Handler]),
    /// The targets from an index on.
    Calls(Arc<Dispatched<'p>>, usize),
    /// The exits from an index on.
    Resumes(Arc<Resumption<'p>>, usize),
}

/// A call, once any closure that it is made on has been looked into.
pub(crate) struct Dispatched<'p> {
    pub call: &'p Call,
    pub targets: Targets,
    pub args: Vec<Value>,
    /// The name for the result.
    pub name: Value,
}

/// A target that has been handed its holds.
pub(crate) struct Resumption<'p> {
    pub dispatched: Arc<Dispatched<'p>>,
    pub summary: Arc<Summary>,
    /// The exit by which a recursive call overflows the stack. It comes before those of the summary.
    pub overflow: Option<Exit>,
    /// What the names of the summary stand for.
    pub args: Vec<Value>,
    /// The holds that the target was not handed.
    pub left: Arc<Vec<Lock>>,
}

impl Resumption<'_> {
    pub fn exit(&self, index: usize) -> Option<&Exit> {
        self.overflow.iter().chain(&self.summary.effect.exits).nth(index)
    }
}

/// One round of a loop, which can end only by coming back to the loop's head in this state.
pub(crate) struct Round {
    pub head: u32,
    pub state: AbstractState,
    /// The adapter of the lambda that the round runs, if the loop is in the JDK.
    pub lambda: Option<usize>,
}

#[derive(Clone)]
pub(crate) struct Goal<'p> {
    pub task: Task<'p>,
    pub state: AbstractState,
    /// The offset of the instruction that gives rise to it.
    pub at: u32,
    pub trail: Trail,
    pub round: Option<Arc<Round>>,
}

/// A value that a step carries.
pub(crate) enum Given<'p> {
    Frame,
    GoalState,
    Nat(usize),
    Bool(bool),
    Name(&'p str),
    /// The name of a method of the program.
    Method(usize),
    Value(Value),
    Values(Vec<Value>),
    Facts(Vec<Fact>),
    Depths(&'p [usize]),
    Field(&'p Arc<Field>),
    Kind(LockKind),
    Lock(&'p Lock),
    Locks(Vec<Lock>),
    Relation(Relation),
    Handlers(&'p [Handler]),
    Premise(&'p Premise),
    Instr(&'p Instr),
    /// The code of a block from an index on.
    Code(&'p Block, usize),
    Site(&'p Call),
    /// A target of a call, by its index.
    Target(Targets, usize),
    Targets(&'p [Target]),
    /// An exit of a target, by its index.
    Exit(Arc<Resumption<'p>>, usize),
    Usage(Usage),
    Cases(Vec<Case>),
}

/// An instance of a rule that concludes a goal.
pub(crate) struct Step<'p> {
    pub rule: &'static str,
    pub given: SmallVec<[Given<'p>; 4]>,
    /// A callee's proof, which gives the first two premises.
    pub instance: Option<Arc<Instance>>,
    pub premises: SmallVec<[Goal<'p>; 2]>,
}

pub(super) type Chosen<'p> = Result<Step<'p>, Box<Fault>>;

impl<'p> Goal<'p> {
    pub fn block(block: &'p Block, state: AbstractState, trail: Trail) -> Self {
        Self { task: Task::Enters(block.offset), state, at: block.offset, trail, round: None }.to(Task::Safe(block, 0))
    }

    pub(super) fn to(self, task: Task<'p>) -> Self {
        let at = match task {
            Task::Safe(block, index) => block.instrs.get(index).map_or(block.end.0, |(at, _)| *at),
            _ => self.at,
        };
        Self { task, at, ..self }
    }

    /// The goal for the instruction after the one at hand.
    pub(super) fn next(self) -> Self {
        match self.task {
            Task::Safe(block, index) => self.to(Task::Safe(block, index + 1)),
            _ => self,
        }
    }

    pub(super) fn with(mut self, change: impl FnOnce(&mut AbstractState)) -> Self {
        change(&mut self.state);
        self
    }

    pub(super) fn noting(mut self, event: impl FnOnce(&AbstractState) -> Option<Event>) -> Self {
        self.trail.note(self.at, || event(&self.state));
        self
    }

    pub(super) fn raising(&self, handlers: &'p [Handler]) -> Self {
        let state = self.state.unwound();
        Self { task: Task::Raises(handlers), state, at: self.at, trail: self.trail.clone(), round: self.round.clone() }
    }

    pub(super) fn throwing(&self, handlers: &'p [Handler], hazard: &Hazard) -> Self {
        self.raising(handlers).noting(|_| Some(Event::Throws(hazard.clone())))
    }

    pub(super) fn fault(&self, problem: Problem) -> Box<Fault> {
        Box::new(Fault::new(problem, self.at, self.trail.clone()))
    }

    /// Each instruction has two names for its results, so that a loop can hold one result while it makes the next.
    pub(super) fn name_for_result(&self) -> u32 {
        let mut values = self.state.stack.iter().chain(self.state.held.iter().map(|lock| &lock.value));
        if values.any(|value| is_stale(value, Change::Renamed(self.at))) { self.at + 0x1_0000 } else { self.at }
    }
}
