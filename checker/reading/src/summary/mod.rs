//! The one summary of a valid certificate: what is claimed, of what, what narrows it, and what is assumed. `check`,
//! `verify`, `show`, the HTML page and `Certificate.v` all print it.
//!
//! Whatever it shows is checked, or is marked as unchecked. The kernel checks the claim, the assumptions and the list
//! of what is excused. Only a match with the input checks the input's name and the settings.

mod claimed;
mod json;
mod layout;
pub mod members;
mod retired;
mod rows;
mod settings;
pub mod words;

use std::path::Path;

use effcert_certs::{InputRef, RuleSetRef, Setting};
use effcert_kernel::{Baseline, Printable, Validated};

pub use self::layout::Row;
use self::{
    claimed::Claimed,
    members::Member,
    words::{counted, grouped},
};
pub(crate) use self::{json::refusal as refusal_as_json, retired::retirement};
use crate::{
    input::{ClassCounts, Match, files::file_name},
    java::archive,
};

/// How much a summary says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Detail {
    /// What fits on one screen.
    #[default]
    Brief,
    Full,
}

impl Detail {
    pub fn of(is_verbose: bool) -> Self {
        if is_verbose { Self::Full } else { Self::Brief }
    }
}

/// Whether the certificate's program is known to be that of an input.
#[derive(Clone, Debug)]
pub enum Subject {
    /// No input was compared with it. That was asked for, or there is this reason.
    Unread(Option<String>),
    /// This input was read, and is another program.
    Other(String),
    Matched(Match),
    /// `check` has just made the certificate from the input.
    JustChecked,
}

