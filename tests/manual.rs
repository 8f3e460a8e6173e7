//! The commands of the README and the tutorial work as written, and the manual's links lead somewhere.

mod common;

use std::{fs, path::Path, process::Command};

use common::{Done, EFFCERT, Scratch, project};

/// Runs the `sh` blocks of a page as one script, in a copy of the examples and with the built programs on the path.
fn run_page(page: &str, folder: &str) -> Done {
    let text = fs::read_to_string(project(page)).unwrap();
    let script: String = text.split("```sh\n").skip(1).map(|block| block.split("```").next().unwrap()).collect();
    let scratch = Scratch::new();
    scratch.run("cp", &[Path::new("-r"), &project("examples"), Path::new(".")]).exits(0);
    let path = format!("{}:{}", Path::new(EFFCERT).parent().unwrap().display(), std::env::var("PATH").unwrap());
    Done::of(Command::new("bash").args(["-ec", &script]).env("PATH", path).current_dir(scratch.path(folder))).exits(0)
}

/// The page with what its commands print. Each line of a `console` block that starts with `$` is run, in a copy of the
/// examples, and the lines up to the next are replaced. `cd` holds for the rest of the page.
fn with_real_output(text: &str) -> String {
    let scratch = Scratch::new();
    scratch.run("cp", &[Path::new("-r"), &project("examples"), Path::new(".")]).exits(0);
    let path = format!("{}:{}", Path::new(EFFCERT).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let mut folder = scratch.path("");
    let mut page = String::new();
    let mut is_sample = false;
    for line in text.lines() {
        let command = line.strip_prefix("$ ").filter(|_| is_sample);
        is_sample = line == "```console" || is_sample && line != "```";
        if !is_sample || command.is_some() || line == "```console" {
            page.extend([line, "\n"]);
        }
        match command.map(|command| (command, command.strip_prefix("cd "))) {
            Some((_, Some(inner))) => folder.push(inner),
            Some((command, None)) => {
                let mut shell = Command::new("bash");
                shell.args(["-c", &format!("exec 2>&1; {command}")]).env("PATH", &path).env("NO_COLOR", "1");
                let done = Done::of(shell.current_dir(&folder));
                page.extend(done.out.trim_end().lines().flat_map(|line| [line.trim_end(), "\n"]));
            }
            None => {}
        }
    }
    page
}

#[test]
fn every_sample_output_is_what_its_command_prints() {
    let mut pages = common::files_in(&project("docs"));
    pages.push(project("README.md"));
    let texts = pages.iter().filter_map(|page| Some((page, fs::read_to_string(page).ok()?)));
    let with_samples: Vec<_> = texts.filter(|(_, text)| text.contains("```console")).collect();
    assert!(!with_samples.is_empty());
    for (page, text) in with_samples {
        let real = with_real_output(&text);
        if std::env::var("INSTA_UPDATE").is_ok_and(|update| update == "always") {
            fs::write(page, real).unwrap();
        } else {
            assert!(real == text, "{} is stale; run `INSTA_UPDATE=always cargo test --test manual`", page.display());
        }
    }
}

#[test]
fn the_readme_leads_to_a_theorem() {
    run_page("README.md", ".")
        .says("certified by locks")
        .says("valid, and of examples/bank.lck")
        .says("Closed under the global context");
}

#[test]
fn the_tutorial_defines_a_system() {
    let done = run_page("docs/own-rules.md", "examples/parity");
    done.says("3 + 2 × 21 + 7 is even")
        .says("these rules are not effcert's own")
        .says("Closed under the global context");
    let quoted = [
        fs::read_to_string(project("examples/parity/parity.rules")),
        fs::read_to_string(project("examples/parity/sum.json")),
    ];
    let quoted = quoted.map(Result::unwrap).concat();
    let page = fs::read_to_string(project("docs/own-rules.md")).unwrap();
    for block in page.split("```").skip(1).step_by(2).filter(|block| block.starts_with('\n')) {
        assert!(block.lines().all(|line| quoted.contains(line)), "{block}");
    }
}

#[test]
fn every_example_certifies_but_the_one_that_shows_a_leak() {
    let scratch = Scratch::new();
    for example in common::files_in(&project("examples")).iter().filter(|path| path.is_file()) {
        let status = i32::from(example.ends_with("leak.lck"));
        scratch.effcert(&["check", example.to_str().unwrap()]).exits(status);
    }
    scratch.effcert(&["run", project("examples/leak.lck").to_str().unwrap()]).exits(1).says("hanging-lock");
}

#[test]
fn links_lead_somewhere_and_the_readme_lists_every_page() {
    let pages: Vec<_> =
        common::files_in(&project("docs")).into_iter().filter(|path| path.extension() == Some("md".as_ref())).collect();
    let readme = fs::read_to_string(project("README.md")).unwrap();
    for page in &pages {
        assert!(readme.contains(&format!("(docs/{})", page.file_name().unwrap().display())), "{}", page.display());
    }
    for page in pages.iter().chain([&project("README.md")]) {
        let text = fs::read_to_string(page).unwrap();
        let prose: String = text.split('`').step_by(2).collect();
        for link in prose.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap()) {
            assert!(link.contains("://") || page.with_file_name(link).exists(), "{}: {link}", page.display());
        }
    }
}
