//! Least solutions: of sets by propagation, and of behaviours by eliminating one variable at a time.

use effcert_deriving::{derivation::Derived, graphs::Dependencies};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::terms::*;

impl Terms<'_> {
    /// The members of each set variable.
    pub(crate) fn solve_sets(&self) -> Derived<Vec<Vec<Member>>> {
        let mut users = vec![Vec::new(); self.variables.len()];
        let mut pending = Vec::new();
        for (var, variable) in self.variables.iter().enumerate() {
            for bound in &variable.bounds {
                match bound {
                    Bound::Member(member) => pending.push((var, *member)),
                    Bound::Set(from, _) | Bound::Accesses(_, from) => users[from.0 as usize].push((var, bound)),
                }
            }
        }
        let mut members = vec![Vec::new(); self.variables.len()];
        let mut known = FxHashSet::default();
        while let Some((var, member)) = pending.pop() {
            self.budget.spend()?;
            if known.insert((var as u32, member)) {
                members[var].push(member);
                pending.extend(users[var].iter().filter_map(|&(user, bound)| match (bound, member) {
                    (Bound::Set(_, handled), Member::Name(name)) if handled.contains(&name) => None,
                    (Bound::Accesses(access, _), Member::Name(point)) => Some((user, Member::Access(*access, point))),
                    _ => Some((user, member)),
                }));
            }
        }
        Ok(members)
    }

    /// Solves the behaviour variables that `roots` reach and `is_open` accepts, none of which is in a term before `first`.
    pub(crate) fn solve_behaviours(
        &mut self,
        roots: &[Term],
        first: Term,
        is_open: impl Fn(Var) -> bool,
    ) -> Derived<()> {
        let below = |term: Term| match self.tag(term) {
            Tag::Open(var) => match &self.variables[var.0 as usize] {
                Variable { solution: Some(solution), .. } => vec![*solution],
                Variable { alternatives, .. } if is_open(var) => alternatives.clone(),
                _ => Vec::new(),
            },
            _ => self.parts(term).into_iter().filter(|&part| part >= first).collect(),
        };
        for group in self.components(roots, below)? {
            let unsolved = |&term: &Term| match self.tag(term) {
                Tag::Open(var) if is_open(var) && self.variables[var.0 as usize].solution.is_none() => {
                    Some((var, term))
                }
                _ => None,
            };
            let mut vars: Vec<(Var, Term)> = group.iter().filter_map(unsolved).collect();
            vars.sort_unstable();
            match vars[..] {
                [] => {}
                [(var, own)] if group.len() == 1 => {
                    self.variable(var).solution = Some(self.sum_for(var, &[(var, own)]))
                }
                _ => self.eliminate(&vars, first)?,
            }
        }
        Ok(())
    }

    /// The strongly connected components of what `roots` reach.
    fn components(&self, roots: &[Term], below: impl Fn(Term) -> Vec<Term>) -> Derived<Vec<Vec<Term>>> {
        let mut terms = roots.iter().copied().collect::<IndexSet<Term, FxBuildHasher>>();
        let mut edges = Vec::new();
        let mut next = 0;
        while let Some(&term) = terms.get_index(next) {
            self.budget.spend()?;
            edges.extend(below(term).into_iter().map(|part| (next, terms.insert_full(part).0)));
            next += 1;
        }
        let graph = Dependencies::new(terms.len(), edges);
        Ok(graph.groups().map(|group| group.into_iter().map(|node| terms[node]).collect()).collect())
    }

    /// The choice among the alternatives of variables that are all equal. With none, `var` stays a variable.
    fn sum_for(&mut self, var: Var, equal: &[(Var, Term)]) -> Term {
        let own: FxHashSet<Term> = equal.iter().map(|&(_, term)| term).collect();
        let all = equal.iter().flat_map(|(var, _)| &self.variables[var.0 as usize].alternatives);
        let alternatives: IndexSet<Term, FxBuildHasher> = all.copied().filter(|term| !own.contains(term)).collect();
        let mut level: Vec<Term> = alternatives.into_iter().collect();
        // What a caller supplies comes first, where `var_of` looks for it.
        level.sort_by_key(
            |&term| !matches!(self.tag(term), Tag::Rigid(rigid) if equal.iter().any(|&(var, _)| var == rigid)),
        );
        // A balanced tree keeps the proof for each alternative short.
        while level.len() > 1 {
            level =
                level.chunks(2).map(|pair| if let [one] = pair { *one } else { self.make(Tag::Or, pair) }).collect();
        }
        level.pop().unwrap_or_else(|| self.make(Tag::Rigid(var), &[]))
    }

    /// Solves variables that mention each other. The oldest is eliminated last, so a function's own behaviour has the `rec`.
    fn eliminate(&mut self, vars: &[(Var, Term)], first: Term) -> Derived<()> {
        let by_term: FxHashMap<Term, Var> = vars.iter().map(|&(var, term)| (term, var)).collect();
        let bare = |term: Term| {
            let alternatives = &self.variables[by_term[&term].0 as usize].alternatives;
            alternatives.iter().copied().filter(|term| by_term.contains_key(term)).collect()
        };
        let mut equations = Vec::new();
        for class in self.components(&vars.iter().map(|&(_, term)| term).collect::<Vec<_>>(), bare)? {
            let mut class: Vec<(Var, Term)> = class.into_iter().map(|term| (by_term[&term], term)).collect();
            class.sort_unstable();
            equations.push((class[0], self.sum_for(class[0].0, &class)));
            class[1..].iter().for_each(|&(var, _)| self.variable(var).solution = Some(class[0].1));
        }
        equations.sort_unstable();
        while let Some(((var, own), body)) = equations.pop() {
            let body = self.replace(body, &mut FxHashMap::default(), first, true)?;
            let looped = self.make(Tag::Loop(var), &[]);
            let bound = self.replace(body, &mut FxHashMap::from_iter([(own, looped)]), own, false)?;
            self.variable(var).solution = Some(if bound == body { body } else { self.make(Tag::Rec(var), &[bound]) });
        }
        Ok(())
    }
}
