(* What the theorem safe of each Java system takes from its certificate. A derivation ends in P-PROGRAM, and only that
   step's arguments show what the certificate promises. *)
Require Import Effcert.Theories.Jvm.Semantics.
Require Import Effcert.Theories.Jvm.Soundness.

Ltac promises_of derivation :=
  lazymatch eval red in derivation with
  | context [P_PROGRAM _ _ _ _ ?W] => lazymatch eval hnf in W with World _ _ ?promised _ => exact promised end
  end.

Ltac safety_of derivation p excused :=
  lazymatch eval red in derivation with
  | context [P_PROGRAM _ _ _ _ ?W _ _ ?proved] => exact (soundness W p excused proved eq_refl)
  end.

Fixpoint reads_lazily (c : code) : bool :=
  match c with Do (GetLazy _) _ => true | Do _ rest => reads_lazily rest | _ => false end.

Fixpoint has_lazy_read (body : blocks) : bool :=
  match body with
  | NoBlocks => false
  | Blocks before _ c after => reads_lazily c || has_lazy_read before || has_lazy_read after
  end.

(* The build says where the theorem is weaker than it looks. *)
Ltac qualify p promised :=
  lazymatch eval lazy in (is_empty (promises_objects promised) && is_empty (promises_statics promised)) with
  | true => idtac
  | false => idtac "The theorem safe assumes the_promises: it is NOT proved that constructors keep them."
  end;
  lazymatch eval lazy in (existsb (fun M => has_lazy_read (method_body M)) (program_methods p)) with
  | true => idtac "The theorem safe does NOT cover a run in which a lazy field gets its value."
  | false => idtac
  end.
