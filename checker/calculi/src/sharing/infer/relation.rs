//! The sharing relation of an expression, from those of its operands.

use std::{collections::BTreeSet, mem};

use indexmap::{IndexMap, IndexSet};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxBuildHasher;

use super::{misreading::misread, tree::*};

/// A mut or read variable. The lent ones come first in a set, so that ALONE needs no search.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Var {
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
pub(crate) struct Relation {
    pub out: BTreeSet<Var>,
    pub links: Vec<Vec<Var>>,
}

/// A lent variable and another one, if the sets, each in order, have such a pair between them.
pub(crate) fn lent_with_another<'v, Set: IntoIterator<Item = &'v Var>>(
    sets: impl Iterator<Item = Set>,
) -> Option<[VarId; 2]> {
    let firsts: Vec<Var> = sets.flat_map(|set| set.into_iter().take(2)).copied().collect();
    let lent = firsts.iter().find(|var| !var.untagged)?;
    firsts.iter().find(|&other| other != lent).map(|other| [lent.id, other.id])
}

impl Relation {
    pub(crate) fn of(tree: &Tree<'_>, node: &Node<'_>, methods: &[Effect], mut operands: Vec<Self>) -> Self {
        let mut sum = Self::default();
        let effect = node.effect(methods);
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
            Op::Block(_) if node.declarations().next().is_some() => {
                if misread!(RemovalBeforeClosure) {
                    sum.remove_from(node.first_local);
                }
                sum.close();
                sum.remove_from(node.first_local);
            }
            Op::Call(_, callee) if misread!(NoFreshNames) => {
                let formals = &tree.methods[callee].method.formals;
                let name = |id: VarId| tree.variables[id].name.name;
                let kept = |var: &Var| formals.iter().all(|formal| formal.name.name != name(var.id));
                sum.close();
                sum.out.retain(kept);
                sum.links.iter_mut().for_each(|link| link.retain(kept));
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

    /// Makes the sets the classes. The work does not depend on the size of `out`.
    pub(crate) fn close(&mut self) {
        let links = mem::take(&mut self.links);
        let vars: IndexSet<Var, FxBuildHasher> = links.iter().flatten().copied().collect();
        let mut partition = UnionFind::new(vars.len());
        let index = |var: &Var| vars.get_index_of(var).unwrap_or_default();
        for pair in links.iter().flat_map(|link| link.windows(2)) {
            partition.union(index(&pair[0]), index(&pair[1]));
        }
        let mut classes: IndexMap<usize, BTreeSet<Var>, FxBuildHasher> = IndexMap::default();
        for (index, var) in vars.iter().enumerate() {
            classes.entry(partition.find_mut(index)).or_default().insert(*var);
        }
        for class in classes.into_values() {
            if class.is_disjoint(&self.out) { self.link(class) } else { self.out.extend(class) }
        }
    }

    /// Drops the variables with this number or a higher one.
    fn remove_from(&mut self, first: VarId) {
        for untagged in [false, true] {
            let locals = Var { untagged, id: first }..=Var { untagged, id: VarId::MAX };
            self.out.extract_if(locals, |_| true).for_each(drop);
        }
        self.links.retain_mut(|link| {
            link.retain(|var| var.id < first);
            link.len() > 1
        });
    }
}

/// The smaller set moves, so no variable moves often.
fn union(a: BTreeSet<Var>, b: BTreeSet<Var>) -> BTreeSet<Var> {
    let (mut larger, smaller) = if a.len() < b.len() { (b, a) } else { (a, b) };
    larger.extend(smaller);
    larger
}
