(* What the types and schemes of exceptions mean, once each variable is given a kind and a set of exceptions.
   Substitution is then a change of that valuation, and no derivation need be rewritten. *)
From Coq Require Import Bool List.
Require Import Effcert.Rules.Exceptions.
Require Import Effcert.Theories.Maps.
Require Import Effcert.Theories.Fun.Semantics.
Require Import Effcert.Theories.Fun.Model.
Require Import Effcert.Theories.Fun.Constructs.

(* Variables of both sorts share their names, so every name gets both. *)
Record valuation := Valuation { kind_at : name -> kind; raises_at : name -> name -> Prop }.

Definition raises (η : valuation) (φ : effect) (s : name) : Prop :=
  has (effect_names φ) s = true \/ exists β, has (effect_vars φ) β = true /\ raises_at η β s.

Definition events_of (η : valuation) (φ : effect) : events :=
  fun event => match event with Escape s => raises η φ s | Access _ => False end.

Fixpoint meaning (η : valuation) (τ : type) : kind :=
  match τ with
  | TBase b => Scalar b
  | TVar α => kind_at η α
  | TList τ => ListOf (meaning η τ)
  | TArrow τ1 φ τ2 => Arrow (fun _ => True) (meaning η τ1) (events_of η φ) (meaning η τ2)
  end.

(* ---- Effects and subtyping ---- *)

Lemma raises_unite η φ1 φ2 s : raises η (unite φ1 φ2) s <-> raises η φ1 s \/ raises η φ2 s.
Proof.
  unfold raises. simpl. rewrite has_union, orb_true_iff. split.
  - intros [[|]|(β & among & ?)]; auto. rewrite has_union in among. apply orb_prop in among as [|]; eauto.
  - intros [[|(β & among & ?)]|[|(β & among & ?)]]; auto; right; exists β; rewrite has_union, among; auto with bool.
Qed.

