//! Which parts of a large behaviour are printed as names, each with an equation.
//!
//! A `rec` is named, and its equation is its unfolding. So a state of a protocol is printed once, however often and under
//! whichever other `rec`s it occurs. Any other part is named if it occurs twice and is not short.

use effcert_certs::TermId;
use effcert_reading::terms::Terms;
use rustc_hash::FxHashMap;

use super::tidy::Tidier;
use crate::fun::infer::deeper;

/// An item with at most this many actions and variables has no equations, and a part with fewer than `MIN_NAMED` no name.
const MAX_INLINE: u64 = 40;
const MIN_NAMED: u64 = 4;

/// Further `rec`s of one item are printed as they are.
const MAX_UNFOLDED: usize = 300;

/// The constructors that can have a behaviour inside.
const HOLDERS: [&str; 10] = ["Then", "Or", "Rec", "Fork", "Create", "Out", "In", "TArrow", "TList", "TChan"];

#[derive(Default)]
pub(super) struct Equations {
    /// Of the item at hand. Both sides are tidy.
    bodies: FxHashMap<TermId, TermId>,
    /// By term, and by whether what is inside a `rec` counts.
    lengths: FxHashMap<(TermId, bool), u64>,
}

impl Equations {
    /// What a named behaviour is equal to.
    pub(super) fn body(&self, named: TermId) -> Option<TermId> {
        self.bodies.get(&named).copied()
    }

    pub(super) fn find(&mut self, t: &mut Terms, tidier: &mut Tidier, item: TermId) {
        self.bodies.clear();
        if t.system() != "behaviours" || self.length(t, tidier, item, true) <= MAX_INLINE {
            return;
        }
        let mut uses = FxHashMap::<TermId, usize>::default();
        let mut pending = vec![item];
        while let Some(term) = pending.pop() {
            let term = tidier.tidy(t, term);
            let count = uses.entry(term).or_default();
            *count += 1;
            match t.view(term) {
                _ if *count > 1 => {}
                ("Rec", &[name, body]) if self.bodies.len() < MAX_UNFOLDED => {
                    let own = t.make("Loop", &[name]);
                    let unfolded = substitute(t, tidier, body, own, &mut FxHashMap::from_iter([(own, term)]));
                    self.bodies.insert(term, tidier.tidy(t, unfolded));
                    pending.push(unfolded);
                }
                (ctor, parts) if ctor != "Rec" && HOLDERS.contains(&ctor) => pending.extend(parts),
                _ => {}
            }
        }
        for (term, count) in uses {
            let is_compound = matches!(t.view(term).0, "Then" | "Or" | "Fork");
            if count > 1 && is_compound && self.length(t, tidier, term, false) >= MIN_NAMED {
                self.bodies.insert(term, term);
            }
        }
    }

    /// How many actions and variables a term has when it is written out.
    fn length(&mut self, t: &mut Terms, tidier: &mut Tidier, term: TermId, whole: bool) -> u64 {
        if let Some(&known) = self.lengths.get(&(term, whole)) {
            return known;
        }
        let tidy = tidier.tidy(t, term);
        let (own, parts): (u64, Vec<TermId>) = match t.view(tidy) {
            ("BVar" | "Loop", _) => (1, Vec::new()),
            ("Rec", _) if !whole => (1, Vec::new()),
            ("Create" | "Out" | "In" | "Fork", parts) => (1, parts.into()),
            (ctor, parts) if HOLDERS.contains(&ctor) => (0, parts.into()),
            _ => return 0,
        };
        let add = |sum: u64, part: TermId| sum.saturating_add(self.length(t, tidier, part, whole));
        let length = deeper(|| parts.into_iter().fold(own, add));
        self.lengths.insert((term, whole), length);
        length
    }
}

/// Replaces the variable `own` of a `rec` by what `done` has for it.
fn substitute(
    t: &mut Terms,
    tidier: &mut Tidier,
    term: TermId,
    own: TermId,
    done: &mut FxHashMap<TermId, TermId>,
) -> TermId {
    if let Some(&known) = done.get(&term) {
        return known;
    }
    let (ctor, parts) = t.view(term);
    let parts = parts.to_vec();
    let Some(ctor) = HOLDERS.into_iter().find(|&holder| holder == ctor) else { return term };
    if !tidier.mentions(t, term, own) {
        return term;
    }
    let parts: Vec<TermId> = deeper(|| parts.iter().map(|&part| substitute(t, tidier, part, own, done)).collect());
    let result = t.make(ctor, &parts);
    done.insert(term, result);
    result
}
