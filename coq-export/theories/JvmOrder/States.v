(* When a state of the rules describes an activation, and when a summary describes the end of a call. *)
Require Export Effcert.Theories.JvmOrder.Holds.

Section States.
Context {W : execution} (P : ordered_program).

(* A routine with this summary releases none of its caller's counts of the lock. *)
Definition spares (Σ : summary) (L : real_lock) : Prop := is_monitor L = true \/ summary_releases Σ = false.

Definition ends_as (T : tables) (Σ : summary) params (start : hold_counts) (threw : bool) (r : progress) : Prop :=
  let hs := if threw then summary_throwing Σ else summary_returning Σ in
  let frees := if threw then nil else summary_frees Σ in
  exists locals, forall L,
    (tally (loose P T false L) hs > 0 \/
     count r L + tally (names params no_values L) frees <= start L + tally (covers P T params locals L) hs) /\
    (leaked r L = true -> is_monitor L = false /\ tally (loose P T true L) hs > 0) /\
    (spares Σ L -> start L <= count r L).

Definition is_given (Σ : summary) (params : variables) (start : hold_counts) : Prop :=
  forall l, In l (summary_given Σ) -> exists L, names params no_values L l = true /\ start L > 0.

Context (K : setting) (params : variables) (start : hold_counts).
Notation T := (setting_T K).

Record describes_lock (locals : variables) (σ : holding) (s : progress) (L : real_lock) : Prop := {
  (* Each count is the caller's or is covered. The caller answers for a monitor that it holds. *)
  at_most :
    is_monitor L = true /\ start L > 0 \/ tally (loose P T false L) (holding_held σ) > 0 \/
    count s L + tally (names params no_values L) (holding_freed σ)
    <= start L + tally (covers P T params locals L) (holding_held σ);
  at_least : spares (setting_S K) L -> start L + tally (names params locals L) (holding_sure σ) <= count s L;
  leaks_last : leaked s L = true -> is_monitor L = false /\ tally (loose P T true L) (holding_held σ) > 0;
  frees_no_monitor : is_monitor L = true -> tally (names params no_values L) (holding_freed σ) = 0
}.

Definition describes (locals : variables) (σ : holding) (s : progress) : Prop :=
  tally (is_null params locals) (holding_sure σ) = 0 /\ forall L, describes_lock locals σ s L.

Lemma describes_start locals : describes locals idle (Progress start (fun _ => false)).
Proof. split; [reflexivity|]. split; simpl; auto; try lia; easy. Qed.

Lemma describes_weaken locals σ σ' s : describes locals σ s ->
  includes P T params locals (holding_held σ') (holding_held σ) ->
  (forall f, tally f (holding_sure σ') <= tally f (holding_sure σ)) ->
  (forall f, tally f (holding_freed σ') <= tally f (holding_freed σ)) -> describes locals σ' s.
Proof.
  intros [not_null each] held sure freed. split; [specialize (sure (is_null params locals)); lia|]. intros L.
  destruct (each L) as [most least leaks monitors], (held L) as [kept counted].
  specialize (sure (names params locals L)). specialize (freed (names params no_values L)). split.
  - specialize (kept false). destruct most as [|most]; [auto | right; lia].
  - intros spared%least. lia.
  - intros []%leaks. auto.
  - intros none%monitors. lia.
Qed.

Lemma describes_weaker locals σ σ' s : weaker T σ σ' = true -> describes locals σ s -> describes locals σ' s.
Proof.
  intros [->%holding_eqb_eq | [[held sure]%andb_prop freed]%andb_prop]%orb_prop described; [assumption|].
  apply (describes_weaken _ _ _ _ described); auto using all_held_includes, tally_fewer.
Qed.

Lemma describes_idle locals σ s : holding_held σ = nil -> describes locals σ s -> describes locals idle s.
Proof.
  intros none described. apply (describes_weaken _ _ _ _ described); [rewrite none; split|..]; simpl; lia.
Qed.

Lemma tally_same {A} (f g : A -> bool) items :
  (forall item, In item items -> f item = g item) -> tally f items = tally g items.
Proof. intros same. apply Nat.le_antisymm; apply tally_le; intros item inside; now rewrite (same item inside). Qed.

Lemma describes_renamed old locals first σ s : (forall k, N.lt k first -> locals k = old k) ->
  is_current σ first = true -> describes old σ s -> describes locals σ s.
Proof.
  intros agree [sure held]%andb_prop [not_null each].
  assert (forall ls l, all_older ls first = true -> In l ls ->
    value_at params locals (mutex_p l) = value_at params old (mutex_p l)) as same
    by eauto using value_older, all_older_each.
  split.
  - rewrite <- not_null. apply tally_same. intros l inside. unfold is_null. now rewrite (same _ _ sure inside).
  - intros L. destruct (each L). split; auto.
    + rewrite (tally_same (covers P T params locals L) (covers P T params old L)); [assumption|].
      intros h inside%mutexes_of_in. unfold covers, names. now rewrite (same _ _ held inside).
    + rewrite (tally_same (names params locals L) (names params old L)); [assumption|].
      intros l inside. unfold names. now rewrite (same _ _ sure inside).
Qed.

Lemma sure_not_null locals σ s l : describes locals σ s -> In l (holding_sure σ) ->
  exists o, value_at params locals (mutex_p l) = Some o.
Proof.
  intros [not_null _] inside. destruct (value_at params locals (mutex_p l)) eqn:found; [eauto|].
  enough (tally (is_null params locals) (holding_sure σ) > 0) by lia.
  apply tally_in. exists l. unfold is_null. now rewrite found.
Qed.

Lemma certain_in σ l : In l (certain K σ) ->
  (In l (holding_sure σ) \/ In l (summary_given (setting_S K))) /\ forall o, spares (setting_S K) (mutex_kind l, o).
Proof.
  unfold certain, spares. rewrite append_app, <- in_app_iff. destruct (summary_releases _); [|auto].
  induction (_ ++ _) as [|first rest IH]; simpl; [tauto|].
  destruct (kind_eqb (mutex_kind first) Monitor) eqn:monitor; [intros [<-|]|]; auto; tauto.
Qed.

Lemma certain_held locals σ s l : is_given (setting_S K) params start -> describes locals σ s -> In l (certain K σ) ->
  exists L, names params locals L l = true /\ spares (setting_S K) L /\ count s L > 0.
Proof.
  intros given described [[sure | (L & named & held)%given] spared]%certain_in.
  - destruct (sure_not_null _ _ _ _ described sure) as [o found]. exists (mutex_kind l, o).
    assert (names params locals (mutex_kind l, o) l = true) as named by now apply names_iff.
    assert (tally (names params locals (mutex_kind l, o)) (holding_sure σ) > 0) by (apply tally_in; eauto).
    pose proof (at_least _ _ _ _ (proj2 described _) (spared o)). repeat split; auto. lia.
  - exists L. apply (names_without_locals _ locals) in named. specialize (spared (snd L)).
    rewrite (proj1 (proj1 (names_iff _ _ _ _) named)), <- surjective_pairing in spared.
    pose proof (at_least _ _ _ _ (proj2 described _) spared). repeat split; auto. lia.
Qed.

Lemma describes_failure locals σ s site l : describes locals σ s -> describes locals (gained K σ site l false) s.
Proof.
  intros described. apply (describes_weaken _ _ _ _ described); auto. unfold gained. cbn [holding_held].
  destruct (_ && _); split; simpl; intros; lia.
Qed.

Lemma describes_gain locals σ s site l sure L :
  is_given (setting_S K) params start -> may_be params locals l L -> answers P T site L = true ->
  describes locals σ s -> describes locals (gained K σ site l sure) (recount s L (count s L + 1)).
Proof.
  intros given may answering [not_null each]. unfold gained.
  destruct (pathP (mutex_p l) Unnamed) as [unnamed|named]; cbn [negb andb]; rewrite ?andb_false_r, ?andb_true_r.
  - split; [assumption|]. intros M. destruct (each M) as [most least leaks monitors]. split; simpl; auto.
    + destruct (same_lockP L M) as [<-|]; [|destruct most; [auto | right; lia]].
      right. left. rewrite (proj2 (loose_iff _ _ _ _ _)); [simpl; lia|]. now destruct may.
    + intros spared%least. destruct (same_lockP L M) as [<-|]; lia.
    + intros []%leaks. split; [assumption | lia].
  - pose proof (fun M => names_named _ _ _ _ M may named) as naming. split.
    { destruct sure; [|assumption]. simpl. unfold is_null at 1. now destruct may as [_ [| ->]]. }
    intros M. destruct (each M) as [most least leaks monitors]. split; simpl; auto.
    + destruct (kind_eqb _ _ && _) eqn:is_given.
      * destruct (same_lockP L M) as [<-|]; [left | assumption].
        apply andb_prop in is_given as [monitor (N & found%(names_without_locals _ locals) & held)%has_mutex_in%given].
        rewrite <- (names_only _ _ _ _ _ may found) in held. now rewrite (proj1 may) in monitor.
      * destruct most; [auto | right]. cbn [tally]. unfold covers at 1. simpl. rewrite naming.
        destruct (same_lockP L M) as [<-|]; [rewrite answering; simpl|]; lia.
    + intros spared%least. destruct sure; simpl; rewrite ?naming; destruct (same_lockP L M) as [<-|]; simpl; lia.
    + intros []%leaks. split; [assumption|]. destruct (kind_eqb _ _ && _); simpl; lia.
Qed.

Lemma describes_release locals σ s l L :
  kind_eqb (mutex_kind l) Monitor || has_mutex (holding_sure σ) l || summary_releases (setting_S K) = true ->
  may_be params locals l L -> count s L > (if is_monitor L then start L else 0) ->
  describes locals σ s -> describes locals (dropped σ l) (recount s L (count s L - 1)).
Proof.
  intros permitted may held described. pose proof described as [not_null each]. split.
  { destruct (dropped_releases P T params locals L σ l) as (_ & _ & _ & sure).
    specialize (sure (is_null params locals)). lia. }
  intros M. destruct (each M) as [most least leaks monitors].
  destruct (dropped_releases P T params locals M σ l) as (same_loose & counted & same_freed & sure).
  split; simpl; rewrite ?same_loose; auto.
  - destruct most; [auto | right]. destruct (same_lockP L M) as [<-|other].
    + destruct (names params locals L l); simpl in counted; lia.
    + destruct (names params locals M l) eqn:found;
        [now apply (names_only _ _ _ _ _ may) in found | simpl in counted; lia].
  - intros spared. specialize (least spared). specialize (sure (names params locals M)).
    destruct (same_lockP L M) as [<-|other]; [|lia]. rewrite dropped_sure.
    rewrite (proj1 may) in *. fold (is_monitor L) in *.
    destruct (has_mutex (holding_sure σ) l) eqn:found.
    + destruct (sure_not_null _ _ _ _ described (has_mutex_in _ _ found)) as [o object].
      rewrite (tally_without_mutex _ _ l), found, (names_named _ _ _ _ L may), (proj2 (same_lock_eq L L)) in least;
        [rewrite andb_false_r; simpl in least; lia | reflexivity | intros unnamed; now rewrite unnamed in object].
    + destruct spared as [monitor | keeps]; destruct (is_monitor L); simpl in *; try congruence; lia.
  - intros monitor. rewrite same_freed; auto.
Qed.

Lemma describes_call locals σ s Σ args passed threw r :
  summary_releases (setting_S K) || negb (summary_releases Σ) = true -> passes P params locals args passed ->
  describes locals σ s -> ends_as T Σ passed (count s) threw r ->
  describes locals
    (with_holds (all_dropped σ (if threw then nil else summary_frees Σ) args)
       (if threw then summary_throwing Σ else summary_returning Σ) args)
    (Progress (count r) (fun L => leaked s L || leaked r L)).
Proof.
  intros owns_up passing [not_null each] [inner ended].
  set (frees := if threw then nil else _) in *. set (hs := if threw then summary_throwing Σ else _) in *.
  pose proof (fun L => all_dropped_releases P T _ _ _ _ L frees passing σ) as released. split.
  { destruct (released (Monitor, xH)) as (_ & _ & _ & sure). specialize (sure (is_null params locals)). simpl. lia. }
  intros L. destruct (each L) as [most least leaks monitors], (ended L) as (callee_most & callee_leaks & callee_least).
  destruct (released L) as (same_loose & counted & same_freed & sure).
  pose proof (fun must_last => resolved_loose P T must_last L hs args (holding_held (all_dropped σ frees args)))
    as kept.
  split; simpl.
  - destruct most; [auto | right]. specialize (kept false). rewrite same_loose in kept.
    pose proof (resolved_covers P T _ _ _ _ inner L hs (holding_held (all_dropped σ frees args)) passing). lia.
  - intros spared. specialize (least spared). specialize (sure (names params locals L)).
    enough (spares Σ L) as also%callee_least by lia.
    destruct spared as [|keeps]; [now left | right]. rewrite keeps in owns_up. now apply negb_true_iff.
  - specialize (kept true). rewrite same_loose in kept. intros [[]%leaks | []%callee_leaks]%orb_prop; split; auto; lia.
  - intros monitor. rewrite same_freed; auto.
Qed.

Lemma describes_exit R locals σ s (threw : bool) : setting_m K = routine_m R -> setting_species K = routine_species R ->
  arrives K σ (if threw then Throwing else Returning) = true -> describes locals σ s ->
  keeps_effect (tables_Φ T) R start s -> ends_as T (setting_S K) params start threw (leaving R start s).
Proof.
  intros same_name same_species arrived [_ each] effect. unfold ends_as.
  set (frees := if threw then nil else _). set (hs := if threw then summary_throwing _ else _).
  assert (all_held T (outlasting K (holding_held σ)) hs = true /\
    (frees = nil \/ species_eqb (setting_species K) OfLambda = false /\ is_settled K = false /\
      fewer frees (holding_freed σ) = true)) as [held%(all_held_includes P T params locals) freeing].
  { destruct threw; [auto|]. apply andb_prop in arrived as [? [?%equals_nil | others]%orb_prop]; [auto|].
    rewrite !andb_true_iff, !negb_true_iff in others. tauto. }
  exists locals. intros L. destruct (each L) as [most least leaks monitors], (held L) as [kept counted].
  pose proof (tally_fewer (names params no_values L) frees (holding_freed σ)) as few.
  simpl. destruct (is_monitor L) eqn:monitor.
  { rewrite andb_false_r, orb_false_r. split; [right | split; [now intros []%leaks | auto]].
    specialize (monitors eq_refl). destruct freeing as [-> | (_ & _ & less%few)]; simpl; lia. }
  destruct most as [[]|most]; [easy|].
  pose proof (outlasting_lasting P T K L monitor (holding_held σ)) as lasts.
  pose proof (lasting_is_loose P T L hs). pose proof (kept true) as kept_lasting. specialize (kept false).
  assert (species_eqb (setting_species K) OfLambda = true -> start L < count s L -> tally (loose P T true L) hs > 0)
    as lambda.
  { intros is_lambda%species_eqb_eq more. apply kept_lasting, (outlasting_lambda P T K params locals); auto. lia. }
  split; [|split].
  - destruct (species_eqb (setting_species K) OfLambda) eqn:is_lambda; [|destruct (is_settled K) eqn:settled].
    + specialize (lambda eq_refl). destruct freeing as [-> | []]; [simpl; lia | easy].
    + destruct freeing as [-> | (_ & ? & _)]; [simpl | easy].
      destruct (leaked s L) eqn:leak; [destruct leaks; auto; lia|].
      apply andb_prop in settled as [method%species_eqb_eq restoring]. rewrite same_name in restoring.
      rewrite same_species in method. specialize (effect method restoring L monitor leak). lia.
    + rewrite (outlasting_unsettled K L monitor) in kept by (auto; now intros h ?%loose_iff).
      rewrite (outlasting_unsettled K L monitor) in counted by (auto; now intros h ?%covers_iff).
      destruct freeing as [-> | (_ & _ & less%few)]; simpl; lia.
  - rewrite <- same_species, andb_true_r. intros [[]%leaks | [? ?%Nat.ltb_lt]%andb_prop]%orb_prop; split; auto. lia.
  - intros spared%least. lia.
Qed.
End States.
