(* The types that a derivation gives to the expressions of the fragment are well formed. *)
From Coq Require Import List Bool.
Require Import Effcert.Rules.Ownership Effcert.Theories.Maps.
Require Import Effcert.Theories.Ownership.Semantics Effcert.Theories.Ownership.Fragment.
Require Import Effcert.Theories.Ownership.Tables.
Require Import Effcert.Theories.Ownership.Types.
Import ListNotations.

Section Typings.
  Context {program : setting}.

  Lemma superclass_cases C o more rank : shaped (TClass C (Owner o more)) ->
    let T := TClass C (Owner o more) in superclass P T rank = T \/ superclass P T rank = object_type o.
  Proof.
    intros shape T. assert (hidden : exists o', masked T = TClass C (Owner o' more)).
    { unfold masked. destruct (is_unique T); simpl; unfold T; eauto. }
    destruct hidden as [o' hidden]. unfold superclass, ancestor. rewrite hidden.
    change (class_of P (TClass C (Owner o' more))) with (entry_of C).
    destruct (class_cases C) as [[-> _] | (written & Γ & declared)]; [now left |].
    destruct (declared_entry _ _ _ declared) as (extends & _ & ? & ? & ? & ? & entry & _). rewrite entry.
    cbn -[class_of through].
    change (class_of P (TClass C (Owner o' more))) with (entry_of C). rewrite entry. cbn -[class_of through].
    rewrite extends.
    destruct (N.leb 1 rank); [now left | right]. now destruct (N.leb rank _).
  Qed.

  Lemma object_shaped o : shaped (object_type o).
  Proof. split; [eapply get_has, has_object |]. unfold formals_of, sig_of. now rewrite entry_of_object. Qed.

  (* The type of a new object that has yet to get its first owner. *)
  Definition unsettled (T : type) : Prop :=
    exists C more, T = TClass C (Owner Unique more) /\ shaped T /\ is_open (formals_of C) = true
      /\ all_owners is_lasting more = true.

  Definition well_typed (e : expr) (T : type) (p : path) : Prop :=
    proper T \/ (e = Null /\ p = Unnamed) \/ (is_literal e = true /\ p = Unnamed /\ unsettled T).

  Lemma new_type Γ C os : has_table Γ -> type_ok Γ (TClass C os) -> proper (TClass C os) \/ unsettled (TClass C os).
  Proof.
    intros table (shape & [_ [all | (more & -> & open & all)]]%class_owners_cases & _)%(type_ok_class _ _ _ table).
    - left. split; eauto using owners_ok_lasting.
    - right. exists C, more. eauto using owners_ok_lasting.
  Qed.

  Lemma passing_lasting Γ σ M os ps : lasting_subst σ -> owners_ok Γ (method_sig_formals M) os = true ->
    lasting_subst (passing σ (method_sig_formals M) os (method_sig_params M) ps).
  Proof. intros lasting [_ all%owners_ok_lasting]%owners_ok_fit. unfold lasting_subst. now apply bind_lasting. Qed.

  Lemma receiver_proper e T p : well_typed e T p -> negb (is_literal e) = true -> proper T.
  Proof. intros [good | [[-> _] | [-> _]]]; easy. Qed.

  Lemma typed_well Γ Λ S1 e T p S2 : typed Γ Λ S1 e T p S2 -> proper_env Γ -> expr_in nothing e = true ->
    well_typed e T p.
  Proof.
    induction 1 as [| | | | op Γ Λ S1 e1 T1 ? S2 e2 T2 ? S3 T _ _ _ _ result | Γ Λ S x v there _ | Γ Λ S x v there _
      | Γ Λ S x v there _ | rank Γ Λ S1 e C os p S2 _ IH | index Γ Λ S1 e T p S2 J _ _ there | Γ Λ S1 e ? o p S2 _ IH
      | T Γ Λ S1 e p S2 _ IH _ | o Γ Λ S1 e T p S2 _ IH unique known | f Γ Λ S1 e T p S2 r T' ? ? _ IH _ there _ _
      | f Γ Λ S1 e T p S2 T' ? ? _ IH there _ | t Γ C os Λ S1 args S2 T sig checked _ <- _ _ _
      | written m Γ Λ S1 e T p S2 σ M os args T' S3 _ IH invoked there _ _ _ | | | | | |];
      intros good tested; try discriminate tested; pose proof (its_table _ good) as table; try (now left);
      cbn [expr_in nothing] in tested; rewrite ?table in *.
    - right. now left.
    - left. unfold result_of in result.
      repeat match type of result with (if ?test then _ else _) = _ => destruct test end; now inversion result.
    - left. apply (proper_vars _ good _ _ there).
    - left. apply (proper_vars _ good _ _ there).
    - left. rewrite proper_lent; apply (proper_vars _ good _ _ there).
    - destruct (IH good tested) as [well | [null | (literal & unnamed & fresh)]]; [left | now right; left | right;
        right].
      + destruct (shaped_owners _ _ (proj1 well)) as (o & more & ->).
        destruct (superclass_cases C o more rank (proj1 well)) as [-> | ->]; [easy |].
        split; [apply object_shaped |]. apply proper_first in well. simpl. now rewrite andb_true_r.
      + pose proof fresh as (? & more & [= <- ->] & shape & _).
        destruct (superclass_cases C Unique more rank shape) as [-> | ->]; [easy |].
        do 2 (split; [easy |]). exists object, NoOwners. split; [easy |]. split; [apply object_shaped |].
        unfold formals_of, sig_of. now rewrite entry_of_object.
    - destruct T as [| | | | C os |]; try easy. destruct (sig_tested C) as (_ & _ & _ & alone).
      change (nth (class_sig_interfaces (sig_of C)) index = Some J) in there. now rewrite alone in there.
    - destruct (IH good tested) as [[[] _] | [null | (_ & _ & ? & ? & [=] & _)]]. now right; left.
    - destruct (IH good tested) as [[[] _] | [[null _] | (_ & _ & ? & ? & [=] & _)]]. now right; left.
    - destruct (IH good tested) as [well | [[null _] | (_ & _ & C & more & -> & [listed fitting] & open & all)]].
      + now rewrite proper_shared in unique.
      + now right; left.
      + left. repeat split; [easy | now rewrite (open_fit _ o Unique) |]. simpl. rewrite all. now destruct o.
    - split_tests. left. apply field_proper in there; eauto using receiver_proper.
    - split_tests. left. apply field_proper in there; eauto using receiver_proper.
    - destruct (new_type _ _ _ table checked); [now left | now right; right].
    - split_tests. left. assert (well : proper T) by eauto using receiver_proper.
      destruct (method_of_proper _ _ _ _ _ well there) as (C & ? & K & Γ0 & W & _ & ->
        & declared & signed & _ & checked & _).
      apply method_signature in checked as [Γ2 checked].
      inversion invoked; subst. apply proper_in; [eauto using passing_lasting, instance_lasting |].
      eapply signature_types; [| eassumption | eassumption | now left].
      apply proper_bind; [eapply class_scope | eapply own_type_proper]; eauto.
  Qed.

  Lemma local_proper Γ written T e p : proper_env Γ -> type_ok Γ T -> spells Γ written T = true ->
    local_in nothing sigs written e = true -> well_typed e T p -> proper T
      /\ all_owners (owner_ok Γ) (owners_of T) = true.
  Proof.
    intros [table shared _] checked spelt tested well. apply type_ok_proper; try easy.
    - destruct T; try easy. now destruct written.
    - destruct T as [| | | | C [| [] more] |]; try easy; [exfalso | now destruct written].
      destruct written as [| | | | D ws |]; try easy. apply andb_prop in spelt as [->%Pos.eqb_eq spelt].
      destruct ws as [| w ws].
      + assert (literal : is_literal e = true) by (destruct well as [[_ ?] | [[-> _] | [? _]]]; easy).
        cbn [local_in nothing] in tested. rewrite literal in tested.
        apply negb_true_iff, orb_false_elim in tested as [other none].
        destruct (type_ok_class _ _ _ table checked)
          as ([listed _] & [_ [? | (? & _ & open & _)]]%class_owners_cases & _); [easy |].
        destruct (class_cases C) as [[_ same] | (K & Γ0 & declared)]; [now rewrite same in other |].
        apply not_true_iff_false in none. apply none, existsb_exists. exists (sig_of C).
        split; [apply declared |]. now rewrite (is_named _ _ _ declared), Pos.eqb_refl.
      + apply andb_prop in spelt as [spelt _]. destruct w as [| | [| f |] | | | | |]; try easy.
        apply (option_eqb_eq _ owner_eqb_eq) in spelt. now apply shared in spelt.
  Qed.
End Typings.
