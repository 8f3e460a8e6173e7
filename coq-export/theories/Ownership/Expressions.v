(* Expressions keep the discipline, if the methods and constructors that they enter do. *)
From Coq Require Import List Bool.
Require Import Effcert.Rules.Ownership Effcert.Theories.Maps.
Require Import Effcert.Theories.Ownership.Semantics Effcert.Theories.Ownership.Fragment.
Require Import Effcert.Theories.Ownership.Tables Effcert.Theories.Ownership.Types.
Require Import Effcert.Theories.Ownership.Meanings Effcert.Theories.Ownership.Processes.
Require Import Effcert.Theories.Ownership.Forests Effcert.Theories.Ownership.Facts Effcert.Theories.Ownership.States.
Require Import Effcert.Theories.Ownership.Locks Effcert.Theories.Ownership.Calls.
Require Import Effcert.Theories.Ownership.Typings Effcert.Theories.Ownership.Scopes.
Import ListNotations.

(* Goes on to a later typing, which takes the place and the name of W. *)
Ltac grow W :=
  let W' := fresh "W" in let more := fresh "more" in
  intros W' more;
  repeat match goal with
  | known : later W _ |- _ => apply (later_grows _ _ more) in known
  | known : scope_ok _ _ W _ |- _ => apply (scope_grows _ _ more) in known
  | known : has_sort W _ _ |- _ => apply (has_sort_grows _ _ more) in known
  | known : passes _ _ W _ _ _ |- _ => apply (passes_grows _ _ more) in known
  | known : arguments _ _ W _ _ _ |- _ => apply (arguments_grows _ _ more) in known
  end;
  clear dependent W; rename W' into W.

