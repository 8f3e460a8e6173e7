(* A program that the rules derive commits no fault under any schedule. *)
From Coq Require Import Bool.
Require Import Effcert.Theories.Maps.
Require Import Effcert.Rules.Locks.
Require Import Effcert.Theories.Locks.Semantics.
Require Import Effcert.Theories.Locks.Counts.
Require Import Effcert.Theories.Locks.Values.
Require Import Effcert.Theories.Locks.Threads.
Local Open Scope list_scope.
Local Open Scope N_scope.

Section Program.
  Variables (P : program) (K : table).
  Hypothesis table_built : class_table (program_classes P) = Some (table_classes K).
  Hypothesis classes_typed : classes_ok K (program_classes P).

  (* The thread commits no fault in its next [n] steps. Counting them is what lets methods be recursive. *)
  Fixpoint good (n : nat) (H : holdings) (t : thread) : Prop :=
    match n with O => True | S fewer => fine K (good fewer) H (next P t) end.

  Lemma fine_weaken (G G' : holdings -> thread -> Prop) H a : (forall H t, G H t -> G' H t) -> fine K G H a -> fine K G' H a.
  Proof. intros weaker. destruct a; simpl; try solve [auto | intros []; auto]. intros (t & ? & ? & ?). eauto 6. Qed.

  Lemma good_fewer n : forall H t, good (S n) H t -> good n H t.
  Proof. induction n; intros H t; [easy | now apply fine_weaken]. Qed.

  Lemma good_steps n H t : fine K (good n) H (next P t) -> good n H t.
  Proof. apply good_fewer. Qed.

  Lemma good_calls n : forall Γ Δ1 e T Δ2 Ω η F ρ k H caller,
    typed Γ Δ1 e T Δ2 Ω -> context K (good n) Γ η F ρ T Δ2 Ω k -> holding (env_locks Γ) η F Δ1 H ->
    next P caller = Local (Run e ρ, k) -> good n H caller.
  Proof.
    induction n as [|n IH]; [easy|]. intros * body [? value throw] there call. simpl. rewrite call.
    apply (proj1 (rules_sound P K _ (good_steps n) IH table_built classes_typed) _ _ _ _ _ _ body η F); [|assumption].
    split; [assumption | |]; red; eauto using good_fewer.
  Qed.

  (* ---- All threads ---- *)

  Definition good_in (n : nat) (holds : holdings) (t : thread) : Prop := exists H, (forall l, holds l = H l) /\ good n H t.

  Record invariant (n : nat) (w : world) : Prop := {
    threads_good p : good_in n (held w p) (threads w p);
    unborn p : unused w <= p -> next P (threads w p) = Ended;
    heap_typed C o f v t : heap w C o f = Some v -> field_type K C f = Some t -> has_type K v t }.

  Lemma invariant_fewer n w : invariant (S n) w -> invariant n w.
  Proof.
    intros [all ? ?]. split; try assumption. intros p. destruct (all p) as (H & ? & ?). exists H. auto using good_fewer.
  Qed.

  (* The thread [p] becomes [t], and no other thread's holds change. *)
  Lemma invariant_move n w p t heap' locks' unused' :
    let w' := World (update (threads w) p t) heap' locks' unused' in
    invariant n w -> p < unused w -> unused w <= unused' -> good_in n (held w' p) t ->
    (forall q l, p <> q -> held w' q l = held w q l) ->
    (forall C o f v u, heap' C o f = Some v -> field_type K C f = Some u -> has_type K v u) ->
    invariant n w'.
  Proof.
    intros w' [all later _] born grown own others typed. split; [| |assumption]; intros q; simpl; unfold update at 1.
    - destruct (N.eqb_spec p q) as [<-|other]; [assumption|]. destruct (all q) as (H & same & ?).
      exists H. split; [|assumption]. intros l. now rewrite others.
    - intros new%(N.le_trans _ _ _ grown). destruct (N.eqb_spec p q) as [<-|]; [|auto]. now apply N.lt_nge in born.
  Qed.

  (* The thread [p] sets its count of a lock that no other thread holds. *)
  Lemma invariant_lock n w p l times t H :
    invariant n w -> p < unused w -> (forall q, p <> q -> held w q l = 0) -> good n H t ->
    (forall a, H a = if l =? a then times else held w p a) ->
    invariant n (World (update (threads w) p t) (heap w) (update (locks w) l (p, times)) (unused w)).
  Proof.
    intros before born alone goes_on counts. apply invariant_move; try apply before; try easy.
    - exists H. split; [|assumption]. intros a. rewrite counts. unfold held, update. simpl.
      destruct (l =? a); [now rewrite N.eqb_refl | reflexivity].
    - intros q a other. unfold held at 1, update. simpl. destruct (N.eqb_spec l a) as [<-|]; [|reflexivity].
      rewrite (alone q other). now destruct (N.eqb_spec p q).
  Qed.

  Lemma available_alone w p l : available w p l = true -> forall q, p <> q -> held w q l = 0.
  Proof.
    unfold available, held. destruct (locks w l) as [owner times]. intros [->%N.eqb_eq | ->%N.eqb_eq]%orb_prop q other.
    - now destruct (owner =? q).
    - now destruct (N.eqb_spec p q).
  Qed.

  Lemma holder_alone w p l : held w p l <> 0 -> forall q, p <> q -> held w q l = 0.
  Proof.
    intros holder. apply available_alone. unfold available, held in *. destruct (locks w l) as [owner times].
    destruct (owner =? p); [apply orb_true_r | easy].
  Qed.

  Lemma invariant_step n w p : invariant (S n) w -> invariant n (step P w p).
  Proof.
    intros strong. pose proof (invariant_fewer _ _ strong) as before. unfold step.
    destruct (N.le_gt_cases (unused w) p) as [->%(unborn _ _ before) | born]; [assumption|].
    destruct (threads_good _ _ strong p) as (H & counts & acts). simpl in acts.
    assert (moves : forall t unused', unused w <= unused' -> good n H t ->
              invariant n (World (update (threads w) p t) (heap w) (locks w) unused')).
    { intros. apply invariant_move; try apply before; try easy. now exists H. }
    assert (takes : forall l t, (forall q, p <> q -> held w q l = 0) -> good n (one_more H l) t ->
              invariant n (World (update (threads w) p t) (heap w) (update (locks w) l (p, held w p l + 1)) (unused w))).
    { intros l t alone goes_on. apply (invariant_lock _ _ _ _ _ _ _ before born alone goes_on).
      intros a. unfold one_more, share. rewrite !counts. destruct (N.eqb_spec l a) as [<-|]; auto using N.add_0_r. }
    pose proof (N.le_add_r (unused w) 1) as grows.
    destruct (next P (threads w p)) as [t|t|C o f first k|C o f v t|child t|l t|l t other|l t| |]; try assumption.
    - now apply moves.
    - now apply moves.
    - destruct acts as (u & field & typed & goes_on). apply moves, goes_on; [easy|].
      destruct (heap w C o f) eqn:stored; eauto using heap_typed.
    - destruct acts as [typed goes_on]. apply invariant_move; try easy; [now exists H|].
      intros D a g x u. destruct (Pos.eqb_spec C D) as [<-|], (o =? a); try apply before.
      simpl. unfold define. destruct (Pos.eqb_spec f g) as [<-|]; [intros [= <-]; auto | apply before].
    - destruct acts as [starts goes_on].
      apply (invariant_move n _ (unused w) child (heap w) (locks w) _ (moves t _ grows goes_on)); try easy.
      + apply N.lt_add_pos_r. reflexivity.
      + exists no_holds. split; [|assumption]. destruct (threads_good _ _ strong (unused w)) as (H' & same & idle).
        simpl in idle. rewrite (unborn _ _ before) in idle by easy. intros l. now rewrite <- idle, <- same.
      + apply before.
    - destruct (available w p l) eqn:free; [|assumption]. eauto using available_alone.
    - destruct acts. destruct (available w p l) eqn:free; [eauto using available_alone | now apply moves].
    - destruct acts as [_ goes_on]. destruct (N.eqb_spec (held w p l) 0) as [|holder]; [assumption|].
      apply (invariant_lock _ _ _ _ _ _ _ before born (holder_alone _ _ _ holder) goes_on).
      intros a. unfold one_less, share. rewrite !counts. destruct (N.eqb_spec l a) as [<-|]; auto using N.sub_0_r.
  Qed.

  Lemma invariant_run schedule : forall w, (forall n, invariant n w) -> invariant 1 (run_from P w schedule).
  Proof. induction schedule; simpl; auto using invariant_step. Qed.

  Lemma invariant_initial n : thread_ok (Env K true Empty Empty) (Live Empty) (program_main P) -> invariant n (initial P).
  Proof.
    intros main. split; [| |discriminate]; intros p; simpl; unfold update.
    - exists no_holds. split; [intros l; unfold held; cbn [locks initial]; now destruct (0 =? p)|]. destruct (0 =? p).
      + destruct (rules_sound P K _ (good_steps n) (good_calls n) table_built classes_typed) as (_ & _ & _ & runs).
        apply (runs _ _ _ main (fun _ => 0)); now split.
      + now apply good_steps.
    - destruct (N.eqb_spec 0 p) as [<-|]; easy.
  Qed.

  Lemma invariant_no_fault w : invariant 1 w -> ~ bad_unlock P w /\ ~ hanging_lock P w /\ ~ stuck P w.
  Proof.
    intros [all _ _]. split; [|split]; intros [p fault]; destruct (all p) as (H & counts & acts); simpl in acts.
    - destruct fault as (l & t & action & free). rewrite action in acts. rewrite counts in free. now destruct acts.
    - destruct fault as (l & action & taken). rewrite action in acts. now rewrite counts, acts in taken.
    - now rewrite fault in acts.
  Qed.
End Program.

Theorem soundness P effects : program_ok P effects -> forall schedule,
  let w := run P schedule in ~ bad_unlock P w /\ ~ hanging_lock P w /\ ~ stuck P w.
Proof.
  intros [K classes main classes_typed main_typed table_built] schedule.
  apply (invariant_no_fault _ K), invariant_run. intros n. now apply invariant_initial.
Qed.
