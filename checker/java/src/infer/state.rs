//! Abstract states. The functions that the rule file also has give exactly its results, order included.

use std::sync::Arc;

use effcert_reading::java::program::{
    Call, Exit, Fact, Field, LANDMARK, Lock, LockKind, Outcome, Relation, Test, Value,
};
use smallvec::SmallVec;

use super::{
    counts::{UNSHARED_THIS, holds, same_counts, yields_tracked},
    facts::Facts,
    names::{Parts, leads_to, of_object},
    promises::Reliance,
};

/// Longer names are forgotten, so that following a list ends.
pub(super) const MAX_DEPTH: usize = 10;

#[derive(Clone, Debug)]
pub(crate) struct AbstractState {
    pub locals: Arc<Vec<Value>>,
    /// The top is last, unlike in the term.
    pub stack: Vec<Value>,
    pub held: Arc<Vec<Lock>>,
    pub kept: Arc<Vec<Lock>>,
    pub facts: Facts,
    pub promises: Arc<Reliance>,
}

/// The arguments and the result, in whose terms an effect is written, and the state that knows the values of fields.
#[derive(Clone, Copy)]
pub(super) struct Actuals<'a> {
    state: &'a AbstractState,
    args: &'a [Value],
    result: &'a Value,
}

impl<'a> Actuals<'a> {
    pub fn with_result(self, result: &'a Value) -> Self {
        Self { result, ..self }
    }

    pub fn value(self, value: &Value) -> Value {
        let slot = |slot: u16| self.args.get(usize::from(slot)).cloned().unwrap_or(Value::Any);
        match value {
            Value::This => slot(0),
            Value::Arg(number) => slot(*number),
            Value::Result => self.result.clone(),
            Value::Made(_) | Value::Round | Value::NextRound => Value::Any,
            Value::Static(_) => self.state.relative(value, Relation::Is).unwrap_or_else(|| value.clone()),
            Value::Field(of, field) => self.state.field_of(self.value(of), field),
            _ => value.with_parts(|part| self.value(part)),
        }
    }

    pub fn lock(self, lock: &Lock) -> Lock {
        let value = self.value(&lock.value);
        let maker = (lock.kind == LockKind::Maker).then(|| self.state.relative(&value, Relation::Signals)).flatten();
        maker.map_or(Lock { kind: lock.kind, value }, Lock::explicit)
    }

    pub fn locks(self, locks: &[Lock]) -> Vec<Lock> {
        locks.iter().map(|lock| self.lock(lock)).collect()
    }

    pub fn fact(self, Fact(Test(left, relation, right), holds): &Fact) -> Fact {
        Fact(Test(self.value(left), *relation, self.value(right)), *holds)
    }

    pub fn facts(self, facts: &[Fact]) -> Vec<Fact> {
        facts.iter().map(|fact| self.fact(fact)).collect()
    }

    pub fn result(self, exit: &Exit) -> Option<Value> {
        match &exit.outcome {
            Outcome::Returns => Some(self.result.clone()),
            Outcome::Yields(value) => Some(self.with_result(&Value::Any).value(value)),
            Outcome::Lends(lent) => {
                let [_, owner, guard] = lent.names.each_ref().map(|name| self.with_result(&Value::Any).value(name));
                Some(lent.with_names([self.result.uncovered().clone(), owner, guard]))
            }
            Outcome::Throws => None,
        }
    }
}

fn evident(Test(left, relation, right): &Test) -> Option<bool> {
    use Value::{Class, Closure, Element, Field, Int, ReadLock, Static, This, WriteLock};
    match (left, relation, right) {
        (Int(a), Relation::Equal, Int(b)) => Some(a == b),
        (Int(a), Relation::Less, Int(b)) => Some(a < b),
        (Int(a), Relation::Greater, Int(b)) => Some(a > b),
        (Int(stamp), Relation::Mode, _) => (*stamp == 0).then_some(false),
        (This | Class(_) | ReadLock(_) | WriteLock(_) | Closure(_), Relation::Equal, Int(0)) => Some(false),
        (_, Relation::Is, _) => (left == right && left.is_name()).then_some(true),
        (Static(field) | Field(_, field), Relation::Present, _) => (!field.is_optional).then_some(true),
        (Element(_), Relation::Present, _) => Some(true),
        _ => None,
    }
}

