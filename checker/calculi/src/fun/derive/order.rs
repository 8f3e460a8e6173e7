//! Derives the ordering on behaviours and types. A solution has each of its lower bounds as an alternative, once its
//! `rec`s are unfolded, so the axioms for `+` and for folding are all that is needed.

use std::collections::hash_map::Entry;

use effcert_certs::{StepId, TermId};
use effcert_deriving::{
    derivation::{Builder, Derived},
    findings::Failure,
};
use effcert_reading::source::Span;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::fun::infer::Budget;

/// The behaviours found so far below one, each with the one that it is a part or the unfolding of.
#[derive(Default)]
struct Search {
    found: IndexMap<TermId, TermId, FxBuildHasher>,
    opened: usize,
}

#[derive(Default)]
pub(crate) struct Order {
    searches: FxHashMap<TermId, Search>,
    unfoldings: FxHashMap<TermId, TermId>,
    /// A type and a behaviour are never one term, so one table serves both judgments.
    proved: FxHashMap<(TermId, TermId), StepId>,
}

impl Order {
    pub(crate) fn subtype(&mut self, b: &mut Builder, low: TermId, high: TermId, at: Span, budget: &Budget) -> Derived {
        if let Some(&step) = self.proved.get(&(low, high)) {
            return Ok(step);
        }
        let x = b.view(low).1.to_vec();
        let y = b.view(high).1.to_vec();
        let step = budget.deeper(|| {
            let (rule, premises, given): (_, &[StepId], &[TermId]) = match (&x[..], &y[..]) {
                _ if low == high => ("sub-refl", &[], &[low]),
                (&[x], &[y]) => ("sub-list", &[self.subtype(b, x, y, at, budget)?], &[]),
                (&[x, r], &[y, s]) => {
                    ("sub-chan", &[self.subtype(b, x, y, at, budget)?, self.subtype(b, y, x, at, budget)?], &[r, s])
                }
                (&[x1, x, x2], &[y1, y, y2]) => {
                    let from = self.subtype(b, y1, x1, at, budget)?;
                    ("sub-arrow", &[from, self.below(b, x, y, at, budget)?, self.subtype(b, x2, y2, at, budget)?], &[])
                }
                _ => return Err(Failure::internal("two types of different shapes are compared")),
            };
            b.step(rule, premises, given, at)
        })?;
        self.proved.insert((low, high), step);
        Ok(step)
    }

    pub(crate) fn below(&mut self, b: &mut Builder, low: TermId, high: TermId, at: Span, budget: &Budget) -> Derived {
        if let Some(&step) = self.proved.get(&(low, high)) {
            return Ok(step);
        }
        let step = if low == high {
            b.step("ord-refl", &[], &[low], at)?
        } else {
            let above = self.search(b, low, high, budget)?;
            let first = self.just_below(b, low, above, at)?;
            if above == high {
                first
            } else {
                let rest = budget.deeper(|| self.below(b, above, high, at, budget))?;
                b.step("ord-trans", &[first, rest], &[], at)?
            }
        };
        self.proved.insert((low, high), step);
        Ok(step)
    }

    /// `low` is an alternative of `above`, or its unfolding. Each fold costs the kernel a walk, so none is repeated.
    fn just_below(&mut self, b: &mut Builder, low: TermId, above: TermId, at: Span) -> Derived {
        if let Some(&step) = self.proved.get(&(low, above)) {
            return Ok(step);
        }
        let parts: [TermId; 2] = b.args(above)?;
        let rule = match parts {
            _ if b.is(above, "Rec") => "ord-fold",
            [left, _] if left == low => "ord-left",
            _ => "ord-right",
        };
        let step = b.step(rule, &[], &parts, at)?;
        self.proved.insert((low, above), step);
        Ok(step)
    }

    /// The behaviour just above `low` on a way up to `high`.
    fn search(&mut self, b: &mut Builder, low: TermId, high: TermId, budget: &Budget) -> Derived<TermId> {
        let search = self.searches.entry(high).or_default();
        search.found.entry(high).or_insert(high);
        while !search.found.contains_key(&low) {
            budget.spend()?;
            let next = search.found.get_index(search.opened).map(|(&next, _)| next);
            let next = next.ok_or_else(|| Failure::internal("a behaviour lacks one of its lower bounds"))?;
            search.opened += 1;
            let parts = match b.view(next) {
                ("Or", both) => both.to_vec(),
                ("Rec", &[name, body]) => match self.unfoldings.entry(next) {
                    Entry::Occupied(known) => vec![*known.get()],
                    Entry::Vacant(new) => vec![*new.insert(b.call("unfolded", &[name, body])?)],
                },
                _ => Vec::new(),
            };
            parts.into_iter().for_each(|part| _ = search.found.entry(part).or_insert(next));
        }
        Ok(search.found[&low])
    }
}
