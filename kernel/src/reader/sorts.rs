//! Works out the sorts of the expressions in one declaration. This happens on loading, never during validation.

use crate::rules::Sort;

/// The most names in one sort, once aliases are expanded.
pub(super) const MAX_SORT_SIZE: usize = 64;

/// What is known of the holes of one declaration.
#[derive(Default)]
pub(super) struct Holes(Vec<Option<Sort>>);

impl Holes {
    pub fn fresh(&mut self) -> Sort {
        self.0.push(None);
        Sort::Hole(self.0.len() - 1)
    }

    pub fn all_filled(&self) -> bool {
        self.0.iter().all(Option::is_some)
    }

    /// The sort with what is known filled in, unless that is larger than the limit.
    pub fn fill(&self, sort: &Sort) -> Option<Sort> {
        self.fill_within(sort, &mut { MAX_SORT_SIZE })
    }

    fn fill_within<'a>(&'a self, mut sort: &'a Sort, room: &mut usize) -> Option<Sort> {
        *room = room.checked_sub(1)?;
        while let Sort::Hole(hole) = sort
            && let Some(known) = &self.0[*hole]
        {
            sort = known;
        }
        Some(match sort {
            Sort::Data(id, args) => {
                Sort::Data(*id, args.iter().map(|arg| self.fill_within(arg, room)).collect::<Option<_>>()?)
            }
            _ => sort.clone(),
        })
    }

    /// Fills holes so that the two sorts are one, if that can be done.
    pub fn unify(&mut self, a: &Sort, b: &Sort) -> Option<()> {
        match (self.fill(a)?, self.fill(b)?) {
            (a, b) if a == b => Some(()),
            // The later hole points to the earlier one, which keeps chains short.
            (Sort::Hole(a), Sort::Hole(b)) => {
                self.0[a.max(b)] = Some(Sort::Hole(a.min(b)));
                Some(())
            }
            (Sort::Hole(hole), other) | (other, Sort::Hole(hole)) => {
                (!other.any(&mut |inner| *inner == Sort::Hole(hole))).then(|| self.0[hole] = Some(other))
            }
            (Sort::Data(a, left), Sort::Data(b, right)) if a == b => {
                left.iter().zip(&right).try_for_each(|(left, right)| self.unify(left, right))
            }
            _ => None,
        }
    }
}
