(* Well-formed types, and the members that they have. *)
From Coq Require Import List Bool.
Require Import Effcert.Rules.Ownership Effcert.Theories.Maps.
Require Import Effcert.Theories.Ownership.Semantics Effcert.Theories.Ownership.Fragment.
Require Import Effcert.Theories.Ownership.Tables.
Import ListNotations.

(** * Substitution *)

Definition is_lasting (o : owner) : bool := match o with Unique | Borrowed => false | _ => true end.

Fixpoint fit (formals : list formal) (os : owners) : bool :=
  match formals, os with
  | [], NoOwners => true
  | F :: rest, Owner o more => fits F o && fit rest more
  | _, _ => false
  end.

Definition lasting_subst (σ : subst) : Prop := forall f o, get (subst_owners σ) f = Some o -> is_lasting o = true.

Lemma all_owners_impl (test1 test2 : owner -> bool) os :
  (forall o, test1 o = true -> test2 o = true) -> all_owners test1 os = true -> all_owners test2 os = true.
Proof. intros impl. induction os; simpl; [easy |]. rewrite !andb_true_iff. intuition auto. Qed.

Lemma all_owners_has test os : all_owners test os = true <-> forall o, has_owner os o = true -> test o = true.
Proof.
  induction os as [| o rest IH]; simpl; [easy |]. rewrite andb_true_iff, IH. split.
  - intros [here others] o' [<-%owner_eqb_eq | member]%orb_prop; auto.
  - intros all. split; intros; apply all, orb_true_iff; rewrite owner_eqb_eq; auto.
Qed.

Lemma bind_lasting formals : forall done os, (forall f o, get done f = Some o -> is_lasting o = true) ->
  all_owners is_lasting os = true -> forall f o, get (bind_owners done formals os) f = Some o -> is_lasting o = true.
Proof.
  induction formals as [| F rest IH]; intros done [| o more] old; try (intros _; exact old).
  intros [here others]%andb_prop. apply IH; [| easy]. intros f o'. rewrite get_put.
  destruct (Pos.eqb _ f); [now intros [= <-] | apply old].
Qed.

Lemma lasting_in σ o : lasting_subst σ -> is_lasting o = true -> is_lasting (owner_in σ o) = true.
Proof.
  intros lasting. destruct o as [f | | | | | | |]; try easy. simpl. destruct (get _ f) eqn:there; simpl; eauto.
Qed.

Lemma bind_other f formals : existsb (Pos.eqb f) (List.map formal_name formals) = false ->
  forall done os, get (bind_owners done formals os) f = get done f.
Proof.
  induction formals as [| F rest IH]; [easy |]. simpl. intros [other others]%orb_false_elim done [| o more]; [easy |].
  now rewrite IH, get_put, Pos.eqb_sym, other.
Qed.

