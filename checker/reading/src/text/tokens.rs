//! A cursor over tokens for predictive parsers. It remembers what was tried at the current token, so that a syntax
//! error can say what was expected, and it limits nesting.

use super::{
    Lexicon,
    lexer::{Kind, Token},
};
use crate::{
    error::{ErrorKind, ReadError},
    names::{Name, Names},
    source::{Source, Span},
    stacks::{MAX_NESTING, nesting_limit},
};

/// How many bytes of a text may be read again, to unroll its loops.
const MAX_REREAD: usize = 1 << 22;
/// What each copy counts beside its own text, for the declaration of the counter.
const COPY_BYTES: usize = 16;

pub(crate) type Parsed<T> = Result<T, ReadError>;

/// A name and where it is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
enum Tried {
    Token(&'static str),
    Class(&'static str),
}

pub(crate) struct Tokens<'a> {
    text: &'a str,
    lexicon: &'static Lexicon,
    pub names: &'a mut Names,
    current: Token<'a>,
    previous: Span,
    tried: Vec<Tried>,
    depth: usize,
    /// The level of the deepest thing that the current `nested` has read.
    deepest: usize,
    /// How many bytes have been gone back over.
    reread: usize,
    nesting_limit: usize,
}

impl<'a> Tokens<'a> {
    pub(crate) fn new(source: &'a Source, lexicon: &'static Lexicon, names: &'a mut Names) -> Self {
        let text = source.text.as_str();
        let current = lexicon.token(&source.text, 0);
        Self {
            text,
            lexicon,
            names,
            current,
            previous: Span::default(),
            tried: Vec::new(),
            depth: 0,
            deepest: 0,
            reread: 0,
            nesting_limit: nesting_limit(),
        }
    }

    /// The span of the current token.
    pub(crate) fn span(&self) -> Span {
        self.current.span
    }

    /// From `start` to the end of the last token that was taken.
    pub(crate) fn since(&self, start: Span) -> Span {
        start.to(self.previous)
    }

    /// The text of the token `distance` places after the current one; empty at the end.
    pub(crate) fn ahead(&self, distance: usize) -> &'a str {
        (0..distance).fold(self.current, |token, _| self.lexicon.token(self.text, token.span.end)).text
    }

    fn tokens_from(&self, offset: u32) -> impl Iterator<Item = Token<'a>> + use<'a> {
        let Self { text, lexicon, .. } = *self;
        std::iter::successors(Some(lexicon.token(text, offset)), move |last| Some(lexicon.token(text, last.span.end)))
            .take_while(|token| token.kind != Kind::End)
    }

    /// The texts of the tokens from the one at `offset` to the last.
    pub(crate) fn texts_from(&self, offset: u32) -> impl Iterator<Item = &'a str> + use<'a> {
        self.tokens_from(offset).map(|token| token.text)
    }

    /// The current token and those after it, each with whether it is a name.
    pub(crate) fn upcoming(&self) -> impl Iterator<Item = (&'a str, bool)> + use<'a> {
        self.tokens_from(self.current.span.start).map(|token| (token.text, token.kind == Kind::Name))
    }

    /// The current token as it is written, which for a printed character is not its symbol.
    pub(crate) fn written(&self) -> &'a str {
        &self.text[self.current.span.start as usize..self.current.span.end as usize]
    }

