//! Where the arrays and collections come from that guarded fields get.

use std::sync::Arc;

use super::{
    ProgramReader,
    class::{Class, FieldRef, MethodRef},
    containers::{class_of, result_of},
    trace::{self, Arrival, slot_types},
    uses::Use,
};
use crate::java::{
    classfile::{Constant, Instruction, Invocation, MemberRef},
    jdk::{self, Product, is_jdk},
};

/// Through how many methods a new object is followed to its `new`.
const FACTORY_DEPTH: usize = 3;

/// The maps that a look-up can change.
const RESTLESS: [&str; 2] = ["java/util/LinkedHashMap", "java/util/WeakHashMap"];

/// What an instruction pushes. Of several values, the last kind that one has is the kind of all.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Source {
    Null,
    /// A collection that needs no guard, or an empty array.
    Safe,
    /// An array or an unsynchronised collection that no other code has.
    New,
    /// The same, and even a look-up changes it.
    NewAndRestless,
    Unknown,
}

/// The instruction that runs just before the one at this offset, on every path.
fn previous<'w>(method: MethodRef<'w>, at: u32) -> Option<(u32, Instruction<'w>)> {
    let is_target = method.instructions().any(|(_, it)| it.targets().any(|target| target == at));
    method.instructions().take_while(|(offset, _)| *offset < at).last().filter(|_| !is_target)
}

/// Whether the method may make a `LinkedHashMap` that is ordered by access.
fn orders_by_access(method: MethodRef) -> bool {
    method.instructions().any(|(at, instruction)| match instruction {
        Instruction::Invoke(_, call) if call.class == "java/util/LinkedHashMap" && call.descriptor == "(IFZ)V" => {
            !matches!(previous(method, at), Some((_, Instruction::Push(Constant::Int(0)))))
        }
        _ => false,
    })
}

impl<'w> ProgramReader<'w> {
    pub(super) fn stores(&self, field: FieldRef<'w>) -> Vec<Use<'w>> {
        self.writes_at_hand(field, |user| user == field.class.name())
    }

    pub(super) fn stored_by(&self, store: &Use<'w>) -> Vec<Source> {
        let is_stored =
            |it: &Arrival| it.at == store.at && (it.slot == 1 || matches!(it.instruction, Instruction::PutStatic(_)));
        self.sources_of(store.by, &is_stored, FACTORY_DEPTH)
    }

    /// The kinds of the values that can get to the places which `is_wanted` accepts.
    fn sources_of(&self, method: MethodRef<'w>, is_wanted: &dyn Fn(&Arrival) -> bool, depth: usize) -> Vec<Source> {
        let receiver = (!method.item.access.is_static()).then_some("Ljava/lang/Object;");
        let parameters: Vec<Source> =
            slot_types(receiver, method.descriptor()).into_iter().map(|it| self.source_by_type(it)).collect();
        let pushed: Vec<(u32, Source)> =
            method.instructions().map(|(at, it)| (at, self.source(method, at, &it, depth))).collect();
        let arrives = |&kind: &Source| {
            let is_source = |at, it: &Instruction| {
                !matches!(it, Instruction::CheckCast(_)) && pushed.binary_search(&(at, kind)).is_ok()
            };
            let arrivals = trace::arrivals(method, &|slot| parameters.get(slot) == Some(&kind), &is_source);
            arrivals.map_or(kind == Source::Unknown, |all| all.iter().any(is_wanted))
        };
        [Source::Null, Source::Safe, Source::New, Source::NewAndRestless, Source::Unknown]
            .into_iter()
            .filter(arrives)
            .collect()
    }

    /// A collection of a type that no unsynchronised one has needs no guard.
    fn source_by_type(&self, descriptor: &'w str) -> Source {
        let is_collection =
            |class| ["java/lang/Iterable", "java/util/Map"].iter().any(|it| self.world.is_subtype(class, it));
        let is_class = |class| self.world.find(class).is_none_or(|it| !it.access.is_interface()) || is_jdk(class);
        let is_safe = class_of(descriptor).is_some_and(|class| is_collection(class) && is_class(class));
        if is_safe && !self.can_contain(descriptor) { Source::Safe } else { Source::Unknown }
    }

    fn may_be_restless(&self, class: &'w str) -> bool {
        let is_related = |restless| self.world.is_subtype(class, restless) || self.world.is_subtype(restless, class);
        RESTLESS.into_iter().any(is_related)
    }

    fn source_by_class(&self, maker: MethodRef<'w>, class: &'w str) -> Source {
        let own = self.world.superclasses(class).filter(|it| !is_jdk(it.name())).flat_map(Class::methods);
        let is_restless = || {
            self.world.is_subtype(class, "java/util/WeakHashMap")
                || self.world.is_subtype(class, "java/util/LinkedHashMap") && own.chain([maker]).any(orders_by_access)
        };
        if !self.is_unsynchronised(class) {
            let is_known = !self.world.ancestors(class).iter().any(|it| self.world.is_missing(it));
            return if is_known { Source::Safe } else { Source::New };
        }
        if is_restless() { Source::NewAndRestless } else { Source::New }
    }

    fn source(&self, method: MethodRef<'w>, at: u32, instruction: &Instruction<'w>, depth: usize) -> Source {
        match *instruction {
            Instruction::Push(Constant::Null) => Source::Null,
            Instruction::NewArray { .. } => Source::New,
            Instruction::New(class) => self.source_by_class(method, class),
            Instruction::GetStatic(field) if self.is_empty_constant(field) => Source::Safe,
            Instruction::GetStatic(field) | Instruction::GetField(field) => self.source_by_type(field.descriptor),
            Instruction::Invoke(how, call) => match self.listed(method.class, how, call, jdk::product) {
                Some(Product::New) if call.name == "clone" && self.may_be_restless(call.class) => {
                    Source::NewAndRestless
                }
                Some(Product::New) => Source::New,
                Some(Product::Wraps) if depth > 0 => {
                    let wrapped = self.made_for(method, &|it| it.at == at, depth - 1);
                    if wrapped == Source::Unknown { Source::Unknown } else { Source::Safe }
                }
                Some(Product::Wraps) => Source::Unknown,
                Some(Product::Safe) => Source::Safe,
                Some(Product::LikeArgument) => match previous(method, at) {
                    Some((_, Instruction::Invoke(_, made))) if made.name == "<init>" => {
                        self.source_by_class(method, made.class)
                    }
                    Some((at, argument)) if depth > 0 => match self.source(method, at, &argument, depth - 1) {
                        // What fills an empty array is a new one.
                        Source::Safe => Source::New,
                        source => source,
                    },
                    _ => Source::Unknown,
                },
                None => self.returned_by(method.class, how, call, depth),
            },
            _ => Source::Unknown,
        }
    }

    /// Whether it is a constant that is an empty collection of the JDK, or an array of length 0.
    fn is_empty_constant(&self, member: MemberRef<'w>) -> bool {
        let is_empty = |store: &Use<'w>| match previous(store.by, store.at) {
            Some((at, Instruction::NewArray { dimensions: 1 })) => {
                matches!(previous(store.by, at), Some((_, Instruction::Push(Constant::Int(0)))))
            }
            _ => false,
        };
        let field = self
            .world
            .resolve_field(member)
            .filter(|it| it.item.access.is_final() && member.descriptor.starts_with('['));
        let stores = field.map(|field| self.stores(field)).unwrap_or_default();
        member.class == "java/util/Collections" && member.name.starts_with("EMPTY_")
            || !stores.is_empty() && stores.iter().all(is_empty)
    }

