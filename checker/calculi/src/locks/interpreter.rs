//! The semantics of Tables 2, 3 and 7, as a machine with explicit continuations. It uses nothing from inference.
//!
//! Threads are switched only before a step that another thread can observe: a lock operation or a field access.

use std::{
    hash::{Hash, Hasher},
    rc::Rc,
};

use effcert_deriving::{
    findings::{Code, Diagnostic},
    run::{Bounds, Event, Outcome, Run, thread_name},
};
use effcert_reading::{
    locks::syntax::*,
    names::{Name, Names},
    source::Span,
    text::Ident,
};
use rpds::RedBlackTreeMap;
use rustc_hash::FxHashMap;

use crate::common::{
    explore::{Endings, Fuel, Halt, Semantics, explore, record, within_memory},
    scalar::Scalar,
};

/// About what a frame takes with its variables, and what an object or a lock takes.
const FRAME_BYTES: usize = 400;
const OBJECT_BYTES: usize = 120;

#[derive(Clone, Copy, PartialEq, Hash)]
enum Value {
    Unit,
    Bool(bool),
    Int(i128),
    Object(usize),
    Lock(usize),
}

type Env = RedBlackTreeMap<Name, Value>;

/// A part of the program, hashed by its address.
struct At<'a, T>(&'a T);

impl<T> Clone for At<'_, T> {
    fn clone(&self) -> Self {
        Self(self.0)
    }
}

impl<T> Hash for At<'_, T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.0, state);
    }
}

#[derive(Clone, Hash)]
enum Control<'a> {
    /// Runs a block from its statement at this index.
    Block(At<'a, Block>, usize, Env),
    /// Evaluates the operands of an expression that are still missing, and then performs it.
    Operate(At<'a, Expr>, Vec<Value>, Env),
    Return(Value),
    Throw(Name, Span),
    Ended,
}

#[derive(Clone, Hash)]
enum Frame<'a> {
    /// Takes the value of the statement at this index.
    Statement(At<'a, Block>, usize, Env),
    Operand(At<'a, Expr>, Vec<Value>, Env),
    /// Inside a `try`, whose catches apply only while its body runs.
    Try(At<'a, Try>, Env, bool),
    /// Inside a `finally` that an exception entered.
    Pending(Name, Span),
}

#[derive(Clone, Hash)]
struct Thread<'a> {
    control: Control<'a>,
    frames: Vec<Frame<'a>>,
    /// How many holds it has, over all locks.
    holds: usize,
}

#[derive(Clone, Hash)]
struct Lock {
    owner: usize,
    /// Where each hold was taken. The lock is free if there is none.
    taken: Vec<Span>,
}

#[derive(Clone, Hash)]
struct LockWorld<'a> {
    threads: Vec<Rc<Thread<'a>>>,
    running: usize,
    objects: Vec<(Name, Vec<Value>)>,
    locks: Vec<Lock>,
    /// The value of `main`, once it has one.
    result: Option<Value>,
}

struct LockSemantics<'a> {
    names: &'a Names,
    classes: FxHashMap<Name, &'a Class>,
    bounds: Bounds,
    endings: Endings,
}

pub(crate) fn run(program: &Program, names: &Names, bounds: Bounds) -> Run {
    let classes = program.classes.iter().rev().map(|class| (class.name.name, class)).collect();
    let machine = LockSemantics { names, classes, bounds, endings: Endings::default() };
    let threads = vec![Thread::start(&program.main, Env::new())];
    let start = LockWorld { threads, running: 1, objects: Vec::new(), locks: Vec::new(), result: None };
    machine.endings.added_to(explore(&machine, start, bounds))
}

impl<'a> Thread<'a> {
    fn start(body: &'a Block, env: Env) -> Rc<Self> {
        Rc::new(Self { control: Control::Block(At(body), 0, env), frames: Vec::new(), holds: 0 })
    }

    /// The next step, if other threads can observe it.
    fn visible(&self) -> Option<(&'a Expr, &[Value])> {
        let Control::Operate(At(e), values, _) = &self.control else { return None };
        let shared =
            matches!(e.form, Form::Lock(_) | Form::Unlock(_) | Form::TryLock(_) | Form::Field(..) | Form::Assign(..));
        (shared && values.len() == operands(e).len()).then_some((e, values))
    }
}

