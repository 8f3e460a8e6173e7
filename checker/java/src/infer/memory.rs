//! Verdicts that have been worked out before. One check solves much the same program many times: for each request to the
//! reader, each set of promises, each placing of blame and each round of a recursion.

use std::{
    hash::BuildHasher,
    sync::{Arc, Mutex},
};

use effcert_reading::java::program::{Duty, Fact, Program};
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{
    promises::{Promises, Reliance},
    prover::{Knowledge, Scope, Summaries, Summary, locked},
    verdict::{self, Charge, Verdict},
};

/// How many verdicts of one method are kept. The latest are.
const MAX_KEPT: usize = 12;

/// The code and the effects that the proof of one method has read.
pub(super) struct Basis {
    method: usize,
    /// The method and those that it proves again for a call, each with the fingerprint of its code.
    code: Vec<(usize, u64)>,
    /// Each method whose effect it asked for, the answer, and whether a call of that method cannot be recursive.
    asked: Vec<(usize, Arc<Summary>, bool)>,
}

/// A verdict, with all that it depends on.
struct Recollection {
    charge: Charge,
    basis: Basis,
    reliance: Arc<Reliance>,
    verdict: Arc<Verdict>,
}

/// What the makers of one class can promise, and the basis of each proof that was tried for that.
pub(super) struct Proposal {
    pub makers: Vec<usize>,
    pub bases: Vec<Basis>,
    pub facts: Vec<Fact>,
}

/// By the index of the method, which must be the same in every program.
#[derive(Default)]
pub(crate) struct Memory {
    fingerprints: Vec<u64>,
    kept: Vec<Mutex<Vec<Recollection>>>,
    proposals: Mutex<FxHashMap<Duty, Arc<Proposal>>>,
}

/// What one method is settled against.
pub(super) struct Circumstances<'a> {
    pub program: &'a Program,
    pub ranks: &'a [usize],
    pub summaries: Summaries<'a>,
    pub promises: &'a Arc<Promises>,
}

impl Memory {
    /// Comes before any other use for this program.
    pub(super) fn meet(&mut self, program: &Program) {
        self.fingerprints = program.methods.par_iter().map(|method| FxBuildHasher.hash_one(method)).collect();
        self.kept.resize_with(program.methods.len(), Mutex::default);
        for kept in &self.kept {
            locked(kept).retain(|old| self.has_code_of(&old.basis));
        }
    }

    fn has_code_of(&self, basis: &Basis) -> bool {
        basis.code.iter().all(|&(method, fingerprint)| self.fingerprints[method] == fingerprint)
    }

    pub(super) fn basis(&self, now: &Circumstances, method: usize, knowledge: &Knowledge) -> Basis {
        let mut read = knowledge.instantiated();
        read.push(method);
        read.sort_unstable();
        read.dedup();
        let code = read.iter().map(|&method| (method, self.fingerprints[method])).collect();
        let asked = knowledge.asked().into_iter();
        let asked = asked.map(|(callee, summary)| (callee, summary, now.ranks[callee] < now.ranks[method])).collect();
        Basis { method, code, asked }
    }

    /// Whether the proof would read the same again.
    fn stands(&self, basis: &Basis, now: &Circumstances) -> bool {
        let is_same = |(callee, then, was_lower): &(usize, Arc<Summary>, bool)| {
            let current = (now.summaries)(*callee);
            (now.ranks[*callee] < now.ranks[basis.method]) == *was_lower
                && (Arc::ptr_eq(&current, then) || current.effect == then.effect)
        };
        self.has_code_of(basis) && basis.asked.iter().all(is_same)
    }

    /// The verdict that [`verdict::settle`] gives.
    pub(super) fn settle(&self, now: &Circumstances, index: usize, charge: Charge) -> Arc<Verdict> {
        let Circumstances { program, ranks, summaries, promises } = *now;
        let applies = |old: &&Recollection| {
            old.charge == charge && self.stands(&old.basis, now) && old.reliance.holds_under(promises)
        };
        let mut kept = locked(&self.kept[index]);
        if let Some(old) = kept.iter().rfind(applies) {
            return Arc::clone(&old.verdict);
        }
        let knowledge = Knowledge::default();
        let reliance = Reliance::on(promises);
        let settled =
            verdict::settle(Scope { program, ranks, summaries, knowledge: &knowledge }, index, &reliance, charge);
        let basis = self.basis(now, index, &knowledge);
        let verdict = Arc::new(settled.counting_on(knowledge));
        if kept.len() == MAX_KEPT {
            kept.remove(0);
        }
        kept.reserve_exact(1);
        kept.push(Recollection { charge, basis, reliance, verdict: Arc::clone(&verdict) });
        verdict
    }

    /// The proposal that `work_out` gives for these makers.
    pub(super) fn proposal(
        &self,
        now: &Circumstances,
        (duty, makers): (&Duty, &[usize]),
        work_out: impl FnOnce() -> Proposal,
    ) -> Arc<Proposal> {
        let old = locked(&self.proposals).get(duty).cloned();
        let applies = |old: &Arc<Proposal>| old.makers == makers && old.bases.iter().all(|it| self.stands(it, now));
        old.filter(applies).unwrap_or_else(|| {
            let proposal = Arc::new(work_out());
            locked(&self.proposals).insert(duty.clone(), Arc::clone(&proposal));
            proposal
        })
    }
}
