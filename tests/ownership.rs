//! Ownership types, end to end.

mod common;

use std::fs;

use common::{Scratch, project};

#[test]
fn cases_hold_and_build_in_coq() {
    common::hold_cases("ownership");
}

/// A line is annotated if it has anything that Java lacks, but for `fork` and `main`.
#[test]
fn the_manual_gives_the_share_of_annotated_lines() {
    let manual = fs::read_to_string(project("docs/ownership.md")).unwrap();
    for example in ["elevator.scj", "http.scj", "chat.scj", "stock_quote.scj", "game.scj", "phone.scj"] {
        let text = fs::read_to_string(project("examples").join(example)).unwrap();
        let code: Vec<&str> =
            text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("//")).collect();
        let has_owners = |line: &str| line.split('<').skip(1).any(|rest| rest.starts_with(char::is_alphabetic));
        let has_word =
            |line: &str| ["accesses(", "locks(", "LockLevel", "default-"].iter().any(|word| line.contains(word));
        let annotated = code.iter().filter(|line| has_owners(line) || has_word(line)).count();
        let row =
            format!("{example}) | {} | {annotated} | {}% |", code.len(), (200 * annotated / code.len()).div_ceil(2));
        assert!(manual.contains(&row), "{row}");
    }
}

#[test]
fn the_servers_run_to_their_end_under_every_schedule() {
    let scratch = Scratch::new();
    for example in ["http.scj", "stock_quote.scj", "game.scj", "phone.scj"] {
        let done = scratch.effcert(&["run", project("examples").join(example).to_str().unwrap()]).exits(0);
        assert!(done.out.contains("ok under every schedule") && !done.out.contains("ends by"), "{}", done.out);
    }
}

/// Figure 14 has `b1 : B<thisThread, this, oc1>`, and `a1` follows from the `extends`.
#[test]
fn inference_finds_the_owners_of_figure_12() {
    let scratch = Scratch::new();
    let case = project("tests/cases/ownership/fig12_inference.scj");
    scratch.effcert(&["check", case.to_str().unwrap(), "-o", "a.cert"]).exits(0);
    scratch.effcert(&["show", "a.cert"]).exits(0).says("⊢ B<thisThread, this, oc1>").says("⊢ A<thisThread, oc1>");
}

/// Each change means something only in version 2, whose reader the old one shares.
#[test]
fn a_certificate_of_version_1_is_of_no_program_that_needs_version_2() {
    let scratch = Scratch::new();
    let text = fs::read_to_string(project("tests/frozen/ownership-words.scj")).unwrap();
    let certificate = project("tests/frozen/ownership-words-1.cert");
    let verify = |text: &str| {
        scratch.write("a.scj", text);
        scratch.verify(&[certificate.to_str().unwrap(), "--input", "a.scj"])
    };
    let done =
        verify(&text.replace("class tree", "private class tree")).exits(0).says("version 1 of ownership is retired");
    assert!(!done.out.contains("assumes less"), "{}", done.out);
    let changes = [
        ("class tree", "abstract class tree"),
        ("class throw {", "class throw implements Object {"),
        ("tree(int n) {", "tree(int n) locks(inf) {"),
        ("tree(int n) {", "tree(int n) { super(n);"),
        ("tree(int n) {", "tree(int n) { fork () { }"),
        ("this.code = c;", "new Exception(c).code = c;"),
        ("let--1", "let%-1"),
        ("abstract.break();", "try { abstract.break(); } finally { }"),
    ];
    for (from, to) in changes {
        assert!(text.contains(from), "{from}");
        verify(&text.replace(from, to)).exits(1).says("another program");
    }
}
