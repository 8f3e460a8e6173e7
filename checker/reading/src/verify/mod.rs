//! `effcert verify`: the kernel, and then the match with the input.

mod project;
mod standalone;
mod uncovered;

use std::{
    collections::HashSet,
    path::{Path, PathBuf},
    sync::Arc,
};

use clap::{Args, ValueEnum};
use effcert_kernel::{Baseline, Printable, RuleSet, Validated};
use rayon::prelude::*;

pub use self::standalone::main;
use crate::{
    error::{ErrorKind, ReadError, Status},
    fun,
    input::{Libraries, Match, ReadOptions, Reader, Request, files},
    java::{self, setup::Setup},
    locks, ownership, sharing,
    summary::{self, Detail, Subject, Summary, retirement, words::grouped},
};

/// The reader of each language.
pub static READERS: [&dyn Reader; 5] =
    [&locks::READER, &fun::READER, &sharing::READER, &ownership::READER, &java::READER];

/// How many certificates are verified together before their results are printed.
const BATCH: usize = 256;

/// How many of the names that a baseline lacks are listed, unless all are asked for.
const MAX_UNEXCUSED: usize = 10;

/// Validate certificates with the kernel, and match each with its input
#[derive(Args)]
#[command(after_help = "\
Examples:
  effcert verify bank.lck.cert
  effcert verify                    (what `effcert check` wrote, with the options of effcert.toml)
  effcert verify certs --input src
  effcert verify app.jar.cert --input target/app.jar --system jvm-guards --strict --baseline effcert-baseline.txt")]
pub struct Verify {
    /// Certificates, or folders of them [default: those of the inputs in effcert.toml, or else those in the current folder]
    #[arg(value_name = "CERT")]
    certificates: Vec<PathBuf>,
    /// The input, or its folder [default: found by name beside the certificate or in the current folder]
    #[arg(long = "input", value_name = "PATH")]
    inputs: Vec<PathBuf>,
    /// Demand the very bytes that were checked, not just the same program
    #[arg(long)]
    exact: bool,
    /// Demand what `check` would certify from just these inputs and options
    #[arg(long)]
    strict: bool,
    /// Demand a certificate of this system
    #[arg(long)]
    system: Option<String>,
    /// Refuse a certificate whose rules have a newer version
    #[arg(long)]
    current_rules: bool,
    /// Do not read the input; the certificate may then be about any program
    #[arg(long, conflicts_with_all = ["inputs", "exact", "strict"])]
    no_input: bool,
    /// Accept certificates that leave unproved only what FILE names
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Validate against this rule file instead of the shipped ones
    #[arg(long, value_name = "FILE")]
    rules: Option<PathBuf>,
    /// How to report
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Print all that the summary shortens: the assumptions, the digests and every name
    #[arg(short, long)]
    verbose: bool,
    #[command(flatten)]
    options: ReadOptions,
    #[arg(skip)]
    setup: Setup,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    /// One object per certificate, each on its own line
    Json,
}

/// What became of one certificate.
enum Outcome {
    Valid(Summary),
    /// The kernel accepts its proof, but it is not what was asked for.
    Refused(Summary, ReadError),
    Unreadable(ReadError),
}

/// Hears what `verify` has to say, as it goes.
pub trait Listener {
    /// Lines for standard output. They may hold a user's text, which is not yet escaped.
    fn verdict(&mut self, text: &str);

    /// Lines for standard error that tell of no fault. They are not yet escaped either.
    fn aside(&mut self, text: &str);

    /// What is wrong with one certificate. The others are still verified.
    fn error(&mut self, error: &ReadError);
}

