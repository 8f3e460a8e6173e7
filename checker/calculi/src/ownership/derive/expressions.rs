//! The rules for expressions.

use effcert_certs::{StepId, TermId};
use effcert_deriving::findings::{Code, Diagnostic, Failure, reject};
use effcert_reading::{
    names::Name,
    ownership::{encode, syntax::*},
    source::Span,
    text::Ident,
};

use super::{Derived, Deriver, Point};
use crate::ownership::infer::signatures::Hop;

/// A step for `typed`, and what it concludes.
#[derive(Clone, Copy)]
pub(super) struct Typed {
    pub step: StepId,
    pub ty: TermId,
    pub path: TermId,
    pub state: TermId,
}

/// A field of a receiver.
#[derive(Clone, Copy)]
pub(super) struct Member<'a> {
    pub name: TermId,
    pub ty: TermId,
    pub declared: &'a Field,
    is_static: bool,
}

/// What asks for the root owner of an object, and the label for that place.
pub(super) type Protected = (Span, &'static str);

pub(super) fn element_of(array: &Expr) -> Protected {
    (array.span, "the elements are protected by the root owner of this array")
}

impl Member<'_> {
    pub(super) fn protected(&self) -> Protected {
        match self.is_static {
            true => (self.declared.name.span, "this static field is protected by the lock of its class"),
            false => (self.declared.name.span, "this field is protected by its object's root owner"),
        }
    }
}

impl<'a> Deriver<'a> {
    pub(super) fn typed(
        &mut self,
        rule: &'static str,
        premises: &[StepId],
        given: &[TermId],
        at: Span,
    ) -> Derived<Typed> {
        let step = self.b.step(rule, premises, given, at)?;
        let [.., ty, path, state] = self.b.conclusion::<7>(step)?;
        Ok(Typed { step, ty, path, state })
    }

    /// Gives `null` the type `place`, and a unique value that moves there its first owner.
    pub(super) fn settled(&mut self, value: Typed, place: TermId, at: Span) -> Derived<Typed> {
        if self.b.is(value.ty, "TNull") {
            return self.typed("EXP-SUB-NULL", &[value.step], &[place], at);
        }
        if value.ty != place && self.b.holds("is_unique", &[value.ty])? && !self.b.holds("is_unique", &[place])? {
            let owner = self.b.call("first", &[place])?;
            return self.typed("EXP-SUB-UNIQUE", &[value.step], &[owner], at);
        }
        Ok(value)
    }

    /// Subsumption.
    pub(super) fn convert(&mut self, value: Typed, place: TermId, at: Span) -> Derived<Typed> {
        let found = value.ty;
        let mut value = self.settled(value, place, at)?;
        if value.ty != place {
            value = self.upcast(value, self.class_of(place).name.name, at)?;
        }
        if value.ty != place {
            let message = format!("expected `{}`, found `{}`", self.text(place), self.text(found));
            return reject(Diagnostic::new(Code::OwnerMismatch, message).at(at, "the inferred owners differ"));
        }
        Ok(value)
    }

