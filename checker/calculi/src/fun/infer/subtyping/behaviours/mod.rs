//! Solves the lower bounds on behaviours. A variable is the choice among its bounds, and [`cycles`] gives a `rec` to
//! those that mention each other. [`equate`] makes variables equal beforehand, which is always sound.

mod cycles;
mod equate;

use effcert_deriving::{derivation::Derived, graphs::Dependencies};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::terms::*;
use crate::fun::infer::budget::deeper;

/// How many parts of one choice are looked at to find that a later alternative repeats one.
const MAX_CHOICES_OPENED: usize = 64;

/// An unsolved variable, and the term that stands for it.
type Unknown = (Var, Term);

type Rewritten = FxHashMap<Term, Term>;

pub(super) struct Solver<'t, 'a> {
    pub terms: &'t mut Terms<'a>,
    /// No term before this one has a variable to solve.
    first: Term,
    is_open: &'t dyn Fn(Var) -> bool,
    /// Terms whose variables are all solved, each with the solutions put in. Such a result is its own.
    done: Rewritten,
    sizes: FxHashMap<Term, u64>,
    /// The variables that this solver has solved.
    own: Vec<Unknown>,
}

impl<'t, 'a> Solver<'t, 'a> {
    pub(super) fn new(terms: &'t mut Terms<'a>, first: Term, is_open: &'t dyn Fn(Var) -> bool) -> Self {
        Self { terms, first, is_open, done: Rewritten::default(), sizes: FxHashMap::default(), own: Vec::new() }
    }

    /// Lets one term stand for all sets with the same members, so that equal actions are one term too.
    pub(super) fn identify_equal_sets(&mut self, sets: &[Vec<Member>]) {
        let mut known = FxHashMap::default();
        for term in self.terms.all() {
            if let Tag::Set(var) = self.terms.tag(term) {
                let mut members = sets[var.0 as usize].clone();
                members.sort_unstable();
                self.done.insert(term, *known.entry(members).or_insert(term));
            }
        }
    }

    /// Solves the open variables that `roots` reach.
    pub(super) fn solve(&mut self, roots: &[Term]) -> Derived<()> {
        let given = self.done.clone();
        let mut groups = self.groups(roots)?;
        if self.equate_unbounded(&groups) {
            groups = self.groups(roots)?;
        }
        groups.iter().try_for_each(|group| self.solve_group(group))?;
        let links = self.links_of_oversized(&groups)?;
        if !links.is_empty() {
            self.terms.widened = true;
            self.done = given;
            std::mem::take(&mut self.own).into_iter().for_each(|(var, _)| self.terms.variable(var).solution = None);
            links.into_iter().for_each(|(one, other)| self.equate(one, other));
            self.groups(roots)?.iter().try_for_each(|group| self.solve_group(group))?;
        }
        Ok(())
    }

    /// A term with the solution of each variable put in.
    pub(super) fn solved(&mut self, term: Term) -> Derived<Term> {
        let mut rewritten = Rewritten::default();
        let solved = self.rewrite(term, &mut rewritten)?;
        self.done.extend(rewritten.into_iter().flat_map(|(from, to)| [(from, to), (to, to)]));
        Ok(solved)
    }

    /// The size of a term as a tree. A variable counts as one.
    pub(super) fn size(&mut self, term: Term) -> u64 {
        if let Some(&size) = self.sizes.get(&term).or((term < self.first).then_some(&1)) {
            return size;
        }
        let parts = self.terms.parts(term).into_iter();
        let size = deeper(|| parts.fold(1, |size: u64, part| size.saturating_add(self.size(part))));
        self.sizes.insert(term, size);
        size
    }

    /// The distinct solutions that are a `rec`.
    pub(super) fn recursions(&self) -> FxHashSet<Term> {
        let solutions = self.terms.variables.iter().filter_map(|variable| variable.solution);
        solutions.filter(|&solution| matches!(self.terms.tag(solution), Tag::Rec(_))).collect()
    }

    fn unknown(&self, term: Term) -> Option<Unknown> {
        match self.terms.tag(term) {
            Tag::Open(var) if (self.is_open)(var) && self.terms.variables[var.0 as usize].solution.is_none() => {
                Some((var, term))
            }
            _ => None,
        }
    }

    /// What must be solved for a term to be.
    fn below(&self, term: Term) -> Vec<Term> {
        let below = match self.terms.tag(term) {
            Tag::Open(var) => match &self.terms.variables[var.0 as usize] {
                Variable { solution: Some(solution), .. } => vec![*solution],
                Variable { alternatives, .. } if (self.is_open)(var) => alternatives.clone(),
                _ => Vec::new(),
            },
            _ => self.terms.parts(term).into_vec(),
        };
        below.into_iter().filter(|&part| part >= self.first).collect()
    }

