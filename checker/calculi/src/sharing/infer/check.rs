//! The qualifiers of every expression, and the side conditions on sharing: `join`, ALONE and promotion.

use std::collections::BTreeSet;

use effcert_deriving::findings::Diagnostic;
use effcert_reading::{
    names::Names,
    sharing::syntax::{Binding, Qualifier, Qualifier::*},
};

use super::{
    faults::{Demand, Faults},
    misreading::misread,
    qualifiers::{Qualifiers, tagged},
    relation::{Relation, lent_with_another},
    tree::*,
};

/// What is known of an expression. A number has no qualifier.
#[derive(Clone, Copy)]
pub(crate) struct Facts {
    /// The qualifier that its own rule gives it.
    pub own: Option<Qualifier>,
    /// The qualifier with which the enclosing rule takes it, unless that rule only passes a qualifier on.
    pub taken: Option<Qualifier>,
    /// Its result is connected to no variable.
    pub isolated: bool,
    pub derivable: Qualifiers,
}

pub(crate) fn program(tree: &Tree<'_>, effects: &[Effect], names: &Names, found: &mut Vec<Diagnostic>) -> Vec<Facts> {
    let faults = Faults { tree, effects, names, found };
    let mut checker = Checker { tree, effects, facts: Vec::with_capacity(tree.nodes.len()), faults };
    for (index, body) in tree.bodies.iter().enumerate() {
        let mut stack = Vec::new();
        let before = checker.faults.found.len();
        for id in tree.within(body.root) {
            let operands = stack.split_off(stack.len() - tree.nodes[id].operands.len());
            let relation = checker.node(id, operands);
            // A fault inside a block says more than the block's own breach of ALONE.
            if tree.nodes[id].declarations().next().is_some() && checker.faults.found.len() == before {
                checker.alone_in_block(id, &relation);
            }
            stack.push(relation);
        }
        if let Some(callee) = tree.methods.get(index) {
            checker.give(body.root, &callee.method.head, "the result of");
        }
    }
    checker.facts
}

struct Checker<'c> {
    tree: &'c Tree<'c>,
    effects: &'c [Effect],
    facts: Vec<Facts>,
    faults: Faults<'c>,
}

