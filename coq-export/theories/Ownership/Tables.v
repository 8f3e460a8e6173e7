(* What the table of classes holds, for a program of the fragment. *)
From Coq Require Import List Bool Lia.
Require Import Effcert.Rules.Ownership Effcert.Theories.Maps.
Require Import Effcert.Theories.Ownership.Semantics Effcert.Theories.Ownership.Fragment.
Import ListNotations.

Ltac split_tests := repeat match goal with both : _ && _ = true |- _ => apply andb_prop in both as [both ?] end.

Ltac use_equalities :=
  split_tests;
  repeat match goal with
  | same : Pos.eqb _ _ = true |- _ => apply Pos.eqb_eq in same
  | same : owner_eqb _ _ = true |- _ => apply owner_eqb_eq in same
  | same : type_eqb _ _ = true |- _ => apply type_eqb_eq in same
  | same : level_eqb _ _ = true |- _ => apply level_eqb_eq in same
  | same : path_eqb _ _ = true |- _ => apply path_eqb_eq in same
  | same : shape_eqb _ _ = true |- _ => apply shape_eqb_eq in same
  | other : negb _ = true |- _ => apply negb_true_iff in other
  end.

Ltac membership items eqb_eq :=
  induction items as [| ? ? IH]; simpl; [easy | now rewrite orb_true_iff, eqb_eq, IH].

Lemma has_path_in ps p : has_path ps p = true <-> In p ps.
Proof. membership ps path_eqb_eq. Qed.

Lemma has_level_in Ls L : has_level Ls L = true <-> In L Ls.
Proof. membership Ls level_eqb_eq. Qed.

Lemma has_root_in rs r : has_root rs r = true <-> In r rs.
Proof. membership rs root_eqb_eq. Qed.

Lemma has_demand_in ds d : has_demand ds d = true <-> In d ds.
Proof. membership ds demand_eqb_eq. Qed.

Lemma has_constraint_in cs c : has_constraint cs c = true <-> In c cs.
Proof. membership cs constraint_eqb_eq. Qed.

Lemma insert_some {V} done x (v : V) m :
  insert done x v = Some m -> exists old, done = Some old /\ get old x = None /\ m = put old x v.
Proof.
  destruct done as [old |]; [simpl | easy]. destruct (has old x) eqn:fresh; [easy |].
  intros [= <-]. apply has_false in fresh. eauto.
Qed.

Lemma levels_found levels : forall m l D, levels_by_name levels = Some m -> get m l = Some D -> In D levels.
Proof.
  induction levels as [| E rest IH]; simpl; intros m l D.
  - now intros [= <-].
  - intros (old & built & _ & ->)%insert_some. rewrite get_put. destruct (Pos.eqb _ l); [intros [= ->] |]; eauto.
Qed.

Lemma fields_found rank home fields : forall m f found,
  with_fields Empty rank home fields = Some m -> get m f = Some found ->
  exists F, found = Member rank home F /\ In F fields /\ field_name F = f.
Proof.
  induction fields as [| E rest IH]; simpl; intros m f found.
  - now intros [= <-].
  - intros (old & built & _ & ->)%insert_some. rewrite get_put. destruct (Pos.eqb_spec (field_name E) f).
    + intros [= <-]. eauto.
    + intros there. destruct (IH _ _ _ built there) as (F & -> & ? & ?). eauto.
Qed.

Lemma method_ok_name Γ C defaults written M : method_ok Γ C defaults written M ->
  method_name written = method_sig_name M.
Proof.
  assert (named : forall Γ2, signature_ok Γ defaults written M Γ2 -> method_name written = method_sig_name M).
  { intros Γ2 [? ? ? ? ? ? _ _ _ _ spelt _ _]. unfold spells_method in spelt. now use_equalities. }
  intros checked. inversion checked; subst; eauto.
Qed.

Lemma methods_found Γ C defaults rank home written methods : methods_ok Γ C defaults written methods ->
  forall all m found, methods_by_name rank home methods = Some all -> get all m = Some found ->
  exists W M, found = Member rank home M /\ In M methods /\ find_method written m = Some W
    /\ method_ok Γ C defaults W M.
Proof.
  induction 1 as [| Γ C defaults W M more methods checked _ IH]; simpl; intros all m found.
  - now intros [= <-].
  - intros (old & built & _ & ->)%insert_some. rewrite get_put, (method_ok_name _ _ _ _ _ checked).
    destruct (Pos.eqb _ m).
    + intros [= <-]. eauto 7.
    + intros there. destruct (IH _ _ _ built there) as (W' & M' & ? & ? & ? & ?). eauto 8.
