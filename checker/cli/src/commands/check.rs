//! `effcert check`.

use std::{
    collections::HashSet,
    fs,
    path::{Path, PathBuf},
};

use clap::{Args, ValueEnum};
use effcert_deriving::{
    derivation::Sealed,
    findings::{Diagnostic, Failure},
    language::{Account, Excuses, Job, Language, Progress, Unwatched},
};
use effcert_reading::{
    error::{ErrorKind, Status},
    input::{
        ReadOptions,
        files::{certificate_path, file_name},
    },
    summary::Detail,
};
use effcert_reporting::report::{Report, Written, sarif, tally::Tally};

use crate::{console::Console, files, languages, progress::Bar};

/// Check programs, and write a certificate for each that is accepted
#[derive(Args)]
#[command(after_help = "\
Examples:
  effcert check bank.lck
  effcert check                     (with `inputs` in effcert.toml)
  effcert check fib.fun --system regions -o fib.cert
  effcert check target/classes --baseline effcert-baseline.txt --format sarif
  effcert check *.lck -o certs --format json")]
pub(crate) struct Check {
    /// Programs to check; all the class files, jars, jmods and folders of classes together are one [default: `inputs` in effcert.toml]
    #[arg(value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The system to check against; `effcert rules` lists them [default: by the file's ending]
    #[arg(long, value_parser = languages::known_system)]
    system: Option<String>,
    /// The certificate to write, or a folder for several [default: INPUT.cert in the current folder]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// How to report
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Print only the verdicts and a count of the findings, and no progress
    #[arg(short, long)]
    quiet: bool,
    /// Print all that the summary shortens: the assumptions, the digests and every name
    #[arg(short, long, conflicts_with = "quiet")]
    verbose: bool,
    #[command(flatten)]
    classes: ClassOptions,
    /// The system that effcert.toml names. It is for the programs of its own language.
    #[arg(skip)]
    usual_system: Option<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Compiled Java")]
struct ClassOptions {
    #[command(flatten)]
    read: ReadOptions,
    /// Let the methods that FILE names stay unproved
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Write the names of today's unproved methods to FILE, and let them stay unproved
    #[arg(long, value_name = "FILE", conflicts_with = "baseline")]
    write_baseline: Option<PathBuf>,
    /// Write an effcert.toml to FILE that declares the methods which are meant to hand a lock over
    #[arg(long, value_name = "FILE")]
    write_declarations: Option<PathBuf>,
    /// A root of the sources, to quote in findings; may be repeated [default: src/main/java and the like]
    #[arg(long, value_name = "DIR")]
    source: Vec<PathBuf>,
}

impl ClassOptions {
    fn concern_classes(&self) -> bool {
        let files = [&self.baseline, &self.write_baseline, &self.write_declarations];
        self.read.concern_classes() || files.iter().any(|file| file.is_some()) || !self.source.is_empty()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    /// One object per program, each on its own line
    Json,
    /// One SARIF 2.1.0 log, for code-scanning services
    Sarif,
}

/// The inputs that form one program.
struct Program {
    inputs: Vec<PathBuf>,
    /// The language that joins them. That of a single text is found when its turn comes, since there may be none.
    joined_by: Option<&'static dyn Language>,
}

impl Program {
    fn recorded_name(&self) -> String {
        let first = &self.inputs[0];
        self.joined_by.map_or_else(|| file_name(first), |language| language.reader().recorded_name(first))
    }

