//! The safety theorems of `types`, `flow`, `effects` and `exceptions`. They share one build.

use crate::{common::Scratch, project::CLOSED};

struct System {
    name: &'static str,
    /// The name of its definitions and of its proof.
    module: &'static str,
    program: &'static str,
    /// What `effcert run` gives.
    value: &'static str,
    /// Coq text about the program, which runs it to the same value and uses `safe`.
    uses: &'static str,
    /// Replacements in the rule file that each let some false claim through.
    unsound: &'static [(&'static str, &'static str)],
}

const TYPES: System = System {
    name: "types",
    module: "Types",
    program: "
        let map = fn f => fun m xs => if isnil xs then [] else f (hd xs) :: m (tl xs) in
        let odd = fn n => n > 0 && n <= 1 || n >= 3 && (n = 3 || n < 0) in
        (); map (fn n => if odd n then n * n + 1 else 0 - n) [1, 2, 3, 4]",
    value: "[2, -2, 10, -4]",
    uses: "
        Goal returns ended (ListV [IntV 2; IntV (-2); IntV 10; IntV (-4)]). now vm_compute. Qed.
        Goal forall n v, returns (run the_program n) v -> Types.has_type v (TList (TBase Int)).
        intros n. apply (safe n). Qed.",
    unsound: &[
        ("typed(Γ, e0, TBase(Bool))", "typed(Γ, e0, _τ0)"),
        ("TArrow(τ2, τ0))\n  typed(Γ, e2, τ2)", "TArrow(_τ1, τ0))\n  typed(Γ, e2, _τ2)"),
        ("bind(bind(Γ, f, τ), x, τx)", "bind(bind(Γ, x, τx), f, τ)"),
    ],
};

const FLOW: System = System {
    name: "flow",
    module: "Flow",
    program: "let pick = fun[P] p n => if n < 1 then fn[A] x => x else if n < 2 then fn[B] x => x + 1 else p (n - 2) in
        pick 5",
    value: "<fn B>",
    uses: "
        Goal exists π x ρ, returns ended (Closure π None x (Op Plus (Var x) (Const (Number 1))) ρ).
        vm_compute. now repeat eexists. Qed.
        Definition predicted := match the_type with TArrow _ φ _ => φ | _ => Empty end.
        Goal List.length (keys predicted) = 2. reflexivity. Qed.
        Goal forall n π f x e ρ, returns (run the_program n) (Closure π f x e ρ) -> has predicted π = true.
        intros n π f x e ρ. apply (safe n). Qed.",
    unsound: &[
        ("has(φ0, π)\n  ---\n  typed(Γ, Fn(", "has(add(φ0, π), π)\n  ---\n  typed(Γ, Fn("),
        ("has(φ0, π)\n  ---\n  typed(Γ, Fun(", "has(add(φ0, π), π)\n  ---\n  typed(Γ, Fun("),
        ("typed(Γ, e2, τ)\n  ---\n  typed(Γ, If(", "typed(Γ, e2, _τ2)\n  ---\n  typed(Γ, If("),
    ],
};

const EFFECTS: System = System {
    name: "effects",
    module: "Effects",
    // The recursion goes through the store.
    program: "
        new[A] total := 0 in new[B] unused := 0 in new[K] knot := fn n => n in
        let cell = if true then total else unused in
        knot := (fn n => if n < 1 then !total else (cell := !cell + n; !knot (n - 1))); !knot 4",
    value: "10",
    uses: "
        Goal returns ended (IntV 10) /\\ List.length (trace the_program 1000) = 18. now vm_compute. Qed.
        Goal forall n π, In (Writes π) (trace the_program n) -> has (effect_writes the_effect) π = true.
        intros n π. apply (safe n). Qed.",
    unsound: &[
        ("Deref(x), τ, Effect(Empty, ϖ, Empty)", "Deref(x), τ, Effect(Empty, minus(ϖ, ϖ), Empty)"),
        ("unite(φ2, Effect(single(π), Empty, Empty))", "φ2"),
        (" && subset(φ1.writes, φ2.writes)", ""),
        ("=> a == b &&", "=> related(up, a, b) &&"),
        ("related(!up, a1, a2)", "related(up, a1, a2)"),
        ("unite(φ1, unite(φ2, φ0))", "unite(φ1, unite(φ2, Effect(φ0.news, φ0.reads, Empty)))"),
    ],
};

