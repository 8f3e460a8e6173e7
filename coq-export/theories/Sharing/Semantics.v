(* How programs of the sharing calculus run, and what it is to break a promise. From the rule file this takes only the
   syntax of programs and the name [this].

   A run checks no qualifier. It evaluates from left to right on a heap, and records the moments that it passes: the
   start and the end of each expression, and each write. The faults, at the end of this file, are about those. *)
From Coq Require Import BinInt List Relation_Operators.
Require Import Effcert.Rules.Sharing.
Import ListNotations.
Local Open Scope bool_scope.

(* ---- Syntax ---- *)

Definition declared_imm (T : type) : bool := match T with Ref Imm _ => true | _ => false end.

Definition declared_caps (T : type) : bool := match T with Ref Caps _ => true | _ => false end.

Definition declared_lent (T : type) : bool := match T with Ref (Mut Lent | Read Lent) _ => true | _ => false end.

Fixpoint declares (b : body) (x : name) : bool :=
  match b with
  | Result _ => false
  | Declare _ y _ rest => Pos.eqb y x || declares rest x
  | Discard _ rest => declares rest x
  end.

Fixpoint free (e : expr) (x : name) : bool :=
  match e with
  | Var y => Pos.eqb y x
  | Literal _ => false
  | Binary _ e1 e2 | Assign e1 _ e2 => free e1 x || free e2 x
  | If a b e1 e2 => free a x || free b x || free e1 x || free e2 x
  | Field e _ => free e x
  | New _ args => free_in_args args x
  | Call e _ args => free e x || free_in_args args x
  | Block b => negb (declares b x) && free_in_body b x
  end
with free_in_args (args : exprs) (x : name) : bool :=
  match args with NoArgs => false | Arg e rest => free e x || free_in_args rest x end
with free_in_body (b : body) (x : name) : bool :=
  match b with Result e => free e x | Declare _ _ e rest | Discard e rest => free e x || free_in_body rest x end.

Fixpoint all_atoms (args : exprs) : bool :=
  match args with NoArgs => true | Arg (Var _ | Literal _) rest => all_atoms rest | _ => false end.

(* Adjacent declarations [T x = e] of this form are a group, whose objects may refer to each other. *)
Definition in_group (T : type) (e : expr) : bool :=
  match e with New _ args => all_atoms args && negb (declared_caps T) | _ => false end.

Fixpoint find {A} (name_of : A -> name) (x : name) (items : list A) : option A :=
  match items with
  | [] => None
  | item :: rest => if Pos.eqb (name_of item) x then Some item else find name_of x rest
  end.

(* ---- States ---- *)

Notation address := nat (only parsing).

Inductive value := Number (n : Z) | Object (a : address).

(* A variable or a field, with its declared type. A block's variable is blank until it has a value. A caps variable
   keeps its value in the state under a key, since its one use empties it. *)
Inductive variable := Blank | Plain (T : type) (v : value) | Capsule (T : type) (key : nat).

Definition variables := name -> option variable.

Definition define (vars : variables) (x : name) (var : variable) : variables :=
  fun y => if Pos.eqb x y then Some var else vars y.

Record object := Filled { class_of : name; fields : variables }.

(* [frozen] has each value that an imm variable, field or method result has ever had. Addresses and keys are numbered
   from one counter. *)
Record state := State {
  heap : address -> option object;
  unspent : nat -> option value;
  frozen : list value;
  unused : nat }.

Definition update {A} (f : nat -> A) (n : nat) (a : A) : nat -> A := fun m => if Nat.eqb n m then a else f m.

Definition set_object a o (s : state) := State (update (heap s) a o) (unspent s) (frozen s) (unused s).
Definition set_capsule key v (s : state) := State (heap s) (update (unspent s) key v) (frozen s) (unused s).
Definition add_frozen v (s : state) := State (heap s) (unspent s) (v :: frozen s) (unused s).
Definition count_up (s : state) := State (heap s) (unspent s) (frozen s) (S (unused s)).

(* [held] has the pending operands and the values of the variables, other than capsules, of all blocks and calls in
   progress, also where they are hidden. *)
Record scope := Scope { visible : variables; held : list value }.

Definition hold (ρ : scope) (v : value) : scope := Scope (visible ρ) (v :: held ρ).

Definition hold_variable (ρ : scope) (var : variable) : scope :=
  Scope (visible ρ) match var with Plain _ v => v :: held ρ | _ => held ρ end.

Definition declare (ρ : scope) (x : name) (var : variable) : scope :=
  Scope (define (visible ρ) x var) (held (hold_variable ρ var)).

Definition enter (ρ : scope) (b : body) : scope :=
  Scope (fun x => if declares b x then Some Blank else visible ρ x) (held ρ).

(* [in_progress] has each expression that is being evaluated, with its variables and the state in which it began. *)
Record moment := Moment {
  now : state;
  holders : list value;
  writing : option address;
  in_progress : list (expr * variables * state) }.

(* ---- Actions, which change the state and record moments ---- *)

Inductive outcome (A : Type) := Done (a : A) (s : state) | Stuck | TooDeep.
Arguments Done {A}.
Arguments Stuck {A}.
Arguments TooDeep {A}.

