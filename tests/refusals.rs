//! The ways in which proof checkers have accepted false proofs. Each forgery has a digest that is right, and each test
//! asserts why it is refused.

mod common;

use common::{
    Scratch,
    forge::{Forgery, Node},
};
use effcert_certs::{Certificate, Digest, Packed, StepId, TermId};
use effcert_kernel::{RuleSet, shipped};

const PROGRAM: &str = "class C() { m(n: Int): Int { n } }\nmain { let l = new L; l.lock; l.unlock; new C().m(7) }";
/// The same but for the unlock.
const UNSAFE: &str = "class C() { m(n: Int): Int { n } }\nmain { let l = new L; l.lock; l.lock; new C().m(7) }";

fn honest() -> (Scratch, Forgery) {
    let scratch = Scratch::new();
    scratch.write("a.lck", PROGRAM);
    scratch.effcert(&["check", "a.lck"]).exits(0);
    let forgery = Forgery::of(&scratch.read("a.lck.cert"));
    scratch.write("same.cert", forgery.bytes());
    scratch.verify(&["same.cert"]).exits(0);
    (scratch, forgery)
}

/// Every command that reads a certificate refuses these bytes, with status 1 and this reason.
#[track_caller]
fn refused_bytes(scratch: &Scratch, bytes: &[u8], options: &[&str], reason: &str) {
    scratch.write("forged.cert", bytes);
    scratch.kernel(&[&["forged.cert"], options].concat()).exits(1).says("forged.cert").says(reason);
    scratch.verify(&[&["forged.cert"], options].concat()).exits(1).says("forged.cert").says(reason);
    for command in [&["show"][..], &["export", "-o", "coq"]] {
        scratch.effcert(&[command, &["forged.cert"], options].concat()).exits(1).says("forged.cert").says(reason);
    }
    assert!(!scratch.path("coq").exists());
}

#[track_caller]
fn refused(change: impl FnOnce(&mut Forgery), reason: &str) {
    let (scratch, mut forgery) = honest();
    change(&mut forgery);
    refused_bytes(&scratch, &forgery.bytes(), &[], reason);
}

/// Changes the bytes before the digest, and makes the digest right again.
#[track_caller]
fn refused_envelope(change: impl FnOnce(&mut Vec<u8>), reason: &str) {
    let (scratch, forgery) = honest();
    let mut bytes = forgery.bytes();
    bytes.truncate(bytes.len() - 34);
    change(&mut bytes);
    let digest = Digest::of(&bytes);
    refused_bytes(&scratch, &[&bytes[..], b"\x58\x20", &digest.0].concat(), &[], reason);
}

fn replace(bytes: &mut Vec<u8>, from: &[u8], to: &[u8]) {
    let at = bytes.windows(from.len()).position(|window| window == from).unwrap();
    bytes.splice(at..at + from.len(), to.iter().copied());
}

/// The offset of the head of the body, a map.
const BODY: usize = 10;

/// An empty certificate for rules of the test's own, which are written to `own.rules`.
fn own_rules(scratch: &Scratch, declarations: &str) -> Forgery {
    let text = format!("system own version 1\nuse prelude\n{declarations}");
    let rules = RuleSet::read("own.rules", &text).unwrap();
    scratch.write("own.rules", text);
    let mut certificate = Certificate { system: rules.id().clone(), ..Certificate::default() };
    certificate.statement.assumptions = rules.goal().assumptions.clone();
    Forgery { certificate, terms: Vec::new(), steps: Vec::new() }
}

const OWN: &[&str] = &["--rules", "own.rules"];

#[test]
fn way_01_a_step_or_term_that_is_not_earlier() {
    for ahead in [0, 1, 1_000_000] {
        let cite = |forgery: &mut Forgery| {
            let step = forgery.first("T-LOCK");
            forgery.steps[step].premises[0] = StepId((step + ahead) as u32);
        };
        refused(cite, "cites a premise that is not an earlier step");
        let cycle = |forgery: &mut Forgery| {
            forgery.term("Lock", &[TermId((forgery.terms.len() + ahead) as u32)]);
        };
        refused(cycle, "has an argument that is not an earlier term");
    }
    refused(|forgery| forgery.steps[0].given[0] = TermId(forgery.terms.len() as u32), "a term that does not exist");
}

