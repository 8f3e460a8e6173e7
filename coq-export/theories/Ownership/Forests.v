(* Tree fields stay a forest, though each thread rearranges them on what it alone knows.

   A thread knows some edges, owns some loose nodes, which have no parent,
     and knows of some nodes that they are apart from
   the tree of a loose one. The invariant is that the edges would still be a forest if every thread at once hung one of
     its
   loose nodes below a node that is apart from it. So a thread may reason as if it ran alone, about any forest. *)
From Coq Require Import Arith Lia BinNums.
Require Import Effcert.Theories.Ownership.Semantics.

(* Edges from parent to child, each with its field. One without a field is only imagined. *)
Definition graph := nat -> option positive -> nat -> Prop.

Definition within (G G' : graph) : Prop := forall a l b, G a l b -> G' a l b.

Inductive reaches (G : graph) (a : nat) : nat -> Prop :=
| reaches_itself : reaches G a a
| reaches_child b l c : reaches G a b -> G b l c -> reaches G a c.

Local Hint Constructors reaches : core.

Definition parentless (G : graph) (b : nat) : Prop := forall a l, ~ G a l b.

Definition acyclic (G : graph) : Prop := forall a l b, G a l b -> ~ reaches G b a.

Definition is_forest (G : graph) : Prop := acyclic G /\ forall a l a' l' b, G a l b -> G a' l' b -> a = a' /\ l = l'.

Lemma reaches_trans G a b c : reaches G a b -> reaches G b c -> reaches G a c.
Proof. induction 2; eauto. Qed.

Lemma reaches_within G G' a b : within G G' -> reaches G a b -> reaches G' a b.
Proof. induction 2; eauto. Qed.

Lemma reaches_antisym G a b : acyclic G -> reaches G a b -> reaches G b a -> a = b.
Proof. intros none [| c l d ? edge] back; [easy |]. destruct (none _ _ _ edge). eauto using reaches_trans. Qed.

Lemma reaches_parentless G a b : parentless G b -> reaches G a b -> a = b.
Proof. intros none down. destruct down as [| c l d _ edge]; [easy | now apply none in edge]. Qed.

Lemma reaches_in_line G a b c : is_forest G -> reaches G a c -> reaches G b c -> reaches G a b \/ reaches G b a.
Proof.
  intros [_ single]. induction 1 as [| d l c down IH edge]; [auto |]. intros other.
  destruct other as [| d' l' c' ? edge']; [eauto |].
  destruct (single _ _ _ _ _ edge edge') as [-> _]. auto.
Qed.

(* A way to b need not leave b. *)
Lemma reaches_first (G G' : graph) a b : (forall c l d, G c l d -> c <> b -> G' c l d) -> reaches G a b ->
  reaches G' a b.
Proof.
  intros keeps. enough (any : forall c, reaches G a c -> reaches G' a b \/ reaches G' a c) by now intros []%any.
  induction 1 as [| c l d _ [? | ?] edge]; auto. destruct (Nat.eq_dec c b) as [-> |]; eauto.
Qed.

Lemma reaches_joined (G G' : graph) x (y : option nat) a b : (forall c l d, G' c l d -> G c l d
  \/ (c = x /\ y = Some d)) ->
  reaches G' a b -> reaches G a b \/ (reaches G a x /\ exists c, y = Some c /\ reaches G c b).
Proof.
  intros edges. induction 1 as [| c l d _ [? | (? & e & ? & ?)] [? | [-> ?]]%edges]; eauto 7.
Qed.

Lemma forest_joined (G G' : graph) x k (y : option nat) : is_forest G -> (forall c, y = Some c -> parentless G c
  /\ ~ reaches G c x) ->
  (forall c l d, G' c l d -> G c l d \/ (c = x /\ l = k /\ y = Some d)) -> is_forest G'.
Proof.
  intros [none single] loose edges. split.
  - intros a l b edge%edges back. apply (reaches_joined G G' x y) in back; [| intros c j d ?%edges; tauto].
    destruct edge as [edge | (-> & _ & [_ far]%loose)]; [| tauto].
    destruct back as [back | (up & c & [_ far]%loose & down)]; [now apply (none _ _ _ edge) |].
    eauto using reaches_trans.
  - intros a l a' l' b [edge | (-> & -> & new)]%edges [edge' | (-> & -> & new')]%edges; eauto.
    + now apply (proj1 (loose _ new')) in edge.
    + now apply (proj1 (loose _ new)) in edge'.
Qed.

Lemma forest_within G G' : is_forest G -> within G' G -> is_forest G'.
Proof. intros forest edges. apply (forest_joined G G' 0 None None); [easy | easy | auto]. Qed.

(** * What one thread knows *)

Record knowledge := Knowledge { known : graph; loose : nat -> Prop; apart : nat -> nat -> Prop }.

Record models (G : graph) (Σ : knowledge) : Prop := {
  its_forest : is_forest G;
  has_known : within (known Σ) G;
  has_loose : forall y, loose Σ y -> parentless G y;
  has_apart : forall y n, apart Σ y n -> ~ reaches G y n }.

Definition extends (Σ Σ' : knowledge) : Prop :=
  within (known Σ) (known Σ') /\ (forall y, loose Σ y -> loose Σ' y) /\ forall y n, apart Σ y n -> apart Σ' y n.

Lemma extends_refl Σ : extends Σ Σ.
Proof. easy. Qed.

Lemma extends_trans Σ1 Σ2 Σ3 : extends Σ1 Σ2 -> extends Σ2 Σ3 -> extends Σ1 Σ3.
Proof. unfold extends, within. intuition auto. Qed.

Definition ignorant : knowledge := Knowledge (fun _ _ _ => False) (fun _ => False) (fun _ _ => False).

Definition with_edges (Σ : knowledge) (K : graph) : knowledge := Knowledge K (loose Σ) (apart Σ).

(* After the object a is made. *)
Definition born (Σ : knowledge) (a : nat) : knowledge :=
  Knowledge (known Σ) (fun y => loose Σ y \/ y = a) (fun y n => apart Σ y n \/ (y = a /\ n < a)
    \/ (loose Σ y /\ n = a)).

Definition storing (G : graph) (a : nat) (f : positive) (y : option nat) : graph :=
  fun p l c => (G p l c /\ ~ (p = a /\ l = Some f)) \/ (p = a /\ l = Some f /\ y = Some c).

(* After a.f = y the old child is loose, and what is apart follows from what was known. *)
Definition after_store (Σ : knowledge) (a : nat) (f : positive) (y : option nat) (made : nat -> Prop) : knowledge :=
  let free z := (loose Σ z /\ y <> Some z) \/ known Σ a (Some f) z in
  Knowledge (storing (known Σ) a f y) free
    (fun z n => free z /\ made n /\ forall G, models G Σ -> ~ reaches (storing G a f y) z n).

Definition may_hang (Σ : knowledge) (a : nat) (y : option nat) : Prop := forall c, y = Some c -> loose Σ c
  /\ apart Σ c a.

Lemma reaches_storing G a f y z n : reaches (storing G a f y) z n ->
  reaches G z n \/ (reaches G z a /\ exists c, y = Some c /\ reaches G c n).
Proof. apply reaches_joined. unfold storing. tauto. Qed.

Lemma store_models G Σ a f y made : models G Σ -> may_hang Σ a y -> models (storing G a f y) (after_store Σ a f y made).
Proof.
  intros good may. pose proof good as [forest edges roots far]. split; simpl.
  - apply (forest_joined G _ a (Some f) y forest); [intros c []%may; auto | unfold storing; tauto].
  - intros p l c [[?%edges ?] | ?]; [now left | now right].
  - intros z [[free other] | child%edges] p l [[edge elsewhere] | (-> & -> & new)]; try easy.
    + now apply (roots _ free) in edge.
    + apply elsewhere, (proj2 forest _ _ _ _ _ edge child).
    + now apply (roots _ (proj1 (may _ new))) in child.
  - intros z n (_ & _ & ?). auto.
Qed.

(** * All threads *)

Definition choice := nat -> option (nat * nat).

Definition imagined (G : graph) (ch : choice) : graph := fun a l b => G a l b
  \/ (l = None /\ exists t, ch t = Some (a, b)).

Definition possible (Σs : nat -> knowledge) (ch : choice) : Prop := forall t n y, ch t = Some (n, y) ->
  apart (Σs t) y n.

(* count objects have been made. *)
Record wooded (G : graph) (Σs : nat -> knowledge) (count : nat) : Prop := {
  edges_made : forall a l b, G a l b -> a < count /\ b < count;
  edges_known : forall t, within (known (Σs t)) G;
  loose_made : forall t y, loose (Σs t) y -> parentless G y /\ y < count;
  loose_once : forall t u y, loose (Σs t) y -> loose (Σs u) y -> t = u;
  apart_made : forall t y n, apart (Σs t) y n -> loose (Σs t) y /\ n < count;
  stays_forest : forall ch, possible Σs ch -> is_forest (imagined G ch) }.

Lemma wooded_start : wooded (known ignorant) (fun _ => ignorant) 0.
Proof.
  split; try easy. intros ch none. split; [intros a l b | intros a l a' l' b]; now intros [[] | [_ [t ?%none]]].
Qed.

Lemma own_model G Σs count ch t : wooded G Σs count -> possible Σs ch -> ch t = None -> models (imagined G ch) (Σs t).
Proof.
  intros [_ edges roots once far forest] valid idle. split.
  - auto.
  - left. eapply edges; eauto.
  - intros y free a l [edge | (_ & u & chosen)]; [now apply (proj1 (roots _ _ free)) in edge |].
    rewrite (once t u y) in idle; [congruence | easy | eapply far; eauto].
  - intros y n fact down. destruct (forest (change ch t (Some (n, y)))) as [none _].
    { intros u m z. unfold change. destruct (Nat.eqb_spec t u) as [<- |]; [now intros [= <- <-] | apply valid]. }
    apply (none n None y).
    + right. split; [easy |]. exists t. unfold change. now rewrite Nat.eqb_refl.
    + revert down. apply reaches_within. intros a l b [? | (? & u & ?)]; [now left | right]. split; [easy |]. exists u.
      unfold change. destruct (Nat.eqb_spec t u); congruence.
Qed.

Lemma real_model G Σs count t : wooded G Σs count -> exists G', within G G' /\ models G' (Σs t).
Proof. intros good. exists (imagined G (fun _ => None)). split; [now left | now eapply own_model; eauto]. Qed.

Lemma wooded_acyclic G Σs count : wooded G Σs count -> acyclic G.
Proof. intros (G' & edges & [forest _ _ _])%(real_model _ _ _ 0). apply (forest_within _ _ forest edges). Qed.

(* A step of t is sound if it is so in each forest that the other threads could make. *)
Lemma wooded_step G Σs count t (G' : graph) Σ' count' : wooded G Σs count -> count <= count' ->
  (forall ch, possible Σs ch -> ch t = None -> exists G2, within (imagined G' ch) G2 /\ models G2 Σ') ->
  (forall a l b, G' a l b -> a < count' /\ b < count') -> within (known Σ') G' ->
  (forall y, loose Σ' y -> y < count') -> (forall y n, apart Σ' y n -> loose Σ' y /\ n < count') ->
  (forall u, t <> u -> within (known (Σs u)) G' /\ forall y, loose (Σs u) y -> parentless G' y /\ ~ loose Σ' y) ->
  wooded G' (change Σs t Σ') count'.
Proof.
  intros [_ _ roots once far _] more model made edges roots' far' others. split; [easy | ..]; unfold change.
  - intros u. destruct (Nat.eqb_spec t u); [easy | now apply others].
  - intros u y. destruct (Nat.eqb_spec t u) as [_ | other]; intros free.
    + split; [| auto]. destruct (model (fun _ => None)) as (G2 & inside & good); try easy.
      intros a l edge. apply (has_loose _ _ good _ free a l), inside. now left.
    + split; [now apply (others _ other) | apply roots in free; lia].
  - intros u v y. destruct (Nat.eqb_spec t u) as [| other], (Nat.eqb_spec t v) as [| other'];
      [congruence | | | apply once].
    + now intros ? [_ ?]%(proj2 (others _ other')).
    + now intros [_ ?]%(proj2 (others _ other)).
  - intros u y n. destruct (Nat.eqb t u); [apply far' | intros []%far; split; [easy | lia]].
  - intros ch valid. destruct (model (change ch t None)) as (G2 & inside & [forest _ free distant]).
    { intros u n y. specialize (valid u n y). unfold change in *. simpl in valid. now destruct (Nat.eqb t u). }
    { unfold change. now rewrite Nat.eqb_refl. }
    assert (mine : forall n y, ch t = Some (n, y) -> apart Σ' y n)
      by (intros n y fact%valid; now rewrite Nat.eqb_refl in fact).
    apply (forest_joined G2 _ (match ch t with Some (n, _) => n | None => 0 end) None (option_map snd (ch t)) forest).
    + destruct (ch t) as [[n y] |]; [| easy]. intros c [= <-]. specialize (mine _ _ eq_refl).
      split; [eapply free, far' |]; eauto.
    + intros a l b [edge | (-> & u & chosen)]; [left; apply inside; now left |].
      destruct (Nat.eqb t u) eqn:same; [apply Nat.eqb_eq in same as ->; rewrite chosen; auto | left].
      apply inside. right. split; [easy |]. exists u. unfold change. now rewrite same.
Qed.

Lemma wooded_learning G Σs count t K : wooded G Σs count -> within K G ->
  wooded G (change Σs t (with_edges (Σs t) K)) count.
Proof.
  intros good edges. pose proof good as [made all roots once far _]. apply (wooded_step G _ count); try easy.
  - intros ch valid idle. exists (imagined G ch). split; [easy |]. destruct (own_model _ _ _ _ _ good valid idle).
    split; try easy. left. now apply edges.
  - apply roots.
  - apply far.
  - intros u other. split; [easy |]. intros y free. split; [eapply roots; eauto | intros ?; eauto].
Qed.

Lemma wooded_birth G Σs count t : wooded G Σs count -> wooded G (change Σs t (born (Σs t) count)) (S count).
Proof.
  intros good. pose proof good as [made all roots once far _]. apply (wooded_step G _ count); simpl; auto.
  - intros ch valid idle. exists (imagined G ch). split; [easy |].
    destruct (own_model _ _ _ _ _ good valid idle) as [? ? free ?].
    assert (old : forall a l b, imagined G ch a l b -> a < count /\ b < count).
    { intros a l b [? | (_ & u & [[_ ?]%roots ?]%valid%far)]; eauto. }
    assert (alone : parentless (imagined G ch) count) by (intros a l ?%old; lia).
    split; try easy; simpl; [intros y [? | ->]; auto |]. intros y n [? | [[-> ?] | [[_ ?]%roots ->]]]; [auto | |].
    + enough (same : reaches (imagined G ch) count n -> n = count) by (intros ?%same; lia).
      clear - old. induction 1 as [| b l c _ -> ?%old]; lia.
    + intros ?%(reaches_parentless _ _ _ alone). lia.
  - intros a l b ?%made. lia.
  - intros y [[_ ?]%roots | ->]; lia.
  - intros y n [[]%far | [[] | []]]; (split; [auto | lia]).
  - intros u other. split; [easy |]. intros y free. destruct (roots _ _ free). split; [easy |].
    intros [? | ?]; [eauto | lia].
Qed.

Lemma wooded_store G Σs count t a f y (made : nat -> Prop) : wooded G Σs count -> may_hang (Σs t) a y ->
  a < count -> (forall n, made n -> n < count) -> (forall u l b, known (Σs u) a l b -> u = t) ->
  wooded (storing G a f y) (change Σs t (after_store (Σs t) a f y made)) count.
Proof.
  intros good may exists_a bounded mine. pose proof good as [old all roots once far _].
  apply (wooded_step G _ count); simpl; auto.
  - intros ch valid idle. exists (storing (imagined G ch) a f y). split; [| eauto using store_models, own_model].
    intros p l c [[[? ?] | ?] | [-> ?]]; [left; split; [now left | easy] | now right | left; split; [now right | easy]].
  - intros p l c [[? _] | (-> & _ & [[_ ?]%roots _]%may)]; eauto.
  - intros p l c [[?%all ?] | ?]; [now left | now right].
  - now intros z [[[_ ?]%roots _] | [_ ?]%all%old].
  - intros z n (? & ? & _). auto.
  - intros u other. split.
    + intros p l c edge. left. split; [now apply (all u) |]. intros [-> _]. apply mine in edge. congruence.
    + intros z free. destruct (roots _ _ free) as [none _]. split.
      * intros p l [[?%none _] | (_ & _ & [? _]%may)]; eauto.
      * intros [[? _] | ?%all%none]; eauto.
Qed.
