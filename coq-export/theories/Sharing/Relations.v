(* What a sharing relation means. A colouring of the variables respects it if connected variables have one colour, and
   those connected to res have the colour of the result. *)
From Coq Require Import Bool List.
Require Import Effcert.Theories.Maps.
Require Import Effcert.Rules.Sharing.

Definition out (E : sharing) (x : name) : Prop := has (sharing_out E) x = true.

Definition two_of (X : set) (x y : name) : Prop := has X x = true /\ has X y = true /\ x <> y.

Fixpoint linked (L : links) (x y : name) : Prop :=
  match L with
  | NoLinks => False
  | Link X => two_of X x y
  | Links L1 L2 => linked L1 x y \/ linked L2 x y
  end.

Definition respects (κ : name -> nat) (r : nat) (E : sharing) : Prop :=
  (forall x, out E x -> κ x = r) /\ (forall x y, linked (sharing_links E) x y -> κ x = κ y).

Definition mentions (E : sharing) (x : name) : Prop := out E x \/ exists y, linked (sharing_links E) x y.

Lemma lonely_one (X : set) : lonely X = true -> forall x y, has X x = true -> has X y = true -> x = y.
Proof.
  unfold has. induction X as [|evens in_evens one odds in_odds]; [discriminate|].
  destruct evens, one, odds; try discriminate; intros single [x|x|] [y|y|] has_x has_y;
    try discriminate; try reflexivity; f_equal; auto.
Qed.

Lemma linked_link X x y : linked (link X) x y <-> two_of X x y.
Proof.
  unfold link. destruct (lonely X) eqn:single; [|reflexivity].
  split; [easy|]. intros (? & ? & different). now apply different, (lonely_one X).
Qed.

Lemma linked_both L1 L2 x y : linked (both L1 L2) x y <-> linked L1 x y \/ linked L2 x y.
Proof. destruct L1, L2; simpl; tauto. Qed.

Lemma linked_sym L x y : linked L x y -> linked L y x.
Proof. induction L; simpl; unfold two_of; intuition. Qed.

Lemma out_sum E1 E2 x : out (sum E1 E2) x <-> out E1 x \/ out E2 x.
Proof. unfold out. simpl. now rewrite has_union, orb_true_iff. Qed.

Lemma linked_sum E1 E2 x y :
  linked (sharing_links (sum E1 E2)) x y <-> linked (sharing_links E1) x y \/ linked (sharing_links E2) x y.
Proof. apply linked_both. Qed.

Lemma linked_discarded E x y :
  linked (sharing_links (discarded E)) x y <-> two_of (sharing_out E) x y \/ linked (sharing_links E) x y.
Proof. simpl. now rewrite linked_both, linked_link. Qed.

Lemma join_sum Ts Es τ E : join Ts Es = Some (τ, E) -> E = sum_all Es.
Proof. unfold join. destruct (negb _); [|destruct (lent_reach _ _ _)]; congruence. Qed.

Lemma some_member (X : set) : (exists x, has X x = true) \/ forall x, has X x <> true.
Proof.
  destruct (keys X) as [|x rest] eqn:listed.
  - right. intros x found%in_keys. now rewrite listed in found.
  - left. exists x. apply in_keys. rewrite listed. now left.
Qed.

(* ---- Colourings ---- *)

Lemma respects_sum κ r E1 E2 : respects κ r (sum E1 E2) -> respects κ r E1 /\ respects κ r E2.
Proof.
  intros [outs pairs]. repeat split; intros; (apply outs, out_sum || apply pairs, linked_sum); auto.
Qed.

Lemma respects_discarded κ r E : respects κ r (discarded E) -> exists r', respects κ r' E.
Proof.
  intros [_ pairs]. setoid_rewrite linked_discarded in pairs.
  destruct (some_member (sharing_out E)) as [[y has_y]|nobody].
  - exists (κ y). split; [|auto]. intros x has_x.
    destruct (Pos.eq_dec x y) as [->|]; [reflexivity|]. apply pairs. now left.
  - exists 0. split; [|auto]. now intros x ?%nobody.
Qed.

Lemma respects_isolated κ r r' E : is_empty (sharing_out E) = true -> respects κ r E -> respects κ r' E.
Proof. intros nobody%is_empty_true [_ pairs]. split; [|exact pairs]. unfold out. now rewrite nobody. Qed.

Lemma respects_stored κ r E x : respects κ r (stored E x) -> respects κ (κ x) E.
Proof.
  unfold stored. destruct (is_empty _) eqn:nobody; [now apply respects_isolated|].
  intros (r' & outs & pairs)%respects_discarded. split; [|exact pairs].
  intros y has_y. rewrite (outs x), (outs y); unfold out in *; simpl; autorewrite with maps; auto with bool.
Qed.

Lemma respects_sum_all κ r Es : respects κ r (sum_all Es) -> Forall (respects κ r) Es.
Proof. induction Es; [constructor|]. intros [? ?]%respects_sum. auto. Qed.

Lemma respects_all_discarded κ r Es :
  respects κ r (all_discarded Es) -> Forall (fun E => exists r', respects κ r' E) Es.
Proof. induction Es; [constructor|]. intros [?%respects_discarded ?]%respects_sum. auto. Qed.

(* ---- The variables that a relation mentions ---- *)

Lemma mentions_identity x : ~ mentions identity x.
Proof. now intros [|[]]. Qed.

Lemma mentions_sum E1 E2 x : mentions (sum E1 E2) x -> mentions E1 x \/ mentions E2 x.
Proof. unfold mentions. intros [[|]%out_sum|[y [|]%linked_sum]]; eauto. Qed.

Lemma mentions_discarded E x : mentions (discarded E) x -> mentions E x.
Proof. unfold mentions. intros [|[y [[? _]|]%linked_discarded]]; [easy|eauto ..]. Qed.

Lemma mentions_stored E y x : mentions (stored E y) x -> y = x \/ mentions E x.
Proof.
  unfold stored. destruct (is_empty _); [auto|]. intros [found|]%mentions_discarded; [|now do 2 right].
  unfold mentions, out in *. simpl in found. rewrite has_add in found. destruct (Pos.eqb_spec y x); auto.
Qed.

Definition one_mentions (Es : list sharing) (x : name) : Prop := Exists (fun E => mentions E x) Es.

Lemma mentions_sum_all Es x : mentions (sum_all Es) x -> one_mentions Es x.
Proof. unfold one_mentions. induction Es; [now intros ?%mentions_identity | intros [|]%mentions_sum; auto]. Qed.

Lemma mentions_actuals X formals Es x : has (actuals X formals Es) x = true -> one_mentions Es x.
Proof.
  unfold one_mentions, mentions, out. revert Es. induction formals as [|formal more IH]; intros [|E Es]; try easy.
  simpl. destruct (has X _); [rewrite has_union; intros [|]%orb_prop|]; auto.
Qed.

Lemma mentions_call Em formals Es x :
  mentions (sum (all_discarded Es) (invoked Em formals Es)) x -> one_mentions Es x.
Proof.
  intros [found|[found|[y found]]]%mentions_sum.
  - unfold one_mentions. induction Es; [now apply mentions_identity in found|].
    apply mentions_sum in found as [?%mentions_discarded|]; auto.
  - exact (mentions_actuals _ _ _ _ found).
  - simpl in found. induction (sharing_links Em); simpl in found; [easy| |].
    + apply linked_link in found as [found _]. exact (mentions_actuals _ _ _ _ found).
    + apply linked_both in found as [|]; auto.
Qed.
