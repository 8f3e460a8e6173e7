//! Checks the classes of the values in one body, and finds the owners that its locals, `new`s and calls leave out. The
//! declarations are completed first, in [`signatures`].

mod completion;
mod expressions;
mod faults;
mod flow;
mod members;
mod owners;
mod race_free;
pub(super) mod signatures;

use effcert_deriving::findings::{Code, Diagnostic, Failure, reject};
use effcert_reading::{
    names::{Name, Names},
    ownership::syntax::*,
    source::Span,
    text::{Ident, Scopes},
};
use rustc_hash::FxHashMap;

pub(super) use self::{completion::completion, faults::Faults};
use self::{
    owners::{Knowledge, Owners, Unknown},
    signatures::{ClassSig, MethodSig, Scope, Table},
};
use super::print::Printer;
use crate::common::declarations::undeclared;

/// The owners of each type and call in a body, by the span of the written type or of the method's name. Those of a type
/// are in the order of [`Type::all_owners`].
pub(crate) type Solution = FxHashMap<Span, Vec<Owner>>;

type Partial = Type<Unknown>;

#[derive(Clone)]
struct Variable {
    ty: Partial,
    is_final: bool,
}

/// How a body may take a lock, outside its forks.
enum Locking<O> {
    /// `synchronized` on this final expression, which has this first owner.
    Block(Path, O),
    /// A call of what a class declares: a method on this receiver, or else its constructor.
    Call(Name, Option<(Name, Path)>),
}

/// What is found out about a body.
pub(crate) struct Solved {
    pub owners: Solution,
    locking: Vec<Locking<Option<Owner>>>,
}

struct Inference<'a> {
    scope: Scope<'a>,
    owners: Owners,
    variables: Scopes<Variable>,
    /// How many forks enclose the code.
    depth: u32,
    result: &'a Type,
    sites: Vec<(Span, Vec<Unknown>)>,
    locking: Vec<Locking<Unknown>>,
}

/// The declarations, with all that they leave out.
pub(crate) fn declarations(program: &Program, names: &mut Names) -> Result<Table, Failure> {
    let mut table = signatures::resolve(program, names)?;
    race_free::supply_clauses(&mut table, program, names);
    Ok(table)
}

pub(crate) fn main(table: &Table, names: &Names, body: &Stmt) -> Result<Solved, Failure> {
    let mut inference = Inference::new(Scope { table, names, class: OBJECT, method_formals: &[] }, &Type::Void);
    inference.statement(body)?;
    inference.solve()
}

pub(crate) fn method(
    table: &Table,
    names: &Names,
    class: &ClassSig,
    sig: &MethodSig,
    body: &Stmt,
) -> Result<Solved, Failure> {
    let scope = Scope { table, names, class: class.name.name, method_formals: &sig.formals };
    let mut inference = Inference::new(scope, &sig.result.ty);
    inference.bind(THIS, &class.own_type(), true);
    inference.bind_all(&sig.params);
    inference.statement(body)?;
    inference.solve()
}

/// The arguments of `super`, which do not see `this`, the initialisers, which do not see the parameters, and the body.
pub(crate) fn construction(table: &Table, names: &Names, source: &Class) -> Result<Solved, Failure> {
    let class = table.class(source.name.name);
    let constructor = &source.constructors[0];
    let mut inference =
        Inference::new(Scope { table, names, class: class.name.name, method_formals: &[] }, &Type::Void);
    let outside = inference.variables.mark();
    inference.bind_all(&class.constructor.params);
    inference.super_call(class, constructor)?;
    inference.variables.leave(outside);
    if class.receiver() == THIS {
        inference.bind(THIS, &class.own_type(), true);
    }
    source.inits.iter().try_for_each(|item| inference.item(item))?;
    inference.bind_all(&class.constructor.params);
    constructor.body.iter().try_for_each(|item| inference.item(item))?;
    inference.solve()
}

impl<'a> Inference<'a> {
    fn new(scope: Scope<'a>, result: &'a Type) -> Self {
        let owners = Owners::default();
        let variables = Scopes::default();
        Self { scope, owners, variables, depth: 0, result, sites: Vec::new(), locking: Vec::new() }
    }

