(* Facts about the prelude's maps, sets and lists.

   A certificate may give a rule any trie, so only the last section asks that a map be in canonical form. Each
   operation is described by what [get] or [has] finds in its result, and [autorewrite with maps] applies those
   descriptions. Import Coq's List before this file: the prelude's map, length, nth and remove must hide List's. *)
From Coq Require Import Bool List.
Require Export Effcert.Common.Prelude.

Notation set := (map unit).

Section Maps.
  Context {V W : Type}.
  Implicit Types (m a : map V) (v : V) (x y : name).

  Lemma get_empty x : get (@Empty V) x = None.
  Proof. reflexivity. Qed.

  Lemma get_node evens one odds x : get (@node V evens one odds) x = get (Node evens one odds) x.
  Proof. destruct evens, one, odds, x; reflexivity. Qed.

  Lemma get_only x v y : get (only x v) y = if Pos.eqb x y then Some v else None.
  Proof. revert y; induction x; intros [y|y|]; simpl; auto. Qed.

  Lemma get_put m x v y : get (put m x v) y = if Pos.eqb x y then Some v else get m y.
  Proof.
    revert x y; induction m; intros x y.
    - apply get_only.
    - destruct x, y; simpl; auto.
  Qed.

  Lemma get_put_same m x v : get (put m x v) x = Some v.
  Proof. now rewrite get_put, Pos.eqb_refl. Qed.

  Lemma get_put_other m x v y : x <> y -> get (put m x v) y = get m y.
  Proof. rewrite get_put. now destruct (Pos.eqb_spec x y). Qed.

  Lemma get_remove m x y : get (remove m x) y = if Pos.eqb x y then None else get m y.
  Proof.
    revert x y; induction m; intros x y.
    - now destruct (Pos.eqb x y).
    - destruct x; cbn [remove]; rewrite get_node; destruct y; simpl; auto.
  Qed.

  Lemma get_union a (b : map V) x : get (union a b) x = match get a x with Some v => Some v | None => get b x end.
  Proof.
    revert b x; induction a as [|evens ? one odds ?]; intros b x; [reflexivity|]. destruct b.
    - cbn [union]. now destruct (get (Node evens one odds) x).
    - destruct x; simpl; auto. now destruct one.
  Qed.

  Lemma get_inter a (b : map W) x : get (inter a b) x = if has b x then get a x else None.
  Proof.
    unfold has. revert b x; induction a; intros b x.
    - now destruct (is_some (get b x)).
    - destruct b; [reflexivity|]. cbn [inter]. rewrite get_node. destruct x; simpl; auto.
  Qed.

  Lemma get_minus a (b : map W) x : get (minus a b) x = if has b x then None else get a x.
  Proof.
    unfold has. revert b x; induction a; intros b x.
    - now destruct (is_some (get b x)).
    - destruct b; [reflexivity|]. cbn [minus]. rewrite get_node. destruct x; simpl; auto.
  Qed.

  Lemma has_true m x : has m x = true <-> exists v, get m x = Some v.
  Proof. unfold has. destruct (get m x); split; [now eexists | easy | easy | now intros [? ?]]. Qed.

  Lemma has_false m x : has m x = false <-> get m x = None.
  Proof. unfold has. now destruct (get m x). Qed.

  Lemma get_has m x v : get m x = Some v -> has m x = true.
  Proof. unfold has. now intros ->. Qed.

  Lemma has_empty x : has (@Empty V) x = false.
  Proof. reflexivity. Qed.

  Lemma has_only x v y : has (only x v) y = Pos.eqb x y.
  Proof. unfold has. rewrite get_only. now destruct (Pos.eqb x y). Qed.

  Lemma has_put m x v y : has (put m x v) y = Pos.eqb x y || has m y.
  Proof. unfold has. rewrite get_put. now destruct (Pos.eqb x y). Qed.

  Lemma has_remove m x y : has (remove m x) y = negb (Pos.eqb x y) && has m y.
  Proof. unfold has. rewrite get_remove. now destruct (Pos.eqb x y). Qed.

  Lemma has_union a (b : map V) x : has (union a b) x = has a x || has b x.
  Proof. unfold has. rewrite get_union. now destruct (get a x). Qed.

  Lemma has_inter a (b : map W) x : has (inter a b) x = has a x && has b x.
  Proof. unfold has at 1 2. rewrite get_inter. now destruct (has b x), (get a x). Qed.

  Lemma has_minus a (b : map W) x : has (minus a b) x = has a x && negb (has b x).
  Proof. unfold has at 1 2. rewrite get_minus. now destruct (has b x), (get a x). Qed.

  Lemma has_domain m x : has (domain m) x = has m x.
  Proof.
    unfold has. revert x; induction m as [|? ? one ? ?]; intros [x|x|]; simpl; auto. now destruct one.
  Qed.

  Lemma is_empty_true m : is_empty m = true -> m = Empty.
  Proof. now destruct m. Qed.

  Lemma subset_has a (b : map W) : subset a b = true -> forall x, has a x = true -> has b x = true.
  Proof.
    unfold has. revert b; induction a as [|? ? one ? ?]; [discriminate|]. intros [|? other ?]; [discriminate|].
    simpl. intros [[here ?]%andb_prop ?]%andb_prop [x|x|]; auto. now destruct one, other.
  Qed.

  Lemma disjoint_has a (b : map W) : disjoint a b = true -> forall x, has a x = true -> has b x = false.
  Proof.
    unfold has. revert b; induction a as [|? ? one ? ?]; [discriminate|]. intros [|? other ?]; [reflexivity|].
    simpl. intros [[here ?]%andb_prop ?]%andb_prop [x|x|]; auto. now destruct one, other.
  Qed.

  Lemma in_with_low_bit odd (some rest : list (name * V)) x v :
    In (x, v) (with_low_bit odd some rest) <->
    (exists y, x = (if odd then xI y else xO y) /\ In (y, v) some) \/ In (x, v) rest.
  Proof.
    induction some as [|[z w] more IH]; simpl.
    - split; [auto | now intros [(? & _ & [])|]].
    - rewrite IH. split.
      + intros [[= <- <-]|[(y & ? & ?)|]]; eauto.
      + intros [(y & -> & [[= <- <-]|])|]; eauto.
  Qed.

  Lemma in_entries m x v : In (x, v) (entries m) <-> get m x = Some v.
  Proof.
    revert x; induction m as [|evens in_evens one odds in_odds]; intros x; [easy|].
    assert (below : In (x, v) (with_low_bit false (entries evens) (with_low_bit true (entries odds) nil))
                    <-> get (Node evens None odds) x = Some v).
    { rewrite !in_with_low_bit. split.
      - intros [(y & -> & ?%in_evens)|[(y & -> & ?%in_odds)|[]]]; assumption.
      - destruct x; simpl; [intros ?%in_odds | intros ?%in_evens | discriminate]; eauto. }
    destruct one; [|exact below]. cbn [entries In]. split.
    - intros [[= <- <-]|found%below]; [reflexivity | now destruct x].
    - destruct x; [right; now apply below .. | intros [= ->]; now left].
  Qed.

  Lemma in_firsts (pairs : list (W * V)) (w : W) : In w (firsts pairs) <-> exists v, In (w, v) pairs.
  Proof.
    induction pairs as [|[first second] rest IH]; simpl.
    - split; [easy | now intros [? ?]].
    - rewrite IH. split; [intros [<-|[? ?]] | intros [? [[= <- <-]|]]]; eauto.
  Qed.
End Maps.

Lemma in_keys {V} (m : map V) x : In x (keys m) <-> has m x = true.
Proof.
  split; [intros [v ?%in_entries]%in_firsts; eapply get_has | intros [v ?%in_entries]%has_true; apply in_firsts]; eauto.
Qed.

Lemma has_single x y : has (single x) y = Pos.eqb x y.
Proof. apply has_only. Qed.

Lemma has_add s x y : has (add s x) y = Pos.eqb x y || has s y.
Proof. apply has_put. Qed.

Lemma has_set_of names x : has (set_of names) x = true <-> In x names.
Proof.
  induction names as [|y rest IH]; [easy|]. cbn [set_of In]. rewrite has_add.
  destruct (Pos.eqb_spec y x); simpl; tauto.
Qed.

#[export] Hint Rewrite @get_empty @get_only @get_put @get_remove @get_union @get_inter @get_minus @has_empty @has_only
  @has_put @has_remove @has_union @has_inter @has_minus @has_domain has_single has_add Pos.eqb_refl : maps.

(* The prelude's functions on lists are those of Coq's library. *)

Lemma append_app {A} (front back : list A) : append front back = front ++ back.
Proof. induction front; simpl; congruence. Qed.

Lemma reverse_rev {A} (items : list A) : reverse items = rev items.
Proof.
  rewrite rev_alt. unfold reverse. generalize (@nil A). induction items; simpl; auto.
Qed.

Lemma length_of_nat {A} (items : list A) : length items = N.of_nat (List.length items).
Proof.
  induction items as [|? ? IH]; [reflexivity|]. cbn [length]. rewrite IH, N.add_1_l. simpl.
  now destruct (List.length _).
Qed.

Lemma nth_in {A} (items : list A) index item : nth items index = Some item -> In item items.
Proof.
  revert index; induction items; simpl; intros index; [discriminate|].
  destruct (N.eqb index 0); [intros [= ->]|]; eauto.
Qed.

(* Maps in canonical form are equal when their entries are. *)

Fixpoint canonical {V} (m : map V) : Prop :=
  match m with
  | Empty => True
  | Node evens one odds => canonical evens /\ canonical odds /\ m <> Node Empty None Empty
  end.

Lemma canonical_empty {V} (m : map V) : canonical m -> (forall x, get m x = None) -> m = Empty.
Proof.
  induction m as [|evens no_evens one odds no_odds]; [reflexivity|]. intros (? & ? & proper) nothing. destruct proper.
  f_equal; [apply no_evens; [|intros x; apply (nothing (xO x))] | apply (nothing xH)
           | apply no_odds; [|intros x; apply (nothing (xI x))]]; assumption.
Qed.

Lemma canonical_equal {V} (a b : map V) : canonical a -> canonical b -> (forall x, get a x = get b x) -> a = b.
Proof.
  revert b; induction a as [|evens same_evens one odds same_odds]; intros b form_a form_b same.
  - symmetry. apply canonical_empty; [assumption | intros x; now rewrite <- same].
  - destruct b; [now apply canonical_empty|]. destruct form_a as (? & ? & _), form_b as (? & ? & _).
    f_equal; [apply same_evens; [..|intros x; apply (same (xO x))] | apply (same xH)
             | apply same_odds; [..|intros x; apply (same (xI x))]]; assumption.
Qed.
