(* A translation that the rules derive touches no freed region, and gives a cell of its type. *)
From Coq Require Import Arith Bool Lia List.
Require Import Effcert.Theories.Maps.
Require Import Effcert.Rules.Regions.
Require Import Effcert.Theories.Regions.Effects.
Require Import Effcert.Theories.Regions.Semantics.
Require Import Effcert.Theories.Regions.Meanings.

Definition sound (Γ : env) (ee : placed) (σ : scheme) (ρ : name) (φ : effect) : Prop :=
  forall η R vars n depth live, (forall x, R x = place (η x)) -> vars_ok η Γ n vars -> covered η live φ ->
  good n (eval (call depth) live vars R ee) (placed_in (place (η ρ)) (general η σ)).

(* Starts the proof of a rule, and splits its effect into what each part needs. *)
Ltac begin η places :=
  let R := fresh "R" in let vars := fresh "vars" in let n := fresh "n" in let live := fresh "live" in
  intros η R vars n ? live places ? ?; cbn [eval]; rewrite ?places;
  repeat match goal with
  | all : covered _ _ (unite _ _) |- _ => apply covered_unite in all as [? ?]
  | all : covered _ _ (reads _) |- _ => apply covered_reads in all
  | all : covered _ _ (writes _) |- _ => apply covered_writes in all
  end.

Ltac part holds η := apply (holds η); eauto using vars_sooner.

Lemma fn_sound Γ x τ1 ρ1 ee τ2 ρ2 φ β ρ : sound (bind Γ x (Plain τ1) ρ1) ee (Plain τ2) ρ2 φ ->
  sound Γ (PFn x ee ρ) (Plain (TArrow τ1 ρ1 β φ τ2 ρ2)) ρ (writes ρ).
Proof.
  intros body. begin η places. apply good_store; [assumption|]. split; [reflexivity|].
  intros m argument [|deeper] live' ? ? all; [now right|]. apply (body η); eauto using vars_bind, vars_sooner.
  intros r ?. apply all, touched_latent. auto.
Qed.

Lemma fill_with R (place_of : name -> area) ρs x :
  fill R ρs (List.map place_of ρs) x = if has (set_of ρs) x then place_of x else R x.
Proof.
  induction ρs as [|ρ rest IH]; [reflexivity|]. simpl. unfold define. rewrite has_add.
  now destruct (Pos.eqb_spec ρ x) as [->|].
Qed.

Lemma fun_sound Γ f βs ρs x ee τ ρ φ : records_free Γ -> is_arrow τ ->
  sound (bind Γ f (Compound βs ρs τ) ρ) (PFn x ee ρ) (Plain τ) ρ φ ->
  disjoint (union βs (set_of ρs)) (env_free Γ) = true -> disjoint (union βs (set_of ρs)) (add (mentions φ) ρ) = true ->
  disjoint βs (union (regions_in τ) (type_variables τ)) = true ->
  sound Γ (PFun f ρs x ee ρ) (Compound βs ρs τ) ρ φ.
