//! What constructors and static initialisers make true of stable fields.

use std::sync::{Arc, Mutex};

use effcert_reading::java::program::{Duty, Fact, Field, Relation, Test, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::prover::locked;

/// By the dotted name of the class. No list is empty.
#[derive(Clone, Debug, Default)]
pub(crate) struct Promises {
    pub objects: FxHashMap<String, Vec<Fact>>,
    pub statics: FxHashMap<String, Vec<Fact>>,
}

/// What a method must make true before other code can see what it makes, and before it returns.
#[derive(Clone, Debug, Default)]
pub(crate) struct Debts {
    pub on_share: Vec<Fact>,
    pub on_return: Vec<Fact>,
    /// Whether the object is lost if the method throws.
    pub abandons: bool,
}

impl Debts {
    pub(super) fn of(promised: &[Fact], duty: &Duty) -> Self {
        let is_about_zero =
            |test: &Test| matches!(test, Test(_, Relation::Equal, _) | Test(_, Relation::Is, Value::Int(_)));
        let on_share = promised.iter().filter(|fact| is_about_zero(&fact.0)).cloned().collect();
        Self { on_share, on_return: promised.to_vec(), abandons: matches!(duty, Duty::Constructs(_)) }
    }
}

impl Promises {
    pub(super) fn by(&self, duty: &Duty) -> &[Fact] {
        let facts = match duty {
            Duty::Plain => None,
            Duty::Constructs(class) => self.objects.get(class),
            Duty::Initialises(class) => self.statics.get(class),
        };
        facts.map_or(&[], Vec::as_slice)
    }

    pub fn set(&mut self, duty: &Duty, facts: Vec<Fact>) {
        let (table, class) = match duty {
            Duty::Plain => return,
            Duty::Constructs(class) => (&mut self.objects, class),
            Duty::Initialises(class) => (&mut self.statics, class),
        };
        if facts.is_empty() {
            table.remove(class)
        } else {
            table.insert(class.clone(), facts)
        };
    }
}

/// The fields and the makers whose promises one proof has looked up, the fields by their addresses.
#[derive(Debug, Default)]
struct Consulted {
    fields: FxHashMap<usize, Arc<Field>>,
    duties: FxHashSet<Duty>,
}

/// The promises as one proof sees them. It notes what is looked up, since the proof stands for as long as that does.
#[derive(Debug, Default)]
pub(crate) struct Reliance {
    promises: Arc<Promises>,
    /// The objects and classes that are being made, whose promises do not hold yet.
    pub pending: Vec<Duty>,
    consulted: Arc<Mutex<Consulted>>,
}

impl Reliance {
    pub(super) fn on(promises: &Arc<Promises>) -> Arc<Self> {
        Arc::new(Self { promises: Arc::clone(promises), ..Self::default() })
    }

    /// What is promised of the class of a field, what the promises call the field, and the object that has it.
    pub(super) fn of<'a>(&'a self, value: &'a Value) -> Option<(&'a [Fact], Value, &'a Value)> {
        let (Value::Field(_, field) | Value::Static(field)) = value else { return None };
        locked(&self.consulted).fields.entry(Arc::as_ptr(field).addr()).or_insert_with(|| Arc::clone(field));
        let is_pending = |duty: &Duty| match (duty, value) {
            (Duty::Constructs(class), Value::Field(..)) | (Duty::Initialises(class), Value::Static(_)) => {
                *class == field.class
            }
            _ => false,
        };
        let found = match value {
            Value::Field(owner, _) => {
                (&self.promises.objects.get(&field.class)?[..], Value::This.field(field), &**owner)
            }
            _ => (&self.promises.statics.get(&field.class)?[..], value.clone(), &Value::Any),
        };
        (!self.pending.iter().any(is_pending)).then_some(found)
    }

    pub(super) fn by(&self, duty: &Duty) -> &[Fact] {
        if *duty != Duty::Plain {
            locked(&self.consulted).duties.insert(duty.clone());
        }
        if self.pending.contains(duty) { &[] } else { self.promises.by(duty) }
    }

    /// Whatever makes an object or a class cannot count on its promises yet.
    pub(super) fn during(self: &Arc<Self>, duty: &Duty) -> Arc<Self> {
        if self.by(duty).is_empty() {
            return Arc::clone(self);
        }
        let pending = [&self.pending[..], std::slice::from_ref(duty)].concat();
        Arc::new(Self { promises: Arc::clone(&self.promises), pending, consulted: Arc::clone(&self.consulted) })
    }

    /// Whether `others` would have given the same answers.
    pub(super) fn holds_under(&self, others: &Arc<Promises>) -> bool {
        let (own, consulted) = (&self.promises, locked(&self.consulted));
        let agree_on = |class: &String| {
            own.objects.get(class) == others.objects.get(class) && own.statics.get(class) == others.statics.get(class)
        };
        Arc::ptr_eq(own, others)
            || consulted.fields.values().all(|field| agree_on(&field.class))
                && consulted.duties.iter().all(|duty| own.by(duty) == others.by(duty))
    }
}
