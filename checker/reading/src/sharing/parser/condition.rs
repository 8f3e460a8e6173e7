//! The condition of an `if`. The calculus only asks whether two numbers are equal, and the rest are abbreviations.

use super::{Parser, code::number};
use crate::{
    sharing::syntax::*,
    source::Span,
    text::{Parsed, Tokens},
};

/// How many tokens after a `(` are searched for a sign that it encloses a condition.
const MAX_LOOKAHEAD: usize = 100;

/// `left == right`, or if `negated` its opposite.
pub(super) struct Condition {
    left: Expr,
    right: Expr,
    negated: bool,
}

impl Condition {
    pub(super) fn choose(self, then: Expr, otherwise: Expr, span: Span) -> Expr {
        let (equal, unequal) = if self.negated { (otherwise, then) } else { (then, otherwise) };
        Expr { span, form: Form::If(Box::new([self.left, self.right, equal, unequal])) }
    }

    /// 1 if it holds, and otherwise 0.
    fn number(self, span: Span) -> Expr {
        self.choose(number(1, span), number(0, span), span)
    }
}

impl Parser {
    pub(super) fn condition(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Condition> {
        self.chain(tokens, "||", |parser, tokens| parser.chain(tokens, "&&", Self::comparison))
    }

    /// `&&` and `||` stop early. They compute 1 or 0, so that no branch has to be copied.
    fn chain(
        &mut self,
        tokens: &mut Tokens<'_>,
        symbol: &str,
        operand: fn(&mut Self, &mut Tokens<'_>) -> Parsed<Condition>,
    ) -> Parsed<Condition> {
        let start = tokens.span();
        let mut first = operand(self, tokens)?;
        while tokens.skip(&[symbol]) {
            let second = tokens.nested(|tokens| operand(self, tokens))?;
            tokens.deepen()?;
            let span = tokens.since(start);
            let left = match symbol {
                "&&" => first.choose(second.number(span), number(0, span), span),
                _ => first.choose(number(1, span), second.number(span), span),
            };
            first = Condition { left, right: number(1, span), negated: false };
        }
        Ok(first)
    }

    fn comparison(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Condition> {
        if tokens.skip(&["!"]) {
            let inner = tokens.nested(|tokens| self.comparison(tokens))?;
            return Ok(Condition { negated: !inner.negated, ..inner });
        } else if encloses_condition(tokens) {
            tokens.advance();
            let inner = tokens.nested(|tokens| self.condition(tokens))?;
            return tokens.expect(")").map(|_| inner);
        }
        let left = self.expr(tokens)?;
        let negated = tokens.eat("!=");
        if !negated {
            tokens.expect("==")?;
        }
        Ok(Condition { left, right: self.expr(tokens)?, negated })
    }
}

/// Whether the current token is a `(` around a condition. Within an expression, a comparison comes only after `if`.
fn encloses_condition(tokens: &Tokens<'_>) -> bool {
    if tokens.ahead(0) != "(" {
        return false;
    }
    let mut depth = 0;
    for token in tokens.texts_from(tokens.span().end).take(MAX_LOOKAHEAD) {
        match token {
            "==" | "!=" | "!" => return true,
            "if" => return false,
            "(" => depth += 1,
            ")" if depth == 0 => return false,
            ")" => depth -= 1,
            _ => {}
        }
    }
    false
}
