(* The view and the scope in which a method or a constructor starts. *)
From Coq Require Import List Bool Lia.
Require Import Effcert.Rules.Ownership Effcert.Theories.Maps.
Require Import Effcert.Theories.Ownership.Semantics Effcert.Theories.Ownership.Fragment.
Require Import Effcert.Theories.Ownership.Tables Effcert.Theories.Ownership.Types.
Require Import Effcert.Theories.Ownership.Meanings.
Import ListNotations.

Lemma spelt_params Γ written : forall params s vs,
  spells_params Γ written params = true -> set_all s written vs = set_all s params vs.
Proof.
  induction written as [| w more IH]; intros [| x rest] s [| v vs]; try easy. simpl. intros spelt. use_equalities.
  rewrite spelt. now apply IH.
Qed.

Lemma params_unchanged x params : forall Γ Γ2, with_params Γ params false = Some Γ2 -> has (env_vars Γ) x = true
  \/ x = this ->
  get (env_vars Γ2) x = get (env_vars Γ) x /\ (forall done ps, get (bind_paths done params ps) x = get done x)
  /\ forall s vs, set_all s params vs x = s x.
Proof.
  induction params as [| y rest IH]; cbn -[this]; intros Γ Γ2; [now intros [= <-] |].
  destruct (_ || Pos.eqb _ _) eqn:fresh; [easy |]. apply orb_false_elim in fresh as [fresh other%Pos.eqb_neq].
  intros added old.
  assert (apart : param_name y <> x) by (destruct old; congruence).
  destruct (IH _ _ added) as (-> & paths & values); simpl.
  { rewrite has_put. destruct old as [-> | ?]; auto using orb_true_r. }
  split; [now apply get_put_other |]. split.
  - intros done [| p ps]; now rewrite ?paths, ?get_put_other.
  - intros s [| v vs]; [easy |]. rewrite values. unfold set. now destruct (Pos.eqb_spec (param_name y) x).
Qed.

Lemma params_finals params : forall Γ Γ2, with_params Γ params false = Some Γ2 -> finals_anchored Γ ->
  finals_anchored Γ2.
Proof.
  induction params as [| y rest IH]; simpl; intros Γ Γ2; [now intros [= <-] |]. destruct (has _ _) eqn:fresh; [easy |].
  destruct (false || _); [easy |]. apply has_false in fresh. eauto using bind_finals.
Qed.

Lemma formals_finals Γ formals cs Γ' : with_formals Γ formals cs = Some Γ' -> finals_anchored Γ -> finals_anchored Γ'.
Proof.
  unfold with_formals. destruct (add_formals _ _); [intros [= <-] | easy]. intros old p named%old. clear old.
  now induction p; auto.
Qed.

Lemma class_finals P sig Γ : class_env P sig = Some Γ -> finals_anchored Γ.
Proof.
  unfold class_env. destruct (class_sig_formals sig); [easy |]. cbv zeta. destruct (_ || _); [| easy].
  now intros ?%formals_finals.
Qed.

Lemma entered_this Γ defaults written M Γ2 v vs : signature_ok Γ defaults written M Γ2 -> entered v written vs this = v.
Proof.
  intros [? ? ? ? ? ? _ _ _ params spelt _ _]. unfold entered, spells_method in *. split_tests.
  erewrite spelt_params by eassumption. destruct (params_unchanged this _ _ _ params) as (_ & _ & ->); auto.
Qed.

Lemma types_in_member σ params T : all_closed (types_in σ params) = true -> In T (types_of params) ->
  closed (type_in σ T) = true.
Proof. induction params; [easy |]. intros []%andb_prop [<- | ?]; auto. Qed.

