//! Programs as they are written. The sorts of `ownership.rules` mirror these, and signatures reuse the annotations.

use std::slice;

pub use crate::text::{Operator, THIS};
use crate::{names::Name, source::Span, text::Ident};

pub const OBJECT: Name = Name(2);
/// The name of a formal owner that the program does not name.
pub const ANONYMOUS: Name = Name(3);
/// The field of an array.
pub const LENGTH: Name = Name(4);
/// The level of a lock whose owner is written `self` alone.
pub const LOWEST: Level = Level::Declared(OBJECT, LOWEST_NAME);
pub const LOWEST_NAME: Name = Name(5);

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

/// A class or an array has no owners where they are left out. Inference puts its unknowns in their place.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type<O = Owner> {
    Int,
    Bool,
    Void,
    Null,
    Class(Name, Vec<O>),
    /// The type of the elements, and the one owner of the array.
    Array(Box<Type<O>>, Vec<O>),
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

#[derive(Clone, Copy, PartialEq)]
pub enum ClassKind {
    Concrete,
    Abstract,
    Interface,
    /// The static members of the class of this name. They form a class `C.class`, whose one object is the value of a
    /// global variable `C.class`.
    Statics(Name),
}

pub struct Class {
    pub defaults: Defaults,
    pub kind: ClassKind,
    /// A built-in class has no place.
    pub name: Ident,
    pub formals: Vec<Formal>,
    /// For an interface, the first of those that it extends.
    pub extends: Option<Written>,
    pub interfaces: Vec<Written>,
    pub order: Vec<Constraint>,
    pub levels: Vec<LevelDecl>,
    pub fields: Vec<Field>,
    /// The initialisers of the fields, as assignments.
    pub inits: Vec<Item>,
    /// At least one. More are a fault.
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

pub struct Constructor {
    /// A class that writes none has one without parameters.
    pub is_written: bool,
    /// Its signature, as that of a method without a body.
    pub head: Method,
    pub super_args: Vec<Expr>,
    /// The place of `super`, or else of the name.
    pub super_at: Span,
    pub body: Vec<Item>,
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
    /// That of a `synchronized` method is wrapped in `synchronized (this)`. An abstract method has none.
    pub body: Option<Stmt>,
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
    Scales,
    Divides,
    Reduces,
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
    /// The array, the index and the value.
    StoreAt(Box<[Expr; 3]>, Assignment),
    Throw(Expr),
    Try(Box<Stmt>, Vec<Handler>),
    Finally(Box<[Stmt; 2]>),
}

pub struct Handler {
    pub ty: Written,
    pub name: Ident,
    pub body: Stmt,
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
    /// A variable in scope, `this`, or `C.class`. Any other bare name is read as a field.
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
    /// `this`, as a receiver whose method is looked up in this class.
    Super(Name),
    Divide(Division, Box<[Expr; 2]>),
    /// The type of the array, and the sizes of its outer dimensions.
    NewArray(Written, Vec<Expr>),
    Index(Box<[Expr; 2]>),
    Cast(Written, Box<Expr>),
    InstanceOf(Box<Expr>, Ident),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Division {
    Quotient,
    Remainder,
}

impl Class {
    /// The name of its superclass.
    pub fn parent(&self) -> Name {
        self.extends.as_ref().and_then(|parent| parent.ty.class()).unwrap_or(OBJECT)
    }
}

impl Expr {
    pub fn is_this(&self) -> bool {
        matches!(self.form, Form::Var(THIS))
    }

