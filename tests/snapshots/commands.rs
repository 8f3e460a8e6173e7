//! The options and formats of each command, where the system does not matter.

use std::fs;

use crate::common::{project, transcript::Transcript};

pub const GOOD: &str = "main { let l = new L; l.lock; l.unlock }\n";
pub const BAD: &str = "main {\n  let l = new L;\n  l.lock;\n}\n";

/// A folder with `a.lck` and its certificate.
pub fn certified() -> Transcript {
    let mut transcript = Transcript::new();
    transcript.write("a.lck", GOOD);
    transcript.run("effcert check a.lck", 0);
    transcript
}

#[test]
fn help() {
    let mut transcript = Transcript::new();
    transcript.run("effcert --help", 0);
    for command in ["check", "verify", "show", "export", "run", "explain", "rules", "pack", "completions"] {
        transcript.run(&format!("effcert {command} --help"), 0).says("Example").says(&format!("  effcert {command} "));
    }
    transcript.run("effcert-kernel --help", 0).says("Example");
    transcript.run("effcert --version", 0);
    transcript.run("effcert-kernel --version", 0);
    transcript.finish("help");
}

#[test]
fn completions() {
    let mut transcript = Transcript::new();
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        transcript.digest(&format!("effcert completions {shell}"), 0).says("no-input");
    }
    transcript.finish("completions");
}

#[test]
fn the_ending_and_the_program_choose_the_system() {
    let mut transcript = Transcript::new();
    let programs = [
        ("plain.fun", "fn x => x"),
        ("cell.fun", "new[A] x := 1 in !x"),
        ("raise.fun", "1 + raise oops"),
        ("channel.fun", "channel[C]"),
        ("a.lck", "main {}"),
        ("a.scj", "main {}"),
        ("a.shr", "0"),
    ];
    for (name, text) in programs {
        transcript.write(name, text);
    }
    transcript.run(&format!("effcert check {} -o certs", programs.map(|(name, _)| name).join(" ")), 0);
    transcript.run("effcert run raise.fun", 0);
    transcript.finish("check-default-system");
}

#[test]
fn sarif() {
    let mut transcript = certified();
    transcript.run("effcert check a.lck --format sarif", 0);
    transcript.write("src/bad.lck", BAD);
    transcript.write("é#1%.fun", "1 + true");
    transcript.write("broken.shr", "class {");
    transcript.run("effcert check src/bad.lck é#1%.fun broken.shr missing.scj --format sarif", 2);
    transcript.finish("check-sarif");
}

#[test]
fn verify() {
    let mut transcript = certified();
    transcript.run("effcert verify a.lck.cert --exact --strict --system locks --input a.lck", 0);
    transcript.run("effcert verify a.lck.cert --no-input", 0);
    transcript.write("commented.lck", format!("// The same program.\n{GOOD}"));
    transcript.run("effcert verify a.lck.cert --input commented.lck", 0);
    transcript.write("b.fun", "1");
    transcript.run("effcert check a.lck b.fun -o certs", 0);
    transcript.run("effcert verify certs", 0);
    transcript.run("effcert-kernel certs/a.lck.cert certs/b.fun.cert", 0);
    transcript.write("b.fun", "2");
    transcript.run("effcert verify certs", 1).says("another program");
    transcript.finish("verify");
}

#[test]
fn the_verifier_explains_its_use() {
    let mut transcript = Transcript::new();
    transcript.run("effcert-verify --help", 0).says("Example");
    transcript.run("effcert-verify --version", 0);
    for wrong in ["", "--nothing a.cert", "a.cert --input", "a.cert --no-input --exact", "a.cert --release x"] {
        assert_eq!(transcript.run(&format!("effcert-verify {wrong}"), 2).out, "");
    }
    transcript.finish("verifier-usage");
}

