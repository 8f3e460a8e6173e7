//! The reader of Fun, for all six systems: text to a syntax tree, and that tree to the program of the statement.

pub mod encode;
mod parser;
pub mod syntax;

pub use self::parser::first_extension;
use crate::text::{Grammar, TextReader};

pub const GRAMMAR: Grammar<syntax::Program> = Grammar { parse: parser::parse, encode: encode::program };

pub static READER: TextReader = TextReader {
    extension: "fun",
    systems: &["flow", "types", "effects", "exceptions", "regions", "behaviours"],
    read: |source, terms| GRAMMAR.term(source, terms),
};
