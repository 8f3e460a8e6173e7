//! Objects, and the links between them now and at any earlier time.

use std::collections::BTreeSet;

use effcert_reading::sharing::syntax::{Binding, Class};
use rustc_hash::FxHashSet;

pub(crate) type ObjectId = usize;
type LinkId = usize;
/// How many changes the heap has had.
pub(crate) type Time = u64;

#[derive(Clone, Copy)]
pub(crate) enum Value {
    Int(i128),
    Object(ObjectId),
}

impl Value {
    pub(crate) fn object(self) -> Option<ObjectId> {
        if let Self::Object(object) = self { Some(object) } else { None }
    }
}

pub(crate) struct Object<'a> {
    pub class: &'a Class,
    pub born: Time,
    /// Since when an imm reference reaches it, and the declaration of that reference.
    pub frozen: Option<(Time, &'a Binding)>,
    /// How many variables and pending operands refer to it.
    pub holders: usize,
    fields: Box<[(Value, Option<LinkId>)]>,
    /// The links from it and to it, and those that were cut, in the order of their cutting.
    links: BTreeSet<LinkId>,
    past: Vec<LinkId>,
}

/// A field that refers to an object, for as long as it does.
struct Link {
    from: ObjectId,
    to: ObjectId,
    made: Time,
    cut: Time,
}

#[derive(Default)]
pub(crate) struct Heap<'a> {
    pub objects: Vec<Object<'a>>,
    links: Vec<Link>,
    pub now: Time,
}

impl<'a> Heap<'a> {
    fn tick(&mut self) -> Time {
        self.now += 1;
        self.now
    }

    /// A new object, whose fields are to be stored before it is read.
    pub(crate) fn allocate(&mut self, class: &'a Class) -> ObjectId {
        let born = self.tick();
        let fields = vec![(Value::Int(0), None); class.fields.len()].into();
        self.objects.push(Object {
            class,
            born,
            frozen: None,
            holders: 0,
            fields,
            links: BTreeSet::default(),
            past: Vec::new(),
        });
        self.objects.len() - 1
    }

    pub(crate) fn get(&self, object: ObjectId, field: usize) -> Value {
        self.objects[object].fields[field].0
    }

    pub(crate) fn store(&mut self, from: ObjectId, field: usize, value: Value) {
        let now = self.tick();
        let link = value.object().filter(|&to| self.is_mutable(to, now)).map(|to| {
            for end in [from, to] {
                self.objects[end].links.insert(self.links.len());
            }
            self.links.push(Link { from, to, made: now, cut: Time::MAX });
            self.links.len() - 1
        });
        if let (_, Some(old)) = std::mem::replace(&mut self.objects[from].fields[field], (value, link)) {
            self.links[old].cut = now;
            for end in [from, self.links[old].to] {
                self.objects[end].links.remove(&old);
                self.objects[end].past.push(old);
            }
        }
    }

    /// Makes all that a value reaches immutable, on behalf of the imm reference `by`.
    pub(crate) fn freeze(&mut self, value: Value, by: &'a Binding) {
        let now = self.tick();
        let mut pending = Vec::from_iter(value.object());
        while let Some(object) = pending.pop() {
            if self.objects[object].frozen.is_none() {
                self.objects[object].frozen = Some((now, by));
                pending.extend(self.targets(object));
            }
        }
    }

    pub(crate) fn is_mutable(&self, object: ObjectId, at: Time) -> bool {
        self.objects[object].frozen.is_none_or(|(since, _)| since > at)
    }

    /// The objects that the fields of an object refer to.
    pub(crate) fn targets(&self, object: ObjectId) -> impl Iterator<Item = ObjectId> {
        self.objects[object].fields.iter().filter_map(|(value, _)| value.object())
    }

    /// The objects with a field that refers to a mutable object.
    pub(crate) fn sources(&self, object: ObjectId) -> impl Iterator<Item = ObjectId> {
        let links = self.objects[object].links.iter().map(|&link| &self.links[link]);
        links.filter(move |link| link.to == object).map(|link| link.from)
    }

    /// The objects that were connected to `start` at a time: linked in either direction, through mutable objects. There
    /// is an item for each link that is looked at, so that a caller can count the work and stop early.
    pub(crate) fn component(&self, start: ObjectId, at: Time) -> impl Iterator<Item = Option<ObjectId>> {
        let links_of = move |object: ObjectId| {
            let Object { links, past, .. } = &self.objects[object];
            let cut_later = past.iter().rev().take_while(move |&&link| self.links[link].cut > at);
            links.iter().chain(cut_later).map(move |&link| (object, &self.links[link]))
        };
        let mut seen = FxHashSet::from_iter([start]);
        let mut pending = Vec::new();
        let mut links = links_of(start);
        std::iter::once(Some(start)).chain(std::iter::from_fn(move || {
            loop {
                if let Some((object, link)) = links.next() {
                    let other = if link.from == object { link.to } else { link.from };
                    let found = (link.made <= at && self.is_mutable(other, at) && seen.insert(other)).then_some(other);
                    pending.extend(found);
                    return Some(found);
                }
                links = links_of(pending.pop()?);
            }
        }))
    }
}
