(* What the rules' operations on paths mean for the objects that the paths lead to. *)
Require Export Effcert.Theories.JvmOrder.Lists.

Section Names.
Context {W : execution}.

Definition is_null (params locals : variables) (l : mutex) : bool :=
  negb (is_some (value_at params locals (mutex_p l))).

Definition names (params locals : variables) (L : real_lock) (l : mutex) : bool :=
  match value_at params locals (mutex_p l) with Some o => same_lock (mutex_kind l, o) L | None => false end.

Lemma names_iff params locals L l :
  names params locals L l = true <-> mutex_kind l = fst L /\ value_at params locals (mutex_p l) = Some (snd L).
Proof.
  unfold names. destruct (value_at _ _ _); [|easy]. rewrite same_lock_eq. destruct L. simpl.
  split; [intros [= -> ->] | intros [-> [= ->]]]; auto.
Qed.

Lemma names_named params locals L l M :
  may_be params locals l L -> mutex_p l <> Unnamed -> names params locals M l = same_lock L M.
Proof. intros [kind [|found]] named; [contradiction|]. unfold names. rewrite found, kind. now destruct L. Qed.

Lemma names_only params locals L l M : may_be params locals l L -> names params locals M l = true -> L = M.
Proof.
  intros may named. apply same_lock_eq. rewrite <- (names_named _ _ _ _ M may); [assumption|].
  intros unnamed. unfold names in named. now rewrite unnamed in named.
Qed.

Lemma value_without_locals params locals p : forall o,
  value_at params no_values p = Some o -> value_at params locals p = Some o.
Proof.
  induction p as [| | | |from IH f|from IH|from IH]; simpl; try easy;
    (destruct (value_at params no_values from); [now rewrite (IH _ eq_refl) | easy]).
Qed.

Lemma names_without_locals params locals L l : names params no_values L l = true -> names params locals L l = true.
Proof. rewrite !names_iff. intros []. auto using value_without_locals. Qed.

Lemma value_older params old locals first p : (forall k, N.lt k first -> locals k = old k) ->
  is_older p first = true -> value_at params locals p = value_at params old p.
Proof.
  intros agree. induction p as [| | | |from IH f|from IH|from IH]; simpl; intros older; try now rewrite ?IH.
  now apply agree, N.ltb_lt.
Qed.

Lemma all_older_each ls first l : all_older ls first = true -> In l ls -> is_older (mutex_p l) first = true.
Proof. induction ls as [|other rest IH]; simpl; [tauto|]. intros []%andb_prop [<-|]; auto. Qed.

Lemma mutexes_of_in hs h : In h hs -> In (hold_l h) (mutexes_of hs).
Proof. induction hs as [|other rest IH]; simpl; [tauto|]. intros [<-|]; auto. Qed.

Lemma through_null params locals q p :
  value_at params locals q = None -> goes_through p q = true -> value_at params locals p = None.
Proof.
  intros null. induction p as [| | | |from IH f|from IH|from IH]; cbn [goes_through];
    try discriminate; try (now intros ->%path_eqb_eq);
    (intros [->%path_eqb_eq | earlier%IH]%orb_prop; [assumption | simpl; now rewrite earlier]).
Qed.

Lemma value_resolved P params locals args passed inner p : passes P params locals args passed ->
  resolved p args <> Unnamed -> value_at params locals (resolved p args) = value_at passed inner p.
Proof.
  intros passing. induction p as [|i| | |from IH f|from IH|from IH]; cbn [resolved]; try easy.
  - destruct (argument_at args i) eqn:found; [easy|]. intros named. symmetry. now apply (passing _ _ _ _ _ found).
  - destruct (pathP (link_of from f args) Unnamed) as [_|linked]; cbn [negb].
    + destruct (pathP (resolved from args) Unnamed); [easy|]. simpl. now rewrite IH.
    + intros _. destruct from as [|i| | | | |]; try easy. simpl in *.
      destruct (argument_at args i) eqn:found; [easy|]. symmetry. now apply (passing _ _ _ _ _ found).
  - destruct (pathP (resolved from args) Unnamed); [easy|]. simpl. now rewrite IH.
  - destruct (pathP (resolved from args) Unnamed); [easy|]. simpl. now rewrite IH.
Qed.

Lemma names_resolved P params locals args passed inner L l : passes P params locals args passed ->
  resolved (mutex_p l) args <> Unnamed -> names params locals L (resolved_mutex l args) = names passed inner L l.
Proof. intros passing named. unfold names. simpl. now rewrite (value_resolved _ _ _ _ _ inner _ passing). Qed.

Lemma may_be_resolved P params locals args passed inner L l : passes P params locals args passed ->
  may_be passed inner l L -> may_be params locals (resolved_mutex l args) L.
Proof.
  intros passing [kind object]. split; [exact kind|]. simpl.
  destruct (pathP (resolved (mutex_p l) args) Unnamed); [auto|]. destruct object as [-> | found]; [auto|].
  right. now rewrite (value_resolved _ _ _ _ _ inner _ passing).
Qed.
End Names.
