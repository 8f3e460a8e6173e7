//! A rule file as it is written, before names are resolved.

use super::Place;
use crate::rules::Op;

#[derive(Clone, Debug)]
pub(super) struct Word {
    pub text: String,
    pub place: Place,
}

/// A declared name with what decorates it.
pub(super) struct Head {
    pub name: Word,
    pub doc: String,
    pub notation: Option<(Word, Option<u64>)>,
}

pub(super) struct SortText {
    pub name: Word,
    pub args: Vec<SortText>,
}

pub(super) type Binders = Vec<(Word, SortText)>;

pub(super) struct SortItem {
    pub head: Head,
    pub params: Vec<Word>,
    pub ctors: Vec<(Head, Binders)>,
}

pub(super) struct FunItem {
    pub head: Head,
    pub sort_params: Vec<Word>,
    pub params: Binders,
    pub result: SortText,
    pub by: Option<Word>,
    pub body: Phrase,
}

/// A premise, a conclusion or a condition, with its text.
pub(super) struct Line {
    pub left: Phrase,
    pub right: Option<Phrase>,
    pub text: String,
}

pub(super) struct RuleItem {
    pub head: Head,
    pub given: Vec<Word>,
    pub premises: Vec<Line>,
    pub conditions: Vec<Line>,
    pub conclusion: Line,
}

pub(super) struct GoalItem {
    pub judgment: Word,
    pub excusing: Option<Word>,
    pub claim: String,
    pub assumptions: Vec<String>,
}

pub(super) enum Item {
    Sorts(Vec<SortItem>),
    Alias(Word, SortText),
    Functions(Vec<FunItem>),
    Judgment(Head, Binders),
    Rule(Box<RuleItem>),
}

/// A system's own file.
pub(super) struct SystemFile {
    pub name: Word,
    pub doc: String,
    pub version: u32,
    pub uses: Vec<Word>,
    pub items: Vec<Item>,
    pub goal: GoalItem,
}

/// An expression or a pattern.
pub(super) struct Phrase {
    pub place: Place,
    pub form: Form,
    /// How many constructs the deepest name or number stands inside, as the file has them. The parser limits it.
    pub nesting: usize,
    /// The height of the tree, in which each item of a list or tuple lies below the one before. That is limited too.
    pub height: usize,
}

pub(super) enum Form {
    Name(String),
    Number(u64),
    Apply(String, Vec<Phrase>),
    Field(Box<Phrase>, String),
    Not(Box<Phrase>),
    Op(Op, Box<[Phrase; 2]>),
    Equal(Box<[Phrase; 2]>),
    If(Box<[Phrase; 3]>),
    Match(Vec<Phrase>, Vec<(Vec<Phrase>, Phrase)>),
}
