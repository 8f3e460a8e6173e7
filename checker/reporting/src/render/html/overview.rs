//! The page's first screen: the summary, and the tables of what is proved, excused and declared.

use std::io::{self, Write};

use effcert_certs::StepId;
use effcert_reading::summary::{Row, Summary, members::Member};

use super::{
    escape::{ScriptText, escape, with_code},
    java, order,
    tables::{self, Table},
};
use crate::render::{LockGraph, Proof, Summaries};

pub(super) fn write(
    out: &mut dyn Write,
    proof: &Proof,
    Summaries { brief, full }: &Summaries,
    methods: &[(Member, Option<StepId>)],
) -> io::Result<()> {
    let mut brief = brief.clone();
    brief.pointer = "see below";
    let graph = LockGraph::of(proof);
    let mut tables = tables(proof, full, methods);
    tables.splice(0..0, graph.iter().map(order::sites));
    writeln!(out, "<div id=overview>")?;
    let mut rows = brief.rows();
    // The table has the effects of a text's methods, each with its proof.
    rows.retain(|row| tables.is_empty() || row.label != "effects");
    if methods.iter().any(|(member, _)| member.is_excused) {
        for row in rows.iter_mut().filter(|row| row.label == "excused") {
            row.texts = vec![format!("{} see the table below", row.texts[0])];
        }
    }
    write_rows(out, "summary", &rows)?;
    writeln!(out, "<details><summary>In full: every assumption, digest and name</summary>")?;
    write_rows(out, "full", &full.rows())?;
    writeln!(out, "</details>")?;
    graph.iter().try_for_each(|graph| order::draw(out, graph))?;
    // Anything else that belongs on the first screen goes here. A click on an element with `data-step` opens that step.
    write!(out, "{}</div>\n<script id=table-data type=application/json>", include_str!("overview.html"))?;
    serde_json::to_writer(ScriptText(out), &tables)?;
    writeln!(out, "</script>\n<script>\n{}</script>", include_str!("overview.js"))
}

fn tables(proof: &Proof, summary: &Summary, methods: &[(Member, Option<StepId>)]) -> Vec<Table> {
    match methods {
        [] => Vec::new(),
        _ if summary.is_compiled() => java::tables(proof, summary, methods),
        _ => vec![tables::of_text(proof, methods)],
    }
}

fn write_rows(out: &mut dyn Write, id: &str, rows: &[Row]) -> io::Result<()> {
    writeln!(out, "<dl id={id}>")?;
    for Row { label, texts, is_caveat } in rows {
        writeln!(out, "<dt{}>{}</dt><dd>", if *is_caveat { " class=warning" } else { "" }, escape(label))?;
        texts.iter().try_for_each(|text| match text.strip_prefix("- ") {
            Some(item) => writeln!(out, "<p class=item>{}</p>", with_code(item)),
            None => writeln!(out, "<p>{}</p>", with_code(text)),
        })?;
        writeln!(out, "</dd>")?;
    }
    writeln!(out, "</dl>")
}
