//! Numbers and truth values in the interpreters, and what the operators make of them.

use std::fmt;

use effcert_reading::text::Operator;

use crate::common::explore::Halt;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Scalar {
    Int(i128),
    Bool(bool),
    Unit,
}

impl Scalar {
    /// `None` if the operands do not fit. A result beyond 128 bits is an overflow.
    pub(crate) fn operate(self, operator: Operator, right: Self) -> Result<Option<Self>, Halt> {
        let int = |value: Option<i128>| value.map(Self::Int).ok_or_else(Halt::overflow);
        Ok(Some(match (self, operator, right) {
            (Self::Int(a), Operator::Plus, Self::Int(b)) => int(a.checked_add(b))?,
            (Self::Int(a), Operator::Minus, Self::Int(b)) => int(a.checked_sub(b))?,
            (Self::Int(a), Operator::Times, Self::Int(b)) => int(a.checked_mul(b))?,
            (Self::Int(a), Operator::Less, Self::Int(b)) => Self::Bool(a < b),
            (Self::Int(a), Operator::AtMost, Self::Int(b)) => Self::Bool(a <= b),
            (Self::Int(a), Operator::Greater, Self::Int(b)) => Self::Bool(a > b),
            (Self::Int(a), Operator::AtLeast, Self::Int(b)) => Self::Bool(a >= b),
            (Self::Int(a), Operator::Equal, Self::Int(b)) => Self::Bool(a == b),
            (Self::Int(a), Operator::Unequal, Self::Int(b)) => Self::Bool(a != b),
            (Self::Bool(a), Operator::Both, Self::Bool(b)) => Self::Bool(a && b),
            (Self::Bool(a), Operator::Either, Self::Bool(b)) => Self::Bool(a || b),
            _ => return Ok(None),
        }))
    }
}

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int(value) => value.fmt(f),
            Self::Bool(value) => value.fmt(f),
            Self::Unit => f.write_str("()"),
        }
    }
}
