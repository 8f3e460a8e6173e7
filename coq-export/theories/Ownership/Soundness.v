(* The process of a body that the rules accept keeps the discipline. *)
From Coq Require Import List Bool Lia.
Require Import Effcert.Rules.Ownership Effcert.Theories.Maps.
Require Import Effcert.Theories.Ownership.Semantics Effcert.Theories.Ownership.Fragment.
Require Import Effcert.Theories.Ownership.Tables Effcert.Theories.Ownership.Types.
Require Import Effcert.Theories.Ownership.Meanings Effcert.Theories.Ownership.Processes.
Require Import Effcert.Theories.Ownership.Forests Effcert.Theories.Ownership.Facts Effcert.Theories.Ownership.States.
Require Import Effcert.Theories.Ownership.Locks Effcert.Theories.Ownership.Calls.
Require Import Effcert.Theories.Ownership.Expressions Effcert.Theories.Ownership.Statements
  Effcert.Theories.Ownership.Threads.
Require Import Effcert.Theories.Ownership.Typings.
Import ListNotations.

Definition same_address (v w : value) : bool := option_eqb Nat.eqb (address v) (address w).

Lemma same_address_eq v w : same_address v w = true <-> address v = address w.
Proof. apply option_eqb_eq, PeanoNat.Nat.eqb_eq. Qed.

