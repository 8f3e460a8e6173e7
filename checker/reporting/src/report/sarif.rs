//! Reports as one log in SARIF 2.1.0, the OASIS format that code-scanning services read.

use std::{collections::BTreeMap, path::Path};

use effcert_certs::Digest;
use effcert_deriving::findings::{Diagnostic, Rank, paths};
use effcert_reading::source::Location;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_sarif::sarif::{
    self, ArtifactLocation, CodeFlow, Invocation, Message, MultiformatMessageString, Notification, PhysicalLocation,
    PropertyBag, Region, ReportingConfiguration, ReportingDescriptor, ReportingDescriptorReference, ResultLevel, Run,
    Sarif, ThreadFlow, ThreadFlowLocation, ToolComponent,
};

use super::{Report, Verdict, explain};

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// What is escaped in the path of a URI. `$` is common in the names of classes, and is allowed there.
const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~').remove(b'/').remove(b'$');

/// A service matches a result with that of an earlier run by this. The version changes with what is hashed.
const FINGERPRINT: &str = "effcert/v1";

type Finding<'a> = (&'a Report, &'a Diagnostic);

/// Findings are results. What kept a program from being checked is a notification, and makes the run unsuccessful, so
/// that a service does not take the lack of results for a clean program.
pub fn log(reports: &[Report]) -> Sarif {
    let with = |verdict: Verdict| {
        let reports = reports.iter().filter(move |report| report.verdict == verdict);
        reports.flat_map(|report| report.diagnostics.iter().map(move |diagnostic| (report, diagnostic)))
    };
    let by_rule: BTreeMap<String, Finding> = with(Verdict::Rejected).map(|it| (rule_id(it), it)).collect();
    let rules: Vec<ReportingDescriptor> = by_rule.into_values().map(rule).collect();
    let mut occurrences = BTreeMap::new();
    let with_fingerprint = |finding: Finding| {
        let identity = identity(finding);
        let occurrence: &mut usize = occurrences.entry(identity.clone()).or_default();
        *occurrence += 1;
        let fingerprints = BTreeMap::from([(FINGERPRINT.to_owned(), format!("{identity}:{occurrence}"))]);
        sarif::Result { partial_fingerprints: Some(fingerprints), ..result(finding, &rules) }
    };
    let results: Vec<sarif::Result> = with(Verdict::Rejected).map(with_fingerprint).collect();
    let notifications: Vec<Notification> = with(Verdict::Error).map(notification).collect();
    let driver =
        ToolComponent::builder().name("effcert").semantic_version(env!("CARGO_PKG_VERSION")).rules(rules).build();
    let invocation = Invocation::builder()
        .execution_successful(notifications.is_empty())
        .tool_execution_notifications(notifications)
        .build();
    let run = Run::builder()
        .tool(driver)
        .invocations(vec![invocation])
        .column_kind("unicodeCodePoints")
        .results(results)
        .build();
    Sarif::builder().schema(SCHEMA).version("2.1.0").runs(vec![run]).build()
}

fn rule_id((report, diagnostic): Finding) -> String {
    format!("{}/{}", report.system, diagnostic.code.name())
}

/// What stays the same of a finding while the code around it changes: its rule, and its method or else its file and the
/// words of its line. A message would not do, since it may name a line.
fn identity(finding @ (report, diagnostic): Finding) -> String {
    let place = diagnostic.particulars.subject.clone().unwrap_or_else(|| {
        let main = diagnostic.locations.first();
        let line = main.and_then(|main| main.excerpt.as_ref()).map_or("", |(line, _)| line);
        let words: String = line.split_whitespace().collect();
        format!("{}\n{words}", uri(main.map_or(&report.input, |main| &main.file)))
    });
    let mut digest = Digest::of(format!("{}\n{place}", rule_id(finding)).as_bytes()).to_string();
    digest.truncate(32);
    digest
}

