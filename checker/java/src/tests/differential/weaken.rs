//! Switches checks off, one at a time. Inference decides what is certified, and it does not read the rules. So a
//! premise or a condition is taken from a rule by rewriting each instruction that the rule is for into one whose rule
//! lacks it, and a judgment of the reader is undone by rewriting what the reader gave.

use std::sync::Arc;

use effcert_reading::java::program::{
    Duty, Effect, End, Field, Handler, Handlers, Hazard, Instr, LANDMARK, LockKind, Method, Origin, Premise,
    RefusalKind, Relation, Role, Target, Targets, Usage, Value,
};

use self::Switch::{Rewrite, SpareCallers, WithholdLibrary};

#[derive(Clone, Copy)]
pub enum Switch {
    Rewrite(fn(&mut Method)),
    WithholdLibrary,
    /// The callers of an excused wrapper are not held to its effect.
    SpareCallers,
}

/// What is lost from the rules for locking idioms, and how.
pub const CONDITIONS: [(&str, Switch); 6] = [
    ("that an entry point is neutral, from P-METHOD", Rewrite(|it| demote(it, "run"))),
    ("the exception, from J-MAY-THROW", Rewrite(|it| remove(it, |instr| matches!(instr, Instr::MayThrow(..))))),
    ("the exception, from J-CHECK", Rewrite(|it| remove(it, |instr| matches!(instr, Instr::NonZero(..))))),
    ("the handlers further out, from R-CATCH", Rewrite(catch_everything)),
    ("the failure, from J-TRYLOCK", Rewrite(take_always)),
    ("the guard, from J-ACCESS", Rewrite(|it| remove(it, |instr| matches!(instr, Instr::Access(_))))),
];

/// The feature that needs a check, what that check is, and how it is lost.
pub const MENDS: [(&str, &str, Switch); 30] = [
    ("library", "the class path is read", WithholdLibrary),
    ("supertypes", "an override of the JDK's method is an entry point", Rewrite(|it| demote(it, "flush"))),
    ("supertypes", "an override asks for no more than the JDK's method", Rewrite(allow_overreach)),
    ("wrappers", "a call has the effect of its target", Rewrite(drop_targets)),
    ("excused-wrappers", "callers are held to an excused wrapper's effect", SpareCallers),
    ("lock-classes", "an operation may throw", Rewrite(operate_without_throwing)),
    ("lock-classes", "an operation takes just what `unlock` releases", Rewrite(trust_operations)),
    ("lock-classes", "a view may vary", Rewrite(trust_premises)),
    ("callbacks", "an annotated method is an entry point", Rewrite(|it| demote(it, "callback"))),
    ("escapes", "a constructor needs guards once `this` escapes", Rewrite(exempt_constructors)),
    ("hidden-throws", "an initialiser may throw", Rewrite(|it| remove(it, |i| matches!(i, Instr::Initialise(..))))),
    ("hidden-throws", "a recursion may throw", Rewrite(recur_without_throwing)),
    ("hidden-throws", "a lock may be null", Rewrite(|it| remove(it, |instr| matches!(instr, Instr::NeedsLock(..))))),
    ("lambdas", "a lambda is followed to where it runs", Rewrite(lose_lambdas)),
    ("lambdas", "only the JDK's code runs a lambda at once", Rewrite(trust_premises)),
    ("non-null-fields", "an unread constructor sees `this`", Rewrite(|it| remove(it, |i| matches!(i, Instr::Expose)))),
    ("non-null-fields", "every constructor keeps a promise", Rewrite(overlook_second_constructor)),
    ("aliases", "every constructor keeps a promise", Rewrite(overlook_second_constructor)),
    ("aliases", "a write needs the write lock", Rewrite(write_under_either_lock)),
    ("lazy-locks", "a field that is written again has no name", Rewrite(take_setting_as_stable)),
    ("flags", "a field that is written again has no name", Rewrite(take_setting_as_stable)),
    ("arrays", "an element that may change has no name", Rewrite(take_arrays_as_frozen)),
    ("tests-of-holding", "only a test for this thread shows a hold", Rewrite(take_locked_as_held)),
    ("receivers", "the class is that of the receiver", Rewrite(share_one_class)),
    (
        "waits",
        "a wait holds its lock",
        Rewrite(|it| remove(it, |instr| matches!(instr, Instr::Access(it) if it.is_wait))),
    ),
    ("stamps", "a stamp is a hold", Rewrite(drop_targets)),
    ("stamps", "a try may fail", Rewrite(stamp_always)),
    ("stamps", "a write needs the write lock", Rewrite(write_under_either_lock)),
    ("contents", "a guard covers the contents", Rewrite(cover_nothing)),
    ("contents", "a change needs the write lock", Rewrite(change_as_read)),
];

fn name(method: &Method) -> &str {
    &method.debug.member[1]
}

fn instructions(method: &mut Method) -> impl Iterator<Item = &mut Instr> {
    method.blocks.iter_mut().flat_map(|block| &mut block.instrs).map(|(_, instr)| instr)
}

