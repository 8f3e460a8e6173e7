//! Tests of what the paper's Section 12 adds to its core language, and of Java's spelling.

use effcert_deriving::{derivation::Builder, findings::Failure, run::Outcome};
use effcert_kernel::{Limits, shipped};
use effcert_reading::{names::Names, ownership::GRAMMAR};

use super::{
    BOUNDS, COMMON, cut_down, each_is_needed,
    generate::{Draft, Theme::*},
    outcome, theme_is_safe,
};
use crate::{
    ownership::{LANGUAGE, interpreter},
    testing::{self, codes},
};

#[test]
fn certified_programs_with_constructors_never_go_wrong() {
    theme_is_safe(
        Constructors,
        40,
        &["\nnew Sub(", "\nnew Base(", "\npart.bump()", "\nn = id", "\nsynchronized (board) {\n"],
    );
    theme_is_safe(TreeConstructors, 30, &["x.left = y", "new Outer("]);
}

#[test]
fn certified_programs_with_arrays_never_go_wrong() {
    theme_is_safe(
        Arrays,
        40,
        &["\nown[0]++", "\ngrid[1]", "\nlocked[0] =", "\nfill(", "\ngive(u)", "\nu[0]", "cells[0].n"],
    );
}

#[test]
fn certified_programs_with_exceptions_never_go_wrong() {
    theme_is_safe(
        Exceptions,
        40,
        &["throw new", "1 % zero", "return;", "\ngive(u)", "\nu.n++", "finally {\nsynchronized"],
    );
    theme_is_safe(TreeExceptions, 30, &["\nsynchronized (b) { }", "} finally {"]);
}

#[test]
fn certified_programs_with_statics_never_go_wrong() {
    theme_is_safe(Statics, 40, &["\nHigh.n++", "\nLow.n +=", "\nHigh.cell.n", "\nHigh.add()", "<cell> own"]);
}

#[test]
fn certified_programs_with_interfaces_never_go_wrong() {
    theme_is_safe(Interfaces, 60, &["new Worker", "\ntask.run(x)", "\nn++", "Base<o> implements"]);
}

#[test]
fn certified_programs_with_casts_never_go_wrong() {
    theme_is_safe(Casts, 40, &["(Holder<readonly, thisThread>)", "(View<readonly, a>)", "((Cell) any)"]);
}

#[test]
fn certified_programs_without_levels_never_go_wrong() {
    theme_is_safe(RaceFree, 40, &["\na.add()", "\nm();", "\na.notifyAll()", "synchronized (hi) {\nsynchronized (a)"]);
}

/// Each search starts at a seed that is known to end it soon.
#[test]
fn the_property_fails_without_each_condition_on_a_further_feature() {
    let interrupted = "State(S1.reached, S2.spent, [], [], S2.spent)";
    each_is_needed(&[
        (Constructors, 1, "Var(x) => x != this(),", "Var(_) => true,"),
        (Constructors, 0, "Fork(xs, _) => !has(set_of(xs), this()),", "Fork(_, _) => true,"),
        (
            Constructors,
            20,
            "=> AnyAt(level_in(σ, L)) :: demands_in(σ, rest),",
            "=> if L == L then demands_in(σ, rest) else [],",
        ),
        (TreeConstructors, 0, "if sig.simple then S else without_facts(S)", "if sig == sig then S else S"),
        (TreeExceptions, 0, interrupted, "State(S1.reached, S2.spent, S1.edges, S1.trees, S2.spent)"),
        (Arrays, 0, "r == Thread || (r != Frozen && has_root(Λ.ls, r))", "r != Frozen"),
        (
            Arrays,
            33,
            "TArray(element, os) => has_owner(os, o) || mentions(element, o)",
            "TArray(_, os) => has_owner(os, o)",
        ),
        (Arrays, 0, "match e { Var(x) => alive(S, x), _ => true }", "true"),
        (Arrays, 9, "2 = T != TVoid && !is_unique(T)", "2 = true"),
        (Exceptions, 0, interrupted, "State(S1.reached, S2.moved, [], [], S2.spent)"),
        (Exceptions, 0, "is owned by thisThread\" 2 = first(T) == ThisThread", "\" 2 = true"),
        (Statics, 0, "is_thread_local(sig) || !mentions(T, ThisThread)", "true"),
        (Statics, 0, "r == Thread || (r != Frozen && has_root(Λ.ls, r))", "r != Frozen"),
        (Interfaces, 9, "= keys(entry.methods)", "= []"),
        (Interfaces, 15, "|| is_empty(super.methods))", "|| true)"),
        (Casts, 5, " && first(T0) == first(T)", ""),
        (RaceFree, 7, "all_in(qs, append(", "true || all_in(qs, append("),
    ]);
}

