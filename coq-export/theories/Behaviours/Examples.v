(* The semantics runs programs to their known results and histories, and each part of the claim can fail, so the theorem
   says something. No export includes this file; the tests build it. *)
From Coq Require Import BinInt List.
Require Import Effcert.Theories.Fun.Semantics.
Require Import Effcert.Rules.Behaviours.
Require Import Effcert.Theories.Behaviours.Semantics.
Require Import Effcert.Theories.Behaviours.Soundness.
Import ListNotations.

Notation c := 1%positive.
Notation C := 2%positive.
Notation D := 3%positive.
Notation β := 4%positive.
Notation int := (TBase Int).

Definition only_at (π : name) : channels := Named (single π) Empty.

(* Enough turns for the first process and its child, which is 2 since the channel is 1. *)
Definition enough : list turn := concat (repeat [Step 0; Step 2; Meet 2 0; Meet 0 2] 30).

(* let c = channel[C] in spawn (send message on c); receive c + 22 *)
Definition relay (message : constant) : expr :=
  Let c (Channel C) (Seq (Spawn (Send (Const message) (Var c))) (Op Plus (Receive (Var c)) (Const (Number 22)))).

(* ---- Known results ---- *)

Example message_arrives : processes (run (relay (Number 20)) enough) 0 = Some (Value (IntV 42), []).
Proof. now vm_compute. Qed.

Example whole_history :
  history_of (run (relay (Number 20)) enough) = ([Use (Creates C); Child [Use (Sends C)] true; Use (Receives C)], true).
Proof. now vm_compute. Qed.

(* Without a meeting both wait. *)
Example channels_are_synchronous :
  history_of (run (relay (Number 20)) (concat (repeat [Step 0; Step 2] 30))) =
    ([Use (Creates C); Child [] false], false).
Proof. now vm_compute. Qed.

(* spawn (send 1 on channel[C]); receive channel[C], where the child is 1. *)
Example two_channels_of_one_point :
  history_of (run (Seq (Spawn (Send (Const (Number 1)) (Channel C))) (Receive (Channel C)))
                  (concat (repeat [Step 0; Step 1; Meet 1 0] 30))) =
  ([Child [Use (Creates C)] false; Use (Creates C)], false).
Proof. now vm_compute. Qed.

(* ---- What a behaviour allows ---- *)

(* rec β. {C}!int; β *)
Definition sender : behaviour := Rec β (Then (Out int (only_at C)) (Loop β)).

Example sends_twice : allows sender ([Use (Sends C); Use (Sends C)], false).
Proof.
  right. intros X fixed. apply fixed. right. exists [Use (Sends C)], [Use (Sends C)].
  split; [reflexivity|]. split; [now exists C|]. apply fixed. left. split; [reflexivity | now exists C].
Qed.

Example never_ends h : ~ allows sender (h, true).
Proof.
  intros [[_ [=]]|member]. discriminate (member (fun _ ended => ended = false)).
  now intros ? ? [[]|(? & ? & _ & _ & ?)].
Qed.

(* ---- Faults, each in a program that the rules therefore reject, or give another behaviour ---- *)

(* The channel would carry a truth value for the sender, and a number for the receiver. *)
Example channel_is_not_generalised τ φ : ~ program_has (relay (Truth true)) τ φ.
Proof. intros derived. destruct (soundness _ _ _ derived enough) as [[] _]. exists 0. now vm_compute. Qed.

Example number_as_channel τ φ : ~ program_has (Receive (Const (Number 1))) τ φ.
Proof. intros derived. destruct (soundness _ _ _ derived enough) as [[] _]. exists 0. now vm_compute. Qed.

Lemma other_history main h φ τ : history_of (run main enough) = h -> ~ allows φ h -> ~ program_has main τ φ.
Proof. intros <- refused derived. apply refused, (soundness _ _ _ derived). Qed.

Example other_point τ : ~ program_has (Channel C) τ (Create int (only_at D)).
Proof.
  apply other_history with ([Use (Creates C)], true); [now vm_compute|]. now intros [[]|(π & named & [= <-])].
Qed.

Example ends_too_soon τ : ~ program_has (Channel C) τ (Then (Create int (only_at C)) (Create int (only_at C))).
Proof.
  apply other_history with ([Use (Creates C)], true); [now vm_compute|].
  now intros [[]|[[]|(? & ? & ? & (? & _ & ->) & ? & _ & ->)]].
Qed.

Example other_order τ :
  ~ program_has (Seq (Channel C) (Channel D)) τ (Then (Create int (only_at D)) (Create int (only_at C))).
Proof.
  apply other_history with ([Use (Creates C); Use (Creates D)], true); [now vm_compute|].
  intros [[]|[[]|(? & ? & parts & (π & named & ->) & _)]]; try easy. now injection parts as <- _.
Qed.

Example child_does_more τ : ~ program_has (Seq (Channel C) (Spawn (Channel C))) τ
  (Then (Create int (only_at C)) (Fork Silent)).
Proof.
  apply other_history with ([Use (Creates C); Child [Use (Creates C)] true], true); [now vm_compute|].
  now intros [[]|[[]|(? & ? & ? & (? & _ & ->) & ? & ? & [[-> _]|[-> _]] & ->)]].
Qed.
