//! Compiled Java as builds leave it, and the options for using effcert in CI.

mod common;

use std::{
    fs,
    io::{Cursor, Read, Write},
    path::{Path, PathBuf},
    process::Command,
    sync::LazyLock,
};

use common::{Done, EFFCERT, Scratch, java::JAVA_BASE, transcript::Transcript};
use effcert_certs::{Certificate, Setting};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};
use zip::{ZipArchive, ZipWriter, write::SimpleFileOptions};

const CASES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/java_input");

/// The classes of `tests/java_input`, compiled once.
static COMPILED: LazyLock<PathBuf> = LazyLock::new(|| {
    let out = Path::new(env!("CARGO_TARGET_TMPDIR")).join("java_input");
    let _ = fs::remove_dir_all(&out);
    let sources =
        ["module-info", "app/Safe", "app/Sound", "app/Leaky", "app/Custom", "app/Gate", "lib/Mutex", "lib/Hidden"];
    let status = Command::new("javac")
        .args(["-g", "-d"])
        .arg(&out)
        .args(sources.map(|name| format!("{CASES}/{name}.java")))
        .status();
    assert!(status.expect("these tests need a JDK").success());
    out
});

fn class(name: &str) -> Vec<u8> {
    fs::read(COMPILED.join(format!("{name}.class"))).unwrap()
}

fn replaced(bytes: &[u8], old: &str, new: &str) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    while let Some(at) = bytes.windows(old.len()).position(|window| window == old.as_bytes()) {
        bytes[at..at + old.len()].copy_from_slice(new.as_bytes());
    }
    bytes
}

/// A class that is called `app.Leaky` and does not leak.
fn mended() -> Vec<u8> {
    replaced(&class("app/Sound"), "Sound", "Leaky")
}

