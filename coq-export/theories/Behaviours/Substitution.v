(* Substitution is a change of the valuation. With that, the ordering and subtyping are inclusions of meanings. *)
From Coq Require Import Bool List.
Require Import Effcert.Theories.Maps.
Require Import Effcert.Rules.Behaviours.
Require Import Effcert.Theories.Behaviours.Semantics.
Require Import Effcert.Theories.Behaviours.Languages.
Require Import Effcert.Theories.Behaviours.Meanings.

Definition composed (η : valuation) (θ : substitution) : valuation := fun x =>
  let τ := or_else (get (substitution_types θ) x) (TVar x) in
  let φ := or_else (get (substitution_behaviours θ) x) (BVar x) in
  Meaning (means η τ) (loose_type η τ)
          match get (substitution_sets θ) x with Some r => points η r | None => points_at (η x) end
          (traces_in η no_loops φ) (loose η φ).

Lemma composed_elsewhere η θ x : get (substitution_types θ) x = None -> get (substitution_sets θ) x = None ->
  get (substitution_behaviours θ) x = None -> composed η θ x = η x.
Proof. unfold composed. intros -> -> ->. simpl. now destruct (η x). Qed.

Lemma composed_outside η θ ζ x : applies_to θ ζ = true -> has ζ x = false -> composed η θ x = η x.
Proof.
  assert (absent : forall V (a : map V), subset a ζ = true -> has ζ x = false -> get a x = None).
  { intros V a inside ?. apply has_false, not_true_is_false. intros ?%(subset_has _ _ inside). congruence. }
  unfold applies_to. rewrite !andb_true_iff. intros applies ?. apply composed_elsewhere; apply absent; tauto.
Qed.

Lemma composed_close m i j θ x : (forall y, close (m y) (i y) (j y)) ->
  close (composed m θ x) (composed i θ x) (composed j θ x).
Proof.
  intros each. assert (forall X, close_on m i j X) by now intros X y _.
  assert (forall X, close_on m j i X) by auto using close_on_sym. split; simpl.
  - intros ?. split; split; (apply (means_close m) || apply (loose_close m)); auto.
  - destruct (get _ x); [|apply each]. intros ? o. split; apply (points_close m); auto.
  - intros ?. split; split; (apply (traces_close m) || apply (loose_close m)); auto using included_refl.
Qed.

(* ---- Sets of channels ---- *)

Lemma points_unite η r1 r2 o : points η (unite r1 r2) o <-> points η r1 o \/ points η r2 o.
Proof.
  unfold points. simpl. setoid_rewrite has_union. split.
  - intros [named|(β & [|]%orb_prop & ?)]; [|eauto ..].
    destruct o; [rewrite ?has_union in named; apply orb_prop in named|]; tauto.
  - intros [[|(β & ? & ?)]|[|(β & ? & ?)]]; try (right; exists β; now auto with bool);
      left; destruct o; rewrite ?has_union; auto with bool.
Qed.

Lemma points_within η r r' o : within r r' = true -> points η r o -> points η r' o.
Proof. intros [? ?]%andb_prop [|(β & ? & ?)]; [left; destruct o | right]; eauto using subset_has. Qed.

Lemma points_replace_all η θ vars o :
  points η (replace_all (substitution_sets θ) vars) o <-> exists β, List.In β vars /\ points_at (composed η θ β) o.
Proof.
  induction vars as [|β rest IH]; cbn [replace_all List.In].
  - split; [intros [|(? & ? & _)]; now destruct o | now intros (? & ? & _)].
  - assert (first : points η (or_else (get (substitution_sets θ) β) (Named Empty (single β))) o <->
      points_at (composed η θ β) o).
    { simpl. destruct (get _ β); [reflexivity|]. split.
      - intros [|(γ & named & ?)]; [now destruct o|]. simpl in named. rewrite has_single in named.
        now apply Pos.eqb_eq in named as ->.
      - right. exists β. simpl. now autorewrite with maps. }
    rewrite points_unite, IH, first. split; [intros [|(? & ? & ?)] | intros (? & [<-|] & ?)]; eauto.
Qed.

Lemma points_replace η θ r o : points η (replace (substitution_sets θ) r) o <-> points (composed η θ) r o.
Proof.
  unfold replace. rewrite points_unite, points_replace_all. split.
  - intros [[|(? & ? & _)]|(β & ?%in_keys & ?)]; [now left | discriminate | right; eauto].
  - intros [|(β & ?%in_keys & ?)]; [now left; left | right; eauto].
Qed.

(* ---- Behaviours and types ---- *)

(* [extra] stands for a loose variable in what replaces a variable of rec. *)
Lemma loose_substituted η θ (extra : Prop) (only_if := fun loops => forall β b, get loops β = Some b -> loose η b ->
  extra) :
  (forall τ loops, only_if loops ->
     (loose_type η (on_type θ loops τ) -> loose_type (composed η θ) τ \/ extra) /\
     (loose_type (composed η θ) τ -> loose_type η (on_type θ loops τ))) /\
  (forall φ loops, only_if loops ->
     (loose η (on_behaviour θ loops φ) -> loose (composed η θ) φ \/ extra) /\
     (loose (composed η θ) φ -> loose η (on_behaviour θ loops φ))).
