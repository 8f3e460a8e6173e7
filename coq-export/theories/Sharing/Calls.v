(* Arguments, and the constructs that take them: new and the two kinds of call. *)
From Coq Require Import Arith Bool Lia List.
Require Import Effcert.Theories.Maps.
Require Import Effcert.Rules.Sharing.
Require Import Effcert.Theories.Sharing.Relations.
Require Import Effcert.Theories.Sharing.Closure.
Require Import Effcert.Theories.Sharing.Semantics.
Require Import Effcert.Theories.Sharing.Static.
Require Import Effcert.Theories.Sharing.Worlds.
Require Import Effcert.Theories.Sharing.Scopes.
Require Import Effcert.Theories.Sharing.Runs.

(* [σ] has just the [formals], and its capsules were made after [before]. *)
Record bound (before : state) (κ : name -> nat) (formals : list binding) (σ : scope) (w : world) : Prop := {
  bound_scope :> scope_ok w κ σ;
  bound_types x : option_map type_of_variable (visible σ x) = option_map Some (type_in formals x);
  bound_keys x key : has_key (visible σ) x key -> unused before <= key /\ unspent w key <> None }.

Lemma all_fit_alike Ts : forall formals, all_fit Ts formals = true -> Forall2 alike Ts (types formals).
Proof. induction Ts; intros [|]; try easy; [constructor|]. intros [?%fits_alike ?]%andb_prop. simpl. auto. Qed.

Lemma all_alike Ts : Forall2 alike Ts Ts.
Proof. induction Ts; now constructor. Qed.

