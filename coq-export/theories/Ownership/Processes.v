(* The discipline that each thread keeps by itself. *)
From Coq Require Import List Bool Arith Lia Relations.
Require Import Effcert.Rules.Ownership.
Require Import Effcert.Theories.Ownership.Semantics Effcert.Theories.Ownership.Fragment
  Effcert.Theories.Ownership.Tables.
Require Import Effcert.Theories.Ownership.Meanings Effcert.Theories.Ownership.Forests.
Import ListNotations.

(* The locks that a thread holds, the latest first, each with its rank. *)
Definition holding := list (nat * N).

Definition is_mine (t : nat) (H : holding) (g : guard) : Prop :=
  match g with LockOf a => exists rank, In (a, rank) H | Local u => u = t | _ => False end.

Definition all_higher (H : holding) (rank : N) : Prop := forall b m, In (b, m) H -> (rank < m)%N.

Definition has_lock_of (H : holding) (a : nat) : Prop := exists rank, In (a, rank) H.

(* An edge is known for as long as its parent is locked. *)
Definition under_locks (Σ : knowledge) (H : holding) : knowledge := with_edges Σ (fun a l b => known Σ a l b
  /\ has_lock_of H a).

Definition seeing (Σ : knowledge) (a : nat) (f : name) (is_child : nat -> Prop) : knowledge :=
  with_edges Σ (fun p l c => known Σ p l c \/ (p = a /\ l = Some f /\ is_child c)).

Definition is_beyond (W : typing) (a : nat) : Prop := forall b τ, W b = Some τ -> b < a.

Definition has_rank (W : typing) (a : nat) (rank : N) : Prop := exists τ, W a = Some τ /\ first_guard τ = Itself rank.

Definition later (W : typing) (claim : typing -> Prop) : Prop := forall W', grows W W' -> claim W'.

Lemma grows_refl W : grows W W.
Proof. easy. Qed.

Lemma later_grows W W' : grows W W' -> forall claim, later W claim -> later W' claim.
Proof. unfold later, grows. auto. Qed.

Lemma later_now W claim : later W claim -> claim W.
Proof. intros always. now apply always. Qed.

Section Processes.
  Context {program : setting}.

  (* What is always true of a thread's knowledge. *)
  Record coherent (Σ : knowledge) (H : holding) : Prop := {
    known_acyclic : acyclic (known Σ);
    known_locked : forall a l b, known Σ a l b -> has_lock_of H a;
    known_trees : forall a f b, known Σ a (Some f) b -> is_treeless sigs = false;
    apart_distinct : forall y, ~ apart Σ y y }.

  (* Within a rank, b comes before a if it is its ancestor, or in a program without trees if it is younger. *)
  Definition over (G : graph) (b a : nat) : Prop := if is_treeless sigs then a <= b else reaches G b a.

  Definition all_above (G : graph) (H : holding) (a : option nat) (rank : N) : Prop :=
    forall b m, In (b, m) H -> (rank < m)%N \/ ((rank <= m)%N /\ forall c, a = Some c -> over G b c).

  Lemma over_refl G a : over G a a.
  Proof. unfold over. destruct (is_treeless sigs); constructor. Qed.

  Lemma over_trans G a b c : over G a b -> over G b c -> over G a c.
  Proof. unfold over. destruct (is_treeless sigs); [lia | apply reaches_trans]. Qed.

  Lemma over_within G G' a b : (is_treeless sigs = false -> within G G') -> over G a b -> over G' a b.
  Proof. unfold over. destruct (is_treeless sigs); eauto using reaches_within. Qed.

  Lemma over_antisym G a b : acyclic G -> over G a b -> over G b a -> a = b.
  Proof. unfold over. destruct (is_treeless sigs); [lia | apply reaches_antisym]. Qed.

  Fixpoint disciplined (t : nat) (W : typing) (Σ : knowledge) (H : holding) (p : process) : Prop :=
    coherent Σ H ->
    match p with
    | Stop => True
    | Allocate next => exists τ, forall a, is_beyond W a ->
        later W (fun W => W a = Some τ -> disciplined t W (born Σ a) H (next a))
    | Read a f next => exists τ, W a = Some τ
        /\ (let g := protect (Some a) (first_guard τ) in is_fixed τ f = true \/ g = Constant \/ is_mine t H g)
        /\ later W (fun W => forall found,
             (forall v, found = Some v -> is_fixed τ f = false /\ has_sort W v (field_sort (Some a) τ f)) ->
             let is_child c := is_tree τ f = true /\ has_lock_of H a /\ address (or_else found Nil) = Some c in
             disciplined t W (seeing Σ a f is_child) H (next found))
    | Write a f v next => exists τ, W a = Some τ /\ is_fixed τ f = false
      /\ is_mine t H (protect (Some a) (first_guard τ))
        /\ has_sort W v (field_sort (Some a) τ f)
        /\ if is_tree τ f
           then has_lock_of H a /\ may_hang Σ a (address v) /\ exists made : nat -> Prop,
             (forall n, made n -> W n <> None)
             /\ disciplined t W (after_store Σ a f (address v) made) H next
           else disciplined t W Σ H next
    | Acquire a next => exists rank,
        (In (a, rank) H \/ (has_rank W a rank /\ (orderly -> all_above (known Σ) H (Some a) rank)))
        /\ ((forall m, In (a, m) H -> m = rank) -> disciplined t W Σ ((a, rank) :: H) next)
    | Release a next => exists rank H', H = (a, rank) :: H' /\ disciplined t W (under_locks Σ H') H' next
    | Await a next => has_lock_of H a /\ (forall b m, In (b, m) H -> b = a) /\ disciplined t W (under_locks Σ []) H next
    | Spawn child next => (forall u Σ, disciplined u W Σ [] child) /\ disciplined t W Σ H next
    end.

  Lemma with_coherence t W Σ H p : (coherent Σ H -> disciplined t W Σ H p) -> disciplined t W Σ H p.
  Proof. destruct p; intros claim sane; apply (claim sane sane). Qed.

  Lemma disciplined_grows W W' : grows W W' -> forall p t Σ H, disciplined t W Σ H p -> disciplined t W' Σ H p.
  Proof.
    intros more p. induction p as [| ? IH | ? ? ? IH | | | | |]; simpl; intros t Σ H good claim%good; revert claim;
      clear good.
    - easy.
    - intros (τ & goes). exists τ. intros a beyond. apply (later_grows _ _ more), goes. intros b υ ?. eauto.
    - intros (τ & ? & ? & ?). eauto 6 using later_grows.
    - intros (τ & ? & ? & ? & ? & goes). exists τ. do 4 (split; [eauto using has_sort_grows |]).
      destruct (is_tree τ f); [| auto]. destruct goes as (? & ? & made & bounded & ?). do 2 (split; [easy |]).
      exists made.
      split; [| auto]. intros n ?%bounded. destruct (W n) eqn:there; [| easy]. now rewrite (more _ _ there).
    - intros (rank & may & ?). exists rank. split; [| auto].
      destruct may as [? | [(τ & ? & ?) ?]]; unfold has_rank; eauto 6.
    - intros (rank & H' & ? & ?). eauto.
    - intuition auto.
    - intuition auto.
  Qed.
End Processes.
