//! The one helper of the snapshot tests. It runs commands in a scratch folder, writes down all that they do, and
//! compares that with a file below `tests/snapshots/expected`.
//!
//! After a change that is meant, run `INSTA_UPDATE=always cargo test` and read the difference in git. Each command
//! states its exit status in the test, so that no update can turn a refusal into a success.
//!
//! Each `effcert verify` is also run as `effcert-verify`, which must agree with it.

use std::{collections::BTreeMap, fs, path::Path, process::Command, sync::LazyLock, thread};

use effcert_certs::Digest;
use effcert_kernel::shipped;
use serde_json::{Deserializer, Value};

use super::{Done, EFFCERT, KERNEL, Scratch, VERIFY, project};

/// A longer input is named in a transcript, and not quoted.
const MAX_QUOTED_LINES: usize = 20;

static RULE_DIGESTS: LazyLock<Vec<String>> =
    LazyLock::new(|| shipped::names().map(|name| shipped::current(name).unwrap().id().sha256.to_string()).collect());

/// How much of standard output is written down.
#[derive(Clone, Copy)]
enum Detail {
    Whole,
    Digest,
}

/// Commands with their exit status, their output and the files that they change. It must end in [`Self::finish`].
pub struct Transcript {
    /// The current folder. What is done to it directly is not written down.
    pub scratch: Scratch,
    text: String,
    of_java: bool,
    finished: bool,
}

impl Transcript {
    pub fn new() -> Self {
        Self { scratch: Scratch::new(), text: String::new(), of_java: false, finished: false }
    }

    /// A transcript that is kept in `expected/java`. It masks every digest but those of the rules, since the others
    /// depend on the bytes that javac writes.
    pub fn of_java() -> Self {
        let mut transcript = Self::new();
        transcript.of_java = true;
        transcript
    }

    /// Writes a file, and quotes it if it is a short text.
    pub fn write(&mut self, name: &str, contents: impl AsRef<[u8]>) {
        self.scratch.write(name, &contents);
        let is_plain = |text: &&str| text.lines().count() <= MAX_QUOTED_LINES && escaped(text) == *text;
        let quoted = str::from_utf8(contents.as_ref()).ok().filter(is_plain).unwrap_or_default();
        self.text += &format!("# write {name}\n");
        for line in quoted.lines() {
            self.text += format!("#   {line}").trim_end();
            self.text += "\n";
        }
        self.text += "\n";
    }

    /// Runs a command line, which is split at spaces, and demands its exit status.
    #[track_caller]
    pub fn run(&mut self, line: &str, status: i32) -> Done {
        self.record(line, Detail::Whole).exits(status)
    }

    /// Like [`Self::run`], for standard output that is too long to read: its size and digest stand for it.
    #[track_caller]
    pub fn digest(&mut self, line: &str, status: i32) -> Done {
        self.record(line, Detail::Digest).exits(status)
    }

    /// Compares the transcript with the snapshot of this name.
    pub fn finish(mut self, name: &str) {
        self.finished = true;
        assert!(self.text.contains("$ effcert"), "{name} runs no command");
        for folder in [self.scratch.path(""), project("")] {
            assert!(!self.text.contains(folder.to_str().unwrap()), "{name} holds the path {}", folder.display());
        }
        let mut settings = insta::Settings::clone_current();
        let folder = project("tests/snapshots/expected");
        settings.set_snapshot_path(if self.of_java { folder.join("java") } else { folder });
        settings.set_prepend_module_to_snapshot(false);
        settings.set_omit_expression(true);
        settings.bind(|| insta::assert_snapshot!(name, self.text));
    }

