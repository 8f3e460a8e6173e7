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

/// The shape of a term with more than [`Store::NARROW`] arguments. Its words say where they start and end in `wide`.
const WIDE: u16 = Store::NARROW as u16 + 1;
/// The shape of a number. Its first two words hold the value.
const NAT: u16 = WIDE + 1;

/// `near` has this many places for each term.
const NEAR_PER_TERM: usize = 2;
/// A term may be entered in `NEAR_PLACES` of them in a row, which start up to `NEAR_SPREAD` after its newest argument's.
const NEAR_PLACES: usize = 8;
const NEAR_SPREAD: usize = 64;
/// The bits that an index leaves free in 32.
const TAG_BITS: u32 = u32::BITS - Store::MAX_TERMS.ilog2();

#[derive(Clone, Copy)]
struct Node {
    ctor: CtorId,
    /// The number of arguments, or `WIDE` or `NAT`.
    shape: u16,
    /// Those that the shape does not use are 0.
    words: [TermId; Store::NARROW],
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
    nodes: Vec<Node>,
    wide: Vec<TermId>,
    /// A term with arguments is entered in the first free one of a few places here, as its index and a tag of its hash.
    /// No place is ever freed, so a search that meets a free one is over. The places follow from the newest argument,
    /// so terms that are made together lie together, where one hash table would miss the processor's cache for each.
    near: Vec<u32>,
    /// All other terms, by open addressing. The length is a power of two, and a quarter or more of the slots are empty.
    slots: Vec<Slot>,
    filled_slots: usize,
    /// Random, so that no file can be prepared to collide in `slots`. Indices do not depend on it.
    seed: u64,
    limit: usize,
}

impl Store {
    /// The most terms that any store holds.
    pub const MAX_TERMS: usize = 1 << 29;
    /// The most arguments of a term for [`Store::narrow_args`].
    pub const NARROW: usize = 3;

    /// An empty store that will hold at most `limit` terms, with room for `expected` of them.
    pub fn new(limit: usize, expected: usize) -> Self {
        let limit = limit.min(Self::MAX_TERMS);
        Self {
            nodes: Vec::with_capacity(expected.min(limit)),
            wide: Vec::new(),
            near: vec![0; NEAR_SPREAD + NEAR_PLACES],
            slots: vec![Slot::default(); 256],
            filled_slots: 0,
            seed: RandomState::new().hash_one(0),
            limit,
        }
    }

    /// Changes the most terms that the store will hold.
    pub fn set_limit(&mut self, limit: usize) {
        self.limit = limit.min(Self::MAX_TERMS);
    }