#[test]
fn way_02_the_wrong_premises_or_variables() {
    refused(
        |f| f.reshape("T-SEQ", |step| step.premises.truncate(1)),
        "rule T-SEQ: the rule has 2 premises, and the step cites 1",
    );
    refused(
        |f| f.reshape("T-LOCK", |step| step.premises.push(StepId(0))),
        "the rule has 1 premises, and the step cites 2",
    );
    refused(
        |f| f.reshape("T-VAL", |step| step.given.truncate(2)),
        "the rule is given 3 variables, and the step binds 2",
    );
    refused(|f| f.reshape("T-VAL", |step| step.given.swap(0, 1)), "rule T-VAL: the variable Γ has sort env, and term");
    refused(
        |f| f.reshape("T-SEQ", |step| step.premises.swap(0, 1)),
        "rule T-SEQ: the cited step does not conclude premise 2",
    );
    refused(|f| f.reshape("T-PROGRAM", |step| step.premises.swap(0, 1)), "premise 1 must be the judgment classes_ok");
    let deep_inside = |forgery: &mut Forgery| {
        let truth = forgery.term("true", &[]);
        let none = forgery.term("None", &[]);
        let empty = forgery.term("Empty", &[]);
        let count = forgery.term("Some", &[truth]);
        let leaf = forgery.term("Node", &[empty, count, empty]);
        let counts = forgery.term("Node", &[leaf, none, empty]);
        let state = forgery.term("Live", &[counts]);
        forgery.reshape("T-INT", |step| step.given[1] = state);
    };
    refused(deep_inside, "the variable Δ has sort state");
    let lock_as_unlock = |forgery: &mut Forgery| {
        let lock = forgery.first("T-LOCK");
        let unlock = forgery.first("T-UNLOCK");
        forgery.steps[lock].rule = forgery.steps[unlock].rule;
    };
    refused(lock_as_unlock, "rule T-UNLOCK: condition 1 fails: release(Δ2, l) = Some(Δ3)");
}

#[test]
fn way_03_a_last_step_that_is_not_the_statement() {
    refused(
        |forgery| forgery.steps.truncate(forgery.steps.len() - 1),
        "the last step concludes the judgment thread_ok, not the goal judgment",
    );
    refused(|forgery| forgery.steps.clear(), "there are no steps");
    refused(|forgery| forgery.certificate.statement.goal.swap(0, 1), "something other than the statement");
    refused(|forgery| forgery.certificate.statement.goal.truncate(1), "something other than the statement");

    // `main { l.unlock }` does check where `l` is in scope and held.
    let with_context = |forgery: &mut Forgery| {
        let root = forgery.steps.last().unwrap().clone();
        let unlock = StepId(forgery.first("T-UNLOCK") as u32);
        let thread = forgery.step("T-THREAD", &[unlock], &[]);
        forgery.step("T-PROGRAM", &[root.premises[0], thread], &[]);
    };
    refused(with_context, "rule T-PROGRAM: the cited step does not conclude premise 2");
}

#[test]
fn way_04_a_derivation_for_another_program() {
    let (scratch, mut forgery) = honest();
    for other in [UNSAFE, &PROGRAM.replace('7', "8"), &PROGRAM.replace("m(", "k(")] {
        scratch.write("a.lck", other);
        forgery.certificate.inputs[0].sha256 = Digest::of(other.as_bytes());
        scratch.write("forged.cert", forgery.bytes());
        scratch.kernel(&["forged.cert"]).exits(0).says("the input was not read");
        scratch.verify(&["forged.cert", "--exact"]).exits(1).says("a certificate of another program");
    }
    forgery.certificate.inputs[0].name = "../a.lck".into();
    scratch.write("forged.cert", forgery.bytes());
    scratch.verify(&["forged.cert"]).exits(1).says("is not a plain file name");
}