/// A part of the program that is assumed and not proved.
#[derive(Clone, Debug)]
pub struct Excuse {
    pub name: String,
    /// What the user's baseline says of it. The certificate does not hold this.
    pub reason: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Summary {
    pub detail: Detail,
    /// Where the reader of a brief summary finds the rest.
    pub pointer: &'static str,
    /// Whether files go by their names alone, as in a document that may be passed on.
    pub hides_folders: bool,
    pub subject: Subject,
    /// How many classes the reader found, if the input is compiled and was read.
    pub classes: Option<ClassCounts>,
    pub excused: Vec<Excuse>,
    /// What the command has to add.
    pub notes: Vec<String>,
    system: RuleSetRef,
    rules_are_shipped: bool,
    retirement: Option<String>,
    steps: usize,
    claim: String,
    /// The program and its type or effects, in the notation of the rules.
    claimed: Claimed,
    assumptions: Vec<String>,
    recorded_inputs: Vec<InputRef>,
    settings: Vec<Setting>,
    /// How many methods the input has, if the program says so.
    methods: Option<usize>,
    /// How many methods are proved to have an effect that is declared for them.
    declared: usize,
    /// What to call one thing that is excused, and several.
    excused_noun: [&'static str; 2],
    open_calls: Vec<String>,
}

impl Summary {
    /// The summary of a certificate whose input has not been read.
    pub fn of(validated: &Validated, detail: Detail) -> Self {
        let members = members::of(validated);
        let claimed = Claimed::of(validated, &members, detail);
        Self { detail, subject: Subject::Unread(None), claimed, ..Self::new(validated, &members) }
    }

    /// For `check`, which words the type and the effects itself, as the language writes them.
    pub fn of_checked(validated: &Validated) -> Self {
        let is_compiled = members::is_compiled(&validated.certificate().system.name);
        Self::new(validated, &if is_compiled { members::of(validated) } else { Vec::new() })
    }

    fn new(validated: &Validated, members: &[Member]) -> Self {
        let certificate = validated.certificate();
        let statement = &certificate.statement;
        Self {
            detail: Detail::Brief,
            pointer: "see --verbose",
            hides_folders: false,
            subject: Subject::JustChecked,
            classes: None,
            excused: statement.excused.iter().map(|name| Excuse { name: name.clone(), reason: None }).collect(),
            notes: Vec::new(),
            system: certificate.system.clone(),
            rules_are_shipped: validated.rules_are_shipped(),
            retirement: retirement(validated),
            steps: validated.machine().step_count(),
            claim: validated.machine().rules().goal().claim.clone(),
            claimed: Claimed::default(),
            assumptions: statement.assumptions.clone(),
            recorded_inputs: certificate.inputs.clone(),
            settings: statement.settings.clone(),
            methods: members::total(validated),
            open_calls: members::open_calls(validated),
            excused_noun: members::excused_noun(validated, members),
            declared: members.iter().filter(|member| member.is_declared && !member.is_excused).count(),
        }
    }

    /// Takes in how the input compares with the certificate.
    pub fn compare(&mut self, found: Match) {
        self.classes = found.classes.filter(|_| found.same_program);
        let inputs = words::few(found.read.iter().map(|path| self.shown(path)));
        self.subject = if found.same_program { Subject::Matched(found) } else { Subject::Other(inputs) };
    }

    fn shown(&self, path: &Path) -> String {
        match self.hides_folders {
            true if path.is_dir() => archive::recorded_name(path),
            true => file_name(path),
            false => path.display().to_string(),
        }
    }

    /// Takes the reasons that a baseline gives.
    pub fn quote(&mut self, baseline: &Baseline) {
        self.excused.iter_mut().for_each(|excuse| excuse.reason = baseline.reason(&excuse.name).map(str::to_owned));
    }

    /// Whether the certificate is of class files.
    pub fn is_compiled(&self) -> bool {
        members::is_compiled(&self.system.name)
    }

    pub fn is_matched(&self) -> bool {
        matches!(self.subject, Subject::Matched(_) | Subject::JustChecked)
    }

    /// How many things are excused, such as `3 methods`.
    pub fn excused_count(&self) -> String {
        counted(self.excused.len(), self.excused_noun)
    }

    /// What a first line must add to `certified` or `valid`. `caveat` is what the reader has to say.
    pub fn qualification(&self, caveat: Option<&str>) -> String {
        let part = self.classes.filter(|classes| classes.left_out > 0).map(|ClassCounts { included, left_out }| {
            format!("only for {} of {} classes", grouped(included), grouped(included + left_out))
        });
        let excused = (!self.excused.is_empty()).then(|| format!("with {} excused", self.excused_count()));
        let parts: Vec<String> = [part, excused, caveat.map(str::to_owned)].into_iter().flatten().collect();
        if parts.is_empty() { String::new() } else { format!(", but {}", parts.join(", and ")) }
    }

    /// The first line of `verify`, after the name of the certificate.
    pub fn verdict(&self) -> String {
        let text = match &self.subject {
            Subject::Matched(found) => {
                let inputs = words::few(found.read.iter().map(|path| self.shown(path)));
                format!("valid, and of {inputs}{}", self.qualification(found.caveat))
            }
            Subject::Other(input) => format!("valid, but of another program than {input}"),
            _ => format!("valid (the input was not read){}", self.qualification(None)),
        };
        Printable(&text).to_string()
    }

    /// The heading of a document about the certificate. It names an input only if that was matched.
    pub fn title(&self) -> String {
        let (subject, caveat) = match &self.subject {
            Subject::Matched(found) => (words::few(found.read.iter().map(|path| self.shown(path))), found.caveat),
            Subject::Other(input) => (format!("Another program than {input}"), None),
            _ => ("A program that was not matched with any input".into(), None),
        };
        Printable(&format!("{subject}, certified by {}{}", self.system.name, self.qualification(caveat))).to_string()
    }

    /// The rows as indented lines for a terminal. If brief, they fit on one screen with a first line.
    pub fn lines(&self) -> Vec<String> {
        layout::lines(&self.rows(), self.detail, self.pointer)
    }
}
