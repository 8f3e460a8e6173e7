use std::sync::Arc;

mod generate;
mod spelling;

use effcert_deriving::{
    derivation::Builder,
    findings::Failure,
    run::{Bounds, Outcome},
};
use effcert_kernel::{RuleSet, shipped};

use super::{LANGUAGE, derive, infer};
use crate::testing::{self, codes};

const BOUNDS: Bounds = Bounds { states: 2_000, steps: 200_000 };
const PROGRAMS: u64 = 2000;

/// Deadlock is no fault of this system.
fn goes_wrong(text: &str) -> bool {
    !matches!(testing::run(&LANGUAGE, "locks", text, BOUNDS).outcome, Outcome::Ok | Outcome::Deadlock | Outcome::Bound)
}

/// Whether the rules accept the program when nothing stops at inference's own findings.
fn derivable(rules: &Arc<RuleSet>, text: &str) -> bool {
    let mut builder = Builder::new(Arc::clone(rules), text.len());
    let (program, term) = effcert_reading::locks::GRAMMAR.read(&testing::source(text), &mut builder).unwrap();
    let typing = infer::types(&program, &builder.names).unwrap();
    let (effects, _) = infer::effects(&program, &typing, &builder.names);
    derive::program(&mut builder, &program, term, &typing, &effects).is_ok()
}

#[test]
fn certified_programs_never_go_wrong() {
    let features = ["spawn", "trylock", "catch", "finally", "throw ", "stop", "o.guard;", "o.m", "throws"];
    let mut certified = 0;
    let mut wrong = 0;
    let mut uses = [0; 9];
    let rules = shipped::current("locks").unwrap();
    for seed in 0..PROGRAMS {
        let text = generate::program(seed);
        match testing::check(&LANGUAGE, "locks", &text) {
            Ok(_) => {
                let outcome = testing::run(&LANGUAGE, "locks", &text, BOUNDS).outcome;
                assert!(
                    matches!(outcome, Outcome::Ok | Outcome::Deadlock | Outcome::Bound),
                    "seed {seed}: {outcome:?}\n{text}"
                );
                certified += usize::from(outcome != Outcome::Bound);
                features
                    .iter()
                    .zip(&mut uses)
                    .for_each(|(feature, count)| *count += usize::from(text.contains(feature)));
            }
            Err(Failure::Rejected(_)) => {
                assert!(!derivable(&rules, &text), "seed {seed}: the rules accept what inference rejects\n{text}");
                wrong += usize::from(goes_wrong(&text));
            }
            Err(error) => panic!("seed {seed}: {error:?}\n{text}"),
        }
    }
    println!(
        "{certified} of {PROGRAMS} certify and are explored in full, {wrong} are rejected and go wrong; {features:?}: {uses:?}"
    );
    assert!(certified >= 300 && wrong >= 100, "{certified} certified, {wrong} go wrong");
    assert!(uses.iter().all(|&count| count >= 20), "{features:?}: {uses:?}");
}

#[test]
fn the_property_fails_without_each_side_condition() {
    let removals = [
        ("where can_stop(Γ, Δ)\n", "\n"),
        ("where !φ.stops || can_stop(Γ, Δ4)", ""),
        ("where scope_ends(Γ, T1, T2, Δ3, Ω2)", ""),
        ("if count(Δ, l) == 0 then None else", ""),
        ("if count(Δ, l) < count(part, param.x) then None\n      else", ""),
    ];
    for (from, to) in removals {
        let rules = testing::weakened("locks", from, to);
        let caught =
            (0..10 * PROGRAMS).map(generate::program).any(|text| derivable(&rules, &text) && goes_wrong(&text));
        assert!(caught, "no generated program shows that {from:?} is needed");
    }
}

