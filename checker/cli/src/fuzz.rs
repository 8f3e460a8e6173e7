//! The fuzz targets. `.ci/fuzz` drives them with libFuzzer, and the tests here with seeded mutations.
//!
//! A target panics if it finds a fault: a crash, an internal error, or a certified program that goes wrong.

use std::{fs, io, sync::Arc};

use effcert_calculi::{Calculus, fun, locks, ownership, sharing};
use effcert_certs::{Digest, InputRef};
use effcert_deriving::{
    findings::Failure,
    language::{Account, Excuses, Interpreter, Job, Language, Unwatched},
    run::{Bounds, Outcome},
};
use effcert_kernel::{RuleSet, shipped, validate};
use effcert_reading::{
    error::ErrorKind,
    fun::{GRAMMAR, syntax::Form},
    input::ReadOptions,
    names::Names,
    source::Source,
    summary::{Detail, Summary},
};
use effcert_reporting::render::{Outline, Proof, Selection, rulebook, text};

/// The text languages, by the ending of their files.
static TEXTS: [(&str, &Calculus); 4] =
    [("lck", &locks::LANGUAGE), ("fun", &fun::LANGUAGE), ("shr", &sharing::LANGUAGE), ("scj", &ownership::LANGUAGE)];

/// Runs the target `certificate`, `rules`, `class`, `jar`, or that of a text language's file ending. Returns whether
/// `data` was accepted.
pub fn run(target: &str, data: &[u8]) -> bool {
    match target {
        "certificate" => certificate(data),
        "rules" => rules(data),
        "class" => compiled("Fuzz.class", data, &["jvm-sync", "jvm-order"]),
        "jar" => compiled("fuzz.jar", data, &["jvm-locks"]),
        _ => program(target, data),
    }
}

/// The digest is made right first, or nothing behind it would be reached.
fn certificate(data: &[u8]) -> bool {
    let body = &data[..data.len().saturating_sub(34)];
    let Ok(validated) = validate([body, b"\x58\x20", &Digest::of(body).0].concat(), None) else { return false };
    let summary = Summary::of(&validated, Detail::Brief);
    let proof = Proof::new(validated).expect("a valid certificate unpacks");
    let outline = Outline::new(&proof, &Selection { depth: Some(3), ..Selection::default() }).expect("there is a root");
    text::write(&mut io::sink(), &proof, &summary, &outline, 40).is_ok()
}

fn rules(data: &[u8]) -> bool {
    let read = RuleSet::read("fuzz.rules", &String::from_utf8_lossy(data));
    read.is_ok_and(|rules| rulebook::write(&mut io::sink(), &rules, rulebook::Style::Text).is_ok())
}

/// Every unproved method is excused, so that a derivation is built too.
fn compiled(name: &str, data: &[u8], systems: &[&str]) -> bool {
    let folder = tempfile::tempdir().expect("there is a temporary folder");
    let inputs = [folder.path().join(name)];
    fs::write(&inputs[0], data).expect("the file can be written");
    systems.iter().all(|&system| {
        let job = Job {
            inputs: &inputs,
            system: Some(system),
            options: &ReadOptions::default(),
            excuses: Excuses::Everything,
            proposes_declarations: false,
            source_roots: &[],
            progress: &Unwatched,
        };
        let checked = effcert_java::LANGUAGE.check(&job, &mut Account { system: system.into(), ..Account::default() });
        if let Err(Failure::Error(error)) = &checked {
            assert_ne!(error.code, ErrorKind::Internal.into(), "{system}: {error:?}");
        }
        checked.is_ok()
    })
}

