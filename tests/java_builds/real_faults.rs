//! Faults of real libraries that were reproduced on the JVM. No option may hide them.

use crate::{common::java::JAVA_BASE, project::Project};

const LUCENE: &str = "/usr/share/maven-repo/org/apache/lucene/lucene-core/8.x/lucene-core-8.x.jar";
const ACTIVEMQ: &str = "/usr/share/java/activemq-jdbc-store.jar";

fn jmod(name: &str) -> String {
    JAVA_BASE.replace("java.base.jmod", &format!("{name}.jmod"))
}

#[track_caller]
fn is_found_under_every_option(input: &str, class: &str, method: &str) {
    let project = Project::with(&[]);
    let method = format!("{class}.{method}");
    for system in ["jvm-locks", "jvm-guards"] {
        for world in ["", "--closed-world"] {
            for declarations in ["--write-declarations", "--config"] {
                let arguments = format!("{input} --system {system} {world} {declarations} d.toml");
                let failing = project.failing(&arguments);
                assert!(failing.contains(&method), "{arguments} leaves only {failing:?} unproved");
            }
        }
    }
}

#[test]
fn the_hang_in_the_zip_file_system() {
    is_found_under_every_option(&jmod("jdk.zipfs"), "jdk.nio.zipfs.ZipFileSystem", "newByteChannel");
}

#[test]
fn the_leak_in_the_timer_queue_of_swing() {
    let input = format!("{} --include javax.swing.TimerQueue", jmod("java.desktop"));
    is_found_under_every_option(&input, "javax.swing.TimerQueue", "startIfNeeded");
}

#[test]
fn the_leak_in_the_delete_queue_of_lucene() {
    is_found_under_every_option(LUCENE, "org.apache.lucene.index.DocumentsWriterDeleteQueue", "tryApplyGlobalSlice");
}

#[test]
fn the_leak_in_the_transaction_context_of_activemq() {
    is_found_under_every_option(ACTIVEMQ, "org.apache.activemq.store.jdbc.TransactionContext", "lockAndWrapped");
}
