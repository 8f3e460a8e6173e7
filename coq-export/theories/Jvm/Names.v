(* What a name means, and that whatever the rules conclude about names is true. *)
From Coq Require Export Lia.
Require Export Effcert.Theories.Jvm.Semantics.
Require Export Effcert.Theories.Maps.

Lemma value_eqb_spec a b : reflect (a = b) (value_eqb a b).
Proof. apply iff_reflect. symmetry. apply value_eqb_eq. Qed.

Lemma lock_eqb_spec a b : reflect (a = b) (lock_eqb a b).
Proof. apply iff_reflect. symmetry. apply lock_eqb_eq. Qed.

Lemma kind_eqb_spec a b : reflect (a = b) (kind_eqb a b).
Proof. apply iff_reflect. symmetry. apply kind_eqb_eq. Qed.

Lemma answer_eq a b : option_eqb bool_eqb a b = true -> a = b.
Proof. apply option_eqb_eq, bool_eqb_eq. Qed.

Lemma locks_eq a b : list_eqb lock_eqb a b = true -> a = b.
Proof. apply list_eqb_eq, lock_eqb_eq. Qed.

Lemma differs v w : negb (value_eqb v w) = true -> v <> w.
Proof. now destruct (value_eqb_spec v w). Qed.

Lemma plain_anywhere Δ v : plain Δ v = true -> plain [] v = true.
Proof. now destruct v. Qed.

Definition rename (ρ : value -> Z) (w : value) (z : Z) (v : value) : Z := if value_eqb v w then z else ρ v.

Definition renamable (w : value) : Prop := match w with Made _ | Round => True | _ => False end.

Lemma rename_this ρ w z : renamable w -> rename ρ w z This = ρ This.
Proof. now destruct w. Qed.

