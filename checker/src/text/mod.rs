//! Text input: decoding, places and tokens. All of it is trusted, as a part of each reader.

mod lexer;
mod source;
mod tokens;

pub(crate) use lexer::Lexicon;
pub(crate) use source::{MAX_TEXT_BYTES, Source, Span};
pub(crate) use tokens::{Ident, Parsed, Tokens};
