//! What inference and the interpreter say of particular programs.

use effcert_deriving::{
    findings::Diagnostic,
    run::{Bounds, Outcome},
};
use serde_json::json;

use crate::{
    sharing::LANGUAGE,
    testing::{self, codes},
};

const CLASSES: &str = "class D { int n; }
    class C { C f; mut lent C borrow(mut lent) { this.f } static C first(C a, C b) { a } }
    class H { D open; imm D fixed; read D seen; }";
const BOUNDS: Bounds = Bounds { states: 1, steps: 3_000_000 };

fn faults(text: &str) -> Vec<Diagnostic> {
    testing::check(&LANGUAGE, "sharing", text).err().map_or(Vec::new(), |failure| failure.diagnostics().to_vec())
}

/// The value of a run, or the code of its fault.
fn result(main: &str) -> String {
    let run = testing::run(&LANGUAGE, "sharing", &format!("{CLASSES} {main}"), BOUNDS);
    run.value.or(run.fault.map(|fault| fault.code.name().into())).unwrap()
}

#[test]
fn declarations_are_checked() {
    let programs = [
        ("class C {} class C {} 0", "duplicate"),
        ("class C { int f; C f; } 0", "duplicate"),
        ("class C { int m(mut) { 0 } static int m() { 0 } } 0", "duplicate"),
        ("class C { static int m(int a, int a) { 0 } } 0", "duplicate"),
        ("int a = 1; int a = 2; 0", "duplicate"),
        ("class C { D f; } 0", "unknown-name"),
        ("class C { static D m() { C.m() } } 0", "unknown-name"),
        ("class C { static C m() { this } } 0", "unknown-name"),
        ("class C { int m(mut) { C.m() } } 0", "unknown-name"),
        ("class C { static int m() { new C().m() } } 0", "unknown-name"),
        ("class C { caps C f; } 0", "bad-field"),
        ("class C { read lent C f; } 0", "bad-field"),
        ("class C { int n; } new C()", "argument-count"),
        ("class C { int m(mut) { this.m(1) } } 0", "argument-count"),
        ("class C { int m(mut) { this } } 0", "type-mismatch"),
        ("class C {} if (0 == 0) 1 else new C()", "type-mismatch"),
        ("1.n", "type-mismatch"),
        ("class C { C m(imm lent) { 0 } } 0", "syntax"),
        ("class C { int m(int) { 0 } } 0", "syntax"),
        ("int x = 1", "syntax"),
        ("", "syntax"),
    ];
    for (text, code) in programs {
        assert_eq!(codes(&LANGUAGE, "sharing", text), [code], "{text}");
    }
}

#[test]
fn bodies_are_checked() {
    let start = "C y = new C(y); C w = new C(w); mut lent C x = new C(x); D d = new D(0);";
    let bodies = [
        ("read D r = d; r.n = 1", "not-mutable"),
        ("imm H h = new H(new D(0), new D(1), new D(2)); h.open.n = 1", "not-mutable"),
        ("caps D c = new H(new D(0), new D(1), new D(2)).seen; 0", "not-mutable"),
        ("D e = new H(d, new D(1), d).fixed; 0", "not-mutable"),
        ("C z = x; 0", "lent-escapes"),
        ("read C z = x.f; 0", "lent-escapes"),
        ("C.first(x, y)", "lent-escapes"),
        ("y.borrow().f = w", "lent-escapes"),
        ("mut lent C z = y; z.f = x", "lent-escapes"),
        ("if (0 == 0) x else y", "lent-escapes"),
        ("imm C i = x; 0", "not-imm"),
        ("new H(d, d, d)", "not-imm"),
        ("caps C c = { C a = new C(a); C b = new C(b); a.f = b; y.f = b; a }; 0", "not-capsule"),
        ("caps D c = new D(0); if (0 == 0) c else c", "capsule-reused"),
        ("caps D c = new D(0); { D e = c; e }.n + c.n", "capsule-reused"),
        ("{ C z = y; C y = z; 0 }", "uninitialised"),
        ("C a = new C(b); 0; C b = new C(a); 0", "uninitialised"),
        ("C a = new C({ a }); 0", "uninitialised"),
        ("caps C c = new C(c); 0", "uninitialised"),
        ("{ C.first(y, y); int C = 0; 0 }", "type-mismatch"),
    ];
    for (body, code) in bodies {
        assert_eq!(codes(&LANGUAGE, "sharing", &format!("{CLASSES} {start} {body}")).last(), Some(&code), "{body}");
    }
}

#[test]
fn inferred_effects_are_least() {
    let text = "class C { C f;
        static C turn(C a, C b, C c, C unused, int k) { if (k == 0) a else C.turn(b, c, a, unused, k - 1) }
        int even(mut, C a, C b, C c, int k) { if (k == 0) { a.f = b; 0 } else this.odd(a, b, c, k - 1) }
        int odd(mut, C res, C b, C c, int k) { this.f = c; this.even(res, b, c, k) }
        C never(mut, C a) { this.never(a) }
        C open(caps, imm C i, read lent C seen) { this.f }
    } 0";
    let inferred = testing::check(&LANGUAGE, "sharing", text).unwrap();
    let expected = [
        "C.turn: res ∼ {a, b, c}",
        "C.even: res ∼ ∅, {this, c}, {a, b}",
        "C.odd: res ∼ ∅, {this, c}, {res, b}",
        "C.never: res ∼ ∅",
        "C.open: res ∼ ∅",
    ];
    assert_eq!(inferred.lines, expected);
    assert_eq!(inferred.fields["effects"]["C.even"], json!({ "result": [], "shared": [["this", "c"], ["a", "b"]] }));
}

