(* What it is for the first steps of a run to go well. Nothing here knows of types. *)
From Coq Require Import List PeanoNat.
Require Import Effcert.Common.Fun.
Require Import Effcert.Theories.Fun.Semantics.
Import ListNotations.

Definition ended (now : state) : bool :=
  match now with State (Value _ | Raised _) [] _ => true | _ => false end.

Section Fine.
  Context (allowed : access -> Prop) (post : nat -> control -> list value -> Prop).

  (* For [n] steps the run is not stuck and uses the store as allowed. If it ends, which counts as a step, then [post]
     holds of the number of steps that are left, the result and the store. *)
  Fixpoint fine (n : nat) (now : state) : Prop :=
    match n with
    | O => True
    | S n =>
      if ended now then post n (doing now) (store now)
      else ~ stuck now /\ Forall allowed (snd (step now)) /\ fine n (fst (step now))
    end.

  Lemma fine_no_item n K ς : fine n (State NoItem K ς).
  Proof. induction n; simpl; now auto. Qed.

  Lemma ended_stays now : ended now = true -> step now = (now, []).
  Proof. now destruct now as [[] [] ?]. Qed.

  Lemma fine_for_ever now steps :
    (forall n, fine n now) -> Forall allowed (accesses steps now) /\ forall n, fine n (after steps now).
  Proof.
    revert now; induction steps as [|steps IH]; intros now always; simpl; [now auto|].
    destruct (ended now) eqn:over.
    - rewrite (ended_stays now over). now apply IH.
    - assert (next : forall n, Forall allowed (snd (step now)) /\ fine n (fst (step now))).
      { intros n. specialize (always (S n)). simpl in always. rewrite over in always. apply always. }
      destruct (IH (fst (step now))); [apply next|]. split; [apply Forall_app; split; [apply (next O)|]|]; assumption.
  Qed.
End Fine.

Lemma fine_weaken (allowed allowed' : access -> Prop) (post post' : nat -> control -> list value -> Prop) n now :
  fine allowed post n now ->
  (forall a, allowed a -> allowed' a) -> (forall m c ς, m < n -> post m c ς -> post' m c ς) ->
  fine allowed' post' n now.
Proof.
  intros good more; revert now good; induction n as [|n IH]; simpl; intros now good weaker; [exact I|].
  destruct (ended now); [now auto|]. destruct good as (? & first & ?). apply (Forall_impl _ more) in first.
  repeat split; [assumption .. | apply IH; auto].
Qed.

(* The machine is deterministic, so the one run satisfies all that is known of it. *)
Lemma fine_all {A} (among : A -> Prop) allowed (post : A -> nat -> control -> list value -> Prop) some n now :
  among some -> (forall a, among a -> fine allowed (post a) n now) ->
  fine allowed (fun m c ς => forall a, among a -> post a m c ς) n now.
Proof.
  intros inhabited; revert now; induction n as [|n IH]; simpl; intros now good; [exact I|].
  destruct (ended now); [assumption|]. destruct (good some inhabited) as (? & ? & _).
  repeat split; [assumption ..|]. apply IH, good.
Qed.

Definition under (f : frame) (now : state) : state := State (doing now) (stack now ++ [f]) (store now).

Lemma step_under f now :
  ended now = false -> ended (under f now) = false /\ step (under f now) = (under f (fst (step now)), snd (step now)).
Proof.
  destruct now as [[e ρ|v|s| |] [|top K] ς]; try easy; simpl.
  - now destruct (start e ρ).
  - now destruct (start e ρ).
  - now destruct (resume top v).
Qed.

(* A run under a frame is the run alone, and then that of the frame with the result. *)
Lemma fine_under allowed post f n now :
  fine allowed (fun m c ς => fine allowed post (S m) (State c [f] ς)) n now -> fine allowed post n (under f now).
Proof.
  revert now; induction n as [|n IH]; intros now; [easy|]. cbn [fine]. destruct (ended now) eqn:over.
  - now destruct now as [[] [] ?].
  - destruct (step_under f now over) as [-> ->]. intros (? & ? & rest). repeat split; [assumption .. | apply IH, rest].
Qed.
