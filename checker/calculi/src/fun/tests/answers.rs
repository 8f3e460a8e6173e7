//! What is printed for programs whose types or behaviours are large, and for programs that are functions.

use effcert_deriving::derivation::Builder;
use effcert_kernel::shipped;
use effcert_reading::fun::GRAMMAR;

use super::{field, generate};
use crate::{
    fun::{
        LANGUAGE, derive,
        infer::{
            self, Budget, System,
            shapes::{self, Pinning},
            subtyping::Precision,
        },
    },
    testing,
};

/// The effect, and whether it is said to be widened.
fn effect(text: &str) -> (String, bool) {
    let fields = testing::check(&LANGUAGE, "behaviours", text).unwrap().fields;
    (fields["effect"].as_str().unwrap().into(), fields.contains_key("widened"))
}

/// State k receives on its own channel, and may go on to the next state or back to any earlier one.
fn protocol(states: usize) -> String {
    let choice = |k: usize| {
        let cases: String = (1..=states.min(k + 1)).map(|j| format!("if m = {j} then s{j} () else ")).collect();
        format!("let m = receive channel[C{k}] in {cases} ()")
    };
    let nest = |inner: String, k: usize| {
        format!("let rec s{k} u = {inner} in {}", if k > 1 { choice(k - 1) } else { "s1 ()".into() })
    };
    (1..=states).rev().fold(choice(states), nest)
}

fn doubling(first: &str, step: fn(usize) -> String, levels: usize) -> String {
    (1..=levels).fold(first.into(), |text, n| format!("{text} let f{n} = {} in", step(n - 1)))
}

#[test]
fn a_program_without_channels_has_the_behaviour_0() {
    let twice = "let f0 = fn g => fn x => g (g x) in";
    let towers = doubling(twice, |n| format!("fn g => f{n} (f{n} g)"), 7) + " f7 (fn n => n + 1) 1";
    let level = |n: usize| format!("fun own s => if s = 0 then own (f{n} (f{n} s)) else f{n} s");
    let parser = format!("(fun expr s => {} f7 s) 0", doubling("let f0 = fn s => expr (s + 1) + 1 in", level, 7));
    let fold = "let rec fold g n = if n = 0 then g n else fold g (n - 1) + fold g (n - 2) in fold (fn n => n) 3";
    for text in ["(fun f n => f n) 1", "hd [] 1", &format!("{twice} f0 f0 f0 f0 (hd [f0, f0] f0)"), fold, &towers] {
        assert_eq!(effect(text).0, "0", "{text}");
    }
    assert_eq!(effect(&parser), ("0".into(), false));
}

#[test]
fn functions_that_never_exist_add_no_alternative() {
    let start = "let c = channel[C] in let f = fn x => send x + 0 on c in let none = [] in";
    for list in ["f :: none", "f :: tl none", "(fn l => f :: l) []", "if true then none else [f]"] {
        assert_eq!(effect(&format!("{start} hd ({list}) 1")).0, "int chan {C}; {C}!int", "{list}");
    }
}

#[test]
fn a_large_behaviour_is_printed_as_equations() {
    let binding = field("behaviours", &protocol(4), "binding s4");
    let expected = "unit -{B1}-> unit where B1 = int chan {C4}; {C4}?int; B2 and B2 = B3 + B4 + B5 + B1 + 0 \
        and B3 = int chan {C1}; {C1}?int; (B3 + B4 + 0) and B4 = int chan {C2}; {C2}?int; (B3 + B4 + B5 + 0) \
        and B5 = int chan {C3}; {C3}?int; B2";
    assert_eq!(binding, expected);

    let sends =
        doubling("let c = channel[C] in let f0 = fn x => send 1 on c in", |n| format!("fn x => f{n} x; f{n} x"), 6);
    let expected = "int chan {C}; B1; B1 where B1 = B2; B2 and B2 = B3; B3 and B3 = B4; B4 \
        and B4 = {C}!int; {C}!int; {C}!int; {C}!int";
    assert_eq!(effect(&(sends + " f6 1")), (expected.into(), false));
}

