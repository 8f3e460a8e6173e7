//! Exit statuses, where files go, and the forms that text input may take.

mod common;

use std::{
    fs,
    process::{Command, Stdio},
};

use common::{Done, EFFCERT, Scratch, transcript::Transcript};

const GOOD: &str = "// é\nmain {\n\tlet größe = new L; größe.lock;\n\tgröße.unlock\n}\n";
const BAD: &str = "main {\n  let l = new L;\n  l.lock;\n}\n";

fn certified() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("a.lck", GOOD);
    scratch.effcert(&["check", "a.lck"]).exits(0);
    scratch
}

#[test]
fn one_bad_input_does_not_stop_the_others() {
    let mut transcript = Transcript::new();
    transcript.write("src/good.lck", GOOD);
    transcript.write("src/bad.lck", BAD);
    transcript.write("src/broken.lck", "main { let = 1 }");
    transcript.run("effcert check -o certs --format json src/broken.lck src/missing.lck src/bad.lck src/good.lck", 2);
    assert_eq!(common::files_in(&transcript.scratch.path("certs")), [transcript.scratch.path("certs/good.lck.cert")]);
    transcript.run("effcert check src/bad.lck src/good.lck", 1);
    transcript.run("effcert verify certs", 2);
    transcript.run("effcert verify certs --input src", 0);
    transcript.finish("check-several-inputs");
}

#[test]
fn a_finding_shows_both_ends() {
    let mut transcript = Transcript::new();
    transcript.write("bad.lck", BAD);
    transcript.run("effcert check bad.lck", 1);
    transcript.run("effcert run bad.lck", 1);
    transcript.finish("check-finding");
}

#[test]
fn nothing_to_do_is_an_error() {
    let mut transcript = Transcript::new();
    fs::create_dir(transcript.scratch.path("empty")).unwrap();
    transcript.write("empty.lck", "");
    transcript.write("notes.txt", "main {}");
    let lines = [
        "effcert",
        "effcert check",
        "effcert check empty",
        "effcert check empty.lck",
        "effcert check notes.txt",
        "effcert check empty.lck --system lock",
        "effcert verify empty",
        "effcert verify missing.cert",
        "effcert show empty",
    ];
    for line in lines {
        assert!(!transcript.run(line, 2).err.is_empty(), "{line}");
    }
    transcript.run("effcert-kernel", 2);
    transcript.run("effcert check notes.txt --system locks", 0);
    transcript.finish("error-nothing-to-do");
}

#[test]
fn no_input_or_certificate_is_written_over() {
    let mut transcript = Transcript::new();
    transcript.write("a.lck", GOOD);
    transcript.run("effcert check a.lck", 0);
    let before = transcript.scratch.read("a.lck.cert");
    transcript.run("effcert check a.lck -o ./a.lck", 2);
    transcript.run("effcert show a.lck.cert -o a.lck.cert", 2);
    transcript.write("other/a.lck", "main {}");
    transcript.run("effcert check a.lck other/a.lck", 2);
    assert_eq!(transcript.scratch.read("a.lck"), GOOD.as_bytes());
    transcript.write("a.lck", BAD);
    transcript.run("effcert check a.lck", 1);
    assert_eq!(transcript.scratch.read("a.lck.cert"), before);
    transcript.run("effcert verify a.lck.cert", 1).says("another program");
    transcript.finish("error-overwriting");
}

#[test]
fn a_program_of_another_language_is_another_program() {
    let scratch = certified();
    for (name, text) in [("a.shr", "0"), ("a.fun", "fn x => x"), ("a.jar", "PK")] {
        scratch.write(name, text);
        scratch.verify(&["a.lck.cert", "--input", name]).exits(1).says("another program");
    }
    scratch.write("broken.lck", "main {");
    scratch.verify(&["a.lck.cert", "--input", "broken.lck"]).exits(2).says("error[syntax]");
}

#[test]
fn a_text_is_named_by_itself_and_checked_once() {
    let mut transcript = Transcript::new();
    transcript.write("src/a.lck", GOOD);
    transcript.run("effcert check src", 2);
    transcript.run("effcert check src/a.lck src/a.lck -o certs --format json", 0);
    transcript.finish("check-named-twice");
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
        scratch.verify(&["a.lck.cert", "--input", "b.lck"]).exits(0).says("the bytes differ");
        scratch.verify(&["a.lck.cert", "--input", "b.lck", "--exact"]).exits(1).says("its bytes differ");
    }
}

#[test]
fn a_legacy_byte_outside_a_comment_is_a_syntax_error() {
    let mut transcript = Transcript::new();
    transcript.write("b.lck", b"main {\n let caf\xe9 = 1 }");
    transcript.run("effcert check b.lck", 2);
    transcript.finish("error-encoding");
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
fn a_closed_pipe_does_not_hide_a_refusal() {
    let scratch = certified();
    scratch.write("z.cert", "not a certificate");
    for (program, command) in [(EFFCERT, &["verify"][..]), (common::VERIFY, &[])] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut verify = Command::new(program);
        verify.args(command).args(["a.lck.cert", "z.cert"]).current_dir(scratch.path(""));
        Done::of(verify.stdout(writer)).exits(1).says("z.cert");
    }
}

#[test]
fn a_closed_pipe_is_quiet_and_a_full_device_is_not() {
    let scratch = certified();
    let certificate = scratch.path("a.lck.cert").display().to_string();
    let calls = [
        (EFFCERT, vec!["show", &certificate]),
        (EFFCERT, vec!["completions", "bash"]),
        (EFFCERT, vec!["verify", &certificate]),
        (common::KERNEL, vec![&certificate]),
        (common::VERIFY, vec![&certificate]),
        (common::VERIFY, vec!["--help"]),
    ];
    for (program, args) in calls {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(Done::of(Command::new(program).args(&args).stdout(writer)).exits(0).err, "");
        let full = Stdio::from(fs::File::create("/dev/full").unwrap());
        Done::of(Command::new(program).args(&args).stdout(full)).exits(2).says("cannot write");
    }
}
