//! `effcert check`.

use std::{
    collections::HashSet,
    fs,
    path::{Path, PathBuf},
};

use clap::{Args, ValueEnum};
use effcert_kernel::shipped;
use serde::Serialize;

use super::{Console, Status, classes, files, paths, sarif};
use crate::{
    certify::{Sealed, certify_text},
    diagnostic::{Diagnostic, Failure},
    jvm::archive,
    language::{Inferred, Language},
};

/// A terminal shows at most this many lines of what was inferred; JSON has all.
const MAX_LINES_SHOWN: usize = 200;

/// Check programs, and write a certificate for each that is accepted
#[derive(Args)]
#[command(after_help = "\
Examples:
  effcert check bank.lck
  effcert check fib.fun --system regions -o fib.cert
  effcert check target/classes --baseline effcert-baseline.txt --format sarif
  effcert check *.lck -o certs --format json")]
pub(super) struct Check {
    /// Programs to check; all the class files, jars, jmods and folders of classes together are one
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The system to check against; `effcert rules` lists them [default: by the file's ending]
    #[arg(long, value_parser = files::known_system)]
    system: Option<String>,
    /// The certificate to write, or a folder for several [default: INPUT.cert in the current folder]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// How to report
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    #[command(flatten)]
    classes: classes::CheckOptions,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    /// One object per program, each on its own line
    Json,
    /// One SARIF 2.1.0 log, for code-scanning services
    Sarif,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Verdict {
    Certified,
    Rejected,
    Error,
}

/// What is said of one program.
#[derive(Serialize)]
pub(super) struct Report {
    pub input: String,
    pub system: String,
    pub verdict: Verdict,
    pub certificate: Option<String>,
    pub steps: usize,
    pub diagnostics: Vec<Diagnostic>,
    #[serde(flatten)]
    pub fields: serde_json::Map<String, serde_json::Value>,
    #[serde(skip)]
    pub lines: Vec<String>,
}

impl Report {
    pub fn new(input: String, system: &str) -> Self {
        let (fields, lines) = Default::default();
        let (system, verdict) = (system.into(), Verdict::Error);
        Self { input, system, verdict, certificate: None, steps: 0, diagnostics: Vec::new(), fields, lines }
    }

    /// Writes the certificate, if there is one, and records how it went.
    pub fn conclude(&mut self, outcome: Result<Sealed, Failure>, to: &Path) {
        match outcome.and_then(|sealed| files::write_whole(to, &sealed.bytes).map(|()| sealed.steps)) {
            Ok(steps) => {
                (self.verdict, self.steps) = (Verdict::Certified, steps);
                self.certificate = Some(to.display().to_string());
            }
            Err(Failure::Rejected(diagnostics)) => (self.verdict, self.diagnostics) = (Verdict::Rejected, diagnostics),
            Err(Failure::Error(diagnostic)) => (self.verdict, self.diagnostics) = (Verdict::Error, vec![diagnostic]),
        }
    }

    fn status(&self) -> Status {
        match self.verdict {
            Verdict::Certified => Status::Success,
            Verdict::Rejected => Status::Refused,
            Verdict::Error => Status::Failed,
        }
    }

    fn print(&self, console: &mut Console) {
        self.diagnostics.iter().for_each(|diagnostic| console.diagnostic(diagnostic));
        let Self { input, system, steps, .. } = self;
        match (self.verdict, &self.certificate) {
            (_, Some(path)) => console.say(format!("{input}: certified by {system} in {steps} steps; wrote {path}")),
            (Verdict::Rejected, _) => console.say(format!("{input}: rejected by {system}")),
            _ => return console.say(format!("{input}: not checked")),
        }
        let lines: Vec<&str> = self.lines.iter().flat_map(|text| text.lines()).collect();
        lines.iter().take(MAX_LINES_SHOWN).for_each(|line| console.say(format!("  {line}")));
        if lines.len() > MAX_LINES_SHOWN {
            console.say(format!("  ... and {} more lines; --format json has all", lines.len() - MAX_LINES_SHOWN));
        }
    }
}

impl Check {
    pub fn run(self, console: &mut Console) -> Result<Status, Failure> {
        let (compiled, mut texts): (Vec<PathBuf>, Vec<PathBuf>) =
            self.inputs.iter().cloned().partition(|input| archive::is_class_input(input));
        // Overlapping patterns name one program twice.
        let mut named = HashSet::new();
        texts.retain(|path| named.insert(path.clone()));
        let repeated = self.inputs.len() - compiled.len() - texts.len();
        if compiled.is_empty() && self.classes != classes::CheckOptions::default() {
            return Err(Failure::error("usage", "an option for class files was given, but no input is compiled Java"));
        }
        let programs: Vec<&[PathBuf]> =
            texts.chunks(1).chain((!compiled.is_empty()).then_some(&compiled[..])).collect();
        let (mut status, mut taken, mut reports) = (Status::Success, HashSet::new(), Vec::new());
        for (index, &inputs) in programs.iter().enumerate() {
            let (system, is_text) = (self.system.as_deref(), index < texts.len());
            let name = if is_text { files::file_name(&inputs[0]) } else { archive::recorded_name(&inputs[0]) };
            let to = self.destination(&name, programs.len() + repeated);
            let shown: Vec<String> = inputs.iter().map(|input| input.display().to_string()).collect();
            let mut report = Report::new(shown.join(", "), system.unwrap_or_default());
            let outcome = self.claim(&to, &mut taken).and_then(|()| match is_text {
                true => self.text(&inputs[0], &mut report),
                false => {
                    self.classes.check(inputs, system, &mut report).map_err(|failure| hint_at_texts(failure, inputs))
                }
            });
            report.conclude(outcome, &to);
            status = status.max(report.status());
            match self.format {
                Format::Text => report.print(console),
                Format::Json => console.json(&report),
                Format::Sarif => reports.push(report),
            }
            console.flush();
        }
        if self.format == Format::Sarif {
            console.json(&sarif::log(&reports));
        }
        Ok(status)
    }

    /// Where the certificate of the input called `name` goes, when there are this many programs.
    fn destination(&self, name: &str, programs: usize) -> PathBuf {
        let is_folder = |path: &Path| path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator);
        match &self.output {
            Some(file) if programs == 1 && !is_folder(file) => file.clone(),
            folder => folder.clone().unwrap_or_default().join(format!("{name}.cert")),
        }
    }

    /// Refuses to write over an input, or over the certificate of another input.
    fn claim(&self, to: &Path, taken: &mut HashSet<PathBuf>) -> Result<(), Failure> {
        if !taken.insert(to.into()) {
            let what = "also the certificate of an earlier input with the same name";
            return Err(Failure::error("usage", format!("{} is {what}; choose another -o", to.display())));
        }
        let may_be_input = self.inputs.len() == 1 || to.extension() != Some("cert".as_ref());
        if may_be_input { paths::spare_inputs(to, &self.inputs) } else { Ok(()) }
    }

    fn text(&self, path: &Path, report: &mut Report) -> Result<Sealed, Failure> {
        let language = files::language_of(path, self.system.as_deref())?;
        report.system = self.system.as_deref().unwrap_or(language.systems[0]).into();
        let (source, input) = files::read_text(path)?;
        if self.system.is_none() {
            report.system = (language.default_system)(&source).into();
        }
        let (sealed, Inferred { lines, fields }) =
            certify_text(language, &shipped::current(&report.system)?, &source, input)?;
        (report.lines, report.fields) = (lines, fields);
        Ok(sealed)
    }
}

/// A folder stands for its class files, which surprises whoever keeps text programs in it.
fn hint_at_texts(failure: Failure, inputs: &[PathBuf]) -> Failure {
    let entries = inputs.iter().filter_map(|folder| fs::read_dir(folder).ok()).flatten().flatten();
    let first = entries.map(|entry| entry.path()).filter(|path| Language::of_file(path).is_some()).min();
    match (failure, first) {
        (Failure::Error(diagnostic), Some(text)) if diagnostic.code == "usage" && diagnostic.help.is_none() => {
            let help =
                format!("a folder stands for its class files; name each text program, such as {}", text.display());
            Failure::Error(diagnostic.help(help))
        }
        (failure, _) => failure,
    }
}
