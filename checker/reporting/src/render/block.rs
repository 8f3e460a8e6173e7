//! The parts of a document about rules, which every style can typeset.

/// The texts are plain, and each style escapes them.
pub(super) enum Block {
    Title(String),
    Heading(String),
    Paragraph(String),
    /// Lines of a grammar, in the declared notation.
    Grammar(Vec<String>),
    /// Lines of the rule file.
    Source(Vec<String>),
    Rule {
        name: String,
        above: Vec<String>,
        below: String,
    },
}
