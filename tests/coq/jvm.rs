//! The safety theorem of the Java systems.

use std::fs;

use crate::{
    common::{Scratch, java::javac, project},
    project::CLOSED,
};

/// A helper that hands a lock over, a guard, a constructor that needs none, a lambda, and a wait.
const COUNTER: &str = "
    import java.util.concurrent.locks.*;
    import javax.annotation.concurrent.GuardedBy;
    public class Counter {
        private final Lock lock = new ReentrantLock();
        @GuardedBy(\"lock\") private int count = 1;
        private void enter() { lock.lock(); }
        public void add(java.util.List<String> items) {
            enter();
            try { items.forEach(item -> count++); } finally { lock.unlock(); }
        }
        public synchronized void pause() throws InterruptedException { wait(); }
    }";

/// Two names for one lock, which only a promise of the constructor shows, and a lazy field.
const ALIASES: &str = "
    import java.util.concurrent.locks.*;
    public class Aliases {
        private final ReadWriteLock both = new ReentrantReadWriteLock();
        private final Lock read = both.readLock();
        private Lock lazy;
        public void get() { read.lock(); both.readLock().unlock(); }
        private synchronized Lock lazy() { if (lazy == null) lazy = new ReentrantLock(); return lazy; }
        public void later() { lazy().lock(); lazy().unlock(); }
    }";

/// Replacements in jvm-2.rules that each let some faulty program through, and that an early theory refuses.
const UNSOUND: &[(&str, &str)] = &[
    // Two lambdas from one instruction have one name.
    (
        "Closure(_, _, _) => false, Covered(_, _, _, _, _) => false, _ => true }",
        "Covered(_, _, _, _, _) => false, _ => true }",
    ),
    // To hold the monitor of a class shows that it was initialised.
    ("if is_class(t.v1) && leads_to_held(t.v1, σ.held)", "if leads_to_held(t.v1, σ.held)"),
    // Any hold will do for a release.
    ("if first == l then Some(rest)", "if first.kind == l.kind then Some(rest)"),
];

/// More of them. The whole proof has to be built again to refuse each, and none changes the shape of a rule.
const UNSOUND_RULES: &[(&str, &str)] = &[
    // An exit need not have the holds that it says.
    (
        "&& same_counts(σ.held, actual_locks(σ, x.held, args, v))",
        "&& (same_counts(σ.held, actual_locks(σ, x.held, args, v)) || true)",
    ),
    // A callee counts on a hold that it was handed, and may release.
    ("holds_all(append(Δ, σ.kept), actual_locks", "holds_all(append(σ.held, σ.kept), actual_locks"),
    // A name is given twice.
    ("Made(_) => avoids(σ, Renamed(v))", "Made(_) => true"),
    // A caller's holds are counted on while they are lent.
    (":: suspended(σ.held)), no_read_locks(σ.kept))", ":: suspended(σ.held)), σ.kept)"),
    // Any constructor needs no guard, even once its object is shared.
    ("== This && among(unshared_this(), σ.held)\n  ---", "== This && K.debts.abandons\n  ---"),
    // Any lambda may go anywhere.
    ("where neutral(effect_of(K.W.Φ, Inside(m)))", "where restores(effect_of(K.W.Φ, Inside(m)))"),
    // Code that releases a lock is inert.
    ("    Do(Release(Explicit), _) => false,\n", ""),
    // An entry point may keep a lock.
    ("is_some(release_all(permits, φ.pre)) && restores(φ)", "is_some(release_all(permits, φ.pre)) && true"),
];

impl Scratch {
    fn certify(&self, class: &str, source: &str, systems: &[&str]) {
        javac(self, &["-d", class], &[self.write(&format!("{class}.java"), source)]);
        for system in systems {
            self.effcert(&["check", class, "--system", system, "-o", &format!("certs/{class}.{system}.cert")]).exits(0);
        }
    }

    /// A user cannot change a common file, so its text goes into a system of their own, whose definitions replace it.
    fn hold_proof_to_java_rules(&self, unsound: &[(&str, &str)]) {
        let read = |path: &str| fs::read_to_string(project("kernel/rules").join(path)).unwrap();
        let (system, common) = (read("jvm-locks.rules"), read("common/jvm-2.rules"));
        let definitions = |text: String| {
            self.write("changed.rules", system.replace("use jvm-2\n", &text));
            self.effcert(&["export", "--system", "jvm-locks", "--rules", "changed.rules", "-o", "changed"]).exits(0);
            self.text("changed/OwnRules/JvmLocks.v")
        };
        let code = |text: &str| text[text.find("Require Export").unwrap()..].to_owned();
        assert_eq!(code(&definitions(common.clone())), code(&self.text("coq/Common/Jvm2.v")));
        self.hold_proof_to(&common, "Common/Jvm2.v", unsound, definitions);
    }
}

#[test]
fn an_export_proves_safety_and_the_proof_needs_the_rules_as_they_are() {
    let scratch = Scratch::new();
    scratch.certify("Counter", COUNTER, &["jvm-guards", "jvm-sync"]);
    scratch.certify("Aliases", ALIASES, &["jvm-locks"]);
    let exported =
        scratch.export(&["certs", "--no-input"]).exits(0).says("Provided that constructors keep their promises");
    assert_eq!(exported.out.matches("safety (safe) with a proviso").count(), 3, "{exported:?}");

    // Each certificate has two theorems, and so has their conjunction. Each limit is one certificate's.
    let built = scratch.build();
    assert_eq!(built.out.matches(CLOSED).count(), 8, "{built:?}");
    for limit in ["safe assumes the_promises", "a lazy field gets its value", "the contents of guarded arrays"] {
        assert_eq!(built.out.matches(limit).count(), 1, "{limit}: {built:?}");
    }
    scratch.examples("Jvm/Examples.v");

    // Without promises the theorem is about every heap.
    let uses = "
        Require Import Effcert.Theories.Jvm.Soundness Effcert.Programs.CounterJvmGuards.Certificate.
        Check (fun H => safe H no_promises).";
    scratch.coqc(uses).exits(0);

    scratch.hold_proof_to_java_rules(UNSOUND);
}

#[test]
#[ignore = "builds the proof nine times, which takes minutes"]
fn the_proof_passes_coqchk_and_needs_each_side_condition() {
    let scratch = Scratch::new();
    scratch.certify("Counter", COUNTER, &["jvm-guards"]);
    scratch.export(&["certs", "--no-input"]).exits(0);
    scratch.build();
    scratch.coqchk();
    scratch.hold_proof_to_java_rules(UNSOUND_RULES);
}
