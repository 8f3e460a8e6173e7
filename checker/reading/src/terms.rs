//! Makes and takes apart the terms of one rule set, by the names that its file uses.

use effcert_certs::{CtorId, Term, TermId};
use effcert_kernel::{Fault, Machine};
use rustc_hash::FxHashMap;

use crate::{
    error::ReadError,
    names::{Name, Names},
};

const LIST: [&str; 2] = ["Nil", "Cons"];

/// What the names in this program's source stand for in a rule set. A name is known by its address and length, which
/// are faster to compare than its text; equal names at two addresses just have an entry each.
pub struct NameCache<Id>(FxHashMap<(usize, usize), Id>);

impl<Id> Default for NameCache<Id> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<Id: Copy> NameCache<Id> {
    #[inline]
    pub fn get_or_find(&mut self, name: &'static str, find: impl FnOnce() -> Option<Id>) -> Option<Id> {
        let key = (name.as_ptr().addr(), name.len());
        self.0.get(&key).copied().or_else(|| Some(*self.0.entry(key).or_insert(find()?)))
    }
}

/// Making a term returns no error, since only a full store or a misspelled constructor can cause one. The first such
/// fault is kept, and [`Terms::sound`] reports it before any result is believed.
pub struct Terms {
    pub names: Names,
    machine: Machine,
    ctors: NameCache<CtorId>,
    /// The term of each name that was asked for, by its number.
    name_terms: Vec<Option<TermId>>,
    fault: Option<ReadError>,
}

impl Terms {
    pub fn new(machine: Machine) -> Self {
        let ctors = NameCache::default();
        Self { names: Names::default(), machine, ctors, name_terms: Vec::new(), fault: None }
    }

    /// The name of the system whose terms these are.
    pub fn system(&self) -> &str {
        &self.machine.rules().id().name
    }

    pub fn machine(&self) -> &Machine {
        &self.machine
    }

    pub fn machine_mut(&mut self) -> &mut Machine {
        &mut self.machine
    }

    /// The term `ctor(args)`.
    pub fn make(&mut self, ctor: &'static str, args: &[TermId]) -> TermId {
        let known = self.ctors.get_or_find(ctor, || self.machine.rules().find_ctor(ctor));
        let made = known.map_or_else(|| Err(Fault::Missing("constructor")), |id| self.machine.make(id, args));
        self.settle(ctor, made)
    }

    pub fn nat(&mut self, value: u64) -> TermId {
        let made = self.machine.nat(value);
        self.settle("a number", made)
    }

    pub fn bool(&mut self, value: bool) -> TermId {
        self.make(if value { "true" } else { "false" }, &[])
    }

    pub fn name(&mut self, name: Name) -> TermId {
        let number = name.0 as usize;
        if let Some(&Some(term)) = self.name_terms.get(number) {
            return term;
        }
        let term = if number <= 1 {
            self.make("One", &[])
        } else {
            let half = self.name(Name(name.0 / 2));
            self.make(if number.is_multiple_of(2) { "Even" } else { "Odd" }, &[half])
        };
        self.name_terms.resize(self.name_terms.len().max(number + 1), None);
        self.name_terms[number] = Some(term);
        term
    }

    /// The term of the name that is spelled `text`.
    pub fn spelled(&mut self, text: &str) -> TermId {
        let name = self.names.intern(text);
        self.name(name)
    }

    pub fn option(&mut self, value: Option<TermId>) -> TermId {
        match value {
            Some(value) => self.make("Some", &[value]),
            None => self.make("None", &[]),
        }
    }

    pub fn pair(&mut self, first: TermId, second: TermId) -> TermId {
        self.make("Pair", &[first, second])
    }

    pub fn list(&mut self, items: &[TermId]) -> TermId {
        self.chain(LIST, items, |_, &item| item)
    }

