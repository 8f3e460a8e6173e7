(* When a hold of the rules accounts for a real lock. A named hold covers one count of its lock, and a loose one, which
   has no name, any number. Either does so only if its site answers for the lock. *)
Require Export Effcert.Theories.JvmOrder.Names.

Section Holds.
Context {W : execution} (P : ordered_program) (T : tables).

(* What is recorded under the site is recorded under one that really took the lock. *)
Definition answers (site : name) (L : real_lock) : bool :=
  existsb (fun '(taker, own) =>
      took taker L && match level L with Some v => has (levels_in P own) v | None => false end
      && forallb (has (nested_under T taker)) (keys (nested_under T site)))
    (ordered_program_sites P).

Lemma answers_iff site L : answers site L = true <->
  exists taker own v, In (taker, own) (ordered_program_sites P) /\ took taker L = true /\ level L = Some v /\
    has (levels_in P own) v = true /\
    forall ρ, has (nested_under T site) ρ = true -> has (nested_under T taker) ρ = true.
Proof.
  unfold answers. rewrite existsb_exists. split.
  - intros ([taker own] & listed & [[taken ranged]%andb_prop nested]%andb_prop). rewrite forallb_forall in nested.
    destruct (level L) as [v|]; [|easy]. exists taker, own, v. repeat split; auto. intros ρ inside%in_keys. auto.
  - intros (taker & own & v & listed & taken & -> & ranged & nested). exists (taker, own). split; [assumption|].
    rewrite taken, ranged. apply forallb_forall. intros ρ inside%in_keys. auto.
Qed.

Lemma answers_own site own L :
  In (site, own) (ordered_program_sites P) -> in_range P own L -> took site L = true -> answers site L = true.
Proof. intros listed [(v & ? & ?) _] taken. apply answers_iff. exists site, own, v. auto. Qed.

Lemma answers_within site other L :
  within (nested_under T other) (nested_under T site) = true -> answers site L = true -> answers other L = true.
Proof.
  rewrite !answers_iff. intros less (taker & own & v & ? & ? & ? & ? & ?). exists taker, own, v.
  eauto 8 using within_has.
Qed.

Definition covers (params locals : variables) (L : real_lock) (h : hold) : bool :=
  answers (hold_site h) L && names params locals L (hold_l h).

Definition loose (must_last : bool) (L : real_lock) (h : hold) : bool :=
  answers (hold_site h) L && path_eqb (mutex_p (hold_l h)) Unnamed && kind_eqb (mutex_kind (hold_l h)) (fst L)
  && implb must_last (hold_lasting h).

Lemma loose_iff must_last L h : loose must_last L h = true <->
  answers (hold_site h) L = true /\ mutex_p (hold_l h) = Unnamed /\ mutex_kind (hold_l h) = fst L /\
  implb must_last (hold_lasting h) = true.
Proof. unfold loose. rewrite !andb_true_iff, path_eqb_eq, kind_eqb_eq. tauto. Qed.

Lemma covers_iff params locals L h : covers params locals L h = true <->
  answers (hold_site h) L = true /\ mutex_kind (hold_l h) = fst L /\
  value_at params locals (mutex_p (hold_l h)) = Some (snd L).
Proof. unfold covers. now rewrite andb_true_iff, names_iff. Qed.

Lemma lasting_is_loose L hs : tally (loose true L) hs <= tally (loose false L) hs.
Proof. apply tally_le. intros h _. rewrite !loose_iff. simpl. tauto. Qed.

Lemma some_hold params locals L hs : tally (loose false L) hs + tally (covers params locals L) hs > 0 ->
  exists h, In h hs /\ answers (hold_site h) L = true /\ may_be params locals (hold_l h) L.
Proof.
  intros some. assert (tally (loose false L) hs > 0 \/ tally (covers params locals L) hs > 0) as cases by lia.
  destruct cases as [(h & inside & found%loose_iff)%tally_in | (h & inside & found%covers_iff)%tally_in];
    exists h; unfold may_be; tauto.
Qed.

(* The holds of more account for all that those of hs do. *)
Definition includes params locals (more hs : list hold) : Prop := forall L,
  (forall must_last, tally (loose must_last L) hs > 0 -> tally (loose must_last L) more > 0) /\
  (tally (loose false L) more > 0 \/ tally (covers params locals L) hs <= tally (covers params locals L) more).

Lemma includes_nameless params locals more h rest :
  In (nameless h) more -> includes params locals more rest -> includes params locals more (h :: rest).
Proof.
  intros inside others L. destruct (others L) as [kept counted]. cbn [tally]. split.
  - intros must_last. destruct (loose must_last L h) eqn:found; [intros _ | apply kept].
    apply tally_in. exists (nameless h). rewrite loose_iff in *. simpl. tauto.
  - destruct (covers params locals L h) eqn:found; [left | exact counted].
    apply covers_iff in found. apply tally_in. exists (nameless h). rewrite loose_iff. simpl. tauto.
Qed.

Lemma includes_alike params locals more h other rest :
  In other more -> hold_l other = hold_l h -> hold_lasting other = hold_lasting h ->
  (forall L, answers (hold_site h) L = true -> answers (hold_site other) L = true) ->
  includes params locals (without_hold more other) rest -> includes params locals more (h :: rest).
