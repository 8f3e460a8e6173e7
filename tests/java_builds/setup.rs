//! A project is set up once, in `effcert.toml` and a baseline, and then `check` and `verify` need no arguments.

use std::fs;

use crate::project::{Project, items};

const OPTIONS: &str = "\
# Ours.
inputs = ['target/classes']
system = 'jvm-guards'
classpath = ['lib/*']
baseline = 'known.txt'
closed-world = true
output = 'target/app.cert'
";

/// Its classes have faults that the baseline excuses, and it has a library.
fn set_up() -> Project {
    let project = Project::with(&["target/classes/Ranked", "lib/Gate"]);
    project.0.write("effcert.toml", OPTIONS);
    project.run("check", 2).says("`effcert check --write-baseline known.txt` writes one");
    project.run("check --write-baseline known.txt", 0);
    project
}

#[test]
fn bare_check_and_bare_verify_agree_with_the_options_spelt_out() {
    let project = set_up();
    project.run("check", 0).says("certified by jvm-guards");
    project.verify("", 0).says("target/app.cert: valid, and of target/classes");
    let note = "effcert.toml sets inputs, system, baseline, classpath, closed-world for this command";
    project.verify("target/app.cert", 0).says(note);
    project.verify("target/app.cert --strict", 0);
    let options = "--no-config --system jvm-guards --classpath lib/* --baseline known.txt --closed-world";
    project.run(&format!("check target/classes -o long.cert {options}"), 0);
    assert_eq!(project.0.read("long.cert"), project.0.read("target/app.cert"));
    project.verify("target/app.cert --no-config --classpath lib", 1);
}

#[test]
fn bare_verify_refuses_a_certificate_that_says_less_than_the_file_asks_for() {
    let project = set_up();
    project.run("check --system jvm-locks", 0);
    project.verify("", 1).says("not of jvm-guards");

    project.add("target/classes/Plain");
    project.run("check --include Plain", 0);
    project.verify("", 1).says("--include").says("effcert.toml sets");

    project.run("check", 0);
    project.0.write("effcert.toml", OPTIONS.replace("closed-world = true", ""));
    project.verify("", 1).says("--closed-world");
}

#[test]
fn paths_start_at_the_folder_of_the_file() {
    let project = Project::with(&["app/classes/Plain", "app/lib/Gate"]);
    project.0.write("app/path.txt", "app/lib\n");
    project.0.write("app/effcert.toml", "inputs = ['classes']\nclasspath-file = 'path.txt'\noutput = 'certs/'");
    project.run("check --config app/effcert.toml", 0).says("wrote app/certs/classes.cert");
    project.verify("--config app/effcert.toml", 0).says("app/lib");

    project.run("check --config app/effcert.toml --write-declarations other/declared.toml", 0);
    assert!(project.text("other/declared.toml").starts_with("inputs = [\"../app/classes\"]"));
    project.verify("--config other/declared.toml", 0);
}

#[test]
fn findings_and_the_page_quote_the_sources_that_the_file_names() {
    let project = Project::with(&["c/Opens"]);
    let source = fs::read(crate::common::project("tests/java_builds/sources/Opens.java")).unwrap();
    project.0.write("unusual/Opens.java", source);
    project.0.write("effcert.toml", "inputs = ['c']\nsource = ['unusual']");
    project.run("check", 1).says("unusual/Opens.java:12");
    project.run("check --write-baseline known.txt", 0);
    project.run("show c.cert --format html", 0).says("cleans up after only one kind of exception");
}

#[test]
fn the_options_for_classes_leave_texts_and_other_outputs_alone() {
    let project = set_up();
    project.0.write("a.lck", "main {}");
    project.run("check a.lck", 0).says("wrote a.lck.cert");
    project.verify("a.lck.cert", 0);

    project.0.write("src/b.fun", "1 + 2");
    project.0.write("effcert.toml", "inputs = ['a.lck', 'src/b.fun']\nsystem = 'regions'\noutput = 'certs'");
    project.run("check", 0).says("certified by locks").says("certified by regions");
    project.verify("", 0).says("2 of 2 certificates are valid");
    project.verify("certs/b.fun.cert", 0);
    project.0.write("effcert.toml", "inputs = ['a.lck']\nsystem = 'jvm-locks'");
    project.run("check", 2).says("jvm-locks does not check .lck files");
}

