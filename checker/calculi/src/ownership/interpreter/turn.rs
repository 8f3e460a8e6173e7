//! One move of one thread.

use std::rc::Rc;

use effcert_deriving::run::Event;
use effcert_reading::{names::Name, ownership::syntax::*, source::Span};

use super::{
    Frame, OwnershipSemantics, OwnershipWorld, Status, Thread,
    code::{Exit, Layout, Op, OwnerCode, RETURN, Ref, Routine, Value},
    exceptions::Mishap,
    objects::Cell,
};
use crate::common::{
    explore::{Fuel, Halt, record, within_memory},
    scalar::Scalar,
};

/// After this many instructions without a switch, a thread may be looping for ever.
const LONG_MOVE: u64 = 10_000;

/// About how many bytes an object or a cell takes, and how many an entry of a thread's stacks.
const HEAP_ITEM_BYTES: usize = 400;
const STACK_ITEM_BYTES: usize = 64;

/// A thread, taken out of the world while it runs.
pub(super) struct Turn<'w> {
    pub machine: &'w OwnershipSemantics<'w>,
    pub world: &'w mut OwnershipWorld,
    pub id: usize,
    pub thread: Thread,
    pub fuel: &'w mut Fuel,
    events: &'w mut Vec<Event>,
    /// The instruction being run.
    pub at: Span,
}

/// Why an instruction does not complete.
pub(super) enum Stop {
    Mishap(Mishap),
    Halt(Halt),
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

impl<'w> Turn<'w> {
    /// Runs thread `id` up to the next point at which another thread may go first.
    pub(super) fn take(
        machine: &'w OwnershipSemantics<'w>,
        world: &'w mut OwnershipWorld,
        id: usize,
        events: &'w mut Vec<Event>,
        fuel: &'w mut Fuel,
    ) -> Result<(), Halt> {
        let thread = Rc::unwrap_or_clone(std::mem::take(&mut world.threads[id]));
        let at = thread.thrown.unwrap_or_default().0;
        let mut turn = Self { machine, world, id, thread, fuel, events, at };
        let was_interrupted = std::mem::take(&mut turn.thread.interrupted);
        let mut steps = 0;
        loop {
            turn.fuel.burn()?;
            steps += 1;
            let stepped = match turn.step() {
                Err(Stop::Mishap(mishap)) => turn.suffer(mishap),
                other => other,
            };
            if let Err(Stop::Halt(halt)) = stepped {
                return Err(halt);
            }
            let switches = turn.thread.status != Status::Running || (turn.world.running > 1 && turn.synchronises());
            if switches || (steps == LONG_MOVE && !was_interrupted && !turn.thread.accesses.is_empty()) {
                turn.thread.interrupted = !switches;
                turn.world.threads[id] = Rc::new(turn.thread);
                return Ok(());
            }
        }
    }

    pub(super) fn frame(&self) -> Frame {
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
            Op::Unlock => self.frees(),
            Op::Unwind => self.leaves_lock(Exit::Throw) && self.frees(),
            Op::Return => self.leaves_lock(Exit::Return) && self.frees(),
            Op::Wait | Op::Fork(_) | Op::Initialise(_) => true,
            // The new thread may go first, in case this one loops for ever.
            _ if matches!(self.machine.code.ops[self.thread.next - 1].0, Op::Fork(_)) => return true,
            _ => false,
        };
        releases && !self.thread.accesses.is_empty()
    }

    pub(super) fn note(&mut self, action: String) {
        record(self.events, Event { thread: self.id, span: self.at, action: action.into() });
    }

    /// Notes what happens to an object, if there is a thread to notice.
    pub(super) fn note_shared(&mut self, verb: &str, object: Ref) {
        if self.world.running > 1 {
            self.note(format!("{verb} {}", self.machine.object_name(self.world, object)));
        }
    }

    pub(super) fn stuck(&self, message: impl Into<String>) -> Stop {
        Stop::Halt(Halt::stuck(self.at, message))
    }