Proof.
  intros inside same lasts answering others L. destruct (others L) as [kept counted]. specialize (answering L).
  split; [intros must_last; specialize (kept must_last)|];
    rewrite !(tally_without_hold _ more other inside); cbn [tally].
  - unfold loose at 1 4. rewrite same, lasts.
    destruct (answers (hold_site h) L); [rewrite answering|]; simpl; auto; lia.
  - unfold covers at 1 4. rewrite same. destruct (answers (hold_site h) L); [rewrite answering|]; simpl; auto; lia.
Qed.

Lemma all_held_includes params locals hs : forall more, all_held T hs more = true -> includes params locals more hs.
Proof.
  induction hs as [|h rest IH]; intros more; [split; simpl; lia|]. cbn [all_held].
  destruct (among_holds more (nameless h)) eqn:unnamed; [auto using includes_nameless, among_holds_in|].
  destruct (among_holds more h) eqn:itself.
  - intros others. apply includes_alike with h; auto using among_holds_in.
  - destruct (stand_in T more h) as [other|] eqn:found; [|easy]. apply stand_in_alike in found as (? & ? & ? & ?).
    intros others. apply includes_alike with other; eauto using answers_within.
Qed.

Lemma resolved_loose must_last L hs args rest :
  tally (loose must_last L) hs + tally (loose must_last L) rest
  <= tally (loose must_last L) (resolved_holds hs args rest).
Proof.
  induction hs as [|h more IH]; cbn [tally resolved_holds]; [lia|].
  destruct (loose must_last L h) eqn:found; [|simpl; lia].
  apply loose_iff in found as (? & unnamed & ? & ?). rewrite (proj2 (loose_iff _ _ _)); simpl; [lia|].
  now rewrite unnamed.
Qed.

Lemma resolved_covers params locals args passed inner L hs rest : passes P params locals args passed ->
  tally (loose false L) (resolved_holds hs args rest) > 0 \/
  tally (covers passed inner L) hs + tally (covers params locals L) rest
  <= tally (covers params locals L) (resolved_holds hs args rest).
Proof.
  intros passing. induction hs as [|h more IH]; cbn [tally resolved_holds]; [lia|].
  destruct (covers passed inner L h) eqn:found; [|simpl; lia].
  destruct (pathP (resolved (mutex_p (hold_l h)) args) Unnamed) as [unnamed|named].
  - apply covers_iff in found. rewrite (proj2 (loose_iff _ _ _)); simpl; [lia | tauto].
  - replace (covers params locals L _) with true; [simpl; lia|]. rewrite <- found at 1. unfold covers. simpl.
    now rewrite (names_resolved _ _ _ _ _ inner _ _ passing).
Qed.

Lemma none_through_tally f q hs :
  (forall h, f h = true -> goes_through (mutex_p (hold_l h)) q = false) -> tally f (none_through hs q) = tally f hs.
Proof.
  intros apart. induction hs as [|h rest IH]; simpl; [reflexivity|]. specialize (apart h).
  destruct (goes_through _ q); simpl; [|lia]. destruct (f h); [now discriminate apart | assumption].
Qed.

Lemma none_through_includes params locals q hs :
  value_at params locals q = None -> includes params locals (none_through hs q) hs.
Proof.
  intros null L. split; [intros must_last | right]; rewrite none_through_tally; auto.
  - now intros h (_ & -> & _)%loose_iff.
  - intros h (_ & _ & found)%covers_iff. apply not_true_is_false. intros through.
    now rewrite (through_null _ _ _ _ null through) in found.
Qed.

Lemma dropped_cases σ l :
  (exists h, In h (holding_held σ) /\ hold_l h = l /\ mutex_p l <> Unnamed /\
     holding_held (dropped σ l) = without_hold (holding_held σ) h /\ holding_freed (dropped σ l) = holding_freed σ) \/
  holding_held (dropped σ l) = holding_held σ /\
  (holding_freed (dropped σ l) = holding_freed σ \/
   mutex_kind l = Explicit /\ holding_freed (dropped σ l) = l :: holding_freed σ).
Proof.
  unfold dropped. destruct (hold_on (holding_held σ) l) as [h|] eqn:found.
  - apply hold_on_in in found as []. destruct (mutex_p l); [auto | left; now exists h ..].
  - right. destruct (kind_eqb (mutex_kind l) Explicit) eqn:explicit; [apply kind_eqb_eq in explicit|];
      destruct (mutex_p l); simpl; auto.
Qed.

Lemma dropped_sure σ l : holding_sure (dropped σ l) =
  if kind_eqb (mutex_kind l) Monitor && negb (has_mutex (holding_sure σ) l)
  then nil else without_mutex (holding_sure σ) l.
Proof. unfold dropped. now destruct (mutex_p l), (hold_on (holding_held σ) l). Qed.