#[test]
fn way_05_rules_that_are_not_the_shipped_ones() {
    let carry_rules = |bytes: &mut Vec<u8>| {
        bytes[BODY] += 1;
        bytes.extend(b"\x69rule_text\x65axiom");
    };
    refused_envelope(carry_rules, "unknown field `rule_text`");
    refused(|forgery| _ = forgery.step("T-ANYTHING", &[], &[]), "the rule set has no rule called \"T-ANYTHING\"");
    refused(|forgery| forgery.certificate.system.name = "mine".into(), "no rule set called \"mine\" is shipped");
    refused(|forgery| forgery.certificate.system.version += 1, "it was made with other rules");

    let (scratch, mut forgery) = honest();
    let weaker =
        shipped::current("locks").unwrap().parts().last().unwrap().text.replace("  where free(Δ2)", "  where Δ2 == Δ2");
    scratch.write("own.rules", &weaker);
    refused_bytes(&scratch, &forgery.bytes(), OWN, "it was made with other rules");
    forgery.certificate.system = RuleSet::read("own.rules", &weaker).unwrap().id().clone();
    refused_bytes(&scratch, &forgery.bytes(), &[], "it was made with other rules");
    scratch.kernel(&["forged.cert", "--rules", "own.rules"]).exits(0).says("these rules are not effcert's own");
    scratch.verify(&["forged.cert", "--rules", "own.rules"]).exits(0).says("these rules are not effcert's own");
}

#[test]
fn way_06_two_copies_of_one_thing() {
    refused(|forgery| forgery.terms.push(forgery.terms[3].clone()), "is a second copy of term 3");
    refused(|f| f.certificate.statement.names.push("l".into()), "the name \"l\" is listed twice");
    refused(|f| f.certificate.rules.push(f.certificate.rules[0].clone()), "is listed twice");
    refused(|f| f.certificate.constructors.push(f.certificate.constructors[0].clone()), "is listed twice");
    let second_key = |bytes: &mut Vec<u8>| {
        bytes[BODY] += 1;
        bytes.extend(b"\x65steps\x40");
    };
    refused_envelope(second_key, "duplicate field `steps`");
    let second_class = |forgery: &mut Forgery| {
        let root = forgery.steps.pop().unwrap();
        let class = forgery.steps[forgery.first("T-CLASS")].clone();
        let twice = forgery.step("T-CLASS", &[class.premises[0], root.premises[0]], &class.given);
        forgery.step("T-PROGRAM", &[twice, root.premises[1]], &[]);
    };
    refused(second_class, "rule T-PROGRAM: condition 1 fails: class_table(classes)");

    let scratch = Scratch::new();
    let rule = "rule R(n) --- ok(n)\n";
    scratch
        .write("own.rules", format!("system own version 1 use prelude judgment ok(n: nat)\n{rule}{rule}goal ok \"\""));
    scratch.kernel(&["any.cert", "--rules", "own.rules"]).exits(2).says("own.rules:3:6: `R` is declared twice");
}

#[test]
fn way_07_numbers_that_overflow_wrap_or_pose_as_names() {
    let number_as_name = |forgery: &mut Forgery| {
        let one = forgery.intern(Node::Nat(1));
        forgery.reshape("T-VAL", |step| step.given[2] = one);
    };
    refused(number_as_name, "the variable x has sort name");
    let name_as_number = |forgery: &mut Forgery| {
        let one = forgery.term("One", &[]);
        forgery.reshape("T-INT", |step| step.given[2] = one);
    };
    refused(name_as_number, "the variable n has sort nat");

    let (scratch, forgery) = honest();
    let lock = forgery.steps[forgery.first("T-LOCK")].rule as u8;
    let appended: [(&[u8], &str); 4] = [
        // The distance 2^32 + 1 and the rule 2^16, which would be 1 and 0 if they wrapped.
        (&[lock, 0x81, 0x80, 0x80, 0x80, 0x10], "cites a premise that is not an earlier step"),
        (&[0x80, 0x80, 0x04], "uses unlisted rule 65536"),
        (&[0xff; 11], "overflows 64 bits or is padded"),
        (&[lock], "the table of steps ends inside a record"),
    ];
    for (record, reason) in appended {
        let mut certificate = forgery.packed();
        certificate.steps.0.extend(record);
        refused_bytes(&scratch, &certificate.encode().unwrap(), &[], reason);
    }

    let mut forgery = own_rules(&scratch, "judgment ok(n: nat) rule WRAP(n) where n + 1 = 0 --- ok(n) goal ok \"\"");
    let most = forgery.intern(Node::Nat(u64::MAX));
    forgery.step("WRAP", &[], &[most]);
    forgery.certificate.statement.goal = vec![most.0];
    refused_bytes(&scratch, &forgery.bytes(), OWN, "rule WRAP: a sum overflows 64 bits");
}

