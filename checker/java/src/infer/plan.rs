//! The order of the work. Callees come before callers, and methods that call each other are iterated from the effect with
//! no exits. Groups that do not depend on each other run in parallel, and each result depends on its inputs alone.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use effcert_deriving::{graphs::Dependencies, language::Progress};
use effcert_reading::java::program::{Effect, End, Instr, LockKind, Method, Premise, Program, Role, Target};
use indexmap::IndexSet;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{
    blame::odd_targets,
    promises::Promises,
    prover::{Knowledge, Scope, Summary},
    trail::{Fault, Problem, Trail},
    verdict::{self, Blame, Settled, Verdict},
};

/// After how many changes of a recursive method's effect detail is given up, and after how many the method.
const DETAILED_ROUNDS: usize = 4;
const MAX_ROUNDS: usize = 24;

pub(super) type Blamed = BTreeMap<usize, Blame>;

/// A verdict for each method, and whom they blame.
#[derive(Default)]
pub(super) struct Solution {
    pub verdicts: Vec<Arc<Verdict>>,
    pub blamed: Blamed,
}

pub(super) struct Plan<'p> {
    program: &'p Program,
    /// Groups of methods that depend on each other. A group depends only on itself and on groups of earlier layers.
    layers: Vec<Vec<Vec<usize>>>,
    pub ranks: Vec<usize>,
}

/// The methods that this one calls, or makes a lambda of.
pub(super) fn callees(method: &Method) -> BTreeSet<usize> {
    let mut found = BTreeSet::new();
    for block in &method.blocks {
        found.extend(
            block
                .instrs
                .iter()
                .filter_map(|(_, it)| if let Instr::Lambda { method, .. } = it { Some(*method) } else { None }),
        );
        if let End::Call(call) = &block.end.1 {
            found.extend(call.targets.iter().filter_map(Target::method));
        }
    }
    found
}

fn add_targets_of(premise: &Premise, found: &mut BTreeSet<usize>) {
    match premise {
        Premise::NoneThrows(targets) | Premise::Steady(targets) => {
            found.extend(targets.iter().filter_map(Target::method))
        }
        Premise::OneOf(premises) => premises.iter().for_each(|premise| add_targets_of(premise, found)),
        Premise::IsStock(_) | Premise::SignalsHeld | Premise::InBounds => {}
    }
}

/// The methods whose effects the proof of this one may ask for.
pub(crate) fn dependencies(method: &Method) -> BTreeSet<usize> {
    let mut found = callees(method);
    if let Role::Takes(unlocks) | Role::Tries(unlocks) = &method.role {
        found.extend(unlocks.iter().filter_map(Target::method));
    }
    for (_, instr) in method.blocks.iter().flat_map(|block| &block.instrs) {
        match instr {
            Instr::MayThrowUnless(premise, ..) | Instr::View { premise, .. } => add_targets_of(premise, &mut found),
            Instr::Initialise(_, targets, _) => found.extend(targets.iter().filter_map(Target::method)),
            _ => {}
        }
    }
    found
}

/// The groups of methods that reach each other by `edges`, by how long their longest path to other groups is.
fn layers(program: &Program, edges: fn(&Method) -> BTreeSet<usize>) -> Vec<Vec<Vec<usize>>> {
    let edges: Vec<Vec<usize>> = program.methods.iter().map(|method| edges(method).into_iter().collect()).collect();
    // One more than the layer of each method that has one.
    let mut heights = vec![0; edges.len()];
    let mut layers = Vec::<Vec<_>>::new();
    for group in Dependencies::of_each(&edges).groups() {
        let layer = group.iter().flat_map(|&it| &edges[it]).map(|&callee| heights[callee]).max().unwrap_or(0);
        group.iter().for_each(|&member| heights[member] = layer + 1);
        layers.resize(layers.len().max(layer + 1), Vec::new());
        layers[layer].push(group);
    }
    layers
}

/// A recursion overflows the stack at a call whose target has no lower rank. In a cycle, such a method gets a lower one
/// than the others, so that a call of it in a `finally` counts as any other release does.
fn only_releases(method: &Method) -> bool {
    let instrs = || method.blocks.iter().flat_map(|block| &block.instrs);
    instrs().any(|(_, it)| matches!(it, Instr::Release(LockKind::Explicit)))
        && !instrs().any(|(_, it)| matches!(it, Instr::Acquire(LockKind::Explicit)))
}

impl<'p> Plan<'p> {
    pub fn new(program: &'p Program) -> Self {
        let mut ranks = vec![0; program.methods.len()];
        for (rank, layer) in layers(program, callees).iter().enumerate() {
            for &method in layer.iter().flatten() {
                ranks[method] = 2 * rank + usize::from(!only_releases(&program.methods[method]));
            }
        }
        Self { program, layers: layers(program, dependencies), ranks }
    }