Section Expressions.
  Context {program : setting}.

  Definition entry := routine -> list value -> (value -> process) -> process.

  Definition method_entry_sound (enter : entry) : Prop := forall Γ Λ S E H Z W Σ T p m σ M os ps v vs k,
    view_ok Γ E -> frame_ok Γ Λ E H Z -> state_ok Γ (values E) Z Σ S -> proper T -> method_of P T p m = Some (σ, M) ->
    call_ok Γ Λ S σ M os ps -> passes Γ E W v T p ->
      arguments Γ E W vs (types_in (call_subst σ M os ps) (method_sig_params M)) ps ->
    later W (fun W => forall result Σ',
      has_sort W result (sort_of E (type_in (call_subst σ M os ps) (method_sig_result M))) ->
      keeps Z Σ' -> disciplined (me E) W Σ' H (k result)) ->
    disciplined (me E) W Σ H (enter (MethodOf v m) vs k).

  Definition constructor_entry_sound (enter : entry) : Prop := forall Γ Λ S E H W Σ C os ps vs k (old : nat -> Prop),
    let σ := instance P (TClass C os) Unnamed in let M := class_sig_constructor (sig_of C) in
    view_ok Γ E -> shaped (TClass C os) -> lawful C (guards_of (guard_of E) os) -> call_ok Γ Λ S σ M NoOwners ps ->
    arguments Γ E W vs (types_in (call_subst σ M NoOwners ps) (method_sig_params M)) ps ->
      (forall b, old b -> W b <> None) ->
    later W (fun W => forall a initial Σ', has_sort W (Object a C initial) (sort_of E (TClass C os)) ->
      (forall b, old b -> b < a) ->
      extends (born Σ a) Σ' -> disciplined (me E) W Σ' H (k (Object a C initial))) ->
    disciplined (me E) W Σ H (enter (ConstructorOf C) vs k).

  Definition entry_sound (enter : entry) : Prop := method_entry_sound enter /\ constructor_entry_sound enter.

  Lemma unnamed_passes Γ E W v T : has_sort W v (sort_of E T) -> passes Γ E W v T Unnamed.
  Proof. split; [easy | now left]. Qed.

  Lemma operate_sound t W Σ H op v w k : (forall result, address result = None -> disciplined t W Σ H (k result)) ->
    disciplined t W Σ H (operate op v w k).
  Proof. intros goes. destruct op, v, w; simpl; auto; destruct (BinInt.Z.eqb _ _); simpl; auto. Qed.

  Lemma scalar_sort W v τ : address v = None -> has_sort W v τ.
  Proof. now destruct v. Qed.

  Lemma load_sound Γ E W Σ H v T p f F k : proper T -> field_of P T p f = Some F -> closed (field_type F) = true ->
    passes Γ E W v T p ->
    (let g := protect (address v) (guard_of E (first T)) in field_final F = true \/ g = Constant
      \/ is_mine (me E) H g) ->
    later W (fun W => forall w Σ', has_sort W w (sort_of E (field_type F)) ->
      (field_final F = true -> w = initial_value v f) ->
      extends Σ Σ' ->
      (forall a b, field_shape F = Tree -> address v = Some a -> has_lock_of H a -> address w = Some b ->
        known Σ' a (Some f) b) ->
      disciplined (me E) W Σ' H (k w)) ->
    disciplined (me E) W Σ H (load v f k).
  Proof.
    intros well declared named [sorted denoted] may goes. destruct v as [| | | a C initial]; try easy.
    destruct (field_meaning _ _ _ _ _ _ _ well declared denoted) as (meaning & fixed & guarded & exact); [auto |].
    destruct sorted as (gs & made & same%exact & _ & fields & starts). rewrite same in *. intros _.
    exists (sort_of E T).
    rewrite fixed, guarded. do 2 (split; [easy |]). intros W' more found assigned.
    apply (goes _ more); rewrite ?meaning.
    - destruct found; [now apply assigned | simpl; eauto using has_sort_grows].
    - destruct found; [| easy]. now destruct (assigned _ eq_refl) as [-> _].
    - split; [now left | easy].
    - intros a' b tree [= <-] mine child. right. rewrite (proj1 (field_is_tree E _ _ _ _ well declared)), tree.
      do 4 (split; [easy |]). destruct found; [easy |]. apply shaped_field in declared. rewrite tree in declared.
      simpl in child. now rewrite (proj2 (starts f) declared) in child.
  Qed.

  Lemma no_fields o p f : field_of P (object_type o) p f = None.
  Proof. unfold field_of. change (class_of P _) with (entry_of object). now rewrite entry_of_object. Qed.

  (* A final expression whose fields are used has its own name and type. *)
  Lemma typed_path Γ Λ S1 e T p S2 : typed Γ Λ S1 e T p S2 -> proper_env Γ -> expr_in nothing e = true ->
    forall U f F, path_type Γ (as_path e) = Some U -> field_of P T p f = Some F -> T = U /\ p = as_path e.
  Proof.
    assert (proper_of : forall Γ Λ S e T p S' U, typed Γ Λ S e T p S' -> proper_env Γ -> expr_in nothing e = true ->
      path_type Γ (as_path e) = Some U -> proper T).
    { intros ? ? ? [] **; try discriminate; eauto using receiver_proper, typed_well. }
    assert (step : forall Γ q f U, has_table Γ -> path_type Γ (dot q f) = Some U -> exists V F, path_type Γ q = Some V
      /\ field_of P V q f = Some F /\ names_object (field_final F) (field_type F) = true /\ U = field_type F).
    { intros Γ0 q f U table. unfold dot. destruct (path_eqb q Unnamed); [easy |]. simpl. rewrite table.
      destruct (path_type Γ0 q) as [V |]; [simpl | easy]. destruct (field_of P V q f) as [F |] eqn:there; [| easy].
      destruct (names_object _ _) eqn:named; [intros [= <-]; eauto 6 | easy]. }
    induction 1 as [| | | | | Γ Λ S x v there _ | Γ Λ S x v there unique | Γ Λ S x v there unique
      | rank Γ Λ S1 e C os p S2 checked IH | index Γ Λ S1 e T p S2 J _ _ there | Γ Λ S1 e T o p S2 checked _
      | T Γ Λ S1 e p S2 checked _ _ | o Γ Λ S1 e T p S2 checked _ unique _ | g Γ Λ S1 e T p S2 r T' ? ? _ IH _ there _ _
      | g Γ Λ S1 e T p S2 T' ? ? _ IH there _ | | | | | | | |];
      intros good tested U f F final declared; try discriminate; pose proof (its_table _ good) as table;
        rewrite ?table in *.
    - simpl in final. rewrite there in final. destruct v. unfold named_if. simpl.
      now destruct (names_object _ _); inversion final.
    - now rewrite proper_shared in unique by apply (proper_vars _ good _ _ there).
    - now rewrite proper_shared in unique by apply (proper_vars _ good _ _ there).
    - destruct (proper_of _ _ _ _ _ _ _ _ checked good tested final) as [shape _].
      destruct (shaped_owners _ _ shape) as (o & more & ->).
      destruct (superclass_cases C o more rank shape) as [super | super]; rewrite super in *; [eauto |].
      now rewrite no_fields in declared.
    - destruct T as [| | | | C os |]; try easy. destruct (sig_tested C) as (_ & _ & _ & alone).
      change (nth (class_sig_interfaces (sig_of C)) index = Some J) in there. now rewrite alone in there.
    - now destruct (proper_of _ _ _ _ _ _ _ _ checked good tested final).
    - now destruct (proper_of _ _ _ _ _ _ _ _ checked good tested final).
    - now rewrite proper_shared in unique by eauto.
    - apply andb_prop in tested as [_ tested].
      apply (step _ (as_path e) _ _ table) in final as (V & G & parent & same & named & ->).
      destruct (IH good tested _ _ _ parent there) as [-> ->]. rewrite there in same. now injection same as <-.
    - apply andb_prop in tested as [_ tested].
      apply (step _ (as_path e) _ _ table) in final as (V & G & parent & same & named & ->).
      destruct (IH good tested _ _ _ parent there) as [-> ->]. rewrite there in same. injection same as <-.
      unfold named_if. cbn [field_final field_type] in named. now rewrite named.
  Qed.

  Lemma subsumption Γ E W v C os p rank : shaped (TClass C os) ->
    passes Γ E W v (TClass C os) p -> passes Γ E W v (superclass P (TClass C os) rank) p.
  Proof.
    intros shape. destruct (shaped_owners _ _ shape) as (o & more & ->).
    destruct (superclass_cases C o more rank shape) as [-> | ->]; [easy |].
    assert (sub : subsort (sort_of E (TClass C (Owner o more))) (sort_of E (object_type o))) by now right.
    intros [sorted denoted]. split; [eauto using has_subsort |]. unfold denotes in *.
    intuition eauto using subsort_trans.
  Qed.

  Lemma lent_same E C os : shaped (TClass C os) -> proper (TClass C os) \/ unsettled (TClass C os) ->
    exists os', lent (TClass C os) = TClass C os' /\ shaped (TClass C os')
      /\ guards_of (guard_of E) os' = guards_of (guard_of E) os.
  Proof.
    intros shape [->%proper_lent | (? & more & [= <- ->] & [listed fitting] & open & _)]; [eauto |].
    exists (Owner Borrowed more). repeat split; [easy | now rewrite (open_fit _ _ Unique)].
  Qed.

  Variable enter : entry.
  Hypothesis inner : entry_sound enter.

  (* Evaluation goes from Σ and S to Σ' and S'. If it is pure, the thread forgets nothing. *)
  Definition moves (Γ : env) (vals : scope) (Z : graph) (pure : bool) (Σ : knowledge) (S : state) (Σ' : knowledge) (S' :
    state) : Prop :=
    (pure = true -> extends Σ Σ') /\ (state_ok Γ vals Z Σ S -> state_ok Γ vals Z Σ' S').

  Lemma moves_refl Γ vals Z pure Σ S : moves Γ vals Z pure Σ S Σ S.
  Proof. split; auto using extends_refl. Qed.

  Lemma moves_trans Γ vals Z pure1 pure2 Σ1 S1 Σ2 S2 Σ3 S3 :
    moves Γ vals Z pure1 Σ1 S1 Σ2 S2 -> moves Γ vals Z pure2 Σ2 S2 Σ3 S3 -> moves Γ vals Z (pure1 && pure2) Σ1 S1 Σ3 S3.
  Proof. intros [] []. split; [intros []%andb_prop |]; eauto using extends_trans. Qed.

  (* What reads no field and calls no method needs nothing of its frame, as in a constructor. *)
  Definition expression_sound (Γ : env) (Λ : frame) (S : state) (e : expr) (T : type) (p : path) (S' : state) : Prop :=
    expr_in nothing e = true -> forall E H Z W Σ s k, view_ok Γ E ->
    (is_pure e = false -> frame_ok Γ Λ E H Z /\ state_ok Γ (values E) Z Σ S) -> scope_ok Γ E W s ->
    later W (fun W => forall v Σ', passes Γ E W v T p -> moves Γ (values E) Z (is_pure e) Σ S Σ' S' ->
      (state_ok Γ (values E) Z Σ S -> tells Γ Λ (values E) Σ' S' e v) -> disciplined (me E) W Σ' H (k v)) ->
    disciplined (me E) W Σ H (eval enter e s k).

  Definition operands_sound (Γ : env) (Λ : frame) (S : state) (args : exprs) (Ts : list type) (ps : list path) (S' :
    state) : Prop :=
    exprs_in nothing args = true -> forall E H Z W Σ s k, view_ok Γ E ->
    (are_pure args = false -> frame_ok Γ Λ E H Z /\ state_ok Γ (values E) Z Σ S) -> scope_ok Γ E W s ->
    later W (fun W => forall vs Σ', arguments Γ E W vs Ts ps -> moves Γ (values E) Z (are_pure args) Σ S Σ' S' ->
      disciplined (me E) W Σ' H (k vs)) ->
    disciplined (me E) W Σ H (eval_all enter args s k).

  (* Hands a value that no final expression names to the continuation goes. *)
  Ltac hand_over goes := apply (later_now _ _ goes); [apply unnamed_passes; try easy | try apply moves_refl; try easy
    | try easy].

  Lemma null_sound Γ Λ S T0 p S' T : typed Γ Λ S Null T0 p S' -> expression_sound Γ Λ S Null T Unnamed S'.
  Proof.
    intros checked _ E H Z W Σ s k _ _ _ goes. apply (later_now _ _ goes); [now apply unnamed_passes | | easy].
    split; [auto using extends_refl | apply (proj1 (typed_weakens _ _ _ _) _ _ _ _ _ _ _ checked)].
  Qed.

  Lemma variable_sound Γ Λ S x v : get (env_vars Γ) x = Some v ->
    expression_sound Γ Λ S (Var x) (variable_type v) (named_if (variable_final v) (variable_type v) (Name x)) S.
  Proof.
    intros there _ E H Z W Σ s k good _ scoped goes.
    destruct (view_vars _ _ good _ _ there) as [_ sorted], (scoped _ _ there) as [? same].
    apply (later_now _ _ goes); [| apply moves_refl | intros _ (w & ? & ?); symmetry; apply same; congruence].
    unfold passes. rewrite <- sorted. split; [easy |]. unfold named_if, names_object.
    destruct (_ && _) eqn:named; [right | now left].
    split_tests. simpl. split; [eauto |]. split; [auto | now left].
  Qed.

  Lemma settled_sound Γ Λ S e T o S' : owner_ok Γ o = true -> unsettled T ->
    expression_sound Γ Λ S e T Unnamed S' -> expression_sound Γ Λ S e (with_first T o) Unnamed S'.
  Proof.
    intros _ (C & more & -> & _ & _ & lasting) sound tested E H Z W Σ s k good framed scoped goes.
    pose proof (lending_widens Γ E (guard_of E o)) as wider. apply (sound tested (lending E (guard_of E o)) H Z W).
    - apply (wider_view wider); [easy | apply good | apply good | auto].
    - intros []%framed. eauto using wider_frame.
    - exact scoped.
    - grow W. intros v Σ' [sorted _]. apply (later_now _ _ goes), unnamed_passes. unfold sort_of in *. simpl in *.
      rewrite all_owners_has in lasting. erewrite guards_of_same; [exact sorted |]. intros. symmetry.
      auto using lending_lasting.
  Qed.

  Lemma field_sound Γ Λ S e T p S' f F : typed Γ Λ S e T p S' -> expression_sound Γ Λ S e T p S' ->
    field_of (order_table (env_order Γ)) T p f = Some F -> closed (field_type F) = true ->
    field_final F = true \/ (exists r, rooted Γ p (first (lent T)) r /\ may_read Λ r = true) ->
    expression_sound Γ Λ S (Field e f) (field_type F) (named_if (field_final F) (field_type F) (dot p f)) S'.
  Proof.
    intros checked sound declared named may [simple tested]%andb_prop E H Z W Σ s k good ready scoped goes.
    destruct (ready eq_refl) as [framed stated]. pose proof (view_env _ _ good) as proper_scope.
    rewrite (its_table _ proper_scope) in declared.
    pose proof (receiver_proper _ _ _ (typed_well _ _ _ _ _ _ _ checked proper_scope tested) simple) as well.
    apply (sound tested E H Z); auto. grow W. intros v Σ1 passed [_ stated1] _.
    apply (load_sound _ _ _ _ _ _ _ _ _ _ _ well declared named passed).
    - destruct may as [? | (r & root & may)]; [now left | right]. rewrite (proper_lent _ well) in root.
      destruct (rooted_sound _ _ _ _ _ _ _ _ good framed root (proper_first _ well) v) as [mine constant].
      { eapply denotes_names, passed. }
      apply orb_prop in may as [?%root_eqb_eq | ?]; auto.
    - grow W. intros w Σ2 sorted initial more edge. destruct passed as [_ denoted]. apply (later_now _ _ goes).
      + split; [easy |]. destruct (field_meaning _ _ _ _ _ _ _ well declared denoted) as (meaning & _ & _ & exact);
          [auto |].
        unfold named_if, names_object, dot. destruct (_ && _) eqn:final; [split_tests | now left].
        destruct denoted as [-> | (? & <- & same%exact)]; [now left |]. destruct (path_eqb _ _); [now left | right].
        simpl. rewrite same, meaning, initial by easy. unfold subsort. auto.
      + split; [discriminate | eauto using state_extends].
      + intros _ (is_named & a & there & mine)%(locked_path _ _ _ _ _ _ framed). unfold shape_at.
        rewrite (its_table _ proper_scope).
        destruct (path_type Γ (as_path e)) as [U |] eqn:final; [| discriminate].
        destruct (typed_path _ _ _ _ _ _ _ checked proper_scope tested _ _ _ final declared) as [<- ->]. cbn [or_else].
        rewrite declared.
        intros tree. destruct denoted as [unnamed | (_ & <- & _)]; [now rewrite unnamed in is_named | eauto 6].
  Qed.

  Lemma new_sound Γ Λ S1 C os ws args ps S2 : let σ := instance P (lent (TClass C os)) Unnamed in let M :=
    class_sig_constructor (sig_of C) in
    type_ok Γ (TClass C os) -> call_ok Γ Λ S2 σ M NoOwners ps ->
    operands_sound Γ Λ S1 args (types_in (call_subst σ M NoOwners ps) (method_sig_params M)) ps S2 ->
    expression_sound Γ Λ S1 (New (TClass C ws) args) (TClass C os) Unnamed (after_new S2 (sig_of C)).
  Proof.
    intros σ M checked call sound tested E H Z W Σ s k good ready scoped goes. subst σ M.
    pose proof (its_table _ (view_env _ _ good)) as table.
    destruct (type_ok_class _ _ _ table checked) as (shape & _ & order%(ordered_sound _ _ _ good)).
    apply (lawful_in _ _ _ _ (instance_instantiates _ _ _ shape)) in order.
    destruct (lent_same E _ _ shape (new_type _ _ _ table checked)) as (os' & lends & shape' & same).
    rewrite lends in *.
    apply (sound tested E H Z); auto. grow W. intros vs Σ1 passed [pure stated]. rewrite <- same in order.
    apply (proj2 inner _ _ _ _ _ _ _ _ _ _ _ _ (fun b => exists p, anchored Γ p
      /\ spot (values E) p = Some b) good shape' order call passed).
    { intros b (p & ? & ?). eauto using anchored_made. }
    grow W. intros a initial Σ2 sorted newest more. assert (extends Σ1 Σ2).
    { apply (extends_trans _ (born Σ1 a)); [| easy]. split; [easy | simpl; auto]. }
    apply (later_now _ _ goes).
    - apply unnamed_passes. unfold sort_of in *. cbn [sort_by] in *. now rewrite <- same.
    - split; eauto using extends_trans, state_extends, state_after_new.
    - intros (_ & _ & _ & all_trees)%stated%(state_after_new _ _ _ _ _ (sig_of C)) y [= <-].
      destruct more as (_ & free & far).
      split; [apply free; now right |]. split.
      + intros p b ? ?. apply far. right. left. eauto.
      + intros z outs top (_ & _ & root)%all_trees [? _]%root. apply far. right. now right.
  Qed.

  Lemma all_sound :
    (forall Γ Λ S1 e T p S2, typed Γ Λ S1 e T p S2 -> expression_sound Γ Λ S1 e T p S2) /\
    (forall Γ Λ S1 args Ts ps S2, operands Γ Λ S1 args Ts ps S2 -> operands_sound Γ Λ S1 args Ts ps S2) /\
    (forall Γ Λ S1 σ M os args T S2, invokes Γ Λ S1 σ M os args T S2 -> exists ps,
      call_ok Γ Λ S2 σ M os ps /\ T = type_in (call_subst σ M os ps) (method_sig_result M)
      /\ operands_sound Γ Λ S1 args (types_in (call_subst σ M os ps) (method_sig_params M)) ps S2).
  Proof.
    apply typed_mutind; try (intros; discriminate).
    - intros. eapply null_sound, EXP_NULL.
    - intros Γ Λ S b _ E H Z W Σ s k _ _ _ goes. hand_over goes.
    - intros Γ Λ S n _ E H Z W Σ s k _ _ _ goes. hand_over goes.
    - intros Γ Λ S1 e p S2 _ IH tested E H Z W Σ s k good ready scoped goes. apply (IH tested E H Z); auto.
      grow W. intros [] Σ' _ moved _; try exact (fun _ => I). hand_over goes.
    - intros op Γ Λ S1 e1 T1 p1 S2 e2 T2 p2 S3 T _ IH1 right IH2 _ [tested1 tested2]%andb_prop E H Z W Σ s k good ready
        scoped goes.
      cbn [is_pure] in ready, goes. rewrite andb_false_iff in ready. apply (IH1 tested1 E H Z); auto. grow W.
      intros v Σ1 _ moved _.
      destruct (short_cut op v).
      + apply (later_now _ _ goes); [now apply unnamed_passes | apply (moves_trans _ _ _ _ _ _ _ _ _ _ _ moved) | easy].
        split; [auto using extends_refl | apply (proj1 (typed_weakens _ _ _ _) _ _ _ _ _ _ _ right)].
      + apply (IH2 tested2 E H Z); auto; [intros; destruct ready, moved; auto |]. grow W. intros w Σ2 _ moved' _.
        apply operate_sound.
        intros result scalar. apply (later_now _ _ goes); [now apply unnamed_passes, scalar_sort
          | eauto using moves_trans | easy].
    - intros. now apply variable_sound.
    - intros Γ Λ S x v there [unique _]%andb_prop _ E H Z W Σ s k [_ _ vars]%view_env.
      now rewrite proper_shared in unique by apply (vars _ _ there).
    - intros Γ Λ S x v there [unique _]%andb_prop _ E H Z W Σ s k [_ _ vars]%view_env.
      now rewrite proper_shared in unique by apply (vars _ _ there).
    - intros rank Γ Λ S1 e C os p S2 checked IH tested E H Z W Σ s k good. rewrite (its_table _ (view_env _ _ good)).
      destruct (typed_well _ _ _ _ _ _ _ checked (view_env _ _ good) tested)
        as [[shape _] | [[-> ->] | (_ & _ & ? & ? & _ & shape & _)]].
      2: now apply (null_sound _ _ _ _ _ _ _ checked).
      all: intros ready scoped goes; apply (IH tested E H Z); auto; grow W; intros v Σ' passed;
        now apply (later_now _ _ goes), subsumption.
    - intros index Γ Λ S1 e T p S2 J _ _ there _ E H Z W Σ s k [table _ _]%view_env. rewrite table in there.
      destruct T as [| | | | C os |]; try discriminate. destruct (sig_tested C) as (_ & _ & _ & alone).
      change (nth (class_sig_interfaces (sig_of C)) index = Some J) in there. now rewrite alone in there.
    - intros Γ Λ S1 e T o p S2 checked _ tested E H Z W Σ s k good.
      destruct (typed_well _ _ _ _ _ _ _ checked (view_env _ _ good) tested)
        as [[[] _] | [[-> ->] | (_ & _ & ? & ? & [=] & _)]].
      now apply (null_sound _ _ _ _ _ _ _ checked).
    - intros T Γ Λ S1 e p S2 checked _ _ tested E H Z W Σ s k good.
      destruct (typed_well _ _ _ _ _ _ _ checked (view_env _ _ good) tested)
        as [[[] _] | [[-> ->] | (_ & _ & ? & ? & [=] & _)]].
      now apply (null_sound _ _ _ _ _ _ _ checked).
    - intros o Γ Λ S1 e T p S2 checked IH unique owner tested E H Z W Σ s k good.
      destruct (typed_well _ _ _ _ _ _ _ checked (view_env _ _ good) tested) as [well | [[-> ->] | (_ & -> & fresh)]].
      + now rewrite proper_shared in unique.
      + now apply (null_sound _ _ _ _ _ _ _ checked).
      + now apply settled_sound.
    - intros f Γ Λ S1 e T p S2 r T' ? ? checked IH root declared [named _]%andb_prop may.
      apply (field_sound _ _ _ _ _ _ _ _ _ checked IH declared); eauto.
    - intros f Γ Λ S1 e T p S2 T' ? ? checked IH declared [named _]%andb_prop.
      apply (field_sound _ _ _ _ _ _ _ _ _ checked IH declared); eauto.
    - intros t Γ C os Λ S1 args S2 T sig checked _ (ps & call & _ & IH) <- spelt <- _ tested E H Z W Σ s k good.
      rewrite (its_table _ (view_env _ _ good)) in *. destruct t as [| | | | D ws |]; try discriminate.
      apply andb_prop in spelt as [->%Pos.eqb_eq _]. now apply (new_sound _ _ _ _ _ _ _ _ _ checked call IH).
    - intros written m Γ Λ S1 e T p S2 σ M os args T' S3 checked IH _ (ps & call & -> & IH') found _ _ _
        [[simple tested]%andb_prop tested']%andb_prop E H Z W Σ s k good ready scoped goes.
      destruct (ready eq_refl) as [framed stated]. rewrite (its_table _ (view_env _ _ good)) in found.
      assert (well : proper T) by eauto using receiver_proper, typed_well, view_env.
      apply (IH tested E H Z); auto. grow W. intros v Σ1 receiver [_ stated1] _.
      apply (IH' tested' E H Z); auto. grow W. intros vs Σ2 passed [_ stated2]. specialize (stated2 (stated1 stated)).
      apply (proj1 inner _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ good framed stated2 well found call receiver passed).
      grow W. intros result Σ3 sorted frozen. apply (later_now _ _ goes); [now apply unnamed_passes | | easy].
      split; [discriminate | intros _; apply factless; [apply stated2 | easy]].
    - intros Γ Λ S1 e T os p S2 checked _ [simple tested]%andb_prop E H Z W Σ s k good.
      assert (proper (TArray T os)) as [[] _] by eauto using receiver_proper, typed_well, view_env.
    - intros Γ Λ S _ E H Z W Σ s k _ _ _ goes. apply (later_now _ _ goes); [constructor | apply moves_refl].
    - intros Γ Λ S1 e T p S2 args Ts ps S3 _ IH1 _ IH2 [tested1 tested2]%andb_prop E H Z W Σ s k good ready scoped goes.
      cbn [are_pure] in ready, goes. rewrite andb_false_iff in ready. apply (IH1 tested1 E H Z); auto. grow W.
      intros v Σ1 passed moved _.
      apply (IH2 tested2 E H Z); auto; [intros; destruct ready, moved; auto |]. grow W. intros vs Σ2 others moved'.
      apply (later_now _ _ goes); [now constructor | eauto using moves_trans].
    - intros σ0 M os Γ Λ S1 args Ts ps S2 σ T _ IH clauses suit <- <- <- closed. exists ps. now split.
  Qed.

  Lemma typed_sound Γ Λ S1 e T p S2 : typed Γ Λ S1 e T p S2 -> expression_sound Γ Λ S1 e T p S2.
  Proof. apply all_sound. Qed.

  Lemma evaluates {Γ Λ S1 e T p S2} : typed Γ Λ S1 e T p S2 -> forall E H Z W Σ s k, frame_ok Γ Λ E H Z ->
    expr_in nothing e = true -> view_ok Γ E -> state_ok Γ (values E) Z Σ S1 -> scope_ok Γ E W s ->
    later W (fun W => forall v Σ', passes Γ E W v T p -> state_ok Γ (values E) Z Σ' S2 ->
      tells Γ Λ (values E) Σ' S2 e v ->
      disciplined (me E) W Σ' H (k v)) ->
    disciplined (me E) W Σ H (eval enter e s k).
  Proof.
    intros checked E H Z W Σ s k framed tested good stated scoped goes.
    apply (typed_sound _ _ _ _ _ _ _ checked tested E H Z); auto.
    intros W' more v Σ' ? [_ ?] ?. apply goes; auto.
  Qed.
End Expressions.
