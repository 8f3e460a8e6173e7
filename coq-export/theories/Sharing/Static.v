(* What the rules guarantee before any run: a relation mentions only free variables and leaves the lent ones alone, and
   the class table is that of the program. *)
From Coq Require Import Bool List.
Require Import Effcert.Theories.Maps.
Require Import Effcert.Rules.Sharing.
Require Import Effcert.Theories.Sharing.Relations.
Require Import Effcert.Theories.Sharing.Closure.
Require Import Effcert.Theories.Sharing.Semantics.

(* ---- Contexts and blocks ---- *)

Lemma is_caps_declared T : is_caps T = declared_caps T.
Proof. now destruct T as [|[]]. Qed.

Lemma type_of_bind Γ x T y : type_of (bind Γ x T) y = if Pos.eqb x y then Some T else type_of Γ y.
Proof. unfold type_of. simpl. rewrite get_put. now destruct (Pos.eqb x y). Qed.

Lemma with_group_declare Γ T x e rest :
  with_group Γ (Declare T x e rest) = if in_group T e then with_group (bind Γ x T) rest else Γ.
Proof. now destruct e. Qed.

Lemma with_group_other b x : forall Γ, declares b x = false -> type_of (with_group Γ b) x = type_of Γ x.
Proof.
  induction b as [|T y e rest IH|]; try reflexivity. intros Γ [other ?]%orb_false_elim. rewrite with_group_declare.
  destruct (in_group T e); [|reflexivity]. now rewrite IH, type_of_bind, other.
Qed.

Fixpoint distinct (b : body) : Prop :=
  match b with
  | Result _ => True
  | Declare _ x _ rest => declares rest x = false /\ distinct rest
  | Discard _ rest => distinct rest
  end.

Lemma pending_spec b : forall done X, pending b done = Some X ->
  distinct b /\ forall x, if declares b x then has done x = false /\ get X x = Some Pending else get X x = get done x.
Proof.
  induction b as [|T y e rest IH|]; simpl; intros done X; [now intros [= ->] | | auto].
  destruct (has done y) eqn:new; [easy|]. intros [? found]%IH. split; [split; [|assumption]|].
  - specialize (found y). autorewrite with maps in found. now destruct (declares rest y).
  - intros x. specialize (found x). autorewrite with maps in found.
    destruct (Pos.eqb_spec y x) as [->|], (declares rest x); easy.
Qed.

Lemma locals_get b X x : locals b = Some X -> get X x = if declares b x then Some Pending else None.
Proof. intros [_ found]%pending_spec. specialize (found x). now destruct (declares b x). Qed.

Lemma locals_has b X x : locals b = Some X -> has X x = declares b x.
Proof. intros found. unfold has. rewrite (locals_get _ _ x found). now destruct (declares b x). Qed.

Lemma type_of_entered Γ b X x : locals b = Some X ->
  type_of (entered Γ X) x = if declares b x then None else type_of Γ x.
Proof.
  intros found. unfold type_of. simpl. rewrite get_union, (locals_get _ _ x found). now destruct (declares b x).
Qed.

Lemma typed_variable Γ x T E U : typed Γ (Var x) T E U -> exists T', type_of Γ x = Some T'.
Proof. remember (Var x) as e eqn:form. induction 1; try discriminate; auto; injection form as <-; eauto. Qed.

Fixpoint group_of_objects (b : body) : Prop :=
  match b with Declare T _ e rest => in_group T e = true -> T <> Int /\ group_of_objects rest | _ => True end.

Lemma sequence_group Γ b T E U : sequence Γ b T E U -> group_of_objects b.
Proof.
  induction 1 as [|? ? ? ? ? ? ? ? ? ? ? first| |]; simpl; auto.
  intros grouped. split; [|assumption]. now destruct first.
Qed.

(* ---- A relation mentions only free variables ---- *)

