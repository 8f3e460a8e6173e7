//! The types of expressions.

use effcert_deriving::findings::{Code, Diagnostic, Failure, reject};
use effcert_reading::{ownership::syntax::*, text::Ident};

use super::{Inference, Partial, signatures::unknown_class};

impl Inference<'_> {
    /// The type of `e`, and its path if it is final. `unique` says that it goes into a unique place.
    pub(super) fn expression(&mut self, e: &Expr, unique: bool) -> Result<(Partial, Path), Failure> {
        let ty = match &e.form {
            Form::Var(name) => {
                let variable = self.variable(Ident { name: *name, span: e.span })?;
                let named = variable.is_final && !self.is_unique(&variable.ty);
                return Ok((variable.ty, if named { vec![*name] } else { Path::new() }));
            }
            Form::Super(parent) => {
                let this = self.variable(Ident { name: THIS, span: e.span })?.ty;
                let owners = self.upcast(self.scope.class, this.owners(), *parent).unwrap_or_default();
                return Ok((Type::Class(*parent, owners), vec![THIS]));
            }
            Form::Field(object, field) => return self.field(object, *field),
            Form::Cast(target, operand) => return self.cast(target, operand, unique),
            Form::Null => Type::Null,
            Form::Bool(_) => Type::Bool,
            Form::Int(_) => Type::Int,
            Form::Not(operand) => self.check(operand, &Type::Bool).map(|()| Type::Bool)?,
            Form::Binary(operator, both) => self.operation(*operator, both)?,
            Form::Divide(_, both) => self.operation(Operator::Times, both)?,
            Form::New(written, args) => self.creation(written, args, unique)?,
            Form::NewArray(written, sizes) => {
                sizes.iter().try_for_each(|size| self.check(size, &Type::Int))?;
                self.made(written, unique)?
            }
            Form::Index(both) => self.element(&both[0], &both[1])?,
            Form::Call(method, owners, operands) => self.call(*method, owners, operands)?,
            Form::InstanceOf(_, class) if !self.scope.table.is_class(class.name) => {
                return unknown_class(self.scope.names, class.name, class.span);
            }
            Form::InstanceOf(operand, _) => self.reference(operand, false).map(|_| Type::Bool)?,
        };
        Ok((ty, Path::new()))
    }

    /// An expression that must be an object, an array or `null`.
    pub(super) fn reference(&mut self, e: &Expr, unique: bool) -> Result<(Partial, Path), Failure> {
        let (ty, path) = self.expression(e, unique)?;
        if ty.is_reference() {
            return Ok((ty, path));
        }
        let found = self.text(&ty);
        let fault = Diagnostic::new(Code::TypeMismatch, format!("expected an object, found `{found}`"));
        reject(fault.at(e.span, format!("this is `{found}`")))
    }

    /// The type of a `new` or a cast, which is unique if it goes into a unique place.
    pub(super) fn made(&mut self, written: &Written, unique: bool) -> Result<Partial, Failure> {
        let ty = self.written(written)?;
        if let (true, Some(&first)) = (unique, ty.owners().first()) {
            // If the first owner is written or fixed, the flow into the place reports it.
            let unique = self.owners.known(Owner::Unique);
            self.owners.unify(first, unique);
        }
        Ok(ty)
    }

    fn operation(&mut self, operator: Operator, [left, right]: &[Expr; 2]) -> Result<Partial, Failure> {
        let (operand, result) = match operator {
            _ if operator.is_arithmetic() => (Type::Int, Type::Int),
            Operator::Both | Operator::Either => (Type::Bool, Type::Bool),
            Operator::Equal | Operator::Unequal => {
                let a = self.expression(left, false)?.0;
                let b = self.expression(right, false)?.0;
                if (a.is_reference() && b.is_reference()) || (a == b && a != Type::Void) {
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

    pub(super) fn element(&mut self, array: &Expr, index: &Expr) -> Result<Partial, Failure> {
        match self.expression(array, false)?.0 {
            Type::Array(element, _) => self.check(index, &Type::Int).map(|()| *element),
            other => {
                let message = format!("`{}` has no elements", self.text(&other));
                reject(Diagnostic::new(Code::TypeMismatch, message).at(array.span, "not an array"))
            }
        }
    }

    /// The owners that the two types have in common are taken to be the same. Where they cannot be, the rule for casts
    /// reports the first owner, and the run tests the others.
    fn cast(&mut self, target: &Written, operand: &Expr, unique: bool) -> Result<(Partial, Path), Failure> {
        let ty = self.made(target, unique)?;
        let (mut value, path) = self.reference(operand, self.is_unique(&ty))?;
        if self.is_unique(&value) {
            value.owners_mut()[0] = ty.owners()[0];
        }
        let down = self.seen_as(&ty, &value).map(|owners| (owners, &value));
        let related = down.or_else(|| self.seen_as(&value, &ty).map(|owners| (owners, &ty)));
        let table = self.scope.table;
        let is_interface =
            |ty: &Partial| ty.class().is_some_and(|class| table.class(class).kind == ClassKind::Interface);
        let pairs: Vec<_> = match related {
            Some((owners, other)) => owners.into_iter().zip(other.all_owners().copied()).collect(),
            None if value == Type::Null || is_interface(&value) || is_interface(&ty) => {
                value.owners().first().map(|&first| (first, ty.owners()[0])).into_iter().collect()
            }
            None => {
                let message = format!("no `{}` is a `{}`", self.text(&value), self.text(&ty));
                return reject(Diagnostic::new(Code::TypeMismatch, message).at(target.span, "this cast always fails"));
            }
        };
        for (a, b) in pairs {
            if !self.owners.is(a, Owner::Unique) && !self.owners.is(b, Owner::Unique) {
                self.owners.unify(a, b);
            }
        }
        let may_be_node = ty.class().is_some_and(|class| table.class(class).node);
        Ok((ty, if may_be_node { Path::new() } else { path }))
    }
}
