//! Which types are locks, and which calls are their operations.

use super::{
    ProgramReader,
    hierarchy::{Class, MethodRef},
};
use crate::java::{
    classfile::{Invocation, MemberRef},
    config::MethodPattern,
    version1::program::{LockKind, Refusal},
};

const LOCK: &str = "java/util/concurrent/locks/Lock";
const READ_WRITE_LOCK: &str = "java/util/concurrent/locks/ReadWriteLock";

/// The JDK's lock classes are known without being in the input. No other public class of `java.*` is a lock. `Closeable`
/// is known too, since `close` often releases one.
pub(super) fn jdk_supertype(class: &str) -> Option<&'static str> {
    if class == "java/io/Closeable" {
        return Some("java/lang/AutoCloseable");
    }
    match class.strip_prefix("java/util/concurrent/locks/")? {
        "ReentrantLock" | "ReentrantReadWriteLock$ReadLock" | "ReentrantReadWriteLock$WriteLock" => Some(LOCK),
        "ReentrantReadWriteLock" => Some(READ_WRITE_LOCK),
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
        } else if ancestors.contains(&READ_WRITE_LOCK) {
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

    /// The operation that a call in the class `from` is. It is refused if it cannot be told whether it is one.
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
        if let Some(&(_, operation)) = candidates.iter().find(|(lock, _)| self.world.is_subtype(call.class, lock)) {
            if matches!(operation, Operation::TryLock { .. }) && !call.descriptor.ends_with(")Z") {
                return Err(Refusal);
            }
            return Ok(Some(operation));
        }
        if self.is_behind_bridge(call) {
            return Err(Refusal);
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
        let has_unknown = ancestors.any(|name| !name.starts_with("java/") && self.world.find(name).is_none());
        if has_unknown && candidates.iter().any(|&(lock, _)| lock == LOCK) {
            return Err(Refusal);
        }
        let is_lock = |class: &'w str| candidates.iter().any(|(lock, _)| self.world.is_subtype(class, lock));
        if receivers.iter().any(|class| is_lock(class.name())) {
            return Err(Refusal);
        }
        Ok(None)
    }

    /// Whether a bridge of this name is an operation of a configured class, as a generic or covariant override makes it.
    fn is_behind_bridge(&self, call: MemberRef<'w>) -> bool {
        let is_bridge = |method: MethodRef<'w>| {
            method.item.access.is_bridge() && method.item.name == call.name && self.implemented(method).is_some()
        };
        self.lock_classes.iter().any(|lock| self.world.is_subtype(call.class, lock))
            && self.world.known_ancestors(call.class).into_iter().flat_map(Class::methods).any(is_bridge)
    }

    /// Outside an operation, `super.lock()` may take another lock than `lock()` does, if a receiver can have some
    /// operation that it does not get from the type `above`.
    pub(super) fn may_call_super(&self, caller: MethodRef<'w>, above: &'w str) -> Result<(), Refusal> {
        let has_operation = |class: &'w str| match self.world.find(class) {
            Some(class) => class.methods().any(|MethodRef { item, .. }| {
                item.code.is_some() && !self.operations_like(item.name, item.descriptor).is_empty()
            }),
            None => !class.starts_with("java/") || jdk_supertype(class) == Some(LOCK),
        };
        let receivers = self.world.subtypes(caller.class.name()).iter();
        let mut types = receivers.flat_map(|class| self.world.ancestors(class.name()).to_vec());
        if self.implemented(caller).is_some()
            || !types.any(|class| !self.world.is_subtype(above, class) && has_operation(class))
        {
            return Ok(());
        }
        Err(Refusal)
    }

    /// The operation that a method implements.
    pub(super) fn implemented(&self, method: MethodRef<'w>) -> Option<Operation> {
        let candidates = self.operations_like(method.item.name, method.item.descriptor);
        let found = candidates.iter().find(|(lock, _)| self.world.is_subtype(method.class.name(), lock));
        found.filter(|_| !method.item.access.is_static()).map(|&(_, operation)| operation)
    }

    /// Whether the method is an operation or a view, in its own class or in one that inherits it. A call of those is an
    /// instruction of its own, so no caller would see an effect that is inferred for them.
    pub(super) fn is_called_blindly(&self, method: MethodRef<'w>) -> bool {
        let name = method.item.name;
        let descriptor = method.item.descriptor;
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
