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

/// An owner that a declaration leaves out.
#[derive(Clone, Copy)]
pub(super) enum Omitted<'a> {
    /// That for the formal of a class at this position.
    Formal(usize, &'a Formal),
    Array,
}

impl Omitted<'_> {
    /// Whether any owner may stand there, and not only a lock.
    pub(super) fn is_plain(self) -> bool {
        match self {
            Self::Formal(_, formal) => matches!(formal.stands, Owner::Param(_)),
            Self::Array => true,
        }
    }
}

impl Scope<'_> {
    fn formal(&self, name: Name) -> Option<&Owner> {
        let mut all = self.method_formals.iter().chain(&self.table.class(self.class).formals);
        all.find(|formal| formal.name == name).map(|formal| &formal.stands)
    }

    pub(crate) fn level(&self, written: Level, at: Span) -> Result<Level, Failure> {
        let found = match written {
            Level::Declared(class, name) => self.table.class(class).levels.contains_key(&name).then_some(written),
            Level::Param(name) if self.formal(name) == Some(&Owner::SelfAt(written)) => Some(written),
            Level::Param(name) => self.table.level(self.class, name),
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
        let rooted = written
            .first()
            .is_some_and(|&first| first == THIS || is_variable(first) || self.table.global(first).is_some());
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
        self.resolved(&written.ty, written.span, is_variable)
    }

    fn resolved(&self, ty: &Type, at: Span, is_variable: IsVariable<'_>) -> Result<Type, Failure> {
        Ok(match ty {
            Type::Class(class, _) if !self.table.is_class(*class) => return unknown_class(self.names, *class, at),
            Type::Class(class, owners) => {
                let formals = &self.table.class(*class).formals;
                Type::Class(*class, self.owners(owners, at, (*class, formals), is_variable)?)
            }
            Type::Array(_, owners) if owners.len() > 1 => {
                let fault = Diagnostic::new(Code::OwnerCount, "an array takes 1 owner");
                let fault = fault.at(at, format!("{} written here", owners.len()));
                return reject(fault.help("the owners of the elements stand before `[]`, as in `C<p, q>[]<o>`"));
            }
            Type::Array(element, owners) => {
                let owners = owners.iter().map(|owner| self.owner(owner, at, is_variable)).collect::<Result<_, _>>()?;
                Type::Array(self.resolved(element, at, is_variable)?.into(), owners)
            }
            basic => basic.clone(),
        })
    }

    /// A type in a declaration. For an owner that is left out and not fixed by its class, `default` may supply one.
    pub(super) fn complete(
        &self,
        written: &Written,
        is_variable: IsVariable<'_>,
        mut default: impl FnMut(Omitted<'_>) -> Option<Owner>,
    ) -> Result<Written, Failure> {
        let ty = self.ty(written, is_variable)?;
        let missing = |what: String| {
            let fault = Diagnostic::new(Code::MissingOwners, format!("the {what} must be written here"));
            let help = "owners are inferred only in locals, `new` and calls";
            Failure::Rejected(vec![fault.at(written.span, "no owners").help(help)])
        };
        let mut owners = Vec::new();
        for layer in ty.layers() {
            match layer {
                Type::Array(_, own) if own.is_empty() => {
                    owners.push(
                        default(Omitted::Array).ok_or_else(|| missing("owner of the array, as in `[]<o>`,".into()))?,
                    );
                }
                Type::Class(class, own) if own.is_empty() => {
                    for (index, formal) in self.table.class(*class).formals.iter().enumerate() {
                        let fixed = formal.stands.formal().is_none().then(|| formal.stands.clone());
                        let owner = fixed.or_else(|| default(Omitted::Formal(index, formal)));
                        owners.push(owner.ok_or_else(|| missing(format!("owners of `{}`", self.names.text(*class))))?);
                    }
                }
                _ => owners.extend_from_slice(layer.owners()),
            }
        }
        Ok(Written { ty: ty.with_owners(&owners), span: written.span })
    }
}

pub(crate) fn unknown_class<T>(names: &Names, class: Name, at: Span) -> Result<T, Failure> {
    let fault = undeclared("class", Ident { name: class, span: at }, names);
    reject(match names.text(class) {
        "long" | "short" | "byte" | "char" | "float" | "double" | "String" => {
            fault.help("the basic types are `int` and `boolean`")
        }
        "Thread" | "Runnable" => {
            fault.help("start a thread with `fork (x) { ... }`, which lists the variables that it uses")
        }
        _ => fault,
    })
}
