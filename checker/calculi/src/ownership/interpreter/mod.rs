//! Runs a program under every schedule, and looks for a race or a cycle of waiting threads.
//!
//! Threads are switched only where they take or release a lock, wait, fork or initialise a static field. Each thread
//! remembers its accesses since it last released something: nothing orders those before what another thread does now,
//! so a conflict with one is a race. Since a thread can stand still just before each release, the first race of any
//! run is found in this way. A thread that loops without ever releasing is interrupted once, so that the others meet
//! its accesses too.

mod code;
mod compile;
mod exceptions;
mod objects;
mod owners;
mod turn;

use std::{collections::BTreeMap, rc::Rc};

use effcert_deriving::{
    findings::{Code, Diagnostic},
    run::{Bounds, Event, Outcome, Run, thread_name},
};
use effcert_reading::{
    names::Names,
    ownership::syntax::{Program, Type},
    source::Span,
};

pub(crate) use self::owners::{ClassOwners, Completion};
use self::{
    code::{Compiled, Op, Ref, Value},
    exceptions::{Attempt, Thrown},
    objects::{Cell, Object},
    owners::OwnerScope,
    turn::Turn,
};
use crate::common::explore::{Endings, Fuel, Halt, Semantics, explore};

#[derive(Clone, Copy, Default, PartialEq, Hash)]
enum Status {
    #[default]
    Running,
    /// In `wait`, without the lock.
    Waiting(Ref),
    /// Notified, and about to take the lock again.
    Woken(Ref),
    Ended,
}

/// A call that has not returned: where it returns to, and where its locals and its locks start.
#[derive(Clone, Copy, Default, Hash)]
struct Frame {
    caller: usize,
    base: usize,
    held: usize,
}

#[derive(Clone, Default, Hash)]
struct Thread {
    status: Status,
    next: usize,
    stack: Vec<Value>,
    frames: Vec<Frame>,
    /// One entry for each `synchronized` block that it is in.
    held: Vec<(Ref, Span)>,
    attempts: Vec<Attempt>,
    thrown: Option<Thrown>,
    /// If owners are passed, one for the thread's own code and one for each call.
    scopes: Vec<Rc<OwnerScope>>,
    /// The cells used since it last released something: whether it wrote, and where.
    accesses: BTreeMap<(Ref, Cell), (bool, Span)>,
    /// Its last move was ended for being long.
    interrupted: bool,
}

#[derive(Clone, Hash)]
struct OwnershipWorld {
    threads: Vec<Rc<Thread>>,
    /// The objects that each thread has made.
    heap: Vec<Vec<Rc<Object>>>,
    /// How many threads have not ended.
    running: usize,
    /// How many objects and cells the heap has.
    size: usize,
}

struct OwnershipSemantics<'a> {
    code: Compiled,
    names: &'a Names,
    endings: Endings,
    bounds: Bounds,
}

/// `complete` gives the owners that the text leaves out. Without them, a cast tests only the class.
pub(crate) fn run(
    program: &Program,
    names: &Names,
    bounds: Bounds,
    complete: impl FnOnce() -> Option<Completion>,
) -> Run {
    let machine =
        OwnershipSemantics { code: compile::compile(program, complete), names, endings: Endings::default(), bounds };
    let scopes = machine.code.passes_owners.then(Rc::default).into_iter().collect();
    let main = Thread { next: machine.code.main, scopes, ..Thread::default() };
    let class_object = |&class| Rc::new(Object { ty: Type::Class(class, Vec::new()), cells: BTreeMap::new() });
    let heap = vec![machine.code.class_objects.iter().map(class_object).collect()];
    let start = OwnershipWorld { threads: vec![main.into()], heap, running: 1, size: 0 };
    machine.endings.added_to(explore(&machine, start, bounds))
}

impl OwnershipWorld {
    fn object(&self, Ref(thread, number): Ref) -> &Object {
        &self.heap[thread][number]
    }
}

