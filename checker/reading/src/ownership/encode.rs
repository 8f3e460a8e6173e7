//! The syntax tree as a term of sort `program`.

use effcert_certs::TermId;

use super::syntax::*;
use crate::terms::Terms;

pub(crate) fn program(terms: &mut Terms, program: &Program) -> TermId {
    let parts = [terms.list_of(&program.classes, class), stmt(terms, &program.main)];
    terms.make("Program", &parts)
}

pub(super) fn defaults(terms: &mut Terms, defaults: Defaults) -> TermId {
    let ctor = match defaults {
        Defaults::None => "NoDefaults",
        Defaults::SingleThreaded => "SingleThreaded",
        Defaults::SelfSynchronized => "SelfSynchronized",
    };
    terms.make(ctor, &[])
}

pub fn kind(terms: &mut Terms, kind: ClassKind) -> TermId {
    let ctor = match kind {
        ClassKind::Concrete => "Concrete",
        ClassKind::Abstract => "Abstract",
        ClassKind::Interface => "Interface",
        ClassKind::Statics(_) => "Statics",
    };
    terms.make(ctor, &[])
}

fn class(terms: &mut Terms, class: &Class) -> TermId {
    let extends = class.extends.as_ref().map(|parent| ty(terms, &parent.ty));
    let parts = [
        defaults(terms, class.defaults),
        kind(terms, class.kind),
        terms.name(class.name.name),
        formals(terms, &class.formals),
        terms.option(extends),
        terms.list_of(&class.interfaces, |terms, interface| ty(terms, &interface.ty)),
        order(terms, &class.order),
        terms.list_of(&class.levels, level_declaration),
        terms.list_of(&class.fields, field),
        terms.list_of(&class.constructors, |terms, constructor| {
            let body = items(terms, class.inits.iter().chain(&constructor.body));
            let parts = [method(terms, &constructor.head), arguments(terms, &constructor.super_args), body];
            terms.make("Constructor", &parts)
        }),
        terms.list_of(&class.methods, method),
    ];
    terms.make("Class", &parts)
}

fn method(terms: &mut Terms, method: &Method) -> TermId {
    let body = method.body.as_ref().map(|body| stmt(terms, body));
    let body = terms.option(body);
    method_with(terms, method, body)
}

pub(super) fn method_with(terms: &mut Terms, method: &Method, body: TermId) -> TermId {
    let accesses = method.accesses.as_ref().map(|clause| terms.list_of(clause, |terms, (p, _)| path(terms, p)));
    let locks = method.locks.as_ref().map(|clause| {
        terms.list_of(clause, |terms, (entry, _)| {
            let named = (!entry.is_empty()).then(|| path(terms, entry));
            terms.option(named)
        })
    });
    let parts = [
        terms.name(method.name.name),
        formals(terms, &method.formals),
        ty(terms, &method.result.ty),
        params(terms, &method.params),
        terms.option(accesses),
        terms.option(locks),
        order(terms, &method.order),
        body,
    ];
    terms.make("Method", &parts)
}

pub fn level_declaration(terms: &mut Terms, declared: &LevelDecl) -> TermId {
    let [uppers, lowers] = [&declared.uppers, &declared.lowers].map(|all| terms.list_of(all.iter().copied(), level));
    let parts = [terms.name(declared.name.name), uppers, lowers];
    terms.make("LevelDecl", &parts)
}

pub fn shape(terms: &mut Terms, shape: Shape) -> TermId {
    let ctor = match shape {
        Shape::Plain => "Plain",
        Shape::Tree => "Tree",
        Shape::Dag => "Dag",
    };
    terms.make(ctor, &[])
}

pub fn field(terms: &mut Terms, field: &Field) -> TermId {
    let parts =
        [terms.bool(field.is_final), shape(terms, field.shape), ty(terms, &field.ty.ty), terms.name(field.name.name)];
    terms.make("FieldDecl", &parts)
}

pub fn params(terms: &mut Terms, params: &[Param]) -> TermId {
    terms.list_of(params, |terms, param| {
        let parts = [terms.bool(param.is_final), ty(terms, &param.ty.ty), terms.name(param.name.name)];
        terms.make("ParamDecl", &parts)
    })
}

