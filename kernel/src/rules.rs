//! A rule file after reading: every name resolved, every sort checked, every function shown to be total.

use effcert_certs::{CtorId, RuleSetRef};

use crate::machine::{Code, GroundSorts};

/// The index of a declared sort in [`Declarations::sorts`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SortId(pub u16);

/// The index of a function in [`Declarations::functions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FunId(pub u16);

/// The index of a judgment in [`Declarations::judgments`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct JudgmentId(pub u16);

/// The index of a rule in [`Declarations::rules`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RuleId(pub u16);

/// The index of a variable among those of its function or rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VarId(pub u16);

/// The sort of a term.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sort {
    /// The natural numbers.
    Nat,
    /// A declared sort, with its arguments.
    Data(SortId, Vec<Sort>),
    /// A sort parameter of the enclosing declaration.
    Param(usize),
    /// Not yet known. No sort of a [`RuleSet`] contains one.
    Hole(usize),
}

impl Sort {
    /// This sort with `args` in place of its parameters.
    pub fn instantiate(&self, args: &[Sort]) -> Sort {
        match self {
            Self::Data(id, inner) => Self::Data(*id, inner.iter().map(|sort| sort.instantiate(args)).collect()),
            Self::Param(index) => args.get(*index).unwrap_or(self).clone(),
            Self::Nat | Self::Hole(_) => self.clone(),
        }
    }

    /// Whether `test` holds of this sort or of one inside it.
    pub fn any(&self, test: &mut impl FnMut(&Sort) -> bool) -> bool {
        test(self) || matches!(self, Self::Data(_, args) if args.iter().any(|arg| arg.any(test)))
    }
}

/// What every declaration has.
#[derive(Clone, Debug)]
pub struct Header {
    /// The declared name.
    pub name: String,
    /// The `///` comment before the declaration.
    pub doc: String,
    /// The index in [`RuleSet::parts`] of the file that declares it.
    pub part: usize,
    /// The line in that file.
    pub line: u32,
    /// How it is printed, if the file says.
    pub notation: Option<Notation>,
}

/// A template for printing. It has no bearing on validity.
#[derive(Clone, Debug)]
pub struct Notation {
    /// The text and the holes.
    pub pieces: Vec<Piece>,
    /// How tightly the whole binds; `None` if it never needs parentheses.
    pub level: Option<u64>,
}

/// A part of a [`Notation`].
#[derive(Clone, Debug)]
pub enum Piece {
    /// Printed as it stands.
    Text(String),
    /// The argument at this index, in parentheses if it binds less tightly than this level.
    Hole(usize, u64),
}

/// A field, a parameter or a variable.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Binder {
    pub name: String,
    pub sort: Sort,
}

/// An inductive sort.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct SortDecl {
    pub header: Header,
    pub params: Vec<String>,
    pub ctors: Vec<CtorId>,
    /// The first of the sorts that were declared together with `and`.
    pub group: SortId,
}

/// A constructor. The sorts of its fields may use the parameters of its sort.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Ctor {
    pub header: Header,
    pub sort: SortId,
    pub fields: Vec<Binder>,
}

/// A total, first-order function.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Function {
    pub header: Header,
    pub sort_params: Vec<String>,
    /// The parameters, and after them the variables that the body's patterns bind.
    pub vars: Vec<Binder>,
    pub arity: usize,
    pub result: Sort,
    /// The parameter that shrinks at each recursive call.
    pub decreasing: Option<usize>,
    /// The first of the functions that were declared together with `and`.
    pub group: FunId,
    pub body: Expr,
}

/// A relation that rules define.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Judgment {
    pub header: Header,
    pub params: Vec<Binder>,
}

/// A judgment applied to expressions.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Formula {
    pub judgment: JudgmentId,
    pub args: Vec<Expr>,
    /// As the file has it.
    pub text: String,
}

/// A side condition `left = right`. A bare `where e` has `true` on the right.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Condition {
    pub left: Expr,
    pub right: Expr,
    /// As the file has it.
    pub text: String,
}

/// An inference rule. Its expressions contain no `If` and no `Match`.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Rule {
    pub header: Header,
    /// Every variable; each `_` is one of its own. The first `given` are those whose values a step carries.
    pub vars: Vec<Binder>,
    pub given: usize,
    pub premises: Vec<Formula>,
    pub conditions: Vec<Condition>,
    pub conclusion: Formula,
}

/// The built-in operators. `Sub` stops at 0; `And` and `Or` look at their right side only if they must.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Op {
    Add,
    Sub,
    Less,
    LessEq,
    And,
    Or,
}

