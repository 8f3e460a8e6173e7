//! The printed forms of types, schemes, effects and behaviours, from the terms of a derivation.

use effcert_certs::TermId;
use effcert_reading::{names::Name, terms::Terms};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::infer::{deeper, shapes::type_variable};

/// An item is cut at this many bytes. Once all items have taken `MAX_TOTAL`, the rest are cut at `MIN_ITEM`.
const MAX_ITEM: usize = 1 << 16;
const MAX_TOTAL: usize = 1 << 21;
const MIN_ITEM: usize = 200;

/// Alternatives with more parts than this are repeats only if they are the same term.
const MAX_COMPARED: usize = 200;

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

#[derive(Default)]
pub(super) struct Printer {
    text: String,
    room: usize,
    total: usize,
    /// The variables of this item by first appearance: of types, and of everything else.
    types: IndexSet<Name, FxBuildHasher>,
    others: IndexSet<Variable, FxBuildHasher>,
    /// The `rec`s around what is being written, by the name that each binds.
    loops: FxHashMap<Name, TermId>,
    /// Each behaviour in its printed form, and whether each uses the variable of a `rec`.
    tidied: FxHashMap<TermId, TermId>,
    uses: FxHashMap<(TermId, TermId), bool>,
}

impl Printer {
    pub(crate) fn item(&mut self, t: &mut Terms, term: TermId) -> String {
        self.room = if self.total < MAX_TOTAL { MAX_ITEM } else { MIN_ITEM };
        self.types.clear();
        self.others.clear();
        self.loops.clear();
        let (bound, body) =
            if let ("Forall", &[bound, body]) = t.view(term) { (t.keys(bound), body) } else { (Vec::new(), term) };
        self.write(t, body, Level::Any);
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
        let term = self.tidy(t, term);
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
        let spelled = |set: TermId, before: &str, after: &str| -> Vec<String> {
            t.keys(set).iter().map(|&name| format!("{before}{}{after}", t.names.text(name))).collect()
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

    /// An equivalent behaviour without repeated alternatives, `0` in sequences, or a `rec` that is not needed.
    fn tidy(&mut self, t: &mut Terms, term: TermId) -> TermId {
        let (ctor, args) = t.view(term);
        let Some(ctor) = ["Then", "Or", "Rec", "Fork"].into_iter().find(|&own| own == ctor) else { return term };
        let args = args.to_vec();
        if let Some(&tidy) = self.tidied.get(&term) {
            return tidy;
        }
        let tidy = deeper(|| match (ctor, &args[..]) {
            ("Or", _) => {
                let alternatives = self.alternatives(t, term);
                sum(t, alternatives).unwrap_or(term)
            }
            ("Rec", &[name, body]) => {
                let own = t.make("Loop", &[name]);
                let mut alternatives = self.alternatives(t, body);
                alternatives.shift_remove(&own);
                match sum(t, alternatives) {
                    Some(body) if self.mentions(t, body, own) => t.make("Rec", &[name, body]),
                    Some(body) => body,
                    None => t.make("BVar", &[name]),
                }
            }
            _ => match args.iter().map(|&arg| self.tidy(t, arg)).collect::<Vec<_>>()[..] {
                [silent, other] | [other, silent] if t.is(silent, "Silent") => other,
                ref args => t.make(ctor, args),
            },
        });
        self.tidied.extend([(term, tidy), (tidy, tidy)]);
        tidy
    }

    fn alternatives(&mut self, t: &mut Terms, term: TermId) -> IndexSet<TermId> {
        let mut alternatives = IndexSet::new();
        let mut pending = vec![term];
        let mut seen = IndexSet::new();
        while let Some(term) = pending.pop() {
            match t.view(term) {
                _ if !seen.insert(term) => {}
                ("Or", &[left, right]) => pending.extend([right, left]),
                _ => match self.tidy(t, term) {
                    tidy if tidy == term => drop(alternatives.insert(term)),
                    tidy => pending.push(tidy),
                },
            }
        }
        if alternatives.len() > 1 {
            let mut known = FxHashSet::default();
            alternatives.retain(|&term| {
                let mut key = Vec::new();
                spell(t, term, &mut Vec::new(), &mut key, 0).is_none() || known.insert(key)
            });
        }
        alternatives
    }

    fn mentions(&mut self, t: &Terms, term: TermId, variable: TermId) -> bool {
        // A term's arguments come before it.
        if term <= variable {
            return term == variable;
        } else if let Some(&known) = self.uses.get(&(term, variable)) {
            return known;
        }
        let found = match t.view(term) {
            ("Rec", &[name, _]) if t.view(variable).1 == [name] => false,
            (_, args) => deeper(|| args.iter().any(|&arg| self.mentions(t, arg, variable))),
        };
        self.uses.insert((term, variable), found);
        found
    }
}

#[derive(PartialEq, Eq, Hash)]
enum Piece<'a> {
    Open(&'a str),
    Close,
    /// The variable of the `rec` at this depth.
    Loop(usize),
    Whole(TermId),
}

/// Spells a behaviour without the grouping of its sequences or the names of its `rec`s. `None` if it is too large.
fn spell<'a>(
    t: &'a Terms,
    term: TermId,
    loops: &mut Vec<TermId>,
    key: &mut Vec<Piece<'a>>,
    depth: usize,
) -> Option<()> {
    if key.len() + depth > MAX_COMPARED {
        return None;
    }
    match t.view(term) {
        ("Then", both) => return both.iter().try_for_each(|&part| spell(t, part, loops, key, depth + 1)),
        ("Loop", &[name]) if let Some(at) = loops.iter().rposition(|&bound| bound == name) => key.push(Piece::Loop(at)),
        ("Rec", &[name, body]) => {
            key.push(Piece::Open("Rec"));
            loops.push(name);
            spell(t, body, loops, key, depth + 1)?;
            loops.pop();
            key.push(Piece::Close);
        }
        (ctor @ ("Or" | "Fork"), parts) => {
            for &part in parts {
                key.push(Piece::Open(ctor));
                spell(t, part, loops, key, depth + 1)?;
            }
            key.push(Piece::Close);
        }
        _ => key.push(Piece::Whole(term)),
    }
    Some(())
}

fn sum(t: &mut Terms, alternatives: IndexSet<TermId>) -> Option<TermId> {
    alternatives.into_iter().rev().reduce(|rest, first| t.make("Or", &[first, rest]))
}
