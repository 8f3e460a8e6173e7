//! The code of the input that a call can run: overrides and lambdas, as far as the receiver's shape allows.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{
    OrderReader,
    flow::{Definition, Flow, Invoke, ValueId, parameter_types},
    is_primitive,
    shapes::{Objects, Shape},
};
use crate::java::{
    bytecode::{
        class::{Class, MethodRef},
        hierarchy::World,
        translate::full_name,
    },
    classfile::{Constant, Instruction, Invocation, Lambda, MemberRef},
};

/// A place in the input that makes a lambda or a method reference.
pub(super) struct LambdaSite<'w> {
    pub by: MethodRef<'w>,
    pub at: u32,
    /// Among those of its method, from 1.
    pub ordinal: usize,
    pub lambda: Lambda<'w>,
    /// Its functional interface, and then any markers.
    pub interfaces: Vec<&'w str>,
}

pub(super) fn lambda_sites<'w>(world: &World<'w>) -> Vec<LambdaSite<'w>> {
    let mut sites = Vec::new();
    let classes =
        world.included.iter().filter(|class| class.pool().is_some_and(|pool| pool.call_sites().next().is_some()));
    for by in classes.flat_map(Class::methods) {
        let earlier = sites.len();
        for (at, instruction) in by.instructions() {
            let Instruction::InvokeDynamic(site) = instruction else { continue };
            let Some(lambda) = by.class.lambda(site) else { continue };
            let interface = site.descriptor.rsplit_once(')').and_then(|(_, result)| super::flow::field_type(result));
            let arguments = by.class.bootstrap(site).into_iter().flat_map(|it| it.arguments);
            let markers = arguments.filter_map(|it| if let Constant::Class(marker) = it { Some(marker) } else { None });
            let interfaces = interface.into_iter().chain(markers).collect();
            sites.push(LambdaSite { by, at, ordinal: sites.len() - earlier + 1, lambda, interfaces });
        }
    }
    sites
}

/// A virtual call on some objects. Without a descriptor, it is of any method of that name that an interface has.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Selector<'w> {
    pub class: &'w str,
    pub is_exact: bool,
    pub name: &'w str,
    pub descriptor: Option<&'w str>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Callee<'w> {
    Method(MethodRef<'w>),
    Lambda(usize),
    /// One of the selector's targets. With `true`, perhaps none.
    Dispatch(Selector<'w>, bool),
}

/// The targets of a selector.
#[derive(Default)]
pub(super) struct Selected<'w> {
    /// Each with whether it is a guess: the code does not name it, and there are others.
    pub targets: Vec<(Callee<'w>, bool)>,
    /// It can run a method that is outside the input.
    pub is_outside: bool,
    /// It can run a method that a client has written.
    pub is_open: bool,
}

/// What a call can run.
#[derive(Clone, Copy)]
pub(super) struct Reach<'w> {
    pub callee: Option<Callee<'w>>,
    pub is_outside: bool,
    pub is_open: bool,
}

impl<'w> Reach<'w> {
    const OUTSIDE: Self = Self { callee: None, is_outside: true, is_open: false };

    fn just(callee: Callee<'w>) -> Self {
        Self { callee: Some(callee), is_outside: false, is_open: false }
    }

    pub fn only_callee(self) -> Option<Callee<'w>> {
        self.callee.filter(|_| !self.is_outside && !self.is_open)
    }
}

/// Whether the method's code is that of a routine.
pub(super) fn is_followed(method: MethodRef) -> bool {
    method.class.included && !is_primitive(method.class.name()) && !method.item.access.is_abstract()
}

