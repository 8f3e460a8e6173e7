//! Abstract states. The functions that `jvm.rules` also has give exactly its results, order included.

use std::sync::Arc;

use effcert_reading::java::program::{
    Call, Effect, Exit, Fact, Lock, LockKind, Method, Outcome, Relation, Test, Value,
};

use super::names::Parts;

/// Longer names are forgotten, so that following a list ends.
pub(super) const MAX_DEPTH: usize = 10;
/// How many facts survive a jump. The latest do.
pub(super) const MAX_FACTS: usize = 24;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct AbstractState {
    pub locals: Arc<Vec<Value>>,
    /// The top is last, unlike in the term.
    pub stack: Vec<Value>,
    pub held: Arc<Vec<Lock>>,
    pub kept: Arc<Vec<Lock>>,
    /// The latest is last, unlike in the term.
    pub facts: Arc<Vec<Fact>>,
}

/// The arguments and the result, in whose terms an effect is written.
#[derive(Clone, Copy)]
pub(super) struct Actuals<'a>(pub &'a [Value], pub &'a Value);

impl Actuals<'_> {
    pub fn value(self, value: &Value) -> Value {
        let slot = |slot: u16| self.0.get(usize::from(slot)).cloned().unwrap_or(Value::Any);
        value.rewrite(&|part| match part {
            Value::This => Some(slot(0)),
            Value::Arg(number) => Some(slot(*number)),
            Value::Result => Some(self.1.clone()),
            Value::Made(_) => Some(Value::Any),
            _ => None,
        })
    }

    pub fn lock(self, lock: &Lock) -> Lock {
        Lock { kind: lock.kind, value: self.value(&lock.value) }
    }

    pub fn locks(self, locks: &[Lock]) -> Vec<Lock> {
        locks.iter().map(|lock| self.lock(lock)).collect()
    }

    pub fn fact(self, Fact(Test(left, relation, right), holds): &Fact) -> Fact {
        Fact(Test(self.value(left), *relation, self.value(right)), *holds)
    }

    pub fn result(self, exit: &Exit) -> Option<Value> {
        match &exit.outcome {
            Outcome::Returns => Some(self.1.clone()),
            Outcome::Yields(value) => Some(self.value(value)),
            Outcome::Throws => None,
        }
    }
}

/// The holds of `counts` that are not among `others`, counting each.
pub(super) fn surplus(counts: &[Lock], others: &[Lock]) -> Vec<Lock> {
    let mut left = counts.to_vec();
    for other in others {
        if let Some(index) = left.iter().position(|lock| lock == other) {
            left.remove(index);
        }
    }
    left
}

pub(super) fn same_counts(a: &[Lock], b: &[Lock]) -> bool {
    a.len() == b.len() && (a == b || surplus(a, b).is_empty())
}

pub(super) fn holds(locks: &[Lock], wanted: &Lock) -> bool {
    locks.iter().any(|lock| {
        lock == wanted
            || (lock.kind, wanted.kind) == (LockKind::Explicit, LockKind::Either)
                && matches!(&lock.value, Value::ReadLock(of) | Value::WriteLock(of) if **of == wanted.value)
    })
}

pub(super) fn is_neutral(effect: &Effect) -> bool {
    effect.needs.is_empty() && effect.pre.is_empty() && effect.exits.iter().all(|exit| exit.held.is_empty())
}

fn evident(Test(left, relation, right): &Test) -> Option<bool> {
    match (left, relation, right) {
        (Value::Int(a), Relation::Equal, Value::Int(b)) => Some(a == b),
        (Value::Int(a), Relation::Less, Value::Int(b)) => Some(a < b),
        (Value::Int(a), Relation::Greater, Value::Int(b)) => Some(a > b),
        (Value::This | Value::Class(_), Relation::Equal, Value::Int(0)) => Some(false),
        _ => None,
    }
}

/// Drops the items that `keep` refuses, and stays shared if there are none.
fn retain<T: Clone>(items: &mut Arc<Vec<T>>, keep: impl Fn(&T) -> bool) {
    if !items.iter().all(&keep) {
        Arc::make_mut(items).retain(keep);
    }
}

impl AbstractState {
    pub(super) fn start(method: &Method, pre: &[Lock], needs: &[Lock]) -> Self {
        let locals = Arc::new(method.locals.clone());
        let kept = Arc::new([&method.monitors, needs].concat());
        Self { locals, stack: Vec::new(), held: Arc::new(pre.to_vec()), kept, facts: Arc::default() }
    }

    pub(super) fn local(&self, slot: u16) -> Option<&Value> {
        self.locals.get(usize::from(slot))
    }

    pub(super) fn set_local(&mut self, slot: u16, value: Value) {
        if self.local(slot).is_some_and(|old| *old != value) {
            Arc::make_mut(&mut self.locals)[usize::from(slot)] = value;
        }
    }

    pub(super) fn operand(&self, depth: usize) -> Value {
        self.stack.iter().rev().nth(depth).cloned().unwrap_or(Value::Any)
    }

    pub(super) fn operands(&self, slots: usize) -> &[Value] {
        self.stack.len().checked_sub(slots).map_or(&[], |below| &self.stack[below..])
    }

