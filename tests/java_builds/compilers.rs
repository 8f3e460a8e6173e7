//! Guards and lines as kotlinc and scalac leave them.

use crate::{
    common::{files_in, java::JSR305, project},
    project::{Project, items},
};

/// Compiles the files of `guards-lost`, `guards-fine` and `kotlin-inlined` that have this ending into `c`, in one run.
fn compiled(compiler: &str, ending: &str) -> Project {
    let sources = ["guards-lost", "guards-fine", "kotlin-inlined"]
        .map(|folder| files_in(&project("tests/cases").join(folder)))
        .concat();
    let sources = sources.iter().filter(|path| path.extension() == Some(ending.as_ref()));
    let mut args = vec!["-J-XX:TieredStopAtLevel=1", "-nowarn", "-cp", JSR305, "-d", "c"];
    args.extend(sources.map(|path| path.to_str().unwrap()));
    let project = Project::with(&[]);
    std::fs::create_dir(project.0.path("c")).unwrap();
    project.0.run(compiler, &args).exits(0);
    project
}

#[test]
fn kotlin_loses_no_guard_and_its_correct_classes_certify() {
    let project = compiled("kotlinc", "kt");
    for (class, method) in [("LostParameter", "LostParameter.inc"), ("LostInline", "LostInline.note")] {
        assert_eq!(project.failing(&format!("c/{class}.class c/GuardedBy.class --system jvm-guards")), [method]);
    }
    let report = project.report("c --include Fine --system jvm-guards", 0);
    assert!(report["covered"]["lock_sites"] != 0 && report["covered"]["guarded_accesses"] != 0, "{report}");
    project.verify("c.cert", 0);
    inlined_lines_are_at_their_real_places(&project);
}

/// It shares the run of the compiler, which takes far longer than the checks.
fn inlined_lines_are_at_their_real_places(kotlin: &Project) {
    for name in ["Shop.kt", "Locks.kt"] {
        let source = std::fs::read(project("tests/cases/kotlin-inlined").join(name)).unwrap();
        kotlin.0.write(&format!("src/main/kotlin/anywhere/{name}"), source);
    }
    kotlin.0.write("src/main/kotlin/Shop.kt", "package com.example.other");
    let report = kotlin.report("c --include com.example.shop.", 1);
    let places = |method: &str| -> Vec<String> {
        let finding = items(&report["diagnostics"]).iter().find(|it| it["subject"].to_string().contains(method));
        let shown = |at: &serde_json::Value| format!("{}:{} {}", at["file"], at["line"], at["label"]).replace('"', "");
        items(&finding.unwrap()["locations"]).iter().map(shown).collect()
    };
    let taken = "src/main/kotlin/anywhere/Shop.kt:13 `lock` is taken here (inlined from Locks.kt:6)";
    assert_eq!(places("Shop.sell").last().unwrap(), taken);
    assert!(places("Shop.twice").iter().all(|place| place.contains("Shop.kt:26 ")));
    assert!(places("$inlined$leaking")[0].starts_with("src/main/kotlin/anywhere/Locks.kt:15 "));
}

#[test]
fn scala_loses_no_guard() {
    assert_eq!(compiled("scalac", "scala").failing("c --system jvm-guards"), ["Counter.inc"]);
}
