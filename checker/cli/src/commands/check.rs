//! `effcert check`.

use std::{
    collections::HashSet,
    fs,
    path::{Path, PathBuf},
};

use clap::{Args, ValueEnum};
use effcert_deriving::{
    derivation::Sealed,
    findings::Failure,
    language::{Account, Excuses, Job, Language},
};
use effcert_reading::{
    error::{ErrorKind, Status},
    input::{ReadOptions, files::file_name},
};
use effcert_reporting::report::{Report, Written, sarif};

use crate::{console::Console, files, languages, progress::Bar};

/// Check programs, and write a certificate for each that is accepted
#[derive(Args)]
#[command(after_help = "\
Examples:
  effcert check bank.lck
  effcert check fib.fun --system regions -o fib.cert
  effcert check target/classes --baseline effcert-baseline.txt --format sarif
  effcert check *.lck -o certs --format json")]
pub(crate) struct Check {
    /// Programs to check; all the class files, jars, jmods and folders of classes together are one
    #[arg(required = true, value_name = "INPUT")]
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
    #[command(flatten)]
    classes: ClassOptions,
}

#[derive(Args, Default, PartialEq)]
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
    pub(crate) fn run(self, console: &mut Console) -> Result<Status, Failure> {
        let mut programs = self.programs();
        if programs.iter().all(|program| program.joined_by.is_none()) && self.classes != ClassOptions::default() {
            return Err(Failure::error(
                ErrorKind::Usage,
                "an option for class files was given, but no input is compiled Java",
            ));
        }
        let count = programs.len();
        // Overlapping patterns name one program twice.
        let mut named = HashSet::new();
        programs.retain(|program| named.insert(program.inputs.clone()));

        let mut status = Status::Success;
        let mut taken = HashSet::new();
        let mut reports = Vec::new();
        for program in &programs {
            let to = self.destination(&program.recorded_name(), count);
            let mut account = Account { system: self.system.clone().unwrap_or_default(), ..Account::default() };
            let outcome = self.claim(&to, &mut taken).and_then(|()| self.certify(program, &to, &mut account));
            let report = Report::new(program.shown(), account, outcome);
            status = status.max(report.status());
            match self.format {
                Format::Text => {
                    report.diagnostics.iter().for_each(|diagnostic| console.diagnostic(diagnostic));
                    report.summary().iter().for_each(|line| console.say(line));
                }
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
            files::write_whole(path, text.as_bytes())?;
            account
                .inferred
                .lines
                .push(format!("wrote the declarations {}; read them, and pass them with --config", path.display()));
        }
        let sealed = sealed?;
        if let (Some(path), Some(text)) = (&self.classes.write_baseline, &account.baseline) {
            files::write_whole(path, text.as_bytes())?;
            account.inferred.lines.push(format!("wrote the baseline {}", path.display()));
        }
        files::write_whole(to, &sealed.bytes)?;
        Ok(Written { path: to, steps: sealed.steps })
    }

    fn check(&self, program: &Program, account: &mut Account) -> Result<Sealed, Failure> {
        let system = self.system.as_deref();
        let language = program.joined_by.map_or_else(|| languages::of_text(&program.inputs[0], system), Ok)?;
        languages::demand_system(language, system, &program.shown())?;
        account.system = system.unwrap_or(language.reader().systems()[0]).into();
        let excuses = match (&self.classes.baseline, &self.classes.write_baseline) {
            (_, Some(_)) => Excuses::Everything,
            (Some(path), None) => Excuses::Baseline(path),
            (None, None) => Excuses::Nothing,
        };
        let job = Job {
            inputs: &program.inputs,
            system,
            options: &self.classes.read,
            excuses,
            proposes_declarations: self.classes.write_declarations.is_some(),
            source_roots: &self.classes.source,
            progress: &Bar::default(),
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
