//! The auditor's view: `show`, `rules` and `pack`.

mod browser;
#[path = "../common/mod.rs"]
mod common;
mod forged;
mod summary;

use std::fs;

use common::{Scratch, project, transcript::Transcript};
use effcert_kernel::shipped;
use serde_json::{Value, json};

const HOSTILE: &str = r#"</script><!--"'\input{x}%*)$&#_^~"#;

fn bank() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("bank.lck", fs::read(project("examples/bank.lck")).unwrap());
    scratch.effcert(&["check", "bank.lck"]).exits(0);
    scratch
}

fn bank_transcript() -> Transcript {
    let mut transcript = Transcript::new();
    transcript.write("bank.lck", fs::read(project("examples/bank.lck")).unwrap());
    transcript.run("effcert check bank.lck", 0);
    transcript
}

fn as_json(scratch: &Scratch, certificate: &str) -> Value {
    serde_json::from_str(&scratch.effcert(&["show", certificate, "--format", "json"]).exits(0).out).unwrap()
}

/// A certificate in which a comment, a variable and a setting are all hostile, as no reader would let a variable be.
fn hostile() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("a.lck", format!("main {{ let x = new L; x }} // {HOSTILE}\u{1b}[2J"));
    scratch.effcert(&["check", "a.lck"]).exits(0);
    let mut json = as_json(&scratch, "a.lck.cert");
    json["statement"]["names"][1] = json!(format!("{HOSTILE}\u{1b}[2J\n"));
    json["statement"]["settings"] = json!([{ "key": HOSTILE, "value": "\u{202e}中" }]);
    scratch.write("hostile.json", json.to_string());
    scratch.effcert(&["pack", "hostile.json"]).exits(0);
    scratch
}

