//! The grammar of rule files, by recursive descent.

use super::{
    MAX_HEIGHT, MAX_NESTING, MAX_WIDTH, Mistake, Place, Read,
    lexer::{Kind, Token, tokens},
    syntax::*,
};
use crate::rules::Op;

const KEYWORDS: &[&str] = &[
    "system", "use", "sort", "alias", "fun", "and", "by", "judgment", "rule", "where", "goal", "excusing", "assume",
    "match", "if", "then", "else", "let", "in",
];

/// How deeply the parser may recur: for the whole expression, for each level, and for parentheses around each of those.
const MAX_DESCENT: usize = 2 * (MAX_NESTING + 1);

pub(super) fn system_file(text: &str) -> Read<SystemFile> {
    let mut parser = Parser::new(text)?;
    let doc = parser.peek().doc.clone();
    let (name, version, uses) = parser.heading()?;
    let items = parser.items()?;
    if !parser.eat("goal") {
        return Err(parser.expected("`sort`, `alias`, `fun`, `judgment`, `rule` or `goal`"));
    }
    let judgment = parser.word()?;
    let excusing = parser.eat("excusing").then(|| parser.word()).transpose()?;
    let claim = parser.string().ok_or_else(|| parser.expected("the claim, as a string"))?.text;
    let mut assumptions = Vec::new();
    while parser.eat("assume") {
        assumptions.push(parser.string().ok_or_else(|| parser.expected("the assumption, as a string"))?.text);
    }
    parser.end("`assume` or the end of the file")?;
    Ok(SystemFile { name, doc, version, uses, items, goal: GoalItem { judgment, excusing, claim, assumptions } })
}

/// If items come before `system`, the common files that the system uses, of which those items must be the copies.
pub(super) fn copied_files(text: &str) -> Read<Vec<Word>> {
    let mut parser = Parser::new(text)?;
    if !parser.items().is_ok_and(|items| !items.is_empty()) {
        return Ok(Vec::new());
    }
    // Without a heading these are no copies, and `system_file` says that one is missing.
    Ok(parser.heading().map_or(Vec::new(), |(_, _, uses)| uses))
}

pub(super) fn common_file(text: &str) -> Read<Vec<Item>> {
    let mut parser = Parser::new(text)?;
    let items = parser.items()?;
    parser.end("`sort`, `alias`, `fun`, `judgment` or `rule`")?;
    Ok(items)
}

struct Parser<'a> {
    file: &'a str,
    /// Ends with `Kind::End`, which is never passed.
    tokens: Vec<Token<'a>>,
    at: usize,
    depth: usize,
}

// Tokens.
impl<'a> Parser<'a> {
    fn new(file: &'a str) -> Read<Self> {
        Ok(Self { file, tokens: tokens(file)?, at: 0, depth: 0 })
    }

