use std::{fs, path::Path, sync::Arc};

use effcert_reading::error::ErrorKind;

mod generate;
mod java;

use effcert_deriving::{
    findings::Failure,
    run::{Bounds, Outcome},
};
use effcert_kernel::{RuleSet, shipped};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use self::generate::{Draft, Theme, mutant};
use super::LANGUAGE;
use crate::testing::{self, codes};

const BOUNDS: Bounds = Bounds { states: 20_000, steps: 400_000 };

fn outcome(text: &str) -> Outcome {
    testing::run(&LANGUAGE, "ownership", text, BOUNDS).outcome
}

/// What remains of a draft when the lines that are rejected have been taken back, which the rules then certify.
fn cut_down(rules: &Arc<RuleSet>, mut draft: Draft) -> String {
    loop {
        let text = draft.text();
        match testing::check_with(&LANGUAGE, rules, &text) {
            Ok(_) => return text,
            Err(Failure::Rejected(faults)) => {
                let lines = faults.iter().map(|fault| fault.locations[0].line.unwrap());
                assert!(lines.filter(|&line| draft.retract(line)).count() > 0, "{faults:?}\n{text}");
            }
            Err(error) => panic!("{error:?}\n{text}"),
        }
    }
}

/// Every generated program ends, unless it walks what is no longer a tree.
fn goes_wrong(text: &str) -> bool {
    matches!(outcome(text), Outcome::Race | Outcome::Deadlock | Outcome::Bound)
}

/// No certified program goes wrong, many drafts do, and each feature survives in many of the certified ones.
fn theme_is_safe(theme: Theme, programs: u64, features: &[&str]) {
    let rules = shipped::current("ownership").unwrap();
    let mut wrong = 0;
    let mut uses = vec![0; features.len()];
    for seed in 0..programs {
        let draft = Draft::new(theme, seed);
        wrong += u64::from(seed < 30 && goes_wrong(&draft.text()));
        let text = cut_down(&rules, draft);
        assert_eq!(outcome(&text), Outcome::Ok, "seed {seed}\n{text}");
        for (feature, count) in features.iter().zip(&mut uses) {
            *count += u64::from(text.contains(feature));
        }
    }
    println!("{theme:?}: {wrong} of 30 drafts go wrong; of {programs} certified programs, {uses:?} have {features:?}");
    assert!(
        wrong >= 5 && uses.iter().all(|&count| count >= programs.div_ceil(20)),
        "{wrong} go wrong; {features:?}: {uses:?}"
    );
}

#[test]
fn certified_programs_with_levels_never_go_wrong() {
    theme_is_safe(Theme::Levels, 100, &["\nm0(", "\nm1(", ".wait()", ".notify()", "part.n", "frozen.n", "new Later"]);
}

#[test]
fn certified_programs_with_trees_never_go_wrong() {
    theme_is_safe(
        Theme::Trees,
        100,
        &["synchronized (v", "left = v", "right = v", " = null;", ".m0(this)", "while (i"],
    );
}

#[test]
fn certified_programs_with_dags_never_go_wrong() {
    theme_is_safe(Theme::Dags, 100, &["{\nsynchronized (a.a", "{\nsynchronized (base", ".run();\n}", "(left)"]);
}

#[test]
fn certified_programs_with_unique_objects_never_go_wrong() {
    theme_is_safe(Theme::Unique, 100, &["fork (u)", "put(u)", "keep(u)", "= take()", "u = v", "<readonly> r", "while"]);
}

#[test]
fn certified_mutants_of_the_cases_never_go_wrong() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/cases/ownership");
    let files = walkdir::WalkDir::new(folder).min_depth(1).sort_by_file_name().into_iter();
    let cases = files.map(|entry| fs::read_to_string(entry.unwrap().path()).unwrap());
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut certified = 0;
    let mut wrong = 0;
    for case in cases.filter(|case| case.contains("// expect: accept")) {
        for _ in 0..50 {
            let text = mutant(&case, &mut rng);
            match testing::check(&LANGUAGE, "ownership", &text) {
                Ok(_) => {
                    assert!(matches!(outcome(&text), Outcome::Ok | Outcome::Bound), "{text}");
                    certified += 1;
                }
                Err(Failure::Rejected(_)) => {
                    wrong += u64::from(matches!(outcome(&text), Outcome::Race | Outcome::Deadlock))
                }
                Err(Failure::Error(error)) => assert_eq!(error.code, ErrorKind::Syntax.into(), "{error:?}\n{text}"),
            }
        }
    }
    println!("{certified} mutants certify; {wrong} are rejected and race or deadlock");
    assert!(certified >= 200 && wrong >= 10, "{certified} certify, {wrong} go wrong");
}

