(* The semantics runs programs to their known results and reaches each fault, so the theorem is not vacuous. *)
Require Import Effcert.Theories.Jvm.Names.
Require Import Effcert.Theories.Jvm.Soundness.

(* Every number above 1 is an object, and all their fields have the one lock 7. *)
Definition of_owner (o : Z) (part : positive) : positive := if 1 <? o then part else 1%positive.

Lemma owner_exists o part : (1 <? Zpos (of_owner o part)) = true -> (1 <? o) = true.
Proof. unfold of_owner. now destruct (1 <? o). Qed.

#[local, refine] Instance small_heap : heap := {|
  is_object o := 1 <? o;
  field_at o _ := Zpos (of_owner o 7);
  static_at _ := 7;
  element_at o _ := Zpos (of_owner o 7);
  class_object _ := 6%positive;
  read_view o := of_owner o 8;
  write_view o := of_owner o 9;
  stamp_object _ o := Zpos (of_owner o 10);
  maker o := Zpos (of_owner o 7);
  has_mode stamp mode := (0 <? stamp) && (stamp =? mode);
  is_ready _ := true;
  is_of_stock _ := false;
  is_present o := negb (o =? 0);
|}.
Proof.
  all: try easy; try (intros; eapply owner_exists; eassumption).
  - intros o ?%Z.ltb_lt. lia.
  - now intros o ->%Z.eqb_neq.
Defined.

Definition mutex := FieldOf 1 1 false false.
Definition other := FieldOf 1 2 false false.

Definition two_names_for_one_lock :=
  [Fact (is_zero (Field This mutex)) false; Fact (Test (Field This other) Is (Field This mutex)) true].

Example promises_can_be_kept : keeps_promises (Promises (only 1%positive two_names_for_one_lock) Empty).
Proof. intros [] facts o [[= <-]|[=]]. repeat constructor. apply Z.eqb_refl. Qed.

(* Programs. The first method is the entry point 1, and each has this, two parameters and a spare variable. *)

Definition straight (instructions : list instr) (last : code) : code := fold_right Do last instructions.

Fixpoint numbered (b : N) (codes : list code) : blocks :=
  match codes with [] => NoBlocks | c :: rest => Blocks NoBlocks b c (numbered (b + 1) rest) end.

Definition method_of (m : name) (r : role) (d : duty) (codes : list code) : method :=
  Method m r d [] [This; Arg 1; Arg 2; Any] [] (numbered 0 codes).

Definition entry := method_of 1 (Entry []) Plain.
Definition helper := method_of 2 (Helper []) Plain.
Definition program_of (methods : list method) := Program 0 (Request [] [] []) Empty Empty methods.
Definition linked (methods : list method) effects := link (program_of methods) effects [].
Definition call (m : name) (slots width next : N) := Call [Inside m] (Site slots width next Uncaught None).
Definition on_mutex (i : instr) := [Load 0; GetField mutex; i].
Definition take := on_mutex (Acquire Explicit).
Definition hand_back := on_mutex (Release Explicit).
Definition idle := Thread (fun _ => 0) (fun _ => 0) (fun _ => false).

(* The entry point, called on the object 2 with [x] and [y] and no holds, can end in a way that has the property. *)
Definition can_end (methods : list method) effects (x y : Z) (property : ending -> Prop) : Prop :=
  let L := linked methods effects in
  exists e, invokes (runs 30) (Inside 1) [Word 2; Word x; Word y] idle e /\ property e.

Definition by_fault (f : fault) (e : ending) : Prop := e = Wrong f.
Definition returning (z o holds : Z) (e : ending) : Prop := exists t, e = Ends (Some (Word z)) t /\ locks t o = holds.
Definition throwing (o holds : Z) (e : ending) : Prop := exists t, e = Ends None t /\ locks t o = holds.

Lemma header_fits m r d codes args : word (item args 0) <> 0 -> fits_header (method_of m r d codes) args.
Proof.
  intros ?. repeat split; try constructor. intros i. cbn.
  repeat (match goal with |- context [(?n =? 0)%N] => destruct (N.eqb_spec n 0) end); try easy; lia.
Qed.

Lemma idle_has_no_lock o : ~ has_lock (fun _ => 0) o.
Proof. now induction 1. Qed.

