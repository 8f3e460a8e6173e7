//! The one summary, in each command that prints it.

use std::fs;

use serde_json::json;

use crate::{
    browser::{drive, shows},
    common::{
        Scratch, files_in,
        java::{GUAVA, javac},
        project,
        transcript::Transcript,
    },
};

const CHECK: &str = "check classes --include shop.stock. --baseline baseline.txt";

/// `examples/shop`, compiled.
fn lay_shop(scratch: &Scratch) {
    scratch.run("cp", &["-r", &format!("{}/.", project("examples/shop").display()), "."]).exits(0);
    let sources = files_in(&scratch.path("src/shop")).into_iter().flat_map(|folder| files_in(&folder));
    javac(scratch, &["-g", "--release", "17", "-d", "classes"], &sources.collect::<Vec<_>>());
}

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

#[test]
fn each_command_prints_the_summary_of_compiled_java() {
    let mut transcript = Transcript::of_java();
    lay_shop(&transcript.scratch);
    transcript.write("effcert.toml", "[[method]]\nclass = 'shop.stock.Shelf'\nname = 'add'\n");
    transcript.run(&format!("effcert {CHECK}"), 0);
    transcript.run("effcert verify classes.cert", 1);
    transcript.run("effcert verify classes.cert --baseline baseline.txt", 0);
    transcript.run("effcert verify classes.cert --baseline baseline.txt --verbose", 0);
    transcript.run("effcert verify classes.cert --baseline baseline.txt --no-input", 0);
    transcript.run("effcert verify classes.cert --baseline baseline.txt --format json", 0);
    transcript.run("effcert show classes.cert --depth 0", 0);
    transcript.digest("effcert export classes.cert --baseline baseline.txt -o coq", 0);
    let head = String::from_utf8(transcript.scratch.read("coq/Certificate.v")).unwrap();
    let head = head.split("Require").next().unwrap();
    assert!(head.contains("classes, certified by jvm-locks, but only for 1 of 2 classes"), "{head}");
    assert!(head.contains("“its callers never throw”") && head.contains("Same classes; Unread code"), "{head}");
    transcript.finish("summary");
}

#[test]
fn json_has_one_object_for_each_certificate_whatever_becomes_of_it() {
    let scratch = Scratch::new();
    for name in ["good", "changed", "odd\u{202e}"] {
        scratch.write(&format!("{name}.fun"), "1");
        scratch.effcert(&["check", &format!("{name}.fun")]).exits(0);
    }
    scratch.write("changed.fun", "2");
    scratch.write("junk.cert", "junk");
    let done = scratch.verify(&[".", "--format", "json"]).exits(1);
    assert!(!done.out.contains('\u{202e}') && done.err.contains("changed.fun"), "{done:?}");
    let fields = |line: &str| {
        let it: serde_json::Value = serde_json::from_str(line).unwrap();
        json!([it["certificate"], it["system"], it["valid"], it["input_matched"], it["excused"], it["error"]["code"]])
    };
    let expected = json!([
        ["./changed.fun.cert", "flow", false, false, [], "invalid-certificate"],
        ["./good.fun.cert", "flow", true, true, [], null],
        ["./junk.cert", null, false, false, [], "invalid-certificate"],
        ["./odd\u{202e}.fun.cert", "flow", true, true, [], null],
    ]);
    assert_eq!(done.out.lines().map(fields).collect::<serde_json::Value>(), expected);
    let unread = scratch.verify(&["changed.fun.cert", "--no-input", "--format", "json"]).exits(0).json();
    assert_eq!((&unread["valid"], &unread["input_matched"]), (&json!(true), &json!(false)));
    assert_eq!((&unread["inputs"], &unread["unchecked"]["inputs"][0]["name"]), (&json!(null), &json!("changed.fun")));
}

#[test]
fn the_programs_of_a_folder_that_no_certificate_covers_are_reported() {
    let mut transcript = Transcript::new();
    for name in ["src/a.fun", "src/b.lck", "src/more/c.shr", "src/.hidden/d.fun", "src/notes.txt", "src/out/A.class"] {
        transcript.scratch.write(name, "1");
    }
    transcript.run("effcert check src/a.fun -o certs/", 0);
    let done = transcript.run("effcert verify certs --input src", 0).says("covers 3 programs");
    assert!(!done.out.contains("hidden") && !done.out.contains("notes"), "{}", done.out);
    assert!(!transcript.run("effcert verify certs --input src/a.fun", 0).out.contains("covers"));
    transcript.finish("verify-uncovered");
}

#[test]
fn the_first_screen_of_guava_says_what_is_proved_of_which_classes_and_what_is_not() {
    let scratch = Scratch::new();
    let config = project("examples/guava/effcert.toml");
    scratch.write("effcert.toml", fs::read(config).unwrap());
    let include = "--include com.google.common.cache. --include com.google.common.util.concurrent.Monitor";
    let check = format!("check {GUAVA} --system jvm-guards {include} --write-baseline known.txt");
    scratch.effcert(&words(&check)).exits(0);
    let reason = "a reason that goes on and on ".repeat(20);
    let known = String::from_utf8(scratch.read("known.txt")).unwrap().replace(")\n", &format!(")  # {reason}\n"));
    scratch.write("reasons.txt", known);

    let verify = format!("verify guava.jar.cert --input {GUAVA}");
    let refusal = scratch.effcert(&words(&verify)).exits(1).says("no baseline was given").err;
    assert!(refusal.lines().count() < 20, "{refusal}");
    for baseline in ["known.txt", "reasons.txt"] {
        let said = scratch.effcert(&words(&format!("{verify} --baseline {baseline}"))).exits(0).out;
        let (first, rows) = said.split_once('\n').unwrap();
        assert!(first.contains("valid, and of") && first.contains(" classes, and with "), "{first}");
        assert!(rows.lines().count() < 30 && rows.lines().all(|line| line.chars().count() <= 100), "{said}");
        for label in ["claim", "input", "only", "declared", "proved", "not covered", "excused", "assumes"] {
            assert!(rows.lines().any(|line| line.starts_with(&format!("  {label}:"))), "{label}: {said}");
        }
        assert!(!said.contains("\\u{"), "{said}");
    }
}

