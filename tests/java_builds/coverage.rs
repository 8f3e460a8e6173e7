//! A verdict says what it covers, what it does not, and what it assumes.

use effcert_certs::Certificate;
use effcert_kernel::shipped;
use serde_json::json;

use crate::project::Project;

const CAVEAT: &str = "it proves nothing about any lock";

#[test]
fn each_system_counts_what_it_covers_and_what_it_does_not() {
    let project = Project::with(&["c/Mixed", "c/Leaky"]);
    for (system, guards, accesses) in [("jvm-locks", 0, 0), ("jvm-guards", 1, 2)] {
        let report = project.report(&format!("c --include Mixed --system {system}"), 0);
        let covered = json!({"classes": 1, "lock_sites": 2, "guards": guards, "guarded_accesses": accesses, "waits": 0, "guarded_collections": 0});
        assert_eq!(report["covered"], covered);
        let not_covered = json!({
            "guards": 1 - guards,
            "synchronized": 1,
            "waits": 1,
            "stamped_locks": 1,
            "missing_classes": ["Plain"],
            "classes_left_out": 1,
            "library_methods": 0,
            "discarded_guards": [],
        });
        assert_eq!(report["not_covered"], not_covered);
    }
}

#[test]
fn every_verdict_has_the_counts_and_they_cannot_be_forged() {
    let project = Project::with(&["c/Mixed", "c/Plain"]);
    let verdicts = [project.run("check c", 0), project.verify("c.cert", 0), project.run("show c.cert", 0)];
    for done in verdicts {
        assert!(!done.out.contains(CAVEAT), "{}", done.out);
        done.says("2 lock sites in 2 classes").says(
            "1 guard (jvm-guards checks those); 1 use of `synchronized`; 1 wait or signal; 1 call of StampedLock",
        );
    }
    let honest = Certificate::decode(&project.0.read("c.cert")).unwrap();
    for key in ["covers", "not covered"] {
        let mut forged = honest.clone();
        forged.statement.settings.iter_mut().find(|setting| setting.key == key).unwrap().value = "all is well".into();
        project.0.write("c.cert", forged.encode().unwrap());
        project.verify("c.cert", 1).says("it misstates what it").says("the certificate says: all is well");
    }
}

#[test]
fn a_certificate_of_no_lock_says_so_in_its_first_line() {
    let project = Project::with(&["plain/Plain", "excused/Leaky"]);
    for (input, written, read) in [("plain", "", ""), ("excused", "--write-baseline known", "--baseline known")] {
        let check = project.run(&format!("check {input} {written}"), 0);
        let verify = project.verify(&format!("{input}.cert {read}"), 0);
        for done in [check, verify] {
            assert!(done.out.lines().next().unwrap().contains(CAVEAT), "{}", done.out);
        }
    }
}

#[test]
fn there_are_at_most_eight_assumptions_in_200_words() {
    for system in ["jvm-locks", "jvm-guards"] {
        let rules = shipped::current(system).unwrap();
        let words: usize = rules.goal().assumptions.iter().map(|text| text.split_whitespace().count()).sum();
        assert!((1..=8).contains(&rules.goal().assumptions.len()) && words <= 200, "{system} has {words} words");
        for text in &rules.goal().assumptions {
            let sentences = text.split(". ").count() - 1;
            assert!((1..=2).contains(&sentences), "this is not a title and one or two sentences: {text}");
        }
    }
}
