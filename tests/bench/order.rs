//! The table of `docs/jvm-order.md`: how many lock sites of real libraries `jvm-order` leaves unproved.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::common::{EFFCERT, Scratch, java::JAVA_BASE};

/// In seconds. A package whose check takes longer counts as not certified.
const PATIENCE: &str = "5";

/// Debian's jars, and modules of the JDK.
const INPUTS: [&str; 12] = [
    "HikariCP.jar",
    "logback-core.jar logback-classic.jar",
    "java.logging.jmod",
    "log4j-1.2.jar",
    "jetty9-util.jar",
    "postgresql.jar",
    "commons-dbcp2.jar commons-pool2.jar",
    "commons-dbcp.jar commons-pool.jar",
    "log4j-api.jar log4j-core.jar",
    "guava.jar",
    "h2.jar",
    "java.base.jmod",
];

fn report(scratch: &Scratch, args: &[String]) -> Value {
    let check = ["check", "--system", "jvm-order", "--format", "json", "-o", "out.cert"];
    scratch.effcert(&check.into_iter().chain(args.iter().map(String::as_str)).collect::<Vec<_>>()).json()
}

/// Whether each package that has a lock site is certified alone, with the others as its class path.
fn packages(scratch: &Scratch, paths: &[String]) -> Vec<bool> {
    scratch.run("rm", &["-rf", "classes"]);
    for path in paths {
        scratch.run("unzip", &["-qo", path, "*.class", "-x", "META-INF/*", "*module-info.class", "-d", "classes"]);
    }
    let folders = scratch.run("find", &["classes", "-name", "*.class", "-printf", "%h\n"]).exits(0).out;
    let folders: BTreeSet<&str> = folders.lines().collect();
    let alone = |folder: &str| {
        scratch.run("sh", &["-c", "rm -rf one && mkdir one && cp \"$0\"/*.class one", folder]).exits(0);
        let has_sites = report(scratch, &["one".into()])["sites"]["total"].as_u64().unwrap() > 0;
        let check = [PATIENCE, EFFCERT, "check", "one", "--system", "jvm-order", "--classpath", &paths.join(":")];
        has_sites.then(|| scratch.run("timeout", &check).status == Some(0))
    };
    folders.into_iter().filter_map(alone).collect()
}

pub fn sites(scratch: &Scratch) {
    println!("\n| Input | Sites | Nested | Unproved | Findings | Definite | Packages certified alone |");
    println!("|---|---|---|---|---|---|---|");
    for input in INPUTS {
        let path = |name: &str| match name.ends_with(".jmod") {
            true => JAVA_BASE.replace("java.base.jmod", name),
            false => format!("/usr/share/java/{name}"),
        };
        let paths: Vec<String> = input.split(' ').map(path).collect();
        let found = report(scratch, &paths);
        let sites = &found["sites"];
        let unproved = sites["unproved"].as_array().unwrap().len();
        let codes = ["order-cycle", "same-level", "self-deadlock", "wait-holding"];
        let findings =
            found["diagnostics"].as_array().unwrap().iter().filter(|it| codes.iter().any(|code| it["code"] == *code));
        let definite = findings.clone().filter(|finding| finding["rank"] == "definite").count();
        let packages = packages(scratch, &paths);
        let certified = packages.iter().filter(|&&is_certified| is_certified).count();
        let counts =
            format!("{} | {} | {unproved} | {} | {definite}", sites["total"], sites["nested"], findings.count());
        println!("| {input} | {counts} | {certified} of {} |", packages.len());
    }
}