(* The substitution for an instance of a class turns the class's own type into that instance. *)
Lemma standing_in σ formals : forallb (formal_in nothing) formals = true ->
  distinct (List.map formal_name formals) = true ->
  forall done os, fit formals os = true ->
  (forall F, In F formals -> get (subst_owners σ) (formal_name F) = get (bind_owners done formals os) (formal_name F))
    ->
  owners_in σ (standing formals) = os.
Proof.
  induction formals as [| [f stands] rest IH]; simpl; intros tested apart done [| o more] fitting bound; try easy.
  apply andb_prop in tested as [here ?], apart as [fresh%negb_true_iff ?], fitting as [suits ?]. f_equal; [| eauto].
  specialize (bound _ (or_introl eq_refl)). simpl in bound. rewrite bind_other, get_put_same in bound by easy.
  unfold formal_in, fits in *. cbn -[owner_eqb] in here, suits.
  destruct stands as [g | [C l | g] | | | | | |]; try easy; try now apply owner_eqb_eq in suits.
  - apply Pos.eqb_eq in here as ->. simpl. now rewrite bound.
  - apply Pos.eqb_eq in here as ->. simpl. rewrite bound. now destruct o.
Qed.

Lemma fit_in σ formals : forallb (formal_in nothing) formals = true ->
  forall os, fit formals os = true -> fit formals (owners_in σ os) = true.
Proof.
  induction formals as [| [f stands] rest IH]; simpl; intros tested [| o more]; try easy. simpl.
  apply andb_prop in tested as [here ?]. intros [suits ?]%andb_prop. rewrite IH, andb_true_r by easy.
  unfold formal_in, fits in *. cbn -[owner_eqb] in *.
  destruct stands as [g | [C l | g] | | | | | |]; try easy; try (apply owner_eqb_eq in suits as <-;
    now apply owner_eqb_eq).
  now destruct o.
Qed.

Lemma owners_ok_fit Γ formals : forall os, owners_ok Γ formals os = true ->
  fit formals os = true /\ all_owners (owner_ok Γ) os = true.
Proof.
  induction formals as [| F rest IH]; intros [| o more]; try easy. simpl.
  intros [[-> ->]%andb_prop others]%andb_prop. now apply IH.
Qed.

Lemma owners_ok_lasting Γ os : all_owners (owner_ok Γ) os = true -> all_owners is_lasting os = true.
Proof. apply all_owners_impl. now intros []. Qed.

Lemma class_owners_cases Γ formals os : class_owners_ok Γ formals os = true ->
  fit formals os = true /\ (all_owners (owner_ok Γ) os = true \/
    exists more, os = Owner Unique more /\ is_open formals = true /\ all_owners (owner_ok Γ) more = true).
Proof.
  assert (plain : owners_ok Γ formals os = true -> forall Q, fit formals os = true /\ (all_owners (owner_ok Γ) os = true
    \/ Q)).
  { intros []%owners_ok_fit. auto. }
  destruct formals as [| [f []] rest]; auto. destruct os as [| [] more]; auto.
  intros []%owners_ok_fit. eauto 6.
Qed.

Lemma open_fit formals o o' more : is_open formals = true -> fit formals (Owner o more) = fit formals (Owner o' more).
Proof. now destruct formals as [| [f []] rest]. Qed.

