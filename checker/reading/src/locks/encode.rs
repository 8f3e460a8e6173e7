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
    let main = block(t, &program.main);
    t.make("Program", &[classes, main])
}

fn method(t: &mut Terms, method: &Method) -> TermId {
    let declared = method.spec.as_ref().map(|spec| {
        let throws = t.list_of(&spec.throws, |t, (exception, counts)| {
            let exception = t.name(exception.name);
            let counts = clause(t, counts);
            t.pair(exception, counts)
        });
        let parts = [clause(t, &spec.pre), clause(t, &spec.post), throws];
        t.make("Spec", &parts)
    });
    let name = t.name(method.name.name);
    let params = bindings(t, &method.params);
    let parts = [name, params, declared_type(t, method.result.ty), t.option(declared), block(t, &method.body)];
    t.make("Method", &parts)
}

fn clause(t: &mut Terms, clause: &Clause) -> TermId {
    t.list_of(&clause.counts, |t, &(lock, count)| {
        let lock = t.name(lock.name);
        let count = t.nat(count);
        t.pair(lock, count)
    })
}

fn bindings(t: &mut Terms, bindings: &[Binding]) -> TermId {
    t.list_of(bindings, |t, binding| {
        let parts = [t.name(binding.name.name), declared_type(t, binding.ty.ty)];
        t.make("Binding", &parts)
    })
}

pub fn declared_type(t: &mut Terms, ty: Type) -> TermId {
    match ty {
        Type::Int => t.make("TInt", &[]),
        Type::Bool => t.make("TBool", &[]),
        Type::Unit => t.make("TUnit", &[]),
        Type::Lock => t.make("TLock", &[]),
        Type::Class(class) => {
            let class = t.name(class);
            t.make("TClass", &[class])
        }
    }
}

fn block(t: &mut Terms, block: &Block) -> TermId {
    let result = expr(t, &block.result);
    block.statements.iter().rfold(result, |rest, statement| {
        let value = expr(t, &statement.value);
        let Some((variable, declared)) = statement.binds else { return t.make("Seq", &[value, rest]) };
        let declared = declared.map(|written| declared_type(t, written.ty));
        let parts = [t.name(variable.name), t.option(declared), value, rest];
        t.make("Let", &parts)
    })
}

fn expr(t: &mut Terms, e: &Expr) -> TermId {
    let (ctor, parts): (_, &[TermId]) = match &e.form {
        Form::Var(name) => ("Var", &[t.name(*name)]),
        Form::Unit => ("UnitLit", &[]),
        Form::Bool(value) => ("BoolLit", &[t.bool(*value)]),
        Form::Int(value) => ("IntLit", &[t.nat(*value)]),
        Form::Binary(op, both) => ("Binary", &[op.term(t), expr(t, &both[0]), expr(t, &both[1])]),
        Form::Block(inner) => return block(t, inner),
        Form::If(parts) => ("If", &[expr(t, &parts[0]), expr(t, &parts[1]), expr(t, &parts[2])]),
        Form::TryLock(parts) => ("TryLock", &[expr(t, &parts[0]), expr(t, &parts[1]), expr(t, &parts[2])]),
        Form::Field(object, field) => ("Field", &[expr(t, object), t.name(field.name)]),
        Form::Assign(both, field) => ("Assign", &[expr(t, &both[0]), t.name(field.name), expr(t, &both[1])]),
        Form::New(class, args) => ("New", &[t.name(class.name), t.chain(ARGUMENTS, args, expr)]),
        Form::Call(method, all) => {
            ("Call", &[expr(t, &all[0]), t.name(method.name), t.chain(ARGUMENTS, &all[1..], expr)])
        }
        Form::NewLock => ("NewLock", &[]),
        Form::Lock(lock) => ("Lock", &[expr(t, lock)]),
        Form::Unlock(lock) => ("Unlock", &[expr(t, lock)]),
        Form::Spawn(body) => ("Spawn", &[block(t, body)]),
        Form::Stop => ("Stop", &[]),
        Form::Throw(exception) => ("Throw", &[t.name(*exception)]),
        Form::Try(parts) => ("Try", &[block(t, &parts.body), catches(t, parts), block(t, &parts.finally)]),
    };
    t.make(ctor, parts)
}

fn catches(t: &mut Terms, parts: &Try) -> TermId {
    let none = t.make("NoCatch", &[]);
    parts.catches.iter().rfold(none, |rest, (exception, handler)| {
        let parts = [t.name(exception.name), block(t, handler), rest];
        t.make("Catch", &parts)
    })
}
