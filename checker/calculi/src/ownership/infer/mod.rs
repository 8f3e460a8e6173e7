//! Checks the classes of the values in one body, and finds the owners that its locals, `new`s and calls leave out. The
//! declarations are completed first, in [`signatures`].

mod expressions;
mod faults;
mod owners;
pub(super) mod signatures;

use effcert_deriving::findings::{Code, Diagnostic, Failure, reject};
use effcert_reading::{
    names::Name,
    ownership::syntax::*,
    source::Span,
    text::{Ident, Scopes},
};
use rustc_hash::FxHashMap;

pub(super) use self::faults::Faults;
use self::{
    owners::{Knowledge, Owners, Unknown},
    signatures::Scope,
};
use super::print::Printer;
use crate::common::declarations::undeclared;

/// The owners of each local's type, `new` and call, by the span of the written type or of the method's name.
pub(crate) type Solution = FxHashMap<Span, Vec<Owner>>;

type Partial = Type<Unknown>;

#[derive(Clone)]
struct Variable {
    ty: Partial,
    is_final: bool,
}

struct Inference<'a> {
    scope: Scope<'a>,
    owners: Owners,
    variables: Scopes<Variable>,
    /// How many forks enclose the code.
    depth: u32,
    result: &'a Type,
    sites: Vec<(Span, Vec<Unknown>)>,
}

/// The body of a method, or of `main`.
pub(crate) fn body(scope: Scope<'_>, params: &[Param], result: &Type, body: &Stmt) -> Result<Solution, Failure> {
    let mut inference = Inference::new(scope, params, result);
    inference.statement(body)?;
    inference.solve()
}

/// The initialisers of fields, or the body of a constructor.
pub(crate) fn initialisers(scope: Scope<'_>, params: &[Param], inits: &[Init]) -> Result<Solution, Failure> {
    let mut inference = Inference::new(scope, params, &Type::Void);
    for Init { field, value } in inits {
        let (place, _) = inference.field(&Expr { span: field.span, form: Form::Var(THIS) }, *field)?;
        inference.check(value, &place)?;
    }
    inference.solve()
}

impl<'a> Inference<'a> {
    fn new(scope: Scope<'a>, params: &[Param], result: &'a Type) -> Self {
        let owners = Owners::default();
        let variables = Scopes::default();
        let mut inference = Self { scope, owners, variables, depth: 0, result, sites: Vec::new() };
        if scope.class != OBJECT {
            inference.bind(THIS, &Type::Class(scope.class, scope.table.class(scope.class).standing()), true);
        }
        params.iter().for_each(|param| inference.bind(param.name.name, &param.ty.ty, param.is_final));
        inference
    }

    fn known(&mut self, ty: &Type) -> Partial {
        ty.map(|owner| self.owners.known(owner.clone()))
    }

    fn bind(&mut self, name: Name, ty: &Type, is_final: bool) {
        let ty = self.known(ty);
        self.variables.bind(name, Variable { ty, is_final });
    }

    fn solve(mut self) -> Result<Solution, Failure> {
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
        Ok(solution)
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
    fn site(&mut self, at: Span, formals: &[Formal], written: Vec<Owner>) -> Vec<Unknown> {
        let unknowns: Vec<Unknown> = match written.is_empty() {
            true => formals.iter().map(|formal| self.owners.fitting(formal)).collect(),
            false => written.into_iter().map(|owner| self.owners.known(owner)).collect(),
        };
        self.sites.push((at, unknowns.clone()));
        unknowns
    }

    fn written(&mut self, written: &Written) -> Result<Partial, Failure> {
        Ok(match self.scope.ty(written, &|name| self.variables.get(name).is_some())? {
            Type::Class(class, owners) => {
                Type::Class(class, self.site(written.span, &self.scope.table.class(class).formals, owners))
            }
            basic => self.known(&basic),
        })
    }

    fn variable(&self, Ident { name, span }: Ident) -> Result<Variable, Failure> {
        let Some(variable) = self.variables.get(name) else { return self.unknown_variable(Ident { name, span }) };
        Ok(variable.clone())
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
            Action::Assign(variable, value) => self.check(value, &self.variable(*variable)?.ty)?,
            Action::Store(both, field, how) => {
                let (place, _) = self.field(&both[0], *field)?;
                if *how != Assignment::Becomes {
                    self.flow(&place, &Type::Int, field.span)?;
                }
                self.check(&both[1], &place)?;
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
            Action::Sync(lock, body) => self.expression(lock, false).and_then(|_| self.statement(body))?,
            Action::Fork(passed, body) => self.fork(passed, body)?,
        }
        Ok(())
    }

    fn item(&mut self, item: &Item) -> Result<(), Failure> {
        let (local, value) = match item {
            Item::Stmt(s) => return self.statement(s),
            Item::Declare(local, value) => (local, value),
        };
        if self.variables.get(local.name.name).is_some() {
            let message = format!("`{}` hides another variable", self.scope.names.text(local.name.name));
            return reject(Diagnostic::new(Code::Duplicate, message).at(local.name.span, "declared again"));
        }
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
