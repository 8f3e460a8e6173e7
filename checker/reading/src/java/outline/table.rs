//! Where the input uses each member.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{How, Scan, Symbol, Texts, scan::Naming};
use crate::java::classfile::{HandleKind, MemberRef, MethodHandle};

/// A [`MemberRef`] in little room.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Reference {
    class: Symbol,
    name: Symbol,
    descriptor: Symbol,
}

impl Reference {
    fn of(member: MemberRef, texts: &mut Texts) -> Self {
        Self { class: texts.add(member.class), name: texts.add(member.name), descriptor: texts.add(member.descriptor) }
    }

    fn spelled(self, texts: &Texts) -> MemberRef<'_> {
        MemberRef { class: texts.get(self.class), name: texts.get(self.name), descriptor: texts.get(self.descriptor) }
    }
}

/// What the classes use, and how, numbered in the order in which it was met.
#[derive(Default)]
pub(super) struct References(IndexSet<(How, Reference), FxBuildHasher>);

impl References {
    fn into_list(self) -> Vec<(How, Reference)> {
        self.0.iter().copied().collect()
    }
}

/// A [`Scan`] without its class file. Its members are indices into [`References`].
#[derive(Debug)]
pub(super) struct ClassUses {
    namings: Box<[Naming]>,
    handles: Box<[(u16, HandleKind, Reference)]>,
    lambda_types: Box<[Symbol]>,
    monitors: usize,
    types: Box<[u32]>,
}

impl ClassUses {
    pub fn of(scan: &Scan, texts: &mut Texts, references: &mut References) -> Self {
        let number =
            |&(how, member): &(How, MemberRef)| references.0.insert_full((how, Reference::of(member, texts))).0;
        let numbers: Vec<usize> = scan.members.iter().map(number).collect();
        let renumbered = |naming: &Naming| Naming { member: numbers[naming.member as usize] as u32, ..*naming };
        let handle = |&(method, it): &(u16, MethodHandle)| (method, it.kind, Reference::of(it.member, texts));
        Self {
            namings: scan.namings.iter().map(renumbered).collect(),
            handles: scan.handles.iter().map(handle).collect(),
            lambda_types: scan.lambda_types.iter().map(|name| texts.add(name)).collect(),
            monitors: scan.monitors,
            types: scan.types.clone(),
        }
    }
}

/// Where an instruction is: the indices of its class and its method, and its offset.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::java) struct Place {
    pub class: u32,
    pub method: u16,
    pub at: u16,
}

/// One way of using one member. There are millions, so it lacks the name, which follows from its key.
#[derive(Debug)]
struct Row {
    how: How,
    is_constructor: bool,
    class: Symbol,
    descriptor: Symbol,
    /// Where its places end in [`UseTable::places`]. They start where those of the row before end.
    end: u32,
}

/// One way of using one member: a [`Row`] by its index, and the name.
#[derive(Clone, Copy, Debug)]
pub(in crate::java) struct Way {
    pub how: How,
    row: u32,
    name: Symbol,
}

#[derive(Debug, Default)]
pub(in crate::java) struct UseTable {
    /// In order of key, and then of descriptor. The key is the name of the member. Constructors are many and are not
    /// inherited, so the key of one is its class.
    rows: Vec<Row>,
    /// For each symbol, and for one more, the first row that has no lower key.
    first_rows: Vec<u32>,
    /// Those of one row are in order.
    places: Vec<Place>,
    handles: Vec<(Place, HandleKind, Reference)>,
    lambda_types: FxHashSet<Symbol>,
    /// How many synchronized methods and blocks the input has.
    pub monitors: usize,
    /// [`Scan::types`] of each class.
    pub types: Vec<Box<[u32]>>,
}

const CONSTRUCTOR: &str = "<init>";

