//! The systems jvm-locks, jvm-guards and jvm-sync, on what javac makes of the cases, on the JDK and on Guava.

mod common;

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use common::{
    Case, Done, EFFCERT, Scratch, files_in,
    java::{GUAVA, JAVA_BASE, javac},
    project,
    transcript::Transcript,
};
use effcert_certs::Certificate;
use serde_json::Value;

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().unwrap().iter()
}

fn cases() -> Vec<Case> {
    ["jvm-locks", "jvm-guards", "jvm-holes", "jvm-idioms", "jvm-sync"].into_iter().flat_map(Case::all).collect()
}

#[test]
fn the_cases_hold_and_build_in_coq() {
    let scratch = Scratch::new();
    let cases = cases();
    let inputs = Case::inputs(&cases, &scratch);
    let certificates: Vec<String> =
        cases.iter().zip(&inputs).filter_map(|(case, input)| case.hold(&scratch, input)).collect();
    scratch.build_in_coq(&certificates.iter().map(String::as_str).collect::<Vec<_>>());
}

/// A file, a line and a code.
type Finding = (String, u64, String);

/// What the comments at the ends of the lines of `sources` expect. A code written `SYSTEM:CODE` is for that system alone.
fn marked(sources: &[PathBuf], system: &str) -> BTreeSet<Finding> {
    let mut findings = BTreeSet::new();
    for source in sources {
        let file = source.file_name().unwrap().to_str().unwrap();
        for (line, text) in (1..).zip(fs::read_to_string(source).unwrap().lines()) {
            let codes = text.split_once(" // ").into_iter().flat_map(|(_, codes)| codes.split(' '));
            let codes = codes.filter_map(|code| match code.split_once(':') {
                Some((only, code)) => (only == system).then_some(code),
                None => Some(code),
            });
            findings.extend(codes.map(|code| (file.to_owned(), line, code.to_owned())));
        }
    }
    findings
}

fn found(report: &Value) -> BTreeSet<Finding> {
    let finding = |diagnostic: &Value| {
        assert!(diagnostic["help"].is_string(), "{diagnostic}");
        let at = &diagnostic["locations"][0];
        let text = |value: &Value| value.as_str().unwrap().to_owned();
        (text(&at["file"]), at["line"].as_u64().unwrap(), text(&diagnostic["code"]))
    };
    items(&report["diagnostics"]).map(finding).collect()
}

/// Java 8 reaches private members through accessors, and later releases do not. These proofs and those of the
/// accepted cases together use every rule.
#[test]
fn each_kind_of_code_gets_exactly_its_findings_and_the_rest_a_proof() {
    let scratch = Scratch::new();
    let sources = files_in(&project("tests/cases/jvm-kinds"));
    let rules_of = |name| Certificate::decode(&scratch.read(name)).unwrap().rules.into_iter().map(|rule| rule.name);
    let mut used = BTreeSet::new();
    for release in ["8", "17"] {
        javac(&scratch, &["-g", "--release", release, "-d", release], &sources);
        for system in ["jvm-locks", "jvm-guards"] {
            let check = ["check", release, "--system", system];
            let found = found(&scratch.effcert(&[&check[..], &["--format", "json"]].concat()).exits(1).json());
            let mut expected = marked(&sources, system);
            expected.retain(|(file, ..)| system == "jvm-guards" || file != "Guards.java");
            let wrong: Vec<_> = found.symmetric_difference(&expected).map(|it| (it, expected.contains(it))).collect();
            assert!(wrong.is_empty(), "{system} on Java {release}; true marks what is missing: {wrong:?}");

            scratch.effcert(&[&check[..], &["--write-baseline", "known", "-o", "kinds.cert"]].concat()).exits(0);
            scratch.effcert(&["verify", "kinds.cert", "--baseline", "known"]).exits(0);
            scratch.kernel(&["kinds.cert"]).exits(1).says("Flow.division(int)");
            used.extend(rules_of("kinds.cert"));
        }
    }
    used.extend(rules_of(sync_kinds(&scratch)));
    let accepted: Vec<Case> = cases().into_iter().filter(Case::accepted).collect();
    for (case, input) in accepted.iter().zip(Case::inputs(&accepted, &scratch)) {
        case.check(&scratch, input.to_str().unwrap(), "case.cert").exits(0);
        used.extend(rules_of("case.cert"));
    }
    let rules = fs::read_to_string(project("kernel/rules/common/jvm-2.rules")).unwrap();
    let names = rules.lines().filter_map(|line| line.strip_prefix("rule ")?.split('(').next());
    let unused: Vec<_> = names.filter(|&name| !used.contains(name)).collect();
    assert!(unused.is_empty(), "no case uses {unused:?}");
    scratch.build_in_coq(&["kinds.cert", "sync.cert"]);
}

