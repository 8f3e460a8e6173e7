//! What is said when a job cannot be done, or a certificate is refused.

use crate::{
    commands::{BAD, GOOD, certified},
    common::transcript::Transcript,
};

#[test]
fn syntax() {
    let mut transcript = Transcript::new();
    let programs = [
        ("a.lck", "main {\n  let l = new L\n  l.lock\n}\n"),
        ("a.fun", "let x = 1 in\nif x else 2\n"),
        ("a.scj", "class A {\n  int n = ;\n}\n"),
        ("a.shr", "class A { int n }\n0\n"),
    ];
    for (name, text) in programs {
        transcript.write(name, text);
        transcript.run(&format!("effcert check {name}"), 2);
    }
    transcript.run("effcert check a.fun --format json", 2);
    transcript.run("effcert run a.fun", 2);
    transcript.run("effcert run a.fun --format json", 2);
    transcript.write("a.rules", "rule");
    transcript.run("effcert rules --rules a.rules", 2);
    transcript.write("a.json", "{");
    transcript.run("effcert pack a.json", 2);
    transcript.finish("error-syntax");
}

#[test]
fn missing_file() {
    let mut transcript = certified();
    let lines = [
        "effcert check missing.lck",
        "effcert check missing.lck --format json",
        "effcert run missing.lck",
        "effcert verify missing.cert",
        "effcert verify a.lck.cert --input missing.lck",
        "effcert verify a.lck.cert --baseline missing.txt",
        "effcert verify a.lck.cert --rules missing.rules",
        "effcert show missing.cert",
        "effcert export missing.cert -o coq",
        "effcert pack missing.json",
        "effcert-kernel missing.cert",
        "effcert-kernel a.lck.cert --baseline missing.txt",
    ];
    for line in lines {
        transcript.run(line, 2);
    }
    transcript.finish("error-missing-file");
}

#[test]
fn wrong_system() {
    let mut transcript = certified();
    transcript.run("effcert check a.lck --system nothing", 2);
    transcript.run("effcert check a.lck --system flow", 2);
    transcript.run("effcert check a.lck --system jvm-locks", 2);
    transcript.run("effcert run a.lck --system sharing", 2);
    transcript.run("effcert rules nothing", 2);
    transcript.run("effcert export --system nothing -o coq", 2);
    transcript.run("effcert verify a.lck.cert --system flow", 1).says("of locks, not of flow");
    transcript.write("cell.fun", "new[A] x := 1 in !x");
    transcript.run("effcert check cell.fun --system types", 1);
    transcript.finish("error-wrong-system");
}

#[test]
fn usage() {
    let mut transcript = certified();
    let lines = [
        "effcert chek a.lck",
        "effcert check a.lck --format xml",
        "effcert check a.lck --write-baseline known.txt",
        "effcert verify a.lck.cert --strict",
        "effcert verify a.lck.cert --no-input --exact",
        "effcert show a.lck.cert --line x",
        "effcert export a.lck.cert",
        "effcert rules --source",
        "effcert completions dos",
        "effcert-kernel --nothing a.lck.cert",
        "effcert-kernel a.lck.cert --rules",
    ];
    for line in lines {
        transcript.run(line, 2);
    }
    transcript.finish("error-usage");
}

#[test]
fn damaged_certificate() {
    let mut transcript = certified();
    let mut bytes = transcript.scratch.read("a.lck.cert");
    let middle = bytes.len() / 2;
    transcript.write("cut.cert", &bytes[..middle]);
    bytes[middle] ^= 1;
    transcript.write("flipped.cert", bytes);
    transcript.write("text.cert", GOOD);
    let all = "cut.cert flipped.cert a.lck.cert text.cert";
    transcript.run(&format!("effcert verify {all}"), 1);
    transcript.run(&format!("effcert-kernel {all}"), 1);
    transcript.run(&format!("effcert export {all} -o coq"), 1);
    transcript.run("effcert show flipped.cert", 1);
    transcript.finish("error-damaged-certificate");
}

#[test]
fn other_program() {
    let mut transcript = certified();
    transcript.write("bad.lck", BAD);
    transcript.run("effcert verify a.lck.cert --input bad.lck", 1).says("another program");
    transcript.run("effcert verify a.lck.cert --input a.lck --input bad.lck", 1).says("no certificate covers");
    transcript.write("a.lck", format!("// The same program.\n{GOOD}"));
    transcript.run("effcert verify a.lck.cert --exact", 1).says("its bytes differ");
    transcript.finish("error-other-program");
}
