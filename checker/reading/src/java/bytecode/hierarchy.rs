//! Classes, their supertypes, and the resolution of members, after section 5.4.3 of the JVM specification.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{
    Memo,
    class::{Class, FieldRef, MethodRef, Signature},
    library::Library,
};
use crate::java::{
    classfile::MemberRef,
    jdk::{self, is_jdk},
    outline::Texts,
};

pub(super) const OBJECT: &str = "java/lang/Object";

struct Lineage<'w> {
    superclass: Option<&'w Class<'w>>,
    ancestors: Rc<[&'w str]>,
}

/// The classes of the input, and those that can be looked up around it.
pub(super) struct World<'w> {
    pub included: &'w [Class<'w>],
    by_name: FxHashMap<&'w str, &'w Class<'w>>,
    outside: &'w dyn Fn(&str) -> Option<&'w Class<'w>>,
    pub library: &'w Library<'w>,
    /// How many classes `--include` leaves out. A module does not hide its packages from those.
    pub left_out: usize,
    texts: &'w Texts,
    /// Of each class of the input.
    lineages: Vec<Lineage<'w>>,
    /// Of the other types.
    ancestors: Memo<&'w str, Rc<[&'w str]>>,
    above_subtypes: Memo<&'w str, Rc<[&'w str]>>,
    /// Of the types that have others than themselves.
    subtypes: FxHashMap<&'w str, Vec<&'w Class<'w>>>,
    library_subtypes: Memo<&'w str, Rc<[&'w Class<'w>]>>,
}

