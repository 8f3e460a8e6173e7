//! The rules for constructors, and for the initialisers of static fields.

use effcert_certs::TermId;
use effcert_deriving::findings::{Code, Diagnostic, Failure, reject};
use effcert_reading::{
    names::{Name, Names},
    ownership::{encode, syntax::*},
    source::Span,
};
use rustc_hash::FxHashSet;

use super::{Derived, Deriver, Point, Within, expressions::Member, statements::NOT_SIMPLE};
use crate::ownership::infer::{
    self,
    signatures::{ClassSig, Table},
};

fn never_set(field: &Field) -> Diagnostic {
    Diagnostic::new(Code::UnsetFinal, "a final field is set exactly once").at(field.name.span, "never set")
}

/// Finds the place at which a constructor breaks the condition `builds`, which only says that it does.
struct Exposure<'a> {
    table: &'a Table,
    names: &'a Names,
    class: &'a ClassSig,
    unset: FxHashSet<Name>,
}

impl Exposure<'_> {
    fn constructor(mut self, source: &Class) -> Result<(), Diagnostic> {
        let constructor = &source.constructors[0];
        for item in source.inits.iter().chain(&constructor.body) {
            match item {
                Item::Stmt(Stmt { action: Action::Store(both, field, Assignment::Becomes), .. })
                    if both[0].is_this() && self.unset.contains(&field.name) =>
                {
                    self.expression(&both[1])?;
                    self.unset.remove(&field.name);
                }
                Item::Stmt(s) => self.statement(s)?,
                Item::Declare(_, value) => self.expression(value)?,
            }
        }
        let help = "give it an initialiser, or set it in the constructor";
        self.first_unset().map_or(Ok(()), |field| Err(never_set(field).at(constructor.head.name.span, help)))
    }

    fn first_unset(&self) -> Option<&Field> {
        self.class.fields.values().find(|field| self.unset.contains(&field.name.name))
    }

    fn escapes(at: Span) -> Diagnostic {
        let fault =
            Diagnostic::new(Code::BadInitialiser, "a constructor or an initialiser uses `this` only for its fields");
        let help = "another thread could see the object before it is complete; do this after the `new`";
        fault.at(at, "`this` is passed on here").help(help)
    }

    fn statement(&self, s: &Stmt) -> Result<(), Diagnostic> {
        match &s.action {
            Action::Store(both, field, _) if both[0].is_this() => {
                let declared = self.table.field(self.class.name.name, field.name).filter(|(_, field)| field.is_final);
                let Some((_, declared)) = declared else { return self.expression(&both[1]) };
                let fault = Diagnostic::new(Code::AssignFinal, "a final field is set exactly once");
                let fault = match self.unset.contains(&field.name) {
                    true => fault
                        .at(field.span, "set here")
                        .help("set it with `=`, in one of the constructor's outermost statements"),
                    false => fault.at(field.span, "set again here"),
                };
                Err(fault.at(declared.name.span, "declared here"))
            }
            Action::Fork(passed, _) => passed
                .iter()
                .find(|variable| variable.name == THIS)
                .map_or(Ok(()), |this| Err(Self::escapes(this.span))),
            Action::Return(None) => self
                .first_unset()
                .map_or(Ok(()), |field| Err(never_set(field).at(s.span, "the constructor may end here"))),
            Action::Return(Some(value)) => {
                Err(Diagnostic::new(Code::BadReturn, "a constructor returns no value").at(value.span, "returned here"))
            }
            _ => {
                let (exprs, stmts) = s.parts();
                exprs.into_iter().try_for_each(|e| self.expression(e))?;
                stmts.into_iter().try_for_each(|s| self.statement(s))
            }
        }
    }

    fn expression(&self, e: &Expr) -> Result<(), Diagnostic> {
        match &e.form {
            Form::Var(THIS) | Form::Super(_) => Err(Self::escapes(e.span)),
            Form::Field(object, field) if object.is_this() && self.unset.contains(&field.name) => {
                let message = format!("the final field `{}` is read before it is set", self.names.text(field.name));
                Err(Diagnostic::new(Code::BadInitialiser, message).at(e.span, "read here"))
            }
            Form::Field(object, _) if object.is_this() => Ok(()),
            _ => e.operands().iter().try_for_each(|operand| self.expression(operand)),
        }
    }
}

/// The first use of `this`, written or not.
fn use_of_this(e: &Expr) -> Option<Span> {
    if matches!(e.form, Form::Var(THIS) | Form::Super(_)) {
        Some(e.span)
    } else {
        e.operands().iter().find_map(use_of_this)
    }
}

