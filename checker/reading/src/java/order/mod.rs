//! What `jvm-order` adds to a program. Each type mirrors the sort of the same name in `jvm-order.rules`; fields that say
//! "for messages" are not part of the term.

pub mod config;
pub mod coverage;
pub mod encode;
pub mod excuses;

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::program::LockKind;

pub const SYSTEM: &str = "jvm-order";

/// An index into [`OrderedProgram::symbols`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(pub u32);

pub type Symbols = IndexSet<String, FxBuildHasher>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Path {
    Unnamed,
    Parameter(u16),
    Local(u32),
    Global(Symbol),
    Dot(Rc<Path>, Symbol),
    Reading(Rc<Path>),
    Writing(Rc<Path>),
}

/// What is built from `Unnamed` is `Unnamed`.
impl Path {
    pub fn dot(self, field: Symbol) -> Self {
        if self == Self::Unnamed { self } else { Self::Dot(Rc::new(self), field) }
    }

    pub fn view(self, write: bool) -> Self {
        match self {
            Self::Unnamed => self,
            _ if write => Self::Writing(Rc::new(self)),
            _ => Self::Reading(Rc::new(self)),
        }
    }

    /// The path itself, and then each that it goes through.
    pub fn prefixes(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |path| match path {
            Self::Dot(from, _) | Self::Reading(from) | Self::Writing(from) => Some(from),
            _ => None,
        })
    }

    pub fn root(&self) -> &Self {
        self.prefixes().last().unwrap_or(self)
    }

    /// A callee's path in its caller. `passed` gives the path of an argument or, with a field, its link if it has one.
    pub fn resolved(&self, passed: &dyn Fn(usize, Option<Symbol>) -> Self) -> Self {
        match self {
            Self::Unnamed | Self::Local(_) => Self::Unnamed,
            Self::Parameter(index) => passed(usize::from(*index), None),
            Self::Global(_) => self.clone(),
            Self::Dot(from, field) => {
                let link = if let Self::Parameter(index) = **from {
                    passed(index.into(), Some(*field))
                } else {
                    Self::Unnamed
                };
                if link == Self::Unnamed { from.resolved(passed).dot(*field) } else { link }
            }
            Self::Reading(from) => from.resolved(passed).view(false),
            Self::Writing(from) => from.resolved(passed).view(true),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Mutex {
    pub kind: LockKind,
    pub path: Path,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Manner {
    Taking,
    Retaking,
    Waiting,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Demand {
    pub manner: Manner,
    pub mutex: Mutex,
    /// An index into [`OrderedProgram::ranges`], as all ranges are.
    pub range: usize,
}

/// The fields of an object that have another name.
pub type Links = Vec<(Symbol, Path)>;

/// The other name of a field, or `Unnamed`.
pub fn linked(links: &[(Symbol, Path)], field: Symbol) -> Path {
    links.iter().find(|(linked, _)| *linked == field).map_or(Path::Unnamed, |(_, path)| path.clone())
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Argument {
    pub path: Path,
    pub monitor: usize,
    pub lock: usize,
    pub links: Links,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Event {
    Blocking(Demand),
    Gains {
        site: usize,
        mutex: Mutex,
        is_sure: bool,
    },
    Drops(Mutex),
    /// An argument that can bear on no lock is left out.
    Invokes {
        routine: usize,
        args: Vec<Option<Argument>>,
    },
    Risks(Path),
    Opens(Symbol),
}

/// An event, with what messages say of it.
#[derive(Clone, Debug)]
pub struct Act {
    pub event: Event,
    pub line: Option<u32>,
    /// Whether it happens only if some object is of a class that the code does not show it to have.
    pub is_guess: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Stage(usize),
    Returning,
    Throwing,
}

#[derive(Clone, Debug, Default)]
pub struct Stage {
    pub first: u32,
    pub is_choice: bool,
    pub acts: Vec<Act>,
    pub next: Vec<Place>,
    pub rescue: Vec<Place>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Species {
    Method,
    Lambda,
    Dispatch,
}

#[derive(Clone, Debug)]
pub struct Routine {
    pub name: String,
    pub species: Species,
    pub is_internal: bool,
    pub stages: Vec<Stage>,
    /// For messages, such as `Entry.equals`. A lambda has that of the method that makes it.
    pub short_name: String,
    /// For messages: the dotted name of the class, and the source file. A dispatch has neither.
    pub class: Rc<str>,
    pub file: Rc<str>,
}

impl Routine {
    pub fn acts(&self) -> impl Iterator<Item = &Act> {
        self.stages.iter().flat_map(|stage| &stage.acts)
    }
}

/// What a range stands for. It is not part of the term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// The locks of a field or a class.
    Narrow,
    /// Whatever fits `Object` or an interface.
    Wide,
    /// A wait without a time limit.
    Wait,
    /// An open call, where those are findings.
    OpenCall,
}

#[derive(Clone, Debug)]
pub struct Range {
    pub name: Symbol,
    /// Indices into [`OrderedProgram::levels`], in order.
    pub levels: Vec<usize>,
    pub reenters: bool,
    /// For messages, such as "an `Account`".
    pub label: String,
    pub scope: Scope,
}

/// A synchronized method or block, or a call that takes a `Lock`.
#[derive(Clone, Debug)]
pub struct Site {
    pub name: String,
    pub range: usize,
    /// For messages.
    pub routine: usize,
    pub line: Option<u32>,
}

/// All of an `ordered_program` but the program of `jvm-locks` and what a baseline allows.
#[derive(Clone, Debug, Default)]
pub struct OrderedProgram {
    pub symbols: Symbols,
    pub levels: Vec<String>,
    pub ranges: Vec<Range>,
    pub sites: Vec<Site>,
    pub intended: Vec<(usize, usize)>,
    pub routines: Vec<Routine>,
}

impl OrderedProgram {
    pub fn text(&self, symbol: Symbol) -> &str {
        &self.symbols[symbol.0 as usize]
    }

    pub fn range_name(&self, range: usize) -> &str {
        self.text(self.ranges[range].name)
    }
}