    /// The value as one of `supertype`, or as it is if that is no supertype of it.
    fn upcast(&mut self, mut value: Typed, supertype: Name, at: Span) -> Derived<Typed> {
        if self.b.is(value.ty, "TArray") {
            return self.typed("EXP-SUB-ARRAY", &[value.step], &[], at);
        }
        for hop in self.table.route(self.class_of(value.ty).name.name, supertype).unwrap_or_default().0 {
            let (rule, number) = match hop {
                Hop::Superclass(class) => ("EXP-SUB", self.table.class(class).lineage.rank),
                Hop::Interface(position) => ("EXP-SUB-INTERFACE", position as u64),
            };
            let number = self.b.nat(number);
            value = self.typed(rule, &[value.step], &[number], at)?;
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
                let operator = operator.term(self.b);
                return self.operation(point, operator, both, e.span);
            }
            Form::Divide(division, both) => {
                let operator = encode::division(self.b, *division);
                return self.operation(point, operator, both, e.span);
            }
            Form::Field(object, field) => return self.read(point, object, *field, e.span),
            Form::New(class, args) => return self.creation(point, class, args, e.span),
            Form::Call(method, owners, operands) => return self.call(point, *method, owners, operands),
            Form::Super(parent) => return self.this_as(point, *parent, e.span),
            Form::NewArray(array, sizes) => return self.array_creation(point, array, sizes, e.span),
            Form::Index(both) => return self.element(point, both, e.span),
            Form::Cast(target, operand) => return self.cast(point, target, operand, e.span),
            Form::InstanceOf(operand, class) => {
                let operand = self.borrowed(point, operand)?;
                let class = self.b.name(class.name);
                return self.typed("EXP-INSTANCEOF", &[operand.step], &[class], e.span);
            }
        };
        self.typed(rule, &[], &[&point.terms(), literal.as_slice()].concat(), e.span)
    }

    fn operation(&mut self, point: Point, operator: TermId, [left, right]: &[Expr; 2], at: Span) -> Derived<Typed> {
        let left = self.borrowed(point, left)?;
        let right = self.borrowed(point.with(left.state), right)?;
        self.typed("EXP-OP", &[left.step, right.step], &[operator], at)
    }

    fn this_as(&mut self, point: Point, parent: Name, at: Span) -> Derived<Typed> {
        let this = self.variable(point, Ident { name: THIS, span: at }, true)?;
        let this = self.upcast(this, parent, at)?;
        self.typed("EXP-SUPER", &[this.step], &[], at)
    }

    fn cast(&mut self, point: Point, target: &Written, operand: &Expr, at: Span) -> Derived<Typed> {
        let [written, ty] = self.solved(target);
        let well_formed = self.type_ok(point.env, ty, target.span)?;
        let value = self.expression(point, operand)?;
        let value = self.settled(value, ty, operand.span)?;
        self.require("keeps_first", &[value.ty, ty], |d| {
            let fault =
                Diagnostic::new(Code::OwnerMismatch, "a cast cannot change the first owner, which protects the object");
            let fault = fault.at(target.span, format!("this is `{}`", d.text(ty)));
            fault.at(operand.span, format!("this is `{}`", d.text(value.ty)))
        })?;
        self.typed("EXP-CAST", &[well_formed, value.step], &[written], at)
    }

    fn array_creation(&mut self, point: Point, array: &Written, sizes: &[Expr], at: Span) -> Derived<Typed> {
        let [written, ty] = self.solved(array);
        let well_formed = self.type_ok(point.env, ty, array.span)?;
        let (sizes, after) = self.each(point, sizes)?;
        let sizes = self.operands(after, sizes, at)?;
        self.typed("EXP-NEW-ARRAY", &[well_formed, sizes], &[written], at)
    }

    fn element(&mut self, point: Point, [array, index]: &[Expr; 2], at: Span) -> Derived<Typed> {
        let object = self.borrowed(point, array)?;
        let index = self.expression(point.with(object.state), index)?;
        let rooted = self.guarded(point, "may_read", object, element_of(array), at)?;
        self.still_alive(index.state, array)?;
        self.typed("EXP-INDEX", &[object.step, index.step, rooted], &[], at)
    }

    pub(super) fn member(&mut self, ty: TermId, path: TermId, field: Ident) -> Derived<Member<'a>> {
        let name = self.b.name(field.name);
        let found = self.b.defined("field_of", &[self.classes, ty, path, name])?;
        let declared = self.table.field(self.class_of(ty).name.name, field.name);
        let (class, declared) = declared.ok_or_else(|| Failure::internal("a field is not declared"))?;
        Ok(Member { name, ty: self.part(found, 2), declared, is_static: class.receiver() != THIS })
    }

    /// Derives the root owner of `object`, of which the `condition` must hold for the use of a part of it at `at`.
    pub(super) fn guarded(
        &mut self,
        point: Point,
        condition: &'static str,
        object: Typed,
        demand: Protected,
        at: Span,
    ) -> Derived {
        let lent = self.b.call("lent", &[object.ty])?;
        let owner = self.b.call("first", &[lent])?;
        let (step, root) = self.rooted(point.env, [object.path, owner], at)?;
        self.require(condition, &[point.frame, root], |d| d.unprotected(point.frame, root, at, demand))?;
        Ok(step)
    }

    fn read(&mut self, point: Point, object: &Expr, field: Ident, at: Span) -> Derived<Typed> {
        let object = self.borrowed(point, object)?;
        if self.b.is(object.ty, "TArray") {
            return self.typed("EXP-LENGTH", &[object.step], &[], at);
        }
        let member @ Member { name, ty, declared, .. } = self.member(object.ty, object.path, field)?;
        if self.b.holds("is_unique", &[ty])? {
            let fault = Diagnostic::new(Code::UniqueField, "reading a unique field would make a second pointer");
            let help = "take it with `C<unique> x = e.f; e.f = null;`, where `e` is final";
            return reject(fault.at(at, "read here").at(declared.name.span, "this field is unique").help(help));
        }
        if declared.is_final {
            return self.typed("EXP-REF-FINAL", &[object.step], &[name], at);
        }
        let rooted = self.guarded(point, "may_read", object, member.protected(), at)?;
        self.typed("EXP-REF", &[object.step, rooted], &[name], at)
    }
}
