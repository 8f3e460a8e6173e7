(* What a state of the rules says of a thread's knowledge, and how statements carry that along. *)
From Coq Require Import List Bool.
Require Import Effcert.Rules.Ownership Effcert.Theories.Maps.
Require Import Effcert.Theories.Ownership.Semantics Effcert.Theories.Ownership.Tables.
Require Import Effcert.Theories.Ownership.Meanings Effcert.Theories.Ownership.Forests.
Require Import Effcert.Theories.Ownership.Processes Effcert.Theories.Ownership.Facts.
Require Import Effcert.Theories.Ownership.Scopes.
Import ListNotations.

Fixpoint covers (gone : map unit) (body : stmts) : Prop :=
  match body with Done => True | Seq _ rest => covers gone rest | Declare _ _ x _ rest => has gone x = true
    /\ covers gone rest end.

Lemma locals_covered body : forall found,
  covers (with_locals found body) body /\ forall x, has found x = true -> has (with_locals found body) x = true.
Proof.
  induction body as [| c rest IH | final T x e rest IH]; intros found; [easy | apply IH |]. simpl.
  destruct (IH (add found x)) as [? more]. split; [split; [| easy] | intros y old]; apply more; rewrite has_add.
  - now rewrite Pos.eqb_refl.
  - now rewrite old, orb_true_r.
Qed.

(* What the value v of e shows beside its type. *)
Definition tells (Γ : env) (Λ : frame) (vals : scope) (Σ : knowledge) (S : state) (e : expr) (v : value) : Prop :=
  match e with
  | Null => v = Nil
  | BoolLit b => v = Truth b
  | Var x => anchored Γ (Name x) -> v = vals x
  | Field o f => has_lock (frame_ls Λ) (as_path o) = true -> shape_at Γ (as_path o) f = Tree ->
      anchored Γ (as_path o) /\ exists a, spot vals (as_path o) = Some a /\ forall b, address v = Some b ->
        known Σ a (Some f) b
  | New _ _ => forall y, address v = Some y -> loose Σ y /\ (forall p b, anchored Γ p -> spot vals p = Some b ->
    apart Σ y b)
      /\ forall z outs top, In (Root z outs) (state_trees S) -> spot vals (Name z) = Some top -> apart Σ top y
  | _ => True
  end.

Section States.
  Context {program : setting}.

  (* Z has the edges by which callers reached the lock that they let this body take. The body leaves them alone. *)
  Definition keeps (Z : graph) (Σ : knowledge) : Prop := forested -> within Z (known Σ).

  Definition state_ok (Γ : env) (vals : scope) (Z : graph) (Σ : knowledge) (S : state) : Prop :=
    state_reached S = true /\ keeps Z Σ /\ facts_ok Γ vals Σ (state_edges S) (state_trees S).

  Lemma factless Γ vals Z Σ moved spent reached : reached = true -> keeps Z Σ ->
    state_ok Γ vals Z Σ (State reached moved [] [] spent).
  Proof. now repeat (split; [easy |]). Qed.

  Lemma state_without_facts Γ vals Z Σ S : state_ok Γ vals Z Σ S -> state_ok Γ vals Z Σ (without_facts S).
  Proof. intros (? & ? & _). now apply factless. Qed.

  Lemma state_after_new Γ vals Z Σ S sig : state_ok Γ vals Z Σ S -> state_ok Γ vals Z Σ (after_new S sig).
  Proof. unfold after_new. destruct (class_sig_simple sig); auto using state_without_facts. Qed.

  Lemma state_extends Γ vals Z Σ Σ' S : extends Σ Σ' -> state_ok Γ vals Z Σ S -> state_ok Γ vals Z Σ' S.
  Proof.
    intros more (? & frozen & ?). split; [easy |]. split; [| eauto using facts_extend]. intros trees a l b ?.
    now apply more, frozen.
  Qed.

  Lemma typed_weakens Γ0 vals Z Σ :
    (forall Γ Λ S1 e T p S2, typed Γ Λ S1 e T p S2 -> state_ok Γ0 vals Z Σ S1 -> state_ok Γ0 vals Z Σ S2) /\
    (forall Γ Λ S1 args Ts ps S2, operands Γ Λ S1 args Ts ps S2 -> state_ok Γ0 vals Z Σ S1 -> state_ok Γ0 vals Z Σ S2)
      /\
    (forall Γ Λ S1 σ M os args T S2, invokes Γ Λ S1 σ M os args T S2 -> state_ok Γ0 vals Z Σ S1 ->
      state_ok Γ0 vals Z Σ S2).
  Proof. apply typed_mutind; intros; try assumption; auto using state_without_facts, state_after_new. Qed.

  Lemma state_meet Γ vals Z Σ S1 S2 : state_ok Γ vals Z Σ S1 \/ state_ok Γ vals Z Σ S2 ->
    state_ok Γ vals Z Σ (meet S1 S2).
  Proof.
    unfold meet. destruct (state_eqb S1 S2) eqn:same; [apply state_eqb_eq in same as ->; tauto |]. unfold state_ok.
    destruct (state_reached S2) eqn:second, (state_reached S1) eqn:first; simpl; rewrite ?first, ?second;
      intros [(? & ? & ?) | (? & ? & ?)]; auto using facts_common; discriminate.
  Qed.

  Lemma state_forgetting Γ vals Z Σ S gone : state_ok Γ vals Z Σ S -> state_ok Γ vals Z Σ (forgetting S gone).
  Proof.
    unfold forgetting. destruct (is_empty gone); [easy |]. intros (? & ? & ?). do 2 (split; [easy |]).
    now apply facts_survive.
  Qed.

  Lemma moved_reached Γ xs : forall S S', moving_all Γ S xs = Some S' -> state_reached S' = state_reached S.
  Proof.
    induction xs as [| x rest IH]; simpl; intros S S'; [congruence |]. destruct (negb _); [apply IH |].
    destruct (alive S x); [apply (IH (moving S x)) | easy].
  Qed.

  Lemma wider_state Γ E Γ' E' Z Σ S : widens Γ E Γ' E' -> state_ok Γ (values E) Z Σ S -> state_ok Γ' (values E') Z Σ S.
  Proof.
    intros wider (? & ? & facts). do 2 (split; [easy |]). revert facts.
    apply facts_move with (test := fun _ => True); try easy.
    now intros p _ ?%(wider_path wider).
  Qed.

  Lemma narrower_state Γ vals final T x above v Z Σ S gone : has gone x = true ->
    state_ok (bind Γ final T x above) (set vals x v) Z Σ (forgetting S gone) -> state_ok Γ vals Z Σ (forgetting S gone).
  Proof.
    intros local. unfold forgetting. destruct (is_empty gone) eqn:none; [now rewrite (is_empty_true _ none) in local |].
    intros (? & ? & facts). do 2 (split; [easy |]). revert facts.
    apply facts_move with (test := fun p => survives gone p = true).
    - induction p as [| y | q IH f]; [easy | |]; simpl; [| intros kept named; now destruct (IH kept named) as [? ->]].
      unfold set. rewrite get_put. destruct (Pos.eqb_spec x y) as [<- |]; [now rewrite local | easy].
    - now intros e ?%surviving_edges_in.
    - intros z outs (old & _ & ? & ->)%surviving_trees_in. split; [easy |]. now intros n ?%surviving_paths_in.
  Qed.

  Lemma state_declared Γ Λ E Z Σ S final T x above e v : get (env_vars Γ) x = None -> finals_anchored Γ ->
    state_ok Γ (values E) Z Σ S -> tells Γ Λ (values E) Σ S e v ->
    state_ok (bind Γ final T x above) (set (values E) x v) Z Σ (declared Γ Λ S final T x e).
  Proof.
    intros fresh finals old told. pose proof (declaring_widens Γ E final T x above v Basic fresh) as wider.
    pose proof (wider_state _ _ _ _ _ _ _ wider old) as now. pose proof (wider_path wider) as same.
    cbn [values declaring_in] in now, same.
    destruct final; [| exact now]. set (Γ' := bind Γ true T x above) in *. set (vals := set (values E) x v) in *.
    assert (named : anchored Γ' (Name x)) by (simpl; rewrite get_put_same; eauto).
    assert (itself : follow vals (Name x) = v) by (unfold vals, set; simpl; now rewrite Pos.eqb_refl).
    pose proof now as (? & ? & all_edges & all_trees). unfold declared.
    destruct e as [| | | | | | o f | t args | | | | | |]; try exact now.
    - destruct (has_lock _ _ && _) eqn:is_edge; [| exact now]. use_equalities. do 2 (split; [easy |]). split; [| easy].
      intros d [<- | ?]; [| auto]. unfold edge_ok. cbn [edge_child edge_parent edge_f]. rewrite itself.
      now destruct told as [(? & -> & _)%same ?].
    - destruct (_ || _); [exact now |]. do 3 (split; [easy |]).
      intros z outs [[= <- <-] | (others & member & ->)%all_without_in].
      + split; [easy |]. split; [now intros n ?%finals%same |]. rewrite itself. intros y (? & far & _)%told.
        split; [easy |].
        intros n b listed%finals. destruct (same _ listed) as (_ & -> & _). eauto.
      + destruct (all_trees _ _ member) as (? & ? & root). split; [easy |]. split; [intros n [<- | ?]; auto |].
        intros top at_top. destruct (root _ at_top) as [? ?]. split; [easy |]. intros n b [<- | ?]; [| eauto].
        rewrite itself. intros (_ & _ & far)%told. apply (far _ _ _ member).
        destruct old as (_ & _ & _ & old). now destruct (old _ _ member) as [(_ & <- & _)%same _].
  Qed.
End States.