fn jar(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (path, bytes) in files {
        writer.start_file(*path, SimpleFileOptions::default()).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

fn jar_of(names: &[&str]) -> Vec<u8> {
    let files: Vec<_> = names.iter().map(|name| (format!("{name}.class"), class(name))).collect();
    jar(&files.iter().map(|(path, bytes)| (path.as_str(), &bytes[..])).collect::<Vec<_>>())
}

/// The JDK's `jar` adds to the descriptor the list of the packages beside it.
fn modular_jar(names: &[&str]) -> Vec<u8> {
    let scratch = Scratch::new();
    names.iter().for_each(|name| _ = scratch.write(&format!("classes/{name}.class"), class(name)));
    scratch.run("jar", &["--create", "--file", "a.jar", "-C", "classes", "."]).exits(0);
    scratch.read("a.jar")
}

/// A jar of a module whose descriptor hides the leak in `lib.Hidden`.
static HIDING_MODULE: LazyLock<Vec<u8>> = LazyLock::new(|| modular_jar(&["module-info", "app/Safe", "lib/Hidden"]));

fn hiding_descriptor() -> Vec<u8> {
    let mut archive = ZipArchive::new(Cursor::new(&*HIDING_MODULE)).unwrap();
    let mut bytes = Vec::new();
    archive.by_name("module-info.class").unwrap().read_to_end(&mut bytes).unwrap();
    bytes
}

/// A JDK image of class files, each named as `module/folder/Name`. They are only marked as `compressed`.
fn image(classes: &[(&str, &[u8])], word: fn(u32) -> [u8; 4], compressed: bool) -> Vec<u8> {
    const SLOTS: usize = 31;
    let mut redirects = [0; SLOTS];
    let mut offsets = [0; SLOTS];
    let mut attributes = vec![0];
    let mut strings = vec![0];
    let mut contents = Vec::new();
    for (slot, (name, bytes)) in classes.iter().enumerate() {
        let step = |hash: u32, byte: u8| hash.wrapping_mul(0x0100_0193) ^ u32::from(byte);
        let hash = format!("/{name}.class").bytes().fold(0x0100_0193, step) & 0x7FFF_FFFF;
        assert_eq!(std::mem::replace(&mut redirects[hash as usize % SLOTS], !(slot as u32)), 0, "{name} collides");
        offsets[slot] = attributes.len() as u32;
        let (module, path) = name.split_once('/').unwrap();
        let (folder, base) = path.rsplit_once('/').unwrap_or(("", path));
        let mut values = Vec::new();
        for part in [module, folder, base, "class"] {
            values.push(strings.len());
            strings.extend(part.bytes().chain([0]));
        }
        values.extend([contents.len(), usize::from(compressed), bytes.len()]);
        for (kind, value) in (1..).zip(values) {
            attributes.push(kind << 3 | 3);
            attributes.extend((value as u32).to_be_bytes());
        }
        attributes.push(0);
        contents.extend_from_slice(bytes);
    }
    let sizes = [classes.len(), SLOTS, attributes.len(), strings.len()].map(|size| size as u32);
    let words = [0xCAFE_DADA, 0x0001_0000, 0].into_iter().chain(sizes).chain(redirects).chain(offsets);
    words.flat_map(word).chain(attributes).chain(strings).chain(contents).collect()
}

fn transcript_with(files: &[(&str, &[u8])]) -> Transcript {
    let mut transcript = Transcript::of_java();
    files.iter().for_each(|(path, bytes)| transcript.write(path, bytes));
    transcript
}

/// A scratch folder whose commands are written as one line.
struct Project(Scratch);

impl Project {
    fn with(files: &[(&str, &[u8])]) -> Self {
        let project = Self(Scratch::new());
        files.iter().for_each(|(path, bytes)| drop(project.0.write(path, bytes)));
        project
    }

    #[track_caller]
    fn run(&self, program: &str, arguments: &str, status: i32) -> Done {
        self.0.run(program, &arguments.split(' ').collect::<Vec<_>>()).exits(status)
    }

    #[track_caller]
    fn says(&self, arguments: &str, status: i32, expected: &str) {
        self.run(EFFCERT, arguments, status).says(expected);
    }

    #[track_caller]
    fn json(&self, arguments: &str, status: i32) -> Value {
        self.run(EFFCERT, arguments, status).json()
    }

    /// The one method that checking leaves unproved.
    #[track_caller]
    fn unproved(&self, arguments: &str) -> String {
        let report = self.json(&format!("check {arguments} --format json"), 1);
        let [name] = &report["methods"]["unproved"].as_array().unwrap()[..] else { panic!("{report}") };
        name.as_str().unwrap().into()
    }
}

#[test]
fn a_leak_is_found_however_it_is_packed() {
    let leaky = class("app/Leaky");
    let plain = jar_of(&["app/Safe", "app/Leaky"]);
    let war = jar(&[("WEB-INF/classes/app/Safe.class", &class("app/Safe")), ("WEB-INF/lib/a.jar", &plain)]);
    let mut future = leaky.clone();
    future[7] = 99;
    let inputs: [(&str, &[u8]); 9] = [
        ("Leaky.class", &leaky),
        ("Future.class", &future),
        ("a.jar", &plain),
        ("a.war", &war),
        ("a.ear", &jar(&[("a.war", &war)])),
        ("boot.jar", &jar(&[("BOOT-INF/classes/app/Leaky.class", &leaky)])),
        ("slash.jar", &jar(&[("app/Leaky.class/", &leaky), ("exploded.jar/", b"")])),
        ("launcher.jar", &[b"#!/bin/sh\nexec java -jar $0\n", &plain[..]].concat()),
        ("a.jmod", &[b"JM\x01\x00", &jar(&[("classes/app/Leaky.class", &leaky), ("lib/b.jar", b"x")])[..]].concat()),
    ];
    let project = Project::with(&inputs);
    project.0.write("folder/app/Leaky.class", &leaky);
    project.0.write("jars/a.jar", &plain);
    for input in inputs.iter().map(|(name, _)| *name).chain(["folder", "jars", "a.jar folder"]) {
        assert!(project.unproved(input).starts_with("app.Leaky.add"), "{input}");
    }
}

#[test]
fn an_archive_is_known_by_its_contents() {
    let leaky = jar_of(&["app/Leaky"]);
    let launcher = [b"#!/bin/sh\nexec java -jar $0\n", &leaky[..]].concat();
    let safe = class("app/Safe");
    let archives = [("a.rar", &leaky), ("a.zip", &leaky), ("a.sar", &launcher), ("a.bin", &leaky), ("app", &launcher)];
    for (name, bytes) in archives {
        let ear = jar(&[("app/Safe.class", &safe), (name, bytes)]);
        let project = Project::with(&[(name, bytes), ("a.ear", &ear), (&format!("folder/{name}"), bytes)]);
        for input in [name, "a.ear", "folder"] {
            assert!(project.unproved(input).starts_with("app.Leaky.add"), "{name} in {input}");
        }
    }
    let resources: [(&str, &[u8]); 4] = [
        ("app/Safe.class", &safe),
        ("winrar.rar", b"Rar!\x1a\x07\x00"),
        ("run.sh", b"#!/bin/sh\n"),
        ("sheet.xlsx", &jar(&[("sheet.xml", b"<a/>")])),
    ];
    let project = Project::with(&[("a.jar", &jar(&resources))]);
    assert_eq!(project.json("check a.jar --format json", 0)["notes"], json!([]));
}

#[test]
fn a_large_resource_is_not_unpacked() {
    let mut bytes = jar(&[("app/Safe.class", &class("app/Safe")), ("film.mp4", &[0; 100])]);
    let header = bytes.windows(4).rposition(|window| window == b"PK\x01\x02").unwrap();
    bytes[header + 24..header + 28].copy_from_slice(&(2_u32 << 30).to_le_bytes());
    Project::with(&[("a.jar", &bytes)]).says("check a.jar", 0, "certified");
}

#[test]
#[cfg(unix)]
fn what_is_only_named_like_code_gets_a_note() {
    let safe = class("app/Safe");
    let files: [(&str, &[u8]); 3] = [("app/Safe.class", &safe), ("x.jar", b""), ("X.class", b"class ${name} {}\n")];
    let project = Project::with(&[("a.jar", &jar(&files)), ("b.jar", &jar_of(&["app/Sound"]))]);
    files.iter().for_each(|(path, bytes)| _ = project.0.write(&format!("c/{path}"), bytes));
    std::os::unix::fs::symlink("nowhere.jar", project.0.path("c/gone.jar")).unwrap();
    let in_folder = json!([
        "c/gone.jar is left out: it is a link to nothing",
        "c/x.jar is left out: it is empty or a text, and not an archive",
        "c/X.class is left out: it is empty or a text, and not a class",
    ]);
    let in_archive = json!([
        "a.jar!/x.jar is left out: it is empty or a text, and not an archive",
        "a.jar!/X.class is left out: it is empty or a text, and not a class",
    ]);
    for before in ["", "b.jar --classpath "] {
        for (input, notes) in [("c", &in_folder), ("a.jar", &in_archive)] {
            assert_eq!(project.json(&format!("check {before}{input} -o c.cert --format json"), 0)["notes"], *notes);
            project.says("verify c.cert --exact", 0, "valid");
        }
        for named in ["c/gone.jar", "c/x.jar", "c/X.class"] {
            project.says(&format!("check {before}{named}"), 2, named);
        }
    }
}

#[test]
fn damaged_code_among_other_files_stops_the_check() {
    let safe = class("app/Safe");
    let whole = jar_of(&["app/Leaky"]);
    let damaged: [(&str, &[u8]); 6] = [
        ("A.class", &safe[..3]),
        ("A.class", &safe[..40]),
        ("A.class", &safe[4..]),
        ("x.jar", &[0; 100]),
        ("x.jar", &whole[..whole.len() / 2]),
        ("x.rar", &whole[..whole.len() / 2]),
    ];
    for (name, bytes) in damaged {
        let project = Project::with(&[("a.jar", &jar(&[(name, bytes)])), (&format!("c/{name}"), bytes)]);
        project.0.write("Safe.class", &safe);
        for rest in ["a.jar", "c", "--classpath a.jar", "--classpath c"] {
            project.says(&format!("check Safe.class {rest}"), 2, &format!("/{name} is not a"));
        }
    }
}

#[test]
fn each_module_of_an_image_is_governed_by_its_own_descriptor() {
    let descriptor = hiding_descriptor();
    let hidden = class("lib/Hidden");
    for word in [u32::to_le_bytes, u32::to_be_bytes] {
        let project = Project::with(&[
            ("same/modules", &image(&[("a/module-info", &descriptor), ("a/lib/Hidden", &hidden)], word, false)),
            ("other/modules", &image(&[("a/module-info", &descriptor), ("b/lib/Hidden", &hidden)], word, false)),
            ("small/modules", &image(&[("a/lib/Hidden", &hidden)], word, true)),
        ]);
        project.says("check same/modules", 0, "certified");
        project.says("verify modules.cert --strict --exact --input same/modules", 0, "valid");
        assert!(project.unproved("other/modules").starts_with("lib.Hidden."));
        project.says("check small/modules", 2, "this JDK image is compressed");
    }
}

#[test]
fn an_image_can_be_the_class_path() {
    let project = Project::with(&[
        ("a.jar", &jar_of(&["app/Custom"])),
        ("modules", &image(&[("a/lib/Mutex", &class("lib/Mutex"))], u32::to_le_bytes, false)),
    ]);
    project.says("check a.jar --classpath modules", 0, "certified");
    project.says("verify a.jar.cert --exact", 0, "library: modules");
}

#[test]
fn the_image_of_the_installed_jdk_gives_the_classes_that_its_jmod_gives() {
    let modules = JAVA_BASE.replace("jmods/java.base.jmod", "lib/modules");
    let project = Project::with(&[]);
    let include = "--include java.util.concurrent.CyclicBarrier";
    // The certificates differ, since all that `--include` leaves out is the class path, and the image has more of that.
    let counts = |input: &str| {
        let report =
            project.json(&format!("check {input} {include} --write-baseline known -o c.cert --format json"), 0);
        project.says(&format!("verify c.cert --baseline known --input {input}"), 0, "valid");
        [report["methods"].clone(), report["covered"].clone()]
    };
    assert_eq!(counts(&modules), counts(&JAVA_BASE));
    // Two classes of one name that differ in any byte are an error.
    project.says(&format!("check {} {modules} {include} --write-baseline known", *JAVA_BASE), 0, "certified");
}

#[test]
fn a_damaged_image_never_hides_a_class() {
    let safe = class("app/Safe");
    let leaky = class("app/Leaky");
    let whole = image(&[("a/app/Safe", &safe), ("a/app/Leaky", &leaky)], u32::to_le_bytes, false);
    let index_bytes = whole.len() - safe.len() - leaky.len();
    let project = Project::with(&[]);
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut refused = 0;
    for round in 0..300 {
        let mut bytes = whole.clone();
        let at = rng.random_range(0..index_bytes);
        match rng.random_range(0..4) {
            0 => bytes.truncate(rng.random_range(0..whole.len())),
            1 => bytes[at..at + 4].fill(0xff),
            2 => bytes[at] = 0,
            _ => bytes[at] ^= 1 << rng.random_range(0..8),
        }
        project.0.write("modules", bytes);
        let done = project.0.effcert(&["check", "modules"]);
        assert!(matches!(done.status, Some(1 | 2)) && !done.err.contains("panicked"), "round {round}: {}", done.err);
        refused += usize::from(done.status == Some(2));
    }
    assert!(refused > 100, "only {refused} were refused");
}

#[test]
fn no_descriptor_governs_inside_a_war_an_ear_or_a_fat_jar() {
    let descriptor = hiding_descriptor();
    let hidden = class("lib/Hidden");
    let below = |root: &str| {
        jar(&[(&format!("{root}module-info.class"), &descriptor), (&format!("{root}lib/Hidden.class"), &hidden)])
    };
    let sound = jar_of(&["app/Sound"]);
    let project = Project::with(&[
        ("lib.war", &jar(&[("WEB-INF/lib/a.jar", &HIDING_MODULE)])),
        ("a.ear", &jar(&[("a.jar", &HIDING_MODULE)])),
        ("classes.war", &below("WEB-INF/classes/")),
        ("boot.jar", &below("BOOT-INF/classes/")),
        ("fat.jar", &jar(&[("module-info.class", &descriptor), ("lib/Hidden.class", &hidden), ("b.jar", &sound)])),
        ("unpacked/WEB-INF/lib/a.jar", &HIDING_MODULE),
        ("modules/a.jar", &HIDING_MODULE),
    ]);
    for input in ["lib.war", "a.ear", "classes.war", "boot.jar", "fat.jar", "unpacked"] {
        assert!(project.unproved(input).starts_with("lib.Hidden."), "{input}");
    }
    project.says("check modules", 0, "certified");
}

#[test]
fn all_clashes_are_listed_by_their_places() {
    let other_safe = replaced(&class("app/Safe"), "Safe.java", "Sure.java");
    let project = Project::with(&[
        ("a.jar", &jar_of(&["app/Safe", "app/Leaky"])),
        ("b.jar", &jar(&[("app/Safe.class", &other_safe), ("app/Leaky.class", &mended())])),
        ("c/app/Leaky.class", &mended()),
    ]);
    let report = project.json("check a.jar b.jar c --format json", 2);
    let [error] = &report["diagnostics"].as_array().unwrap()[..] else { panic!("{report}") };
    let expected = json!([
        {"file": "a.jar", "line": null, "label": "different in b.jar (2): app.Leaky, app.Safe"},
        {"file": "a.jar", "line": null, "label": "different in c (1): app.Leaky"},
    ]);
    assert_eq!(error["locations"], expected);
    project.says("check a.jar b.jar c", 2, "--duplicates first");
}

#[test]
fn the_first_duplicate_wins_on_request() {
    let sound = jar(&[("app/Leaky.class", &mended())]);
    let project = Project::with(&[
        ("sound.jar", &sound),
        ("leaky.jar", &jar_of(&["app/Leaky"])),
        (
            "mixed.jar",
            &jar(&[("a.jar", &sound), ("aa/Leaky.class", &mended()), ("app/Leaky.class", &class("app/Leaky"))]),
        ),
    ]);
    assert!(project.unproved("leaky.jar sound.jar --duplicates first").starts_with("app.Leaky.add"));
    assert!(project.unproved("mixed.jar --duplicates first").starts_with("app.Leaky.add"));
    let note = "note: sound.jar hides the different copy in leaky.jar of app.Leaky";
    project.says("check sound.jar leaky.jar --duplicates first", 0, note);
    project.says("verify sound.jar.cert", 0, "the first class of each name");
    let strict = "verify sound.jar.cert --strict --input sound.jar --input leaky.jar";
    project.says(strict, 1, "made with --duplicates first");
    project.says(&format!("{strict} --duplicates first"), 0, "valid");
    let swapped = "verify sound.jar.cert --strict --input leaky.jar --input sound.jar --duplicates first";
    project.says(swapped, 1, "in another order");
}

#[test]
fn a_closed_world_is_printed_and_demanded() {
    let project = Project::with(&[("a.jar", &jar_of(&["app/Safe"]))]);
    project.says("check a.jar --closed-world", 0, "certified");
    for command in ["verify a.jar.cert", "show a.jar.cert", "verify a.jar.cert --strict --input a.jar --closed-world"] {
        project.says(command, 0, "no code outside the input and the class path writes");
    }
    project.says("verify a.jar.cert --strict --input a.jar", 1, "made with --closed-world");

    let mut forged = Certificate::decode(&project.0.read("a.jar.cert")).unwrap();
    forged.statement.settings[0].value = "nothing is assumed".into();
    project.0.write("a.jar.cert", forged.encode().unwrap());
    project.says("verify a.jar.cert", 1, "not well formed");
    project.says("check a.jar", 0, "certified");
    project.says("verify a.jar.cert --closed-world", 1, "not made with --closed-world");
}

#[test]
fn the_producer_cannot_choose_the_library_unseen() {
    let project = Project::with(&[
        ("app/a.jar", &jar_of(&["app/Custom"])),
        ("producer/lib.jar", &jar_of(&["lib/Mutex", "app/Safe"])),
        ("repacked.jar", &jar_of(&["app/Safe", "lib/Mutex"])),
    ]);
    project.says("check app/a.jar --classpath producer/lib.jar -o producer/a.cert", 0, "certified");
    let verify = "verify producer/a.cert --input app";
    project.run(EFFCERT, verify, 0).says("library: producer/lib.jar").says("came with the certificate");
    project.says(&format!("{verify} --classpath repacked.jar --exact"), 0, "library: repacked.jar");

    project.0.write("lib.jar", project.0.read("repacked.jar"));
    assert!(!project.run(EFFCERT, verify, 0).says("library: lib.jar").out.contains("note:"));
    project.0.write("app/lib.jar", jar_of(&["lib/Mutex"]));
    project.says(verify, 1, "could mean app/lib.jar or lib.jar");
    fs::rename(project.0.path("app/lib.jar"), project.0.path("lib.jar")).unwrap();
    project.says(verify, 1, "could mean lib.jar or producer/lib.jar");
    project.says(&format!("{verify} --classpath lib.jar"), 0, "the class path has other classes");
    project.says(&format!("{verify} --classpath lib.jar --exact"), 1, "the class path has other classes");

    let mut forged = Certificate::decode(&project.0.read("producer/a.cert")).unwrap();
    forged.statement.settings[0].value = "lib.jar".into();
    project.0.write("producer/a.cert", forged.encode().unwrap());
    project.says(verify, 1, "has no digest");
}

#[test]
fn the_release_that_chose_on_the_class_path_is_recorded() {
    let library: [(&str, &[u8]); 3] = [
        ("app/Leaky.class", &mended()),
        ("META-INF/versions/11/app/Leaky.class", &class("app/Leaky")),
        ("META-INF/MANIFEST.MF", b"Multi-Release: true\n"),
    ];
    let project = Project::with(&[("a.jar", &jar_of(&["app/Safe"])), ("lib.jar", &jar(&library))]);
    project.says("check a.jar --classpath lib.jar --release 8", 0, "certified");
    project.says("verify a.jar.cert --exact", 0, "the classes for Java 8 of");
}

#[test]
fn several_inputs_are_one_program_and_are_found_again() {
    let mut transcript = transcript_with(&[
        ("a/classes/app/Safe.class", &class("app/Safe")),
        ("b/classes/app/Sound.class", &class("app/Sound")),
    ]);
    transcript.run("effcert check a/classes b/classes --format json", 0);
    transcript.run("effcert verify classes.cert", 2);
    transcript.run("effcert verify classes.cert --exact --input a/classes --input b/classes", 0);
    transcript.run("effcert verify classes.cert --exact --input a --input b", 0);
    transcript.run("effcert verify classes.cert --input a/classes --input a/classes", 1).says("another program");
    transcript.finish("several-inputs");
}

#[test]
fn an_input_that_no_certificate_covers_is_refused() {
    let project = Project::with(&[
        ("a.jar", &jar_of(&["app/Safe"])),
        ("b.jar", &jar_of(&["app/Sound"])),
        ("more/app/Leaky.class", &class("app/Leaky")),
    ]);
    project.says("check a.jar", 0, "certified");
    project.says("check b.jar", 0, "certified");
    project.says("verify a.jar.cert b.jar.cert --input a.jar --input b.jar", 0, "2 of 2");
    project.says("verify a.jar.cert b.jar.cert --input .", 0, "2 of 2");
    project.says("verify a.jar.cert --input a.jar --input b.jar", 1, "b.jar: no certificate covers");
    project.says("verify a.jar.cert b.jar.cert --input . --input more", 1, "more: no certificate covers");
}

const GATE_CONFIG: &[u8] = b"# Gate.enter hands its lock to the caller.\n[[method]]\nclass = 'app.Gate'\nname = 'enter'\nacquires = ['lock']\n";

#[test]
fn a_strict_verify_refuses_a_certificate_that_says_less() {
    let project = Project::with(&[
        ("out/app/Leaky.class", &class("app/Leaky")),
        ("out/safe.jar", &jar_of(&["app/Safe"])),
        ("lib.jar", &jar_of(&["lib/Mutex"])),
        ("gate.jar", &jar_of(&["app/Gate"])),
        ("gate.toml", GATE_CONFIG),
    ]);
    let narrowed = [
        ("out/safe.jar", "", "--input out", "not just those", "--input out/safe.jar"),
        ("out", "--include app.Safe", "--input out", "--include", "--input out --include app.Safe"),
        ("gate.jar", "--config gate.toml", "--input gate.jar", "--config", "--input gate.jar --config gate.toml"),
        (
            "gate.jar",
            "--config gate.toml --classpath lib.jar",
            "--input gate.jar --config gate.toml",
            "--classpath",
            "--input gate.jar --config gate.toml --classpath lib.jar",
        ),
    ];
    for (input, options, asked, refusal, honest) in narrowed {
        project.says(format!("check {input} -o c.cert {options}").trim(), 0, "certified");
        project.says(format!("verify c.cert {asked}").trim(), 0, "valid");
        project.says(format!("verify c.cert --strict {asked}").trim(), 1, refusal);
        project.says(&format!("verify c.cert --strict --system jvm-locks {honest}"), 0, "valid");
    }
    project.says("verify c.cert --system jvm-guards", 1, "of jvm-locks, not of jvm-guards");

    project.says("check out/safe.jar lib.jar -o both.cert", 0, "certified");
    project.says("verify both.cert --strict --input lib.jar --input out/safe.jar", 0, "valid");
    project.says("verify both.cert --strict --input lib.jar --input out", 1, "not just those");
    project.says("check out/safe.jar", 0, "certified");
    project.says("check lib.jar", 0, "certified");
    project.says(
        "verify safe.jar.cert lib.jar.cert --strict --input lib.jar --input out/safe.jar",
        1,
        "not just those",
    );
    project.says("verify lib.jar.cert --strict", 2, "--input");
}

#[test]
fn repacking_keeps_the_program_and_a_new_class_does_not() {
    let mut transcript = transcript_with(&[("a.jar", &jar_of(&["app/Safe", "app/Sound"]))]);
    transcript.run("effcert check a.jar", 0);
    transcript.run("effcert verify a.jar.cert --exact", 0);
    transcript.write("a.jar", jar_of(&["app/Sound", "app/Safe"]));
    transcript.run("effcert verify a.jar.cert", 0);
    transcript.run("effcert verify a.jar.cert --exact", 1).says("its bytes differ");
    transcript.write("b.jar", jar_of(&["app/Safe", "app/Sound", "app/Leaky"]));
    transcript.run("effcert verify a.jar.cert --input b.jar", 1).says("another program");
    transcript.finish("repacking");
}

#[test]
fn a_certificate_does_not_depend_on_where_it_was_made() {
    let made = || {
        let project =
            Project::with(&[("out/app/Custom.class", &class("app/Custom")), ("lib.jar", &jar_of(&["lib/Mutex"]))]);
        let root = project.0.path("").display().to_string();
        project.says(&format!("check {root}/out --classpath {root}/lib.jar"), 0, "certified");
        project.0.read("out.cert")
    };
    assert_eq!(made(), made());
}

#[test]
fn include_is_recorded_and_applied() {
    let mut transcript = transcript_with(&[("a.jar", &jar_of(&["app/Safe", "app/Leaky"]))]);
    transcript.run("effcert check a.jar --include app.Safe --include app.Sfe", 2);
    transcript.run("effcert check a.jar --include app.Safe", 0);
    transcript.run("effcert verify a.jar.cert", 0);
    transcript.run("effcert verify a.jar.cert --include app.", 1).says("not made with this --include");

    let honest = Certificate::decode(&transcript.scratch.read("a.jar.cert")).unwrap();
    let forgeries = [
        (None, "another program"),
        (Some(("include", "app.")), "another program"),
        (Some(("exclude", "app.L")), "unknown setting"),
        (Some(("release", "x")), "not well formed"),
    ];
    for (setting, reason) in forgeries {
        let mut forged = honest.clone();
        forged.statement.settings =
            Vec::from_iter(setting.map(|(key, value)| Setting { key: key.into(), value: value.into() }));
        transcript.write("a.jar.cert", forged.encode().unwrap());
        transcript.run("effcert verify a.jar.cert", 1).says(reason);
    }
    transcript.finish("include");
}

#[test]
fn the_class_path_gives_ancestry() {
    let mut transcript =
        transcript_with(&[("a.jar", &jar_of(&["app/Custom"])), ("deps/lib.jar", &jar_of(&["lib/Mutex", "app/Leaky"]))]);
    transcript.run("effcert check a.jar --format json", 1);
    transcript.run("effcert check a.jar --classpath missing.jar", 2);
    transcript.run("effcert check a.jar --classpath deps/*", 0);
    transcript.run("effcert verify a.jar.cert", 0);
    transcript.run("effcert check a.jar --classpath deps/lib.jar", 0);
    transcript.run("effcert verify a.jar.cert", 2);
    transcript.run("effcert verify a.jar.cert --classpath deps/lib.jar", 0);
    transcript.finish("classpath");
}

#[test]
fn a_module_descriptor_narrows_the_entry_points_of_its_own_archive_only() {
    let project = Project::with(&[
        ("module.jar", &HIDING_MODULE),
        ("other.jar", &modular_jar(&["module-info", "app/Safe"])),
        ("plain.jar", &jar_of(&["lib/Hidden"])),
    ]);
    project.says("check module.jar", 0, "certified");
    assert!(project.unproved("other.jar plain.jar").starts_with("lib.Hidden."));
    assert!(project.unproved("module.jar plain.jar").starts_with("lib.Hidden."));
}

#[test]
fn a_descriptor_without_a_list_of_packages_hides_no_entry_point() {
    let project = Project::with(&[
        ("shaded.jar", &jar_of(&["module-info", "app/Safe", "lib/Hidden"])),
        ("unpacked/module-info.class", &class("module-info")),
        ("unpacked/lib/Hidden.class", &class("lib/Hidden")),
    ]);
    for input in ["shaded.jar", "unpacked"] {
        assert!(project.unproved(input).starts_with("lib.Hidden."), "{input}");
    }
}

#[test]
fn multi_release_jars_give_the_classes_of_a_stated_release() {
    let old = mended();
    let new = class("app/Leaky");
    let files = [
        ("app/Leaky.class", &old[..]),
        ("META-INF/versions/11/app/Leaky.class", &new),
        ("META-INF/MANIFEST.MF", b"Manifest-Version: 1.0\r\nMulti-Release: true\r\n"),
    ];
    let mut transcript = transcript_with(&[("multi.jar", &jar(&files)), ("single.jar", &jar(&files[..2]))]);
    transcript.run("effcert check multi.jar", 1);
    transcript.run("effcert check multi.jar --release 17", 1);
    transcript.run("effcert check multi.jar --release 8", 0);
    transcript.run("effcert verify multi.jar.cert", 0);
    transcript.run("effcert verify multi.jar.cert --release 11", 1).says("not made with this --release");
    transcript.run("effcert verify multi.jar.cert --input multi.jar --strict", 1).says("another program");
    transcript.run("effcert verify multi.jar.cert --input multi.jar --strict --release 8", 0);
    transcript.run("effcert check single.jar", 0);
    transcript.run("effcert verify single.jar.cert --input multi.jar", 1).says("another program");
    transcript.finish("multi-release");
}

/// The JVM runs the class that leaks from each of these jars.
#[test]
fn a_version_that_the_jvm_passes_over_hides_no_class() {
    let leaky = class("app/Leaky");
    let sound = mended();
    let upper = "META-INF/MANIFEST.MF";
    let lower = "meta-inf/manifest.mf";
    let on = "Multi-Release: true\n";
    let project = |manifests: &[(&str, &str)], base: &[u8], path: &str, versioned: &[u8]| {
        let mut files: Vec<_> = manifests.iter().map(|(path, text)| (*path, text.as_bytes())).collect();
        files.extend([("app/Leaky.class", base), (path, versioned)]);
        Project::with(&[("a.jar", &jar(&files))])
    };
    let version = |folder: &str| format!("META-INF/versions/{folder}/app/Leaky.class");
    for path in [version("7"), version("09"), version("+9"), "app/META-INF/versions/9/Leaky.class".into()] {
        project(&[(upper, on)], &leaky, &path, &sound).says("check a.jar", 2, "two different classes");
    }
    for manifests in [
        &[(upper, "Multi-Release: true")][..],
        &[(upper, "Multi-Release: true \n")],
        &[(upper, "Multi-Release: true\nMulti-Release: false\n")],
        &[(upper, on), (lower, "Manifest-Version: 1.0\n")],
    ] {
        project(manifests, &leaky, &version("9"), &sound).says("check a.jar", 2, "unclear whether a.jar is");
    }
    project(&[(lower, on)], &sound, &version("9"), &leaky).says("check a.jar", 1, "those of Java 9");
    let eighth = project(&[(upper, on)], &leaky, &version("8"), &sound);
    eighth.says("check a.jar --release 8", 1, "those of Java 8");
    eighth.says("check a.jar", 0, "those of Java 9");

    let below_a_root = Project::with(&[
        ("target/classes/app/Leaky.class", &leaky),
        (&format!("target/classes/{}", version("9")), &sound),
    ]);
    below_a_root.says("check target", 0, "those of Java 9");
}

#[test]
fn a_stub_of_a_lock_of_the_jdk_is_still_a_lock() {
    let project = Project::with(&[
        ("stub/ReentrantLock.java", b"package java.util.concurrent.locks; public class ReentrantLock {}"),
        ("A.java", b"public class A { public void take(java.util.concurrent.locks.ReentrantLock l) { l.lock(); } }"),
    ]);
    project.run("javac", "--patch-module java.base=stub -d stubs stub/ReentrantLock.java", 0);
    project.run("javac", "-d classes A.java", 0);
    assert!(project.unproved("classes --classpath stubs").starts_with("A.take"));
}

#[test]
fn two_different_classes_of_one_name_are_an_error() {
    let twice = jar(&[("app/Leaky.class", &class("app/Leaky")), ("app/Leakz.class", &mended())]);
    let mut transcript = transcript_with(&[
        ("a.jar", &jar_of(&["app/Safe", "app/Leaky"])),
        ("Leaky.class", &mended()),
        ("twice.jar", &replaced(&twice, "Leakz", "Leaky")),
    ]);
    transcript.run("effcert check Leaky.class a.jar", 2);
    transcript.run("effcert check Leaky.class a.jar --include app.Safe", 0);
    transcript.run("effcert check twice.jar", 2);
    transcript.finish("duplicate-classes");
}

#[test]
fn damaged_and_oversized_files_are_named() {
    let safe = class("app/Safe");
    let whole = jar_of(&["app/Safe"]);
    let deep = (0..4).fold(whole.clone(), |inner, _| jar(&[("in.jar", &inner)]));
    let declaring = |size: u32| {
        let mut bytes = whole.clone();
        let header = bytes.windows(4).position(|window| window == b"PK\x01\x02").unwrap();
        bytes[header + 24..header + 28].copy_from_slice(&size.to_le_bytes());
        bytes
    };
    let cases: [(&str, &[u8], &str); 9] = [
        ("Empty.class", b"", "Empty.class is not a valid class file"),
        ("Cut.class", &safe[..safe.len() - 3], "Cut.class is not a valid class file"),
        ("cut.jar", &whole[..whole.len() / 2], "cut.jar is not a whole, readable archive"),
        (
            "inner.jar",
            &jar(&[("lib/a.jar", &jar(&[("A.class", &safe[..40])]))]),
            "inner.jar!/lib/a.jar!/A.class is not",
        ),
        ("deep.jar", &deep, "the limit of 4 archives"),
        ("large.jar", &declaring(100 << 20), "large.jar!/app/Safe.class goes past the limit of 64 MiB"),
        ("huge.jar", &jar(&[("a.jar", &declaring(3 << 30)), ("b.jar", &declaring(3 << 30))]), "the limit of 4096 MiB"),
        ("lying.jar", &declaring(10), "cannot unpack lying.jar!/app/Safe.class"),
        ("empty.jar", &jar(&[]), "no class to check in empty.jar"),
    ];
    for (name, bytes, expected) in cases {
        Project::with(&[(name, bytes)]).says(&format!("check {name}"), 2, expected);
    }
}

#[test]
fn sources_and_misplaced_options_get_advice() {
    let mut transcript =
        transcript_with(&[("src/A.java", b"class A {}"), ("a.lck", b""), ("a.jar", &jar_of(&["app/Safe"]))]);
    transcript.run("effcert check src/A.java", 2);
    transcript.run("effcert check src", 2);
    transcript.run("effcert check a.lck --include app.", 2);
    transcript.run("effcert check a.jar --system locks", 2);
    transcript.finish("advice");
}

#[test]
fn a_baseline_excuses_exactly_what_it_names() {
    let mut transcript =
        transcript_with(&[("a.jar", &jar_of(&["app/Safe", "app/Leaky"])), ("none.txt", b"app.Gone.old()\n")]);
    let name = "app.Leaky.add(java.util.List, java.lang.String)";
    assert_eq!(transcript.run("effcert check a.jar --format json", 1).json()["methods"]["unproved"], json!([name]));
    transcript.run("effcert check a.jar --write-baseline known.txt", 0);
    assert!(String::from_utf8(transcript.scratch.read("known.txt")).unwrap().lines().skip(1).eq([name]));
    transcript.run("effcert check a.jar --baseline known.txt --format json", 0);
    transcript.run("effcert verify a.jar.cert", 1).says(name);
    transcript.run("effcert verify a.jar.cert --baseline none.txt", 1).says(name);
    transcript.run("effcert verify a.jar.cert --baseline known.txt", 0);
    transcript.run("effcert-kernel a.jar.cert", 1);
    transcript.run("effcert-kernel a.jar.cert --baseline known.txt", 0);
    transcript.run("effcert check a.jar --baseline none.txt", 1);

    transcript.write("a.jar", jar_of(&["app/Leaky", "lib/Hidden"]));
    let report = transcript.run("effcert check a.jar --baseline known.txt --format json", 1).json();
    let findings = report["diagnostics"].to_string();
    assert!(findings.contains("Hidden") && !findings.contains("Leaky"), "{findings}");
    transcript.finish("baseline");
}

#[test]
fn the_configuration_travels_in_the_certificate() {
    let mut transcript = transcript_with(&[("a.jar", &jar_of(&["app/Gate"])), ("empty.toml", b"")]);
    transcript.run("effcert check a.jar --format json", 1);
    transcript.write("effcert.toml", "[[lock]]\nclass = 'app.Gaet'\nlock = ['enter']\nunlock = ['leave']\n");
    transcript.run("effcert check a.jar", 1);
    transcript.write("effcert.toml", GATE_CONFIG);
    transcript.run("effcert check a.jar --config empty.toml", 1);
    transcript.run("effcert check a.jar", 0);
    transcript.run("effcert verify a.jar.cert --config effcert.toml", 0);
    transcript.run("effcert verify a.jar.cert --config empty.toml", 1).says("not made with this --config");
    transcript.write("effcert.toml", replaced(GATE_CONFIG, "acquires", "aquiress"));
    transcript.run("effcert verify a.jar.cert", 0);
    transcript.run("effcert check a.jar", 2);
    transcript.finish("config");
}

fn source_of_leaky() -> (Vec<u8>, impl Fn(&str) -> usize) {
    let text = fs::read_to_string(format!("{CASES}/app/Leaky.java")).unwrap();
    (text.clone().into_bytes(), move |code| text.lines().position(|line| line.contains(code)).unwrap() + 1)
}

#[test]
fn findings_quote_the_source_where_it_is_found() {
    let (source, _) = source_of_leaky();
    let mut transcript = transcript_with(&[
        ("core/target/classes/app/Leaky.class", &class("app/Leaky")),
        ("Leaky.class", &class("app/Leaky")),
        ("core/src/main/java/app/Leaky.java", &source),
    ]);
    transcript.run("effcert check core/target/classes", 1);
    transcript.run("effcert check Leaky.class", 1);
    transcript.run("effcert check Leaky.class --source core/src/main/java", 1);

    // A class file may name any file as its source.
    transcript.write("x1.java", &source);
    transcript.write("Leaky.class", replaced(&class("app/Leaky"), "Leaky.java", "../x1.java"));
    assert!(!transcript.run("effcert check Leaky.class", 1).err.contains("items.add(item);"));
    transcript.finish("quoted-source");
}

#[test]
fn sarif_gives_the_path_from_the_lock_to_the_leak() {
    let (source, line_of) = source_of_leaky();
    let mut transcript = transcript_with(&[
        ("a.jar", &jar_of(&["app/Leaky"])),
        ("src/app/Leaky.java", &source),
        ("safe.jar", &jar_of(&["app/Safe"])),
    ]);
    let log = transcript.run("effcert check a.jar --format sarif", 1).json();
    let run = &log["runs"][0];
    let result = &log["runs"][0]["results"][0];
    assert_eq!(run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize]["id"], result["ruleId"]);
    let flow = result["codeFlows"][0]["threadFlows"][0]["locations"].as_array().unwrap();
    let mut lines: Vec<_> =
        flow.iter().map(|step| &step["location"]["physicalLocation"]["region"]["startLine"]).collect();
    lines.dedup();
    assert_eq!(lines, [line_of("lock.lock()"), line_of("items.add")]);
    transcript.run("effcert check safe.jar --format sarif", 0);
    transcript.finish("sarif");
}

#[test]
fn sarif_covers_texts_and_tells_errors_from_findings() {
    let mut transcript = transcript_with(&[("é#1.lck", b"main { let l = new L; l.unlock; }")]);
    transcript.run("effcert check é#1.lck missing.jar --format sarif", 2);
    transcript.finish("sarif-errors");
}
