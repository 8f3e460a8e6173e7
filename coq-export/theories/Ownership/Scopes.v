(* Meanings stay the same in a larger scope, and in the body of a fork. *)
From Coq Require Import List Bool Lia.
Require Import Effcert.Rules.Ownership Effcert.Theories.Maps.
Require Import Effcert.Theories.Ownership.Semantics Effcert.Theories.Ownership.Fragment.
Require Import Effcert.Theories.Ownership.Tables Effcert.Theories.Ownership.Types.
Require Import Effcert.Theories.Ownership.Meanings.
Import ListNotations.

Section Scopes.
  Context {program : setting}.

  (** * Larger scopes *)

  Lemma path_same Γ E E' p : (forall x, anchored Γ (Name x) -> values E' x = values E x /\ sorts E' x = sorts E x) ->
    anchored Γ p -> value_at E' p = value_at E p /\ sort_at E' p = sort_at E p.
  Proof. intros same. induction p as [| x | q IH f]; [easy | apply same |]. simpl. now intros [-> ->]%IH. Qed.

  Record widens (Γ : env) (E : view) (Γ' : env) (E' : view) : Prop := {
    same_names : guards E' = guards E /\ ranks E' = ranks E /\ me E' = me E /\ outer E' = outer E;
    same_place : env_order Γ' = env_order Γ /\ env_depth Γ' = env_depth Γ /\ env_building Γ' = env_building Γ;
    same_vars : forall x v, get (env_vars Γ) x = Some v ->
      get (env_vars Γ') x = Some v /\ values E' x = values E x /\ sorts E' x = sorts E x }.

  Section Widening.
    Context {Γ E Γ' E'} (wider : widens Γ E Γ' E').

    Lemma wider_rank L : rank_at E' L = rank_at E L.
    Proof. destruct wider as [(_ & same & _) _ _]. unfold rank_at. now rewrite same. Qed.

    Lemma wider_path p : anchored Γ p -> anchored Γ' p /\ value_at E' p = value_at E p /\ sort_at E' p = sort_at E p.
    Proof.
      intros known. split.
      - induction p; simpl in *; auto. destruct known as (v & [? _]%wider & ?). eauto.
      - apply (path_same Γ); [| easy]. now intros x (v & [_ ?]%wider & _).
    Qed.

    Lemma wider_owner o : owner_inside Γ o -> owner_inside Γ' o /\ guard_of E' o = guard_of E o.
    Proof.
      destruct wider as [(same_guards & _ & same_me & same_outer) (_ & same_depth & _) _].
      destruct o; simpl; rewrite ?same_guards, ?same_me, ?same_outer, ?same_depth, ?wider_rank; try easy.
      now intros (? & -> & ->)%wider_path.
    Qed.

    Lemma wider_type T : inside Γ T -> inside Γ' T /\ sort_of E' T = sort_of E T.
    Proof.
      intros known. split; [now intros o ?%known%wider_owner |]. destruct T; try easy. unfold sort_of. simpl. f_equal.
      apply guards_of_same. now intros o ?%known%wider_owner.
    Qed.

    Lemma wider_view : view_ok Γ E -> proper_env Γ' -> finals_anchored Γ' ->
      (forall x v, get (env_vars Γ') x = Some v ->
        get (env_vars Γ) x = Some v \/ (inside Γ (variable_type v) /\ sorts E' x = sort_of E (variable_type v)
          /\ has_ancestors Γ E (values E' x) (variable_above v))) ->
      view_ok Γ' E'.
    Proof.
      intros [_ order vars dags _] good finals new. split; [easy | | | | easy].
      - destruct wider as [_ [-> _] _]. revert order. apply Forall_impl. intros c. now rewrite !wider_rank.
      - intros x v [old | [[? ->]%wider_type ?]]%new; [| easy].
        destruct (vars _ _ old) as [[? ->]%wider_type <-]. now apply wider in old.
      - intros x v there final. assert (has_ancestors Γ E (values E' x) (variable_above v)) as [layers above].
        { destruct (new _ _ there) as [old | ?]; [| easy]. destruct (same_vars _ _ _ _ wider _ _ old) as (_ & -> & _).
          auto. }
        split; [easy |]. now intros q [(? & -> & _)%wider_path ?]%above.
    Qed.

    Lemma narrower_scope W s : scope_ok Γ' E' W s -> scope_ok Γ E W s.
    Proof. intros good x v (there & <- & <-)%wider. now apply good. Qed.
  End Widening.

  Definition lending (E : view) (g : guard) : view := View (guards E) (ranks E) (me E) (outer E) g (values E) (sorts E).

  Lemma lending_widens Γ E g : widens Γ E Γ (lending E g).
  Proof. now split. Qed.

  Lemma lending_lasting E g o : is_lasting o = true -> guard_of (lending E g) o = guard_of E o.
  Proof.
    assert (same : forall p, sort_at (lending E g) p = sort_at E p) by (induction p; simpl; congruence).
    destruct o as [| | p | | | | |]; try easy. simpl. now rewrite same.
  Qed.

  Definition declaring_in (E : view) (x : name) (v : value) (τ : sort) : view :=
    View (guards E) (ranks E) (me E) (outer E) (loan E) (set (values E) x v) (set (sorts E) x τ).

  Lemma declaring_widens Γ E final T x above v τ : get (env_vars Γ) x = None ->
    widens Γ E (bind Γ final T x above) (declaring_in E x v τ).
  Proof.
    intros fresh. split; try easy. intros y w there. simpl. unfold set. rewrite get_put.
    destruct (Pos.eqb_spec x y); [congruence | easy].
  Qed.

  (** * Forks *)

  Definition forking (Γ : env) (E : view) (t : nat) (s : scope) : view :=
    View (guards E) (ranks E) t (fun depth => if N.eqb depth (env_depth Γ + 1) then Local (me E) else outer E depth)
      (loan E) s (sorts E).

  Lemma forked_env Γ xs : has_table Γ ->
    env_order (forked Γ xs) = env_order Γ /\ env_building (forked Γ xs) = false /\
    forall x v, get (env_vars (forked Γ xs)) x = Some v ->
      v = Variable_ true (forked_type Γ x) [] /\ In (forked_type Γ x) (forked_types Γ xs).
  Proof.
    intros table. induction xs as [| y rest (order & building & vars)]; simpl.
    - now rewrite table, no_globals.
    - do 2 (split; [easy |]). intros x v. rewrite get_put. destruct (Pos.eqb_spec y x) as [-> | _].
      + intros [= <-]. auto.
      + intros []%vars. auto.
  Qed.

  Lemma forking_sort Γ E W s t T : scope_ok Γ E W s -> inside Γ T ->
    sort_of (forking Γ E t s) (renamed_type T (env_depth Γ + 1)) = sort_of E T.
  Proof.
    intros good. destruct T as [| | | | C os |]; try easy. unfold inside, sort_of. simpl. intros known. f_equal.
    induction os as [| o rest IH]; [easy |]. simpl in *. rewrite IH by auto using orb_true_intro. f_equal.
    assert (here : owner_inside Γ o) by (apply known, orb_true_intro; left; now apply owner_eqb_eq).
    destruct o as [| | p | | | | depth |]; try easy; simpl in *.
    - destruct (path_same Γ E (forking Γ E t s) p) as [same ->]; try easy; [| simpl in same; now rewrite same].
      intros x (v & [_ same]%good & final). simpl. now rewrite same.
    - now rewrite N.eqb_refl.
    - destruct (N.eqb_spec depth (env_depth Γ + 1)); [lia | easy].
  Qed.

  Lemma forking_ok Γ E W s t xs : view_ok Γ E -> scope_ok Γ E W s -> types_ok (forked Γ xs) (forked_types Γ xs) ->
    view_ok (forked Γ xs) (forking Γ E t s) /\ scope_ok (forked Γ xs) (forking Γ E t s) W s.
  Proof.
    intros [[table shared proper_types] order vars _ _] good types.
    destruct (forked_env Γ xs table) as (same & _ & listed).
    assert (table' : has_table (forked Γ xs)) by (unfold has_table; now rewrite same).
    assert (each : forall x v, get (env_vars (forked Γ xs)) x = Some v -> exists old, get (env_vars Γ) x = Some old /\
      v = Variable_ true (renamed_type (variable_type old) (env_depth Γ + 1)) [] /\ proper (variable_type v)
      /\ all_owners (owner_ok (forked Γ xs)) (owners_of (variable_type v)) = true).
    { intros x v [-> member]%listed. assert (checked : type_ok (forked Γ xs) (forked_type Γ x)).
      { clear - types member. induction types; [easy |]. destruct member as [<- | ?]; auto. }
      unfold forked_type in *. destruct (get (env_vars Γ) x) as [old |] eqn:there; [| now inversion checked].
      exists old. do 2 (split; [easy |]). destruct (proper_types _ _ there) as [shape lasting].
      apply type_ok_proper; try easy; cbn [variable_type]; now destruct (variable_type old) as [| | | | ? [| [] ?] |]. }
    split; [split; [split | | | |] |]; rewrite ?same; try easy.
    - now intros x v (old & _ & -> & ? & _)%each.
    - intros x v (old & [known sorted]%vars & -> & _ & ?%owners_ok_inside)%each. split; [easy |].
      cbn [variable_type]. now rewrite (forking_sort _ _ W).
    - now intros x v (old & [?%sorted_layered _]%good & -> & _)%each.
    - clear. induction xs; [easy | apply bind_finals; auto].
    - now intros x v (old & []%good & _)%each.
  Qed.
End Scopes.
