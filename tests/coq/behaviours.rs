//! The safety theorem of `behaviours`.

use crate::{common::Scratch, project::CLOSED};

/// A polymorphic function that makes a channel and a process, a channel of functions, and a recursive behaviour.
const PROGRAM: &str = "
    let later = fn v => let c = channel[C] in spawn (send v on c); c in
    let total = fun total n => if n = 0 then 0 else receive (later n) + total (n - 1) in
    (receive (later (fn x => x + 100))) (total 2)";

/// Replacements in the rule file that each let a process get stuck or leave its behaviour.
const UNSOUND: &[(&str, &str)] = &[
    // A channel is generalised.
    ("where is_empty(ζ) || disjoint(ζ, mentions(φ))", "where true || disjoint(ζ, mentions(φ))"),
    // What a channel carries is covariant.
    ("  subtype(τ', τ)\n", "  subtype(τ, τ')\n"),
    // A sequence is in the wrong order.
    ("else Then(φ1, φ2)", "else Then(φ2, φ1)"),
    // A conditional has the behaviour of one branch.
    ("then φ1 else Or(φ1, φ2)", "then φ1 else φ2"),
];

#[test]
fn an_export_proves_safety_and_the_proof_needs_the_rules_as_they_are() {
    let scratch = Scratch::new();
    scratch.write("later.fun", PROGRAM);
    scratch.effcert(&["check", "later.fun", "--system", "behaviours"]).exits(0);
    scratch.export(&["later.fun.cert"]).exits(0).says("safety of every run");
    assert_eq!(scratch.build().out.matches(CLOSED).count(), 2);
    scratch.coqchk();
    scratch.examples("Behaviours/Examples.v");

    // The theorem is about the program that was written, and the two semantics agree on its result.
    assert_eq!(scratch.effcert(&["run", "later.fun", "--format", "json"]).json()["value"], "103");
    let uses = "
        From Coq Require Import BinInt List. Import ListNotations.
        Require Import Effcert.Theories.Fun.Semantics Effcert.Theories.Behaviours.Semantics Effcert.Certificate.
        Goal forall schedule, allows the_effect (history_of (run the_program schedule)). apply safe. Qed.
        Definition round := Step 0 :: flat_map (fun child => [Step child; Meet child 0]) [2; 4; 6].
        Goal processes (run the_program (concat (repeat round 200))) 0 = Some (Value (IntV 103), []).
          now vm_compute.
        Qed.";
    scratch.coqc(uses).exits(0);

    scratch.hold_proof_to_rules("behaviours", "Rules/Behaviours.v", UNSOUND);
}
