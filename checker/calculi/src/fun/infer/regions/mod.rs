//! Region inference after Tofte and Birkedal: spread the shapes, unify, and search for the scheme of each `fun`.

pub(crate) mod temporaries;
pub(crate) mod types;

use effcert_deriving::{derivation::Derived, findings::Failure};
use effcert_reading::{fun::syntax::*, names::Name, text::Scopes};
use rustc_hash::FxHashMap;

use self::types::*;
use super::{
    budget::Budget,
    shapes::{Shape, Shapes},
};

/// Each search infers its body several times, so inside this many a `fun` is not polymorphic in regions.
const MAX_NESTED_SEARCHES: usize = 5;

/// A function where it is made. Those variables of its type that are deeper than `level` are quantified.
#[derive(Clone, Copy, Default)]
pub(crate) struct Function {
    pub place: Place,
    level: u32,
}

/// What one use puts for the variables of a scheme.
#[derive(Default)]
pub(crate) struct Instance {
    pub types: Vec<(Shape, TypeId)>,
    /// Each variable, its copy, and whether they are effect variables.
    pub vars: Vec<(Var, Var, bool)>,
}

#[derive(Clone, Copy)]
enum Binding {
    Param(Place),
    /// The bound expression at this node, which is not a `fun`.
    Value(Id),
    /// The `fun` at this node.
    Fun(Id),
}

pub(crate) struct Inference<'a> {
    program: &'a Program,
    shapes: &'a Shapes,
    pub types: Types<'a>,
    pub places: Table<Place>,
    pub functions: FxHashMap<Id, Function>,
    pub instances: FxHashMap<Id, Instance>,
    /// For a bound expression that is not a `fun`, the effect variables that are generalised.
    pub generalised: FxHashMap<Id, Vec<Var>>,
    /// For a `fn` that is the result of another function, the place that the type of that one has for it.
    awaited: FxHashMap<Id, Place>,
    scopes: Scopes<Binding>,
    /// The effect of the body at hand so far.
    effect: Vec<Atom>,
    searches: usize,
}

impl<'a> Inference<'a> {
    pub(crate) fn of(program: &'a Program, shapes: &'a Shapes, budget: &'a Budget) -> Derived<Self> {
        let types = Types::new(&shapes.graph, budget);
        let places = program.table(Place::default());
        let mut inference = Self {
            program,
            shapes,
            types,
            places,
            functions: FxHashMap::default(),
            instances: FxHashMap::default(),
            generalised: FxHashMap::default(),
            awaited: FxHashMap::default(),
            scopes: Scopes::default(),
            effect: Vec::new(),
            searches: 0,
        };
        inference.expr(program.root()).map(|()| inference)
    }

    /// The quantified variables of a `fun`, each once, and whether each is an effect variable.
    pub(crate) fn quantified(&mut self, node: Id) -> Derived<Vec<(Var, bool)>> {
        let Function { place: (ty, _), level } = self.functions[&node];
        let mut vars = self.types.positions(ty)?;
        vars.retain(|&(var, _)| self.types.level_of(var) > level);
        vars.sort_unstable();
        vars.dedup();
        Ok(vars)
    }

    fn expr(&mut self, root: Id) -> Derived<()> {
        let program = self.program;
        let mut marks = Vec::new();
        let mut starts = Vec::new();
        let is_fun = |node: Id| matches!(program[node].form, Form::Fn { own: Some(_), .. });
        let mut walk = program.walk(root);
        while let Some(visit) = walk.next() {
            let id = visit.id();
            match (visit, program[id].form) {
                (Visit::Enter(_), Form::Fn { own, param, body, .. }) => {
                    walk.skip_body();
                    self.types.budget.deeper(|| self.function(id, own, param, body))?;
                }
                (Visit::Enter(_), Form::Let(_, value, _)) if !is_fun(value) => {
                    starts.push(self.effect.len());
                    self.types.level += 1;
                }
                (Visit::Between(_), Form::Let(name, value, _)) => {
                    marks.push(self.scopes.mark());
                    if !is_fun(value)
                        && let Some(start) = starts.pop()
                    {
                        self.types.level -= 1;
                        self.generalise(value, start)?;
                    }
                    self.scopes.bind(name, if is_fun(value) { Binding::Fun(value) } else { Binding::Value(value) });
                }
                (Visit::Exit(_), Form::Let(_, _, body)) => {
                    marks.pop().into_iter().for_each(|mark| self.scopes.leave(mark));
                    self.places[id] = self.places[body];
                }
                (Visit::Exit(_), form) => self.places[id] = self.place(id, form)?,
                _ => {}
            }
        }
        Ok(())
    }

