//! The tables of the methods and the locks of compiled Java. They are read off the certified program and its
//! derivation, by the names that the Java rule files give their constructors.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use effcert_certs::{StepId, Term, TermId};
use effcert_kernel::Printable;
use effcert_reading::{
    summary::{
        Summary,
        members::{Member, field, is_lock},
        words::{grouped, without_packages},
    },
    terms::view,
};

use super::tables::{EFFECT_WIDTH, Entry, Standing, Table};
use crate::render::Proof;

const METHODS_LEGEND: &str = "\
Proved: the derivation covers every path. Excused: assumed, and not proved. Declared: proved to have the effect that is \
declared for it, which need not leave locks as it found them. A click on a name opens its proof.";
const LOCKS_LEGEND: &str = "\
A lock is listed by its field, and is proved if no excused method is seen to use it. An excused method may also reach a \
lock under another name. A click on a name lists its methods.";
/// This system follows monitors but claims nothing of them, so none may be listed as proved.
const WITHOUT_MONITORS: &str = "jvm-locks";
const UNNAMED: &str = "a lock that is passed in or computed";

pub(super) fn tables(proof: &Proof, summary: &Summary, methods: &[(Member, Option<StepId>)]) -> Vec<Table> {
    let system = &proof.validated.certificate().system.name;
    let reader = TermReader { proof, lists_monitors: system != WITHOUT_MONITORS };
    let reasons = summary.excused.iter().filter_map(|excuse| Some((excuse.name.as_str(), excuse.reason.as_ref()?)));
    let reasons: HashMap<&str, &String> = reasons.collect();
    let mut seen = vec![false; proof.steps.ids().len()];
    let mut entries = Vec::new();
    let mut reached = Vec::new();
    let mut handed_over = HashMap::new();
    for (member, step) in methods.iter().filter(|(member, _)| !member.is_outside) {
        let class = member.name.split('(').next().and_then(|name| name.rsplit_once('.')).map_or("", |parts| parts.0);
        let Uses { mut locks, fields, callees } = reader.uses(member.term, class);
        locks.extend(step.iter().flat_map(|&step| reader.locks_held(step, class, &mut seen)));
        let effect = member.effect.and_then(|effect| reader.effect_in_words(effect));
        let status = match (member.is_excused, member.is_declared) {
            (true, _) => Standing::Excused,
            (false, true) => Standing::Declared,
            (false, false) => Standing::Proved,
        };
        let minor = status == Standing::Proved && locks.is_empty() && effect.is_none();
        if effect.is_some() {
            handed_over.insert(member.name.clone(), locks.clone());
        }
        let remark = match (status, reasons.get(member.name.as_str())) {
            (Standing::Excused, Some(reason)) => format!("The baseline says: “{}”", Printable(reason)),
            (Standing::Excused, None) => "Not proved".into(),
            _ => effect.unwrap_or_else(|| "Leaves every lock as it found it".into()),
        };
        let cells = vec![member.name.clone(), String::new(), remark];
        entries.push(Entry { status, cells, step: step.map(|step| step.0), tags: Vec::from_iter(locks), minor });
        reached.push(if member.is_excused { (fields, callees) } else { Default::default() });
    }
    // An excused method may do anything with a lock that it loads, or that a method which it calls hands over.
    let known: BTreeSet<String> = entries.iter().flat_map(|entry| &entry.tags).cloned().collect();
    for (entry, (fields, callees)) in entries.iter_mut().zip(reached) {
        let of_callees = callees.iter().filter_map(|callee| handed_over.get(callee)).flatten();
        let locks: BTreeSet<&String> = entry.tags.iter().chain(fields.intersection(&known)).chain(of_callees).collect();
        entry.cells[1] = locks.iter().map(|lock| without_packages(lock)).collect::<Vec<_>>().join(", ");
        entry.tags = locks.into_iter().cloned().collect();
    }
    entries.sort_by(|a, b| (a.status, &a.cells[0]).cmp(&(b.status, &b.cells[0])));
    let locks = locks_table(&entries);
    let columns = &["Method", "Locks", "Effect, or why it is excused"];
    vec![Table { title: "Methods", legend: METHODS_LEGEND, columns, entries }, locks]
}

