//! Generalisation at `let`, and instantiation.
//!
//! A variable stays monomorphic if it is older than the bound expression, or flows into one that is, or into that
//! expression's behaviour. Of the rest, each in an argument position is quantified and joined with its lower bounds,
//! and every other is its least solution. Behaviours that mention nothing quantified are the same at every use, so they
//! stay variables until more of the program is known.

use effcert_deriving::derivation::Derived;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{behaviours::Solver, terms::*};
use crate::fun::infer::{shapes::Shape, system::System};

/// How much there was before a bound expression.
#[derive(Clone, Copy)]
pub(crate) struct Age {
    var: Var,
    term: Term,
    log: usize,
}

#[derive(Default)]
pub(crate) struct Scheme {
    pub ty: Term,
    /// The quantified behaviours.
    pub behaviours: Vec<Var>,
    /// The quantified sets, each with the exceptions that are handled wherever it is called.
    pub sets: IndexMap<Var, Names, FxBuildHasher>,
    /// Each set of the type that is copied at a use, with its lower bounds among quantified and monomorphic sets.
    copied: Vec<(Var, Vec<Bound>)>,
}

/// Where in a type a variable stands.
#[derive(Default)]
struct Position {
    is_set: bool,
    argument: bool,
    result: bool,
}

type Positions = IndexMap<Var, Position, FxBuildHasher>;

/// What one use puts for each variable of a scheme.
#[derive(Default)]
pub(crate) struct Instance {
    pub types: Vec<(Shape, Term)>,
    pub behaviours: Vec<(Var, Term)>,
    pub sets: Vec<(Var, Var, Names)>,
}

impl Instance {
    pub(crate) fn is_empty(&self) -> bool {
        self.types.is_empty() && self.behaviours.is_empty() && self.sets.is_empty()
    }
}

