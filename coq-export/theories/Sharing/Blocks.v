(* Blocks, with their declarations and groups. *)
From Coq Require Import Arith Bool Lia List.
Require Import Effcert.Theories.Maps.
Require Import Effcert.Rules.Sharing.
Require Import Effcert.Theories.Sharing.Relations.
Require Import Effcert.Theories.Sharing.Closure.
Require Import Effcert.Theories.Sharing.Semantics.
Require Import Effcert.Theories.Sharing.Static.
Require Import Effcert.Theories.Sharing.Worlds.
Require Import Effcert.Theories.Sharing.Scopes.
Require Import Effcert.Theories.Sharing.Runs.

Definition blank (vars : variables) (b : body) : Prop := forall x, declares b x = true -> vars x = Some Blank.

(* The group at the start of [b] has the addresses [places], and the later variables are blank. *)
Fixpoint prepared (w : world) (κ : name -> nat) (vars : variables) (b : body) (places : list address) : Prop :=
  match b, places with
  | Declare T x e rest, a :: others =>
    in_group T e = true /\ vars x = Some (Plain T (Object a)) /\ a < unused w /\
    (declared_imm T = false -> colours w a = Shared (κ x)) /\ prepared w κ vars rest others
  | Declare T _ e _, nil => in_group T e = false /\ blank vars b
  | _, _ => places = nil /\ blank vars b
  end.

Lemma prepared_later D w w' κ vars vars' b : later D w w' -> (forall x, declares b x = true -> vars' x = vars x) ->
  forall places, prepared w κ vars b places -> prepared w' κ vars' b places.
Proof.
  intros after. induction b as [|T x e rest IH|]; intros same places;
    try (intros [? all_blank]; split; [assumption|]; intros y ?; rewrite same; auto).
  destruct places as [|a others].
  - intros [? all_blank]. split; [assumption|]. intros y ?. rewrite same; auto.
  - intros (? & ? & ? & ? & ?). pose proof (later_unused _ _ _ after). simpl in *.
    rewrite same by now rewrite Pos.eqb_refl. repeat split; eauto using later_shared with bool. lia.
Qed.

Lemma blank_rest vars T x e rest : blank vars (Declare T x e rest) -> vars x = Some Blank /\ blank vars rest.
Proof. intros all_blank. split; [|intros y ?]; apply all_blank; simpl; rewrite ?Pos.eqb_refl; auto with bool. Qed.

