(* From the rules for methods and programs to the claim. *)
Require Import Effcert.Theories.Jvm.Rules.
Require Import Effcert.Theories.Jvm.Inert.

Lemma by_name_in methods m M : get (by_name methods) m = Some M -> In M methods /\ method_m M = m.
Proof.
  induction methods as [|first rest IH]; [easy|]. cbn [by_name]. rewrite get_put.
  destruct (Pos.eqb_spec (method_m first) m); [intros [= <-] | intros [? ?]%IH]; cbn; auto.
Qed.

Lemma each_method W methods excused M : methods_ok W methods excused -> In M methods ->
  let φ := effect_of (world_Φ W) (Inside (method_m M)) in
  In (method_m M) excused \/ method_ok W M φ /\ suits (world_Φ W) φ (method_role M) = true \/
  method_role M = Library /\ φ = unusable.
Proof.
  intros all listed.
  induction all as [|W M' φ ? ? proved _ IH suited|M' ? ? ? _ IH| ? M' ? ? ? _ _ IH|M' ? ? ? _ IH unused];
    [easy|..]; (destruct listed as [->|later]; [|specialize (IH later); cbn [In] in *; tauto]); try (left; now left).
  - right. left. now replace (effect_of _ _) with φ by now destruct proved.
  - apply andb_prop in unused as [?%role_eqb_eq ?%effect_eqb_eq]. auto.
Qed.

Lemma paired_fill (R : value -> datum -> Prop) locals : forall ds,
  (forall i, R (slot locals i) (item ds i)) -> Forall2 R locals (fill locals ds).
Proof.
  induction locals as [|v rest IH]; intros ds each; constructor.
  - specialize (each 0%N). now destruct ds.
  - apply IH. intros i. specialize (each (i + 1)%N). now rewrite slot_next, item_next in each.
Qed.

