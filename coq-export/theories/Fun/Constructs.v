(* What each construct needs of its parts in order to run well. These are lemmas about the machine, and the soundness
   proof of a system shows that each of its generated rules asks for at least as much. *)
From Coq Require Import List Wf_nat.
Require Import Effcert.Common.Fun.
Require Import Effcert.Theories.Maps.
Require Import Effcert.Theories.Fun.Semantics.
Require Import Effcert.Theories.Fun.Runs.
Require Import Effcert.Theories.Fun.Model.
Require Import Effcert.Theories.Fun.Moves.
Import ListNotations.

(* The kinds that each variable is known to have. One with a scheme has many. *)
Definition context := name -> kind -> Prop.

Definition extend (G : context) (x : name) (kinds : kind -> Prop) : context :=
  fun y => if Pos.eqb x y then kinds else G y.

Definition scope_fits (G : context) (w : world) (ρ : scope) : Prop :=
  forall x k, G x k -> exists v, ρ x = Some v /\ fits k w v.

Definition valid (G : context) (e : expr) (k : kind) (E : events) : Prop :=
  forall w ρ, scope_fits G w ρ -> computes w (Become (Run e ρ)) (fits k) E.

Lemma scope_reaches G w w' ρ : scope_fits G w ρ -> reaches w w' -> scope_fits G w' ρ.
Proof. intros good future x k (v & ? & ?)%good. eauto using fits_reaches. Qed.

Lemma scope_later G w w' ρ : scope_fits G w ρ -> later w w' -> scope_fits G w' ρ.
Proof. eauto using scope_reaches, later_reaches. Qed.

Lemma scope_define G w ρ x (kinds : kind -> Prop) v :
  scope_fits G w ρ -> (forall k, kinds k -> fits k w v) -> scope_fits (extend G x kinds) w (define ρ x v).
Proof. intros good each y k. unfold extend, define. destruct (Pos.eqb x y); eauto. Qed.

Lemma scope_define_one G w ρ x k v :
  scope_fits G w ρ -> fits k w v -> scope_fits (extend G x (eq k)) w (define ρ x v).
Proof. intros. apply scope_define; [|intros ? <-]; assumption. Qed.

Local Hint Resolve scope_later scope_define_one : core.

(* ---- Whole programs ---- *)

Theorem valid_runs G e k E steps :
  valid G e k E -> (forall x k, ~ G x k) ->
  let now := run e steps in
  ~ stuck now /\
  (forall a, In a (trace e steps) -> E (Access a)) /\
  (forall s, escapes now s -> E (Escape s)) /\
  (forall v, returns now v -> exists w, fits k w v).