    /// The list of what `encode` makes of each item.
    pub fn list_of<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        encode: impl FnMut(&mut Self, T) -> TermId,
    ) -> TermId {
        self.chain(LIST, items, encode)
    }

    /// The same as a list of any sort, with these two constructors.
    pub(crate) fn chain<T>(
        &mut self,
        [nil, cons]: [&'static str; 2],
        items: impl IntoIterator<Item = T>,
        mut encode: impl FnMut(&mut Self, T) -> TermId,
    ) -> TermId {
        let items: Vec<TermId> = items.into_iter().map(|item| encode(self, item)).collect();
        let end = self.make(nil, &[]);
        items.into_iter().rfold(end, |tail, head| self.make(cons, &[head, tail]))
    }

    /// The canonical map with these entries. Of two entries for one name, the later counts.
    pub fn map(&mut self, entries: impl IntoIterator<Item = (Name, TermId)>) -> TermId {
        self.trie(entries.into_iter().collect())
    }

    pub fn set(&mut self, names: impl IntoIterator<Item = Name>) -> TermId {
        let unit = self.make("Tt", &[]);
        self.map(names.into_iter().map(|name| (name, unit)))
    }

    fn trie(&mut self, entries: Vec<(Name, TermId)>) -> TermId {
        if entries.is_empty() {
            return self.make("Empty", &[]);
        }
        let mut halves = [Vec::new(), Vec::new()];
        let mut one = None;
        for (Name(number), value) in entries {
            match number {
                0 | 1 => one = Some(value),
                _ => halves[number as usize % 2].push((Name(number / 2), value)),
            }
        }
        let [evens, odds] = halves.map(|half| self.trie(half));
        let one = self.option(one);
        self.make("Node", &[evens, one, odds])
    }

    /// See [`view`].
    pub fn view(&self, term: TermId) -> (&str, &[TermId]) {
        view(&self.machine, term)
    }

    /// Whether `ctor` is the constructor of a term.
    pub fn is(&self, term: TermId, ctor: &str) -> bool {
        self.view(term).0 == ctor
    }

    /// The items of a list, or of any chain of constructors with two arguments.
    pub fn items(&self, mut list: TermId) -> Vec<TermId> {
        let mut items = Vec::new();
        while let (_, &[head, tail]) = self.view(list) {
            items.push(head);
            list = tail;
        }
        items
    }

    /// The name that a term of sort `name` is.
    pub fn name_of(&self, term: TermId) -> Name {
        Name(self.machine.name_number(term).unwrap_or(u32::MAX))
    }

    /// The names of a map or a set that was built here, in order.
    pub fn keys(&self, map: TermId) -> Vec<Name> {
        let mut names = Vec::new();
        let mut pending = vec![(map, 0, 1u64)];
        while let Some((map, low, bit)) = pending.pop() {
            if let (_, &[evens, one, odds]) = self.view(map) {
                names.extend(self.view(one).1.first().map(|_| Name((low | bit) as u32)));
                pending.extend([(evens, low, bit * 2), (odds, low | bit, bit * 2)]);
            }
        }
        names.sort_unstable();
        names
    }

    /// Fails if some term could not be made.
    pub fn sound(&self) -> Result<(), ReadError> {
        self.fault.clone().map_or(Ok(()), Err)
    }

    fn settle(&mut self, what: &str, made: Result<TermId, Fault>) -> TermId {
        made.unwrap_or_else(|fault| {
            self.fault.get_or_insert_with(|| ReadError::of_machine(what, &fault));
            // A store that is full has a first term, and one that is not takes this one.
            self.machine.nat(0).unwrap_or_default()
        })
    }
}

/// The constructor's name and the arguments, to match on. A number has the empty name.
pub fn view(machine: &Machine, term: TermId) -> (&str, &[TermId]) {
    match machine.store().get(term) {
        Term::Node(ctor, args) => (&machine.rules().ctor(ctor).header.name, args),
        Term::Nat(_) => ("", &[]),
    }
}
