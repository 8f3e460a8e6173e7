(* What it is for a slot to have what a state says of it. Closures and an unshared this are only where the state has
   them. *)
Require Export Effcert.Theories.Jvm.Holds.

Section Lists.
  Variable R : value -> datum -> Prop.

  Lemma paired_cons v vs d ds : Forall2 R (v :: vs) (d :: ds) -> R v d /\ Forall2 R vs ds.
  Proof. intros pairs. now inversion pairs. Qed.

  Lemma paired_item vs ds : R Any (Word 0) -> Forall2 R vs ds -> forall i, R (slot vs i) (item ds i).
  Proof. intros beyond all. induction all; intros i; cbn; [|destruct (i =? 0)%N]; auto. Qed.

  Lemma paired_set vs ds v d : R v d -> Forall2 R vs ds -> forall i, Forall2 R (set_slot vs i v) (set_item ds i d).
  Proof. intros new all. induction all; intros i; cbn; [|destruct (i =? 0)%N]; auto. Qed.

  Lemma paired_drop vs ds : Forall2 R vs ds -> forall n, Forall2 R (skip vs n) (drop ds n).
  Proof. intros all. induction all; intros n; cbn; [|destruct (n =? 0)%N]; auto. Qed.

  Lemma paired_move vs ds : Forall2 R vs ds ->
    forall n taken moved, Forall2 R taken moved -> Forall2 R (take_onto vs n taken) (move ds n moved).
  Proof. intros all. induction all; intros n taken moved ?; cbn; destruct (n =? 0)%N; auto. Qed.

  Lemma paired_pick vs ds depths below under : R Any (Word 0) -> Forall2 R vs ds -> Forall2 R below under ->
    Forall2 R (pick vs depths below) (List.map (item ds) depths ++ under).
  Proof. intros ? ? ?. induction depths; cbn; [assumption|]. constructor; [now apply paired_item | assumption]. Qed.

  Lemma paired_weaken (R' : value -> datum -> Prop) (P : value -> Prop) vs ds :
    (forall v d, P v -> R v d -> R' v d) -> Forall P vs -> Forall2 R vs ds -> Forall2 R' vs ds.
  Proof.
    intros weaker all pairs. induction pairs; [constructor|]. apply Forall_cons_iff in all as [? ?]. auto.
  Qed.

  Lemma paired_impl (R' : value -> datum -> Prop) vs ds :
    (forall v d, R v d -> R' v d) -> Forall2 R vs ds -> Forall2 R' vs ds.
  Proof. intros weaker pairs. induction pairs; auto. Qed.
End Lists.

Lemma set_item_same ds : forall i, set_item ds i (item ds i) = ds.
Proof. induction ds as [|d rest IH]; intros i; cbn; [|destruct (i =? 0)%N]; congruence. Qed.

Lemma set_slot_same vs : forall i, set_slot vs i (slot vs i) = vs.
Proof. induction vs as [|v rest IH]; intros i; cbn; [|destruct (i =? 0)%N]; congruence. Qed.

Lemma item_next ds i : item ds (i + 1) = item (tl ds) i.
Proof. destruct ds; [easy|]. cbn. destruct (N.eqb_spec (i + 1) 0); [lia|]. f_equal. lia. Qed.

Lemma slot_next vs i : slot vs (i + 1) = slot (tl vs) i.
Proof. destruct vs; [easy|]. cbn. destruct (N.eqb_spec (i + 1) 0); [lia|]. f_equal. lia. Qed.

Lemma all_items (P : datum -> Prop) ds : (forall i, P (item ds i)) -> Forall P ds.
Proof.
  induction ds as [|d rest IH]; intros each; constructor; [apply (each 0%N)|].
  apply IH. intros i. specialize (each (i + 1)%N). now rewrite item_next in each.
Qed.

Lemma drop_none ds : drop ds 0 = ds.
Proof. now destruct ds. Qed.

Lemma skip_none vs : skip vs 0 = vs.
Proof. now destruct vs. Qed.

Lemma unpacked_packed vs : unpacked (packed vs) = vs.
Proof. induction vs; cbn; congruence. Qed.

Lemma stale_packed vs change : stale (packed vs) change = false -> Forall (fun v => stale v change = false) vs.
Proof. induction vs; [constructor|]. intros [? ?]%orb_false_elim. auto. Qed.

Lemma all_plain_each Δ vs : all_plain Δ vs = true -> Forall (fun v => plain Δ v = true) vs.
Proof. induction vs; [constructor|]. intros [? ?]%andb_prop. auto. Qed.

Lemma all_plain_slots Δ vs : all_plain Δ vs = true -> forall i, plain [] (slot vs i) = true.
Proof.
  intros all%all_plain_each. apply (slot_all (fun v => plain [] v = true)); [reflexivity|].
  eapply Forall_impl, all. apply plain_anywhere.
Qed.

Section Slots.
  Context {H : heap} {L : linkage}.
  Implicit Types (ρ : value -> Z) (P : Z -> Prop) (d : datum).

  (* Other code may have it, and will not get at any of the objects [P] by it. *)
  Definition tame P d : Prop := harmless d = true /\ forall o, P o -> reveals o d = false.

  Lemma tame_word P z : tame P (Word z).
  Proof. easy. Qed.

  Lemma tame_words P zs : Forall (tame P) (List.map Word zs).
  Proof. induction zs; now constructor. Qed.

  Lemma tame_less P P' d : (forall o, P' o -> P o) -> tame P d -> tame P' d.
  Proof. intros ? [? ?]. split; auto. Qed.

  Lemma tame_all P ds :
    Forall (tame P) ds <-> forallb harmless ds = true /\ forall o, P o -> existsb (reveals o) ds = false.
  Proof.
    induction ds as [|d rest IH]; [now split|]. rewrite Forall_cons_iff, IH. cbn. rewrite andb_true_iff.
    setoid_rewrite orb_false_iff. unfold tame. firstorder.
  Qed.

  Lemma tame_lambda P z m signature ds :
    tame P (Lam z m signature ds) <-> neutral (effect_of all_effects (Inside m)) = true /\ Forall (tame P) ds.
  Proof. rewrite tame_all. unfold tame. cbn [harmless reveals]. rewrite andb_true_iff. tauto. Qed.

  Definition hidden P (t : thread) : Prop := forall o, P o -> unshared t o = true.

  Lemma hidden_share P ds t : Forall (tame P) ds -> hidden P t -> hidden P (share ds t).
  Proof. intros [_ unseen]%tame_all before o listed. cbn. now rewrite before, unseen. Qed.

  Lemma give_tame P ds a : Forall (tame P) ds -> give ds a = Next (set_thread a (share ds a)).
  Proof. intros [safe _]%tame_all. unfold give. now rewrite safe. Qed.

  (* The callers' objects, and this if the holds say that it is unshared. *)
  Definition private P ρ (Δ : list lock) (o : Z) : Prop := P o \/ In unshared_this Δ /\ o = ρ This.

  (* A covered object is the object itself. *)
  Definition denotes ρ (v : value) (x : Z) : Prop :=
    match v with
    | Dead => True
    | Covered inner _ _ _ _ => is_name inner = true /\ x = meaning ρ inner
    | _ => names ρ v x
    end.

  Lemma denotes_cases ρ v x : denotes ρ v x <->
    names ρ v x \/ v = Dead \/ exists inner owner f k guard, v = Covered inner owner f k guard /\
      is_name inner = true /\ x = meaning ρ inner.
  Proof.
    split; [destruct v; eauto 10|]. intros [[? ?]|[->|(? & ? & ? & ? & ? & -> & ?)]]; [destruct v|..]; easy.
  Qed.

  Lemma denotes_covered ρ v owner f k guard x : may ρ v x -> denotes ρ (covered v owner f k guard) x.
  Proof.
    intros named. unfold covered. destruct (is_name v) eqn:name, (is_name guard); try easy.
    split; [|apply may_name]; assumption.
  Qed.

  Lemma names_exactly ρ v : is_name v = true -> names ρ v (meaning ρ v).
  Proof. now destruct v. Qed.

  Section Fits.
    Variables (ρ : value -> Z) (all others : Z -> Prop).

    Inductive fits : value -> datum -> Prop :=
    | fits_leaf v d : denotes ρ v (word d) -> tame all d -> fits v d
    | fits_self : tame others (Self (ρ This)) -> fits This (Self (ρ This))
    | fits_closure z m signature vs ds :
      z <> 0 -> Forall2 fits vs ds -> fits (Closure m signature (packed vs)) (Lam z m signature ds).

    Lemma fits_plain v d : names ρ v (word d) -> tame all d -> fits v d.
    Proof. intros ?. apply fits_leaf, denotes_cases. now left. Qed.

    Lemma fits_word v z : names ρ v z -> fits v (Word z).
    Proof. intros ?. now apply fits_plain. Qed.

    Lemma fits_any z : fits Any (Word z).
    Proof. now apply fits_word. Qed.

    Lemma fits_may v d : fits v d -> may ρ v (word d).
    Proof. intros [[] ? named| |]; try easy; apply named. Qed.

    (* The arguments of a call. Unread code that runs a lambda may pass more than the state has. *)
    Definition supplies (vs : list value) (ds : list datum) : Prop := forall i, fits (slot vs i) (item ds i).

    Lemma supplies_more vs ds zs : Forall2 fits vs ds -> supplies vs (ds ++ List.map Word zs).
    Proof.
      induction 1 as [|v d vs ds first _ IH]; [induction zs as [|z zs IH]|]; intros i; cbn;
        try destruct (i =? 0)%N; auto using fits_any. apply (IH (i - 1)%N).
    Qed.

    Lemma supplies_paired vs ds : Forall2 fits vs ds -> supplies vs ds.
    Proof. intros pairs%(supplies_more _ _ []). now rewrite app_nil_r in pairs. Qed.

    Lemma supplies_binds vs ds : supplies vs ds -> binds ρ vs ds.
    Proof. intros each i. apply fits_may, each. Qed.

    Lemma fits_lambda m signature captured d : fits (Closure m signature captured) d ->
      exists z ds, d = Lam z m signature ds /\ Forall2 fits (unpacked captured) ds.
    Proof.
      remember (Closure m signature captured) as v eqn:closure. intros fitting.
      destruct fitting as [w ? named _| |z ? ? vs ds _ pairs]; [rewrite closure in named; now destruct named | easy |].
      injection closure as -> -> <-. rewrite unpacked_packed. eauto.
    Qed.

    Lemma fits_not_lambda v d : fits v d -> plain [] v = true -> tame all d \/ exists z, d = Self z.
    Proof. intros [| |]; [eauto .. | discriminate]. Qed.

    (* To carry a slot over to other names, it is enough to do so for what is no closure. *)
    Lemma fits_map (fits' : value -> datum -> Prop) (g : value -> value) (Q : value -> Prop) :
      (forall v d, Q v -> denotes ρ v (word d) -> tame all d -> fits' (g v) d) ->
      (Q This -> tame others (Self (ρ This)) -> fits' (g This) (Self (ρ This))) ->
      (forall m signature vs, Q (Closure m signature (packed vs)) -> Forall Q vs) ->
      (forall z m signature vs ds, z <> 0 -> Forall2 fits' (List.map g vs) ds ->
         fits' (g (Closure m signature (packed vs))) (Lam z m signature ds)) ->
      forall v d, fits v d -> Q v -> fits' (g v) d.
    Proof.
      intros plain self inherited closure. fix IH 3.
      intros v d [? ? ? ?| |z m signature vs ds nonzero pairs] wanted; [auto ..|].
      apply closure; [assumption|]. apply inherited in wanted.
      induction pairs as [|w e vs ds first _ more]; [constructor|]. apply Forall_cons_iff in wanted as [? ?].
      constructor; [now apply IH | now apply more].
    Qed.
  End Fits.

  Lemma fits_same ρ ρ' (all all' others : Z -> Prop) (Q : value -> Prop) v d :
    (forall v x, Q v -> denotes ρ v x -> denotes ρ' v x) -> (forall o, all' o -> all o) ->
    (forall m signature vs, Q (Closure m signature (packed vs)) -> Forall Q vs) ->
    fits ρ all others v d -> Q v -> fits ρ' all' others v d.
  Proof.
    intros same less inherited. apply (fits_map _ _ _ _ (fun v => v) Q); [| |assumption|].
    - intros w e wanted ? calm. constructor; [auto | eapply tame_less; eassumption].
    - intros wanted. rewrite (proj2 (same This (ρ This) wanted (conj eq_refl eq_refl)) : ρ This = ρ' This).
      apply fits_self.
    - intros z m signature vs ds. rewrite map_id. apply fits_closure.
  Qed.

  Lemma fits_less ρ (all all' others : Z -> Prop) v d :
    (forall o, all' o -> all o) -> fits ρ all others v d -> fits ρ all' others v d.
  Proof.
    intros less fitting. apply (fits_same ρ ρ all all' others (fun _ => True)); auto. intros. now apply Forall_forall.
  Qed.

  Lemma fits_rename ρ w z (all all' others : Z -> Prop) v d : renamable w -> (forall o, all' o -> all o) ->
    stale v (Renamed w) = false -> fits ρ all others v d -> fits (rename ρ w z) all' others v d.
  Proof.
    intros can less unchanged fitting.
    apply (fits_same ρ _ all all' others (fun v => stale v (Renamed w) = false)); auto.
    - intros u x unused [[? ?]|[->|(inner & ? & ? & ? & ? & -> & ? & ->)]]%denotes_cases; [|easy|].
      + apply denotes_cases. left. split; [assumption | now apply may_rename].
      + apply orb_false_elim in unused as [[? _]%orb_false_elim _]. split; [assumption | now rewrite meaning_rename].
    - intros m signature vs. apply stale_packed.
  Qed.

  Lemma fits_tame ρ P Δ v d :
    fits ρ (private P ρ Δ) P v d -> plain Δ v = true -> names ρ v (word d) /\ tame (private P ρ Δ) d.
  Proof.
    intros [w e ? ?|calm|] is_plain; [now destruct w | | discriminate]. split; [easy|]. eapply tame_less, calm.
    intros o [?|[listed%among_in _]]; [assumption|]. cbn in is_plain. now rewrite listed in is_plain.
  Qed.

  Lemma fits_all_tame ρ P Δ vs ds :
    Forall2 (fits ρ (private P ρ Δ) P) vs ds -> all_plain Δ vs = true -> Forall (tame (private P ρ Δ)) ds.
  Proof.
    induction 1 as [|v d vs ds first _ IH]; [constructor|]. intros [? ?]%andb_prop.
    constructor; [eapply fits_tame; eassumption | auto].
  Qed.

  Lemma fits_hides ρ P v d : fits ρ P P v d -> forall o, P o -> reveals o d = false.
  Proof.
    intros fitting.
    apply (fits_map _ _ _ (fun _ d => forall o, P o -> reveals o d = false) (fun v => v) (fun _ => True))
      with (5 := fitting); [now intros ? ? _ _ [] | now intros _ [] | intros; now apply Forall_forall | | easy].
    intros z m signature vs ds _ pairs o secret. cbn. induction pairs as [|? ? ? ? first _ IH]; [easy|]. cbn.
    now rewrite first.
  Qed.

  Lemma supplies_tame ρ P Δ vs ds :
    supplies ρ (private P ρ Δ) P vs ds -> all_plain Δ vs = true -> Forall (tame (private P ρ Δ)) ds.
  Proof.
    intros each all%all_plain_each. apply all_items. intros i. eapply fits_tame; [apply each|].
    now apply (slot_all (fun v => plain Δ v = true)).
  Qed.

  Lemma actual_packed σ vs args result :
    actual σ (packed vs) args result = packed (List.map (fun v => actual σ v args result) vs).
  Proof. induction vs; cbn; congruence. Qed.

  Lemma abstracted_packed vs roots : abstracted (packed vs) roots = packed (List.map (fun v => abstracted v roots) vs).
  Proof. induction vs; cbn; congruence. Qed.
End Slots.
