//! What findings say: their help, their notes, the tables at the end of a run, and SARIF.

use std::fs;

use serde_json::Value;

use crate::{
    common::{java::javac, project},
    project::{Project, items},
};

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

/// One field of each finding.
fn each<'a>(report: &'a Value, field: &str) -> Vec<&'a str> {
    items(&report["diagnostics"]).iter().filter_map(|finding| finding[field].as_str()).collect()
}

fn source(class: &str) -> String {
    fs::read_to_string(project(&format!("tests/java_builds/sources/{class}.java"))).unwrap()
}

#[test]
fn the_tables_that_help_offers_can_be_pasted() {
    let project = Project::with(&["c/Advised"]);
    let report = project.report("c", 1);
    let tables = each(&report, "declaration");
    assert_eq!(tables.len(), 6, "{report}");
    let printed = project.run("check c", 1).err;
    assert!(tables.concat().lines().all(|line| printed.contains(&format!(" {line}\n"))), "{printed}");
    project.0.write("effcert.toml", tables.concat());
    project.run("check c", 0);
}

#[test]
fn the_annotations_that_help_offers_can_be_pasted() {
    let project = Project::with(&["c/Advised"]);
    let report = project.report("c --system jvm-guards", 1);
    let mut lines: Vec<String> = source("Advised").lines().map(str::to_owned).collect();
    for finding in items(&report["diagnostics"]) {
        let annotations = text(&finding["help"]).split('`').filter(|quoted| quoted.starts_with('@'));
        let line = finding["locations"][0]["line"].as_u64().unwrap() as usize;
        lines[line - 1].insert_str(0, &annotations.collect::<Vec<_>>().join(" "));
    }
    assert!(lines.iter().any(|line| line.starts_with("@GuardedBy(\"lock\")    public int size")), "{lines:#?}");
    project.0.write("Advised.java", lines.join("\n"));
    javac(&project.0, &["-g", "-d", "annotated"], &["Advised.java".into()]);
    project.run("check annotated --system jvm-guards", 0);
}

#[test]
fn help_offers_no_declaration_that_would_fail() {
    let report = Project::with(&["c/Unadvised"]).report("c --system jvm-guards", 1);
    assert_eq!(each(&report, "code").len(), 3);
    assert!(each(&report, "declaration").is_empty() && !each(&report, "help").concat().contains('@'), "{report}");
}

#[test]
fn overloads_are_told_apart() {
    let report = Project::with(&["c/Advised"]).report("c", 1);
    let mut names: Vec<&str> = each(&report, "message").iter().map(|it| it.split('`').nth(1).unwrap()).collect();
    names.sort_unstable();
    let expected = ["enter()", "enter(Lock)", "enter(java.sql.Date)", "enter(java.util.Date)", "leave", "tryEnter"];
    assert_eq!(names, expected.map(|name| format!("Advised.{name}")));
}

#[test]
fn a_return_that_may_be_meant_does_not_hide_the_path_that_leaks() {
    let report = Project::with(&["c/Opens"]).report("c", 1);
    let shown = |finding: &Value| format!("{} {}", text(&finding["code"]), finding["locations"][0]["line"]);
    let of = |method: &str| -> Vec<&Value> {
        items(&report["diagnostics"]).iter().filter(|it| text(&it["subject"]).starts_with(method)).collect()
    };
    assert_eq!(of("Opens.open(").into_iter().map(shown).collect::<Vec<_>>(), ["leak-on-throw 12", "leak 12"]);
    let [forgets] = of("Opens.forget(")[..] else { panic!("{report}") };
    assert!(text(&forgets["notes"][0]).contains("can also throw with the lock held, at line 21"), "{forgets}");
}

#[test]
fn a_faulty_unlock_is_the_one_finding_of_its_lock_class() {
    let project = Project::with(&["c/Logged"]);
    let report = project.report("c", 1);
    assert_eq!(each(&report, "subject"), ["Logged.unlock()"]);
    assert_eq!(project.failing("c"), ["Logged.lock", "Logged.tryLock", "Logged.unlock"]);
    project.run("check c", 1).says("`Logged.tryLock()` stays unproved until this is mended");

    project.0.write("known.txt", "Logged.unlock()");
    assert_eq!(each(&project.report("c --baseline known.txt", 1), "subject"), ["Logged.lock()", "Logged.tryLock()"]);
    project.run("check c --baseline known.txt", 1).says("`Logged.unlock()` is excused");
}

