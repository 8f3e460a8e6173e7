//! Region types, and unification of their regions and effect variables.

use effcert_deriving::{derivation::Derived, graphs::Partition};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::fun::infer::{
    budget::Budget,
    shapes::{Base, Graph, Kind, Shape},
};

/// A region or an effect variable, numbered by age. A class is known by its oldest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Var(pub u32);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Use {
    Put,
    Get,
    /// An effect variable, and with it all that it has.
    Latent,
}

pub(crate) type Atom = (Use, Var);

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct TypeId(u32);

/// A type, and the region of the value.
pub(crate) type Place = (TypeId, Var);

#[derive(Clone, Copy)]
pub(crate) enum Type {
    Base(Base),
    Var(Shape),
    List(Place),
    Arrow(Place, Var, Place),
}

struct Variable {
    oldest: Var,
    /// Lower for what more of the program can reach.
    level: u32,
    atoms: Vec<Atom>,
}

pub(crate) struct Types<'a> {
    shapes: &'a Graph,
    pub budget: &'a Budget,
    types: Vec<Type>,
    variables: Partition<Variable>,
    /// The level of new variables.
    pub level: u32,
}

impl<'a> Types<'a> {
    pub(crate) fn new(shapes: &'a Graph, budget: &'a Budget) -> Self {
        Self { shapes, budget, types: Vec::new(), variables: Partition::default(), level: 0 }
    }

    pub(crate) fn get(&self, ty: TypeId) -> Type {
        self.types[ty.0 as usize]
    }

    fn add(&mut self, ty: Type) -> TypeId {
        self.types.push(ty);
        TypeId(self.types.len() as u32 - 1)
    }

    pub(crate) fn fresh(&mut self) -> Var {
        Var(self.variables.add(|var| Variable { oldest: Var(var), level: self.level, atoms: Vec::new() }))
    }

    pub(crate) fn find(&self, var: Var) -> Var {
        self.variables[var.0].oldest
    }

    fn class(&mut self, var: Var) -> &mut Variable {
        &mut self.variables[var.0]
    }

    pub(crate) fn level_of(&self, var: Var) -> u32 {
        self.variables[var.0].level
    }

    /// A type of this shape with new variables throughout.
    pub(crate) fn spread(&mut self, shape: Shape) -> Derived<TypeId> {
        let ty = self.budget.deeper(|| {
            Ok(match self.shapes.kind(shape) {
                Kind::Base(base) => Type::Base(base),
                Kind::List(item) => Type::List(self.place(item)?),
                Kind::Arrow(from, _, to) => Type::Arrow(self.place(from)?, self.fresh(), self.place(to)?),
                _ => Type::Var(self.shapes.find(shape)),
            })
        })?;
        Ok(self.add(ty))
    }

    pub(crate) fn place(&mut self, shape: Shape) -> Derived<Place> {
        Ok((self.spread(shape)?, self.fresh()))
    }

    /// The two have one shape.
    pub(crate) fn unify(&mut self, (a, in_a): Place, (b, in_b): Place) -> Derived<()> {
        self.merge(in_a, in_b)?;
        self.budget.deeper(|| match (self.get(a), self.get(b)) {
            _ if a == b => Ok(()),
            (Type::List(a), Type::List(b)) => self.unify(a, b),
            (Type::Arrow(a1, a, a2), Type::Arrow(b1, b, b2)) => {
                self.merge(a, b)?;
                self.unify(a1, b1).and_then(|()| self.unify(a2, b2))
            }
            _ => Ok(()),
        })
    }

    pub(crate) fn merge(&mut self, a: Var, b: Var) -> Derived<()> {
        let a = self.find(a);
        let b = self.find(b);
        if a != b {
            let level = self.level_of(a).min(self.level_of(b));
            self.lower(vec![a, b], level)?;
            let [mut atoms, later] = [a.min(b), a.max(b)].map(|var| std::mem::take(&mut self.class(var).atoms));
            atoms.extend(later);
            self.variables.merge(a.0, b.0, Variable { oldest: a.min(b), level, atoms });
        }
        Ok(())
    }

    /// Makes these variables, and those in their effects, reachable from `level`.
    pub(crate) fn lower(&mut self, mut pending: Vec<Var>, level: u32) -> Derived<()> {
        while let Some(var) = pending.pop() {
            self.budget.spend()?;
            let class = self.class(var);
            if class.level > level {
                class.level = level;
                pending.extend(class.atoms.iter().map(|&(_, var)| var));
            }
        }
        Ok(())
    }

    pub(crate) fn include(&mut self, effect: Var, atoms: Vec<Atom>) -> Derived<()> {
        let level = self.level_of(effect);
        self.lower(atoms.iter().map(|&(_, var)| var).collect(), level)?;
        self.class(effect).atoms.extend(atoms);
        Ok(())
    }

    /// These atoms, and those of each effect variable among them that is deeper than `level`; all of them if that is `None`.
    pub(crate) fn closure(&mut self, mut pending: Vec<Atom>, level: Option<u32>) -> Derived<Vec<Atom>> {
        let mut found = IndexSet::<Atom, FxBuildHasher>::default();
        while let Some((how, var)) = pending.pop() {
            self.budget.spend()?;
            if found.insert((how, self.find(var))) && Some(self.level_of(var)) > level {
                pending.extend(&self.class(var).atoms);
            }
        }
        found.sort_unstable();
        Ok(found.into_iter().collect())
    }

    /// What an effect variable has, as [`Types::closure`] gives it.
    pub(crate) fn latent(&mut self, effect: Var, level: Option<u32>) -> Derived<Vec<Atom>> {
        let atoms = self.class(effect).atoms.clone();
        self.closure(atoms, level)
    }

    /// The variable at each position of a type, and whether it is an effect variable.
    pub(crate) fn positions(&mut self, ty: TypeId) -> Derived<Vec<(Var, bool)>> {
        let mut found = Vec::new();
        let mut pending = vec![ty];
        while let Some(ty) = pending.pop() {
            self.budget.spend()?;
            let places = match self.get(ty) {
                Type::List(item) => vec![item],
                Type::Arrow(from, effect, to) => (found.push((self.find(effect), true)), vec![from, to]).1,
                _ => Vec::new(),
            };
            for (ty, region) in places {
                found.push((self.find(region), false));
                pending.push(ty);
            }
        }
        Ok(found)
    }

    /// A copy with these types for type variables, and these variables for those classes.
    pub(crate) fn substitute(
        &mut self,
        ty: TypeId,
        types: &FxHashMap<Shape, TypeId>,
        vars: &FxHashMap<Var, Var>,
    ) -> Derived<TypeId> {
        let var = |this: &mut Self, var: Var| vars.get(&this.find(var)).copied().unwrap_or(var);
        let place = |this: &mut Self, (ty, region): Place| {
            Ok::<_, effcert_deriving::findings::Failure>((this.substitute(ty, types, vars)?, var(this, region)))
        };
        self.budget.deeper(|| {
            let copy = match self.get(ty) {
                Type::Base(_) => return Ok(ty),
                Type::Var(shape) => return Ok(types.get(&shape).copied().unwrap_or(ty)),
                Type::List(item) => Type::List(place(self, item)?),
                Type::Arrow(from, effect, to) => Type::Arrow(place(self, from)?, var(self, effect), place(self, to)?),
            };
            Ok(self.add(copy))
        })
    }
}