impl<'w> World<'w> {
    pub fn new(
        included: &'w [Class<'w>],
        texts: &'w Texts,
        library: &'w Library<'w>,
        outside: &'w dyn Fn(&str) -> Option<&'w Class<'w>>,
        left_out: usize,
    ) -> Self {
        let mut world = Self {
            included,
            by_name: included.iter().map(|class| (class.name(), class)).collect(),
            outside,
            library,
            left_out,
            texts,
            lineages: Vec::with_capacity(included.len()),
            ancestors: Memo::default(),
            above_subtypes: Memo::default(),
            subtypes: FxHashMap::default(),
            library_subtypes: Memo::default(),
        };
        for class in included {
            let ancestors = world.find_ancestors(class.name());
            for ancestor in ancestors.iter().skip(1) {
                world.subtypes.entry(ancestor).or_default().push(class);
            }
            let superclass = class.superclass.and_then(|name| world.find(name));
            world.lineages.push(Lineage { superclass, ancestors });
        }
        for (name, subtypes) in &mut world.subtypes {
            if let Some(&class) = world.by_name.get(name) {
                subtypes.insert(subtypes.partition_point(|it| it.number < class.number), class);
            }
            subtypes.shrink_to_fit();
        }
        world
    }

    fn lineage(&self, class: &Class) -> Option<&Lineage<'w>> {
        class.number.map(|number| &self.lineages[number as usize])
    }

    pub fn signature<'a>(&self, name: &'a str, descriptor: &'a str) -> Signature<'a> {
        Signature::new(name, descriptor, self.texts)
    }

    pub fn is_included(&self, name: &str) -> bool {
        self.by_name.contains_key(name)
    }

    pub fn find(&self, name: &str) -> Option<&'w Class<'w>> {
        self.by_name.get(name).copied().or_else(|| (self.outside)(name))
    }

    /// Whether the class is the JDK's, and not in the input. Its code is not followed, even if it is on the class path.
    pub fn is_platform(&self, name: &str) -> bool {
        !self.is_included(name) && is_jdk(name)
    }

    /// Whether nothing is known of the class.
    pub fn is_missing(&self, name: &str) -> bool {
        !self.is_included(name) && !is_jdk(name) && !self.library.has(name)
    }

    /// The type and all its supertypes that are named, whether or not they can be found. They are in the order in
    /// which the JVM looks for a field: a class, its interfaces, and then its superclass.
    pub fn ancestors(&self, name: &'w str) -> Rc<[&'w str]> {
        match self.by_name.get(name).and_then(|class| self.lineage(class)) {
            Some(lineage) => Rc::clone(&lineage.ancestors),
            None => self.ancestors.get(name, || self.find_ancestors(name)),
        }
    }

    /// The same for a class that is at hand.
    pub fn ancestors_of(&self, class: &'w Class<'w>) -> Rc<[&'w str]> {
        self.lineage(class).map_or_else(|| self.ancestors(class.name()), |lineage| Rc::clone(&lineage.ancestors))
    }

    fn find_ancestors(&self, name: &'w str) -> Rc<[&'w str]> {
        let mut found = IndexSet::<_, FxBuildHasher>::default();
        let mut pending = vec![name];
        while let Some(name) = pending.pop() {
            if name == OBJECT || !found.insert(name) {
                continue;
            }
            // The JVM takes the JDK's classes from the JDK, whatever a stub of the same name says.
            pending.extend(jdk::supertypes(name).map(|name| -> &'w str { name }));
            if let Some(class) = self.find(name) {
                pending.extend(class.superclass);
                pending.extend(class.interfaces().rev());
            }
        }
        found.into_iter().chain([OBJECT]).collect()
    }

    /// The supertypes of its [`Self::subtypes`] that are not among those, in order.
    pub fn above_subtypes(&self, name: &'w str) -> Rc<[&'w str]> {
        self.above_subtypes.get(name, || {
            let subtypes = self.subtypes(name);
            let mut seen: FxHashSet<&str> = subtypes.iter().map(|class| class.name()).collect();
            let above = subtypes.iter().filter_map(|class| self.lineage(class)).flat_map(|it| it.ancestors.iter());
            let mut found: Vec<&str> = above.copied().filter(|name| seen.insert(name)).collect();
            found.sort_unstable();
            found.into()
        })
    }

    pub fn known_ancestors(&self, name: &'w str) -> Vec<&'w Class<'w>> {
        self.ancestors(name).iter().filter_map(|name| self.find(name)).collect()
    }

    pub fn is_subtype(&self, name: &'w str, of: &str) -> bool {
        self.ancestors(name).contains(&of)
    }

    /// The classes of the input that are this type or a subtype of it.
    pub fn subtypes(&self, name: &str) -> &[&'w Class<'w>] {
        let only_itself = || self.by_name.get(name).map_or(&[][..], std::slice::from_ref);
        self.subtypes.get(name).map_or_else(only_itself, Vec::as_slice)
    }

    /// The classes of the library that are proper subtypes of this one, in order. The JDK's types are given none, since
    /// behind those only the classes that the input makes are followed.
    pub fn library_subtypes(&self, name: &'w str) -> Rc<[&'w Class<'w>]> {
        if self.library.names().is_empty() {
            return Rc::default();
        }
        self.library_subtypes.get(name, || {
            let mut found = std::collections::BTreeSet::new();
            let mut pending = Vec::new();
            if !is_jdk(name) {
                pending.push(name);
                pending.extend(self.subtypes(name).iter().map(|class| class.name()));
            }
            while let Some(next) = pending.pop() {
                pending.extend(self.library.heirs(next).filter(|&heir| found.insert(heir)));
            }
            found.into_iter().filter_map(|heir| self.find(heir)).collect()
        })
    }

    /// The subtypes in the input, and then those in the library.
    pub fn all_subtypes(&self, name: &'w str) -> Vec<&'w Class<'w>> {
        [self.subtypes(name), &self.library_subtypes(name)].concat()
    }

    /// Whether the class shares private members with a class that cannot be found.
    pub fn has_missing_nestmate(&self, class: &'w Class<'w>) -> bool {
        let hosts = class.nest().filter_map(|name| self.find(name));
        let mut mates = class.nest().chain(hosts.flat_map(Class::nest));
        mates.any(|mate| self.is_missing(mate))
    }

    /// The class and its superclasses, as far as they can be found.
    pub fn superclasses(&self, name: &'w str) -> impl Iterator<Item = &'w Class<'w>> {
        self.find(name).into_iter().flat_map(|class| self.superclasses_of(class))
    }

    /// The same for a class that is at hand.
    pub fn superclasses_of(&self, class: &'w Class<'w>) -> impl Iterator<Item = &'w Class<'w>> {
        let above = |class: &&'w Class<'w>| match self.lineage(class) {
            Some(lineage) => lineage.superclass,
            None => self.find(class.superclass?),
        };
        // The bound ends a cycle, which the JVM would refuse.
        let bound = self.lineage(class).map_or_else(|| self.ancestors(class.name()).len(), |it| it.ancestors.len());
        std::iter::successors(Some(class), above).take(bound)
    }

    /// Whether code outside the input can name the class.
    pub fn is_accessible(&self, class: &Class) -> bool {
        let Some(module) = class.source.module.as_ref().filter(|_| self.left_out == 0) else {
            return class.access.is_public();
        };
        let package = class.package();
        class.access.is_public()
            && (module.exports(package)
                || module.opens(package)
                || module.providers.iter().any(|name| name == class.name()))
    }

    /// Whether code outside the input can reach the public and protected members of the class, through it or a subtype.
    pub fn is_reachable(&self, class: &Class) -> bool {
        !class.included
            || self.is_accessible(class)
            || self.subtypes(class.name()).iter().any(|subtype| self.is_accessible(subtype))
    }

    pub fn resolve_field(&self, field: MemberRef<'w>) -> Option<FieldRef<'w>> {
        self.ancestors(field.class).iter().find_map(|name| self.find(name)?.field(field.name, field.descriptor))
    }

    /// The method of the class or a superclass, or else those of its interfaces that no other one overrides.
    pub fn resolve_method(&self, method: MemberRef<'w>) -> Vec<MethodRef<'w>> {
        let MemberRef { class, name, descriptor } = method;
        if let Some(found) = self.superclasses(class).find_map(|class| class.method(name, descriptor)) {
            return vec![found];
        }
        let declared = |class: &&str| self.find(class)?.virtual_method(name, descriptor);
        let all: Vec<_> = self.ancestors(class).iter().filter_map(declared).collect();
        let is_overridden = |it: MethodRef<'w>| {
            all.iter().any(|&other| other != it && self.is_subtype(other.class.name(), it.class.name()))
        };
        all.iter().copied().filter(|&it| !is_overridden(it)).collect()
    }

    /// Whether a supertype that cannot be found may declare the method. A later JDK may give its types any method, except
    /// for the few that [`is_settled`] knows.
    pub fn may_declare_unseen(&self, class: &'w str, name: &str) -> bool {
        self.ancestors(class).iter().any(|&ancestor| {
            (!is_settled(ancestor) || jdk::has_method(ancestor, name, None)) && self.find(ancestor).is_none()
        })
    }
}

/// Whether a type of the JDK is taken to gain no method.
fn is_settled(class: &str) -> bool {
    [OBJECT, "java/io/Serializable", "java/lang/Cloneable"].contains(&class)
        || is_plain_interface(class)
        || class.starts_with("java/util/concurrent/locks/")
}

/// Whether it is an interface of the JDK that has no code of its own, so that only who has the object under that type
/// can call its methods.
pub(super) fn is_plain_interface(class: &str) -> bool {
    const PLAIN: [&str; 6] = [
        "java/io/Closeable",
        "java/io/Flushable",
        "java/lang/AutoCloseable",
        "java/lang/Runnable",
        "java/util/concurrent/Callable",
        "java/util/function/Supplier",
    ];
    PLAIN.contains(&class)
}
