//! The grammar of `.shr` files.

use super::syntax::*;
use crate::{
    names::Names,
    source::{Source, Span},
    text::{Ident, Lexicon, Parsed, Tokens},
};

static LEXICON: Lexicon = Lexicon {
    keywords: &["class", "static", "int", "mut", "read", "imm", "caps", "lent", "this", "new", "if", "else"],
    symbols: &["==", "(", ")", "{", "}", ",", ";", ".", "=", "+", "-"],
    in_names: &[],
    ml_comments: false,
    advice: &[],
};

pub(crate) fn parse(source: &Source, names: &mut Names) -> Parsed<Program> {
    names.intern("this");
    let tokens = &mut Tokens::new(source, &LEXICON, names);
    let mut classes = Vec::new();
    while tokens.eat("class") {
        classes.push(class(tokens)?);
    }
    let start = tokens.span();
    let form = body(tokens)?;
    tokens.end()?;
    Ok(Program { classes, main: Expr { span: tokens.since(start), form } })
}

fn class(tokens: &mut Tokens<'_>) -> Parsed<Class> {
    let mut class = Class { name: tokens.ident("a class name")?, fields: Vec::new(), methods: Vec::new() };
    tokens.expect("{")?;
    while !tokens.eat("}") {
        let is_static = tokens.eat("static");
        let head = binding(tokens, "a field or method name")?;
        if !is_static && tokens.eat(";") {
            class.fields.push(head);
            continue;
        }
        tokens.expect("(")?;
        let formals = if is_static { tokens.list(")", parameter)? } else { formals(tokens, class.name)? };
        let start = tokens.span();
        let form = block(tokens)?;
        class.methods.push(Method { head, formals, body: Expr { span: tokens.since(start), form } });
    }
    Ok(class)
}

/// The qualifier of `this`, the parameters, and the closing parenthesis.
fn formals(tokens: &mut Tokens<'_>, class: Ident) -> Parsed<Vec<Binding>> {
    let start = tokens.span();
    let Some(qualifier) = qualifier(tokens) else {
        return Err(tokens.expected("the qualifier of `this` (mut, read, imm or caps)"));
    };
    let span = tokens.since(start);
    let ty = Type::Ref(qualifier, class.name);
    let mut formals = vec![Binding { name: Ident { name: THIS, span }, ty, written: span }];
    while !tokens.eat(")") {
        tokens.expect(",")?;
        formals.push(parameter(tokens)?);
    }
    Ok(formals)
}

fn parameter(tokens: &mut Tokens<'_>) -> Parsed<Binding> {
    binding(tokens, "a parameter name")
}

fn qualifier(tokens: &mut Tokens<'_>) -> Option<Qualifier> {
    let (plain, lent) = match tokens.ahead(0) {
        "mut" => (Qualifier::Mut, Some(Qualifier::MutLent)),
        "read" => (Qualifier::Read, Some(Qualifier::ReadLent)),
        "imm" => (Qualifier::Imm, None),
        "caps" => (Qualifier::Caps, None),
        _ => return None,
    };
    tokens.advance();
    Some(lent.filter(|_| tokens.eat("lent")).unwrap_or(plain))
}

fn binding(tokens: &mut Tokens<'_>, what: &'static str) -> Parsed<Binding> {
    let start = tokens.span();
    let ty = match qualifier(tokens) {
        Some(qualifier) => Type::Ref(qualifier, tokens.ident("a class name")?.name),
        None if tokens.at_name() => Type::Ref(Qualifier::Mut, tokens.ident("a type")?.name),
        None if tokens.ahead(0) == "int" => tokens.expect("int").map(|_| Type::Int)?,
        None => return Err(tokens.expected("a type")),
    };
    Ok(Binding { ty, written: tokens.since(start), name: tokens.ident(what)? })
}