Lemma mentions_free :
  (forall Γ e T E U, typed Γ e T E U -> forall x, mentions E x -> free e x = true /\ type_of Γ x <> None) /\
  (forall Γ args Ts Es U, operands Γ args Ts Es U ->
   forall x, one_mentions Es x -> free_in_args args x = true /\ type_of Γ x <> None) /\
  (forall Γ b T E U, sequence Γ b T E U ->
   forall x, mentions E x -> declares b x = false -> free_in_body b x = true /\ type_of Γ x <> None).
Proof.
  apply typed_mutind; intros; subst; cbn [free free_in_args free_in_body declares] in *;
    repeat match goal with
    | joined : join _ _ = Some _ |- _ => apply join_sum in joined; subst
    | found : mentions identity _ |- _ => destruct (mentions_identity _ found)
    | found : mentions (sum (all_discarded _) _) _ |- _ => apply mentions_call in found
    | found : mentions (sum _ _) _ |- _ => apply mentions_sum in found as [found|found]
    | found : mentions (discarded _) _ |- _ => apply mentions_discarded in found
    | found : mentions (sum_all _) _ |- _ => apply mentions_sum_all in found
    | found : mentions (stored _ _) _ |- _ => apply mentions_stored in found as [->|found]
    | found : mentions (without _ _) _ |- _ => apply mentions_without in found as [found ?]
    | found : one_mentions (_ :: _) _ |- _ => apply Exists_cons in found as [found|found]
    | found : Exists _ (_ :: _) |- _ => apply Exists_cons in found as [found|found]
    | found : Exists _ nil |- _ => now apply Exists_nil in found
    | found : one_mentions nil _ |- _ => now apply Exists_nil in found
    | found : mentions (with_result _) _ |- _ =>
      destruct found as [found|[? []]]; unfold out in found; simpl in found;
      rewrite has_single in found; apply Pos.eqb_eq in found as <-; rewrite Pos.eqb_refl; split; congruence
    | other : _ || _ = false |- _ => apply orb_false_elim in other as [? ?]
    | other : Pos.eqb ?x ?x = false |- _ => now rewrite Pos.eqb_refl in other
    | listed : locals _ = Some ?X, other : has ?X _ = false |- _ => rewrite (locals_has _ _ _ listed) in other
    | IH : forall x, _ -> _, found : _ |- _ => specialize (IH _ found)
    | IH : declares ?b ?x = false -> _, other : declares ?b ?x = false |- _ => specialize (IH other)
    end; rewrite ?orb_true_iff in *; try tauto.
  - erewrite type_of_entered in * by eassumption. now destruct (declares _ _).
  - rewrite type_of_bind in *. now destruct (Pos.eqb _ _); intuition.
  - now rewrite with_group_other in *.
Qed.

(* ---- ALONE ---- *)

Definition set_alone (Γ : env) (X : set) : Prop := forall x y, two_of X x y -> has (env_lent Γ) x = false.

Definition all_alone (Γ : env) (L : links) : Prop := forall x y, linked L x y -> has (env_lent Γ) x = false.

Definition lent_alone (Γ : env) (E : sharing) : Prop :=
  set_alone Γ (sharing_out E) /\ all_alone Γ (sharing_links E).

Lemma lonely_if_lent_alone Γ X : lonely_if_lent Γ X = true -> set_alone Γ X.
Proof.
  intros [apart|single]%orb_prop x y (has_x & has_y & different); [exact (disjoint_has _ _ apart x has_x)|].
  now destruct different; apply (lonely_one X).
Qed.

Lemma alone_alone Γ E : alone Γ E = true -> lent_alone Γ E.
Proof.
  intros [none%is_empty_true|[?%lonely_if_lent_alone pairs]%andb_prop]%orb_prop.
  - split; intros x y _; now rewrite none.
  - split; [assumption|]. induction (sharing_links E) as [|X|L1 IH1 L2 IH2]; [easy|now apply lonely_if_lent_alone|].
    apply andb_prop in pairs as [first%IH1 second%IH2]. intros x y [|]; eauto.
Qed.

Lemma identity_alone Γ : lent_alone Γ identity.
Proof. split; [now intros x y [] | easy]. Qed.

