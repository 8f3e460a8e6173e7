//! Programs that go wrong on the JVM in ways that are easy to overlook. Each is a package, with its library in another.

use std::{
    fs,
    path::{Path, PathBuf},
};

use crate::common::{Scratch, files_in, java::javac, project};

fn sources_in(folder: &Path) -> Vec<PathBuf> {
    let below = |path: PathBuf| if path.is_dir() { sources_in(&path) } else { vec![path] };
    let files = files_in(folder).into_iter().flat_map(below);
    files.filter(|file| file.extension() == Some("java".as_ref())).collect()
}

/// The options for the case's library, configuration and baseline, as far as it has those.
fn options_for_files(scratch: &Scratch, case: &Path, package: &str) -> Vec<String> {
    let mut options = Vec::new();
    if case.join("library").exists() {
        let classpath = format!("{package}.classpath");
        fs::create_dir(scratch.path(&classpath)).unwrap();
        let library = format!("{package}_library");
        fs::rename(scratch.path("out").join(&library), scratch.path(&classpath).join(&library)).unwrap();
        options.extend(["--classpath".into(), classpath]);
    }
    for (option, file) in [("--config", "effcert.toml"), ("--baseline", "baseline")] {
        if case.join(file).exists() {
            options.extend([option.into(), case.join(file).display().to_string()]);
        }
    }
    options
}

#[test]
fn each_gets_the_finding_that_its_header_names() {
    let scratch = Scratch::new();
    let cases = project("tests/cases/jvm-mended");
    javac(&scratch, &["-g", "-d", "out"], &sources_in(&cases));
    let mut missed = Vec::new();
    for case in files_in(&cases) {
        let package = case.file_name().unwrap().to_str().unwrap();
        let main = fs::read_to_string(case.join("Main.java")).unwrap();
        let header = |key: &str| main.lines().find_map(|line| line.strip_prefix(key));
        let code = header("// expect: ").unwrap();

        let input = format!("out/{package}");
        let for_files = options_for_files(&scratch, &case, package);
        let mut arguments = vec!["check", &input, "--format", "json"];
        arguments.extend(header("// options: ").into_iter().flat_map(str::split_whitespace));
        if !arguments.contains(&"--system") {
            arguments.extend(["--system", "jvm-guards"]);
        }
        arguments.extend(for_files.iter().map(String::as_str));
        let done = scratch.effcert(&arguments);
        let has_code = done.json()["diagnostics"].as_array().unwrap().iter().any(|finding| finding["code"] == code);
        if done.status != Some(1) || !has_code {
            missed.push(format!("{package} has no `{code}`: {}", done.out));
        }
    }
    assert!(missed.is_empty(), "{missed:#?}");
}

#[test]
fn a_leak_that_only_the_jdk_can_reach_in_a_library_is_counted_as_not_covered() {
    let scratch = Scratch::new();
    let package = "library_lock_to_string";
    let case = project("tests/cases/jvm-uncovered").join(package);
    javac(&scratch, &["-g", "-d", "out"], &sources_in(&case));
    let input = format!("out/{package}");
    let options = options_for_files(&scratch, &case, package);
    let mut arguments = vec!["check", &input, "--format", "json"];
    arguments.extend(options.iter().map(String::as_str));
    assert_eq!(scratch.effcert(&arguments).exits(0).json()["not_covered"]["library_methods"], 1);
}
