//! The signatures of methods and constructors, with the defaults of the paper's Section 7.2.

use effcert_deriving::findings::{Code, Diagnostic, Failure, reject};
use effcert_reading::{
    names::{Name, Names},
    ownership::syntax::*,
    source::Span,
};

use super::{Access, ByName, Demand, MAX_OWNING_FIELDS, MethodSig, Scope, Table, classes::ident, scope::Omitted};
use crate::{common::declarations::distinct, ownership::print::Printer};

pub(super) fn constructor(table: &Table, class: &Class, names: &mut Names) -> Result<MethodSig, Failure> {
    let Constructor { head, super_args, body, .. } = &class.constructors[0];
    let mut written = Vec::new();
    super_args.iter().for_each(|arg| written_at(arg, &mut written));
    written_among(body, &mut written);
    let sig = signature(table, class, head, &written, true, names)?;
    let accessed = sig.accesses.iter().map(|entry| (&entry.path, entry.span));
    let locked = sig.locks.iter().filter_map(|(demand, span)| match demand {
        Demand::Takes(path, _) => Some((path, *span)),
        Demand::AnyAt(_) => None,
    });
    if let Some((_, at)) = accessed.chain(locked).find(|(path, _)| path[0] == THIS) {
        let fault = Diagnostic::new(Code::BadClause, "the clauses of a constructor cannot name `this`");
        let help = "a constructor needs no lock for the fields of `this`, or for what `this` owns";
        return reject(fault.at(at, "no caller has this object yet").help(help));
    }
    Ok(sig)
}

pub(super) fn method(table: &Table, class: &Class, method: &Method, names: &mut Names) -> Result<MethodSig, Failure> {
    let mut written = Vec::new();
    method.body.iter().for_each(|body| written_in(body, &mut written));
    signature(table, class, method, &written, false, names)
}

fn by_name(names: &Names, params: &[Param]) -> Result<ByName<Param>, Failure> {
    distinct("parameter", params.iter().map(|param| param.name), names).or_else(reject)?;
    Ok(params.iter().map(|param| (param.name.name, param.clone())).collect())
}

fn owning_variables<'a>(owners: impl IntoIterator<Item = &'a Owner>) -> impl Iterator<Item = Name> {
    owners.into_iter().filter_map(|owner| if let Owner::Owned(path) = owner { path.first().copied() } else { None })
}

fn written_among<'a>(items: &'a [Item], found: &mut Vec<&'a Owner>) {
    for item in items {
        match item {
            Item::Stmt(s) => written_in(s, found),
            Item::Declare(local, value) => {
                found.extend(local.ty.ty.all_owners());
                written_at(value, found);
            }
        }
    }
}

/// Collects the owners that a body writes. In a fork, every variable from outside is final anyway.
fn written_in<'a>(s: &'a Stmt, found: &mut Vec<&'a Owner>) {
    match &s.action {
        Action::Block(items) => return written_among(items, found),
        Action::Fork(..) => return,
        Action::Try(_, handlers) => found.extend(handlers.iter().flat_map(|handler| handler.ty.ty.all_owners())),
        _ => {}
    }
    let (exprs, stmts) = s.parts();
    exprs.into_iter().for_each(|e| written_at(e, found));
    stmts.into_iter().for_each(|s| written_in(s, found));
}

fn written_at<'a>(e: &'a Expr, found: &mut Vec<&'a Owner>) {
    match &e.form {
        Form::New(written, _) | Form::NewArray(written, _) | Form::Cast(written, _) => {
            found.extend(written.ty.all_owners())
        }
        Form::Call(_, owners, _) => found.extend(owners),
        _ => {}
    }
    e.operands().iter().for_each(|operand| written_at(operand, found));
}

/// A parameter is final if the type of one names it, or if it is among `named`.
fn make_final(params: &mut ByName<Param>, mut named: Vec<Name>) {
    named.extend(params.values().flat_map(|param| owning_variables(param.ty.ty.all_owners())));
    for name in named {
        params.entry(name).and_modify(|param| param.is_final = true);
    }
}

