//! The parts of a document about rules, which every style can typeset.

/// The texts are plain, and each style escapes them.
pub(super) enum Block {
    Title(String),
    Heading(String),
    Paragraph(String),
    /// Lines of a grammar, in the declared notation, and the variables in them.
    Grammar {
        lines: Vec<String>,
        variables: Vec<String>,
    },
    /// Lines of the rule file.
    Source(Vec<String>),
    Rule(Inference),
}

pub(super) struct Inference {
    pub name: String,
    pub above: Vec<String>,
    pub below: String,
    pub variables: Vec<String>,
}