    /// Quantifies the effect variables that have a position in the type of a bound expression, and occur neither in the
    /// context nor in its effect, which begins at `start`. All else that the type mentions joins the context.
    fn generalise(&mut self, value: Id, start: usize) -> Derived<()> {
        let (ty, region) = self.places[value];
        let level = self.types.level;
        let mut effects = Vec::new();
        let mut fixed = vec![region];
        for (var, is_effect) in self.types.positions(ty)? {
            if is_effect && self.types.level_of(var) > level { effects.push(var) } else { fixed.push(var) }
        }
        // Calling a `fn` adds nothing to its own effect, so copies of that alone would only cost steps.
        if effects.len() == 1
            && !self.shapes.uses[value].passed
            && matches!(self.program[value].form, Form::Fn { .. })
            && let Type::Arrow(_, own, _) = self.types.get(ty)
            && effects[0] == self.types.find(own)
        {
            fixed.append(&mut effects);
        }
        if !effects.is_empty() {
            effects.sort_unstable();
            effects.dedup();
            let is_primary = |var: &Var| effects.binary_search(var).is_ok();
            let latent = self.types.closure(effects.iter().map(|&var| (Use::Latent, var)).collect(), Some(level))?;
            fixed.extend(latent.into_iter().map(|(_, var)| var).filter(|var| !is_primary(var)));
            let done = self.types.closure(self.effect[start..].to_vec(), Some(level))?;
            fixed.extend(done.into_iter().map(|(_, var)| var).filter(is_primary));
        }
        self.types.lower(fixed, level)?;
        effects.retain(|&var| self.types.level_of(var) > level);
        // An earlier round of a search may have generalised more.
        if effects.is_empty() {
            self.generalised.remove(&value)
        } else {
            self.generalised.insert(value, effects)
        };
        Ok(())
    }

    fn place(&mut self, id: Id, form: Form) -> Derived<Place> {
        let unexpected = || Failure::internal("a region type does not have its shape");
        Ok(match form {
            Form::Var(name) => self.instance(id, *self.scopes.get(name).ok_or_else(unexpected)?)?,
            // A `let` keeps the scheme of a `fun`, and anything else takes an instance at once.
            Form::Fn { own: Some(_), .. } if !self.shapes.generalised.contains_key(&id) => {
                self.instance(id, Binding::Fun(id))?
            }
            Form::Fn { .. } => self.functions[&id].place,
            Form::App(function, argument) => {
                let Type::Arrow(from, effect, to) = self.read(function) else { return Err(unexpected()) };
                self.effect.push((Use::Latent, effect));
                self.types.unify(from, self.places[argument]).map(|()| to)?
            }
            Form::If(test, then, otherwise) => {
                self.read(test);
                self.types.unify(self.places[then], self.places[otherwise]).map(|()| self.places[then])?
            }
            Form::Seq(_, last) => self.places[last],
            Form::Cons(head, tail) => {
                let Type::List(item) = self.types.get(self.places[tail].0) else { return Err(unexpected()) };
                self.effect.push((Use::Put, self.places[tail].1));
                self.types.unify(item, self.places[head]).map(|()| self.places[tail])?
            }
            Form::Head(list) => {
                if let Type::List(item) = self.read(list) {
                    item
                } else {
                    return Err(unexpected());
                }
            }
            Form::Tail(list) => (self.read(list), self.places[list]).1,
            _ => {
                form.children().into_iter().for_each(|operand| _ = self.read(operand));
                let place = self.types.place(self.shapes.of[id])?;
                self.effect.push((Use::Put, place.1));
                place
            }
        })
    }

    fn read(&mut self, node: Id) -> Type {
        self.effect.push((Use::Get, self.places[node].1));
        self.types.get(self.places[node].0)
    }

    fn instance(&mut self, id: Id, binding: Binding) -> Derived<Place> {
        let mut instance = Instance::default();
        for &(variable, shape) in self.shapes.instances.get(&id).into_iter().flatten() {
            instance.types.push((variable, self.types.spread(shape)?));
        }
        let (ty, region) = match binding {
            Binding::Param(place) => return Ok(place),
            Binding::Value(node) => {
                let effects = self.generalised.get(&node).into_iter().flatten();
                instance.vars = effects.map(|&var| (var, self.types.fresh(), true)).collect();
                if instance.types.is_empty() && instance.vars.is_empty() {
                    self.instances.remove(&id);
                    return Ok(self.places[node]);
                }
                self.places[node]
            }
            Binding::Fun(node) => {
                instance.vars = self
                    .quantified(node)?
                    .into_iter()
                    .map(|(var, is_effect)| (var, self.types.fresh(), is_effect))
                    .collect();
                let (ty, region) = self.functions[&node].place;
                let copy = self.types.fresh();
                self.effect.extend([(Use::Get, region), (Use::Put, copy)]);
                (ty, copy)
            }
        };
        let copies: FxHashMap<Var, Var> = instance.vars.iter().map(|&(var, copy, _)| (var, copy)).collect();
        for &(var, copy, _) in &instance.vars {
            let atoms = self.types.latent(var, Some(u32::MAX))?;
            self.types.include(
                copy,
                atoms.into_iter().map(|(how, var)| (how, copies.get(&var).copied().unwrap_or(var))).collect(),
            )?;
        }
        let ty = self.types.substitute(ty, &instance.types.iter().copied().collect(), &copies)?;
        self.instances.insert(id, instance);
        Ok((ty, region))
    }

