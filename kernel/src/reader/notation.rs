//! Reads the templates that say how a declaration is printed.

use super::{Mistake, Read, syntax::Word};
use crate::rules::{Binder, Notation, Piece};

/// `{x}` prints the argument `x`, and `{x:5}` does so at level 5. `{{` and `}}` print one brace.
pub(super) fn notation(template: &Word, level: Option<u64>, args: &[Binder]) -> Read<Notation> {
    let mistake = |reason: String| Mistake::at(template.place, format!("in this notation, {reason}"));
    let mut pieces = Vec::new();
    let mut text = String::new();
    let mut rest = template.text.as_str();
    while let Some(first) = rest.chars().next() {
        if rest.starts_with("{{") || rest.starts_with("}}") {
            text.push(first);
            rest = &rest[2..];
        } else if first == '{' {
            let (hole, after) = rest[1..].split_once('}').ok_or_else(|| mistake("a `{` is not closed".into()))?;
            let (name, level) = hole.split_once(':').unwrap_or((hole, "0"));
            let index = args.iter().position(|arg| arg.name == name);
            let index = index.ok_or_else(|| mistake(format!("`{name}` is not an argument")))?;
            let level = level.parse().map_err(|_| mistake(format!("`{level}` is not a level")))?;
            pieces.extend((!text.is_empty()).then(|| Piece::Text(std::mem::take(&mut text))));
            pieces.push(Piece::Hole(index, level));
            rest = after;
        } else {
            text.push(first);
            rest = &rest[first.len_utf8()..];
        }
    }
    pieces.extend((!text.is_empty()).then_some(Piece::Text(text)));
    Ok(Notation { pieces, level })
}
