//! The graph and the table of sites on the first screen of a certificate of `jvm-order`.

use std::{
    collections::BTreeMap,
    io::{self, Write},
};

use effcert_reading::summary::words::{few, without_packages};

use super::{
    escape::escape,
    tables::{Entry, Standing, Table},
};
use crate::render::{
    LockGraph,
    order::{LockNode, LockSite},
};

/// More than this cannot be read, and is left to `--format dot` and the table.
const MAX_NODES: usize = 36;
const MAX_EDGES: usize = 120;
const MAX_LABEL: usize = 34;

/// In pixels: the size of a node, and that of its cell.
const NODE: (f64, f64) = (236.0, 26.0);
const CELL: (f64, f64) = (290.0, 84.0);
const PER_ROW: usize = 4;

const SITES_LEGEND: &str = "\
A site is a synchronized method or block, or a call that takes a Lock. Proved: all that may be taken under it ranks higher. \
Excused: a baseline lets it nest what follows ✗. A click on a name opens its step.";

pub(super) fn sites(graph: &LockGraph) -> Table {
    let entry = |site: &LockSite| {
        let (excused, proved): (Vec<usize>, _) =
            site.nested.iter().partition(|&&it| graph.edges[&(site.node, it)].is_excused);
        let marked = excused.iter().map(|&node| format!("✗ {}", graph.nodes[node].label()));
        let nested: Vec<String> = marked.chain(proved.iter().map(|&node| graph.nodes[node].label())).collect();
        let method = site.name.split(" holds ").next().unwrap_or_default();
        Entry {
            status: if excused.is_empty() { Standing::Proved } else { Standing::Excused },
            cells: vec![
                method.into(),
                graph.nodes[site.node].label(),
                if nested.is_empty() { "Nothing".into() } else { few(nested.into_iter()) },
            ],
            step: site.step.map(|step| step.0),
            tags: Vec::new(),
            minor: false,
        }
    };
    let mut entries: Vec<Entry> = graph.sites.iter().map(entry).collect();
    entries.sort_by(|a, b| (a.status, &a.cells[0]).cmp(&(b.status, &b.cells[0])));
    Table { title: "Lock sites", legend: SITES_LEGEND, columns: &["Method", "Lock", "Taken under it"], entries }
}

/// The nodes to draw: those on cycles first, then those that are held, and among equals those with the most edges.
fn chosen(graph: &LockGraph) -> (Vec<usize>, usize) {
    let mut degrees = BTreeMap::<usize, usize>::new();
    graph.edges.keys().flat_map(|&(from, to)| [from, to]).for_each(|node| *degrees.entry(node).or_default() += 1);
    let mut nodes: Vec<usize> = degrees.keys().copied().collect();
    nodes.sort_by_key(|&it| (!graph.nodes[it].is_on_cycle, !graph.nodes[it].is_held, usize::MAX - degrees[&it]));
    nodes.truncate(MAX_NODES);
    (nodes, degrees.len())
}

/// The centre of each node and the size of the whole. Higher ranks lie further down.
fn layout(graph: &LockGraph, nodes: &[usize]) -> (BTreeMap<usize, (f64, f64)>, (f64, f64)) {
    let mut layers = BTreeMap::<u64, Vec<usize>>::new();
    nodes
        .iter()
        .for_each(|&node| layers.entry(graph.nodes[node].ranks.map_or(u64::MAX, |it| it.0)).or_default().push(node));
    let rows: Vec<&[usize]> = layers.values().flat_map(|layer| layer.chunks(PER_ROW)).collect();
    let width = (rows.iter().map(|row| row.len()).max().unwrap_or(0) as f64 + 0.5) * CELL.0;
    let mut centres = BTreeMap::new();
    for (row, y) in rows.iter().zip(0..) {
        let left = (width - (row.len() - 1) as f64 * CELL.0) / 2.0;
        centres.extend(
            row.iter().zip(0..).map(|(&node, x)| (node, (left + f64::from(x) * CELL.0, (f64::from(y) + 0.6) * CELL.1))),
        );
    }
    (centres, (width, (rows.len() as f64 + 0.2) * CELL.1))
}

/// A curve that leaves and enters at the right sides, and keeps clear of the one that comes back.
fn curve((x1, y1): (f64, f64), (x2, y2): (f64, f64)) -> String {
    let [across, down] = [NODE.0 / 2.0, NODE.1 / 2.0];
    let points = if (x1, y1) == (x2, y2) {
        [
            (x1 + across, y1 - 6.0),
            (x1 + across + 34.0, y1 - 24.0),
            (x1 + across + 34.0, y1 + 24.0),
            (x1 + across, y1 + 6.0),
        ]
    } else if y1 == y2 {
        let side = (x2 - x1).signum();
        let [edge, bend] = [y1 - side * down, y1 - side * (down + 30.0)];
        [(x1 + side * 50.0, edge), (x1 + side * 90.0, bend), (x2 - side * 90.0, bend), (x2 - side * 50.0, edge)]
    } else {
        let way = (y2 - y1).signum();
        let is_blocked = x1 == x2 && (y2 - y1).abs() > 1.5 * CELL.1;
        let [aside, bulge] = if is_blocked { [-way * 90.0, -way * 170.0] } else { [-way * 20.0; 2] };
        [
            (x1 + aside, y1 + way * down),
            (x1 + bulge, y1 + way * 50.0),
            (x2 + bulge, y2 - way * 50.0),
            (x2 + aside, y2 - way * down),
        ]
    };
    let [start, rest @ ..] = points.map(|(x, y)| format!("{x:.0},{y:.0}"));
    format!("M{start} C{}", rest.join(" "))
}

