//! Which methods need steps. One that is not selected has no lock operation, no guarded access and no declaration, and
//! calls only entry points without a declared effect and other methods that are not selected. So it leaves counts alone.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    ProgramReader, dotted,
    entries::invocation,
    hierarchy::{Class, FieldRef, MethodRef, OBJECT},
    translate::{Selection, refused},
    unreadable,
    uses::{How, within},
};
use crate::{
    error::ReadError,
    java::{
        classfile::{Constant, Instruction, Invocation, MemberRef, MethodHandle},
        version1::program::{Method, Program, Role},
    },
};

/// How long a method may be, how many targets its calls may have, and how deep they may go, for it to be looked at in
/// the hope that it cannot throw. These bear on precision only.
const QUIET_BYTES: usize = 256;
const QUIET_TARGETS: usize = 4;
const QUIET_DEPTH: usize = 16;

impl<'w> ProgramReader<'w> {
    pub(super) fn program(&self) -> Result<Program, ReadError> {
        let classes = self.classes_in_view();
        let guarded = classes.iter().flat_map(|class| class.fields()).filter(|&field| self.is_guarded(field));
        let mut seeds = self.users_of_declarations(&classes);
        let mut untouched = Vec::new();
        for field in guarded {
            let before = seeds.len();
            seeds.extend(self.users_of(field));
            if seeds.len() == before && field.class.included {
                untouched.extend(self.field_guards(field).is_err().then(|| stand_in(field)));
            }
        }
        seeds.extend(self.users_of_refused_handles());
        let lockers = self.users_of_locks();

        // The operations of a lock are the primitive itself. They are selected only for the sake of guards.
        let mut relevant = FxHashSet::default();
        self.close(seeds, self.guards, &mut relevant);
        self.close(lockers, false, &mut relevant);
        let mut selected: BTreeSet<_> = relevant.iter().copied().collect();
        selected.extend(self.quiet_callees(&selected));

        let selection = Selection::new(&selected, relevant);
        let translate = |&method: &MethodRef<'w>| {
            let translated = self.translate(method, &selection);
            translated.map_err(|cause| unreadable(method.class.source.corrupt(within(method, cause))))
        };
        let mut methods = selected.iter().map(translate).collect::<Result<Vec<_>, _>>()?;
        methods.extend(untouched);
        let total = self.world.included.iter().map(|class| class.file.methods.len()).sum();
        Ok(Program { total, methods })
    }

    /// The classes of the input, and then those outside it whose members it can use or override.
    fn classes_in_view(&self) -> Vec<&'w Class<'w>> {
        let outside = self.uses.outside.iter().copied().chain(self.world.included.iter().map(Class::name));
        let mut names = BTreeSet::<&str>::new();
        for name in outside {
            names.extend(self.world.ancestors(name).iter().filter(|name| !self.world.is_included(name)));
        }
        self.world.included.iter().chain(names.into_iter().filter_map(|name| self.world.find(name))).collect()
    }

    /// The methods that call a lock operation or what may be one.
    fn users_of_locks(&self) -> Vec<MethodRef<'w>> {
        let mut users = Vec::new();
        for found in self.operation_names().into_iter().flat_map(|name| self.uses.of("", name)) {
            let How::Call(how) = found.how else { continue };
            if self.operation(found.by.class, how, found.member) != Ok(None) {
                users.push(found.by);
            }
        }
        users
    }

    /// The methods that have a declaration, their own or an inherited one, and their callers.
    fn users_of_declarations(&self, classes: &[&'w Class<'w>]) -> Vec<MethodRef<'w>> {
        let mut declaring = BTreeSet::new();
        let outside = &classes[self.world.included.len()..];
        for method in classes.iter().flat_map(|class| class.methods()).filter(|&method| self.is_annotated(method)) {
            let outside = outside.iter().filter(|class| self.world.is_subtype(class.name(), method.class.name()));
            let same = self.world.subtypes(method.class.name()).iter().chain(outside);
            let overrides = same.filter_map(|class| class.method(method.item.name, method.item.descriptor));
            declaring.extend(overrides.filter(|&method| self.declares(method)));
        }
        declaring.iter().flat_map(|&method| self.callers(method).chain([method])).collect()
    }

    fn users_of(&self, field: FieldRef<'w>) -> impl Iterator<Item = MethodRef<'w>> {
        let accesses = self
            .uses
            .of(field.class.name(), field.item.name)
            .filter(|found| matches!(found.how, How::Read | How::Write));
        accesses.filter(move |found| self.world.resolve_field(found.member) == Some(field)).map(|found| found.by)
    }

    fn callers(&self, method: MethodRef<'w>) -> impl Iterator<Item = MethodRef<'w>> {
        self.uses.of(method.class.name(), method.item.name).filter_map(move |found| {
            let How::Call(how) = found.how else { return None };
            let is_like = found.member.descriptor == method.item.descriptor;
            (is_like && self.dispatch(found.by.class, how, found.member).involves(method)).then_some(found.by)
        })
    }

    /// Adds the methods, and the callers of each that is a helper, since a helper may have any effect.
    fn close(&self, mut pending: Vec<MethodRef<'w>>, primitives: bool, selected: &mut FxHashSet<MethodRef<'w>>) {
        while let Some(method) = pending.pop() {
            if !method.class.included || method.item.code.is_none() || selected.contains(&method) {
                continue;
            }
            match self.role(method) {
                Role::Primitive(_) if !primitives => continue,
                Role::Helper(_) => pending.extend(self.callers(method)),
                Role::Entry | Role::Declared(_) | Role::Primitive(_) => {}
            }
            selected.insert(method);
        }
    }

    /// A handle can be called anywhere, so it must not stand for anything that changes counts or needs a guard.
    fn refuses_handle(&self, from: &'w Class<'w>, handle: MethodHandle<'w>) -> bool {
        let member = handle.member;
        match invocation(handle.kind) {
            None => self.world.resolve_field(member).is_some_and(|field| self.is_guarded(field)),
            Some(how) if self.operation(from, how, member) != Ok(None) => true,
            Some(how) => self.dispatch(from, how, member).involved().any(|method| self.declares(method)),
        }
    }

    /// Whether an instruction loads or links a method handle that is refused.
    pub(super) fn refuses_handles(&self, from: &'w Class<'w>, instruction: &Instruction<'w>) -> bool {
        let first = match *instruction {
            Instruction::Push(Constant::MethodHandle(handle)) => return self.refuses_handle(from, handle),
            Instruction::Push(Constant::Dynamic(site, _)) | Instruction::InvokeDynamic(site) => site.bootstrap,
            _ => return false,
        };
        let mut pending = vec![first];
        let mut seen = FxHashSet::default();
        while let Some(index) = pending.pop() {
            // The JVM cannot link what has no bootstrap method.
            let Some(bootstrap) = from.file.bootstrap(index).ok().filter(|_| seen.insert(index)) else { continue };
            for constant in bootstrap.arguments.into_iter().chain([Constant::MethodHandle(bootstrap.method)]) {
                match constant {
                    Constant::MethodHandle(handle) if self.refuses_handle(from, handle) => return true,
                    Constant::Dynamic(site, _) => pending.push(site.bootstrap),
                    _ => {}
                }
            }
        }
        false
    }

    fn users_of_refused_handles(&self) -> Vec<MethodRef<'w>> {
        let refused = self.uses.handles.iter().filter(|&&(class, handle)| self.refuses_handle(class, handle));
        let methods: BTreeSet<_> = refused.flat_map(|(class, _)| class.methods()).collect();
        let uses_one = |&method: &MethodRef<'w>| instructions(method).any(|it| self.refuses_handles(method.class, &it));
        methods.into_iter().filter(uses_one).collect()
    }

    /// The getters, accessors and other short methods that `callers` call and that may be unable to throw. With their
    /// code in the program, the rules can show that, and what they return.
    fn quiet_callees(&self, callers: &BTreeSet<MethodRef<'w>>) -> Vec<MethodRef<'w>> {
        let mut verdicts = FxHashMap::default();
        let mut found = FxHashSet::default();
        let mut pending: Vec<_> = callers.iter().copied().collect();
        while let Some(caller) = pending.pop() {
            for instruction in instructions(caller) {
                let Instruction::Invoke(how, call) = instruction else { continue };
                let targets = self.quiet_targets(caller, how, call, 0, &mut verdicts).unwrap_or_default();
                pending.extend(targets.into_iter().filter(|&target| found.insert(target)));
            }
        }
        found.into_iter().collect()
    }

    /// The targets of a call, if all are quiet.
    fn quiet_targets(
        &self,
        caller: MethodRef<'w>,
        how: Invocation,
        call: MemberRef<'w>,
        depth: usize,
        verdicts: &mut FxHashMap<MethodRef<'w>, bool>,
    ) -> Option<Vec<MethodRef<'w>>> {
        if (call.class, call.name) == (OBJECT, "<init>")
            || self.view(call).is_some()
            || self.operation(caller.class, how, call) != Ok(None)
        {
            return Some(Vec::new());
        }
        let dispatch = self.dispatch(caller.class, how, call);
        if dispatch.unknown || self.is_open(&dispatch) || dispatch.methods.len() > QUIET_TARGETS || depth > QUIET_DEPTH
        {
            return None;
        }
        for &method in &dispatch.methods {
            if !verdicts.contains_key(&method) {
                // Recursion alone throws nothing.
                verdicts.insert(method, true);
                let quiet = method.class.included
                    && method.item.code.is_some_and(|code| code.bytes.len() <= QUIET_BYTES)
                    && !instructions(method).any(|it| may_always_throw(&it))
                    && instructions(method).all(|instruction| match instruction {
                        Instruction::Invoke(how, call) => {
                            self.quiet_targets(method, how, call, depth + 1, verdicts).is_some()
                        }
                        _ => true,
                    });
                verdicts.insert(method, quiet);
            }
        }
        dispatch.methods.iter().all(|method| verdicts[method]).then(|| dispatch.methods.clone())
    }
}

fn may_always_throw(instruction: &Instruction) -> bool {
    use Instruction::*;
    matches!(instruction, Throw | ArrayLoad(_) | ArrayStore(_) | NewArray { .. } | CheckCast(_) | Jsr(_))
}

/// The instructions of a method of the input, all of which have been decoded once without an error.
fn instructions(method: MethodRef<'_>) -> impl Iterator<Item = Instruction<'_>> {
    let code = method.item.code.iter().filter(move |_| method.class.included);
    code.flat_map(move |code| code.scan(method.class.file.pool)).flatten().map(|(_, instruction)| instruction)
}

/// A field whose guard cannot be resolved is a finding even if no method touches it.
fn stand_in(field: FieldRef) -> Method {
    let name = super::translate::printable(&format!("{}.{}", dotted(field.class.name()), field.item.name));
    Method { name, role: Role::Entry, monitors: Vec::new(), locals: Vec::new(), blocks: refused() }
}
