//! A program with every name resolved, and what each of its expressions connects.

use std::{borrow::Cow, ops::RangeInclusive};

use effcert_reading::{names::Names, sharing::syntax::*, source::Span, text::Ident};

use super::misreading::misread;

/// An index into [`Tree::nodes`].
pub(crate) type NodeId = usize;
/// An index into [`Tree::variables`].
pub(crate) type VarId = usize;

#[derive(Default)]
pub(crate) struct Tree<'a> {
    /// In the order of the text.
    pub methods: Vec<Callee<'a>>,
    /// One for each method, and last the main one.
    pub bodies: Vec<Body>,
    /// Each node comes right after its operands and all that is inside them.
    pub nodes: Vec<Node<'a>>,
    /// A method's formals and a block's variables are numbered on entry.
    pub variables: Vec<Binding>,
}

#[derive(Clone, Copy)]
pub(crate) struct Callee<'a> {
    pub class: &'a Class,
    pub method: &'a Method,
}

pub(crate) struct Body {
    pub root: NodeId,
    pub first_formal: VarId,
}

pub(crate) struct Node<'a> {
    pub span: Span,
    pub op: Op<'a>,
    pub operands: Box<[NodeId]>,
    /// The first node inside this one, or else itself.
    pub first: NodeId,
    /// The variables that are free in this node have smaller numbers, and those declared inside it do not.
    pub first_local: VarId,
}

pub(crate) enum Op<'a> {
    Var(VarId),
    Literal,
    Binary,
    If,
    Field(Ident, &'a Binding),
    Assign(Ident, &'a Binding),
    New(Ident, &'a Class),
    /// The operands are the arguments for the formals of the method with this index.
    Call(Ident, usize),
    /// The operands are the statements' expressions and then the result.
    Block(Box<[Item]>),
}

/// A statement of a block.
#[derive(Clone, Copy)]
pub(crate) struct Item {
    pub declares: Option<VarId>,
    /// A group starts here, and one of its members is named before its declaration ends.
    pub opens_cycle: bool,
}

/// A sharing relation on the result of a method or an operation and on its operands, which are known by their positions.
/// The classes are disjoint and in order, and those of one operand alone are left out.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Effect {
    /// The operands that are connected to the result.
    pub result: Vec<usize>,
    pub shared: Vec<Vec<usize>>,
}

impl Effect {
    pub(crate) fn classes(&self) -> impl Iterator<Item = &[usize]> {
        std::iter::once(&self.result).chain(&self.shared).map(Vec::as_slice)
    }
}

impl Callee<'_> {
    pub(crate) fn title(&self, names: &Names) -> String {
        format!("{}.{}", names.text(self.class.name.name), names.text(self.method.head.name.name))
    }
}

/// Whether a field connects its holder to nothing.
pub(crate) fn is_inert(field: &Binding) -> bool {
    matches!(field.ty, Type::Int | Type::Ref(Qualifier::Imm, _))
        || misread!(ReadFieldIsInert) && field.ty.is(Qualifier::Read)
}

impl Tree<'_> {
    /// A node and all that is inside it, operands first.
    pub(crate) fn within(&self, root: NodeId) -> RangeInclusive<NodeId> {
        self.nodes[root].first..=root
    }
}

impl Node<'_> {
    /// For a block, each initialiser with its variable.
    pub(crate) fn declarations(&self) -> impl Iterator<Item = (NodeId, VarId)> {
        let items = if let Op::Block(items) = &self.op { &items[..] } else { &[] };
        self.operands.iter().zip(items).filter_map(|(&value, item)| Some((value, item.declares?)))
    }

    /// What the operation itself connects, given the effects of the methods. Variables and declarations connect more.
    pub(crate) fn effect<'e>(&self, methods: &'e [Effect]) -> Cow<'e, Effect> {
        let (result, shared) = match &self.op {
            Op::Call(_, callee) => return Cow::Borrowed(&methods[*callee]),
            Op::Var(_) | Op::Literal | Op::Binary => (vec![], vec![]),
            Op::If => (vec![2, 3], vec![]),
            Op::Field(_, field) if is_inert(field) => (vec![], vec![]),
            Op::Field(..) => (vec![0], vec![]),
            Op::Assign(_, field) if is_inert(field) => (vec![], vec![vec![0, 1]]),
            Op::Assign(..) => (vec![0, 1], vec![]),
            Op::New(_, class) => ((0..class.fields.len()).filter(|&i| !is_inert(&class.fields[i])).collect(), vec![]),
            Op::Block(items) => (vec![items.len()], vec![]),
        };
        Cow::Owned(Effect { result, shared })
    }
}
