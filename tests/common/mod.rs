//! What the end-to-end tests share. They go through the real binaries.
#![allow(dead_code, reason = "each test program uses a part of this module")]

pub mod forge;
pub mod java;
pub mod transcript;

use std::{
    collections::BTreeMap,
    ffi::OsStr,
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use serde_json::Value;

pub const EFFCERT: &str = env!("CARGO_BIN_EXE_effcert");
pub const KERNEL: &str = env!("CARGO_BIN_EXE_effcert-kernel");
pub const VERIFY: &str = env!("CARGO_BIN_EXE_effcert-verify");

/// A path in the project.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The entries of a folder, in order.
pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    assert!(!paths.is_empty(), "{} is empty", folder.display());
    paths
}

/// What a process did.
#[derive(Debug)]
pub struct Done {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Done {
    pub fn of(command: &mut Command) -> Self {
        let name = command.get_program().to_owned();
        let output = command.output().unwrap_or_else(|error| panic!("cannot run {name:?} (run .ci/test): {error}"));
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { status: output.status.code(), out: text(&output.stdout), err: text(&output.stderr) }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "stdout:\n{}\nstderr:\n{}", self.out, self.err);
        self
    }

    /// Asserts that one of the two streams contains `text`, however a summary has aligned and wrapped it.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
        let has = |stream: &str| stream.contains(text) || text.trim() == text && words(stream).contains(&words(text));
        assert!(has(&self.out) || has(&self.err), "{text:?} is not in:\n{}\n{}", self.out, self.err);
        self
    }

    /// Asserts the same status and standard output, and the same first line of each error.
    #[track_caller]
    pub fn agrees_with(&self, other: &Self) {
        let errors =
            |done: &Self| Vec::from_iter(done.err.lines().filter(|line| line.starts_with("error")).map(str::to_owned));
        assert_eq!(self.status, other.status, "{self:?}\n{other:?}");
        assert_eq!(self.out, other.out);
        assert_eq!(errors(self), errors(other));
    }

    /// The first line of standard output, as JSON.
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(self.out.lines().next().unwrap_or_default())
            .unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}

/// A temporary folder, which is the current one of the programs run in it.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, contents).unwrap();
        path
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn run(&self, program: &str, args: &[impl AsRef<OsStr>]) -> Done {
        Done::of(Command::new(program).args(args).current_dir(self.0.path()))
    }

    pub fn effcert(&self, args: &[&str]) -> Done {
        self.run(EFFCERT, args)
    }

    pub fn kernel(&self, args: &[&str]) -> Done {
        self.run(KERNEL, args)
    }

    /// Runs `effcert verify` and `effcert-verify`, which must agree. Returns what the second did.
    #[track_caller]
    pub fn verify(&self, args: &[&str]) -> Done {
        let whole = self.effcert(&[&["verify"], args].concat());
        let alone = self.run(VERIFY, args);
        alone.agrees_with(&whole);
        alone
    }

    /// Exports certificates to the folder `coq` and builds it. Every theorem must be free of axioms.
    pub fn build_in_coq(&self, certificates: &[&str]) -> Done {
        self.effcert(&[&["export", "-o", "coq"], certificates].concat()).exits(0);
        let done = self.run("sh", &["-c", "cd coq && coq_makefile -f _CoqProject -o Makefile && make -O -j2"]).exits(0);
        assert!(!done.out.contains("Axioms:"), "{}", done.out);
        done.says("Closed under the global context")
    }
}

/// Each certificate of `tests/frozen`, and the options that match it with its input from within `scratch`.
///
/// No class file is kept, so `NAME.*.cert` is matched with what `NAME.java` compiles to, if there is such a file. Any other
/// is of the very bytes of the text beside it. `.ci/install` follows the same rule.
pub fn frozen(scratch: &Scratch) -> Vec<(String, Vec<String>)> {
    let mut frozen = Vec::new();
    for path in files_in(&project("tests/frozen")).iter().filter(|path| path.extension() == Some("cert".as_ref())) {
        let source = path.with_extension("").with_extension("java");
        let name = source.file_stem().unwrap().display().to_string();
        let mut options = vec!["--exact".to_owned()];
        if source.exists() {
            if !scratch.path(&name).exists() {
                java::javac(scratch, &["-g", "--release", "17", "-d", &name], &[source]);
            }
            options = vec!["--input".to_owned(), name];
        }
        frozen.push((path.display().to_string(), options));
    }
    frozen
}

/// A program whose header comments say what is expected of it.
pub struct Case {
    pub path: PathBuf,
    pub header: BTreeMap<String, String>,
    /// The lines that end in `// fault`.
    faults: Vec<u64>,
}

