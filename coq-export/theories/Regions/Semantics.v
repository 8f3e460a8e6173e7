(* How a translated program runs on a stack of regions, after chapter 5 of Nielson, Nielson and Hankin, Principles of
   Program Analysis. From the rule files this takes only the syntax.

   No cell ever changes, so a pointer carries its contents with it, and there is no store. The contents can be read only
   while the region is on the stack. *)
From Coq Require Import List.
Require Effcert.Theories.Fun.Semantics.
Require Import Effcert.Rules.Regions.
Import ListNotations.

Module Source := Effcert.Theories.Fun.Semantics.

(* A region that no letregion binds lasts for ever. Any other is known by the time at which its letregion began. *)
Inductive area := Global (ρ : name) | Local (began : nat) (ρ : name).

(* The times of the letregions in progress. *)
Definition stack := list nat.

Definition alive (live : stack) (r : area) : bool :=
  match r with Global _ => true | Local began _ => existsb (Nat.eqb began) live end.

Definition areas := name -> area.

(* A function made by fun awaits the regions for its [formals], and cannot be called before a copy has filled them
   in. *)
Inductive cell := At (r : area) (contents : stored)
with stored :=
| Scalar (v : Source.value)
| Nil
| Cons (head tail : cell)
| Callable (x : name) (body : placed) (vars : name -> option cell) (R : areas)
| Awaiting (f : name) (formals : list name) (x : name) (body : placed) (vars : name -> option cell) (R : areas).

Definition variables := name -> option cell.

Definition define {A} (f : name -> A) (x : name) (a : A) : name -> A := fun y => if Pos.eqb x y then a else f y.

Fixpoint fill (R : areas) (formals : list name) (actuals : list area) : areas :=
  match formals, actuals with ρ :: formals, r :: actuals => define (fill R formals actuals) ρ r | _, _ => R end.

(* ---- Actions ---- *)

(* [NoItem] follows hd [] and tl [], [Dangling] a use of a freed region, and [Stuck] every other misfit. *)
Inductive halt := NoItem | Dangling | Stuck | TooDeep.

Inductive outcome (A : Type) := Done (a : A) | Halted (why : halt).
Arguments Done {A}.
Arguments Halted {A}.

(* An action is told the time, and says how long it took. *)
Definition action (A : Type) := nat -> outcome A * nat.

Definition give {A} (a : A) : action A := fun _ => (Done a, 0).

Definition stop {A} (why : halt) : action A := fun _ => (Halted why, 0).

(* Time passes at each letregion, so no two have the same regions. The proof also counts the copies by it. *)
Definition tick : action nat := fun time => (Done time, 1).

Definition and_then {A B} (first : action A) (rest : A -> action B) : action B := fun time =>
  match first time with
  | (Done a, early) => let (result, late) := rest a (early + time) in (result, early + late)
  | (Halted why, early) => (Halted why, early)
  end.

Notation "x <- first ;; rest" := (and_then first (fun x => rest))
  (at level 61, first at next level, right associativity).

Definition store (live : stack) (r : area) (contents : stored) : action cell :=
  if alive live r then give (At r contents) else stop Dangling.

Definition load (live : stack) (c : cell) : action stored :=
  let (r, contents) := c in if alive live r then give contents else stop Dangling.

(* ---- Evaluation ---- *)

Section Eval.
  (* Evaluates the body of a function. *)
  Variable call : stack -> variables -> areas -> placed -> action cell.

  Fixpoint eval (live : stack) (vars : variables) (R : areas) (ee : placed) : action cell :=
    match ee with
    | PConst c ρ => store live (R ρ) (Scalar (Source.constant_value c))
    | PVar x => match vars x with Some c => give c | None => stop Stuck end
    | PFn x body ρ => store live (R ρ) (Callable x body vars R)
    | PFun f formals x body ρ => store live (R ρ) (Awaiting f formals x body vars R)
    | PCopy ee ρs ρ =>
      c <- eval live vars R ee;; function <- load live c;; _ <- tick;;
      match function with
      | Awaiting f formals x body vars' R' =>
        store live (R ρ) (Callable x body (define vars' f (Some c)) (fill R' formals (List.map R ρs)))
      | _ => stop Stuck
      end
    | PApp ee1 ee2 =>
      c1 <- eval live vars R ee1;; c2 <- eval live vars R ee2;; function <- load live c1;;
      match function with Callable x body vars' R' => call live (define vars' x (Some c2)) R' body | _ => stop Stuck end
    | PIf ee0 ee1 ee2 =>
      c <- eval live vars R ee0;; test <- load live c;;
      match test with
      | Scalar (Source.BoolV b) => if b then eval live vars R ee1 else eval live vars R ee2
      | _ => stop Stuck
      end
    | PLet x ee1 ee2 => c <- eval live vars R ee1;; eval live (define vars x (Some c)) R ee2
    | POp operator ee1 ee2 ρ =>
      c1 <- eval live vars R ee1;; c2 <- eval live vars R ee2;; first <- load live c1;; second <- load live c2;;
      match first, second with
      | Scalar v1, Scalar v2 =>
        match Source.compute operator v1 v2 with Source.Value v => store live (R ρ) (Scalar v) | _ => stop Stuck end
      | _, _ => stop Stuck
      end
    | PSeq ee1 ee2 => _ <- eval live vars R ee1;; eval live vars R ee2
    | PNil ρ => store live (R ρ) Nil
    | PCons ee1 ee2 ρ =>
      c1 <- eval live vars R ee1;; c2 <- eval live vars R ee2;;
      match c2 with At _ (Nil | Cons _ _) => store live (R ρ) (Cons c1 c2) | _ => stop Stuck end
    | PHead ee =>
      c <- eval live vars R ee;; items <- load live c;;
      match items with Cons head _ => give head | Nil => stop NoItem | _ => stop Stuck end
    | PTail ee =>
      c <- eval live vars R ee;; items <- load live c;;
      match items with Cons _ tail => give tail | Nil => stop NoItem | _ => stop Stuck end
    | PIsNil ee ρ =>
      c <- eval live vars R ee;; items <- load live c;;
      match items with
      | Nil => store live (R ρ) (Scalar (Source.BoolV true))
      | Cons _ _ => store live (R ρ) (Scalar (Source.BoolV false))
      | _ => stop Stuck
      end
    | PRegion ρs ee =>
      began <- tick;; eval (began :: live) vars (fun ρ => if has ρs ρ then Local began ρ else R ρ) ee
    end.
End Eval.

(* Calls may nest this deep. *)
Fixpoint call (depth : nat) (live : stack) (vars : variables) (R : areas) (body : placed) : action cell :=
  match depth with 0 => stop TooDeep | S depth => eval (call depth) live vars R body end.

Definition run (translation : placed) (depth : nat) : outcome cell :=
  fst (eval (call depth) [] (fun _ => None) Global translation 0).

(* ---- What the theorem speaks of ---- *)

(* The cell holds this value of the source, and all of it is in regions that outlast the run. *)
Inductive holds : cell -> Source.value -> Prop :=
| holds_scalar ρ v : holds (At (Global ρ) (Scalar v)) v
| holds_nil ρ : holds (At (Global ρ) Nil) (Source.ListV [])
| holds_cons ρ head tail item items : holds head item -> holds tail (Source.ListV items) ->
  holds (At (Global ρ) (Cons head tail)) (Source.ListV (item :: items))
| holds_function ρ x body vars R π self e scope :
  holds (At (Global ρ) (Callable x body vars R)) (Source.Closure π self x e scope).

Definition evaluating (now : Source.state) : Prop := exists e scope, Source.doing now = Source.Run e scope.
