(* What is known of a thread that waits somewhere within a call: the summary has its demand, and that is recorded under
   each lock that the call has added. *)
Require Export Effcert.Theories.JvmOrder.States.

Section Demands.
Context {W : execution} (P : ordered_program).

Definition recorded (T : tables) (t : waiter) (L : real_lock) : Prop :=
  exists site ρ, answers P T site L = true /\ asks_for P t ρ /\ has (nested_under T site) ρ = true.

Definition announced (Σ : summary) (params : variables) (t : waiter) : Prop :=
  exists ρ, asks_for P t ρ /\
    (has (if manner_eqb (how t) Taking then summary_others Σ else summary_again Σ) ρ = true \/
     exists l locals, In (Demand (how t) l ρ) (summary_named Σ) /\ may_be params locals l (wanted t)).

Record waits_as (T : tables) (Σ : summary) (params : variables) (start : hold_counts) (t : waiter) : Prop := {
  really_waits : ~ walks_in t;
  is_announced : announced Σ params t;
  is_recorded : forall L, keeps t L -> start L > 0 \/ recorded T t L;
  still_holds : forall L, spares Σ L -> start L <= holds t L
}.

Context (K : setting) (params locals : variables) (σ : holding) (t : waiter).
Notation T := (setting_T K).
Context (same_ranges : tables_ranges T = ordered_program_ranges P) (waiting : ~ walks_in t).
Context (has_certain : forall l, In l (certain K σ) -> exists L, names params locals L l = true /\ holds t L > 0).

Definition is_nested (hs : list hold) : Prop := forall h L,
  In h hs -> answers P T (hold_site h) L = true -> may_be params locals (hold_l h) L -> keeps t L -> recorded T t L.

Definition meets : Prop := announced (setting_S K) params t /\ is_nested (holding_held σ).

Lemma may_be_unique l L M : mutex_p l <> Unnamed -> may_be params locals l L -> may_be params locals l M -> L = M.
Proof. intros named [? []] [? []]; try contradiction. destruct L, M. simpl in *. congruence. Qed.

Lemma admits_cases held d : admits T held d = true ->
  demand_manner d = Taking /\ range_reenters (range_of (tables_ranges T) (demand_ρ d)) = true /\
  (mutex_p held <> Unnamed /\ held = demand_l d \/
   exists p, held = Mutex Explicit (Writing p) /\ demand_l d = Mutex Explicit (Reading p)).
