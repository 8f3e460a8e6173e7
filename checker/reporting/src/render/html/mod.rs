//! Self-contained pages. Users' text reaches a page only escaped, or as JSON that the script sets as text.

mod data;

use std::io::{self, Write};

use effcert_kernel::Printable;
use effcert_reading::verify::retirement;

use super::{Outline, Proof, block::Block};

/// The page may load nothing and send nothing.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

/// `sources` has the text of each of the certificate's sources, where it was found.
pub fn write(
    out: &mut dyn Write,
    proof: &mut Proof,
    outline: &Outline,
    sources: &[Option<String>],
    notes: &[String],
) -> io::Result<()> {
    head(out, &proof.title(), "proof")?;
    let statement = &proof.validated.certificate().statement;
    let validated = &proof.validated;
    writeln!(out, "<header><h1>{}</h1>\n<p>{}</p>", escape(&proof.title()), escape(&proof.rules().goal().claim))?;
    let foreign = (!validated.rules_are_shipped()).then(|| "These rules are not effcert's own.".to_owned());
    let excused = (!statement.excused.is_empty())
        .then(|| format!("Assumed and not proved: {} (see below).", statement.excused.len()));
    foreign
        .iter()
        .chain(&retirement(validated).map(|sentence| format!("Note: {sentence}.")))
        .chain(&excused)
        .chain(notes)
        .try_for_each(|note| writeln!(out, "<p class=warning>{}</p>", escape(note)))?;
    writeln!(
        out,
        "<details><summary>Assumptions ({}), digests and statement</summary><pre>",
        statement.assumptions.len()
    )?;
    validated.to_string().lines().try_for_each(|line| writeln!(out, "{}", escape(line)))?;
    for (name, lines) in proof.statement() {
        writeln!(out, "\n{}:", escape(name))?;
        lines.iter().try_for_each(|line| writeln!(out, "  {}", escape(line)))?;
    }
    write!(out, "</pre></details></header>\n{}<script id=data type=application/json>", include_str!("proof.html"))?;
    data::write(&mut ScriptText(out), proof, outline, sources)?;
    writeln!(out, "</script>\n<script>\n{}</script>\n</body></html>", include_str!("proof.js"))
}

pub(super) fn write_rules(out: &mut dyn Write, blocks: &[Block]) -> io::Result<()> {
    let lines = |lines: &[String]| lines.iter().map(|line| escape(line)).collect::<Vec<_>>();
    for block in blocks {
        match block {
            Block::Title(text) => head(out, text, "rules").and_then(|()| writeln!(out, "<h1>{}</h1>", escape(text)))?,
            Block::Heading(text) => writeln!(out, "<h2>{}</h2>", escape(text))?,
            Block::Paragraph(text) => {
                let piece = |(index, piece): (usize, &str)| {
                    if index % 2 == 1 { format!("<code>{}</code>", escape(piece)) } else { escape(piece) }
                };
                writeln!(out, "<p>{}</p>", text.split('`').enumerate().map(piece).collect::<String>())?;
            }
            Block::Grammar(text) | Block::Source(text) => writeln!(out, "<pre>{}</pre>", lines(text).join("\n"))?,
            Block::Rule { name, above, below } => {
                let above: String = lines(above).iter().map(|line| format!("<span>{line}</span>")).collect();
                let name = escape(name);
                let below = escape(below);
                writeln!(out, "<div class=inference id=\"{name}\"><div><div class=above>{above}</div>")?;
                writeln!(out, "<div class=below>{below}</div></div><b>{name}</b></div>")?;
            }
        }
    }
    writeln!(out, "</body></html>")
}

fn head(out: &mut dyn Write, title: &str, class: &str) -> io::Result<()> {
    writeln!(out, "<!doctype html>\n<html lang=en><head><meta charset=utf-8>")?;
    writeln!(out, "<meta http-equiv=Content-Security-Policy content=\"{POLICY}\">")?;
    writeln!(out, "<meta name=viewport content=\"width=device-width, initial-scale=1\">")?;
    writeln!(out, "<title>{}</title>\n<style>\n{}</style></head>", escape(title), include_str!("page.css"))?;
    writeln!(out, "<body class={class}>")
}

fn escape(text: &str) -> String {
    Printable(text).to_string().replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// Writes JSON inside a script element. There `<` occurs only in strings, where it has another spelling.
struct ScriptText<'a>(&'a mut dyn Write);

impl Write for ScriptText<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for (index, piece) in bytes.split(|&byte| byte == b'<').enumerate() {
            self.0.write_all(if index == 0 { b"" } else { br"\u003c" })?;
            self.0.write_all(piece)?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