Lemma raises_variable η β s : raises η (Named Empty (single β)) s <-> raises_at η β s.
Proof.
  unfold raises. simpl. split.
  - intros [|(β' & same & ?)]; [discriminate|]. rewrite has_single in same. now apply Pos.eqb_eq in same as ->.
  - right. exists β. now autorewrite with maps.
Qed.

Lemma unite_included η φ1 φ2 E :
  included (events_of η (unite φ1 φ2)) E -> included (events_of η φ1) E /\ included (events_of η φ2) E.
Proof. intros both. split; intros [|s] found; try easy; apply both, raises_unite; auto. Qed.

Lemma within_included η φ φ' : within φ φ' = true -> included (events_of η φ) (events_of η φ').
Proof. intros [? ?]%andb_prop [|s]; [easy|]. intros [|(β & ? & ?)]; [left | right]; eauto using subset_has. Qed.

Lemma without_included η φ s E :
  included (events_of η (without φ s)) E -> included (events_of η φ) (fun event => E event \/ event = Escape s).
Proof.
  intros rest [|s']; [easy|]. destruct (Pos.eqb s s') eqn:same; [apply Pos.eqb_eq in same as ->; now right|].
  intros found. left. apply rest. unfold events_of, raises. simpl. now rewrite has_remove, same.
Qed.

Lemma related_below η τ1 : forall up τ2,
  related up τ1 τ2 = true -> if up then below (meaning η τ1) (meaning η τ2) else below (meaning η τ2) (meaning η τ1).
Proof.
  induction τ1 as [| |item IH|from on_from φ to on_to]; intros up []; try discriminate; cbn [related].
  - intros ->%type_eqb_eq. destruct up; apply below_refl.
  - intros ->%type_eqb_eq. destruct up; apply below_refl.
  - intros ?%IH. destruct up; now apply below_list.
  - intros [[?%on_from ?]%andb_prop ?%on_to]%andb_prop. destruct up; apply below_arrow; auto using within_included.
Qed.

Lemma subtype_below η τ τ' : subtype τ τ' = true -> below (meaning η τ) (meaning η τ').
Proof. intros [->%type_eqb_eq|?%(related_below η)]%orb_prop; [apply below_refl | assumption]. Qed.

(* ---- A type depends on its variables alone ---- *)

Definition agree_at (η η' : valuation) (α : name) : Prop :=
  kind_at η α = kind_at η' α /\ forall s, raises_at η α s <-> raises_at η' α s.

Lemma agree_refl η α : agree_at η η α.
Proof. easy. Qed.

Lemma agree_sym η η' α : agree_at η η' α -> agree_at η' η α.
Proof. intros [? sets]. split; [|intros s; rewrite sets]; easy. Qed.

Lemma agree_trans η1 η2 η3 α : agree_at η1 η2 α -> agree_at η2 η3 α -> agree_at η1 η3 α.
Proof. intros [? sets] [? ?]. split; [congruence | intros s; now rewrite sets]. Qed.

Lemma events_agree η η' φ :
  (forall β, has (effect_vars φ) β = true -> agree_at η η' β) -> included (events_of η φ) (events_of η' φ).
Proof.
  intros same [|s]; [easy|]. intros [|(β & among & found)]; [now left | right].
  exists β. split; [assumption | now apply (same β among)].
Qed.

Lemma meaning_agrees τ : forall η η',
  (forall α, has (variables τ) α = true -> agree_at η η' α) -> below (meaning η τ) (meaning η' τ).
Proof.
  induction τ as [|α|item IH|from on_from φ to on_to]; intros η η' same; cbn [meaning variables] in *.
  - apply below_refl.
  - destruct (same α) as [-> _]; [now autorewrite with maps | apply below_refl].
  - now apply below_list, IH.
  - apply below_arrow; [apply on_from | apply events_agree | apply on_to]; intros α among;
      [apply agree_sym|..]; apply same; rewrite !has_union, among; auto with bool.
Qed.

(* ---- Substitution ---- *)

Definition composed (η : valuation) (θ : substitution) : valuation :=
  Valuation (fun α => meaning η (or_else (get (substitution_types θ) α) (TVar α)))
            (fun β => raises η (or_else (get (substitution_sets θ) β) (Named Empty (single β)))).

Lemma composed_elsewhere η θ α :
  has (substitution_types θ) α = false -> has (substitution_sets θ) α = false -> agree_at η (composed η θ) α.
Proof.
  unfold agree_at. simpl. intros ->%has_false ->%has_false. split; [reflexivity|]. intros s. symmetry.
  apply raises_variable.
Qed.

Lemma raises_replace_all η θ vars s :
  raises η (replace_all (substitution_sets θ) vars) s <-> exists β, In β vars /\ raises_at (composed η θ) β s.
Proof.
  induction vars as [|β rest IH]; cbn [replace_all In].
  - split; [now intros [|(? & ? & _)] | now intros (? & ? & _)].
  - rewrite raises_unite, IH. split; [intros [|(? & ? & ?)] | intros (? & [<-|] & ?)]; eauto.
Qed.

Lemma raises_replace η θ φ s : raises η (replace (substitution_sets θ) φ) s <-> raises (composed η θ) φ s.
Proof.
  unfold replace. rewrite raises_unite, raises_replace_all. split.
  - intros [[|(? & ? & _)]|(β & ?%in_keys & ?)]; [now left | discriminate | right; eauto].
  - intros [|(β & ?%in_keys & ?)]; [now left; left | right; eauto].
Qed.

Lemma meaning_substitute η θ τ :
  below (meaning (composed η θ) τ) (meaning η (substitute θ τ)) /\
  below (meaning η (substitute θ τ)) (meaning (composed η θ) τ).
Proof.
  induction τ as [| |item []|from [] φ to []]; cbn [meaning substitute].
  - split; apply below_refl.
  - split; apply below_refl.
  - split; now apply below_list.
  - split; apply below_arrow; try assumption; intros [|s]; try easy; apply raises_replace.
Qed.

(* ---- Schemes and contexts ---- *)

Definition agree_outside (ζ : set) (η η' : valuation) : Prop := forall α, has ζ α = false -> agree_at η η' α.

Definition instances (η : valuation) (σ : scheme) (k : kind) : Prop :=
  exists η', agree_outside (scheme_bound σ) η η' /\ meaning η' (scheme_τ σ) = k.

Lemma own_instance η σ : instances η σ (meaning η (scheme_τ σ)).
Proof. now exists η. Qed.

Lemma instance_covered η θ ζ τ :
  applies_to θ ζ = true -> exists k, instances η (Forall ζ τ) k /\ below k (meaning η (instance θ τ)).
Proof.
  intros [types sets]%andb_prop. unfold instance. destruct (substitution_eqb _ _).
  - eexists. split; [apply own_instance | apply below_refl].
  - exists (meaning (composed η θ) τ). split; [|apply meaning_substitute]. exists (composed η θ). split; [|reflexivity].
    intros α outside. simpl in outside.
    apply composed_elsewhere; apply not_true_is_false;
      [intros ?%(subset_has _ _ types) | intros ?%(subset_has _ _ sets)]; congruence.
Qed.

Lemma mono_covered η τ : covers (eq (meaning η τ)) (instances η (mono τ)).
Proof. intros k (η' & same & <-). eexists. split; [reflexivity|]. apply meaning_agrees. intros α _. now apply same. Qed.

Definition schemes_of (η : valuation) (Γ : env) : context :=
  fun x k => exists σ, get (env_vars Γ) x = Some σ /\ instances η σ k.

Lemma entails_bind η G Γ x kinds σ :
  covers kinds (instances η σ) -> entails G (schemes_of η Γ) -> entails (extend G x kinds) (schemes_of η (bind Γ x σ)).
Proof.
  intros here rest y k (σ' & found & ?). simpl in found. rewrite get_put in found.
  unfold extend. destruct (Pos.eqb x y).
  - injection found as <-. auto.
  - apply rest. now exists σ'.
Qed.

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

Lemma schemes_agree η η' Γ :
  records_free Γ -> (forall α, has (env_free Γ) α = true -> agree_at η η' α) ->
  entails (schemes_of η Γ) (schemes_of η' Γ).
Proof.
  intros recorded same x k (σ & found & inner & outside & <-).
  pose (pick α := if has (scheme_bound σ) α then inner else η).
  pose (mixed := Valuation (fun α => kind_at (pick α) α) (fun α => raises_at (pick α) α)).
  exists (meaning mixed (scheme_τ σ)). split.
  - exists σ. split; [assumption|]. exists mixed. split; [|reflexivity].
    intros α free. change (agree_at η (pick α) α). unfold pick. now rewrite free.
  - apply meaning_agrees. intros α occurs. change (agree_at (pick α) inner α). unfold pick.
    destruct (has (scheme_bound σ) α) eqn:bound; [apply agree_refl|]. apply agree_trans with η'; eauto.
Qed.

Lemma agree_apart ζ vars η η' :
  agree_outside ζ η η' -> disjoint ζ vars = true -> forall α, has (V := unit) vars α = true -> agree_at η η' α.
Proof. intros same apart α among. apply same, not_true_is_false. intros ?%(disjoint_has _ _ apart). congruence. Qed.
