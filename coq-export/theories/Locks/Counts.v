(* What lock contexts mean. A naming [η] says which lock each name stands for. Two names may stand for one lock, so a
   context gives each lock the sum of the counts of its names. *)
From Coq Require Import Bool Lia.
Require Import Effcert.Theories.Maps.
Require Import Effcert.Rules.Locks.
Local Open Scope list_scope.
Local Open Scope N_scope.

Definition naming := name -> N.

(* How often one thread holds each lock. *)
Definition holdings := N -> N.

(* [n] holds of the lock [l], counted at the lock [a]. *)
Definition share (l a n : N) : N := if l =? a then n else 0.

Ltac shares := unfold share in *; repeat destruct (_ =? _); lia.

Fixpoint weigh (η : naming) (Δ : map N) (a : N) : N :=
  match Δ with
  | Empty => 0
  | Node evens one odds =>
    weigh (fun x => η (xO x)) evens a + share (η xH) a (or_else one 0) + weigh (fun x => η (xI x)) odds a
  end.

Lemma count_with_count Δ l n x : count (with_count Δ l n) x = if Pos.eqb l x then n else count Δ x.
Proof.
  unfold count, with_count. destruct (N.eqb_spec n 0) as [->|]; autorewrite with maps; now destruct (Pos.eqb l x).
Qed.

Lemma weigh_zero Δ : forall η a, (forall x, count Δ x = 0) -> weigh η Δ a = 0.
Proof.
  induction Δ as [|evens no_evens one odds no_odds]; intros η a zero; [reflexivity|]. simpl.
  rewrite no_evens, no_odds; [|exact (fun x => zero (xI x)) | exact (fun x => zero (xO x))].
  change (or_else one 0) with (count (Node evens one odds) xH). rewrite zero. unfold share. now destruct (_ =? _).
Qed.

Lemma weigh_agree Δ : forall η η' a, (forall x, count Δ x <> 0 -> η' x = η x) -> weigh η' Δ a = weigh η Δ a.
Proof.
  induction Δ as [|evens in_evens one odds in_odds]; intros η η' a same; [reflexivity|]. simpl. f_equal; [f_equal|].
  - apply in_evens. exact (fun x => same (xO x)).
  - destruct (N.eq_dec (or_else one 0) 0) as [->|taken]; [shares | now rewrite (same xH taken)].
  - apply in_odds. exact (fun x => same (xI x)).
Qed.

Lemma weigh_node η evens one odds a : weigh η (node evens one odds) a = weigh η (Node evens one odds) a.
Proof. destruct evens, one, odds; try reflexivity. simpl. unfold share. now destruct (_ =? _). Qed.

Lemma weigh_only l n a : forall η, weigh η (only l n) a = share (η l) a n.
Proof.
  induction l as [l IH|l IH|]; intros η; cbn [only weigh or_else]; [rewrite IH .. |]; shares.
Qed.

Lemma weigh_with_count Δ n a : forall η l,
  weigh η (with_count Δ l n) a + share (η l) a (count Δ l) = weigh η Δ a + share (η l) a n.
Proof.
  unfold with_count, count. destruct (N.eqb_spec n 0) as [->|_].
  - induction Δ as [|evens in_evens one odds in_odds]; intros η l; [reflexivity|].
    destruct l as [l|l|]; cbn [remove get]; rewrite weigh_node; cbn [weigh or_else].
    + specialize (in_odds (fun x => η (xI x)) l). cbv beta in in_odds. lia.
    + specialize (in_evens (fun x => η (xO x)) l). cbv beta in in_evens. lia.
    + lia.
  - induction Δ as [|evens in_evens one odds in_odds]; intros η l.
    + cbn [put get or_else weigh]. rewrite weigh_only. shares.
    + destruct l as [l|l|]; cbn [put get weigh or_else].
      * specialize (in_odds (fun x => η (xI x)) l). cbv beta in in_odds. lia.
      * specialize (in_evens (fun x => η (xO x)) l). cbv beta in in_evens. lia.
      * lia.
Qed.

(* ---- A thread in a state ---- *)