Proof.
  unfold admits. intros [[same taking%manner_eqb_eq]%andb_prop reenters]%andb_prop. repeat split; auto.
  destruct held as [k p], (demand_l d) as [k' q]. cbn [mutex_p mutex_kind] in *.
  destruct p; [easy | ..]; try (now apply mutex_eqb_eq in same; left).
  destruct q; try (now apply mutex_eqb_eq in same; left).
  apply andb_prop in same as [[->%path_eqb_eq ->%kind_eqb_eq]%andb_prop ->%kind_eqb_eq]. eauto.
Qed.

Lemma not_admitted held L l ρ : may_be params locals held L -> holds t L > 0 ->
  may_be params locals l (wanted t) -> asks_for P t ρ -> admits T held (Demand (how t) l ρ) = false.
Proof.
  intros may holding demanded asked. apply not_true_is_false.
  intros (taking & reenters & same)%admits_cases. simpl in *.
  unfold asks_for in asked. rewrite taking in asked. rewrite same_ranges in reenters.
  apply waiting. repeat split; [assumption | now apply asked |]. destruct same as [[named ->] | (p & -> & ->)].
  - left. now rewrite (may_be_unique _ _ _ named demanded may).
  - right. destruct may as [kind [|writer]], demanded as [kind' [|reader]]; try easy. simpl in *.
    destruct (value_at params locals p) as [o|]; [|easy]. exists o, (snd (wanted t)), (snd L).
    repeat split; auto; [rewrite kind' | rewrite kind]; now rewrite <- surjective_pairing.
Qed.

Lemma is_met_meets l ρ :
  may_be params locals l (wanted t) -> asks_for P t ρ -> is_met K σ (Demand (how t) l ρ) = true -> meets.
Proof.
  intros demanded asked [[announcing nested]%andb_prop | admitted]%orb_prop; [split | exfalso].
  - exists ρ. split; [assumption|]. apply orb_prop in announcing as [?%has_demand_in|]; eauto.
  - induction (holding_held σ) as [|first rest IH]; [easy|]. apply andb_prop in nested as [here later].
    intros h L [->|inside] answering may kept; [|now apply (IH later h)].
    rewrite (not_admitted _ L _ _ may (proj1 kept) demanded asked), orb_false_r in here.
    apply orb_prop in here as [given_up|]; [exfalso | now exists (hold_site h), ρ].
    apply andb_prop in given_up as [[retaking named]%andb_prop same%mutex_eqb_eq]. simpl in *. subst l.
    destruct (pathP (mutex_p (hold_l h)) Unnamed); [easy|].
    destruct kept as [_ [taking | other]]; [now rewrite taking in retaking | eauto using may_be_unique].
  - induction (certain K σ) as [|first rest IH]; [easy|]. cbn [any_admits] in admitted.
    destruct (has_certain first (or_introl eq_refl)) as (L & [kind found]%names_iff & held).
    rewrite (not_admitted first L) in admitted by (auto; split; auto). auto using in_cons.
Qed.

Lemma all_met_meets args passed inner l ρ ds : passes P params locals args passed ->
  may_be passed inner l (wanted t) -> asks_for P t ρ -> In (Demand (how t) l ρ) ds ->
  all_met K σ ds args = true -> meets.
Proof.
  intros passing demanded asked. induction ds as [|d rest IH]; [easy|].
  intros [->|inside] [here later]%andb_prop; [clear IH later | auto]. cbn [demand_manner demand_l demand_ρ] in here.
  set (narrow := passed_range _ args) in here. pose proof (may_be_resolved _ _ _ _ _ _ _ _ passing demanded) as seen.
  assert (narrow = ρ \/ in_range P narrow (wanted t) /\ in_range P ρ (wanted t) /\ asks_for P t narrow) as ranges.
  { unfold narrow, passed_range, asks_for in *. simpl. destruct demanded as [-> object].
    destruct (mutex_p l) as [|i| | | | |]; try (left; now destruct (how t)).
    destruct (argument_at args i) eqn:found; [left; now destruct (how t)|]. destruct object as [|object]; [easy|].
    pose proof (proj2 (proj2 (passing _ _ _ _ _ found)) _ object) as ranged.
    destruct (how t); auto; right; (lapply ranged; [auto | now destruct asked as [(v & -> & _) _]]). }
  apply orb_prop in here as [met | [different [met | apart]%orb_prop]%andb_prop].
  - apply (is_met_meets _ narrow seen); [|assumption]. now destruct ranges as [-> | ].
  - exact (is_met_meets _ ρ seen asked met).
  - destruct ranges as [-> | ([(v & level1 & in1) _] & [(w & level2 & in2) _] & _)].
    + now rewrite Pos.eqb_refl in different.
    + rewrite same_ranges in apart. apply (disjoint_has _ _ apart) in in1. unfold levels_in in in2. congruence.
Qed.

Lemma unheld_has ρ ls : forall ρs, has ρs ρ = true -> has (unheld ρs ls) ρ = true \/ In (Mutex Monitor (Global ρ)) ls.
Proof.
  induction ls as [|[k p] rest IH]; intros ρs inside; [auto|]. pose proof (IH ρs inside) as unchanged.
  destruct k; try (simpl; tauto). destruct p as [| | |x| | |]; try (simpl; tauto).
  destruct (Pos.eqb_spec x ρ) as [->|other]; [simpl; auto|]. simpl.
  lapply (IH (remove ρs x)); [tauto|]. rewrite has_remove, inside. apply Pos.eqb_neq in other. now rewrite other.
Qed.

Lemma all_nest_all_nested ρs ρ hs : asks_for P t ρ -> has ρs ρ = true -> all_nest_all T hs ρs = true -> is_nested hs.
Proof.
  intros asked inside. induction hs as [|first rest IH]; [easy|].
  intros [here later]%andb_prop h L [->|other] answering.
  - exists (hold_site h), ρ. eauto using within_has.
  - now apply IH.
Qed.

Lemma callee_meets Σ args passed : passes P params locals args passed -> announced Σ passed t ->
  all_met K σ (summary_named Σ) args = true -> passes_on K σ Σ = true -> meets.
Proof.
  intros passing (ρ & asked & [unnamed | (l & inner & ? & ?)]) named; [|eauto using all_met_meets].
  intros [[[others again]%andb_prop nest_others]%andb_prop nest_again]%andb_prop. unfold meets, announced.
  destruct (manner_eqb (how t) Taking) eqn:taking; [|eauto 7 using within_has, all_nest_all_nested].
  destruct (unheld_has ρ (certain K σ) _ unnamed) as [| (L & [kind found]%names_iff & held)%has_certain];
    [eauto 7 using within_has, all_nest_all_nested|].
  apply manner_eqb_eq in taking. unfold asks_for in asked. rewrite taking in asked.
  destruct (proj2 (proj2 asked) _ found) as [same reentrant]. destruct waiting. repeat split; auto.
  left. simpl in kind. now rewrite same, kind, <- surjective_pairing.
Qed.

Lemma meets_waits start s : describes P K params start locals σ s -> meets ->
  (forall L, keeps t L -> count s L > 0 \/ recorded T t L) ->
  (forall L, spares (setting_S K) L -> count s L <= holds t L) ->
  waits_as T (setting_S K) params start t.
Proof.
  intros [_ each] [announcing nested] inner lower. split; auto; intros L; destruct (each L) as [most least _ _].
  - intros kept. destruct (inner L kept) as [held|]; [|auto]. destruct (start L); [right | left; lia].
    destruct (some_hold P T params locals L (holding_held σ)) as (h & ? & ? & ?); [lia | eauto].
  - intros spared. specialize (least spared). specialize (lower L spared). lia.
Qed.
End Demands.
