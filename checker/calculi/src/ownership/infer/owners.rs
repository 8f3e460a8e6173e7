//! Unknown owners, solved by union-find as in the paper's Section 7.1.

use effcert_deriving::graphs::Partition;
use effcert_reading::{ownership::syntax::*, source::Span};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Unknown(u32);

/// Only `self:` has a level, so to unify such owners is to unify levels.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Knowledge {
    Open,
    /// `self:` at a level that is not known.
    Lock,
    /// As a new thread sees an owner that is not known: any but its own `thisThread`.
    Foreign,
    Is(Owner),
}

impl Knowledge {
    fn is_open(&self) -> bool {
        matches!(self, Self::Open | Self::Foreign)
    }

    /// What is known of an owner of which both are known, unless they disagree.
    fn both(a: &Self, b: &Self) -> Option<Self> {
        match (a, b) {
            (Self::Open, other) | (other, Self::Open) => Some(other.clone()),
            (Self::Foreign, other) | (other, Self::Foreign) if *other != Self::Is(Owner::ThisThread) => {
                Some(other.clone())
            }
            (Self::Lock, lock @ Self::Is(Owner::SelfAt(_))) | (lock @ Self::Is(Owner::SelfAt(_)), Self::Lock) => {
                Some(lock.clone())
            }
            _ => (a == b).then(|| a.clone()),
        }
    }
}

/// An owner as it is outside a fork, and as the new thread sees it.
struct Renaming {
    outside: Unknown,
    inside: Unknown,
    depth: u32,
    at: Span,
}

#[derive(Default)]
pub(crate) struct Owners {
    table: Partition<Knowledge>,
    /// Those of which neither side was known yet, outermost first.
    waiting: Vec<Renaming>,
    /// Those that a flow made known, each with its place.
    fixed: Vec<(Unknown, Span)>,
}

impl Owners {
    pub(crate) fn fresh(&mut self, knowledge: Knowledge) -> Unknown {
        Unknown(self.table.add(|_| knowledge))
    }

    pub(crate) fn known(&mut self, owner: Owner) -> Unknown {
        self.fresh(Knowledge::Is(owner))
    }

    /// An unknown that may be passed for `formal`.
    pub(crate) fn fitting(&mut self, formal: &Formal) -> Unknown {
        match &formal.stands {
            Owner::Param(_) => self.fresh(Knowledge::Open),
            Owner::SelfAt(Level::Param(_)) => self.fresh(Knowledge::Lock),
            fixed => self.known(fixed.clone()),
        }
    }

    pub(crate) fn knowledge(&self, unknown: Unknown) -> Knowledge {
        self.table[unknown.0].clone()
    }

    pub(crate) fn is(&self, unknown: Unknown, owner: Owner) -> bool {
        self.knowledge(unknown) == Knowledge::Is(owner)
    }

    pub(crate) fn unify(&mut self, a: Unknown, b: Unknown) -> bool {
        Knowledge::both(&self.table[a.0], &self.table[b.0]).map(|both| self.table.merge(a.0, b.0, both)).is_some()
    }

    /// Unifies the owners of a value and of the place that it flows into at `at`.
    pub(crate) fn equate(&mut self, a: Unknown, b: Unknown, at: Span) -> bool {
        let [knew_a, knew_b] = [a, b].map(|unknown| matches!(self.knowledge(unknown), Knowledge::Is(_)));
        let agree = self.unify(a, b);
        self.fixed.extend((agree && knew_a != knew_b).then_some((if knew_a { b } else { a }, at)));
        agree
    }

    /// The flow or the fork that explains what is known of an owner which was left out.
    pub(crate) fn origin(&self, unknown: Unknown) -> Option<Span> {
        let fixed = self.fixed.iter().find(|(fixed, _)| *fixed == unknown).map(|&(_, at)| at);
        fixed.or_else(|| self.waiting.iter().find(|renaming| renaming.inside == unknown).map(|renaming| renaming.at))
    }

    /// The owner as the thread that is forked at `depth` sees it.
    pub(crate) fn renamed(&mut self, outside: Unknown, depth: u32, at: Span) -> Unknown {
        let renaming = Renaming { outside, inside: self.fresh(Knowledge::Foreign), depth, at };
        let inside = renaming.inside;
        if self.follow(&renaming).is_none() {
            self.waiting.push(renaming);
        }
        inside
    }

    /// Carries what is known of either side to the other. Says whether they agree, unless nothing is known.
    fn follow(&mut self, &Renaming { outside, inside, depth, .. }: &Renaming) -> Option<bool> {
        let here = Knowledge::Is(Owner::ThisThread);
        let there = Knowledge::Is(Owner::Other(depth));
        let a = self.knowledge(outside);
        let b = self.knowledge(inside);
        if a == here || b == there {
            let here = self.fresh(here);
            let there = self.fresh(there);
            return Some(self.unify(outside, here) & self.unify(inside, there));
        }
        (!a.is_open() || !b.is_open()).then(|| self.unify(outside, inside))
    }

    /// Solves the renamings. Fails with the variable of a fork that the new thread uses with another owner.
    pub(crate) fn settle(&mut self) -> Result<(), Span> {
        let mut waiting = std::mem::take(&mut self.waiting);
        let mut before = usize::MAX;
        while waiting.len() < before {
            before = waiting.len();
            let mut left = Vec::new();
            for renaming in waiting {
                match self.follow(&renaming) {
                    None => left.push(renaming),
                    Some(agrees) => agrees.then_some(()).ok_or(renaming.at)?,
                }
            }
            waiting = left;
        }
        for renaming in waiting {
            if self.follow(&renaming).is_none() {
                let unsolved = self.known(Owner::ThisThread);
                self.unify(renaming.outside, unsolved);
            }
            self.follow(&renaming).filter(|&agrees| agrees).ok_or(renaming.at)?;
        }
        Ok(())
    }

    /// An owner that is left open is `thisThread`. A level that is left open has no solution.
    pub(crate) fn solution(&self, unknown: Unknown) -> Option<Owner> {
        match self.knowledge(unknown) {
            Knowledge::Open => Some(Owner::ThisThread),
            Knowledge::Lock | Knowledge::Foreign => None,
            Knowledge::Is(owner) => Some(owner),
        }
    }
}
