//! Compiled Java, beside `unzip -tq` on the same archives.

use std::{collections::BTreeSet, fs::File, path::Path};

use zip::ZipArchive;

use crate::{
    Cost, RUNS,
    common::{EFFCERT, Scratch, files_in, java::JAVA_BASE, project},
    measure, order, shown, steps_of,
};

fn jmods() -> Vec<String> {
    let folder = Path::new(&*JAVA_BASE).parent().unwrap();
    files_in(folder).iter().map(|jmod| jmod.display().to_string()).collect()
}

fn java_base() -> Vec<String> {
    jmods().into_iter().filter(|jmod| jmod.ends_with("/java.base.jmod")).collect()
}

pub fn modules(scratch: &Scratch) {
    println!("java.base:");
    compare(scratch, RUNS, &java_base(), &["--system", "jvm-locks"]);
    println!("\nall modules:");
    compare(scratch, RUNS, &jmods(), &["--system", "jvm-guards"]);
    println!("\nGuava, with all modules on its class path:");
    let classpath = jmods().join(":");
    compare_with(scratch, RUNS, &["/usr/share/java/guava.jar".into()], &jmods(), &["--classpath", &classpath]);
}

pub fn order(scratch: &Scratch) {
    compare(scratch, RUNS, &java_base(), &["--system", "jvm-order"]);
    order::sites(scratch);
}

/// Debian's jars, in order of path, until they have ten times the bytes of classes that the JDK has.
pub fn large(scratch: &Scratch) {
    let folder = project("target/debian-jars").display().to_string();
    scratch.run("bash", &[&project(".ci/debian-jars").display().to_string(), &folder]).exits(0);
    let listed = scratch.run("find", &[&folder, "-name", "*.jar", "-type", "f"]).exits(0).out;
    let mut wanted = 10 * jmods().iter().map(|jmod| class_bytes(jmod)).sum::<u64>();
    let mut jars = Vec::new();
    for jar in listed.lines().collect::<BTreeSet<_>>() {
        if wanted > 0 && is_for_applications(scratch, jar) {
            wanted = wanted.saturating_sub(class_bytes(jar));
            jars.push(jar.to_owned());
        }
    }
    assert_eq!(wanted, 0, "Debian has too few jars");
    let tenth: Vec<String> = jars.iter().step_by(10).cloned().collect();
    for jars in [tenth, jars] {
        let bytes: u64 = jars.iter().map(|jar| class_bytes(jar)).sum();
        println!("\n{} jars with {:.0} MB of classes:", jars.len(), bytes as f64 / 1e6);
        compare(scratch, 1, &jars, &["--system", "jvm-guards", "--duplicates", "first"]);
    }
}

fn class_bytes(archive: &str) -> u64 {
    let mut archive = ZipArchive::new(File::open(archive).unwrap()).unwrap();
    let files = archive.len();
    let size = |index| {
        Some(archive.by_index_raw(index).unwrap()).filter(|it| it.name().ends_with(".class")).map(|it| it.size())
    };
    (0..files).filter_map(size).sum()
}

/// effcert refuses a jar that has a class twice, and the JVM one with its own versions of the classes in `java`.
fn is_for_applications(scratch: &Scratch, jar: &str) -> bool {
    let names = scratch.run("unzip", &["-Z1", jar]).out;
    let mut seen = BTreeSet::new();
    names.lines().filter(|name| name.ends_with(".class")).all(|name| seen.insert(name) && !name.starts_with("java/"))
}

fn compare(scratch: &Scratch, runs: usize, inputs: &[String], options: &[&str]) {
    compare_with(scratch, runs, inputs, &[], options);
}

/// Checks the inputs as one program, with a baseline of what is unproved, and verifies that. `unzip` also gets the
/// `libraries`.
fn compare_with(scratch: &Scratch, runs: usize, inputs: &[String], libraries: &[String], options: &[&str]) {
    let inputs: Vec<&str> = inputs.iter().map(String::as_str).collect();
    let steps = steps_of(scratch, &[&inputs[..], options, &["--write-baseline", "baseline.txt"]].concat());
    let options = [options, &["--baseline", "baseline.txt"]].concat();
    let check = measure(scratch, runs, &[&[EFFCERT, "check", "-o", "out.cert"], &inputs[..], &options].concat());
    let mut verify = [&[EFFCERT, "verify", "out.cert"], &options[..]].concat();
    verify.extend(inputs.iter().flat_map(|input| ["--input", input]));
    let verify = measure(scratch, runs, &verify);
    // unzip exits with 1 to warn of the four bytes that come before the archive in a jmod.
    let mut unzip = vec!["sh", "-c", "for file; do unzip -tq \"$file\"; test $? -le 1 || exit; done", "sh"];
    unzip.extend(inputs.iter().copied().chain(libraries.iter().map(String::as_str)));
    let peer = measure(scratch, runs, &unzip);
    let excused = scratch.read("baseline.txt").iter().filter(|&&byte| byte == b'\n').count() - 1;
    println!("{steps} steps, {} bytes, {excused} lines of baseline", scratch.read("out.cert").len());
    let line = |name: &str, cost: Cost| println!("{name}: {}, {:.1} times unzip", shown(cost), cost.cpu / peer.cpu);
    line("unzip -tq", peer);
    line("check", check);
    line("verify", verify);
}