/// The test of a cast is a condition too, though of the run.
#[test]
fn the_property_fails_without_owner_passing() {
    let rules = shipped::current("ownership").unwrap();
    let races = |seed| {
        let mut names = Names::default();
        let program =
            (GRAMMAR.parse)(&testing::source(&cut_down(&rules, Draft::new(Casts, seed))), &mut names).unwrap();
        interpreter::run(&program, &names, BOUNDS, || None).outcome == Outcome::Race
    };
    assert!((0..20).any(races));
}

#[test]
fn declarations_are_checked() {
    let faults = [
        ("class A { A(int n) {} } class B extends A {}", "argument-count"),
        ("class A { A(int n) {} } class B extends A { int k; B() { super(k); } }", "bad-initialiser"),
        ("class A { void m() {} } class B extends A { B() { super.m(); } }", "bad-initialiser"),
        ("class A { final int n; A() { n = n + 1; } }", "bad-initialiser"),
        ("class A { final int n; A(boolean b) { if (b) return; n = 1; } }", "unset-final"),
        ("class A { final int n = 1; } class B extends A { B() { n = 2; } }", "assign-final"),
        ("class A { final int n; A() { n = 1; n++; } }", "assign-final"),
        ("class A { A() { return 1; } }", "bad-return"),
        ("class A<self:L.hi> { A() locks(this) {} }", "bad-clause"),
        ("class A<o> { A(C<o> c) { c.n = 1; } }", "missing-lock"),
        ("class A { A(final C<self:L.hi> c) { synchronized (c) {} } }", "lock-order"),
        ("class A<self:v> { final tree A<self:v> a; A(A<self:v> b) { a = b; } }", "tree-store"),
        (
            "class A<self:v> { tree A<self:v> a; A() { while (false) {} } void m() accesses(this) { a = new A; } }",
            "tree-store",
        ),
        ("class A { int[]<this, this> a; }", "owner-count"),
        ("class A { int[] m() { return null; } }", "missing-owners"),
        ("class A { C[] a; }", "missing-owners"),
        ("class A { static final int N; }", "unset-final"),
        ("class A { static int m = B.n; } class B { static int n = 1; }", "bad-initialiser"),
        ("class A { int n; static int m() { return n; } }", "unknown-name"),
        ("class A<o> { static C<o> c; }", "bad-owner"),
        ("class A<self:L.hi> { static tree A a; }", "bad-edge"),
        ("class A { static void m() {} } class B { void m(A<this> a) { a.m(); } }", "unknown-name"),
        ("interface I {} class A extends I {}", "bad-superclass"),
        ("class A implements C {}", "bad-superclass"),
        ("interface I extends C {}", "bad-superclass"),
        ("interface I extends Object, J {} interface J {}", "bad-superclass"),
        ("interface H {} interface I extends H, J {} interface J extends I {}", "cyclic-classes"),
        ("interface I { void m(); } class A implements I {}", "bad-override"),
        ("interface I { void m(); } abstract class A implements I {} class B extends A {}", "bad-override"),
        ("interface I { void m(); } interface J { int m(); } interface K extends I, J {}", "bad-override"),
        (
            "interface I { void m(); } abstract class A implements I {} class B extends A { void m() locks(L.lo) {} }",
            "bad-override",
        ),
        ("class A { abstract void m(); }", "bad-override"),
        ("abstract class A { abstract void m(); } class B extends A { void m() { super.m(); } }", "bad-override"),
        ("interface I<o, p> {} class A<o> implements I<o, this> {}", "bad-owner"),
        ("class A { LockLevel l < self; }", "bad-level"),
        ("class A<self> { synchronized void m() locks() {} }", "lock-order"),
    ];
    for (classes, code) in faults {
        assert_eq!(codes(&LANGUAGE, "ownership", &format!("{COMMON} {classes}")), [code], "{classes}");
    }
}

