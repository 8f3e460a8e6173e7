//! The figures of `docs/benchmarks.md`, each beside its peer in the same run. It prints tables and judges nothing.

#[path = "../common/mod.rs"]
mod common;
mod java;
mod order;
mod workload;

use std::{env, fs};

use common::{EFFCERT, KERNEL, Scratch};

/// The rule applications in the `set.mm` of Debian 12's metamath-databases.
const SET_MM_STEPS: f64 = 1_100_365.0;
const RUNS: usize = 3;

/// CPU seconds of all threads, wall seconds, and peak resident bytes.
#[derive(Clone, Copy)]
struct Cost {
    cpu: f64,
    wall: f64,
    memory: f64,
}

/// The run with the least CPU. The shell's clock has milliseconds, which GNU time's lacks.
fn measure(scratch: &Scratch, runs: usize, command: &[&str]) -> Cost {
    let script = r#"ulimit -s "$(ulimit -Hs)"; TIMEFORMAT='%3U %3S %3R'; time /usr/bin/time -o memory.txt -f %M "$@" >output.txt 2>&1"#;
    let once = |_| {
        let done = scratch.run("bash", &[&["-c", script, "bash"], command].concat());
        assert_eq!(done.status, Some(0), "{command:?}: {}", String::from_utf8_lossy(&scratch.read("output.txt")));
        let text = format!("{} {}", done.err, String::from_utf8_lossy(&scratch.read("memory.txt")));
        let numbers: Vec<f64> = text.split_whitespace().map(|number| number.parse().unwrap()).collect();
        Cost { cpu: numbers[0] + numbers[1], wall: numbers[2], memory: numbers[3] * 1024.0 }
    };
    (0..runs).map(once).min_by(|a, b| a.cpu.total_cmp(&b.cpu)).unwrap()
}

/// A workload that has been checked into `out.cert`.
struct Checked {
    cost: Cost,
    steps: f64,
    bytes: f64,
}

/// Writes a workload, and returns the name of its file.
fn write_workload(scratch: &Scratch, system: &str, units: usize) -> String {
    let (ending, text) = workload::program(system, units);
    let input = format!("in.{ending}");
    scratch.write(&input, text);
    input
}

fn check(scratch: &Scratch, system: &str, units: usize) -> Checked {
    certify(scratch, &[&write_workload(scratch, system, units), "--system", system])
}

/// Checks into `out.cert` without measuring, and returns the number of steps.
fn steps_of(scratch: &Scratch, args: &[&str]) -> f64 {
    let report = scratch.effcert(&[&["check", "-o", "out.cert", "--format", "json"], args].concat()).json();
    report["steps"].as_f64().unwrap()
}

fn certify(scratch: &Scratch, args: &[&str]) -> Checked {
    let cost = measure(scratch, RUNS, &[&[EFFCERT, "check", "-o", "out.cert"], args].concat());
    Checked { cost, steps: steps_of(scratch, args), bytes: scratch.read("out.cert").len() as f64 }
}

fn text_systems() -> impl Iterator<Item = &'static str> {
    effcert_kernel::shipped::names().filter(|system| workload::SYSTEMS.contains(system))
}

fn shown(cost: Cost) -> String {
    format!("{:.2} s, {:.0} MB", cost.cpu, cost.memory / 1e6)
}

fn kernel(scratch: &Scratch) {
    let Checked { steps, bytes, .. } = check(scratch, "effects", 50_000);
    let ours = measure(scratch, RUNS, &[KERNEL, "out.cert"]);
    fs::copy("/usr/share/metamath/databases/set.mm", scratch.path("set.mm")).unwrap();
    let peer = measure(scratch, RUNS, &["metamath", "read \"set.mm\"", "verify proof *", "exit"]);
    println!("effcert-kernel: {steps} steps, {}, {:.0} steps/s", shown(ours), steps / ours.cpu);
    println!("metamath: {SET_MM_STEPS} steps, {}, {:.0} steps/s", shown(peer), SET_MM_STEPS / peer.cpu);
    println!("ratio of steps/s: {:.1}", steps / ours.cpu / (SET_MM_STEPS / peer.cpu));
    println!("per step: {:.1} bytes of certificate, {:.0} bytes of memory", bytes / steps, ours.memory / steps);

    println!("\n| System | Steps | `effcert-kernel` | Times metamath |\n|---|---|---|---|");
    for system in text_systems() {
        let steps = steps_of(scratch, &[&write_workload(scratch, system, 20_000), "--system", system]);
        let ours = measure(scratch, RUNS, &[KERNEL, "out.cert"]);
        println!("| `{system}` | {steps} | {} | {:.1} |", shown(ours), steps / ours.cpu / (SET_MM_STEPS / peer.cpu));
    }
}

