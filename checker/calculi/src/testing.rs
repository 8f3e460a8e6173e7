//! What the languages' unit and property tests share.

use std::sync::Arc;

use effcert_certs::{Digest, InputRef};
use effcert_deriving::{
    findings::Failure,
    language::Inferred,
    run::{Bounds, Run},
};
use effcert_kernel::{RuleSet, shipped};
use effcert_reading::source::Source;

use crate::common::calculus::Calculus;

pub(crate) fn source(text: &str) -> Source {
    Source::decode("test", text.as_bytes())
}

/// Checks `text` all the way through the kernel.
pub(crate) fn check(language: &Calculus, system: &str, text: &str) -> Result<Inferred, Failure> {
    check_with(language, &shipped::current(system).unwrap(), text)
}

pub(crate) fn check_with(language: &Calculus, rules: &Arc<RuleSet>, text: &str) -> Result<Inferred, Failure> {
    let input = InputRef { name: "test".into(), sha256: Digest::of(text.as_bytes()) };
    language.certify(rules, &source(text), input).map(|(_, inferred)| inferred)
}

/// The codes of what `check` says against a text.
pub(crate) fn codes(language: &Calculus, system: &str, text: &str) -> Vec<&'static str> {
    check(language, system, text)
        .err()
        .map_or(Vec::new(), |failure| failure.diagnostics().iter().map(|d| d.code.name()).collect())
}

pub(crate) fn run(language: &Calculus, system: &str, text: &str, bounds: Bounds) -> Run {
    (language.run)(&source(text), system, bounds).unwrap()
}

/// A system's rules with every `from` in its own file replaced by `to`, to show that a test notices a lost condition.
pub(crate) fn weakened(system: &str, from: &str, to: &str) -> Arc<RuleSet> {
    edited(system, &[(from, to)])
}

/// [`weakened`] by several replacements, in order.
pub(crate) fn edited(system: &str, edits: &[(&str, &str)]) -> Arc<RuleSet> {
    let mut text = shipped::current(system).unwrap().parts().last().unwrap().text.to_string();
    for (from, to) in edits {
        assert!(text.contains(from), "{system}.rules does not contain {from:?}");
        text = text.replace(from, to);
    }
    Arc::new(RuleSet::read("weakened.rules", &text).unwrap())
}

/// What `run` prints as the value of a text that `check` certifies.
pub(crate) fn value(language: &Calculus, system: &str, text: &str) -> String {
    check(language, system, text).unwrap_or_else(|failure| panic!("{text}\n{failure:?}"));
    let run = run(language, system, text, Bounds { states: 1000, steps: 1_000_000 });
    run.value.clone().unwrap_or_else(|| panic!("{text}\n{run:?}"))
}

/// Asserts that each text is refused, with these words in the message or the help.
pub(crate) fn assert_advice(language: &Calculus, system: &str, texts: &[(&str, &str)]) {
    for (text, words) in texts {
        let Err(failure) = check(language, system, text) else { panic!("accepted: {text}") };
        let fault = &failure.diagnostics()[0];
        let said = format!("{} {}", fault.message, fault.help.as_deref().unwrap_or_default());
        assert!(said.contains(words) && !fault.locations.is_empty(), "{text}\n{fault:?}");
    }
}
