//! Guards as kotlinc and scalac leave them.

use crate::{
    common::{files_in, java::JSR305, project},
    project::Project,
};

/// Compiles the files of `guards-lost` and `guards-fine` that have this ending into `c`, in one run.
fn compiled(compiler: &str, ending: &str) -> Project {
    let sources = ["guards-lost", "guards-fine"].map(|folder| files_in(&project("tests/cases").join(folder))).concat();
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
}

#[test]
fn scala_loses_no_guard() {
    assert_eq!(compiled("scalac", "scala").failing("c --system jvm-guards"), ["Counter.inc"]);
}