fn locks_table(methods: &[Entry]) -> Table {
    let mut users = BTreeMap::<&str, Vec<Standing>>::new();
    for method in methods {
        method.tags.iter().for_each(|lock| users.entry(lock).or_default().push(method.status));
    }
    let entry = |(lock, users): (&str, Vec<Standing>)| {
        let count = |status: Standing| grouped(users.iter().filter(|&&user| user == status).count());
        Entry {
            status: users.iter().copied().min().unwrap_or(Standing::Proved),
            cells: vec![lock.into(), count(Standing::Proved), count(Standing::Declared), count(Standing::Excused)],
            step: None,
            tags: Vec::new(),
            minor: false,
        }
    };
    let mut entries: Vec<Entry> = users.into_iter().map(entry).collect();
    entries.sort_by_key(|entry| entry.status);
    let columns = &["Lock", "Proved methods", "Declared methods", "Excused methods"];
    Table { title: "Locks", legend: LOCKS_LEGEND, columns, entries }
}

/// What a method's code names.
#[derive(Default)]
struct Uses {
    /// The fields that it takes or releases as locks right after it has loaded them.
    locks: BTreeSet<String>,
    /// All the fields that it loads.
    fields: BTreeSet<String>,
    /// The methods of the program that it calls.
    callees: BTreeSet<String>,
}

struct TermReader<'a> {
    proof: &'a Proof,
    lists_monitors: bool,
}

impl<'a> TermReader<'a> {
    fn view(&self, term: TermId) -> (&'a str, &'a [TermId]) {
        view(self.proof.validated.machine(), term)
    }

    fn field(&self, term: TermId, name: &str) -> Option<TermId> {
        field(self.proof.validated.machine(), term, name)
    }

    fn items(&self, term: TermId, name: &str) -> Vec<TermId> {
        self.field(term, name).into_iter().flat_map(|list| self.proof.printer().items(list)).collect()
    }

    fn text(&self, term: TermId) -> String {
        self.proof.printer().term(term, 0, EFFECT_WIDTH)
    }

    fn is_listed(&self, kind: TermId) -> bool {
        match self.view(kind).0 {
            "Explicit" | "Either" => true,
            other => other == "Monitor" && self.lists_monitors,
        }
    }

    /// The locks that are held at some step below `root`. A step that was `seen` belongs to an earlier method.
    fn locks_held(&self, root: StepId, class: &str, seen: &mut [bool]) -> BTreeSet<String> {
        let machine = self.proof.validated.machine();
        let mut locks = HashSet::new();
        // The step that excuses a method cites those of all the others.
        let is_proof = machine.conclusion(root).1.iter().any(|&arg| self.view(arg).0 == "Method");
        let mut pending = Vec::from_iter(is_proof.then_some(root));
        while let Some(step) = pending.pop() {
            if !std::mem::replace(&mut seen[step.0 as usize], true) {
                pending.extend(self.proof.steps.get(step).premises);
                let states = machine.conclusion(step).1.iter().filter(|&&arg| self.view(arg).0 == "State");
                locks.extend(states.flat_map(|&state| [self.items(state, "held"), self.items(state, "kept")].concat()));
            }
        }
        let name = |lock: TermId| match self.view(lock).1 {
            &[kind, value] if self.is_listed(kind) => Some(self.lock_name(value, class)),
            _ => None,
        };
        locks.into_iter().filter_map(name).collect()
    }

    /// An excused method has no steps, so only its code tells which locks it uses.
    fn uses(&self, method: TermId, class: &str) -> Uses {
        let has_this = self.items(method, "locals").first().is_some_and(|&local| self.view(local).0 == "This");
        let mut uses = Uses::default();
        let mut seen = HashSet::new();
        let mut pending = Vec::from_iter(self.field(method, "body"));
        while let Some(blocks) = pending.pop() {
            if let (true, &[before, _, code, after]) = (seen.insert(blocks), self.view(blocks).1) {
                pending.extend([before, after]);
                self.scan(code, has_this.then_some(class), &mut uses);
            }
        }
        uses
    }

