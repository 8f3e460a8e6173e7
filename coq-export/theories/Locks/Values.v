(* What types and environments say of values and scopes, and how the table of classes matches the program. *)
From Coq Require Import Bool List.
Require Import Effcert.Theories.Maps.
Require Import Effcert.Rules.Locks.
Require Import Effcert.Theories.Locks.Semantics.
Require Import Effcert.Theories.Locks.Counts.
Local Open Scope N_scope.

(* ---- The lock names in scope ---- *)

Definition plus (L : set) (T : vtype) : set := match T with VLock l => add L l | _ => L end.

Lemma locks_keep Γ T : env_locks (keep Γ T) = plus (env_locks Γ) T.
Proof. now destruct T. Qed.

Lemma has_plus L T x : has (plus L T) x = true <-> has L x = true \/ T = VLock x.
Proof.
  destruct T as [| | | | |l]; try (split; [now left | now intros [|]]). cbn [plus]. rewrite has_add.
  destruct (Pos.eqb_spec l x) as [->|]; simpl; intuition congruence.
Qed.

Lemma plus_grows L T x : has L x = true -> has (plus L T) x = true.
Proof. intros; apply has_plus; auto. Qed.

Lemma in_scope_plus L T : in_scope (plus L T) T.
Proof. destruct T; try exact I. apply has_plus; auto. Qed.

Lemma has_plus_all Ts x : forall L, has (fold_left plus Ts L) x = true <-> has L x = true \/ In (VLock x) Ts.
Proof. induction Ts as [|T Ts IH]; intros L; simpl; [|rewrite IH, has_plus]; tauto. Qed.

Lemma in_scope_plus_all L Ts : Forall (in_scope (fold_left plus Ts L)) Ts.
Proof. apply Forall_forall. intros [] listed; try exact I. apply has_plus_all; auto. Qed.

Lemma agree_plus L T η η' : agree (plus L T) η η' -> agree L η η'.
Proof. intros same x named. now apply same, plus_grows. Qed.

Lemma agree_trans L η1 η2 η3 : agree L η1 η2 -> agree L η2 η3 -> agree L η1 η3.
Proof. intros first second x named. now rewrite second, first. Qed.

Lemma holding_plus L T η F state H : holding L η F state H -> holding (plus L T) η F state H.
Proof. intros there. apply (holding_scope _ _ _ _ _ _ there). auto using plus_grows. Qed.

(* The name in [T] can go out of scope. *)
Definition droppable (L : set) (state : state) (T : vtype) : Prop :=
  forall x, T = VLock x -> holds state x = true -> has L x = true.

Lemma forgotten_droppable Γ T state Ω : forgotten Γ T state Ω = true ->
  droppable (env_locks Γ) state T /\ forall E, droppable (env_locks Γ) (state_at Ω E) T.
Proof.
  unfold forgotten, fresh. intros gone.
  split; [|intros E]; intros x -> taken; (destruct (has (env_locks Γ) x); [reflexivity|]);
    apply negb_true_iff, orb_false_elim in gone as [now_ later].
  - congruence.
  - now rewrite (not_held_on_exit _ _ later) in taken.
Qed.

Lemma holding_drop L T η F state H : droppable L state T -> holding (plus L T) η F state H -> holding L η F state H.
Proof. intros gone there. apply (holding_scope _ _ _ _ _ _ there). intros x taken [|]%has_plus; auto. Qed.

Lemma all_forgotten_in Γ Ts state Ω T : all_forgotten Γ Ts state Ω = true -> In T Ts -> forgotten Γ T state Ω = true.
Proof. induction Ts; [easy|]. intros [? ?]%andb_prop [<-|]; auto. Qed.

Lemma holding_drop_all Γ Ts state Ω η F exit H :
  all_forgotten Γ Ts state Ω = true -> exit = state \/ (exists E, exit = state_at Ω E) ->
  holding (fold_left plus Ts (env_locks Γ)) η F exit H -> holding (env_locks Γ) η F exit H.
Proof.
  intros gone which there. apply (holding_scope _ _ _ _ _ _ there). intros x taken [|listed]%has_plus_all; [assumption|].
  destruct (forgotten_droppable _ _ _ _ (all_forgotten_in _ _ _ _ _ gone listed)) as [normal abrupt].
  destruct which as [->|[E ->]]; [now apply normal | now apply (abrupt E)].
Qed.

(* ---- The table of classes ---- *)

