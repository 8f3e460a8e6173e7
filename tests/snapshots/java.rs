//! The two systems of class files. `tests/java_input.rs` has the snapshots of their options.

use crate::{
    common::{java::javac, transcript::Transcript},
    systems::{print_rules, read_certificate},
};

/// A class with a lock, a field that it guards, and one method.
fn counter(name: &str, body: &str) -> String {
    format!(
        "\
public class {name} {{
    private final java.util.concurrent.locks.Lock lock = new java.util.concurrent.locks.ReentrantLock();
    @javax.annotation.concurrent.GuardedBy(\"lock\") private int count;

    public void bump(Runnable work) {{
        lock.lock();
        {body}
    }}
}}
"
    )
}

/// `fault` is what the rejected method does once it has taken the lock.
fn pin(system: &str, fault: &str) {
    let mut transcript = Transcript::of_java();
    transcript.write("Good.java", counter("Good", "try { work.run(); count++; } finally { lock.unlock(); }"));
    transcript.write("Bad.java", counter("Bad", fault));
    javac(&transcript.scratch, &["-g"], &["Good.java".into(), "Bad.java".into()]);

    transcript.run(&format!("effcert check Good.class --system {system} -o good.cert"), 0);
    transcript.run(&format!("effcert check Good.class --system {system} -o good.cert --format json"), 0);
    read_certificate(&mut transcript);
    transcript.run("effcert run Good.class", 2);
    transcript.run("effcert verify good.cert --input Bad.class", 1).says("another program");

    for format in ["text", "json", "sarif"] {
        transcript.run(&format!("effcert check Bad.class --system {system} --format {format}"), 1);
    }
    print_rules(&mut transcript, system);
    transcript.finish(&format!("system-{system}"));
}

#[test]
fn jvm_locks() {
    pin("jvm-locks", "work.run();\n        lock.unlock();");
}

#[test]
fn jvm_guards() {
    pin("jvm-guards", "lock.unlock();\n        count++;");
}
