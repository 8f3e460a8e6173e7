//! Records the derivation of an accepted program. The rules compute every sharing relation; this only chooses the rules,
//! and where to subsume and to promote.

use effcert_certs::{StepId, TermId};
use effcert_deriving::derivation::{Builder, Derived};
use effcert_reading::{
    sharing::{
        encode,
        syntax::{Qualifier::*, *},
    },
    source::Span,
};

use super::infer::*;

struct Deriver<'d> {
    b: &'d mut Builder,
    tree: &'d Tree<'d>,
    facts: &'d [Facts],
}

pub(crate) fn program(b: &mut Builder, program: &Program, term: TermId, typing: &Typing<'_>) -> Derived {
    Deriver { b, tree: &typing.tree, facts: &typing.facts }.program(program, term, &typing.effects)
}

// Declarations.
impl Deriver<'_> {
    fn program(&mut self, program: &Program, term: TermId, effects: &[Effect]) -> Derived {
        let [classes, main] = self.b.args(term)?;
        let mut effects = effects.iter();
        let mut by_class = Vec::new();
        for class in &program.classes {
            let methods = class.methods.iter().zip(&mut effects);
            let entries: Derived<Vec<_>> = methods.map(|(m, e)| Ok((m.head.name.name, self.effect(m, e)?))).collect();
            by_class.push((class.name.name, self.b.map(entries?)));
        }
        let parts = [self.b.defined("class_table", &[classes])?, self.b.map(by_class)];
        let table = self.b.make("Table", &parts);
        let empty = self.b.make("Empty", &[]);

        let mut index = self.tree.methods.len();
        let at = program.main.span;
        let env = self.b.make("Env", &[table, empty, empty]);
        let main = self.taken(env, self.tree.bodies[index].root, main)?;
        let mut rest = self.b.step("T-NO-CLASSES", &[], &[table], at)?;
        for (class, term) in program.classes.iter().zip(self.b.items(classes)).rev() {
            let [name, fields, terms] = self.b.args(term)?;
            let mut methods = self.b.step("T-NO-METHODS", &[], &[table, name], class.name.span)?;
            for (method, term) in class.methods.iter().zip(self.b.items(terms)).rev() {
                index -= 1;
                let [.., body] = self.b.args::<5>(term)?;
                let at = method.head.name.span;
                let formals = self.b.call("formals", &[name, term])?;
                let env = self.b.defined("context", &[table, formals])?;
                let body = self.taken(env, self.tree.bodies[index].root, body)?;
                let first = self.b.step("T-METH", &[body], &[name, term], at)?;
                methods = self.b.step("T-METHODS", &[first, methods], &[], at)?;
            }
            rest = self.b.step("T-CLASS", &[methods, rest], &[fields], class.name.span)?;
        }
        self.b.step("T-PROGRAM", &[rest, main], &[], at)
    }

    /// An effect in the one form that T-METH accepts.
    fn effect(&mut self, method: &Method, effect: &Effect) -> Derived<TermId> {
        let set = |b: &mut Builder, class: &[usize]| b.set(class.iter().map(|&index| method.formals[index].name.name));
        let mut links = self.b.make("NoLinks", &[]);
        for class in &effect.shared {
            let class = set(self.b, class);
            let link = self.b.make("Link", &[class]);
            links = self.b.make("Links", &[link, links]);
        }
        let out = set(self.b, &effect.result);
        let relation = self.b.make("Sharing", &[out, links]);
        self.b.call("closed", &[relation])
    }
}

