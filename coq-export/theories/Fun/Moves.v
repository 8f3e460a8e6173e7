(* When each move of the machine computes a good value. *)
From Coq Require Import List PeanoNat.
Require Import Effcert.Common.Fun.
Require Import Effcert.Theories.Fun.Semantics.
Require Import Effcert.Theories.Fun.Runs.
Require Import Effcert.Theories.Fun.Model.
Import ListNotations.

Lemma fine_result good E w c ς :
  store_fits w ς -> (forall w', reaches w w' -> result (good w') E c) ->
  fine (fun a => E (Access a)) (outcome good E (cells w)) (budget w) (State c [] ς).
Proof.
  destruct w as [[|n] Σ]; [easy|]. intros stored%store_fits_next ends. specialize (ends _ (reaches_next n Σ)).
  destruct c; try easy; exists Σ; unfold grows; auto.
Qed.

Lemma fine_grown good E Σ Σ' n now :
  grows E Σ Σ' ->
  fine (fun a => E (Access a)) (outcome good E Σ') n now -> fine (fun a => E (Access a)) (outcome good E Σ) n now.
Proof.
  intros grown known. apply (fine_weaken _ _ _ _ _ _ known); [now auto|].
  intros m c ς _ (Σ2 & ? & ?). exists Σ2. eauto using grows_trans.
Qed.

Lemma computes_value w v k E : fits k w v -> computes w (Become (Value v)) (fits k) E.
Proof. split; [constructor|]. apply fine_result; simpl; eauto using fits_reaches. Qed.

Lemma computes_raised w s good (E : events) : E (Escape s) -> computes w (Become (Raised s)) good E.
Proof. split; [constructor|]. now apply fine_result. Qed.

Lemma computes_no_item w good E : computes w (Become NoItem) good E.
Proof. split; [constructor | apply fine_no_item]. Qed.

Lemma computes_run w e ρ good E : computes w (start e ρ) good E -> computes w (Become (Run e ρ)) good E.
Proof.
  intros known [[|n] Σ] ς future stored; (split; [constructor|]); [exact I|]. split; [discriminate|].
  apply (known (World n Σ)); eauto using reaches_trans, reaches_next, store_fits_next.
Qed.

Lemma computes_frame w f e ρ operand good (E1 E : events) :
  computes w (Become (Run e ρ)) operand E1 ->
  (forall a, E1 (Access a) -> E (Access a)) ->
  (forall w' v, later w w' -> operand w' v -> computes w' (resume f v) good E) ->
  (forall s, E1 (Escape s) -> computes w (Become (unwind f s)) good E) ->
  computes w (Await f e ρ) good E.
Proof.
  intros first more on_value on_raise w1 ς future stored. split; [constructor|].
  apply (fine_under _ _ f _ (State (Run e ρ) [] ς)).
  apply (fine_weaken _ _ _ _ _ _ (proj2 (first w1 ς future stored)) more).
  intros m c ς' fewer (Σ & grown & stored' & ends). apply fine_grown with Σ; [eauto using grows_weaken|].
  assert (after : later w (World m Σ)).
  { apply (reaches_then_later _ _ _ future). split; eauto using grows_prefix. }
  destruct c as [|v|s| |]; try easy; (split; [discriminate|]).
  - apply (on_value _ v after ends (World m Σ)); auto using reaches_refl.
  - apply (on_raise s ends (World m Σ)); auto using later_reaches.
Qed.

Lemma computes_await w f e ρ operand good E :
  computes w (Become (Run e ρ)) operand E ->
  (forall s, unwind f s = Raised s) ->
  (forall w' v, later w w' -> operand w' v -> computes w' (resume f v) good E) ->
  computes w (Await f e ρ) good E.
Proof.
  intros first passes on_value. apply computes_frame with operand E; auto.
  intros s. rewrite passes. apply computes_raised.
Qed.

(* What allocates nothing has all its kinds at once, whether or not it is a value. *)
Lemma computes_all w c (kinds : kind -> Prop) some (E : events) :
  kinds some -> (forall π, ~ E (Access (Allocates π))) ->
  (forall k, kinds k -> computes w (Become c) (fits k) E) ->
  computes w (Become c) (fun w v => forall k, kinds k -> fits k w v) E.
Proof.
  intros inhabited no_cells each w' ς future stored. split; [constructor|].
  assert (same : forall Σ, grows E (cells w') Σ -> Σ = cells w') by now intros Σ [|(_ & π & []%no_cells)].
  eapply fine_weaken; [|intros a allowed; exact allowed|].
  - apply (fine_all kinds _ (fun k => outcome (fits k) E (cells w')) some _ _ inhabited).
    intros k among. now apply (each k among).
  - intros m r ς' _ all. destruct (all some inhabited) as (Σ & ->%same & stored' & ends).
    exists (cells w'). split; [now left|]. split; [exact stored'|]. destruct r; try exact ends.
    intros k among. now destruct (all k among) as (Σ & ->%same & _ & ?).
Qed.

(* ---- The store ---- *)

Lemma find_cell (R : kind -> value -> Prop) Σ ς address k :
  Forall2 R Σ ς -> nth_error Σ address = Some k ->
  exists old, nth_error ς address = Some old /\ R k old /\ forall v, R k v -> Forall2 R Σ (update ς address v).
Proof.
  intros all; revert address; induction all as [|? ? ? ? ? ? IH]; intros [|address]; try discriminate; simpl.
  - intros [= ->]. eauto 6.
  - intros (old & ? & ? & ?)%IH. eauto 7.
Qed.

Lemma computes_read w points k π address (E : events) :
  fits (Reference points k) w (Cell π address) -> E (Access (Reads π)) -> computes w (Read π address) (fits k) E.
Proof.
  intros cell allowed w' ς future stored. split; [now repeat constructor|].
  destruct (fits_reaches _ _ _ _ cell future) as [_ found]. simpl.
  destruct (find_cell _ _ _ _ _ stored found) as (old & -> & ? & _). apply fine_result; simpl; eauto using fits_reaches.
Qed.

Lemma computes_write w points k π address v (E : events) :
  fits (Reference points k) w (Cell π address) -> fits k w v -> E (Access (Writes π)) ->
  computes w (Write π address v) (fits k) E.
Proof.
  intros cell content allowed w' ς future stored. split; [now repeat constructor|].
  destruct (fits_reaches _ _ _ _ cell future) as [_ found]. simpl.
  destruct (find_cell _ _ _ _ _ stored found) as (old & -> & _ & updated).
  apply fine_result; [apply updated | simpl]; eauto using fits_reaches.
Qed.

Lemma computes_allocate w (points : name -> Prop) k π x v e ρ good (E : events) :
  fits k w v -> points π -> E (Access (Allocates π)) ->
  (forall w' cell, reaches w w' -> fits (Reference points k) w' cell ->
     computes w' (Become (Run e (define ρ x cell))) good E) ->
  computes w (Allocate π x v e ρ) good E.
Proof.
  intros content made allowed body w1 ς future stored. split; [now repeat constructor|].
  set (w2 := World (budget w1) (cells w1 ++ [k])).
  assert (longer : prefix (cells w1) (cells w2)) by now exists [k].
  assert (next : reaches w1 w2) by now split.
  assert (address : List.length ς = List.length (cells w1)).
  { unfold store_fits in stored. clear - stored. induction stored; simpl; auto. }
  apply fine_grown with (cells w2); [right; eauto|].
  apply (body w2 (Cell π (List.length ς))) with (w' := w2); eauto using reaches_trans, reaches_refl.
  - split; [assumption|]. simpl. now rewrite address, nth_error_app2, Nat.sub_diag.
  - apply Forall2_app; eauto using all_fit_reaches, fits_reaches.
Qed.
