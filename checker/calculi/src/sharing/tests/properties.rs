//! Certified programs keep their promises, and the same test fails under each unsound variant of the rules.

use std::{collections::BTreeMap, sync::Arc};

use effcert_certs::{Certificate, Digest, InputRef};
use effcert_deriving::{
    derivation::Builder,
    findings::{Code, Diagnostic},
    run::{Bounds, Outcome},
};
use effcert_kernel::{RuleSet, shipped};
use effcert_reading::names::Names;

use super::generate;
use crate::{
    sharing::{
        LANGUAGE, derive,
        infer::{self, misreading::Misreading},
    },
    testing,
};

const PROGRAMS: u64 = 400;

fn outcome(text: &str) -> Outcome {
    testing::run(&LANGUAGE, "sharing", text, Bounds { states: 1, steps: 1_000_000 }).outcome
}

fn goes_wrong(text: &str) -> bool {
    matches!(outcome(text), Outcome::BrokenPromise | Outcome::Stuck)
}

/// Whether inference finds no fault but those that are overlooked.
fn passes(text: &str, overlooked: impl Fn(&Diagnostic) -> bool) -> bool {
    let mut names = Names::default();
    let program = (effcert_reading::sharing::GRAMMAR.parse)(&testing::source(text), &mut names).unwrap();
    infer::program(&program, &names).is_ok_and(|(_, faults)| faults.iter().all(overlooked))
}

fn accepted(text: &str) -> bool {
    passes(text, |_| false)
}

/// Whether the rules accept the derivation when nothing stops at inference's own findings.
fn derivable(rules: &Arc<RuleSet>, text: &str) -> bool {
    let mut builder = Builder::new(Arc::clone(rules), text.len());
    let (program, term) = effcert_reading::sharing::GRAMMAR.read(&testing::source(text), &mut builder).unwrap();
    let typing = infer::program(&program, &builder.names);
    typing.is_ok_and(|(typing, _)| derive::program(&mut builder, &program, term, &typing).is_ok())
}

#[test]
fn certified_programs_keep_their_promises() {
    let rules = shipped::current("sharing").unwrap();
    let mut uses = BTreeMap::<String, u64>::new();
    let mut wrong = BTreeMap::<&str, u64>::new();
    for seed in 0..PROGRAMS {
        let generate::Generated { text, refused } = generate::program(seed, accepted);
        let input = InputRef { name: "test".into(), sha256: Digest::default() };
        let (sealed, _) = LANGUAGE
            .certify(&rules, &testing::source(&text), input)
            .unwrap_or_else(|failure| panic!("seed {seed}: {failure:?}\n{text}"));
        assert_eq!(outcome(&text), Outcome::Ok, "seed {seed}\n{text}");
        let used = Certificate::decode(&sealed.bytes).unwrap().rules.into_iter().map(|rule| rule.name);
        let features = ["k - 1", "lent", "this"].into_iter().filter(|feature| text.contains(feature));
        used.chain(features.map(String::from)).for_each(|feature| *uses.entry(feature).or_default() += 1);
        if let Some(text) = refused {
            assert!(!derivable(&rules, &text), "seed {seed}: the rules accept what inference rejects\n{text}");
            let fault = testing::run(&LANGUAGE, "sharing", &text, Bounds { states: 1, steps: 1_000_000 }).fault;
            fault.into_iter().for_each(|fault| *wrong.entry(fault.code.name()).or_default() += 1);
        }
    }
    println!("{PROGRAMS} programs certify and run to the end, with {uses:?}; refused ones go wrong by {wrong:?}");
    assert_eq!(uses.len(), rules.rules.len() + 3, "some rule is never used");
    assert!(uses.values().all(|&count| count >= PROGRAMS / 4), "{uses:?}");
    assert_eq!(Vec::from_iter(wrong.into_keys()), ["broken-caps", "broken-imm", "broken-lent", "stuck"]);
}

