//! The rules for `throw`, `catch` and `finally`.

use effcert_certs::{StepId, TermId};
use effcert_deriving::findings::{Code, Diagnostic};
use effcert_reading::{ownership::syntax::*, source::Span};

use super::{Derived, Deriver, Point};

impl Deriver<'_> {
    fn must_be_exception(&mut self, ty: TermId, at: Span) -> Derived<()> {
        self.require("is_exception", &[ty], |d| {
            let fault = Diagnostic::new(Code::OwnerMismatch, "an exception is owned by `thisThread`");
            let help = "whoever catches it uses it without a lock; keep a shared object in a field of a new exception";
            fault.at(at, format!("this is `{}`", d.text(ty))).help(help)
        })
    }

    pub(super) fn throw(&mut self, point: Point, e: &Expr, at: Span) -> Derived {
        let thread = self.b.make("ThisThread", &[]);
        let any = self.b.call("object_type", &[thread])?;
        let exception = self.expression(point, e)?;
        let exception = self.settled(exception, any, e.span)?;
        self.must_be_exception(exception.ty, e.span)?;
        self.b.step("STMT-THROW", &[exception.step], &[], at)
    }

    /// Derives the block of a `try`. Returns the point at which it may be left too.
    fn tried(&mut self, point: Point, body: &Stmt) -> Derived<(StepId, Point)> {
        let start = self.b.call("trying", &[point.state])?;
        let body = self.statement(point.with(start), body)?;
        let anywhere = self.b.call("interrupted", &[point.state, self.after(body)?])?;
        Ok((body, point.with(anywhere)))
    }

    pub(super) fn attempt(&mut self, point: Point, body: &Stmt, handlers: &[Handler], at: Span) -> Derived {
        let (body, anywhere) = self.tried(point, body)?;
        let mut links = Vec::new();
        for handler in handlers {
            let [written, ty] = self.solved(&handler.ty);
            let well_formed = self.type_ok(point.env, ty, handler.ty.span)?;
            self.must_be_exception(ty, handler.ty.span)?;
            let name = self.b.name(handler.name.name);
            let yes = self.b.bool(true);
            let none = self.b.list(&[]);
            let env = self.b.call("bind", &[point.env, yes, ty, name, none])?;
            let state = self.b.call("revived", &[anywhere.state, name])?;
            let block = self.statement(Point { env, state, ..point }, &handler.body)?;
            links.push(([well_formed, block], [written, name], handler.ty.span));
        }
        let end = self.b.step("CATCH-NONE", &[], &anywhere.terms(), at)?;
        let handlers = links
            .into_iter()
            .try_rfold(end, |rest, ([ty, block], given, at)| self.b.step("CATCH", &[ty, block, rest], &given, at))?;
        self.b.step("STMT-TRY", &[body, handlers], &[point.state], at)
    }

    pub(super) fn finally(&mut self, point: Point, [body, last]: &[Stmt; 2], at: Span) -> Derived {
        let (body, anywhere) = self.tried(point, body)?;
        let last = self.statement(anywhere, last)?;
        self.b.step("STMT-FINALLY", &[body, last], &[point.state], at)
    }
}
