//! The grammar of `.lck` files: classes, methods and their effects. Abbreviations are expanded as they are read.

mod code;
mod expand;

use std::cell::OnceCell;

use rustc_hash::FxHashSet;

use super::syntax::*;
use crate::{
    names::{Name, Names},
    source::Source,
    text::{
        Ident, Lexicon, Parsed, Scopes, Tokens,
        habits::{ClassNames, ELISION, Returns, is_word, refusal},
    },
};

static LEXICON: Lexicon = Lexicon {
    keywords: &[
        "class", "main", "throws", "L", "Int", "Bool", "Unit", "let", "if", "then", "else", "trylock", "lock",
        "unlock", "this", "true", "false", "new", "spawn", "stop", "throw", "try", "catch", "finally",
    ],
    symbols: &[
        "...", ":=", "->", "<=", ">=", "==", "!=", "&&", "||", "++", "--", "+=", "-=", "(", ")", "{", "}", "[", "]",
        ",", ":", ";", ".", "=", "<", ">", "+", "-", "*", "!",
    ],
    in_names: &['\'', '′'],
    ml_comments: false,
    advice: &[
        (&["...", "…"], ELISION),
        (&["/", "%"], "the lock calculus has no division or remainder; its arithmetic is `+`, `-` and `*`"),
        (&["\"", "'"], "the lock calculus has no strings or characters"),
        (&["."], "`l.trylock` can only be the test of an `if`, and numbers have no fractions"),
        (&["["], "the lock calculus has no arrays"),
        (&["extends", "implements"], "the lock calculus has no inheritance"),
        (&["++", "--", "+=", "-="], "only a field can change, as in `o.n++`; a variable keeps its first value"),
        (
            &["throws"],
            "exceptions are inferred; to declare them, first give the effect, as in `[l: 0 -> 0] throws E [l: 0]`",
        ),
        (&["lock", "unlock", "trylock"], "this word is reserved for `l.lock`, `l.unlock` and `if l.trylock`"),
    ],
};

#[derive(Default)]
struct Parser {
    classes: ClassNames,
    /// Of the class at hand.
    fields: FxHashSet<Name>,
    variables: Scopes<()>,
    returns: Returns,
    /// Whether anything in the text is called `tryLock`.
    declares_try_lock: OnceCell<bool>,
}

pub(crate) fn parse(source: &Source, names: &mut Names) -> Parsed<Program> {
    names.intern("this");
    let tokens = &mut Tokens::new(source, &LEXICON, names);
    let mut parser = Parser::default();
    let classes = parser.classes(tokens)?;
    let main = if tokens.eat("main") {
        parser.block(tokens)?
    } else if classes.is_empty() && tokens.at_end() {
        return Err(tokens.expected("a statement"));
    } else {
        parser.sequence(tokens)?
    };
    tokens.end()?;
    parser.returns.finish(&*main.result)?;
    Ok(Program { classes, main })
}

