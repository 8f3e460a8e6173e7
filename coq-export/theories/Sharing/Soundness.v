(* The other constructs, and the theorem: by induction on the depth of the run, and then on the derivation. *)
From Coq Require Import BinInt Bool List.
Require Import Effcert.Theories.Maps.
Require Import Effcert.Rules.Sharing.
Require Import Effcert.Theories.Sharing.Relations.
Require Import Effcert.Theories.Sharing.Semantics.
Require Import Effcert.Theories.Sharing.Static.
Require Import Effcert.Theories.Sharing.Worlds.
Require Import Effcert.Theories.Sharing.Scopes.
Require Import Effcert.Theories.Sharing.Runs.
Require Import Effcert.Theories.Sharing.Lent.
Require Import Effcert.Theories.Sharing.Calls.
Require Import Effcert.Theories.Sharing.Blocks.

Section Constructs.
  Context {K : table} (P : program) (eval : scope -> expr -> action value).
  Hypothesis checked : table_for P K.
  Hypothesis parts_sound : forall Γ e T E U, typed Γ e T E U -> sound (fun ρ => eval ρ e) Γ e T E U.

  Let part Γ e T E U (derived : typed Γ e T E U) := sound_plainly _ _ _ _ _ _ (parts_sound _ _ _ _ _ derived).

  (* ---- Variables ---- *)

  Lemma variable_sound Γ x T E U : type_of Γ x = Some T ->
    (declared_caps T = true -> has U x = true) -> (inert T = false -> declared_caps T = false -> out E x) ->
    sound (fun ρ => step P eval ρ (Var x)) Γ (Var x) T E U.
  Proof.
    intros named used connected w κ ρ r0 r start _ [outs _] tracked. cbn [step].
    destruct (same_type _ _ start _ _ named) as (var & found & typed_as).
    pose proof (variables_ok _ _ _ start _ _ found) as fits. rewrite found.
    destruct var as [|? v|? key]; [easy | |]; injection typed_as as ->.
    - apply runs_give; [apply start | apply later_refl|]. split; [|easy]. destruct fits as (? & fits & sealed).
      destruct T as [|[] C]; try easy; try now rewrite tracked, <- (outs x) by auto.
      destruct v; [easy|]. split; [apply fits|]. right. split; [|apply Root]; auto.
    - destruct fits as (_ & C & -> & known).
      assert (own : uses ρ U key) by (exists x; split; [auto | now exists (Ref Caps C)]).
      destruct (unspent w key) as [v|] eqn:live; [|now destruct (ready_unspent _ _ _ _ _ start key own)].
      destruct (use_capsule w key v r start live) as (ok & after & a & -> & ?).
      apply (runs_need _ _ _ _ _ _ _ live). eapply runs_quietly; [reflexivity|]. apply (runs_give _ _ _ _ _ ok).
      + apply (later_weaken _ _ _ _ after). congruence.
      + split; [|easy]. split; [now apply known | now left].
  Qed.

  (* ---- Subtyping and promotion ---- *)

  Lemma requalified act Γ e q p C E U : sound act Γ e (Ref q C) E U -> (writable q = false -> writable p = false) ->
    (apart (Ref p C) = true -> apart (Ref q C) = true \/ is_empty (sharing_out E) = true) ->
      sound act Γ e (Ref p C) E U.
  Proof.
    intros holds weaker promoted w κ ρ r0 r start quiet coloured tracked.
    assert (exists r1, respects κ r1 E /\ (apart (Ref q C) = false -> r = r1)) as (r1 & ? & ?).
    { destruct (apart (Ref p C)); [|eauto]. destruct promoted as [-> |]; eauto using respects_isolated. }
    eapply runs_post; [eapply holds; eassumption|]. intros [|a] w' _ _; simpl; tauto.
  Qed.

  (* ---- Numbers ---- *)

  Lemma number_sound Γ e E U w κ ρ r : typed Γ e Int E U -> reserved w = nil -> respects κ r E -> ready w κ Γ ρ U ->
    runs (uses ρ U) w (eval_number eval ρ e) w (fun _ w' => reserved w' = nil).
  Proof.
    intros derived ? ? ?. eapply runs_then; [now apply (part _ _ _ _ _ derived w κ ρ r r)|].
    intros [n|] w' ? ? []; [now apply runs_give | easy].
  Qed.

  Lemma binary_sound Γ op e1 E1 U1 e2 E2 U2 U : typed Γ e1 Int E1 U1 -> typed Γ e2 Int E2 U2 -> once U1 U2 = Some U ->
    plainly_sound (fun ρ => step P eval ρ (Binary op e1 e2)) Γ Int (sum E1 E2) U.
  Proof.
    intros left right parts w κ ρ r0 r start settled [? ?]%respects_sum _.
    eapply (runs_first _ _ _ _ _ _ _ _ _ _ _ start parts); [eapply number_sound; eassumption|]. intros n1 w1 ? _ ?.
    eapply runs_then; [eapply number_sound; eassumption|]. intros n2 w2 ? ? ?. now apply runs_give.
  Qed.

  Lemma if_sound Γ a Ea Ua b Eb Ub e1 E1 U1 e2 E2 U2 T U3 U4 U :
    typed Γ a Int Ea Ua -> typed Γ b Int Eb Ub -> typed Γ e1 T E1 U1 -> typed Γ e2 T E2 U2 ->
    once Ua Ub = Some U3 -> once U1 U2 = Some U4 -> once U3 U4 = Some U ->
    plainly_sound (fun ρ => step P eval ρ (If a b e1 e2)) Γ T (sum (sum Ea Eb) (sum E1 E2)) U.
  Proof.
    intros left right yes no test branches parts w κ ρ r0 r start settled
      [[? ?]%respects_sum [? ?]%respects_sum]%respects_sum ?.
    pose proof (ready_first _ _ _ _ _ _ _ start parts) as testing.
    eapply runs_part; [eapply (number_sound _ _ _ _ _ _ _ _ left); eauto using ready_first | eauto using uses_first |].
    intros n1 w1 ok1 after1 ?. eapply (runs_part (uses ρ U3)); [|eauto using uses_first|].
    - apply (runs_rest _ _ _ _ _ _ _ _ _ test after1). eapply number_sound; eauto using ready_rest.
    - intros n2 w2 ok2 after2 ?. apply (runs_rest _ _ _ _ _ _ _ _ _ parts after2).
      pose proof (ready_rest _ _ _ _ _ _ _ _ start parts ok2 after2). destruct (Z.eqb n1 n2).
      + eapply runs_from; [apply later_refl | eapply (part _ _ _ _ _ yes);
          eauto using ready_first | eauto using uses_first].
      + eapply runs_from; [apply later_refl | eapply (part _ _ _ _ _ no);
          eauto using ready_second | eauto using uses_second].
  Qed.

  (* ---- Fields ---- *)

  Lemma field_found w Γ vars a C f F : world_ok w -> agrees Γ vars -> reserved w = nil -> classes w a = Some C ->
    field_type Γ C f = Some F ->
    declared_caps F = false /\
    exists o v, heap w a = Some o /\ fields o f = Some (Plain F v) /\ stored_ok w F (colours w a) v.
  Proof.
    intros ok agreeing settled known declared. unfold field_type in declared.
    rewrite (same_table _ _ agreeing) in declared.
    split; [exact (field_not_caps checked C f F declared)|].
    destruct (fetched w a C ok settled known) as (o & found & <-).
    destruct (objects_ok w ok a o found) as (_ & shape & contents). destruct (shape f F declared). eauto 6.
  Qed.

  Lemma inert_anywhere w F c c' v : inert F = true -> stored_ok w F c v -> value_ok w F c' v.
  Proof.
    destruct F as [|[] C], v; try easy; intros _ [fits sealed]; try easy.
    split; [apply fits|]. right. split; [|apply Root]; auto.
  Qed.

  Lemma read_sound Γ e q C E U f F T w κ ρ r0 r1 r :
    typed Γ e (Ref q C) E U -> field_type Γ C f = Some F -> ready w κ Γ ρ U -> reserved w = nil ->
    respects κ r0 E -> (apart (Ref q C) = false -> r1 = r0) ->
    (forall w' a v, value_ok w' (Ref q C) (Shared r1) (Object a) -> stored_ok w' F (colours w' a) v ->
       (forall b, v = Object b -> immutable w' a -> immutable w' b) -> value_ok w' T (Shared r) v) ->
    runs (uses ρ U) w (step P eval ρ (Field e f)) w (yields T r).
  Proof.
    intros derived declared start ? ? ? seen. eapply runs_then; [eapply (part _ _ _ _ _ derived); eassumption|].
    intros [|a] w' ok ? [fits settled]; [easy|].
    destruct (field_found w' _ _ a _ _ _ ok start settled (proj1 fits) declared) as (_ & o & v & found & field & ?).
    eapply runs_quietly; [reflexivity|]. apply (runs_need _ _ _ _ _ _ _ found). rewrite field.
    apply runs_give; try assumption. split; [|assumption]. apply (seen w' a); try assumption.
    intros b -> frozen_a. apply (Through _ _ a b frozen_a). now exists o, f, F.
  Qed.

  Lemma field_sound Γ e q C E U f F T : typed Γ e (Ref q C) E U -> field_type Γ C f = Some F ->
    through (Ref q C) F = Some T -> plainly_sound (fun ρ => step P eval ρ (Field e f)) Γ T E U.
  Proof.
    intros derived declared seen w κ ρ r0 r ? ? ? tracked.
    apply (read_sound _ _ _ _ _ _ _ _ _ w κ ρ r0 r r derived declared); try assumption.
    - destruct F as [|[] D]; try discriminate; injection seen as <-; auto.
    - intros w' a v [_ coloured] [fits _] below.
      destruct F as [|[] D]; try discriminate; injection seen as <-; (destruct v as [|b]; [easy|]);
        specialize (below b eq_refl); simpl in *; intuition congruence.
  Qed.

  Lemma inert_field_sound Γ e q C E U f F : typed Γ e (Ref q C) E U -> field_type Γ C f = Some F -> inert F = true ->
    plainly_sound (fun ρ => step P eval ρ (Field e f)) Γ F (discarded E) U.
  Proof.
    intros derived declared ? w κ ρ r0 r ? ? [r1 ?]%respects_discarded _.
    apply (read_sound _ _ _ _ _ _ _ _ _ w κ ρ r1 r1 r derived declared); eauto using inert_anywhere.
  Qed.

  Lemma write_sound Γ e1 τ C E1 U1 e2 T2 E2 U2 U f F w κ ρ r :
    typed Γ e1 (Ref (Mut τ) C) E1 U1 -> typed Γ e2 T2 E2 U2 -> field_type Γ C f = Some F -> alike T2 F ->
    once U1 U2 = Some U -> ready w κ Γ ρ U -> reserved w = nil -> respects κ r (sum_all (E1 :: E2 :: nil)) ->
    runs (uses ρ U) w (step P eval ρ (Assign e1 f e2)) w (fun v w' => stored_ok w' F (Shared r) v /\ reserved w' = nil).
  Proof.
    intros target source declared same parts start ? [? [? _]%respects_sum]%respects_sum.
    eapply (runs_first _ _ _ _ _ _ _ _ _ _ _ start parts); [intros ?; now apply (part _ _ _ _ _ target w κ ρ r r)|].
    intros [|a] w1 next _ [fits settled]; [easy|].
    destruct (field_found w1 _ _ a _ _ _ next next settled (proj1 fits) declared) as (_ & o1 & old & found & field & _).
    eapply runs_quietly; [reflexivity|]. apply (runs_need _ _ _ _ _ _ _ found). rewrite field. clear o1 old found field.
    eapply runs_then.
    { apply (runs_eval_as eval _ _ _ _ _ w1 κ (hold ρ (Object a)) F r r (parts_sound _ _ _ _ _ source));
        eauto using ready_hold. now left. }
    intros v w2 ok after (new & still & _). rewrite settled in still.
    destruct (value_ok_later _ _ _ _ _ _ next after fits) as [known [shared|[[=] _]]].
    pose proof (shared_mutable _ _ _ ok shared) as mutable.
    destruct (field_found w2 _ _ a _ _ _ ok next still known declared) as (_ & o & old & found & field & _).
    destruct (store_object (uses ρ U2) w2 a (Filled (class_of o) (define (fields o) f (Plain F v))) nil ok)
      as [ok3 after3]; [|left; now rewrite found | easy |].
    { destruct (objects_ok w2 ok a o found) as (? & shape & contents). split; [assumption|]. simpl. unfold define.
      split.
      - intros g G [u ?]%shape. destruct (Pos.eqb_spec f g) as [<-|]; [exists v; congruence | eauto].
      - intros g G u. destruct (Pos.eqb f g); [intros [= <- <-]; now rewrite shared | apply contents]. }
    apply (runs_then _ _ _ _ _ (fun _ w3 => stored_ok w3 F (Shared r) v /\ reserved w3 = nil));
      [|intros; now apply runs_give].
    eapply runs_then.
    - apply runs_note; try assumption; [apply (held_ok_later _ _ _ _ next after), next | now intros ? [= <-]].
    - intros _ ? _ _ ->. apply (runs_need _ _ _ _ _ _ _ found).
      apply runs_change with (2 := ok3); eauto using later_trans, stored_ok_later.
  Qed.

  Lemma assign_sound Γ e1 τ1 C E1 U1 e2 T2 E2 U2 U f F τ :
    typed Γ e1 (Ref (Mut τ1) C) E1 U1 -> typed Γ e2 T2 E2 U2 -> field_type Γ C f = Some F ->
    negb (inert F) && fits T2 F = true -> once U1 U2 = Some U ->
    plainly_sound (fun ρ => step P eval ρ (Assign e1 f e2)) Γ (tagged F τ) (sum_all (E1 :: E2 :: nil)) U.
  Proof.
    intros ? ? declared [? ?%fits_alike]%andb_prop ? w κ ρ r0 r start ? ? tracked.
    assert (declared_caps F = false).
    { apply (field_not_caps checked C f). unfold declared_field, field_type in *. now rewrite <- (same_table _ _ start).
      }
    rewrite tracked by now destruct F as [|[]]. eapply runs_post; [eapply write_sound; eassumption|].
    intros v w' _ _ [[? _] ?]. now destruct F as [|[]].
  Qed.

  Lemma inert_assign_sound Γ e1 τ1 C E1 U1 e2 E2 U2 U f F :
    typed Γ e1 (Ref (Mut τ1) C) E1 U1 -> typed Γ e2 F E2 U2 -> field_type Γ C f = Some F -> inert F = true ->
    once U1 U2 = Some U ->
    plainly_sound (fun ρ => step P eval ρ (Assign e1 f e2)) Γ F (discarded (sum_all (E1 :: E2 :: nil))) U.
  Proof.
    intros ? ? ? ? ? w κ ρ r0 r ? ? [r1 ?]%respects_discarded _.
    eapply runs_post; [eapply write_sound; eassumption || reflexivity|].
    intros v w' _ _ [? ?]. split; eauto using inert_anywhere.
  Qed.

  (* ---- All the rules ---- *)

  Lemma step_sound Γ e T E U : typed Γ e T E U -> sound (fun ρ => step P eval ρ e) Γ e T E U.
  Proof.
    induction 1; subst; repeat match goal with joined : join _ _ = Some _ |- _ => apply join_sum in joined as -> end;
      try (apply plainly_sound_sound; [exact I|]).
    - apply variable_sound; [assumption | now destruct T as [|[]]|]. intros _ _. unfold out. simpl.
      now autorewrite with maps.
    - apply variable_sound; [assumption | | now destruct T as [|[]]]. unfold capsules.
      change is_caps with declared_caps.
      intros ->. now autorewrite with maps.
    - eapply requalified; [eassumption | |]; destruct q, p; auto; easy.
    - eapply requalified; [eassumption | easy | auto].
    - eapply requalified; [eassumption | easy | auto].
    - eapply field_sound; eassumption.
    - eapply inert_field_sound; eassumption.
    - eapply assign_sound; eassumption.
    - eapply inert_assign_sound; eassumption.
    - eapply new_sound; eassumption.
    - eapply instance_call_sound; eassumption.
    - eapply static_call_sound; try eassumption. now apply negb_true_iff.
    - intros w κ ρ r0 r start _ _ _. apply runs_give; [apply start | apply later_refl | easy].
    - eapply binary_sound; eassumption.
    - eapply if_sound; eassumption.
    - eapply block_sound; eassumption.
  Qed.
End Constructs.

Lemma eval_sound {K : table} P : table_for P K ->
  forall depth Γ e T E U, typed Γ e T E U -> sound (fun ρ => eval P depth ρ e) Γ e T E U.
Proof.
  intros checked. induction depth as [|depth IH]; intros Γ e T E U derived; [now split|].
  apply (during_sound _ _ _ _ _ _ derived), (noted_sound (fun ρ => step P (eval P depth) ρ e)). now apply step_sound.
Qed.

Lemma initially_ready {K : table} U :
  ready (World (State (fun _ => None) (fun _ => None) nil 0) (fun _ => None) (fun _ => Dead) nil) (fun _ => 0)
        (Env K Empty Empty) (Scope (fun _ => None) nil) U.
Proof.
  split; [split | split | split |]; try easy.
  - constructor.
  - now induction 1.
  - now intros ? ? ? [].
  - now intros key (? & _ & []).
Qed.

Theorem soundness P effects : program_ok P effects -> forall depth,
  ~ stuck P depth /\ forall m, passes P depth m -> ~ broken_imm m /\ ~ broken_caps m /\ ~ broken_lent m.
Proof.
  intros [K listed main T E U each derived built] depth.
  destruct (eval_sound (K := K) (Program listed main) (conj each built) depth _ _ _ _ _ derived _ _ _ 0 0
    (initially_ready U))
    as [moments result]; [now left | now split | reflexivity |]. split.
  - unfold stuck, run. simpl in *. intros is_stuck. now rewrite is_stuck in result.
  - now intros m (? & _ & _ & _ & ?)%moments.
Qed.
