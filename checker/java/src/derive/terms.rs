//! The terms of states and of what steps carry.

use std::sync::Arc;

use effcert_certs::{StepId, TermId};
use effcert_reading::{
    java::{
        encode::{self, Encoder},
        program::{Duty, Fact, Lock, Value},
    },
    terms::Terms,
};
use rustc_hash::FxHashMap;

use crate::infer::{AbstractState, Given, Instance, Promises};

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
    facts: Shared<Vec<Fact>>,
    /// The latest list of facts, each with the term of the list up to it. The next list mostly starts the same.
    last_facts: Vec<(Fact, TermId)>,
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

    pub fn promises(&mut self, t: &mut Terms, pending: &[Duty]) -> TermId {
        if let Some(&term) = self.promised.get(pending) {
            return term;
        }
        let mut promises = self.promises.clone();
        pending.iter().for_each(|duty| promises.set(duty, Vec::new()));
        let tables = [&promises.objects, &promises.statics].map(|by_class| {
            let entries: Vec<_> =
                by_class.iter().map(|(class, facts)| (t.names.intern(class), self.encoder.facts(t, facts))).collect();
            t.map(entries)
        });
        let term = t.make("Promises", &tables);
        self.promised.insert(pending.to_vec(), term);
        term
    }

    pub fn state(&mut self, t: &mut Terms, state: &AbstractState) -> TermId {
        let promises = self.promises(t, &state.promises.pending);
        let encoder = &mut self.encoder;
        let Lists { locals, locks, facts, last_facts } = &mut self.lists;
        let locals = locals.term(&state.locals, |values| encoder.values(t, values));
        let nil = t.make("Nil", &[]);
        let stack = state.stack.iter().fold(nil, |below, value| {
            let value = encoder.value(t, value);
            t.make("Cons", &[value, below])
        });
        let held = locks.term(&state.held, |it| encoder.locks(t, it));
        let kept = locks.term(&state.kept, |it| encoder.locks(t, it));
        let facts = facts.term(&state.facts, |facts| {
            last_facts.truncate(last_facts.iter().zip(facts).take_while(|((old, _), new)| old == *new).count());
            for fact in &facts[last_facts.len()..] {
                let args = [encoder.fact(t, fact), last_facts.last().map_or(nil, |(_, term)| *term)];
                last_facts.push((fact.clone(), t.make("Cons", &args)));
            }
            last_facts.last().map_or(nil, |(_, term)| *term)
        });
        t.make("State", &[locals, stack, held, kept, facts, promises])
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
            Given::Target(target) => encoder.target(t, &target),
            Given::Targets(targets) => encoder.targets(t, targets),
            Given::Exit(exit) => encoder.exit(t, &exit),
            Given::Usage(usage) => encode::usage(t, usage),
            Given::Cases(cases) => encoder.cases(t, &cases),
        }
    }
}