/// Each search starts at a seed that is known to end it soon.
#[test]
fn the_property_fails_without_each_side_condition() {
    use Theme::*;
    let may_attach = "has_path(or_else(outside(S.trees, y), []), x)";
    let removals = [
        (Levels, 5, "r == Thread || (r != Frozen && has_root(Λ.ls, r))", "r != Frozen"),
        (Levels, 11, "r == Thread || (r != Frozen &&", "r == Thread || r == Frozen || (true &&"),
        (Levels, 51, "Λ.effect.inf && among(named_locks(Λ.effect.locks), allowed) &&", "Λ.effect.inf ||"),
        (Levels, 160, "φ.inf && among(named_locks(φ.locks), [])", "φ.inf"),
        (Dags, 1, "all_in(qs, append(", "true || all_in(qs, append("),
        (Trees, 0, may_attach, "true"),
        (Trees, 519, may_attach, "is_some(outside(S.trees, y))"),
        (Trees, 3, "if z == y || !(has_path", "if false && !(has_path"),
        (Trees, 26, "if e.f != f || has_path(", "if true || has_path("),
        (Trees, 29, "union(S.moved, moved), [], [],", "S.moved, S.edges, S.trees,"),
        (Unique, 1, "2 = !has(S.moved, x)", "2 = true"),
        (Unique, 15, "!S.reached || subset(S.moved, head.moved)", "true"),
        (Unique, 52, "State(true, union(S1.moved, S2.moved),", "State(true, S1.moved,"),
    ];
    each_is_needed(&removals);
}

/// Each removal is a theme, the first seed to try, a text of the rules, and what replaces that.
fn each_is_needed(removals: &[(Theme, u64, &str, &str)]) {
    for &(theme, first, from, to) in removals {
        let rules = testing::weakened("ownership", from, to);
        let caught = (first..first + 1000).find(|&seed| goes_wrong(&cut_down(&rules, Draft::new(theme, seed))));
        println!("{theme:?} without {from:?}: seed {caught:?} goes wrong");
        assert!(caught.is_some(), "no generated program shows that {from:?} is needed");
    }
}

const COMMON: &str = "class L { LockLevel hi = new; LockLevel lo < hi; } class C<o> { int n; }";

