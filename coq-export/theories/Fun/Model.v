(* What a type with annotations says of a value, in terms of runs alone. Each system gives its own types a meaning here.

   A function is judged by what its calls do, and a call may find functions in the store. To break that circle, a
   judgment holds for a number of steps only, and a cell is given a fixed type. *)
From Coq Require Import List PeanoNat.
Require Import Effcert.Common.Fun.
Require Import Effcert.Theories.Fun.Semantics.
Require Import Effcert.Theories.Fun.Runs.
Import ListNotations.

Inductive event := Access (a : access) | Escape (s : name).

Definition events := event -> Prop.

Definition included {A} (small large : A -> Prop) : Prop := forall a, small a -> large a.

Lemma included_refl {A} (all : A -> Prop) : included all all.
Proof. easy. Qed.

(* [points] has the points at which the function or the cell may have been made. *)
Inductive kind :=
| Never
| Scalar (b : base)
| ListOf (item : kind)
| Arrow (points : name -> Prop) (from : kind) (latent : events) (to : kind)
| Reference (points : name -> Prop) (content : kind).

(* ---- Worlds: the steps that are left, and the kind of each cell ---- *)

Record world := World { budget : nat; cells : list kind }.

Definition prefix (Σ Σ' : list kind) : Prop := exists more, Σ' = Σ ++ more.

Definition reaches (w w' : world) : Prop := budget w' <= budget w /\ prefix (cells w) (cells w').

Definition later (w w' : world) : Prop := budget w' < budget w /\ prefix (cells w) (cells w').

Lemma prefix_refl Σ : prefix Σ Σ.
Proof. exists []. now rewrite app_nil_r. Qed.

Lemma prefix_trans Σ1 Σ2 Σ3 : prefix Σ1 Σ2 -> prefix Σ2 Σ3 -> prefix Σ1 Σ3.
Proof. intros [a ->] [b ->]. exists (a ++ b). now rewrite app_assoc. Qed.

Lemma reaches_refl w : reaches w w.
Proof. split; auto using prefix_refl. Qed.

Lemma reaches_trans w1 w2 w3 : reaches w1 w2 -> reaches w2 w3 -> reaches w1 w3.
Proof. intros [? ?] [? ?]. split; eauto using prefix_trans, Nat.le_trans. Qed.

Lemma later_reaches w w' : later w w' -> reaches w w'.
Proof. intros [? ?]. split; auto using Nat.lt_le_incl. Qed.

Lemma later_then_reaches w1 w2 w3 : later w1 w2 -> reaches w2 w3 -> later w1 w3.
Proof. intros [? ?] [? ?]. split; eauto using prefix_trans, Nat.le_lt_trans. Qed.

Lemma reaches_then_later w1 w2 w3 : reaches w1 w2 -> later w2 w3 -> later w1 w3.
Proof. intros [? ?] [? ?]. split; eauto using prefix_trans, Nat.lt_le_trans. Qed.

Lemma reaches_next n Σ : reaches (World (S n) Σ) (World n Σ).
Proof. split; simpl; auto using prefix_refl. Qed.

(* A run that may not allocate leaves the kinds of the cells as they are. Generalisation needs that. *)
Definition grows (E : events) (Σ Σ' : list kind) : Prop :=
  Σ' = Σ \/ prefix Σ Σ' /\ exists π, E (Access (Allocates π)).

Lemma grows_prefix E Σ Σ' : grows E Σ Σ' -> prefix Σ Σ'.
Proof. intros [->|[? _]]; auto using prefix_refl. Qed.

Lemma grows_trans E Σ1 Σ2 Σ3 : grows E Σ1 Σ2 -> grows E Σ2 Σ3 -> grows E Σ1 Σ3.
Proof. intros [->|[? ?]] rest; [assumption|]. right. eauto using prefix_trans, grows_prefix. Qed.

Lemma grows_weaken (E E' : events) Σ Σ' : grows E Σ Σ' -> (forall a, E (Access a) -> E' (Access a)) -> grows E' Σ Σ'.
Proof. intros [->|(? & ? & ?)] more; [left | right]; eauto. Qed.

(* ---- Values ---- *)

Section Fits.
  Context (calls : list kind -> value -> kind -> events -> kind -> Prop) (Σ : list kind).

  Fixpoint fits_given (k : kind) (v : value) : Prop :=
    match k, v with
    | Scalar Int, IntV _ | Scalar Bool, BoolV _ | Scalar Unit, UnitV => True
    | ListOf item, ListV items => Forall (fits_given item) items
    | Arrow points from latent to, Closure π _ _ _ _ => points π /\ calls Σ v from latent to
    | Reference points content, Cell π address => points π /\ nth_error Σ address = Some content
    | _, _ => False
    end.
End Fits.

Definition result (good : value -> Prop) (E : events) (c : control) : Prop :=
  match c with Value v => good v | Raised s => E (Escape s) | _ => False end.

(* Calls of [f] go well if fewer than [n] steps are left. The recursion is structural, since [fine] gives its
   postcondition only smaller numbers. [fits_arrow] is the form to read. *)
Fixpoint calls (n : nat) (Σ : list kind) (f : value) (from : kind) (E : events) (to : kind) : Prop :=
  match n with
  | O => True
  | S n =>
    calls n Σ f from E to /\
    forall Σ1 v ς, prefix Σ Σ1 -> fits_given (calls n) Σ1 from v -> Forall2 (fits_given (calls n) Σ1) Σ1 ς ->
      fine (fun a => E (Access a))
        (fun m c ς' => exists Σ2,
           grows E Σ1 Σ2 /\ Forall2 (fits_given (calls m) Σ2) Σ2 ς' /\ result (fits_given (calls m) Σ2 to) E c)
        n (State (call f v) [] ς)
  end.

Definition fits (k : kind) (w : world) : value -> Prop := fits_given (calls (budget w)) (cells w) k.

Definition store_fits (w : world) (ς : list value) : Prop := Forall2 (fun k => fits k w) (cells w) ς.

Definition outcome (good : world -> value -> Prop) (E : events) (Σ : list kind) m c ς : Prop :=
  exists Σ', grows E Σ Σ' /\ store_fits (World m Σ') ς /\ result (good (World m Σ')) E c.

(* From now on, the move and the run after it do only what [E] has, and a value that they give is [good]. *)
Definition computes (w : world) (m : move) (good : world -> value -> Prop) (E : events) : Prop :=
  forall w' ς, reaches w w' -> store_fits w' ς ->
    Forall (fun a => E (Access a)) (snd (perform m [] ς)) /\
    fine (fun a => E (Access a)) (outcome good E (cells w')) (budget w') (fst (perform m [] ς)).

Lemma calls_reaches w w' f from E to :
  reaches w w' -> calls (budget w) (cells w) f from E to -> calls (budget w') (cells w') f from E to.
Proof.
  destruct w as [n Σ], w' as [m Σ']. intros [fewer longer] good; simpl in *.
  assert (sooner : calls m Σ f from E to) by (induction fewer; [|destruct good]; auto).
  clear fewer good. induction m; [exact I|]. destruct sooner. split; eauto using prefix_trans.
Qed.

Lemma fits_reaches k w w' v : fits k w v -> reaches w w' -> fits k w' v.
Proof.
  intros good future. revert v good; induction k; intros []; try easy.
  - now apply Forall_impl.
  - intros [? ?]. split; eauto using calls_reaches.
  - intros [? found]. split; [assumption|]. destruct future as [_ [more ->]].
    rewrite nth_error_app1; [assumption|]. apply nth_error_Some. now rewrite found.
Qed.

Lemma all_fit_reaches w w' Σ ς :
  Forall2 (fun k => fits k w) Σ ς -> reaches w w' -> Forall2 (fun k => fits k w') Σ ς.
Proof. induction 1; eauto using fits_reaches. Qed.

Lemma store_fits_next n Σ ς : store_fits (World (S n) Σ) ς -> store_fits (World n Σ) ς.
Proof. intros good. exact (all_fit_reaches _ _ _ _ good (reaches_next n Σ)). Qed.

Lemma computes_reaches w w' m good E : computes w m good E -> reaches w w' -> computes w' m good E.
Proof. unfold computes. eauto using reaches_trans. Qed.

Lemma fits_arrow points from E to w π self x body ρ (f := Closure π self x body ρ) :
  fits (Arrow points from E to) w f <->
  points π /\ forall w' v, later w w' -> fits from w' v -> computes w' (Become (call f v)) (fits to) E.
Proof.
  split; intros [made good]; (split; [exact made|]).
  - intros w1 v after argument [n Σ] ς future stored. split; [constructor|].
    assert (ready : reaches w (World (S n) Σ)) by apply (later_then_reaches _ _ _ after future).
    apply (calls_reaches _ _ _ _ _ _ ready good); [apply prefix_refl | | exact stored].
    apply (fits_reaches _ _ _ _ argument future).
  - destruct w as [n Σ]. cbn [budget cells]. induction n as [|n IH]; split.
    + apply IH. eauto using reaches_then_later, reaches_next.
    + intros Σ1 v ς longer argument stored.
      apply (good (World n Σ1) v) with (w' := World n Σ1); [split | ..]; auto using reaches_refl.
Qed.

Lemma computes_weaken w m (good good' : world -> value -> Prop) E E' :
  computes w m good E -> (forall w v, good w v -> good' w v) -> included E E' -> computes w m good' E'.
Proof.
  intros known better more w' ς future stored. destruct (known w' ς future stored) as [first rest]. split.
  - revert first. apply Forall_impl. auto.
  - apply (fine_weaken _ _ _ _ _ _ rest); [now auto|]. intros n c ς' _ (Σ & ? & ? & ?). exists Σ.
    repeat split; [eauto using grows_weaken ..|]. destruct c; simpl in *; auto.
Qed.

(* ---- Subtyping is inclusion ---- *)

Definition below (k k' : kind) : Prop := forall w v, fits k w v -> fits k' w v.

Lemma below_refl k : below k k.
Proof. now intros w v. Qed.

Lemma below_list k k' : below k k' -> below (ListOf k) (ListOf k').
Proof. intros items w []; try easy. apply Forall_impl, items. Qed.

Lemma below_arrow points from from' E E' to to' :
  below from' from -> included E E' -> below to to' -> below (Arrow points from E to) (Arrow points from' E' to').
Proof.
  intros arguments more results w []; try easy. intros [? good]%fits_arrow. apply fits_arrow.
  split; eauto using computes_weaken.
Qed.

Lemma below_reference points points' k : included points points' -> below (Reference points k) (Reference points' k).
Proof. intros more w []; try easy. intros [? ?]. split; auto. Qed.
