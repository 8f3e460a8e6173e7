(* Statements keep the discipline, if the methods and constructors that they enter do. *)
From Coq Require Import List Bool.
Require Import Effcert.Rules.Ownership Effcert.Theories.Maps.
Require Import Effcert.Theories.Ownership.Semantics Effcert.Theories.Ownership.Fragment.
Require Import Effcert.Theories.Ownership.Tables Effcert.Theories.Ownership.Types.
Require Import Effcert.Theories.Ownership.Meanings Effcert.Theories.Ownership.Processes.
Require Import Effcert.Theories.Ownership.Locks Effcert.Theories.Ownership.Calls.
Require Import Effcert.Theories.Ownership.Expressions.
Import ListNotations.

Section Statements.
  Context {program : setting}.

  Lemma runs_bare :
    (forall Γ Λ S1 c S2, runs Γ Λ S1 c S2 -> has_table Γ -> bare S1 -> bare S2) /\
    (forall Γ Λ S1 body S2, sequence Γ Λ S1 body S2 -> has_table Γ -> bare S1 -> bare S2) /\
    (forall Γ Λ S1 hs S2, handles Γ Λ S1 hs S2 -> has_table Γ -> bare S1 -> bare S2).
  Proof.
    destruct typed_bare as [keeps _].
    assert (no_tree : forall Γ T x f final U g S, has_table Γ ->
      field_of (order_table (env_order Γ)) T x f = Some (FieldDecl final Tree U g) -> bare S).
    { intros Γ T x f final U g S -> declared plain. now apply no_tree_field in declared. }
    assert (none : forall S1 S2, bare (interrupted S1 S2)) by easy.
    apply runs_mutind; intros; unfold after_block, after_loop, resumed;
      try match goal with |- bare (if ?test then _ else _) => destruct test end;
      try match goal with |- bare (tried _ (if ?test then _ else _)) => destruct test end;
      try change (bare (tried _ ?S)) with (bare S); try change (bare (returned ?S)) with (bare S);
      try change (bare (revived ?S _)) with (bare S);
      try easy; eauto 7 using meet_bare, forgetting_bare, released_bare, declared_bare.
  Qed.

  Lemma this_type Γ Λ S1 T U p S2 : proper_env Γ -> get (env_vars Γ) this = Some (Variable_ true T []) ->
    typed Γ Λ S1 (Var this) U p S2 -> forall f F, field_of P U p f = Some F -> U = T /\ p = Name this.
  Proof.
    intros good itself checked. pose proof (proper_vars _ good _ _ itself : proper T) as well.
    pose proof (proper_shared _ well) as shared. remember (Var this) as e eqn:same.
    assert (proper_of : forall S U p S', typed Γ Λ S e U p S' -> proper U).
    { subst e. eauto using receiver_proper, typed_well. }
    assert (no_fields : forall o p f, field_of P (object_type o) p f = None).
    { intros. unfold field_of. change (class_of P _) with (entry_of object). now rewrite entry_of_object. }
    induction checked as [| | | | | Γ Λ S x v there _ | Γ Λ S x v there unique | Γ Λ S x v there unique
      | rank Γ Λ S1 e C os p S2 checked IH | index Γ Λ S1 e U p S2 J _ _ there | Γ Λ S1 e U o p S2 checked _
      | U Γ Λ S1 e p S2 checked _ _ | o Γ Λ S1 e U p S2 checked _ unique _ | | | | | | | | | |];
      try discriminate same; rewrite ?(its_table _ good) in *; intros f F declared.
    - injection same as ->. rewrite itself in there. injection there as <-. split; [easy |]. unfold named_if, names_object.
      simpl in *. rewrite shared. destruct T as [| | | | C os |]; try easy.
      now destruct (shaped_owners _ _ (proj1 well)) as (? & ? & ->).
    - injection same as ->. rewrite itself in there. injection there as <-. simpl in unique. now rewrite shared in unique.
    - injection same as ->. rewrite itself in there. injection there as <-. simpl in unique. now rewrite shared in unique.
    - destruct (proper_of _ _ _ _ checked) as [shape _]. destruct (shaped_owners _ _ shape) as (o & more & ->).
      destruct (superclass_cases C o more rank shape) as [super | super]; rewrite super in *; [eauto |].
      now rewrite no_fields in declared.
    - destruct U as [| | | | C os |]; try easy. destruct (sig_tested C) as (_ & _ & _ & alone).
      change (nth (class_sig_interfaces (sig_of C)) index = Some J) in there. now rewrite alone in there.
    - now destruct (proper_of _ _ _ _ checked).
    - now destruct (proper_of _ _ _ _ checked).
    - now rewrite proper_shared in unique by eauto.
  Qed.

  (* Whichever rule accepts this.f = e, it gives e the type of the field. *)
  Lemma store_to_this Γ Λ S1 f e S2 T : proper_env Γ -> get (env_vars Γ) this = Some (Variable_ true T []) ->
    runs Γ Λ S1 (Store (Var this) f Becomes e) S2 ->
    exists F S p S', field_of P T (Name this) f = Some F /\ typed Γ Λ S e (field_type F) p S'.
  Proof.
    intros good itself checked. inversion checked; subst; rewrite (its_table _ good) in *;
      match goal with
      | named : path_type _ _ = Some _, declared : field_of _ _ _ _ = _ |- _ =>
        cbn [path_type] in named; rewrite itself in named; destruct (names_object _ _); inversion named; subst
      | receiver : typed _ _ _ (Var this) _ _ _, declared : field_of _ _ _ _ = _ |- _ =>
        destruct (this_type _ _ _ _ _ _ _ good itself receiver _ _ declared) as [-> ->]
      end; do 4 eexists; split; eassumption.
  Qed.

  Variable enter : entry.
  Variable rounds : nat.
  Hypothesis inner : entry_sound enter.

  Definition returns (Γ : env) (Λ : frame) (E : view) (τ : sort) : Prop :=
    forall T, frame_result Λ = Some T -> inside Γ T /\ sort_of E T = τ.

  Definition body_sound (Γ : env) (Λ : frame) (S : state)
      (body : scope -> (scope -> process) -> (value -> process) -> process) : Prop :=
    forall E H W s τ next back, view_ok Γ E -> frame_ok Γ Λ E H -> returns Γ Λ E τ -> bare S -> scope_ok Γ E W s ->
    later W (fun W => forall s, scope_ok Γ E W s -> disciplined (me E) W H (next s)) ->
    later W (fun W => forall v, has_sort W v τ -> disciplined (me E) W H (back v)) ->
    disciplined (me E) W H (body s next back).

  (* Starts a statement whose first step is to evaluate the expression of the derivation checked. *)
  Ltac evaluate checked W := eapply (typed_sound _ inner _ _ _ _ _ _ _ checked); [solve [eauto] .. | grow W].

  Lemma store_sound Γ Λ S1 e1 T p S2 e2 F q S3 r f how :
    typed Γ Λ S1 e1 T p S2 -> typed Γ Λ S2 e2 (field_type F) q S3 -> rooted Γ p (first (lent T)) r \/ rooted Γ p (first T) r ->
    field_of (order_table (env_order Γ)) T p f = Some F -> field_final F = false -> holds Λ r = true ->
    closed (field_type F) = true \/ (field_shape F <> Plain /\ how = Becomes) ->
    stmt_in nothing sigs (Store e1 f how e2) = true -> body_sound Γ Λ S1 (exec enter rounds (Store e1 f how e2)).
  Proof.
    intros target source root declared mutable holding named [[simple tested1]%andb_prop tested2]%andb_prop
      E H W s τ next back good framed _ edges scoped goes _.
    rewrite (its_table _ (view_env _ _ good)) in declared. apply (proj1 typed_bare _ _ _ _ _ _ _ target) in edges as edges2.
    assert (well : proper T) by eauto using receiver_proper, typed_well, view_env.
    cbn [exec]. evaluate target W. intros v passed. rewrite (proper_lent _ well) in root.
    assert (mine : is_mine (me E) H (protect (address v) (guard_of E (first T)))).
    { apply (rooted_sound Γ Λ E H p _ r); eauto using proper_first; [tauto | eapply denotes_names, passed]. }
    assert (stores : later W (fun W => forall w, has_sort W w (sort_of E (field_type F)) ->
      disciplined (me E) W H (with_address (fun a => Write a f w (next s)) v))).
    { grow W. intros w stored. destruct v as [| | | a C initial]; try easy. destruct passed as [(gs & made & sub & _) denoted].
      destruct (field_meaning _ _ _ _ _ _ _ well declared denoted) as (meaning & fixed & guarded & exact); [tauto |].
      rewrite (exact _ sub) in made. exists (sort_of E T). rewrite fixed, guarded. rewrite meaning in stored.
      repeat (split; [easy |]). now apply (later_now _ _ goes). }
    destruct (operator_of how) as [op |] eqn:compound.
    - destruct named as [named | [_ ->]]; [| easy]. apply (load_sound _ _ _ _ _ _ _ _ _ _ well declared named passed); [auto |].
      grow W. intros old _ _. evaluate source W. intros w _. apply operate_sound. intros result scalar.
      now apply (later_now _ _ stores), scalar_sort.
    - evaluate source W. intros w [sorted _]. now apply (later_now _ _ stores).
  Qed.

  Lemma locked_sound Γ Λ S body E H W s τ next back a rank : body_sound Γ Λ S body ->
    view_ok Γ E -> frame_ok Γ Λ E ((a, rank) :: H) -> returns Γ Λ E τ -> bare S -> scope_ok Γ E W s ->
    later W (fun W => forall s, scope_ok Γ E W s -> disciplined (me E) W H (next s)) ->
    later W (fun W => forall v, has_sort W v τ -> disciplined (me E) W H (back v)) ->
    disciplined (me E) W ((a, rank) :: H) (body s (fun s => Release a (next s)) (fun v => Release a (back v))).
  Proof. intros sound good framed result edges scoped goes leaves. eapply sound; eauto; intros W' more ? ?; simpl; eauto 6. Qed.

  Lemma held_lock Γ Λ E H p L a C initial τ : frame_ok Γ Λ E H -> holds Λ (Lock p L) = true ->
    denotes Γ E p (Object a C initial) τ -> is_mine (me E) H (LockOf a) /\ address (value_at E p) = Some a.
  Proof.
    intros framed [[named mine] _]%(holds_root _ _ _ _ _ framed) [-> | (_ & same & _)]; [easy |]. now rewrite same in *.
  Qed.

  Lemma declare_sound Γ Λ S1 final written x T e p S2 rest : type_ok Γ T -> typed Γ Λ S1 e T p S2 ->
    body_sound (bind Γ final T x (inherited Γ final p)) Λ (declared Γ Λ S2 final T x e) (exec_all enter rounds rest) ->
    spells Γ written T = true -> get (env_vars Γ) x = None -> local_in nothing sigs written e = true -> expr_in nothing e = true ->
    body_sound Γ Λ S1 (exec_all enter rounds (Declare final written x e rest)).
  Proof.
    intros checked source sound spelt fresh simple tested E H W s τ next back good framed result edges scoped goes leaves.
    pose proof (view_env _ _ good) as proper_scope. cbn [exec_all]. evaluate source W. intros v [sorted denoted].
    destruct (local_proper _ _ _ _ p proper_scope checked spelt simple) as [well known%owners_ok_inside]; [eauto using typed_well |].
    pose proof (declaring_widens Γ E final T x (inherited Γ final p) v (sort_of E T) fresh) as wider.
    apply (sound (declaring_in E x v (sort_of E T)) H W _ τ); eauto using wider_frame.
    - apply (wider_view wider good).
      + now apply proper_bind.
      + intros y w. simpl. unfold set. rewrite get_put. destruct (Pos.eqb x y); [intros [= <-]; right | now left].
        do 2 (split; [easy |]). apply sorted_layered in sorted. destruct final, p; try easy.
        destruct denoted as [| (named & <- & _)]; [easy | now apply dag_ancestors_sound].
    - intros U [[? <-]%(wider_type wider) ?]%result. easy.
    - apply declared_bare; [apply proper_scope | eapply (proj1 typed_bare); eauto].
    - intros y w. simpl. unfold set. rewrite get_put. destruct (Pos.eqb x y); [easy | apply scoped].
    - grow W. intros s' scoped'. apply (later_now _ _ goes), (narrower_scope wider), scoped'.
  Qed.

  Lemma all_run :
    (forall Γ Λ S1 c S2, runs Γ Λ S1 c S2 -> stmt_in nothing sigs c = true -> body_sound Γ Λ S1 (exec enter rounds c)) /\
    (forall Γ Λ S1 body S2, sequence Γ Λ S1 body S2 -> stmts_in nothing sigs body = true ->
      body_sound Γ Λ S1 (exec_all enter rounds body)) /\
    (forall Γ Λ S1 hs S2, handles Γ Λ S1 hs S2 -> True).
  Proof.
    destruct typed_bare as [keeps _]. apply runs_mutind; try (intros; exact I || discriminate).
    - intros Γ Λ S1 body S2 _ IH. exact IH.
    - intros Γ Λ S1 e T p S2 checked tested E H W s τ next back good framed _ edges scoped goes _.
      cbn [exec]. evaluate checked W. intros _ _. now apply (later_now _ _ goes).
    - intros x Γ Λ S1 e T p S2 above checked there tested E H W s τ next back good framed _ edges scoped goes _.
      cbn [exec]. evaluate checked W. intros v [sorted _]. apply (later_now _ _ goes). intros y w. unfold set.
      destruct (Pos.eqb_spec x y) as [<- |]; [| apply scoped]. rewrite there. intros [= <-].
      now destruct (view_vars _ _ good _ _ there) as [_ ->].
    - intros f how Γ Λ S1 e1 T p S2 e2 T' q S3 r g target source root declared [named _]%andb_prop holding _.
      eapply store_sound with (F := FieldDecl false Plain T' g); eauto.
    - intros f Γ Λ S1 e T p S2 ? ? ? _ building _ _ _ _ E H W s τ next back _ [built _ _ _]. congruence.
    - intros f Γ Λ S1 e1 T p S2 e2 T' q S3 r g target source root declared holding _.
      eapply store_sound with (F := FieldDecl false Tree T' g); eauto. now right.
    - intros f Γ Λ S1 e1 T p S2 y T' q S3 r g target source root declared holding _.
      eapply store_sound with (F := FieldDecl false Tree T' g); eauto. now right.
    - intros Γ Λ S _ _ E H W s τ next back _ _ _ _ _ _ leaves. now apply (later_now _ _ leaves).
    - intros Γ Λ S1 e T p S2 checked expected tested E H W s τ next back good framed result edges scoped _ leaves.
      cbn [exec]. evaluate checked W. intros v [sorted _]. apply (later_now _ _ leaves). now destruct (result _ expected) as [_ <-].
    - intros Γ Λ S1 e p S2 c1 S3 c2 S4 checked _ IH1 _ IH2 [[tested tested1]%andb_prop tested2]%andb_prop
        E H W s τ next back good framed result edges scoped goes leaves.
      cbn [exec]. evaluate checked W. intros [| [] | |] _; try easy; [eapply (IH1 tested1) | eapply (IH2 tested2)]; eauto.
    - intros S1 moved Γ Λ S2 e p S3 c S4 checked _ IH <- _ [tested tested']%andb_prop
        E H W s τ next back good framed result _ scoped goes leaves.
      assert (edges : bare (looping S1 moved)) by easy. cbn [exec]. generalize rounds at 1. intros left.
      induction left as [| left again] in W, s, scoped, goes, leaves |- *; [easy |]. cbn [loop].
      evaluate checked W. intros [| [] | |] _; try easy; [| now apply (later_now _ _ goes)].
      eapply (IH tested'); eauto. grow W. intros s' scoped'. now apply again.
    - intros Γ Λ S1 e T p S2 L locks c S3 checked may _ IH lock named [tested tested']%andb_prop
        E H W s τ next back good framed result edges scoped goes leaves.
      cbn [exec]. evaluate checked W. intros [| | | a C initial] [sorted denoted]; try easy.
      assert (above : treeless -> all_above H (Some a) (rank_at E L)).
      { intros plain.
        eapply (takeable_sound _ _ _ _ S2 _ _ _ (Object a C initial) good framed plain); eauto using denotes_names. }
      exists (rank_at E L). split.
      + right. split; [| easy]. destruct sorted as (gs & made & sub & _). eexists. split; [eassumption |].
        rewrite (subsort_first _ _ sub). destruct T as [| | | | ? [| o ?] | ? ?]; try easy; [now change (o = Self L) in lock; subst o |].
        now destruct sub as [| []].
      + destruct denoted as [-> | (? & same & _)]; [easy |].
        apply (locked_sound _ _ _ _ _ _ _ _ τ _ _ _ _ (IH tested')); eauto. apply frame_taking; auto. now rewrite same.
    - intros Γ Λ S1 e T p S2 c S3 L checked _ IH _ holding [tested tested']%andb_prop
        E H W s τ next back good framed result edges scoped goes leaves.
      cbn [exec]. evaluate checked W. intros [| | | a C initial] [_ denoted]; try easy.
      destruct (held_lock _ _ _ _ _ _ _ _ _ _ framed holding denoted) as [[rank mine] _]. exists rank. split; [now left |].
      apply (locked_sound _ _ _ _ _ _ _ _ τ _ _ _ _ (IH tested')); eauto using frame_again.
    - intros Γ Λ S1 xs Γ' c S S2 types _ IH <- _ tested E H W s τ next back good _ _ _ scoped goes _.
      split; [intros t | now apply (later_now _ _ goes)]. destruct (forking_ok _ _ _ _ t _ good scoped types) as [good' scoped'].
      apply (IH tested _ _ _ _ Basic _ _ good'); try easy. apply thread_frame, forked_env, good.
    - intros Γ Λ S1 e T p S2 L checked _ holding alone tested E H W s τ next back good framed _ edges scoped goes _.
      cbn [exec]. evaluate checked W. intros [| | | a C initial] [_ denoted]; try easy.
      destruct (held_lock _ _ _ _ _ _ _ _ _ _ framed holding denoted) as [mine there].
      split; [easy |]. split; [| now apply (later_now _ _ goes)].
      intros b m (q & K & [[= <- <-] | []] & _ & ?)%(only_allowed _ _ _ _ _ _ _ framed alone). congruence.
    - intros Γ Λ S1 e T p S2 L checked _ _ tested E H W s τ next back good framed _ edges scoped goes _.
      cbn [exec]. evaluate checked W. intros _ _. now apply (later_now _ _ goes).
    - intros Γ Λ S _ E H W s τ next back _ _ _ _ scoped goes _. now apply (later_now _ _ goes).
    - intros Γ Λ S1 c S2 rest S3 checked IH1 _ IH2 [tested1 tested2]%andb_prop
        E H W s τ next back good framed result edges scoped goes leaves.
      eapply (IH1 tested1); eauto. grow W. intros s' scoped'. eapply (IH2 tested2); eauto.
      apply (proj1 runs_bare _ _ _ _ _ checked); [apply good | easy].
    - intros final t x Γ T Λ S1 e p S2 rest S3 checked source _ IH spelt fresh%negb_true_iff%has_false
        [[simple tested]%andb_prop tested']%andb_prop.
      eapply declare_sound; eauto.
    - intros final t x f Γ T' Λ S1 e T p r q S rest S2 F _ checked _ _ _ _ declared [[_ unique]%andb_prop _]%andb_prop _ _ _
        [[_ [simple tested]%andb_prop]%andb_prop _]%andb_prop E H W s τ next back [proper_scope _ _ _].
      rewrite (its_table _ proper_scope) in declared.
      now rewrite proper_shared in unique by eauto using field_proper, receiver_proper, typed_well.
  Qed.

  Lemma runs_sound Γ Λ S1 c S2 : runs Γ Λ S1 c S2 -> stmt_in nothing sigs c = true -> body_sound Γ Λ S1 (exec enter rounds c).
  Proof. apply all_run. Qed.
End Statements.
