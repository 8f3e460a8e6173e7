//! Shared terms. A store holds each term once, so two terms are equal exactly when their indices are.

use std::hash::{BuildHasher, RandomState};

/// The index of a term in its [`Store`]. A term's arguments have smaller indices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TermId(pub u32);

/// The index of a constructor in whatever list the owner of the [`Store`] keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CtorId(pub u16);

/// The root of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Term<'a> {
    /// A natural number.
    Nat(u64),
    /// A constructor and its arguments.
    Node(CtorId, &'a [TermId]),
}

/// The store has reached its limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StoreFull;

/// The head of a number, which no constructor can have. Its two words hold the value.
const NAT: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Node {
    head: u32,
    /// Where this term's words end, and the next term's start.
    end: u32,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    hash: u32,
    /// The index of the term plus one, or 0 in an empty slot.
    entry: u32,
}

/// A set of hash-consed terms.
#[derive(Clone)]
pub struct Store {
    /// Term `i` is `nodes[i + 1]`; the first node only marks where the words start.
    nodes: Vec<Node>,
    words: Vec<TermId>,
    /// Open addressing. The length is a power of two, and a quarter or more of the slots are empty.
    slots: Vec<Slot>,
    /// Random, so that no file can be prepared to collide. Indices do not depend on it.
    seed: u64,
    limit: usize,
}

impl Store {
    /// The most terms that any store holds.
    pub const MAX_TERMS: usize = 1 << 29;

    /// An empty store that will hold at most `limit` terms, with room for `expected` of them.
    pub fn new(limit: usize, expected: usize) -> Self {
        let limit = limit.min(Self::MAX_TERMS);
        let slots = vec![Slot::default(); expected.min(limit).max(256).next_power_of_two()];
        Self {
            nodes: vec![Node { head: NAT, end: 0 }],
            words: Vec::new(),
            slots,
            seed: RandomState::new().hash_one(0),
            limit,
        }
    }

    /// Changes the most terms that the store will hold.
    pub fn set_limit(&mut self, limit: usize) {
        self.limit = limit.min(Self::MAX_TERMS);
    }

    /// How many terms there are.
    pub fn count(&self) -> usize {
        self.nodes.len() - 1
    }

    /// The root of `term`, which this store must have handed out.
    #[inline]
    pub fn get(&self, term: TermId) -> Term<'_> {
        match self.raw(term) {
            (NAT, &[low, high]) => Term::Nat(u64::from(high.0) << 32 | u64::from(low.0)),
            (head, args) => Term::Node(CtorId(head as u16), args),
        }
    }

    /// The term for a number.
    pub fn nat(&mut self, value: u64) -> Result<TermId, StoreFull> {
        self.intern(NAT, &[TermId(value as u32), TermId((value >> 32) as u32)])
    }

    /// The term `ctor(args)`.
    #[inline]
    pub fn node(&mut self, ctor: CtorId, args: &[TermId]) -> Result<TermId, StoreFull> {
        self.intern(u32::from(ctor.0), args)
    }

    #[inline]
    fn raw(&self, term: TermId) -> (u32, &[TermId]) {
        let before = self.nodes[term.0 as usize];
        let node = self.nodes[term.0 as usize + 1];
        (node.head, &self.words[before.end as usize..node.end as usize])
    }

    fn intern(&mut self, head: u32, words: &[TermId]) -> Result<TermId, StoreFull> {
        let hash = words.iter().fold(mix(self.seed, head), |hash, word| mix(hash, word.0)) as u32;
        let mask = self.slots.len() - 1;
        let mut at = hash as usize & mask;
        while let Some(index) = self.slots[at].entry.checked_sub(1) {
            if self.slots[at].hash == hash && self.raw(TermId(index)) == (head, words) {
                return Ok(TermId(index));
            }
            at = (at + 1) & mask;
        }
        let index = self.count();
        let end = u32::try_from(self.words.len() + words.len()).ok().filter(|_| index < self.limit).ok_or(StoreFull)?;
        self.words.extend_from_slice(words);
        self.nodes.push(Node { head, end });
        self.slots[at] = Slot { hash, entry: index as u32 + 1 };
        if index * 4 > self.slots.len() * 3 {
            self.grow();
        }
        Ok(TermId(index as u32))
    }

    fn grow(&mut self) {
        let mut slots = vec![Slot::default(); self.slots.len() * 2];
        let mask = slots.len() - 1;
        for &slot in self.slots.iter().filter(|slot| slot.entry != 0) {
            let mut at = slot.hash as usize & mask;
            while slots[at].entry != 0 {
                at = (at + 1) & mask;
            }
            slots[at] = slot;
        }
        self.slots = slots;
    }
}

#[inline]
fn mix(hash: u64, word: u32) -> u64 {
    let product = u128::from(hash ^ u64::from(word)) * 0x9e37_79b9_7f4a_7c15;
    (product >> 64) as u64 ^ product as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_terms_have_one_index_however_the_table_grows() {
        let mut store = Store::new(usize::MAX, 0);
        let build = |store: &mut Store| -> Vec<TermId> {
            (0..5000u64).map(|n| store.nat(n << 20).and_then(|n| store.node(CtorId(1), &[n, n])).unwrap()).collect()
        };
        assert_eq!(build(&mut store), build(&mut store));
        assert_eq!(store.count(), 10_000);
    }

    #[test]
    fn a_number_is_never_a_node() {
        let mut store = Store::new(9, 0);
        let zero = store.nat(0).unwrap();
        let node = store.node(CtorId(u16::MAX), &[zero, zero]).unwrap();
        assert_eq!(store.get(zero), Term::Nat(0));
        assert_eq!(store.get(node), Term::Node(CtorId(u16::MAX), &[zero, zero]));
    }

    #[test]
    fn the_limit_holds() {
        let mut store = Store::new(1, 0);
        assert_eq!([store.nat(7), store.nat(7), store.nat(8)], [Ok(TermId(0)), Ok(TermId(0)), Err(StoreFull)]);
    }
}
