//! The underlying type of every node, by unification. The annotated systems all refine these shapes.
//!
//! For `behaviours` a type variable that occurs in what an expression does is not generalised. So there each arrow also
//! collects, by unification, the types that its behaviour may mention.

mod graph;

use effcert_deriving::findings::{Code, Diagnostic, Failure, reject};
use effcert_reading::{
    fun::syntax::*,
    names::{Name, Names},
    source::Span,
    text::{Ident, Mark, Scopes},
};
use rustc_hash::FxHashMap;

use self::graph::Clash;
pub(crate) use self::graph::{Base, Graph, Kind, Shape, type_variable};
use super::{
    budget::Budget,
    system::System,
    unbound::unknown_variable,
    uses::{Uses, uses},
};

/// How many levels of a type a message shows.
const DEPTH_SHOWN: usize = 7;

pub(crate) struct Shapes {
    pub graph: Graph,
    pub of: Table<Shape>,
    pub uses: Table<Uses>,
    /// For each variable that is bound to a scheme, the shape of each type variable of that scheme at this use.
    pub instances: FxHashMap<Id, Vec<(Shape, Shape)>>,
    /// For the bound expression of each `let`, the type variables that are generalised.
    pub generalised: FxHashMap<Id, Vec<Shape>>,
}

/// For the bound expression of a `let`, the type variables that behaviours keep from being generalised.
pub(crate) type Pins = FxHashMap<Id, Vec<Shape>>;

/// Which type variables the behaviours keep from being generalised, beside those in that of the bound expression.
#[derive(Clone, Copy)]
pub(crate) enum Pinning<'a> {
    /// Those that a latent behaviour of the context mentions.
    ByUnification,
    Given(&'a Pins),
    /// All that any action mentions.
    AllActions,
}

pub(crate) fn infer(
    program: &Program,
    system: System,
    pinning: Pinning<'_>,
    names: &Names,
    budget: &Budget,
) -> Result<Shapes, Failure> {
    let graph = Graph::new(matches!(pinning, Pinning::ByUnification));
    let shapes = Shapes {
        graph,
        of: program.table(Shape::default()),
        uses: uses(program),
        instances: FxHashMap::default(),
        generalised: FxHashMap::default(),
    };
    let mut inference = Inference {
        program,
        system,
        pinning,
        names,
        budget,
        shapes,
        scopes: Scopes::default(),
        open: Vec::new(),
        mentioned: Vec::new(),
    };
    program.walk(program.root()).try_for_each(|visit| inference.visit(visit))?;
    Ok(inference.shapes)
}

struct Inference<'a> {
    program: &'a Program,
    system: System,
    pinning: Pinning<'a>,
    names: &'a Names,
    budget: &'a Budget,
    shapes: Shapes,
    /// The shape of each variable, and the bound expression if it has a scheme.
    scopes: Scopes<(Shape, Option<Id>)>,
    /// For each binding construct that has been entered, the scope and the length of `mentioned` before it.
    open: Vec<(Mark, usize)>,
    /// The types and latent behaviours that the function at hand has mentioned so far.
    mentioned: Vec<Shape>,
}

