//! The semantics of Fun with references, exceptions and channels, by value and left to right. It uses nothing from inference.
//!
//! Values, environments and continuations are shared in one table, so a state is a few numbers however it was reached.

mod heap;
pub(super) mod regions;

use std::cell::RefCell;

use effcert_deriving::{
    findings::{Code, Diagnostic},
    run::{Bounds, Event, Outcome, Run},
};
use effcert_reading::{
    fun::syntax::*,
    names::{Name, Names},
    text::Scopes,
};

use self::heap::{Frame, Heap, Item, Link};
use crate::common::{
    explore::{Endings, Fuel, Halt, Semantics, explore, record, within_memory},
    scalar::Scalar,
};

/// How many characters of a value are printed.
const MAX_SHOWN: usize = 1 << 20;

#[derive(Clone, Copy, Hash)]
enum Control {
    Evaluate(Id, Link),
    Return(Link),
    /// The exception, and the node that raised it.
    Raise(Name, Id),
    /// Waits for a partner: the node, the channel, and the value if it sends.
    Offer(Id, Link, Option<Link>),
    Ended(Result<Link, Name>),
}

#[derive(Clone, Hash)]
pub(super) struct FunWorld {
    /// What each process does, and its continuation.
    processes: Vec<(Control, Link)>,
    store: Vec<Link>,
    channels: u32,
}

#[derive(Clone, Copy)]
pub(super) enum Choice {
    Run(usize),
    /// A sender and a receiver.
    Meet(usize, usize),
}

pub(super) struct FunSemantics<'a> {
    program: &'a Program,
    names: &'a Names,
    /// For each use of a variable, the depth of its binding.
    depths: Table<Option<u32>>,
    heap: RefCell<Heap>,
    bounds: Bounds,
    endings: Endings,
}

pub(super) fn run(program: &Program, names: &Names, bounds: Bounds) -> Run {
    let (machine, start) = FunSemantics::new(program, names, bounds);
    machine.endings.added_to(explore(&machine, start, bounds))
}

/// The root of a value, for printing.
enum Shown<V> {
    Text(String),
    Nil,
    Cons(V, V),
}

fn show<V>(value: V, view: &dyn Fn(V) -> Result<Shown<V>, Halt>) -> Result<String, Halt> {
    // Each pending value comes with whether it is the tail of a list that has been opened.
    let mut text = String::new();
    let mut pending = vec![(value, false)];
    while let Some((value, is_tail)) = pending.pop() {
        match view(value)? {
            _ if text.len() > MAX_SHOWN => return Ok(text + "…"),
            Shown::Text(piece) if is_tail => text += &format!(" :: {piece}]"),
            Shown::Text(piece) => text += &piece,
            Shown::Nil => text += if is_tail { "]" } else { "[]" },
            Shown::Cons(head, tail) => {
                text += if is_tail { ", " } else { "[" };
                pending.extend([(tail, true), (head, false)]);
            }
        }
    }
    Ok(text)
}

impl<'a> FunSemantics<'a> {
    pub(crate) fn new(program: &'a Program, names: &'a Names, bounds: Bounds) -> (Self, FunWorld) {
        let depths = depths(program);
        let machine = Self { program, names, depths, heap: RefCell::default(), bounds, endings: Endings::default() };
        let main = (Control::Evaluate(program.root(), Link::default()), Link::default());
        (machine, FunWorld { processes: vec![main], store: Vec::new(), channels: 0 })
    }

    fn get(&self, link: Link) -> Item {
        self.heap.borrow().get(link)
    }

    fn add(&self, item: Item) -> Link {
        self.heap.borrow_mut().add(item)
    }

    fn bind(&self, outer: Link, value: Link) -> Link {
        self.heap.borrow_mut().bind(outer, value)
    }

    fn lookup(&self, node: Id, env: Link) -> Result<Link, Halt> {
        let value = self.depths[node].and_then(|depth| self.heap.borrow().lookup(env, depth));
        value.ok_or_else(|| self.stuck(node, "this variable has no value"))
    }