impl Thread {
    /// Where it took the lock, if it has it now.
    fn took(&self, lock: Ref) -> Option<Span> {
        self.held
            .iter()
            .find(|(held, _)| *held == lock)
            .map(|&(_, at)| at)
            .filter(|_| !matches!(self.status, Status::Waiting(released) | Status::Woken(released) if released == lock))
    }
}

impl OwnershipSemantics<'_> {
    fn type_name(&self, world: &OwnershipWorld, object: Ref) -> &str {
        world.object(object).ty.class().map_or("array", |class| self.names.text(class))
    }

    fn object_name(&self, world: &OwnershipWorld, object @ Ref(thread, number): Ref) -> String {
        let class = self.type_name(world, object);
        match (thread, number.checked_sub(self.code.class_objects.len())) {
            (0, None) => class.into(),
            (0, Some(made)) => format!("{class} #{}", made + 1),
            _ => format!("{class} #{thread}.{}", number + 1),
        }
    }

    /// The lock that a thread is about to take.
    fn wanted(&self, thread: &Thread) -> Option<Ref> {
        match (thread.status, self.code.ops[thread.next].0, thread.stack.last()) {
            (Status::Woken(lock), ..) | (Status::Running, Op::Lock, Some(&Value::Object(lock))) => Some(lock),
            _ => None,
        }
    }

    /// The other thread that has the lock which thread `id` wants.
    fn blocker(&self, world: &OwnershipWorld, id: usize) -> Option<usize> {
        let lock = self.wanted(&world.threads[id])?;
        world.threads.iter().position(|thread| thread.took(lock).is_some()).filter(|&holder| holder != id)
    }

    /// The fault of the `blocked` threads, each of which has a blocker.
    fn deadlock(&self, world: &OwnershipWorld, message: &str, blocked: impl IntoIterator<Item = usize>) -> Halt {
        let mut fault = Diagnostic::new(Code::Deadlock, message);
        for id in blocked {
            let thread = &world.threads[id];
            let Some(holder) = self.blocker(world, id) else { continue };
            let Some(lock) = self.wanted(thread) else { continue };
            let name = self.object_name(world, lock);
            let holder_name = thread_name(holder);
            let label = format!("{} waits for {name}, which {holder_name} holds", thread_name(id));
            fault = fault.at(self.code.ops[thread.next].1, label);
            let taken = world.threads[holder].took(lock).into_iter();
            fault = taken.fold(fault, |fault, at| fault.at(at, format!("{holder_name} took {name} here")));
        }
        Halt::wrong(Outcome::Deadlock, fault)
    }
}

impl Semantics for OwnershipSemantics<'_> {
    type World = OwnershipWorld;
    type Choice = usize;

    fn choices(&self, world: &OwnershipWorld) -> Vec<usize> {
        let awake = |&id: &usize| matches!(world.threads[id].status, Status::Running | Status::Woken(_));
        (0..world.threads.len()).filter(awake).filter(|&id| self.blocker(world, id).is_none()).collect()
    }

    fn advance(
        &self,
        world: &mut OwnershipWorld,
        id: usize,
        fuel: &mut Fuel,
        events: &mut Vec<Event>,
    ) -> Result<(), Halt> {
        Turn::take(self, world, id, events, fuel)?;
        // Other threads may still run while these never will. A move can also close a cycle by waking a thread.
        for start in 0..world.threads.len() {
            let chain = std::iter::successors(self.blocker(world, start), |&holder| self.blocker(world, holder));
            if let Some(length) = chain.clone().take(world.threads.len()).position(|holder| holder == start) {
                return Err(self.deadlock(
                    world,
                    "threads wait for each other's locks in a cycle",
                    chain.take(length + 1),
                ));
            }
        }
        Ok(())
    }

    /// A thread that is never notified is no fault, unless it keeps a lock from another.
    fn finish(&self, world: &OwnershipWorld) -> Result<Option<String>, Halt> {
        let all = 0..world.threads.len();
        match all.clone().any(|id| self.blocker(world, id).is_some()) {
            true => Err(self.deadlock(world, "a thread in `wait` holds a lock that another needs", all)),
            false => Ok(None),
        }
    }
}