    /// The text from the current token on.
    pub(crate) fn rest(&self) -> &'a str {
        &self.text[self.current.span.start as usize..]
    }

    /// The span of the last token that was taken.
    pub(crate) fn last_span(&self) -> Span {
        self.previous
    }

    /// Whether the last token that was taken is written as `text`.
    pub(crate) fn follows(&self, text: &str) -> bool {
        self.text[self.previous.start as usize..self.previous.end as usize] == *text
    }

    /// Takes the current token if it is one of `texts`. These are other spellings, so no error lists them.
    pub(crate) fn skip(&mut self, texts: &[&str]) -> bool {
        let found = texts.contains(&self.current.text);
        if found {
            self.advance();
        }
        found
    }

    pub(crate) fn at_name(&self) -> bool {
        self.current.kind == Kind::Name
    }

    pub(crate) fn at_number(&self) -> bool {
        self.current.kind == Kind::Number
    }

    pub(crate) fn at_end(&self) -> bool {
        self.current.kind == Kind::End
    }

    /// Takes the current token, whatever it is.
    pub(crate) fn advance(&mut self) -> Span {
        self.previous = self.current.span;
        self.current = self.lexicon.token(self.text, self.previous.end);
        self.tried.clear();
        self.previous
    }

    /// Goes back to just after the token at `last`, which has been taken.
    pub(crate) fn rewind(&mut self, last: Span) -> Parsed<()> {
        self.reread += (self.previous.end - last.end) as usize + COPY_BYTES;
        if self.reread > MAX_REREAD {
            let message = format!("unrolled, the loops are longer than the limit of {} MiB", MAX_REREAD >> 20);
            return Err(ReadError::new(ErrorKind::Limit, message).at(last, "the limit is reached in this loop"));
        }
        self.current.span = last;
        self.advance();
        Ok(())
    }

    /// Takes the current token if it is `text`.
    pub(crate) fn eat(&mut self, text: &'static str) -> bool {
        let found = self.current.text == text;
        if found {
            self.advance();
        } else {
            self.tried.push(Tried::Token(text));
        }
        found
    }

    pub(crate) fn expect(&mut self, text: &'static str) -> Parsed<Span> {
        if self.eat(text) { Ok(self.previous) } else { Err(self.unexpected()) }
    }

    /// Takes a name. `what` describes it in an error, as in "a field name".
    pub(crate) fn ident(&mut self, what: &'static str) -> Parsed<Ident> {
        if !self.at_name() {
            return Err(self.expected(what));
        }
        Ok(Ident { name: self.names.intern(self.current.text), span: self.advance() })
    }

    pub(crate) fn number(&mut self) -> Parsed<u64> {
        if !self.at_number() {
            return Err(self.expected("a number"));
        }
        let too_large = || {
            let message = format!("this number is larger than the limit of {}", u64::MAX);
            ReadError::new(ErrorKind::Limit, message).at(self.current.span, "too large")
        };
        let number = self.current.text.parse().map_err(|_| too_large())?;
        self.advance();
        Ok(number)
    }

    pub(crate) fn end(&mut self) -> Parsed<()> {
        if self.at_end() { Ok(()) } else { Err(self.expected("the end of the file")) }
    }

    /// Items with commas between them, up to and including `close`.
    pub(crate) fn list<T>(
        &mut self,
        close: &'static str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            if !items.is_empty() {
                self.expect(",")?;
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Runs `inner` one level deeper. Each item of a sequence needs a call of its own.
    pub(crate) fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let beside = std::mem::replace(&mut self.deepest, self.depth);
        self.depth += 1;
        let result = self.deepen().and_then(|()| inner(self));
        self.depth -= 1;
        self.deepest = self.deepest.max(beside);
        result
    }

    /// Counts a level that a loop puts on top of all that the current [`Tokens::nested`] has read, as each operator
    /// of `a + b + c` does.
    pub(crate) fn deepen(&mut self) -> Parsed<()> {
        self.deepest += 1;
        if self.deepest <= self.nesting_limit {
            return Ok(());
        }
        let message = format!("the program nests deeper than the limit of {} levels", self.nesting_limit);
        let error = ReadError::new(ErrorKind::Limit, message).at(self.span(), "the limit is reached here");
        if self.nesting_limit == MAX_NESTING {
            return Err(error);
        }
        Err(error
            .help(format!("with more memory than `ulimit -v` or `ulimit -d` allows now, the limit is {MAX_NESTING}")))
    }

    /// The syntax error for a token that is not `what`, nor anything else that was tried here.
    pub(crate) fn expected(&mut self, what: &'static str) -> ReadError {
        self.tried.push(Tried::Class(what));
        self.unexpected()
    }

    fn unexpected(&self) -> ReadError {
        if self.current.kind == Kind::OpenComment {
            let close = if self.current.text == "/*" { "*/" } else { "*)" };
            let opening = Span { end: self.current.span.start + 2, ..self.current.span };
            return ReadError::new(ErrorKind::Syntax, "this comment never ends")
                .at(opening, "it starts here")
                .help(format!("close it with `{close}`"));
        }
        let mut options: Vec<String> = Vec::new();
        for tried in &self.tried {
            let option = match tried {
                Tried::Token(text) => format!("`{text}`"),
                Tried::Class(what) => (*what).into(),
            };
            options.extend((!options.contains(&option)).then_some(option));
        }
        let last = options.pop().unwrap_or_default();
        let expected = if options.is_empty() { last } else { format!("{} or {last}", options.join(", ")) };
        let Token { kind, text, span } = self.current;
        let (found, span) = match (kind, text) {
            (Kind::End, _) => ("the end of the file".into(), Span { start: self.previous.end, ..self.previous }),
            (Kind::Stray, "\u{fffd}") => ("bytes that are not UTF-8 (save the file as UTF-8)".into(), span),
            (Kind::Stray, "\0") => ("a NUL byte (UTF-16 needs a byte-order mark)".into(), span),
            (Kind::Stray, _) => (format!("the character {text:?}"), span),
            _ => (format!("`{}`", text.chars().take(60).collect::<String>()), span),
        };
        let message = format!("expected {expected}, found {found}");
        let error = ReadError::new(ErrorKind::Syntax, message).at(span, format!("expected {expected}"));
        match self.lexicon.advice.iter().find(|(tokens, _)| tokens.contains(&text)) {
            Some(&(_, advice)) => error.help(advice),
            None => error,
        }
    }
}
