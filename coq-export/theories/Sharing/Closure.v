(* The rules close a relation by union and find. This file shows that no connection is lost on the way: colours that
   suit the classes extend to a colouring that respects the relation. *)
From Coq Require Import Bool List.
Require Import Effcert.Theories.Maps.
Require Import Effcert.Rules.Sharing.
Require Import Effcert.Theories.Sharing.Relations.

(* ---- Union and find ---- *)

Section Partitions.
  Variable mentioned : name -> Prop.

  Record partition_ok (P : partition) : Prop := {
    leader_leads x : leader P (leader P x) = leader P x;
    class_members a x : leader P a = a -> In x (led_by P a) <-> leader P x = a;
    entry_leads a xs : get (partition_members P) a = Some xs -> leader P a = a;
    entry_mentioned a xs x : get (partition_members P) a = Some xs -> In x xs -> mentioned x }.

  Definition coarser (P P' : partition) : Prop :=
    partition_ok P' /\ forall x y, leader P x = leader P y -> leader P' x = leader P' y.

  Lemma in_own_class P x : partition_ok P -> In x (led_by P (leader P x)).
  Proof. intros ok. now apply (class_members P ok); [apply leader_leads|]. Qed.

  Lemma get_following xs b x : forall leaders,
    get (following leaders xs b) x = if in_dec Pos.eq_dec x xs then Some b else get leaders x.
  Proof.
    induction xs as [|y rest IH]; intros leaders; [reflexivity|]. cbn [following]. rewrite IH, get_put.
    destruct (in_dec _ x rest), (in_dec _ x (y :: rest)), (Pos.eqb_spec y x); simpl in *; tauto.
  Qed.

  Lemma leader_absorbed P a b x : partition_ok P -> leader P a = a ->
    leader (absorbed P a b) x = if Pos.eqb (leader P x) a then b else leader P x.
  Proof.
    intros ok leads. unfold leader at 1. simpl. rewrite get_following.
    pose proof (class_members P ok a x leads). destruct (in_dec _ _ _), (Pos.eqb_spec (leader P x) a); tauto.
  Qed.

  Lemma class_mentioned P x y : partition_ok P -> mentioned x -> In y (led_by P (leader P x)) -> mentioned y.
  Proof.
    intros ok ?. generalize (in_own_class P x ok). unfold led_by. destruct (get _ _) eqn:entry; simpl.
    - intros _. exact (entry_mentioned P ok _ _ y entry).
    - intuition congruence.
  Qed.

  Lemma absorbed_ok P x y : partition_ok P -> mentioned x -> mentioned y -> leader P x <> leader P y ->
    let P' := absorbed P (leader P x) (leader P y) in coarser P P' /\ leader P' x = leader P' y.
  Proof.
    intros ok has_x has_y different P'.
    pose proof (leader_leads P ok) as leads.
    pose proof (fun z => leader_absorbed P (leader P x) (leader P y) z ok (leads x)) as moved. fold P' in moved.
    assert (entries : forall c, get (partition_members P') c =
      if Pos.eqb (leader P y) c then Some (led_by P (leader P x) ++ led_by P (leader P y))
      else if Pos.eqb (leader P x) c then None else get (partition_members P) c).
    { intros c. simpl. now rewrite get_put, get_remove, append_app. }
    clearbody P'. split; [split; [split|]|].
    - intros z. rewrite !moved. destruct (Pos.eqb_spec (leader P z) (leader P x)); rewrite leads.
      + now destruct (Pos.eqb _ _).
      + now destruct (Pos.eqb_spec (leader P z) (leader P x)).
    - intros c z. unfold led_by at 1. rewrite entries, !moved.
      destruct (Pos.eqb_spec (leader P y) c) as [<-|].
      + intros _. simpl. rewrite in_app_iff, !(class_members P ok) by apply leads.
        destruct (Pos.eqb_spec (leader P z) (leader P x)); tauto.
      + destruct (Pos.eqb_spec (leader P c) (leader P x)); [easy|]. intros own.
        destruct (Pos.eqb_spec (leader P x) c); [congruence|]. rewrite (class_members P ok c z own).
        destruct (Pos.eqb_spec (leader P z) (leader P x)); intuition congruence.
    - intros c xs. rewrite entries, moved. destruct (Pos.eqb_spec (leader P y) c) as [<-|].
      + rewrite leads. now destruct (Pos.eqb _ _).
      + destruct (Pos.eqb_spec (leader P x) c); [easy|]. intros ->%(entry_leads P ok).
        destruct (Pos.eqb_spec c (leader P x)); congruence.
    - intros c xs z. rewrite entries. destruct (Pos.eqb (leader P y) c).
      + intros [= <-] [found|found]%in_app_or; revert found; now apply class_mentioned.
      + destruct (Pos.eqb _ c); [easy | apply (entry_mentioned P ok)].
    - intros u v same. now rewrite !moved, same.
    - rewrite !moved, Pos.eqb_refl. now destruct (Pos.eqb _ _).
  Qed.

  Lemma connected_ok P x y : partition_ok P -> (x <> y -> mentioned x /\ mentioned y) ->
    coarser P (connected P x y) /\ leader (connected P x y) x = leader (connected P x y) y.
  Proof.
    intros ok both_mentioned. unfold connected. destruct (Pos.eqb_spec (leader P x) (leader P y)); [now split|].
    destruct both_mentioned; [congruence|]. destruct (shorter _ _); [now apply absorbed_ok|].
    destruct (absorbed_ok P y x); auto.
  Qed.

  Lemma all_connected_ok xs : forall P, partition_ok P -> (forall x y, In x xs -> In y xs -> x <> y -> mentioned x) ->
    let P' := all_connected P xs in coarser P P' /\ forall x y, In x xs -> In y xs -> leader P' x = leader P' y.
  Proof.
    induction xs as [|x [|y rest] IH]; intros P ok all_mentioned.
    - now split.
    - split; [now split|]. now intros ? ? [<-|[]] [<-|[]].
    - destruct (connected_ok P x y ok) as [[ok1 keeps1] same].
      { split; [apply (all_mentioned x y) | apply (all_mentioned y x)]; simpl; auto. }
      destruct (IH _ ok1) as [[ok2 keeps2] joined]. { intros u v ? ?. apply all_mentioned; now right. }
      change (all_connected P (x :: y :: rest)) with (all_connected (connected P x y) (y :: rest)).
      split; [split; auto|]. apply keeps2 in same.
      intros u v [<-|] [<-|]; rewrite ?same; auto using in_eq.
  Qed.

  Lemma with_links_ok L : forall P, partition_ok P -> (forall x y, linked L x y -> mentioned x) ->
    let P' := with_links P L in coarser P P' /\ forall x y, linked L x y -> leader P' x = leader P' y.
  Proof.
    induction L as [|X|L1 IH1 L2 IH2]; intros P ok all_mentioned; simpl in *.
    - now split.
    - destruct (all_connected_ok (keys X) P ok) as [? joined].
      + intros x y ?%in_keys ?%in_keys ?. now apply (all_mentioned x y).
      + split; [assumption|]. intros x y (? & ? & _). apply joined; now apply in_keys.
    - destruct (IH1 P ok) as [[ok1 ?] ?]; [eauto|]. destruct (IH2 _ ok1) as [[? ?] ?]; [eauto|].
      split; [split; auto|]. intros x y [|]; auto.
  Qed.
End Partitions.

Definition partition_of (E : sharing) : partition := with_links (Partition Empty Empty) (sharing_links E).

Lemma partition_of_ok E : partition_ok (mentions E) (partition_of E) /\
  forall x y, linked (sharing_links E) x y -> leader (partition_of E) x = leader (partition_of E) y.
Proof.
  destruct (with_links_ok (mentions E) (sharing_links E) (Partition Empty Empty)) as [[? _] ?]; [| |auto].
  - split; try easy. unfold leader. simpl. intuition.
  - right. eauto.
Qed.

(* ---- From the partition to a relation ---- *)

Lemma meets_true xs Y : meets xs Y = true <-> exists x, In x xs /\ has Y x = true.
Proof.
  rewrite <- existsb_exists. enough (meets xs Y = existsb (has Y) xs) as -> by easy. induction xs; simpl; congruence.
Qed.

Lemma linked_as_links classes x y :
  linked (as_links classes) x y <-> exists a Y, get classes a = Some Y /\ two_of Y x y.
Proof.
  induction classes as [|evens in_evens one odds in_odds]; simpl.
  - split; [easy | now intros (? & ? & ? & _)].
  - rewrite !linked_both, linked_link, in_evens, in_odds. split.
    + intros [two|[(a & Y & ?)|(a & Y & ?)]]; [|now exists (xO a), Y | now exists (xI a), Y].
      destruct one as [Y|]; [now exists xH, Y | now destruct two].
    + intros ([a|a|] & Y & entry & ?); [eauto 6 .. | rewrite entry; auto].
Qed.

Section Classes.
  Context {V : Type} (X : map V) (outs : set).

  Lemma has_set_except xs x : has (set_except xs X) x = true <-> In x xs /\ has X x = false.
  Proof.
    induction xs as [|y rest IH]; [easy|]. simpl. destruct (has X y) eqn:removed.
    - rewrite IH. intuition congruence.
    - rewrite has_add, orb_true_iff, Pos.eqb_eq, IH. intuition congruence.
  Qed.

  Lemma has_reached members x : has (reached members outs X) x = true <->
    exists a xs, get members a = Some xs /\ meets xs outs = true /\ has (set_except xs X) x = true.
  Proof.
    induction members as [|evens in_evens one odds in_odds]; cbn [reached].
    - split; [easy | now intros (? & ? & ? & _)].
    - rewrite !has_union, !orb_true_iff, in_evens, in_odds. split.
      + intros [found|[(a & xs & ?)|(a & xs & ?)]]; [|now exists (xO a), xs | now exists (xI a), xs].
        destruct one as [xs|]; [|easy]. exists xH, xs. simpl in found. now destruct (meets xs outs).
      + intros ([a|a|] & xs & entry & met & ?); [eauto 7 ..|]. simpl in entry. rewrite entry. simpl. rewrite met. auto.
  Qed.

  Definition remainder (xs : list name) : set := if meets xs outs then Empty else set_except xs X.

  Lemma unreached_only members y Y : forall done, get (unreached members outs X done) y = Some Y ->
    get done y = Some Y \/ exists a xs, get members a = Some xs /\ Y = remainder xs /\ has Y y = true.
  Proof.
    induction members as [|evens in_evens one odds in_odds]; intros done; [auto|]. cbn [unreached].
    intros [[found|(a & xs & ?)]%in_odds|(a & xs & ?)]%in_evens;
      [|right; now exists (xI a), xs | right; now exists (xO a), xs].
    destruct one as [xs|]; [|auto]. cbn [or_else] in found. fold (remainder xs) in found.
    destruct (keys (remainder xs)) as [|z ?] eqn:listed; [auto|]. rewrite get_put in found.
    destruct (Pos.eqb_spec z y) as [->|]; [|auto]. injection found as <-. right. exists xH, xs.
    repeat split. apply in_keys. rewrite listed. now left.
  Qed.

  Lemma unreached_keeps members y : forall done, has done y = true -> has (unreached members outs X done) y = true.
  Proof.
    induction members as [|evens in_evens one odds in_odds]; intros done found; [assumption|]. cbn [unreached].
    apply in_evens, in_odds. destruct (keys _); [assumption|]. rewrite has_put, found. apply orb_true_r.
  Qed.

  Lemma unreached_all members xs y rest : keys (remainder xs) = y :: rest ->
    forall a done, get members a = Some xs -> has (unreached members outs X done) y = true.
  Proof.
    intros listed. induction members as [|evens in_evens one odds in_odds]; [easy|]. cbn [unreached get].
    intros [a|a|] done entry; [apply unreached_keeps; eauto | eauto |]. do 2 apply unreached_keeps.
    rewrite entry. cbn [or_else]. fold (remainder xs). now rewrite listed, has_put, Pos.eqb_refl.
  Qed.

  Lemma has_remainder xs x : has (remainder xs) x = true <-> meets xs outs = false /\ In x xs /\ has X x = false.
  Proof. unfold remainder. destruct (meets xs outs); [easy|]. rewrite has_set_except. tauto. Qed.

  (* Classes are disjoint, so none takes the place of another. *)
  Lemma linked_unreached mentioned P a xs x y : partition_ok mentioned P -> get (partition_members P) a = Some xs ->
    two_of (remainder xs) x y -> linked (as_links (unreached (partition_members P) outs X Empty)) x y.
  Proof.
    intros ok entry two. destruct (keys (remainder xs)) as [|z rest] eqn:listed.
    { destruct two as [found%in_keys _]. now rewrite listed in found. }
    destruct (proj1 (has_true _ _) (unreached_all _ _ _ _ listed a Empty entry)) as [Y found].
    apply linked_as_links. exists z, Y. split; [assumption|].
    apply unreached_only in found as [|(b & ys & other & -> & (_ & in_ys & _)%has_remainder)]; [easy|].
    assert (in_xs : In z xs) by (apply has_remainder, in_keys; rewrite listed; now left).
    assert (led : forall c zs, get (partition_members P) c = Some zs -> In z zs -> leader P z = c).
    { intros c zs at_c ?. apply (class_members _ P ok); [exact (entry_leads _ P ok _ _ at_c)|].
      unfold led_by. now rewrite at_c. }
    rewrite <- (led _ _ entry in_xs), (led _ _ other in_ys) in entry. congruence.
  Qed.
End Classes.

Lemma mentions_without {V} E (X : map V) x : mentions (without E X) x -> mentions E x /\ has X x = false.
Proof.
  unfold without. destruct (is_empty X) eqn:nobody; [now rewrite (is_empty_true _ nobody)|].
  pose proof (entry_mentioned _ _ (proj1 (partition_of_ok E))) as from_entry.
  intros [found|[y found]].
  - unfold out in found. simpl in found. rewrite has_union, has_minus in found.
    apply orb_prop in found as [[? ?%negb_true_iff]%andb_prop|(a & xs & ? & _ & [? ?]%has_set_except)%has_reached].
    + split; [now left | assumption].
    + eauto.
  - apply linked_as_links in found as (z & Y & [|(a & xs & ? & -> & _)]%unreached_only & found & _); [easy|].
    apply has_remainder in found as (_ & ? & ?). eauto.
Qed.

(* ---- Colourings ---- *)

(* [wish] gives colours to some variables, and those that [E] connects directly agree. *)
Definition suits (wish : name -> option nat) (r : nat) (E : sharing) : Prop :=
  (forall x c, out E x -> wish x = Some c -> c = r) /\
  (forall x y c d, linked (sharing_links E) x y -> wish x = Some c -> wish y = Some d -> c = d).

Definition grants (κ : name -> nat) (wish : name -> option nat) : Prop := forall x c, wish x = Some c -> κ x = c.

Fixpoint first_wish (wish : name -> option nat) (xs : list name) : nat :=
  match xs with nil => 0 | x :: rest => or_else (wish x) (first_wish wish rest) end.

Lemma first_wish_found wish xs x c : In x xs -> wish x = Some c ->
  exists y, In y xs /\ wish y = Some (first_wish wish xs).
Proof.
  intros found wished. induction xs as [|y rest IH]; [easy|]. simpl. destruct (wish y) eqn:first; [eauto|].
  destruct found as [->|(z & ? & ?)%IH]; [congruence | eauto].
Qed.

Lemma closed_without_sound {V} E (X : map V) wish r :
  (forall x c, wish x = Some c -> has X x = false) -> suits wish r (closed_without E X) ->
  exists κ, grants κ wish /\ respects κ r E.
Proof.
  intros kept [outs pairs]. destruct (partition_of_ok E) as [ok joined].
  unfold out in outs. simpl in outs, pairs. fold (partition_of E) in outs, pairs. set (P := partition_of E) in *.
  exists (fun x => let xs := led_by P (leader P x) in if meets xs (sharing_out E) then r else first_wish wish xs).
  split; [|split].
  - intros x c wished. pose proof (kept x c wished) as stays. generalize (in_own_class _ P x ok). cbv zeta.
    unfold led_by. destruct (get _ _) as [xs|] eqn:entry; cbn [or_else].
    + intros in_class. destruct (meets xs _) eqn:met.
      * symmetry. apply (outs x); [|assumption]. rewrite has_union. apply orb_true_iff. right.
        apply has_reached. exists (leader P x), xs. now rewrite has_set_except.
      * destruct (first_wish_found wish xs x c) as (y & ? & first); [assumption ..|].
        destruct (Pos.eq_dec y x) as [->|]; [congruence|]. apply (pairs y x); [|assumption ..].
        apply (linked_unreached _ _ _ _ _ _ _ _ ok entry). unfold two_of. rewrite !has_remainder. eauto 8.
    + intros [->|[]]. simpl. rewrite wished, orb_false_r. destruct (has (sharing_out E) x) eqn:is_out; [|reflexivity].
      symmetry. apply (outs x); [|assumption]. now rewrite has_union, has_minus, is_out, stays.
  - intros x is_out. cbv zeta. rewrite (proj2 (meets_true _ _)); [reflexivity|]. eauto using in_own_class.
  - now intros x y ->%joined.
Qed.

(* The variables of a block can be coloured to fit the others. *)
Lemma respects_without {V} κ r E (X : map V) : respects κ r (without E X) ->
  exists κ', (forall x, has X x = false -> κ' x = κ x) /\ respects κ' r E.
Proof.
  unfold without. destruct (is_empty X); [eauto|]. intros [outs pairs].
  destruct (closed_without_sound E X (fun x => if has X x then None else Some (κ x)) r) as (κ' & granted & ?).
  - intros x c. now destruct (has X x).
  - split.
    + intros x c ?%outs. destruct (has X x); congruence.
    + intros x y c d ?%pairs. destruct (has X x), (has X y); congruence.
  - exists κ'. split; [|assumption]. intros x outside. apply granted. now rewrite outside.
Qed.

Lemma closed_sound E wish r : suits wish r (closed E) -> exists κ, grants κ wish /\ respects κ r E.
Proof.
  unfold closed. destruct (links_eqb _ _) eqn:unlinked; [|now apply closed_without_sound].
  apply links_eqb_eq in unlinked. intros [outs _]. exists (fun x => or_else (wish x) r). split; [|split].
  - now intros x c ->.
  - intros x is_out. destruct (wish x) eqn:wished; simpl; eauto.
  - now rewrite unlinked.
Qed.

(* ---- Calls ---- *)

(* A formal wishes for the colour of a variable to which its argument is connected. *)
Fixpoint wishes (κ : name -> nat) (formals : list binding) (Es : list sharing) (x : name) : option nat :=
  match formals, Es with
  | formal :: more, E :: rest =>
    if Pos.eqb (binding_x formal) x then option_map κ (hd_error (keys (sharing_out E))) else wishes κ more rest x
  | _, _ => None
  end.

Lemma wishes_actuals κ X x c formals : has X x = true -> forall Es, wishes κ formals Es x = Some c ->
  exists y, has (actuals X formals Es) y = true /\ κ y = c.
Proof.
  intros member. induction formals as [|formal more IH]; intros [|E Es]; try easy. simpl.
  destruct (Pos.eqb_spec (binding_x formal) x) as [->|].
  - rewrite member. destruct (keys _) as [|y ?] eqn:listed; [easy|]. intros [= <-]. exists y.
    rewrite has_union, (proj1 (in_keys _ _)); [easy|]. rewrite listed. now left.
  - intros (y & found & ?)%IH. exists y. destruct (has X (binding_x formal)); [|easy].
    now rewrite has_union, found, orb_true_r.
Qed.

Lemma wishes_suit κ r Em formals Es : respects κ r (invoked Em formals Es) -> suits (wishes κ formals Es) r Em.
Proof.
  intros [outs pairs]. split.
  - intros x c is_out (y & ? & <-)%(wishes_actuals _ _ _ _ _ is_out). now apply outs.
  - simpl in pairs. induction (sharing_links Em) as [|X|L1 IH1 L2 IH2]; simpl in *; [easy| |].
    + intros x y c d (has_x & has_y & _) (u & ? & <-)%(wishes_actuals _ _ _ _ _ has_x)
        (v & ? & <-)%(wishes_actuals _ _ _ _ _ has_y).
      destruct (Pos.eq_dec u v) as [->|]; [reflexivity|]. now apply pairs, linked_link.
    + setoid_rewrite linked_both in pairs. intros x y c d [|]; [apply IH1 | apply IH2]; auto.
Qed.

(* Each argument may have the colour that [κ'] gives its formal. *)
Fixpoint passable (κ κ' : name -> nat) (formals : list binding) (Es : list sharing) : Prop :=
  match formals, Es with
  | formal :: more, E :: rest => respects κ (κ' (binding_x formal)) E /\ passable κ κ' more rest
  | _, _ => True
  end.

Lemma granted_passable κ κ' formals : NoDup (List.map binding_x formals) -> forall Es,
  Forall (fun E => exists r, respects κ r E) Es ->
  (forall x c, In x (List.map binding_x formals) -> wishes κ formals Es x = Some c -> κ' x = c) ->
  passable κ κ' formals Es.
Proof.
  induction formals as [|formal more IH]; [easy|]. intros [new distinct]%NoDup_cons_iff Es.
  intros [|E rest (r & outs & pairs) others] granted; [easy|]. simpl in *. split.
  - split; [|assumption]. intros x is_out. symmetry. apply granted; [auto|]. rewrite Pos.eqb_refl.
    pose proof (in_keys (sharing_out E)) as listed. destruct (keys _) as [|y ?]; [now apply listed in is_out|].
    simpl. rewrite (outs x is_out), (outs y); [reflexivity|]. apply listed. now left.
  - apply IH; [assumption ..|]. intros x c ? ?. apply granted; [auto|].
    now destruct (Pos.eqb_spec (binding_x formal) x) as [<-|].
Qed.

(* The formals of a method can be coloured to fit its body and the arguments. *)
Lemma respects_call κ r E formals Es : NoDup (List.map binding_x formals) ->
  respects κ r (sum (all_discarded Es) (invoked (closed E) formals Es)) ->
  exists κ', respects κ' r E /\ passable κ κ' formals Es.
Proof.
  intros distinct [?%respects_all_discarded (κ' & ? & ?)%wishes_suit%closed_sound]%respects_sum.
  exists κ'. auto using granted_passable.
Qed.

Lemma passable_alike κ r Es : Forall (respects κ r) Es -> forall formals, passable κ (fun _ => r) formals Es.
Proof. induction 1; intros [|]; simpl; auto. Qed.
