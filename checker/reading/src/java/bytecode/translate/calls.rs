//! Calls: their guards, those that are known, and all others that are no operation or view of a lock.

use std::{rc::Rc, sync::Arc};

use super::{Rest, Translated, Translator, known::Known, names::overload};
use crate::java::{
    bytecode::{
        class::{Class, MethodRef},
        dispatch::Dispatch,
        operations::View,
        simple_name,
        synchronisers::Synchroniser,
        trace::slot_types,
    },
    classfile::{Instruction, Invocation, MemberRef, MethodType},
    jdk::{self, Behaviour, is_jdk},
    program::{
        Access, Call, Callee, Effect, End, Hazard, Instr, LockKind, Origin, Premise, Refusal, RefusalKind, Target,
        Targets, Value,
    },
};

pub(super) fn returns_reference(descriptor: &str) -> bool {
    descriptor.ends_with(';') || descriptor.contains(")[")
}

const LIST_SORT: MemberRef =
    MemberRef { class: "java/util/List", name: "sort", descriptor: "(Ljava/util/Comparator;)V" };

/// One call instruction.
pub(super) struct Site<'w> {
    pub how: Invocation,
    pub call: MemberRef<'w>,
    pub pops: usize,
    pub pushes: usize,
    pub dispatch: Rc<Dispatch<'w>>,
    pub callee: Arc<Callee>,
}

/// Whether the method declares an exception, or makes one and throws it.
fn is_meant_to_throw(method: MethodRef) -> bool {
    method.item.declares_exceptions || method.item.habits.throws_what_it_makes()
}

fn callee(call: MemberRef, dispatch: &Dispatch) -> Callee {
    let name = match call.name {
        "<init>" => format!("new {}", simple_name(call.class)),
        name => format!("{}.{name}", simple_name(call.class)),
    } + &dispatch.resolved.map(overload).unwrap_or_default();
    let arity = MethodType::parse(call.descriptor).map_or(0, |signature| signature.parameters.len());
    // A builder of strings only inherits the exception of `Appendable`.
    let in_jdk =
        || !call.class.starts_with("java/lang/StringBu") && jdk::declares_exception(call.class, call.name, arity);
    Callee { name, is_meant_to_throw: dispatch.resolved.map_or_else(in_jdk, is_meant_to_throw) }
}

/// Whether a guard belongs to the receiver itself, and not to its class or to the object around it.
fn is_of_receiver(guard: &Value) -> bool {
    match guard {
        Value::This => true,
        Value::Field(of, field) => !field.name.starts_with("this$") && field.name != "$outer" && is_of_receiver(of),
        Value::ReadLock(of) | Value::WriteLock(of) => is_of_receiver(of),
        _ => false,
    }
}

pub(super) fn always() -> Premise {
    Premise::Steady(Targets::default())
}

