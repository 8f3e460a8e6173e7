//! The printed form of a behaviour, which has the same traces and less to read.

use std::collections::BTreeSet;

use effcert_certs::TermId;
use effcert_reading::terms::Terms;
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::fun::infer::deeper;

/// Alternatives with more parts than this are repeats only if they are the same term.
const MAX_COMPARED: usize = 200;

#[derive(Default)]
pub(super) struct Tidier {
    /// Each behaviour in its printed form, and whether each uses the variable of a `rec`.
    tidied: FxHashMap<TermId, TermId>,
    uses: FxHashMap<(TermId, TermId), bool>,
    idle: FxHashMap<TermId, Option<BTreeSet<TermId>>>,
}

impl Tidier {
    /// An equivalent behaviour without repeated alternatives, `0` in sequences, or a `rec` that is not needed.
    pub(super) fn tidy(&mut self, t: &mut Terms, term: TermId) -> TermId {
        let (ctor, args) = t.view(term);
        let Some(ctor) = ["Then", "Or", "Rec", "Fork"].into_iter().find(|&own| own == ctor) else { return term };
        let args = args.to_vec();
        if let Some(&tidy) = self.tidied.get(&term) {
            return tidy;
        }
        let tidy = deeper(|| match (ctor, &args[..]) {
            _ if self.idle_loops(t, term).is_some_and(|loops| loops.is_empty()) => t.make("Silent", &[]),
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
                    None => t.make("Silent", &[]),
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

    /// If a behaviour has no action and no variable of a scheme, the names of the `rec`s outside it that it mentions.
    fn idle_loops(&mut self, t: &Terms, term: TermId) -> Option<BTreeSet<TermId>> {
        if let Some(known) = self.idle.get(&term) {
            return known.clone();
        }
        let loops = deeper(|| match t.view(term) {
            ("Silent", _) => Some(BTreeSet::new()),
            ("Loop", &[name]) => Some(BTreeSet::from([name])),
            ("Rec", &[name, body]) => Some(&self.idle_loops(t, body)? - &BTreeSet::from([name])),
            ("Then" | "Or", &[left, right]) => Some(&self.idle_loops(t, left)? | &self.idle_loops(t, right)?),
            _ => None,
        });
        self.idle.insert(term, loops.clone());
        loops
    }

    pub(super) fn mentions(&mut self, t: &Terms, term: TermId, variable: TermId) -> bool {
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
