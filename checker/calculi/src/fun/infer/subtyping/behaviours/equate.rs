//! Two reasons to make variables equal: one has no bound of its own, or their solutions are too large.

use effcert_deriving::{derivation::Derived, graphs::Partition};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Solver, Unknown};
use crate::fun::infer::subtyping::terms::*;

/// A behaviour of at most this size stays as it is when one that contains it is widened.
const KEPT_WHOLE: u64 = 32;

/// Where variables without a bound are mentioned.
#[derive(Clone, Copy, PartialEq)]
enum Mentions {
    Nowhere,
    /// Only as whole bounds of this variable.
    Below(Unknown),
    Elsewhere,
}

impl Mentions {
    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Nowhere, only) | (only, Self::Nowhere) => only,
            _ if self == other => self,
            _ => Self::Elsewhere,
        }
    }
}

impl Solver<'_, '_> {
    /// Puts each of two variables below the other.
    pub(super) fn equate(&mut self, one: Unknown, other: Unknown) {
        self.terms.variable(one.0).alternatives.push(other.1);
        self.terms.variable(other.0).alternatives.push(one.1);
    }

    /// No behaviour is below all others. So a variable without a bound, like that of the functions in `[]`, would add an
    /// alternative to the one that it flows into, unless it is equal to that one. Says whether there was any such.
    pub(super) fn equate_unbounded(&mut self, groups: &[Vec<Term>]) -> bool {
        let mut unbounded = IndexMap::<Term, u32, FxBuildHasher>::default();
        let mut classes = Partition::default();
        for group in groups {
            let below: Vec<Term> = group.iter().flat_map(|&term| self.bounds_or_parts(term)).collect();
            let earlier: Vec<u32> = below.iter().filter_map(|part| unbounded.get(part).copied()).collect();
            let mut members = group.clone();
            members.sort_unstable();
            let is_no_bound = |part: &Term| unbounded.contains_key(part) || members.binary_search(part).is_ok();
            if group.iter().all(|&term| self.unknown(term).is_some()) && below.iter().all(is_no_bound) {
                let class = classes.add(|_| Mentions::Nowhere);
                for other in earlier {
                    let mentions = classes[class].and(classes[other]);
                    classes.merge(class, other, mentions);
                }
                unbounded.extend(group.iter().map(|&term| (term, class)));
            } else if !earlier.is_empty() {
                for &term in group {
                    let mention = self.unknown(term).map_or(Mentions::Elsewhere, Mentions::Below);
                    for &class in self.bounds_or_parts(term).iter().filter_map(|part| unbounded.get(part)) {
                        classes[class] = classes[class].and(mention);
                    }
                }
            }
        }
        let mut any = false;
        for (term, class) in unbounded {
            if let (Some(unknown), Mentions::Below(above)) = (self.unknown(term), classes[class]) {
                self.equate(unknown, above);
                any = true;
            }
        }
        any
    }

    /// Like [`Solver::below`], but an unsolved variable has all its bounds, however old.
    fn bounds_or_parts(&self, term: Term) -> Vec<Term> {
        match self.unknown(term) {
            Some((var, _)) => self.terms.variables[var.0 as usize].alternatives.clone(),
            None => self.below(term),
        }
    }

    /// Pairs each variable whose solution is too large with the large ones that it contains. Once they are equal, they
    /// share one `rec` that has each of their bounds once.
    pub(super) fn links_of_oversized(&mut self, groups: &[Vec<Term>]) -> Derived<Vec<(Unknown, Unknown)>> {
        let largest = self.terms.precision.largest;
        let own: FxHashMap<Term, Var> = self.own.iter().map(|&(var, term)| (term, var)).collect();
        let mut links = Vec::new();
        let mut owners = FxHashMap::<Term, Unknown>::default();
        for &root in groups.iter().rev().flatten() {
            let Some(&var) = own.get(&root) else { continue };
            if owners.contains_key(&root) || self.size(self.done[&root]) <= largest {
                continue;
            }
            let mut pending = vec![root];
            while let Some(term) = pending.pop() {
                let solved = self.solved(term)?;
                if self.size(solved) <= KEPT_WHOLE {
                    continue;
                }
                let met = owners.insert(term, (var, root));
                let other = met.or(own.get(&term).map(|&var| (var, term)));
                links.extend(other.filter(|other| other.0 != var).map(|other| ((var, root), other)));
                match own.get(&term) {
                    _ if met.is_some() => {}
                    Some(&var) => pending.extend(&self.terms.variable(var).alternatives),
                    None => pending.extend(self.below(term)),
                }
            }
        }
        Ok(links)
    }
}