/// The first value that the facts so relate to `value`.
fn related<'f>(mut facts: impl Iterator<Item = &'f Fact>, value: &Value, relation: Relation) -> Option<&'f Value> {
    facts.find(|Fact(test, holds)| *holds && test.1 == relation && test.0 == *value).map(|fact| &fact.0.2)
}

fn named(value: Value) -> Option<Value> {
    (value != Value::Any).then_some(value)
}

/// Whether it tells the class of an object, on which depends what a later call releases.
fn tells_class(fact: &Fact) -> bool {
    matches!(&fact.0.0, Value::Field(_, field) if field.name == LANDMARK)
}

/// Drops the items that `keep` refuses, and stays shared if there are none.
fn retain<T: Clone>(items: &mut Arc<Vec<T>>, keep: impl Fn(&T) -> bool) {
    if !items.iter().all(&keep) {
        Arc::make_mut(items).retain(keep);
    }
}

// Slots.
impl AbstractState {
    /// A state that has these local variables, and holds and knows nothing.
    pub(super) fn bare(locals: Vec<Value>, promises: Arc<Reliance>) -> Self {
        let none = Arc::<Vec<Lock>>::default();
        Self {
            locals: locals.into(),
            stack: Vec::new(),
            held: none.clone(),
            kept: none,
            facts: Facts::default(),
            promises,
        }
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
        let Self { locals, held, kept, facts, promises, stack: _ } = self;
        Self {
            locals: Arc::clone(locals),
            stack: Vec::new(),
            held: Arc::clone(held),
            kept: Arc::clone(kept),
            facts: facts.clone(),
            promises: Arc::clone(promises),
        }
    }

    pub(super) fn acquire(&mut self, lock: Lock) {
        Arc::make_mut(&mut self.held).insert(0, lock);
    }

    /// Returns whether there was such a hold.
    pub(super) fn release(&mut self, lock: &Lock) -> bool {
        let hold = self.held.iter().position(|held| held == lock);
        hold.map(|hold| Arc::make_mut(&mut self.held).remove(hold)).is_some()
    }

    pub(super) fn has_guard(&self, lock: &Lock) -> bool {
        holds(&self.held, lock) || holds(&self.kept, lock)
    }

    pub(super) fn is_unshared(&self) -> bool {
        self.held.contains(&UNSHARED_THIS)
    }

    /// Whether the value is not tracked.
    pub(super) fn is_plain(&self, value: &Value) -> bool {
        match value {
            Value::Closure(_) | Value::Covered(_) | Value::Dead => false,
            Value::This => !self.is_unshared(),
            _ => true,
        }
    }
}

// What is known.
impl AbstractState {
    pub(super) fn actuals<'a>(&'a self, args: &'a [Value]) -> Actuals<'a> {
        Actuals { state: self, args, result: &Value::Any }
    }

    /// The value that the state or a promise so relates to `value`.
    pub(super) fn relative(&self, value: &Value, relation: Relation) -> Option<Value> {
        self.facts.relative(value, relation).cloned().or_else(|| {
            let (facts, formal, owner) = self.promises.of(value)?;
            named(of_object(related(facts.iter(), &formal, relation)?, owner))
        })
    }

    /// A field has the name of its value if that is known.
    pub(super) fn field_of(&self, object: Value, field: &Arc<Field>) -> Value {
        let through = self.promises.of(&object).and_then(|(facts, formal, owner)| {
            named(of_object(related(facts.iter(), &formal.field(field), Relation::Is)?, owner))
        });
        let plain = object.field(field);
        self.relative(&plain, Relation::Is).or(through).unwrap_or(plain)
    }

    fn stated(&self, test: &Test) -> Option<bool> {
        evident(test).or_else(|| self.facts.answer(test))
    }

    fn leads_to_held(&self, value: &Value) -> bool {
        self.held.iter().any(|lock| leads_to(value, &lock.value))
    }

    pub(super) fn is_not_null(&self, value: &Value) -> bool {
        let is_promised = |(facts, formal, _): (&[Fact], Value, _)| facts.contains(&Fact(Test::is_zero(formal), false));
        self.stated(&Test::is_zero(value.clone())) == Some(false)
            || self.leads_to_held(value)
            || self.promises.of(value).is_some_and(is_promised)
    }

