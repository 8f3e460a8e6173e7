(* What a frame says of the locks that its thread holds. *)
From Coq Require Import List Bool Lia.
Require Import Effcert.Rules.Ownership Effcert.Theories.Maps.
Require Import Effcert.Theories.Ownership.Semantics Effcert.Theories.Ownership.Fragment.
Require Import Effcert.Theories.Ownership.Tables Effcert.Theories.Ownership.Types.
Require Import Effcert.Theories.Ownership.Meanings Effcert.Theories.Ownership.Processes.
Require Import Effcert.Theories.Ownership.Forests Effcert.Theories.Ownership.Facts Effcert.Theories.Ownership.States.
Require Import Effcert.Theories.Ownership.Scopes.
Import ListNotations.

Lemma named_locks_in ds r : In r (named_locks ds) <-> exists p L, r = Lock p L /\ In (Takes p L) ds.
Proof.
  induction ds as [| [K | q K] rest IH]; simpl; rewrite ?IH; split; try (now intros (? & ? & ?)); try easy.
  - intros (p & L & ? & ?). eauto.
  - intros (p & L & ? & [[=] | ?]). eauto.
  - intros [<- | (p & L & ? & ?)]; eauto.
  - intros (p & L & -> & [[= -> ->] | ?]); eauto.
Qed.

Lemma among_in rs allowed p L : among rs allowed = true -> In (Lock p L) rs -> In (Lock p L) allowed.
Proof. induction rs; [easy |]. intros [here ?]%andb_prop [-> | ?]; [now apply has_root_in | auto]. Qed.

Lemma peers_in ls p q L : In (Lock q L) ls -> q = p \/ In q (peers ls p L).
Proof.
  induction ls as [| r rest IH]; [easy |]. intros [-> | [? | ?]%IH]; simpl; auto.
  - rewrite (proj2 (level_eqb_eq L L) eq_refl).
    destruct (path_eqb q p) eqn:same; [left; now apply path_eqb_eq | right; now left].
  - right. destruct r; try easy. destruct (_ && _); auto using in_cons.
Qed.

Lemma all_in_in ps qs p : all_in ps qs = true -> In p ps -> In p qs.
Proof. induction ps; [easy |]. intros [here ?]%andb_prop [-> | ?]; [now apply has_path_in | auto]. Qed.

Lemma demands_in_back σ ds q K : In (Takes q K) (demands_in σ ds) -> exists p L, q = path_in σ p /\ In (Takes p L) ds.
Proof.
  induction ds as [| [L | p L] rest IH]; simpl; [easy | |]; (intros [same | (? & ? & ? & ?)%IH]; [| eauto]);
    inversion same; eauto.
Qed.

Lemma has_lock_in ls p : has_lock ls p = true -> exists L, In (Lock p L) ls.
Proof.
  induction ls as [| [| | q L |] rest IH]; simpl; [easy | ..]; try (intros []%IH; eauto).
  intros [->%path_eqb_eq | []%IH]%orb_prop; eauto.
Qed.

Definition root_anchored (Γ : env) (r : root) : Prop := match r with Lock p _ | Opaque p _ => anchored Γ p | _ =>
  True end.

Lemma owner_of_anchored Γ p : owner_of Γ p <> Other 0 -> anchored Γ p.
Proof. intros known. apply path_type_anchored. intros none. unfold owner_of in known. now rewrite none in known. Qed.

Lemma entries_anchored Γ ps : forall rs, all_rooted Γ (with_owners Γ ps) rs -> Forall (root_anchored Γ) rs.
Proof.
  assert (one : forall p o r, rooted Γ p o r -> o = owner_of Γ p -> root_anchored Γ r).
  { induction 1; try easy; intros same; auto; apply owner_of_anchored; now rewrite <- same. }
  induction ps; intros rs roots; inversion roots; subst; eauto.
Qed.

Lemma demands_anchored Γ ds p L : demands_ok Γ ds = true -> In (Takes p L) ds -> anchored Γ p.
Proof.
  induction ds as [| [K | q K] rest IH]; [easy | |]; intros [here ?]%andb_prop [same | ?]; auto; inversion same; subst.
  apply owner_of_anchored. apply owner_eqb_eq in here. now rewrite here.
