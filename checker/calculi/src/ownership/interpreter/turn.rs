//! One move of one thread.

use std::rc::Rc;

use effcert_deriving::{
    findings::{Code, Diagnostic},
    run::{Event, Outcome, thread_name},
};
use effcert_reading::{names::Name, ownership::syntax::Operator, source::Span};

use super::{
    Frame, OwnershipSemantics, OwnershipWorld, Status, Thread,
    code::{ABORT, Layout, Op, Ref, Value},
};
use crate::common::{
    explore::{Fuel, Halt},
    scalar::Scalar,
};

/// After this many instructions without a switch, a thread may be looping for ever.
const LONG_MOVE: u64 = 10_000;

/// A thread, taken out of the world while it runs.
pub(super) struct Turn<'w> {
    machine: &'w OwnershipSemantics<'w>,
    world: &'w mut OwnershipWorld,
    id: usize,
    thread: Thread,
    events: &'w mut Vec<Event>,
    /// The instruction being run.
    at: Span,
}

/// Why an instruction does not complete.
enum Stop {
    /// It uses `null` as an object, which ends the thread like an uncaught exception.
    Null,
    Halt(Halt),
}

impl<'w> Turn<'w> {
    /// Runs thread `id` up to the next point at which another thread may go first.
    pub(crate) fn take(
        machine: &'w OwnershipSemantics<'w>,
        world: &'w mut OwnershipWorld,
        id: usize,
        events: &'w mut Vec<Event>,
        fuel: &mut Fuel,
    ) -> Result<(), Halt> {
        let thread = Rc::unwrap_or_clone(std::mem::take(&mut world.threads[id]));
        let mut turn = Self { machine, world, id, thread, events, at: Span::default() };
        let was_interrupted = std::mem::take(&mut turn.thread.interrupted);
        let mut steps = 0;
        loop {
            fuel.burn()?;
            steps += 1;
            match turn.step() {
                Ok(()) => {}
                Err(Stop::Halt(halt)) => return Err(halt),
                Err(Stop::Null) => {
                    turn.note("uses null as an object, and ends".into());
                    machine.endings.note(id, turn.at, || "ends by using null as an object".into());
                    turn.thread.next = ABORT;
                }
            }
            let switches = turn.thread.status != Status::Running || (turn.world.running > 1 && turn.synchronises());
            if switches || (steps == LONG_MOVE && !was_interrupted && !turn.thread.accesses.is_empty()) {
                turn.thread.interrupted = !switches;
                turn.world.threads[id] = Rc::new(turn.thread);
                return Ok(());
            }
        }
    }

    fn frame(&self) -> Frame {
        self.thread.frames.last().copied().unwrap_or_default()
    }

    /// Whether leaving the innermost `synchronized` block frees its lock.
    fn frees(&self) -> bool {
        self.thread.held.split_last().is_some_and(|((lock, _), outer)| outer.iter().all(|(other, _)| other != lock))
    }

    /// Whether it matters if another thread runs before the next instruction.
    fn synchronises(&self) -> bool {
        let (op, _) = self.machine.code.ops[self.thread.next];
        let releases = match op {
            Op::Lock => return self.machine.wanted(&self.thread).is_some_and(|lock| self.thread.took(lock).is_none()),
            Op::Unlock | Op::Abort => self.frees(),
            Op::Return => self.thread.held.len() > self.frame().held && self.frees(),
            Op::Wait | Op::Fork(_) => true,
            // The new thread may go first, in case this one loops for ever.
            _ if matches!(self.machine.code.ops[self.thread.next - 1].0, Op::Fork(_)) => return true,
            _ => false,
        };
        releases && !self.thread.accesses.is_empty()
    }

    fn note(&mut self, action: String) {
        self.events.push(Event { thread: self.id, span: self.at, action: action.into() });
    }

    /// Notes what happens to an object, if there is a thread to notice.
    fn note_shared(&mut self, verb: &str, object: Ref) {
        if self.world.running > 1 {
            self.note(format!("{verb} {}", self.machine.object_name(self.world, object)));
        }
    }

    fn stuck(&self, message: impl Into<String>) -> Stop {
        Stop::Halt(Halt::stuck(self.at, message))
    }

    fn pop(&mut self) -> Value {
        self.thread.stack.pop().unwrap_or(Value::Null)
    }

    fn object(&self, value: Value) -> Result<Ref, Stop> {
        match value {
            Value::Object(object) => Ok(object),
            Value::Null => Err(Stop::Null),
            _ => Err(self.stuck("this is not an object")),
        }
    }

