//! Programs as they are written. The sorts of `ownership.rules` mirror these, and signatures reuse the annotations.

pub use crate::text::{Operator, THIS};
use crate::{names::Name, source::Span, text::Ident};

pub const OBJECT: Name = Name(2);
/// The name of a formal owner that the program does not name.
pub const ANONYMOUS: Name = Name(3);

/// A variable and the fields after it. Without any, an object that no final expression names.
pub type Path = Vec<Name>;

/// As written, every bare name is a `Param`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Level {
    Declared(Name, Name),
    Param(Name),
}

/// As written, every bare name is `Owned`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Owner {
    Param(Name),
    SelfAt(Level),
    Owned(Path),
    ThisThread,
    Readonly,
    Unique,
    /// The `thisThread` outside the fork at this depth.
    Other(u32),
    /// The first owner of a unique receiver.
    Borrowed,
}

/// A class has no owners where they are left out. Inference puts its unknowns in their place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type<O = Owner> {
    Int,
    Bool,
    Void,
    Null,
    Class(Name, Vec<O>),
}

#[derive(Clone, Debug)]
pub struct Written {
    pub ty: Type,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Formal {
    pub name: Name,
    pub stands: Owner,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Constraint {
    pub upper: Level,
    pub lower: Level,
    pub span: Span,
}

pub struct Program {
    pub classes: Vec<Class>,
    pub main: Stmt,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Defaults {
    None,
    SingleThreaded,
    SelfSynchronized,
}

pub struct Class {
    pub defaults: Defaults,
    pub name: Ident,
    pub formals: Vec<Formal>,
    pub extends: Option<Written>,
    pub order: Vec<Constraint>,
    pub levels: Vec<LevelDecl>,
    pub fields: Vec<Field>,
    pub inits: Vec<Init>,
    pub constructors: Vec<Constructor>,
    pub methods: Vec<Method>,
}

#[derive(Clone)]
pub struct LevelDecl {
    pub name: Ident,
    pub uppers: Vec<Level>,
    pub lowers: Vec<Level>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Plain,
    Tree,
    Dag,
}

#[derive(Clone)]
pub struct Field {
    pub is_final: bool,
    pub shape: Shape,
    pub ty: Written,
    pub name: Ident,
}

#[derive(Clone)]
pub struct Param {
    pub is_final: bool,
    pub ty: Written,
    pub name: Ident,
}

/// The initialiser of a field, or an assignment in a constructor.
pub struct Init {
    pub field: Ident,
    pub value: Expr,
}

pub struct Constructor {
    pub span: Span,
    pub params: Vec<Param>,
    pub body: Vec<Init>,
}

/// The entries of a clause, each with its place. `inf` is the empty path.
pub type Clause = Vec<(Path, Span)>;

pub struct Method {
    pub name: Ident,
    pub formals: Vec<Formal>,
    pub result: Written,
    pub params: Vec<Param>,
    pub accesses: Option<Clause>,
    pub locks: Option<Clause>,
    pub order: Vec<Constraint>,
    /// That of a `synchronized` method is wrapped in `synchronized (this)`.
    pub body: Stmt,
}

pub struct Stmt {
    pub span: Span,
    pub action: Action,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Assignment {
    Becomes,
    Gains,
    Loses,
}

pub enum Action {
    Block(Vec<Item>),
    Assign(Ident, Expr),
    Store(Box<[Expr; 2]>, Ident, Assignment),
    Do(Expr),
    Return(Option<Expr>),
    If(Expr, Box<[Stmt; 2]>),
    While(Expr, Box<Stmt>),
    Sync(Expr, Box<Stmt>),
    Fork(Vec<Ident>, Box<Stmt>),
    Wait(Expr),
    Notify(Expr),
}

pub enum Item {
    /// A local without an initialiser has `0`, `false` or `null` for one.
    Declare(Param, Expr),
    Stmt(Stmt),
}

pub struct Expr {
    pub span: Span,
    pub form: Form,
}

pub enum Form {
    /// A variable in scope, or `this`. Any other bare name is read as a field of `this`.
    Var(Name),
    Null,
    Bool(bool),
    Int(u64),
    Not(Box<Expr>),
    Binary(Operator, Box<[Expr; 2]>),
    Field(Box<Expr>, Ident),
    New(Written, Vec<Expr>),
    /// The receiver is the first operand.
    Call(Ident, Vec<Owner>, Vec<Expr>),
}

impl<O> Type<O> {
    pub fn owners(&self) -> &[O] {
        if let Self::Class(_, owners) = self { owners } else { &[] }
    }

    pub fn map<P>(&self, owner: impl FnMut(&O) -> P) -> Type<P> {
        match self {
            Self::Int => Type::Int,
            Self::Bool => Type::Bool,
            Self::Void => Type::Void,
            Self::Null => Type::Null,
            Self::Class(class, owners) => Type::Class(*class, owners.iter().map(owner).collect()),
        }
    }
}

impl Type {
    pub fn is_unique(&self) -> bool {
        self.owners().first() == Some(&Owner::Unique)
    }
}

impl Owner {
    /// The formal that this owner is, or whose level it has.
    pub fn formal(&self) -> Option<Name> {
        if let Self::Param(name) | Self::SelfAt(Level::Param(name)) = self { Some(*name) } else { None }
    }
}
