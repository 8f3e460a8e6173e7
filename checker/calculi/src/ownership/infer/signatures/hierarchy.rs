//! Supertypes and inherited members. A class shares its superclass's tables and has a shortcut far up, as in the rules, so
//! that no question about it walks its whole ancestry.

use effcert_deriving::findings::{Code, Diagnostic, Failure, reject};
use effcert_reading::{
    names::{Name, Names},
    ownership::syntax::*,
};
use rpds::RedBlackTreeMap;

use super::{ClassSig, MethodSig, Table, scope::unknown_class};
use crate::ownership::infer::faults::Faults;

/// What a class has from its supertypes, and from itself.
#[derive(Clone)]
pub(crate) struct Lineage {
    /// How many superclasses it has.
    depth: usize,
    /// It is greater than that of each supertype.
    pub rank: u64,
    /// A superclass, chosen as in a skew-binary list, and its owners in the terms of this class.
    pub shortcut: Name,
    shortcut_owners: Vec<Owner>,
    /// The class that declares each level and each field.
    levels: RedBlackTreeMap<Name, Name>,
    fields: RedBlackTreeMap<Name, Name>,
    methods: RedBlackTreeMap<Name, MethodHome>,
    /// For each interface that is no superclass: the class that lists it or a subtype of it, and where in its list.
    interfaces: RedBlackTreeMap<Name, (Name, usize)>,
}

/// A class has a method through `via`, which is itself or a superclass. `owners` are those of the declaring class or
/// interface, in the terms of `via`.
#[derive(Clone)]
struct MethodHome {
    via: Name,
    declaring: Name,
    owners: Vec<Owner>,
}

/// A step from a type to a supertype.
#[derive(Clone, Copy)]
pub(crate) enum Hop {
    Superclass(Name),
    /// The interface at this place in the class's list.
    Interface(usize),
}

impl Lineage {
    pub(super) fn of_object() -> Self {
        Self {
            depth: 0,
            rank: 0,
            shortcut: OBJECT,
            shortcut_owners: Vec::new(),
            levels: RedBlackTreeMap::new().insert(LOWEST_NAME, OBJECT),
            fields: RedBlackTreeMap::new(),
            methods: RedBlackTreeMap::new(),
            interfaces: RedBlackTreeMap::new(),
        }
    }

    /// The names of all the methods.
    pub(crate) fn method_names(&self) -> impl Iterator<Item = Name> {
        self.methods.keys().copied()
    }
}

fn written_supertypes(class: &Class) -> impl Iterator<Item = (Name, &Written)> {
    class.extends.iter().chain(&class.interfaces).filter_map(|written| Some((written.ty.class()?, written)))
}

/// A class extends a class and implements interfaces, and an interface extends interfaces.
fn check_kinds(table: &Table, class: &Class, names: &Names) -> Result<(), Failure> {
    for (position, (name, written)) in written_supertypes(class).enumerate() {
        if !table.is_class(name) {
            return unknown_class(names, name, written.span);
        }
        let is_superclass = position == 0 && class.extends.is_some() && class.kind != ClassKind::Interface;
        let message = match (is_superclass, table.class(name).kind == ClassKind::Interface) {
            (true, true) => "is an interface, so write `implements`",
            (false, false) => "is a class, and an interface is needed",
            _ => continue,
        };
        let message = format!("`{}` {message}", names.text(name));
        return reject(Diagnostic::new(Code::BadSuperclass, message).at(written.span, "named here"));
    }
    Ok(())
}

