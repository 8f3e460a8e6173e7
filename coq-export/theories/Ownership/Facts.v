(* The facts of Figure 19 hold of what a thread knows about the forest. *)
From Coq Require Import List Bool.
Require Import Effcert.Rules.Ownership Effcert.Theories.Maps.
Require Import Effcert.Theories.Ownership.Semantics Effcert.Theories.Ownership.Tables.
Require Import Effcert.Theories.Ownership.Meanings Effcert.Theories.Ownership.Forests.
Require Import Effcert.Theories.Ownership.Processes.
Import ListNotations.

(** * What the functions on facts return *)

Lemma common_in ps qs p : In p (common ps qs) -> In p ps /\ In p qs.
Proof.
  induction ps as [| q rest IH]; [easy |]. simpl. destruct (has_path qs q) eqn:both; [| tauto].
  apply has_path_in in both. intros [<- | ?]; tauto.
Qed.

Lemma outside_in trees y outs : outside trees y = Some outs -> In (Root y outs) trees.
Proof.
  induction trees as [| [z others] rest IH]; [easy |]. simpl.
  destruct (Pos.eqb_spec z y) as [-> |]; [intros [= ->] |]; auto.
Qed.

Lemma parent_by_in edges p q : parent_by edges p = Some q -> exists e, In e edges /\ p = Name (edge_child e)
  /\ q = edge_parent e.
Proof.
  induction edges as [| e rest IH]; [easy |]. cbn [parent_by In]. destruct (path_eqb _ p) eqn:same.
  - apply path_eqb_eq in same. intros [= <-]. eauto.
  - intros (d & ? & ?)%IH. eauto.
Qed.

Lemma last_or_in ps : forall p, last_or ps p = p \/ In (last_or ps p) ps.
Proof. induction ps as [| q rest IH]; simpl; [auto |]. intros p. destruct (IH q) as [-> | ?]; auto. Qed.

Lemma untouched_in edges all x f e : In e (untouched edges all x f) -> In e edges /\
  (edge_f e <> f \/ In (edge_parent e) (tree_ancestors all x) \/ In x (tree_ancestors all (edge_parent e))).
Proof.
  induction edges as [| d rest IH]; [easy |]. simpl. destruct (_ || _) eqn:kept; [| tauto]. intros [<- | ?]; [| tauto].
  rewrite !orb_true_iff, negb_true_iff, Pos.eqb_neq, !has_path_in in kept. tauto.
Qed.

Lemma attached_in trees x y not_in_y z outs : In (Root z outs) (attached trees x y not_in_y) ->
  exists old, In (Root z old) trees /\ (In (Name y) old \/ In (Name z) not_in_y)
    /\ forall n, In n outs -> In n old /\ (In x old \/ In n not_in_y).
Proof.
  induction trees as [| [top old] rest IH]; [easy |]. simpl. destruct (Pos.eqb top y || _) eqn:dropped.
  { intros (others & ? & ?)%IH. eauto. }
  intros [[= -> <-] | (others & ? & ?)%IH]; [| eauto]. exists old. apply orb_false_elim in dropped as [_ kept].
  rewrite negb_false_iff, orb_true_iff, !has_path_in in kept. do 2 (split; [auto |]). intros n.
  destruct (has_path old x) eqn:far; [apply has_path_in in far | intros ?%common_in]; tauto.
Qed.

Lemma connected_in edges all top n : In n (connected edges all top) ->
  n = top \/ exists e, In e edges /\ n = Name (edge_child e) /\ top_of all (edge_parent e) = top.
Proof.
  induction edges as [| e rest IH]; simpl; [intros [<- | []]; auto |]. destruct (path_eqb _ top) eqn:same.
  - apply path_eqb_eq in same. intros [<- | [? | (d & ? & ?)]%IH]; eauto 6.
  - intros [? | (d & ? & ?)]%IH; eauto.
Qed.

Lemma tops_in trees n : In n (tops trees) -> exists t, In t trees /\ n = Name (tree_top t).
Proof. induction trees as [| ? ? IH]; [easy |]. simpl. intros [<- | (t & ? & ?)%IH]; eauto. Qed.

Lemma detached_in edges x f far trees t : In t (detached edges x f far trees) ->
  In t trees \/ exists c, In (Edge c x f) edges /\ t = Root c far.
