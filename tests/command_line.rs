//! Exit statuses, where files go, and the forms that text input may take.

mod common;

use std::{
    fs,
    process::{Command, Stdio},
};

use common::{Done, EFFCERT, Scratch};

const GOOD: &str = "// é\nmain {\n\tlet größe = new L; größe.lock;\n\tgröße.unlock\n}\n";
const BAD: &str = "main {\n  let l = new L;\n  l.lock;\n}\n";

fn certified() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("a.lck", GOOD);
    scratch.effcert(&["check", "a.lck"]).exits(0).says("certified by locks");
    scratch
}

#[test]
fn one_bad_input_does_not_stop_the_others() {
    let scratch = Scratch::new();
    scratch.write("src/good.lck", GOOD);
    scratch.write("src/bad.lck", BAD);
    scratch.write("src/broken.lck", "main { let = 1 }");
    let inputs = ["src/broken.lck", "src/missing.lck", "src/bad.lck", "src/good.lck"];
    let done = scratch.effcert(&[&["check", "-o", "certs", "--format", "json"], &inputs[..]].concat()).exits(2);
    let reports: Vec<serde_json::Value> = done.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(
        reports.iter().map(|report| report["verdict"].as_str().unwrap()).collect::<Vec<_>>(),
        ["error", "error", "rejected", "certified"]
    );
    assert_eq!(reports[0]["diagnostics"][0]["message"], "expected a variable name, found `=`");
    assert_eq!(reports[0]["diagnostics"][0]["locations"][0]["column"], 12);
    assert!(reports[2]["certificate"].is_null());
    assert_eq!(common::files_in(&scratch.path("certs")), [scratch.path("certs/good.lck.cert")]);
    scratch.effcert(&["check", "src/bad.lck", "src/good.lck"]).exits(1);
    scratch.effcert(&["verify", "certs"]).exits(2).says("--input");
    scratch.effcert(&["verify", "certs", "--input", "src"]).exits(0);
}

#[test]
fn a_finding_shows_both_ends() {
    let scratch = Scratch::new();
    scratch.write("bad.lck", BAD);
    let done = scratch.effcert(&["check", "bad.lck"]).exits(1);
    done.says("error[hanging-lock]")
        .says("bad.lck:4:1")
        .says("3 |   l.lock;")
        .says("taken here")
        .says("still held here");
    scratch.effcert(&["run", "bad.lck"]).exits(1).says("hanging-lock").says("takes lock #1");
}

#[test]
fn nothing_to_do_is_an_error() {
    let scratch = Scratch::new();
    fs::create_dir(scratch.path("empty")).unwrap();
    scratch.write("empty.lck", "");
    scratch.write("notes.txt", "main {}");
    let calls: [&[&str]; 9] = [
        &[],
        &["check"],
        &["check", "empty"],
        &["check", "empty.lck"],
        &["check", "notes.txt"],
        &["check", "empty.lck", "--system", "lock"],
        &["verify", "empty"],
        &["verify", "missing.cert"],
        &["show", "empty"],
    ];
    for args in calls {
        assert!(!scratch.effcert(args).exits(2).err.is_empty(), "{args:?}");
    }
    scratch.kernel(&[]).exits(2).says("no certificate was named");
    scratch.effcert(&["check", "notes.txt", "--system", "locks"]).exits(0);
}

#[test]
fn no_input_or_certificate_is_written_over() {
    let scratch = certified();
    let before = scratch.read("a.lck.cert");
    scratch.effcert(&["check", "a.lck", "-o", "./a.lck"]).exits(2).says("is an input");
    scratch.effcert(&["show", "a.lck.cert", "-o", "a.lck.cert"]).exits(2).says("is an input");
    scratch.write("other/a.lck", "main {}");
    scratch.effcert(&["check", "a.lck", "other/a.lck"]).exits(2).says("an earlier input with the same name");
    assert_eq!(scratch.read("a.lck"), GOOD.as_bytes());
    scratch.write("a.lck", BAD);
    scratch.effcert(&["check", "a.lck"]).exits(1);
    assert_eq!(scratch.read("a.lck.cert"), before);
    scratch.effcert(&["verify", "a.lck.cert"]).exits(1).says("another program");
}

#[test]
fn a_program_of_another_language_is_another_program() {
    let scratch = certified();
    for (name, text) in [("a.shr", "0"), ("a.fun", "fn x => x"), ("a.jar", "PK")] {
        scratch.write(name, text);
        scratch.effcert(&["verify", "a.lck.cert", "--input", name]).exits(1).says("another program");
    }
    scratch.write("broken.lck", "main {");
    scratch.effcert(&["verify", "a.lck.cert", "--input", "broken.lck"]).exits(2).says("error[syntax]");
}

