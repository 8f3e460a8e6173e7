(* A process that runs a typed expression goes well: by induction on the steps, and then on the derivation. *)
From Coq Require Import Arith Bool List.
Require Import Effcert.Theories.Fun.Semantics.
Require Import Effcert.Theories.Maps.
Require Import Effcert.Rules.Behaviours.
Require Import Effcert.Theories.Behaviours.Semantics.
Require Import Effcert.Theories.Behaviours.Languages.
Require Import Effcert.Theories.Behaviours.Meanings.
Require Import Effcert.Theories.Behaviours.Substitution.
Require Import Effcert.Theories.Behaviours.Values.
Require Import Effcert.Theories.Behaviours.Processes.

(* Runs the next part of the expression, of which [holds] is known, to the value [v]. *)
Ltac part holds v fitting :=
  eapply (first_part _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ holds); [eassumption | eassumption | eassumption | reflexivity |];
  match goal with start : ready _ _ _ _ _ _ _ _, rest : begins _ _ _ _ |- _ => clear start rest end;
  intros ? ? v ? ? ? ? ? fitting.

Ltac result := eapply gives; [eassumption | eassumption | reflexivity |].

Ltac last_part holds := eapply fine_goes; [reflexivity | eapply holds; try eassumption].

Section Constructs.
  Variable bound : nat.
  Hypothesis sooner_sound : forall n Γ e τ φ, n < bound -> typed Γ e τ φ -> sound n Γ e (has_type τ) φ.

  Notation computes Γ e τ φ := (sound bound Γ e (has_type τ) φ).

  Lemma const_sound Γ c : computes Γ (Const c) (TBase (base_of c)) Silent.
  Proof. intros η ρ K R R0 n Σ _ ? ?. result. apply scalar_fits. now destruct c. Qed.

  Lemma var_sound Γ x σ : get (env_vars Γ) x = Some σ -> sound bound Γ (Var x) (has_scheme σ) Silent.
  Proof.
    intros found η ρ K R R0 n Σ _ start ?. destruct (ready_scope _ _ _ _ _ _ _ _ start _ _ found) as (v & is & ?).
    eapply gives; try eassumption. simpl. now rewrite is.
  Qed.

  Lemma function_sound Γ π self x e from φ to :
    typed (bind (with_self Γ self (TArrow from φ to)) x (mono from)) e to φ ->
    computes Γ match self with Some f => Fun π f x e | None => Fn π x e end (TArrow from φ to) Silent.
  Proof. intros ? η ρ K R R0 n Σ _ start ?. destruct self; result; eapply closure_fits; eassumption || apply start. Qed.

  Lemma app_sound Γ e1 from φ0 to φ1 e2 φ2 : computes Γ e1 (TArrow from φ0 to) φ1 -> computes Γ e2 from φ2 ->
    computes Γ (App e1 e2) to (after φ1 (after φ2 φ0)).
  Proof.
    intros function operand η ρ K R R0 n Σ ? ? ?. part function callee callee_fits.
    eapply (first_part _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ operand); [eassumption .. | reflexivity |].
    intros [|steps] Σ2 argument R2 ? longer start rest argument_fits; [exact I|].
    destruct (call_form _ _ _ _ _ _ _ (fits_extends _ _ _ _ callee_fits longer) argument_fits)
      as (Γ' & e & ρ' & from' & φ' & to' & η' & called & derived & ? & ? & ? & low).
    simpl. rewrite called. apply (sooner_sound steps _ _ _ _ ltac:(assumption) derived η' ρ' K R); [reflexivity | |].
    - split; try assumption. intros k Σ3 v ? ? fitting. apply start; [auto .. |].
      apply (fits_below _ _ _ _ fitting). intros i. specialize (low i). now inversion low.
    - apply (begins_weaken _ _ _ _ _ _ rest). specialize (low all_loose). now inversion low.
  Qed.

  Lemma if_sound Γ e0 φ0 e1 τ φ1 e2 φ2 : computes Γ e0 (TBase Bool) φ0 -> computes Γ e1 τ φ1 -> computes Γ e2 τ φ2 ->
    computes Γ (If e0 e1 e2) τ (after φ0 (choice φ1 φ2)).
  Proof.
    intros test yes no η ρ K R R0 n Σ ? ? ?. part test v fitting. apply scalar_form in fitting.
    match goal with rest : begins _ _ _ _ |- _ => apply begins_choice in rest as [? ?] end.
    destruct v as [|[]| | | |]; try contradiction; [last_part yes | last_part no].
  Qed.

  Lemma let_sound Γ x e1 σ φ1 e2 τ φ2 : sound bound Γ e1 (has_scheme σ) φ1 -> computes (bind Γ x σ) e2 τ φ2 ->
    computes Γ (Let x e1 e2) τ (after φ1 φ2).
  Proof.
    intros initial body η ρ K R R0 n Σ ? ? ?. part initial v fitting. last_part body.
    match goal with start : ready _ _ _ _ _ _ _ _ |- _ => destruct start end.
    split; auto using records_bind, scope_bind.
  Qed.

  Lemma op_sound Γ operator e1 φ1 e2 φ2 :
    computes Γ e1 (TBase (operand_of operator)) φ1 -> computes Γ e2 (TBase (operand_of operator)) φ2 ->
    computes Γ (Op operator e1 e2) (TBase (result_of operator)) (after φ1 φ2).
  Proof.
    intros operand1 operand2. rewrite <- (after_silent φ2). intros η ρ K R R0 n Σ ? ? ?.
    part operand1 v1 fits1. part operand2 v2 fits2. apply scalar_form in fits1, fits2.
    destruct operator, v1; try contradiction; destruct v2; try contradiction; result; now apply scalar_fits.
  Qed.

  Lemma seq_sound Γ e1 τ1 φ1 e2 τ2 φ2 :
    computes Γ e1 τ1 φ1 -> computes Γ e2 τ2 φ2 -> computes Γ (Seq e1 e2) τ2 (after φ1 φ2).
  Proof. intros earlier second η ρ K R R0 n Σ ? ? ?. part earlier v fitting. last_part second. Qed.

  Lemma nil_sound Γ τ : computes Γ EmptyList (TList τ) Silent.
  Proof.
    intros η ρ K R R0 n Σ _ ? ?. result. apply fits_nil with (fun i => means (η i) τ). intros i. apply below_refl.
  Qed.

  Lemma cons_sound Γ e1 τ φ1 e2 φ2 :
    computes Γ e1 τ φ1 -> computes Γ e2 (TList τ) φ2 -> computes Γ (Prepend e1 e2) (TList τ) (after φ1 φ2).
  Proof.
    intros item items. rewrite <- (after_silent φ2). intros η ρ K R R0 n Σ ? ? ?. part item v1 fits1.
    part items v2 fits2.
    destruct (list_form _ _ _ _ fits2) as [->|(? & ? & -> & _)]; result;
      (apply fits_cons with (fun i => means (η i) τ);
        [eapply fits_extends; eassumption | exact fits2 | intros i; apply below_refl]).
  Qed.

  Lemma list_operations_sound Γ e τ φ : computes Γ e (TList τ) φ ->
    computes Γ (Head e) τ φ /\ computes Γ (Tail e) (TList τ) φ /\ computes Γ (IsNil e) (TBase Bool) φ.
  Proof.
    intros items. rewrite <- (after_silent φ).
    assert (halts : forall n Σ K R, fine n Σ (NoItem, K) R) by now intros [].
    split; [|split]; intros η ρ K R R0 n Σ ? ? ?; part items v fitting;
      apply list_form in fitting as [->|(? & ? & -> & ? & ?)];
      solve [result; assumption || now apply scalar_fits | eapply fine_goes; [reflexivity | apply halts]].
  Qed.

  (* ---- Processes and channels ---- *)

  Lemma channel_sound Γ π τ (r := Named (single π) Empty) : computes Γ (Channel π) (TChan τ r) (Create τ r).
  Proof.
    intros η ρ K R R0 [|n] Σ _ start rest; [exact I|].
    assert (named : forall i, points i r (Some π)) by (left; simpl; now autorewrite with maps).
    exists (means (η all_loose) τ), R. split; [apply (begins_leads _ _ _ _ _ rest); now exists π|].
    intros Σ' c ? carries. apply start; auto. apply (fits_channel _ _ _ _ _ carries). intros i.
    destruct rest as [firm _]. simpl in firm.
    constructor; [apply firm_constant; [apply start | tauto] .. | now intros ? <-].
  Qed.

  Lemma whole_process Γ e τ φ η ρ n Σ :
    computes Γ e τ φ -> n <= bound -> records_free Γ -> steady η -> scope_ok Σ η Γ ρ ->
    ~ loose (η all_loose) φ -> fine n Σ (Run e ρ, nil) (traces_in (η all_loose) no_loops φ).
  Proof.
    intros holds ? ? ? ? ?. apply (holds η ρ nil (fun h ended => h = nil /\ ended = true));
      [assumption | split; auto | split; auto].
    - now intros [|steps].
    - intros h ended [[-> ?]|(early & ? & -> & ? & -> & ->)]; now rewrite ?app_nil_r.
  Qed.

  Lemma spawn_sound Γ e τ φ : computes Γ e τ φ -> computes Γ (Spawn e) (TBase Unit) (Fork φ).
  Proof.
    intros child η ρ K R R0 [|n] Σ soon start rest; [exact I|]. exists (traces_in (η all_loose) no_loops φ), R.
    split; [|split].
    - intros h ended ?. apply (begins_leads _ _ _ _ _ rest). now exists h, ended.
    - apply (whole_process _ _ _ _ _ _ _ _ child); try apply start; [auto with arith | apply rest].
    - apply start; auto using extends_refl. now apply scalar_fits.
  Qed.

  Lemma send_sound Γ e1 τ φ1 e2 r φ2 : computes Γ e1 τ φ1 -> computes Γ e2 (TChan τ r) φ2 ->
    computes Γ (Send e1 e2) (TBase Unit) (after φ1 (after φ2 (Out τ r))).
  Proof.
    intros message target η ρ K R R0 n Σ ? ? ?. part message v fitting.
    eapply (first_part _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ target); [eassumption .. | reflexivity |].
    intros [|steps] Σ2 ? R2 _ longer start rest (π & c & k & -> & ? & ? & carries)%channel_form; [exact I|].
    exists k, R. split; [apply (begins_leads _ _ _ _ _ rest); now exists π|]. split; [assumption|]. split.
    - apply (fits_below _ _ _ _ (fits_extends _ _ _ _ fitting longer)), carries.
    - apply start; auto using extends_refl. now apply scalar_fits.
  Qed.

  Lemma receive_sound Γ e τ r φ : computes Γ e (TChan τ r) φ -> computes Γ (Receive e) τ (after φ (In τ r)).
  Proof.
    intros source η ρ K R R0 n Σ ? ? ?.
    eapply (first_part _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ source); [eassumption .. | reflexivity |].
    intros [|steps] Σ2 ? R2 _ _ start rest (π & c & k & -> & ? & ? & carries)%channel_form; [exact I|].
    exists k, R. split; [apply (begins_leads _ _ _ _ _ rest); now exists π|]. split; [assumption|].
    intros Σ3 v ? fitting. apply start; auto. apply (fits_below _ _ _ _ fitting), carries.
  Qed.

  (* ---- Subsumption and polymorphism ---- *)

  Lemma sound_weaken Γ e (good good' : family -> contents -> value -> Prop) φ φ' : sound bound Γ e good φ ->
    (forall η Σ v, steady η -> good η Σ v -> good' η Σ v) -> ordered φ φ' -> sound bound Γ e good' φ'.
  Proof.
    intros holds better ? η ρ K R R0 n Σ ? [] rest. apply (holds η ρ K R); [assumption | split; auto|].
    now apply (begins_weaken _ _ _ _ _ _ rest), ordered_included.
  Qed.

  Lemma instance_fits θ ζ τ η Σ v :
    applies_to θ ζ = true -> steady η -> has_scheme (Forall ζ τ) η Σ v -> has_type (instance θ τ) η Σ v.
  Proof.
    intros applies marks all. eapply fits_below; [apply (all _ (fun i => composed (η i) θ) steady_same)|].
    - intros m i j ? x. auto using composed_close.
    - intros i x _. now apply composed_outside.
    - intros i. exact (means_instance _ _ _ _ applies).
  Qed.

  (* The instances of the expression have the outer variables at the even names, and [ζ] at the odd ones. *)
  Lemma gen_sound ζ Γ e τ φ : computes Γ e τ φ -> disjoint ζ (env_free Γ) = true ->
    is_empty ζ || disjoint ζ (mentions φ) = true -> sound bound Γ e (has_scheme (Forall ζ τ)) φ.
  Proof.
    intros holds context_apart behaviour_apart η ρ K R R0 n Σ ? [recorded marks each stack] rest.
    pose (outer := (fun i x => i (xO x)) : family).
    assert (outer_marks : steady outer) by (intros m i j alike x; apply alike).
    pose (η1 := (fun i x => if has ζ x then i (xI x) else η (outer i) x) : family).
    assert (kept : forall (X : set) i x, disjoint ζ X = true -> has X x = true -> η1 i x = η (outer i) x).
    { intros X i x apart ?. unfold η1. destruct (has ζ x) eqn:general_x; [|reflexivity].
      apply (disjoint_has _ _ apart) in general_x. congruence. }
    apply (holds η1 ρ K R); [assumption | split; [assumption|..] |].
    - intros m i j alike x. unfold η1. destruct (has ζ x); auto.
    - intros x σ found. destruct (each x σ found) as (v & ? & all). exists v. split; [assumption|].
      apply (instances_after _ η _ outer); eauto.
    - intros m Σ' v ? ? fitting. apply stack; try assumption. intros f η' f_marks inner_marks variant.
      pose (g := (fun i x => match x with xO y => f i y | xI y => η' i y | xH => i x end) : family).
      eapply fits_below; [refine (fits_after _ _ _ g _ fitting); intros ? i j alike []; simpl; auto|].
      intros i. apply means_same. intros x named. unfold η1. destruct (has ζ x) eqn:?; [reflexivity|].
      now rewrite variant.
    - apply (begins_weaken _ _ _ _ _ _ rest), behaviour_same. intros x named.
      apply orb_prop in behaviour_apart as [none%is_empty_true|apart].
      + unfold η1. now rewrite none.
      + exact (kept _ all_loose x apart named).
  Qed.

  Lemma all_rules_sound :
    (forall Γ e τ φ, typed Γ e τ φ -> computes Γ e τ φ) /\
    (forall Γ e σ φ, general Γ e σ φ -> sound bound Γ e (has_scheme σ) φ).
  Proof.
    apply typed_mutind; intros; subst.
    - apply const_sound.
    - now apply (function_sound _ _ None).
    - now apply (function_sound _ _ (Some _)).
    - eapply app_sound; eassumption.
    - now apply if_sound.
    - eapply let_sound; eassumption.
    - now apply op_sound.
    - eapply seq_sound; eassumption.
    - apply nil_sound.
    - now apply cons_sound.
    - eapply list_operations_sound; eassumption.
    - now apply list_operations_sound.
    - eapply list_operations_sound; eassumption.
    - match goal with own : channels_eqb _ _ = true |- _ => apply channels_eqb_eq in own as -> end. apply channel_sound.
    - eapply spawn_sound; eassumption.
    - now apply send_sound.
    - now apply receive_sound.
    - eapply sound_weaken; [eassumption | | assumption]. intros η Σ v _ fitting. apply (fits_below _ _ _ _ fitting).
      intros i. now apply subtype_below.
    - eapply sound_weaken; [eassumption | eauto using instance_fits | constructor].
    - now apply var_sound.
    - now apply gen_sound.
  Qed.
End Constructs.

Lemma typed_sound n : forall Γ e τ φ, typed Γ e τ φ -> sound n Γ e (has_type τ) φ.
Proof. induction n as [n IH] using lt_wf_ind. apply all_rules_sound. auto. Qed.
