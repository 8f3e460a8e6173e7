//! `effcert verify`: the kernel, and then the match with the input. This is trusted.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use clap::Args;
use effcert_kernel::{Baseline, RuleSet, Validated};
use rayon::prelude::*;

use super::{Console, Status, classes, files};
use crate::{
    certify::is_program_of,
    diagnostic::{Diagnostic, Failure},
    jvm::archive,
    language::Language,
};

/// How many certificates are verified together before their results are printed.
const BATCH: usize = 256;

/// Validate certificates with the kernel, and match each with its input
#[derive(Args)]
#[command(after_help = "\
Examples:
  effcert verify bank.lck.cert
  effcert verify certs --input src
  effcert verify app.jar.cert --input target/app.jar --system jvm-guards --strict --baseline effcert-baseline.txt")]
pub(super) struct Verify {
    /// Certificates, or folders of them
    #[arg(required = true, value_name = "CERT")]
    certificates: Vec<PathBuf>,
    /// The input, or its folder [default: found by name beside the certificate or in the current folder]
    #[arg(long = "input", value_name = "PATH")]
    inputs: Vec<PathBuf>,
    /// Demand the very bytes that were checked, not just the same program
    #[arg(long)]
    exact: bool,
    /// Demand what `check` would certify from just these inputs and options
    #[arg(long, requires = "inputs")]
    strict: bool,
    /// Demand a certificate of this system
    #[arg(long)]
    system: Option<String>,
    /// Do not read the input; the certificate may then be about any program
    #[arg(long, conflicts_with_all = ["inputs", "exact", "strict"])]
    no_input: bool,
    /// Accept certificates that leave unproved only what FILE names
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Validate against this rule file instead of the shipped ones
    #[arg(long, value_name = "FILE")]
    rules: Option<PathBuf>,
    #[command(flatten)]
    classes: classes::ReadOptions,
}

/// How the input compares with the statement.
pub(super) struct Match {
    /// What to call the input.
    pub input: String,
    /// The files and folders that were read as the input.
    pub read: Vec<PathBuf>,
    pub same_program: bool,
    pub same_bytes: bool,
}

impl Verify {
    pub fn run(self, console: &mut Console) -> Result<Status, Failure> {
        let rules = files::read_rules(self.rules.as_deref())?;
        let baseline = files::read_baseline(self.baseline.as_deref())?;
        if let Some(missing) = self.inputs.iter().find(|input| !input.exists()) {
            return Err(files::unreadable(format!("{}: there is no such file or folder", missing.display())));
        }
        let paths = files::certificates_in(&self.certificates);
        let (mut status, mut valid, mut covered) = (Status::Success, 0, Vec::new());
        for batch in paths.chunks(BATCH) {
            let one = |path: &Result<PathBuf, Failure>| self.one(&path.clone()?, rules.as_ref(), &baseline);
            for outcome in batch.par_iter().map(one).collect::<Vec<_>>() {
                match outcome {
                    Ok((verdict, read)) => {
                        covered.extend(read);
                        valid += 1;
                        console.say(verdict);
                    }
                    Err(failure) => status = status.max(console.failure(&failure)),
                }
            }
        }
        if paths.len() > 1 {
            console.say(format!("{valid} of {} certificates are valid", paths.len()));
        }
        // A certificate chooses its inputs by name, so it could leave out one that the user asks about.
        let is_covered =
            |input: &Path| covered.iter().any(|read| read == input || !self.strict && read.parent() == Some(input));
        match self.inputs.iter().find(|input| status == Status::Success && !is_covered(input)) {
            Some(input) => Err(files::invalid(input, "no certificate covers this input")),
            None => Ok(status),
        }
    }

