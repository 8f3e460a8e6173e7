(* How a program of Safe Concurrent Java runs, and how a run goes wrong. Nothing here looks at an owner, a level, a
   clause or the word final. It covers the constructs that Fragment.v admits, and a thread stops at any other. *)
From Coq Require Import List ZArith Relations.
Require Import Effcert.Rules.Ownership.
Import ListNotations.

(* An object carries the values that its constructor gave to its fields. The heap holds later assignments. *)
Inductive value := Nil | Truth (b : bool) | Number (n : Z) | Object (a : nat) (C : name) (initial : name -> value).

Definition address (v : value) : option nat := match v with Object a _ _ => Some a | _ => None end.

(* What a thread has left to do: the next thing that other threads could notice, and how it goes on. *)
Inductive process :=
| Stop
| Allocate (next : nat -> process)
| Read (a : nat) (f : name) (next : option value -> process)
| Write (a : nat) (f : name) (v : value) (next : process)
| Acquire (a : nat) (next : process)
| Release (a : nat) (next : process)
| Await (a : nat) (next : process)
| Spawn (child next : process).

(** * The process of a program *)

Definition scope := name -> value.

Definition set {A} (old : name -> A) (x : name) (v : A) : name -> A := fun y => if Pos.eqb x y then v else old y.

Fixpoint set_all (s : scope) (params : list param) (vs : list value) : scope :=
  match params, vs with
  | x :: params, v :: vs => set_all (set s (param_name x) v) params vs
  | _, _ => s
  end.

Definition same (v w : value) : bool :=
  match v, w with
  | Nil, Nil => true
  | Truth a, Truth b => Bool.eqb a b
  | Number a, Number b => Z.eqb a b
  | Object a _ _, Object b _ _ => Nat.eqb a b
  | _, _ => false
  end.

Definition operate (op : operator) (v w : value) (k : value -> process) : process :=
  match op, v, w with
  | Equal, _, _ => k (Truth (same v w))
  | Unequal, _, _ => k (Truth (negb (same v w)))
  | (Both | Either), _, Truth b => k (Truth b)
  | Plus, Number a, Number b => k (Number (a + b))
  | Minus, Number a, Number b => k (Number (a - b))
  | Times, Number a, Number b => k (Number (a * b))
  | Over, Number a, Number b => if Z.eqb b 0 then Stop else k (Number (Z.quot a b))
  | Modulo, Number a, Number b => if Z.eqb b 0 then Stop else k (Number (Z.rem a b))
  | Less, Number a, Number b => k (Truth (Z.ltb a b))
  | AtMost, Number a, Number b => k (Truth (Z.leb a b))
  | Greater, Number a, Number b => k (Truth (Z.ltb b a))
  | AtLeast, Number a, Number b => k (Truth (Z.leb b a))
  | _, _, _ => Stop
  end.

Definition short_cut (op : operator) (v : value) : option bool :=
  match op, v with Both, Truth false => Some false | Either, Truth true => Some true | _, _ => None end.

Definition operator_of (how : assignment) : option operator :=
  match how with
  | Becomes => None | Gains => Some Plus | Loses => Some Minus
  | Scales => Some Times | Divides => Some Over | Reduces => Some Modulo
  end.

Definition with_truth (k : bool -> process) (v : value) : process := match v with Truth b => k b | _ => Stop end.

Definition with_address (k : nat -> process) (v : value) : process := match v with Object a _ _ => k a | _ => Stop end.

Definition initial_value (v : value) (f : name) : value := match v with Object _ _ initial => initial f | _ => Nil end.

Definition load (v : value) (f : name) (k : value -> process) : process :=
  with_address (fun a => Read a f (fun assigned => k (or_else assigned (initial_value v f)))) v.

Fixpoint loop (rounds : nat) (round : scope -> (scope -> process) -> process) (s : scope) : process :=
  match rounds with O => Stop | S rounds => round s (loop rounds round) end.

Inductive routine := MethodOf (receiver : value) (m : name) | ConstructorOf (C : name).

