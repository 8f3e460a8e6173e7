//! The sentences of the findings that only `jvm-sync` has.

use effcert_deriving::findings::Code;
use effcert_reading::java::program::{Instr, LockKind, Method, Program, Value};

use super::{advice, wording::Wording};
use crate::infer::{Fault, Named, Problem, simple_field};

/// Whether what needs the lock, in this method or in the innermost callee, is a wait or a signal.
fn is_wait(program: &Program, method: &Method, fault: &Fault) -> bool {
    let innermost = std::iter::successors(fault.inside.as_ref(), |witness| witness.inside.as_ref()).last();
    let (method, at) = match innermost {
        Some(witness) => (&program.methods[witness.method], witness.end.as_ref().map(|(at, _)| *at)),
        None => (method, Some(fault.at)),
    };
    let mut instrs = method.blocks.iter().flat_map(|block| &block.instrs);
    instrs.any(|(offset, instr)| Some(*offset) == at && matches!(instr, Instr::Access(access) if access.is_wait))
}

fn wait(method: &Method, what: &str, Named { lock, text, is_nameless }: &Named) -> Wording {
    let name = &method.debug.short_name;
    let help = match lock.kind {
        LockKind::Maker => {
            "effcert cannot tell which lock that is. Keep the lock and its condition in final fields of one class, and \
             call `newCondition` in the constructor"
        }
        _ if *is_nameless => "keep the object in a local variable or a final field, and lock it by that name",
        LockKind::Monitor => "do this inside a `synchronized` on that very object",
        _ => "do this between its `lock` and `unlock`",
    };
    let advice = advice::leave_to_callers(method, lock).filter(|_| lock.kind != LockKind::Maker);
    Wording {
        code: Code::UnguardedWait,
        message: format!("`{name}` {what} without holding {text}"),
        label: format!("{text} is not held here"),
        help: advice.map_or(help.into(), |advice| format!("{help}. {advice}")),
    }
}

fn is_stamp(named: &Named) -> bool {
    matches!(named.lock.value, Value::Stamp(_))
}

pub(super) fn lets_out(name: &str, field: &str) -> Wording {
    let field = simple_field(field);
    Wording {
        code: Code::EscapingContents,
        message: format!("`{name}` lets the contents of the guarded field `{field}` get to other code"),
        label: "from here on they can be used without the guard".into(),
        help: "hand out a copy, as `new ArrayList<>(…)` or `clone()` makes".into(),
    }
}

pub(super) fn stores_shared(name: &str, field: &str) -> Wording {
    let field = simple_field(field);
    Wording {
        code: Code::SharedContents,
        message: format!("`{name}` gives the guarded field `{field}` an object that other code may have"),
        label: "stored here".into(),
        help: "store a new array or collection, or a copy".into(),
    }
}

/// The sentences for a fault that other systems have too, if here it is about a wait or a stamp.
pub(super) fn special(program: &Program, method: &Method, fault: &Fault) -> Option<Wording> {
    let name = &method.debug.short_name;
    match &fault.problem {
        Problem::Unguarded { lock, what } if is_wait(program, method, fault) => Some(wait(method, what, lock)),
        Problem::NotHeld { lock, callee: Some(callee), .. } if is_stamp(lock) => Some(Wording {
            code: Code::BadUnlock,
            message: format!("`{name}` can call `{callee}` with a value that is not {} which it holds", lock.text),
            label: "called here".into(),
            help: "release each stamp once, in its own mode. A failed try gives 0, and a conversion gives a new stamp"
                .into(),
        }),
        Problem::Leak { lock, throws } if is_stamp(lock) => {
            let (code, verb) = if *throws { (Code::LeakOnThrow, "throw") } else { (Code::Leak, "return") };
            Some(Wording {
                code,
                message: format!("`{name}` can {verb} while it holds {}", lock.text),
                label: format!("{verb}s here, with the stamp still held"),
                help: "keep the stamp in a local variable, and release it in a `finally` block".into(),
            })
        }
        _ => None,
    }
}
