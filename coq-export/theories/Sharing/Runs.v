(* A logic of actions: [runs] says that an action is not stuck, keeps the promises at each of its moments, and ends
   well if it ends. [sound] is what a typing judgment means in it. *)
From Coq Require Import Arith Bool Lia List.
Require Import Effcert.Theories.Maps.
Require Import Effcert.Rules.Sharing.
Require Import Effcert.Theories.Sharing.Relations.
Require Import Effcert.Theories.Sharing.Semantics.
Require Import Effcert.Theories.Sharing.Worlds.
Require Import Effcert.Theories.Sharing.Scopes.

Definition promises_kept (m : moment) : Prop := ~ broken_imm m /\ ~ broken_caps m /\ ~ broken_lent m.

(* A value of such a type may have any colour, since it is connected to nothing. *)
Definition apart (T : type) : bool := declared_imm T || declared_caps T.

Definition alike (T F : type) : Prop := tagged T Untagged = tagged F Untagged.

Lemma value_ok_alike w T F c v : alike T F -> value_ok w T c v -> value_ok w F c v.
Proof. destruct T as [|[]], F as [|[]]; intros [=]; subst; auto. Qed.

Lemma apart_alike T F : alike T F -> apart T = apart F.
Proof. now destruct T as [|[]], F as [|[]]. Qed.

Lemma fits_alike T F : fits T F = true -> alike T F.
Proof. intros <-%type_eqb_eq. now destruct T as [|[]]. Qed.

(* Nothing reads a field while a group has addresses that are not filled. *)
Definition calm (w : world) (e : expr) : Prop :=
  reserved w = nil \/ match e with Var _ | Literal _ => True | New _ args => all_atoms args = true | _ => False end.

Definition is_new (e : expr) : bool := match e with New _ _ => true | _ => false end.

Definition newborn (before : state) (h : address -> option object) (v : value) : Prop :=
  exists a o, v = Object a /\ unused before <= a /\ h a = Some o /\ forall b, ~ points h b a.

Definition painted (w : world) (r : nat) (v : value) : Prop := forall a, v = Object a -> colours w a = Shared r.

Definition yields (T : type) (r : nat) (v : value) (w : world) : Prop := value_ok w T (Shared r) v /\ reserved w = nil.

(* [var] is a variable of type [F] that was made after [before]. *)
Definition made (before : state) (F : type) (r : nat) (var : variable) (w : world) : Prop :=
  variable_ok w r var /\ type_of_variable var = Some F /\
  forall T key, var = Capsule T key -> unused before <= key /\ unspent w key <> None.

