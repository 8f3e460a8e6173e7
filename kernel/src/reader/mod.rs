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

    /// The same mistake in a file that has this many more lines before it.
    fn below(mut self, lines: u32) -> Self {
        self.place.line += lines;
        self
    }

    fn within(self, file: &str) -> RuleError {
        RuleError { file: file.into(), line: self.place.line, column: self.place.column, reason: self.reason }
    }
}

impl RuleSet {
    /// Reads the text of a system's file. `file` names it in errors. The text may start with exact copies of the
    /// common files that it uses, so the texts of [`RuleSet::parts`], joined, read as the same rule set.
    pub fn read(file: &str, text: &str) -> Result<Self, RuleError> {
        if text.len() > MAX_RULE_FILE_BYTES {
            let reason = format!("the file is longer than the limit of {MAX_RULE_FILE_BYTES} bytes");
            return Err(Mistake::at(Place { line: 1, column: 1 }, reason).within(file));
        }
        let whole = normalise(text);
        let (copied_lines, text) = after_copies(&whole).map_err(|mistake| mistake.within(file))?;
        let own = |mistake: Mistake| mistake.below(copied_lines).within(file);
        let system = parser::system_file(text).map_err(own)?;
        if !system.uses.first().is_some_and(|first| first.text.starts_with("prelude")) {
            return Err(own(Mistake::at(system.name.place, "`use prelude` must follow the version")));
        }
        let mut parts = Vec::new();
        let mut files = Vec::new();
        let mut scope = declare::Scope::default();
        for name in system.uses {
            let text = common_text(&name).map_err(own)?;
            let file = format!("common/{}.rules", name.text);
            let declared = parser::common_file(&text).and_then(|items| scope.declare(parts.len(), items));
            declared.map_err(|mistake| mistake.within(&file))?;
            files.push(file);
            parts.push(Part { name: name.text, text });
        }
        scope.declare(parts.len(), system.items).map_err(own)?;
        let goal = scope.goal(system.goal).map_err(own)?;
        parts.push(Part { name: system.name.text.clone(), text: text.into() });

        let locate = |(header, reason): (&Header, String)| {
            let mistake = Mistake::at(Place { line: header.line, column: 1 }, reason);
            match files.get(header.part) {
                Some(common) => mistake.within(common),
                None => own(mistake),
            }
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

/// How many lines the copies of common files at the start of `text` take, and the system's own file after them.
///
/// A copy is compared and then dropped. What `use` declares always comes from the kernel's own text, on whose meaning
/// the built-ins and the Coq export rely.
fn after_copies(mut text: &str) -> Read<(u32, &str)> {
    let mut lines = 0;
    for name in parser::copied_files(text)? {
        for line in common_text(&name)?.split_inclusive('\n') {
            lines += 1;
            text = text.strip_prefix(line).ok_or_else(|| {
                let reason = format!(
                    "this line differs from common/{}.rules; only exact copies of the used files may come before `system`",
                    name.text
                );
                Mistake::at(Place { line: lines, column: 1 }, reason)
            })?;
        }
    }
    Ok((lines, text))
}

fn common_text(name: &syntax::Word) -> Read<String> {
    let unknown = || Mistake::at(name.place, format!("no common file is called `{}`", name.text));
    shipped::common(&name.text).map(normalise).ok_or_else(unknown)
}

/// An editor's byte-order mark and line ends do not change the rules or their digest.
fn normalise(text: &str) -> String {
    text.strip_prefix('\u{feff}').unwrap_or(text).replace("\r\n", "\n").replace('\r', "\n")
}
