//! Draws a diagnostic with the source lines that it points at.

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use effcert_deriving::findings::Diagnostic;
use effcert_kernel::Printable;
use effcert_reading::source::Location;

pub fn render(diagnostic: &Diagnostic) -> String {
    let title = Level::ERROR.primary_title(clean(&diagnostic.message)).id(diagnostic.code.name());
    let mut group = Group::with_title(title);
    let same_line = |a: &Location, b: &Location| (&a.file, a.line) == (&b.file, b.line) && a.excerpt.is_some();
    let mut kind = AnnotationKind::Primary;
    for locations in diagnostic.locations.chunk_by(same_line) {
        let first = &locations[0];
        if let (Some(line), Some((text, _))) = (first.line, &first.excerpt) {
            let mut snippet = Snippet::source(clean_line(text)).line_start(line as usize).path(clean(&first.file));
            for location in locations {
                // Escaping moves the text, so the underlined bytes are found again.
                let moved = |offset: usize| text.get(..offset).map_or(0, |before| clean_line(before).len());
                let range = location.excerpt.as_ref().map_or(0..0, |(_, range)| moved(range.start)..moved(range.end));
                snippet = snippet.annotation(kind.span(range).label(clean(&location.label)));
                kind = AnnotationKind::Context;
            }
            group = group.element(snippet);
        } else {
            let mut origin = Origin::path(clean(&first.file));
            if let Some(line) = first.line {
                origin = origin.line(line as usize);
            }
            if let Some(column) = first.column {
                origin = origin.char_column(column as usize);
            }
            group = group.element(origin);
            if !first.label.is_empty() {
                group = group.element(Level::NOTE.message(clean(&first.label)));
            }
        }
    }
    let group = group.elements(diagnostic.all_notes().map(|note| Level::NOTE.message(clean(note))));
    let help = diagnostic.help.iter().map(|help| {
        let table = diagnostic.particulars.declaration.iter().flat_map(|table| table.lines());
        Level::HELP.message([help.as_str()].into_iter().chain(table).map(clean).collect::<Vec<_>>().join("\n"))
    });
    Renderer::styled().render(&[group.elements(help)])
}

fn clean(text: &str) -> String {
    Printable(text).to_string()
}

/// A source line keeps its tabs, which the renderer expands.
fn clean_line(text: &str) -> String {
    text.split('\t').map(clean).collect::<Vec<_>>().join("\t")
}
