//! The annotations and the tables of `effcert.toml` that a finding's help offers.

use effcert_deriving::findings::Diagnostic;
use effcert_reading::java::{
    config::{Config, MethodEffect},
    program::{DebugInfo, Home, Lock, Method, Role, Value},
};

use crate::{
    declarations,
    infer::{Fault, Problem, Verdict},
};

/// Adds the declaration that would make the method's hand-over legal. A method that holds its lock on only some paths
/// has none, and the callers of a library's method could not know of one on its override.
pub(super) fn declare(mut finding: Diagnostic, method: &Method, verdict: &Verdict, fault: &Fault) -> Diagnostic {
    let intent = match fault.problem {
        Problem::Leak { throws: false, .. } => "take the lock for its caller",
        Problem::NotHeld { is_guard: false, .. } => "release its caller's lock",
        _ => return finding,
    };
    let can_declare = matches!(method.role, Role::Entry(_) | Role::Wrapper) && !method.debug.overrides_outside;
    let Some(table) = declarations::of_method(method, verdict).filter(|_| can_declare) else { return finding };
    let how = match method.debug.home {
        Home::Input => format!("annotate it with {}, or add", annotations(method, &table)),
        Home::Library { .. } | Home::Adapter => "add".into(),
    };
    let name = &method.debug.short_name;
    let advice = format!(". If `{name}` is meant to {intent}, {how} this to effcert.toml:");
    finding.help.get_or_insert_default().push_str(&advice);
    finding.particulars.declaration = Some(Config { methods: vec![table], ..Config::default() }.canonical());
    finding
}

/// The sentence that tells how to leave a guard to the callers, if they can name it.
pub(super) fn leave_to_callers(method: &Method, guard: &Lock) -> Option<String> {
    let DebugInfo { member: [_, name, _], is_callback, overrides_outside, overrides_public, .. } = &method.debug;
    let has_unknowing_callers = *is_callback || *overrides_outside || *overrides_public;
    let can_be_annotated = !has_unknowing_callers && !name.starts_with('<') && !name.contains('$');
    let guard = declarations::expression(method, &guard.value).filter(|_| can_be_annotated)?;
    let guard = shortened(method, &guard);
    Some(format!("If every caller holds the guard, annotate `{name}` with `@GuardedBy({guard:?})`"))
}

fn annotations(method: &Method, table: &MethodEffect) -> String {
    let list = |locks: &[String]| {
        let quoted: Vec<String> = locks.iter().map(|lock| format!("{:?}", shortened(method, lock))).collect();
        if quoted.len() == 1 { quoted.concat() } else { format!("{{{}}}", quoted.join(", ")) }
    };
    let clauses = [
        (&table.holding, "Holding(", ")"),
        (&table.acquires, "LockMethod(", ")"),
        (&table.acquires_if_true, "EnsuresLockHeldIf(expression = ", ", result = true)"),
        (&table.acquires_if_false, "EnsuresLockHeldIf(expression = ", ", result = false)"),
        (&table.releases, "UnlockMethod(", ")"),
    ];
    let used = clauses.into_iter().filter(|(locks, ..)| !locks.is_empty());
    used.map(|(locks, before, after)| format!("`@{before}{}{after}`", list(locks))).collect::<Vec<_>>().join(" and ")
}

/// A lock without the `this.` or the name of the method's own class, unless a variable would then hide its field.
fn shortened<'a>(method: &Method, lock: &'a str) -> &'a str {
    let own_class = format!("{}.", method.debug.member[0]);
    let short = lock.strip_prefix("this.").or_else(|| lock.strip_prefix(&own_class)).filter(|&rest| rest != "class");
    let is_parameter = |slot: u16| matches!(method.locals.get(usize::from(slot)), Some(Value::Arg(_)));
    let is_hidden = |short: &str| {
        let field = short.split('.').next();
        method.debug.variables.iter().any(|(slot, _, name)| is_parameter(*slot) && field == Some(name))
    };
    short.filter(|short| !is_hidden(short)).unwrap_or(lock)
}
