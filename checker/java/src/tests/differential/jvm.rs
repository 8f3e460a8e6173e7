//! Compiles a batch of programs with one run of `javac`, and tries them all with one run of `java`.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use effcert_reading::java::archive::{Classes, Options};

use super::generate::Source;

const TRIALS: usize = 200;

/// What became of one program.
pub struct Observed {
    /// `Env` is the outside world, so it is neither in the input nor on the class path.
    pub classes: Classes,
    /// The same input with no class path, if it has one.
    pub without_library: Option<Classes>,
    /// What went wrong in any trial.
    pub faults: BTreeSet<String>,
}

/// The folder must outlive the result, since a class path is read only on demand.
pub fn observe(sources: &[Source], folder: &Path) -> Vec<Observed> {
    compile(sources, folder);
    // A small stack overflows sooner, and the other options only save time.
    let options = "-Xss256k -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:-StackTraceInThrowable";
    let printed = output(folder, &format!("java {options} -cp classes env.Env {} {TRIALS}", sources.len()));
    assert_eq!(printed.lines().count(), sources.len());
    let observed = |(number, line): (usize, &str)| {
        let package = |name: &str| folder.join("classes").join(name);
        let inputs = [package(&format!("input{number}")), package("shared")];
        let load = |classpath: Vec<PathBuf>| {
            Classes::load(&inputs, &Options { classpath, ..Options::default() }, &|_| ()).unwrap()
        };
        let library = sources[number].library.as_ref().map(|_| {
            let name = format!("library{number}");
            let classpath = folder.join(format!("classpath{number}"));
            fs::create_dir(&classpath).unwrap();
            fs::rename(package(&name), classpath.join(name)).unwrap();
            classpath
        });
        Observed {
            without_library: library.as_ref().map(|_| load(Vec::new())),
            classes: load(library.into_iter().collect()),
            faults: line.split_whitespace().map(str::to_owned).collect(),
        }
    };
    printed.lines().enumerate().map(observed).collect()
}

fn compile(sources: &[Source], folder: &Path) {
    let mut listing = String::new();
    let mut write = |package: &str, class: &str, text: &str| {
        let file = format!("{package}/{class}.java");
        fs::create_dir(folder.join(package)).unwrap();
        fs::write(folder.join(&file), text).unwrap();
        listing.extend([&file, "\n"]);
    };
    write("env", "Env", include_str!("Env.java"));
    write("shared", "Box", include_str!("Box.java"));
    for (number, source) in sources.iter().enumerate() {
        write(&format!("input{number}"), "Subject", &source.subject);
        if let Some(library) = &source.library {
            write(&format!("library{number}"), "Library", library);
        }
    }
    fs::write(folder.join("sources"), listing).unwrap();
    output(folder, "javac -J-XX:TieredStopAtLevel=1 -J-XX:+UseSerialGC -proc:none -g -d classes @sources");
}

fn output(folder: &Path, command: &str) -> String {
    let (program, arguments) = command.split_once(' ').unwrap();
    let done = Command::new(program).args(arguments.split(' ')).current_dir(folder).output().expect(program);
    assert!(done.status.success(), "{program}: {}", String::from_utf8_lossy(&done.stderr));
    String::from_utf8(done.stdout).unwrap()
}