    fn peek(&self) -> &Token<'a> {
        &self.tokens[self.at]
    }

    fn expected(&self, what: &str) -> Mistake {
        let token = self.peek();
        let found = if token.kind == Kind::End { "the end of the file".into() } else { format!("`{}`", token.text) };
        Mistake::at(token.place, format!("expected {what}, found {found}"))
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.peek().text == text;
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Read<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn end(&self, otherwise: &str) -> Read<()> {
        if self.peek().kind == Kind::End { Ok(()) } else { Err(self.expected(otherwise)) }
    }

    fn word(&mut self) -> Read<Word> {
        let Token { ref kind, text, place, .. } = *self.peek();
        // Papers call rules `let` and `if`, and nothing but a name can follow `rule` or `use`.
        let only_name = self.at > 0 && matches!(self.tokens[self.at - 1].text, "rule" | "use");
        if *kind != Kind::Word || (KEYWORDS.contains(&text) && !only_name) {
            return Err(self.expected("a name"));
        }
        self.at += 1;
        Ok(Word { text: text.into(), place })
    }

    fn number(&mut self) -> Option<u64> {
        let Kind::Number(number) = self.peek().kind else { return None };
        self.at += 1;
        Some(number)
    }

    fn string(&mut self) -> Option<Word> {
        let Token { kind: Kind::Text(text), place, .. } = self.peek().clone() else { return None };
        self.at += 1;
        Some(Word { text, place })
    }

    /// One or more items with `separator` between them.
    fn several<T>(&mut self, separator: &str, item: impl Fn(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Items between brackets, with commas; none if the opening bracket is absent.
    fn bracketed<T>(&mut self, [open, close]: [&str; 2], item: impl Fn(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        let mut items = Vec::new();
        if self.eat(open) {
            while !self.eat(close) {
                if items.len() == MAX_WIDTH {
                    return Err(self.expected(&format!("`{close}` at the limit of {MAX_WIDTH} items")));
                }
                items.push(item(self)?);
                if self.peek().text != close && !self.eat(",") {
                    return Err(self.expected(&format!("`,` or `{close}`")));
                }
            }
        }
        Ok(items)
    }

    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        if self.depth == MAX_DESCENT {
            return Err(too_deep(self.peek().place));
        }
        self.depth += 1;
        let result = inner(self);
        self.depth -= 1;
        result
    }
}

// Declarations.
impl Parser<'_> {
    /// The system's name and version, and the common files that it uses.
    fn heading(&mut self) -> Read<(Word, u32, Vec<Word>)> {
        self.expect("system")?;
        let name = self.word()?;
        self.expect("version")?;
        let version = self.number().and_then(|n| u32::try_from(n).ok());
        let version = version.ok_or_else(|| self.expected("a version number"))?;
        let mut uses = Vec::new();
        while self.eat("use") {
            uses.push(self.word()?);
        }
        Ok((name, version, uses))
    }

    fn items(&mut self) -> Read<Vec<Item>> {
        let mut items = Vec::new();
        loop {
            items.push(if self.eat("sort") {
                Item::Sorts(self.several("and", Self::sort_item)?)
            } else if self.eat("alias") {
                let name = self.word()?;
                self.expect("=")?;
                Item::Alias(name, self.sort()?)
            } else if self.eat("fun") {
                Item::Functions(self.several("and", Self::fun_item)?)
            } else if self.eat("judgment") {
                let (head, params) = self.signature()?;
                Item::Judgment(head, params)
            } else if self.eat("rule") {
                Item::Rule(Box::new(self.rule_item()?))
            } else {
                return Ok(items);
            });
        }
    }

    /// The name being declared. Its comment stands before it or before the keyword that was just read.
    fn head(&mut self) -> Read<Head> {
        let doc = [self.tokens[self.at - 1].doc.as_str(), &self.peek().doc].concat();
        Ok(Head { name: self.word()?, doc, notation: None })
    }

    fn notation(&mut self) -> Option<(Word, Option<u64>)> {
        Some((self.string()?, self.number()))
    }

    fn signature(&mut self) -> Read<(Head, Binders)> {
        let head = self.head()?;
        let binders = self.binders()?;
        Ok((Head { notation: self.notation(), ..head }, binders))
    }

    fn binders(&mut self) -> Read<Binders> {
        self.bracketed(["(", ")"], |parser| {
            let name = parser.word()?;
            parser.expect(":")?;
            Ok((name, parser.sort()?))
        })
    }

    fn sort(&mut self) -> Read<SortText> {
        self.nested(|parser| Ok(SortText { name: parser.word()?, args: parser.bracketed(["<", ">"], Self::sort)? }))
    }

    fn sort_item(&mut self) -> Read<SortItem> {
        let head = self.head()?;
        let params = self.bracketed(["<", ">"], Self::word)?;
        self.expect("=")?;
        self.eat("|");
        Ok(SortItem { head, params, ctors: self.several("|", Self::signature)? })
    }

    fn fun_item(&mut self) -> Read<FunItem> {
        let head = self.head()?;
        let sort_params = self.bracketed(["<", ">"], Self::word)?;
        let params = self.binders()?;
        self.expect(":")?;
        let result = self.sort()?;
        let notation = self.notation();
        let by = self.eat("by").then(|| self.word()).transpose()?;
        self.expect("=")?;
        Ok(FunItem { head: Head { notation, ..head }, sort_params, params, result, by, body: self.phrase()? })
    }

    fn rule_item(&mut self) -> Read<RuleItem> {
        let head = self.head()?;
        let given = self.bracketed(["(", ")"], Self::word)?;
        let mut premises = Vec::new();
        let mut conditions = Vec::new();
        while self.peek().kind != Kind::Bar {
            if self.eat("where") {
                conditions.push(self.line(true)?);
            } else if self.peek().kind == Kind::Word && !KEYWORDS.contains(&self.peek().text) {
                if premises.len() == MAX_WIDTH {
                    return Err(
                        self.expected(&format!("`where` or the line `---` at the limit of {MAX_WIDTH} premises"))
                    );
                }
                premises.push(self.line(false)?);
            } else {
                return Err(self.expected("a premise, `where` or the line `---`"));
            }
        }
        self.at += 1;
        Ok(RuleItem { head, given, premises, conditions, conclusion: self.line(false)? })
    }

    fn line(&mut self, condition: bool) -> Read<Line> {
        let start = self.peek().offset;
        let left = self.phrase()?;
        let right = (condition && self.eat("=")).then(|| self.phrase()).transpose()?;
        let last = &self.tokens[self.at - 1];
        let text = self.file[start..last.offset + last.text.len()].split_whitespace().collect::<Vec<_>>().join(" ");
        Ok(Line { left, right, text })
    }
}

/// The binary operators, loosest first. Those of `::` associate to the right, and the others to the left.
const LEVELS: &[&[&str]] = &[&["||"], &["&&"], &["==", "!=", "<", "<="], &["::"], &["+", "-"]];

// Expressions and patterns.
impl Parser<'_> {
    fn phrase(&mut self) -> Read<Phrase> {
        self.nested(|parser| parser.operators(0))
    }

    fn operators(&mut self, loosest: usize) -> Read<Phrase> {
        let mut left = self.operand()?;
        while let Some(level) =
            LEVELS.iter().position(|level| level.contains(&self.peek().text)).filter(|&l| l >= loosest)
        {
            let symbol = self.peek().text;
            let place = left.place;
            self.at += 1;
            let right = self.nested(|parser| parser.operators(level + usize::from(symbol != "::")))?;
            let nesting = above([&left, &right], |side| side.nesting);
            let both = Box::new([left, right]);
            let form = match symbol {
                "||" => Form::Op(Op::Or, both),
                "&&" => Form::Op(Op::And, both),
                "==" => Form::Equal(both),
                "!=" => Form::Not(Box::new(phrase(place, Form::Equal(both))?)),
                "<" => Form::Op(Op::Less, both),
                "<=" => Form::Op(Op::LessEq, both),
                "::" => Form::Apply("Cons".into(), Vec::from(*both)),
                "+" => Form::Op(Op::Add, both),
                _ => Form::Op(Op::Sub, both),
            };
            left = measured(place, form, nesting)?;
        }
        Ok(left)
    }

    fn operand(&mut self) -> Read<Phrase> {
        let place = self.peek().place;
        let form = if self.eat("!") {
            Form::Not(Box::new(self.nested(Self::operand)?))
        } else if self.eat("if") {
            Form::If(Box::new([self.phrase_before("then")?, self.phrase_before("else")?, self.phrase()?]))
        } else if self.eat("let") {
            let pattern = self.phrase_before("=")?;
            let value = self.phrase_before("in")?;
            Form::Match(vec![value], vec![(vec![pattern], self.phrase()?)])
        } else if self.eat("match") {
            let values = self.several(",", Self::phrase)?;
            if self.peek().text != "{" {
                return Err(self.expected("`{`"));
            }
            Form::Match(values, self.bracketed(["{", "}"], Self::arm)?)
        } else {
            let mut atom = self.atom()?;
            while self.eat(".") {
                atom = phrase(place, Form::Field(Box::new(atom), self.word()?.text))?;
            }
            return Ok(atom);
        };
        phrase(place, form)
    }

    fn phrase_before(&mut self, text: &str) -> Read<Phrase> {
        let phrase = self.phrase()?;
        self.expect(text)?;
        Ok(phrase)
    }

    fn arm(&mut self) -> Read<(Vec<Phrase>, Phrase)> {
        let patterns = self.several(",", Self::phrase)?;
        self.expect("=>")?;
        Ok((patterns, self.phrase()?))
    }

    fn atom(&mut self) -> Read<Phrase> {
        let place = self.peek().place;
        if let Some(number) = self.number() {
            phrase(place, Form::Number(number))
        } else if self.peek().text == "[" {
            let nil = phrase(place, Form::Name("Nil".into()))?;
            chain(place, "Cons", self.bracketed(["[", "]"], Self::phrase)?, nil)
        } else if self.peek().text == "(" {
            let mut items = self.bracketed(["(", ")"], Self::phrase)?;
            let last =
                items.pop().ok_or_else(|| Mistake::at(place, "expected an expression inside the parentheses"))?;
            chain(place, "Pair", items, last)
        } else {
            let name = self.word().map_err(|_| self.expected("an expression"))?.text;
            let applied = self.peek().text == "(";
            phrase(
                place,
                if applied { Form::Apply(name, self.bracketed(["(", ")"], Self::phrase)?) } else { Form::Name(name) },
            )
        }
    }
}

