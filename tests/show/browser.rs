//! The HTML page, in Chromium.

use std::os::unix::fs::MetadataExt;

use serde_json::{Value, json};

use crate::{HOSTILE, bank, common::Scratch, hostile};

/// Opens a page, does what `steps` say, and returns what the page shows after each.
pub fn drive(scratch: &Scratch, page: &str, steps: Value) -> Vec<Value> {
    let page = format!("{page}<script>const steps = {steps};\n{}</script>", include_str!("drive.js"));
    let path = scratch.write("driven.html", page);
    let profile = format!("--user-data-dir={}", scratch.path("profile").display());
    let url = format!("file://{}", path.display());
    let quiet = [
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ];
    let mut args = [
        &quiet[..],
        &["--headless", "--window-size=1400,900", "--virtual-time-budget=600000", "--dump-dom", &profile, &url],
    ]
    .concat();
    // Chromium does not start as root with its sandbox on.
    args.extend((path.metadata().unwrap().uid() == 0).then_some("--no-sandbox"));
    let done = scratch.run("chromium", &args).exits(0);
    let hex = done
        .out
        .split_once("SEEN:")
        .and_then(|(_, rest)| rest.split_once(":END"))
        .expect("the script did not finish")
        .0;
    let text: String =
        hex.split(' ').map(|code| char::from_u32(u32::from_str_radix(code, 16).unwrap()).unwrap()).collect();
    let seen: Vec<Value> = serde_json::from_str(&text).unwrap();
    assert!(seen.iter().all(|state| state.get("error").is_none()), "{seen:?}");
    seen
}

#[track_caller]
pub fn shows(value: &Value, text: &str) {
    let pieces = value.as_array().map_or(vec![value], |rows| rows.iter().collect());
    assert!(pieces.iter().any(|piece| piece.as_str().unwrap().contains(text)), "{text:?} is not in {value}");
}

#[test]
fn a_line_shows_its_steps_and_a_step_its_rule() {
    let scratch = bank();
    let page = scratch.effcert(&["show", "bank.lck.cert", "--format", "html"]).exits(0).out;
    assert!(!["http:", "https:", " src=", " href="].iter().any(|link| page.contains(link)));
    let seen = drive(
        &scratch,
        &page,
        json!([["click", "#to-proof"], ["click", "#source-16"], ["click", "#tree-1"], ["click", "#tree-1 .toggle"]]),
    );
    shows(&seen[0]["summary"], "no thread unlocks a lock that it does not hold");
    shows(&seen[0]["step"], "T-PROGRAM");
    shows(&seen[0]["source"], "this.drop(a, b);{a: 1, b: 1}");
    shows(&seen[0]["source"], "catch Overdrawn { }; };∅");
    assert_eq!((&seen[1]["line"], &seen[1]["status"]), (&json!("17"), &json!("The steps of line 17")));
    shows(&seen[2]["step"], "{a: 1, b: 1} ⊢ this.drop(a, b) : Unit :: ∅, ∅");
    shows(&seen[2]["detail"], "Δ₃ − φ.pre[Ts/M.params] = Δ₄");
    shows(&seen[2]["detail"], "|[L & a, L & b]| = ");
    assert_eq!(seen[3]["tree"].as_array().unwrap().len(), 3);
}

#[test]
fn the_page_works_from_the_keyboard() {
    let scratch = bank();
    let page = scratch.effcert(&["show", "bank.lck.cert", "--format", "html"]).exits(0).out;
    let steps = json!([
        ["key", "p"],
        ["focus", "#source"],
        ["key", "End"],
        ["key", "ArrowUp"],
        ["key", "Enter"],
        ["key", "ArrowLeft"],
        ["key", "ArrowRight"],
        ["key", "ArrowRight"],
        ["key", "/"],
        ["type", "t-throw"],
        ["key", "Enter"],
        ["key", "Escape"],
        ["key", "u"],
        ["key", "w"],
        ["key", "/"],
        ["type", "no such text"],
        ["key", "Enter"],
    ]);
    let seen = &drive(&scratch, &page, steps)[1..];
    assert_eq!((&seen[3]["line"], &seen[3]["focus"]), (&json!("27"), &json!("tree")));
    assert_eq!([4, 5].map(|at| seen[at]["tree"].as_array().unwrap().len()), [1, 3]);
    shows(&seen[6]["step"], "T-TCF");
    shows(&seen[9]["step"], "throw Overdrawn : Never :: ⊥, {Overdrawn: {a: 1, b: 1}}");
    assert_eq!(seen[9]["line"], "13");
    shows(&seen[11]["step"], "T-BOTTOM");
    shows(&seen[12]["step"], "T-PROGRAM");
    assert_eq!(seen[15]["status"], "No step matches");
}

#[test]
fn hostile_names_and_source_stay_text() {
    let scratch = hostile();
    let page = scratch.effcert(&["show", "hostile.cert", "--format", "html"]).exits(0).out;
    let seen = drive(&scratch, &page, json!([["click", "#to-proof"], ["click", "#source-0"]]));
    let visible = HOSTILE.replace('\u{1b}', "\\u{1b}");
    assert_eq!(seen[1]["scripts"], 5);
    shows(&seen[1]["summary"], &visible);
    shows(&seen[1]["detail"], &visible);

    let page = scratch.effcert(&["show", "a.lck.cert", "--format", "html"]).exits(0).out;
    let seen = drive(&scratch, &page, json!([["click", "#to-proof"]]));
    assert_eq!(seen[0]["scripts"], 5);
    shows(&seen[0]["source"], &visible);
}

#[test]
fn a_large_proof_puts_only_its_visible_rows_in_the_document() {
    let scratch = Scratch::new();
    scratch.write("long.lck", format!("main {{ let l = new L;\n{}l }}", "l.lock; l.unlock;\n".repeat(20_000)));
    scratch.effcert(&["check", "long.lck"]).exits(0);
    let page = scratch.effcert(&["show", "long.lck.cert", "--format", "html"]).exits(0).out;
    let seen = drive(&scratch, &page, json!([["key", "p"], ["focus", "#source"], ["key", "End"], ["key", "ArrowUp"]]));
    let seen = &seen[1..];
    assert_eq!(seen[2]["line"], "20001");
    shows(&seen[2]["tree"], "{l: 1} ⊢ l.unlock; l : L & l");
    assert!(seen.iter().all(|state| state["elements"].as_u64() < Some(1000)));
}

#[test]
fn compiled_java_shows_its_counts_beside_its_source() {
    let scratch = Scratch::new();
    let source = crate::common::project("tests/frozen/Counter.java");
    let certificate = source.with_extension("jvm-locks-1.cert");
    crate::common::java::javac(&scratch, &["-g", "--release", "17", "-d", "classes"], std::slice::from_ref(&source));
    let page = scratch
        .effcert(&["show", certificate.to_str().unwrap(), "--format", "html", "--input", "classes"])
        .exits(0)
        .out;
    let seen = drive(&scratch, &page, json!([["key", "p"]]));
    shows(&seen[0]["source"], "enter();[]");
    // Class files have no columns, so a line shows the counts both before and after its unlock.
    shows(&seen[0]["source"], "finally { lock.unlock(); }[] | [this.lock]");
}