Proof.
  induction edges as [| [c p g] rest IH]; simpl; [auto |]. destruct (_ && _) eqn:same.
  - use_equalities. subst. intros [<- | [? | (d & ? & ?)]%IH]; eauto.
  - intros [? | (d & ? & ?)]%IH; eauto.
Qed.

Lemma held_edges_in ls edges e : In e (held_edges ls edges) -> In e edges /\ has_lock ls (edge_parent e) = true.
Proof.
  induction edges as [| d rest IH]; [easy |]. simpl.
  destruct (has_lock ls (edge_parent d)) eqn:locked; [intros [<- | ?] |]; tauto.
Qed.

Lemma common_edges_in a b e : In e (common_edges a b) -> In e a /\ In e b.
Proof.
  assert (member : forall d, has_edge b d = true <-> In d b) by (intros d; membership b edge_eqb_eq).
  induction a as [| d rest IH]; [easy |]. simpl.
  destruct (has_edge b d) eqn:both; [apply member in both; intros [<- | ?] |]; tauto.
Qed.

Lemma common_trees_in a b z outs : In (Root z outs) (common_trees a b) ->
  exists left right, In (Root z left) a /\ In (Root z right) b /\ outs = common left right.
Proof.
  induction a as [| [y left] rest IH]; [easy |]. simpl. destruct (outside b y) as [right |] eqn:there.
  - apply outside_in in there. intros [[= <- <-] | (? & ? & ? & ?)%IH]; eauto 6.
  - intros (? & ? & ? & ?)%IH. eauto.
Qed.

Lemma surviving_edges_in gone edges e : In e (surviving_edges gone edges) ->
  In e edges /\ survives gone (Name (edge_child e)) = true /\ survives gone (edge_parent e) = true.
Proof.
  induction edges as [| d rest IH]; [easy |]. simpl in *.
  destruct (_ && _) eqn:kept; [split_tests; intros [<- | ?] |]; tauto.
Qed.

Lemma surviving_paths_in gone ps p : In p (surviving_paths gone ps) -> In p ps /\ survives gone p = true.
Proof.
  induction ps as [| q rest IH]; [easy |]. simpl. destruct (survives gone q) eqn:kept; [intros [<- | ?] |]; tauto.
Qed.

Lemma surviving_trees_in gone trees z outs : In (Root z outs) (surviving_trees gone trees) ->
  exists old, In (Root z old) trees /\ survives gone (Name z) = true /\ outs = surviving_paths gone old.
Proof.
  induction trees as [| [y old] rest IH]; [easy |]. simpl in *. destruct (has gone y) eqn:kept.
  - intros (? & ? & ?)%IH. eauto.
  - intros [[= <- <-] | (? & ? & ?)%IH]; [rewrite kept |]; eauto.
Qed.

Lemma all_without_in trees y z outs : In (Root z outs) (all_without trees y) -> exists old, In (Root z old) trees
  /\ outs = Name y :: old.
Proof. induction trees as [| [x old] rest IH]; [easy |]. simpl. intros [[= <- <-] | (? & ? & ?)%IH]; eauto. Qed.

(** * What facts mean *)

Notation spot vals p := (address (follow vals p)).

Definition edge_ok (Γ : env) (vals : scope) (Σ : knowledge) (e : edge) : Prop :=
  anchored Γ (Name (edge_child e)) /\ anchored Γ (edge_parent e) /\ exists a, spot vals (edge_parent e) = Some a
  /\ forall b, spot vals (Name (edge_child e)) = Some b -> known Σ a (Some (edge_f e)) b.

Definition tree_ok (Γ : env) (vals : scope) (Σ : knowledge) (z : name) (outs : list path) : Prop :=
  anchored Γ (Name z) /\ (forall n, In n outs -> anchored Γ n) /\ forall y, spot vals (Name z) = Some y ->
  loose Σ y /\ forall n b, In n outs -> spot vals n = Some b -> apart Σ y b.

Definition facts_ok (Γ : env) (vals : scope) (Σ : knowledge) (edges : list edge) (trees : list tree) : Prop :=
  (forall e, In e edges -> edge_ok Γ vals Σ e) /\ forall z outs, In (Root z outs) trees -> tree_ok Γ vals Σ z outs.