Section Routines.
  Context {program : setting}.

  Lemma one_named_lock sig M p L q K : has_plain_clauses sig M = true ->
    In (Takes p L) (effect_locks (method_sig_effect M)) -> In (Takes q K) (effect_locks (method_sig_effect M)) -> p = q.
  Proof.
    intros [few _]%andb_prop first second.
    assert (In (Lock p L) (named_locks (effect_locks (method_sig_effect M)))
      /\ In (Lock q K) (named_locks (effect_locks (method_sig_effect M))))
      as both by (split; apply named_locks_in; eauto).
    destruct (named_locks _) as [| r [|]]; try easy. destruct both as [[-> | []] [[= ] | []]]. easy.
  Qed.

  Lemma methods_sound depth : entry_sound (enter classes depth) -> method_entry_sound (enter classes (S depth)).
  Proof.
    intros inner Γ Λ S E H Z W Σ T p m σ M os ps v vs k good framed stated well found call receiver passed goes.
    destruct (method_of_proper _ _ _ _ _ well found) as (C & owners & K & ΓC & written & -> & ->
      & declared & tested & there & checked & listed).
    destruct v as [| | | a D initial]; try exact (fun _ => I). pose proof receiver as [(gs & _ & sub & law & _) _].
    apply subsort_exact in sub as [= -> ->]; [| apply declared]. pose proof stated as (_ & frozen & _).
    cbn [enter]. rewrite (is_found _ _ _ declared). cbn [option_map or_else]. rewrite there.
    assert (body_in : stmt_in nothing sigs (or_else (method_body written) Leave) = true).
    { pose proof (classes_in _ (proj1 (find_some _ _ (is_found _ _ _ declared)))) as [all _]%andb_prop.
      rewrite forallb_forall in all. apply all, (find_some _ _ there). }
    inversion checked as [? ? ? ? ? Γ2 body S' _ signed typed_body same _ | ? ? ? ? ? ? _ _ abstract]; subst.
    2: { destruct (method_body written); [discriminate abstract |]. now apply (later_now _ _ goes). }
    apply (option_eqb_eq _ stmt_eqb_eq) in same. rewrite same in *. apply with_coherence. intros sane.
    destruct (call_enters _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ good declared (proj1 well) law tested signed
      (or_introl (conj eq_refl eq_refl)) call receiver passed) as (entry & result & built & itself).
    set (σ := call_subst _ M os ps) in *. set (E' := callee_view E σ Γ2 (entered (Object a C initial) written vs)).
    set (Z' := frozen_for E' Z Σ (method_sig_effect M)).
    assert (back : forall Σ', keeps Z' Σ' -> keeps Z Σ') by (intros Σ' kept trees b l c ?; apply kept;
      [easy | now left]).
    assert (plain : forested -> has_plain_clauses (sig_of C) M = true).
    { intros trees. now apply (forested_class _ trees (is_signed _ _ _ declared)). }
    apply (runs_sound _ depth inner _ _ _ _ _ typed_body body_in E' H Z' (sort_of E (type_in σ (method_sig_result M)))).
    - apply (callee_view_ok entry).
    - inversion signed as [? ? ? ? ? ? _ roots _ _ _ [_ demands]%andb_prop _]; subst.
      apply (callee_frame _ Γ2 _ _ E' _ _ _ _ σ _ good framed sane stated); try reflexivity; try apply call;
        eauto using entries_anchored, demands_anchored, one_named_lock.
      + eapply passing_lasting; [now apply instance_lasting | apply call].
      + apply callee_rank.
      + apply (callee_paths entry).
      + intros [_ lent]%plain%andb_prop q L f member.
        apply (proj1 (forallb_forall _ _) lent) in member as [->%path_eqb_eq only]%andb_prop.
        destruct (callee_vars _ _ _ _ _ _ entry _ _ itself) as (_ & _ & denoted).
        cbn [sort_at sorts E' callee_view]. rewrite itself. cbn [variable_type] in *.
        rewrite (own_type_class _ _ _ declared) in *. intros tree. split.
        * destruct denoted as [| (_ & _ & ->%subsort_exact)]; [easy | easy | apply declared].
        * apply tree_declared in tree as [_ node]. rewrite node in only.
          now intros r J ?%(proj1 (forallb_forall _ _) only)%path_eqb_eq.
    - intros U [= <-]. split; [now intros o ?%result | now apply (callee_sort entry)].
    - apply factless; [easy |]. intros trees b l c [? | [? _]]; [now apply frozen | easy].
    - apply (callee_scope_ok entry).
    - intros W' more s' Σ' _ (_ & ?%back & _). now apply goes.
    - intros W' more r Σ' ? ?%back. now apply goes.
  Qed.

  Lemma initialiser_sound enter Γ Λ S e T p S' E H W Σ s a f k : entry_sound enter -> typed Γ Λ S e T p S' ->
    expr_in nothing e = true -> is_pure e = true -> conceals Empty e = true -> keeps_shape sigs f e = true ->
    view_ok Γ E -> scope_ok Γ E W s -> (forall x, x <> this -> older a (s x)) ->
    later W (fun W => forall v Σ', has_sort W v (sort_of E T) -> starts_well a f v -> extends Σ Σ' ->
      disciplined (me E) W Σ' H (k v)) ->
    disciplined (me E) W Σ H (eval enter e s k).
  Proof.
    intros inner checked tested pure hidden shape good scoped old goes.
    (* The value of a variable or of null is known at once, so k may assume what that value satisfies. *)
    pose (given v := match e with Var x => s x | Null => Nil | _ => v end).
    assert (starts : forall v, starts_well a f (given v)).
    { intros v. unfold starts_well, given, keeps_shape in *.
      destruct e as [x | | | | | | | | | | | | |]; destruct (is_a sigs Tree f), (is_a sigs Dag f);
        try discriminate shape; try (split; discriminate || reflexivity).
      split; [intros _; apply old; now intros -> | easy]. }
    pose (fine v := match e with Var _ => same_address v (given v) | Null => same_address v Nil | _ => true end).
    replace (eval enter e s k) with (eval enter e s (fun v => if fine v then k v else Stop))
      by (destruct e; try reflexivity; unfold fine, given; simpl; now rewrite (proj2 (same_address_eq _ _) eq_refl)).
    apply (typed_sound _ inner _ _ _ _ _ _ _ checked tested E H (known ignorant)); [easy | congruence | easy |].
    intros W' more v Σ' [sorted _] [kept _] _. destruct (fine v) eqn:is_fine; [| easy]. apply goes; auto.
    generalize (starts v). unfold fine, given, starts_well, older in *.
    destruct e; try easy; now apply same_address_eq in is_fine as ->.
  Qed.

  Lemma initialise_sound enter Γ Λ E H T : entry_sound enter -> view_ok Γ E -> path_type Γ (Name this) = Some T ->
    forall a body S1 S2, sequence Γ Λ S1 body S2 -> initialisers_in nothing sigs body = true ->
    let sorted W fields := forall f, has_sort W (fields f) (field_sort (address (values E this)) (sort_of E T) f)
      /\ starts_well a f (fields f) in
    forall W Σ s fields k, (forall x, x <> this -> older a (s x)) -> scope_ok Γ E W s -> sorted W fields ->
    later W (fun W => forall fields Σ', sorted W fields -> extends Σ Σ' -> disciplined (me E) W Σ' H (k fields)) ->
    disciplined (me E) W Σ H (initialise enter body s fields k).
  Proof.
    intros inner good itself. pose proof (view_env _ _ good) as proper_scope.
    pose proof (path_type_proper _ _ proper_scope _ itself) as well.
    assert (denoted : denotes Γ E (Name this) (values E this) (sort_of E T)).
    { right. split; [apply path_type_anchored; congruence |]. split; [easy | left; now apply (path_meaning Γ)]. }
    intros a. induction body as [| c rest IH |];
      intros S1 S2 checked tested sorted W Σ s fields k old scoped so_far goes; [| | easy].
    { apply (later_now _ _ goes); auto using extends_refl. }
    destruct c as [| | e1 f [] e | | | | | | | | | | | | |]; try discriminate tested.
    apply andb_prop in tested as [[[[->%expr_eqb_eq pure]%andb_prop [hidden shape]%andb_prop]%andb_prop
      tested]%andb_prop others].
    inversion checked as [| ? ? ? ? S ? ? store more | |]; subst.
    destruct (store_to_this _ _ _ _ _ _ _ proper_scope itself store) as (F & S3 & p & S4 & declared & typed_e).
    apply (initialiser_sound _ _ _ _ _ _ _ _ _ _ _ _ _ a f _ inner typed_e); auto.
    intros W' grown v Σ1 sorted_v starts kept. apply (IH _ _ more others); eauto using scope_grows.
    - intros g. unfold set. destruct (Pos.eqb_spec f g) as [<- |]; [| destruct (so_far g); eauto using has_sort_grows].
      destruct (field_meaning _ _ _ _ _ _ _ well declared denoted) as [<- _]; [now left | easy].
    - intros W'' further all Σ2 ? ?. apply (later_grows _ _ grown _ goes); eauto using extends_trans.
  Qed.

  Lemma constructors_sound depth : entry_sound (enter classes depth) ->
    constructor_entry_sound (enter classes (S depth)).
  Proof.
    intros inner Γ Λ S E H W Σ C os ps vs k earlier σ M good shape law call passed all_made goes _. subst σ M.
    exists (sort_of E (TClass C os)). intros a beyond.
    pose proof (fun x => arguments_older _ _ _ _ _ _ _ x beyond passed) as old.
    assert (newest : forall b, earlier b -> b < a) by (intros b ?%all_made; destruct (W b) eqn:there; [eauto | easy]).
    clear beyond. grow W. intros made. assert (sorted : forall W' initial, grows W W' ->
      (forall f, has_sort W' (initial f) (field_sort (Some a) (sort_of E (TClass C os)) f)
        /\ starts_well a f (initial f)) ->
      has_sort W' (Object a C initial) (sort_of E (TClass C os))).
    { intros W' initial more fields. eexists. split; [apply more, made |]. split; [now left |].
      split; [easy |]. split; intros f; apply fields. }
    assert (empty : has_sort W (Object a C unbound) (sort_of E (TClass C os))) by now apply sorted.
    destruct (Pos.eqb_spec C object) as [| other]; [apply (later_now _ _ goes); auto using extends_refl |].
    destruct (class_cases C) as [[_ same] | (K & ΓC & declared)]; [destruct other; apply same, shape |].
    rewrite (is_found _ _ _ declared). destruct (has_constructor _ _ _ declared) as (B & only & checked).
    pose proof (classes_in _ (proj1 (find_some _ _ (is_found _ _ _ declared)))) as [_ tested]%andb_prop.
    destruct K as [? ? ? ? ? ? ? ? fields constructors ?]. simpl in only, tested. subst constructors.
    inversion checked as [? ? head Γ2 Λ' args S1 body S2 ? signed _ typed_body | ? ? ? ? _ static%kind_eqb_eq]; subst.
    2: { pose proof (sigs_in _ (is_signed _ _ _ declared)) as alone. unfold sig_in, stands_alone in alone.
         rewrite static in alone. now split_tests. }
    destruct (sig_tested C) as (_ & _ & head_in & _).
    destruct (call_enters _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ good declared shape law head_in signed
      (or_intror (conj eq_refl eq_refl)) call (unnamed_passes _ _ _ _ _ empty) passed) as (entry & _ & _ & itself).
    assert (final : path_type (building Γ2 (sig_of C)) (Name this) = Some (own_type (sig_of C))).
    { cbn [path_type]. rewrite itself. unfold names_object. pose proof (own_type_proper _ _ _ declared) as well.
      rewrite (proper_shared _ well). rewrite (own_type_class _ _ _ declared) in *.
      now destruct (shaped_owners _ _ (proj1 well)) as (? & ? & ->). }
    apply andb_prop in tested as [tested _].
    apply (initialise_sound _ _ _ _ H _ inner (callee_view_ok entry) final a _ _ _ typed_body tested).
    - intros x other'. apply old. unfold set. now destruct (Pos.eqb_spec this x) as [<- |].
    - apply (callee_scope_ok entry).
    - intros f. unfold blank.
      destruct (option_map _ _) as [[] |]; (split; [exact I | split; [discriminate | reflexivity]]).
    - intros W' more initial Σ' all kept. apply (goes _ more); auto. apply sorted; [easy |].
      rewrite (callee_sort entry) in all by apply (callee_vars _ _ _ _ _ _ entry _ _ itself).
      rewrite (own_type_class _ _ _ declared) in all. cbn [type_in] in all. unfold call_subst in all.
      rewrite (passing_instantiates _ _ _ _ _ _ shape head_in) in all. cbn [values callee_view] in all.
      now rewrite (entered_this _ _ _ _ _ _ _ signed) in all.
  Qed.

  Lemma enter_sound depth : entry_sound (enter classes depth).
  Proof. induction depth; split; auto using methods_sound, constructors_sound; now red. Qed.

  Lemma main_disciplined main S depth : runs (main_env P) (thread (Some TVoid)) start main S ->
    stmt_in nothing sigs main = true ->
    disciplined 0 (fun _ => None) ignorant [] (main_process (Program classes main) depth).
  Proof.
    intros checked tested.
    pose (E := View (fun _ => Nobody) (fun _ => 0%N) 0 (fun _ => Nobody) Nobody unbound (fun _ => Basic)).
    apply (runs_sound _ depth (enter_sound depth) _ _ _ _ _ checked tested E [] (known ignorant) Basic); try easy.
    - split; [split | constructor | | | easy]; simpl; now rewrite ?no_globals.
    - now intros T [= <-].
  Qed.
End Routines.

Theorem soundness p signatures : program_ok p signatures -> in_fragment p signatures = true ->
  forall depth schedule, let w := run p depth schedule in
  ~ race w /\ ~ bad_wait w /\ (is_orderly signatures = true -> ~ deadlock w).
Proof.
  intros [table declared all main S checked typed_main built globals] [[signed written]%andb_prop tested]%andb_prop
    depth schedule.
  rewrite forallb_forall in signed, written. destruct (classes_found _ _ _ checked _ built) as [has_object found].
  assert (none : table_globals table = Empty).
  { rewrite <- globals. clear - signed. induction all as [| entry rest IH]; [easy |].
    pose proof (signed _ (or_introl eq_refl)) as alone. unfold sig_in, stands_alone in alone. simpl. split_tests.
    destruct (class_sig_kind _); try easy. apply IH. intros sig ?. apply signed. now right. }
  pose (program := Build_setting table declared (signatures_of all) has_object none signed written found).
  apply (disciplined_safe (program := program)), (main_disciplined (program := program) _ _ _ typed_main tested).
Qed.
