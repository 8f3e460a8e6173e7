//! The uses of fields, methods and constructors.

use effcert_deriving::findings::{Code, Diagnostic, Failure, reject};
use effcert_reading::{names::Name, ownership::syntax::*, source::Span, text::Ident};
use rustc_hash::FxHashMap;

use super::{Inference, Knowledge, Locking, Partial, Unknown, signatures::ClassSig};
use crate::common::declarations::{arity, no_member};

/// From the terms of a member to those of the code that uses it.
#[derive(Default)]
pub(super) struct Substitution {
    owners: FxHashMap<Name, Unknown>,
    paths: FxHashMap<Name, Path>,
}

impl Substitution {
    /// From the terms of a class to those of its object that has these owners and this path.
    fn inside(class: &ClassSig, owners: &[Unknown], this: Path) -> Self {
        Self { paths: FxHashMap::from_iter([(THIS, this)]), ..Self::default() }.with(&class.formals, owners)
    }

    pub(super) fn with(mut self, formals: &[Formal], owners: &[Unknown]) -> Self {
        self.owners.extend(formals.iter().map(|formal| formal.name).zip(owners.iter().copied()));
        self
    }
}

/// An object whose member is used. An array has the members of `Object`.
struct Receiver {
    class: Name,
    is_array: bool,
    owners: Vec<Unknown>,
    path: Path,
}

