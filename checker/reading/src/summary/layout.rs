//! The rows of a summary, and how they are wrapped for a terminal.

use effcert_kernel::Printable;

use super::{Detail, words::wrap};

const WIDTH: usize = 100;
/// The most lines of a brief summary, after its first.
const MAX_LINES: usize = 29;
/// A longer label is cut. Only a user's rule file has one.
const MAX_LABEL: usize = 16;

/// What a summary says under one label. Its texts may hold a user's, which is not yet escaped.
#[derive(Clone, Debug)]
pub struct Row {
    pub label: String,
    /// Each starts a line.
    pub texts: Vec<String>,
    /// Whether it narrows the claim, or says that something is unchecked.
    pub is_caveat: bool,
}

impl Row {
    pub(super) fn new(label: &str, texts: impl IntoIterator<Item = String>) -> Self {
        Self { label: label.into(), texts: texts.into_iter().collect(), is_caveat: false }
    }

    pub(super) fn caveat(label: &str, texts: impl IntoIterator<Item = String>) -> Self {
        Self { is_caveat: true, ..Self::new(label, texts) }
    }
}

/// Only a label stands at the left, so no text can pass for another row.
pub(super) fn lines(rows: &[Row], detail: Detail, pointer: &str) -> Vec<String> {
    let label = |row: &Row| row.label.chars().take(MAX_LABEL).collect::<String>() + ":";
    let column = rows.iter().map(|row| label(row).chars().count() + 1).max().unwrap_or(0);
    let width = WIDTH - 2 - column;
    let wrapped = |row: &Row| row.texts.iter().flat_map(|text| hang(&Printable(text).to_string(), width)).collect();
    let mut blocks: Vec<Vec<String>> = rows.iter().map(wrapped).collect();
    if detail == Detail::Brief {
        shorten(&mut blocks, width, &format!(" … ({pointer})"));
    }
    let mut lines = Vec::new();
    for (row, block) in rows.iter().zip(blocks) {
        for (index, line) in block.iter().enumerate() {
            let label = if index == 0 { label(row) } else { String::new() };
            lines.push(format!("  {label:column$}{line}").trim_end().to_owned());
        }
    }
    lines
}

/// An item of a list starts with a dash, and its further lines stand clear of that.
fn hang(text: &str, width: usize) -> Vec<String> {
    let Some(item) = text.strip_prefix("- ") else { return wrap(text, width) };
    let marks = ["- "].into_iter().chain(std::iter::repeat("  "));
    marks.zip(wrap(item, width - 2)).map(|(mark, line)| format!("{mark}{line}")).collect()
}

/// Cuts the longest blocks to one height, the greatest at which all fit. No block is left out.
fn shorten(blocks: &mut [Vec<String>], width: usize, mark: &str) {
    let fits = |height: &usize| blocks.iter().map(|block| block.len().min(*height)).sum::<usize>() <= MAX_LINES;
    let height = (1..=MAX_LINES).rev().find(fits).unwrap_or(1);
    for block in blocks.iter_mut().filter(|block| block.len() > height) {
        block.truncate(height);
        let last = &mut block[height - 1];
        *last = wrap(last, width - mark.chars().count()).swap_remove(0) + mark;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wrapping_loses_nothing() {
        assert_eq!(wrap("one two three", 7), ["one two", "three"]);
        assert_eq!(wrap("one.two(three)", 9), ["one.two(", "three)"]);
        assert_eq!(wrap("a λλλλλλ b", 4), ["a", "λλλλ", "λλ b"]);
    }

    #[test]
    fn a_long_row_gives_way_to_the_others_and_says_so() {
        let rows = [Row::new("long", ["word ".repeat(5000)]), Row::caveat("short", ["a\n  forged: row".to_owned()])];
        let brief = lines(&rows, Detail::Brief, "see more");
        assert_eq!(brief.len(), MAX_LINES);
        assert!(brief.iter().all(|line| line.chars().count() <= WIDTH));
        assert!(brief[MAX_LINES - 2].ends_with("word … (see more)"));
        assert_eq!(brief[MAX_LINES - 1], "  short: a\\u{a}  forged: row");
        assert_eq!(lines(&rows, Detail::Full, "").concat().matches("word").count(), 5000);
    }
}
