//! Baselines: the parts of a program that the person who verifies is content to leave unproved.

use std::collections::BTreeSet;

use crate::{Refusal, Validated};

/// A set of excused names. The empty one, which is the default, excuses nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Baseline(BTreeSet<String>);

impl Baseline {
    /// Reads one name a line. Blank lines, lines that start with `#`, and space around a name are passed over.
    pub fn parse(text: &str) -> Self {
        let lines = text.trim_start_matches('\u{feff}').split(['\n', '\r']).map(str::trim);
        Self(lines.filter(|line| !line.is_empty() && !line.starts_with('#')).map(str::to_owned).collect())
    }

    /// Whether `name` is excused.
    pub fn contains(&self, name: &str) -> bool {
        self.0.contains(name)
    }

    /// The excused names, in order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }

    /// Refuses a certificate that leaves unproved anything that this baseline does not name.
    pub fn covers(&self, validated: &Validated) -> Result<(), Refusal> {
        let excused = &validated.certificate().statement.excused;
        let missing: Vec<String> = excused.iter().filter(|name| !self.contains(name)).cloned().collect();
        if missing.is_empty() { Ok(()) } else { Err(Refusal::NotInBaseline(missing)) }
    }
}
