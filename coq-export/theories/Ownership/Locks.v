(* What a frame says of the locks that its thread holds. *)
From Coq Require Import List Bool Lia.
Require Import Effcert.Rules.Ownership Effcert.Theories.Maps.
Require Import Effcert.Theories.Ownership.Semantics Effcert.Theories.Ownership.Fragment.
Require Import Effcert.Theories.Ownership.Tables Effcert.Theories.Ownership.Types.
Require Import Effcert.Theories.Ownership.Meanings Effcert.Theories.Ownership.Processes.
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
  - rewrite (proj2 (level_eqb_eq L L) eq_refl). destruct (path_eqb q p) eqn:same; [left; now apply path_eqb_eq | right; now left].
  - right. destruct r; try easy. destruct (_ && _); auto using in_cons.
Qed.

Lemma all_in_in ps qs p : all_in ps qs = true -> In p ps -> In p qs.
Proof. induction ps; [easy |]. intros [here ?]%andb_prop [-> | ?]; [now apply has_path_in | auto]. Qed.

Lemma demands_in_back σ ds q K : In (Takes q K) (demands_in σ ds) -> exists p L, q = path_in σ p /\ In (Takes p L) ds.
Proof.
  induction ds as [| [L | p L] rest IH]; simpl; [easy | |]; (intros [same | (? & ? & ? & ?)%IH]; [| eauto]); inversion same; eauto.
Qed.

