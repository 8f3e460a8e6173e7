(* Runs with known results, and runs that reach each fault. *)
From Coq Require Import List ZArith Relations.
Require Import Effcert.Rules.Ownership.
Require Import Effcert.Theories.Ownership.Semantics Effcert.Theories.Ownership.Fragment.
Require Import Effcert.Theories.Ownership.Soundness.
Import ListNotations.

Definition Cell := 10%positive.
Definition count := 11%positive.
Definition add := 12%positive.
Definition a := 13%positive.
Definition b := 14%positive.
Definition n := 15%positive.

Definition block (body : list stmt) : stmt := Block (fold_right Seq Done body).

(* final C<self> x = new C; rest *)
Definition with_new (C x : name) (rest : stmt) : stmt :=
  let T := TClass C (Owner (Self lowest) NoOwners) in Block (Declare true T x (New T NoArgs) (Seq rest Done)).

(* class Cell { int count = 100; void add(int n) { while (n > 0) { count += n; n = n - 1; } } } *)
Definition cell : class :=
  let round := block [Store (Var this) count Gains (Var n); Assign n (Binary Minus (Var n) (IntLit 1))] in
  Class NoDefaults Concrete Cell [] None [] [] [] [FieldDecl false Plain TInt count]
    [Constructor (Method Cell [] TVoid [] None None [] None) NoArgs (Seq (Store (Var this) count Becomes (IntLit 100))
      Done)]
    [Method add [] TVoid [ParamDecl false TInt n] None None []
      (Some (While (Binary Greater (Var n) (IntLit 0)) round))].

Definition adding (amount : N) : stmt := Do (Call (Var a) NoOwners add (Arg (IntLit amount) NoArgs)).

Definition both (first second : stmt) : program := Program [cell] (with_new Cell a (block [Fork [a] first; second])).

Definition in_turns (rounds : nat) : list nat := concat (repeat [0; 1] rounds).

Definition locked := both (Sync (Var a) (adding 4)) (Sync (Var a) (adding 1)).
Definition unlocked := both (adding 4) (adding 1).

Example locks_keep_every_update : heap (run locked 10 (in_turns 20)) 0 count = Some (Number 111).
Proof. now vm_compute. Qed.

Example an_update_is_lost_without_them : heap (run unlocked 10 (in_turns 20)) 0 count = Some (Number 107).
Proof. now vm_compute. Qed.

Example a_race : race (run unlocked 10 [0; 0; 0]).
Proof. exists 0, 1, 0, count. split; [easy |]. split; [do 2 eexists | left; eexists]; now vm_compute. Qed.

(* The first thread waits until the second has added, which it can only do if wait gives up both holds. *)
Definition waiting :=
  let unchanged := Binary Equal (Field (Var a) count) (IntLit 100) in
  both (Sync (Var a) (block [adding 2; Notify (Var a)]))
    (Sync (Var a) (Sync (Var a) (block [While unchanged (Wait (Var a)); Store (Var a) count Scales (IntLit 2)]))).

Example wait_lets_another_thread_in : heap (run waiting 10 (0 :: in_turns 30)) 0 count = Some (Number 206).
Proof. now vm_compute. Qed.

Definition two_locks (body : list stmt) : program := Program [] (with_new object a (with_new object b (block body))).

Definition nested (outer inner : name) (body : list stmt) : stmt := Sync (Var outer) (Sync (Var inner) (block body)).

Definition crossed := two_locks [Fork [a; b] (nested a b []); nested b a []].

Example a_deadlock : deadlock (run crossed 1 [0; 0; 0; 0; 1]).
Proof.
  exists 0. apply t_trans with 1; apply t_step; (split; [easy |]); do 2 eexists; vm_compute;
    (split; [reflexivity | now left]).
Qed.

Definition nested_monitor := two_locks [nested a b [Wait (Var b)]].

Example a_wait_with_another_lock : bad_wait (run nested_monitor 1 [0; 0; 0; 0]).
Proof. exists 0, 1. eexists. split; [now vm_compute |]. right. exists 0. split; [easy | vm_compute; auto]. Qed.

Example a_wait_without_its_lock : bad_wait (run (two_locks [Wait (Var a)]) 1 [0; 0]).
Proof. exists 0, 0. eexists. split; [now vm_compute |]. left. now vm_compute. Qed.

Lemma no_signatures main signatures : program_ok (Program [] main) signatures -> signatures = [].
Proof. inversion 1 as [? ? ? ? ? none]. now inversion none. Qed.

Theorem no_derivation_accepts_the_deadlock signatures : ~ program_ok crossed signatures.
Proof.
  intros accepted. rewrite (no_signatures _ _ accepted) in accepted.
  now apply (soundness _ _ accepted eq_refl 1 [0; 0; 0; 0; 1]), a_deadlock.
Qed.

Theorem no_derivation_accepts_the_nested_monitor signatures : ~ program_ok nested_monitor signatures.
Proof.
  intros accepted. rewrite (no_signatures _ _ accepted) in accepted.
  destruct (soundness _ _ accepted eq_refl 1 [0; 0; 0; 0]) as (_ & safe & _). exact (safe a_wait_with_another_lock).
Qed.
