//! The grammar of `.fun` files. Abbreviations are expanded as they are read.

mod words;

use rustc_hash::FxHashMap;

use self::words::{LEXICON, continues_as, keyword_in};
use super::syntax::*;
use crate::{
    names::{Name, Names},
    source::{Source, Span},
    text::{Parsed, Scopes, Tokens, habits::refusal},
};

pub(crate) fn parse(source: &Source, names: &mut Names) -> Parsed<Program> {
    let mut tokens = Tokens::new(source, &LEXICON, names);
    let mut parser = Parser { source, nodes: Vec::new(), unlabelled: FxHashMap::default(), hiding: Scopes::default() };
    parser.expr(&mut tokens)?;
    tokens.end()?;
    Ok(Program { nodes: parser.nodes, unlabelled: parser.unlabelled })
}

/// The system of the first construct that only one system has.
pub fn first_extension(source: &Source) -> Option<&'static str> {
    let mut names = Names::default();
    let mut tokens = Tokens::new(source, &LEXICON, &mut names).texts_from(0);
    let first = tokens.find(|&token| system_with(keyword_in(token).unwrap_or(token)).is_some())?;
    if first != "!" && system_with(first).is_some() {
        return system_with(first);
    }
    // Only the parser can tell `channel_C` from a variable, and `!` from `¬`.
    let Ok(program) = parse(source, &mut Names::default()) else {
        return std::iter::once(first).chain(tokens).find_map(system_with);
    };
    let extensions = program.nodes.iter().filter_map(|node| Some((node.span, node.form.extension()?.1)));
    extensions.min().map(|(_, system)| system)
}

struct Parser<'a> {
    source: &'a Source,
    nodes: Vec<Node>,
    unlabelled: FxHashMap<Name, (u32, u32)>,
    /// The variables in scope whose names would otherwise be keywords.
    hiding: Scopes<()>,
}

/// A construct that waits for the rest of a chain as its last part.
enum Link {
    Let(Name, Id),
    New(Name, Name, Id),
    Seq(Id),
}

#[derive(Clone, Copy)]
enum Infix {
    Operator(Operator),
    Cons,
    Unequal,
    AndAlso,
    OrElse,
}

/// The level of `::`, between comparisons and sums.
const CONS: u8 = 3;
const COMPARISON: u8 = 2;

