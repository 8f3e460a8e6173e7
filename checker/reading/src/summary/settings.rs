//! The rows that come from a certificate's settings: which classes it is about, and how much of them is proved.

use effcert_certs::Setting;

use super::{
    Detail, Row, Subject, Summary,
    members::METHODS,
    words::{counted, grouped},
};
use crate::{
    input::{ClassCounts, Match},
    java::{config::Config, settings::BEFORE_DIGEST},
};

/// The settings of compiled Java that have a row of their own. Any other is printed as it stands.
const WORDED: [&str; 8] =
    ["include", "classpath", "release", "duplicates", "closed world", "config", "covers", "not covered"];

impl Summary {
    /// A reader accepts only settings that it applies or counts again. So they are checked just if the input matched.
    pub(super) fn setting_rows(&self) -> Vec<Row> {
        let is_compiled = self.is_compiled();
        let mut rows = if is_compiled { self.compiled_rows() } else { Vec::new() };
        let others = self.settings.iter().filter(|setting| !is_compiled || !WORDED.contains(&setting.key.as_str()));
        rows.push(Row::caveat("setting", others.map(|Setting { key, value }| format!("{key} = {value}"))));
        if !self.is_matched() {
            rows.iter_mut().flat_map(|row| &mut row.texts).for_each(|text| text.insert_str(0, "(unchecked) "));
        }
        rows
    }

    fn values(&self, key: &str) -> Vec<String> {
        self.settings.iter().filter(|setting| setting.key == key).map(|setting| setting.value.clone()).collect()
    }

    fn compiled_rows(&self) -> Vec<Row> {
        vec![
            Row::caveat("only", self.choice_of_classes()),
            Row::new("library", self.libraries()),
            Row::caveat("closed world", self.values("closed world")),
            Row::caveat("declared", self.declared()),
            Row::new("proved", self.proved()),
            Row::caveat("not covered", self.values("not covered")),
        ]
    }

    fn choice_of_classes(&self) -> Option<String> {
        let mut choices = Vec::new();
        let prefixes = self.values("include");
        if !prefixes.is_empty() {
            let classes = self.classes.map_or("the classes".into(), |ClassCounts { included, left_out }| {
                format!("{} of the {} classes, those", grouped(included), grouped(included + left_out))
            });
            let prefixes = self.listed(prefixes.iter().map(|prefix| format!("`{prefix}`")));
            choices.push(format!("{classes} whose names start with {prefixes}"));
        }
        let releases = self.values("release").into_iter();
        choices.extend(releases.map(|release| format!("the classes for Java {release} of multi-release jars")));
        choices.extend(self.values("duplicates").iter().map(|which| format!("the {which} class of each name")));
        (!choices.is_empty()).then(|| choices.join("; "))
    }

    /// After a match these are the files that were read, which need not be those that are recorded.
    fn libraries(&self) -> Vec<String> {
        let libraries = match &self.subject {
            Subject::Matched(Match { libraries, .. }) => libraries.used.iter().map(|path| self.shown(path)).collect(),
            _ => self.values("classpath"),
        };
        match self.detail {
            Detail::Brief if !libraries.is_empty() => {
                let name = |text: &String| text.split(BEFORE_DIGEST).next().unwrap_or_default().to_owned();
                vec![self.listed(libraries.iter().map(name))]
            }
            _ => libraries,
        }
    }

    fn declared(&self) -> Vec<String> {
        let mut texts = Vec::from_iter(
            (self.declared > 0)
                .then(|| format!("the effect of {}, each proved to have it", counted(self.declared, METHODS))),
        );
        texts.extend(self.values("config").iter().flat_map(|text| self.declarations(text)));
        texts
    }

    /// What the configuration declares: in full as its own lines, or else by name.
    fn declarations(&self, text: &str) -> Vec<String> {
        let Some(config) = Config::parse(text).ok().filter(|_| self.detail == Detail::Brief) else {
            let lines = text.lines().filter(|line| !line.is_empty()).map(|line| format!("  {line}"));
            return ["the configuration:".to_owned()].into_iter().chain(lines).collect();
        };
        let locks = self.listed(config.locks.iter().map(|lock| lock.class.get_ref().clone()));
        let methods = config.methods.iter().map(|method| format!("{}.{}", method.class.get_ref(), method.name.name));
        let methods = self.listed(methods);
        let parts = [
            (!locks.is_empty()).then(|| format!("takes {locks} as a lock")),
            (!methods.is_empty()).then(|| format!("declares the effect of {methods}")),
        ];
        let parts: Vec<String> = parts.into_iter().flatten().collect();
        let said = if parts.is_empty() { format!("has settings ({})", self.pointer) } else { parts.join(", and ") };
        vec![format!("the configuration {said}")]
    }

    fn proved(&self) -> Option<String> {
        let methods = self.methods.filter(|_| self.excused_noun == METHODS).map(|total| {
            let all = format!("{}{}", if total > 1 { "all " } else { "" }, counted(total, METHODS));
            if self.excused.is_empty() { all } else { format!("{all} but the {} excused", grouped(self.excused.len())) }
        });
        let parts: Vec<String> = self.values("covers").into_iter().chain(methods).collect();
        (!parts.is_empty()).then(|| parts.join("; "))
    }
}
