//! How a rule file asks for an argument to be shown in a special way. `docs/rule-language.md` states these two marks,
//! and no other name of a rule file's own changes how its derivations are shown.

use effcert_kernel::rules::Binder;

/// A context recurs in most steps, so a long one is shown by a name.
pub(super) fn is_context(binder: &Binder) -> bool {
    binder.name.starts_with('Γ')
}

/// Counts are shown beside the lines of the source.
pub(super) fn is_counts(binder: &Binder) -> bool {
    binder.name.starts_with('Δ') || binder.name == "held"
}
