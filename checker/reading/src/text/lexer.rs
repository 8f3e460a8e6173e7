//! The tokens that all the text languages share: words, numbers, symbols and `//` comments.

use nom::{
    IResult, Parser,
    branch::alt,
    bytes::complete::{tag, take_till, take_while, take_while1},
    character::complete::{anychar, digit1, satisfy},
    combinator::{eof, recognize},
    multi::many0_count,
    sequence::preceded,
};
use unicode_ident::{is_xid_continue, is_xid_start};

use crate::source::Span;

/// What tells one language's tokens from another's.
pub(crate) struct Lexicon {
    /// Words that cannot be names.
    pub keywords: &'static [&'static str],
    /// A symbol must come before any that is its prefix.
    pub symbols: &'static [&'static str],
    /// Characters other than letters, digits and `_` that may continue a name.
    pub in_names: &'static [char],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    Number,
    /// A keyword or a symbol.
    Fixed,
    /// A character that starts no token. No grammar accepts it.
    Stray,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
}

type Lexed<'a, T> = IResult<&'a str, T, ()>;

impl Lexicon {
    /// The first token of `text` at or after `offset`.
    pub(super) fn token<'a>(&self, text: &'a str, offset: u32) -> Token<'a> {
        let rest = &text[offset as usize..];
        let rest = blanks(rest).map_or(rest, |(rest, _)| rest);
        let (kind, token) = self.classify(rest).map_or((Kind::End, ""), |(_, token)| token);
        let start = (text.len() - rest.len()) as u32;
        Token { kind, text: token, span: Span { start, end: start + token.len() as u32 } }
    }

    fn classify<'a>(&self, input: &'a str) -> Lexed<'a, (Kind, &'a str)> {
        let continues = |c: char| is_xid_continue(c) || self.in_names.contains(&c);
        let word = recognize((satisfy(|c| c == '_' || is_xid_start(c)), take_while(continues)));
        let symbol = |input: &'a str| match self.symbols.iter().find(|&&symbol| input.starts_with(symbol)) {
            Some(&symbol) => tag(symbol)(input),
            None => Err(nom::Err::Error(())),
        };
        alt((
            word.map(|word| (if self.keywords.contains(&word) { Kind::Fixed } else { Kind::Name }, word)),
            digit1.map(|digits| (Kind::Number, digits)),
            symbol.map(|symbol| (Kind::Fixed, symbol)),
            eof.map(|end| (Kind::End, end)),
            recognize(anychar).map(|stray| (Kind::Stray, stray)),
        ))
        .parse(input)
    }
}

fn blanks(input: &str) -> Lexed<'_, usize> {
    let space = take_while1(|c: char| c.is_whitespace() || c == '\u{feff}');
    many0_count(alt((space, preceded(tag("//"), take_till(|c| c == '\n'))))).parse(input)
}