#[test]
fn bodies_are_checked() {
    let classes = "interface I<o> {} class T<thisThread> {} class N<self:v> { tree N<self:v> f; int n; }";
    let faults = [
        ("new I();", "type-mismatch"),
        ("int n; n[0] = 1;", "type-mismatch"),
        ("int[] a = new int[true];", "type-mismatch"),
        ("int[] a; a[0] = false;", "type-mismatch"),
        ("int[] a = new boolean[1];", "type-mismatch"),
        ("boolean[] a; a[0] += 1;", "type-mismatch"),
        ("int[] a; a.length = 1;", "assign-final"),
        ("int[] a; int n = a.size;", "unknown-name"),
        ("int[] a; fork (a) { a[0] = 1; }", "other-thread"),
        ("C[]<readonly> a; fork (a) { a[0].n = 1; }", "other-thread"),
        ("int[]<readonly> a; a[0]++;", "readonly"),
        ("int[]<unique>[] a;", "bad-owner"),
        ("throw 1;", "type-mismatch"),
        ("try {} catch (C<readonly> e) {}", "owner-mismatch"),
        ("try {} catch (C e) { e = null; }", "assign-final"),
        ("int e; try {} catch (C e) {}", "duplicate"),
        ("try {} catch (Missing e) {}", "unknown-name"),
        ("C<unique> u; try { while (true) { C v = u; u = null; } } catch (C e) { u.n = 1; }", "moved"),
        ("C<unique> u; try { try { C v = u; u = null; } finally {} u = null; } finally { u.n = 1; }", "moved"),
        ("C<unique> u; try { if (true) { C v = u; return; } } finally { u.n = 1; }", "moved"),
        ("int n; C c = (C) n;", "type-mismatch"),
        ("C c = (C) new T;", "type-mismatch"),
        ("Object o; C c = o;", "type-mismatch"),
        ("boolean b = null instanceof Missing;", "unknown-name"),
        ("Object o = new T; fork (o) { T t = (T) o; }", "owner-mismatch"),
        ("final Object<self:L.hi> o; synchronized (o) { ((N) o).n = 1; }", "missing-lock"),
    ];
    for (body, code) in faults {
        assert_eq!(codes(&LANGUAGE, "ownership", &format!("{COMMON} {classes} main {{ {body} }}")), [code], "{body}");
    }
}

#[test]
fn a_syntax_error_names_what_the_language_lacks() {
    let errors = [
        ("main { while (true) { break; } }", "no `break`"),
        ("main { do { } while (true); }", "no `do` loops"),
        ("main { for (int n : all) { } }", "no `for` over"),
        ("main { int[] a = {1}; }", "no array literals"),
        ("main { int n; int m = n++; }", "is a statement here"),
        ("main { int n = true ? 1 : 2; }", "no conditional expression"),
        ("main { print(\"n\"); }", "no strings"),
        ("class A { volatile int n; }", "no volatile fields"),
        ("class A { static { } }", "no static blocks"),
        ("class A { ... }", "delete the dots"),
        ("class A { A() { int n; super(); } }", "first statement of a constructor"),
        ("class A { static A m() { return this; } }", "no `this`"),
        ("interface I { void m() { } }", "has no body"),
        ("clas A { }", "or a class, found `clas`"),
        ("// nothing", "a class or `main`"),
    ];
    for (text, expected) in errors {
        let Err(Failure::Error(error)) = testing::check(&LANGUAGE, "ownership", text) else { panic!("{text}") };
        let said = format!("{} {}", error.message, error.help.unwrap_or_default());
        assert!(said.contains(expected), "{text}: {said}");
    }
}

/// Whether `test` is true after `code`. A `notify` without the lock shows it, since that is stuck.
fn is_true_after(classes: &str, code: &str, test: &str) -> bool {
    let run = |test: &str| outcome(&format!("{COMMON} {classes} main {{ {code} if ({test}) new C.notify(); }}"));
    (run(test), run(&format!("!({test})"))) == (Outcome::Stuck, Outcome::Ok)
}

#[test]
fn runs_compute_what_java_does() {
    let classes = "class A<o> { int log = 1; A(int n) { log = log * 10 + n; } int m() accesses(this) { return 1; } }
        class B<o> extends A<o> { int more = log; B() { super(2); log = log * 10 + 3; }
          int m() accesses(this) { return super.m() + 1; }
          int early() accesses(this) { try { try { return 1; } catch (B e) { log = 5; } } finally { log = 4; } }
          int overruled() { try { throw new B(); } finally { return 2; } }
          void fail() { try { throw new A(1); } catch (B e) { } } }
        class S { static final int ONE = 1; static final int TWO = ONE + next(); static int next() { return ONE; } }
        class Early { static final int EARLY = late(); static final int LATE = 1;
          static int late() { try { return LATE; } catch (RuntimeException e) { return -1; } } }
        class T extends S { int ONE = 7; int sum() accesses(this) { return ONE + TWO; } }";
    let facts = [
        ("", "-7 / 2 == -3 && -7 % 2 == -1 && 2 + 7 % 4 * 2 == 8 && 5--1 == 6"),
        ("int n = 7; n *= 3; n /= 2; n %= 6; n--; ++n; ;", "n == 4"),
        ("int n; for (int i = 0, j = 5; i < j; i++, j--) n += j;", "n == 12"),
        ("int[][] a = new int[2][3]; a[1][2] += 4; a[1][2] *= 2;", "a[1][2] == 8 && a[0][2] == 0 && a[1].length == 3"),
        ("int[][] a = new int[2][];", "a[1] == null && a.length == 2"),
        ("B b = new B();", "b.log == 123 && b.more == 12 && b.m() == 2"),
        ("B b = new B(); int n = b.early();", "n == 1 && b.log == 4 && b.overruled() == 2"),
        ("int n; try { new B().fail(); n = 1; } catch (A e) { n = e.log; }", "n == 11"),
        ("int n; try { n = new int[3][0].length; n = new int[1][-1].length; } catch (Exception e) { n++; }", "n == 4"),
        (
            "int n; C c; try { c.n = 1; } catch (ArithmeticException e) { n = 1; } catch (RuntimeException e) { n = 2; }",
            "n == 2",
        ),
        (
            "int n; int[] a = new int[1]; try { a[1] = 1; } catch (ArrayIndexOutOfBoundsException e) { n = 1; }",
            "n == 1",
        ),
        (
            "A a = new A(1); Object b = new B();",
            "b instanceof A && !(a instanceof B) && !(null instanceof A) && (B) null == null",
        ),
        ("", "S.TWO == 2 && T.TWO == 2 && new T().sum() == 9 && Early.EARLY == -1"),
    ];
    for (code, test) in facts {
        assert!(is_true_after(classes, code, test), "{code} {test}");
    }
}

