(* Each event, stage and routine that the rules accept runs as they say, if the calls that it makes do. *)
Require Export Effcert.Theories.JvmOrder.Demands.

Section Routines.
Context {W : execution} (P : ordered_program).

Definition keeps_summary (T : tables) (Σ : summary) params start (r : ending) : Prop :=
  match r with Ends threw s => ends_as P T Σ params start threw s | Stands t => waits_as P T Σ params start t end.

Definition calls_keep (T : tables) (call : name -> variables -> hold_counts -> ending -> Prop) : Prop :=
  forall m params start r, call m params start r -> is_given (summary_of T m) params start ->
    keeps_summary T (summary_of T m) params start r.

Section Activation.
Context (K : setting) (call : name -> variables -> hold_counts -> ending -> Prop).
Context (params : variables) (start : hold_counts).
Notation T := (setting_T K).
Notation describes := (describes P K params start).
Context (same_ranges : tables_ranges T = ordered_program_ranges P) (callees : calls_keep T call).
Context (given : is_given (setting_S K) params start).

(* An ending is described by a state of which next holds, or rescue if it throws. *)
Definition lands (locals : variables) (next rescue : holding -> Prop) (r : ending) : Prop :=
  match r with
  | Ends threw s => exists σ, describes locals σ s /\ if threw then rescue σ else next σ
  | Stands t => waits_as P T (setting_S K) params start t
  end.

