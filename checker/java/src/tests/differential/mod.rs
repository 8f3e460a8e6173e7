//! Generated Java classes are checked, and run on the JVM under exceptions, interrupts and contention. None that is
//! certified may go wrong. `EFFCERT_JAVA_SEED` and `EFFCERT_JAVA_CLASSES` give other and longer runs. With another seed,
//! it can take more classes to show that each condition is needed.

mod generate;
mod weaken;

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
    process::Command,
};

use effcert_deriving::{derivation::Builder, language::Unwatched};
use effcert_kernel::shipped;
use effcert_reading::{
    java,
    java::{
        archive::{Classes, Options},
        config::Config,
        program::{Block, End, Program},
    },
};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::{
    check::check,
    infer::{Proof, infer},
};

const TRIALS: usize = 300;

struct Sample {
    class: generate::Class,
    certified: bool,
    /// What went wrong on the JVM in any trial.
    faults: BTreeSet<String>,
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

/// The generated class that a method or a class file belongs to.
fn owner(name: &str) -> Option<usize> {
    name.strip_prefix('G')?.split(['.', '$']).next()?.parse().ok()
}

/// The generated classes that have an unproved method.
fn rejected(program: &Program) -> BTreeSet<usize> {
    let verdicts = program.methods.iter().zip(infer(program, &Unwatched));
    let failed = verdicts.filter(|(_, verdict)| matches!(verdict.proof, Proof::Failed(_)));
    failed.map(|(method, _)| owner(&method.name).expect(&method.name)).collect()
}

fn output(folder: &Path, program: &str, args: &[&str]) -> String {
    let done = Command::new(program).args(args).current_dir(folder).output().unwrap();
    assert!(done.status.success(), "{program}: {}", String::from_utf8_lossy(&done.stderr));
    String::from_utf8(done.stdout).unwrap()
}

/// The samples, and the program of them all.
fn samples(system: &str) -> (Vec<Sample>, Program) {
    let count = setting("EFFCERT_JAVA_CLASSES", 300) as usize;
    let guards = system == "jvm-guards";
    let mut rng = ChaCha8Rng::seed_from_u64(2 * setting("EFFCERT_JAVA_SEED", 0) + u64::from(guards));
    let classes: Vec<_> = (0..count).map(|n| generate::class(&mut rng, &format!("G{n}"), guards)).collect();

    let scratch = tempfile::tempdir().unwrap();
    let (scratch, compiled) = (scratch.path(), [scratch.path().join("classes")]);
    let given = [("Env", include_str!("Env.java")), ("Box", include_str!("Box.java"))];
    let generated = classes.iter().enumerate().map(|(n, class)| (format!("G{n}"), class.text.as_str()));
    let mut listing = String::new();
    for (name, text) in given.map(|(name, text)| (name.to_owned(), text)).into_iter().chain(generated) {
        fs::write(scratch.join(format!("{name}.java")), text).unwrap();
        listing += &format!("{name}.java\n");
    }
    fs::write(scratch.join("sources"), listing).unwrap();
    output(scratch, "javac", &["-J-XX:TieredStopAtLevel=1", "-J-XX:+UseSerialGC", "-g", "-d", "classes", "@sources"]);
    let count_text = count.to_string();
    let trials = TRIALS.to_string();
    let observed = output(scratch, "java", &["-XX:TieredStopAtLevel=1", "-cp", "classes", "Env", &count_text, &trials]);

    // `Env` is the outside world. A class counts as certified only once a derivation with nothing excused covers it.
    let config = Config::default();
    let keep = |wanted: &dyn Fn(&str) -> bool| {
        for file in fs::read_dir(&compiled[0]).unwrap().map(Result::unwrap) {
            if !wanted(file.file_name().to_str().unwrap()) {
                fs::remove_file(file.path()).unwrap();
            }
        }
        Classes::load(&compiled, &Options::default(), &|_| ()).unwrap()
    };
    let program = java::program(&keep(&|file| !file.starts_with("Env")), &config, system).unwrap();
    let rejected = rejected(&program);
    let rest = keep(&|file| owner(file).is_none_or(|n| !rejected.contains(&n)));
    let bytes = rest.included.iter().map(|class| class.bytes.len()).sum();
    let mut builder = Builder::new(shipped::current(system).unwrap(), bytes);
    assert!(check(&rest, &config, &|_| false, &Unwatched, &mut builder).unwrap().root.is_some());

    assert_eq!(observed.lines().count(), count);
    let sample = |(n, (class, line)): (usize, (_, &str))| {
        let faults = line.split_whitespace().skip(1).map(str::to_owned).collect();
        Sample { class, certified: !rejected.contains(&n), faults }
    };
    (classes.into_iter().zip(observed.lines()).enumerate().map(sample).collect(), program)
}

/// No certified class shows any of `faults`. Lest that hold for want of cases, many classes must be certified, each
/// fault must really occur, and each weakened rule must let a faulty class through. Gives the number of certified classes that use each idiom.
fn compare(system: &str, faults: &[&str]) -> BTreeMap<&'static str, usize> {
    let (samples, program) = samples(system);
    let is_faulty = |sample: &&Sample| faults.iter().any(|&fault| sample.faults.contains(fault));
    if let Some(sample) =
        samples.iter().filter(is_faulty).filter(|sample| sample.certified).min_by_key(|sample| sample.class.text.len())
    {
        panic!("{system} certifies a class that shows {:?}:\n{}", sample.faults, sample.class.text);
    }
    let mut idioms = BTreeMap::new();
    let certified: Vec<_> = samples.iter().filter(|sample| sample.certified).collect();
    certified.iter().flat_map(|sample| &sample.class.idioms).for_each(|&idiom| *idioms.entry(idiom).or_default() += 1);
    let total = samples.len();
    let certified = certified.len();
    let faulty = samples.iter().filter(is_faulty).count();
    println!(
        "{system}: {total} classes, {certified} certified, {faulty} seen to go wrong; certified idioms: {idioms:?}"
    );
    assert!(certified >= total / 5, "only {certified} of {total} are certified");
    for fault in faults {
        let seen = samples.iter().filter(|sample| sample.faults.contains(*fault)).count();
        assert!(seen >= total / 20, "only {seen} of {total} show {fault}");
    }
    for (lost, _, rewrite) in weaken::REMOVALS.into_iter().filter(|removal| removal.1 == system) {
        let mut weakened = program.clone();
        for method in &mut weakened.methods {
            // Only the faulty classes matter here, and an empty body costs no time.
            if owner(&method.name).is_some_and(|n| !is_faulty(&&samples[n])) {
                method.blocks = vec![Block { offset: 0, instrs: Vec::new(), end: (0, End::Return(0)) }];
            }
            rewrite(method);
        }
        let rejected = rejected(&weakened);
        let passed =
            samples.iter().enumerate().filter(|(n, sample)| is_faulty(sample) && !rejected.contains(n)).count();
        println!("without {lost}: {passed} faulty classes pass");
        assert!(passed > 0, "no generated class shows the need for {lost}");
    }
    idioms
}

#[test]
fn no_certified_method_leaks_or_wrongly_unlocks() {
    let idioms = compare("jvm-locks", &["leak-on-return", "leak-on-throw", "bad-unlock"]);
    let expected = [
        "try and finally",
        "no finally",
        "tryLock",
        "tryLock flag",
        "flag",
        "tested twice",
        "local alias",
        "helper pair",
        "boolean helper",
        "catch",
        "retry",
        "virtual helper",
        "recursion",
        "callback",
    ];
    for idiom in expected {
        assert!(idioms.contains_key(idiom), "no certified class uses the idiom `{idiom}`");
    }
}

#[test]
fn no_certified_method_touches_a_field_without_its_guard() {
    let idioms = compare("jvm-guards", &["race"]);
    assert!(idioms.get("guarded access") >= Some(&10));
}
