//! Records the derivation for the five systems whose rules have one form. An [`Analysis`] supplies the types that the
//! rules are given, and the steps that the syntax does not dictate.

use effcert_certs::{StepId, TermId};
use effcert_deriving::{
    derivation::{Builder, Derived},
    language::Inferred,
};
use effcert_reading::{
    fun::{encode, syntax::*},
    names::Name,
    terms::Terms,
};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use serde_json::Value;
use smallvec::SmallVec;

use crate::{
    common::calculus::Checked,
    fun::{
        infer::{System, shapes::Base},
        print,
    },
};

pub(crate) trait Analysis {
    /// Whether the program's type is to be read as a scheme.
    fn has_scheme(&self) -> bool {
        false
    }

    /// The type of a function, an empty list, a `raise` or a `channel`.
    fn type_of(&mut self, b: &mut Builder, node: Id) -> Derived<TermId>;

    /// Goes on from the step for a node to what its parent needs, by instantiation, subsumption or generalisation.
    fn adapt(&mut self, b: &mut Builder, node: Id, step: StepId) -> Derived;
}

/// Names the variables of inference in order of first use, as α1, α2, ...
pub(crate) struct Variables<K> {
    letter: char,
    names: FxHashMap<K, Name>,
}

impl<K: std::hash::Hash + Eq> Variables<K> {
    pub(crate) fn new(letter: char) -> Self {
        Self { letter, names: FxHashMap::default() }
    }

    pub(crate) fn name(&mut self, terms: &mut Terms, variable: K) -> Name {
        let number = self.names.len() + 1;
        *self.names.entry(variable).or_insert_with(|| terms.names.intern(&format!("{}{number}", self.letter)))
    }

    pub(crate) fn term(&mut self, terms: &mut Terms, variable: K) -> TermId {
        let name = self.name(terms, variable);
        terms.name(name)
    }
}

pub(crate) fn base_type(terms: &mut Terms, base: Base) -> TermId {
    let ctor = match base {
        Base::Int => "Int",
        Base::Bool => "Bool",
        Base::Unit => "Unit",
    };
    let base = terms.make(ctor, &[]);
    terms.make("TBase", &[base])
}

/// The argument at `index` of a step's conclusion.
pub(crate) fn concluded(b: &Builder, step: StepId, index: usize) -> TermId {
    b.machine().conclusion(step).1[index]
}

pub(crate) fn program(
    b: &mut Builder,
    program: &Program,
    system: System,
    analysis: &mut impl Analysis,
) -> Derived<Checked> {
    let empty = b.make("Empty", &[]);
    let mut envs = vec![if system.is_polymorphic() { b.make("Env", &[empty, empty]) } else { empty }];
    let mut steps = Vec::<StepId>::new();
    let mut bindings = IndexMap::<Name, TermId, FxBuildHasher>::default();
    for visit in program.walk(program.root()) {
        let id = visit.id();
        let Node { span, form } = &program[id];
        let env = envs[envs.len() - 1];
        let last_type = |b: &Builder| concluded(b, steps[steps.len() - 1], 2);
        match (visit, *form) {
            (Visit::Enter(_), Form::Fn { own, param, .. }) => {
                let arrow = analysis.type_of(b, id)?;
                let from = b.view(arrow).1[0];
                let mut inner = env;
                for (name, ty) in own.map(|own| (own, arrow)).into_iter().chain([(param, from)]) {
                    let args = [inner, b.name(name), if system.is_polymorphic() { b.call("mono", &[ty])? } else { ty }];
                    inner = b.call("bind", &args)?;
                }
                envs.push(inner);
            }
            (Visit::Between(_), Form::Let(name, ..)) => {
                let args = [env, b.name(name), last_type(b)];
                bindings.insert(name, args[2]);
                envs.push(b.call("bind", &args)?);
            }
            (Visit::Between(_), Form::New { point, cell, .. }) => {
                let parts = [last_type(b), b.set([point])];
                let args = [env, b.name(cell), b.make("TRef", &parts)];
                envs.push(b.call("bind", &args)?);
            }
            (Visit::Exit(_), form) => {
                if matches!(form, Form::Fn { .. } | Form::Let(..) | Form::New { .. }) {
                    envs.pop();
                }
                let (rule, given) = rule(b, envs[envs.len() - 1], id, form, analysis)?;
                let first = steps.len() - form.children().len();
                let step = b.step(rule, &steps[first..], &given, *span)?;
                steps.truncate(first);
                steps.push(analysis.adapt(b, id, step)?);
            }
            _ => {}
        }
    }
    let root = b.step("program", &steps, &[], program[program.root()].span)?;
    Ok(Checked { root, inferred: inferred(b, program, root, &bindings, analysis.has_scheme()) })
}