    fn stuck(&self, node: Id, message: &str) -> Halt {
        Halt::stuck(self.program[node].span, message)
    }
}

fn depths(program: &Program) -> Table<Option<u32>> {
    let mut depths = program.table(None);
    let mut scopes = Scopes::default();
    let mut open = Vec::new();
    let mut depth = 0;
    for visit in program.walk(program.root()) {
        let id = visit.id();
        let names = match (visit, program[id].form) {
            (Visit::Enter(_), Form::Fn { own, param, .. }) => [own, Some(param)],
            (Visit::Between(_), Form::Let(name, ..) | Form::New { cell: name, .. }) => [None, Some(name)],
            (Visit::Exit(_), Form::Fn { .. } | Form::Let(..) | Form::New { .. })
                if let Some((mark, outer)) = open.pop() =>
            {
                scopes.leave(mark);
                depth = outer;
                continue;
            }
            (Visit::Exit(_), Form::Var(name) | Form::Deref(name) | Form::Assign(name, _)) => {
                depths[id] = scopes.get(name).copied();
                continue;
            }
            _ => continue,
        };
        open.push((scopes.mark(), depth));
        for name in names.into_iter().flatten() {
            depth += 1;
            scopes.bind(name, depth);
        }
    }
    depths
}

impl Semantics for FunSemantics<'_> {
    type World = FunWorld;
    type Choice = Choice;

    /// The program ends with its first process.
    fn choices(&self, world: &FunWorld) -> Vec<Choice> {
        let controls = || world.processes.iter().map(|process| process.0).enumerate();
        let mut choices = Vec::new();
        for (id, control) in controls().filter(|_| !matches!(world.processes[0].0, Control::Ended(_))) {
            match control {
                Control::Offer(_, channel, Some(_)) => {
                    let receivers =
                        controls().filter(|&(_, other)| matches!(other, Control::Offer(_, on, None) if on == channel));
                    choices.extend(receivers.map(|(receiver, _)| Choice::Meet(id, receiver)));
                }
                Control::Offer(..) | Control::Ended(_) => {}
                _ => choices.push(Choice::Run(id)),
            }
        }
        choices
    }

    fn advance(
        &self,
        world: &mut FunWorld,
        choice: Choice,
        fuel: &mut Fuel,
        events: &mut Vec<Event>,
    ) -> Result<(), Halt> {
        match choice {
            Choice::Meet(sender, receiver) => {
                fuel.burn()?;
                let mut passed = self.add(Item::Scalar(Scalar::Unit));
                for (id, verb) in [(sender, "sends on"), (receiver, "receives on")] {
                    if let Control::Offer(node, channel, value) =
                        std::mem::replace(&mut world.processes[id].0, Control::Return(passed))
                        && let Item::Channel(_, point) = self.get(channel)
                    {
                        Turn { machine: self, world, id, events, frames: Vec::new() }.note(node, verb, Some(point));
                        passed = value.unwrap_or(passed);
                    }
                }
            }
            // Only communication can be observed, but a spawn ends the move too, so that a spawner cannot starve the others.
            Choice::Run(id) => {
                let count = world.processes.len();
                let mut turn = Turn { machine: self, world, id, events, frames: Vec::new() };
                while turn.world.processes.len() == count
                    && !matches!(turn.world.processes[id].0, Control::Offer(..) | Control::Ended(_))
                {
                    fuel.burn()?;
                    let frames = turn.frames.capacity() * size_of::<Frame>();
                    within_memory(self.heap.borrow().bytes().saturating_add(frames), self.bounds)?;
                    turn.world.processes[id].0 = turn.step()?;
                }
                let continuation = &mut turn.world.processes[id].1;
                for frame in turn.frames {
                    within_memory(self.heap.borrow().bytes(), self.bounds)?;
                    *continuation = self.add(Item::Continuation(frame, *continuation));
                }
            }
        }
        Ok(())
    }

    fn finish(&self, world: &FunWorld) -> Result<Option<String>, Halt> {
        let view = |link: Link| {
            Ok(match self.get(link) {
                Item::Scalar(scalar) => Shown::Text(scalar.to_string()),
                Item::Cons(head, tail) => Shown::Cons(head, tail),
                Item::Closure(node, _) if let Form::Fn { point, .. } = self.program[node].form => {
                    Shown::Text(format!("<fn {}>", self.program.spelling(point, self.names)))
                }
                Item::Cell(_, point) => Shown::Text(format!("<ref {}>", self.program.spelling(point, self.names))),
                Item::Channel(_, point) => Shown::Text(format!("<chan {}>", self.program.spelling(point, self.names))),
                _ => Shown::Nil,
            })
        };
        match world.processes[0].0 {
            Control::Ended(Ok(value)) => show(value, &view).map(Some),
            Control::Ended(Err(exception)) => Ok(Some(format!("raise {}", self.names.text(exception)))),
            Control::Offer(node, ..) => {
                let fault = Diagnostic::new(Code::Deadlock, "the first process waits for a partner that never comes");
                Err(Halt::wrong(Outcome::Deadlock, fault.at(self.program[node].span, "it waits here")))
            }
            _ => Ok(None),
        }
    }
}