pub fn formals(terms: &mut Terms, formals: &[Formal]) -> TermId {
    terms.list_of(formals, |terms, formal| {
        let parts = [terms.name(formal.name), owner(terms, &formal.stands)];
        terms.make("Formal", &parts)
    })
}

pub fn order(terms: &mut Terms, constraints: &[Constraint]) -> TermId {
    terms.list_of(constraints, |terms, constraint| {
        let parts = [level(terms, constraint.upper), level(terms, constraint.lower)];
        terms.make("Above", &parts)
    })
}

pub fn path(terms: &mut Terms, path: &Path) -> TermId {
    let Some((&variable, fields)) = path.split_first() else { return terms.make("Unnamed", &[]) };
    let variable = terms.name(variable);
    fields.iter().fold(terms.make("Name", &[variable]), |object, &field| {
        let field = terms.name(field);
        terms.make("Dot", &[object, field])
    })
}

pub fn level(terms: &mut Terms, level: Level) -> TermId {
    let (ctor, parts) = match level {
        Level::Declared(class, name) => ("Level", vec![terms.name(class), terms.name(name)]),
        Level::Param(name) => ("LevelParam", vec![terms.name(name)]),
    };
    terms.make(ctor, &parts)
}

fn owner(terms: &mut Terms, owner: &Owner) -> TermId {
    let (ctor, part) = match owner {
        Owner::Param(name) => ("Param", Some(terms.name(*name))),
        Owner::SelfAt(at) => ("Self", Some(level(terms, *at))),
        Owner::Owned(by) => ("Owned", Some(path(terms, by))),
        Owner::ThisThread => ("ThisThread", None),
        Owner::Readonly => ("Readonly", None),
        Owner::Unique => ("Unique", None),
        Owner::Other(depth) => ("Other", Some(terms.nat((*depth).into()))),
        Owner::Borrowed => ("Borrowed", None),
    };
    terms.make(ctor, part.as_slice())
}

pub fn owners(terms: &mut Terms, owners: &[Owner]) -> TermId {
    terms.chain(["NoOwners", "Owner"], owners, owner)
}

pub fn ty(terms: &mut Terms, ty: &Type) -> TermId {
    let (ctor, parts) = match ty {
        Type::Int => ("TInt", vec![]),
        Type::Bool => ("TBool", vec![]),
        Type::Void => ("TVoid", vec![]),
        Type::Null => ("TNull", vec![]),
        Type::Class(class, all) => ("TClass", vec![terms.name(*class), owners(terms, all)]),
        Type::Array(element, own) => ("TArray", vec![self::ty(terms, element), owners(terms, own)]),
    };
    terms.make(ctor, &parts)
}

pub fn assignment(terms: &mut Terms, how: Assignment) -> TermId {
    let ctor = match how {
        Assignment::Becomes => "Becomes",
        Assignment::Gains => "Gains",
        Assignment::Loses => "Loses",
        Assignment::Scales => "Scales",
        Assignment::Divides => "Divides",
        Assignment::Reduces => "Reduces",
    };
    terms.make(ctor, &[])
}

fn items<'a>(terms: &mut Terms, items: impl DoubleEndedIterator<Item = &'a Item>) -> TermId {
    items.rfold(terms.make("Done", &[]), |rest, item| match item {
        Item::Declare(local, value) => {
            let is_final = terms.bool(local.is_final);
            let name = terms.name(local.name.name);
            let parts = [is_final, ty(terms, &local.ty.ty), name, expr(terms, value), rest];
            terms.make("Declare", &parts)
        }
        Item::Stmt(first) => {
            let first = stmt(terms, first);
            terms.make("Seq", &[first, rest])
        }
    })
}

fn handlers(terms: &mut Terms, handlers: &[Handler]) -> TermId {
    handlers.iter().rfold(terms.make("NoHandlers", &[]), |rest, handler| {
        let parts = [ty(terms, &handler.ty.ty), terms.name(handler.name.name), stmt(terms, &handler.body), rest];
        terms.make("Catch", &parts)
    })
}

