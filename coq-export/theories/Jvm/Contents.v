(* The rules of jvm-sync for the contents of arrays and collections. This shows that they lose no name, no hold and no
   tracked value, and not that the contents are guarded. *)
Require Export Effcert.Theories.Jvm.Judgments.

Lemma top_plain σ : can_use σ 1 = true -> plain (state_held σ) (operand σ 0) = true.
Proof.
  unfold can_use, operands, operand. destruct (state_stack σ) as [|v [|]]; [easy|..]; now intros [? _]%andb_prop.
Qed.

Lemma entrusted_packed vs new owner f l :
  entrusted (packed vs) new owner f l = packed (List.map (fun v => entrusted v new owner f l) vs).
Proof. induction vs; cbn; congruence. Qed.

Section Contents.
  Context {H : heap} {L : linkage}.
  Implicit Types (ρ : value -> Z) (C : context) (σ : state) (a : activation) (K : frame).

  Lemma fine_covered K c C ρ σ a n v owner f k guard :
    sound_code K c (replace σ n (Covered v owner f k guard)) -> agrees (scope C) ρ -> describes C ρ σ a ->
    is_name v = true -> can_use σ 1 = true -> value_eqb v (operand σ 0) || fresh σ v = true ->
    fine K c C a (Next (swap a n [item (stack a) 0])).
  Proof.
    intros next same described name is_plain%top_plain chosen.
    assert (named : exists ρ', agrees (scope C) ρ' /\ describes C ρ' σ a /\ names ρ' v (peek a 0)).
    { apply orb_prop in chosen as [->%value_eqb_eq|?]; [|eapply name_freshly; eassumption].
      exists ρ. do 2 (split; [assumption|]). now apply (fits_tame _ _ _ _ _ (fit_operand described 0)). }
    destruct named as (ρ' & ? & now & _ & named). econstructor; try eassumption.
    apply (describes_replace now), fits_leaf.
    - split; [|apply may_name]; assumption.
    - now apply (fits_tame _ _ _ _ _ (fit_operand now 0)).
  Qed.

  Lemma uncovered_fits ρ all others v d : fits ρ all others v d -> fits ρ all others (uncovered v) d.
  Proof.
    intros fitting. destruct (fitting) as [[] ? named calm| |]; try assumption.
    destruct named as [name same]. apply fits_plain; [rewrite same; now apply names_exactly | assumption].
  Qed.

  Lemma entrusted_fits ρ all others new owner f l v d :
    fits ρ all others v d -> fits ρ all others (entrusted v new owner f l) d.
  Proof.
    intros fitting. apply (fits_map _ _ _ _ (fun v => entrusted v new owner f l) (fun _ => True)) with (5 := fitting).
    - intros w e _ named calm. pose proof (uncovered_fits _ _ _ _ _ (fits_leaf ρ all others w e named calm)).
      destruct w; try (now apply fits_leaf); try (now destruct named). cbn [entrusted].
      destruct (kind_eqb _ _ && _); [now apply fits_leaf|]. destruct (_ && _); [assumption | now apply fits_leaf].
    - intros _. apply fits_self.
    - intros. now apply Forall_forall.
    - intros z m signature vs ds. cbn [entrusted]. rewrite entrusted_packed. apply fits_closure.
    - exact I.
  Qed.

  Lemma describes_entrusting C ρ σ a owner f l : describes C ρ σ a ->
    describes C ρ (entrusting σ (uncovered (operand σ 0)) owner f l) (swap a 1 [item (stack a) 0]).
  Proof.
    intros described. split; try apply described; cbn [entrusting state_locals state_stack state_held].
    - change (variables (swap _ _ _)) with (variables a).
      induction (describes_locals _ _ _ _ described) as [|v d ? ? [->|?] _ IH]; constructor; auto.
      right. now apply entrusted_fits.
    - constructor; [apply uncovered_fits, (fit_operand described)|]. cbn [app].
      induction (paired_drop _ _ _ (describes_stack _ _ _ _ described) 1); constructor;
        [now apply entrusted_fits | easy].
  Qed.

  Lemma describes_touched C ρ σ a depth : describes C ρ σ a ->
    describes C ρ (with_stack σ (set_slot (state_stack σ) depth (uncovered (operand σ depth)))) a.
  Proof.
    intros described. split; try apply described. rewrite <- (set_item_same (stack a) depth).
    apply paired_set, described. apply uncovered_fits, (fit_operand described).
  Qed.
End Contents.