impl Verify {
    pub fn run(mut self, listener: &mut dyn Listener) -> Result<Status, ReadError> {
        self.set_up()?;
        let rules = files::read_rules(self.rules.as_deref())?;
        let baseline = files::read_baseline(self.baseline.as_deref())?;
        if let Some(missing) = self.inputs.iter().find(|input| !input.exists()) {
            return Err(ReadError::io(format!("{}: there is no such file or folder", missing.display())));
        }
        let paths = files::certificates_in(&self.certificates);
        let mut status = Status::Success;
        let mut valid = 0;
        let mut matches = Vec::new();
        for batch in paths.chunks(BATCH) {
            let one = |path: &Result<PathBuf, ReadError>| match path {
                Ok(path) => self.one(path, rules.as_ref(), &baseline),
                Err(error) => Outcome::Unreadable(error.clone()),
            };
            for (path, outcome) in batch.iter().zip(batch.par_iter().map(one).collect::<Vec<_>>()) {
                self.report(path.as_deref().ok(), &outcome, listener);
                match outcome {
                    Outcome::Valid(summary) => {
                        valid += 1;
                        matches.extend(if let Subject::Matched(found) = summary.subject { Some(found) } else { None });
                    }
                    Outcome::Refused(_, error) | Outcome::Unreadable(error) => status = status.max(error.status()),
                }
            }
        }
        if paths.len() > 1 && self.format == Format::Text {
            listener.verdict(&format!("{valid} of {} certificates are valid", paths.len()));
        }
        self.report_uncovered(&matches, listener);
        // A certificate chooses its inputs by name, so it could leave out one that the user asks about.
        let is_covered = |input: &Path| {
            let mut read = matches.iter().flat_map(|found| &found.read);
            read.any(|read| read == input || !self.strict && read.parent() == Some(input))
        };
        match self.inputs.iter().find(|input| status == Status::Success && !is_covered(input)) {
            Some(input) => Err(ReadError::invalid(input, "no certificate covers this input")),
            None => Ok(status),
        }
    }

    fn detail(&self) -> Detail {
        Detail::of(self.verbose || self.format == Format::Json)
    }

    fn report(&self, path: Option<&Path>, outcome: &Outcome, listener: &mut dyn Listener) {
        let certificate = path.unwrap_or(Path::new(""));
        match (self.format, outcome) {
            (Format::Text, Outcome::Valid(summary)) => {
                let first = format!("{}: {}", Printable(&certificate.to_string_lossy()), summary.verdict());
                listener.verdict(&[vec![first], summary.lines()].concat().join("\n"));
            }
            (Format::Text, Outcome::Refused(_, error) | Outcome::Unreadable(error)) => listener.error(error),
            (Format::Json, Outcome::Valid(summary)) => listener.verdict(&summary.json(certificate, None)),
            (Format::Json, Outcome::Refused(summary, error)) => {
                listener.verdict(&summary.json(certificate, Some(error)))
            }
            (Format::Json, Outcome::Unreadable(error)) => listener.verdict(&summary::refusal_as_json(path, error)),
        }
    }

    /// Looks in the folders that `--input` names, or without any in the folders of certificates.
    fn report_uncovered(&self, matches: &[Match], listener: &mut dyn Listener) {
        let places = if self.inputs.is_empty() { &self.certificates } else { &self.inputs };
        let folders: Vec<&PathBuf> = places.iter().filter(|path| !self.no_input && path.is_dir()).collect();
        if folders.is_empty() {
            return;
        }
        let read = matches.iter().flat_map(|found| found.read.iter().chain(&found.libraries.used));
        let covered: HashSet<PathBuf> = read.filter_map(|path| path.canonicalize().ok()).collect();
        for report in folders.iter().filter_map(|folder| uncovered::report(folder, &covered, self.detail())) {
            match self.format {
                Format::Text => listener.verdict(&report),
                Format::Json => listener.aside(&report),
            }
        }
    }

    fn one(&self, path: &Path, rules: Option<&Arc<RuleSet>>, baseline: &Baseline) -> Outcome {
        let validated = match files::read_certificate(path, rules) {
            Ok(validated) => validated,
            Err(error) => return Outcome::Unreadable(error),
        };
        let mut summary = Summary::of(&validated, self.detail());
        summary.quote(baseline);
        let system = &validated.certificate().system.name;
        summary.notes.extend(baseline.note_for(system).filter(|_| summary.is_compiled()));
        summary.notes.extend(self.note_on_setup().filter(|_| summary.is_compiled()));
        let demands = self.demand_rules(path, &validated).and_then(|()| self.demand_excuses(path, &summary, baseline));
        match demands.and_then(|()| self.demand_input(path, validated, &mut summary)) {
            Ok(()) => Outcome::Valid(summary),
            Err(mut error) => {
                error.notes.extend(summary.notes.iter().cloned());
                Outcome::Refused(summary, error)
            }
        }
    }

