//! Any rule file that the kernel accepts gives Coq that compiles.

use std::{fs, sync::Arc};

use effcert_certs::{Certificate, Constructor, RuleUse, Statement, Step, StepId, StepWriter, TermId, TermWriter};
use effcert_kernel::{Limits, Machine, RuleSet, shipped};

use crate::{
    common::{Scratch, project},
    project::CLOSED,
};

const ODD_NAME: &str = "x *) Axiom oops : False. (* \"\n\u{202e}";

/// A certificate under `awkward.rules` whose program and derivation unfold to 2 to the power of `height` nodes.
fn doubling(scratch: &Scratch, height: usize) -> Vec<u8> {
    let text = fs::read_to_string(project("tests/cases/coq/awkward.rules")).unwrap();
    scratch.write("own.rules", &text);
    let rules = Arc::new(RuleSet::read("awkward.rules", &text).unwrap_or_else(|error| panic!("{error}")));
    let mut machine = Machine::new(Arc::clone(&rules), Limits::for_bytes(1 << 20));
    let one = machine.nat(1).unwrap();
    let mut make = |name: &str, args: &[TermId]| machine.make(rules.find_ctor(name).unwrap(), args).unwrap();
    let unused = make("日本", &[one]);
    let name = make("One", &[]);
    let yes = make("true", &[]);
    let nil = make("Nil", &[]);
    let wide_name = (0..70).fold(name, |half, _| make("Odd", &[half]));
    let item = make("forall", &[one, wide_name, yes]);
    let excused = make("Cons", &[name, nil]);

    let mut steps = StepWriter::default();
    let mut apply = |name: &str, premises: &[StepId], given: &[TermId]| {
        let rule = rules.find_rule(name).unwrap();
        steps.push(Step { rule: rule.0, premises, given });
        machine.apply(rule, premises, given).unwrap()
    };
    let axiom = apply("T-A", &[], &[unused]);
    let leaf = apply("Leaf", &[axiom], &[]);
    let tree = (0..height).fold(leaf, |below, _| apply("double", &[below, below], &[item]));
    let root = apply("exists", &[tree], &[excused]);

    let mut terms = TermWriter::default();
    for term in 0..machine.store().count() {
        terms.push(machine.store().get(TermId(term as u32)));
    }
    let constructors =
        rules.ctors.iter().map(|ctor| Constructor { name: ctor.header.name.clone(), arity: ctor.fields.len() as u8 });
    let uses = rules.rules.iter().map(|rule| RuleUse {
        name: rule.header.name.clone(),
        premises: rule.premises.len() as u8,
        given: rule.given as u8,
    });
    let statement = Statement {
        goal: machine.conclusion(root).1.iter().map(|term| term.0).collect(),
        names: vec![ODD_NAME.into()],
        settings: Vec::new(),
        assumptions: rules.goal().assumptions.clone(),
        excused: vec![ODD_NAME.into()],
    };
    let certificate = Certificate {
        system: rules.id().clone(),
        statement,
        constructors: constructors.collect(),
        terms: terms.finish(),
        rules: uses.collect(),
        steps: steps.finish(),
        ..Certificate::default()
    };
    certificate.encode().unwrap()
}

#[test]
fn awkward_rules_build_and_the_export_shows_all_that_qualifies_the_claim() {
    let scratch = Scratch::new();
    scratch.write("a *) b.cert", doubling(&scratch, 200));
    scratch.export(&["a *) b.cert", "--rules", "own.rules"]).exits(0).says("and no more").says("not effcert's own");
    assert!(scratch.text("coq/Derivation.v").len() < 100_000, "shared terms and steps stay shared");

    let statement = scratch.text("coq/Certificate.v");
    for fact in
        ["assumes:  A quote \\u{22} (\\u{2a} is assumed.", "unproved: x \\u{2a}) Axiom oops", "not effcert's own"]
    {
        assert!(statement.contains(fact), "{statement}");
    }
    let printed = scratch.build().out;
    for note in [CLOSED, "not effcert's own", "and no more", "Assumptions of the claim: 1", "NOT proved: 1"] {
        assert!(printed.contains(note), "{printed}");
    }
    scratch.coqc("Require Import Effcert.Derivation Effcert.Certificate. Fail Check oops. Check certified.").exits(0);
}

#[test]
fn a_deep_derivation_needs_no_deep_stack_to_export() {
    let scratch = Scratch::new();
    let bytes = doubling(&scratch, 30_000);
    let rules = effcert_kernel::cli::read_rules(&scratch.path("own.rules")).unwrap();
    let certificate = effcert_kernel::validate(bytes, Some(&rules)).unwrap();
    let export = move || effcert_coq_export::export(&mut [("deep.cert".into(), certificate)]).unwrap();
    let files = std::thread::Builder::new().stack_size(1 << 19).spawn(export).unwrap().join().unwrap();
    assert!(files.iter().any(|file| file.text.contains("Definition d30002 :=")));
}

/// Tries each word of the files that Coq loads at its start as a variable in a pattern, and as a rule's name.
#[test]
fn no_word_of_coqs_own_prelude_clashes() {
    let place = std::process::Command::new("coqc").arg("-where").output().expect("the tests need Coq 8.16");
    let library = std::path::Path::new(str::from_utf8(&place.stdout).unwrap().trim()).join("theories");
    let files = "Init/Datatypes Init/Logic Init/Specif Init/Peano Init/Wf Init/Notations Init/Ltac Init/Tactics \
                 Init/Tauto Init/Prelude Numbers/BinNums PArith/BinPos NArith/BinNat";
    let sources = files.split(' ').map(|file| fs::read_to_string(library.join(file).with_extension("v")).unwrap());
    let sources: String = sources.collect();
    let ours = "system use sort alias fun and by judgment rule where goal excusing assume match if then else let in \
                true false Tt None Some Pair Nil Cons One Even Odd Empty Node";
    let mut words: Vec<&str> = sources.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').collect();
    words.retain(|word| word.starts_with(char::is_alphabetic) && !ours.split(' ').any(|own| own == *word));
    words.sort();
    words.dedup();
    assert!(words.len() > 2000);

    let mut variables = String::new();
    let mut declared = String::new();
    for (index, chunk) in words.chunks(20).enumerate() {
        let pattern = chunk.join(", ");
        let sum = chunk.join(" + ");
        variables += &format!("fun sum{index}(x: list<nat>): nat = match x {{ [{pattern}] => {sum}, _ => 0 }}\n");
        declared += &format!("judgment holds{index}\n");
        declared.extend(chunk.iter().map(|word| format!("rule {word} --- holds{index}()\n")));
    }
    let scratch = Scratch::new();
    for text in [variables, declared] {
        let head = "system words version 1 use prelude judgment top(n: nat)";
        scratch.write("own.rules", format!("{head}\n{text}goal top \"Nothing.\""));
        scratch.export(&["--system", "words", "--rules", "own.rules"]).exits(0);
        scratch.build();
    }
}

#[test]
fn every_shipped_system_builds_in_one_project_with_one_copy_of_each_common_file() {
    let scratch = Scratch::new();
    scratch.export(&shipped::names().flat_map(|name| ["--system", name]).collect::<Vec<_>>()).exits(0);
    let project = scratch.text("coq/_CoqProject");
    assert_eq!(project.lines().filter(|line| line.starts_with("Rules/")).count(), shipped::names().count());
    assert!(!project.contains("_2.v"), "{project}");
    scratch.build();
}
