//! The paper's notation, Java's habits, and names that look like them.

use crate::{
    sharing::LANGUAGE,
    testing::{self, assert_advice, codes},
};

#[test]
fn abbreviations_have_their_values() {
    let cases = [
        ("class D { }", "0"),
        ("class D { void up() { n++; n += 5; this.n--; n = n + n; } int n; } D d = new D(1); d.up(); d.n", "12"),
        ("class D { int n; int m(read this, int n) { return n; } int k(readlent) { this.n } } new D(1).m(2)", "2"),
        (
            "class D { int n; int m(mut D d) { k(d.n) + s(n) } int k(int a) { a } static int s(int a) { -a } }
          new D(1).m(new D(5))",
            "4",
        ),
        (
            "class D { static int m(int n) { if (n == 0) { return 7; } else if (n != 1) return 8; return 9; } }
          D.m(0) + D.m(1) - D.m(2)",
            "8",
        ),
        ("class D { int n; } D d = new D(0); if (1 == 1) d.n = 3; if (1 == 2) { d.n = 4; } d.n", "3"),
        (
            "class D { int n; } D d = new D(0); if (1 == 2 && (d.n = 5) == 5 || !(1 == 1 && (1 + 1) != 2)) d.n + 1 else 9",
            "1",
        ),
        ("class D { int n; } D d = new D(0); for (int i = 1; i <= 4; i++) { d.n += i; ++d.n; } --d.n; - -d.n", "13"),
        ("public final class D { int a; imm D b; public D(int x, imm D b) { this.b = b; a = x; } } 1--1", "2"),
    ];
    for (text, value) in cases {
        assert_eq!(testing::value(&LANGUAGE, "sharing", text), value, "{text}");
    }
}

#[test]
fn an_abbreviation_hides_no_fault() {
    let cases = [
        ("class D { int n; void m(read) { n++; } }", "not-mutable"),
        ("class D { D d; caps D m() { return d; } }", "not-capsule"),
        ("class D { D d; void m(lent D e) { d = e; } }", "lent-escapes"),
        ("class D { int n; int m(caps) { n + n } }", "capsule-reused"),
        ("class D { } caps D c = new D(); for (int i = 0; i < 2; i++) { D d = c; }", "capsule-reused"),
        ("class D { int n; static int m() { n } }", "unknown-name"),
    ];
    for (text, code) in cases {
        assert_eq!(codes(&LANGUAGE, "sharing", text), [code], "{text}");
    }
}

#[test]
fn new_words_stay_names() {
    let text = "class private { int n; } class capsule { private void; } class void { }
        class D { int D; static int m(int return) { return -1 } int k(mut, capsule c) { D.m(c.void.n) } }
        private final = new private(5); capsule c = new capsule(final); void v = new void(); new D(0).k(c)";
    assert_eq!(testing::value(&LANGUAGE, "sharing", text), "4");
}

#[test]
fn errors_name_the_cure() {
    let cases = [
        ("", "expected"),
        ("2 * 3", "no multiplication"),
        ("if (1 < 2) 1 else 0", "only with `==`"),
        ("while (1 == 1) { }", "no loops"),
        ("int x = 1; x = 2; x", "no assignment to a variable"),
        ("class D { int n; void m(int n) { n++; } }", "no assignment to a variable"),
        ("x = 2; x", "starts with a type"),
        ("class D { int n = 0; }", "no initialisers"),
        ("class D { int a; int b; D(int a, int b) { this.a = b; this.b = a; } }", "only constructor"),
        ("class D { int a; D(int a) { a = a; } }", "only constructor"),
        ("class D { D d; D(caps D d) { this.d = d; } }", "only constructor"),
        ("class D { int m() { return 1; 2 } }", "no `return` from the middle"),
        ("class D { D d; } new D(null)", "no `null`"),
    ];
    assert_advice(&LANGUAGE, "sharing", &cases);
}
