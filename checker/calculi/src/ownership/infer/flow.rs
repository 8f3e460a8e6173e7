//! The equations between owners where a value flows into a place.

use effcert_deriving::findings::{Code, Diagnostic, Failure, reject};
use effcert_reading::{names::Name, ownership::syntax::*, source::Span};

use super::{Inference, Knowledge, Partial, Unknown, members::Substitution};

impl Inference<'_> {
    pub(super) fn is_unique(&self, ty: &Partial) -> bool {
        ty.owners().first().is_some_and(|&first| self.owners.is(first, Owner::Unique))
    }

    /// `owners`, which are in the terms of `class`, for its object whose owners are `actuals`.
    pub(super) fn owners_for(&mut self, class: Name, owners: &[Owner], actuals: &[Unknown]) -> Vec<Unknown> {
        let subst = Substitution::default().with(&self.scope.table.class(class).formals, actuals);
        owners.iter().map(|owner| self.substitute(&subst, owner)).collect()
    }

    /// The owners of an object of `class` as one of `supertype`.
    pub(super) fn upcast(&mut self, class: Name, owners: &[Unknown], supertype: Name) -> Option<Vec<Unknown>> {
        if class == supertype {
            return Some(owners.to_vec());
        }
        let passed = self.scope.table.owners_as(class, supertype)?;
        Some(self.owners_for(class, &passed, owners))
    }

    /// All the owners of a value as one of the class or the array type of `place`, if it is one.
    pub(super) fn seen_as(&mut self, value: &Partial, place: &Partial) -> Option<Vec<Unknown>> {
        match (value, place) {
            (Type::Class(class, owners), Type::Class(wanted, _)) => self.upcast(*class, owners, *wanted),
            (Type::Array(_, owners), Type::Class(OBJECT, _)) => Some(owners.clone()),
            (Type::Array(..), _) if value.map(|_| ()) == place.map(|_| ()) => {
                Some(value.all_owners().copied().collect())
            }
            _ => None,
        }
    }

    /// Makes the owners of a reference those of the place, or says why not.
    fn flow_reference(
        &mut self,
        value: &Partial,
        place: &Partial,
        at: Span,
    ) -> Result<(), (Code, Option<&'static str>)> {
        let mut moved = value.clone();
        if self.is_unique(value) && !self.is_unique(place) {
            moved.owners_mut()[0] = self.owners.fresh(Knowledge::Open);
        }
        let Some(ours) = self.seen_as(&moved, place) else {
            let help = match (value, place) {
                (Type::Array(..), Type::Array(..)) => Some("the elements of an array have the same type throughout"),
                (Type::Class(..), _) if self.seen_as(place, value).is_some() => {
                    Some("a cast, as in `(C) e`, gives a subtype")
                }
                _ => None,
            };
            return Err((Code::TypeMismatch, help));
        };
        if self.is_unique(place) && !self.is_unique(value) {
            return Err((Code::OwnerMismatch, Some("only `null`, `new` and unique values are unique")));
        }
        match ours.iter().zip(place.all_owners()).all(|(&a, &b)| self.owners.equate(a, b, at)) {
            true => Ok(()),
            false => {
                Err((Code::OwnerMismatch, Some("a variable has the same owners throughout, and so has an object")))
            }
        }
    }

    pub(super) fn flow(&mut self, value: &Partial, place: &Partial, at: Span) -> Result<(), Failure> {
        let outcome = match value {
            Type::Null if place.is_reference() => Ok(()),
            Type::Class(..) | Type::Array(..) => self.flow_reference(value, place, at),
            _ if value == place => Ok(()),
            _ => Err((Code::TypeMismatch, None)),
        };
        let Err((code, help)) = outcome else { return Ok(()) };
        let found = self.text(value);
        let wanted = self.text(place);
        let fault =
            Diagnostic::new(code, format!("expected `{wanted}`, found `{found}`")).at(at, format!("this is `{found}`"));
        let owners = value.all_owners().chain(place.all_owners()).filter(|_| code == Code::OwnerMismatch);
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
}
