//! The order of the locks, for Graphviz.

use std::io::{self, Write};

use effcert_kernel::Printable;
use effcert_reading::summary::{Summary, words::counted};

use super::LockGraph;

const LEGEND: &str = "An arrow leads from a lock that is held to one that is taken under it. Red: on a cycle. \
                      Dashed: excused, and not proved. Dotted: may be the same lock. Bold: intended.";

/// A string in which Graphviz finds no escape and no entity.
fn quoted(text: &str) -> String {
    format!("\"{}\"", Printable(text).to_string().replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"))
}

pub fn write(out: &mut dyn Write, graph: &LockGraph, summary: &Summary) -> io::Result<()> {
    let cut = if graph.is_cut { " The graph is too large, and parts of it are left out." } else { "" };
    writeln!(out, "digraph order {{")?;
    writeln!(out, "  label={} + \"\\n\" + {};", quoted(&summary.title()), quoted(&format!("{LEGEND}{cut}")))?;
    writeln!(out, "  node [shape=box];")?;
    for (number, node) in graph.nodes.iter().enumerate() {
        let colour = if node.is_on_cycle { ", color=red" } else { "" };
        writeln!(out, "  n{number} [label={}, tooltip={}{colour}];", quoted(&node.label()), quoted(&node.name))?;
    }
    for (&(from, to), edge) in &graph.edges {
        let mut attributes = Vec::new();
        attributes.extend(
            (!edge.sites.is_empty())
                .then(|| format!("label={}", quoted(&counted(edge.sites.len(), ["site", "sites"])))),
        );
        attributes.extend(edge.is_on_cycle.then(|| "color=red".into()));
        attributes.extend(edge.is_excused.then(|| "style=dashed, constraint=false".into()));
        attributes.extend(edge.is_intended.then(|| "style=bold".into()));
        writeln!(out, "  n{from} -> n{to} [{}];", attributes.join(", "))?;
    }
    for (from, to) in &graph.overlaps {
        writeln!(out, "  n{from} -> n{to} [style=dotted, arrowhead=none, constraint=false];")?;
    }
    writeln!(out, "}}")
}
