(* How lock programs run, after Tables 2, 3 and 7 of Johnsen, Tran, Owe and Steffen, Safe Locking for Multi-Threaded
   Java with Exceptions. From the rule file this takes only the syntax of programs and the name [this].

   The paper rewrites a term whose operands are all values. Here a thread keeps its variables in a scope and the rest
   of its work on a stack, which gives the same steps for operands that are expressions, from left to right. *)
From Coq Require Import BinInt.
Require Import Effcert.Rules.Locks.
Local Open Scope bool_scope.
Local Open Scope list_scope.
Local Open Scope N_scope.

(* An object has the values that its fields started with. The heap has what was assigned to them since. *)
Inductive value :=
| IntV (n : Z) | BoolV (b : bool) | UnitV | LockV (l : N)
| ObjectV (C : name) (address : N) (initial : name -> option value).

Definition scope := name -> option value.

Definition nothing : scope := fun _ => None.

Definition define (ρ : scope) (x : name) (v : value) : scope := fun y => if Pos.eqb x y then Some v else ρ y.

Fixpoint define_all (ρ : scope) (xs : list binding) (vs : list value) : option scope :=
  match xs, vs with
  | nil, nil => Some ρ
  | Binding x _ :: xs, v :: vs => define_all (define ρ x v) xs vs
  | _, _ => None
  end.

Fixpoint find {A} (name_of : A -> name) (x : name) (items : list A) : option A :=
  match items with
  | nil => None
  | item :: rest => if Pos.eqb (name_of item) x then Some item else find name_of x rest
  end.

Definition compute (op : operator) (v1 v2 : value) : option value :=
  match v1, v2 with
  | IntV a, IntV b =>
    Some match op with
         | Plus => IntV (a + b) | Minus => IntV (a - b) | Times => IntV (a * b)
         | Less => BoolV (a <? b) | AtMost => BoolV (a <=? b) | Greater => BoolV (b <? a) | AtLeast => BoolV (b <=? a)
         | Equal => BoolV (a =? b) | Unequal => BoolV (negb (a =? b))
         end%Z
  | BoolV a, BoolV b =>
    match op with Equal => Some (BoolV (negb (xorb a b))) | Unequal => Some (BoolV (xorb a b)) | _ => None end
  | _, _ => None
  end.

(* ---- One thread: Tables 2 and 7 ---- *)

Inductive control :=
| Run (e : expr) (ρ : scope) | RunAll (args : exprs) (ρ : scope)
| Value (v : value) | Values (vs : list value) | Thrown (E : name).

(* An expression that waits for the value at □. *)
Inductive frame :=
| LeftOf (op : operator) (e2 : expr) (ρ : scope)      (* □ op e2 *)
| RightOf (op : operator) (v1 : value)                (* v1 op □ *)
| Bound (x : name) (e2 : expr) (ρ : scope)            (* let x = □; e2 *)
| Before (e2 : expr) (ρ : scope)                      (* □; e2 *)
| Condition (e1 e2 : expr) (ρ : scope)                (* if □ then e1 else e2 *)
| Reading (f : name)                                  (* □.f *)
| Target (f : name) (e2 : expr) (ρ : scope)           (* □.f := e2 *)
| Writing (v1 : value) (f : name)                     (* v1.f := □ *)
| FirstOf (args : exprs) (ρ : scope)                  (* □, args *)
| RestAfter (v : value)                               (* v, □ *)
| Creating (C : name)                                 (* new C(□) *)
| Receiver (m : name) (args : exprs) (ρ : scope)      (* □.m(args) *)
| Calling (v : value) (m : name)                      (* v.m(□) *)
| Locking                                             (* □.lock *)
| Unlocking                                           (* □.unlock *)
| Trying (e1 e2 : expr) (ρ : scope)                   (* if □.trylock then e1 else e2 *)
| Handler (cb : catches) (final : expr) (ρ : scope)   (* try □ cb finally final *)
| Rethrow (E : name).                                 (* □; throw E *)

Definition thread : Type := control * list frame.

(* What a thread does next, and how it goes on. *)
Inductive action :=
| Local (t : thread)
| Allocate (t : N -> thread)
| Read (C : name) (address : N) (f : name) (initial : value) (k : list frame)
| Write (C : name) (address : N) (f : name) (v : value) (t : thread)
| Fork (child t : thread)
| Acquire (l : N) (t : thread)
| Attempt (l : N) (taken refused : thread)
| Release (l : N) (t : thread)
| Ended
| Stuck.

