//! Classes, their supertypes, and the resolution of members, after section 5.4.3 of the JVM specification.

use std::{cmp::Ordering, hash::Hash, rc::Rc};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Memo, operations::jdk_supertype};
use crate::java::{
    archive::{
        ArchiveError, {self},
    },
    classfile::{ClassFile, Field, MemberRef, Method, OpenedClass},
};

pub(super) const OBJECT: &str = "java/lang/Object";

pub(super) struct Class<'a> {
    pub file: ClassFile<'a>,
    pub source: &'a archive::Class,
    /// Whether it is checked, and not only looked at.
    pub included: bool,
}

impl<'w> Class<'w> {
    pub fn parse(source: &'w archive::Class, opened: &'w OpenedClass, included: bool) -> Result<Self, ArchiveError> {
        Ok(Self { file: opened.parse().map_err(|cause| source.corrupt(cause))?, source, included })
    }

    pub fn name(&self) -> &str {
        self.file.name
    }

    pub fn methods(&'w self) -> impl Iterator<Item = MethodRef<'w>> {
        self.file.methods.iter().map(move |item| Member { class: self, item })
    }

    pub fn fields(&'w self) -> impl Iterator<Item = FieldRef<'w>> {
        self.file.fields.iter().map(move |item| Member { class: self, item })
    }

    pub fn method(&'w self, name: &str, descriptor: &str) -> Option<MethodRef<'w>> {
        self.methods().find(|method| method.item.name == name && method.item.descriptor == descriptor)
    }

    /// The method, if it takes part in overriding.
    pub fn virtual_method(&'w self, name: &str, descriptor: &str) -> Option<MethodRef<'w>> {
        self.method(name, descriptor).filter(|method| method.is_virtual())
    }
}

/// A member and the class that declares it. Members are ordered by the name of the class, then as in its file.
pub(super) struct Member<'w, T> {
    pub class: &'w Class<'w>,
    pub item: &'w T,
}

pub(super) type MethodRef<'w> = Member<'w, Method<'w>>;
pub(super) type FieldRef<'w> = Member<'w, Field<'w>>;

impl MethodRef<'_> {
    pub fn is_virtual(self) -> bool {
        !self.item.access.is_static() && !self.item.access.is_private() && self.item.name != "<init>"
    }

    pub fn is_public_or_protected(self) -> bool {
        self.item.access.is_public() || self.item.access.is_protected()
    }
}

impl<T> Clone for Member<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Member<'_, T> {}

impl<T> PartialEq for Member<'_, T> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.item, other.item)
    }
}

impl<T> Eq for Member<'_, T> {}

impl<T> Hash for Member<'_, T> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.item, state);
    }
}

impl<T> Ord for Member<'_, T> {
    fn cmp(&self, other: &Self) -> Ordering {
        let key = |member: &Self| (member.class.source.name.as_str(), std::ptr::from_ref(member.item));
        key(self).cmp(&key(other))
    }
}

impl<T> PartialOrd for Member<'_, T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The classes of the input, and those that can be looked up around it.
pub(super) struct World<'w> {
    pub included: &'w [Class<'w>],
    by_name: FxHashMap<&'w str, &'w Class<'w>>,
    outside: &'w dyn Fn(&str) -> Option<&'w Class<'w>>,
    /// A module hides its packages from the rest of the world, but not from classes that `--include` leaves out.
    whole_modules: bool,
    ancestors: Memo<&'w str, Rc<[&'w str]>>,
    subtypes: FxHashMap<&'w str, Vec<&'w Class<'w>>>,
}

impl<'w> World<'w> {
    pub fn new(
        included: &'w [Class<'w>],
        outside: &'w dyn Fn(&str) -> Option<&'w Class<'w>>,
        whole_modules: bool,
    ) -> Self {
        let by_name = included.iter().map(|class| (class.name(), class)).collect();
        let ancestors = Memo::default();
        let subtypes = FxHashMap::default();
        let mut world = Self { included, by_name, outside, whole_modules, ancestors, subtypes };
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
                // The JVM takes the JDK's locks from the JDK, whatever a stub of the same name says.
                pending.extend(jdk_supertype(name));
                if let Some(class) = self.find(name) {
                    pending.extend(class.file.superclass);
                    pending.extend(class.file.interfaces.iter().rev().map(|name| &**name));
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

    /// The class and its superclasses, as far as they can be found.
    pub fn superclasses(&self, name: &'w str) -> impl Iterator<Item = &'w Class<'w>> {
        // The bound ends a cycle, which the JVM would refuse.
        std::iter::successors(self.find(name), |class| self.find(class.file.superclass?))
            .take(self.ancestors(name).len())
    }

    /// Whether code outside the input can name the class.
    pub fn is_accessible(&self, class: &Class) -> bool {
        let Some(module) = class.source.module.as_ref().filter(|_| self.whole_modules) else {
            return class.file.access.is_public();
        };
        class.file.access.is_public()
            && (module.exports(class.file.package()) || module.providers.iter().any(|name| name == class.name()))
    }

    /// Whether code outside the input can reach the public and protected members of the class, through it or a subtype.
    pub fn is_reachable(&self, class: &Class) -> bool {
        !class.included
            || self.is_accessible(class)
            || self.subtypes(class.name()).iter().any(|subtype| self.is_accessible(subtype))
    }

    pub fn resolve_field(&self, field: MemberRef<'w>) -> Option<FieldRef<'w>> {
        let named = |found: &FieldRef| found.item.name == field.name && found.item.descriptor == field.descriptor;
        self.ancestors(field.class).iter().find_map(|name| self.find(name)?.fields().find(named))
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

    /// Whether a supertype that cannot be found may declare the method. A few common ones are known by heart.
    pub fn may_declare_unseen(&self, class: &'w str, name: &str) -> bool {
        self.ancestors(class).iter().any(|&ancestor| {
            let may_declare = match ancestor {
                OBJECT => OBJECT_METHODS.contains(&name),
                "java/io/Serializable" | "java/lang/Cloneable" => false,
                "java/lang/Runnable" => name == "run",
                "java/lang/AutoCloseable" | "java/io/Closeable" => name == "close",
                _ => true,
            };
            may_declare && self.find(ancestor).is_none()
        })
    }
}

const OBJECT_METHODS: [&str; 9] =
    ["clone", "equals", "finalize", "getClass", "hashCode", "notify", "notifyAll", "toString", "wait"];
