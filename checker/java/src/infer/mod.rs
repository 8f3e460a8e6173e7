//! Infers an effect for every method of the program. Nothing here is trusted.
//!
//! Callees come before callers, and methods that call each other are iterated from the effect with no exits. Groups
//! that do not depend on each other run in parallel, and each result depends on its inputs alone.

mod exits;
mod flow;
mod liveness;
mod method;
mod names;
mod state;
mod step;
mod trail;

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use effcert_deriving::{
    graphs::Dependencies,
    language::{Progress, Unwatched},
};
use effcert_reading::java::program::{Effect, End, Lock, Method, Outcome, Program, Role, Target};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use self::method::Job;
pub(super) use self::{
    flow::Graph,
    state::AbstractState,
    step::{Callees, Given, Goal, Prover, Step, Task},
    trail::{Event, Fault, Named, Problem, Trail, Witness},
};

/// After how many analyses of a recursive method detail is given up, and after how many the method.
const DETAILED_ROUNDS: usize = 4;
const MAX_ROUNDS: usize = 24;
/// How often blame is moved from callers to helpers.
const BLAME_ROUNDS: usize = 3;

/// An effect, with a path that shows each of its exits and of the locks that it asks for, where there is one.
#[derive(Debug, Default)]
pub(super) struct Summary {
    pub effect: Effect,
    exits: Vec<Arc<Witness>>,
    demands: Vec<(Lock, Arc<Witness>)>,
}

impl Summary {
    fn plain(effect: Effect) -> Arc<Self> {
        Arc::new(Self { effect, ..Self::default() })
    }
}

pub(super) enum Proof {
    Inert,
    Flow(Graph),
    Failed(Vec<Fault>),
}

pub(super) struct Verdict {
    pub summary: Arc<Summary>,
    pub proof: Proof,
    /// What the proof counts on.
    pub callees: Callees,
}

/// Whether it is the effect of a method that the table does not list.
pub(super) fn is_balanced(effect: &Effect) -> bool {
    state::is_neutral(effect)
        && effect.exits.iter().all(|exit| exit.facts.is_empty())
        && effect.exits.iter().map(|exit| &exit.outcome).eq(&[Outcome::Returns, Outcome::Throws])
}

/// The helpers that must leave counts alone, each with a call in a method that was blamed for it.
type Blamed = BTreeMap<usize, (usize, u32)>;

/// A verdict for each method.
pub(super) fn infer(program: &Program, progress: &dyn Progress) -> Vec<Arc<Verdict>> {
    let plan = Plan::new(program);
    let mut blamed = Blamed::new();
    let mut verdicts = Vec::new();
    verdicts = plan.solve(&blamed, &verdicts, &blamed, progress);

    // A helper that leaks on one path makes all its callers fail. Holding it to be balanced gives one finding, in the
    // right place. This is tried only for a program that is rejected anyway, and kept only if it adds no finding.
    let failures =
        |verdicts: &[Arc<Verdict>]| verdicts.iter().filter(|it| matches!(it.proof, Proof::Failed(_))).count();
    for _ in 0..BLAME_ROUNDS {
        let mut more = blamed.clone();
        for (index, verdict) in verdicts.iter().enumerate() {
            if let Proof::Failed(faults) = &verdict.proof {
                for (helper, at) in faults.iter().filter_map(Fault::suspect) {
                    more.entry(helper).or_insert((index, at));
                }
            }
        }
        if more.len() == blamed.len() {
            break;
        }
        let retried = plan.solve(&more, &verdicts, &blamed, &Unwatched);
        if failures(&retried) > failures(&verdicts) {
            break;
        }
        blamed = more;
        verdicts = retried;
    }
    drop_needless_detail(program, &mut verdicts);
    verdicts
}

/// An inert method needs steps only if a method that has steps counts on what they show.
fn drop_needless_detail(program: &Program, verdicts: &mut [Arc<Verdict>]) {
    let has_flow = |verdict: &Verdict| matches!(verdict.proof, Proof::Flow(_));
    let inert = |(method, verdict): (&Method, &Arc<Verdict>)| {
        has_flow(verdict).then(|| method::inert_effect(Prover { method, callees: &verdict.callees })).flatten()
    };
    let mut needless: Vec<Option<Effect>> = program.methods.iter().zip(&*verdicts).map(inert).collect();
    let mut pending: Vec<usize> =
        (0..verdicts.len()).filter(|&it| has_flow(&verdicts[it]) && needless[it].is_none()).collect();
    while let Some(caller) = pending.pop() {
        pending.extend(verdicts[caller].callees.keys().filter(|&&callee| needless[callee].take().is_some()));
    }
    for (verdict, effect) in verdicts.iter_mut().zip(needless) {
        if let Some(effect) = effect {
            *verdict =
                Arc::new(Verdict { summary: Summary::plain(effect), proof: Proof::Inert, callees: Callees::default() });
        }
    }
}

/// The order of the work.
struct Plan<'p> {
    program: &'p Program,
    callees: Vec<Vec<usize>>,
    /// Groups of methods that call each other. A group calls only itself and groups of earlier layers.
    layers: Vec<Vec<Vec<usize>>>,
}

