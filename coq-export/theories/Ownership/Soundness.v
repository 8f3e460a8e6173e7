(* The process of a body that the rules accept keeps the discipline. *)
From Coq Require Import List Bool Lia.
Require Import Effcert.Rules.Ownership Effcert.Theories.Maps.
Require Import Effcert.Theories.Ownership.Semantics Effcert.Theories.Ownership.Fragment.
Require Import Effcert.Theories.Ownership.Tables Effcert.Theories.Ownership.Types.
Require Import Effcert.Theories.Ownership.Meanings Effcert.Theories.Ownership.Processes.
Require Import Effcert.Theories.Ownership.Locks Effcert.Theories.Ownership.Calls.
Require Import Effcert.Theories.Ownership.Expressions Effcert.Theories.Ownership.Statements.
Import ListNotations.

Definition is_older (a : nat) (v : value) : bool := match address v with Some b => Nat.ltb b a | None => true end.

Lemma is_older_iff a v : is_older a v = true <-> older a v.
Proof.
  unfold is_older, older. destruct (address v) as [b |]; [| easy]. rewrite PeanoNat.Nat.ltb_lt.
  split; [now intros ? c [= <-] | auto].
Qed.

Section Routines.
  Context {program : setting}.

  Lemma methods_sound depth : entry_sound (enter classes depth) -> method_entry_sound (enter classes (S depth)).
  Proof.
    intros inner Γ Λ S E H W T p m σ M os ps v vs k good framed edges well found call receiver passed goes.
    destruct (method_of_proper _ _ _ _ _ well found) as (C & owners & K & ΓC & written & -> & -> & declared & tested & there & checked).
    destruct v as [| | | a D initial]; try easy. pose proof receiver as [(gs & _ & sub & law & _) _].
    apply subsort_exact in sub as [= -> ->]; [| apply declared].
    cbn [enter]. rewrite (is_found _ _ _ declared). cbn [option_map or_else]. rewrite there.
    assert (body_in : stmt_in nothing sigs (or_else (method_body written) Leave) = true).
    { pose proof (classes_in _ (proj1 (find_some _ _ (is_found _ _ _ declared)))) as [all _]%andb_prop.
      rewrite forallb_forall in all. apply all, (find_some _ _ there). }
    inversion checked as [? ? ? ? ? Γ2 body S' _ signed typed_body same _ | ? ? ? ? ? ? _ _ abstract]; subst.
    2: { destruct (method_body written); [easy |]. now apply (later_now _ _ goes). }
    apply (option_eqb_eq _ stmt_eqb_eq) in same. rewrite same in *.
    destruct (call_enters _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ good declared (proj1 well) law tested signed
      (or_introl (conj eq_refl eq_refl)) call receiver passed) as (entry & result & built & _).
    eapply (runs_sound _ depth inner _ _ _ _ _ typed_body body_in _ H W _ _ _ _ (callee_view_ok entry)).
    - inversion signed as [? ? ? ? ? ? _ roots _ _ _ [_ demands]%andb_prop _]; subst.
      eapply (callee_frame _ _ _ _ _ _ _ good framed); try apply call; eauto using callee_rank, entries_anchored, demands_anchored.
      + eapply passing_lasting; [now apply instance_lasting | apply call].
      + apply (callee_paths entry).
    - intros U [= <-]. split; [now intros o ?%result | now apply (callee_sort entry)].
    - easy.
    - apply (callee_scope_ok entry).
    - intros W' more _ _. now apply goes.
    - exact goes.
  Qed.

  Lemma initialise_sound enter Γ Λ E H T : entry_sound enter -> view_ok Γ E ->
    get (env_vars Γ) this = Some (Variable_ true T []) ->
    forall a body S1 S2, sequence Γ Λ S1 body S2 -> initialisers_in nothing sigs body = true ->
    let sorted W fields := forall f, has_sort W (fields f) (field_sort (address (values E this)) (sort_of E T) f)
      /\ (is_dag sigs f = true -> older a (fields f)) in
    forall W s fields k, (forall x, x <> this -> older a (s x)) -> scope_ok Γ E W s -> sorted W fields ->
    later W (fun W => forall fields, sorted W fields -> disciplined (me E) W H (k fields)) ->
    disciplined (me E) W H (initialise enter body s fields k).
  Proof.
    intros inner good itself. pose proof (view_env _ _ good) as proper_scope.
    pose proof (proper_vars _ proper_scope _ _ itself : proper T) as well.
    assert (denoted : denotes Γ E (Name this) (values E this) (sort_of E T)).
    { right. split; [simpl; eauto |]. split; [easy | left; apply (view_vars _ _ good _ _ itself)]. }
    intros a. induction body as [| c rest IH |]; intros S1 S2 checked tested sorted W s fields k old scoped so_far goes; [| | easy].
    { now apply (later_now _ _ goes). }
    destruct c as [| | e1 f [] e | | | | | | | | | | | | |]; try easy.
    apply andb_prop in tested as [[[[->%expr_eqb_eq pure]%andb_prop [hidden dag]%andb_prop]%andb_prop tested]%andb_prop others].
    inversion checked as [| ? ? ? ? S ? ? store more | |]; subst.
    destruct (store_to_this _ _ _ _ _ _ _ proper_scope itself store) as (F & S3 & p & S4 & declared & typed_e).
    enough (stores : later W (fun W => forall v, has_sort W v (sort_of E (field_type F)) -> (is_dag sigs f = true -> older a v) ->
      disciplined (me E) W H (initialise enter rest s (set fields f v) k))).
    - assert (general : forall next, later W (fun W => forall v, passes Γ E W v (field_type F) p -> disciplined (me E) W H (next v)) ->
        disciplined (me E) W H (eval enter e s next)).
      { intros next. apply (typed_sound _ inner _ _ _ _ _ _ _ typed_e tested); [easy | congruence | easy]. }
      cbn [initialise]. unfold keeps_dag in dag. destruct (is_dag sigs f); [| apply general; intros W' grown v []; now apply stores].
      destruct e as [x | | | | | | | | | | | | |]; try easy; [| now apply (later_now _ _ stores)].
      assert (aged : older a (s x)) by (apply old; now intros ->).
      specialize (general (fun v => if is_older a v then initialise enter rest s (set fields f v) k else Stop)).
      cbn [eval] in general. rewrite (proj2 (is_older_iff _ _) aged) in general. apply general. intros W' grown v [].
      destruct (is_older a v) eqn:is_old; [| easy]. apply is_older_iff in is_old. now apply stores.
    - intros W' grown v sorted_v old_v. apply (IH _ _ more others); eauto using scope_grows, later_grows.
      intros g. unfold set. destruct (Pos.eqb_spec f g) as [<- |]; [| destruct (so_far g); eauto using has_sort_grows].
      destruct (field_meaning _ _ _ _ _ _ _ well declared denoted) as [<- _]; [now left | easy].
  Qed.

  Lemma constructors_sound depth : entry_sound (enter classes depth) -> constructor_entry_sound (enter classes (S depth)).
  Proof.
    intros inner Γ Λ S E H W C os ps vs k σ M good shape law call passed goes. subst σ M.
    exists (sort_of E (TClass C os)). intros a beyond.
    pose proof (fun x => arguments_older _ _ _ _ _ _ _ x beyond passed) as old. clear beyond. grow W.
    intros made. assert (sorted : forall W' initial, grows W W' ->
      (forall f, has_sort W' (initial f) (field_sort (Some a) (sort_of E (TClass C os)) f)
        /\ (is_dag sigs f = true -> older a (initial f))) ->
      has_sort W' (Object a C initial) (sort_of E (TClass C os))).
    { intros W' initial more fields. eexists. split; [apply more, made |]. split; [now left |].
      split; [easy |]. split; intros f; apply fields. }
    destruct (Pos.eqb_spec C object) as [| other]; [now apply (later_now _ _ goes), sorted |].
    destruct (class_cases C) as [[_ same] | (K & ΓC & declared)]; [destruct other; apply same, shape |].
    rewrite (is_found _ _ _ declared). destruct (has_constructor _ _ _ declared) as (B & only & checked).
    pose proof (classes_in _ (proj1 (find_some _ _ (is_found _ _ _ declared)))) as [_ tested]%andb_prop.
    destruct K as [? ? ? ? ? ? ? ? fields constructors ?]. simpl in only, tested. subst constructors.
    inversion checked as [? ? head Γ2 Λ' args S1 body S2 ? signed _ typed_body | ? ? ? ? _ static%kind_eqb_eq]; subst.
    2: { pose proof (sigs_in _ (is_signed _ _ _ declared)) as alone. unfold sig_in, stands_alone in alone.
         rewrite static in alone. now split_tests. }
    assert (receiver : passes Γ E W (Object a C unbound) (TClass C os) Unnamed) by (split; [now apply sorted | now left]).
    destruct (sig_tested C) as (_ & _ & head_in & _).
    destruct (call_enters _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ good declared shape law head_in signed
      (or_intror (conj eq_refl eq_refl)) call receiver passed) as (entry & _ & _ & itself).
    apply andb_prop in tested as [tested _].
    apply (initialise_sound _ _ _ _ H _ inner (callee_view_ok entry) itself a _ _ _ typed_body tested).
    - intros x other'. apply old. unfold set. now destruct (Pos.eqb_spec this x) as [<- |].
    - apply (callee_scope_ok entry).
    - intros f. unfold blank. now destruct (option_map _ _) as [[] |].
    - intros W' more initial all. apply (goes _ more), sorted; [easy |].
      rewrite (callee_sort entry) in all by apply (callee_vars _ _ _ _ _ _ entry _ _ itself).
      rewrite (own_type_class _ _ _ declared) in all. cbn [type_in] in all. unfold call_subst in all.
      rewrite (passing_instantiates _ _ _ _ _ _ shape head_in) in all. cbn [values callee_view] in all.
      now rewrite (entered_this _ _ _ _ _ _ _ signed) in all.
  Qed.

  Lemma enter_sound depth : entry_sound (enter classes depth).
  Proof. induction depth; split; auto using methods_sound, constructors_sound; now red. Qed.

  Lemma main_disciplined main S depth : runs (main_env P) (thread (Some TVoid)) start main S -> stmt_in nothing sigs main = true ->
    disciplined 0 (fun _ => None) [] (main_process (Program classes main) depth).
  Proof.
    intros checked tested.
    pose (E := View (fun _ => Nobody) (fun _ => 0%N) 0 (fun _ => Nobody) Nobody unbound (fun _ => Basic)).
    apply (runs_sound _ depth (enter_sound depth) _ _ _ _ _ checked tested E) with (τ := Basic); try easy.
    - split; [split | constructor | |]; simpl; now rewrite ?no_globals.
    - now intros T [= <-].
  Qed.
End Routines.

Theorem soundness p signatures : program_ok p signatures -> in_fragment p signatures = true ->
  forall depth schedule, let w := run p depth schedule in
  ~ race w /\ ~ bad_wait w /\ (is_treeless signatures = true -> ~ deadlock w).
Proof.
  intros [table declared all main S checked typed_main built globals] [[signed written]%andb_prop tested]%andb_prop depth schedule.
  rewrite forallb_forall in signed, written. destruct (classes_found _ _ _ checked _ built) as [has_object found].
  assert (none : table_globals table = Empty).
  { rewrite <- globals. clear - signed. induction all as [| entry rest IH]; [easy |].
    pose proof (signed _ (or_introl eq_refl)) as alone. unfold sig_in, stands_alone in alone. simpl. split_tests.
    destruct (class_sig_kind _); try easy. apply IH. intros sig ?. apply signed. now right. }
  pose (program := Build_setting table declared (signatures_of all) has_object none signed written found).
  apply (disciplined_safe (program := program)), (main_disciplined (program := program) _ _ _ typed_main tested).
Qed.
