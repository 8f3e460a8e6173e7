//! Reports as one log in SARIF 2.1.0, the OASIS format that code-scanning services read.

use std::{collections::BTreeSet, path::Path};

use serde_json::{Value, json};

use super::check::{Report, Verdict};
use crate::diagnostic::{Diagnostic, Location};

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// Findings are results. What kept a program from being checked is a notification, and makes the run unsuccessful, so
/// that a service does not take the lack of results for a clean program.
pub(super) fn log(reports: &[Report]) -> Value {
    let with = |verdict: Verdict| {
        let reports = reports.iter().filter(move |report| report.verdict == verdict);
        reports.flat_map(|report| report.diagnostics.iter().map(move |diagnostic| (report, diagnostic)))
    };
    let rules = Vec::from_iter(with(Verdict::Rejected).map(rule_id).collect::<BTreeSet<_>>());
    let results = with(Verdict::Rejected).map(|finding| result(finding, &rules));
    let notifications: Vec<Value> = with(Verdict::Error).map(notification).collect();
    json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {
                "name": "effcert",
                "semanticVersion": env!("CARGO_PKG_VERSION"),
                "rules": rules.iter().map(|id| rule(id)).collect::<Vec<_>>(),
            }},
            "invocations": [{
                "executionSuccessful": notifications.is_empty(),
                "toolExecutionNotifications": notifications,
            }],
            "columnKind": "unicodeCodePoints",
            "results": results.collect::<Vec<_>>(),
        }],
    })
}

type Finding<'a> = (&'a Report, &'a Diagnostic);

fn rule_id((report, diagnostic): Finding) -> String {
    format!("{}/{}", report.system, diagnostic.code)
}

fn rule(id: &str) -> Value {
    let (system, code) = id.split_once('/').unwrap_or_default();
    let help = format!("`effcert rules {system}` prints the rules. Each finding says what would fix it.");
    json!({
        "id": id,
        "shortDescription": {"text": format!("{} ({system})", code.replace('-', " "))},
        "fullDescription": {"text": format!("The system {system} has no derivation for this code: {code}.")},
        "help": {"text": help},
        "defaultConfiguration": {"level": "error"},
    })
}

fn result(finding @ (report, diagnostic): Finding, rules: &[String]) -> Value {
    let id = rule_id(finding);
    // A service drops a result that has no place.
    let whole_input = Location { file: report.input.clone(), ..Location::default() };
    let mut result = json!({
        "ruleId": id,
        "ruleIndex": rules.partition_point(|other| *other < id),
        "level": "error",
        "message": described(diagnostic),
        "locations": [location(diagnostic.locations.first().unwrap_or(&whole_input))],
    });
    if diagnostic.locations.len() > 1 {
        let related = diagnostic.locations.iter().enumerate().skip(1).map(|(id, place)| {
            let mut related = location(place);
            related["id"] = id.into();
            related
        });
        // The main location is where things go wrong, and the others lead up to it.
        let (main, earlier) = diagnostic.locations.split_at(1);
        let steps = earlier.iter().chain(main).map(|place| json!({"location": location(place)}));
        result["relatedLocations"] = related.collect();
        result["codeFlows"] = json!([{"threadFlows": [{"locations": steps.collect::<Vec<_>>()}]}]);
    }
    result
}

fn notification((_, diagnostic): Finding) -> Value {
    json!({
        "descriptor": {"id": diagnostic.code},
        "level": "error",
        "message": described(diagnostic),
        "locations": diagnostic.locations.iter().take(1).map(location).collect::<Vec<_>>(),
    })
}

fn described(diagnostic: &Diagnostic) -> Value {
    match &diagnostic.help {
        Some(help) => message(&format!("{}\nhelp: {help}", diagnostic.message)),
        None => message(&diagnostic.message),
    }
}

/// In a message, `{0}` is a placeholder and `[text](target)` a link. Users' text must become neither.
fn message(text: &str) -> Value {
    json!({"text": text.replace('{', "{{").replace('}', "}}").replace("](", "] (")})
}

fn location(place: &Location) -> Value {
    let mut physical = json!({"artifactLocation": {"uri": uri(&place.file)}});
    if let Some(line) = place.line.filter(|&line| line > 0) {
        let mut region = json!({"startLine": line});
        if let Some(column) = place.column {
            region["startColumn"] = column.into();
            if let Some(text) = place.excerpt.as_ref().and_then(|(line, range)| line.get(range.clone())) {
                region["endColumn"] = (column as usize + text.chars().count()).into();
            }
        }
        physical["region"] = region;
    }
    let mut location = json!({"physicalLocation": physical});
    if !place.label.is_empty() {
        location["message"] = message(&place.label);
    }
    location
}

/// A relative reference for a file below the current folder, and a `file:` URI for any other absolute path.
fn uri(file: &str) -> String {
    let path = super::paths::from_here(Path::new(file));
    let text = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    let encoded = text.bytes().map(|byte| match byte {
        b'-' | b'.' | b'_' | b'~' | b'/' | b'$' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    });
    let encoded: String = encoded.collect();
    if path.is_absolute() { format!("file:///{}", encoded.trim_start_matches('/')) } else { encoded }
}
