//! `regions`: the translation to `letregion` and `at`. Inference finds the types; the rules then place each `letregion`.

use effcert_certs::{StepId, TermId};
use effcert_deriving::{
    derivation::{Builder, Derived},
    findings::Failure,
    language::Inferred,
    notation::term_text,
};
use effcert_reading::fun::{encode, syntax::*};
use rustc_hash::FxHashMap;

use super::walk::{Variables, base_type, concluded};
use crate::{
    common::calculus::Checked,
    fun::{
        infer::{
            regions::{Inference, temporaries, types::*},
            shapes::{Shape, Shapes},
        },
        print::translation::laid_out,
    },
};

/// How many characters of the translation, and of a type, are printed.
const MAX_TRANSLATION: usize = 1 << 20;
const MAX_TYPE: usize = 2000;

/// The arguments of the judgment `translates` that are read here.
const SCHEME: usize = 3;
const REGION: usize = 4;
const EFFECT: usize = 5;

struct Deriver<'a> {
    b: &'a mut Builder,
    shapes: &'a Shapes,
    inference: Inference<'a>,
    terms: FxHashMap<TypeId, TermId>,
    latents: FxHashMap<Var, TermId>,
    type_variables: Variables<Shape>,
    effect_variables: Variables<Var>,
    regions: Variables<Var>,
    /// For a temporary, the region whose name it takes.
    aliases: FxHashMap<Var, Var>,
}

pub(crate) fn program<'a>(
    b: &'a mut Builder,
    program: &Program,
    shapes: &'a Shapes,
    inference: Inference<'a>,
) -> Derived<Checked> {
    let type_variables = Variables::new('α');
    let effect_variables = Variables::new('β');
    let regions = Variables::new('ρ');
    let aliases = temporaries::aliases(program, &inference.places);
    let mut deriver = Deriver {
        b,
        shapes,
        inference,
        terms: FxHashMap::default(),
        latents: FxHashMap::default(),
        type_variables,
        effect_variables,
        regions,
        aliases,
    };
    let (root, bindings) = deriver.program(program)?;

    let [_, translation, ty, region, effect] = b.conclusion(root)?;
    let names: Vec<String> = b.names.spellings().map(str::to_owned).collect();
    let print = |term: TermId, width: usize| term_text(b.machine(), &names, term, width);
    let placed = |ty: TermId, region: TermId| format!("({})@{}", print(ty, MAX_TYPE), print(region, MAX_TYPE));
    let ty = placed(ty, region);
    let effect = print(effect, MAX_TYPE);
    let lines = vec![format!("type: {ty}"), format!("effect: {effect}"), laid_out(b, translation)];
    let translation = print(translation, MAX_TRANSLATION);
    let bindings =
        bindings.into_iter().map(|[name, scheme, region]| (print(name, MAX_TYPE), placed(scheme, region).into()));
    let fields = [
        ("type", ty.into()),
        ("effect", effect.into()),
        ("translation", translation.into()),
        ("bindings", serde_json::Value::Object(bindings.collect())),
    ];
    Ok(Checked {
        root,
        inferred: Inferred {
            lines,
            fields: fields.into_iter().map(|(key, value)| (key.into(), value)).collect(),
            caveat: None,
        },
    })
}

