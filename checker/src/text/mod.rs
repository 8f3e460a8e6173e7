//! Text input: decoding, places, tokens, and what the readers share. All of it is trusted, as a part of each reader.

mod lexer;
mod operator;
mod reader;
mod source;
mod tokens;

pub(crate) use lexer::Lexicon;
pub(crate) use operator::Operator;
pub(crate) use reader::{Reader, THIS};
pub(crate) use source::{MAX_TEXT_BYTES, Source, Span};
pub(crate) use tokens::{Ident, Parsed, Tokens};
