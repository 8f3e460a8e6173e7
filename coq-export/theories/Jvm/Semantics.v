(* What the Java systems' programs do when one thread runs them, and what it is to go wrong.

   A slot has a value and not a name, and holds are counted by object, so two names may be one lock. What the program
   term leaves open is open here too: arithmetic, fields that can change and other threads give any value at all. A
   step that has no result is one that the JVM or the assumptions exclude. Of the rule file this uses the syntax, a few
   look-ups, and the tests plain, neutral, passes, none_throws and all_steady, which say what an effect is like. *)
From Coq Require Export Bool List ZArith.
Require Export Effcert.Common.Jvm2.
Export ListNotations.
Open Scope Z_scope.

(* The heap. Numbers and references are integers, and null is 0. Only what never changes is here: a stable field has
   the value that it ends up with. What is no object has made-up fields, which lead to no object. *)
Class heap := {
  is_object : Z -> bool;
  field_at : Z -> field -> Z;
  static_at : field -> Z;
  element_at : Z -> Z -> Z; (* 0 outside the bounds *)
  class_object : name -> positive;
  read_view : Z -> positive;
  write_view : Z -> positive;
  stamp_object : Z -> Z -> Z; (* The hold that a stamp names on a view of a StampedLock, as a lock of its own. *)
  maker : Z -> Z; (* The lock that made a Condition. *)
  has_mode : Z -> Z -> bool;
  is_ready : Z -> bool; (* The static initialiser of this class does not throw. *)
  is_of_stock : Z -> bool;
  is_present : Z -> bool; (* It counts as a lock that is not null. If 0 does, no lock operation meets null. *)

  object_positive o : is_object o = true -> 0 < o;
  field_owner o f : is_object (field_at o f) = true -> is_object o = true;
  element_owner o i : is_object (element_at o i) = true -> is_object o = true;
  read_owner o : is_object (Zpos (read_view o)) = true -> is_object o = true;
  write_owner o : is_object (Zpos (write_view o)) = true -> is_object o = true;
  stamp_owner s o : is_object (stamp_object s o) = true -> is_object o = true;
  maker_owner o : is_object (maker o) = true -> is_object o = true;
  zero_mode mode : has_mode 0 mode = false;
  static_owner f : is_object (static_at f) = true -> is_ready (Zpos (class_object (field_C f))) = true;
  read_stock o : is_of_stock o = true -> is_of_stock (Zpos (read_view o)) = true;
  write_stock o : is_of_stock o = true -> is_of_stock (Zpos (write_view o)) = true;
  nonzero_present o : o <> 0 -> is_present o = true;
  field_present o f : field_optional f = false -> is_present (field_at o f) = true;
  static_present f : field_optional f = false -> is_present (static_at f) = true;
  element_present o i : is_present (element_at o i) = true;
}.

(* The methods, the effects that the certificate gives them, and the names that it excuses. *)
Class linkage := { all_methods : map method; all_effects : map effect; all_excused : list name }.

(* What a slot has. [Self] is the reference that a constructor got as this, and [Lam] a lambda with what it captured.
   Whatever comes from the heap or from unread code is a [Word]. *)
Inductive datum :=
| Word (z : Z)
| Self (z : Z)
| Lam (z : Z) (m signature : name) (captured : list datum).

Definition word (d : datum) : Z := match d with Word z | Self z | Lam z _ _ _ => z end.

(* The holds on each object as a Lock and as a monitor, and the objects that only their constructors have. *)
Record thread := Thread { locks : Z -> Z; monitors : Z -> Z; unshared : Z -> bool }.

Record activation := Activation { variables : list datum; stack : list datum; running :> thread }.

Inductive fault :=
| BadUnlock (* The thread releases a Lock that it does not hold. *)
| Unguarded (* It makes an access without the guard, and not to an unshared object. *)
| EscapedLambda (* Other code gets a lambda that changes counts or needs a guard. *)
| BadCallback. (* Unread code runs a lambda at once, and that goes wrong or changes counts. *)

(* How a method ends. It has no result if it throws. *)
Inductive ending := Wrong (f : fault) | Ends (result : option datum) (t : thread).

Inductive progress := Next (a : activation) | Raise (h : handlers) | Fail (f : fault).

