//! The sharing relation of an expression, from those of its operands.

use std::{collections::BTreeSet, mem};

use indexmap::{IndexMap, IndexSet};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxBuildHasher;

use super::tree::*;

/// A mut or read variable. The lent ones come first in a set, so that ALONE needs no search.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var {
    untagged: bool,
    pub id: VarId,
}

impl Var {
    fn new(tree: &Tree<'_>, id: VarId) -> Self {
        Self { untagged: !tree.variables[id].ty.is_lent(), id }
    }
}

/// The least equivalence that connects `res` to `out`, and the members of each link. The sets may overlap.
#[derive(Default)]
pub struct Relation {
    pub out: BTreeSet<Var>,
    pub links: Vec<Vec<Var>>,
}

/// A lent variable and another one, if the sets, each in order, have such a pair between them.
pub fn lent_with_another<'v, Set: IntoIterator<Item = &'v Var>>(sets: impl Iterator<Item = Set>) -> Option<[VarId; 2]> {
    let firsts: Vec<Var> = sets.flat_map(|set| set.into_iter().take(2)).copied().collect();
    let lent = firsts.iter().find(|var| !var.untagged)?;
    firsts.iter().find(|&other| other != lent).map(|other| [lent.id, other.id])
}

impl Relation {
    pub fn of(tree: &Tree<'_>, node: &Node<'_>, methods: &[Effect], mut operands: Vec<Self>) -> Self {
        let (mut sum, effect) = (Self::default(), node.effect(methods));
        let mut gather =
            |class: &[usize]| class.iter().map(|&i| mem::take(&mut operands[i].out)).fold(BTreeSet::new(), union);
        sum.out = gather(&effect.result);
        effect.shared.iter().for_each(|class| sum.link(gather(class)));
        for (index, Self { mut out, mut links }) in operands.into_iter().enumerate() {
            if let Op::Block(items) = &node.op
                && !out.is_empty()
            {
                out.extend(items[index].declares.map(|local| Var::new(tree, local)));
            }
            if links.len() > sum.links.len() {
                mem::swap(&mut links, &mut sum.links);
            }
            sum.links.append(&mut links);
            sum.link(out);
        }
        match node.op {
            Op::Var(id) if tree.variables[id].ty.is_shareable() => sum.out = [Var::new(tree, id)].into(),
            Op::Block(_) if node.declarations().next().is_some() => sum.close(|var| var.id < node.first_local),
            Op::Call(_, callee) if misread!(NoFreshNames) => {
                let formals = &tree.methods[callee].method.formals;
                sum.close(|var| formals.iter().all(|formal| formal.name.name != tree.variables[var.id].name.name));
            }
            _ => {}
        }
        sum
    }

    fn link(&mut self, set: BTreeSet<Var>) {
        if set.len() > 1 {
            self.links.push(set.into_iter().collect());
        }
    }

    /// Makes the sets the classes, and then drops the variables that are not kept.
    pub fn close(&mut self, keep: impl Fn(&Var) -> bool) {
        let out = mem::take(&mut self.out).into_iter().collect();
        let mut sets: Vec<Vec<Var>> = std::iter::once(out).chain(mem::take(&mut self.links)).collect();
        if misread!(RemovalBeforeClosure) {
            sets.iter_mut().for_each(|set| set.retain(&keep));
        }
        let vars: IndexSet<Var, FxBuildHasher> = sets.iter().flatten().copied().collect();
        let (mut partition, index) =
            (UnionFind::new(vars.len()), |var: &Var| vars.get_index_of(var).unwrap_or_default());
        for pair in sets.iter().flat_map(|set| set.windows(2)) {
            partition.union(index(&pair[0]), index(&pair[1]));
        }
        let mut classes: IndexMap<usize, BTreeSet<Var>, FxBuildHasher> = IndexMap::default();
        for (index, var) in vars.iter().enumerate().filter(|(_, var)| keep(var)) {
            classes.entry(partition.find_mut(index)).or_default().insert(*var);
        }
        let with_result = sets[0].first().and_then(|var| classes.swap_remove(&partition.find(index(var))));
        self.out = with_result.unwrap_or_default();
        classes.into_values().for_each(|class| self.link(class));
    }

    /// Makes `out` all that is connected to `res`.
    pub fn complete_out(&mut self) {
        if !self.links.is_empty() && !self.out.is_empty() {
            self.close(|_| true);
        }
    }
}

/// The smaller set moves, so no variable moves often.
fn union(a: BTreeSet<Var>, b: BTreeSet<Var>) -> BTreeSet<Var> {
    let (mut larger, smaller) = if a.len() < b.len() { (b, a) } else { (a, b) };
    larger.extend(smaller);
    larger
}
