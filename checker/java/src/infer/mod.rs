//! Infers an effect for every method of the program, and what constructors can promise. Nothing here is trusted.

// The modules that choose rules use its macro.
#[macro_use]
mod step;

mod blame;
mod callgraph;
mod calls;
mod checks;
mod contents;
mod counts;
mod exits;
mod facts;
mod fields;
mod flags;
mod flow;
mod goal;
mod instance;
mod lending;
mod liveness;
mod locks;
mod makers;
mod memory;
mod method;
mod names;
mod plan;
mod promises;
mod prover;
mod spelling;
mod stamps;
mod state;
mod trail;
mod verdict;

use std::sync::Arc;

use effcert_deriving::language::{Progress, Unwatched};
use effcert_reading::java::program::{Effect, Program};

use self::{
    blame::Blamer,
    memory::Circumstances,
    plan::{Blamed, Plan, Premises},
    prover::Knowledge,
    verdict::Settled,
};
pub(crate) use self::{
    callgraph::dependencies,
    contents::simple_field,
    counts::{is_balanced, restores, same_counts, surplus},
    exits::hands_over,
    facts::{Facts, Link},
    flow::Graph,
    goal::{Given, Goal, Round, Step, Task},
    instance::Instance,
    memory::Memory,
    names::Parts,
    promises::{Debts, Promises},
    prover::{Prover, Scope},
    spelling::Named,
    state::AbstractState,
    trail::{Event, Fault, Placed, Problem, Trail, Witness},
    verdict::{Proof, Verdict},
};

pub(crate) struct Inference {
    /// One for each method.
    pub verdicts: Vec<Arc<Verdict>>,
    pub promises: Promises,
    pub ranks: Vec<usize>,
    /// The indices of the methods, as the reader lists them.
    pub order: Vec<usize>,
}

impl Inference {
    pub fn debts(&self, program: &Program, method: usize) -> Debts {
        let duty = &program.methods[method].duty;
        Debts::of(self.promises.by(duty), duty)
    }
}

pub(crate) fn infer(program: &Program, order: Vec<usize>, memory: &mut Memory, progress: &dyn Progress) -> Inference {
    memory.meet(program);
    let plan = Plan::new(program, &order, memory);
    let mut solution = plan.start(progress);
    let summaries = |method: usize| Arc::clone(&solution.verdicts[method].summary);
    let now = Circumstances { program, ranks: &plan.ranks, summaries: &summaries, promises: &Arc::default() };
    let mut promises = makers::propose(&now, memory);
    let mut are_new = !promises.objects.is_empty() || !promises.statics.is_empty();
    loop {
        if are_new {
            let premises =
                Premises { promises: Arc::new(promises.clone()), blamed: Blamed::new(), ..solution.premises.clone() };
            solution = plan.solve(premises, &solution, &Unwatched);
        }
        solution = Blamer { program, plan: &plan }.move_blame(solution);
        // A maker without a proof promises nothing.
        are_new = false;
        for (method, verdict) in program.methods.iter().zip(&solution.verdicts) {
            if !matches!(verdict.proof, Proof::Flow(_)) && !promises.by(&method.duty).is_empty() {
                promises.set(&method.duty, Vec::new());
                are_new = true;
            }
        }
        if !are_new {
            let mut inference = Inference { verdicts: solution.verdicts, promises, ranks: plan.ranks, order };
            drop_needless_detail(program, &mut inference);
            return inference;
        }
    }
}

/// An inert method needs steps only if a method that has steps counts on what they show.
fn drop_needless_detail(program: &Program, inference: &mut Inference) {
    let verdicts = &inference.verdicts;
    let has_flow = |method: usize| matches!(verdicts[method].proof, Proof::Flow(_));
    let summaries = |method: usize| Arc::clone(&verdicts[method].summary);
    let inert = |method: usize| {
        let scope = Scope { program, ranks: &inference.ranks, summaries: &summaries, knowledge: &Knowledge::default() };
        verdict::inert_effect(Prover::of_method(scope, method, &inference.debts(program, method)))
    };
    let methods = 0..verdicts.len();
    let mut needless: Vec<Option<Effect>> =
        methods.clone().map(|it| has_flow(it).then(|| inert(it)).flatten()).collect();
    let mut pending: Vec<usize> = methods.filter(|&it| has_flow(it) && needless[it].is_none()).collect();
    while let Some(caller) = pending.pop() {
        let asked = verdicts[caller].asked.iter().map(|(callee, _)| *callee);
        pending.extend(asked.filter(|&callee| needless[callee].take().is_some()));
    }
    for (verdict, effect) in inference.verdicts.iter_mut().zip(needless) {
        if let Some(effect) = effect {
            *verdict = Arc::new(Settled::inert(effect).counting_on(Knowledge::default()));
        }
    }
}
