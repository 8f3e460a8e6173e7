//! The grammar of `.scj` files: classes, their members and annotations.

mod code;

use self::code::Code;
use super::syntax::*;
use crate::{
    names::Names,
    source::{Source, Span},
    text::{Ident, Lexicon, Parsed, Tokens},
};

/// Words such as `tree`, `fork` and `locks` are keywords only where the grammar has them.
pub(super) static LEXICON: Lexicon = Lexicon {
    keywords: &[
        "class",
        "extends",
        "final",
        "int",
        "boolean",
        "void",
        "new",
        "null",
        "true",
        "false",
        "this",
        "if",
        "else",
        "while",
        "return",
        "synchronized",
        "thisThread",
        "LockLevel",
    ],
    symbols: &[
        "<=", ">=", "==", "!=", "&&", "||", "+=", "-=", "(", ")", "{", "}", ",", ":", ";", ".", "=", "<", ">", "+",
        "-", "*", "!",
    ],
    in_names: &[],
    ml_comments: false,
    advice: &[],
};

pub(crate) fn parse(source: &Source, names: &mut Names) -> Parsed<Program> {
    for name in ["this", "Object", "•"] {
        names.intern(name);
    }
    let tokens = &mut Tokens::new(source, &LEXICON, names);
    let mut classes = Vec::new();
    while !tokens.eat("main") {
        classes.push(class(tokens)?);
    }
    let main = Code::with(&[]).block(tokens)?;
    tokens.end()?;
    Ok(Program { classes, main })
}

fn defaults(tokens: &mut Tokens<'_>) -> Parsed<Defaults> {
    if tokens.ahead(0) != "default" {
        return Ok(Defaults::None);
    }
    tokens.advance();
    tokens.expect("-")?;
    let (defaults, rest): (_, &[_]) = match tokens.eat("single") {
        true => (Defaults::SingleThreaded, &["-", "threaded"]),
        false => (Defaults::SelfSynchronized, &["self", "-", "synchronized"]),
    };
    rest.iter().try_for_each(|word| tokens.expect(word).map(drop))?;
    Ok(defaults)
}

fn class(tokens: &mut Tokens<'_>) -> Parsed<Class> {
    let defaults = defaults(tokens)?;
    tokens.expect("class")?;
    let mut class = Class {
        defaults,
        name: tokens.ident("a class name")?,
        formals: formals(tokens, true)?,
        extends: tokens.eat("extends").then(|| class_type(tokens)).transpose()?,
        order: order(tokens)?,
        levels: Vec::new(),
        fields: Vec::new(),
        inits: Vec::new(),
        constructors: Vec::new(),
        methods: Vec::new(),
    };
    tokens.expect("{")?;
    while !tokens.eat("}") {
        member(tokens, &mut class)?;
    }
    Ok(class)
}

/// One or more items with commas between them.
fn several<T>(tokens: &mut Tokens<'_>, mut item: impl FnMut(&mut Tokens<'_>) -> Parsed<T>) -> Parsed<Vec<T>> {
    let mut items = vec![item(tokens)?];
    while tokens.eat(",") {
        items.push(item(tokens)?);
    }
    Ok(items)
}

/// Items in angle brackets, or none without the brackets.
fn angled<T>(tokens: &mut Tokens<'_>, item: impl FnMut(&mut Tokens<'_>) -> Parsed<T>) -> Parsed<Vec<T>> {
    if !tokens.eat("<") {
        return Ok(Vec::new());
    }
    let items = several(tokens, item)?;
    tokens.expect(">")?;
    Ok(items)
}

fn eat_self(tokens: &mut Tokens<'_>) -> Parsed<bool> {
    Ok(tokens.eat("self") && tokens.expect(":").map(|_| true)?)
}

/// Only the first formal of a class may be a fixed owner.
fn formals(tokens: &mut Tokens<'_>, mut may_fix: bool) -> Parsed<Vec<Formal>> {
    angled(tokens, |tokens| {
        let start = tokens.span();
        let first = std::mem::take(&mut may_fix);
        let (name, stands) = if eat_self(tokens)? {
            match if first { level(tokens)? } else { Level::Param(tokens.ident("a formal level")?.name) } {
                Level::Param(name) => (name, Owner::SelfAt(Level::Param(name))),
                declared => (ANONYMOUS, Owner::SelfAt(declared)),
            }
        } else if first && tokens.eat("thisThread") {
            (ANONYMOUS, Owner::ThisThread)
        } else if first && tokens.eat("readonly") {
            (ANONYMOUS, Owner::Readonly)
        } else if matches!(tokens.ahead(0), "readonly" | "unique") {
            return Err(tokens.expected("a formal owner"));
        } else {
            tokens.ident("a formal owner").map(|Ident { name, .. }| (name, Owner::Param(name)))?
        };
        Ok(Formal { name, stands, span: tokens.since(start) })
    })
}

fn level(tokens: &mut Tokens<'_>) -> Parsed<Level> {
    let first = tokens.ident("a lock level")?.name;
    Ok(if tokens.eat(".") { Level::Declared(first, tokens.ident("a lock level")?.name) } else { Level::Param(first) })
}

fn order(tokens: &mut Tokens<'_>) -> Parsed<Vec<Constraint>> {
    if !tokens.eat("where") {
        return Ok(Vec::new());
    }
    tokens.expect("(")?;
    tokens.list(")", |tokens| {
        let start = tokens.span();
        let upper = level(tokens)?;
        tokens.expect(">")?;
        Ok(Constraint { upper, lower: level(tokens)?, span: tokens.since(start) })
    })
}

