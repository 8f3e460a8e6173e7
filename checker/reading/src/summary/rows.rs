//! The wording of a summary, in the order in which it is read.

use super::{
    Detail, Excuse, Row, Subject, Summary,
    claimed::Argument,
    words::{counted, few, grouped, without_packages},
};
use crate::input::Match;

/// How many excused names a brief summary lists, and how many characters of the reason for each.
const MAX_EXCUSED: usize = 4;
const MAX_REASON: usize = 150;
/// The most words of an assumption's title, and how many stand for one that has no title.
const MAX_TITLE_WORDS: usize = 6;

/// The terms that the claims about compiled code use.
const DEFINITIONS: [(&str, &str); 2] = [
    ("entry point", "an entry point is a method that other code can call"),
    ("count", "a count is how many times a thread holds a lock"),
];

impl Summary {
    pub fn rows(&self) -> Vec<Row> {
        let mut rows = vec![Row::new("claim", [self.claim.clone()])];
        // The claim about a text refers to its type or its effects. Those of compiled code are a detail.
        let (claimed, details) =
            if self.is_compiled() { (Vec::new(), self.claimed_rows()) } else { (self.claimed_rows(), Vec::new()) };
        rows.push(Row::new("where", self.definitions()));
        rows.extend(claimed);
        rows.extend(self.subject_rows());
        rows.extend(self.setting_rows());
        rows.push(Row::caveat("excused", self.excused_texts()));
        rows.push(Row::caveat("open calls", self.open_call_texts()));
        rows.push(Row::new("assumes", self.assumption_texts()));
        let foreign = "these rules are not effcert's own; the claim is only as good as they are";
        rows.push(Row::caveat("warning", (!self.rules_are_shipped).then(|| foreign.to_owned())));
        rows.push(Row::caveat("note", self.note_texts()));
        rows.push(Row::new("rules", self.rules_text()));
        rows.extend(details);
        rows.retain(|row| !row.texts.is_empty());
        rows
    }

    /// For a reader who has only the certificate at hand.
    fn definitions(&self) -> Option<String> {
        let is_wanted = self.is_compiled() && self.rules_are_shipped && !matches!(self.subject, Subject::JustChecked);
        let used = DEFINITIONS.iter().filter(|(term, _)| is_wanted && self.claim.contains(term));
        let sentences: Vec<&str> = used.map(|&(_, sentence)| sentence).collect();
        (!sentences.is_empty()).then(|| sentences.join("; "))
    }

    fn claimed_rows(&self) -> Vec<Row> {
        let row = |argument: &Argument| {
            let is_list = argument.texts.len() > 1;
            let texts = argument.texts.iter().map(|text| if is_list { format!("- {text}") } else { text.clone() });
            Row::new(&argument.name, texts.chain(self.more(argument.more)))
        };
        self.claimed.arguments.iter().map(row).collect()
    }

    fn subject_rows(&self) -> Vec<Row> {
        let state = match &self.subject {
            Subject::JustChecked if self.detail == Detail::Brief => return Vec::new(),
            Subject::JustChecked => return vec![Row::new("input", self.digests())],
            Subject::Matched(found) => return vec![Row::new("input", self.matched_texts(found))],
            Subject::Unread(None) => "NOT matched: no input was read, so this may be about any program".to_owned(),
            Subject::Unread(Some(reason)) => format!("NOT matched, so this may be about any program: {reason}"),
            Subject::Other(input) => format!("NOT matched: {input} is another program, so this says nothing of it"),
        };
        let named = match self.detail {
            _ if self.recorded_inputs.is_empty() => Vec::new(),
            Detail::Brief => vec![few(self.recorded_inputs.iter().map(|input| input.name.clone()))],
            Detail::Full => self.digests().collect(),
        };
        let named = named.iter().map(|name| format!("(unchecked) the certificate names {name}"));
        let program = Row::new("program", [self.claimed.program.clone()]);
        vec![program, Row::caveat("input", [state].into_iter().chain(named))]
    }

    fn digests(&self) -> impl Iterator<Item = String> {
        self.recorded_inputs.iter().map(|input| format!("{}, sha256 {}", input.name, input.sha256))
    }

    /// The recorded names are left out, since the files that were read may have others.
    fn matched_texts(&self, found: &Match) -> Vec<String> {
        let how = match found.same_bytes {
            true => "matched byte for byte",
            false => "matched: the bytes differ, but the program is the same",
        };
        let paths = found.read.iter().map(|path| self.shown(path));
        match self.detail {
            Detail::Brief => vec![format!("{}, {how}", few(paths))],
            Detail::Full if found.same_bytes => {
                let inputs = paths.zip(&self.recorded_inputs);
                inputs
                    .flat_map(|(path, input)| [format!("{path}, {how}"), format!("sha256 {}", input.sha256)])
                    .collect()
            }
            Detail::Full => paths.map(|path| format!("{path}, {how}")).collect(),
        }
    }

