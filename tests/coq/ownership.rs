//! The safety theorem of Safe Concurrent Java.

use crate::{common::Scratch, project::CLOSED};

/// Owners, two levels, a class that is generic in its level, a fork and a wait.
const BANK: &str = "
    class Levels { LockLevel high = new; LockLevel low < high; }
    class Account { int balance = 5; void add(int x) accesses(this) { balance += x; } }
    class Vault<self:v> where (v > Levels.low) {
      final Account<this> own = new Account;
      final Account<self:Levels.low> fees = new Account;
      synchronized void pay(int x) locks(this) { own.add(x); synchronized (fees) { fees.add(1); } this.notify(); }
      synchronized void await() locks(inf, this) { while (own.balance == 5) this.wait(); own.balance *= 2; }
    }
    main {
      final Vault<self:Levels.high> vault = new Vault;
      fork (vault) { vault.pay(10); }
      vault.await();
    }";

/// The paper's Figure 2, a helper that is lent its node, and two threads that rotate one tree.
const TREE: &str = "
    class Levels { LockLevel l = new; }
    class Node<self:v> {
      tree Node<self:v> left;
      tree Node<self:v> right;
      void prune() accesses(this) { left = null; }
      synchronized void rotateRight() locks(this) {
        final Node x = this.right; if (x == null) return;
        synchronized (x) {
          final Node v = x.left; if (v == null) return;
          synchronized (v) { final Node w = v.right; v.right = null; x.left = w; this.right = v; v.right = x; }
        }
      }
    }
    main { final Node<self:Levels.l> top = new Node; fork (top) { top.rotateRight(); } top.rotateRight(); }";

/// A method that is lent a tree node other than `this`.
const LENT: &str = "
    class Node<self:v> { tree Node<self:v> next; void cut(Node<self:v> other) accesses(other) { other.next = null; } }";

const ARRAY: &str = "main { int[]<thisThread> cells = new int[2]; cells[0] = 1; }";

/// Replacements in the rule file that each let some faulty program through. None changes the shape of a rule.
const UNSOUND: &[(&str, &str)] = &[
    // Levels may form a cycle.
    ("if are_above then rank < D.rank else", "if are_above then rank <= D.rank else"),
    // An edge is still believed after a store through another name for its parent.
    ("if e.f != f || has_path(tree_ancestors(all, x), e.parent)", "if e.f != f || e.parent != x"),
];

#[test]
fn an_export_proves_what_the_fragment_allows_and_the_proof_needs_the_rules_as_they_are() {
    let scratch = Scratch::new();
    for (name, program) in [("bank.scj", BANK), ("tree.scj", TREE), ("lent.scj", LENT), ("array.scj", ARRAY)] {
        scratch.write(name, program);
        scratch.effcert(&["check", name]).exits(0);
    }
    scratch
        .export(&["bank.scj.cert", "tree.scj.cert", "lent.scj.cert", "array.scj.cert"])
        .exits(0)
        .says("Provided that the program is in the proved fragment");

    // Each certificate has two theorems, and so has their conjunction.
    let built = scratch.build().out;
    assert_eq!(built.matches(CLOSED).count(), 10);
    for (verdict, count) in
        [("covers races, waits and deadlocks", 2), ("does NOT cover deadlock", 1), ("proved fragment: Arrays", 1)]
    {
        assert_eq!(built.matches(verdict).count(), count, "{verdict}: {built}");
    }
    scratch.examples("Ownership/Examples.v");

    // The theorem is about the program that was written, which runs to its end.
    let uses = "
        From Coq Require Import BinInt List.
        Require Import Effcert.Theories.Ownership.Semantics Effcert.Programs.BankScj.Certificate.
        Goal forall depth schedule, ~ deadlock (run the_program depth schedule). intros. apply safe. Qed.
        Goal let w := run the_program 9 (concat (repeat (0 :: 1 :: nil) 40)) in
          exists balance, heap w 1 balance = Some (Number 30).
        Proof. exists 10%positive. now vm_compute. Qed.";
    scratch.coqc(uses).exits(0);

    scratch.hold_proof_to_rules("ownership", "Rules/Ownership.v", UNSOUND);
}
