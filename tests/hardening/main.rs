//! What holds of every system alike: frozen certificates, coverage of the rules, mutation, limits and crashes.

#[path = "../common/mod.rs"]
mod common;
mod corpus;
mod limits;
mod mutation;

use std::{collections::BTreeSet, fs};

use common::Scratch;
use effcert_certs::Certificate;
use effcert_kernel::{shipped, validate};

/// These files never change. A rule set that does change gets a new version, and a new certificate beside the old one.
#[test]
fn frozen_certificates_verify_and_cover_every_current_rule_set() {
    let scratch = Scratch::new();
    let mut frozen = Vec::new();
    for (path, options) in common::frozen(&scratch) {
        let args: Vec<&str> = [&path].into_iter().chain(&options).map(String::as_str).collect();
        scratch.verify(&args).exits(0).says("valid, and of");
        scratch.kernel(&[&path]).exits(0);
        frozen.push(Certificate::decode(&fs::read(path).unwrap()).unwrap().system);
    }
    for system in shipped::names() {
        assert!(
            frozen.contains(shipped::current(system).unwrap().id()),
            "no frozen certificate has the rules of {system}"
        );
    }
}

#[test]
fn every_rule_is_used_by_some_certificate() {
    let mut used = BTreeSet::new();
    for (_, bytes) in corpus::certificates() {
        let validated = validate(bytes, None).unwrap();
        let steps = validated.steps().unwrap();
        let rules = validated.machine().rules();
        let rule = |step| &rules.rule(validated.machine().rule_of(step)).header;
        // A rule of a common file counts as used whichever system uses it.
        used.extend(steps.ids().map(rule).map(|rule| (rules.parts()[rule.part].name.clone(), rule.name.clone())));
    }
    let mut unused = BTreeSet::new();
    for rules in shipped::names().map(|system| shipped::current(system).unwrap()) {
        let all =
            rules.rules.iter().map(|rule| (rules.parts()[rule.header.part].name.clone(), rule.header.name.clone()));
        unused.extend(all.filter(|rule| !used.contains(rule)));
    }
    // The Java systems need a baseline for some rules, so `tests/jvm.rs` holds their common file to the same demand.
    unused.retain(|(part, _)| part != "jvm-2");
    assert!(unused.is_empty(), "no case uses {unused:?}");
}

#[test]
fn every_certificate_prints_in_notation_and_survives_json() {
    let scratch = Scratch::new();
    for (name, bytes) in corpus::certificates() {
        scratch.write("a.cert", bytes);
        let shown = scratch.effcert(&["show", "a.cert"]).exits(0).out;
        let validated = validate(bytes, None).unwrap();
        let rules = validated.machine().rules();
        let bare = rules.ctors.iter().filter(|ctor| ctor.header.notation.is_none() && !ctor.fields.is_empty());
        for header in bare
            .map(|ctor| &ctor.header)
            .chain(rules.judgments.iter().map(|j| &j.header).filter(|j| j.notation.is_none()))
        {
            let raw = |(at, _): (usize, &str)| !shown[..at].ends_with(char::is_alphanumeric);
            let is_spelled = validated.certificate().statement.names.iter().any(|name| name.contains(&header.name));
            assert!(
                is_spelled || !shown.match_indices(&format!("{}(", header.name)).any(raw),
                "{name} shows a raw {}",
                header.name
            );
        }
        scratch.effcert(&["show", "a.cert", "--format", "json", "-o", "b.json"]).exits(0);
        scratch.effcert(&["pack", "b.json"]).exits(0);
        assert!(scratch.read("b.cert") == *bytes, "{name}");
    }
}