impl<'p> Plan<'p> {
    fn new(program: &'p Program) -> Self {
        let callees_of = |method: &Method| {
            let calls =
                method.blocks.iter().filter_map(|it| if let End::Call(call) = &it.end.1 { Some(call) } else { None });
            let targets = calls.flat_map(|call| call.targets.iter());
            let inside =
                targets.filter_map(|target| if let Target::Inside(index) = target { Some(*index) } else { None });
            inside.collect::<BTreeSet<_>>().into_iter().collect()
        };
        let callees: Vec<Vec<usize>> = program.methods.iter().map(callees_of).collect();
        // One more than the layer of each method that has one.
        let mut heights = vec![0; callees.len()];
        let mut layers = Vec::<Vec<_>>::new();
        for group in Dependencies::of_each(&callees).groups() {
            let layer = group.iter().flat_map(|&it| &callees[it]).map(|&callee| heights[callee]).max().unwrap_or(0);
            group.iter().for_each(|&member| heights[member] = layer + 1);
            layers.resize(layers.len().max(layer + 1), Vec::new());
            layers[layer].push(group);
        }
        Self { program, callees, layers }
    }

    /// Keeps those of the `earlier` verdicts, reached with `earlier_blamed`, for which nothing has changed.
    fn solve(
        &self,
        blamed: &Blamed,
        earlier: &[Arc<Verdict>],
        earlier_blamed: &Blamed,
        progress: &dyn Progress,
    ) -> Vec<Arc<Verdict>> {
        let mut verdicts: Vec<Option<Arc<Verdict>>> = vec![None; self.callees.len()];
        for layer in &self.layers {
            let is_unchanged = |member: &usize| {
                let same = |(&callee, summary): (&usize, &Arc<Summary>)| {
                    verdicts[callee].as_ref().is_none_or(|now| now.summary.effect == summary.effect)
                };
                blamed.contains_key(member) == earlier_blamed.contains_key(member)
                    && earlier.get(*member).is_some_and(|verdict| verdict.callees.iter().all(same))
            };
            let solve = |group: &Vec<usize>| {
                progress.advance(group.len(), self.callees.len());
                if group.iter().all(is_unchanged) {
                    group.iter().map(|&member| (member, Arc::clone(&earlier[member]))).collect()
                } else {
                    self.solve_group(group, &verdicts, blamed)
                }
            };
            let solved: Vec<Vec<_>> = layer.par_iter().map(solve).collect();
            solved.into_iter().flatten().for_each(|(member, verdict)| verdicts[member] = Some(verdict));
        }
        verdicts.into_iter().flatten().collect()
    }

    fn solve_group(
        &self,
        group: &[usize],
        done: &[Option<Arc<Verdict>>],
        blamed: &Blamed,
    ) -> Vec<(usize, Arc<Verdict>)> {
        let first_guess = |&member: &usize| match &self.program.methods[member].role {
            Role::Helper(guards) => (member, Summary::plain(Effect { needs: guards.clone(), ..Effect::default() })),
            role => (member, Summary::plain(method::assumed(role))),
        };
        let mut summaries: FxHashMap<usize, Arc<Summary>> = group.iter().map(first_guess).collect();
        let mut callers: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
        for &caller in group {
            let inside = self.callees[caller].iter().filter(|callee| summaries.contains_key(callee));
            inside.for_each(|&callee| callers.entry(callee).or_default().push(caller));
        }
        let mut verdicts = BTreeMap::new();
        let mut rounds = FxHashMap::<usize, usize>::default();
        let mut pending: indexmap::IndexSet<usize> = group.iter().copied().collect();
        while !pending.is_empty() {
            for index in std::mem::take(&mut pending) {
                let summary = |&callee: &usize| {
                    let known = done[callee].as_ref().map_or_else(|| &summaries[&callee], |it| &it.summary);
                    (callee, Arc::clone(known))
                };
                let method = &self.program.methods[index];
                let callees = self.callees[index].iter().map(summary).collect();
                let changes = rounds.entry(index).or_default();
                let mut verdict = if *changes >= MAX_ROUNDS {
                    method::failed(method, vec![Fault::new(Problem::Unsettled, 0, Trail::default())], callees)
                } else {
                    let must_balance = blamed.contains_key(&index);
                    let coarse = *changes >= DETAILED_ROUNDS;
                    Job { index, method, must_balance, coarse }.run(callees)
                };
                if let Proof::Failed(faults) = &mut verdict.proof {
                    faults.iter_mut().for_each(|fault| fault.caller = blamed.get(&index).copied());
                }
                let old = summaries.insert(index, Arc::clone(&verdict.summary));
                if old.is_none_or(|old| old.effect != verdict.summary.effect) {
                    *changes += 1;
                    pending.extend(callers.get(&index).into_iter().flatten());
                }
                verdicts.insert(index, Arc::new(verdict));
            }
        }
        verdicts.into_iter().collect()
    }
}
