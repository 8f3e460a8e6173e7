//! The grammar of `.fun` files.

use super::syntax::*;
use crate::{
    names::{Name, Names},
    source::{Source, Span},
    text::{Lexicon, Parsed, Tokens},
};

static LEXICON: Lexicon = Lexicon {
    keywords: &[
        "fn", "fun", "if", "then", "else", "let", "in", "new", "handle", "as", "hd", "tl", "isnil", "spawn", "receive",
        "send", "on", "raise", "true", "false", "channel",
    ],
    symbols: &[
        "=>", ":=", "::", "||", "&&", "<=", ">=", "(", ")", "[", "]", ",", ";", "=", "<", ">", "+", "-", "*", "!",
    ],
    in_names: &['\''],
    ml_comments: true,
    advice: &[],
};

pub(crate) fn parse(source: &Source, names: &mut Names) -> Parsed<Program> {
    let mut tokens = Tokens::new(source, &LEXICON, names);
    let mut parser = Parser { nodes: Vec::new(), points: 0 };
    parser.expr(&mut tokens)?;
    tokens.end()?;
    Ok(Program { nodes: parser.nodes })
}

/// The system of the first construct that only one system has.
pub fn first_extension(source: &Source) -> Option<&'static str> {
    let mut names = Names::default();
    let mut tokens = Tokens::new(source, &LEXICON, &mut names);
    std::iter::repeat_with(|| (tokens.ahead(0), tokens.advance()).0)
        .take_while(|token| !token.is_empty())
        .find_map(system_with)
}

struct Parser {
    nodes: Vec<Node>,
    /// How many program points had no label.
    points: usize,
}

/// A construct that waits for the rest of a chain as its last part.
enum Link {
    Let(Name, Id),
    New(Name, Name, Id),
    Seq(Id),
}

/// The level of `::`, between comparisons and sums.
const CONS: u8 = 3;
const COMPARISON: u8 = 2;

impl Parser {
    fn add(&mut self, span: Span, form: Form) -> Id {
        self.nodes.push(Node { span, form });
        Id(self.nodes.len() as u32 - 1)
    }

