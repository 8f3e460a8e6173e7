(* Threads that keep the discipline never go wrong together. *)
From Coq Require Import List Bool Arith Lia Relations.
Require Import Effcert.Rules.Ownership.
Require Import Effcert.Theories.Ownership.Semantics Effcert.Theories.Ownership.Fragment
  Effcert.Theories.Ownership.Tables.
Require Import Effcert.Theories.Ownership.Meanings Effcert.Theories.Ownership.Forests.
Require Import Effcert.Theories.Ownership.Processes.
Import ListNotations.

Section Threads.
  Context {program : setting}.

  Record invariant (W : typing) (G : graph) (Σs : nat -> knowledge) (Hs : nat -> holding) (w : world) : Prop := {
    each_disciplined : forall t, disciplined t W (Σs t) (Hs t) (code w t);
    each_holds : forall t, held w t = List.map fst (Hs t);
    each_ranked : forall t a rank, In (a, rank) (Hs t) -> has_rank W a rank;
    each_locked : forall t a l b, known (Σs t) a l b -> has_lock_of (Hs t) a;
    exclusive : forall t u a m n, In (a, m) (Hs t) -> In (a, n) (Hs u) -> t = u;
    no_more_threads : forall t, threads w <= t -> code w t = Stop /\ Hs t = [];
    no_more_objects : forall a, objects w <= a -> W a = None;
    all_wooded : wooded G Σs (objects w);
    only_trees : forall a l b, G a l b -> is_treeless sigs = false;
    heap_sorted : forall a f v, heap w a f = Some v -> exists τ, W a = Some τ /\ is_fixed τ f = false
      /\ has_sort W v (field_sort (Some a) τ f) /\ forall b, is_tree τ f = true -> address v = Some b ->
        G a (Some f) b }.

  Lemma one_rank W a m n : has_rank W a m -> has_rank W a n -> m = n.
  Proof. intros (? & ? & ?) (? & ? & ?). congruence. Qed.

  Lemma each_coherent {W G Σs Hs w} t : invariant W G Σs Hs w -> coherent (Σs t) (Hs t).
  Proof.
    intros good. destruct (real_model _ _ _ t (all_wooded _ _ _ _ _ good)) as (G' & _ & [forest edges _ far]). split.
    - apply (forest_within _ _ forest edges).
    - apply good.
    - intros a f b ?%(edges_known _ _ _ (all_wooded _ _ _ _ _ good)). eauto using only_trees.
    - intros y fact. apply (far _ _ fact). constructor.
  Qed.

  (* Names what the next step of the thread t does. *)
  Ltac next_step good t doing claim :=
    pose proof (each_disciplined _ _ _ _ _ good t) as claim; rewrite doing in claim;
      specialize (claim (each_coherent t good)).

  (* The thread t goes on with next, Σ and H. *)
  Lemma goes_on {W G Σs Hs w} t W' G' Σ H next heap' objects' : invariant W G Σs Hs w -> grows W W' ->
    disciplined t W' Σ H next ->
    wooded G' (change Σs t Σ) objects' -> (forall a l b, G' a l b -> is_treeless sigs = false) ->
    (code w t = Stop -> next = Stop /\ H = []) ->
    (forall a m, In (a, m) H -> In (a, m) (Hs t) \/ (has_rank W a m /\ forall u n, In (a, n) (Hs u) -> u = t)) ->
    (forall a l b, known Σ a l b -> has_lock_of H a) -> (forall a, objects' <= a -> W' a = None) ->
    (forall a f v, heap' a f = Some v -> exists τ, W' a = Some τ /\ is_fixed τ f = false
      /\ has_sort W' v (field_sort (Some a) τ f) /\ forall b, is_tree τ f = true -> address v = Some b ->
        G' a (Some f) b) ->
    exists W G Σs Hs, invariant W G Σs Hs
      (World (change (code w) t next) (change (held w) t (List.map fst H)) heap' (threads w) objects').
  Proof.
    intros [each holds ranked locked alone few _ _ _ _] more good ? ? stopped taken ? ? ?.
    exists W', G', (change Σs t Σ), (change Hs t H). split; simpl; try easy; unfold change.
    - intros u. destruct (Nat.eqb_spec t u) as [<- |]; eauto using disciplined_grows.
    - intros u. now destruct (Nat.eqb t u).
    - intros u a m member. enough (has_rank W a m) as (τ & ? & ?) by (exists τ; auto).
      destruct (Nat.eqb t u); [apply taken in member as [? | [? _]] |]; eauto.
    - intros u. now destruct (Nat.eqb t u); [| apply locked].
    - intros u v a m n. destruct (Nat.eqb_spec t u) as [<- |], (Nat.eqb_spec t v) as [<- |]; eauto.
      + intros [? | [_ only]]%taken ?; [| symmetry]; eauto.
      + intros ? [? | [_ only]]%taken; eauto.
    - intros u []%few. destruct (Nat.eqb_spec t u) as [<- |]; auto.
  Qed.

  (* A step that changes no object. *)
  Lemma goes_quietly {W G Σs Hs w} t K H next : invariant W G Σs Hs w -> disciplined t W (with_edges (Σs t) K) H next ->
    (code w t = Stop -> next = Stop /\ H = []) -> (forall a l b, K a l b -> G a l b /\ has_lock_of H a) ->
    (forall a m, In (a, m) H -> In (a, m) (Hs t) \/ (has_rank W a m /\ forall u n, In (a, n) (Hs u) -> u = t)) ->
    exists W G Σs Hs, invariant W G Σs Hs
      (World (change (code w) t next) (change (held w) t (List.map fst H)) (heap w) (threads w) (objects w)).
  Proof.
    intros good goes stopped edges taken.
    apply (goes_on t W G _ _ _ _ _ good (grows_refl _) goes); try easy; try apply good.
    - apply wooded_learning; [apply good | now intros a l b ?%edges].
    - now intros a l b ?%edges.
  Qed.

  Lemma same_edges Σ : with_edges Σ (known Σ) = Σ.
  Proof. now destruct Σ. Qed.

  Lemma unblocked {W G Σs Hs w} t a : invariant W G Σs Hs w -> is_blocked w t a = false -> forall u n,
    In (a, n) (Hs u) -> u = t.
  Proof.
    intros good open%not_true_iff_false u n holds. destruct (Nat.eq_dec u t) as [| other%Nat.eqb_neq]; [easy |].
    destruct open. apply existsb_exists. exists u. split.
    - apply in_seq. destruct (le_lt_dec (threads w) u) as [[_ none]%(no_more_threads _ _ _ _ _ good) |];
        [now rewrite none in holds | lia].
    - rewrite other. apply existsb_exists. exists a. split; [| apply Nat.eqb_refl].
      rewrite (each_holds _ _ _ _ _ good). apply (in_map fst _ _ holds).
  Qed.

  Lemma takes_again t W Σ a rank next : has_rank W a rank -> forall more done,
    disciplined t W Σ (repeat (a, rank) (more + done)) next ->
    disciplined t W Σ (repeat (a, rank) done) (fold_right Acquire next (List.map fst (repeat (a, rank) more))).
  Proof.
    intros ranked. induction more as [| more IH]; [easy |]. intros done good _. exists rank. split.
    - right. split; [easy |]. intros _ b m [= -> ->]%repeat_spec. right.
      split; [lia | intros c [= ->]; apply over_refl].
    - intros _. apply (IH (S done)). now rewrite Nat.add_succ_r.
  Qed.

  Lemma partition_same a (rank : N) count :
    partition (Nat.eqb a) (List.map fst (repeat (a, rank) count)) = (List.map fst (repeat (a, rank) count), []).
  Proof. induction count as [| count IH]; simpl; now rewrite ?IH, ?Nat.eqb_refl. Qed.

  Lemma step_keeps W G Σs Hs w t : invariant W G Σs Hs w -> exists W G Σs Hs, invariant W G Σs Hs (step w t).
  Proof.
    intros good. pose proof good as [each holds ranked locked alone few_threads few forest trees sorted]. unfold step.
    rewrite holds.
    pose proof (edges_known _ _ _ forest t : forall a l b, _ -> _) as real.
    assert (is_made : forall b, W b <> None -> b < objects w) by (intros b ?; now destruct (le_lt_dec (objects w) b)
      as [?%few |]).
    destruct (code w t) as [| next | a f next | a f v next | a next | a next | a next | child next] eqn:doing;
      next_step good t doing now.
    - now apply (goes_quietly t (known ignorant) [] Stop good).
    - destruct now as [τ goes]. set (W' := change W (objects w) (Some τ)). assert (more : grows W W').
      { intros a υ there. unfold W', change. destruct (Nat.eqb_spec (objects w) a); [| easy].
        rewrite few in there; [easy | lia]. }
      apply (goes_on t W' G (born (Σs t) (objects w)) _ _ _ _ good more); try exact trees; auto using wooded_birth;
        try congruence.
      + apply goes; [intros b υ ?; apply is_made; congruence | easy |]. unfold W', change. now rewrite Nat.eqb_refl.
      + apply locked.
      + intros a beyond. unfold W', change. destruct (Nat.eqb_spec (objects w) a); [| apply few]; lia.
      + intros a f v (υ & ? & ? & ? & ?)%sorted. exists υ. eauto 6 using has_sort_grows.
    - destruct now as (τ & there & _ & goes%later_now).
      eapply (goes_quietly t _ _ _ good); [apply goes | congruence | | auto].
      + intros v (υ & ? & ? & ? & _)%sorted. now replace τ with υ by congruence.
      + intros p l c [? | (-> & -> & tree & ? & child)]; [eauto |]. split; [| easy].
        destruct (heap w a f) eqn:found; [| easy]. apply sorted in found as (υ & ? & _ & _ & edge).
        apply edge; [congruence | easy].
    - destruct now as (τ & there & mutable & _ & typed_v & goes). destruct (is_tree τ f) eqn:tree.
      + destruct goes as ([m mine] & may & made & bounded & goes).
        apply (goes_on t W (storing G a f (address v)) _ _ _ _ _ good (grows_refl _) goes); auto; try congruence.
        * apply wooded_store; auto; [apply is_made; congruence |]. intros u l b [n ?]%locked. eauto.
        * eauto using has_trees.
        * intros p l c [[? _] | [-> _]]; [eauto | now exists m].
        * intros b g u. unfold change, set, storing.
          destruct (Nat.eqb_spec a b) as [<- |]; [destruct (Pos.eqb_spec f g) as [<- |] |].
          { intros [= <-]. exists τ. auto 8. }
          all: intros (υ & ? & ? & ? & ?)%sorted; exists υ; do 3 (split; [easy |]); left; split;
            [auto | intros []; congruence].
      + rewrite <- (same_edges (Σs t)) in goes.
        apply (goes_on t W G _ _ _ _ _ good (grows_refl _) goes); try exact trees; auto using wooded_learning;
          try congruence; [apply locked |].
        intros b g u. unfold change, set. destruct (Nat.eqb_spec a b) as [<- |]; [| apply sorted].
        destruct (Pos.eqb_spec f g) as [<- |]; [| apply sorted]. intros [= <-]. exists τ. now rewrite tree.
    - destruct (is_blocked w t a) eqn:open; [eauto |]. destruct now as (rank & may & goes).
      assert (its_rank : has_rank W a rank) by (destruct may as [? | [? _]]; eauto).
      apply (goes_quietly t (known (Σs t)) ((a, rank) :: Hs t) _ good); [| congruence | |].
      + rewrite same_edges. apply goes. eauto using one_rank.
      + intros p l c edge. split; [auto |]. apply locked in edge as [m ?]. exists m. now right.
      + intros b m [[= <- <-] | ?]; eauto using unblocked.
    - destruct now as (rank & H & top & goes). rewrite top. simpl. rewrite Nat.eqb_refl.
      apply (goes_quietly t _ _ _ good goes); [congruence | intros p l c []; auto |]. rewrite top. auto using in_cons.
    - destruct now as ([rank its_rank%ranked] & only & goes).
      rewrite (@Forall_eq_repeat _ (a, rank) (Hs t)) in goes |- *.
      2, 3: apply Forall_forall; intros [b m] member; pose proof (only _ _ member) as ->; f_equal; eauto using one_rank.
      rewrite partition_same. eapply (goes_quietly t _ [] _ good); [| congruence | | easy].
      + apply (takes_again _ _ _ _ _ _ its_rank _ 0). rewrite Nat.add_0_r. exact goes.
      + now intros p l c [_ []].
    - destruct now as [starts goes]. exists W, G, Σs, Hs. split; simpl; try easy; unfold change; intros u.
      + destruct (Nat.eqb_spec (threads w) u) as [<- |]; [destruct (few_threads _ (le_n _)) as [_ ->]; apply starts |].
        destruct (Nat.eqb_spec t u) as [<- |]; [exact goes | apply each].
      + intros beyond. destruct (few_threads u); [lia |]. destruct (Nat.eqb_spec (threads w) u); [lia |].
        destruct (Nat.eqb_spec t u); [congruence | easy].
  Qed.

  Section Faults.
    Context {W G Σs Hs w} (good : invariant W G Σs Hs w).

    Lemma no_race : ~ race w.
    Proof.
      intros (t & u & a & f & other & (v & next & writing) & access). next_step good t writing writer.
      destruct writer as (τ & there & mutable & mine & _).
      assert (theirs : is_mine u (Hs u) (protect (Some a) (first_guard τ))).
      { destruct access as [[? doing] | (? & ? & doing)]; next_step good u doing rival; destruct rival
          as (υ & ? & allowed);
          replace υ with τ in allowed by congruence; [| easy].
        destruct allowed as [[? | [constant | ?]] _]; [congruence | now rewrite constant in mine | easy]. }
      destruct (protect _ _); simpl in *; try easy; [| congruence]. destruct mine, theirs. eauto using exclusive.
    Qed.

    Lemma held_rank t a : In a (held w t) <-> has_lock_of (Hs t) a.
    Proof.
      rewrite (each_holds _ _ _ _ _ good), in_map_iff. unfold has_lock_of.
      split; [intros ([] & <- & ?) | intros [rank ?]; exists (a, rank)]; eauto.
    Qed.

    Lemma no_bad_wait : ~ bad_wait w.
    Proof.
      intros (t & a & next & doing & fault). next_step good t doing now. destruct now as (mine & only & _).
      destruct fault as [fault | (b & other & [rank ?]%held_rank)]; [now apply fault, held_rank | eauto].
    Qed.

    (* Along a chain of waiting threads the locks fall, in rank and then within the rank. *)
    Lemma locks_fall t u : orderly -> clos_trans nat (waits_for w) t u -> exists a rank, In (a, rank) (Hs u) /\
      forall b m, In (b, m) (Hs t) -> (rank < m)%N \/ ((rank <= m)%N /\ over G b a /\ b <> a).
    Proof.
      intros plain. pose proof (all_wooded _ _ _ _ _ good) as forest.
      induction 1 as [t u (other & a & next & doing & [rank theirs]%held_rank)
        | t u v _ (a & m & holds & above) _ (b & n & ? & above')].
      - exists a, rank. split; [easy |]. next_step good t doing now.
        destruct now as (n & [mine | [ranked above]] & _); [destruct other; eauto using exclusive |].
        replace rank with n by eauto using one_rank, each_ranked. intros b m mine.
        destruct (above plain _ _ mine) as [? | [? before]]; [now left | right]. split; [easy |]. split.
        + eapply over_within; [intros _; apply forest | auto].
        + intros ->. eauto using exclusive.
      - exists b, n. split; [easy |].
        intros c k [? | (? & first & apart)]%above; destruct (above' _ _ holds) as [? | (? & second & _)];
          try (left; lia).
        right. split; [lia |]. split; [eauto using over_trans |]. intros ->. eauto using over_antisym, wooded_acyclic.
    Qed.

    Lemma no_deadlock : orderly -> ~ deadlock w.
    Proof.
      intros plain [t (a & rank & holds & above)%(locks_fall _ _ plain)].
      destruct (above _ _ holds) as [? | ?]; [lia | easy].
    Qed.
  End Faults.

  Theorem disciplined_safe p depth schedule : disciplined 0 (fun _ => None) ignorant [] (main_process p depth) ->
    let w := run p depth schedule in ~ race w /\ ~ bad_wait w /\ (orderly -> ~ deadlock w).
  Proof.
    intros main w. assert (exists W G Σs Hs, invariant W G Σs Hs w) as (W & G & Σs & Hs & good).
    { unfold w, run. induction schedule as [| t earlier (W & G & Σs & Hs & IH)] using rev_ind.
      - exists (fun _ => None), (known ignorant), (fun _ => ignorant), (fun _ => []).
        split; try apply wooded_start; try easy; intros []; simpl; easy.
      - rewrite fold_left_app. eapply step_keeps, IH. }
    exact (conj (no_race good) (conj (no_bad_wait good) (no_deadlock good))).
  Qed.
End Threads.