impl<'w> OrderReader<'_, 'w> {
    pub(super) fn lambda_at(&self, flow: &Flow<'w>, value: ValueId) -> Option<usize> {
        let Definition::Lambda(at, _) = flow.definition(value) else { return None };
        self.lambdas_by_place.get(&(flow.method, *at)).copied()
    }

    pub(super) fn lambda_objects(&self, lambda: usize) -> Objects<'w> {
        Objects::Lambda(lambda, self.lambdas[lambda].interfaces.first().copied().unwrap_or(super::OBJECT))
    }

    pub(super) fn lambda_name(&self, lambda: usize) -> String {
        let site = &self.lambdas[lambda];
        format!("lambda {} of {}", site.ordinal, full_name(site.by))
    }

    fn answers(&self, lambda: usize, name: &str, descriptor: Option<&str>) -> bool {
        let Lambda { site, descriptor: own, .. } = self.lambdas[lambda].lambda;
        site.name == name
            && descriptor.is_none_or(|it| it == own || parameter_types(it).len() == parameter_types(own).len())
    }

    pub(super) fn reach_of(&self, flow: &Flow<'w>, call: &Invoke<'w>) -> Reach<'w> {
        let &Invoke { how, member, .. } = call;
        let named = self.named.get(member, || self.world.resolve_method(member).first().copied());
        let is_fixed = |method: MethodRef| !method.is_virtual() || method.item.access.is_final();
        let fixed = match how {
            Invocation::Special if member.name != "<init>" => {
                let dispatch = self.reader.dispatch(flow.method.class, how, member);
                dispatch.methods.iter().copied().find(|&method| self.is_most_specific(method, &dispatch.methods))
            }
            Invocation::Special | Invocation::Static => named,
            _ if named.is_some_and(is_fixed) => named,
            _ => {
                let receiver = self.narrowed(self.shape(flow, call.args[0]), member.class);
                return self.reach_on(receiver, member.name, Some(member.descriptor), false);
            }
        };
        fixed.filter(|&method| is_followed(method)).map_or(Reach::OUTSIDE, |method| Reach::just(Callee::Method(method)))
    }

    /// Of the default methods that a class inherits, the JVM runs one that no other overrides.
    fn is_most_specific(&self, method: MethodRef<'w>, among: &[MethodRef<'w>]) -> bool {
        !among.iter().any(|&other| other != method && self.world.is_subtype(other.class.name(), method.class.name()))
    }

    /// What a virtual call runs. One that `is_optional` is made by outside code, if at all.
    pub(super) fn reach_on(
        &self,
        receiver: Shape<'w>,
        name: &'w str,
        descriptor: Option<&'w str>,
        is_optional: bool,
    ) -> Reach<'w> {
        let is_its_method = |lambda: usize| {
            let lambda = self.lambdas[lambda].lambda;
            lambda.site.name == name && descriptor.is_none_or(|it| it == lambda.descriptor)
        };
        let objects = match receiver.objects {
            _ if receiver.is_view => return Reach::OUTSIDE,
            Objects::Stock(_) => return Reach::OUTSIDE,
            Objects::Lambda(lambda, _) if is_its_method(lambda) => return Reach::just(Callee::Lambda(lambda)),
            Objects::Lambda(lambda, _) if self.lambdas[lambda].interfaces.len() > 1 => Objects::Below(super::OBJECT),
            // It is a bridge to the lambda's method, or a default method of the same name.
            Objects::Lambda(lambda, interface) if self.answers(lambda, name, descriptor) => Objects::Below(interface),
            Objects::Lambda(_, interface) => Objects::New(interface),
            objects => objects,
        };
        let selector = Selector { class: objects.bound(), is_exact: objects.is_exact(), name, descriptor };
        let selected = self.selected(selector);
        let callee = match selected.targets[..] {
            [] => None,
            [(only, false)] if !is_optional && !selected.is_outside => Some(only),
            _ => Some(Callee::Dispatch(selector, is_optional || selected.is_outside)),
        };
        Reach { callee, is_outside: selected.is_outside, is_open: selected.is_open }
    }

    pub(super) fn selected(&self, selector: Selector<'w>) -> Rc<Selected<'w>> {
        self.selections.get(selector, || {
            let Selector { class, is_exact, name, descriptor } = selector;
            let mut found = Selected::default();
            let mut methods = Vec::new();
            let mut named = Vec::new();
            for descriptor in descriptor.map_or_else(|| self.descriptors(class, name), |it| vec![it]) {
                let call = MemberRef { class, name, descriptor };
                named.extend(self.world.resolve_method(call));
                methods.extend(self.methods_for(call, is_exact, &mut found));
            }
            methods.sort_unstable();
            methods.dedup();
            found.is_outside |= methods.iter().any(|&method| !is_followed(method));
            let lambdas = self.lambdas_by_name.get(name).into_iter().flatten().copied().filter(|&lambda| {
                let mut interfaces = self.lambdas[lambda].interfaces.iter();
                !is_exact && self.answers(lambda, name, descriptor) && interfaces.any(|it| self.may_fit(it, class))
            });
            let methods = methods.into_iter().filter(|&method| is_followed(method));
            found.targets = methods.map(|it| (Callee::Method(it), !is_exact && !named.contains(&it))).collect();
            found.targets.extend(lambdas.map(|lambda| (Callee::Lambda(lambda), true)));
            found.is_outside |= found.targets.is_empty();
            // The interface then has a proxy, or a lambda of the class path.
            let has_lambda = || self.lambdas.iter().flat_map(|it| &it.interfaces).any(|it| self.may_fit(it, class));
            found.is_open |= !is_exact && self.is_interface(class) && self.reader.may_be_lambda(class) && !has_lambda();
            if let ([(_, is_guess)], false) = (&mut found.targets[..], found.is_outside) {
                *is_guess = false;
            }
            Rc::new(found)
        })
    }

    /// Those of the methods with this name that objects of the type can have.
    fn descriptors(&self, class: &'w str, name: &str) -> Vec<&'w str> {
        let classes = self.world.subtypes(class).iter().flat_map(|class| self.world.known_ancestors(class.name()));
        let methods = classes.flat_map(Class::methods).filter(|it| it.name() == name && it.is_virtual());
        let mut descriptors: Vec<&str> = methods.map(|method| method.descriptor()).collect();
        descriptors.sort_unstable();
        descriptors.dedup();
        descriptors
    }

    fn methods_for(&self, call: MemberRef<'w>, is_exact: bool, found: &mut Selected<'w>) -> Vec<MethodRef<'w>> {
        let class = self.world.find(call.class);
        let is_inside = class.is_some_and(|class| class.included);
        let (how, from) = match (is_exact, class) {
            (true, Some(class)) => (Invocation::Special, class),
            (true, None) => return Vec::new(),
            (false, _) => (Invocation::Virtual, &self.world.included[0]),
        };
        let dispatch = self.reader.dispatch(from, how, call);
        // A call on a type of the JDK is always `unknown`, and that counts only if the type is outside the input.
        found.is_outside |= dispatch.unknown || !is_inside;
        found.is_open |= !is_exact && (dispatch.overridable || class.is_none() && !self.is_final(call.class));
        let mut methods: Vec<MethodRef> = dispatch.at_hand().collect();
        // A method of another package does not override one that is package-private.
        let hidden = self.world.superclasses(call.class).filter_map(|it| it.virtual_method(call.name, call.descriptor));
        let packages: Vec<&str> = methods.iter().map(|method| method.class.package()).collect();
        methods.extend(hidden.filter(|it| {
            !it.is_public_or_protected()
                && !it.item.access.is_abstract()
                && packages.iter().any(|&other| other != it.class.package())
        }));
        if !is_exact && !is_inside {
            let orphans = self.orphans_with(call).iter().filter(|orphan| self.may_fit(orphan.name(), call.class));
            methods.extend(orphans.flat_map(|it| self.world.resolve_method(MemberRef { class: it.name(), ..call })));
            methods.retain(|method| method.is_virtual() && !method.item.access.is_abstract());
        }
        methods
    }

    /// The orphans on which the call may run a method that is at hand.
    fn orphans_with(&self, call: MemberRef<'w>) -> &[&'w Class<'w>] {
        let all = self.orphans_by_method.get_or_init(|| {
            let mut all = FxHashMap::<_, Vec<&Class>>::default();
            for &orphan in &self.orphans {
                let methods = self.world.known_ancestors(orphan.name()).into_iter().flat_map(Class::methods);
                for method in methods.filter(|it| it.is_virtual() && !it.item.access.is_abstract()) {
                    all.entry((method.name(), method.descriptor())).or_default().push(orphan);
                }
            }
            all.values_mut().for_each(|orphans| orphans.dedup_by_key(|orphan| orphan.number));
            all
        });
        all.get(&(call.name, call.descriptor)).map_or(&[], Vec::as_slice)
    }

    /// Whether the class is a subtype, or may be one through a supertype that cannot be found.
    pub(super) fn may_fit(&self, class: &'w str, bound: &str) -> bool {
        let has_missing_superclass = || {
            let last = self.world.superclasses(class).last();
            self.world.is_missing(last.and_then(|it| it.superclass).unwrap_or(class))
        };
        let may_be_interface = || self.is_interface(bound) || self.world.is_missing(bound);
        self.is_below(class, bound)
            || !self.world.is_included(bound)
                && !self.is_final(bound)
                && self.has_missing_ancestor(class)
                && (may_be_interface() || has_missing_superclass())
    }

    pub(super) fn has_missing_ancestor(&self, class: &'w str) -> bool {
        self.world.ancestors(class).iter().any(|ancestor| self.world.is_missing(ancestor))
    }
}
