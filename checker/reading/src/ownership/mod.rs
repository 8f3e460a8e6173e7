//! The reader of Safe Concurrent Java: text to a syntax tree, and that tree to the program of the statement.

pub mod encode;
mod parser;
pub mod syntax;

use crate::text::{Grammar, TextReader};

pub const GRAMMAR: Grammar<syntax::Program> = Grammar { parse: parser::parse, encode: encode::program };

pub static READER: TextReader =
    TextReader { extension: "scj", systems: &["ownership"], read: |source, terms| GRAMMAR.term(source, terms) };
