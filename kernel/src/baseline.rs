//! Baselines: the parts of a program that the person who verifies is content to leave unproved.

use std::collections::{BTreeMap, BTreeSet};

use crate::{Refusal, Validated};

/// A set of excused names. The empty one, which is the default, excuses nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Baseline {
    lines: BTreeSet<String>,
    /// Each name, and its reason or an empty text.
    reasons: BTreeMap<String, String>,
    system: Option<String>,
}

impl Baseline {
    /// Reads one name a line. Blank lines, lines that start with `#`, and space around a name are passed over. A `#`
    /// after white space starts the reason for that line's name.
    pub fn parse(text: &str) -> Self {
        let mut baseline = Self::default();
        for line in text.trim_start_matches('\u{feff}').split(['\n', '\r']).map(str::trim) {
            match split_comment(line) {
                ("", comment) => baseline.system = baseline.system.or(comment.and_then(system_in)),
                (name, reason) => {
                    baseline.lines.insert(line.into());
                    let kept = baseline.reasons.entry(name.into()).or_default();
                    if kept.is_empty() {
                        kept.push_str(reason.unwrap_or_default());
                    }
                }
            }
        }
        baseline
    }

    /// Whether `name` is excused. The whole of a line counts as a name too, since a name may have a `#` in it.
    pub fn contains(&self, name: &str) -> bool {
        self.reasons.contains_key(name) || self.lines.contains(name)
    }

    /// The lines that are not comments, each taken whole as a name, in order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.lines.iter().map(String::as_str)
    }

    /// The names without their reasons, in order.
    pub fn entries(&self) -> impl Iterator<Item = &str> {
        self.reasons.keys().map(String::as_str)
    }

    /// Why `name` is excused, in the words of whoever wrote the baseline. Nothing checks them.
    pub fn reason(&self, name: &str) -> Option<&str> {
        self.reasons.get(name).map(String::as_str).filter(|reason| !reason.is_empty())
    }

    /// The system that a comment says it was written for.
    pub fn system(&self) -> Option<&str> {
        self.system.as_deref()
    }

    /// What to tell a user who applies it to `system`, if it was written for another.
    pub fn note_for(&self, system: &str) -> Option<String> {
        let other = self.system().filter(|&other| other != system)?;
        Some(format!("the baseline was written for {other}, not for {system}; keep one for each system"))
    }

    /// Refuses a certificate that leaves unproved anything that this baseline does not name.
    pub fn covers(&self, validated: &Validated) -> Result<(), Refusal> {
        let excused = &validated.certificate().statement.excused;
        let missing: Vec<String> = excused.iter().filter(|name| !self.contains(name)).cloned().collect();
        if missing.is_empty() { Ok(()) } else { Err(Refusal::NotInBaseline(missing)) }
    }
}

/// What stands before a line's comment, and the comment without its `#`.
pub(crate) fn split_comment(line: &str) -> (&str, Option<&str>) {
    let starts_comment = |&at: &usize| line[..at].chars().next_back().is_none_or(char::is_whitespace);
    match line.match_indices('#').map(|(at, _)| at).find(starts_comment) {
        Some(at) => (line[..at].trim(), Some(line[at + 1..].trim())),
        None => (line.trim(), None),
    }
}

/// A comment names the system as `system: NAME`, or in the heading that release 0.1.0 wrote.
fn system_in(comment: &str) -> Option<String> {
    let in_heading = || {
        let rest = comment.strip_prefix("Methods that ")?;
        rest.strip_suffix(" does not prove. A certificate names each as an assumption.")
    };
    comment.strip_prefix("system:").map(str::trim).or_else(in_heading).map(str::to_owned)
}
