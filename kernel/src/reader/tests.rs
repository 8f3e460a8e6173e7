use std::sync::Arc;

use effcert_certs::Term;

use crate::{Limits, Machine, RuleSet};

fn file(declarations: &str) -> String {
    format!("system t version 1 use prelude judgment ok(n: nat)\n{declarations}\ngoal ok \"\"")
}

#[track_caller]
fn refused(declarations: &str, reason: &str) {
    let error = RuleSet::read("t.rules", &file(declarations)).unwrap_err();
    assert!(error.reason.contains(reason), "{declarations}: {error}");
    assert_eq!((error.file.as_str(), error.line), ("t.rules", 2), "{declarations}: {error}");
}

fn value(expression: &str) -> u64 {
    let text = file(&format!("fun even(n: name): name = Even(n) fun it(): nat = {expression}"));
    let rules = Arc::new(RuleSet::read("t.rules", &text).unwrap_or_else(|error| panic!("{expression}: {error}")));
    let mut machine = Machine::new(Arc::clone(&rules), Limits::for_bytes(0));
    let result = machine.call(rules.find_function("it").unwrap(), &[]).unwrap();
    let Term::Nat(value) = machine.store().get(result) else { panic!("{expression} is not a number") };
    value
}

#[test]
fn recursion_must_be_structural() {
    let not_structural = "this recursion is not structural";
    refused("fun f(x: name): nat = f(x)", not_structural);
    refused("fun f(x: name): nat by x = f(x)", not_structural);
    refused("fun f(x: name): nat by x = match x { y => f(y) }", not_structural);
    refused("fun f(x: name): nat by x = match x { Even(y) => f(Even(y)), _ => 0 }", not_structural);
    refused("fun f(x: name): nat by x = match Even(x) { Even(y) => f(y), _ => 0 }", not_structural);
    refused("fun f(x: name, z: name): nat by x = match z { Even(y) => f(y, x), _ => 0 }", not_structural);
    refused("fun f(x: name, z: name): nat by x = match x { Even(y) => let y = z in f(y, y), _ => 0 }", not_structural);
    refused("fun f(x: name): nat by x = g(x) and g(x: name): nat by x = f(x)", not_structural);
    refused("fun f(n: nat): nat by n = f(n - 1)", "`by` must name a parameter of a declared sort");
    refused("fun f(x: name): nat = g(x) fun g(x: name): nat = f(x)", "`g` is not a constructor or an earlier function");
}

#[test]
fn patterns_cover_every_case_once() {
    refused("fun f(x: name): nat = match x { One => 0, Even(_) => 1 }", "do not cover every case");
    refused("fun f(a: bool, b: bool): nat = match a, b { true, _ => 0, _, true => 1 }", "do not cover every case");
    refused("fun f(x: option<nat>): nat = let Some(n) = x in n", "do not cover every case");
    refused("fun f(x: bool): nat = match x { _ => 0, true => 1 }", "earlier arms cover all");
    refused("fun f(x: bool): nat = match x { true => 0, flase => 1 }", "`flase` occurs only once");
    refused("fun f(p: pair<nat, nat>): nat = let (a, a) = p in a", "bound twice");
    refused("fun f(x: bool): nat = match x { true, _ => 0 }", "needs 1 patterns");
}

#[test]
fn sorts_are_checked() {
    refused("fun f(x: name): nat = x", "expected a term of sort nat, found name");
    refused("fun f<A>(x: A): nat = x", "expected a term of sort nat, found A");
    refused("fun f<A>(x: A): bool = x == x", "`==` needs a sort that is known");
    refused("fun f(): bool = is_some(None)", "cannot be worked out");
    refused("fun f(x: option<nat>): nat = x.value", "not a sort with one constructor");
    refused("fun f(x: list): nat = 0", "takes 1 arguments");
    refused("rule R(x) where x = x :: [] --- ok(0)", "expected a term of sort");
    refused("sort t = T(children: list<t>)", "recurs inside another sort");
    refused("sort t<A> = T(inner: t<list<A>>)", "recurs inside another sort");
    refused("sort t = Some", "`Some` is declared twice");
    refused("sort nat = Zero", "`nat` is declared twice");
}

