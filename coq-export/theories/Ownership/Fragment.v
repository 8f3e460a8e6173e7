(* The programs that the safety theorem covers, as a test that Coq evaluates. *)
From Coq Require Import List Bool.
Require Import Effcert.Rules.Ownership.
Import ListNotations.

Inductive feature :=
| Inheritance | Interfaces | StaticMembers | Arrays | Casts | Exceptions | UniqueObjects
| LocalThatMayBeUnique (* C x = new C or null, where x has no owners written and C takes any first owner *)
| MemberOfNewOrNull (* new C().f, new C().m() *)
| ConstructorThatComputes (* one that does more than this.f = e, for e made of parameters, literals,
  operators and new *)
| FieldAsOwnerInSignature (* x.f as an owner in the type of a field, a parameter or a result *)
| IllFormedSignature. (* one that repeats a formal, or names one that is not in scope *)

Fixpoint all_owners (test : owner -> bool) (os : owners) : bool :=
  match os with NoOwners => true | Owner o rest => test o && all_owners test rest end.

Fixpoint distinct (xs : list name) : bool :=
  match xs with [] => true | x :: rest => negb (existsb (Pos.eqb x) rest) && distinct rest end.

Definition is_nil {A} (items : list A) : bool := match items with [] => true | _ => false end.

Definition is_literal (e : expr) : bool := match e with Null | New _ _ => true | _ => false end.

(* e reads no field and calls no method. *)
Fixpoint is_pure (e : expr) : bool :=
  match e with
  | Var _ | Null | BoolLit _ | IntLit _ => true
  | Not e => is_pure e
  | Binary _ e1 e2 => is_pure e1 && is_pure e2
  | New _ args => are_pure args
  | _ => false
  end
with are_pure (args : exprs) : bool := match args with NoArgs => true | Arg e rest => is_pure e && are_pure rest end.

Definition is_open (formals : list formal) : bool := match formals with Formal _ (Param _) :: _ => true | _ =>
  false end.

Section Test.
  (* Whether the test overlooks a feature. It overlooks some only to find the names of the others. *)
  Variable overlooks : feature -> bool.
  Variable sigs : list class_sig.

  Local Notation "test 'unless' F" := (if overlooks F then true else test) (at level 30).

  Fixpoint expr_in (e : expr) : bool :=
    match e with
    | Var _ | Null | BoolLit _ | IntLit _ => true
    | Not e => expr_in e
    | Binary _ e1 e2 => expr_in e1 && expr_in e2
    | Field e _ => negb (is_literal e) unless MemberOfNewOrNull && expr_in e
    | New _ args => exprs_in args
    | Call e _ _ args => negb (is_literal e) unless MemberOfNewOrNull && expr_in e && exprs_in args
    | Super _ => overlooks Inheritance
    | NewArray _ _ | Index _ _ => overlooks Arrays
    | Cast _ _ | InstanceOf _ _ => overlooks Casts
    end
  with exprs_in (args : exprs) : bool := match args with NoArgs => true | Arg e rest => expr_in e && exprs_in rest end.

  Definition receiver_in (e : expr) : bool := negb (is_literal e) unless MemberOfNewOrNull && expr_in e.

  Definition may_be_unique (C : name) : bool :=
    Pos.eqb C object || existsb (fun sig => Pos.eqb (class_sig_name sig) C && is_open (class_sig_formals sig)) sigs.

  (* The test does not see the owners that a derivation infers, so it must hold for any. *)
  Definition local_in (written : type) (e : expr) : bool :=
    match written with
    | TArray _ _ => overlooks Arrays
    | TClass C NoOwners => negb (is_literal e && may_be_unique C) unless LocalThatMayBeUnique
    | TClass _ (Owner Unique _) => overlooks UniqueObjects
    | _ => true
    end.

  Fixpoint stmt_in (c : stmt) : bool :=
    match c with
    | Block body => stmts_in body
    | Assign _ e | Do e | Return e | Wait e | Notify e => expr_in e
    | Store e1 _ _ e2 => receiver_in e1 && expr_in e2
    | Leave => true
    | If e c1 c2 => expr_in e && stmt_in c1 && stmt_in c2
    | While e c => expr_in e && stmt_in c
    | Sync e c => expr_in e && stmt_in c
    | Fork _ c => stmt_in c
    | StoreAt _ _ _ _ => overlooks Arrays
    | Throw _ | Try _ _ | Finally _ _ => overlooks Exceptions
    end
  with stmts_in (body : stmts) : bool :=
    match body with
    | Done => true
    | Seq c rest => stmt_in c && stmts_in rest
    | Declare _ written _ e rest => local_in written e && expr_in e && stmts_in rest
    end.

  (* Some class has a field of this shape and name. *)
  Definition is_a (S : shape) (f : name) : bool :=
    existsb (fun sig => existsb (fun F => Pos.eqb (field_name F) f
      && shape_eqb (field_shape F) S) (class_sig_fields sig)) sigs.

  (* A tree field starts empty, and a dag field with what is older than its object. *)
  Definition keeps_shape (f : name) (e : expr) : bool :=
    match e with Null => true | Var _ => negb (is_a Tree f) | _ => negb (is_a Tree f || is_a Dag f) end.

  Fixpoint initialisers_in (body : stmts) : bool :=
    match body with
    | Done => true
    | Seq (Store e1 f Becomes e) rest =>
      (is_this e1 && is_pure e && (conceals Empty e && keeps_shape f e)) unless ConstructorThatComputes
      && expr_in e && initialisers_in rest
    | _ => overlooks ConstructorThatComputes
    end.

  Definition class_in (K : class) : bool :=
    forallb (fun M => stmt_in (or_else (method_body M) Leave)) (class_methods K)
    && (overlooks StaticMembers && kind_eqb (class_kind K) Statics
        || forallb (fun B => initialisers_in (constructor_body B)) (class_constructors K)).

  (* An owner in the type of a parameter or a result. *)
  Definition signature_owner_in (o : owner) : bool :=
    match o with
    | Owned (Dot _ _) => overlooks FieldAsOwnerInSignature
    | Unique => overlooks UniqueObjects
    | _ => true
    end.

  (* An owner in the type of a field, or a level in the where clause of a class. *)
  Definition class_owner_in (formals : list formal) (o : owner) : bool :=
    match o with
    | Owned (Name x) => Pos.eqb x this unless StaticMembers
    | Owned _ => overlooks FieldAsOwnerInSignature
    | Unique => overlooks UniqueObjects
    | Readonly | Self (Level _ _) => true
    | Param _ | Self (LevelParam _) | ThisThread => has_owner (standing formals) o unless IllFormedSignature
    | Other _ | Borrowed => overlooks IllFormedSignature
    end.

  Definition type_in_fragment (test : owner -> bool) (T : type) : bool :=
    match T with TArray _ _ => overlooks Arrays | _ => all_owners test (owners_of T) end.

  Definition formal_in (F : formal) : bool :=
    match formal_stands F with
    | Param f | Self (LevelParam f) => Pos.eqb f (formal_name F) unless IllFormedSignature
    | Readonly | Self (Level _ _) | ThisThread => true
    | _ => overlooks IllFormedSignature
    end.

  Definition method_sig_in (formals : list formal) (M : method_sig) : bool :=
    forallb (type_in_fragment signature_owner_in) (method_sig_result M :: types_of (method_sig_params M))
    && forallb (fun F => negb (existsb (Pos.eqb (formal_name F)) (List.map formal_name (method_sig_formals M)))) formals
       unless IllFormedSignature.

  Definition formals_in (formals : list formal) : bool :=
    forallb formal_in formals && (distinct (List.map formal_name formals)
      && negb (is_nil formals)) unless IllFormedSignature.

  Definition order_in_fragment (formals : list formal) (cs : list constraint) : bool :=
    forallb (fun c => class_owner_in formals (Self (constraint_upper c))
                      && class_owner_in formals (Self (constraint_lower c))) cs.

  Definition stands_alone (sig : class_sig) : bool :=
    type_eqb (class_sig_extends sig) (object_type (first (own_type sig))) unless Inheritance
    && is_nil (class_sig_interfaces sig) unless Interfaces
    && match class_sig_kind sig with
       | Concrete => true | Abstract => overlooks Inheritance
       | Interface => overlooks Interfaces | Statics => overlooks StaticMembers
       end.

  Definition sig_in (sig : class_sig) : bool :=
    let formals := class_sig_formals sig in
    stands_alone sig && formals_in formals && order_in_fragment formals (class_sig_order sig)
    && forallb (fun F => type_in_fragment (class_owner_in formals) (field_type F)) (class_sig_fields sig)
    && forallb (method_sig_in formals) (class_sig_constructor sig :: class_sig_methods sig).

  Definition program_in (p : program) : bool :=
    forallb sig_in sigs && forallb class_in (program_classes p) && stmt_in (program_main p).