fn rule(
    b: &mut Builder,
    env: TermId,
    id: Id,
    form: Form,
    analysis: &mut impl Analysis,
) -> Derived<(&'static str, SmallVec<[TermId; 5]>)> {
    let (rule, given): (_, &[TermId]) = match form {
        Form::Const(value) => ("con", &[env, encode::constant(b, value)]),
        Form::Var(name) => ("var", &[env, b.name(name)]),
        Form::Fn { point, own: None, param, .. } => {
            ("fn", &[env, b.name(point), b.name(param), analysis.type_of(b, id)?])
        }
        Form::Fn { point, own: Some(own), param, .. } => {
            ("fun", &[env, b.name(point), b.name(own), b.name(param), analysis.type_of(b, id)?])
        }
        Form::App(..) => ("app", &[]),
        Form::If(..) => ("if", &[]),
        Form::Let(name, ..) => ("let", &[b.name(name)]),
        Form::Op(operator, ..) => ("op", &[operator.term(b)]),
        Form::Seq(..) => ("seq", &[]),
        Form::Nil => ("nil", &[env, analysis.type_of(b, id)?]),
        Form::Cons(..) => ("cons", &[]),
        Form::Head(_) => ("hd", &[]),
        Form::Tail(_) => ("tl", &[]),
        Form::IsNil(_) => ("isnil", &[]),
        Form::New { point, cell, .. } => ("new", &[b.name(point), b.name(cell)]),
        Form::Deref(cell) => ("deref", &[env, b.name(cell)]),
        Form::Assign(cell, _) => ("assign", &[b.name(cell)]),
        Form::Raise(exception) => ("raise", &[env, b.name(exception), analysis.type_of(b, id)?]),
        Form::Handle(exception, ..) => ("handle", &[b.name(exception)]),
        Form::Channel(point) => ("channel", &[env, b.name(point), analysis.type_of(b, id)?]),
        Form::Spawn(_) => ("spawn", &[]),
        Form::Send(..) => ("send", &[]),
        Form::Receive(_) => ("receive", &[]),
    };
    Ok((rule, given.into()))
}

/// What is printed is read off the derivation, so it is what was proved. A name that is bound twice has its last type.
fn inferred(
    b: &mut Builder,
    program: &Program,
    root: StepId,
    bindings: &IndexMap<Name, TermId, FxBuildHasher>,
    has_scheme: bool,
) -> Inferred {
    let mut inferred = Inferred::default();
    let mut printer = print::Printer::new(program);
    let ty = concluded(b, root, 1);
    let effect = b.machine().conclusion(root).1.get(2).copied();
    let ty = match effect {
        Some(effect) if has_scheme => printer.generalised(b, ty, effect),
        _ => printer.item(b, ty),
    };
    let effect = effect.map(|effect| printer.item(b, effect));
    for (key, text) in [("type", Some(ty)), ("effect", effect)] {
        inferred.lines.extend(text.iter().map(|text| format!("{key}: {text}")));
        inferred.fields.insert(key.into(), text.map_or(Value::Null, |text| print::on_one_line(&text).into()));
    }
    let mut types = serde_json::Map::new();
    for (&name, &ty) in bindings {
        let text = printer.item(b, ty);
        inferred.lines.push(format!("{} : {text}", b.names.text(name)));
        types.insert(b.names.text(name).into(), print::on_one_line(&text).into());
    }
    inferred.fields.insert("bindings".into(), types.into());
    inferred
}
