//! The order of the work. Callees come before callers, and methods that call each other are iterated from the effect with
//! no exits. Groups that do not depend on each other run in parallel, and each result depends on its inputs alone.

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex},
};

use effcert_deriving::language::{Progress, Unwatched};
use effcert_reading::java::program::{Duty, Effect, Program, Role, Target};
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    blame::odd_targets,
    callgraph::{self, dependencies},
    counts::is_balanced,
    memory::{Circumstances, Memory},
    promises::Promises,
    prover::{Knowledge, Summary, locked},
    trail::{Fault, Problem, Trail},
    verdict::{self, Blame, Charge, Proof, Settled, Verdict},
};

/// After how many changes of a recursive method's effect detail is given up, and after how many the method.
const DETAILED_ROUNDS: usize = 4;
const MAX_ROUNDS: usize = 24;

pub(super) type Blamed = BTreeMap<usize, Blame>;

/// What a solution is asked to assume.
#[derive(Clone, Default)]
pub(super) struct Premises {
    pub promises: Arc<Promises>,
    pub blamed: Blamed,
    /// The methods of which some caller could use more than that they are inert.
    pub wanted: FixedBitSet,
}

impl Premises {
    /// The methods of which the two ask different things, apart from promises.
    fn differences(&self, other: &Self, methods: usize) -> FixedBitSet {
        let mut differing = FixedBitSet::with_capacity(methods);
        differing.extend(self.wanted.symmetric_difference(&other.wanted));
        let blamed = self.blamed.keys().chain(other.blamed.keys());
        differing.extend(blamed.copied().filter(|method| self.blamed.get(method) != other.blamed.get(method)));
        differing
    }
}

/// A verdict for each method, and what they assume.
#[derive(Default)]
pub(super) struct Solution {
    pub verdicts: Vec<Arc<Verdict>>,
    pub premises: Premises,
}

pub(super) struct Plan<'p> {
    program: &'p Program,
    memory: &'p Memory,
    dependencies: Vec<Vec<usize>>,
    /// Groups of methods that depend on each other. A group depends only on itself and on groups of earlier layers.
    layers: Vec<Vec<Vec<usize>>>,
    pub ranks: Vec<usize>,
    /// For each method, those with a verdict in some solution that has asked for its effect.
    askers: Mutex<Vec<Vec<usize>>>,
}

impl<'p> Plan<'p> {
    /// `order` has the methods as the reader lists them. A recursion is iterated in that order.
    pub fn new(program: &'p Program, order: &[usize], memory: &'p Memory) -> Self {
        let dependencies = callgraph::edges(program, dependencies);
        let mut places = vec![0; program.methods.len()];
        order.iter().enumerate().for_each(|(place, &method)| places[method] = place);
        let mut layers = callgraph::layers(&dependencies);
        layers.iter_mut().flatten().for_each(|group| group.sort_by_key(|&method| places[method]));
        let askers = Mutex::new(vec![Vec::new(); program.methods.len()]);
        Self { program, memory, dependencies, layers, ranks: callgraph::ranks(program), askers }
    }

    /// Adds what `roots` depend on to `wanted`, as far as that can tell them anything.
    fn want_dependencies(&self, roots: impl Iterator<Item = usize>, wanted: &mut FixedBitSet) {
        let may_throw = |target: &Target| matches!(target, Target::Outside(effect) if is_balanced(effect));
        wanted.grow(self.ranks.len());
        let mut pending: Vec<usize> = roots.collect();
        while let Some(caller) = pending.pop() {
            for &callee in &self.dependencies[caller] {
                if !wanted.put(callee) && verdict::may_tell_more(&self.program.methods[callee], &may_throw) {
                    pending.push(callee);
                }
            }
        }
    }

    /// The first solution. It has detail for what the methods that use locks themselves depend on, and the makers.
    pub fn start(&self, progress: &dyn Progress) -> Solution {
        let Program { methods, constructed, initialised, .. } = self.program;
        let [constructed, initialised] = [constructed, initialised].map(FxHashSet::from_iter);
        let is_root = |&index: &usize| match &methods[index].duty {
            Duty::Constructs(class) if constructed.contains(class) => true,
            Duty::Initialises(class) if initialised.contains(class) => true,
            _ => verdict::uses_locks(&methods[index]),
        };
        let mut premises = Premises::default();
        self.want_dependencies((0..methods.len()).filter(is_root), &mut premises.wanted);
        self.solve(premises, &Solution::default(), progress)
    }

    /// Keeps those verdicts of an `earlier` solution for which nothing has changed.
    pub fn solve(&self, mut premises: Premises, earlier: &Solution, progress: &dyn Progress) -> Solution {
        let mut solution = Solution { verdicts: self.solve_once(&mut premises, earlier, progress), premises };
        loop {
            let mut premises = solution.premises.clone();
            let mut asked = Vec::new();
            // All that an earlier solution asked for is wanted already.
            let is_new =
                |index: usize, verdict| earlier.verdicts.get(index).is_none_or(|old| !Arc::ptr_eq(old, verdict));
            let new = solution.verdicts.iter().enumerate().filter(|&(index, it)| is_new(index, it) && !it.is_inert);
            for (_, verdict) in new {
                asked.extend(verdict.asked.iter().map(|(callee, _)| *callee).filter(|&it| !premises.wanted.put(it)));
            }
            self.want_dependencies(asked.into_iter(), &mut premises.wanted);
            if premises.wanted == solution.premises.wanted {
                return solution;
            }
            solution = Solution { verdicts: self.solve_once(&mut premises, &solution, &Unwatched), premises };
        }
    }

