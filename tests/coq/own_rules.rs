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
    for fact in ["- A quote \\u{22} (\\u{2a} is assumed.", "- x \\u{2a}) Axiom oops", "not effcert's own"] {
        assert!(statement.contains(fact), "{statement}");
    }
    assert!(statement.contains("and no more") && !statement.contains("Theorem safe"), "{statement}");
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

/// Exports rules with these declarations and builds them. Returns their module.
#[track_caller]
fn build_declarations(declarations: &str) -> String {
    let scratch = Scratch::new();
    scratch.write(
        "own.rules",
        format!("system own version 1 use prelude judgment top(n: nat)\n{declarations}\ngoal top \"\""),
    );
    scratch.export(&["--system", "own", "--rules", "own.rules"]).exits(0);
    scratch.build();
    scratch.text("coq/OwnRules/Own.v")
}

#[test]
fn a_variable_may_be_matched_twice_in_a_recursive_function() {
    let module = build_declarations(
        "fun twice(l: list<nat>): nat by l = match l, l { [_], _ => 1, _, _ :: r => twice(r), _, _ => 0 }
         fun thrice<A>(l: list<A>, matched: nat): nat by l = match l, matched, l, l {
           [_], _, _, _ => matched, _, _, _ :: r, [_, _] => thrice(r, 1), _, _, _, _ :: r => thrice(r, 2), _, _, _, _ => 0 }
         fun inner(l: list<nat>): nat by l =
           match l { [] => 0, _ :: t => match t, t { [_], _ => 1, _, _ :: r => inner(r), _, _ => 0 } }
         fun later(l: list<nat>): nat by l =
           match l, l { [_, _], _ => 1, _, _ :: t => match t { [] => 0, _ :: r => later(r) }, _, _ => 0 }
         fun called(l: list<nat>): nat by l = match l { [] => 0, _ :: t => match t, called(t) { [], _ => 1, _, n => n } }
         fun inside(l: list<nat>): nat by l =
           match l, (match l { [] => 0, _ :: r => inside(r) }) { [_], _ => 1, _, n => n }
         sort even = Zero | AfterOdd(o: odd) and odd = AfterEven(e: even)
         fun evens(e: even): nat by e = match e, e { AfterOdd(AfterEven(Zero)), _ => 2, _, AfterOdd(o) => odds(o), _, _ => 0 }
         and odds(o: odd): nat by o = let AfterEven(e) = o in evens(e)
         judgment sums rule SUMS where twice([1, 2]) = 1 --- sums()",
    );
    assert!(module.contains("let matched := l in\n  match l, matched with"), "{module}");
}

#[test]
fn the_test_of_an_if_may_be_all_that_fixes_a_sort() {
    let module = build_declarations(
        "sort box<A> = Box(it: A)
         sort endless = Again(again: endless)
         fun id<A>(x: A): A = x
         fun absurd<A>(e: endless): A by e = let Again(inner) = e in absurd(inner)
         fun plain(): nat = match None { None => 0, Some(x) => if x then 1 else 2 }
         fun listed(): nat = match [], Empty { x :: _, Node(_, Some(y), _) => if x then if y then 1 else 2 else 3, _, _ => 0 }
         fun passed(): nat = match None { None => 0, Some(x) => if id(x) then 1 else 2 }
         fun field(): nat = match None { None => 0, Some(x) => if Box(x).it then 1 else 2 }
         fun result(e: endless): nat = if absurd(e) then 1 else 2
         fun matched(e: endless): nat = if match None { None => absurd(e), Some(x) => x } then 1 else 2
         fun known_late(): bool = match None { None => false, Some(x) => if x then x else !x }
         fun argument(): nat = length(append(match [] { [] => [], x :: r => if x then r else [] }, [true]))
         fun other_arm(b: bool): bool = match b, None { false, Some(x) => !x, true, Some(x) => if x then b else b, _, _ => b }
         fun other_pattern(b: bool): bool =
           match b, None { false, Some(true) => b, true, Some(x) => if x then b else b, _, _ => b }
         fun name_order(n: name): bool = match n, None { One, Some(x) => !x, _, Some(x) => if x then x else x, _, _ => true }",
    );
    assert!(module.contains("| Some x => if (x : bool) then 1 else 2"), "{module}");
}

/// Users prove things about these definitions, so what Coq takes as it stands must stay so.
#[test]
fn nothing_is_added_where_coq_needs_no_help() {
    let module = build_declarations(
        "fun flat(l: list<nat>): nat = match l, l { [_], _ => 1, _, _ :: r => length(r), _, _ => 0 }
         fun shallow(l: list<nat>): nat by l = match l, l { _ :: _, _ :: r => shallow(r), _, _ => 0 }
         fun first(l: list<nat>): nat by l = match l, l { _ :: r, [_] => first(r), _, _ => 0 }
         fun apart(l: list<nat>, b: bool): nat by l =
           match b, l, l { true, [_], _ => 1, false, _, _ :: r => apart(r, b), _, _, _ => 0 }
         fun given(o: option<bool>): nat = match o { None => 0, Some(x) => if x then 1 else 2 }
         fun known_early(): bool = match None { None => false, Some(x) => x && if x then false else true }
         fun other_arm(b: bool): bool = match b, None { false, Some(x) => if x then b else b, true, Some(x) => !x, _, _ => b }",
    );
    assert!(!module.contains("let ") && !module.contains("if ("), "{module}");
}

#[test]
fn lists_of_255_items_build() {
    let numbers = (0..255).map(|n| n.to_string()).collect::<Vec<_>>().join(", ");
    let pattern = format!("[{}n]", "_, ".repeat(254));
    let scratch = Scratch::new();
    let rules = format!(
        "system own version 1 use prelude judgment top(n: nat) judgment all(l: list<nat>)
         fun numbers(): list<nat> = [{numbers}]
         fun last(l: list<nat>): nat = match l {{ {pattern} => n, _ => 0 }}
         rule ALL --- all([{numbers}])
         rule LAST all({pattern}) where last(numbers()) = n --- top(n)
         goal top \"\""
    );
    scratch.write("own.rules", rules);
    let steps = r#"[{"rule": "ALL"}, {"rule": "LAST", "premises": [0]}]"#;
    scratch.write(
        "a.json",
        format!(r#"{{"format": "effcert-derivation-1", "system": {{"name": "own"}}, "steps": {steps}}}"#),
    );
    scratch.effcert(&["pack", "a.json", "--rules", "own.rules", "-o", "a.cert"]).exits(0);
    scratch.export(&["a.cert", "--rules", "own.rules"]).exits(0);
    scratch.build().says(CLOSED);
}

/// `tests/rule_language.rs` shows for every system that this export is the one without `--rules`.
#[test]
fn the_printed_source_of_shipped_rules_keeps_their_theorem() {
    let scratch = Scratch::new();
    scratch.effcert(&["rules", "types", "--source", "-o", "all.rules"]).exits(0);
    let certificate = project("tests/frozen/types-1.cert");
    scratch.export(&[certificate.to_str().unwrap(), "--rules", "all.rules"]).exits(0).says("(safe)");
    assert_eq!(scratch.build().out.matches(CLOSED).count(), 2);
}
