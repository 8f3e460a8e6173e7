(* When a scope is ready for an expression: its variables have the types of the context and the colours [κ], and the
   capsules that the expression names have not been used. *)
From Coq Require Import Bool Lia List.
Require Import Effcert.Theories.Maps.
Require Import Effcert.Rules.Sharing.
Require Import Effcert.Theories.Sharing.Semantics.
Require Import Effcert.Theories.Sharing.Static.
Require Import Effcert.Theories.Sharing.Worlds.

Definition type_of_variable (var : variable) : option type :=
  match var with Blank => None | Plain T _ | Capsule T _ => Some T end.

Definition variable_ok (w : world) (r : nat) (var : variable) : Prop :=
  match var with
  | Blank => True
  | Plain T v => declared_caps T = false /\ stored_ok w T (Shared r) v
  | Capsule T key =>
    key < unused w /\ exists C, T = Ref Caps C /\ forall a, unspent w key = Some (Object a) -> classes w a = Some C
  end.

Definition has_key (vars : variables) (x : name) (key : nat) : Prop := exists T, vars x = Some (Capsule T key).

Definition uses (ρ : scope) (U : set) (key : nat) : Prop := exists x, has U x = true /\ has_key (visible ρ) x key.

Definition held_ok (w : world) (ρ : scope) : Prop := forall v, In v (held ρ) -> exists T r, value_ok w T (Shared r) v.

Record scope_ok (w : world) (κ : name -> nat) (ρ : scope) : Prop := {
  variables_ok x var : visible ρ x = Some var -> variable_ok w (κ x) var;
  keys_distinct x y key : has_key (visible ρ) x key -> has_key (visible ρ) y key -> x = y;
  holders_ok : held_ok w ρ }.

Record agrees {K : table} (Γ : env) (vars : variables) : Prop := {
  same_table : env_table Γ = K;
  lent_known : lent_listed Γ;
  same_type x T : type_of Γ x = Some T -> exists var, vars x = Some var /\ type_of_variable var = Some T;
  same_absent x : is_variable Γ x = false -> vars x = None }.

Record ready {K : table} (w : world) (κ : name -> nat) (Γ : env) (ρ : scope) (U : set) : Prop := {
  ready_world :> world_ok w;
  ready_scope :> scope_ok w κ ρ;
  ready_agrees :> agrees Γ (visible ρ);
  ready_unspent key : uses ρ U key -> unspent w key <> None }.

Lemma once_has U1 U2 U x : once U1 U2 = Some U ->
  (has U x = true <-> has U1 x = true \/ has U2 x = true) /\ (has U1 x = true -> has U2 x = false).
Proof.
  unfold once. destruct (disjoint U1 U2) eqn:apart; [|easy]. intros [= <-].
  split; [now rewrite has_union, orb_true_iff | now apply disjoint_has].
Qed.

Lemma uses_first ρ U1 U2 U key : once U1 U2 = Some U -> uses ρ U1 key -> uses ρ U key.
Proof. intros parts (x & ? & ?). exists x. rewrite (proj1 (once_has _ _ _ x parts)). auto. Qed.

Lemma uses_second ρ U1 U2 U key : once U1 U2 = Some U -> uses ρ U2 key -> uses ρ U key.
Proof. intros parts (x & ? & ?). exists x. rewrite (proj1 (once_has _ _ _ x parts)). auto. Qed.

Lemma has_key_define vars x var y key : has_key (define vars x var) y key ->
  x = y /\ (exists T, var = Capsule T key) \/ has_key vars y key.
Proof.
  unfold has_key, define. intros [T found]. destruct (Pos.eqb_spec x y); [injection found as ->|]; eauto.
Qed.

Lemma define_same vars x var : define vars x var x = Some var.
Proof. unfold define. now rewrite Pos.eqb_refl. Qed.

Lemma define_other vars x var y : x <> y -> define vars x var y = vars y.
Proof. unfold define. now intros ->%Pos.eqb_neq. Qed.

Lemma key_allocated w κ ρ x key : scope_ok w κ ρ -> has_key (visible ρ) x key -> key < unused w.
Proof. now intros ok [T [? _]%(variables_ok _ _ _ ok)]. Qed.

Lemma held_ok_variable w ρ r var : held_ok w ρ -> variable_ok w r var -> held_ok w (hold_variable ρ var).
Proof. destruct var; auto. intros ? (_ & ? & _) ? [<-|]; eauto. Qed.

Lemma scope_ok_declare w κ ρ x var : scope_ok w κ ρ -> variable_ok w (κ x) var ->
  (forall T key y, var = Capsule T key -> ~ has_key (visible ρ) y key) -> scope_ok w κ (declare ρ x var).
Proof.
  intros [? ? ?] ? new. split; [| |eapply (held_ok_variable w ρ); eassumption]; simpl.
  - intros y var'. unfold define. destruct (Pos.eqb_spec x y) as [<-|]; [now intros [= <-] | auto].
  - intros y z key [(? & ? & ?)|]%has_key_define [(? & ? & ?)|]%has_key_define; eauto; try congruence;
      exfalso; eapply new; eassumption.