/// One process while it runs.
struct Turn<'a, 'w> {
    machine: &'w FunSemantics<'a>,
    world: &'w mut FunWorld,
    id: usize,
    events: &'w mut Vec<Event>,
    /// The top of its continuation. Only what is left of it at the end of the move enters the heap.
    frames: Vec<Frame>,
}

impl Turn<'_, '_> {
    fn step(&mut self) -> Result<Control, Halt> {
        let m = self.machine;
        let control = self.world.processes[self.id].0;
        let result = match control {
            Control::Evaluate(node, env) => return self.evaluate(node, env),
            Control::Return(value) => Ok(value),
            Control::Raise(exception, _) => Err(exception),
            Control::Offer(..) | Control::Ended(_) => return Ok(control),
        };
        let Some(Frame { node, env, first }) = self.pop() else {
            if let Control::Raise(exception, node) = control {
                let action = || format!("ends by the uncaught exception {}", m.names.text(exception));
                m.endings.note(self.id, m.program[node].span, action);
            }
            return Ok(Control::Ended(result));
        };
        match (result, m.program[node].form) {
            (Ok(value), form) => self.resume(node, form, env, first, value),
            (Err(exception), Form::Handle(handled, handler, _)) if exception == handled => {
                Ok(Control::Evaluate(handler, env))
            }
            (Err(_), _) => Ok(control),
        }
    }

    fn evaluate(&mut self, node: Id, env: Link) -> Result<Control, Halt> {
        let m = self.machine;
        let item = match m.program[node].form {
            Form::Const(Constant::Int(value)) => Item::Scalar(Scalar::Int(value.into())),
            Form::Const(Constant::Bool(value)) => Item::Scalar(Scalar::Bool(value)),
            Form::Const(Constant::Unit) => Item::Scalar(Scalar::Unit),
            Form::Var(_) => return m.lookup(node, env).map(Control::Return),
            Form::Fn { .. } => Item::Closure(node, env),
            Form::Nil => Item::End,
            Form::Deref(_) => return self.cell(node, env, "reads").map(|cell| Control::Return(*cell)),
            Form::Raise(exception) => return Ok(Control::Raise(exception, node)),
            Form::Channel(point) => {
                self.note(node, "creates", Some(point));
                self.world.channels += 1;
                Item::Channel(self.world.channels, point)
            }
            Form::Spawn(body) => {
                self.note(node, &format!("spawns thread {}", self.world.processes.len()), None);
                m.heap.borrow_mut().share();
                self.world.processes.push((Control::Evaluate(body, env), Link::default()));
                Item::Scalar(Scalar::Unit)
            }
            Form::Handle(_, _, body) => return Ok(self.wait(node, env, None, body)),
            form => return Ok(self.wait(node, env, None, form.children()[0])),
        };
        Ok(Control::Return(m.add(item)))
    }

