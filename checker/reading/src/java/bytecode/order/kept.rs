//! The functions that an outside object keeps and runs later, as a `TreeMap` does its comparator, or a stream its stages.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::{
    OBJECT, OrderReader,
    flow::{CAUGHT, Definition, Flow, Invoke, PRIMITIVE, ValueId, field_type, parameter_types, type_of},
    shapes::{Objects, Shape},
    targets::is_followed,
};
use crate::java::{
    bytecode::class::Class,
    classfile::{Instruction, Invocation, MemberRef},
};

const STAGE: &str = "java/util/concurrent/CompletionStage";

/// These run what they keep only when they are run or completed themselves.
const TASKS: [&str; 3] = ["java/lang/Thread", "java/util/concurrent/Future", STAGE];
const TRIGGERS: [&str; 4] = ["cancel", "complete", "obtrude", "run"];

/// A function, and the type under which outside code has it. Its value is `PRIMITIVE` if it has no name here.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Function<'w> {
    pub value: ValueId,
    pub shape: Shape<'w>,
    pub interface: &'w str,
}

/// A call that hands a function to outside code, and the objects that come of it.
pub(super) struct Keeper<'w> {
    objects: Objects<'w>,
    flow: Rc<Flow<'w>>,
    call: usize,
}

/// A search back from one value to the calls that made it.
struct Origins<'o, 'w> {
    reader: &'o OrderReader<'o, 'w>,
    /// Each with its flow, unless it has a name at the place where the search began, and with a type that it has.
    pending: Vec<(Option<Rc<Flow<'w>>>, ValueId, &'w str)>,
    /// The keepers that have been followed.
    taken: FxHashSet<usize>,
    found: Vec<Function<'w>>,
}

impl<'w> OrderReader<'_, 'w> {
    /// Whether a method that is called on the type may run what the object keeps. Without a name, the object is an argument.
    pub(super) fn may_run_kept(&self, class: &'w str, name: Option<&str>) -> bool {
        let is_trigger = || name.is_some_and(|name| TRIGGERS.iter().any(|trigger| name.starts_with(trigger)));
        class != OBJECT
            && name != Some("<init>")
            && (!TASKS.iter().any(|task| self.is_below(class, task)) || is_trigger())
    }

    /// The functions that went into the making of the value, which is used under this type.
    pub(super) fn kept_functions(&self, here: &Flow<'w>, value: ValueId, class: &'w str) -> Vec<Function<'w>> {
        if self.keepers().is_empty() {
            return Vec::new();
        }
        let pending = vec![(None, value, class)];
        let mut origins = Origins { reader: self, pending, taken: FxHashSet::default(), found: Vec::new() };
        let mut seen = FxHashSet::default();
        while let Some((elsewhere, value, class)) = origins.pending.pop() {
            let flow = elsewhere.as_deref().unwrap_or(here);
            if value > CAUGHT && seen.insert((std::ptr::from_ref(flow), value, class)) {
                origins.follow(flow, elsewhere.as_ref(), value, class);
            }
        }
        let mut listed = FxHashSet::default();
        origins.found.retain(|&function| listed.insert(function));
        origins.found
    }

    fn keepers(&self) -> &[Keeper<'w>] {
        self.keepers.get_or_init(|| {
            let mut found = Vec::new();
            for method in self.world.included.iter().flat_map(Class::methods).filter(|&it| is_followed(it)) {
                let hands_over = |(_, it)| matches!(it, Instruction::Invoke(_, call) if self.takes_function(call));
                if !method.instructions().any(hands_over) {
                    continue;
                }
                let flow = self.flow(method);
                for (number, call) in flow.calls.iter().enumerate().filter(|(_, it)| self.takes_function(it.member)) {
                    let objects = match call.result {
                        _ if call.member.name == "<init>" => self.shape(&flow, call.args[0]).objects,
                        Some(result) if self.may_keep(call, flow.stated_type(result)) => {
                            Objects::Below(flow.stated_type(result))
                        }
                        _ => continue,
                    };
                    found.push(Keeper { objects, flow: Rc::clone(&flow), call: number });
                }
            }
            for (lambda, site) in self.lambdas.iter().enumerate() {
                let call = site.lambda.call;
                if !self.takes_function(call) {
                    continue;
                }
                let flow = self.lambda_flows.get(lambda, || self.lambda_flow(lambda));
                let result = call.descriptor.rsplit_once(')').and_then(|(_, result)| field_type(result));
                let made = match call.name {
                    "<init>" => Some(call.class),
                    _ => result.filter(|result| self.may_keep(&flow.calls[0], result)),
                };
                found.extend(made.map(|class| Keeper { objects: Objects::Below(class), flow, call: 0 }));
            }
            found
        })
    }

    fn takes_function(&self, call: MemberRef<'w>) -> bool {
        !self.world.is_included(call.class)
            && self.function_takers.get(call.descriptor, || {
                parameter_types(call.descriptor)
                    .into_iter()
                    .filter_map(type_of)
                    .any(|it| self.function_of(it).is_some())
            })
    }

    /// Whether the result of an outside call may keep what the call is given. A generic one is an object from elsewhere.
    fn may_keep(&self, call: &Invoke<'w>, result: &'w str) -> bool {
        result != OBJECT && !self.is_final(result) && !self.starts_thread(call.member, call.member.class)
    }

    /// The keepers that may have made one of the objects.
    fn keepers_of(&self, objects: Objects<'w>) -> Rc<[usize]> {
        self.keepers_by_objects.get(objects, || {
            let is_above = |wide: Objects<'w>, narrow: Objects<'w>| {
                matches!(wide, Objects::Below(bound) if bound != OBJECT && self.is_below(narrow.bound(), bound))
            };
            let fits = |made| made == objects || is_above(made, objects) || is_above(objects, made);
            self.keepers().iter().zip(0..).filter(|(it, _)| fits(it.objects)).map(|(_, number)| number).collect()
        })
    }
}