fn scaling(scratch: &Scratch) {
    println!(
        "| System | Steps | Bytes per step | `check` | `verify` | CPU of `check` | CPU of `verify` | Bytes |\n|---|---|---|---|---|---|---|---|"
    );
    for system in text_systems() {
        let both = |units| (check(scratch, system, units), measure(scratch, RUNS, &[EFFCERT, "verify", "out.cert"]));
        let [(small, small_verify), (large, verify)] = [2_000, 20_000].map(both);
        let ratios = [large.cost.cpu / small.cost.cpu, verify.cpu / small_verify.cpu, large.bytes / small.bytes];
        let ratios = ratios.map(|ratio| format!("× {ratio:.1}")).join(" | ");
        let steps = large.steps;
        let density = large.bytes / large.steps;
        println!("| `{system}` | {steps} | {density:.1} | {} | {} | {ratios} |", shown(large.cost), shown(verify));
    }
}

fn types(scratch: &Scratch) {
    let ours = check(scratch, "types", 50_000).cost;
    scratch.write("peer.ml", workload::program("ocaml", 50_000).1);
    let peer =
        measure(scratch, RUNS, &["env", "OCAMLRUNPARAM=l=1G", "ocamlc", "-stop-after", "typing", "-c", "peer.ml"]);
    println!("effcert check: {}\nocamlc: {}", shown(ours), shown(peer));
    println!("ratios: {:.2} of the CPU, {:.2} of the memory", ours.cpu / peer.cpu, ours.memory / peer.memory);
}

fn coq(scratch: &Scratch) {
    let per_unit = check(scratch, "types", 1000).steps / 1000.0;
    println!("| Steps | Build of the export | Above the first row, per step |\n|---|---|---|");
    let mut first = None;
    for wanted in [0.0, 10_000.0, 30_000.0, 100_000.0] {
        let steps = check(scratch, "types", (wanted / per_unit) as usize + 1).steps;
        let folder = format!("coq{steps}");
        scratch.effcert(&["export", "out.cert", "-o", &folder]).exits(0);
        let cost =
            measure(scratch, 1, &["sh", "-c", "cd \"$0\" && coq_makefile -f _CoqProject -o Makefile && make", &folder]);
        let base: f64 = *first.get_or_insert(cost.cpu);
        println!("| {steps} | {} | {:.2} ms |", shown(cost), (cost.cpu - base) / steps * 1000.0);
    }
}

fn folder(scratch: &Scratch) {
    let name =
        |index: usize| scratch.write(&format!("many/{index}.lck"), workload::program("locks", 50 + index % 100).1);
    let inputs: Vec<String> = (0..1000).map(|index| name(index).display().to_string()).collect();
    scratch
        .effcert(&["check", "-o", "many"].into_iter().chain(inputs.iter().map(String::as_str)).collect::<Vec<_>>())
        .exits(0);
    let cost = measure(scratch, RUNS, &[EFFCERT, "verify", "many"]);
    let reported = String::from_utf8_lossy(&scratch.read("output.txt")).matches(": valid, and of").count();
    println!(
        "{reported} certificates reported: {}, {:.2} s of wall time, {:.1} cores",
        shown(cost),
        cost.wall,
        cost.cpu / cost.wall
    );
}

fn main() {
    let parts = [
        ("kernel", kernel as fn(&Scratch)),
        ("scaling", scaling),
        ("types", types),
        ("java", java::modules),
        ("large", java::large),
        ("order", java::order),
        ("coq", coq),
        ("folder", folder),
    ];
    let wanted: Vec<String> = env::args().skip(1).filter(|arg| arg != "--bench").collect();
    assert!(
        wanted.iter().all(|name| parts.iter().any(|(part, _)| part == name)),
        "the parts are {:?}",
        parts.map(|(name, _)| name)
    );
    for (name, part) in
        parts.into_iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|wanted| wanted == name))
    {
        println!("\n## {name}\n");
        part(&Scratch::new());
    }
}
