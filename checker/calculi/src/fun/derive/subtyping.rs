//! `effects`, `exceptions` and `behaviours`: the solved types as terms of the rule file, and the steps for instantiation,
//! subsumption and generalisation.

use effcert_certs::{StepId, TermId};
use effcert_deriving::{
    derivation::{Builder, Derived},
    findings::Failure,
};
use effcert_reading::{
    fun::syntax::{Form, Id, Program},
    names::Name,
};

use super::{
    order::Order,
    walk::{self, Analysis, Variables, base_type, concluded},
};
use crate::{
    common::calculus::Checked,
    fun::infer::{
        System,
        shapes::{Shape, Shapes},
        subtyping::{Solution, Typing, schemes::Instance, terms::*},
    },
};

pub(crate) fn program(
    b: &mut Builder,
    program: &Program,
    shapes: &Shapes,
    system: System,
    solution: &Solution,
) -> Derived<Checked> {
    let mut checked = walk::program(b, program, system, &mut Emitter::new(program, shapes, solution))?;
    if solution.terms.widened {
        let note = "note: the least behaviours are too large to certify, so these may allow more than the program does";
        checked.inferred.lines.insert(0, note.into());
        checked.inferred.fields.insert("widened".into(), true.into());
    }
    Ok(checked)
}

struct Emitter<'a> {
    program: &'a Program,
    shapes: &'a Shapes,
    terms: &'a Terms<'a>,
    typing: &'a Typing,
    sets: &'a [Vec<Member>],
    is_function: bool,
    emitted: Vec<Option<TermId>>,
    type_variables: Variables<Shape>,
    variables: Variables<Var>,
    order: Order,
}

impl<'a> Emitter<'a> {
    fn new(program: &'a Program, shapes: &'a Shapes, solution: &'a Solution<'a>) -> Self {
        let &Solution { ref terms, ref typing, ref sets, is_function, .. } = solution;
        let emitted = vec![None; terms.next().0 as usize];
        let type_variables = Variables::new('α');
        let variables = Variables::new('β');
        Self {
            program,
            shapes,
            terms,
            typing,
            sets,
            is_function,
            emitted,
            type_variables,
            variables,
            order: Order::default(),
        }
    }

    fn term(&mut self, b: &mut Builder, term: Term) -> Derived<TermId> {
        if let Some(emitted) = self.emitted[term.0 as usize] {
            return Ok(emitted);
        }
        let emitted = self.terms.budget.deeper(|| self.build(b, self.terms.tag(term), &self.terms.parts(term)))?;
        self.emitted[term.0 as usize] = Some(emitted);
        Ok(emitted)
    }

    fn build(&mut self, b: &mut Builder, tag: Tag, parts: &[Term]) -> Derived<TermId> {
        let (ctor, name) = match tag {
            Tag::Base(base) => return Ok(base_type(b, base)),
            Tag::Set(var) => return Ok(self.set(b, var, &[])),
            Tag::Open(var) => {
                let solution = self.terms.variables[var.0 as usize].solution;
                return self.term(b, solution.ok_or_else(|| Failure::internal("a behaviour was not solved"))?);
            }
            Tag::Then | Tag::Or => {
                let both = [self.term(b, parts[0])?, self.term(b, parts[1])?];
                return b.call(if tag == Tag::Then { "after" } else { "choice" }, &both);
            }
            Tag::Ref => {
                let members = self.terms.var_of(parts[1]).into_iter().flat_map(|points| &self.sets[points.0 as usize]);
                let points = b.set(
                    members.filter_map(|member| if let Member::Name(point) = member { Some(*point) } else { None }),
                );
                let content = self.term(b, parts[0])?;
                return Ok(b.make("TRef", &[content, points]));
            }
            Tag::TypeVar(shape) => ("TVar", Some(self.type_variables.term(b, shape))),
            Tag::Rigid(var) => ("BVar", Some(self.variables.term(b, var))),
            Tag::Loop(var) => ("Loop", Some(self.variables.term(b, var))),
            Tag::Rec(var) => ("Rec", Some(self.variables.term(b, var))),
            Tag::List => ("TList", None),
            Tag::Chan => ("TChan", None),
            Tag::Arrow => ("TArrow", None),
            Tag::Silent => ("Silent", None),
            Tag::Create => ("Create", None),
            Tag::Fork => ("Fork", None),
            Tag::Out => ("Out", None),
            Tag::In => ("In", None),
        };
        let args: Derived<Vec<TermId>> =
            name.map(Ok).into_iter().chain(parts.iter().map(|&part| self.term(b, part))).collect();
        Ok(b.make(ctor, &args?))
    }