#[test]
fn every_variable_of_a_rule_gets_a_value() {
    refused("rule R where n == n --- ok(n)", "no premise or earlier condition binds `n`");
    refused("rule R ok(n + 1) --- ok(n)", "no premise or earlier condition binds `n`");
    refused("rule R --- ok(_)", "no premise or earlier condition binds `_`");
    refused("rule R ok(n) --- ok(m)", "occurs only once");
    refused("rule R(n, n) --- ok(n)", "`n` is declared twice");
    refused("rule R(b) --- ok(if b then 1 else 0)", "a rule cannot contain `if`");
    refused("rule R(m) is_empty(m) --- ok(0)", "a side condition starts with `where`");
}

#[test]
fn mistakes_of_form_have_a_place() {
    refused("sort t = T(x: nat) \"{y}\"", "`y` is not an argument");
    refused("sort t = T(x: nat) \"{x\"", "is not closed");
    refused("fun f(): nat = 18446744073709551616", "overflows 64 bits");
    refused("fun f(): nat = 1 * 2", "unexpected character '*'");
    refused("fun f(): nat 1", "expected `=`, found `1`");
    let error = RuleSet::read("t.rules", "system t version 1\njudgment ok(n: nat) goal ok \"\"").unwrap_err();
    assert_eq!(error.to_string(), "t.rules:1:8: `use prelude` must follow the version");
}

#[test]
fn large_files_meet_limits() {
    let deep = "nests deeper than the limit";
    refused(&format!("fun f(): nat = {}1", "(".repeat(100_000)), deep);
    refused(&format!("fun f(): nat = 1{}", " + 1".repeat(100_000)), deep);
    refused(&format!("fun f(): bool = {}true", "!".repeat(100_000)), deep);
    refused(&format!("fun f(): list<nat> = {}[]", "1 :: ".repeat(100_000)), deep);
    refused(&format!("alias t = {}nat", "list<".repeat(100_000)), deep);
    let doubling: String = (1..40).map(|n| format!("alias t{n} = pair<t{0}, t{0}> ", n - 1)).collect();
    refused(&format!("alias t0 = nat {doubling}"), "larger than the limit");
    refused(&format!("fun f(x: nat): nat = {}0", "let x = (x, x) in ".repeat(40)), "larger than the limit");
}

#[test]
fn evaluation_follows_the_manual() {
    assert_eq!(value("7 - 2 - 1 + 10"), 14);
    assert_eq!(value("2 - 7"), 0);
    assert_eq!(value("if 1 < 1 || !(2 <= 2) then 0 else 1"), 1);
    assert_eq!(value("if false && 18446744073709551615 + 1 == 0 then 0 else 1"), 1);
    assert_eq!(value("match (1, 2, 3), [4, 5] { (_, _, c), [_] => c, (a, b), d :: _ => a + b.snd + d, _, _ => 0 }"), 8);
    assert_eq!(value("length(append(reverse([1, 2]), [3])) + or_else(nth(reverse([5, 6, 7]), 2), 0)"), 8);
    assert_eq!(value("or_else(get(union(only(even(One), 3), put(only(One, 1), even(One), 4)), even(One)), 0)"), 3);
    assert_eq!(value("if remove(add(single(One), Odd(even(One))), Odd(even(One))) == single(One) then 1 else 0"), 1);
    assert_eq!(
        value("if keys(minus(set_of([One, even(One), Odd(One)]), single(even(One)))) == [One, Odd(One)] then 1 else 0"),
        1
    );
}

#[test]
fn line_ends_do_not_change_the_digest_but_comments_do() {
    let digest = |text: &str| RuleSet::read("t.rules", text).unwrap().id().sha256;
    assert_eq!(digest(&file("")), digest(&format!("\u{feff}{}", file("").replace('\n', "\r\n"))));
    assert_ne!(digest(&file("")), digest(&file("// a comment")));
}