    /// Its direct parts, in the order of their evaluation.
    pub fn operands(&self) -> &[Expr] {
        match &self.form {
            Form::Var(_) | Form::Null | Form::Bool(_) | Form::Int(_) | Form::Super(_) => &[],
            Form::Not(one) | Form::Field(one, _) | Form::Cast(_, one) | Form::InstanceOf(one, _) => {
                slice::from_ref(one)
            }
            Form::Binary(_, both) | Form::Divide(_, both) | Form::Index(both) => &both[..],
            Form::New(_, all) | Form::NewArray(_, all) | Form::Call(_, _, all) => all,
        }
    }
}

impl Stmt {
    /// The expressions and the statements that are its direct parts.
    pub fn parts(&self) -> (Vec<&Expr>, Vec<&Stmt>) {
        let (exprs, stmts): (&[Expr], &[Stmt]) = match &self.action {
            Action::Block(items) => {
                let mut parts = (Vec::new(), Vec::new());
                for item in items {
                    match item {
                        Item::Declare(_, value) => parts.0.push(value),
                        Item::Stmt(s) => parts.1.push(s),
                    }
                }
                return parts;
            }
            Action::Try(body, handlers) => {
                let handlers = handlers.iter().map(|handler| &handler.body);
                return (Vec::new(), std::iter::once(&**body).chain(handlers).collect());
            }
            Action::Assign(_, e) | Action::Do(e) | Action::Wait(e) | Action::Notify(e) | Action::Throw(e) => {
                (slice::from_ref(e), &[])
            }
            Action::Store(both, ..) => (&both[..], &[]),
            Action::StoreAt(all, _) => (&all[..], &[]),
            Action::Return(value) => (value.as_slice(), &[]),
            Action::If(e, branches) => (slice::from_ref(e), &branches[..]),
            Action::While(e, body) | Action::Sync(e, body) => (slice::from_ref(e), slice::from_ref(body)),
            Action::Fork(_, body) => (&[], slice::from_ref(body)),
            Action::Finally(both) => (&[], &both[..]),
        };
        (exprs.iter().collect(), stmts.iter().collect())
    }
}

impl<O> Type<O> {
    pub fn class(&self) -> Option<Name> {
        if let Self::Class(class, _) = self { Some(*class) } else { None }
    }

    pub fn is_reference(&self) -> bool {
        matches!(self, Self::Null | Self::Class(..) | Self::Array(..))
    }

    /// Its own owners, without those of an array's elements.
    pub fn owners(&self) -> &[O] {
        if let Self::Class(_, owners) | Self::Array(_, owners) = self { owners } else { &[] }
    }

    pub fn owners_mut(&mut self) -> &mut [O] {
        if let Self::Class(_, owners) | Self::Array(_, owners) = self { owners } else { &mut [] }
    }

    /// The type, that of its elements, and so on.
    pub fn layers(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |ty| if let Self::Array(element, _) = ty { Some(element) } else { None })
    }

    /// Its own owners, and then all those of its elements.
    pub fn all_owners(&self) -> impl Iterator<Item = &O> {
        self.layers().flat_map(Self::owners)
    }

    /// Visits the owners in the order of [`Self::all_owners`].
    pub fn map<P>(&self, mut owner: impl FnMut(&O) -> P) -> Type<P> {
        let owners: Vec<P> = self.all_owners().map(&mut owner).collect();
        self.map_layers(&mut owners.into_iter())
    }

    fn map_layers<P>(&self, owners: &mut std::vec::IntoIter<P>) -> Type<P> {
        let own = owners.take(self.owners().len()).collect();
        self.with_layer(own, |element| element.map_layers(owners))
    }

    /// The type with these owners in place of [`Self::all_owners`], which may be left out in it.
    pub fn with_owners<P: Clone>(&self, owners: &[P]) -> Type<P> {
        let count = if matches!(self, Self::Array(..)) { owners.len().min(1) } else { owners.len() };
        self.with_layer(owners[..count].to_vec(), |element| element.with_owners(&owners[count..]))
    }

    fn with_layer<P>(&self, own: Vec<P>, inner: impl FnOnce(&Self) -> Type<P>) -> Type<P> {
        match self {
            Self::Int => Type::Int,
            Self::Bool => Type::Bool,
            Self::Void => Type::Void,
            Self::Null => Type::Null,
            Self::Class(class, _) => Type::Class(*class, own),
            Self::Array(element, _) => Type::Array(inner(element).into(), own),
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