    /// The verdict, and the inputs that it is about.
    fn one(
        &self,
        path: &Path,
        rules: Option<&Arc<RuleSet>>,
        baseline: &Baseline,
    ) -> Result<(String, Vec<PathBuf>), Failure> {
        let validated = files::read_certificate(path, rules)?;
        let system = &validated.certificate().system.name;
        if let Some(asked) = self.system.as_ref().filter(|&asked| asked != system) {
            return Err(files::invalid(path, format!("it is a certificate of {system}, not of {asked}")));
        }
        baseline.covers(&validated).map_err(|refusal| files::invalid(path, refusal))?;
        let (shown, verdict) = (path.display(), validated.to_string());
        if self.no_input {
            return Ok((format!("{shown}: valid (the input was not read)\n{verdict}"), Vec::new()));
        }
        match self.compare(path, validated)? {
            Match { input, same_program: false, .. } => {
                Err(files::invalid(path, format!("it is a certificate of another program than {input}")))
            }
            Match { input, same_bytes: false, .. } if self.exact => {
                Err(files::invalid(path, format!("{input} is the same program, but its bytes differ (--exact)")))
            }
            Match { input, read, same_bytes, .. } => {
                let note = if same_bytes { "" } else { "  note:     the bytes differ, but the program is the same\n" };
                Ok((format!("{shown}: valid, and of {input}\n{verdict}{note}"), read))
            }
        }
    }

    fn compare(&self, path: &Path, validated: Validated) -> Result<Match, Failure> {
        let certificate = validated.certificate();
        if classes::SYSTEMS.contains(&certificate.system.name.as_str()) {
            return classes::compare(path, validated, &self.inputs, &self.classes, self.strict);
        }
        // A user's rules may give a shipped system's name and constructors another meaning, but not another reader.
        let Some(language) = Language::of_system(&certificate.system.name) else {
            let message = format!("{}: there is no reader for {:?}", path.display(), certificate.system.name);
            return Err(Failure::Error(
                Diagnostic::new("usage", message).help("pass --no-input to run the kernel alone"),
            ));
        };
        let ([recorded], []) = (&certificate.inputs[..], &certificate.statement.settings[..]) else {
            return Err(files::invalid(path, "a certificate of a text has one input and no settings"));
        };
        let found = find_input(path, &recorded.name, &self.inputs)?;
        let (source, input) = files::read_text(&found)?;
        let same_bytes = input.sha256 == recorded.sha256;
        let same_program = match is_program_of(validated, |terms| (language.read)(&source, terms)) {
            // The certified program was read, so one that the reader rejects is another.
            Err(Failure::Rejected(_)) => false,
            Err(_) if is_foreign(&found, language) => false,
            other => other.map_err(|failure| source.located(failure))?,
        };
        Ok(Match { input: source.name, read: vec![found], same_program, same_bytes })
    }
}

/// Whether the name of `path` says that it is in another language, so that its syntax errors in this one mean nothing.
fn is_foreign(path: &Path, language: &Language) -> bool {
    archive::is_class_input(path) || Language::of_file(path).is_some_and(|own| own.extension != language.extension)
}

/// Finds the file that a certificate calls `name`, among or in `inputs` if there are any.
pub(super) fn find_input(certificate: &Path, name: &str, inputs: &[PathBuf]) -> Result<PathBuf, Failure> {
    plain_name(certificate, name)?;
    let candidates: Vec<PathBuf> = match inputs {
        [] => vec![certificate.with_file_name(name), name.into()],
        [only] if !only.is_dir() => return Ok(only.clone()),
        _ => inputs.iter().map(|input| if input.is_dir() { input.join(name) } else { input.clone() }).collect(),
    };
    candidates
        .into_iter()
        .find(|path| path.file_name() == Some(name.as_ref()) && path.is_file())
        .ok_or_else(|| not_found(certificate, name, inputs))
}

/// A certificate is not believed, so the name of an input cannot send the reader to another folder.
pub(super) fn plain_name(certificate: &Path, name: &str) -> Result<(), Failure> {
    if Path::new(name).file_name() == Some(name.as_ref()) {
        return Ok(());
    }
    Err(files::invalid(certificate, format!("the recorded input {name:?} is not a plain file name")))
}

pub(super) fn not_found(certificate: &Path, name: &str, inputs: &[PathBuf]) -> Failure {
    let place = if inputs.is_empty() { "beside it or in the current folder" } else { "where --input says" };
    let diagnostic = Diagnostic::new("io", format!("{}: its input {name} is not {place}", certificate.display()));
    Failure::Error(diagnostic.help("name each input or its folder with --input, or pass --no-input"))
}
