//! The grammar of expressions. A bare name is a variable if one is in scope, and else a member of the class around it.

use super::{
    Code,
    annotations::{array_of, base_type, eat_class_object, owners, written_type},
    statics::{Home, MemberName, class_object},
};
use crate::{
    error::{ErrorKind, ReadError},
    names::Name,
    ownership::syntax::*,
    text::{Ident, Parsed, Tokens, habits::refusal},
};

#[derive(Clone, Copy)]
enum Infix {
    Operator(Operator),
    Division(Division),
    InstanceOf,
}

/// What the token is between two operands, and how tightly it binds.
fn infix(sign: &str) -> Option<(usize, Infix)> {
    let (level, operator) = match sign {
        "||" => (0, Operator::Either),
        "&&" => (1, Operator::Both),
        "==" => (2, Operator::Equal),
        "!=" => (2, Operator::Unequal),
        "<" => (3, Operator::Less),
        "<=" => (3, Operator::AtMost),
        ">" => (3, Operator::Greater),
        ">=" => (3, Operator::AtLeast),
        "instanceof" => return Some((3, Infix::InstanceOf)),
        "+" => (4, Operator::Plus),
        "-" => (4, Operator::Minus),
        "*" => (5, Operator::Times),
        "/" => return Some((5, Infix::Division(Division::Quotient))),
        "%" => return Some((5, Infix::Division(Division::Remainder))),
        _ => return None,
    };
    Some((level, Infix::Operator(operator)))
}

/// The error for something of Java, at the current token, that the language does not have.
pub(super) fn lacks(tokens: &Tokens<'_>, what: &str, instead: &str) -> ReadError {
    refusal(tokens.span(), format!("this language has no {what}"), instead)
}

/// Whether the `(` that is the current token encloses a class or an array type, and an operand follows.
fn at_cast(tokens: &Tokens<'_>) -> bool {
    let mut upcoming = tokens.upcoming().skip(1).peekable();
    let Some((mut last, is_class)) =
        upcoming.next().filter(|&(word, is_name)| is_name || matches!(word, "int" | "boolean"))
    else {
        return false;
    };
    let is_bare = is_class && matches!(upcoming.peek(), Some((")", _)));
    let in_type = |&(word, is_name): &(&str, bool)| {
        is_name || matches!(word, "<" | ">" | "[" | "]" | "," | "." | ":" | "this" | "thisThread" | "class")
    };
    while let Some((word, _)) = upcoming.next_if(in_type) {
        if last == "[" && word != "]" {
            return false;
        }
        last = word;
    }
    let starts_operand =
        |(word, is_name)| is_name && word != "instanceof" || matches!(word, "(" | "this" | "new" | "null");
    (is_bare || matches!(last, ">" | "]"))
        && matches!(upcoming.next(), Some((")", _)))
        && upcoming.next().is_some_and(starts_operand)
}

