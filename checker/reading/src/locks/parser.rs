//! The grammar of `.lck` files.

use super::syntax::*;
use crate::{
    names::Names,
    source::{Source, Span},
    text::{Ident, Lexicon, Parsed, Tokens},
};

static LEXICON: Lexicon = Lexicon {
    keywords: &[
        "class", "main", "throws", "L", "Int", "Bool", "Unit", "let", "if", "then", "else", "trylock", "lock",
        "unlock", "this", "true", "false", "new", "spawn", "stop", "throw", "try", "catch", "finally",
    ],
    symbols: &[
        ":=", "->", "<=", ">=", "==", "!=", "(", ")", "{", "}", "[", "]", ",", ":", ";", ".", "=", "<", ">", "+", "-",
        "*",
    ],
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
    tokens.expect("main")?;
    let main = block(tokens)?;
    tokens.end()?;
    Ok(Program { classes, main })
}

fn class(tokens: &mut Tokens<'_>) -> Parsed<Class> {
    let name = tokens.ident("a class name")?;
    let fields = bindings(tokens, "a field name")?;
    tokens.expect("{")?;
    let mut methods = Vec::new();
    while !tokens.eat("}") {
        let name = tokens.ident("a method name")?;
        let params = bindings(tokens, "a parameter name")?;
        tokens.expect(":")?;
        methods.push(Method { name, params, result: written_type(tokens)?, spec: spec(tokens)?, body: block(tokens)? });
    }
    Ok(Class { name, fields, methods })
}

fn bindings(tokens: &mut Tokens<'_>, what: &'static str) -> Parsed<Vec<Binding>> {
    tokens.expect("(")?;
    tokens.list(")", |tokens| {
        let name = tokens.ident(what)?;
        tokens.expect(":")?;
        Ok(Binding { name, ty: written_type(tokens)? })
    })
}

fn written_type(tokens: &mut Tokens<'_>) -> Parsed<Written> {
    let ty = match tokens.ahead(0) {
        "Int" => Type::Int,
        "Bool" => Type::Bool,
        "Unit" => Type::Unit,
        "L" => Type::Lock,
        _ => return tokens.ident("a type").map(|Ident { name, span }| Written { ty: Type::Class(name), span }),
    };
    Ok(Written { ty, span: tokens.advance() })
}

fn spec(tokens: &mut Tokens<'_>) -> Parsed<Option<Spec>> {
    let start = tokens.span();
    if !tokens.eat("[") {
        return Ok(None);
    }
    let entries = tokens.list("]", |tokens| {
        let (name, before) = count(tokens)?;
        tokens.expect("->")?;
        Ok(((name, before), (name, tokens.number()?)))
    })?;
    let (pre, post) = entries.into_iter().unzip();
    let span = tokens.since(start);
    let mut throws = Vec::new();
    while tokens.eat("throws") {
        let exception = tokens.ident("an exception name")?;
        tokens.expect("[")?;
        throws.push((exception, Clause { counts: tokens.list("]", count)?, span: tokens.since(exception.span) }));
    }
    Ok(Some(Spec { pre: Clause { counts: pre, span }, post: Clause { counts: post, span }, throws }))
}

fn count(tokens: &mut Tokens<'_>) -> Parsed<(Ident, u64)> {
    let name = tokens.ident("a lock parameter")?;
    tokens.expect(":")?;
    Ok((name, tokens.number()?))
}

fn block(tokens: &mut Tokens<'_>) -> Parsed<Block> {
    tokens.expect("{")?;
    let mut statements = Vec::new();
    loop {
        let close = tokens.span();
        if tokens.eat("}") {
            return Ok(unit_block(statements, close));
        }
        let statement = statement(tokens)?;
        if tokens.eat(";") {
            statements.push(statement);
            continue;
        }
        let close = tokens.expect("}")?;
        if statement.binds.is_none() {
            return Ok(Block { statements, result: Box::new(statement.value), close });
        }
        statements.push(statement);
        return Ok(unit_block(statements, close));
    }
}

fn unit_block(statements: Vec<Statement>, close: Span) -> Block {
    Block { statements, result: Box::new(Expr { span: close, form: Form::Unit }), close }
}

fn statement(tokens: &mut Tokens<'_>) -> Parsed<Statement> {
    let mut binds = None;
    if tokens.eat("let") {
        let name = tokens.ident("a variable name")?;
        binds = Some((name, tokens.eat(":").then(|| written_type(tokens)).transpose()?));
        tokens.expect("=")?;
    }
    Ok(Statement { binds, value: expr(tokens)? })
}