    fn expr(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Id> {
        let mut links = Vec::new();
        let last = loop {
            let start = tokens.span();
            let word = tokens.ahead(0);
            if word != "let" && word != "new" {
                let first = tokens.nested(|tokens| self.assignment(tokens))?;
                if tokens.ahead(0) != ";" {
                    break first;
                }
                tokens.advance();
                links.push((start, Link::Seq(first)));
                continue;
            }
            let point = if word == "new" {
                Some(self.point(tokens)?)
            } else {
                tokens.advance();
                None
            };
            let name = tokens.ident("a variable name")?.name;
            tokens.expect(if word == "new" { ":=" } else { "=" })?;
            let value = self.inner(tokens, "in")?;
            links.push((start, point.map_or(Link::Let(name, value), |point| Link::New(point, name, value))));
        };
        Ok(links.into_iter().rfold(last, |body, (start, link)| {
            let form = match link {
                Link::Let(name, value) => Form::Let(name, value, body),
                Link::New(point, cell, value) => Form::New { point, cell, value, body },
                Link::Seq(first) => Form::Seq(first, body),
            };
            self.add(tokens.since(start), form)
        }))
    }

    /// An expression one level down, and the token that ends it.
    fn inner(&mut self, tokens: &mut Tokens<'_>, end: &'static str) -> Parsed<Id> {
        let inner = tokens.nested(|tokens| self.expr(tokens))?;
        tokens.expect(end).map(|_| inner)
    }

    /// Takes a keyword and the label that touches it. Without one the point is new, and no name can spell it.
    fn point(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Name> {
        if tokens.advance().end == tokens.span().start && tokens.eat("[") {
            let label = tokens.ident("a label")?.name;
            return tokens.expect("]").map(|_| label);
        }
        self.points += 1;
        Ok(tokens.names.intern(&format!("#{}", self.points)))
    }

    fn assignment(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Id> {
        if !(tokens.at_name() && tokens.ahead(1) == ":=") {
            return self.operators(tokens, 0);
        }
        let cell = tokens.ident("a variable name")?;
        let _ = tokens.advance();
        let value = tokens.nested(|tokens| self.assignment(tokens))?;
        Ok(self.add(tokens.since(cell.span), Form::Assign(cell.name, value)))
    }

    fn operators(&mut self, tokens: &mut Tokens<'_>, loosest: u8) -> Parsed<Id> {
        let start = tokens.span();
        let mut left = self.term(tokens)?;
        let mut tightest = u8::MAX;
        while let Some((operator, level)) =
            operator(tokens.ahead(0)).filter(|&(_, level)| (loosest..=tightest).contains(&level))
        {
            let mut items = vec![left];
            while items.len() == 1 || (level == CONS && tokens.ahead(0) == "::") {
                tokens.advance();
                items.push(tokens.nested(|tokens| self.operators(tokens, level + 1))?);
            }
            left = match operator {
                Some(operator) => self.add(tokens.since(start), Form::Op(operator, left, items[1])),
                None => self.list(&items[..items.len() - 1], items[items.len() - 1], tokens.since(start)),
            };
            // Comparisons do not chain.
            tightest = if level == COMPARISON { level - 1 } else { level };
        }
        Ok(left)
    }

    fn list(&mut self, items: &[Id], tail: Id, whole: Span) -> Id {
        items.iter().enumerate().rfold(tail, |tail, (index, &head)| {
            let span = if index == 0 { whole } else { self.nodes[head.0 as usize].span.to(whole) };
            self.add(span, Form::Cons(head, tail))
        })
    }

    fn term(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Id> {
        let start = tokens.span();
        let form = match tokens.ahead(0) {
            "let" | "new" => return self.expr(tokens),
            word @ ("fn" | "fun") => {
                let point = self.point(tokens)?;
                let own = (word == "fun").then(|| tokens.ident("the function's name")).transpose()?.map(|own| own.name);
                let param = tokens.ident("a parameter name")?.name;
                tokens.expect("=>")?;
                Form::Fn { point, own, param, body: self.expr(tokens)? }
            }
            "if" => {
                tokens.advance();
                Form::If(self.inner(tokens, "then")?, self.inner(tokens, "else")?, self.expr(tokens)?)
            }
            "handle" => {
                let _ = tokens.advance();
                let exception = tokens.ident("an exception name")?.name;
                tokens.expect("as")?;
                Form::Handle(exception, self.inner(tokens, "in")?, self.expr(tokens)?)
            }
            _ => return self.application(tokens),
        };
        Ok(self.add(tokens.since(start), form))
    }

    fn application(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Id> {
        let start = tokens.span();
        let mut function = match tokens.ahead(0) {
            word @ ("hd" | "tl" | "isnil" | "spawn" | "receive" | "send" | "raise") => {
                tokens.advance();
                let form = match word {
                    "hd" => Form::Head(self.atom(tokens)?),
                    "tl" => Form::Tail(self.atom(tokens)?),
                    "isnil" => Form::IsNil(self.atom(tokens)?),
                    "spawn" => Form::Spawn(self.atom(tokens)?),
                    "receive" => Form::Receive(self.atom(tokens)?),
                    "send" => Form::Send(self.atom(tokens)?, tokens.expect("on").and_then(|_| self.atom(tokens))?),
                    _ => Form::Raise(tokens.ident("an exception name")?.name),
                };
                self.add(tokens.since(start), form)
            }
            _ => self.atom(tokens)?,
        };
        while tokens.at_name()
            || tokens.at_number()
            || matches!(tokens.ahead(0), "true" | "false" | "(" | "[" | "!" | "channel")
        {
            let argument = self.atom(tokens)?;
            function = self.add(tokens.since(start), Form::App(function, argument));
        }
        Ok(function)
    }

    fn atom(&mut self, tokens: &mut Tokens<'_>) -> Parsed<Id> {
        let start = tokens.span();
        let form = match tokens.ahead(0) {
            "channel" => Form::Channel(self.point(tokens)?),
            word @ ("true" | "false" | "!" | "(" | "[") => {
                tokens.advance();
                match word {
                    "!" => Form::Deref(tokens.ident("a variable name")?.name),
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

/// An infix symbol and its level. `::` is no operator of the abstract syntax.
fn operator(symbol: &str) -> Option<(Option<Operator>, u8)> {
    let (operator, level) = match symbol {
        "||" => (Operator::Either, 0),
        "&&" => (Operator::Both, 1),
        "<" => (Operator::Less, COMPARISON),
        "<=" => (Operator::AtMost, COMPARISON),
        ">" => (Operator::Greater, COMPARISON),
        ">=" => (Operator::AtLeast, COMPARISON),
        "=" => (Operator::Equal, COMPARISON),
        "::" => return Some((None, CONS)),
        "+" => (Operator::Plus, 4),
        "-" => (Operator::Minus, 4),
        "*" => (Operator::Times, 5),
        _ => return None,
    };
    Some((Some(operator), level))
}