/// The same for waits, stamps and contents. Returns the name of a certificate.
fn sync_kinds(scratch: &Scratch) -> &'static str {
    for release in ["8", "17"] {
        let mut sources = files_in(&project("tests/cases/jvm-sync-kinds"));
        sources.retain(|source| release == "17" || !source.ends_with("StampModes.java"));
        let classes = format!("sync{release}");
        javac(scratch, &["-g", "--release", release, "-d", &classes], &sources);
        let check = ["check", &classes, "--system", "jvm-sync"];
        let report = scratch.effcert(&[&check[..], &["--format", "json"]].concat()).exits(1).json();
        assert_eq!(found(&report), marked(&sources, "jvm-sync"), "Java {release}");
        scratch.effcert(&[&check[..], &["--write-baseline", "known", "-o", "sync.cert"]].concat()).exits(0);
        scratch.effcert(&["verify", "sync.cert", "--baseline", "known"]).exits(0);
    }
    "sync.cert"
}

/// Each folder is a program of its own, since a declaration on one lock class bears on the calls of every `Lock`. The
/// classes of `missing` are compiled against but not given.
#[test]
fn no_declaration_or_target_is_lost_on_the_way_to_a_call() {
    let scratch = Scratch::new();
    let cases = project("tests/cases/jvm-apart");
    let folders: Vec<_> = files_in(&cases).into_iter().filter(|path| path.is_dir()).collect();
    let mut sources: Vec<_> = folders.iter().flat_map(|folder| files_in(folder)).collect();
    sources.push(cases.join("Notes.java"));
    scratch.write("effcert.toml", fs::read(cases.join("effcert.toml")).unwrap());
    for debug in [&["-g"][..], &["-g", "-parameters"], &["-g:source,lines", "-parameters"]] {
        javac(&scratch, &[debug, &["-d", "."]].concat(), &sources);
        // The guards of `names` name the parameters of abstract methods.
        let applies = |folder: &Path| !folder.ends_with("names") || debug.contains(&"-parameters");
        for folder in folders.iter().filter(|folder| !folder.ends_with("missing") && applies(folder)) {
            let name = folder.file_name().unwrap().to_str().unwrap();
            let sources = files_in(folder);
            let in_folder = |(file, line, code): Finding| (format!("{name}/{file}"), line, code);
            let mut expected: BTreeSet<_> = marked(&sources, "jvm-guards").into_iter().map(in_folder).collect();
            // Only the local variable table has the parameters of a lambda.
            let text = fs::read_to_string(&sources[0]).unwrap();
            let in_lambda =
                |line: u64| text.lines().nth(line as usize - 1).is_some_and(|it| it.contains("Names.fixed"));
            expected.retain(|&(_, line, _)| debug[0] == "-g" || !in_lambda(line));
            for classpath in [&[][..], &["--classpath", &JAVA_BASE]] {
                let check = [&["check", name, "--system", "jvm-guards", "--format", "json"], classpath].concat();
                assert_eq!(found(&scratch.effcert(&check).exits(1).json()), expected, "{debug:?} {classpath:?}");
            }
        }
    }
}

