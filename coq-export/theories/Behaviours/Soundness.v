(* The theorem: each turn of a schedule keeps all processes fine, and the log within the behaviour. *)
From Coq Require Import Arith List.
Require Import Effcert.Rules.Behaviours.
Require Import Effcert.Theories.Behaviours.Semantics.
Require Import Effcert.Theories.Behaviours.Languages.
Require Import Effcert.Theories.Behaviours.Meanings.
Require Import Effcert.Theories.Behaviours.Values.
Require Import Effcert.Theories.Behaviours.Processes.
Require Import Effcert.Theories.Behaviours.Typing.

Lemma update_same {A} (f : nat -> A) n a : update f n a n = a.
Proof. unfold update. now rewrite Nat.eqb_refl. Qed.

Lemma update_other {A} (f : nat -> A) n a m : n <> m -> update f n a m = f m.
Proof. unfold update. now intros ->%Nat.eqb_neq. Qed.

Section Worlds.
  Variable whole : language.

  (* If each process goes on within what [R] leaves it, then the whole history is allowed. *)
  Definition on_course (R : nat -> language) (w : world) : Prop :=
    forall future : nat -> history,
      (forall p, processes w p <> None -> so_far (R p) (fst (future p)) (snd (future p))) ->
      so_far whole (fst (rewind (log w) future 0)) (snd (rewind (log w) future 0)).

  Record world_ok (n : nat) (Σ : contents) (R : nat -> language) (w : world) : Prop := {
    channels_numbered c k : Σ c = Some k -> c < unused w;
    processes_numbered p : processes w p <> None -> p < unused w;
    processes_fine p t : processes w p = Some t -> fine n Σ t (R p);
    course : on_course R w }.

  Lemma ok_sooner n Σ R w : world_ok (S n) Σ R w -> world_ok n Σ R w.
  Proof. intros []. split; eauto using fine_sooner. Qed.

  Lemma ok_count_up n Σ Σ' R w : world_ok n Σ R w -> extends Σ Σ' -> (forall c k, Σ' c = Some k -> c <= unused w) ->
    world_ok n Σ' R (count_up w).
  Proof.
    intros [_ numbered each ?] longer below_next. split; simpl; [| | |assumption].
    - intros c k ?%below_next. now apply Nat.lt_succ_r.
    - intros p ?%numbered. auto.
    - intros p t known%each. now apply (fine_weaken _ _ _ _ _ _ _ known).
  Qed.

  Lemma present w p t q : processes w p <> None -> processes (with_process p t w) q <> None <-> processes w q <> None.
  Proof. simpl. unfold update. now destruct (Nat.eqb_spec p q) as [<-|]. Qed.

  Lemma ok_goes n Σ R w p t : world_ok n Σ R w -> processes w p <> None -> fine n Σ t (R p) ->
    world_ok n Σ R (with_process p t w).
  Proof.
    intros [? numbered ? allowed] alive ?. split; [assumption | now intros q ?%present%numbered | |].
    - intros q t'. simpl. unfold update. destruct (Nat.eqb_spec p q) as [<-|]; [now intros [= <-] | auto].
    - intros future each. apply allowed. intros q ?. now apply each, present.
  Qed.

  Lemma ok_uses n Σ R w p u t rest : world_ok n Σ R w -> processes w p <> None -> leads (R p) (Use u) rest ->
    fine n Σ t rest -> world_ok n Σ (update R p rest) (logged p (Used u) (with_process p t w)).
  Proof.
    intros [? numbered ? allowed] alive led ?. split; [assumption | now intros q ?%(present w p t)%numbered | |].
    - intros q t'. simpl. unfold update. destruct (Nat.eqb p q); [now intros [= <-] | auto].
    - intros future each. apply allowed. intros q there%(present w p t q alive)%each. unfold update in *.
      destruct (Nat.eqb p q) eqn:itself; [|assumption]. apply Nat.eqb_eq in itself as <-. right. now apply led.
  Qed.

  Lemma ok_spawns n Σ R w p child t own rest : world_ok n Σ R w -> processes w p <> None ->
    (forall h ended, so_far own h ended -> leads (R p) (Child h ended) rest) -> fine n Σ child own -> fine n Σ t rest ->
    world_ok n Σ (update (update R (unused w) own) p rest)
             (logged p (Spawned (unused w)) (with_process p t (with_process (unused w) child (count_up w)))).
  Proof.
    intros [channels numbered ? allowed] alive led ? ?.
    assert (older : forall q, processes w q <> None -> q <> unused w) by (intros q ?%numbered; now apply Nat.lt_neq).
    split; simpl.
    - intros c k ?%channels. auto.
    - intros q. unfold update. destruct (Nat.eqb_spec p q) as [<-|]; [|destruct (Nat.eqb_spec (unused w) q) as [<-|]];
        auto using Nat.lt_lt_succ_r.
    - intros q t'. unfold update. destruct (Nat.eqb p q), (Nat.eqb (unused w) q); try now intros [= <-]. auto.
    - intros future each. simpl in each. apply allowed. intros q there. destruct (Nat.eq_dec p q) as [<-|].
      + rewrite update_same. right. apply led.
        * specialize (each (unused w)). rewrite !(update_other _ p), !update_same in each by auto. now apply each.
        * specialize (each p). rewrite !update_same in each. now apply each.
      + specialize (each q). rewrite !update_other in * by auto using not_eq_sym. auto.
  Qed.

  Definition all_fine (n : nat) (w : world) : Prop := exists Σ R, world_ok n Σ R w.

  Lemma turn_fine n w chosen : all_fine (S n) w -> all_fine n (take w chosen).
  Proof.
    intros (Σ & R & before). pose proof (ok_sooner _ _ _ _ before) as ok.
    assert (unchanged : all_fine n w) by now exists Σ, R.
    destruct chosen as [p|p q]; unfold take, request_of; (destruct (processes w p) as [t|] eqn:at_p; [|assumption]);
      assert (alive : processes w p <> None) by congruence;
      pose proof (processes_fine _ _ _ _ before _ _ at_p) as known; simpl in *; destruct (next t) eqn:request;
        try assumption.
    - exists Σ, R. now apply ok_goes.
    - destruct known as (k & rest & led & go_on). assert (longer : extends Σ (update Σ (unused w) (Some k))).
      { intros c ? found. rewrite update_other; [assumption|]. eapply Nat.neq_sym, Nat.lt_neq, ok, found. }
      eexists (update Σ (unused w) (Some k)), _.
      apply ok_uses; [apply (ok_count_up _ _ _ _ _ ok longer) | assumption | exact led |].
      + intros c ?. unfold update. destruct (Nat.eqb_spec (unused w) c) as [->|]; [auto|]. intros ?%ok. auto with arith.
      + auto using update_same.
    - destruct known as (own & rest & ? & ? & ?). eexists Σ, _. eapply ok_spawns; eassumption.
    - destruct (processes w q) as [u|] eqn:at_q; [|assumption].
      pose proof (processes_fine _ _ _ _ before _ _ at_q) as partner.
      simpl in *. destruct (next u) eqn:other; try assumption. destruct (Nat.eqb _ _) eqn:one_channel; [|assumption].
      apply Nat.eqb_eq in one_channel as <-.
      destruct known as (k & rest & sent & ? & ? & ?), partner as (k' & rest' & received & ? & go_on).
      replace k' with k in * by congruence. assert (p <> q) by congruence.
      eexists Σ, _. apply ok_uses with (rest := rest'); [apply ok_uses; eassumption | | | auto using extends_refl];
        simpl; rewrite update_other; congruence || assumption.
  Qed.

  Lemma schedule_fine schedule :
    forall w, all_fine (List.length schedule + 1) w -> all_fine 1 (fold_left take schedule w).
  Proof. induction schedule; simpl; auto using turn_fine. Qed.

  Lemma fine_now w : all_fine 1 w -> ~ stuck w /\ so_far whole (fst (history_of w)) (snd (history_of w)).
  Proof.
    intros (Σ & R & [_ _ each allowed]). split; [intros [p wrong] | apply allowed; intros p _]; specialize (each p);
      unfold has_ended, request_of in *; simpl in *; destruct (processes w p) as [t|]; try (discriminate || now left);
      specialize (each t eq_refl); simpl in *; destruct (next t); try (discriminate || now left);
        [assumption | now right].
  Qed.
End Worlds.

Theorem soundness main τ φ : program_has main τ φ -> forall schedule,
  let w := run main schedule in ~ stuck w /\ allows φ (history_of w).
Proof.
  intros [e τ' φ' derived] schedule w. destruct (fine_now (traces_in all_firm no_loops φ') w) as [? allowed].
  - apply schedule_fine. exists (fun _ => None), (fun _ => traces_in all_firm no_loops φ'). split; simpl.
    + easy.
    + now intros [|p]; auto.
    + intros [|p] t [= <-].
      eapply whole_process with (η := fun _ => all_firm); [exact (typed_sound _ _ _ _ _ derived) | apply le_n | ..];
        try easy; [intros m i j _ x; apply close_refl | apply nothing_loose].
    + intros future each. now apply each.
  - split; [assumption|]. revert allowed. apply so_far_included, traces_included; try easy.
    now intros r π [|(? & _ & [])].
Qed.