Proof.
  apply type_mutind; intros; simpl; rewrite ?loose_after, ?loose_choice, ?points_replace;
    try solve [repeat match goal with IH : forall loops, only_if loops -> _ |- _ =>
      specialize (IH loops ltac:(assumption)) end; tauto].
  - match goal with IH : forall loops, only_if loops -> _ |- _ => apply IH end.
    intros γ b. rewrite get_remove. destruct (Pos.eqb _ γ); [easy | eauto].
  - destruct (get loops _) eqn:?; simpl; intuition eauto.
Qed.

Definition images_closed (images : map behaviour) : Prop := forall β b, get images β = Some b -> closed b = true.

Lemma applies_closed θ ζ : applies_to θ ζ = true -> images_closed (substitution_behaviours θ).
Proof.
  intros [_ each]%andb_prop β b found%in_entries. induction (entries _) as [|[] rest IH]; [easy|].
  apply andb_prop in each as [? ?]. destruct found; [congruence | auto].
Qed.

Lemma traces_substituted η θ φ : images_closed (substitution_behaviours θ) -> forall images loops loops',
  images_closed images ->
  (forall β, equal match get images β with Some b => traces_in η no_loops b | None => loops β end (loops' β)) ->
  equal (traces_in η loops (on_behaviour θ images φ)) (traces_in (composed η θ) loops' φ).
Proof.
  intros given_closed.
  induction φ as [|a on_a b on_b|a on_a b on_b|β body IH|β|β| |body IH| |];
    intros images loops loops' closed_images alike;
    try (split; apply one_use_included; intros π; apply points_replace).
  - easy.
  - eapply equal_trans; [apply traces_after|]. split; (apply followed_included; [apply on_a | apply on_b]); assumption.
  - eapply equal_trans; [apply traces_choice|]. split; (apply or_included; [apply on_a | apply on_b]); assumption.
  - assert (images_closed (remove images β))
      by (intros γ b; rewrite get_remove; destruct (Pos.eqb β γ); [easy | eauto]).
    split; apply least_included; intros X; (apply IH; [assumption|]); intros γ; rewrite get_remove;
      now destruct (Pos.eqb β γ).
  - specialize (alike β). simpl. destruct (get images β) eqn:found; [|assumption].
    eapply equal_trans; [apply traces_closed|]; eauto.
  - simpl. destruct (get _ β) eqn:found; [apply traces_closed; eauto | easy].
  - split; apply fork_included, IH; assumption.
Qed.

Lemma means_substituted η θ τ : images_closed (substitution_behaviours θ) ->
  same (means (composed η θ) τ) (means η (on_type θ Empty τ)).
Proof.
  intros given_closed. induction τ as [| |item []|from [] φ to []|item [] r]; simpl.
  - split; apply below_refl.
  - split; apply below_refl.
  - split; now constructor.
  - destruct (traces_substituted η θ φ given_closed Empty no_loops no_loops); [easy .. |].
    destruct (proj2 (loose_substituted η θ False) φ Empty); [easy|]. split; constructor; tauto.
  - split; constructor; try assumption; intros π; apply points_replace.
Qed.

Lemma means_instance η θ ζ τ : applies_to θ ζ = true -> below (means (composed η θ) τ) (means η (instance θ τ)).
Proof.
  intros ?%applies_closed. unfold instance. destruct (substitution_eqb _ _) eqn:none; [|now apply means_substituted].
  apply substitution_eqb_eq in none as ->. apply means_same. intros x _. now apply composed_elsewhere.
Qed.

(* ---- The ordering and subtyping ---- *)

Lemma fold_included η β φ : closed (Rec β φ) = true ->
  included (traces_in η no_loops (unfolded β φ)) (traces_in η no_loops (Rec β φ)) /\
    (loose η (unfolded β φ) -> loose η φ).
Proof.
  intros is_closed. unfold unfolded. set (θ := Substitution _ _ _).
  pose (loops γ := if Pos.eqb β γ then traces_in η no_loops (Rec β φ) else no_loops γ).
  destruct (behaviour_same (composed η θ) η φ loops) as [histories marks]; [intros x _; now apply composed_elsewhere|].
  split.
  - intros h ended member X fixed. apply fixed.
    apply (traces_substituted η θ φ) with (loops' := loops), histories in member; [| easy | |].
    + revert member. apply traces_included; auto using included_refl. intros γ. unfold loops.
      destruct (Pos.eqb β γ); [|easy]. intros h' ended' inner. now apply inner.
    + intros γ b. rewrite get_only. destruct (Pos.eqb β γ); congruence.
    + intros γ. unfold loops. rewrite get_only. now destruct (Pos.eqb β γ).
  - destruct (proj2 (loose_substituted η θ (loose η φ)) φ (only β (Rec β φ))); [|tauto].
    intros γ b. rewrite get_only. destruct (Pos.eqb β γ); [now intros [= <-] | easy].
Qed.

Lemma ordered_included η φ φ' : ordered φ φ' ->
  included (traces_in η no_loops φ) (traces_in η no_loops φ') /\ (loose η φ -> loose η φ').
Proof. induction 1; [| | | |now apply (fold_included η β φ)]; unfold included in *; simpl; intuition. Qed.

Lemma subtype_below η τ τ' : subtype τ τ' -> below (means η τ) (means η τ').
Proof.
  induction 1; [apply below_refl | constructor ..]; try assumption; try now apply ordered_included.
  intros π. now apply points_within.
Qed.