#[test]
fn the_page_of_compiled_java_opens_on_the_summary_and_a_table() {
    let scratch = Scratch::new();
    lay_shop(&scratch);
    scratch.effcert(&words(CHECK)).exits(0);
    let page = scratch.effcert(&words("show classes.cert --format html --baseline baseline.txt")).exits(0);
    assert_eq!(page.err, "");
    let steps = json!([
        ["look"],
        ["key", "/"],
        ["type", "take"],
        ["click", "#table .name"],
        ["key", "s"],
        ["click", "#table-tabs button:last-child"],
        ["focus", "#filter"],
        ["type", ""],
        ["click", "#table .name"],
        ["click", "#table .name"],
    ]);
    let seen = drive(&scratch, &page.out, steps);
    assert_eq!(seen[0]["view"], "overview");
    shows(
        &seen[0]["header"],
        "classes, certified by jvm-locks, but only for 1 of 2 classes, and with 1 method excused",
    );
    shows(&seen[0]["summary"], "those whose names start with shop.stock.");
    let methods = json!([
        "excused|Shelf.audit(Runnable) shop.stock|Shelf.lock|The baseline says: “its callers never throw”",
        "proved|Shelf.add(int) shop.stock|Shelf.lock|Leaves every lock as it found it",
        "proved|Shelf.take() shop.stock|Shelf.lock|Leaves every lock as it found it",
    ]);
    assert_eq!(seen[0]["table"], methods);
    assert_eq!(seen[2]["table"], json!([methods[2]]));
    assert_eq!((&seen[3]["view"], &seen[3]["line"]), (&json!("proof"), &json!("20")));
    shows(&seen[3]["step"], "⊢ Shelf.take()");
    assert_eq!(seen[7]["table"], json!(["excused|Shelf.lock shop.stock|2|0|1"]));
    assert_eq!(seen[8]["table"], methods);
    shows(&seen[9]["status"], "Excused, and not proved: shop.stock.Shelf.audit");
    shows(&seen[9]["source"], "lock.lock();excused, not proved: audit");
}

#[test]
fn sources_of_class_files_are_found_as_for_check_and_quoted_only_after_a_match() {
    let scratch = Scratch::new();
    lay_shop(&scratch);
    scratch.effcert(&words(CHECK)).exits(0);
    let quotes = |options: &str| {
        let done = scratch.effcert(&words(format!("show classes.cert --format html {options}").trim())).exits(0);
        assert_eq!(done.out.contains("items += count"), done.err.is_empty(), "{}", done.err);
        done.err.is_empty()
    };
    assert!(quotes("") && !quotes("--no-input"));
    fs::rename(scratch.path("src"), scratch.path("elsewhere")).unwrap();
    assert!(!quotes(""));
    for options in ["--source elsewhere", "--input elsewhere", "--input elsewhere/shop/stock/Shelf.java"] {
        assert!(quotes(options), "{options}");
    }
    fs::remove_dir_all(scratch.path("classes")).unwrap();
    assert!(!quotes("--source elsewhere"));
}

#[test]
fn a_lock_is_not_listed_as_proved_if_nothing_is_claimed_of_it_or_an_excused_method_reaches_it() {
    let scratch = Scratch::new();
    let source = "\
import java.util.concurrent.locks.*;
public class Gate {
    private final Lock inner = new ReentrantLock();
    private final Object monitor = new Object();
    private void enter() { inner.lock(); }
    public void pass() { enter(); try { synchronized (monitor) { } } finally { inner.unlock(); } }
    public void leak() { enter(); }
}";
    scratch.write("Gate.java", source);
    javac(&scratch, &["-g", "-d", "classes"], &["Gate.java".into()]);
    scratch.effcert(&words("check classes --write-baseline known.txt")).exits(0);
    let page = scratch.effcert(&words("show classes.cert --format html")).exits(0).out;
    let data = page.split_once("<script id=table-data type=application/json>").unwrap().1;
    let tables: serde_json::Value = serde_json::from_str(data.split("</script>").next().unwrap()).unwrap();
    let rows = |table: usize| {
        let entries = tables[table]["entries"].as_array().unwrap().iter().filter(|entry| entry["minor"] == false);
        entries.map(|entry| json!([entry["status"], entry["cells"]])).collect::<serde_json::Value>()
    };
    assert_eq!(rows(0)[0], json!(["excused", ["Gate.leak()", "Gate.inner", "Not proved"]]));
    assert_eq!(rows(0)[1], json!(["proved", ["Gate.enter()", "Gate.inner", "It returns holding this.inner"]]));
    assert_eq!(rows(1), json!([["excused", ["Gate.inner", "2", "0", "1"]]]));
}
