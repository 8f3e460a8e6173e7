//! Leaving blocks and calls early: by an exception, or by `return`. Each lock is released by a step of its own, so that
//! another thread can run in between.

use effcert_reading::{
    ownership::{exceptions, syntax::*},
    source::Span,
};

use super::{
    code::{Exit, RETURN, UNWIND, Value},
    owners::Tag,
    turn::{Stop, Turn},
};

/// A fault of an operation, which throws a built-in exception.
#[derive(Clone, Copy, Hash)]
pub(super) enum Mishap {
    Null,
    OutOfBounds,
    NegativeSize,
    ZeroDivisor,
    FailedCast,
    UnsetStatic,
}

impl Mishap {
    /// The class of its exception, and what the thread is doing.
    fn description(self) -> (&'static str, &'static str) {
        match self {
            Self::Null => (exceptions::NULL_POINTER, "using null as an object"),
            Self::OutOfBounds => (exceptions::OUT_OF_BOUNDS, "using an index that is out of bounds"),
            Self::NegativeSize => (exceptions::NEGATIVE_SIZE, "making an array of negative size"),
            Self::ZeroDivisor => (exceptions::ARITHMETIC, "dividing by zero"),
            Self::FailedCast => (exceptions::CLASS_CAST, "casting an object of another class or with other owners"),
            Self::UnsetStatic => (exceptions::RUNTIME, "using a static field before its initialiser has run"),
        }
    }
}

/// A `try` that a thread is in, and how many calls, values and locks it had there.
#[derive(Clone, Copy, Hash)]
pub(super) struct Attempt {
    target: usize,
    is_finally: bool,
    frames: usize,
    stack: usize,
    held: usize,
}

/// Where the latest exception of a thread was thrown, and why if not by `throw`.
pub(super) type Thrown = (Span, Option<Mishap>);

impl Turn<'_> {
    pub(super) fn attempt(&mut self, target: usize, is_finally: bool) {
        let thread = &mut self.thread;
        let (frames, stack, held) = (thread.frames.len(), thread.stack.len(), thread.held.len());
        thread.attempts.push(Attempt { target, is_finally, frames, stack, held });
    }

    pub(super) fn throw(&mut self) -> Result<(), Stop> {
        let exception = self.pop_object()?;
        self.note_shared("throws", exception);
        self.thread.stack.push(Value::Object(exception));
        self.thread.thrown = Some((self.at, None));
        self.thread.next = UNWIND;
        Ok(())
    }

    /// The exception is of the nearest built-in class that the program names, since no `catch` can tell the difference.
    pub(super) fn suffer(&mut self, mishap: Mishap) -> Result<(), Stop> {
        let (class, doing) = mishap.description();
        self.note(format!("throws by {doing}"));
        let names = self.machine.names;
        let built_in =
            || self.machine.code.classes.iter().filter(|(_, layout)| layout.is_built_in).map(|(&name, _)| name);
        let class = exceptions::lineage(class).find_map(|text| built_in().find(|&name| names.text(name) == text));
        let exception = self.allocate(Type::Class(class.unwrap_or(OBJECT), vec![Tag::Thread(self.id)]))?;
        self.thread.stack.push(Value::Object(exception));
        self.thread.thrown = Some((self.at, Some(mishap)));
        self.thread.next = UNWIND;
        Ok(())
    }

    /// The innermost `try` of the running call.
    fn own_attempt(&self) -> Option<Attempt> {
        self.thread.attempts.last().copied().filter(|attempt| attempt.frames == self.thread.frames.len())
    }

    /// Whether the next step of an exception, or else of a `return`, leaves a `synchronized` block.
    pub(super) fn leaves_lock(&self, exit: Exit) -> bool {
        let kept = match exit {
            Exit::Throw => self.thread.attempts.last().map_or(0, |attempt| attempt.held),
            _ => self.own_attempt().map_or(self.frame().held, |attempt| attempt.held),
        };
        self.thread.held.len() > kept
    }

    /// Goes to a handler, with the value on top of the stack.
    fn enter_handler(&mut self, attempt: Attempt, exit: Exit) {
        let value = self.pop();
        let thread = &mut self.thread;
        thread.frames.truncate(attempt.frames);
        thread.scopes.truncate(attempt.frames + 1);
        thread.stack.truncate(attempt.stack);
        thread.stack.push(value);
        thread.stack.extend(attempt.is_finally.then_some(Value::Exit(exit)));
        thread.next = attempt.target;
    }

    /// One step of an exception.
    pub(super) fn unwind(&mut self) {
        if self.leaves_lock(Exit::Throw) {
            self.thread.next = UNWIND;
            return self.unlock();
        }
        if let Some(attempt) = self.thread.attempts.pop() {
            return self.enter_handler(attempt, Exit::Throw);
        }
        let (at, mishap) = self.thread.thrown.unwrap_or_default();
        let exception = self.pop();
        self.machine.endings.note(self.id, at, || match (mishap, exception) {
            (Some(mishap), _) => format!("ends by {}", mishap.description().1),
            (None, Value::Object(object)) => {
                format!("ends by the uncaught exception {}", self.machine.type_name(self.world, object))
            }
            _ => "ends by an uncaught exception".into(),
        });
        self.end();
    }

    /// One step of the `return` at `current`.
    pub(super) fn leave(&mut self, current: usize) {
        if self.leaves_lock(Exit::Return) {
            self.thread.next = current;
            return self.unlock();
        }
        if let Some(attempt) = self.own_attempt() {
            self.thread.attempts.pop();
            self.thread.next = current;
            if attempt.is_finally {
                self.enter_handler(attempt, Exit::Return);
            }
            return;
        }
        let Some(frame) = self.thread.frames.pop() else { return self.end() };
        let result = self.pop();
        self.thread.scopes.pop();
        self.thread.stack.truncate(frame.base);
        self.thread.stack.push(result);
        self.thread.next = frame.caller;
    }

    /// The end of a `finally` block.
    pub(super) fn resume(&mut self) {
        match self.pop() {
            Value::Exit(Exit::Return) => self.thread.next = RETURN,
            Value::Exit(Exit::Throw) => self.thread.next = UNWIND,
            _ => _ = self.pop(),
        }
    }
}