Section Calls.
  Context {program : setting}.

  (* The value v, which the caller calls p, has the type T. *)
  Definition passes (Γ : env) (E : view) (W : typing) (v : value) (T : type) (p : path) : Prop :=
    has_sort W v (sort_of E T) /\ denotes Γ E p v (sort_of E T).

  Inductive arguments (Γ : env) (E : view) (W : typing) : list value -> list type -> list path -> Prop :=
  | no_arguments : arguments Γ E W [] [] []
  | an_argument v T p vs Ts ps : passes Γ E W v T p -> arguments Γ E W vs Ts ps ->
    arguments Γ E W (v :: vs) (T :: Ts) (p :: ps).

  Lemma passes_grows W W' : grows W W' -> forall Γ E v T p, passes Γ E W v T p -> passes Γ E W' v T p.
  Proof. intros more Γ E v T p []. split; eauto using has_sort_grows. Qed.

  Lemma arguments_grows W W' : grows W W' -> forall Γ E vs Ts ps, arguments Γ E W vs Ts ps -> arguments Γ E W' vs Ts ps.
  Proof. induction 2; constructor; eauto using passes_grows. Qed.

  Lemma arguments_older Γ E W vs Ts ps a x : (forall b τ, W b = Some τ -> b < a) -> arguments Γ E W vs Ts ps ->
    forall params s, older a (s x) -> older a (set_all s params vs x).
  Proof.
    intros beyond. induction 1 as [| v T p vs Ts ps [sorted _] _ IH]; intros [| y params] s old; try easy. apply IH.
    unfold set.
    destruct (Pos.eqb _ x); [| easy]. destruct v; try easy. destruct sorted as (gs & ? & _). intros b [= <-]. eauto.
  Qed.

  Lemma params_passed Γ E W σ x v params : forall Γ1 Γ2 vs ps done s,
    with_params Γ1 params false = Some Γ2 -> arguments Γ E W vs (types_in σ params) ps ->
      get (env_vars Γ2) x = Some v ->
    get (env_vars Γ1) x = Some v \/ (In (variable_type v) (types_of params) /\ variable_above v = [] /\ exists p,
      get (bind_paths done params ps) x = Some p
        /\ passes Γ E W (set_all s params vs x) (type_in σ (variable_type v)) p).
  Proof.
    induction params as [| y rest IH]; simpl; intros Γ1 Γ2 vs ps done s; [intros [= <-]; auto |].
    destruct (has _ _ || _); [easy |]. intros added passed there.
    inversion passed as [| w ? p ws ? qs here others]; subst.
    destruct (IH _ _ _ _ (put done (param_name y) p) (set s (param_name y) w) added others there) as [old | (? & ?)];
      [| auto].
    destruct (params_unchanged x _ _ _ added) as (_ & -> & ->); [eauto using get_has |].
    simpl in old. unfold set. rewrite get_put in old. rewrite get_put.
    destruct (Pos.eqb _ x); [injection old as <- |]; eauto 7.
  Qed.

  (* The callee's names stand for what the caller passes. *)
  Definition callee_view (E : view) (σ : subst) (Γ' : env) (s : scope) : view :=
    View (fun f => guard_of E (owner_in σ (Param f))) (fun v =>
      rank_at E (level_in σ (LevelParam v))) (me E) (outer E) (loan E)
      s (fun x => match get (env_vars Γ') x with Some v => sort_of E (type_in σ (variable_type v)) | None => Basic end).

  Lemma callee_rank E σ Γ' s L : rank_at (callee_view E σ Γ' s) L = rank_at E (level_in σ L).
  Proof. now destruct L. Qed.

  (* The caller can name each owner of T. *)
  Definition translates (Γ' : env) (σ : subst) (T : type) : Prop := forall o, has_owner (owners_of T) o = true ->
    owner_inside Γ' o /\ signature_owner_in nothing o = true /\ forall p, o = Owned p -> owner_in σ o <> Owned Unnamed.

  Record enters (Γ : env) (E : view) (W : typing) (σ : subst) (Γ' : env) (s : scope) : Prop := {
    callee_proper : proper_env Γ';
    callee_depth : env_depth Γ' = 0%N;
    callee_order : in_order E (order_in σ (order_given (env_order Γ')));
    callee_vars : forall x v, get (env_vars Γ') x = Some v ->
      translates Γ' σ (variable_type v) /\ passes Γ E W (s x) (type_in σ (variable_type v)) (path_in σ (Name x));
    callee_dags : forall x v, get (env_vars Γ') x = Some v -> variable_above v = [];
    callee_finals : finals_anchored Γ' }.

  Section Entered.
    Context {Γ E W σ Γ' s} (entry : enters Γ E W σ Γ' s).
    Let E' := callee_view E σ Γ' s.

    Lemma callee_sort T : translates Γ' σ T -> sort_of E' T = sort_of E (type_in σ T).
    Proof.
      intros known. symmetry. apply sort_by_in. intros o (scoped & tested & named)%known.
      destruct o as [| L | [| x |] | | | | depth |]; try easy.
      - simpl. unfold E'. now rewrite callee_rank.
      - destruct scoped as (v & there & _). destruct (callee_vars _ _ _ _ _ _ entry _ _ there) as (_ & _ & denoted).
        specialize (named _ eq_refl). cbn [owner_in] in *. rewrite (denotes_guard _ _ _ _ _ denoted) by congruence.
        simpl. now rewrite there.
    Qed.

    Lemma callee_view_ok : view_ok Γ' E'.
    Proof.
      split; [apply entry | | | | apply entry].
      - generalize (callee_order _ _ _ _ _ _ entry). unfold in_order.
        induction (order_given _) as [| [] rest IH]; [easy |]. cbn [order_in]. rewrite !Forall_cons_iff. unfold E'.
        rewrite !callee_rank. intuition auto.
      - intros x v there. destruct (callee_vars _ _ _ _ _ _ entry _ _ there) as [known _].
        split; [now intros o ?%known |]. rewrite callee_sort by easy. simpl. now rewrite there.
      - intros x v there _. rewrite (callee_dags _ _ _ _ _ _ entry _ _ there).
        now destruct (callee_vars _ _ _ _ _ _ entry _ _ there) as (_ & ?%sorted_layered & _).
    Qed.

    Lemma callee_scope_ok : scope_ok Γ' E' W s.
    Proof. intros x v there. simpl. rewrite there. split; [apply (callee_vars _ _ _ _ _ _ entry _ _ there) | easy]. Qed.

    Lemma callee_paths p : anchored Γ' p -> names Γ E (path_in σ p) (value_at E' p).
    Proof.
      induction p as [| x | q IH f]; [easy | |].
      - intros (v & (_ & _ & ?)%(callee_vars _ _ _ _ _ _ entry) & _). eapply denotes_names; eauto.
      - cbn [path_in follow]. unfold dot. intros [-> | [? <-]]%IH; [now left |].
        destruct (path_eqb _ _); [now left | now right].
    Qed.
  End Entered.

  (* The side conditions of the rule CALL. *)
  Definition call_subst (σ : subst) (M : method_sig) (os : owners) (ps : list path) : subst :=
    passing σ (method_sig_formals M) os (method_sig_params M) ps.

  Record call_ok (Γ : env) (Λ : frame) (S : state) (σ : subst) (M : method_sig) (os : owners) (ps : list path) : Prop :=
    {
    clauses_met : callable Γ Λ S (call_subst σ M os ps) (method_sig_effect M) [];
    owners_suit : owners_ok Γ (method_sig_formals M) os = true;
    types_closed : all_closed (types_in (call_subst σ M os ps) (ParamDecl false (method_sig_result M) this ::
      method_sig_params M)) = true }.

  Lemma order_in_app σ cs ds : order_in σ (cs ++ ds) = order_in σ cs ++ order_in σ ds.
  Proof. induction cs as [| [] rest IH]; simpl; congruence. Qed.

  (* Γ0 is the scope of the class, with or without this, and Γ2 that of the signature. Γ' has this in any case. *)
  Lemma call_enters Γ Λ S E W C os K ΓC Γ0 defaults written M Γ2 Γ' p actuals ps v vs :
    let T := TClass C os in let σ := call_subst (instance P T p) M actuals ps in
    let itself := Variable_ true (own_type (sig_of C)) [] in
    view_ok Γ E -> declares C K ΓC -> shaped T -> lawful C (guards_of (guard_of E) os) ->
    method_sig_in nothing (formals_of C) M = true -> signature_ok Γ0 defaults written M Γ2 ->
    (Γ0 = with_this ΓC (sig_of C) /\ Γ' = Γ2) \/ (Γ0 = ΓC /\ Γ' = building Γ2 (sig_of C)) ->
    call_ok Γ Λ S (instance P T p) M actuals ps -> passes Γ E W v T p ->
      arguments Γ E W vs (types_in σ (method_sig_params M)) ps ->
    enters Γ E W σ Γ' (entered v written vs) /\ translates Γ' σ (method_sig_result M)
    /\ env_building Γ2 = false /\ get (env_vars Γ') this = Some itself.
  Proof.
    intros T σ itself good declared shape law tested signed scopes [clauses _ closed] receiver passed.
    destruct (class_scope _ _ _ declared) as (class_proper & no_vars & depth & built & given).
    pose proof (own_type_proper _ _ _ declared) as own_proper.
    assert (proper0 : proper_env Γ0) by (destruct scopes as [[-> _] | [-> _]]; [now apply proper_bind | easy]).
    pose proof (signature_types _ _ _ _ _ _ proper0 signed tested) as types.
    pose proof (passing_instantiates C os p M actuals ps shape tested : instantiates σ C os) as instantiated.
    inversion signed as [? ? ? ? ? Γ1 _ _ formals params spelt _ _]; subst.
    assert (finals : finals_anchored Γ').
    { pose proof (class_finals _ _ _ (has_scope _ _ _ declared)).
      destruct scopes as [[-> ->] | [-> ->]]; [| assert (all : finals_anchored (with_this Γ2 (sig_of C)))];
        unfold with_this in *; eauto 6 using params_finals, formals_finals, bind_finals.
      intros q named%all. clear - named. now induction q; auto. }
    apply with_formals_env in formals as ([table shared _] & vars1 & depth1 & built1 & given1); [| easy].
    destruct (with_params_order _ _ _ _ params) as (order2 & depth2 & built2).
    destruct (params_unchanged this _ _ _ params) as (this2 & this_path & this_value); [auto |].
    assert (outer : env_order Γ' = env_order Γ2 /\ env_depth Γ' = 0%N /\ env_building Γ2 = false
      /\ order_given (env_order Γ0) = class_sig_order (sig_of C)).
    { rewrite built2, built1. destruct scopes as [[-> ->] | [-> ->]]; simpl; now rewrite depth2, depth1. }
    destruct outer as (order' & depth' & built' & given0).
    assert (vars' : forall x, get (env_vars Γ') x = if Pos.eqb this x then Some itself else get (env_vars Γ2) x).
    { intros x. destruct scopes as [[-> ->] | [-> ->]]; [| apply get_put].
      destruct (Pos.eqb_spec this x) as [<- |]; [| easy].
      rewrite this2, vars1. apply get_put_same. }
    assert (translated : forall U, In U (method_sig_result M :: types_of (method_sig_params M)) -> translates Γ' σ U).
    { intros U member o owns. destruct (types _ member) as (_ & known%owners_ok_inside & simple).
      rewrite all_owners_has in simple.
      split; [| split; [auto | intros _ _; apply (closed_in _ _ _ (types_in_member _ _ _ closed member) owns)]].
      apply known in owns. destruct o as [| | q | | | | |]; try easy; [| now destruct scopes as [[_ ->] | [_ ->]]].
      clear - owns vars'. induction q as [| x |]; simpl in *; auto. rewrite vars'. destruct (Pos.eqb this x); eauto. }
    assert (each : forall x w, get (env_vars Γ') x = Some w -> (proper (variable_type w) /\ variable_above w = []) /\
      translates Γ' σ (variable_type w)
        /\ passes Γ E W (entered v written vs x) (type_in σ (variable_type w)) (path_in σ (Name x))).
    { intros x w. unfold entered. unfold spells_method in spelt. split_tests. erewrite spelt_params by eassumption.
      rewrite vars'. destruct (Pos.eqb_spec this x) as [<- | other].
      - intros [= <-]. split; [easy |]. cbn [variable_type itself]. rewrite (own_type_class _ _ _ declared). split.
        + intros o owns%(proj1 (all_owners_has _ _) (proj2 (standing_owners C))). now destruct o.
        + cbn [type_in]. rewrite instantiated, this_value. unfold σ, call_subst, passing. cbn [path_in subst_paths].
          now rewrite this_path.
      - intros there.
        destruct (params_passed _ _ _ _ _ _ _ _ _ _ _ (only this p) (set unbound this v) params passed there)
          as [old | (member & ? & q & named & ?)].
        + rewrite vars1 in old. destruct scopes as [[-> _] | [-> _]]; cbn -[this] in old; now rewrite ?get_put_other,
            no_vars in old.
        + split; [split; [apply types; now right | easy] |]. split; [apply translated; now right |].
          unfold σ at 2. unfold call_subst, passing, instance. cbn [path_in subst_paths]. now rewrite named. }
    split; [split | rewrite vars'; auto using in_eq]; try easy.
    - split; unfold has_table; rewrite ?order', ?order2; try easy. now intros x w [[? ?] _]%each.
    - rewrite order', order2, given1, given0, order_in_app. apply Forall_app. split; [| now apply (lawful_in E σ C os)].
      inversion clauses; subst. eapply ordered_sound; eauto.
    - now intros x w [_ ?]%each.
    - now intros x w [[_ ?] _]%each.
  Qed.
End Calls.
