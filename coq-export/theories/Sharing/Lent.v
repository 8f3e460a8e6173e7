(* The promise of lent. What an expression reaches only through lent variables can be given a colour of its own, since
   by ALONE the effect is still respected. The expression is sound for that colouring too, so the part stays apart. *)
From Coq Require Import Arith Bool Lia List Relation_Operators.
Require Import Effcert.Theories.Maps.
Require Import Effcert.Rules.Sharing.
Require Import Effcert.Theories.Sharing.Relations.
Require Import Effcert.Theories.Sharing.Semantics.
Require Import Effcert.Theories.Sharing.Static.
Require Import Effcert.Theories.Sharing.Worlds.
Require Import Effcert.Theories.Sharing.Scopes.
Require Import Effcert.Theories.Sharing.Runs.

Definition decides (bound : nat) (test : nat -> bool) (property : nat -> Prop) : Prop :=
  forall a, a < bound -> test a = true <-> property a.

(* To refute something, one may decide finitely many cases. *)
Lemma finitely_decided bound property : ~ ~ exists test, decides bound test property.
Proof.
  induction bound as [|n IH]; intros undecided.
  - apply undecided. exists (fun _ => true). intros a. lia.
  - apply IH. intros [test decided]. assert (either : ~ ~ exists b, b = true <-> property n).
    { intros neither. apply neither. exists false. split; [easy|]. intros ?. destruct neither. now exists true. }
    apply either. intros [b ?]. apply undecided. exists (update test n b). intros a ?.
    destruct (update_cases test n b a) as [[<- ->]|[? ->]]; [assumption | apply decided; lia].
Qed.

Lemma connected_mutable s a b : connected s a b -> a = b \/ ~ immutable s a /\ ~ immutable s b.
Proof. induction 1; intuition (subst; tauto). Qed.

Definition in_capsule (s : state) (a : address) : Prop :=
  exists key b, unspent s key = Some (Object b) /\ connected s b a.