(* From σ to σ', the rules have counted at most so many releases of L. *)
Definition releases_at_most params locals (L : real_lock) (n : nat) (σ σ' : holding) : Prop :=
  let freed σ := tally (names params no_values L) (holding_freed σ) in
  (forall must_last, tally (loose must_last L) (holding_held σ') = tally (loose must_last L) (holding_held σ)) /\
  tally (covers params locals L) (holding_held σ) + freed σ'
    <= tally (covers params locals L) (holding_held σ') + freed σ + n /\
  (is_monitor L = true -> freed σ' = freed σ) /\
  (forall f, tally f (holding_sure σ') <= tally f (holding_sure σ)).

Lemma dropped_releases params locals L σ l :
  releases_at_most params locals L (Nat.b2n (names params locals L l)) σ (dropped σ l).
Proof.
  assert (forall f, tally f (holding_sure (dropped σ l)) <= tally f (holding_sure σ)) as less.
  { intros f. rewrite dropped_sure, (tally_without_mutex f (holding_sure σ) l).
    destruct (kind_eqb _ _ && _); simpl; lia. }
  unfold releases_at_most.
  destruct (dropped_cases σ l) as [(h & inside & <- & named & -> & ->) | [-> [-> | [explicit ->]]]];
    repeat split; auto; try lia.
  - intros must_last. rewrite (tally_without_hold _ (holding_held σ) h inside).
    destruct (loose must_last L h) eqn:found; [apply loose_iff in found; tauto | auto].
  - rewrite (tally_without_hold _ (holding_held σ) h inside). unfold covers at 2. destruct (answers _ _); simpl; lia.
  - simpl. destruct (names params no_values L l) eqn:found; [rewrite names_without_locals|]; simpl; auto; lia.
  - simpl. destruct (names params no_values L l) eqn:found; [|reflexivity]. apply names_iff in found as [kind _].
    unfold is_monitor. now rewrite <- kind, explicit.
Qed.

Lemma all_dropped_releases params locals args passed L ls : passes P params locals args passed ->
  forall σ, releases_at_most params locals L (tally (names passed no_values L) ls) σ (all_dropped σ ls args).
Proof.
  intros passing. induction ls as [|l rest IH]; intros σ; [repeat split; simpl; lia|]. cbn [all_dropped tally].
  destruct (dropped_releases params locals L σ (resolved_mutex l args)) as (loose1 & count1 & monitor1 & sure1).
  destruct (IH (dropped σ (resolved_mutex l args))) as (loose2 & count2 & monitor2 & sure2). repeat split.
  - intros must_last. now rewrite loose2.
  - destruct (pathP (resolved (mutex_p l) args) Unnamed) as [unnamed|named].
    + unfold resolved_mutex at 3, names at 3 in count1. rewrite unnamed in count1. simpl in count1. lia.
    + rewrite (names_resolved _ _ _ _ _ no_values _ _ passing named) in count1. lia.
  - intros monitor. rewrite monitor2; auto.
  - intros f. now rewrite sure2.
Qed.

Section Outlasting.
Context (K : setting) (params locals : variables) (L : real_lock) (explicit : is_monitor L = false).

Lemma outlasting_lasting hs : tally (loose true L) hs <= tally (loose true L) (outlasting K hs).
Proof.
  induction hs as [|h rest IH]; cbn [tally outlasting]; [lia|]. destruct (loose true L h) eqn:found.
  - apply loose_iff in found as (? & ? & kind & lasts). simpl in lasts. fold (is_monitor L).
    replace (kind_eqb _ Monitor) with false by now rewrite kind. rewrite lasts. cbn [negb andb orb tally].
    rewrite (proj2 (loose_iff _ _ _)); [lia|]. now destruct (species_eqb _ _).
  - destruct (_ || _); simpl; lia.
Qed.

Lemma outlasting_unsettled f hs : is_settled K = false -> species_eqb (setting_species K) OfLambda = false ->
  (forall h, f h = true -> mutex_kind (hold_l h) = fst L) -> tally f (outlasting K hs) = tally f hs.
Proof.
  intros unsettled method kinds. induction hs as [|h rest IH]; cbn [tally outlasting]; [lia|].
  rewrite unsettled, method, andb_false_r, orb_false_r. destruct (kind_eqb _ Monitor) eqn:monitor; simpl; [|lia].
  destruct (f h) eqn:found; [|assumption]. rewrite (kinds h found) in monitor.
  unfold is_monitor in explicit. congruence.
Qed.

Lemma outlasting_lambda hs : setting_species K = OfLambda ->
  tally (loose false L) hs + tally (covers params locals L) hs > 0 -> tally (loose true L) (outlasting K hs) > 0.
Proof.
  intros lambda (h & inside & answering & [kind _])%some_hold. induction hs as [|first rest IH]; [easy|].
  cbn [outlasting]. unfold is_settled. rewrite lambda. cbn [species_eqb andb]. rewrite andb_false_r, orb_false_r.
  destruct inside as [-> | later%IH].
  - replace (kind_eqb _ Monitor) with false by now rewrite kind. cbn [tally].
    rewrite (proj2 (loose_iff _ _ _)); [simpl; lia | easy].
  - destruct (kind_eqb _ _); simpl; lia.
Qed.
End Outlasting.
End Holds.
