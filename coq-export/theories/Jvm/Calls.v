(* The rules for calls that go by the callee's effect, and for going on after each exit. *)
Require Export Effcert.Theories.Jvm.Judgments.

Lemma has_case_in cases wanted : has_case cases wanted = true -> In wanted cases.
Proof. induction cases; [easy|]. intros [?%case_eqb_eq|?]%orb_prop; cbn; auto. Qed.

Section Calls.
  Context {H : heap} {L : linkage}.
  Implicit Types (ρ : value -> Z) (C : context) (σ : state) (a : activation) (K : frame) (Q : ending -> Prop).

  Lemma invoked_answers n callee args t called :
    callees (S n) -> invokes (runs n) callee args t called -> answers n callee args t called.
  Proof. intros calls invoked. split; [now apply (calls n); [lia|] | now destruct callee]. Qed.

  (* A lambda that the rules do not track does no more than the unread target of the call. *)
  Lemma dispatched n targets s ds callee args t called :
    callees (S n) -> dispatches targets s ds callee args -> invokes (runs n) callee args t called ->
    exists listed, In listed targets /\ answers n listed ds t called.
  Proof.
    intros calls dispatch answer%(invoked_answers _ _ _ _ _ calls).
    assert (direct : In callee targets /\ args = ds -> exists listed, In listed targets /\
      answers n listed ds t called).
    { intros [? <-]. now exists callee. }
    destruct ds as [|[| |z m signature captured] rest]; auto. cbn in dispatch. destruct (option_eqb _ _ _); auto.
    destruct dispatch as (-> & -> & needs & listed). eexists. split; [exact listed|]. split; [|exact I].
    apply quiet_keeps. intros P [[is_neutral ?]%tame_lambda ?]%Forall_cons_iff.
    eapply neutral_quiet; [apply answer | assumption | now apply Forall_app].
  Qed.

  Lemma describes_returned C ρ σ a s v d : describes C ρ σ a -> fit C ρ (state_held σ) v d ->
    describes C ρ (returned σ s v) (swap a (site_slots s) (widened (site_width s) d)).
  Proof.
    intros described value. unfold returned, widened. destruct (site_width s =? 0)%N; [now apply describes_pop|].
    destruct (site_width s =? 1)%N; [now apply describes_replace|].
    apply (describes_swap described _ [Any; v]). constructor; [apply fits_any | now constructor].
  Qed.

  Lemma described_counted C ρ σ a : describes C ρ σ a -> counted a.
  Proof. intros described o. eapply backed_nonneg, described. Qed.

  Lemma sound_calls_run n K C Q ρ σ a targets args s callee ds called e :
    sound_calls K targets args s σ -> ready (S n) K C Q -> agrees (scope C) ρ -> describes C ρ σ a ->
    Forall2 (fit C ρ (state_held σ)) args ds -> In callee targets -> answers n callee ds a called ->
    returns_to (jumps (runs n) (frame_body K)) s a called e -> Q e.
  Proof.
    intros sound prepared same described pairs%supplies_paired listed. eapply (sound callee listed); try eassumption.
    - eapply callees_less, prepared. lia.
    - now apply ready_lands_near.
  Qed.

  Lemma sound_call K targets s σ :
    sound_calls K targets (operands σ (site_slots s)) s σ -> sound_code K (Call targets s) σ.
  Proof.
    intros sound. apply sound_step.
    intros n C Q ρ a e prepared landing described (callee & args & called & dispatch & invoked & rest).
    destruct (dispatched _ _ _ _ _ _ _ _ (ready_callees _ _ _ _ prepared) dispatch invoked) as (listed & ? & ?).
    eapply sound_calls_run; try eassumption; [apply landing | now apply fit_operands].
  Qed.

  Lemma sound_apply K targets s σ m signature captured rest :
    sound_calls K [Inside m] (unpacked captured ++ rest) s σ ->
    operands σ (site_slots s) = Closure m signature captured :: rest ->
    option_eqb Pos.eqb (site_signature s) (Some signature) = true -> sound_code K (Call targets s) σ.
  Proof.
    intros sound receiver matches. apply sound_step.
    intros n C Q ρ a e prepared landing described (callee & args & called & dispatch & invoked & later).
    pose proof (fit_operands described (site_slots s)) as pairs. rewrite receiver in pairs.
    destruct (top a (site_slots s)) as [|d ds]; [now inversion pairs | apply paired_cons in pairs as [first more]].
    apply fits_lambda in first as (z & inside & -> & ?). cbn [dispatches] in dispatch. rewrite matches in dispatch.
    destruct dispatch as (-> & -> & _). apply invoked_answers in invoked; [|apply prepared].
    eapply sound_calls_run; try eassumption; [apply landing | now apply Forall2_app | now left].
  Qed.

  Lemma sound_neutral_call K targets s v σ :
    sound_jump K (site_next s) (returned σ s v) -> sound_throw K (site_h s) (unwound σ) ->
    all_neutral (world_Φ (frame_W K)) targets = true -> can_use σ (site_slots s) = true -> fresh σ v = true ->
    sound_code K (Call targets s) σ.
  Proof.
    intros next thrown neutrals is_usable unused. apply sound_step.
    intros n C Q ρ0 a e prepared [suits same0 _] described0 (callee & args & called & dispatch & invoked & later).
    set (z := match called with Ends result _ => word_of result | _ => 0 end).
    destruct (name_freshly _ _ _ _ v z same0 described0 unused)
      as (ρ & landing%(ready_lands prepared) & described & named).
    rewrite (suited_effects _ _ _ suits) in neutrals.
    destruct (dispatched _ _ _ _ _ _ _ _ (ready_callees _ _ _ _ prepared) dispatch invoked)
      as (listed & is_neutral%(all_neutral_in _ _ _ neutrals) & kept & _).
    destruct (neutral_quiet _ _ _ _ _ kept is_neutral (usable described _ is_usable))
      as (result & t & -> & counts & unseen & calm); [apply described | eapply described_counted, described |].
    assert (after : describes C ρ σ (back a t)).
    { split; try apply described.
      - eapply (backed_remove _ _ []); [apply described | constructor |]. intros o. cbn. rewrite counts. lia.
      - intros o secret. cbn. now rewrite unseen, (describes_hidden _ _ _ _ described). }
    destruct result as [d|].
    - eapply next; try eassumption. apply describes_returned; [assumption|]. apply fits_plain; auto.
    - eapply thrown; try eassumption. now apply describes_unwound.
  Qed.

  Lemma sound_target K callee targets args Δ s σ :
    let φ := effect_of (world_Φ (frame_W K)) callee in
    sound_resumes K (exits_of K callee φ) args Δ s σ -> sound_calls K targets args s σ ->
    all_plain (state_held σ) args = true -> handed_over σ φ args = Some Δ -> sound_calls K (callee :: targets) args s σ.
  Proof.
    intros φ resumes others is_plain hands chosen [<-|later]; [|now apply others].
    intros n jump C Q ρ a ds called e _ landing described supplied [[[pass _]%andb_prop kept] _].
    subst φ. rewrite (suited_effects K C Q) in resumes, hands by apply landing.
    pose proof (supplies_binds _ _ _ _ _ supplied) as bound.
    apply (hand_over C ρ σ a _ _ ds) in hands; [|assumption .. | now apply all_pass_more].
    destruct (kept (private (outer C) ρ (state_held σ))) as (x & result & t & -> & listed & ended);
      [eapply supplies_tame; eassumption | apply described | eapply handed_can_call; eassumption |].
    destruct hands as [backing less room _ _ counts]. eapply (resumes x); [|eassumption | eassumption | |].
    - unfold exits_of. destruct (is_lower K callee); [assumption | now right].
    - apply (Build_pending _ _ _ _ _ _ _ (private (outer C) ρ (state_held σ)) 0 _ bound);
        [|exact backing | assumption | | easy |].
      + eapply all_plain_slots, is_plain.
      + intros o [?|[?%less ?]]; [now left | now right].
      + rewrite explicit_shared in room by assumption. lia.
    - eapply exited_with, ended; [apply ended|]. intros o. cbn beta. now rewrite (counts (word_of result)).
  Qed.

  Lemma sound_case K cases given φ targets args s σ : sound_calls K (Outside φ :: targets) args s σ ->
    In (Case given φ) cases -> knows_all σ (actual_facts σ given args Any) = true ->
    sound_calls K (Cases cases :: targets) args s σ.
  Proof.
    intros sound listed known chosen [<-|later]; [|apply sound; now right].
    intros n jump C Q ρ a ds called e calls landing described supplied [_ each].
    eapply (sound (Outside φ) (or_introl eq_refl)); try eassumption. split; [|exact I].
    apply trusted_keeps, (each given φ listed).
    eapply (known_formal ρ σ (described_informed described) args ds Any); [eapply supplies_binds | easy |]; eassumption.
  Qed.

  Lemma sound_return K x v args Δ s σ result σ' exits :
    sound_jump K (site_next s) (returned σ' s result) -> sound_resumes K exits args Δ s σ ->
    fresh σ v = true -> stale_value args (Renamed v) = false -> result_of σ x args v = Some result ->
    resumed σ Δ x args v = Some σ' -> sound_resumes K (x :: exits) args Δ s σ.
  Proof.
    intros next others unused not_passed gives resuming y [<-|later]; [|now apply others].
    intros jump C Q ρ0 a ds P allowance rest [d|] t e [here near] described0 waiting0 ended.
    2: { destruct ended as [_ _ _ _ _ value]. unfold result_of in gives. now destruct (exit_outcome x). }
    assert (renamed : exists ρ, lands jump K C Q ρ /\ describes C ρ σ a /\ names ρ v (word d) /\
                        pending C ρ σ a args ds Δ P allowance rest).
    { destruct (fresh_cases _ _ unused) as [->|(k & -> & ?)]; [now exists ρ0|]. exists (rename ρ0 (Made k) (word d)).
      split; [now apply near|]. split; [now apply describes_rename|].
      split; [apply names_renamed | now apply pending_rename]. }
    destruct renamed as (ρ & landing & described & [untracked named] & waiting).
    eapply next; try eassumption. apply describes_returned.
    - eapply (resumed_describes described waiting ended); eassumption.
    - eapply (resumed_result described waiting ended); eauto.
  Qed.

  Lemma sound_thrown K x args Δ s σ σ' exits :
    sound_throw K (site_h s) (unwound σ') -> sound_resumes K exits args Δ s σ -> exit_outcome x = Throws ->
    resumed σ Δ x args Any = Some σ' -> sound_resumes K (x :: exits) args Δ s σ.
  Proof.
    intros next others throwing resuming y [<-|later]; [|now apply others].
    intros jump C Q ρ a ds P allowance rest [d|] t e [landing _] described waiting ended.
    - destruct ended as [_ _ _ _ _ value]. now rewrite throwing in value.
    - eapply next; try eassumption. now apply describes_unwound, (resumed_describes (v := Any) described waiting ended).
  Qed.

  Lemma sound_refuted K x args Δ s σ exits : sound_resumes K exits args Δ s σ ->
    refutes σ (actual_facts σ (exit_facts x) args Any) = true -> sound_resumes K (x :: exits) args Δ s σ.
  Proof.
    intros others refuted y [<-|later]; [|now apply others].
    intros jump C Q ρ a ds P allowance rest result t e _ knowing%described_informed waiting ended.
    destruct (refutes_sound _ _ knowing _ refuted).
    eapply actual_possible; [assumption | apply waiting | easy | apply ended].
  Qed.
End Calls.
