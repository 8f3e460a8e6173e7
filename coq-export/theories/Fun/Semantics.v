(* How Fun programs run, by value and from left to right, after chapter 5 of Nielson, Nielson and Hankin, Principles of
   Program Analysis. From the rule files this takes only the syntax of programs.

   The book's natural semantics substitutes, and speaks only of runs that end. This is a machine with scopes and a
   stack, so a run that goes wrong differs from one that goes on for ever. *)
From Coq Require Import BinInt List.
Require Import Effcert.Common.Fun.
Import ListNotations.

(* A function or a cell has the point [π] at which it was made. One made by fun is called [self] in its body. *)
Inductive value :=
| IntV (n : Z) | BoolV (b : bool) | UnitV | ListV (items : list value)
| Closure (π : name) (self : option name) (x : name) (body : expr) (ρ : name -> option value)
| Cell (π : name) (address : nat).

Definition scope := name -> option value.

Definition define (ρ : scope) (x : name) (v : value) : scope := fun y => if Pos.eqb x y then Some v else ρ y.

(* [NoItem] follows hd [] and tl [], which no system excludes. [Stuck] follows every other misfit. *)
Inductive control := Run (e : expr) (ρ : scope) | Value (v : value) | Raised (s : name) | NoItem | Stuck.

(* An expression that waits for the value at □. *)
Inductive frame :=
| Callee (e2 : expr) (ρ : scope)                      (* □ e2 *)
| Argument (v1 : value)                               (* v1 □ *)
| Condition (e1 e2 : expr) (ρ : scope)                (* if □ then e1 else e2 *)
| Bound (x : name) (e2 : expr) (ρ : scope)            (* let x = □ in e2 *)
| LeftOf (op : operator) (e2 : expr) (ρ : scope)      (* □ op e2 *)
| RightOf (op : operator) (v1 : value)                (* v1 op □ *)
| Before (e2 : expr) (ρ : scope)                      (* □; e2 *)
| Item (e2 : expr) (ρ : scope)                        (* □ :: e2 *)
| Items (v1 : value)                                  (* v1 :: □ *)
| HeadOf | TailOf | IsNilOf                           (* hd □, tl □, isnil □ *)
| Initial (π x : name) (e2 : expr) (ρ : scope)        (* new[π] x := □ in e2 *)
| Assigned (x : name) (ρ : scope)                     (* x := □ *)
| Handled (s : name) (e1 : expr) (ρ : scope).         (* handle s as e1 in □ *)

(* What the machine does next. The last three use the store. *)
Inductive move :=
| Become (c : control)
| Await (f : frame) (e : expr) (ρ : scope)
| Allocate (π x : name) (v : value) (e : expr) (ρ : scope)
| Read (π : name) (address : nat)
| Write (π : name) (address : nat) (v : value).

Definition constant_value (c : constant) : value :=
  match c with Number n => IntV (Z.of_N n) | Truth b => BoolV b | Nothing => UnitV end.

Definition compute (op : operator) (v1 v2 : value) : control :=
  match v1, op, v2 with
  | IntV a, Plus, IntV b => Value (IntV (a + b))
  | IntV a, Minus, IntV b => Value (IntV (a - b))
  | IntV a, Times, IntV b => Value (IntV (a * b))
  | IntV a, Less, IntV b => Value (BoolV (a <? b))
  | IntV a, AtMost, IntV b => Value (BoolV (a <=? b))
  | IntV a, Greater, IntV b => Value (BoolV (b <? a))
  | IntV a, AtLeast, IntV b => Value (BoolV (b <=? a))
  | IntV a, Equal, IntV b => Value (BoolV (a =? b))
  | BoolV a, Both, BoolV b => Value (BoolV (a && b))
  | BoolV a, Either, BoolV b => Value (BoolV (a || b))
  | _, _, _ => Stuck
  end%Z.

Definition call (callee argument : value) : control :=
  match callee with
  | Closure _ None x body ρ => Run body (define ρ x argument)
  | Closure _ (Some f) x body ρ => Run body (define (define ρ f callee) x argument)
  | _ => Stuck
  end.

