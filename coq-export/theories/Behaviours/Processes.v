(* One process goes well: it is not stuck, it sends what the channel carries, and its history follows its behaviour. *)
From Coq Require Import Arith Bool List.
Require Import Effcert.Theories.Fun.Semantics.
Require Import Effcert.Theories.Maps.
Require Import Effcert.Rules.Behaviours.
Require Import Effcert.Theories.Behaviours.Semantics.
Require Import Effcert.Theories.Behaviours.Languages.
Require Import Effcert.Theories.Behaviours.Meanings.
Require Import Effcert.Theories.Behaviours.Substitution.
Require Import Effcert.Theories.Behaviours.Values.

(* [R] allows the event, and then all that [R'] does. *)
Definition leads (R : language) (first : event) (R' : language) : Prop :=
  forall h ended, so_far R' h ended -> R (first :: h) ended.

(* For [n] steps of its own, whatever the others do with channels of the right kinds, the process stays within [R]. *)
Fixpoint fine (n : nat) (Σ : contents) (t : process) (R : language) : Prop :=
  match n with
  | 0 => True
  | S n =>
    match next t with
    | Goes t => fine n Σ t R
    | Makes π t => exists k R', leads R (Use (Creates π)) R' /\
      forall Σ' c, extends Σ Σ' -> Σ' c = Some k -> fine n Σ' (t c) R'
    | Starts child t => exists own R', (forall h ended, so_far own h ended -> leads R (Child h ended) R') /\
      fine n Σ child own /\ fine n Σ t R'
    | Offers π c v t => exists k R', leads R (Use (Sends π)) R' /\ Σ c = Some k /\ fits Σ v (fun _ => k) /\
      fine n Σ t R'
    | Awaits π c t => exists k R', leads R (Use (Receives π)) R' /\ Σ c = Some k /\
      forall Σ' v, extends Σ Σ' -> fits Σ' v (fun _ => k) -> fine n Σ' (t v) R'
    | Ended => R nil true
    | Halts => True
    | Wrong => False
    end
  end.

Lemma fine_weaken m : forall n Σ Σ' t R R', fine n Σ t R -> m <= n -> extends Σ Σ' -> included R R' -> fine m Σ' t R'.
Proof.
  induction m as [|m IH]; [easy|]. intros [|n] Σ Σ' t R R'; [now inversion 2|]. intros known sooner%le_S_n longer more.
  assert (also : forall first rest, leads R first rest -> leads R' first rest) by (unfold leads; auto).
  specialize (fun Σ1 Σ2 t R1 R2 known => IH n Σ1 Σ2 t R1 R2 known sooner). simpl in *. destruct (next t); eauto.
  - destruct known as (k & rest & ? & ?). exists k, rest. split; eauto using extends_trans, extends_refl, included_refl.
  - destruct known as (own & rest & ? & ? & ?). exists own, rest. repeat split; eauto using included_refl.
  - destruct known as (k & rest & ? & ? & ? & ?). exists k, rest. eauto 8 using fits_extends, included_refl.
  - destruct known as (k & rest & ? & ? & ?). exists k, rest.
    repeat split; eauto using extends_trans, extends_refl, included_refl.
Qed.

Lemma fine_sooner m n Σ t R : fine n Σ t R -> m <= n -> fine m Σ t R.
Proof. eauto using fine_weaken, extends_refl, included_refl. Qed.

Lemma fine_goes n Σ t t' R : next t = Goes t' -> fine n Σ t' R -> fine n Σ t R.
Proof. intros request ?. apply (fine_sooner n (S n)); [simpl; now rewrite request | auto]. Qed.

(* ---- What is left of a behaviour ---- *)

(* [R0] allows [φ] and then [R]. What runs has no loose variable, since the program's behaviour has none. *)
Definition begins (η : family) (φ : behaviour) (R R0 : language) : Prop :=
  ~ loose (η all_loose) φ /\ included (followed (traces_in (η all_loose) no_loops φ) R) R0.

Lemma begins_weaken η η' φ φ' R R0 : begins η φ R R0 ->
  included (traces_in (η' all_loose) no_loops φ') (traces_in (η all_loose) no_loops φ) /\
  (loose (η' all_loose) φ' -> loose (η all_loose) φ) -> begins η' φ' R R0.
Proof. intros [? ?] [? ?]. split; [tauto|]. eauto using included_trans, followed_included, included_refl. Qed.

Lemma begins_after η a b R R0 : begins η (after a b) R R0 -> exists R1, begins η a R1 R0 /\ begins η b R R1.
Proof.
  intros [firm allowed]. rewrite loose_after in firm. exists (followed (traces_in (η all_loose) no_loops b) R).
  split; (split; [tauto|]); [|easy]. intros h ended member%followed_assoc. apply allowed. revert member.
  apply followed_included; [apply traces_after | easy].
Qed.

Lemma begins_choice η a b R R0 : begins η (choice a b) R R0 -> begins η a R R0 /\ begins η b R R0.
Proof.
  intros start. split; apply (begins_weaken _ _ _ _ _ _ start); (split; [|rewrite loose_choice; tauto]);
    intros h ended ?; apply traces_choice; simpl; auto.
Qed.

Lemma begins_silent η R R0 : begins η Silent R R0 -> included R R0.
Proof. intros [_ allowed] h ended ?. apply allowed. right. now exists nil, h. Qed.

Lemma begins_leads η φ first R R0 : begins η φ R R0 ->
  (forall ended, traces_in (η all_loose) no_loops φ (first :: nil) ended) -> leads R0 first R.
Proof.
  intros [_ allowed] member h ended [[-> ->]|]; apply allowed; [now left | right]. now exists (first :: nil), h.
Qed.

Lemma after_silent φ : after φ Silent = φ.
Proof. now destruct φ. Qed.

(* ---- Expressions ---- *)

(* The scope suits the context, and the stack goes on within [R] from any value that is [good]. *)
Record ready (Γ : env) (η : family) (ρ : scope) (K : list pending) (good : contents -> value -> Prop) (R : language)
    (n : nat) (Σ : contents) : Prop := {
  ready_records : records_free Γ;
  ready_steady : steady η;
  ready_scope : scope_ok Σ η Γ ρ;
  ready_stack m Σ' v : m <= n -> extends Σ Σ' -> good Σ' v -> fine m Σ' (Value v, K) R }.

Definition sound (bound : nat) (Γ : env) (e : expr) (good : family -> contents -> value -> Prop) (φ : behaviour) :
  Prop :=
  forall η ρ K R R0 n Σ, n <= bound -> ready Γ η ρ K (good η) R n Σ -> begins η φ R R0 -> fine n Σ (Run e ρ, K) R0.

Lemma ready_later Γ η ρ K good R n Σ m Σ' :
  ready Γ η ρ K good R n Σ -> m <= n -> extends Σ Σ' -> ready Γ η ρ K good R m Σ'.
Proof. intros [] ? ?. split; eauto using scope_extends, Nat.le_trans, extends_trans. Qed.

Lemma gives Γ η ρ K good R R0 n Σ t v :
  ready Γ η ρ K good R n Σ -> begins η Silent R R0 -> next t = Goes (Value v, K) -> good Σ v -> fine n Σ t R0.
Proof.
  intros start ?%begins_silent request ?. apply (fine_goes _ _ _ _ _ request).
  eapply fine_weaken; [apply (ready_stack _ _ _ _ _ _ _ _ start n Σ v)|..]; auto using extends_refl.
Qed.

Lemma first_part bound Γ e first φ1 φ2 η ρ K good R R0 n Σ t f :
  sound bound Γ e first φ1 -> n <= bound -> ready Γ η ρ K good R n Σ -> begins η (after φ1 φ2) R R0 ->
  next t = Goes (Run e ρ, f :: K) ->
  (forall m Σ' v R1, m <= bound -> extends Σ Σ' -> ready Γ η ρ K good R m Σ' -> begins η φ2 R R1 -> first η Σ' v ->
     fine m Σ' (Value v, f :: K) R1) ->
  fine n Σ t R0.
Proof.
  intros holds ? start (R1 & ? & ?)%begins_after request go_on. apply (fine_goes _ _ _ _ _ request).
  apply (holds η ρ _ R1); [assumption | split; try apply start | assumption]. eauto using Nat.le_trans, ready_later.
Qed.
