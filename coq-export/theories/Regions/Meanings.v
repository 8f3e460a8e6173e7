(* What types, effects and schemes mean, once each variable is given a region, a set of cells and a set of regions.
   Substitution is then a change of that valuation.

   An effect means that its regions are alive. A type says nothing of which regions are, so a closure may point into
   one that is freed, as long as no call of it has that region in its effect. A meaning holds for a length of time,
   which is what lets a recursive function assume its own scheme. *)
From Coq Require Import Arith Bool Lia List.
Require Import Effcert.Theories.Maps.
Require Import Effcert.Rules.Regions.
Require Import Effcert.Theories.Regions.Effects.
Require Import Effcert.Theories.Regions.Semantics.

(* ---- Actions that go well for a time ---- *)

(* If the action ends within the time [n], it has no fault, and [post] holds of the time that is left. *)
Definition good {A} (n : nat) (act : action A) (post : nat -> A -> Prop) : Prop :=
  forall time, snd (act time) <= n ->
    match fst (act time) with
    | Done a => post (n - snd (act time)) a
    | Halted why => why = NoItem \/ why = TooDeep
    end.

Lemma good_give {A} n (a : A) (post : nat -> A -> Prop) : post n a -> good n (give a) post.
Proof. intros ? time _. simpl. now rewrite Nat.sub_0_r. Qed.

