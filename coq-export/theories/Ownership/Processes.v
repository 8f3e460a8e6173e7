(* The discipline that each thread keeps by itself, and why threads that keep it never go wrong together. *)
From Coq Require Import List Bool Arith Lia Relations.
Require Import Effcert.Rules.Ownership.
Require Import Effcert.Theories.Ownership.Semantics Effcert.Theories.Ownership.Tables.
Require Import Effcert.Theories.Ownership.Meanings.
Import ListNotations.

(* The locks that a thread holds, the latest first, each with its rank. *)
Definition holding := list (nat * N).

Definition is_mine (t : nat) (H : holding) (g : guard) : Prop :=
  match g with LockOf a => exists rank, In (a, rank) H | Local u => u = t | _ => False end.

Definition all_higher (H : holding) (rank : N) : Prop := forall b m, In (b, m) H -> (rank < m)%N.

(* Locks are taken in descending order of rank, and within a rank from younger to older. *)
Definition all_above (H : holding) (a : option nat) (rank : N) : Prop :=
  forall b m, In (b, m) H -> (rank < m)%N \/ ((rank <= m)%N /\ forall c, a = Some c -> c <= b).

Definition is_beyond (W : typing) (a : nat) : Prop := forall b τ, W b = Some τ -> b < a.

Definition has_rank (W : typing) (a : nat) (rank : N) : Prop := exists τ, W a = Some τ /\ first_guard τ = Itself rank.

Definition later (W : typing) (claim : typing -> Prop) : Prop := forall W', grows W W' -> claim W'.

Lemma grows_refl W : grows W W.
Proof. easy. Qed.

Lemma later_grows W W' : grows W W' -> forall claim, later W claim -> later W' claim.
Proof. unfold later, grows. auto. Qed.

Lemma later_now W claim : later W claim -> claim W.
Proof. intros always. now apply always. Qed.

