(* The invariant of a run, and how each change to the state keeps it.

   A world is a state with a colour for each address. Connected objects have one colour, so objects of different
   colours are apart. A capsule has a colour of its own until it is used, and then takes the colour of the place where
   it goes. An expression is promoted by giving its result a colour that nothing has yet. *)
From Coq Require Import Arith Bool Lia List Relation_Operators.
Require Import Effcert.Rules.Sharing.
Require Import Effcert.Theories.Sharing.Semantics.
Require Import Effcert.Theories.Sharing.Static.

(* Immutable objects are [Dead], and so is what was left behind when they were frozen. *)
Inductive colour := Shared (r : nat) | Owned (key : nat) | Dead.

(* [reserved] has the addresses of the current group that are not filled yet. *)
Record world := World {
  actual :> state;
  classes : address -> option name;
  colours : address -> colour;
  reserved : list address }.

Definition writable (q : qualifier) : bool := match q with Mut _ | Caps => true | _ => false end.

(* An imm value need not be frozen yet, since the run does not see promotions. *)
Definition value_ok (w : world) (T : type) (c : colour) (v : value) : Prop :=
  match T, v with
  | Int, Number _ => True
  | Ref q C, Object a => classes w a = Some C /\ (colours w a = c \/ writable q = false /\ immutable w a)
  | _, _ => False
  end.

Definition stored_ok (w : world) (T : type) (c : colour) (v : value) : Prop :=
  value_ok w T c v /\ (declared_imm T = true -> In v (frozen w)).

Existing Class table.

Definition object_ok {K : table} (w : world) (a : address) (o : object) : Prop :=
  classes w a = Some (class_of o) /\
  (forall f F, declared_field K (class_of o) f = Some F -> exists v, fields o f = Some (Plain F v)) /\
  (forall f F v, fields o f = Some (Plain F v) -> stored_ok w F (colours w a) v).

Record world_ok {K : table} (w : world) : Prop := {
  objects_ok a o : heap w a = Some o -> object_ok w a o;
  class_allocated a C : classes w a = Some C -> a < unused w /\ (heap w a = None -> In a (reserved w));
  reserved_empty a : In a (reserved w) -> heap w a = None /\ a < unused w;
  reserved_distinct : NoDup (reserved w);
  immutable_dead a : immutable w a -> colours w a = Dead /\ a < unused w;
  capsule_owned key v : unspent w key = Some v ->
    key < unused w /\ exists a, v = Object a /\ a < unused w /\ colours w a = Owned key }.