Lemma find_in {A} (name_of : A -> name) x items item : find name_of x items = Some item -> In item items /\ name_of item = x.
Proof.
  induction items as [|first rest IH]; [discriminate|]. simpl.
  destruct (Pos.eqb_spec (name_of first) x); [intros [= <-] | intros [? ?]%IH]; auto.
Qed.

Lemma methods_found methods m : forall done found, methods_by_name methods done = Some found ->
  get found m = match get done m with Some M => Some M | None => find method_name m methods end.
Proof.
  induction methods as [|M rest IH]; intros done found; simpl.
  - intros [= <-]. now destruct (get done m).
  - destruct (has done (method_name M)) eqn:new; [discriminate|]. intros ->%IH. rewrite get_put.
    destruct (Pos.eqb_spec (method_name M) m) as [<-|]; [|reflexivity]. now apply has_false in new as ->.
Qed.

Definition describes (D : class) (entry : class_entry) : Prop :=
  class_entry_fields entry = class_fields D /\
  types_by_name (class_fields D) Empty = Some (class_entry_field_types entry) /\
  methods_by_name (class_methods D) Empty = Some (class_entry_methods entry).

Lemma classes_found classes C entry : forall done found,
  classes_by_name classes done = Some found -> get found C = Some entry ->
  match get done C with
  | Some known => known = entry
  | None => exists D, find class_name C classes = Some D /\ describes D entry
  end.
Proof.
  induction classes as [|[C1 fields methods] rest IH]; intros done found; simpl.
  - now intros [= <-] ->.
  - destruct (has done C1) eqn:new, (types_by_name fields Empty) eqn:types, (methods_by_name methods Empty) eqn:bodies;
      try discriminate.
    intros built listed. specialize (IH _ _ built listed). rewrite get_put in IH.
    destruct (Pos.eqb_spec C1 C) as [<-|]; [|exact IH]. apply has_false in new as ->. subst entry. now eexists.
Qed.

Lemma all_methods_ok K classes D M : classes_ok K classes -> In D classes -> In M (class_methods D) ->
  exists φ, method_ok K (class_name D) M φ.
Proof.
  induction 1 as [|? ? ? ? ? methods_good _ IH]; [easy|]. intros [<-|]; [|now apply IH]. simpl. clear - methods_good.
  induction methods_good; [easy|]. intros [<-|]; eauto.
Qed.

(* ---- Values and scopes ---- *)

