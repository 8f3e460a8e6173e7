//! The `locks` clauses of Race-Free Java, which writes none and gives `self` no level. A method without the clause that
//! takes such a lock, itself or through a call, gets one: that lock if it is always the same, and else its level.

use effcert_reading::{
    names::{Name, Names},
    ownership::syntax::*,
};
use rustc_hash::FxHashMap;

use super::{
    Locking,
    signatures::{Demand, MethodSig, Table},
};

/// A class, and a method that it declares or else its constructor.
type Member = (Name, Option<Name>);

/// For a member, each that takes what it takes: a caller with its receiver, or what it overrides with `this`.
type Dependents = FxHashMap<Member, Vec<(Member, Path)>>;

fn synchronizes(s: &Stmt) -> bool {
    matches!(s.action, Action::Sync(..)) || s.parts().1.into_iter().any(synchronizes)
}

fn lowest_demands(sig: &MethodSig) -> impl Iterator<Item = Demand> {
    let demands = sig.locks.iter().map(|(demand, _)| demand.clone());
    demands.filter(|demand| matches!(demand, Demand::AnyAt(LOWEST) | Demand::Takes(_, LOWEST)))
}

/// The members whose clause is left out and has no default, each with its class and any body of a method.
fn without_clause(program: &Program) -> impl Iterator<Item = (Member, &Class, Option<&Stmt>)> {
    program.classes.iter().flat_map(|class| {
        let has_default = class.defaults == Defaults::SelfSynchronized;
        let methods = class.methods.iter().filter(move |method| method.locks.is_none() && !has_default);
        let methods =
            methods.map(move |method| ((class.name.name, Some(method.name.name)), class, method.body.as_ref()));
        let constructs = class.constructors[0].head.locks.is_none() && !matches!(class.kind, ClassKind::Statics(_));
        methods.chain(constructs.then_some(((class.name.name, None), class, None)))
    })
}

/// How a member may take locks. One that has a fault, which is reported later, takes none.
fn locking(
    table: &Table,
    names: &Names,
    method: Option<Name>,
    class: &Class,
    body: Option<&Stmt>,
) -> Vec<Locking<Option<Owner>>> {
    let sig = table.class(class.name.name);
    let solved = match (method, body) {
        (None, _) => super::construction(table, names, class),
        (Some(name), Some(body)) => super::method(table, names, sig, &sig.methods[&name], body),
        (Some(_), None) => return Vec::new(),
    };
    solved.map(|solved| solved.locking).unwrap_or_default()
}

/// What the members take by their own `synchronized` blocks, or say in their clauses.
fn direct_demands(table: &Table, program: &Program, names: &Names) -> Vec<(Member, Demand)> {
    let mut found = Vec::new();
    for (member, class, body) in without_clause(program) {
        let in_constructor = |item: &Item| matches!(item, Item::Stmt(s) if synchronizes(s));
        if body.is_some_and(synchronizes) || member.1.is_none() && class.constructors[0].body.iter().any(in_constructor)
        {
            for taken in locking(table, names, member.1, class, body) {
                if let Locking::Block(path, Some(Owner::SelfAt(LOWEST))) = taken {
                    found.push((member, Demand::Takes(path, LOWEST)));
                }
            }
        }
    }
    for class in table.declared() {
        let methods = class.methods.iter().map(|(&name, sig)| (Some(name), sig));
        for (method, sig) in methods.chain([(None, &class.constructor)]) {
            found.extend(lowest_demands(sig).map(|demand| ((class.name.name, method), demand)));
        }
    }
    found
}

fn dependents(table: &Table, program: &Program, names: &Names) -> Dependents {
    let mut dependents = Dependents::default();
    for (member, class, body) in without_clause(program) {
        for taken in locking(table, names, member.1, class, body) {
            if let Locking::Call(declaring, method) = taken {
                let (method, receiver) = method.unzip();
                dependents.entry((declaring, method)).or_default().push((member, receiver.unwrap_or_default()));
            }
        }
    }
    let declaration =
        |class: Name, method: Name| table.method(class, method).map(|(home, _)| (home.name.name, Some(method)));
    for class in table.declared() {
        let overridden = class.methods.keys().map(|&method| (class.parent(), method));
        let interfaces = class.interfaces.iter().filter_map(|interface| interface.ty.class());
        let promised =
            interfaces.flat_map(|name| table.class(name).lineage.method_names().map(move |method| (name, method)));
        for (supertype, method) in overridden.chain(promised) {
            if let (Some(own), Some(above)) = (declaration(class.name.name, method), declaration(supertype, method)) {
                dependents.entry(own).or_default().push((above, vec![THIS]));
            }
        }
    }
    dependents
}

/// The demand as the clause of `member` can state it: a lock that its callers can name, or else the level.
fn stated(table: &Table, (class, method): Member, demand: Demand) -> Demand {
    let Demand::Takes(path, _) = &demand else { return demand };
    let variable = match path.first() {
        Some(&THIS) => method.map(|_| table.class(class).own_type()),
        other => other.and_then(|&name| table.global(name)),
    };
    match variable.and_then(|ty| table.path_type(ty, path)) {
        Some(ty) if ty.owners()[0] == Owner::SelfAt(LOWEST) => demand,
        _ => Demand::AnyAt(LOWEST),
    }
}

/// The demand of a callee, for a call on `receiver`.
fn through(table: &Table, demand: &Demand, receiver: &Path) -> Demand {
    match demand {
        Demand::Takes(path, _) if path[0] == THIS && !receiver.is_empty() => {
            Demand::Takes([receiver, &path[1..]].concat(), LOWEST)
        }
        Demand::Takes(path, _) if table.global(path[0]).is_some() => demand.clone(),
        _ => Demand::AnyAt(LOWEST),
    }
}

pub(super) fn supply_clauses(table: &mut Table, program: &Program, names: &Names) {
    let mut pending = direct_demands(table, program, names);
    if pending.is_empty() {
        return;
    }
    let dependents = dependents(table, program, names);
    let mut known: FxHashMap<Member, Demand> = FxHashMap::default();
    // A member's demand changes at most twice: to a lock, and to the level.
    while let Some((member, demand)) = pending.pop() {
        let demand = match (known.get(&member), stated(table, member, demand)) {
            (None, demand) => demand,
            (Some(before), demand) if *before == demand || *before == Demand::AnyAt(LOWEST) => continue,
            (Some(_), _) => Demand::AnyAt(LOWEST),
        };
        let above = dependents.get(&member).into_iter().flatten();
        pending.extend(above.map(|(dependent, receiver)| (*dependent, through(table, &demand, receiver))));
        known.insert(member, demand);
    }
    for (member @ (class, method), ..) in without_clause(program) {
        if let Some(demand) = known.remove(&member) {
            let sig = table.signature_mut(class, method);
            sig.locks = vec![(demand, sig.name.span)];
        }
    }
}
