(* How the holds that a state lists account for the counts of the thread. *)
From Coq Require Export Permutation.
Require Export Effcert.Theories.Jvm.Names.

Lemma sum_cons weight l ls : sum weight (l :: ls) = weight l + sum weight ls.
Proof. reflexivity. Qed.

Lemma sum_app weight front back : sum weight (front ++ back) = sum weight front + sum weight back.
Proof. induction front as [|l rest IH]; [reflexivity|]. cbn [app]. rewrite !sum_cons. lia. Qed.

Lemma sum_permuted weight ls1 ls2 : Permutation ls1 ls2 -> sum weight ls1 = sum weight ls2.
Proof. induction 1; rewrite ?sum_cons; lia. Qed.

Lemma sum_same w1 w2 ls : Forall (fun l => w1 l = w2 l) ls -> sum w1 ls = sum w2 ls.
Proof. induction 1; [reflexivity|]. rewrite !sum_cons. lia. Qed.

Lemma sum_zero weight ls : Forall (fun l => weight l = 0) ls -> sum weight ls = 0.
Proof. induction 1; [reflexivity|]. rewrite sum_cons. lia. Qed.

Lemma sum_nonneg weight ls : Forall (fun l => 0 <= weight l) ls -> 0 <= sum weight ls.
Proof. induction 1; [reflexivity|]. rewrite sum_cons. lia. Qed.

Lemma among_in l ls : among l ls = true <-> In l ls.
Proof. induction ls as [|first rest IH]; [easy|]. cbn. now rewrite orb_true_iff, lock_eqb_eq, IH. Qed.

Lemma all_among_incl ls1 ls2 : all_among ls1 ls2 = true -> incl ls1 ls2.
Proof. induction ls1 as [|l rest IH]; [easy|]. intros [?%among_in ?]%andb_prop. apply incl_cons; auto. Qed.

Lemma release_permutes Δ l : forall rest, release Δ l = Some rest -> Permutation Δ (l :: rest).
Proof.
  induction Δ as [|first more IH]; [easy|]. intros rest. cbn. destruct (lock_eqb_spec first l) as [->|_].
  - now intros [= ->].
  - destruct (release more l); [intros [= <-]|easy]. rewrite (IH _ eq_refl). apply perm_swap.
Qed.

Lemma release_all_permutes ls : forall Δ rest, release_all Δ ls = Some rest -> Permutation Δ (ls ++ rest).
Proof.
  induction ls as [|l more IH]; intros Δ rest; cbn; [now intros [= ->]|].
  destruct (release Δ l) eqn:released; [|easy]. intros later%IH. rewrite (release_permutes _ _ _ released).
  now constructor.
Qed.

Lemma same_counts_permutes Δ1 Δ2 : same_counts Δ1 Δ2 = true -> Permutation Δ1 Δ2.
Proof.
  intros [->%locks_eq|released]%orb_prop; [reflexivity|].
  apply (option_eqb_eq _ (list_eqb_eq _ lock_eqb_eq)), release_all_permutes in released.
  now rewrite app_nil_r in released.
Qed.

Lemma none_of_kind ls k : any_of_kind ls k = false -> Forall (fun l => kind_eqb (lock_kind l) k = false) ls.
Proof. induction ls as [|l rest IH]; [constructor|]. intros [? ?]%orb_false_elim. auto. Qed.

(* How often the list says that this is unshared. *)
Definition privacy : list lock -> Z := sum (fun l => if lock_eqb l unshared_this then 1 else 0).

Lemma privacy_app front back : privacy (front ++ back) = privacy front + privacy back.
Proof. apply sum_app. Qed.

Lemma privacy_in ls : 0 <= privacy ls /\ (In unshared_this ls <-> 0 < privacy ls).
Proof.
  induction ls as [|l rest IH]; [easy|]. unfold privacy in *. rewrite sum_cons. cbn [In].
  destruct (lock_eqb_spec l unshared_this); intuition lia.
Qed.

