//! The signatures of methods and constructors, with the defaults of the paper's Section 7.2.

use std::slice;

use effcert_deriving::findings::{Code, Diagnostic, Failure, reject};
use effcert_reading::{
    names::{Name, Names},
    ownership::syntax::*,
    source::Span,
};

use super::{Access, ByName, Demand, MAX_OWNING_FIELDS, MethodSig, Scope, Table, classes::ident};
use crate::{common::declarations::distinct, ownership::print::Printer};

pub(crate) fn constructor(table: &Table, class: &Class, names: &Names) -> Result<Option<Vec<Param>>, Failure> {
    let Some(constructor) = class.constructors.first() else { return Ok(None) };
    let scope = Scope { table, names, class: class.name.name, method_formals: &[] };
    let mut params = by_name(names, &constructor.params)?;
    for param in &constructor.params {
        let default = |_, formal: &Formal| single_threaded(class, formal);
        params[&param.name.name].ty = scope.complete(&param.ty, &|name| params.contains_key(&name), default)?;
    }
    make_final(&mut params, Vec::new());
    Ok(Some(params.into_values().collect()))
}

fn by_name(names: &Names, params: &[Param]) -> Result<ByName<Param>, Failure> {
    distinct("parameter", params.iter().map(|param| param.name), names).or_else(reject)?;
    Ok(params.iter().map(|param| (param.name.name, param.clone())).collect())
}

fn single_threaded(class: &Class, formal: &Formal) -> Option<Owner> {
    (class.defaults == Defaults::SingleThreaded && matches!(formal.stands, Owner::Param(_)))
        .then_some(Owner::ThisThread)
}

fn owning_variables(owners: &[Owner]) -> impl Iterator<Item = Name> {
    owners.iter().filter_map(|owner| if let Owner::Owned(path) = owner { path.first().copied() } else { None })
}

/// Collects the owners that a body writes. In a fork, every variable from outside is final anyway.
fn written_in<'a>(s: &'a Stmt, found: &mut Vec<&'a Owner>) {
    let (exprs, stmts): (&[Expr], &[Stmt]) = match &s.action {
        Action::Block(items) => {
            return items.iter().for_each(|item| match item {
                Item::Stmt(s) => written_in(s, found),
                Item::Declare(local, value) => {
                    found.extend(local.ty.ty.owners());
                    written_at(value, found);
                }
            });
        }
        Action::Assign(_, e) | Action::Do(e) | Action::Wait(e) | Action::Notify(e) => (slice::from_ref(e), &[]),
        Action::Store(both, ..) => (&both[..], &[]),
        Action::Return(value) => (value.as_slice(), &[]),
        Action::If(e, branches) => (slice::from_ref(e), &branches[..]),
        Action::While(e, body) | Action::Sync(e, body) => (slice::from_ref(e), slice::from_ref(body)),
        Action::Fork(..) => return,
    };
    exprs.iter().for_each(|e| written_at(e, found));
    stmts.iter().for_each(|s| written_in(s, found));
}

fn written_at<'a>(e: &'a Expr, found: &mut Vec<&'a Owner>) {
    let (owners, operands): (&[Owner], &[Expr]) = match &e.form {
        Form::Not(one) | Form::Field(one, _) => (&[], slice::from_ref(one)),
        Form::Binary(_, both) => (&[], &both[..]),
        Form::New(class, args) => (class.ty.owners(), args),
        Form::Call(_, owners, operands) => (owners, operands),
        _ => return,
    };
    found.extend(owners);
    operands.iter().for_each(|operand| written_at(operand, found));
}

/// A parameter is final if the type of one names it, or if it is among `named`.
fn make_final(params: &mut ByName<Param>, mut named: Vec<Name>) {
    named.extend(params.values().flat_map(|param| owning_variables(param.ty.ty.owners())));
    for name in named {
        params.entry(name).and_modify(|param| param.is_final = true);
    }
}

pub(crate) fn signature(
    table: &Table,
    class: &Class,
    method: &Method,
    names: &mut Names,
) -> Result<MethodSig, Failure> {
    let own_formals = &table.class(class.name.name).formals;
    distinct("formal", own_formals.iter().chain(&method.formals).map(ident), names).or_else(reject)?;
    let self_synchronized = class.defaults == Defaults::SelfSynchronized;
    let mut params = by_name(names, &method.params)?;
    let mut formals = method.formals.clone();
    let mut types = Vec::new();
    for written in method.params.iter().map(|param| &param.ty).chain([&method.result]) {
        // No program can write these names.
        let count = if let (true, Type::Class(of, _)) = (self_synchronized, &written.ty) {
            table.class(*of).formals.len()
        } else {
            0
        };
        let fresh: Vec<Name> = (1..=count).map(|n| names.intern(&format!("•{}", formals.len() + n))).collect();
        let scope = Scope { table, names, class: class.name.name, method_formals: &method.formals };
        let mut fresh = fresh.into_iter();
        types.push(scope.complete(written, &|name| params.contains_key(&name), |_, formal| {
            let Some(name) = fresh.next() else { return single_threaded(class, formal) };
            let plain = matches!(formal.stands, Owner::Param(_));
            let stands = if plain { Owner::Param(name) } else { Owner::SelfAt(Level::Param(name)) };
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
        locked.push((vec![THIS], method.name.span));
    }
    let accessed = method.accesses.as_ref().unwrap_or(&accessed);
    let locked = method.locks.as_ref().unwrap_or(&locked);
    let in_clauses = accessed.iter().chain(locked).filter_map(|(path, _)| path.first().copied());
    let mut written = Vec::new();
    written_in(&method.body, &mut written);
    let mut owners = result.ty.owners().to_vec();
    owners.extend(written.into_iter().filter_map(|owner| scope.owner(owner, method.name.span, &|_| true).ok()));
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
            Some(&THIS) => Some(Type::Class(class, table.class(class).standing())),
            other => other.and_then(|name| self.params.get(name)).map(|param| param.ty.ty.clone()),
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
        let is_object = first == THIS || self.params.contains_key(&first) || table.field(class, first).is_some();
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
