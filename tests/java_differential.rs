//! Generated Java classes are checked, and run on the JVM under exceptions, interrupts and contention. None that is
//! certified may go wrong. `EFFCERT_JAVA_SEED` and `EFFCERT_JAVA_CLASSES` give other and longer runs.

mod common;
#[path = "java_differential/generate.rs"]
mod generate;

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
};

use common::Scratch;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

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

fn samples(system: &str) -> Vec<Sample> {
    let count = setting("EFFCERT_JAVA_CLASSES", 300) as usize;
    let guards = system == "jvm-guards";
    let mut rng = ChaCha8Rng::seed_from_u64(2 * setting("EFFCERT_JAVA_SEED", 0) + u64::from(guards));
    let classes: Vec<_> = (0..count).map(|n| generate::class(&mut rng, &format!("G{n}"), guards)).collect();

    let scratch = Scratch::new();
    let given =
        [("Env", include_str!("java_differential/Env.java")), ("Box", include_str!("java_differential/Box.java"))];
    let generated = classes.iter().enumerate().map(|(n, class)| (format!("G{n}"), class.text.as_str()));
    let mut listing = String::new();
    for (name, text) in given.map(|(name, text)| (name.to_owned(), text)).into_iter().chain(generated) {
        scratch.write(&format!("{name}.java"), text);
        listing += &format!("{name}.java\n");
    }
    scratch.write("sources", listing);
    scratch
        .run("javac", &["-J-XX:TieredStopAtLevel=1", "-J-XX:+UseSerialGC", "-g", "-d", "classes", "@sources"])
        .exits(0);
    let (count_text, trials) = (count.to_string(), TRIALS.to_string());
    let observed =
        scratch.run("java", &["-XX:TieredStopAtLevel=1", "-cp", "classes", "Env", &count_text, &trials]).exits(0).out;

    // `Env` is the outside world. A class counts as certified only once a certificate with nothing excused covers it.
    let keep = |wanted: &dyn Fn(&str) -> bool| {
        for file in fs::read_dir(scratch.path("classes")).unwrap().map(Result::unwrap) {
            if !wanted(file.file_name().to_str().unwrap()) {
                fs::remove_file(file.path()).unwrap();
            }
        }
    };
    let check = ["check", "classes", "--system", system, "--format", "json"];
    keep(&|file| !file.starts_with("Env"));
    let report = scratch.effcert(&check).exits(1).json();
    let unproved = report["methods"]["unproved"].as_array().unwrap().iter().map(|name| name.as_str().unwrap());
    let rejected: BTreeSet<usize> = unproved.map(|name| owner(name).expect(name)).collect();
    keep(&|file| owner(file).is_none_or(|n| !rejected.contains(&n)));
    scratch.effcert(&check).exits(0);
    scratch.effcert(&["verify", "classes.cert"]).exits(0);

    assert_eq!(observed.lines().count(), count);
    let sample = |(n, (class, line)): (usize, (_, &str))| {
        let faults = line.split_whitespace().skip(1).map(str::to_owned).collect();
        Sample { class, certified: !rejected.contains(&n), faults }
    };
    classes.into_iter().zip(observed.lines()).enumerate().map(sample).collect()
}

/// No certified class shows any of `faults`. Lest that hold for want of cases, many classes must be certified, and each
/// fault must really occur. Gives the number of certified classes that use each idiom.
fn compare(system: &str, faults: &[&str]) -> BTreeMap<&'static str, usize> {
    let samples = samples(system);
    let is_faulty = |sample: &&Sample| faults.iter().any(|&fault| sample.faults.contains(fault));
    if let Some(sample) =
        samples.iter().filter(is_faulty).filter(|sample| sample.certified).min_by_key(|sample| sample.class.text.len())
    {
        panic!("{system} certifies a class that shows {:?}:\n{}", sample.faults, sample.class.text);
    }
    let mut idioms = BTreeMap::new();
    let certified: Vec<_> = samples.iter().filter(|sample| sample.certified).collect();
    certified.iter().flat_map(|sample| &sample.class.idioms).for_each(|&idiom| *idioms.entry(idiom).or_default() += 1);
    let (total, certified, faulty) = (samples.len(), certified.len(), samples.iter().filter(is_faulty).count());
    println!(
        "{system}: {total} classes, {certified} certified, {faulty} seen to go wrong; certified idioms: {idioms:?}"
    );
    assert!(certified >= total / 5, "only {certified} of {total} are certified");
    for fault in faults {
        let seen = samples.iter().filter(|sample| sample.faults.contains(*fault)).count();
        assert!(seen >= total / 20, "only {seen} of {total} show {fault}");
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
