//! The types of expressions, and the equations between owners where a value flows into a place.

use effcert_deriving::findings::{Code, Diagnostic, Failure, reject};
use effcert_reading::{names::Name, ownership::syntax::*, source::Span, text::Ident};
use rustc_hash::FxHashMap;

use super::{Inference, Knowledge, Partial, Unknown};
use crate::{
    common::declarations::{arity, no_member},
    ownership::infer::signatures::ClassSig,
};

/// From the terms of a member to those of the code that uses it.
#[derive(Default)]
struct Substitution {
    owners: FxHashMap<Name, Unknown>,
    paths: FxHashMap<Name, Path>,
}

impl Substitution {
    fn with(mut self, formals: &[Formal], owners: &[Unknown]) -> Self {
        self.owners.extend(formals.iter().map(|formal| formal.name).zip(owners.iter().copied()));
        self
    }
}

/// An object whose member is used.
struct Receiver {
    class: Name,
    owners: Vec<Unknown>,
    path: Path,
}

impl Inference<'_> {
    fn substitute(&mut self, subst: &Substitution, owner: &Owner) -> Unknown {
        if let Some(&actual) = owner.formal().and_then(|formal| subst.owners.get(&formal)) {
            return actual;
        }
        let Owner::Owned(path) = owner else { return self.owners.known(owner.clone()) };
        let object = path.first().and_then(|variable| subst.paths.get(variable)).filter(|object| !object.is_empty());
        self.owners.known(Owner::Owned(object.map(|object| [object, &path[1..]].concat()).unwrap_or_default()))
    }

    /// A type of a member's declaration, as the code at `at` sees it.
    fn instance(&mut self, subst: &Substitution, declared: &Written, at: Span) -> Result<Partial, Failure> {
        let ty = declared.ty.map(|owner| self.substitute(subst, owner));
        for &owner in ty.owners() {
            let (code, message, help) = match self.owners.knowledge(owner) {
                Knowledge::Is(Owner::Owned(path)) if path.is_empty() => (
                    Code::NotFinal,
                    "an object that is not a final expression is used as an owner",
                    "keep the receiver or the argument in a final variable that is not unique",
                ),
                Knowledge::Is(Owner::Borrowed) => (
                    Code::UniqueOwner,
                    "a member that mentions the first owner cannot be used on a unique object",
                    "move the object into a place with a lasting owner first",
                ),
                _ => continue,
            };
            let fault = Diagnostic::new(code, message).at(at, "used here");
            return reject(fault.at(declared.span, "this type mentions it").help(help));
        }
        Ok(ty)
    }

    fn is_unique(&mut self, ty: &Partial) -> bool {
        ty.owners().first().is_some_and(|&first| self.owners.is(first, Owner::Unique))
    }

    /// The owners of an object of `class` as one of `ancestor`.
    fn upcast(&mut self, class: Name, owners: &[Unknown], ancestor: Name) -> Option<Vec<Unknown>> {
        if class == ancestor {
            return Some(owners.to_vec());
        }
        let subst = Substitution::default().with(&self.scope.table.class(class).formals, owners);
        Some(self.scope.table.owners_as(class, ancestor)?.iter().map(|owner| self.substitute(&subst, owner)).collect())
    }

    pub(super) fn flow(&mut self, value: &Partial, place: &Partial, at: Span) -> Result<(), Failure> {
        let (code, help) = match (value, place) {
            (Type::Null, Type::Class(..)) => return Ok(()),
            (Type::Class(class, owners), Type::Class(wanted, theirs)) => {
                let mut owners = owners.clone();
                if self.is_unique(value) && !self.is_unique(place) {
                    owners[0] = self.owners.fresh(Knowledge::Open);
                }
                let may_flow = self.is_unique(value) || !self.is_unique(place);
                match self.upcast(*class, &owners, *wanted) {
                    None => (Code::TypeMismatch, None),
                    Some(_) if !may_flow => {
                        (Code::OwnerMismatch, Some("only `null`, `new` and unique values are unique"))
                    }
                    Some(ours) if ours.iter().zip(theirs).all(|(&a, &b)| self.owners.equate(a, b, at)) => return Ok(()),
                    Some(_) => {
                        (Code::OwnerMismatch, Some("a variable has the same owners throughout, and so has an object"))
                    }
                }
            }
            _ if value == place => return Ok(()),
            _ => (Code::TypeMismatch, None),
        };
        let found = self.text(value);
        let wanted = self.text(place);
        let fault =
            Diagnostic::new(code, format!("expected `{wanted}`, found `{found}`")).at(at, format!("this is `{found}`"));
        let owners = value.owners().iter().chain(place.owners()).filter(|_| code == Code::OwnerMismatch);
        let mut origins: Vec<Span> =
            owners.filter_map(|&owner| self.owners.origin(owner)).filter(|&from| from != at).collect();
        origins.dedup();
        let fault = origins.into_iter().fold(fault, |fault, from| fault.at(from, "an owner is inferred from here"));
        reject(help.into_iter().fold(fault, Diagnostic::help))
    }

    /// The value of `e` goes into a place of this type.
    pub(super) fn check(&mut self, e: &Expr, place: &Partial) -> Result<(), Failure> {
        let unique = self.is_unique(place);
        let (value, _) = self.expression(e, unique)?;
        self.flow(&value, place, e.span)
    }

    /// The type of `e`, and its path if it is final. `unique` says that it goes into a unique place.
    pub(super) fn expression(&mut self, e: &Expr, unique: bool) -> Result<(Partial, Path), Failure> {
        let ty = match &e.form {
            Form::Var(name) => {
                let variable = self.variable(Ident { name: *name, span: e.span })?;
                let named = variable.is_final && !self.is_unique(&variable.ty);
                return Ok((variable.ty, if named { vec![*name] } else { Path::new() }));
            }
            Form::Field(object, field) => return self.field(object, *field),
            Form::Null => Type::Null,
            Form::Bool(_) => Type::Bool,
            Form::Int(_) => Type::Int,
            Form::Not(operand) => self.check(operand, &Type::Bool).map(|()| Type::Bool)?,
            Form::Binary(operator, both) => self.operation(*operator, both)?,
            Form::New(written, args) => self.creation(written, args, unique)?,
            Form::Call(method, owners, operands) => self.call(*method, owners, operands)?,
        };
        Ok((ty, Path::new()))
    }

    fn operation(&mut self, operator: Operator, [left, right]: &[Expr; 2]) -> Result<Partial, Failure> {
        let (operand, result) = match operator {
            _ if operator.is_arithmetic() => (Type::Int, Type::Int),
            Operator::Both | Operator::Either => (Type::Bool, Type::Bool),
            Operator::Equal | Operator::Unequal => {
                let a = self.expression(left, false)?.0;
                let b = self.expression(right, false)?.0;
                let is_reference = |ty: &Partial| matches!(ty, Type::Null | Type::Class(..));
                if (is_reference(&a) && is_reference(&b)) || (a == b && a != Type::Void) {
                    return Ok(Type::Bool);
                }
                let message = format!("`{}` and `{}` cannot be compared", self.text(&a), self.text(&b));
                return reject(
                    Diagnostic::new(Code::TypeMismatch, message).at(left.span.to(right.span), "compared here"),
                );
            }
            _ => (Type::Int, Type::Bool),
        };
        self.check(left, &operand)?;
        self.check(right, &operand).map(|()| result)
    }

    fn receiver(&mut self, object: &Expr, member: Ident) -> Result<Receiver, Failure> {
        if object.span == member.span && self.variables.get(THIS).is_none() {
            return self.unknown_variable(member);
        }
        match self.expression(object, false)? {
            (Type::Class(class, owners), path) => Ok(self.lent(class, owners, path)),
            (other, _) => {
                let message = format!("`{}` has no members", self.text(&other));
                reject(Diagnostic::new(Code::TypeMismatch, message).at(object.span, "not an object"))
            }
        }
    }

    fn lent(&mut self, class: Name, mut owners: Vec<Unknown>, path: Path) -> Receiver {
        if self.owners.is(owners[0], Owner::Unique) {
            owners[0] = self.owners.known(Owner::Borrowed);
        }
        Receiver { class, owners, path }
    }

    fn inside(&mut self, receiver: Receiver, declaring: &ClassSig) -> Substitution {
        let owners = self.upcast(receiver.class, &receiver.owners, declaring.name.name).unwrap_or_default();
        let paths = FxHashMap::from_iter([(THIS, receiver.path)]);
        Substitution { paths, ..Substitution::default() }.with(&declaring.formals, &owners)
    }

    fn no_member<T>(&self, class: Name, kind: &str, member: Ident) -> Result<T, Failure> {
        reject(no_member(self.scope.names.text(class), kind, member, self.scope.names))
    }

    pub(super) fn field(&mut self, object: &Expr, name: Ident) -> Result<(Partial, Path), Failure> {
        let receiver = self.receiver(object, name)?;
        let Some((declaring, field)) = self.scope.table.field(receiver.class, name.name) else {
            return self.no_member(receiver.class, "field", name);
        };
        let mut subst = self.inside(receiver, declaring);
        let ty = self.instance(&subst, &field.ty, object.span.to(name.span))?;
        let mut path =
            subst.paths.remove(&THIS).filter(|_| field.is_final && !field.ty.ty.is_unique()).unwrap_or_default();
        path.extend((!path.is_empty()).then_some(name.name));
        Ok((ty, path))
    }

    /// Passes the arguments of the call at `at`, and adds them to `subst`.
    fn pass(
        &mut self,
        subst: &mut Substitution,
        callee: Ident,
        params: &[Param],
        args: &[Expr],
        at: Span,
    ) -> Result<(), Failure> {
        arity(callee, params.len(), args.len(), at, self.scope.names).or_else(reject)?;
        let mut values = Vec::new();
        for (param, arg) in params.iter().zip(args) {
            let (value, path) = self.expression(arg, param.ty.ty.is_unique())?;
            subst.paths.insert(param.name.name, path);
            values.push(value);
        }
        for ((param, arg), value) in params.iter().zip(args).zip(values) {
            let place = self.instance(subst, &param.ty, at)?;
            self.flow(&value, &place, arg.span)?;
        }
        Ok(())
    }

    fn creation(&mut self, written: &Written, args: &[Expr], unique: bool) -> Result<Partial, Failure> {
        let ty = self.written(written)?;
        let Type::Class(name, owners) = &ty else { return Ok(ty) };
        if unique {
            // If the first owner is written or fixed, the flow into the place reports it.
            let first = self.owners.known(Owner::Unique);
            self.owners.unify(owners[0], first);
        }
        let class = self.scope.table.class(*name);
        let object = self.lent(*name, owners.clone(), Path::new());
        let mut subst = self.inside(object, class);
        self.pass(&mut subst, class.name, class.constructor.as_deref().unwrap_or_default(), args, written.span)?;
        Ok(ty)
    }

    fn call(&mut self, name: Ident, written: &[Owner], operands: &[Expr]) -> Result<Partial, Failure> {
        let receiver = self.receiver(&operands[0], name)?;
        let Some((declaring, method)) = self.scope.table.method(receiver.class, name.name) else {
            return self.no_member(receiver.class, "method", name);
        };
        let is_variable = |name| self.variables.get(name).is_some();
        let written = self.scope.owners(written, name.span, (name.name, &method.formals), &is_variable)?;
        let owners = self.site(name.span, &method.formals, written);
        let mut subst = self.inside(receiver, declaring).with(&method.formals, &owners);
        self.pass(&mut subst, method.name, &method.params, &operands[1..], name.span)?;
        self.instance(&subst, &method.result, name.span)
    }
}
