//! An inference that lies about one thing is refused by the kernel, in the rule that is there for it.

use effcert_deriving::graphs::Dependencies;
use effcert_reading::java::{
    order::{Mutex, Path, encode::OrderEncoder, excuses::Excuses},
    program::LockKind,
};

use super::{Subject, builder, compile};
use crate::order::{
    callees,
    callers::Contexts,
    demands::{Demanded, Demands, Ground},
    derive::derive,
    graph::Graph,
    holds::{Exits, Hold, Holding, Holds},
};

const SOURCE: &str = "
import java.util.concurrent.locks.*;
public final class Subject {
    private static final Object LAST = new Object();
    private final Object inner = new Object();
    private final Lock lock = new ReentrantLock();
    private void enter() { lock.lock(); }
    private void leave() { lock.unlock(); }
    public void direct() { synchronized (this) { synchronized (inner) { } } }
    public void handed() { enter(); try { relay(); } finally { leave(); } }
    public void relay() { named(); }
    public void named() { synchronized (inner) { nameless(); } }
    public static void nameless() { synchronized (LAST) { } }
    public synchronized void open(Runnable task) { run(task); }
    public static void run(Runnable task) { task.run(); }
    public void each(Subject[] all) { for (Subject one : all) synchronized (one) { } }
}";

/// One thing to lie about. A routine is named by its method.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Lie {
    None,
    EqualRanks,
    NothingNested(&'static str),
    NoDemands(&'static str),
    NoExits(&'static str),
    NoHolds(&'static str),
    FreesForNothing(&'static str),
    NoRelease(&'static str),
    Given(&'static str),
    NotSheltered(&'static str),
    StaleName(&'static str),
    NoOpenCalls,
}

fn refusal(subject: &Subject, lie: Lie) -> Option<String> {
    let program = &subject.ordered;
    let number =
        |method: &str| program.routines.iter().position(|it| it.short_name == format!("Subject.{method}")).unwrap();
    let this = |kind| Mutex { kind, path: Path::Parameter(0) };
    let calls = Dependencies::of_each(&program.routines.iter().map(callees).collect::<Vec<_>>());
    let groups: Vec<Vec<usize>> = calls.groups().collect();
    let mut holds = Holds::infer(program, &subject.is_settled, &calls, &groups);
    let mut contexts = Contexts::infer(program, &mut holds, &calls);
    match lie {
        Lie::NoExits(method) => holds.exits[number(method)] = Exits::default(),
        Lie::NoHolds(method) => {
            holds.states[number(method)].iter_mut().flatten().for_each(|it| *it = Some(Holding::default()))
        }
        Lie::FreesForNothing(method) => holds.exits[number(method)].frees.push(this(LockKind::Explicit)),
        Lie::NoRelease(method) => contexts.releases[number(method)] = false,
        Lie::Given(method) => contexts.given[number(method)].push(this(LockKind::Monitor)),
        Lie::NotSheltered(method) => contexts.is_sheltered[number(method)] = false,
        Lie::NoOpenCalls => contexts.open_calls.clear(),
        Lie::StaleName(method) => {
            let site = program.sites.iter().position(|site| site.routine == number(method)).unwrap();
            let mutex = Mutex { kind: LockKind::Monitor, path: Path::Local(u32::MAX) };
            let states = holds.states[number(method)].iter_mut().flatten().flatten();
            states.for_each(|state| state.held.push(Hold { site, mutex: mutex.clone(), is_lasting: false }));
        }
        _ => {}
    }
    let ground = Ground::new(program, holds, contexts);
    let mut demands = Demands::infer(&ground, &calls, &groups, true);
    let mut ranks = Graph::new(program).ranks(&demands.nests);
    match lie {
        Lie::EqualRanks => ranks.fill(0),
        Lie::NoDemands(method) => demands.of[number(method)] = Demanded::default(),
        Lie::NothingNested(method) => {
            let sites = demands.nests.iter_mut().zip(&program.sites).filter(|(_, site)| site.routine == number(method));
            sites.for_each(|(ranges, _)| ranges.clear());
        }
        _ => {}
    }
    let mut builder = builder();
    let mut encoder = OrderEncoder::new(program, &mut builder);
    let encoded = encoder.program(&mut builder, &Excuses::default());
    let locks = crate::derive::derive(&subject.locks, &subject.inference, &mut builder).unwrap();
    let refused = derive(&demands, &ranks, (encoder, &encoded), locks, &mut builder).err();
    refused.map(|failure| failure.diagnostics()[0].message.clone())
}

#[test]
fn the_kernel_refuses_each_lie() {
    let folder = tempfile::tempdir().unwrap();
    compile(folder.path(), [("Subject.java".into(), SOURCE)].into_iter());
    let subject = Subject::read(&folder.path().join("classes"));
    assert_eq!(refusal(&subject, Lie::None), None);
    let lies = [
        (Lie::EqualRanks, "O-RANKS", "all_above"),
        (Lie::NothingNested("direct"), "O-ACQUIRE", "all_nest"),
        (Lie::NothingNested("enter"), "O-CALL", "all_met"),
        (Lie::NothingNested("named"), "O-CALL", "passes_on"),
        (Lie::NoDemands("nameless"), "O-ACQUIRE", "announces"),
        (Lie::NoDemands("relay"), "O-PLAIN", "all_plain_stages"),
        (Lie::NoExits("enter"), "O-END", "arrives_at_all"),
        (Lie::NoHolds("named"), "O-END", "arrives_at_all"),
        (Lie::FreesForNothing("enter"), "O-END", "arrives_at_all"),
        (Lie::FreesForNothing("relay"), "O-PLAIN", "frees"),
        (Lie::NoRelease("leave"), "O-RELEASE", "releases"),
        (Lie::NoRelease("handed"), "O-CALL", "can_call"),
        (Lie::Given("each"), "O-ROUTINE", "internal"),
        (Lie::Given("enter"), "O-CALL", "can_call"),
        (Lie::NotSheltered("run"), "O-CALL", "can_call"),
        (Lie::NoOpenCalls, "O-PLAIN", "all_plain_stages"),
        (Lie::StaleName("named"), "O-STAGE", "is_current"),
    ];
    let refusals =
        lies.map(|(lie, rule, condition)| (lie, rule, condition, refusal(&subject, lie).unwrap_or_default()));
    let wrong: Vec<_> = refusals
        .iter()
        .filter(|(_, rule, condition, said)| !said.contains(rule) || !said.contains(condition))
        .collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}
