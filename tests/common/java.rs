//! The installed JDK and Debian's jars.

use std::{fs, path::PathBuf, process::Command, sync::LazyLock};

use super::{Case, Done, Scratch, files_in};

pub const JSR305: &str = "/usr/share/java/jsr305.jar";
pub const GUAVA: &str = "/usr/share/java/guava.jar";

/// That of the JDK whose `javac` is on the path.
pub static JAVA_BASE: LazyLock<String> = LazyLock::new(|| {
    let javac = Done::of(Command::new("sh").args(["-c", "command -v javac"])).exits(0).out;
    let home = fs::canonicalize(javac.trim()).unwrap().ancestors().nth(2).unwrap().to_owned();
    home.join("jmods/java.base.jmod").display().to_string()
});

pub fn javac(scratch: &Scratch, options: &[&str], sources: &[PathBuf]) {
    let classpath = format!("{JSR305}:{GUAVA}");
    let fixed = ["-J-XX:TieredStopAtLevel=1", "-nowarn", "-proc:none", "-cp", &classpath];
    let sources = sources.iter().map(|path| path.to_str().unwrap());
    scratch.run("javac", &fixed.into_iter().chain(options.iter().copied()).chain(sources).collect::<Vec<_>>()).exits(0);
}

impl Case {
    /// What to check for each case: its text, or a folder of the classes that it compiles to.
    pub fn inputs(cases: &[Self], scratch: &Scratch) -> Vec<PathBuf> {
        let is_java = |case: &Self| case.path.extension() == Some("java".as_ref());
        javac(
            scratch,
            &["-g", "-d", "all"],
            &cases.iter().filter(|case| is_java(case)).map(|case| case.path.clone()).collect::<Vec<_>>(),
        );
        for class in files_in(&scratch.path("all")) {
            let name = class.file_name().unwrap().to_str().unwrap();
            scratch.write(&format!("{}/{name}", name.split(['$', '.']).next().unwrap()), fs::read(&class).unwrap());
        }
        cases
            .iter()
            .map(|case| if is_java(case) { case.path.file_stem().unwrap().into() } else { case.path.clone() })
            .collect()
    }
}
