//! `--write-declarations` proposes the wrappers, and never a leak.

use crate::project::Project;

#[test]
fn they_prove_a_wrapper_and_bind_its_callers() {
    let project = Project::with(&["c/Latch", "c/Closes"]);
    project.run("check c", 1).says("--write-declarations");
    project.run("check c --write-declarations declared.toml", 1).says("wrote the declarations declared.toml");
    project.run("check c --config declared.toml", 0);
    project.verify("c.cert --strict --input c --config declared.toml", 0);
    project.verify("c.cert --strict --input c", 1).says("--config");
    project.add("c/Forgets");
    assert_eq!(project.failing("c --config declared.toml"), ["Forgets.go"]);
}

#[test]
fn writing_them_again_changes_nothing() {
    let project = Project::with(&["c/Latch"]);
    project.run("check c --write-declarations first.toml", 1);
    project.run("check c --config first.toml --write-declarations second.toml", 0);
    assert_eq!(project.text("first.toml"), project.text("second.toml"));
}

#[test]
fn none_is_proposed_without_a_counterpart() {
    let project = Project::with(&["c/Leaky"]);
    project.run("check c --write-declarations declared.toml", 1);
    assert!(!project.text("declared.toml").contains("Leaky"));
    assert_eq!(project.failing("c --config declared.toml"), ["Leaky.go"]);
}

#[test]
fn none_is_proposed_for_a_hold_on_some_returns_only() {
    let project = Project::with(&["c/Sometimes"]);
    project.run("check c --write-declarations declared.toml", 1);
    assert!(!project.text("declared.toml").contains("enter"));
    assert!(project.failing("c --config declared.toml").contains(&"Sometimes.enter".into()));
}