impl Parser {
    /// Methods that stand outside any class form the class `C`, as in the paper's listings.
    fn classes(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Vec<Class>> {
        let mut classes = Vec::new();
        let mut loose = Vec::new();
        loop {
            self.fields.clear();
            self.classes.skip_modifiers(tokens);
            if tokens.eat("class") {
                classes.push(self.class(tokens)?);
            } else if at_loose_method(tokens) {
                loose.push(self.method(tokens)?);
            } else {
                break;
            }
        }
        if let Some(first) = loose.first() {
            let name = Ident { name: tokens.names.intern("C"), span: first.name.span };
            classes.push(Class { name, fields: Vec::new(), methods: loose });
        }
        Ok(classes)
    }

    /// The fields stand in the header, at the start of the body, or as in the paper in both.
    fn class(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Class> {
        let name = tokens.ident("a class name")?;
        let header = tokens.eat("(").then(|| self.bindings(tokens, "a field name")).transpose()?;
        tokens.expect("{")?;
        let mut inside = Vec::new();
        self.classes.skip_modifiers(tokens);
        while at_field(tokens) {
            inside.push(self.binding(tokens, "a field name")?);
            if !tokens.skip(&[","]) && tokens.ahead(0) != "}" {
                tokens.expect(";")?;
            }
            self.classes.skip_modifiers(tokens);
        }
        let declared = |fields: &[Binding]| Vec::from_iter(fields.iter().map(|field| (field.name.name, field.ty.ty)));
        if let (Some(header), Some(first)) = (&header, inside.first())
            && declared(header) != declared(&inside)
        {
            let help = "`new` takes one argument for each field; list the same fields in both places, or in only one";
            return Err(refusal(first.name.span, "these fields differ from those after the name of the class", help));
        }
        let fields = header.unwrap_or(inside);
        self.fields.extend(fields.iter().map(|field| field.name.name));
        let mut methods = Vec::new();
        while !tokens.eat("}") {
            self.classes.skip_modifiers(tokens);
            methods.push(self.method(tokens)?);
            tokens.skip(&[";"]);
        }
        Ok(Class { name, fields, methods })
    }

    /// The result type stands before the name, after the parameters, or after the body. Without one, it is `Unit`.
    fn method(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Method> {
        if self.classes.at_keyword(tokens, &["static", "synchronized"]) && is_word(tokens.ahead(1)) {
            let message = format!("the lock calculus has no {} methods", tokens.ahead(0));
            return Err(refusal(tokens.span(), message, "remove this word; locks are objects of the type `L`"));
        }
        let mut result = is_word(tokens.ahead(1)).then(|| self.written_type(tokens)).transpose()?;
        let name = tokens.ident("a method name")?;
        tokens.expect("(")?;
        let params = self.bindings(tokens, "a parameter name")?;
        if result.is_none() && tokens.eat(":") {
            result = Some(self.written_type(tokens)?);
        }
        let spec = spec(tokens)?;
        let outer = self.variables.mark();
        params.iter().for_each(|param| self.variables.bind(param.name.name, ()));
        let mut body = self.block(tokens)?;
        self.variables.leave(outer);
        if result.is_none() && tokens.skip(&[":"]) {
            result = Some(self.written_type(tokens)?);
        }
        if result.is_none() && self.returns.is_empty() {
            body = expand::without_value(body);
        }
        self.returns.finish(&*body.result)?;
        let result = result.unwrap_or(Written { ty: Type::Unit, span: name.span });
        Ok(Method { name, params, result, spec, body })
    }

    /// Up to and including the closing parenthesis.
    fn bindings(&self, tokens: &mut Tokens<'_>, what: &'static str) -> Parsed<Vec<Binding>> {
        tokens.list(")", |tokens| self.binding(tokens, what))
    }

    /// `x: T`, or as in Java `T x`.
    fn binding(&self, tokens: &mut Tokens<'_>, what: &'static str) -> Parsed<Binding> {
        self.classes.skip_modifiers(tokens);
        if is_word(tokens.ahead(1)) {
            return Ok(Binding { ty: self.written_type(tokens)?, name: tokens.ident(what)? });
        }
        let name = tokens.ident(what)?;
        tokens.expect(":")?;
        Ok(Binding { name, ty: self.written_type(tokens)? })
    }

    fn written_type(&self, tokens: &mut Tokens<'_>) -> Parsed<Written> {
        let ty = match tokens.ahead(0) {
            "Int" => Type::Int,
            "Bool" => Type::Bool,
            "Unit" => Type::Unit,
            _ if self.at_lock_type(tokens) => Type::Lock,
            _ if self.classes.at_keyword(tokens, &["int"]) => Type::Int,
            _ if self.classes.at_keyword(tokens, &["boolean"]) => Type::Bool,
            _ if self.classes.at_keyword(tokens, &["void"]) => Type::Unit,
            _ => return tokens.ident("a type").map(|Ident { name, span }| Written { ty: Type::Class(name), span }),
        };
        Ok(Written { ty, span: tokens.advance() })
    }

    fn at_lock_type(&self, tokens: &Tokens<'_>) -> bool {
        tokens.ahead(0) == "L" || self.classes.at_keyword(tokens, &["Lock", "ReentrantLock"])
    }
}

fn at_field(tokens: &Tokens<'_>) -> bool {
    is_word(tokens.ahead(0)) && (tokens.ahead(1) == ":" || (is_word(tokens.ahead(1)) && tokens.ahead(2) == ";"))
}

/// Outside a class no statement starts with a call that has no receiver, or with a type and such a call.
fn at_loose_method(tokens: &Tokens<'_>) -> bool {
    let is_type = tokens.at_name() || matches!(tokens.ahead(0), "Int" | "Bool" | "Unit" | "L");
    let is_loop = matches!(tokens.ahead(0), "while" | "for");
    (tokens.at_name() && tokens.ahead(1) == "(" && !is_loop)
        || (is_type && is_word(tokens.ahead(1)) && tokens.ahead(2) == "(")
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