Lemma tree_weaker Γ vals Σ z outs fewer : tree_ok Γ vals Σ z outs -> incl fewer outs -> tree_ok Γ vals Σ z fewer.
Proof. intros (? & ? & root) some. do 2 (split; [auto |]). intros y []%root. eauto. Qed.

Lemma facts_extend Γ vals Σ Σ' edges trees : extends Σ Σ' -> facts_ok Γ vals Σ edges trees ->
  facts_ok Γ vals Σ' edges trees.
Proof.
  intros (? & ? & ?) [all_edges all_trees]. split.
  - intros e (? & ? & a & ? & ?)%all_edges. do 2 (split; [easy |]). eauto.
  - intros z outs (? & ? & root)%all_trees. do 2 (split; [easy |]). intros y []%root. eauto.
Qed.

(* The facts hold in another scope, if it gives each path that passes the test the same value. *)
Lemma facts_move Γ vals Γ' vals' Σ edges trees (test : path -> Prop) :
  (forall p, test p -> anchored Γ p -> anchored Γ' p /\ follow vals' p = follow vals p) ->
  (forall e, In e edges -> test (Name (edge_child e)) /\ test (edge_parent e)) ->
  (forall z outs, In (Root z outs) trees -> test (Name z) /\ forall n, In n outs -> test n) ->
  facts_ok Γ vals Σ edges trees -> facts_ok Γ' vals' Σ edges trees.
Proof.
  intros same edges_pass trees_pass [all_edges all_trees]. split.
  - intros e member. destruct (edges_pass _ member) as [child parent], (all_edges _ member) as (? & ? & ?).
    unfold edge_ok.
    destruct (same _ child) as [? ->]; [easy |]. now destruct (same _ parent) as [? ->].
  - intros z outs member. destruct (trees_pass _ _ member) as [top others], (all_trees _ _ member)
      as (? & named & root).
    unfold tree_ok. destruct (same _ top) as [? ->]; [easy |]. split; [easy |]. split; [intros; apply same; auto |].
    intros y []%root. split; [easy |]. intros n b listed. destruct (same n) as [_ ->]; eauto.
Qed.

Lemma facts_survive Γ vals Σ gone edges trees : facts_ok Γ vals Σ edges trees ->
  facts_ok Γ vals Σ (surviving_edges gone edges) (surviving_trees gone trees).
Proof.
  intros [all_edges all_trees]. split.
  - intros e [? _]%surviving_edges_in. auto.
  - intros z outs (old & ? & _ & ->)%surviving_trees_in.
    eapply tree_weaker; [eauto | now intros n ?%surviving_paths_in].
Qed.

Lemma facts_common Γ vals Σ edges1 trees1 edges2 trees2 : facts_ok Γ vals Σ edges1 trees1
  \/ facts_ok Γ vals Σ edges2 trees2 ->
  facts_ok Γ vals Σ (common_edges edges1 edges2) (common_trees trees1 trees2).
Proof.
  intros either. split.
  - intros e []%common_edges_in. destruct either as [[all _] | [all _]]; auto.
  - intros z outs (left & right & ? & ? & ->)%common_trees_in.
    destruct either as [[_ all] | [_ all]]; (eapply tree_weaker; [eauto | now intros n ?%common_in]).
Qed.

