//! How one name is built from others.

use std::sync::Arc;

use effcert_reading::java::program::{Closure, Field, Value};

/// What gives a name another meaning.
#[derive(Clone, Copy)]
pub(super) enum Change<'a> {
    Renamed(u32),
    Written(&'a Field),
}

pub(crate) trait Parts {
    /// Whether it is a closure or a covered object, which may get only to code that is proved for it.
    fn is_tracked(&self) -> bool;

    /// The names that this one is built from.
    fn parts(&self) -> &[Value];

    /// How long the longest chain of fields in it is. The parts of a tracked value do not count.
    fn depth(&self) -> usize;

    /// Whether `test` holds of this name or of one that it is built from.
    fn contains(&self, test: &impl Fn(&Value) -> bool) -> bool;

    /// The name that it goes on from, by fields, elements and views.
    fn root(&self) -> &Value;

    /// Rebuilds the name from what `map` makes of each of its parts.
    fn with_parts(&self, map: impl Fn(&Value) -> Value) -> Value;

    /// Rebuilds the name, taking what `replace` gives in place of any part for which it gives something.
    fn rewrite(&self, replace: &impl Fn(&Value) -> Option<Value>) -> Value;
}

impl Parts for Value {
    fn is_tracked(&self) -> bool {
        matches!(self, Self::Closure(_) | Self::Covered(_))
    }

    fn parts(&self) -> &[Value] {
        match self {
            Self::Field(of, _) | Self::ReadLock(of) | Self::WriteLock(of) => std::slice::from_ref(of),
            Self::Element(pair) | Self::Compare(pair) | Self::Both(pair) | Self::Stamp(pair) => &pair[..],
            Self::Covered(covered) => &covered.names,
            Self::Closure(closure) => &closure.captured,
            _ => &[],
        }
    }

    fn depth(&self) -> usize {
        let parts = if self.is_tracked() { &[] } else { self.parts() };
        parts.iter().map(|part| 1 + part.depth()).max().unwrap_or(0)
    }

    fn contains(&self, test: &impl Fn(&Value) -> bool) -> bool {
        test(self) || self.parts().iter().any(|part| part.contains(test))
    }

    fn root(&self) -> &Value {
        base(self).map_or(self, Self::root)
    }

    fn with_parts(&self, map: impl Fn(&Value) -> Value) -> Value {
        match self {
            Self::Field(of, field) => map(of).field(field),
            Self::ReadLock(of) => map(of).read_lock(),
            Self::WriteLock(of) => map(of).write_lock(),
            Self::Element(pair) => map(&pair[0]).element(map(&pair[1])),
            Self::Compare(pair) => map(&pair[0]).compare(map(&pair[1])),
            Self::Both(pair) => Self::Both(Arc::new([map(&pair[0]), map(&pair[1])])),
            Self::Stamp(pair) => map(&pair[0]).stamp(map(&pair[1])),
            Self::Covered(covered) => covered.with_names(covered.names.each_ref().map(map)),
            Self::Closure(closure) => {
                let captured = closure.captured.iter().map(map).collect();
                Self::Closure(Arc::new(Closure { captured, ..Closure::clone(closure) }))
            }
            _ => self.clone(),
        }
    }

    fn rewrite(&self, replace: &impl Fn(&Value) -> Option<Value>) -> Value {
        replace(self).unwrap_or_else(|| self.with_parts(|part| part.rewrite(replace)))
    }
}

/// The object that a name is a field, an element or a view of.
fn base(value: &Value) -> Option<&Value> {
    match value {
        Value::Field(of, _) | Value::ReadLock(of) | Value::WriteLock(of) => Some(of),
        Value::Element(pair) => Some(&pair[0]),
        Value::Stamp(pair) => Some(&pair[1]),
        _ => None,
    }
}

pub(super) fn is_stale(value: &Value, change: Change) -> bool {
    match (value, change) {
        (Value::Made(number), Change::Renamed(other)) => *number == other,
        (Value::Field(of, _), _) if matches!(**of, Value::Arg(_)) => false,
        (Value::Static(field) | Value::Field(_, field), Change::Written(other)) if **field == *other => true,
        _ => value.parts().iter().any(|part| is_stale(part, change)),
    }
}

/// Whether `path` is this name or goes on from it. A static field goes on from its class, and a class alone
/// leads nowhere.
pub(super) fn leads_to(value: &Value, path: &Value) -> bool {
    value == path && !matches!(path, Value::Class(_))
        || matches!((value, path), (Value::Class(class), Value::Static(field)) if **class == field.class)
        || base(path).is_some_and(|from| leads_to(value, from))
}

/// A name of a promise, for the object `owner`.
pub(super) fn of_object(value: &Value, owner: &Value) -> Value {
    match value {
        Value::This if owner.is_name() => owner.clone(),
        Value::Int(_) | Value::Class(_) | Value::Static(_) => value.clone(),
        Value::Field(..) | Value::ReadLock(_) | Value::WriteLock(_) => value.with_parts(|part| of_object(part, owner)),
        _ => Value::Any,
    }
}

/// A caller's name as a callee has it, when the callee's parameters are `this` and the `roots`.
pub(super) fn abstracted(value: &Value, roots: &[Value]) -> Value {
    match value {
        Value::Arg(_) | Value::Made(_) => {
            (1..).zip(roots).find(|(_, root)| *root == value).map_or(Value::Any, |(slot, _)| Value::Arg(slot))
        }
        Value::Compare(_) | Value::Stamp(_) => Value::Any,
        Value::Dead => Value::Dead,
        _ if value.parts().is_empty() && !matches!(value, Value::Closure(_)) => of_object(value, &Value::This),
        _ => value.with_parts(|part| abstracted(part, roots)),
    }
}