    /// Keeps those verdicts of an `earlier` solution with the same promises for which nothing has changed.
    pub fn solve(
        &self,
        promises: &Arc<Promises>,
        blamed: Blamed,
        earlier: &Solution,
        progress: &dyn Progress,
    ) -> Solution {
        let mut blamed = blamed;
        loop {
            match self.solve_unless_odd(promises, &blamed, earlier, progress) {
                Ok(verdicts) => return Solution { verdicts, blamed },
                Err(odd) => blamed.extend(odd),
            }
        }
    }

    /// Stops at the first layer that shows more helpers to blame.
    fn solve_unless_odd(
        &self,
        promises: &Arc<Promises>,
        blamed: &Blamed,
        earlier: &Solution,
        progress: &dyn Progress,
    ) -> Result<Vec<Arc<Verdict>>, Blamed> {
        let mut verdicts: Vec<Option<Arc<Verdict>>> = vec![None; self.ranks.len()];
        for layer in &self.layers {
            let mut odd = odd_targets(self.program, layer.iter().flatten().copied(), &verdicts);
            odd.retain(|helper, _| !blamed.contains_key(helper));
            if !odd.is_empty() {
                return Err(odd);
            }
            let is_unchanged = |member: &usize| {
                let same = |(callee, summary): &(usize, Arc<Summary>)| {
                    verdicts[*callee].as_ref().is_none_or(|now| now.summary.effect == summary.effect)
                };
                blamed.get(member) == earlier.blamed.get(member)
                    && earlier.verdicts.get(*member).is_some_and(|verdict| verdict.knowledge.asked().iter().all(same))
            };
            let solve = |group: &Vec<usize>| {
                progress.advance(group.len(), self.ranks.len());
                if group.iter().all(is_unchanged) {
                    group.iter().map(|&member| (member, Arc::clone(&earlier.verdicts[member]))).collect()
                } else {
                    self.solve_group(group, &verdicts, promises, blamed)
                }
            };
            let solved: Vec<Vec<_>> = layer.par_iter().map(solve).collect();
            solved.into_iter().flatten().for_each(|(member, verdict)| verdicts[member] = Some(verdict));
        }
        Ok(verdicts.into_iter().flatten().collect())
    }

    fn solve_group(
        &self,
        group: &[usize],
        done: &[Option<Arc<Verdict>>],
        promises: &Arc<Promises>,
        blamed: &Blamed,
    ) -> Vec<(usize, Arc<Verdict>)> {
        let first_guess = |&member: &usize| match &self.program.methods[member].role {
            Role::Helper(guards) => (member, Summary::plain(Effect { needs: guards.clone(), ..Effect::default() })),
            Role::Library => (member, Summary::plain(Effect::default())),
            role => (member, Summary::plain(verdict::assumed(role))),
        };
        let mut guesses: FxHashMap<usize, Arc<Summary>> = group.iter().map(first_guess).collect();
        let mut askers = FxHashMap::<usize, IndexSet<usize>>::default();
        let mut changes = FxHashMap::<usize, usize>::default();
        let mut verdicts = BTreeMap::new();
        let mut pending: IndexSet<usize> = group.iter().copied().collect();
        while !pending.is_empty() {
            for index in std::mem::take(&mut pending) {
                let summaries = |method: usize| {
                    Arc::clone(done[method].as_ref().map_or_else(|| &guesses[&method], |it| &it.summary))
                };
                let knowledge = Knowledge::default();
                let scope =
                    Scope { program: self.program, ranks: &self.ranks, summaries: &summaries, knowledge: &knowledge };
                let changes = changes.entry(index).or_default();
                let settled = if *changes >= MAX_ROUNDS {
                    Settled::failed(
                        &self.program.methods[index].role,
                        vec![Fault::new(Problem::Unsettled, 0, Trail::default())],
                    )
                } else {
                    verdict::settle(scope, index, promises, blamed.get(&index).copied(), *changes >= DETAILED_ROUNDS)
                };
                let verdict = settled.counting_on(knowledge);
                for (asked, _) in verdict.knowledge.asked().into_iter().filter(|(it, _)| guesses.contains_key(it)) {
                    askers.entry(asked).or_default().insert(index);
                }
                let old = guesses.insert(index, Arc::clone(&verdict.summary));
                if old.is_none_or(|old| old.effect != verdict.summary.effect) {
                    *changes += 1;
                    pending.extend(askers.get(&index).into_iter().flatten());
                }
                verdicts.insert(index, Arc::new(verdict));
            }
        }
        verdicts.into_iter().collect()
    }
}