Definition root_anchored (Γ : env) (r : root) : Prop := match r with Lock p _ | Opaque p _ => anchored Γ p | _ => True end.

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

  Definition demand_met (Γ : env) (E : view) (H : holding) (d : demand) : Prop :=
    match d with
    | AnyAt L => all_higher H (rank_at E L)
    | Takes p L => anchored Γ p /\ all_above H (address (value_at E p)) (rank_at E L)
    end.

  Record frame_ok (Γ : env) (Λ : frame) (E : view) (H : holding) : Prop := {
    not_building : env_building Γ = false;
    roots_held : forall r, In r (frame_ls Λ) -> root_held Γ E H r;
    order_kept : treeless ->
      match frame_l_min Λ with
      | Some L => exists q, In (Lock q L) (frame_ls Λ) /\ demand_met Γ E H (Takes q L)
      | None => forall d, In d (effect_locks (frame_effect Λ)) -> demand_met Γ E H d
      end;
    all_known : effect_inf (frame_effect Λ) = true -> forall a m, In (a, m) H -> exists p L,
      (In (Lock p L) (named_locks (effect_locks (frame_effect Λ))) \/ (frame_l_min Λ <> None /\ In (Lock p L) (frame_ls Λ)))
      /\ anchored Γ p /\ address (value_at E p) = Some a }.

  (* Without tree fields no edge is known. *)
  Definition bare (S : state) : Prop := treeless -> state_edges S = [].

  Lemma thread_frame Γ E result : env_building Γ = false -> frame_ok Γ (thread result) E [].
  Proof. now split. Qed.

  Lemma wider_frame Γ E Γ' E' Λ H : widens Γ E Γ' E' -> frame_ok Γ Λ E H -> frame_ok Γ' Λ E' H.
  Proof.
    intros wider [building roots order known]. pose proof wider as [(same_guards & _ & same_me & _) (_ & _ & ?) _].
    assert (demands : forall d, demand_met Γ E H d -> demand_met Γ' E' H d).
    { intros [L | p L]; simpl; rewrite (wider_rank wider); [easy |]. now intros [(? & -> & _)%(wider_path wider) ?]. }
    split.
    - congruence.
    - intros [] held%roots; try easy; unfold root_held in *; rewrite ?same_guards, same_me;
        now destruct held as [(? & -> & _)%(wider_path wider) ?].
    - intros kept%order. destruct (frame_l_min Λ); [destruct kept as (q & ? & ?) |]; eauto.
    - intros inf a m (p & L & ? & (? & same & _)%(wider_path wider) & ?)%(known inf). exists p, L. now rewrite same.
  Qed.

  Lemma holds_root Γ Λ E H r : frame_ok Γ Λ E H -> holds Λ r = true -> root_held Γ E H r /\ r <> Frozen.
  Proof.
    intros framed [->%root_eqb_eq | [thawed member%has_root_in]%andb_prop]%orb_prop; [easy |].
    split; [now apply framed | now intros ->].
  Qed.

  Lemma rooted_sound Γ Λ E H p o r : view_ok Γ E -> frame_ok Γ Λ E H -> rooted Γ p o r -> is_lasting o = true ->
    forall v, names Γ E p v -> let g := protect (address v) (guard_of E o) in
    (holds Λ r = true -> is_mine (me E) H g) /\ (r = Frozen -> g = Constant).
  Proof.
    intros good framed. induction 1 as [| | Γ o building | | Γ p L | Γ p f | p Γ q r root IH]; intros lasting v named; try easy.
    - now rewrite (not_building _ _ _ _ framed) in building.
    - split; [| easy]. intros [[? ?] _]%(holds_root _ _ _ _ _ framed). now destruct named as [-> | [_ <-]].
    - split; [| easy]. intros [[? ?] _]%(holds_root _ _ _ _ _ framed). now destruct named as [-> | [_ <-]].
    - cbn [guard_of]. rewrite protect_twice. pose proof (owner_of_lasting Γ q (view_env _ _ good)) as lasts.
      unfold owner_of in *. destruct (path_type Γ q) as [T |] eqn:there.
      + rewrite (path_meaning _ _ _ good _ there). cbn [or_else] in *.
        replace (first_guard (sort_of E T)) with (guard_of E (first T)).
        * apply IH; try easy. right. split; [apply path_type_anchored; congruence | easy].
        * destruct (path_type_proper _ _ (view_env _ _ good) _ there) as [shape _].
          destruct T; try easy; [.. | now rewrite first_guard_of];
            inversion root as [| | ? ? building | | | |]; now rewrite (not_building _ _ _ _ framed) in building.
      + inversion root as [| | ? ? building | | | |]. now rewrite (not_building _ _ _ _ framed) in building.
  Qed.

  (** * The order *)

  Lemma above_lower H a m n : all_above H a m -> (n < m)%N -> all_higher H n.
  Proof. intros above lower c k [? | [? _]]%above; lia. Qed.

  Lemma above_any H a rank : all_higher H rank -> all_above H a rank.
  Proof. intros above b m ?%above. auto. Qed.

  Lemma free_sound Γ Λ E H L : view_ok Γ E -> frame_ok Γ Λ E H -> treeless -> free (env_order Γ) Λ L ->
    all_higher H (rank_at E L).
  Proof.
    intros good [_ _ order known] kept%order is_free. remember (env_order Γ) as O eqn:same.
    destruct is_free as [Λ O L K below taken | O Λ L taken nothing | O Λ L taken listed | Λ p O L K below taken listed];
      subst O; rewrite taken in kept; try apply (less_sound _ _ _ _ good) in below.
    - destruct kept as (q & _ & _ & ?). eauto using above_lower.
    - apply andb_prop in nothing as [inf none]. intros a m (p & K & [named | []] & _)%(known inf); [| easy].
      now apply (among_in _ _ _ _ none) in named.
    - apply has_demand_in in listed. apply (kept _ listed).
    - apply orb_prop in listed as [listed%has_demand_in%kept | [_ listed]%has_demand_in%kept];
        eauto using above_lower, (above_any _ None).
  Qed.

  Lemma takeable_sound Γ Λ E H S p L locks v : view_ok Γ E -> frame_ok Γ Λ E H -> treeless -> bare S ->
    takeable Γ Λ S p L locks -> names Γ E p v -> all_above H (address v) (rank_at E L).
  Proof.
    intros good framed plain edges may named. pose proof (order_kept _ _ _ _ framed plain) as kept.
    assert (met : demand_met Γ E H (Takes p L) -> all_above H (address v) (rank_at E L)).
    { intros [? ?]. now destruct named as [-> | [_ <-]]. }
    destruct may as [Γ S p Λ L is_free | Γ Λ S p L taken listed%has_demand_in | Γ Λ S p L taken ancestors].
    - eauto using above_any, free_sound.
    - rewrite taken in kept. auto.
    - rewrite taken in kept. destruct kept as (q & [-> | peer]%(peers_in _ p) & above); [auto |].
      unfold are_ancestors in ancestors. rewrite (edges plain) in ancestors. apply (all_in_in _ _ _ ancestors) in peer.
      destruct named as [-> | [named <-]]; [easy |]. apply (dag_ancestors_sound _ _ _ good named) in peer as [_ descends].
      intros b m [? | [? younger]]%above; [now left | right]. split; [easy |]. intros c (a & ?%younger & ?)%descends. lia.
  Qed.

  Lemma only_allowed Γ Λ E H allowed a m : frame_ok Γ Λ E H -> holds_only Λ allowed = true -> In (a, m) H ->
    exists p L, In (Lock p L) allowed /\ anchored Γ p /\ address (value_at E p) = Some a.
  Proof.
    intros framed [[inf named]%andb_prop taken]%andb_prop (p & L & [? | [_ ?]] & ?)%(all_known _ _ _ _ framed inf);
      eauto using among_in.
  Qed.

  (** * Taking a lock *)

  Lemma more_roots Γ E H lock r : root_held Γ E H r -> root_held Γ E (lock :: H) r.
  Proof.
    assert (more : forall g, is_mine (me E) H g -> is_mine (me E) (lock :: H) g).
    { intros []; try easy. intros [rank ?]. exists rank. now right. }
    destruct r; try easy; intros []; split; auto.
  Qed.

  Lemma frame_again Γ Λ E H lock : frame_ok Γ Λ E H -> In lock H -> frame_ok Γ Λ E (lock :: H).
  Proof.
    intros [building roots order known] holds.
    assert (above : forall a rank, all_above H a rank -> all_above (lock :: H) a rank) by (intros a rank old b m [-> | ?]; auto).
    assert (demands : forall d, demand_met Γ E H d -> demand_met Γ E (lock :: H) d) by
      (intros []; simpl; [intros higher b m [-> | ?]; eauto | intuition auto]).
    split; auto using more_roots.
    - intros kept%order. destruct (frame_l_min Λ); [destruct kept as (q & ? & ?) |]; eauto.
    - intros inf a m [-> | ?]; eauto.
  Qed.

  Lemma frame_taking Γ Λ E H p L a : frame_ok Γ Λ E H -> anchored Γ p -> address (value_at E p) = Some a ->
    (treeless -> all_above H (Some a) (rank_at E L)) -> frame_ok Γ (taking Λ p L) E ((a, rank_at E L) :: H).
  Proof.
    intros [building roots _ known] named there above.
    assert (listed : forall r, In r (frame_ls (taking Λ p L)) <-> Lock p L = r \/ In r (frame_ls Λ)).
    { intros r. cbn [taking frame_ls]. destruct (holds Λ _) eqn:holding; [| easy].
      apply has_root_in in holding. split; [auto | now intros [<- | ?]]. }
    split; [easy | | |].
    - intros r [<- | ?]%listed; [| auto using more_roots]. simpl. rewrite there. simpl. eauto.
    - intros plain. exists p. split; [apply listed; auto |]. split; [easy |]. rewrite there.
      intros b m [[= <- <-] | ?]; [right; split; [lia | now intros c [= ->]] | now apply above].
    - intros inf b m [[= <- <-] | (q & K & where_named & ?)%(known inf)]; [exists p, L | exists q, K];
        rewrite listed; (split; [| easy]).
      + right. split; [easy | auto].
      + destruct where_named as [? | [_ ?]]; [now left | right; split; [easy | auto]].
  Qed.

  (** * Calls *)

  Section Call.
    Variables (Γ Γ' : env) (Λ : frame) (E E' : view) (H : holding) (σ : subst).
    Hypothesis good : view_ok Γ E.
    Hypothesis framed : frame_ok Γ Λ E H.
    Hypothesis lasting : lasting_subst σ.
    Hypothesis same_thread : me E' = me E.
    Hypothesis same_guards : forall f, guards E' f = guard_of E (owner_in σ (Param f)).
    Hypothesis same_ranks : forall L, rank_at E' L = rank_at E (level_in σ L).
    Hypothesis same_paths : forall p, anchored Γ' p -> names Γ E (path_in σ p) (value_at E' p).

    Lemma accesses_held roots : Forall (root_anchored Γ') roots -> forall rs,
      all_rooted Γ (objects_in σ roots) rs -> holds_all Λ rs = true -> Forall (root_held Γ' E' H) roots.
    Proof.
      induction 1 as [| r rest named _ IH]; intros rs all holding; [easy |].
      destruct r as [| | q L | q f]; inversion all as [| ? p o r' ? others root more]; subst;
        apply andb_prop in holding as [here ?]; (constructor; [| eauto]); try easy; (split; [easy |]); rewrite same_thread, ?same_guards.
      - now apply (rooted_sound _ _ _ _ _ _ _ good framed root eq_refl _ (same_paths _ named)).
      - now apply (rooted_sound _ _ _ _ _ _ _ good framed root (lasting_in σ (Param f) lasting eq_refl) _ (same_paths _ named)).
    Qed.

    Lemma demands_met S ds : treeless -> bare S -> (forall p L, In (Takes p L) ds -> anchored Γ' p) ->
      forall locks, allowed Γ Λ S (demands_in σ ds) locks -> Forall (demand_met Γ' E' H) ds.
    Proof.
      intros plain edges. induction ds as [| [L | p L] rest IH]; intros named locks may; [easy | |];
        inversion may; subst; (constructor; [simpl; rewrite same_ranks | eauto using in_cons]).
      - eauto using free_sound.
      - pose proof (named _ _ (or_introl eq_refl)). eauto using takeable_sound.
    Qed.

    Lemma callee_frame S φ result : bare S -> callable Γ Λ S σ φ [] -> env_building Γ' = false ->
      Forall (root_anchored Γ') (effect_accesses φ) -> (forall p L, In (Takes p L) (effect_locks φ) -> anchored Γ' p) ->
      frame_ok Γ' (entering φ result) E' H.
    Proof.
      intros edges may building roots demands. inversion may as [? ? ? ? rs ? ? ds locks _ all takes ? holding _ alone]; subst.
      split; simpl; [easy | | intros plain |]; try apply Forall_forall; eauto using accesses_held, demands_met.
      intros inf a m holds. rewrite inf in alone.
      destruct (only_allowed _ _ _ _ _ _ _ framed alone holds) as (q & K & (? & ? & [= <- <-] & member)%named_locks_in & ? & ?).
      apply demands_in_back in member as (p & L & -> & member). exists p, L. split; [left; apply named_locks_in; eauto |].
      split; [eauto |]. destruct (same_paths p) as [unnamed | [_ <-]]; eauto. now rewrite unnamed in *.
    Qed.
  End Call.

  (** * Edges *)

  Lemma typed_bare :
    (forall Γ Λ S1 e T p S2, typed Γ Λ S1 e T p S2 -> bare S1 -> bare S2) /\
    (forall Γ Λ S1 args Ts ps S2, operands Γ Λ S1 args Ts ps S2 -> bare S1 -> bare S2) /\
    (forall Γ Λ S1 σ M os args T S2, invokes Γ Λ S1 σ M os args T S2 -> bare S1 -> bare S2).
  Proof. apply typed_mutind; intros; unfold after_new; try destruct (class_sig_simple _); auto; easy. Qed.

  Lemma meet_bare S1 S2 : bare S1 -> bare S2 -> bare (meet S1 S2).
  Proof.
    intros edges1 edges2 plain. unfold meet.
    destruct (state_eqb S1 S2), (state_reached S1), (state_reached S2); simpl; now rewrite ?edges1, ?edges2.
  Qed.

  Lemma forgetting_bare S gone : bare S -> bare (forgetting S gone).
  Proof. intros edges plain. unfold forgetting. destruct (is_empty gone); simpl; now rewrite edges. Qed.

  Lemma released_bare Λ S : bare S -> bare (released Λ S).
  Proof. intros edges plain. simpl. now rewrite edges. Qed.

  Lemma declared_bare Γ Λ S final T x e : has_table Γ -> bare S -> bare (declared Γ Λ S final T x e).
  Proof.
    intros table edges plain. specialize (edges plain). unfold declared, shape_at. rewrite table. destruct final, e; try easy.
    - destruct (field_of _ _ _ _) eqn:there; rewrite ?(no_tree_field _ _ _ _ plain there); now destruct (has_lock _ _).
    - now destruct (_ || _).
  Qed.
End Locks.