    fn record(&mut self, line: &str, detail: Detail) -> Done {
        let words: Vec<&str> = line.split_whitespace().collect();
        let program = match words[0] {
            "effcert" => EFFCERT,
            "effcert-kernel" => KERNEL,
            "effcert-verify" => VERIFY,
            other => panic!("{other} is not one of our programs"),
        };
        let before = self.files();
        // The environment could ask for colours, or for another width.
        let run = |program: &str, args: &[&str]| {
            Done::of(Command::new(program).args(args).env_clear().current_dir(self.scratch.path("")))
        };
        let done = run(program, &words[1..]);
        if let ["effcert", "verify", args @ ..] = &words[..]
            && !args.contains(&"--help")
        {
            run(VERIFY, args).agrees_with(&done);
        }
        let after = self.files();

        let status = done.status.map_or("a signal".into(), |status| format!("status {status}"));
        self.text += &format!("$ {}\n--- {status}\n", words.join(" "));
        if words.windows(2).any(|pair| matches!(pair, ["--format", "json" | "sarif"])) {
            let title = format!("stdout, JSON on {} line(s)", done.out.lines().count());
            self.stream(&title, &as_values(&done.out), detail);
        } else {
            self.stream("stdout", &done.out, detail);
        }
        self.stream("stderr", &done.err, Detail::Whole);
        for (name, bytes) in after.iter().filter(|&(name, bytes)| before.get(name) != Some(bytes)) {
            self.text += &format!("--- wrote {name}: {}\n", self.summary(bytes));
        }
        for name in before.keys().filter(|&name| !after.contains_key(name)) {
            self.text += &format!("--- removed {name}\n");
        }
        self.text += "\n";
        done
    }

    fn stream(&mut self, title: &str, output: &str, detail: Detail) {
        if output.is_empty() {
            return;
        }
        let body = escaped(&self.masked(output));
        self.text += &match detail {
            Detail::Digest => format!("--- {title}: {}\n", self.summary(output.as_bytes())),
            Detail::Whole if body.ends_with('\n') => format!("--- {title}\n{body}"),
            Detail::Whole => format!("--- {title}, without a final line end\n{body}\n"),
        };
    }

    /// The size and the digest. Of a text, that is the digest after masking.
    fn summary(&self, bytes: &[u8]) -> String {
        let digest = match str::from_utf8(bytes) {
            Ok(text) => Digest::of(self.masked(text).as_bytes()).to_string(),
            Err(_) => self.masked(&Digest::of(bytes).to_string()),
        };
        format!("{} bytes, sha256 {digest}", bytes.len())
    }

    /// Without effcert's version, so that a release changes no snapshot, and without what depends on javac.
    fn masked(&self, text: &str) -> String {
        let is_masked = |word: &&str| self.of_java && word.len() == 64 && !RULE_DIGESTS.iter().any(|it| it == word);
        let digests = text.split(|c: char| !c.is_ascii_hexdigit()).filter(is_masked);
        let unversioned = text.replace(env!("CARGO_PKG_VERSION"), "[version]");
        digests.fold(unversioned, |text, digest| text.replace(digest, "[masked]"))
    }

    /// Every file below the current folder, by its relative path.
    fn files(&self) -> BTreeMap<String, Vec<u8>> {
        let root = self.scratch.path("");
        let name = |path: &Path| path.strip_prefix(&root).unwrap().display().to_string();
        let mut files = BTreeMap::new();
        let mut pending = vec![root.clone()];
        while let Some(path) = pending.pop() {
            if path.is_dir() {
                pending.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
            } else {
                files.insert(name(&path), fs::read(&path).unwrap());
            }
        }
        files
    }
}

impl Drop for Transcript {
    fn drop(&mut self) {
        assert!(self.finished || thread::panicking(), "a transcript was compared with nothing; call `finish`");
    }
}

/// Each JSON value of the output, indented and with its keys in order.
fn as_values(output: &str) -> String {
    let print = |value: serde_json::Result<Value>| {
        let mut value = value.unwrap_or_else(|error| panic!("{error}: {output}"));
        value.sort_all_objects();
        format!("{value:#}\n")
    };
    Deserializer::from_str(output).into_iter().map(print).collect()
}

/// Makes control characters visible, in a form that the programs' own escapes do not have.
fn escaped(text: &str) -> String {
    let show = |c: char| match c {
        '\n' | '\t' => c.to_string(),
        _ if c.is_control() => format!("<control {:#04x}>", u32::from(c)),
        _ => c.to_string(),
    };
    text.chars().map(show).collect()
}
