(* What an effect says of a call: on entry, at an exit, and back in the caller. *)
Require Export Effcert.Theories.Jvm.States.

Lemma exit_passes exits also x : all_exits_pass exits also = true -> In x exits -> all_pass (exit_held x) also = true.
Proof. induction exits; [easy|]. intros [? ?]%andb_prop [<-|?]; auto. Qed.

Lemma exits_pass_more exits also : all_exits_pass exits Explicit = true -> all_exits_pass exits also = true.
Proof. induction exits as [|x rest IH]; [easy|]. intros [? ?]%andb_prop. cbn. now rewrite all_pass_more, IH. Qed.

Lemma exit_holds exits Δ x :
  all_hold exits Δ = true -> In x exits -> Permutation (exit_held x) Δ /\ yields_plain x = true.
Proof. induction exits; [easy|]. intros [[?%same_counts_permutes ?]%andb_prop ?]%andb_prop [<-|?]; auto. Qed.

Lemma learn_held σ t b : state_held (learn σ t b) = state_held σ.
Proof. unfold learn. now destruct (_ || _). Qed.

Lemma learn_all_held facts : forall σ, state_held (learn_all σ facts) = state_held σ.
Proof. induction facts as [|f rest IH]; intros σ; [reflexivity|]. cbn. now rewrite IH, learn_held. Qed.

Lemma all_neutral_in Φ targets t : all_neutral Φ targets = true -> In t targets -> neutral (effect_of Φ t) = true.
Proof. induction targets; [easy|]. intros [? ?]%andb_prop [<-|?]; auto. Qed.