fn rule(finding @ (_, diagnostic): Finding) -> ReportingDescriptor {
    let code = diagnostic.code;
    let page = code.page();
    let text = |text: String| MultiformatMessageString::builder().text(text).build();
    let help = MultiformatMessageString::builder().text(explain::text(code)).markdown(explain::markdown(code)).build();
    // Code-scanning services know a weakness by a tag of this form.
    let weaknesses = code.weaknesses().iter().map(|number| format!("external/cwe/cwe-{number}"));
    let tags: Vec<String> = ["correctness".to_owned()].into_iter().chain(weaknesses).collect();
    ReportingDescriptor::builder()
        .id(rule_id(finding))
        .short_description(text(page.title.into()))
        .full_description(text(page.paragraphs().into_iter().next().unwrap_or_default()))
        .help(help)
        .default_configuration(ReportingConfiguration::builder().level("error").build())
        .properties(PropertyBag::builder().tags(tags).build())
        .build()
}

fn result(finding @ (report, diagnostic): Finding, rules: &[ReportingDescriptor]) -> sarif::Result {
    let id = rule_id(finding);
    // A service drops a result that has no place.
    let whole_input = Location { file: report.input.clone(), ..Location::default() };
    let mut result = sarif::Result::builder()
        .rule_index(rules.partition_point(|other| other.id < id) as i64)
        .rule_id(id)
        .level(if diagnostic.rank == Some(Rank::Possible) { ResultLevel::Warning } else { ResultLevel::Error })
        .message(described(diagnostic))
        .locations(vec![location(diagnostic.locations.first().unwrap_or(&whole_input))])
        .build();
    if let [main, earlier @ ..] = &diagnostic.locations[..]
        && !earlier.is_empty()
    {
        let related = (1..).zip(earlier).map(|(id, place)| sarif::Location { id: Some(id), ..location(place) });
        result.related_locations = Some(related.collect());
        // The main location is where things go wrong, and the others lead up to it.
        let step = |place: &Location| ThreadFlowLocation::builder().location(location(place)).build();
        let steps: Vec<ThreadFlowLocation> = earlier.iter().chain([main]).map(step).collect();
        let thread = ThreadFlow::builder().locations(steps).build();
        result.code_flows = Some(vec![CodeFlow::builder().thread_flows(vec![thread]).build()]);
    }
    result
}

fn notification((_, diagnostic): Finding) -> Notification {
    let locations: Vec<sarif::Location> = diagnostic.locations.iter().take(1).map(location).collect();
    Notification::builder()
        .descriptor(ReportingDescriptorReference::builder().id(diagnostic.code.name()).build())
        .level("error")
        .message(described(diagnostic))
        .locations(locations)
        .build()
}

fn described(diagnostic: &Diagnostic) -> Message {
    let notes = diagnostic.all_notes().map(|note| format!("\nnote: {note}"));
    let help = diagnostic.help.iter().map(|help| format!("\nhelp: {help}"));
    let table = diagnostic.particulars.declaration.iter().map(|table| format!("\n{}", table.trim_end()));
    message(&std::iter::once(diagnostic.message.clone()).chain(notes).chain(help).chain(table).collect::<String>())
}

/// In a message, `{0}` is a placeholder and `[text](target)` a link. Users' text must become neither.
fn message(text: &str) -> Message {
    Message::builder().text(text.replace('{', "{{").replace('}', "}}").replace("](", "] (")).build()
}

fn location(place: &Location) -> sarif::Location {
    let file = ArtifactLocation::builder().uri(uri(&place.file)).build();
    let mut physical = PhysicalLocation::builder().artifact_location(file).build();
    physical.region = region(place);
    let mut location = sarif::Location::builder().physical_location(physical).build();
    location.message = (!place.label.is_empty()).then(|| message(&place.label));
    location
}

fn region(place: &Location) -> Option<Region> {
    let line = place.line.filter(|&line| line > 0)?;
    let mut region = Region::builder().start_line(line).build();
    let underlined = place.excerpt.as_ref().and_then(|(line, range)| line.get(range.clone()));
    region.start_column = place.column.map(i64::from);
    region.end_column = region.start_column.zip(underlined).map(|(column, text)| column + text.chars().count() as i64);
    Some(region)
}

/// A relative reference for a file below the current folder, and a `file:` URI for any other absolute path.
fn uri(file: &str) -> String {
    let path = paths::from_here(Path::new(file));
    let text = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    let encoded = utf8_percent_encode(&text, ESCAPED).to_string();
    if path.is_absolute() { format!("file:///{}", encoded.trim_start_matches('/')) } else { encoded }
}
