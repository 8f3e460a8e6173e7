(* Expressions keep the discipline, if the methods and constructors that they enter do. *)
From Coq Require Import List Bool.
Require Import Effcert.Rules.Ownership Effcert.Theories.Maps.
Require Import Effcert.Theories.Ownership.Semantics Effcert.Theories.Ownership.Fragment.
Require Import Effcert.Theories.Ownership.Tables Effcert.Theories.Ownership.Types.
Require Import Effcert.Theories.Ownership.Meanings Effcert.Theories.Ownership.Processes.
Require Import Effcert.Theories.Ownership.Locks Effcert.Theories.Ownership.Calls.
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

  Definition method_entry_sound (enter : entry) : Prop := forall Γ Λ S E H W T p m σ M os ps v vs k,
    view_ok Γ E -> frame_ok Γ Λ E H -> bare S -> proper T -> method_of P T p m = Some (σ, M) -> call_ok Γ Λ S σ M os ps ->
    passes Γ E W v T p -> arguments Γ E W vs (types_in (call_subst σ M os ps) (method_sig_params M)) ps ->
    later W (fun W => forall result, has_sort W result (sort_of E (type_in (call_subst σ M os ps) (method_sig_result M))) ->
      disciplined (me E) W H (k result)) ->
    disciplined (me E) W H (enter (MethodOf v m) vs k).

  Definition constructor_entry_sound (enter : entry) : Prop := forall Γ Λ S E H W C os ps vs k,
    let σ := instance P (TClass C os) Unnamed in let M := class_sig_constructor (sig_of C) in
    view_ok Γ E -> shaped (TClass C os) -> lawful C (guards_of (guard_of E) os) -> call_ok Γ Λ S σ M NoOwners ps ->
    arguments Γ E W vs (types_in (call_subst σ M NoOwners ps) (method_sig_params M)) ps ->
    later W (fun W => forall result, has_sort W result (sort_of E (TClass C os)) -> disciplined (me E) W H (k result)) ->
    disciplined (me E) W H (enter (ConstructorOf C) vs k).

  Definition entry_sound (enter : entry) : Prop := method_entry_sound enter /\ constructor_entry_sound enter.

  Lemma unnamed_passes Γ E W v T : has_sort W v (sort_of E T) -> passes Γ E W v T Unnamed.
  Proof. split; [easy | now left]. Qed.

  Lemma operate_sound t W H op v w k : (forall result, address result = None -> disciplined t W H (k result)) ->
    disciplined t W H (operate op v w k).
  Proof. intros goes. destruct op, v, w; simpl; auto; destruct (BinInt.Z.eqb _ _); simpl; auto. Qed.

  Lemma scalar_sort W v τ : address v = None -> has_sort W v τ.
  Proof. now destruct v. Qed.

  Lemma load_sound Γ E W H v T p f F k : proper T -> field_of P T p f = Some F -> closed (field_type F) = true ->
    passes Γ E W v T p ->
    (let g := protect (address v) (guard_of E (first T)) in field_final F = true \/ g = Constant \/ is_mine (me E) H g) ->
    later W (fun W => forall w, has_sort W w (sort_of E (field_type F)) -> (field_final F = true -> w = initial_value v f) ->
      disciplined (me E) W H (k w)) ->
    disciplined (me E) W H (load v f k).
  Proof.
    intros well declared named [sorted denoted] may goes. destruct v as [| | | a C initial]; try easy.
    destruct (field_meaning _ _ _ _ _ _ _ well declared denoted) as (meaning & fixed & guarded & exact); [auto |].
    destruct sorted as (gs & made & same%exact & _ & fields & _). rewrite same in *. exists (sort_of E T).
    rewrite fixed, guarded. do 2 (split; [easy |]). intros W' more [w |] found; apply (goes _ more); rewrite ?meaning; simpl.
    - now apply found.
    - now destruct (found _ eq_refl) as [-> _].
    - eauto using has_sort_grows.
    - easy.
  Qed.

  Lemma subsumption Γ E W v C os p rank : shaped (TClass C os) ->
    passes Γ E W v (TClass C os) p -> passes Γ E W v (superclass P (TClass C os) rank) p.
  Proof.
    intros shape. destruct (shaped_owners _ _ shape) as (o & more & ->).
    destruct (superclass_cases C o more rank shape) as [-> | ->]; [easy |].
    assert (sub : subsort (sort_of E (TClass C (Owner o more))) (sort_of E (object_type o))) by now right.
    intros [sorted denoted]. split; [eauto using has_subsort |]. unfold denotes in *. intuition eauto using subsort_trans.
  Qed.

  Lemma lent_same E C os : shaped (TClass C os) -> proper (TClass C os) \/ unsettled (TClass C os) ->
    exists os', lent (TClass C os) = TClass C os' /\ shaped (TClass C os') /\ guards_of (guard_of E) os' = guards_of (guard_of E) os.
  Proof.
    intros shape [->%proper_lent | (? & more & [= <- ->] & [listed fitting] & open & _)]; [eauto |].
    exists (Owner Borrowed more). repeat split; [easy | now rewrite (open_fit _ _ Unique)].
  Qed.

  Variable enter : entry.
  Hypothesis inner : entry_sound enter.

  (* What reads no field and calls no method needs nothing of its frame, as in a constructor. *)
  Definition expression_sound (Γ : env) (Λ : frame) (S : state) (e : expr) (T : type) (p : path) : Prop :=
    expr_in nothing e = true -> forall E H W s k, view_ok Γ E -> (is_pure e = false -> frame_ok Γ Λ E H /\ bare S) ->
    scope_ok Γ E W s -> later W (fun W => forall v, passes Γ E W v T p -> disciplined (me E) W H (k v)) ->
    disciplined (me E) W H (eval enter e s k).

  Definition operands_sound (Γ : env) (Λ : frame) (S : state) (args : exprs) (Ts : list type) (ps : list path) : Prop :=
    exprs_in nothing args = true -> forall E H W s k, view_ok Γ E -> (are_pure args = false -> frame_ok Γ Λ E H /\ bare S) ->
    scope_ok Γ E W s -> later W (fun W => forall vs, arguments Γ E W vs Ts ps -> disciplined (me E) W H (k vs)) ->
    disciplined (me E) W H (eval_all enter args s k).

  Lemma null_sound Γ Λ S T : expression_sound Γ Λ S Null T Unnamed.
  Proof. intros _ E H W s k _ _ _ goes. now apply (later_now _ _ goes), unnamed_passes. Qed.

  Lemma variable_sound Γ Λ S x v : get (env_vars Γ) x = Some v ->
    expression_sound Γ Λ S (Var x) (variable_type v) (named_if (variable_final v) (variable_type v) (Name x)).
  Proof.
    intros there _ E H W s k good _ scoped goes. apply (later_now _ _ goes).
    destruct (view_vars _ _ good _ _ there) as [_ sorted], (scoped _ _ there) as [? same]. unfold passes. rewrite <- sorted.
    split; [easy |]. unfold named_if, names_object. destruct (_ && _) eqn:named; [right | now left]. split_tests.
    simpl. split; [eauto |]. split; [auto | now left].
  Qed.

  Lemma settled_sound Γ Λ S e T o : owner_ok Γ o = true -> unsettled T ->
    expression_sound Γ Λ S e T Unnamed -> expression_sound Γ Λ S e (with_first T o) Unnamed.
  Proof.
    intros known (C & more & -> & _ & _ & lasting) sound tested E H W s k good framed scoped goes.
    pose proof (lending_widens Γ E (guard_of E o)) as wider. apply (sound tested (lending E (guard_of E o)) H W).
    - apply (wider_view wider); [easy | apply good | auto].
    - intros []%framed. eauto using wider_frame.
    - exact scoped.
    - grow W. intros v [sorted _]. apply (later_now _ _ goes), unnamed_passes. unfold sort_of in *. simpl in *.
      rewrite all_owners_has in lasting. erewrite guards_of_same; [exact sorted |]. intros. symmetry. auto using lending_lasting.
  Qed.

  Lemma field_sound Γ Λ S e T p f F : expression_sound Γ Λ S e T p -> (proper_env Γ -> expr_in nothing e = true -> well_typed e T p) ->
    field_of (order_table (env_order Γ)) T p f = Some F -> closed (field_type F) = true ->
    field_final F = true \/ (exists r, rooted Γ p (first (lent T)) r /\ may_read Λ r = true) ->
    expression_sound Γ Λ S (Field e f) (field_type F) (named_if (field_final F) (field_type F) (dot p f)).
  Proof.
    intros sound typing declared named may [simple tested]%andb_prop E H W s k good ready scoped goes.
    destruct (ready eq_refl) as [framed _]. rewrite (its_table _ (view_env _ _ good)) in declared.
    pose proof (receiver_proper _ _ _ (typing (view_env _ _ good) tested) simple) as well.
    apply (sound tested); auto. grow W. intros v passed.
    apply (load_sound _ _ _ _ _ _ _ _ _ _ well declared named passed).
    - destruct may as [? | (r & root & may)]; [now left | right]. rewrite (proper_lent _ well) in root.
      destruct (rooted_sound _ _ _ _ _ _ _ good framed root (proper_first _ well) v) as [mine constant].
      { eapply denotes_names, passed. }
      apply orb_prop in may as [?%root_eqb_eq | ?]; auto.
    - grow W. intros w sorted initial. apply (later_now _ _ goes). split; [easy |]. destruct passed as [_ denoted].
      destruct (field_meaning _ _ _ _ _ _ _ well declared denoted) as (meaning & _ & _ & exact); [auto |].
      unfold named_if, names_object, dot. destruct (_ && _) eqn:final; [split_tests | now left].
      destruct denoted as [-> | (? & <- & same%exact)]; [now left |]. destruct (path_eqb _ _); [now left | right].
      simpl. rewrite same, meaning, initial by easy. unfold subsort. auto.
  Qed.

  Lemma all_sound :
    (forall Γ Λ S1 e T p S2, typed Γ Λ S1 e T p S2 -> expression_sound Γ Λ S1 e T p) /\
    (forall Γ Λ S1 args Ts ps S2, operands Γ Λ S1 args Ts ps S2 -> operands_sound Γ Λ S1 args Ts ps) /\
    (forall Γ Λ S1 σ M os args T S2, invokes Γ Λ S1 σ M os args T S2 -> exists ps,
      call_ok Γ Λ S2 σ M os ps /\ T = type_in (call_subst σ M os ps) (method_sig_result M)
      /\ operands_sound Γ Λ S1 args (types_in (call_subst σ M os ps) (method_sig_params M)) ps).
  Proof.
    destruct typed_bare as (keeps & _ & call_keeps). apply typed_mutind; try (intros; discriminate).
    - intros. apply null_sound.
    - intros Γ Λ S b _ E H W s k _ _ _ goes. now apply (later_now _ _ goes), unnamed_passes.
    - intros Γ Λ S n _ E H W s k _ _ _ goes. now apply (later_now _ _ goes), unnamed_passes.
    - intros Γ Λ S1 e p S2 _ IH tested E H W s k good ready scoped goes. apply (IH tested); auto.
      grow W. intros [] _; try easy. now apply (later_now _ _ goes), unnamed_passes.
    - intros op Γ Λ S1 e1 T1 p1 S2 e2 T2 p2 S3 T left IH1 _ IH2 _ [tested1 tested2]%andb_prop E H W s k good ready scoped goes.
      simpl in ready. rewrite andb_false_iff in ready. apply (IH1 tested1); auto. grow W. intros v _.
      destruct (short_cut op v); [now apply (later_now _ _ goes), unnamed_passes |].
      apply (IH2 tested2); auto; [intros; destruct ready; eauto |]. grow W. intros w _. apply operate_sound.
      intros result scalar. now apply (later_now _ _ goes), unnamed_passes, scalar_sort.
    - intros. now apply variable_sound.
    - intros Γ Λ S x v there [unique _]%andb_prop _ E H W s k [[_ _ vars] _ _ _].
      now rewrite proper_shared in unique by apply (vars _ _ there).
    - intros Γ Λ S x v there [unique _]%andb_prop _ E H W s k [[_ _ vars] _ _ _].
      now rewrite proper_shared in unique by apply (vars _ _ there).
    - intros rank Γ Λ S1 e C os p S2 checked IH tested E H W s k good ready scoped goes.
      rewrite (its_table _ (view_env _ _ good)) in goes.
      destruct (typed_well _ _ _ _ _ _ _ checked (view_env _ _ good) tested) as [[shape _] | [[-> ->] | (_ & _ & ? & ? & _ & shape & _)]].
      2: now apply (later_now _ _ goes), unnamed_passes.
      all: apply (IH tested); auto; grow W; intros v passed; now apply (later_now _ _ goes), subsumption.
    - intros index Γ Λ S1 e T p S2 J _ _ there _ E H W s k [[table _ _] _ _ _]. rewrite table in there.
      destruct T as [| | | | C os |]; try easy. destruct (sig_tested C) as (_ & _ & _ & alone).
      change (nth (class_sig_interfaces (sig_of C)) index = Some J) in there. now rewrite alone in there.
    - intros Γ Λ S1 e T o p S2 checked _ tested E H W s k good.
      destruct (typed_well _ _ _ _ _ _ _ checked (view_env _ _ good) tested) as [[[] _] | [[-> ->] | (_ & _ & ? & ? & [=] & _)]].
      now apply null_sound.
    - intros T Γ Λ S1 e p S2 checked _ _ tested E H W s k good.
      destruct (typed_well _ _ _ _ _ _ _ checked (view_env _ _ good) tested) as [[[] _] | [[-> ->] | (_ & _ & ? & ? & [=] & _)]].
      now apply null_sound.
    - intros o Γ Λ S1 e T p S2 checked IH unique known tested E H W s k good.
      destruct (typed_well _ _ _ _ _ _ _ checked (view_env _ _ good) tested) as [well | [[-> ->] | (_ & -> & fresh)]].
      + now rewrite proper_shared in unique.
      + now apply null_sound.
      + now apply settled_sound.
    - intros f Γ Λ S1 e T p S2 r T' ? ? checked IH root declared [named _]%andb_prop may.
      apply (field_sound _ _ _ _ _ _ _ _ IH (typed_well _ _ _ _ _ _ _ checked) declared); eauto.
    - intros f Γ Λ S1 e T p S2 T' ? ? checked IH declared [named _]%andb_prop.
      apply (field_sound _ _ _ _ _ _ _ _ IH (typed_well _ _ _ _ _ _ _ checked) declared); eauto.
    - intros t Γ C os Λ S1 args S2 T sig checked _ (ps & call & _ & IH) <- spelt <- _ tested E H W s k good ready scoped goes.
      pose proof (its_table _ (view_env _ _ good)) as table. rewrite table in *.
      destruct t as [| | | | D ws |]; try easy. apply andb_prop in spelt as [->%Pos.eqb_eq _].
      destruct (type_ok_class _ _ _ table checked) as (shape & _ & order%(ordered_sound _ _ _ good)).
      apply (lawful_in _ _ _ _ (instance_instantiates _ _ _ shape)) in order.
      destruct (lent_same E _ _ shape (new_type _ _ _ table checked)) as (os' & lends & shape' & same). rewrite lends in *.
      apply (IH tested); auto. grow W. intros vs passed. rewrite <- same in order.
      apply (proj2 inner _ _ _ _ _ _ _ _ _ _ _ good shape' order call passed). grow W. intros v sorted.
      apply (later_now _ _ goes), unnamed_passes. unfold sort_of in *. simpl in *. now rewrite <- same.
    - intros written m Γ Λ S1 e T p S2 σ M os args T' S3 checked IH invoked (ps & call & -> & IH') found _ _ _
        [[simple tested]%andb_prop tested']%andb_prop E H W s k good ready scoped goes.
      destruct (ready eq_refl) as [framed edges]. rewrite (its_table _ (view_env _ _ good)) in found.
      assert (well : proper T) by eauto using receiver_proper, typed_well, view_env.
      apply (IH tested); auto. grow W. intros v receiver. apply (IH' tested'); eauto. grow W. intros vs passed.
      eapply (proj1 inner _ _ S3); eauto. grow W. intros result sorted. now apply (later_now _ _ goes), unnamed_passes.
    - intros Γ Λ S1 e T os p S2 checked _ [simple tested]%andb_prop E H W s k good.
      assert (proper (TArray T os)) as [[] _] by eauto using receiver_proper, typed_well, view_env.
    - intros Γ Λ S _ E H W s k _ _ _ goes. apply (later_now _ _ goes). constructor.
    - intros Γ Λ S1 e T p S2 args Ts ps S3 head IH1 _ IH2 [tested1 tested2]%andb_prop E H W s k good ready scoped goes.
      simpl in ready. rewrite andb_false_iff in ready. apply (IH1 tested1); auto. grow W. intros v passed.
      apply (IH2 tested2); auto; [intros; destruct ready; eauto |]. grow W. intros vs others.
      apply (later_now _ _ goes). now constructor.
    - intros σ0 M os Γ Λ S1 args Ts ps S2 σ T _ IH clauses suit <- <- <- closed. exists ps. now split.
  Qed.

  Lemma typed_sound Γ Λ S1 e T p S2 : typed Γ Λ S1 e T p S2 -> expression_sound Γ Λ S1 e T p.
  Proof. apply all_sound. Qed.
End Expressions.
