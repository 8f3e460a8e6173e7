//! The grammar of statements and expressions.

use super::{Parser, members::implicit_this};
use crate::{
    sharing::syntax::*,
    source::Span,
    text::{
        Ident, Parsed, Tokens,
        habits::{Tails, is_word, refusal, refuse_java_statement},
        loops::CountedLoop,
    },
};

impl Tails for Expr {
    fn span(&self) -> Span {
        self.span
    }

    fn tails(&self) -> &[Self] {
        match &self.form {
            Form::Block(block) => std::slice::from_ref(&block.result),
            Form::If(parts) => &parts[2..],
            _ => &[],
        }
    }
}

pub(super) fn number(magnitude: u64, span: Span) -> Expr {
    Expr { span, form: Form::Literal(Integer { negative: false, magnitude }) }
}

/// `{ e; 0 }`.
fn discarded(value: Expr) -> Expr {
    let span = value.span;
    let statements = vec![Statement { declares: None, value }];
    Expr { span, form: Form::Block(Block { statements, result: Box::new(number(0, span)) }) }
}

fn at_body_end(tokens: &Tokens<'_>) -> bool {
    tokens.at_end() || tokens.ahead(0) == "}"
}

impl Parser {
    pub(super) fn block(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Form> {
        tokens.expect("{")?;
        let form = self.body(tokens)?;
        tokens.expect("}")?;
        Ok(form)
    }

    /// A body that ends without an expression has the value 0.
    pub(super) fn body(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Form> {
        let mut statements = Vec::new();
        let result = loop {
            if at_body_end(tokens) {
                break number(0, if tokens.at_end() { tokens.last_span() } else { tokens.span() });
            } else if self.at_declaration(tokens) {
                let declares = Some(self.binding(tokens, "a variable name")?);
                tokens.expect("=")?;
                statements.push(Statement { declares, value: self.expr_before(tokens, ";")? });
                continue;
            }
            let value = self.sum(tokens, true)?;
            let separated = tokens.eat(";");
            let is_result = match at_body_end(tokens) {
                true => !separated || self.returns.end(&value),
                false => !separated && !tokens.follows("}"),
            };
            if is_result {
                break value;
            }
            statements.push(Statement { declares: None, value });
        };
        Ok(Form::Block(Block { statements, result: Box::new(result) }))
    }

    /// No expression but a `return` starts with two words.
    fn at_declaration(&self, tokens: &Tokens<'_>) -> bool {
        matches!(tokens.ahead(0), "int" | "mut" | "read" | "imm" | "caps" | "lent")
            || (tokens.at_name() && is_word(tokens.ahead(1)) && !self.at_return(tokens))
    }

    /// Before an operand, `return` cannot be a variable. Elsewhere it is one if the text declares any of that name.
    fn at_return(&self, tokens: &Tokens<'_>) -> bool {
        if !self.classes.at_keyword(tokens, &["return"]) {
            return false;
        }
        let next = tokens.ahead(1);
        let is_operand = next.starts_with(|c: char| c.is_ascii_digit() || c == '(' || c == '{') || is_word(next);
        let is_declared = || {
            let mut pairs = tokens.texts_from(0).zip(tokens.texts_from(0).skip(1));
            pairs.any(|(ty, name)| name == "return" && is_word(ty) && ty != "else")
        };
        (is_operand && next != "else") || !self.declares_return.get_or_init(is_declared)
    }

    pub(super) fn expr(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Expr> {
        self.sum(tokens, false)
    }

    fn sum(&mut self, tokens: &mut Tokens<'_>, is_statement: bool) -> Parsed<Expr> {
        tokens.nested(|tokens| {
            let start = tokens.span();
            if self.at_return(tokens) {
                return self.returned(tokens);
            } else if tokens.ahead(0) == "if" {
                return self.conditional(tokens, is_statement);
            } else if tokens.ahead(0) == "for" && tokens.ahead(1) == "(" {
                return self.unrolled(tokens);
            }
            let mut left = self.postfix(tokens)?;
            while let sign @ ("+" | "-") = tokens.ahead(0) {
                if tokens.follows("}") && at_decrement(tokens) {
                    break;
                }
                tokens.advance();
                let operator = if sign == "+" { Operator::Plus } else { Operator::Minus };
                let right = tokens.nested(|tokens| self.postfix(tokens))?;
                tokens.deepen()?;
                left = Expr { span: tokens.since(start), form: Form::Binary(operator, Box::new([left, right])) };
            }
            Ok(left)
        })
    }

    fn unrolled(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Expr> {
        let start = tokens.span();
        let header = CountedLoop::header(tokens)?;
        let at = header.counter.span;
        let block = |statements: Vec<Statement>, span: Span| Expr {
            span,
            form: Form::Block(Block { statements, result: Box::new(number(0, start)) }),
        };
        let copies = header.unroll(tokens, |tokens, value| {
            let declares = Some(Binding { name: header.counter, ty: Type::Int, written: at });
            let counter = Statement { declares, value: number(value, at) };
            let body = Statement { declares: None, value: self.expr(tokens)? };
            Ok(Statement { declares: None, value: block(vec![counter, body], tokens.since(start)) })
        })?;
        tokens.deepen()?;
        Ok(block(copies, tokens.since(start)))
    }

    /// The value keeps its own place, and is in a block only so that the whole has one too.
    fn returned(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Expr> {
        let keyword = tokens.advance();
        let is_bare = tokens.ahead(0) == ";" || at_body_end(tokens);
        let result = Box::new(if is_bare { number(0, keyword) } else { self.expr(tokens)? });
        let span = tokens.since(keyword);
        self.returns.note(span);
        Ok(Expr { span, form: Form::Block(Block { statements: Vec::new(), result }) })
    }

    /// The right side of an assignment goes as far as it can.
    fn postfix(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Expr> {
        let start = tokens.span();
        let is_incremented = tokens.skip(&["++"]);
        let mut left = self.atom(tokens)?;
        while tokens.skip(&["."]) {
            let member = tokens.ident("a field or method name")?;
            let form = self.member(tokens, left, member)?;
            tokens.deepen()?;
            left = Expr { span: tokens.since(start), form };
        }
        if is_incremented {
            return update(tokens, left, Operator::Plus, number(1, start));
        } else if !at_update(tokens) || tokens.follows("}") {
            return Ok(left);
        }
        let symbol = tokens.ahead(0);
        let written = tokens.advance();
        let amount = match symbol {
            "++" => number(1, written),
            "-" => number(1, tokens.advance()),
            _ => self.expr(tokens)?,
        };
        update(tokens, left, if symbol.starts_with('+') { Operator::Plus } else { Operator::Minus }, amount)
    }

    fn member(&mut self, tokens: &mut Tokens<'_>, object: Expr, member: Ident) -> Parsed<Form> {
        Ok(if tokens.eat("(") {
            Form::Call(member, std::iter::once(object).chain(self.arguments(tokens)?).collect())
        } else if tokens.eat("=") {
            Form::Assign(Box::new([object, self.expr(tokens)?]), member)
        } else {
            Form::Field(Box::new(object), member)
        })
    }

    fn arguments(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Vec<Expr>> {
        tokens.list(")", |tokens| self.expr(tokens))
    }

    fn atom(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Expr> {
        let start = tokens.span();
        let is_decrement = at_decrement(tokens);
        let form = match tokens.ahead(0) {
            "{" => self.block(tokens)?,
            "if" => return self.conditional(tokens, false),
            word @ ("this" | "new" | "-" | "(") => {
                tokens.advance();
                match word {
                    "this" => Form::Var(THIS),
                    "-" if tokens.at_number() => Form::Literal(Integer { negative: true, magnitude: tokens.number()? }),
                    "-" if is_decrement => {
                        tokens.advance();
                        let old = tokens.nested(|tokens| self.postfix(tokens))?;
                        return update(tokens, old, Operator::Minus, number(1, start));
                    }
                    "-" => {
                        let operand = tokens.nested(|tokens| self.postfix(tokens))?;
                        Form::Binary(Operator::Minus, Box::new([number(0, start), operand]))
                    }
                    "new" => {
                        let class = tokens.ident("a class name")?;
                        tokens.expect("(")?;
                        Form::New(class, self.arguments(tokens)?)
                    }
                    _ => return self.expr_before(tokens, ")"),
                }
            }
            _ if tokens.at_number() => Form::Literal(Integer { negative: false, magnitude: tokens.number()? }),
            word => {
                let name = tokens.ident("an expression")?;
                if tokens.ahead(0) == "(" {
                    refuse_java_statement(word, start)?;
                }
                match tokens.ahead(0) {
                    "(" | "=" => self.member(tokens, implicit_this(start), name)?,
                    _ => Form::Var(name.name),
                }
            }
        };
        Ok(Expr { span: tokens.since(start), form })
    }

    /// The second branch goes as far as it can. If a statement has no `else` and its branch returns, the statements
    /// after it are the second branch.
    fn conditional(&mut self, tokens: &mut Tokens<'_>, is_statement: bool) -> Parsed<Expr> {
        let start = tokens.advance();
        tokens.expect("(")?;
        let condition = self.condition(tokens)?;
        tokens.expect(")")?;
        let mut then = self.expr(tokens)?;
        if tokens.ahead(0) == ";" && tokens.ahead(1) == "else" {
            tokens.advance();
        }
        let returns = self.returns.end(&then);
        let otherwise = if tokens.eat("else") {
            self.sum(tokens, is_statement && returns)?
        } else if is_statement && returns {
            tokens.skip(&[";"]);
            let rest = if at_body_end(tokens) { start } else { tokens.span() };
            let form = self.body(tokens)?;
            Expr { span: tokens.since(rest), form }
        } else {
            if !returns {
                then = discarded(then);
            }
            number(0, start)
        };
        Ok(condition.choose(then, otherwise, tokens.since(start)))
    }

    fn expr_before(&mut self, tokens: &mut Tokens<'_>, next: &'static str) -> Parsed<Expr> {
        let inner = self.expr(tokens)?;
        tokens.expect(next)?;
        Ok(inner)
    }
}

/// `p.f += n` is `{ p.f = p.f + n; 0 }`.
fn update(tokens: &mut Tokens<'_>, old: Expr, operator: Operator, amount: Expr) -> Parsed<Expr> {
    let start = old.span;
    let (object, field) = match path(&old).map(|copy| copy.form) {
        Some(Form::Field(object, field)) => (*object, field),
        Some(Form::Var(name)) => (implicit_this(start), Ident { name, span: start }),
        _ => {
            let help = "put the object in a variable first";
            return Err(refusal(start, "only a field that variables and fields lead to can be updated", help));
        }
    };
    let span = tokens.since(start);
    let new = Expr { span, form: Form::Binary(operator, Box::new([old, amount])) };
    tokens.deepen()?;
    Ok(discarded(Expr { span, form: Form::Assign(Box::new([object, new]), field) }))
}

/// `--` is no token, since `1--1` is a difference.
fn at_update(tokens: &Tokens<'_>) -> bool {
    match tokens.ahead(0) {
        "-" => tokens.ahead(1) == "-" && matches!(tokens.ahead(2), "" | ";" | "}" | ")" | "else"),
        symbol => matches!(symbol, "++" | "+=" | "-="),
    }
}

/// As in `--x.f`.
fn at_decrement(tokens: &Tokens<'_>) -> bool {
    tokens.ahead(0) == "-" && tokens.rest().starts_with("--") && is_word(tokens.ahead(2))
}

/// A copy of `x.f.g`, which gives the same value twice. `None` for anything else.
fn path(e: &Expr) -> Option<Expr> {
    let form = match &e.form {
        Form::Var(name) => Form::Var(*name),
        Form::Field(object, field) => Form::Field(Box::new(path(object)?), *field),
        _ => return None,
    };
    Some(Expr { span: e.span, form })
}