impl<'w> Origins<'_, 'w> {
    /// Where the code does not show how the value was made, any keeper of its type may have made it.
    fn follow(&mut self, flow: &Flow<'w>, elsewhere: Option<&Rc<Flow<'w>>>, value: ValueId, class: &'w str) {
        let reader = self.reader;
        let Shape { objects, is_view } = reader.narrowed(reader.shape_or_null(flow, value), class);
        if is_view || matches!(objects, Objects::Null | Objects::Lambda(..)) {
            return;
        }
        // A future gets its functions after it is made.
        let is_traced = !reader.is_below(objects.bound(), STAGE);
        let is_outside = |call: &Invoke<'w>| reader.reach_of(flow, call).callee.is_none();
        let is_its_constructor =
            |call: &&Invoke<'w>| call.member.name == "<init>" && call.args.first() == Some(&flow.uncast(value));
        match *flow.definition(value) {
            Definition::Result(call, stated) if is_traced && stated != OBJECT && is_outside(&flow.calls[call]) => {
                if reader.may_keep(&flow.calls[call], stated) {
                    self.take(flow, elsewhere, &flow.calls[call]);
                }
            }
            Definition::New(_)
                if is_traced
                    && let Some(call) = flow.calls.iter().find(is_its_constructor).filter(|it| is_outside(it)) =>
            {
                self.take(flow, elsewhere, call);
            }
            Definition::Merge(_) if is_traced => {
                let flow = reader.flow(flow.method);
                self.pending
                    .extend(flow.sources(value).into_iter().map(|source| (Some(Rc::clone(&flow)), source, class)));
            }
            Definition::Field(_, member)
                if is_traced
                    && let Some(writes) = reader.world.resolve_field(member).and_then(|it| reader.stored(it)) =>
            {
                self.pending.extend(writes.iter().map(|(_, flow, value)| (Some(Rc::clone(flow)), *value, class)));
            }
            _ => {
                for &keeper in reader.keepers_of(objects).iter() {
                    if self.taken.insert(keeper) {
                        let Keeper { flow, call, .. } = &reader.keepers()[keeper];
                        self.take(flow, Some(flow), &flow.calls[*call]);
                    }
                }
            }
        }
    }

    /// What a call makes may keep its functions, and all that its receiver and its arguments keep.
    fn take(&mut self, flow: &Flow<'w>, elsewhere: Option<&Rc<Flow<'w>>>, call: &Invoke<'w>) {
        let reader = self.reader;
        let (receiver, args) = call.args.split_at(usize::from(call.how != Invocation::Static));
        if reader.may_run_kept(call.member.class, Some(call.member.name)) {
            self.pending.extend(receiver.iter().map(|&value| (elsewhere.cloned(), value, call.member.class)));
        }
        for (&value, parameter) in args.iter().zip(parameter_types(call.member.descriptor)) {
            let Some(interface) = type_of(parameter).filter(|it| !reader.is_final(it)) else { continue };
            if reader.may_run_kept(interface, None) {
                self.pending.push((elsewhere.cloned(), value, interface));
            }
            if reader.function_of(interface).is_some() {
                let shape = reader.shape_or_null(flow, value);
                self.found.push(Function {
                    value: if elsewhere.is_some() { PRIMITIVE } else { value },
                    shape,
                    interface,
                });
            }
        }
    }
}