fn write_node(out: &mut dyn Write, node: &LockNode, (x, y): (f64, f64)) -> io::Result<()> {
    let label = node.label();
    let hidden = label.chars().count().saturating_sub(MAX_LABEL);
    let label = if hidden == 0 { label } else { format!("…{}", label.chars().skip(hidden + 1).collect::<String>()) };
    let class = if node.is_on_cycle { " class=cycle" } else { "" };
    let [left, top] = [x - NODE.0 / 2.0, y - NODE.1 / 2.0];
    write!(out, "<g><title>{}</title>", escape(&node.name))?;
    write!(out, "<rect{class} x={left:.0} y={top:.0} width={} height={} rx=5 />", NODE.0, NODE.1)?;
    writeln!(out, "<text x={x:.0} y={:.0}>{}</text></g>", y + 4.0, escape(&label))
}

pub(super) fn draw(out: &mut dyn Write, graph: &LockGraph) -> io::Result<()> {
    if graph.edges.is_empty() {
        return writeln!(out, "<p id=order-legend>No lock is taken under another.</p>");
    }
    let (nodes, all_nodes) = chosen(graph);
    let (centres, (width, height)) = layout(graph, &nodes);
    let between = |&(from, to): &(usize, usize)| Some(curve(*centres.get(&from)?, *centres.get(&to)?));
    let mut edges: Vec<_> = graph.edges.iter().filter_map(|(ends, edge)| Some((between(ends)?, ends, edge))).collect();
    let is_in_order = |from: usize, to: usize| graph.edges.get(&(from, to)).is_some_and(|edge| !edge.is_excused);
    let is_implied = |from, to| nodes.iter().any(|&node| is_in_order(from, node) && is_in_order(node, to));
    edges.retain(|&(_, &(from, to), edge)| edge.is_on_cycle || edge.is_excused || !is_implied(from, to));
    edges.sort_by_key(|(_, ends, edge)| (ends.0 != ends.1, !edge.is_on_cycle, edge.is_excused));
    edges.truncate(MAX_EDGES);

    writeln!(
        out,
        "<div id=order><svg width={width:.0} height={height:.0} role=img aria-label=\"The order of the locks\">"
    )?;
    for class in ["plain", "cycle"] {
        write!(
            out,
            "<marker id=tip-{class} markerUnits=userSpaceOnUse markerWidth=10 markerHeight=8 refX=9 refY=4 orient=auto>"
        )?;
        writeln!(out, "<path class={class} d=\"M0,0 L10,4 L0,8 z\"/></marker>")?;
    }
    for path in graph.overlaps.iter().filter_map(between).take(MAX_EDGES / 4) {
        writeln!(out, "<path class=overlap d=\"{path}\"><title>These may be the same lock</title></path>")?;
    }
    for (path, _, edge) in &edges {
        let kind = if edge.is_on_cycle { "cycle" } else { "plain" };
        let excused = if edge.is_excused { " excused" } else { "" };
        let step = edge.sites.first().and_then(|&site| graph.sites[site].step);
        let step = step.map(|step| format!(" data-step={}", step.0)).unwrap_or_default();
        let method =
            |&site: &usize| without_packages(graph.sites[site].name.split(" holds ").next().unwrap_or_default());
        let title =
            if edge.sites.is_empty() { "Intended in effcert.toml".into() } else { few(edge.sites.iter().map(method)) };
        write!(out, "<path class=\"{kind}{excused}\" d=\"{path}\" marker-end=\"url(#tip-{kind})\"{step}>")?;
        writeln!(out, "<title>{}</title></path>", escape(&title))?;
    }
    centres.iter().try_for_each(|(&node, &centre)| write_node(out, &graph.nodes[node], centre))?;
    write!(
        out,
        "</svg></div>\n<p id=order-legend>An arrow leads from a lock that is held to one that is taken under it. \
         <b class=warning>Coloured</b>: on a cycle. Dashed: excused, and not proved. Dotted: may be the same lock."
    )?;
    if graph.is_cut || edges.len() < graph.edges.len() {
        let [locks, arrows] = [(nodes.len(), all_nodes), (edges.len(), graph.edges.len())]
            .map(|(shown, all)| format!("{shown} of {all}"));
        write!(
            out,
            " <b>This shows {locks} locks and {arrows} arrows</b>, and of those outside cycles none that follows from two others. \
             <code>--format dot</code> prints all."
        )?;
    }
    writeln!(out, "</p>")
}
