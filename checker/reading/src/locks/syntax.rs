//! The syntax tree. A block is flat, so the height of a tree is within the limit on nesting.

pub use crate::text::{Operator, THIS};
use crate::{
    names::{Name, Names},
    source::Span,
    text::Ident,
};

pub struct Program {
    pub classes: Vec<Class>,
    pub main: Block,
}

pub struct Class {
    pub name: Ident,
    pub fields: Vec<Binding>,
    pub methods: Vec<Method>,
}

pub struct Binding {
    pub name: Ident,
    pub ty: Written,
}

pub struct Method {
    pub name: Ident,
    pub params: Vec<Binding>,
    pub result: Written,
    pub spec: Option<Spec>,
    pub body: Block,
}

/// A declared effect.
pub struct Spec {
    pub pre: Clause,
    pub post: Clause,
    pub throws: Vec<(Ident, Clause)>,
}

pub struct Clause {
    pub counts: Vec<(Ident, u64)>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Int,
    Bool,
    Unit,
    Lock,
    Class(Name),
}

/// A type where it is written.
#[derive(Clone, Copy)]
pub struct Written {
    pub ty: Type,
    pub span: Span,
}

pub struct Block {
    pub statements: Vec<Statement>,
    /// The last statement if it gives the block's value, and otherwise a `()` at the closing brace.
    pub result: Box<Expr>,
    pub close: Span,
}

pub struct Statement {
    /// For a `let`, the variable and its declared type.
    pub binds: Option<(Ident, Option<Written>)>,
    pub value: Expr,
}

pub struct Expr {
    pub span: Span,
    pub form: Form,
}

pub enum Form {
    Var(Name),
    Unit,
    Bool(bool),
    Int(u64),
    Binary(Operator, Box<[Expr; 2]>),
    Block(Block),
    If(Box<[Expr; 3]>),
    TryLock(Box<[Expr; 3]>),
    Field(Box<Expr>, Ident),
    Assign(Box<[Expr; 2]>, Ident),
    New(Ident, Vec<Expr>),
    /// The receiver is the first expression.
    Call(Ident, Vec<Expr>),
    NewLock,
    Lock(Box<Expr>),
    Unlock(Box<Expr>),
    Spawn(Block),
    Stop,
    Throw(Name),
    Try(Box<Try>),
}

pub struct Try {
    pub body: Block,
    pub catches: Vec<(Ident, Block)>,
    /// Empty if none is written.
    pub finally: Block,
    /// The word `finally`, or without one the word `try`.
    pub keyword: Span,
}

impl Type {
    pub fn text(self, names: &Names) -> &str {
        match self {
            Self::Int => "Int",
            Self::Bool => "Bool",
            Self::Unit => "Unit",
            Self::Lock => "L",
            Self::Class(name) => names.text(name),
        }
    }
}

impl Method {
    /// The parameters of type `L`, in order.
    pub fn locks(&self) -> impl Iterator<Item = Ident> {
        self.params.iter().filter(|param| param.ty.ty == Type::Lock).map(|param| param.name)
    }
}
