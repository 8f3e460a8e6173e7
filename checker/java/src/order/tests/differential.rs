//! Generated programs on the JVM, under forced interleavings. None that is certified may deadlock or throw, and without
//! any one condition some program that deadlocks must pass.
//!
//! Inference decides what is certified, and it does not read the rules. So a condition is removed by rewriting the
//! program into one for which it is idle. `forgeries.rs` shows that the kernel has the conditions too.

use effcert_deriving::derivation::{Builder, seal};
use effcert_kernel::{Baseline, shipped};
use effcert_reading::java::order::{Act, Event, Manner, OrderedProgram, Path, SYSTEM, Species};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::{Subject, builder, compile, generate::programs, output};
use crate::{
    derive::derive,
    order::{Leave, Ordering, check},
};

const SEED: u64 = 18;
const PER_THEME: usize = 24;
/// Of the programs that pass without a condition, so many are run.
const WITNESSES: usize = 3;

type Weakening = fn(&mut Subject);

/// The theme that needs a condition, what that is, and how it is lost.
const CONDITIONS: [(&str, &str, Weakening); 15] = [
    ("monitors", "a call has the demands of its callee", |it| drop_calls(it, |_, _| true)),
    ("peers", "two names may be two locks", take_other_for_this),
    ("tries", "what a tryLock takes is held", drop_tried_holds),
    ("hand-overs", "a helper's hold passes to its caller", |it| it.is_settled.fill(true)),
    ("pairs", "a read hold does not give the write lock", take_writing_for_reading),
    ("stamps", "only some locks are re-entrant", |it| it.ordered.ranges.iter_mut().for_each(|it| it.reenters = true)),
    ("timed-waits", "a wait takes its lock again", |it| drop_demands(it, Manner::Retaking)),
    ("waits", "a wait without a time limit keeps no lock", |it| drop_demands(it, Manner::Waiting)),
    ("releases", "a callee may release its caller's lock", drop_pauses),
    ("lambdas", "the JDK runs a lambda", |it| drop_calls(it, |species, _| species == Species::Lambda)),
    ("overrides", "a call reaches each override", |it| {
        drop_calls(it, |_, name| name.contains('$') && name.ends_with(".run()"))
    }),
    ("rendering", "the JDK calls toString", |it| drop_calls(it, |_, name| name.ends_with(".toString()"))),
    ("vectors", "a Vector takes its monitor", drop_monitors_of_the_jdk),
    ("tokens", "a field that is let out is not confined", confine_every_field),
    ("entries", "an entry point is given no hold", |it| {
        it.ordered.routines.iter_mut().for_each(|it| it.is_internal = true)
    }),
];

fn stages(program: &mut OrderedProgram) -> impl Iterator<Item = &mut Vec<Act>> {
    program.routines.iter_mut().flat_map(|routine| &mut routine.stages).map(|stage| &mut stage.acts)
}

fn silence(act: &mut Act) {
    act.event = Event::Risks(Path::Unnamed);
}

fn drop_calls(subject: &mut Subject, is_dropped: fn(Species, &str) -> bool) {
    let dropped: Vec<bool> = subject.ordered.routines.iter().map(|it| is_dropped(it.species, &it.name)).collect();
    let acts = stages(&mut subject.ordered).flatten();
    acts.filter(|act| matches!(act.event, Event::Invokes { routine, .. } if dropped[routine])).for_each(silence);
}

fn drop_demands(subject: &mut Subject, manner: Manner) {
    let acts = stages(&mut subject.ordered).flatten();
    acts.filter(|act| matches!(&act.event, Event::Blocking(demand) if demand.manner == manner)).for_each(silence);
}

fn drop_pauses(subject: &mut Subject) {
    let pauses = subject.ordered.routines.iter_mut().filter(|routine| routine.name.ends_with(".pause()"));
    let acts = pauses.flat_map(|routine| &mut routine.stages).flat_map(|stage| &mut stage.acts);
    acts.filter(|act| matches!(act.event, Event::Drops(_) | Event::Gains { .. })).for_each(silence);
}

fn drop_tried_holds(subject: &mut Subject) {
    stages(&mut subject.ordered)
        .filter(|acts| acts.len() == 1)
        .flatten()
        .filter(|act| matches!(act.event, Event::Gains { .. }))
        .for_each(silence);
}

fn drop_monitors_of_the_jdk(subject: &mut Subject) {
    for acts in stages(&mut subject.ordered) {
        for index in 0..acts.len() {
            let is_held = matches!(acts.get(index + 1), Some(Act { event: Event::Gains { .. }, .. }));
            if matches!(acts[index].event, Event::Blocking(_)) && !is_held {
                silence(&mut acts[index]);
            }
        }
    }
}