Qed.

Section Locks.
  Context {program : setting}.

  Definition root_held (Γ : env) (E : view) (H : holding) (r : root) : Prop :=
    match r with
    | Lock p L => anchored Γ p /\ is_mine (me E) H (protect (address (value_at E p)) (Itself 0))
    | Opaque p f => anchored Γ p /\ is_mine (me E) H (protect (address (value_at E p)) (guards E f))
    | _ => True
    end.

  Definition thawed (Z : graph) (a : nat) : Prop := forested -> forall l b, ~ Z a l b.

  (* If a has this rank, no edge from it is in Z. *)
  Definition unfrozen (Z : graph) (H : holding) (a : option nat) (rank : N) : Prop :=
    forested -> forall c l b m, a = Some c -> Z c l b -> In (c, m) H -> (rank < m)%N.

  Definition demand_met (Γ : env) (E : view) (H : holding) (Z : graph) (d : demand) : Prop :=
    match d with
    | AnyAt L => all_higher H (rank_at E L)
    | Takes p L => anchored Γ p /\ all_above Z H (spot (values E) p) (rank_at E L)
      /\ unfrozen Z H (spot (values E) p) (rank_at E L)
    end.

  (* Each lock that is not above L is one of that level in ls, or comes before such a lock. *)
  Definition in_line (E : view) (ls : list root) (H : holding) (Z : graph) (L : level) : Prop :=
    forall b m, In (b, m) H -> (rank_at E L < m)%N \/ ((rank_at E L <= m)%N /\
      exists q a, In (Lock q L) ls /\ spot (values E) q = Some a /\ over Z b a /\ thawed Z a).

  Record frame_ok (Γ : env) (Λ : frame) (E : view) (H : holding) (Z : graph) : Prop := {
    not_building : env_building Γ = false;
    roots_held : forall r, In r (frame_ls Λ) -> root_held Γ E H r;
    order_kept : orderly ->
      match frame_l_min Λ with
      | Some L => in_line E (frame_ls Λ) H Z L
      | None => forall d, In d (effect_locks (frame_effect Λ)) -> demand_met Γ E H Z d
      end;
    all_known : effect_inf (frame_effect Λ) = true -> forall a m, In (a, m) H -> exists p L,
      (In (Lock p L) (named_locks (effect_locks (frame_effect Λ)))
        \/ (frame_l_min Λ <> None /\ In (Lock p L) (frame_ls Λ)))
      /\ anchored Γ p /\ address (value_at E p) = Some a;
    frozen_held : forall a l b, Z a l b -> has_lock_of H a /\ effect_inf (frame_effect Λ) = false;
    writable : forall p L f a, In (Lock p L) (frame_ls Λ) -> is_tree (sort_at E p) f = true ->
      spot (values E) p = Some a -> thawed Z a }.

  Lemma thread_frame Γ E result : env_building Γ = false -> frame_ok Γ (thread result) E [] (known ignorant).
  Proof. now split. Qed.

  Lemma wider_frame Γ E Γ' E' Λ H Z : widens Γ E Γ' E' -> frame_ok Γ Λ E H Z -> frame_ok Γ' Λ E' H Z.
  Proof.
    intros wider [building roots order all frozen writes].
    pose proof wider as [(same_guards & _ & same_me & _) (_ & _ & ?) _].
    assert (demands : forall d, demand_met Γ E H Z d -> demand_met Γ' E' H Z d).
    { intros [L | p L]; simpl; rewrite (wider_rank wider); [easy |]. now intros [(? & -> & _)%(wider_path wider) ?]. }
    split.
    - congruence.
    - intros [] held%roots; try easy; unfold root_held in *; rewrite ?same_guards, same_me;
        now destruct held as [(? & -> & _)%(wider_path wider) ?].
    - intros kept%order. destruct (frame_l_min Λ) as [L |]; [| auto]. unfold in_line. rewrite (wider_rank wider).
      intros b m [? | (? & q & a & member & ?)]%kept; [now left | right]. split; [easy |]. exists q, a.
      now destruct (roots _ member) as [(_ & -> & _)%(wider_path wider) _].
    - intros inf a m (p & L & ? & (? & same & _)%(wider_path wider) & ?)%(all inf). exists p, L. now rewrite same.
    - easy.
    - intros p L f a member. destruct (roots _ member) as [(_ & -> & ->)%(wider_path wider) _]. eauto.
  Qed.

  Lemma locked_path Γ Λ E H Z p : frame_ok Γ Λ E H Z -> has_lock (frame_ls Λ) p = true ->
    anchored Γ p /\ exists a, spot (values E) p = Some a /\ has_lock_of H a.
  Proof.
    intros framed [L [? mine]%(roots_held _ _ _ _ _ framed)]%has_lock_in. split; [easy |].
    destruct (spot _ p); [eauto | easy].
  Qed.

  (* The thread is back at the locks H. *)
  Lemma keeps_released Γ Λ E H Z Σ : frame_ok Γ Λ E H Z -> keeps Z Σ -> keeps Z (under_locks Σ H).
  Proof.
    intros framed frozen trees a l b edge. split; [now apply frozen | apply (frozen_held _ _ _ _ _ framed _ _ _ edge)].
  Qed.

  Lemma state_released Γ Λ E H Z Σ S : frame_ok Γ Λ E H Z -> state_ok Γ (values E) Z Σ S ->
    state_ok Γ (values E) Z (under_locks Σ H) (released Λ S).
  Proof.
    intros framed (? & ? & all_edges & _). split; [easy |]. split; [eauto using keeps_released |]. split; [| easy].
    intros e [(? & ? & a & ? & ?)%all_edges (_ & a' & ? & ?)%(locked_path _ _ _ _ _ _ framed)]%held_edges_in.
    do 2 (split; [easy |]). exists a. split; [easy |]. split; [auto | congruence].
  Qed.

  Lemma holds_root Γ Λ E H Z r : frame_ok Γ Λ E H Z -> holds Λ r = true -> root_held Γ E H r /\ r <> Frozen.
  Proof.
    intros framed [->%root_eqb_eq | [thawed member%has_root_in]%andb_prop]%orb_prop; [easy |].
    split; [now apply (roots_held _ _ _ _ _ framed) | now intros ->].
  Qed.

  Lemma rooted_sound Γ Λ E H Z p o r : view_ok Γ E -> frame_ok Γ Λ E H Z -> rooted Γ p o r -> is_lasting o = true ->
    forall v, names Γ E p v -> let g := protect (address v) (guard_of E o) in
    (holds Λ r = true -> is_mine (me E) H g) /\ (r = Frozen -> g = Constant).
  Proof.
    intros good framed. induction 1 as [| | Γ o building | | Γ p L | Γ p f | p Γ q r root IH]; intros lasting v named;
      try easy.
    - now rewrite (not_building _ _ _ _ _ framed) in building.
    - split; [| easy]. intros [[? ?] _]%(holds_root _ _ _ _ _ _ framed). now destruct named as [-> | [_ <-]].
    - split; [| easy]. intros [[? ?] _]%(holds_root _ _ _ _ _ _ framed). now destruct named as [-> | [_ <-]].
    - cbn [guard_of]. rewrite protect_twice. pose proof (owner_of_lasting Γ q (view_env _ _ good)) as lasts.
      unfold owner_of in *. destruct (path_type Γ q) as [T |] eqn:there.
      + rewrite (path_meaning _ _ _ good _ there). cbn [or_else] in *.
        replace (first_guard (sort_of E T)) with (guard_of E (first T)).
        * apply IH; try easy. right. split; [apply path_type_anchored; congruence | easy].
        * destruct (path_type_proper _ _ (view_env _ _ good) _ there) as [shape _].
          destruct T; try easy; [.. | now rewrite first_guard_of];
            inversion root as [| | ? ? building | | | |]; now rewrite (not_building _ _ _ _ _ framed) in building.
      + inversion root as [| | ? ? building | | | |]. now rewrite (not_building _ _ _ _ _ framed) in building.
  Qed.

  (** * The order *)

  Lemma free_sound Γ Λ E H Z L : view_ok Γ E -> frame_ok Γ Λ E H Z -> orderly -> free (env_order Γ) Λ L ->
    all_higher H (rank_at E L).
  Proof.
    intros good [_ _ order all _ _] kept%order is_free. remember (env_order Γ) as O eqn:same.
    destruct is_free as [Λ O L K below taken | O Λ L taken nothing | O Λ L taken listed | Λ p O L K below taken listed];
      subst O; rewrite taken in kept; try apply (less_sound _ _ _ _ good) in below.
    - intros b m [? | [? _]]%kept; lia.
    - apply andb_prop in nothing as [inf none]. intros a m (p & K & [named | []] & _)%(all inf); [| easy].
      now apply (among_in _ _ _ _ none) in named.
    - apply has_demand_in in listed. apply (kept _ listed).
    - apply orb_prop in listed as [above%has_demand_in%kept | (_ & above & _)%has_demand_in%kept].
      + intros b m ?%above. lia.
      + intros b m [? | [? _]]%above; lia.
  Qed.

  Lemma over_known Z Σ a b : orderly -> keeps Z Σ -> over Z a b -> over (known Σ) a b.
  Proof. intros plain frozen. apply over_within. intros trees. now apply frozen. Qed.

  Lemma ancestor_over Γ E Σ edges p q c : view_ok Γ E -> orderly ->
    (forall e, In e edges -> edge_ok Γ (values E) Σ e) ->
    (forall a f b, known Σ a (Some f) b -> is_treeless sigs = false) -> anchored Γ p ->
    In q (tree_ancestors edges p ++ dag_ancestors Γ p) -> spot (values E) p = Some c ->
    exists a, spot (values E) q = Some a /\ over (known Σ) a c.
  Proof.
    intros good plain all_edges trees named [member | member]%in_app_or there; unfold over.
    - destruct (ancestors_sound all_edges _ _ member) as (_ & _ & higher).
      destruct (higher _ there) as (a & f & b & _ & ->%trees & _).
      eauto using ancestor_reaches.
    - apply (dag_ancestors_sound _ _ _ good named) in member as (_ & descends & dags).
      destruct (is_treeless sigs) eqn:none; [auto | now destruct dags].
  Qed.

  Lemma takeable_sound Γ Λ E H Z Σ S p L locks v : view_ok Γ E -> frame_ok Γ Λ E H Z -> orderly -> coherent Σ H ->
    state_ok Γ (values E) Z Σ S -> takeable Γ Λ S p L locks -> names Γ E p v ->
    all_above (known Σ) H (address v) (rank_at E L) /\ unfrozen Z H (address v) (rank_at E L)
    /\ (all_above Z H (address v) (rank_at E L) \/ in_line E (frame_ls Λ) H Z L).
  Proof.
    intros good framed plain sane (_ & frozen & all_edges & _) may named.
    pose proof (order_kept _ _ _ _ _ framed plain) as kept.
    destruct may as [Γ S p Λ L is_free | Γ Λ S p L taken listed%has_demand_in | Γ Λ S p L taken ancestors].
    - pose proof (free_sound _ _ _ _ _ _ good framed plain is_free) as higher.
      split; [| split; [intros _ c l b m _ _; apply higher | left]]; intros b m ?%higher; now left.
    - rewrite taken in kept. destruct (kept _ listed) as (? & above & ?), named as [-> | [_ <-]]; [easy |].
      split; [| auto].
      intros b m [? | [? ?]]%above; eauto using over_known.
    - rewrite taken in kept. unfold are_ancestors in ancestors. rewrite append_app in ancestors.
      assert (before : forall q a c, In (Lock q L) (frame_ls Λ) -> spot (values E) q = Some a -> address v = Some c ->
        over (known Σ) a c).
      { intros q a c [-> | peer%(all_in_in _ _ _ ancestors)]%(peers_in _ p) at_q at_p; destruct named
          as [-> | [named <-]]; try easy.
        - replace c with a by congruence. apply over_refl.
        - apply in_app_or in peer as [member | []]. now apply (ancestors_sound all_edges) in member.
        - destruct (ancestor_over _ _ _ _ _ _ _ good plain all_edges (known_trees _ _ sane) named peer at_p)
            as (? & ? & ?). congruence. }
      split; [| split; [| now right]].
      + intros b m [? | (? & q & a & ? & ? & ? & _)]%kept; [now left | right]. eauto 6 using over_trans, over_known.
      + intros trees c l b m there edge [? | (_ & q & a & member & at_q & above & open)]%kept; [easy |].
        replace c with a in edge; [now apply open in edge |].
        apply (over_antisym (known Σ)); [apply sane | eauto | eauto using over_known].
  Qed.

  Lemma only_allowed Γ Λ E H Z allowed a m : frame_ok Γ Λ E H Z -> holds_only Λ allowed = true -> In (a, m) H ->
    exists p L, In (Lock p L) allowed /\ anchored Γ p /\ address (value_at E p) = Some a.
  Proof.
    intros framed [[inf named]%andb_prop taken]%andb_prop (p & L & [? | [_ ?]] & ?)%(all_known _ _ _ _ _ framed inf);
      eauto using among_in.
  Qed.

  Lemma none_frozen Γ Λ E H Z allowed a l b : frame_ok Γ Λ E H Z -> holds_only Λ allowed = true -> ~ Z a l b.
  Proof. intros framed [[inf _]%andb_prop _]%andb_prop [_ ?]%(frozen_held _ _ _ _ _ framed). congruence. Qed.

  (** * Taking a lock *)

  Lemma more_locks H lock a : has_lock_of H a -> has_lock_of (lock :: H) a.
  Proof. intros [rank ?]. exists rank. now right. Qed.

  Lemma more_roots Γ E H lock r : root_held Γ E H r -> root_held Γ E (lock :: H) r.
  Proof.
    assert (more : forall g, is_mine (me E) H g -> is_mine (me E) (lock :: H) g)
      by (intros []; try easy; apply more_locks).
    destruct r; try easy; intros []; split; auto.
  Qed.

  Lemma frame_again Γ Λ E H Z lock : frame_ok Γ Λ E H Z -> In lock H -> frame_ok Γ Λ E (lock :: H) Z.
  Proof.
    intros [building roots order all frozen ?] holds.
    assert (same : forall b m, In (b, m) (lock :: H) -> In (b, m) H) by now intros b m [<- | ?].
    split; eauto using more_roots.
    - intros kept%order. destruct (frame_l_min Λ); [intros b m ?; auto |].
      intros [L | p L] met%kept; [intros b m ?; eauto |]. destruct met as (? & ? & open). split; [easy |].
      split; [intros b m ?; auto |].
      intros trees c l b m ? ? ?. eapply open; eauto.
    - intros a l b []%frozen. auto using more_locks.
  Qed.

  Lemma frame_taking Γ Λ E H Z p L a : frame_ok Γ Λ E H Z -> anchored Γ p -> address (value_at E p) = Some a ->
    (forall m, In (a, m) H -> m = rank_at E L) ->
    (orderly -> unfrozen Z H (Some a) (rank_at E L) /\ (all_above Z H (Some a) (rank_at E L)
      \/ in_line E (frame_ls Λ) H Z L)) ->
    frame_ok Γ (taking Λ p L) E ((a, rank_at E L) :: H) Z.
  Proof.
    intros [building roots _ all frozen writes] named there ranked order.
    assert (listed : forall r, In r (frame_ls (taking Λ p L)) <-> Lock p L = r \/ In r (frame_ls Λ)).
    { intros r. cbn [taking frame_ls]. destruct (holds Λ _) eqn:holding; [| easy].
      apply has_root_in in holding. split; [auto | now intros [<- | ?]]. }
    assert (open : thawed Z a).
    { intros trees l b edge. destruct (frozen _ _ _ edge) as [[m mine] _], (order (proj1 trees)) as [higher _].
      specialize (higher trees _ _ _ _ eq_refl edge mine). apply ranked in mine. lia. }
    pose proof (proj2 (listed _) (or_introl eq_refl)) as new. split; [easy | ..].
    - intros r [<- | ?]%listed; [| auto using more_roots]. simpl. rewrite there. simpl. eauto.
    - intros [_ above]%order b m [[= <- <-] | old]; [right; split; [lia | eauto 7 using over_refl] |].
      destruct above as [above | above]; (destruct (above _ _ old) as [? | [? before]];
        [now left | right; split; [easy |]]); [eauto 7 |].
      destruct before as (q & c & ? & ?). exists q, c. rewrite listed. auto.
    - intros inf b m [[= <- <-] | (q & K & where_named & ?)%(all inf)]; [exists p, L | exists q, K];
        rewrite listed; (split; [| easy]).
      + right. split; [easy | auto].
      + destruct where_named as [? | [_ ?]]; [now left | right; split; [easy | auto]].
    - intros b l c []%frozen. auto using more_locks.
    - intros q K f b [[= <- <-] | ?]%listed; [intros _ ?; now replace b with a by congruence | eauto].
  Qed.

  (** * Calls *)

  Section Call.
    Variables (Γ Γ' : env) (Λ : frame) (E E' : view) (H : holding) (Z : graph) (Σ : knowledge) (S : state) (σ :
      subst) (φ : effect).
    Hypothesis good : view_ok Γ E.
    Hypothesis framed : frame_ok Γ Λ E H Z.
    Hypothesis sane : coherent Σ H.
    Hypothesis stated : state_ok Γ (values E) Z Σ S.
    Hypothesis lasting : lasting_subst σ.
    Hypothesis same_thread : me E' = me E.
    Hypothesis same_guards : forall f, guards E' f = guard_of E (owner_in σ (Param f)).
    Hypothesis same_ranks : forall L, rank_at E' L = rank_at E (level_in σ L).
    Hypothesis same_paths : forall p, anchored Γ' p -> names Γ E (path_in σ p) (value_at E' p).
    Hypothesis demands_named : forall p L, In (Takes p L) (effect_locks φ) -> anchored Γ' p.
    Hypothesis one_lock : forested -> forall p L q K, In (Takes p L) (effect_locks φ) ->
      In (Takes q K) (effect_locks φ) -> p = q.
    Hypothesis lent_nodes : forested -> forall p L f, In (Lock p L) (effect_accesses φ) ->
      is_tree (sort_at E' p) f = true ->
      (path_in σ p <> Unnamed -> is_tree (sort_at E (path_in σ p)) f = true)
      /\ forall q K, In (Takes q K) (effect_locks φ) -> q = p.

    (* A callee that names a lock leaves every known edge alone, but for those from that lock. *)
    Definition frozen_for : graph := fun a l b =>
      Z a l b \/ (known Σ a l b /\ (exists p L, In (Takes p L) (effect_locks φ))
        /\ forall p L, In (Takes p L) (effect_locks φ) -> spot (values E') p <> Some a).

    Lemma lent_lock p L roots : In (Lock p L) roots -> forall rs, all_rooted Γ (objects_in σ roots) rs ->
      holds_all Λ rs = true -> In (Lock (path_in σ p) (level_in σ L)) (frame_ls Λ).
    Proof.
      induction roots as [| r rest IH]; [easy |]. intros [-> | member] rs all holding;
        inversion all as [| ? q o r' ? others root more]; subst; apply andb_prop in holding as [here ?]; [| eauto].
      inversion root as [| | ? ? building | | | |]; subst; [| now apply has_root_in].
      now rewrite (not_building _ _ _ _ _ framed) in building.
    Qed.

    Lemma accesses_held roots : Forall (root_anchored Γ') roots -> forall rs,
      all_rooted Γ (objects_in σ roots) rs -> holds_all Λ rs = true -> Forall (root_held Γ' E' H) roots.
    Proof.
      induction 1 as [| r rest named _ IH]; intros rs all holding; [easy |].
      destruct r as [| | q L | q f]; inversion all as [| ? p o r' ? others root more]; subst;
        apply andb_prop in holding as [here ?]; (constructor; [| eauto]); try easy; (split; [easy |]);
          rewrite same_thread, ?same_guards.
      - now apply (rooted_sound _ _ _ _ _ _ _ _ good framed root eq_refl _ (same_paths _ named)).
      - now apply (rooted_sound _ _ _ _ _ _ _ _ good framed root (lasting_in σ (Param f) lasting eq_refl) _
          (same_paths _ named)).
    Qed.

    Lemma lock_met p L locks : orderly -> In (Takes p L) (effect_locks φ) ->
      takeable Γ Λ S (path_in σ p) (level_in σ L) locks ->
      demand_met Γ' E' H frozen_for (Takes p L).
    Proof.
      intros plain listed may. pose proof (demands_named _ _ listed) as named. split; [easy |]. rewrite same_ranks.
      destruct (takeable_sound _ _ _ _ _ _ _ _ _ _ _ good framed plain sane stated may (same_paths _ named))
        as (above & open & _). split.
      - intros b m [? | [? before]]%above; [now left | right]. split; [easy |]. intros c there.
        generalize (before _ there). unfold over.
        destruct (is_treeless sigs) eqn:trees; [easy |]. apply reaches_first. intros a l d edge other. right.
        split; [easy |]. split; [eauto |].
        intros q K <-%(one_lock (conj plain trees) _ _ _ _ listed). congruence.
      - intros trees c l b m there [edge | (_ & _ & other)]; [eapply open; eauto | now apply other in listed].
    Qed.

    Lemma demands_met ds : orderly -> incl ds (effect_locks φ) ->
      forall locks, allowed Γ Λ S (demands_in σ ds) locks -> Forall (demand_met Γ' E' H frozen_for) ds.
    Proof.
      intros plain. induction ds as [| [L | p L] rest IH]; [easy | |]; intros [? ?]%incl_cons_inv locks may;
        inversion may; subst; (constructor; [| eauto]).
      - simpl. rewrite same_ranks. eauto using free_sound.
      - eauto using lock_met.
    Qed.

    Lemma callee_frame result : callable Γ Λ S σ φ [] -> env_building Γ' = false ->
      Forall (root_anchored Γ') (effect_accesses φ) ->
      frame_ok Γ' (entering φ result) E' H frozen_for.
    Proof.
      intros may building roots. inversion may as [? ? ? ? rs ? ? ds locks _ all takes ? holding _ alone]; subst.
      assert (only : effect_inf φ = true -> forall a m, In (a, m) H ->
        exists p L, In (Takes p L) (effect_locks φ) /\ spot (values E') p = Some a).
      { intros inf a m holds. rewrite inf in alone.
        destruct (only_allowed _ _ _ _ _ _ _ _ framed alone holds)
          as (q & K & (? & ? & [= <- <-] & member)%named_locks_in & ? & ?).
        apply demands_in_back in member as (p & L & -> & member). exists p, L. split; [easy |].
        destruct (same_paths p) as [unnamed | [_ <-]]; eauto. now rewrite unnamed in *. }
      split; simpl.
      - easy.
      - apply Forall_forall. eauto using accesses_held.
      - intros plain. apply Forall_forall. eauto using demands_met, incl_refl.
      - intros inf a m (p & L & ? & ?)%(only inf). exists p, L. rewrite named_locks_in. eauto 8.
      - intros a l b [edge | [[m mine]%(known_locked _ _ sane) [_ other]]].
        + split; [apply (frozen_held _ _ _ _ _ framed _ _ _ edge) |]. destruct (effect_inf φ); [| easy].
          now apply (none_frozen _ _ _ _ _ _ _ _ _ framed alone) in edge.
        + split; [now exists m |]. destruct (effect_inf φ); [| easy].
          now destruct (only eq_refl _ _ mine) as (p & L & ?%other & ?).
      - intros p L f a member tree there trees l b. destruct (lent_nodes trees _ _ _ member tree) as [node same].
        intros [edge | (_ & (q & K & listed) & other)]; [| apply (other _ _ listed); now rewrite (same _ _ listed)].
        pose proof (lent_lock _ _ _ member _ all holding) as lent.
        destruct (roots_held _ _ _ _ _ framed _ lent) as [named _].
        assert (has_name : path_in σ p <> Unnamed) by (intros unnamed; now rewrite unnamed in named).
        destruct (same_paths p (proj1 (Forall_forall _ _) roots _ member)) as [| [_ value]]; [easy |].
        rewrite <- value in there. apply (writable _ _ _ _ _ framed _ _ _ _ lent (node has_name) there trees _ _ edge).
    Qed.
  End Call.
End Locks.
