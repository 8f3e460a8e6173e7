(* Programs that run to known results, and programs that reach each fault. So the semantics has runs, and the theorem
   excludes something: no derivation accepts the faulty ones. No export has this file. *)
From Coq Require Import Lia.
Require Import Effcert.Theories.JvmOrder.Semantics.
Require Import Effcert.Theories.JvmOrder.Soundness.
Require Import Effcert.Theories.JvmOrder.Statement.
Import ListNotations.
Local Open Scope positive_scope.

(* The globals 1 and 2 are the objects 1 and 2. Object 3 is a ReadWriteLock with the views 4 and 5, and object 6 is a
   Lock that is not re-entrant. Each family has its object's number as its level. *)
#[local] Instance example : execution := {
  global x := match x with 1 | 2 => Some x | _ => None end;
  field _ _ := None;
  read_view _ := Some 4;
  write_view _ := Some 5;
  family L := match L with (Explicit, (4 | 5)) => (Explicit, 3) | _ => L end;
  family_level L := Some (snd L);
  is_reentrant L := negb (Pos.eqb (snd L) 6);
  took _ _ := true
}.

(* A site and a range are called after their level. Range 7 is that of a wait. *)
Definition ranges : map range :=
  fold_right (fun v m => put m v (Range (single v) (negb (Pos.eqb v 6)))) Empty [1; 2; 3; 6].

Definition with_routines (locks : program) (routines : list routine) : ordered_program :=
  OrderedProgram locks ranges [(1, 1); (2, 2); (3, 3); (6, 6)] [] Empty [] routines.

Definition straight (m : name) (events : list event) : routine :=
  Routine m OfDispatch false [Stage 0 false events [Returning] [Throwing]].

Definition take (l : mutex) (ρ : name) : list event := [Blocking (Demand Taking l ρ); Gains ρ l true].
Definition enter (x : name) : list event := take (Mutex Monitor (Global x)) x.
Definition lock_at (i : N) : mutex := Mutex Explicit (Parameter_ i).
Definition all_are (o : object) : variables := fun _ => Some o.

Ltac in_its_range :=
  split; [eexists; split; reflexivity | split; [easy | intros ? found; now inversion found]].

Ltac by_name := split; [reflexivity | right; reflexivity].

(* The thread gets the lock at the site. *)
Ltac takes lock site :=
  eapply FirstEnds; [apply GoesOn|];
  eapply FirstEnds; [apply Takes with (ρ := site) (L := lock); [by_name | simpl; tauto | in_its_range | reflexivity]|].

Ltac cannot_walk_in :=
  intros (taking & reentrant & [held | (? & ? & ? & [= <-] & [= <-] & reading & held)]);
    try discriminate; cbv in held; lia.

Ltac starts := eapply StageWaits with (locals := no_values); [reflexivity | split; [reflexivity | cbn]].

Ltac runs_to throws place :=
  eapply StageEnds with (locals := no_values) (threw := throws) (to := place);
    [reflexivity | split; [reflexivity | cbn] | now left | constructor].

Section Examples.
Context (locks : program) (Φ : map effect).

Definition ends_with (P : ordered_program) R params (threw : bool) (L : real_lock) (n : nat) : Prop :=
  exists s, routine_runs P Φ (calls P Φ 1) R params (fun _ => 0%nat) (Ends threw s) /\ count s L = n.

(* Known results *)

Definition by_two_names := straight 1 (take (lock_at 0) 6 ++ [Drops (lock_at 1)]).

Example two_names_may_be_one_lock :
  ends_with (with_routines locks [by_two_names]) by_two_names (all_are 6) false (Explicit, 6) 0.
Proof.
  eexists. split; [apply RoutineEnds; [|easy]|].
  - runs_to false Returning. takes (Explicit, 6) 6.
    eapply FirstEnds; [apply Releases with (L := (Explicit, 6)); [by_name | cbv; lia] | apply NoneLeft].
  - reflexivity.
Qed.

Definition throws_under_both := straight 1 (enter 1 ++ take (lock_at 0) 6 ++ [Risks (Global 3)]).

Example a_throw_releases_a_monitor_and_keeps_a_lock :
  let P := with_routines locks [throws_under_both] in
  ends_with P throws_under_both (all_are 6) true (Monitor, 1) 0 /\
  ends_with P throws_under_both (all_are 6) true (Explicit, 6) 1.
Proof.
  split; (eexists; split; [apply RoutineEnds; [|easy]|];
    [runs_to true Throwing; takes (Monitor, 1) 1; takes (Explicit, 6) 6; now apply FirstThrows, Raises | reflexivity]).
Qed.

Example a_held_monitor_is_entered_at_once P call s t : (count s (Monitor, 1%positive) > 0)%nat ->
  ~ happens P call no_values (fun _ => 0%nat) no_values s
      (Blocking (Demand Taking (Mutex Monitor (Global 1)) 1)) (Stands t).
Proof.
  intros held happened. inversion happened as [|? ? ? [k o] ? [kind [|object]] _ waiting| | | | | | | |]; [easy|].
  simpl in kind, object. injection object as <-. subst k. apply waiting. repeat split. now left.
Qed.

(* Faults *)

Definition nested (outer inner : name) := straight outer (enter outer ++ enter inner).
Definition both_ways := with_routines locks [nested 1 2; nested 2 1].

Definition holding_one (L : real_lock) : hold_counts :=
  count (recount (Progress (fun _ => 0%nat) (fun _ => false)) L 1).

