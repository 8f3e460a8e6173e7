(* M-INERT: code without lock operations and accesses, whose calls and lambdas are neutral, leaves the counts alone. *)
Require Export Effcert.Theories.Jvm.Callbacks.

Lemma inert_block Φ body b c : inert Φ body = true -> block body b = Some c -> inert_code Φ c = true.
Proof.
  induction body as [|before IHbefore here first after IHafter]; [easy|]. intros [[? ?]%andb_prop ?]%andb_prop. cbn.
  destruct (b =? here)%N; [congruence|]. destruct (b <? here)%N; auto.
Qed.

Section Inert.
  Context {H : heap} {L : linkage}.
  Variables (P : Z -> Prop) (first : thread).
  Implicit Types (a : activation) (ds : list datum).

  Lemma tame_item ds : Forall (tame P) ds -> forall i, tame P (item ds i).
  Proof. induction 1; intros i; cbn; [|destruct (i =? 0)%N]; auto using tame_word. Qed.

  Lemma tame_set ds d : tame P d -> Forall (tame P) ds -> forall i, Forall (tame P) (set_item ds i d).
  Proof. induction 2; intros i; cbn; [|destruct (i =? 0)%N]; auto. Qed.

  Lemma tame_drop ds : Forall (tame P) ds -> forall n, Forall (tame P) (drop ds n).
  Proof. induction 1; intros n; cbn; [|destruct (n =? 0)%N]; auto. Qed.

  Lemma tame_move ds : Forall (tame P) ds -> forall n moved, Forall (tame P) moved -> Forall (tame P) (move ds n moved).
  Proof. induction 1; intros n moved ?; cbn; destruct (n =? 0)%N; auto. Qed.

  Lemma tame_fill locals : forall ds, Forall (tame P) ds -> Forall (tame P) (fill locals ds).
  Proof. induction locals; intros ds []; cbn; auto using tame_word. Qed.

  Record calm a : Prop := {
    calm_variables : Forall (tame P) (variables a);
    calm_stack : Forall (tame P) (stack a);
    calm_locks : forall o, locks a o = locks first o;
    calm_counted : counted a;
    calm_hidden : hidden P a;
  }.

  Lemma calm_top a n : calm a -> Forall (tame P) (top a n).
  Proof. intros []. now apply tame_move. Qed.

  Lemma calm_operand a depth : calm a -> tame P (item (stack a) depth).
  Proof. intros []. now apply tame_item. Qed.

  Lemma calm_variable a x : calm a -> tame P (item (variables a) x).
  Proof. intros []. now apply tame_item. Qed.

  Lemma calm_set_stack a ds : calm a -> Forall (tame P) ds -> calm (set_stack a ds).
  Proof. now intros [] ?. Qed.

  Lemma calm_swap a n ds : calm a -> Forall (tame P) ds -> calm (swap a n ds).
  Proof.
    intros before ?. apply calm_set_stack, Forall_app; [assumption|]. split; [assumption | apply tame_drop, before].
  Qed.

  Lemma calm_set_variable a x d : calm a -> tame P d -> calm (set_variable a x d).
  Proof. intros [] ?. split; try assumption. now apply tame_set. Qed.

  Lemma calm_monitor a o change : calm a -> 0 <= monitors a o + change -> calm (add_hold a Monitor o change).
  Proof.
    intros [? ? ? positive ?] ?. split; try assumption. intros z. specialize (positive z). cbn. unfold bump.
    destruct (Z.eqb_spec o z) as [<-|]; lia.
  Qed.

  Definition calmly (p : progress) : Prop := match p with Next a => calm a | Raise _ => True | Fail _ => False end.

  Lemma calmly_next a : calm a -> calmly (Next a).
  Proof. easy. Qed.

  Lemma calmly_give ds a : Forall (tame P) ds -> calm a -> calmly (give ds a).
  Proof. intros given []. rewrite (give_tame _ _ _ given). split; try assumption. now apply hidden_share. Qed.

  Local Hint Resolve tame_word calm_top calm_operand calm_variable calm_set_stack calm_swap calm_set_variable
    calmly_next calmly_give : calm.

  Lemma inert_step n i rest a p :
    callees (S n) -> inert_code all_effects (Do i rest) = true -> calm a -> step (runs n) i a p ->
    calmly p /\ inert_code all_effects rest = true.
  Proof.
    intros calls is_inert before stepped. split.
    2: { destruct i; try assumption; try discriminate; [now apply andb_prop in is_inert | ..]; now destruct kind_. }
    revert stepped. destruct i; cbn [step]; try discriminate; try (intros ->; now auto 6 with calm).
    - (* Push *) destruct v; try easy; [intros [? ->] | intros -> ..]; auto with calm.
    - (* Shuffle *) intros ->. apply calm_swap, Forall_map, Forall_forall; auto with calm.
    - (* Compute *) intros [? ->]. auto 6 with calm.
    - (* New *) intros (? & _ & ->). auto with calm.
    - (* Mark *) now intros [_ ->].
    - (* MayThrow *) now intros [-> | ->].
    - (* MayThrowUnless *) now intros [->|[_ ->]].
    - (* NonZero *) intros ->. now destruct (_ =? 0).
    - (* NeedsLock *) intros ->. now destruct (is_present _).
    - (* Initialise *) destruct (is_ready _); [now intros -> | now intros [_ ->]].
    - (* SetLazy *) intros (_ & _ & ->). auto with calm.
    - (* Assign *) intros [_ ->]. auto with calm.
    - (* Link *) intros [_ ->]. pose proof (calm_operand a 0 before). destruct (item (stack a) 0); auto with calm.
    - (* View *) intros (? & _ & ->). auto with calm.
    - (* NewCondition *) intros (? & _ & _ & ->). auto with calm.
    - (* Lambda *) intros (? & _ & ->). apply andb_prop in is_inert as [? _]. apply calm_swap; [assumption|].
      constructor; [apply tame_lambda|]; auto with calm.
    - (* RunsNow *) pose proof (calm_operand a depth before) as lambda.
      destruct (item (stack a) depth); try now intros ->.
      intros [[_ ->]|[[_ ->]|(_ & _ & args & called & invoked & [])]]; [assumption | |].
      + apply tame_lambda in lambda as [_ ?]. destruct before.
        split; try assumption; [now apply tame_set | now apply hidden_share].
      + eapply tame_runs_well; try eassumption; apply before.
    - (* Acquire *) intros ([-> | ->] & _ & ->); [discriminate|]. apply calm_monitor; [auto with calm|].
      pose proof (calm_counted _ before (peek a 0)). cbn. lia.
    - (* Release *) intros [[-> | ->] stepped]; [discriminate|]. cbn [kind_eqb] in stepped.
      destruct (Z.ltb_spec 0 (monitors a (peek a 0))); [|easy]. rewrite stepped.
      apply calm_monitor; [auto with calm | cbn; lia].
    - (* TestHeld *) intros [_ [[_ ->]|[_ ->]]]; auto with calm.
    - (* CountReadHolds *) intros (_ & _ & _ & ->). auto with calm.
  Qed.

  Lemma calm_ends a result : calm a -> (forall d, result = Some d -> tame P d) -> quiet P first (Ends result a).
  Proof. intros [] ?. now exists result, a. Qed.

  Lemma inert_runs body : inert all_effects body = true ->
    forall n c a e, callees n -> inert_code all_effects c = true -> calm a -> runs n body c a e -> quiet P first e.
  Proof.
    intros all_inert. induction n as [|n IH]; [easy|]. intros c a e calls is_inert before.
    assert (fewer : callees n) by (eapply callees_less, calls; lia).
    assert (jump : forall b a, calm a -> jumps (runs n) body b a e -> quiet P first e).
    { intros b a' ? (c' & ?%(inert_block _ _ _ _ all_inert) & ?). eauto. }
    assert (throw : forall h a, calm a -> throws (jumps (runs n) body) h a e -> quiet P first e).
    { intros h a' now. pose proof (calm_stack _ now).
      induction h; [intros ->; now apply calm_ends | intros [[z run]|?]; [|auto] | intros [z run]];
        (eapply jump, run; auto with calm). }
    destruct c as [i rest|b|r yes no|bs| |targets s|width|h|]; try discriminate; cbn [runs perform].
    - intros (p & [still later]%(inert_step _ _ _ _ _ calls is_inert before) & next).
      destruct p; [eapply IH; eassumption | eapply throw, next; auto with calm | easy].
    - now apply jump.
    - apply jump. auto with calm.
    - intros (b & _ & run). eapply jump, run. auto with calm.
    - intros (callee & args & called & dispatch & invoked & later).
      destruct (dispatched _ _ _ _ _ _ _ _ calls dispatch invoked)
        as (listed & among%(all_neutral_in _ _ _ is_inert) & kept & _).
      destruct (neutral_quiet _ _ _ _ P kept among) as (result & t & -> & counts & unseen & value); try apply before;
        [auto with calm|].
      assert (after : calm (back a t)).
      { destruct before as [? ? same positive still].
        split; try assumption; intros o; cbn; rewrite ?counts; [easy | apply positive |].
        intros ?. now rewrite still, unseen. }
      destruct result as [d|]; [|eapply throw, later; auto with calm]. eapply jump, later.
      apply calm_swap; [assumption|].
      unfold widened. destruct (site_width s =? 0)%N, (site_width s =? 1)%N; auto with calm.
    - intros ->. apply calm_ends; [assumption|]. intros d [= <-]. destruct (width =? 0)%N; auto with calm.
    - assert (still : calmly (give (top a 1) (set_stack a []))) by auto with calm.
      destruct (give _ _); [now apply throw | apply throw; auto with calm | easy].
  Qed.
End Inert.
