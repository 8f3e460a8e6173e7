(* The theorem: typing excludes the faults, and erasure gives the result. *)
From Coq Require Import Arith List.
Require Import Effcert.Rules.Regions.
Require Import Effcert.Theories.Regions.Semantics.
Require Import Effcert.Theories.Regions.Meanings.
Require Import Effcert.Theories.Regions.Typing.
Require Import Effcert.Theories.Regions.Erasure.

Definition outermost : valuation := fun x => Meaning (Global x) (fun _ _ => False) (fun _ => False).

Lemma result_holds τ n : forall ρ c v, placed_in (Global ρ) (means outermost τ) n c -> mirrors c v -> holds c v.
Proof.
  induction τ as [| |item IH|]; intros ρ' c v [at_ρ fits]; simpl in fits.
  - destruct 1; try easy. simpl in at_ρ. subst. constructor.
  - now destruct fits.
  - rewrite at_ρ in fits. clear at_ρ. revert v. induction fits; inversion 1; constructor; eauto.
  - destruct 1; try easy. simpl in at_ρ. subst. constructor.
Qed.

Theorem soundness source translation τ ρ φ : program_has source translation τ ρ φ -> forall depth,
  match run translation depth with
  | Done c => exists steps v, Source.returns (Source.run source steps) v /\ holds c v
  | Halted NoItem => exists steps, Source.doing (Source.run source steps) = Source.NoItem
  | Halted TooDeep => exists steps, depth <= steps /\ evaluating (Source.run source steps)
  | Halted (Dangling | Stuck) => False
  end.
Proof.
  intros [e ee τ' ρ' φ' derived] depth. unfold run. set (whole := eval _ _ _ _ _).
  assert (typed : good (snd (whole 0)) whole (placed_in (Global ρ') (means outermost τ'))).
  { apply (translation_sound _ _ _ _ _ _ derived) with (η := outermost); try easy. now intros r [x [[_ <-]|[_ []]]]. }
  assert (tracked : tracks depth whole (Source.launch e) (gives nil)).
  { now apply translation_simulates; [eapply translation_erases; eassumption|]. }
  specialize (typed 0 (le_n _)). specialize (tracked 0).
  destruct (fst (whole 0)) as [c|[]]; try assumption; try now destruct typed.
  destruct tracked as (steps & v & reached & ?). exists steps, v. unfold Source.run. rewrite reached.
  split; [easy | eapply result_holds; eassumption].
Qed.
