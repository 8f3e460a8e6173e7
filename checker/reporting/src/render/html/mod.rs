//! Self-contained pages. Users' text reaches a page only escaped, or as JSON that the script sets as text.

mod data;
mod escape;
mod java;
mod order;
mod overview;
mod tables;

use std::io::{self, Write};

use effcert_reading::{
    source::Source,
    summary::{Summary, words::counted},
};

use self::escape::{ScriptText, escape, with_code};
use super::{
    Outline, Proof, Summaries,
    block::{Block, Inference},
};

/// The page may load nothing and send nothing.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

/// `sources` has each of the certificate's sources that may be quoted.
pub fn write(
    out: &mut dyn Write,
    proof: &mut Proof,
    outline: &Outline,
    summaries: &Summaries,
    sources: &[Option<Source>],
) -> io::Result<()> {
    let summary = &summaries.brief;
    let title = summary.title();
    head(out, &title, "proof")?;
    writeln!(out, "<header><h1{}>{}</h1>", if summary.is_matched() { "" } else { " class=warning" }, escape(&title))?;
    writeln!(
        out,
        "<nav class=choices><button id=to-overview>Summary</button><button id=to-proof>Proof</button></nav></header>"
    )?;
    let methods = tables::methods(proof);
    overview::write(out, proof, summaries, &methods)?;

    let unchecked = match summary.is_compiled() {
        true => "Unchecked: that the class files were compiled from these sources, and the line of each step.",
        false => "Unchecked: the line of each step.",
    };
    let note = source_note(summary, sources).map(|note| format!("<b class=warning>{}</b> ", escape(&note)));
    let note = format!("{}{unchecked}", note.unwrap_or_default());
    write!(
        out,
        "{}<script id=data type=application/json>",
        include_str!("proof.html").replace("<!-- note -->", &note)
    )?;
    let excused = methods.iter().filter(|(member, _)| member.is_excused);
    let excused: Vec<_> = excused.filter_map(|(member, step)| Some(((*step)?, member.name.as_str()))).collect();
    data::write(&mut ScriptText(out), proof, outline, sources, &excused)?;
    writeln!(out, "</script>\n<script>\n{}</script>\n</body></html>", include_str!("proof.js"))
}

/// Why the page lacks the text of some sources, if it does.
pub fn source_note(summary: &Summary, sources: &[Option<Source>]) -> Option<String> {
    let missing = sources.iter().filter(|source| source.is_none()).count();
    let all = counted(sources.len(), ["source", "sources"]);
    (missing > 0).then(|| match summary.is_matched() {
        true if missing == sources.len() => "No source was found; name their root with --source.".into(),
        true => format!("The text of {missing} of {all} was not found; name their root with --source."),
        false => "No source is quoted, since the input was not matched.".into(),
    })
}

pub(super) fn write_rules(out: &mut dyn Write, blocks: &[Block]) -> io::Result<()> {
    let lines = |lines: &[String]| lines.iter().map(|line| escape(line)).collect::<Vec<_>>();
    for block in blocks {
        match block {
            Block::Title(text) => head(out, text, "rules").and_then(|()| writeln!(out, "<h1>{}</h1>", escape(text)))?,
            Block::Heading(text) => writeln!(out, "<h2>{}</h2>", escape(text))?,
            Block::Paragraph(text) => writeln!(out, "<p>{}</p>", with_code(text))?,
            Block::Grammar { lines: text, .. } | Block::Source(text) => {
                writeln!(out, "<pre>{}</pre>", lines(text).join("\n"))?
            }
            Block::Rule(Inference { name, above, below, .. }) => {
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