#[test]
fn a_cast_succeeds_just_if_the_owners_agree() {
    let classes = "interface I<o, p> {} class P<o, p> {} class Q<o, p, q> extends P<o, q> implements I<o, p> {}
        class Maker<o, p> { Object<readonly> own() { return new P<readonly, p>; }
          Object<readonly> first() { return new P<readonly, o>; }
          <self:v> Object<readonly> given() { return new P<readonly, self:v>; } }";
    let casts = [
        ("new Q<readonly, a, b>", "P<readonly, b>", true),
        ("new Q<readonly, a, b>", "P<readonly, a>", false),
        ("new Q<readonly, a, b>", "I<readonly, a>", true),
        ("new P<readonly, a>", "P<readonly, same>", true),
        ("new P<readonly, none>", "P<readonly, none>", false),
        ("new Maker<b, a>.own()", "P<readonly, a>", true),
        ("new Maker<b, a>.first()", "P<readonly, b>", true),
        ("new Maker<unique, a>.first()", "P<readonly, thisThread>", false),
        ("new Maker.<self:L.hi>given()", "P<readonly, self:L.hi>", true),
        ("new Maker.<self:L.hi>given()", "P<readonly, self:L.lo>", false),
        ("new C<a>[1]<readonly>", "C<a>[]<readonly>", true),
        ("new C<a>[1]<readonly>", "C<b>[]<readonly>", false),
        ("new C<a>[1]<readonly>", "Object<a>[]<readonly>", false),
    ];
    for (value, target, succeeds) in casts {
        let code = format!(
            "final C a = new C; final C b = new C; final C same = a; final C none = null; Object<readonly> o = {value};
             boolean cast; try {{ o = ({target}) o; cast = true; }} catch (ClassCastException e) {{ }}"
        );
        assert!(is_true_after(classes, &code, &format!("cast == {succeeds}")), "({target}) {value}");
    }
}

/// Each class swaps two owners, and uses a field, a method, a level and the type of the class half as deep.
fn deep_hierarchy(depth: usize) -> String {
    let class = |n: usize| {
        let half = n / 2;
        let owners = if (n - half).is_multiple_of(2) { "p, q" } else { "q, p" };
        format!(
            "class C{n}<o, p, q> extends C{}<o, q, p> {{ LockLevel l{n} > l{half}; Object<p> f{n};
               void m{n}() accesses(this) {{ C{half}<o, {owners}> up = this; f{half} = null; m{half}(); f0 = f0; }} }}\n",
            n - 1
        )
    };
    let root = "class C0<o, p, q> { LockLevel l0; Object<p> f0; void m0() accesses(this) {} }\n";
    std::iter::once(root.into()).chain((1..depth).map(class)).collect()
}

#[test]
fn work_grows_about_linearly_with_the_depth_of_inheritance() {
    let suffices = |depth, work| {
        let source = testing::source(&deep_hierarchy(depth));
        let mut builder = Builder::new(shipped::current("ownership").unwrap(), source.text.len());
        builder.machine_mut().allow(Limits { work, terms: usize::MAX });
        (LANGUAGE.check)(&source, &mut builder).is_ok()
    };
    // The least allowance of instructions for 50 classes, to within a quarter.
    let mut allowances = std::iter::successors(Some(100_000), |work| Some(work + work / 4)).take(40);
    let shallow = allowances.find(|&work| suffices(50, work)).unwrap();
    // Each look-up in a map of the classes is logarithmic, so it takes over 40 times. Quadratic work would take 400.
    assert!(suffices(1000, 50 * shallow), "20 times the depth takes more than 50 times {shallow} instructions");
}