Lemma variable_alone Γ x : lent_alone Γ (with_result x).
Proof.
  split; [|easy]. intros y z. unfold two_of. simpl. rewrite !has_single, !Pos.eqb_eq. intuition congruence.
Qed.

Lemma discarded_alone Γ E : lent_alone Γ E -> lent_alone Γ (discarded E).
Proof. intros [outs pairs]. split; [now intros x y [] | intros x y [|]%linked_discarded; eauto]. Qed.

Lemma sum_alone Γ E1 E2 :
  all_alone Γ (sharing_links E1) -> all_alone Γ (sharing_links E2) -> all_alone Γ (sharing_links (sum E1 E2)).
Proof. intros first second x y [|]%linked_sum; eauto. Qed.

Lemma checked_alone Γ E : result_alone Γ E = true -> all_alone Γ (sharing_links E) -> lent_alone Γ E.
Proof. split; [now apply lonely_if_lent_alone | assumption]. Qed.

Lemma join_alone Γ Ts Es τ E :
  join Ts Es = Some (τ, E) -> result_alone Γ E = true -> Forall (lent_alone Γ) Es -> lent_alone Γ E.
Proof.
  intros ->%join_sum checked each. apply (checked_alone _ _ checked). clear checked.
  induction each as [|? ? []]; [easy | now apply sum_alone].
Qed.

Lemma after_discarded_alone Γ E1 E2 : lent_alone Γ E1 -> lent_alone Γ E2 -> lent_alone Γ (sum (discarded E1) E2).
Proof. intros [_ ?]%discarded_alone [? ?]. split; [assumption | now apply sum_alone]. Qed.

Lemma call_alone Γ Es E : Forall (lent_alone Γ) Es -> lent_alone Γ E -> lent_alone Γ (sum (all_discarded Es) E).
Proof.
  intros each [outs pairs]. induction each as [|E1 rest [_ ?]%discarded_alone _ [IH1 IH2]]; [now split|].
  split; [exact IH1|]. intros x y [[|]%linked_sum|]%linked_sum; eauto. apply (IH2 x y), linked_sum. auto.
Qed.

Lemma typed_alone :
  (forall Γ e T E U, typed Γ e T E U -> lent_alone Γ E) /\
  (forall Γ args Ts Es U, operands Γ args Ts Es U -> Forall (lent_alone Γ) Es) /\
  (forall Γ b T E U, sequence Γ b T E U -> (forall x, declares b x = false) -> lent_alone Γ E).
Proof.
  apply typed_mutind; intros; subst;
    auto using identity_alone, variable_alone, discarded_alone, after_discarded_alone, call_alone, alone_alone;
    try solve [try apply discarded_alone; eapply join_alone; eauto];
    try solve [apply checked_alone; [assumption|]; unfold lent_alone in *; repeat apply sum_alone; tauto].
  - match goal with checked : _ || _ = true, IH : _ -> lent_alone _ _ |- _ =>
      apply orb_prop in checked as [->%is_empty_true|]; [apply IH | now apply alone_alone] end.
    intros x. now erewrite <- locals_has by eassumption.
  - match goal with none : forall y, declares (Declare _ ?x _ _) y = false |- _ =>
      specialize (none x); simpl in none; now rewrite Pos.eqb_refl in none end.
  - match goal with none : forall y, declares ?b y = false |- _ => destruct b as [|? y ? ?|]; auto;
      specialize (none y); simpl in none; now rewrite Pos.eqb_refl in none end.
Qed.

(* ---- Tables ---- *)

Definition type_in (bindings : list binding) (x : name) : option type :=
  option_map binding_T (find binding_x x bindings).

Lemma find_some {A} (name_of : A -> name) x items item :
  find name_of x items = Some item -> In item items /\ name_of item = x.
Proof.
  induction items as [|first rest IH]; [easy|]. simpl.
  destruct (Pos.eqb_spec (name_of first) x); [intros [= <-]; auto | tauto].
Qed.

Lemma types_by_name_get bindings x : forall done table, types_by_name bindings done = Some table ->
  get table x = if has done x then get done x else type_in bindings x.
