//! Which calls wait, signal, or use a `StampedLock`.

use super::{
    ProgramReader,
    class::{Class, MethodRef},
    dotted,
    hierarchy::OBJECT,
    operations::is_jdk_lock,
};
use crate::java::{
    classfile::{Invocation, MemberRef},
    jdk::{self, STAMPED_LOCK, is_jdk},
    outline::How,
    program::{Case, Lock, LockKind, Refusal, RefusalKind, Value},
};

const CONDITION: &str = "java/util/concurrent/locks/Condition";
const TIME_UNIT: &str = "java/util/concurrent/TimeUnit";

/// The names of the methods that wait or signal.
pub(super) const WAITS: [&str; 10] = [
    "await",
    "awaitNanos",
    "awaitUninterruptibly",
    "awaitUntil",
    "notify",
    "notifyAll",
    "signal",
    "signalAll",
    "timedWait",
    "wait",
];

/// What `jvm-sync` checks of a call.
pub(super) enum Synchroniser {
    /// It waits or signals, and so needs this lock.
    Waits(Lock),
    Stamps(Vec<Case>),
    /// `asWriteLock`, or else `asReadLock`.
    Views {
        write: bool,
    },
    Refused(Refusal),
}

impl<'w> ProgramReader<'w> {
    /// The lock that a call needs, if it waits or signals.
    pub(super) fn awaited(&self, call: MemberRef<'w>) -> Option<Lock> {
        let monitor = |value| Some(Lock { kind: LockKind::Monitor, value });
        match (call.name, call.descriptor) {
            ("wait", "()V" | "(J)V" | "(JI)V") | ("notify" | "notifyAll", "()V") => monitor(Value::This),
            ("timedWait", _) if call.class == TIME_UNIT => monitor(Value::Arg(1)),
            ("await", "()V" | "(JLjava/util/concurrent/TimeUnit;)Z")
            | ("awaitUninterruptibly" | "signal" | "signalAll", "()V")
            | ("awaitNanos", "(J)J")
            | ("awaitUntil", "(Ljava/util/Date;)Z") => self
                .world
                .is_subtype(call.class, CONDITION)
                .then_some(Lock { kind: LockKind::Maker, value: Value::This }),
            _ => None,
        }
    }

    /// What the system checks of a call in the class `from`. The JDK's own code for these calls is the primitive itself,
    /// even when it is the input.
    pub(super) fn synchroniser(
        &self,
        from: &'w Class<'w>,
        how: Invocation,
        call: MemberRef<'w>,
    ) -> Option<Synchroniser> {
        if !self.sync || is_jdk_lock(from.name()) || [OBJECT, TIME_UNIT].contains(&from.name()) {
            return None;
        }
        if let Some(lock) = self.awaited(call).filter(|_| how != Invocation::Static) {
            return from.included.then_some(Synchroniser::Waits(lock));
        }
        let is_stamped = |class: &'w str| self.world.is_subtype(class, STAMPED_LOCK);
        if !is_stamped(call.class) {
            let is_like_one = jdk::STAMP_METHODS.contains(&call.name) && !is_jdk(call.class);
            let may_be_one = is_like_one && self.world.all_subtypes(call.class).iter().any(|it| is_stamped(it.name()));
            return may_be_one.then(|| {
                let message = format!("`{}.{}` may be a method of a `StampedLock`", dotted(call.class), call.name);
                Synchroniser::Refused(Refusal::new(
                    RefusalKind::UnknownAncestry,
                    message,
                    "call it on the `StampedLock` itself",
                ))
            });
        }
        let refused = |cause: &str, help| {
            let message = format!("`StampedLock.{}` {cause}", call.name);
            Synchroniser::Refused(Refusal::new(RefusalKind::Unsupported, message, help))
        };
        let found = match (call.name, call.descriptor) {
            ("asReadLock" | "asWriteLock", "()Ljava/util/concurrent/locks/Lock;") => {
                Synchroniser::Views { write: call.name == "asWriteLock" }
            }
            ("tryUnlockRead" | "tryUnlockWrite", "()Z") => refused(
                "releases a hold without its stamp, so it may be another thread's",
                "call `unlock` with the stamp",
            ),
            (name, descriptor) => Synchroniser::Stamps(jdk::stamp_cases(name, descriptor)?),
        };
        let is_overridden = self.dispatch(from, how, call).at_hand().any(|method| !is_jdk(method.class.name()));
        Some(if is_overridden {
            refused("is overridden", "give the method of the subclass another name")
        } else {
            found
        })
    }

    /// The methods of the input that have such a call, and those of the library that the input may run.
    pub(super) fn users_of_synchronisers(&self) -> Vec<MethodRef<'w>> {
        if !self.sync {
            return Vec::new();
        }
        let mut stamped: Vec<&str> = self.world.library.mentioning(STAMPED_LOCK).collect();
        stamped.retain(|user| self.is_reached(user));
        let in_library = stamped.into_iter().flat_map(|user| self.uses.of_library_class(user).to_vec());
        let uses = self.uses.calls(&WAITS).chain(self.uses.calls(&jdk::STAMP_METHODS)).chain(in_library);
        let calls = uses.filter(|found| match found.how {
            How::Call(how) => self.synchroniser(found.by.class, how, found.member).is_some(),
            How::Read | How::Write => false,
        });
        calls.map(|found| found.by).collect()
    }
}
