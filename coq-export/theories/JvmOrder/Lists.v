(* The rules' operations on lists and sets, described by counting and by membership. *)
From Coq Require Export Lia.
Require Export Effcert.Theories.JvmOrder.Semantics.
Require Export Effcert.Theories.Maps.

Fixpoint tally {A} (f : A -> bool) (items : list A) : nat :=
  match items with nil => 0 | item :: rest => Nat.b2n (f item) + tally f rest end.

Lemma tally_in {A} (f : A -> bool) items : tally f items > 0 <-> exists item, In item items /\ f item = true.
Proof.
  rewrite <- existsb_exists. induction items as [|item rest IH]; simpl; [split; [lia | discriminate]|].
  destruct (f item); simpl; [split; [reflexivity | lia] | exact IH].
Qed.

Lemma tally_le {A} (f g : A -> bool) items :
  (forall item, In item items -> f item = true -> g item = true) -> tally f items <= tally g items.
Proof.
  induction items as [|item rest IH]; simpl; intros implies; [lia|].
  specialize (IH (fun other inside => implies other (or_intror inside))). specialize (implies item (or_introl eq_refl)).
  destruct (f item); [rewrite implies by reflexivity|]; simpl; lia.
Qed.

Lemma kind_eqb_refl k : kind_eqb k k = true.
Proof. now apply kind_eqb_eq. Qed.

Lemma same_lock_eq L M : same_lock L M = true <-> L = M.
Proof.
  destruct L, M. unfold same_lock. simpl. rewrite andb_true_iff, kind_eqb_eq, Pos.eqb_eq.
  split; [intros [-> ->] | intros [= -> ->]]; auto.
Qed.

Lemma same_lockP L M : reflect (L = M) (same_lock L M).
Proof. apply iff_reflect. symmetry. apply same_lock_eq. Qed.

Lemma pathP p q : reflect (p = q) (path_eqb p q).
Proof. apply iff_reflect. symmetry. apply path_eqb_eq. Qed.

Lemma mutexP l m : reflect (l = m) (mutex_eqb l m).
Proof. apply iff_reflect. symmetry. apply mutex_eqb_eq. Qed.

Lemma holdP h g : reflect (h = g) (hold_eqb h g).
Proof. apply iff_reflect. symmetry. apply hold_eqb_eq. Qed.

Lemma equals_nil {A} eqb (items : list A) : list_eqb eqb items nil = true -> items = nil.
Proof. now destruct items. Qed.

Lemma has_mutex_in ls l : has_mutex ls l = true -> In l ls.
Proof. induction ls as [|first rest IH]; simpl; [discriminate|]. destruct (mutexP first l); auto. Qed.

Lemma among_holds_in hs h : among_holds hs h = true -> In h hs.
Proof. induction hs as [|first rest IH]; simpl; [discriminate|]. destruct (holdP first h); auto. Qed.

Lemma has_demand_in ds d : has_demand ds d = true -> In d ds.
Proof. induction ds as [|first rest IH]; simpl; [discriminate|]. rewrite orb_true_iff, demand_eqb_eq. tauto. Qed.

Lemma tally_without_mutex f ls l : tally f ls = tally f (without_mutex ls l) + Nat.b2n (has_mutex ls l && f l).
Proof. induction ls as [|first rest IH]; simpl; [reflexivity|]. destruct (mutexP first l) as [->|]; simpl; lia. Qed.

Lemma tally_without_hold f hs h : In h hs -> tally f hs = tally f (without_hold hs h) + Nat.b2n (f h).
Proof.
  induction hs as [|first rest IH]; simpl; [tauto|]. destruct (holdP first h) as [->|]; simpl; [lia|].
  intros [|inside]; [contradiction|]. rewrite (IH inside). lia.
Qed.

Lemma tally_fewer f ls : forall more, fewer ls more = true -> tally f ls <= tally f more.
Proof.
  induction ls as [|l rest IH]; simpl; intros more; [lia|]. intros [found others%IH]%andb_prop.
  rewrite (tally_without_mutex f more l), found. simpl. lia.
Qed.

Lemma hold_on_in hs l h : hold_on hs l = Some h -> In h hs /\ hold_l h = l.
Proof.
  induction hs as [|first rest IH]; simpl; [discriminate|].
  destruct (mutexP (hold_l first) l); [intros [= <-]|]; tauto.
Qed.

Lemma set_eqb_eq (a b : map unit) : map_eqb unit_eqb a b = true -> a = b.
Proof. apply map_eqb_eq, unit_eqb_eq. Qed.

Lemma within_has a : forall b x, within a b = true -> has a x = true -> has b x = true.
Proof.
  induction a as [|evens IHevens one odds IHodds]; intros b x; [discriminate|].
  intros [->%set_eqb_eq | parts]%orb_prop; [trivial|]. destruct b as [|evens' one' odds']; [discriminate|].
  apply andb_prop in parts as [[root left]%andb_prop right].
  destruct x; [exact (IHodds _ _ right) | exact (IHevens _ _ left) | now destruct one, one'].
Qed.

Lemma stand_in_alike T hs h other : stand_in T hs h = Some other ->
  In other hs /\ hold_l other = hold_l h /\ hold_lasting other = hold_lasting h /\
  within (nested_under T (hold_site other)) (nested_under T (hold_site h)) = true.
Proof.
  induction hs as [|first rest IH]; simpl; [discriminate|]. destruct (_ && _) eqn:alike; [|tauto].
  intros [= <-]. apply andb_prop in alike as [[same%mutex_eqb_eq lasts]%andb_prop nested].
  repeat split; auto. now destruct (hold_lasting first), (hold_lasting h).
Qed.

Lemma arrives_at_each K σ places to : arrives_at_all K σ places = true -> In to places -> arrives K σ to = true.
Proof. induction places as [|first rest IH]; simpl; [tauto|]. intros [here later]%andb_prop [<-|]; auto. Qed.
