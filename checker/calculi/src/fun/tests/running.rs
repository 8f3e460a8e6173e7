//! How a run ends when it has no plain value.

use effcert_deriving::run::{Bounds, Outcome, Run};

use crate::{fun::LANGUAGE, testing};

fn run(system: &str, text: &str) -> Run {
    testing::run(&LANGUAGE, system, text, Bounds { states: 100, steps: 100_000 })
}

#[test]
fn an_overflow_is_no_bound() {
    let squares = "(fun f n => f (n * n)) 2";
    assert_eq!(run("regions", squares).outcome, Outcome::Overflow);
    let overflow = run("types", squares);
    assert_eq!(overflow.outcome, Outcome::Overflow);
    assert_eq!(overflow.fault.unwrap().locations[0].span.unwrap().start, 15);
    // It hides no fault of another schedule.
    assert_eq!(run("behaviours", &format!("spawn ({squares}); spawn 0; hd []")).outcome, Outcome::Stuck);
}

#[test]
fn only_an_uncaught_exception_is_an_ending() {
    let endings = run("exceptions", "(handle a as 1 in raise a) + raise b").endings;
    let endings: Vec<_> = endings.iter().map(|ending| (ending.span.start, &*ending.action)).collect();
    assert_eq!(endings, [(29, "ends by the uncaught exception b")]);
}

#[test]
fn states_of_a_looping_protocol_are_recognised() {
    let text = "let c = channel in spawn (fun s u => send [fn x => x] on c; s u) (); (fun r u => receive c; r u) ()";
    assert_eq!(run("behaviours", text).outcome, Outcome::Ok);
}

#[test]
fn memory_has_a_bound_of_its_own() {
    // Each level takes fewer than 29 steps, and keeps a frame and five bindings.
    let deep = "(fun f n => if n = 0 then 0 else let a = n in let b = n in let c = n in f (n - 1) + 1) 100000";
    let outcome = |steps: u64| testing::run(&LANGUAGE, "types", deep, Bounds { states: 1, steps }).outcome;
    assert_eq!(outcome(2_900_000), Outcome::Bound);
    assert_eq!(outcome(4_000_000), Outcome::Ok);
}