(* Looks for a run. A value that is left open is 2, 3 or 0. *)
Ltac search :=
  lazymatch goal with
  | |- fits_header _ _ => now apply header_fits
  | |- ~ _ => solve [discriminate | cbn; intuition (discriminate || (eapply idle_has_no_lock; eassumption))]
  | |- In _ [] -> _ => intros []
  | |- @runs ?H ?L ?n ?body ?c ?a ?e =>
    let a := eval cbv -[bump] in a in let c := eval cbv in c in let n := eval cbv in (Nat.pred n) in
    change (@perform H L (@runs H L n) body c a e); search
  | |- _ =>
    hnf;
    lazymatch goal with
    | |- exists _ : Z, _ => ((exists 2) + (exists 3) + (exists 0)); search
    | |- exists _, _ => eexists; search
    | |- _ /\ _ => split; [search | search]
    | |- _ \/ _ => (left + right); search
    | |- ?p = _ => tryif is_evar p then (cbv -[bump]; reflexivity) else reflexivity
    | |- has_lock _ _ => solve [apply by_hold; reflexivity]
    | |- _ -> _ => easy
    | |- True => exact I
    end
  end.

Lemma no_certificate codes others x y :
  let methods := entry codes :: others in
  (forall effects, can_end methods effects x y (fun e => ~ balances (L := linked methods effects) idle e)) ->
  forall effects, ~ program_ok (program_of methods) effects [].
Proof.
  cbn zeta. intros bad effects certified. destruct (bad effects) as (e & invoked & []). unfold invokes in invoked.
  assert (found : get (by_name (entry codes :: others)) 1 = Some (entry codes)) by apply get_put_same.
  cbn [all_methods linked link program_of program_methods] in invoked. rewrite found in invoked.
  eapply (soundness_without_promises _ _ _ certified eq_refl eq_refl small_heap _ _ _ _ _ _ found);
    [easy | | apply invoked |].
  - reflexivity.
  - repeat constructor; easy.
Qed.

Lemma fault_refutes codes others x y f : (forall effects, can_end (entry codes :: others) effects x y (by_fault f)) ->
  forall effects, ~ program_ok (program_of (entry codes :: others)) effects [].
Proof.
  intros bad. apply (no_certificate _ _ x y). intros effects. destruct (bad effects) as (e & ? & ->).
  now exists (Wrong f).
Qed.

(* a.lock(); b.unlock() goes well just if the two are one lock. *)
Definition crossed := [entry [straight [Load 1; Acquire Explicit; Load 2; Release Explicit] (Return 0)]].

Example crossed_on_one_lock effects : can_end crossed effects 4 4 (returning 0 4 0).
Proof. search. Qed.

Example crossed_on_two_locks effects : can_end crossed effects 4 5 (by_fault BadUnlock).
Proof. search. Qed.

Example crossed_is_refused effects : ~ program_ok (program_of crossed) effects [].
Proof. exact (fault_refutes _ _ _ _ _ crossed_on_two_locks effects). Qed.

(* An exception leaks the lock, unless a finally releases it. *)
Definition leaky := [entry [straight (take ++ MayThrow Uncaught :: hand_back) (Return 0)]].

Example leaky_leaks effects : can_end leaky effects 0 0 (throwing 7 1).
Proof. search. Qed.

Example leaky_is_refused effects : ~ program_ok (program_of leaky) effects [].
Proof.
  apply (no_certificate _ _ 0 0). intros any. destruct (leaky_leaks any) as (e & ? & t & -> & leaked).
  eexists. split; [eassumption|]. intros [same _]. now rewrite same in leaked.
Qed.

Example finally_releases effects : can_end
  [entry [straight (take ++ MayThrow (Finally 1) :: hand_back) (Return 0); straight hand_back (Throw Uncaught)]]
  effects 0 0 (throwing 7 0).
Proof. search. Qed.

(* int f(int i, int n) { if (i >= n) return i; mutex.lock(); return f(i + 1, n); } *)
Example recursion_counts effects : can_end
  [entry [straight [Load 1; Load 2] (If Less 1 2);
          straight (take ++ [Increment 1; Load 0; Load 1; Load 2]) (call 1 3 1 3);
          Do (Load 1) (Return 1);
          Return 1]]
  effects 3 5 (returning 5 7 2).
Proof. search. Qed.

(* Guards. *)
Definition guarded := [Load 0; Access (Lock Explicit (Field This mutex)) 1 true].

