//! The reader of Safe Concurrent Java: text to a syntax tree, and that tree to the program of the statement.

pub mod encode;
pub mod exceptions;
mod parser;
pub mod syntax;
mod version1;

use crate::{
    names::Names,
    source::Source,
    text::{Grammar, Parsed, TextReader},
};

pub const GRAMMAR: Grammar<syntax::Program> = Grammar { parse, encode: encode::program };

pub static READER: TextReader = TextReader {
    extension: "scj",
    systems: &["ownership"],
    read: |source, terms| match terms.machine().rules().id().version {
        1 => version1::read(source, terms),
        _ => GRAMMAR.term(source, terms),
    },
};

fn parse(source: &Source, names: &mut Names) -> Parsed<syntax::Program> {
    for name in ["this", "Object", "•", "length", "self"] {
        names.intern(name);
    }
    let mut program = parser::parse(source, names)?;
    exceptions::supply(&mut program, names);
    Ok(program)
}