Lemma good_weaken {A} n (act : action A) (post post' : nat -> A -> Prop) :
  good n act post -> (forall m a, m <= n -> post m a -> post' m a) -> good n act post'.
Proof. intros known weaker time ?%known. destruct (fst (act time)); auto using Nat.le_sub_l. Qed.

Lemma good_then {A B} n (first : action A) (rest : A -> action B) mid post :
  good n first mid -> (forall m a, m <= n -> mid m a -> good m (rest a) post) -> good n (and_then first rest) post.
Proof.
  intros known go_on time. specialize (known time). unfold and_then. destruct (first time) as [[a|] early]; [|easy].
  specialize (fun ok => go_on (n - early) a (Nat.le_sub_l _ _) ok (early + time)).
  destruct (rest a _) as [result late]. simpl in *. intros ?. rewrite Nat.sub_add_distr.
  apply go_on; [apply known|]; lia.
Qed.

Lemma good_tick {B} n (rest : nat -> action B) post :
  (forall m time, m < n -> good m (rest time) post) -> good n (and_then tick rest) post.
Proof. intros ?. apply good_then with (fun m _ => m < n); [intros time; simpl; lia | auto]. Qed.

(* There is one run, so it satisfies all that is known of it. *)
Lemma good_all {A I} (some : I) n (act : action A) (post : I -> nat -> A -> Prop) :
  (forall i, good n act (post i)) -> good n act (fun m a => forall i, post i m a).
Proof. intros known time soon. specialize (fun i => known i time soon). destruct (fst (act time)); auto. Qed.

Lemma good_store n live r contents (post : nat -> cell -> Prop) :
  alive live r = true -> post n (At r contents) -> good n (store live r contents) post.
Proof. unfold store. intros ->. apply good_give. Qed.

Lemma good_load {B} n live r contents (rest : stored -> action B) post :
  alive live r = true -> good n (rest contents) post -> good n (and_then (load live (At r contents)) rest) post.
Proof.
  simpl. intros -> ?. apply good_then with (fun m a => m = n /\ a = contents); [now apply good_give|].
  now intros ? ? _ [-> ->].
Qed.

(* ---- Effects ---- *)

(* Variables of all kinds share their names, so every name gets a meaning of each kind. *)
Record meaning := Meaning { place : area; cells : nat -> cell -> Prop; touches : area -> Prop }.

Definition valuation := name -> meaning.

Definition touched (η : valuation) (φ : effect) (r : area) : Prop :=
  exists x, has (regions_of φ) x = true /\ place (η x) = r \/ has (effect_vars φ) x = true /\ touches (η x) r.

Definition covered (η : valuation) (live : stack) (φ : effect) : Prop := forall r, touched η φ r -> alive live r = true.

Lemma touched_unite η φ1 φ2 r : touched η (unite φ1 φ2) r <-> touched η φ1 r \/ touched η φ2 r.
Proof.
  split; [intros [x found] | intros [[x found]|[x found]]; exists x]; rewrite ?has_regions_of in *; simpl in *;
    rewrite ?has_join, ?orb_true_iff in *; try tauto.
  destruct found as [[[[|]|[|]] ?]|[[|] ?]]; [left|right|left|right|left|right]; exists x;
    rewrite has_regions_of, orb_true_iff; tauto.
Qed.

Lemma touched_latent η β φ r : touched η (latent β φ) r <-> touches (η β) r \/ touched η φ r.
Proof.
  unfold touched. change (regions_of (latent β φ)) with (regions_of φ). simpl. split.
  - intros [x [|[found ?]]]; [eauto|]. rewrite has_add in found. destruct (Pos.eqb_spec β x) as [->|]; eauto.
  - intros [|[x found]]; [exists β | exists x]; rewrite has_add, orb_true_iff, Pos.eqb_eq; tauto.
Qed.

Lemma touched_pure η r : ~ touched η pure r.
Proof. now intros [x [[]|[]]]. Qed.

Lemma covered_unite η live φ1 φ2 : covered η live (unite φ1 φ2) -> covered η live φ1 /\ covered η live φ2.
Proof. intros both. split; intros r ?; apply both, touched_unite; auto. Qed.

Lemma covered_writes η live ρ : covered η live (writes ρ) -> alive live (place (η ρ)) = true.
Proof. intros all. apply all. exists ρ. left. rewrite has_regions_of. simpl. now autorewrite with maps. Qed.

Lemma covered_reads η live ρ : covered η live (reads ρ) -> alive live (place (η ρ)) = true.
Proof. intros all. apply all. exists ρ. left. rewrite has_regions_of. simpl. now autorewrite with maps. Qed.

Lemma covered_within η live φ φ' : within φ φ' = true -> covered η live φ' -> covered η live φ.
Proof.
  intros [[puts gets]%andb_prop vars]%andb_prop all r [x found]. apply all. exists x.
  rewrite has_regions_of, orb_true_iff in *.
  pose proof (subset_has _ _ puts x). pose proof (subset_has _ _ gets x). pose proof (subset_has _ _ vars x). tauto.
Qed.

(* ---- Types ---- *)

Definition area_of (c : cell) : area := let (r, _) := c in r.

Definition scalar_of (b : base) (v : Source.value) : Prop :=
  match b, v with Int, Source.IntV _ | Bool, Source.BoolV _ | Unit, Source.UnitV => True | _, _ => False end.

Inductive spine (item : cell -> Prop) (r : area) : cell -> Prop :=
| spine_nil : spine item r (At r Nil)
| spine_cons head tail : item head -> spine item r tail -> spine item r (At r (Cons head tail)).

Lemma spine_weaken (item item' : cell -> Prop) r c : (forall c, item c -> item' c) -> spine item r c -> spine item' r c.
Proof. induction 2; constructor; auto. Qed.

Lemma spine_area item r c : spine item r c -> area_of c = r.
Proof. now destruct 1. Qed.

Definition calls (from : nat -> cell -> Prop) (safe : stack -> Prop) (to : nat -> cell -> Prop) n (c : cell) : Prop :=
  match c with
  | At _ (Callable x body vars R) =>
    forall m argument depth live, m <= n -> from m argument -> safe live ->
      good m (call depth live (define vars x (Some argument)) R body) to
  | _ => False
  end.

Definition placed_in (r : area) (fits : nat -> cell -> Prop) n c : Prop := area_of c = r /\ fits n c.

Fixpoint means (η : valuation) (τ : type) (n : nat) (c : cell) : Prop :=
  match τ with
  | TBase b => match c with At _ (Scalar v) => scalar_of b v | _ => False end
  | TVar α => exists m, n <= m /\ cells (η α) m c
  | TList item ρ => spine (placed_in (place (η ρ)) (means η item) n) (area_of c) c
  | TArrow from ρ1 β φ to ρ2 =>
    calls (placed_in (place (η ρ1)) (means η from)) (fun live => covered η live (latent β φ))
          (placed_in (place (η ρ2)) (means η to)) n c
  end.

Lemma means_sooner η τ n m : m <= n -> forall c, means η τ n c -> means η τ m c.
Proof.
  intros sooner. induction τ as [| |item IH|]; intros c; simpl;
    [auto | intros (? & ? & ?); eauto using Nat.le_trans | |].
  - apply spine_weaken. intros ? []. split; auto.
  - destruct c as [? []]; simpl; eauto using Nat.le_trans.
Qed.

Definition same_cells (a b : nat -> cell -> Prop) : Prop := forall n c, a n c <-> b n c.

Lemma same_placed r r' a b : r = r' -> same_cells a b -> same_cells (placed_in r a) (placed_in r' b).
Proof. intros <- same n c. unfold placed_in. now rewrite (same n c). Qed.

Lemma same_spine a b n c : same_cells a b -> spine (a n) (area_of c) c <-> spine (b n) (area_of c) c.
Proof. intros same. split; apply spine_weaken; apply same. Qed.

Lemma same_calls from from' (safe safe' : stack -> Prop) to to' :
  same_cells from from' -> (forall live, safe live <-> safe' live) -> same_cells to to' ->
  same_cells (calls from safe to) (calls from' safe' to').
Proof.
  intros arguments stacks results n [? []]; try reflexivity.
  split; intros known m argument depth live ? ?%arguments ?%stacks;
    (eapply good_weaken; [now apply known | intros ? ? _; apply results]).
Qed.

(* ---- A meaning depends on the variables alone ---- *)

Lemma covered_agrees η η' live φ :
  (forall x, has (regions_of φ) x = true -> place (η x) = place (η' x)) ->
  (forall x, has (effect_vars φ) x = true -> touches (η x) = touches (η' x)) -> covered η live φ <-> covered η' live φ.
Proof.
  intros places sets. split; intros all r [x [[named ?]|[named ?]]]; apply all; exists x;
    (rewrite (places x named) in * || rewrite (sets x named) in * ); auto.
Qed.

Lemma covered_same η η' live φ :
  (forall x, has (mentions φ) x = true -> η' x = η x) -> covered η live φ -> covered η' live φ.
Proof. intros same. apply covered_agrees; intros x ?; rewrite same; rewrite ?has_mentions; auto with bool. Qed.

Lemma means_agrees η η' τ :
  (forall x, has (regions_in τ) x = true -> place (η x) = place (η' x)) ->
  (forall x, occurs τ x = true -> cells (η x) = cells (η' x) /\ touches (η x) = touches (η' x)) ->
  same_cells (means η τ) (means η' τ).
Proof.
  induction τ as [|α|item IH ρ|from on_from ρ1 β φ to on_to ρ2]; cbn [regions_in occurs]; intros places others.
  - easy.
  - intros n c. simpl. now destruct (others α) as [-> _]; [apply Pos.eqb_refl|].
  - intros n c. apply (same_spine (placed_in _ (means η item)) (placed_in _ (means η' item))), same_placed.
    + apply places. now autorewrite with maps.
    + apply IH; intros x ?; [apply places; rewrite has_add | apply others]; auto with bool.
  - apply same_calls; [apply same_placed; [|apply on_from] | intros live; apply covered_agrees | apply same_placed;
      [|apply on_to]];
      try intros x named; (apply places || apply others);
        try change (regions_of (latent β φ)) with (regions_of φ) in named;
      try (cbn [latent effect_vars] in named; rewrite has_add in named; apply orb_prop in named as [named|named]);
      rewrite ?has_mentions, ?has_union, ?has_add, ?Pos.eqb_refl, ?named; simpl; now rewrite ?orb_true_r.
Qed.

Lemma means_same η η' τ n c : (forall x, occurs τ x = true -> η' x = η x) -> means η τ n c -> means η' τ n c.
Proof. intros same. apply means_agrees; intros x ?; rewrite same; auto using region_occurs. Qed.

(* ---- Substitution ---- *)

Definition composed (η : valuation) (θ : substitution) : valuation := fun x =>
  Meaning (place (η (region θ x)))
          match get (substitution_types θ) x with Some τ => means η τ | None => cells (η x) end
          match get (substitution_effects θ) x with Some (β, φ) => touched η (latent β φ) | None => touches (η x) end.

Lemma composed_elsewhere η θ bound ρs x :
  applies_to θ bound ρs = true -> has bound x = false -> has (set_of ρs) x = false -> composed η θ x = η x.
Proof.
  assert (absent : forall V (a : map V) (b : set), subset a b = true -> has b x = false -> get a x = None).
  { intros V a b inside ?. apply has_false, not_true_is_false. intros ?%(subset_has _ _ inside). congruence. }
  intros [[types effects]%andb_prop places]%andb_prop ? ?. unfold composed, region.
  rewrite (absent _ _ _ types), (absent _ _ _ effects), (absent _ _ _ places) by assumption. simpl. now destruct (η x).
Qed.

Lemma regions_map θ ρs : regions θ ρs = List.map (region θ) ρs.
Proof. induction ρs; simpl; congruence. Qed.

Lemma touches_composed η θ β r :
  touches (composed η θ β) r <-> touched η (latent (fst (arrow θ β)) (snd (arrow θ β))) r.
Proof.
  unfold arrow. simpl. destruct (get _ β) as [[]|]; [reflexivity|]. simpl. rewrite touched_latent.
  pose proof (touched_pure η r). tauto.
Qed.

Lemma touched_arrows η θ βs r : touched η (arrows θ βs) r <-> exists β, In β βs /\ touches (composed η θ β) r.
Proof.
  induction βs as [|β rest IH]; cbn [arrows In].
  - split; [now intros ?%touched_pure | now intros (? & [] & _)].
  - pose proof (touches_composed η θ β r) as first. destruct (arrow θ β). rewrite touched_unite, IH, <- first.
    split; [intros [|(? & ? & ?)] | intros (? & [<-|] & ?)]; eauto.
Qed.

Lemma touched_on_effect η θ φ r : touched η (on_effect θ φ) r <-> touched (composed η θ) φ r.
Proof.
  unfold on_effect. rewrite touched_unite, touched_arrows, !regions_map. split.
  - intros [[x [[named <-]|[[=] _]]]|(β & ?%in_keys & ?)]; [|exists β; auto].
    rewrite has_regions_of in named. simpl in named.
    apply orb_prop in named as [(y & <- & ?%in_keys)%has_set_of%in_map_iff|(y & <- & ?%in_keys)%has_set_of%in_map_iff];
      exists y; rewrite has_regions_of; auto with bool.
  - intros [x [[named <-]|[?%in_keys ?]]]; [|eauto]. left. exists (region θ x). left. split; [|reflexivity].
    rewrite has_regions_of, orb_true_iff in *. simpl. rewrite !has_set_of, <- !in_keys in *.
    destruct named; auto using in_map.
Qed.

Lemma means_instance η θ τ : same_cells (means (composed η θ) τ) (means η (instance θ τ)).
Proof.
  induction τ as [|α|item IH ρ|from on_from ρ1 β φ to on_to ρ2]; cbn [instance].
  - easy.
  - intros n c. cbn [means composed cells]. destruct (get _ α); [|reflexivity].
    split; [intros (? & ? & ?)|]; eauto using means_sooner.
  - intros n c. now apply (same_spine (placed_in _ (means _ item)) (placed_in _ (means η (instance θ item)))),
      same_placed.
  - pose proof (touches_composed η θ β) as first. destruct (arrow θ β) as [β' φ'].
    apply same_calls; [now apply same_placed | | now apply same_placed]. intros live.
    enough (same : forall r, touched (composed η θ) (latent β φ) r <->
      touched η (latent β' (unite φ' (on_effect θ φ))) r)
      by (split; intros all r ?%same; auto).
    intros r. rewrite !touched_latent, first, touched_latent, touched_unite, touched_on_effect. simpl. tauto.
Qed.

(* ---- Schemes and contexts ---- *)

Definition general (η : valuation) (σ : scheme) (n : nat) (c : cell) : Prop :=
  match σ, c with
  | Plain τ, _ => means η τ n c
  | Forall _ τ, _ => forall η', (forall x, free σ x = true -> η' x = η x) -> means η' τ n c
  | Compound _ ρs τ, At _ (Awaiting f formals x body vars R) =>
    formals = ρs /\
    forall η' m r, (forall y, free σ y = true -> η' y = η y) -> m < n ->
      means η' τ m (At r (Callable x body (define vars f (Some c)) (fill R ρs (List.map (fun ρ => place (η' ρ)) ρs))))
  | Compound _ _ _, _ => False
  end.

Lemma general_changed η η' σ n m c :
  (forall x, free σ x = true -> η' x = η x) -> m <= n -> general η σ n c -> general η' σ m c.
Proof.
  intros same sooner. destruct σ; cbn [general].
  - intros ?. eauto using means_same, means_sooner.
  - intros all η'' variant. apply (means_sooner _ _ _ _ sooner), all. intros x ?. rewrite variant; auto.
  - destruct c as [? []]; try easy. intros [? all]. split; [assumption|]. intros η'' k ? variant ?.
    apply all; [|lia]. intros y ?. rewrite variant; auto.
Qed.

Definition vars_ok (η : valuation) (Γ : env) (n : nat) (vars : variables) : Prop :=
  forall x σ ρ, get (env_vars Γ) x = Some (σ, ρ) ->
    exists c, vars x = Some c /\ placed_in (place (η ρ)) (general η σ) n c.

Lemma vars_sooner η Γ n m vars : vars_ok η Γ n vars -> m <= n -> vars_ok η Γ m vars.
Proof. intros each ? x σ ρ (c & ? & ? & ?)%each. exists c. repeat split; eauto using general_changed. Qed.

Lemma vars_changed η η' Γ n vars :
  records_free Γ -> (forall x, has (env_free Γ) x = true -> η' x = η x) -> vars_ok η Γ n vars -> vars_ok η' Γ n vars.
Proof.
  intros recorded same each x σ ρ found. destruct (each _ _ _ found) as (c & ? & ? & ?), (recorded _ _ _ found).
  exists c. rewrite same by assumption. repeat split; try assumption. apply (general_changed η _ _ n); auto.
Qed.

Lemma vars_bind η Γ n vars x σ ρ c : vars_ok η Γ n vars -> placed_in (place (η ρ)) (general η σ) n c ->
  vars_ok η (bind Γ x σ ρ) n (define vars x (Some c)).
Proof.
  intros each ? y σ' ρ'. simpl. rewrite get_put. unfold define. destruct (Pos.eqb x y); [intros [= <- <-]|]; eauto.
Qed.
