//! The grammar of statements and expressions. A bare name is a variable if one is in scope, and else a field of `this`.

use super::{class_type, owners, variable};
use crate::{
    ownership::syntax::*,
    source::Span,
    text::{Ident, Parsed, Scopes, Tokens},
};

/// The operators, loosest first.
const OPERATORS: &[&[(&str, Operator)]] = &[
    &[("||", Operator::Either)],
    &[("&&", Operator::Both)],
    &[("==", Operator::Equal), ("!=", Operator::Unequal)],
    &[("<", Operator::Less), ("<=", Operator::AtMost), (">", Operator::Greater), (">=", Operator::AtLeast)],
    &[("+", Operator::Plus), ("-", Operator::Minus)],
    &[("*", Operator::Times)],
];

/// Reads the code of one method or thread.
#[derive(Default)]
pub(super) struct Code {
    variables: Scopes<()>,
}

fn this(span: Span) -> Expr {
    Expr { span, form: Form::Var(THIS) }
}

impl Code {
    pub(crate) fn with(params: &[Param]) -> Self {
        let mut code = Self::default();
        params.iter().for_each(|param| code.variables.bind(param.name.name, ()));
        code
    }

    pub(crate) fn block(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Stmt> {
        let start = tokens.expect("{")?;
        let mark = self.variables.mark();
        let mut items = Vec::new();
        while !tokens.eat("}") {
            items.push(self.item(tokens)?);
        }
        self.variables.leave(mark);
        Ok(Stmt { span: tokens.since(start), action: Action::Block(items) })
    }

    fn item(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Item> {
        let declares = matches!(tokens.ahead(0), "final" | "int" | "boolean")
            || (tokens.at_name() && !matches!(tokens.ahead(1), "." | "(" | "=" | "+=" | "-="));
        if !declares {
            let start = tokens.span();
            let action = tokens.nested(|tokens| self.action(tokens))?;
            return Ok(Item::Stmt(Stmt { span: tokens.since(start), action }));
        }
        let local = variable(tokens)?;
        let zero = match local.ty.ty {
            Type::Int => Form::Int(0),
            Type::Bool => Form::Bool(false),
            _ => Form::Null,
        };
        let value = if tokens.eat("=") { self.expr(tokens)? } else { Expr { span: local.name.span, form: zero } };
        tokens.expect(";")?;
        self.variables.bind(local.name.name, ());
        Ok(Item::Declare(local, value))
    }

    /// The body of an `if` or a `while`, where a declaration is a block of its own.
    fn branch(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Stmt> {
        let start = tokens.span();
        let mark = self.variables.mark();
        let item = self.item(tokens)?;
        self.variables.leave(mark);
        Ok(match item {
            Item::Stmt(stmt) => stmt,
            declaration => Stmt { span: tokens.since(start), action: Action::Block(vec![declaration]) },
        })
    }

    fn action(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Action> {
        let start = tokens.span();
        if tokens.ahead(0) == "{" {
            return Ok(self.block(tokens)?.action);
        }
        if tokens.eat("if") {
            let test = self.parenthesised(tokens)?;
            let then = self.branch(tokens)?;
            let nothing = Stmt { span: start, action: Action::Block(Vec::new()) };
            let otherwise = if tokens.eat("else") { self.branch(tokens)? } else { nothing };
            return Ok(Action::If(test, Box::new([then, otherwise])));
        }
        if tokens.eat("while") {
            return Ok(Action::While(self.parenthesised(tokens)?, self.branch(tokens)?.into()));
        }
        if tokens.eat("synchronized") {
            return Ok(Action::Sync(self.parenthesised(tokens)?, self.block(tokens)?.into()));
        }
        if tokens.ahead(1) == "(" && tokens.eat("fork") {
            return Self::fork(tokens);
        }
        let action = match tokens.eat("return") {
            true => Action::Return((tokens.ahead(0) != ";").then(|| self.expr(tokens)).transpose()?),
            false => self.simple(tokens)?,
        };
        tokens.expect(";").map(|_| action)
    }

    fn fork(tokens: &mut Tokens<'_>) -> Parsed<Action> {
        tokens.expect("(")?;
        let passed = tokens.list(")", |tokens| {
            let span = tokens.span();
            if tokens.eat("this") { Ok(Ident { name: THIS, span }) } else { tokens.ident("a variable name") }
        })?;
        let mut body = Self::default();
        passed.iter().for_each(|variable| body.variables.bind(variable.name, ()));
        Ok(Action::Fork(passed, body.block(tokens)?.into()))
    }

    /// An assignment or a call.
    fn simple(&self, tokens: &mut Tokens<'_>) -> Parsed<Action> {
        let Expr { span, form } = tokens.nested(|tokens| self.postfix(tokens))?;
        let signs = [("=", Assignment::Becomes), ("+=", Assignment::Gains), ("-=", Assignment::Loses)];
        let assignable = matches!(form, Form::Field(..)) || matches!(form, Form::Var(name) if name != THIS);
        let how = signs.into_iter().find(|(sign, _)| assignable && tokens.eat(sign)).map(|(_, how)| how);
        Ok(match (form, how) {
            (Form::Field(object, field), Some(how)) => {
                Action::Store(Box::new([*object, self.expr(tokens)?]), field, how)
            }
            (Form::Var(name), Some(Assignment::Becomes)) => Action::Assign(Ident { name, span }, self.expr(tokens)?),
            (Form::Var(name), Some(how)) => {
                let operator = if how == Assignment::Gains { Operator::Plus } else { Operator::Minus };
                let form = Form::Binary(operator, Box::new([Expr { span, form: Form::Var(name) }, self.expr(tokens)?]));
                Action::Assign(Ident { name, span }, Expr { span: tokens.since(span), form })
            }
            (Form::Call(method, owners, mut operands), _) => {
                let bare = operands.len() == 1 && owners.is_empty();
                match tokens.names.text(method.name) {
                    "wait" if bare => Action::Wait(operands.remove(0)),
                    "notify" if bare => Action::Notify(operands.remove(0)),
                    _ => Action::Do(Expr { span, form: Form::Call(method, owners, operands) }),
                }
            }
            _ => return Err(tokens.expected("a call")),
        })
    }

    fn parenthesised(&self, tokens: &mut Tokens<'_>) -> Parsed<Expr> {
        tokens.expect("(")?;
        let inner = self.expr(tokens)?;
        tokens.expect(")").map(|_| inner)
    }

    pub(crate) fn expr(&self, tokens: &mut Tokens<'_>) -> Parsed<Expr> {
        tokens.nested(|tokens| self.operators(tokens, 0))
    }

    /// An expression whose operators are no looser than those at `loosest`.
    fn operators(&self, tokens: &mut Tokens<'_>, loosest: usize) -> Parsed<Expr> {
        let start = tokens.span();
        let mut left = self.unary(tokens)?;
        loop {
            let sign = tokens.ahead(0);
            let found = OPERATORS.iter().enumerate().skip(loosest).find_map(|(level, operators)| {
                operators.iter().find(|(text, _)| *text == sign).map(|&(_, operator)| (level, operator))
            });
            let Some((level, operator)) = found else { return Ok(left) };
            tokens.advance();
            let form = Form::Binary(operator, Box::new([left, self.operators(tokens, level + 1)?]));
            tokens.deepen()?;
            left = Expr { span: tokens.since(start), form };
        }
    }

    /// `-e` is `0 - e`.
    fn unary(&self, tokens: &mut Tokens<'_>) -> Parsed<Expr> {
        let sign = tokens.ahead(0);
        if !matches!(sign, "!" | "-") {
            return self.postfix(tokens);
        }
        let span = tokens.advance();
        let operand = tokens.nested(|tokens| self.unary(tokens))?;
        let form = match sign {
            "!" => Form::Not(operand.into()),
            _ => Form::Binary(Operator::Minus, Box::new([Expr { span, form: Form::Int(0) }, operand])),
        };
        Ok(Expr { span: tokens.since(span), form })
    }

    fn postfix(&self, tokens: &mut Tokens<'_>) -> Parsed<Expr> {
        let start = tokens.span();
        let mut object = self.primary(tokens)?;
        while tokens.eat(".") {
            let owners = owners(tokens)?;
            let name = tokens.ident("a member name")?;
            let form = match !owners.is_empty() || tokens.ahead(0) == "(" {
                true => Form::Call(name, owners, std::iter::once(object).chain(self.arguments(tokens)?).collect()),
                false => Form::Field(object.into(), name),
            };
            tokens.deepen()?;
            object = Expr { span: tokens.since(start), form };
        }
        Ok(object)
    }

    fn arguments(&self, tokens: &mut Tokens<'_>) -> Parsed<Vec<Expr>> {
        tokens.expect("(")?;
        tokens.list(")", |tokens| self.expr(tokens))
    }

    /// A `this` that is not written has the span of the name that it stands before.
    fn primary(&self, tokens: &mut Tokens<'_>) -> Parsed<Expr> {
        let span = tokens.span();
        let form = match tokens.ahead(0) {
            "(" => return self.parenthesised(tokens),
            "this" => return Ok(this(tokens.advance())),
            "null" => return Ok(Expr { span: tokens.advance(), form: Form::Null }),
            word @ ("true" | "false") => return Ok(Expr { span: tokens.advance(), form: Form::Bool(word == "true") }),
            "new" => {
                tokens.advance();
                let class = class_type(tokens)?;
                Form::New(class, if tokens.ahead(0) == "(" { self.arguments(tokens)? } else { Vec::new() })
            }
            _ if tokens.at_number() => Form::Int(tokens.number()?),
            _ => match (tokens.ident("an expression")?, tokens.ahead(0)) {
                (name, "(") => {
                    Form::Call(name, Vec::new(), std::iter::once(this(span)).chain(self.arguments(tokens)?).collect())
                }
                (name, _) if self.variables.get(name.name).is_some() => Form::Var(name.name),
                (name, _) => Form::Field(this(span).into(), name),
            },
        };
        Ok(Expr { span: tokens.since(span), form })
    }
}
