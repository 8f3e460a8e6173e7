//! Which methods need steps. One that is not selected has no lock operation, no guarded access and no declaration, and
//! calls no selected method whose effect concerns its callers. So it leaves counts alone.

use std::{cell::RefCell, collections::BTreeSet, rc::Rc};

use rustc_hash::FxHashSet;

use super::{
    Memo, ProgramReader,
    class::{Class, FieldRef, MethodRef},
    dispatch::Dispatch,
    dotted, guards,
    roles::concerns_callers,
    selection::{Relevant, Seeds, Selection},
    translate::{full_name, stand_in},
    unreadable,
    uses::within,
};
use crate::{
    error::ReadError,
    java::{
        classfile::Lambda,
        outline::How,
        program::{Census, Method, Program, Request},
    },
};

impl<'w> ProgramReader<'w> {
    fn find_seeds(&self) -> Seeds<'w> {
        let classes = self.classes_in_view();
        let mut seeds = self.users_of_declarations(&classes);
        let mut stand_ins = Vec::new();
        for field in classes.iter().flat_map(|class| class.fields()).filter(|&field| self.is_guarded(field)) {
            let users = self.users_of(field);
            if users.is_empty() && field.class.included {
                stand_ins.extend(self.field_guards(field).err().map(|it| stand_in(field.class, field.name(), it)));
            }
            seeds.extend(users);
        }
        let by_name = self.fields_reached_by_name();
        seeds.extend(by_name.iter().filter(|&&(field, _)| self.is_guarded(field)).map(|&(_, by)| by));
        let refused = self.uses.handles.iter().filter(|&&(by, handle)| self.refuse_handle(by, handle).is_some());
        seeds.extend(refused.map(|&(by, _)| by));
        let clones = self.uses.of("", "clone").filter(|found| {
            matches!(found.how, How::Call(how) if !self.cloned_fields(found.by.class, how, found.member).is_empty())
        });
        seeds.extend(clones.map(|found| found.by));
        let (lockers, using_locks) = self.users_of_locks();
        seeds.extend(lockers);
        seeds.extend(self.users_of_synchronisers());
        let discarded = self.world.included.iter().filter(|class| self.guards && guards::is_discarded_guard(class));
        stand_ins.extend(discarded.map(|class| stand_in(class, "value", guards::discarded(class))));
        for class in self.world.included.iter().chain(self.made_in_library().iter().copied()) {
            let borrowed = self.borrowed_operations(class).into_iter();
            stand_ins.extend(borrowed.map(|(method, refusal)| stand_in(class, method.name(), refusal)));
        }
        Seeds { methods: seeds, stand_ins, census: self.census(using_locks) }
    }

    pub(super) fn program(&self, request: &Request) -> Result<Program, ReadError> {
        let seeds = self.seeds.get((), || Rc::new(self.find_seeds()));
        let relevant = self.close(seeds.methods.clone(), request);

        let wanted = request.classes.iter().filter_map(|name| self.world.find(&name.replace('.', "/")));
        let wanted: Vec<&Class> = wanted.filter(|class| self.can_promise(class)).collect();
        let selected = self.with_support(&relevant, &wanted);
        let lambdas = relevant.methods.iter().flat_map(|&by| by.lambdas().map(move |lambda| (by, lambda)));
        let tracked = lambdas.filter(|(by, lambda)| self.is_tracked(&relevant, *by, lambda));
        let selection = Selection {
            indices: selected.iter().copied().zip(0..).collect(),
            signatures: tracked.map(|(_, lambda)| lambda.signature()).collect(),
            found: relevant,
            adapters: RefCell::default(),
            targets: Memo::default(),
            split: Memo::default(),
            one_sided: Memo::default(),
            worth_splitting: Memo::default(),
        };
        let mut methods = self.translate_all(&selected, &selection)?;
        let census = Census { unread: selection.found.unread.len(), ..seeds.census.clone() };
        let mut stand_ins = seeds.stand_ins.clone();
        let wrappers = selected.iter().filter(|&&method| method.class.included && selection.is_wrapper(method));
        let hidden = wrappers.filter_map(|&wrapper| self.hidden_wrapper(wrapper));
        stand_ins.extend(hidden.map(|(by, refusal)| stand_in(by.class, by.name(), refusal)));
        let mut named = FxHashSet::default();
        stand_ins.retain(|stand_in| named.insert(stand_in.name.clone()));
        methods.extend(stand_ins);

        let names = |is_made: &dyn Fn(&'w Class<'w>) -> bool| {
            wanted.iter().filter(|class| is_made(class)).map(|class| dotted(class.name())).collect()
        };
        Ok(Program {
            total: self.world.included.iter().map(|class| class.outline.methods.len()).sum(),
            request: request.clone(),
            constructed: names(&|class| !self.may_be_cloned(class.name())),
            initialised: names(&|class| class.method("<clinit>", "()V").is_some()),
            methods,
            census,
        })
    }

    fn translate_all(
        &self,
        selected: &BTreeSet<MethodRef<'w>>,
        selection: &Selection<'w>,
    ) -> Result<Vec<Method>, ReadError> {
        let damaged = |method: MethodRef<'w>, cause| unreadable(method.class.source.corrupt(within(method, cause)));
        let mut methods = Vec::with_capacity(selected.len());
        for &method in selected {
            methods.push(self.translate(method, selection).map_err(|cause| damaged(method, cause))?);
        }
        for adapter in selection.adapters.take() {
            methods.push(self.translate_adapter(&adapter, selection).map_err(|cause| damaged(adapter.by, cause))?);
        }
        Ok(methods)
    }

    /// Whether all the code that makes the class and its objects can be read.
    fn can_promise(&self, class: &'w Class<'w>) -> bool {
        !self.world.is_platform(class.name())
    }

    /// A clone has the fields of another object, so what a constructor makes true of `this` need not be true of it.
    fn may_be_cloned(&self, class: &str) -> bool {
        self.world.find(class).is_none_or(|class| self.may_be(class, "java/lang/Cloneable"))
    }

    /// Whether a call may change counts or need a guard.
    pub(super) fn bears_on_locks(&self, relevant: &Relevant<'w>, dispatch: &Rc<Dispatch<'w>>) -> bool {
        self.involves_declaration(dispatch) || relevant.has_target_with_callers(dispatch)
    }

    /// Whether what a lambda runs may change counts or need a guard, so that the rules must see where it goes.
    pub(super) fn is_tracked(&self, relevant: &Relevant<'w>, by: MethodRef<'w>, lambda: &Lambda<'w>) -> bool {
        self.operation(by.class, lambda.how, lambda.call) != Ok(None)
            || self.synchroniser(by.class, lambda.how, lambda.call).is_some()
            || self.may_capture_contents(lambda)
            || self.bears_on_locks(relevant, &self.dispatch(by.class, lambda.how, lambda.call))
    }

    /// Whether the input may run code of this class of the library.
    pub(super) fn is_reached(&self, class: &str) -> bool {
        let reached = self.reached.get((), || {
            let named = self.uses.outside.iter().copied().chain(self.world.included.iter().map(Class::name));
            let roots = named.flat_map(|name| self.world.ancestors(name).to_vec());
            Rc::new(self.world.library.reached_from(roots))
        });
        reached.contains(class)
    }

    /// The classes of the input, and then those outside it whose members it can use, run or override.
    pub(super) fn classes_in_view(&self) -> Vec<&'w Class<'w>> {
        let mut names = BTreeSet::<&str>::new();
        let mut add_above = |name: &'w str| {
            names.extend(self.world.ancestors(name).iter().filter(|name| !self.world.is_included(name)));
        };
        for name in self.uses.outside.iter().copied().chain(self.world.included.iter().map(Class::name)) {
            add_above(name);
            self.world.library_subtypes(name).iter().for_each(|class| add_above(class.name()));
        }
        self.world.included.iter().chain(names.into_iter().filter_map(|name| self.world.find(name))).collect()
    }

    /// The methods at hand that call a lock operation or what may be one, the operations of the locks it uses, and how
    /// many methods of the input call an operation.
    fn users_of_locks(&self) -> (Vec<MethodRef<'w>>, usize) {
        let mut users = Vec::new();
        let mut certain = FxHashSet::default();
        let names = self.operation_names();
        for &name in &names {
            for found in self.uses.of("", name).chain(self.uses.in_library("", name, |user| self.is_reached(user))) {
                let How::Call(how) = found.how else { continue };
                let is_inside = found.by.class.included;
                match self.operation(found.by.class, how, found.member) {
                    Ok(Some(_)) if is_inside => certain.extend([found.by]),
                    Ok(Some(_)) if self.implemented(found.by).is_none() => {}
                    Err(_) => {}
                    _ => continue,
                }
                users.push(found.by);
            }
        }
        let made = self.made_in_library();
        let made = made.iter().flat_map(|class| self.world.known_ancestors(class.name()));
        let methods = self.world.included.iter().chain(made).flat_map(Class::methods);
        users.extend(methods.filter(|&it| names.contains(&it.name()) && self.implemented(it).is_some()));
        (users, certain.len())
    }

    /// The methods that have a declaration, their own or an inherited one, and their callers.
    fn users_of_declarations(&self, classes: &[&'w Class<'w>]) -> Vec<MethodRef<'w>> {
        let mut declaring = BTreeSet::new();
        let outside = &classes[self.world.included.len()..];
        for method in classes.iter().flat_map(|class| class.methods()).filter(|&method| self.is_annotated(method)) {
            let outside = outside.iter().filter(|class| self.world.is_subtype(class.name(), method.class.name()));
            let same = self.world.subtypes(method.class.name()).iter().chain(outside);
            let overrides = same.filter_map(|class| class.method(method.name(), method.descriptor()));
            let with_defaults = method.class.methods().filter(|&it| self.with_defaults(it) == Some(method));
            declaring.extend(overrides.chain(with_defaults).filter(|&method| self.declares(method)));
            declaring.extend(self.refuse_inline(method).map(|_| method));
        }
        let mut users = Vec::new();
        for method in declaring {
            users.extend(self.callers(method).chain(method.class.included.then_some(method)));
            if self.declaration(method).is_ok_and(|declared| declared.changes_counts()) {
                users.extend(self.library_callers(method, |user| self.is_reached(user)));
            }
        }
        users
    }

    fn users_of(&self, field: FieldRef<'w>) -> Vec<MethodRef<'w>> {
        self.uses.of_field(field, false, |_| true).map(|found| found.by).collect()
    }

    /// Whether a request may leave out this method of the library: the input does not call it, or has a declaration of it.
    pub(super) fn may_stay_unread(&self, method: MethodRef<'w>) -> bool {
        !method.class.included && (self.declares(method) || !self.has_caller(method, |_| true))
    }

    /// The methods, and the callers of each whose effect concerns them.
    fn close(&self, mut pending: Vec<MethodRef<'w>>, request: &Request) -> Relevant<'w> {
        let mut found = Relevant::default();
        while let Some(method) = pending.pop() {
            if found.methods.contains(&method) || found.unread.contains(&method) || !self.can_follow(method) {
                continue;
            }
            let is_named = |names: &BTreeSet<String>| !names.is_empty() && names.contains(&full_name(method));
            if !method.class.included && is_named(&request.unread) && self.may_stay_unread(method) {
                found.unread.insert(method);
                continue;
            }
            found.methods.insert(method);
            let is_wrapper = is_named(&request.wrappers);
            found.wrappers.extend(is_wrapper.then_some(method));
            if concerns_callers(&self.requested_role(method, is_wrapper)) {
                found.with_callers.insert(method);
                pending.extend(self.callers(method));
                if !method.class.included {
                    let package = method.class.package();
                    let may_call = |user: &str| {
                        self.is_reached(user) && (method.is_public_or_protected() || user.starts_with(package))
                    };
                    pending.extend(self.library_callers(method, may_call));
                }
            }
        }
        found
    }
}