    pub(super) fn pop(&mut self) -> Value {
        self.thread.stack.pop().unwrap_or(Value::Null)
    }

    fn object(&self, value: Value) -> Result<Ref, Stop> {
        match value {
            Value::Object(object) => Ok(object),
            Value::Null => Err(Stop::Mishap(Mishap::Null)),
            _ => Err(self.stuck("this is not an object")),
        }
    }

    pub(super) fn pop_object(&mut self) -> Result<Ref, Stop> {
        let value = self.pop();
        self.object(value)
    }

    fn pop_bool(&mut self) -> Result<bool, Stop> {
        if let Value::Bool(value) = self.pop() { Ok(value) } else { Err(self.stuck("this is not a boolean")) }
    }

    fn pop_int(&mut self) -> Result<i64, Stop> {
        if let Value::Int(value) = self.pop() { Ok(value) } else { Err(self.stuck("this is not a number")) }
    }

    pub(super) fn within_memory(&self) -> Result<(), Stop> {
        let Thread { stack, frames, held, attempts, scopes, accesses, .. } = &self.thread;
        let stacks = stack.len() + frames.len() + held.len() + attempts.len() + accesses.len();
        Ok(within_memory(
            (self.world.size + scopes.len()) * HEAP_ITEM_BYTES + stacks * STACK_ITEM_BYTES,
            self.machine.bounds,
        )?)
    }

    /// Counts a new object or cell.
    pub(super) fn grow(&mut self) -> Result<(), Stop> {
        self.world.size += 1;
        self.within_memory()
    }

