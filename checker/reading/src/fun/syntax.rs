//! The syntax tree, as an arena in which each node comes after its children. No pass recurs along it.

use std::ops::Index;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

pub use crate::text::Operator;
use crate::{
    names::{Name, Names},
    source::Span,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(pub u32);

pub struct Program {
    /// The last is the whole program.
    pub nodes: Vec<Node>,
    /// The line and the column of each point that has no label.
    pub unlabelled: FxHashMap<Name, (u32, u32)>,
}

pub struct Node {
    pub span: Span,
    pub form: Form,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    Int(u64),
    Bool(bool),
    Unit,
}

#[derive(Clone, Copy)]
pub enum Form {
    Const(Constant),
    Var(Name),
    /// `fn`, or with a name for itself `fun`.
    Fn {
        point: Name,
        own: Option<Name>,
        param: Name,
        body: Id,
    },
    App(Id, Id),
    If(Id, Id, Id),
    Let(Name, Id, Id),
    Op(Operator, Id, Id),
    Seq(Id, Id),
    Nil,
    Cons(Id, Id),
    Head(Id),
    Tail(Id),
    IsNil(Id),
    New {
        point: Name,
        cell: Name,
        value: Id,
        body: Id,
    },
    Deref(Name),
    Assign(Name, Id),
    Raise(Name),
    /// The exception, the handler and the body.
    Handle(Name, Id, Id),
    Channel(Name),
    Spawn(Id),
    /// The value and the channel.
    Send(Id, Id),
    Receive(Id),
}

impl Form {
    pub fn children(&self) -> SmallVec<[Id; 3]> {
        match *self {
            Self::Const(_) | Self::Var(_) | Self::Nil | Self::Deref(_) | Self::Raise(_) | Self::Channel(_) => {
                smallvec![]
            }
            Self::Fn { body: a, .. } | Self::Assign(_, a) => smallvec![a],
            Self::Head(a) | Self::Tail(a) | Self::IsNil(a) | Self::Spawn(a) | Self::Receive(a) => smallvec![a],
            Self::App(a, b) | Self::Seq(a, b) | Self::Cons(a, b) | Self::Send(a, b) | Self::Op(_, a, b) => {
                smallvec![a, b]
            }
            Self::Let(_, a, b) | Self::Handle(_, a, b) | Self::New { value: a, body: b, .. } => smallvec![a, b],
            Self::If(a, b, c) => smallvec![a, b, c],
        }
    }

    /// For a construct that only one system has: how it is written, and that system.
    pub fn extension(&self) -> Option<(&'static str, &'static str)> {
        let word = match self {
            Self::New { .. } => "new",
            Self::Deref(_) => "!",
            Self::Assign(..) => ":=",
            Self::Raise(_) => "raise",
            Self::Handle(..) => "handle",
            Self::Channel(_) => "channel",
            Self::Spawn(_) => "spawn",
            Self::Send(..) => "send",
            Self::Receive(_) => "receive",
            _ => return None,
        };
        Some((word, system_with(word)?))
    }
}

/// The one system that has this token.
pub(crate) fn system_with(token: &str) -> Option<&'static str> {
    match token {
        "new" | "!" | ":=" => Some("effects"),
        "raise" | "handle" => Some("exceptions"),
        "channel" | "spawn" | "send" | "receive" => Some("behaviours"),
        _ => None,
    }
}

impl Program {
    pub fn root(&self) -> Id {
        Id(self.nodes.len() as u32 - 1)
    }

    /// A name as it is printed. An unlabelled point has its place, as in `#1@3:14`.
    pub fn spelling(&self, name: Name, names: &Names) -> String {
        match self.unlabelled.get(&name) {
            Some((line, column)) => format!("{}@{line}:{column}", names.text(name)),
            None => names.text(name).into(),
        }
    }

    /// The node that gives the value of a chain of `let` and `;`.
    pub fn result_of(&self, mut node: Id) -> Id {
        while let Form::Let(_, _, last) | Form::Seq(_, last) = self[node].form {
            node = last;
        }
        node
    }

    pub fn walk(&self, from: Id) -> Walk<'_> {
        Walk { program: self, pending: vec![Visit::Enter(from)] }
    }

    /// A table with one entry for each node.
    pub fn table<T: Clone>(&self, initial: T) -> Table<T> {
        Table(vec![initial; self.nodes.len()])
    }
}

impl Index<Id> for Program {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id.0 as usize]
    }
}

pub struct Table<T>(Vec<T>);

impl<T> Index<Id> for Table<T> {
    type Output = T;

    fn index(&self, id: Id) -> &T {
        &self.0[id.0 as usize]
    }
}

impl<T> std::ops::IndexMut<Id> for Table<T> {
    fn index_mut(&mut self, id: Id) -> &mut T {
        &mut self.0[id.0 as usize]
    }
}

#[derive(Clone, Copy)]
pub enum Visit {
    Enter(Id),
    /// Between the two children of a `let`, a `new` or a `handle`.
    Between(Id),
    Exit(Id),
}

impl Visit {
    pub fn id(self) -> Id {
        let (Self::Enter(id) | Self::Between(id) | Self::Exit(id)) = self;
        id
    }
}

/// Visits a tree from left to right, without recursion.
pub struct Walk<'a> {
    program: &'a Program,
    pending: Vec<Visit>,
}

impl Walk<'_> {
    /// Passes over the body of the function that was just entered.
    pub fn skip_body(&mut self) {
        self.pending.pop();
    }
}

impl Iterator for Walk<'_> {
    type Item = Visit;

    fn next(&mut self) -> Option<Visit> {
        let visit = self.pending.pop()?;
        if let Visit::Enter(id) = visit {
            self.pending.push(Visit::Exit(id));
            match self.program[id].form {
                Form::Let(_, a, b) | Form::Handle(_, a, b) | Form::New { value: a, body: b, .. } => {
                    self.pending.extend([Visit::Enter(b), Visit::Between(id), Visit::Enter(a)]);
                }
                form => self.pending.extend(form.children().into_iter().rev().map(Visit::Enter)),
            }
        }
        Some(visit)
    }
}