fn rename(subject: &mut Subject, renamed: fn(&Path) -> Option<Path>) {
    for act in stages(&mut subject.ordered).flatten() {
        let mutex = match &mut act.event {
            Event::Blocking(demand) => &mut demand.mutex,
            Event::Gains { mutex, .. } | Event::Drops(mutex) => mutex,
            _ => continue,
        };
        mutex.path = renamed(&mutex.path).unwrap_or(mutex.path.clone());
    }
}

fn take_other_for_this(subject: &mut Subject) {
    rename(subject, |path| (*path == Path::Parameter(1)).then_some(Path::Parameter(0)));
}

fn take_writing_for_reading(subject: &mut Subject) {
    rename(subject, |path| if let Path::Writing(pair) = path { Some(Path::Reading(pair.clone())) } else { None });
}

fn confine_every_field(subject: &mut Subject) {
    let OrderedProgram { ranges, levels, .. } = &mut subject.ordered;
    let wide = ranges.iter_mut().filter(|range| range.levels.len() > 1);
    wide.for_each(|range| range.levels.retain(|&level| !levels[level].contains('#')));
}

/// With `derives`, a program without findings must also get a certificate that the kernel accepts.
fn ordering(subject: &Subject, derives: bool) -> Ordering {
    let mut builder = builder();
    let locks = |builder: &mut Builder| derive(&subject.locks, &subject.inference, builder);
    let leave = Leave::Listed(&Baseline::default());
    let ordering =
        check(&subject.ordered, &subject.is_settled, leave, derives.then_some(&locks), &mut builder).unwrap();
    if let Some(root) = ordering.root {
        seal(builder.pack(root, None), &shipped::current(SYSTEM).unwrap()).unwrap();
    }
    ordering
}

#[test]
fn no_certified_program_deadlocks_and_each_condition_is_needed() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let (themes, texts): (Vec<&str>, Vec<String>) =
        programs(PER_THEME, &mut ChaCha8Rng::seed_from_u64(SEED)).into_iter().unzip();
    let sources = texts.iter().enumerate().map(|(number, text)| (format!("p{number}/Subject.java"), text.as_str()));
    compile(folder, sources.chain([("env/Env.java".into(), include_str!("Env.java"))]));

    // Each program to run, with the condition without which it passes, unless it is certified.
    let mut runs: Vec<(usize, Option<&str>)> = Vec::new();
    let mut nesting = 0;
    for number in 0..texts.len() {
        let mut subject = Subject::read(&folder.join(format!("classes/p{number}")));
        assert!(subject.keeps_counts(), "{}", texts[number]);
        let found = ordering(&subject, true);
        let &(_, condition, weaken) = CONDITIONS.iter().find(|it| it.0 == themes[number]).unwrap();
        if found.root.is_some() {
            nesting += usize::from(found.nested > 0);
            runs.push((number, None));
        } else if runs.iter().filter(|run| run.1 == Some(condition)).count() < WITNESSES {
            assert!(found.findings.iter().all(|finding| finding.locations.len() >= 2), "{}", texts[number]);
            weaken(&mut subject);
            runs.extend(ordering(&subject, false).findings.is_empty().then_some((number, Some(condition))));
        }
    }
    let names: Vec<String> = runs.iter().map(|run| format!("p{}", run.0)).collect();
    let printed = output(
        folder,
        &format!("java -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -cp classes env.Env {}", names.join(" ")),
    );
    assert_eq!(printed.lines().count(), runs.len());
    let outcomes = || runs.iter().zip(printed.lines());
    for (&(number, _), outcome) in outcomes().filter(|(run, _)| run.1.is_none()) {
        assert_eq!(outcome, "ok", "this is certified:\n{}", texts[number]);
    }
    let certified = runs.iter().filter(|run| run.1.is_none()).count();
    println!("{} programs, {certified} certified, {nesting} of those nest two locks", texts.len());
    assert!(nesting >= 100, "only {nesting} certified programs nest two locks");
    let is_needed = |condition| outcomes().any(|(run, outcome)| run.1 == Some(condition) && outcome == "deadlock");
    let idle: Vec<&str> = CONDITIONS.iter().map(|it| it.1).filter(|&condition| !is_needed(condition)).collect();
    assert!(idle.is_empty(), "no program that deadlocks passes without these: {idle:?}");
}
