//! Locks as the source would name them.

use effcert_reading::java::program::{Fact, Field, Lock, LockKind, Origin, Relation, Test, Value};

use super::{names::Parts, prover::Prover, state::AbstractState};

/// A lock, and how a message names it.
#[derive(Clone, Debug)]
pub(crate) struct Named {
    pub lock: Lock,
    pub text: String,
    /// Whether it is reached from a value that no variable of the source holds.
    pub is_nameless: bool,
}

struct Speller<'a> {
    prover: Prover<'a>,
    state: &'a AbstractState,
    at: u32,
}

fn simple(class: &str) -> &str {
    class.rsplit(['.', '$']).next().unwrap_or(class)
}

/// `Outer.this`, if the field is where an inner class keeps that.
fn enclosing_instance(field: &Field) -> Option<String> {
    let (outer, _) =
        field.class.rsplit_once('$').filter(|_| field.name.starts_with("this$") || field.name == "$outer")?;
    let named = outer.rsplit('$').find(|part| part.starts_with(char::is_alphabetic))?;
    Some(format!("{}.this", simple(named)))
}

impl Named {
    pub(super) fn new(lock: Lock, prover: Prover, state: &AbstractState, at: u32) -> Self {
        let speller = Speller { prover, state, at };
        let value = match &lock.value {
            Value::Stamp(pair) => pair[1].parts().first().unwrap_or(&pair[1]),
            Value::Both(pair) => &pair[1],
            value => value,
        };
        let root = value.root();
        let is_nameless = matches!(root, Value::Made(_))
            && speller.variable_with(root).is_none()
            && speller.field_with(root).is_none();
        let name = speller.spell(value);
        let object = match (root, speller.origin(root)) {
            (Value::Any | Value::Int(_), _) => "a lock that has no name here".into(),
            (_, Some(Origin::Call(_))) if is_nameless && root == value => {
                format!("the lock that `{name}` returned {}", speller.place(root))
            }
            (_, Some(Origin::New(_))) if is_nameless => format!("`{name}` as made {}", speller.place(root)),
            _ if is_nameless => format!("`{name}` as read {}", speller.place(root)),
            _ => format!("`{name}`"),
        };
        let text = match lock.kind {
            LockKind::Monitor => format!("the monitor of {object}"),
            LockKind::Either => format!("a lock of {object}"),
            LockKind::Maker => format!("the lock that made {object}"),
            _ => match &lock.value {
                Value::Stamp(pair) if matches!(pair[1], Value::WriteLock(_)) => format!("a write stamp of {object}"),
                Value::Stamp(_) => format!("a read stamp of {object}"),
                _ => object,
            },
        };
        Self { lock, text, is_nameless }
    }

    /// The names of those that are holds on real locks.
    pub(super) fn all(locks: Vec<Lock>, prover: Prover, state: &AbstractState, at: u32) -> Vec<Self> {
        let real = locks.into_iter().filter(|lock| lock.kind != LockKind::Unshared);
        real.map(|lock| Self::new(lock, prover, state, at)).collect()
    }
}

impl Speller<'_> {
    /// The name of the local variable that has this slot at the offset `at`, unless a compiler made it up.
    fn variable_in(&self, slot: usize, at: u32) -> Option<String> {
        let mut variables = self.prover.method.debug.variables.iter();
        let (_, _, name) = variables.find(|(it, range, _)| usize::from(*it) == slot && range.contains(&at))?;
        let name = name.trim_end_matches("$iv");
        Some(if name.starts_with("$this$") || name.starts_with("$receiver") { "this".into() } else { name.into() })
    }

    /// The name of a local variable that holds the value.
    fn variable_with(&self, value: &Value) -> Option<String> {
        let mut slots = self.state.locals.iter().enumerate().filter(|(_, local)| *local == value);
        slots.find_map(|(slot, _)| self.variable_in(slot, self.at))
    }

    /// A field of `this` in which a constructor has stored the value.
    fn field_with(&self, value: &Value) -> Option<&Value> {
        let stores_it = |Fact(Test(place, relation, stored), _): &&Fact| {
            *relation == Relation::Is && stored == value && *place.root() == Value::This
        };
        self.state.facts.latest_first().filter(stores_it).last().map(|fact| &fact.0.0)
    }

    fn parameter_with(&self, value: &Value) -> Option<String> {
        let slot = self.prover.locals.iter().position(|local| local == value)?;
        let is_receiver = slot == 0 && self.prover.method.locals[0] == Value::This;
        Some(
            self.variable_in(slot, 0).unwrap_or_else(|| if is_receiver { "this".into() } else { format!("arg{slot}") }),
        )
    }

    fn origin(&self, value: &Value) -> Option<&Origin> {
        let &Value::Made(number) = value else { return None };
        let mut origins = self.prover.method.debug.origins.iter();
        origins.find(|(at, _)| *at == number & 0xffff).map(|(_, origin)| origin)
    }

    fn place(&self, value: &Value) -> String {
        let offset = if let Value::Made(number) = value { number & 0xffff } else { self.at };
        let line = self.prover.method.debug.place(offset).line;
        line.map_or_else(|| format!("at offset {offset}"), |line| format!("at line {line}"))
    }

    fn spell(&self, value: &Value) -> String {
        match value {
            Value::This => "this".into(),
            Value::Int(number) => number.to_string(),
            Value::Arg(_) => {
                self.parameter_with(value).or_else(|| self.variable_with(value)).unwrap_or_else(|| "…".into())
            }
            Value::Class(class) => format!("{}.class", simple(class)),
            Value::Static(field) => format!("{}.{}", simple(&field.class), field.name),
            Value::Field(of, field) => match (self.spell(of), enclosing_instance(field)) {
                (owner, Some(outer)) if owner == "this" || owner.ends_with(".this") => outer,
                (owner, Some(outer)) => format!("({outer} of {owner})"),
                (owner, None) if owner == "this" || owner.ends_with(".this") => {
                    field.name.trim_start_matches("val$").into()
                }
                (owner, None) => format!("{owner}.{}", field.name),
            },
            Value::Element(pair) => format!("{}[{}]", self.spell(&pair[0]), self.spell(&pair[1])),
            Value::ReadLock(of) => format!("{}.readLock()", self.spell(of)),
            Value::WriteLock(of) => format!("{}.writeLock()", self.spell(of)),
            Value::Made(_) => self
                .variable_with(value)
                .or_else(|| self.field_with(value).map(|it| self.spell(it)))
                .unwrap_or_else(|| match self.origin(value) {
                    Some(Origin::Field(field)) => field.to_string(),
                    Some(Origin::Call(method)) => format!("{method}()"),
                    Some(Origin::Element(array)) => format!("{}[…]", array.as_deref().unwrap_or("…")),
                    Some(Origin::New(class)) => format!("new {class}()"),
                    None => "…".into(),
                }),
            _ => "…".into(),
        }
    }
}
