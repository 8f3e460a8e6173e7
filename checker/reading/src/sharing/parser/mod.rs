//! The grammar of `.shr` files: classes, their members and types. Abbreviations are expanded as they are read, except
//! that [`members`] has to wait for all declarations.

mod code;
mod condition;
mod members;

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use super::syntax::*;
use crate::{
    error::ReadError,
    names::{Name, Names},
    source::{Source, Span},
    text::{
        Ident, Lexicon, Parsed, Tokens,
        habits::{ClassNames, ELISION, Returns, refusal},
    },
};

static LEXICON: Lexicon = Lexicon {
    keywords: &["class", "static", "int", "mut", "read", "imm", "caps", "lent", "this", "new", "if", "else"],
    symbols: &[
        "...", "==", "!=", "<=", "&&", "||", "++", "+=", "-=", "(", ")", "{", "}", ",", ";", ".", "=", "+", "-", "!",
    ],
    in_names: &['\'', '′'],
    ml_comments: false,
    advice: &[
        (&["...", "…"], ELISION),
        (&["*", "/", "%"], "this language has no multiplication or division; its arithmetic is `+` and `-`"),
        (&["<", ">", "<=", "≥"], "this language has no generics, and compares numbers only with `==` and `!=`"),
        (&["==", "!=", "&&", "||", "!"], "this language has no truth values; a comparison stands only in `if (…)`"),
        (&["\"", "'"], "this language has no strings or characters"),
        (&["["], "this language has no arrays"),
        (&["extends", "implements"], "this language has no inheritance"),
        (&["lent", "^"], "only `mut` and `read` can be tagged, as in `mut lent`"),
    ],
};

#[derive(Default)]
struct Parser {
    classes: ClassNames,
    returns: Returns,
    /// Whether anything in the text is called `return`.
    declares_return: OnceCell<bool>,
}

/// A constructor as it is written: its parameters, and the parameter that it stores in each field.
struct Constructor {
    at: Span,
    params: Vec<Binding>,
    stores: Vec<(Name, Name)>,
}

pub(crate) fn parse(source: &Source, names: &mut Names) -> Parsed<Program> {
    names.intern("this");
    let tokens = &mut Tokens::new(source, &LEXICON, names);
    let mut parser = Parser::default();
    let mut classes = Vec::new();
    parser.classes.skip_modifiers(tokens);
    while tokens.eat("class") {
        classes.push(parser.class(tokens)?);
        parser.classes.skip_modifiers(tokens);
    }
    if classes.is_empty() && tokens.at_end() {
        return Err(tokens.expected("an expression"));
    }
    let start = if tokens.at_end() { tokens.last_span() } else { tokens.span() };
    let form = parser.body(tokens)?;
    tokens.end()?;
    let mut program = Program { classes, main: Expr { span: tokens.since(start), form } };
    parser.returns.finish(&program.main)?;
    members::resolve(&mut program, tokens.names)?;
    Ok(program)
}

impl Parser {
    fn class(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Class> {
        let spelling = tokens.ahead(0);
        let mut class = Class { name: tokens.ident("a class name")?, fields: Vec::new(), methods: Vec::new() };
        let mut constructors = Vec::new();
        tokens.expect("{")?;
        while !tokens.eat("}") {
            self.classes.skip_modifiers(tokens);
            if tokens.ahead(0) == spelling && tokens.ahead(1) == "(" {
                constructors.push(self.constructor(tokens)?);
                continue;
            }
            let is_static = tokens.eat("static");
            let head = self.binding(tokens, "a field or method name")?;
            if !is_static && tokens.eat(";") {
                class.fields.push(head);
                continue;
            } else if matches!(tokens.ahead(0), ";" | "=") {
                let what = if is_static { "static fields" } else { "initialisers of fields" };
                let help = "`new` takes the value of each field, in the order of their declarations";
                return Err(refusal(head.name.span, format!("this language has no {what}"), help));
            }
            tokens.expect("(")?;
            let formals = if is_static { self.parameters(tokens)? } else { self.formals(tokens, class.name)? };
            let start = tokens.span();
            let form = self.block(tokens)?;
            let body = Expr { span: tokens.since(start), form };
            self.returns.finish(&body)?;
            class.methods.push(Method { head, formals, body });
        }
        match constructors.iter().find(|constructor| !constructor.is_canonical(&class.fields)) {
            Some(constructor) => Err(other_constructor(constructor.at)),
            None => Ok(class),
        }
    }

    fn constructor(&self, tokens: &mut Tokens<'_>) -> Parsed<Constructor> {
        let at = tokens.advance();
        tokens.expect("(")?;
        let params = self.parameters(tokens)?;
        tokens.expect("{")?;
        let store = |tokens: &mut Tokens<'_>| {
            let has_this = tokens.skip(&["this"]) && tokens.expect(".").is_ok();
            let field = tokens.ident("a field name").ok()?.name;
            tokens.expect("=").ok()?;
            let param = tokens.ident("a parameter name").ok()?.name;
            let is_hidden = !has_this && params.iter().any(|param| param.name.name == field);
            (!is_hidden && (tokens.skip(&[";"]) || tokens.ahead(0) == "}")).then_some((field, param))
        };
        let mut stores = Vec::new();
        while !tokens.eat("}") {
            stores.push(store(tokens).ok_or_else(|| other_constructor(at))?);
        }
        Ok(Constructor { at, params, stores })
    }