Section Split.
  Context {K : table} (w : world) (lent : address) (in_part enclosed : address -> bool).
  Hypothesis ok : world_ok w.
  Hypothesis part_decided : decides (unused w) in_part (connected w lent).
  Hypothesis enclosed_decided : decides (unused w) enclosed (in_capsule w).

  Definition mark (a : address) (r : nat) : nat := if in_part a then 0 else S r.

  (* The part gets the colour 0. A capsule keeps its colour only where it is connected to its root. *)
  Definition split_colour (a : address) : colour :=
    match colours w a with
    | Shared r => Shared (mark a r)
    | Owned key => if enclosed a then Owned key else Dead
    | Dead => Dead
    end.

  Definition split_world : world := World w (classes w) split_colour (reserved w).

  Definition split_colouring (vars : variables) (κ : name -> nat) (x : name) : nat :=
    match vars x with Some (Plain _ (Object a)) => mark a (κ x) | _ => S (κ x) end.

  Lemma split_world_ok : world_ok split_world.
  Proof.
    apply repaint_ok; auto using incl_refl; unfold split_colour.
    - intros a b edge same. destruct (points_ok w a b ok edge) as (old_a & old_b & _). rewrite same.
      assert (linked : colours w a <> Dead -> connected w a b /\ connected w b a).
      { intros alive. enough (connected w a b) by (split; [|apply rst_sym]; assumption). apply rst_step.
        split; [assumption|]. split; intros [? _]%(immutable_dead w ok); congruence. }
      destruct (colours w a); [| |reflexivity]; destruct linked; try easy.
      + unfold mark. replace (in_part b) with (in_part a); [reflexivity|]. apply eq_true_iff_eq.
        rewrite (part_decided a old_a), (part_decided b old_b). split; intros; eapply rst_trans; eassumption.
      + replace (enclosed b) with (enclosed a); [reflexivity|]. apply eq_true_iff_eq.
        rewrite (enclosed_decided a old_a), (enclosed_decided b old_b).
        split; intros (k & c & ? & ?); exists k, c; (split; [|eapply rst_trans]); eassumption.
    - now intros a [-> ?]%(immutable_dead w ok).
    - intros key v live. destruct (capsule_owned w ok _ _ live) as (? & a & -> & old & owned). split; [assumption|].
      exists a. rewrite owned, (proj2 (enclosed_decided a old)); [easy|]. exists key, a. split; [easy | apply rst_refl].
  Qed.

  Lemma split_value T r v : value_ok w T (Shared r) v ->
    value_ok split_world T (Shared match v with Object a => mark a r | _ => S r end) v.
  Proof.
    intros fits. apply (value_ok_carry _ _ _ _ _ _ fits). intros a C -> ?. simpl. unfold split_colour.
    split; [assumption|]. split; [now intros -> | auto].
  Qed.

  Lemma split_ready κ Γ ρ U : ready w κ Γ ρ U -> ready split_world (split_colouring (visible ρ) κ) Γ ρ U.
  Proof.
    intros [_ [each ? holders] ? ?]. split; [exact split_world_ok | split | assumption ..]; [|assumption|].
    - intros x var found. unfold split_colouring. rewrite found. apply each in found. destruct var; try assumption.
      destruct found as (? & ?%split_value & ?). now repeat split.
    - intros v (T & r & ?%split_value)%holders. eauto.
  Qed.

  Lemma split_respects κ r Γ vars e T E U : typed Γ e T E U -> agrees Γ vars ->
    (forall x var, vars x = Some var -> variable_ok w (κ x) var) ->
    (forall T, reached_by e vars w lent T -> declared_lent T = true) ->
    respects κ r E -> exists r', respects (split_colouring vars κ) r' E.
  Proof.
    intros derived agreeing each only_lent [outs pairs]. apply (respects_discarded _ 0). split; [easy|].
    assert (outside : forall x y, linked (sharing_links (discarded E)) x y -> split_colouring vars κ x = S (κ x)).
    { intros x y link. unfold split_colouring, mark. destruct (vars x) as [[|F [|a]|]|] eqn:found; try reflexivity.
      destruct (in_part a) eqn:inside; [exfalso|reflexivity].
      destruct (proj1 mentions_free _ _ _ _ _ derived x) as [is_free named].
      { apply mentions_discarded. right. eauto. }
      destruct (type_of Γ x) as [F'|] eqn:typed_as; [|easy].
      destruct (same_type _ _ agreeing _ _ typed_as) as (var & again & same). rewrite found in again.
      injection again as <-. injection same as <-.
      apply (discarded_alone _ _ (proj1 typed_alone _ _ _ _ _ derived)) in link.
      rewrite (lent_known _ _ agreeing _ _ typed_as) in link; [easy|]. apply only_lent. exists x, a.
      do 2 (split; [assumption|]). apply part_decided; [|assumption].
      apply each in found as (_ & fits & _). destruct F; [easy|]. destruct fits. eauto using allocated. }
    intros x y link. rewrite (outside x y link), (outside y x (linked_sym _ _ _ link)). f_equal.
    apply linked_discarded in link as [(? & ? & _)|]; [now rewrite (outs x), (outs y) | auto].
  Qed.

  Lemma split_stays_apart D w' r b : world_ok w' -> later D split_world w' ->
    lent < unused w -> colours w lent = Shared r -> b < unused w -> connected w' lent b ->
    connected w lent b \/ consumed w w' b.
  Proof.
    intros ok' after old_lent shared old_b same%(connected_colour _ _ _ ok').
    rewrite (later_shared _ _ _ lent 0 after old_lent) in same.
    - destruct (later_colours _ _ _ after b old_b) as [kept|(key & owned & _ & ?)].
      + left. apply (part_decided b old_b). rewrite kept in same. simpl in same. unfold split_colour, mark in same.
        now destruct (colours w b), (in_part b), (enclosed b).
      + right. simpl in owned. unfold split_colour in owned.
        destruct (colours w b) eqn:before, (enclosed b) eqn:inside; try easy. injection owned as ->.
        apply (enclosed_decided b old_b) in inside as (other & root & live & path). exists other, root.
        destruct (capsule_owned w ok _ _ live) as (_ & ? & [= <-] & _ & ?). pose proof (connected_colour _ _ _ ok path).
        repeat split; congruence || assumption.
    - simpl. unfold split_colour, mark. rewrite shared, (proj2 (part_decided lent old_lent)); [easy | apply rst_refl].
  Qed.
