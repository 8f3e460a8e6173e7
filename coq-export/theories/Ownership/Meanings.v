(* What owners, types and final expressions mean while a body runs. *)
From Coq Require Import List Bool Lia.
Require Import Effcert.Rules.Ownership Effcert.Theories.Maps.
Require Import Effcert.Theories.Ownership.Semantics Effcert.Theories.Ownership.Fragment.
Require Import Effcert.Theories.Ownership.Tables Effcert.Theories.Ownership.Types.
Import ListNotations.

(* An owner means what protects the objects that it owns, and a level means its rank. *)
Inductive guard := Itself (rank : N) | LockOf (a : nat) | Local (t : nat) | Constant | Nobody.

(* A type, with the meanings of its owners. *)
Inductive sort := Basic | Of (C : name) (guards : list guard).

Definition first_guard (τ : sort) : guard := match τ with Of _ (g :: _) => g | _ => Nobody end.

(* What protects the object at an address, if its first owner means g. *)
Definition protect (a : option nat) (g : guard) : guard :=
  match g, a with Itself _, Some a => LockOf a | Itself _, None => Nobody | _, _ => g end.

Definition rank_in (g : guard) : N := match g with Itself rank => rank | _ => 0%N end.

Fixpoint guards_of (meaning : owner -> guard) (os : owners) : list guard :=
  match os with NoOwners => [] | Owner o rest => meaning o :: guards_of meaning rest end.

Definition sort_by (meaning : owner -> guard) (T : type) : sort :=
  match T with TClass C os => Of C (guards_of meaning os) | _ => Basic end.

Definition subsort (τ υ : sort) : Prop := τ = υ \/ (τ <> Basic /\ υ = Of object [first_guard τ]).

Fixpoint pick (os : owners) (guards : list guard) (o : owner) : guard :=
  match os, guards with Owner o' os, g :: guards => if owner_eqb o' o then g else pick os guards o | _, _ => Nobody end.

(* The sort of each object that has been made. *)
Definition typing := nat -> option sort.

