//! The safety theorem of `regions`.

use crate::{common::Scratch, project::CLOSED};

/// Region-polymorphic recursion, a polymorphic `let`, a list, and a closure that outlives a region that it points into.
const PROGRAM: &str = "
    let id = fn x => x in
    let upto = fun upto n => if n = 0 then [] else n :: upto (n - 1) in
    let sum = fun sum xs => if isnil xs then 0 else hd xs + sum (tl xs) in
    let add = (let unused = 7 in fn y => (unused; y + 100)) in
    if id true then add (sum (id (upto 4))) else 0";

/// Replacements in the rule file that each let a translation touch a freed region.
const UNSOUND: &[(&str, &str)] = &[
    // The region of the result is freed.
    ("outside(local, add(variables(τ, Γ.free), ρ))", "outside(local, variables(τ, Γ.free))"),
    // A region is freed although a returned closure will use it.
    ("mentions(outside(φ, known))) in", "mentions(outside(Effect(φ.puts, Empty, φ.vars), known))) in"),
    // A read of a variable in scope leaves no effect.
    ("add(union(free_in(σ, Γ.free), Γ.free), ρ))", "union(free_in(σ, Γ.free), Γ.free))"),
    // A call does not have the reads of its function.
    ("Effect(φ.puts, φ.gets, add(φ.vars, β))", "Effect(φ.puts, Empty, add(φ.vars, β))"),
];

#[test]
fn an_export_proves_safety_and_the_proof_needs_the_rules_as_they_are() {
    let scratch = Scratch::new();
    scratch.write("sum.fun", PROGRAM);
    scratch.effcert(&["check", "sum.fun", "--system", "regions"]).exits(0);
    scratch.export(&["sum.fun.cert"]).exits(0).says("safety of every run");
    assert_eq!(scratch.build().out.matches(CLOSED).count(), 2);
    scratch.coqchk();
    scratch.examples("Regions/Examples.v");

    // The theorem is about the program that was written, and the two semantics agree on its result.
    assert_eq!(scratch.effcert(&["run", "sum.fun", "--system", "regions", "--format", "json"]).json()["value"], "110");
    let uses = "
        From Coq Require Import BinInt.
        Require Import Effcert.Theories.Regions.Semantics Effcert.Certificate.
        Goal forall depth, run the_translation depth <> Halted Dangling.
          intros depth dangles. generalize (safe depth). now rewrite dangles.
        Qed.
        Goal match run the_translation 10 with Done (At _ found) => found = Scalar (Source.IntV 110) | _ => False end.
          now vm_compute.
        Qed.";
    scratch.coqc(uses).exits(0);

    scratch.hold_proof_to_rules("regions", "Rules/Regions.v", UNSOUND);
}
