//! Certificates that the release with version 1 of the Java rules wrote. They are read as that release read them.

mod common;

use std::fs;

use common::{Done, EFFCERT, Scratch, java::javac, project};
use effcert_certs::{Certificate, Setting};

const VERIFIER: &str = env!("CARGO_BIN_EXE_effcert-verify");
const RETIRED: &str = "is retired, and version 2 assumes less";

#[track_caller]
fn run(scratch: &Scratch, program: &str, arguments: &str, status: i32) -> Done {
    scratch.run(program, &arguments.split(' ').collect::<Vec<_>>()).exits(status)
}

/// The frozen certificate of `Counter` in this system, as `c.cert`, beside its classes.
fn counter(system: &str) -> Scratch {
    let scratch = Scratch::new();
    javac(&scratch, &["-g", "--release", "17", "-d", "Counter"], &[project("tests/frozen/Counter.java")]);
    scratch.write("c.cert", fs::read(project(&format!("tests/frozen/Counter.{system}-1.cert"))).unwrap());
    scratch
}

/// The certificate of `check app.war --include shop. --classpath dep.jar`, beside those two files.
fn war() -> Scratch {
    let scratch = Scratch::new();
    let sources = ["module-info.java", "shop/Leaky.java"].map(|name| project(&format!("tests/java_version1/{name}")));
    javac(&scratch, &["-g", "--release", "17", "-d", "classes"], &sources);
    run(&scratch, "jar", "-c -f dep.jar -C classes .", 0);
    scratch.write("war/WEB-INF/lib/shop.jar", scratch.read("dep.jar"));
    run(&scratch, "jar", "-c -f app.war -C war .", 0);
    scratch.write("app.war.cert", fs::read(project("tests/java_version1/app.war.cert")).unwrap());
    scratch
}

#[test]
fn they_verify_show_and_export_with_a_note() {
    for system in ["jvm-locks", "jvm-guards"] {
        let scratch = counter(system);
        let commands = [
            "verify c.cert",
            "verify c.cert --strict --input Counter",
            "verify c.cert --no-input",
            "show c.cert",
            "show c.cert --format html",
            "show c.cert --format latex",
            "export c.cert -o coq",
        ];
        for command in commands {
            run(&scratch, EFFCERT, command, 0).says(RETIRED);
        }
        run(&scratch, VERIFIER, "c.cert", 0).says(RETIRED);
        run(&scratch, VERIFIER, "c.cert --current-rules", 1).says("(--current-rules)");
        run(&scratch, EFFCERT, "verify c.cert --current-rules --no-input", 1).says("(--current-rules)");
    }
}

#[test]
fn current_rules_pass_without_a_note() {
    let scratch = Scratch::new();
    let certificate = project("tests/frozen/locks-1.cert");
    let done = scratch.effcert(&["verify", certificate.to_str().unwrap(), "--current-rules"]).exits(0);
    assert!(!done.out.contains("retired"), "{}", done.out);
}

#[test]
fn their_inputs_are_listed_as_version_1_listed_them() {
    let scratch = war();
    run(&scratch, EFFCERT, "check app.war -o new.cert", 1).says("Leaky.go");
    run(&scratch, EFFCERT, "verify app.war.cert", 0).says("library: dep.jar");
    run(&scratch, EFFCERT, "verify app.war.cert --strict --input app.war --include shop. --classpath dep.jar", 0);

    let folder = counter("jvm-locks");
    folder.write("Counter/adapter.rar", scratch.read("dep.jar"));
    run(&folder, EFFCERT, "verify c.cert --strict --input Counter", 0);
    folder.write("Counter/Template.class", "class ${name} {}\n");
    run(&folder, EFFCERT, "verify c.cert", 2).says("Template.class is not a valid class file");
}

#[test]
fn a_setting_of_version_2_is_refused() {
    let scratch = counter("jvm-locks");
    let honest = Certificate::decode(&scratch.read("c.cert")).unwrap();
    run(&scratch, EFFCERT, "verify c.cert --closed-world", 1).says("not made with --closed-world");
    let settings = [
        ("duplicates", "first"),
        ("closed world", "anything"),
        ("covers", "everything"),
        ("not covered", "nothing"),
        ("classpath", "lib.jar, classes sha256 00"),
    ];
    for (key, value) in settings {
        let mut forged = honest.clone();
        forged.statement.settings = vec![Setting { key: key.into(), value: value.into() }];
        scratch.write("c.cert", forged.encode().unwrap());
        run(&scratch, EFFCERT, "verify c.cert", 1).says("unknown to version 1");
    }
}
