//! Whether an object of the input ever goes under a type of the JDK, through which anyone could call its methods.

use super::{
    ProgramReader,
    class::{Class, MethodRef},
    hierarchy::{OBJECT, is_plain_interface},
    operations::is_jdk_lock,
    trace::{self, Arrival, slot_types},
    translate::is_null_check,
};
use crate::java::classfile::{Instruction, Invocation, Lambda};

/// The types of the input under which an object of some class can go.
pub(super) struct Family<'w>(Vec<&'w Class<'w>>);

impl Family<'_> {
    fn has(&self, class: &str) -> bool {
        self.0.iter().any(|member| member.name() == class)
    }

    /// Whether a descriptor or the name of a class is one of these types, or an array of one.
    fn has_type(&self, descriptor: &str) -> bool {
        let element = descriptor.trim_start_matches('[');
        self.has(element.strip_suffix(';').and_then(|it| it.strip_prefix('L')).unwrap_or(element))
    }
}

fn result_type(descriptor: &str) -> &str {
    descriptor.rsplit(')').next().unwrap_or(descriptor)
}

impl<'w> ProgramReader<'w> {
    /// Whether the method implements only plain interfaces of the JDK, and no code ever has its object under such a type.
    pub(super) fn is_confined(&self, method: MethodRef<'w>) -> bool {
        let declarers = self.outside_declarers(method);
        let family = self.family(method.class);
        let is_made_outside = |it: MethodRef<'w>| {
            it.name() == "<init>" && self.world.is_subtype(it.class.name(), method.class.name()) && self.is_exposed(it)
        };
        let is_in_the_dark = |class: &&'w Class<'w>| {
            let overrides = class.virtual_method(method.name(), method.descriptor()).is_some();
            self.world.is_accessible(class) && (overrides || self.world.is_subtype(class.name(), declarers[0]))
                || self.world.ancestors_of(class).iter().any(|it| self.world.is_missing(it))
                || class.methods().any(is_made_outside)
        };
        !declarers.is_empty()
            && declarers.iter().all(|declarer| is_plain_interface(declarer))
            && !family.0.iter().any(is_in_the_dark)
            && self.widening(method, &family, true).is_none()
    }

    pub(super) fn family(&self, class: &'w Class<'w>) -> Family<'w> {
        let subtypes = self.world.subtypes(class.name()).iter();
        let mut types: Vec<_> = subtypes.flat_map(|it| self.world.known_ancestors(it.name())).collect();
        types.retain(|class| class.included);
        types.sort_by_key(|class| class.name());
        types.dedup_by_key(|class| class.name());
        Family(types)
    }

    /// A place at which the input lets a value of one of these types go under another type, under which `method` might
    /// then be called. With `to_callers`, a member that hands it to outside code under its own type counts too.
    pub(super) fn widening(
        &self,
        method: MethodRef<'w>,
        family: &Family<'w>,
        to_callers: bool,
    ) -> Option<(MethodRef<'w>, u32)> {
        // A superclass that is not in the input may hand its object out.
        let is_discreet = |name: &str| {
            self.world.is_included(name) || is_jdk_lock(name) || [OBJECT, "java/lang/Record"].contains(&name)
        };
        if !family.0.iter().all(|class| class.superclass.is_none_or(is_discreet)) {
            return Some((method, 0));
        }
        let users = self.uses.mentioning_types(family.0.iter().map(|class| class.name()));
        users.into_iter().flat_map(Class::methods).find_map(|user| {
            let receiver = (!user.item.access.is_static()).then_some(user.class.name());
            let parameters = slot_types(receiver, user.descriptor());
            let is_source = |_: u32, instruction: &Instruction| match instruction {
                Instruction::New(class) | Instruction::CheckCast(class) => family.has_type(class),
                Instruction::GetField(field) | Instruction::GetStatic(field) => family.has_type(field.descriptor),
                Instruction::Invoke(_, call) => family.has_type(result_type(call.descriptor)),
                Instruction::InvokeDynamic(site) => family.has_type(result_type(site.descriptor)),
                _ => false,
            };
            // A method reference passes its arguments and its result from the types of one method to those of another.
            let is_generic = |it: Lambda| {
                let count = |types: Vec<&str>| types.into_iter().filter(|it| family.has_type(it)).count();
                let given = count(slot_types(None, it.site.descriptor)) + count(slot_types(None, it.descriptor));
                let has_receiver = it.how != Invocation::Static && it.call.name != "<init>";
                given > count(slot_types(has_receiver.then_some(it.call.class), it.call.descriptor))
                    || family.has_type(result_type(it.call.descriptor))
                    || it.call.name == "<init>" && family.has(it.call.class)
            };
            let is_parameter = |slot: usize| parameters.get(slot).is_some_and(|it| family.has_type(it));
            match trace::arrivals(user, &is_parameter, &is_source) {
                Ok(arrivals) if !user.lambdas().any(is_generic) => {
                    let widens = |it: &&Arrival<'w>| self.widens(user, it, method, family, to_callers);
                    arrivals.iter().find(widens).map(|arrival| (user, arrival.at))
                }
                _ => Some((user, 0)),
            }
        })
    }

    fn widens(
        &self,
        user: MethodRef<'w>,
        arrival: &Arrival<'w>,
        method: MethodRef<'w>,
        family: &Family,
        to_callers: bool,
    ) -> bool {
        let is_other = |types: Vec<&str>| !types.get(arrival.slot).is_some_and(|it| family.has_type(it));
        let is_public =
            |class: &'w Class<'w>, is_visible: bool| to_callers && is_visible && self.world.is_reachable(class);
        match arrival.instruction {
            Instruction::Invoke(_, call) if is_null_check(call) => false,
            Instruction::Invoke(how, call) if how != Invocation::Static && arrival.slot == 0 => {
                // Code that was not read may give back its receiver, or a copy of it.
                let is_unread = !self.dispatch(user.class, how, call).resolved.is_some_and(|it| it.class.included);
                let result = result_type(call.descriptor);
                let may_be_it =
                    result.starts_with('L') && !["Ljava/lang/String;", "Ljava/lang/Class;"].contains(&result);
                call.name == method.name() && !family.has(call.class) || is_unread && may_be_it
            }
            Instruction::Invoke(how, call) => {
                is_other(slot_types((how != Invocation::Static).then_some(call.class), call.descriptor))
            }
            Instruction::InvokeDynamic(site) => is_other(slot_types(None, site.descriptor)),
            Instruction::PutField(_) if arrival.slot == 0 => false,
            Instruction::PutField(field) | Instruction::PutStatic(field) => {
                !family.has_type(field.descriptor)
                    || self.world.resolve_field(field).is_none_or(|it| {
                        is_public(it.class, it.item.access.is_public() || it.item.access.is_protected())
                    })
            }
            Instruction::Return(_) => {
                !family.has_type(result_type(user.descriptor()))
                    || is_public(user.class, user.is_public_or_protected())
                    || to_callers && user.is_virtual() && self.overrides_exposed(user)
            }
            Instruction::ArrayStore(_) | Instruction::ArrayLoad(_) | Instruction::Throw => true,
            _ => false,
        }
    }
}
