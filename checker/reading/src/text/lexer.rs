//! The tokens that all the text languages share: words, numbers, symbols and comments.

use nom::{
    IResult, Parser,
    branch::alt,
    bytes::complete::{tag, take_till, take_until, take_while, take_while1},
    character::complete::{anychar, digit1, satisfy},
    combinator::{eof, recognize},
    multi::many0_count,
    sequence::{delimited, preceded},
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
    /// Whether `(* *)` is a comment, which nests. Every language has `//` and `/* */`.
    pub ml_comments: bool,
    /// Tokens that a reader may bring from another language, and the help for a syntax error at one of them.
    pub advice: &'static [(&'static [&'static str], &'static str)],
}

/// The characters that print has for a symbol. A language that has the symbol reads them as it.
const PRINTED: &[(&[char], &str)] = &[
    (&['⇒', '⟹'], "=>"),
    (&['→', '⟶'], "->"),
    (&['≤', '⩽'], "<="),
    (&['≥', '⩾'], ">="),
    (&['≠'], "!="),
    (&['≔'], ":="),
    (&['∷'], "::"),
    (&['∧'], "&&"),
    (&['∨'], "||"),
    (&['¬'], "!"),
    (&['−', '–'], "-"),
    (&['×', '∗'], "*"),
    (&['⟨', '〈'], "<"),
    (&['⟩', '〉', '▷', '⊳'], ">"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    Number,
    /// A keyword or a symbol.
    Fixed,
    /// A character that starts no token. No grammar accepts it.
    Stray,
    /// The start of a comment that never ends. No grammar accepts it.
    OpenComment,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    /// For a character of [`PRINTED`], the symbol that it stands for.
    pub text: &'a str,
    pub span: Span,
}

type Lexed<'a, T> = IResult<&'a str, T, ()>;

/// Whether two texts have the same first byte. That settles most comparisons without a call of `memcmp`.
fn start_alike(one: &str, other: &str) -> bool {
    one.as_bytes().first() == other.as_bytes().first()
}

impl Lexicon {
    /// The first token of `text` at or after `offset`.
    pub(super) fn token<'a>(&self, text: &'a str, offset: u32) -> Token<'a> {
        let mut rest = text[offset as usize..].trim_ascii_start();
        if rest.starts_with(|c: char| matches!(c, '/' | '(') || !c.is_ascii_graphic()) {
            rest = self.blanks(rest).map_or(rest, |(rest, _)| rest);
        }
        let (after, (kind, token)) = self.classify(rest).unwrap_or((rest, (Kind::End, "")));
        let offset_of = |tail: &str| (text.len() - tail.len()) as u32;
        let span = Span { start: offset_of(rest), end: offset_of(after) };
        Token { kind, text: token, span }
    }

    fn classify<'a>(&self, input: &'a str) -> Lexed<'a, (Kind, &'a str)> {
        // It takes the rest of the text, so that a loop over all tokens does not look for its end again.
        if input.starts_with("/*") || self.ml_comments && input.starts_with("(*") {
            return Ok(("", (Kind::OpenComment, &input[..2])));
        }
        let continues = |c: char| is_xid_continue(c) || matches!(c, '₀'..='₉') || self.in_names.contains(&c);
        let word = recognize((satisfy(|c| c == '_' || is_xid_start(c)), take_while(continues)));
        alt((
            word.map(|word| (if self.is_keyword(word) { Kind::Fixed } else { Kind::Name }, word)),
            digit1.map(|digits| (Kind::Number, digits)),
            (|input| self.symbol(input)).map(|symbol| (Kind::Fixed, symbol)),
            eof.map(|end| (Kind::End, end)),
            recognize(anychar).map(|stray| (Kind::Stray, stray)),
        ))
        .parse(input)
    }

    fn is_keyword(&self, word: &str) -> bool {
        self.keywords.iter().any(|&keyword| start_alike(keyword, word) && keyword == word)
    }

    fn symbol<'a>(&self, input: &'a str) -> Lexed<'a, &'a str> {
        if let Some(&symbol) =
            self.symbols.iter().find(|&&symbol| start_alike(symbol, input) && input.starts_with(symbol))
        {
            return Ok((&input[symbol.len()..], symbol));
        }
        let (rest, first) = anychar(input)?;
        match PRINTED.iter().find(|(printed, _)| printed.contains(&first)) {
            Some((_, symbol)) if self.symbols.contains(symbol) => Ok((rest, symbol)),
            _ => Err(nom::Err::Error(())),
        }
    }

    fn blanks<'a>(&self, input: &'a str) -> Lexed<'a, usize> {
        let space = take_while1(|c: char| c.is_whitespace() || c == '\u{feff}');
        let line = preceded(tag("//"), take_till(|c| c == '\n'));
        let block = delimited(tag("/*"), take_until("*/"), tag("*/"));
        many0_count(alt((space, line, block, |input| self.ml_comment(input)))).parse(input)
    }

    fn ml_comment<'a>(&self, input: &'a str) -> Lexed<'a, &'a str> {
        if !(self.ml_comments && input.starts_with("(*")) {
            return Err(nom::Err::Error(()));
        }
        let mut open = 1;
        let mut end = 2;
        while open > 0 {
            match input.as_bytes()[end..] {
                [b'(', b'*', ..] => open += 1,
                [b'*', b')', ..] => open -= 1,
                [] => return Err(nom::Err::Error(())),
                _ => {
                    end += 1;
                    continue;
                }
            }
            end += 2;
        }
        Ok((&input[end..], &input[..end]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ML: Lexicon =
        Lexicon { keywords: &[], symbols: &["=>", "(", ")", "*"], in_names: &[], ml_comments: true, advice: &[] };

    fn tokens(lexicon: &Lexicon, text: &'static str) -> Vec<&'static str> {
        std::iter::successors(Some(lexicon.token(text, 0)), |last| Some(lexicon.token(text, last.span.end)))
            .take_while(|token| token.kind != Kind::End)
            .map(|token| token.text)
            .collect()
    }

    #[test]
    fn only_ml_comments_nest() {
        assert_eq!(tokens(&ML, "a (* é (* b *) *) c /* /* d */ e /**/ f // (*"), ["a", "c", "e", "f"]);
        assert_eq!(tokens(&Lexicon { ml_comments: false, ..ML }, "(* a *)"), ["(", "*", "a", "*", ")"]);
    }

    #[test]
    fn a_comment_that_never_ends_is_the_last_token() {
        assert_eq!(tokens(&ML, "a (* (* b *) c"), ["a", "(*"]);
        assert_eq!(tokens(&ML, "a /*/ b"), ["a", "/*"]);
    }

    #[test]
    fn a_printed_character_is_a_symbol_only_where_the_language_has_it() {
        assert_eq!(tokens(&ML, "x₁⇒y ≤"), ["x₁", "=>", "y", "≤"]);
    }
}