#[test]
fn with_nothing_set_up_the_bare_commands_say_what_to_do() {
    let project = Project::with(&[]);
    project.run("check", 2).says("at the top of effcert.toml");
    project.verify("", 2).says("run `effcert check` first");
    project.verify("a.cert --strict", 2).says("--input");
    project.0.write("effcert.toml", "input = ['c']");
    project.run("check", 2).says("effcert.toml:1:1").says("the options are inputs");
    project.verify("", 2).says("the options are inputs");
}

#[test]
fn verify_finds_what_a_build_has_written_unless_it_has_to_guess() {
    let project = Project::with(&["target/classes/Plain"]);
    project.run("check target/classes", 0);
    project.verify("classes.cert", 0).says("valid, and of target/classes");
    project.verify("", 0).says("classes.cert: valid");
    project.add("target/classes/Gate");
    project.verify("", 1).says("another program");
    project.add("old/target/classes/Plain");
    project.verify("", 2).says("could be old/target/classes or target/classes");

    let gradle = Project::with(&["build/classes/java/main/Plain", "build/classes/kotlin/main/Gate"]);
    gradle.0.write("build/resources/main/app.properties", "");
    gradle.run("check build/classes/java/main build/classes/kotlin/main", 0);
    gradle.verify("--exact", 0);
}

#[test]
fn proposed_declarations_are_added_to_the_file_in_use() {
    let project = Project::with(&["c/Advised"]);
    let options = "# Ours.\ninputs = ['c'] # the build's\n";
    project.0.write("effcert.toml", options);
    project.run("check --write-declarations effcert.toml", 1).says("read them, and check again");
    let written = project.text("effcert.toml");
    assert!(written.starts_with(options) && written.contains("name = \"leave()V\""), "{written}");
    assert!(!project.failing("").contains(&"Advised.leave".to_owned()));
}

#[test]
fn a_baseline_of_another_system_is_noticed() {
    let project = Project::with(&["c/Ranked"]);
    project.run("check c --write-baseline known.txt", 0);
    let note = "the baseline was written for jvm-locks, not for jvm-guards";
    let notes = |system: &str| project.report(&format!("c --baseline known.txt --system {system}"), 0)["notes"].clone();
    assert!(items(&notes("jvm-locks")).is_empty());
    assert!(notes("jvm-guards").to_string().contains(note));
    project.verify("c.cert --baseline known.txt", 0).says(note);

    let released = "# Methods that jvm-locks does not prove. A certificate names each as an assumption.";
    project.0.write("known.txt", project.text("known.txt").replace("# system: jvm-locks", released));
    project.run("check c --baseline known.txt --system jvm-guards", 0).says(note);
    project.run("check c --write-baseline known.txt --system jvm-guards", 0).says("written for jvm-locks");
}

#[test]
fn reasons_and_comments_may_be_in_a_legacy_code_page_and_outlive_a_rewrite() {
    let project = Project::with(&["c/Ranked"]);
    project.run("check c --write-baseline known.txt", 0);
    let certificate = project.0.read("c.cert");
    let mut baseline = b"# Gepr\xfcft\n".to_vec();
    for name in project.text("known.txt").lines().filter(|line| !line.starts_with('#')) {
        baseline.extend([name.as_bytes(), b" # f\xfcr immer\n"].concat());
    }
    project.0.write("known.txt", &baseline);
    assert!(items(&project.report("c --baseline known.txt", 0)["notes"]).is_empty());
    assert_eq!(project.0.read("c.cert"), certificate);
    project.verify("c.cert --baseline known.txt", 0).says("f\u{fffd}r immer");
    project.0.kernel(&["c.cert", "--baseline", "known.txt"]).exits(0);
    project.run("check c --write-baseline known.txt", 0).says("r immer");
    assert!(project.0.read("known.txt").ends_with(&baseline));

    fs::write(project.0.path("known.txt"), b"# Gepr\xfcft\nCaf\xe9.open() # why").unwrap();
    project.run("check c --baseline known.txt", 2).says("known.txt:2: this line is not UTF-8");
}
