//! The table of codes: each example does what its page says, and the manual has the pages as they are.

#[path = "../common/mod.rs"]
mod common;

use std::{collections::BTreeSet, fs, path::Path, process::Command};

use common::{Done, EFFCERT, Scratch, java::JSR305, project};
use serde_json::Value;

/// Only a fault in effcert gives these, so they have no example.
const WITHOUT_EXAMPLE: [&str; 3] = ["dangling", "export", "internal"];

fn pages() -> Vec<Value> {
    let done = Scratch::new().effcert(&["explain", "--format", "json"]).exits(0);
    done.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// One version of one example, with its files in a folder of its own.
struct Trial<'a> {
    folder: String,
    commands: &'a str,
    has_java: bool,
    /// The code that it must give, if it is the faulty version.
    fault: Option<&'a str>,
}

impl<'a> Trial<'a> {
    fn write(scratch: &Scratch, folder: String, version: &'a Value, fault: Option<&'a str>) -> Self {
        fs::create_dir(scratch.path(&folder)).unwrap();
        let files = version["files"].as_object().unwrap();
        for (name, text) in files {
            scratch.write(&format!("{folder}/{name}"), text.as_str().unwrap());
        }
        let has_java = files.keys().any(|name| name.ends_with(".java"));
        Self { folder, commands: version["commands"].as_str().unwrap(), has_java, fault }
    }

    fn run(&self, scratch: &Scratch) {
        let programs = Path::new(EFFCERT).parent().unwrap();
        let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("bash");
        let done =
            Done::of(shell.args(["-ec", self.commands]).env("PATH", path).current_dir(scratch.path(&self.folder)));
        let errors = done.err.lines().filter_map(|line| line.strip_prefix("error[")?.split_once(']'));
        let codes: BTreeSet<&str> = errors.map(|(code, _)| code).collect();
        assert_eq!(codes, BTreeSet::from_iter(self.fault), "{}:\n{}", self.folder, done.err);
        assert_eq!(done.status == Some(0), self.fault.is_none(), "{}:\n{}", self.folder, done.err);
    }
}

#[test]
fn each_faulty_example_gives_just_its_code_and_each_fixed_one_passes() {
    let scratch = Scratch::new();
    let pages = pages();
    let mut trials = Vec::new();
    for page in &pages {
        let code = page["code"].as_str().unwrap();
        let examples = page["examples"].as_array().unwrap();
        assert_eq!(examples.is_empty(), WITHOUT_EXAMPLE.contains(&code), "{code}");
        for (number, example) in examples.iter().enumerate() {
            trials.push(Trial::write(&scratch, format!("{code}-{number}-faulty"), &example["faulty"], Some(code)));
            trials.push(Trial::write(&scratch, format!("{code}-{number}-fixed"), &example["fixed"], None));
        }
    }
    let compiler = project("tests/codes/CompileEach.java");
    let mut arguments = vec!["-XX:TieredStopAtLevel=1", compiler.to_str().unwrap(), JSR305];
    arguments.extend(trials.iter().filter(|trial| trial.has_java).map(|trial| trial.folder.as_str()));
    scratch.run("java", &arguments).exits(0);
    trials.iter().for_each(|trial| trial.run(&scratch));
}

#[test]
fn each_page_belongs_to_a_code_and_has_a_title_and_an_explanation() {
    let files = common::files_in(&project("checker/deriving/src/findings/codes"));
    let names: BTreeSet<&str> = files.iter().map(|path| path.file_stem().unwrap().to_str().unwrap()).collect();
    let pages = pages();
    assert_eq!(names, pages.iter().map(|page| page["code"].as_str().unwrap()).collect());
    for page in &pages {
        let title = page["title"].as_str().unwrap();
        assert!(!title.is_empty() && !title.ends_with('.'), "{page}");
        assert!(page["explanation"].as_str().unwrap().ends_with('.'), "{page}");
    }
}

#[test]
fn the_manual_has_the_pages() {
    let printed = Scratch::new().effcert(&["explain", "--format", "markdown"]).exits(0).out;
    let page = project("docs/codes.md");
    if std::env::var("INSTA_UPDATE").is_ok_and(|update| update == "always") {
        fs::write(&page, &printed).unwrap();
    }
    assert!(fs::read_to_string(page).unwrap() == printed, "run `INSTA_UPDATE=always cargo test --test codes`");
}

#[test]
fn explain_shows_both_versions_and_suggests_a_code_for_a_misspelt_one() {
    let scratch = Scratch::new();
    let done = scratch.effcert(&["explain", "unguarded"]).exits(0);
    let (faulty, fixed) = done.out.split_once("Fixed:").unwrap();
    assert!(faulty.starts_with("unguarded: A guarded field") && faulty.contains("public int get()"), "{faulty}");
    assert!(fixed.contains("public synchronized int get()") && !fixed.contains("public int get()"), "{fixed}");
    scratch.effcert(&["explain"]).exits(0).says("A run has a data race");
    scratch.effcert(&["explain", "ungarded"]).exits(2).says("a similar value exists: 'unguarded'");
}
