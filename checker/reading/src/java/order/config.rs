//! The `[order]` table of `effcert.toml`.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use toml::Spanned;

#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct OrderConfig {
    /// Whether an open call under a lock is a finding.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub deny_open_calls: bool,
    #[serde(rename = "level", skip_serializing_if = "Vec::is_empty")]
    pub levels: Vec<Level>,
}

/// An `[[order.level]]` table: some locks that have one level, which no thread may nest in each other.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Level {
    pub name: Spanned<String>,
    /// Each is `a.Class`, `a.Class.field` or `a.Class.class`.
    pub locks: Vec<String>,
    /// The levels that may be taken under this one, and never the other way round.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub before: Vec<String>,
}

impl OrderConfig {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// The name of the first level that is wrong, and why.
    pub fn validate(&self) -> Result<(), (&Spanned<String>, String)> {
        let mut names = BTreeSet::new();
        let mut locks = BTreeSet::new();
        for level in &self.levels {
            let name = level.name.get_ref();
            let wrong = |cause: String| Err((&level.name, format!("the level `{name}` {cause}")));
            if !names.insert(name) {
                return wrong("is described twice".into());
            }
            if level.locks.is_empty() {
                return wrong("has no locks".into());
            }
            if let Some(lock) = level.locks.iter().find(|lock| !locks.insert(lock.replace('#', "."))) {
                return wrong(format!("lists `{lock}`, which already has a level"));
            }
            if let Some(other) = level.before.iter().find(|&other| self.level(other).is_none()) {
                return wrong(format!("comes before `{other}`, which is no level"));
            }
            if self.after(level).contains(name) {
                return wrong("comes before itself".into());
            }
        }
        Ok(())
    }

    fn level(&self, name: &str) -> Option<&Level> {
        self.levels.iter().find(|level| level.name.get_ref() == name)
    }

    /// The levels that come after this one, directly or not.
    fn after<'a>(&'a self, level: &'a Level) -> BTreeSet<&'a String> {
        let mut found = BTreeSet::new();
        let mut pending = vec![level];
        while let Some(level) = pending.pop() {
            pending.extend(level.before.iter().filter(|&name| found.insert(name)).filter_map(|name| self.level(name)));
        }
        found
    }
}