/// Under the reading, a generated program is certified through the kernel and goes wrong. The shipped rules refuse it,
/// even from the inference that accepts it.
fn is_caught(reading: Misreading) {
    let unsound = reading.rules();
    let sound = shipped::current("sharing").unwrap();
    let is_witness = |text: &str| goes_wrong(text) && testing::check_with(&LANGUAGE, &unsound, text).is_ok();
    let programs = (0..PROGRAMS).map(|seed| (seed, generate::program(seed, accepted).text));
    let found = reading.during(|| { programs }.find(|(_, text)| is_witness(text)));
    let (seed, generated) = found.unwrap_or_else(|| panic!("no generated program catches {reading:?}"));
    println!("seed {seed} catches {reading:?}");
    for text in [generated, reading.example()] {
        assert!(reading.during(|| is_witness(&text) && !derivable(&sound, &text)), "{text}");
        assert!(!accepted(&text), "{text}");
    }
}

#[test]
fn no_once_is_caught() {
    is_caught(Misreading::NoOnce);
}

#[test]
fn a_call_without_fresh_names_is_caught() {
    is_caught(Misreading::NoFreshNames);
}

#[test]
fn one_round_of_inference_is_caught() {
    is_caught(Misreading::OneRound);
}

#[test]
fn an_assignment_with_the_type_of_its_operand_is_caught() {
    is_caught(Misreading::AssignmentHasOperandType);
}

#[test]
fn removal_before_closure_is_caught() {
    is_caught(Misreading::RemovalBeforeClosure);
}

#[test]
fn an_inert_read_field_is_caught() {
    is_caught(Misreading::ReadFieldIsInert);
}

#[test]
fn the_property_fails_without_each_side_condition() {
    let removals: [(Code, &[(&str, &str)]); 4] = [
        (Code::NotCapsule, &[("where is_empty(S.out)\n  ---\n  typed(Γ, e, Ref(Caps", "--- typed(Γ, e, Ref(Caps")]),
        (Code::NotImm, &[("where is_empty(S.out)\n  ---\n  typed(Γ, e, Ref(Imm", "--- typed(Γ, e, Ref(Imm")]),
        (Code::LentEscapes, &[("disjoint(X, Γ.lent) || lonely(X)", "true")]),
        (Code::Uninitialised, &[("Declare(_, x, _, rest)", "Declare(T, x, _, rest)"), ("x, Pending)", "x, Ready(T))")]),
    ];
    for (finding, edits) in removals {
        let rules = testing::edited("sharing", edits);
        let overlooked = |fault: &Diagnostic| fault.code == finding;
        let mut programs = (0..PROGRAMS).map(|seed| generate::program(seed, |text| passes(text, overlooked)).text);
        let seed = programs.position(|text| goes_wrong(&text) && derivable(&rules, &text));
        let seed = seed.unwrap_or_else(|| panic!("no generated program needs the finding {finding:?}"));
        println!("seed {seed} needs the finding {finding:?}");
    }
}

#[test]
fn a_stated_effect_must_be_that_of_the_body() {
    let text = "class C { C f; C put(mut, C a, C b) { a.f = b; this } } 0";
    let states = |result: &[usize], shared: &[usize]| {
        let mut builder = Builder::new(shipped::current("sharing").unwrap(), text.len());
        let (program, term) = effcert_reading::sharing::GRAMMAR.read(&testing::source(text), &mut builder).unwrap();
        let (mut typing, _) = infer::program(&program, &builder.names).unwrap();
        typing.effects[0] = infer::Effect { result: result.into(), shared: vec![shared.into()] };
        derive::program(&mut builder, &program, term, &typing).map_err(|fault| fault.diagnostics()[0].message.clone())
    };
    assert!(states(&[0], &[1, 2]).is_ok());
    for (result, shared) in [(&[][..], &[1, 2][..]), (&[0], &[]), (&[0, 1, 2], &[])] {
        let refusal = states(result, shared).unwrap_err();
        assert!(refusal.contains("T-METH") && refusal.contains("closed(S) = Sm"), "{refusal}");
    }
}
