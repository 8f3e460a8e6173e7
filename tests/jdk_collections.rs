//! The table of what the JDK's collections do with their receivers, against the JVM.

mod common;

use common::{Scratch, java::javac, project};
use effcert_reading::java::{jdk, program::Usage};

#[test]
fn each_method_of_a_collection_is_listed_and_does_no_more_than_its_row_says() {
    let scratch = Scratch::new();
    javac(&scratch, &["-Xlint:all", "-d", "."], &[project("tests/jdk_collections/Uses.java")]);
    let printed = scratch.run("java", &["-cp", ".", "Uses"]).exits(0).out;
    for line in printed.lines() {
        let [class, name, descriptor, seen] = line.split(' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let receiver = jdk::operands(class, name, descriptor).into_iter().find(|operand| operand.position == 0);
        let receiver = receiver.unwrap_or_else(|| panic!("no row has {line}"));
        assert!(receiver.usage != Usage::Looks, "{line}");
        assert!(seen != "changes" || receiver.usage == Usage::Changes, "{line}");
        assert!(seen != "views" || receiver.is_viewed, "{line}");
    }
    for behaviour in ["reads", "views", "changes"] {
        assert!(printed.lines().filter(|line| line.ends_with(behaviour)).count() > 50, "{behaviour}");
    }
}
