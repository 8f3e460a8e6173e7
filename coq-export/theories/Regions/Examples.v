(* The semantics runs translations to their known results, and each fault can be reached, so the theorem says something.
   No export includes this file; the tests build it. *)
From Coq Require Import BinInt List.
Require Import Effcert.Rules.Regions.
Require Import Effcert.Theories.Regions.Semantics.
Require Import Effcert.Theories.Regions.Soundness.
Import ListNotations.

Notation f := 1%positive.
Notation x := 2%positive.
Notation y := 3%positive.
Notation ρ1 := 4%positive.
Notation ρ2 := 5%positive.
Notation ρ3 := 6%positive.
Notation ρ4 := 7%positive.

Definition int (n : N) (ρ : name) : placed := PConst (Number n) ρ.

Definition number_at (ρ : name) (n : Z) : outcome cell := Done (At (Global ρ) (Scalar (Source.IntV n))).

(* ---- Known results ---- *)

(* letregion ρ2 in (3 at ρ2 + 4 at ρ2) at ρ1 *)
Example operands_are_freed : run (PRegion (single ρ2) (POp Plus (int 3 ρ2) (int 4 ρ2) ρ1)) 0 = number_at ρ1 7.
Proof. now vm_compute. Qed.

(* fun f[ρ2, ρ3] x => letregion ρ4 in if x = 0 then 1 at ρ3 else (x * f[ρ4, ρ4] (x - 1)) at ρ3, with all else at ρ4 *)
Definition factorial : placed :=
  let again := PApp (PCopy (PVar f) [ρ4; ρ4] ρ4) (POp Minus (PVar x) (int 1 ρ4) ρ4) in
  let body := PIf (POp Equal (PVar x) (int 0 ρ4) ρ4) (int 1 ρ3) (POp Times (PVar x) again ρ3) in
  PApp (PCopy (PFun f [ρ2; ρ3] x (PRegion (single ρ4) body) ρ1) [ρ1; ρ1] ρ1) (int 5 ρ1).

Example polymorphic_recursion : run factorial 6 = number_at ρ1 120.
Proof. now vm_compute. Qed.

Example bound_on_depth : run factorial 5 = Halted TooDeep.
Proof. now vm_compute. Qed.

(* letregion ρ2 in let x = 7 at ρ2 in (fn y => body) at ρ1 *)
Definition outliving (body : placed) : placed := PRegion (single ρ2) (PLet x (int 7 ρ2) (PFn y body ρ1)).

Example pointer_that_is_not_followed : run (PApp (outliving (PSeq (PVar x) (PVar y))) (int 1 ρ1)) 1 = number_at ρ1 1.
Proof. now vm_compute. Qed.

Example head_of_nothing : run (PHead (PNil ρ1)) 0 = Halted NoItem.
Proof. now vm_compute. Qed.

(* ---- Faults, each in a translation that the rules therefore give to no program ---- *)

Definition rejected (translation : placed) : Prop := forall source τ ρ φ, ~ program_has source translation τ ρ φ.

Lemma fault_rejected translation why :
  run translation 5 = Halted why -> why = Dangling \/ why = Stuck -> rejected translation.
Proof.
  intros ran fault source τ ρ φ claim%(fun derived => soundness _ _ _ _ _ derived 5). rewrite ran in claim.
  now destruct fault; subst.
Qed.

Example read_after_free : rejected (PApp (outliving (POp Plus (PVar x) (PVar y) ρ1)) (int 1 ρ1)).
Proof. apply (fault_rejected _ Dangling); auto. Qed.

Example write_after_free : rejected (PApp (outliving (int 0 ρ2)) (int 1 ρ1)).
Proof. apply (fault_rejected _ Dangling); auto. Qed.

(* A later letregion of the same name makes another region. *)
Example name_used_again : rejected (PLet f (outliving (int 0 ρ2)) (PRegion (single ρ2) (PApp (PVar f) (int 1 ρ1)))).
Proof. apply (fault_rejected _ Dangling); auto. Qed.

Example number_called : rejected (PApp (int 1 ρ1) (int 2 ρ1)).
Proof. apply (fault_rejected _ Stuck); auto. Qed.

Example result_freed : rejected (PRegion (single ρ1) (int 1 ρ1)).
Proof.
  intros source τ ρ φ (steps & v & _ & readable)%(fun derived => soundness _ _ _ _ _ derived 0). inversion readable.
Qed.

Example other_value τ ρ φ : ~ program_has (Const (Number 1)) (int 2 ρ1) τ ρ φ.
Proof.
  intros (steps & v & [returned _] & same)%(fun derived => soundness _ _ _ _ _ derived 0). inversion same. subst.
  destruct steps as [|steps]; [easy|]. induction steps; [easy | auto].
Qed.
