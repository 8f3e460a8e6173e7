//! `effcert verify`: the kernel, and then the match with the input.

mod project;
mod retired;
mod standalone;

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use clap::Args;
use effcert_kernel::{Baseline, Printable, RuleSet, Validated};
use rayon::prelude::*;

pub use self::{
    retired::{retirement, verdict},
    standalone::main,
};
use crate::{
    error::{ErrorKind, ReadError, Status},
    fun,
    input::{Libraries, Match, ReadOptions, Reader, Request, files},
    java, locks, ownership, sharing,
};

/// The reader of each language.
pub static READERS: [&dyn Reader; 5] =
    [&locks::READER, &fun::READER, &sharing::READER, &ownership::READER, &java::READER];

/// Room for passes that recur as deep as the limit on nesting. Only what is used is ever touched.
const STACK_BYTES: usize = if cfg!(debug_assertions) { 1 << 30 } else { 1 << 28 };

/// How many certificates are verified together before their results are printed.
const BATCH: usize = 256;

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
    #[command(flatten)]
    options: ReadOptions,
    #[arg(skip)]
    setup: java::setup::Setup,
}

/// Hears what `verify` has to say, as it goes.
pub trait Listener {
    /// Lines for standard output. They may hold a user's text, which is not yet escaped.
    fn verdict(&mut self, text: &str);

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
        let mut covered = Vec::new();
        for batch in paths.chunks(BATCH) {
            let one = |path: &Result<PathBuf, ReadError>| self.one(&path.clone()?, rules.as_ref(), &baseline);
            for outcome in batch.par_iter().map(one).collect::<Vec<_>>() {
                match outcome {
                    Ok((verdict, read)) => {
                        covered.extend(read);
                        valid += 1;
                        listener.verdict(&verdict);
                    }
                    Err(error) => {
                        listener.error(&error);
                        status = status.max(error.status());
                    }
                }
            }
        }
        if paths.len() > 1 {
            listener.verdict(&format!("{valid} of {} certificates are valid", paths.len()));
        }
        // A certificate chooses its inputs by name, so it could leave out one that the user asks about.
        let is_covered =
            |input: &Path| covered.iter().any(|read| read == input || !self.strict && read.parent() == Some(input));
        match self.inputs.iter().find(|input| status == Status::Success && !is_covered(input)) {
            Some(input) => Err(ReadError::invalid(input, "no certificate covers this input")),
            None => Ok(status),
        }
    }

    /// The verdict, and the inputs that it is about.
    fn one(
        &self,
        path: &Path,
        rules: Option<&Arc<RuleSet>>,
        baseline: &Baseline,
    ) -> Result<(String, Vec<PathBuf>), ReadError> {
        let validated = files::read_certificate(path, rules)?;
        let system = &validated.certificate().system.name;
        if let Some(asked) = self.demanded_system(system).filter(|&asked| asked != system) {
            return Err(ReadError::invalid(path, format!("it is a certificate of {system}, not of {asked}")));
        }
        if self.current_rules
            && let Some(retired) = retirement(&validated)
        {
            let refusal = ReadError::invalid(path, format!("{retired} (--current-rules)"));
            return Err(refusal.help("run `effcert check` on the input again"));
        }
        baseline.covers(&validated).map_err(|refusal| ReadError::invalid(path, refusal))?;
        let shown = path.display();
        let verdict = verdict(&validated);
        if self.no_input {
            return Ok((format!("{shown}: valid (the input was not read)\n{verdict}"), Vec::new()));
        }
        match self.compare(path, validated)? {
            Match { input, same_program: false, .. } => {
                Err(ReadError::invalid(path, format!("it is a certificate of another program than {input}")))
            }
            Match { input, same_bytes: false, .. } if self.exact => {
                Err(ReadError::invalid(path, format!("{input} is the same program, but its bytes differ (--exact)")))
            }
            Match { libraries: Libraries { differ: true, .. }, .. } if self.exact => {
                Err(ReadError::invalid(path, "the class path has other classes than it records (--exact)"))
            }
            Match { input, read, same_bytes, libraries, caveat, .. } => {
                let caveat = caveat.map(|caveat| format!(", but {caveat}")).unwrap_or_default();
                let libraries = lines_about(&libraries);
                let note = if same_bytes { "" } else { "  note:     the bytes differ, but the program is the same\n" };
                Ok((format!("{shown}: valid, and of {input}{caveat}\n{verdict}{libraries}{note}"), read))
            }
        }
    }

    fn compare(&self, path: &Path, validated: Validated) -> Result<Match, ReadError> {
        let system = validated.certificate().system.name.as_str();
        // A user's rules may give a shipped system's name and constructors another meaning, but not another reader.
        let Some(reader) = READERS.iter().find(|reader| reader.systems().contains(&system)) else {
            let message = format!("{}: there is no reader for {system:?}", path.display());
            return Err(ReadError::new(ErrorKind::Usage, message).help("pass --no-input to run the kernel alone"));
        };
        let is_foreign =
            |input: &Path| READERS.iter().any(|other| other.layout() != reader.layout() && other.claims(input));
        let inputs = self.inputs_for(validated.certificate(), *reader);
        let request = Request {
            certificate: path,
            inputs: &inputs,
            options: &self.options,
            strict: self.strict,
            is_foreign: &is_foreign,
        };
        reader.compare(&request, validated)
    }
}

/// The lines of a verdict that say which libraries it rests on.
fn lines_about(libraries: &Libraries) -> String {
    let shown = |path: &Path| Printable(&path.to_string_lossy()).to_string();
    let mut lines = String::new();
    for path in &libraries.used {
        lines += &format!("  library:  {}\n", shown(path));
    }
    for path in &libraries.from_producer {
        lines +=
            &format!("  note:     {} came with the certificate; name your own copy with --classpath\n", shown(path));
    }
    if libraries.differ {
        lines +=
            "  note:     the class path has other classes than the certificate records, but the program is the same\n";
    }
    lines
}

/// Runs `work`, and all that it does in parallel, on threads with room for the deepest program that a reader admits.
pub fn on_deep_stacks<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, ReadError> {
    let pool = rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES).build();
    let pool = pool.map_err(|error| ReadError::io(format!("cannot start worker threads: {error}")))?;
    Ok(pool.install(work))
}