    fn pop_object(&mut self) -> Result<Ref, Stop> {
        let value = self.pop();
        self.object(value)
    }

    fn pop_bool(&mut self) -> Result<bool, Stop> {
        if let Value::Bool(value) = self.pop() { Ok(value) } else { Err(self.stuck("this is not a boolean")) }
    }

    fn layout(&self, class: Name) -> Result<&'w Layout, Stop> {
        let missing = || self.stuck(format!("there is no class `{}`", self.machine.names.text(class)));
        self.machine.code.classes.get(&class).ok_or_else(missing)
    }

    /// What the nearest class of the object that has the member `name` says of it.
    fn member<T>(&self, Ref(thread, number): Ref, name: Name, find: impl Fn(&Layout) -> Option<T>) -> Result<T, Stop> {
        let classes = &self.machine.code.classes;
        let lineage =
            std::iter::successors(classes.get(&self.world.heap[thread][number].0), |class| classes.get(&class.parent?));
        let missing = || self.stuck(format!("the object has no member `{}`", self.machine.names.text(name)));
        lineage.take(classes.len()).find_map(find).ok_or_else(missing)
    }

    /// Enters code whose receiver and arguments are on the stack.
    fn enter(&mut self, (start, params): (usize, usize), args: usize) -> Result<(), Stop> {
        if params != args {
            return Err(self.stuck(format!("expected {params} arguments, found {args}")));
        }
        let thread = &mut self.thread;
        thread.frames.push(Frame { caller: thread.next, base: thread.stack.len() - args - 1, held: thread.held.len() });
        thread.next = start;
        Ok(())
    }

    /// Records a use of a field, and returns its value.
    fn access(&mut self, object: Ref, field: Name, writes: bool) -> Result<Value, Stop> {
        let initial = self.member(object, field, |class| class.fields.get(&field).copied())?;
        let verb = |writes| if writes { "writes" } else { "reads" };
        for (other, thread) in self.world.threads.iter().enumerate() {
            if let Some(&(wrote, earlier)) = thread.accesses.get(&(object, field)).filter(|(wrote, _)| writes || *wrote)
            {
                let place = format!(
                    "field `{}` of {}",
                    self.machine.names.text(field),
                    self.machine.object_name(self.world, object)
                );
                self.note(format!("{} {place}", verb(writes)));
                let fault = Diagnostic::new(Code::Race, format!("two threads race on {place}"))
                    .at(self.at, format!("{} {} it", thread_name(self.id), verb(writes)))
                    .at(earlier, format!("{} {} it, and nothing orders the two", thread_name(other), verb(wrote)));
                return Err(Stop::Halt(Halt::wrong(Outcome::Race, fault)));
            }
        }
        // What a thread does alone comes before all that the threads which it forks do.
        if self.world.running > 1
            && self.thread.accesses.get(&(object, field)).is_none_or(|&(wrote, _)| writes && !wrote)
        {
            self.thread.accesses.insert((object, field), (writes, self.at));
            self.note_shared(&format!("{} field `{}` of", verb(writes), self.machine.names.text(field)), object);
        }
        Ok(self.world.heap[object.0][object.1].1.get(&field).copied().unwrap_or(initial))
    }

    fn unlock(&mut self) {
        if let (true, Some((lock, _))) = (self.frees(), self.thread.held.pop()) {
            self.thread.accesses.clear();
            self.note_shared("releases", lock);
        }
    }

    /// The object on the stack, whose lock the thread must hold.
    fn monitor(&mut self) -> Result<Ref, Stop> {
        let lock = self.pop_object()?;
        self.thread
            .took(lock)
            .map(|_| lock)
            .ok_or_else(|| self.stuck("the thread does not hold the lock of this monitor"))
    }

    fn end(&mut self) {
        self.thread =
            Thread { status: Status::Ended, accesses: std::mem::take(&mut self.thread.accesses), ..Thread::default() };
        self.world.running -= 1;
    }

    fn step(&mut self) -> Result<(), Stop> {
        let current = self.thread.next;
        let frame = self.frame();
        let (op, at) = self.machine.code.ops[current];
        self.thread.next = current + 1;
        self.at = if current == ABORT { self.at } else { at };
        match op {
            Op::Push(value) => self.thread.stack.push(value),
            Op::Load(slot) => self.thread.stack.push(self.thread.stack[frame.base + slot]),
            Op::Save(slot) => self.thread.stack[frame.base + slot] = self.pop(),
            Op::Unbound(name) => return Err(self.stuck(format!("`{}` has no value", self.machine.names.text(name)))),
            Op::Trim(locals) => self.thread.stack.truncate(frame.base + locals),
            Op::Not => self.pop_bool().map(|value| self.thread.stack.push(Value::Bool(!value)))?,
            Op::Binary(operator) => {
                let right = self.pop();
                let left = self.pop();
                let result = operate(operator, left, right).ok_or_else(|| self.stuck("the operands do not fit"))?;
                self.thread.stack.push(result);
            }
            Op::Jump(target) => self.thread.next = target,
            Op::Branch(value, target) => {
                self.thread.next = if self.pop_bool()? == value { target } else { current + 1 }
            }
            Op::Get(field) => {
                let object = self.pop_object()?;
                self.access(object, field, false).map(|value| self.thread.stack.push(value))?;
            }
            Op::Set(field) => {
                let value = self.pop();
                let object = self.pop_object()?;
                self.access(object, field, true)?;
                Rc::make_mut(&mut self.world.heap[object.0][object.1]).1.insert(field, value);
            }
            Op::New(class, args) => {
                let layout = self.layout(class)?;
                let made = &mut self.world.heap[self.id];
                self.thread.stack.insert(self.thread.stack.len() - args, Value::Object(Ref(self.id, made.len())));
                made.push(Rc::new((class, Default::default())));
                self.enter(layout.constructor, args)?;
            }
            Op::Super(class) => self.enter((self.layout(class)?.initialisers, 0), 0)?,
            Op::Call(method, args) => {
                let receiver = self.object(self.thread.stack[self.thread.stack.len() - args - 1])?;
                self.enter(self.member(receiver, method, |class| class.methods.get(&method).copied())?, args)?;
            }
            Op::Return | Op::Abort if self.thread.held.len() > if current == ABORT { 0 } else { frame.held } => {
                self.unlock();
                self.thread.next = current;
            }
            Op::Return if self.thread.frames.pop().is_some() => {
                let result = self.pop();
                self.thread.stack.truncate(frame.base);
                self.thread.stack.push(result);
                self.thread.next = frame.caller;
            }
            Op::Return | Op::Abort => self.end(),
            // A thread is chosen only when it can take the lock, and one that runs alone finds no other holder.
            Op::Lock => {
                let lock = self.pop_object()?;
                self.note_shared("takes", lock);
                self.thread.held.push((lock, at));
            }
            Op::Unlock => self.unlock(),
            Op::Wait => self.wait(current)?,
            Op::Notify => {
                let lock = self.monitor()?;
                self.note_shared("notifies", lock);
                let waiting = self.world.threads.iter_mut().filter(|thread| thread.status == Status::Waiting(lock));
                waiting.for_each(|thread| Rc::make_mut(thread).status = Status::Woken(lock));
            }
            Op::Fork(values) => {
                self.note(format!("forks thread {}", self.world.threads.len()));
                let stack = self.thread.stack.split_off(self.thread.stack.len() - values);
                self.world.threads.push(Rc::new(Thread { next: current + 2, stack, ..Thread::default() }));
                self.world.heap.push(Vec::new());
                self.world.running += 1;
                self.thread.accesses.clear();
            }
        }
        Ok(())
    }

    /// The instruction is run twice: to release the lock, and to take it again.
    fn wait(&mut self, current: usize) -> Result<(), Stop> {
        if let Status::Woken(lock) = std::mem::take(&mut self.thread.status) {
            self.note_shared("wakes and takes", lock);
            return Ok(());
        }
        let lock = self.monitor()?;
        self.note_shared("waits on", lock);
        self.thread.status = Status::Waiting(lock);
        self.thread.next = current;
        self.thread.accesses.clear();
        Ok(())
    }
}

/// Integers have 64 bits and wrap.
fn operate(operator: Operator, left: Value, right: Value) -> Option<Value> {
    let (a, b) = match (operator, left, right) {
        (Operator::Equal, ..) => return Some(Value::Bool(left == right)),
        (Operator::Unequal, ..) => return Some(Value::Bool(left != right)),
        (_, Value::Int(a), Value::Int(b)) => (a, b),
        _ => return None,
    };
    match Scalar::Int(a.into()).operate(operator, Scalar::Int(b.into())).ok()?? {
        Scalar::Int(exact) => Some(Value::Int(exact as i64)),
        Scalar::Bool(truth) => Some(Value::Bool(truth)),
        Scalar::Unit => None,
    }
}