#[test]
fn way_08_an_envelope_that_is_not_exactly_right() {
    let (scratch, forgery) = honest();
    refused_bytes(&scratch, &[&forgery.bytes()[..], b"\0\0"].concat(), &[], "2 trailing bytes follow the digest");
    refused_envelope(|bytes| replace(bytes, b"\x67excused", b"\x67excusex"), "unknown field `excusex`");
    refused_envelope(|bytes| bytes[BODY - 1] = 2, "unknown format version 2");
    refused_envelope(
        |bytes| replace(bytes, b"\x69positions\x40", b"\x69positions\x5b\x7f\xff\xff\xff\xff\xff\xff\xff"),
        "cut short",
    );
    refused_envelope(
        |bytes| replace(bytes, b"\x67excused\x80", b"\x67excused\x9b\x7f\xff\xff\xff\xff\xff\xff\xff"),
        "forged.cert",
    );
    refused_envelope(
        |bytes| replace(bytes, b"\x67version\x01", b"\x67version\x18\x01"),
        "not in the canonical encoding",
    );
    refused_envelope(
        |bytes| replace(bytes, b"\x67excused\x80", b"\x67excused\x9f\xff"),
        "not in the canonical encoding",
    );
    refused(
        |forgery| forgery.certificate.constructors[0].name = "Lock\u{1b}".into(),
        "no constructor called \"Lock\\u{1b}\"",
    );
    refused(|forgery| _ = forgery.term("Throw", &[]), "the constructor Throw takes 1 arguments, not 0");
    let certificate = Certificate { positions: Packed(vec![0, 0]), ..forgery.packed() };
    refused_bytes(&scratch, &certificate.encode().unwrap(), &[], "there are 1 positions for");
}

const TREES: &str = "sort tree = Leaf \"\" | Fork(left: tree, right: tree) \"{left}{right}\"
    fun size(t: tree): nat by t = match t { Leaf => 0, Fork(l, r) => size(l) + size(r) }
    judgment ok(t: tree, m: map<tree>)
    rule ANY(t, m) --- ok(t, m)
    rule COUNT(t) where size(t) = 0 --- ok(t, Empty)
    rule BOTH ok(t, m) ok(t, m) --- ok(t, m)
    goal ok \"\"";

