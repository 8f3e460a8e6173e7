//! Reads a rule file: tokens, syntax, then names, sorts and totality.

mod coverage;
mod declare;
mod expressions;
mod lexer;
mod notation;
mod parser;
mod sorts;
mod syntax;
#[cfg(test)]
mod tests;

use effcert_certs::{Digest, RuleSetRef};

use crate::{
    RuleError, RuleSet,
    machine::{Code, GroundSorts},
    rules::{Header, Part},
    shipped,
};

/// The longest rule file, in bytes.
pub(crate) const MAX_RULE_FILE_BYTES: usize = 1 << 20;
/// How deeply an expression may nest, as it is written. A list or a tuple is one level, however long.
const MAX_NESTING: usize = 100;
/// How deeply an expression may nest once its lists and tuples are spelled with `Cons` and `Pair`.
const MAX_HEIGHT: usize = 1000;
/// The most items between one pair of brackets, and the most premises of a rule.
const MAX_WIDTH: usize = 255;
/// The most declarations of one kind, and the most variables of one declaration.
const MAX_DECLARATIONS: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Place {
    line: u32,
    column: u32,
}

/// A [`RuleError`] whose file is not yet known.
#[derive(Debug)]
struct Mistake {
    place: Place,
    reason: String,
}

type Read<T> = Result<T, Mistake>;

impl Mistake {
    fn at(place: Place, reason: impl Into<String>) -> Self {
        Self { place, reason: reason.into() }
    }

    fn within(self, file: &str) -> RuleError {
        RuleError { file: file.into(), line: self.place.line, column: self.place.column, reason: self.reason }
    }
}

impl RuleSet {
    /// Reads the text of a system's file. `file` names it in errors.
    pub fn read(file: &str, text: &str) -> Result<Self, RuleError> {
        let own = |mistake: Mistake| mistake.within(file);
        if text.len() > MAX_RULE_FILE_BYTES {
            let reason = format!("the file is longer than the limit of {MAX_RULE_FILE_BYTES} bytes");
            return Err(own(Mistake::at(Place { line: 1, column: 1 }, reason)));
        }
        let text = normalise(text);
        let system = parser::system_file(&text).map_err(own)?;
        if !system.uses.first().is_some_and(|first| first.text.starts_with("prelude")) {
            return Err(own(Mistake::at(system.name.place, "`use prelude` must follow the version")));
        }
        let mut parts = Vec::new();
        let mut files = Vec::new();
        let mut scope = declare::Scope::default();
        for name in system.uses {
            let unknown = || own(Mistake::at(name.place, format!("no common file is called `{}`", name.text)));
            let text = normalise(shipped::common(&name.text).ok_or_else(unknown)?);
            let file = format!("common/{}.rules", name.text);
            let declared = parser::common_file(&text).and_then(|items| scope.declare(parts.len(), items));
            declared.map_err(|mistake| mistake.within(&file))?;
            files.push(file);
            parts.push(Part { name: name.text, text });
        }
        scope.declare(parts.len(), system.items).map_err(own)?;
        let goal = scope.goal(system.goal).map_err(own)?;
        files.push(file.into());
        parts.push(Part { name: system.name.text.clone(), text });

        let locate = |(header, reason): (&Header, String)| {
            Mistake::at(Place { line: header.line, column: 1 }, reason).within(&files[header.part])
        };
        let truth = scope.truth(system.name.place).map_err(own)?;
        let declarations = scope.declarations;
        let ground = GroundSorts::new(&declarations).map_err(locate)?;
        let code = Code::new(&declarations, truth).map_err(locate)?;
        let sha256 = Digest::of_all(parts.iter().map(|part| &part.text));
        let id = RuleSetRef { name: system.name.text, version: system.version, sha256 };
        Ok(Self { id, doc: system.doc, parts, declarations, goal, ground, code })
    }
}

/// An editor's byte-order mark and line ends do not change the rules or their digest.
fn normalise(text: &str) -> String {
    text.strip_prefix('\u{feff}').unwrap_or(text).replace("\r\n", "\n").replace('\r', "\n")
}