fn block(tokens: &mut Tokens<'_>) -> Parsed<Form> {
    tokens.expect("{")?;
    let form = body(tokens)?;
    tokens.expect("}")?;
    Ok(form)
}

fn body(tokens: &mut Tokens<'_>) -> Parsed<Form> {
    let mut statements = Vec::new();
    loop {
        let declares = at_declaration(tokens).then(|| binding(tokens, "a variable name")).transpose()?;
        if declares.is_some() {
            tokens.expect("=")?;
        }
        let value = expr(tokens)?;
        if declares.is_some() {
            tokens.expect(";")?;
        } else if !tokens.eat(";") {
            return Ok(Form::Block(Block { statements, result: Box::new(value) }));
        }
        statements.push(Statement { declares, value });
    }
}

/// No expression starts with two words.
fn at_declaration(tokens: &Tokens<'_>) -> bool {
    matches!(tokens.ahead(0), "int" | "mut" | "read" | "imm" | "caps")
        || tokens.at_name() && tokens.ahead(1).starts_with(|c| c == '_' || unicode_ident::is_xid_start(c))
}

fn expr(tokens: &mut Tokens<'_>) -> Parsed<Expr> {
    tokens.nested(|tokens| {
        let start = tokens.span();
        let mut left = postfix(tokens)?;
        while let sign @ ("+" | "-") = tokens.ahead(0) {
            tokens.advance();
            let operator = if sign == "+" { Operator::Plus } else { Operator::Minus };
            let right = tokens.nested(postfix)?;
            tokens.deepen()?;
            left = Expr { span: tokens.since(start), form: Form::Binary(operator, Box::new([left, right])) };
        }
        Ok(left)
    })
}

/// The right side of an assignment goes as far as it can.
fn postfix(tokens: &mut Tokens<'_>) -> Parsed<Expr> {
    let start = tokens.span();
    let mut left = atom(tokens)?;
    while tokens.ahead(0) == "." {
        tokens.advance();
        let member = tokens.ident("a field or method name")?;
        let form = if tokens.eat("(") {
            Form::Call(member, std::iter::once(left).chain(tokens.list(")", expr)?).collect())
        } else if tokens.eat("=") {
            Form::Assign(Box::new([left, expr(tokens)?]), member)
        } else {
            Form::Field(Box::new(left), member)
        };
        tokens.deepen()?;
        left = Expr { span: tokens.since(start), form };
    }
    Ok(left)
}

fn atom(tokens: &mut Tokens<'_>) -> Parsed<Expr> {
    let start = tokens.span();
    let form = match tokens.ahead(0) {
        "{" => block(tokens)?,
        word @ ("this" | "new" | "if" | "-" | "(") => {
            tokens.advance();
            match word {
                "this" => Form::Var(THIS),
                "-" => Form::Literal(Integer { negative: true, magnitude: tokens.number()? }),
                "if" => return conditional(tokens, start),
                "new" => {
                    let class = tokens.ident("a class name")?;
                    tokens.expect("(")?;
                    Form::New(class, tokens.list(")", expr)?)
                }
                _ => return expr_before(tokens, ")"),
            }
        }
        _ if tokens.at_number() => Form::Literal(Integer { negative: false, magnitude: tokens.number()? }),
        _ => Form::Var(tokens.ident("an expression")?.name),
    };
    Ok(Expr { span: tokens.since(start), form })
}

/// The second branch goes as far as it can.
fn conditional(tokens: &mut Tokens<'_>, start: Span) -> Parsed<Expr> {
    tokens.expect("(")?;
    let parts = [expr_before(tokens, "==")?, expr_before(tokens, ")")?, expr_before(tokens, "else")?, expr(tokens)?];
    Ok(Expr { span: tokens.since(start), form: Form::If(Box::new(parts)) })
}

fn expr_before(tokens: &mut Tokens<'_>, next: &'static str) -> Parsed<Expr> {
    let inner = expr(tokens)?;
    tokens.expect(next)?;
    Ok(inner)
}
