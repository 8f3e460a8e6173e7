//! The printed forms of types, schemes, effects and behaviours, from the terms of a derivation.

mod equations;
mod tidy;
pub(super) mod translation;

use effcert_certs::TermId;
use effcert_reading::{fun::syntax::Program, names::Name, terms::Terms};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use self::{equations::Equations, tidy::Tidier};
use super::infer::{deeper, shapes::type_variable};

/// An item is cut at this many bytes. Once all items have taken `MAX_TOTAL`, the rest are cut at `MIN_ITEM`.
const MAX_ITEM: usize = 1 << 16;
const MAX_TOTAL: usize = 1 << 21;
const MIN_ITEM: usize = 200;

/// What stands before each equation of an item.
const NEW_LINE: &str = "\n  ";

/// How tightly a form binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Any,
    Choice,
    Sequence,
    /// Left of an arrow or of `list`, `ref` and `chan`.
    Postfix,
    /// After `!` or `?`.
    Action,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Variable {
    Named(Name),
    /// That of this `rec`. The instances of a scheme all bind one name, and yet are numbered apart.
    Loop(TermId),
}

pub(super) struct Printer<'a> {
    program: &'a Program,
    text: String,
    room: usize,
    total: usize,
    /// The variables of this item by first appearance: of types, and of everything else.
    types: IndexSet<Name, FxBuildHasher>,
    others: IndexSet<Variable, FxBuildHasher>,
    /// The `rec`s around what is being written, by the name that each binds.
    loops: FxHashMap<Name, TermId>,
    tidier: Tidier,
    equations: Equations,
    /// The behaviours of this item that have been printed as a name, by first appearance.
    named: IndexSet<TermId, FxBuildHasher>,
}

impl<'a> Printer<'a> {
    pub(crate) fn new(program: &'a Program) -> Self {
        Self {
            program,
            text: String::new(),
            room: 0,
            total: 0,
            types: IndexSet::default(),
            others: IndexSet::default(),
            loops: FxHashMap::default(),
            tidier: Tidier::default(),
            equations: Equations::default(),
            named: IndexSet::default(),
        }
    }

    /// A type, a scheme or an effect. A large behaviour in it is followed by equations, each on a line of its own.
    pub(crate) fn item(&mut self, t: &mut Terms, term: TermId) -> String {
        match t.view(term) {
            ("Forall", &[bound, body]) => self.scheme(t, &t.keys(bound), body),
            _ => self.scheme(t, &[], term),
        }
    }

    /// The type of a whole program as a scheme. Its context is empty, so `gen` binds all that its effect does not have.
    pub(crate) fn generalised(&mut self, t: &mut Terms, ty: TermId, effect: TermId) -> String {
        let mut bound = Vec::from_iter(&free_variables(t, ty) - &free_variables(t, effect));
        bound.sort_unstable();
        self.scheme(t, &bound, ty)
    }

    /// `bound` is in order.
    fn scheme(&mut self, t: &mut Terms, bound: &[Name], body: TermId) -> String {
        self.room = if self.total < MAX_TOTAL { MAX_ITEM } else { MIN_ITEM };
        self.types.clear();
        self.others.clear();
        self.loops.clear();
        self.named.clear();
        self.equations.find(t, &mut self.tidier, body);
        self.write(t, body, Level::Any);
        let mut defined = 0;
        while let Some(&named) = self.named.get_index(defined).filter(|_| self.text.len() <= self.room) {
            defined += 1;
            self.text += &format!("{NEW_LINE}{} B{defined} = ", if defined == 1 { "where" } else { "and" });
            self.write_out(t, self.equations.body(named).unwrap_or(named), Level::Any);
        }
        let mut text = std::mem::take(&mut self.text);
        if text.len() > self.room {
            text.truncate(text.floor_char_boundary(self.room));
            text.push('…');
        }
        self.total += text.len();
        let is_bound = |name: &Name| bound.binary_search(name).is_ok();
        let types =
            self.types.iter().enumerate().filter(|(_, name)| is_bound(name)).map(|(index, _)| type_variable(index));
        let others =
            self.others.iter().zip(1..).filter(|(other, _)| matches!(other, Variable::Named(name) if is_bound(name)));
        let bound: Vec<String> = types.chain(others.map(|(_, number)| format!("'{number}"))).collect();
        if bound.is_empty() { text } else { format!("forall {}. {text}", bound.join(" ")) }
    }

    fn write(&mut self, t: &mut Terms, term: TermId, level: Level) {
        if self.text.len() > self.room {
            return;
        }
        let term = self.tidier.tidy(t, term);
        if self.equations.body(term).is_some() {
            return self.text += &format!("B{}", self.named.insert_full(term).0 + 1);
        }
        self.write_out(t, term, level);
    }

