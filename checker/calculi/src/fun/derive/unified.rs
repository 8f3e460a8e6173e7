//! `types` and `flow`. With subeffecting alone, arrows that are unified have one set, so each class of arrows in the
//! shapes is one variable, and its least solution is the points of the functions in it.

use std::collections::BTreeSet;

use effcert_certs::{StepId, TermId};
use effcert_deriving::{
    derivation::{Builder, Derived},
    findings::Failure,
};
use effcert_reading::{fun::syntax::*, names::Name, source::Source};
use rustc_hash::FxHashMap;
use serde_json::json;

use super::walk::{self, Analysis, Variables, base_type};
use crate::{
    common::calculus::Checked,
    fun::infer::{
        Budget, System,
        shapes::{Kind, Shape, Shapes},
    },
};

struct Unified<'a> {
    shapes: &'a Shapes,
    budget: &'a Budget,
    /// For `flow`, the points of each class of arrows.
    points: Option<FxHashMap<Shape, BTreeSet<Name>>>,
    terms: FxHashMap<Shape, TermId>,
    variables: Variables<Shape>,
}

pub(crate) fn program(
    b: &mut Builder,
    source: &Source,
    program: &Program,
    shapes: &Shapes,
    system: System,
    budget: &Budget,
) -> Derived<Checked> {
    let nodes = || (0..).map(Id).zip(&program.nodes);
    let class = |id: Id| shapes.graph.find(shapes.of[id]);
    let points = (system == System::Flow).then(|| {
        let mut points = FxHashMap::<Shape, BTreeSet<Name>>::default();
        for (id, node) in nodes() {
            if let Form::Fn { point, .. } = node.form {
                points.entry(class(id)).or_default().insert(point);
            }
        }
        points
    });
    let mut analysis = Unified { shapes, budget, points, terms: FxHashMap::default(), variables: Variables::new('α') };
    let mut checked = walk::program(b, program, system, &mut analysis)?;
    let Some(points) = &analysis.points else { return Ok(checked) };

    // `f a b` has two calls that start at one place, so a call is known by its argument.
    let calls = nodes()
        .filter_map(|(_, node)| if let Form::App(f, a) = node.form { Some((program[a].span.start, f)) } else { None });
    let mut sites = Vec::new();
    for (offset, function) in calls.collect::<BTreeSet<_>>() {
        let reached = points.get(&class(function)).into_iter().flatten();
        let reached = reached.map(|&point| budget.spend().map(|()| point)).collect::<Derived<Vec<Name>>>()?;
        let functions: Vec<&str> = reached.iter().map(|&point| b.names.text(point)).collect();
        let printed: Vec<String> = reached.iter().map(|&point| program.spelling(point, &b.names)).collect();
        let (line, column) = source.place(offset);
        checked.inferred.lines.push(format!("the argument at {line}:{column} goes to {{{}}}", printed.join(", ")));
        sites.push(json!({ "line": line, "column": column, "functions": functions }));
    }
    checked.inferred.fields.insert("calls".into(), sites.into());
    Ok(checked)
}

impl Unified<'_> {
    fn term(&mut self, b: &mut Builder, shape: Shape) -> Derived<TermId> {
        let shape = self.shapes.graph.find(shape);
        if let Some(&term) = self.terms.get(&shape) {
            return Ok(term);
        }
        let term = self.budget.deeper(|| {
            let (ctor, args): (_, &[TermId]) = match self.shapes.graph.kind(shape) {
                Kind::Base(base) => return Ok(base_type(b, base)),
                Kind::Var => ("TVar", &[self.variables.term(b, shape)]),
                Kind::List(item) => ("TList", &[self.term(b, item)?]),
                Kind::Arrow(from, _, to) => {
                    match self.points.as_ref().map(|points| b.set(points.get(&shape).into_iter().flatten().copied())) {
                        Some(points) => ("TArrow", &[self.term(b, from)?, points, self.term(b, to)?]),
                        None => ("TArrow", &[self.term(b, from)?, self.term(b, to)?]),
                    }
                }
                Kind::Ref(_) | Kind::Chan(_) | Kind::Latent => {
                    return Err(Failure::internal("a type of another system"));
                }
            };
            Ok(b.make(ctor, args))
        })?;
        self.terms.insert(shape, term);
        Ok(term)
    }
}

impl Analysis for Unified<'_> {
    fn type_of(&mut self, b: &mut Builder, node: Id) -> Derived<TermId> {
        self.term(b, self.shapes.of[node])
    }

    fn adapt(&mut self, _: &mut Builder, _: Id, step: StepId) -> Derived {
        Ok(step)
    }
}
