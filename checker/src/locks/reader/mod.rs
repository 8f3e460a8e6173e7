//! The trusted reader: text to a syntax tree, and that tree to the program of the statement.

mod encode;
mod parser;
pub(super) mod syntax;

pub(super) use self::encode::declared_type;
use crate::text::Reader;

pub(super) const READER: Reader<syntax::Program> = Reader { parse: parser::parse, encode: encode::program };
