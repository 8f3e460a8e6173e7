//! How one name is built from others.

use effcert_reading::java::program::{Field, Value};

/// What gives a name another meaning.
#[derive(Clone, Copy)]
pub(super) enum Change<'a> {
    Renamed(u32),
    Written(&'a Field),
}

pub(super) trait Parts {
    /// The names that this one is built from.
    fn parts(&self) -> &[Value];

    fn depth(&self) -> usize;

    /// Whether `test` holds of this name or of one that it is built from.
    fn contains(&self, test: &impl Fn(&Value) -> bool) -> bool;

    fn is_stale(&self, change: Change) -> bool;

    /// Whether `path` is this name, or goes on from it by fields and views.
    fn leads_to(&self, path: &Value) -> bool;

    /// Rebuilds the name, taking what `replace` gives in place of any part for which it gives something.
    fn rewrite(&self, replace: &impl Fn(&Value) -> Option<Value>) -> Value;
}

impl Parts for Value {
    fn parts(&self) -> &[Value] {
        match self {
            Self::Field(of, _) | Self::ReadLock(of) | Self::WriteLock(of) => std::slice::from_ref(of),
            Self::Compare(pair) => &pair[..],
            _ => &[],
        }
    }

    fn depth(&self) -> usize {
        self.parts().iter().map(|part| 1 + part.depth()).max().unwrap_or(0)
    }

    fn contains(&self, test: &impl Fn(&Value) -> bool) -> bool {
        test(self) || self.parts().iter().any(|part| part.contains(test))
    }

    fn is_stale(&self, change: Change) -> bool {
        match (self, change) {
            (Self::Made(number), Change::Renamed(other)) => *number == other,
            (Self::Field(of, _), _) if matches!(**of, Self::Arg(_)) => false,
            (Self::Static(field) | Self::Field(_, field), Change::Written(other)) if **field == *other => true,
            _ => self.parts().iter().any(|part| part.is_stale(change)),
        }
    }

    fn leads_to(&self, path: &Value) -> bool {
        self == path || matches!(path.parts(), [from] if self.leads_to(from))
    }

    fn rewrite(&self, replace: &impl Fn(&Value) -> Option<Value>) -> Value {
        replace(self).unwrap_or_else(|| match self {
            Self::Field(of, field) => of.rewrite(replace).field(field),
            Self::ReadLock(of) => of.rewrite(replace).read_lock(),
            Self::WriteLock(of) => of.rewrite(replace).write_lock(),
            Self::Compare(pair) => pair[0].rewrite(replace).compare(pair[1].rewrite(replace)),
            _ => self.clone(),
        })
    }
}
