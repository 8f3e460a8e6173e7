(* The semantics runs programs to their known results, and each fault can be reached, so the theorem says something.
   No export includes this file; the tests build it. *)
From Coq Require Import BinInt List Relation_Operators.
Require Import Effcert.Rules.Sharing.
Require Import Effcert.Theories.Sharing.Semantics.
Require Import Effcert.Theories.Sharing.Soundness.
Import ListNotations.

Notation C := 2%positive.
Notation D := 3%positive.
Notation f := 4%positive.
Notation n := 5%positive.
Notation m := 6%positive.
Notation x := 7%positive.
Notation y := 8%positive.
Notation mut := (Ref (Mut Untagged)).
Notation lent := (Ref (Mut Lent)).

Coercion Var : positive >-> expr.

Definition int (k : N) : expr := Literal (Natural k).

Definition new (class_ : name) (args : list expr) : expr := New class_ (fold_right Arg NoArgs args).

(* class C { C f; int n; int m(read, int x) { if (x == 0) 0 else this.n + this.f.m(x - 1) } }
   class D { int n; static int m(caps D x) { x.n } } *)
Definition with_classes (main : body) : program :=
  let again := Call (Field this f) m (Arg (Binary Minus x (int 1)) NoArgs) in
  let total := If x (int 0) (int 0) (Binary Plus (Field this n) again) in
  Program [Class C [Binding f (mut C); Binding n Int] [Method m (Instance (Read Untagged)) [Binding x Int] Int total];
           Class D [Binding n Int] [Method m Static [Binding x (Ref Caps D)] Int (Field x n)]]
          (Block main).

Definition result (main : body) : option value :=
  match fst (run (with_classes main) 20) with Done v _ => Some v | _ => None end.

(* ---- Known results ---- *)

(* C x = new C(y, 1); C y = new C(x, 10); x.m(5) *)
Example group_and_recursion :
  result (Declare (mut C) x (new C [Var y; int 1]) (Declare (mut C) y (new C [Var x; int 10])
         (Result (Call x m (Arg (int 5) NoArgs))))) = Some (Number 23).
Proof. now vm_compute. Qed.

(* D x = new D(1); D y = x; (y.n = 5) + x.n *)
Example aliases_from_left_to_right :
  result (Declare (mut D) x (new D [int 1]) (Declare (mut D) y x
         (Result (Binary Plus (Assign y n (int 5)) (Field x n))))) = Some (Number 10).
Proof. now vm_compute. Qed.

(* caps D x = new D(7); int y = { int x = 2; x }; D.m(x) - y *)
Example capsule_hidden_and_passed :
  result (Declare (Ref Caps D) x (new D [int 7]) (Declare Int y (Block (Declare Int x (int 2) (Result x)))
         (Result (Binary Minus (Call D m (Arg x NoArgs)) y)))) = Some (Number 5).
Proof. now vm_compute. Qed.

(* C x = new C(x, 1); x.m(-1) *)
Example endless :
  fst (run (with_classes (Declare (mut C) x (new C [Var x; int 1])
                         (Result (Call x m (Arg (Literal (Negative 1)) NoArgs))))) 20) = TooDeep.
Proof. now vm_compute. Qed.

(* ---- Faults, each in a program that the rules therefore reject ---- *)

Definition rejected (main : body) : Prop := forall effects, ~ program_ok (with_classes main) effects.

Definition reaches (main : body) (fault : moment -> Prop) : Prop :=
  exists passed, passes (with_classes main) 20 passed /\ fault passed.

Lemma stuck_rejected main : stuck (with_classes main) 20 -> rejected main.
Proof. intros is_stuck effects accepted. now destruct (soundness _ _ accepted 20). Qed.

Lemma broken_rejected main :
  reaches main broken_imm \/ reaches main broken_caps \/ reaches main broken_lent -> rejected main.
Proof.
  intros fault effects accepted. destruct (soundness _ _ accepted 20) as [_ kept].
  destruct fault as [(? & ?%kept & ?)|[(? & ?%kept & ?)|(? & ?%kept & ?)]]; tauto.
Qed.

(* C x = x.f; x *)
Example read_before_its_value : rejected (Declare (mut C) x (Field x f) (Result x)).
Proof. now apply stuck_rejected; vm_compute. Qed.