Qed.

Lemma fields_checked Γ C written fields : fields_ok Γ C written fields ->
  forall F, In F fields -> type_ok Γ (field_type F) /\ shape_ok C F = true.
Proof. induction 1; [easy |]. intros G [<- | member]; subst; auto. Qed.

Lemma entry_for_sig P written sig hop entry : entry_for P written sig hop = Some entry ->
  class_entry_sig entry = sig /\ levels_by_name (class_sig_levels sig) = Some (class_entry_levels entry).
Proof.
  unfold entry_for. cbv zeta. destruct (levels_by_name _); [| easy].
  destruct (with_fields _ _ _ _); [| easy]. destruct (methods_by_name _ _ _); [| easy].
  now intros [= <-].
Qed.

Lemma class_ok_name P written entry : class_ok P written entry ->
  class_name written = class_sig_name (class_entry_sig entry).
Proof.
  intros [? ? ? ? ? ? ? _ _ _ _ _ _ _ _ spelt [-> _]%entry_for_sig _ _]. unfold spells_class in spelt.
  now use_equalities.
Qed.

Lemma classes_found P classes all : classes_ok P classes all -> forall m, class_table all = Some m ->
  get m object = Some object_entry /\
  forall C entry, get m C = Some entry -> C <> object ->
    exists written, find_class classes C = Some written /\ class_ok P written entry
      /\ In (class_entry_sig entry) (signatures_of all).
Proof.
  induction 1 as [| P written entry more all checked _ IH]; cbn [class_table]; intros m.
  - intros [= <-]. split; [easy |]. intros C entry. change (Node _ _ _) with (only object object_entry).
    rewrite get_only. destruct (Pos.eqb_spec object C); congruence.
  - intros (old & built & fresh & ->)%insert_some. destruct (IH _ built) as [has_object others]. split.
    + rewrite get_put_other; congruence.
    + intros C found. simpl. rewrite get_put, (class_ok_name _ _ _ checked). destruct (Pos.eqb _ C).
      * intros [= <-] _. eauto.
      * intros there other. destruct (others _ _ there other) as (K & ? & ? & ?). eauto 6.
Qed.

(* All that the proof knows of a program. *)
Class setting := {
  P : table;
  classes : list class;
  sigs : list class_sig;
  has_object : get (table_classes P) object = Some object_entry;
  no_globals : table_globals P = Empty;
  sigs_in : forall sig, In sig sigs -> sig_in nothing sig = true;
  classes_in : forall K, In K classes -> class_in nothing sigs K = true;
  has_class : forall C entry, get (table_classes P) C = Some entry -> C <> object ->
    exists written, find_class classes C = Some written /\ class_ok P written entry
      /\ In (class_entry_sig entry) sigs }.