impl Inference<'_> {
    fn visit(&mut self, visit: Visit) -> Result<(), Failure> {
        let id = visit.id();
        let Node { span, form } = self.program[id];
        let polymorphic = self.system.is_polymorphic();
        match (visit, form) {
            (Visit::Enter(_), Form::Fn { own, param, .. }) => {
                self.open.push((self.scopes.mark(), self.mentioned.len()));
                let (arrow, from, _) = self.arrow(span);
                own.into_iter().for_each(|own| self.scopes.bind(own, (arrow, None)));
                self.scopes.bind(param, (from, None));
                self.shapes.of[id] = arrow;
            }
            (Visit::Enter(_), Form::Let(..) | Form::New { .. }) => {
                self.open.push((self.scopes.mark(), self.mentioned.len()));
                self.shapes.graph.level += u32::from(polymorphic && matches!(form, Form::Let(..)));
            }
            (Visit::Between(_), Form::Let(name, value, _)) if polymorphic => {
                let graph = &mut self.shapes.graph;
                let shape = self.shapes.of[value];
                graph.level -= 1;
                graph.lower(&self.mentioned[self.open.last().map_or(0, |open| open.1)..], graph.level, self.budget)?;
                if let Pinning::Given(pins) = self.pinning
                    && let Some(pinned) = pins.get(&value)
                {
                    graph.lower(pinned, graph.level, self.budget)?;
                }
                self.shapes.generalised.insert(value, graph.generalise(shape, self.budget)?);
                self.scopes.bind(name, (shape, Some(value)));
            }
            (Visit::Between(_), Form::Let(name, value, _)) => self.scopes.bind(name, (self.shapes.of[value], None)),
            (Visit::Between(_), Form::New { cell, value, .. }) => {
                let reference = self.add(Kind::Ref(self.shapes.of[value]), span);
                self.scopes.bind(cell, (reference, None));
            }
            (Visit::Exit(_), _) => self.shapes.of[id] = self.shape(id, span, form)?,
            _ => {}
        }
        Ok(())
    }

    fn shape(&mut self, id: Id, span: Span, form: Form) -> Result<Shape, Failure> {
        Ok(match form {
            Form::Const(constant) => self.add(Kind::Base(base_of(constant)), span),
            Form::Var(name) => self.variable(id, name)?,
            Form::Fn { body, .. } => {
                let first = self.leave();
                if let Kind::Arrow(_, latent, to) = self.shapes.graph.kind(self.shapes.of[id]) {
                    if self.shapes.uses[id].recursive {
                        self.expect(body, to)?;
                    } else {
                        self.shapes.graph.define(to, self.shapes.of[body], self.budget)?;
                    }
                    let mentioned = self.mentioned.split_off(first);
                    latent
                        .into_iter()
                        .try_for_each(|latent| self.shapes.graph.mention(latent, &mentioned, self.budget))?;
                }
                self.shapes.of[id]
            }
            Form::App(function, argument) => {
                // Unifying a known arrow with a new one would search all of its result.
                if !matches!(self.shapes.graph.kind(self.shapes.of[function]), Kind::Arrow(..)) {
                    let (arrow, _, _) = self.arrow(span);
                    self.expect(function, arrow)?;
                }
                let Kind::Arrow(from, latent, to) = self.shapes.graph.kind(self.shapes.of[function]) else {
                    return Err(Failure::internal("a function has no arrow"));
                };
                self.mentioned.extend(latent);
                self.expect(argument, from).map(|_| to)?
            }
            Form::If(test, then, otherwise) => {
                self.expect_base(test, Base::Bool, span)?;
                // The branch that an abbreviation adds has the place of its keyword, and is not the one at fault.
                let is_added = self.program[otherwise].span.start < self.program[then].span.start;
                let (first, second) = if is_added { (otherwise, then) } else { (then, otherwise) };
                self.expect(second, self.shapes.of[first])?
            }
            Form::Let(_, _, body) | Form::New { body, .. } => (self.leave(), self.shapes.of[body]).1,
            Form::Op(operator, left, right) => {
                let (operand, result) = signature(operator);
                [left, right].into_iter().try_for_each(|side| self.expect_base(side, operand, span))?;
                self.add(Kind::Base(result), span)
            }
            Form::Seq(_, last) => self.shapes.of[last],
            Form::Nil => self.around(Kind::List, span).0,
            Form::Cons(head, tail) => {
                let item = self.item(tail, Kind::List, span)?;
                self.expect(head, item).map(|_| self.shapes.of[tail])?
            }
            Form::Head(list) => self.item(list, Kind::List, span)?,
            Form::Tail(list) => self.item(list, Kind::List, span).map(|_| self.shapes.of[list])?,
            Form::IsNil(list) => self.item(list, Kind::List, span).map(|_| self.add(Kind::Base(Base::Bool), span))?,
            Form::Deref(cell) | Form::Assign(cell, _) => {
                let found = self.variable(id, cell)?;
                let (reference, content) = self.around(Kind::Ref, span);
                self.unify(span, found, reference)?;
                form.children().into_iter().try_fold(content, |content, value| self.expect(value, content))?
            }
            Form::Raise(_) => self.add(Kind::Var, span),
            Form::Handle(_, handler, body) => self.expect(handler, self.shapes.of[body])?,
            Form::Channel(_) => {
                let (channel, item) = self.around(Kind::Chan, span);
                self.act_on(item)?;
                channel
            }
            Form::Spawn(_) => self.add(Kind::Base(Base::Unit), span),
            Form::Send(_, channel) | Form::Receive(channel) => {
                let item = self.item(channel, Kind::Chan, span)?;
                self.act_on(item)?;
                let Form::Send(value, _) = form else { return Ok(item) };
                self.expect(value, item).map(|_| self.add(Kind::Base(Base::Unit), span))?
            }
        })
    }

    fn variable(&mut self, id: Id, name: Name) -> Result<Shape, Failure> {
        let Some(&(shape, bound)) = self.scopes.get(name) else {
            return reject(unknown_variable(Ident { name, span: self.program[id].span }, self.program, self.names));
        };
        let Some(bound) = bound else { return Ok(shape) };
        let mut copies = FxHashMap::default();
        let shape = self.shapes.graph.instantiate(shape, &mut copies, self.budget)?;
        let copied = |variable: &Shape| Some((*variable, *copies.get(variable)?));
        let instance: Vec<(Shape, Shape)> = self.shapes.generalised[&bound].iter().filter_map(copied).collect();
        self.shapes.instances.extend((!instance.is_empty()).then_some((id, instance)));
        Ok(shape)
    }

    /// An action mentions what its channel carries.
    fn act_on(&mut self, item: Shape) -> Result<(), Failure> {
        self.mentioned.push(item);
        if matches!(self.pinning, Pinning::AllActions) {
            self.shapes.graph.lower(&[item], 0, self.budget)?;
        }
        Ok(())
    }

    /// Ends the innermost binding construct, and says where in `mentioned` it began.
    fn leave(&mut self) -> usize {
        self.open.pop().map_or(0, |(mark, first)| (self.scopes.leave(mark), first).1)
    }

    fn add(&mut self, kind: Kind, origin: Span) -> Shape {
        self.shapes.graph.add(kind, origin)
    }

    /// A new arrow, its argument and its result.
    fn arrow(&mut self, origin: Span) -> (Shape, Shape, Shape) {
        let from = self.add(Kind::Var, origin);
        let to = self.add(Kind::Var, origin);
        let latent = (self.system == System::Behaviours).then(|| self.add(Kind::Latent, origin));
        (self.add(Kind::Arrow(from, latent, to), origin), from, to)
    }

    /// A new list, reference or channel, and what it holds.
    fn around(&mut self, kind: fn(Shape) -> Kind, origin: Span) -> (Shape, Shape) {
        let item = self.add(Kind::Var, origin);
        (self.add(kind(item), origin), item)
    }

    fn item(&mut self, holder: Id, kind: fn(Shape) -> Kind, origin: Span) -> Result<Shape, Failure> {
        let (whole, item) = self.around(kind, origin);
        self.expect(holder, whole).map(|_| item)
    }

    fn expect_base(&mut self, node: Id, base: Base, origin: Span) -> Result<(), Failure> {
        if self.shapes.graph.kind(self.shapes.of[node]) != Kind::Base(base) {
            let expected = self.add(Kind::Base(base), origin);
            self.expect(node, expected)?;
        }
        Ok(())
    }

    fn expect(&mut self, node: Id, expected: Shape) -> Result<Shape, Failure> {
        self.unify(self.program[node].span, self.shapes.of[node], expected).map(|()| expected)
    }

    fn unify(&mut self, at: Span, found: Shape, expected: Shape) -> Result<(), Failure> {
        let Some(clash) = self.shapes.graph.unify(expected, found, self.budget)? else { return Ok(()) };
        let graph = &self.shapes.graph;
        let mut variables = Vec::new();
        let (Clash::Differ(a, b) | Clash::Infinite(a, b)) = clash;
        let [expected, found, one, other] =
            [expected, found, a, b].map(|shape| graph.text(shape, DEPTH_SHOWN, &mut variables));
        let fault = match clash {
            Clash::Differ(..) => Diagnostic::new(Code::TypeMismatch, format!("expected {expected}, found {found}")),
            Clash::Infinite(..) => {
                Diagnostic::new(Code::InfiniteType, format!("{one} would have to be {other}, which contains it"))
            }
        };
        let fault = fault.at(at, format!("this has type {found}"));
        let origins = [(a, one), (b, other)].into_iter().filter(|&(shape, _)| graph.origin(shape) != at);
        reject(
            origins
                .fold(fault, |fault, (shape, text)| fault.at(graph.origin(shape), format!("{text} comes from here"))),
        )
    }
}

pub(crate) fn base_of(constant: Constant) -> Base {
    match constant {
        Constant::Int(_) => Base::Int,
        Constant::Bool(_) => Base::Bool,
        Constant::Unit => Base::Unit,
    }
}

/// The type of both operands, and that of the result.
fn signature(operator: Operator) -> (Base, Base) {
    match operator {
        _ if operator.is_arithmetic() => (Base::Int, Base::Int),
        Operator::Both | Operator::Either => (Base::Bool, Base::Bool),
        _ => (Base::Int, Base::Bool),
    }
}