impl Terms<'_> {
    pub(crate) fn age(&self) -> Age {
        Age { var: Var(self.variables.len() as u32), term: self.next(), log: self.log.len() }
    }

    /// `types` are the type variables that the scheme binds.
    pub(crate) fn generalise(&mut self, age: Age, ty: Term, effect: Term, types: &[Shape]) -> Derived<Scheme> {
        let mut scheme = Scheme { ty, ..Scheme::default() };
        if !self.precision.polymorphic || self.variables_in(vec![ty], age, false)?.is_empty() {
            return Ok(scheme);
        }
        let mut positions = Positions::default();
        self.positions(ty, Some(true), age, &mut positions)?;
        let fixed: FxHashSet<Var> =
            self.variables_in(self.visible(age, effect), age, true)?.into_iter().map(|(var, _)| var).collect();
        let is_open = |var: Var| var >= age.var && !fixed.contains(&var);
        for (&var, position) in positions.iter().filter(|&(&var, position)| position.argument && is_open(var)) {
            if position.is_set {
                scheme.sets.insert(var, Names::new());
            } else {
                let rigid = self.make(Tag::Rigid(var), &[]);
                self.variable(var).alternatives.insert(0, rigid);
                scheme.behaviours.push(var);
            }
        }
        let quantifies = !scheme.sets.is_empty() || !scheme.behaviours.is_empty();
        if self.system == System::Behaviours && (quantifies || self.acts_on(ty, age, types)?) {
            let mut solver = Solver::new(self, age.term, &is_open);
            solver.solve(&[ty])?;
            scheme.ty = solver.solved(ty)?;
        }

        let mut handled = FxHashMap::<Var, Names>::default();
        for (var, _) in
            self.variables_in(vec![scheme.ty], age, false)?.into_iter().filter(|&(var, is_set)| is_set && is_open(var))
        {
            // What only flows on to another argument has not yet shown outside a handler.
            let mut bounds = Vec::new();
            let shows = positions.get(&var).is_none_or(|position| position.result);
            for (from, without) in self.sources(var, is_open)? {
                if scheme.sets.contains_key(&from) && shows {
                    handled.entry(from).or_insert_with(|| without.clone()).retain(|name| without.contains(name));
                }
                if scheme.sets.contains_key(&from) && from != var {
                    bounds.push(Bound::Set(from, Names::new()));
                }
                let own = self.variables[from.0 as usize].bounds.iter().filter(|bound| match bound {
                    Bound::Member(Member::Name(name)) => !without.contains(name),
                    _ => false,
                });
                if is_open(from) { bounds.extend(own.cloned()) } else { bounds.push(Bound::Set(from, without)) }
            }
            scheme.copied.push((var, bounds));
        }
        for (&var, absorbed) in &mut scheme.sets {
            *absorbed = handled.remove(&var).unwrap_or_default();
            let members = absorbed.iter().map(|&name| Member::Name(name)).chain([Member::Rigid(var)]);
            self.variable(var).bounds.extend(members.map(Bound::Member));
        }
        Ok(scheme)
    }

    /// Whether a latent behaviour of `ty` mentions one of these type variables.
    fn acts_on(&mut self, ty: Term, age: Age, variables: &[Shape]) -> Derived<bool> {
        if variables.is_empty() {
            return Ok(false);
        }
        let mut latent = self.reached(vec![ty], age, false)?;
        latent.retain(|&term| matches!(self.tag(term), Tag::Open(_)));
        Ok(!self.mentioned(latent, age, variables)?.is_empty())
    }

    /// The behaviour of a bound expression, and the bounds that it has put on older variables.
    fn visible(&self, age: Age, effect: Term) -> Vec<Term> {
        let outer = self.log[age.log..].iter().filter(|(var, _)| *var < age.var).map(|&(_, mention)| mention);
        outer.chain([effect]).collect()
    }

    /// Those of a bound expression's type variables that its behaviour, or one in its context, mentions.
    pub(crate) fn pinned(&mut self, age: Age, effect: Term, variables: &[Shape]) -> Derived<Vec<Shape>> {
        self.mentioned(self.visible(age, effect), age, variables)
    }

    fn mentioned(&mut self, behaviours: Vec<Term>, age: Age, variables: &[Shape]) -> Derived<Vec<Shape>> {
        let reached = self.reached(behaviours, age, true)?;
        let mentioned: FxHashSet<Tag> = reached.into_iter().map(|term| self.tag(term)).collect();
        Ok(variables.iter().copied().filter(|&variable| mentioned.contains(&Tag::TypeVar(variable))).collect())
    }

    /// Collects the variable of each annotation of a type. `positive` is `None` under a channel.
    fn positions(&self, term: Term, positive: Option<bool>, age: Age, found: &mut Positions) -> Derived<()> {
        let tag = self.tag(term);
        if !matches!(tag, Tag::Arrow | Tag::List | Tag::Chan | Tag::Ref) {
            if let Some(var) = self.var_of(term) {
                let position = found.entry(var).or_default();
                position.is_set = tag == Tag::Set(var);
                position.argument |= positive != Some(true);
                position.result |= positive != Some(false);
            }
            return Ok(());
        }
        let parts = self.parts(term).into_iter().enumerate().filter(|&(_, part)| part >= age.term);
        self.budget.deeper(|| {
            { parts }.try_for_each(|(index, part)| match (tag, index) {
                (Tag::Arrow, 0) => self.positions(part, positive.map(|positive| !positive), age, found),
                (Tag::Chan | Tag::Ref, 0) => self.positions(part, None, age, found),
                _ => self.positions(part, positive, age, found),
            })
        })
    }

    /// The variables since `age` in these terms, and whether each is a set; with `bounds`, those in their bounds too.
    fn variables_in(&mut self, terms: Vec<Term>, age: Age, bounds: bool) -> Derived<Vec<(Var, bool)>> {
        let reached = self.reached(terms, age, bounds)?.into_iter().filter_map(|term| match self.tag(term) {
            Tag::Set(var) => Some((var, true)),
            Tag::Open(var) => Some((var, false)),
            _ => None,
        });
        Ok(reached.collect())
    }

    /// As [`Terms::variables_in`], but as terms, and with the type variables.
    fn reached(&mut self, mut pending: Vec<Term>, age: Age, bounds: bool) -> Derived<Vec<Term>> {
        let mut found = Vec::new();
        let mut seen = FxHashSet::default();
        while let Some(term) = pending.pop() {
            self.budget.spend()?;
            match self.tag(term) {
                _ if term < age.term || !seen.insert(term) => {}
                Tag::TypeVar(_) => found.push(term),
                Tag::Set(var) | Tag::Open(var) if var >= age.var => {
                    found.push(term);
                    if bounds {
                        pending.extend(&self.variable(var).alternatives);
                        let sets = self.variable(var).bounds.clone().into_iter();
                        let sets =
                            sets.filter_map(|bound| if let Bound::Set(from, _) = bound { Some(from) } else { None });
                        pending.extend(sets.map(|from| self.make(Tag::Set(from), &[])));
                    }
                }
                _ => pending.extend(self.parts(term)),
            }
        }
        Ok(found)
    }

    /// The sets that flow into `var` through open ones, each with the exceptions that are handled on every way there.
    fn sources(&self, var: Var, is_open: impl Fn(Var) -> bool) -> Derived<IndexMap<Var, Names, FxBuildHasher>> {
        let mut sources = IndexMap::<Var, Names, FxBuildHasher>::default();
        let mut pending = vec![(var, Names::new())];
        while let Some((var, mut without)) = pending.pop() {
            self.budget.spend()?;
            match sources.get(&var) {
                Some(known) if known.iter().all(|name| without.contains(name)) => continue,
                Some(known) => without.retain(|name| known.contains(name)),
                None => {}
            }
            for bound in self.variables[var.0 as usize].bounds.iter().filter(|_| is_open(var)) {
                if let Bound::Set(from, handled) = bound {
                    let more = handled.iter().filter(|name| !without.contains(name));
                    pending.push((*from, without.iter().chain(more).copied().collect()));
                }
            }
            sources.insert(var, without);
        }
        Ok(sources)
    }

    /// The type of one use of a scheme, whose type variables have these shapes there.
    pub(crate) fn instantiate(&mut self, scheme: &Scheme, shapes: &[(Shape, Shape)]) -> Derived<(Term, Instance)> {
        let mut instance = Instance::default();
        let mut map = FxHashMap::default();
        for &(variable, shape) in shapes {
            let ty = self.spread(shape)?;
            map.insert(self.make(Tag::TypeVar(variable), &[]), ty);
            instance.types.push((variable, ty));
        }
        for &var in &scheme.behaviours {
            let copy = self.fresh();
            let behaviour = self.make(Tag::Open(copy), &[]);
            map.insert(self.make(Tag::Rigid(var), &[]), behaviour);
            instance.behaviours.push((var, behaviour));
        }
        let copies: FxHashMap<Var, Var> = scheme.copied.iter().map(|&(var, _)| (var, self.fresh())).collect();
        for (var, bounds) in &scheme.copied {
            map.insert(self.make(Tag::Set(*var), &[]), self.make(Tag::Set(copies[var]), &[]));
            for bound in bounds {
                self.budget.spend()?;
                let bound = match bound {
                    Bound::Set(from, _) if let Some(absorbed) = scheme.sets.get(from) => {
                        Bound::Set(copies[from], absorbed.clone())
                    }
                    other => other.clone(),
                };
                self.include(copies[var], bound);
            }
        }
        instance.sets = scheme.sets.iter().map(|(var, absorbed)| (*var, copies[var], absorbed.clone())).collect();
        let Some(&first) = map.keys().min() else { return Ok((scheme.ty, instance)) };
        Ok((self.replace(scheme.ty, &mut map, first)?, instance))
    }
}
