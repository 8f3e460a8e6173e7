(* The semantics runs programs to their known results, and each fault can be reached, so the theorem says something.
   No export includes this file; the tests build it. *)
From Coq Require Import BinInt List.
Require Import Effcert.Rules.Locks.
Require Import Effcert.Theories.Locks.Semantics.
Require Import Effcert.Theories.Locks.Soundness.
Import ListNotations.
Local Open Scope N_scope.

Notation l := 2%positive.
Notation n := 3%positive.
Notation o := 4%positive.
Notation C := 5%positive.
Notation m := 6%positive.
Notation E := 7%positive.
Infix ";;" := Seq (at level 61, right associativity).

(* Enough steps for the thread [p] to end or to wait. *)
Definition long (p : N) : list N := repeat p 400.

Definition outcome (P : program) (schedule : list N) (p : N) : thread := threads (run P schedule) p.

Definition with_lock (e : expr) : program := Program [] (Let l None NewLock e).

(* ---- Known results ---- *)

(* class C() { m(l: L, n: Int): Int { if n == 0 then 1 else { l.lock; let o = n * this.m(l, n - 1); l.unlock; o } } }
   main { let l = new L; new C().m(l, 5) } *)
Definition factorial : program :=
  let again := Call (Var this) m (Arg (Var l) (Arg (Binary Minus (Var n) (IntLit 1)) NoArgs)) in
  let body := If (Binary Equal (Var n) (IntLit 0)) (IntLit 1)
                 (Lock (Var l) ;; Let o None (Binary Times (Var n) again) (Unlock (Var l) ;; Var o)) in
  Program [Class C [] [Method m [Binding l TLock; Binding n TInt] TInt None body]]
          (Let l None NewLock (Call (New C NoArgs) m (Arg (Var l) (Arg (IntLit 5) NoArgs)))).

Example recursion : outcome factorial (long 0) 0 = (Value (IntV 120), []).
Proof. now vm_compute. Qed.

(* class C(n: Int) {}
   main { let o = new C(1); try { throw E } catch m { o.n := 100 } catch E { o.n := o.n + 1 } finally { o.n * 10 } } *)
Definition catching : program :=
  let field := Field (Var o) n in
  let handlers := Catch m (Assign (Var o) n (IntLit 100))
                    (Catch E (Assign (Var o) n (Binary Plus field (IntLit 1))) NoCatch) in
  Program [Class C [Binding n TInt] []]
          (Let o None (New C (Arg (IntLit 1) NoArgs)) (Try (Throw E) handlers (Binary Times field (IntLit 10)))).

Example catch_then_finally : outcome catching (long 0) 0 = (Value (IntV 20), []).
Proof. now vm_compute. Qed.

(* l.lock; try { throw E } finally { l.unlock } *)
Example finally_then_rethrow :
  let P := with_lock (Lock (Var l) ;; Try (Throw E) NoCatch (Unlock (Var l))) in
  outcome P (long 0) 0 = (Thrown E, []) /\ held (run P (long 0)) 0 1 = 0.
Proof. now vm_compute. Qed.

(* spawn { l.lock; l.unlock }; if l.trylock then { l.unlock; 1 } else 2. The lock is number 1, and the child 2. *)
Definition contended : program :=
  with_lock (Spawn (Lock (Var l) ;; Unlock (Var l)) ;; TryLock (Var l) (Unlock (Var l) ;; IntLit 1) (IntLit 2)).

Example trylock_taken : outcome contended (long 0) 0 = (Value (IntV 1), []).
Proof. now vm_compute. Qed.

Example trylock_refused : outcome contended (repeat 0 5 ++ repeat 2 4 ++ long 0) 0 = (Value (IntV 2), []).
Proof. now vm_compute. Qed.

Example lock_waits :
  let w := run contended (repeat 0 9 ++ long 2) in
  held w 0 1 = 1 /\ held w 2 1 = 0 /\ exists t, next contended (threads w 2) = Acquire 1 t.
Proof. vm_compute. eauto. Qed.

(* ---- Faults, and so programs that the rules cannot derive ---- *)

Definition underivable (P : program) : Prop := forall effects, ~ program_ok P effects.

Lemma faulty P schedule :
  bad_unlock P (run P schedule) \/ hanging_lock P (run P schedule) \/ stuck P (run P schedule) -> underivable P.
Proof. intros fault effects derived. pose proof (soundness P effects derived schedule). simpl in *. tauto. Qed.

(* l.lock; stop, which the rules as published accept. *)
Definition stops_holding : program := with_lock (Lock (Var l) ;; Stop).

Example hangs_at_stop : hanging_lock stops_holding (run stops_holding (long 0)).
Proof. exists 0, 1. now vm_compute. Qed.

Example stop_rejected : underivable stops_holding.
Proof. eauto using faulty, hangs_at_stop. Qed.

Example hangs_at_value : let P := with_lock (Lock (Var l)) in hanging_lock P (run P (long 0)).
Proof. exists 0, 1. now vm_compute. Qed.

Example hangs_at_throw :
  let P := with_lock (Lock (Var l) ;; Throw E ;; Unlock (Var l)) in hanging_lock P (run P (long 0)).
Proof. exists 0, 1. now vm_compute. Qed.

(* l.lock; try { stop } finally { l.unlock } *)
Example stop_skips_finally :
  let P := with_lock (Lock (Var l) ;; Try Stop NoCatch (Unlock (Var l))) in hanging_lock P (run P (long 0)).
Proof. exists 0, 1. now vm_compute. Qed.

Example unlocks_free_lock : let P := with_lock (Unlock (Var l)) in bad_unlock P (run P (long 0)).
Proof. exists 0, 1. vm_compute. eauto. Qed.

(* l.lock; spawn { l.unlock }; l.unlock, at a moment when the parent holds the lock. *)
Definition inherits : program := with_lock (Lock (Var l) ;; Spawn (Unlock (Var l)) ;; Unlock (Var l)).

Example unlocks_parents_lock :
  let w := run inherits (repeat 0 10 ++ long 2) in held w 0 1 = 1 /\ bad_unlock inherits w.
Proof. split; [|exists 2, 1]; vm_compute; eauto. Qed.

Example inheriting_rejected : underivable inherits.
Proof. eapply faulty. left. apply unlocks_parents_lock. Qed.

(* class C(l: L) {}
   main { let o = new C(new L); spawn { o.l := new L }; o.l.lock; o.l.unlock }, which only some schedules break. *)
Definition rereads : program :=
  Program [Class C [Binding l TLock] []]
          (Let o None (New C (Arg NewLock NoArgs))
             (Spawn (Assign (Var o) l NewLock) ;; Lock (Field (Var o) l) ;; Unlock (Field (Var o) l))).

Example reread_may_succeed : outcome rereads (long 0) 0 = (Value (LockV 1), []).
Proof. now vm_compute. Qed.

Example reread_may_fail : bad_unlock rereads (run rereads (repeat 0 18 ++ long 3 ++ long 0)).
Proof. exists 0, 4. vm_compute. eauto. Qed.

Example gets_stuck : let P := Program [] (Lock (IntLit 1)) in stuck P (run P (long 0)).
Proof. exists 0. now vm_compute. Qed.