    fn bind_all(&mut self, params: &[Param]) {
        params.iter().for_each(|param| self.bind(param.name.name, &param.ty.ty, param.is_final));
    }

    fn note(&mut self, locking: Locking<Unknown>) {
        self.locking.extend((self.depth == 0).then_some(locking));
    }

    fn known(&mut self, ty: &Type) -> Partial {
        ty.map(|owner| self.owners.known(owner.clone()))
    }

    fn bind(&mut self, name: Name, ty: &Type, is_final: bool) {
        let ty = self.known(ty);
        self.variables.bind(name, Variable { ty, is_final });
    }

    fn solve(mut self) -> Result<Solved, Failure> {
        if let Err(at) = self.owners.settle() {
            let fault = Diagnostic::new(Code::OwnerMismatch, "the new thread uses this variable with other owners");
            return reject(
                fault.at(at, "passed here").help("`thisThread` outside a fork is not `thisThread` inside it"),
            );
        }
        let mut solution = Solution::default();
        for (at, unknowns) in self.sites {
            let Some(owners) = unknowns.into_iter().map(|unknown| self.owners.solution(unknown)).collect() else {
                let fault = Diagnostic::new(Code::UnknownLevel, "a lock level cannot be inferred");
                return reject(
                    fault.at(at, "nothing fixes its level").help("write the owners, as in `<self:Class.level>`"),
                );
            };
            solution.insert(at, owners);
        }
        let locking = self.locking.into_iter().map(|locking| match locking {
            Locking::Block(path, owner) => Locking::Block(path, self.owners.solution(owner)),
            Locking::Call(class, method) => Locking::Call(class, method),
        });
        Ok(Solved { owners: solution, locking: locking.collect() })
    }

    fn text(&mut self, ty: &Partial) -> String {
        let print = Printer(self.scope.names);
        print.type_with(ty, |&unknown| match self.owners.knowledge(unknown) {
            Knowledge::Open => "?".into(),
            Knowledge::Lock => "self:?".into(),
            Knowledge::Foreign => "otherThread".into(),
            Knowledge::Is(owner) => print.owner(&owner),
        })
    }

    /// Unknowns for the `formals`, equal to the owners if those are written.
    fn unknowns(&mut self, formals: &[Formal], written: &[Owner]) -> Vec<Unknown> {
        match written.is_empty() {
            true => formals.iter().map(|formal| self.owners.fitting(formal)).collect(),
            false => written.iter().map(|owner| self.owners.known(owner.clone())).collect(),
        }
    }

    fn written(&mut self, written: &Written) -> Result<Partial, Failure> {
        let ty = self.scope.ty(written, &|name| self.variables.get(name).is_some())?;
        let table = self.scope.table;
        let mut unknowns = Vec::new();
        for layer in ty.layers().filter(|layer| layer.is_reference()) {
            // An array has one plain formal, as `Object` has.
            unknowns.extend(self.unknowns(&table.class(layer.class().unwrap_or(OBJECT)).formals, layer.owners()));
        }
        let ty = ty.with_owners(&unknowns);
        self.sites.extend((!unknowns.is_empty()).then_some((written.span, unknowns)));
        Ok(ty)
    }

    fn variable(&mut self, Ident { name, span }: Ident) -> Result<Variable, Failure> {
        if let Some(variable) = self.variables.get(name) {
            return Ok(variable.clone());
        }
        match self.scope.table.global(name) {
            Some(ty) => Ok(Variable { ty: self.known(&ty), is_final: true }),
            None => self.unknown_variable(Ident { name, span }),
        }
    }

    fn unknown_variable<T>(&self, variable: Ident) -> Result<T, Failure> {
        let fault = undeclared("variable", variable, self.scope.names);
        let help = "a new thread sees only the variables that its `fork` lists, and members only if `this` is one";
        reject(if self.depth > 0 { fault.help(help) } else { fault })
    }

