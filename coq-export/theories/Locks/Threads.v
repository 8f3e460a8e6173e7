(* Each typing rule is true of one thread, whatever the other threads do.

   [good H t] is to mean that the thread [t], holding [H], commits no fault. This file needs only that a thread is good
   if its next action is, and that a call is good if the typing of the method's body says so. *)
From Coq Require Import Bool List.
Require Import Effcert.Theories.Maps.
Require Import Effcert.Rules.Locks.
Require Import Effcert.Theories.Locks.Semantics.
Require Import Effcert.Theories.Locks.Counts.
Require Import Effcert.Theories.Locks.Values.
Local Open Scope N_scope.

Definition no_holds : holdings := fun _ => 0.

Section Meaning.
  Variables (P : program) (K : table) (good : holdings -> thread -> Prop).

  (* The action is no fault, and the thread stays good whichever way the other threads make it turn out. *)
  Definition fine (H : holdings) (a : action) : Prop :=
    match a with
    | Local t => good H t
    | Allocate t => forall n, good H (t n)
    | Read C _ f first k =>
      exists t, field_type K C f = Some t /\ has_type K first t /\ forall v, has_type K v t -> good H (Value v, k)
    | Write C _ f v t => (forall u, field_type K C f = Some u -> has_type K v u) /\ good H t
    | Fork child t => good no_holds child /\ good H t
    | Acquire l t => good (one_more H l) t
    | Attempt l taken refused => good (one_more H l) taken /\ good H refused
    | Release l t => H l <> 0 /\ good (one_less H l) t
    | Ended => forall l, H l = 0
    | Stuck => False
    end.

  (* The stack [k] is ready for a value of type [T] in the state [Δ]. A fresh name in [T] may stand for any lock. *)
  Definition normal L η F T Δ k : Prop := forall η' v H,
    agree L η η' -> is K η' v T -> holding (plus L T) η' F Δ H -> good H (Value v, k).

  (* The stack [k] is ready for each exception of [Ω]. *)
  Definition abrupt L η F Ω k : Prop := forall E H, holding L η F (state_at Ω E) H -> good H (Thrown E, k).

  Record context Γ η F ρ T Δ Ω k : Prop := {
    its_scope : inside K Γ η F ρ;
    on_value : normal (env_locks Γ) η F T Δ k;
    on_throw : abrupt (env_locks Γ) η F Ω k }.
  Arguments its_scope {Γ η F ρ T Δ Ω k}.

  (* The meanings of the judgments typed, operands, handles and thread_ok. *)

  Definition sound Γ Δ1 e T Δ2 Ω : Prop := forall η F ρ k H,
    context Γ η F ρ T Δ2 Ω k -> holding (env_locks Γ) η F Δ1 H -> good H (Run e ρ, k).

  Definition sound_operands Γ Δ1 args Ts Δ2 Ω : Prop := forall η F ρ k H,
    inside K Γ η F ρ -> abrupt (env_locks Γ) η F Ω k -> holding (env_locks Γ) η F Δ1 H ->
    (forall η' vs H', agree (env_locks Γ) η η' -> Forall2 (is K η') vs Ts ->
       holding (fold_left plus Ts (env_locks Γ)) η' F Δ2 H' -> good H' (Values vs, k)) ->
    good H (RunAll args ρ, k).

  (* The finally block may start in [Δ], and with each exception of [Ω] pending. *)
  Definition finishes L η F Δ Ω final ρ k : Prop :=
    (forall H, holding L η F Δ H -> good H (Run final ρ, k)) /\
    forall E H, holding L η F (state_at Ω E) H -> good H (Run final ρ, Rethrow E :: k).

  Definition sound_catches Γ Ω1 cb (t : option type) Δ Ω2 : Prop := forall η F ρ final k,
    inside K Γ η F ρ -> finishes (env_locks Γ) η F Δ Ω2 final ρ k ->
    abrupt (env_locks Γ) η F Ω1 (Handler cb final ρ :: k).

  Definition sound_thread Γ Δ e : Prop := forall η ρ H,
    inside K Γ η no_holds ρ -> holding (env_locks Γ) η no_holds Δ H -> good H (Run e ρ, nil).

  Hypothesis steps : forall H t, fine H (next P t) -> good H t.
  Hypothesis calls : forall Γ Δ1 e T Δ2 Ω η F ρ k H caller,
    typed Γ Δ1 e T Δ2 Ω -> context Γ η F ρ T Δ2 Ω k -> holding (env_locks Γ) η F Δ1 H ->
    next P caller = Local (Run e ρ, k) -> good H caller.
  Hypothesis table_built : class_table (program_classes P) = Some (table_classes K).
  Hypothesis classes_typed : classes_ok K (program_classes P).

  Ltac step := apply steps; cbn [next start resume resume_all unwind given fine].

  (* ---- Contexts ---- *)

  Lemma abrupt_agree L η η' F Ω k : agree L η η' -> abrupt L η F Ω k -> abrupt L η' F Ω k.
  Proof. intros same ready E H there. now apply ready, (holding_agree _ _ _ _ _ _ same). Qed.

  Lemma abrupt_covered L η F Ω1 Ω k : covered Ω1 Ω -> abrupt L η F Ω k -> abrupt L η F Ω1 k.
  Proof. intros wider ready E H there. eapply ready, holding_leads; eauto. Qed.

  Definition passes (f : frame) : Prop := forall E k, unwind E f k = (Thrown E, k).

  Lemma abrupt_through L η F Ω f k : passes f -> abrupt L η F Ω k -> abrupt L η F Ω (f :: k).
  Proof. intros through ready E H there. step. rewrite through. now apply ready. Qed.

  Lemma abrupt_keep Γ T η F state Ω k :
    forgotten Γ T state Ω = true -> abrupt (env_locks Γ) η F Ω k -> abrupt (plus (env_locks Γ) T) η F Ω k.
  Proof. intros [_ gone]%forgotten_droppable ready E H there. eapply ready, holding_drop; eauto. Qed.

  Lemma context_agree Γ η η' F ρ T Δ Ω k :
    agree (env_locks Γ) η η' -> context Γ η F ρ T Δ Ω k -> context Γ η' F ρ T Δ Ω k.
  Proof.
    intros same [? value ?]. split; eauto using inside_agree, abrupt_agree.
    intros η'' v H later. apply value. eauto using agree_trans.
  Qed.

  Lemma context_covered Γ η F ρ T Δ Ω1 Ω k : covered Ω1 Ω -> context Γ η F ρ T Δ Ω k -> context Γ η F ρ T Δ Ω1 k.
  Proof. intros wider []. split; eauto using abrupt_covered. Qed.

  Lemma context_keep Γ η F ρ T1 T Δ Ω k :
    scope_ends Γ T1 T Δ Ω = true -> context Γ η F ρ T Δ Ω k -> context (keep Γ T1) η F ρ T Δ Ω k.
  Proof.
    intros ends [? value ?]. split; [now apply inside_keep | | rewrite locks_keep; eauto using abrupt_keep].
    rewrite locks_keep. intros η' v H same typed there. apply (value η'); [now apply agree_plus in same | assumption |].
    apply (holding_scope _ _ _ _ _ _ there). intros x taken. rewrite !has_plus. intros [[|temporary]|]; auto.
    apply forgotten_droppable in ends as [gone _]. destruct (vtype_eqb T1 T) eqn:yielded; [|auto].
    apply vtype_eqb_eq in yielded as <-. auto.
  Qed.

  Lemma yields {Γ η F ρ T Δ Ω k v H} :
    context Γ η F ρ T Δ Ω k -> is K η v T -> holding (plus (env_locks Γ) T) η F Δ H -> good H (Value v, k).
  Proof. intros [_ value _]. apply value, agree_refl. Qed.

  Lemma yields_fresh {Γ η F ρ l Δ Ω k a H} :
    context Γ η F ρ (VLock l) Δ Ω k -> fresh Γ l = true -> holding (env_locks Γ) η F Δ H -> good H (Value (LockV a), k).
  Proof.
    intros [_ value _] new%negb_true_iff there. pose proof (agree_rebind _ η l a new) as same.
    apply (value _ _ _ same); [simpl; now rewrite rebind_same|]. now apply holding_plus, (holding_agree _ _ _ _ _ _ same).
  Qed.

  (* Runs an operand under the frame [f], and goes on with its value. *)
  Lemma operand {Γ Δ1 e T1 Δ2 Ω1 η F ρ T Δ Ω k H f} :
    sound Γ Δ1 e T1 Δ2 Ω1 -> context Γ η F ρ T Δ Ω k -> covered Ω1 Ω -> holding (env_locks Γ) η F Δ1 H -> passes f ->
    (forall η' v H', context Γ η' F ρ T Δ Ω k -> is K η' v T1 -> holding (plus (env_locks Γ) T1) η' F Δ2 H' ->
       fine H' (resume v f k)) ->
    good H (Run e ρ, f :: k).
  Proof.
    intros runs around wider there through go_on. apply (runs η F); [|assumption]. split.
    - apply around.
    - intros η' v H' same typed after. apply steps, (go_on η'); eauto using context_agree.
    - eapply abrupt_through, abrupt_covered, around; assumption.
  Qed.

  Lemma all_operands {Γ Δ1 args Ts Δ2 Ω1 η F ρ T Δ Ω k H f} :
    sound_operands Γ Δ1 args Ts Δ2 Ω1 -> context Γ η F ρ T Δ Ω k -> covered Ω1 Ω -> holding (env_locks Γ) η F Δ1 H ->
    passes f ->
    (forall η' vs H', context Γ η' F ρ T Δ Ω k -> Forall2 (is K η') vs Ts ->
       holding (fold_left plus Ts (env_locks Γ)) η' F Δ2 H' -> good H' (Values vs, f :: k)) ->
    good H (RunAll args ρ, f :: k).
  Proof.
    intros runs around wider there through go_on. apply (runs η F); [apply around | | assumption |].
    - eapply abrupt_through, abrupt_covered, around; assumption.
    - intros η' vs H' same. eauto using context_agree.
  Qed.

  Ltac run_operand runs around wider there :=
    apply (operand runs around wider there); [easy|]; clear around there; cbn [resume fine].

  Lemma class_found C entry : get (table_classes K) C = Some entry ->
    exists D, find class_name C (program_classes P) = Some D /\ describes D entry.
  Proof. exact (classes_found _ _ _ _ _ table_built). Qed.

  Lemma method_found C m M : method_of K C m = Some M -> exists D φ,
    find class_name C (program_classes P) = Some D /\ find method_name m (class_methods D) = Some M /\
    method_name M = m /\ method_ok K C M φ.
  Proof.
    unfold method_of. destruct (get (table_classes K) C) as [entry|] eqn:listed; [|discriminate].
    apply class_found in listed as (D & found & _ & _ & ->%(methods_found _ m)). simpl. intros declared.
    destruct (find_in _ _ _ _ found) as [in_program <-], (find_in _ _ _ _ declared) as [in_class ?].
    destruct (all_methods_ok _ _ _ _ classes_typed in_program in_class). eauto 7.
  Qed.

  Lemma stop_is_free Γ η F ρ Δ : inside K Γ η F ρ -> can_stop Γ Δ = true -> Δ <> Dead ->
    free Δ = true /\ forall a, F a = 0.
  Proof. intros scope_ [?%state_eqb_eq | [? ?]%andb_prop]%orb_prop alive; [easy|]. split; [|apply scope_]; assumption. Qed.

  (* ---- The longer cases ---- *)

  Lemma call_sound Γ η F ρ C m M φ Ts Δ3 Δ4 Ω receiver vs k H :
    method_of K C m = Some M -> effect_of K C m = Some φ -> fit Ts (method_params M) = true ->
    surplus Δ3 (effect_pre φ) (method_params M) Ts = Some Δ4 -> negb (effect_stops φ) || can_stop Γ Δ4 = true ->
    let Δ5 := returned Δ4 (effect_post φ) (method_params M) Ts in
    let Ω3 := raised Δ4 (effect_throws φ) (method_params M) Ts in
    all_forgotten Γ Ts Δ5 Ω3 = true -> covered Ω3 Ω ->
    context Γ η F ρ (named (method_result M) m) Δ5 Ω k -> has_type K receiver (TClass C) -> Forall2 (is K η) vs Ts ->
    holding (fold_left plus Ts (env_locks Γ)) η F Δ3 H -> good H (Values vs, Calling receiver m :: k).
  Proof.
    intros (D & φ' & class & method & name_ & ok)%method_found effect fits spare stops Δ5 Ω3 gone wider.
    intros around object typed there.
    inversion ok as [? ? ? Γc T ? body effect' bound _ result no_lock needs _]; subst. assert (φ' = φ) as -> by congruence.
    destruct (call_entered K _ _ _ _ _ _ _ _ _ _ _ _ _ typed (in_scope_plus_all _ _) fits object bound needs there spare)
      as (ηc & Fc & ρc & defined & inner & starts & exits).
    { intros may. rewrite may in stops. exact (stop_is_free _ _ _ _ _ (its_scope around) stops). }
    apply (calls _ _ _ _ _ _ ηc Fc ρc k _ _ body); [split | assumption |].
    - assumption.
    - intros η' v H' same value after.
      assert (plain_result : method_result M <> TLock) by (intros lock; rewrite lock in no_lock; discriminate no_lock).
      apply (yields around); [eauto using typed_is, is_typed|].
      apply holding_plus, (holding_drop_all _ _ _ _ _ _ _ _ gone); [now left|].
      apply exits, (holding_agree _ _ _ _ _ _ same). apply is_a_plain in result. destruct T; try exact after.
      simpl in result. congruence.
    - intros E H' after%exits. rewrite <- raised_at in after.
      eapply around, holding_leads, wider. eapply holding_drop_all; eauto.
    - apply is_object in object as (o & initial & -> & _). simpl. rewrite class. simpl. rewrite method. simpl.
      now rewrite defined.
  Qed.

  (* The body of a try, or of a catch. *)
  Lemma guarded Γ Δ1 e T Δ2 Ω1 η F ρ cb final k H :
    sound Γ Δ1 e T Δ2 Ω1 -> forgotten Γ T Δ2 Empty = true -> inside K Γ η F ρ ->
    (forall H', holding (env_locks Γ) η F Δ2 H' -> good H' (Run final ρ, k)) ->
    abrupt (env_locks Γ) η F Ω1 (Handler cb final ρ :: k) ->
    holding (env_locks Γ) η F Δ1 H -> good H (Run e ρ, Handler cb final ρ :: k).
  Proof.
    intros runs [gone _]%forgotten_droppable scope_ finally handled. apply runs. split; try assumption.
    intros η' v H' same _ after. step. eapply finally, (holding_agree _ _ _ _ _ _ same), holding_drop; eassumption.
  Qed.

  Lemma finally_sound Γ η F ρ final T Δ4 Δ5 Δ6 Ω2 Ω3 Ω k :
    sound Γ Δ5 final T Δ6 Ω3 -> below Δ4 Δ5 = true -> all_at Ω2 Δ5 = true ->
    forgotten Γ T Dead (resumed Ω2 Δ6) = true -> sum Ω3 (resumed Ω2 Δ6) = Some Ω ->
    context Γ η F ρ T (if_reached Δ4 Δ6) Ω k -> finishes (env_locks Γ) η F Δ4 Ω2 final ρ k.
  Proof.
    intros runs entry%below_leads pending gone [own rethrown]%sum_covers around. split.
    - intros H there. apply (runs η F); [|eauto using holding_leads]. destruct Δ4; [easy|].
      eauto using context_covered.
    - intros E H there. apply (runs η F); [|eauto using holding_leads, all_at_leads]. split.
      + apply around.
      + intros η' v H' same _ after. step.
        apply (abrupt_keep _ _ η' F _ _ k gone); [eapply abrupt_agree, abrupt_covered, around; assumption|].
        rewrite resumed_at. now destruct (state_at Ω2 E).
      + now eapply abrupt_through, abrupt_covered, around.
  Qed.

  (* ---- Every rule ---- *)

  Theorem rules_sound :
    (forall Γ Δ1 e T Δ2 Ω, typed Γ Δ1 e T Δ2 Ω -> sound Γ Δ1 e T Δ2 Ω) /\
    (forall Γ Δ1 args Ts Δ2 Ω, operands Γ Δ1 args Ts Δ2 Ω -> sound_operands Γ Δ1 args Ts Δ2 Ω) /\
    (forall Γ Ω1 cb t Δ Ω2, handles Γ Ω1 cb t Δ Ω2 -> sound_catches Γ Ω1 cb t Δ Ω2) /\
    (forall Γ Δ e, thread_ok Γ Δ e -> sound_thread Γ Δ e).
  Proof.
    apply typed_mutind.
    - (* T-VAL *) intros * bound. intros η F ρ k H around there. step.
      destruct (variables _ _ _ _ _ (its_scope around) _ _ bound) as (_ & v & -> & typed).
      apply (yields around typed). now apply holding_plus.
    - (* T-UNIT *) intros Γ Δ. intros η F ρ k H around there. step. now apply (yields around).
    - (* T-BOOL *) intros Γ Δ b. intros η F ρ k H around there. step. apply (yields around); [now eexists | assumption].
    - (* T-INT *) intros Γ Δ n. intros η F ρ k H around there. step. apply (yields around); [now eexists | assumption].
    - (* T-OP *) intros * _ runs1 _ runs2 result [wider1 wider2]%sum_covers. intros η F ρ k H around there. step.
      run_operand runs1 around wider1 there. intros η1 v1 H1 around typed1 there.
      assert (T = VInt \/ T = VBool) as [-> | ->] by (clear - result; destruct T, op; try discriminate result; auto);
        run_operand runs2 around wider2 there; intros η2 v2 H2 around [b ->] there; destruct typed1 as [a ->];
        destruct op; inversion result; subst; (apply (yields around); [now eexists | assumption]).
    - (* T-STOP *) intros * stops. intros η F ρ k H around there. step.
      destruct (stop_is_free _ _ _ _ _ (its_scope around) stops) as [empty none]; [now intros ->|].
      intros l. now rewrite (holding_free _ _ _ _ _ there empty).
    - (* T-COND *) intros * _ runs _ runs1 _ runs2 (wider & wider1 & wider2)%sum3_covers. intros η F ρ k H around there. step.
      run_operand runs around wider there. intros η1 v H1 around [[|] ->] there; simpl.
      + exact (runs1 _ _ _ _ _ (context_covered _ _ _ _ _ _ _ _ _ wider1 around) there).
      + exact (runs2 _ _ _ _ _ (context_covered _ _ _ _ _ _ _ _ _ wider2 around) there).
    - (* T-FIELD *) intros * _ runs field new. intros η F ρ k H around there. step.
      rewrite (same_table _ _ _ _ _ (its_scope around)) in field.
      run_operand runs around (covered_refl Ω) there. intros η1 v H1 around (o & initial & -> & fields)%is_object there.
      destruct (fields _ _ field) as (first & -> & typed). exists t. repeat (split; [assumption|]).
      intros v stored. destruct (type_eqb t TLock) eqn:lock.
      + apply type_eqb_eq in lock as ->. inversion stored. now apply (yields_fresh around).
      + apply (yields around); [apply typed_is; [assumption | now intros ->] | now apply holding_plus].
    - (* T-ASSIGN *) intros * _ runs1 _ runs2 field same [wider1 wider2]%sum_covers. intros η F ρ k H around there. step.
      rewrite (same_table _ _ _ _ _ (its_scope around)) in field.
      run_operand runs1 around wider1 there. intros η1 v1 H1 around (o & initial & -> & fields)%is_object there.
      run_operand runs2 around wider2 there. intros η2 v2 H2 around typed there.
      destruct (fields _ _ field) as (first & -> & _). split; [|now apply (yields around)].
      rewrite field. intros u [= <-]. eauto using is_typed.
    - (* T-LET *) intros * _ runs1 _ runs2 _ ends [wider1 wider2]%sum_covers. intros η F ρ k H around there. step.
      run_operand runs1 around wider1 there. intros η1 v H1 around typed there. rewrite <- locks_keep in there.
      destruct (context_keep _ _ _ _ _ _ _ _ _ ends (context_covered _ _ _ _ _ _ _ _ _ wider2 around)).
      apply (runs2 η1 F); [split|]; try assumption. apply inside_bind; [apply around | assumption].
    - (* T-SEQ *) intros * _ runs1 _ runs2 ends [wider1 wider2]%sum_covers. intros η F ρ k H around there. step.
      run_operand runs1 around wider1 there. intros η1 v H1 around _ there. rewrite <- locks_keep in there.
      apply (runs2 η1 F); eauto using context_keep, context_covered.
    - (* T-CALL *) intros * _ runs _ runs_all method effect fits spare stops <- <- gone.
      intros (wider1 & wider2 & wider3)%sum3_covers η F ρ k H around there. step.
      rewrite (same_table _ _ _ _ _ (its_scope around)) in method, effect.
      run_operand runs around wider1 there. intros η1 v H1 around object there.
      apply (all_operands runs_all around wider2 there); [easy|]. clear around there. intros η2 vs H2 around typed there.
      eapply call_sound; eassumption.
    - (* T-NEW *) intros * _ runs_all listed fits gone. intros η F ρ k H around there. step.
      rewrite (same_table _ _ _ _ _ (its_scope around)) in listed.
      apply (all_operands runs_all around (covered_refl Ω) there); [easy|]. clear around there.
      intros η1 vs H1 around typed there. step.
      destruct (class_found _ _ listed) as (D & -> & same & types & _). rewrite same in fits. simpl.
      destruct (fields_typed _ _ _ _ typed _ _ _ nothing fits types) as (initial & -> & fields); [discriminate|].
      intros o. apply (yields around); [|apply (holding_drop_all _ _ _ _ _ _ _ _ gone); auto].
      constructor. unfold field_type. now rewrite listed.
    - (* T-SPAWN *) intros * _ runs. intros η F ρ k H around there. step. split; [|now apply (yields around)].
      destruct Δ; [easy|]. apply (runs η); [|now split]. split; [apply around | reflexivity | apply around].
    - (* T-NEWL *) intros * new. intros η F ρ k H around there. step. intros a. now apply (yields_fresh around).
    - (* T-LOCK *) intros * _ runs. intros η F ρ k H around there. step.
      run_operand runs around (covered_refl Ω) there. intros η1 v H1 around ->%is_lock there.
      apply (yields around); [reflexivity|]. exact (holding_acquire _ _ _ _ _ _ there (in_scope_plus _ (VLock l))).
    - (* T-UNLOCK *) intros * _ runs released. intros η F ρ k H around there. step.
      run_operand runs around (covered_refl Ω) there. intros η1 v H1 around ->%is_lock there.
      destruct (holding_release _ _ _ _ _ _ _ there (in_scope_plus _ (VLock l)) released).
      split; [assumption | now apply (yields around)].
    - (* T-TRYLOCK *) intros * _ runs _ runs1 _ runs2 [wider1 wider2]%sum_covers ends [wider wider3]%sum_covers.
      intros η F ρ k H around there. step. run_operand runs around wider there. intros η1 v H1 around ->%is_lock there.
      pose proof (context_keep _ _ _ _ _ _ _ _ _ ends (context_covered _ _ _ _ _ _ _ _ _ wider3 around)) as inner. split.
      + apply (runs1 η1 F); [eauto using context_covered|].
        exact (holding_acquire _ _ _ _ _ _ there (in_scope_plus _ (VLock l))).
      + apply (runs2 η1 F); [eauto using context_covered | exact there].
    - (* T-RENAME *) intros * _ runs new%negb_true_iff new'%negb_true_iff η F ρ k H [? value ?]. apply runs.
      split; try assumption. intros η1 v H1 same ->%is_lock there. apply (value (rebind η1 l' (η1 l))).
      + eauto using agree_trans, agree_rebind.
      + simpl. now rewrite rebind_same.
      + now apply holding_renamed.
    - (* T-THROW *) intros Γ Δ E. intros η F ρ k H around there. step. apply around.
      destruct Δ; [easy|]. unfold state_at, thrown. now rewrite get_only, Pos.eqb_refl.
    - (* T-BOTTOM *) intros * _ runs _ η F ρ k H [? _ ?]. apply runs. now split.
    - (* T-SUB *) intros * _ runs wider%within_covers η F ρ k H around. eauto using context_covered.
    - (* T-TCF *) intros * _ runs _ handled _ finally gone [body catches]%join_leads entry pending <- kept total.
      intros η F ρ k H around there. step.
      destruct (finally_sound _ _ _ _ _ _ _ _ _ _ _ _ _ finally entry pending kept total around) as [ends rethrows].
      apply (guarded _ _ _ _ _ _ η F _ _ _ _ _ runs gone (its_scope around)); [eauto using holding_leads | | assumption].
      apply (handled _ _ _ _ _ (its_scope around)). split; eauto using holding_leads.
    - (* T-NO-ARGS *) intros Γ Δ η F ρ k H _ _ there go_on. step. apply (go_on η); auto using agree_refl.
    - (* T-ARG *) intros * _ runs _ runs_rest gone [wider1 wider2]%sum_covers η F ρ k H scope_ ready there go_on. step.
      apply (runs η F); [split | assumption]; [assumption | | now eapply abrupt_through, abrupt_covered, ready].
      intros η1 v H1 same typed after. step. apply (runs_rest η1 F); rewrite ?locks_keep.
      + eauto using inside_keep, inside_agree.
      + now eapply abrupt_through, abrupt_keep, abrupt_agree, abrupt_covered, ready; eauto.
      + assumption.
      + intros η2 vs H2 later others last. step. apply (go_on η2); [eauto using agree_trans, agree_plus | | assumption].
        constructor; eauto using is_agree, in_scope_plus.
    - (* T-NO-CATCH *) intros Γ Ω t η F ρ final k _ [_ rethrows] E H there. step. now apply rethrows.
    - (* T-CATCH *) intros * _ runs _ others gone [own later]%join_leads [wider1 wider2]%sum_covers.
      intros η F ρ final k scope_ [ends rethrows] E1 H there. step. destruct (Pos.eqb_spec E E1) as [<-|other].
      + apply (guarded _ _ _ _ _ _ η F _ _ _ _ _ runs gone scope_); [eauto using holding_leads | | assumption].
        intros E2 H2 after. step. eauto using holding_leads.
      + apply (others η F _ _ _ scope_); [split; eauto using holding_leads|].
        unfold state_at. rewrite get_remove. now destruct (Pos.eqb_spec E E1).
    - (* T-THREAD *) intros * _ runs empty all_empty η ρ H scope_. apply runs. split; [assumption | |].
      + intros η1 v H1 _ _ after. step. exact (holding_free _ _ _ _ _ after empty).
      + intros E H1 after. step. apply (holding_leads _ _ _ _ (Live Empty)) in after; [|now apply all_at_leads].
        exact (holding_free _ _ _ _ _ after eq_refl).
  Qed.
End Meaning.