Proof.
  intros recorded arrow_type holds context_apart effect_apart kinded η R vars n depth live places each all. cbn [eval].
  set (self := At (R ρ) (Awaiting f ρs x ee vars R)).
  (* The premise, for an instance [η'] and a time at which the function already has its scheme. *)
  assert (instance_ok : forall η' m r, (forall y, free (Compound βs ρs τ) y = true -> η' y = η y) -> m <= n ->
    general η (Compound βs ρs τ) m self -> alive live (R ρ) = true /\
    means η' τ m (At r (Callable x ee (define vars f (Some self)) (fill R ρs (List.map (fun y => place (η' y)) ρs))))).
  { intros η' m r variant sooner recursion. set (R' := fill R ρs _).
    pose (η'' y := if has (union βs (set_of ρs)) y then Meaning (R' y) (cells (η' y)) (touches (η' y)) else η y).
    assert (kept : forall (Y : set) y, disjoint (union βs (set_of ρs)) Y = true -> has Y y = true -> η'' y = η y).
    { intros Y y apart ?. unfold η''. now rewrite (not_in_both _ _ y apart). }
    assert (own : η'' ρ = η ρ) by (apply (kept _ _ effect_apart); now autorewrite with maps).
    assert (places' : forall y, R' y = place (η'' y)).
    { intros y. unfold η''. destruct (has _ y) eqn:bound; [reflexivity|]. rewrite has_union in bound.
      apply orb_false_elim in bound as [_ bound]. unfold R'. now rewrite fill_with, bound. }
    assert (result := fun inner outer => holds η'' R' (define vars f (Some self)) m depth live places' inner outer 0).
    cbn [eval] in result. unfold store in result. rewrite (places' ρ), own, <- places in result.
    lapply result; [clear result; intros result; lapply result; [clear result; intros result|]|].
    - destruct (alive live (R ρ)); [|destruct result as [|]; easy || apply Nat.le_0_l]. split; [reflexivity|].
      destruct result as [_ fits]; [apply Nat.le_0_l|]. simpl in fits. rewrite Nat.sub_0_r in fits.
      apply (means_agrees η''); [| |now destruct τ]; intros y named; unfold η''; rewrite has_union.
      + rewrite (not_in_both _ _ y kinded) by now rewrite has_union, named. unfold R'. rewrite fill_with.
        destruct (has (set_of ρs) y) eqn:formal; [reflexivity|]. rewrite variant; [reflexivity|]. simpl.
        now rewrite region_occurs, formal, (not_in_both _ _ y kinded) by now rewrite ?has_union, named.
      + destruct (has βs y) eqn:bound, (has (set_of ρs) y) eqn:formal; try easy. rewrite variant; [easy|]. simpl.
        now rewrite named, bound, formal.
    - apply (covered_same η); [|assumption]. intros y named. apply (kept _ _ effect_apart). rewrite has_add.
      auto with bool.
    - apply vars_bind; [eauto using vars_changed, vars_sooner|]. split; [now rewrite own, <- places|].
      apply (general_changed η _ _ m); auto. intros y [[_ ?%negb_true_iff]%andb_prop ?%negb_true_iff]%andb_prop.
      unfold η''. rewrite has_union. now rewrite orb_false_intro. }
  assert (scheme_ok : forall m, m <= n -> general η (Compound βs ρs τ) m self).
  { induction m as [m IH] using lt_wf_ind. intros ?. split; [reflexivity|]. intros η' k r ? ?.
    apply instance_ok; [assumption | lia | apply IH; lia]. }
  apply good_store; [apply (instance_ok η n (R ρ)); auto|]. split; [apply places | auto].
Qed.

Lemma app_sound Γ ee1 τ2 ρ2 β φ0 τ0 ρ0 ρ1 φ1 ee2 φ2 :
  sound Γ ee1 (Plain (TArrow τ2 ρ2 β φ0 τ0 ρ0)) ρ1 φ1 -> sound Γ ee2 (Plain τ2) ρ2 φ2 ->
  sound Γ (PApp ee1 ee2) (Plain τ0) ρ0 (unite φ1 (unite φ2 (unite (latent β φ0) (reads ρ1)))).
Proof.
  intros callee argument. begin η places. eapply good_then; [part callee η|].
  intros m [r []] ? [at_r calls_ok]; try easy.
  eapply good_then; [part argument η|]. intros k c ? ?. simpl in at_r.
  apply good_load; [congruence | now apply calls_ok].
Qed.

Lemma if_sound Γ ee0 ρ0 φ0 ee1 τ ρ φ1 ee2 φ2 :
  sound Γ ee0 (Plain (TBase Bool)) ρ0 φ0 -> sound Γ ee1 (Plain τ) ρ φ1 -> sound Γ ee2 (Plain τ) ρ φ2 ->
  sound Γ (PIf ee0 ee1 ee2) (Plain τ) ρ (unite φ0 (unite φ1 (unite φ2 (reads ρ0)))).
Proof.
  intros test yes no. begin η places. eapply good_then; [part test η|].
  intros m [r [[|b| | | |]| | | |]] ? [at_r ?]; try easy.
  simpl in at_r. apply good_load; [congruence|]. destruct b; [part yes η | part no η].
Qed.

Lemma op_sound Γ operator ee1 ρ1 φ1 ee2 ρ2 φ2 ρ :
  sound Γ ee1 (Plain (TBase (operand_of operator))) ρ1 φ1 -> sound Γ ee2 (Plain (TBase (operand_of operator))) ρ2 φ2 ->
  sound Γ (POp operator ee1 ee2 ρ) (Plain (TBase (result_of operator))) ρ
        (unite φ1 (unite φ2 (unite (reads ρ1) (unite (reads ρ2) (writes ρ))))).
Proof.
  intros first second. begin η places. eapply good_then; [part first η|].
  intros m [r1 [v1| | | |]] ? [at_r1 fits1]; try easy.
  eapply good_then; [part second η|]. intros k [r2 [v2| | | |]] ? [at_r2 fits2]; try easy.
  simpl in at_r1, at_r2, fits1, fits2.
  do 2 (apply good_load; [congruence|]).
  destruct operator, v1; try contradiction; destruct v2; try contradiction; now apply good_store.
Qed.

Lemma cons_sound Γ ee1 τ ρ1 φ1 ee2 ρ2 φ2 : sound Γ ee1 (Plain τ) ρ1 φ1 -> sound Γ ee2 (Plain (TList τ ρ1)) ρ2 φ2 ->
  sound Γ (PCons ee1 ee2 ρ2) (Plain (TList τ ρ1)) ρ2 (unite φ1 (unite φ2 (writes ρ2))).
Proof.
  intros first rest. begin η places. eapply good_then; [part first η|]. intros m head ? [? ?].
  eapply good_then; [part rest η|]. intros k tail ? [at_r items]. simpl in items. rewrite at_r in items.
  assert (longer : spine (placed_in (place (η ρ1)) (means η τ) k) (place (η ρ2)) (At (place (η ρ2)) (Cons head tail))).
  { constructor; [split; eauto using means_sooner | assumption]. }
  destruct items; now apply good_store.
Qed.

Lemma good_list {B} η τ ρ1 r live n c (rest : stored -> action B) post :
  placed_in r (general η (Plain (TList τ ρ1))) n c -> alive live r = true -> good n (rest Nil) post ->
  (forall head tail, placed_in (place (η ρ1)) (means η τ) n head -> placed_in r (means η (TList τ ρ1)) n tail ->
     good n (rest (Cons head tail)) post) ->
  good n (and_then (load live c) rest) post.
Proof.
  intros [at_r items] ? ? longer. simpl in items. rewrite at_r in items.
  destruct items as [|head tail ? items]; apply good_load; auto. apply longer; [assumption|].
  unfold placed_in. simpl. now rewrite (spine_area _ _ _ items).
Qed.

(* ---- Generalisation ---- *)

Definition varied (ζ : set) (η η' : valuation) : valuation :=
  fun x => if has ζ x then Meaning (place (η x)) (cells (η' x)) (touches (η' x)) else η x.

Lemma sound_varied Γ ee σ σ' ρ φ ζ τ : records_free Γ -> sound Γ ee σ ρ φ -> disjoint ζ (env_free Γ) = true ->
  disjoint ζ (union (add (mentions φ) ρ) (regions_in τ)) = true ->
  (forall η n c, (forall x, has (regions_in τ) x = true -> has ζ x = false) ->
     (forall η', general (varied ζ η η') σ n c) -> general η σ' n c) ->
  sound Γ ee σ' ρ φ.
Proof.
  intros recorded holds context_apart apart enough η R vars n depth live places each all.
  assert (same_place : forall η' x, place (varied ζ η η' x) = place (η x))
    by (intros; unfold varied; now destruct (has ζ _)).
  eapply good_weaken; [apply (good_all η); intros η'; apply (holds (varied ζ η η'))|].
  - intros x. now rewrite same_place.
  - apply (vars_changed η); try assumption. intros x ?. unfold varied. now rewrite (not_in_both _ _ x context_apart).
  - apply (covered_same η); [|assumption]. intros x ?. unfold varied.
    now rewrite (not_in_both _ _ x apart) by (autorewrite with maps; auto with bool).
  - intros m c _ results. split; [rewrite <- (same_place η); apply results|]. apply enough; [|apply results].
    intros x ?. apply (not_in_both _ _ x apart). rewrite has_union. auto with bool.
Qed.

Lemma forall_varied ζ τ η n c : (forall x, has (regions_in τ) x = true -> has ζ x = false) ->
  (forall η', general (varied ζ η η') (Plain τ) n c) -> general η (Forall ζ τ) n c.
