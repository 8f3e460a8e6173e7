(* Statements keep the discipline, if the methods and constructors that they enter do. *)
From Coq Require Import List Bool.
Require Import Effcert.Rules.Ownership Effcert.Theories.Maps.
Require Import Effcert.Theories.Ownership.Semantics Effcert.Theories.Ownership.Fragment.
Require Import Effcert.Theories.Ownership.Tables Effcert.Theories.Ownership.Types.
Require Import Effcert.Theories.Ownership.Meanings Effcert.Theories.Ownership.Processes.
Require Import Effcert.Theories.Ownership.Forests Effcert.Theories.Ownership.Facts Effcert.Theories.Ownership.States.
Require Import Effcert.Theories.Ownership.Locks Effcert.Theories.Ownership.Calls.
Require Import Effcert.Theories.Ownership.Expressions.
Require Import Effcert.Theories.Ownership.Typings Effcert.Theories.Ownership.Scopes.
Import ListNotations.

Section Statements.
  Context {program : setting}.

  (* Whichever rule accepts this.f = e, it gives e the type of the field. *)
  Lemma store_to_this Γ Λ S1 f e S2 T : proper_env Γ -> path_type Γ (Name this) = Some T ->
    runs Γ Λ S1 (Store (Var this) f Becomes e) S2 ->
    exists F S p S', field_of P T (Name this) f = Some F /\ typed Γ Λ S e (field_type F) p S'.
  Proof.
    intros good itself checked. inversion checked; subst; rewrite (its_table _ good) in *;
      match goal with
      | receiver : typed _ _ _ (Var this) ?U _ _, declared : field_of _ ?U _ _ = _ |- _ =>
        destruct (typed_path _ _ _ _ _ _ _ receiver good eq_refl _ _ _ itself declared) as [-> ->]
      | declared : field_of _ ?U _ _ = _ |- _ => replace T with U by congruence
      end; do 4 eexists; split; eassumption.
  Qed.

  Variable enter : entry.
  Variable rounds : nat.
  Hypothesis inner : entry_sound enter.

  Definition returns (Γ : env) (Λ : frame) (E : view) (τ : sort) : Prop :=
    forall T, frame_result Λ = Some T -> inside Γ T /\ sort_of E T = τ.

  Definition body_sound (Γ : env) (Λ : frame) (S S' : state)
      (body : scope -> (scope -> process) -> (value -> process) -> process) : Prop :=
    forall E H Z τ W Σ s next back, view_ok Γ E -> frame_ok Γ Λ E H Z -> returns Γ Λ E τ ->
      state_ok Γ (values E) Z Σ S ->
    scope_ok Γ E W s ->
    later W (fun W => forall s Σ, scope_ok Γ E W s -> state_ok Γ (values E) Z Σ S' ->
      disciplined (me E) W Σ H (next s)) ->
    later W (fun W => forall v Σ, has_sort W v τ -> keeps Z Σ -> disciplined (me E) W Σ H (back v)) ->
    disciplined (me E) W Σ H (body s next back).

  (* Starts a statement whose first step is to evaluate the expression of the derivation checked. *)
  Ltac evaluate checked framed W := apply (evaluates _ inner checked _ _ _ _ _ _ _ framed); [assumption .. | grow W].

  (* A thread stops at a value of the wrong kind. *)
  Ltac stops := try exact (fun _ => I).

  Lemma write_sound Γ Λ E H Z W Σ T p f F r v w next : view_ok Γ E -> frame_ok Γ Λ E H Z -> proper T ->
    field_of P T p f = Some F ->
    field_final F = false -> closed (field_type F) = true \/ field_shape F <> Plain -> rooted Γ p (first T) r ->
      holds Λ r = true ->
    passes Γ E W v T p -> has_sort W w (sort_of E (field_type F)) ->
    (forall a, address v = Some a -> coherent Σ H ->
      if shape_eqb (field_shape F) Tree
      then has_lock_of H a /\ may_hang Σ a (address w) /\ exists made : nat -> Prop, (forall n, made n -> W n <> None)
        /\ disciplined (me E) W (after_store Σ a f (address w) made) H next
      else disciplined (me E) W Σ H next) ->
    disciplined (me E) W Σ H (with_address (fun a => Write a f w next) v).
  Proof.
    intros good framed well declared mutable named root holding [sorted denoted] stored goes.
    destruct (rooted_sound _ _ _ _ _ _ _ _ good framed root (proper_first _ well) v (denotes_names _ _ _ _ _ denoted))
      as [mine _].
    destruct (field_meaning _ _ _ _ _ _ _ well declared denoted) as (meaning & fixed & guarded & exact); [tauto |].
    destruct v as [| | | a C initial]; stops. destruct sorted as (gs & made & sub & _). rewrite (exact _ sub) in made.
    intros sane.
    exists (sort_of E T). rewrite fixed, guarded, (proj1 (field_is_tree E _ _ _ _ well declared)).
    rewrite meaning in stored.
    do 4 (split; [auto |]). exact (goes _ eq_refl sane).
  Qed.

  Lemma store_sound Γ Λ S1 e1 T p S2 e2 U q S3 r f g how :
    typed Γ Λ S1 e1 T p S2 -> typed Γ Λ S2 e2 U q S3 -> rooted Γ p (first (lent T)) r ->
    field_of (order_table (env_order Γ)) T p f = Some (FieldDecl false Plain U g) -> holds Λ r = true ->
      closed U = true ->
    stmt_in nothing sigs (Store e1 f how e2) = true -> body_sound Γ Λ S1 S3 (exec enter rounds (Store e1 f how e2)).
  Proof.
    intros target source root declared holding named [[simple tested1]%andb_prop tested2]%andb_prop
      E H Z τ W Σ s next back good framed _ stated scoped goes _.
    rewrite (its_table _ (view_env _ _ good)) in declared.
    assert (well : proper T) by eauto using receiver_proper, typed_well, view_env.
    cbn [exec]. evaluate target framed W. intros v Σ1 passed stated1 _. rewrite (proper_lent _ well) in root.
    assert (stores : later W (fun W => forall w Σ, has_sort W w (sort_of E U) -> state_ok Γ (values E) Z Σ S3 ->
      disciplined (me E) W Σ H (with_address (fun a => Write a f w (next s)) v))).
    { grow W. intros w Σ2 stored stated2.
      apply (write_sound _ _ _ _ _ _ _ _ _ _ _ r _ _ _ good framed well declared); auto.
      intros a _ _. now apply (later_now _ _ goes). }
    destruct (operator_of how) as [op |].
    - apply (load_sound _ _ _ _ _ _ _ _ _ _ _ well declared named passed).
      + do 2 right. now apply (rooted_sound _ _ _ _ _ _ _ _ good framed root (proper_first _ well) v
          (denotes_names _ _ _ _ _ (proj2 passed))).
      + grow W. intros old Σ2 _ _ more _. apply (state_extends _ _ _ _ _ _ more) in stated1.
        evaluate source framed W. intros w Σ3 _ stated3 _. apply operate_sound. intros result scalar.
        apply (later_now _ _ stores); auto using scalar_sort.
    - evaluate source framed W. intros w Σ2 [sorted _] stated2 _. now apply (later_now _ _ stores).
  Qed.

  Lemma held_lock Γ Λ E H Z p L v a τ : frame_ok Γ Λ E H Z -> holds Λ (Lock p L) = true -> denotes Γ E p v τ ->
    address v = Some a ->
    has_lock_of H a /\ anchored Γ p /\ spot (values E) p = Some a /\ subsort (sort_at E p) τ.
  Proof.
    intros framed [[named mine] _]%(holds_root _ _ _ _ _ _ framed) [-> | (_ & <- & ?)] there; [easy |].
    now rewrite there in *.
  Qed.

  (* STMT-TREE-CUT, without a child, and STMT-TREE-ASSIGN. *)
  Lemma tree_store_sound Γ Λ S1 e1 T x S2 e2 U q S3 r f g child :
    typed Γ Λ S1 e1 T x S2 -> typed Γ Λ S2 e2 U q S3 -> rooted Γ x (first T) r ->
    field_of (order_table (env_order Γ)) T x f = Some (FieldDecl false Tree U g) -> holds Λ r = true ->
    match child with None => is_literal e2 = true | Some y => e2 = Var y /\ may_attach S3 x y = true end ->
    stmt_in nothing sigs (Store e1 f Becomes e2) = true ->
    body_sound Γ Λ S1 (stored S3 x f child) (exec enter rounds (Store e1 f Becomes e2)).
  Proof.
    intros target source root declared holding how [[simple tested1]%andb_prop tested2]%andb_prop
      E H Z τ W Σ s next back good framed _ stated scoped goes _.
    rewrite (its_table _ (view_env _ _ good)) in declared.
    assert (well : proper T) by eauto using receiver_proper, typed_well, view_env.
    cbn [exec operator_of]. evaluate target framed W. intros v Σ1 passed stated1 _.
    evaluate source framed W. intros w Σ2 [sorted _] (reached & frozen & facts) told.
    apply (write_sound _ _ _ _ _ _ _ _ _ _ _ r _ _ _ good framed well declared); auto; [now right |].
    intros a there sane.
    destruct (field_is_tree E _ _ _ _ well declared) as [tree lock]. destruct (lock eq_refl) as [L self].
    rewrite self in root.
    assert (r = Lock x L) as ->.
    { inversion root as [| | ? ? building | | | |]; [now rewrite (not_building _ _ _ _ _ framed) in building | easy]. }
    destruct passed as [_ denoted].
    destruct (held_lock _ _ _ _ _ _ _ _ _ _ framed holding denoted there) as (mine & named & at_x & sub).
    destruct (field_meaning _ _ _ _ _ _ _ well declared denoted) as (_ & _ & _ & exact); [now right; right |].
    rewrite <- (exact _ sub) in tree.
    pose proof (writable _ _ _ _ _ framed _ _ _ _ (proj1 (has_root_in _ _) holding) tree at_x) as open.
    pose (made n := W n <> None). assert (all_made : forall p b, anchored Γ p -> spot (values E) p = Some b -> made b)
      by (unfold made; eauto using anchored_made).
    assert (may_hang Σ2 a (address w) /\ let S := stored S3 x f child in
      facts_ok Γ (values E) (after_store Σ2 a f (address w) made) (state_edges S) (state_trees S)) as [may facts'].
    { destruct child as [y |].
      - destruct how as [-> far%has_path_in]. destruct (outside _ y) as [outs |] eqn:listed; [| easy].
        destruct (proj2 facts _ _ (outside_in _ _ _ listed)) as (is_named & _ & is_root). rewrite (told is_named).
        assert (may : may_hang Σ2 a (address (values E y))) by (intros c []%is_root; eauto).
        split; [easy | now apply (attach_facts _ _ _ _ _ facts sane named at_x may all_made _ outs)].
      - assert (fresh : forall c, address w = Some c -> loose Σ2 c /\ forall p b, anchored Γ p ->
          spot (values E) p = Some b -> apart Σ2 c b).
        { destruct e2; try discriminate how; [now rewrite (told : w = Nil) | now intros c (? & ? & _)%told]. }
        assert (may : may_hang Σ2 a (address w)) by (intros c []%fresh; eauto).
        split; [easy | apply (cut_facts _ _ _ _ _ facts sane named at_x may all_made)]. intros c p b []%fresh. eauto. }
    do 2 (split; [easy |]). exists made. split; [easy |]. apply (later_now _ _ goes); [easy |].
    split; [now destruct child |]. split; [| easy]. intros trees p l c edge. left. split; [now apply frozen |].
    intros [-> _]. now apply open in edge.
  Qed.

  Lemma locked_sound Γ Λ Λ' S S' body E H Z W Σ s τ next back a rank : body_sound Γ Λ' S S' body ->
    frame_ok Γ Λ E H Z -> view_ok Γ E -> frame_ok Γ Λ' E ((a, rank) :: H) Z -> returns Γ Λ' E τ ->
    state_ok Γ (values E) Z Σ S -> scope_ok Γ E W s ->
    later W (fun W => forall s Σ, scope_ok Γ E W s -> state_ok Γ (values E) Z Σ (released Λ S') ->
      disciplined (me E) W Σ H (next s)) ->
    later W (fun W => forall v Σ, has_sort W v τ -> keeps Z Σ -> disciplined (me E) W Σ H (back v)) ->
    disciplined (me E) W Σ ((a, rank) :: H) (body s (fun s => Release a (next s)) (fun v => Release a (back v))).
  Proof.
    intros sound outer good framed result stated scoped goes leaves.
    apply (sound E _ Z τ); auto; intros W' more ? Σ' ? ? _; exists rank, H; (split; [easy |]).
    - apply goes; auto using state_released.
    - apply leaves; eauto using keeps_released.
  Qed.

  Lemma declare_sound Γ Λ S1 final written x T e p S2 rest S3 gone : type_ok Γ T -> typed Γ Λ S1 e T p S2 ->
    body_sound (bind Γ final T x (inherited Γ final p)) Λ (declared Γ Λ S2 final T x e) (forgetting S3 gone)
      (exec_all enter rounds rest) ->
    spells Γ written T = true -> get (env_vars Γ) x = None -> local_in nothing sigs written e = true ->
      expr_in nothing e = true ->
    has gone x = true -> body_sound Γ Λ S1 (forgetting S3 gone)
      (exec_all enter rounds (Declare final written x e rest)).
  Proof.
    intros checked source sound spelt fresh simple tested local E H Z τ W Σ s next back good framed result stated scoped
      goes leaves.
    pose proof (view_env _ _ good) as proper_scope. cbn [exec_all]. evaluate source framed W.
    intros v Σ1 [sorted denoted] stated1 told.
    destruct (local_proper _ _ _ _ p proper_scope checked spelt simple) as [well known%owners_ok_inside];
      [eauto using typed_well |].
    pose proof (declaring_widens Γ E final T x (inherited Γ final p) v (sort_of E T) fresh) as wider.
    apply (sound (declaring_in E x v (sort_of E T)) H Z τ); [| eauto using wider_frame | | | | | exact leaves].
    - apply (wider_view wider good); [now apply proper_bind | apply bind_finals; [auto | apply good] |].
      intros y w. simpl. unfold set. rewrite get_put. destruct (Pos.eqb x y); [intros [= <-]; right | now left].
      do 2 (split; [easy |]). apply sorted_layered in sorted.
      destruct final, p; try (split; [exact sorted | now intros q []]).
      destruct denoted as [| (named & <- & _)]; [easy | now apply dag_ancestors_sound].
    - intros U [[? <-]%(wider_type wider) ?]%result. easy.
    - apply state_declared; auto. apply good.
    - intros y w. simpl. unfold set. rewrite get_put. destruct (Pos.eqb x y); [easy | apply scoped].
    - grow W. intros s' Σ2 scoped'%(narrower_scope wider) stated2. apply (later_now _ _ goes); [easy |].
      apply (narrower_state _ _ _ _ _ _ _ _ _ _ _ local stated2).
  Qed.

  Lemma all_run :
    (forall Γ Λ S1 c S2, runs Γ Λ S1 c S2 -> stmt_in nothing sigs c = true ->
      body_sound Γ Λ S1 S2 (exec enter rounds c)) /\
    (forall Γ Λ S1 body S2, sequence Γ Λ S1 body S2 -> stmts_in nothing sigs body = true -> forall gone,
      covers gone body ->
      body_sound Γ Λ S1 (forgetting S2 gone) (exec_all enter rounds body)) /\
    (forall Γ Λ S1 hs S2, handles Γ Λ S1 hs S2 -> True).
  Proof.
    apply runs_mutind; try (intros; exact I || discriminate).
    - intros Γ Λ S1 body S2 _ IH tested. apply (IH tested), locals_covered.
    - intros Γ Λ S1 e T p S2 checked tested E H Z τ W Σ s next back good framed _ stated scoped goes _.
      cbn [exec]. evaluate checked framed W. intros v Σ1 _ stated1 _. now apply (later_now _ _ goes).
    - intros x Γ Λ S1 e T p S2 above checked there tested E H Z τ W Σ s next back good framed _ stated scoped goes _.
      cbn [exec]. evaluate checked framed W. intros v Σ1 [sorted _] stated1 _.
      apply (later_now _ _ goes); [| exact stated1].
      intros y w. unfold set. destruct (Pos.eqb_spec x y) as [<- |]; [| apply scoped]. rewrite there. intros [= <-].
      now destruct (view_vars _ _ good _ _ there) as [_ ->].
    - intros f how Γ Λ S1 e1 T p S2 e2 T' q S3 r g target source root declared [named _]%andb_prop holding _.
      eapply store_sound; eauto.
    - intros f Γ Λ S1 e T p S2 ? ? ? _ building _ _ _ _ E H Z τ W Σ s next back _ built%not_building. congruence.
    - intros f Γ Λ S1 e1 T p S2 e2 T' q S3 r g target source root declared holding fresh.
      apply (tree_store_sound _ _ _ _ _ _ _ _ _ _ _ _ _ _ None target source root declared holding). now destruct e2.
    - intros f Γ Λ S1 e1 T p S2 y T' q S3 r g target source root declared holding may.
      now apply (tree_store_sound _ _ _ _ _ _ _ _ _ _ _ _ _ _ (Some y) target source root declared holding).
    - intros Γ Λ S _ _ E H Z τ W Σ s next back _ _ _ (_ & frozen & _) _ _ leaves. now apply (later_now _ _ leaves).
    - intros Γ Λ S1 e T p S2 checked expected tested E H Z τ W Σ s next back good framed result stated scoped _ leaves.
      cbn [exec]. evaluate checked framed W. intros v Σ1 [sorted _] (_ & frozen & _) _.
      apply (later_now _ _ leaves); [| easy].
      now destruct (result _ expected) as [_ <-].
    - intros Γ Λ S1 e p S2 c1 S3 c2 S4 checked _ IH1 _ IH2 [[tested tested1]%andb_prop tested2]%andb_prop
        E H Z τ W Σ s next back good framed result stated scoped goes leaves.
      cbn [exec]. evaluate checked framed W. intros [| [] | |] Σ1 _ stated1 _; stops;
        [apply (IH1 tested1 E H Z τ) | apply (IH2 tested2 E H Z τ)]; auto; intros W' more s' Σ2 ? ?; apply goes;
          auto using state_meet.
    - intros S1 moved Γ Λ S2 e p S3 c S4 checked _ IH <- _ [tested tested']%andb_prop
        E H Z τ W Σ s next back good framed result (reached & frozen & _) scoped goes leaves.
      cbn [exec]. generalize rounds at 1. intros left.
      induction left as [| left again] in W, Σ, s, frozen, scoped, goes, leaves |- *; stops. cbn [loop].
      assert (stated : state_ok Γ (values E) Z Σ (looping S1 moved)) by now apply factless.
      evaluate checked framed W. intros [| [] | |] Σ1 _ stated1 told; stops.
      + apply (IH tested' E H Z τ); auto. grow W. intros s' Σ2 scoped' (_ & frozen' & _). now apply again.
      + apply (later_now _ _ goes); [easy |]. unfold after_loop.
        destruct (expr_eqb e _) eqn:endless; [| now apply factless; apply stated1].
        apply expr_eqb_eq in endless as ->. discriminate told.
    - intros Γ Λ S1 e T p S2 L locks c S3 checked may _ IH lock named [tested tested']%andb_prop
        E H Z τ W Σ s next back good framed result stated scoped goes leaves.
      cbn [exec]. evaluate checked framed W. intros [| | | a C initial] Σ1 [sorted denoted] stated1 _; stops.
      intros sane.
      pose proof (fun plain => takeable_sound _ _ _ _ _ _ _ _ _ _ _ good framed plain sane stated1 may
        (denotes_names _ _ _ _ _ denoted)) as order.
      exists (rank_at E L). split.
      + right. split; [| now intros ?%order]. destruct sorted as (gs & made & sub & _). eexists. split; [eassumption |].
        rewrite (subsort_first _ _ sub).
        destruct T as [| | | | ? [| o ?] | ? ?]; try discriminate lock; [now change (o = Self L) in lock; subst o |].
        now destruct sub as [| []].
      + intros ranked. destruct denoted as [-> | (? & same & _)]; [discriminate named |].
        apply (locked_sound _ _ _ _ _ _ _ _ _ _ _ _ τ _ _ _ _ (IH tested') framed); auto.
        apply frame_taking; auto; [now rewrite same | now intros ?%order].
    - intros Γ Λ S1 e T p S2 c S3 L checked _ IH _ holding [tested tested']%andb_prop
        E H Z τ W Σ s next back good framed result stated scoped goes leaves.
      cbn [exec]. evaluate checked framed W. intros [| | | a C initial] Σ1 [_ denoted] stated1 _; stops. intros _.
      destruct (held_lock _ _ _ _ _ _ _ _ _ _ framed holding denoted eq_refl) as [[rank mine] _]. exists rank.
      split; [now left | intros _].
      apply (locked_sound _ _ _ _ _ _ _ _ _ _ _ _ τ _ _ _ _ (IH tested') framed); auto using frame_again.
    - intros Γ Λ S1 xs Γ' c S S2 types _ IH <- same%moved_reached tested E H Z τ W Σ s next back good _ _
        (reached & frozen & _) scoped goes _ _.
      split; [intros t Σ' | apply (later_now _ _ goes); [| apply factless]; congruence || assumption].
      destruct (forking_ok _ _ _ _ t _ good scoped types) as [good' scoped'].
      apply (IH tested (forking Γ E t s) [] (known ignorant) Basic); try easy. apply thread_frame, forked_env, good.
    - intros Γ Λ S1 e T p S2 L checked _ holding alone tested E H Z τ W Σ s next back good framed _ stated scoped goes
        _.
      cbn [exec]. evaluate checked framed W. intros [| | | a C initial] Σ1 [_ denoted] [reached _] _; stops. intros _.
      destruct (held_lock _ _ _ _ _ _ _ _ _ _ framed holding denoted eq_refl) as (mine & _ & there & _).
      split; [easy |]. split.
      + intros b m (q & K & [[= <- <-] | []] & _ & ?)%(only_allowed _ _ _ _ _ _ _ _ framed alone). congruence.
      + apply (later_now _ _ goes), factless; auto. now intros _ b l d ?%(none_frozen _ _ _ _ _ _ _ _ _ framed alone).
    - intros Γ Λ S1 e T p S2 L checked _ _ tested E H Z τ W Σ s next back good framed _ stated scoped goes _.
      cbn [exec]. evaluate checked framed W. intros v Σ1 _ stated1 _. now apply (later_now _ _ goes).
    - intros Γ Λ S _ gone _ E H Z τ W Σ s next back _ _ _ stated scoped goes _.
      apply (later_now _ _ goes); auto using state_forgetting.
    - intros Γ Λ S1 c S2 rest S3 _ IH1 _ IH2 [tested1 tested2]%andb_prop gone covered
        E H Z τ W Σ s next back good framed result stated scoped goes leaves.
      apply (IH1 tested1 E H Z τ); auto. grow W. intros s' Σ1 scoped' stated1.
      now apply (IH2 tested2 gone covered E H Z τ).
    - intros final t x Γ T Λ S1 e p S2 rest S3 checked source _ IH spelt fresh%negb_true_iff%has_false
        [[simple tested]%andb_prop tested']%andb_prop gone [local covered].
      eapply declare_sound; eauto.
    - intros final t x f Γ T' Λ S1 e T p r q S rest S2 F _ checked _ _ _ _ declared [[_ unique]%andb_prop _]%andb_prop _
        _ _
        [[_ [simple tested]%andb_prop]%andb_prop _]%andb_prop gone _ E H Z τ W Σ s next back proper_scope%view_env.
      rewrite (its_table _ proper_scope) in declared.
      now rewrite proper_shared in unique by eauto using field_proper, receiver_proper, typed_well.
  Qed.

  Lemma runs_sound Γ Λ S1 c S2 : runs Γ Λ S1 c S2 -> stmt_in nothing sigs c = true ->
    body_sound Γ Λ S1 S2 (exec enter rounds c).
  Proof. apply all_run. Qed.
End Statements.
