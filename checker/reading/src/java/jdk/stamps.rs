//! What the methods of `StampedLock` do with stamps, after its API documentation.

use crate::java::program::{Case, Effect, Exit, Fact, Lock, Outcome, Relation, Test, Value};

pub const STAMPED_LOCK: &str = "java/util/concurrent/locks/StampedLock";

/// The names of its methods.
pub const STAMP_METHODS: [&str; 26] = [
    "asReadLock",
    "asReadWriteLock",
    "asWriteLock",
    "getReadLockCount",
    "isLockStamp",
    "isOptimisticReadStamp",
    "isReadLockStamp",
    "isReadLocked",
    "isWriteLockStamp",
    "isWriteLocked",
    "readLock",
    "readLockInterruptibly",
    "tryConvertToOptimisticRead",
    "tryConvertToReadLock",
    "tryConvertToWriteLock",
    "tryOptimisticRead",
    "tryReadLock",
    "tryUnlockRead",
    "tryUnlockWrite",
    "tryWriteLock",
    "unlock",
    "unlockRead",
    "unlockWrite",
    "validate",
    "writeLock",
    "writeLockInterruptibly",
];

/// The parameter of an instance method.
const STAMP: Value = Value::Arg(1);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Read,
    Write,
}

use Mode::{Read, Write};

/// The test whether a stamp is one for writing, or else for reading.
pub fn stamp_mode(stamp: Value, is_write: bool) -> Test {
    Test(stamp, Relation::Mode, Value::Int(if is_write { 2 } else { 1 }))
}

/// The stamp has this mode. An optimistic stamp has none, and neither has 0.
fn has_mode(stamp: &Value, mode: Option<Mode>) -> Vec<Fact> {
    [Read, Write].map(|each| Fact(stamp_mode(stamp.clone(), each == Write), mode == Some(each))).into()
}

fn hold(stamp: Value, mode: Mode) -> Vec<Lock> {
    let view = if mode == Write { Value::This.write_lock() } else { Value::This.read_lock() };
    vec![Lock::explicit(stamp.stamp(view))]
}

fn exit(outcome: Outcome, facts: Vec<Fact>, held: Vec<Lock>) -> Exit {
    Exit { outcome, facts, held }
}

fn answers(number: u64, facts: Vec<Fact>, held: Vec<Lock>) -> Exit {
    exit(Outcome::Yields(Value::Int(number)), facts, held)
}

fn returns() -> Exit {
    exit(Outcome::Returns, Vec::new(), Vec::new())
}

fn fails() -> Exit {
    answers(0, Vec::new(), Vec::new())
}

fn is_interrupted() -> Exit {
    exit(Outcome::Throws, Vec::new(), Vec::new())
}

/// It returns a new stamp, which is not 0.
fn takes(mode: Mode) -> Exit {
    let comparisons = [Value::Result.compare(Value::Int(0)), Value::Int(0).compare(Value::Result)];
    let mut facts = has_mode(&Value::Result, Some(mode));
    facts.extend(comparisons.map(|compared| Fact(Test::is_zero(compared), false)));
    exit(Outcome::Returns, facts, hold(Value::Result, mode))
}

fn observes() -> Exit {
    exit(Outcome::Returns, has_mode(&Value::Result, None), Vec::new())
}

fn keeps(mode: Mode) -> Exit {
    exit(Outcome::Yields(STAMP), Vec::new(), hold(STAMP, mode))
}

fn always(exits: Vec<Exit>) -> Case {
    Case { given: Vec::new(), effect: Effect { exits, ..Effect::default() } }
}

fn holding(mode: Mode, exits: Vec<Exit>) -> Case {
    Case { given: Vec::new(), effect: Effect { needs: Vec::new(), pre: hold(STAMP, mode), exits } }
}

fn optimistic(exits: Vec<Exit>) -> Case {
    Case { given: has_mode(&STAMP, None), ..always(exits) }
}

/// A static method that says whether the mode of a stamp is one of these.
fn tests(modes: &[Option<Mode>]) -> Case {
    let answer = |mode| answers(modes.contains(&mode).into(), has_mode(&Value::Arg(0), mode), Vec::new());
    always([Some(Read), Some(Write), None].map(answer).into())
}

/// The effects of a method. It has none here if it releases a hold without its stamp, or makes a view.
pub fn stamp_cases(name: &str, descriptor: &str) -> Option<Vec<Case>> {
    const TIMED: &str = "(JLjava/util/concurrent/TimeUnit;)J";
    Some(match (name, descriptor) {
        ("readLock", "()J") => vec![always(vec![takes(Read)])],
        ("writeLock", "()J") => vec![always(vec![takes(Write)])],
        ("readLockInterruptibly", "()J") => vec![always(vec![takes(Read), is_interrupted()])],
        ("writeLockInterruptibly", "()J") => vec![always(vec![takes(Write), is_interrupted()])],
        ("tryReadLock", "()J") => vec![always(vec![takes(Read), fails()])],
        ("tryWriteLock", "()J") => vec![always(vec![takes(Write), fails()])],
        ("tryReadLock", TIMED) => vec![always(vec![takes(Read), fails(), is_interrupted()])],
        ("tryWriteLock", TIMED) => vec![always(vec![takes(Write), fails(), is_interrupted()])],
        ("tryOptimisticRead", "()J") => vec![always(vec![observes()])],
        ("unlockRead", "(J)V") => vec![holding(Read, vec![returns()])],
        ("unlockWrite", "(J)V") => vec![holding(Write, vec![returns()])],
        ("unlock", "(J)V") => vec![holding(Write, vec![returns()]), holding(Read, vec![returns()])],
        ("tryConvertToWriteLock", "(J)J") => vec![
            holding(Read, vec![takes(Write), answers(0, Vec::new(), hold(STAMP, Read))]),
            holding(Write, vec![keeps(Write)]),
            optimistic(vec![takes(Write), fails()]),
        ],
        ("tryConvertToReadLock", "(J)J") => vec![
            holding(Write, vec![takes(Read)]),
            holding(Read, vec![keeps(Read)]),
            optimistic(vec![takes(Read), fails()]),
        ],
        ("tryConvertToOptimisticRead", "(J)J") => {
            vec![holding(Write, vec![observes()]), holding(Read, vec![observes()]), optimistic(vec![observes()])]
        }
        ("validate", "(J)Z") => {
            let is_valid = |mode| holding(mode, vec![answers(1, Vec::new(), hold(STAMP, mode))]);
            vec![is_valid(Read), is_valid(Write), always(vec![returns()])]
        }
        ("isReadLockStamp", "(J)Z") => vec![tests(&[Some(Read)])],
        ("isWriteLockStamp", "(J)Z") => vec![tests(&[Some(Write)])],
        ("isLockStamp", "(J)Z") => vec![tests(&[Some(Read), Some(Write)])],
        ("isOptimisticReadStamp", "(J)Z") => {
            vec![always(vec![answers(1, has_mode(&Value::Arg(0), None), Vec::new()), fails()])]
        }
        ("isReadLocked" | "isWriteLocked", "()Z") | ("getReadLockCount", "()I") => vec![always(vec![returns()])],
        _ => return None,
    })
}
