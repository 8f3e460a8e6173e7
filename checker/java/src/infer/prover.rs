//! What the proof of one method can count on.

use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use effcert_reading::java::program::{Effect, Lock, Method, Program, Target, Value};
use rustc_hash::FxHashMap;

use super::{
    counts::{is_neutral, unusable},
    instance::{Instance, Passed},
    promises::Debts,
    trail::{Fault, Witness},
};

/// An effect, with a path that shows each of its exits and of the locks that it asks for, where there is one.
#[derive(Debug, Default)]
pub(crate) struct Summary {
    pub effect: Effect,
    pub(super) exits: Vec<Arc<Witness>>,
    pub(super) demands: Vec<(Lock, Arc<Witness>)>,
    /// For a method that no call can use, why.
    pub(super) fault: Option<Arc<Fault>>,
    /// Through how many methods, this one included, it has come that a caller may not be able to tell what it holds.
    pub(super) doubt: usize,
}

impl Summary {
    pub(super) fn plain(effect: Effect) -> Arc<Self> {
        Arc::new(Self { effect, ..Self::default() })
    }
}

static BALANCED: LazyLock<Arc<Summary>> = LazyLock::new(|| Summary::plain(Effect::balanced(Vec::new())));

/// The summary of each method, as far as inference has come.
pub(crate) type Summaries<'a> = &'a (dyn Fn(usize) -> Arc<Summary> + Sync);

/// A callee's proof for one call, or why it has none.
type Attempted = Result<Arc<Instance>, Arc<Fault>>;

/// All that the proof of a method has asked for. The derivation asks again, and gets the same answers.
#[derive(Default)]
pub(crate) struct Knowledge {
    summaries: Mutex<FxHashMap<usize, Arc<Summary>>>,
    instances: Mutex<FxHashMap<Passed, Attempted>>,
}

pub(super) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Knowledge {
    /// The methods whose summaries were asked for, with the answers, in order.
    pub(super) fn asked(&self) -> Vec<(usize, Arc<Summary>)> {
        let mut asked: Vec<_> = locked(&self.summaries).iter().map(|(&index, it)| (index, Arc::clone(it))).collect();
        asked.sort_unstable_by_key(|(index, _)| *index);
        asked
    }

    /// The methods whose code was proved again for some call.
    pub(super) fn instantiated(&self) -> Vec<usize> {
        locked(&self.instances).keys().map(|passed| passed.method).collect()
    }

    pub(super) fn instance_count(&self) -> usize {
        locked(&self.instances).len()
    }

    pub(super) fn instance(
        &self,
        passed: Passed,
        work_out: impl FnOnce(&Passed) -> Result<Arc<Instance>, Arc<Fault>>,
    ) -> Result<Arc<Instance>, Arc<Fault>> {
        if let Some(known) = locked(&self.instances).get(&passed) {
            return known.clone();
        }
        let found = work_out(&passed);
        locked(&self.instances).insert(passed, found.clone());
        found
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Scope<'p> {
    pub program: &'p Program,
    /// A method's rank is higher than those of its callees, unless they may call it again.
    pub ranks: &'p [usize],
    pub summaries: Summaries<'p>,
    pub knowledge: &'p Knowledge,
}

impl Scope<'_> {
    pub(super) fn summary_of(self, method: usize) -> Arc<Summary> {
        Arc::clone(locked(&self.knowledge.summaries).entry(method).or_insert_with(|| (self.summaries)(method)))
    }

    pub(super) fn summary(self, target: &Target) -> Arc<Summary> {
        match target {
            Target::Inside(method) => self.summary_of(*method),
            Target::Like(method) => Some(self.summary_of(*method))
                .filter(|it| !is_neutral(&it.effect))
                .unwrap_or_else(|| Arc::clone(&BALANCED)),
            Target::Outside(effect) if *effect == BALANCED.effect => Arc::clone(&BALANCED),
            Target::Outside(effect) => Summary::plain(effect.clone()),
            Target::Cases(_) => Summary::plain(unusable()),
        }
    }
}

/// Chooses the rules for the code of one method, in general or for one call.
#[derive(Clone, Copy)]
pub(crate) struct Prover<'p> {
    pub scope: Scope<'p>,
    pub method: &'p Method,
    /// The local variables on entry.
    pub locals: &'p [Value],
    pub rank: usize,
    pub debts: &'p Debts,
    /// How many calls deep this is an instance. It is 0 for the general proof.
    pub depth: usize,
    /// Whether it is worth following an object that no other code has yet.
    pub keeps_unshared: bool,
}
