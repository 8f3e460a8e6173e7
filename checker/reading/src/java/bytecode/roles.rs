//! What is asked of each method's effect.

use super::{
    ProgramReader,
    hierarchy::MethodRef,
    operations::{Operation, is_jdk_lock},
    selection::Selection,
};
use crate::java::program::{Effect, Lock, Role, Target, Value};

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
        if !method.class.included {
            return match declaration.changes_counts() {
                _ if self.implemented(method).is_some() => Role::Library,
                true => Role::Declared(declaration.effect()),
                false if method.is_public_or_protected() || method.item.name == "<clinit>" => Role::Entry(Vec::new()),
                false => Role::Library,
            };
        }
        match self.implemented(method) {
            Some(Operation::Lock { .. }) => return Role::Takes(Vec::new()),
            Some(Operation::TryLock { .. }) => return Role::Tries(Vec::new()),
            Some(Operation::Unlock) => {
                return Role::Releases(self.extends_jdk_lock(method.class).then(|| vec![Lock::explicit(Value::This)]));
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
            let is_known = permits.is_empty() || self.outside_declarers(method).is_empty();
            Role::Entry(if is_known { permits } else { Vec::new() })
        } else {
            Role::Helper(declaration.guards())
        }
    }

    /// The role that the method has once a request has asked for the callers of some.
    pub(super) fn requested_role(&self, method: MethodRef<'w>, is_wrapper: bool) -> Role {
        match self.role(method) {
            // A static initialiser, and what a handle or an operation runs, have callers that no scan finds.
            role if !is_wrapper || method.item.name == "<clinit>" || self.is_called_blindly(method) => role,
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

    /// The `unlock`s that undo an operation: those of its class, or if that has none those of its subclasses.
    pub(super) fn unlocks_for(&self, operation: MethodRef<'w>) -> Vec<MethodRef<'w>> {
        let own = self.unlocks_of(operation.class);
        if !own.is_empty() || self.extends_jdk_lock(operation.class) {
            return own;
        }
        self.world.subtypes(operation.class.name()).iter().flat_map(|class| self.unlocks_of(class)).collect()
    }

    /// Whether the method's code can be a part of the program.
    pub(super) fn can_follow(&self, method: MethodRef<'w>) -> bool {
        let class = method.class.name();
        let is_primitive =
            is_jdk_lock(class) && (self.implemented(method).is_some() || self.view(method.as_named()).is_some());
        method.item.code.is_some() && !self.world.is_platform(class) && !is_primitive
    }
}