    fn resume(&mut self, node: Id, form: Form, env: Link, first: Option<Link>, value: Link) -> Result<Control, Halt> {
        let m = self.machine;
        let misfit = || m.stuck(node, "the operands do not fit this operation");
        Ok(match (form, first, m.get(value)) {
            (
                Form::App(_, second) | Form::Op(_, _, second) | Form::Cons(_, second) | Form::Send(_, second),
                None,
                _,
            ) => self.wait(node, env, Some(value), second),
            (Form::App(..), Some(function), _) => match m.get(function) {
                Item::Closure(code, env) if let Form::Fn { own, body, .. } = m.program[code].form => {
                    Control::Evaluate(body, m.bind(own.map_or(env, |_| m.bind(env, function)), value))
                }
                _ => return Err(misfit()),
            },
            (Form::Op(operator, ..), Some(left), Item::Scalar(right)) if let Item::Scalar(left) = m.get(left) => {
                let result = left.operate(operator, right).map_err(|halt| halt.at(m.program[node].span))?;
                Control::Return(m.add(Item::Scalar(result.ok_or_else(misfit)?)))
            }
            (Form::Cons(..), Some(head), Item::End | Item::Cons(..)) => Control::Return(m.add(Item::Cons(head, value))),
            (Form::Send(..) | Form::Receive(_), sent, Item::Channel(..)) => Control::Offer(node, value, sent),
            (Form::If(_, then, otherwise), _, Item::Scalar(Scalar::Bool(test))) => {
                Control::Evaluate(if test { then } else { otherwise }, env)
            }
            (Form::Let(_, _, body), ..) => Control::Evaluate(body, m.bind(env, value)),
            (Form::Seq(_, last), ..) => Control::Evaluate(last, env),
            (Form::Head(_), _, Item::Cons(part, _)) | (Form::Tail(_), _, Item::Cons(_, part)) => Control::Return(part),
            (Form::Head(_) | Form::Tail(_), _, Item::End) => {
                return Err(m.stuck(node, "`hd` or `tl` meets the empty list"));
            }
            (Form::IsNil(_), _, list @ (Item::End | Item::Cons(..))) => {
                Control::Return(m.add(Item::Scalar(Scalar::Bool(list == Item::End))))
            }
            (Form::New { point, body, .. }, ..) => {
                self.note(node, "allocates", Some(point));
                self.world.store.push(value);
                Control::Evaluate(body, m.bind(env, m.add(Item::Cell(self.world.store.len() as u32 - 1, point))))
            }
            (Form::Assign(..), ..) => {
                self.cell(node, env, "writes").map(|cell| *cell = value).map(|()| Control::Return(value))?
            }
            (Form::Handle(..), ..) => Control::Return(value),
            _ => return Err(misfit()),
        })
    }

    /// Evaluates `operand`, and then comes back to `node`.
    fn wait(&mut self, node: Id, env: Link, first: Option<Link>, operand: Id) -> Control {
        self.frames.push(Frame { node, env, first });
        Control::Evaluate(operand, env)
    }

    fn pop(&mut self) -> Option<Frame> {
        self.frames.pop().or_else(|| {
            let continuation = &mut self.world.processes[self.id].1;
            let Item::Continuation(frame, rest) = self.machine.get(*continuation) else { return None };
            *continuation = rest;
            Some(frame)
        })
    }

    fn cell(&mut self, node: Id, env: Link, verb: &str) -> Result<&mut Link, Halt> {
        let m = self.machine;
        let Item::Cell(cell, point) = m.get(m.lookup(node, env)?) else {
            return Err(m.stuck(node, "this is no reference"));
        };
        self.note(node, verb, Some(point));
        Ok(&mut self.world.store[cell as usize])
    }

    fn note(&mut self, node: Id, verb: &str, point: Option<Name>) {
        let action = point.map_or_else(
            || verb.into(),
            |point| format!("{verb} {}", self.machine.program.spelling(point, self.machine.names)),
        );
        record(self.events, Event { thread: self.id, span: self.machine.program[node].span, action: action.into() });
    }
}