(* [w'] comes after [w], and only capsules with a key in [D] were used between them. *)
Record later (D : nat -> Prop) (w w' : world) : Prop := {
  later_unused : unused w <= unused w';
  later_classes a C : classes w a = Some C -> classes w' a = Some C;
  later_frozen : incl (frozen w) (frozen w');
  later_immutable a : immutable w a -> immutable w' a;
  later_colours a : a < unused w ->
    colours w' a = colours w a \/ exists key, colours w a = Owned key /\ key < unused w' /\ unspent w' key = None;
  later_unspent key : key < unused w -> unspent w' key = unspent w key \/ D key /\ unspent w' key = None }.

Lemma later_refl D w : later D w w.
Proof. split; auto using incl_refl. Qed.

Lemma later_weaken (D D' : nat -> Prop) w w' :
  later D w w' -> (forall key, key < unused w -> D key -> D' key) -> later D' w w'.
Proof. intros [? ? ? ? ? spent] more. split; auto. intros key old. destruct (spent key old); intuition. Qed.

Lemma later_trans D w1 w2 w3 : later D w1 w2 -> later D w2 w3 -> later D w1 w3.
Proof.
  intros [? ? ? ? painted1 spent1] [? ? ? ? painted2 spent2]. split; eauto using incl_tran; [lia| |].
  - intros a old. destruct (painted1 a old) as [<-|(key & ? & ? & ?)]; [apply painted2; lia|].
    right. exists key. destruct (spent2 key) as [->|[]]; intuition lia.
  - intros key old. destruct (spent2 key) as [->|]; [lia | auto ..].
Qed.

Lemma later_shared D w w' a r : later D w w' -> a < unused w -> colours w a = Shared r -> colours w' a = Shared r.
Proof. intros after old ?. destruct (later_colours _ _ _ after a old) as [|(? & ? & _)]; congruence. Qed.

Lemma update_same {A} (f : nat -> A) n a : update f n a n = a.
Proof. unfold update. now rewrite Nat.eqb_refl. Qed.

Lemma update_other {A} (f : nat -> A) n a m : n <> m -> update f n a m = f m.
Proof. unfold update. now intros ->%Nat.eqb_neq. Qed.

Lemma update_cases {A} (f : nat -> A) n a m : n = m /\ update f n a m = a \/ n <> m /\ update f n a m = f m.
Proof. unfold update. destruct (Nat.eqb_spec n m); auto. Qed.

Lemma value_ok_carry w w' T c c' v : value_ok w T c v ->
  (forall a C, v = Object a -> classes w a = Some C ->
     classes w' a = Some C /\ (colours w a = c -> colours w' a = c') /\ (immutable w a -> immutable w' a)) ->
  value_ok w' T c' v.
Proof.
  destruct T as [|q C], v as [|a]; simpl; auto. intros [known ?] carried. specialize (carried a C eq_refl known). tauto.
Qed.

Lemma more_roots h roots v a : reachable h roots a -> reachable h (v :: roots) a.
Proof. induction 1; [apply Root; now right | eapply Through; eassumption]. Qed.

Definition merge (from to c : colour) : colour :=
  match from, c with
  | Shared m, Shared n | Owned m, Owned n => if Nat.eqb m n then to else c
  | _, _ => c
  end.

Lemma merge_cases from to c : from <> Dead -> c = from /\ merge from to c = to \/ c <> from /\ merge from to c = c.
Proof.
  destruct from as [m|m|], c as [n|n|]; simpl; try destruct (Nat.eqb_spec m n); intuition (congruence || auto);
    right; split; congruence.
Qed.

Definition merged (w : world) (s : state) (from to : colour) : world :=
  World s (classes w) (fun a => merge from to (colours w a)) (reserved w).

Definition fresh (w : world) (r : nat) : Prop := forall a, a < unused w -> colours w a <> Shared r.

Lemma some_fresh w : exists r, fresh w r.
Proof.
  enough (exists bound, forall a r, a < unused w -> colours w a = Shared r -> r < bound) as [bound above].
  { exists bound. intros a old same. specialize (above a bound old same). lia. }
  induction (unused w) as [|n [bound above]]; [exists 0; lia|].
  exists (bound + match colours w n with Shared r => S r | _ => 0 end). intros a r old painted.
  destruct (Nat.eq_dec a n) as [->|]; [rewrite painted; lia|]. specialize (above a r ltac:(lia) painted). lia.
Qed.

Section Changes.
  Context {K : table}.

  Lemma allocated w a C : world_ok w -> classes w a = Some C -> a < unused w.
  Proof. intros ok. apply (class_allocated w ok). Qed.

  Lemma value_ok_later D w w' T r v :
    world_ok w -> later D w w' -> value_ok w T (Shared r) v -> value_ok w' T (Shared r) v.
  Proof.
    intros ok after fits. apply (value_ok_carry _ _ _ _ _ _ fits). intros a C _ known.
    eauto 7 using later_classes, later_shared, later_immutable, allocated.
  Qed.

  Lemma stored_ok_later D w w' T r v :
    world_ok w -> later D w w' -> stored_ok w T (Shared r) v -> stored_ok w' T (Shared r) v.
  Proof. intros ok after [? ?]. split; [eapply value_ok_later; eassumption | intros ?; apply after; auto]. Qed.

  Lemma target_ok w F c b : stored_ok w F c (Object b) -> classes w b <> None /\ (colours w b = c \/ immutable w b).
  Proof. intros [fits _]. destruct F; simpl in fits; intuition congruence. Qed.

  Lemma points_ok w a b : world_ok w -> points (heap w) a b ->
    a < unused w /\ b < unused w /\ (colours w b = colours w a \/ immutable w b).
  Proof.
    intros ok (o & f & F & (? & _ & contents)%(objects_ok w ok) & [known ?]%contents%target_ok).
    destruct (classes w b) eqn:?; [eauto using allocated | easy].
  Qed.

  Lemma connected_colour w a b : world_ok w -> connected w a b -> colours w a = colours w b.
  Proof.
    intros ok. induction 1 as [a b ((_ & _ & [|])%(points_ok _ _ _ ok) & _ & ?)| | |]; congruence || easy.
  Qed.

  Lemma shared_mutable w a r : world_ok w -> colours w a = Shared r -> ~ immutable w a.
  Proof. intros ok ? [? _]%(immutable_dead w ok). congruence. Qed.

  (* ---- New colours for the same objects ---- *)

  Lemma repaint_ok w s painted : world_ok w -> heap s = heap w -> unused w <= unused s -> incl (frozen w) (frozen s) ->
    (forall a b, points (heap w) a b -> colours w b = colours w a -> painted b = painted a) ->
    (forall a, immutable s a -> painted a = Dead /\ a < unused s) ->
    (forall key v, unspent s key = Some v ->
       key < unused s /\ exists a, v = Object a /\ a < unused s /\ painted a = Owned key) ->
    world_ok (World s (classes w) painted (reserved w)).
  Proof.
    intros ok same grown roots edges ? ?. split; simpl; rewrite ?same; try assumption; [| | |apply ok].
    - intros a o at_a. destruct (objects_ok w ok a o at_a) as (? & ? & contents). split; [|split]; try assumption.
      intros f F v field. destruct (contents f F v field) as [fits ?]. split; [|auto].
      apply (value_ok_carry _ _ _ _ _ _ fits). intros b C -> ?. simpl. split; [|split]; [assumption| |].
      + apply edges. now exists o, f, F.
      + unfold immutable. rewrite same. clear - roots. induction 1; eauto using reachable.
    - intros a C []%(class_allocated w ok). split; [lia | assumption].
    - intros a []%(reserved_empty w ok). split; [assumption | lia].
  Qed.

  Lemma use_capsule w key v r : world_ok w -> unspent w key = Some v ->
    let w' := merged w (set_capsule key None w) (Owned key) (Shared r) in
    world_ok w' /\ later (eq key) w w' /\ exists a, v = Object a /\ colours w' a = Shared r.
  Proof.
    intros ok (? & a & -> & _ & owned)%(capsule_owned w ok). split; [|split].
    - apply repaint_ok; auto using incl_refl; [congruence | now intros b [-> ?]%(immutable_dead w ok) |].
      intros other v. simpl unspent. destruct (update_cases (unspent w) key None other) as [[_ ->]|[? ->]]; [easy|].
      intros (? & b & -> & ? & painted)%(capsule_owned w ok). split; [assumption|]. exists b. rewrite painted. simpl.
      now destruct (Nat.eqb_spec key other).
    - split; auto using incl_refl; cbn -[merge].
      + intros b _. destruct (merge_cases (Owned key) (Shared r) (colours w b)) as [[]|[]]; [easy| |auto].
        right. exists key. now rewrite update_same.
      + intros other _. destruct (update_cases (unspent w) key None other); tauto.
    - exists a. cbn -[merge]. rewrite owned. simpl. now rewrite Nat.eqb_refl.
  Qed.

  (* A colour that was fresh in [w] can be given up without a change to what [w] had. *)
  Lemma later_merged D w w1 (s : state) r c : later D w w1 -> fresh w r -> unused w1 <= unused s ->
    incl (frozen w1) (frozen s) -> (forall a, immutable w1 a -> immutable s a) ->
    (forall key, key < unused w1 -> unspent s key = unspent w1 key) -> later D w (merged w1 s (Shared r) c).
  Proof.
    intros [? ? ? ? painted spent] new ? ? ? same. split; cbn -[merge]; eauto using incl_tran; [lia| |].
    - intros a old. destruct (painted a old) as [->|(key & ? & ? & ?)].
      + destruct (merge_cases (Shared r) c (colours w a)) as [[?%new]|[]]; auto; easy.
      + right. exists key. rewrite same; intuition lia.
    - intros key old. rewrite same; [auto | lia].
  Qed.

  Lemma merged_capsules w r c key v : world_ok w -> unspent w key = Some v ->
    key < unused w /\ exists a, v = Object a /\ a < unused w /\ merge (Shared r) c (colours w a) = Owned key.
  Proof. intros ok (? & a & ? & ? & owned)%(capsule_owned w ok). split; [assumption|]. exists a. now rewrite owned. Qed.

  Lemma freeze_value D w w1 C r v : later D w w1 -> fresh w r -> world_ok w1 -> value_ok w1 (Ref Imm C) (Shared r) v ->
    let w' := merged w1 (add_frozen v w1) (Shared r) Dead in
    world_ok w' /\ later D w w' /\ forall c, stored_ok w' (Ref Imm C) c v.
  Proof.
    intros after new ok fits. destruct v as [|root]; [easy|]. destruct fits as [known painted]. split; [|split].
    - apply repaint_ok; auto using incl_tl, incl_refl; [simpl; auto using incl_tl, incl_refl | congruence | |
        intros key v; now apply merged_capsules].
      intros a reached.
      assert (immutable w1 a \/ colours w1 a = Shared r /\ a < unused w1) as [[-> ?]%(immutable_dead w1 ok)|[-> ?]].
      + induction reached as [a [[= <-]|]|a b _ [|[? _]] edge].
        * pose proof (allocated _ _ _ ok known). tauto.
        * left. now apply Root.
        * left. eapply Through; eassumption.
        * apply (points_ok w1 _ _ ok) in edge. intuition congruence.
      + easy.
      + simpl. now rewrite Nat.eqb_refl.
    - apply later_merged; simpl; auto using incl_tl, incl_refl. apply more_roots.
    - intros c. split; [|now left]. split; [assumption|]. right. split; [reflexivity|]. apply Root. now left.
  Qed.

  Lemma make_capsule D w w1 C r v : later D w w1 -> fresh w r -> world_ok w1 -> value_ok w1 (Ref Caps C) (Shared r) v ->
    let w' := merged w1 (set_capsule (unused w1) (Some v) (count_up w1)) (Shared r) (Owned (unused w1)) in
    world_ok w' /\ later D w w'.
  Proof.
    intros after new ok fits. destruct v as [|root]; [easy|]. destruct fits as [known [painted|[]]]; [|easy]. split.
    - apply repaint_ok; cbn -[merge]; auto using incl_refl; [congruence | |].
      + intros a [-> ?]%(immutable_dead w1 ok). auto.
      + intros key v. destruct (update_cases (unspent w1) (unused w1) (Some (Object root)) key) as [[<- ->]|[_ ->]].
        * intros [= <-]. split; [lia|]. exists root. rewrite painted. simpl. rewrite Nat.eqb_refl.
          pose proof (allocated _ _ _ ok known). auto.
        * intros (? & a & ? & ? & ?)%(merged_capsules _ r (Owned (unused w1)) _ _ ok). split; [lia|]. exists a. auto.
    - apply later_merged; simpl; auto using incl_refl. intros key ?. apply update_other. lia.
  Qed.

  (* ---- Changes to the heap ---- *)

  Definition with_address (w : world) (C : name) (r : nat) : world :=
    World (count_up w) (update (classes w) (unused w) (Some C)) (update (colours w) (unused w) (Shared r))
          (unused w :: reserved w).

  Lemma reserve_address D w C r : world_ok w -> world_ok (with_address w C r) /\ later D w (with_address w C r).
  Proof.
    intros ok.
    assert (old : forall {A} (f : nat -> A) new a, a < unused w -> update f (unused w) new a = f a)
      by (intros; apply update_other; lia).
    assert (empty : heap w (unused w) = None).
    { destruct (heap w _) eqn:found; [|reflexivity]. apply (objects_ok w ok) in found as [?%(allocated _ _ _ ok) _].
      lia. }
    split; split; simpl; auto using incl_refl.
    - intros a o (known & ? & contents)%(objects_ok w ok). unfold object_ok. simpl.
      rewrite !old by eauto using allocated. split; [|split]; try assumption.
      intros f F v [fits ?]%contents. split; [|assumption]. apply (value_ok_carry _ _ _ _ _ _ fits).
      intros b ? _ ?. simpl. now rewrite !old by eauto using allocated.
    - intros a C'. destruct (update_cases (classes w) (unused w) (Some C) a) as [[<- _]|[_ ->]]; [auto|].
      intros []%(class_allocated w ok). auto.
    - intros a [<-|[]%(reserved_empty w ok)]; auto.
    - constructor; [|apply ok]. intros []%(reserved_empty w ok). lia.
    - intros a []%(immutable_dead w ok). rewrite old; auto.
    - intros key v (? & a & ? & ? & ?)%(capsule_owned w ok). split; [lia|]. exists a. rewrite old; auto.
    - intros a C' known. now rewrite old by eauto using allocated.
  Qed.

  Definition with_object (w : world) (a : address) (o : object) (rest : list address) : world :=
    World (set_object a (Some o) w) (classes w) (colours w) rest.

  (* An object is written, or a reserved address is filled. *)
  Lemma store_object D w a o rest : world_ok w -> object_ok w a o ->
    heap w a <> None /\ ~ immutable w a /\ reserved w = rest \/ reserved w = a :: rest ->
    (immutable w a -> forall f F b, fields o f = Some (Plain F (Object b)) -> immutable w b) ->
    world_ok (with_object w a o rest) /\ later D w (with_object w a o rest).
  Proof.
    intros ok new_ok place below. set (w' := with_object w a o rest).
    assert (grows : forall b, immutable w b -> immutable w' b).
    { induction 1 as [|b c reached IH (o' & f & F & at_b & ?)]; [now apply Root|]. apply (Through _ _ b c IH).
      exists o', f, F. simpl. rewrite update_other; [easy|]. intros <-. destruct place as [|listed]; [tauto|].
      destruct (reserved_empty w ok a); [rewrite listed; now left | congruence]. }
    assert (shrinks : forall b, immutable w' b -> immutable w b).
    { induction 1 as [|b c _ IH (o' & f & F & at_b & ?)]; [now apply Root|]. simpl in at_b.
      destruct (update_cases (heap w) a (Some o) b) as [[<- found]|[_ found]]; rewrite found in at_b.
      - injection at_b as <-. eauto.
      - apply (Through _ _ b c IH). now exists o', f, F. }
    assert (carried : forall b o', object_ok w b o' -> object_ok w' b o').
    { intros b o' (? & ? & contents). split; [|split]; try assumption. intros f F v [fits ?]%contents.
      split; [|assumption]. apply (value_ok_carry _ _ _ _ _ _ fits). auto. }
    assert (others : NoDup rest /\ forall b, In b rest <-> In b (reserved w) /\ a <> b).
    { pose proof (reserved_distinct w ok) as distinct. destruct place as [(? & _ & <-)|listed].
      - split; [assumption|]. intros b. split; [|tauto]. split; [assumption|]. intros <-.
        now destruct (reserved_empty w ok a).
      - rewrite listed in *. apply NoDup_cons_iff in distinct. simpl. intuition congruence. }
    destruct others as [? others]. split; split; auto using incl_refl; simpl.
    - intros b o'. destruct (update_cases (heap w) a (Some o) b) as [[<- ->]|[_ ->]].
      + intros [= <-]. auto.
      + auto using objects_ok.
    - intros b C []%(class_allocated w ok). split; [assumption|]. rewrite others.
      destruct (update_cases (heap w) a (Some o) b) as [[_ ->]|[? ->]]; [easy | auto].
    - intros b [? ?]%others. rewrite update_other by assumption. now apply reserved_empty.
    - intros b ?%shrinks. now apply immutable_dead.
    - apply ok.
  Qed.

  (* A new object that nothing points to has been copied, and is removed. *)
  Lemma remove_object D w0 w a o copy : world_ok w0 -> later D w0 w -> world_ok w -> unused w0 <= a ->
    heap w a = Some o -> (forall b, ~ points (heap w) b a) -> heap w copy = Some o -> a <> copy ->
    (immutable w a -> In (Object copy) (frozen w)) ->
    let w' := World (set_object a None w) (update (classes w) a None) (colours w) (reserved w) in
    world_ok w' /\ later D w0 w'.
  Proof.
    intros ok0 after ok new at_a unreferenced at_copy different copy_frozen w'.
    assert (grows : forall b, immutable w b -> immutable w' b).
    { induction 1 as [|b c reached IH (o' & f & F & at_b & ?)]; [now apply Root|]. destruct (Nat.eq_dec a b) as [<-|].
      - apply (Through _ _ copy); [now apply Root, copy_frozen|]. exists o', f, F. simpl.
        rewrite update_other by assumption. split; congruence.
      - apply (Through _ _ b c IH). exists o', f, F. simpl. now rewrite update_other. }
    assert (shrinks : forall b, immutable w' b -> immutable w b).
    { induction 1 as [|b c _ IH (o' & f & F & at_b & ?)]; [now apply Root|]. simpl in at_b.
      destruct (update_cases (heap w) a None b) as [[_ found]|[_ found]]; rewrite found in at_b; [easy|].
      apply (Through _ _ b c IH). now exists o', f, F. }
    split; split; try apply after; try apply ok; simpl.
    - intros b o'. destruct (update_cases (heap w) a None b) as [[_ ->]|[? ->]]; [easy|]. intros at_b.
      destruct (objects_ok w ok b o' at_b) as (? & ? & contents).
      split; [|split]; [simpl; now rewrite update_other|easy|].
      intros f F v field. destruct (contents f F v field) as [fits ?]. split; [|assumption].
      apply (value_ok_carry _ _ _ _ _ _ fits). intros c C -> ?. simpl. rewrite update_other; [auto|].
      intros <-. apply (unreferenced b). now exists o', f, F.
    - intros b C. destruct (update_cases (classes w) a None b) as [[_ ->]|[? ->]]; [easy|].
      rewrite update_other by assumption. apply (class_allocated w ok).
    - intros b []%(reserved_empty w ok). now destruct (update_cases (heap w) a None b) as [[_ ->]|[_ ->]].
    - intros b ?%shrinks. now apply immutable_dead.
    - intros b C known. pose proof (allocated _ _ _ ok0 known). rewrite update_other by lia. now apply after.
    - intros b ?. now apply grows, after.
  Qed.
End Changes.
