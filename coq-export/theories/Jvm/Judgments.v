(* What each judgment says about runs. The proof is by induction on their length: it may assume that shorter calls keep
   their effects, and that shorter runs from a loop's invariant end well. *)
Require Export Effcert.Theories.Jvm.Effects.

Section Judgments.
  Context {H : heap} {L : linkage}.
  Implicit Types (ρ : value -> Z) (C : context) (σ : state) (a : activation) (K : frame) (Q : ending -> Prop).

  Definition callees (n : nat) : Prop :=
    forall m callee args t e, (m < n)%nat -> invokes (runs m) callee args t e ->
      keeps_effect (effect_of all_effects callee) args t e.

  (* The endings [Q] include those by the frame's exits. *)
  Record suited K C Q : Prop := {
    suited_effects : world_Φ (frame_W K) = all_effects;
    suited_methods : world_methods (frame_W K) = all_methods;
    suited_pass : all_exits_pass (frame_exits K) Unshared = true;
    suited_shift : pinned C = [] -> forall o, shift C o = 0;
    suited_exits : frame_exits K <> [] ->
      pinned C = [] /\
      exists args, (forall ρ, agrees (scope C) ρ -> binds ρ (frame_params K) args) /\
        forall x result t, In x (frame_exits K) -> exited (outer C) (budget C) x args (base C) result t ->
          Q (Ends result t);
  }.

  Definition loops (n : nat) K C Q : Prop :=
    forall m b σ ρ a e, (m < n)%nat -> In (At b σ) (frame_invariants K) -> agrees (scope C) ρ -> describes C ρ σ a ->
      jumps (runs m) (frame_body K) b a e -> Q e.

  Record ready (n : nat) K C Q : Prop := {
    ready_callees : callees n;
    ready_suited : suited K C Q;
    ready_loops : loops n K C Q;
  }.

  Lemma callees_less m n : (m <= n)%nat -> callees n -> callees m.
  Proof. intros ? calls k callee args t e ?. apply calls. lia. Qed.

  Lemma ready_less m n K C Q : (m <= n)%nat -> ready n K C Q -> ready m K C Q.
  Proof.
    intros shorter [calls suits rounds]. split; [eapply callees_less; eassumption | assumption |].
    intros k b σ ρ a e ?. apply rounds. lia.
  Qed.

  Definition sound_code K (c : code) σ : Prop :=
    forall n C Q ρ a e, ready n K C Q -> agrees (scope C) ρ -> describes C ρ σ a -> runs n (frame_body K) c a e -> Q e.

  (* A jump ends well if it is to sound code or to an invariant. *)
  Record lands (jump : N -> activation -> ending -> Prop) K C Q ρ : Prop := {
    lands_suited : suited K C Q;
    lands_agrees : agrees (scope C) ρ;
    lands_well b σ a e :
      In (At b σ) (frame_invariants K) \/ (exists c, block (frame_body K) b = Some c /\ sound_code K c σ) ->
      describes C ρ σ a -> jump b a e -> Q e;
  }.

  (* The same, also once the result of a call has a name. *)
  Definition lands_near jump K C Q ρ σ : Prop :=
    lands jump K C Q ρ /\ forall k z, avoids σ (Renamed (Made k)) = true -> lands jump K C Q (rename ρ (Made k) z).

  Definition sound_jump K (b : N) σ : Prop :=
    forall jump C Q ρ a e, lands jump K C Q ρ -> describes C ρ σ a -> jump b a e -> Q e.

  Definition sound_jumps K (bs : list N) σ : Prop := forall b, In b bs -> sound_jump K b σ.

  Definition sound_throw K (h : handlers) σ : Prop :=
    forall jump C Q ρ a e, lands jump K C Q ρ -> describes C ρ σ a -> throws jump h a e -> Q e.

  Definition answers (n : nat) (callee : target) (ds : list datum) (t : thread) (called : ending) : Prop :=
    keeps_effect (effect_of all_effects callee) ds t called /\
    match callee with Outside _ => True | _ => invokes (runs n) callee ds t called end.

  Definition sound_calls K (targets : list target) (args : list value) (s : site) σ : Prop :=
    forall callee, In callee targets ->
    forall n jump C Q ρ a ds called e, callees n -> lands_near jump K C Q ρ σ -> describes C ρ σ a ->
      supplies ρ (private (outer C) ρ (state_held σ)) (outer C) args ds -> answers n callee ds a called ->
      returns_to jump s a called e -> Q e.

  Definition sound_resumes K (exits : list exit) (args : list value) (Δ : list lock) (s : site) σ : Prop :=
    forall x, In x exits ->
    forall jump C Q ρ a ds P allowance rest result t e, lands_near jump K C Q ρ σ -> describes C ρ σ a ->
      pending C ρ σ a args ds Δ P allowance rest -> exited P allowance x ds rest result t ->
      returns_to jump s a (Ends result t) e -> Q e.

  Definition sound_invariants K (invariants : list assertion) : Prop :=
    forall b σ, In (At b σ) invariants -> exists c, block (frame_body K) b = Some c /\ sound_code K c σ.

  Lemma block_lands n K C Q ρ b c σ a e : ready n K C Q -> agrees (scope C) ρ -> block (frame_body K) b = Some c ->
    sound_code K c σ -> describes C ρ σ a -> jumps (runs n) (frame_body K) b a e -> Q e.
  Proof.
    intros prepared same found sound described (c' & found' & run). rewrite found in found'. injection found' as <-.
    eapply sound; eassumption.
  Qed.

  Lemma loops_land n K C Q ρ : callees n -> suited K C Q -> loops (S n) K C Q -> agrees (scope C) ρ ->
    lands (jumps (runs n) (frame_body K)) K C Q ρ.
  Proof.
    intros calls suits rounds same. split; try assumption. intros b σ a e [listed|(c & found & sound)].
    - now apply rounds; [lia|..].
    - eapply block_lands; try eassumption. split; try assumption. intros m ? ? ? ? ? ?. apply rounds. lia.
  Qed.

  Lemma ready_lands {n K C Q ρ} :
    ready (S n) K C Q -> agrees (scope C) ρ -> lands (jumps (runs n) (frame_body K)) K C Q ρ.
  Proof. intros [calls ? ?]. apply loops_land; try assumption. eapply callees_less, calls. lia. Qed.

  Lemma ready_lands_near {n K C Q ρ} σ :
    ready (S n) K C Q -> agrees (scope C) ρ -> lands_near (jumps (runs n) (frame_body K)) K C Q ρ σ.
  Proof. intros prepared same. split; [|intros k z _]; auto using ready_lands, agrees_rename. Qed.

  Lemma tie_loops n K C Q : sound_invariants K (frame_invariants K) -> callees n -> suited K C Q ->
    lands (jumps (runs n) (frame_body K)) K C Q (scope C).
  Proof.
    intros closed calls suits. apply loops_land; auto using agrees_refl. intros m.
    induction m as [m IH] using lt_wf_ind.
    intros b σ ρ a e short (c & found & sound)%closed same. eapply block_lands; try eassumption.
    split; [eapply callees_less, calls; lia | assumption |]. intros k b' σ' ρ' a' e' ?. apply IH; lia.
  Qed.

  Lemma sound_step K c σ :
    (forall n C Q ρ a e, ready (S n) K C Q -> lands (jumps (runs n) (frame_body K)) K C Q ρ -> describes C ρ σ a ->
       perform (runs n) (frame_body K) c a e -> Q e) ->
    sound_code K c σ.
  Proof. intros one [|n] C Q ρ a e prepared same; [easy|]. apply one; [assumption | now apply ready_lands]. Qed.

  (* An instruction has led to a state from which all is sound. *)
  Inductive fine K (c : code) C a : progress -> Prop :=
  | fine_next σ ρ a' : sound_code K c σ -> agrees (scope C) ρ -> describes C ρ σ a' -> fine K c C a (Next a')
  | fine_raise h σ ρ :
    sound_throw K h σ -> agrees (scope C) ρ -> describes C ρ σ (set_stack a []) -> fine K c C a (Raise h).

  Lemma sound_do K i c σ :
    (forall n C Q ρ a p, suited K C Q -> callees (S n) -> agrees (scope C) ρ -> describes C ρ σ a ->
       step (runs n) i a p -> fine K c C a p) ->
    sound_code K (Do i c) σ.
  Proof.
    intros one. apply sound_step. intros n C Q ρ a e prepared landing described (p & stepped & rest).
    destruct (one n C Q ρ a p) as [? ? ? sound|? ? ? sound]; try apply landing; try assumption; [apply prepared | |].
    - eapply (sound n); try eassumption. eapply ready_less, prepared. lia.
    - eapply sound; [apply (ready_lands prepared)|..]; eassumption.
  Qed.

  Lemma fine_give K c C a σ ρ a' ds : sound_code K c σ -> agrees (scope C) ρ -> describes C ρ σ a' ->
    Forall (tame (private (outer C) ρ (state_held σ))) ds -> fine K c C a (give ds a').
  Proof.
    intros sound same described calm. rewrite (give_tame _ _ _ calm). econstructor; try eassumption.
    now apply describes_share.
  Qed.

  Lemma satisfies_sound K C Q ρ σ a p : suited K C Q -> describes C ρ σ a -> satisfies K σ p = true -> satisfied p a.
  Proof.
    intros suits described. pose proof (described_informed described) as knowing.
    pose proof (may_operand described) as slots.
    induction p as [depth| | |targets|targets|p1 IH1 p2 IH2]; cbn [satisfies satisfied];
      rewrite ?(suited_effects _ _ _ suits); try easy.
    - intros stock. eapply is_stock_sound; eauto.
    - intros [stock guard]%andb_prop. set (l := relative σ (operand σ 0) Signals) in *.
      assert (known : l <> Any).
      { intros unknown. rewrite unknown in guard.
        now apply (guard_held described _ 0), has_lock_object, object_positive in guard. }
      pose proof (relative_sure _ _ knowing _ _ known _ _ (slots 0%N) (may_self _ _)) as made. apply Z.eqb_eq in made.
      rewrite made.
      split; [eapply is_stock_sound, may_self; eassumption | exact (guard_held described _ _ guard (may_self _ _))].
    - intros nonzero. eapply not_null_sound; [eassumption .. | now apply names_element].
    - intros [?|?]%orb_prop; auto.
  Qed.

  Lemma sound_exit jump K C Q ρ σ a named result : lands jump K C Q ρ -> describes C ρ σ a ->
    match named, result with Some v, Some d => fit C ρ (state_held σ) v d | None, None => True | _, _ => False end ->
    allows (frame_exits K) (frame_params K) σ named = true -> Q (Ends result a).
  Proof.
    intros [[_ _ pass unshifted exits] same _] described value allowed.
    destruct exits as (outside & args & bound & accepted); [now destruct (frame_exits K)|].
    destruct (allows_exited C ρ σ a _ args described (bound ρ same) _ _ _ (unshifted outside) pass value allowed)
      as (x & ? & ?). eauto.
  Qed.

  (* The three instructions that make a test, and throw for one answer. *)
  Lemma checked C ρ σ a i t b h run p : describes C ρ σ a -> failure_of σ i = Some (Fact t b, h) -> step run i a p ->
    p = Next a /\ possible ρ (Fact t (negb b)) \/ p = Raise h /\ possible ρ (Fact t b).
  Proof.
    intros described failure. pose proof (may_operand described) as slots.
    destruct i; try discriminate; injection failure as <- <- <-; cbn [step].
    - destruct (_ =? 0) eqn:answer; intros ->; [right | left]; (split; [easy|]);
        now apply (possible_by _ _ _ _ _ _ 0 (slots _)).
    - destruct (is_present _) eqn:answer; intros ->; [left | right]; (split; [easy|]);
        now apply (possible_by _ _ _ _ _ _ 0 (slots _)).
    - destruct (is_ready _) eqn:answer; [intros ->; left | intros [_ ->]; right]; (split; [easy|]);
        now apply (possible_by _ _ _ _ _ _ 0 (may_self _ _)).
  Qed.

  Lemma known_possible C ρ σ a t b b' :
    describes C ρ σ a -> option_eqb bool_eqb (known σ t) (Some b) = true -> possible ρ (Fact t b') -> b' = b.
  Proof.
    intros knowing%described_informed answer%answer_eq (x & y & first & second & holds).
    pose proof (known_sure _ _ knowing _ _ answer x y first second). cbn in *. congruence.
  Qed.

  Lemma describes_possible C ρ σ a t b : describes C ρ σ a -> possible ρ (Fact t b) -> describes C ρ (learn σ t b) a.
  Proof. intros described ?. apply (describes_learn_all described [Fact t b]). auto. Qed.
End Judgments.