End Test.

Definition nothing (F : feature) : bool := false.

Definition in_fragment (p : program) (sigs : list class_sig) : bool := program_in nothing sigs p.

Definition lacks (S : shape) (sig : class_sig) : bool :=
  forallb (fun F => negb (shape_eqb (field_shape F) S)) (class_sig_fields sig).

Definition takes_only (p : path) (d : demand) : bool := match d with Takes q _ => path_eqb q p | AnyAt _ => true end.

(* The locks clause names at most one object. The only lock of a known level in the accesses clause is this, and if
   that is a tree node, the locks clause names no other object. *)
Definition has_plain_clauses (sig : class_sig) (M : method_sig) : bool :=
  let demands := effect_locks (method_sig_effect M) in
  let is_plain r :=
    match r with
    | Lock p _ => path_eqb p (Name this) && (lacks Tree sig || forallb (takes_only p) demands)
    | _ => true
    end in
  match named_locks demands with [] | [_] => true | _ => false end
  && forallb is_plain (effect_accesses (method_sig_effect M)).

Definition is_treeless (sigs : list class_sig) : bool := forallb (lacks Tree) sigs.

(* The programs of the fragment for which deadlock is covered too. *)
Definition is_orderly (sigs : list class_sig) : bool :=
  is_treeless sigs || forallb (fun sig => lacks Dag sig
    && forallb (has_plain_clauses sig) (class_sig_methods sig)) sigs.

Scheme Equality for feature.

(* Features that keep a program out of the fragment. Those within a construct that is itself outside may be left out. *)
Definition features_outside (p : program) (sigs : list class_sig) : list feature :=
  filter (fun F => negb (program_in (fun G => negb (feature_beq F G)) sigs p))
    [Inheritance; Interfaces; StaticMembers; Arrays; Casts; Exceptions; UniqueObjects;
     LocalThatMayBeUnique; MemberOfNewOrNull; ConstructorThatComputes; FieldAsOwnerInSignature; IllFormedSignature].