    /// The qualifier of `this`, which is `mut` if there is none, the parameters, and the closing parenthesis.
    fn formals(&self, tokens: &mut Tokens<'_>, class: Ident) -> Parsed<Vec<Binding>> {
        let this = |qualifier: Qualifier, span: Span| Binding {
            name: Ident { name: THIS, span },
            ty: Type::Ref(qualifier, class.name),
            written: span,
        };
        let mut formals = vec![this(Qualifier::Mut, tokens.last_span())];
        let start = tokens.span();
        match self.qualifier(tokens)? {
            None => return self.parameters(tokens).map(|params| [formals, params].concat()),
            qualifier if tokens.at_name() => {
                formals.push(self.qualified(tokens, start, qualifier, "a parameter name")?)
            }
            Some(qualifier) => {
                formals[0] = this(qualifier, tokens.since(start));
                tokens.skip(&["this"]);
            }
        }
        while !tokens.eat(")") {
            tokens.expect(",")?;
            formals.push(self.binding(tokens, "a parameter name")?);
        }
        Ok(formals)
    }

    /// Up to and including the closing parenthesis.
    fn parameters(&self, tokens: &mut Tokens<'_>) -> Parsed<Vec<Binding>> {
        tokens.list(")", |tokens| self.binding(tokens, "a parameter name"))
    }

    /// The paper prints the tag as a superscript, which is typed with `^` and pasted with nothing. It has `capsule` too.
    fn qualifier(&self, tokens: &mut Tokens<'_>) -> Parsed<Option<Qualifier>> {
        let (plain, lent) = match tokens.ahead(0) {
            "mut" => (Qualifier::Mut, Some(Qualifier::MutLent)),
            "read" => (Qualifier::Read, Some(Qualifier::ReadLent)),
            "imm" => (Qualifier::Imm, None),
            "caps" => (Qualifier::Caps, None),
            "lent" => (Qualifier::MutLent, None),
            _ if self.classes.at_keyword(tokens, &["capsule"]) => (Qualifier::Caps, None),
            _ if self.classes.at_keyword(tokens, &["mutlent", "mutˡᵉⁿᵗ"]) => (Qualifier::MutLent, None),
            _ if self.classes.at_keyword(tokens, &["readlent", "readˡᵉⁿᵗ"]) => (Qualifier::ReadLent, None),
            _ => return Ok(None),
        };
        tokens.advance();
        if lent.is_none() || !tokens.skip(&["^"]) {
            return Ok(lent.filter(|_| tokens.eat("lent")).or(Some(plain)));
        }
        let enclosed = tokens.skip(&["{"]);
        tokens.expect("lent")?;
        if enclosed {
            tokens.expect("}")?;
        }
        Ok(lent)
    }

    fn binding(&self, tokens: &mut Tokens<'_>, what: &'static str) -> Parsed<Binding> {
        self.classes.skip_modifiers(tokens);
        let start = tokens.span();
        let qualifier = self.qualifier(tokens)?;
        self.qualified(tokens, start, qualifier, what)
    }

    /// The rest of a binding whose type begins at `start`.
    fn qualified(
        &self,
        tokens: &mut Tokens<'_>,
        start: Span,
        qualifier: Option<Qualifier>,
        what: &'static str,
    ) -> Parsed<Binding> {
        let ty = match qualifier {
            Some(qualifier) => Type::Ref(qualifier, tokens.ident("a class name")?.name),
            None if tokens.ahead(0) == "int" || self.classes.at_keyword(tokens, &["void"]) => {
                tokens.advance();
                Type::Int
            }
            None => Type::Ref(Qualifier::Mut, tokens.ident("a type")?.name),
        };
        Ok(Binding { ty, written: tokens.since(start), name: tokens.ident(what)? })
    }
}

impl Constructor {
    /// Whether it does just what `new` does.
    fn is_canonical(&self, fields: &[Binding]) -> bool {
        let stores: FxHashMap<Name, Name> = self.stores.iter().copied().collect();
        let positions: FxHashMap<Name, usize> = self.params.iter().map(|param| param.name.name).zip(0..).collect();
        let is_stored = |(field, param): (&Binding, &Binding)| {
            field.ty == param.ty && stores.get(&field.name.name) == Some(&param.name.name)
        };
        [self.params.len(), self.stores.len(), positions.len()] == [fields.len(); 3]
            && fields.iter().zip(&self.params).all(is_stored)
    }
}

fn other_constructor(at: Span) -> ReadError {
    let message = "the only constructor of a class takes its fields in order, with their types, and stores each";
    refusal(at, message, "leave the constructor out, and do any other work in a static method")
}
