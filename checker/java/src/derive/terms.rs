//! The terms of states and of what steps carry.

use std::{collections::BTreeMap, sync::Arc};

use effcert_certs::{StepId, TermId};
use effcert_deriving::{derivation::Builder, findings::Failure};
use effcert_reading::{
    java::{
        encode::{self, Encoder},
        program::{Duty, Fact, Lock, Value},
    },
    terms::Terms,
};
use rustc_hash::FxHashMap;

use crate::infer::{AbstractState, Facts, Given, Instance, Link, Promises};

/// The terms of the parts that states share. Each entry keeps its part alive, so that no other takes its address.
struct Shared<T>(FxHashMap<*const T, (Arc<T>, TermId)>);

impl<T> Default for Shared<T> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<T> Shared<T> {
    fn term(&mut self, part: &Arc<T>, encode: impl FnOnce(&T) -> TermId) -> TermId {
        self.0.entry(Arc::as_ptr(part)).or_insert_with(|| (Arc::clone(part), encode(part))).1
    }
}

/// What is kept while one method is recorded.
#[derive(Default)]
struct Lists {
    locals: Shared<Vec<Value>>,
    locks: Shared<Vec<Lock>>,
    facts: Shared<Link>,
}

pub(super) struct Tables<'p> {
    pub encoder: Encoder<'p>,
    pub methods: Vec<TermId>,
    pub world: TermId,
    /// The two steps that prove each instance. The verdicts keep the instances alive.
    pub instances: FxHashMap<*const Instance, [StepId; 2]>,
    promises: &'p Promises,
    /// The term of the promises, by those that do not hold yet.
    promised: FxHashMap<Vec<Duty>, TermId>,
    lists: Lists,
}

impl<'p> Tables<'p> {
    pub fn new(encoder: Encoder<'p>, methods: Vec<TermId>, promises: &'p Promises) -> Self {
        let instances = FxHashMap::default();
        Self {
            encoder,
            methods,
            world: TermId::default(),
            instances,
            promises,
            promised: FxHashMap::default(),
            lists: Lists::default(),
        }
    }

    pub fn forget_lists(&mut self) {
        self.lists = Lists::default();
    }

    pub fn promises(&mut self, t: &mut Builder, pending: &[Duty]) -> Result<TermId, Failure> {
        if let Some(&term) = self.promised.get(pending) {
            return Ok(term);
        }
        let term = match pending.split_last() {
            Some((duty, others)) => {
                let args = [self.promises(t, others)?, encode::duty(t, duty)];
                t.call("promises_during", &args)?
            }
            None => {
                let tables = [&self.promises.objects, &self.promises.statics].map(|by_class| {
                    // The names get their numbers here, in an order that no hash decides.
                    let by_class: BTreeMap<&String, &Vec<Fact>> = by_class.iter().collect();
                    let entry =
                        |(class, facts): (&String, &Vec<_>)| (t.names.intern(class), self.encoder.facts(t, facts));
                    let entries: Vec<_> = by_class.into_iter().map(entry).collect();
                    t.map(entries)
                });
                t.make("Promises", &tables)
            }
        };
        self.promised.insert(pending.to_vec(), term);
        Ok(term)
    }

    fn facts(&mut self, t: &mut Terms, facts: &Facts) -> TermId {
        let Some(link) = facts.latest() else { return t.make("Nil", &[]) };
        if let Some(&(_, term)) = self.lists.facts.0.get(&Arc::as_ptr(link)) {
            return term;
        }
        let earlier = self.facts(t, &link.earlier);
        let fact = self.encoder.fact(t, &link.fact);
        self.lists.facts.term(link, |_| t.make("Cons", &[fact, earlier]))
    }

    pub fn state(&mut self, t: &mut Builder, state: &AbstractState) -> Result<TermId, Failure> {
        let promises = self.promises(t, &state.promises.pending)?;
        let encoder = &mut self.encoder;
        let Lists { locals, locks, .. } = &mut self.lists;
        let locals = locals.term(&state.locals, |values| encoder.values(t, values));
        let nil = t.make("Nil", &[]);
        let stack = state.stack.iter().fold(nil, |below, value| {
            let value = encoder.value(t, value);
            t.make("Cons", &[value, below])
        });
        let held = locks.term(&state.held, |it| encoder.locks(t, it));
        let kept = locks.term(&state.kept, |it| encoder.locks(t, it));
        let facts = self.facts(t, &state.facts);
        Ok(t.make("State", &[locals, stack, held, kept, facts, promises]))
    }

    pub fn given(&mut self, t: &mut Terms, given: Given, frame: TermId, state: TermId) -> TermId {
        let encoder = &mut self.encoder;
        match given {
            Given::Frame => frame,
            Given::GoalState => state,
            Given::Nat(n) => encode::count(t, n),
            Given::Bool(value) => t.bool(value),
            Given::Name(name) => t.spelled(name),
            Given::Method(method) => encoder.name(t, method),
            Given::Value(value) => encoder.value(t, &value),
            Given::Values(values) => encoder.values(t, &values),
            Given::Facts(facts) => encoder.facts(t, &facts),
            Given::Depths(depths) => encode::counts(t, depths),
            Given::Field(field) => encoder.field(t, field),
            Given::Kind(kind) => encode::kind(t, kind),
            Given::Lock(lock) => encoder.lock(t, lock),
            Given::Locks(locks) => encoder.locks(t, &locks),
            Given::Relation(relation) => encode::relation(t, relation),
            Given::Handlers(handlers) => encode::handlers(t, handlers),
            Given::Premise(premise) => encoder.premise(t, premise),
            Given::Instr(instr) => encoder.instr(t, instr),
            Given::Code(block, index) => encoder.code(t, block, index),
            Given::Site(call) => encode::site(t, call),
            Given::Target(targets, index) => encoder.target(t, &targets[index]),
            Given::Targets(targets) => encoder.targets(t, targets),
            Given::Exit(resumption, index) => resumption.exit(index).map(|it| encoder.exit(t, it)).unwrap_or_default(),
            Given::Usage(usage) => encode::usage(t, usage),
            Given::Cases(cases) => encoder.cases(t, &cases),
        }
    }
}
