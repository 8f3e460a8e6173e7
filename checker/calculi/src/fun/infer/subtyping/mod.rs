//! `effects`, `exceptions` and `behaviours`. Each annotation of a shape is a variable, each use of subtyping is broken
//! into lower bounds on those, and the least solution gives the derivation.

mod behaviours;
mod pins;
mod precision;
pub(crate) mod schemes;
mod sets;
pub(crate) mod terms;

use effcert_deriving::{derivation::Derived, findings::Failure};
use effcert_reading::{
    fun::syntax::*,
    names::Name,
    text::{Mark, Scopes},
};
use rustc_hash::FxHashMap;

use self::{
    behaviours::Solver,
    schemes::{Age, Instance, Scheme},
    terms::*,
};
pub(crate) use self::{pins::behaviour_shapes, precision::with_affordable_behaviours, terms::Precision};
use super::{
    budget::Budget,
    shapes::{Kind, Shapes},
    system::System,
};

/// What is inferred of each node.
pub(crate) struct Typing {
    /// The type that its own rule gives it.
    pub natural: Table<Term>,
    /// The type that its parent needs, if that is another, and for the body of a function the latent effect.
    pub needed: Table<Option<(Term, Option<Term>)>>,
    /// By bound expression, and by use.
    pub schemes: FxHashMap<Id, Scheme>,
    pub instances: FxHashMap<Id, Instance>,
}

/// The least solution of a program's constraints.
pub(crate) struct Solution<'a> {
    pub terms: Terms<'a>,
    pub typing: Typing,
    /// The members of each variable that stands for a set.
    pub sets: Vec<Vec<Member>>,
    /// Whether the program is a function, whose type keeps a variable for what a caller supplies.
    pub is_function: bool,
    /// For `behaviours`, about how many constructors the kernel will visit in types and behaviours.
    work: u64,
}

pub(crate) fn solve<'a>(
    program: &'a Program,
    shapes: &'a Shapes,
    system: System,
    precision: Precision,
    budget: &'a Budget,
) -> Derived<Solution<'a>> {
    let mut constraints = Constraints::new(program, shapes, system, precision, budget);
    let start = constraints.terms.age();
    program.walk(program.root()).try_for_each(|visit| constraints.visit(visit))?;

    let Constraints { mut terms, typing, behaviours, .. } = constraints;
    let ty = typing.natural[program.root()];
    let effect = behaviours[program.root()];
    let mut item = ty;
    while terms.tag(item) == Tag::List {
        item = terms.parts(item)[0];
    }
    let is_function = system.is_polymorphic() && terms.tag(item) == Tag::Arrow;
    if is_function {
        terms.generalise(start, ty, effect, &[])?;
    }
    let sets = terms.solve_sets()?;
    let mut work = 0;
    if system == System::Behaviours {
        let mut roots: Vec<Term> = terms.all().filter(|&term| matches!(terms.tag(term), Tag::Open(_))).collect();
        let mut bound: Vec<Term> = typing.schemes.values().map(|scheme| scheme.ty).collect();
        bound.sort_unstable();
        roots.extend(bound.into_iter().chain([effect]));
        let mut solver = Solver::new(&mut terms, Term(0), &|_| true);
        solver.identify_equal_sets(&sets);
        solver.solve(&roots)?;
        work = precision::kernel_work(program, &typing, &mut solver)?;
    }
    Ok(Solution { terms, typing, sets, is_function, work })
}

struct Constraints<'a> {
    program: &'a Program,
    shapes: &'a Shapes,
    terms: Terms<'a>,
    typing: Typing,
    /// The type of each variable, and its bound expression if it has a scheme.
    scopes: Scopes<(Term, Option<Id>)>,
    /// For each binder or handler that has been entered, what to return to.
    open: Vec<(Mark, Var, Age)>,
    /// Where effects are sets, the one that collects those of the code at hand.
    effect: Var,
    behaviours: Table<Term>,
}

impl<'a> Constraints<'a> {
    fn new(program: &'a Program, shapes: &'a Shapes, system: System, precision: Precision, budget: &'a Budget) -> Self {
        let mut terms = Terms::new(system, precision, &shapes.graph, budget);
        let silent = terms.make(Tag::Silent, &[]);
        let whole = terms.fresh();
        let natural = program.table(silent);
        let needed = program.table(None);
        let typing = Typing { natural, needed, schemes: FxHashMap::default(), instances: FxHashMap::default() };
        let scopes = Scopes::default();
        let open = Vec::new();
        let behaviours = program.table(silent);
        Self { program, shapes, terms, typing, scopes, open, effect: whole, behaviours }
    }

