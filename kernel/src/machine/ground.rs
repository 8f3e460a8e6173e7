//! Checks that the terms given to a step have the sorts of their variables.
//!
//! A rule file is well sorted, so every other term of the step then has the right sort too.

use std::collections::{HashMap, HashSet};

use effcert_certs::{Store, Term, TermId};

use crate::rules::{Declarations, Header, Sort};

/// The most sorts that the given variables of a rule set can reach, and the most names in one of them.
const MAX_GROUND_SORTS: usize = 4096;
const MAX_GROUND_SIZE: usize = 256;

/// The index of a sort without parameters.
type Ground = u16;

/// The sorts of all given variables and of everything inside them.
#[derive(Debug, Default)]
pub(crate) struct GroundSorts {
    /// `None` for the numbers. Otherwise the sort's first constructor, and the field sorts of each from there on.
    shapes: Vec<Option<(u16, Vec<Vec<Ground>>)>>,
    /// Per rule, the sorts of its given variables.
    pub given: Vec<Vec<Ground>>,
}

impl GroundSorts {
    pub fn new(declarations: &Declarations) -> Result<Self, (&Header, String)> {
        let mut ground = Self::default();
        let mut numbering = Numbering::default();
        for rule in &declarations.rules {
            let too_many =
                || (&rule.header, "the given variables reach more or larger sorts than the limit".to_owned());
            let given = numbering.all(rule.vars[..rule.given].iter().map(|var| var.sort.clone()));
            ground.given.push(given.ok_or_else(too_many)?);
            while let Some(sort) = numbering.sorts.get(ground.shapes.len()).cloned() {
                ground.shapes.push(match &sort {
                    Sort::Data(id, _) => {
                        let ctors = &declarations.sort(*id).ctors;
                        let fields = ctors.iter().map(|&ctor| numbering.all(declarations.field_sorts(&sort, ctor)));
                        Some((ctors[0].0, fields.collect::<Option<_>>().ok_or_else(too_many)?))
                    }
                    _ => None,
                });
            }
        }
        Ok(ground)
    }
}

#[derive(Default)]
struct Numbering {
    sorts: Vec<Sort>,
    indices: HashMap<Sort, Ground>,
}

impl Numbering {
    fn all(&mut self, sorts: impl IntoIterator<Item = Sort>) -> Option<Vec<Ground>> {
        sorts.into_iter().map(|sort| self.one(sort)).collect()
    }

    fn one(&mut self, sort: Sort) -> Option<Ground> {
        if let Some(&index) = self.indices.get(&sort) {
            return Some(index);
        }
        let index = self.sorts.len();
        let mut names = 0..MAX_GROUND_SIZE;
        if index == MAX_GROUND_SORTS || sort.any(&mut |_| names.next().is_none()) {
            return None;
        }
        self.sorts.push(sort.clone());
        self.indices.insert(sort, index as Ground);
        Some(index as Ground)
    }
}

/// Remembers which terms have which sorts, so that each pair is looked at once.
#[derive(Clone, Default)]
pub(super) struct SortChecker {
    /// Per term, the first sort that it was seen to have, plus one; or 0.
    first: Vec<Ground>,
    /// The other sorts of terms such as the list of one empty list.
    further: HashSet<(TermId, Ground)>,
    pending: Vec<(TermId, Ground)>,
}

impl SortChecker {
    #[inline]
    pub fn check(&mut self, ground: &GroundSorts, store: &Store, term: TermId, sort: Ground) -> bool {
        self.first.get(term.0 as usize) == Some(&(sort + 1)) || self.walk(ground, store, term, sort)
    }

    fn walk(&mut self, ground: &GroundSorts, store: &Store, term: TermId, sort: Ground) -> bool {
        self.first.resize(store.count(), 0);
        self.pending.push((term, sort));
        while let Some((term, sort)) = self.pending.pop() {
            let root = store.get(term);
            let first = &mut self.first[term.0 as usize];
            // A constant such as `Empty` has many sorts, and is checked again faster than it is looked up.
            let is_constant = matches!(root, Term::Node(_, []));
            if *first == 0 {
                *first = sort + 1;
            } else if *first == sort + 1 || (!is_constant && !self.further.insert((term, sort))) {
                continue;
            }
            match (root, &ground.shapes[usize::from(sort)]) {
                (Term::Nat(_), None) => {}
                (Term::Node(ctor, args), Some((base, ctors)))
                    if let Some(fields) = ctor.0.checked_sub(*base).and_then(|index| ctors.get(usize::from(index))) =>
                {
                    let parts = args.iter().copied().zip(fields.iter().copied());
                    self.pending.extend(parts.filter(|&(arg, sort)| self.first[arg.0 as usize] != sort + 1));
                }
                _ => {
                    // Terms were marked before their arguments were seen, so the marks no longer hold.
                    *self = Self::default();
                    return false;
                }
            }
        }
        true
    }
}
