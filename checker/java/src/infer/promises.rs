//! What constructors and static initialisers make true of stable fields.

use std::{collections::BTreeMap, sync::Arc};

use effcert_reading::java::program::{Duty, Fact, Relation, Test, Value};

/// By the dotted name of the class. No list is empty.
#[derive(Clone, Debug, Default)]
pub(crate) struct Promises {
    pub objects: BTreeMap<String, Vec<Fact>>,
    pub statics: BTreeMap<String, Vec<Fact>>,
    /// What [`Self::during`] has taken out, which tells these promises from the others of one proof.
    pub(super) pending: Vec<Duty>,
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
    /// What is promised of the class of a field, what the promises call the field, and the object that has it.
    pub(super) fn of<'a>(&'a self, value: &'a Value) -> Option<(&'a [Fact], Value, &'a Value)> {
        match value {
            Value::Field(owner, field) => Some((self.objects.get(&field.class)?, Value::This.field(field), owner)),
            Value::Static(field) => Some((self.statics.get(&field.class)?, value.clone(), &Value::Any)),
            _ => None,
        }
    }

    pub(super) fn by(&self, duty: &Duty) -> &[Fact] {
        let facts = match duty {
            Duty::Plain => None,
            Duty::Constructs(class) => self.objects.get(class),
            Duty::Initialises(class) => self.statics.get(class),
        };
        facts.map_or(&[], Vec::as_slice)
    }

    pub(super) fn set(&mut self, duty: &Duty, facts: Vec<Fact>) {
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

    /// Whatever makes an object or a class cannot count on its promises yet.
    pub(super) fn during(self: &Arc<Self>, duty: &Duty) -> Arc<Self> {
        let mut promises = Arc::clone(self);
        if !self.by(duty).is_empty() {
            let fewer = Arc::make_mut(&mut promises);
            fewer.set(duty, Vec::new());
            fewer.pending.push(duty.clone());
        }
        promises
    }
}
