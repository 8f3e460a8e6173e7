//! The translation of `regions`, laid out in lines. The notation is that of the rule file.

use effcert_certs::{Term, TermId};
use effcert_reading::{names::Name, terms::Terms};
use pretty::{Arena, DocAllocator, DocBuilder};

use crate::fun::infer::deeper;

const WIDTH: usize = 96;
/// Deeper parts are indented no further, and later ones are left out.
const MAX_INDENTS: usize = 24;
const MAX_NODES: usize = 20_000;

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

/// How tightly a form binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    /// It extends as far right as it can.
    Open,
    /// It ends in `at ρ`.
    Placed,
    Application,
    Atom,
}

struct Layout<'a> {
    t: &'a Terms,
    arena: &'a Arena<'a>,
    nodes: usize,
}

pub(crate) fn laid_out(t: &Terms, translation: TermId) -> String {
    let arena = Arena::new();
    let doc = Layout { t, arena: &arena, nodes: 0 }.expr(translation, Level::Open, 0);
    doc.pretty(WIDTH).to_string()
}

/// In parentheses, with further lines starting just inside the first.
fn enclosed(doc: Doc<'_>, depth: usize) -> Doc<'_> {
    if depth < MAX_INDENTS { doc.align().parens() } else { doc.parens() }
}

impl<'a> Layout<'a> {
    fn text(&self, text: impl Into<String>) -> Doc<'a> {
        self.arena.text(text.into())
    }

    fn name(&self, name: TermId) -> &'a str {
        self.t.names.text(self.t.name_of(name))
    }

    fn names(&self, names: impl IntoIterator<Item = Name>) -> String {
        Vec::from_iter(names.into_iter().map(|name| self.t.names.text(name))).join(", ")
    }

    fn regions(&self, list: TermId) -> String {
        self.names(self.t.items(list).into_iter().map(|region| self.t.name_of(region)))
    }

    /// A part that goes on the next line, indented, if the whole does not fit on one.
    fn indented(&mut self, e: TermId, level: Level, depth: usize) -> Doc<'a> {
        self.arena.line().append(self.expr(e, level, depth + 1)).nest(if depth < MAX_INDENTS { 2 } else { 0 })
    }

    fn expr(&mut self, e: TermId, level: Level, depth: usize) -> Doc<'a> {
        self.nodes += 1;
        if self.nodes > MAX_NODES {
            return self.text("…");
        }
        let (doc, own) = deeper(|| self.form(e, depth));
        if own < level { enclosed(doc, depth).group() } else { doc.group() }
    }

    fn form(&mut self, e: TermId, depth: usize) -> (Doc<'a>, Level) {
        let t = self.t;
        let (ctor, args) = t.view(e);
        let value = match (ctor, args) {
            ("PVar", &[x]) => return (self.text(self.name(x)), Level::Atom),
            ("PLet" | "PSeq" | "PRegion", _) => return (self.chain(e, depth), Level::Open),
            ("PIf", &[test, then, otherwise]) => {
                return (self.conditional([test, then, otherwise], depth), Level::Open);
            }
            ("PApp", _) => return (self.application(e, depth), Level::Application),
            ("PHead", &[list]) => return (self.prefixed("hd ", list, depth), Level::Application),
            ("PTail", &[list]) => return (self.prefixed("tl ", list, depth), Level::Application),
            ("PIsNil", &[list, _]) => self.prefixed("isnil ", list, depth).parens(),
            ("PConst", &[constant, _]) => self.text(self.constant(constant)),
            ("PFn", &[x, body, _]) => self.function(format!("fn {} =>", self.name(x)), body, depth),
            ("PFun", &[own, regions, x, body, _]) => {
                let head = format!("fun {}[{}] {} =>", self.name(own), self.regions(regions), self.name(x));
                self.function(head, body, depth)
            }
            ("PCopy", &[function, regions, _]) => {
                self.expr(function, Level::Atom, depth).append(format!("[{}]", self.regions(regions)))
            }
            ("POp", &[operator, left, right, _]) => self.infix(left, self.symbol(operator), right, depth),
            ("PCons", &[head, tail, _]) => self.infix(head, "::", tail, depth),
            _ => self.text("[]"),
        };
        (value.append(format!(" at {}", args.last().map_or("", |&region| self.name(region)))), Level::Placed)
    }

    /// The bindings of a chain stand one below the other.
    fn chain(&mut self, mut e: TermId, depth: usize) -> Doc<'a> {
        let t = self.t;
        let mut lines = Vec::new();
        while self.nodes <= MAX_NODES {
            let (line, rest) = match t.view(e) {
                ("PRegion", &[regions, rest]) => {
                    (self.text(format!("letregion {{{}}} in", self.names(t.keys(regions)))), rest)
                }
                ("PLet", &[x, value, rest]) => {
                    let head = self.text(format!("let {} =", self.name(x)));
                    let value = self.indented(value, Level::Open, depth);
                    (head.append(value).append(self.arena.line()).append("in").group(), rest)
                }
                ("PSeq", &[first, rest]) => (self.expr(first, Level::Placed, depth + 1).append(";"), rest),
                _ => break,
            };
            lines.push(line);
            e = rest;
        }
        lines.push(self.expr(e, Level::Open, depth));
        self.arena.intersperse(lines, self.arena.line())
    }

    fn conditional(&mut self, [test, then, otherwise]: [TermId; 3], depth: usize) -> Doc<'a> {
        let parts = [("if", test), ("then", then), ("else", otherwise)]
            .map(|(word, part)| self.text(word).append(self.indented(part, Level::Open, depth)).group());
        self.arena.intersperse(parts, self.arena.line())
    }

    fn application(&mut self, mut function: TermId, depth: usize) -> Doc<'a> {
        let mut arguments = Vec::new();
        while let ("PApp", &[inner, argument]) = self.t.view(function) {
            arguments.push(argument);
            function = inner;
        }
        let head = self.expr(function, Level::Application, depth + 1);
        let arguments = arguments.into_iter().rev().take(MAX_NODES);
        arguments.fold(head, |doc, argument| doc.append(self.indented(argument, Level::Atom, depth)))
    }

    fn prefixed(&mut self, word: &'static str, operand: TermId, depth: usize) -> Doc<'a> {
        self.text(word).append(self.expr(operand, Level::Atom, depth + 1))
    }

    fn function(&mut self, head: String, body: TermId, depth: usize) -> Doc<'a> {
        self.text(head).append(self.indented(body, Level::Open, depth)).parens()
    }

    fn infix(&mut self, left: TermId, symbol: &str, right: TermId, depth: usize) -> Doc<'a> {
        let left = self.expr(left, Level::Application, depth + 1);
        let right = self.expr(right, Level::Application, depth + 1);
        let both = left.append(self.arena.line()).append(format!("{symbol} ")).append(right);
        enclosed(both, depth)
    }

    fn constant(&self, constant: TermId) -> String {
        match self.t.view(constant).1.first().map(|&value| (self.t.machine().store().get(value), value)) {
            Some((Term::Nat(number), _)) => number.to_string(),
            Some((_, truth)) => self.t.view(truth).0.into(),
            None => "()".into(),
        }
    }

    fn symbol(&self, operator: TermId) -> &'static str {
        match self.t.view(operator).0 {
            "Plus" => "+",
            "Minus" => "-",
            "Times" => "*",
            "Less" => "<",
            "AtMost" => "<=",
            "Greater" => ">",
            "AtLeast" => ">=",
            "Equal" => "=",
            "Both" => "&&",
            _ => "||",
        }
    }
}
