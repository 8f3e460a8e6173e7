//! The methods of a certified program. This is the one place where a summary or a page knows how the shipped rule
//! files lay a program out.
//!
//! The rules prove something of each method that the program lists, and look its effect up in a table. Nothing keeps
//! that table from having other entries, so it is only ever read through the program.

use std::collections::HashSet;

use effcert_certs::{Term, TermId};
use effcert_kernel::{Machine, Validated};

use crate::{input::Reader, java, locks, ownership, sharing, terms::view};

/// The argument of a goal that gives each method its effect, with one level of maps for each level of the program.
pub(super) const EFFECTS: &str = "effects";

/// The argument of the goal of `jvm-order` with what is called under a lock, and can be implemented by a client.
pub(super) const OPEN_CALLS: &str = "open_calls";

pub struct Member {
    /// As it is printed, after its class if that is not a part of the name.
    pub name: String,
    /// Its declaration in the program.
    pub term: TermId,
    /// Its entry in the table of effects. A compiled method that changes no count has none.
    pub effect: Option<TermId>,
    pub is_excused: bool,
    /// Whether an annotation or the configuration gives it its effect.
    pub is_declared: bool,
    /// Whether it is compiled code that the input calls, and not a part of the input.
    pub is_outside: bool,
}

pub(super) fn is_compiled(system: &str) -> bool {
    java::READER.systems().contains(&system)
}

/// The fields that lead from the program to its methods, each a list. Nothing is known of a user's rules.
fn levels(validated: &Validated) -> &'static [&'static str] {
    let system = validated.certificate().system.name.as_str();
    let with_classes = [&locks::READER, &sharing::READER, &ownership::READER];
    match validated.rules_are_shipped() {
        true if is_compiled(system) => &["methods"],
        true if with_classes.iter().any(|reader| reader.systems.contains(&system)) => &["classes", "methods"],
        _ => &[],
    }
}

/// The argument of a term that its constructor gives this name.
pub fn field(machine: &Machine, term: TermId, name: &str) -> Option<TermId> {
    let Term::Node(ctor, args) = machine.store().get(term) else { return None };
    machine.rules().ctor(ctor).fields.iter().position(|field| field.name == name).map(|index| args[index])
}

pub(super) fn program(validated: &Validated) -> TermId {
    let whole = validated.machine().conclusion(validated.root()).1[0];
    if validated.rules_are_shipped() { java::order::encode::locks_of(validated.machine(), whole) } else { whole }
}

fn table(validated: &Validated) -> Option<TermId> {
    validated.claimed().find(|(param, _)| param.name == EFFECTS).map(|(_, table)| table)
}

/// Whether [`of`] finds the methods of programs under these rules.
pub(super) fn are_known(validated: &Validated) -> bool {
    levels(validated).first().is_some_and(|first| field(validated.machine(), program(validated), first).is_some())
}

/// The methods, in the order of the program.
pub fn of(validated: &Validated) -> Vec<Member> {
    if !are_known(validated) {
        return Vec::new();
    }
    let machine = validated.machine();
    let printer = validated.printer();
    let statement = &validated.certificate().statement;
    let excused: HashSet<&String> = statement.excused.iter().collect();
    let child = |parent: &Member, term: TermId| {
        let mut args = printer.shape(term).1.iter();
        let (name, number) = args.find_map(|&arg| Some((arg, machine.name_number(arg)?)))?;
        let role = field(machine, term, "role").map(|role| view(machine, role).0);
        Some(Member {
            name: format!("{}{}{}", parent.name, if parent.name.is_empty() { "" } else { "." }, printer.name(number)),
            term,
            effect: parent.effect.and_then(|table| printer.get(table, name)),
            is_excused: statement.names.get(number as usize - 1).is_some_and(|name| excused.contains(name)),
            is_declared: matches!(role, Some("Declared" | "Takes" | "Tries" | "Releases" | "Primitive")),
            is_outside: role == Some("Library"),
        })
    };
    let whole = Member {
        name: String::new(),
        term: program(validated),
        effect: table(validated),
        is_excused: false,
        is_declared: false,
        is_outside: false,
    };
    levels(validated).iter().fold(vec![whole], |parents, level| {
        let children = parents.iter().flat_map(|parent| {
            let items = field(machine, parent.term, level).into_iter().flat_map(|list| printer.items(list));
            items.filter_map(|term| child(parent, term))
        });
        children.collect()
    })
}

/// Whether the table of effects has an entry that belongs to none of the `members`, and that nothing proves.
pub(super) fn has_stray_effects(validated: &Validated, members: &[Member]) -> bool {
    let Some(table) = table(validated).filter(|_| are_known(validated)) else { return false };
    let owned: HashSet<&str> = members.iter().filter(|it| it.effect.is_some()).map(|it| it.name.as_str()).collect();
    // No level of an honest table has more entries than there are names, or than there are methods if it is the last.
    let most = owned.len() + validated.certificate().statement.names.len();
    let mut entries = vec![table];
    for _ in levels(validated) {
        let mut below = Vec::new();
        for map in entries {
            let (found, all) = validated.printer().entries(map, most);
            below.extend(found.into_iter().map(|(_, value)| value));
            if !all || below.len() > most {
                return true;
            }
        }
        entries = below;
    }
    entries.len() > owned.len()
}

/// Whether the effect of a compiled method asks for a lock, or hands one over.
pub(super) fn is_about_locks(validated: &Validated, effect: TermId) -> bool {
    let machine = validated.machine();
    let items =
        |term: TermId, name: &str| field(machine, term, name).into_iter().flat_map(|it| validated.printer().items(it));
    let held = items(effect, "exits").flat_map(|exit| items(exit, "held"));
    items(effect, "needs").chain(items(effect, "pre")).chain(held).any(|lock| is_lock(machine, lock))
}

/// An object that is still being made is counted like a lock, but is none.
pub fn is_lock(machine: &Machine, lock: TermId) -> bool {
    field(machine, lock, "kind").is_none_or(|kind| view(machine, kind).0 != "Unshared")
}

/// How many methods a compiled input has. The program lists only those that need steps.
pub(super) fn total(validated: &Validated) -> Option<usize> {
    let machine = validated.machine();
    let total = field(machine, program(validated), "total").filter(|_| are_known(validated))?;
    match machine.store().get(total) {
        Term::Nat(total) => total.try_into().ok(),
        Term::Node(..) => None,
    }
}

pub(super) const METHODS: [&str; 2] = ["method", "methods"];

/// The callees of the open calls, in order. The rules demand that none is missing.
pub(super) fn open_calls(validated: &Validated) -> Vec<String> {
    let table = validated.claimed().find(|(param, _)| param.name == OPEN_CALLS && validated.rules_are_shipped());
    let Some((_, table)) = table else { return Vec::new() };
    let printer = validated.printer();
    let (entries, is_whole) = printer.entries(table, validated.certificate().statement.names.len());
    let mut callees: Vec<String> = entries.into_iter().map(|(number, _)| printer.name(number)).collect();
    callees.sort_unstable();
    callees.extend((!is_whole).then(|| "more, which cannot be listed".to_owned()));
    callees
}

/// What to call one thing that the certificate excuses, and several.
pub(super) fn excused_noun(validated: &Validated, members: &[Member]) -> [&'static str; 2] {
    let methods = members.iter().filter(|member| member.is_excused).count();
    match validated.certificate() {
        certificate if methods >= certificate.statement.excused.len() => METHODS,
        certificate if certificate.system.name == java::order::SYSTEM => ["baseline line", "baseline lines"],
        _ => ["part", "parts"],
    }
}