Proof.
  intros kinded all η' variant. simpl in variant.
  apply (means_agrees (varied ζ η η')); [| |apply all]; intros x named; unfold varied.
  - now rewrite variant, kinded by (assumption || now rewrite region_occurs, kinded).
  - destruct (has ζ x) eqn:bound; [easy|]. now rewrite variant by now rewrite named, bound.
Qed.

Lemma compound_varied ζ bound ρs τ η n c : (forall x, has (regions_in τ) x = true -> has ζ x = false) ->
  (forall η', general (varied ζ η η') (Compound bound ρs τ) n c) -> general η (Compound (union ζ bound) ρs τ) n c.
Proof.
  intros kinded all. destruct c as [r []]; try apply (all η). split; [apply (all η)|]. intros η' m r' variant sooner.
  pose (η'' y := if has ζ y && negb (has (set_of ρs) y) then varied ζ η η' y else η' y).
  apply (means_agrees η''); [intros y ?%kinded | intros y _|]; unfold η'', varied.
  - now replace (has ζ y) with false.
  - now destruct (has ζ y), (has (set_of ρs) y).
  - rewrite (map_ext_in _ (fun y => place (η'' y))).
    + apply (all η'); [|assumption]. intros y [[named ?%negb_true_iff]%andb_prop outside]%andb_prop. unfold η'', varied.
      rewrite outside. destruct (has ζ y) eqn:general_y; [reflexivity|]. apply variant. simpl.
      now rewrite named, outside, has_union, orb_false_intro.
    + intros y formal%has_set_of. unfold η''. now rewrite formal, andb_false_r.
Qed.

Lemma ins_sound Γ ee bound τ ρ φ θ :
  sound Γ ee (Forall bound τ) ρ φ -> applies_to θ bound nil = true -> sound Γ ee (Plain (instance θ τ)) ρ φ.
Proof.
  intros holds applies. begin η places. eapply good_weaken; [part holds η|]. intros m c _ [? all]. split; [assumption|].
  apply means_instance, all. intros x [_ ?%negb_true_iff]%andb_prop. now apply (composed_elsewhere _ _ _ _ _ applies).
Qed.

Lemma copy_sound Γ ee bound ρs τ ρ φ θ ρ' : sound Γ ee (Compound bound ρs τ) ρ φ -> applies_to θ bound ρs = true ->
  sound Γ (PCopy ee (regions θ ρs) ρ') (Plain (instance θ τ)) ρ' (unite φ (unite (reads ρ) (writes ρ'))).
Proof.
  intros holds applies. begin η places. eapply good_then; [part holds η|]. intros m [r []] _ [at_r scheme]; try easy.
  destruct scheme as [-> all]. simpl in at_r. apply good_load; [congruence|]. apply good_tick. intros k _ ?.
  apply good_store; [assumption|]. split; [reflexivity|]. apply means_instance.
  rewrite regions_map, map_map, (map_ext _ (fun x => place (composed η θ x))) by (intros; apply places).
  apply all; [|assumption]. intros y [[_ ?%negb_true_iff]%andb_prop ?%negb_true_iff]%andb_prop.
  now apply (composed_elsewhere _ _ _ _ _ applies).
Qed.

(* ---- letregion ---- *)

(* The regions that cannot be observed may be any that are alive, and the effect variables may be empty. *)
Lemma hidden_sound Γ ee τ ρ φ η R vars n depth live live' (new : areas) (φ0 := unobserved Γ τ ρ φ) :
  records_free Γ -> sound Γ ee (Plain τ) ρ φ -> vars_ok η Γ n vars -> covered η live (without φ φ0) ->
  (forall x, R x = if has (regions_of φ0) x then new x else place (η x)) ->
  (forall r, alive live r = true -> alive live' r = true) -> (forall x, alive live' (new x) = true) ->
  good n (eval (call depth) live' vars R ee) (placed_in (place (η ρ)) (means η τ)).
Proof.
  intros recorded holds each all places longer made.
  pose (η' x := Meaning (R x) (cells (η x)) (if has (effect_vars φ0) x then fun _ => False else touches (η x))).
  assert (kept : forall x, has (env_free Γ) x = true \/ occurs τ x = true \/ Pos.eqb ρ x = true -> η' x = η x).
  { intros x observed. pose proof (unobserved_hidden Γ τ ρ φ x) as hidden. fold φ0 in hidden. unfold η'.
    rewrite places. rewrite has_mentions in hidden.
    destruct (has (regions_of φ0) x), (has (effect_vars φ0) x), (η x); intuition congruence. }
  eapply good_weaken; [apply (holds η'); [reflexivity | apply (vars_changed η); auto |]|].
  - intros r [x [[named <-]|[named touching]]]; simpl in *.
    + rewrite places. destruct (has (regions_of φ0) x) eqn:local; [apply made|]. apply longer, all. exists x. left.
      split; [|reflexivity]. rewrite has_regions_of in *. apply orb_false_elim in local as [not_put not_got].
      cbn [without effect_puts effect_gets]. now rewrite !has_except, not_put, not_got, !andb_true_r.
    + destruct (has (effect_vars φ0) x) eqn:local; [easy|]. apply longer, all. exists x. right.
      cbn [without effect_vars]. now rewrite has_except, named, local.
  - intros m c _ [at_r fits]. rewrite kept in at_r by auto using Pos.eqb_refl. split; [assumption|].
    apply (means_same η'); [|assumption]. intros x ?. symmetry. auto.
Qed.

Lemma letregion_sound Γ ee τ ρ φ (φ0 := unobserved Γ τ ρ φ) : records_free Γ -> sound Γ ee (Plain τ) ρ φ ->
  sound Γ (with_regions (regions_of φ0) ee) (Plain τ) ρ (without φ φ0).
Proof.
  intros recorded holds η R vars n depth live places each all. unfold with_regions. destruct (is_empty _) eqn:none.
  - apply (hidden_sound Γ _ _ _ φ _ _ _ _ _ live _ Global); auto. fold φ0. now rewrite (is_empty_true _ none).
  - apply good_tick. intros m began ?%Nat.lt_le_incl.
    apply (hidden_sound Γ _ _ _ φ _ _ _ _ _ live _ (Local began)); eauto using vars_sooner.
    + intros x. now rewrite places.
    + intros [] ?; simpl in *; auto with bool.
    + intros x. simpl. now rewrite Nat.eqb_refl.
Qed.

(* ---- All the rules ---- *)

Lemma const_sound Γ c ρ : sound Γ (PConst c ρ) (Plain (TBase (base_of c))) ρ (writes ρ).
Proof. begin η places. apply good_store; [assumption | now destruct c]. Qed.

Lemma var_sound Γ x σ ρ : get (env_vars Γ) x = Some (σ, ρ) -> sound Γ (PVar x) σ ρ pure.
Proof.
  intros found η R vars n depth live _ each _. simpl. destruct (each _ _ _ found) as (c & -> & ?). now apply good_give.
Qed.

Lemma let_sound Γ x ee1 σ ρ1 φ1 ee2 τ ρ2 φ2 : sound Γ ee1 σ ρ1 φ1 -> sound (bind Γ x σ ρ1) ee2 (Plain τ) ρ2 φ2 ->
  sound Γ (PLet x ee1 ee2) (Plain τ) ρ2 (unite φ1 φ2).
Proof.
  intros first body. begin η places. eapply good_then; [part first η|]. intros m c ? ?.
  apply (body η); eauto using vars_bind, vars_sooner.
Qed.

Lemma seq_sound Γ ee1 σ ρ1 φ1 ee2 τ ρ2 φ2 :
  sound Γ ee1 σ ρ1 φ1 -> sound Γ ee2 (Plain τ) ρ2 φ2 -> sound Γ (PSeq ee1 ee2) (Plain τ) ρ2 (unite φ1 φ2).
Proof. intros first second. begin η places. eapply good_then; [part first η|]. intros m c ? _. part second η. Qed.

Lemma nil_sound Γ τ ρ1 ρ : sound Γ (PNil ρ) (Plain (TList τ ρ1)) ρ (writes ρ).
Proof. begin η places. apply good_store; repeat constructor. assumption. Qed.

Lemma list_operations_sound Γ ee τ ρ1 ρ2 φ : sound Γ ee (Plain (TList τ ρ1)) ρ2 φ ->
  sound Γ (PHead ee) (Plain τ) ρ1 (unite φ (reads ρ2)) /\
  sound Γ (PTail ee) (Plain (TList τ ρ1)) ρ2 (unite φ (reads ρ2)) /\
  forall ρ, sound Γ (PIsNil ee ρ) (Plain (TBase Bool)) ρ (unite φ (unite (reads ρ2) (writes ρ))).
Proof.
  intros holds. split; [|split; [|intros ρ]]; begin η places; (eapply good_then; [part holds η|]); intros m c _ items;
    apply (good_list _ _ _ _ _ _ _ _ _ items); intros; try assumption;
    solve [now left | now apply good_give | now apply good_store].
Qed.

Lemma translation_sound Γ e ee σ ρ φ : translates Γ e ee σ ρ φ -> records_free Γ -> sound Γ ee σ ρ φ.
Proof.
  induction 1; intros recorded; subst.
  - apply const_sound.
  - now apply var_sound.
  - auto using fn_sound, records_bind.
  - apply fun_sound; auto using records_bind. now eapply (fn_is_arrow _ _ _ _ _ (Plain _)); eassumption.
  - eapply app_sound; auto.
  - apply if_sound; auto.
  - eapply let_sound; auto using records_bind.
  - apply op_sound; auto.
  - eapply seq_sound; auto.
  - apply nil_sound.
  - apply cons_sound; auto.
  - eapply list_operations_sound; auto.
  - eapply list_operations_sound; auto.
  - eapply list_operations_sound; auto.
  - unfold sound in *. eauto using covered_within.
  - eapply sound_varied; eauto using forall_varied.
  - eapply sound_varied; eauto using compound_varied.
  - eapply ins_sound; eauto.
  - eapply copy_sound; eauto.
  - apply letregion_sound; auto.
Qed.