#[test]
fn throw_and_stop_fit_any_type() {
    let class = "class C(f: L) { m(l: L, n: Int): Int { stop } }";
    let bodies = [
        "(throw E).lock.unlock",
        "stop + 1 == throw E",
        "(stop == true) != stop",
        "(throw E).m(stop, stop) * 2",
        "let x = throw E; x.f := x; if x then x else 1",
        "let l: L = stop; if l.trylock then l else new L",
        "new C(throw E).f.lock",
        "try { throw E } catch E { new L } catch F { stop }; ",
        "throw E; spawn { new L.unlock }",
    ];
    for body in bodies {
        assert_eq!(codes(&LANGUAGE, "locks", &format!("{class} main {{ {body} }}")), [""; 0], "{body}");
    }
}

#[test]
fn declarations_are_checked() {
    let faults = [
        ("class C() {} class C() {}", "duplicate"),
        ("class C(f: Int, f: L) {}", "duplicate"),
        ("class C() { m(): Unit {} m(): Unit {} }", "duplicate"),
        ("class C() { m(a: L, a: L): Unit {} }", "duplicate"),
        ("class C() { m(): Unit [] throws E [] throws E [] {} }", "duplicate"),
        ("class C(f: D) {}", "unknown-name"),
        ("class C() { m(a: L): L { a } }", "returns-lock"),
        ("class C() { m(a: L): Unit [] {} }", "bad-effect"),
        ("class C() { m(a: Int): Unit [a: 0 -> 0] {} }", "bad-effect"),
        ("class C() { m(a: L): Unit [a: 0 -> 0] throws E [] {} }", "bad-effect"),
        ("class C() { m(): Unit { this.m(1) } }", "argument-count"),
        ("class C() { m(): Unit { 1 } }", "type-mismatch"),
        ("class C() { m(a: L, b: L): Unit { if true then a else b; } }", "lock-mismatch"),
    ];
    for (classes, code) in faults {
        assert_eq!(codes(&LANGUAGE, "locks", &format!("{classes} main {{}}")), [code], "{classes}");
    }
}

#[test]
fn inferred_effects_are_least() {
    let text = "class C() {
        dip(l: L): Unit { l.unlock; l.unlock; l.lock; }
        twice(l: L, k: L): Unit { this.dip(l); if true then throw E else this.dip(l); }
        quit(l: L): Unit { l.unlock; stop }
    } main {}";
    let expected = [
        "C.dip [l: 2 -> 1]",
        "C.twice [l: 3 -> 1, k: 0 -> 0] throws E [l: 2, k: 0]",
        "C.quit [l: 1], never returns, may stop",
    ];
    assert_eq!(testing::check(&LANGUAGE, "locks", text).unwrap().lines, expected);
}

#[test]
fn a_run_shows_the_schedule_that_goes_wrong() {
    let text = "main { let l = new L; spawn { l.lock; l.unlock; }; if l.trylock then () else (); l.unlock }";
    let run = testing::run(&LANGUAGE, "locks", text, BOUNDS);
    let moves: Vec<_> = run.schedule.iter().map(|event| (event.thread, &*event.action)).collect();
    assert_eq!(run.outcome, Outcome::BadUnlock);
    assert_eq!(
        moves,
        [(0, "spawns thread 1"), (1, "takes lock #1"), (0, "fails to get lock #1"), (0, "unlocks lock #1")]
    );
}

#[test]
fn deadlock_and_divergence_are_told_apart() {
    let crossed = "main { let a = new L; let b = new L;
        spawn { a.lock; b.lock; b.unlock; a.unlock; }; b.lock; a.lock; a.unlock; b.unlock; }";
    assert_eq!(testing::run(&LANGUAGE, "locks", crossed, BOUNDS).outcome, Outcome::Deadlock);
    let endless = "class C() { m(): Unit { this.m() } } main { new C().m() }";
    assert_eq!(testing::run(&LANGUAGE, "locks", endless, BOUNDS).outcome, Outcome::Bound);
    let beside = "class C() { m(): Unit { this.m() } } main { spawn { new C().m() }; new L.lock.lock.unlock }";
    assert_eq!(testing::run(&LANGUAGE, "locks", beside, BOUNDS).outcome, Outcome::HangingLock);
}