Section Names.
  Context {H : heap}.
  Implicit Types (ρ : value -> Z) (σ : state) (v : value).

  (* A slot of which [v] is known may have [x]. *)
  Definition may ρ v (x : Z) : Prop :=
    match v with Any | Dead | Covered _ _ _ _ _ => True | Closure _ _ _ => x <> 0 | _ => x = meaning ρ v end.

  Definition names ρ v (x : Z) : Prop := plain [] v = true /\ may ρ v x.

  Definition binds ρ (vs : list value) (ds : list datum) : Prop := forall i, may ρ (slot vs i) (word (item ds i)).

  Lemma may_self ρ v : may ρ v (meaning ρ v).
  Proof. now destruct v. Qed.

  Lemma may_name ρ v x : is_name v = true -> may ρ v x -> x = meaning ρ v.
  Proof. now destruct v. Qed.

  Lemma names_name ρ v x : v <> Any -> names ρ v x -> x = meaning ρ v.
  Proof. intros ? [? ?]. now destruct v. Qed.

  Lemma object_name ρ v : is_object (meaning ρ v) = true -> is_name v = true.
  Proof. intros positive%object_positive. now destruct v. Qed.

  Lemma names_read ρ v x : may ρ v x -> names ρ (read_lock v) (Zpos (read_view x)).
  Proof. unfold read_lock. destruct (is_name v) eqn:named; [now intros ->%may_name | easy]. Qed.

  Lemma names_write ρ v x : may ρ v x -> names ρ (write_lock v) (Zpos (write_view x)).
  Proof. unfold write_lock. destruct (is_name v) eqn:named; [now intros ->%may_name | easy]. Qed.

  Lemma names_compared ρ v w x y : may ρ v x -> may ρ w y -> names ρ (compared v w) (Z.sgn (x - y)).
  Proof.
    unfold compared. destruct (_ && _) eqn:zeros.
    { apply andb_prop in zeros as [->%value_eqb_eq ->%value_eqb_eq]. now intros -> ->. }
    clear zeros. destruct (is_name v) eqn:first, (is_name w) eqn:second; try easy.
    now intros ->%may_name ->%may_name.
  Qed.

  Lemma names_element ρ v w x y : may ρ v x -> may ρ w y -> names ρ (element_of v w) (element_at x y).
  Proof.
    unfold element_of. destruct (is_name v) eqn:first, (is_name w) eqn:second; try easy.
    now intros ->%may_name ->%may_name.
  Qed.

  Lemma names_stamp ρ v w x y : may ρ v x -> may ρ w y -> names ρ (stamp_of v w) (stamp_object x y).
  Proof.
    unfold stamp_of. destruct (is_name v) eqn:first, (is_name w) eqn:second; try easy.
    now intros ->%may_name ->%may_name.
  Qed.

  Lemma names_field ρ v x f : names ρ v x -> names ρ (if value_eqb v Any then Any else Field v f) (field_at x f).
  Proof. destruct (value_eqb_spec v Any); [easy | now intros ->%names_name]. Qed.

  Lemma names_unless ρ v w x : names ρ v x -> names ρ w x -> names ρ (unless_any v w) x.
  Proof. unfold unless_any. now destruct (value_eqb v Any). Qed.

  Lemma names_of_object ρ owner o v : may ρ owner o -> names ρ (of_object v owner) (meaning (bind [Word o] 0) v).
  Proof.
    intros owned. induction v as [| | | | | | | | |v IH| |v IH|v IH| | | | | | |]; try easy; cbn [of_object meaning].
    - now destruct owner.
    - now apply names_field.
    - apply names_read, IH.
    - apply names_write, IH.
  Qed.

  (* A fact is sure if it holds whatever its sides may be, and possible if it holds of something that they may be. *)

  Definition sure ρ (f : fact) : Prop :=
    forall x y, may ρ (test_v1 (fact_t f)) x -> may ρ (test_v2 (fact_t f)) y ->
      relates (test_r (fact_t f)) x y = fact_b f.

  Definition possible ρ (f : fact) : Prop :=
    exists x y, may ρ (test_v1 (fact_t f)) x /\ may ρ (test_v2 (fact_t f)) y /\
      relates (test_r (fact_t f)) x y = fact_b f.

  Lemma possible_by ρ v r w b x y : may ρ v x -> may ρ w y -> relates r x y = b -> possible ρ (Fact (Test v r w) b).
  Proof. now exists x, y. Qed.

  (* Everything on the way to the path exists. *)
  Definition reached ρ (path : value) : Prop :=
    forall v, leads_to v path = true ->
      is_name v = true /\ meaning ρ v <> 0 /\ (is_class v = true -> is_ready (meaning ρ v) = true).

  Lemma object_reached ρ path : is_object (meaning ρ path) = true -> reached ρ path.
  Proof.
    assert (itself : forall path v, is_object (meaning ρ path) = true -> is_class path = false ->
      value_eqb v path = true ->
              is_name v = true /\ meaning ρ v <> 0 /\ (is_class v = true -> is_ready (meaning ρ v) = true)).
    { intros p v object no_class ->%value_eqb_eq. split; [eapply object_name, object|].
      apply object_positive in object. split; [lia | congruence]. }
    induction path as [| | | | | | | |f|o IH f|o IH i _|o IH|o IH| | | |s _ o IH| | |]; intros object v; cbn [leads_to];
      try (now apply itself); try discriminate; try (intros [same|further]%orb_prop; [now apply (itself _ v object)|]).
    - apply value_eqb_eq in further as ->. repeat split; [discriminate | intros _; now apply static_owner].
    - apply IH; [eapply field_owner, object | assumption].
    - apply IH; [eapply element_owner, object | assumption].
    - apply IH; [eapply read_owner, object | assumption].
    - apply IH; [eapply write_owner, object | assumption].
    - apply IH. eapply stamp_owner, object.
  Qed.

  Record informed ρ σ : Prop := {
    informed_this : ρ This <> 0;
    informed_facts : Forall (sure ρ) (state_facts σ);
    informed_promises : keeps_promises (state_promises σ);
    informed_held : Forall (fun l => reached ρ (lock_v l)) (state_held σ);
  }.

  Lemma related_in facts v r : related facts v r <> Any -> In (Fact (Test v r (related facts v r)) true) facts.
  Proof.
    induction facts as [|[[v1 r1 v2] b] rest IH]; [easy|]. cbn.
    destruct (value_eqb v1 v && relation_eqb r1 r && b) eqn:found; [|auto].
    apply andb_prop in found as [[->%value_eqb_eq ->%relation_eqb_eq]%andb_prop ->]. auto.
  Qed.

  Lemma recorded_in facts t b : recorded facts t = Some b -> In (Fact t b) facts.
  Proof.
    induction facts as [|[t1 b1] rest IH]; [easy|]. cbn. destruct (test_eqb t1 t) eqn:found; [|auto].
    apply test_eqb_eq in found as ->. intros [= ->]. auto.
  Qed.

  Lemma promised ρ P v x : keeps_promises P -> may ρ v x ->
    let p := promise_of_ P v in
    exists o, may ρ (promise_of_owner p) o /\
      forall f, In f (promise_of_facts p) ->
        is_fact (bind [Word o] 0) f /\ meaning (bind [Word o] 0) (promise_of_formal p) = x.
  Proof.
    intros kept described.
    destruct v as [| | | | | | | |f|o f| | | | | | | | | |]; try (now exists 0); cbn in described |- *.
    - exists 0. split; [easy|]. destruct (get _ _) eqn:found; [|easy].
      split; [eapply Forall_forall; [eapply kept; right|]; eassumption | easy].
    - exists (meaning ρ o). split; [apply may_self|]. destruct (get _ _) eqn:found; [|easy].
      split; [eapply Forall_forall; [eapply kept; left|]; eassumption | easy].
  Qed.

  Lemma of_object_related facts v r owner :
    of_object (related facts v r) owner <> Any -> In (Fact (Test v r (related facts v r)) true) facts.
  Proof. intros named. apply related_in. intros none. now rewrite none in named. Qed.

  Section Informed.
    Variables (ρ : value -> Z) (σ : state).
    Hypothesis knowing : informed ρ σ.

    Lemma relative_sure v r : relative σ v r <> Any -> sure ρ (Fact (Test v r (relative σ v r)) true).
    Proof.
      unfold relative. destruct (value_eqb_spec (related (state_facts σ) v r) Any) as [_|found]; cbn [negb].
      - intros named x y first second. cbn in first, second |- *.
        destruct (promised ρ _ v x (informed_promises _ _ knowing) first) as (o & owner & kept).
        destruct (kept _ (of_object_related _ _ _ _ named)) as [true_there <-].
        destruct (names_of_object ρ _ o (related (promise_of_facts (promise_of_ (state_promises σ) v))
                    (promise_of_formal (promise_of_ (state_promises σ) v)) r) owner) as [untracked exact].
        rewrite (names_name ρ _ y named (conj untracked second)).
        now rewrite <- (names_name ρ _ _ named (conj untracked exact)).
      - intros _. eapply Forall_forall; [apply knowing | now apply related_in].
    Qed.

    Lemma names_relative v x : may ρ v x -> names ρ (relative σ v Is) x.
    Proof.
      intros described. destruct (value_eqb_spec (relative σ v Is) Any) as [->|named]; [easy|].
      assert (same : forall y, may ρ (relative σ v Is) y -> x = y).
      { intros y other. apply Z.eqb_eq, (relative_sure v Is named x y described other). }
      split; [|rewrite (same _ (may_self _ _)); apply may_self].
      destruct (relative σ v Is); try reflexivity; enough (x = 1 /\ x = 2) by lia; split; now apply same.
    Qed.

    Lemma names_field_of v x f : may ρ v x -> names ρ (field_of σ v f) (field_at x f).
    Proof.
      intros described. unfold field_of. destruct (is_name v) eqn:named; [cbn [negb]|easy].
      assert (direct : names ρ (Field v f) (field_at x f)) by now rewrite (may_name ρ v x).
      apply names_unless; [apply names_relative, direct|]. apply names_unless; [|assumption].
      destruct (promised ρ _ v x (informed_promises _ _ knowing) described) as (o & owner & kept).
      set (other := related _ _ Is) in *.
      destruct (value_eqb_spec (of_object other (promise_of_owner (promise_of_ (state_promises σ) v))) Any)
        as [->|found];
        [easy|].
      destruct (kept _ (of_object_related _ _ _ _ found)) as [same%Z.eqb_eq <-]. cbn in same. rewrite same.
      now apply names_of_object.
    Qed.

    Lemma may_actual args ds result r v :
      binds ρ args ds -> may ρ result r -> may ρ (actual σ v args result) (meaning (bind ds r) v).
    Proof.
      intros bound returned. induction v; try easy; cbn [actual meaning bind]; try apply bound.
      - apply names_unless; [now apply names_relative | easy].
      - now apply names_field_of.
      - now apply names_element.
      - now apply names_read.
      - now apply names_write.
      - now apply names_compared.
      - now apply names_stamp.
      - unfold covered. now destruct (_ && _).
    Qed.

    Lemma actual_plain args v :
      (forall i, plain [] (slot args i) = true) -> plain [] v = true -> plain [] (actual σ v args Any) = true.
    Proof.
      intros plain_args plain_v. destruct v; try easy; cbn [actual]; try apply plain_args.
      - eapply (names_unless ρ); [apply names_relative, may_self | easy].
      - eapply names_field_of, may_self.
      - eapply (names_element ρ); apply may_self.
      - eapply (names_read ρ), may_self.
      - eapply (names_write ρ), may_self.
      - eapply (names_compared ρ); apply may_self.
      - eapply (names_stamp ρ); apply may_self.
    Qed.

    Lemma evident_sure t b : evident t = Some b -> sure ρ (Fact t b).
    Proof.
      pose proof (informed_this _ _ knowing) as this_exists.
      destruct t as [v r w]. intros answer x y first second. cbn in first, second |- *. destruct r.
      - destruct w as [| |n| | | | | | | | | | | | | | | | |]; try (now destruct v). cbn in second. subst y.
        destruct v; cbn in answer, first |- *; rewrite ?andb_false_r, ?andb_true_r in answer; try discriminate.
        1: { injection answer as <-. subst x. destruct (N.eqb_spec n0 n); [apply Z.eqb_eq | apply Z.eqb_neq]; lia. }
        all: destruct n; [injection answer as <-; apply Z.eqb_neq; lia | discriminate].
      - destruct v as [| |a| | | | | | | | | | | | | | | | |]; try discriminate.
        destruct w as [| |c| | | | | | | | | | | | | | | | |]; try discriminate. injection answer as <-. cbn in *.
        destruct (N.ltb_spec a c); [apply Z.ltb_lt | apply Z.ltb_ge]; lia.
      - destruct v as [| |a| | | | | | | | | | | | | | | | |]; try discriminate.
        destruct w as [| |c| | | | | | | | | | | | | | | | |]; try discriminate. injection answer as <-. cbn in *.
        destruct (N.ltb_spec c a); [apply Z.ltb_lt | apply Z.ltb_ge]; lia.
      - assert (same : (if value_eqb v w && is_name v then Some true else None) = Some b) by now destruct v.
        destruct (value_eqb_spec v w) as [<-|]; [|discriminate]. destruct (is_name v) eqn:named; [|discriminate].
        injection same as <-. apply Z.eqb_eq. now rewrite (may_name ρ v x), (may_name ρ v y).
      - now destruct v.
      - destruct v as [| |[]| | | | | | | | | | | | | | | | |]; try discriminate. injection answer as <-.
        rewrite first. apply zero_mode.
      - now destruct v.
      - destruct v as [| | | | | | | |f|o f| | | | | | | | | |]; try discriminate; cbn in answer, first; subst x.
        + destruct (field_optional f) eqn:optional; [discriminate|]. injection answer as <-. now apply static_present.
        + destruct (field_optional f) eqn:optional; [discriminate|]. injection answer as <-. now apply field_present.
        + injection answer as <-. apply element_present.
      - now destruct v.
    Qed.

    Lemma stated_sure t b : stated σ t = Some b -> sure ρ (Fact t b).
    Proof.
      unfold stated. destruct (evident t) eqn:answer.
      - intros [= <-]. now apply evident_sure.
      - intros found%recorded_in. eapply Forall_forall; [apply knowing | assumption].
    Qed.

    Lemma leads_to_held_sound v x : leads_to_held v (state_held σ) = true -> may ρ v x ->
      x <> 0 /\ (is_class v = true -> is_ready x = true).
    Proof.
      induction (informed_held _ _ knowing) as [|l rest there _ IH]; [discriminate|]. cbn.
      intros [(named & exists_)%there|further]%orb_prop; [now intros ->%may_name | auto].
    Qed.

    Lemma not_null_sound v x : not_null σ v = true -> may ρ v x -> x <> 0.
    Proof.
      intros [[said%answer_eq|held]%orb_prop|promise%answer_eq%recorded_in]%orb_prop described.
      - apply Z.eqb_neq, (stated_sure _ _ said x 0); easy.
      - now apply (leads_to_held_sound v).
      - destruct (promised ρ _ v x (informed_promises _ _ knowing) described) as (o & _ & kept).
        destruct (kept _ promise) as [nonzero <-]. apply Z.eqb_neq, nonzero.
    Qed.

    Lemma is_stock_sound v : forall x, is_stock σ v = true -> may ρ v x -> is_of_stock x = true.
    Proof.
      assert (said : forall v x, negb (value_eqb (relative σ v Stock) Any) = true -> may ρ v x -> is_of_stock x = true).
      { intros w x named%differs described. exact (relative_sure w Stock named x _ described (may_self _ _)). }
      induction v as [| | | | | | | | | | |v IH|v IH| | | | | | |]; try apply said; intros x stock ->.
      - apply read_stock, IH; [assumption | apply may_self].
      - apply write_stock, IH; [assumption | apply may_self].
    Qed.

    Lemma known_sure t b : known σ t = Some b -> sure ρ (Fact t b).
    Proof.
      unfold known. destruct (stated σ t) eqn:said; [intros [= <-]; now apply stated_sure|].
      destruct t as [v r w]. cbn [test_r test_v1 test_v2].
      destruct r; try discriminate;
        match goal with |- (if ?test then _ else _) = _ -> _ => destruct test eqn:passed; [|discriminate] end;
        intros [= <-] x y first second; cbn in first, second.
      - apply andb_prop in passed as [->%value_eqb_eq nonzero]. rewrite second. now apply Z.eqb_neq, (not_null_sound v).
      - apply andb_prop in passed as [named%differs <-%value_eqb_eq]. now apply (relative_sure v Signals).
      - now apply (is_stock_sound v).
      - now apply nonzero_present, (not_null_sound v).
      - apply andb_prop in passed as [class held]. now apply (leads_to_held_sound v).
    Qed.

    Lemma knows_all_sure facts : knows_all σ facts = true -> Forall (sure ρ) facts.
    Proof.
      induction facts as [|[t b] rest IH]; [constructor|]. intros [first%answer_eq%known_sure more]%andb_prop. auto.
    Qed.

    Lemma refutes_sound facts : refutes σ facts = true -> ~ Forall (possible ρ) facts.
    Proof.
      intros refuted all. induction all as [|[t b] rest (x & y & first & second & holds) _ IH]; [discriminate|].
      apply orb_prop in refuted as [opposite%answer_eq%known_sure|]; [|auto].
      specialize (opposite x y first second). cbn in *. destruct b; cbn in opposite; congruence.
    Qed.

    Section Actuals.
      Variables (args : list value) (ds : list datum) (result : value) (r : Z).
      Hypotheses (bound : binds ρ args ds) (returned : may ρ result r).

      Lemma actual_possible facts :
        Forall (is_fact (bind ds r)) facts -> Forall (possible ρ) (actual_facts σ facts args result).
      Proof.
        induction 1 as [|[[v ? w] b] rest first _ IH]; constructor; [|assumption].
        eapply possible_by; [apply may_actual; eassumption .. | exact first].
      Qed.

      Lemma known_formal facts :
        knows_all σ (actual_facts σ facts args result) = true -> Forall (is_fact (bind ds r)) facts.
      Proof.
        intros all%knows_all_sure. induction facts as [|[[v ? w] b] rest IH]; [constructor|].
        apply Forall_cons_iff in all as [first more]. constructor; [|auto]. apply first; now apply may_actual.
      Qed.
    End Actuals.
  End Informed.

  Definition with_facts σ (facts : list fact) : state :=
    State (state_locals σ) (state_stack σ) (state_held σ) (state_kept σ) facts (state_promises σ).

  Lemma learn_all_sure ρ facts : Forall (possible ρ) facts -> forall σ, Forall (sure ρ) (state_facts σ) ->
    exists all, learn_all σ facts = with_facts σ all /\ Forall (sure ρ) all.
  Proof.
    induction 1 as [|[t b] rest (x & y & first & second & holds) _ IH]; intros σ before.
    - exists (state_facts σ). now destruct σ.
    - cbn [learn_all]. unfold learn. destruct (_ || _) eqn:skipped; [now apply IH|].
      apply orb_false_elim in skipped as [[named_1%negb_false_iff named_2%negb_false_iff]%orb_false_elim _].
      apply (IH (with_facts σ (Fact t b :: state_facts σ))). constructor; [|assumption].
      intros x' y' ->%may_name ->%may_name; try assumption.
      now rewrite <- (may_name ρ _ x named_1), <- (may_name ρ _ y named_2).
  Qed.

  (* Giving a name to a new value changes no name that does not mention it. *)

  Lemma meaning_rename ρ w z v : renamable w -> stale v (Renamed w) = false -> meaning (rename ρ w z) v = meaning ρ v.
  Proof.
    intros can. induction v as [| | | | | | | | |o IH f|o IHo i IHi|o IH|o IH|o IHo i IHi| | |o IHo i IHi| | |];
      try reflexivity;
      try (now destruct w); cbn [meaning].
    - cbn [stale]. unfold rename. now intros ->.
    - intros unchanged. rewrite IH; [reflexivity | now destruct o].
    - intros [first second]%orb_false_elim. now rewrite IHo, IHi.
    - intros unchanged. now rewrite IH.
    - intros unchanged. now rewrite IH.
    - intros [first second]%orb_false_elim. now rewrite IHo, IHi.
    - intros [first second]%orb_false_elim. now rewrite IHo, IHi.
  Qed.

  Lemma may_rename ρ w z v x : renamable w -> stale v (Renamed w) = false -> may (rename ρ w z) v x <-> may ρ v x.
  Proof. intros can unchanged. unfold may. now rewrite meaning_rename. Qed.

  Lemma stale_values vs change : stale_value vs change = false <-> Forall (fun v => stale v change = false) vs.
  Proof.
    induction vs as [|v rest IH]; [easy|]. rewrite Forall_cons_iff, <- IH, <- orb_false_iff. now destruct v.
  Qed.

  Lemma stale_locks ls change : stale_lock ls change = false <-> Forall (fun l => stale (lock_v l) change = false) ls.
  Proof. induction ls as [|l rest IH]; [easy|]. now rewrite Forall_cons_iff, <- IH, <- orb_false_iff. Qed.

  Lemma sure_rename ρ w z facts : renamable w -> stale_fact facts (Renamed w) = false ->
    Forall (sure ρ) facts -> Forall (sure (rename ρ w z)) facts.
  Proof.
    intros can unchanged all. induction all as [|[[v r u] b] rest first _ IH]; [constructor|].
    apply orb_false_elim in unchanged as [[? ?]%orb_false_elim ?]. constructor; [|auto].
    intros x y. cbn [fact_t test_v1 test_v2]. rewrite !may_rename by assumption. apply first.
  Qed.

  Lemma slot_all (P : value -> Prop) vs : P Any -> Forall P vs -> forall i, P (slot vs i).
  Proof. intros beyond all. induction all; intros i; cbn; [|destruct (i =? 0)%N]; auto. Qed.

  Lemma binds_rename ρ w z vs ds :
    renamable w -> stale_value vs (Renamed w) = false -> binds ρ vs ds -> binds (rename ρ w z) vs ds.
  Proof.
    intros can unchanged%stale_values bound i. apply may_rename; [assumption| |apply bound].
    now apply (slot_all (fun v => stale v (Renamed w) = false)).
  Qed.
End Names.