#[test]
fn a_failed_promotion_names_the_variable_and_the_chain() {
    let text = "class C { C f; int tie(mut, C other) { this.f = other; 0 } }
        C unrelated = new C(unrelated); C outer = new C(outer);
        imm C i = { C a = new C(a); C b = outer.f; unrelated.f = unrelated; a.tie(b); new C(a) }; 0";
    let [fault] = &faults(text)[..] else { panic!("there is one fault") };
    assert_eq!(fault.message, "this cannot become `imm`: its result is connected to `outer`");
    let line = text.lines().last().unwrap();
    let quoted = fault.locations[1..].iter().map(|at| (&line[at.column.unwrap() as usize - 1..][..5], &*at.label));
    let expected = [
        ("C(a) ", "1. the new `C` holds its arguments"),
        ("tie(b", "2. `C.tie` may connect its operands"),
        ("b = o", "3. `b` shares with its initialiser"),
        ("f; un", "4. the field `f` shares with its holder"),
        ("outer", "5. `outer` is used here"),
        ("imm C", "the variable `i` is `imm C`"),
    ];
    assert_eq!(quoted.collect::<Vec<_>>(), expected);
}

#[test]
fn a_long_chain_is_shown_by_its_ends() {
    let links: String = (1..1000).map(|i| format!("D x{i} = x{};", i - 1)).collect();
    let found = faults(&format!("{CLASSES} D x0 = new D(0); caps D c = {{ {links} x999 }}; 0"));
    assert_eq!(found[0].locations.len(), 14);
    assert_eq!(found[0].locations[12].label, "1000. `x0` is used here");
}

#[test]
fn a_run_reports_the_promise_that_breaks() {
    let programs = [
        ("D d = new D(0); imm H h = new H(new D(1), new D(2), d); d.n = 1", "broken-imm"),
        ("D d = new D(0); new H(new D(1), d, d); d.n = 1", "broken-imm"),
        ("H h = new H(d, d, d); D d = new D(0); d.n = 1", "broken-imm"),
        ("imm C a = new C(b); C b = new C(c); C c = new C(c); c.f = c", "broken-imm"),
        ("C y = new C(y); caps C c = new C(y); 0", "broken-caps"),
        ("caps C c = { C a = new C(a); a }; C a = c; c", "broken-caps"),
        ("caps C c = { C a = new C(a); a }; C.first(c, c)", "broken-caps"),
        ("C y = new C(y); caps C c = { C a = new C(a); y.f = a; a }; 0", "broken-caps"),
        ("C y = new C(y); mut lent C x = new C(x); x.f = y", "broken-lent"),
        ("C y = new C(y); mut lent C x = new C(x); { C a = x; C b = y; b.f = a }", "broken-lent"),
        ("D d = new D(0); read lent D x = new D(0); H h = new H(d, new D(0), x); 0", "broken-lent"),
        ("C y = new C(y); mut lent C x = new C(y); x.f = x; y.f = x", "broken-lent"),
        ("C a = a.f; a", "stuck"),
        ("new D(0).f", "stuck"),
        ("new D(0) + 1", "stuck"),
        ("C.borrow(0)", "stuck"),
        ("D d = new D(); 0", "stuck"),
    ];
    for (main, code) in programs {
        assert_eq!(result(main), code, "{main}");
    }
}

/// None of these is well typed.
#[test]
fn a_run_reports_no_promise_that_holds() {
    let programs = [
        // The two were connected when the expression began.
        "C y = new C(y); mut lent C x = new C(y); { C a = x; C b = y; a.f = a; b.f = a; 0 }",
        // The expression also reaches the object without the tag.
        "C y = new C(y); C w = new C(w); mut lent C x = y; w.f = (if (0 == 0) x else y); 0",
        // One new object holds each in turn, never both.
        "C y = new C(y); mut lent C x = new C(x); { C n = { C a = x; new C(a) }; n.f = y; 0 }",
        // What refers to the capsule is garbage.
        "caps C c = { C y = new C(y); C a = new C(a); new C(a); a }; 0",
        "caps D c = new D(0); c.n + c.n",
        "read D r = new D(1); r.n = 0",
    ];
    for main in programs {
        assert_eq!(result(main), "0", "{main}");
    }
}

#[test]
fn evaluation_goes_left_to_right() {
    assert_eq!(result("D d = new D(1); d.n - (d.n = 5) - -2 + d.n"), "3");
    assert_eq!(result("D d = new D(1); 1 + d.n = 2 + if (d.n == 1) 3 else 4 + 5"), "6");
    assert_eq!(result("new D(0); new D(1)"), "D #2");
}

#[test]
fn deep_recursion_runs_and_endless_recursion_meets_the_bound() {
    let class = "class L { L next; int n;
        static L grow(L rest, read lent L unit, int k) { if (k == 0) rest else L.grow(new L(rest, unit.n + rest.n), unit, k - 1) } }
        L end = new L(end, 0); L unit = new L(unit, 1);";
    assert_eq!(codes(&LANGUAGE, "sharing", &format!("{class} L.grow(end, unit, 30000).n")), [""; 0]);
    assert_eq!(result(&format!("{class} L.grow(end, unit, 30000).n")), "30000");
    assert_eq!(
        testing::run(&LANGUAGE, "sharing", &format!("{class} L.grow(end, unit, -1)"), BOUNDS).outcome,
        Outcome::Bound
    );
}