    /// An effect or a set of channels, without these exceptions.
    fn set(&mut self, b: &mut Builder, var: Var, without: &[Name]) -> TermId {
        let mut fields = [Vec::new(), Vec::new(), Vec::new()];
        for member in &self.sets[var.0 as usize] {
            match *member {
                Member::Name(name) => fields[0].extend((!without.contains(&name)).then_some(name)),
                Member::Rigid(var) => fields[1].push(self.variables.name(b, var)),
                Member::Access(access, point) => fields[access as usize].push(point),
            }
        }
        let fields = fields.map(|names| b.set(names));
        if self.terms.system == System::Effects { b.make("Effect", &fields) } else { b.make("Named", &fields[..2]) }
    }

    fn substitution(&mut self, b: &mut Builder, instance: &Instance) -> Derived<TermId> {
        let mut maps = [Vec::new(), Vec::new(), Vec::new()];
        for &(variable, ty) in &instance.types {
            maps[0].push((self.type_variables.name(b, variable), self.term(b, ty)?));
        }
        for (var, copy, absorbed) in &instance.sets {
            maps[1].push((self.variables.name(b, *var), self.set(b, *copy, absorbed)));
        }
        for &(var, behaviour) in &instance.behaviours {
            maps[2].push((self.variables.name(b, var), self.term(b, behaviour)?));
        }
        let maps = maps.map(|entries| b.map(entries));
        Ok(b.make("Substitution", if self.terms.system == System::Behaviours { &maps } else { &maps[..2] }))
    }
}

impl Analysis for Emitter<'_> {
    fn has_scheme(&self) -> bool {
        self.is_function
    }

    fn type_of(&mut self, b: &mut Builder, node: Id) -> Derived<TermId> {
        self.term(b, self.typing.natural[node])
    }

    fn adapt(&mut self, b: &mut Builder, node: Id, mut step: StepId) -> Derived {
        let at = self.program[node].span;
        let system = self.terms.system;
        if system.is_polymorphic() && matches!(self.program[node].form, Form::Var(_)) {
            let substitution =
                self.substitution(b, self.typing.instances.get(&node).unwrap_or(&Instance::default()))?;
            step = b.step("ins", &[step], &[substitution], at)?;
        }
        let (ty, latent) = self.typing.needed[node].unwrap_or((self.typing.natural[node], None));
        let found = [concluded(b, step, 2), concluded(b, step, 3)];
        let needed = [self.term(b, ty)?, latent.map_or(Ok(found[1]), |latent| self.term(b, latent))?];
        if found != needed && system == System::Behaviours {
            let types = self.order.subtype(b, found[0], needed[0], at, self.terms.budget)?;
            let behaviours = self.order.below(b, found[1], needed[1], at, self.terms.budget)?;
            step = b.step("sub", &[step, types, behaviours], &[], at)?;
        } else if found != needed {
            step = b.step("sub", &[step], &needed, at)?;
        }
        let Some(scheme) = self.typing.schemes.get(&node) else { return Ok(step) };
        let mut bound: Vec<Name> =
            self.shapes.generalised[&node].iter().map(|&shape| self.type_variables.name(b, shape)).collect();
        bound.extend(scheme.behaviours.iter().chain(scheme.sets.keys()).map(|&var| self.variables.name(b, var)));
        let bound = b.set(bound);
        b.step("gen", &[step], &[bound], at)
    }
}