Section Values.
  Variable K : table.

  Inductive has_type : value -> type -> Prop :=
  | int_typed n : has_type (IntV n) TInt
  | bool_typed b : has_type (BoolV b) TBool
  | unit_typed : has_type UnitV TUnit
  | lock_typed l : has_type (LockV l) TLock
  | object_typed C o initial :
    (forall f t, field_type K C f = Some t -> exists v, initial f = Some v /\ has_type v t) ->
    has_type (ObjectV C o initial) (TClass C).

  Definition is (η : naming) (v : value) (T : vtype) : Prop :=
    match T with
    | Never => False
    | VInt => exists n, v = IntV n
    | VBool => exists b, v = BoolV b
    | VUnit => v = UnitV
    | VObject C => has_type v (TClass C)
    | VLock l => v = LockV (η l)
    end.

  Lemma is_lock η v l : is η v (VLock l) -> v = LockV (η l).
  Proof. easy. Qed.

  Lemma is_object v C : has_type v (TClass C) -> exists o initial, v = ObjectV C o initial /\
    forall f t, field_type K C f = Some t -> exists first, initial f = Some first /\ has_type first t.
  Proof. inversion 1; eauto. Qed.

  Lemma is_a_plain T t : is_a T t = true -> plain T = Some t.
  Proof. apply (option_eqb_eq _ type_eqb_eq). Qed.

  Lemma is_typed η v T t : is η v T -> is_a T t = true -> has_type v t.
  Proof.
    intros typed same%is_a_plain.
    destruct T; inversion same; simpl in typed; [destruct typed as [? ->] .. | subst v | assumption | subst v]; constructor.
  Qed.

  Lemma typed_is η v t l : has_type v t -> t <> TLock -> is η v (named t l).
  Proof. intros typed. pose proof typed as whole. destruct typed; simpl; eauto. easy. Qed.

  Lemma is_agree L η η' v T : agree L η η' -> in_scope L T -> is η v T -> is η' v T.
  Proof. intros same. destruct T; auto. simpl. now intros ->%same. Qed.

  (* The scope [ρ] is one that [Γ] describes, in a method whose callers hold [F]. *)
  Record inside (Γ : env) (η : naming) (F : holdings) (ρ : scope) : Prop := {
    same_table : env_table Γ = K;
    callers_free : env_may_stop Γ = true -> forall a, F a = 0;
    variables x T : get (env_vars Γ) x = Some T -> in_scope (env_locks Γ) T /\ exists v, ρ x = Some v /\ is η v T }.

  Lemma inside_agree Γ η η' F ρ : agree (env_locks Γ) η η' -> inside Γ η F ρ -> inside Γ η' F ρ.
  Proof.
    intros same [? ? vars]. split; try assumption. intros x T (named & v & ? & ?)%vars. eauto using is_agree.
  Qed.

  Lemma inside_keep Γ η F ρ T : inside Γ η F ρ -> inside (keep Γ T) η F ρ.
  Proof.
    destruct T as [| | | | |l]; auto. intros [? ? vars]. split; try assumption.
    intros x T [named ?]%vars. split; [|assumption]. destruct T; try exact I. now apply (plus_grows _ (VLock l)).
  Qed.

  Lemma inside_bind Γ η F ρ x v T : inside Γ η F ρ -> is η v T -> inside (bind Γ x T) η F (define ρ x v).
  Proof.
    intros outer typed. split; try apply outer. intros y U. unfold bind, define. cbn [env_vars env_locks].
    rewrite get_put. destruct (Pos.eqb x y).
    - intros [= <-]. rewrite locks_keep. eauto using in_scope_plus.
    - intros bound. apply (variables _ _ _ _ (inside_keep _ _ _ _ T outer)). now destruct T.
  Qed.

  Definition has_fields (types : map type) (ρ : scope) : Prop :=
    forall f t, get types f = Some t -> exists v, ρ f = Some v /\ has_type v t.

  Lemma fields_typed η vs Ts : Forall2 (is η) vs Ts -> forall fields done types ρ,
    fit Ts fields = true -> types_by_name fields done = Some types -> has_fields done ρ ->
    exists initial, define_all ρ fields vs = Some initial /\ has_fields types initial.
  Proof.
    induction 1 as [|v T vs Ts typed _ IH]; intros [|[x t] fields] done types ρ; try discriminate; simpl.
    - intros _ [= <-]. eauto.
    - intros [same fits]%andb_prop. destruct (has done x); [discriminate|]. intros built earlier.
      apply (IH _ _ _ _ fits built). intros f u. unfold define. rewrite get_put.
      destruct (Pos.eqb x f); [intros [= <-]; eauto using is_typed | apply earlier].
  Qed.

  (* The callee names each lock after its parameter. What it counts for those names is what [passed] gives. *)
  Lemma parameters_bound η F Γ vs Ts : Forall2 (is η) vs Ts -> forall params Γ0 η0 ρ0,
    fit Ts params = true -> with_params Γ0 params = Some Γ -> inside Γ0 η0 F ρ0 ->
    (forall x, has (env_locks Γ0) x = true -> has (env_vars Γ0) x = true) ->
    exists ηc ρ, define_all ρ0 params vs = Some ρ /\ inside Γ ηc F ρ /\ agree (env_locks Γ0) η0 ηc /\
      forall part, scoped (env_locks Γ) part -> exists rest,
        scoped (env_locks Γ0) rest /\ (forall x, has (env_locks Γ0) x = true -> count rest x = count part x) /\
        forall a, weigh ηc part a = weigh ηc rest a + passed η part params Ts a.
  Proof.
    induction 1 as [|v T vs Ts typed _ IH]; intros [|[x t] params] Γ0 η0 ρ0; try discriminate; cbn [fit with_params].
    { intros _ [= <-] outer _. exists η0, ρ0. repeat (split; [easy|]). intros part ?. exists part.
      repeat (split; [easy|]). intros a. symmetry. apply N.add_0_r. }
    intros [same%is_a_plain fits]%andb_prop. destruct (has (env_vars Γ0) x) eqn:new; [discriminate|].
    intros built outer declared. simpl in same.
    assert (unnamed : has (env_locks Γ0) x = false).
    { destruct (has (env_locks Γ0) x) eqn:named; [|reflexivity]. apply declared in named. congruence. }
    set (η1 := match T with VLock l => rebind η0 x (η l) | _ => η0 end).
    assert (kept : agree (env_locks Γ0) η0 η1) by (destruct T; try apply agree_refl; now apply agree_rebind).
    destruct (IH params _ η1 (define ρ0 x v) fits built) as (ηc & ρ & defined & inner & later & counted).
    { apply inside_bind; [now apply (inside_agree _ η0)|].
      destruct T; inversion same; try exact typed. simpl. unfold η1. now rewrite rebind_same. }
    { intros y. unfold bind. cbn [env_vars env_locks]. rewrite locks_keep, has_put.
      intros [->%declared | is_x]%has_plus; [apply orb_true_r|].
      destruct t; inversion is_x. now rewrite Pos.eqb_refl. }
    exists ηc, ρ. unfold bind in later, counted. cbn [env_locks] in later, counted. rewrite locks_keep in later, counted.
    repeat (split; [eauto using agree_trans, agree_plus|]).
    destruct T as [| | | | |l]; inversion same; subst t; try exact counted.
    intros part (rest & within & equal & sums)%counted. pose proof (in_scope_plus (env_locks Γ0) (VLock x)) as own.
    exists (with_count rest x (count rest x - count rest x)). split; [|split].
    - intros y. rewrite count_with_count, N.sub_diag. destruct (Pos.eqb_spec x y); [easy|].
      intros [|[= ?]]%within%has_plus; easy.
    - intros y named. rewrite count_with_count. destruct (Pos.eqb_spec x y); [congruence|]. now apply equal, plus_grows.
    - intros a. cbn [passed binding_x]. rewrite sums, (weigh_less ηc rest x _ a (N.le_refl _)), N.add_assoc.
      rewrite (later x own), <- (equal x own). unfold η1. now rewrite rebind_same.
  Qed.

  (* A call: the callee starts with its precondition, its callers hold the surplus, and each of its exits is that exit
     of the call. *)
  Lemma call_entered L η F H Δ vs Ts C receiver params φ Γ surplus_ :
    Forall2 (is η) vs Ts -> Forall (in_scope L) Ts -> fit Ts params = true -> has_type receiver (TClass C) ->
    with_params (Env K (effect_stops φ) (only this (VObject C)) Empty) params = Some Γ ->
    subset (effect_pre φ) (env_locks Γ) = true ->
    holding L η F Δ H -> surplus Δ (effect_pre φ) params Ts = Some surplus_ ->
    (effect_stops φ = true -> surplus_ <> Dead -> free surplus_ = true /\ forall a, F a = 0) ->
    exists ηc Fc ρ, define_all (define nothing this receiver) params vs = Some ρ /\ inside Γ ηc Fc ρ /\
      holding (env_locks Γ) ηc Fc (Live (effect_pre φ)) H /\
      forall exit H', holding (env_locks Γ) ηc Fc exit H' -> holding L η F (returned surplus_ exit params Ts) H'.
  Proof.
    intros typed named fits object built declared. destruct Δ as [|Δ]; [easy|]. intros [within sums]. simpl.
    destruct (take Δ (effect_pre φ) params Ts) as [kept|] eqn:taken; intros [= <-] may_stop.
    destruct (take_weigh L η _ _ _ _ _ named within taken) as [kept_within split_up].
    set (Fc := fun a => F a + weigh η kept a).
    destruct (parameters_bound η Fc Γ vs Ts typed params _ η (define nothing this receiver) fits built)
      as (ηc & ρ & defined & inner & _ & counted); [|discriminate|].
    { split; [reflexivity | |].
      - intros stops a. destruct (may_stop stops) as [empty%is_empty_true none]; [discriminate|].
        unfold Fc. now rewrite none, empty.
      - intros x T. unfold define. cbn [env_vars]. rewrite get_only. destruct (Pos.eqb this x); intros [= <-].
        split; [exact I | eauto]. }
    assert (exact_sum : forall part a, scoped (env_locks Γ) part -> weigh ηc part a = passed η part params Ts a).
    { intros part a (rest & none & _ & ->)%counted. rewrite weigh_zero; [reflexivity|].
      intros x. now destruct (N.eq_dec (count rest x) 0) as [|?%none]. }
    assert (pre_within : scoped (env_locks Γ) (effect_pre φ)).
    { intros x needed. apply (subset_has _ _ declared). unfold count, has in *. now destruct (get (effect_pre φ) x). }
    exists ηc, Fc, ρ. repeat (split; [assumption|]). split.
    - split; [assumption|]. intros a. unfold Fc. now rewrite sums, split_up, exact_sum, N.add_assoc.
    - intros [|part] H'; [easy|]. intros [part_within after].
      destruct (give_weigh L η part params Ts kept named kept_within) as [still joined].
      split; [assumption|]. intros a. rewrite after, joined, exact_sum by assumption. symmetry. apply N.add_assoc.
  Qed.
End Values.
