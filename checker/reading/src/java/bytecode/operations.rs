//! Which types are locks, and which calls are their operations.

use super::{
    ProgramReader,
    class::{Class, MethodRef},
    dotted,
    hierarchy::World,
    trace::slot_types,
};
use crate::{
    error::{ErrorKind, ReadError},
    java::{
        classfile::{Instruction, Invocation, MemberRef},
        config::{Config, MethodPattern, internal_name},
        jdk,
        program::{LockKind, Refusal, RefusalKind},
    },
};

pub(super) const LOCK: &str = "java/util/concurrent/locks/Lock";
const READ_WRITE_LOCK: &str = "java/util/concurrent/locks/ReadWriteLock";

/// The JDK's own locks are the primitive itself, even when they are in the input.
pub(super) fn is_jdk_lock(class: &str) -> bool {
    class.starts_with("java/util/concurrent/locks/")
}

/// Each method that a `[[lock]]` table lists must be one of its class, as far as that can be found.
pub(super) fn check_lock_tables<'w>(world: &World<'w>, config: &'w Config) -> Result<(), ReadError> {
    for table in &config.locks {
        let name = internal_name(&table.class);
        let ancestors = match world.find(&name) {
            Some(class) => world.ancestors_of(class).iter().map(|it| it.to_string()).collect(),
            None => vec![name],
        };
        let has = |pattern: &MethodPattern, ancestor: &str| match world.find(ancestor) {
            Some(class) => {
                class.methods().any(|it| !it.item.access.is_static() && pattern.matches(it.name(), it.descriptor()))
            }
            None => !jdk::knows(ancestor) || jdk::has_method(ancestor, &pattern.name, None),
        };
        let mut patterns =
            [&table.lock, &table.lock_interruptibly, &table.try_lock, &table.unlock].into_iter().flatten();
        if let Some(pattern) = patterns.find(|pattern| !ancestors.iter().any(|ancestor| has(pattern, ancestor))) {
            let message = format!("the lock class `{}` has no instance method `{pattern}`", table.class.get_ref());
            return Err(ReadError::new(ErrorKind::Config, message));
        }
    }
    Ok(())
}

/// Why a method with this descriptor cannot be this operation.
fn misfit(operation: Operation, descriptor: &str) -> Option<&'static str> {
    let parameters = slot_types(None, descriptor);
    let has_timeout = parameters.contains(&"Ljava/util/concurrent/TimeUnit;");
    let has_count = parameters.iter().any(|it| ["I", "S", "B"].contains(it));
    let only_timeout =
        has_timeout && !parameters.contains(&"J") && parameters.iter().filter(|it| it.len() == 1).count() == 1;
    match operation {
        Operation::TryLock { .. } if !descriptor.ends_with(")Z") => {
            Some("is listed under `try-lock` but returns no boolean")
        }
        Operation::Lock { .. } if descriptor.ends_with(")Z") => {
            Some("returns a boolean, so it may not take the lock, but it is not listed under `try-lock`")
        }
        _ if has_count && !only_timeout => Some("takes a number, so it may change the count by more than one"),
        Operation::Unlock if parameters.iter().any(|it| it.len() > 1) => {
            Some("takes an object, which may say which lock it releases")
        }
        _ => None,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operation {
    Lock { may_throw: bool },
    TryLock { may_throw: bool },
    Unlock,
}

/// The operations of `Lock`, by name and descriptor.
const OPERATIONS: [(&str, &str, Operation); 5] = [
    ("lock", "()V", Operation::Lock { may_throw: false }),
    ("lockInterruptibly", "()V", Operation::Lock { may_throw: true }),
    ("tryLock", "()Z", Operation::TryLock { may_throw: false }),
    ("tryLock", "(JLjava/util/concurrent/TimeUnit;)Z", Operation::TryLock { may_throw: true }),
    ("unlock", "()V", Operation::Unlock),
];

/// A method of `ReadWriteLock`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum View {
    Read,
    Write,
}

impl<'w> ProgramReader<'w> {
    /// How an object of this type guards. One that is not known to be a lock guards by its monitor.
    pub(super) fn kind_of(&self, class: &'w str) -> LockKind {
        let ancestors = self.world.ancestors(class);
        if ancestors.contains(&LOCK) || self.lock_classes.iter().any(|name| ancestors.contains(&name.as_str())) {
            LockKind::Explicit
        } else if ancestors.contains(&READ_WRITE_LOCK) || self.sync && ancestors.contains(&jdk::STAMPED_LOCK) {
            LockKind::Either
        } else {
            LockKind::Monitor
        }
    }

