//! Splits a rule file into tokens.

use super::{Mistake, Place, Read};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A name or a keyword.
    Word,
    Number(u64),
    Text(String),
    Symbol,
    /// Three or more hyphens: the line above a rule's conclusion.
    Bar,
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub offset: usize,
    pub place: Place,
    /// The `///` lines just before the token.
    pub doc: String,
}

/// Longer symbols come before their prefixes.
const SYMBOLS: &[&str] = &[
    "=>", "==", "!=", "<=", "::", "&&", "||", "(", ")", "[", "]", "{", "}", "<", ">", ",", ":", "=", "|", "!", "+",
    "-", ".",
];

pub(super) fn tokens(file: &str) -> Read<Vec<Token<'_>>> {
    let mut tokens = Vec::<Token<'_>>::new();
    let mut doc = String::new();
    let mut offset = 0;
    let mut place = Place { line: 1, column: 1 };
    while let Some(first) = file[offset..].chars().next() {
        let rest = &file[offset..];
        let run = |test: &dyn Fn(char) -> bool| rest.find(|c| !test(c)).unwrap_or(rest.len());
        // The names of rules and files may contain hyphens, which elsewhere subtract.
        let hyphens = tokens.last().is_some_and(|last| matches!(last.text, "rule" | "system" | "use"));
        let (kind, length) = if first.is_whitespace() {
            (None, first.len_utf8())
        } else if rest.starts_with("//") {
            let length = run(&|c| c != '\n');
            if let Some(line) = rest[..length].strip_prefix("///") {
                doc.extend([if doc.is_empty() { "" } else { " " }, line.trim()]);
            }
            (None, length)
        } else if first.is_ascii_digit() {
            let length = run(&|c| c.is_ascii_digit());
            let number = rest[..length].parse().map_err(|_| Mistake::at(place, "this number overflows 64 bits"))?;
            (Some(Kind::Number(number)), length)
        } else if first.is_alphabetic() || first == '_' {
            (Some(Kind::Word), run(&|c| c.is_alphanumeric() || c == '_' || c == '\'' || (hyphens && c == '-')))
        } else if first == '"' {
            let (text, length) = text(rest).ok_or_else(|| Mistake::at(place, "this string has no closing quote"))?;
            (Some(Kind::Text(text)), length)
        } else if rest.starts_with("---") {
            (Some(Kind::Bar), run(&|c| c == '-'))
        } else if let Some(symbol) = SYMBOLS.iter().find(|&symbol| rest.starts_with(symbol)) {
            (Some(Kind::Symbol), symbol.len())
        } else {
            return Err(Mistake::at(place, format!("unexpected character {first:?}")));
        };
        if let Some(kind) = kind {
            tokens.push(Token { kind, text: &rest[..length], offset, place, doc: std::mem::take(&mut doc) });
        }
        for c in rest[..length].chars() {
            place = if c == '\n' {
                Place { line: place.line + 1, column: 1 }
            } else {
                Place { column: place.column + 1, ..place }
            };
        }
        offset += length;
    }
    tokens.push(Token { kind: Kind::End, text: "", offset, place, doc });
    Ok(tokens)
}

/// The string that `rest` starts with, and its length in the file. A backslash quotes the next character, and a line
/// break with the indentation after it is one space.
fn text(rest: &str) -> Option<(String, usize)> {
    let mut text = String::new();
    let mut chars = rest.char_indices().skip(1).peekable();
    loop {
        match chars.next()? {
            (at, '"') => return Some((text, at + 1)),
            (_, '\\') => text.push(chars.next()?.1),
            (_, '\n') => {
                text.push(' ');
                while chars.next_if(|&(_, c)| c == ' ').is_some() {}
            }
            (_, c) => text.push(c),
        }
    }
}
