//! Lock counts at one point of a body, with where each hold came from.

use effcert_reading::source::Span;
use rpds::{RedBlackTreeMap, Stack};

/// Wide enough for any sum of counts that each fit the 64 bits of a certificate.
pub(crate) type Count = i128;

/// The lock names of one body are numbered as they appear, parameters first. So those of an inner scope are the ones
/// from some number on.
pub(crate) type LockId = usize;

#[derive(Clone, Default)]
struct Hold {
    count: Count,
    /// Where the count was raised and from what, latest first.
    taken: Stack<(Span, Count)>,
}

#[derive(Clone, Default)]
pub(crate) struct LockState {
    /// Only counts other than 0.
    holds: RedBlackTreeMap<LockId, Hold>,
    released: RedBlackTreeMap<LockId, Span>,
}

impl LockState {
    pub(crate) fn count(&self, lock: LockId) -> Count {
        self.holds.get(&lock).map_or(0, |hold| hold.count)
    }

    /// Where the latest hold that remains was taken.
    pub(crate) fn taken(&self, lock: LockId) -> Option<Span> {
        self.holds.get(&lock)?.taken.peek().map(|&(span, _)| span)
    }

    pub(crate) fn released(&self, lock: LockId) -> Option<Span> {
        self.released.get(&lock).copied()
    }

    pub(crate) fn change(&mut self, lock: LockId, by: Count, at: Span) {
        let mut hold = self.holds.get(&lock).cloned().unwrap_or_default();
        if by > 0 {
            hold.taken.push_mut((at, hold.count));
        } else if by < 0 {
            self.released.insert_mut(lock, at);
        }
        hold.count += by;
        while hold.taken.peek().is_some_and(|&(_, before)| before >= hold.count) {
            hold.taken.pop_mut();
        }
        if hold.count == 0 {
            self.holds.remove_mut(&lock);
        } else {
            self.holds.insert_mut(lock, hold);
        }
    }

    pub(crate) fn rename(&mut self, from: LockId, to: LockId) {
        if let Some(hold) = self.holds.get(&from).cloned() {
            self.holds.remove_mut(&from);
            self.holds.insert_mut(to, hold);
        }
    }

    /// The locks numbered `first` or later whose count is not 0.
    pub(crate) fn held_from(&self, first: LockId) -> impl Iterator<Item = LockId> {
        self.holds.range(first..).map(|(&lock, _)| lock)
    }

    /// A lock whose count is not the same in both.
    pub(crate) fn differs(&self, other: &Self) -> Option<LockId> {
        if self.holds.ptr_eq(&other.holds) {
            return None;
        }
        self.holds.keys().chain(other.holds.keys()).copied().find(|&lock| self.count(lock) != other.count(lock))
    }
}