Section Methods.
  Context {H : heap} {L : linkage}.

  (* A static method has no this. The rules know that this is not null, so it is then some other value. *)
  Definition entry_scope (args : list datum) (v : value) : Z :=
    match v with This => if word (item args 0) =? 0 then 1 else word (item args 0) | _ => bind args 0 v end.

  Lemma header_names M args ρ i : fits_header M args -> agrees (entry_scope args) ρ ->
    names ρ (slot (method_locals M) i) (word (item args i)).
  Proof.
    intros [header _] same. specialize (header i).
    destruct (slot _ i) as [| | | |j| | | | | | | | | | | | | | |]; try easy.
    - destruct header as [-> nonzero%Z.eqb_neq]. split; [easy|]. cbn. rewrite (same This). cbn. now rewrite nonzero.
    - subst j. split; [easy|]. symmetry. apply (same (Arg i)).
  Qed.

  Lemma begins_entry M args t args' after P held :
    let ρ := entry_scope args in
    let held' := if constructs (method_duty M) then unshared_this :: held else held in
    fits_header M args -> begins M args (unshared t) args' after -> Forall (tame P) args -> hidden P t ->
      privacy held = 0 ->
    (forall o, private P ρ held' o -> after o = true) /\
    forall i, fits ρ (private P ρ held') P (slot (method_locals M) i) (item args' i).
  Proof.
    intros ρ held' header beginning calm unseen shared. subst held'.
    pose proof (fun i => header_names M args ρ i header (agrees_refl _)) as named.
    pose proof (begins_tame _ _ _ _ _ _ beginning unseen calm) as calm'. unfold begins in beginning.
    destruct (constructs _).
    - destruct beginning as (o & rest & this & shape & others & -> & ->). apply Forall_cons_iff in calm' as [own calm'].
      assert (is_this : o = ρ This).
      { destruct (named 0%N) as [_ same]. rewrite this, shape in same. now destruct (unshared t o). }
      split.
      + intros z [?|[_ ->]]; [now rewrite unseen, orb_true_r | now rewrite is_this, Z.eqb_refl].
      + intros i. specialize (named i). rewrite shape in named. cbn [item] in *. destruct (N.eqb_spec i 0) as [first|].
        * rewrite first, this. subst o. now apply fits_self.
        * apply fits_plain; [assumption|]. apply tame_item, tame_all. apply tame_all in calm' as [? ?].
          split; [assumption|]. intros z [?|[_ ->]]; [auto | now rewrite <- is_this].
    - destruct beginning as [-> ->]. split; [intros o ?%private_shared; [auto | lia]|].
      intros i. apply fits_plain; [apply named|]. eapply tame_less, tame_item, calm. intros o. apply private_shared.
      lia.
  Qed.

  Lemma method_sound n W M φ args t e :
    world_Φ W = all_effects -> world_methods W = all_methods -> keeps_promises (world_promises W) -> callees n ->
    method_ok W M φ -> executes (runs n) M args t e -> keeps_effect φ args t e.
  Proof.
    intros effects methods promised calls proved (header & args' & after & beginning & jump).
    destruct proved as [M K φ σ body%rules_sound closed%rules_sound _ shape%eq_sym pass starts
                       |W M φ _ ->%effect_eqb_eq is_inert _].
    2: { apply quiet_keeps. intros P calm unseen positive. rewrite effects in is_inert.
         destruct jump as (c & found & run).
         eapply inert_runs; try eassumption; [eapply inert_block; eassumption|]. split; [|constructor|easy| |].
         - eapply tame_fill, begins_tame; eassumption.
         - intros o. specialize (positive o). pose proof (count_nonneg Monitor (bind args 0) (method_monitors M) o).
           cbn. lia.
         - intros o ?%unseen. eapply begins_more; eassumption. }
    split; [assumption|]. intros P calm unseen (objects & positive & needs).
    apply andb_prop in pass as [pass exits_pass].
    pose proof (explicit_shared _ pass) as shared.
    assert (bound : forall ρ, agrees (entry_scope args) ρ -> binds ρ (method_locals M) args).
    { intros ρ same i. now apply header_names. }
    assert (this_exists : entry_scope args This <> 0) by (cbn; now destruct (Z.eqb_spec (word (item args 0)) 0)).
    destruct (started (entry_scope args) P 1 M φ args args t _ _ _ _ _ starts)
      as (held & kept & learnt & during & -> & ? & ? & backing & same_privacy & same_counts);
      auto using agrees_refl, all_pass_more, explicit_passing; [intros ?%privacy_in; lia | lia |].
    set (C := entry_context _ _ _ _ _ _ _ _) in backing. rewrite shared in same_privacy.
    replace (method_body M) with (frame_body K) in jump by now rewrite shape.
    pattern e. eapply (body _ C); [apply tie_loops; try eassumption | | exact jump].
    - split; try easy; rewrite shape; [now apply exits_pass_more|].
      intros _. split; [reflexivity|]. exists args. split; [assumption|]. intros x result t' listed ended.
      exists x, result, t'.
      do 2 (split; [easy|]). eapply exited_with, ended; [now rewrite explicit_shared by eauto using exit_passes|].
      intros o. now rewrite same_counts.
    - destruct (begins_entry M args t args' after P held) as [secret slots]; try assumption.
      unfold begun. destruct (constructs _);
        (split; try assumption; [apply paired_fill; intros i; right; apply slots | constructor | ..]).
      eapply (backed_add _ _ [unshared_this]); [exact backing | now repeat constructor .. | |].
      + cbn [state_held]. now rewrite privacy_app, same_privacy.
      + intros o. cbn. lia.
  Qed.

  Lemma keeps_follows φ args t e : forallb harmless args = true -> keeps_effect φ args t e -> follows φ args t e.
  Proof.
    intros safe [_ kept] called.
    destruct (kept (fun _ => False)) as (x & result & t' & -> & listed & [facts passes shared counts _ value]);
      try easy.
    { now apply tame_all. }
    exists x, result, t'. split; [easy|]. repeat split; try assumption; [| |now apply passing_objects].
    - intros throwing. rewrite throwing in value. now destruct result.
    - intros ->. now destruct (exit_outcome x).
  Qed.

  Lemma keeps_balances φ permits rest args t e : forallb harmless args = true -> keeps_effect φ args t e ->
    effect_needs φ = [] -> Permutation permits (effect_pre φ ++ rest) -> restores φ = true ->
    can_call (Effect [] permits []) args t -> balances t e.
  Proof.
    intros safe kept needs order restoring (objects & positive & _).
    eapply quiet_balances, (restores_quiet _ _ _ _ (fun _ => False)); try eassumption; [now apply tame_all | easy |].
    cbn [effect_pre] in *. unfold all_objects in objects. rewrite order in objects.
    apply Forall_app in objects as [? _].
    split; [assumption|]. rewrite needs. split; [|constructor]. intros o. specialize (positive o). cbn beta in *.
    rewrite (count_permuted _ _ _ _ o order), count_app in positive.
    pose proof (count_nonneg Explicit (bind args 0) rest o). lia.
  Qed.

  Lemma refined exits declared x ρ :
    all_refine exits declared = true -> In x exits -> Forall (is_fact ρ) (exit_facts x) ->
    exists y, In y declared /\ (exit_outcome y = Throws <-> exit_outcome x = Throws) /\ exit_held y = exit_held x /\
      Forall (is_fact ρ) (exit_facts y).
  Proof.
    intros all listed facts. assert (refining : refines x declared = true).
    { induction exits; [easy|]. apply andb_prop in all as [? ?]. destruct listed as [->|]; auto. }
    clear all. induction declared as [|y rest IH]; [easy|]. apply orb_prop in refining as [first|(y' & ? & ?)%IH].
    2: { exists y'. split; [now right | assumption]. }
    apply andb_prop in first as [[[throws held%locks_eq]%andb_prop _]%andb_prop recorded].
    apply (proj1 (bool_eqb_eq _ _)) in throws. exists y.
    split; [now left|]. split; [now rewrite <- !outcome_eqb_eq, throws|]. split; [easy|].
    induction (exit_facts y) as [|[test b] more IHfacts]; [constructor|].
    apply andb_prop in recorded as [found%answer_eq%recorded_in ?]. constructor; [|auto].
    eapply Forall_forall; eassumption.
  Qed.

  Lemma follows_declared φ ψ args t e :
    suits all_effects φ (Declared ψ) = true -> follows φ args t e -> follows ψ args t e.
  Proof.
    intros [[needs%locks_eq pre%locks_eq]%andb_prop refining]%andb_prop kept called.
    unfold follows, can_call, ends_by in *.
    rewrite <- needs, <- pre in *. destruct (kept called) as (x & result & t' & -> & listed & throws & facts & rest).
    destruct (refined _ _ _ _ refining listed facts) as (y & ? & same & held & ?). exists y, result, t'.
    now rewrite held, same.
  Qed.

  Lemma unusable_keeps args t e : keeps_effect unusable args t e.
  Proof.
    split; [reflexivity|]. intros P _ _ (_ & _ & ?%Forall_inv%has_lock_object%object_positive). easy.
  Qed.

  Section Program.
    Variables (W : world) (methods : list method).
    Hypotheses (effects : world_Φ W = all_effects) (table : world_methods W = all_methods).
    Hypothesis named : all_methods = by_name methods.
    Hypotheses (proved : methods_ok W methods all_excused) (promised : keeps_promises (world_promises W)).

    Lemma unexcused_sound n m M args t e : callees n -> get all_methods m = Some M -> ~ In m all_excused ->
      executes (runs n) M args t e ->
      let φ := effect_of all_effects (Inside m) in
      keeps_effect φ args t e /\ suits all_effects φ (method_role M) = true.
    Proof.
      rewrite named. intros calls [listed <-]%by_name_in checked executed. rewrite <- effects.
      destruct (each_method _ _ _ _ proved listed) as [?|[[? ?]|[-> ->]]];
        [easy | | split; [apply unusable_keeps | easy]].
      split; [eapply method_sound|]; eassumption.
    Qed.

    Lemma all_callees n : callees n.
    Proof.
      induction n as [|n IH]; intros k callee args t e shorter; [lia|].
      destruct (Nat.eq_dec k n) as [->|]; [|apply IH; lia].
      unfold invokes. destruct callee as [m| | |]; try apply trusted_keeps; [|intros _; apply unusable_keeps].
      destruct (get all_methods m) as [M|] eqn:found; [|apply trusted_keeps]. intros [executed excuse].
      destruct (in_dec Pos.eq_dec m all_excused);
        [now apply trusted_keeps, excuse | eapply unexcused_sound; eassumption].
    Qed.

    Theorem program_sound : all_runs_safe.
    Proof.
      intros m M args t n e found checked safe executed.
      destruct (unexcused_sound n m M args t e (all_callees n) found checked executed) as [kept suited].
      pose proof (keeps_follows _ _ _ _ safe kept) as followed. split; [assumption|].
      destruct (method_role M); try exact I.
      - apply andb_prop in suited as [[?%locks_eq permitted]%andb_prop ?].
        destruct (release_all _ _) eqn:order; [|easy]. eapply keeps_balances; eauto using release_all_permutes.
      - apply andb_prop in suited as [[?%locks_eq pre%locks_eq]%andb_prop ?].
        apply keeps_balances with (2 := kept) (rest := []); now rewrite ?pre.
      - eapply follows_declared; eassumption.
    Qed.
  End Program.
End Methods.

(* The goal judgment does not show what a certificate promises, so this starts from the premises of P-PROGRAM. *)
Theorem soundness W p excused :
  methods_ok W (program_methods p) excused -> world_methods W = by_name (program_methods p) ->
  forall H : heap, keeps_promises (world_promises W) -> all_runs_safe (L := link p (world_Φ W) excused).
Proof. intros proved table H. now apply (@program_sound H (link p (world_Φ W) excused) W (program_methods p)). Qed.

Lemma no_promises {H : heap} : keeps_promises (Promises Empty Empty).
Proof. now intros class facts o [|]. Qed.

Corollary soundness_without_promises p effects excused :
  program_ok p effects excused -> program_constructed p = Empty -> program_initialised p = Empty ->
  forall H : heap, all_runs_safe (L := link p effects excused).
Proof.
  destruct 1 as [total request ? ? W methods names proved tables promised]. intros [= ->] [= ->] memory.
  apply andb_prop in tables as [table _]. apply andb_prop in promised as [objects statics].
  apply soundness; [assumption | now apply (map_eqb_eq _ method_eqb_eq) |].
  destruct (world_promises W) as [[|] [|]]; try discriminate. apply no_promises.
Qed.