Section Runs.
  Context {K : table}.

  Definition comes_to (D : nat -> Prop) (w0 : world) (s : state) (post : world -> Prop) : Prop :=
    exists w, actual w = s /\ world_ok w /\ later D w0 w /\ post w.

  (* The action starts in [s], and all that it passes is later than [w0]. *)
  Definition runs {A} (D : nat -> Prop) (w0 : world) (act : action A) (s : state) (post : A -> world -> Prop) : Prop :=
    (forall m, In m (snd (act s)) -> comes_to D w0 (now m) (fun _ => promises_kept m)) /\
    match fst (act s) with Done a s' => comes_to D w0 s' (post a) | Stuck => False | TooDeep => True end.

  (* For each colouring that respects the effect, the result takes the colour of res. *)
  Definition sound (act : scope -> action value) (Γ : env) (e : expr) (T : type) (E : sharing) (U : set) : Prop :=
    forall w κ ρ r0 r, ready w κ Γ ρ U -> calm w e -> respects κ r0 E -> (apart T = false -> r = r0) ->
    runs (uses ρ U) w (act ρ) w (fun v w' =>
      value_ok w' T (Shared r) v /\ reserved w' = reserved w /\
      (is_new e = true -> newborn w (heap w') v /\ painted w' r v)).

  (* The same outside a group. *)
  Definition plainly_sound (act : scope -> action value) (Γ : env) (T : type) (E : sharing) (U : set) : Prop :=
    forall w κ ρ r0 r, ready w κ Γ ρ U -> reserved w = nil -> respects κ r0 E -> (apart T = false -> r = r0) ->
    runs (uses ρ U) w (act ρ) w (yields T r).

  Lemma runs_give {A} D w0 w (a : A) (post : A -> world -> Prop) :
    world_ok w -> later D w0 w -> post a w -> runs D w0 (give a) w post.
  Proof. split; [easy | now exists w]. Qed.

  Lemma runs_change D w0 w f s (post : unit -> world -> Prop) :
    actual w = f s -> world_ok w -> later D w0 w -> post tt w -> runs D w0 (change f) s post.
  Proof. split; [easy | now exists w]. Qed.

  Lemma runs_quietly {A B} D w0 (first : action A) (rest : A -> action B) s a s' post :
    first s = (Done a s', nil) -> runs D w0 (rest a) s' post -> runs D w0 (and_then first rest) s post.
  Proof. unfold runs, and_then. intros ->. now destruct (rest a s'). Qed.

  Lemma runs_need {A B} D w0 (wanted : state -> option A) (rest : A -> action B) s a post :
    wanted s = Some a -> runs D w0 (rest a) s post -> runs D w0 (and_then (need wanted) rest) s post.
  Proof. intros found. apply runs_quietly. unfold need. now rewrite found. Qed.

  Lemma runs_map {A} D D' w0 w0' (act : action A) s (post post' : A -> world -> Prop) : runs D w0 act s post ->
    (forall w, later D w0 w -> later D' w0' w) -> (forall a w, world_ok w -> later D w0 w -> post a w -> post' a w) ->
    runs D' w0' act s post'.
  Proof.
    unfold runs, comes_to. intros [moments result] ? ?. split.
    - intros m (w & ? & ? & ? & ?)%moments. eauto 6.
    - destruct (fst (act s)); try assumption. destruct result as (w & ? & ? & ? & ?). eauto 7.
  Qed.

  Lemma runs_post {A} D w0 (act : action A) s (post post' : A -> world -> Prop) : runs D w0 act s post ->
    (forall a w, world_ok w -> later D w0 w -> post a w -> post' a w) -> runs D w0 act s post'.
  Proof. eauto using runs_map. Qed.

  Lemma runs_from {A} (D D' : nat -> Prop) w0 w (act : action A) s post : later D w0 w -> runs D' w act s post ->
    (forall key, key < unused w0 -> D' key -> D key) -> runs D w0 act s post.
  Proof.
    intros after ran fewer. apply (runs_map _ _ _ _ _ _ _ _ ran); [|auto]. intros w' further.
    apply (later_weaken (fun key => D key \/ D' key)); [|intuition].
    apply (later_trans _ _ w); eapply later_weaken; eauto.
  Qed.

  Lemma runs_part {A B} (D1 D : nat -> Prop) w0 (first : action A) (rest : A -> action B) s mid post :
    runs D1 w0 first s mid -> (forall key, D1 key -> D key) ->
    (forall a w, world_ok w -> later D1 w0 w -> mid a w -> runs D w0 (rest a) w post) ->
    runs D w0 (and_then first rest) s post.
  Proof.
    unfold runs, and_then. intros [early result] fewer go_on.
    assert (forall m, In m (snd (first s)) -> comes_to D w0 (now m) (fun _ => promises_kept m)).
    { intros m (w & ? & ? & ? & ?)%early. exists w. eauto 6 using later_weaken. }
    destruct (first s) as [[a s'| |] ?]; try easy. destruct result as (w & <- & ok & after & reached).
    destruct (go_on a w ok after reached), (rest a w). split; [|assumption]. intros m [|]%in_app_or; auto.
  Qed.

  Lemma runs_then {A B} D w0 (first : action A) (rest : A -> action B) s mid post : runs D w0 first s mid ->
    (forall a w, world_ok w -> later D w0 w -> mid a w -> runs D w0 (rest a) w post) ->
    runs D w0 (and_then first rest) s post.
  Proof. eauto using runs_part. Qed.

  Lemma runs_rest {A} w0 w ρ U1 U2 U (act : action A) s post :
    once U1 U2 = Some U -> later (uses ρ U1) w0 w -> runs (uses ρ U2) w act s post -> runs (uses ρ U) w0 act s post.
  Proof. intros parts after ran. eapply runs_from; eauto using later_weaken, uses_first, uses_second. Qed.

  (* Two parts of an expression, in order. *)
  Lemma runs_first {A B} w κ Γ ρ U1 U2 U (first : action A) (rest : A -> action B) mid post :
    ready w κ Γ ρ U -> once U1 U2 = Some U -> (ready w κ Γ ρ U1 -> runs (uses ρ U1) w first w mid) ->
    (forall a w1, ready w1 κ Γ ρ U2 -> later (uses ρ U1) w w1 -> mid a w1 -> runs (uses ρ U2) w1 (rest a) w1 post) ->
    runs (uses ρ U) w (and_then first rest) w post.
  Proof.
    intros start parts ran go_on. apply (runs_part (uses ρ U1)) with mid; eauto using ready_first, uses_first.
    intros a w1 ok after ?. eauto using runs_rest, ready_rest.
  Qed.

  Lemma sound_plainly act Γ e T E U : sound act Γ e T E U -> plainly_sound act Γ T E U.
  Proof.
    intros holds w κ ρ r0 r start settled ? ?. eapply runs_post; [eapply holds; eauto; now left|].
    intros v w' _ _ (? & ? & _). split; congruence.
  Qed.

  Lemma plainly_sound_sound act Γ e T E U :
    match e with Var _ | Literal _ | New _ _ => False | _ => True end -> plainly_sound act Γ T E U ->
      sound act Γ e T E U.
  Proof.
    intros form holds w κ ρ r0 r start [settled|] ? ?; [|now destruct e]. eapply runs_post; [eapply holds; eauto|].
    intros v w' _ _ [? ?]. split; [assumption|]. split; [congruence | now destruct e].
  Qed.

  (* ---- The promises of imm and caps ---- *)

  Lemma runs_note D w0 w ρ target : world_ok w -> later D w0 w -> held_ok w ρ ->
    (forall a, target = Some a -> ~ immutable w a) -> runs D w0 (note ρ target) w (fun _ w' => w' = w).
  Proof.
    intros ok after holders mutable. split; [|now exists w]. intros m [<-|[]]. exists w.
    do 3 (split; [easy|]). split; [|split].
    - now intros (a & ?%mutable & ?).
    - intros (key & a & b & (_ & ? & [= <-] & _ & owned)%(capsule_owned w ok) & same%(connected_colour w _ _ ok) &
        holder).
      destruct holder as [(T & r & fits)%holders|(other & ? & (_ & ? & [= <-] & _ & ?)%(capsule_owned w ok))].
      + destruct T; [easy|]. destruct fits as [_ [|[_ [? _]%(immutable_dead w ok)]]]; congruence.
      + congruence.
    - now intros (? & ? & ? & ? & ? & [] & _).
  Qed.

  (* ---- A value takes a qualifier ---- *)

  Lemma colour_for w (promoted : bool) r : exists r1, if promoted then fresh w r1 else r1 = r.
  Proof. destruct promoted; [apply some_fresh | now exists r]. Qed.

  Lemma runs_freeze D w w1 F r r1 v : later D w w1 -> world_ok w1 -> value_ok w1 F (Shared r1) v ->
    (if declared_imm F then fresh w r1 else r1 = r) ->
    runs D w (freeze F v) w1 (fun _ w2 =>
      stored_ok w2 F (Shared r) v /\ heap w2 = heap w1 /\ reserved w2 = reserved w1 /\
      (declared_imm F = false -> r1 = r /\ w2 = w1)).
  Proof.
    intros after ok fits chosen. unfold freeze. destruct (declared_imm F) eqn:imm.
    - destruct F as [|[] C]; try discriminate.
      destruct (freeze_value _ _ _ _ _ _ after chosen ok fits) as (ok' & ? & ?).
      now apply runs_change with (2 := ok').
    - subst. apply runs_give; auto. repeat split; congruence || assumption.
  Qed.

  Lemma runs_qualify D w w1 F r r1 v : later D w w1 -> world_ok w1 -> value_ok w1 F (Shared r1) v ->
    (if apart F then fresh w r1 else r1 = r) ->
    runs D w (qualify F v) w1 (fun var w2 => made w F r var w2 /\ reserved w2 = reserved w1).
  Proof.
    intros after ok fits chosen. unfold qualify. destruct (declared_caps F) eqn:caps.
    - destruct F as [|[] C]; try discriminate. destruct (make_capsule _ _ _ _ _ _ after chosen ok fits) as [ok' after'].
      do 2 (eapply runs_quietly; [reflexivity|]). apply (runs_give _ _ _ _ _ ok' after').
      split; [|reflexivity]. split; [|split; [reflexivity|]]; simpl.
      + split; [lia|]. exists C. split; [reflexivity|]. rewrite update_same. intros a [= ->]. apply fits.
      + intros T key [= _ <-]. rewrite update_same. split; [apply after | easy].
    - unfold apart in chosen. rewrite caps, orb_false_r in chosen.
      eapply runs_then; [eapply runs_freeze; eassumption|]. intros _ w2 ? ? (? & _ & ? & _). now apply runs_give.
  Qed.

  (* An operand or an initialiser. What its value does next is to become a variable. *)
  Lemma runs_operand act Γ e T E U w κ ρ F r :
    sound act Γ e T E U -> ready w κ Γ ρ U -> calm w e -> respects κ r E -> alike T F ->
    runs (uses ρ U) w (act ρ) w (fun v w1 =>
      reserved w1 = reserved w /\ (exists c, value_ok w1 T c v) /\
      runs (uses ρ U) w (qualify F v) w1 (fun var w2 => made w F r var w2 /\ reserved w2 = reserved w)).
  Proof.
    intros holds start quiet coloured same. destruct (colour_for w (apart F) r) as [r1 chosen].
    eapply runs_post.
    - apply (holds w κ ρ r r1); try assumption. rewrite (apart_alike _ _ same). intros tracked.
      now rewrite tracked in chosen.
    - intros v w1 ok after (fits & <- & _). split; [reflexivity|]. split; [eauto|].
      eapply runs_qualify; eauto using value_ok_alike.
  Qed.

  Lemma runs_eval_as eval Γ e T E U w κ ρ F r0 r :
    sound (fun ρ => eval ρ e) Γ e T E U -> ready w κ Γ ρ U -> calm w e -> respects κ r0 E ->
    (apart T = false -> r = r0) -> alike T F ->
    runs (uses ρ U) w (eval_as eval F ρ e) w (fun v w' =>
      stored_ok w' F (Shared r) v /\ reserved w' = reserved w /\
      (is_new e = true -> newborn w (heap w') v /\ (declared_imm F = false -> painted w' r v))).
  Proof.
    intros holds start quiet coloured tracked same. destruct (colour_for w (declared_imm F) r) as [r1 chosen].
    eapply runs_then.
    - apply (holds w κ ρ r0 r1); try assumption. intros shared. rewrite <- (tracked shared).
      rewrite (apart_alike _ _ same) in shared. apply orb_false_elim in shared as [mutable _].
      now rewrite mutable in chosen.
    - intros v w1 ok after (fits & <- & new). eapply runs_then; [eapply runs_freeze; eauto using value_ok_alike|].
      intros _ w2 ? ? (? & same_heap & ? & unchanged). apply runs_give; try assumption.
      do 2 (split; [assumption|]). intros [? ?]%new. rewrite same_heap. split; [assumption|].
      now intros [<- ->]%unchanged.
  Qed.
End Runs.
