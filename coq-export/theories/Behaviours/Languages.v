(* The laws of sets of histories that the rules rely on. *)
From Coq Require Import List.
Require Import Effcert.Rules.Behaviours.
Require Import Effcert.Theories.Behaviours.Semantics.

Definition included (A B : language) : Prop := forall h ended, A h ended -> B h ended.

Definition equal (A B : language) : Prop := included A B /\ included B A.

Lemma included_refl A : included A A.
Proof. easy. Qed.

Lemma included_trans A B C : included A B -> included B C -> included A C.
Proof. unfold included. auto. Qed.

Lemma equal_refl A : equal A A.
Proof. easy. Qed.

Lemma equal_sym A B : equal A B -> equal B A.
Proof. now intros []. Qed.

Lemma equal_trans A B C : equal A B -> equal B C -> equal A C.
Proof. intros [] []. split; eauto using included_trans. Qed.

Lemma so_far_included A B : included A B -> included (so_far A) (so_far B).
Proof. intros more h ended [|?%more]; [left | right]; assumption. Qed.

Lemma followed_included A A' B B' : included A A' -> included B B' -> included (followed A B) (followed A' B').
Proof. intros first second h ended [[? ?%first]|(early & late & ? & ?%first & ?%second)]; [left | right]; eauto. Qed.

Lemma least_included F G : (forall X, included (F X) (G X)) -> included (least F) (least G).
Proof. intros more h ended member X fixed. apply member. intros ? ? ?%more. auto. Qed.

Lemma followed_assoc A B C : included (followed A (followed B C)) (followed (followed A B) C).
Proof.
  intros h ended [[-> ?]|(early & ? & -> & ? & [[-> ?]|(middle & late & -> & ? & ?)])].
  - left. split; [|left]; auto.
  - left. split; [|right]; eauto.
  - right. exists (early ++ middle), late. rewrite app_assoc. repeat split; [right; eauto | assumption].
Qed.

Section Traces.
  Context {among : channels -> name -> Prop} {open : name -> language}.

  Lemma traces_after loops a b :
    equal (traces among open loops (after a b)) (followed (traces among open loops a) (traces among open loops b)).
  Proof.
    unfold after. destruct (behaviour_eqb a Silent) eqn:first; [|destruct (behaviour_eqb b Silent) eqn:second; [|easy]].
    - apply behaviour_eqb_eq in first as ->. split; intros h ended.
      + right. now exists nil, h.
      + now intros [(_ & _ & [=])|(? & ? & -> & [-> _] & ?)].
    - apply behaviour_eqb_eq in second as ->. split; intros h ended.
      + destruct ended; [right; exists h, nil; now rewrite app_nil_r | now left].
      + intros [[-> ?]|(? & ? & -> & ? & -> & ->)]; now rewrite ?app_nil_r.
  Qed.

  Lemma traces_choice loops a b : equal (traces among open loops (choice a b)) (traces among open loops (Or a b)).
  Proof.
    unfold choice. destruct (behaviour_eqb a b) eqn:same; [|easy]. apply behaviour_eqb_eq in same as <-.
    split; intros h ended; simpl; tauto.
  Qed.

  Context {among' : channels -> name -> Prop} {open' : name -> language}.

  Lemma or_included loops loops' a a' b b' :
    included (traces among open loops a) (traces among' open' loops' a') ->
    included (traces among open loops b) (traces among' open' loops' b') ->
    included (traces among open loops (Or a b)) (traces among' open' loops' (Or a' b')).
  Proof. intros first second h ended [?%first|?%second]; [left | right]; assumption. Qed.

  Lemma fork_included loops loops' a a' : included (traces among open loops a) (traces among' open' loops' a') ->
    included (traces among open loops (Fork a)) (traces among' open' loops' (Fork a')).
  Proof. intros more%so_far_included h ended (events & over & ?%more & ?). now exists events, over. Qed.

  Lemma one_use_included u r r' :
    (forall π, among r π -> among' r' π) -> included (one_use among u r) (one_use among' u r').
  Proof. intros more h ended (π & ?%more & ?). now exists π. Qed.

  Lemma traces_included φ : (forall r π, among r π -> among' r π) -> (forall β, included (open β) (open' β)) ->
    forall loops loops', (forall β, included (loops β) (loops' β)) ->
    included (traces among open loops φ) (traces among' open' loops' φ).
  Proof.
    intros ? ?. induction φ as [| | |β body IH| | | | | |]; intros loops loops' more;
      auto using or_included, fork_included; simpl; auto using included_refl, followed_included, one_use_included.
    apply least_included. intros X. apply IH. intros γ. now destruct (Pos.eqb β γ).
  Qed.
End Traces.
