//! The table as terms of sort `class_sig`.

use effcert_certs::TermId;
use effcert_reading::{
    ownership::{encode::*, syntax::*},
    terms::Terms,
};

use super::{ClassSig, Demand, MethodSig, Table};

/// The signature of each class of the program.
pub(crate) fn signatures(terms: &mut Terms, table: &Table) -> Vec<TermId> {
    table.declared().iter().map(|sig| class(terms, table, sig)).collect()
}

fn class(terms: &mut Terms, table: &Table, class: &ClassSig) -> TermId {
    let parts = [
        kind(terms, class.kind),
        terms.name(class.name.name),
        formals(terms, &class.formals),
        ty(terms, &class.extends.ty),
        terms.list_of(&class.interfaces, |terms, interface| ty(terms, &interface.ty)),
        order(terms, &class.order),
        shape(terms, class.shape),
        terms.bool(class.node),
        terms.bool(class.simple),
        terms.list_of(class.levels.values(), |terms, declared| {
            let rank = table.levels.rank(Level::Declared(class.name.name, declared.name.name));
            let parts = [level_declaration(terms, declared), terms.nat(rank)];
            terms.make("LevelSig", &parts)
        }),
        terms.list_of(class.fields.values(), field),
        method(terms, &class.constructor),
        terms.list_of(class.methods.values(), method),
    ];
    terms.make("ClassSig", &parts)
}

fn method(terms: &mut Terms, method: &MethodSig) -> TermId {
    let roots = terms.list_of(&method.accesses, |terms, entry| {
        let object = path(terms, &entry.root.0);
        let (ctor, parts) = match entry.root.1 {
            Owner::SelfAt(at) => ("Lock", vec![object, level(terms, at)]),
            Owner::Param(formal) => ("Opaque", vec![object, terms.name(formal)]),
            Owner::Readonly => ("Frozen", vec![]),
            _ => ("Thread", vec![]),
        };
        terms.make(ctor, &parts)
    });
    let locks = terms.list_of(&method.locks, |terms, (demand, _)| {
        let (ctor, parts) = match demand {
            Demand::AnyAt(at) => ("AnyAt", vec![level(terms, *at)]),
            Demand::Takes(lock, at) => ("Takes", vec![path(terms, lock), level(terms, *at)]),
        };
        terms.make(ctor, &parts)
    });
    let effect = [roots, terms.bool(method.inf.is_some()), locks, order(terms, &method.order)];
    let parts = [
        terms.name(method.name.name),
        formals(terms, &method.formals),
        ty(terms, &method.result.ty),
        params(terms, &method.params),
        terms.list_of(&method.accesses, |terms, entry| path(terms, &entry.path)),
        terms.make("Effect", &effect),
    ];
    terms.make("MethodSig", &parts)
}