#[test]
fn declarations_are_checked() {
    let faults = [
        ("class C {}", "duplicate"),
        ("class Object {}", "duplicate"),
        ("class A<p, p> {}", "duplicate"),
        ("class A<p> { <p> void m() {} }", "duplicate"),
        ("class A { A() {} A() {} }", "duplicate"),
        ("class A { void m(int x, int x) {} }", "duplicate"),
        ("class A<o> extends C<o> { int n; }", "duplicate"),
        ("class A extends B {}", "unknown-name"),
        ("class A<self:L.mid> {}", "unknown-name"),
        ("class A<o> { C<self:o> c; }", "unknown-name"),
        ("class A { void m() locks(hi) {} }", "unknown-name"),
        ("class A extends B {} class B extends A {}", "cyclic-classes"),
        ("class A { LockLevel l < l; }", "cyclic-levels"),
        ("class A<self:v> { LockLevel l < v; }", "bad-level"),
        ("class A { C c; }", "missing-owners"),
        ("class B { void m(final A<this> a) { a.m(new C<unique>); } } class A { void m(C<o> c) {} }", "bad-owner"),
        ("class A { C<this, this> c; }", "owner-count"),
        ("class A { C<this> c; C<c> d; }", "bad-owner"),
        ("class A<o, p> { A<o, unique> a; }", "bad-owner"),
        ("class A<self:v> { A<readonly> a; }", "bad-owner"),
        ("class A<readonly> { A<unique> a; }", "bad-owner"),
        ("class A { A(C<this> c) {} }", "bad-owner"),
        ("default-self-synchronized class A {}", "bad-owner"),
        ("default-single-threaded class A<readonly> {}", "bad-owner"),
        ("class A<o, p> extends C<p> {}", "bad-superclass"),
        ("class P<o, p> {} class A<o> extends P<o, thisThread> {}", "thread-local"),
        ("class A<self:v> where (v > L.lo) {} class B<self:v> extends A<self:v> {}", "where-clause"),
        ("class A<o> { tree A<o> a; }", "bad-edge"),
        ("class A<self:v> { tree A<self:L.hi> a; }", "bad-edge"),
        (
            "class A<self:v> { tree A<self:v> a; } class B<self:v> extends A { final dag B<self:v> b = null; }",
            "bad-edge",
        ),
        ("class A<self:v> { tree A<self:v> a; A(A<self:v> b) { this.a = b; } }", "tree-store"),
        ("class A { final int n; }", "unset-final"),
        ("class A { final int n = 1; A() { this.n = 2; } }", "assign-final"),
        ("class A { int n = m; final int m = 1; }", "bad-initialiser"),
        ("class A<o> { A<o> a; A() { this.a = this; } }", "bad-initialiser"),
        ("class A { C<unique> a; C<unique> b; A(C<unique> c) { this.a = c; this.b = c; } }", "moved"),
        ("class A { void m(C<unique> c) accesses(c) {} }", "not-final"),
        ("class A { C<this> c; void m() accesses(c) {} }", "not-final"),
        ("class A { void m() locks(this) {} }", "not-a-lock"),
        ("class A<self:v> { void m(A<self:v> a) locks(inf, this, a) {} }", "bad-clause"),
        ("class A<o> { final A<a.a> a = null; void m() accesses(a) {} }", "cyclic-owners"),
        ("class A<o> { int n; final A<a.a> a = null; void m() { a.n = 1; } }", "cyclic-owners"),
        ("class A { void m(C<this> c) accesses(c) { c = null; } }", "assign-final"),
        ("class A { int m() { if (true) return 1; } }", "bad-return"),
        ("class A { void m(int x) {} } class B extends A { void m(boolean x) {} }", "bad-override"),
        ("class A { <p> void m() {} } class B extends A { <self:p> void m() {} }", "bad-override"),
        ("class A { void m() {} } class B extends A { void m() accesses(this) {} }", "bad-override"),
        ("class A { void m() locks(L.lo) {} } class B extends A { void m() locks(L.hi) {} }", "bad-override"),
        (
            "class A { <self:v> void m() {} } class B extends A { <self:v> void m() where (v > L.lo) {} }",
            "bad-override",
        ),
    ];
    for (classes, code) in faults {
        assert_eq!(codes(&LANGUAGE, "ownership", &format!("{COMMON} {classes} main {{}}")), [code], "{classes}");
    }
}

#[test]
fn bodies_are_checked() {
    let classes = "class T<thisThread> {} class N<self:v> { tree N<self:v> f;
            void two(N<self:v> b) locks(this, b) {} void with(N<self:v> b) accesses(b) locks(this) {} }
        class U<o> { C<unique> u; C<o> same; C<this> part; final int k = 0; <p> void m(U<unique> x) accesses(this) {} }";
    let in_tree = |code| format!("final N<self:L.hi> a = new N; synchronized (a) {{ final N b = a.f; {code} }}");
    let faults = [
        ("x = 1;", "unknown-name"),
        ("int x; fork () { x = 1; }", "unknown-name"),
        ("int x; { int x; }", "duplicate"),
        ("int x = true;", "type-mismatch"),
        ("boolean b = 1 == null;", "type-mismatch"),
        ("new U.same += null;", "type-mismatch"),
        ("new C(1).n = 1;", "argument-count"),
        ("fork () { return; }", "bad-return"),
        ("int x; fork (x) { x = 1; }", "assign-final"),
        ("new U.k = 1;", "assign-final"),
        ("N n = new N;", "unknown-level"),
        ("C c; final C<self:L.hi> l = new C; c = new C<l>;", "bad-owner"),
        ("final C<self:L.hi> l = new C; C<l> c; fork (c) {}", "bad-owner"),
        ("T t; fork (t) {}", "bad-owner"),
        ("new U.<unique>m(null);", "bad-owner"),
        ("C c; fork (c) { c.n = 1; }", "other-thread"),
        ("C c; fork (c) { C<thisThread> d = c; }", "owner-mismatch"),
        ("C<unique> u = new C<thisThread>;", "owner-mismatch"),
        ("C<self:L.hi> l; synchronized (l) {}", "not-final"),
        ("U x; x.part = null;", "not-final"),
        ("final C c; synchronized (c) {}", "not-a-lock"),
        ("C<self:L.hi> l; l.n = 1;", "missing-lock"),
        ("final C<self:L.hi> l; l.notify();", "missing-lock"),
        ("final U<readonly> r; r.m(null);", "readonly"),
        ("final U x; C<unique> c = x.u;", "unique-field"),
        ("U x; C<unique> c = x.u; x.u = null;", "unique-field"),
        ("U<unique> x; x.same = null;", "unique-owner"),
        ("U<unique> x; x.part = null;", "not-final"),
        ("U<unique> x; x.m(x);", "moved"),
        ("U<unique> x; if (true) { U y = x; } boolean b = x == null;", "moved"),
        ("U<unique> x; fork (x, x) {}", "moved"),
        (&in_tree("a.two(b);"), "lock-order"),
        (&in_tree("b.with(a);"), "lock-order"),
        (&in_tree("fork () {} synchronized (b) {}"), "lock-order"),
        (&in_tree("while (false) {} synchronized (b) {}"), "lock-order"),
        (&in_tree("a.wait(); synchronized (b) {}"), "lock-order"),
        (&in_tree("final N c = b; synchronized (c) {}"), "lock-order"),
        (&in_tree("if (true) a.f = null; synchronized (b) {}"), "lock-order"),
        (&in_tree("a.f = null; synchronized (a) {} a.f = b;"), "tree-store"),
        (&in_tree("synchronized (b) { a.f = null; b.f = b; }"), "tree-store"),
    ];
    for (body, code) in faults {
        assert_eq!(codes(&LANGUAGE, "ownership", &format!("{COMMON} {classes} main {{ {body} }}")), [code], "{body}");
    }
}

