//! The reader of the language of capsules and lent references: text to a syntax tree, and that tree to the program of the statement.

pub mod encode;
mod parser;
pub mod syntax;

use crate::text::{Grammar, TextReader};

pub const GRAMMAR: Grammar<syntax::Program> = Grammar { parse: parser::parse, encode: encode::program };

pub static READER: TextReader =
    TextReader { extension: "shr", systems: &["sharing"], read: |source, terms| GRAMMAR.term(source, terms) };
