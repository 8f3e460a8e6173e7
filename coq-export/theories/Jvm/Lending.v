(* The rules for holds that are given up and taken back by count, and for a hold that is found to be a caller's. *)
Require Export Effcert.Theories.Jvm.Judgments.

Lemma set_slot_twice vs v w : forall i, set_slot (set_slot vs i v) i w = set_slot vs i w.
Proof.
  induction vs as [|first rest IH]; intros i; cbn; [easy|]. destruct (i =? 0)%N eqn:here; cbn; rewrite here; congruence.
Qed.

Lemma slot_set vs v : forall i, slot vs i <> Any -> slot (set_slot vs i v) i = v.
Proof.
  induction vs as [|first rest IH]; intros i; cbn; [easy|]. destruct (i =? 0)%N eqn:here; cbn; rewrite here; auto.
Qed.

Lemma slot_set_other vs v : forall i j, i <> j -> slot (set_slot vs i v) j = slot vs j.
Proof.
  induction vs as [|first rest IH]; intros i j other; cbn; [easy|].
  destruct (N.eqb_spec i 0); cbn; destruct (N.eqb_spec j 0); try easy; [lia | apply IH; lia].
Qed.

Lemma with_local_twice σ i v w : with_local (with_local σ i v) i w = with_local σ i w.
Proof. unfold with_local. cbn. now rewrite set_slot_twice. Qed.

Lemma no_read_locks_in ls l : In l (no_read_locks ls) ->
  In l ls /\ (lock_kind l = Monitor \/ exists v, l = Lock Explicit (WriteLock v)).
Proof.
  induction ls as [|[k v] rest IH]; [easy|].
  assert (later : In l (no_read_locks rest) ->
            In l (Lock k v :: rest) /\ (lock_kind l = Monitor \/ exists v, l = Lock Explicit (WriteLock v))).
  { intros [? ?]%IH. auto with datatypes. }
  destruct k; try exact later; [destruct v; try exact later|]; intros [<-|?]; cbn; eauto.
Qed.

Section Lending.
  Context {H : heap} {L : linkage}.
  Implicit Types (ρ : value -> Z) (C : context) (σ : state) (a : activation) (K : frame) (Q : ending -> Prop).

  Lemma avoids_forgotten σ i change : avoids σ change = true -> avoids (with_local σ i Any) change = true.
  Proof.
    unfold avoids. cbn [with_local state_locals state_stack state_held state_kept state_facts].
    destruct (stale_value (state_locals σ) change) eqn:before; [easy|]. apply stale_values in before.
    replace (stale_value (set_slot _ _ _) _) with false; [easy|]. symmetry. apply stale_values. revert i.
    induction before; intros i; cbn; [|destruct (i =? 0)%N]; auto.
  Qed.

  (* The two lists differ only in which holds are suspended. *)
  Record rearranged ρ (Δ Δ' : list lock) : Prop := {
    rearranged_proper : Forall (proper ρ) Δ -> Forall (proper ρ) Δ';
    rearranged_privacy : privacy Δ' = privacy Δ;
    rearranged_counts : forall o,
      count Explicit ρ Δ' o + count Suspended ρ Δ' o = count Explicit ρ Δ o + count Suspended ρ Δ o /\
      count Monitor ρ Δ' o = count Monitor ρ Δ o /\ lent Owed ρ Δ' o = lent Owed ρ Δ o /\
        lent Spare ρ Δ' o = lent Spare ρ Δ o;
  }.

  Definition is_hold (k : kind) : Prop := k = Explicit \/ k = Suspended.

  Lemma rearranged_cons ρ k k' v Δ Δ' :
    k' = k \/ is_hold k /\ is_hold k' -> rearranged ρ Δ Δ' -> rearranged ρ (Lock k v :: Δ) (Lock k' v :: Δ').
  Proof.
    intros kinds [all private counts]. split.
    - intros [first ?]%Forall_cons_iff. constructor; [|auto]. now destruct kinds as [->|[[-> | ->] [-> | ->]]].
    - unfold privacy in *. rewrite !sum_cons, private. now destruct kinds as [->|[[-> | ->] [-> | ->]]].
    - intros o. specialize (counts o). rewrite !count_cons, !lent_cons.
      destruct kinds as [->|[[-> | ->] [-> | ->]]]; unfold loan; cbn [lock_kind lock_v kind_eqb andb]; lia.
  Qed.

  Lemma suspended_cons k v Δ :
    suspended (Lock k v :: Δ) = Lock k v :: suspended Δ /\ (k = Explicit -> exists w, v = WriteLock w) \/
    suspended (Lock k v :: Δ) = Lock Suspended v :: suspended Δ /\ k = Explicit.
  Proof. destruct k; try (now left). destruct v; try (now right). left. eauto. Qed.

  Lemma suspended_sound ρ Δ : rearranged ρ Δ (suspended Δ) /\
    forall o, count Explicit ρ (suspended Δ) o <= count Explicit ρ Δ o /\
      ((forall w, Zpos (write_view w) <> o) -> count Explicit ρ (suspended Δ) o = 0).
  Proof.
    induction Δ as [|[k v] rest [same fewer]]; [now repeat split|].
    destruct (suspended_cons k v rest) as [[-> write]|[-> ->]]; (split; [apply rearranged_cons; unfold is_hold; auto|]);
      intros o; destruct (fewer o) as [less none]; rewrite !count_cons; cbn [lock_kind lock_v kind_eqb andb].
    - split; [lia|]. intros other. rewrite none by assumption.
      destruct (kind_eqb_spec k Explicit) as [[w ->]%write|]; [|easy].
      now rewrite (proj2 (Z.eqb_neq (meaning ρ (WriteLock w)) o) (other _)).
    - split; [destruct (_ =? o); lia | assumption].
  Qed.

  Lemma unsuspended_sound ρ Δ : rearranged ρ Δ (unsuspended Δ) /\ forall o, count Suspended ρ (unsuspended Δ) o = 0.
  Proof.
    induction Δ as [|[k v] rest [same none]]; [now repeat split|].
    destruct k; (split; [apply rearranged_cons; unfold is_hold; auto | exact none]).
  Qed.

  Lemma lent_in k ρ n l Δ : k = Spare \/ k = Owed -> Forall (proper ρ) Δ -> In (Lock k (Both n l)) Δ ->
    meaning ρ n <= lent k ρ Δ (meaning ρ l).
  Proof.
    intros lends all (front & back & ->)%in_split. apply Forall_app in all as [before [_ after]%Forall_cons_iff].
    apply (lent_nonneg k _ _ (meaning ρ l) lends) in before, after. unfold lent in *. rewrite sum_app, sum_cons.
    unfold loan at 2. cbn [lock_kind lock_v]. rewrite (proj2 (kind_eqb_eq k k) eq_refl), Z.eqb_refl. lia.
  Qed.

  Lemma outside_rounds K C Q : suited K C Q -> negb (list_eqb exit_eqb (frame_exits K) []) = true ->
    pinned C = [] /\ forall o, shift C o = 0.
  Proof. intros [_ _ _ unshifted exits] some. destruct exits as [? _]; [now destruct (frame_exits K) | auto]. Qed.

  Lemma sound_held_outside K c σ k :
    sound_code K c (with_kept (replace σ 1 (Int 1)) (Lock k (operand σ 0) :: state_kept σ)) ->
    sound_code K c (replace σ 1 (Int 0)) -> is_name (operand σ 0) = true -> any_of_kind (state_held σ) k = false ->
    any_of_kind (state_held σ) Suspended = false -> is_lending (state_held σ) = false ->
    sound_code K (Do (TestHeld k) c) σ.
  Proof.
    intros yes no named none no_suspended [no_spare no_owed]%orb_false_elim. apply sound_do.
    intros n C Q ρ a p suits _ same described [real [[held ->]|[_ ->]]].
    2: { econstructor; [exact no | eassumption | now apply describes_result]. }
    econstructor; [exact yes | eassumption |]. rewrite (may_name _ _ _ named (may_operand described 0)) in held.
    apply (describes_listed (describes_result described 1 (Int 1) 1 (conj eq_refl eq_refl)) (state_held σ)); [easy|].
    destruct (describes_holds _ _ _ _ described) as [all counts kept few pins]. split; try assumption.
    assert (unshifted : forall o, shift C o = 0).
    { apply suits. destruct pins as [|[[other limit] l] ? [listed _] _]; [reflexivity | exfalso].
      apply none_of_kind in no_spare, no_owed. rewrite Forall_forall in all, no_spare, no_owed.
      specialize (all _ listed). specialize (no_spare _ listed). specialize (no_owed _ listed).
      destruct other; try easy; now apply object_positive in all. }
    constructor; [|assumption]. destruct real as [-> | ->]; cbn [is_held lock_kind lock_v] in *.
    - eapply has_lock_more, held. intros o _. specialize (counts o). cbn beta.
      rewrite (count_none Explicit), (count_none Suspended), !lent_none, unshifted in * by assumption. lia.
    - specialize (counts (meaning ρ (operand σ 0))). rewrite (count_none Monitor) in counts by assumption.
      intuition lia.
  Qed.

  Lemma sound_count_to_lend K c σ limit :
    sound_code K c (lending (replace σ 1 limit) limit (read_lock (operand σ 0))) ->
    read_lock (operand σ 0) <> Any -> limit <> Any -> fresh σ limit = true ->
    negb (list_eqb exit_eqb (frame_exits K) []) = true -> any_of_kind (state_held σ) Spare = false ->
    sound_code K (Do CountReadHolds c) σ.
  Proof.
    intros next known named unused some no_spare. apply sound_do.
    intros n C Q ρ0 a p suits _ same0 described0 (object & distinct & no_stamp & ->).
    destruct (outside_rounds _ _ _ suits some) as [outside unshifted]. set (view := Zpos (read_view (peek a 0))) in *.
    destruct (name_freshly _ _ _ _ limit (locks a view) same0 described0 unused) as (ρ & same & described & total).
    pose proof (names_name _ _ _ known (names_read _ _ _ (may_operand described 0))) as is_view. fold view in is_view.
    assert (no_write : forall w, Zpos (write_view w) <> view)
      by (intros w [= same_view]; now apply distinct in same_view).
    econstructor; [exact next | eassumption |]. set (l := read_lock (operand σ 0)) in *.
    destruct (suspended_sound ρ (state_held σ)) as [[still private sums] fewer].
    apply (describes_listed (describes_result described 1 _ _ total)).
    { intros [[=]|?%privacy_in]. apply privacy_in. cbn [state_held replace with_stack] in *. lia. }
    cbn [state_held state_kept replace with_stack]. change (running (swap a 1 [Word (locks a view)])) with (running a).
    apply names_name in total; [|assumption].
    pose proof (backed_nonneg _ _ _ _ _ _ view (describes_holds _ _ _ _ described)) as [positive _].
    destruct (describes_holds _ _ _ _ described) as [all counts kept few _]. split.
    - constructor; [|auto]. destruct limit as [| | | | | |k| | | | | | | | | | | | |]; try easy. exists k, l.
      rewrite <- is_view. cbn in total. now rewrite <- total.
    - intros o. specialize (counts o). specialize (sums o). destruct (fewer o) as [less none].
      rewrite !count_cons, !lent_cons. unfold loan. cbn [lock_kind lock_v kind_eqb andb].
      rewrite <- is_view, <- total, unshifted, (lent_none Spare _ _ _ no_spare) in *.
      destruct (Z.eqb_spec view o) as [<-|]; [specialize (none no_write)|]; lia.
    - unfold all_held in *. rewrite Forall_forall in *. intros guard [held%kept [monitor|[w ->]]]%no_read_locks_in.
      + now rewrite monitor in *.
      + eapply has_lock_more, held. intros o other. cbn beta. rewrite !lent_cons. unfold loan.
        cbn [lock_kind lock_v kind_eqb].
        destruct (sums o) as (_ & _ & -> & ->). rewrite <- is_view.
        destruct (Z.eqb_spec view o) as [<-|]; [exfalso | lia].
        destruct other as [write|(s & o & stamp)]; [apply (no_write (meaning ρ w)) | apply (no_stamp s o)];
          now symmetry.
    - now rewrite <- private in few.
    - now rewrite outside.
  Qed.

  (* Loops. *)

  Definition relock a (counts : Z -> Z) : activation := set_thread a (Thread counts (monitors a) (unshared a)).

  Lemma relock_same a : relock a (locks a) = a.
  Proof. now destruct a as [? ? []]. Qed.

  Lemma describes_moved C1 C2 ρ σ a counts1 counts2 : describes C1 ρ σ (relock a counts1) ->
    (base C2, base_monitors C2, outer C2, budget C2) = (base C1, base_monitors C1, outer C1, budget C1) ->
    (forall o, counts2 o - shift C2 o = counts1 o - shift C1 o /\ 0 <= shift C2 o + lent Spare ρ (state_held σ) o) ->
    Forall (stays C2 ρ (state_held σ)) (pinned C2) -> describes C2 ρ σ (relock a counts2).
  Proof.
    intros [? ? ? ? ? [? counts ? ? _] ?] [= same_base same_monitors same_outer same_budget] moved pins.
    split; unfold fit; rewrite ?same_outer; try assumption.
    split; rewrite ?same_base, ?same_monitors, ?same_budget; try assumption.
    intros o. specialize (counts o). specialize (moved o). cbn [relock set_thread running locks monitors] in *. lia.
  Qed.

  Lemma loop_head n blocks i x body after a e : runs n blocks (Do (Load i) (Do (Load x) (If Less body after))) a e ->
    exists m, (m < n)%nat /\
      jumps (runs m) blocks (if word (item (variables a) i) <? word (item (variables a) x) then body else after) a e.
  Proof.
    destruct n as [|n]; [easy|]. intros (? & -> & run). destruct n as [|n]; [easy|]. destruct run as (? & -> & run).
    destruct n as [|n]; [easy|]. exists n. split; [lia|]. cbn in run. unfold swap in run. cbn in run.
    rewrite !drop_none in run. now destruct a.
  Qed.

  Section Loop.
    Variables (K : frame) (σ : state) (head i x body after : N) (l : value) (gives : bool).
    Let c := Do (Load i) (Do (Load x) (If Less body after)).
    Let limit := local σ x.
    Let entry := if gives then Spare else Owed.
    Let opening := if gives then acquire (with_local σ i Round) (Lock Explicit l) else with_local σ i Round.
    Let closing := if gives then with_local σ i NextRound else acquire (with_local σ i NextRound) (Lock Explicit l).

    (* The counts would be as [σ] says if [k] rounds were undone. *)
    Definition after_rounds C ρ a (k : Z) : Prop :=
      describes C ρ (with_local σ i Any) (relock a (bump (locks a) (meaning ρ l) (if gives then k else - k))).

    Definition round_context C ρ (k : Z) : context :=
      {| scope := rename ρ Round k; base := base C; base_monitors := base_monitors C; outer := outer C;
         budget := budget C; pinned := [(entry, limit, l)];
         shift := bump (fun _ => 0) (meaning ρ l) (if gives then - (k + 1) else k) |}.

    Hypotheses (counter : local σ i = Int 0) (unused : avoids σ (Renamed Round) = true).
    Hypothesis listed : In (Lock entry (Both limit l)) (state_held σ).

    Lemma round_unused ρ z :
      meaning (rename ρ Round z) limit = meaning ρ limit /\ meaning (rename ρ Round z) l = meaning ρ l.
    Proof.
      apply negb_true_iff, orb_false_elim in unused as [[[_ held%stale_locks]%orb_false_elim _]%orb_false_elim _].
      rewrite Forall_forall in held. destruct (orb_false_elim _ _ (held _ listed)). now rewrite !meaning_rename.
    Qed.

    Lemma entry_proper ρ : Forall (proper ρ) (state_held σ) ->
      (exists k, limit = Made k) /\ 0 <= meaning ρ limit /\ is_object (meaning ρ l) = true.
    Proof.
      rewrite Forall_forall. intros all. specialize (all _ listed). subst entry.
      destruct gives; destruct all as (k & ? & [= -> <-] & ?); eauto.
    Qed.

    Lemma round_opens C ρ a k : pinned C = [] /\ (forall o, shift C o = 0) -> after_rounds C ρ a k ->
      word (item (variables a) i) = k -> tame (private (outer C) ρ (state_held σ)) (item (variables a) i) ->
      0 <= k < meaning ρ limit -> describes (round_context C ρ k) (rename ρ Round k) opening a.
    Proof.
      intros [_ unshifted] before now calm range. destruct (round_unused ρ k) as [same_limit same_lock].
      apply describes_rename with (w := Round) (z := k) in before; [|easy | now apply avoids_forgotten].
      apply describes_local with (x := i) (v := Round) in before; [|now apply fits_plain].
      rewrite with_local_twice in before.
      pose proof (backed_proper _ _ _ _ _ _ (describes_holds _ _ _ _ before)) as all.
      cbn [state_held with_local] in all.
      destruct (entry_proper _ all) as (_ & _ & object).
      pose proof (fun o => lent_nonneg Spare _ _ o (or_introl eq_refl) all) as spare.
      rewrite <- (relock_same a). unfold opening, round_context, entry in *. destruct gives.
      - apply (describes_acquire) with (k := Explicit) (v := l) (o := meaning (rename ρ Round k) l) in before;
          [|now left | apply may_self | eapply object_name, object | assumption].
        eapply (describes_moved C _ _ _ a);
          [exact before | reflexivity | |constructor; [split; [now right | easy] | constructor]].
        intros o. pose proof (lent_in Spare _ _ _ _ (or_introl eq_refl) all listed) as enough. specialize (spare o).
        cbn [shift state_held acquire with_held with_local relock set_thread running locks].
        rewrite lent_cons, unshifted.
        unfold bump, loan. cbn [lock_kind kind_eqb]. rewrite same_limit, same_lock in *.
        destruct (Z.eqb_spec (meaning ρ l) o) as [<-|]; lia.
      - eapply (describes_moved C _ _ _ a); [exact before | reflexivity | |constructor; [now split | constructor]].
        intros o. specialize (spare o). cbn [shift state_held with_local]. rewrite unshifted. unfold bump.
        destruct (_ =? o); lia.
    Qed.

    Lemma round_closes C ρ ρ' a k : pinned C = [] /\ (forall o, shift C o = 0) -> agrees (scope C) ρ ->
      agrees (rename ρ Round k) ρ' -> describes (round_context C ρ k) ρ' closing a ->
      let ρ2 := rename ρ' Round (ρ Round) in
      agrees (scope C) ρ2 /\ after_rounds C ρ2 a (k + 1) /\ meaning ρ2 limit = meaning ρ limit /\
      word (item (variables a) i) = k + 1 /\ tame (private (outer C) ρ2 (state_held σ)) (item (variables a) i).
    Proof.
      intros [outside unshifted] same same' closed ρ2.
      pose proof (backed_pinned _ _ _ _ _ _ (describes_holds _ _ _ _ closed))
        as [(_ & same_limit & same_lock) _]%Forall_cons_iff.
      cbn [scope round_context] in same_limit, same_lock.
      rewrite (proj1 (round_unused ρ k)) in same_limit. rewrite (proj2 (round_unused ρ k)) in same_lock.
      assert (plain : describes (round_context C ρ k) ρ' (with_local σ i NextRound)
                        (relock a (if gives then locks a else bump (locks a) (meaning ρ' l) (-1)))).
      { unfold closing in closed. revert closed. generalize (round_context C ρ k). intros C'.
        case gives; intros closed; [now rewrite relock_same|].
        apply (describes_release closed Explicit l (state_held σ)); [now left | apply may_self |].
        cbn [release state_held acquire with_held]. now destruct (lock_eqb_spec (Lock Explicit l) (Lock Explicit l)). }
      pose proof (fit_local plain i) as fitting. unfold local in fitting, counter.
      cbn [state_locals with_local] in fitting.
      rewrite slot_set in fitting by now rewrite counter.
      destruct (fits_tame _ _ _ _ _ (fitting ltac:(easy)) eq_refl) as [[_ next] calm].
      apply describes_local with (x := i) (v := Any) in plain; [|now apply fits_plain].
      rewrite with_local_twice in plain.
      apply describes_rename with (w := Round) (z := ρ Round) in plain; [|easy | now apply avoids_forgotten].
      destruct (round_unused ρ' (ρ Round)) as [limit_kept lock_kept]. fold ρ2 in plain, limit_kept, lock_kept.
      split; [|split; [|split; [congruence | split; [|exact calm]]]].
      - intros v. specialize (same v). specialize (same' v). destruct v; try easy; cbn in same' |- *; congruence.
      - eapply describes_moved; [exact plain | reflexivity | | now rewrite outside]. intros o.
        pose proof (backed_proper _ _ _ _ _ _ (describes_holds _ _ _ _ plain)) as all.
        pose proof (lent_nonneg Spare _ _ o (or_introl eq_refl) all).
        rewrite unshifted, lock_kept, same_lock. cbn [shift round_context].
        case gives; unfold bump; destruct (_ =? o); lia.
      - cbn in next. now rewrite (same' Round : ρ' Round = k) in next.
    Qed.

    Lemma sound_loop :
      sound_jump (one_round K head closing) body opening -> block (frame_body K) head = Some c ->
      negb (list_eqb exit_eqb (frame_exits K) []) = true ->
      (forall jump C Q ρ a e, lands jump K C Q ρ -> after_rounds C ρ a (meaning ρ limit) -> jump after a e -> Q e) ->
      sound_code K c σ.
    Proof.
      intros round found some finish n C Q ρ a e prepared same described.
      pose proof (ready_suited _ _ _ _ prepared) as suits. pose proof (outside_rounds _ _ _ suits some) as outside.
      assert (rounds : forall m ρ a k e, (m <= n)%nat -> agrees (scope C) ρ -> after_rounds C ρ a k ->
                0 <= k <= meaning ρ limit -> word (item (variables a) i) = k ->
                tame (private (outer C) ρ (state_held σ)) (item (variables a) i) -> runs m (frame_body K) c a e -> Q e).
      { clear ρ a e same described. intros m. induction m as [m IH] using lt_wf_ind.
        intros ρ a k e short same before range now calm (j & shorter & jump)%loop_head.
        assert (bound : word (item (variables a) x) = meaning ρ limit).
        { destruct (entry_proper _ (backed_proper _ _ _ _ _ _ (describes_holds _ _ _ _ before))) as ([name made] & _).
          pose proof (fit_local before x) as fitting. unfold local at 1 2 in fitting.
          cbn [state_locals with_local] in fitting.
          rewrite slot_set_other in fitting by (subst limit; congruence). fold (local σ x) limit in fitting.
          rewrite made in *. exact (fits_may _ _ _ _ _ (fitting ltac:(easy))). }
        rewrite now, bound in jump. destruct (Z.ltb_spec k (meaning ρ limit)).
        2: { replace k with (meaning ρ limit) in before by lia. eapply finish; try eassumption.
             apply ready_lands; [eapply ready_less, prepared; lia | assumption]. }
        eapply (round _ (round_context C ρ k)); [|apply round_opens; easy || eassumption | exact jump].
        apply (loops_land j (one_round K head closing));
          [eapply callees_less, prepared; lia | split; try apply suits; easy | | apply agrees_refl].
        intros m' b σ' ρ' a' e' ? [[= <- <-]|[]] same' closed (c' & found' & run).
        cbn [one_round frame_body] in found', run. rewrite found in found'. injection found' as <-.
        destruct (round_closes C ρ ρ' a' k outside same same' closed) as (? & ? & ? & ? & ?).
        eapply (IH m'); try eassumption; lia. }
      destruct (fits_tame _ _ _ _ _ (fit_local described i ltac:(now rewrite counter))) as [[_ zero] calm];
        rewrite counter in *;
        [reflexivity|].
      apply (rounds n ρ a 0); try easy.
      - apply describes_local with (x := i) (v := Any) in described; [|now apply fits_plain].
        rewrite <- (relock_same a) in described.
        eapply describes_moved; [exact described | reflexivity | | apply described]. intros o.
        split; [|apply described].
        unfold bump. destruct gives, (_ =? o); lia.
      - split; [easy|]. apply entry_proper, described.
    Qed.
  End Loop.

  Lemma sound_give_up K σ head i x body after l Δ :
    let c := Do (Load i) (Do (Load x) (If Less body after)) in
    sound_jump (one_round K head (with_local σ i NextRound)) body (acquire (with_local σ i Round) (Lock Explicit l)) ->
    sound_jump K after (with_held (with_local σ i Any) (Lock Owed (Both (local σ x) l) :: Δ)) ->
    block (frame_body K) head = Some c -> local σ i = Int 0 -> negb (list_eqb exit_eqb (frame_exits K) []) = true ->
    avoids σ (Renamed Round) = true -> release (state_held σ) (Lock Spare (Both (local σ x) l)) = Some Δ ->
      sound_code K c σ.
  Proof.
    intros c round next found counter some unused order%release_permutes.
    apply (sound_loop K σ head i x body after l true); try assumption; [rewrite order; now left|].
    intros jump C Q ρ a e landing finished. eapply next; try eassumption.
    destruct (outside_rounds _ _ _ (lands_suited _ _ _ _ _ landing) some) as [outside unshifted].
    rewrite <- (relock_same a). apply (describes_counts finished (_ :: Δ) (state_kept σ) (locks a) (monitors a)).
    { intros [[=]|?]. cbn [state_held with_local]. rewrite order. now right. }
    destruct (backed_permuted _ _ _ _ _ _ _ order (describes_holds _ _ _ _ finished))
      as [[first all]%Forall_cons_iff counts kept few _].
    split; [now constructor | | | assumption | now rewrite outside].
    - intros o. specialize (counts o). pose proof (lent_nonneg Spare _ _ o (or_introl eq_refl) all).
      rewrite !count_cons, !lent_cons, unshifted in *. unfold loan, bump in *.
      cbn [lock_kind lock_v kind_eqb andb relock set_thread running locks monitors] in *. lia.
    - eapply all_held_more, kept; [|easy]. intros o. cbn beta. rewrite !lent_cons. unfold loan.
      cbn [lock_kind lock_v kind_eqb]. lia.
  Qed.

  Lemma backed_repaid C ρ Δ kept locks monitors : pinned C = [] ->
    backed C ρ Δ kept locks monitors -> backed C ρ (repaid Δ) kept locks monitors /\ privacy (repaid Δ) = privacy Δ.
  Proof.
    unfold repaid. intros outside backing. destruct (is_lending Δ) eqn:lends; [easy|].
    apply orb_false_elim in lends as [no_spare no_owed]. destruct backing as [all counts held few _].
    destruct (unsuspended_sound ρ Δ) as [[still private sums] none]. split; [|assumption].
    split; [auto | | | lia | now rewrite outside].
    - intros o. specialize (counts o). specialize (sums o). specialize (none o).
      rewrite !(lent_none _ _ Δ) in * by assumption. lia.
    - eapply all_held_more, held; [|easy]. intros o. specialize (sums o). cbn beta. lia.
  Qed.

  Lemma sound_take_back K σ head i x body after l Δ :
    let c := Do (Load i) (Do (Load x) (If Less body after)) in
    sound_jump (one_round K head (acquire (with_local σ i NextRound) (Lock Explicit l))) body (with_local σ i Round) ->
    sound_jump K after (with_held (with_local σ i Any) (repaid Δ)) ->
    block (frame_body K) head = Some c -> local σ i = Int 0 -> negb (list_eqb exit_eqb (frame_exits K) []) = true ->
    avoids σ (Renamed Round) = true -> release (state_held σ) (Lock Owed (Both (local σ x) l)) = Some Δ ->
      sound_code K c σ.
  Proof.
    intros c round next found counter some unused order%release_permutes.
    apply (sound_loop K σ head i x body after l false); try assumption; [rewrite order; now left|].
    intros jump C Q ρ a e landing finished. eapply next; try eassumption.
    destruct (outside_rounds _ _ _ (lands_suited _ _ _ _ _ landing) some) as [outside _].
    destruct (backed_permuted _ _ _ _ _ _ _ order (describes_holds _ _ _ _ finished))
      as [[(k & v & [= made <-] & positive & _) all]%Forall_cons_iff counts kept few _].
    change (0 <= meaning ρ (Made k)) in positive. rewrite <- made in positive.
    destruct (backed_repaid C ρ Δ (state_kept σ) (locks a) (monitors a) outside) as [backing private].
    { split; [assumption | | | assumption | now rewrite outside].
      - intros o. specialize (counts o). rewrite !count_cons, !lent_cons in counts. unfold loan, bump in counts.
        cbn [lock_kind lock_v kind_eqb andb relock set_thread running locks monitors] in counts.
        destruct (_ =? o) in counts; lia.
      - eapply all_held_more, kept; [|easy]. intros o. cbn beta. rewrite !lent_cons. unfold loan.
        cbn [lock_kind lock_v kind_eqb].
        destruct (_ =? o); lia. }
    rewrite <- (relock_same a).
    apply (describes_counts finished (repaid Δ) (state_kept σ) (locks a) (monitors a)); [|assumption].
    intros listed%privacy_in. cbn [state_held with_local]. rewrite order. right. apply privacy_in. lia.
  Qed.
End Lending.