#[test]
fn a_finding_names_the_lock_the_locks_held_and_the_declaration() {
    let text = "class L { LockLevel l = new; }\nclass C<o> { int n; }\nmain { final C<self:L.l> a; final C<self:L.l> b;
        synchronized (a) {\nb.n = 1; } }";
    let Err(Failure::Rejected(faults)) = testing::check(&LANGUAGE, "ownership", text) else { panic!() };
    let lines: Vec<u32> = faults[0].locations.iter().map(|place| place.line.unwrap()).collect();
    assert_eq!((&*faults[0].message, &*lines), ("the lock on `b` is not held; locks held: `a`", &[5, 2, 4][..]));
}

#[test]
fn defaults_are_printed() {
    let text =
        "class C<o> {} default-self-synchronized class S<self:v> { C m(C a, S b, C<readonly> c) { return null; } }
        default-single-threaded class T<o> { C<o> m(C a) { return a; } } main {}";
    let expected = [
        "<•1, self:•2, •3> C<•3> S.m(C<•1> a, S<self:•2> b, C<readonly> c) accesses(a, b) locks(this)",
        "C<thisThread> T.m(C<thisThread> a)",
    ];
    assert_eq!(testing::check(&LANGUAGE, "ownership", text).unwrap().lines, expected);
}

#[test]
fn runs_tell_races_deadlocks_and_other_ends_apart() {
    let runs = [
        ("a.n = 1; fork (a) { int x = a.n; } int y = a.n;", Outcome::Ok),
        ("fork (a) { int x = a.n; } a.n = 1;", Outcome::Race),
        // The lock orders the two writes in one schedule only.
        ("fork (a, b) { a.n = 1; synchronized (b) {} } synchronized (b) {} a.n = 2;", Outcome::Race),
        ("fork (a) { a.n = 1; } while (a.n == 0) {}", Outcome::Race),
        // Each thread reads what the other wrote before it released `b`.
        (
            "fork (a, b) { a.n = 1; synchronized (b) { b.n = 1; } } synchronized (b) { if (b.n == 1) a.n = 2; }",
            Outcome::Ok,
        ),
        ("fork (a) { synchronized (a) { C c; c.n = 1; } } synchronized (a) { a.n = 1; }", Outcome::Ok),
        ("synchronized (a) { a.wait(); }", Outcome::Ok),
        ("fork (a) { synchronized (a) {} } synchronized (a) { synchronized (b) { b.wait(); } }", Outcome::Deadlock),
        (
            "fork () { final C c = new C; while (true) synchronized (c) {} }
             fork (a, b) { synchronized (a) { synchronized (b) {} } } synchronized (b) { synchronized (a) {} }",
            Outcome::Deadlock,
        ),
        ("a.notify();", Outcome::Stuck),
        ("a.m();", Outcome::Stuck),
        ("while (true) a.n += 1;", Outcome::Bound),
    ];
    for (body, expected) in runs {
        assert_eq!(
            outcome(&format!("{COMMON} main {{ final C a = new C; final C b = new C; {body} }}")),
            expected,
            "{body}"
        );
    }
}