impl Deriver<'_> {
    /// Derives `constructs`. `written` is the term of the constructor.
    pub(super) fn construction(&mut self, class: Within<'_>, source: &Class, written: TermId) -> Derived {
        self.enter(class.sig, &class.sig.constructor.order);
        match class.sig.kind {
            ClassKind::Statics(_) => self.statics(class, source, written),
            _ => self.constructor(class, source, written),
        }
    }

    fn constructor(&mut self, class: Within<'_>, source: &Class, written: TermId) -> Derived {
        let constructor = &source.constructors[0];
        let at = constructor.head.name.span;
        let [head, _, body] = self.b.args(written)?;
        let [_, _, _, extends, .., fields, sig, _] = self.b.args::<13>(class.term)?;
        let no_defaults = self.b.make("NoDefaults", &[]);
        let (signature, env) = self.signature(class.outer, [no_defaults, head, sig], &class.sig.constructor)?;

        // That `this` escapes says more than that some type is wrong.
        if let Some(this) = constructor.super_args.iter().find_map(use_of_this) {
            let fault =
                Diagnostic::new(Code::BadInitialiser, "the arguments of `super` cannot use `this` or its members");
            return reject(fault.at(this, "nothing of the object is set yet"));
        }
        let finals = self.b.call("final_fields", &[fields])?;
        if !self.b.holds("builds", &[class.entry, finals, body])? {
            let unset = self.b.keys(finals).into_iter().collect();
            Exposure { table: self.table, names: &self.b.names, class: class.sig, unset }
                .constructor(source)
                .or_else(reject)?;
        }

        self.body.solution = infer::construction(self.table, &self.b.names, source)?.owners;
        self.body.method = Some(at);
        let void = self.b.make("TVoid", &[]);
        let result = self.b.option(Some(void));
        let frame = self.b.call("entering", &[self.part(sig, 5), result])?;
        let start = Point { env, frame, state: self.b.call("start", &[])? };
        let (call, state) = self.constructs(start, extends, &constructor.super_args, constructor.super_at)?;
        let env = self.b.call("building", &[env, class.term])?;
        let body = self.sequence(Point { env, frame, state }, source.inits.iter().chain(&constructor.body), at)?;
        self.b.step("CONSTRUCTOR", &[signature, call, body], &[class.term], at)
    }

    /// The store to a final field of `this` in a constructor.
    pub(super) fn initialisation(&mut self, point: Point, field: Member<'_>, e: &Expr, at: Span) -> Derived {
        if field.declared.shape == Shape::Tree {
            let term = encode::expr(self.b, e);
            self.require("is_fresh", &[self.classes, term], |_| {
                let is_new = matches!(e.form, Form::New(..));
                let message = if is_new { NOT_SIMPLE } else { "a final tree field is set to `null` or `new`" };
                Diagnostic::new(Code::TreeStore, message).at(e.span, "this may have a parent")
            })?;
        }
        let value = self.value(point, e, field.ty)?;
        self.b.step("STMT-INIT", &[value.step], &[field.name], at)
    }

    fn statics(&mut self, class: Within<'_>, source: &Class, written: TermId) -> Derived {
        let at = source.name.span;
        let is_unset = |field: &&Field| field.is_final && !class.sig.initialised.contains(&field.name.name);
        if let Some(field) = class.sig.fields.values().find(is_unset) {
            return reject(never_set(field).help("give a static final field an initialiser"));
        }
        self.body.solution = infer::construction(self.table, &self.b.names, source)?.owners;
        let env = self.b.call("main_env", &[self.classes])?;
        let point = self.thread(env, None)?;
        let own = self.b.call("own_type", &[class.term])?;
        let object = encode::path(self.b, &vec![class.sig.name.name]);
        let mut done = self.b.set([]);
        let mut links = Vec::new();
        for item in &source.inits {
            let Item::Stmt(Stmt { action: Action::Store(both, field, _), .. }) = item else {
                return Err(Failure::internal("an initialiser is no assignment"));
            };
            self.reads_only_earlier(&both[1], field.span)?;
            let member = self.member(own, object, *field)?;
            links.push((self.value(point, &both[1], member.ty)?.step, [done, member.name], field.span));
            done = self.b.call("add", &[done, member.name])?;
        }
        let end = self.b.step("STATICS-DONE", &[], &[self.classes, class.term, done], at)?;
        let inits = links
            .into_iter()
            .try_rfold(end, |rest, (value, given, at)| self.b.step("STATIC-INIT", &[value, rest], &given, at))?;
        self.b.step("STATICS", &[inits], &[class.outer, self.part(written, 0)], at)
    }

    /// The initialiser of the static field at `current` would throw if it read a field whose own is still to run. That is
    /// safe, but no use to anyone.
    fn reads_only_earlier(&self, e: &Expr, current: Span) -> Derived<()> {
        if let Form::Field(object, field) = &e.form
            && let Form::Var(name) = object.form
            && self.table.global(name).is_some()
            && let Some((class, declared)) = self.table.field(name, field.name)
            && class.initialised.contains(&field.name)
            && declared.name.span >= current
        {
            let message = format!("the static field `{}` is read before it is set", self.b.names.text(field.name));
            let fault = Diagnostic::new(Code::BadInitialiser, message).at(e.span, "read here");
            let help = "the initialisers of static fields run in the order of the text";
            return reject(fault.at(declared.name.span, "set here").help(help));
        }
        e.operands().iter().try_for_each(|operand| self.reads_only_earlier(operand, current))
    }
}