/// Puts `new` in the place of each bytecode instruction whose result has such an origin. A test for null stays.
fn replace(method: &mut Method, is_replaced: fn(&Origin) -> bool, new: &[Instr]) {
    for &(offset, _) in method.debug.origins.iter().filter(|(_, origin)| is_replaced(origin)) {
        for block in &mut method.blocks {
            let is_old = |(at, instr): &(u32, Instr)| *at == offset && !matches!(instr, Instr::NonZero(..));
            if let Some(first) = block.instrs.iter().position(is_old) {
                block.instrs.retain(|it| !is_old(it));
                block.instrs.splice(first..first, new.iter().map(|instr| (offset, instr.clone())));
            }
        }
    }
}

fn demote(method: &mut Method, entry_point: &str) {
    if name(method) == entry_point {
        method.role = Role::Helper(Vec::new());
    }
}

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
    for instr in instructions(method) {
        if let Instr::Access(access) = instr
            && let Value::WriteLock(of) = access.guard.value.clone()
        {
            access.guard.kind = LockKind::Either;
            access.guard.value = (*of).clone();
        }
    }
}

fn allow_overreach(method: &mut Method) {
    for block in &mut method.blocks {
        if matches!(&block.end.1, End::Refused(refusal) if refusal.kind == RefusalKind::Overreach) {
            block.end.1 = End::Return(0);
        }
    }
}

fn drop_targets(method: &mut Method) {
    for block in &mut method.blocks {
        if let End::Call(call) = &mut block.end.1 {
            call.targets = Targets::from([Target::Outside(Effect::balanced(Vec::new()))]);
        }
    }
}

fn recur_without_throwing(method: &mut Method) {
    remove(method, |instr| matches!(instr, Instr::MayThrow(_, Hazard::Call(it)) if it.name == "Subject.descend"));
}

fn operate_without_throwing(method: &mut Method) {
    remove(method, |instr| matches!(instr, Instr::MayThrowUnless(..)));
}

fn trust_operations(method: &mut Method) {
    if matches!(method.role, Role::Takes(_) | Role::Tries(_)) {
        method.role = Role::Helper(Vec::new());
    }
}

fn trust_premises(method: &mut Method) {
    for instr in instructions(method) {
        if let Instr::View { premise, .. } | Instr::RunsNow(_, premise) = instr {
            *premise = Premise::Steady(Targets::default());
        }
    }
}

fn exempt_constructors(method: &mut Method) {
    if name(method) == "<init>" {
        remove(method, |instr| matches!(instr, Instr::Access(access) if access.own));
    }
}

fn lose_lambdas(method: &mut Method) {
    for instr in instructions(method) {
        if let Instr::Lambda { slots, .. } = *instr {
            *instr = Instr::Compute(slots, true);
        }
    }
}

fn overlook_second_constructor(method: &mut Method) {
    if name(method) == "<init>" && method.debug.member[2] == "(ZI)V" {
        method.duty = Duty::Plain;
    }
}

fn take_setting_as_stable(method: &mut Method) {
    let field = Arc::new(Field {
        name: "setting".into(),
        class: method.debug.member[0].clone(),
        is_optional: false,
        is_fleeting: false,
    });
    replace(method, |origin| matches!(origin, Origin::Field(name) if &**name == "setting"), &[Instr::GetField(field)]);
}

fn take_arrays_as_frozen(method: &mut Method) {
    replace(
        method,
        |origin| matches!(origin, Origin::Element(_)),
        &[Instr::GetElement, Instr::Mark(Relation::Present)],
    );
}

fn take_locked_as_held(method: &mut Method) {
    let is_test = |origin: &Origin| matches!(origin, Origin::Call(name) if &**name == "isLocked");
    replace(method, is_test, &[Instr::TestHeld(LockKind::Explicit)]);
}

fn stamp_always(method: &mut Method) {
    for block in &mut method.blocks {
        if let End::Call(call) = &mut block.end.1
            && let [Target::Cases(cases)] = &call.targets[..]
        {
            let mut cases = cases.clone();
            cases.iter_mut().for_each(|case| case.effect.exits.truncate(1));
            call.targets = Targets::from([Target::Cases(cases)]);
        }
    }
}

fn cover_nothing(method: &mut Method) {
    for instr in instructions(method).filter(|instr| matches!(instr, Instr::Cover(_))) {
        *instr = Instr::Shuffle(2, &[0]);
    }
}

fn change_as_read(method: &mut Method) {
    for instr in instructions(method) {
        if let Instr::Touch(_, usage @ Usage::Changes) = instr {
            *usage = Usage::Reads;
        }
    }
}

fn share_one_class(method: &mut Method) {
    for block in &mut method.blocks {
        if let [(_, receiver), (_, Instr::GetField(field)), ..] = &mut block.instrs[..]
            && field.name == LANDMARK
        {
            *receiver = Instr::Load(0);
        }
    }
}