(* Only names in [L] have a count. *)
Definition scoped (L : set) (Δ : map N) : Prop := forall x, count Δ x <> 0 -> has L x = true.

Definition agree (L : set) (η η' : naming) : Prop := forall x, has L x = true -> η' x = η x.

(* The thread holds [H]: what the state says, and beyond that [F], which the callers of this method hold. *)
Definition holding (L : set) (η : naming) (F : holdings) (state : state) (H : holdings) : Prop :=
  match state with
  | Dead => False
  | Live Δ => scoped L Δ /\ forall a, H a = F a + weigh η Δ a
  end.

Definition rebind (η : naming) (l : name) (a : N) : naming := fun x => if Pos.eqb l x then a else η x.

Lemma agree_refl L η : agree L η η.
Proof. easy. Qed.

Lemma agree_rebind L η l a : has L l = false -> agree L η (rebind η l a).
Proof. intros new x old. unfold rebind. destruct (Pos.eqb_spec l x); congruence. Qed.

Lemma rebind_same η l a : rebind η l a l = a.
Proof. unfold rebind. now rewrite Pos.eqb_refl. Qed.

Lemma holding_agree L η η' F state H : agree L η η' -> holding L η F state H <-> holding L η' F state H.
Proof.
  intros same. destruct state as [|Δ]; [easy|].
  split; intros [inside sums]; (split; [assumption|]); intros a; rewrite sums; f_equal; [symmetry|];
    apply weigh_agree; auto.
Qed.

Lemma holding_scope L L' η F state H :
  holding L η F state H -> (forall x, holds state x = true -> has L x = true -> has L' x = true) ->
  holding L' η F state H.
Proof.
  destruct state as [|Δ]; [easy|]. intros [inside sums] moved. split; [|assumption].
  intros x taken. apply moved; [|auto]. simpl. now destruct (N.eqb_spec (count Δ x) 0).
Qed.

Lemma holding_free L η F state H : holding L η F state H -> free state = true -> forall a, H a = F a.
Proof. destruct state as [|Δ]; [easy|]. intros [_ sums] ->%is_empty_true a. rewrite sums. apply N.add_0_r. Qed.

Definition one_more (H : holdings) (l : N) : holdings := fun a => H a + share l a 1.
Definition one_less (H : holdings) (l : N) : holdings := fun a => H a - share l a 1.

Lemma scoped_with_count L Δ l n : scoped L Δ -> has L l = true -> scoped L (with_count Δ l n).
Proof. intros inside named x. rewrite count_with_count. destruct (Pos.eqb_spec l x) as [<-|]; auto. Qed.

Lemma weigh_more η Δ l n a : weigh η (with_count Δ l (count Δ l + n)) a = weigh η Δ a + share (η l) a n.
Proof. pose proof (weigh_with_count Δ (count Δ l + n) a η l). shares. Qed.

Lemma weigh_less η Δ l n a :
  n <= count Δ l -> weigh η Δ a = weigh η (with_count Δ l (count Δ l - n)) a + share (η l) a n.
Proof. pose proof (weigh_with_count Δ (count Δ l - n) a η l). shares. Qed.

Lemma holding_acquire L η F state H l :
  holding L η F state H -> has L l = true -> holding L η F (acquire state l) (one_more H (η l)).
Proof.
  destruct state as [|Δ]; [easy|]. intros [inside sums] named. split; [now apply scoped_with_count|].
  intros a. unfold one_more. now rewrite weigh_more, sums, N.add_assoc.
Qed.

Lemma holding_release L η F state H l after :
  holding L η F state H -> has L l = true -> release state l = Some after ->
  H (η l) <> 0 /\ holding L η F after (one_less H (η l)).
Proof.
  destruct state as [|Δ]; [easy|]. intros [inside sums] named. simpl.
  destruct (N.eqb_spec (count Δ l) 0); intros [= <-]. split; [|split; [now apply scoped_with_count | intros a]].
  - rewrite sums, (weigh_less η Δ l 1) by lia. unfold share. rewrite N.eqb_refl. lia.
  - unfold one_less. rewrite sums, (weigh_less η Δ l 1) by lia. lia.
Qed.

Lemma holding_renamed L η F state H l l' :
  holding (add L l) η F state H -> has L l = false -> has L l' = false ->
  holding (add L l') (rebind η l' (η l)) F (renamed state l l') H.
Proof.
  destruct state as [|Δ]; [easy|]. intros [inside sums] new new'. unfold renamed. set (rest := with_count Δ l 0).
  assert (old : scoped L rest).
  { intros x. unfold rest. rewrite count_with_count. specialize (inside x). rewrite has_add in inside.
    now destruct (Pos.eqb l x). }
  assert (unused : count rest l' = 0).
  { destruct (N.eq_dec (count rest l') 0) as [|taken%old]; congruence. }
  split.
  - apply scoped_with_count; [intros x taken|]; rewrite has_add; [rewrite old | rewrite Pos.eqb_refl];
      auto using orb_true_r.
  - intros a. replace (count Δ l) with (count rest l' + count Δ l) by now rewrite unused.
    rewrite weigh_more, rebind_same, (weigh_agree rest η), sums by (intros x taken%old; now apply (agree_rebind L)).
    rewrite (weigh_less η Δ l (count Δ l)), N.sub_diag; reflexivity.
Qed.

(* ---- Exits ---- *)

(* A thread that can be in [a] can be in [b]. *)
Definition leads (a b : state) : Prop := a = Dead \/ a = b.

Lemma holding_leads L η F a b H : holding L η F a H -> leads a b -> holding L η F b H.
Proof. now intros there [->| ->]. Qed.

Lemma below_leads a b : below a b = true -> leads a b.
Proof. intros [dead%state_eqb_eq | same%state_eqb_eq]%orb_prop; [left | right]; assumption. Qed.

Lemma join_leads a b c : join a b = Some c -> leads a c /\ leads b c.
Proof.
  unfold join. destruct (below a b) eqn:order.
  - intros [= <-]. split; [now apply below_leads | now right].
  - destruct (state_eqb b Dead) eqn:dead; intros [= <-]. split; [now right | left; now apply state_eqb_eq].
Qed.

Definition covered (Ω Ω' : map (map N)) : Prop := forall E, leads (state_at Ω E) (state_at Ω' E).

Lemma covered_refl Ω : covered Ω Ω.
Proof. now right. Qed.

Lemma covered_trans Ω1 Ω2 Ω3 : covered Ω1 Ω2 -> covered Ω2 Ω3 -> covered Ω1 Ω3.
Proof. intros first second E. destruct (first E) as [-> | ->]; [now left | apply second]. Qed.

Lemma consistent_get Ω1 : forall Ω2 E Δ1 Δ2,
  consistent Ω1 Ω2 = true -> get Ω1 E = Some Δ1 -> get Ω2 E = Some Δ2 -> Δ1 = Δ2.
Proof.
  induction Ω1 as [|? in_evens one ? in_odds]; [discriminate|]. intros [|? other ?] E Δ1 Δ2; [discriminate|].
  simpl. intros [[here ?]%andb_prop ?]%andb_prop. destruct E; [now apply in_odds | now apply in_evens |].
  intros -> ->. now apply (map_eqb_eq _ N.eqb_eq).
Qed.

Lemma sum_covers Ω1 Ω2 Ω : sum Ω1 Ω2 = Some Ω -> covered Ω1 Ω /\ covered Ω2 Ω.
Proof.
  unfold sum. destruct (consistent Ω1 Ω2) eqn:fits; intros [= <-].
  split; intros E; unfold state_at, leads; rewrite get_union; destruct (get Ω1 E) eqn:first; auto.
  destruct (get Ω2 E) eqn:second; auto. right. f_equal. symmetry. eauto using consistent_get.
Qed.

Lemma sum3_covers Ω1 Ω2 Ω3 Ω : sum3 Ω1 Ω2 Ω3 = Some Ω -> covered Ω1 Ω /\ covered Ω2 Ω /\ covered Ω3 Ω.
Proof.
  unfold sum3. destruct (sum Ω2 Ω3) eqn:inner; [|discriminate].
  apply sum_covers in inner as [? ?]. intros [? ?]%sum_covers. eauto using covered_trans.
Qed.

Lemma within_covers Ω Ω' : within Ω Ω' = true -> covered Ω Ω'.
Proof.
  intros [names fits]%andb_prop E. unfold state_at. destruct (get Ω E) eqn:first; [right | now left].
  destruct (proj1 (has_true _ _) (subset_has _ _ names E (get_has _ _ _ first))) as [Δ second].
  rewrite second. f_equal. eauto using consistent_get.
Qed.

Lemma all_at_leads Ω state : all_at Ω state = true -> forall E, leads (state_at Ω E) state.
Proof.
  induction Ω as [|evens in_evens one odds in_odds]; [now left|].
  cbn [all_at]. intros [[here ?]%andb_prop ?]%andb_prop [E|E|]; [now apply in_odds | now apply in_evens |].
  destruct one; [right; now apply state_eqb_eq | now left].
Qed.

Lemma not_held_on_exit Ω l : held_on_exit Ω l = false -> forall E, holds (state_at Ω E) l = false.
Proof.
  induction Ω as [|evens in_evens one odds in_odds]; [reflexivity|].
  simpl. intros [[here ?]%orb_false_elim ?]%orb_false_elim [E|E|]; [now apply in_odds | now apply in_evens |].
  now destruct one.
Qed.

Lemma resumed_at Ω state E : state_at (resumed Ω state) E = if_reached (state_at Ω E) state.
Proof.
  destruct state as [|Δ]; [now destruct (state_at Ω E)|]. unfold state_at, resumed.
  revert E; induction Ω as [|? ? one ? ?]; intros [E|E|]; simpl; auto. now destruct one.
Qed.

Lemma raised_at state Ω params Ts E : state_at (raised state Ω params Ts) E = returned state (state_at Ω E) params Ts.
Proof.
  destruct state as [|Δ]; [reflexivity|]. unfold state_at, raised, returned.
  revert E; induction Ω as [|? ? one ? ?]; intros [E|E|]; simpl; auto. now destruct one.
Qed.

(* ---- Calls ---- *)

(* The counts that [part] gives to the parameters, at the locks that are passed for them. *)
Fixpoint passed (η : naming) (part : map N) (params : list binding) (Ts : list vtype) (a : N) : N :=
  match params, Ts with
  | param :: rest, T :: more =>
    match T with VLock l => share (η l) a (count part (binding_x param)) | _ => 0 end + passed η part rest more a
  | _, _ => 0
  end.

Definition in_scope (L : set) (T : vtype) : Prop := match T with VLock l => has L l = true | _ => True end.

Lemma give_weigh L η part params : forall Ts Δ, List.Forall (in_scope L) Ts -> scoped L Δ ->
  scoped L (give Δ part params Ts) /\
  forall a, weigh η (give Δ part params Ts) a = weigh η Δ a + passed η part params Ts a.
Proof.
  induction params as [|param rest IH]; intros Ts Δ [|T more named others] inside;
    try (split; [assumption | intros a; symmetry; apply N.add_0_r]).
  destruct T as [| | | | |l]; try now apply IH. cbn [give passed].
  edestruct IH as [still sums]; [eassumption | eapply scoped_with_count; eassumption |].
  split; [exact still|]. intros a. now rewrite sums, weigh_more, N.add_assoc.
Qed.

Lemma take_weigh L η part params : forall Ts Δ rest, List.Forall (in_scope L) Ts -> scoped L Δ ->
  take Δ part params Ts = Some rest ->
  scoped L rest /\ forall a, weigh η Δ a = weigh η rest a + passed η part params Ts a.
Proof.
  induction params as [|param params IH]; intros Ts Δ rest [|T more named others] inside;
    try (intros [= <-]; split; [assumption | intros a; symmetry; apply N.add_0_r]).
  destruct T as [| | | | |l]; try now apply IH. cbn [take passed].
  destruct (N.ltb_spec (count Δ l) (count part (binding_x param))) as [|enough]; [discriminate|].
  intros [still sums]%IH; [|assumption | now apply scoped_with_count].
  split; [exact still|]. intros a. rewrite (weigh_less _ _ _ _ a enough), sums. lia.
Qed.