    pub(super) fn pop(&mut self, slots: usize) {
        self.stack.truncate(self.stack.len().saturating_sub(slots));
    }

    pub(super) fn replace(&mut self, slots: usize, value: Value) {
        self.pop(slots);
        self.stack.push(value);
    }

    pub(super) fn returned(&mut self, call: &Call, value: Value) {
        self.pop(call.slots);
        self.stack.extend([value, Value::Any].into_iter().take(call.width));
    }

    pub(super) fn unwound(&self) -> Self {
        let Self { locals, held, kept, facts, .. } = self;
        Self { locals: locals.clone(), stack: Vec::new(), held: held.clone(), kept: kept.clone(), facts: facts.clone() }
    }

    fn stated(&self, test: &Test) -> Option<bool> {
        evident(test).or_else(|| self.facts.iter().rfind(|fact| fact.0 == *test).map(|fact| fact.1))
    }

    pub(super) fn known(&self, test: &Test) -> Option<bool> {
        self.stated(test).or_else(|| {
            let is_null_test = test.1 == Relation::Equal && test.2 == Value::Int(0);
            (is_null_test && self.held.iter().any(|lock| test.0.leads_to(&lock.value))).then_some(false)
        })
    }

    pub(super) fn knows(&self, fact: &Fact) -> bool {
        self.known(&fact.0) == Some(fact.1)
    }

    pub(super) fn learn(&mut self, test: Test, holds: bool) {
        if test.0 != Value::Any && test.2 != Value::Any && self.stated(&test).is_none() {
            Arc::make_mut(&mut self.facts).push(Fact(test, holds));
        }
    }

    /// Whether `exit` describes ending in this state, with a result or with an exception.
    pub(super) fn ends_as(&self, exit: &Exit, locals: &[Value], result: Option<&Value>) -> bool {
        let actuals = Actuals(locals, result.unwrap_or(&Value::Any));
        actuals.result(exit).as_ref() == result
            && same_counts(&self.held, &actuals.locks(&exit.held))
            && exit.facts.iter().all(|fact| self.knows(&actuals.fact(fact)))
    }

    pub(super) fn is_below(&self, other: &Self) -> bool {
        let vaguer = |a: &[Value], b: &[Value]| {
            a.len() >= b.len() && a.iter().rev().zip(b.iter().rev()).all(|(a, b)| *b == Value::Any || a == b)
        };
        same_counts(&self.held, &other.held)
            && vaguer(&self.locals, &other.locals)
            && vaguer(&self.stack, &other.stack)
            && other.kept.iter().all(|lock| self.kept.contains(lock))
            && other.facts.iter().all(|fact| self.knows(fact))
    }

    /// Forgets what `other`, which has the same counts, does not share.
    pub(super) fn join(&mut self, other: &Self) {
        self.stack.drain(..self.stack.len().saturating_sub(other.stack.len()));
        let locals = Arc::make_mut(&mut self.locals).iter_mut().zip(other.locals.iter());
        for (mine, theirs) in locals.chain(self.stack.iter_mut().rev().zip(other.stack.iter().rev())) {
            if mine != theirs {
                *mine = Value::Any;
            }
        }
        retain(&mut self.kept, |lock| other.kept.contains(lock));
        retain(&mut self.facts, |fact| other.knows(fact));
    }

    /// Forgets the names of which `test` holds, except in the counts. Returns whether there were any.
    pub(super) fn forget(&mut self, test: impl Fn(&Value) -> bool) -> bool {
        let in_fact = |Fact(Test(left, _, right), _): &Fact| test(left) || test(right);
        let in_locals = self.locals.iter().any(&test);
        let in_stack = self.stack.iter().any(&test);
        let found =
            in_locals || in_stack || self.facts.iter().any(in_fact) || self.kept.iter().any(|it| test(&it.value));
        if in_locals {
            Arc::make_mut(&mut self.locals)
                .iter_mut()
                .filter(|value| test(value))
                .for_each(|value| *value = Value::Any);
        }
        if found {
            self.stack.iter_mut().filter(|value| test(value)).for_each(|value| *value = Value::Any);
            retain(&mut self.facts, |fact| !in_fact(fact));
            retain(&mut self.kept, |lock| !test(&lock.value));
        }
        found
    }

    /// Forgets the local variables that are not live, and the facts that can never be asked for again.
    pub(super) fn tidy(&mut self, is_live: impl Fn(usize) -> bool) {
        for slot in (0..self.locals.len()).filter(|&slot| !is_live(slot)) {
            self.set_local(slot as u16, Value::Any);
        }
        self.forget(|value| value.depth() > MAX_DEPTH);
        let locals = &self.locals;
        let stack = &self.stack;
        let held = &self.held;
        let is_lost = |part: &Value| {
            let mut values = locals.iter().chain(stack).chain(held.iter().map(|lock| &lock.value));
            matches!(part, Value::Made(_)) && !values.any(|value| value.contains(&|it| it == part))
        };
        retain(&mut self.facts, |Fact(Test(left, _, right), _)| !left.contains(&is_lost) && !right.contains(&is_lost));
        if let Some(excess @ 1..) = self.facts.len().checked_sub(MAX_FACTS) {
            Arc::make_mut(&mut self.facts).drain(..excess);
        }
    }
}