Section Bodies.
  Variable enter : routine -> list value -> (value -> process) -> process.
  Variable rounds : nat.

  (* Evaluates e, and goes on with k. *)
  Fixpoint eval (e : expr) (s : scope) (k : value -> process) : process :=
    match e with
    | Var x => k (s x)
    | Null => k Nil
    | BoolLit b => k (Truth b)
    | IntLit n => k (Number (Z.of_N n))
    | Not e => eval e s (with_truth (fun b => k (Truth (negb b))))
    | Binary op e1 e2 =>
      eval e1 s (fun v =>
        match short_cut op v with Some b => k (Truth b) | None => eval e2 s (fun w => operate op v w k) end)
    | Field e f => eval e s (fun v => load v f k)
    | New (TClass C _) args => eval_all args s (fun vs => enter (ConstructorOf C) vs k)
    | Call e _ m args => eval e s (fun v => eval_all args s (fun vs => enter (MethodOf v m) vs k))
    | _ => Stop
    end
  with eval_all (args : exprs) (s : scope) (k : list value -> process) : process :=
    match args with
    | NoArgs => k []
    | Arg e rest => eval e s (fun v => eval_all rest s (fun vs => k (v :: vs)))
    end.

  (* Runs c, and goes on with next, or after a return with back. No local hides another, so a block restores nothing. *)
  Fixpoint exec (c : stmt) (s : scope) (next : scope -> process) (back : value -> process) : process :=
    match c with
    | Block body => exec_all body s next back
    | Assign x e => eval e s (fun v => next (set s x v))
    | Store e1 f how e2 =>
      eval e1 s (fun v =>
        let store w := with_address (fun a => Write a f w (next s)) v in
        match operator_of how with
        | None => eval e2 s store
        | Some op => load v f (fun old => eval e2 s (fun w => operate op old w store))
        end)
    | Do e | Notify e => eval e s (fun _ => next s)
    | Leave => back Nil
    | Return e => eval e s back
    | If e c1 c2 => eval e s (with_truth (fun b => if b then exec c1 s next back else exec c2 s next back))
    | While e c =>
      loop rounds (fun s again => eval e s (with_truth (fun b => if b then exec c s again back else next s))) s
    | Sync e c =>
      eval e s (with_address (fun a =>
        Acquire a (exec c s (fun s => Release a (next s)) (fun v => Release a (back v)))))
    | Fork _ c => Spawn (exec c s (fun _ => Stop) (fun _ => Stop)) (next s)
    | Wait e => eval e s (with_address (fun a => Await a (next s)))
    | _ => Stop
    end
  with exec_all (body : stmts) (s : scope) (next : scope -> process) (back : value -> process) : process :=
    match body with
    | Done => next s
    | Seq c rest => exec c s (fun s => exec_all rest s next back) back
    | Declare _ _ x e rest => eval e s (fun v => exec_all rest (set s x v) next back)
    end.

  (* A constructor of the fragment is a list of assignments this.f = e, where e does not use this. *)
  Fixpoint initialise (body : stmts) (s fields : scope) (k : scope -> process) : process :=
    match body with
    | Done => k fields
    | Seq (Store _ f _ e) rest => eval e s (fun v => initialise rest s (set fields f v) k)
    | _ => Stop
    end.
End Bodies.

Definition find_class (classes : list class) (C : name) := find (fun K => Pos.eqb (class_name K) C) classes.

Definition find_method (methods : list method) (m : name) := find (fun M => Pos.eqb (method_name M) m) methods.

Definition blank (fields : list field) (f : name) : value :=
  match option_map field_type (find (fun F => Pos.eqb (field_name F) f) fields) with
  | Some TInt => Number 0
  | Some TBool => Truth false
  | _ => Nil
  end.

Definition unbound : scope := fun _ => Nil.

Definition entered (receiver : value) (M : method) (vs : list value) : scope :=
  set_all (set unbound this receiver) (method_params M) vs.