    fn statement(&mut self, s: &Stmt) -> Result<(), Failure> {
        match &s.action {
            Action::Block(items) => {
                let mark = self.variables.mark();
                items.iter().try_for_each(|item| self.item(item))?;
                self.variables.leave(mark);
            }
            Action::Assign(variable, value) => {
                self.variable(*variable).and_then(|place| self.check(value, &place.ty))?
            }
            Action::Store(both, field, how) => {
                let (place, _) = self.field(&both[0], *field)?;
                self.assign(&place, *how, &both[1], field.span)?;
            }
            Action::StoreAt(all, how) => {
                let place = self.element(&all[0], &all[1])?;
                self.assign(&place, *how, &all[2], all[0].span)?;
            }
            Action::Do(e) | Action::Wait(e) | Action::Notify(e) => self.expression(e, false).map(drop)?,
            Action::Return(_) if self.depth > 0 => {
                return reject(
                    Diagnostic::new(Code::BadReturn, "the body of a fork cannot return").at(s.span, "inside a fork"),
                );
            }
            Action::Return(value) => {
                let result = self.known(self.result);
                match value {
                    Some(value) => self.check(value, &result)?,
                    None => self.flow(&Type::Void, &result, s.span)?,
                }
            }
            Action::If(test, branches) => {
                self.check(test, &Type::Bool)?;
                branches.iter().try_for_each(|branch| self.statement(branch))?;
            }
            Action::While(test, body) => self.check(test, &Type::Bool).and_then(|()| self.statement(body))?,
            Action::Sync(lock, body) => {
                let (ty, path) = self.expression(lock, false)?;
                ty.owners().first().into_iter().for_each(|&owner| self.note(Locking::Block(path.clone(), owner)));
                self.statement(body)?;
            }
            Action::Fork(passed, body) => self.fork(passed, body)?,
            Action::Throw(exception) => {
                let ty = self.reference(exception, false)?.0;
                self.prefer_this_thread(&ty);
            }
            Action::Try(body, handlers) => {
                self.statement(body)?;
                handlers.iter().try_for_each(|handler| self.handler(handler))?;
            }
            Action::Finally(both) => both.iter().try_for_each(|block| self.statement(block))?,
        }
        Ok(())
    }

    fn assign(&mut self, place: &Partial, how: Assignment, value: &Expr, at: Span) -> Result<(), Failure> {
        if how != Assignment::Becomes {
            self.flow(place, &Type::Int, at)?;
        }
        self.check(value, place)
    }

    /// An exception is owned by `thisThread`. If this one cannot be, the rule for it says so.
    fn prefer_this_thread(&mut self, exception: &Partial) {
        let thread = self.owners.known(Owner::ThisThread);
        exception.owners().first().into_iter().for_each(|&first| _ = self.owners.unify(first, thread));
    }

    fn handler(&mut self, Handler { ty, name, body }: &Handler) -> Result<(), Failure> {
        self.must_be_new(*name)?;
        let ty = self.written(ty)?;
        self.prefer_this_thread(&ty);
        let mark = self.variables.mark();
        self.variables.bind(name.name, Variable { ty, is_final: true });
        self.statement(body)?;
        self.variables.leave(mark);
        Ok(())
    }

    fn must_be_new(&self, Ident { name, span }: Ident) -> Result<(), Failure> {
        if self.variables.get(name).is_none() {
            return Ok(());
        }
        let message = format!("`{}` hides another variable", self.scope.names.text(name));
        reject(Diagnostic::new(Code::Duplicate, message).at(span, "declared again"))
    }

    fn item(&mut self, item: &Item) -> Result<(), Failure> {
        let (local, value) = match item {
            Item::Stmt(s) => return self.statement(s),
            Item::Declare(local, value) => (local, value),
        };
        self.must_be_new(local.name)?;
        let ty = self.written(&local.ty)?;
        self.check(value, &ty)?;
        self.variables.bind(local.name.name, Variable { ty, is_final: local.is_final });
        Ok(())
    }

    fn fork(&mut self, passed: &[Ident], body: &Stmt) -> Result<(), Failure> {
        let mut inside = Scopes::default();
        for &variable in passed {
            let ty =
                self.variable(variable)?.ty.map(|&owner| self.owners.renamed(owner, self.depth + 1, variable.span));
            inside.bind(variable.name, Variable { ty, is_final: true });
        }
        let outside = std::mem::replace(&mut self.variables, inside);
        self.depth += 1;
        self.statement(body)?;
        self.variables = outside;
        self.depth -= 1;
        Ok(())
    }
}
