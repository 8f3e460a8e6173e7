//! The trusted reader: text to a syntax tree, and that tree to the program of the statement.

mod code;
mod declarations;
pub(super) mod encode;
pub(super) mod syntax;

use crate::text::Reader;

pub(super) const READER: Reader<syntax::Program> = Reader { parse: declarations::parse, encode: encode::program };
