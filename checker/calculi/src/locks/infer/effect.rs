//! The effect of a method.

use std::collections::BTreeMap;

use effcert_reading::{
    locks::syntax::{Class, Clause, Method},
    names::{Name, Names},
    source::Span,
};
use rustc_hash::FxHashMap;

use super::state::Count;

/// Each vector has one number per lock parameter. An exit gives the net change, so its count is that plus the need.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Effect {
    pub needs: Vec<Count>,
    /// `None` if the method never returns.
    pub returns: Option<Vec<Count>>,
    pub throws: BTreeMap<Name, Vec<Count>>,
    /// If the method may stop the thread, a `stop` at which it does.
    pub stops: Option<Span>,
}

impl Effect {
    /// The declared effect, or else the least one.
    pub(crate) fn initial(method: &Method) -> Self {
        let Some(spec) = &method.spec else {
            return Self {
                needs: method.locks().map(|_| 0).collect(),
                returns: None,
                throws: BTreeMap::new(),
                stops: None,
            };
        };
        let counts = |clause: &Clause| -> Vec<Count> {
            let listed: FxHashMap<Name, u64> = clause.counts.iter().map(|&(lock, count)| (lock.name, count)).collect();
            method.locks().map(|lock| listed.get(&lock.name).map_or(0, |&count| count.into())).collect()
        };
        let needs = counts(&spec.pre);
        let change = |clause: &Clause| counts(clause).iter().zip(&needs).map(|(after, need)| after - need).collect();
        let throws = spec.throws.iter().map(|(exception, clause)| (exception.name, change(clause))).collect();
        Self { returns: Some(change(&spec.post)), throws, needs, stops: None }
    }

    /// The counts at an exit with this net change.
    pub(crate) fn after(&self, change: &[Count]) -> Vec<Count> {
        self.needs.iter().zip(change).map(|(need, change)| need + change).collect()
    }

    /// The effect as a declaration would write it.
    pub(crate) fn describe(&self, class: &Class, method: &Method, names: &Names) -> String {
        let clause = |count: &dyn Fn(usize) -> String| {
            let entries =
                method.locks().enumerate().map(|(at, lock)| format!("{}: {}", names.text(lock.name), count(at)));
            format!("[{}]", entries.collect::<Vec<_>>().join(", "))
        };
        let normal = clause(&|at| match &self.returns {
            Some(change) => format!("{} -> {}", self.needs[at], self.needs[at] + change[at]),
            None => self.needs[at].to_string(),
        });
        let mut text = format!("{}.{} {normal}", names.text(class.name.name), names.text(method.name.name));
        for (exception, change) in &self.throws {
            text += &format!(
                " throws {} {}",
                names.text(*exception),
                clause(&|at| (self.needs[at] + change[at]).to_string())
            );
        }
        text.extend(self.returns.is_none().then_some(", never returns"));
        text.extend(self.stops.map(|_| ", may stop"));
        text
    }
}
