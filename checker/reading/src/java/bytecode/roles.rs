//! What is asked of each method's effect.

use super::{
    ProgramReader,
    class::{Class, MethodRef},
    hierarchy::is_plain_interface,
    operations::{Operation, is_jdk_lock},
    selection::Selection,
};
use crate::java::{
    classfile::{Instruction, Invocation},
    jdk,
    jdk::is_jdk,
    program::{Effect, Lock, Role, Target, Value},
};

/// Whether a method in this role may have an effect that its callers must be checked against.
pub(super) fn concerns_callers(role: &Role) -> bool {
    match role {
        Role::Entry(permits) => !permits.is_empty(),
        Role::Wrapper | Role::Helper(_) | Role::Library | Role::Declared(_) => true,
        Role::Takes(_) | Role::Tries(_) | Role::Releases(_) => false,
    }
}

impl<'w> ProgramReader<'w> {
    /// The role that the classes give the method. An operation that takes a lock has its `unlock`s only in a selection.
    pub(super) fn role(&self, method: MethodRef<'w>) -> Role {
        // The body of a method whose declaration cannot be read is refused, whatever its role.
        let declaration = self.declaration(method).unwrap_or_default();
        if !method.class.included && !self.is_held_to_contract(method) {
            return match declaration.changes_counts() {
                _ if self.implemented(method).is_some() => Role::Library,
                true => Role::Declared(declaration.effect()),
                false if method.is_public_or_protected() || method.name() == "<clinit>" => Role::Entry(Vec::new()),
                false => Role::Library,
            };
        }
        match self.implemented(method) {
            Some(Operation::Lock { .. }) => return Role::Takes(Vec::new()),
            Some(Operation::TryLock { .. }) => return Role::Tries(Vec::new()),
            Some(Operation::Unlock) => {
                let is_inherited = self.extends_jdk_lock(method.class) || self.calls_super(method);
                return Role::Releases(is_inherited.then(|| vec![Lock::explicit(Value::This)]));
            }
            None => {}
        }
        let is_exposed = self.is_exposed(method);
        if !declaration.is_empty() && (is_exposed || declaration.changes_counts()) {
            Role::Declared(declaration.effect())
        } else if declaration.is_empty() && self.is_handled(method) {
            Role::Entry(Vec::new())
        } else if is_exposed {
            let permits = self.permits(method);
            let is_known = permits.is_empty()
                || self.outside_declarers(method).is_empty()
                    && !self.is_callback(method)
                    && self.public_declarations(method).into_iter().all(|it| self.permits(it) == permits);
            Role::Entry(if is_known { permits } else { Vec::new() })
        } else {
            Role::Helper(declaration.guards())
        }
    }

    /// Whether the method is an operation of a lock class of the input, or of one of the library that the input uses.
    pub(super) fn is_held_to_contract(&self, method: MethodRef<'w>) -> bool {
        let inherits = |class: &&'w Class<'w>| self.world.is_subtype(class.name(), method.class.name());
        self.implemented(method).is_some() && (method.class.included || self.made_in_library().iter().any(inherits))
    }

    /// The role that the method has once a request has asked for the callers of some.
    pub(super) fn requested_role(&self, method: MethodRef<'w>, is_wrapper: bool) -> Role {
        match self.role(method) {
            // A static initialiser, and what a handle or an operation runs, have callers that no scan finds.
            role if !is_wrapper || method.name() == "<clinit>" || self.is_called_blindly(method) => role,
            role if self.is_held_to_contract(method) || self.view(method.as_named()).is_some() => role,
            role if !method.class.included && self.is_called_by_the_jdk(method) => role,
            _ if !method.class.included => Role::Library,
            Role::Entry(_) => Role::Wrapper,
            role => role,
        }
    }

    pub(super) fn role_in(&self, selection: &Selection<'w>, method: MethodRef<'w>) -> Role {
        let unlocks = || {
            let found = self.unlocks_for(method).into_iter().map(|unlock| selection.target(unlock));
            let mut targets: Vec<Target> = found.collect();
            if targets.is_empty() && self.extends_jdk_lock(method.class) {
                targets.push(Target::Outside(Effect { pre: vec![Lock::explicit(Value::This)], ..Effect::default() }));
            }
            targets
        };
        match self.requested_role(method, selection.is_wrapper(method)) {
            Role::Takes(_) => Role::Takes(unlocks()),
            Role::Tries(_) => Role::Tries(unlocks()),
            role => role,
        }
    }

    /// The `unlock`s that undo an operation: those of its class, and those of each subclass that relies on the operation.
    /// One that goes on to the `unlock` of its superclass is held to release just that.
    pub(super) fn unlocks_for(&self, operation: MethodRef<'w>) -> Vec<MethodRef<'w>> {
        let relies_on_it = |class: &&'w Class<'w>| {
            class.method(operation.name(), operation.descriptor()).is_none_or(|own| self.calls_super(own))
        };
        let made = self.made_in_library();
        let made = made.iter().filter(|class| self.world.is_subtype(class.name(), operation.class.name()));
        let heirs = self.world.subtypes(operation.class.name()).iter().chain(made).copied().filter(relies_on_it);
        let mut unlocks = self.unlocks_of(operation.class);
        // Those of a subclass of one of the JDK's locks must release the lock itself in any case.
        if !self.extends_jdk_lock(operation.class) {
            let has_own = !unlocks.is_empty();
            unlocks
                .extend(heirs.flat_map(|class| self.unlocks_of(class)).filter(|&it| !has_own || !self.calls_super(it)));
        }
        unlocks.sort_unstable();
        unlocks.dedup();
        unlocks
    }

    /// Whether the method overrides one that the JDK's own code calls, such as `toString`.
    fn is_called_by_the_jdk(&self, method: MethodRef<'w>) -> bool {
        let declares =
            |class: &&str| !is_plain_interface(class) && jdk::has_method(class, method.name(), Some(method.arity()));
        method.is_virtual() && self.world.ancestors(method.class.name()).iter().any(declares)
    }

    /// Whether the method calls an operation through `super`.
    fn calls_super(&self, method: MethodRef<'w>) -> bool {
        method.instructions().any(|(_, instruction)| {
            matches!(instruction, Instruction::Invoke(how @ Invocation::Special, call)
                if self.operation(method.class, how, call).is_ok_and(|it| it.is_some()))
        })
    }

    /// Whether the method is an `unlock` that releases no other lock: it calls no operation, and only code of the JDK.
    pub(super) fn is_primitive_unlock(&self, method: MethodRef<'w>) -> bool {
        let may_release = |(_, instruction): (u32, Instruction<'w>)| {
            let Instruction::Invoke(how, call) = instruction else { return false };
            self.operation(method.class, how, call) != Ok(None)
                || self.dispatch(method.class, how, call).involved().any(|it| !is_jdk(it.class.name()))
        };
        self.implemented(method) == Some(Operation::Unlock)
            && !self.extends_jdk_lock(method.class)
            && !method.instructions().any(may_release)
    }

    /// Whether the method's code can be a part of the program.
    pub(super) fn can_follow(&self, method: MethodRef<'w>) -> bool {
        let class = method.class.name();
        let is_primitive =
            is_jdk_lock(class) && (self.implemented(method).is_some() || self.view(method.as_named()).is_some());
        method.item.has_code() && !self.world.is_platform(class) && !is_primitive
    }
}
