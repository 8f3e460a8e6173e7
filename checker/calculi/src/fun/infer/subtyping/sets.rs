//! The least solution of the sets, by propagation.

use effcert_deriving::derivation::Derived;
use rustc_hash::FxHashSet;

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
}
