//! Inference decides what is certified, and it does not read the rules. So a premise or a condition is taken from a rule
//! by rewriting each instruction that the rule is for into one whose rule lacks it.

use effcert_reading::java::program::{End, Handler, Handlers, Instr, LockKind, Method, Role, Value};

type Rewriting = fn(&mut Method);

/// What is lost, the system in which that shows, and how.
pub const REMOVALS: [(&str, &str, Rewriting); 7] = [
    ("that an entry point is neutral, from M-METHOD", "jvm-locks", |method| {
        if method.role == Role::Entry {
            method.role = Role::Helper(Vec::new());
        }
    }),
    ("the exception, from J-MAY-THROW", "jvm-locks", |method| remove(method, |it| matches!(it, Instr::MayThrow(..)))),
    ("the exception, from J-CHECK", "jvm-locks", |method| remove(method, |it| matches!(it, Instr::NonZero(..)))),
    ("the handlers further out, from R-CATCH", "jvm-locks", catch_everything),
    ("the failure, from J-TRYLOCK", "jvm-locks", take_always),
    ("the guard, from J-ACCESS", "jvm-guards", |method| remove(method, |it| matches!(it, Instr::Access(_)))),
    ("the write lock for a write, from J-ACCESS", "jvm-guards", write_under_either_lock),
];

fn remove(method: &mut Method, is_lost: fn(&Instr) -> bool) {
    method.blocks.iter_mut().for_each(|block| block.instrs.retain(|(_, instr)| !is_lost(instr)));
}

fn catch_everything(method: &mut Method) {
    let cut = |handlers: &mut Handlers| {
        *handlers = handlers.iter().take(1).map(|&first| Handler { catches_all: true, ..first }).collect();
    };
    for block in &mut method.blocks {
        for (_, instr) in &mut block.instrs {
            if let Instr::MayThrow(handlers, _) | Instr::NonZero(_, handlers, _) = instr {
                cut(handlers);
            }
        }
        match &mut block.end.1 {
            End::Throw(handlers) => cut(handlers),
            End::Call(call) => cut(&mut call.handlers),
            _ => {}
        }
    }
}

fn take_always(method: &mut Method) {
    for block in &mut method.blocks {
        if let (at, End::TryAcquire(next)) = block.end {
            block.instrs.extend([(at, Instr::Acquire(LockKind::Explicit)), (at, Instr::Push(Value::Int(1)))]);
            block.end.1 = End::Goto(next);
        }
    }
}

fn write_under_either_lock(method: &mut Method) {
    for (_, instr) in method.blocks.iter_mut().flat_map(|block| &mut block.instrs) {
        if let Instr::Access(access) = instr
            && let Value::WriteLock(of) = access.guard.value.clone()
        {
            access.guard.kind = LockKind::Either;
            access.guard.value = (*of).clone();
        }
    }
}
