(* The rules of effects are sound. *)
From Coq Require Import Bool List.
Require Import Effcert.Rules.Effects.
Require Import Effcert.Theories.Maps.
Require Import Effcert.Theories.Fun.Semantics.
Require Import Effcert.Theories.Fun.Model.
Require Import Effcert.Theories.Fun.Constructs.

(* What the theorem says of a use of the store. *)
Definition in_effect (a : access) (φ : effect) : Prop :=
  match a with
  | Allocates π => has (effect_news φ) π = true
  | Reads π => has (effect_reads φ) π = true
  | Writes π => has (effect_writes φ) π = true
  end.

Definition events_of (φ : effect) : events :=
  fun event => match event with Access a => in_effect a φ | Escape _ => False end.

Fixpoint meaning (τ : type) : kind :=
  match τ with
  | TBase b => Scalar b
  | TVar _ => Never
  | TList τ => ListOf (meaning τ)
  | TArrow τ1 φ τ2 => Arrow (fun _ => True) (meaning τ1) (events_of φ) (meaning τ2)
  | TRef τ points => Reference (fun π => has points π = true) (meaning τ)
  end.

Lemma unite_included φ1 φ2 E :
  included (events_of (unite φ1 φ2)) E -> included (events_of φ1) E /\ included (events_of φ2) E.
Proof.
  intros both. split; intros [[]|] found; try easy; apply both; simpl in *; rewrite has_union, found; auto with bool.
Qed.

Lemma within_included φ φ' : within φ φ' = true -> included (events_of φ) (events_of φ').
Proof. intros [[? ?]%andb_prop ?]%andb_prop [[]|]; simpl; eauto using subset_has. Qed.

Lemma related_below τ1 : forall up τ2,
  related up τ1 τ2 = true -> if up then below (meaning τ1) (meaning τ2) else below (meaning τ2) (meaning τ1).
Proof.
  induction τ1 as [| |item IH|from on_from φ to on_to|content _ points]; intros up []; try discriminate; cbn [related].
  - intros ->%type_eqb_eq. destruct up; apply below_refl.
  - intros ->%type_eqb_eq. destruct up; apply below_refl.
  - intros ?%IH. destruct up; now apply below_list.
  - intros [[?%on_from ?]%andb_prop ?%on_to]%andb_prop. destruct up; apply below_arrow; auto using within_included.
  - intros [->%type_eqb_eq more]%andb_prop. destruct up; apply below_reference; exact (subset_has _ _ more).
Qed.

Lemma subtype_below τ τ' : subtype τ τ' = true -> below (meaning τ) (meaning τ').
Proof. intros [->%type_eqb_eq|?%related_below]%orb_prop; [apply below_refl | assumption]. Qed.

Lemma context_cell Γ x τ points :
  get Γ x = Some (TRef τ points) -> context_of meaning Γ x (Reference (fun π => has points π = true) (meaning τ)).
Proof. exact (context_get meaning Γ x (TRef τ points)). Qed.

Lemma typed_valid Γ e τ φ :
  typed Γ e τ φ -> forall E, included (events_of φ) E -> valid (context_of meaning Γ) e (meaning τ) E.
Proof.
  induction 1; intros E allowed; subst; cbn [meaning] in *;
    repeat (let part := fresh in apply unite_included in allowed as [part allowed]); eauto 6 with constructs.
  - now apply valid_var, context_get.
  - apply valid_fn; [|exact I]. eapply valid_entails; [now eauto using included_refl|]. apply entails_put, entails_refl.
  - apply valid_fun; [|exact I]. eapply valid_entails; [now eauto using included_refl|].
    apply entails_put, (entails_put meaning _ _ _ (TArrow _ _ _)), entails_refl.
  - eapply valid_app; eauto.
  - eapply valid_let; [now eauto|]. eapply valid_entails; [now eauto|]. apply entails_put, entails_refl.
  - eapply valid_new with (points := fun made => has (single π) made = true); [now eauto|..].
    + eapply valid_entails; [now eauto|]. apply (entails_put meaning _ _ _ (TRef _ _)), entails_refl.
    + now autorewrite with maps.
    + apply allowed. simpl. now autorewrite with maps.
  - eapply valid_deref; [apply context_cell; eassumption|]. intros π made. now apply allowed.
  - eapply valid_assign; [now eauto | apply context_cell; eassumption|].
    intros π made. now apply allowed.
  - eapply valid_below; [|apply subtype_below; eassumption | exact allowed]. auto using within_included.
Qed.

Theorem soundness P τ φ : program_has P τ φ -> forall steps,
  let now := run P steps in
  ~ stuck now /\ (forall s, ~ escapes now s) /\ (forall a, In a (trace P steps) -> in_effect a φ).
Proof.
  intros [e τ' φ' derived] steps. pose proof (typed_valid _ _ _ _ derived _ (included_refl _)) as good.
  destruct (valid_runs _ _ _ _ steps good (context_empty _)) as (moves & touched & raised & _).
  exact (conj moves (conj raised touched)).
Qed.