fn program(extension: &str, data: &[u8]) -> bool {
    let (_, language) = TEXTS.iter().find(|(ending, _)| *ending == extension).expect("an unknown target");
    let source = Source::decode("fuzz", data);
    let mut accepted = false;
    for &system in language.reader().systems() {
        let rules: Arc<RuleSet> = shipped::current(system).expect("the rules load");
        let checked = language.certify(&rules, &source, InputRef { name: "fuzz".into(), sha256: Digest::default() });
        if let Err(Failure::Error(error)) = &checked {
            assert_ne!(error.code, ErrorKind::Internal.into(), "{system}: {error:?}");
            if error.code == ErrorKind::Syntax.into() {
                break;
            }
        }
        let run = language.run(&source, Some(system), Bounds { states: 50, steps: 2000 });
        if let (Ok(_), Ok(run)) = (&checked, run) {
            // Only `ownership` excludes deadlock, and Fun counts the head of an empty list as stuck.
            let allowed = match run.outcome {
                Outcome::Ok | Outcome::Bound | Outcome::Overflow => true,
                Outcome::Deadlock => system != "ownership",
                Outcome::Stuck => extension == "fun" && takes_a_list_apart(&source),
                _ => false,
            };
            assert!(allowed, "{system} certifies a program that goes wrong: {run:?}");
        }
        accepted |= checked.is_ok();
    }
    accepted
}

/// Whether a Fun program has `hd` or `tl`.
fn takes_a_list_apart(source: &Source) -> bool {
    let program = (GRAMMAR.parse)(source, &mut Names::default());
    program.is_ok_and(|program| program.nodes.iter().any(|node| matches!(node.form, Form::Head(_) | Form::Tail(_))))
}

#[cfg(test)]
mod tests {
    use std::{panic, path::Path, process::Command};

    use rand::{Rng, SeedableRng, seq::IndexedRandom};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    /// The files with this ending below a folder of the project.
    fn seeds(folder: &str, extension: &str) -> Vec<Vec<u8>> {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(folder);
        let files = walkdir::WalkDir::new(root).sort_by_file_name().into_iter().map(|entry| entry.unwrap().into_path());
        files.filter(|path| path.extension() == Some(extension.as_ref())).map(|path| fs::read(path).unwrap()).collect()
    }

    /// Changes a byte, or removes, repeats or replaces a word.
    fn mutate(rng: &mut ChaCha8Rng, seed: &[u8]) -> Vec<u8> {
        let mut words: Vec<&[u8]> =
            seed.chunk_by(|a, b| a.is_ascii_alphanumeric() && b.is_ascii_alphanumeric()).collect();
        let at = rng.random_range(0..words.len());
        let other = *words.choose(rng).unwrap();
        let byte = [rng.random()];
        match rng.random_range(0..5) {
            0 => words[at] = &byte,
            1 => words[at] = &[],
            2 => words.insert(at, other),
            _ => words[at] = other,
        }
        words.concat()
    }

    /// Some mutants must be accepted and some not, or the target has not been reached.
    fn survives(target: &str, seeds: &[Vec<u8>], rounds: usize) {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let mut accepted = 0;
        for _ in 0..rounds {
            let seed = seeds.choose(&mut rng).expect("there are seeds");
            let data = mutate(&mut rng, seed);
            let outcome = panic::catch_unwind(|| run(target, &data));
            accepted +=
                usize::from(outcome.unwrap_or_else(|_| panic!("{target}:\n{}", String::from_utf8_lossy(&data))));
        }
        assert!(0 < accepted && accepted < rounds, "{target}: {accepted} of {rounds} accepted");
    }

    #[test]
    fn certificates() {
        survives("certificate", &seeds("tests/frozen", "cert"), 3000);
    }

    #[test]
    fn rule_files() {
        survives("rules", &[seeds("examples", "rules"), seeds("tests/cases", "rules")].concat(), 1000);
    }

    #[test]
    fn classes_and_jars() {
        let unpacked = tempfile::tempdir().unwrap();
        let jar =
            |args: &[&str]| assert!(Command::new("jar").args(args).current_dir(&unpacked).status().unwrap().success());
        let [locking, small] = ["SequentialExecutor.class", "Monitor$Guard.class"]
            .map(|name| format!("com/google/common/util/concurrent/{name}"));
        jar(&["xf", "/usr/share/java/guava.jar", &locking, &small]);
        jar(&["cfM", "small.jar", &small]);
        let read = |name: &str| fs::read(unpacked.path().join(name)).unwrap();
        survives("class", &[read(&locking), read(&small)], 300);
        survives("jar", &[read("small.jar")], 300);
    }

    #[test]
    fn programs() {
        for (extension, _) in TEXTS {
            survives(extension, &seeds("tests/cases", extension), 1000);
        }
    }
}
