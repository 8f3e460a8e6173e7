//! The hand-written proofs in `theories`, and which of them an export needs.
//!
//! `SYSTEM.safe` is the text of the theorem `safe` for a system's certificates. An export has the theories that this
//! text names as `Effcert.Theories.X`, and those that they name in turn.

use effcert_kernel::{RuleSet, shipped};

use crate::project::Project;

// `FILES`: the path and the text of each file.
include!(concat!(env!("OUT_DIR"), "/theories.rs"));

const FOLDER: &str = "Effcert.Theories.";

fn file(path: &str) -> Option<&'static str> {
    FILES.iter().find(|(known, _)| *known == path).map(|&(_, text)| text)
}

/// The theorem for certificates under these rules. Older rules and a user's own have none.
pub(crate) fn safety(rules: &RuleSet) -> Option<&'static str> {
    let id = rules.id();
    let theorem = file(&format!("{}.safe", id.name))?;
    shipped::current(&id.name).is_ok_and(|current| current.id() == id).then_some(theorem)
}

/// What a theorem's comment says from the words "Provided that" on, if it has them.
pub(crate) fn proviso(theorem: &str) -> Option<String> {
    let rest = &theorem[theorem.find("Provided that")?..];
    Some(rest.split_whitespace().take_while(|&word| word != "*)").collect::<Vec<_>>().join(" "))
}

pub(crate) fn add_required(project: &mut Project, theorem: &'static str) {
    let mut pending: Vec<&str> = mentioned(theorem).collect();
    while let Some(module) = pending.pop() {
        if let Some(text) = source(module).filter(|_| !project.has(module)) {
            project.add(module, text);
            pending.extend(mentioned(text));
        }
    }
}

fn mentioned(text: &str) -> impl Iterator<Item = &str> {
    text.split_whitespace().filter(|word| word.starts_with(FOLDER)).map(|word| word.trim_end_matches('.'))
}

fn source(module: &str) -> Option<&'static str> {
    file(&(module[FOLDER.len()..].replace('.', "/") + ".v"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_theory_that_is_named_exists_and_every_theorem_has_its_system() {
        for (path, text) in FILES {
            for module in mentioned(text) {
                assert!(source(module).is_some(), "{path} names {module}");
            }
            if let Some(system) = path.strip_suffix(".safe") {
                assert!(shipped::current(system).is_ok(), "{path} is for no shipped system");
            }
        }
    }

    #[test]
    fn no_theory_assumes_anything_or_switches_a_check_off() {
        let banned =
            "Admitted admit give_up Axiom Axioms Conjecture Parameter Parameters Unset bypass_check Obligations";
        assert!(!FILES.is_empty());
        for (path, text) in FILES {
            for word in text.split(|c: char| !c.is_alphanumeric() && c != '_') {
                assert!(!banned.split(' ').any(|banned| banned == word), "{path} contains {word}");
            }
        }
    }
}
