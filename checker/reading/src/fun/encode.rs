//! The syntax tree as a term of the sort `expr`.

use effcert_certs::TermId;

use super::syntax::*;
use crate::terms::Terms;

pub(crate) fn program(t: &mut Terms, program: &Program) -> TermId {
    let mut terms = program.table(TermId::default());
    for (id, node) in (0..).map(Id).zip(&program.nodes) {
        let (ctor, names): (_, &[TermId]) = match node.form {
            Form::Const(value) => ("Const", &[constant(t, value)]),
            Form::Var(name) => ("Var", &[t.name(name)]),
            Form::Fn { point, own: None, param, .. } => ("Fn", &[t.name(point), t.name(param)]),
            Form::Fn { point, own: Some(own), param, .. } => ("Fun", &[t.name(point), t.name(own), t.name(param)]),
            Form::App(..) => ("App", &[]),
            Form::If(..) => ("If", &[]),
            Form::Let(name, ..) => ("Let", &[t.name(name)]),
            Form::Op(op, ..) => ("Op", &[op.term(t)]),
            Form::Seq(..) => ("Seq", &[]),
            Form::Nil => ("EmptyList", &[]),
            Form::Cons(..) => ("Prepend", &[]),
            Form::Head(_) => ("Head", &[]),
            Form::Tail(_) => ("Tail", &[]),
            Form::IsNil(_) => ("IsNil", &[]),
            Form::New { point, cell, .. } => ("New", &[t.name(point), t.name(cell)]),
            Form::Deref(cell) => ("Deref", &[t.name(cell)]),
            Form::Assign(cell, _) => ("Assign", &[t.name(cell)]),
            Form::Raise(exception) => ("Raise", &[t.name(exception)]),
            Form::Handle(exception, ..) => ("Handle", &[t.name(exception)]),
            Form::Channel(point) => ("Channel", &[t.name(point)]),
            Form::Spawn(_) => ("Spawn", &[]),
            Form::Send(..) => ("Send", &[]),
            Form::Receive(_) => ("Receive", &[]),
        };
        let children = node.form.children().into_iter().map(|child| terms[child]);
        let args: smallvec::SmallVec<[TermId; 4]> = names.iter().copied().chain(children).collect();
        terms[id] = t.make(ctor, &args);
    }
    terms[program.root()]
}

pub fn constant(t: &mut Terms, constant: Constant) -> TermId {
    let (ctor, args): (_, &[TermId]) = match constant {
        Constant::Int(value) => ("Number", &[t.nat(value)]),
        Constant::Bool(value) => ("Truth", &[t.bool(value)]),
        Constant::Unit => ("Nothing", &[]),
    };
    t.make(ctor, args)
}
