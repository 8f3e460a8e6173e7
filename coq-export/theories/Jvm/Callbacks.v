(* The rules for a lambda that unread code runs at once. *)
Require Export Effcert.Theories.Jvm.Calls.

Section Callbacks.
  Context {H : heap} {L : linkage}.
  Implicit Types (ρ : value -> Z) (C : context) (σ : state) (a : activation) (K : frame) (Q : ending -> Prop).

  Definition runs_well (n : nat) (m : name) (captured : list datum) (t : thread) : Prop :=
    forall args called, invokes (runs n) (Inside m) (captured ++ List.map Word args) t called -> balances t called.

  Lemma tame_runs_well n P z m signature captured t :
    callees (S n) -> tame P (Lam z m signature captured) -> hidden P t -> counted t -> runs_well n m captured t.
  Proof.
    intros calls [? ?]%tame_lambda unseen positive args called kept%calls; [|lia].
    eapply quiet_balances, neutral_quiet; try eassumption. apply Forall_app. auto using tame_words.
  Qed.

  (* Once the lambda has run, its slot has an object like any other. *)
  Lemma describes_run C ρ σ a depth v z captured : describes C ρ σ a -> names ρ v z ->
    (forall o, private (outer C) ρ (state_held σ) o -> existsb (reveals o) captured = false) ->
    describes C ρ (with_stack σ (set_slot (state_stack σ) depth v))
      (Activation (variables a) (set_item (stack a) depth (Word z)) (share captured a)).
  Proof.
    intros described named unseen. split; try apply described.
    - apply paired_set, described. now apply fits_word.
    - intros o secret. cbn. now rewrite unseen, (describes_hidden _ _ _ _ described).
  Qed.

  Lemma sound_closure K c σ depth p m signature captured :
    sound_code K c (with_stack σ (set_slot (state_stack σ) depth Any)) ->
    operand σ depth = Closure m signature captured -> satisfies K σ p = true ->
    (forall n C Q ρ a ds, suited K C Q -> callees (S n) -> agrees (scope C) ρ -> describes C ρ σ a ->
       Forall2 (fit C ρ (state_held σ)) (unpacked captured) ds ->
       runs_well n m ds a /\ forall o, private (outer C) ρ (state_held σ) o -> existsb (reveals o) ds = false) ->
    sound_code K (Do (RunsNow depth p) c) σ.
  Proof.
    intros next closure holds well. apply sound_do. intros n C Q ρ a q suits calls same described.
    apply (satisfies_sound _ _ _ _ _ _ _ suits described) in holds.
    pose proof (fit_operand described depth) as lambda. rewrite closure in lambda. cbn [step].
    apply fits_lambda in lambda as (z & ds & -> & pairs).
    destruct (well n C Q ρ a ds) as [balanced unseen]; try assumption.
    intros [[? _]|[[_ ->]|(_ & _ & args & called & ?%balanced & ?)]]; [easy | | easy].
    econstructor; try eassumption. now apply describes_run.
  Qed.

  Lemma sound_runs_now K c σ depth p m signature captured :
    let φ := effect_of (world_Φ (frame_W K)) (Inside m) in
    sound_code K c (with_stack σ (set_slot (state_stack σ) depth Any)) ->
    operand σ depth = Closure m signature captured -> satisfies K σ p = true -> restores φ = true ->
    all_plain (state_held σ) (unpacked captured) = true -> is_some (handed_over σ φ (unpacked captured)) = true ->
    sound_code K (Do (RunsNow depth p) c) σ.
  Proof.
    intros φ next closure holds restoring is_plain hands. eapply sound_closure; try eassumption.
    intros n C Q ρ a ds suits calls _ described pairs. subst φ. rewrite (suited_effects _ _ _ suits) in *.
    pose proof (fits_all_tame _ _ _ _ _ pairs is_plain) as calm. split; [|now apply tame_all].
    intros args called kept%calls; [|lia]. destruct (andb_prop _ _ (proj1 kept)) as [pass _].
    destruct (handed_over _ _ _) as [Δ|] eqn:handing; [|discriminate].
    eapply quiet_balances, restores_quiet; try eassumption;
      [apply Forall_app; eauto using tame_words | apply described |].
    eapply handed_can_call, pass. eapply hand_over; try eassumption; [|now apply all_pass_more].
    eapply supplies_binds, supplies_more, pairs.
  Qed.

  Lemma sound_runs_now_tracked K c σ depth p b m signature captured :
    sound_calls (one_round K b (push (unwound σ) Any)) [Inside m] (unpacked captured) (Site 0 1 b (Finally b) None)
      (unwound σ) ->
    sound_code K c (with_stack σ (set_slot (state_stack σ) depth Any)) ->
    operand σ depth = Closure m signature captured -> satisfies K σ p = true -> block (frame_body K) b = None ->
    among unshared_this (state_held σ) = false -> sound_code K (Do (RunsNow depth p) c) σ.
  Proof.
    intros sound next closure holds no_block shared. eapply sound_closure; try eassumption.
    intros n C Q ρ a ds suits calls same described pairs. split.
    2: { intros o [secret|[?%among_in _]]; [|congruence].
         pose proof (fits_closure _ _ _ 1 m signature _ _ ltac:(easy) pairs) as fitting.
         apply (fits_less _ _ (outer C)) in fitting; [exact (fits_hides _ _ _ _ fitting o secret) | now left]. }
    intros args called answer%(invoked_answers _ _ _ _ _ calls). apply describes_unwound in described as before.
    (* To come to the loop's head is to end, with the top of the stack as the result. *)
    set (jump := fun (head : N) a' e => head = b /\ e = Ends (Some (item (stack a') 0)) a').
    assert (landing : forall ρ', agrees (scope C) ρ' -> describes C ρ' (unwound σ) (set_stack a []) ->
              lands jump (one_round K b (push (unwound σ) Any)) C (balances a) ρ').
    { intros ρ' ? start. split; [split; try apply suits; easy | assumption |].
      intros head σ' a' e [[[= _ <-]|[]]|(? & found & _)] finish [-> ->]; [|cbn in found; congruence]. split.
      - intros o. destruct (backed_counts _ _ _ _ _ _ (describes_holds _ _ _ _ finish) o) as [-> _].
        symmetry. apply (backed_counts _ _ _ _ _ _ (describes_holds _ _ _ _ start)).
      - intros d [= <-]. now apply (fits_tame _ _ _ _ _ (fit_operand finish 0)). }
    assert (each : forall e, returns_to jump (Site 0 1 b (Finally b) None) (set_stack a []) called e -> balances a e).
    { intros e. eapply (sound _ (or_introl eq_refl) n);
        [eapply callees_less, calls; lia | | exact before | | exact answer].
      - split; [auto|]. intros k z ?. apply landing; [now apply agrees_rename | now apply describes_rename].
      - now apply supplies_more. }
    destruct called as [f|[d|] t].
    - now apply each.
    - exact (each _ (conj eq_refl eq_refl)).
    - split; [|easy]. exact (proj1 (each _ (ex_intro _ 0 (conj eq_refl eq_refl)))).
  Qed.

  Lemma sound_runs_any_time K c σ depth p :
    sound_code K c σ -> plain [] (operand σ depth) = true -> sound_code K (Do (RunsNow depth p) c) σ.
  Proof.
    intros next is_plain. apply sound_do. intros n C Q ρ a q suits calls same described. cbn [step].
    pose proof (fit_operand described depth) as fitting.
    destruct (item (stack a) depth) as [| |z m signature captured]; try (intros ->; econstructor; eassumption).
    destruct (fits_not_lambda _ _ _ _ _ fitting is_plain) as [calm|[? [=]]].
    intros [[_ ->]|[[_ ->]|(_ & _ & args & called & invoked & [])]]; [econstructor; eassumption | |].
    - econstructor; try eassumption.
      pose proof (conj is_plain (fits_may _ _ _ _ _ fitting)) as named.
      pose proof (describes_run _ _ _ _ depth _ z captured described named (proj2 calm)) as after.
      unfold operand in after. rewrite set_slot_same in after. now destruct σ.
    - eapply tame_runs_well; try eassumption; [apply described | eapply described_counted, described].
  Qed.
End Callbacks.
