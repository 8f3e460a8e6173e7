//! `effcert run`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use effcert_deriving::{
    findings::Failure,
    run::{Bounds, Outcome, Run},
};
use effcert_reading::{
    error::{ErrorKind, Status},
    input::files::read_text,
    source::Source,
};
use effcert_reporting::report;

use crate::{console::Console, languages};

/// Run a program, well typed or not, over all schedules up to a bound
#[derive(Args)]
#[command(after_help = "\
Examples:
  effcert run bank.lck
  effcert run fib.fun --system regions --format json")]
pub(crate) struct RunCommand {
    /// The program
    input: PathBuf,
    /// The system whose semantics to use [default: by the file's ending]
    #[arg(long, value_parser = languages::known_system)]
    system: Option<String>,
    /// How to report
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Stop after this many distinct states
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    max_states: usize,
    /// Stop after this many steps of evaluation, over all schedules, or at 6 bytes of memory for each
    #[arg(long, value_name = "N", default_value_t = 30_000_000)]
    max_steps: u64,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

impl RunCommand {
    pub(crate) fn run(self, console: &mut Console) -> Result<Status, Failure> {
        let (source, run) = match (self.interpret(), self.format) {
            (Err(failure), Format::Json) => {
                console.json(&report::run::failure_json(&failure));
                return Ok(failure.status());
            }
            (result, _) => result?,
        };
        match self.format {
            Format::Text => {
                run.fault.iter().for_each(|fault| console.diagnostic(fault));
                report::run::summary(&source, &run).iter().for_each(|line| console.say(line));
            }
            Format::Json => console.json(&report::run::json(&source, &run)),
        }
        Ok(match run.outcome {
            Outcome::Ok => Status::Success,
            Outcome::Bound | Outcome::Overflow => Status::Failed,
            _ => Status::Refused,
        })
    }

    fn interpret(&self) -> Result<(Source, Run), Failure> {
        let system = self.system.as_deref();
        let language = languages::of_text(&self.input, system)?;
        let Some(interpreter) = language.interpreter() else {
            let message = format!("effcert does not run {}", languages::files_of(language));
            return Err(Failure::error(ErrorKind::Usage, message));
        };
        let (source, _) = read_text(&self.input)?;
        let run = interpreter.run(&source, system, Bounds { states: self.max_states, steps: self.max_steps })?;
        Ok((source, run))
    }
}