impl Checker<'_> {
    fn node(&mut self, id: NodeId, mut relations: Vec<Relation>) -> Relation {
        let node = &self.tree.nodes[id];
        let before = self.faults.found.len();
        let (own, derivable) = self.qualifiers(node);
        if matches!(node.op, Op::Assign(..) | Op::New(..)) && self.faults.found.len() == before {
            self.join(id, &mut relations);
        }
        if self.faults.found.len() == before {
            self.alone(id, &relations);
        }
        let relation = Relation::of(self.tree, node, self.effects, relations);
        let isolated = relation.out.is_empty();
        self.facts.push(Facts { own, taken: own, isolated, derivable: derivable.promoted(isolated) });
        relation
    }

    /// Checks the operands, and gives the node's qualifiers before promotion.
    fn qualifiers(&mut self, node: &Node<'_>) -> (Option<Qualifier>, Qualifiers) {
        let operands = &node.operands[..];
        let own = match &node.op {
            Op::Literal | Op::Binary => None,
            Op::Var(variable) => self.tree.variables[*variable].ty.qualifier(),
            Op::If => {
                let [one, other] = [operands[2], operands[3]].map(|branch| self.facts[branch]);
                let common = one.derivable.common(other.derivable);
                return (if one.own == other.own { one.own } else { Some(common.minimal()) }, common);
            }
            Op::Field(_, field) if is_inert(field) => field.ty.qualifier(),
            Op::Field(_, field) => {
                let receiver = &mut self.facts[operands[0]];
                if field.ty.is(Mut) {
                    return (receiver.own, receiver.derivable);
                }
                let lent = !receiver.derivable.has(Read);
                if !lent && receiver.own.is_some_and(Qualifier::is_lent) {
                    receiver.taken = Some(Read);
                }
                Some(tagged(Read, lent))
            }
            Op::Assign(name, field) => {
                let lent = self.untagged_or_lent(operands[0], Mut, Demand::Write(*name)) | self.fit(operands[1], field);
                let value = &mut self.facts[operands[1]];
                if misread!(AssignmentHasOperandType) && !is_inert(field) && value.derivable.has(Caps) {
                    value.taken = Some(Caps);
                    value.taken
                } else {
                    field.ty.qualifier().map(|qualifier| tagged(qualifier, lent && !is_inert(field)))
                }
            }
            Op::New(_, class) => {
                let args = operands.iter().zip(&class.fields);
                Some(tagged(Mut, args.fold(false, |lent, (&arg, field)| self.fit(arg, field) | lent)))
            }
            Op::Call(_, callee) => {
                let method = self.tree.methods[*callee].method;
                operands.iter().zip(&method.formals).for_each(|(&arg, formal)| self.give(arg, formal, "the parameter"));
                method.head.ty.qualifier()
            }
            Op::Block(items) => {
                for (value, local) in node.declarations() {
                    self.give(value, &self.tree.variables[local], "the variable");
                }
                let result = self.facts[operands[items.len()]];
                return (result.own, result.derivable);
            }
        };
        (own, own.map(Qualifiers::above).unwrap_or_default())
    }

    /// Takes an expression with exactly the declared qualifier. `role` says what is declared.
    fn give(&mut self, id: NodeId, declared: &Binding, role: &str) {
        if let Some(wanted) = declared.ty.qualifier() {
            self.take(id, wanted, Demand::Declared(role, declared));
        }
    }

    /// Takes an operand for a field, and says whether it is lent.
    fn fit(&mut self, id: NodeId, field: &Binding) -> bool {
        match field.ty.qualifier() {
            Some(wanted) if !is_inert(field) => self.untagged_or_lent(id, wanted, Demand::Declared("the field", field)),
            _ => {
                self.give(id, field, "the field");
                false
            }
        }
    }

    /// Takes an operand untagged if it can be, since that never makes `join` fail or its result lent.
    fn untagged_or_lent(&mut self, id: NodeId, untagged: Qualifier, demand: Demand<'_>) -> bool {
        let derivable = self.facts[id].derivable;
        let lent = !derivable.has(untagged) && derivable.has(tagged(untagged, true));
        self.take(id, tagged(untagged, lent), demand);
        lent
    }

    fn take(&mut self, id: NodeId, wanted: Qualifier, demand: Demand<'_>) {
        if !self.facts[id].derivable.has(wanted) {
            self.faults.qualifier(id, wanted, demand, &self.facts);
        }
        self.facts[id].taken = Some(wanted);
    }

    /// The result of a lent operand must already be connected to every variable to which that of another is.
    fn join(&mut self, id: NodeId, relations: &mut [Relation]) {
        let operands = &self.tree.nodes[id].operands;
        let is_lent = |&index: &usize| self.facts[operands[index]].taken.is_some_and(Qualifier::is_lent);
        let lent: Vec<usize> = (0..operands.len()).filter(is_lent).collect();
        if lent.is_empty() {
            return;
        }
        relations.iter_mut().for_each(Relation::close);
        let all: BTreeSet<_> = relations.iter().flat_map(|relation| &relation.out).collect();
        let Some(&short) = lent.iter().find(|&&index| relations[index].out.len() < all.len()) else { return };
        let out = &relations[short].out;
        let outsider =
            operands.iter().zip(&*relations).find_map(|(&e, other)| Some((e, other.out.difference(out).next()?)));
        if let Some((other, var)) = outsider {
            self.faults.join(id, (operands[short], out.first().map(|var| var.id)), (other, var.id));
        }
    }

    /// ALONE, where an operation makes one class of the results of operands that each satisfy it.
    fn alone(&mut self, id: NodeId, relations: &[Relation]) {
        for class in self.tree.nodes[id].effect(self.effects).classes().filter(|class| class.len() > 1) {
            let outs = class.iter().map(|&index| &relations[index].out);
            if let Some(pair) = lent_with_another(outs.clone())
                && outs.clone().all(|out| lent_with_another(std::iter::once(out)).is_none())
            {
                return self.faults.not_alone(id, pair);
            }
        }
    }

    fn alone_in_block(&mut self, id: NodeId, relation: &Relation) {
        let in_links = || relation.links.iter().find_map(|link| lent_with_another(std::iter::once(link)));
        if let Some(pair) = lent_with_another(std::iter::once(&relation.out)).or_else(in_links) {
            self.faults.not_alone(id, pair);
        }
    }
}