    fn scan(&self, mut code: TermId, class_of_this: Option<&str>, Uses { locks, fields, callees }: &mut Uses) {
        let store = self.proof.validated.machine().store();
        let mut top: Option<String> = None;
        // The local variables into which this block has stored a field.
        let mut stored = HashMap::new();
        while let ("Do", &[instr, rest]) = self.view(code) {
            top = match self.view(instr) {
                ("GetField" | "GetLazy", &[field]) => Some(self.field_name(field)),
                ("Push", &[value]) if self.view(value).0 == "Static" => Some(self.lock_name(value, "")),
                ("Load", &[slot]) if store.get(slot) == Term::Nat(0) && class_of_this.is_some() => {
                    class_of_this.map(itself)
                }
                ("Load", &[slot]) => stored.get(&slot).cloned().flatten(),
                ("Store", &[slot]) => {
                    stored.insert(slot, top);
                    None
                }
                ("NeedsLock" | "NonZero" | "MayThrow" | "MayThrowUnless" | "View" | "Mark", _) => top,
                ("Acquire" | "Release", &[kind]) if self.is_listed(kind) => {
                    locks.extend(top);
                    None
                }
                _ => None,
            };
            fields.extend(top.clone().filter(|_| self.view(instr).0 != "Load"));
            code = rest;
        }
        locks.extend(top.filter(|_| self.view(code).0 == "TryAcquire"));
        let targets = self.items(code, "targets").into_iter().filter_map(|target| self.field(target, "m"));
        let number = |name: TermId| self.proof.validated.machine().name_number(name);
        callees.extend(targets.filter_map(number).map(|number| self.proof.printer().name(number)));
    }

    fn lock_name(&self, mut value: TermId, class: &str) -> String {
        loop {
            match self.view(value) {
                ("Field", &[_, field]) | ("Static", &[field]) => return self.field_name(field),
                ("ReadLock" | "WriteLock" | "Element", &[inner, ..]) => value = inner,
                ("This", _) => return itself(class),
                ("Class", _) => return self.text(value),
                _ => return UNNAMED.into(),
            }
        }
    }

    fn field_name(&self, field: TermId) -> String {
        self.view(field).1.iter().take(2).map(|&name| self.text(name)).collect::<Vec<_>>().join(".")
    }

    /// `None` if it asks for no lock, and leaves every count as it found it.
    fn effect_in_words(&self, effect: TermId) -> Option<String> {
        let locks = |term: TermId, name: &str| {
            let is_lock = |&lock: &TermId| is_lock(self.proof.validated.machine(), lock);
            let mut texts: Vec<String> =
                self.items(term, name).into_iter().filter(is_lock).map(|it| self.text(it)).collect();
            texts.sort();
            texts.join(" and ")
        };
        let (needs, pre) = (locks(effect, "needs"), locks(effect, "pre"));
        let ending = |exit: TermId| {
            let throws = self.field(exit, "outcome").is_some_and(|outcome| self.view(outcome).0 == "Throws");
            (throws, locks(exit, "held"))
        };
        let endings: BTreeSet<(bool, String)> = self.items(effect, "exits").into_iter().map(ending).collect();
        let mut parts = Vec::from_iter((!needs.is_empty()).then(|| format!("is called with {needs} held")));
        parts.extend((!pre.is_empty()).then(|| format!("takes over {pre} from its caller")));
        if endings.iter().any(|(_, held)| *held != pre) {
            for (verb, by_throwing) in [("returns", false), ("throws", true)] {
                let endings = endings.iter().filter(|(throws, _)| *throws == by_throwing);
                let held: Vec<&str> = endings.map(|(_, held)| if held.is_empty() { "nothing" } else { held }).collect();
                parts.extend((!held.is_empty()).then(|| format!("{verb} holding {}", held.join(" or "))));
            }
        } else if !pre.is_empty() {
            parts.push("gives it back".into());
        }
        (!parts.is_empty()).then(|| format!("It {}", parts.join("; ")))
    }
}

/// An object that is its own lock.
fn itself(class: &str) -> String {
    format!("{class}.this")
}