    /// What a call returns, by its type or else by the code of all its targets.
    fn returned_by(&self, from: &'w Class<'w>, how: Invocation, call: MemberRef<'w>, depth: usize) -> Source {
        let result = result_of(call.descriptor);
        if depth == 0 || !self.can_contain(result) {
            return self.source_by_type(result);
        }
        let dispatch = self.dispatch(from, how, call);
        if dispatch.unknown || dispatch.overridable || !dispatch.methods.iter().all(|&it| self.can_follow(it)) {
            return Source::Unknown;
        }
        let is_return = |it: &Arrival| matches!(it.instruction, Instruction::Return(_));
        dispatch
            .methods
            .iter()
            .map(|&factory| self.made_for(factory, &is_return, depth - 1))
            .max()
            .unwrap_or(Source::Unknown)
    }

    /// What gets to the places that `is_wanted` accepts. An object is new only if the method does nothing else with it but
    /// fill it.
    fn made_for(&self, method: MethodRef<'w>, is_wanted: &dyn Fn(&Arrival) -> bool, depth: usize) -> Source {
        let is_harmless = |it: &Arrival<'w>| match it.instruction {
            _ if is_wanted(it) => true,
            Instruction::ArrayStore(_) | Instruction::ArrayLoad(_) | Instruction::ArrayLength => it.slot == 0,
            Instruction::Invoke(how, call) => {
                let touched = self.touched(method.class, how, call);
                touched.iter().any(|(slot, operand)| *slot == it.slot && !operand.is_viewed)
            }
            _ => false,
        };
        let is_kept = |(made, _): &(u32, Source)| {
            let arrivals = trace::arrivals(method, &|_| false, &|at, _| at == *made);
            arrivals.map_or(true, |all| all.iter().any(is_wanted) && !all.iter().all(is_harmless))
        };
        let sources = method.instructions().map(|(at, it)| (at, self.source(method, at, &it, depth)));
        let mut made = sources.filter(|(_, source)| matches!(source, Source::New | Source::NewAndRestless));
        if made.any(|it| is_kept(&it)) {
            return Source::Unknown;
        }
        self.sources_of(method, is_wanted, depth).into_iter().max().unwrap_or(Source::Unknown)
    }

    /// The instructions whose result is new or safe and can get into a container, each with the name of that field.
    pub(super) fn made_for_containers(&self, method: MethodRef<'w>) -> Vec<(u32, Arc<String>)> {
        let written = |instruction: &Instruction<'w>| match *instruction {
            Instruction::PutField(member) | Instruction::PutStatic(member) => self.container_named(member),
            _ => None,
        };
        if !self.has_containers() || !method.instructions().any(|(_, it)| written(&it).is_some()) {
            return Vec::new();
        }
        let is_fit = |(at, it): &(u32, Instruction<'w>)| {
            !matches!(self.source(method, *at, it, FACTORY_DEPTH), Source::Null | Source::Unknown)
        };
        let destination = |(made, _): (u32, Instruction)| {
            let arrivals = trace::arrivals(method, &|_| false, &|at, _| at == made).ok()?;
            let mut values =
                arrivals.iter().filter(|it| it.slot == 1 || matches!(it.instruction, Instruction::PutStatic(_)));
            Some((made, Arc::clone(&values.find_map(|it| written(&it.instruction))?.field)))
        };
        method.instructions().filter(is_fit).filter_map(destination).collect()
    }
}