End Split.

Section Watching.
  Context {K : table}.

  Lemma lent_kept act Γ e T E U w κ ρ r m a b :
    typed Γ e T E U -> sound act Γ e T E U -> ready w κ Γ ρ U -> calm w e -> respects κ r E -> In m (snd (act ρ w)) ->
    (exists F, reached_by e (visible ρ) w a F) ->
      (forall F, reached_by e (visible ρ) w a F -> declared_lent F = true) ->
    b < unused w -> ~ connected w a b -> ~ consumed w (now m) b -> ~ connected (now m) a b.
  Proof.
    intros derived holds start quiet coloured passed (F & x & c & _ & found & path) only_lent old_b apart spared joined.
    pose proof (ready_world _ _ _ _ _ start) as ok.
    apply (finitely_decided (unused w) (connected w a)). intros [in_part part_decided].
    apply (finitely_decided (unused w) (in_capsule w)). intros [enclosed enclosed_decided].
    destruct (split_respects w a in_part ok part_decided κ r Γ (visible ρ) e T E U derived) as [r' respected];
      try assumption; try apply start.
    destruct (holds _ _ _ r' r' (split_ready w a _ _ ok part_decided enclosed_decided _ _ _ _ start)) as [moments _];
      auto.
    destruct (moments m passed) as (w' & same & ok' & after & _). rewrite <- same in *.
    assert (mutable : ~ immutable w a).
    { intros ?%(later_immutable _ _ _ after). destruct (connected_mutable _ _ _ joined) as [->|]; [|tauto].
      apply apart, rst_refl. }
    apply (variables_ok _ _ _ start) in found as (_ & fits & _). destruct F; [easy|]. destruct fits as [known shared].
    assert (old_a : a < unused w).
    { enough (a < unused w <-> c < unused w) as -> by eauto using allocated. clear - ok path.
      induction path as [? ? [?%(points_ok _ _ _ ok) _]| | |]; tauto. }
    destruct shared as [shared|[_ ?]]; [|destruct (connected_mutable _ _ _ path) as [->|]; tauto].
    rewrite <- (connected_colour _ _ _ ok path) in shared.
    now destruct (split_stays_apart w a _ _ ok part_decided enclosed_decided _ _ _ b ok' after old_a shared).
  Qed.

  Lemma during_sound act Γ e T E U :
    typed Γ e T E U -> sound act Γ e T E U -> sound (fun ρ => during e ρ (act ρ)) Γ e T E U.
  Proof.
    intros derived holds w κ ρ r0 r start quiet coloured tracked.
    pose proof (fun m a b => lent_kept _ _ _ _ _ _ _ _ _ _ m a b derived holds start quiet coloured) as kept.
    destruct (holds w κ ρ r0 r start quiet coloured tracked) as [moments result]. unfold runs, during.
    destruct (act ρ w) as [ended passed]. split; [|exact result]. intros ? (m & <- & member)%in_map_iff.
    destruct (moments m member) as (w' & ? & ? & ? & ? & ? & inner). exists w'. do 3 (split; [assumption|]).
    do 2 (split; [assumption|]). intros (e' & vars & began & a & b & [[= <- <- <-]|] & fault).
    - apply (kept m a b); tauto.
    - apply inner. now exists e', vars, began, a, b.
  Qed.

  Lemma noted_sound act Γ e T E U :
    sound act Γ e T E U -> sound (fun ρ => note ρ None;; v <- act ρ;; note (hold ρ v) None;; give v) Γ e T E U.
  Proof.
    intros holds w κ ρ r0 r start quiet coloured tracked.
    eapply runs_then; [apply runs_note; (apply start || apply later_refl || easy)|]. intros _ ? _ _ ->.
    eapply runs_then; [eapply holds; eassumption|]. intros v w1 ok after post.
    eapply runs_then; [apply runs_note; try easy | intros _ ? _ _ ->; now apply runs_give].
    intros other [<-|holder]; [destruct post; eauto|]. revert other holder.
    apply (held_ok_later _ _ _ ρ start after), start.
  Qed.
End Watching.
