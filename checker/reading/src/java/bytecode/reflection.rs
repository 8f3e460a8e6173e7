//! Fields that a method reaches by a constant name, or by cloning their object.

use std::rc::Rc;

use super::{
    ProgramReader,
    class::{Class, FieldRef, MethodRef},
    simple_name,
};
use crate::java::{
    classfile::{Constant, Instruction, Invocation, MemberRef},
    program::{Refusal, RefusalKind},
};

/// The methods of the JDK that take the name of a field.
const FINDERS: [&str; 10] = [
    "findGetter",
    "findSetter",
    "findStaticGetter",
    "findStaticSetter",
    "findStaticVarHandle",
    "findVarHandle",
    "getDeclaredField",
    "getField",
    "newUpdater",
    "objectFieldOffset",
];

/// Whether the field's own class mentions a finder, and has the field's name as a constant.
pub(super) fn is_named_by_its_class(field: FieldRef) -> bool {
    let is_name =
        |(_, it): (u32, Instruction)| matches!(it, Instruction::Push(Constant::String(name)) if name == field.name());
    field.class.pool().is_some_and(|pool| pool.members().any(|(name, _)| FINDERS.contains(&name)))
        && field.class.methods().any(|method| method.instructions().any(is_name))
}

impl<'w> ProgramReader<'w> {
    /// Each field whose name is a constant of a method that calls a finder, or that calls a method at hand which does, together
    /// with that method. The field's class is one that the method's class is, extends or mentions.
    pub(super) fn fields_reached_by_name(&self) -> Rc<Vec<(FieldRef<'w>, MethodRef<'w>)>> {
        self.named_fields.get((), || {
            let is_used = |class: &str| self.uses.outside.contains(class);
            let calls = FINDERS
                .iter()
                .flat_map(|finder| self.uses.of("", finder).chain(self.uses.in_library("", finder, is_used)));
            let takes_name = |descriptor: &str| descriptor.contains("Ljava/lang/String;");
            let calls =
                calls.filter(|it| crate::java::jdk::is_jdk(it.member.class) && takes_name(it.member.descriptor));
            let mut finders: Vec<MethodRef> = calls.map(|found| found.by).collect();
            let relays: Vec<MethodRef> = finders.iter().copied().filter(|it| takes_name(it.descriptor())).collect();
            finders.extend(relays.into_iter().flat_map(|relay| self.callers(relay)));
            finders.retain(|finder| finder.class.included);
            finders.sort_unstable();
            finders.dedup();
            Rc::new(finders.into_iter().flat_map(|by| self.named_in(by).into_iter().map(move |it| (it, by))).collect())
        })
    }

    fn named_in(&self, method: MethodRef<'w>) -> Vec<FieldRef<'w>> {
        let mut names = Vec::new();
        let mut classes = vec![method.class.name()];
        for (_, instruction) in method.instructions() {
            match instruction {
                Instruction::Push(Constant::String(name)) => names.push(name),
                Instruction::Push(Constant::Class(class)) => classes.push(class),
                Instruction::Invoke(_, call) if call.name == "getClass" => {
                    classes.extend(method.class.constant_classes())
                }
                _ => {}
            }
        }
        let classes = classes.into_iter().filter(|class| !self.world.is_platform(class));
        let fields = classes.flat_map(|class| self.world.known_ancestors(class)).flat_map(Class::fields);
        fields.filter(|field| names.contains(&field.name())).collect()
    }

    /// A method that reaches the field by its name.
    pub(super) fn reaches_by_name(&self, field: FieldRef<'w>) -> Option<MethodRef<'w>> {
        self.fields_reached_by_name().iter().find(|(named, _)| *named == field).map(|&(_, by)| by)
    }

    /// Whatever is found by name can be used anywhere, so it must not be a guarded field.
    pub(super) fn refuse_name(&self, by: MethodRef<'w>, at: u32, name: &str) -> Option<Refusal> {
        let named = self.fields_reached_by_name();
        let (field, _) =
            named.iter().find(|&&(field, user)| user == by && field.name() == name && self.is_guarded(field))?;
        let class = simple_name(field.class.name());
        let message =
            format!("the guarded field `{class}.{name}` is reached by its name, so it can be used without its guard");
        let help = "use the field directly, or remove its `@GuardedBy` if it is updated atomically";
        let finder = by.instructions().find(|(after, it)| *after > at && matches!(it, Instruction::Invoke(..)));
        let places = finder.map(|(at, _)| by.place(at, "the name is used here".into())).into_iter().collect();
        Some(Refusal { places, ..Refusal::new(RefusalKind::Reflection, message, help) })
    }

    /// The guarded fields that a call in the class `from` copies, if it is one of the JDK's `clone` on an object of the input.
    pub(super) fn cloned_fields(&self, from: &'w Class<'w>, how: Invocation, call: MemberRef<'w>) -> Vec<FieldRef<'w>> {
        if !self.guards
            || !from.included
            || how == Invocation::Static
            || call.name != "clone"
            || !call.descriptor.starts_with("()L")
        {
            return Vec::new();
        }
        let receiver = if how == Invocation::Special { from.name() } else { call.class };
        let dispatch = self.dispatch(from, how, call);
        let is_native = |it: MethodRef| !it.item.has_code() || self.world.is_platform(it.class.name());
        let is_own = self.world.is_included(receiver) || self.world.is_subtype(receiver, from.name());
        if !is_own || !dispatch.resolved.is_none_or(is_native) {
            return Vec::new();
        }
        self.guarded_in_instances.get(receiver, || self.find_guarded_in_instances(receiver))
    }

    /// The guarded fields that an object of the input may have if it has this type, in order.
    fn find_guarded_in_instances(&self, class: &'w str) -> Vec<FieldRef<'w>> {
        let subtypes = self.world.subtypes(class).iter();
        let mut classes: Vec<_> = subtypes.flat_map(|class| self.world.superclasses_of(class)).collect();
        classes.sort_unstable_by_key(|&class| std::ptr::from_ref(class));
        classes.dedup_by_key(|class| std::ptr::from_ref(*class));
        let fields = classes.into_iter().flat_map(Class::fields);
        let mut fields: Vec<_> =
            fields.filter(|&field| !field.item.access.is_static() && self.is_guarded(field)).collect();
        fields.sort_unstable();
        fields
    }
}