Proof.
  unfold type_in. induction bindings as [|[y T] rest IH]; simpl; intros done table.
  - intros [= <-]. unfold has. now destruct (get done x).
  - destruct (has done y) eqn:new; [easy|]. intros ->%IH. autorewrite with maps.
    destruct (Pos.eqb_spec y x) as [<-|]; [now rewrite new | reflexivity].
Qed.

Lemma methods_by_name_get methods m M : forall done table, methods_by_name methods done = Some table ->
  get table m = Some M -> (if has done m then get done m else find method_name m methods) = Some M.
Proof.
  induction methods as [|first rest IH]; simpl; intros done table.
  - intros [= <-] found. now rewrite (get_has _ _ _ found).
  - destruct (has done (method_name first)) eqn:new; [easy|]. intros built <-%(IH _ _ built). autorewrite with maps.
    destruct (Pos.eqb_spec (method_name first) m) as [<-|]; [now rewrite new | reflexivity].
Qed.

Definition entry_for (D : class) (entry : class_entry) : Prop :=
  class_entry_fields entry = class_fields D /\
  types_by_name (class_fields D) Empty = Some (class_entry_field_types entry) /\
  methods_by_name (class_methods D) Empty = Some (class_entry_methods entry).

Lemma classes_by_name_get classes C entry : forall done table, classes_by_name classes done = Some table ->
  get table C = Some entry ->
  if has done C then get done C = Some entry else exists D, find class_name C classes = Some D /\ entry_for D entry.
