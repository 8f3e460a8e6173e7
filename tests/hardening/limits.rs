//! The limits of `docs/limits.md`, under a cap on memory and time, and what is left when writing fails.

use std::fs;

use crate::common::{self, Done, EFFCERT, KERNEL, Scratch, VERIFY};

/// Runs with at most `megabytes` of data and two minutes of CPU, which a run that ends at its limit is far from.
/// The one worker's stack counts as data, though it is hardly touched.
fn capped(scratch: &Scratch, megabytes: usize, command: &[&str]) -> Done {
    let stack = if command[0] == KERNEL { 0 } else { 1024 };
    let script = format!("ulimit -d {} -t 120; RAYON_NUM_THREADS=1 exec \"$@\"", (megabytes + stack) * 1024);
    scratch.run("bash", &[&["-c", &script, "bash"], command].concat())
}

type Nestings = (&'static str, [&'static str; 2], &'static [[&'static str; 3]]);

/// Per language: a file name, what stands around a statement or expression, and ways to nest with what they enclose.
const NESTINGS: &[Nestings] = &[
    (
        "a.lck",
        ["main { ", " }"],
        &[
            ["(", "1", ")"],
            ["{", "1", "}"],
            ["", "1", " + 1"],
            ["if true then 1 else ", "1", ""],
            ["try {", "1", "} finally {}"],
            ["!", "true", ""],
            ["let x = ", "1", " in x"],
        ],
    ),
    (
        "a.scj",
        ["class C<self:C.l> { LockLevel l; final C c = null; } main { final C c = new C; ", " }"],
        &[
            ["{", "", "}"],
            ["if (true) {", "", "}"],
            ["if (false) {} else ", "{}", ""],
            ["synchronized (c) {", "", "}"],
            ["while (false) ", "{}", ""],
            ["try {", "", "} finally {}"],
        ],
    ),
    ("a.scj", ["main { int n = ", "; }"], &[["(", "1", ")"], ["", "1", " + 1"], ["-", "1", ""], ["1 * (", "1", ")"]]),
    (
        "a.scj",
        ["class C<readonly> { final C c = null; } main { final C c = new C; C d = ", "; }"],
        &[["", "c", ".c"], ["(C) ", "c", ""]],
    ),
    (
        "a.fun",
        ["", ""],
        &[["(", "1", ")"], ["if true then 1 else ", "1", ""], ["let x = ", "1", " in x"], ["not ", "true", ""]],
    ),
    (
        "a.shr",
        ["class C { C f; C m(mut, C x) { x } } C c = new C(c); ", ""],
        &[
            ["(", "1", ")"],
            ["{ C x = c; ", "x", "}"],
            ["", "1", " + 1"],
            ["if (0 == 1) c else ", "c", ""],
            ["c.f = ", "c", ""],
            ["c.m(", "c", ")"],
            ["", "c", ".f"],
        ],
    ),
];

#[test]
fn ten_thousand_levels_work_and_a_million_meet_the_limit() {
    let scratch = Scratch::new();
    for (name, [before, after], nestings) in NESTINGS {
        for [open, inside, close] in *nestings {
            let write = |depth| {
                scratch.write(name, format!("{before}{}{inside}{}{after}", open.repeat(depth), close.repeat(depth)))
            };
            println!("{name}: {open}{inside}{close}");
            write(10_000);
            capped(&scratch, 500, &[EFFCERT, "check", name, "-o", "a.cert"]).exits(0);
            let verified = capped(&scratch, 500, &[EFFCERT, "verify", "a.cert"]).exits(0);
            capped(&scratch, 500, &[VERIFY, "a.cert"]).agrees_with(&verified);
            capped(&scratch, 500, &[EFFCERT, "run", name]).exits(0);
            write(1_000_000);
            capped(&scratch, 500, &[EFFCERT, "check", name]).exits(2).says("nests deeper than the limit of 25000");
            capped(&scratch, 500, &[VERIFY, "a.cert"]).exits(2).says("nests deeper than the limit of 25000");
        }
    }
}

/// Four times the limit on nesting shows that nothing recurs along a sequence.
#[test]
fn long_sequences_work() {
    let scratch = Scratch::new();
    let items = 100_000;
    let programs = [
        ("a.lck", format!("main {{ {} }}", "let x = 1; 1;".repeat(items / 2))),
        (
            "a.scj",
            format!("main {{ {} }}", (0..items / 2).map(|n| format!("int x{n}; x{n} += 1;")).collect::<String>()),
        ),
        ("a.fun", format!("{}x", "let x = 1 in x;".repeat(items / 2))),
        (
            "a.shr",
            (0..items / 2).fold("class C { C f; } C x0 = new C(x0);".into(), |text: String, n| {
                text + &format!("C x{} = x{n}; 1;", n + 1)
            }) + "0",
        ),
    ];
    for (name, text) in programs {
        scratch.write(name, text);
        capped(&scratch, 1000, &[EFFCERT, "check", name, "-o", "a.cert"]).exits(0);
        capped(&scratch, 200, &[KERNEL, "a.cert"]).exits(0);
    }
}