    /// Writes a tidy term itself, whether or not it has a name.
    fn write_out(&mut self, t: &mut Terms, term: TermId, level: Level) {
        let (ctor, args) = t.view(term);
        let args: smallvec::SmallVec<[TermId; 3]> = args.into();
        // In a template, a digit is the argument with that index, at the level that follows it.
        let (template, own) = match (ctor, &args[..]) {
            ("TBase", &[base]) => return self.text += &t.view(base).0.to_lowercase(),
            ("TVar", &[name]) => return self.text += &type_variable(self.types.insert_full(t.name_of(name)).0),
            ("Loop", &[name]) if let Some(&binder) = self.loops.get(&t.name_of(name)) => {
                return self.variable(Variable::Loop(binder));
            }
            ("BVar" | "Loop", &[name]) => return self.variable(Variable::Named(t.name_of(name))),
            ("Node" | "Empty" | "Named" | "Effect", _) => return self.set(t, term),
            ("Silent", _) => return self.text.push('0'),
            ("TArrow", [_, _]) => ("0p -> 1a", Level::Sequence),
            ("TArrow", &[_, latent, _]) if matches!(t.view(latent).0, "Node" | "Empty" | "Named" | "Effect") => {
                ("0p -1a-> 2a", Level::Sequence)
            }
            ("TArrow", _) => ("0p -{1a}-> 2a", Level::Sequence),
            ("TList", _) => ("0p list", Level::Postfix),
            ("TRef", _) => ("0p ref 1a", Level::Action),
            ("TChan" | "Create", _) => ("0p chan 1a", Level::Action),
            ("Then", _) => ("0s; 1s", Level::Sequence),
            ("Or", _) => ("0c + 1c", Level::Choice),
            ("Rec", _) => ("rec 0v. 1a", Level::Any),
            ("Fork", _) => ("spawn(0a)", Level::Action),
            ("Out", _) => ("1a!0x", Level::Action),
            _ => ("1a?0x", Level::Action),
        };
        self.text.extend((own < level).then_some('('));
        let mut chars = template.chars();
        let mut hidden = None;
        while let Some(c) = chars.next() {
            let Some(arg) = c.to_digit(10).map(|index| args[index as usize]) else {
                self.text.push(c);
                continue;
            };
            let level = match chars.next() {
                Some('v') => {
                    hidden = self.loops.insert(t.name_of(arg), term).map(|outer| (t.name_of(arg), outer));
                    self.variable(Variable::Loop(term));
                    continue;
                }
                Some('c') => Level::Choice,
                Some('s') => Level::Sequence,
                Some('p') => Level::Postfix,
                Some('x') => Level::Action,
                _ => Level::Any,
            };
            deeper(|| self.write(t, arg, level));
        }
        self.loops.extend(hidden);
        self.text.extend((own < level).then_some(')'));
    }

    fn variable(&mut self, variable: Variable) {
        self.text += &format!("'{}", self.others.insert_full(variable).0 + 1);
    }

    fn set(&mut self, t: &Terms, term: TermId) {
        let program = self.program;
        let spelled = |set: TermId, before: &str, after: &str| -> Vec<String> {
            t.keys(set).iter().map(|&name| format!("{before}{}{after}", program.spelling(name, &t.names))).collect()
        };
        let members = match t.view(term) {
            ("Effect", &[news, reads, writes]) => {
                [spelled(news, "new ", ""), spelled(reads, "!", ""), spelled(writes, "", ":=")].concat()
            }
            ("Named", &[names, variables]) => {
                let mut numbers: Vec<usize> =
                    t.keys(variables).iter().map(|&name| self.others.insert_full(Variable::Named(name)).0).collect();
                numbers.sort_unstable();
                [spelled(names, "", ""), numbers.iter().map(|index| format!("'{}", index + 1)).collect()].concat()
            }
            _ => spelled(term, "", ""),
        };
        self.text += &format!("{{{}}}", members.join(", "));
    }
}

/// An item as JSON has it.
pub(super) fn on_one_line(item: &str) -> String {
    item.replace(NEW_LINE, " ")
}

/// The variables that a scheme could bind.
fn free_variables(t: &Terms, term: TermId) -> FxHashSet<Name> {
    let mut found = FxHashSet::default();
    let mut seen = FxHashSet::default();
    let mut pending = vec![term];
    while let Some(term) = pending.pop() {
        match t.view(term) {
            _ if !seen.insert(term) => {}
            ("TVar" | "BVar", &[name]) => _ = found.insert(t.name_of(name)),
            ("Named", &[_, variables]) => found.extend(t.keys(variables)),
            (_, parts) => pending.extend(parts),
        }
    }
    found
}