impl Deriver<'_> {
    /// The root, and the name, scheme and region of each `let`.
    fn program(&mut self, program: &Program) -> Derived<(StepId, Vec<[TermId; 3]>)> {
        let empty = self.b.make("Empty", &[]);
        let mut envs = vec![self.b.make("Env", &[empty, empty])];
        let mut steps = Vec::<StepId>::new();
        let mut bindings = Vec::new();
        for visit in program.walk(program.root()) {
            let id = visit.id();
            let mut env = envs[envs.len() - 1];
            match (visit, program[id].form) {
                (Visit::Enter(_), Form::Fn { own, param, .. }) => {
                    let (arrow, region) = self.place(self.inference.functions[&id].place)?;
                    if let Some(own) = own {
                        let [effects, regions] = self.quantified(id)?;
                        let args = [env, self.b.name(own), self.b.make("Compound", &[effects, regions, arrow]), region];
                        env = self.b.call("bind", &args)?;
                    }
                    let [from, from_region, _, _, _, _] = self.b.args(arrow)?;
                    let args = [env, self.b.name(param), self.b.make("Plain", &[from]), from_region];
                    envs.extend([env, self.b.call("bind", &args)?]);
                }
                (Visit::Between(_), Form::Let(name, ..)) => {
                    let value = steps[steps.len() - 1];
                    let binding =
                        [self.b.name(name), concluded(self.b, value, SCHEME), concluded(self.b, value, REGION)];
                    envs.push(self.b.call("bind", &[env, binding[0], binding[1], binding[2]])?);
                    bindings.push(binding);
                }
                (Visit::Exit(_), form) => {
                    let premises = steps.split_off(steps.len() - form.children().len());
                    let step = self.node(&mut envs, id, &program[id], &premises)?;
                    steps.push(self.adapt(id, &program[id], self.may_hide(program, id), step)?);
                }
                _ => {}
            }
        }
        Ok((self.b.step("program", &steps, &[], program[program.root()].span)?, bindings))
    }

    fn node(&mut self, envs: &mut Vec<TermId>, id: Id, node: &Node, premises: &[StepId]) -> Derived {
        let env = envs[envs.len() - 1];
        let (ty, region) = self.inference.places[id];
        let (rule, given): (_, &[TermId]) = match node.form {
            Form::Const(value) => ("con", &[env, encode::constant(self.b, value), self.region(region)]),
            Form::Var(name) => ("var", &[env, self.b.name(name)]),
            Form::Fn { point, own, param, .. } => {
                let (arrow, region) = self.place(self.inference.functions[&id].place)?;
                let mut body = premises[0];
                let [_, _, _, latent, _, _] = self.b.args(arrow)?;
                if concluded(self.b, body, EFFECT) != latent {
                    body = self.b.step("sub", &[body], &[latent], node.span)?;
                }
                let given = [envs[envs.len() - 2], self.b.name(point), self.b.name(param), arrow, region];
                let function = self.b.step("fn", &[body], &given, node.span)?;
                envs.truncate(envs.len() - 2);
                let Some(own) = own else { return Ok(function) };
                let [effects, regions] = self.quantified(id)?;
                let given = [envs[envs.len() - 1], self.b.name(own), effects, regions];
                return self.b.step("fun", &[function], &given, node.span);
            }
            Form::App(..) => ("app", &[]),
            Form::If(..) => ("if", &[]),
            Form::Let(name, ..) => {
                envs.pop();
                ("let", &[self.b.name(name)])
            }
            Form::Op(operator, ..) => ("op", &[operator.term(self.b), self.region(region)]),
            Form::Seq(..) => ("seq", &[]),
            Form::Nil => ("nil", &[env, self.ty(ty)?, self.region(region)]),
            Form::Cons(..) => ("cons", &[]),
            Form::Head(_) => ("hd", &[]),
            Form::Tail(_) => ("tl", &[]),
            Form::IsNil(_) => ("isnil", &[self.region(region)]),
            _ => return Err(Failure::internal("a construct of another system")),
        };
        self.b.step(rule, premises, given, node.span)
    }

    /// Whether Observe can remove anything from the effect of a node, once it has from those of its parts. A `fn` only
    /// writes to its own region, and the call of a plain variable only adds what is in the type of that variable.
    fn may_hide(&self, program: &Program, id: Id) -> bool {
        match program[id].form {
            Form::Fn { own, .. } => own.is_some(),
            Form::App(function, _) => {
                !matches!(program[function].form, Form::Var(_)) || self.inference.instances.contains_key(&function)
            }
            form => !form.children().is_empty(),
        }
    }

    /// Instantiates, binds the regions that cannot be observed, and generalises, as far as each applies.
    fn adapt(&mut self, id: Id, node: &Node, may_hide: bool, mut step: StepId) -> Derived {
        let is_compound = |b: &Builder, step: StepId| b.is(concluded(b, step, SCHEME), "Compound");
        if let Some(instance) = self.inference.instances.get_mut(&id).map(std::mem::take) {
            let mut maps = [Vec::new(), Vec::new(), Vec::new()];
            for (variable, ty) in instance.types {
                maps[0].push((self.type_variables.name(self.b, variable), self.ty(ty)?));
            }
            for (var, copy, is_effect) in instance.vars {
                let var = self.inference.types.find(var);
                if is_effect {
                    let [name, latent] = self.arrow_effect(copy)?;
                    maps[1].push((self.effect_variables.name(self.b, var), self.b.pair(name, latent)));
                } else {
                    maps[2].push((self.regions.name(self.b, var), self.region(copy)));
                }
            }
            let maps = maps.map(|entries| self.b.map(entries));
            let given = [self.b.make("Substitution", &maps), self.region(self.inference.places[id].1)];
            let (rule, given) =
                if is_compound(self.b, step) { ("ins-compound", &given[..]) } else { ("ins", &given[..1]) };
            step = self.b.step(rule, &[step], given, node.span)?;
        }
        if may_hide && self.b.is(concluded(self.b, step, SCHEME), "Plain") {
            // A step that changes nothing is left uncited, and so stays out of the certificate.
            let bound = self.b.step("letregion", &[step], &[], node.span)?;
            if concluded(self.b, bound, EFFECT) != concluded(self.b, step, EFFECT) {
                step = bound;
            }
        }
        let generalised = self.shapes.generalised.get(&id).into_iter().flatten();
        let mut bound: Vec<_> = generalised.map(|&shape| self.type_variables.name(self.b, shape)).collect();
        let effects = self.inference.generalised.get(&id).into_iter().flatten();
        bound.extend(effects.map(|&var| self.effect_variables.name(self.b, var)));
        if bound.is_empty() {
            return Ok(step);
        }
        let bound = self.b.set(bound);
        let rule = if is_compound(self.b, step) { "gen-compound" } else { "gen" };
        self.b.step(rule, &[step], &[bound], node.span)
    }

    /// The set of effect variables and the list of regions that a `fun` binds.
    fn quantified(&mut self, id: Id) -> Derived<[TermId; 2]> {
        let (effects, regions): (Vec<_>, Vec<_>) =
            self.inference.quantified(id)?.into_iter().partition(|&(_, is_effect)| is_effect);
        let effects: Vec<_> = effects.into_iter().map(|(var, _)| self.effect_variables.name(self.b, var)).collect();
        let regions: Vec<TermId> = regions.into_iter().map(|(var, _)| self.region(var)).collect();
        Ok([self.b.set(effects), self.b.list(&regions)])
    }

    fn region(&mut self, var: Var) -> TermId {
        let var = self.inference.types.find(var);
        self.regions.term(self.b, self.aliases.get(&var).copied().unwrap_or(var))
    }

    fn place(&mut self, (ty, region): Place) -> Derived<(TermId, TermId)> {
        Ok((self.ty(ty)?, self.region(region)))
    }

    /// The two parts of β.φ.
    fn arrow_effect(&mut self, var: Var) -> Derived<[TermId; 2]> {
        let var = self.inference.types.find(var);
        if !self.latents.contains_key(&var) {
            let mut fields = [Vec::new(), Vec::new(), Vec::new()];
            for (how, var) in self.inference.types.latent(var, None)? {
                let names = if how == Use::Latent { &mut self.effect_variables } else { &mut self.regions };
                fields[how as usize].push(names.name(self.b, var));
            }
            let fields = fields.map(|names| self.b.set(names));
            self.latents.insert(var, self.b.make("Effect", &fields));
        }
        Ok([self.effect_variables.term(self.b, var), self.latents[&var]])
    }

    fn ty(&mut self, ty: TypeId) -> Derived<TermId> {
        if let Some(&term) = self.terms.get(&ty) {
            return Ok(term);
        }
        let term = self.inference.types.budget.deeper(|| {
            let (ctor, args): (_, &[TermId]) = match self.inference.types.get(ty) {
                Type::Base(base) => return Ok(base_type(self.b, base)),
                Type::Var(shape) => ("TVar", &[self.type_variables.term(self.b, shape)]),
                Type::List(item) => ("TList", &<[TermId; 2]>::from(self.place(item)?)),
                Type::Arrow(from, effect, to) => {
                    let from = self.place(from)?;
                    let [name, latent] = self.arrow_effect(effect)?;
                    let to = self.place(to)?;
                    ("TArrow", &[from.0, from.1, name, latent, to.0, to.1])
                }
            };
            Ok(self.b.make(ctor, args))
        })?;
        self.terms.insert(ty, term);
        Ok(term)
    }
}