impl Case {
    pub fn read(path: &Path) -> Self {
        let text = fs::read_to_string(path).unwrap();
        let entry = |line: &str| {
            line.strip_prefix("// ")?.split_once(": ").map(|(key, value)| (key.into(), value.trim().into()))
        };
        let faults = (1..).zip(text.lines()).filter(|(_, line)| line.trim_end().ends_with("// fault"));
        Self {
            path: path.into(),
            header: text.lines().filter_map(entry).collect(),
            faults: faults.map(|(n, _)| n).collect(),
        }
    }

    /// The cases of `tests/cases/<folder>`.
    pub fn all(folder: &str) -> Vec<Self> {
        files_in(&project("tests/cases").join(folder)).iter().map(|path| Self::read(path)).collect()
    }

    pub fn accepted(&self) -> bool {
        self.header["expect"] == "accept"
    }

    /// `--system` and its value, if the case names one.
    pub fn system(&self) -> Vec<&str> {
        self.header.get("system").map_or(Vec::new(), |system| vec!["--system", system])
    }

    /// `--classpath` and its value, if the case names a Debian package and one of its jars.
    fn classpath(&self) -> Vec<String> {
        let jar = self.header.get("classpath").map(|entry| entry.split_once(' ').unwrap().1);
        jar.map_or(Vec::new(), |jar| vec!["--classpath".into(), format!("/usr/share/java/{jar}")])
    }

    /// Checks `input`, which is the case or what it compiles to, with all that the header asks for.
    pub fn check(&self, scratch: &Scratch, input: &str, certificate: &str) -> Done {
        let classpath = self.classpath();
        let mut args = vec!["check", input, "-o", certificate, "--format", "json"];
        args.extend(self.system());
        args.extend(self.header.get("options").into_iter().flat_map(|options| options.split(' ')));
        args.extend(classpath.iter().map(String::as_str));
        scratch.effcert(&args)
    }

    /// Checks, verifies and runs `input`, which is the case or what it compiles to. Returns the certificate's name.
    pub fn hold(&self, scratch: &Scratch, input: &Path) -> Option<String> {
        println!("case {}", self.path.display());
        let input = input.to_str().unwrap();
        let certificate = format!("{}.cert", self.path.file_stem().unwrap().display());
        let report = self.check(scratch, input, &certificate).exits(i32::from(!self.accepted())).json();
        assert_eq!(scratch.path(&certificate).exists(), self.accepted());
        if self.accepted() {
            self.hold_inferred(&report);
            let classpath = self.classpath();
            let mut args = vec![&certificate, "--input", input, "--exact"];
            args.extend(classpath.iter().map(String::as_str));
            scratch.verify(&args).exits(0);
        } else {
            let places =
                report["diagnostics"].as_array().unwrap().iter().flat_map(|d| d["locations"].as_array().unwrap());
            assert!(
                { places }.any(|at| at["line"].as_u64().is_some_and(|line| self.faults.contains(&line))),
                "{report}"
            );
        }
        if ["run", "value", "peak-cells-at-most"].iter().any(|&key| self.header.contains_key(key)) {
            let run = scratch.effcert(&[&["run", input, "--format", "json"], &self.system()[..]].concat()).json();
            assert_eq!(run["outcome"], self.header.get("run").map_or("ok", String::as_str));
            if let Some(value) = self.header.get("value") {
                assert_eq!(run["value"], value.as_str());
            }
            if let Some(most) = self.header.get("peak-cells-at-most") {
                assert!(run["peak_cells"].as_u64().unwrap() <= most.parse().unwrap(), "{run}");
            }
        }
        self.accepted().then_some(certificate)
    }

    fn hold_inferred(&self, report: &Value) {
        for (key, expected) in &self.header {
            let found = match key.strip_prefix("binding ") {
                Some(name) => &report["bindings"][name],
                None if key == "type" || key == "effect" => &report[key],
                None => continue,
            };
            assert_eq!(canonical(found.as_str().unwrap()), canonical(expected), "{key}");
        }
    }
}

/// Without spaces, and with the members of innermost braces in order.
fn canonical(printed: &str) -> String {
    let text: String = printed.split_whitespace().collect();
    let sorted = |piece: &str| match piece.split_once('}') {
        Some((inside, after)) => {
            let mut members: Vec<&str> = inside.split(',').collect();
            members.sort_unstable();
            format!("{}}}{after}", members.join(","))
        }
        None => piece.to_owned(),
    };
    text.split('{').map(sorted).collect::<Vec<_>>().join("{")
}

/// Holds every text case of a folder, and builds the certificates of the accepted ones in Coq.
pub fn hold_cases(folder: &str) {
    let scratch = Scratch::new();
    let certificates: Vec<String> =
        Case::all(folder).iter().filter_map(|case| case.hold(&scratch, &case.path)).collect();
    scratch.build_in_coq(&certificates.iter().map(String::as_str).collect::<Vec<_>>());
}