/// Only Linux enforces `ulimit -v`.
#[cfg(target_os = "linux")]
#[test]
fn small_inputs_work_in_little_memory_and_large_ones_say_that_it_ran_out() {
    let scratch = Scratch::new();
    let within = |kilobytes: usize, command: &[&str]| {
        let script = format!("ulimit -v {kilobytes} -t 120; RAYON_NUM_THREADS=16 exec \"$@\"");
        scratch.run("bash", &[&["-c", &script, "bash"], command].concat())
    };
    let nested = |depth| scratch.write("a.lck", format!("main {{ {}1{} }}", "{".repeat(depth), "}".repeat(depth)));
    nested(500);
    for kilobytes in [400_000, 700_000, 1_400_000] {
        within(kilobytes, &[EFFCERT, "check", "a.lck"]).exits(0);
        within(kilobytes, &[EFFCERT, "verify", "a.lck.cert"]).exits(0);
        within(kilobytes, &[VERIFY, "a.lck.cert"]).exits(0);
    }
    within(400_000, &[EFFCERT, "run", "a.lck"]).exits(0);
    within(400_000, &[EFFCERT, "export", "a.lck.cert", "-o", "coq"]).exits(0);

    nested(12_000);
    within(400_000, &[EFFCERT, "check", "a.lck"]).exits(2).says("nests deeper than the limit").says("ulimit -v");

    fs::File::create(scratch.path("large.cert")).unwrap().set_len(1 << 29).unwrap();
    within(400_000, &[KERNEL, "large.cert"]).exits(2).says("large.cert: cannot read it: out of memory");
    // Each line takes one byte in the file, and four in the table of lines.
    scratch.write("large.lck", "\n".repeat(40 << 20));
    within(400_000, &[EFFCERT, "check", "large.lck"]).exits(2).says("memory allocation of");
}

#[test]
fn files_over_the_limit_are_refused_unread() {
    let scratch = Scratch::new();
    let calls: [(&str, u64, &[&str]); 3] = [
        ("a.lck", 1 << 27, &[EFFCERT, "check", "a.lck"]),
        ("a.cert", 1 << 30, &[KERNEL, "a.cert"]),
        ("a.rules", 1 << 20, &[KERNEL, "--rules", "a.rules", "a.cert"]),
    ];
    for (name, limit, command) in calls {
        fs::File::create(scratch.path(name)).unwrap().set_len(limit + 1).unwrap();
        capped(&scratch, 50, command)
            .exits(2)
            .says(&format!("{name}: the file is larger than the limit of {limit} bytes"));
    }
}

#[test]
fn evaluation_that_explodes_meets_a_limit() {
    let scratch = Scratch::new();
    let rules = "system bomb version 1 use prelude
        fun spin(x: name): bool by x = match x { Even(h) => spin(h) && spin(h), _ => true }
        fun grow(x: name, y: name): name by x = match x { Even(h) => grow(h, grow(h, y)), _ => Odd(y) }
        judgment ok(x: name)
        rule SPIN(x) where spin(x) --- ok(x)
        rule GROW(x) --- ok(grow(x, One))
        goal ok \"\"";
    scratch.write("bomb.rules", rules);
    let system = effcert_kernel::RuleSet::read("bomb.rules", rules).unwrap().id().clone();
    for (rule, reason) in [("SPIN", "the limit on work"), ("GROW", "the limit on terms")] {
        let certificate = effcert_certs::Certificate { system: system.clone(), ..Default::default() };
        let mut forgery = common::forge::Forgery { certificate, terms: Vec::new(), steps: Vec::new() };
        let one = forgery.term("One", &[]);
        let name = (0..100).fold(one, |name, _| forgery.term("Even", &[name]));
        forgery.step(rule, &[], &[name]);
        scratch.write("bomb.cert", forgery.bytes());
        capped(&scratch, 250, &[KERNEL, "bomb.cert", "--rules", "bomb.rules"]).exits(1).says(reason);
    }
}

/// A limit on the size of files kills the process in the middle of a write, or with the signal ignored fails the write as
/// a full disk does.
#[test]
fn a_full_disk_or_a_kill_leaves_the_old_output_whole() {
    let scratch = Scratch::new();
    scratch.write("a.lck", "main { 1 }");
    scratch.effcert(&["check", "a.lck", "-o", "out/a.cert"]).exits(0);
    scratch.effcert(&["export", "out/a.cert", "-o", "coq"]).exits(0);
    let contents = |folder: &str| -> Vec<_> {
        let files = common::files_in(&scratch.path(folder)).into_iter().filter(|path| path.is_file());
        let is_temporary =
            |path: &std::path::Path| path.file_name().unwrap().to_string_lossy().starts_with(".effcert-");
        files.filter(|path| !is_temporary(path)).map(|path| (fs::read(&path).unwrap(), path)).collect()
    };
    let before = [contents("out"), contents("coq")];
    scratch.write("a.lck", format!("main {{ {} }}", (0..9000).map(|n| format!("{n};")).collect::<String>()));
    scratch.effcert(&["check", "a.lck", "-o", "large.cert"]).exits(0);
    for (signal, status) in [("trap '' XFSZ", Some(2)), (":", None)] {
        for command in ["check a.lck -o out/a.cert", "export large.cert -o coq"] {
            let done =
                scratch.run("bash", &["-c", &format!("{signal}; ulimit -c 0 -f 40; exec \"$0\" {command}"), EFFCERT]);
            assert_eq!(done.status, status, "{done:?}");
            assert!(before == [contents("out"), contents("coq")], "{command}");
        }
        if status.is_some() {
            assert_eq!(common::files_in(&scratch.path("out")).len(), 1, "a failed write leaves no temporary file");
        }
    }
    scratch.effcert(&["verify", "out", "--no-input"]).exits(0);
}