const EXCEPTIONS: System = System {
    name: "exceptions",
    module: "Exceptions",
    // `apply` is no value, and is used at two types and two effects.
    program: "
        let apply = (fn h => h) (fn g => fn x => g x) in
        let n = handle neg as 1 in apply (fn x => if x < 0 then raise neg else x) (0 - 5) in
        apply (fn b => if b then raise pos else b) (n = 1)",
    value: "raise pos",
    uses: "
        Definition only_one := List.hd xH (keys (effect_names the_effect)).
        Goal escapes ended only_one. now vm_compute. Qed.
        Goal forall n s, escapes (run the_program n) s -> has (single only_one) s = true.
        intros n. apply (safe n). Qed.",
    unsound: &[
        ("  where disjoint(ζ, Γ.free)\n", ""),
        ("union(minus(variables(σ.τ), σ.bound), Γ.free)", "minus(variables(σ.τ), σ.bound)"),
        ("union(φ.vars, variables(to))", "union(minus(φ.vars, φ.vars), variables(to))"),
        (" && subset(θ.sets, ζ)", ""),
        ("unite(φ1, without(φ2, s))", "without(unite(φ1, φ2), s)"),
        ("unite(Named(φ.names, Empty), replace_all(θ, keys(φ.vars)))", "replace_all(θ, keys(φ.vars))"),
    ],
};

const SYSTEMS: [System; 4] = [TYPES, FLOW, EFFECTS, EXCEPTIONS];

#[test]
fn exports_prove_safety_and_the_proofs_need_the_rules_as_they_are() {
    let scratch = Scratch::new();
    for System { name, program, value, .. } in SYSTEMS {
        let file = format!("{name}.fun");
        scratch.write(&file, program);
        scratch.effcert(&["check", &file, "--system", name, "-o", &format!("certs/{file}.cert")]).exits(0);
        assert_eq!(scratch.effcert(&["run", &file, "--system", name, "--format", "json"]).json()["value"], value);
    }
    let exported = scratch.export(&["certs"]).exits(0);
    assert_eq!(exported.out.matches("safety of every run").count(), SYSTEMS.len(), "{exported:?}");
    // `certified` and `safe`, for each certificate and for their conjunction.
    assert_eq!(scratch.build().out.matches(CLOSED).count(), 2 * (SYSTEMS.len() + 1));
    scratch.coqchk();
    scratch.examples("Fun/Examples.v");

    for System { module, uses, .. } in SYSTEMS {
        let header = format!(
            "From Coq Require Import BinInt List. Import ListNotations.
             Require Import Effcert.Rules.{module} Effcert.Theories.Fun.Semantics Effcert.Programs.{module}Fun.Certificate.
             Definition ended := run the_program 1000."
        );
        scratch.coqc(&(header + uses)).exits(0);
    }

    for System { name, module, unsound, .. } in SYSTEMS {
        let path = format!("Rules/{module}.v");
        let sound = scratch.text(&format!("coq/{path}"));
        scratch.hold_proof_to_rules(name, &path, unsound);
        // Otherwise this system's failure would pass for that of the next.
        scratch.write(&format!("coq/{path}"), sound);
        scratch.build();
    }

    // The common rule file has no system of its own, so this changes its definitions: they now accept `1 && 1`.
    scratch.write("coq/Common/Fun.v", scratch.text("coq/Common/Fun.v").replace("| Both => Bool", "| Both => Int"));
    scratch.make().exits(2).says("File \"./Theories/Fun/Constructs.v\"");
}