/// What is evaluated, left to right, before the expression itself takes its step.
fn operands(e: &Expr) -> &[Expr] {
    match &e.form {
        Form::Binary(_, both) | Form::Assign(both, _) => &both[..],
        Form::If(parts) | Form::TryLock(parts) => &parts[..1],
        Form::Field(one, _) | Form::Lock(one) | Form::Unlock(one) => std::slice::from_ref(one),
        Form::New(_, all) | Form::Call(_, all) => all,
        _ => &[],
    }
}

fn evaluate(e: &Expr, env: Env) -> Control<'_> {
    Control::Operate(At(e), Vec::new(), env)
}

impl LockWorld<'_> {
    fn available(&self, lock: usize, thread: usize) -> bool {
        self.locks[lock].taken.is_empty() || self.locks[lock].owner == thread
    }

    /// Where a thread waits, and for which lock.
    fn waits(&self, thread: usize) -> Option<(Span, usize)> {
        match self.threads[thread].visible()? {
            (Expr { span, form: Form::Lock(_) }, &[Value::Lock(lock)]) if !self.available(lock, thread) => {
                Some((*span, lock))
            }
            _ => None,
        }
    }
}

impl<'a> Semantics for LockSemantics<'a> {
    type World = LockWorld<'a>;
    type Choice = usize;

    fn choices(&self, world: &LockWorld<'a>) -> Vec<usize> {
        let ready = |&id: &usize| !matches!(world.threads[id].control, Control::Ended) && world.waits(id).is_none();
        (0..world.threads.len()).filter(ready).collect()
    }

    fn advance(
        &self,
        world: &mut LockWorld<'a>,
        id: usize,
        fuel: &mut Fuel,
        events: &mut Vec<Event>,
    ) -> Result<(), Halt> {
        let ended = Rc::new(Thread { control: Control::Ended, frames: Vec::new(), holds: 0 });
        let thread = Rc::unwrap_or_clone(std::mem::replace(&mut world.threads[id], ended));
        let mut turn = Turn { machine: self, world, id, thread, events };
        loop {
            fuel.burn()?;
            let objects = turn.world.objects.len() + turn.world.locks.len();
            within_memory(turn.thread.frames.len() * FRAME_BYTES + objects * OBJECT_BYTES, self.bounds)?;
            let control = std::mem::replace(&mut turn.thread.control, Control::Ended);
            turn.thread.control = turn.step(control)?;
            if matches!(turn.thread.control, Control::Ended)
                || (turn.world.running > 1 && turn.thread.visible().is_some())
            {
                turn.world.threads[id] = Rc::new(turn.thread);
                return Ok(());
            }
        }
    }

    fn finish(&self, world: &LockWorld<'a>) -> Result<Option<String>, Halt> {
        if world.running > 0 {
            let mut fault = Diagnostic::new(Code::Deadlock, "every thread that remains waits for a lock");
            for (id, (at, lock)) in (0..world.threads.len()).filter_map(|id| Some((id, world.waits(id)?))) {
                let owner = thread_name(world.locks[lock].owner);
                fault = fault.at(at, format!("{} waits for lock #{}, which {owner} holds", thread_name(id), lock + 1));
            }
            let help = "take locks in one order; a `locks` certificate says nothing about deadlock";
            return Err(Halt::wrong(Outcome::Deadlock, fault.help(help)));
        }
        Ok(world.result.map(|value| match value {
            Value::Unit => "()".into(),
            Value::Bool(value) => value.to_string(),
            Value::Int(value) => value.to_string(),
            Value::Object(object) => format!("{} object", self.names.text(world.objects[object].0)),
            Value::Lock(lock) => format!("lock #{}", lock + 1),
        }))
    }
}

/// One thread, taken out of the world while it runs.
struct Turn<'a, 'w> {
    machine: &'w LockSemantics<'a>,
    world: &'w mut LockWorld<'a>,
    id: usize,
    thread: Thread<'a>,
    events: &'w mut Vec<Event>,
}

