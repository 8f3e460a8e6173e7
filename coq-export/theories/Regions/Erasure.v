(* A translation is its source with regions put in, so until it halts at a fault it does what the source does.
   Nothing here knows of types. *)
From Coq Require Import Arith List.
Require Import Effcert.Rules.Regions.
Require Import Effcert.Theories.Regions.Semantics.
Import ListNotations.

Inductive erases : placed -> expr -> Prop :=
| erases_const c ρ : erases (PConst c ρ) (Const c)
| erases_var x : erases (PVar x) (Var x)
| erases_fn π x ee e ρ : erases ee e -> erases (PFn x ee ρ) (Fn π x e)
| erases_fun π f ρs x ee e ρ : erases ee e -> erases (PFun f ρs x ee ρ) (Fun π f x e)
| erases_copy ee e ρs ρ : erases ee e -> erases (PCopy ee ρs ρ) e
| erases_app ee1 e1 ee2 e2 : erases ee1 e1 -> erases ee2 e2 -> erases (PApp ee1 ee2) (App e1 e2)
| erases_if ee0 e0 ee1 e1 ee2 e2 :
  erases ee0 e0 -> erases ee1 e1 -> erases ee2 e2 -> erases (PIf ee0 ee1 ee2) (If e0 e1 e2)
| erases_let x ee1 e1 ee2 e2 : erases ee1 e1 -> erases ee2 e2 -> erases (PLet x ee1 ee2) (Let x e1 e2)
| erases_op o ee1 e1 ee2 e2 ρ : erases ee1 e1 -> erases ee2 e2 -> erases (POp o ee1 ee2 ρ) (Op o e1 e2)
| erases_seq ee1 e1 ee2 e2 : erases ee1 e1 -> erases ee2 e2 -> erases (PSeq ee1 ee2) (Seq e1 e2)
| erases_nil ρ : erases (PNil ρ) EmptyList
| erases_cons ee1 e1 ee2 e2 ρ : erases ee1 e1 -> erases ee2 e2 -> erases (PCons ee1 ee2 ρ) (Prepend e1 e2)
| erases_head ee e : erases ee e -> erases (PHead ee) (Head e)
| erases_tail ee e : erases ee e -> erases (PTail ee) (Tail e)
| erases_isnil ee e ρ : erases ee e -> erases (PIsNil ee ρ) (IsNil e)
| erases_region ρs ee e : erases ee e -> erases (PRegion ρs ee) e.

Lemma translation_erases Γ e ee σ ρ φ : translates Γ e ee σ ρ φ -> erases ee e.
Proof.
  induction 1; try assumption; try now constructor.
  - constructor. match goal with function : erases (PFn _ _ _) _ |- _ => now inversion function end.
  - unfold with_regions. destruct (is_empty _); [|constructor]; assumption.
Qed.