/// An expression.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub enum Expr {
    Var(VarId),
    Nat(u64),
    Make(CtorId, Vec<Expr>),
    Call(FunId, Vec<Expr>),
    /// A field, by its index, of a term whose sort has this one constructor.
    Field(Box<Expr>, CtorId, usize),
    Not(Box<Expr>),
    Op(Op, Box<Expr>, Box<Expr>),
    /// Equality at a sort that has no parameter in it.
    Equal(Sort, Box<Expr>, Box<Expr>),
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    /// The first arm that matches is taken. The arms cover every case, and each covers one that no earlier arm does.
    Match(Vec<Expr>, Vec<Arm>),
}

/// One case of a `match`, with a pattern for each matched expression.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Arm {
    pub patterns: Vec<Pattern>,
    pub body: Expr,
}

/// A pattern in a function.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub enum Pattern {
    Any,
    Var(VarId),
    Make(CtorId, Vec<Pattern>),
}

/// What a certificate must conclude.
#[derive(Clone, Debug)]
pub struct Goal {
    /// The judgment of the last step. Its first argument is the program.
    pub judgment: JudgmentId,
    /// The argument, of sort `list<name>`, that lists what is assumed and not proved.
    pub excusing: Option<usize>,
    /// What the judgment means, in plain words.
    pub claim: String,
    /// What the claim assumes of every program.
    pub assumptions: Vec<String>,
}

/// One file of a rule set.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Part {
    pub name: String,
    pub text: String,
}

/// The declarations of a rule set. Each sort and function uses only earlier ones and those of its own group.
#[derive(Clone, Debug, Default)]
#[allow(missing_docs)]
pub struct Declarations {
    pub sorts: Vec<SortDecl>,
    pub ctors: Vec<Ctor>,
    pub functions: Vec<Function>,
    pub judgments: Vec<Judgment>,
    pub rules: Vec<Rule>,
}

/// A system's rules, ready to validate with. Only [`RuleSet::read`] makes one, and it cannot be changed.
#[derive(Debug)]
pub struct RuleSet {
    pub(crate) id: RuleSetRef,
    pub(crate) doc: String,
    pub(crate) parts: Vec<Part>,
    pub(crate) declarations: Declarations,
    pub(crate) goal: Goal,
    pub(crate) ground: GroundSorts,
    pub(crate) code: Code,
}

impl RuleSet {
    /// The name, the version and the digest.
    pub fn id(&self) -> &RuleSetRef {
        &self.id
    }

    /// The `///` comment before `system`.
    pub fn doc(&self) -> &str {
        &self.doc
    }

    /// The prelude, the other common files that the system uses, and last its own file.
    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// What a certificate must conclude.
    pub fn goal(&self) -> &Goal {
        &self.goal
    }
}

impl std::ops::Deref for RuleSet {
    type Target = Declarations;

    fn deref(&self) -> &Declarations {
        &self.declarations
    }
}

macro_rules! lookup {
    ($($list:ident: $item:ident, $id:ident, $get:ident, $find:ident;)*) => {
        impl Declarations {$(
            /// The declaration at an index of this rule set.
            pub fn $get(&self, id: $id) -> &$item {
                &self.$list[usize::from(id.0)]
            }

            /// The index of the declaration with this name.
            pub fn $find(&self, name: &str) -> Option<$id> {
                self.$list.iter().position(|item| item.header.name == name).map(|index| $id(index as u16))
            }
        )*}
    };
}

lookup! {
    sorts: SortDecl, SortId, sort, find_sort;
    ctors: Ctor, CtorId, ctor, find_ctor;
    functions: Function, FunId, function, find_function;
    judgments: Judgment, JudgmentId, judgment, find_judgment;
    rules: Rule, RuleId, rule, find_rule;
}

impl Declarations {
    /// The sorts of the fields of `ctor` in a term of `sort`.
    pub fn field_sorts(&self, sort: &Sort, ctor: CtorId) -> Vec<Sort> {
        let args = if let Sort::Data(_, args) = sort { args.as_slice() } else { &[] };
        self.ctor(ctor).fields.iter().map(|field| field.sort.instantiate(args)).collect()
    }

    /// A sort as a rule file writes it, with `params` for its parameters.
    pub fn sort_text(&self, sort: &Sort, params: &[String]) -> String {
        match sort {
            Sort::Nat => "nat".into(),
            Sort::Param(index) => params.get(*index).cloned().unwrap_or_else(|| "_".into()),
            Sort::Hole(_) => "_".into(),
            Sort::Data(id, args) if args.is_empty() => self.sort(*id).header.name.clone(),
            Sort::Data(id, args) => {
                let args: Vec<String> = args.iter().map(|arg| self.sort_text(arg, params)).collect();
                format!("{}<{}>", self.sort(*id).header.name, args.join(", "))
            }
        }
    }
}