/// The positions of the classes in the table, each after those of its supertypes.
fn parents_first(table: &Table, program: &Program, names: &Names) -> Result<Vec<usize>, Failure> {
    let above = |index: usize| written_supertypes(&program.classes[index - 1]).map(|(name, _)| table.index[&name]);
    let mut below = vec![Vec::new(); table.classes.len()];
    let mut waiting = vec![0; table.classes.len()];
    for (index, count) in waiting.iter_mut().enumerate().skip(1) {
        for supertype in above(index).filter(|&supertype| supertype != 0) {
            below[supertype].push(index);
            *count += 1;
        }
    }
    let mut order: Vec<usize> = (1..table.classes.len()).filter(|&index| waiting[index] == 0).collect();
    let mut next = 0;
    while let Some(&done) = order.get(next) {
        next += 1;
        for &subtype in &below[done] {
            waiting[subtype] -= 1;
            order.extend((waiting[subtype] == 0).then_some(subtype));
        }
    }
    // A class that still waits has a supertype that does, so enough steps up end in a cycle.
    let lost = waiting.iter().position(|&count| count > 0);
    let mut upwards = std::iter::successors(lost, |&index| above(index).find(|&supertype| waiting[supertype] > 0));
    let Some(looping) = upwards.nth(table.classes.len()).map(|index| table.classes[index].name) else {
        return Ok(order);
    };
    let message = format!("`{}` is its own superclass", names.text(looping.name));
    reject(Diagnostic::new(Code::CyclicClasses, message).at(looping.span, "declared here"))
}

/// Finds all of each lineage that depends on no owners.
pub(super) fn link(table: &mut Table, program: &Program, names: &Names) -> Result<(), Failure> {
    program.classes.iter().try_for_each(|class| check_kinds(table, class, names))?;
    table.parents_first = parents_first(table, program, names)?;
    let mut faults = Faults::default();
    for index in table.parents_first.clone() {
        let class = &program.classes[index - 1];
        let name = class.name.name;
        let parent = &table.class(class.parent()).lineage;
        let far = &table.class(parent.shortcut).lineage;
        let is_even = parent.depth - far.depth == far.depth - table.class(far.shortcut).lineage.depth;
        let mut lineage = Lineage {
            depth: parent.depth + 1,
            rank: 1 + written_supertypes(class).map(|(name, _)| table.class(name).lineage.rank).max().unwrap_or(0),
            shortcut: if is_even { far.shortcut } else { class.parent() },
            ..parent.clone()
        };
        class.levels.iter().for_each(|level| lineage.levels.insert_mut(level.name.name, name));
        for field in &class.fields {
            if let Some(&first) = lineage.fields.get(&field.name.name) {
                faults.found.push(hidden_field(&program.classes[table.index[&first] - 1], field, names));
            }
            lineage.fields.insert_mut(field.name.name, name);
        }
        table.classes[index].lineage = lineage;
    }
    faults.settle()
}

fn hidden_field(declaring: &Class, field: &Field, names: &Names) -> Diagnostic {
    let message = format!("the field `{}` is inherited already", names.text(field.name.name));
    let fault = Diagnostic::new(Code::Duplicate, message).at(field.name.span, "declared again");
    let first = declaring.fields.iter().find(|first| first.name.name == field.name.name);
    first.into_iter().fold(fault, |fault, first| fault.at(first.name.span, "first declared here"))
}

/// Completes each lineage, once the owners of the supertypes are known. Of the methods of one name, the class's own comes
/// first, then that of its superclass, and then that of the first interface.
pub(super) fn inherit(table: &mut Table, program: &Program) {
    for index in table.parents_first.clone() {
        let class = &table.classes[index];
        let via = class.name.name;
        let parent = table.class(class.parent());
        let mut methods = parent.lineage.methods.clone();
        let mut interfaces = parent.lineage.interfaces.clone();
        for method in &program.classes[index - 1].methods {
            methods.insert_mut(method.name.name, MethodHome { via, declaring: via, owners: class.standing() });
        }
        for (position, written) in class.interfaces.iter().enumerate() {
            let interface = table.class(written.ty.class().unwrap_or(OBJECT));
            for (&name, home) in &interface.lineage.methods {
                if !methods.contains_key(&name) {
                    let owners = table.owners_at(interface, written.ty.owners().to_vec(), home);
                    methods.insert_mut(name, MethodHome { via, declaring: home.declaring, owners });
                }
            }
            let extended = table.superclasses(interface.name.name).map(|above| above.name.name);
            for name in extended.chain(interface.lineage.interfaces.keys().copied()) {
                interfaces.insert_mut(name, (via, position));
            }
        }
        let shortcut = table.class(class.lineage.shortcut);
        let shortcut_owners = table.climb(parent, class.extends.ty.owners().to_vec(), shortcut.lineage.depth).1;
        let lineage = &mut table.classes[index].lineage;
        lineage.methods = methods;
        lineage.interfaces = interfaces;
        lineage.shortcut_owners = shortcut_owners;
    }
}

