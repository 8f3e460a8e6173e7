//! What a state knows. Most steps add one fact or none, so states share the facts that they have in common.

use std::{
    hash::{Hash, Hasher},
    sync::Arc,
};

use effcert_reading::java::program::{Fact, Relation, Test, Value};
use rustc_hash::FxHasher;
use smallvec::SmallVec;

use super::names::Parts;

/// A list, the latest first, as in the term. No two facts are about one test.
#[derive(Clone, Debug, Default)]
pub(crate) struct Facts(Option<Arc<Link>>);

#[derive(Debug)]
pub(crate) struct Link {
    pub fact: Fact,
    key: Key,
    length: u32,
    pub earlier: Facts,
}

/// Of the left side of a test and its relation. Equal ones have equal keys, and others seldom do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Key(u32);

impl Key {
    fn of(left: &Value, relation: Relation) -> Self {
        fn add(value: &Value, hasher: &mut FxHasher) {
            std::mem::discriminant(value).hash(hasher);
            match value {
                Value::Int(number) => number.hash(hasher),
                Value::Arg(slot) => slot.hash(hasher),
                Value::Made(number) => number.hash(hasher),
                Value::Static(field) | Value::Field(_, field) => hasher.write(field.name.as_bytes()),
                _ => {}
            }
            value.parts().iter().for_each(|part| add(part, hasher));
        }
        let mut hasher = FxHasher::default();
        add(left, &mut hasher);
        relation.hash(&mut hasher);
        Self(hasher.finish() as u32)
    }
}

impl Facts {
    pub fn latest(&self) -> Option<&Arc<Link>> {
        self.0.as_ref()
    }

    fn links(&self) -> impl Iterator<Item = &Link> + Clone {
        std::iter::successors(self.0.as_deref(), |link| link.earlier.0.as_deref())
    }

    pub(super) fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |link| link.length as usize)
    }

    pub(super) fn latest_first(&self) -> impl Iterator<Item = &Fact> + Clone {
        self.links().map(|link| &link.fact)
    }

    /// Those that `is_wanted` accepts, the oldest first.
    pub(super) fn oldest_first(&self, is_wanted: impl Fn(&Fact) -> bool) -> Vec<&Fact> {
        let mut facts: Vec<&Fact> = self.latest_first().filter(|fact| is_wanted(fact)).collect();
        facts.reverse();
        facts
    }

    fn find(&self, key: Key, test: &Test) -> Option<bool> {
        self.links().find(|link| link.key == key && link.fact.0 == *test).map(|link| link.fact.1)
    }

    /// What the list says of the test.
    pub(super) fn answer(&self, test: &Test) -> Option<bool> {
        self.0.as_ref().and_then(|_| self.find(Key::of(&test.0, test.1), test))
    }

    /// The value that the latest such fact relates to `value`.
    pub(super) fn relative(&self, value: &Value, relation: Relation) -> Option<&Value> {
        let key = self.0.as_ref().map(|_| Key::of(value, relation))?;
        let mut alike = self.links().filter(|link| link.key == key).map(|link| &link.fact);
        alike.find(|Fact(test, holds)| *holds && test.1 == relation && test.0 == *value).map(|fact| &fact.0.2)
    }

    fn push(&mut self, fact: Fact, key: Key) {
        let length = self.len() as u32 + 1;
        self.0 = Some(Arc::new(Link { fact, key, length, earlier: std::mem::take(self) }));
    }

    /// Adds the fact, unless the list says something of its test.
    pub(super) fn add(&mut self, fact: Fact) {
        let key = Key::of(&fact.0.0, fact.0.1);
        if self.find(key, &fact.0).is_none() {
            self.push(fact, key);
        }
    }

    /// The facts that `others` lacks.
    pub(super) fn missing_from<'f>(&'f self, others: &'f Self) -> impl Iterator<Item = &'f Fact> {
        let mut theirs = others.links().peekable();
        let is_unshared = move |link: &&Link| {
            while theirs.next_if(|other| other.length > link.length).is_some() {}
            theirs.peek().is_none_or(|other| !std::ptr::eq(*other, *link))
        };
        let unshared = self.links().take_while(is_unshared);
        unshared.filter(|link| others.find(link.key, &link.fact.0) != Some(link.fact.1)).map(|link| &link.fact)
    }

    /// The facts that `keep` accepts, which is asked about the oldest first.
    pub(super) fn filtered(&self, mut keep: impl FnMut(&Fact) -> bool) -> Self {
        let links: SmallVec<[&Link; 64]> = self.links().collect();
        let mut links = links.into_iter().rev();
        let Some(first_dropped) = links.find(|link| !keep(&link.fact)) else { return self.clone() };
        let mut kept = first_dropped.earlier.clone();
        links.filter(|link| keep(&link.fact)).for_each(|link| kept.push(link.fact.clone(), link.key));
        kept
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    /// A list goes on from an earlier one, so that many share a tail. Each comes with its facts, the oldest first.
    fn lists() -> Vec<(Facts, Vec<Fact>)> {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let mut lists = vec![(Facts::default(), Vec::<Fact>::new())];
        for _ in 0..300 {
            let (mut facts, mut plain) = lists[rng.random_range(lists.len() / 2..lists.len())].clone();
            let test = Test(Value::Arg(rng.random_range(0..6)), Relation::Equal, Value::Int(rng.random_range(0..2)));
            if rng.random_bool(0.2) {
                facts = facts.filtered(|fact| fact.0 != test);
                plain.retain(|fact| fact.0 != test);
            } else {
                let fact = Fact(test, rng.random());
                facts.add(fact.clone());
                plain.extend(plain.iter().all(|known| known.0 != fact.0).then_some(fact));
            }
            lists.push((facts, plain));
        }
        lists
    }

    #[test]
    fn shared_lists_behave_as_plain_ones() {
        let lists = lists();
        assert!(lists.iter().any(|(facts, _)| facts.len() > 5));
        for (facts, plain) in &lists {
            assert_eq!(facts.oldest_first(|_| true), Vec::from_iter(plain));
            assert!(plain.iter().all(|Fact(test, holds)| facts.answer(test) == Some(*holds)));
            for (others, theirs) in &lists {
                assert!(facts.missing_from(others).eq(plain.iter().rev().filter(|fact| !theirs.contains(fact))));
            }
        }
    }
}
