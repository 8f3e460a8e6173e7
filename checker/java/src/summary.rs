//! The counts and notes of a report, whatever its verdict.

use std::collections::BTreeSet;

use effcert_deriving::language::Inferred;
use effcert_kernel::Baseline;
use effcert_reading::java::{
    archive::Classes,
    config::{Config, internal_name},
    coverage::PROVES_NOTHING,
    jdk,
    settings::CLOSED_WORLD,
};
use serde_json::json;

use crate::{check::Outcome, order::Ordering};

pub(crate) fn of(
    outcome: &Outcome,
    classes: &Classes,
    config: &Config,
    baseline: &Baseline,
    closed_world: bool,
) -> Inferred {
    let Outcome { total, census, coverage, unproved, .. } = outcome;
    let names: BTreeSet<&str> = unproved.iter().map(|method| method.name.as_str()).collect();
    let excused: BTreeSet<&str> = unproved.iter().filter(|it| it.excused).map(|it| it.name.as_str()).collect();
    let mut notes = notes(classes, config);
    let closed_world = closed_world.then(|| format!("closed world: {CLOSED_WORLD}"));
    notes.extend(closed_world.clone());
    let needless = baseline.entries().filter(|name| !names.contains(name));
    let needless = needless.filter(|&name| !outcome.ordering.as_ref().is_some_and(|it| it.lines.contains(name)));
    notes.extend(needless.map(|name| format!("the baseline no longer needs {name}")));
    let hiding = unproved.iter().filter(|method| method.excused && method.hides_callers);
    notes.extend(hiding.map(|it| {
        format!("{} returns with a lock that its callers cannot name, so they are not checked for it", it.name)
    }));
    let behind: Vec<&str> = unproved.iter().filter(|it| it.is_behind_wrapper).map(|it| it.name.as_str()).collect();
    if !behind.is_empty() {
        notes.push(format!(
            "the baseline has {} more than a plain check reports, since the callers of an excused wrapper are checked \
             against what it really does. Take these out of the baseline to see their findings",
            behind.len()
        ));
        notes.extend(behind.iter().map(|name| format!("unproved only once a wrapper is excused: {name}")));
    }
    let proposed = outcome.proposed.methods.len() - config.methods.len();
    if proposed > 0 && names.len() > excused.len() {
        notes.push(format!("{proposed} of the unproved methods may be meant to hand a lock over; --write-declarations proposes their declarations"));
    }

    let by_baseline = if excused.is_empty() { String::new() } else { format!(" ({} in the baseline)", excused.len()) };
    // The summary of a certificate says all this of a program that has one.
    let mut lines = Vec::new();
    if outcome.root.is_none() {
        let (classes, using_locks, unproved) = (census.classes, census.using_locks, names.len());
        lines.push(format!(
            "classes: {classes}, methods: {total}, using locks: {using_locks}, unproved: {unproved}{by_baseline}"
        ));
        lines.extend(outcome.ordering.iter().map(Ordering::counts));
        let proved = if coverage.is_nothing() { "nothing about any lock" } else { &coverage.covers };
        lines.push(format!("proved so far: {proved}"));
        lines.extend(coverage.not_covered.iter().map(|gaps| format!("not covered: {gaps}")));
    }
    let is_news = |note: &&String| outcome.root.is_none() || Some(*note) != closed_world.as_ref();
    lines.extend(notes.iter().filter(is_news).map(|note| format!("note: {note}")));
    let methods = json!({"total": total, "using_locks": census.using_locks, "unproved": names, "excused": excused});
    let covered = json!({
        "classes": census.classes,
        "lock_sites": coverage.lock_sites,
        "guards": coverage.guards,
        "guarded_accesses": coverage.guarded_accesses,
        "waits": coverage.waits,
        "guarded_collections": coverage.container_accesses,
    });
    let not_covered = json!({
        "guards": census.guards - coverage.guards,
        "synchronized": census.synchronized,
        "waits": census.waits,
        "stamped_locks": census.stamped,
        "missing_classes": census.missing,
        "classes_left_out": census.left_out,
        "library_methods": census.unread,
        "discarded_guards": census.discarded_guards,
    });
    let fields = [("methods", methods), ("covered", covered), ("not_covered", not_covered), ("notes", notes.into())];
    let fields = fields.into_iter().chain(outcome.ordering.iter().map(|ordering| ("sites", ordering.sites_field())));
    let fields = fields.map(|(key, value)| (key.into(), value)).collect();
    Inferred { lines, fields, caveat: coverage.is_nothing().then_some(PROVES_NOTHING) }
}

fn notes(classes: &Classes, config: &Config) -> Vec<String> {
    let mut notes = classes.notes.clone();
    let chosen = |release| format!("multi-release classes are those of Java {release}; --release chooses another");
    notes.extend(classes.release.map(chosen));
    // A misspelt lock class has no operations, so all would seem well.
    let is_known = |name: &str| jdk::knows(name) || matches!(classes.find(name), Ok(Some(_)));
    let unknown = config.locks.iter().filter(|table| !is_known(&internal_name(&table.class)));
    notes
        .extend(unknown.map(|it| format!("the lock class {} is neither in the input nor on the class path", it.class)));
    notes
}
