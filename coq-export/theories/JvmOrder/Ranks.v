(* What is recorded under a site ranks above the site's lock, or is allowed there. *)
Require Export Effcert.Theories.JvmOrder.Lists.

Definition level_rank (ranks : map N) (v : name) : N := or_else (get ranks v) 0%N.

Definition spans_rank (s : option span) (rank : N) : Prop :=
  match s with Some (Span low high) => (low <= rank <= high)%N | None => False end.

Lemma widest_spans a b rank : spans_rank a rank \/ spans_rank b rank -> spans_rank (widest a b) rank.
Proof.
  destruct a as [[low high]|], b as [[low' high']|]; simpl; try tauto.
  destruct (N.ltb_spec low low'), (N.ltb_spec high high'); lia.
Qed.

Lemma get_parts {V} (m : map V) x :
  get m x = match x with xH => root_of m | xO half => get (evens_of m) half | xI half => get (odds_of m) half end.
Proof. now destruct m, x. Qed.

Lemma span_of_spans levels :
  forall ranks v, has levels v = true -> spans_rank (span_of levels ranks) (level_rank ranks v).
Proof.
  induction levels as [|evens IHevens one odds IHodds]; intros ranks v found; [discriminate|].
  unfold level_rank in *. rewrite get_parts. cbn [span_of]. destruct v as [half|half|].
  - specialize (IHodds (odds_of ranks) half found). destruct (option_eqb _ _ _); auto using widest_spans.
  - specialize (IHevens (evens_of ranks) half found). destruct (option_eqb _ _ _); auto using widest_spans.
  - destruct one; [|discriminate]. apply widest_spans. left. simpl. lia.
Qed.

Lemma get_spans ranks ranges :
  forall ρ, get (spans_of ranges ranks) ρ = span_of (range_levels (range_of ranges ρ)) ranks.
Proof.
  unfold range_of. induction ranges as [|evens IHevens one odds IHodds]; intros [half|half|]; simpl; auto.
  now destruct one.
Qed.

Lemma all_above_each high ρs : forall allowed spans ρ, all_above high ρs allowed spans = true -> has ρs ρ = true ->
  has allowed ρ = true \/ is_above high (get spans ρ) = true.
Proof.
  induction ρs as [|evens IHevens one odds IHodds]; intros allowed spans ρ; [discriminate|].
  intros [<-%set_eqb_eq | [[root left]%andb_prop right]%andb_prop]%orb_prop found; [auto|].
  unfold has. rewrite (get_parts allowed), (get_parts spans).
  destruct ρ; [exact (IHodds _ _ _ right found) | exact (IHevens _ _ _ left found) |].
  destruct one; [|discriminate]. destruct (root_of allowed); auto.
Qed.

Lemma site_order ranges ranks nests allowed sites site own v ρ :
  sites_ok (spans_of ranges ranks) nests allowed sites -> In (site, own) sites ->
  has (range_levels (range_of ranges own)) v = true -> has (or_else (get nests site) Empty) ρ = true ->
  has (or_else (get allowed site) Empty) ρ = true \/
  range_levels (range_of ranges ρ) <> Empty /\
  forall w, has (range_levels (range_of ranges ρ)) w = true -> (level_rank ranks v < level_rank ranks w)%N.
Proof.
  remember (spans_of ranges ranks) as spans eqn:computed. intros checked.
  induction checked as [|first range spans high nests allowed sites low ranked _ IH spanned]; [contradiction|].
  intros [[= -> ->]|later]; [|auto]. intros own_level%(span_of_spans _ ranks) nested.
  destruct ranked as [spans ρs permitted high above]. subst spans.
  destruct (all_above_each _ _ _ _ _ above nested) as [|higher]; [auto|right].
  rewrite get_spans in spanned, higher. rewrite spanned in own_level. split.
  - intros empty. now rewrite empty in higher.
  - intros w level%(span_of_spans _ ranks).
    destruct (span_of (range_levels (range_of ranges ρ)) ranks) as [[]|]; [|easy].
    apply N.ltb_lt in higher. simpl in *. lia.
Qed.