// Expressions. Each comes as a node and as its term.
impl Deriver<'_> {
    /// An expression with the qualifier with which the enclosing rule takes it.
    fn taken(&mut self, env: TermId, id: NodeId, term: TermId) -> Derived {
        self.expr(env, id, term, self.facts[id].taken)
    }

    fn expr(&mut self, env: TermId, id: NodeId, term: TermId, wanted: Option<Qualifier>) -> Derived {
        let node = &self.tree.nodes[id];
        let Facts { own, isolated, .. } = self.facts[id];
        let (Some(own), Some(wanted)) = (own, wanted) else { return self.by_own_rule(env, node, term, None) };
        // These rules pass on any qualifier of their parts, some of which only promotion inside them may give.
        let passes_on = matches!(node.op, Op::Block(_) | Op::If) || matches!(node.op, Op::Field(_, f) if f.ty.is(Mut));
        let direct = if passes_on && !Qualifiers::above(own).promoted(isolated).has(wanted) { wanted } else { own };
        let step = self.by_own_rule(env, node, term, Some(direct))?;
        self.convert(step, direct, wanted, node.span)
    }

    fn convert(&mut self, step: StepId, from: Qualifier, to: Qualifier, at: Span) -> Derived {
        if below(from, to) {
            return self.subsume(step, from, to, at);
        }
        let (rule, before, after) = match to {
            Caps | Mut | MutLent => ("T-CAPS", Mut, Caps),
            _ => ("T-IMM", if from.is_lent() { ReadLent } else { Read }, Imm),
        };
        let step = self.subsume(step, from, before, at)?;
        let step = self.b.step(rule, &[step], &[], at)?;
        self.subsume(step, after, to, at)
    }

    fn subsume(&mut self, step: StepId, from: Qualifier, to: Qualifier, at: Span) -> Derived {
        if from == to {
            return Ok(step);
        }
        let to = encode::qualifier(self.b, to);
        self.b.step("T-SUB", &[step], &[to], at)
    }

    /// The rule for the form of an expression. If that passes a qualifier on, it is `direct`.
    fn by_own_rule(&mut self, env: TermId, node: &Node<'_>, term: TermId, direct: Option<Qualifier>) -> Derived {
        let operands = &node.operands;
        let parts = self.b.view(term).1.to_vec();
        let (rule, premises, given): (_, &[StepId], &[TermId]) = match &node.op {
            Op::Var(variable) if self.tree.variables[*variable].ty.is_shareable() => ("T-VAR", &[], &[env, parts[0]]),
            Op::Var(_) => ("T-IMM-VAR", &[], &[env, parts[0]]),
            Op::Literal => ("T-INT", &[], &[env, parts[0]]),
            Op::Binary => {
                let both = [self.taken(env, operands[0], parts[1])?, self.taken(env, operands[1], parts[2])?];
                ("T-OP", &{ both }, &parts[..1])
            }
            Op::If => {
                let left = self.taken(env, operands[0], parts[0])?;
                let right = self.taken(env, operands[1], parts[1])?;
                let then = self.expr(env, operands[2], parts[2], direct)?;
                ("T-IF", &[left, right, then, self.expr(env, operands[3], parts[3], direct)?], &[])
            }
            Op::Field(_, field) => {
                let wanted = if field.ty.is(Mut) { direct } else { self.facts[operands[0]].taken };
                let rule = if is_inert(field) { "T-INERT-ACCESS" } else { "T-FIELD-ACCESS" };
                (rule, &[self.expr(env, operands[0], parts[0], wanted)?], &parts[1..])
            }
            Op::Assign(_, field) => {
                let rule = if is_inert(field) { "T-INERT-ASSIGN" } else { "T-FIELD-ASSIGN" };
                let receiver = self.taken(env, operands[0], parts[0])?;
                (rule, &[receiver, self.taken(env, operands[1], parts[2])?], &parts[1..2])
            }
            Op::New(..) => ("T-NEW", &[self.operands(env, node, None, parts[1])?], &parts[..1]),
            Op::Call(_, callee) if self.tree.methods[*callee].method.is_static() => {
                let [class] = self.b.args(parts[0])?;
                ("T-STATIC-INVK", &[self.operands(env, node, None, parts[2])?], &[class, parts[1]])
            }
            Op::Call(..) => ("T-INVK", &[self.operands(env, node, Some(parts[0]), parts[2])?], &parts[1..2]),
            Op::Block(items) => ("T-BLOCK", &[self.sequence(env, node, items, parts[0], direct)?], &[env]),
        };
        self.b.step(rule, premises, given, node.span)
    }

    fn operands(&mut self, env: TermId, node: &Node<'_>, receiver: Option<TermId>, args: TermId) -> Derived {
        let mut heads = Vec::new();
        for (&id, term) in node.operands.iter().zip(receiver.into_iter().chain(self.b.items(args))) {
            heads.push((self.taken(env, id, term)?, self.tree.nodes[id].span));
        }
        let none = self.b.step("T-NO-ARGS", &[], &[env], node.span)?;
        self.b.listed("T-ARG", heads, none)
    }

    fn sequence(
        &mut self,
        outer: TermId,
        node: &Node<'_>,
        items: &[Item],
        mut body: TermId,
        wanted: Option<Qualifier>,
    ) -> Derived {
        let locals = self.b.defined("locals", &[body])?;
        let mut env = self.b.call("entered", &[outer, locals])?;
        let mut heads = Vec::with_capacity(items.len());
        for (item, &value) in items.iter().zip(&node.operands) {
            let before = env;
            if item.opens_cycle {
                env = self.b.call("with_group", &[env, body])?;
            }
            if item.declares.is_some() {
                let [ty, name, term, rest] = self.b.args(body)?;
                heads.push((self.taken(env, value, term)?, Some(name), before));
                env = self.b.call("bind", &[env, name, ty])?;
                body = rest;
            } else {
                let [term, rest] = self.b.args(body)?;
                heads.push((self.taken(env, value, term)?, None, before));
                body = rest;
            }
        }
        let [term] = self.b.args(body)?;
        let result = node.operands[items.len()];
        let last = self.expr(env, result, term, wanted)?;
        let mut rest = self.b.step("T-RESULT", &[last], &[], self.tree.nodes[result].span)?;
        for ((item, &value), (head, name, before)) in items.iter().zip(&node.operands).zip(heads).rev() {
            let at = item.declares.map_or(self.tree.nodes[value].span, |local| self.tree.variables[local].name.span);
            let rule = if name.is_some() { "T-DECL" } else { "T-DISCARD" };
            rest = self.b.step(rule, &[head, rest], name.as_slice(), at)?;
            if item.opens_cycle {
                rest = self.b.step("T-GROUP", &[rest], &[before], at)?;
            }
        }
        Ok(rest)
    }
}