(* Slots. The JVM's verifier has seen to it that they exist. *)

Fixpoint item (ds : list datum) (i : N) : datum :=
  match ds with [] => Word 0 | d :: rest => if (i =? 0)%N then d else item rest (i - 1) end.

Fixpoint set_item (ds : list datum) (i : N) (new : datum) : list datum :=
  match ds with [] => [] | d :: rest => if (i =? 0)%N then new :: rest else d :: set_item rest (i - 1) new end.

Fixpoint drop (ds : list datum) (n : N) : list datum :=
  match ds with [] => [] | _ :: rest => if (n =? 0)%N then ds else drop rest (n - 1) end.

Fixpoint move (ds : list datum) (n : N) (moved : list datum) : list datum :=
  if (n =? 0)%N then moved else match ds with [] => [] | d :: rest => move rest (n - 1) (d :: moved) end.

(* The arguments, in as many variables as the method has. *)
Fixpoint fill (locals : list value) (args : list datum) : list datum :=
  match locals with [] => [] | _ :: rest => hd (Word 0) args :: fill rest (tl args) end.

Definition top (a : activation) (n : N) : list datum := move (stack a) n [].
Definition peek (a : activation) (depth : N) : Z := word (item (stack a) depth).
Definition set_stack (a : activation) (ds : list datum) := Activation (variables a) ds a.
Definition set_variable (a : activation) (x : N) (d : datum) := Activation (set_item (variables a) x d) (stack a) a.
Definition set_thread (a : activation) (t : thread) := Activation (variables a) (stack a) t.

(* Pops [n] slots and pushes [ds]. *)
Definition swap (a : activation) (n : N) (ds : list datum) := set_stack a (ds ++ drop (stack a) n).

Definition bump (counts : Z -> Z) (o by_ : Z) (z : Z) : Z := counts z + if o =? z then by_ else 0.

Definition add_hold (a : activation) (k : kind) (o by_ : Z) : activation :=
  set_thread a match k with
               | Monitor => Thread (locks a) (bump (monitors a) o by_) (unshared a)
               | _ => Thread (bump (locks a) o by_) (monitors a) (unshared a)
               end.

Definition is_real (k : kind) : Prop := k = Explicit \/ k = Monitor.

Definition sum (weight : lock -> Z) (ls : list lock) : Z := fold_right (fun l rest => weight l + rest) 0 ls.

Fixpoint reveals (o : Z) (d : datum) : bool :=
  match d with Word _ => false | Self z => z =? o | Lam _ _ _ captured => existsb (reveals o) captured end.

Definition share (ds : list datum) (t : thread) : thread :=
  Thread (locks t) (monitors t) (fun o => unshared t o && negb (existsb (reveals o) ds)).

Definition word_of (result : option datum) : Z := match result with Some d => word d | None => 0 end.

(* What this, the parameters and the result are in a guard or an effect. *)
Definition bind (args : list datum) (result : Z) (v : value) : Z :=
  match v with This => word (item args 0) | Arg i => word (item args i) | Result => result | _ => 0 end.

Section Heap.
  Context {H : heap}.

  Fixpoint meaning (ρ : value -> Z) (v : value) : Z :=
    match v with
    | Int n => Z.of_N n
    | Class C => Zpos (class_object C)
    | Static f => static_at f
    | Field o f => field_at (meaning ρ o) f
    | Element o i => element_at (meaning ρ o) (meaning ρ i)
    | ReadLock o => Zpos (read_view (meaning ρ o))
    | WriteLock o => Zpos (write_view (meaning ρ o))
    | Compare v1 v2 => Z.sgn (meaning ρ v1 - meaning ρ v2)
    | Stamp s o => stamp_object (meaning ρ s) (meaning ρ o)
    | This | Arg _ | Result | Made _ | Round => ρ v
    | NextRound => ρ Round + 1
    | Any | Dead | Closure _ _ _ | Both _ _ | Covered _ _ _ _ _ => -1
    end.

  Definition relates (r : relation) (x y : Z) : bool :=
    match r with
    | Equal | Is => x =? y
    | Less => x <? y
    | Greater => y <? x
    | Signals => maker x =? y
    | Mode => has_mode x y
    | Stock => is_of_stock x
    | Present => is_present x
    | Ready => is_ready x
    end.

  Definition is_fact (ρ : value -> Z) (f : fact) : Prop :=
    let t := fact_t f in relates (test_r t) (meaning ρ (test_v1 t)) (meaning ρ (test_v2 t)) = fact_b f.

  Definition keeps_promises (P : promises) : Prop :=
    forall C facts o, get (promises_objects P) C = Some facts \/ get (promises_statics P) C = Some facts ->
      Forall (is_fact (bind [Word o] 0)) facts.

  (* How many of the holds [ls] are on the object [o]. *)
  Definition count (k : kind) (ρ : value -> Z) (ls : list lock) (o : Z) : Z :=
    sum (fun l => if kind_eqb (lock_kind l) k && (meaning ρ (lock_v l) =? o) then 1 else 0) ls.

  Inductive has_lock (locks : Z -> Z) : Z -> Prop :=
  | by_hold o : is_object o = true -> 0 < locks o -> has_lock locks o
  | by_stamp s o : has_lock locks (stamp_object s o) -> has_lock locks o.

  (* No program asks for the other kinds, which are the rules' book-keeping. *)
  Definition is_held (locks monitors : Z -> Z) (k : kind) (o : Z) : Prop :=
    match k with
    | Explicit => has_lock locks o
    | Monitor => is_object o = true /\ 0 < monitors o
    | Either => has_lock locks (Zpos (read_view o)) \/ has_lock locks (Zpos (write_view o))
    | Maker => has_lock locks (maker o)
    | _ => True
    end.

  Definition all_held (locks monitors : Z -> Z) (ρ : value -> Z) : list lock -> Prop :=
    Forall (fun l => is_held locks monitors (lock_kind l) (meaning ρ (lock_v l))).

  Definition all_objects (ρ : value -> Z) : list lock -> Prop :=
    Forall (fun l => is_object (meaning ρ (lock_v l)) = true).

  (* The thread has the holds that the effect takes over, and besides them those that it needs. *)
  Definition can_call (φ : effect) (args : list datum) (t : thread) : Prop :=
    let ρ := bind args 0 in
    let rest o := locks t o - count Explicit ρ (effect_pre φ) o in
    all_objects ρ (effect_pre φ) /\ (forall o, 0 <= rest o /\ 0 <= monitors t o) /\
    all_held rest (monitors t) ρ (effect_needs φ).

  (* The call has ended as the exit [x] of the effect says. *)
  Definition ends_by (φ : effect) (x : exit) (args : list datum) (t : thread) (result : option datum) (t' : thread) :=
    let ρ := bind args (word_of result) in
    In x (effect_exits φ) /\ (exit_outcome x = Throws <-> result = None) /\
    Forall (is_fact ρ) (exit_facts x) /\ all_objects ρ (exit_held x) /\
    forall o, locks t' o = locks t o - count Explicit ρ (effect_pre φ) o + count Explicit ρ (exit_held x) o.

  Context {L : linkage}.

  (* Anyone may run it, since every lambda in it has a neutral effect. *)
  Fixpoint harmless (d : datum) : bool :=
    match d with
    | Lam _ m _ captured => neutral (effect_of all_effects (Inside m)) && forallb harmless captured
    | _ => true
    end.

  (* Other code gets [ds], and then the activation goes on as [a]. *)
  Definition give (ds : list datum) (a : activation) : progress :=
    if forallb harmless ds then Next (set_thread a (share ds a)) else Fail EscapedLambda.

  (* It returns or throws, with every count as it was. *)
  Definition balances (t : thread) (e : ending) : Prop :=
    match e with
    | Wrong _ => False
    | Ends result t' => (forall o, locks t' o = locks t o) /\ forall d, result = Some d -> harmless d = true
    end.

  (* Unread code does anything that its effect allows, and may share what it is passed. *)
  Definition acts_as (φ : effect) (args : list datum) (t : thread) (e : ending) : Prop :=
    exists x result t', e = Ends (option_map Word result) t' /\ ends_by φ x args t (option_map Word result) t' /\
      (forall v, exit_outcome x = Yields v -> plain [] v = true /\ result = Some (meaning (bind args 0) v)) /\
      forall o, unshared (share args t) o = true -> unshared t' o = true.

  (* Code with this effect may do anything at all, and so go wrong, if it is called without its holds or gets a lambda
     that is not harmless. *)
  Definition trusted (φ : effect) (args : list datum) (t : thread) (e : ending) : Prop :=
    passes φ Explicit = true /\ (can_call φ args t -> forallb harmless args = true -> acts_as φ args t e).

  (* The reader's condition under which an instruction is harmless. *)
  Fixpoint satisfied (p : premise) (a : activation) : Prop :=
    match p with
    | IsStock depth => is_of_stock (peek a depth) = true
    | SignalsHeld => is_of_stock (maker (peek a 0)) = true /\ has_lock (locks a) (maker (peek a 0))
    | InBounds => element_at (peek a 1) (peek a 0) <> 0
    | NoneThrows targets => none_throws all_effects targets = true
    | Steady targets => all_steady all_effects targets = true
    | OneOf p1 p2 => satisfied p1 a \/ satisfied p2 a
    end.

  (* The arguments are what the method's header says. *)
  Definition fits_header (M : method) (args : list datum) : Prop :=
    (forall i, match slot (method_locals M) i with
               | Any => True
               | This => i = 0%N /\ word (item args 0) <> 0
               | Arg j => i = j
               | Static f => word (item args i) = static_at f
               | _ => False
               end) /\
    Forall (is_fact (bind args 0)) (method_given M) /\
    all_objects (bind args 0) (method_monitors M) /\ Forall (fun l => lock_kind l = Monitor) (method_monitors M).

  (* A constructor gets a new object or, as in super(...), one that is still unshared. No other argument has it. *)
  Definition begins (M : method) (args : list datum) (before : Z -> bool) (args' : list datum) (after : Z -> bool) :=
    if constructs (method_duty M)
    then exists o rest, slot (method_locals M) 0 = This /\
           args = (if before o then Self o else Word o) :: rest /\ existsb (reveals o) rest = false /\
           args' = Self o :: rest /\ after = fun z => (z =? o) || before z
    else args' = args /\ after = before.

  (* The target of a call and its arguments. A lambda answers to its signature, where the reader has allowed for one. *)
  Definition dispatches (targets : list target) (s : site) (ds : list datum) (t : target) (args : list datum) : Prop :=
    match ds with
    | Lam _ m signature captured :: rest =>
      if option_eqb Pos.eqb (site_signature s) (Some signature)
      then t = Inside m /\ args = captured ++ rest /\ exists needs, In (Outside (balanced needs)) targets
      else In t targets /\ args = ds
    | _ => In t targets /\ args = ds
    end.

  (* After a call, the caller has the monitors that it had, and an object that the call made counts as shared. *)
  Definition back (a : activation) (t : thread) : activation :=
    set_thread a (Thread (locks t) (monitors a) (fun o => unshared a o && unshared t o)).

  Definition widened (width : N) (d : datum) : list datum :=
    if (width =? 0)%N then [] else if (width =? 1)%N then [d] else [Word 0; d].

  (* Any handler may catch an exception, and a finally does. [jump] says how a run from a block can end. *)
  Fixpoint throws (jump : N -> activation -> ending -> Prop) (h : handlers) (a : activation) (e : ending) : Prop :=
    match h with
    | Uncaught => e = Ends None a
    | Catch b rest => (exists z, jump b (set_stack a (Word z :: stack a)) e) \/ throws jump rest a e
    | Finally b => exists z, jump b (set_stack a (Word z :: stack a)) e
    end.

  Definition returns_to jump (s : site) (a : activation) (called e : ending) : Prop :=
    match called with
    | Wrong f => e = Wrong f
    | Ends None t => throws jump (site_h s) (set_stack (back a t) []) e
    | Ends (Some d) t => jump (site_next s) (swap (back a t) (site_slots s) (widened (site_width s) d)) e
    end.

  Section OneStep.
    (* How the rest of a run can end. *)
    Variable run : blocks -> code -> activation -> ending -> Prop.

    Definition jumps (body : blocks) (b : N) (a : activation) (e : ending) : Prop :=
      exists c, block body b = Some c /\ run body c a e.

    Definition executes (M : method) (args : list datum) (t : thread) (e : ending) : Prop :=
      let entered o := monitors t o + count Monitor (bind args 0) (method_monitors M) o in
      fits_header M args /\
      exists args' unshared', begins M args (unshared t) args' unshared' /\
        jumps (method_body M) 0 (Activation (fill (method_locals M) args') [] (Thread (locks t) entered unshared')) e.

    (* An excused method runs like any other, but a run is left out if it is called rightly and breaks its effect. *)
    Definition invokes (callee : target) (args : list datum) (t : thread) (e : ending) : Prop :=
      let φ := effect_of all_effects callee in
      match callee with
      | Inside m =>
        match get all_methods m with
        | Some M => executes M args t e /\ (In m all_excused -> trusted φ args t e)
        | None => trusted φ args t e
        end
      | Like _ | Outside _ => trusted φ args t e
      | Cases cases =>
        forall given ψ, In (Case given ψ) cases -> Forall (is_fact (bind args 0)) given -> trusted ψ args t e
      end.

    Definition step (i : instr) (a : activation) (p : progress) : Prop :=
      let x := peek a 0 in
      let held := is_held (locks a) (monitors a) in
      let yields n z := p = Next (swap a n [Word z]) in
      match i with
      | Push Any => exists z, yields 0%N z
      | Push ((Int _ | Class _ | Static _) as v) => yields 0%N (meaning (bind [] 0) v)
      | Push _ => False
      | Load v => p = Next (swap a 0 [item (variables a) v])
      | Store v => p = Next (set_variable (swap a 1 []) v (item (stack a) 0))
      | Increment v => p = Next (set_variable a v (Word (word (item (variables a) v) + 1)))
      | Shuffle n depths => p = Next (swap a n (List.map (item (stack a)) depths))
      | Use n => p = give (top a n) (swap a n [])
      | Compute n => exists z, p = give (top a n) (swap a n [Word z])
      | New => exists z, z <> 0 /\ yields 0%N z
      | Mark r => relates r x 0 = true /\ p = Next a
      | CompareLongs => yields 4%N (Z.sgn (peek a 3 - peek a 1))
      | MayThrow h => p = Next a \/ p = Raise h
      | MayThrowUnless premise h => p = Next a \/ ~ satisfied premise a /\ p = Raise h
      | NonZero depth h => p = if peek a depth =? 0 then Raise h else Next a
      | NeedsLock depth h => p = if is_present (peek a depth) then Next a else Raise h
      | Initialise C initialisers h =>
        if is_ready (Zpos (class_object C)) then p = Next a
        else none_throws all_effects initialisers = false /\ p = Raise h
      | GetField f | GetLazy f => yields 1%N (field_at x f)
      | SetLazy f => field_at (peek a 1) f = x /\ x <> 0 /\ p = give (top a 1) (swap a 2 [])
      | GetElement => yields 2%N (element_at (peek a 1) x)
      | Assign f is_static lasts =>
        (lasts = true -> (if is_static then static_at f else field_at (peek a 1) f) = x) /\
        p = give [item (stack a) 0] (swap a (if is_static then 1 else 2) [])
      | Link f =>
        field_at (peek a 1) f = x /\ p = give (match item (stack a) 0 with Self _ => [] | d => [d] end) (swap a 2 [])
      | Expose => p = Next a
      | View write premise =>
        exists z, (satisfied premise a -> z = Zpos (if write then write_view x else read_view x)) /\ yields 1%N z
      | NewCondition => exists z, maker z = x /\ (is_of_stock x = true -> z <> 0) /\ yields 1%N z
      | Lambda m signature n => exists z, z <> 0 /\ p = Next (swap a n [Lam z m signature (top a n)])
      | RunsNow depth premise =>
        match item (stack a) depth with
        | Lam z m _ captured =>
          ~ satisfied premise a /\ p = Next a \/
          satisfied premise a /\
            p = Next (Activation (variables a) (set_item (stack a) depth (Word z)) (share captured a)) \/
          satisfied premise a /\ p = Fail BadCallback /\
            exists args e, invokes (Inside m) (captured ++ List.map Word args) a e /\ ~ balances a e
        | _ => p = Next a
        end
      | Acquire k => is_real k /\ is_object x = true /\ p = Next (add_hold (swap a 1 []) k x 1)
      | Release k =>
        is_real k /\
        if 0 <? (if kind_eqb k Monitor then monitors a x else locks a x) then p = Next (add_hold (swap a 1 []) k x (-1))
        else k = Explicit /\ p = Fail BadUnlock
      | TestHeld k => is_real k /\ (held k x /\ yields 1%N 1 \/ ~ held k x /\ yields 1%N 0)
      | CountReadHolds =>
        is_object (Zpos (read_view x)) = true /\ (forall o, write_view o <> read_view x) /\
        (forall s o, stamp_object s o <> Zpos (read_view x)) /\
        yields 1%N (locks a (Zpos (read_view x)))
      | Access guard slots own =>
        let allowed := held (lock_kind guard) (meaning (bind (top a slots) 0) (lock_v guard))
                       \/ own = true /\ unshared a (peek a (slots - 1)) = true in
        allowed /\ p = Next a \/ ~ allowed /\ p = Fail Unguarded
      (* These mark the contents of arrays and collections, of which nothing is claimed here. *)
      | Cover _ _ | Inherit => p = Next (swap a 2 [item (stack a) 0])
      | Own _ | Entrust _ _ => p = Next (swap a 1 [item (stack a) 0])
      | Touch _ _ => p = Next a
      end.

    Definition goes_on body (next : activation -> Prop) (a : activation) (p : progress) (e : ending) : Prop :=
      match p with Next a' => next a' | Raise h => throws (jumps body) h (set_stack a []) e | Fail f => e = Wrong f end.

    Definition perform (body : blocks) (c : code) (a : activation) (e : ending) : Prop :=
      match c with
      | Do i rest => exists p, step i a p /\ goes_on body (fun a' => run body rest a' e) a p e
      | Goto b => jumps body b a e
      | If r yes no => jumps body (if relates r (peek a 1) (peek a 0) then yes else no) (swap a 2 []) e
      | Switch bs => exists b, In b bs /\ jumps body b (swap a 1 []) e
      | TryAcquire b =>
        is_object (peek a 0) = true /\ jumps body b (add_hold (swap a 1 [Word 1]) Explicit (peek a 0) 1) e \/
        jumps body b (swap a 1 [Word 0]) e
      | Call targets s =>
        exists callee args called, dispatches targets s (top a (site_slots s)) callee args /\
          invokes callee args a called /\ returns_to (jumps body) s a called e
      | Return width => e = Ends (Some (if (width =? 0)%N then Word 0 else item (stack a) (width - 1))) a
      | Throw h => goes_on body (fun a' => throws (jumps body) h a' e) a (give (top a 1) (set_stack a [])) e
      | Refused => True (* What the reader does not understand may do anything. *)
      end.
  End OneStep.

  (* The code can end in this way within [n] steps. A call counts as one, and its callee has those that are left.
     A run that goes wrong ends there, so this sees every fault, also of a run that would have gone on for ever. *)
  Fixpoint runs (n : nat) : blocks -> code -> activation -> ending -> Prop :=
    match n with O => fun _ _ _ _ => False | S n => perform (runs n) end.

  Definition follows (φ : effect) (args : list datum) (t : thread) (e : ending) : Prop :=
    can_call φ args t -> exists x result t', e = Ends result t' /\ ends_by φ x args t result t'.

  (* The claim. Any code may call a method that is not excused, with any arguments and any holds. *)
  Definition all_runs_safe : Prop :=
    forall m M args t n e,
      get all_methods m = Some M -> ~ In m all_excused -> forallb harmless args = true ->
      executes (runs n) M args t e ->
      follows (effect_of all_effects (Inside m)) args t e /\
      match method_role M with
      | Entry permits => can_call (Effect [] permits []) args t -> balances t e
      | Wrapper => can_call (Effect [] [] []) args t -> balances t e
      | Declared φ => follows φ args t e
      | _ => True
      end.
End Heap.

Definition link (p : program) (effects : map effect) (excused : list name) : linkage :=
  {| all_methods := by_name (program_methods p); all_effects := effects; all_excused := excused |}.
