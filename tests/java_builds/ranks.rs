//! Definite findings come before possible ones.

use serde_json::Value;

use crate::project::{Project, items};

/// The method, the code and the rank of each finding in `Ranked`, in order. A method has one leak for each lock, so the
/// return of `bothWays` must win over its earlier call.
const EXPECTED: [(&str, &str, &str); 4] = [
    ("bothWays", "leak", "definite"),
    ("declaresItsException", "leak-on-throw", "definite"),
    ("returnsEarly", "leak", "definite"),
    ("aCallMayThrow", "leak-on-throw", "possible"),
];

fn method_in(message: &Value) -> &str {
    message.as_str().unwrap().split_once("`Ranked.").unwrap().1.split(['`', '(']).next().unwrap()
}

#[test]
fn json_has_the_definite_ones_first() {
    let report = Project::with(&["c/Ranked"]).report("c", 1);
    let found = items(&report["diagnostics"]).iter();
    let found = found.map(|it| (method_in(&it["message"]), it["code"].as_str().unwrap(), it["rank"].as_str().unwrap()));
    assert_eq!(found.collect::<Vec<_>>(), EXPECTED);
}

#[test]
fn the_terminal_has_the_same_order() {
    let printed = Project::with(&["c/Ranked"]).run("check c", 1).err;
    let rank = |line: &str| ["definite", "possible"].into_iter().find(|rank| line.contains(&format!("{rank}: ")));
    assert_eq!(printed.lines().filter_map(rank).collect::<Vec<_>>(), EXPECTED.map(|(.., rank)| rank));
}

#[test]
fn sarif_has_errors_for_definite_ones_and_warnings_for_possible_ones() {
    let log = Project::with(&["c/Ranked"]).run("check c --format sarif", 1).json();
    let results = items(&log["runs"][0]["results"]).iter();
    let found = results.map(|it| (method_in(&it["message"]["text"]), it["level"].as_str().unwrap()));
    let expected = EXPECTED.map(|(method, _, rank)| (method, if rank == "definite" { "error" } else { "warning" }));
    assert_eq!(found.collect::<Vec<_>>(), expected);
}

#[test]
fn a_possible_finding_alone_fails_the_check() {
    let report = Project::with(&["c/Extensible"]).report("c", 1);
    let ranks: Vec<_> = items(&report["diagnostics"]).iter().map(|it| &it["rank"]).collect();
    assert!(!ranks.is_empty() && ranks.iter().all(|&rank| rank == "possible"), "{report}");
}