const QUEUE: &str = "import java.util.concurrent.locks.*;
public class Queue {
    private final Lock putLock = new ReentrantLock(), takeLock = new ReentrantLock();
    @javax.annotation.concurrent.GuardedBy(\"nowhere\") private int untouched;
    private void fullyLock() {
        putLock.lock();
        takeLock.lock();
    }
    public void clear(Runnable work) {
        fullyLock();
        try {
            work.run();
        } finally {
            putLock.unlock();
        }
        takeLock.unlock();
    }
}";

#[test]
fn a_finding_is_a_path_through_the_source_or_through_offsets() {
    let mut transcript = Transcript::of_java();
    transcript.write("Queue.java", QUEUE);
    let source = ["Queue.java".into()];
    javac(&transcript.scratch, &["-d", "lines"], &source);
    javac(&transcript.scratch, &["-g:none", "-d", "bare"], &source);
    let mut path = |folder: &str| -> Vec<String> {
        let report = transcript.run(&format!("effcert check {folder} --format json"), 1).json();
        assert_eq!(report["methods"]["unproved"], serde_json::json!(["Queue.clear(java.lang.Runnable)"]));
        let place = |at: &Value| format!("{}: {}", at["line"], at["label"].as_str().unwrap());
        items(&report["diagnostics"][0]["locations"]).map(place).collect()
    };
    let expected = [
        "15: the exception leaves here, with `takeLock` still held",
        "10: `Queue.fullyLock` may take `putLock` and `takeLock` here",
        "6: `putLock` is taken here",
        "7: `takeLock` is taken here",
        "12: a null reference may throw here",
        "14: the exception leads here",
        "14: `putLock` is released here",
    ];
    assert_eq!(path("lines"), expected);
    assert_eq!(path("bare")[3], "null: `takeLock` is taken here (offset 13 of `Queue.fullyLock()`)");
    transcript.run("effcert check lines --system jvm-guards", 1);
    transcript.finish("finding-path");
}

#[test]
fn a_queue_of_the_jdk_is_certified_with_the_effects_of_its_helpers() {
    let scratch = Scratch::new();
    let queue = "java.util.concurrent.LinkedBlockingQueue";
    scratch.effcert(&["check", &JAVA_BASE, "--include", queue, "-o", "queue.cert"]).exits(0);
    scratch.effcert(&["verify", "queue.cert", "--input", &JAVA_BASE]).exits(0);
    scratch.kernel(&["queue.cert"]).exits(0);
    let shown = scratch.effcert(&["show", "queue.cert", "--verbose"]).exits(0);
    shown.says("fullyLock(): [] → [return holding [this.putLock, this.takeLock]");
    scratch.build_in_coq(&["queue.cert"]);
}

/// Each unproved method is listed in the manual as `Class.method`, by the innermost class.
fn assert_listed(report: &Value) -> usize {
    let manual = fs::read_to_string(project("docs/jvm-findings.md")).unwrap();
    let listed = |name: &&Value| {
        let (class, method) = name.as_str().unwrap().split('(').next().unwrap().rsplit_once('.').unwrap();
        let class = class.rsplit(['.', '$']).next().unwrap();
        let method = format!("`{method}`");
        manual.lines().any(|row| row.contains(&format!("{class}`")) && row.contains(&method))
    };
    let missing: Vec<_> = items(&report["methods"]["unproved"]).filter(|name| !listed(name)).collect();
    assert!(missing.is_empty(), "docs/jvm-findings.md does not list {missing:?}");
    items(&report["methods"]["unproved"]).count()
}

#[test]
fn all_of_java_base_is_certified_but_for_the_methods_in_the_manual() {
    let scratch = Scratch::new();
    let check = ["check", &JAVA_BASE, "--write-baseline", "known", "-o", "base.cert", "--format", "json"];
    let report = scratch.effcert(&check).exits(0).json();
    assert!(report["methods"]["using_locks"].as_u64().unwrap() > 350 && assert_listed(&report) <= 15, "{report}");
    scratch.effcert(&["verify", "base.cert", "--input", &JAVA_BASE, "--baseline", "known"]).exits(0);
}

#[test]
fn guava_gives_the_findings_in_the_manual_with_any_number_of_threads() {
    let scratch = Scratch::new();
    let check = |threads: &str, options: &[&str]| {
        scratch.write("known", "");
        let mut command = Command::new(EFFCERT);
        command
            .args(["check", GUAVA, "--write-baseline", "known", "-o", "guava.cert", "--format", "json"])
            .args(options);
        let report = Done::of(command.env("RAYON_NUM_THREADS", threads).current_dir(scratch.path(""))).exits(0).json();
        (report, scratch.read("guava.cert"))
    };
    assert_listed(&check("2", &[]).0);
    let plain = check("1", &["--system", "jvm-guards"]);
    assert!(plain == check("5", &["--system", "jvm-guards"]));

    let config = project("examples/guava/effcert.toml");
    let (described, _) = check("2", &["--system", "jvm-guards", "--config", config.to_str().unwrap()]);
    assert!(assert_listed(&described) < assert_listed(&plain.0));
    let names = items(&described["methods"]["unproved"]).map(|name| name.as_str().unwrap());
    let services: Vec<&str> = names.filter_map(|name| name.split_once("ServiceManager")?.1.split('(').next()).collect();
    let guard = |class: &str| format!("$ServiceManagerState${class}.isSatisfied");
    assert_eq!(services, [&guard("AwaitHealthGuard"), &guard("StoppedGuard"), "$ServiceManagerState.<init>"]);
}
