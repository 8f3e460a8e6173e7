(* How the routines of jvm-order run, and what it is for threads to deadlock. Nothing here speaks of ranks, summaries or
   the states of the rules.

   Threads meet only at locks. The fields that paths follow never change, and any other value is chosen freely. So each
   thread is run alone, and wherever it may have to wait it can both stop there and go on. Whatever a schedule lets some
   threads reach together, each of them therefore reaches here. *)
From Coq Require Export Bool List Arith Relations.
Require Export Effcert.Rules.JvmOrder.

Definition object := positive.

(* None is null. *)
Definition value := option object.

(* An object's monitor, or the object as a Lock. *)
Definition real_lock := (kind * object)%type.

Definition is_monitor (L : real_lock) : bool := kind_eqb (fst L) Monitor.

Definition same_lock (L M : real_lock) : bool := kind_eqb (fst L) (fst M) && Pos.eqb (snd L) (snd M).

(* All that one execution fixes. The theorem is about every such choice. *)
Class execution := {
  global : name -> value;
  field : object -> name -> value;
  read_view : object -> value;
  write_view : object -> value;
  (* Only locks of one family exclude each other. The two views of a ReadWriteLock have the same. *)
  family : real_lock -> real_lock;
  (* An object that is no Lock has no level as one. *)
  family_level : real_lock -> option name;
  is_reentrant : real_lock -> bool;
  (* Whether the site ever takes the lock in this execution. *)
  took : name -> real_lock -> bool
}.

(* How often a thread holds each lock. *)
Definition hold_counts := real_lock -> nat.

(* An activation has the thread's counts, and knows of which locks a lambda has raised the count while it ran. *)
Record progress := Progress { count : hold_counts; leaked : real_lock -> bool }.

(* A thread that stands at a demand. *)
Record waiter := Waiter { holds : hold_counts; how : manner; wanted : real_lock; wait_range : name }.

Inductive ending := Ends (threw : bool) (s : progress) | Stands (t : waiter).

Section Runs.
Context {W : execution} (P : ordered_program) (Φ : map effect).

Definition level (L : real_lock) : option name := family_level (family L).

(* Names *)

Definition variables := N -> value.

Definition follow (v : value) (next : object -> value) : value := match v with Some o => next o | None => None end.

Fixpoint value_at (params locals : variables) (p : path) : value :=
  match p with
  | Unnamed => None
  | Parameter_ i => params i
  | Local k => locals k
  | Global x => global x
  | Dot from f => follow (value_at params locals from) (fun o => field o f)
  | Reading from => follow (value_at params locals from) read_view
  | Writing from => follow (value_at params locals from) write_view
  end.

(* A mutex without a name may be any lock of its kind. *)
Definition may_be (params locals : variables) (l : mutex) (L : real_lock) : Prop :=
  mutex_kind l = fst L /\ (mutex_p l = Unnamed \/ value_at params locals (mutex_p l) = Some (snd L)).

(* What the reader means by a range *)

Definition levels_in (ρ : name) : map unit := range_levels (range_of (ordered_program_ranges P) ρ).

Definition in_range (ρ : name) (L : real_lock) : Prop :=
  (exists v, level L = Some v /\ has (levels_in ρ) v = true) /\
  (range_reenters (range_of (ordered_program_ranges P) ρ) = true -> is_reentrant L = true) /\
  (forall o, global ρ = Some o -> L = (Monitor, o) /\ is_reentrant L = true).

(* A wait without a time limit has a range of its own, without levels. Any other demand has a range of its lock. *)
Definition asks_for (t : waiter) (ρ : name) : Prop :=
  match how t with Waiting => ρ = wait_range t /\ levels_in ρ = Empty | _ => in_range ρ (wanted t) end.

(* The values of a callee's parameters are as the call describes them. *)
Definition passes (params locals : variables) (args : list argument) (passed : variables) : Prop :=
  forall i p monitor lock links, argument_at args i = Argument p monitor lock links ->
    (p <> Unnamed -> passed i = value_at params locals p) /\
    (forall f, linked links f <> Unnamed ->
       follow (passed i) (fun o => field o f) = value_at params locals (linked links f)) /\
    (forall L, passed i = Some (snd L) -> level L <> None -> in_range (if is_monitor L then monitor else lock) L).

(* One thread *)

(* A thread does not wait to take a re-entrant lock that it holds, or the read view of one whose write view it holds. *)
Definition walks_in (t : waiter) : Prop :=
  how t = Taking /\ is_reentrant (wanted t) = true /\
  (holds t (wanted t) > 0 \/
   exists o reader writer, read_view o = Some reader /\ write_view o = Some writer /\
     wanted t = (Explicit, reader) /\ holds t (Explicit, writer) > 0).

Definition recount (s : progress) (L : real_lock) (n : nat) : progress :=
  Progress (fun M => if same_lock L M then n else count s M) (leaked s).

Section Activation.
(* How calls end, and the parameters and the counts that this activation began with. *)
Context (call : name -> variables -> hold_counts -> ending -> Prop) (params : variables) (start : hold_counts).

Inductive happens (locals : variables) (s : progress) : event -> ending -> Prop :=
| GoesOn d : happens locals s (Blocking d) (Ends false s)
| Waits m l ρ L (t := Waiter (count s) m L ρ) :
    may_be params locals l L -> asks_for t ρ -> ~ walks_in t -> happens locals s (Blocking (Demand m l ρ)) (Stands t)
| Takes site l sure ρ L :
    may_be params locals l L -> In (site, ρ) (ordered_program_sites P) -> in_range ρ L -> took site L = true ->
    happens locals s (Gains site l sure) (Ends false (recount s L (count s L + 1)))
| FailsToTake site l : happens locals s (Gains site l false) (Ends false s)
(* It releases only what the thread holds, and a monitor only if this activation took it. *)
| Releases l L :
    may_be params locals l L -> count s L > (if is_monitor L then start L else 0) ->
    happens locals s (Drops l) (Ends false (recount s L (count s L - 1)))
| CallEnds m args passed threw r :
    passes params locals args passed -> call m passed (count s) (Ends threw r) ->
    happens locals s (Invokes m args) (Ends threw (Progress (count r) (fun L => leaked s L || leaked r L)))
| CallWaits m args passed t :
    passes params locals args passed -> call m passed (count s) (Stands t) ->
    happens locals s (Invokes m args) (Stands t)
| Survives p : happens locals s (Risks p) (Ends false s)
| Raises p : value_at params locals p = None -> happens locals s (Risks p) (Ends true s)
| CallsOut callee : happens locals s (Opens callee) (Ends false s).

Inductive all_happen (locals : variables) (s : progress) : list event -> ending -> Prop :=
| NoneLeft : all_happen locals s nil (Ends false s)
| FirstEnds e rest next r :
    happens locals s e (Ends false next) -> all_happen locals next rest r -> all_happen locals s (e :: rest) r
| FirstThrows e rest next : happens locals s e (Ends true next) -> all_happen locals s (e :: rest) (Ends true next)
| FirstWaits e rest t : happens locals s e (Stands t) -> all_happen locals s (e :: rest) (Stands t).

(* A stage gives its local names any new values, and runs all its events or one. *)
Definition stage_runs (B : stage) (old locals : variables) (s : progress) (r : ending) : Prop :=
  (forall k, N.lt k (stage_first B) -> locals k = old k) /\
  if stage_choice B then exists e, In e (stage_events B) /\ happens locals s e r
  else all_happen locals s (stage_events B) r.

Inductive runs_from (stages : list stage) (old : variables) (s : progress) : place -> ending -> Prop :=
| AtReturn : runs_from stages old s Returning (Ends false s)
| AtThrow : runs_from stages old s Throwing (Ends true s)
| StageEnds b B locals threw next to r :
    nth stages b = Some B -> stage_runs B old locals s (Ends threw next) ->
    In to (if threw then stage_rescue B else stage_next B) -> runs_from stages locals next to r ->
    runs_from stages old s (StageAt b) r
| StageWaits b B locals t :
    nth stages b = Some B -> stage_runs B old locals s (Stands t) -> runs_from stages old s (StageAt b) (Stands t).
End Activation.

Definition no_values : variables := fun _ => None.

(* A routine's monitors are released when it ends. *)
Definition leaving (R : routine) (start : hold_counts) (s : progress) : progress :=
  Progress (fun L => if is_monitor L then start L else count s L)
    (fun L => leaked s L || species_eqb (routine_species R) OfLambda && negb (is_monitor L) && (start L <? count s L)).

(* TAKEN FROM jvm-locks: a method whose effect restores the counts raises none, unless a lambda did. *)
Definition keeps_effect (R : routine) (start : hold_counts) (s : progress) : Prop :=
  routine_species R = OfMethod -> restores (effect_of Φ (Inside (routine_m R))) = true ->
  forall L, is_monitor L = false -> leaked s L = false -> count s L <= start L.

Inductive routine_runs call (R : routine) (params : variables) (start : hold_counts) : ending -> Prop :=
| RoutineEnds threw s :
    runs_from call params start (routine_stages R) no_values (Progress start (fun _ => false)) (StageAt 0)
      (Ends threw s) ->
    keeps_effect R start s -> routine_runs call R params start (Ends threw (leaving R start s))
| RoutineWaits t :
    runs_from call params start (routine_stages R) no_values (Progress start (fun _ => false)) (StageAt 0) (Stands t) ->
    routine_runs call R params start (Stands t).

(* The calls that nest less deeply than depth. *)
Fixpoint calls (depth : nat) (m : name) (params : variables) (start : hold_counts) (r : ending) : Prop :=
  match depth with
  | 0 => False
  | S less =>
      exists R, In R (ordered_program_routines P) /\ routine_m R = m /\ routine_runs (calls less) R params start r
  end.

(* Threads *)

(* Outside code, which holds nothing, calls any routine that it can with any arguments, and the thread comes to wait. *)
Definition reachable (t : waiter) : Prop :=
  exists depth R params, In R (ordered_program_routines P) /\ routine_internal R = false /\
    routine_runs (calls depth) R params (fun _ => 0) (Stands t).

(* A wait gives up its own lock, however often that is held, until it has it again. *)
Definition keeps (t : waiter) (L : real_lock) : Prop := holds t L > 0 /\ (how t = Taking \/ L <> wanted t).

(* The baseline allows what the thread asks for under a site that took the lock. *)
Definition is_excused (t : waiter) (L : real_lock) : Prop :=
  exists site ρ, took site L = true /\ asks_for t ρ /\
    has (or_else (get (ordered_program_allowed P) site) Empty) ρ = true.

Definition wants_lock (t : waiter) : Prop := reachable t /\ how t <> Waiting.

(* t waits for a lock that u keeps while it waits for one too. They may be one thread. *)
Definition waits_for (t u : waiter) : Prop :=
  wants_lock t /\ wants_lock u /\ exists L, keeps u L /\ family L = family (wanted t) /\ ~ is_excused u L.

Definition has_ring : Prop := exists t, clos_trans waiter waits_for t t.

Definition has_wait_holding : Prop := exists t L, reachable t /\ how t = Waiting /\ keeps t L /\ ~ is_excused t L.

Definition never_deadlocks : Prop := ~ has_ring /\ ~ has_wait_holding.
End Runs.