    pub(super) fn is_stock(&self, value: &Value) -> bool {
        match value {
            Value::ReadLock(of) | Value::WriteLock(of) => self.is_stock(of),
            _ => self.relative(value, Relation::Stock).is_some(),
        }
    }

    pub(super) fn known(&self, test: &Test) -> Option<bool> {
        let Test(left, relation, right) = test;
        self.stated(test).or_else(|| match relation {
            Relation::Equal => (*right == Value::Int(0) && self.is_not_null(left)).then_some(false),
            Relation::Present => self.is_not_null(left).then_some(true),
            Relation::Ready => (matches!(left, Value::Class(_)) && self.leads_to_held(left)).then_some(true),
            Relation::Stock => self.is_stock(left).then_some(true),
            Relation::Signals => (self.relative(left, Relation::Signals).as_ref() == Some(right)).then_some(true),
            Relation::Less | Relation::Greater | Relation::Is | Relation::Mode => None,
        })
    }

    pub(super) fn knows(&self, fact: &Fact) -> bool {
        self.known(&fact.0) == Some(fact.1)
    }

    pub(super) fn learn(&mut self, test: Test, holds: bool) {
        if test.0.is_name() && test.2.is_name() && evident(&test).is_none() {
            self.facts.add(Fact(test, holds));
        }
    }

    pub(super) fn learn_all(&mut self, facts: Vec<Fact>) {
        facts.into_iter().for_each(|Fact(test, holds)| self.learn(test, holds));
    }

    /// A promise of the object or the class that is being made, which the state does not keep.
    pub(super) fn unkept<'f>(&self, promised: &'f [Fact]) -> Option<&'f Fact> {
        promised.iter().find(|fact| !self.knows(&self.actuals(&[Value::This]).fact(fact)))
    }

    /// Whether `exit` describes ending in this state, with a result or with an exception.
    pub(super) fn ends_as(&self, exit: &Exit, params: &[Value], result: Option<&Value>) -> bool {
        let value = result.unwrap_or(&Value::Any);
        let actuals = self.actuals(params).with_result(value);
        let is_told = match exit.outcome {
            Outcome::Yields(ref named) => {
                *value != Value::Any && (named == value || self.is_plain(value) && !yields_tracked(exit))
            }
            Outcome::Lends(ref lent) => lent.kind != LockKind::Unshared,
            _ => self.is_plain(value),
        };
        is_told
            && actuals.result(exit).as_ref() == result
            && same_counts(&self.held, &actuals.locks(&exit.held))
            && exit.facts.iter().all(|fact| self.knows(&actuals.fact(fact)))
    }
}

// Forgetting.
impl AbstractState {
    pub(super) fn is_below(&self, other: &Self) -> bool {
        let vaguer = |mine: &[Value], theirs: &[Value]| {
            let is_vaguer =
                |(a, b): (&Value, &Value)| a == b || *b == Value::Dead || *b == Value::Any && self.is_plain(a);
            mine.len() == theirs.len() && mine.iter().zip(theirs).all(is_vaguer)
        };
        same_counts(&self.held, &other.held)
            && vaguer(&self.locals, &other.locals)
            && vaguer(&self.stack, &other.stack)
            && other.kept.iter().all(|lock| self.kept.contains(lock))
            && other.facts.missing_from(&self.facts).all(|fact| self.knows(fact))
    }

    /// Whether the two can be joined: they have the same counts, and the same tracked values where those are still used.
    pub(super) fn is_like(&self, other: &Self, is_live: impl Fn(usize) -> bool) -> bool {
        let agree = |(a, b): (&Value, &Value)| a == b || self.is_plain(a) && self.is_plain(b);
        let mut locals = self.locals.iter().zip(other.locals.iter()).enumerate();
        let mut classes = self.facts.latest_first().filter(|fact| fact.1 && tells_class(fact));
        same_counts(&self.held, &other.held)
            && (self.held.is_empty() || classes.all(|fact| other.facts.answer(&fact.0) == Some(true)))
            && self.stack.len() == other.stack.len()
            && self.stack.iter().zip(&other.stack).all(agree)
            && locals.all(|(slot, pair)| agree(pair) || !is_live(slot))
    }