impl Code<'_> {
    pub(super) fn parenthesised(&self, tokens: &mut Tokens<'_>) -> Parsed<Expr> {
        tokens.expect("(")?;
        let inner = self.expr(tokens)?;
        tokens.expect(")").map(|_| inner)
    }

    pub(super) fn expr(&self, tokens: &mut Tokens<'_>) -> Parsed<Expr> {
        tokens.nested(|tokens| self.operators(tokens, 0))
    }

    /// An expression whose operators are no looser than those at `loosest`.
    fn operators(&self, tokens: &mut Tokens<'_>, loosest: usize) -> Parsed<Expr> {
        let start = tokens.span();
        let mut left = self.unary(tokens)?;
        while let Some((level, infix)) = infix(tokens.ahead(0)).filter(|&(level, _)| level >= loosest) {
            tokens.advance();
            let form = match infix {
                Infix::Operator(operator) => {
                    Form::Binary(operator, Box::new([left, self.operators(tokens, level + 1)?]))
                }
                Infix::Division(division) => {
                    Form::Divide(division, Box::new([left, self.operators(tokens, level + 1)?]))
                }
                Infix::InstanceOf => Form::InstanceOf(left.into(), tokens.ident("a class name")?),
            };
            tokens.deepen()?;
            left = Expr { span: tokens.since(start), form };
        }
        Ok(left)
    }

    /// `-e` is `0 - e`.
    fn unary(&self, tokens: &mut Tokens<'_>) -> Parsed<Expr> {
        let sign = tokens.ahead(0);
        if !(matches!(sign, "!" | "-") || sign == "(" && at_cast(tokens)) {
            return self.postfix(tokens);
        }
        let span = tokens.advance();
        let mut target = None;
        if sign == "(" {
            target = Some(self.resolved(written_type(tokens)?));
            tokens.expect(")")?;
        }
        let operand = tokens.nested(|tokens| self.unary(tokens))?;
        let form = match (sign, target) {
            (_, Some(target)) => Form::Cast(target, operand.into()),
            ("!", _) => Form::Not(operand.into()),
            _ => Form::Binary(Operator::Minus, Box::new([Expr { span, form: Form::Int(0) }, operand])),
        };
        Ok(Expr { span: tokens.since(span), form })
    }

    pub(super) fn postfix(&self, tokens: &mut Tokens<'_>) -> Parsed<Expr> {
        let start = tokens.span();
        let mut object = self.primary(tokens)?;
        loop {
            let form = if tokens.eat(".") {
                self.selection(tokens, |_, _| object)?
            } else if tokens.skip(&["["]) {
                let index = self.expr(tokens)?;
                tokens.expect("]")?;
                Form::Index(Box::new([object, index]))
            } else {
                return Ok(object);
            };
            tokens.deepen()?;
            object = Expr { span: tokens.since(start), form };
        }
    }

    /// The field or the call after a dot. `receiver` gives the object that has this member.
    fn selection(
        &self,
        tokens: &mut Tokens<'_>,
        receiver: impl FnOnce(&mut Tokens<'_>, MemberName) -> Expr,
    ) -> Parsed<Form> {
        let mut owners = owners(tokens)?;
        self.resolve_owners(&mut owners);
        let name = tokens.ident("a member name")?;
        self.member_use(tokens, name, owners, receiver)
    }

    fn member_use(
        &self,
        tokens: &mut Tokens<'_>,
        name: Ident,
        owners: Vec<Owner>,
        receiver: impl FnOnce(&mut Tokens<'_>, MemberName) -> Expr,
    ) -> Parsed<Form> {
        if owners.is_empty() && tokens.ahead(0) != "(" {
            return Ok(Form::Field(receiver(tokens, MemberName::Field(name.name)).into(), name));
        }
        let mut operands = vec![receiver(tokens, MemberName::Method(name.name))];
        operands.extend(self.arguments(tokens)?);
        Ok(Form::Call(name, owners, operands))
    }

    pub(super) fn arguments(&self, tokens: &mut Tokens<'_>) -> Parsed<Vec<Expr>> {
        tokens.expect("(")?;
        tokens.list(")", |tokens| self.expr(tokens))
    }

    fn primary(&self, tokens: &mut Tokens<'_>) -> Parsed<Expr> {
        let span = tokens.span();
        let form = match tokens.ahead(0) {
            "(" => return self.parenthesised(tokens),
            "this" if self.is_static => {
                return Err(ReadError::new(ErrorKind::Syntax, "a static member has no `this`").at(span, "used here"));
            }
            "this" => return Ok(Expr { span: tokens.advance(), form: Form::Var(THIS) }),
            "null" => return Ok(Expr { span: tokens.advance(), form: Form::Null }),
            word @ ("true" | "false") => return Ok(Expr { span: tokens.advance(), form: Form::Bool(word == "true") }),
            "new" => self.creation(tokens)?,
            "{" => return Err(lacks(tokens, "array literals", "use `new`, and assign each element")),
            _ if tokens.at_number() => Form::Int(tokens.number()?),
            _ => self.named(tokens)?,
        };
        Ok(Expr { span: tokens.since(span), form })
    }

    /// The sizes come first, as in `new int[3][]`.
    fn creation(&self, tokens: &mut Tokens<'_>) -> Parsed<Form> {
        tokens.advance();
        let mut ty = base_type(tokens)?;
        if ty.ty.class().is_some() && tokens.ahead(0) != "[" {
            let args = if tokens.ahead(0) == "(" { self.arguments(tokens)? } else { Vec::new() };
            return Ok(Form::New(self.resolved(ty), args));
        }
        let mut sizes = Vec::new();
        let mut is_sized = true;
        while sizes.is_empty() || tokens.ahead(0) == "[" {
            tokens.expect("[")?;
            is_sized &= sizes.is_empty() || tokens.ahead(0) != "]";
            if is_sized {
                sizes.push(self.expr(tokens)?);
            }
            ty = array_of(tokens, ty)?;
        }
        Ok(Form::NewArray(self.resolved(ty), sizes))
    }

    /// What starts with a name. A receiver that is not written has the place of the name that it stands before.
    fn named(&self, tokens: &mut Tokens<'_>) -> Parsed<Form> {
        let is_super = tokens.ahead(0) == "super" && self.words.is_free("super");
        let name = tokens.ident("an expression")?;
        let span = name.span;
        if let Some(object) = eat_class_object(tokens, name.name) {
            return Ok(Form::Var(object));
        }
        match (tokens.ahead(0), self.class) {
            (".", Some((_, parent))) if is_super && !self.is_static => return Ok(Form::Super(parent)),
            ("(", _) if is_super => {
                let error = ReadError::new(ErrorKind::Syntax, "`super(...)` is the first statement of a constructor");
                return Err(error.at(span, "it stands elsewhere"));
            }
            ("(", _) => {}
            _ if self.variables.get(name.name).is_some() => return Ok(Form::Var(name.name)),
            (".", _) if self.statics.is_class(name.name) && self.home(MemberName::Field(name.name)).is_none() => {
                tokens.advance();
                return self.selection(tokens, |tokens, member| Expr {
                    span,
                    form: Form::Var(self.holder(tokens, name.name, member)),
                });
            }
            _ => {}
        }
        self.member_use(tokens, name, Vec::new(), |_, member| match self.home(member) {
            Some(Home::Static(object)) => Expr { span, form: Form::Var(object) },
            _ => Expr { span, form: Form::Var(THIS) },
        })
    }

    /// The class object in which `C.member` is looked up.
    fn holder(&self, tokens: &mut Tokens<'_>, class: Name, member: MemberName) -> Name {
        match self.statics.find(class, member) {
            Some(Home::Static(object)) => object,
            _ => class_object(tokens.names, class),
        }
    }
}