    pub(super) fn layout(&self, class: Name) -> Result<&'w Layout, Stop> {
        let missing = || self.stuck(format!("there is no class `{}`", self.machine.names.text(class)));
        self.machine.code.classes.get(&class).ok_or_else(missing)
    }

    /// The receiver that lies below this many arguments.
    fn receiver(&self, args: usize) -> Result<Ref, Stop> {
        self.object(self.thread.stack[self.thread.stack.len() - args - 1])
    }

    /// Enters a routine that `class` declares, whose receiver and arguments are on the stack.
    fn enter(&mut self, class: Name, routine: &Routine, args: usize, passed: &[OwnerCode]) -> Result<(), Stop> {
        if routine.params != args {
            return Err(self.stuck(format!("expected {} arguments, found {args}", routine.params)));
        }
        if self.machine.code.passes_owners {
            self.pass_owners(self.receiver(args)?, class, routine, passed)?;
        }
        let thread = &mut self.thread;
        thread.frames.push(Frame { caller: thread.next, base: thread.stack.len() - args - 1, held: thread.held.len() });
        thread.next = routine.start;
        self.within_memory()
    }

    fn call(&mut self, method: Name, args: usize, from: Option<Name>, passed: &[OwnerCode]) -> Result<(), Stop> {
        let own = self.world.object(self.receiver(args)?).ty.class();
        let mut lineage = self.machine.code.lineage(from.or(own).unwrap_or(OBJECT));
        let found = lineage.find_map(|(class, layout)| Some((class, layout.methods.get(&method)?)));
        let (class, routine) = found.ok_or_else(|| self.no_member(method))?;
        self.enter(class, routine, args, passed)
    }

    fn fork(&mut self, start: usize, values: usize) {
        self.note(format!("forks thread {}", self.world.threads.len()));
        let stack = self.thread.stack.split_off(self.thread.stack.len() - values);
        let mut scopes = Vec::from_iter(self.thread.scopes.last().cloned());
        scopes.iter_mut().for_each(|scope| Rc::make_mut(scope).outer_threads.push(self.id));
        self.world.threads.push(Rc::new(Thread { next: start, stack, scopes, ..Thread::default() }));
        self.world.heap.push(Vec::new());
        self.world.running += 1;
        self.thread.accesses.clear();
    }

    pub(super) fn unlock(&mut self) {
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

    pub(super) fn end(&mut self) {
        self.thread =
            Thread { status: Status::Ended, accesses: std::mem::take(&mut self.thread.accesses), ..Thread::default() };
        self.world.running -= 1;
    }

    fn step(&mut self) -> Result<(), Stop> {
        let current = self.thread.next;
        let frame = self.frame();
        let (op, at) = self.machine.code.ops[current];
        self.thread.next = current + 1;
        self.at = if current <= RETURN { self.at } else { at };
        match op {
            Op::Push(value) => self.thread.stack.push(value),
            Op::Pop => _ = self.pop(),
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
            Op::Divide(division) => {
                let divisor = self.pop_int()?;
                let dividend = self.pop_int()?;
                self.thread.stack.push(Value::Int(divide(division, dividend, divisor)?));
            }
            Op::Jump(target) => self.thread.next = target,
            Op::Branch(value, target) => {
                self.thread.next = if self.pop_bool()? == value { target } else { current + 1 }
            }
            Op::Get(field) => {
                let object = self.pop_object()?;
                self.access(object, Cell::Field(field), false).map(|value| self.thread.stack.push(value))?;
            }
            Op::Set(field) => {
                let value = self.pop();
                self.pop_object().and_then(|object| self.write(object, Cell::Field(field), value))?;
            }
            Op::Initialise(field) => {
                let value = self.pop();
                self.pop_object().and_then(|object| self.put(object, Cell::Field(field), value))?;
                self.thread.accesses.clear();
            }
            Op::GetElement => {
                let index = self.pop_int()?;
                let array = self.pop_object()?;
                self.access(array, Cell::Element(index), false).map(|value| self.thread.stack.push(value))?;
            }
            Op::SetElement => {
                let value = self.pop();
                let index = self.pop_int()?;
                self.pop_object().and_then(|array| self.write(array, Cell::Element(index), value))?;
            }
            Op::New(ty, args) => {
                let object = Value::Object(self.allocate(self.current_type(ty))?);
                let below = self.thread.stack.len() - args;
                self.thread.stack.splice(below..below, [object; 2]);
            }
            Op::NewArray(ty, dimensions) => {
                let mut sizes = (0..dimensions).map(|_| self.pop_int()).collect::<Result<Vec<i64>, Stop>>()?;
                sizes.reverse();
                if sizes.iter().any(|&size| size < 0) {
                    return Err(Stop::Mishap(Mishap::NegativeSize));
                }
                self.new_array(&self.current_type(ty), &sizes)
                    .map(|array| self.thread.stack.push(Value::Object(array)))?;
            }
            Op::Construct(class, args) => self.enter(class, &self.layout(class)?.constructor, args, &[])?,
            Op::Call { method, args, from, owners } => {
                self.call(method, args, from, &self.machine.code.passed[owners])?
            }
            Op::Is(ty) => {
                let value = self.pop();
                let is = value != Value::Null && self.is_of(self.object(value)?, ty)?;
                self.thread.stack.push(Value::Bool(is));
            }
            Op::Cast(ty) => {
                let value = self.pop();
                if value != Value::Null && !self.is_of(self.object(value)?, ty)? {
                    return Err(Stop::Mishap(Mishap::FailedCast));
                }
                self.thread.stack.push(value);
            }
            Op::Return => self.leave(current),
            Op::Try { is_finally, target } => self.attempt(target, is_finally),
            Op::EndTry => _ = self.thread.attempts.pop(),
            Op::Resume => self.resume(),
            Op::Throw => self.throw()?,
            Op::Unwind => self.unwind(),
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
            Op::Fork(values) => self.fork(current + 2, values),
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

/// As in Java, the quotient is rounded towards zero.
fn divide(division: Division, dividend: i64, divisor: i64) -> Result<i64, Stop> {
    match division {
        _ if divisor == 0 => Err(Stop::Mishap(Mishap::ZeroDivisor)),
        Division::Quotient => Ok(dividend.wrapping_div(divisor)),
        Division::Remainder => Ok(dividend.wrapping_rem(divisor)),
    }
}
