//! A text as a program of version 1 of the rules, which is used only to verify the certificates of that version.
//!
//! Version 1 has fewer forms, and spells those that it has as version 2 does, but for classes and their members.

use effcert_certs::TermId;

use super::{encode, parser, syntax::*};
use crate::{
    error::{ErrorKind, ReadError},
    source::Source,
    terms::Terms,
    text::Parsed,
};

pub(super) fn read(source: &Source, terms: &mut Terms) -> Parsed<TermId> {
    for name in ["this", "Object", "•"] {
        terms.names.intern(name);
    }
    let syntax = parser::parse(source, &mut terms.names)?;
    // A newer statement, expression or type has no constructor in the old rules, which `sound` reports.
    program(terms, &syntax).filter(|_| terms.sound().is_ok()).ok_or_else(|| {
        let message =
            format!("{} uses what version 1 of the rules lacks, so the certificate is of another program", source.name);
        ReadError::new(ErrorKind::InvalidCertificate, message)
    })
}

fn program(terms: &mut Terms, program: &Program) -> Option<TermId> {
    let parts = [list(terms, &program.classes, class)?, encode::stmt(terms, &program.main)];
    Some(terms.make("Program", &parts))
}

fn list<'a, T: 'a>(
    terms: &mut Terms,
    items: impl IntoIterator<Item = &'a T>,
    encode: fn(&mut Terms, &T) -> Option<TermId>,
) -> Option<TermId> {
    let items: Vec<TermId> = items.into_iter().map(|item| encode(terms, item)).collect::<Option<_>>()?;
    Some(terms.list(&items))
}

fn class(terms: &mut Terms, class: &Class) -> Option<TermId> {
    if class.kind != ClassKind::Concrete || !class.interfaces.is_empty() {
        return None;
    }
    let extends = class.extends.as_ref().map(|parent| encode::ty(terms, &parent.ty));
    let parts = [
        encode::defaults(terms, class.defaults),
        terms.name(class.name.name),
        encode::formals(terms, &class.formals),
        terms.option(extends),
        encode::order(terms, &class.order),
        terms.list_of(&class.levels, encode::level_declaration),
        terms.list_of(&class.fields, encode::field),
        list(terms, &class.inits, init)?,
        list(terms, class.constructors.iter().filter(|constructor| constructor.is_written), constructor)?,
        list(terms, &class.methods, method)?,
    ];
    Some(terms.make("Class", &parts))
}

fn constructor(terms: &mut Terms, Constructor { head, super_args, body, .. }: &Constructor) -> Option<TermId> {
    if head.accesses.is_some() || head.locks.is_some() || !head.order.is_empty() || !super_args.is_empty() {
        return None;
    }
    let parts = [encode::params(terms, &head.params), list(terms, body, init)?];
    Some(terms.make("Constructor", &parts))
}

/// `this.f = e;`
fn init(terms: &mut Terms, item: &Item) -> Option<TermId> {
    let Item::Stmt(Stmt { action: Action::Store(both, field, Assignment::Becomes), .. }) = item else { return None };
    let parts = [terms.name(field.name), encode::expr(terms, &both[1])];
    both[0].is_this().then(|| terms.make("Init", &parts))
}

fn method(terms: &mut Terms, method: &Method) -> Option<TermId> {
    let body = encode::stmt(terms, method.body.as_ref()?);
    Some(encode::method_with(terms, method, body))
}