Definition grows (W W' : typing) : Prop := forall a τ, W a = Some τ -> W' a = Some τ.

(* What the names of a body stand for. loan is the first owner that a unique object is going to get. *)
Record view := View {
  guards : name -> guard; ranks : name -> N; me : nat; outer : N -> guard; loan : guard;
  values : name -> value; sorts : name -> sort }.

Definition older (a : nat) (v : value) : Prop := forall b, address v = Some b -> b < a.

(* v is no object, or is no younger than w. A descendant in a dag is under its ancestors. *)
Definition under (v w : value) : Prop := forall b, address v = Some b -> exists a, address w = Some a /\ b <= a.

Fixpoint follow (vals : scope) (p : path) : value :=
  match p with Unnamed => Nil | Name x => vals x | Dot q f => initial_value (follow vals q) f end.

Notation value_at E p := (follow (values E) p).

Lemma under_trans u v w : under u v -> under v w -> under u w.
Proof. intros low high c (b & (a & ? & ?)%high & ?)%low. exists a. split; [easy | lia]. Qed.

Lemma protect_twice a b g : protect a (protect b g) = protect b g.
Proof. now destruct g, a, b. Qed.

Lemma subsort_first τ υ : subsort τ υ -> first_guard τ = first_guard υ.
Proof. now intros [-> | [_ ->]]. Qed.

Lemma subsort_trans τ υ φ : subsort τ υ -> subsort υ φ -> subsort τ φ.
Proof. intros [-> | [? ->]] [<- | [? ->]]; unfold subsort; auto. Qed.

Lemma subsort_exact τ C gs : subsort τ (Of C gs) -> C <> object -> τ = Of C gs.
Proof. intros [-> | [_ [= -> _]]]; easy. Qed.

Lemma sort_by_in m1 m2 σ T : (forall o, has_owner (owners_of T) o = true -> m1 (owner_in σ o) = m2 o) ->
  sort_by m1 (type_in σ T) = sort_by m2 T.
Proof.
  destruct T as [| | | | C os |]; try easy. simpl. intros same. f_equal. induction os as [| o rest IH]; [easy |].
  simpl in *.
  rewrite same, IH; auto using orb_true_intro. apply orb_true_intro. left. now apply owner_eqb_eq.
Qed.

Lemma guards_of_same m1 m2 os : (forall o, has_owner os o = true -> m1 o = m2 o) -> guards_of m1 os = guards_of m2 os.
Proof.
  induction os as [| o rest IH]; [easy |]. simpl. intros same.
  rewrite same, IH; auto using orb_true_intro. apply orb_true_intro. left. now apply owner_eqb_eq.
Qed.

Lemma has_owner_in σ os o : has_owner os o = true -> has_owner (owners_in σ os) (owner_in σ o) = true.
Proof. induction os; simpl; [easy |]. rewrite !orb_true_iff, !owner_eqb_eq. intros [-> | ?]; auto. Qed.

Lemma closed_in σ T o : closed (type_in σ T) = true -> has_owner (owners_of T) o = true ->
  owner_in σ o <> Owned Unnamed.
Proof.
  intros [named _]%andb_prop member%(has_owner_in σ) same. rewrite same in member.
  destruct T; simpl in *; try easy; now rewrite member in named.
Qed.

Lemma pick_in meaning σ os o : has_owner os o = true ->
  pick os (guards_of meaning (owners_in σ os)) o = meaning (owner_in σ o).
Proof.
  induction os as [| o' rest IH]; [easy |]. simpl. destruct (owner_eqb o' o) eqn:same; [| easy].
  now apply owner_eqb_eq in same as ->.
Qed.

(* The final expression starts with a final variable of the scope. *)
Fixpoint anchored (Γ : env) (p : path) : Prop :=
  match p with
  | Unnamed => False
  | Name x => exists v, get (env_vars Γ) x = Some v /\ variable_final v = true
  | Dot q _ => anchored Γ q
  end.

Definition owner_inside (Γ : env) (o : owner) : Prop :=
  match o with
  | Owned p => anchored Γ p
  | Other depth => (0 < depth <= env_depth Γ)%N
  | Unique | Borrowed => False
  | _ => True
  end.

Definition inside (Γ : env) (T : type) : Prop := forall o, has_owner (owners_of T) o = true -> owner_inside Γ o.

Definition finals_anchored (Γ : env) : Prop := forall p, In p (env_finals Γ) -> anchored Γ p.

Lemma bind_anchored Γ final T x above p : final = true \/ get (env_vars Γ) x = None -> anchored Γ p ->
  anchored (bind Γ final T x above) p.
Proof.
  intros fresh. induction p as [| y |]; simpl; auto. intros (v & there & ?). rewrite get_put.
  destruct (Pos.eqb_spec x y), fresh; eauto; congruence.
Qed.

Lemma bind_finals Γ final T x above : final = true \/ get (env_vars Γ) x = None -> finals_anchored Γ ->
  finals_anchored (bind Γ final T x above).
Proof.
  intros fresh old p. cbn [bind env_finals].
  destruct (names_object final T) eqn:named; [intros [<- | ?] |]; auto using bind_anchored.
  destruct final; [| easy]. simpl. rewrite get_put_same. eauto.
Qed.

Lemma path_type_anchored Γ p : path_type Γ p <> None -> anchored Γ p.
Proof.
  induction p as [| x | q IH f]; simpl; [easy | |].
  - destruct (get _ x) as [[[] T above] |]; try easy. eauto.
  - intros named. apply IH. now destruct (path_type Γ q).
Qed.

Lemma owners_ok_inside Γ T : all_owners (owner_ok Γ) (owners_of T) = true -> inside Γ T.
Proof.
  rewrite all_owners_has. intros all o known%all. destruct o as [| | p | | | | depth |]; try easy; simpl in *.
  - apply path_type_anchored. now destruct (path_type Γ p).
  - now apply andb_prop in known as [?%N.ltb_lt ?%N.leb_le].
Qed.

Section Meanings.
  Context {program : setting}.

  (* The meaning of an owner inside an object of the class C, which has these guards and is protected by self. *)
  Definition class_guard (C : name) (gs : list guard) (self : guard) (o : owner) : guard :=
    match o with
    | Owned _ => self
    | Readonly => Constant
    | Self (Level D l) => Itself (rank_of (Level D l))
    | _ => pick (standing (formals_of C)) gs o
    end.

  Definition field_sort (a : option nat) (τ : sort) (f : name) : sort :=
    match τ with
    | Of C gs =>
      match declared_field C f with
      | Some D => sort_by (class_guard C gs (protect a (first_guard τ))) (field_type D)
      | None => Basic
      end
    | Basic => Basic
    end.

  Definition is_fixed (τ : sort) (f : name) : bool :=
    match τ with Of C _ => or_else (option_map field_final (declared_field C f)) false | Basic => false end.

  (* The where clause of the class holds. *)
  Definition lawful (C : name) (gs : list guard) : Prop :=
    let rank L := rank_in (class_guard C gs Nobody (Self L)) in
    Forall (fun c => rank (constraint_lower c) < rank (constraint_upper c))%N (class_sig_order (sig_of C)).

  Definition is_tree (τ : sort) (f : name) : bool :=
    match τ with Of C _ => shape_eqb (or_else (option_map field_shape (declared_field C f)) Plain) Tree | Basic =>
      false end.

  Lemma tree_declared C gs f : is_tree (Of C gs) f = true -> In (sig_of C) sigs /\ lacks Tree (sig_of C) = false.
  Proof.
    unfold is_tree, declared_field. destruct (get _ f) as [found |] eqn:there; [| easy].
    apply member_field in there as (K & Γ & D & signed%is_signed & -> & member & _). simpl. intros tree.
    split; [easy |].
    destruct (lacks Tree _) eqn:none; [| easy]. now rewrite (lacks_field _ _ _ none member) in tree.
  Qed.

  Lemma has_trees τ f : is_tree τ f = true -> is_treeless sigs = false.
  Proof.
    destruct τ; [easy |]. intros [signed some]%tree_declared. destruct (is_treeless sigs) eqn:none; [| easy].
    now rewrite (proj1 (forallb_forall _ _) none _ signed) in some.
  Qed.

  Definition starts_well (a : nat) (f : name) (v : value) : Prop :=
    (is_a sigs Dag f = true -> older a v) /\ (is_a sigs Tree f = true -> address v = None).

  Fixpoint layered (v : value) : Prop :=
    match v with
    | Object a _ initial => forall f, (is_a sigs Dag f = true -> older a (initial f)) /\ layered (initial f)
    | _ => True
    end.

  (* What is no object has every sort, since nothing can go wrong through it. *)
  Fixpoint has_sort (W : typing) (v : value) (τ : sort) : Prop :=
    match v with
    | Object a C initial => exists gs, W a = Some (Of C gs) /\ subsort (Of C gs) τ /\ lawful C gs
        /\ (forall f, has_sort W (initial f) (field_sort (Some a) (Of C gs) f))
        /\ forall f, starts_well a f (initial f)
    | _ => True
    end.

  Lemma has_sort_grows W W' : grows W W' -> forall v τ, has_sort W v τ -> has_sort W' v τ.
  Proof. intros more. induction v; try easy. intros τ (gs & ? & ? & ? & ? & ?). exists gs. auto 7. Qed.

  Lemma sorted_layered W v : forall τ, has_sort W v τ -> layered v.
  Proof. induction v; try easy. intros τ (gs & _ & _ & _ & ? & starts) f. split; [apply starts | eauto]. Qed.

  Lemma has_subsort W v τ υ : subsort τ υ -> has_sort W v τ -> has_sort W v υ.
  Proof. intros sub. destruct v; try easy. intros (gs & ? & ? & ?). exists gs. eauto using subsort_trans. Qed.

  Fixpoint sort_at (E : view) (p : path) : sort :=
    match p with Unnamed => Basic | Name x => sorts E x | Dot q f =>
      field_sort (address (value_at E q)) (sort_at E q) f end.

  Definition rank_at (E : view) (L : level) : N := match L with Level _ _ => rank_of L | LevelParam v => ranks E v end.

  Definition guard_of (E : view) (o : owner) : guard :=
    match o with
    | Param f => guards E f
    | Self L => Itself (rank_at E L)
    | Owned p => protect (address (value_at E p)) (first_guard (sort_at E p))
    | ThisThread => Local (me E)
    | Readonly => Constant
    | Other depth => outer E depth
    | Unique | Borrowed => loan E
    end.

  Definition sort_of (E : view) (T : type) : sort := sort_by (guard_of E) T.

  Definition names (Γ : env) (E : view) (p : path) (v : value) : Prop := p = Unnamed
    \/ (anchored Γ p /\ value_at E p = v).

  Definition denotes (Γ : env) (E : view) (p : path) (v : value) (τ : sort) : Prop :=
    p = Unnamed \/ (anchored Γ p /\ value_at E p = v /\ subsort (sort_at E p) τ).

  Definition in_order (E : view) (cs : list constraint) : Prop :=
    Forall (fun c => rank_at E (constraint_lower c) < rank_at E (constraint_upper c))%N cs.

  Definition has_ancestors (Γ : env) (E : view) (v : value) (above : list path) : Prop :=
    layered v /\ forall q, In q above -> anchored Γ q /\ under v (value_at E q) /\ ~ forested.

  Record view_ok (Γ : env) (E : view) : Prop := {
    view_env : proper_env Γ;
    view_order : in_order E (order_given (env_order Γ));
    view_vars : forall x v, get (env_vars Γ) x = Some v -> inside Γ (variable_type v)
      /\ sorts E x = sort_of E (variable_type v);
    view_dags : forall x v, get (env_vars Γ) x = Some v -> variable_final v = true ->
      has_ancestors Γ E (values E x) (variable_above v);
    view_finals : finals_anchored Γ }.

  Definition scope_ok (Γ : env) (E : view) (W : typing) (s : scope) : Prop :=
    forall x v, get (env_vars Γ) x = Some v -> has_sort W (s x) (sorts E x) /\ (variable_final v = true ->
      values E x = s x).

  Lemma scope_grows W W' : grows W W' -> forall Γ E s, scope_ok Γ E W s -> scope_ok Γ E W' s.
  Proof. intros more Γ E s good x v []%good. eauto using has_sort_grows. Qed.

  Lemma denotes_names Γ E p v τ : denotes Γ E p v τ -> names Γ E p v.
  Proof. unfold denotes, names. tauto. Qed.

  Lemma denotes_guard Γ E p v τ : denotes Γ E p v τ -> p <> Unnamed ->
    guard_of E (Owned p) = protect (address v) (first_guard τ).
  Proof. now intros [| (_ & <- & <-%subsort_first)]. Qed.

  Lemma first_guard_of E C os : shaped (TClass C os) ->
    first_guard (sort_of E (TClass C os)) = guard_of E (first (TClass C os)).
  Proof. now intros (o & more & ->)%shaped_owners. Qed.

  (** * Levels *)

  Lemma less_sound Γ E L1 L2 : view_ok Γ E -> less (env_order Γ) L1 L2 -> (rank_at E L1 < rank_at E L2)%N.
  Proof.
    intros [[table _ _] given _ _ _] below. unfold has_table, in_order in *. rewrite Forall_forall in given.
    assert (declared : forall L, is_declared L = true -> rank_at E L = rank_of L) by now intros [].
    assert (found : forall L D, level_of P L = Some D -> rank_at E L = level_sig_rank D).
    { intros L D there. rewrite declared by now destruct L. unfold rank_of. now rewrite there. }
    induction below as [O L1 L2 D there listed%has_level_in | O L1 L2 D there listed%has_level_in
      | O L1 L2 D ->%level_eqb_eq there positive%N.ltb_lt | O L1 L2 listed%has_constraint_in | O L1 L2 L3 _ IH1 _ IH2];
      try (rewrite table in there; rewrite (found _ _ there)).
    - now destruct (ranked_in _ _ _ _ (proj1 (level_ranked _ _ there)) listed) as [->%declared ?].
    - now destruct (ranked_in _ _ _ _ (proj2 (level_ranked _ _ there)) listed) as [->%declared ?].
    - now rewrite declared, rank_of_lowest.
    - apply (given _ listed).
    - eapply N.lt_trans; eauto.
  Qed.

  Lemma ordered_sound Γ E cs : view_ok Γ E -> ordered (env_order Γ) cs -> in_order E cs.
  Proof.
    intros good. induction cs; intros order; inversion order; subst; constructor;
      [eapply less_sound; eauto | now apply IHcs].
  Qed.

  (** * Members *)

  Lemma class_guard_in E σ C os self o : instantiates σ C os -> class_owner_in nothing (formals_of C) o = true ->
    (o = Owned (Name this) -> guard_of E (owner_in σ o) = self) ->
    guard_of E (owner_in σ o) = class_guard C (guards_of (guard_of E) os) self o.
  Proof.
    intros <- tested itself. destruct o as [| [] | [| x |] | | | | |]; try easy; try (symmetry; now apply pick_in).
    apply Pos.eqb_eq in tested as ->. now apply itself.
  Qed.

  Lemma lawful_in E σ C os : instantiates σ C os ->
    lawful C (guards_of (guard_of E) os) <-> in_order E (order_in σ (class_sig_order (sig_of C))).
  Proof.
    intros instance. destruct (sig_tested C) as (_ & tested & _). unfold lawful, in_order, order_in_fragment in *.
    induction (class_sig_order (sig_of C)) as [| [L1 L2] rest IH]; [split; constructor |].
    cbn [forallb order_in] in *. split_tests. rewrite !Forall_cons_iff, IH by easy.
    now rewrite <- !(class_guard_in E σ C os Nobody _ instance) by easy.
  Qed.

  Lemma field_meaning Γ E T p f F v : proper T -> field_of P T p f = Some F -> denotes Γ E p v (sort_of E T) ->
    p <> Unnamed \/ closed (field_type F) = true \/ field_shape F <> Plain ->
    sort_of E (field_type F) = field_sort (address v) (sort_of E T) f /\ is_fixed (sort_of E T) f = field_final F
    /\ first_guard (sort_of E T) = guard_of E (first T) /\ forall τ, subsort τ (sort_of E T) -> τ = sort_of E T.
  Proof.
    intros good (C & os & D & -> & other & there & -> & _ & tested & edge)%(field_of_proper _ _ _ _ good) denoted named.
    rewrite all_owners_has in tested. cbn [field_type field_shape field_final] in *. repeat split.
    - unfold sort_of at 1 2. cbn [sort_by field_sort]. rewrite there. apply sort_by_in. intros o member.
      apply class_guard_in; [apply instance_instantiates, good | auto |]. intros ->.
      apply (denotes_guard _ _ _ _ _ denoted). destruct named as [named | [named | [named _]%edge]]; [easy | |].
      + intros ->. now apply (closed_in _ _ _ named member).
      + rewrite named in member. now apply (proj1 (all_owners_has _ _) (proj2 (standing_owners C))) in member.
    - simpl. now rewrite there.
    - apply first_guard_of, good.
    - intros τ sub. now apply subsort_exact.
  Qed.

  Lemma field_is_tree E T p f F : proper T -> field_of P T p f = Some F ->
    is_tree (sort_of E T) f = shape_eqb (field_shape F) Tree /\ (field_shape F = Tree -> exists L, first T = Self L).
  Proof.
    intros good (C & os & D & -> & _ & there & -> & _ & _ & edge)%(field_of_proper _ _ _ _ good). simpl. rewrite there.
    split; [easy |]. intros tree. destruct edge as (same & L & lock); [congruence |]. rewrite same in lock.
    rewrite <- (instance_instantiates C os p (proj1 good)). destruct (standing _); [easy |].
    unfold first in *. simpl in *. subst. simpl. eauto.
  Qed.

  Lemma anchored_made Γ E W s p b : scope_ok Γ E W s -> anchored Γ p -> address (value_at E p) = Some b -> W b <> None.
  Proof.
    intros good named. assert (exists τ, has_sort W (value_at E p) τ) as [τ sorted].
    { induction p as [| x | q IH f]; [easy | |]; simpl.
      - destruct named as (v & [? same]%good & final). rewrite same; eauto.
      - destruct (IH named) as [τ sorted], (value_at E q); try now exists Basic.
        destruct sorted as (gs & _ & _ & _ & ? & _). eauto. }
    destruct (value_at E p); try easy. destruct sorted as (gs & ? & _). intros [= <-]. congruence.
  Qed.

  Lemma path_meaning Γ E p : view_ok Γ E -> forall T, path_type Γ p = Some T -> sort_at E p = sort_of E T.
  Proof.
    intros good. induction p as [| x | q IH f]; simpl; intros T; [easy | |].
    - destruct (get _ x) as [[final U above] |] eqn:there; [| easy].
      destruct (names_object _ _); [intros [= <-] | easy].
      apply (view_vars _ _ good _ _ there).
    - rewrite (its_table _ (view_env _ _ good)). destruct (path_type Γ q) as [U |] eqn:parent; [simpl | easy].
      destruct (field_of _ _ _ _) as [F |] eqn:there; [| easy]. destruct (names_object _ _); [intros [= <-] | easy].
      rewrite (IH _ eq_refl). symmetry. eapply (field_meaning Γ); eauto using path_type_proper, view_env.
      + right. rewrite (IH _ eq_refl). split; [apply path_type_anchored; congruence | split; [easy | now left]].
      + left. now intros ->.
  Qed.

  Lemma dag_ancestors_sound Γ E p : view_ok Γ E -> anchored Γ p -> has_ancestors Γ E (value_at E p) (dag_ancestors Γ p).
  Proof.
    intros good. induction p as [| x | q IH f]; [easy | |]; simpl.
    - intros (v & there & final). rewrite there. now apply good.
    - intros named. destruct (IH named) as [layers above]. split; [destruct (value_at E q); try easy; apply layers |].
      unfold shape_at. rewrite (its_table _ (view_env _ _ good)).
      destruct (field_of _ _ _ _) as [F |] eqn:there; [| easy].
      destruct (field_shape F) eqn:dag; try easy. apply shaped_field in there. rewrite dag in there.
      assert (~ forested) by (intros trees; apply none_is_a in there; [easy | intros; now apply forested_class]).
      assert (child : under (initial_value (value_at E q) f) (value_at E q)).
      { destruct (value_at E q) as [| | | a C initial]; try easy. intros b ?%(proj1 (layers f) there). exists a.
        split; [easy | lia]. }
      intros r [<- | (? & ? & _)%above]; eauto using under_trans.
  Qed.
End Meanings.
