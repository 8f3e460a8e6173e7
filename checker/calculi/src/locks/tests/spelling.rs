//! The paper's notation, Java's habits, and names that look like them.

use effcert_deriving::run::{Bounds, Outcome};

use crate::{
    locks::LANGUAGE,
    testing::{self, assert_advice, codes},
};

#[test]
fn abbreviations_have_their_values() {
    let cases = [
        ("x := 2; y: Int := 3; final int z = -x; x * y + z", "4"),
        ("let x = (let y = 1 in y + 1) in (x; x)", "2"),
        ("if false && stop || !false then 1 else 2", "1"),
        ("if true || stop then 1 else 2", "1"),
        ("try throw E catch F > 1; catch E > 2; finally 3", "3"),
        ("try { throw new E(); } catch (E e) { } 4", "4"),
        ("class C { n: Int; up() { n++; n += 5; this.n--; n = n * 2 } } o := new C(1); o.up(); o.n", "12"),
        ("class C(n: Int) { m(n: Int): Int { n } k(): Int { m(n + 1) } } new C(1).k()", "2"),
        (
            "public class C { private int sign(int n) { if (n < 0) { return -1; } else if (n == 0) return 0; return 1; } }
             o := new C(); o.sign(-5) * 100 + o.sign(0) * 10 + o.sign(5)",
            "-99",
        ),
        ("Lock l = new ReentrantLock(); spawn (l.lock(); l.unlock()); if (l.trylock()) { l.unlock(); } 5", "5"),
        ("class C(n: Int) { } o := new C(0); for (int i = 1; i <= 4; i++) { o.n += i; ++o.n; } o.n", "14"),
        ("l := new L; for (int i = 0; i < 2; ++i) l.lock(); if (l.tryLock()) l.unlock(); l.unlock.unlock; 7", "7"),
        ("m(l: L) { if (!l.trylock) return; l.unlock; } new C().m(new L); 6", "6"),
    ];
    for (text, value) in cases {
        assert_eq!(testing::value(&LANGUAGE, "locks", text), value, "{text}");
    }
}

#[test]
fn an_abbreviation_hides_no_fault() {
    let cases = [
        ("l := new L; if 1 < 2 then l.lock", "count-mismatch"),
        ("l := new L; if !l.trylock then l.unlock", "bad-unlock"),
        ("l := new L; b := (l.trylock); ()", "count-mismatch"),
        ("m(l: L, b: Bool) { l.lock; if (b) return; l.unlock; }", "count-mismatch"),
        ("l := new L; for (int i = 0; i < 3; i++) l.lock; for (int i = 0; i < 2; i++) l.unlock", "hanging-lock"),
        ("m() { return 1; }", "type-mismatch"),
    ];
    for (text, code) in cases {
        assert_eq!(codes(&LANGUAGE, "locks", text).first(), Some(&code), "{text}");
    }
}

#[test]
fn new_words_stay_names() {
    let text = "class final(in: Int) { private(return: Int): Int { return -1 } while(): Int { this.in } }
        class int() { } class Lock(tryLock: Int) { }
        main { let in = new final(7); let i: int = new int(); let final = new Lock(1); in.private(in.while()) + final.tryLock }";
    assert_eq!(testing::value(&LANGUAGE, "locks", text), "7");
}

#[test]
fn errors_name_the_cure() {
    let cases = [
        ("", "expected"),
        ("main { 4 / 2 }", "no division"),
        ("main { while (true) { } }", "no loops"),
        ("n := 3; for (int i = 0; i < n; i++) { }", "no loops"),
        ("for (int i = 3; i < 3; i++) { }", "at least once"),
        ("for (int i = 0; i < 3; i++) { i++ }", "only a field"),
        ("for (int i = 0; i < 999; i++) for (int j = 0; j < 999; j++) { }", "limit of 4 MiB"),
        ("m(x1:L) { x1.unlock ... }", "left out"),
        ("x := 1; if true then { x := 2 }; x", "no assignment to a variable"),
        ("x := 1; x++", "only a field"),
        ("m(): Int { try { return 1; } finally { 2 } }", "no `return` from the middle"),
        ("m(): Int { return 1; 2 }", "no `return` from the middle"),
        ("try throw E catch E > (); 1", "unclear where"),
        ("class C(f: Int) { g: Int; }", "fields differ"),
        ("class C { static m() { } }", "no static methods"),
        ("class C extends D { }", "no inheritance"),
        ("x := null", "no `null`"),
    ];
    assert_advice(&LANGUAGE, "locks", &cases);
}

#[test]
fn an_uncaught_exception_is_ok_and_an_ending() {
    let run = testing::run(&LANGUAGE, "locks", "spawn throw E; 1", Bounds { states: 100, steps: 1000 });
    let endings: Vec<_> = run.endings.iter().map(|ending| (ending.thread, &*ending.action)).collect();
    assert_eq!(run.outcome, Outcome::Ok);
    assert_eq!(endings, [(1, "ends by the uncaught exception E")]);
}
