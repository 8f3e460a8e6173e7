(* C-INSTANCE: the callee's code is proved again, under names that are made from the caller's. *)
Require Export Effcert.Theories.Jvm.Judgments.

Lemma parameters_slot roots : forall first i,
  slot (parameters roots first) i = Any \/ slot (parameters roots first) i = Arg (first + i).
Proof.
  induction roots as [|root rest IH]; intros first i; [now left|]. cbn. destruct (N.eqb_spec i 0) as [->|].
  - right. f_equal. lia.
  - replace (first + i)%N with (first + 1 + (i - 1))%N by lia. apply IH.
Qed.

Lemma passed_slot roots locals : forall args i,
  slot (passed locals args roots) i = Any \/ slot (passed locals args roots) i = abstracted (slot args i) roots.
Proof.
  induction locals as [|first rest IH]; intros [|v args] i; cbn [passed slot]; auto; destruct (i =? 0)%N; auto.
  apply (IH []).
Qed.

Section Instances.
  Context {H : heap} {L : linkage}.
  Implicit Types (C : context) (σ : state) (a : activation) (K : frame) (Q : ending -> Prop).

  Section Roots.
    Variables (ρ : value -> Z) (roots : list value).

    (* The parameters of an instance. *)
    Definition rooted (vs : list value) : list datum := List.map (fun v => Word (meaning ρ v)) vs.
    Notation ρ' := (bind (rooted (This :: roots)) 0).

    Lemma binds_rooted vs : binds ρ vs (rooted vs).
    Proof.
      intros i. apply (paired_item (fun v d => may ρ v (word d))); [easy|].
      induction vs; constructor; [apply may_self | assumption].
    Qed.

    Lemma parameter_for_sound v vs : forall first, parameter_for v vs first = Any \/
      exists i, parameter_for v vs first = Arg (first + i) /\ word (item (rooted vs) i) = meaning ρ v.
    Proof.
      induction vs as [|root rest IH]; intros first; [now left|]. cbn [parameter_for].
      destruct (value_eqb_spec root v) as [->|_]; [right; exists 0%N; now rewrite N.add_0_r|].
      destruct (IH (first + 1)%N) as [?|(i & -> & ?)]; [now left | right]. exists (i + 1)%N.
      rewrite item_next. split; [f_equal; lia | assumption].
    Qed.

    Lemma abstracted_sound v :
      plain [] (abstracted v roots) = plain [] v /\
      (abstracted v roots = Any \/ meaning ρ' (abstracted v roots) = meaning ρ v).
    Proof.
      assert (root : forall v, plain [] (parameter_for v roots 1) = true /\
                (parameter_for v roots 1 = Any \/ meaning ρ' (parameter_for v roots 1) = meaning ρ v)).
      { intros w. destruct (parameter_for_sound w roots 1) as [->|(i & -> & same)]; [auto|]. split; [easy | right].
        cbn [meaning bind]. now rewrite N.add_comm, item_next. }
      induction v as [| | | | | | | | |o [_ IH] f|o [_ IHo] i [_ IHi]|o [_ IH]|o [_ IH]| | | | | | |];
        try apply root; try (cbn; now auto); cbn [abstracted].
      - destruct (value_eqb_spec (abstracted o roots) Any); [auto|]. destruct IH as [|IH]; [easy|].
        cbn [meaning]. rewrite IH. auto.
      - unfold element_of. destruct IHo as [->|IHo]; [auto|]. destruct IHi as [->|IHi]; [rewrite andb_false_r; auto|].
        destruct (_ && _); [|auto]. cbn [meaning]. rewrite IHo, IHi. auto.
      - unfold read_lock. destruct IH as [->|IH]; [auto|]. destruct (is_name _); [|auto]. cbn. rewrite <- IH. auto.
      - unfold write_lock. destruct IH as [->|IH]; [auto|]. destruct (is_name _); [|auto]. cbn. rewrite <- IH. auto.
      - unfold covered. destruct (_ && _); auto.
    Qed.

    Lemma may_abstracted v : may ρ' (abstracted v roots) (meaning ρ v).
    Proof. destruct (abstracted_sound v) as [_ [->|<-]]; [easy | apply may_self]. Qed.

    Lemma abstracted_fits all others v d : fits ρ all others v d -> fits ρ' all others (abstracted v roots) d.
    Proof.
      intros fitting. apply (fits_map _ _ _ _ (fun v => abstracted v roots) (fun _ => True)) with (5 := fitting).
      - intros w e _ named calm. constructor; [|assumption].
        apply denotes_cases in named as [named|[->|(inner & ? & ? & ? & ? & -> & _ & ->)]];
          [|easy|apply denotes_covered, may_abstracted].
        destruct (value_eqb_spec w Any) as [->|known]; [easy|]. rewrite (names_name _ _ _ known named).
        apply denotes_cases. left. split; [rewrite (proj1 (abstracted_sound w)); apply named | apply may_abstracted].
      - intros _. apply (fits_self ρ').
      - intros. now apply Forall_forall.
      - intros z m signature vs ds. cbn [abstracted]. rewrite abstracted_packed. apply fits_closure.
      - exact I.
    Qed.

    Lemma passed_binds all others locals args ds :
      supplies ρ all others args ds -> binds ρ' (passed locals args roots) ds.
    Proof.
      intros each i. destruct (passed_slot roots locals args i) as [-> | ->]; [easy|].
      eapply fits_may, abstracted_fits, each.
    Qed.

    Lemma passed_fits all others locals : forall args ds,
      supplies ρ all others args ds -> Forall2 (fits ρ' all others) (passed locals args roots) (fill locals ds).
    Proof.
      induction locals as [|local rest IH]; intros args ds each; [constructor|].
      assert (more : supplies ρ all others (tl args) (tl ds))
        by (intros i; rewrite <- slot_next, <- item_next; apply each).
      pose proof (abstracted_fits _ _ _ _ (each 0%N)) as first. apply IH in more. destruct args, ds; now constructor.
    Qed.

    Lemma binds_parameters ρ2 : agrees ρ' ρ2 -> binds ρ2 (This :: parameters roots 1) (rooted (This :: roots)).
    Proof.
      intros same i. cbn [slot]. destruct (N.eqb_spec i 0) as [->|]; [symmetry; apply (same This)|].
      destruct (parameters_slot roots 1 (i - 1)) as [-> | ->]; [easy|]. replace (1 + (i - 1))%N with i by lia.
      symmetry. apply (same (Arg i)).
    Qed.
  End Roots.

  Lemma begins_supplies M ds t ds' after ρ (all others : Z -> Prop) args : begins M ds (unshared t) ds' after ->
    hidden all t -> supplies ρ all others args ds -> supplies ρ all others args ds'.
  Proof.
    intros beginning unseen. destruct (begins_args _ _ _ _ _ _ beginning unseen) as [->|(o & rest & -> & -> & calm)];
      intros each i; specialize (each i); [assumption|].
    cbn [item] in *. destruct (i =? 0)%N; [|assumption]. constructor; [now inversion each | assumption].
  Qed.

  Lemma sound_instance K K' m M roots facts needs pre σ' Δ targets args s σ :
    let φ := Effect needs pre (frame_exits K') in
    sound_jump K' 0 σ' -> sound_invariants K' (frame_invariants K') ->
    sound_resumes K (frame_exits K') (This :: roots) Δ s σ -> sound_calls K targets args s σ ->
    get (world_methods (frame_W K)) m = Some M ->
    frame_W K' = frame_W K -> frame_params K' = This :: parameters roots 1 -> frame_body K' = method_body M ->
    start M φ (frame_params K') (passed (method_locals M) args roots) facts (state_promises σ) = Some σ' ->
    knows_all σ (actual_facts σ facts (This :: roots) Any) = true ->
    all_plain (state_held σ) roots = true -> plain (state_held σ) This || among unshared_this pre = true ->
    handed_over σ φ (This :: roots) = Some Δ -> passes φ Unshared = true ->
    sound_calls K (Inside m :: targets) args s σ.
  Proof.
    intros φ body closed resumes others found world params code starts known plain_roots tracked hands
      [pass exits_pass]%andb_prop chosen [<-|later]; [|now apply others].
    intros n jump C Q ρ a ds called e calls landing described supplied [_ invoked].
    pose proof (lands_suited _ _ _ _ _ (proj1 landing)) as suits.
    rewrite (suited_methods _ _ _ suits) in found. unfold invokes in invoked. rewrite found in invoked.
    destruct invoked as [(header & ds' & after & beginning & run) _].
    pose proof (binds_rooted ρ (This :: roots)) as bound. set (ps := rooted ρ (This :: roots)) in *.
    apply (hand_over C ρ σ a _ _ ps) in hands as [backing less room passing needed _]; try assumption.
    cbn [φ effect_pre effect_needs effect_exits] in *.
    pose proof (backed_budget _ _ _ _ _ _ (describes_holds _ _ _ _ described)) as few.
    pose proof (privacy_in pre) as in_pre. pose proof (privacy_in Δ) as in_rest.
    pose proof (privacy_in (state_held σ)) as in_all.
    assert (all_handed : privacy Δ = 0).
    { apply orb_prop in tracked as [shared%negb_true_iff|?%among_in%in_pre]; [|lia].
      rewrite <- not_true_iff_false, among_in, (proj2 in_all) in shared. lia. }
    rewrite params in starts.
    destruct (started (bind ps 0) (outer C) (privacy pre) M φ ds ps a _ _ _ _ _ starts)
      as (held & kept & learnt & during & -> & ? & ? & backing' & same_privacy & _);
      try assumption; try apply described; try easy.
    { apply binds_parameters, agrees_refl. }
    { eapply passed_binds, supplied. }
    { eapply (known_formal ρ σ (described_informed described) _ ps Any); easy || eassumption. }
    { intros o. exact (backed_nonneg _ _ _ _ _ _ o backing). }
    { cbn [φ effect_pre]. lia. }
    cbn [φ effect_pre] in same_privacy. set (C' := entry_context _ _ _ _ _ _ _ _) in backing'.
    assert (secret : forall o, private (outer C) (bind ps 0) held o -> private (outer C) ρ (state_held σ) o).
    { intros o [?|[listed%privacy_in ->]]; [now left | right]. split; [apply in_all; lia | reflexivity]. }
    rewrite <- code in run. revert e. pattern called.
    eapply (body _ C'); [apply tie_loops; try eassumption | | exact run].
    - split; rewrite ?world; try apply suits; try easy.
      intros _. split; [reflexivity|]. exists ps. split; [rewrite params; apply binds_parameters|].
      intros x result t listed ended e. eapply (resumes x listed); try eassumption. split; try assumption; try easy.
      + intros i. cbn [slot]. destruct (i =? 0)%N; [reflexivity | eapply all_plain_slots, plain_roots].
      + intros o. apply private_shared. lia.
      + cbn. lia.
    - split; try assumption; try apply described; [|constructor|].
      + apply (begins_supplies _ _ _ _ _ _ _ _ _ beginning), (passed_fits ρ roots _ _ (method_locals M)) in supplied;
          [|apply described].
        eapply paired_impl, supplied. intros v d fitting. right. eapply fits_less; eassumption.
      + intros o ?%secret. eapply begins_more; [eassumption | now apply described].
  Qed.
End Instances.