    fn visit(&mut self, visit: Visit) -> Derived<()> {
        let id = visit.id();
        let form = self.program[id].form;
        let opens = matches!(form, Form::Fn { .. } | Form::Let(..) | Form::New { .. } | Form::Handle(..));
        if opens && matches!(visit, Visit::Enter(_)) {
            self.open.push((self.scopes.mark(), self.effect, self.terms.age()));
        }
        match (visit, form) {
            (Visit::Enter(_), Form::Fn { own, param, .. }) => {
                let arrow = match self.shapes.graph.kind(self.shapes.of[id]) {
                    // The argument stands in for the result until the body has a type.
                    Kind::Arrow(from, latent, _) if self.is_curried(id) => {
                        let from = self.terms.spread(from)?;
                        let latent = self.terms.annotation(latent.is_some());
                        self.terms.make(Tag::Arrow, &[from, latent, from])
                    }
                    _ => self.terms.spread(self.shapes.of[id])?,
                };
                let parts = self.terms.parts(arrow);
                own.into_iter().for_each(|own| self.scopes.bind(own, (arrow, None)));
                self.scopes.bind(param, (parts[0], None));
                self.typing.natural[id] = arrow;
                self.effect = self.terms.var_of(parts[1]).unwrap_or(self.effect);
            }
            (Visit::Between(_), Form::Let(name, value, _)) if self.terms.system.is_polymorphic() => {
                let ty = self.typing.natural[value];
                let age = self.open[self.open.len() - 1].2;
                let scheme =
                    self.terms.generalise(age, ty, self.behaviours[value], &self.shapes.generalised[&value])?;
                self.scopes.bind(name, (scheme.ty, Some(value)));
                self.typing.schemes.insert(value, scheme);
            }
            (Visit::Between(_), Form::Let(name, value, _)) => {
                self.scopes.bind(name, (self.typing.natural[value], None))
            }
            (Visit::Between(_), Form::New { point, cell, value, .. }) => {
                let parts = [self.join(value, &[value])?, self.terms.point(point)];
                self.scopes.bind(cell, (self.terms.make(Tag::Ref, &parts), None));
                self.terms.include(self.effect, Bound::Member(Member::Access(Access::New, point)));
            }
            (Visit::Between(_), Form::Handle(exception, ..)) => {
                let body = self.terms.fresh();
                self.terms.include(
                    std::mem::replace(&mut self.effect, body),
                    Bound::Set(body, smallvec::smallvec![exception]),
                );
            }
            (Visit::Exit(_), _) => {
                if opens && let Some((mark, effect, _)) = self.open.pop() {
                    self.scopes.leave(mark);
                    self.effect = effect;
                }
                self.typing.natural[id] = self.ty(id, form)?;
                if self.terms.system == System::Behaviours {
                    self.behaviours[id] = self.behaviour(id, form);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn ty(&mut self, id: Id, form: Form) -> Derived<Term> {
        let part = |this: &Self, node: Id, index: usize| this.terms.parts(this.typing.natural[node])[index];
        Ok(match form {
            Form::Var(name) => match self.variable(name)? {
                (ty, None) => ty,
                (_, Some(value)) => {
                    let shapes = self.shapes.instances.get(&id).map_or(&[][..], Vec::as_slice);
                    let (ty, instance) = self.terms.instantiate(&self.typing.schemes[&value], shapes)?;
                    self.typing.instances.insert(id, instance);
                    ty
                }
            },
            Form::Fn { body, .. } => {
                let latent = part(self, id, 1);
                let result = if self.is_curried(id) { self.typing.natural[body] } else { part(self, id, 2) };
                self.subsume(body, result)?;
                self.typing.needed[body] = Some((result, Some(latent)));
                if self.terms.system == System::Behaviours {
                    self.terms.flow(self.behaviours[body], latent);
                }
                self.terms.make(Tag::Arrow, &[part(self, id, 0), latent, result])
            }
            Form::App(function, argument) => {
                self.subsume(argument, part(self, function, 0))?;
                if let Tag::Set(latent) = self.terms.tag(part(self, function, 1)) {
                    self.terms.include(self.effect, Bound::Set(latent, Names::new()));
                }
                part(self, function, 2)
            }
            Form::If(_, one, other) | Form::Handle(_, one, other) => self.join(id, &[one, other])?,
            Form::Let(_, _, last) | Form::Seq(_, last) | Form::New { body: last, .. } | Form::Tail(last) => {
                self.typing.natural[last]
            }
            Form::Cons(head, tail) => {
                let list = self.terms.spread(self.shapes.of[id])?;
                self.subsume(head, self.terms.parts(list)[0])?;
                self.subsume(tail, list).map(|()| list)?
            }
            Form::Head(holder) | Form::Receive(holder) => part(self, holder, 0),
            Form::Deref(cell) | Form::Assign(cell, _) => {
                let parts = self.terms.parts(self.variable(cell)?.0);
                let access = if let Form::Assign(_, value) = form {
                    self.subsume(value, parts[0]).map(|()| Access::Write)?
                } else {
                    Access::Read
                };
                self.terms
                    .var_of(parts[1])
                    .into_iter()
                    .for_each(|points| self.terms.include(self.effect, Bound::Accesses(access, points)));
                parts[0]
            }
            Form::Raise(exception) => {
                self.terms.include(self.effect, Bound::Member(Member::Name(exception)));
                self.terms.spread(self.shapes.of[id])?
            }
            Form::Channel(point) => {
                let channel = self.terms.spread(self.shapes.of[id])?;
                let parts = [self.terms.parts(channel)[0], self.terms.point(point)];
                self.terms.make(Tag::Chan, &parts)
            }
            Form::Send(value, channel) => {
                self.subsume(value, part(self, channel, 0))?;
                self.terms.spread(self.shapes.of[id])?
            }
            Form::Const(_) | Form::Op(..) | Form::Nil | Form::IsNil(_) | Form::Spawn(_) => {
                self.terms.spread(self.shapes.of[id])?
            }
        })
    }

    /// The behaviour that the node's rule concludes.
    fn behaviour(&mut self, id: Id, form: Form) -> Term {
        let terms = &mut self.terms;
        let natural = &self.typing.natural;
        let mut sequence: Vec<Term> = form.children().into_iter().map(|child| self.behaviours[child]).collect();
        match form {
            Form::Fn { .. } => sequence.clear(),
            Form::App(function, _) => sequence.push(terms.parts(natural[function])[1]),
            Form::If(..) => sequence = vec![sequence[0], terms.make(Tag::Or, &sequence[1..])],
            Form::Channel(_) => sequence.push(terms.make(Tag::Create, &terms.parts(natural[id]))),
            Form::Spawn(_) => sequence = vec![terms.make(Tag::Fork, &sequence)],
            Form::Send(_, channel) => sequence.push(terms.make(Tag::Out, &terms.parts(natural[channel]))),
            Form::Receive(channel) => sequence.push(terms.make(Tag::In, &terms.parts(natural[channel]))),
            _ => {}
        }
        let silent = terms.make(Tag::Silent, &[]);
        sequence.into_iter().rfold(silent, |rest, first| terms.make(Tag::Then, &[first, rest]))
    }

    /// Whether a function gives another, and neither calls itself. Its result then has the very type of that one, since
    /// a copy at each level would take quadratic time.
    fn is_curried(&self, function: Id) -> bool {
        let plain_body = |node: Id| match self.program[node].form {
            Form::Fn { body, .. } if !self.shapes.uses[node].recursive => Some(body),
            _ => None,
        };
        plain_body(function).and_then(|body| plain_body(self.program.result_of(body))).is_some()
    }

    fn variable(&self, name: Name) -> Derived<(Term, Option<Id>)> {
        self.scopes.get(name).copied().ok_or_else(|| Failure::internal("a variable has a shape but no type"))
    }

    fn subsume(&mut self, node: Id, ty: Term) -> Derived<()> {
        self.typing.needed[node] = Some((ty, None));
        self.terms.subtype(self.typing.natural[node], ty)
    }

    /// A new type with the shape of `like`, above those of `nodes`.
    fn join(&mut self, like: Id, nodes: &[Id]) -> Derived<Term> {
        let ty = self.terms.spread(self.shapes.of[like])?;
        nodes.iter().try_for_each(|&node| self.subsume(node, ty)).map(|()| ty)
    }
}