impl<'a> Turn<'a, '_> {
    fn step(&mut self, control: Control<'a>) -> Result<Control<'a>, Halt> {
        let frames = &mut self.thread.frames;
        Ok(match control {
            Control::Block(block, index, env) => match block.0.statements.get(index) {
                Some(statement) => {
                    frames.push(Frame::Statement(block, index, env.clone()));
                    evaluate(&statement.value, env)
                }
                None => evaluate(&block.0.result, env),
            },
            Control::Operate(e, values, env) => match operands(e.0).get(values.len()) {
                Some(operand) => {
                    frames.push(Frame::Operand(e, values, env.clone()));
                    evaluate(operand, env)
                }
                None => self.perform(e.0, values, env)?,
            },
            Control::Return(value) => match frames.pop() {
                Some(Frame::Statement(block, index, mut env)) => {
                    block.0.statements[index]
                        .binds
                        .iter()
                        .for_each(|(variable, _)| env.insert_mut(variable.name, value));
                    Control::Block(block, index + 1, env)
                }
                Some(Frame::Operand(e, mut values, env)) => {
                    values.push(value);
                    Control::Operate(e, values, env)
                }
                Some(Frame::Try(parts, env, _)) => Control::Block(At(&parts.0.finally), 0, env),
                Some(Frame::Pending(exception, at)) => Control::Throw(exception, at),
                None => {
                    self.world.result = self.world.result.or((self.id == 0).then_some(value));
                    self.end(None, "ends")?
                }
            },
            Control::Throw(exception, at) => match frames.pop() {
                Some(Frame::Try(At(parts), env, in_body)) => {
                    let handler = parts.catches.iter().find(|(caught, _)| in_body && caught.name == exception);
                    frames.push(
                        handler.map_or(Frame::Pending(exception, at), |_| Frame::Try(At(parts), env.clone(), false)),
                    );
                    Control::Block(At(handler.map_or(&parts.finally, |(_, block)| block)), 0, env)
                }
                Some(_) => Control::Throw(exception, at),
                None => {
                    let exception = self.machine.names.text(exception);
                    let ended = self.end(Some(at), &format!("ends by the exception {exception}"))?;
                    self.machine.endings.note(self.id, at, || format!("ends by the uncaught exception {exception}"));
                    ended
                }
            },
            Control::Ended => Control::Ended,
        })
    }

    fn perform(&mut self, e: &'a Expr, values: Vec<Value>, env: Env) -> Result<Control<'a>, Halt> {
        let names = self.machine.names;
        Ok(Control::Return(match (&e.form, &values[..]) {
            (Form::Var(name), _) => {
                *env.get(name).ok_or_else(|| Halt::stuck(e.span, format!("`{}` has no value", names.text(*name))))?
            }
            (Form::Unit, _) => Value::Unit,
            (Form::Bool(value), _) => Value::Bool(*value),
            (Form::Int(value), _) => Value::Int((*value).into()),
            (Form::Binary(operator, _), &[Value::Int(a), Value::Int(b)])
                if let Some(result) =
                    Scalar::Int(a).operate(*operator, Scalar::Int(b)).map_err(|halt| halt.at(e.span))? =>
            {
                result.into()
            }
            (Form::Binary(Operator::Equal, _), &[Value::Bool(a), Value::Bool(b)]) => Value::Bool(a == b),
            (Form::Binary(Operator::Unequal, _), &[Value::Bool(a), Value::Bool(b)]) => Value::Bool(a != b),
            (Form::Block(block), _) => return Ok(Control::Block(At(block), 0, env)),
            (Form::If(parts), &[Value::Bool(test)]) => return Ok(evaluate(&parts[if test { 1 } else { 2 }], env)),
            (Form::TryLock(parts), &[Value::Lock(lock)]) if self.world.available(lock, self.id) => {
                self.take(lock, parts[0].span);
                return Ok(evaluate(&parts[1], env));
            }
            (Form::TryLock(parts), &[Value::Lock(lock)]) => {
                self.note(parts[0].span, format!("fails to get lock #{}", lock + 1));
                return Ok(evaluate(&parts[2], env));
            }
            (Form::Field(_, field), &[Value::Object(object)]) => *self.field(object, *field, "reads")?,
            (Form::Assign(_, field), &[Value::Object(object), value]) => {
                self.field(object, *field, "writes").map(|slot| *slot = value).map(|()| value)?
            }
            (Form::New(class, _), _)
                if self.machine.classes.get(&class.name).is_some_and(|c| c.fields.len() == values.len()) =>
            {
                self.world.objects.push((class.name, values));
                Value::Object(self.world.objects.len() - 1)
            }
            (Form::Call(name, _), &[Value::Object(object), ref args @ ..]) => {
                let methods = &self.machine.classes[&self.world.objects[object].0].methods;
                let method =
                    methods.iter().find(|method| method.name.name == name.name && method.params.len() == args.len());
                let method = method.ok_or_else(|| Halt::stuck(name.span, "the object has no such method"))?;
                let variables = std::iter::once(THIS).chain(method.params.iter().map(|param| param.name.name));
                return Ok(Control::Block(At(&method.body), 0, variables.zip(values).collect()));
            }
            (Form::NewLock, _) => {
                self.world.locks.push(Lock { owner: 0, taken: Vec::new() });
                Value::Lock(self.world.locks.len() - 1)
            }
            // A thread is chosen only when it can take the lock, and one that runs alone finds no other owner.
            (Form::Lock(_), &[Value::Lock(lock)]) => self.take(lock, e.span),
            (Form::Unlock(_), &[Value::Lock(lock)]) => self.release(lock, e.span)?,
            (Form::Spawn(body), _) => {
                self.note(e.span, format!("spawns thread {}", self.world.threads.len()));
                self.world.threads.push(Thread::start(body, env));
                self.world.running += 1;
                Value::Unit
            }
            (Form::Stop, _) => return self.end(Some(e.span), "stops"),
            (Form::Throw(exception), _) => return Ok(Control::Throw(*exception, e.span)),
            (Form::Try(parts), _) => {
                self.thread.frames.push(Frame::Try(At(parts), env.clone(), true));
                return Ok(Control::Block(At(&parts.body), 0, env));
            }
            _ => return Err(Halt::stuck(e.span, "the operands do not fit this operation")),
        }))
    }

    fn field(&mut self, object: usize, field: Ident, verb: &str) -> Result<&mut Value, Halt> {
        if self.world.running > 1 {
            self.note(field.span, format!("{verb} field {}", self.machine.names.text(field.name)));
        }
        let (class, values) = &mut self.world.objects[object];
        let index = self.machine.classes[class].fields.iter().position(|declared| declared.name.name == field.name);
        index.map(|index| &mut values[index]).ok_or_else(|| Halt::stuck(field.span, "the object has no such field"))
    }

    fn take(&mut self, lock: usize, at: Span) -> Value {
        self.note(at, format!("takes lock #{}", lock + 1));
        self.world.locks[lock].owner = self.id;
        self.world.locks[lock].taken.push(at);
        self.thread.holds += 1;
        Value::Lock(lock)
    }

    fn release(&mut self, lock: usize, at: Span) -> Result<Value, Halt> {
        self.note(at, format!("unlocks lock #{}", lock + 1));
        let Lock { owner, taken } = &mut self.world.locks[lock];
        let who = thread_name(self.id);
        if *owner != self.id || taken.pop().is_none() {
            let fault =
                Diagnostic::new(Code::BadUnlock, format!("{who} unlocks lock #{}, which it does not hold", lock + 1));
            let fault = fault.at(at, "unlocked here");
            let fault = taken
                .last()
                .into_iter()
                .fold(fault, |fault, &at| fault.at(at, format!("{} took it here", thread_name(*owner))));
            return Err(Halt::wrong(Outcome::BadUnlock, fault));
        }
        if taken.is_empty() {
            *owner = 0;
        }
        self.thread.holds -= 1;
        Ok(Value::Lock(lock))
    }

    fn end(&mut self, at: Option<Span>, how: &str) -> Result<Control<'a>, Halt> {
        at.into_iter().for_each(|at| self.note(at, how.into()));
        let locks = if self.thread.holds > 0 { &self.world.locks[..] } else { &[] };
        let held = locks
            .iter()
            .zip(1..)
            .find_map(|(lock, number)| Some((*lock.taken.last().filter(|_| lock.owner == self.id)?, number)));
        if let Some((taken, number)) = held {
            let message = format!("{} {how} while it holds lock #{number}", thread_name(self.id));
            let fault = at
                .into_iter()
                .fold(Diagnostic::new(Code::HangingLock, message), |fault, at| fault.at(at, "the thread ends here"));
            return Err(Halt::wrong(Outcome::HangingLock, fault.at(taken, "taken here")));
        }
        self.thread.frames.clear();
        self.world.running -= 1;
        Ok(Control::Ended)
    }

    fn note(&mut self, span: Span, action: String) {
        record(self.events, Event { thread: self.id, span, action: action.into() });
    }
}

impl From<Scalar> for Value {
    fn from(scalar: Scalar) -> Self {
        match scalar {
            Scalar::Int(value) => Self::Int(value),
            Scalar::Bool(value) => Self::Bool(value),
            Scalar::Unit => Self::Unit,
        }
    }
}