Definition given {A} (o : option A) (go : A -> action) : action := match o with Some a => go a | None => Stuck end.

Definition start (e : expr) (ρ : scope) (k : list frame) : action :=
  let first e f := Local (Run e ρ, f :: k) in
  match e with
  | Var x => given (ρ x) (fun v => Local (Value v, k))
  | UnitLit => Local (Value UnitV, k)
  | BoolLit b => Local (Value (BoolV b), k)
  | IntLit n => Local (Value (IntV (Z.of_N n)), k)
  | Binary op e1 e2 => first e1 (LeftOf op e2 ρ)
  | Let x _ e1 e2 => first e1 (Bound x e2 ρ)
  | Seq e1 e2 => first e1 (Before e2 ρ)
  | If e e1 e2 => first e (Condition e1 e2 ρ)
  | Field e f => first e (Reading f)
  | Assign e1 f e2 => first e1 (Target f e2 ρ)
  | New C args => Local (RunAll args ρ, Creating C :: k)
  | Call e m args => first e (Receiver m args ρ)
  | NewLock => Allocate (fun l => (Value (LockV l), k))                                      (* R-NEWL *)
  | Lock e => first e Locking
  | Unlock e => first e Unlocking
  | TryLock e e1 e2 => first e (Trying e1 e2 ρ)
  | Spawn e => Fork (Run e ρ, nil) (Value UnitV, k)                                          (* R-SPAWN *)
  | Stop => Ended                                                     (* at once: no finally block runs *)
  | Throw E => Local (Thrown E, k)                                                           (* R-THROW *)
  | Try e cb final => first e (Handler cb final ρ)                                           (* R-TRY₁ *)
  end.

Definition resume (v : value) (f : frame) (k : list frame) : action :=
  match f with
  | LeftOf op e2 ρ => Local (Run e2 ρ, RightOf op v :: k)
  | RightOf op v1 => given (compute op v1 v) (fun result => Local (Value result, k))
  | Bound x e2 ρ => Local (Run e2 (define ρ x v), k)                                         (* R-RED *)
  | Before e2 ρ => Local (Run e2 ρ, k)
  | Condition e1 e2 ρ =>                                                                     (* R-COND *)
    match v with BoolV b => Local (Run (if b then e1 else e2) ρ, k) | _ => Stuck end
  | Reading f =>                                                                             (* R-FIELD *)
    match v with ObjectV C o initial => given (initial f) (fun first => Read C o f first k) | _ => Stuck end
  | Target f e2 ρ => Local (Run e2 ρ, Writing v f :: k)
  | Writing (ObjectV C o initial) f => given (initial f) (fun _ => Write C o f v (Value v, k)) (* R-ASSIGN *)
  | FirstOf args ρ => Local (RunAll args ρ, RestAfter v :: k)
  | Receiver m args ρ => Local (RunAll args ρ, Calling v m :: k)
  | Locking => match v with LockV l => Acquire l (Value v, k) | _ => Stuck end
  | Unlocking => match v with LockV l => Release l (Value v, k) | _ => Stuck end
  | Trying e1 e2 ρ => match v with LockV l => Attempt l (Run e1 ρ, k) (Run e2 ρ, k) | _ => Stuck end
  | Handler _ final ρ => Local (Run final ρ, k)                                              (* R-TRY₂ *)
  | Rethrow E => Local (Thrown E, k)
  | _ => Stuck
  end.

Definition resume_all (P : program) (vs : list value) (f : frame) (k : list frame) : action :=
  let class_of C := given (find class_name C (program_classes P)) in
  match f with
  | RestAfter v => Local (Values (v :: vs), k)
  | Creating C =>                                                                            (* R-NEW *)
    class_of C (fun D =>
    given (define_all nothing (class_fields D) vs) (fun initial =>
    Allocate (fun o => (Value (ObjectV C o initial), k))))
  | Calling (ObjectV C _ _ as v) m =>                                                        (* R-CALL *)
    class_of C (fun D =>
    given (find method_name m (class_methods D)) (fun M =>
    given (define_all (define nothing this v) (method_params M) vs) (fun ρ =>
    Local (Run (method_body M) ρ, k))))
  | _ => Stuck
  end.