Section Types.
  Context {program : setting}.

  Definition shaped (T : type) : Prop :=
    match T with
    | TClass C os => has (table_classes P) C = true /\ fit (formals_of C) os = true
    | TArray _ _ | TNull => False
    | _ => True
    end.

  Definition proper (T : type) : Prop := shaped T /\ all_owners is_lasting (owners_of T) = true.

  (* σ takes the terms of the class C to those of its instance with these owners. *)
  Definition instantiates (σ : subst) (C : name) (os : owners) : Prop := owners_in σ (standing (formals_of C)) = os.

  Lemma formals_tested C : forallb (formal_in nothing) (formals_of C) = true
    /\ distinct (List.map formal_name (formals_of C)) = true /\ formals_of C <> [].
  Proof.
    destruct (sig_tested C) as [tested _]. unfold formals_in in tested. cbn [nothing] in tested. split_tests.
    now destruct (formals_of C).
  Qed.

  Lemma instance_instantiates C os p : shaped (TClass C os) -> instantiates (instance P (TClass C os) p) C os.
  Proof.
    intros [_ fitting]. destruct (formals_tested C) as (? & ? & _). now apply standing_in with (done := Empty).
  Qed.

  Lemma passing_instantiates C os p M actuals ps : shaped (TClass C os) ->
    method_sig_in nothing (formals_of C) M = true ->
    instantiates (passing (instance P (TClass C os) p) (method_sig_formals M) actuals (method_sig_params M) ps) C os.
  Proof.
    intros [_ fitting] [_ apart]%andb_prop. destruct (formals_tested C) as (? & ? & _).
    apply standing_in with (done := Empty); try easy. cbn [nothing] in apart. rewrite forallb_forall in apart.
    intros F fresh%apart%negb_true_iff. now apply bind_other.
  Qed.

  Lemma instance_lasting T p : proper T -> lasting_subst (instance P T p).
  Proof. intros [_ lasting]. unfold lasting_subst. now apply bind_lasting. Qed.

  Lemma proper_in σ T : lasting_subst σ -> proper T -> proper (type_in σ T).
  Proof.
    intros lasting [shape all]. destruct T as [| | | | C os |]; try easy. destruct shape as [listed fitting].
    repeat split.
    - easy.
    - apply fit_in; [apply formals_tested | easy].
    - clear fitting. simpl in *. induction os; simpl in *; [easy |]. split_tests. now rewrite lasting_in, IHos.
  Qed.

  Lemma proper_first T : proper T -> is_lasting (first T) = true.
  Proof. intros [_ all]. unfold first. destruct (owners_of T); simpl in *; now split_tests. Qed.

  Lemma proper_shared T : proper T -> is_unique T = false.
  Proof. intros lasting%proper_first. unfold is_unique. now destruct (first T). Qed.

  Lemma proper_lent T : proper T -> lent T = T.
  Proof. intros shared%proper_shared. unfold lent. now rewrite shared. Qed.

  Lemma shaped_owners C os : shaped (TClass C os) -> exists o more, os = Owner o more.
  Proof.
    intros [_ fitting]. destruct (formals_tested C) as (_ & _ & some). destruct (formals_of C), os; try easy. eauto.
  Qed.

  Definition has_table (Γ : env) : Prop := order_table (env_order Γ) = P.

  Lemma type_ok_class Γ C os : has_table Γ -> type_ok Γ (TClass C os) ->
    shaped (TClass C os) /\ class_owners_ok Γ (formals_of C) os = true
    /\ ordered (env_order Γ) (order_in (instance P (TClass C os) Unnamed) (class_sig_order (sig_of C))).
  Proof.
    intros table checked. inversion checked as [| ? ? ? entry order there suit |]; [easy | subst]. rewrite table in *.
    assert (same : entry_of C = entry) by (unfold entry_of, class_of; now rewrite there).
    unfold shaped, formals_of, sig_of. rewrite same. apply get_has in there.
    now destruct (class_owners_cases _ _ _ suit).
  Qed.

  Definition is_array (T : type) : bool := match T with TArray _ _ => true | _ => false end.

  Lemma type_ok_proper Γ T : has_table Γ -> type_ok Γ T -> is_array T = false -> is_unique T = false ->
    proper T /\ all_owners (owner_ok Γ) (owners_of T) = true.
  Proof.
    intros table checked. destruct T as [| | | | C os |]; try easy; [now inversion checked |]. intros _ shared.
    destruct (type_ok_class _ _ _ table checked) as (shape & [_ [all | (more & -> & _)]]%class_owners_cases & _);
      [| easy].
    unfold proper. eauto using owners_ok_lasting.
  Qed.

  Lemma tested_proper Γ test T : has_table Γ -> type_ok Γ T -> type_in_fragment nothing test T = true ->
    test Unique = false ->
    proper T /\ all_owners (owner_ok Γ) (owners_of T) = true /\ all_owners test (owners_of T) = true.
  Proof.
    intros table checked tested shared.
    destruct (type_ok_proper _ _ table checked) as [? ?]; [now destruct T | | do 2 (split; [easy |]); now destruct T].
    destruct T as [| | | | C [| [] more] |]; try easy. simpl in tested. now rewrite shared in tested.
  Qed.

  (** * Scopes *)

  Record proper_env (Γ : env) : Prop := {
    its_table : has_table Γ;
    shared_formals : forall f, get (order_formals (env_order Γ)) f <> Some Unique;
    proper_vars : forall x v, get (env_vars Γ) x = Some v -> proper (variable_type v) }.

  Lemma proper_bind Γ final T x above : proper_env Γ -> proper T -> proper_env (bind Γ final T x above).
  Proof.
    intros [table shared vars] good. split; try easy. intros y v. simpl. rewrite get_put.
    destruct (Pos.eqb x y); [now intros [= <-] | apply vars].
  Qed.

  Lemma added_shared formals : forall done all, add_formals done formals = Some all ->
    exists old, done = Some old /\ forall f, get all f = Some Unique -> get old f = Some Unique.
  Proof.
    induction formals as [| F rest IH]; simpl; intros done all; [eauto |].
    destruct (is_generic F) eqn:generic; [| easy].
    intros (new & (old & -> & _ & ->)%insert_some & same)%IH. exists old. split; [easy |]. intros f there%same.
    rewrite get_put in there. destruct (Pos.eqb _ f); [| easy]. injection there as stands.
    unfold is_generic in generic. now rewrite stands in generic.
  Qed.

  Lemma with_formals_env Γ formals cs Γ' : proper_env Γ -> with_formals Γ formals cs = Some Γ' ->
    proper_env Γ' /\ env_vars Γ' = env_vars Γ /\ env_depth Γ' = env_depth Γ /\ env_building Γ' = env_building Γ
    /\ order_given (env_order Γ') = cs ++ order_given (env_order Γ).
  Proof.
    intros [table shared vars]. unfold with_formals.
    destruct (add_formals _ _) as [all |] eqn:added; [intros [= <-] | easy].
    apply added_shared in added as (old & [= <-] & same). split; [| simpl; auto using append_app].
    split; try easy. now intros f ?%same%shared.
  Qed.

  Lemma class_scope C written Γ : declares C written Γ ->
    proper_env Γ /\ env_vars Γ = Empty /\ env_depth Γ = 0%N /\ env_building Γ = false
    /\ order_given (env_order Γ) = class_sig_order (sig_of C).
  Proof.
    intros declared. generalize (has_scope _ _ _ declared). unfold class_env. fold (formals_of C).
    destruct (formals_tested C) as [tested _]. destruct (formals_of C) as [| F rest]; [easy |]. cbv zeta.
    destruct (_ || _); [| easy]. intros scope. apply with_formals_env in scope.
    - simpl in scope. now rewrite no_globals, app_nil_r in scope.
    - split; [easy | | simpl; now rewrite no_globals]. intros f. simpl. rewrite get_only.
      destruct (Pos.eqb _ f); [| easy]. intros [= stands]. simpl in tested. unfold formal_in at 1 in tested.
      now rewrite stands in tested.
  Qed.

  Lemma own_type_class C written Γ : declares C written Γ -> own_type (sig_of C) = TClass C (standing (formals_of C)).
  Proof. intros declared. unfold own_type. now rewrite (is_named _ _ _ declared). Qed.

  (* The owners that a formal can stand for. *)
  Definition is_standing (o : owner) : bool := match o with Param _ | Self _ | Readonly | ThisThread => true | _ =>
    false end.

  Lemma standing_owners C : fit (formals_of C) (standing (formals_of C)) = true
    /\ all_owners is_standing (standing (formals_of C)) = true.
  Proof.
    destruct (formals_tested C) as [tested _]. induction (formals_of C) as [| [f stands] rest IH]; [easy |].
    simpl in *. apply andb_prop in tested as [here [-> ->]%IH]. rewrite !andb_true_r. unfold fits. cbn -[owner_eqb].
    destruct stands as [| [] | | | | | |]; try easy. now rewrite owner_eqb_eq.
  Qed.

  Lemma own_type_proper C written Γ : declares C written Γ -> proper (own_type (sig_of C)).
  Proof.
    intros declared. rewrite (own_type_class _ _ _ declared). destruct (standing_owners C) as [fitting all].
    repeat split; [apply declared | easy |]. revert all. apply all_owners_impl. now intros [].
  Qed.

  (** * Members *)

  Lemma declaring_itself {A} C os written Γ (found : A) : declares C written Γ -> shaped (TClass C os) ->
    declaring P (TClass C os) (Member 1 (own_type (sig_of C)) found) = TClass C os.
  Proof.
    intros declared shape. destruct (declared_entry _ _ _ declared) as (_ & _ & ? & ? & ? & ? & entry & _).
    assert (itself : ancestor P (TClass C os) 1 = TClass C os).
    { unfold ancestor. change (class_of P (TClass C os)) with (entry_of C). rewrite entry. cbn -[class_of].
      change (class_of P (TClass C os)) with (entry_of C). now rewrite entry. }
    unfold declaring. cbn [member_rank member_home]. rewrite itself, (own_type_class _ _ _ declared).
    unfold through. cbn [type_in]. now rewrite instance_instantiates.
  Qed.

  Definition declared_field (C f : name) : option field :=
    option_map member_declared (get (class_entry_fields (entry_of C)) f).

  Lemma field_of_proper T p f F : proper T -> field_of P T p f = Some F ->
    exists C os D, T = TClass C os /\ C <> object /\ declared_field C f = Some D
      /\ F = FieldDecl (field_final D) (field_shape D) (type_in (instance P T p) (field_type D)) f
      /\ proper (field_type D) /\ all_owners (class_owner_in nothing (formals_of C)) (owners_of (field_type D)) = true
      /\ (field_shape D <> Plain -> field_type D = TClass C (standing (formals_of C)) /\ exists L,
        first (field_type D) = Self L).
  Proof.
    intros good. unfold field_of. rewrite (proper_lent _ good).
    destruct (get _ f) as [found |] eqn:there; [intros [= <-] | easy]. destruct T as [| | | | C os |]; try easy.
    destruct (member_field C _ _ there) as (written & Γ & D & declared & -> & member & _).
    rewrite (declaring_itself _ _ _ _ _ declared (proj1 good)). exists C, os, D.
    destruct (fields_checked _ _ _ _ (has_fields _ _ _ declared) _ member) as [checked suits].
    pose proof (sigs_in _ (is_signed _ _ _ declared)) as [[_ tested]%andb_prop _]%andb_prop.
    rewrite forallb_forall in tested. destruct (class_scope _ _ _ declared) as [[table _ _] _].
    destruct (tested_proper (with_this Γ (sig_of C)) _ _ table checked (tested _ member) eq_refl) as (? & _ & ?).
    unfold declared_field. change (class_of P (TClass C os)) with (entry_of C) in there. rewrite there.
    repeat (split; [easy || apply declared |]). intros edge. rewrite <- (own_type_class _ _ _ declared).
    apply orb_prop in suits as [? | ?]; use_equalities; [easy |]. split; [easy |].
    destruct (first (field_type D)); try easy. eauto.
  Qed.

  Lemma field_proper T p f F : proper T -> field_of P T p f = Some F -> proper (field_type F).
  Proof.
    intros good (C & os & D & _ & _ & _ & -> & ? & _)%(field_of_proper _ _ _ _ good).
    apply proper_in; auto using instance_lasting.
  Qed.

  Lemma method_of_proper T p m σ M : proper T -> method_of P T p m = Some (σ, M) ->
    exists C os written Γ W, T = TClass C os /\ σ = instance P T p /\ declares C written Γ
      /\ method_sig_in nothing (formals_of C) M = true /\ find_method (class_methods written) m = Some W
      /\ method_ok (with_this Γ (sig_of C)) (sig_of C) (class_defaults written) W M
        /\ In M (class_sig_methods (sig_of C)).
  Proof.
    intros good. unfold method_of. rewrite (proper_lent _ good).
    destruct (get _ m) as [found |] eqn:there; [intros [= <- <-] | easy]. destruct T as [| | | | C os |]; try easy.
    destruct (member_method C _ _ there) as (written & Γ & W & M & declared & -> & ?).
    rewrite (declaring_itself _ _ _ _ _ declared (proj1 good)). eauto 10.
  Qed.

  Lemma with_params_order params : forall Γ all Γ', with_params Γ params all = Some Γ' ->
    env_order Γ' = env_order Γ /\ env_depth Γ' = env_depth Γ /\ env_building Γ' = env_building Γ.
  Proof.
    induction params as [| x rest IH]; simpl; intros Γ all Γ'; [now intros [= <-] |]. destruct (_ || _); [easy |].
    now intros ?%IH.
  Qed.

  Lemma signature_types Γ defaults W M Γ2 formals :
    proper_env Γ -> signature_ok Γ defaults W M Γ2 -> method_sig_in nothing formals M = true ->
    forall T, In T (method_sig_result M :: types_of (method_sig_params M)) ->
      proper T /\ all_owners (owner_ok Γ2) (owners_of T) = true
        /\ all_owners (signature_owner_in nothing) (owners_of T) = true.
  Proof.
    intros good checked [tested _]%andb_prop T member. rewrite forallb_forall in tested.
    destruct checked as [Γ defaults W M Γ2 Γ1 types _ scope [same _]%with_params_order _ _ _].
    destruct (with_formals_env _ _ _ _ good scope) as [[table _ _] _].
    apply tested_proper; auto; [unfold has_table in *; congruence |].
    clear tested same. induction types; [easy |]. destruct member as [<- | ?]; auto.
  Qed.

  Lemma method_signature Γ C defaults W M : method_ok Γ C defaults W M -> exists Γ2, signature_ok Γ defaults W M Γ2.
  Proof. intros []; eauto. Qed.

  Lemma path_type_proper Γ p : proper_env Γ -> forall T, path_type Γ p = Some T -> proper T.
  Proof.
    intros [table _ vars]. induction p as [| x | q IH f]; simpl; intros T; [easy | |].
    - destruct (get _ x) as [[final U above] |] eqn:there; [| easy].
      destruct (names_object _ _); [intros [= <-] | easy].
      apply (vars _ _ there).
    - rewrite table. destruct (field_of _ _ _ _) as [F |] eqn:there; [| easy].
      destruct (names_object _ _); [intros [= <-] | easy]. eapply field_proper; [| eassumption].
      destruct (path_type Γ q); [now apply IH | easy].
  Qed.

  Lemma owner_of_lasting Γ p : proper_env Γ -> is_lasting (owner_of Γ p) = true.
  Proof.
    intros good. unfold owner_of. destruct (path_type Γ p) eqn:there; [| easy].
    eauto using proper_first, path_type_proper.
  Qed.
End Types.
