//! Verdicts that have been worked out before. One check solves much the same program many times: for each request to the
//! reader, each set of promises, each placing of blame and each round of a recursion.

use std::{
    hash::{DefaultHasher, Hash, Hasher},
    sync::{Arc, Mutex},
};

use effcert_reading::java::program::Program;
use rayon::prelude::*;

use super::{
    promises::{Promises, Reliance},
    prover::{Knowledge, Scope, Summaries, locked},
    verdict::{self, Charge, Verdict},
};

/// How many verdicts of one method are kept. The latest are.
const MAX_KEPT: usize = 12;

/// A verdict, with all that it depends on.
struct Recollection {
    charge: Charge,
    /// The method and those that it proves again for a call, each with the fingerprint of its code.
    code: Vec<(usize, u64)>,
    /// For each method whose effect it asked for, whether a call of that cannot be recursive.
    is_lower: Vec<bool>,
    reliance: Arc<Reliance>,
    verdict: Arc<Verdict>,
}

/// By the index of the method, which must be the same in every program.
#[derive(Default)]
pub(crate) struct Memory {
    fingerprints: Vec<u64>,
    kept: Vec<Mutex<Vec<Recollection>>>,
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
        let fingerprint = |method: &_| {
            let mut hasher = DefaultHasher::new();
            Hash::hash(method, &mut hasher);
            hasher.finish()
        };
        self.fingerprints = program.methods.par_iter().map(fingerprint).collect();
        self.kept.resize_with(program.methods.len(), Mutex::default);
    }

    /// The verdict that [`verdict::settle`] gives.
    pub(super) fn settle(&self, now: &Circumstances, index: usize, charge: Charge) -> Arc<Verdict> {
        let Circumstances { program, ranks, summaries, promises } = *now;
        let is_lower = |callee: usize| ranks[callee] < ranks[index];
        let applies = |old: &&Recollection| {
            let mut asked = old.verdict.asked.iter().zip(&old.is_lower);
            old.charge == charge
                && old.code.iter().all(|&(method, fingerprint)| self.fingerprints[method] == fingerprint)
                && asked.all(|((callee, then), &was_lower)| {
                    let current = summaries(*callee);
                    is_lower(*callee) == was_lower && (Arc::ptr_eq(&current, then) || current.effect == then.effect)
                })
                && old.reliance.holds_under(promises)
        };
        let mut kept = locked(&self.kept[index]);
        if let Some(old) = kept.iter().rfind(applies) {
            return Arc::clone(&old.verdict);
        }
        let knowledge = Knowledge::default();
        let reliance = Reliance::on(promises);
        let settled =
            verdict::settle(Scope { program, ranks, summaries, knowledge: &knowledge }, index, &reliance, charge);
        let read = knowledge.instantiated().into_iter().chain([index]);
        let code = read.map(|method| (method, self.fingerprints[method])).collect();
        let verdict = Arc::new(settled.counting_on(knowledge));
        let is_lower = verdict.asked.iter().map(|(callee, _)| is_lower(*callee)).collect();
        if kept.len() == MAX_KEPT {
            kept.remove(0);
        }
        kept.push(Recollection { charge, code, is_lower, reliance, verdict: Arc::clone(&verdict) });
        verdict
    }
}