#[test]
fn a_text_is_named_by_itself_and_checked_once() {
    let scratch = Scratch::new();
    scratch.write("src/a.lck", GOOD);
    scratch.effcert(&["check", "src"]).exits(2).says("name each text program, such as src/a.lck");
    let done = scratch.effcert(&["check", "src/a.lck", "src/a.lck", "-o", "certs", "--format", "json"]).exits(0);
    assert_eq!(done.out.lines().count(), 1);
    assert_eq!(done.json()["certificate"], "certs/a.lck.cert");
}

#[test]
fn the_systems_are_listed_in_every_format() {
    let scratch = Scratch::new();
    for (format, entry) in
        [("text", "sharing: .shr"), ("html", "<h2>sharing</h2>"), ("latex", "\\subsection*{sharing}")]
    {
        scratch.effcert(&["rules", "--format", format]).exits(0).says(entry);
    }
}

#[test]
fn a_certificate_depends_on_the_input_alone() {
    let one = certified();
    let other = Scratch::new();
    let input = other.write("deep/in/a.lck", GOOD);
    let mut command = Command::new(EFFCERT);
    Done::of(command.arg("check").arg(input).arg("-o").arg(other.path("a.cert")).env("RAYON_NUM_THREADS", "1"))
        .exits(0);
    assert_eq!(one.read("a.lck.cert"), other.read("a.cert"));
}

#[test]
fn every_form_of_a_text_is_the_same_program() {
    let scratch = certified();
    let wide = |unit: fn(u16) -> [u8; 2]| format!("\u{feff}{GOOD}").encode_utf16().flat_map(unit).collect::<Vec<u8>>();
    let forms = [
        format!("\u{feff}{GOOD}").into_bytes(),
        wide(u16::to_le_bytes),
        wide(u16::to_be_bytes),
        GOOD.replace('\n', "\r\n").into_bytes(),
        GOOD.replace('\n', "\r").into_bytes(),
        GOOD.replace('\t', "\u{a0} ").into_bytes(),
        GOOD.trim_end().into(),
        [b"// caf\xe9 \x93quoted\x94\xc3\n", GOOD.as_bytes()].concat(),
    ];
    for form in forms {
        scratch.write("b.lck", form);
        scratch.effcert(&["check", "b.lck"]).exits(0);
        scratch.effcert(&["verify", "a.lck.cert", "--input", "b.lck"]).exits(0).says("the bytes differ");
        scratch.effcert(&["verify", "a.lck.cert", "--input", "b.lck", "--exact"]).exits(1).says("its bytes differ");
    }
    scratch.write("b.lck", b"main {\n let caf\xe9 = 1 }");
    scratch.effcert(&["check", "b.lck"]).exits(2).says("b.lck:2:9").says("not UTF-8");
}

#[test]
fn terminal_escapes_stay_text_and_colour_can_be_turned_off() {
    let scratch = Scratch::new();
    scratch.write("\u{1b}[31m.lck", "main { new L.unlock } // \u{1b}]0;title\u{7} \u{9b}2J \u{202e}");
    let check = |variable: &str| {
        let mut command = Command::new(EFFCERT);
        Done::of(command.arg("check").arg(scratch.path("\u{1b}[31m.lck")).env("CLICOLOR_FORCE", "1").env(variable, "1"))
            .exits(1)
    };
    let plain = check("NO_COLOR").says("\\u{1b}]0;title");
    assert!(!format!("{}{}", plain.out, plain.err).contains(['\u{1b}', '\u{7}', '\u{9b}', '\u{202e}']));
    let coloured = check("TERM");
    assert!(coloured.err.contains("\u{1b}[") && !coloured.err.contains("\u{1b}]"));
}

#[test]
fn a_closed_pipe_is_quiet_and_a_full_device_is_not() {
    let scratch = certified();
    let certificate = scratch.path("a.lck.cert").display().to_string();
    let calls = [
        (EFFCERT, vec!["show", &certificate]),
        (EFFCERT, vec!["completions", "bash"]),
        (common::KERNEL, vec![&certificate]),
    ];
    for (program, args) in calls {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(Done::of(Command::new(program).args(&args).stdout(writer)).exits(0).err, "");
        let full = Stdio::from(fs::File::create("/dev/full").unwrap());
        Done::of(Command::new(program).args(&args).stdout(full)).exits(2).says("cannot write");
    }
}

#[test]
fn help_has_examples_and_shells_have_completions() {
    let scratch = Scratch::new();
    for command in ["check", "verify", "show", "export", "run", "rules", "pack", "completions"] {
        scratch.effcert(&[command, "--help"]).exits(0).says("Example").says(&format!("  effcert {command} "));
    }
    for shell in ["bash", "zsh", "fish"] {
        scratch.effcert(&["completions", shell]).exits(0).says("no-input");
    }
    scratch.kernel(&["--help"]).exits(0).says("Example");
}