    /// The names that an operation can have.
    pub(super) fn operation_names(&self) -> Vec<&'w str> {
        let tables = self.config.locks.iter();
        let patterns =
            tables.flat_map(|table| [&table.lock, &table.lock_interruptibly, &table.try_lock, &table.unlock]);
        let mut names: Vec<&str> = patterns.flatten().map(|pattern| pattern.name.as_str()).collect();
        names.extend(OPERATIONS.map(|(name, _, _)| name));
        names.sort_unstable();
        names.dedup();
        names
    }

    /// The lock types that have an operation with this name and descriptor.
    fn operations_like(&self, name: &str, descriptor: &str) -> Vec<(&str, Operation)> {
        let standard = OPERATIONS.iter().filter(|found| (found.0, found.1) == (name, descriptor));
        let mut found: Vec<_> = standard.map(|found| (LOCK, found.2)).collect();
        for (class, table) in self.lock_classes.iter().zip(&self.config.locks) {
            let groups: [(&[MethodPattern], _); 4] = [
                (&table.lock, Operation::Lock { may_throw: false }),
                (&table.lock_interruptibly, Operation::Lock { may_throw: true }),
                (&table.try_lock, Operation::TryLock { may_throw: true }),
                (&table.unlock, Operation::Unlock),
            ];
            let matching = groups.iter().filter(|(group, _)| group.iter().any(|it| it.matches(name, descriptor)));
            found.extend(matching.map(|&(_, operation)| (class.as_str(), operation)));
        }
        found
    }

    /// The operation that a call in the class `from` is, or why it cannot be told whether it is one.
    pub(super) fn operation(
        &self,
        from: &'w Class<'w>,
        how: Invocation,
        call: MemberRef<'w>,
    ) -> Result<Option<Operation>, Refusal> {
        if how == Invocation::Static {
            return Ok(None);
        }
        let candidates = self.operations_like(call.name, call.descriptor);
        let refuse = |kind, cause: &str, help| {
            Err(Refusal::new(kind, format!("`{}.{}` {cause}", dotted(call.class), call.name), help))
        };
        if let Some(&(_, operation)) = candidates.iter().find(|(lock, _)| self.world.is_subtype(call.class, lock)) {
            if let Some(cause) = misfit(operation, call.descriptor) {
                return refuse(
                    RefusalKind::BadDeclaration,
                    cause,
                    "give the descriptor of each overload in effcert.toml",
                );
            }
            return Ok(Some(operation));
        }
        if self.is_behind_bridge(call) {
            let cause = "may override a lock operation that has another descriptor";
            return refuse(RefusalKind::BadDeclaration, cause, "list this descriptor in effcert.toml too");
        }
        let declared = || self.world.find(call.class)?.method(call.name, call.descriptor);
        if candidates.is_empty() || declared().is_some_and(|method| !method.is_virtual()) {
            return Ok(None);
        }
        // The receiver of `super.lock()` is of the calling class, which may be a lock although its supertype is none.
        let receiver = if how == Invocation::Special { from.name() } else { call.class };
        let receivers = self.world.subtypes(receiver);
        let types = std::iter::once(receiver).chain(receivers.iter().map(|class| class.name()));
        let mut ancestors = types.flat_map(|class| self.world.ancestors(class).to_vec());
        let unknown = ancestors.find(|name| self.world.is_missing(name));
        if let Some(unknown) = unknown.filter(|_| candidates.iter().any(|&(lock, _)| lock == LOCK)) {
            let cause = format!("may be a lock operation, since `{}` cannot be found", dotted(unknown));
            return refuse(RefusalKind::UnknownAncestry, &cause, "put the missing class on `--classpath`");
        }
        let is_lock = |class: &'w str| candidates.iter().any(|(lock, _)| self.world.is_subtype(class, lock));
        if self.world.all_subtypes(receiver).iter().any(|class| is_lock(class.name())) {
            let cause = "is not declared by a lock, but may be the operation of a receiver that is one";
            return refuse(RefusalKind::UnknownAncestry, cause, "call it through a type that is a lock");
        }
        Ok(None)
    }

    /// Whether a bridge of this name is an operation of a configured class, as a generic or covariant override makes it.
    fn is_behind_bridge(&self, call: MemberRef<'w>) -> bool {
        let is_bridge = |method: MethodRef<'w>| {
            method.item.access.is_bridge() && method.name() == call.name && self.implemented(method).is_some()
        };
        self.lock_classes.iter().any(|lock| self.world.is_subtype(call.class, lock))
            && self.world.known_ancestors(call.class).into_iter().flat_map(Class::methods).any(is_bridge)
    }

    /// Outside an operation, `super.lock()` may take another lock than `lock()` does, if a receiver can have some
    /// operation that it does not get from the type `above`.
    pub(super) fn may_call_super(&self, caller: MethodRef<'w>, above: &'w str, callee: &str) -> Result<(), Refusal> {
        let has_operation = |class: &'w str| match self.world.find(class) {
            Some(class) => class
                .methods()
                .any(|it| it.item.has_code() && !self.operations_like(it.name(), it.descriptor()).is_empty()),
            None => self.world.is_missing(class) || class != LOCK && self.world.is_subtype(class, LOCK),
        };
        let receivers = self.world.subtypes(caller.class.name()).iter();
        let mut types = receivers.flat_map(|class| self.world.ancestors_of(class).to_vec());
        if self.implemented(caller).is_some()
            || !types.any(|class| !self.world.is_subtype(above, class) && has_operation(class))
        {
            return Ok(());
        }
        let message = format!("`{callee}` is called through `super`, but an override may use another lock");
        Err(Refusal::new(RefusalKind::Unsupported, message, "call the operation on `this`"))
    }

    /// The operation that a method implements.
    pub(super) fn implemented(&self, method: MethodRef<'w>) -> Option<Operation> {
        let candidates = self.operations_like(method.name(), method.descriptor());
        let found = candidates.iter().find(|(lock, _)| self.world.is_subtype(method.class.name(), lock));
        found.filter(|_| !method.item.access.is_static()).map(|&(_, operation)| operation)
    }

    /// The `unlock`s that an instance of the class has, as far as their code is at hand and is not the JDK's.
    pub(super) fn unlocks_of(&self, class: &'w Class<'w>) -> Vec<MethodRef<'w>> {
        let mut found: Vec<MethodRef> = Vec::new();
        let with_interfaces = self.world.superclasses_of(class).chain(self.world.known_ancestors(class.name()));
        for method in
            with_interfaces.flat_map(Class::methods).filter(|it| it.item.has_code() || !it.class.access.is_interface())
        {
            let is_overridden =
                found.iter().any(|it| it.name() == method.name() && it.descriptor() == method.descriptor());
            if self.implemented(method) == Some(Operation::Unlock) && !is_overridden {
                found.push(method);
            }
        }
        found.retain(|it| it.item.has_code() && !is_jdk_lock(it.class.name()));
        found
    }

    /// The operations that a lock which is built on another inherits from a class that is no lock, where nothing holds
    /// them to the contract.
    pub(super) fn borrowed_operations(&self, class: &'w Class<'w>) -> Vec<(MethodRef<'w>, Refusal)> {
        let uses_a_lock = |method: MethodRef<'w>| {
            method.instructions().any(|(_, instruction)| match instruction {
                Instruction::Invoke(how, call) if how != Invocation::Special => {
                    self.operation(method.class, how, call) != Ok(None)
                }
                _ => false,
            })
        };
        let mut members = self.world.superclasses_of(class).flat_map(Class::methods);
        if self.kind_of(class.name()) != LockKind::Explicit || self.extends_jdk_lock(class) || !members.any(uses_a_lock)
        {
            return Vec::new();
        }
        let inherited = || self.world.superclasses_of(class).chain(self.world.known_ancestors(class.name()));
        let is_borrowed = |method: &MethodRef<'w>| {
            let name = method.name();
            let descriptor = method.descriptor();
            let alike = inherited().filter_map(|above| above.virtual_method(name, descriptor));
            self.operations_like(name, descriptor).iter().any(|(lock, _)| self.world.is_subtype(class.name(), lock))
                && self.implemented(*method).is_none()
                && alike.into_iter().find(|it| it.item.has_code()) == Some(*method)
        };
        let refusal = |method: MethodRef<'w>| {
            let message =
                format!("the operation is inherited from `{}`, which is not a lock", dotted(method.class.name()));
            let places = vec![method.place(0, "inherited from here".into())];
            Refusal {
                places,
                ..Refusal::new(RefusalKind::Unsupported, message, "implement the operation in the lock class itself")
            }
        };
        let methods = self.world.known_ancestors(class.name()).into_iter().flat_map(Class::methods);
        methods.filter(is_borrowed).map(|method| (method, refusal(method))).collect()
    }

    /// Whether the class extends one of the JDK's locks, so that its operations must end in those.
    pub(super) fn extends_jdk_lock(&self, class: &'w Class<'w>) -> bool {
        let is_lock = |&name: &&'w str| is_jdk_lock(name) && name != LOCK && self.world.is_subtype(name, LOCK);
        self.world.ancestors_of(class).iter().any(is_lock)
    }

    /// Whether the method is an operation or a view, in its own class or in one that inherits it. A call of those is an
    /// instruction of its own, so no caller would see an effect that is inferred for them.
    pub(super) fn is_called_blindly(&self, method: MethodRef<'w>) -> bool {
        let name = method.name();
        let descriptor = method.descriptor();
        let locks = self.operations_like(name, descriptor);
        let is_so = |class: &'w str| {
            self.view(MemberRef { class, name, descriptor }).is_some()
                || locks.iter().any(|(lock, _)| self.world.is_subtype(class, lock))
        };
        !method.item.access.is_static() && self.world.subtypes(method.class.name()).iter().any(|it| is_so(it.name()))
    }

    /// Which method of `ReadWriteLock` an instance method is.
    pub(super) fn view(&self, method: MemberRef<'w>) -> Option<View> {
        let view = match method.name {
            "readLock" => View::Read,
            "writeLock" => View::Write,
            _ => return None,
        };
        (method.descriptor.starts_with("()L") && self.world.is_subtype(method.class, READ_WRITE_LOCK)).then_some(view)
    }
}