/// Compiles what a command prints, and returns the text of the PDF.
fn pdf_of(scratch: &Scratch, args: &[&str]) -> String {
    scratch.effcert(&[args, &["--format", "latex", "-o", "out.tex"]].concat()).exits(0);
    let log = scratch
        .run("pdflatex", &["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "out.tex"])
        .exits(0)
        .out;
    assert!(!log.contains("Overfull \\vbox"), "{args:?}: something is higher than its page");
    assert!(!log.contains("Overfull \\hbox"), "{args:?}: something is wider than its page:\n{log}");
    scratch.run("pdftotext", &["out.pdf", "-"]).exits(0).out
}

#[test]
fn text_leads_with_the_claim_and_uses_the_notation() {
    let mut transcript = bank_transcript();
    transcript.run("effcert show bank.lck.cert", 0);
    transcript.finish("show-bank");
}

#[test]
fn a_part_can_be_picked() {
    let mut transcript = bank_transcript();
    transcript.run("effcert show bank.lck.cert --depth 1", 0);
    let by_name = transcript.run("effcert show bank.lck.cert --method take", 0);
    let by_class_and_name = transcript.digest("effcert show bank.lck.cert --method Bank.take", 0);
    assert_eq!(by_name.out, by_class_and_name.out);
    transcript.run("effcert show bank.lck.cert --line bank.lck:9", 0);
    transcript.run("effcert show bank.lck.cert --method ake", 2);
    transcript.run("effcert show bank.lck.cert --line 3", 2);
    transcript.finish("show-part");
}

#[test]
fn a_long_chain_stays_narrow() {
    let scratch = Scratch::new();
    scratch.write("long.lck", format!("main {{ {} }}", "1;".repeat(300)));
    scratch.effcert(&["check", "long.lck"]).exits(0);
    let shown = scratch.effcert(&["show", "long.lck.cert"]).exits(0).says("(see D2)").out;
    assert_eq!(shown.matches("T-INT").count(), 300);
    assert!(shown.lines().filter(|line| line.contains("T-")).all(|line| line.chars().count() < 200));
    assert_eq!(pdf_of(&scratch, &["show", "long.lck.cert"]).matches("T-INT").count(), 300);
}

#[test]
fn hostile_text_stays_text_in_a_terminal_latex_and_coq() {
    let scratch = hostile();
    let shown = scratch.effcert(&["show", "hostile.cert"]).exits(0).says(&format!("{HOSTILE}\\u{{1b}}[2J\\u{{a}}"));
    assert!(!shown.out.contains(['\u{1b}', '\u{202e}']));
    let printed: String = pdf_of(&scratch, &["show", "hostile.cert"]).split_whitespace().collect();
    assert!(
        printed.contains("</script><!--") && printed.contains("\\input{x}%") && printed.contains("U+4E2D"),
        "{printed}"
    );
    scratch.build_in_coq(&["hostile.cert", "a.lck.cert"]).says("The program was NOT matched");
    let quoting = String::from_utf8(scratch.read("coq/Programs/ALck/Certificate.v")).unwrap();
    assert!(quoting.contains("   main { let x = new L; x } // </script>"), "{quoting}");
}

#[test]
fn every_rule_file_is_typeset() {
    let scratch = Scratch::new();
    let listing = scratch.effcert(&["rules"]).exits(0).out;
    for system in shipped::names() {
        assert!(listing.contains(&format!("{system}: ")));
        let html = scratch.effcert(&["rules", system, "--format", "html"]).exits(0).out;
        let pdf = pdf_of(&scratch, &["rules", system]);
        let rules = shipped::current(system).unwrap();
        for name in rules.rules.iter().map(|rule| &rule.header.name) {
            assert!(html.contains(&format!("<b>{name}</b>")), "{system}: {name}");
            assert!(!name.is_ascii() || name.contains(['_', '\'']) || pdf.contains(name), "{system}: {name}");
        }
        let source = scratch.effcert(&["rules", system, "--source"]).exits(0).out;
        assert_eq!(effcert_certs::Digest::of(source.as_bytes()), rules.id().sha256);
        let page = scratch.effcert(&["rules", system, "--format", "markdown"]).exits(0).out;
        let stale = format!("run: effcert rules {system} --format markdown -o docs/rules/{system}.md");
        assert!(
            fs::read_to_string(project(&format!("docs/rules/{system}.md"))).is_ok_and(|kept| kept == page),
            "{stale}"
        );
    }
}

#[test]
fn the_longest_list_and_the_most_premises_are_typeset_whole() {
    let scratch = Scratch::new();
    let items: Vec<String> = (1000..1255).map(|number| format!("Some(Some({number}))")).collect();
    let premises: String = (2000..2255).map(|number| format!("  ok([Some(Some({number})), None, None])\n")).collect();
    let rules = format!(
        "system long version 1 use prelude\njudgment ok(items: list<option<option<nat>>>)\n\
         rule LIST\n  ---\n  ok([{}])\nrule MANY\n{premises}  ---\n  ok([])\ngoal ok \"It holds.\"",
        items.join(", ")
    );
    scratch.write("long.rules", rules);
    let pdf = pdf_of(&scratch, &["rules", "--rules", "long.rules"]);
    for number in (1000..1255).chain(2000..2255) {
        assert!(pdf.contains(&number.to_string()), "{number}");
    }
}

#[test]
fn a_rule_can_be_pasted_into_a_paper() {
    let scratch = Scratch::new();
    let source = scratch.effcert(&["rules", "effects", "--format", "latex"]).exits(0).out;
    let macros = source.split_once("% To use").unwrap().1.split_once("\n\\begin{document}").unwrap().0;
    assert!(
        macros.contains(r"\Gamma \vdash e_{1}\ e_{2} : \tau") && macros.contains(r"\xrightarrow{\varphi"),
        "{macros}"
    );
    let body = r"\begin{document}\begin{mathpar}\ruleApp \and \ruleFn\end{mathpar}\end{document}";
    scratch.write("paper.tex", format!("\\documentclass{{article}}\n%{macros}\n{body}"));
    scratch.run("pdflatex", &["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "paper.tex"]).exits(0);
}

#[test]
fn a_mistake_in_a_rule_file_is_quoted() {
    let mut transcript = Transcript::new();
    let head = "system mine version 1 use prelude\r\njudgment ok(n: nat)\r\n";
    for rest in ["rule ΔA(n)\r\n  ---\r\n  ok(plus(n))\r\ngoal ok \"It holds.\"", "rule A(n) --- ok(n)\r\ngoal"] {
        transcript.write("mine.rules", format!("{head}{rest}"));
        transcript.run("effcert rules --rules mine.rules", 2).says("mine.rules:");
    }
    transcript.finish("error-in-rules");
}

#[test]
fn a_refused_step_shows_what_the_cited_step_concludes() {
    let scratch = Scratch::new();
    scratch.write("a.fun", "if true then 1 else 2");
    scratch.effcert(&["check", "a.fun", "--system", "types"]).exits(0);
    let mut json = as_json(&scratch, "a.fun.cert");
    json["steps"][3]["premises"] = json!([1, 1, 2]);
    scratch.write("wrong.json", json.to_string());
    let mut forgery = common::forge::Forgery::of(&scratch.read("a.fun.cert"));
    forgery.steps[3].premises[0] = effcert_certs::StepId(1);
    scratch.write("wrong.cert", forgery.bytes());
    for done in
        [scratch.effcert(&["pack", "wrong.json"]), scratch.verify(&["wrong.cert"]), scratch.kernel(&["wrong.cert"])]
    {
        done.exits(1).says("does not conclude premise 1").says("premise 1 cites step 1, which concludes ∅ ⊢ 1 : int");
    }
}

#[test]
fn pack_names_the_step_that_is_wrong() {
    let scratch = bank();
    let honest = as_json(&scratch, "bank.lck.cert");
    let faults = [
        ("/steps/3/rule", json!("T-NOTHING"), 1, "step 3, rule T-NOTHING: there is no such rule"),
        ("/steps/0/premises", json!([0]), 1, "step 0, rule T-NO-CLASSES: the rule has 0 premises"),
        ("/steps/0/given", json!([{ "nat": 1 }]), 1, "the variable K has sort table"),
        ("/steps/0/given", json!([99999]), 2, "99999 is not the index of an earlier term"),
        ("/steps/0/at", json!([7, 1, 1]), 2, "a source that is not listed"),
        ("/terms/0", json!(["One", ["One"]]), 2, "term 0: One takes 0 arguments, not 1"),
        ("/statement/goal/0", json!(0), 1, "does not conclude the stated goal"),
        ("/statement/assumptions", json!(["none"]), 1, "exactly the assumptions"),
        ("/system/sha256", json!("00".repeat(32)), 1, "made with other rules"),
        ("/inputs/0/sha256", json!("é".repeat(32)), 2, "is not 64 hexadecimal digits"),
        ("/format", json!("other"), 2, "unknown format"),
        ("/steps/0", json!({ "rule": "T-UNIT", "admit": true }), 2, "unknown field `admit`"),
    ];
    for (pointer, value, status, reason) in faults {
        let mut json = honest.clone();
        *json.pointer_mut(pointer).unwrap() = value;
        scratch.write("wrong.json", json.to_string());
        scratch.effcert(&["pack", "wrong.json"]).exits(status).says("wrong.json").says(reason);
        assert!(!scratch.path("wrong.cert").exists());
    }
}
