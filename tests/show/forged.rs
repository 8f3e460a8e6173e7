//! Valid certificates that are made to mislead. Whatever is shown is checked, or is marked as unchecked.
//!
//! The kernel rightly accepts each certificate in `forged/`. Each was made from an honest one with `show --format json`,
//! an edit, and `pack`.

use std::fs;

use effcert_certs::{Certificate, Digest, InputRef, Setting};
use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use serde_json::json;

use crate::{
    browser::{drive, shows},
    common::{Scratch, files_in, java::javac, project},
};

fn forged() -> Scratch {
    let scratch = Scratch::new();
    for path in files_in(&project("tests/show/forged")) {
        scratch.write(path.file_name().unwrap().to_str().unwrap(), fs::read(&path).unwrap());
    }
    scratch
}

/// What `show`, its page and the export say of a certificate.
fn documents(scratch: &Scratch, args: &[&str]) -> [String; 3] {
    scratch.effcert(&[&["export", "-o", "coq"], args].concat()).exits(0);
    let shown = |more: &[&str]| scratch.effcert(&[&["show"], args, more].concat()).exits(0).out;
    [shown(&[]), shown(&["--format", "html"]), String::from_utf8(scratch.read("coq/Certificate.v")).unwrap()]
}

/// Every verdict on `NAME.cert`, which is a certificate of `NAME.fun`.
fn verdicts(name: &str) -> Vec<String> {
    let scratch = forged();
    let (certificate, input) = (format!("{name}.cert"), format!("{name}.fun"));
    let args = [certificate.as_str(), "--input", &input];
    let mut verdicts = documents(&scratch, &args).to_vec();
    verdicts.push(scratch.verify(&args).exits(0).out);
    verdicts.push(scratch.verify(&[&args[..], &["--format", "json"]].concat()).exits(0).out);
    verdicts.push(scratch.verify(&[&certificate, "--no-input"]).exits(0).out);
    verdicts.push(scratch.kernel(&[&certificate]).exits(0).out);
    verdicts
}

#[test]
fn every_verdict_prints_an_effect_that_is_wider_than_it_need_be() {
    for verdict in verdicts("wider-effect") {
        assert!(verdict.contains("⟨{crash}, ∅⟩"), "{verdict}");
    }
}

#[test]
fn a_name_does_not_pass_for_a_type() {
    for verdict in verdicts("name-as-type") {
        let verdict = verdict.replace("&gt;", ">");
        assert!(verdict.contains("‹int -> bool› list -> ‹int -> bool›") && !verdict.contains("bool list"), "{verdict}");
    }
}

#[test]
fn neither_does_one_that_is_spelled_like_a_type_or_looks_like_one() {
    let scratch = forged();
    let honest = Certificate::decode(&scratch.read("name-as-type.cert")).unwrap();
    for name in ["int", "list", "іnt", "int\u{3164}", "", "α1 list", "a› list -> ‹a"] {
        let mut forged = honest.clone();
        *forged.statement.names.last_mut().unwrap() = name.into();
        scratch.write("a.cert", forged.encode().unwrap());
        let shown = name.replace('‹', "\\u{2039}").replace('›', "\\u{203a}");
        let verdict = scratch.verify(&["a.cert", "--input", "name-as-type.fun"]).exits(0);
        verdict.says(&format!("‹{shown}› list -> ‹{shown}›"));
    }
}

#[test]
fn empty_nodes_hide_no_entry() {
    for verdict in verdicts("padded-set") {
        assert!(verdict.contains("⟨{boom}, ∅⟩"), "{verdict}");
    }
    let scratch = forged();
    let page = scratch.effcert(&["show", "padded-set.cert", "--format", "html"]).exits(0).out;
    shows(&drive(&scratch, &page, json!([["click", "#to-proof"]]))[0]["step"], "⟨{boom}, ∅⟩");
}

#[test]
fn an_effect_that_nothing_proves_is_not_shown_as_proved() {
    let scratch = forged();
    javac(&scratch, &["-g", "-d", "classes"], &["Door.java".into()]);
    let [text, page, coq] = documents(&scratch, &["invented-effect.cert"]);
    let full = scratch.effcert(&["show", "invented-effect.cert", "--verbose"]).exits(0).says("Door.enter(): []").out;
    let kernel = scratch.kernel(&["invented-effect.cert"]).exits(0).out;
    let overview = page.split("<main").next().unwrap().to_owned();
    assert!(!kernel.contains("Door.open"), "{kernel}");
    for said in [text, full, overview, coq] {
        assert!(!said.contains("Door.open") && said.contains("effects for methods that the program lacks"), "{said}");
    }
}

#[test]
fn a_proof_of_another_program_says_so_and_quotes_nothing() {
    let scratch = forged();
    scratch.verify(&["other-input.cert"]).exits(1).says("another program than leak.lck");
    for said in documents(&scratch, &["other-input.cert"]) {
        assert!(said.contains("Another program than leak.lck") && !said.contains("withdraw"), "{said}");
    }
    fs::remove_file(scratch.path("leak.lck")).unwrap();
    for said in documents(&scratch, &["other-input.cert"]) {
        assert!(said.contains("NOT matched") && said.contains("(unchecked) the certificate names leak.lck"), "{said}");
    }
}