    fn groups(&self, roots: &[Term]) -> Derived<Vec<Vec<Term>>> {
        self.components(roots, |term| self.below(term))
    }

    /// The strongly connected components of what `roots` reach, each after those that it reaches.
    fn components(&self, roots: &[Term], below: impl Fn(Term) -> Vec<Term>) -> Derived<Vec<Vec<Term>>> {
        let mut terms = roots.iter().copied().collect::<IndexSet<Term, FxBuildHasher>>();
        let mut edges = Vec::new();
        let mut next = 0;
        while let Some(&term) = terms.get_index(next) {
            self.terms.budget.spend()?;
            edges.extend(below(term).into_iter().map(|part| (next, terms.insert_full(part).0)));
            next += 1;
        }
        let graph = Dependencies::new(terms.len(), edges);
        Ok(graph.groups().map(|group| group.into_iter().map(|node| terms[node]).collect()).collect())
    }

    fn solve_group(&mut self, group: &[Term]) -> Derived<()> {
        let mut unknowns: Vec<Unknown> = group.iter().filter_map(|&term| self.unknown(term)).collect();
        unknowns.sort_unstable();
        let mut bounds = FxHashMap::default();
        let mut rewritten = Rewritten::default();
        for &(var, own) in &unknowns {
            let alternatives = self.terms.variable(var).alternatives.clone().into_iter();
            bounds.insert(own, alternatives.map(|bound| self.rewrite(bound, &mut rewritten)).collect::<Derived<_>>()?);
        }
        match unknowns[..] {
            [] => {}
            [(var, _)] if group.len() == 1 => self.terms.variable(var).solution = Some(self.choice(&unknowns, &bounds)),
            _ => self.solve_cycle(&unknowns, &bounds)?,
        }
        for &term in group {
            self.solved(term)?;
        }
        for &(var, own) in &unknowns {
            self.terms.variable(var).solution = Some(self.done[&own]);
        }
        self.own.extend(unknowns);
        Ok(())
    }

    /// Puts in the solutions that there are, and what `rewritten` has. It adds each term that it rebuilds to that.
    fn rewrite(&mut self, term: Term, rewritten: &mut Rewritten) -> Derived<Term> {
        let known = rewritten.get(&term).or(self.done.get(&term));
        if let Some(&known) = known.or((term < self.first).then_some(&term)) {
            return Ok(known);
        }
        let result = self.terms.budget.deeper(|| match self.terms.tag(term) {
            Tag::Open(var) if let Some(solution) = self.terms.variable(var).solution => {
                self.rewrite(solution, rewritten)
            }
            tag => {
                let parts = self.terms.parts(term).into_iter().map(|part| self.rewrite(part, rewritten));
                let parts = parts.collect::<Derived<Parts>>()?;
                Ok(self.terms.make(tag, &parts))
            }
        })?;
        rewritten.insert(term, result);
        Ok(result)
    }

    /// The choice among the bounds of variables that are all equal. With none it is `0`.
    fn choice(&mut self, equal: &[Unknown], bounds: &FxHashMap<Term, Vec<Term>>) -> Term {
        let mut covered: FxHashSet<Term> = equal.iter().map(|&(_, own)| own).collect();
        let mut level: Vec<Term> = equal.iter().flat_map(|(_, own)| &bounds[own]).copied().collect();
        // What a caller supplies comes first, where `var_of` looks for it.
        let is_own = |rigid: Var| equal.binary_search_by_key(&rigid, |&(var, _)| var).is_ok();
        level.sort_by_key(|&term| !matches!(self.terms.tag(term), Tag::Rigid(rigid) if is_own(rigid)));
        level.retain(|&alternative| self.covers_more(alternative, &mut covered));
        // A balanced tree keeps the proof for each alternative short.
        while level.len() > 1 {
            let join = |pair: &[Term]| if let [one] = pair { *one } else { self.terms.make(Tag::Or, pair) };
            level = level.chunks(2).map(join).collect();
        }
        level.pop().unwrap_or_else(|| self.terms.make(Tag::Silent, &[]))
    }

    /// Whether an alternative is new. It is added to `covered`, and if it is a choice so are its parts.
    fn covers_more(&self, alternative: Term, covered: &mut FxHashSet<Term>) -> bool {
        let is_new = !covered.contains(&alternative);
        let mut pending = vec![alternative];
        for _ in 0..MAX_CHOICES_OPENED {
            let Some(term) = pending.pop() else { break };
            if covered.insert(term) && self.terms.tag(term) == Tag::Or {
                pending.extend(self.terms.parts(term));
            }
        }
        is_new
    }
}
