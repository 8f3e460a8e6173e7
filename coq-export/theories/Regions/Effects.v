(* The functions of the rules on sets, effects and types, described by what their results have. *)
From Coq Require Import Bool Btauto List.
Require Import Effcert.Theories.Maps.
Require Import Effcert.Rules.Regions.

Lemma same_set (a b : set) : map_eqb unit_eqb a b = true -> a = b.
Proof. apply map_eqb_eq, unit_eqb_eq. Qed.

Lemma has_join a : forall b x, has (join a b) x = has a x || has b x.
Proof.
  induction a as [|evens in_evens one odds in_odds]; intros b x; cbn [join];
    (destruct (map_eqb _ _ _) eqn:same; [apply same_set in same as <-; now rewrite orb_diag|]); [reflexivity|].
  destruct b; [now rewrite orb_false_r|].
  destruct x as [x|x|]; [exact (in_odds _ x) | exact (in_evens _ x) | now destruct one].
Qed.

Lemma except_node evens one odds evens' one' odds' :
  except (Node evens one odds) (Node evens' one' odds') =
  if map_eqb unit_eqb (Node evens one odds) (Node evens' one' odds') then Empty
  else node (except evens evens') (if is_some one' then None else one) (except odds odds').
Proof.
  assert (nothing : forall b, except Empty b = Empty) by now intros [].
  cbn [except]. destruct (map_eqb _ _ _); [reflexivity|].
  destruct evens, one, odds; try reflexivity; rewrite ?nothing; destruct one'; try reflexivity;
    now destruct (except _ _).
Qed.

Lemma has_except a : forall b x, has (except a b) x = has a x && negb (has b x).
Proof.
  induction a as [|evens in_evens one odds in_odds]; intros [|evens' one' odds'] x; try reflexivity.
  - rewrite andb_true_r. now destruct evens, one, odds.
  - rewrite except_node. destruct (map_eqb _ _ _) eqn:same; [apply same_set in same as <-; now rewrite andb_negb_r|].
    unfold has at 1. rewrite get_node.
    destruct x as [x|x|]; [exact (in_odds _ x) | exact (in_evens _ x) | now destruct one, one'].
Qed.

Lemma has_note s x known y : has (note s x known) y = has s y || Pos.eqb x y && negb (has known y).
Proof.
  unfold note. destruct (has known x) eqn:found; rewrite ?has_add; destruct (Pos.eqb_spec x y) as [<-|];
    rewrite ?found; btauto.
Qed.

#[export] Hint Rewrite has_join has_except has_note : maps.

Lemma has_regions_of φ x : has (regions_of φ) x = has (effect_puts φ) x || has (effect_gets φ) x.
Proof. apply has_join. Qed.

Lemma has_mentions φ x : has (mentions φ) x = has (regions_of φ) x || has (effect_vars φ) x.
Proof. apply has_union. Qed.

Lemma mentions_outside φ known x : has (mentions (outside φ known)) x = has (mentions φ) x && negb (has known x).
Proof. rewrite !has_mentions, !has_regions_of. simpl. autorewrite with maps. btauto. Qed.

Fixpoint occurs (τ : type) (x : name) : bool :=
  match τ with
  | TBase _ => false
  | TVar α => Pos.eqb α x
  | TList item ρ => occurs item x || Pos.eqb ρ x
  | TArrow from ρ1 β φ to ρ2 =>
    occurs from x || occurs to x || has (mentions φ) x || Pos.eqb ρ1 x || Pos.eqb ρ2 x || Pos.eqb β x
  end.

Lemma has_variables τ known x : has (variables τ known) x = occurs τ x && negb (has known x).
Proof.
  induction τ as [| |item IH|from in_from ? ? ? to in_to]; cbn [variables occurs];
    rewrite ?has_note, ?has_union, ?mentions_outside, ?IH, ?in_from, ?in_to, ?has_empty; btauto.
Qed.

Lemma region_occurs τ x : has (regions_in τ) x = true -> occurs τ x = true.
Proof.
  induction τ; cbn [regions_in occurs]; try easy; rewrite ?has_mentions, ?has_union, ?has_add, !orb_true_iff; tauto.
Qed.

Definition free (σ : scheme) (x : name) : bool :=
  match σ with
  | Plain τ => occurs τ x
  | Forall bound τ => occurs τ x && negb (has bound x)
  | Compound bound ρs τ => occurs τ x && negb (has bound x) && negb (has (set_of ρs) x)
  end.

(* The rules trust the set that a context records. That is right of every context that [bind] builds. *)
Definition records_free (Γ : env) : Prop :=
  forall y σ ρ, get (env_vars Γ) y = Some (σ, ρ) ->
    has (env_free Γ) ρ = true /\ forall x, free σ x = true -> has (env_free Γ) x = true.

Lemma has_free_in σ known x : has (free_in σ known) x = free σ x && negb (has known x).
Proof. destruct σ; simpl; rewrite ?has_minus, has_variables; btauto. Qed.

Lemma records_bind Γ y σ ρ : records_free Γ -> records_free (bind Γ y σ ρ).
Proof.
  intros rest z σ' ρ'. simpl. rewrite get_put. destruct (Pos.eqb y z).
  - intros [= <- <-]. split; [|intros x is_free]; rewrite has_add, has_union, has_free_in;
      [rewrite Pos.eqb_refl | rewrite is_free]; btauto.
  - intros [? recorded]%rest. split; [|intros x ?%recorded]; rewrite has_add, has_union; auto with bool.
Qed.

Lemma unobserved_hidden Γ τ ρ φ x : has (mentions (unobserved Γ τ ρ φ)) x = true ->
  has (env_free Γ) x = false /\ occurs τ x = false /\ Pos.eqb ρ x = false.
Proof.
  unfold unobserved. destruct (effect_eqb _ _) eqn:none; [now apply effect_eqb_eq in none as ->|].
  rewrite !mentions_outside, has_add, has_variables.
  now destruct (has (mentions φ) x), (has (env_free Γ) x), (occurs τ x), (Pos.eqb ρ x).
Qed.

Lemma not_in_both {V W} (a : map V) (b : map W) x : disjoint a b = true -> has b x = true -> has a x = false.
Proof. intros apart ?. apply not_true_is_false. intros ?%(disjoint_has _ _ apart). congruence. Qed.

Definition type_in (σ : scheme) : type := match σ with Plain τ | Forall _ τ | Compound _ _ τ => τ end.

Definition is_arrow (τ : type) : Prop := match τ with TArrow _ _ _ _ _ _ => True | _ => False end.

Lemma fn_is_arrow Γ π x e ee σ ρ φ : translates Γ (Fn π x e) ee σ ρ φ -> is_arrow (type_in σ).
Proof.
  assert (forall θ τ, is_arrow τ -> is_arrow (instance θ τ))
    by (intros θ []; simpl; try easy; now destruct (arrow θ _)).
  remember (Fn π x e) as function eqn:form. induction 1; try discriminate; subst; simpl in *; auto.
Qed.
