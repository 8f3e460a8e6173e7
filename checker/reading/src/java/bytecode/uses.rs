//! Where each member is used. The input has been scanned, and a class of the library is when it is asked about.

use std::{cell::OnceCell, rc::Rc};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Memo,
    class::{Class, FieldRef, MethodRef},
    hierarchy::World,
    library::Mentions,
};
use crate::java::{
    archive::ArchiveError,
    classfile::{ClassError, Instruction, MemberRef, MethodHandle},
    outline::{How, Outlines, Place, Symbol, Texts, Way},
};

/// An instruction that names a member.
#[derive(Clone, Copy)]
pub(super) struct Use<'w> {
    pub by: MethodRef<'w>,
    pub at: u32,
    pub how: How,
    pub member: MemberRef<'w>,
}

impl<'w> Use<'w> {
    /// The instruction before it in the code.
    pub fn previous(&self) -> Option<Instruction<'w>> {
        self.by.instructions().take_while(|(at, _)| *at < self.at).last().map(|(_, instruction)| instruction)
    }
}

pub(super) struct Uses<'w> {
    outlines: &'w Outlines,
    world: &'w World<'w>,
    /// Whether reads of all fields count. Otherwise only those of arrays of references do.
    has_reads: bool,
    /// Every method handle that the input uses other than for a lambda, with the method that uses it.
    pub handles: Vec<(MethodRef<'w>, MethodHandle<'w>)>,
    /// Those of them that are about a field, by its name.
    field_handles: FxHashMap<&'w str, Vec<MethodHandle<'w>>>,
    /// The classes outside the input through which it uses members.
    pub outside: FxHashSet<&'w str>,
    types: OnceCell<Mentions>,
    /// By the name and the descriptor of a field, each way of using it and the field that this resolves to, in order.
    accesses: Memo<(&'w str, &'w str), Rc<[Resolved]>>,
    in_library: Memo<&'w str, Rc<[Use<'w>]>>,
}

/// The address of a field, or zero for one that cannot be found, and a way of using it.
type Resolved = (usize, Way);

fn is_plain_read(how: How, descriptor: &str) -> bool {
    how == How::Read && !descriptor.starts_with("[L")
}

impl<'w> Uses<'w> {
    pub fn new(outlines: &'w Outlines, has_reads: bool, world: &'w World<'w>) -> Self {
        let Outlines { texts, uses: table, .. } = outlines;
        let handles: Vec<_> = table.handles(texts).map(|(place, handle)| (method_at(world, place), handle)).collect();
        let mut field_handles = FxHashMap::<_, Vec<_>>::default();
        for (_, handle) in handles.iter().filter(|(_, handle)| handle.kind.invocation().is_none()) {
            field_handles.entry(handle.member.name).or_default().push(*handle);
        }
        let counted = table.used().filter(|&(how, _, it)| has_reads || !is_plain_read(how, texts.get(it)));
        let classes: FxHashSet<Symbol> = counted.map(|(_, class, _)| class).collect();
        let classes = classes.into_iter().map(|class| texts.get(class));
        let classes = classes.chain(handles.iter().map(|(_, handle)| handle.member.class));
        let mut outside: Vec<&str> = classes.filter(|name| !world.is_included(name)).collect();
        // The set is walked later, in an order that must not depend on the numbers of symbols.
        outside.sort_unstable();
        Self {
            outlines,
            world,
            has_reads,
            handles,
            field_handles,
            outside: outside.into_iter().collect(),
            types: OnceCell::new(),
            accesses: Memo::default(),
            in_library: Memo::default(),
        }
    }

    /// How many synchronized methods and blocks the input has.
    pub fn monitors(&self) -> usize {
        self.outlines.uses.monitors
    }