Definition start (e : expr) (ρ : scope) : move :=
  match e with
  | Const c => Become (Value (constant_value c))
  | Var x => Become match ρ x with Some v => Value v | None => Stuck end
  | Fn π x body => Become (Value (Closure π None x body ρ))
  | Fun π f x body => Become (Value (Closure π (Some f) x body ρ))
  | App e1 e2 => Await (Callee e2 ρ) e1 ρ
  | If e0 e1 e2 => Await (Condition e1 e2 ρ) e0 ρ
  | Let x e1 e2 => Await (Bound x e2 ρ) e1 ρ
  | Op op e1 e2 => Await (LeftOf op e2 ρ) e1 ρ
  | Seq e1 e2 => Await (Before e2 ρ) e1 ρ
  | EmptyList => Become (Value (ListV []))
  | Prepend e1 e2 => Await (Item e2 ρ) e1 ρ
  | Head e => Await HeadOf e ρ
  | Tail e => Await TailOf e ρ
  | IsNil e => Await IsNilOf e ρ
  | New π x e1 e2 => Await (Initial π x e2 ρ) e1 ρ
  | Deref x => match ρ x with Some (Cell π address) => Read π address | _ => Become Stuck end
  | Assign x e => Await (Assigned x ρ) e ρ
  | Raise s => Become (Raised s)
  | Handle s e1 e2 => Await (Handled s e1 ρ) e2 ρ
  | Channel _ | Spawn _ | Send _ _ | Receive _ => Become Stuck
  end.

Definition resume (f : frame) (v : value) : move :=
  match f, v with
  | Callee e2 ρ, _ => Await (Argument v) e2 ρ
  | Argument v1, _ => Become (call v1 v)
  | Condition e1 e2 ρ, BoolV b => Become (Run (if b then e1 else e2) ρ)
  | Bound x e2 ρ, _ => Become (Run e2 (define ρ x v))
  | LeftOf op e2 ρ, _ => Await (RightOf op v) e2 ρ
  | RightOf op v1, _ => Become (compute op v1 v)
  | Before e2 ρ, _ => Become (Run e2 ρ)
  | Item e2 ρ, _ => Await (Items v) e2 ρ
  | Items v1, ListV items => Become (Value (ListV (v1 :: items)))
  | HeadOf, ListV (item :: _) => Become (Value item)
  | TailOf, ListV (_ :: items) => Become (Value (ListV items))
  | (HeadOf | TailOf), ListV [] => Become NoItem
  | IsNilOf, ListV items => Become (Value (BoolV match items with [] => true | _ => false end))
  | Initial π x e2 ρ, _ => Allocate π x v e2 ρ
  | Assigned x ρ, _ => match ρ x with Some (Cell π address) => Write π address v | _ => Become Stuck end
  | Handled _ _ _, _ => Become (Value v)
  | _, _ => Become Stuck
  end.

Definition unwind (f : frame) (s : name) : control :=
  match f with
  | Handled handled e1 ρ => if Pos.eqb handled s then Run e1 ρ else Raised s
  | _ => Raised s
  end.

Record state := State { doing : control; stack : list frame; store : list value }.

(* A use of the store, with the point at which the cell was made. *)
Inductive access := Allocates (π : name) | Reads (π : name) | Writes (π : name).

Fixpoint update (ς : list value) (address : nat) (v : value) : list value :=
  match ς, address with
  | [], _ => []
  | _ :: rest, O => v :: rest
  | old :: rest, S address => old :: update rest address v
  end.

Definition perform (m : move) (K : list frame) (ς : list value) : state * list access :=
  match m with
  | Become c => (State c K ς, [])
  | Await f e ρ => (State (Run e ρ) (f :: K) ς, [])
  | Allocate π x v e ρ => (State (Run e (define ρ x (Cell π (List.length ς)))) K (ς ++ [v]), [Allocates π])
  | Read π address => (State match nth_error ς address with Some v => Value v | None => Stuck end K ς, [Reads π])
  | Write π address v =>
    (State match nth_error ς address with Some _ => Value v | None => Stuck end K (update ς address v), [Writes π])
  end.

(* A run that has ended or gone wrong stays as it is. *)
Definition step (now : state) : state * list access :=
  match now with
  | State (Run e ρ) K ς => perform (start e ρ) K ς
  | State (Value v) (f :: K) ς => perform (resume f v) K ς
  | State (Raised s) (f :: K) ς => perform (Become (unwind f s)) K ς
  | _ => (now, [])
  end.

Fixpoint after (steps : nat) (now : state) : state :=
  match steps with O => now | S steps => after steps (fst (step now)) end.

Fixpoint accesses (steps : nat) (now : state) : list access :=
  match steps with O => [] | S steps => snd (step now) ++ accesses steps (fst (step now)) end.

(* ---- What the theorems speak of ---- *)

Definition launch (program : expr) : state := State (Run program (fun _ => None)) [] [].

Definition run (program : expr) (steps : nat) : state := after steps (launch program).

Definition trace (program : expr) (steps : nat) : list access := accesses steps (launch program).

Definition stuck (now : state) : Prop := doing now = Stuck.

Definition returns (now : state) (v : value) : Prop := doing now = Value v /\ stack now = [].

Definition escapes (now : state) (s : name) : Prop := doing now = Raised s /\ stack now = [].