Example guard_under_another_name effects : can_end
  [entry [straight ([Load 0; GetField other; Acquire Explicit] ++ guarded) (Return 0)]] effects 0 0 (returning 0 7 1).
Proof. search. Qed.

Example no_guard effects : can_end [entry [straight guarded (Return 0)]] effects 0 0 (by_fault Unguarded).
Proof. search. Qed.

Example await_without_its_lock effects :
  can_end [entry [straight [Load 1; Access (Lock Maker This) 1 false] (Return 0)]] effects 4 0 (by_fault Unguarded).
Proof. search. Qed.

Definition constructor (instructions : list instr) :=
  method_of 1 (Entry []) (Constructs 1) [straight instructions (Return 0)].

Example unshared_needs_no_guard effects : can_end [constructor guarded] effects 0 0 (returning 0 7 0).
Proof. search. Qed.

Example shared_needs_its_guard effects :
  can_end [constructor (Load 0 :: Use 1 :: guarded)] effects 0 0 (by_fault Unguarded).
Proof. search. Qed.

(* Lambdas. Method 2 is () -> mutex.unlock(). *)
Definition releaser := helper [straight hand_back (Return 0)].
Definition releases := only 2%positive (Effect [] [Lock Explicit (Field This mutex)] [Exit Returns [] []]).
Definition lambda := [Load 0; Lambda 2 1 1].

Example lambda_runs_when_called : can_end
  [entry [straight (take ++ lambda) (Call [Outside (balanced [])] (Site 1 0 1 Uncaught (Some 1%positive))); Return 0];
    releaser]
  releases 0 0 (returning 0 7 0).
Proof. search. Qed.

Example lambda_escapes :
  can_end [entry [straight (lambda ++ [Use 1]) (Return 0)]; releaser] releases 0 0 (by_fault EscapedLambda).
Proof. search. Qed.

(* Two lambdas that one method made are not one object: if (a != b) if (a == a) mutex.unlock(). *)
Definition twins :=
  [entry [Do (Load 0) (call 2 1 1 1);
          straight [Store 1; Load 0] (call 2 1 1 2);
          Do (Load 1) (If Equal 5 3);
          straight [Load 1; Load 1] (If Equal 4 5);
          straight hand_back (Return 0);
          Return 0];
   helper [straight [Load 0; Lambda 3 1 1] (Return 1)]].

Example twins_are_refused effects : ~ program_ok (program_of twins) effects [].
Proof. apply (fault_refutes _ _ 0 0 BadUnlock). intros any. search. Qed.

Section Pieces.
  #[local] Instance only_releaser : linkage := linked [releaser] releases.

  Example callback_goes_wrong :
    step (runs 5) (RunsNow 0 (Steady [])) (Activation [] [Lam 3 2 1 [Word 2]] idle) (Fail BadCallback).
  Proof. right. right. do 2 (split; [reflexivity|]). exists [], (Wrong BadUnlock). split; [search | easy]. Qed.

  Definition guarded_effect := balanced [Lock Explicit This].

  Example unread_code_needs_its_guard : invokes (runs 0) (Outside guarded_effect) [Word 2] idle (Wrong Unguarded).
  Proof. split; [reflexivity|]. now intros (_ & _ & ?%Forall_inv%idle_has_no_lock). Qed.

  Example unread_code_takes_a_lock : exists t, locks t 2 = 1 /\
    invokes (runs 0) (Outside (Effect [] [] [Exit Returns [] [Lock Explicit This]])) [Word 2] idle
      (Ends (Some (Word 5)) t).
  Proof.
    exists (Thread (bump (locks idle) 2 1) (monitors idle) (unshared idle)). do 2 (split; [reflexivity|]). intros _ _.
    eexists _, (Some 5), _. split; [reflexivity|]. split; [split; [now left|] | easy].
    repeat split; try easy; repeat constructor. intros o. unfold bump. cbn -[Z.eqb]. now destruct (2 =? o).
  Qed.

  Example a_stamp_holds_its_view : has_lock (bump (locks idle) (stamp_object 5 8) 1) 8.
  Proof. now apply (by_stamp _ 5), by_hold. Qed.

  Example read_holds_are_counted :
    let a := add_hold (Activation [] [Word 2] idle) Explicit 8 3 in
    step (runs 0) CountReadHolds a (Next (swap a 1 [Word 3])).
  Proof. repeat split; intros; cbn; unfold of_owner; now destruct (1 <? o). Qed.
End Pieces.
