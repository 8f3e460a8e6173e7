(* Every derivation about code is sound: one case for each rule, in the order of the rule file. *)
Require Export Effcert.Theories.Jvm.Callbacks.
Require Export Effcert.Theories.Jvm.Contents.
Require Export Effcert.Theories.Jvm.Instances.
Require Export Effcert.Theories.Jvm.Lending.

Lemma asserted_in a invariants : asserted a invariants = true -> In a invariants.
Proof. induction invariants; [easy|]. intros [?%assertion_eqb_eq|?]%orb_prop; cbn; auto. Qed.

(* The rule is about one instruction, whose step is then the first thing in the goal. *)
Tactic Notation "instruction" ident(ρ) ident(a) ident(suits) ident(same) ident(described) :=
  apply sound_do; intros ? ? ? ρ a ? suits _ same described; cbn [step].

(* The instruction goes on as the premise [next] says. What is left is that its state describes the activation. *)
Ltac continue_by next := eapply fine_next; [exact next | eassumption |].

Section Rules.
  Context {H : heap} {L : linkage}.

  Lemma sound_weaker K c σ σ' :
    sound_code K c σ' -> (forall C ρ a, describes C ρ σ a -> describes C ρ σ' a) -> sound_code K c σ.
  Proof. intros sound weaker n C Q ρ a e ? ? ?%weaker. now apply (sound n C Q ρ). Qed.

  (* An instruction that gives a new value [z], which the rule calls [v]. *)
  Lemma fine_fresh K c C ρ σ a v z p : agrees (scope C) ρ -> describes C ρ σ a -> fresh σ v = true ->
    (forall ρ, agrees (scope C) ρ -> describes C ρ σ a -> names ρ v z -> fine K c C a p) -> fine K c C a p.
  Proof.
    intros same described unused next. destruct (name_freshly _ _ _ _ v z same described unused) as (? & ? & ? & ?).
    eauto.
  Qed.

  Lemma names_field_at C ρ σ a depth f :
    describes C ρ σ a -> names ρ (field_of σ (operand σ depth) f) (field_at (peek a depth) f).
  Proof.
    intros described. apply names_field_of; [apply (described_informed described) | apply (may_operand described)].
  Qed.

  Lemma sound_link K c σ f :
    sound_code K c (learn (pop σ 2) (Test (field_of σ (operand σ 1) f) Is (operand σ 0)) true) ->
    plain [] (operand σ 0) = true -> sound_code K (Do (Link f) c) σ.
  Proof.
    intros next is_plain. instruction ρ a suits same described. intros [written%Z.eqb_eq ->].
    eapply fine_give; [exact next | eassumption | |].
    - eapply describes_learn;
        [now apply describes_pop | eapply names_field_at, described | apply (may_operand described) | easy].
    - rewrite learn_held. destruct (fits_not_lambda _ _ _ _ _ (fit_operand described 0)) as [calm|[z ->]];
        [now destruct (operand σ 0) | destruct (item (stack a) 0) |]; auto.
  Qed.

  Lemma sound_assign K c σ f is_static lasts :
    let written := Test (place_of σ f is_static) Is (unless_lost (operand σ 0) lasts) in
    sound_code K c (learn (pop σ (slots_of is_static)) written true) ->
    plain (state_held σ) (operand σ 0) = true -> sound_code K (Do (Assign f is_static lasts) c) σ.
  Proof.
    cbn zeta. intros next is_plain. instruction ρ a suits same described. intros [written ->].
    eapply fine_give; [exact next | eassumption | |].
    - set (x := if is_static then static_at f else field_at (peek a 1) f) in *.
      apply describes_learn with (x := x) (y := x); [now apply describes_pop | | | apply Z.eqb_refl].
      + unfold place_of. destruct is_static; [reflexivity|]. pose proof (may_operand described 1) as owner.
        destruct (value_eqb_spec (operand σ 1) This) as [this|]; [|easy]. rewrite this in owner. cbn in *.
        now rewrite <- owner.
      + destruct lasts; [|easy]. rewrite written by reflexivity. apply (may_operand described).
    - rewrite learn_held. constructor; [|constructor]. eapply fits_tame, is_plain. apply (fit_operand described).
  Qed.

  Lemma sound_condition K c σ v :
    sound_code K c (with_condition σ v) -> fresh σ v = true -> sound_code K (Do NewCondition c) σ.
  Proof.
    intros next unused. instruction ρ0 a suits same0 described0. intros (z & belongs%Z.eqb_eq & nonzero & ->).
    apply (fine_fresh _ _ _ _ _ _ v z _ same0 described0 unused). intros ρ same described named. continue_by next.
    pose proof (describes_result described 1 _ _ named) as made. unfold with_condition.
    pose proof (describes_learn made _ Signals _ _ _ _ (proj2 named) (may_operand described 0) belongs) as after.
    destruct (is_stock σ (operand σ 0)) eqn:stock; [|assumption].
    apply (describes_nonzero after _ _ (proj2 named)), nonzero.
    exact (is_stock_sound _ _ (described_informed described) _ _ stock (may_operand described 0)).
  Qed.

  Lemma sound_branch K r yes no σ :
    (forall C ρ a b, describes C ρ σ a -> possible ρ (Fact (Test (operand σ 1) r (operand σ 0)) b) ->
       exists σ', sound_jump K (if b then yes else no) σ' /\ describes C ρ σ' (swap a 2 [])) ->
    sound_code K (If r yes no) σ.
  Proof.
    intros branch. apply sound_step. intros n C Q ρ a e _ landing described.
    destruct (branch C ρ a (relates r (peek a 1) (peek a 0)) described) as (σ' & next & ?).
    - eapply possible_by; [apply (may_operand described) .. | reflexivity].
    - eapply next; eassumption.
  Qed.

  Theorem rules_sound :
    (forall K c σ, safe_ K c σ -> sound_code K c σ) /\
    (forall K b σ, enters K b σ -> sound_jump K b σ) /\
    (forall K bs σ, enters_all K bs σ -> sound_jumps K bs σ) /\
    (forall K h σ, raises K h σ -> sound_throw K h σ) /\
    (forall K targets args s σ, calls K targets args s σ -> sound_calls K targets args s σ) /\
    (forall K exits args Δ s σ, resumes K exits args Δ s σ -> sound_resumes K exits args Δ s σ) /\
    (forall K invariants, closed K invariants -> sound_invariants K invariants).
  Proof.
    apply safe__mutind.
    - (* J-SUB *) intros σ K c σ' _ next weaker. apply (sound_weaker _ _ _ _ next). intros.
      eapply describes_below; eassumption.
    - (* J-NAME *) intros x v σ K c _ next unnamed%value_eqb_eq unused n C Q ρ0 a e prepared same0 described0.
      destruct (name_freshly _ _ _ _ v (word (item (variables a) x)) same0 described0 unused)
        as (ρ & same & described & named).
      eapply next; try eassumption. apply describes_local; [assumption|]. apply fits_plain; [assumption|].
      eapply fits_tame; [apply (fit_local described)|]; now rewrite unnamed.
    - (* J-PUSH *) intros v σ K c _ next. instruction ρ a suits same described.
      pose proof (described_informed described) as knowing.
      assert (constant : plain [] v = true -> names ρ (actual σ v [] Any) (meaning (bind [] 0) v)).
      { split; [now apply (actual_plain ρ) | now apply may_actual]. }
      destruct v; try easy; [intros [z ->] | intros -> ..]; continue_by next; apply describes_push, fits_word;
        easy || auto.
    - (* J-LOAD *) intros x σ K c _ next alive%differs. instruction ρ a suits same described. intros ->.
      continue_by next. now apply describes_push, fit_local.
    - (* J-STORE *) intros x σ K c _ next. instruction ρ a suits same described. intros ->. continue_by next.
      apply describes_store; [now apply describes_pop | apply (fit_operand described)].
    - (* J-INCREMENT *) intros x σ K c _ next. instruction ρ a suits same described. intros ->. continue_by next.
      now apply describes_store, fits_any.
    - (* J-SHUFFLE *) intros n depths σ K c _ next. instruction ρ a suits same described. intros ->. continue_by next.
      apply (describes_stack_is described), paired_pick, paired_drop; try apply described. apply fits_any.
    - (* J-USE *) intros n σ K c _ next is_usable. instruction ρ a suits same described. intros ->.
      eapply fine_give; [exact next | eassumption | now apply describes_pop | now apply (usable described)].
    - (* J-COMPUTE *) intros n v σ K c _ next is_usable unused. instruction ρ0 a suits same0 described0. intros [z ->].
      apply (fine_fresh _ _ _ _ _ _ v z _ same0 described0 unused). intros ρ same described named.
      eapply fine_give; [exact next | eassumption | now apply describes_result | now apply (usable described)].
    - (* J-NEW *) intros v σ K c _ next unused. instruction ρ0 a suits same0 described0. intros (z & nonzero & ->).
      apply (fine_fresh _ _ _ _ _ _ v z _ same0 described0 unused). intros ρ same described named. continue_by next.
      eapply describes_nonzero; [now apply describes_push, fits_word | apply named | assumption].
    - (* J-MARK *) intros r σ K c _ next. instruction ρ a suits same described. intros [true_of_top ->].
      continue_by next.
      now apply (describes_learn described _ _ _ _ _ 0 (may_operand described 0)).
    - (* J-LCMP *) intros σ K c _ next. instruction ρ a suits same described. intros ->. continue_by next.
      apply (describes_result described), names_compared; apply (may_operand described).
    - (* J-GETFIELD *) intros f σ K c _ next. instruction ρ a suits same described. intros ->. continue_by next.
      eapply (describes_result described), names_field_at, described.
    - (* J-LAZY *) intros f σ K c v _ filled _ empty <-. instruction ρ a suits same described. intros ->.
      pose proof (names_field_at _ _ _ _ 0 f described) as named.
      destruct (Z.eq_dec (field_at (peek a 0) f) 0) as [->|nonzero].
      + continue_by empty. now apply describes_result.
      + continue_by filled. eapply describes_nonzero; [now apply describes_result | apply named | assumption].
    - (* J-LAZY-SET *) intros f σ K c v _ next <- _. instruction ρ a suits same described. intros ->. continue_by next.
      eapply (describes_result described), names_field_at, described.
    - (* J-SETLAZY *) intros f σ K c _ next is_usable. instruction ρ a suits same described.
      intros (written & nonzero & ->).
      eapply fine_give; [exact next | eassumption | | rewrite learn_held; now apply (usable described)].
      eapply describes_nonzero; [now apply describes_pop | eapply names_field_at, described | congruence].
    - (* J-ELEMENT *) intros v σ K c _ next unused. instruction ρ0 a suits same0 described0. intros ->.
      apply (fine_fresh _ _ _ _ _ _ v (element_at (peek a 1) (peek a 0)) _ same0 described0 unused).
      intros ρ same described named. continue_by next. apply (describes_result described), names_unless, named.
      apply names_element; apply (may_operand described).
    - (* J-ASSIGN *) intros f is_static lasts σ K c σ' place v _ next <- <- <- _ [[_ is_plain]%andb_prop _]%andb_prop _.
      now apply sound_assign.
    - (* J-LINK *) intros f σ K c v _ next <-. now apply sound_link.
    - (* J-SHARE *) intros σ K c Δ _ next released _. apply (sound_weaker _ _ _ _ next). intros.
      now apply describes_shared.
    - (* J-EXPOSE *) intros K c σ _ next _. instruction ρ a suits same described. intros ->. now continue_by next.
    - (* J-VIEW *) intros write p σ K c _ next holds. instruction ρ a suits same described. intros (z & view & ->).
      rewrite view by (eapply satisfies_sound; eassumption). continue_by next. apply (describes_result described).
      destruct write; [apply names_write | apply names_read]; apply (may_operand described).
    - (* J-VARYING-VIEW *) intros write p v σ K c _ next unused. instruction ρ0 a suits same0 described0.
      intros (z & _ & ->).
      apply (fine_fresh _ _ _ _ _ _ v z _ same0 described0 unused). intros ρ same described named. continue_by next.
      now apply describes_result.
    - (* J-CONDITION *) intros v σ K c _. apply sound_condition.
    - (* J-LOCK *) intros k σ K c v _ next <- named. instruction ρ a suits same described. intros (real & object & ->).
      continue_by next. apply describes_acquire; try assumption;
        [now apply describes_pop | apply (may_operand described)].
    - (* J-UNLOCK *) intros k σ K c Δ _ next released. instruction ρ a suits same described. intros [real stepped].
      destruct (describes_release (describes_pop described 1) k _ Δ _ real (may_operand described 0) released)
        as [held after].
      apply Z.ltb_lt in held. change (running (swap a 1 [])) with (running a) in held. rewrite held in stepped.
      rewrite stepped. now continue_by next.
    - (* J-TRYLOCK *) intros σ K b v _ taken _ refused <- named. apply sound_step.
      intros n C Q ρ a e _ landing described [[object jump]|jump]; [eapply taken | eapply refused]; try eassumption.
      + apply describes_acquire; try assumption;
          [now apply describes_result | now left | apply (may_operand described)].
      + now apply describes_result.
    - (* J-HELD *) intros k σ K c _ next guard. instruction ρ a suits same described.
      intros [_ [[_ ->]|[[] _]]]; [|exact (guard_held described _ _ guard (may_operand described 0))].
      continue_by next. now apply describes_result.
    - (* J-HELD-OUTSIDE *) intros k σ K c v _ yes _ no <-
        [[[? ?%negb_true_iff]%andb_prop ?%negb_true_iff]%andb_prop ?%negb_true_iff]%andb_prop.
        now apply sound_held_outside.
    - (* J-MAYBE-HELD *) intros k σ K c _ next. instruction ρ a suits same described.
      intros [_ [[_ ->]|[_ ->]]]; continue_by next; now apply describes_result.
    - (* J-COUNT *) intros σ K c _ next. instruction ρ a suits same described. intros (_ & _ & _ & ->).
      continue_by next.
      now apply describes_result.
    - (* J-COUNT-TO-LEND *) intros n σ K c l _ next <-
        [[[[?%differs ?%differs]%andb_prop ?]%andb_prop ?]%andb_prop ?%negb_true_iff]%andb_prop.
      now apply (sound_count_to_lend _ _ _ n).
    - (* J-NEXT-ROUND *) intros x σ K c _ next round%value_eqb_eq. instruction ρ a suits same described. intros ->.
      continue_by next. apply (describes_store described), fits_word. split; [reflexivity|].
      pose proof (fit_local described x) as counter. rewrite round in counter.
      now rewrite (fits_may _ _ _ _ _ (counter ltac:(easy))).
    - (* J-GIVE-UP *) intros head i x l σ body K after c Δ _ round _ next <-
        [[[?%(option_eqb_eq _ code_eqb_eq) ?%value_eqb_eq]%andb_prop ?]%andb_prop ?]%andb_prop ?.
      eapply sound_give_up; eassumption.
    - (* J-TAKE-BACK *) intros head i x l σ body K after c Δ _ round _ next <-
        [[[?%(option_eqb_eq _ code_eqb_eq) ?%value_eqb_eq]%andb_prop ?]%andb_prop ?]%andb_prop ?.
      eapply sound_take_back; eassumption.
    - (* J-ACCESS *) intros guard slots own K c σ _ next held. instruction ρ a suits same described.
      intros [[_ ->]|[[] _]]; [now continue_by next | left].
      pose proof (supplies_binds _ _ _ _ _ (supplies_paired _ _ _ _ _ (fit_operands described slots))) as bound.
      destruct (actual_lock_sound ρ σ _ _ Any 0 (described_informed described) bound I guard) as (x & ? & equivalent).
      now apply equivalent, (guard_held described).
    - (* J-UNSHARED *) intros guard slots K c σ _ next [this%value_eqb_eq listed%among_in]%andb_prop.
      instruction ρ a suits same described. pose proof (may_operand described (slots - 1)) as receiver.
      rewrite this in receiver.
      intros [[_ ->]|[[] _]]; [now continue_by next | right]. split; [easy|]. apply described. now right.
    - (* J-COVER *) intros f guard v σ K c l _ next _ [[[? _]%andb_prop ?]%andb_prop ?]%andb_prop.
      instruction ρ a suits same described. intros ->. eapply fine_covered; eassumption.
    - (* J-TOUCH *) intros depth usage σ K c v _ next <- _. instruction ρ a suits same described. intros ->.
      continue_by next. now apply describes_touched.
    - (* J-COVERED-VIEW *) intros v σ K c viewed owner f k guard _ next _ [[? ?]%andb_prop ?]%andb_prop.
      instruction ρ a suits same described. intros ->. eapply fine_covered; eassumption.
    - (* J-PLAIN-VIEW *) intros σ K c _ next _. instruction ρ a suits same described. intros ->. continue_by next.
      apply (describes_replace described), (fit_operand described).
    - (* J-OWN *) intros f v σ K c _ next [[? ?]%andb_prop ?]%andb_prop.
      instruction ρ a suits same described. intros ->. eapply fine_covered; eassumption.
    - (* J-ENTRUST *) intros f guard σ K c l _ next _ _. instruction ρ a suits same described. intros ->.
      continue_by next. now apply describes_entrusting.
    - (* J-FREE-LAMBDA *) intros m signature n v σ K c _ next is_neutral is_usable unused.
      instruction ρ0 a suits same0 described0. intros (z & nonzero & ->).
      rewrite (suited_effects _ _ _ suits) in is_neutral.
      apply (fine_fresh _ _ _ _ _ _ v z _ same0 described0 unused). intros ρ same described named. continue_by next.
      eapply describes_nonzero; [|apply named|assumption].
      apply (describes_replace described), fits_plain; [assumption|].
      apply tame_lambda. split; [assumption | now apply (usable described)].
    - (* J-LAMBDA *) intros m signature n σ K c _ next. instruction ρ a suits same described. intros (z & nonzero & ->).
      continue_by next. now apply (describes_replace described), fits_closure, (fit_operands described).
    - (* J-APPLY *) intros targets K m args s σ signature captured rest _ sound receiver
        [matches ->%(list_eqb_eq _ value_eqb_eq)]%andb_prop. rewrite append_app in sound.
        eapply sound_apply; eassumption.
    - (* J-RUNS-NOW *) intros depth p σ K c m signature captured φ _ next closure <- [[? ?]%andb_prop ?]%andb_prop ?.
      eapply sound_runs_now; eassumption.
    - (* J-RUNS-NOW-TRACKED *) intros depth p b σ m K c signature captured _ sound _ next closure
        [[? no_block]%andb_prop ?%negb_true_iff]%andb_prop.
      eapply sound_runs_now_tracked; try eassumption. now destruct (block _ b).
    - (* J-RUNS-ANY-TIME *) intros depth p K c σ _. apply sound_runs_any_time.
    - (* J-GOTO *) intros K b σ _ next. apply sound_step. intros n C Q ρ a e _. now apply next.
    - (* J-IF *) intros r σ K yes no t _ if_yes _ if_no <-. apply sound_branch. intros C ρ a b described answer.
      eexists. split; [|apply describes_possible, answer; apply (describes_pop described)]. now destruct b.
    - (* J-IF-TRUE *) intros r no σ K yes _ next known. apply sound_branch.
      intros C ρ a b described ->%(known_possible _ _ _ _ _ _ _ described known). eauto using describes_pop.
    - (* J-IF-FALSE *) intros r yes σ K no _ next known. apply sound_branch.
      intros C ρ a b described ->%(known_possible _ _ _ _ _ _ _ described known). eauto using describes_pop.
    - (* J-SWITCH *) intros σ K bs _ next. apply sound_step. intros n C Q ρ a e _ landing described (b & listed & jump).
      eapply (next b listed); try eassumption. now apply describes_pop.
    - (* J-RETURN *) intros K width σ allowed _. apply sound_step. intros n C Q ρ a e _ landing described ->.
      eapply sound_exit; try eassumption. unfold top_result.
      destruct (width =? 0)%N; [apply fits_any | apply (fit_operand described)].
    - (* J-THROW *) intros σ K h _ thrown is_usable. apply sound_step. intros n C Q ρ a e _ landing described.
      cbn [perform]. rewrite (give_tame _ _ _ (usable described _ is_usable)). eapply thrown; try eassumption.
      apply (describes_share (describes_unwound described)), (usable described), is_usable.
    - (* J-MAY-THROW *) intros K c σ h _ next _ thrown. instruction ρ a suits same described.
      intros [-> | ->]; [now continue_by next | eauto using fine_raise, describes_unwound].
    - (* J-HARMLESS *) intros p h K c σ _ next holds. instruction ρ a suits same described.
      intros [->|[[] _]]; [now continue_by next | eapply satisfies_sound; eassumption].
    - (* J-NOT-HARMLESS *) intros p K c σ h _ next _ thrown. instruction ρ a suits same described.
      intros [->|[_ ->]]; [now continue_by next | eauto using fine_raise, describes_unwound].
    - (* J-CHECK *) intros i σ K c h t b _ next _ thrown failure. instruction ρ a suits same described.
      intros [[-> answer]|[-> answer]]%(checked _ _ _ _ _ _ _ _ _ _ described failure).
      + continue_by next. now apply describes_possible.
      + eauto using fine_raise, describes_unwound, describes_possible.
    - (* J-CHECK-PASSES *) intros i σ K c t b h _ next failure known. instruction ρ a suits same described.
      intros [[-> answer]|[_ answer]]%(checked _ _ _ _ _ _ _ _ _ _ described failure).
      + continue_by next. now apply describes_possible.
      + apply (known_possible _ _ _ _ _ _ _ described known) in answer. now destruct b.
    - (* J-CHECK-FAILS *) intros i c σ K h t b _ thrown failure known. instruction ρ a suits same described.
      intros [[_ answer]|[-> _]]%(checked _ _ _ _ _ _ _ _ _ _ described failure).
      + apply (known_possible _ _ _ _ _ _ _ described known) in answer. now destruct b.
      + eauto using fine_raise, describes_unwound.
    - (* J-INITIALISED *) intros class initialisers h K c σ _ next silent. instruction ρ a suits same described.
      rewrite (suited_effects _ _ _ suits) in silent. destruct (is_ready _); [intros -> | intuition congruence].
      now continue_by next.
    - (* J-CALL *) intros K targets s σ _. apply sound_call.
    - (* J-CALL-NEUTRAL *) intros targets s v σ K _ next _. now apply sound_neutral_call.
    - (* E-BLOCK *) intros b K c σ _ next found jump C Q ρ a e landing. apply landing. eauto.
    - (* E-LOOP *) intros K b σ listed%asserted_in jump C Q ρ a e landing. apply landing. now left.
    - (* E-SUB *) intros σ K b σ' _ next weaker jump C Q ρ a e landing described.
      eapply next; try eassumption. eapply describes_below; eassumption.
    - (* E-NO-CASES *) intros K σ b [].
    - (* E-CASE *) intros K b σ bs _ first _ others b' [<-|?]; auto.
    - (* R-UNCAUGHT *) intros K σ allowed jump C Q ρ a e landing described ->.
      now apply (sound_exit _ _ _ _ _ _ _ None None landing described).
    - (* R-ABANDON *) intros K σ Δ _ released allowed jump C Q ρ a e landing described ->.
      now apply (sound_exit _ _ _ _ _ _ _ None None landing (describes_shared described _ released)).
    - (* R-CATCH *) intros K b h σ _ caught _ thrown jump C Q ρ a e landing described [[z ?]|?];
        [eapply caught | eapply thrown]; try eassumption.
      apply (describes_stack_is described). constructor; [apply fits_any | apply described].
    - (* R-FINALLY *) intros σ K b _ caught jump C Q ρ a e landing described [z ?]. eapply caught; try eassumption.
      apply (describes_stack_is described). constructor; [apply fits_any | apply described].
    - (* C-NO-TARGETS *) intros K args s σ callee [].
    - (* C-TARGET *) intros t K args Δ s σ targets φ _ resumes _ others <-. now apply sound_target.
    - (* C-CASE *) intros cases given K φ targets args s σ _ sound ?%has_case_in. now apply (sound_case _ _ given φ).
    - (* C-INSTANCE *) intros m roots facts needs pre K' σ' K Δ s σ targets args M φ _ body _ closed _ resumes _ others
        found <- shape%eq_sym starts known [? ?]%andb_prop hands pass _.
      eapply (sound_instance K K'); try eassumption; now rewrite shape.
    - (* X-NO-EXITS *) intros K args Δ s σ x [].
    - (* X-RETURN *) intros x v K exits args Δ s σ result σ' _ next _ others [unused ?%negb_true_iff]%andb_prop ? _.
      now apply (sound_return _ _ v _ _ _ _ result).
    - (* X-THROW *) intros x K exits args Δ s σ σ' _ thrown _ others ?%outcome_eqb_eq. now apply sound_thrown.
    - (* X-REFUTED *) intros x K exits args Δ s σ _. apply sound_refuted.
    - (* I-NONE *) intros K b σ [].
    - (* I-INVARIANT *) intros b K c σ invariants _ first _ others found b' σ' [[= <- <-]|?]; eauto.
  Qed.
End Rules.