#[test]
fn the_verifier_prints_errors_without_excerpts() {
    let mut transcript = certified();
    transcript.run("effcert-verify a.lck.cert", 0);
    transcript.write("broken.lck", "main { let = 1 }");
    transcript.run("effcert-verify a.lck.cert --input broken.lck", 2);
    transcript.write("other.lck", BAD);
    transcript.run("effcert-verify a.lck.cert --input other.lck", 1).says("another program");
    transcript.run("effcert-verify a.lck.cert --system types", 1);
    transcript.run("effcert-verify missing.cert a.lck a.lck.cert", 2);
    transcript.finish("verifier-errors");
}

#[test]
fn show() {
    let mut transcript = Transcript::new();
    transcript.write("a.fun", "1 + 2");
    transcript.run("effcert check a.fun --system types", 0);
    for format in ["text", "json", "latex"] {
        transcript.run(&format!("effcert show a.fun.cert --format {format}"), 0);
    }
    transcript.run("effcert show a.fun.cert --width 3", 0);
    transcript.run("effcert show a.fun.cert --format html -o quoting.html", 0);
    fs::remove_file(transcript.scratch.path("a.fun")).unwrap();
    transcript.run("effcert show a.fun.cert --format html -o without-source.html", 0);
    transcript.finish("show");
}

#[test]
fn export() {
    let mut transcript = certified();
    transcript.write("b.fun", "1");
    transcript.run("effcert check b.fun --system types", 0);
    transcript.run("effcert export a.lck.cert b.fun.cert -o coq", 0);
    transcript.run("effcert export b.fun.cert -o coq", 0);
    transcript.run("effcert export --system types -o theory", 0);
    transcript.finish("export");
}

#[test]
fn run() {
    let mut transcript = Transcript::new();
    let crossed = "\
main {
  let a = new L; let b = new L;
  spawn { a.lock; b.lock; b.unlock; a.unlock; };
  b.lock; a.lock; a.unlock; b.unlock
}";
    transcript.write("crossed.lck", crossed);
    transcript.run("effcert run crossed.lck", 1);
    transcript.run("effcert run crossed.lck --max-states 2", 2);
    transcript.write("endless.fun", "(fun f x => f (x + 1)) 0");
    transcript.run("effcert run endless.fun --max-steps 100", 2);
    transcript.run("effcert run endless.fun --max-steps 100 --format json", 2);
    transcript.write("uncaught.fun", "1 + raise neg");
    transcript.run("effcert run uncaught.fun", 0).says("ok, but main ends by the uncaught exception neg at 1:5");
    transcript.write("null.scj", "class A { int n; }\nmain { A a = null; a.n = 1; }");
    transcript.run("effcert run null.scj", 0).says("ends by using null");
    transcript.write("squares.fun", "(fun f n => f (n * n)) 2");
    transcript.run("effcert run squares.fun", 2).says("squares.fun: overflow");
    transcript.finish("run");
}

#[test]
fn rules() {
    let mut transcript = Transcript::new();
    transcript.run("effcert rules", 0).says("sharing: .shr");
    transcript.run("effcert rules --format markdown", 0);
    transcript.digest("effcert rules --format html", 0).says("<h2>sharing</h2>");
    transcript.digest("effcert rules --format latex", 0).says("\\subsection*{sharing}");
    transcript.finish("rules");
}

#[test]
fn pack_and_rules_of_ones_own() {
    let mut transcript = Transcript::new();
    for name in ["parity.rules", "sum.json"] {
        transcript.write(name, fs::read(project("examples/parity").join(name)).unwrap());
    }
    for format in ["text", "markdown", "latex"] {
        transcript.run(&format!("effcert rules --rules parity.rules --format {format}"), 0);
    }
    transcript.run("effcert rules --rules parity.rules --format html -o parity.html", 0);
    transcript.run("effcert pack sum.json --rules parity.rules", 0);
    transcript.run("effcert verify sum.cert --rules parity.rules --no-input", 0);
    transcript.run("effcert-kernel sum.cert --rules parity.rules", 0);
    transcript.run("effcert show sum.cert --rules parity.rules", 0);
    transcript.run("effcert export sum.cert --rules parity.rules -o coq", 0);
    transcript.run("effcert-kernel sum.cert", 1);
    transcript.finish("own-rules");
}
