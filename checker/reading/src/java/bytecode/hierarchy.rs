//! Classes, their supertypes, and the resolution of members, after section 5.4.3 of the JVM specification.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Memo,
    class::{Class, FieldRef, MethodRef},
    library::Library,
};
use crate::java::{
    classfile::MemberRef,
    jdk::{self, is_jdk},
};

pub(super) const OBJECT: &str = "java/lang/Object";

/// The classes of the input, and those that can be looked up around it.
pub(super) struct World<'w> {
    pub included: &'w [Class<'w>],
    by_name: FxHashMap<&'w str, &'w Class<'w>>,
    outside: &'w dyn Fn(&str) -> Option<&'w Class<'w>>,
    pub library: &'w Library<'w>,
    /// How many classes `--include` leaves out. A module does not hide its packages from those.
    pub left_out: usize,
    ancestors: Memo<&'w str, Rc<[&'w str]>>,
    subtypes: FxHashMap<&'w str, Vec<&'w Class<'w>>>,
    library_subtypes: Memo<&'w str, Rc<[&'w Class<'w>]>>,
}

impl<'w> World<'w> {
    pub fn new(
        included: &'w [Class<'w>],
        library: &'w Library<'w>,
        outside: &'w dyn Fn(&str) -> Option<&'w Class<'w>>,
        left_out: usize,
    ) -> Self {
        let by_name = included.iter().map(|class| (class.name(), class)).collect();
        let ancestors = Memo::default();
        let subtypes = FxHashMap::default();
        let mut world = Self {
            included,
            by_name,
            outside,
            library,
            left_out,
            ancestors,
            subtypes,
            library_subtypes: Memo::default(),
        };
        for class in included {
            for ancestor in world.ancestors(class.name()).iter() {
                world.subtypes.entry(ancestor).or_default().push(class);
            }
        }
        world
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
        self.ancestors.get(name, || {
            let mut found = Vec::new();
            let mut seen = FxHashSet::default();
            let mut pending = vec![name];
            while let Some(name) = pending.pop() {
                if name == OBJECT || !seen.insert(name) {
                    continue;
                }
                found.push(name);
                // The JVM takes the JDK's classes from the JDK, whatever a stub of the same name says.
                pending.extend(jdk::supertypes(name).map(|name| -> &'w str { name }));
                if let Some(class) = self.find(name) {
                    pending.extend(class.superclass);
                    pending.extend(class.interfaces().rev());
                }
            }
            found.push(OBJECT);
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
        self.subtypes.get(name).map_or(&[], Vec::as_slice)
    }

    /// The classes of the library that are proper subtypes of this one, in order. The JDK's types are given none, since
    /// behind those only the classes that the input makes are followed.
    pub fn library_subtypes(&self, name: &'w str) -> Rc<[&'w Class<'w>]> {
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
        // The bound ends a cycle, which the JVM would refuse.
        std::iter::successors(self.find(name), |class| self.find(class.superclass?)).take(self.ancestors(name).len())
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
