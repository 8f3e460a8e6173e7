(* The kinds of values. A value has a kind for all instances at once: a family of kinds, with one for each valuation of
   the variables that enclosing lets generalise. *)
From Coq Require Import Bool List.
Require Import Effcert.Theories.Fun.Semantics.
Require Import Effcert.Theories.Maps.
Require Import Effcert.Rules.Behaviours.
Require Import Effcert.Theories.Behaviours.Meanings.

Definition family := valuation -> valuation.

(* The family marks as loose all that depends on a loose variable. *)
Definition steady (η : family) : Prop :=
  forall m i j, (forall x, close (m x) (i x) (j x)) -> forall x, close (η m x) (η i x) (η j x).

Lemma steady_after η f : steady η -> steady f -> steady (fun i => η (f i)).
Proof. unfold steady. auto. Qed.

Lemma steady_same : steady (fun i => i).
Proof. easy. Qed.

Lemma firm_constant η τ i j : steady η -> ~ loose_type (η all_loose) τ -> below (means (η i) τ) (means (η j) τ).
Proof. intros marks. apply means_close. intros x _. apply marks. intros y. split; simpl; tauto. Qed.

(* The kind of what each channel carries. It is the same in all instances. *)
Definition contents := nat -> option kind.

Definition extends (Σ Σ' : contents) : Prop := forall c k, Σ c = Some k -> Σ' c = Some k.

Lemma extends_refl Σ : extends Σ Σ.
Proof. easy. Qed.

Lemma extends_trans Σ1 Σ2 Σ3 : extends Σ1 Σ2 -> extends Σ2 Σ3 -> extends Σ1 Σ3.
Proof. unfold extends. auto. Qed.

(* The rule gen trusts the set that a context records. That is right of every context that [bind] builds. *)
Definition records_free (Γ : env) : Prop :=
  forall x σ α, get (env_vars Γ) x = Some σ ->
    has (variables (scheme_τ σ)) α = true -> has (scheme_bound σ) α = false -> has (env_free Γ) α = true.

Lemma records_bind Γ x σ : records_free Γ -> records_free (bind Γ x σ).
Proof.
  intros rest y σ' α. simpl. rewrite get_put, has_union, has_minus. destruct (Pos.eqb x y).
  - now intros [= <-] -> ->.
  - intros found occurs free. now rewrite (rest y σ' α), orb_true_r.
Qed.

Definition scalar_of (b : base) (v : value) : Prop :=
  match b, v with Int, IntV _ | Bool, BoolV _ | Unit, UnitV => True | _, _ => False end.

Definition in_all_instances (fits : value -> (valuation -> kind) -> Prop) (η : family) (σ : scheme) (v : value) :
  Prop :=
  forall f η', steady f -> steady η' ->
    (forall i x, has (variables (scheme_τ σ)) x = true -> has (scheme_bound σ) x = false -> η' i x = η (f i) x) ->
    fits v (fun i => means (η' i) (scheme_τ σ)).

Definition with_self (Γ : env) (self : option name) (τ : type) : env :=
  match self with Some f => bind Γ f (mono τ) | None => Γ end.

Inductive fits (Σ : contents) : value -> (valuation -> kind) -> Prop :=
| fits_scalar b v k : scalar_of b v -> (forall i, below (Scalar b) (k i)) -> fits Σ v k
| fits_nil item k : (forall i, below (ListOf (item i)) (k i)) -> fits Σ (ListV nil) k
| fits_cons v rest item k : fits Σ v item -> fits Σ (ListV rest) (fun i => ListOf (item i)) ->
  (forall i, below (ListOf (item i)) (k i)) -> fits Σ (ListV (v :: rest)) k
| fits_channel π c content k : Σ c = Some content -> (forall i, below (ChannelOf content (eq π)) (k i)) ->
  fits Σ (Cell π c) k
| fits_closure π self x e ρ Γ from φ to η k :
  typed (bind (with_self Γ self (TArrow from φ to)) x (mono from)) e to φ -> records_free Γ -> steady η ->
  (forall y σ, get (env_vars Γ) y = Some σ -> ρ y <> None) ->
  (forall y σ v, get (env_vars Γ) y = Some σ -> ρ y = Some v -> in_all_instances (fits Σ) η σ v) ->
  (forall i, below (means (η i) (TArrow from φ to)) (k i)) -> fits Σ (Closure π self x e ρ) k.

Definition has_type (τ : type) (η : family) (Σ : contents) (v : value) : Prop := fits Σ v (fun i => means (η i) τ).

Definition has_scheme (σ : scheme) (η : family) (Σ : contents) : value -> Prop := in_all_instances (fits Σ) η σ.

Lemma fits_below Σ v k k' : fits Σ v k -> (forall i, below (k i) (k' i)) -> fits Σ v k'.
Proof.
  intros fitting more. assert (further : forall low, (forall i, below (low i) (k i)) -> forall i, below (low i) (k' i))
    by eauto using below_trans.
  destruct fitting; [eapply fits_scalar | eapply fits_nil | eapply fits_cons | eapply fits_channel |
    eapply fits_closure];
    try eassumption; apply further; eassumption.
Qed.

Lemma fits_extends Σ Σ' v k : fits Σ v k -> extends Σ Σ' -> fits Σ' v k.
Proof.
  intros fitting longer. induction fitting;
    [eapply fits_scalar | eapply fits_nil | eapply fits_cons | eapply fits_channel |
    eapply fits_closure]; eauto.
Qed.

Lemma instances_after Σ η η1 g σ v : steady g ->
  (forall i x, has (variables (scheme_τ σ)) x = true -> has (scheme_bound σ) x = false -> η1 i x = η (g i) x) ->
  has_scheme σ η Σ v -> has_scheme σ η1 Σ v.
Proof.
  intros ? alike all f η' ? ? variant. apply (all (fun i => g (f i))); auto using steady_after.
  intros i x ? ?. rewrite variant; auto.
Qed.

Lemma fits_after Σ v k f : steady f -> fits Σ v k -> fits Σ v (fun i => k (f i)).
Proof.
  intros marks. induction 1 as [| item | ? ? item | | ? ? ? ? ? ? ? ? ? η ? ? ? ? ? each].
  - eapply fits_scalar; eauto.
  - apply fits_nil with (fun i => item (f i)). auto.
  - apply fits_cons with (fun i => item (f i)); auto.
  - eapply fits_channel; eauto.
  - eapply fits_closure with (η := fun i => η (f i)); eauto using steady_after.
    intros y σ v ? ?. apply (instances_after _ η _ f); [assumption | reflexivity | eapply each; eassumption].
Qed.

Lemma has_mono τ η Σ v : has_type τ η Σ v -> has_scheme (mono τ) η Σ v.
Proof.
  intros fitting f η' marks _ alike. apply (fits_below _ _ _ _ (fits_after _ _ _ f marks fitting)). intros i.
  apply means_same. intros x ?. symmetry. now apply alike.
Qed.

(* ---- The form of a value ---- *)

Ltac other_form := match goal with low : forall i, below _ _ |- _ => now specialize (low all_loose); inversion low end.

Lemma scalar_form b η Σ v : has_type (TBase b) η Σ v -> scalar_of b v.
Proof. inversion 1 as [? ? ? ? low| | | |]; try other_form. specialize (low all_loose). inversion low. congruence. Qed.

Lemma scalar_fits b η Σ v : scalar_of b v -> has_type (TBase b) η Σ v.
Proof. intros ?. apply fits_scalar with b; [assumption | constructor]. Qed.

Lemma list_form τ η Σ v : has_type (TList τ) η Σ v ->
  v = ListV nil \/ exists first rest, v = ListV (first :: rest) /\ has_type τ η Σ first /\
    has_type (TList τ) η Σ (ListV rest).
Proof.
  inversion 1 as [| |first rest item ? ? ? low| |]; try other_form; [auto|]. right. exists first, rest.
  split; [reflexivity|]. split; (eapply fits_below; [eassumption|]); intros i; [|apply low].
  specialize (low i). now inversion low.
Qed.

Lemma channel_form τ r η Σ v : has_type (TChan τ r) η Σ v ->
  exists π c content, v = Cell π c /\ Σ c = Some content /\ points (η all_loose) r (Some π) /\
                      forall i, same content (means (η i) τ).
Proof.
  inversion 1 as [| | |π c content ? ? low|]; try other_form. exists π, c, content. do 2 (split; [easy|]).
  split; [specialize (low all_loose) | intros i; specialize (low i)]; inversion low; [auto | now split].
Qed.

(* ---- Scopes ---- *)

Definition scope_ok (Σ : contents) (η : family) (Γ : env) (ρ : scope) : Prop :=
  forall x σ, get (env_vars Γ) x = Some σ -> exists v, ρ x = Some v /\ has_scheme σ η Σ v.

Lemma scope_extends Σ Σ' η Γ ρ : scope_ok Σ η Γ ρ -> extends Σ Σ' -> scope_ok Σ' η Γ ρ.
Proof.
  intros each ? x σ (v & ? & all)%each. exists v. split; [assumption|]. intros f η' ? ? ?. eauto using fits_extends.
Qed.

Lemma scope_bind Σ η Γ ρ x σ v : scope_ok Σ η Γ ρ -> has_scheme σ η Σ v -> scope_ok Σ η (bind Γ x σ) (define ρ x v).
Proof. intros each ? y σ'. simpl. rewrite get_put. unfold define. destruct (Pos.eqb x y); [intros [= <-]|]; eauto. Qed.

Lemma closure_fits Σ η Γ ρ π self x e from φ to :
  typed (bind (with_self Γ self (TArrow from φ to)) x (mono from)) e to φ ->
  records_free Γ -> steady η -> scope_ok Σ η Γ ρ -> has_type (TArrow from φ to) η Σ (Closure π self x e ρ).
Proof.
  intros ? ? ? each. eapply fits_closure; try eassumption; [| |intros i; apply below_refl].
  - intros y σ (v & ? & _)%each. congruence.
  - intros y σ v (v' & -> & ?)%each. now intros [= <-].
Qed.

(* A call runs a body that has a derivation, for the family [η'] of the closure. *)
Lemma call_form from φ to η Σ callee argument : has_type (TArrow from φ to) η Σ callee -> has_type from η Σ argument ->
  exists Γ e ρ from' φ' to' η', call callee argument = Run e ρ /\ typed Γ e to' φ' /\
    records_free Γ /\ steady η' /\ scope_ok Σ η' Γ ρ /\
    forall i, below (means (η' i) (TArrow from' φ' to')) (means (η i) (TArrow from φ to)).
Proof.
  inversion 1 as [| | | |π self x e ρ Γ from' φ' to' η' ? derived recorded marks defined each low]; try other_form.
  intros given. assert (outer : scope_ok Σ η' Γ ρ).
  { intros y σ found. destruct (ρ y) as [v|] eqn:bound; [|now destruct (defined y σ)]. exists v. split; [easy|].
    now apply (each y). }
  assert (has_scheme (mono from') η' Σ argument).
  { apply has_mono, (fits_below _ _ _ _ given). intros i. specialize (low i). now inversion low. }
  pose proof (has_mono _ _ _ _ (closure_fits _ _ _ _ π _ _ _ _ _ _ derived recorded marks outer)).
  destruct self; eexists _, e, _, from', φ', to', η'; (split; [reflexivity|]); (split; [exact derived|]);
    simpl with_self;
    auto 7 using records_bind, scope_bind.
Qed.
