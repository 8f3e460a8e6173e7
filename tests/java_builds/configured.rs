//! A `[[lock]]` of `effcert.toml` must fit its class.

use crate::{common::java::GUAVA, project::Project};

const MONITOR: &str = "class = 'com.google.common.util.concurrent.Monitor'";

fn configured(class: &str, table: &str) -> Project {
    let project = Project::with(&[&format!("c/{class}")]);
    project.0.write("effcert.toml", format!("[[lock]]\n{table}\n"));
    project
}

#[test]
fn its_operations_must_exist() {
    let project = configured("Waits", &format!("{MONITOR}\nlock = ['lock']\nunlock = ['unlock']"));
    project.run(&format!("check c --classpath {GUAVA}"), 2).says("`lock`");
}

#[test]
fn an_overload_that_takes_a_count_is_not_one_hold() {
    let table = "class = 'java.util.concurrent.Semaphore'\nlock-interruptibly = ['acquire']\nunlock = ['release']";
    configured("TakesOne", table).run("check c", 0).says("3 lock sites in");
    assert_eq!(configured("TakesTwo", table).failing("c"), ["TakesTwo.go"]);
}

#[test]
fn an_overload_that_may_fail_is_not_a_sure_hold() {
    let table = format!("{MONITOR}\nlock = ['enter']\nunlock = ['leave']");
    configured("Waits", &table).run(&format!("check c --classpath {GUAVA}"), 0).says("3 lock sites in");
    let failing = configured("TimesOut", &table).failing(&format!("c --classpath {GUAVA}"));
    assert!(failing.contains(&"TimesOut.go".into()), "{failing:?}");
}
