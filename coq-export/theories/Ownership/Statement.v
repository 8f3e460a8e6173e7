(* How much of the theorem a program gets, and what the build says of that. *)
From Coq Require Import List.
Require Import Effcert.Rules.Ownership.
Require Import Effcert.Theories.Ownership.Semantics Effcert.Theories.Ownership.Fragment.
Require Effcert.Theories.Ownership.Soundness.

Inductive coverage := Whole | AllButDeadlock | Outside (features : list feature).

Definition coverage_of (p : program) (signatures : list class_sig) : coverage :=
  if in_fragment p signatures then if is_orderly signatures then Whole else AllButDeadlock
  else Outside (features_outside p signatures).

(* This holds of anything, and so says nothing. *)
Inductive NOT_PROVED (features : list feature) : Prop := nothing_is_claimed.

Theorem safety p signatures covered : program_ok p signatures -> coverage_of p signatures = covered ->
  match covered with
  | Whole => forall depth schedule, let w := run p depth schedule in ~ race w /\ ~ bad_wait w /\ ~ deadlock w
  | AllButDeadlock => forall depth schedule, let w := run p depth schedule in ~ race w /\ ~ bad_wait w
  | Outside features => NOT_PROVED features
  end.
Proof.
  intros certified <-. unfold coverage_of. destruct (in_fragment p signatures) eqn:tested; [| easy].
  pose proof (Soundness.soundness _ _ certified tested) as safe.
  destruct (is_orderly signatures); intros depth schedule; destruct (safe depth schedule) as (? & ? & ?); cbv zeta;
    auto.
Qed.

Ltac name_each features :=
  lazymatch features with
  | ?F :: ?rest => idtac "The program is outside the proved fragment:" F; name_each rest
  | _ => idtac
  end.

Ltac report covered :=
  lazymatch eval cbv in covered with
  | Whole => idtac "The theorem safe covers races, waits and deadlocks."
  | AllButDeadlock =>
    idtac "The theorem safe does NOT cover deadlock: the program has trees, and dags or clauses that are not plain."
  | Outside ?features =>
    idtac "Safety is NOT proved: the theorem safe says nothing of this program."; name_each features
  end.
