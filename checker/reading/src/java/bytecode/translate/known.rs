//! Calls whose meaning is known without their code: some of the JDK's, and the helpers that compilers emit.

use crate::java::{
    bytecode::{
        ProgramReader,
        class::{Class, MethodRef},
        operations::{LOCK, is_jdk_lock},
    },
    classfile::{Constant, Instruction, Invocation, MemberRef},
    jdk::{self, Behaviour, is_jdk},
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::java::bytecode) enum Known {
    Behaves(Behaviour),
    /// `Thread.holdsLock`.
    TestsMonitor,
    /// `isHeldByCurrentThread`.
    TestsLock,
    /// `isWriteLockedByCurrentThread`.
    TestsWriteLock,
    /// `getReadHoldCount`.
    CountsReadHolds,
    NewCondition,
    /// `signal` and `signalAll`.
    Signals,
}

/// Whether the call throws if its first argument is null, and does nothing else with it.
pub(in crate::java::bytecode) fn is_null_check(call: MemberRef) -> bool {
    const KOTLIN: [&str; 6] = [
        "checkExpressionValueIsNotNull",
        "checkFieldIsNotNull",
        "checkNotNull",
        "checkNotNullExpressionValue",
        "checkNotNullParameter",
        "checkParameterIsNotNull",
    ];
    call.class == "kotlin/jvm/internal/Intrinsics"
        && KOTLIN.contains(&call.name)
        && call.descriptor.starts_with("(L")
        && call.descriptor.ends_with(")V")
}

/// How many instructions at the start of `code` leave the stack as it is. Lombok's `@Cleanup` writes those around its
/// test for null, to hide it from analysers.
pub(super) fn idle_instructions(code: &[(u32, Instruction)]) -> Option<usize> {
    let is = |call: &MemberRef, class: &str, name: &str| call.class == class && call.name == name;
    match code {
        [(_, Instruction::Invoke(_, call)), ..] if is(call, "lombok/Lombok", "preventNullAnalysis") => Some(1),
        [
            (_, Instruction::Invoke(_, wrap)),
            (_, Instruction::Push(Constant::Int(0))),
            (_, Instruction::Invoke(_, get)),
            ..,
        ] if is(wrap, "java/util/Collections", "singletonList") && is(get, "java/util/List", "get") => Some(3),
        _ => None,
    }
}

fn of_compiler(call: MemberRef) -> Option<Behaviour> {
    match call.class {
        _ if is_null_check(call) => Some(Behaviour::ChecksArgument { returns_argument: false }),
        "kotlin/jvm/internal/InlineMarker" => Some(Behaviour::Harmless { not_null: false }),
        "scala/runtime/BoxesRunTime" if call.name.starts_with("boxTo") => Some(Behaviour::Harmless { not_null: true }),
        _ => None,
    }
}

impl<'w> ProgramReader<'w> {
    /// What is known of a call in the class `from`, unless something is declared of it.
    pub(in crate::java::bytecode) fn known_call(
        &self,
        from: &'w Class<'w>,
        how: Invocation,
        call: MemberRef<'w>,
    ) -> Option<Known> {
        if let Some(behaviour) = of_compiler(call) {
            return Some(Known::Behaves(behaviour));
        }
        let dispatch = self.dispatch(from, how, call);
        if dispatch.resolved.is_some_and(|method| !is_jdk(method.class.name())) {
            return None;
        }
        let ancestors = self.world.ancestors(call.class);
        // A class inherits neither a constructor, nor anything through a class that may declare it anew.
        let inherits = call.name != "<init>" && !ancestors.iter().any(|it| self.world.is_missing(it));
        let mut classes = ancestors.iter().take(if inherits && !is_jdk(call.class) { usize::MAX } else { 1 });
        let is_jdk_code = || dispatch.at_hand().all(|method| is_jdk_lock(method.class.name()));
        let is_on =
            |class: &str| ancestors.iter().any(|it| it.strip_prefix("java/util/concurrent/locks/") == Some(class));
        let known = match (call.name, call.descriptor) {
            ("holdsLock", "(Ljava/lang/Object;)Z") if call.class == "java/lang/Thread" => Known::TestsMonitor,
            ("isHeldByCurrentThread", "()Z")
                if (is_on("ReentrantLock") || is_on("ReentrantReadWriteLock$WriteLock")) && is_jdk_code() =>
            {
                Known::TestsLock
            }
            ("isWriteLockedByCurrentThread", "()Z") if is_on("ReentrantReadWriteLock") && is_jdk_code() => {
                Known::TestsWriteLock
            }
            ("getReadHoldCount", "()I") if is_on("ReentrantReadWriteLock") && is_jdk_code() => Known::CountsReadHolds,
            ("newCondition", "()Ljava/util/concurrent/locks/Condition;")
                if ancestors.contains(&LOCK)
                    && !(self.sync && dispatch.at_hand().any(|it| self.borrows_condition(it))) =>
            {
                Known::NewCondition
            }
            ("signal" | "signalAll", "()V") if is_on("Condition") => Known::Signals,
            (name, descriptor) => {
                Known::Behaves(match classes.find_map(|class| jdk::behaviour(class, name, descriptor))? {
                    // A lock whose code was not read keeps its contract.
                    Behaviour::HarmlessOnStock { not_null }
                        if ancestors.iter().any(|it| is_jdk_lock(it)) && is_jdk_code() =>
                    {
                        Behaviour::Harmless { not_null }
                    }
                    behaviour => behaviour,
                })
            }
        };
        (!self.involves_declaration(&dispatch)).then_some(known)
    }

    /// Whether an override of `newCondition` may return a condition of another lock.
    fn borrows_condition(&self, method: MethodRef<'w>) -> bool {
        let is_borrowed = |(_, instruction): (u32, Instruction<'w>)| match instruction {
            Instruction::Invoke(how, call) => {
                how != Invocation::Special && call.name == "newCondition" && self.world.is_subtype(call.class, LOCK)
            }
            Instruction::GetField(field) | Instruction::GetStatic(field) => field.descriptor.ends_with("/Condition;"),
            _ => false,
        };
        !is_jdk_lock(method.class.name()) && method.instructions().any(is_borrowed)
    }
}