(* caps D x = new D(0); x; x *)
Example capsule_used_twice : rejected (Declare (Ref Caps D) x (new D [int 0]) (Discard x (Result x))).
Proof. now apply stuck_rejected; vm_compute. Qed.

(* new D(0).f *)
Example missing_field : rejected (Result (Field (new D [int 0]) f)).
Proof. now apply stuck_rejected; vm_compute. Qed.

(* new D(0) + 1 *)
Example object_as_number : rejected (Result (Binary Plus (new D [int 0]) (int 1))).
Proof. now apply stuck_rejected; vm_compute. Qed.

(* The fault is at the moment that is [back] moments before the last. *)
Lemma at_moment back main (fault : moment -> Prop) :
  match nth_error (rev (snd (run (with_classes main) 20))) back with Some passed => fault passed | None => False end ->
  reaches main fault.
Proof.
  destruct (nth_error _ _) as [passed|] eqn:found; [|easy]. apply nth_error_In, in_rev in found. now exists passed.
Qed.

Ltac look_at back :=
  apply (at_moment back);
  match goal with |- context [nth_error ?moments back] =>
    let found := eval vm_compute in (nth_error moments back) in
    replace (nth_error moments back) with found by now vm_compute
  end.

Lemma nothing_frozen s a : frozen s = [] -> ~ immutable s a.
Proof. unfold immutable. intros ->. now induction 1. Qed.

Lemma linked_by_f s a o b : frozen s = [] -> heap s a = Some o -> fields o f = Some (Plain (mut C) (Object b)) ->
  connected s a b.
Proof. intros. apply rst_step. split; [now exists o, f, (mut C) | auto using nothing_frozen]. Qed.

(* C x = new C(x, 0); imm C y = new C(x, 0); x.n = 1, where the write is to an object behind the imm one. *)
Example imm_written :
  rejected (Declare (mut C) x (new C [Var x; int 0]) (Declare (Ref Imm C) y (new C [Var x; int 0])
           (Result (Assign x n (int 1))))).
Proof.
  apply broken_rejected. left. look_at 2. exists 1. split; [reflexivity|].
  apply (Through _ _ 0); [apply Root; simpl; auto|]. now eexists _, f, _.
Qed.

(* C x = new C(x, 0); caps C y = new C(x, 0); 0 *)
Example capsule_shared :
  rejected (Declare (mut C) x (new C [Var x; int 0]) (Declare (Ref Caps C) y (new C [Var x; int 0]) (Result (int 0)))).
Proof.
  apply broken_rejected. right. left. look_at 2. exists 3, 2, 0. split; [reflexivity|].
  split; [now eapply linked_by_f | left; simpl; auto].
Qed.

Lemma only_loops s : (forall a b, points (heap s) a b -> a = b) -> forall a b, connected s a b -> a = b.
Proof. intros loops a b. induction 1 as [? ? [? _]| | |]; auto; congruence. Qed.

(* C x = new C(x, 0); mut lent C y = new C(y, 0); x.f = if (0 == 0) y else x, which only ALONE rejects. *)
Example lent_stored :
  rejected (Declare (mut C) x (new C [Var x; int 0]) (Declare (lent C) y (new C [Var y; int 0])
           (Result (Assign x f (If (int 0) (int 0) y x))))).
Proof.
  apply broken_rejected. right. right. look_at 1.
  match goal with |- context [(Assign ?e1 f ?e2, ?vars, ?began)] =>
    exists (Assign e1 f e2), vars, began, 0, 1; set (start := began)
  end.
  assert (separate : forall a b, connected start a b -> a = b).
  { apply only_loops. intros [|[|[|[|a]]]] b (o & g & T & [= <-] & field); simpl in field;
      repeat (destruct g as [g|g|]; try discriminate); congruence. }
  split; [simpl; auto|]. split; [|split; [|split; [|split; [|split]]]].
  - exists (lent C), y, 0. repeat split. apply rst_refl.
  - intros T (name_ & b & _ & found & <-%separate).
    repeat (destruct name_ as [name_|name_|]; try discriminate). now injection found as <-.
  - simpl. auto.
  - now intros ?%separate.
  - now intros (? & ? & ? & _).
  - apply rst_sym. now eapply linked_by_f.
Qed.