impl Parser<'_> {
    fn add(&mut self, span: Span, form: Form) -> Id {
        self.nodes.push(Node { span, form });
        Id(self.nodes.len() as u32 - 1)
    }

    /// The keyword or the symbol that the current token is. It is empty for a variable.
    fn keyword<'t>(&self, tokens: &Tokens<'t>) -> &'t str {
        let text = tokens.ahead(0);
        if !tokens.at_name() {
            return if tokens.written() == "¬" { "not" } else { text };
        }
        let is_variable = || tokens.names.find(text).is_some_and(|name| self.hiding.get(name).is_some());
        keyword_in(text).filter(|keyword| !is_variable() && continues_as(keyword, tokens)).unwrap_or("")
    }

    fn bind(&mut self, tokens: &Tokens<'_>, variable: Name) {
        if keyword_in(tokens.names.text(variable)).is_some() {
            self.hiding.bind(variable, ());
        }
    }

    fn expr(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Id> {
        let outer = self.hiding.mark();
        let mut links = Vec::new();
        let last = loop {
            let start = tokens.span();
            let link = match self.keyword(tokens) {
                "let" => self.binding(tokens)?,
                "new" => {
                    let point = self.point(tokens, "new")?;
                    let cell = tokens.ident("a variable name")?.name;
                    tokens.expect(":=")?;
                    let value = self.inner(tokens, "in")?;
                    self.bind(tokens, cell);
                    Link::New(point, cell, value)
                }
                _ => {
                    let first = tokens.nested(|tokens| self.assignment(tokens))?;
                    if !tokens.skip(&[";"]) {
                        break first;
                    }
                    Link::Seq(first)
                }
            };
            links.push((start, link));
        };
        self.hiding.leave(outer);
        Ok(links.into_iter().rfold(last, |body, (start, link)| {
            if !matches!(link, Link::Seq(_)) && self.keyword(tokens) == "end" {
                tokens.advance();
            }
            let form = match link {
                Link::Let(name, value) => Form::Let(name, value, body),
                Link::New(point, cell, value) => Form::New { point, cell, value, body },
                Link::Seq(first) => Form::Seq(first, body),
            };
            self.add(tokens.since(start), form)
        }))
    }

    /// From `let` to `in`. With parameters it binds a function, which after `rec` or `fun` may call itself.
    fn binding(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Link> {
        tokens.advance();
        let prefix = self.keyword(tokens);
        let has_prefix = matches!(prefix, "rec" | "val" | "fun") && tokens.ahead(0) == prefix && tokens.ahead(1) != "=";
        if has_prefix {
            tokens.advance();
        }
        let variable = tokens.ident("a variable name")?;
        let own = (has_prefix && prefix != "val").then_some(variable.name);
        let outer = self.hiding.mark();
        own.into_iter().for_each(|own| self.bind(tokens, own));
        let value = if at_parameter(tokens) {
            let point = self.unlabelled_point(tokens, variable.span);
            tokens.nested(|tokens| self.function(tokens, variable.span, point, own, "="))?
        } else {
            tokens.expect("=")?;
            tokens.nested(|tokens| self.expr(tokens))?
        };
        match &mut self.nodes[value.0 as usize].form {
            _ if own.is_none() => {}
            Form::Fn { own: inner, .. } if inner.is_none() || *inner == own => *inner = own,
            _ => return Err(refusal(variable.span, "only a function can be recursive", "write `let rec f x = e`")),
        }
        tokens.expect("in")?;
        self.hiding.leave(outer);
        self.bind(tokens, variable.name);
        Ok(Link::Let(variable.name, value))
    }

    /// The parameters, the `separator` and the body. Each further parameter is a `fn` of its own.
    fn function(
        &mut self,
        tokens: &mut Tokens<'_>,
        start: Span,
        point: Name,
        own: Option<Name>,
        separator: &'static str,
    ) -> Parsed<Id> {
        let outer = self.hiding.mark();
        own.into_iter().for_each(|own| self.bind(tokens, own));
        let mut heads = vec![(start, point, own, self.parameter(tokens)?)];
        while at_parameter(tokens) {
            let start = tokens.span();
            heads.push((start, self.unlabelled_point(tokens, start), None, self.parameter(tokens)?));
        }
        if separator == "=>" && tokens.ahead(0) == "=" {
            return Err(tokens.expected("`=>`").help("to give a function a name, write `let rec f x = e in …`"));
        } else if !(separator == "=>" && tokens.skip(&["->"])) {
            tokens.expect(separator)?;
        }
        let mut body = self.expr(tokens)?;
        self.hiding.leave(outer);
        for (index, (start, point, own, param)) in heads.into_iter().enumerate().rev() {
            if index > 0 {
                tokens.deepen()?;
            }
            body = self.add(tokens.since(start), Form::Fn { point, own, param, body });
        }
        Ok(body)
    }

    /// `()` is a parameter that nothing can name.
    fn parameter(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Name> {
        let enclosed = tokens.skip(&["("]);
        if enclosed && tokens.skip(&[")"]) {
            return Ok(tokens.names.intern("()"));
        }
        let param = tokens.ident("a parameter name")?.name;
        self.bind(tokens, param);
        if enclosed {
            tokens.expect(")")?;
        }
        Ok(param)
    }

    /// An expression one level down, and the token that ends it.
    fn inner(&mut self, tokens: &mut Tokens<'_>, end: &'static str) -> Parsed<Id> {
        let inner = tokens.nested(|tokens| self.expr(tokens))?;
        tokens.expect(end).map(|_| inner)
    }

    /// Takes a keyword, and the label that is its subscript or that touches it.
    fn point(&mut self, tokens: &mut Tokens<'_>, keyword: &str) -> Parsed<Name> {
        let subscript = &tokens.ahead(0)[keyword.len()..];
        let written = tokens.advance();
        let close = match subscript {
            "" if written.end == tokens.span().start && tokens.eat("[") => "]",
            "" => return Ok(self.unlabelled_point(tokens, written)),
            "_" => tokens.expect("{").map(|_| "}")?,
            _ => return Ok(tokens.names.intern(subscript.strip_prefix('_').unwrap_or(subscript))),
        };
        let label = tokens.ident("a label")?.name;
        tokens.expect(close).map(|_| label)
    }

    /// A new point, which no name can spell.
    fn unlabelled_point(&mut self, tokens: &mut Tokens<'_>, at: Span) -> Name {
        let point = tokens.names.intern(&format!("#{}", self.unlabelled.len() + 1));
        self.unlabelled.insert(point, self.source.place(at.start));
        point
    }

    fn assignment(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Id> {
        if !(tokens.at_name() && tokens.ahead(1) == ":=") {
            return self.operators(tokens, 0);
        }
        let cell = tokens.ident("a variable name")?;
        tokens.advance();
        let value = tokens.nested(|tokens| self.assignment(tokens))?;
        Ok(self.add(tokens.since(cell.span), Form::Assign(cell.name, value)))
    }

    fn operators(&mut self, tokens: &mut Tokens<'_>, loosest: u8) -> Parsed<Id> {
        let start = tokens.span();
        let mut left = self.term(tokens)?;
        let mut tightest = u8::MAX;
        while let Some((infix, level)) =
            infix(self.keyword(tokens)).filter(|&(_, level)| (loosest..=tightest).contains(&level))
        {
            let symbol = tokens.span();
            let mut items = vec![left];
            while items.len() == 1 || (level == CONS && tokens.ahead(0) == "::") {
                tokens.advance();
                items.push(tokens.nested(|tokens| self.operators(tokens, level + 1))?);
            }
            let right = items[items.len() - 1];
            let whole = tokens.since(start);
            left = match infix {
                Infix::Operator(operator) => self.add(whole, Form::Op(operator, left, right)),
                Infix::Cons => self.list(&items[..items.len() - 1], right, whole),
                Infix::Unequal => {
                    let equal = self.add(whole, Form::Op(Operator::Equal, left, right));
                    self.negation(equal, whole)
                }
                Infix::AndAlso => {
                    let otherwise = self.truth(false, symbol);
                    self.add(whole, Form::If(left, right, otherwise))
                }
                Infix::OrElse => {
                    let then = self.truth(true, symbol);
                    self.add(whole, Form::If(left, then, right))
                }
            };
            // Comparisons do not chain.
            tightest = if level == COMPARISON { level - 1 } else { level };
        }
        Ok(left)
    }

    fn truth(&mut self, value: bool, at: Span) -> Id {
        self.add(at, Form::Const(Constant::Bool(value)))
    }

    fn negation(&mut self, operand: Id, whole: Span) -> Id {
        let form = Form::If(operand, self.truth(false, whole), self.truth(true, whole));
        self.add(whole, form)
    }

    fn list(&mut self, items: &[Id], tail: Id, whole: Span) -> Id {
        items.iter().enumerate().rfold(tail, |tail, (index, &head)| {
            let span = if index == 0 { whole } else { self.nodes[head.0 as usize].span.to(whole) };
            self.add(span, Form::Cons(head, tail))
        })
    }

    fn term(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Id> {
        let start = tokens.span();
        let form = match self.keyword(tokens) {
            "let" | "new" => return self.expr(tokens),
            word @ ("fn" | "fun") => {
                let point = self.point(tokens, word)?;
                let own = (word == "fun").then(|| tokens.ident("the function's name")).transpose()?.map(|own| own.name);
                return self.function(tokens, start, point, own, "=>");
            }
            "if" => self.conditional(tokens)?,
            "handle" => {
                tokens.advance();
                let exception = tokens.ident("an exception name")?.name;
                tokens.expect("as")?;
                Form::Handle(exception, self.inner(tokens, "in")?, self.expr(tokens)?)
            }
            "-" | "~" => {
                let zero = self.add(tokens.advance(), Form::Const(Constant::Int(0)));
                Form::Op(Operator::Minus, zero, tokens.nested(|tokens| self.term(tokens))?)
            }
            _ => return self.application(tokens),
        };
        Ok(self.add(tokens.since(start), form))
    }

    fn conditional(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Form> {
        let keyword = tokens.advance();
        let test = self.inner(tokens, "then")?;
        let start = tokens.span();
        let then = tokens.nested(|tokens| self.expr(tokens))?;
        if tokens.eat("else") {
            return Ok(Form::If(test, then, self.expr(tokens)?));
        }
        // ML would end the branch at the `;`, and Fun's other forms would not.
        let Node { span, form } = self.nodes[then.0 as usize];
        if matches!(form, Form::Seq(..)) && span.start == start.start {
            let help = "write `(if c then a); b` or `if c then (a; b)`";
            return Err(refusal(keyword, "without `else`, it is unclear where this `if` ends", help));
        }
        Ok(Form::If(test, then, self.add(keyword, Form::Const(Constant::Unit))))
    }

    fn application(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Id> {
        let start = tokens.span();
        let mut function = self.head(tokens)?;
        while self.at_atom(tokens) {
            let argument = self.atom(tokens)?;
            function = self.add(tokens.since(start), Form::App(function, argument));
        }
        Ok(function)
    }

    /// An atom, or a keyword with its operands. The result of `spawn` and `send` cannot be applied, so their last
    /// operand may be an application.
    fn head(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Id> {
        let start = tokens.span();
        let word = self.keyword(tokens);
        if !is_prefix(word) {
            return self.atom(tokens);
        }
        tokens.advance();
        let form = match word {
            "hd" => Form::Head(self.operand(tokens)?),
            "tl" => Form::Tail(self.operand(tokens)?),
            "isnil" => Form::IsNil(self.operand(tokens)?),
            "receive" => Form::Receive(self.operand(tokens)?),
            "spawn" => Form::Spawn(self.last_operand(tokens)?),
            "send" => {
                // An atom counts its own level of nesting.
                let value = if self.at_atom(tokens) { self.operators(tokens, 0) } else { self.expr(tokens) }?;
                tokens.expect("on")?;
                Form::Send(value, self.last_operand(tokens)?)
            }
            "raise" => Form::Raise(tokens.ident("an exception name")?.name),
            _ if self.at_atom(tokens) || is_prefix(self.keyword(tokens)) => {
                let operand = self.operand(tokens)?;
                return Ok(self.negation(operand, tokens.since(start)));
            }
            _ => return Ok(self.not_as_function(tokens, start)),
        };
        Ok(self.add(tokens.since(start), form))
    }

    /// As in `hd tl xs`.
    fn operand(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Id> {
        if is_prefix(self.keyword(tokens)) { tokens.nested(|tokens| self.head(tokens)) } else { self.atom(tokens) }
    }

    /// An atom counts its own level of nesting.
    fn last_operand(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Id> {
        let is_plain = self.at_atom(tokens) && self.keyword(tokens) != "not";
        if is_plain { self.application(tokens) } else { tokens.nested(|tokens| self.term(tokens)) }
    }

    fn not_as_function(&mut self, tokens: &mut Tokens<'_>, at: Span) -> Id {
        let point = self.unlabelled_point(tokens, at);
        let param = tokens.names.intern("b");
        let operand = self.add(at, Form::Var(param));
        let body = self.negation(operand, at);
        self.add(at, Form::Fn { point, own: None, param, body })
    }

    fn at_atom(&self, tokens: &Tokens<'_>) -> bool {
        match self.keyword(tokens) {
            "true" | "false" | "(" | "[" | "!" | "channel" | "not" => true,
            "" | "rec" | "val" => tokens.at_name(),
            _ => tokens.at_number(),
        }
    }

    fn atom(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Id> {
        let start = tokens.span();
        let form = match self.keyword(tokens) {
            "channel" => Form::Channel(self.point(tokens, "channel")?),
            word @ ("true" | "false" | "!" | "(" | "[" | "not") => {
                tokens.advance();
                match word {
                    "not" => return Ok(self.not_as_function(tokens, start)),
                    "!" => {
                        let help = "`!r` reads the reference that the variable `r` names; negation is `not`";
                        Form::Deref(tokens.ident("a variable name").map_err(|error| error.help(help))?.name)
                    }
                    "(" if tokens.eat(")") => Form::Const(Constant::Unit),
                    "(" => return self.inner(tokens, ")"),
                    "[" => {
                        let items = tokens.list("]", |tokens| tokens.nested(|tokens| self.expr(tokens)))?;
                        let nil = self.add(tokens.since(start), Form::Nil);
                        return Ok(self.list(&items, nil, tokens.since(start)));
                    }
                    _ => Form::Const(Constant::Bool(word == "true")),
                }
            }
            _ if tokens.at_number() => Form::Const(Constant::Int(tokens.number()?)),
            _ => Form::Var(tokens.ident("an expression")?.name),
        };
        Ok(self.add(tokens.since(start), form))
    }
}

fn at_parameter(tokens: &Tokens<'_>) -> bool {
    tokens.at_name() || tokens.ahead(0) == "("
}

fn is_prefix(keyword: &str) -> bool {
    matches!(keyword, "hd" | "tl" | "isnil" | "spawn" | "receive" | "send" | "raise" | "not")
}

/// An infix symbol and its level.
fn infix(symbol: &str) -> Option<(Infix, u8)> {
    let (operator, level) = match symbol {
        "orelse" => return Some((Infix::OrElse, 0)),
        "||" => (Operator::Either, 0),
        "andalso" => return Some((Infix::AndAlso, 1)),
        "&&" => (Operator::Both, 1),
        "<" => (Operator::Less, COMPARISON),
        "<=" => (Operator::AtMost, COMPARISON),
        ">" => (Operator::Greater, COMPARISON),
        ">=" => (Operator::AtLeast, COMPARISON),
        "=" | "==" => (Operator::Equal, COMPARISON),
        "<>" | "!=" => return Some((Infix::Unequal, COMPARISON)),
        "::" => return Some((Infix::Cons, CONS)),
        "+" => (Operator::Plus, 4),
        "-" => (Operator::Minus, 4),
        "*" => (Operator::Times, 5),
        _ => return None,
    };
    Some((Infix::Operator(operator), level))
}
