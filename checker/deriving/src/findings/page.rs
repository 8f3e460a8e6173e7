//! The page of a code: its title, its explanation and its examples.

use std::collections::BTreeMap;

use serde::Serialize;

const FENCE: &str = "```";

/// A page is Markdown: `# Title`, paragraphs, and then examples. An example is one fenced block `diff NAME` for each
/// file, and then a block `sh` of commands. Java files are compiled into `classes` before the commands run.
#[derive(Serialize)]
pub struct Page {
    pub title: &'static str,
    /// Paragraphs, with the line ends of the page.
    pub explanation: &'static str,
    pub examples: Vec<Example>,
}

/// A faulty program, and its fix.
pub struct Example {
    /// The name and the text of each.
    pub files: Vec<(&'static str, Diff)>,
    pub commands: Diff,
}

/// Lines of which those that start with `-` are only in the faulty version, and those with `+` only in the fixed one.
#[derive(Clone, Copy)]
pub struct Diff(pub &'static str);

#[derive(Clone, Copy)]
pub enum Version {
    Faulty,
    Fixed,
}

impl Page {
    pub(super) fn parse(text: &'static str) -> Self {
        let mut parts = text.split(FENCE);
        let prose = parts.next().unwrap_or_default();
        let (heading, explanation) = prose.split_once('\n').unwrap_or((prose, ""));
        let mut examples = Vec::new();
        let mut files = Vec::new();
        for (info, lines) in parts.step_by(2).filter_map(|block| block.split_once('\n')) {
            match info.strip_prefix("diff ") {
                Some(name) => files.push((name.trim_end(), Diff(lines))),
                None => examples.push(Example { files: std::mem::take(&mut files), commands: Diff(lines) }),
            }
        }
        Self { title: heading.trim_start_matches('#').trim(), explanation: explanation.trim(), examples }
    }

    /// The paragraphs of the explanation, each on one line.
    pub fn paragraphs(&self) -> Vec<String> {
        let lines: Vec<&str> = self.explanation.lines().collect();
        lines.split(|line| line.is_empty()).map(|paragraph| paragraph.join(" ")).collect()
    }
}

impl Diff {
    /// Whether the two versions differ.
    pub fn changes(self) -> bool {
        self.0.lines().any(|line| line.starts_with(['-', '+']))
    }

    pub fn text(self, version: Version) -> String {
        let (kept, dropped) = match version {
            Version::Faulty => ('-', '+'),
            Version::Fixed => ('+', '-'),
        };
        let lines = self.0.lines().filter(|line| !line.starts_with(dropped));
        lines.flat_map(|line| [line.strip_prefix([kept, ' ']).unwrap_or(line), "\n"]).collect()
    }
}

impl Serialize for Example {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let whole = |version: Version| {
            let files: BTreeMap<&str, String> = self.files.iter().map(|(name, it)| (*name, it.text(version))).collect();
            serde_json::json!({ "files": files, "commands": self.commands.text(version) })
        };
        serializer.collect_map([("faulty", whole(Version::Faulty)), ("fixed", whole(Version::Fixed))])
    }
}