(* What stays the same while the rules go through one activation, or through one round of a loop that lends holds. *)
Record context := Context_ {
  scope : value -> Z; (* What the names mean, but for those that the method makes. *)
  base : Z -> Z; (* The holds that stay the callers'. *)
  base_monitors : Z -> Z;
  outer : Z -> Prop; (* The objects that callers have under construction. *)
  budget : Z; (* 1 if this may be unshared. *)
  shift : Z -> Z; (* What the loop has given up or taken back so far. *)
  pinned : list (kind * value * value); (* The loop's own entry among the holds. *)
}.

Section Holds.
  Context {H : heap}.
  Implicit Types (ρ : value -> Z) (C : context) (Δ ls : list lock).

  Lemma count_cons k ρ l ls o :
    count k ρ (l :: ls) o = (if kind_eqb (lock_kind l) k && (meaning ρ (lock_v l) =? o) then 1 else 0) + count k ρ ls o.
  Proof. reflexivity. Qed.

  Lemma count_nil k ρ o : count k ρ [] o = 0.
  Proof. reflexivity. Qed.

  Lemma count_app k ρ front back o : count k ρ (front ++ back) o = count k ρ front o + count k ρ back o.
  Proof. apply sum_app. Qed.

  Lemma count_permuted k ρ ls1 ls2 o : Permutation ls1 ls2 -> count k ρ ls1 o = count k ρ ls2 o.
  Proof. apply sum_permuted. Qed.

  Lemma count_nonneg k ρ ls o : 0 <= count k ρ ls o.
  Proof. apply sum_nonneg, Forall_forall. intros l _. now destruct (_ && _). Qed.

  Lemma count_in k ρ v ls : In (Lock k v) ls -> 0 < count k ρ ls (meaning ρ v).
  Proof.
    intros (front & back & ->)%in_split. rewrite count_app, count_cons. cbn [lock_kind lock_v].
    rewrite Z.eqb_refl, (proj2 (kind_eqb_eq k k) eq_refl). cbn [andb].
    pose proof (count_nonneg k ρ front (meaning ρ v)). pose proof (count_nonneg k ρ back (meaning ρ v)). lia.
  Qed.

  Lemma count_none k ρ ls o : any_of_kind ls k = false -> count k ρ ls o = 0.
  Proof. intros none%none_of_kind. eapply sum_zero, Forall_impl, none. now intros l ->. Qed.

  (* The holds on [o] in the entries of the kind Spare or Owed. *)
  Definition loan (k : kind) ρ (o : Z) (l : lock) : Z :=
    if kind_eqb (lock_kind l) k
    then match lock_v l with Both n v => if meaning ρ v =? o then meaning ρ n else 0 | _ => 0 end
    else 0.

  Definition lent (k : kind) ρ ls (o : Z) : Z := sum (loan k ρ o) ls.

  Lemma lent_cons k ρ l ls o : lent k ρ (l :: ls) o = loan k ρ o l + lent k ρ ls o.
  Proof. reflexivity. Qed.

  Lemma lent_none k ρ ls o : any_of_kind ls k = false -> lent k ρ ls o = 0.
  Proof. intros none%none_of_kind. eapply sum_zero, Forall_impl, none. unfold loan. now intros l ->. Qed.

  Definition proper ρ (l : lock) : Prop :=
    match lock_kind l with
    | Explicit | Monitor | Suspended => is_object (meaning ρ (lock_v l)) = true
    | Unshared => lock_v l = This
    | Spare | Owed => exists k v, lock_v l = Both (Made k) v /\ 0 <= ρ (Made k) /\ is_object (meaning ρ v) = true
    | _ => False
    end.

  Lemma lent_nonneg k ρ ls o : k = Spare \/ k = Owed -> Forall (proper ρ) ls -> 0 <= lent k ρ ls o.
  Proof.
    intros lends all. eapply sum_nonneg, Forall_impl, all. intros [other v]. unfold loan, proper.
    cbn [lock_kind lock_v].
    destruct (kind_eqb_spec other k) as [->|]; [|easy].
    destruct lends as [-> | ->]; intros (n & l & -> & ? & _); now destruct (_ =? o).
  Qed.

  Lemma proper_reached ρ l : ρ This <> 0 -> proper ρ l -> reached ρ (lock_v l).
  Proof.
    intros this_exists. unfold proper. destruct (lock_kind l); try easy; try apply object_reached.
    - intros -> v ->%value_eqb_eq. easy.
    - intros (n & v & -> & _) w ->%value_eqb_eq. easy.
    - intros (n & v & -> & _) w ->%value_eqb_eq. easy.
  Qed.

  Lemma has_lock_object locks o : has_lock locks o -> is_object o = true.
  Proof. induction 1; [|eapply stamp_owner]; eassumption. Qed.

  Lemma has_lock_more (locks1 locks2 : Z -> Z) o :
    (forall z, z = o \/ (exists s view, z = stamp_object s view) -> locks1 z <= locks2 z) ->
    has_lock locks1 o -> has_lock locks2 o.
  Proof.
    intros more held. induction held as [o object positive|s o _ IH].
    - apply by_hold; [assumption|]. specialize (more o (or_introl eq_refl)). lia.
    - apply (by_stamp _ s), IH. intros z [->|?]; eauto.
  Qed.

  Lemma is_held_more (locks1 monitors1 locks2 monitors2 : Z -> Z) k o :
    (forall z, locks1 z <= locks2 z) -> (forall z, monitors1 z <= monitors2 z) ->
    is_held locks1 monitors1 k o -> is_held locks2 monitors2 k o.
  Proof.
    intros more_locks more_monitors. pose proof (fun o => has_lock_more locks1 locks2 o (fun z _ => more_locks z)).
    specialize (more_monitors o). destruct k; cbn; intuition (auto || lia).
  Qed.

  Lemma is_held_may locks monitors ρ k v x :
    is_held locks monitors k (meaning ρ v) -> may ρ v x -> is_held locks monitors k x.
  Proof.
    intros held described. destruct k; try easy; rewrite (may_name ρ v x); try assumption; apply (object_name ρ).
    - eapply has_lock_object, held.
    - apply held.
    - now destruct held as [?%has_lock_object%read_owner|?%has_lock_object%write_owner].
    - eapply maker_owner, has_lock_object, held.
  Qed.

  Lemma all_held_more (locks1 monitors1 locks2 monitors2 : Z -> Z) ρ ls :
    (forall z, locks1 z <= locks2 z) -> (forall z, monitors1 z <= monitors2 z) ->
    all_held locks1 monitors1 ρ ls -> all_held locks2 monitors2 ρ ls.
  Proof. intros ? ?. apply Forall_impl. intros l. now apply is_held_more. Qed.

  Definition stays C ρ Δ (entry : kind * value * value) : Prop :=
    let '(k, n, l) := entry in
    In (Lock k (Both n l)) Δ /\ meaning ρ n = meaning (scope C) n /\ meaning ρ l = meaning (scope C) l.

  (* The thread has the callers' holds and the listed ones, but for those that it owes. What is kept is a caller's, and
     is not lent. *)
  Record backed C ρ Δ (kept : list lock) (locks monitors : Z -> Z) : Prop := {
    backed_proper : Forall (proper ρ) Δ;
    backed_counts : forall o,
      locks o = base C o + shift C o + count Explicit ρ Δ o + count Suspended ρ Δ o - lent Owed ρ Δ o /\
      monitors o = base_monitors C o + count Monitor ρ Δ o /\
      0 <= base C o + count Suspended ρ Δ o - lent Owed ρ Δ o - lent Spare ρ Δ o /\
      0 <= shift C o + lent Spare ρ Δ o /\ 0 <= base C o /\ 0 <= base_monitors C o;
    backed_kept : all_held (fun o => base C o - lent Owed ρ Δ o - lent Spare ρ Δ o) (base_monitors C) ρ kept;
    backed_budget : privacy Δ <= budget C <= 1;
    backed_pinned : Forall (stays C ρ Δ) (pinned C);
  }.

  Lemma backed_permuted C ρ Δ1 Δ2 kept locks monitors :
    Permutation Δ1 Δ2 -> backed C ρ Δ1 kept locks monitors -> backed C ρ Δ2 kept locks monitors.
  Proof.
    intros same [all counts held few pins].
    assert (sums : forall weight, sum weight Δ2 = sum weight Δ1) by (intros; now apply sum_permuted). split.
    - now rewrite <- same.
    - intros o. unfold count, lent. rewrite !sums. apply counts.
    - eapply all_held_more, held; intros o; unfold lent; now rewrite ?sums.
    - unfold privacy. now rewrite sums.
    - eapply Forall_impl, pins. intros [[k n] l]. cbn. now rewrite same.
  Qed.

  Lemma backed_bounds C ρ Δ kept locks monitors o : backed C ρ Δ kept locks monitors ->
    count Explicit ρ Δ o <= locks o /\ count Monitor ρ Δ o <= monitors o.
  Proof. intros [_ counts _ _ _]. specialize (counts o). lia. Qed.

  Lemma backed_nonneg C ρ Δ kept locks monitors o : backed C ρ Δ kept locks monitors -> 0 <= locks o /\ 0 <= monitors o.
  Proof.
    intros bounds%(backed_bounds _ _ _ _ _ _ o).
    pose proof (count_nonneg Explicit ρ Δ o). pose proof (count_nonneg Monitor ρ Δ o). lia.
  Qed.

  Lemma backed_among C ρ Δ kept locks monitors l : backed C ρ Δ kept locks monitors -> In l (Δ ++ kept) ->
    is_held locks monitors (lock_kind l) (meaning ρ (lock_v l)).
  Proof.
    intros backing [listed|listed]%in_app_or.
    - pose proof (proj1 (Forall_forall _ _) (backed_proper _ _ _ _ _ _ backing) l listed) as object.
      destruct l as [k v]. apply (count_in k ρ) in listed. apply (backed_bounds _ _ _ _ _ _ (meaning ρ v)) in backing.
      destruct k; try easy; (constructor; [exact object | cbn [lock_v]; lia]).
    - destruct backing as [_ counts held _ _]. eapply is_held_more, (proj1 (Forall_forall _ _) held l listed);
        intros o; specialize (counts o); cbn beta.
      + pose proof (count_nonneg Explicit ρ Δ o). pose proof (count_nonneg Suspended ρ Δ o). lia.
      + pose proof (count_nonneg Monitor ρ Δ o). lia.
  Qed.

  Lemma backed_holds C ρ Δ kept locks monitors ls l x : backed C ρ Δ kept locks monitors -> incl ls (Δ ++ kept) ->
    holds ls l = true -> may ρ (lock_v l) x -> is_held locks monitors (lock_kind l) x.
  Proof.
    intros backing part guard. apply is_held_may. pose proof (fun l => backed_among _ _ _ _ _ _ l backing) as found.
    assert (explicit : forall v, has_hold ls v = true -> has_lock locks (meaning ρ v)).
    { clear guard. intros v. induction ls as [|[k w] rest IH]; [easy|].
      apply incl_cons_inv in part as [first%found part].
      intros [[[= ->]%kind_eqb_eq [<-%value_eqb_eq|stamp]%orb_prop]%andb_prop|?]%orb_prop; [assumption| |auto].
      destruct w; try discriminate. apply value_eqb_eq in stamp as <-. eapply by_stamp, first. }
    unfold holds in guard. destruct (kind_eqb_spec (lock_kind l) Explicit) as [->|_]; [now apply explicit|].
    apply orb_prop in guard as [?%among_in|[->%kind_eqb_eq [?%explicit|?%explicit]%orb_prop]%andb_prop]; cbn; auto.
  Qed.

  (* Holds that have no part in lending can come and go. *)

  Definition simple (l : lock) : Prop := match lock_kind l with Explicit | Monitor | Unshared => True | _ => False end.

  Lemma simple_sums ρ ls Δ o : Forall simple ls ->
    count Suspended ρ (ls ++ Δ) o = count Suspended ρ Δ o /\
    lent Owed ρ (ls ++ Δ) o = lent Owed ρ Δ o /\ lent Spare ρ (ls ++ Δ) o = lent Spare ρ Δ o.
  Proof.
    induction 1 as [|[k v] rest plain _ IH]; [easy|]. cbn [app]. rewrite count_cons, !lent_cons. now destruct k.
  Qed.

  Lemma backed_add C ρ ls Δ kept locks monitors locks' monitors' :
    backed C ρ Δ kept locks monitors -> Forall simple ls -> Forall (proper ρ) ls -> privacy (ls ++ Δ) <= budget C ->
    (forall o, locks' o = locks o + count Explicit ρ ls o /\ monitors' o = monitors o + count Monitor ρ ls o) ->
    backed C ρ (ls ++ Δ) kept locks' monitors'.
  Proof.
    intros [all counts held few pins] plain added private now. split.
    - now apply Forall_app.
    - intros o. destruct (simple_sums ρ ls Δ o plain) as (-> & -> & ->). rewrite !count_app.
      specialize (counts o). specialize (now o). lia.
    - eapply all_held_more, held; [|easy]. intros o. now destruct (simple_sums ρ ls Δ o plain) as (_ & -> & ->).
    - lia.
    - eapply Forall_impl, pins. intros [[k n] l]. cbn. rewrite in_app_iff. tauto.
  Qed.

  Lemma backed_remove C ρ ls Δ kept locks monitors locks' monitors' :
    backed C ρ (ls ++ Δ) kept locks monitors -> Forall simple ls ->
    (forall o, locks' o = locks o - count Explicit ρ ls o /\ monitors' o = monitors o - count Monitor ρ ls o) ->
    backed C ρ Δ kept locks' monitors'.
  Proof.
    intros [[removed all]%Forall_app counts held few pins] plain now. split.
    - assumption.
    - intros o. specialize (counts o). specialize (now o).
      rewrite !(count_app Explicit), !(count_app Monitor) in counts.
      pose proof (simple_sums ρ ls Δ o plain). lia.
    - eapply all_held_more, held; [|easy]. intros o. now destruct (simple_sums ρ ls Δ o plain) as (_ & -> & ->).
    - rewrite privacy_app in few. pose proof (privacy_in ls). lia.
    - eapply Forall_impl, pins. intros [[k n] l] [[listed|listed]%in_app_or same]; [exfalso | easy].
      rewrite Forall_forall in plain, removed. specialize (plain _ listed). specialize (removed _ listed).
      destruct k; try easy; now apply object_positive in removed.
  Qed.

  Lemma backed_kept_less C ρ Δ kept fewer locks monitors :
    incl fewer kept -> backed C ρ Δ kept locks monitors -> backed C ρ Δ fewer locks monitors.
  Proof. intros less [? ? held ? ?]. split; try assumption. eapply incl_Forall; eassumption. Qed.

  Lemma backed_rename C ρ w z Δ kept locks monitors :
    renamable w -> stale_lock Δ (Renamed w) = false -> stale_lock kept (Renamed w) = false ->
    backed C ρ Δ kept locks monitors -> backed C (rename ρ w z) Δ kept locks monitors.
  Proof.
    intros can fresh_held%stale_locks fresh_kept%stale_locks [all counts held few pins].
    assert (same_count : forall k o, count k (rename ρ w z) Δ o = count k ρ Δ o).
    { intros k o. eapply sum_same, Forall_impl, fresh_held. intros l ?. now rewrite meaning_rename. }
    assert (same_lent : forall k o, lent k (rename ρ w z) Δ o = lent k ρ Δ o).
    { intros k o. eapply sum_same, Forall_impl, fresh_held. intros [other v]. unfold loan. destruct v; try reflexivity.
      intros [? ?]%orb_false_elim. cbn [lock_v]. now rewrite !meaning_rename. }
    unfold all_held in held. rewrite Forall_forall in fresh_held, fresh_kept, all, held. split.
    - apply Forall_forall. intros [k v] listed. specialize (all _ listed). specialize (fresh_held _ listed).
      unfold proper in *. cbn [lock_kind lock_v] in *.
      destruct k; try assumption; try (now rewrite meaning_rename); destruct all as (n & l & -> & ? & ?);
        apply orb_false_elim in fresh_held as [fresh_n fresh_l]; exists n, l;
        change (rename ρ w z (Made n)) with (meaning (rename ρ w z) (Made n)); now rewrite !meaning_rename.
    - intros o. rewrite !same_count, !same_lent. apply counts.
    - apply Forall_forall. intros l listed. rewrite meaning_rename by auto.
      eapply is_held_more, held, listed; intros o; cbn beta; now rewrite ?same_lent.
    - assumption.
    - eapply Forall_impl, pins. intros [[k n] l] [listed same]. split; [assumption|].
      apply fresh_held, orb_false_elim in listed as [? ?]. now rewrite !meaning_rename.
  Qed.

  (* The holds that pass between a caller and a callee, under the names of each. *)

  Definition passing ρ (l : lock) : Prop :=
    lock_kind l = Explicit /\ is_object (meaning ρ (lock_v l)) = true \/ l = unshared_this.

  Inductive mirrors ρ1 ρ2 : lock -> lock -> Prop :=
  | mirrors_lock v1 v2 :
    meaning ρ1 v1 = meaning ρ2 v2 -> is_object (meaning ρ2 v2) = true ->
      mirrors ρ1 ρ2 (Lock Explicit v1) (Lock Explicit v2)
  | mirrors_this : ρ1 This = ρ2 This -> mirrors ρ1 ρ2 unshared_this unshared_this.

  Record mirrored ρ1 ρ2 ls1 ls2 : Prop := {
    mirrored_simple : Forall simple ls1;
    mirrored_proper : Forall (proper ρ1) ls1;
    mirrored_passing : Forall (passing ρ2) ls2;
    mirrored_counts : forall o, count Explicit ρ1 ls1 o = count Explicit ρ2 ls2 o /\ count Monitor ρ1 ls1 o = 0;
    mirrored_privacy : privacy ls1 = privacy ls2;
    mirrored_this : In unshared_this ls2 -> ρ1 This = ρ2 This;
  }.

  Lemma mirrored_all ρ1 ρ2 ls1 ls2 : Forall2 (mirrors ρ1 ρ2) ls1 ls2 -> mirrored ρ1 ρ2 ls1 ls2.
  Proof.
    induction 1 as [|l1 l2 rest1 rest2 first _ [? ? ? counts private this]]; [now split|].
    destruct first as [v1 v2 same object|same]; split.
    all: try (unfold privacy in *; rewrite !sum_cons, private; reflexivity).
    all: try (constructor; [|assumption]).
    - exact I.
    - cbn. now rewrite same.
    - now left.
    - intros o. rewrite !count_cons. cbn [lock_v lock_kind kind_eqb andb]. rewrite same.
      now destruct (counts o) as [-> ->].
    - intros [[=]|?]. auto.
    - exact I.
    - reflexivity.
    - now right.
    - exact counts.
    - auto.
  Qed.

  Lemma all_pass_cons l ls also : all_pass (l :: ls) also = true ->
    (lock_kind l = Explicit \/ l = Lock also This) /\ all_pass ls also = true.
  Proof. intros [[?%kind_eqb_eq|?%lock_eqb_eq]%orb_prop ?]%andb_prop; auto. Qed.

  Lemma all_pass_explicit ls : all_pass ls Explicit = true -> Forall (fun l => lock_kind l = Explicit) ls.
  Proof. induction ls as [|l rest IH]; [constructor|]. intros [[?| ->] ?]%all_pass_cons; auto. Qed.

  Lemma all_pass_more ls also : all_pass ls Explicit = true -> all_pass ls also = true.
  Proof.
    intros all%all_pass_explicit. induction all as [|l rest explicit _ IH]; [reflexivity|]. cbn. now rewrite explicit.
  Qed.

  Lemma explicit_shared ls : all_pass ls Explicit = true -> privacy ls = 0.
  Proof. intros all%all_pass_explicit. eapply sum_zero, Forall_impl, all. now intros [k v] [= ->]. Qed.

  Lemma explicit_passing ρ ls : all_pass ls Explicit = true -> all_objects ρ ls -> Forall (passing ρ) ls.
  Proof.
    intros all%all_pass_explicit objects. eapply Forall_impl, Forall_and; [|exact all|exact objects]. now left.
  Qed.

  Lemma passing_objects ρ ls : privacy ls <= 0 -> Forall (passing ρ) ls -> all_objects ρ ls.
  Proof.
    intros shared. unfold all_objects. rewrite !Forall_forall. intros all l listed.
    destruct (all l listed) as [[_ ?]| ->]; [assumption|]. apply privacy_in in listed. lia.
  Qed.

  Section Actuals.
    Variables (ρ : value -> Z) (σ : state) (args : list value) (ds : list datum) (result : value) (r : Z).
    Hypotheses (knowing : informed ρ σ) (bound : binds ρ args ds) (returned : may ρ result r).

    Lemma actual_meaning v :
      is_name (actual σ v args result) = true -> meaning ρ (actual σ v args result) = meaning (bind ds r) v.
    Proof. intros named. symmetry. now apply may_name, may_actual. Qed.

    (* The side that gives the holds away has them. *)
    Lemma mirrored_given ls : all_pass ls Unshared = true -> Forall (proper ρ) (actual_locks σ ls args result) ->
      mirrored ρ (bind ds r) (actual_locks σ ls args result) ls.
    Proof.
      intros pass all. apply mirrored_all. induction ls as [|[k v] rest IH]; [constructor|].
      apply all_pass_cons in pass as [first pass]. apply Forall_cons_iff in all as [held all]. constructor; [|auto].
      destruct first as [[= ->]|[= -> ->]]; cbn in held |- *.
      - pose proof (actual_meaning v (object_name _ _ held)) as same. constructor; congruence.
      - pose proof (bound 0%N) as this. rewrite held in *. now constructor.
    Qed.

    (* The side that gets them can name them. *)
    Lemma mirrored_taken ls : Forall (passing (bind ds r)) ls -> all_named (actual_locks σ ls args result) = true ->
      (In unshared_this ls -> slot args 0 = This) -> mirrored ρ (bind ds r) (actual_locks σ ls args result) ls.
    Proof.
      intros all named receiver. apply mirrored_all. induction all as [|[k v] rest first _ IH]; [constructor|].
      apply andb_prop in named as [name named]. constructor; [|auto with datatypes].
      destruct first as [[[= ->] object]|[= -> ->]]; cbn.
      - constructor; [now apply actual_meaning | assumption].
      - pose proof (bound 0%N) as this. rewrite receiver in * by now left. now constructor.
    Qed.

    Lemma actual_lock_sound l : let l' := actual_lock σ l args result in
      exists x, may ρ (lock_v l') x /\ forall locks monitors,
        is_held locks monitors (lock_kind l') x <->
        is_held locks monitors (lock_kind l) (meaning (bind ds r) (lock_v l)).
    Proof.
      pose proof (may_actual _ _ knowing _ _ _ _ (lock_v l) bound returned) as named. unfold actual_lock.
      destruct (_ && _) eqn:condition; [|eexists; split; [exact named | easy]].
      apply andb_prop in condition as [->%kind_eqb_eq known%differs]. eexists. split; [apply may_self|].
      pose proof (relative_sure _ _ knowing _ _ known _ _ named (may_self _ _)) as made. apply Z.eqb_eq in made.
      cbn [is_held lock_kind lock_v]. now rewrite made.
    Qed.

    Lemma actual_held locks monitors ls : all_named (actual_locks σ ls args result) = true ->
      all_held locks monitors (bind ds r) ls -> all_held locks monitors ρ (actual_locks σ ls args result).
    Proof.
      intros named all. induction all as [|l rest first _ IH]; [constructor|].
      apply andb_prop in named as [name named]. constructor; [|now apply IH].
      destruct (actual_lock_sound l) as (x & ->%may_name & same); [now apply same | assumption].
    Qed.

    Lemma formal_held C Δ kept locks monitors ls : backed C ρ Δ kept locks monitors ->
      holds_all (Δ ++ kept) (actual_locks σ ls args result) = true -> all_held locks monitors (bind ds r) ls.
    Proof.
      intros backing. induction ls as [|l rest IH]; [constructor|]. intros [first more]%andb_prop.
      constructor; [|now apply IH]. destruct (actual_lock_sound l) as (x & ? & same). apply same.
      eapply backed_holds; try eassumption. apply incl_refl.
    Qed.
  End Actuals.

  Lemma all_named_app front back : all_named (front ++ back) = all_named front && all_named back.
  Proof. induction front as [|l rest IH]; [reflexivity|]. cbn. now rewrite IH, andb_assoc. Qed.
End Holds.
