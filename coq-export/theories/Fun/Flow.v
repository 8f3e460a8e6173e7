(* The rules of flow are sound. *)
From Coq Require Import Bool List.
Require Import Effcert.Rules.Flow.
Require Import Effcert.Theories.Maps.
Require Import Effcert.Theories.Fun.Semantics.
Require Import Effcert.Theories.Fun.Model.
Require Import Effcert.Theories.Fun.Constructs.

(* What the theorem says of a result: a function was made at one of the points on its arrow. No value has a type
   variable as its type. *)
Fixpoint has_type (v : value) (τ : type) : Prop :=
  match τ, v with
  | TBase Int, IntV _ | TBase Bool, BoolV _ | TBase Unit, UnitV => True
  | TList τ, ListV items => forall item, In item items -> has_type item τ
  | TArrow _ φ _, Closure π _ _ _ _ => has φ π = true
  | _, _ => False
  end.

Definition silent : events := fun _ => False.

Fixpoint meaning (τ : type) : kind :=
  match τ with
  | TBase b => Scalar b
  | TVar _ => Never
  | TList τ => ListOf (meaning τ)
  | TArrow τ1 φ τ2 => Arrow (fun π => has φ π = true) (meaning τ1) silent (meaning τ2)
  end.

Lemma fits_has_type τ w v : fits (meaning τ) w v -> has_type v τ.
Proof.
  revert v; induction τ as [[]| |τ IH|]; intros []; try easy.
  - intros all item among. apply IH. revert item among. apply Forall_forall, all.
  - now intros [made _].
Qed.

Lemma typed_valid Γ e τ : typed Γ e τ -> valid (context_of meaning Γ) e (meaning τ) silent.
Proof.
  induction 1; subst; cbn [meaning] in *; eauto 2 with constructs.
  - now apply valid_var, context_get.
  - apply valid_fn; [|assumption]. eapply valid_entails; [eassumption|]. apply entails_put, entails_refl.
  - apply valid_fun; [|assumption]. eapply valid_entails; [eassumption|].
    apply entails_put, (entails_put meaning _ _ _ (TArrow _ _ _)), entails_refl.
  - eapply valid_app; [eassumption .. | easy].
  - eapply valid_let; [eassumption|]. eapply valid_entails; [eassumption|]. apply entails_put, entails_refl.
Qed.

Theorem soundness P τ : program_has P τ -> forall steps,
  let now := run P steps in
  ~ stuck now /\ (forall s, ~ escapes now s) /\ (forall v, returns now v -> has_type v τ).
Proof.
  intros [e τ' derived%typed_valid] steps.
  destruct (valid_runs _ _ _ _ steps derived (context_empty _)) as (moves & _ & raised & returned).
  repeat split; [exact moves | exact raised |]. intros v [w ?]%returned. eauto using fits_has_type.
Qed.
