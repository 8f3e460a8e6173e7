//! The syntax tree as a term of the sort `program`.

use effcert_certs::TermId;

use super::syntax::*;
use crate::terms::Terms;

const ARGUMENTS: [&str; 2] = ["NoArgs", "Arg"];

pub(crate) fn program(t: &mut Terms, program: &Program) -> TermId {
    let classes = t.list_of(&program.classes, |t, class| {
        let parts = [t.name(class.name.name), bindings(t, &class.fields), t.list_of(&class.methods, method)];
        t.make("Class", &parts)
    });
    let main = expr(t, &program.main);
    t.make("Program", &[classes, main])
}

fn method(t: &mut Terms, method: &Method) -> TermId {
    let (receiver, params) = match &method.formals[..] {
        [Binding { ty: Type::Ref(this, _), .. }, params @ ..] if !method.is_static() => {
            let this = qualifier(t, *this);
            (t.make("Instance", &[this]), params)
        }
        params => (t.make("Static", &[]), params),
    };
    let Binding { name, ty: result, .. } = method.head;
    let parts = [t.name(name.name), receiver, bindings(t, params), ty(t, result), expr(t, &method.body)];
    t.make("Method", &parts)
}

fn bindings(t: &mut Terms, bindings: &[Binding]) -> TermId {
    t.list_of(bindings, |t, binding| {
        let parts = [t.name(binding.name.name), ty(t, binding.ty)];
        t.make("Binding", &parts)
    })
}

pub fn qualifier(t: &mut Terms, qualifier: Qualifier) -> TermId {
    let tag = t.make(if qualifier.is_lent() { "Lent" } else { "Untagged" }, &[]);
    match qualifier {
        Qualifier::Mut | Qualifier::MutLent => t.make("Mut", &[tag]),
        Qualifier::Read | Qualifier::ReadLent => t.make("Read", &[tag]),
        Qualifier::Imm => t.make("Imm", &[]),
        Qualifier::Caps => t.make("Caps", &[]),
    }
}

fn ty(t: &mut Terms, ty: Type) -> TermId {
    let Type::Ref(written, class) = ty else { return t.make("Int", &[]) };
    let parts = [qualifier(t, written), t.name(class)];
    t.make("Ref", &parts)
}

fn integer(t: &mut Terms, integer: Integer) -> TermId {
    let magnitude = t.nat(integer.magnitude);
    t.make(if integer.negative { "Negative" } else { "Natural" }, &[magnitude])
}

fn body(t: &mut Terms, block: &Block) -> TermId {
    let result = expr(t, &block.result);
    let last = t.make("Result", &[result]);
    block.statements.iter().rfold(last, |rest, statement| {
        let value = expr(t, &statement.value);
        let Some(declared) = statement.declares else { return t.make("Discard", &[value, rest]) };
        let parts = [ty(t, declared.ty), t.name(declared.name.name), value, rest];
        t.make("Declare", &parts)
    })
}

fn expr(t: &mut Terms, e: &Expr) -> TermId {
    let (ctor, parts): (_, &[TermId]) = match &e.form {
        Form::Var(name) => ("Var", &[t.name(*name)]),
        Form::Literal(value) => ("Literal", &[integer(t, *value)]),
        Form::Binary(op, both) => ("Binary", &[op.term(t), expr(t, &both[0]), expr(t, &both[1])]),
        Form::If(parts) => ("If", &parts.each_ref().map(|part| expr(t, part))),
        Form::Field(object, field) => ("Field", &[expr(t, object), t.name(field.name)]),
        Form::Assign(both, field) => ("Assign", &[expr(t, &both[0]), t.name(field.name), expr(t, &both[1])]),
        Form::New(class, args) => ("New", &[t.name(class.name), t.chain(ARGUMENTS, args, expr)]),
        Form::Call(method, all) => {
            ("Call", &[expr(t, &all[0]), t.name(method.name), t.chain(ARGUMENTS, &all[1..], expr)])
        }
        Form::Block(block) => ("Block", &[body(t, block)]),
    };
    t.make(ctor, parts)
}
