//! The methods that a call can run.

use std::rc::Rc;

use super::{
    ProgramReader,
    hierarchy::{Class, MethodRef},
};
use crate::java::classfile::{Invocation, MemberRef};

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
    /// It can run a lambda, or a method of a class that cannot be found.
    pub unknown: bool,
    /// It can run an override that lies outside the input.
    pub overridable: bool,
}

impl<'w> Dispatch<'w> {
    pub fn named(&self) -> impl Iterator<Item = MethodRef<'w>> {
        self.resolved.iter().chain(&self.also_named).copied()
    }

    /// The methods whose declarations bear on the call.
    pub fn involved(&self) -> impl Iterator<Item = MethodRef<'w>> {
        self.named().chain(self.methods.iter().chain(&self.abstracts).copied())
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
            && !from.file.interfaces.contains(&call.class)
        {
            call.class = from.file.superclass.unwrap_or(call.class);
        }
        self.dispatches.get((how, call), || Rc::new(self.find_targets(how, call)))
    }

    fn find_targets(&self, how: Invocation, call: MemberRef<'w>) -> Dispatch<'w> {
        let mut named = self.world.resolve_method(call).into_iter();
        let resolved = named.next();
        let also_named = named.collect();
        let mut found = Dispatch { resolved, also_named, unknown: resolved.is_none(), ..Dispatch::default() };
        if how == Invocation::Static || resolved.is_some_and(|method| !method.is_virtual()) {
            found.methods.extend(resolved);
            return found;
        }
        let owner = self.world.find(call.class);
        // A class that cannot be found may override even a method that resolves, as one of `Object` does.
        found.unknown |= owner.is_none();
        if let Some(owner) = owner.filter(|owner| how == Invocation::Special || !owner.included) {
            self.select(owner, call, how != Invocation::Special, &mut found);
        }
        if how != Invocation::Special {
            self.world.subtypes(call.class).iter().for_each(|class| self.select(class, call, true, &mut found));
            found.unknown |= how == Invocation::Interface && self.lambda_types.contains(call.class);
        }
        found.methods.sort_unstable();
        found.methods.dedup();
        found.abstracts = found.methods.extract_if(.., |method| method.item.access.is_abstract()).collect();
        found
    }

    /// Adds what runs on an instance of `class`, and with `subclasses` on an instance of a subclass outside the input.
    fn select(&self, class: &'w Class<'w>, call: MemberRef<'w>, subclasses: bool, found: &mut Dispatch<'w>) {
        let declared = |class: &'w Class<'w>| class.virtual_method(call.name, call.descriptor);
        let candidates = match self.world.superclasses(class.name()).find_map(declared) {
            Some(method) => vec![method],
            None => {
                let is_concrete = !class.file.access.is_abstract() && !class.file.access.is_interface();
                found.unknown |= (is_concrete || !subclasses) && self.world.may_declare_unseen(class.name(), call.name);
                self.world.known_ancestors(class.name()).into_iter().filter_map(declared).collect()
            }
        };
        // A package-private method of the same name does not keep a subclass from implementing a public one.
        let names_public = found.resolved.is_some_and(MethodRef::is_public_or_protected);
        let can_override = |method: &MethodRef| match method.is_public_or_protected() {
            true => !method.item.access.is_final(),
            false => names_public || !class.included && !method.item.access.is_final(),
        };
        found.overridable |=
            subclasses && !found.overridable && candidates.iter().all(can_override) && self.is_extensible(class);
        found.methods.extend(candidates);
    }

    /// Whether a class outside the input can extend or implement this one directly.
    pub(super) fn is_extensible(&self, class: &'w Class<'w>) -> bool {
        let file = &class.file;
        if let Some(permitted) = &file.permitted_subclasses {
            return !permitted.iter().all(|name| self.world.is_included(name));
        }
        let can_be_made = file.access.is_interface()
            || file.methods.iter().any(|it| it.name == "<init>" && (it.access.is_public() || it.access.is_protected()));
        !file.access.is_final() && (!class.included || can_be_made && self.world.is_accessible(class))
    }
}
