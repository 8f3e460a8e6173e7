//! The guarded fields whose guard covers the array or collection in them, and what calls do with such objects.

use std::{collections::BTreeSet, sync::Arc};

use super::{
    ProgramReader,
    class::{Class, FieldRef},
    dotted,
    operations::Operation,
    provenance::Source,
    trace::{self, Arrival, slot_types},
    uses::Use,
};
use crate::java::{
    classfile::{ClassError, FieldType, Instruction, Invocation, Kind, Lambda, MemberRef, MethodType},
    jdk::{self, Operand, is_jdk},
    outline::How,
    program::{Container, Lock, LockKind, Usage},
};

/// The types of the JDK, beside those of collections, under which a view of a collection can go.
const VIEWS: [&str; 4] =
    ["java/util/Enumeration", "java/util/Iterator", "java/util/Spliterator", "java/util/stream/BaseStream"];

pub(super) fn class_of(descriptor: &str) -> Option<&str> {
    FieldType::parse(descriptor).ok().and_then(FieldType::class)
}

pub(super) fn result_of(descriptor: &str) -> &str {
    descriptor.rsplit(')').next().unwrap_or(descriptor)
}

impl<'w> ProgramReader<'w> {
    pub(super) fn is_unsynchronised(&self, class: &'w str) -> bool {
        self.world.ancestors(class).iter().any(|it| jdk::is_unsynchronised(it))
    }

    /// Whether a value of this type may be an array or one of the JDK's unsynchronised collections.
    pub(super) fn can_contain(&self, descriptor: &'w str) -> bool {
        let is_above_one =
            |class| !is_jdk(class) && self.world.subtypes(class).iter().any(|it| self.is_unsynchronised(it.name()));
        let is_collection =
            |class| jdk::may_be_unsynchronised(class) || self.is_unsynchronised(class) || is_above_one(class);
        descriptor.starts_with('[') || class_of(descriptor).is_some_and(is_collection)
    }

    /// The same, or a view of one.
    pub(super) fn can_be_covered(&self, descriptor: &'w str) -> bool {
        let is_view = |class| is_jdk(class) && VIEWS.iter().any(|view| self.world.is_subtype(class, view));
        self.can_contain(descriptor) || class_of(descriptor).is_some_and(is_view)
    }

    /// The field as one whose first guard covers its contents: it can have an array or an unsynchronised collection, and
    /// does not get safe collections alone.
    pub(super) fn container(&self, field: FieldRef<'w>) -> Option<Arc<Container>> {
        if !self.sync {
            return None;
        }
        self.containers.get(field, || {
            let guard = self.field_guards(field).ok()?.into_iter().next()?;
            self.can_contain(field.descriptor()).then_some(())?;
            let stored: Vec<Source> = self.stores(field).iter().flat_map(|store| self.stored_by(store)).collect();
            if stored.iter().max() == Some(&Source::Safe) {
                return None;
            }
            let guard = match guard.kind {
                LockKind::Either if stored.contains(&Source::NewAndRestless) => {
                    Lock::explicit(guard.value.write_lock())
                }
                _ => guard,
            };
            let name = format!("{}.{}", dotted(field.class.name()), field.name());
            let read_as = if self.is_kept_without_guard(field) { format!("kept {name}") } else { name.clone() };
            Some(Arc::new(Container { field: Arc::new(name), read_as: Arc::new(read_as), guard }))
        })
    }

    /// Whether some method reads the field, waits or takes a lock, and then uses what it read or a view of that. Another
    /// thread may have replaced the object meanwhile.
    fn is_kept_without_guard(&self, field: FieldRef<'w>) -> bool {
        self.accesses(field, How::Read).any(|read| self.outlasts_a_hold(&read, field) != Ok(false))
    }

