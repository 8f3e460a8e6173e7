//! What the readers of the text languages share: tokens, operators, scopes, and the match with a certificate.

mod grammar;
pub(crate) mod habits;
mod lexer;
pub(crate) mod loops;
mod operator;
mod reader;
mod scopes;
mod tokens;

pub use self::{
    grammar::{Grammar, THIS},
    operator::Operator,
    reader::TextReader,
    scopes::{Mark, Scopes},
    tokens::Ident,
};
pub(crate) use self::{
    lexer::Lexicon,
    tokens::{Parsed, Tokens},
};
