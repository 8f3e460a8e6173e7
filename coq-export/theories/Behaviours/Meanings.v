(* What types and behaviours mean, once each variable is given a kind, a set of points and a set of histories.

   A let generalises an expression that may create channels, so one run has to stand for all instances, and each channel
   that it creates needs the same kind in all. A valuation therefore also marks some variables as loose, which means
   that they may differ between instances. What has no loose variable has the same meaning in all of them. *)
From Coq Require Import Bool List.
Require Import Effcert.Theories.Maps.
Require Import Effcert.Rules.Behaviours.
Require Import Effcert.Theories.Behaviours.Semantics.
Require Import Effcert.Theories.Behaviours.Languages.

Inductive kind :=
| Scalar (b : base)
| ListOf (item : kind)
| Arrow (from : kind) (latent : language) (is_loose : Prop) (to : kind)
| ChannelOf (content : kind) (points : name -> Prop).

Inductive below : kind -> kind -> Prop :=
| below_scalar b : below (Scalar b) (Scalar b)
| below_list k k' : below k k' -> below (ListOf k) (ListOf k')
| below_arrow from from' A A' (l l' : Prop) to to' :
  below from' from -> included A A' -> (l -> l') -> below to to' -> below (Arrow from A l to) (Arrow from' A' l' to')
| below_channel k k' (points points' : name -> Prop) :
  below k k' -> below k' k -> (forall π, points π -> points' π) -> below (ChannelOf k points) (ChannelOf k' points').

Lemma below_refl k : below k k.
Proof. induction k; now constructor. Qed.

Lemma below_trans middle : forall k k', below k middle -> below middle k' -> below k k'.
Proof. induction middle; do 2 inversion_clear 1; constructor; eauto using included_trans. Qed.

Definition same (k k' : kind) : Prop := below k k' /\ below k' k.

(* Variables of all sorts share their names, so every name gets a meaning of each sort. A set is loose if it has
   [None]. *)
Record meaning := Meaning {
  kind_at : kind; loose_kind : Prop;
  points_at : option name -> Prop;
  traces_at : language; loose_traces : Prop }.

Definition valuation := name -> meaning.

Definition points (η : valuation) (r : channels) (o : option name) : Prop :=
  match o with Some π => has (channels_names r) π = true | None => False end \/
  exists β, has (channels_vars r) β = true /\ points_at (η β) o.

Notation traces_in η := (traces (fun r π => points η r (Some π)) (fun β => traces_at (η β))).

Definition no_loops : name -> language := fun _ => never.

Fixpoint loose_type (η : valuation) (τ : type) : Prop :=
  match τ with
  | TBase _ => False
  | TVar α => loose_kind (η α)
  | TList item => loose_type η item
  | TArrow from φ to => loose_type η from \/ loose η φ \/ loose_type η to
  | TChan item r => loose_type η item \/ points η r None
  end
with loose (η : valuation) (φ : behaviour) : Prop :=
  match φ with
  | Silent | Loop _ => False
  | Then a b | Or a b => loose η a \/ loose η b
  | Rec _ body | Fork body => loose η body
  | BVar β => loose_traces (η β)
  | Create τ r | Out τ r | In τ r => loose_type η τ \/ points η r None
  end.

Fixpoint means (η : valuation) (τ : type) : kind :=
  match τ with
  | TBase b => Scalar b
  | TVar α => kind_at (η α)
  | TList item => ListOf (means η item)
  | TArrow from φ to => Arrow (means η from) (traces_in η no_loops φ) (loose η φ) (means η to)
  | TChan item r => ChannelOf (means η item) (fun π => points η r (Some π))
  end.

Lemma loose_after η a b : loose η (after a b) <-> loose η a \/ loose η b.
Proof.
  unfold after. destruct (behaviour_eqb a Silent) eqn:first; [apply behaviour_eqb_eq in first as ->; simpl; tauto|].
  destruct (behaviour_eqb b Silent) eqn:second; [apply behaviour_eqb_eq in second as ->|]; simpl; tauto.
Qed.

Lemma loose_choice η a b : loose η (choice a b) <-> loose η a \/ loose η b.
Proof.
  unfold choice. destruct (behaviour_eqb a b) eqn:alike; [apply behaviour_eqb_eq in alike as <-|]; simpl; tauto.
Qed.

(* ---- What is not loose depends on the variables that are not ---- *)

(* [a] and [b] are the same wherever [m] is not loose. *)
Record close (m a b : meaning) : Prop := {
  close_kind : ~ loose_kind m -> same (kind_at a) (kind_at b) /\ (loose_kind a <-> loose_kind b);
  close_points : ~ points_at m None -> forall o, points_at a o <-> points_at b o;
  close_traces : ~ loose_traces m -> equal (traces_at a) (traces_at b) /\ (loose_traces a <-> loose_traces b) }.

Lemma close_refl m a : close m a a.
Proof. split; unfold same; intuition auto using below_refl, equal_refl. Qed.

Lemma close_sym m a b : close m a b -> close m b a.
Proof. intros [kinds sets histories]. split; unfold same, equal in *; try tauto. intros ? o. now rewrite sets. Qed.

Definition close_on (m i j : valuation) (X : set) : Prop := forall x, has X x = true -> close (m x) (i x) (j x).

Lemma close_on_sym m i j X : close_on m i j X -> close_on m j i X.
Proof. intros each x ?%each. now apply close_sym. Qed.

Lemma close_on_union m i j X Y : close_on m i j (union X Y) -> close_on m i j X /\ close_on m i j Y.
Proof. intros each. split; intros x ?; apply each; rewrite has_union; auto with bool. Qed.

Lemma close_on_single m i j x : close_on m i j (single x) -> close (m x) (i x) (j x).
Proof. intros each. apply each. now autorewrite with maps. Qed.

Ltac parts_close :=
  repeat match goal with
  | each : close_on _ _ _ (union _ _) |- _ => apply close_on_union in each as [? ?]
  | each : close_on _ _ _ (single _) |- _ => apply close_on_single in each as []
  end.

Lemma points_close m i j r o : close_on m i j (channels_vars r) -> ~ points m r None -> points i r o -> points j r o.
Proof.
  intros each firm [|(β & named & ?)]; [now left | right]. exists β. split; [assumption|].
  apply (close_points _ _ _ (each β named)); [|assumption]. intros ?. apply firm. right. eauto.
Qed.

Lemma loose_close m i j :
  (forall τ, close_on m i j (in_type false τ) -> ~ loose_type m τ -> loose_type i τ -> loose_type j τ) /\
  (forall φ, close_on m i j (in_behaviour false φ) -> ~ loose m φ -> loose i φ -> loose j φ).
Proof.
  apply type_mutind; simpl; intros; parts_close; try tauto;
    match goal with each : close_on _ _ _ (channels_vars ?r) |- _ =>
      pose proof (points_close m i j r None each) end; tauto.
Qed.

Lemma traces_close m i j φ : close_on m i j (mentions φ) -> ~ loose m φ -> forall loops loops',
  (forall β, has (in_behaviour true φ) β = true -> included (loops β) (loops' β)) ->
  included (traces_in i loops φ) (traces_in j loops' φ).
Proof.
  unfold mentions.
  induction φ as [|a on_a b on_b|a on_a b on_b|β body IH|β|β| |body IH| |]; cbn [in_behaviour loose];
    intros each firm loops loops' more; parts_close;
    try (apply one_use_included; intros π; apply (points_close m); tauto).
  - easy.
  - apply followed_included; [apply on_a | apply on_b]; auto; intros β ?; apply more; rewrite has_union; auto with bool.
  - apply or_included; [apply on_a | apply on_b]; auto; intros β ?; apply more; rewrite has_union; auto with bool.
  - apply least_included. intros X. apply IH; auto. intros γ named. destruct (Pos.eqb β γ) eqn:bound; [easy|].
    apply more. now rewrite has_remove, bound.
  - apply more. now autorewrite with maps.
  - simpl. unfold equal in *. tauto.
  - apply fork_included. auto.
Qed.

Lemma means_close m τ : forall i j, close_on m i j (variables τ) -> ~ loose_type m τ -> below (means i τ) (means j τ).
Proof.
  unfold variables. induction τ; cbn [in_type loose_type means]; intros i j each firm; parts_close.
  - constructor.
  - unfold same in *. tauto.
  - constructor. auto.
  - apply below_arrow; [|apply (traces_close m) | apply (loose_close m)|]; auto 6 using close_on_sym, included_refl.
  - constructor; auto using close_on_sym. intros π. apply (points_close m); auto.
Qed.

Definition all_firm : valuation := fun _ => Meaning (Scalar Unit) False (fun _ => False) never False.

Definition all_loose : valuation := fun _ => Meaning (Scalar Unit) True (fun o => o = None) never True.

Lemma nothing_loose : (forall τ, ~ loose_type all_firm τ) /\ (forall φ, ~ loose all_firm φ).
Proof.
  assert (sets : forall r, points all_firm r None -> False) by now intros r [|(? & _ & ?)].
  apply type_mutind; simpl; intuition eauto.
Qed.

Lemma means_same i j τ : (forall x, has (variables τ) x = true -> i x = j x) -> below (means i τ) (means j τ).
Proof. intros alike. apply (means_close all_firm); [intros x ->%alike; apply close_refl | apply nothing_loose]. Qed.

Lemma behaviour_same i j φ loops : (forall x, has (mentions φ) x = true -> i x = j x) ->
  included (traces_in i loops φ) (traces_in j loops φ) /\ (loose i φ -> loose j φ).
Proof.
  intros alike. assert (close_on all_firm i j (mentions φ)) by (intros x ->%alike; apply close_refl).
  pose proof (proj2 nothing_loose φ). split; [apply (traces_close all_firm) | apply (loose_close all_firm)]; easy.
Qed.

Lemma traces_closed η φ loops loops' : closed φ = true -> equal (traces_in η loops φ) (traces_in η loops' φ).
Proof.
  intros none%is_empty_true.
  split; (apply (traces_close all_firm); [intros x _; apply close_refl | apply nothing_loose | now rewrite none]).
Qed.
