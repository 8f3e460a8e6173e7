//! The safety theorem of `jvm-order`. `tests/jvm_order.rs` builds it for certificates, together with that of `jvm-locks`.

use crate::{common::Scratch, project::CLOSED};

/// Replacements in the rule file that each let some program deadlock.
const UNSOUND: &[(&str, &str)] = &[
    // A hold is forgotten for one of the same lock, whose site may nest more.
    (
        "is_alike && within(nested_under(T, other.site), nested_under(T, h.site))",
        "is_alike && within(nested_under(T, h.site), nested_under(T, other.site))",
    ),
    // A lock is taken under another of its own rank.
    ("Some(found) => high < found.low,", "Some(found) => high < found.low + 1,"),
    // A read lock gives its write lock.
    ("Writing(p), Reading(q) => p == q", "Reading(p), Writing(q) => p == q"),
];

#[test]
fn accepted_programs_never_deadlock_and_the_proof_needs_the_rules_as_they_are() {
    let scratch = Scratch::new();
    scratch.export(&["--system", "jvm-order"]).exits(0);

    // The theories of jvm-locks take long, and this proof needs none of them.
    let files = scratch.text("coq/_CoqProject");
    let needed: Vec<&str> = files.lines().filter(|line| !line.starts_with("Theories/Jvm/")).collect();
    scratch.write("coq/_CoqProject", needed.join("\n"));
    scratch.build();
    scratch
        .coqc("Require Import Effcert.Theories.JvmOrder.Soundness. Print Assumptions soundness.")
        .exits(0)
        .says(CLOSED);
    scratch.examples("JvmOrder/Examples.v");

    scratch.hold_proof_to_rules("jvm-order", "Rules/JvmOrder.v", UNSOUND);
}
