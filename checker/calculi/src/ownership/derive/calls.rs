//! The rules for calls of methods and constructors.

use effcert_certs::{StepId, TermId};
use effcert_deriving::findings::{Code, Diagnostic, Failure};
use effcert_reading::{
    ownership::{encode, syntax::*},
    source::Span,
    text::Ident,
};

use super::{Derived, Deriver, Point, expressions::Typed};
use crate::ownership::infer::signatures::MethodSig;

/// What is called: its signature as data and as a term, the substitution for its class, and the owners for its formals.
#[derive(Clone, Copy)]
struct Callee<'a> {
    sig: &'a MethodSig,
    term: TermId,
    subst: TermId,
    owners: TermId,
}

impl Deriver<'_> {
    /// Derives expressions in order. Returns the point after them too.
    pub(super) fn each(&mut self, mut point: Point, all: &[Expr]) -> Derived<(Vec<Typed>, Point)> {
        let mut values = Vec::new();
        for e in all {
            values.push(self.expression(point, e).inspect(|value| point.state = value.state)?);
        }
        Ok((values, point))
    }

    pub(super) fn operands(&mut self, after: Point, values: Vec<Typed>, at: Span) -> Derived {
        let end = self.b.step("ARGS-NONE", &[], &after.terms(), at)?;
        self.listed("ARGS", values.into_iter().map(|value| value.step).collect(), end, at)
    }

    /// Derives `invokes`. A unique `receiver` must outlive the arguments. Returns the state after them too.
    fn invokes(
        &mut self,
        point: Point,
        callee: Callee<'_>,
        receiver: Option<&Expr>,
        args: &[Expr],
        at: Span,
    ) -> Derived<(StepId, TermId)> {
        let [_, formals, _, params, _, effect] = self.b.args(callee.term)?;
        let (mut values, after) = self.each(point, args)?;
        let paths = self.b.list_of(&values, |_, value| value.path);
        let subst = self.b.call("passing", &[callee.subst, formals, callee.owners, params, paths])?;
        let places = self.b.call("types_in", &[subst, params])?;
        for ((value, place), arg) in values.iter_mut().zip(self.b.items(places)).zip(args) {
            *value = self.convert(*value, place, arg.span)?;
        }
        let operands = self.operands(after, values, at)?;
        receiver.map_or(Ok(()), |receiver| self.still_alive(after.state, receiver))?;
        let exempt = self.b.list(&[]);
        let clauses = self.callable(after, [subst, effect, exempt], callee.sig, at)?;
        Ok((self.b.step("CALL", &[operands, clauses], &[callee.subst, callee.term, callee.owners], at)?, after.state))
    }

    /// The call of the constructor of `ty`, by `new` or by `super`.
    pub(super) fn constructs(
        &mut self,
        point: Point,
        ty: TermId,
        args: &[Expr],
        at: Span,
    ) -> Derived<(StepId, TermId)> {
        let unnamed = self.b.make("Unnamed", &[]);
        let entry = self.b.call("class_of", &[self.classes, ty])?;
        let [.., term, _] = self.b.args::<13>(self.part(entry, 0))?;
        let subst = self.b.call("instance", &[self.classes, ty, unnamed])?;
        let callee = Callee { sig: &self.class_of(ty).constructor, term, subst, owners: encode::owners(self.b, &[]) };
        self.invokes(point, callee, None, args, at)
    }

    pub(super) fn creation(&mut self, point: Point, class: &Written, args: &[Expr], at: Span) -> Derived<Typed> {
        let [written, ty] = self.solved(class);
        let well_formed = self.type_ok(point.env, ty, class.span)?;
        let lent = self.b.call("lent", &[ty])?;
        let (call, _) = self.constructs(point, lent, args, at)?;
        self.typed("EXP-NEW", &[well_formed, call], &[written], at)
    }

    pub(super) fn call(&mut self, point: Point, method: Ident, written: &[Owner], operands: &[Expr]) -> Derived<Typed> {
        let receiver = self.borrowed(point, &operands[0])?;
        let name = self.b.name(method.name);
        let at = method.span;
        let found = self.b.defined("method_of", &[self.classes, receiver.ty, receiver.path, name])?;
        let [subst, term] = self.b.args(found)?;
        let sig = self.table.method(self.class_of(receiver.ty).name.name, method.name);
        let (_, sig) = sig.ok_or_else(|| Failure::internal("a method is not declared"))?;
        if matches!(operands[0].form, Form::Super(_)) {
            let receiver = encode::expr(self.b, &operands[0]);
            self.require("has_body", &[self.classes, receiver, name], |d| {
                let fault =
                    Diagnostic::new(Code::BadOverride, format!("the superclass has no body for `{}`", d.text(name)));
                fault.at(at, "called here").at(sig.name.span, "it is abstract")
            })?;
        }
        let owners = encode::owners(self.b, self.body.solution.get(&at).map_or(written, Vec::as_slice));
        self.owners_fit("owners_ok", point.env, (&sig.formals, owners), at)?;
        let callee = Callee { sig, term, subst, owners };
        let (call, _) = self.invokes(point.with(receiver.state), callee, Some(&operands[0]), &operands[1..], at)?;
        let written = encode::owners(self.b, written);
        self.typed("EXP-INVOKE", &[receiver.step, call], &[written, name], at)
    }
}