    fn shown(&self) -> String {
        let inputs: Vec<String> = self.inputs.iter().map(|input| input.display().to_string()).collect();
        inputs.join(", ")
    }
}

impl Check {
    pub(crate) fn run(mut self, console: &mut Console) -> Result<Status, Failure> {
        self.set_up()?;
        let mut programs = self.programs();
        let count = programs.len();
        // Overlapping patterns name one program twice.
        let mut named = HashSet::new();
        programs.retain(|program| named.insert(program.inputs.clone()));

        let mut status = Status::Success;
        let mut taken = HashSet::new();
        let mut reports = Vec::new();
        let mut tally = Tally::default();
        for program in &programs {
            let to = certificate_path(self.output.as_deref(), &program.recorded_name(), count);
            let mut account = Account { system: self.system.clone().unwrap_or_default(), ..Account::default() };
            let outcome = self.claim(&to, &mut taken).and_then(|()| self.certify(program, &to, &mut account));
            let report = Report::new(program.shown(), account, outcome);
            status = status.max(report.status());
            match self.format {
                Format::Text => {
                    tally.add(&report);
                    self.print(program, &report, console);
                }
                Format::Json => console.json(&report),
                Format::Sarif => reports.push(report),
            }
            console.flush();
        }
        if self.format == Format::Sarif {
            console.json(&sarif::log(&reports));
        }
        if self.quiet || tally.is_large() {
            tally.tables().iter().for_each(|line| console.say(format!("{line}\n")));
        }
        if let Some(pointer) = tally.pointer().filter(|_| !self.quiet) {
            console.warn(pointer);
        }
        Ok(status)
    }

    /// Takes from effcert.toml what the command line leaves out.
    fn set_up(&mut self) -> Result<(), Failure> {
        let setup = self.classes.read.setup()?;
        let is_named_in_vain = self.classes.read.names_config() && setup == Default::default();
        if self.inputs.is_empty() {
            // A misspelt option must not pass for none.
            self.classes.read.config()?;
            self.inputs.clone_from(&setup.inputs);
        }
        if self.inputs.is_empty() {
            let help = "name a program, or put `inputs = [\"target/classes\"]` at the top of effcert.toml";
            return Err(Failure::Error(Diagnostic::new(ErrorKind::Usage, "there is nothing to check").help(help)));
        }
        // The certificate of another program must not replace that of the project.
        if self.output.is_none() && (setup.inputs.is_empty() || self.inputs == setup.inputs) {
            self.output.clone_from(&setup.output);
        }
        self.usual_system.clone_from(&setup.system);
        if self.inputs.iter().any(|input| languages::joining(input).is_some()) {
            self.classes.read.fill_from(&setup)?;
            self.classes.baseline = self.classes.baseline.take().or(setup.baseline);
            if self.classes.source.is_empty() {
                self.classes.source = setup.source;
            }
        } else if self.classes.concern_classes() || is_named_in_vain {
            let message = "an option for class files was given, but no input is compiled Java";
            return Err(Failure::error(ErrorKind::Usage, message));
        }
        // A system that suits none of the file's own inputs is a mistake, which checking them then reports.
        let is_for = |system: &str| self.inputs.iter().any(|input| languages::suits(system, input));
        if self.system.is_none() && self.inputs == setup.inputs {
            self.system = setup.system.filter(|system| !is_for(system));
        }
        Ok(())
    }

    /// `--quiet` keeps errors, and the lines that say what a verdict on class files leaves out.
    fn print(&self, program: &Program, report: &Report, console: &mut Console) {
        if !self.quiet || report.status() == Status::Failed {
            report.diagnostics.iter().for_each(|diagnostic| console.diagnostic(diagnostic));
        }
        let lines = if self.quiet && program.joined_by.is_none() { 1 } else { usize::MAX };
        report.summary().iter().take(lines).for_each(|line| console.say(line));
    }

    /// Each text, and then the one program that the other inputs form.
    fn programs(&self) -> Vec<Program> {
        let mut programs = Vec::new();
        let mut joined = Program { inputs: Vec::new(), joined_by: None };
        for input in &self.inputs {
            match languages::joining(input) {
                None => programs.push(Program { inputs: vec![input.clone()], joined_by: None }),
                language => {
                    joined.inputs.push(input.clone());
                    joined.joined_by = language;
                }
            }
        }
        programs.extend(joined.joined_by.is_some().then_some(joined));
        programs
    }

