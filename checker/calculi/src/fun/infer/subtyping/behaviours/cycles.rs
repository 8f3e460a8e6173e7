//! Variables that mention each other.

use effcert_deriving::derivation::Derived;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Rewritten, Solver, Unknown};
use crate::fun::infer::subtyping::terms::*;

/// Among more classes than this, equivalent ones are not looked for.
const MAX_COMPARED: usize = 128;

/// The bounds of each variable of a cycle, with the solutions of all others put in.
type Bounds = FxHashMap<Term, Vec<Term>>;

/// Variables that get one solution, oldest first.
type Class = Vec<Unknown>;

impl Solver<'_, '_> {
    pub(super) fn solve_cycle(&mut self, unknowns: &[Unknown], bounds: &Bounds) -> Derived<()> {
        if self.solve_as_silent(unknowns, bounds)? {
            return Ok(());
        }
        let owns: Vec<Term> = unknowns.iter().map(|&(_, own)| own).collect();
        let bare = |own: Term| bounds[&own].iter().copied().filter(|bound| bounds.contains_key(bound)).collect();
        let class_of = |owns: Vec<Term>| owns.into_iter().filter_map(|own| self.unknown(own)).collect();
        let classes: Vec<Class> = self.components(&owns, bare)?.into_iter().map(class_of).collect();
        let mut classes = self.merge_equivalent(classes, bounds)?;
        classes.iter_mut().for_each(|class| class.sort_unstable());
        classes.sort_unstable();
        if !self.eliminate(&classes, bounds)? {
            self.terms.widened = true;
            unknowns.iter().for_each(|&(var, _)| self.terms.variable(var).solution = None);
            self.eliminate(&[unknowns.to_vec()], bounds)?;
        }
        Ok(())
    }

    /// `0` solves bounds such as β ⊒ 0 + β; β, which have no action.
    fn solve_as_silent(&mut self, unknowns: &[Unknown], bounds: &Bounds) -> Derived<bool> {
        let silent = self.terms.make(Tag::Silent, &[]);
        let mut assumed: Rewritten = unknowns.iter().map(|&(_, own)| (own, silent)).collect();
        for &bound in unknowns.iter().flat_map(|(_, own)| &bounds[own]) {
            if self.rewrite(bound, &mut assumed)? != silent {
                return Ok(false);
            }
        }
        unknowns.iter().for_each(|&(var, _)| self.terms.variable(var).solution = Some(silent));
        Ok(true)
    }

    /// Eliminates one class at a time. The oldest is last, so a function's own behaviour has the `rec`. It gives up, and
    /// returns false, if one of several classes gets too large.
    fn eliminate(&mut self, classes: &[Class], bounds: &Bounds) -> Derived<bool> {
        let largest = if classes.len() > 1 { self.terms.precision.largest } else { u64::MAX };
        for class in classes {
            class[1..].iter().for_each(|&(var, _)| self.terms.variable(var).solution = Some(class[0].1));
        }
        for class in classes.iter().rev() {
            let (var, own) = class[0];
            let choice = self.choice(class, bounds);
            let body = self.rewrite(choice, &mut Rewritten::default())?;
            if self.size(body) > largest {
                return Ok(false);
            }
            let looped = self.terms.make(Tag::Loop(var), &[]);
            let bound = self.rewrite(body, &mut Rewritten::from_iter([(own, looped)]))?;
            let solution = if bound == body { body } else { self.terms.make(Tag::Rec(var), &[bound]) };
            self.terms.variable(var).solution = Some(solution);
        }
        let mut closed = Rewritten::default();
        for class in classes {
            let solution = self.rewrite(class[0].1, &mut closed)?;
            if self.size(solution) > largest {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Merges the classes that have the same least solution for the reason that their bounds are alike, up to the order
    /// and the repeats of alternatives. All start in one block, which is split until nothing tells its members apart.
    fn merge_equivalent(&mut self, classes: Vec<Class>, bounds: &Bounds) -> Derived<Vec<Class>> {
        if !(2..=MAX_COMPARED).contains(&classes.len()) {
            return Ok(classes);
        }
        let alternatives = classes.iter().map(|class| self.alternatives(class[0].1, Some(bounds)));
        let alternatives = alternatives.collect::<Derived<Vec<_>>>()?;
        let mut blocks = vec![Vec::from_iter(0..classes.len())];
        loop {
            let mut renamed = Rewritten::default();
            for block in &blocks {
                let first = classes[block[0]][0].1;
                renamed.extend(block.iter().flat_map(|&index| &classes[index]).map(|&(_, own)| (own, first)));
            }
            let mut split = IndexMap::<_, Vec<usize>, FxBuildHasher>::default();
            for (number, block) in blocks.iter().enumerate() {
                for &index in block {
                    let key = (number, self.canonical_choice(&alternatives[index], &mut renamed)?);
                    split.entry(key).or_default().push(index);
                }
            }
            if split.len() == blocks.len() {
                let merged = |block: &Vec<usize>| block.iter().flat_map(|&index| classes[index].clone()).collect();
                return Ok(blocks.iter().map(merged).collect());
            }
            blocks = split.into_values().collect();
        }
    }

    /// The alternatives of a choice. With `bounds`, a variable among them gives way to its own.
    fn alternatives(&self, choice: Term, bounds: Option<&Bounds>) -> Derived<Vec<Term>> {
        let mut found = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![choice];
        while let Some(term) = pending.pop() {
            self.terms.budget.spend()?;
            match bounds.and_then(|bounds| bounds.get(&term)) {
                _ if !seen.insert(term) => {}
                Some(own) => pending.extend(own),
                None if self.terms.tag(term) == Tag::Or && !self.is_settled(term) => {
                    pending.extend(self.terms.parts(term))
                }
                None => found.push(term),
            }
        }
        Ok(found)
    }

    fn is_settled(&self, term: Term) -> bool {
        term < self.first || self.done.contains_key(&term)
    }

    fn canonical_choice(&mut self, alternatives: &[Term], renamed: &mut Rewritten) -> Derived<Vec<Term>> {
        let mut all = alternatives.iter().map(|&term| self.canonical(term, renamed)).collect::<Derived<Vec<Term>>>()?;
        all.sort_unstable();
        all.dedup();
        Ok(all)
    }

    /// A term with its variables renamed, and the alternatives of each choice in order and without repeats.
    fn canonical(&mut self, term: Term, renamed: &mut Rewritten) -> Derived<Term> {
        if let Some(&known) = renamed.get(&term).or(self.is_settled(term).then_some(&term)) {
            return Ok(known);
        }
        let canonical = self.terms.budget.deeper(|| match self.terms.tag(term) {
            Tag::Or => {
                let all = self.canonical_choice(&self.alternatives(term, None)?, renamed)?;
                Ok(all.into_iter().reduce(|left, right| self.terms.make(Tag::Or, &[left, right])).unwrap_or(term))
            }
            tag => {
                let parts = self.terms.parts(term).into_iter().map(|part| self.canonical(part, renamed));
                let parts = parts.collect::<Derived<Parts>>()?;
                Ok(self.terms.make(tag, &parts))
            }
        })?;
        renamed.insert(term, canonical);
        Ok(canonical)
    }
}
