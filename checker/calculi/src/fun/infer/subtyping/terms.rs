//! Annotated types and behaviours during inference, shared in one arena, and the bounds on their variables.

use effcert_deriving::derivation::Derived;
use effcert_reading::names::Name;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::fun::infer::{
    budget::Budget,
    shapes::{Base, Graph, Kind, Shape},
    system::System,
};

/// How much of a behaviour is kept.
#[derive(Clone, Copy)]
pub(crate) struct Precision {
    /// Whether `let` generalises behaviours and sets.
    pub polymorphic: bool,
    /// The size, as a tree, beyond which a behaviour is widened.
    pub largest: u64,
}

/// A type, an annotation or a behaviour. Its parts have smaller indices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Term(pub u32);

/// A variable for a set or a behaviour, numbered by age.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Var(pub u32);

/// The parts are those of the constructor of the rule file that has the like name.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Tag {
    Base(Base),
    TypeVar(Shape),
    List,
    Ref,
    Chan,
    Arrow,
    Set(Var),
    /// A behaviour that stands for the solution of a variable.
    Open(Var),
    /// A behaviour that stays a variable.
    Rigid(Var),
    Silent,
    Then,
    Or,
    Rec(Var),
    Loop(Var),
    Create,
    Fork,
    Out,
    In,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Access {
    New,
    Read,
    Write,
}

/// A member of a set.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Member {
    /// A point or an exception.
    Name(Name),
    Access(Access, Name),
    /// What a caller supplies for a quantified variable.
    Rigid(Var),
}

pub(crate) type Names = SmallVec<[Name; 2]>;

/// A lower bound of a set.
#[derive(Clone)]
pub(crate) enum Bound {
    Member(Member),
    /// Another set, without these exceptions.
    Set(Var, Names),
    /// This access to each point of another set.
    Accesses(Access, Var),
}

#[derive(Default)]
pub(crate) struct Variable {
    pub bounds: Vec<Bound>,
    /// For a behaviour, its lower bounds, and then what it is in terms of variables solved later.
    pub alternatives: Vec<Term>,
    pub solution: Option<Term>,
}

pub(crate) type Parts = SmallVec<[Term; 3]>;

pub(crate) struct Terms<'a> {
    pub system: System,
    pub precision: Precision,
    /// Whether some behaviour was made larger than its least solution, to keep its size down.
    pub widened: bool,
    pub shapes: &'a Graph,
    pub budget: &'a Budget,
    nodes: IndexSet<(Tag, Parts), FxBuildHasher>,
    pub variables: Vec<Variable>,
    /// Each bound so far, as the variable and a term that has all that the bound mentions.
    pub log: Vec<(Var, Term)>,
    /// The shapes that have no annotation, and so need no second copy.
    plain: FxHashMap<Shape, Term>,
}

impl<'a> Terms<'a> {
    pub(crate) fn new(system: System, precision: Precision, shapes: &'a Graph, budget: &'a Budget) -> Self {
        Self {
            system,
            precision,
            widened: !precision.polymorphic,
            shapes,
            budget,
            nodes: IndexSet::default(),
            variables: Vec::new(),
            log: Vec::new(),
            plain: FxHashMap::default(),
        }
    }

