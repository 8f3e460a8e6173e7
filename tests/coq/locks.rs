//! The safety theorem of the lock calculus.

use crate::{common::Scratch, project::CLOSED};

/// Recursion, aliased arguments, a field, a thread, and a finally block that a throw passes through.
const PROGRAM: &str = "
    class Bank(total: Int) {
      add(a: L, b: L, n: Int): Int {
        a.lock; b.lock;
        try { if n == 0 then throw Done else { this.total := this.total + n; this.add(b, a, n - 1) } }
        finally { b.unlock; a.unlock; 0 }
      }
    }
    main {
      let l = new L;
      let bank = new Bank(100);
      spawn { if l.trylock then { l.unlock; stop } else () };
      try { bank.add(l, l, 4) } catch Done { 0 } finally { bank.total }
    }";

/// Replacements in the rule file that each let some faulty program through.
const UNSOUND: &[(&str, &str)] = &[
    ("  where can_stop(Γ, Δ)\n", ""),
    ("if count(Δ, l) == 0 then None else Some", "Some"),
    ("thread_ok(in_thread(Γ), if_reached(Δ, Live(Empty)), e)", "thread_ok(in_thread(Γ), Δ, e)"),
    ("where t != TLock || fresh(Γ, l)", "where t == t || fresh(Γ, l)"),
    ("where !φ.stops || can_stop(Γ, Δ4)", "where !φ.stops || can_stop(Γ, Dead)"),
    ("if consistent(Ω1, Ω2) then Some(union(Ω1, Ω2)) else None", "Some(union(Ω1, Ω2))"),
];

#[test]
fn an_export_proves_safety_and_the_proof_needs_the_rules_as_they_are() {
    let scratch = Scratch::new();
    scratch.write("bank.lck", PROGRAM);
    scratch.effcert(&["check", "bank.lck"]).exits(0);
    scratch.export(&["bank.lck.cert"]).exits(0).says("safety of every run");
    assert_eq!(scratch.build().out.matches(CLOSED).count(), 2);
    scratch.coqchk();
    scratch.examples("Locks/Examples.v");

    // The theorem is about the program that was written, and the two semantics agree on its result.
    assert_eq!(scratch.effcert(&["run", "bank.lck", "--format", "json"]).json()["value"], "110");
    let uses = "
        From Coq Require Import BinInt List.
        Require Import Effcert.Rules.Locks Effcert.Theories.Locks.Semantics Effcert.Certificate.
        Goal forall schedule, ~ hanging_lock the_program (run the_program schedule). apply safe. Qed.
        Goal threads (run the_program (repeat 0%N 1000)) 0%N = (Value (IntV 110), nil). now vm_compute. Qed.";
    scratch.coqc(uses).exits(0);

    scratch.hold_proof_to_rules("locks", "Rules/Locks.v", UNSOUND);
}

#[test]
fn several_certificates_share_the_theories_and_each_has_its_theorems() {
    let scratch = Scratch::new();
    scratch.write("one/a.lck", PROGRAM);
    scratch.write("two/a.lck", "main { new L.lock.unlock }");
    for folder in ["one", "two"] {
        scratch.effcert(&["check", &format!("{folder}/a.lck"), "-o", &format!("certs/{folder}/a.lck.cert")]).exits(0);
    }
    scratch.export(&["certs"]).exits(0);
    assert_eq!(scratch.text("coq/_CoqProject").matches("Soundness.v").count(), 1);
    scratch.build().says(CLOSED);
    let uses = "
        Require Effcert.Certificate.
        Check (proj1 Effcert.Certificate.certified : Locks.program_ok ALck.Certificate.the_program _).
        Goal ALck.Certificate.the_program <> ALck_2.Certificate.the_program. discriminate. Qed.
        Check (proj2 Effcert.Certificate.safe nil).";
    scratch.coqc(uses).exits(0);
}