impl ClassSig {
    /// `owners`, which are in the terms of this class, for its object whose owners are `actuals`.
    fn owners_for(&self, owners: &[Owner], actuals: &[Owner]) -> Vec<Owner> {
        owners.iter().map(|owner| self.owner_for(owner, actuals, &[THIS])).collect()
    }
}

impl Table {
    /// A class and its superclasses but `Object`, nearest first.
    pub(crate) fn superclasses(&self, class: Name) -> impl Iterator<Item = &ClassSig> {
        let all = std::iter::successors(Some(self.class(class)), |class| Some(self.class(class.parent())));
        all.take_while(|class| class.name.name != OBJECT)
    }

    /// The superclass at `depth` of an object of `class` with these owners, and its owners there.
    fn climb<'a>(
        &'a self,
        mut class: &'a ClassSig,
        mut owners: Vec<Owner>,
        depth: usize,
    ) -> (&'a ClassSig, Vec<Owner>) {
        while class.lineage.depth > depth {
            let far = self.class(class.lineage.shortcut);
            let (next, passed) = match far.lineage.depth >= depth {
                true => (far, &class.lineage.shortcut_owners[..]),
                false => (self.class(class.parent()), class.extends.ty.owners()),
            };
            owners = class.owners_for(passed, &owners);
            class = next;
        }
        (class, owners)
    }

    /// The owners of the type that declares a method, for an object of `class` with these owners.
    fn owners_at(&self, class: &ClassSig, owners: Vec<Owner>, home: &MethodHome) -> Vec<Owner> {
        let (via, owners) = self.climb(class, owners, self.class(home.via).lineage.depth);
        via.owners_for(&home.owners, &owners)
    }

    /// The steps from `class` to `supertype`, if it is one, and the owners of that in the terms of `class`.
    pub(crate) fn route(&self, class: Name, supertype: Name) -> Option<(Vec<Hop>, Vec<Owner>)> {
        let mut class = self.class(class);
        let mut owners = class.standing();
        let mut hops = Vec::new();
        loop {
            let (reached, there) = self.climb(class, owners.clone(), self.class(supertype).lineage.depth);
            if reached.name.name == supertype {
                hops.extend((class.name.name != supertype).then_some(Hop::Superclass(supertype)));
                return Some((hops, there));
            }
            let &(via, position) = class.lineage.interfaces.get(&supertype)?;
            hops.extend((class.name.name != via).then_some(Hop::Superclass(via)));
            hops.push(Hop::Interface(position));
            let (via, there) = self.climb(class, owners, self.class(via).lineage.depth);
            let interface = &via.interfaces[position].ty;
            owners = via.owners_for(interface.owners(), &there);
            class = self.class(interface.class()?);
        }
    }

    /// The owners of `supertype` in the terms of `class`, if it is that class or one of its supertypes.
    pub(crate) fn owners_as(&self, class: Name, supertype: Name) -> Option<Vec<Owner>> {
        self.route(class, supertype).map(|(_, owners)| owners)
    }

    /// The level that a bare name means in `class`. Static members see the levels of their class.
    pub(super) fn level(&self, class: Name, name: Name) -> Option<Level> {
        let class = if let ClassKind::Statics(host) = self.class(class).kind { host } else { class };
        self.class(class).lineage.levels.get(&name).map(|&declaring| Level::Declared(declaring, name))
    }

    /// A field that `class` declares or inherits, and the class that declares it.
    pub(crate) fn field(&self, class: Name, name: Name) -> Option<(&ClassSig, &Field)> {
        let declaring = self.class(*self.class(class).lineage.fields.get(&name)?);
        Some((declaring, declaring.fields.get(&name)?))
    }

    pub(crate) fn method(&self, class: Name, name: Name) -> Option<(&ClassSig, &MethodSig)> {
        let declaring = self.class(self.class(class).lineage.methods.get(&name)?.declaring);
        Some((declaring, declaring.methods.get(&name)?))
    }

    /// The owners of the type that declares this method of `class`, in the terms of `class`.
    pub(crate) fn method_owners(&self, class: Name, name: Name) -> Option<Vec<Owner>> {
        let class = self.class(class);
        Some(self.owners_at(class, class.standing(), class.lineage.methods.get(&name)?))
    }
}
