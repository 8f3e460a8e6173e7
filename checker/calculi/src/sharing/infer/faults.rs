//! The wording of faults of qualifiers and of sharing.

use effcert_deriving::findings::{Code, Diagnostic};
use effcert_reading::{
    names::Names,
    sharing::syntax::{Binding, Qualifier, Qualifier::*},
    source::Span,
    text::Ident,
};

use super::{
    check::Facts,
    explain::{Stop, chain},
    qualifiers::tagged,
    tree::*,
};

/// A longer chain is shown by its two ends.
const MAX_STOPS: usize = 12;
/// Finding a chain takes a pass over the expression, so beyond this many faults only small ones get it.
const MAX_CHAINS: usize = 100;
const SMALL_EXPRESSION: usize = 200;

/// Why an expression needs a qualifier.
#[derive(Clone, Copy)]
pub(crate) enum Demand<'d> {
    /// What is declared, as in "the field", and its declaration.
    Declared(&'d str, &'d Binding),
    /// It is the receiver of an assignment to this field.
    Write(Ident),
}

pub(crate) struct Faults<'c> {
    pub tree: &'c Tree<'c>,
    pub effects: &'c [Effect],
    pub names: &'c Names,
    pub found: &'c mut Vec<Diagnostic>,
}

impl Faults<'_> {
    /// The expression `id` cannot be given the qualifier `wanted`.
    pub(crate) fn qualifier(&mut self, id: NodeId, wanted: Qualifier, demand: Demand<'_>, facts: &[Facts]) {
        let derivable = facts[id].derivable;
        let fault = if wanted == Imm || wanted == Caps && derivable.has(Mut) {
            self.promotion(id, wanted)
        } else {
            // A block or an `if` is at fault because of one of its results.
            let needed = if wanted == Caps { Mut } else { wanted };
            let mut culprit = id;
            while let Some(&inner) = self.results(culprit).iter().find(|&&inner| !facts[inner].derivable.has(needed)) {
                culprit = inner;
            }
            let found = facts[culprit].derivable.minimal().text();
            let fault = if facts[culprit].derivable.has(tagged(needed, true)) {
                Diagnostic::new(Code::LentEscapes, format!("a lent value cannot become `{}`", wanted.text()))
            } else if let Demand::Write(field) = demand {
                let field = self.names.text(field.name);
                Diagnostic::new(Code::NotMutable, format!("`{field}` cannot be written: the receiver is `{found}`"))
            } else {
                Diagnostic::new(Code::NotMutable, format!("what is `{found}` cannot become `{}`", wanted.text()))
            };
            let inner = self.tree.nodes[culprit].span;
            let outer = self.tree.nodes[id].span;
            let fault = fault.at(inner, format!("this is `{found}`"));
            if culprit == id { fault } else { fault.at(outer, "it is the result of this") }
        };
        self.found.push(match demand {
            Demand::Declared(role, Binding { name, ty, written }) => {
                fault.at(*written, format!("{role} `{}` is `{}`", self.names.text(name.name), ty.text(self.names)))
            }
            Demand::Write(field) => fault.at(field.span, "written here"),
        });
    }

    /// The expressions whose value a block or an `if` yields.
    fn results(&self, id: NodeId) -> &[NodeId] {
        let node = &self.tree.nodes[id];
        match &node.op {
            Op::Block(items) => &node.operands[items.len()..],
            Op::If => &node.operands[2..],
            _ => &[],
        }
    }

    fn promotion(&self, id: NodeId, wanted: Qualifier) -> Diagnostic {
        let node = &self.tree.nodes[id];
        let stops = self.chain(id, Stop::Result(id), |variable| variable < node.first_local);
        let outer = match stops.last() {
            Some(&Stop::Variable(variable)) => format!("`{}`", self.name(variable)),
            _ => "a variable outside it".into(),
        };
        let code = if wanted == Imm { Code::NotImm } else { Code::NotCapsule };
        let message = format!("this cannot become `{}`: its result is connected to {outer}", wanted.text());
        let fault = Diagnostic::new(code, message).at(node.span, format!("may share objects with {outer}"));
        let fault = if matches!(node.op, Op::Var(_)) { fault } else { self.along(fault, &stops) };
        fault.help(format!("use only new objects, capsules and `imm` values, and copy what is needed from {outer}"))
    }

    /// The operation `id` would connect its lent operand, which may have a variable, to the variable of another.
    pub(crate) fn join(
        &mut self,
        id: NodeId,
        (lent, own): (NodeId, Option<VarId>),
        (other, outsider): (NodeId, VarId),
    ) {
        let node = &self.tree.nodes[id];
        let what = own.map_or("a lent value".into(), |own| format!("what `{}` lends", self.name(own)));
        let fault =
            Diagnostic::new(Code::LentEscapes, format!("this would connect {what} to `{}`", self.name(outsider)))
                .at(node.span, if let Op::New(..) = node.op { "the new object would hold both" } else { "stored here" })
                .at(self.tree.nodes[lent].span, "this is lent");
        let fault = self.along(fault, &self.chain(other, Stop::Result(other), |variable| variable == outsider));
        self.found
            .push(fault.help("a lent value may be joined only to itself, new objects, capsules and `imm` values"));
    }

    /// The expression `id` breaks ALONE.
    pub(crate) fn not_alone(&mut self, id: NodeId, [lent, other]: [VarId; 2]) {
        let message = format!("this may connect the lent variable `{}` to `{}`", self.name(lent), self.name(other));
        let fault = Diagnostic::new(Code::LentEscapes, message).at(self.tree.nodes[id].span, "connected here");
        let fault = self.along(fault, &self.chain(id, Stop::Variable(lent), |variable| variable == other));
        let fault = fault.at(self.tree.variables[lent].written, format!("`{}` is declared lent here", self.name(lent)));
        self.found.push(fault.help("a lent variable may share with no other variable, even as one branch of an `if`"));
    }

    fn name(&self, variable: VarId) -> &str {
        self.names.text(self.tree.variables[variable].name.name)
    }

    fn chain(&self, root: NodeId, start: Stop, is_goal: impl Fn(VarId) -> bool) -> Vec<Stop> {
        let affordable = self.found.len() < MAX_CHAINS || root - self.tree.nodes[root].first < SMALL_EXPRESSION;
        if affordable { chain(self.tree, self.effects, root, start, is_goal) } else { Vec::new() }
    }

    /// Adds a numbered location for each expression of a chain.
    fn along(&self, fault: Diagnostic, stops: &[Stop]) -> Diagnostic {
        let ends = [stops.first(), stops.last()];
        let steps: Vec<(Span, String)> = stops.iter().filter_map(|&stop| self.step(stop, ends)).collect();
        let count = steps.len();
        let shown = (1..).zip(steps).filter(|&(number, _)| number <= MAX_STOPS / 2 || number + MAX_STOPS / 2 > count);
        shown.fold(fault, |fault, (number, (span, label))| {
            fault.at(span, if count > 1 { format!("{number}. {label}") } else { label })
        })
    }

    /// Of the variables, only the uses of those at the `ends` are shown.
    fn step(&self, stop: Stop, ends: [Option<&Stop>; 2]) -> Option<(Span, String)> {
        let (node, with_result) = match stop {
            Stop::Result(id) => (&self.tree.nodes[id], true),
            Stop::Class(id, _) => (&self.tree.nodes[id], false),
            Stop::Declaration(local) => {
                let label = format!("`{}` shares with its initialiser", self.name(local));
                return Some((self.tree.variables[local].name.span, label));
            }
            Stop::Variable(_) => return None,
        };
        let text = |ident: Ident| self.names.text(ident.name);
        Some(match node.op {
            Op::Var(variable) if ends.contains(&Some(&Stop::Variable(variable))) => {
                (node.span, format!("`{}` is used here", self.name(variable)))
            }
            Op::If => (Span { end: node.span.start + 2, ..node.span }, "either branch may be the result".into()),
            Op::Field(field, _) => (field.span, format!("the field `{}` shares with its holder", text(field))),
            Op::Assign(field, _) => (field.span, format!("the store into `{}` connects both sides", text(field))),
            Op::New(class, _) => (class.span, format!("the new `{}` holds its arguments", text(class))),
            Op::Call(method, callee) => {
                let what = if with_result { "its result and its operands" } else { "its operands" };
                (method.span, format!("`{}` may connect {what}", self.tree.methods[callee].title(self.names)))
            }
            Op::Var(_) | Op::Literal | Op::Binary | Op::Block(_) => return None,
        })
    }
}