    /// Refuses to write over an input, or over the certificate of another input.
    fn claim(&self, to: &Path, taken: &mut HashSet<PathBuf>) -> Result<(), Failure> {
        if !taken.insert(to.into()) {
            let what = "also the certificate of an earlier input with the same name";
            return Err(Failure::error(ErrorKind::Usage, format!("{} is {what}; choose another -o", to.display())));
        }
        let may_be_input = self.inputs.len() == 1 || to.extension() != Some("cert".as_ref());
        if may_be_input { files::spare_inputs(to, &self.inputs) } else { Ok(()) }
    }

    /// Checks a program, and writes its certificate and the other files that were asked for.
    fn certify<'a>(&self, program: &Program, to: &'a Path, account: &mut Account) -> Result<Written<'a>, Failure> {
        let sealed = self.check(program, account).map_err(|failure| match program.joined_by {
            Some(_) => hint_at_texts(failure, &program.inputs),
            None => failure,
        });
        // Declarations are of most use for a program that is rejected.
        if let (Some(path), Some(text)) = (&self.classes.write_declarations, &account.declarations) {
            files::spare_inputs(path, &self.inputs)?;
            files::declarations::write(path, text, &self.classes.read)?;
            let is_read = self.classes.read.config_file().is_some_and(|in_use| files::are_same(in_use, path));
            let next = if is_read { "check again" } else { "pass them with --config" };
            account.inferred.lines.push(format!("wrote the declarations {}; read them, and {next}", path.display()));
        }
        let mut sealed = sealed?;
        if let (Some(path), Some(text)) = (&self.classes.write_baseline, &account.baseline) {
            files::spare_inputs(path, &self.inputs)?;
            let replaced = files::baseline::write(path, text)?;
            sealed.summary.quote(&replaced);
            account.inferred.lines.push(format!("wrote the baseline {}", path.display()));
            let other = replaced.system().filter(|&other| other != account.system);
            account.inferred.note(other.map(|other| format!("it replaces one that was written for {other}")));
        }
        files::write_whole(to, &sealed.bytes)?;
        let mut summary = sealed.summary;
        summary.detail = Detail::of(self.verbose);
        Ok(Written { path: to, steps: sealed.steps, summary })
    }

    fn check(&self, program: &Program, account: &mut Account) -> Result<Sealed, Failure> {
        let usual = self.usual_system.as_deref().filter(|system| languages::suits(system, &program.inputs[0]));
        let system = self.system.as_deref().or(usual);
        let language = program.joined_by.map_or_else(|| languages::of_text(&program.inputs[0], system), Ok)?;
        languages::demand_system(language, system, &program.shown())?;
        account.system = system.unwrap_or(language.reader().systems()[0]).into();
        let excuses = match (&self.classes.baseline, &self.classes.write_baseline) {
            (_, Some(_)) => Excuses::Everything,
            (Some(path), None) => Excuses::Baseline(path),
            (None, None) => Excuses::Nothing,
        };
        let bar = Bar::default();
        let progress: &dyn Progress = if self.quiet { &Unwatched } else { &bar };
        let job = Job {
            inputs: &program.inputs,
            system,
            options: &self.classes.read,
            excuses,
            proposes_declarations: self.classes.write_declarations.is_some(),
            source_roots: &self.classes.source,
            progress,
        };
        language.check(&job, account)
    }
}

/// A folder stands for its class files, which surprises whoever keeps text programs in it.
fn hint_at_texts(failure: Failure, inputs: &[PathBuf]) -> Failure {
    let entries = inputs.iter().filter_map(|folder| fs::read_dir(folder).ok()).flatten().flatten();
    let first = entries.map(|entry| entry.path()).filter(|path| languages::is_text(path)).min();
    match (failure, first) {
        (Failure::Error(diagnostic), Some(text))
            if diagnostic.code == ErrorKind::Usage.into() && diagnostic.help.is_none() =>
        {
            let help =
                format!("a folder stands for its class files; name each text program, such as {}", text.display());
            Failure::Error(diagnostic.help(help))
        }
        (failure, _) => failure,
    }
}
