//! Says what the names in a written annotation mean.

use effcert_deriving::findings::{Code, Diagnostic, Failure, reject};
use effcert_reading::{
    names::{Name, Names},
    ownership::syntax::*,
    source::Span,
    text::Ident,
};

use super::Table;
use crate::{common::declarations::undeclared, ownership::print::Printer};

/// The class and the method around an annotation.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    pub table: &'a Table,
    pub names: &'a Names,
    /// `Object` in `main`.
    pub class: Name,
    pub method_formals: &'a [Formal],
}

/// Whether a name is that of a variable in scope.
type IsVariable<'a> = &'a dyn Fn(Name) -> bool;

impl Scope<'_> {
    fn formal(&self, name: Name) -> Option<&Owner> {
        let mut all = self.method_formals.iter().chain(&self.table.class(self.class).formals);
        all.find(|formal| formal.name == name).map(|formal| &formal.stands)
    }

    pub(crate) fn level(&self, written: Level, at: Span) -> Result<Level, Failure> {
        let found = match written {
            Level::Declared(class, name) => self.table.class(class).levels.contains_key(&name).then_some(written),
            Level::Param(name) if self.formal(name) == Some(&Owner::SelfAt(written)) => Some(written),
            Level::Param(name) => (self.table.lineage(self.class).find(|class| class.levels.contains_key(&name)))
                .map(|class| Level::Declared(class.name.name, name)),
        };
        let Some(level) = found else {
            let message = format!("there is no lock level `{}` here", Printer(self.names).level(written));
            let help = "declare it in a class with `LockLevel`, and outside that class write `Class.level`";
            return reject(Diagnostic::new(Code::UnknownName, message).at(at, "unknown level").help(help));
        };
        Ok(level)
    }

    pub(crate) fn order(&self, written: &[Constraint]) -> Result<Vec<Constraint>, Failure> {
        let resolve = |&Constraint { upper, lower, span }| {
            Ok(Constraint { upper: self.level(upper, span)?, lower: self.level(lower, span)?, span })
        };
        written.iter().map(resolve).collect()
    }

    /// A path that starts with no variable starts with a field of `this`.
    pub(crate) fn path(&self, written: &Path, is_variable: IsVariable<'_>) -> Path {
        let rooted = written.first().is_some_and(|&first| first == THIS || is_variable(first));
        if rooted { written.clone() } else { [&[THIS], &written[..]].concat() }
    }

    pub(crate) fn owner(&self, written: &Owner, at: Span, is_variable: IsVariable<'_>) -> Result<Owner, Failure> {
        Ok(match written {
            Owner::SelfAt(level) => Owner::SelfAt(self.level(*level, at)?),
            Owner::Owned(path) => match (&path[..], self.formal(path[0])) {
                ([_], Some(stands)) => stands.clone(),
                _ => Owner::Owned(self.path(path, is_variable)),
            },
            other => other.clone(),
        })
    }

    /// The owners as written, or none if they are left out. `what` has the `formals`, which are declared at `declared`.
    pub(crate) fn owners(
        &self,
        written: &[Owner],
        at: Span,
        (what, formals): (Name, &[Formal]),
        is_variable: IsVariable<'_>,
    ) -> Result<Vec<Owner>, Failure> {
        if !written.is_empty() && written.len() != formals.len() {
            let what = self.names.text(what);
            let count = formals.len();
            let message = format!("`{what}` takes {count} owner{}", if count == 1 { "" } else { "s" });
            return reject(
                Diagnostic::new(Code::OwnerCount, message).at(at, format!("{} written here", written.len())),
            );
        }
        written.iter().map(|owner| self.owner(owner, at, is_variable)).collect()
    }

    /// A type whose owners are resolved, or still left out.
    pub(crate) fn ty(&self, written: &Written, is_variable: IsVariable<'_>) -> Result<Type, Failure> {
        let Type::Class(class, owners) = &written.ty else { return Ok(written.ty.clone()) };
        if !self.table.index.contains_key(class) {
            return unknown_class(self.names, *class, written.span);
        }
        let formals = &self.table.class(*class).formals;
        Ok(Type::Class(*class, self.owners(owners, written.span, (*class, formals), is_variable)?))
    }

    /// A type in a declaration. For an owner that is left out and not fixed by its class, `default` may supply one.
    pub(super) fn complete(
        &self,
        written: &Written,
        is_variable: IsVariable<'_>,
        mut default: impl FnMut(usize, &Formal) -> Option<Owner>,
    ) -> Result<Written, Failure> {
        let mut ty = self.ty(written, is_variable)?;
        if let Type::Class(class, owners) = &mut ty
            && owners.is_empty()
        {
            for (index, formal) in self.table.class(*class).formals.iter().enumerate() {
                let fixed = formal.stands.formal().is_none().then(|| formal.stands.clone());
                let Some(owner) = fixed.or_else(|| default(index, formal)) else {
                    let message = format!("the owners of `{}` must be written here", self.names.text(*class));
                    let help = "owners are inferred only in locals, `new` and calls";
                    return reject(
                        Diagnostic::new(Code::MissingOwners, message).at(written.span, "no owners").help(help),
                    );
                };
                owners.push(owner);
            }
        }
        Ok(Written { ty, span: written.span })
    }
}

pub(super) fn unknown_class<T>(names: &Names, class: Name, at: Span) -> Result<T, Failure> {
    reject(undeclared("class", Ident { name: class, span: at }, names))
}
