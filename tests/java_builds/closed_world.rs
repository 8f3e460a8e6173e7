//! `--closed-world` proves more, and whoever relies on the certificate must see that it was given.

use crate::project::Project;

#[test]
fn a_finding_that_it_would_remove_says_so() {
    let project = Project::with(&["open/Extensible", "leaky/Leaky"]);
    project.run("check open", 1).says("--closed-world");
    assert!(!project.run("check leaky", 1).err.contains("--closed-world"));
}

#[test]
fn it_is_in_every_verdict_and_a_strict_verify_demands_it() {
    let project = Project::with(&["c/Extensible"]);
    project.run("check c --closed-world", 0).says("closed world");
    project.verify("c.cert", 0).says("closed world");
    project.0.kernel(&["c.cert"]).exits(0).says("closed world");
    project.verify("c.cert --strict --input c", 1).says("made with --closed-world");
    project.verify("c.cert --strict --input c --closed-world", 0);
}

#[test]
fn entry_points_stay_as_they_are() {
    assert_eq!(Project::with(&["c/Leaky"]).failing("c --closed-world"), ["Leaky.go"]);
}