Section Edges.
  Context {Γ vals Σ edges} (all_edges : forall e, In e edges -> edge_ok Γ vals Σ e).

  Lemma ancestors_sound p q : In q (tree_ancestors edges p) -> anchored Γ p /\ anchored Γ q /\ forall b,
    spot vals p = Some b ->
    exists a f c, spot vals q = Some a /\ known Σ a (Some f) c /\ reaches (known Σ) c b.
  Proof.
    unfold tree_ancestors. generalize edges at 2. intros bound. revert p.
    induction bound as [| unused rest IH]; [easy |]. intros p. simpl.
    destruct (parent_by edges p) as [r |] eqn:parent; [| easy].
    apply parent_by_in in parent as (e & (? & ? & a & there & edge)%all_edges & -> & ->).
    intros [<- | (_ & ? & higher)%IH]; do 2 (split; [easy |]); intros b child%edge.
    - exists a, (edge_f e), b. auto using reaches_itself.
    - destruct (higher _ there) as (top & l & c & ? & ? & ?). exists top, l, c. eauto using reaches_child.
  Qed.

  Lemma ancestor_reaches p q b : In q (tree_ancestors edges p) -> spot vals p = Some b ->
    exists a, spot vals q = Some a /\ reaches (known Σ) a b.
  Proof.
    intros (_ & _ & higher)%ancestors_sound (a & l & c & ? & ? & ?)%higher.
    eauto 6 using reaches_trans, reaches_child, reaches_itself.
  Qed.

  Lemma ancestor_differs p q b : acyclic (known Σ) -> In q (tree_ancestors edges p) -> spot vals p = Some b ->
    spot vals q <> Some b.
  Proof.
    intros none (_ & _ & higher)%ancestors_sound (a & l & c & -> & edge & ?)%higher [= ->]. now apply (none _ _ _ edge).
  Qed.

  Lemma top_sound p b : anchored Γ p -> spot vals p = Some b ->
    anchored Γ (top_of edges p) /\ exists a, spot vals (top_of edges p) = Some a /\ reaches (known Σ) a b.
  Proof.
    intros named there. unfold top_of. destruct (last_or_in (tree_ancestors edges p) p) as [-> | member].
    - eauto using reaches_itself.
    - split; [now apply ancestors_sound in member | eauto using ancestor_reaches].
  Qed.

  Lemma connected_sound x a n : anchored Γ x -> spot vals x = Some a -> In n (connected edges edges (top_of edges x)) ->
    anchored Γ n /\ forall b, spot vals n = Some b -> exists top, reaches (known Σ) top a /\ reaches (known Σ) top b.
  Proof.
    intros named there. destruct (top_sound _ _ named there) as (? & top & at_top & ?).
    intros [-> | (e & (? & parent & c & at_parent & edge)%all_edges & -> & same)]%connected_in; (split; [easy |]);
      intros b at_n;
      exists top; (split; [easy |]).
    - replace b with top by congruence. constructor.
    - destruct (top_sound _ _ parent at_parent) as (_ & top' & ? & ?). replace top with top' by congruence.
      eauto using reaches_child.
  Qed.
End Edges.

(** * A store to a tree field *)

Section Store.
  Context {program : setting} {Γ : env} {vals : scope} {Σ : knowledge} {H : holding} {S : state}.
  Variables (x : path) (f : name) (a : nat) (y : option nat) (made : nat -> Prop).
  Hypothesis facts : facts_ok Γ vals Σ (state_edges S) (state_trees S).
  Hypothesis sane : coherent Σ H.
  Hypothesis named : anchored Γ x.
  Hypothesis there : spot vals x = Some a.
  Hypothesis may : may_hang Σ a y.
  Hypothesis all_made : forall p b, anchored Γ p -> spot vals p = Some b -> made b.
  Let Σ' := after_store Σ a f y made.

  Lemma edges_stay e : In e (untouched (state_edges S) (state_edges S) x f) -> edge_ok Γ vals Σ' e.
  Proof.
    intros [(? & ? & p & at_parent & edge)%(proj1 facts) elsewhere]%untouched_in. do 2 (split; [easy |]). exists p.
    split; [easy |].
    intros b child%edge. left. split; [easy |]. intros [-> [= same]].
    destruct elsewhere as [? | [member | member]]; [easy | |].
    - now apply (ancestor_differs (proj1 facts) _ _ _ (known_acyclic _ _ sane) member there).
    - now apply (ancestor_differs (proj1 facts) _ _ _ (known_acyclic _ _ sane) member at_parent).
  Qed.

  (* The tree of z is not the one that is stored, and gains nothing that is listed as outside it. *)
  Definition is_spared (z : name) (outs : list path) : Prop :=
    tree_ok Γ vals Σ z outs /\ forall top c, spot vals (Name z) = Some top -> y = Some c ->
      (apart Σ top c \/ apart Σ c top) /\ forall n b, In n outs -> spot vals n = Some b -> apart Σ top a \/ apart Σ c b.

  Lemma tree_stays z outs : is_spared z outs -> tree_ok Γ vals Σ' z outs.
  Proof.
    intros [(? & all_named & root) spared]. do 2 (split; [easy |]). intros top at_top.
    destruct (root _ at_top) as [free far].
    assert (free' : loose Σ' top).
    { left. split; [easy |]. intros [[same | same] _]%(spared _ _ at_top); now apply (apart_distinct _ _ sane) in same.
      }
    split; [easy |]. intros n b listed at_n. split; [easy |]. split; [eauto |].
    intros G [_ _ _ distant] [down | (up & c & [_ either]%(spared _ _ at_top) & down)]%reaches_storing.
    - apply (distant top b); eauto.
    - destruct (either _ _ listed at_n) as [fact | fact]; now apply distant in fact.
  Qed.

  Lemma store_facts edges trees : (forall e, In e edges -> edge_ok Γ vals Σ' e) ->
    (forall z outs, In (Root z outs) trees -> is_spared z outs) ->
    facts_ok Γ vals Σ' edges (detached (state_edges S) x f (append (connected edges edges (top_of edges x))
      (tops trees)) trees).
  Proof.
    intros all_edges all_trees. split; [easy |].
    intros z outs [? | (c & (? & _ & p & at_parent & edge)%(proj1 facts) & [= -> ->])]%detached_in;
      [auto using tree_stays |].
    simpl in at_parent, edge. replace p with a in * by congruence. rewrite append_app.
    assert (all_named : forall n, In n (connected edges edges (top_of edges x) ++ tops trees) -> anchored Γ n).
    { intros n [member | ([top others] & [[? _] _]%all_trees & ->)%tops_in]%in_app_or; [| easy].
      now apply (connected_sound all_edges _ _ _ named there) in member. }
    do 2 (split; [easy |]). intros old child%edge. assert (free : loose Σ' old) by now right.
    split; [easy |]. intros n b listed at_n. split; [easy |]. split; [eauto |]. intros G model down.
    destruct (store_models _ _ _ f _ made model may) as [forest' real' roots' _]. apply (has_known _ _ model) in child.
    apply in_app_or in listed as [member | ([top others] & spared%all_trees & ->)%tops_in].
    - apply (connected_sound all_edges _ _ _ named there) in member as [_ shared].
      destruct (shared _ at_n) as (top & to_a%(reaches_within _ _ _ _ real') & to_b%(reaches_within _ _ _ _ real')).
      assert (cycle : reaches (storing G a f y) old a).
      { destruct (reaches_in_line _ _ _ _ forest' down to_b) as [? | ->%reaches_parentless]; eauto using reaches_trans.
        }
      apply (proj1 (its_forest _ _ model) _ _ _ child). apply reaches_storing in cycle. tauto.
    - destruct (tree_stays _ _ spared) as (_ & _ & root'), spared as [(_ & _ & root) _].
      apply reaches_parentless in down as ->; [| now apply roots', root'].
      now apply (has_loose _ _ model _ (proj1 (root _ at_n))) in child.
  Qed.

  (* x.f = null, or x.f = new C. *)
  Lemma cut_facts : (forall c p b, y = Some c -> anchored Γ p -> spot vals p = Some b -> apart Σ c b) ->
    let S' := stored S x f None in facts_ok Γ vals Σ' (state_edges S') (state_trees S').
  Proof.
    intros fresh. apply store_facts; [apply edges_stay |]. intros z outs root%(proj2 facts). split; [easy |].
    destruct root as (top & others & _). intros t c ? ?. split; [right; now apply (fresh _ (Name z)) | eauto].
  Qed.

  Lemma attach_facts child outs : outside (state_trees S) child = Some outs -> y = spot vals (Name child) ->
    let S' := stored S x f (Some child) in facts_ok Γ vals Σ' (state_edges S') (state_trees S').
  Proof.
    intros listed same. unfold stored. rewrite listed.
    destruct (proj2 facts _ _ (outside_in _ _ _ listed)) as (? & _ & root).
    rewrite <- same in root. apply store_facts.
    - intros e [<- | ?]; [| now apply edges_stay]. do 2 (split; [easy |]). exists a. split; [easy |]. right.
      now rewrite same.
    - intros z fewer (old & other%(proj2 facts) & distinct & kept)%attached_in.
      split; [eapply tree_weaker; [eauto | now intros n ?%kept] |]. destruct other as (_ & _ & other).
      intros top c at_top at_child. destruct (other _ at_top) as [_ far], (root _ at_child) as [_ far'].
      rewrite same in at_child.
      split; [destruct distinct; eauto |]. intros n b [_ [? | ?]]%kept; eauto.
  Qed.
End Store.
