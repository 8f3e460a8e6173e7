//! Generated Java programs are checked, and run on the JVM under exceptions, interrupts and contention. None that is
//! certified may go wrong. The other tests see to it that this does not hold for want of cases.
//!
//! `EFFCERT_JAVA_SEED` gives other programs. `EFFCERT_JAVA_CLASSES` is the number of those made of locking idioms
//! alone, and `EFFCERT_JAVA_ROUNDS` the number for each variant of a feature. With another seed, it can take more
//! classes to show that each condition is needed.

mod features;
mod generate;
mod jvm;
mod statements;
mod verdicts;
mod weaken;

use std::{collections::BTreeSet, sync::LazyLock};

use effcert_kernel::shipped;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use self::{features::Variant, generate::Source, jvm::Observed};

const LOCK_FAULTS: [&str; 3] = ["leak-on-return", "leak-on-throw", "bad-unlock"];

/// All that is known of one program.
struct Sample {
    source: Source,
    /// What went wrong on the JVM in any trial.
    faults: BTreeSet<String>,
    certified_for_locks: bool,
    /// In `jvm-sync` if its variant needs that, and otherwise in `jvm-guards`.
    certified_for_guards: bool,
    /// If it went wrong and is rejected, the checks without which it would pass.
    caught_by: Vec<&'static str>,
}

/// The tests share one batch.
static SAMPLES: LazyLock<Vec<Sample>> = LazyLock::new(|| {
    let sources = sources();
    let scratch = tempfile::tempdir().unwrap();
    let observed = jvm::observe(&sources, scratch.path());
    let [locks, guards, sync] = ["jvm-locks", "jvm-guards", "jvm-sync"].map(|system| shipped::current(system).unwrap());
    let sample = |(source, observed): (Source, Observed)| {
        let systems = if source.variant.is_some_and(Variant::needs_sync) { [&sync, &sync] } else { [&locks, &guards] };
        let [certified_for_locks, certified_for_guards] = systems.map(|rules| {
            let verdict = verdicts::is_certified(&observed.classes, rules);
            verdict.unwrap_or_else(|failure| panic!("{failure}\n{}", source.subject))
        });
        let caught_by = if certified_for_guards { Vec::new() } else { caught_by(&source, &observed) };
        Sample { source, faults: observed.faults, certified_for_locks, certified_for_guards, caught_by }
    };
    sources.into_par_iter().zip(observed).map(sample).collect()
});

fn setting(name: &str, default: usize) -> usize {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

fn sources() -> Vec<Source> {
    let mut rng = ChaCha8Rng::seed_from_u64(setting("EFFCERT_JAVA_SEED", 0) as u64);
    let numbers = 0..setting("EFFCERT_JAVA_CLASSES", 400);
    let mut sources: Vec<_> = numbers.map(|number| generate::of_idioms(&mut rng, number, number % 3 > 0)).collect();
    for variant in features::variants() {
        for round in 0..setting("EFFCERT_JAVA_ROUNDS", 3) {
            sources.push(generate::of_variant(&mut rng, sources.len(), &variant, round));
        }
    }
    sources
}

fn caught_by(source: &Source, observed: &Observed) -> Vec<&'static str> {
    let checks = match source.variant {
        _ if observed.faults.is_empty() => Vec::new(),
        None => weaken::CONDITIONS.to_vec(),
        Some(Variant { feature, .. }) => {
            let mends = weaken::MENDS.into_iter().filter(|mend| mend.0 == feature);
            mends.map(|(_, check, switch)| (check, switch)).collect()
        }
    };
    let sync = source.variant.is_some_and(Variant::needs_sync);
    let missed = checks.into_iter().filter(|&(_, switch)| verdicts::passes_without(observed, switch, sync));
    missed.map(|(check, _)| check).collect()
}

fn count(is_counted: impl Fn(&Sample) -> bool) -> usize {
    SAMPLES.iter().filter(|sample| is_counted(sample)).count()
}

/// Fails with the shortest such program.
fn assert_none(is_wrong: impl Fn(&Sample) -> bool) {
    let wrong = SAMPLES.iter().filter(|sample| is_wrong(sample));
    if let Some(Sample { source, faults, .. }) = wrong.min_by_key(|sample| sample.source.subject.len()) {
        panic!("a certified program shows {faults:?}:\n{}{}", source.subject, source.library.as_deref().unwrap_or(""));
    }
}

#[test]
fn no_certified_method_leaks_or_wrongly_unlocks() {
    assert_none(|it| it.certified_for_locks && LOCK_FAULTS.iter().any(|&fault| it.faults.contains(fault)));
}

#[test]
fn no_program_that_is_certified_for_guards_goes_wrong_in_any_way() {
    assert_none(|it| it.certified_for_guards && !it.faults.is_empty());
}

#[test]
fn many_programs_are_certified_and_each_fault_occurs() {
    let total = SAMPLES.len();
    let for_locks = count(|it| it.certified_for_locks);
    let for_guards = count(|it| it.certified_for_guards);
    let faulty = count(|it| !it.faults.is_empty());
    println!("{total} programs: {for_locks} certified for locks, {for_guards} for guards, {faulty} seen to go wrong");
    assert!(for_locks.min(for_guards) >= total / 5);
    for fault in LOCK_FAULTS.into_iter().chain(["race"]) {
        let seen = count(|it| it.faults.contains(fault));
        assert!(seen >= total / 20, "only {seen} of {total} show {fault}");
    }
}

#[test]
fn each_idiom_is_certified() {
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
        let certified = count(|it| it.certified_for_locks && it.source.idioms.contains(idiom));
        assert!(certified > 0, "no certified program uses the idiom `{idiom}`");
    }
    assert!(count(|it| it.certified_for_guards && it.source.idioms.contains("guarded access")) >= 10);
}

#[test]
fn each_safe_variant_is_certified_and_each_faulty_one_goes_wrong() {
    let is_as_labelled = |variant: &Variant| {
        let shows_it = |it: &Sample| if variant.is_safe { it.certified_for_guards } else { !it.faults.is_empty() };
        count(|it| it.source.variant == Some(*variant) && shows_it(it)) > 0
    };
    let variants = features::variants().into_iter().map(|(variant, _)| variant);
    let others: Vec<_> = variants.filter(|variant| !is_as_labelled(variant)).collect();
    assert!(others.is_empty(), "{others:#?}");
}

/// A program that goes wrong, and passes without a check, would then fail the tests of certified programs.
#[test]
fn each_check_is_missed_when_it_is_switched_off() {
    let conditions = weaken::CONDITIONS.map(|(check, _)| (None, check));
    let mends = weaken::MENDS.map(|(feature, check, _)| (Some(feature), check));
    let mut unmissed = Vec::new();
    for (feature, check) in conditions.into_iter().chain(mends) {
        let is_of_feature = |it: &Sample| it.source.variant.map(|variant| variant.feature) == feature;
        let passed = count(|it| is_of_feature(it) && it.caught_by.contains(&check));
        println!("{}: {passed} faulty programs pass without \"{check}\"", feature.unwrap_or("idioms"));
        unmissed.extend((passed == 0).then_some((feature, check)));
    }
    assert!(unmissed.is_empty(), "no generated program shows the need for {unmissed:#?}");
}