    /// The index that the next new term will have.
    pub(crate) fn next(&self) -> Term {
        Term(self.nodes.len() as u32)
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = Term> + use<> {
        (0..self.next().0).map(Term)
    }

    pub(crate) fn tag(&self, term: Term) -> Tag {
        self.nodes[term.0 as usize].0
    }

    pub(crate) fn parts(&self, term: Term) -> Parts {
        self.nodes[term.0 as usize].1.clone()
    }

    /// Simplifies as the rule file's `after` and `choice` do.
    pub(crate) fn make(&mut self, tag: Tag, parts: &[Term]) -> Term {
        match (tag, parts) {
            (Tag::Then, &[silent, other] | &[other, silent]) if self.tag(silent) == Tag::Silent => other,
            (Tag::Or, &[one, other]) if one == other => one,
            _ => Term(self.nodes.insert_full((tag, parts.into())).0 as u32),
        }
    }

    pub(crate) fn fresh(&mut self) -> Var {
        self.variables.push(Variable::default());
        Var(self.variables.len() as u32 - 1)
    }

    pub(crate) fn variable(&mut self, var: Var) -> &mut Variable {
        &mut self.variables[var.0 as usize]
    }

    /// A new set with one point in it.
    pub(crate) fn point(&mut self, point: Name) -> Term {
        let var = self.fresh();
        self.include(var, Bound::Member(Member::Name(point)));
        self.make(Tag::Set(var), &[])
    }

    pub(crate) fn include(&mut self, var: Var, bound: Bound) {
        if let Bound::Set(other, _) = bound {
            let mention = self.make(Tag::Set(other), &[]);
            self.log.push((var, mention));
        }
        self.variable(var).bounds.push(bound);
    }

    /// The variable that an annotation is, or for a behaviour from a scheme, the one that its caller supplies.
    pub(crate) fn var_of(&self, mut annotation: Term) -> Option<Var> {
        loop {
            match self.tag(annotation) {
                Tag::Set(var) | Tag::Open(var) => return Some(var),
                Tag::Or | Tag::Rec(_) => annotation = self.parts(annotation)[0],
                _ => return None,
            }
        }
    }

    /// Requires one annotation to be below another.
    pub(crate) fn flow(&mut self, from: Term, to: Term) {
        match (self.tag(from), self.var_of(to).filter(|_| from != to)) {
            (Tag::Set(from), Some(to)) => self.include(to, Bound::Set(from, Names::new())),
            (_, Some(to)) => {
                self.log.push((to, from));
                self.variable(to).alternatives.push(from);
            }
            (_, None) => {}
        }
    }

    /// Requires a type to be below another of the same shape.
    pub(crate) fn subtype(&mut self, from: Term, to: Term) -> Derived<()> {
        let a = self.parts(from);
        let b = self.parts(to);
        self.budget.deeper(|| match self.tag(from) {
            _ if from == to || a.len() != b.len() => Ok(()),
            Tag::List => self.subtype(a[0], b[0]),
            Tag::Arrow => {
                self.flow(a[1], b[1]);
                self.subtype(b[0], a[0]).and_then(|()| self.subtype(a[2], b[2]))
            }
            Tag::Ref | Tag::Chan => {
                self.flow(a[1], b[1]);
                self.subtype(a[0], b[0]).and_then(|()| self.subtype(b[0], a[0]))
            }
            _ => Ok(()),
        })
    }

    /// A new variable for a behaviour, or else for a set.
    pub(crate) fn annotation(&mut self, behaviour: bool) -> Term {
        let var = self.fresh();
        self.make(if behaviour { Tag::Open(var) } else { Tag::Set(var) }, &[])
    }

    /// A type of this shape with a new variable for each annotation.
    pub(crate) fn spread(&mut self, shape: Shape) -> Derived<Term> {
        let shape = self.shapes.find(shape);
        let before = self.variables.len();
        if let Some(&term) = self.plain.get(&shape) {
            return Ok(term);
        }
        let term = self.budget.deeper(|| {
            let (tag, parts): (_, &[Term]) = match self.shapes.kind(shape) {
                Kind::Base(base) => (Tag::Base(base), &[]),
                Kind::Var | Kind::Latent => (Tag::TypeVar(shape), &[]),
                Kind::List(item) => (Tag::List, &[self.spread(item)?]),
                Kind::Ref(item) => (Tag::Ref, &[self.spread(item)?, self.annotation(false)]),
                Kind::Chan(item) => (Tag::Chan, &[self.spread(item)?, self.annotation(false)]),
                Kind::Arrow(from, latent, to) => {
                    (Tag::Arrow, &[self.spread(from)?, self.annotation(latent.is_some()), self.spread(to)?])
                }
            };
            Ok(self.make(tag, parts))
        })?;
        if self.variables.len() == before && !self.parts(term).is_empty() {
            self.plain.insert(shape, term);
        }
        Ok(term)
    }

    /// Replaces the terms that `map` has, and adds to it each term that it rebuilds. Terms before `first` stay as they are.
    pub(crate) fn replace(&mut self, term: Term, map: &mut FxHashMap<Term, Term>, first: Term) -> Derived<Term> {
        if let Some(&replaced) = map.get(&term).or((term < first).then_some(&term)) {
            return Ok(replaced);
        }
        let parts: Parts =
            self.budget.deeper(|| self.parts(term).into_iter().map(|part| self.replace(part, map, first)).collect())?;
        let replaced = self.make(self.tag(term), &parts);
        map.insert(term, replaced);
        Ok(replaced)
    }
}