Section Effects.
  Context {H : heap} {L : linkage}.
  Implicit Types (ρ : value -> Z) (C : context) (σ : state) (a : activation) (P : Z -> Prop) (t : thread).

  Definition told ρ (all others : Z -> Prop) (o : outcome) (result : option datum) : Prop :=
    match o, result with
    | Throws, None => True
    | (Returns | Lends _ _ _ _), Some d => tame all d
    | Yields v, Some d => fits ρ all others v d
    | _, _ => False
    end.

  (* A call has ended by the exit [x]. It was not handed the holds [rest], and has shared none of the objects [P]. *)
  Record exited P (allowance : Z) (x : exit) (args : list datum) (rest : Z -> Z) (result : option datum) t : Prop := {
    exited_facts : Forall (is_fact (bind args (word_of result))) (exit_facts x);
    exited_held : Forall (passing (bind args (word_of result))) (exit_held x);
    exited_privacy : privacy (exit_held x) <= allowance;
    exited_counts : forall o, locks t o = rest o + count Explicit (bind args (word_of result)) (exit_held x) o;
    exited_hidden : hidden (private P (bind args 0) (exit_held x)) t;
    exited_result : told (bind args 0) (private P (bind args 0) (exit_held x)) P (exit_outcome x) result;
  }.

  Lemma exited_with P allowance allowance' x args rest rest' result t :
    privacy (exit_held x) <= allowance' -> (forall o, rest' o = rest o) ->
    exited P allowance x args rest result t -> exited P allowance' x args rest' result t.
  Proof. intros ? same []. split; try assumption. intros o. now rewrite same. Qed.

  Definition keeps_effect (φ : effect) (args : list datum) t (e : ending) : Prop :=
    passes φ Explicit = true /\
    forall P, Forall (tame P) args -> hidden P t -> can_call φ args t ->
      exists x result t', e = Ends result t' /\ In x (effect_exits φ) /\
        exited P 0 x args (fun o => locks t o - count Explicit (bind args (word_of result)) (effect_pre φ) o) result t'.

  Lemma private_shared P ρ Δ o : privacy Δ <= 0 -> private P ρ Δ o -> P o.
  Proof. intros shared [?|[listed%privacy_in _]]; [assumption | lia]. Qed.

  Lemma trusted_keeps φ args t e : trusted φ args t e -> keeps_effect φ args t e.
  Proof.
    intros [pass acts]. split; [assumption|]. intros P calm unseen called.
    destruct (acts called (proj1 (proj1 (tame_all _ _) calm)))
      as (x & result & t' & -> & (listed & throws & facts & objects & counts) & yields & shares).
    apply andb_prop in pass as [_ pass]. apply (exit_passes _ _ x) in pass; [|assumption].
    pose proof (explicit_shared _ pass) as shared. exists x, (option_map Word result), t'. do 2 (split; [easy|]).
    split; try assumption; [now apply explicit_passing | lia | |].
    - intros o ?%private_shared; [|lia]. now apply shares, (hidden_share P).
    - destruct result as [z|]; [|now rewrite (proj2 throws)]. destruct (exit_outcome x) as [|v| |]; try easy.
      + destruct (yields v eq_refl) as [is_plain [= ->]]. apply fits_word. split; [assumption | apply may_self].
      + now discriminate (proj1 throws).
  Qed.

  (* Calls that leave every count as it was. *)

  Definition quiet P t (e : ending) : Prop :=
    exists result t', e = Ends result t' /\ (forall o, locks t' o = locks t o) /\ hidden P t' /\
      forall d, result = Some d -> tame P d.

  Definition counted t : Prop := forall o, 0 <= locks t o /\ 0 <= monitors t o.

  Lemma quiet_balances P t e : quiet P t e -> balances t e.
  Proof. intros (result & t' & -> & same & _ & calm). split; [assumption|]. now intros d []%calm. Qed.

  Lemma restores_quiet φ args t e P : keeps_effect φ args t e -> restores φ = true ->
    Forall (tame P) args -> hidden P t -> can_call φ args t -> quiet P t e.
  Proof.
    intros [_ kept] restoring calm unseen called.
    destruct (kept P calm unseen called) as (x & result & t' & -> & listed & [_ _ shared counts still value]).
    destruct (exit_holds _ _ x restoring listed) as [same is_plain]. exists result, t'. split; [easy|]. split; [|split].
    - intros o. rewrite counts, (count_permuted _ _ _ _ o same). lia.
    - intros o ?. apply still. now left.
    - intros d ->. unfold yields_plain in is_plain. destruct (exit_outcome x) as [|v| |]; [| |easy ..].
      + eapply tame_less, value. now left.
      + apply (fits_less _ _ (private P (bind args 0) [])), fits_tame in value as [_ tamed]; [|assumption|].
        * eapply tame_less, tamed. now left.
        * intros o [?|[[] _]]. now left.
  Qed.

  Lemma neutral_quiet φ args t e P : keeps_effect φ args t e -> neutral φ = true ->
    Forall (tame P) args -> hidden P t -> counted t -> quiet P t e.
  Proof.
    intros kept [[needs%locks_eq pre%locks_eq]%andb_prop restoring]%andb_prop calm unseen positive.
    eapply restores_quiet; try eassumption. unfold can_call. rewrite needs, pre.
    split; [constructor|]. split; [|constructor]. intros o. rewrite count_nil. specialize (positive o). lia.
  Qed.

  Lemma quiet_keeps needs args t e :
    (forall P, Forall (tame P) args -> hidden P t -> counted t -> quiet P t e) ->
      keeps_effect (balanced needs) args t e.
  Proof.
    intros silent. split; [reflexivity|]. intros P calm unseen (_ & positive & _).
    destruct (silent P calm unseen) as (result & t' & -> & same & still & value).
    { intros o. specialize (positive o). cbn in positive. lia. }
    exists (Exit (if result then Returns else Throws) [] []), result, t'. split; [easy|].
    split; [destruct result; cbn; auto|]. split; try now constructor.
    - easy.
    - intros o. cbn. rewrite same. lia.
    - intros o [?|[[] _]]. auto.
    - destruct result; [|exact I]. eapply tame_less, value, eq_refl. now intros o [?|[[] _]].
  Qed.

  (* The callee's side of an exit. *)

  Section Exit.
    Variables (C : context) (ρ : value -> Z) (σ : state) (a : activation) (params : list value) (args : list datum).
    Hypotheses (described : describes C ρ σ a) (bound : binds ρ params args).
    Notation fitting := (fit C ρ (state_held σ)).

    Lemma formal_names v x : names ρ (actual σ v params Any) x -> actual σ v params Any <> Any -> plain [] v = true ->
      names (bind args 0) v x.
    Proof.
      intros named known untracked. split; [assumption|]. rewrite (names_name _ _ _ known named).
      rewrite <- (names_name ρ _ (meaning (bind args 0) v) known); [apply may_self|].
      split; [apply named | now apply may_actual; [apply (described_informed described)|..]].
    Qed.

    Lemma formal_fits (all : Z -> Prop) v d : (forall o, all o -> private (outer C) ρ (state_held σ) o) ->
      fitting v d -> actual σ v params Any = v -> fits (bind args 0) all (outer C) v d.
    Proof.
      intros less. apply (fits_map _ _ _ _ (fun v => v) (fun v => actual σ v params Any = v)); clear v d.
      - intros v d same named calm. constructor; [|eapply tame_less; eassumption].
        apply denotes_cases in named as [named|[->|(inner & ? & ? & ? & ? & -> & name & ->)]]; [|easy|].
        + destruct (value_eqb_spec v Any) as [->|known]; [easy|]. apply denotes_cases. left.
          apply formal_names; rewrite ?same; [easy | easy | apply named].
        + cbn [actual] in same. unfold covered in same. destruct (_ && _); [injection same as same _ _|easy].
          split; [assumption|].
          rewrite <- same at 1.
          apply actual_meaning; [apply (described_informed described) | easy | easy | now rewrite same].
      - cbn [actual]. intros same. pose proof (bound 0%N) as this. rewrite same in this.
        rewrite <- (this : bind args 0 This = ρ This). apply fits_self.
      - intros m signature vs [= same]. induction vs; [constructor|]. injection same as ? ?. auto.
      - intros z m signature vs ds. rewrite map_id. apply fits_closure.
    Qed.

    Lemma allows_exited exits named result : (forall o, shift C o = 0) -> all_exits_pass exits Unshared = true ->
      match named, result with Some v, Some d => fitting v d | None, None => True | _, _ => False end ->
      allows exits params σ named = true -> exists x, In x exits /\
        exited (outer C) (budget C) x args (base C) result a.
    Proof.
      intros unshifted pass value. induction exits as [|x rest IH]; [discriminate|].
      apply andb_prop in pass as [pass later]. intros [this_one|another]%orb_prop.
      2: { destruct (IH later another) as (y & ? & ?). exists y. split; [now right | assumption]. }
      exists x. split; [now left|]. clear IH later.
      apply andb_prop in this_one as [[[gives is_told]%andb_prop order%same_counts_permutes]%andb_prop facts].
      apply (option_eqb_eq _ value_eqb_eq) in gives. pose proof (described_informed described) as knowing.
      assert (returned : may ρ (or_else named Any) (word_of result)).
      { destruct named, result; try easy. eapply fits_may, value. }
      pose proof (backed_permuted _ _ _ _ _ _ _ order (describes_holds _ _ _ _ described)) as [all counts _ few _].
      destruct (mirrored_given _ _ _ _ _ _ knowing bound returned _ pass all)
        as [plain _ passes same_counts same_privacy this].
      assert (less : forall o, private (outer C) (bind args 0) (exit_held x) o -> private (outer C) ρ (state_held σ) o).
      { intros o [?|[listed ->]]; [now left | right]. split; [|now rewrite this].
        rewrite order. apply privacy_in. rewrite same_privacy. now apply privacy_in. }
      split.
      - eapply known_formal; eassumption.
      - assumption.
      - lia.
      - intros o. specialize (counts o). pose proof (simple_sums ρ _ [] o plain) as none. rewrite app_nil_r in none.
        destruct (same_counts o) as [<- _]. rewrite unshifted in counts. cbn [count lent sum fold_right] in none. lia.
      - intros o ?%less. now apply described.
      - unfold result_of, yields_plain in *.
        destruct (exit_outcome x) as [|formal| |], named as [v|], result as [d|]; try easy;
          cbn [or_else told] in *.
        + eapply tame_less, fits_tame; eassumption.
        + injection gives as gives. apply andb_prop in is_told as [known%differs [same%value_eqb_eq|both]%orb_prop].
          * apply formal_fits; [assumption | congruence ..].
          * apply andb_prop in both as [is_plain formal_plain].
            destruct (fits_tame _ _ _ _ _ value is_plain) as [? calm].
            apply fits_plain; [|eapply tame_less; eassumption]. apply formal_names; now rewrite ?gives.
        + injection gives as gives. eapply tame_less; [exact less|].
          unfold covered in gives. destruct value; [assumption | ..]; now destruct (_ && _).
    Qed.
  End Exit.

  (* The caller's side of the entry. *)

  Record handed C ρ σ a (φ : effect) (ds : list datum) (Δ : list lock) : Prop := {
    handed_rest :
      backed C ρ Δ (state_kept σ) (fun o => locks a o - count Explicit (bind ds 0) (effect_pre φ) o) (monitors a);
    handed_listed : incl Δ (state_held σ);
    handed_privacy : privacy (effect_pre φ) + privacy Δ = privacy (state_held σ);
    handed_passing : Forall (passing (bind ds 0)) (effect_pre φ);
    handed_needs :
      all_held (fun o => locks a o - count Explicit (bind ds 0) (effect_pre φ) o) (monitors a)
        (bind ds 0) (effect_needs φ);
    handed_counts : forall r o,
      count Explicit (bind ds r) (effect_pre φ) o = count Explicit (bind ds 0) (effect_pre φ) o;
  }.

  Lemma hand_over C ρ σ a φ args ds Δ :
    describes C ρ σ a -> binds ρ args ds -> all_pass (effect_pre φ) Unshared = true ->
    handed_over σ φ args = Some Δ -> handed C ρ σ a φ ds Δ.
  Proof.
    intros described bound pass. unfold handed_over. destruct (release_all _ _) as [rest|] eqn:order; [|discriminate].
    rewrite append_app. destruct (holds_all _ _) eqn:needs; [intros [= ->]|discriminate].
    apply release_all_permutes in order.
    pose proof (described_informed described) as knowing.
    pose proof (backed_permuted _ _ _ _ _ _ _ order (describes_holds _ _ _ _ described)) as backing.
    pose proof (proj1 (proj1 (Forall_app _ _ _) (backed_proper _ _ _ _ _ _ backing))) as all.
    pose proof (fun r => mirrored_given ρ σ args ds Any r knowing bound I _ pass all) as mirror.
    eapply backed_remove in backing; [split; [exact backing|..] | apply (mirror 0) |].
    - intros l listed. rewrite order. auto with datatypes.
    - rewrite <- (mirrored_privacy _ _ _ _ (mirror 0)), <- privacy_app. symmetry. now apply sum_permuted.
    - apply (mirror 0).
    - eapply (formal_held ρ σ args ds Any 0); easy || eassumption.
    - intros r o. now destruct (mirrored_counts _ _ _ _ (mirror r) o) as [<- _], (mirrored_counts _ _ _ _ (mirror 0) o).
    - intros o. destruct (mirrored_counts _ _ _ _ (mirror 0) o) as [-> ->]. lia.
  Qed.

  Lemma handed_can_call C ρ σ a φ ds Δ :
    handed C ρ σ a φ ds Δ -> all_pass (effect_pre φ) Explicit = true -> can_call φ ds a.
  Proof.
    intros [backing _ _ passes needs _] shared%explicit_shared. split; [apply passing_objects; [lia | assumption]|].
    split; [|assumption]. intros o. exact (backed_nonneg _ _ _ _ _ _ o backing).
  Qed.

  (* The caller's side of an exit. *)

  Record pending C ρ σ a (args : list value) (ds : list datum) (Δ : list lock) P (allowance : Z) (rest : Z -> Z) :
    Prop := {
    pending_args : binds ρ args ds;
    pending_plain : forall i, plain [] (slot args i) = true;
    pending_rest : backed C ρ Δ (state_kept σ) rest (monitors a);
    pending_listed : incl Δ (state_held σ);
    pending_private : forall o, private (outer C) ρ Δ o -> P o;
    pending_this : 0 < allowance -> slot args 0 = This;
    pending_privacy : allowance + privacy Δ <= privacy (state_held σ);
  }.

  Lemma pending_rename C ρ σ a args ds Δ P allowance rest k z :
    avoids σ (Renamed (Made k)) = true -> stale_value args (Renamed (Made k)) = false ->
    pending C ρ σ a args ds Δ P allowance rest -> pending C (rename ρ (Made k) z) σ a args ds Δ P allowance rest.
  Proof.
    intros [[[_ held%stale_locks]%orb_false_elim kept]%orb_false_elim _]%negb_true_iff%orb_false_elim unused [].
    split; try assumption; [now apply binds_rename|]. apply backed_rename; try easy.
    apply stale_locks. eapply incl_Forall; eassumption.
  Qed.

  Section Resume.
    Context {C ρ σ a} {args : list value} {ds : list datum} {Δ : list lock} {P} {allowance : Z} {rest : Z -> Z}.
    Context {x : exit} {result : option datum} {t} {v : value} {σ' : state} (described : describes C ρ σ a).
    Hypotheses (waiting : pending C ρ σ a args ds Δ P allowance rest) (ended : exited P allowance x ds rest result t).
    Hypotheses (returned : may ρ v (word_of result)) (resuming : resumed σ Δ x args v = Some σ').

    Lemma receiver_this : In unshared_this (exit_held x) -> slot args 0 = This.
    Proof. intros listed%privacy_in. apply waiting. pose proof (exited_privacy _ _ _ _ _ _ _ ended). lia. Qed.

    Lemma resumed_describes : describes C ρ σ' (back a t) /\
      forall o, private (outer C) ρ (state_held σ') o -> private P (bind ds 0) (exit_held x) o.
    Proof.
      pose proof receiver_this as receiver. pose proof (described_informed described) as knowing.
      destruct waiting as [bound _ backing _ guarded _ room], ended as [facts passes few counts still _].
      unfold resumed in resuming. destruct (all_named _) eqn:named; [|discriminate]. injection resuming as <-.
      rewrite learn_all_held, append_app. cbn [state_held with_held].
      destruct (mirrored_taken _ _ _ _ _ _ knowing bound returned _ passes named receiver)
        as [plain all _ same_counts same_privacy this].
      set (held := actual_locks σ (exit_held x) args v) in *.
      assert (fewer : privacy (held ++ Δ) <= privacy (state_held σ)) by (rewrite privacy_app; lia).
      assert (before : In unshared_this (held ++ Δ) -> In unshared_this (state_held σ)).
      { intros ?%privacy_in. apply privacy_in. lia. }
      assert (less : forall o, private (outer C) ρ (held ++ Δ) o -> private P (bind ds 0) (exit_held x) o).
      { intros o [?|[[listed%privacy_in|?]%in_app_or ->]];
          [left; apply guarded; now left | | left; apply guarded; now right].
        rewrite same_privacy in listed. apply privacy_in in listed. right. split; [assumption | now apply this]. }
      split; [|assumption]. apply describes_learn_all; [|eapply actual_possible; eassumption].
      apply (describes_held described _ (state_kept σ)); [assumption | |].
      - eapply backed_add; try eassumption.
        + pose proof (backed_budget _ _ _ _ _ _ (describes_holds _ _ _ _ described)). lia.
        + intros o. cbn [locks monitors]. rewrite counts. destruct (same_counts o) as [-> ->]. lia.
      - intros o secret. cbn. rewrite (still o), (describes_hidden _ _ _ _ described o); auto. unfold private in *.
        tauto.
    Qed.

    Lemma resumed_result d name : result = Some d -> plain [] v = true -> result_of σ x args v = Some name ->
      fit C ρ (state_held σ') name d.
    Proof.
      intros is_result untracked. destruct resumed_describes as [_ less]. pose proof receiver_this as receiver.
      pose proof (exited_result _ _ _ _ _ _ _ ended) as value. pose proof (described_informed described) as knowing.
      destruct waiting as [bound plain _ _ guarded _ _]. rewrite is_result in value, returned. unfold result_of.
      assert (leaf : forall w e, denotes (bind ds 0) w (word e) -> tame (private P (bind ds 0) (exit_held x)) e ->
                fit C ρ (state_held σ') (actual σ w args Any) e).
      { intros w e named calm. constructor; [|eapply tame_less; eassumption].
        apply denotes_cases in named as [named|[->|(inner & ? & ? & ? & ? & -> & _ & ->)]];
          [|easy|now apply denotes_covered, may_actual].
        apply denotes_cases. left. split; [eapply actual_plain, named; eassumption|].
        destruct (value_eqb_spec w Any) as [->|known]; [easy|]. rewrite (names_name _ _ _ known named).
        now apply may_actual. }
      destruct (exit_outcome x) as [|formal| |]; try easy; intros [= <-].
      - apply fits_plain; [easy | eapply tame_less; eassumption].
      - apply (fits_map _ _ _ _ (fun w => actual σ w args Any) (fun _ => True)) with (5 := value); [auto | | | |easy].
        + intros _ calm. destruct (among unshared_this (exit_held x)) eqn:listed.
          * apply among_in, receiver in listed. cbn [actual bind]. pose proof (bound 0%N) as this. rewrite listed in *.
            cbn in this, calm. rewrite this in *. eapply fits_self, tame_less, calm. intros o ?. apply guarded.
            now left.
          * apply leaf; [easy|]. eapply tame_less, calm. intros o [?|[?%among_in _]]; congruence.
        + intros. now apply Forall_forall.
        + intros z m signature vs captured. cbn [actual]. rewrite actual_packed. apply fits_closure.
      - constructor; [apply denotes_covered; now destruct v | eapply tame_less; eassumption].
    Qed.
  End Resume.

  (* The callee's side of the entry. *)

  Lemma promises_during_kept (promised : promises) duty :
    keeps_promises promised -> keeps_promises (promises_during promised duty).
  Proof.
    intros kept class facts o found. apply (kept class). destruct duty; cbn in found; rewrite ?get_remove in found;
      try destruct (Pos.eqb _ class); intuition discriminate.
  Qed.

  Definition entry_context ρ P (allowance : Z) (M : method) (φ : effect) (args params : list datum) t : context :=
    {| scope := ρ; outer := P; budget := allowance; shift := fun _ => 0; pinned := [];
       base := fun o => locks t o - count Explicit (bind params 0) (effect_pre φ) o;
       base_monitors := fun o => monitors t o + count Monitor (bind args 0) (method_monitors M) o |}.

  Lemma started ρ P allowance M φ args ps t params locals facts promised σ :
    let C := entry_context ρ P allowance M φ args ps t in
    start M φ params locals facts promised = Some σ ->
    ρ This <> 0 -> keeps_promises promised -> binds ρ params ps -> binds ρ locals args -> fits_header M args ->
    Forall (is_fact (bind ps 0)) facts -> all_pass (effect_pre φ) Unshared = true ->
    Forall (passing (bind ps 0)) (effect_pre φ) -> (In unshared_this (effect_pre φ) -> slot params 0 = This) ->
    all_held (base C) (monitors t) (bind ps 0) (effect_needs φ) -> (forall o, 0 <= base C o /\ 0 <= monitors t o) ->
    privacy (effect_pre φ) <= allowance <= 1 ->
    exists held kept known during, σ = State locals [] held kept known during /\
      Forall (sure ρ) known /\ keeps_promises during /\ backed C ρ held kept (locks t) (base_monitors C) /\
      privacy held = privacy (effect_pre φ) /\
      forall r o, count Explicit (bind ps r) (effect_pre φ) o = count Explicit (bind ps 0) (effect_pre φ) o.
  Proof.
    intros C starts this_exists kept%(promises_during_kept _ (method_duty M)) bound named
      (_ & given & objects & are_monitors) passed pass passes receiver needs positive few.
    unfold start in starts. set (bare := State locals _ _ _ _ _) in starts.
    assert (ignorant : informed ρ bare) by now split; try constructor.
    destruct (learn_all_sure ρ _ (actual_possible ρ bare ignorant params ps Any 0 bound I _ passed) bare)
      as (some & first & sure_some); [constructor|]. rewrite first in starts.
    destruct (learn_all_sure ρ _ (actual_possible ρ bare ignorant locals args Any 0 named I _ given)
                (with_facts bare some))
      as (known & second & sure_known); [assumption|]. rewrite second in starts.
    set (σ0 := with_facts _ known) in starts. assert (knowing : informed ρ σ0) by now split; try constructor.
    rewrite append_app, all_named_app in starts. destruct (_ && _) eqn:names; [injection starts as <-|discriminate].
    apply andb_prop in names as [pre_named [monitors_named needs_named]%andb_prop].
    destruct (mirrored_taken ρ σ0 params ps Any 0 knowing bound I _ passes pre_named receiver)
      as [plain all _ same_counts same_privacy _].
    do 4 eexists. split; [reflexivity|]. split; [assumption|]. split; [assumption|]. split; [|split; [assumption|]].
    2: { intros r o. destruct (same_counts o) as [<- _]. symmetry. now apply (mirrored_given ρ σ0 params ps Any r). }
    assert (entered : forall o, monitors t o <= base_monitors C o).
    { intros o. cbn. pose proof (count_nonneg Monitor (bind args 0) (method_monitors M) o). lia. }
    cbn [state_held with_held]. rewrite <- (app_nil_r (actual_locks σ0 (effect_pre φ) params Any)).
    apply (backed_add _ _ _ _ _ (base C) (base_monitors C)); try assumption.
    - split; try now constructor.
      + intros o. specialize (positive o). specialize (entered o).
        cbn [count lent sum fold_right shift C entry_context]. lia.
      + apply Forall_app. split; (eapply (actual_held ρ σ0 _ _ Any 0); [eassumption || easy ..|]).
        * unfold all_held, all_objects in *. rewrite Forall_forall in *. intros [k v] listed.
          pose proof (are_monitors _ listed) as [= ->]. cbn [is_held lock_kind]. specialize (objects _ listed).
          cbn [lock_v] in *. split; [assumption|].
          apply (count_in _ (bind args 0)) in listed. cbn. specialize (positive (meaning (bind args 0) v)). lia.
        * eapply all_held_more, needs; [|assumption]. intros o. cbn [lent sum fold_right]. lia.
      + pose proof (privacy_in (effect_pre φ)). cbn. lia.
    - rewrite app_nil_r. cbn [budget C entry_context]. lia.
    - intros o. destruct (same_counts o) as [-> ->]. cbn. lia.
  Qed.

  Lemma begins_more M args before args' after o : begins M args before args' after -> before o = true -> after o = true.
  Proof.
    unfold begins. destruct (constructs _); [intros (? & ? & _ & _ & _ & _ & ->) -> | now intros [_ ->]].
    apply orb_true_r.
  Qed.

  (* All that happens to the arguments is that a new object, which is none of the unshared ones, is marked. *)
  Lemma begins_args M args t args' after P : begins M args (unshared t) args' after -> hidden P t ->
    args' = args \/ exists o rest, args = Word o :: rest /\ args' = Self o :: rest /\ tame P (Self o).
  Proof.
    unfold begins. destruct (constructs _); [intros (o & rest & _ & -> & _ & -> & _) unseen | now left].
    destruct (unshared t o) eqn:new; [now left | right]. exists o, rest. repeat split.
    intros z ?%unseen. apply Z.eqb_neq. congruence.
  Qed.

  Lemma begins_tame M args t args' after P :
    begins M args (unshared t) args' after -> hidden P t -> Forall (tame P) args -> Forall (tame P) args'.
  Proof.
    intros beginning unseen.
    destruct (begins_args _ _ _ _ _ _ beginning unseen) as [->|(o & rest & -> & -> & ?)]; [easy|].
    intros [_ ?]%Forall_cons_iff. auto.
  Qed.
End Effects.