#[test]
fn a_refusal_has_no_note_about_a_path() {
    let project = Project::with(&["c/Gate"]);
    project.0.write("effcert.toml", "[[method]]\nclass = 'Gate'\nname = '<init>'\nacquires = ['nothing']");
    let printed = project.run("check c", 1).says("error[bad-declaration]").err;
    assert!(!printed.contains("possible"), "{printed}");
    assert_eq!(each(&project.report("c", 1), "rank"), ["possible"]);
}

#[test]
fn a_large_run_ends_with_tables_and_quiet_prints_no_finding() {
    let project = Project::with(&["a/Advised", "b/Ranked"]);
    project.jar("lib/a.jar", "a");
    let tables = "
findings  definite  input
       6         6  lib/a.jar
       4         3  b

findings  definite  code
       7         7  leak           A method can return while it holds a lock
       2         1  leak-on-throw  An exception can leave a method while it holds a lock
       1         1  bad-unlock     A lock can be released without being held
";
    let loud = project.run("check lib b", 1).says("`effcert explain CODE` says more");
    assert!(loud.out.starts_with("lib, b: rejected") && loud.out.ends_with(tables), "{}", loud.out);
    let quiet = project.run("check lib b --quiet", 1);
    assert_eq!((quiet.out, quiet.err.as_str()), (loud.out, ""));

    assert!(!project.run("check b", 1).out.contains("findings  definite"));
    project.run("check b -q", 1).says("findings  definite");
    project.run("check missing.jar -q", 2).says("error[io]");
}

#[test]
fn a_written_baseline_says_why_it_has_more_than_a_plain_check_reports() {
    let project = Project::with(&[]);
    let wrapper =
        "class Door { final java.util.concurrent.locks.Lock lock = new java.util.concurrent.locks.ReentrantLock(); }
        public class Hall { final Door door = new Door(); public void enter() { door.lock.lock(); }
        public void visit() { enter(); } }";
    project.0.write("Hall.java", wrapper);
    javac(&project.0, &["-g", "-d", "c"], &["Hall.java".into()]);
    assert_eq!(project.failing("c"), ["Hall.enter"]);
    let done = project.run("check c --write-baseline known.txt", 0).says("the baseline has 1 more than a plain check");
    assert!(!done.says("is excused: Hall.visit()").out.contains("is excused: Hall.enter()"));
}

#[test]
fn sarif_has_weaknesses_explanations_and_notes() {
    let log = Project::with(&["c/Opens"]).run("check c --format sarif", 1).json();
    let rule = &log["runs"][0]["tool"]["driver"]["rules"][0];
    assert_eq!(rule["id"], "jvm-locks/leak");
    assert_eq!(rule["shortDescription"]["text"], "A method can return while it holds a lock");
    assert!(items(&rule["properties"]["tags"]).contains(&"external/cwe/cwe-667".into()), "{rule}");
    assert!(text(&rule["help"]["markdown"]).contains("```diff") && text(&rule["help"]["text"]).contains("Fixed:"));
    let messages: String = items(&log["runs"][0]["results"]).iter().map(|it| text(&it["message"]["text"])).collect();
    assert!(messages.contains("\nnote: definite: ") && messages.contains("\nnote: it can also throw"), "{messages}");
}

#[test]
fn fingerprints_differ_between_findings_and_survive_moved_lines() {
    let project = Project::with(&["c/Advised"]);
    let fingerprints = |inputs: &str| {
        let log = project.run(&format!("check {inputs} --format sarif"), 1).json();
        let results = items(&log["runs"][0]["results"]).iter();
        results.map(|result| text(&result["partialFingerprints"]["effcert/v1"]).to_owned()).collect::<Vec<_>>()
    };
    let leak = "main {\n  let l = new L;\n  l.lock;\n}\n";
    project.0.write("a.lck", leak);
    project.0.write("b.lck", leak);
    let before = fingerprints("a.lck b.lck c");
    assert_eq!(before.iter().collect::<std::collections::BTreeSet<_>>().len(), 8);

    project.0.write("a.lck", format!("// Moved down.\n\n{leak}"));
    project.0.write("Advised.java", format!("// Moved down.\n\n{}", source("Advised")));
    javac(&project.0, &["-g", "-d", "moved"], &["Advised.java".into()]);
    assert_eq!(fingerprints("a.lck b.lck moved"), before);
}