Qed.

Section Ready.
  Context {K : table}.

  Lemma variable_ok_later D w w' r var : world_ok w -> later D w w' -> variable_ok w r var -> variable_ok w' r var.
  Proof.
    intros ok after. destruct var as [|T v|T key]; simpl; [easy | intuition eauto using stored_ok_later|].
    intros (old & C & ? & known). pose proof (later_unused _ _ _ after). split; [lia|]. exists C. split; [assumption|].
    intros a. destruct (later_unspent _ _ _ after key old) as [->|[_ ->]]; [eauto using later_classes | easy].
  Qed.

  Lemma held_ok_later D w w' ρ : world_ok w -> later D w w' -> held_ok w ρ -> held_ok w' ρ.
  Proof. intros ok after each v (T & r & ?)%each. eauto using value_ok_later. Qed.

  Lemma ready_fewer w κ Γ ρ U U' : ready w κ Γ ρ U -> (forall key, uses ρ U' key -> uses ρ U key) -> ready w κ Γ ρ U'.
  Proof. intros [] ?. split; auto. Qed.

  Lemma ready_first w κ Γ ρ U1 U2 U : ready w κ Γ ρ U -> once U1 U2 = Some U -> ready w κ Γ ρ U1.
  Proof. eauto using ready_fewer, uses_first. Qed.

  Lemma ready_second w κ Γ ρ U1 U2 U : ready w κ Γ ρ U -> once U1 U2 = Some U -> ready w κ Γ ρ U2.
  Proof. eauto using ready_fewer, uses_second. Qed.

  Lemma ready_later D w w' κ Γ ρ U : ready w κ Γ ρ U -> world_ok w' -> later D w w' ->
    (forall key, uses ρ U key -> ~ D key) -> ready w' κ Γ ρ U.
  Proof.
    intros [ok in_scope ? live] ? after spared. split; [assumption | | assumption |].
    - destruct in_scope. split; eauto using variable_ok_later, held_ok_later.
    - intros key used. destruct (later_unspent _ _ _ after key) as [->|[? _]]; [|auto|now destruct (spared key)].
      destruct used as (x & _ & ?). eauto using key_allocated.
  Qed.

  (* ONCE: the first part of an expression leaves the capsules of the rest. *)
  Lemma ready_rest w w' κ Γ ρ U1 U2 U :
    ready w κ Γ ρ U -> once U1 U2 = Some U -> world_ok w' -> later (uses ρ U1) w w' -> ready w' κ Γ ρ U2.
  Proof.
    intros start parts ok after. apply (ready_later _ _ _ _ _ _ _ (ready_second _ _ _ _ _ _ _ start parts) ok after).
    intros key (x & ? & at_x) (y & ?%(once_has _ _ _ y parts) & at_y).
    pose proof (keys_distinct _ _ _ start _ _ _ at_x at_y). congruence.
  Qed.

  Lemma ready_hold w κ Γ ρ U T r v : ready w κ Γ ρ U -> value_ok w T (Shared r) v -> ready w κ Γ (hold ρ v) U.
  Proof. intros [? [] ? ?] ?. repeat (split; try assumption). intros ? [<-|]; eauto. Qed.

  Lemma ready_hold_variable w κ Γ ρ U r var :
    ready w κ Γ ρ U -> variable_ok w r var -> ready w κ Γ (hold_variable ρ var) U.
  Proof. intros [? [] ? ?] ?. repeat (split; try assumption). eapply held_ok_variable; eassumption. Qed.

  Lemma ready_declare w κ Γ ρ U x var : ready w κ Γ ρ U -> visible ρ x = Some Blank -> variable_ok w (κ x) var ->
    (forall T key, var = Capsule T key -> unspent w key <> None /\ forall y, ~ has_key (visible ρ) y key) ->
    ready w κ Γ (declare ρ x var) U.
  Proof.
    intros [? ? [? ? typed_as absent] live] blank ? new. split; [assumption | | split; try assumption |]; simpl.
    - apply scope_ok_declare; try assumption. intros T key y ?%new. easy.
    - intros y T (var' & ? & ?)%typed_as. rewrite define_other; [eauto|]. intros <-.
      now replace var' with Blank in * by congruence.
    - intros y ?%absent. rewrite define_other; congruence.
    - intros key (y & ? & [(_ & T & ?%new)|]%has_key_define); [easy|]. apply live. now exists y.
  Qed.

  Lemma ready_bind w κ Γ ρ U x T var :
    ready w κ Γ ρ U -> visible ρ x = Some var -> type_of_variable var = Some T -> ready w κ (bind Γ x T) ρ U.
  Proof.
    intros [? ? [? ? ? absent] ?] ? ?. split; try assumption. split; [assumption | now apply lent_listed_bind | |].
    - intros y T'. rewrite type_of_bind. destruct (Pos.eqb_spec x y) as [<-|]; [intros [= <-]|]; eauto.
    - intros y. unfold is_variable. simpl. rewrite has_put. now intros [_ ?%absent]%orb_false_elim.
  Qed.
End Ready.