    /// Starts again, with more blame, whenever a layer shows helpers to blame.
    fn solve_once(&self, premises: &mut Premises, earlier: &Solution, progress: &dyn Progress) -> Vec<Arc<Verdict>> {
        loop {
            match self.solve_unless_odd(premises, earlier, progress) {
                Ok(verdicts) => return verdicts,
                Err(odd) => premises.blamed.extend(odd),
            }
        }
    }

    fn solve_unless_odd(
        &self,
        premises: &Premises,
        earlier: &Solution,
        progress: &dyn Progress,
    ) -> Result<Vec<Arc<Verdict>>, Blamed> {
        let count = self.ranks.len();
        let mut verdicts: Vec<Option<Arc<Verdict>>> = vec![None; count];
        let is_comparable =
            earlier.verdicts.len() == count && Arc::ptr_eq(&premises.promises, &earlier.premises.promises);
        let mut changed = FixedBitSet::with_capacity(count);
        let charged_anew = premises.differences(&earlier.premises, count);
        // Only these may have asked for an effect that has changed.
        let mut concerned = FixedBitSet::with_capacity(count);
        for layer in &self.layers {
            let is_unchanged = |&member: &usize| {
                let asks_changed = || earlier.verdicts[member].asked.iter().any(|(it, _)| changed.contains(*it));
                !(charged_anew.contains(member) || concerned.contains(member) && asks_changed())
            };
            let (kept, open): (Vec<&Vec<usize>>, Vec<_>) =
                layer.iter().partition(|group| is_comparable && group.iter().all(is_unchanged));
            let mut odd = odd_targets(self.program, open.iter().copied().flatten().copied(), &verdicts);
            odd.retain(|helper, _| !premises.blamed.contains_key(helper));
            if !odd.is_empty() {
                return Err(odd);
            }
            let solve = |group: &&Vec<usize>| {
                progress.advance(group.len(), count);
                self.solve_group(group, &verdicts, premises)
            };
            let solved: Vec<Vec<_>> = open.par_iter().with_min_len(8).map(solve).collect();
            let mut askers = locked(&self.askers);
            for (member, verdict) in solved.into_iter().flatten() {
                if earlier.verdicts.get(member).is_none_or(|old| old.summary.effect != verdict.summary.effect) {
                    changed.insert(member);
                    concerned.extend(askers[member].iter().copied());
                }
                for &(callee, _) in &verdict.asked {
                    if let Err(place) = askers[callee].binary_search(&member) {
                        askers[callee].insert(place, member);
                    }
                }
                verdicts[member] = Some(verdict);
            }
            kept.into_iter()
                .flatten()
                .for_each(|&member| verdicts[member] = Some(Arc::clone(&earlier.verdicts[member])));
        }
        Ok(verdicts.into_iter().flatten().collect())
    }

    fn solve_group(
        &self,
        group: &[usize],
        done: &[Option<Arc<Verdict>>],
        premises: &Premises,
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
                // A method that has failed counts as balanced, which may mend the other that made it fail, and so on for ever.
                if group.len() > 1
                    && changes.get(&index) >= Some(&DETAILED_ROUNDS)
                    && verdicts.get(&index).is_some_and(|it: &Arc<Verdict>| matches!(it.proof, Proof::None))
                {
                    continue;
                }
                let summaries = |method: usize| {
                    Arc::clone(done[method].as_ref().map_or_else(|| &guesses[&method], |it| &it.summary))
                };
                let changes = changes.entry(index).or_default();
                let verdict = if *changes >= MAX_ROUNDS {
                    let faults = vec![Fault::new(Problem::Unsettled, 0, Trail::default())];
                    Arc::new(
                        Settled::failed(&self.program.methods[index].role, faults).counting_on(Knowledge::default()),
                    )
                } else {
                    let charge = Charge {
                        blame: premises.blamed.get(&index).copied(),
                        coarse: *changes >= DETAILED_ROUNDS,
                        is_wanted: premises.wanted.contains(index),
                    };
                    let Self { program, ranks, .. } = self;
                    let now = Circumstances { program, ranks, summaries: &summaries, promises: &premises.promises };
                    self.memory.settle(&now, index, charge)
                };
                for (asked, _) in verdict.asked.iter().filter(|(it, _)| guesses.contains_key(it)) {
                    askers.entry(*asked).or_default().insert(index);
                }
                let old = guesses.insert(index, Arc::clone(&verdict.summary));
                if old.is_none_or(|old| old.effect != verdict.summary.effect) {
                    *changes += 1;
                    pending.extend(askers.get(&index).into_iter().flatten());
                }
                verdicts.insert(index, verdict);
            }
        }
        verdicts.into_iter().collect()
    }
}