Section Calls.
  Context {K : table} (P : program) (eval : scope -> expr -> action value).
  Hypothesis checked : table_for P K.
  Hypothesis parts_sound : forall Γ e T E U, typed Γ e T E U -> sound (fun ρ => eval ρ e) Γ e T E U.

  Lemma fetched w a C : world_ok w -> reserved w = nil -> classes w a = Some C ->
    exists o, heap w a = Some o /\ class_of o = C.
  Proof.
    intros ok settled known. destruct (heap w a) as [o|] eqn:found.
    - exists o. apply (objects_ok w ok) in found as [? _]. split; congruence.
    - apply (class_allocated w ok _ _ known) in found. now rewrite settled in found.
  Qed.

  (* The first argument has become [var], and [act] evaluates the others. *)
  Lemma more_arguments w w1 κ κ' Γ ρ U1 U2 U x F var more act :
    ready w κ Γ ρ U -> once U1 U2 = Some U -> world_ok w1 -> later (uses ρ U1) w w1 ->
    made w F (κ' x) var w1 /\ reserved w1 = reserved w ->
    (ready w1 κ Γ (hold_variable ρ var) U2 -> reserved w1 = reserved w ->
     runs (uses ρ U2) w1 act w1 (fun σ w2 => bound w1 κ' more σ w2 /\ reserved w2 = reserved w1)) ->
    runs (uses ρ U) w act w1 (fun σ w2 =>
      bound w κ' (Binding x F :: more) (declare σ x var) w2 /\ reserved w2 = reserved w).
  Proof.
    intros start parts ok after [(fits & typed_as & new) same] others. apply (runs_rest _ _ _ _ _ _ _ _ _ parts after).
    eapply runs_post; [eauto using ready_hold_variable, ready_rest|].
    intros σ w2 _ further [[in_scope types keys] ?]. split; [split|congruence].
    - apply scope_ok_declare; [assumption | eauto using variable_ok_later|]. intros T key y -> [? _]%keys.
      destruct fits. lia.
    - intros y. unfold type_in. simpl. unfold define. destruct (Pos.eqb x y); [simpl; congruence | apply types].
    - intros y key [(_ & T & ->)|[? ?]%keys]%has_key_define.
      + destruct (new T key eq_refl), fits as [old _]. split; [assumption|].
        destruct (later_unspent _ _ _ further key old) as [->|[(z & _ & ?%(key_allocated _ _ _ _ _ start)) _]];
          [easy|lia].
      + pose proof (later_unused _ _ _ after). split; [lia | assumption].
  Qed.

  Lemma arguments_sound Γ args Ts Es U κ κ' : operands Γ args Ts Es U -> forall formals w ρ,
    ready w κ Γ ρ U -> reserved w = nil \/ all_atoms args = true ->
    Forall2 alike Ts (types formals) -> passable κ κ' formals Es ->
    runs (uses ρ U) w (arguments eval ρ formals args) w (fun σ w' =>
      bound w κ' formals σ w' /\ reserved w' = reserved w).
  Proof.
    induction 1 as [|Γ e T E U1 args Ts Es U2 U first _ IH parts]; intros formals w ρ start quiet same coloured.
    - destruct formals; [|now inversion same]. apply runs_give; [apply start | apply later_refl|].
      split; [|reflexivity]. split; [split; [easy | now intros ? ? ? [] | apply start] | easy | now intros ? ? []].
    - destruct formals as [|[x F] more]; inversion_clear same. destruct coloured. cbn [arguments].
      assert (calm w e /\ (reserved w = nil \/ all_atoms args = true)) as [? ?]
        by (unfold calm; destruct quiet; [auto | destruct e; auto; easy]).
      eapply runs_part; [eapply (runs_operand _ _ _ _ _ _ _ _ _ F _ (parts_sound _ _ _ _ _ first)) | |];
        eauto using ready_first, uses_first.
      intros v w0 _ _ (_ & _ & qualified). eapply runs_part; [exact qualified | eauto using uses_first |].
      intros var w1 ok after new. eapply runs_then.
      + eapply (more_arguments w w1 κ κ' Γ ρ U1 U2 U x F var more); try eassumption.
        intros next still. apply (IH _ _ _ next); rewrite ?still; assumption.
      + intros σ w2 ? ? ?. now apply runs_give.
  Qed.

  Lemma new_sound Γ C args Ts Es U own_fields τ :
    operands Γ args Ts Es U -> fields_of Γ C = Some own_fields -> all_fit Ts own_fields = true ->
    sound (fun ρ => step P eval ρ (New C args)) Γ (New C args) (Ref (Mut τ) C) (sum_all Es) U.
  Proof.
    intros each listed same%all_fit_alike w κ ρ r ? start quiet coloured%respects_sum_all ->; [|reflexivity].
    destruct (fields_found checked _ _ _ (same_table _ _ start) listed) as (D & found & <- & field_types).
    apply (runs_need _ _ _ _ _ D); [assumption|].
    eapply runs_then; [eapply (arguments_sound _ _ _ _ _ κ (fun _ => r) each); eauto using passable_alike|].
    intros σ w1 ok1 after1 [[in_scope types _] <-].
    destruct (reserve_address (uses ρ U) w1 C r ok1) as [ok2 after2].
    destruct (store_object (uses ρ U) _ (unused w1) (Filled C (visible σ)) (reserved w1) ok2) as [ok3 after3].
    - unfold object_ok. cbn [with_address classes colours class_of fields]. rewrite !update_same.
      split; [reflexivity|]. split.
      + intros f F declared. pose proof (field_not_caps checked _ _ _ declared). rewrite field_types in declared.
        specialize (types f). rewrite declared in types. destruct (visible σ f) as [[|T v|T key]|] eqn:field; try easy.
        * injection types as ->. eauto.
        * injection types as ->. now apply (variables_ok _ _ _ in_scope) in field as (_ & ? & -> & _).
      + intros f F v [_ ?]%(variables_ok _ _ _ in_scope). eauto using stored_ok_later.
    - now right.
    - intros [_ ?]%(immutable_dead w1 ok1). lia.
    - do 2 (eapply runs_quietly; [reflexivity|]). apply (runs_give _ _ _ _ _ ok3); [eauto using later_trans|].
      split; [simpl; rewrite !update_same; auto|]. split; [reflexivity|]. intros _.
      split; [|intros a [= <-]; apply update_same]. exists (unused w1), (Filled C (visible σ)). simpl.
      split; [reflexivity|]. split; [apply after1|]. split; [apply update_same|]. intros b (o & f & F & at_b & field).
      destruct (update_cases (heap w1) (unused w1) (Some (Filled C (visible σ))) b) as [[_ is]|[_ is]];
        rewrite is in at_b.
      + injection at_b as <-. apply (variables_ok _ _ _ in_scope) in field as (_ & fits & _).
        destruct F; [easy|]. destruct fits as [?%(allocated _ _ _ ok1) _]. lia.
      + destruct (points_ok w1 b (unused w1) ok1); [now exists o, f, F | lia].
  Qed.

  Lemma body_sound D w0 w κ formals Γ body T E U σ r0 r :
    context K formals = Some Γ -> typed Γ body T E U -> world_ok w -> later D w0 w -> reserved w = nil ->
    bound w0 κ formals σ w -> respects κ r0 E -> (apart T = false -> r = r0) ->
    runs D w0 (eval_as eval T σ body) w (yields T r).
  Proof.
    intros (? & ? & _ & declared)%context_spec derived ok after settled [? types keys] ? ?.
    apply (runs_from _ (uses σ U) _ _ _ _ _ after); [|intros key ? (x & _ & []%keys); lia].
    eapply runs_post; [eapply (runs_eval_as eval Γ body T E U w κ σ T r0 r); auto; [|now left|reflexivity]|].
    - split; try assumption; [split; try assumption | now intros key (x & _ & []%keys)].
      + intros x F. unfold type_of. rewrite declared. specialize (types x).
        destruct (type_in formals x), (visible σ x); try easy. injection types as ?. intros [= <-]. eauto.
      + intros x. unfold is_variable, has. rewrite declared. specialize (types x).
        now destruct (type_in formals x), (visible σ x).
    - intros v w' _ _ ([? _] & ? & _). split; congruence.
  Qed.

  Lemma static_call_sound Γ C m args Es U M Em :
    operands Γ args (types (method_params M)) Es U -> is_variable Γ C = false -> method_of Γ C m = Some (M, Em) ->
    method_receiver M = Static ->
    plainly_sound (fun ρ => step P eval ρ (Call (Var C) m args)) Γ (method_result M)
                  (sum (all_discarded Es) (invoked Em (formals C M) Es)) U.
  Proof.
    intros each absent listed static w κ ρ r0 r start settled coloured tracked. cbn [step].
    rewrite (same_absent _ _ start _ absent). unfold static_call.
    destruct (method_found checked _ _ _ _ _ (same_table _ _ start) listed)
      as (-> & Γ' & E & U' & built & derived & ->).
    apply respects_call in coloured as (κ' & ? & ?); [|now apply context_spec in built].
    destruct M as [? receiver params T body]. simpl in static. subst receiver.
    eapply runs_then; [eapply (arguments_sound _ _ _ _ _ κ κ' each); eauto using all_alike|].
    intros σ w1 ? ? [? ?]. eapply body_sound; eauto. congruence.
  Qed.

  Lemma instance_call_sound Γ e q C m args Es U M Em :
    operands Γ (Arg e args) (Ref q C :: types (method_params M)) Es U -> method_of Γ C m = Some (M, Em) ->
    method_receiver M = Instance q ->
    plainly_sound (fun ρ => step P eval ρ (Call e m args)) Γ (method_result M)
                  (sum (all_discarded Es) (invoked Em (formals C M) Es)) U.
  Proof.
    intros each listed instance w κ ρ r0 r start settled coloured tracked.
    inversion each as [|? ? ? E1 U1 ? ? Es' U2 ? first others parts]; subst.
    replace (step P eval ρ (Call e m args)) with (instance_call P eval ρ e m args).
    2: { destruct e; try reflexivity. apply typed_variable in first as (? & (? & found & _)%(same_type _ _ start)).
         cbn [step]. now rewrite found. }
    destruct (method_found checked _ _ _ _ _ (same_table _ _ start) listed)
      as (named & Γ' & E & U' & built & derived & ->).
    apply respects_call in coloured as (κ' & ? & passed); [|now apply context_spec in built].
    destruct M as [? receiver params T body]. simpl in instance. subst receiver. destruct passed.
    eapply runs_part; [eapply (runs_operand _ _ _ _ _ _ _ _ _ (Ref q C) _ (parts_sound _ _ _ _ _ first)) | |];
      eauto using ready_first, uses_first; [now left | reflexivity |].
    intros [|a] w0 ok0 _ (still & [c fits] & qualified); [easy|].
    destruct (fetched w0 a C ok0) as (o & found & <-); [congruence | apply fits|].
    eapply runs_quietly; [reflexivity|]. apply (runs_need _ _ _ _ _ _ _ found). rewrite named.
    eapply runs_part; [exact qualified | eauto using uses_first |]. intros var w1 ok after new. eapply runs_then.
    - eapply (more_arguments w w1 κ κ' Γ ρ U1 U2 U this (Ref q (class_of o)) var params); try eassumption.
      intros next ?. apply (arguments_sound _ _ _ _ _ κ κ' others _ _ _ next);
        [left; congruence | apply all_alike | easy].
    - intros σ w2 ? ? [? ?]. eapply body_sound; eauto. congruence.
  Qed.
End Calls.