Section Processes.
  Context {program : setting}.

  Fixpoint disciplined (t : nat) (W : typing) (H : holding) (p : process) : Prop :=
    match p with
    | Stop => True
    | Allocate next => exists τ, forall a, is_beyond W a -> later W (fun W => W a = Some τ -> disciplined t W H (next a))
    | Read a f next => exists τ, W a = Some τ
        /\ (let g := protect (Some a) (first_guard τ) in is_fixed τ f = true \/ g = Constant \/ is_mine t H g)
        /\ later W (fun W => forall found,
             (forall v, found = Some v -> is_fixed τ f = false /\ has_sort W v (field_sort (Some a) τ f)) ->
             disciplined t W H (next found))
    | Write a f v next => exists τ, W a = Some τ /\ is_fixed τ f = false /\ is_mine t H (protect (Some a) (first_guard τ))
        /\ has_sort W v (field_sort (Some a) τ f) /\ disciplined t W H next
    | Acquire a next => exists rank, (In (a, rank) H \/ (has_rank W a rank /\ (treeless -> all_above H (Some a) rank)))
        /\ disciplined t W ((a, rank) :: H) next
    | Release a next => exists rank H', H = (a, rank) :: H' /\ disciplined t W H' next
    | Await a next => is_mine t H (LockOf a) /\ (forall b m, In (b, m) H -> b = a) /\ disciplined t W H next
    | Spawn child next => (forall u, disciplined u W [] child) /\ disciplined t W H next
    end.

  Lemma disciplined_grows W W' : grows W W' -> forall p t H, disciplined t W H p -> disciplined t W' H p.
  Proof.
    intros more. intros p. induction p as [| ? IH | ? ? ? IH | | | | |]; simpl; intros t H.
    - easy.
    - intros (τ & goes). exists τ. intros a beyond. apply (later_grows _ _ more), goes. intros b υ ?. eauto.
    - intros (τ & ? & ? & ?). eauto 6 using later_grows.
    - intros (τ & ? & ? & ? & ? & ?). exists τ. eauto 8 using has_sort_grows.
    - intros (rank & [? | [(τ & ? & ?) ?]] & ?); unfold has_rank; eauto 9.
    - intros (rank & H' & ? & ?). eauto.
    - intuition auto.
    - intuition auto.
  Qed.

  Record invariant (W : typing) (Hs : nat -> holding) (w : world) : Prop := {
    each_disciplined : forall t, disciplined t W (Hs t) (code w t);
    each_holds : forall t, held w t = List.map fst (Hs t);
    each_ranked : forall t a rank, In (a, rank) (Hs t) -> has_rank W a rank;
    exclusive : forall t u a m n, In (a, m) (Hs t) -> In (a, n) (Hs u) -> t = u;
    no_more_threads : forall t, threads w <= t -> code w t = Stop /\ Hs t = [];
    no_more_objects : forall a, objects w <= a -> W a = None;
    heap_sorted : forall a f v, heap w a f = Some v ->
      exists τ, W a = Some τ /\ is_fixed τ f = false /\ has_sort W v (field_sort (Some a) τ f) }.

  Lemma one_rank W a m n : has_rank W a m -> has_rank W a n -> m = n.
  Proof. intros (? & ? & ?) (? & ? & ?). congruence. Qed.

  (* The thread t goes on with next and H. *)
  Lemma goes_on W Hs w t next H : invariant W Hs w -> disciplined t W H next ->
    (code w t = Stop -> next = Stop /\ H = []) ->
    (forall a m, In (a, m) H -> In (a, m) (Hs t) \/ (has_rank W a m /\ forall u n, In (a, n) (Hs u) -> u = t)) ->
    invariant W (change Hs t H) (World (change (code w) t next) (change (held w) t (List.map fst H)) (heap w) (threads w) (objects w)).
  Proof.
    intros [each holds ranked alone few ? ?] good stopped taken. split; simpl; try easy; unfold change.
    - intros u. now destruct (Nat.eqb_spec t u) as [<- |].
    - intros u. now destruct (Nat.eqb t u).
    - intros u a m. destruct (Nat.eqb t u); [intros [? | [? _]]%taken |]; eauto.
    - intros u v a m n. destruct (Nat.eqb_spec t u) as [<- |], (Nat.eqb_spec t v) as [<- |]; eauto.
      + intros [? | [_ only]]%taken ?; [| symmetry]; eauto.
      + intros ? [? | [_ only]]%taken; eauto.
    - intros u []%few. destruct (Nat.eqb_spec t u) as [<- |]; auto.
  Qed.

  Lemma unblocked W Hs w t a : invariant W Hs w -> is_blocked w t a = false -> forall u n, In (a, n) (Hs u) -> u = t.
  Proof.
    intros good open%not_true_iff_false u n holds. destruct (Nat.eq_dec u t) as [| other%Nat.eqb_neq]; [easy |].
    destruct open. apply existsb_exists. exists u. split.
    - apply in_seq. destruct (le_lt_dec (threads w) u) as [[_ none]%good |]; [now rewrite none in holds | lia].
    - rewrite other. apply existsb_exists. exists a. split; [| apply Nat.eqb_refl].
      rewrite (each_holds _ _ _ good). apply (in_map fst _ _ holds).
  Qed.

  Lemma takes_again t W a rank next : has_rank W a rank -> forall more done,
    disciplined t W (repeat (a, rank) (more + done)) next ->
    disciplined t W (repeat (a, rank) done) (fold_right Acquire next (List.map fst (repeat (a, rank) more))).
  Proof.
    intros ranked. induction more as [| more IH]; [easy |]. intros done good. exists rank. split.
    - right. split; [easy |]. intros _ b m [= -> ->]%repeat_spec. right. split; [lia | now intros c [= ->]].
    - apply (IH (S done)). now rewrite Nat.add_succ_r.
  Qed.

  Lemma partition_same a (rank : N) count :
    partition (Nat.eqb a) (List.map fst (repeat (a, rank) count)) = (List.map fst (repeat (a, rank) count), []).
  Proof. induction count as [| count IH]; simpl; now rewrite ?IH, ?Nat.eqb_refl. Qed.

  Lemma allocated W Hs w τ : invariant W Hs w ->
    let W' := change W (objects w) (Some τ) in
    grows W W' /\ invariant W' Hs (World (code w) (held w) (heap w) (threads w) (S (objects w))).
  Proof.
    intros [each ? ranked ? ? few sorted] W'. assert (more : grows W W').
    { intros a υ there. unfold W', change. destruct (Nat.eqb_spec (objects w) a); [| easy]. rewrite few in there; [easy | lia]. }
    split; [easy |]. split; simpl; eauto using disciplined_grows.
    - intros t a rank (υ & ? & ?)%ranked. exists υ. auto.
    - intros a beyond. unfold W', change. destruct (Nat.eqb_spec (objects w) a); [| apply few]; lia.
    - intros a f v (υ & ? & ? & ?)%sorted. eauto 6 using has_sort_grows.
  Qed.

  Lemma step_keeps W Hs w t : invariant W Hs w -> exists W' Hs', invariant W' Hs' (step w t).
  Proof.
    intros good. pose proof (each_disciplined _ _ _ good t) as now. unfold step. rewrite (each_holds _ _ _ good).
    destruct (code w t) as [| next | a f next | a f v next | a next | a next | a next | child next] eqn:doing; simpl in now.
    - do 2 eexists. now apply (goes_on W Hs w t Stop []).
    - destruct now as [τ goes]. destruct (allocated _ _ _ τ good) as [more good']. do 2 eexists.
      apply (goes_on _ _ _ t _ _ good'); simpl; [| congruence | auto]. apply goes; [| easy |].
      + intros b υ there. destruct (le_lt_dec (objects w) b) as [none%good |]; congruence.
      + unfold change. now rewrite Nat.eqb_refl.
    - destruct now as (τ & there & _ & goes). do 2 eexists. apply (goes_on _ _ _ t _ _ good); [| congruence | auto].
      apply (later_now _ _ goes). intros v (υ & ? & ?)%good. now replace τ with υ by congruence.
    - destruct now as (τ & there & mutable & _ & sorted & goes).
      destruct (goes_on _ _ _ t _ _ good goes) as [? ? ? ? ? ? old]; [congruence | auto |].
      do 2 eexists. split; try eassumption. simpl. intros b g u. unfold change, set.
      destruct (Nat.eqb_spec a b) as [<- |]; [| apply old]. destruct (Pos.eqb_spec f g) as [<- |]; [| apply old].
      intros [= <-]. eauto.
    - destruct (is_blocked w t a) eqn:open; [eauto |]. destruct now as (rank & may & goes). do 2 eexists.
      apply (goes_on _ _ _ t _ _ good goes); [congruence |]. intros b m [[= <- <-] | ?]; [| auto].
      destruct may as [? | [? _]]; eauto using unblocked.
    - destruct now as (rank & H & top & goes). rewrite top. simpl. rewrite Nat.eqb_refl. do 2 eexists.
      apply (goes_on _ _ _ t _ _ good goes); [congruence |]. rewrite top. auto using in_cons.
    - destruct now as ([rank ranked%good] & only & goes). rewrite (@Forall_eq_repeat _ (a, rank) (Hs t)) in goes |- *.
      2, 3: apply Forall_forall; intros [b m] holds; pose proof (only _ _ holds) as ->; f_equal; apply good in holds; eauto using one_rank.
      rewrite partition_same. do 2 eexists. apply (goes_on _ _ _ t _ [] good); [| congruence | easy].
      apply (takes_again _ _ _ _ _ ranked _ 0). now rewrite Nat.add_0_r.
    - destruct now as [starts goes], good as [each ? ? ? few ? ?]. exists W, Hs. split; simpl; try easy; unfold change; intros u.
      + destruct (Nat.eqb_spec (threads w) u) as [<- |]; [now destruct (few _ (le_n _)) as [_ ->] |].
        now destruct (Nat.eqb_spec t u) as [<- |].
      + intros beyond. destruct (few u); [lia |]. destruct (Nat.eqb_spec (threads w) u); [lia |].
        destruct (Nat.eqb_spec t u); [congruence | easy].
  Qed.

  Lemma no_race W Hs w : invariant W Hs w -> ~ race w.
  Proof.
    intros good (t & u & a & f & other & (v & next & writing) & access).
    pose proof (each_disciplined _ _ _ good t) as writer. pose proof (each_disciplined _ _ _ good u) as rival.
    rewrite writing in writer. destruct writer as (τ & there & mutable & mine & _).
    assert (theirs : is_mine u (Hs u) (protect (Some a) (first_guard τ))).
    { destruct access as [[? doing] | (? & ? & doing)]; rewrite doing in rival; destruct rival as (υ & ? & allowed);
        replace υ with τ in allowed by congruence; [| easy].
      destruct allowed as [[? | [constant | ?]] _]; [congruence | now rewrite constant in mine | easy]. }
    destruct (protect _ _); simpl in *; try easy; [| congruence]. destruct mine, theirs. eauto using exclusive.
  Qed.

  Lemma held_rank W Hs w t a : invariant W Hs w -> In a (held w t) <-> exists rank, In (a, rank) (Hs t).
  Proof.
    intros good. rewrite (each_holds _ _ _ good), in_map_iff. split; [intros ([] & <- & ?) | intros [rank ?]; exists (a, rank)]; eauto.
  Qed.

  Lemma no_bad_wait W Hs w : invariant W Hs w -> ~ bad_wait w.
  Proof.
    intros good (t & a & next & doing & fault). pose proof (each_disciplined _ _ _ good t) as now. rewrite doing in now.
    destruct now as (mine & only & _). destruct fault as [fault | (b & other & [rank ?]%(held_rank _ _ _ _ _ good))]; [| eauto].
    now apply fault, (held_rank _ _ _ _ _ good).
  Qed.

  (* Along a chain of waiting threads the locks fall in that order. *)
  Lemma ranks_fall W Hs w t u : invariant W Hs w -> treeless -> clos_trans nat (waits_for w) t u ->
    exists a rank, In (a, rank) (Hs u) /\ forall b m, In (b, m) (Hs t) -> (rank < m)%N \/ ((rank <= m)%N /\ a < b).
  Proof.
    intros good plain. induction 1 as [t u (other & a & next & doing & [rank theirs]%(held_rank _ _ _ _ _ good))
      | t u v _ (a & m & holds & above) _ (b & n & ? & above')].
    - exists a, rank. split; [easy |]. pose proof (each_disciplined _ _ _ good t) as now. rewrite doing in now.
      destruct now as (n & [mine | [ranked above]] & _); [destruct other; eauto using exclusive |].
      replace rank with n by eauto using one_rank, each_ranked. intros b m mine.
      destruct (Nat.eq_dec a b) as [-> |]; [destruct other; eauto using exclusive |].
      destruct (above plain _ _ mine) as [? | [? younger]]; [| specialize (younger _ eq_refl)]; lia.
    - exists b, n. split; [easy |]. intros c k ?%above. apply above' in holds. lia.
  Qed.

  Theorem disciplined_safe p depth schedule : disciplined 0 (fun _ => None) [] (main_process p depth) ->
    let w := run p depth schedule in ~ race w /\ ~ bad_wait w /\ (treeless -> ~ deadlock w).
  Proof.
    intros main w. assert (exists W Hs, invariant W Hs w) as (W & Hs & good).
    { unfold w, run. induction schedule as [| t earlier (W & Hs & IH)] using rev_ind.
      - exists (fun _ => None), (fun _ => []). split; try easy; intros []; simpl; easy.
      - rewrite fold_left_app. eapply step_keeps, IH. }
    split; [| split]; eauto using no_race, no_bad_wait.
    intros plain [t (a & rank & holds & above)%(ranks_fall _ _ _ _ _ good plain)].
    apply above in holds. lia.
  Qed.
End Processes.