Section Tables.
  Context {program : setting}.

  Definition entry_of (C : name) : class_entry := class_of P (TClass C NoOwners).
  Definition sig_of (C : name) : class_sig := class_entry_sig (entry_of C).
  Definition formals_of (C : name) : list formal := class_sig_formals (sig_of C).
  Definition orderly : Prop := is_orderly sigs = true.
  Definition forested : Prop := orderly /\ is_treeless sigs = false.

  (* A declared class, with its scope. *)
  Record declares (C : name) (written : class) (Γ : env) : Prop := {
    not_object : C <> object;
    is_listed : has (table_classes P) C = true;
    is_found : find_class classes C = Some written;
    is_named : class_sig_name (sig_of C) = C;
    is_signed : In (sig_of C) sigs;
    has_scope : class_env P (sig_of C) = Some Γ;
    has_constructor : exists K, class_constructors written = [K] /\ constructs Γ (sig_of C) K;
    has_fields : fields_ok (with_this Γ (sig_of C)) (sig_of C) (class_fields written) (class_sig_fields (sig_of C));
    has_methods : methods_ok (with_this Γ (sig_of C)) (sig_of C) (class_defaults written) (class_methods written)
      (class_sig_methods (sig_of C));
    has_levels : levels_ok P (class_levels written) (class_sig_levels (sig_of C)) = true;
    has_entry : exists hop, entry_for P written (sig_of C) hop = Some (entry_of C) }.

  Lemma entry_of_object : entry_of object = object_entry.
  Proof. unfold entry_of, class_of. now rewrite has_object. Qed.

  Lemma class_cases C :
    (entry_of C = object_entry /\ (has (table_classes P) C = true -> C = object)) \/ exists written Γ,
      declares C written Γ.
  Proof.
    destruct (Pos.eq_dec C object) as [-> | other]; [auto using entry_of_object |].
    destruct (get (table_classes P) C) as [entry |] eqn:there.
    2: { left. unfold entry_of, class_of, has. now rewrite there. }
    right. destruct (has_class _ _ there other) as (written & found & checked & signed).
    assert (same : entry_of C = entry) by (unfold entry_of, class_of; now rewrite there).
    pose proof (class_ok_name _ _ _ checked) as named. pose proof (proj2 (find_some _ _ found)) as right_name.
    apply get_has in there. remember P as Q eqn:table in checked.
    destruct checked as [Q written hop Γ sig K entry ? _ _ ? ? ? _ ? _ built _ ?].
    destruct (entry_for_sig _ _ _ _ _ built) as [its_sig _]. simpl in right_name. use_equalities. subst Q.
    exists written, Γ. split; unfold sig_of; rewrite ?same, ?its_sig in *; eauto; congruence.
  Qed.

  Lemma declared_entry C written Γ : declares C written Γ ->
    let sig := sig_of C in let super := object_type (first (own_type sig)) in
    class_sig_extends sig = super /\ class_sig_interfaces sig = [] /\
    exists levels fields own unfinished,
      entry_of C = Entry sig levels [object] 1 super fields (union own Empty) unfinished
      /\ with_fields Empty 1 (own_type sig) (class_sig_fields sig) = Some fields
      /\ methods_by_name 1 (own_type sig) (class_sig_methods sig) = Some own.
  Proof.
    intros declared sig super. destruct (has_entry _ _ _ declared) as [hop built].
    pose proof (sigs_in _ (is_signed _ _ _ declared)) as tested. fold sig in tested, built.
    unfold sig_in, stands_alone in tested. cbn [nothing] in tested. use_equalities. fold super in tested.
    assert (alone : class_sig_interfaces sig = []) by now destruct (class_sig_interfaces sig).
    assert (top : class_of P super = object_entry) by apply entry_of_object.
    unfold entry_for, ancestor in built. rewrite tested, alone in built. cbn [top_rank] in built. rewrite top in built.
    cbn -[object] in built. do 2 (split; [easy |]).
    destruct (levels_by_name _); [| easy]. destruct (with_fields _ _ _ _); [| easy].
    destruct (methods_by_name _ _ _); [| easy].
    injection built as built. do 4 eexists. split; [symmetry; exact built | easy].
  Qed.

  Lemma sig_tested C : formals_in nothing (formals_of C) = true
    /\ order_in_fragment nothing (formals_of C) (class_sig_order (sig_of C)) = true
    /\ method_sig_in nothing (formals_of C) (class_sig_constructor (sig_of C)) = true
    /\ class_sig_interfaces (sig_of C) = [].
  Proof.
    destruct (class_cases C) as [[same _] | (written & Γ & declared)].
    - unfold formals_of, sig_of. now rewrite same.
    - pose proof (sigs_in _ (is_signed _ _ _ declared)) as tested. unfold sig_in in tested. cbn [forallb] in tested.
      destruct (declared_entry _ _ _ declared) as (_ & alone & _). now split_tests.
  Qed.

  Lemma member_field C f found : get (class_entry_fields (entry_of C)) f = Some found ->
    exists written Γ F, declares C written Γ /\ found = Member 1 (own_type (sig_of C)) F
      /\ In F (class_sig_fields (sig_of C)) /\ field_name F = f.
  Proof.
    destruct (class_cases C) as [[-> _] | (written & Γ & declared)]; [easy |].
    destruct (declared_entry _ _ _ declared) as (_ & _ & ? & fields & ? & ? & -> & built & _). simpl. intros there.
    destruct (fields_found _ _ _ _ _ _ built there) as (F & ? & ?). eauto 6.
  Qed.

  Lemma member_method C m found : get (class_entry_methods (entry_of C)) m = Some found ->
    exists written Γ W M, declares C written Γ /\ found = Member 1 (own_type (sig_of C)) M
      /\ method_sig_in nothing (formals_of C) M = true /\ find_method (class_methods written) m = Some W
      /\ method_ok (with_this Γ (sig_of C)) (sig_of C) (class_defaults written) W M
        /\ In M (class_sig_methods (sig_of C)).
  Proof.
    destruct (class_cases C) as [[-> _] | (written & Γ & declared)]; [easy |].
    destruct (declared_entry _ _ _ declared) as (_ & _ & ? & ? & own & ? & -> & _ & built). cbn [class_entry_methods].
    rewrite get_union. destruct (get own m) eqn:there; [intros [= ->] | easy].
    destruct (methods_found _ _ _ _ _ _ _ (has_methods _ _ _ declared) _ _ _ built there)
      as (W & M & ? & member & ? & ?).
    pose proof (sigs_in _ (is_signed _ _ _ declared)) as [_ tested]%andb_prop. rewrite forallb_forall in tested.
    exists written, Γ, W, M. auto 8 using in_cons.
  Qed.

  Lemma field_listed T p f F : field_of P T p f = Some F ->
    exists sig D, In sig sigs /\ In D (class_sig_fields sig) /\ field_name D = f /\ field_shape F = field_shape D.
  Proof.
    unfold field_of. destruct (get _ f) as [found |] eqn:there; [intros [= <-] | easy].
    destruct T as [| | | | C os |]; try easy.
    apply (member_field C) in there as (written & Γ & D & declared%is_signed & -> & ? & ?). now exists (sig_of C), D.
  Qed.

  Lemma shaped_field T p f F : field_of P T p f = Some F -> is_a sigs (field_shape F) f = true.
  Proof.
    intros (sig & D & signed & member & <- & ->)%field_listed. apply existsb_exists. exists sig. split; [easy |].
    apply existsb_exists. exists D. now rewrite Pos.eqb_refl, (proj2 (shape_eqb_eq _ _) eq_refl).
  Qed.

  Lemma lacks_field S sig F : lacks S sig = true -> In F (class_sig_fields sig) -> shape_eqb (field_shape F) S = false.
  Proof. intros none member. apply negb_true_iff, (proj1 (forallb_forall _ _) none _ member). Qed.

  Lemma none_is_a S f : (forall sig, In sig sigs -> lacks S sig = true) -> is_a sigs S f <> true.
  Proof.
    intros none (sig & lacking%none & (F & member & [_ same]%andb_prop)%existsb_exists)%existsb_exists.
    now rewrite (lacks_field _ _ _ lacking member) in same.
  Qed.

  Lemma forested_class sig : forested -> In sig sigs ->
    lacks Dag sig = true /\ forall M, In M (class_sig_methods sig) -> has_plain_clauses sig M = true.
  Proof.
    intros [tested trees] signed. unfold orderly, is_orderly in tested. rewrite trees in tested.
    rewrite <- forallb_forall. apply andb_prop, (proj1 (forallb_forall _ _) tested _ signed).
  Qed.

  (** * Levels *)

  Definition rank_of (L : level) : N := match level_of P L with Some D => level_sig_rank D | None => 0%N end.

  Lemma ranked_in Ls are_above rank L : ranked P Ls are_above rank = true -> In L Ls ->
    is_declared L = true /\ if are_above then (rank < rank_of L)%N else (rank_of L < rank)%N.
  Proof.
    induction Ls as [| K rest IH]; [easy |]. simpl. destruct (level_of P K) as [D |] eqn:there; [| easy].
    intros [here others]%andb_prop [-> | member]; [| now apply IH].
    unfold rank_of. rewrite there. split; [now destruct L |]. destruct are_above; now apply N.ltb_lt.
  Qed.

  Lemma level_ranked L D : level_of P L = Some D ->
    ranked P (level_decl_uppers (level_sig_declared D)) true (level_sig_rank D) = true /\
    ranked P (level_decl_lowers (level_sig_declared D)) false (level_sig_rank D) = true.
  Proof.
    destruct L as [C l |]; [| easy]. unfold level_of. fold (entry_of C).
    destruct (class_cases C) as [[-> _] | (written & Γ & declared)].
    - cbn [class_entry_levels object_entry]. rewrite get_only. destruct (Pos.eqb _ l); [now intros [= <-] | easy].
    - destruct (has_entry _ _ _ declared) as [hop [_ built]%entry_for_sig]. intros member%(levels_found _ _ _ _ built).
      generalize (has_levels _ _ _ declared). clear built. generalize (class_levels written).
      induction (class_sig_levels (sig_of C)) as [| [E rank] rest IH]; [easy |]. intros [| w more]; [easy |].
      simpl. intros checked. split_tests. destruct member as [<- | member]; eauto.
  Qed.

  Lemma rank_of_lowest : rank_of lowest = 0%N.
  Proof. unfold rank_of, lowest, level_of. fold (entry_of object). now rewrite entry_of_object. Qed.
End Tables.