pub fn stmt(terms: &mut Terms, s: &Stmt) -> TermId {
    let (ctor, parts) = match &s.action {
        Action::Block(all) => ("Block", vec![items(terms, all.iter())]),
        Action::Assign(variable, value) => ("Assign", vec![terms.name(variable.name), expr(terms, value)]),
        Action::Store(both, field, how) => (
            "Store",
            vec![expr(terms, &both[0]), terms.name(field.name), assignment(terms, *how), expr(terms, &both[1])],
        ),
        Action::Do(call) => ("Do", vec![expr(terms, call)]),
        Action::Return(None) => ("Leave", vec![]),
        Action::Return(Some(value)) => ("Return", vec![expr(terms, value)]),
        Action::If(test, both) => ("If", vec![expr(terms, test), stmt(terms, &both[0]), stmt(terms, &both[1])]),
        Action::While(test, body) => ("While", vec![expr(terms, test), stmt(terms, body)]),
        Action::Sync(lock, body) => ("Sync", vec![expr(terms, lock), stmt(terms, body)]),
        Action::Fork(passed, body) => {
            ("Fork", vec![terms.list_of(passed, |terms, variable| terms.name(variable.name)), stmt(terms, body)])
        }
        Action::Wait(lock) => ("Wait", vec![expr(terms, lock)]),
        Action::Notify(lock) => ("Notify", vec![expr(terms, lock)]),
        Action::StoreAt(all, how) => {
            let [array, index, value] = all.each_ref().map(|e| expr(terms, e));
            ("StoreAt", vec![array, index, assignment(terms, *how), value])
        }
        Action::Throw(exception) => ("Throw", vec![expr(terms, exception)]),
        Action::Try(body, all) => ("Try", vec![stmt(terms, body), handlers(terms, all)]),
        Action::Finally(both) => ("Finally", vec![stmt(terms, &both[0]), stmt(terms, &both[1])]),
    };
    terms.make(ctor, &parts)
}

fn arguments(terms: &mut Terms, args: &[Expr]) -> TermId {
    terms.chain(["NoArgs", "Arg"], args, expr)
}

pub fn division(terms: &mut Terms, division: Division) -> TermId {
    terms.make(if division == Division::Quotient { "Over" } else { "Modulo" }, &[])
}

pub fn expr(terms: &mut Terms, e: &Expr) -> TermId {
    let (ctor, parts) = match &e.form {
        Form::Var(name) => ("Var", vec![terms.name(*name)]),
        Form::Null => ("Null", vec![]),
        Form::Bool(value) => ("BoolLit", vec![terms.bool(*value)]),
        Form::Int(value) => ("IntLit", vec![terms.nat(*value)]),
        Form::Not(operand) => ("Not", vec![expr(terms, operand)]),
        Form::Binary(op, both) => ("Binary", vec![op.term(terms), expr(terms, &both[0]), expr(terms, &both[1])]),
        Form::Field(object, field) => ("Field", vec![expr(terms, object), terms.name(field.name)]),
        Form::New(class, args) => ("New", vec![ty(terms, &class.ty), arguments(terms, args)]),
        Form::Call(method, written, operands) => {
            let receiver = expr(terms, &operands[0]);
            let args = arguments(terms, &operands[1..]);
            ("Call", vec![receiver, owners(terms, written), terms.name(method.name), args])
        }
        Form::Super(class) => ("Super", vec![terms.name(*class)]),
        Form::Divide(op, both) => ("Binary", vec![division(terms, *op), expr(terms, &both[0]), expr(terms, &both[1])]),
        Form::NewArray(array, sizes) => ("NewArray", vec![ty(terms, &array.ty), arguments(terms, sizes)]),
        Form::Index(both) => ("Index", vec![expr(terms, &both[0]), expr(terms, &both[1])]),
        Form::Cast(target, operand) => ("Cast", vec![ty(terms, &target.ty), expr(terms, operand)]),
        Form::InstanceOf(operand, class) => ("InstanceOf", vec![expr(terms, operand), terms.name(class.name)]),
    };
    terms.make(ctor, &parts)
}