impl<'w> Translator<'_, 'w> {
    pub(super) fn call(
        &mut self,
        how: Invocation,
        call: MemberRef<'w>,
        (pops, pushes): (usize, usize),
        rest: Rest<'_, 'w>,
    ) -> Translated {
        let reader = self.reader;
        let from = self.method.class;
        let dispatch = reader.dispatch(from, how, call);
        let callee = reader.callees.get((Rc::as_ptr(&dispatch), call.class), || Arc::new(callee(call, &dispatch)));
        let site = Site { how, call, pops, pushes, callee, dispatch };
        let operation = reader.operation(from, how, call)?;
        if operation.is_some() && how == Invocation::Special {
            reader.may_call_super(self.method, call.class, &site.callee.name)?;
        }
        let is_on_this = pops == 1 && matches!(self.instrs.last(), Some((_, Instr::Load(0))));
        let is_itself = how != Invocation::Special && is_on_this && call.name == self.method.name();
        if operation.is_some()
            && is_itself
            && reader.implemented(self.method) == operation
            && call.descriptor == self.method.descriptor()
        {
            let message = format!("`{}` calls itself", site.callee.name);
            return Err(Refusal::new(RefusalKind::Unsupported, message, "call the operation through `super`"));
        }
        // `super.readLock()` need not return what an override does, so it is a call like any other.
        let view = reader.view(call).filter(|_| matches!(how, Invocation::Virtual | Invocation::Interface));
        if view.is_some() && site.dispatch.named().chain(site.dispatch.at_hand()).any(|method| reader.declares(method))
        {
            let message = format!(
                "`{}` only names a lock, but it or an override declares an effect or a guard",
                site.callee.name
            );
            return Err(Refusal::new(RefusalKind::BadDeclaration, message, "declare that on a method of another name"));
        }
        let synchroniser = reader.synchroniser(from, how, call);
        let is_stamped = matches!(synchroniser, Some(Synchroniser::Stamps(_) | Synchroniser::Views { .. }));
        if operation.is_some() || view.is_some() || is_stamped && how != Invocation::Static {
            self.emit(Instr::NeedsLock(pops - 1, self.handlers()));
        } else if how != Invocation::Static && call.name != "<init>" {
            self.dereference(pops - 1);
        }
        self.guard_call(&site, operation.is_some(), rest)?;
        if pushes > 0 {
            self.comes_from(Origin::Call(reader.spelled(call.name)));
        }
        match synchroniser {
            Some(Synchroniser::Waits(guard)) => {
                let what = format!("calls `{}`", call.name);
                self.emit(Instr::Access(Box::new(Access { guard, slots: pops, own: false, what, is_wait: true })));
            }
            Some(Synchroniser::Stamps(cases)) => {
                return Ok(Some(self.call_of(&site, [Target::Cases(cases)].into(), None)));
            }
            Some(Synchroniser::Views { write }) => {
                self.emit(Instr::View { write, premise: always() });
                return Ok(None);
            }
            Some(Synchroniser::Refused(refusal)) => return Err(refusal),
            None => {}
        }
        match (operation, view) {
            (Some(operation), _) => Ok(self.operation(&site, operation)),
            (None, Some(view)) => {
                self.view(&site, view == View::Write);
                Ok(None)
            }
            (None, None) => match reader.link(self.method, call, rest.first().map(|(_, next)| next)) {
                Some(field) if !reader.bears_on_locks(self.selection.relevant(), &site.dispatch) => {
                    self.discard(pops - 2);
                    self.emit(Instr::Link(field));
                    Ok(None)
                }
                _ => self.other_call(&site),
            },
        }
    }

    /// The guards of the method that is named, of the field that it only reads, and of the fields that it copies.
    fn guard_call(&mut self, site: &Site<'w>, is_operation: bool, rest: Rest<'_, 'w>) -> Result<(), Refusal> {
        let reader = self.reader;
        let guards = reader.guards_of_call(&site.dispatch, is_operation)?;
        for guard in guards.into_iter().filter(|_| self.method.class.included) {
            // The call itself is checked too, unless it is an operation.
            let own = site.how != Invocation::Static && !is_operation && is_of_receiver(&guard.value);
            let what = format!("calls `{}`", site.callee.name);
            self.emit(Instr::Access(Box::new(Access { guard, slots: site.pops, own, what, is_wait: false })));
        }
        let read = site.dispatch.resolved.and_then(|method| reader.accessed_by(method));
        let cloned = reader.cloned_fields(self.method.class, site.how, site.call);
        if let Some(shared) = cloned.iter().find(|&&field| reader.container(field).is_some()) {
            let message = format!(
                "the clone has the same object in the guarded field `{}`, under a guard of its own",
                shared.name()
            );
            return Err(Refusal::new(
                RefusalKind::SharedContents,
                message,
                "copy the object in a constructor, and not by `clone`",
            ));
        }
        for field in read.into_iter().chain(cloned) {
            self.guard_field(field, false, site.pops, rest)?;
        }
        Ok(())
    }

    pub(super) fn may_throw_unless(&mut self, premise: Premise, site: &Site<'w>) {
        self.emit(Instr::MayThrowUnless(Box::new(premise), self.handlers(), Hazard::Call(site.callee.clone())));
    }

    pub(super) fn call_of(&self, site: &Site<'w>, targets: Targets, signature: Option<Arc<String>>) -> End {
        let callee = site.callee.clone();
        let handlers = self.handlers();
        End::Call(Call { targets, slots: site.pops, width: site.pushes, next: self.next, handlers, signature, callee })
    }

    fn other_call(&mut self, site: &Site<'w>) -> Translated {
        let reader = self.reader;
        let known = reader.known_call(self.method.class, site.how, site.call);
        match known.filter(|_| !reader.bears_on_locks(self.selection.relevant(), &site.dispatch)) {
            Some(Known::Behaves(Behaviour::RunsAtOnce)) => self.run_at_once(site),
            Some(known) => {
                self.known_call(site, known);
                return Ok(None);
            }
            None => {}
        }
        if !reader.world.is_platform(site.call.class) || self.has_made_lambda() {
            self.expose_class();
        }
        let signature = format!("{}{}", site.call.name, site.call.descriptor);
        let signature = (site.how == Invocation::Interface && self.selection.signatures.contains(&signature))
            .then(|| Arc::new(signature));
        if signature.is_none()
            && let Some(end) = self.split_by_class(site)?
        {
            return Ok(Some(end));
        }
        let unknown = || Targets::from([Target::Outside(Effect::balanced(Vec::new()))]);
        if let Some(targets) = reader.targets(&site.dispatch, self.selection)?.or(signature.as_ref().map(|_| unknown()))
        {
            return Ok(Some(self.call_of(site, targets, signature)));
        }
        let receivers = usize::from(self.is_unread_constructor(site));
        if receivers > 0 && !jdk::constructor_keeps_quiet(site.call.class, site.call.descriptor) {
            self.emit(Instr::Expose);
        }
        // What is passed is gone, whether or not the call throws.
        self.compute((site.pops - receivers, 0), false);
        self.discard(receivers);
        self.may_throw(Hazard::Call(site.callee.clone()));
        self.compute((0, site.pushes), returns_reference(site.call.descriptor));
        Ok(None)
    }

    /// Whether a static initialiser has made a lambda, through which the JDK may run code of the class.
    fn has_made_lambda(&self) -> bool {
        let earlier = || self.method.instructions().take_while(|(at, _)| *at < self.at);
        self.method.name() == "<clinit>" && earlier().any(|(_, it)| matches!(it, Instruction::InvokeDynamic(_)))
    }

    /// Whether this may be `super(...)` into code that was not read, which keeps the object from other threads.
    fn is_unread_constructor(&self, site: &Site<'w>) -> bool {
        let class = site.call.class;
        site.call.name == "<init>"
            && self.method.name() == "<init>"
            && self.method.class.superclass == Some(class)
            && (self.reader.world.is_platform(class) || self.reader.world.is_missing(class))
    }

    fn run_at_once(&mut self, site: &Site<'w>) {
        // `Collections.sort` leaves the work to its list.
        let dispatch = match (site.call.class, site.call.name) {
            ("java/util/Collections", "sort") => {
                self.reader.dispatch(self.method.class, Invocation::Interface, LIST_SORT)
            }
            _ => Rc::clone(&site.dispatch),
        };
        let redeclares = |class: &&Class| {
            !is_jdk(class.name()) && class.virtual_method(site.call.name, site.call.descriptor).is_some()
        };
        let is_jdk_code = dispatch.at_hand().all(|method| is_jdk(method.class.name()))
            && !self.reader.world.subtypes(site.call.class).iter().any(redeclares);
        let premise = if is_jdk_code { always() } else { Premise::IsStock(site.pops - 1) };
        let is_function = |descriptor: &str| {
            descriptor.starts_with("Ljava/util/function/")
                || ["Ljava/util/Comparator;", "Ljava/lang/Runnable;"].contains(&descriptor)
        };
        for (depth, descriptor) in slot_types(None, site.call.descriptor).into_iter().rev().enumerate() {
            if is_function(descriptor) && !self.selection.signatures.is_empty() {
                self.emit(Instr::RunsNow(depth, premise.clone()));
            }
        }
    }

    fn known_call(&mut self, site: &Site<'w>, known: Known) {
        let slots = (site.pops, site.pushes);
        let is_reference = returns_reference(site.call.descriptor);
        let arguments = site.pops - usize::from(site.how != Invocation::Static);
        match known {
            Known::Behaves(Behaviour::Harmless { .. }) if site.call.name == "<init>" => {
                self.compute((arguments, 0), false);
                self.discard(1);
            }
            Known::Behaves(Behaviour::Harmless { not_null: true }) if is_reference => self.create(site.pops),
            Known::Behaves(Behaviour::Harmless { .. }) => self.compute(slots, is_reference),
            Known::Behaves(Behaviour::HarmlessOnStock { .. } | Behaviour::RunsAtOnce) => {
                self.may_throw_unless(Premise::IsStock(site.pops - 1), site);
                self.compute(slots, is_reference);
            }
            Known::Behaves(Behaviour::ChecksArgument { returns_argument }) => {
                self.dereference(arguments - 1);
                match site.pushes {
                    0 => self.discard(site.pops),
                    _ if returns_argument => self.discard(arguments - 1),
                    _ if is_reference => self.create(site.pops),
                    _ => self.compute(slots, false),
                }
            }
            Known::TestsMonitor => {
                self.dereference(0);
                self.emit(Instr::TestHeld(LockKind::Monitor));
            }
            Known::TestsLock => self.emit(Instr::TestHeld(LockKind::Explicit)),
            Known::TestsWriteLock => {
                self.emit(Instr::View { write: true, premise: always() });
                self.emit(Instr::TestHeld(LockKind::Explicit));
            }
            Known::CountsReadHolds => self.emit(Instr::CountReadHolds),
            Known::NewCondition => {
                self.may_throw(Hazard::Call(site.callee.clone()));
                self.emit(Instr::NewCondition);
            }
            Known::Signals => {
                self.may_throw_unless(Premise::SignalsHeld, site);
                self.discard(1);
            }
        }
    }
}
