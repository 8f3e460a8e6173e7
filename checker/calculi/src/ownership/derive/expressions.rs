//! The rules for expressions.

use effcert_certs::{StepId, TermId};
use effcert_deriving::findings::{Code, Diagnostic, Failure, reject};
use effcert_reading::{
    ownership::{encode, syntax::*},
    source::Span,
    text::Ident,
};

use super::{Derived, Deriver, Point};

/// A step for `typed`, and what it concludes.
#[derive(Clone, Copy)]
pub(super) struct Typed {
    pub step: StepId,
    pub ty: TermId,
    pub path: TermId,
    pub state: TermId,
}

/// A field of a receiver.
pub(super) struct Member<'a> {
    pub name: TermId,
    pub ty: TermId,
    pub declared: &'a Field,
}

impl<'a> Deriver<'a> {
    fn typed(&mut self, rule: &'static str, premises: &[StepId], given: &[TermId], at: Span) -> Derived<Typed> {
        let step = self.b.step(rule, premises, given, at)?;
        let [.., ty, path, state] = self.b.conclusion::<7>(step)?;
        Ok(Typed { step, ty, path, state })
    }

    /// Subsumption, one step at a time.
    pub(super) fn convert(&mut self, mut value: Typed, place: TermId, at: Span) -> Derived<Typed> {
        if self.b.is(value.ty, "TNull") {
            return self.typed("EXP-SUB-NULL", &[value.step], &self.b.args::<2>(place)?, at);
        }
        let found = value.ty;
        if found != place && self.b.holds("is_unique", &[found])? && !self.b.holds("is_unique", &[place])? {
            let owner = self.b.call("first", &[place])?;
            value = self.typed("EXP-SUB-UNIQUE", &[value.step], &[owner], at)?;
        }
        while value.ty != place {
            if self.class_of(value.ty).depth <= self.class_of(place).depth {
                let message = format!("expected `{}`, found `{}`", self.text(place), self.text(found));
                return reject(Diagnostic::new(Code::OwnerMismatch, message).at(at, "the inferred owners differ"));
            }
            value = self.typed("EXP-SUB", &[value.step], &[], at)?;
        }
        Ok(value)
    }

    /// The value of `e` goes into a place of this type.
    pub(super) fn value(&mut self, point: Point, e: &Expr, place: TermId) -> Derived<Typed> {
        let value = self.expression(point, e)?;
        self.convert(value, place, e.span)
    }

    pub(super) fn moved(&self, variable: TermId, at: Span) -> Diagnostic {
        let message = format!("the unique variable `{}` is used after it has moved", self.text(variable));
        let fault =
            Diagnostic::new(Code::Moved, message).at(at, "used here").help("assign to it again before this use");
        self.body.moves.get(&variable).into_iter().fold(fault, |fault, &at| fault.at(at, "moved here"))
    }

    /// A unique receiver must outlive the arguments.
    pub(super) fn still_alive(&mut self, state: TermId, receiver: &Expr) -> Derived<()> {
        let Form::Var(name) = receiver.form else { return Ok(()) };
        let name = self.b.name(name);
        let e = encode::expr(self.b, receiver);
        self.require("still_alive", &[state, e], |d| d.moved(name, receiver.span))
    }

    pub(super) fn variable(&mut self, point: Point, Ident { name, span }: Ident, borrow: bool) -> Derived<Typed> {
        let name = self.b.name(name);
        let variable = self.b.defined("get", &[self.part(point.env, 2), name])?;
        let mut rule = "EXP-VAR";
        if self.b.holds("is_unique", &[self.part(variable, 1)])? {
            self.require("alive", &[point.state, name], |d| d.moved(name, span))?;
            self.body.moves.extend((!borrow).then_some((name, span)));
            rule = if borrow { "EXP-VAR-BORROW" } else { "EXP-VAR-MOVE" };
        }
        self.typed(rule, &[], &[point.env, point.frame, point.state, name], span)
    }

    /// A receiver or an operand of a comparison, which does not move a unique variable.
    pub(super) fn borrowed(&mut self, point: Point, e: &Expr) -> Derived<Typed> {
        match e.form {
            Form::Var(name) => self.variable(point, Ident { name, span: e.span }, true),
            _ => self.expression(point, e),
        }
    }

    pub(super) fn expression(&mut self, point: Point, e: &Expr) -> Derived<Typed> {
        let (rule, literal) = match &e.form {
            Form::Null => ("EXP-NULL", None),
            Form::Bool(value) => ("EXP-BOOLEAN", Some(self.b.bool(*value))),
            Form::Int(value) => ("EXP-INT", Some(self.b.nat(*value))),
            Form::Var(name) => return self.variable(point, Ident { name: *name, span: e.span }, false),
            Form::Not(operand) => {
                let operand = self.expression(point, operand)?;
                return self.typed("EXP-NOT", &[operand.step], &[], e.span);
            }
            Form::Binary(operator, both) => {
                let left = self.borrowed(point, &both[0])?;
                let right = self.borrowed(point.with(left.state), &both[1])?;
                let operator = operator.term(self.b);
                return self.typed("EXP-OP", &[left.step, right.step], &[operator], e.span);
            }
            Form::Field(object, field) => return self.read(point, object, *field, e.span),
            Form::New(class, args) => return self.creation(point, class, args, e.span),
            Form::Call(method, owners, operands) => return self.call(point, *method, owners, operands),
        };
        self.typed(rule, &[], &[&point.terms(), literal.as_slice()].concat(), e.span)
    }