(* A thread stops where calls nest deeper than depth, or a loop has more rounds than that. *)
Fixpoint enter (classes : list class) (depth : nat) (r : routine) (vs : list value) (k : value -> process) : process :=
  match depth, r with
  | S depth, MethodOf (Object _ C _ as receiver) m =>
    match find_method (or_else (option_map class_methods (find_class classes C)) []) m with
    | Some M =>
      exec (enter classes depth) depth (or_else (method_body M) Leave) (entered receiver M vs) (fun _ => k Nil) k
    | None => Stop
    end
  | S depth, ConstructorOf C =>
    Allocate (fun a =>
      if Pos.eqb C object then k (Object a C unbound)
      else match find_class classes C with
      | Some (Class _ _ _ _ _ _ _ _ fields [Constructor head _ body] _) =>
        initialise (enter classes depth) body (entered (Object a C unbound) head vs) (blank fields)
          (fun initial => k (Object a C initial))
      | _ => Stop
      end)
  | _, _ => Stop
  end.

Definition main_process (p : program) (depth : nat) : process :=
  exec (enter (program_classes p) depth) depth (program_main p) unbound (fun _ => Stop) (fun _ => Stop).

(** * Threads *)

(* Threads and objects are numbered from 0. held has a lock once for each time that the thread has taken it. *)
Record world := World {
  code : nat -> process;
  held : nat -> list nat;
  heap : nat -> name -> option value;
  threads : nat;
  objects : nat }.

Definition change {A} (old : nat -> A) (i : nat) (v : A) : nat -> A := fun j => if Nat.eqb i j then v else old j.

Fixpoint without_one (a : nat) (locks : list nat) : list nat :=
  match locks with [] => [] | b :: rest => if Nat.eqb a b then rest else b :: without_one a rest end.

Definition is_blocked (w : world) (t a : nat) : bool :=
  existsb (fun u => negb (Nat.eqb u t) && existsb (Nat.eqb a) (held w u))%bool (seq 0 (threads w)).

(* One step of the thread t. One that stops gives up its locks, as after an exception that nothing catches. One that
   waits gives up every hold on the object and may take them again at any time, so notify has nothing to do. *)
Definition step (w : world) (t : nat) : world :=
  let mine := held w t in
  let goes next locks := World (change (code w) t next) (change (held w) t locks) in
  match code w t with
  | Stop => goes Stop [] (heap w) (threads w) (objects w)
  | Allocate next => goes (next (objects w)) mine (heap w) (threads w) (S (objects w))
  | Read a f next => goes (next (heap w a f)) mine (heap w) (threads w) (objects w)
  | Write a f v next => goes next mine (change (heap w) a (set (heap w a) f (Some v))) (threads w) (objects w)
  | Acquire a next => if is_blocked w t a then w else goes next (a :: mine) (heap w) (threads w) (objects w)
  | Release a next => goes next (without_one a mine) (heap w) (threads w) (objects w)
  | Await a next =>
    let (holds, others) := partition (Nat.eqb a) mine in
    goes (fold_right Acquire next holds) others (heap w) (threads w) (objects w)
  | Spawn child next =>
    World (change (change (code w) t next) (threads w) child) (held w) (heap w) (S (threads w)) (objects w)
  end.

(* A schedule lists the threads that take a step, in order. *)
Definition run (p : program) (depth : nat) (schedule : list nat) : world :=
  fold_left step schedule (World (change (fun _ => Stop) 0 (main_process p depth)) (fun _ => []) (fun _ _ => None) 1 0).

(** * Faults *)

Definition writes (p : process) (a : nat) (f : name) : Prop := exists v next, p = Write a f v next.

Definition reads (p : process) (a : nat) (f : name) : Prop := exists next, p = Read a f next.

(* One thread is about to write a field that another is about to read or write. *)
Definition race (w : world) : Prop :=
  exists t u a f, t <> u /\ writes (code w t) a f /\ (reads (code w u) a f \/ writes (code w u) a f).

Definition waits_for (w : world) (t u : nat) : Prop :=
  t <> u /\ exists a next, code w t = Acquire a next /\ In a (held w u).

(* Threads wait for each other's locks in a cycle. *)
Definition deadlock (w : world) : Prop := exists t, clos_trans nat (waits_for w) t t.

(* A thread is about to wait on an object without its lock, or with the lock of another. *)
Definition bad_wait (w : world) : Prop :=
  exists t a next, code w t = Await a next /\ (~ In a (held w t) \/ exists b, b <> a /\ In b (held w t)).
