(* How Fun programs with processes and channels run, and which histories a behaviour allows, after chapter 5 of Nielson,
   Nielson and Hankin, Principles of Program Analysis. From the rule files this takes only the syntax of programs and
   behaviours.

   A process computes as in Fun/Semantics.v. There is no store, and [Cell π c] is the channel [c], made at [π]. *)
From Coq Require Import List.
Require Import Effcert.Theories.Fun.Semantics.
Require Import Effcert.Rules.Behaviours.
Import ListNotations.

(* ---- One process ---- *)

Inductive pending :=
| Computing (f : frame)
| Message (e2 : expr) (ρ : scope)   (* send □ on e2 *)
| Sending (v : value)               (* send v on □ *)
| Receiving.                        (* receive □ *)

Definition process : Type := control * list pending.

(* What a process does next, and how it goes on. It [Halts] after hd [] and tl []. *)
Inductive request :=
| Goes (t : process)
| Makes (π : name) (t : nat -> process)
| Starts (child t : process)
| Offers (π : name) (c : nat) (v : value) (t : process)
| Awaits (π : name) (c : nat) (t : value -> process)
| Ended
| Halts
| Wrong.

Definition by_itself (m : move) (K : list pending) : request :=
  match m with Become c => Goes (c, K) | Await f e ρ => Goes (Run e ρ, Computing f :: K) | _ => Wrong end.

Definition next (t : process) : request :=
  match t with
  | (Run (Channel π) _, K) => Makes π (fun c => (Value (Cell π c), K))
  | (Run (Spawn e) ρ, K) => Starts (Run e ρ, []) (Value UnitV, K)
  | (Run (Send e1 e2) ρ, K) => Goes (Run e1 ρ, Message e2 ρ :: K)
  | (Run (Receive e) ρ, K) => Goes (Run e ρ, Receiving :: K)
  | (Run e ρ, K) => by_itself (start e ρ) K
  | (Value v, K) =>
    match K, v with
    | [], _ => Ended
    | Computing f :: K, _ => by_itself (resume f v) K
    | Message e2 ρ :: K, _ => Goes (Run e2 ρ, Sending v :: K)
    | Sending message :: K, Cell π c => Offers π c message (Value UnitV, K)
    | Receiving :: K, Cell π c => Awaits π c (fun message => (Value message, K))
    | _, _ => Wrong
    end
  | (NoItem, _) => Halts
  | _ => Wrong
  end.

(* ---- All processes ---- *)

(* A use of a channel, with the point at which it was made. *)
Inductive use := Creates (π : name) | Sends (π : name) | Receives (π : name).

Inductive deed := Used (u : use) | Spawned (child : nat).

(* Processes and channels are numbered from one counter, and the first process is 0. The log has the latest deed first,
   with the process that did it. *)
Record world := World { processes : nat -> option process; unused : nat; log : list (nat * deed) }.

Definition update {A} (f : nat -> A) (n : nat) (a : A) : nat -> A := fun m => if Nat.eqb n m then a else f m.

Definition with_process p t (w : world) := World (update (processes w) p (Some t)) (unused w) (log w).
Definition logged p d (w : world) := World (processes w) (unused w) ((p, d) :: log w).
Definition count_up (w : world) := World (processes w) (S (unused w)) (log w).

Definition request_of (w : world) (p : nat) : option request := option_map next (processes w p).

(* One process takes a step, or a sender meets a receiver. A turn that is not possible changes nothing. *)
Inductive turn := Step (p : nat) | Meet (sender receiver : nat).

Definition take (w : world) (chosen : turn) : world :=
  match chosen with
  | Step p =>
    match request_of w p with
    | Some (Goes t) => with_process p t w
    | Some (Makes π t) => logged p (Used (Creates π)) (with_process p (t (unused w)) (count_up w))
    | Some (Starts child t) =>
      logged p (Spawned (unused w)) (with_process p t (with_process (unused w) child (count_up w)))
    | _ => w
    end
  | Meet p q =>
    match request_of w p, request_of w q with
    | Some (Offers π c v t), Some (Awaits π' c' t') =>
      if Nat.eqb c c'
      then logged q (Used (Receives π')) (with_process q (t' v) (logged p (Used (Sends π)) (with_process p t w)))
      else w
    | _, _ => w
    end
  end.

Definition run (main : expr) (schedule : list turn) : world :=
  fold_left take schedule (World (update (fun _ => None) 0 (Some (Run main (fun _ => None), []))) 1 []).

(* Some process needs a variable that is not bound, or has an operand of the wrong type or a construct of another
   system. *)
Definition stuck (w : world) : Prop := exists p, request_of w p = Some Wrong.

(* ---- Histories ---- *)

(* A history is what a process has done, in order, and whether it has ended. A spawn has the history of the child. *)
Inductive event := Use (u : use) | Child (events : list event) (ended : bool).

Definition history : Type := list event * bool.

(* Puts the deeds of the log before what each process does after them. *)
Fixpoint rewind (deeds : list (nat * deed)) (future : nat -> history) : nat -> history :=
  match deeds with
  | [] => future
  | (p, d) :: earlier =>
    let done := match d with Used u => Use u | Spawned q => Child (fst (future q)) (snd (future q)) end in
    rewind earlier (update future p (done :: fst (future p), snd (future p)))
  end.

Definition has_ended (w : world) (p : nat) : bool := match request_of w p with Some Ended => true | _ => false end.

(* That of the first process, which has those of all others within it. *)
Definition history_of (w : world) : history := rewind (log w) (fun p => ([], has_ended w p)) 0.

(* ---- The histories of a behaviour ---- *)

Definition language := list event -> bool -> Prop.

Definition never : language := fun _ _ => False.

(* A process that has not ended may also have done nothing yet. *)
Definition so_far (A : language) : language := fun h ended => h = [] /\ ended = false \/ A h ended.

Definition followed (A B : language) : language :=
  fun h ended => ended = false /\ A h false \/ exists early late, h = early ++ late /\ A early true /\ B late ended.

Definition least (F : language -> language) : language :=
  fun h ended => forall X : language, (forall h' ended', F X h' ended' -> X h' ended') -> X h ended.

Section Traces.
  (* The points of a set of channels, and the histories of a behaviour variable. *)
  Variables (among : channels -> name -> Prop) (open : name -> language).

  Definition one_use (u : name -> use) (r : channels) : language := fun h _ => exists π, among r π /\ h = [Use (u π)].

  Fixpoint traces (loops : name -> language) (φ : behaviour) : language :=
    match φ with
    | Silent => fun h ended => h = [] /\ ended = true
    | Then a b => followed (traces loops a) (traces loops b)
    | Or a b => fun h ended => traces loops a h ended \/ traces loops b h ended
    | Rec β body => least (fun X => traces (fun γ => if Pos.eqb β γ then X else loops γ) body)
    | Loop β => loops β
    | BVar β => open β
    | Create _ r => one_use Creates r
    | Out _ r => one_use Sends r
    | In _ r => one_use Receives r
    | Fork body => fun h _ => exists events ended, so_far (traces loops body) events ended /\ h = [Child events ended]
    end.
End Traces.

(* A variable in the behaviour of a whole program allows nothing. *)
Definition allows (φ : behaviour) (h : history) : Prop :=
  so_far (traces (fun r π => has (channels_names r) π = true) (fun _ => never) (fun _ => never) φ) (fst h) (snd h).