    fn outlasts_a_hold(&self, read: &Use<'w>, field: FieldRef<'w>) -> Result<bool, ClassError> {
        let method = read.by;
        let is_lapse = |instruction: &Instruction<'w>| match *instruction {
            Instruction::Invoke(how, call) => match self.operation(method.class, how, call) {
                Ok(Some(operation)) => operation != Operation::Unlock,
                _ => {
                    self.awaited(call).is_some() && !call.name.starts_with("notify") && !call.name.starts_with("signal")
                }
            },
            Instruction::MonitorEnter => true,
            _ => false,
        };
        let is_viewed = |it: &&Arrival<'w>| {
            let Instruction::Invoke(how, call) = it.instruction else { return false };
            match self.touched(method.class, how, call).iter().find(|(slot, _)| *slot == it.slot) {
                Some((_, operand)) => operand.is_viewed,
                None => self.can_be_covered(result_of(call.descriptor)),
            }
        };
        let mut sources = BTreeSet::from([read.at]);
        let arrivals = loop {
            let arrivals = trace::arrivals(method, &|_| false, &|at, _| sources.contains(&at))?;
            let known = sources.len();
            sources.extend(arrivals.iter().filter(is_viewed).map(|it| it.at));
            if sources.len() == known {
                break arrivals;
            }
        };
        // What a getter's callers do is not looked at.
        let is_getter = arrivals.iter().any(|it| matches!(it.instruction, Instruction::Return(_)))
            && !self.stores(field).iter().any(|store| store.by == method);
        Ok(is_getter || trace::is_kept_across(method, &|at, _| sources.contains(&at), &is_lapse)?)
    }

    /// The container that an instruction reads or writes.
    pub(super) fn container_named(&self, member: MemberRef<'w>) -> Option<Arc<Container>> {
        self.container(self.world.resolve_field(member)?)
    }

    pub(super) fn has_containers(&self) -> bool {
        let has_one = |class: &'w Class<'w>| class.fields().any(|field| self.container(field).is_some());
        self.sync && self.has_containers.get((), || self.classes_in_view().into_iter().any(has_one))
    }

    pub(super) fn may_capture_contents(&self, lambda: &Lambda<'w>) -> bool {
        self.has_containers() && slot_types(None, lambda.site.descriptor).iter().any(|it| self.can_be_covered(it))
    }

    /// What a table of the JDK says of a call, unless that runs a method which another class declares.
    pub(super) fn listed<T>(
        &self,
        from: &'w Class<'w>,
        how: Invocation,
        call: MemberRef<'w>,
        row: impl Fn(&str, &str, &str) -> Option<T>,
    ) -> Option<T> {
        let of = |class: &str| row(class, call.name, call.descriptor);
        if is_jdk(call.class) || how == Invocation::Static {
            return of(call.class);
        }
        let is_inherited = self.dispatch(from, how, call).resolved.is_none_or(|it| is_jdk(it.class.name()));
        let ancestors = self.world.ancestors(call.class);
        let is_known = call.name != "<init>" && !ancestors.iter().any(|it| self.world.is_missing(it));
        ancestors.iter().filter(|it| is_inherited && is_known && is_jdk(it)).find_map(|class| of(class))
    }

    /// The operands that a call uses and does not keep, each with its slot, counted from the lowest.
    pub(super) fn touched(&self, from: &'w Class<'w>, how: Invocation, call: MemberRef<'w>) -> Vec<(usize, Operand)> {
        let row = |class: &str, name: &str, descriptor: &str| {
            Some(jdk::operands(class, name, descriptor)).filter(|it| !it.is_empty())
        };
        let mut operands = self.listed(from, how, call, row).unwrap_or_default();
        let is_collection =
            || ["java/lang/Iterable", "java/util/Map"].iter().any(|it| self.world.is_subtype(call.class, it));
        if call.name == "<init>" && is_collection() {
            operands.push(Operand { position: 0, usage: Usage::Looks, is_viewed: false });
        }
        let receivers = usize::from(how != Invocation::Static);
        let parameters = MethodType::parse(call.descriptor).map(|it| it.parameters).unwrap_or_default();
        let slot_of = |operand: Operand| match operand.position.checked_sub(1) {
            None => (receivers == 1).then_some((0, operand)),
            Some(index) => {
                parameters.get(index).filter(|it| it.kind() == Kind::Reference)?;
                Some((receivers + parameters[..index].iter().map(|it| it.kind().slots()).sum::<usize>(), operand))
            }
        };
        operands.into_iter().filter_map(slot_of).collect()
    }
}