Proof.
  induction classes as [|[C' own_fields methods] rest IH]; simpl; intros done table.
  - intros [= <-] found. now rewrite (get_has _ _ _ found).
  - destruct (has done C') eqn:new, (types_by_name own_fields Empty) eqn:?, (methods_by_name methods Empty) eqn:?;
      try easy.
    intros built found%(IH _ _ built). autorewrite with maps in found.
    destruct (Pos.eqb_spec C' C) as [<-|]; [|assumption]. rewrite new. injection found as <-. now eexists.
Qed.

Lemma classes_ok_in K classes D : classes_ok K classes -> In D classes ->
  methods_ok K (class_name D) (class_methods D) /\ storable (class_fields D) = true.
Proof. induction 1; [easy|]. intros [<-|]; auto. Qed.

Lemma methods_ok_in K C methods M : methods_ok K C methods -> In M methods -> exists Em, method_ok K C M Em.
Proof. induction 1; [easy|]. intros [<-|]; eauto. Qed.

Lemma storable_type bindings f F : storable bindings = true -> type_in bindings f = Some F -> declared_caps F = false.
Proof.
  unfold type_in. induction bindings as [|[y T] rest IH]; [easy|]. simpl. rewrite is_caps_declared.
  intros [[?%negb_true_iff _]%andb_prop ?]%andb_prop. destruct (Pos.eqb y f); [now intros [= <-] | auto].
Qed.

Definition table_for (P : program) (K : table) : Prop :=
  classes_ok K (program_classes P) /\ class_table (program_classes P) = Some (table_classes K).

Definition declared_field (K : table) (C f : name) : option type := field_type (Env K Empty Empty) C f.

Section Tables.
  Context {P : program} {K : table} (checked : table_for P K).

  Lemma entry_found C entry : get (table_classes K) C = Some entry ->
    exists D, class_named P C = Some D /\ entry_for D entry /\
              methods_ok K C (class_methods D) /\ storable (class_fields D) = true.
  Proof.
    destruct checked as [each built]. intros (D & found & ?)%(classes_by_name_get _ _ _ _ _ built). exists D.
    destruct (find_some _ _ _ _ found) as [?%(classes_ok_in _ _ _ each) <-]. auto.
  Qed.

  Lemma fields_found Γ C own_fields : env_table Γ = K -> fields_of Γ C = Some own_fields ->
    exists D, class_named P C = Some D /\ class_fields D = own_fields /\
              forall f, declared_field K C f = type_in own_fields f.
  Proof.
    unfold fields_of, declared_field, field_type. intros ->. simpl. destruct (get _ C) eqn:entry; [|easy].
    apply entry_found in entry as (D & ? & (-> & built & _) & _). intros [= <-]. exists D.
    repeat split; [assumption|]. intros f. exact (types_by_name_get _ f _ _ built).
  Qed.

  Lemma field_not_caps C f F : declared_field K C f = Some F -> declared_caps F = false.
  Proof.
    unfold declared_field, field_type. simpl. destruct (get _ C) eqn:entry; [|easy].
    apply entry_found in entry as (D & _ & (_ & built & _) & _ & ?). rewrite (types_by_name_get _ f _ _ built).
    now apply storable_type.
  Qed.

  Lemma method_found Γ C m M Em : env_table Γ = K -> method_of Γ C m = Some (M, Em) ->
    method_named P C m = Some M /\
    exists Γ' E U, context K (formals C M) = Some Γ' /\ typed Γ' (method_body M) (method_result M) E U /\ Em = closed E.
  Proof.
    unfold method_of, method_named. intros ->. destruct (get _ C) as [entry|] eqn:listed; [|easy].
    apply entry_found in listed as (D & -> & (_ & _ & built) & each & _).
    destruct (get _ m) eqn:found, (effect_of K C m) eqn:stated; try easy. intros [= -> ->].
    apply (methods_by_name_get _ _ _ _ _ built) in found. split; [exact found|].
    apply find_some in found as [[Em' ok]%(methods_ok_in _ _ _ _ each) <-]. clear - ok stated.
    destruct ok as [C M Γ' E U]. exists Γ', E, U. intuition congruence.
  Qed.
End Tables.

(* ---- The context of a method ---- *)

Definition lent_listed (Γ : env) : Prop :=
  forall x T, type_of Γ x = Some T -> declared_lent T = true -> has (env_lent Γ) x = true.

Lemma lent_listed_bind Γ x T : lent_listed Γ -> lent_listed (bind Γ x T).
Proof.
  intros listed y T'. rewrite type_of_bind. simpl. destruct (Pos.eqb_spec x y) as [<-|other%Pos.eqb_neq].
  - intros [= <-]. destruct T as [|[[]|[]| |]]; try easy; simpl; now autorewrite with maps.
  - destruct (tag_eqb _ _); autorewrite with maps; rewrite other; apply listed.
Qed.

Lemma with_formals_spec bindings : forall Γ Γ', with_formals Γ bindings = Some Γ' -> lent_listed Γ ->
  env_table Γ' = env_table Γ /\ lent_listed Γ' /\ NoDup (List.map binding_x bindings) /\
  (forall x, In x (List.map binding_x bindings) -> has (env_vars Γ) x = false) /\
  forall x, get (env_vars Γ') x =
    if has (env_vars Γ) x then get (env_vars Γ) x else option_map Ready (type_in bindings x).
Proof.
  unfold type_in. induction bindings as [|[y T] rest IH]; simpl; intros Γ Γ'.
  - intros [= <-] ?. repeat split; [assumption | constructor | easy |]. intros x. unfold has. now destruct (get _ x).
  - destruct (has (env_vars Γ) y) eqn:new; [easy|]. intros built ?.
    destruct (IH _ _ built) as (? & ? & ? & others & found); [now apply lent_listed_bind|].
    simpl in others, found. setoid_rewrite has_put in others. repeat split; try assumption.
    + constructor; [|assumption]. intros again%others. now rewrite Pos.eqb_refl in again.
    + now intros x [<-|[]%others%orb_false_elim].
    + intros x. rewrite found. autorewrite with maps.
      destruct (Pos.eqb_spec y x) as [<-|]; [now rewrite new | reflexivity].
Qed.

Lemma context_spec K bindings Γ : context K bindings = Some Γ ->
  env_table Γ = K /\ lent_listed Γ /\ NoDup (List.map binding_x bindings) /\
  forall x, get (env_vars Γ) x = option_map Ready (type_in bindings x).
Proof. intros (? & ? & ? & _ & ?)%with_formals_spec; [auto | easy]. Qed.
