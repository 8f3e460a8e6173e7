//! The table as terms of sort `class_sig`.

use effcert_certs::TermId;
use effcert_reading::{
    ownership::{encode::*, syntax::*},
    terms::Terms,
};
use rustc_hash::FxHashMap;

use super::{ClassSig, Demand, MethodSig, Table};

/// The signature of each class of the program.
pub(crate) fn signatures(terms: &mut Terms, table: &Table) -> Vec<TermId> {
    let mut parents_first: Vec<&ClassSig> = table.declared().iter().collect();
    parents_first.sort_by_key(|class| class.depth);
    let mut ancestors = FxHashMap::from_iter([(OBJECT, terms.list(&[]))]);
    for class in parents_first {
        let parent = class.parent.unwrap_or(OBJECT);
        let parts = [terms.name(parent), ancestors[&parent]];
        ancestors.insert(class.name.name, terms.make("Cons", &parts));
    }
    table.declared().iter().map(|sig| class(terms, table, sig, ancestors[&sig.name.name])).collect()
}

fn class(terms: &mut Terms, table: &Table, class: &ClassSig, ancestors: TermId) -> TermId {
    let constructor = class.constructor.as_ref().map(|all| params(terms, all));
    let parts = [
        terms.name(class.name.name),
        formals(terms, &class.formals),
        ty(terms, &Type::Class(class.parent.unwrap_or(OBJECT), class.parent_owners.clone())),
        order(terms, &class.order),
        ancestors,
        shape(terms, class.shape),
        terms.bool(class.node),
        terms.list_of(class.levels.values(), |terms, declared| {
            let rank = table.levels.rank(Level::Declared(class.name.name, declared.name.name));
            let parts = [level_declaration(terms, declared), terms.nat(rank)];
            terms.make("LevelSig", &parts)
        }),
        terms.list_of(class.fields.values(), field),
        terms.option(constructor),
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