Lemma lands_weaken locals (next next' rescue : holding -> Prop) r :
  (forall σ, next σ -> next' σ) -> lands locals next rescue r -> lands locals next' rescue r.
Proof. destruct r as [[] s|]; simpl; auto. intros weaken (σ & ? & ?). eauto. Qed.

Lemma blocking_lands locals σ s d rescue r : is_met K σ d = true -> describes locals σ s ->
  happens P call params start locals s (Blocking d) r -> lands locals (eq σ) rescue r.
Proof.
  intros met described happened.
  inversion happened as [|m l ρ L t may asked waiting| | | | | | | |]; subst; simpl; [eauto|].
  apply (meets_waits P K params locals σ t waiting start s described); [|intros M []; auto | auto].
  apply (is_met_meets P K params locals σ t same_ranges waiting) with l ρ; auto.
  intros held (M & ? & _ & ?)%(certain_held _ _ _ _ _ _ _ _ given described). eauto.
Qed.

Lemma callee_is_given locals σ s Σ args passed : can_call K σ Σ args = true -> passes P params locals args passed ->
  describes locals σ s -> is_given Σ passed (count s).
Proof.
  intros [[[none%equals_nil | all]%orb_prop _]%andb_prop _]%andb_prop passing described l; [now rewrite none|].
  induction (summary_given Σ) as [|first rest IH]; [easy|].
  apply andb_prop in all as [[named certainly%has_mutex_in]%andb_prop others]. intros [->|]; [|auto].
  destruct (certain_held _ _ _ _ _ _ _ _ given described certainly) as (L & found & _ & held). exists L.
  simpl in named. destruct (pathP (resolved (mutex_p l) args) Unnamed); [easy|].
  now rewrite <- (names_resolved _ _ _ _ _ no_values _ _ passing).
Qed.

Lemma call_lands locals σ s m args (rescue : holding -> Prop) r (Σ := summary_of T m) :
  can_call K σ Σ args = true -> all_met K σ (summary_named Σ) args = true -> passes_on K σ Σ = true ->
  rescue (with_holds σ (summary_throwing Σ) args) -> describes locals σ s ->
  happens P call params start locals s (Invokes m args) r ->
  lands locals (eq (with_holds (all_dropped σ (summary_frees Σ) args) (summary_returning Σ) args)) rescue r.
Proof.
  intros callable named others rescued described happened.
  pose proof callable as [[_ owns_up]%andb_prop _]%andb_prop.
  inversion happened as [| | | | |? ? passed threw result passing called|? ? passed t passing called| | |]; subst;
    apply callees in called; specialize (called (callee_is_given _ _ _ _ _ _ callable passing described)).
  - eexists. split;
      [exact (describes_call _ _ _ _ _ _ _ _ _ _ _ _ owns_up passing described called) | now destruct threw].
  - destruct called as [waiting announcing inner lower].
    assert (forall L, spares (setting_S K) L -> count s L <= holds t L) as kept.
    { intros L [monitor | keeping]; apply lower; [now left | right].
      rewrite keeping in owns_up. now apply negb_true_iff. }
    apply (meets_waits P K params locals σ t waiting start s described); auto.
    apply (callee_meets P K params locals σ t same_ranges waiting) with Σ args passed; auto.
    intros held (L & ? & ?%kept & ?)%(certain_held _ _ _ _ _ _ _ _ given described).
    exists L. split; [assumption | lia].
Qed.

Definition reaches (places : list place) (σ : holding) : Prop := arrives_at_all K σ places = true.

Lemma any_through_in ls p : any_through ls p = true -> exists l, In l ls /\ goes_through (mutex_p l) p = true.
Proof. induction ls as [|l rest IH]; simpl; [easy|]. intros [|(other & ? & ?)%IH]%orb_prop; eauto. Qed.

Lemma acts_lands locals σ σ' s rescue e r : acts K rescue e σ σ' -> describes locals σ s ->
  happens P call params start locals s e r -> lands locals (eq σ') (reaches rescue) r.
Proof.
  intros accepted described happened.
  inversion accepted as [? ? d ? nested announcing|? ? d ? admitted| | |? ? m args|? ? p ? safe|]; subst.
  - apply blocking_lands with s d; auto. unfold is_met. now rewrite nested, announcing.
  - apply blocking_lands with s d; auto. unfold is_met. now rewrite admitted, orb_true_r.
  - inversion happened; subst; simpl; eauto 6 using describes_gain, describes_failure, answers_own.
  - inversion happened; subst; simpl; eauto using describes_release.
  - now apply call_lands with s.
  - inversion happened as [| | | | | | | |? null|]; subst; simpl; [eauto|].
    apply orb_prop in safe as [(l & sure & through)%any_through_in | rescued].
    + destruct (sure_not_null _ _ _ _ _ _ _ _ described sure) as [o found].
      now rewrite (through_null _ _ _ _ null through) in found.
    + eexists. split; [|exact rescued].
      apply (describes_weaken _ _ _ _ _ _ _ _ described); simpl; auto using none_through_includes.
  - inversion happened; subst; simpl; eauto.
Qed.

Lemma stage_lands B σ old locals s r : stage_ok K B σ -> is_current σ (stage_first B) = true -> describes old σ s ->
  stage_runs P call params start B old locals s r -> lands locals (reaches (stage_next B)) (reaches (stage_rescue B)) r.
Proof.
  intros accepted current described [agree ran]. apply (describes_renamed _ _ _ _ _ _ _ _ _ agree current) in described.
  clear current.
  inversion accepted as [? ? ? events sequence%negb_true_iff | ? ? ? events choice]; subst; clear accepted.
  - rewrite sequence in ran. revert σ events described.
    induction ran as [s|s e rest next r first _ IH|s e rest next first|s e rest t first]; intros σ events described;
      inversion events as [|? ? ? σ' ? ? acting later]; subst; [simpl; eauto | ..];
      apply (acts_lands _ _ _ _ _ _ _ acting described) in first; [|assumption ..].
    destruct first as (? & ? & <-). eauto.
  - rewrite choice in ran. destruct ran as (e & inside & happened).
    induction (stage_events B) as [|first rest IH]; [easy|].
    inversion events as [|? ? ? σ' ? ? acting later onward]; subst. destruct inside as [->|]; [|auto].
    apply lands_weaken with (eq σ'); [now intros ? <- | eauto using acts_lands].
Qed.

Definition holds_nothing (σ : holding) : Prop := holding_held σ = nil.

Lemma all_dropped_nothing ls args : forall σ, holds_nothing σ -> holds_nothing (all_dropped σ ls args).
Proof.
  unfold holds_nothing. induction ls as [|l rest IH]; intros σ none; [assumption|]. apply IH.
  destruct (dropped_cases σ (resolved_mutex l args)) as [(h & inside & _) | [-> _]];
    [now rewrite none in inside | easy].
Qed.

Lemma plain_event_lands locals s e r : is_plain_event K idle e = true -> describes locals idle s ->
  happens P call params start locals s e r -> lands locals holds_nothing holds_nothing r.
Proof.
  intros plain described happened. destruct e as [d| | |m args| |]; try discriminate.
  - apply lands_weaken with (eq idle); [now intros ? <- | eauto using blocking_lands].
  - cbn [is_plain_event] in plain. rewrite !andb_true_iff in plain.
    destruct plain as [[[[returning%equals_nil throwing%equals_nil] ?] ?] ?].
    eapply lands_weaken; [|apply call_lands with (6 := happened) (5 := described); auto; now rewrite throwing].
    intros ? <-. rewrite returning. now apply (all_dropped_nothing _ _ idle).
  - inversion happened; subst; now exists idle.
  - inversion happened; subst; now exists idle.
Qed.

Lemma plain_stage_lands B old locals s r : all_plain_events K idle (stage_events B) = true -> describes old idle s ->
  stage_runs P call params start B old locals s r -> lands locals holds_nothing holds_nothing r.
Proof.
  intros plain described [agree ran]. apply (describes_renamed _ _ _ _ _ _ _ idle _ agree eq_refl) in described.
  destruct (stage_choice B).
  - destruct ran as (e & inside & happened). induction (stage_events B) as [|first rest IH]; [easy|].
    apply andb_prop in plain as []. destruct inside as [->|]; eauto using plain_event_lands.
  - induction ran as [s|s e rest next r first _ IH|s e rest next first|s e rest t first]; [now exists idle | ..];
      apply andb_prop in plain as [here later];
      apply (plain_event_lands _ _ _ _ here described) in first; [|assumption ..].
    destruct first as (σ & ? & ?). eauto using describes_idle.
Qed.

Definition exits : ending -> Prop := fun r =>
  exists locals, lands locals (fun σ => arrives K σ Returning = true) (fun σ => arrives K σ Throwing = true) r.

Lemma stage_at stages : forall states b B σ, stages_ok K stages states -> nth stages b = Some B ->
  nth states b = Some (Some σ) -> stage_ok K B σ /\ is_current σ (stage_first B) = true.
Proof.
  induction stages as [|first rest IH]; [easy|]. intros states b B σ accepted.
  inversion accepted; subst; simpl; (destruct (N.eqb b 0); [now intros [= <-] [= <-] || easy | eauto]).
Qed.

Lemma stages_exit stages old s to r : stages_ok K stages (setting_states K) ->
  runs_from P call params start stages old s to r -> forall σ, describes old σ s -> arrives K σ to = true -> exits r.
Proof.
  intros accepted ran.
  induction ran as
    [old s|old s|old s b B locals threw next to r found stage onward _ IH|old s b B locals t found stage];
    intros σ described arrived; [now exists old, σ .. | |];
    simpl in arrived; destruct (nth (setting_states K) b) as [[σ'|]|] eqn:state; try discriminate;
    apply (describes_weaker _ _ _ _ _ _ _ _ arrived) in described;
    destruct (stage_at _ _ _ _ _ accepted found state) as [ok current];
    apply (stage_lands _ _ _ _ _ _ ok current described) in stage; [|now exists locals].
  destruct stage as (after & ? & ?). apply (IH after); [assumption|]. destruct threw; eauto using arrives_at_each.
Qed.

Lemma plain_stages_exit stages old s to r : all_plain_stages K stages = true -> summary_frees (setting_S K) = nil ->
  runs_from P call params start stages old s to r -> describes old idle s -> exits r.
Proof.
  intros plain no_frees ran.
  assert (forall B, In B stages -> all_plain_events K idle (stage_events B) = true) as each.
  { clear ran. induction stages as [|first rest IH]; [easy|]. apply andb_prop in plain as []. intros B [<-|]; auto. }
  induction ran as [old s|old s|old s b B locals threw next to r found stage _ _ IH|old s b B locals t found stage];
    intros described; [exists old, idle; simpl; now rewrite ?no_frees .. | |];
    apply (plain_stage_lands _ _ _ _ _ (each _ (nth_in _ _ _ found)) described) in stage; [|now exists locals].
  destruct stage as (after & ? & ?). apply IH, describes_idle with after; [now destruct threw | assumption].
Qed.

Lemma exits_keep R r : setting_m K = routine_m R -> setting_species K = routine_species R ->
  (forall r, runs_from P call params start (routine_stages R) no_values (Progress start (fun _ => false)) (StageAt 0) r ->
     exits r) ->
  routine_runs P (tables_Φ T) call R params start r -> keeps_summary T (setting_S K) params start r.
Proof.
  intros same_name same_species body [threw s [locals (σ & described & arrived)]%body effect | t [locals waits]%body];
    [|assumption].
  apply describes_exit with locals σ; auto. now destruct threw.
Qed.
End Activation.

Lemma routine_keeps T call R params start r :
  tables_ranges T = ordered_program_ranges P -> calls_keep T call -> routine_ok T R ->
  is_given (summary_of T (routine_m R)) params start -> routine_runs P (tables_Φ T) call R params start r ->
  keeps_summary T (summary_of T (routine_m R)) params start r.
Proof.
  intros same_ranges callees accepted.
  destruct accepted as [R [T m species Σ states] stages [= -> -> ->]%eq_sym _ entered
                       | T R Σ <- [_ no_frees%equals_nil]%andb_prop plain]; intros given.
  - apply (exits_keep (Setting T (routine_m R) (routine_species R) (summary_of T (routine_m R)) states)); auto.
    intros ended ran. eapply stages_exit; eauto using describes_start.
  - apply (exits_keep (Setting T (routine_m R) (routine_species R) (summary_of T (routine_m R)) nil)); auto.
    intros ended ran. eapply plain_stages_exit; eauto using describes_start.
Qed.

Lemma entry_needs_nothing T R :
  routine_ok T R -> routine_internal R = false -> summary_given (summary_of T (routine_m R)) = nil.
Proof.
  intros accepted.
  destruct accepted as
    [R [T m species Σ states] _ [= -> -> ->]%eq_sym closed _ | T R Σ <- [closed _]%andb_prop _];
    intros entry; rewrite entry in closed; exact (equals_nil _ _ closed).
Qed.
End Routines.