(* The scope of a function's body, but for its parameter. *)
Definition own_scope π (self : option name) x e (scope : Source.scope) : Source.scope :=
  match self with Some f => Source.define scope f (Source.Closure π self x e scope) | None => scope end.

Definition all_related (related : cell -> Source.value -> Prop) (vars : variables) (scope : Source.scope) : Prop :=
  forall y c, vars y = Some c -> exists v, scope y = Some v /\ related c v.

Inductive mirrors : cell -> Source.value -> Prop :=
| mirrors_scalar r v : mirrors (At r (Scalar v)) v
| mirrors_nil r : mirrors (At r Nil) (Source.ListV [])
| mirrors_cons r head tail item items : mirrors head item -> mirrors tail (Source.ListV items) ->
  mirrors (At r (Cons head tail)) (Source.ListV (item :: items))
| mirrors_callable r x ee vars R π self e scope :
  erases ee e -> all_related mirrors vars (own_scope π self x e scope) ->
  mirrors (At r (Callable x ee vars R)) (Source.Closure π self x e scope)
| mirrors_awaiting r f ρs x ee vars R π e scope : erases ee e -> all_related mirrors vars scope ->
  mirrors (At r (Awaiting f ρs x ee vars R)) (Source.Closure π (Some f) x e scope).

Lemma related_define vars scope x c v :
  all_related mirrors vars scope -> mirrors c v ->
    all_related mirrors (define vars x (Some c)) (Source.define scope x v).
Proof. intros each ? y c'. unfold define, Source.define. destruct (Pos.eqb x y); [intros [= <-]|]; eauto. Qed.

Definition tracks {A} (depth : nat) (act : action A) (now : Source.state) (post : A -> Source.state -> Prop) : Prop :=
  forall time,
    match fst (act time) with
    | Done a => exists steps, post a (Source.after steps now)
    | Halted NoItem => exists steps, Source.doing (Source.after steps now) = Source.NoItem
    | Halted TooDeep => exists steps, depth <= steps /\ evaluating (Source.after steps now)
    | Halted _ => True
    end.

Definition gives (K : list Source.frame) (c : cell) (now : Source.state) : Prop :=
  exists v, now = Source.State (Source.Value v) K [] /\ mirrors c v.

Lemma after_plus early late : forall now, Source.after (early + late) now = Source.after late (Source.after early now).
Proof. induction early; simpl; auto. Qed.

Lemma tracks_later {A} steps depth depth' (act : action A) now post :
  depth' <= steps + depth -> tracks depth act (Source.after steps now) post -> tracks depth' act now post.
Proof.
  intros deep known time. specialize (known time). destruct (fst (act time)) as [|[]]; try exact I;
    destruct known as [more reached]; exists (steps + more); rewrite after_plus; try assumption.
  destruct reached. eauto using Nat.le_trans, Nat.add_le_mono.
Qed.

Lemma tracks_then {A B} depth (first : action A) (rest : A -> action B) now mid post :
  tracks depth first now mid -> (forall a next, mid a next -> tracks depth (rest a) next post) ->
  tracks depth (and_then first rest) now post.
Proof.
  intros known go_on time. specialize (known time). unfold and_then.
  destruct (first time) as [[a|] early]; [|assumption].
  destruct known as [steps reached%go_on]. apply (tracks_later steps _ depth) in reached; [|auto with arith].
  specialize (reached (early + time)). now destruct (rest a _).
Qed.

Lemma tracks_part {B} depth (first : action cell) (rest : cell -> action B) now K post :
  tracks depth first (fst (Source.step now)) (gives K) ->
  (forall c v, mirrors c v -> tracks depth (rest c) (Source.State (Source.Value v) K []) post) ->
  tracks depth (and_then first rest) now post.
Proof.
  intros known go_on. apply (tracks_later 1 depth); [auto with arith|]. apply (tracks_then _ _ _ _ _ _ known).
  intros c ? (v & -> & ?). auto.
Qed.

Lemma tracks_step {A} depth (act : action A) now post :
  tracks depth act (fst (Source.step now)) post -> tracks depth act now post.
Proof. apply (tracks_later 1). auto with arith. Qed.

Lemma tracks_load {B} depth live r contents (rest : stored -> action B) now post :
  tracks depth (rest contents) now post -> tracks depth (and_then (load live (At r contents)) rest) now post.
Proof.
  intros ?. apply tracks_then with (fun a next => a = contents /\ next = now); [|now intros ? ? [-> ->]].
  intros time. simpl. destruct (alive live r); [now exists 0 | exact I].
Qed.

Lemma tracks_tick {B} depth (rest : nat -> action B) now post :
  (forall time, tracks depth (rest time) now post) -> tracks depth (and_then tick rest) now post.
Proof. intros ?. apply tracks_then with (fun _ next => next = now); [now exists 0 | now intros ? ? ->]. Qed.

Lemma tracks_stuck {A} depth now post : tracks depth (@stop A Stuck) now post.
Proof. easy. Qed.

Lemma tracks_give depth c v K : mirrors c v -> tracks depth (give c) (Source.State (Source.Value v) K []) (gives K).
Proof. now exists 0, v. Qed.

Lemma tracks_store depth live r contents v K :
  mirrors (At r contents) v -> tracks depth (store live r contents) (Source.State (Source.Value v) K []) (gives K).
Proof. unfold store. now destruct (alive live r); [apply tracks_give|]. Qed.

Definition simulates depth (evaluate : stack -> variables -> areas -> placed -> action cell) : Prop :=
  forall ee e, erases ee e -> forall live vars R scope K, all_related mirrors vars scope ->
  tracks depth (evaluate live vars R ee) (Source.State (Source.Run e scope) K []) (gives K).

(* The source takes a step, and both evaluate the next part. *)
Ltac operand c v same := eapply tracks_part; [simpl; auto; fail | intros c v same].

Ltac last_step := apply tracks_step; cbn [Source.step Source.start Source.resume Source.perform fst].

Lemma eval_simulates depth enter :
  (forall ee e live vars R scope K now, erases ee e -> all_related mirrors vars scope ->
     fst (Source.step now) = Source.State (Source.Run e scope) K [] ->
       tracks depth (enter live vars R ee) now (gives K)) ->
  simulates depth (eval enter).
Proof.
  intros entering ee e erased. induction erased; intros live vars R scope K each; cbn [eval].
  - last_step. apply tracks_store. constructor.
  - last_step. destruct (vars x) eqn:found; [|easy]. apply each in found as (v & -> & ?). now apply tracks_give.
  - last_step. apply tracks_store. now constructor.
  - last_step. apply tracks_store. now constructor.
  - eapply tracks_then; [eauto|]. intros c ? (v & -> & same). pose proof same as original.
    destruct same; apply tracks_load, tracks_tick; intros _; try apply tracks_stuck.
    apply tracks_store. constructor; [assumption | now apply related_define].
  - operand c1 v1 callee. operand c2 v2 argument.
    destruct callee as [| | |? ? ? ? ? ? self|]; apply tracks_load; try apply tracks_stuck.
    eapply entering; [eassumption | apply related_define; eassumption | now destruct self].
  - operand c v test. destruct test as [? [|[]| | | |]| | | |]; apply tracks_load; try apply tracks_stuck; last_step;
      auto.
  - operand c v same. last_step. auto using related_define.
  - operand c1 v1 same1. operand c2 v2 same2. destruct same1, same2; do 2 apply tracks_load; try apply tracks_stuck.
    last_step. destruct (Source.compute _ _ _); try apply tracks_stuck. apply tracks_store. constructor.
  - operand c v same. last_step. auto.
  - last_step. apply tracks_store. constructor.
  - operand c1 v1 same1. operand c2 v2 same2. pose proof same2 as original.
    destruct same2; try apply tracks_stuck; last_step; apply tracks_store; now constructor.
  - operand c v items. destruct items; apply tracks_load; try apply tracks_stuck;
      [now exists 1 | last_step; now apply tracks_give].
  - operand c v items. destruct items; apply tracks_load; try apply tracks_stuck;
      [now exists 1 | last_step; now apply tracks_give].
  - operand c v items. destruct items; apply tracks_load; try apply tracks_stuck; last_step; apply tracks_store;
      constructor.
  - apply tracks_tick. auto.
Qed.

Lemma translation_simulates depth : simulates depth (eval (call depth)).
Proof.
  induction depth as [|depth IH]; apply eval_simulates; intros ee e live vars R scope K now erased each next.
  - exists 1. simpl. rewrite next. split; [auto | now exists e, scope].
  - apply (tracks_later 1 depth); [reflexivity|]. simpl. rewrite next. now apply IH.
Qed.