fn path(tokens: &mut Tokens<'_>) -> Parsed<Path> {
    tokens.nested(|tokens| {
        let mut path = vec![if tokens.eat("this") { THIS } else { tokens.ident("a name")?.name }];
        while tokens.eat(".") {
            tokens.deepen()?;
            path.push(tokens.ident("a field name")?.name);
        }
        Ok(path)
    })
}

pub(super) fn owners(tokens: &mut Tokens<'_>) -> Parsed<Vec<Owner>> {
    angled(tokens, |tokens| {
        if eat_self(tokens)? {
            return level(tokens).map(Owner::SelfAt);
        }
        let words = [("thisThread", Owner::ThisThread), ("readonly", Owner::Readonly), ("unique", Owner::Unique)];
        match words.into_iter().find(|(word, _)| tokens.eat(word)) {
            Some((_, owner)) => Ok(owner),
            None => path(tokens).map(Owner::Owned),
        }
    })
}

pub(super) fn class_type(tokens: &mut Tokens<'_>) -> Parsed<Written> {
    let class = tokens.ident("a class name")?;
    Ok(Written { ty: Type::Class(class.name, owners(tokens)?), span: tokens.since(class.span) })
}

fn written_type(tokens: &mut Tokens<'_>) -> Parsed<Written> {
    let span = tokens.span();
    match [("int", Type::Int), ("boolean", Type::Bool)].into_iter().find(|(word, _)| tokens.eat(word)) {
        Some((_, ty)) => Ok(Written { ty, span }),
        None => class_type(tokens),
    }
}

pub(super) fn variable(tokens: &mut Tokens<'_>) -> Parsed<Param> {
    Ok(Param { is_final: tokens.eat("final"), ty: written_type(tokens)?, name: tokens.ident("a variable name")? })
}

fn params(tokens: &mut Tokens<'_>) -> Parsed<Vec<Param>> {
    tokens.expect("(")?;
    tokens.list(")", variable)
}

fn member(tokens: &mut Tokens<'_>, class: &mut Class) -> Parsed<()> {
    let start = tokens.span();
    if tokens.eat("LockLevel") {
        return level_declaration(tokens).map(|level| class.levels.push(level));
    }
    if tokens.ahead(0) == tokens.names.text(class.name.name) && tokens.ahead(1) == "(" {
        return constructor(tokens).map(|constructor| class.constructors.push(constructor));
    }
    let is_final = tokens.eat("final");
    let shape = match (tokens.eat("tree"), is_final) {
        (true, _) => Shape::Tree,
        (_, true) if tokens.eat("dag") => Shape::Dag,
        _ => Shape::Plain,
    };
    let is_field = is_final || shape != Shape::Plain;
    let synchronized = !is_field && tokens.eat("synchronized");
    let formals = if is_field { Vec::new() } else { formals(tokens, false)? };
    let span = tokens.span();
    let ty = if !is_field && tokens.eat("void") { Written { ty: Type::Void, span } } else { written_type(tokens)? };
    let name = tokens.ident("a member name")?;
    let is_method = synchronized || !formals.is_empty() || ty.ty == Type::Void;
    if is_method || (!is_field && tokens.ahead(0) == "(") {
        let synchronized = synchronized.then_some(start);
        return method(tokens, synchronized, formals, ty, name).map(|method| class.methods.push(method));
    }
    if tokens.eat("=") {
        class.inits.push(Init { field: name, value: Code::with(&[]).expr(tokens)? });
    }
    class.fields.push(Field { is_final, shape, ty, name });
    tokens.expect(";").map(drop)
}

fn level_declaration(tokens: &mut Tokens<'_>) -> Parsed<LevelDecl> {
    let mut declared = LevelDecl { name: tokens.ident("a lock level")?, uppers: Vec::new(), lowers: Vec::new() };
    if tokens.eat("=") {
        tokens.expect("new")?;
    } else {
        for (sign, levels) in [("<", &mut declared.uppers), (">", &mut declared.lowers)] {
            if tokens.eat(sign) {
                *levels = several(tokens, level)?;
            }
        }
    }
    tokens.expect(";").map(|_| declared)
}

fn constructor(tokens: &mut Tokens<'_>) -> Parsed<Constructor> {
    let span = tokens.advance();
    let params = params(tokens)?;
    let mut body = Vec::new();
    let code = Code::with(&params);
    tokens.expect("{")?;
    while !tokens.eat("}") {
        tokens.expect("this")?;
        tokens.expect(".")?;
        let field = tokens.ident("a field name")?;
        tokens.expect("=")?;
        body.push(Init { field, value: code.expr(tokens)? });
        tokens.expect(";")?;
    }
    Ok(Constructor { span, params, body })
}

fn clause(tokens: &mut Tokens<'_>, word: &'static str) -> Parsed<Option<Clause>> {
    if !tokens.eat(word) {
        return Ok(None);
    }
    tokens.expect("(")?;
    let entries = tokens.list(")", |tokens| {
        let start = tokens.span();
        Ok((if word == "locks" && tokens.eat("inf") { Vec::new() } else { path(tokens)? }, tokens.since(start)))
    });
    entries.map(Some)
}

fn method(
    tokens: &mut Tokens<'_>,
    synchronized: Option<Span>,
    formals: Vec<Formal>,
    result: Written,
    name: Ident,
) -> Parsed<Method> {
    let params = params(tokens)?;
    let accesses = clause(tokens, "accesses")?;
    let locks = clause(tokens, "locks")?;
    let order = order(tokens)?;
    let mut body = Code::with(&params).block(tokens)?;
    if let Some(span) = synchronized {
        body =
            Stmt { span: span.to(body.span), action: Action::Sync(Expr { span, form: Form::Var(THIS) }, body.into()) };
    }
    Ok(Method { name, formals, result, params, accesses, locks, order, body })
}