Definition action (A : Type) := state -> outcome A * list moment.

Definition give {A} (a : A) : action A := fun s => (Done a s, []).

Definition fail {A} : action A := fun _ => (Stuck, []).

Definition and_then {A B} (first : action A) (rest : A -> action B) : action B := fun s =>
  match first s with
  | (Done a s', early) => let (result, late) := rest a s' in (result, early ++ late)
  | (Stuck, early) => (Stuck, early)
  | (TooDeep, early) => (TooDeep, early)
  end.

Notation "x <- first ;; rest" := (and_then first (fun x => rest))
  (at level 61, first at next level, right associativity).
Notation "first ;; rest" := (and_then first (fun _ => rest)) (at level 61, right associativity).

Definition need {A} (wanted : state -> option A) : action A :=
  fun s => match wanted s with Some a => give a s | None => fail s end.

Definition change (f : state -> state) : action unit := fun s => (Done tt (f s), []).

Definition next_unused : action nat := fun s => (Done (unused s) (count_up s), []).

Definition note (ρ : scope) (target : option address) : action unit :=
  fun s => (Done tt s, [Moment s (held ρ) target []]).

Definition during {A} (e : expr) (ρ : scope) (act : action A) : action A := fun s =>
  let (result, moments) := act s in
  let inside m := Moment (now m) (holders m) (writing m) ((e, visible ρ, s) :: in_progress m) in
  (result, List.map inside moments).

(* ---- Evaluation ---- *)

Definition number_of (v : value) : action Z := match v with Number n => give n | Object _ => fail end.

Definition address_of (v : value) : action address := match v with Object a => give a | Number _ => fail end.

Definition fetch (a : address) : action object := need (fun s => heap s a).

Definition freeze (T : type) (v : value) : action unit := if declared_imm T then change (add_frozen v) else give tt.

(* A variable of type [T] with the value [v]. *)
Definition qualify (T : type) (v : value) : action variable :=
  if declared_caps T then key <- next_unused;; change (set_capsule key (Some v));; give (Capsule T key)
  else freeze T v;; give (Plain T v).

(* Gives each variable of the group at the start of [b] the address that its object will have. *)
Fixpoint reserve (ρ : scope) (b : body) : action scope :=
  match b with
  | Declare T x e rest =>
    if in_group T e
    then ρ <- reserve ρ rest;; a <- next_unused;; freeze T (Object a);; give (declare ρ x (Plain T (Object a)))
    else give ρ
  | _ => give ρ
  end.

Definition move (v : value) (place : address) : action unit :=
  a <- address_of v;; o <- fetch a;; change (fun s => set_object a None (set_object place (Some o) s)).

Definition write (ρ : scope) (a : address) (f : name) (var : variable) : action unit :=
  note ρ (Some a);; o <- fetch a;; change (set_object a (Some (Filled (class_of o) (define (fields o) f var)))).

Section Step.
  Variable P : program.
  (* Evaluates the parts of an expression, and the body of a method. *)
  Variable eval : scope -> expr -> action value.

  Definition class_named (C : name) : option class := find class_name C (program_classes P).

  Definition method_named (C m : name) : option method :=
    match class_named C with Some D => find method_name m (class_methods D) | None => None end.

  Definition eval_number (ρ : scope) (e : expr) : action Z := v <- eval ρ e;; number_of v.

  Definition eval_as (T : type) (ρ : scope) (e : expr) : action value := v <- eval ρ e;; freeze T v;; give v.

  (* The scope in which the formals of a method, or the fields of a class, have the values of [args]. *)
  Fixpoint arguments (ρ : scope) (formals : list binding) (args : exprs) {struct args} : action scope :=
    match formals, args with
    | [], NoArgs => give (Scope (fun _ => None) (held ρ))
    | Binding x T :: formals, Arg e args =>
      v <- eval ρ e;; var <- qualify T v;; σ <- arguments (hold_variable ρ var) formals args;; give (declare σ x var)
    | _, _ => fail
    end.

  Fixpoint statements (ρ : scope) (b : body) : action value :=
    match b with
    | Result e => eval ρ e
    | Discard e rest => eval ρ e;; ρ <- reserve ρ rest;; statements ρ rest
    | Declare T x e rest =>
      if in_group T e then
        match visible ρ x with
        | Some (Plain _ (Object place)) => (v <- eval_as T ρ e;; move v place);; statements ρ rest
        | _ => fail
        end
      else v <- eval ρ e;; var <- qualify T v;; ρ <- reserve (declare ρ x var) rest;; statements ρ rest
    end.

  Definition static_call (ρ : scope) (C m : name) (args : exprs) : action value :=
    match method_named C m with
    | Some (Method _ Static params T body) => σ <- arguments ρ params args;; eval_as T σ body
    | _ => fail
    end.

  Definition instance_call (ρ : scope) (e : expr) (m : name) (args : exprs) : action value :=
    v <- eval ρ e;; a <- address_of v;; o <- fetch a;;
    match method_named (class_of o) m with
    | Some (Method _ (Instance q) params T body) =>
      var <- qualify (Ref q (class_of o)) v;;
      σ <- arguments (hold_variable ρ var) params args;;
      eval_as T (declare σ this var) body
    | _ => fail
    end.

  Definition step (ρ : scope) (e : expr) : action value :=
    match e with
    | Var x =>
      match visible ρ x with
      | Some (Plain _ v) => give v
      | Some (Capsule _ key) => v <- need (fun s => unspent s key);; change (set_capsule key None);; give v
      | _ => fail
      end
    | Literal n => give (Number match n with Natural n => Z.of_N n | Negative n => - Z.of_N n end)
    | Binary op e1 e2 =>
      n1 <- eval_number ρ e1;; n2 <- eval_number ρ e2;;
      give (Number match op with Plus => n1 + n2 | Minus => n1 - n2 end)
    | If a b e1 e2 => n1 <- eval_number ρ a;; n2 <- eval_number ρ b;; eval ρ (if Z.eqb n1 n2 then e1 else e2)
    | Field e f =>
      v <- eval ρ e;; a <- address_of v;; o <- fetch a;;
      match fields o f with Some (Plain _ v) => give v | _ => fail end
    | Assign e1 f e2 =>
      target <- eval ρ e1;; a <- address_of target;; o <- fetch a;;
      match fields o f with
      | Some (Plain T _) => v <- eval_as T (hold ρ target) e2;; write ρ a f (Plain T v);; give v
      | _ => fail
      end
    | New C args =>
      D <- need (fun _ => class_named C);; σ <- arguments ρ (class_fields D) args;;
      a <- next_unused;; change (set_object a (Some (Filled C (visible σ))));; give (Object a)
    | Call (Var x as e) m args => if visible ρ x then instance_call ρ e m args else static_call ρ x m args
    | Call e m args => instance_call ρ e m args
    | Block b => ρ <- reserve (enter ρ b) b;; statements ρ b
    end.
End Step.

(* Only calls repeat, so each moment of a run, also of one that never ends, is passed with some bound on the depth. *)
Fixpoint eval (P : program) (depth : nat) (ρ : scope) (e : expr) : action value :=
  match depth with
  | 0 => fun _ => (TooDeep, [])
  | S depth => during e ρ (note ρ None;; v <- step P (eval P depth) ρ e;; note (hold ρ v) None;; give v)
  end.

Definition run (P : program) (depth : nat) : outcome value * list moment :=
  eval P depth (Scope (fun _ => None) []) (program_main P) (State (fun _ => None) (fun _ => None) [] 0).

(* ---- Faults ---- *)

Definition points (h : address -> option object) (a b : address) : Prop :=
  exists o f T, h a = Some o /\ fields o f = Some (Plain T (Object b)).

Inductive reachable (h : address -> option object) (roots : list value) : address -> Prop :=
| Root a : In (Object a) roots -> reachable h roots a
| Through a b : reachable h roots a -> points h a b -> reachable h roots b.

Definition immutable (s : state) : address -> Prop := reachable (heap s) (frozen s).

(* Fields link the two objects, in either direction, through objects that are not immutable. *)
Definition connected (s : state) : address -> address -> Prop :=
  clos_refl_sym_trans address (fun a b => points (heap s) a b /\ ~ immutable s a /\ ~ immutable s b).

(* A field of an immutable object is about to be written. *)
Definition broken_imm (m : moment) : Prop := exists a, writing m = Some a /\ immutable (now m) a.

(* A capsule that has not been used is connected to a variable, a pending operand or another such capsule. *)
Definition broken_caps (m : moment) : Prop :=
  exists key a b,
    unspent (now m) key = Some (Object a) /\ connected (now m) a b /\
    (In (Object b) (holders m) \/ exists other, other <> key /\ unspent (now m) other = Some (Object b)).

(* In the state [s], a free variable of [e] with the type [T] is connected to [a]. *)
Definition reached_by (e : expr) (vars : variables) (s : state) (a : address) (T : type) : Prop :=
  exists x b, free e x = true /\ vars x = Some (Plain T (Object b)) /\ connected s a b.

(* At the start [a] was connected to a capsule that has been used since. *)
Definition consumed (start s : state) (a : address) : Prop :=
  exists key b, unspent start key = Some (Object b) /\ unspent s key = None /\ connected start b a.

(* An expression in progress reached [a] only through lent variables, and [a] is now connected to an object [b] that
   existed apart from it. *)
Definition broken_lent (m : moment) : Prop :=
  exists e vars start a b,
    In (e, vars, start) (in_progress m) /\
    (exists T, reached_by e vars start a T) /\ (forall T, reached_by e vars start a T -> declared_lent T = true) /\
    b < unused start /\ ~ connected start a b /\ ~ consumed start (now m) b /\ connected (now m) a b.

(* The run needs a missing variable, class, field or method, a variable that is blank or a capsule that was used, or
   it has the wrong number of arguments, or a number in place of an object or the reverse. *)
Definition stuck (P : program) (depth : nat) : Prop := fst (run P depth) = Stuck.

Definition passes (P : program) (depth : nat) (m : moment) : Prop := In m (snd (run P depth)).