#[test]
fn way_09_a_small_file_that_unfolds() {
    let scratch = Scratch::new();
    let mut forgery = own_rules(&scratch, TREES);
    let leaf = forgery.term("Leaf", &[]);
    let empty = forgery.term("Empty", &[]);
    let tree = (0..200).fold(leaf, |tree, _| forgery.term("Fork", &[tree, tree]));
    let entry = forgery.term("Some", &[tree]);
    let map = (0..200).fold(empty, |map, _| forgery.term("Node", &[map, entry, map]));

    let mut evaluated = forgery.clone();
    evaluated.step("COUNT", &[], &[tree]);
    evaluated.certificate.statement.goal = vec![tree.0, empty.0];
    scratch.write("forged.cert", evaluated.bytes());
    scratch
        .kernel(&["forged.cert", "--rules", "own.rules"])
        .exits(1)
        .says("rule COUNT: evaluation exceeds the limit on work");

    // As a tree this derivation has 2^200 steps, and each of its terms as many nodes. It is valid, and prints briefly.
    let first = forgery.step("ANY", &[], &[tree, map]);
    (0..200).fold(first, |step, _| forgery.step("BOTH", &[step, step], &[]));
    forgery.certificate.statement.goal = vec![tree.0, map.0];
    scratch.write("shared.cert", forgery.bytes());
    for format in ["text", "html", "latex", "json"] {
        let shown = scratch.effcert(&["show", "shared.cert", "--rules", "own.rules", "--format", format]).exits(0);
        assert!(shown.out.len() < 2_000_000, "{format}: {} bytes", shown.out.len());
    }
    scratch.effcert(&["export", "shared.cert", "--rules", "own.rules", "-o", "coq"]).exits(0);
    let exported: u64 = common::files_in(&scratch.path("coq")).iter().map(|file| file.metadata().unwrap().len()).sum();
    assert!(exported < 1_000_000, "{exported} bytes");
}

#[test]
fn way_10_an_assumption_that_does_not_show() {
    let scratch = Scratch::new();
    let declarations = "judgment ok(n: nat, skipped: list<name>) rule SKIP(n, skipped) --- ok(n, skipped)
        goal ok excusing skipped \"It holds.\" assume \"The sun rises.\"";
    let mut forgery = own_rules(&scratch, declarations);
    let zero = forgery.intern(Node::Nat(0));
    let one = forgery.term("One", &[]);
    let nil = forgery.term("Nil", &[]);
    let skipped = forgery.term("Cons", &[one, nil]);
    forgery.step("SKIP", &[], &[zero, skipped]);
    forgery.certificate.statement.goal = vec![zero.0, skipped.0];
    refused_bytes(&scratch, &forgery.bytes(), OWN, "does not list exactly what the derivation leaves unproved");
    forgery.certificate.statement.names = vec!["leak\u{1b}[2K".into()];
    refused_bytes(&scratch, &forgery.bytes(), OWN, "does not list exactly what the derivation leaves unproved");
    forgery.certificate.statement.excused = forgery.certificate.statement.names.clone();

    let mut silent = forgery.clone();
    silent.certificate.statement.assumptions.clear();
    refused_bytes(&scratch, &silent.bytes(), OWN, "does not list exactly the assumptions of the rule set");

    scratch.write("a.cert", forgery.bytes());
    scratch.write("other.txt", "# not this one\nlook\n");
    scratch.write("covers.txt", "leak\u{1b}[2K\r\n");
    let both = |options: &[&str]| {
        let args = [&["a.cert"], OWN, options].concat();
        [scratch.kernel(&args), scratch.verify(&[&["--no-input"], &args[..]].concat())]
    };
    for done in both(&[]).into_iter().chain(both(&["--baseline", "other.txt"])) {
        done.exits(1).says("baseline").says("leak\\u{1b}[2K");
    }
    for done in both(&["--baseline", "covers.txt"]) {
        done.exits(0).says("assumes:  The sun rises").says("leak\\u{1b}[2K");
    }
}

#[test]
fn any_damage_is_refused_with_a_message() {
    let (scratch, _) = honest();
    let bytes = scratch.read("a.lck.cert");
    let flipped = (0..bytes.len()).map(|at| {
        let mut damaged = bytes.clone();
        damaged[at] ^= 1 << (at % 8);
        damaged
    });
    let damaged = flipped.chain((0..bytes.len()).map(|length| bytes[..length].to_vec()));
    let names: Vec<String> = damaged
        .enumerate()
        .map(|(n, bytes)| scratch.write(&format!("all/{n}.cert"), bytes).display().to_string())
        .collect();
    let done = scratch.run(common::KERNEL, &names).exits(1).says("its digest does not match").says("cut short");
    assert_eq!((done.err.matches(": invalid: ").count(), done.out.as_str()), (names.len(), ""));
    scratch.verify(&["all"]).exits(1).says(&format!("0 of {} certificates are valid", names.len()));
}
