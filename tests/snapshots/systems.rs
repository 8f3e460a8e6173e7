//! Each system of text programs, on a program that it accepts and on one that it rejects.

use crate::common::transcript::Transcript;

/// A program, and the exit status of running it.
struct Faulty<'a> {
    text: &'a str,
    run: i32,
}

/// Takes the certificate `good.cert` through every command that reads one.
pub fn read_certificate(transcript: &mut Transcript) {
    transcript.run("effcert verify good.cert", 0);
    transcript.run("effcert-kernel good.cert", 0);
    transcript.run("effcert show good.cert --depth 4", 0);
    transcript.digest("effcert show good.cert", 0);
    transcript.digest("effcert show good.cert --format latex", 0);
    transcript.digest("effcert show good.cert --format html", 0);
    let json = transcript.digest("effcert show good.cert --format json", 0).out;
    transcript.write("packed.json", json);
    transcript.digest("effcert pack packed.json", 0);
    assert_eq!(transcript.scratch.read("packed.cert"), transcript.scratch.read("good.cert"));
    transcript.run("effcert export good.cert -o coq", 0);
}

pub fn print_rules(transcript: &mut Transcript, system: &str) {
    for format in ["text", "html", "latex", "markdown"] {
        transcript.digest(&format!("effcert rules {system} --format {format}"), 0);
    }
    transcript.digest(&format!("effcert rules {system} --source"), 0);
}

fn pin(system: &str, ending: &str, good: &str, bad: Faulty) {
    let mut transcript = Transcript::new();
    transcript.write(&format!("good.{ending}"), good);
    let arguments = format!("good.{ending} --system {system}");
    transcript.run(&format!("effcert check {arguments} -o good.cert"), 0);
    transcript.run(&format!("effcert check {arguments} -o good.cert --format json"), 0);
    transcript.run(&format!("effcert run {arguments}"), 0);
    transcript.run(&format!("effcert run {arguments} --format json"), 0);
    read_certificate(&mut transcript);

    transcript.write(&format!("bad.{ending}"), bad.text);
    let arguments = format!("bad.{ending} --system {system}");
    transcript.run(&format!("effcert check {arguments}"), 1);
    transcript.run(&format!("effcert check {arguments} --format json"), 1);
    transcript.digest(&format!("effcert check {arguments} --format sarif"), 1);
    transcript.run(&format!("effcert run {arguments}"), bad.run);
    transcript.run(&format!("effcert run {arguments} --format json"), bad.run);

    print_rules(&mut transcript, system);
    transcript.finish(&format!("system-{system}"));
}

#[test]
fn locks() {
    let good = "\
class C() {
  take(l: L): Unit { l.lock; }
}
main { let l = new L; new C().take(l); try { throw E } catch E { } finally { l.unlock; } }
";
    let text = "main {\n  let l = new L;\n  l.lock;\n  spawn { l.unlock; };\n  l.unlock\n}\n";
    pin("locks", "lck", good, Faulty { text, run: 1 });
}

#[test]
fn types() {
    let good = "let sum = fun s xs => if isnil xs then 0 else hd xs + s (tl xs) in\nsum [1, 2]\n";
    pin("types", "fun", good, Faulty { text: "let f = fn x => x + 1 in\nf true\n", run: 1 });
}

#[test]
fn flow() {
    let good = "let f = fn[X] x => x + 1 in\nlet g = fn[Y] y => y * 2 in\nif true then f else g\n";
    pin("flow", "fun", good, Faulty { text: "fun[F] f x => f\n", run: 0 });
}

#[test]
fn effects() {
    let good = "new[A] x := 1 in\nlet set = fn z => x := z in\nset 2; !x\n";
    pin("effects", "fun", good, Faulty { text: "new[A] x := 1 in\nx := true; !x + 1\n", run: 1 });
}

#[test]
fn exceptions() {
    let good = "let apply = fn g => g 1 in\nhandle oops as 5 in apply (fn x => raise oops)\n";
    pin("exceptions", "fun", good, Faulty { text: "(handle oops as true in 1 + raise oops) + 1\n", run: 1 });
}

#[test]
fn regions() {
    let good = "let add = (let k = 1 + 2 in fn x => x + k) in\nadd 4\n";
    pin("regions", "fun", good, Faulty { text: "let one = 1 in\none 2\n", run: 1 });
}

#[test]
fn behaviours() {
    let good = "let c = channel[C] in\nspawn (send 1 on c);\nreceive c\n";
    let text = "let c = channel[C] in\nspawn (send true on c);\n(receive c) + 1\n";
    pin("behaviours", "fun", good, Faulty { text, run: 1 });
}

#[test]
fn ownership() {
    let account = "\
class Account {
  LockLevel l = new;
  int balance = 0;
  void deposit(int x) accesses(this) { balance += x; }
}
main {
  final Account<self:Account.l> a = new Account;
  fork (a) { synchronized (a) { a.deposit(1); } }
";
    let good = format!("{account}}}\n");
    pin("ownership", "scj", &good, Faulty { text: &format!("{account}  a.deposit(2);\n}}\n"), run: 1 });
}

#[test]
fn sharing() {
    let good = "\
class Cell {
  int n;
  mut Cell same(mut) { this }
}
caps Cell once = new Cell(1).same();
imm Cell fixed = once;
fixed.n
";
    let text = "\
class Cell { int n; }
mut Cell open = new Cell(1);
imm Cell fixed = open;
open.n = 2;
fixed.n
";
    pin("sharing", "shr", good, Faulty { text, run: 1 });
}
