//! `effcert run`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde_json::json;

use super::{Console, Status, files};
use crate::{
    diagnostic::Failure,
    explore::{Bounds, Event, Outcome, Run, thread_name},
    text::Source,
};

/// A terminal shows at most this many moves, the last of the schedule.
const MAX_MOVES_SHOWN: usize = 200;

/// Run a program, well typed or not, over all schedules up to a bound
#[derive(Args)]
#[command(after_help = "\
Examples:
  effcert run bank.lck
  effcert run fib.fun --system regions --format json")]
pub(super) struct RunCommand {
    /// The program
    input: PathBuf,
    /// The system whose semantics to use [default: by the file's ending]
    #[arg(long, value_parser = files::known_system)]
    system: Option<String>,
    /// How to report
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Stop after this many distinct states
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    max_states: usize,
    /// Stop after this many steps of evaluation, over all schedules
    #[arg(long, value_name = "N", default_value_t = 30_000_000)]
    max_steps: u64,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

impl RunCommand {
    pub fn run(self, console: &mut Console) -> Result<Status, Failure> {
        let language = files::language_of(&self.input, self.system.as_deref())?;
        let (source, _) = files::read_text(&self.input)?;
        let system = self.system.as_deref().unwrap_or_else(|| (language.default_system)(&source));
        let bounds = Bounds { states: self.max_states, steps: self.max_steps };
        let mut run = (language.run)(&source, system, bounds).map_err(|failure| source.located(failure))?;
        run.fault.iter_mut().for_each(|fault| source.locate(fault));
        match self.format {
            Format::Text => print(console, &source, &run),
            Format::Json => {
                let event = |event: &Event| {
                    let (line, column) = source.place(event.span.start);
                    json!({ "thread": event.thread, "line": line, "column": column, "action": event.action })
                };
                let Run { outcome, value, peak_cells, fault, schedule, states } = &run;
                let schedule: Vec<_> = schedule.iter().map(event).collect();
                console.json(&json!({
                    "outcome": outcome, "value": value, "peak_cells": peak_cells,
                    "states": states, "fault": fault, "schedule": schedule,
                }));
            }
        }
        Ok(match run.outcome {
            Outcome::Ok => Status::Success,
            Outcome::Bound => Status::Failed,
            _ => Status::Refused,
        })
    }
}

fn print(console: &mut Console, source: &Source, run: &Run) {
    run.fault.iter().for_each(|fault| console.diagnostic(fault));
    let (name, states, outcome) = (&source.name, run.states, json!(run.outcome));
    console.say(match run.outcome {
        Outcome::Ok if states <= 2 => format!("{name}: ok"),
Outcome::Ok => format!("{name}: ok under every schedule ({states} states)"),
        Outcome::Bound => {
            format!("{name}: bound: no fault in {states} states, but the search was cut short; raise --max-states or --max-steps")
        }
        _ => format!("{name}: {}", outcome.as_str().unwrap_or_default()),
    });
    run.value.iter().for_each(|value| console.say(format!("  value: {value}")));
    run.peak_cells.iter().for_each(|cells| console.say(format!("  peak cells: {cells}")));
    let skipped = run.schedule.len().saturating_sub(MAX_MOVES_SHOWN);
    if skipped > 0 {
        console.say(format!("  schedule, after {skipped} earlier moves that --format json has:"));
    } else if !run.schedule.is_empty() {
        console.say("  schedule:");
    }
    for (number, event) in run.schedule.iter().enumerate().skip(skipped) {
        let (line, column) = source.place(event.span.start);
        let thread = thread_name(event.thread);
        console.say(format!("  {:>4}. {thread:<9} {:<8} {}", number + 1, format!("{line}:{column}"), event.action));
    }
}