impl Inference<'_> {
    /// A path that starts with a global variable stays as it is.
    pub(super) fn substitute(&mut self, subst: &Substitution, owner: &Owner) -> Unknown {
        if let Some(&actual) = owner.formal().and_then(|formal| subst.owners.get(&formal)) {
            return actual;
        }
        let Owner::Owned(path) = owner else { return self.owners.known(owner.clone()) };
        let path = match path.first().and_then(|variable| subst.paths.get(variable)) {
            None => path.clone(),
            Some(object) if object.is_empty() => Path::new(),
            Some(object) => [object, &path[1..]].concat(),
        };
        self.owners.known(Owner::Owned(path))
    }

    /// A type of a member's declaration, as the code at `at` sees it.
    fn instance(&mut self, subst: &Substitution, declared: &Written, at: Span) -> Result<Partial, Failure> {
        let ty = declared.ty.map(|owner| self.substitute(subst, owner));
        for &owner in ty.all_owners() {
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

    fn receiver(&mut self, object: &Expr, member: Ident) -> Result<Receiver, Failure> {
        if object.span == member.span && object.is_this() && self.variables.get(THIS).is_none() {
            return self.unknown_variable(member);
        }
        let (ty, path) = self.expression(object, false)?;
        if ty.owners().is_empty() {
            let message = format!("`{}` has no members", self.text(&ty));
            return reject(Diagnostic::new(Code::TypeMismatch, message).at(object.span, "not an object"));
        }
        let owners = self.lent(ty.owners());
        Ok(Receiver { class: ty.class().unwrap_or(OBJECT), is_array: ty.class().is_none(), owners, path })
    }

    fn lent(&mut self, owners: &[Unknown]) -> Vec<Unknown> {
        let mut owners = owners.to_vec();
        if self.owners.is(owners[0], Owner::Unique) {
            owners[0] = self.owners.known(Owner::Borrowed);
        }
        owners
    }

    /// `has` says whether a class has the member, to tell a static one from one that is not.
    fn no_member<T>(
        &self,
        receiver: &Receiver,
        kind: &str,
        member: Ident,
        has: impl Fn(Name) -> bool,
    ) -> Result<T, Failure> {
        let names = self.scope.names;
        let table = self.scope.table;
        let name = names.text(member.name);
        if let ClassKind::Statics(host) = table.class(receiver.class).kind {
            let fault = no_member(names.text(host), &format!("static {kind}"), member, names);
            return reject(if has(host) {
                fault.help(format!("`{name}` is not static, so it needs an object"))
            } else {
                fault
            });
        }
        let fault = no_member(if receiver.is_array { "[]" } else { names.text(receiver.class) }, kind, member, names);
        let is_static = |class: &&ClassSig| class.kind == ClassKind::Statics(receiver.class) && has(class.name.name);
        reject(match table.declared().iter().find(is_static) {
            Some(_) => fault.help(format!("it is static, so write `{}.{name}`", names.text(receiver.class))),
            None => fault,
        })
    }

    pub(super) fn field(&mut self, object: &Expr, name: Ident) -> Result<(Partial, Path), Failure> {
        let receiver = self.receiver(object, name)?;
        if receiver.is_array && name.name == LENGTH {
            return Ok((Type::Int, Path::new()));
        }
        let table = self.scope.table;
        let Some((declaring, field)) = table.field(receiver.class, name.name) else {
            return self.no_member(&receiver, "field", name, |class| table.field(class, name.name).is_some());
        };
        let owners = self.upcast(receiver.class, &receiver.owners, declaring.name.name).unwrap_or_default();
        let mut subst = Substitution::inside(declaring, &owners, receiver.path);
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

    fn construct(&mut self, class: &ClassSig, owners: &[Unknown], args: &[Expr], at: Span) -> Result<(), Failure> {
        let mut subst = Substitution::inside(class, owners, Path::new());
        self.note(Locking::Call(class.name.name, None));
        self.pass(&mut subst, class.constructor.name, &class.constructor.params, args, at)
    }

    pub(super) fn super_call(&mut self, class: &ClassSig, constructor: &Constructor) -> Result<(), Failure> {
        let parent = self.scope.table.class(class.parent());
        let owners = self.known(&class.extends.ty);
        self.construct(parent, owners.owners(), &constructor.super_args, constructor.super_at).map_err(|mut failure| {
            if constructor.super_at == constructor.head.name.span {
                let help = "start a constructor with `super(...)`; without that, the superclass's gets no arguments";
                failure.diagnostics_mut().iter_mut().for_each(|fault| fault.help = Some(help.into()));
            }
            failure
        })
    }

    pub(super) fn creation(&mut self, written: &Written, args: &[Expr], unique: bool) -> Result<Partial, Failure> {
        let ty = self.made(written, unique)?;
        let class = self.scope.table.class(ty.class().unwrap_or(OBJECT));
        if class.kind != ClassKind::Concrete {
            let kind = if class.kind == ClassKind::Interface { "an interface" } else { "abstract" };
            let message = format!("`{}` is {kind}, so it has no `new`", self.scope.names.text(class.name.name));
            let fault = Diagnostic::new(Code::TypeMismatch, message).at(written.span, "created here");
            return reject(fault.at(class.name.span, "declared here"));
        }
        let owners = self.lent(ty.owners());
        self.construct(class, &owners, args, written.span).map(|()| ty)
    }

    pub(super) fn call(&mut self, name: Ident, written: &[Owner], operands: &[Expr]) -> Result<Partial, Failure> {
        let receiver = self.receiver(&operands[0], name)?;
        let table = self.scope.table;
        let Some((declaring, method)) = table.method(receiver.class, name.name) else {
            return self.no_member(&receiver, "method", name, |class| table.method(class, name.name).is_some());
        };
        let is_variable = |name| self.variables.get(name).is_some();
        let written = self.scope.owners(written, name.span, (name.name, &method.formals), &is_variable)?;
        let owners = self.unknowns(&method.formals, &written);
        self.sites.push((name.span, owners.clone()));
        self.note(Locking::Call(declaring.name.name, Some((name.name, receiver.path.clone()))));
        let passed = table.method_owners(receiver.class, name.name).unwrap_or_default();
        let passed = self.owners_for(receiver.class, &passed, &receiver.owners);
        let mut subst = Substitution::inside(declaring, &passed, receiver.path).with(&method.formals, &owners);
        self.pass(&mut subst, method.name, &method.params, &operands[1..], name.span)?;
        self.instance(&subst, &method.result, name.span)
    }
}
