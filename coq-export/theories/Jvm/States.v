(* What it is for a state of the rules to describe an activation, and the changes to both that keep it so. *)
Require Export Effcert.Theories.Jvm.Slots.

Section States.
  Context {H : heap} {L : linkage}.
  Implicit Types (ρ : value -> Z) (C : context) (σ : state) (a : activation).

  Definition fit C ρ (Δ : list lock) : value -> datum -> Prop := fits ρ (private (outer C) ρ Δ) (outer C).

  Record describes C ρ σ a : Prop := {
    describes_this : ρ This <> 0;
    describes_facts : Forall (sure ρ) (state_facts σ);
    describes_promises : keeps_promises (state_promises σ);
    describes_locals : Forall2 (fun v d => v = Dead \/ fit C ρ (state_held σ) v d) (state_locals σ) (variables a);
    describes_stack : Forall2 (fit C ρ (state_held σ)) (state_stack σ) (stack a);
    describes_holds : backed C ρ (state_held σ) (state_kept σ) (locks a) (monitors a);
    describes_hidden : hidden (private (outer C) ρ (state_held σ)) a;
  }.

  (* Only the names that a method makes can change their meaning. *)
  Definition agrees ρ0 ρ : Prop := forall v, match v with Made _ => True | _ => ρ v = ρ0 v end.

  Lemma agrees_refl ρ : agrees ρ ρ.
  Proof. now intros []. Qed.

  Section Described.
    Context {C : context} {ρ : value -> Z} {σ : state} {a : activation}.
    Hypothesis described : describes C ρ σ a.
    Notation fitting := (fit C ρ (state_held σ)).
    Notation secret := (private (outer C) ρ (state_held σ)).

    Lemma described_informed : informed ρ σ.
    Proof.
      split; try apply described. eapply Forall_impl, described. intros l. apply proper_reached, described.
    Qed.

    Lemma fit_operand depth : fitting (operand σ depth) (item (stack a) depth).
    Proof. apply (paired_item fitting); [apply fits_any | apply described]. Qed.

    Lemma may_operand depth : may ρ (operand σ depth) (peek a depth).
    Proof. eapply fits_may, fit_operand. Qed.

    Lemma fit_operands n : Forall2 fitting (operands σ n) (top a n).
    Proof. apply paired_move; [apply described | constructor]. Qed.

    Lemma fit_local x : local σ x <> Dead -> fitting (local σ x) (item (variables a) x).
    Proof.
      destruct (paired_item _ _ _ (or_intror (fits_any _ _ _ 0)) (describes_locals _ _ _ _ described) x); easy.
    Qed.

    Lemma usable n : can_use σ n = true -> Forall (tame secret) (top a n).
    Proof. apply fits_all_tame, fit_operands. Qed.

    Lemma guard_held l x : has_guard σ l = true -> may ρ (lock_v l) x -> is_held (locks a) (monitors a) (lock_kind l) x.
    Proof.
      intros [guard|guard]%orb_prop; (eapply backed_holds; [apply described | | exact guard]); auto with datatypes.
    Qed.

    Lemma describes_stack_is vs ds : Forall2 fitting vs ds -> describes C ρ (with_stack σ vs) (set_stack a ds).
    Proof. intros pairs. split; try apply described. assumption. Qed.

    Lemma describes_swap n vs ds :
      Forall2 fitting vs ds -> describes C ρ (with_stack σ (vs ++ skip (state_stack σ) n)) (swap a n ds).
    Proof. intros pairs. apply describes_stack_is, Forall2_app, paired_drop, described. assumption. Qed.

    Lemma describes_pop n : describes C ρ (pop σ n) (swap a n []).
    Proof. now apply (describes_swap n []). Qed.

    Lemma describes_replace n v d : fitting v d -> describes C ρ (replace σ n v) (swap a n [d]).
    Proof. intros new. apply (describes_swap n [v]). now constructor. Qed.

    Lemma describes_result n v z : names ρ v z -> describes C ρ (replace σ n v) (swap a n [Word z]).
    Proof. intros new. now apply describes_replace, fits_word. Qed.

    Lemma describes_push v d : fitting v d -> describes C ρ (push σ v) (swap a 0 [d]).
    Proof. intros new%(describes_replace 0). unfold replace in new. now rewrite skip_none in new. Qed.

    Lemma describes_unwound : describes C ρ (unwound σ) (set_stack a []).
    Proof. now apply describes_stack_is. Qed.

    Lemma describes_store x v d : fitting v d -> describes C ρ (with_local σ x v) (set_variable a x d).
    Proof. intros new. split; try apply described. apply paired_set; [now right | apply described]. Qed.

    Lemma describes_local x v : fitting v (item (variables a) x) -> describes C ρ (with_local σ x v) a.
    Proof.
      intros new%(describes_store x). unfold set_variable in new. rewrite set_item_same in new. now destruct a.
    Qed.

    Lemma describes_share ds : Forall (tame secret) ds -> describes C ρ σ (set_thread a (share ds a)).
    Proof. intros calm. split; try apply described. apply hidden_share, described. assumption. Qed.

    Lemma describes_learn_all facts : Forall (possible ρ) facts -> describes C ρ (learn_all σ facts) a.
    Proof.
      intros all. destruct (learn_all_sure ρ facts all σ) as (known & -> & ?); [apply described|].
      split; try apply described. assumption.
    Qed.

    Lemma describes_learn v r w b x y :
      may ρ v x -> may ρ w y -> relates r x y = b -> describes C ρ (learn σ (Test v r w) b) a.
    Proof.
      intros. apply (describes_learn_all [Fact _ b]). constructor; [eapply possible_by; eassumption | constructor].
    Qed.

    Lemma describes_nonzero v x : may ρ v x -> x <> 0 -> describes C ρ (learn σ (is_zero v) false) a.
    Proof. intros first ?%Z.eqb_neq. now apply (describes_learn _ _ _ _ x 0). Qed.

    (* The holds may become any that do not make this unshared again. *)
    Lemma describes_held Δ kept t : (In unshared_this Δ -> In unshared_this (state_held σ)) ->
      backed C ρ Δ kept (locks t) (monitors t) -> hidden (private (outer C) ρ Δ) t ->
      describes C ρ (with_kept (with_held σ Δ) kept) (set_thread a t).
    Proof.
      intros fewer backing unseen.
      assert (less : forall v d, fitting v d -> fit C ρ Δ v d) by (intros v d; apply fits_less; unfold private; tauto).
      split; try apply described; try assumption.
      - eapply paired_impl, described. intros v d [?|?]; auto.
      - eapply paired_impl, described. assumption.
    Qed.

    Lemma describes_counts Δ kept locks' monitors' : (In unshared_this Δ -> In unshared_this (state_held σ)) ->
      backed C ρ Δ kept locks' monitors' ->
      describes C ρ (with_kept (with_held σ Δ) kept) (set_thread a (Thread locks' monitors' (unshared a))).
    Proof.
      intros fewer backing. apply describes_held; try assumption.
      intros o listed. apply described. unfold private in *. tauto.
    Qed.

    Lemma describes_listed Δ kept : (In unshared_this Δ -> In unshared_this (state_held σ)) ->
      backed C ρ Δ kept (locks a) (monitors a) -> describes C ρ (with_kept (with_held σ Δ) kept) a.
    Proof. intros fewer backing. pose proof (describes_counts _ _ _ _ fewer backing). now destruct a as [? ? []]. Qed.

    Lemma describes_acquire k v o : is_real k -> may ρ v o -> is_name v = true -> is_object o = true ->
      describes C ρ (acquire σ (Lock k v)) (add_hold a k o 1).
    Proof.
      intros real same named object. apply may_name in same as ->; [|assumption].
      pose proof (describes_holds _ _ _ _ described) as backing.
      pose proof (backed_budget _ _ _ _ _ _ backing) as [few _].
      destruct real as [-> | ->]; (apply (describes_counts _ (state_kept σ)); [now intros [[=]|]|]);
        (eapply (backed_add _ _ [_]); [exact backing | now repeat constructor .. | exact few |]);
        intros o; unfold bump; rewrite !count_cons, !count_nil; cbn [lock_kind lock_v kind_eqb andb]; lia.
    Qed.

    Lemma describes_release k v Δ o : is_real k -> may ρ v o -> release (state_held σ) (Lock k v) = Some Δ ->
      0 < (if kind_eqb k Monitor then monitors a o else locks a o) /\
        describes C ρ (with_held σ Δ) (add_hold a k o (-1)).
    Proof.
      intros real same order%release_permutes.
      pose proof (backed_permuted _ _ _ _ _ _ _ order (describes_holds _ _ _ _ described)) as backing.
      pose proof (Forall_inv (backed_proper _ _ _ _ _ _ backing)) as object.
      apply may_name in same as ->; [|destruct real as [-> | ->]; eapply object_name, object]. split.
      { pose proof (backed_bounds _ _ _ _ _ _ (meaning ρ v) backing).
        pose proof (count_in k ρ v (_ :: Δ) (or_introl eq_refl)).
        destruct real as [-> | ->]; cbn [kind_eqb]; lia. }
      destruct real as [-> | ->]; (apply (describes_counts _ (state_kept σ)); [rewrite order; now right|]);
        (eapply (backed_remove _ _ [_]); [exact backing | now repeat constructor |]);
        intros o; unfold bump; rewrite !count_cons, !count_nil; cbn [lock_kind lock_v kind_eqb andb];
        destruct (_ =? o); lia.
    Qed.

    Lemma describes_shared Δ : release (state_held σ) unshared_this = Some Δ -> describes C ρ (with_held σ Δ) a.
    Proof.
      intros order%release_permutes. apply (describes_listed _ (state_kept σ)); [rewrite order; now right|].
      eapply (backed_remove _ _ [unshared_this]);
        [eapply backed_permuted, described; exact order | now repeat constructor |].
      intros o. cbn. lia.
    Qed.

    Lemma vaguer_fits (R : value -> datum -> Prop) lost vs2 :
      (forall v d, plain (state_held σ) v = true -> R v d -> R Any d) -> (forall d, lost <> Any -> R lost d) ->
      forall vs1 ds, vaguer (state_held σ) vs1 vs2 lost = true -> Forall2 R vs1 ds -> Forall2 R vs2 ds.
    Proof.
      intros forget lose. induction vs2 as [|v2 rest2 IH]; intros vs1 ds [same|each]%orb_prop pairs;
        try (apply (list_eqb_eq _ value_eqb_eq) in same as <-; assumption); destruct pairs
          as [|v1 d rest1 ds first more];
        try discriminate.
      apply andb_prop in each as [[<-%value_eqb_eq|vague]%orb_prop later]; (constructor; [|eauto]); [assumption|].
      destruct (value_eqb_spec v2 Any) as [->|named]; [eauto|]. apply value_eqb_eq in vague as ->. auto.
    Qed.

    Lemma describes_below σ' : below σ σ' = true -> describes C ρ σ' a.
    Proof.
      intros [[[[[order%same_counts_permutes locals]%andb_prop operands]%andb_prop kept%all_among_incl]%andb_prop
        facts]%andb_prop promises%promises_eqb_eq]%andb_prop.
      assert (forget : forall v d, plain (state_held σ) v = true -> fitting v d -> fitting Any d).
      { intros v d is_plain fitted. apply fits_plain; [easy | eapply fits_tame; eassumption]. }
      assert (less : forall o, private (outer C) ρ (state_held σ') o -> secret o).
      { unfold private. intros o. now rewrite order. }
      split.
      - apply described.
      - apply orb_prop in facts as [<-%(list_eqb_eq _ fact_eqb_eq)|known]; [apply described|].
        eapply knows_all_sure, known. apply described_informed.
      - rewrite <- promises. apply described.
      - apply (paired_impl (fun v d => v = Dead \/ fitting v d));
          [intros v d [?|?%(fits_less _ _ _ _ _ _ less)]; auto|].
        eapply vaguer_fits; [| |exact locals|apply described]; [|auto].
        intros v d is_plain [->|?]; [discriminate | eauto].
      - apply (paired_impl fitting); [intros v d; now apply fits_less|].
        eapply vaguer_fits; [| |exact operands|apply described]; easy.
      - eapply backed_kept_less, backed_permuted, described; assumption.
      - intros o ?%less. now apply described.
    Qed.

    Lemma describes_rename w z : renamable w -> avoids σ (Renamed w) = true -> describes C (rename ρ w z) σ a.
    Proof.
      intros can [[[[locals%stale_values operands%stale_values]%orb_false_elim held]%orb_false_elim kept]%orb_false_elim
        facts]%negb_true_iff%orb_false_elim.
      assert (less : forall o, private (outer C) (rename ρ w z) (state_held σ) o -> secret o).
      { unfold private. now rewrite rename_this. }
      split.
      - rewrite rename_this by assumption. apply described.
      - apply sure_rename, described; assumption.
      - apply described.
      - eapply paired_weaken; [|exact locals|apply described]. intros v d ? [?|?]; [now left | right].
        eapply fits_rename; eassumption.
      - eapply paired_weaken; [|exact operands|apply described]. intros v d. now apply fits_rename.
      - apply backed_rename, described; assumption.
      - intros o ?%less. now apply described.
    Qed.
  End Described.

  Lemma agrees_rename ρ0 ρ k z : agrees ρ0 ρ -> agrees ρ0 (rename ρ (Made k) z).
  Proof. intros same v. specialize (same v). now destruct v. Qed.

  Lemma names_renamed ρ k z : names (rename ρ (Made k) z) (Made k) z.
  Proof. split; [reflexivity|]. cbn. unfold rename. cbn. now rewrite N.eqb_refl. Qed.

  Lemma fresh_cases σ v : fresh σ v = true -> v = Any \/ exists k, v = Made k /\ avoids σ (Renamed (Made k)) = true.
  Proof. destruct v; try discriminate; eauto. Qed.

  Lemma name_freshly C ρ σ a v z : agrees (scope C) ρ -> describes C ρ σ a -> fresh σ v = true ->
    exists ρ', agrees (scope C) ρ' /\ describes C ρ' σ a /\ names ρ' v z.
  Proof.
    intros same described unused. destruct (fresh_cases _ _ unused) as [->|(k & -> & ?)]; [now exists ρ|].
    exists (rename ρ (Made k) z). split; [now apply agrees_rename|].
    split; [now apply describes_rename | apply names_renamed].
  Qed.
End States.
