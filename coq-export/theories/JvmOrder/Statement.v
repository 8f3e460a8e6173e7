(* What the theorem safe of jvm-order takes from its certificate, and a test of the program's term. *)
Require Import Effcert.Theories.JvmOrder.Semantics.

(* A derivation ends in O-PROGRAM, whose first premise is the derivation of jvm-locks. *)
Ltac locks_step_of derivation :=
  lazymatch eval red in derivation with
  | context [O_PROGRAM _ _ _ _ _ _ _ _ _ _ _ _ _ _ ?premise] => let step := eval hnf in premise in exact step
  end.

Ltac excused_methods_of derivation :=
  lazymatch eval red in derivation with context [O_PROGRAM _ _ _ _ _ ?excused] => exact excused end.

(* The semantics has no run past a site that is not listed or into a routine that is not there, and none that stops at a
   wait whose range has levels. A whole program has no such event, so none of its runs is left out in this way. *)
Definition is_whole (P : ordered_program) : bool :=
  let routines := ordered_program_routines P in
  let known := set_of (List.map routine_m routines) in
  let sites := set_of (firsts (ordered_program_sites P)) in
  let has_runs e :=
    match e with
    | Gains site _ _ => has sites site
    | Invokes m _ => has known m
    | Blocking (Demand Waiting _ ρ) => is_empty (levels_in P ρ)
    | _ => true
    end in
  forallb (fun R => forallb (fun B => forallb has_runs (stage_events B)) (routine_stages R)) routines.
