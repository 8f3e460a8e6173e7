//! Adds the kernel's terms to the graph. Coq's terms carry their sorts, so the empty list is one node for each sort
//! at which it is used.

use std::collections::HashMap;

use effcert_certs::{CtorId, Term, TermId};
use effcert_kernel::{
    Machine,
    rules::{Sort, SortId},
};

use super::graph::{Graph, Kind, NodeId};
use crate::definitions::Definitions;

pub(super) struct Values<'a> {
    system: &'a Definitions,
    spellings: &'a [String],
    /// Sorts are shared too. `None` is the numbers.
    sorts: HashMap<(Option<SortId>, Vec<NodeId>), NodeId>,
    sort_args: HashMap<NodeId, Vec<NodeId>>,
    /// For a constructor at a sort, what its terms start with, and the sorts of its fields.
    shapes: HashMap<(CtorId, NodeId), (Vec<NodeId>, Vec<NodeId>)>,
    terms: HashMap<(TermId, NodeId), NodeId>,
}

impl<'a> Values<'a> {
    pub fn new(system: &'a Definitions, spellings: &'a [String]) -> Self {
        Self {
            system,
            spellings,
            sorts: HashMap::new(),
            sort_args: HashMap::new(),
            shapes: HashMap::new(),
            terms: HashMap::new(),
        }
    }

    /// `sort`, with `params` for its parameters.
    pub fn sort(&mut self, graph: &mut Graph, sort: &Sort, params: &[NodeId]) -> NodeId {
        let key = match sort {
            Sort::Param(index) => return params[*index],
            Sort::Nat | Sort::Hole(_) => (None, Vec::new()),
            Sort::Data(id, args) => (Some(*id), args.iter().map(|arg| self.sort(graph, arg, params)).collect()),
        };
        *self.sorts.entry(key).or_insert_with_key(|(id, args)| {
            let head = graph.atom(id.map_or("N", |id| &self.system.names.sorts[usize::from(id.0)].text));
            let node = graph.application(Kind::Sort, &[&[head], &args[..]].concat());
            self.sort_args.insert(node, args.clone());
            node
        })
    }

    /// `term`, which has the sort `sort`.
    pub fn term(&mut self, graph: &mut Graph, machine: &Machine, term: TermId, sort: NodeId) -> NodeId {
        if let Some(&node) = self.terms.get(&(term, sort)) {
            return node;
        }
        let mut pending = vec![(term, sort)];
        while let Some(key @ (term, sort)) = pending.pop() {
            if self.terms.contains_key(&key) {
                continue;
            }
            let node = match (machine.store().get(term), machine.name_number(term)) {
                (Term::Nat(number), _) => graph.literal(Kind::Term, format!("{number}%N"), None),
                (_, Some(number)) => {
                    let spelling = self.spellings.get(number as usize - 1).cloned();
                    graph.literal(Kind::Name(number), format!("{number}%positive"), spelling)
                }
                (Term::Node(ctor, args), None) => {
                    self.learn_shape(graph, ctor, sort);
                    let (start, sorts) = &self.shapes[&(ctor, sort)];
                    let fields = args.iter().copied().zip(sorts.iter().copied());
                    let known: Option<Vec<NodeId>> = fields.clone().map(|key| self.terms.get(&key).copied()).collect();
                    let Some(known) = known else {
                        pending.push(key);
                        pending.extend(fields.rev());
                        continue;
                    };
                    graph.application(Kind::Term, &[&start[..], &known].concat())
                }
            };
            self.terms.insert(key, node);
        }
        self.terms[&(term, sort)]
    }

    fn learn_shape(&mut self, graph: &mut Graph, ctor: CtorId, sort: NodeId) {
        if !self.shapes.contains_key(&(ctor, sort)) {
            let system = self.system;
            let args = self.sort_args[&sort].clone();
            let fields = system.rules.ctor(ctor).fields.iter().map(|field| self.sort(graph, &field.sort, &args));
            let fields = fields.collect();
            let name = &system.names.ctors[usize::from(ctor.0)].text;
            let head = graph.atom(&if args.is_empty() { name.clone() } else { format!("@{name}") });
            self.shapes.insert((ctor, sort), ([&[head], &args[..]].concat(), fields));
        }
    }
}
