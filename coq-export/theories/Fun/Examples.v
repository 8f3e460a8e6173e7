(* The semantics runs programs to their known results, and each fault can be reached, so the theorems say something.
   No export includes this file; the tests build it. *)
From Coq Require Import BinInt List.
Require Import Effcert.Common.Fun.
Require Import Effcert.Theories.Maps.
Require Import Effcert.Theories.Fun.Semantics.
Require Effcert.Theories.Fun.Types.
Require Effcert.Theories.Fun.Flow.
Require Effcert.Theories.Fun.Effects.
Require Effcert.Theories.Fun.Exceptions.
Import ListNotations.

Notation f := 1%positive.
Notation x := 2%positive.
Notation y := 3%positive.
Notation r := 4%positive.
Notation A := 5%positive.
Notation B := 6%positive.
Notation neg := 7%positive.
Notation pos := 8%positive.
Infix ";;" := Seq (at level 61, right associativity).

Definition number (n : N) : expr := Const (Number n).

Definition yes : expr := Const (Truth true).

(* Enough steps for each of these programs that ends. *)
Definition long : nat := 500.

(* ---- Known results ---- *)

(* (fun f x => if x < 1 then 1 else x * f (x - 1)) 5 *)
Definition factorial : expr :=
  let again := App (Var f) (Op Minus (Var x) (number 1)) in
  App (Fun A f x (If (Op Less (Var x) (number 1)) (number 1) (Op Times (Var x) again))) (number 5).

Example recursion : returns (run factorial long) (IntV 120).
Proof. now vm_compute. Qed.

(* let x = 1 in let f = fn y => x in let x = 2 in tl [0, f 0, x] *)
Definition shadowing : expr :=
  let items := Prepend (number 0) (Prepend (App (Var f) (number 0)) (Prepend (Var x) EmptyList)) in
  Let x (number 1) (Let f (Fn A y (Var x)) (Let x (number 2) (Tail items))).

Example static_scope : returns (run shadowing long) (ListV [IntV 1; IntV 2]).
Proof. now vm_compute. Qed.

(* (fn[A] x => x) (fn[B] y => y) *)
Definition identity : expr := App (Fn A x (Var x)) (Fn B y (Var y)).

Example returns_a_function : returns (run identity long) (Closure B None y (Var y) (fun _ => None)).
Proof. now vm_compute. Qed.

(* new[A] x := 1 in new[B] y := 2 in let r = x in r := !y + 10; !x *)
Definition aliasing : expr :=
  New A x (number 1) (New B y (number 2) (Let r (Var x) (Assign r (Op Plus (Deref y) (number 10)) ;; Deref x))).

Example cells :
  returns (run aliasing long) (IntV 12) /\ trace aliasing long = [Allocates A; Allocates B; Reads B; Writes A; Reads A].
Proof. now vm_compute. Qed.

(* handle neg as 7 in handle pos as 8 in (fn x => 1) (raise neg) + raise pos *)
Definition handling : expr :=
  Handle neg (number 7) (Handle pos (number 8) (Op Plus (App (Fn A x (number 1)) (Raise neg)) (Raise pos))).

Example the_left_operand_raises_first : returns (run handling long) (IntV 7).
Proof. now vm_compute. Qed.

Example head_of_nothing : doing (run (Head EmptyList) long) = NoItem.
Proof. now vm_compute. Qed.

(* ---- Faults, and so programs that no derivation accepts ---- *)

(* (fn x => if x > 0 then 1 else 0) true *)
Definition misfit : expr := App (Fn A x (If (Op Greater (Var x) (number 0)) (number 1) (number 0))) yes.

Example misfit_is_stuck : stuck (run misfit long).
Proof. now vm_compute. Qed.

Example misfit_is_rejected :
  (forall τ, ~ Types.program_has misfit τ) /\ (forall τ, ~ Flow.program_has misfit τ) /\
  (forall τ φ, ~ Effects.program_has misfit τ φ) /\ (forall τ φ, ~ Exceptions.program_has misfit τ φ).
Proof.
  repeat split.
  - intros τ derived. now apply (Types.soundness _ _ derived long), misfit_is_stuck.
  - intros τ derived. now apply (Flow.soundness _ _ derived long), misfit_is_stuck.
  - intros τ φ derived. now apply (Effects.soundness _ _ _ derived long), misfit_is_stuck.
  - intros τ φ derived. now apply (Exceptions.soundness _ _ _ derived long), misfit_is_stuck.
Qed.

Example other_ways_to_be_stuck :
  Forall (fun e => stuck (run e long))
    [Var x; App yes yes; If (number 0) yes yes; Prepend yes yes; Head yes; Tail yes; IsNil yes; Op Equal yes yes;
     Let x yes (Deref x); Let x yes (Assign x yes); Channel A].
Proof. repeat constructor. Qed.

Example a_wrong_type_is_rejected : ~ Types.program_has factorial (Types.TBase Bool).
Proof. intros derived. destruct (Types.soundness _ _ derived long) as (_ & _ & typed). exact (typed _ recursion). Qed.

Example a_wrong_function_is_rejected τ1 τ2 : ~ Flow.program_has identity (Flow.TArrow τ1 (single A) τ2).
Proof.
  intros derived. destruct (Flow.soundness _ _ derived long) as (_ & _ & typed).
  discriminate (typed _ returns_a_function).
Qed.

(* new[A] r := fn x => x + 1 in r := (fn x => x && x); !r 1, which a polymorphic cell would let through. *)
Definition two_types : expr :=
  New A r (Fn B x (Op Plus (Var x) (number 1)))
      (Assign r (Fn B x (Op Both (Var x) (Var x))) ;; App (Deref r) (number 1)).

Example a_cell_of_two_types : stuck (run two_types long) /\ forall τ φ, ~ Effects.program_has two_types τ φ.
Proof. split; [|intros τ φ derived; apply (Effects.soundness _ _ _ derived long)]; now vm_compute. Qed.

(* new[A] r := 0 in (fun f x => r := x; f x) 1, which never ends. *)
Definition endless : expr := New A r (number 0) (App (Fun B f x (Assign r (Var x) ;; App (Var f) (Var x))) (number 1)).

Example endless_writes : In (Writes A) (trace endless 20).
Proof. vm_compute. auto. Qed.

Example a_missing_write_is_rejected τ news reads : ~ Effects.program_has endless τ (Effects.Effect news reads Empty).
Proof.
  intros derived. destruct (Effects.soundness _ _ _ derived 20) as (_ & _ & within).
  discriminate (within _ endless_writes).
Qed.

(* (handle neg as fn x => 0 in fn x => raise neg) 1: the function has left the handler when it is called. *)
Definition leaving : expr := App (Handle neg (Fn A x (number 0)) (Fn B x (Raise neg))) (number 1).

Example leaving_raises : escapes (run leaving long) neg.
Proof. now vm_compute. Qed.

Example a_missing_exception_is_rejected τ vars :
  ~ Exceptions.program_has leaving τ (Exceptions.Named (single pos) vars).
Proof.
  intros derived. destruct (Exceptions.soundness _ _ _ derived long) as (_ & within).
  discriminate (within _ leaving_raises).
Qed.

(* (fn x => let y = x in y + 1) true, which generalising the type of a parameter would let through. *)
Definition too_general : expr := App (Fn A x (Let y (Var x) (Op Plus (Var y) (number 1)))) yes.

Example a_parameter_has_one_type : stuck (run too_general long) /\ forall τ φ, ~ Exceptions.program_has too_general τ φ.
Proof. split; [|intros τ φ derived; apply (Exceptions.soundness _ _ _ derived long)]; now vm_compute. Qed.