fn expr(tokens: &mut Tokens<'_>) -> Parsed<Expr> {
    tokens.nested(|tokens| {
        let start = tokens.span();
        if tokens.ahead(0) == "if" {
            return conditional(tokens);
        }
        // Only a field that is written last, and not inside parentheses, can be assigned to.
        let left = operators(tokens, 0)?;
        let assigns = tokens.ahead(0) == ":=" && left.span == tokens.since(start);
        match left.form {
            Form::Field(object, field) if assigns => {
                tokens.advance();
                let form = Form::Assign(Box::new([*object, expr(tokens)?]), field);
                Ok(Expr { span: tokens.since(start), form })
            }
            _ => Ok(left),
        }
    })
}

fn conditional(tokens: &mut Tokens<'_>) -> Parsed<Expr> {
    let start = tokens.advance();
    let test = expr(tokens)?;
    let tries = tokens.ahead(0) == ".";
    if tries {
        tokens.advance();
        tokens.expect("trylock")?;
    }
    tokens.expect("then")?;
    let then = expr(tokens)?;
    tokens.expect("else")?;
    let parts = Box::new([test, then, expr(tokens)?]);
    Ok(Expr { span: tokens.since(start), form: if tries { Form::TryLock(parts) } else { Form::If(parts) } })
}

/// Operators of level `loosest` and tighter. Comparisons, of level 0, do not chain.
fn operators(tokens: &mut Tokens<'_>, loosest: u8) -> Parsed<Expr> {
    let start = tokens.span();
    let mut left = postfix(tokens)?;
    while let Some((operator, level)) = operator(tokens.ahead(0)).filter(|&(_, level)| level >= loosest) {
        tokens.advance();
        let right = tokens.nested(|tokens| operators(tokens, level + 1))?;
        tokens.deepen()?;
        left = Expr { span: tokens.since(start), form: Form::Binary(operator, Box::new([left, right])) };
        if level == 0 {
            break;
        }
    }
    Ok(left)
}

fn operator(symbol: &str) -> Option<(Operator, u8)> {
    Some(match symbol {
        "<" => (Operator::Less, 0),
        "<=" => (Operator::AtMost, 0),
        ">" => (Operator::Greater, 0),
        ">=" => (Operator::AtLeast, 0),
        "==" => (Operator::Equal, 0),
        "!=" => (Operator::Unequal, 0),
        "+" => (Operator::Plus, 1),
        "-" => (Operator::Minus, 1),
        "*" => (Operator::Times, 2),
        _ => return None,
    })
}

fn postfix(tokens: &mut Tokens<'_>) -> Parsed<Expr> {
    let start = tokens.span();
    let mut left = atom(tokens)?;
    while tokens.ahead(0) == "." && tokens.ahead(1) != "trylock" {
        tokens.advance();
        let form = if tokens.eat("lock") {
            Form::Lock(Box::new(left))
        } else if tokens.eat("unlock") {
            Form::Unlock(Box::new(left))
        } else {
            let member = tokens.ident("a field or method name")?;
            if tokens.eat("(") {
                Form::Call(member, std::iter::once(left).chain(tokens.list(")", expr)?).collect())
            } else {
                Form::Field(Box::new(left), member)
            }
        };
        tokens.deepen()?;
        left = Expr { span: tokens.since(start), form };
    }
    Ok(left)
}

fn atom(tokens: &mut Tokens<'_>) -> Parsed<Expr> {
    let start = tokens.span();
    let form = match tokens.ahead(0) {
        "{" => Form::Block(block(tokens)?),
        word @ ("this" | "true" | "false" | "stop" | "throw" | "spawn" | "new" | "try" | "(") => {
            tokens.advance();
            match word {
                "this" => Form::Var(THIS),
                "true" | "false" => Form::Bool(word == "true"),
                "stop" => Form::Stop,
                "throw" => Form::Throw(tokens.ident("an exception name")?.name),
                "spawn" => Form::Spawn(block(tokens)?),
                "try" => Form::Try(try_catch(tokens, start)?),
                "new" if tokens.eat("L") => Form::NewLock,
                "new" => {
                    let class = tokens.ident("a class name")?;
                    tokens.expect("(")?;
                    Form::New(class, tokens.list(")", expr)?)
                }
                _ if tokens.eat(")") => Form::Unit,
                _ => {
                    let inner = expr(tokens)?;
                    tokens.expect(")")?;
                    return Ok(inner);
                }
            }
        }
        _ if tokens.at_number() => Form::Int(tokens.number()?),
        _ => Form::Var(tokens.ident("an expression")?.name),
    };
    Ok(Expr { span: tokens.since(start), form })
}

fn try_catch(tokens: &mut Tokens<'_>, start: Span) -> Parsed<Box<Try>> {
    let body = block(tokens)?;
    let mut catches = Vec::new();
    while tokens.eat("catch") {
        catches.push((tokens.ident("an exception name")?, block(tokens)?));
    }
    let written = tokens.span();
    let last = catches.last().map_or(body.close, |(_, block)| block.close);
    let (finally, keyword) =
        if tokens.eat("finally") { (block(tokens)?, written) } else { (unit_block(Vec::new(), last), start) };
    Ok(Box::new(Try { body, catches, finally, keyword }))
}