/// `in_body` has the owners that the body writes. A constructor has no formals of its own, and no default clauses.
fn signature(
    table: &Table,
    class: &Class,
    method: &Method,
    in_body: &[&Owner],
    is_constructor: bool,
    names: &mut Names,
) -> Result<MethodSig, Failure> {
    let own = table.class(class.name.name);
    distinct("formal", own.formals.iter().chain(&method.formals).map(ident), names).or_else(reject)?;
    let self_synchronized = class.defaults == Defaults::SelfSynchronized && !is_constructor;
    let mut params = by_name(names, &method.params)?;
    let mut formals = method.formals.clone();
    let mut types = Vec::new();
    let param_types = method.params.iter().map(|param| (&param.ty, !is_constructor));
    for (written, takes_any_array) in param_types.chain([(&method.result, false)]) {
        let most = |layer: &Type| match layer {
            Type::Class(of, _) if self_synchronized => table.class(*of).formals.len(),
            Type::Array(..) => 1,
            _ => 0,
        };
        // No program can write these names.
        let numbers = (formals.len() + 1..).take(written.ty.layers().map(most).sum());
        let fresh: Vec<Name> = numbers.map(|number| names.intern(&format!("•{number}"))).collect();
        let scope = Scope { table, names, class: class.name.name, method_formals: &method.formals };
        let mut fresh = fresh.into_iter();
        types.push(scope.complete(written, &|name| params.contains_key(&name), |omitted| {
            if class.defaults == Defaults::SingleThreaded {
                return omitted.is_plain().then_some(Owner::ThisThread);
            }
            let is_free = self_synchronized || takes_any_array && matches!(omitted, Omitted::Array);
            let name = fresh.next().filter(|_| is_free)?;
            let stands = if omitted.is_plain() { Owner::Param(name) } else { Owner::SelfAt(Level::Param(name)) };
            formals.push(Formal { name, stands: stands.clone(), span: written.span });
            Some(stands)
        })?);
    }
    let result = types.pop().unwrap_or_else(|| method.result.clone());
    params.values_mut().zip(types).for_each(|(param, ty)| param.ty = ty);

    let scope = Scope { table, names, class: class.name.name, method_formals: &method.formals };
    let mut accessed = Clause::new();
    let mut locked = Clause::new();
    if self_synchronized {
        let protected = |x: &&Param| !matches!(x.ty.ty.owners().first(), None | Some(Owner::Unique | Owner::Readonly));
        accessed.extend(params.values().filter(protected).map(|param| (vec![param.name.name], param.name.span)));
        locked.push((vec![own.receiver()], method.name.span));
    }
    let accessed = method.accesses.as_ref().unwrap_or(&accessed);
    let locked = method.locks.as_ref().unwrap_or(&locked);
    let in_clauses = accessed.iter().chain(locked).filter_map(|(path, _)| path.first().copied());
    let mut owners: Vec<Owner> = result.ty.all_owners().cloned().collect();
    owners.extend(in_body.iter().filter_map(|owner| scope.owner(owner, method.name.span, &|_| true).ok()));
    make_final(&mut params, in_clauses.chain(owning_variables(&owners)).collect());
    let clauses = Clauses { scope, params: &params };
    let accesses = accessed.iter().map(|(path, span)| clauses.access(path, *span)).collect::<Result<_, _>>()?;
    let inf = locked.iter().find(|(path, _)| path.is_empty()).map(|&(_, span)| span);
    let named = locked.iter().filter(|(path, _)| !path.is_empty());
    let locks =
        named.map(|(path, span)| Ok((clauses.demand(path, *span)?, *span))).collect::<Result<Vec<_>, Failure>>()?;
    if let (Some(inf), Some((_, second))) = (inf, locks.iter().filter(|(d, _)| matches!(d, Demand::Takes(..))).nth(1)) {
        let fault = Diagnostic::new(Code::BadClause, "a `locks` clause with `inf` names at most one lock");
        return reject(fault.at(*second, "a second lock").at(inf, "the method may wait"));
    }
    let order = scope.order(&method.order)?;
    Ok(MethodSig {
        name: method.name,
        formals,
        result,
        params: params.into_values().collect(),
        accesses,
        inf,
        locks,
        order,
    })
}

struct Clauses<'a> {
    scope: Scope<'a>,
    params: &'a ByName<Param>,
}

impl Clauses<'_> {
    fn path(&self, written: &Path) -> Path {
        self.scope.path(written, &|name| self.params.contains_key(&name))
    }

    fn first_owner(&self, path: &Path, at: Span) -> Result<Owner, Failure> {
        let Scope { table, names, class, .. } = self.scope;
        let variable = match path.first() {
            Some(&THIS) => Some(table.class(class).own_type()),
            Some(name) => self.params.get(name).map(|param| param.ty.ty.clone()).or_else(|| table.global(*name)),
            None => None,
        };
        let Some(ty) = variable.and_then(|ty| table.path_type(ty, path)) else {
            let message = format!("`{}` is not a final expression", Printer(names).path(path));
            let help =
                "a clause names `this`, a parameter, or a final field of one; each is an object that is not unique";
            return reject(Diagnostic::new(Code::NotFinal, message).at(at, "this entry needs it").help(help));
        };
        Ok(ty.owners()[0].clone())
    }

    fn access(&self, written: &Path, span: Span) -> Result<Access, Failure> {
        let mut object = self.path(written);
        for _ in 0..=MAX_OWNING_FIELDS + self.params.len() {
            match self.first_owner(&object, span)? {
                Owner::Owned(owner) => object = owner,
                owner => return Ok(Access { path: self.path(written), span, root: (object, owner) }),
            }
        }
        let message = format!("the owners of `{}` never reach a root", Printer(self.scope.names).path(written));
        reject(Diagnostic::new(Code::CyclicOwners, message).at(span, "nothing protects it"))
    }

    fn demand(&self, written: &Path, span: Span) -> Result<Demand, Failure> {
        let Scope { table, names, class, .. } = self.scope;
        let first = written[0];
        let is_variable = first == THIS || self.params.contains_key(&first) || table.global(first).is_some();
        let is_object = is_variable || table.field(class, first).is_some();
        match written[..] {
            [name] if !is_object => return self.scope.level(Level::Param(name), span).map(Demand::AnyAt),
            [of, name] if !is_object => return self.scope.level(Level::Declared(of, name), span).map(Demand::AnyAt),
            _ => {}
        }
        let path = self.path(written);
        match self.first_owner(&path, span)? {
            Owner::SelfAt(level) => Ok(Demand::Takes(path, level)),
            owner => {
                let print = Printer(names);
                let message = format!("`{}` is not a lock: its owner is `{}`", print.path(&path), print.owner(&owner));
                reject(Diagnostic::new(Code::NotALock, message).at(span, "only an object owned by `self:` is a lock"))
            }
        }
    }
}