    /// How many terms there are.
    #[inline]
    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    /// The root of `term`, which this store must have handed out.
    #[inline(always)]
    pub fn get(&self, term: TermId) -> Term<'_> {
        let node = &self.nodes[term.0 as usize];
        let [TermId(first), TermId(second), _] = node.words;
        match node.shape {
            ..WIDE => Term::Node(node.ctor, &node.words[..usize::from(node.shape)]),
            WIDE => Term::Node(node.ctor, &self.wide[first as usize..second as usize]),
            _ => Term::Nat(u64::from(second) << 32 | u64::from(first)),
        }
    }

    /// The arguments of `term`, padded with index 0, if it has the constructor `ctor` and they fit.
    #[inline(always)]
    pub fn narrow_args(&self, term: TermId, ctor: CtorId) -> Option<&[TermId; Self::NARROW]> {
        let node = &self.nodes[term.0 as usize];
        (node.ctor == ctor && node.shape < WIDE).then_some(&node.words)
    }

    /// The term for a number.
    pub fn nat(&mut self, value: u64) -> Result<TermId, StoreFull> {
        let words = [value as u32, (value >> 32) as u32, 0].map(TermId);
        self.intern_in_slots(Node { ctor: CtorId(0), shape: NAT, words }, &words)
    }

    /// The term `ctor(args)`, for arguments that this store has handed out.
    #[inline(always)]
    pub fn node(&mut self, ctor: CtorId, args: &[TermId]) -> Result<TermId, StoreFull> {
        let word = |at: usize| args.get(at).copied().unwrap_or_default();
        let node = Node { ctor, shape: args.len().min(WIDE.into()) as u16, words: [word(0), word(1), word(2)] };
        let Some(newest) = args.iter().map(|arg| arg.0 as usize).max().filter(|&newest| newest < self.count()) else {
            return self.intern_in_slots(node, args);
        };
        // This hash needs no seed, since terms that collide here only go on to `slots`.
        let sum = args.iter().fold(u32::from(ctor.0), |sum, arg| sum.rotate_left(9).wrapping_add(arg.0));
        let hash = sum.wrapping_mul(0x9e37_79b1) >> (u32::BITS - NEAR_SPREAD.ilog2() - TAG_BITS);
        let tag = hash % (1 << TAG_BITS);
        let first = newest * NEAR_PER_TERM + (hash >> TAG_BITS) as usize;
        for place in first..first + NEAR_PLACES {
            let entry = self.near[place];
            // Only term 0 could have the entry 0, and it has no arguments.
            if entry == 0 {
                let term = self.push(node, args)?;
                self.near[place] = term.0 << TAG_BITS | tag;
                return Ok(term);
            }
            let term = TermId(entry >> TAG_BITS);
            if entry % (1 << TAG_BITS) == tag && self.is(term, node, args) {
                return Ok(term);
            }
        }
        self.intern_in_slots(node, args)
    }

    /// Whether `term` is the one that `push` makes of `node` and `args`.
    #[inline(always)]
    fn is(&self, term: TermId, node: Node, args: &[TermId]) -> bool {
        if node.shape == WIDE {
            return self.get(term) == Term::Node(node.ctor, args);
        }
        let found = &self.nodes[term.0 as usize];
        let same_words = || (0..Self::NARROW).all(|at| found.words[at] == node.words[at]);
        found.ctor == node.ctor && found.shape == node.shape && same_words()
    }

    #[inline(always)]
    fn push(&mut self, mut node: Node, args: &[TermId]) -> Result<TermId, StoreFull> {
        let index = self.count();
        if index >= self.limit {
            return Err(StoreFull);
        }
        if node.shape == WIDE {
            let end = u32::try_from(self.wide.len() + args.len()).map_err(|_| StoreFull)?;
            node.words = [self.wide.len() as u32, end, 0].map(TermId);
            self.wide.extend_from_slice(args);
        }
        self.nodes.push(node);
        self.near.extend([0; NEAR_PER_TERM]);
        Ok(TermId(index as u32))
    }

    fn intern_in_slots(&mut self, node: Node, words: &[TermId]) -> Result<TermId, StoreFull> {
        let head = u32::from(node.ctor.0) << 16 | u32::from(node.shape);
        let hash = words.iter().fold(mix(self.seed, head), |hash, word| mix(hash, word.0)) as u32;
        let mask = self.slots.len() - 1;
        let mut at = hash as usize & mask;
        while let Some(index) = self.slots[at].entry.checked_sub(1) {
            if self.slots[at].hash == hash && self.is(TermId(index), node, words) {
                return Ok(TermId(index));
            }
            at = (at + 1) & mask;
        }
        let term = self.push(node, words)?;
        self.slots[at] = Slot { hash, entry: term.0 + 1 };
        self.filled_slots += 1;
        if self.filled_slots * 4 > self.slots.len() * 3 {
            self.grow();
        }
        Ok(term)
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
        assert_eq!(store.narrow_args(zero, CtorId(0)), None);
        assert_ne!(store.node(CtorId(0), &[]), Ok(zero));
        assert_eq!(store.get(node), Term::Node(CtorId(u16::MAX), &[zero, zero]));
    }

    #[test]
    fn the_limit_holds() {
        let mut store = Store::new(1, 0);
        assert_eq!([store.nat(7), store.nat(7), store.nat(8)], [Ok(TermId(0)), Ok(TermId(0)), Err(StoreFull)]);
    }
}
