//! What `run` says of a program.

use effcert_deriving::{
    findings::Failure,
    run::{Event, Outcome, Run, thread_name},
};
use effcert_reading::source::Source;
use serde_json::{Value, json};

/// A terminal shows at most this many moves, the last of the schedule.
const MAX_MOVES_SHOWN: usize = 200;

pub fn json(source: &Source, run: &Run) -> Value {
    let event = |event: &Event| {
        let (line, column) = source.place(event.span.start);
        json!({ "thread": event.thread, "line": line, "column": column, "action": event.action })
    };
    let Run { outcome, value, peak_cells, fault, schedule, endings, states } = run;
    let schedule: Vec<Value> = schedule.iter().map(event).collect();
    let endings: Vec<Value> = endings.iter().map(event).collect();
    json!({
        "outcome": outcome, "value": value, "peak_cells": peak_cells,
        "states": states, "fault": fault, "schedule": schedule, "endings": endings,
    })
}

/// The report of a program that could not be run. It has the fields of [`json`], and the diagnostics as `check` has them.
pub fn failure_json(failure: &Failure) -> Value {
    json!({
        "outcome": "error", "value": null, "peak_cells": null,
        "states": 0, "fault": null, "schedule": [], "endings": [], "diagnostics": failure.diagnostics(),
    })
}

/// The lines for a terminal that follow the fault. They are not yet escaped.
pub fn summary(source: &Source, run: &Run) -> Vec<String> {
    let mut lines = vec![format!("{}: {}", source.name, headline(run))];
    let ending = |event: &Event| {
        let (line, column) = source.place(event.span.start);
        format!("{} {} at {line}:{column}", thread_name(event.thread), event.action)
    };
    if let (Outcome::Ok, [first, others @ ..]) = (run.outcome, &run.endings[..]) {
        let when = if run.states > 2 { " under some schedule" } else { "" };
        lines[0] += &format!(", but{when} {}", ending(first));
        lines.extend(others.iter().map(|other| format!("  also: {}", ending(other))));
    }
    lines.extend(run.value.iter().map(|value| format!("  value: {value}")));
    lines.extend(run.peak_cells.iter().map(|cells| format!("  peak cells: {cells}")));
    let skipped = run.schedule.len().saturating_sub(MAX_MOVES_SHOWN);
    if skipped > 0 {
        lines.push(format!("  schedule, after {skipped} earlier moves that --format json has:"));
    } else if !run.schedule.is_empty() {
        lines.push("  schedule:".into());
    }
    for (number, event) in (1..).zip(&run.schedule).skip(skipped) {
        let (line, column) = source.place(event.span.start);
        let place = format!("{line}:{column}");
        let thread = thread_name(event.thread);
        lines.push(format!("  {number:>4}. {thread:<9} {place:<8} {}", event.action));
    }
    lines
}

fn headline(run: &Run) -> String {
    let states = run.states;
    match run.outcome {
        Outcome::Ok if states <= 2 => "ok".into(),
        Outcome::Ok => format!("ok under every schedule ({states} states)"),
        Outcome::Bound if states <= 1 => {
            "bound: no fault, but the run was cut short; it may never end, or need a higher --max-steps".into()
        }
        Outcome::Bound => {
            let advice = "raise --max-states or --max-steps";
            format!("bound: no fault in {states} states, but the search was cut short; {advice}")
        }
        wrong => json!(wrong).as_str().unwrap_or_default().into(),
    }
}
