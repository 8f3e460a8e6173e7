(* A program that jvm-order accepts never deadlocks: along a chain of waiting threads the ranks rise. *)
Require Import Effcert.Theories.JvmOrder.Ranks.
Require Import Effcert.Theories.JvmOrder.Routines.

Section Soundness.
Context {W : execution} (P : ordered_program) (T : tables) (ranks : map N).
Notation Φ := (tables_Φ T).
Context (same_ranges : tables_ranges T = ordered_program_ranges P).
Context (routines : routines_ok T (ordered_program_routines P)).
Context (sites :
  sites_ok (spans_of (ordered_program_ranges P) ranks) (tables_nests T)
    (ordered_program_allowed P) (ordered_program_sites P)).

Lemma each_routine R : In R (ordered_program_routines P) -> routine_ok T R.
Proof. clear same_ranges sites. induction routines; [easy|]. intros [<-|]; auto. Qed.

Lemma all_calls_keep depth : calls_keep P T (calls P Φ depth).
Proof.
  induction depth as [|less IH]; [easy|]. intros m params start r (R & listed & <- & ran) given.
  eauto using routine_keeps, each_routine.
Qed.

Lemma reachable_recorded t L : reachable P Φ t -> keeps t L -> recorded P T t L.
Proof.
  intros (depth & R & params & accepted%each_routine & entry & ran) kept.
  apply (routine_keeps P T) in ran; auto using all_calls_keep.
  - now destruct (is_recorded _ _ _ _ _ _ ran L kept).
  - intros l. now rewrite entry_needs_nothing.
Qed.

Definition rank (L : real_lock) : N := match level L with Some v => level_rank ranks v | None => 0%N end.

Lemma wants_higher t L : reachable P Φ t -> keeps t L -> ~ is_excused P t L ->
  how t <> Waiting /\ (rank L < rank (wanted t))%N.
Proof.
  intros reached kept unexcused.
  destruct (reachable_recorded t L reached kept) as (site & ρ & answering & asked & nested).
  apply answers_iff in answering as (taker & own & v & listed & taken & levelled & ranged & wider).
  destruct (site_order _ _ _ _ _ _ _ _ _ sites listed ranged (wider _ nested)) as [allowed | [inhabited higher]].
  - destruct unexcused. now exists taker, ρ.
  - unfold asks_for in asked. unfold rank. rewrite levelled.
    destruct (how t); [| |now destruct asked]; destruct asked as [(w & -> & ?) _]; (split; [easy | auto]).
Qed.

Lemma chain_rises t u : clos_trans waiter (waits_for P Φ) t u -> (rank (wanted t) < rank (wanted u))%N.
Proof.
  induction 1 as [t u (_ & [reached _] & L & kept & related & unexcused)|]; [|lia].
  replace (rank (wanted t)) with (rank L) by (unfold rank, level; now rewrite related). now apply wants_higher.
Qed.

Lemma tables_never_deadlock : never_deadlocks P Φ.
Proof.
  split.
  - intros [t ring%chain_rises]. lia.
  - intros (t & L & reached & waiting & kept & unexcused). now apply (wants_higher t L).
Qed.
End Soundness.

Theorem soundness P Φ ranks nests open excused :
  order_ok P Φ ranks nests open excused -> forall W : execution, never_deadlocks P Φ.
Proof.
  intros [ranks' intended lines locks Φ' excused' ranges Σ nests' open' routines spans allowed sites
          _ each_routine each_site ->%(map_eqb_eq _ span_eqb_eq) _] W.
  now apply (tables_never_deadlock _ (Tables Φ' ranges Σ nests' open') ranks').
Qed.
