//! The methods that a call can run.

use std::{cell::Cell, rc::Rc};

use smallvec::{SmallVec, smallvec};

use super::{
    ProgramReader,
    class::{Class, MethodRef, Signature},
    uses::Use,
};
use crate::java::{
    classfile::{Invocation, MemberRef},
    jdk,
    outline::How,
    program::LockKind,
};

#[derive(Default)]
pub(super) struct Dispatch<'w> {
    /// The method that the call names.
    pub resolved: Option<MethodRef<'w>>,
    /// The methods of other interfaces that it names just as much.
    also_named: Vec<MethodRef<'w>>,
    /// The known methods that it can run, in order.
    pub methods: Vec<MethodRef<'w>>,
    /// The abstract methods that it can select, in order. An override outside the input has the effect of one of them.
    pub abstracts: Vec<MethodRef<'w>>,
    /// The overrides in the input of a method of the JDK that the call names, in order. Outside code calls them in the
    /// same way, so each must leave counts alone or is a finding of its own, and they do not bear on the call.
    pub behind_platform: Vec<MethodRef<'w>>,
    /// It can run a lambda, or a method of a class that cannot be found.
    pub unknown: bool,
    /// It can run an override that lies outside the input.
    pub overridable: bool,
    /// Once it has been asked.
    pub involves_declaration: Cell<Option<bool>>,
}

impl<'w> Dispatch<'w> {
    pub fn named(&self) -> impl Iterator<Item = MethodRef<'w>> {
        self.resolved.iter().chain(&self.also_named).copied()
    }

    /// The methods whose declarations bear on the call.
    pub fn involved(&self) -> impl Iterator<Item = MethodRef<'w>> {
        self.named().chain(self.methods.iter().chain(&self.abstracts).copied())
    }

    /// Every method at hand that it can run.
    pub fn at_hand(&self) -> impl Iterator<Item = MethodRef<'w>> {
        self.methods.iter().chain(&self.behind_platform).copied()
    }

    pub fn involves(&self, method: MethodRef<'w>) -> bool {
        self.named().any(|named| named == method)
            || [&self.methods, &self.abstracts].iter().any(|it| it.binary_search(&method).is_ok())
    }
}

impl<'w> ProgramReader<'w> {
    /// What a call in the class `from` can run.
    pub(super) fn dispatch(&self, from: &'w Class<'w>, how: Invocation, mut call: MemberRef<'w>) -> Rc<Dispatch<'w>> {
        // `super.m()` starts at the direct superclass, whichever superclass it names.
        if how == Invocation::Special
            && call.name != "<init>"
            && call.class != from.name()
            && !from.interfaces().any(|name| name == call.class)
        {
            call.class = from.superclass.unwrap_or(call.class);
        }
        self.dispatches.get((how, call), || Rc::new(self.find_targets(how, call)))
    }

    /// The annotated methods of interfaces that the named class implements by a method which it inherits.
    fn implemented_by_inheritance(&self, call: MemberRef<'w>, inherited: MethodRef<'w>) -> Vec<MethodRef<'w>> {
        if inherited.class.name() == call.class || inherited.class.access.is_interface() || !inherited.is_virtual() {
            return Vec::new();
        }
        let is_added =
            |it: &&'w Class<'w>| it.access.is_interface() && !self.world.is_subtype(inherited.class.name(), it.name());
        let interfaces = self.world.known_ancestors(call.class).into_iter().filter(is_added);
        interfaces
            .filter_map(|it| it.virtual_method(call.name, call.descriptor))
            .filter(|&it| self.is_annotated(it))
            .collect()
    }

