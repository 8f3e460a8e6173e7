//! Decodes a text file, and finds the line and column of a place in it.

use std::ops::Range;

use serde::Serialize;

/// The longest text input, in bytes.
pub(crate) const MAX_TEXT_BYTES: usize = 1 << 27;
/// A longer line is not quoted in a diagnostic.
const MAX_EXCERPT_BYTES: usize = 4096;

/// A range of bytes of [`Source::text`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }
}

/// A place that a message points at.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Location {
    pub file: String,
    pub line: Option<u32>,
    /// In characters, from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub column: Option<u32>,
    pub label: String,
    /// The text of the line, and the bytes of it to underline.
    #[serde(skip)]
    pub excerpt: Option<(String, Range<usize>)>,
    /// In a text input, all that is known at first; [`Source::locate`] fills in the rest.
    #[serde(skip)]
    pub span: Option<Span>,
}

impl Location {
    /// A place in the text being read.
    pub fn at(span: Span, label: impl Into<String>) -> Self {
        Self { span: Some(span), label: label.into(), ..Self::default() }
    }
}

/// A text input, as UTF-8 with `\n` at line ends.
pub struct Source {
    /// What messages call the file.
    pub name: String,
    pub text: String,
    line_starts: Vec<u32>,
    /// The offsets of the bytes that continue a character, so that a column needs no walk along its line.
    continuations: Vec<u32>,
}

impl Source {
    /// Bytes that are not text become U+FFFD, which the lexer accepts only inside a comment.
    pub fn decode(name: impl Into<String>, bytes: &[u8]) -> Self {
        let wide = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
            let (units, odd) = rest.as_chunks();
            let mut text = String::from_utf16_lossy(&units.iter().copied().map(unit).collect::<Vec<u16>>());
            text.extend(odd.iter().map(|_| char::REPLACEMENT_CHARACTER));
            text
        };
        let mut text = match bytes {
            [0xff, 0xfe, rest @ ..] => wide(rest, u16::from_le_bytes),
            [0xfe, 0xff, rest @ ..] => wide(rest, u16::from_be_bytes),
            [0xef, 0xbb, 0xbf, rest @ ..] | rest => String::from_utf8_lossy(rest).into_owned(),
        };
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        let mut line_starts = vec![0];
        let mut continuations = Vec::new();
        for (offset, byte) in (0..).zip(text.bytes()) {
            match byte {
                b'\n' => line_starts.push(offset + 1),
                0x80..0xc0 => continuations.push(offset),
                _ => {}
            }
        }
        Self { name: name.into(), text, line_starts, continuations }
    }

    /// The line and the column, in characters, of an offset. Both count from 1.
    pub fn place(&self, offset: u32) -> (u32, u32) {
        self.place_near(offset, 1)
    }

    /// The same, and faster if the offset is within a few lines of the line `guess`.
    pub fn place_near(&self, offset: u32, guess: u32) -> (u32, u32) {
        let starts = &self.line_starts;
        let mut window = (guess as usize).saturating_sub(4)..guess as usize + 4;
        if window.end >= starts.len() || !(starts[window.start]..starts[window.end]).contains(&offset) {
            window = 0..starts.len();
        }
        let line = window.start + starts[window].partition_point(|&start| start <= offset);
        let characters = |offset: u32| offset - self.continuations.partition_point(|&at| at < offset) as u32;
        (line as u32, characters(offset) - characters(self.line_starts[line - 1]) + 1)
    }

    /// Turns the span of a location into a file, a line and an excerpt.
    pub fn locate(&self, location: &mut Location) {
        let Some(span) = location.span.take() else { return };
        let (line, column) = self.place(span.start);
        let start = self.line_starts[line as usize - 1] as usize;
        let end = self.line_starts.get(line as usize).map_or(self.text.len(), |&next| next as usize - 1);
        let underlined = span.start as usize - start..(span.end.max(span.start) as usize).min(end) - start;
        location.file = self.name.clone();
        location.line = Some(line);
        location.column = Some(column);
        location.excerpt = (end - start <= MAX_EXCERPT_BYTES).then(|| (self.text[start..end].into(), underlined));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_and_line_end_gives_one_text() {
        let wide = |bytes: fn(u16) -> [u8; 2]| "\u{feff}é\r\nb".encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
        let files = ["é\nb".into(), "\u{feff}é\rb".into(), wide(u16::to_le_bytes), wide(u16::to_be_bytes)];
        for bytes in files {
            assert_eq!(Source::decode("a", &bytes).text, "é\nb");
        }
    }

    #[test]
    fn a_place_does_not_depend_on_the_guess() {
        let source = Source::decode("a", "ab\n".repeat(20).as_bytes());
        for (offset, guess) in (0..=60).flat_map(|offset| (0..30).map(move |guess| (offset, guess))) {
            assert_eq!(source.place_near(offset, guess), (offset / 3 + 1, offset % 3 + 1));
        }
    }

    #[test]
    fn columns_count_characters() {
        let source = Source::decode("a", "é\nλλ x".as_bytes());
        assert_eq!([0, 2, 3, 8].map(|offset| source.place(offset)), [(1, 1), (1, 2), (2, 1), (2, 4)]);
    }
}