    pub(super) fn member(&mut self, ty: TermId, path: TermId, field: Ident) -> Derived<Member<'a>> {
        let name = self.b.name(field.name);
        let found = self.b.defined("field_of", &[self.classes, ty, path, name])?;
        let declared = self.table.field(self.class_of(ty).name.name, field.name);
        let (_, declared) = declared.ok_or_else(|| Failure::internal("a field is not declared"))?;
        Ok(Member { name, ty: self.part(found, 2), declared })
    }

    /// Derives the root owner of `object`, of which the `condition` must hold for the use of a field at `at`.
    pub(super) fn guarded(
        &mut self,
        point: Point,
        condition: &'static str,
        object: Typed,
        field: &Field,
        at: Span,
    ) -> Derived {
        let lent = self.b.call("lent", &[object.ty])?;
        let owner = self.b.call("first", &[lent])?;
        let (step, root) = self.rooted(point.env, [object.path, owner], at)?;
        let demand = (field.name.span, "this field is protected by its object's root owner");
        self.require(condition, &[point.frame, root], |d| d.unprotected(point.frame, root, at, demand))?;
        Ok(step)
    }

    fn read(&mut self, point: Point, object: &Expr, field: Ident, at: Span) -> Derived<Typed> {
        let object = self.borrowed(point, object)?;
        let Member { name, ty, declared } = self.member(object.ty, object.path, field)?;
        if self.b.holds("is_unique", &[ty])? {
            let fault = Diagnostic::new(Code::UniqueField, "reading a unique field would make a second pointer");
            let help = "take it with `C<unique> x = e.f; e.f = null;`, where `e` is final";
            return reject(fault.at(at, "read here").at(declared.name.span, "this field is unique").help(help));
        }
        if declared.is_final {
            return self.typed("EXP-REF-FINAL", &[object.step], &[name], at);
        }
        let rooted = self.guarded(point, "may_read", object, declared, at)?;
        self.typed("EXP-REF", &[object.step, rooted], &[name], at)
    }

    /// Derives the arguments of a member with these formals, owners and parameters. Returns the step, the state after
    /// it, and the substitution with the arguments.
    fn operands(
        &mut self,
        mut point: Point,
        args: &[Expr],
        [subst, formals, owners, params]: [TermId; 4],
        at: Span,
    ) -> Derived<(StepId, TermId, TermId)> {
        let mut values = Vec::new();
        for arg in args {
            values.push(self.expression(point, arg).inspect(|value| point.state = value.state)?);
        }
        let paths = self.b.list_of(&values, |_, value| value.path);
        let subst = self.b.call("passing", &[subst, formals, owners, params, paths])?;
        let places = self.b.call("types_in", &[subst, params])?;
        let mut steps = Vec::new();
        for ((value, place), arg) in values.into_iter().zip(self.b.items(places)).zip(args) {
            steps.push(self.convert(value, place, arg.span)?.step);
        }
        let end = self.b.step("ARGS-NONE", &[], &point.terms(), at)?;
        Ok((self.listed("ARGS", steps, end, at)?, point.state, subst))
    }

    fn creation(&mut self, point: Point, class: &Written, args: &[Expr], at: Span) -> Derived<Typed> {
        let [written, ty] = self.solved(class);
        let well_formed = self.type_ok(point.env, ty, class.span)?;
        let lent = self.b.call("lent", &[ty])?;
        let unnamed = self.b.make("Unnamed", &[]);
        let params = self.class_of(ty).constructor.as_deref().unwrap_or_default();
        let subst = self.b.call("instance", &[self.classes, lent, unnamed])?;
        let member = [subst, self.b.list(&[]), encode::owners(self.b, &[]), encode::params(self.b, params)];
        let (operands, ..) = self.operands(point, args, member, at)?;
        self.typed("EXP-NEW", &[well_formed, operands], &[written], at)
    }

    fn call(&mut self, point: Point, method: Ident, written: &[Owner], operands: &[Expr]) -> Derived<Typed> {
        let receiver = self.borrowed(point, &operands[0])?;
        let name = self.b.name(method.name);
        let at = method.span;
        let found = self.b.defined("method_of", &[self.classes, receiver.ty, receiver.path, name])?;
        let [subst, sig] = self.b.args(found)?;
        let [_, formals, _, params, _, effect] = self.b.args(sig)?;
        let callee = self.table.method(self.class_of(receiver.ty).name.name, method.name);
        let (_, callee) = callee.ok_or_else(|| Failure::internal("a method is not declared"))?;
        let owners = encode::owners(self.b, self.body.solution.get(&at).map_or(written, Vec::as_slice));
        self.owners_fit("owners_ok", point.env, (&callee.formals, owners), at)?;
        let member = [subst, formals, owners, params];
        let (args, state, subst) = self.operands(point.with(receiver.state), &operands[1..], member, at)?;
        self.still_alive(state, &operands[0])?;
        let exempt = self.b.list(&[]);
        let clauses = self.callable(point.with(state), [subst, effect, exempt], callee, at)?;
        let written = encode::owners(self.b, written);
        self.typed("EXP-INVOKE", &[receiver.step, args, clauses], &[written, owners, name], at)
    }
}