    /// What a local variable has once its value is forgotten.
    fn forgotten(&self, value: &Value) -> Value {
        if self.is_plain(value) { Value::Any } else { Value::Dead }
    }

    /// Forgets what `other`, which is like it, does not share.
    pub(super) fn join(&mut self, other: &Self) {
        for (slot, theirs) in (0..).zip(other.locals.iter()) {
            if let Some(mine) = self.local(slot).filter(|&mine| mine != theirs) {
                self.set_local(slot, self.forgotten(mine).max(self.forgotten(theirs)));
            }
        }
        self.stack
            .iter_mut()
            .zip(&other.stack)
            .filter(|(mine, theirs)| mine != theirs)
            .for_each(|(mine, _)| *mine = Value::Any);
        retain(&mut self.kept, |lock| other.kept.contains(lock));
        let lost: Vec<&Fact> = self.facts.missing_from(&other.facts).filter(|fact| !other.knows(fact)).collect();
        self.facts = self.facts.filtered(|fact| !lost.iter().any(|&it| std::ptr::eq(it, fact)));
    }

    pub(super) fn forget_local(&mut self, slot: u16) {
        if let Some(value) = self.local(slot) {
            self.set_local(slot, self.forgotten(value));
        }
    }

    /// Forgets the names of which `test` holds, except in the counts and in tracked values on the stack. Returns whether there
    /// were any.
    pub(super) fn forget(&mut self, test: impl Fn(&Value) -> bool) -> bool {
        let in_fact = |Fact(Test(left, _, right), _): &Fact| test(left) || test(right);
        let on_stack = |value: &Value| !value.is_tracked() && test(value);
        let found = self.locals.iter().any(&test)
            || self.stack.iter().any(on_stack)
            || self.facts.latest_first().any(in_fact)
            || self.kept.iter().any(|lock| test(&lock.value));
        if found {
            for slot in 0..self.locals.len() {
                if test(&self.locals[slot]) {
                    self.forget_local(slot as u16);
                }
            }
            self.stack.iter_mut().filter(|value| on_stack(value)).for_each(|value| *value = Value::Any);
            self.facts = self.facts.filtered(|fact| !in_fact(fact));
            retain(&mut self.kept, |lock| !test(&lock.value));
        }
        found
    }

    /// Forgets the local variables that are not live, the facts that can never be asked for again, and the oldest facts
    /// beyond `most`.
    pub(super) fn tidy(&mut self, is_live: impl Fn(usize) -> bool, most: usize) {
        for slot in (0..self.locals.len()).filter(|&slot| !is_live(slot)) {
            self.forget_local(slot as u16);
        }
        self.forget(|value| value.depth() > MAX_DEPTH);
        let slots = self.locals.iter().chain(&self.stack).chain(self.held.iter().map(|lock| &lock.value));
        let mut reachable = SmallVec::<[u32; 16]>::new();
        slots.for_each(|value| add_made(value, &mut reachable));
        let is_lost = |value: &Value, reachable: &[u32]| {
            value.contains(&|part| matches!(part, Value::Made(number) if !reachable.contains(number)))
        };
        // The value of a field is reached through its object.
        for Fact(Test(place, _, value), _) in self.facts.latest_first().filter(|fact| fact.0.1 == Relation::Is) {
            if !is_lost(place, &reachable) {
                add_made(value, &mut reachable);
            }
        }
        let is_reached =
            |Fact(Test(left, _, right), _): &Fact| !is_lost(left, &reachable) && !is_lost(right, &reachable);
        let reached = || self.facts.latest_first().filter(|fact| is_reached(fact));
        let mut excess = if self.facts.len() > most { reached().count().saturating_sub(most) } else { 0 };
        let spares_classes = excess > 0 && reached().filter(|fact| tells_class(fact)).count() <= most;
        self.facts = self.facts.filtered(|fact| {
            if !is_reached(fact) {
                return false;
            }
            let is_dropped = excess > 0 && !(spares_classes && tells_class(fact));
            excess -= usize::from(is_dropped);
            !is_dropped
        });
    }
}

/// Adds the numbers of the values that the method has made and that are parts of this one.
fn add_made(value: &Value, numbers: &mut SmallVec<[u32; 16]>) {
    match value {
        Value::Made(number) => numbers.push(*number),
        _ => value.parts().iter().for_each(|part| add_made(part, numbers)),
    }
}
