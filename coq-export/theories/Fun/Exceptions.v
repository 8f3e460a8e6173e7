(* The rules of exceptions are sound. *)
From Coq Require Import Bool List.
Require Import Effcert.Rules.Exceptions.
Require Import Effcert.Theories.Maps.
Require Import Effcert.Theories.Fun.Semantics.
Require Import Effcert.Theories.Fun.Model.
Require Import Effcert.Theories.Fun.Constructs.
Require Import Effcert.Theories.Fun.Schemes.

Definition holds (Γ : env) (e : expr) (τ : type) (φ : effect) : Prop :=
  records_free Γ -> forall η E, included (events_of η φ) E -> valid (schemes_of η Γ) e (meaning η τ) E.

Definition holds_generally (Γ : env) (e : expr) (σ : scheme) (φ : effect) : Prop :=
  records_free Γ -> forall η k, instances η σ k -> valid (schemes_of η Γ) e k (events_of η φ).

Lemma var_holds Γ x σ φ : get (env_vars Γ) x = Some σ -> holds_generally Γ (Var x) σ φ.
Proof. intros found _ η k among. apply valid_var. now exists σ. Qed.

Lemma let_holds x Γ e1 σ φ1 e2 τ φ2 :
  holds_generally Γ e1 σ φ1 -> holds (bind Γ x σ) e2 τ φ2 -> holds Γ (Let x e1 e2) τ (unite φ1 φ2).
Proof.
  intros first body recorded η E [? ?]%unite_included.
  apply valid_let_all with (1 := own_instance η σ) (E1 := events_of η φ1); auto.
  eapply valid_entails; [apply body; eauto using records_bind|].
  apply entails_bind; [apply covers_refl | apply entails_refl].
Qed.

Lemma ins_holds θ Γ e ζ τ φ :
  holds_generally Γ e (Forall ζ τ) φ -> applies_to θ ζ = true -> holds Γ e (instance θ τ) φ.
Proof.
  intros each applies recorded η E allowed. destruct (instance_covered η θ ζ τ applies) as (k & ? & ?).
  eapply valid_below; eauto.
Qed.

Lemma gen_holds ζ Γ e τ φ :
  holds Γ e τ φ -> disjoint ζ (env_free Γ) = true -> is_empty ζ || disjoint ζ (effect_vars φ) = true ->
  holds_generally Γ e (Forall ζ τ) φ.
Proof.
  intros good from_context from_effect recorded η k (η' & same & <-). simpl in same.
  apply valid_entails with (schemes_of η' Γ).
  - apply (good recorded), events_agree. intros β among.
    apply agree_sym, (agree_apart _ (effect_vars φ) _ _ same), among.
    now apply orb_prop in from_effect as [->%is_empty_true|].
  - apply (schemes_agree _ _ _ recorded), (agree_apart _ _ _ _ same from_context).
Qed.

Lemma typed_holds :
  (forall Γ e τ φ, typed Γ e τ φ -> holds Γ e τ φ) /\ (forall Γ e σ φ, general Γ e σ φ -> holds_generally Γ e σ φ).
Proof.
  apply typed_mutind; intros; eauto 2 using var_holds, let_holds, ins_holds, gen_holds;
    unfold holds in *; intros recorded η E allowed; subst; cbn [meaning] in *;
    repeat (let part := fresh in apply unite_included in allowed as [part allowed]); eauto 6 with constructs.
  - apply valid_fn; [|exact I]. eapply valid_entails; [now eauto using included_refl, records_bind|].
    apply entails_bind, entails_refl. apply mono_covered.
  - apply valid_fun; [|exact I]. eapply valid_entails; [now eauto using included_refl, records_bind|].
    apply entails_bind, entails_bind, entails_refl; [apply mono_covered | apply (mono_covered η (TArrow _ _ _))].
  - eapply valid_app; eauto.
  - apply valid_raise, allowed. left. simpl. now autorewrite with maps.
  - apply valid_handle; eauto using without_included.
  - eapply valid_below; [|apply subtype_below; eassumption | exact allowed]. auto using within_included.
Qed.

(* A variable in the program's own effect stands for no exception, so only the names count. *)
Theorem soundness P τ φ : program_has P τ φ -> forall steps,
  let now := run P steps in
  ~ stuck now /\ (forall s, escapes now s -> has (effect_names φ) s = true).
Proof.
  intros [e τ' φ' derived%typed_holds] steps. pose (η := Valuation (fun _ => Never) (fun _ _ => False)).
  assert (good : valid (schemes_of η (Env Empty Empty)) e (meaning η τ') (events_of η φ')) by now apply derived.
  destruct (valid_runs _ _ _ _ steps good) as (moves & _ & raised & _); [now intros x k (? & ? & _)|].
  split; [exact moves|]. now intros s [|(_ & _ & [])]%raised.
Qed.