/// One construct around the phrases in `form`.
fn phrase(place: Place, form: Form) -> Read<Phrase> {
    let nesting = above(parts(&form), |part| part.nesting);
    measured(place, form, nesting)
}

/// The items of a list or tuple before `last`, joined by `ctor`. However many they are, they nest one level.
fn chain(place: Place, ctor: &str, items: Vec<Phrase>, last: Phrase) -> Read<Phrase> {
    let nesting = above(items.iter().chain([&last]), |item| item.nesting);
    items.into_iter().try_rfold(last, |rest, item| measured(place, Form::Apply(ctor.into(), vec![item, rest]), nesting))
}

/// Every phrase is made here, so no later pass can meet a tree that is too high for the stack.
fn measured(place: Place, form: Form, nesting: usize) -> Read<Phrase> {
    if nesting > MAX_NESTING {
        return Err(too_deep(place));
    }
    let height = above(parts(&form), |part| part.height);
    if height > MAX_HEIGHT {
        let reason = format!("with a level for each item of a list, this nests deeper than the limit of {MAX_HEIGHT}");
        return Err(Mistake::at(place, reason));
    }
    Ok(Phrase { place, form, nesting, height })
}

/// One more than the largest measure of any part, or 0 if there is no part.
fn above<'a>(parts: impl IntoIterator<Item = &'a Phrase>, measure: fn(&Phrase) -> usize) -> usize {
    parts.into_iter().map(|part| measure(part) + 1).max().unwrap_or(0)
}

fn parts(form: &Form) -> Vec<&Phrase> {
    match form {
        Form::Name(_) | Form::Number(_) => Vec::new(),
        Form::Apply(_, args) => args.iter().collect(),
        Form::Field(inner, _) | Form::Not(inner) => vec![inner],
        Form::Op(_, both) | Form::Equal(both) => both.iter().collect(),
        Form::If(parts) => parts.iter().collect(),
        Form::Match(values, arms) => {
            values.iter().chain(arms.iter().flat_map(|(patterns, body)| patterns.iter().chain([body]))).collect()
        }
    }
}

fn too_deep(place: Place) -> Mistake {
    Mistake::at(place, format!("this nests deeper than the limit of {MAX_NESTING}"))
}