Proof.
  intros good closed.
  destruct (fine_for_ever (fun a => E (Access a)) (outcome (fits k) E []) (launch e) steps) as [allowed always].
  { intros n. apply (good (World n []) (fun _ => None)) with (w' := World n []) (ς := []).
    - now intros x k' ?%closed.
    - apply reaches_refl.
    - constructor. }
  specialize (always 1). unfold run, stuck, escapes, returns. destruct (after steps (launch e)) as [c K ς]. simpl.
  repeat split.
  - intros ->. now apply always.
  - now apply Forall_forall.
  - intros s [-> ->]. now destruct always as (? & _ & _ & ?).
  - intros v [-> ->]. destruct always as (Σ & _ & _ & ?). now exists (World 0 Σ).
Qed.

(* ---- Subsumption ---- *)

Lemma valid_below G e k k' E E' : valid G e k E -> below k k' -> included E E' -> valid G e k' E'.
Proof. intros good ? ? w ρ ?. eauto using computes_weaken. Qed.

Definition covers (known wanted : kind -> Prop) : Prop := forall k, wanted k -> exists k0, known k0 /\ below k0 k.

Definition entails (G G' : context) : Prop := forall x, covers (G x) (G' x).

Lemma covers_refl kinds : covers kinds kinds.
Proof. intros k. eauto using below_refl. Qed.

Lemma entails_refl G : entails G G.
Proof. intros x. apply covers_refl. Qed.

Lemma valid_entails G G' e k E : valid G' e k E -> entails G G' -> valid G e k E.
Proof.
  intros good stronger w ρ scoped. apply good. intros x k' (k0 & (v & ? & ?)%scoped & ?)%stronger. eauto.
Qed.

(* The context of a system whose variables have one type each. *)
Definition context_of {T} (meaning : T -> kind) (Γ : map T) : context :=
  fun x k => exists τ, get Γ x = Some τ /\ meaning τ = k.

Lemma context_get {T} (meaning : T -> kind) Γ x τ : get Γ x = Some τ -> context_of meaning Γ x (meaning τ).
Proof. now exists τ. Qed.

Lemma context_empty {T} (meaning : T -> kind) x k : ~ context_of meaning Empty x k.
Proof. now intros (? & ? & _). Qed.

Lemma entails_put {T} (meaning : T -> kind) G Γ x τ :
  entails G (context_of meaning Γ) -> entails (extend G x (eq (meaning τ))) (context_of meaning (put Γ x τ)).
Proof.
  intros rest y k (τ' & found & <-). rewrite get_put in found. unfold extend. destruct (Pos.eqb x y).
  - injection found as <-. eauto using below_refl.
  - now apply rest, context_get.
Qed.

(* ---- Constants, variables and functions ---- *)

(* Runs the first operand, of which [known] speaks. *)
Local Ltac await known := eapply computes_await; [apply known; now eauto | reflexivity |].

Lemma valid_const G c E : valid G (Const c) (Scalar (base_of c)) E.
Proof. intros w ρ _. apply computes_run, computes_value. now destruct c. Qed.

Lemma valid_var (G : context) x k E : G x k -> valid G (Var x) k E.
Proof.
  intros known w ρ scoped. apply computes_run. simpl. destruct (scoped x k known) as (v & -> & ?).
  now apply computes_value.
Qed.

Lemma valid_fn G (points : name -> Prop) π x e from latent to E :
  valid (extend G x (eq from)) e to latent -> points π -> valid G (Fn π x e) (Arrow points from latent to) E.
Proof. intros body made w ρ scoped. apply computes_run, computes_value, fits_arrow. simpl. eauto 6. Qed.

Lemma valid_fun G (points : name -> Prop) π f x e from latent to E :
  valid (extend (extend G f (eq (Arrow points from latent to))) x (eq from)) e to latent -> points π ->
  valid G (Fun π f x e) (Arrow points from latent to) E.
Proof.
  intros body made w ρ scoped. apply computes_run, computes_value.
  induction w as [w IH] using (well_founded_ind (well_founded_ltof _ budget)).
  apply fits_arrow. split; [assumption|]. intros w' v after argument.
  apply body, scope_define_one, argument. apply scope_define_one, IH; [| apply after |]; eauto.
Qed.

Lemma valid_app G e1 e2 points from latent to E :
  valid G e1 (Arrow points from latent to) E -> valid G e2 from E -> included latent E -> valid G (App e1 e2) to E.
Proof.
  intros first second more w ρ scoped. apply computes_run. await first. intros w1 f ? callee.
  await second. intros w2 v ? argument. destruct f; try easy. apply fits_arrow in callee as [_ callee].
  eapply computes_weaken; [apply callee|..]; eauto.
Qed.

(* ---- Control ---- *)

Lemma valid_if G e0 e1 e2 k E :
  valid G e0 (Scalar Bool) E -> valid G e1 k E -> valid G e2 k E -> valid G (If e0 e1 e2) k E.
Proof.
  intros test yes no w ρ scoped. apply computes_run. await test. intros w1 [|[]| | | |] ? ?; try easy; simpl; eauto.
Qed.

Lemma valid_let G x e1 e2 k1 k2 E :
  valid G e1 k1 E -> valid (extend G x (eq k1)) e2 k2 E -> valid G (Let x e1 e2) k2 E.
Proof. intros first body w ρ scoped. apply computes_run. await first. simpl. eauto. Qed.

Lemma valid_let_all G x e1 e2 (kinds : kind -> Prop) some k2 (E1 E : events) :
  kinds some -> (forall k, kinds k -> valid G e1 k E1) -> (forall π, ~ E1 (Access (Allocates π))) -> included E1 E ->
  valid (extend G x kinds) e2 k2 E -> valid G (Let x e1 e2) k2 E.
Proof.
  intros inhabited first no_cells more body w ρ scoped. apply computes_run.
  apply computes_await with (fun w v => forall k, kinds k -> fits k w v); [|reflexivity|].
  - eapply computes_weaken; [apply (computes_all _ _ kinds some E1)|..]; auto. intros k among. now apply first.
  - intros w1 v ? ?. apply body, scope_define; eauto.
Qed.

Lemma valid_op G op e1 e2 E :
  valid G e1 (Scalar (operand_of op)) E -> valid G e2 (Scalar (operand_of op)) E ->
  valid G (Op op e1 e2) (Scalar (result_of op)) E.
Proof.
  intros first second w ρ scoped. apply computes_run. await first. intros w1 v1 ? left_fits.
  await second. intros w2 v2 ? right_fits.
  destruct op, v1; try contradiction left_fits; destruct v2; try contradiction right_fits; now apply computes_value.
Qed.

Lemma valid_seq G e1 e2 k1 k2 E : valid G e1 k1 E -> valid G e2 k2 E -> valid G (Seq e1 e2) k2 E.
Proof. intros first second w ρ scoped. apply computes_run. await first. simpl. eauto. Qed.

(* ---- Lists ---- *)

Lemma valid_nil G k E : valid G EmptyList (ListOf k) E.
Proof. intros w ρ _. apply computes_run, computes_value. constructor. Qed.

Lemma valid_cons G e1 e2 k E : valid G e1 k E -> valid G e2 (ListOf k) E -> valid G (Prepend e1 e2) (ListOf k) E.
Proof.
  intros first second w ρ scoped. apply computes_run. await first. intros w1 v ? item.
  await second. intros w2 [] after rest; try easy. apply computes_value. constructor; [|exact rest].
  apply (fits_reaches _ _ _ _ item), later_reaches, after.
Qed.

Lemma valid_hd G e k E : valid G e (ListOf k) E -> valid G (Head e) k E.
Proof.
  intros first w ρ scoped. apply computes_run. await first. intros w1 [] _ all; try easy.
  destruct all; [apply computes_no_item | now apply computes_value].
Qed.

Lemma valid_tl G e k E : valid G e (ListOf k) E -> valid G (Tail e) (ListOf k) E.
Proof.
  intros first w ρ scoped. apply computes_run. await first. intros w1 [] _ all; try easy.
  destruct all; [apply computes_no_item | now apply computes_value].
Qed.

Lemma valid_isnil G e k E : valid G e (ListOf k) E -> valid G (IsNil e) (Scalar Bool) E.
Proof.
  intros first w ρ scoped. apply computes_run. await first. intros w1 [] _ all; try easy. now apply computes_value.
Qed.

(* ---- References ---- *)

Lemma valid_new G (points : name -> Prop) π x e1 e2 k1 k2 (E : events) :
  valid G e1 k1 E -> valid (extend G x (eq (Reference points k1))) e2 k2 E -> points π -> E (Access (Allocates π)) ->
  valid G (New π x e1 e2) k2 E.
Proof.
  intros first body made allowed w ρ scoped. apply computes_run. await first. intros w1 v ? ?.
  apply computes_allocate with points k1; eauto 6 using scope_reaches.
Qed.

Lemma valid_deref (G : context) x points k (E : events) :
  G x (Reference points k) -> (forall π, points π -> E (Access (Reads π))) -> valid G (Deref x) k E.
Proof.
  intros known allowed w ρ scoped. apply computes_run. simpl. destruct (scoped _ _ known) as ([] & -> & cell); try easy.
  apply computes_read with (1 := cell), allowed, cell.
Qed.

Lemma valid_assign (G : context) x e points k (E : events) :
  valid G e k E -> G x (Reference points k) -> (forall π, points π -> E (Access (Writes π))) ->
  valid G (Assign x e) k E.
Proof.
  intros first known allowed w ρ scoped. apply computes_run. await first. intros w1 v after content. simpl.
  destruct (scope_later _ _ _ _ scoped after _ _ known) as ([] & -> & cell); try easy.
  apply computes_write with (1 := cell), allowed, cell. exact content.
Qed.

(* ---- Exceptions ---- *)

Lemma valid_raise G s k (E : events) : E (Escape s) -> valid G (Raise s) k E.
Proof. intros allowed w ρ _. now apply computes_run, computes_raised. Qed.

Lemma valid_handle G s e1 e2 k (E : events) :
  valid G e1 k E -> valid G e2 k (fun event => E event \/ event = Escape s) -> valid G (Handle s e1 e2) k E.
Proof.
  intros handler body w ρ scoped. apply computes_run. eapply computes_frame; [now apply body|..].
  - now intros a [|].
  - intros w1 v _. apply computes_value.
  - intros s' raised. simpl. destruct (Pos.eqb_spec s s'); [now apply handler|].
    apply computes_raised. destruct raised; congruence.
Qed.

(* What the rules of all four systems need. *)
Create HintDb constructs discriminated.
#[export] Hint Opaque valid entails : constructs.
#[export] Hint Resolve valid_const valid_if valid_op valid_seq valid_nil valid_cons valid_hd valid_tl valid_isnil
  : constructs.
