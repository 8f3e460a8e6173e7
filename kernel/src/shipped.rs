//! The rule files that are built into the kernel, and how a certificate's rules are chosen.

use std::sync::{Arc, Mutex, PoisonError};

use effcert_certs::RuleSetRef;

use crate::{Refusal, RuleError, RuleSet};

// `CURRENT`, `RETIRED` and `COMMON`: the name and the text of each file in `rules`, `rules/retired` and `rules/common`.
include!(concat!(env!("OUT_DIR"), "/shipped.rs"));

const WITHDRAWN: &str = include_str!("../rules/withdrawn.txt");

/// The names of the shipped systems.
pub fn names() -> impl Iterator<Item = &'static str> {
    CURRENT.iter().map(|&(name, _)| name)
}

/// The newest rules of a shipped system.
pub fn current(name: &str) -> Result<Arc<RuleSet>, Refusal> {
    let file = CURRENT.iter().find(|(stem, _)| *stem == name).ok_or_else(|| Refusal::UnknownSystem(name.into()))?;
    Ok(load(file)?)
}

/// The shipped rules that have exactly this name, version and digest.
pub fn find(wanted: &RuleSetRef) -> Result<Arc<RuleSet>, Refusal> {
    if let Some(reason) = withdrawn(WITHDRAWN, wanted) {
        return Err(reason);
    }
    let stem = format!("{}-{}", wanted.name, wanted.version);
    let rules = match RETIRED.iter().find(|(retired, _)| *retired == stem) {
        Some(file) => load(file)?,
        None => current(&wanted.name)?,
    };
    if rules.id == *wanted { Ok(rules) } else { Err(Refusal::OtherRules(wanted.clone())) }
}

pub(crate) fn common(name: &str) -> Option<&'static str> {
    COMMON.iter().find(|(stem, _)| *stem == name).map(|&(_, text)| text)
}

fn withdrawn(list: &str, system: &RuleSetRef) -> Option<Refusal> {
    let digest = system.sha256.to_string();
    let reason = list.lines().find_map(|line| line.strip_prefix(&digest))?;
    Some(Refusal::Withdrawn { system: system.clone(), reason: reason.trim().into() })
}

/// Reads each file once, however many certificates use it.
fn load(&(stem, text): &(&'static str, &'static str)) -> Result<Arc<RuleSet>, RuleError> {
    static LOADED: Mutex<Vec<(&str, Arc<RuleSet>)>> = Mutex::new(Vec::new());
    let mut loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, rules)) = loaded.iter().find(|(known, _)| *known == stem) {
        return Ok(Arc::clone(rules));
    }
    let rules = Arc::new(RuleSet::read(&format!("{stem}.rules"), text)?);
    loaded.push((stem, Arc::clone(&rules)));
    Ok(rules)
}

#[cfg(test)]
mod tests {
    use effcert_certs::Digest;

    use super::*;

    #[test]
    fn every_shipped_file_loads_under_its_own_name() {
        for file in CURRENT {
            assert_eq!(load(file).unwrap_or_else(|error| panic!("{error}")).id.name, file.0);
        }
        for file in RETIRED {
            let id = load(file).unwrap_or_else(|error| panic!("{error}")).id.clone();
            assert_eq!(format!("{}-{}", id.name, id.version), file.0);
        }
    }

    #[test]
    fn a_withdrawn_rule_set_is_refused_with_its_reason() {
        let system = RuleSetRef { name: "toy".into(), version: 1, sha256: Digest::of(b"toy") };
        let list = format!("{WITHDRAWN}{} it proves false\n", system.sha256);
        let message = withdrawn(&list, &system).unwrap().to_string();
        assert!(message.contains("withdrawn as unsound (it proves false)"), "{message}");
        assert_eq!(withdrawn(WITHDRAWN, &system), None);
    }
}