Section Blocks.
  Context {K : table} (eval : scope -> expr -> action value).
  Hypothesis parts_sound : forall Γ e T E U, typed Γ e T E U -> sound (fun ρ => eval ρ e) Γ e T E U.

  Lemma ready_with_group w κ ρ U b : forall Γ places,
    ready w κ Γ ρ U -> prepared w κ (visible ρ) b places -> ready w κ (with_group Γ b) ρ U.
  Proof.
    induction b as [|T x e rest IH|]; auto. intros Γ places start. rewrite with_group_declare.
    destruct places; [now intros [-> _]|]. intros (-> & ? & _ & _ & ?). eauto using ready_bind.
  Qed.

  Lemma reserve_sound w κ Γ ρ U b : ready w κ Γ ρ U -> reserved w = nil ->
    distinct b -> group_of_objects b -> blank (visible ρ) b ->
    runs (fun _ => False) w (reserve ρ b) w (fun ρ' w' =>
      ready w' κ Γ ρ' U /\ prepared w' κ (visible ρ') b (reserved w') /\
      (forall x, declares b x = false -> visible ρ' x = visible ρ x) /\
      (forall x key, has_key (visible ρ') x key -> has_key (visible ρ) x key)).
  Proof.
    intros start settled. induction b as [|T x e rest IH|]; intros different objects all_blank; cbn [reserve];
      [|destruct (in_group T e) eqn:grouped|];
      try (apply runs_give; [apply start | apply later_refl | rewrite settled; simpl; now auto]).
    destruct different as [once_only ?], (objects grouped), (blank_rest _ _ _ _ _ all_blank), T as [|q C]; [easy|].
    eapply runs_then; [now apply IH|]. intros ρ' w1 ok1 after1 (next & others & unchanged & keys).
    apply (runs_from _ (fun _ => False) _ _ _ _ _ after1); [|easy].
    destruct (colour_for w1 (declared_imm (Ref q C)) (κ x)) as [r chosen].
    destruct (reserve_address (fun _ => False) w1 C r ok1) as [ok2 after2]. eapply runs_quietly; [reflexivity|].
    eapply runs_then.
    - apply (runs_freeze _ _ _ (Ref q C) (κ x) r _ after2 ok2); [|assumption]. simpl. rewrite !update_same. auto.
    - intros _ w3 ok3 after3 (stored & _ & places & mutable). apply runs_give; try assumption.
      split; [|split; [|split]].
      + apply ready_declare; [eapply ready_later; eauto | now rewrite unchanged | split; [|assumption] | easy].
        destruct e; try easy. now apply andb_prop in grouped as [_ ?%negb_true_iff].
      + rewrite places. split; [assumption|]. split; [apply define_same|].
        split; [destruct stored as [[? _] _]; eauto using allocated|].
        split; [intros [<- ->]%mutable; apply update_same|].
        apply (prepared_later _ _ _ _ (visible ρ') _ _ after3); [|assumption]. intros y ?. apply define_other.
        congruence.
      + intros y [?%Pos.eqb_neq ?]%orb_false_elim. simpl. rewrite define_other; auto.
      + intros y key [(_ & ? & [=])|]%has_key_define. auto.
  Qed.

  Lemma move_sound D w w1 T r v place others : world_ok w -> later D w w1 -> world_ok w1 ->
    reserved w1 = place :: others -> newborn w (heap w1) v ->
    stored_ok w1 T (Shared r) v -> stored_ok w1 T (Shared r) (Object place) ->
    (declared_imm T = false -> painted w1 r v /\ colours w1 place = Shared r) ->
    runs D w (move v place) w1 (fun _ w2 => reserved w2 = others).
  Proof.
    intros ok after ok1 places (a & o & ->
      & new & at_a & unreferenced) [fits frozen_a] [place_fits frozen_place] mutable.
    destruct T as [|q C]; [easy|]. destruct fits as [? _], place_fits as [? _].
    assert (different : place <> a).
    { intros ->. destruct (reserved_empty w1 ok1 a); [rewrite places; now left | congruence]. }
    assert (colours w1 place = colours w1 a /\ (colours w1 a = Dead -> declared_imm (Ref q C) = true)) as [same dead].
    { destruct (declared_imm (Ref q C)).
      - destruct (immutable_dead w1 ok1 a), (immutable_dead w1 ok1 place); try (now apply Root; auto).
        split; congruence.
      - destruct mutable as [shared ->]; [reflexivity|]. now rewrite (shared a). }
    destruct (store_object D w1 place o others ok1) as [ok2 after2].
    - destruct (objects_ok w1 ok1 a o at_a) as [? ?]. unfold object_ok. rewrite same. split; [congruence | assumption].
    - now right.
    - intros [? _]%(immutable_dead w1 ok1) f F b field. apply (Through _ _ a); [|now exists o, f, F].
      apply Root, frozen_a, dead. congruence.
    - destruct (remove_object D w _ a o place ok (later_trans _ _ _ _ after after2) ok2) as [ok3 after3]; auto.
      + simpl. now rewrite update_other.
      + intros b (o' & f & F & at_b & ?). simpl in at_b.
        destruct (update_cases (heap w1) place (Some o) b) as [[_ found]|[_ found]];
          [apply (unreferenced a) | apply (unreferenced b)]; exists o', f, F; split; congruence.
      + apply update_same.
      + intros [? _]%(immutable_dead _ ok2). auto.
      + eapply runs_quietly; [reflexivity|]. apply (runs_need _ _ _ _ _ _ _ at_a).
        now apply runs_change with (2 := ok3).
  Qed.

  Definition sequence_sound (Γ : env) (b : body) (T : type) (E : sharing) (U : set) : Prop :=
    forall w κ ρ r0 r, distinct b -> ready w κ Γ ρ U -> prepared w κ (visible ρ) b (reserved w) ->
    respects κ r0 E -> (apart T = false -> r = r0) -> runs (uses ρ U) w (statements eval ρ b) w (yields T r).

  (* Outside a group, the next group is reserved before the statements go on. *)
  Lemma go_on Γ b T E U w κ ρ r0 r : sequence Γ b T E U -> sequence_sound Γ b T E U ->
    distinct b -> ready w κ Γ ρ U -> reserved w = nil -> blank (visible ρ) b ->
    respects κ r0 E -> (apart T = false -> r = r0) ->
    runs (uses ρ U) w (ρ <- reserve ρ b;; statements eval ρ b) w (yields T r).
  Proof.
    intros ?%sequence_group holds ? ? ? ? ? ?. eapply runs_part; [eapply reserve_sound; eassumption | easy |].
    intros ρ' w1 _ after (? & ? & _ & keys). apply (runs_from _ (uses ρ' U) _ w1).
    - now apply (later_weaken _ _ _ _ after).
    - eapply holds; eassumption.
    - intros key _ (x & ? & ?%keys). now exists x.
  Qed.

  Lemma declare_sound Γ x e T1 E1 U1 b T E2 U2 U :
    typed Γ e T1 E1 U1 -> sequence (bind Γ x T1) b T E2 U2 -> sequence_sound (bind Γ x T1) b T E2 U2 ->
    once U1 U2 = Some U -> sequence_sound Γ (Declare T1 x e b) T (sum (stored E1 x) E2) U.
  Proof.
    intros first%parts_sound rest holds parts w κ ρ r0 r [once_only ?] start group [?%respects_stored ?]%respects_sum ?.
    cbn [statements]. destruct (reserved w) as [|place others] eqn:places.
    - destruct group as [-> [is_blank others_blank]%blank_rest].
      eapply runs_part; [eapply (runs_operand _ _ _ _ _ _ _ _ _ T1 _ first) | |];
        eauto using ready_first, uses_first; [now left | reflexivity |].
      intros v w0 _ _ (_ & _ & qualified). eapply runs_part; [exact qualified | eauto using uses_first |].
      intros var w1 ok after [(fits & typed_as & new) still].
      apply (runs_from _ (uses (declare ρ x var) U2) _ w1); [eauto using later_weaken, uses_first | |].
      + eapply go_on; eauto; [|congruence|].
        * apply (ready_bind _ _ _ _ _ _ _ var); [|apply define_same | assumption].
          apply ready_declare; eauto using ready_rest. intros F key [? ?]%new. split; [assumption|].
          intros y ?%(key_allocated _ _ _ _ _ start). lia.
        * intros y ?. simpl. rewrite define_other; [auto | congruence].
      + intros key ? (y & ? & [(_ & F & []%new)|]%has_key_define); [lia|]. apply (uses_second _ _ _ _ _ parts).
        now exists y.
    - destruct group as (grouped & found & old & shared & more). rewrite grouped, found.
      assert (calm w e /\ is_new e = true) as [quiet new].
      { destruct e; try easy. apply andb_prop in grouped as [? _]. split; [now right | reflexivity]. }
      apply (runs_first _ _ _ _ _ _ _ _ _ (fun _ w2 => reserved w2 = others) _ start parts).
      + intros ?. eapply runs_then; [eapply (runs_eval_as eval _ _ _ _ _ w κ ρ T1 (κ x) (κ x) first); easy|].
        intros v w1 ok after (? & ? & [? ?]%(fun born => born new)).
        apply (move_sound _ _ _ T1 (κ x)); try easy; [apply start | congruence | | eauto using later_shared].
        apply (stored_ok_later _ _ _ _ _ _ start after). now apply (variables_ok _ _ _ start) in found as [_ ?].
      + intros _ w2 next after <-. eapply holds; eauto using ready_bind, prepared_later.
  Qed.

  Lemma statements_sound Γ b T E U : sequence Γ b T E U -> sequence_sound Γ b T E U.
  Proof.
    induction 1 as [? ? ? ? ? last| |? ? ? ? ? ? ? ? ? ? first ? ? parts|? ? ? ? ? _ holds].
    - intros w κ ρ r0 r _ ? [? _]. now apply (sound_plainly _ _ _ _ _ _ (parts_sound _ _ _ _ _ last)).
    - eapply declare_sound; eassumption.
    - intros w κ ρ r0 r ? start [settled ?] [[r1 ?]%respects_discarded ?]%respects_sum ?.
      eapply (runs_first _ _ _ _ _ _ _ _ _ _ _ start parts).
      + intros ?. now apply (sound_plainly _ _ _ _ _ _ (parts_sound _ _ _ _ _ first) w κ ρ r1 r1).
      + intros v w1 ? _ [_ ?]. eapply go_on; eassumption.
    - intros w κ ρ r0 r ? ? ?. apply holds; eauto using ready_with_group.
  Qed.

  Lemma ready_enter w κ κ' Γ ρ b X U : locals b = Some X -> (forall x, has X x = false -> κ' x = κ x) ->
    ready w κ Γ ρ (minus U X) ->
    ready w κ' (entered Γ X) (enter ρ b) U /\ forall key, uses (enter ρ b) U key -> uses ρ (minus U X) key.
  Proof.
    intros listed same [? [? ? ?] [? lent ? absent] ?]. pose proof (fun x => locals_has _ _ x listed) as has_X.
    assert (outer : forall x key, has_key (visible (enter ρ b)) x key -> has X x = false /\ has_key (visible ρ) x key).
    { intros x key. rewrite has_X. unfold has_key. simpl. destruct (declares b x); [now intros [] | auto]. }
    assert (forall key, uses (enter ρ b) U key -> uses ρ (minus U X) key).
    { intros key (x & used & [outside ?]%outer). exists x. now rewrite has_minus, used, outside. }
    split; [|assumption]. split; [assumption | split | split | auto]; try assumption.
    - intros x var. simpl. rewrite <- has_X. destruct (has X x) eqn:?; [now intros [= <-] | rewrite same; auto].
    - intros x y key []%outer []%outer. eauto.
    - intros x T. rewrite (type_of_entered _ _ _ _ listed). destruct (declares b x); [easy | apply lent].
    - intros x T. rewrite (type_of_entered _ _ _ _ listed). simpl. destruct (declares b x); [easy | auto].
    - intros x. unfold is_variable. simpl. rewrite has_union, has_X. now intros [-> ?%absent]%orb_false_elim.
  Qed.

  Lemma block_sound P Γ b X T E U : locals b = Some X -> sequence (entered Γ X) b T E U ->
    plainly_sound (fun ρ => step P eval ρ (Block b)) Γ T (without E X) (minus U X).
  Proof.
    intros listed derived w κ ρ r0 r start settled (κ' & same & ?)%respects_without ?.
    destruct (ready_enter _ _ _ _ _ _ _ _ listed same start) as [inside fewer].
    apply (runs_from _ (uses (enter ρ b) U) _ _ _ _ _ (later_refl _ w)); [|auto].
    eapply go_on; eauto using statements_sound; [now apply pending_spec in listed|]. intros x declared. simpl.
    now rewrite declared.
  Qed.
End Blocks.