    /// The types that a call site of the input may make an instance of, in no fixed order.
    pub fn lambda_types(&self) -> impl Iterator<Item = &'w str> {
        self.outlines.uses.lambda_types(self.texts())
    }

    /// The input's handles that read or write a field with this name.
    pub fn field_handles(&self, name: &str) -> &[MethodHandle<'w>] {
        self.field_handles.get(name).map_or(&[], Vec::as_slice)
    }

    /// The classes of the input that may have one of these types as a constant or in a descriptor, in order.
    pub fn mentioning_types(&self, types: impl Iterator<Item = &'w str>) -> Vec<&'w Class<'w>> {
        let mentions = self.types.get_or_init(|| Mentions::of(self.outlines.uses.types.iter().map(|it| &it[..])));
        let mut users: Vec<usize> = types.flat_map(|name| mentions.of_name(name)).collect();
        users.sort_unstable();
        users.dedup();
        users.into_iter().map(|index| &self.world.included[index]).collect()
    }

    fn texts(&self) -> &'w Texts {
        &self.outlines.texts
    }

    fn ways(&self, class: &str, name: &str, descriptor: Option<&str>) -> impl Iterator<Item = Way> + use<'w> {
        let has_reads = self.has_reads;
        let Outlines { texts, uses: table, .. } = self.outlines;
        let ways = table.of_member(texts, class, name, descriptor);
        ways.filter(move |&way| has_reads || !is_plain_read(way.how, table.member(way, texts).descriptor))
    }

    fn member(&self, way: Way) -> MemberRef<'w> {
        self.outlines.uses.member(way, self.texts())
    }

    fn uses_of(&self, way: Way) -> impl Iterator<Item = Use<'w>> {
        let member = self.member(way);
        let places = self.outlines.uses.places(way).iter();
        places.map(move |&place| Use { by: method_at(self.world, place), at: place.at.into(), how: way.how, member })
    }

    fn in_order(&self, ways: impl Iterator<Item = Way>) -> std::vec::IntoIter<Use<'w>> {
        let mut found: Vec<Use> = ways.flat_map(|way| self.uses_of(way)).collect();
        found.sort_by_key(|it| (it.by.class.number, it.by.item.number, it.at));
        found.into_iter()
    }

    /// The input's accesses to the field that `is_wanted` accepts, in the order of the code. With `unresolved`, those to
    /// a field of its name and type that cannot be found are among them.
    pub fn of_field(
        &self,
        field: FieldRef<'w>,
        unresolved: bool,
        is_wanted: impl Fn(How) -> bool,
    ) -> std::vec::IntoIter<Use<'w>> {
        let address = |field: FieldRef| std::ptr::from_ref(field.item).addr();
        // Thousands of classes have a field with a name like `size`, so all of those are resolved just once.
        let all = self.accesses.get((field.name(), field.descriptor()), || {
            let ways = self.ways(field.class.name(), field.name(), Some(field.descriptor()));
            let resolved = |way: Way| (self.world.resolve_field(self.member(way)).map_or(0, address), way);
            let mut all: Vec<Resolved> = ways.filter(|way| !matches!(way.how, How::Call(_))).map(resolved).collect();
            all.sort_unstable_by_key(|(address, _)| *address);
            all.into()
        });
        let to = |wanted: usize| {
            let from = &all[all.partition_point(|(address, _)| *address < wanted)..];
            from.iter().take_while(move |(address, _)| *address == wanted).map(|&(_, way)| way)
        };
        self.in_order(to(address(field)).chain(to(0).take_while(|_| unresolved)).filter(|way| is_wanted(way.how)))
    }

    /// The input's uses of all members with this name, in the order of the code. `class` matters only for a constructor.
    pub fn of(&self, class: &str, name: &str) -> impl Iterator<Item = Use<'w>> + use<'w> {
        self.in_order(self.ways(class, name, None))
    }

    /// Whether the input calls a constructor of the class.
    pub fn makes(&self, class: &str) -> bool {
        self.ways(class, "<init>", None).next().is_some()
    }

    /// The input's uses of members with the name and the descriptor of this one, in the order of the code. `is_wanted`
    /// is asked once for each way of using each of them.
    pub fn like<F: Fn(How, MemberRef<'w>) -> bool>(
        &self,
        like: MemberRef,
        is_wanted: F,
    ) -> std::vec::IntoIter<Use<'w>> {
        let ways = self.ways(like.class, like.name, Some(like.descriptor));
        self.in_order(ways.filter(|&way| is_wanted(way.how, self.member(way))))
    }

    /// Whether `test` accepts one of those uses.
    pub fn any_like(
        &self,
        like: MemberRef,
        is_wanted: impl Fn(How, MemberRef<'w>) -> bool,
        test: impl Fn(&Use<'w>) -> bool,
    ) -> bool {
        let mut ways = self.ways(like.class, like.name, Some(like.descriptor));
        ways.any(|way| is_wanted(way.how, self.member(way)) && self.uses_of(way).any(|found| test(&found)))
    }

    /// The input's calls of the methods with these names.
    pub fn calls<'a>(&'a self, names: &'a [&'a str]) -> impl Iterator<Item = Use<'w>> + use<'a, 'w> {
        let calls = |name| self.in_order(self.ways("", name, None).filter(|way| matches!(way.how, How::Call(_))));
        names.iter().copied().flat_map(calls)
    }

    /// The uses of members with this name in the classes of the library that `is_wanted` accepts. A method handle counts
    /// as a use there.
    pub fn in_library(&self, class: &str, name: &str, is_wanted: impl Fn(&str) -> bool) -> Vec<Use<'w>> {
        let mut found = Vec::new();
        // Constructors are many and are not inherited, so they go by their class.
        let key = if name == "<init>" { class } else { name };
        for user in self.world.library.mentioning(key).filter(|user| is_wanted(user)) {
            let uses = self.of_library_class(user);
            let is_it = |it: &&Use| it.member.name == name && (name != "<init>" || it.member.class == class);
            found.extend(uses.iter().filter(is_it));
        }
        found
    }

    pub fn of_library_class(&self, name: &'w str) -> Rc<[Use<'w>]> {
        self.in_library.get(name, || {
            let Some(class) = self.world.find(name) else { return Rc::default() };
            scan_library_class(class).map_err(|error| class.report(error)).unwrap_or_default().into()
        })
    }
}

fn method_at<'w>(world: &World<'w>, place: Place) -> MethodRef<'w> {
    world.included[place.class as usize].method_at(place.method)
}

fn scan_library_class<'w>(class: &'w Class<'w>) -> Result<Vec<Use<'w>>, ArchiveError> {
    let scan = class.scan().map_err(|cause| class.source.corrupt(cause))?;
    let mut uses = Vec::new();
    for naming in &scan.namings {
        let (how, member) = scan.members[naming.member as usize];
        if !is_plain_read(how, member.descriptor) {
            uses.push(Use { by: class.method_at(naming.method), at: naming.at.into(), how, member });
        }
    }
    for &(method, handle) in &scan.handles {
        let how = handle.kind.invocation().map_or(How::Write, How::Call);
        uses.push(Use { by: class.method_at(method), at: 0, how, member: handle.member });
    }
    Ok(uses)
}

pub(super) fn within(method: MethodRef, error: ClassError) -> ClassError {
    error.within(format_args!("method {}{}", method.name(), method.descriptor()))
}