Ltac unexcused := now intros (? & ? & _ & _ & ?).
Ltac keeps_it := split; [cbv; lia | auto].

Example both_ways_has_a_ring : has_ring both_ways Φ.
Proof.
  pose (first := Waiter (holding_one (Monitor, 1)) Taking (Monitor, 2) 2).
  pose (second := Waiter (holding_one (Monitor, 2)) Taking (Monitor, 1) 1).
  assert (wants_lock both_ways Φ first) as first_waits.
  { split; [|easy]. exists 0%nat, (nested 1 2), no_values. repeat split; [now left|]. apply RoutineWaits. starts.
    takes (Monitor, 1) 1. apply FirstWaits, Waits; [by_name | in_its_range | cannot_walk_in]. }
  assert (wants_lock both_ways Φ second) as second_waits.
  { split; [|easy]. exists 0%nat, (nested 2 1), no_values. repeat split; [now right; left|]. apply RoutineWaits. starts.
    takes (Monitor, 2) 2. apply FirstWaits, Waits; [by_name | in_its_range | cannot_walk_in]. }
  exists first. apply t_trans with second; apply t_step; do 2 (split; [assumption|]).
  - exists (Monitor, 2). split; [keeps_it | split; [reflexivity | unexcused]].
  - exists (Monitor, 1). split; [keeps_it | split; [reflexivity | unexcused]].
Qed.

Definition upgrading :=
  straight 1 (take (Mutex Explicit (Reading (Parameter_ 0))) 3 ++ take (Mutex Explicit (Writing (Parameter_ 0))) 3).

Example an_upgrade_waits_for_itself : has_ring (with_routines locks [upgrading]) Φ.
Proof.
  pose (t := Waiter (holding_one (Explicit, 4)) Taking (Explicit, 5) 3).
  assert (wants_lock (with_routines locks [upgrading]) Φ t) as waits.
  { split; [|easy]. exists 0%nat, upgrading, (all_are 3). repeat split; [now left|]. apply RoutineWaits. starts.
    takes (Explicit, 4) 3. apply FirstWaits, Waits; [by_name | in_its_range | cannot_walk_in]. }
  exists t. apply t_step. do 2 (split; [assumption|]).
  exists (Explicit, 4). split; [keeps_it | split; [reflexivity | unexcused]].
Qed.

(* A helper hands its caller a lock that is not re-entrant, and is called again. *)
Definition helper := straight 2 (take (lock_at 0) 6).
Definition twice := straight 1 [Invokes 2 []; Invokes 2 []].

Example a_second_call_waits_for_the_first : has_ring (with_routines locks [twice; helper]) Φ.
Proof.
  assert (exists t, wants_lock (with_routines locks [twice; helper]) Φ t /\
    wanted t = (Explicit, 6) /\ keeps t (Explicit, 6))
    as (t & waits & wants & kept).
  { eexists. split; [split|].
    - exists 1%nat, twice, no_values. repeat split; [now left|]. apply RoutineWaits. starts.
      eapply FirstEnds;
        [apply CallEnds with (passed := all_are 6) | apply FirstWaits, CallWaits with (passed := all_are 6)];
        try easy; exists helper; (repeat split; [now right; left|]).
      + apply RoutineEnds; [|easy]. runs_to false Returning. takes (Explicit, 6) 6. apply NoneLeft.
      + apply RoutineWaits. starts.
        apply FirstWaits, Waits with (L := (Explicit, 6)); [by_name | in_its_range | cannot_walk_in].
    - easy.
    - split; [reflexivity | keeps_it]. }
  exists t. apply t_step. do 2 (split; [assumption|]).
  exists (Explicit, 6). rewrite wants. split; [assumption | split; [reflexivity | unexcused]].
Qed.

Definition waits_inside := straight 1 (enter 1 ++ enter 2 ++ [Blocking (Demand Waiting (Mutex Monitor (Global 2)) 7)]).

Example a_wait_keeps_the_outer_monitor : has_wait_holding (with_routines locks [waits_inside]) Φ.
Proof.
  eexists. exists (Monitor, 1). split.
  - exists 0%nat, waits_inside, no_values. repeat split; [now left|]. apply RoutineWaits. starts.
    takes (Monitor, 1) 1. takes (Monitor, 2) 2.
    apply FirstWaits, Waits with (L := (Monitor, 2)); [by_name | easy | cannot_walk_in].
  - split; [reflexivity | split; [keeps_it; now right | unexcused]].
Qed.

Example no_derivation_accepts_a_fault ranks nests open excused P :
  In P [both_ways; with_routines locks [upgrading]; with_routines locks [twice; helper];
        with_routines locks [waits_inside]] ->
  ~ order_ok P Φ ranks nests open excused.
Proof.
  intros faulty accepted. destruct (soundness _ _ _ _ _ _ accepted example) as [no_ring no_wait].
  destruct faulty as [<- | [<- | [<- | [<- | []]]]];
    auto using both_ways_has_a_ring, an_upgrade_waits_for_itself,
      a_second_call_waits_for_the_first, a_wait_keeps_the_outer_monitor.
Qed.

Example what_is_not_whole :
  List.map (fun events => is_whole (with_routines locks [straight 1 events]))
    [enter 1; enter 9; [Invokes 2 []]; [Blocking (Demand Waiting (lock_at 0) 6)]] = [true; false; false; false].
Proof. reflexivity. Qed.
End Examples.
