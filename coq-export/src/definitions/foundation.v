From Coq Require Export BinNums BinPos BinNat.

(* The prelude's bool, unit, option, pair and list are Coq's own. Its nat is N, and its names are positive numbers. *)
Notation name := positive (only parsing).

Lemma andb_iff {a b : bool} {P Q : Prop} : (a = true <-> P) -> (b = true <-> Q) -> (andb a b = true <-> P /\ Q).
Proof. destruct a, b; simpl; intuition discriminate. Qed.

(* Two terms with one constructor are equal exactly when their fields are. *)
Ltac same_fields fields :=
  eapply iff_trans; [exact fields | clear; split];
    [ repeat (let earlier := fresh in intros [earlier ->]; revert earlier); intros ->; reflexivity
    | intros [= ]; intros; subst; repeat split ].

