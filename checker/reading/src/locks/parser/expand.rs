//! What the abbreviations of the lock calculus stand for.
//!
//! A literal that stands for no text has the span of its whole abbreviation, and is known by that.

use crate::{
    locks::syntax::*,
    names::Name,
    source::Span,
    text::{Ident, habits::Tails},
};

impl Tails for Expr {
    fn span(&self) -> Span {
        self.span
    }

    fn tails(&self) -> &[Self] {
        match &self.form {
            Form::Block(block) => std::slice::from_ref(&block.result),
            Form::If(parts) | Form::TryLock(parts) => &parts[1..],
            _ => &[],
        }
    }
}

pub(super) fn unit_block(statements: Vec<Statement>, close: Span) -> Block {
    Block { statements, result: Box::new(Expr { span: close, form: Form::Unit }), close }
}

/// `{ e }`.
pub(super) fn block_of(e: Expr, close: Span) -> Block {
    Block { statements: Vec::new(), result: Box::new(e), close }
}

/// The same block with a `;` at its end.
pub(super) fn without_value(mut block: Block) -> Block {
    if matches!(block.result.form, Form::Unit) {
        return block;
    }
    block.statements.push(Statement { binds: None, value: *block.result });
    unit_block(block.statements, block.close)
}

/// `{ e; }`.
pub(super) fn discarded(e: Expr, close: Span) -> Expr {
    let span = e.span;
    let block = if let Form::Block(block) = e.form { block } else { block_of(e, close) };
    Expr { span, form: Form::Block(without_value(block)) }
}

pub(super) fn truth(value: bool, span: Span) -> Expr {
    Expr { span, form: Form::Bool(value) }
}

/// `!e` is `if e then false else true`.
pub(super) fn negation(e: Expr, span: Span) -> Expr {
    Expr { span, form: Form::If(Box::new([e, truth(false, span), truth(true, span)])) }
}

/// What is left of a test without its leading `!`s, and whether their number is odd.
fn without_negations(mut test: Expr) -> (Expr, bool) {
    let mut negated = false;
    loop {
        match test.form {
            Form::If(parts) if parts[1].span == test.span => [test, _, _] = *parts,
            _ => return (test, negated),
        }
        negated = !negated;
    }
}

/// `l.trylock` is `if l.trylock then true else false`, and a `!` before `l` applies to that.
pub(super) fn try_lock(lock: Expr, span: Span) -> Expr {
    let (lock, negated) = without_negations(lock);
    let tried = Expr { span, form: Form::TryLock(Box::new([lock, truth(true, span), truth(false, span)])) };
    if negated { negation(tried, span) } else { tried }
}

/// The branches of a `trylock` differ in their counts, so they must be those of the `if` that tests it.
pub(super) fn conditional(test: Expr, then: Expr, otherwise: Expr) -> Form {
    let (test, negated) = without_negations(test);
    let (then, otherwise) = if negated { (otherwise, then) } else { (then, otherwise) };
    match test.form {
        Form::TryLock(parts) if parts[1].span == test.span => {
            let [lock, _, _] = *parts;
            Form::TryLock(Box::new([lock, then, otherwise]))
        }
        _ => Form::If(Box::new([test, then, otherwise])),
    }
}

/// `e.f += n` is `{ let t = e; t.f := t.f + n; }`, where no program can name `temporary`.
pub(super) fn update(object: Expr, field: Ident, operator: Operator, amount: Expr, temporary: Name) -> Form {
    let at = object.span;
    let span = at.to(amount.span);
    let receiver = || Expr { span: at, form: Form::Var(temporary) };
    let old = Expr { span: at.to(field.span), form: Form::Field(Box::new(receiver()), field) };
    let new = Expr { span, form: Form::Binary(operator, Box::new([old, amount])) };
    let statements = vec![
        Statement { binds: Some((Ident { name: temporary, span: at }, None)), value: object },
        Statement { binds: None, value: Expr { span, form: Form::Assign(Box::new([receiver(), new]), field) } },
    ];
    Form::Block(unit_block(statements, span))
}