    fn demand_rules(&self, path: &Path, validated: &Validated) -> Result<(), ReadError> {
        let system = &validated.certificate().system.name;
        if let Some(asked) = self.demanded_system(system).filter(|&asked| asked != system) {
            return Err(ReadError::invalid(path, format!("it is a certificate of {system}, not of {asked}")));
        }
        if self.current_rules
            && let Some(retired) = retirement(validated)
        {
            let refusal = ReadError::invalid(path, format!("{retired} (--current-rules)"));
            return Err(refusal.help("run `effcert check` on the input again"));
        }
        Ok(())
    }

    fn demand_excuses(&self, path: &Path, summary: &Summary, baseline: &Baseline) -> Result<(), ReadError> {
        let names = summary.excused.iter().map(|excuse| excuse.name.as_str());
        let missing: Vec<&str> = names.filter(|name| !baseline.contains(name)).collect();
        if missing.is_empty() {
            return Ok(());
        }
        let (which, help) = match &self.baseline {
            Some(file) => (
                format!("{} does not name {} of those", file.display(), grouped(missing.len())),
                "add those that you accept to the baseline",
            ),
            None => ("no baseline was given".into(), "to accept them, list them in a file and pass --baseline FILE"),
        };
        let count = summary.excused_count();
        let message = format!("{}: it leaves {count} unproved, and {which}", path.display());
        let most = if self.detail() == Detail::Brief { MAX_UNEXCUSED } else { usize::MAX };
        let mut notes: Vec<String> = missing.iter().take(most).map(|name| format!("unproved: {name}")).collect();
        let more = missing.len() - notes.len();
        notes.extend((more > 0).then(|| format!("… and {} more (see --verbose)", grouped(more))));
        Err(ReadError { notes, ..ReadError::new(ErrorKind::Unexcused, message) }.help(help))
    }

    fn demand_input(&self, path: &Path, validated: Validated, summary: &mut Summary) -> Result<(), ReadError> {
        if self.no_input {
            return Ok(());
        }
        let found = compare(path, validated, &self.inputs, &self.setup, &self.options, self.strict)?;
        let refusal = match &found {
            Match { input, same_program: false, .. } => {
                Some(format!("it is a certificate of another program than {input}"))
            }
            Match { input, same_bytes: false, .. } if self.exact => {
                Some(format!("{input} is the same program, but its bytes differ (--exact)"))
            }
            Match { libraries: Libraries { differ: true, .. }, .. } if self.exact => {
                Some("the class path has other classes than it records (--exact)".into())
            }
            _ => None,
        };
        summary.compare(found);
        refusal.map_or(Ok(()), |reason| Err(ReadError::invalid(path, reason)))
    }
}

/// Finds the input of the certificate at `path`, and compares it with the statement. [`Request`] says what the other
/// arguments mean.
pub fn compare(
    path: &Path,
    validated: Validated,
    inputs: &[PathBuf],
    setup: &Setup,
    options: &ReadOptions,
    strict: bool,
) -> Result<Match, ReadError> {
    let system = validated.certificate().system.name.as_str();
    // A user's rules may give a shipped system's name and constructors another meaning, but not another reader.
    let Some(reader) = READERS.iter().find(|reader| reader.systems().contains(&system)) else {
        let message = format!("{}: there is no reader for {system:?}", path.display());
        return Err(ReadError::new(ErrorKind::Usage, message).help("pass --no-input to run the kernel alone"));
    };
    let is_foreign =
        |input: &Path| READERS.iter().any(|other| other.layout() != reader.layout() && other.claims(input));
    let inputs = &project::inputs_for(validated.certificate(), *reader, inputs, setup);
    reader.compare(&Request { certificate: path, inputs, options, strict, is_foreign: &is_foreign }, validated)
}