    /// The variables of the function's type are one level down, and those local to its body two.
    fn function(&mut self, id: Id, own: Option<Name>, param: Name, body: Id) -> Derived<()> {
        let level = self.types.level;
        let awaited = self.awaited.remove(&id);
        let region = awaited.map_or_else(|| self.types.fresh(), |(_, region)| region);
        // One region and one effect variable stand for all that occur only inside the latent effects of the scheme.
        let shared = [self.types.fresh(), self.types.fresh()];
        self.types.level = level + 1;
        let ty = awaited.map_or_else(|| self.types.spread(self.shapes.of[id]), |(ty, _)| Ok(ty))?;
        let Type::Arrow(from, latent, to) = self.types.get(ty) else {
            return Err(Failure::internal("a function has no arrow"));
        };
        self.functions.insert(id, Function { place: (ty, region), level });
        let searches = self.shapes.uses[id].recursive && self.searches < MAX_NESTED_SEARCHES;
        let monomorphic = |types: &mut Types<'_>| {
            types.positions(ty).and_then(|all| types.lower(all.iter().map(|p| p.0).collect(), level))
        };
        if self.shapes.uses[id].recursive && !searches {
            monomorphic(&mut self.types)?;
        }

        // A type of its own for each `fn` of a curried function would take quadratic time.
        let result = self.program.result_of(body);
        if !self.shapes.uses[id].recursive && matches!(self.program[result].form, Form::Fn { own: None, .. }) {
            self.awaited.insert(result, to);
        }

        let mark = self.scopes.mark();
        let outer = std::mem::take(&mut self.effect);
        own.into_iter().for_each(|own| self.scopes.bind(own, Binding::Fun(id)));
        self.scopes.bind(param, Binding::Param(from));
        self.types.level = level + 2;
        self.searches += usize::from(searches);
        loop {
            let assumed = if searches { self.scheme(id)? } else { Vec::new() };
            self.expr(body)?;
            self.types.unify(self.places[body], to)?;
            let mut observed = self.types.closure(std::mem::take(&mut self.effect), Some(level + 1))?;
            observed.retain(|&(_, var)| self.types.level_of(var) <= level + 1);
            self.types.include(latent, observed)?;
            if own.is_some() {
                self.share_secondary(id, shared)?;
            }
            // The stock of variables is fixed, and a round can only merge some, stop quantifying one or enlarge a set.
            if !searches || self.scheme(id)? == assumed {
                break;
            }
        }
        self.scopes.leave(mark);
        self.types.level = level;
        self.searches -= usize::from(searches);
        self.effect = outer;
        self.effect.push((Use::Put, region));
        if own.is_none() && awaited.is_none() { monomorphic(&mut self.types) } else { Ok(()) }
    }

    /// Merges what the body made and the scheme mentions only inside latent effects.
    fn share_secondary(&mut self, id: Id, [region, effect]: [Var; 2]) -> Derived<()> {
        let Function { place: (ty, _), level } = self.functions[&id];
        let mut primary: Vec<Var> = self.types.positions(ty)?.into_iter().map(|(var, _)| var).collect();
        primary.sort_unstable();
        let effects =
            self.quantified(id)?.into_iter().filter(|&(_, is_effect)| is_effect).map(|(var, _)| (Use::Latent, var));
        for (how, var) in self.types.closure(effects.collect(), Some(level))? {
            if var > effect && primary.binary_search(&var).is_err() {
                self.types.merge(var, if how == Use::Latent { effect } else { region })?;
            }
        }
        Ok(())
    }

    /// The scheme of a `fun`, in a form to compare: the class at each position, and if it is quantified its effect.
    fn scheme(&mut self, id: Id) -> Derived<Vec<(Var, Option<Vec<Atom>>)>> {
        let Function { place: (ty, _), level } = self.functions[&id];
        let position = |types: &mut Types<'_>, var: Var| {
            (types.level_of(var) > level).then(|| types.latent(var, Some(level))).transpose()
        };
        self.types.positions(ty)?.into_iter().map(|(var, _)| Ok((var, position(&mut self.types, var)?))).collect()
    }
}