    fn find_targets(&self, how: Invocation, call: MemberRef<'w>) -> Dispatch<'w> {
        let mut named = self.world.resolve_method(call).into_iter();
        let resolved = named.next();
        let also_named =
            named.chain(resolved.into_iter().flat_map(|it| self.implemented_by_inheritance(call, it))).collect();
        let mut found = Dispatch { resolved, also_named, unknown: resolved.is_none(), ..Dispatch::default() };
        if how == Invocation::Static || resolved.is_some_and(|method| !method.is_virtual()) {
            found.methods.extend(resolved);
            return found;
        }
        let signature = self.world.signature(call.name, call.descriptor);
        let owner = self.world.find(call.class);
        // A class that cannot be found may override even a method that resolves, as one of `Object` does.
        found.unknown |= owner.is_none();
        if let Some(owner) = owner.filter(|owner| how == Invocation::Special || !owner.included) {
            self.select(owner, &signature, how != Invocation::Special, &mut found);
        }
        if how != Invocation::Special {
            self.world
                .all_subtypes(call.class)
                .iter()
                .for_each(|class| self.select(class, &signature, true, &mut found));
            found.unknown |= how == Invocation::Interface && self.may_be_lambda(call.class);
        }
        // Most subtypes inherit the method, and addresses are quicker to compare than names.
        found.methods.sort_unstable_by_key(|method| std::ptr::from_ref(method.item));
        found.methods.dedup();
        found.methods.sort_unstable();
        found.abstracts = found.methods.extract_if(.., |method| method.item.access.is_abstract()).collect();
        if how == Invocation::Special {
            return found;
        }
        if self.world.is_platform(call.class) {
            found.unknown = true;
            found.abstracts.retain(|method| self.world.is_platform(method.class.name()));
            found.behind_platform = found.methods.extract_if(.., |it| it.class.included).collect();
            found.methods.extend(self.made_overrides(call));
        }
        found.methods.extend(self.orphans_reached_by(call));
        found.methods.sort_unstable();
        found.methods.dedup();
        found.methods.shrink_to_fit();
        found
    }

    /// What a call runs on the objects of each class, if no other class can have a method of its own for it. An object of
    /// a class that was not read counts as one of its nearest superclass that was.
    pub(super) fn by_class(&self, call: MemberRef<'w>, dispatch: &Dispatch<'w>) -> Vec<(&'w Class<'w>, Dispatch<'w>)> {
        if dispatch.unknown || dispatch.overridable || !self.world.is_included(call.class) {
            return Vec::new();
        }
        let signature = self.world.signature(call.name, call.descriptor);
        let on = |class: &'w Class<'w>| {
            let mut found = Dispatch { resolved: dispatch.resolved, ..Dispatch::default() };
            self.select(class, &signature, false, &mut found);
            found.methods.retain(|method| !method.item.access.is_abstract());
            (class, found)
        };
        let classes = self.world.all_subtypes(call.class).into_iter().filter(|it| !it.access.is_interface());
        let mut each: Vec<_> = classes.map(on).filter(|(_, found)| !found.methods.is_empty()).collect();
        each.sort_by_key(|(class, _)| class.name());
        let is_listed = |method: &MethodRef<'w>| each.iter().any(|(_, found)| found.methods.contains(method));
        if dispatch.methods.iter().all(is_listed) { each } else { Vec::new() }
    }

    /// The classes of the library that the input makes, and the lock types there that it uses or extends, with
    /// their subtypes. Unlike the
    /// library's other classes, they are followed behind the types of the JDK.
    pub(super) fn made_in_library(&self) -> Rc<[&'w Class<'w>]> {
        self.made_in_library.get((), || {
            let is_made = |name: &'w str| self.uses.makes(name);
            let mut names: Vec<&str> = self.uses.outside.iter().copied().collect();
            let supertypes = self.world.included.iter().flat_map(|class| self.world.ancestors_of(class).to_vec());
            names.extend(supertypes.filter(|name| !self.world.is_included(name)));
            names.retain(|&name| {
                !self.world.is_platform(name) && (is_made(name) || self.kind_of(name) != LockKind::Monitor)
            });
            let lock_types = names.iter().filter(|name| self.kind_of(name) != LockKind::Monitor);
            let implementations: Vec<_> =
                lock_types.flat_map(|name| self.world.library_subtypes(name).to_vec()).collect();
            names.extend(implementations.iter().map(|class| class.name()));
            names.sort_unstable();
            names.dedup();
            names.into_iter().filter_map(|name| self.world.find(name)).collect()
        })
    }

    /// What a call of a method of the JDK runs on those classes, as far as that is code of the library.
    fn made_overrides(&self, call: MemberRef<'w>) -> Vec<MethodRef<'w>> {
        let signature = self.world.signature(call.name, call.descriptor);
        let mut found = Dispatch::default();
        for class in self.made_in_library().iter().filter(|class| self.world.is_subtype(class.name(), call.class)) {
            self.select(class, &signature, false, &mut found);
        }
        found.methods.retain(|&method| !method.class.included && self.can_follow(method));
        found.methods
    }

    /// The annotated methods that a call may reach through a supertype that cannot be found.
    fn orphans_reached_by(&self, call: MemberRef<'w>) -> Vec<MethodRef<'w>> {
        let orphans = self.orphans.get((), || {
            let has_missing =
                |class: &&'w Class<'w>| self.world.ancestors_of(class).iter().any(|it| self.world.is_missing(it));
            let classes = self.world.included.iter().filter(has_missing);
            let methods = classes.flat_map(|class| self.world.known_ancestors(class.name())).flat_map(Class::methods);
            Rc::new(methods.filter(|&it| it.is_virtual() && it.item.has_code() && self.is_annotated(it)).collect())
        });
        let is_final = || self.world.find(call.class).map_or(jdk::is_final(call.class), |it| it.access.is_final());
        let may_reach = |method: &MethodRef<'w>| {
            method.name() == call.name
                && method.descriptor() == call.descriptor
                && !self.world.is_subtype(method.class.name(), call.class)
                && !self.world.is_subtype(call.class, method.class.name())
                && !is_final()
        };
        orphans.iter().copied().filter(may_reach).collect()
    }

    /// The methods of the input that can call this one, or make a lambda that does.
    pub(super) fn callers(&self, method: MethodRef<'w>) -> impl Iterator<Item = MethodRef<'w>> {
        self.calls_of(method).map(|found| found.by)
    }

    pub(super) fn calls_of(&self, method: MethodRef<'w>) -> impl Iterator<Item = Use<'w>> {
        let calls = self.uses.like(method.as_named(), |how, call| self.may_reach(how, call, method));
        calls.filter(move |found| self.reaches(found, method))
    }

    /// Whether `is_wanted` accepts one of its [`Self::callers`].
    pub(super) fn has_caller(&self, method: MethodRef<'w>, is_wanted: impl Fn(MethodRef<'w>) -> bool) -> bool {
        let is_it = |found: &Use<'w>| is_wanted(found.by) && self.reaches(found, method);
        self.uses.any_like(method.as_named(), |how, call| self.may_reach(how, call, method), is_it)
    }

    /// Whether such a use, in whatever class, may be one that [`Self::reaches`] the method.
    fn may_reach(&self, how: How, call: MemberRef<'w>, method: MethodRef<'w>) -> bool {
        match how {
            How::Call(Invocation::Special) => true,
            How::Call(how) => self.dispatch(method.class, how, call).involves(method),
            How::Read | How::Write => false,
        }
    }

    /// The same for the classes of the library that `is_wanted` accepts.
    pub(super) fn library_callers(
        &self,
        method: MethodRef<'w>,
        is_wanted: impl Fn(&str) -> bool,
    ) -> Vec<MethodRef<'w>> {
        let uses = self.uses.in_library(method.class.name(), method.name(), is_wanted).into_iter();
        uses.filter(|found| self.reaches(found, method)).map(|found| found.by).collect()
    }

    fn reaches(&self, found: &Use<'w>, method: MethodRef<'w>) -> bool {
        let How::Call(how) = found.how else { return false };
        found.member.descriptor == method.descriptor()
            && self.dispatch(found.by.class, how, found.member).involves(method)
    }

    /// Adds what runs on an instance of `class`, and with `subclasses` on an instance of a subclass outside the input.
    fn select(&self, class: &'w Class<'w>, called: &Signature, subclasses: bool, found: &mut Dispatch<'w>) {
        let declared = |class: &'w Class<'w>| class.virtual_method_with(called);
        let candidates: SmallVec<[MethodRef; 2]> = match self.world.superclasses_of(class).find_map(declared) {
            Some(method) => smallvec![method],
            None => {
                let is_concrete = !class.access.is_abstract() && !class.access.is_interface();
                found.unknown = found.unknown
                    || (is_concrete || !subclasses) && self.world.may_declare_unseen(class.name(), called.name);
                // The first is the class itself.
                self.world.ancestors_of(class).iter().skip(1).filter_map(|it| declared(self.world.find(it)?)).collect()
            }
        };
        // A package-private method of the same name does not keep a subclass from implementing a public one.
        let names_public = found.resolved.is_some_and(MethodRef::is_public_or_protected);
        let can_override = |method: &MethodRef| match method.is_public_or_protected() {
            true => !method.item.access.is_final(),
            false => names_public || !class.included && !method.item.access.is_final(),
        };
        let is_open = || !(self.closed_world && class.included) && self.is_extensible(class);
        found.overridable |= subclasses && !found.overridable && candidates.iter().all(can_override) && is_open();
        found.methods.extend(candidates);
    }

    /// Whether a class outside the input can extend or implement this one directly.
    pub(super) fn is_extensible(&self, class: &'w Class<'w>) -> bool {
        if let Some(mut permitted) = class.permitted_subclasses() {
            return permitted.any(|name| self.world.is_missing(name));
        }
        let can_be_made = class.access.is_interface()
            || class.methods().any(|it| it.is_public_or_protected() && it.name() == "<init>");
        !class.access.is_final() && (!class.included || can_be_made && self.world.is_accessible(class))
    }
}
