//! No fault hides behind the edge of the input: the class path, a baseline, a module, `--include` or a missing class.

use crate::{common::java::javac, project::Project};

#[test]
fn callers_are_held_to_a_wrapper_on_the_class_path() {
    let project = Project::with(&["lib/Latch", "good/Closes", "bad/Forgets"]);
    assert_eq!(project.failing("bad --classpath lib"), ["Forgets.go"]);
    project.run("check good --classpath lib", 0);
    project.verify("good.cert --strict --input good --classpath lib", 0);
}

#[test]
fn callers_are_held_to_a_wrapper_that_a_baseline_excuses() {
    let project = Project::with(&["c/Latch"]);
    project.run("check c --write-baseline known.txt", 0);
    project.add("c/Closes");
    project.run("check c --baseline known.txt", 0);
    project.verify("c.cert --baseline known.txt", 0);
    project.verify("c.cert", 1).says("Latch.take()");
    project.add("c/Forgets");
    assert_eq!(project.failing("c --baseline known.txt"), ["Forgets.go"]);
}

/// `lib.jar`, a module with a public method that hands a lock over, and a caller that releases it.
fn module(descriptor: &str) -> Project {
    let project = Project::with(&[]);
    let store = include_str!("sources/Store.java").replace("class ", "public class ").replace("void ", "public void ");
    let sources = [
        project.0.write("module-info.java", descriptor),
        project.0.write("Store.java", format!("package shop;\n{store}")),
    ];
    javac(&project.0, &["-g", "-d", "c"], &sources);
    project.jar("lib.jar", "c");
    project
}

#[test]
fn an_opened_package_has_entry_points() {
    for descriptor in ["module shop { opens shop; }", "open module shop {}"] {
        assert!(module(descriptor).failing("lib.jar").contains(&"shop.Store.begin".into()), "{descriptor}");
    }
}

#[test]
fn a_module_in_a_war_hides_nothing() {
    let project = module("module shop {}");
    project.run("check lib.jar", 0);
    project.0.write("war/WEB-INF/lib/lib.jar", project.0.read("lib.jar"));
    project.jar("app.war", "war");
    assert!(project.failing("app.war").contains(&"shop.Store.begin".into()));
}

#[test]
fn a_caller_that_include_leaves_out_makes_an_entry_point() {
    let project = Project::with(&["c/Store"]);
    project.run("check c --include Store", 0);
    project.add("c/Admin");
    assert!(project.failing("c --include Store").contains(&"Store.begin".into()));
}

#[test]
fn a_missing_nestmate_may_write_a_private_field() {
    assert_eq!(Project::with(&["c/Nest"]).failing("c/Nest.class"), ["Nest.use"]);
}

#[test]
fn a_stub_that_comes_with_the_certificate_does_not_replace_the_library() {
    let project = Project::with(&["real/Gate", "c/Enters"]);
    let stub = project.0.write("Gate.java", "public class Gate { public void enter() {} }");
    javac(&project.0, &["-d", "stub"], &[stub]);
    project.jar("lib.jar", "real");
    project.jar("producer/lib.jar", "stub");
    assert_eq!(project.failing("c --classpath lib.jar"), ["Enters.go"]);
    project.run("check c --classpath producer/lib.jar -o producer/c.cert", 0);
    project.verify("producer/c.cert --input c", 1).says("could mean lib.jar or producer/lib.jar");
    project.verify("producer/c.cert --input c --classpath lib.jar", 1).says("another program");
}