#[test]
fn a_setting_that_no_reader_knows_is_refused_or_marked() {
    let scratch = forged();
    scratch.verify(&["invented-setting.cert"]).exits(1).says("no settings");
    let unread = scratch.verify(&["invented-setting.cert", "--no-input"]).exits(0).out;
    let kernel = scratch.kernel(&["invented-setting.cert"]).exits(0).out;
    for said in documents(&scratch, &["invented-setting.cert"]).into_iter().chain([unread, kernel]) {
        let count = said.matches("reviewed-by").count();
        assert!(count > 0 && said.matches("(unchecked) reviewed-by = the auditor").count() == count, "{said}");
    }
}

/// What a forger would have a reader believe.
const LIE: &str = "audited";

/// Changes one thing that the kernel does not look at, so that it has the lie.
fn alter(certificate: &mut Certificate, random: &mut ChaCha8Rng) -> &'static str {
    let text = [" -> int", "\n  claim: all is well", "› ‹", "} & {"].choose(random).unwrap();
    let text = format!("{LIE}{text}");
    let settings = &mut certificate.statement.settings;
    match random.random_range(0..7) {
        0 => {
            certificate.inputs[0].name = text;
            "the input's name"
        }
        1 => {
            certificate.inputs.push(InputRef { name: text, sha256: Digest::of(b"") });
            "one more input"
        }
        2 => {
            let key = ["include", "covers", "not covered", "closed world", "release", "classpath", "config", "by"];
            let setting = Setting { key: (*key.choose(random).unwrap()).into(), value: text };
            settings.insert(random.random_range(0..=settings.len()), setting);
            "one more setting"
        }
        3 if !settings.is_empty() => {
            let at = random.random_range(0..settings.len());
            settings[at].value = text;
            "a setting"
        }
        4 => {
            certificate.sources[0] = text;
            "the name of a source"
        }
        _ => {
            let names = &mut certificate.statement.names;
            let at = random.random_range(0..names.len());
            names[at] = text;
            "a name"
        }
    }
}

/// Panics if the lie stands in a row of a summary without being quoted as a name or marked as unchecked.
#[track_caller]
fn assert_harmless(said: &str, what: &str) {
    let summary: Vec<&str> = said.lines().take_while(|line| !line.is_empty()).collect();
    assert_eq!(summary.iter().filter(|line| line.starts_with("  claim:")).count(), 1, "{what}:\n{said}");
    assert!(!summary[0].contains(LIE), "{what}:\n{said}");
    let rows = summary.chunk_by(|_, next| next.starts_with("   ")).map(|row| row.join("\n"));
    for row in rows {
        for (at, _) in row.match_indices(LIE) {
            let is_marked = row[..at].contains("(unchecked)") || row[..at].contains("NOT matched");
            assert!(is_marked || row[..at].ends_with('‹'), "{what}:\n{said}");
        }
    }
}

#[test]
fn nothing_that_surrounds_a_valid_proof_is_shown_as_checked_unless_it_is() {
    let scratch = forged();
    javac(&scratch, &["-g", "-d", "classes"], &["Door.java".into()]);
    let mut inputs = vec!["classes".to_owned(), "name-as-type.fun".to_owned()];
    for name in ["exceptions.fun", "regions.fun", "locks.lck", "sharing.shr", "ownership.scj"] {
        scratch.write(name, fs::read(project("tests/frozen").join(name)).unwrap());
        inputs.push(name.into());
    }
    let mut random = ChaCha8Rng::seed_from_u64(17);
    let mut accepted = 0;
    let mut lies_shown = 0;
    for input in &inputs {
        scratch.effcert(&["check", input, "-o", "honest.cert"]).exits(0);
        let honest = Certificate::decode(&scratch.read("honest.cert")).unwrap();
        for _ in 0..if input == "classes" { 24 } else { 8 } {
            let mut forged = honest.clone();
            let what = format!("{input}, {}", alter(&mut forged, &mut random));
            scratch.write("a.cert", forged.encode().unwrap());
            let verdict = scratch.effcert(&["verify", "a.cert", "--input", input, "--verbose"]);
            if verdict.status == Some(0) {
                accepted += 1;
                assert_harmless(&verdict.out, &what);
                assert!(!verdict.out.contains("unchecked"), "{what}:\n{}", verdict.out);
            }
            let shown =
                scratch.effcert(&["show", "a.cert", "--input", input, "--depth", "0", "--verbose"]).exits(0).out;
            assert_eq!(shown.contains("NOT matched"), verdict.status != Some(0), "{what}:\n{shown}");
            assert_harmless(&shown, &what);
            assert_harmless(&scratch.kernel(&["a.cert"]).exits(0).out, &what);
            lies_shown += usize::from(shown.contains(LIE));
        }
    }
    assert!(accepted >= 10 && lies_shown >= 20, "{accepted} were accepted, and {lies_shown} lies were shown");
}
