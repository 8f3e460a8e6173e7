//! The syntax tree. A block is flat, so the height of a tree is within the limit on nesting.

pub use crate::text::{Operator, THIS};
use crate::{
    names::{Name, Names},
    source::Span,
    text::Ident,
};

pub struct Program {
    pub classes: Vec<Class>,
    /// A block, though it is written without braces.
    pub main: Expr,
}

pub struct Class {
    pub name: Ident,
    pub fields: Vec<Binding>,
    pub methods: Vec<Method>,
}

#[derive(Clone, Copy)]
pub struct Binding {
    pub name: Ident,
    pub ty: Type,
    /// Where the type is written.
    pub written: Span,
}

pub struct Method {
    /// The name and the result type.
    pub head: Binding,
    /// Starts with `this`, unless the method is static.
    pub formals: Vec<Binding>,
    pub body: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Qualifier {
    Caps,
    Mut,
    MutLent,
    Imm,
    Read,
    ReadLent,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Int,
    Ref(Qualifier, Name),
}

pub struct Block {
    pub statements: Vec<Statement>,
    pub result: Box<Expr>,
}

pub struct Statement {
    pub declares: Option<Binding>,
    pub value: Expr,
}

pub struct Expr {
    pub span: Span,
    pub form: Form,
}

pub enum Form {
    Var(Name),
    Literal(Integer),
    Binary(Operator, Box<[Expr; 2]>),
    /// The two numbers that are compared, and the two branches.
    If(Box<[Expr; 4]>),
    Field(Box<Expr>, Ident),
    Assign(Box<[Expr; 2]>, Ident),
    New(Ident, Vec<Expr>),
    /// The receiver is the first expression. In a static call it is a `Var` that names a class and no variable.
    Call(Ident, Vec<Expr>),
    Block(Block),
}

#[derive(Clone, Copy)]
pub struct Integer {
    pub negative: bool,
    pub magnitude: u64,
}

impl Qualifier {
    pub fn is_lent(self) -> bool {
        matches!(self, Self::MutLent | Self::ReadLent)
    }

    pub fn text(self) -> &'static str {
        match self {
            Self::Caps => "caps",
            Self::Mut => "mut",
            Self::MutLent => "mut lent",
            Self::Imm => "imm",
            Self::Read => "read",
            Self::ReadLent => "read lent",
        }
    }
}

impl Type {
    pub fn qualifier(self) -> Option<Qualifier> {
        if let Self::Ref(qualifier, _) = self { Some(qualifier) } else { None }
    }

    pub fn is(self, qualifier: Qualifier) -> bool {
        self.qualifier() == Some(qualifier)
    }

    pub fn is_lent(self) -> bool {
        self.qualifier().is_some_and(Qualifier::is_lent)
    }

    /// Whether it is mut or read, with or without the tag.
    pub fn is_shareable(self) -> bool {
        self.qualifier().is_some_and(|qualifier| !matches!(qualifier, Qualifier::Imm | Qualifier::Caps))
    }

    pub fn text(self, names: &Names) -> String {
        match self {
            Self::Int => "int".into(),
            Self::Ref(qualifier, class) => format!("{} {}", qualifier.text(), names.text(class)),
        }
    }
}

impl Method {
    pub fn is_static(&self) -> bool {
        self.formals.first().is_none_or(|first| first.name.name != THIS)
    }
}

impl Block {
    /// The group that starts at a statement: the adjacent declarations, none caps, that apply a constructor to variables
    /// and literals. It is empty if that statement is not one.
    pub fn group_at(&self, index: usize) -> &[Statement] {
        let is_atom = |arg: &Expr| matches!(arg.form, Form::Var(_) | Form::Literal(_));
        let allocates = |statement: &&Statement| match (statement.declares, &statement.value.form) {
            (Some(declared), Form::New(_, args)) => !declared.ty.is(Qualifier::Caps) && args.iter().all(is_atom),
            _ => false,
        };
        let rest = &self.statements[index..];
        &rest[..rest.iter().take_while(allocates).count()]
    }
}