impl UseTable {
    pub(super) fn of(classes: Vec<ClassUses>, references: References, texts: &Texts) -> Self {
        let references = references.into_list();
        let mut counts = vec![0; references.len()];
        for naming in classes.iter().flat_map(|class| &class.namings) {
            counts[naming.member as usize] += 1;
        }
        let constructor = texts.find(CONSTRUCTOR);
        let key = |it: Reference| if Some(it.name) == constructor { it.class } else { it.name };
        // What only a hidden copy of a class uses has no place.
        let used = (0_u32..).zip(&references).filter(|&(number, _)| counts[number as usize] > 0);
        let mut order: Vec<_> = used.map(|(number, &(_, member))| (key(member), member.descriptor, number)).collect();
        order.sort_unstable();

        let mut table = Self { rows: Vec::with_capacity(order.len()), ..Self::default() };
        let mut next_places = vec![0; references.len()];
        let mut end = 0;
        for (key, _, number) in order {
            let (how, member) = references[number as usize];
            let start = end;
            end += counts[number as usize];
            next_places[number as usize] = start;
            table.first_rows.resize(key.number() + 1, table.rows.len() as u32);
            table.rows.push(Row {
                how,
                is_constructor: Some(member.name) == constructor,
                class: member.class,
                descriptor: member.descriptor,
                end,
            });
        }
        table.first_rows.resize(texts.count() + 1, table.rows.len() as u32);
        drop((references, counts));
        table.places = vec![Place::default(); end as usize];
        for (class, uses) in (0..).zip(classes) {
            for Naming { member, method, at } in uses.namings {
                let next = &mut next_places[member as usize];
                table.places[*next as usize] = Place { class, method, at };
                *next += 1;
            }
            let handles = uses.handles.into_iter();
            table.handles.extend(handles.map(|(method, kind, it)| (Place { class, method, at: 0 }, kind, it)));
            table.lambda_types.extend(uses.lambda_types);
            table.monitors += uses.monitors;
            table.types.push(uses.types);
        }
        table
    }

    /// The ways in which members with this name are used, in no fixed order. If a descriptor is
    /// given, they have that too. `class` matters only for a constructor.
    pub fn of_member(
        &self,
        texts: &Texts,
        class: &str,
        name: &str,
        descriptor: Option<&str>,
    ) -> impl Iterator<Item = Way> + use<'_> {
        let is_constructor = name == CONSTRUCTOR;
        let find_rows = || {
            let key = texts.find(if is_constructor { class } else { name })?.number();
            let first = self.first_rows[key] as usize;
            let rows = &self.rows[first..self.first_rows[key + 1] as usize];
            let Some(descriptor) = descriptor else { return Some(first..first + rows.len()) };
            let descriptor = texts.find(descriptor)?;
            let start = rows.partition_point(|row| row.descriptor < descriptor);
            Some(first + start..first + rows.partition_point(|row| row.descriptor <= descriptor))
        };
        let name = texts.find(name);
        // A class and a member may have the same name.
        let rows = find_rows().unwrap_or_default().filter(move |&row| self.rows[row].is_constructor == is_constructor);
        rows.filter_map(move |row| Some(Way { how: self.rows[row].how, row: row as u32, name: name? }))
    }

    /// How each member is used, with its class and its descriptor, in no fixed order.
    pub fn used(&self) -> impl Iterator<Item = (How, Symbol, Symbol)> {
        self.rows.iter().map(|row| (row.how, row.class, row.descriptor))
    }

    pub fn member<'t>(&self, way: Way, texts: &'t Texts) -> MemberRef<'t> {
        let Row { class, descriptor, .. } = self.rows[way.row as usize];
        Reference { class, name: way.name, descriptor }.spelled(texts)
    }

    pub fn places(&self, way: Way) -> &[Place] {
        let row = way.row as usize;
        let start = row.checked_sub(1).map_or(0, |before| self.rows[before].end);
        &self.places[start as usize..self.rows[row].end as usize]
    }

    /// Every method handle that is used other than for a lambda, with the method that uses it, in order.
    pub fn handles<'t>(&'t self, texts: &'t Texts) -> impl Iterator<Item = (Place, MethodHandle<'t>)> {
        self.handles.iter().map(|&(place, kind, member)| (place, MethodHandle { kind, member: member.spelled(texts) }))
    }

    /// The types that a call site may make an instance of, in no fixed order.
    pub fn lambda_types<'t>(&'t self, texts: &'t Texts) -> impl Iterator<Item = &'t str> {
        self.lambda_types.iter().map(|&name| texts.get(name))
    }
}
