//! Underlying types as a graph, with unification and generalisation by levels.

use effcert_deriving::{findings::Failure, graphs::Partition};
use effcert_reading::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use crate::fun::infer::budget::Budget;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Shape(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Base {
    Int,
    Bool,
    Unit,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Var,
    Base(Base),
    List(Shape),
    Ref(Shape),
    Chan(Shape),
    /// The argument, a `Latent` if behaviours are followed, and the result.
    Arrow(Shape, Option<Shape>, Shape),
    /// Stands for a latent behaviour, of which only the types that it may mention are known.
    Latent,
}

/// The level of what a scheme binds.
const GENERIC: u32 = u32::MAX;

struct Entry {
    kind: Kind,
    /// How many bound expressions of `let` lie around the outermost place that can reach it.
    level: u32,
    origin: Span,
}

/// Why two shapes are not one.
pub(crate) enum Clash {
    Differ(Shape, Shape),
    /// The variable occurs in the other.
    Infinite(Shape, Shape),
}

#[derive(Default)]
pub(crate) struct Graph {
    entries: Partition<Entry>,
    mentions: FxHashMap<Shape, Vec<Shape>>,
    /// Whether a latent behaviour that is not generalised keeps what it mentions from being so.
    mentions_pin: bool,
    /// Whether unifying two behaviours has pinned a type variable, which subtyping might leave free.
    pub pinned_by_merging: bool,
    pub level: u32,
}

impl Kind {
    fn parts(self) -> SmallVec<[Shape; 3]> {
        match self {
            Self::Var | Self::Base(_) | Self::Latent => smallvec![],
            Self::List(item) | Self::Ref(item) | Self::Chan(item) => smallvec![item],
            Self::Arrow(from, latent, to) => [from, to].into_iter().chain(latent).collect(),
        }
    }
}

impl Graph {
    pub(crate) fn new(mentions_pin: bool) -> Self {
        Self { mentions_pin, ..Self::default() }
    }

    pub(crate) fn add(&mut self, kind: Kind, origin: Span) -> Shape {
        Shape(self.entries.add(|_| Entry { kind, level: self.level, origin }))
    }

    pub(crate) fn find(&self, shape: Shape) -> Shape {
        Shape(self.entries.find(shape.0))
    }

    fn entry(&self, shape: Shape) -> &Entry {
        &self.entries[shape.0]
    }

    pub(crate) fn kind(&self, shape: Shape) -> Kind {
        self.entry(shape).kind
    }

    pub(crate) fn origin(&self, shape: Shape) -> Span {
        self.entry(shape).origin
    }

    pub(crate) fn unify(&mut self, a: Shape, b: Shape, budget: &Budget) -> Result<Option<Clash>, Failure> {
        let mut pending: SmallVec<[(Shape, Shape); 8]> = smallvec![(a, b)];
        let mut built = SmallVec::<[(Shape, Shape); 4]>::new();
        let mut seen = FxHashSet::default();
        while let Some((a, b)) = pending.pop() {
            budget.spend()?;
            let a = self.find(a);
            let b = self.find(b);
            match (self.kind(a), self.kind(b)) {
                _ if a == b => {}
                (Kind::Var, _) if self.occurs(a, b, budget)? => return Ok(Some(Clash::Infinite(a, b))),
                (_, Kind::Var) if self.occurs(b, a, budget)? => return Ok(Some(Clash::Infinite(b, a))),
                (Kind::Var, _) => self.merge(a, b, budget)?,
                (_, Kind::Var) | (Kind::Latent, _) => self.merge(b, a, budget)?,
                (Kind::Base(x), Kind::Base(y)) if x == y => {}
                (x, y) if matches!(x, Kind::Base(_)) || std::mem::discriminant(&x) != std::mem::discriminant(&y) => {
                    return Ok(Some(Clash::Differ(a, b)));
                }
                (x, y) if seen.insert((a, b)) => {
                    pending.extend(x.parts().into_iter().zip(y.parts()).rev());
                    built.push((a, b));
                }
                _ => {}
            }
        }
        // Built types are merged only once their parts agree, so a clash shows both as they were.
        built.into_iter().try_for_each(|(a, b)| self.merge(a, b, budget)).map(|()| None)
    }

    /// Unifies a variable that nothing mentions yet, which therefore needs no search for it in `shape`.
    pub(crate) fn define(&mut self, variable: Shape, shape: Shape, budget: &Budget) -> Result<(), Failure> {
        self.merge(variable, shape, budget)
    }

    /// Makes one class, which has the kind and the origin of `kept`.
    fn merge(&mut self, lost: Shape, kept: Shape, budget: &Budget) -> Result<(), Failure> {
        let lost = self.find(lost);
        let kept = self.find(kept);
        if lost == kept {
            return Ok(());
        }
        let level = self.entry(lost).level.min(self.entry(kept).level);
        self.pinned_by_merging |= self.lower(&[lost, kept], level, budget)?;
        let kind = self.kind(kept);
        let origin = self.origin(kept);
        self.entries.merge(kept.0, lost.0, Entry { kind, level, origin });
        if kind == Kind::Latent {
            let root = self.find(kept);
            let moved = self.mentions.remove(if root == kept { &lost } else { &kept }).unwrap_or_default();
            self.mentions.entry(root).or_default().extend(moved);
        }
        Ok(())
    }

    /// A behaviour may be recursive, so what a latent one mentions does not count.
    fn occurs(&self, variable: Shape, within: Shape, budget: &Budget) -> Result<bool, Failure> {
        let mut pending = self.kind(within).parts();
        let mut seen = FxHashSet::default();
        while let Some(shape) = pending.pop().map(|shape| self.find(shape)) {
            budget.spend()?;
            let parts = self.kind(shape).parts();
            if shape == variable {
                return Ok(true);
            } else if !parts.is_empty() && seen.insert(shape) {
                pending.extend(parts);
            }
        }
        Ok(false)
    }

    fn below(&self, shape: Shape) -> impl Iterator<Item = Shape> {
        self.kind(shape).parts().into_iter().chain(self.mentions.get(&shape).into_iter().flatten().copied())
    }

    /// Keeps all that these shapes reach from being generalised by a `let` deeper than `level`, and says whether
    /// that took in a type variable which only a behaviour mentions.
    pub(crate) fn lower(&mut self, shapes: &[Shape], level: u32, budget: &Budget) -> Result<bool, Failure> {
        let mut pending: SmallVec<[Shape; 8]> = shapes.into();
        let mut mentioned = Vec::new();
        let mut in_behaviours = false;
        let mut pinned = false;
        while let Some(shape) = pending.pop().or_else(|| mentioned.pop().inspect(|_| in_behaviours = true)) {
            budget.spend()?;
            let shape = self.find(shape);
            let entry = &mut self.entries[shape.0];
            if entry.level > level {
                entry.level = level;
                pinned |= in_behaviours && entry.kind == Kind::Var;
                pending.extend(entry.kind.parts());
                if entry.kind == Kind::Latent && self.mentions_pin {
                    mentioned.extend(self.below(shape));
                }
            }
        }
        Ok(pinned)
    }

    /// Records that a latent behaviour mentions these shapes.
    pub(crate) fn mention(&mut self, latent: Shape, shapes: &[Shape], budget: &Budget) -> Result<(), Failure> {
        self.mentions.entry(self.find(latent)).or_default().extend(shapes);
        if self.mentions_pin {
            self.lower(shapes, self.entry(latent).level, budget)?;
        }
        Ok(())
    }

    /// Binds what `shape` reaches that is deeper than the current level, and returns the type variables among it.
    pub(crate) fn generalise(&mut self, shape: Shape, budget: &Budget) -> Result<Vec<Shape>, Failure> {
        let mut pending = vec![shape];
        let mut variables = Vec::new();
        let mut latents = Vec::new();
        while let Some(shape) = pending.pop().map(|shape| self.find(shape)) {
            budget.spend()?;
            if (self.level + 1..GENERIC).contains(&self.entry(shape).level) {
                self.entries[shape.0].level = GENERIC;
                pending.extend(self.kind(shape).parts());
                variables.extend((self.kind(shape) == Kind::Var).then_some(shape));
                latents.extend((self.kind(shape) == Kind::Latent).then_some(shape));
            }
        }
        // Only variables and the type's own latents need copying, so what lies between them is cut out.
        let mut flattened = Vec::new();
        for &latent in &latents {
            let mut pending = self.below(latent).collect::<Vec<_>>();
            let mut seen = FxHashSet::default();
            let mut ends = Vec::new();
            while let Some(shape) = pending.pop().map(|shape| self.find(shape)) {
                budget.spend()?;
                let Entry { kind, level, .. } = *self.entry(shape);
                match kind {
                    _ if !seen.insert(shape) => {}
                    Kind::Base(_) => {}
                    Kind::Var if (self.level + 1..GENERIC).contains(&level) => {
                        self.entries[shape.0].level = GENERIC;
                        variables.push(shape);
                        ends.push(shape);
                    }
                    _ if level <= self.level || level == GENERIC => ends.push(shape),
                    _ => pending.extend(self.below(shape)),
                }
            }
            flattened.push((latent, ends));
        }
        self.mentions.extend(flattened);
        Ok(variables)
    }

    /// Copies what is bound in `shape`, and records each copy in `copies`.
    pub(crate) fn instantiate(
        &mut self,
        shape: Shape,
        copies: &mut FxHashMap<Shape, Shape>,
        budget: &Budget,
    ) -> Result<Shape, Failure> {
        let shape = self.find(shape);
        let Entry { kind, level, origin, .. } = *self.entry(shape);
        if level != GENERIC {
            return Ok(shape);
        } else if let Some(&copy) = copies.get(&shape) {
            return Ok(copy);
        }
        let copy = self.add(kind, origin);
        copies.insert(shape, copy);
        let parts: Vec<Shape> = self.below(shape).collect();
        let parts: Vec<Shape> =
            budget.deeper(|| parts.iter().map(|&part| self.instantiate(part, copies, budget)).collect())?;
        self.entries[copy.0].kind = match kind {
            Kind::List(_) => Kind::List(parts[0]),
            Kind::Ref(_) => Kind::Ref(parts[0]),
            Kind::Chan(_) => Kind::Chan(parts[0]),
            Kind::Arrow(..) => Kind::Arrow(parts[0], parts.get(2).copied(), parts[1]),
            Kind::Latent => (self.mentions.insert(copy, parts), kind).1,
            Kind::Var | Kind::Base(_) => kind,
        };
        Ok(copy)
    }

    /// A shape for a message, cut below `depth` levels. `variables` numbers those that were printed.
    pub(crate) fn text(&self, shape: Shape, depth: usize, variables: &mut Vec<Shape>) -> String {
        let shape = self.find(shape);
        let mut operand = |part: Shape| match (self.kind(part), self.text(part, depth - 1, variables)) {
            (Kind::Arrow(..), text) if depth > 1 => format!("({text})"),
            (_, text) => text,
        };
        match self.kind(shape) {
            Kind::Base(base) => format!("{base:?}").to_lowercase(),
            Kind::Var | Kind::Latent => {
                variables.extend((!variables.contains(&shape)).then_some(shape));
                type_variable(variables.iter().take_while(|&&known| known != shape).count())
            }
            _ if depth == 0 => "…".into(),
            Kind::List(item) => format!("{} list", operand(item)),
            Kind::Ref(item) => format!("{} ref", operand(item)),
            Kind::Chan(item) => format!("{} chan", operand(item)),
            Kind::Arrow(from, _, to) => format!("{} -> {}", operand(from), self.text(to, depth - 1, variables)),
        }
    }
}

/// `'a` to `'z`, and then `'a1` and on.
pub(crate) fn type_variable(index: usize) -> String {
    let letter = char::from(b'a' + (index % 26) as u8);
    if index < 26 { format!("'{letter}") } else { format!("'{letter}{}", index / 26) }
}
