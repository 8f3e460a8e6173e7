//! The binary operators of all the text languages. Each parser admits those of its own.

use effcert_certs::TermId;

use crate::terms::Terms;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Plus,
    Minus,
    Times,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
    Both,
    Either,
}

/// Each operator and its constructor in the rule files, in the order of their declaration.
const CONSTRUCTORS: [(Operator, &str); 11] = [
    (Operator::Plus, "Plus"),
    (Operator::Minus, "Minus"),
    (Operator::Times, "Times"),
    (Operator::Less, "Less"),
    (Operator::AtMost, "AtMost"),
    (Operator::Greater, "Greater"),
    (Operator::AtLeast, "AtLeast"),
    (Operator::Equal, "Equal"),
    (Operator::Unequal, "Unequal"),
    (Operator::Both, "Both"),
    (Operator::Either, "Either"),
];

impl Operator {
    pub fn term(self, terms: &mut Terms) -> TermId {
        terms.make(CONSTRUCTORS[self as usize].1, &[])
    }

    /// The operator that has this constructor.
    pub fn named(ctor: &str) -> Option<Self> {
        CONSTRUCTORS.iter().find(|(_, name)| *name == ctor).map(|&(operator, _)| operator)
    }

    /// Whether its result is a number, and not a truth value.
    pub fn is_arithmetic(self) -> bool {
        matches!(self, Self::Plus | Self::Minus | Self::Times)
    }
}