Definition unwind (E : name) (f : frame) (k : list frame) : thread :=
  match f with
  | Handler (Catch E1 e cb) final ρ =>
    if Pos.eqb E1 E then (Run e ρ, Handler NoCatch final ρ :: k)                             (* R-CATCH *)
    else (Thrown E, Handler cb final ρ :: k)                                                 (* R-NEXTCATCH *)
  | Handler NoCatch final ρ => (Run final ρ, Rethrow E :: k)                                 (* R-NOCATCH *)
  | _ => (Thrown E, k)                                                                       (* R-ERROR *)
  end.

Definition next (P : program) (t : thread) : action :=
  match t with
  | (Run e ρ, k) => start e ρ k
  | (RunAll NoArgs _, k) => Local (Values nil, k)
  | (RunAll (Arg e args) ρ, k) => Local (Run e ρ, FirstOf args ρ :: k)
  | (Value v, f :: k) => resume v f k
  | (Values vs, f :: k) => resume_all P vs f k
  | (Thrown E, f :: k) => Local (unwind E f k)
  | (Value _, nil) | (Thrown _, nil) => Ended
  | (Values _, nil) => Stuck
  end.

(* ---- All threads: Table 3 ---- *)

(* Threads, objects and locks are numbered from one counter, and the main thread is 0. A lock has an owner and a
   count, and is free when the count is 0. A thread that has not been spawned looks like one that has ended. *)
Record world := World {
  threads : N -> thread;
  heap : name -> N -> name -> option value;
  locks : N -> N * N;
  unused : N }.

Definition update {A} (f : N -> A) (n : N) (a : A) : N -> A := fun m => if n =? m then a else f m.

Definition initial (P : program) : world :=
  World (update (fun _ => (Value UnitV, nil)) 0 (Run (program_main P) nothing, nil))
        (fun _ _ _ => None) (fun _ => (0, 0)) 1.

(* How often the thread [p] holds the lock [l]. *)
Definition held (w : world) (p l : N) : N := let (owner, times) := locks w l in if owner =? p then times else 0.

Definition available (w : world) (p l : N) : bool := let (owner, times) := locks w l in (times =? 0) || (owner =? p).

(* The thread [p] takes one step. Nothing changes if it waits for a lock, has ended, or is at a fault. *)
Definition step (P : program) (w : world) (p : N) : world :=
  let go t := update (threads w) p t in
  let only t := World (go t) (heap w) (locks w) (unused w) in
  let holding l times t := World (go t) (heap w) (update (locks w) l (p, times)) (unused w) in
  match next P (threads w p) with
  | Local t => only t                                                                        (* R-LIFT *)
  | Allocate t => World (go (t (unused w))) (heap w) (locks w) (unused w + 1)
  | Read C o f first k => only (Value match heap w C o f with Some v => v | None => first end, k)
  | Write C o f v t =>
    let written D a := if Pos.eqb C D && (o =? a) then define (heap w D a) f v else heap w D a in
    World (go t) written (locks w) (unused w)
  | Fork child t => World (update (go t) (unused w) child) (heap w) (locks w) (unused w + 1)
  | Acquire l t => if available w p l then holding l (held w p l + 1) t else w               (* R-LOCK *)
  | Attempt l t other => if available w p l then holding l (held w p l + 1) t else only other (* R-TRYLOCK *)
  | Release l t => if held w p l =? 0 then w else holding l (held w p l - 1) t               (* R-UNLOCK *)
  | Ended | Stuck => w
  end.

(* A schedule lists the threads in the order in which they take their steps. *)
Fixpoint run_from (P : program) (w : world) (schedule : list N) : world :=
  match schedule with nil => w | p :: later => run_from P (step P w p) later end.

Definition run (P : program) (schedule : list N) : world := run_from P (initial P) schedule.

(* ---- Faults ---- *)

(* R-ERROR₁ and R-ERROR₂: a thread is about to unlock a lock that is free, or another thread's. *)
Definition bad_unlock (P : program) (w : world) : Prop :=
  exists p l t, next P (threads w p) = Release l t /\ held w p l = 0.

(* A thread has ended, by a value, an exception or stop, and holds a lock. *)
Definition hanging_lock (P : program) (w : world) : Prop :=
  exists p l, next P (threads w p) = Ended /\ held w p l <> 0.

(* A thread needs a variable, class, field or method that is missing, or has a value of the wrong type. *)
Definition stuck (P : program) (w : world) : Prop := exists p, next P (threads w p) = Stuck.
