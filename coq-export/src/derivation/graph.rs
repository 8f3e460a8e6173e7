//! A graph of applications, printed without unfolding what is shared.
//!
//! A node that is used twice gets a definition. One that is used once is printed in place, until the term around it
//! grows large; so no printed term is deep, however deep the graph.

use std::{collections::HashMap, ops::Range};

use crate::layout::{Doc, comment, join, parens, text, write};

/// The most applications that are printed in place inside one term, and inside one proof.
const MAX_TERM: u32 = 8;
const MAX_PROOF: u32 = 32;

/// A node's parts have smaller indices.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct NodeId(usize);

/// What a definition is called after.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    Sort,
    Term,
    Name(u32),
    Step(u32),
}

enum Node {
    /// An identifier, which is repeated at each use.
    Atom(Doc),
    /// A number and a remark on it. Coq is slow to read numbers, so each is defined once.
    Literal(Kind, String, Option<String>),
    Application(Kind, Range<usize>),
}

#[derive(Default)]
pub(super) struct Graph {
    nodes: Vec<Node>,
    parts: Vec<NodeId>,
}

impl Graph {
    pub fn atom(&mut self, identifier: &str) -> NodeId {
        self.push(Node::Atom(text(identifier)))
    }

    pub fn literal(&mut self, kind: Kind, literal: String, remark: Option<String>) -> NodeId {
        self.push(Node::Literal(kind, literal, remark))
    }

    /// The first part applied to the others.
    pub fn application(&mut self, kind: Kind, parts: &[NodeId]) -> NodeId {
        if let [only] = parts {
            return *only;
        }
        let start = self.parts.len();
        self.parts.extend(parts);
        self.push(Node::Application(kind, start..self.parts.len()))
    }

    fn push(&mut self, node: Node) -> NodeId {
        self.nodes.push(node);
        NodeId(self.nodes.len() - 1)
    }

    /// Writes the definitions, and returns the identifier that each of the `wanted` nodes gets.
    pub fn write(self, out: &mut String, wanted: &[NodeId]) -> Vec<String> {
        let mut uses = vec![0u8; self.nodes.len()];
        self.parts.iter().for_each(|part| uses[part.0] = uses[part.0].saturating_add(1));
        wanted.iter().for_each(|node| uses[node.0] = u8::MAX);
        // How each node is referred to, and how many applications that shows.
        let mut printed: Vec<(Doc, u32)> = Vec::with_capacity(self.nodes.len());
        let mut identifiers: HashMap<NodeId, String> = wanted.iter().map(|&node| (node, String::new())).collect();
        let mut sorts = 0;
        let mut terms = 0;
        for (index, node) in self.nodes.into_iter().enumerate() {
            let (kind, body, remark) = match node {
                Node::Atom(atom) if !identifiers.contains_key(&NodeId(index)) => {
                    printed.push((atom, 0));
                    continue;
                }
                Node::Atom(atom) => (Kind::Term, atom, None),
                Node::Literal(kind, literal, remark) => (kind, text(literal), remark),
                Node::Application(kind, range) => {
                    let parts = &self.parts[range];
                    let size = 1 + parts.iter().map(|part| printed[part.0].1).sum::<u32>();
                    let gap = if let Kind::Step(_) = kind { Doc::hardline() } else { Doc::softline() };
                    let pieces = parts.iter().enumerate().map(|(at, part)| match &mut printed[part.0] {
                        (head, _) if at == 0 => head.clone(),
                        (reference, 0) => Doc::softline().append(reference.clone()),
                        (in_place, _) => gap.clone().append(std::mem::replace(in_place, Doc::nil())),
                    });
                    let body = join(pieces, Doc::nil()).nest(1);
                    if uses[index] == 1 && size <= if let Kind::Step(_) = kind { MAX_PROOF } else { MAX_TERM } {
                        printed.push((parens(body), size));
                        continue;
                    }
                    (kind, body, None)
                }
            };
            let next = |count: &mut u32| {
                *count += 1;
                *count
            };
            let identifier = match kind {
                Kind::Sort => format!("s{}", next(&mut sorts)),
                Kind::Term => format!("t{}", next(&mut terms)),
                Kind::Name(number) => format!("n{number}"),
                Kind::Step(step) => format!("d{step}"),
            };
            let remark = remark.map_or(Doc::nil(), |remark| text(" ").append(comment([remark])));
            write(out, &text(format!("Definition {identifier} := ")).append(body).append(".").append(remark));
            identifiers.entry(NodeId(index)).and_modify(|known| known.clone_from(&identifier));
            printed.push((text(identifier), 0));
        }
        wanted.iter().map(|node| identifiers[node].clone()).collect()
    }
}
