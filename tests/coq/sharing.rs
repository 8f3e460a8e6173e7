//! The safety theorem of the sharing calculus.

use crate::{common::Scratch, project::CLOSED};

/// A group with a cycle, recursion, a capsule that is passed on, a promotion to imm, and a lent variable.
const PROGRAM: &str = "
    class Ring {
      Ring next;
      int weight;
      int total(read lent, int count) { if (count == 0) 0 else this.weight + this.next.total(count - 1) }
      static imm Ring seal(caps Ring ring) { ring }
    }
    caps Ring fresh = { Ring a = new Ring(b, 1); Ring b = new Ring(a, 10); a };
    imm Ring sealed = Ring.seal(fresh);
    Ring own = new Ring(own, 0);
    mut lent Ring borrowed = own;
    borrowed.weight = 100;
    sealed.total(5) + own.total(2)";

/// Replacements in the rule file that each let some faulty program through. None changes the shape of a rule.
const UNSOUND: &[(&str, &str)] = &[
    // A capsule is shared.
    (
        "where is_empty(S.out)\n  ---\n  typed(Γ, e, Ref(Caps",
        "where is_empty(S.out) || true\n  ---\n  typed(Γ, e, Ref(Caps",
    ),
    // No ONCE.
    ("if disjoint(U1, U2) then Some(union(U1, U2)) else None", "Some(union(U1, U2))"),
    // No ALONE.
    ("disjoint(X, Γ.lent) || lonely(X)", "disjoint(X, Γ.lent) || true"),
    // Locals are removed before the sum is closed.
    ("union(minus(S.out, X), reached(members, S.out, X))", "minus(S.out, X)"),
];

#[test]
fn an_export_proves_safety_and_the_proof_needs_the_rules_as_they_are() {
    let scratch = Scratch::new();
    scratch.write("ring.shr", PROGRAM);
    scratch.effcert(&["check", "ring.shr"]).exits(0);
    scratch.export(&["ring.shr.cert"]).exits(0).says("safety of every run");
    assert_eq!(scratch.build().out.matches(CLOSED).count(), 2);
    scratch.coqchk();
    scratch.examples("Sharing/Examples.v");

    // The theorem is about the program that was written, and the two semantics agree on its result.
    assert_eq!(scratch.effcert(&["run", "ring.shr", "--format", "json"]).json()["value"], "223");
    let uses = "
        From Coq Require Import BinInt.
        Require Import Effcert.Rules.Sharing Effcert.Theories.Sharing.Semantics Effcert.Certificate.
        Goal forall depth m, passes the_program depth m -> ~ broken_lent m. intros depth m. apply safe. Qed.
        Goal match fst (run the_program 40) with Done v _ => v = Number 223 | _ => False end. now vm_compute. Qed.";
    scratch.coqc(uses).exits(0);

    scratch.hold_proof_to_rules("sharing", "Rules/Sharing.v", UNSOUND);
}