    fn excused_texts(&self) -> Vec<String> {
        if self.excused.is_empty() {
            return Vec::new();
        }
        let (most, reason_width) = match self.detail {
            Detail::Brief => (MAX_EXCUSED, MAX_REASON),
            Detail::Full => (usize::MAX, usize::MAX),
        };
        let named = |Excuse { name, reason }: &Excuse| {
            let name =
                if self.detail == Detail::Brief && self.is_compiled() { without_packages(name) } else { name.clone() };
            let Some(reason) = reason else { return format!("- {name}") };
            let said: String = reason.chars().take(reason_width).collect();
            format!("- {name}; the baseline says: “{said}{}”", if said == *reason { "" } else { "…" })
        };
        let verb = if self.excused.len() == 1 { "is" } else { "are" };
        let more = self.excused.len().saturating_sub(most);
        let mut texts = vec![format!("{} {verb} assumed, and NOT proved:", self.excused_count())];
        texts.extend(self.excused.iter().take(most).map(named));
        texts.extend(self.more(more));
        texts
    }

    fn open_call_texts(&self) -> Vec<String> {
        let count = counted(self.open_calls.len(), ["method", "methods"]);
        let text = format!("{count} that a client can implement may be called under a lock, and must take none");
        match self.detail {
            _ if self.open_calls.is_empty() => Vec::new(),
            Detail::Brief => vec![format!("{text}: {}", few(self.open_calls.iter().map(|it| without_packages(it))))],
            Detail::Full => {
                [text + ":"].into_iter().chain(self.open_calls.iter().map(|it| format!("- {it}"))).collect()
            }
        }
    }

    fn assumption_texts(&self) -> Vec<String> {
        match self.detail {
            _ if self.assumptions.is_empty() => Vec::new(),
            Detail::Brief => {
                let titles: Vec<String> = self.assumptions.iter().map(|text| title(text)).collect();
                vec![format!("{} ({})", titles.join("; "), self.pointer)]
            }
            Detail::Full => self.assumptions.iter().map(|text| format!("- {text}")).collect(),
        }
    }

    fn note_texts(&self) -> Vec<String> {
        let mut notes = Vec::from_iter(self.retirement.iter().chain(&self.notes).cloned());
        let terms = || self.claimed.arguments.iter().flat_map(|argument| &argument.texts);
        if self.detail == Detail::Brief && terms().any(|text| text.contains('…')) {
            notes.push(format!("a part of what is claimed is left out at … ({})", self.pointer));
        }
        if terms().any(|text| text.contains('‹')) {
            notes.push("what stands between ‹ and › is one name, however it reads".into());
        }
        let stray = "the derivation has effects for methods that the program lacks; nothing proves those";
        notes.extend(self.claimed.has_stray_effects.then(|| stray.to_owned()));
        if let Subject::Matched(Match { libraries, .. }) = &self.subject {
            if !libraries.from_producer.is_empty() {
                let named = self.listed(libraries.from_producer.iter().map(|path| self.shown(path)));
                notes.push(format!("{named} came with the certificate; name your own copy with --classpath"));
            }
            let differ = "the class path has other classes than the certificate records, but the program is the same";
            notes.extend(libraries.differ.then(|| differ.to_owned()));
        }
        notes
    }

    fn rules_text(&self) -> Vec<String> {
        let system = &self.system;
        let rules =
            format!("{} version {}, in {}", system.name, system.version, counted(self.steps, ["step", "steps"]));
        match (self.detail, &self.subject) {
            (Detail::Brief, Subject::JustChecked) => Vec::new(),
            (Detail::Brief, _) if self.rules_are_shipped => vec![rules],
            _ => vec![rules, format!("sha256 {}", system.sha256)],
        }
    }

    fn more(&self, count: usize) -> Option<String> {
        let pointer = if self.detail == Detail::Brief { self.pointer } else { "too many to print" };
        (count > 0).then(|| format!("… and {} more ({pointer})", grouped(count)))
    }

    /// All the items, or if the summary is brief a few.
    pub(super) fn listed(&self, items: impl ExactSizeIterator<Item = String>) -> String {
        match self.detail {
            Detail::Brief => few(items),
            Detail::Full => items.collect::<Vec<_>>().join(", "),
        }
    }
}

/// The title of an assumption is its first sentence, if that is short. Otherwise its first words stand for it.
fn title(assumption: &str) -> String {
    let sentence = assumption.split(". ").next().unwrap_or_default().trim_end_matches('.');
    let words: Vec<&str> = sentence.split(' ').collect();
    match words.len() <= MAX_TITLE_WORDS {
        true => sentence.into(),
        false => words[..MAX_TITLE_WORDS].join(" ") + " …",
    }
}