#[test]
fn a_behaviour_too_large_for_the_kernel_is_widened_and_says_so() {
    let sends =
        doubling("let c = channel[C] in let f0 = fn x => send 1 on c in", |n| format!("fn x => f{n} x; f{n} x"), 40);
    for text in [protocol(12), sends + " f40 1"] {
        let (effect, widened) = effect(&text);
        assert!(widened && effect.len() < 1000, "{effect}");
    }
}

/// The builder checks each step. Few small programs need widening, so this asks for it at a tiny size.
#[test]
fn every_widened_solution_has_a_derivation() {
    let rules = shipped::current("behaviours").unwrap();
    let mut changed = 0;
    for seed in 0..60 {
        let text = generate::protocol(seed);
        for polymorphic in [true, false] {
            let mut b = Builder::new(rules.clone(), text.len());
            let (program, _) = GRAMMAR.read(&testing::source(&text), &mut b).unwrap();
            let budget = Budget::new(&program);
            let shapes = match polymorphic {
                true => infer::underlying_types(&program, System::Behaviours, &b.names, &budget),
                false => shapes::infer(&program, System::Behaviours, Pinning::AllActions, &b.names, &budget),
            };
            let shapes = shapes.unwrap();
            let precision = Precision { polymorphic, largest: 12 };
            let solution = infer::subtyping::solve(&program, &shapes, System::Behaviours, precision, &budget).unwrap();
            let checked = derive::subtyping::program(&mut b, &program, &shapes, System::Behaviours, &solution);
            checked.unwrap_or_else(|failure| panic!("seed {seed}: {failure:?}\n{text}"));
            changed += u32::from(polymorphic && solution.terms.widened);
        }
    }
    assert!(changed >= 10, "only {changed} programs were widened");
}

#[test]
fn a_program_that_is_a_function_binds_what_its_effect_does_not_have() {
    let ty = |system: &str, text: &str| field(system, text, "type");
    assert_eq!(ty("exceptions", "fn g => handle s as 0 in g 0"), "forall '1. (int -{s, '1}-> int) -{'1}-> int");
    assert_eq!(ty("behaviours", "fn c => receive c"), "forall 'a '1. 'a chan {'1} -{{'1}?'a}-> 'a");
    assert_eq!(ty("behaviours", "let c = channel[C] in fn x => send x on c"), "'a -{{C}!'a}-> unit");
    assert_eq!(ty("exceptions", "[]"), "'a list");
}

#[test]
fn a_curried_function_takes_linear_work() {
    let function = "fn x => ".repeat(2000) + "1";
    let applied = format!("let f = {function} in f{}", " 1".repeat(2000));
    for &system in LANGUAGE.reader.systems {
        let text = if system == "regions" { &function } else { &applied };
        let checked = stacker::grow(1 << 26, || testing::check(&LANGUAGE, system, text));
        checked.unwrap_or_else(|failure| panic!("{system}: {failure:?}"));
    }
}

#[test]
fn an_unlabelled_point_has_its_place() {
    assert_eq!(field("flow", "if true then fn[A] x => x\nelse fn y => y", "type"), "'a -{A, #1@2:6}-> 'a");
    assert_eq!(field("effects", "new r := 1 in !r", "effect"), "{new #1@1:1, !#1@1:1}");
    assert_eq!(testing::value(&LANGUAGE, "types", "  fn x => x"), "<fn #1@1:3>");
}

#[test]
fn the_translation_is_laid_out_and_loses_nothing() {
    let unspaced = |text: &str| text.split_whitespace().collect::<String>();
    for seed in 0..20 {
        let text = generate::program(seed, System::Regions, &generate::Type::Int);
        let inferred = testing::check(&LANGUAGE, "regions", &text).unwrap();
        let laid_out = &inferred.lines[2];
        assert_eq!(unspaced(laid_out), unspaced(inferred.fields["translation"].as_str().unwrap()), "seed {seed}");
        assert!(laid_out.lines().all(|line| line.chars().count() <= 160), "{laid_out}");
    }
}
