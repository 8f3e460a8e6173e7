//! The rules for programs, classes and their members. Each member is checked even if another is rejected.

use effcert_certs::{StepId, TermId};
use effcert_deriving::{
    derivation::Builder,
    findings::{Code, Diagnostic, Failure, reject},
};
use effcert_reading::{
    ownership::{encode, syntax::*},
    source::Span,
};

use super::{Body, Derived, Deriver, Point};
use crate::ownership::infer::{
    self, Faults,
    signatures::{self, ClassSig, MethodSig, Scope, Table},
};

pub(crate) fn program(b: &mut Builder, program: &Program, term: TermId, table: &Table) -> Derived {
    let sigs = signatures::signatures(b, table);
    let [written, _] = b.args(term)?;
    let list = b.list(&sigs);
    let at = program.main.span;
    let mut d = Deriver {
        b,
        table,
        classes: list,
        body: Body::default(),
        orderings: Default::default(),
        spellings: Default::default(),
    };
    let entries = d.b.defined("class_table", &[list])?;
    d.classes = d.b.make("Table", &[entries]);
    let mut faults = Faults::default();
    let mut steps = Vec::new();
    let terms = d.b.items(written).into_iter().zip(sigs);
    for ((source, sig), terms) in program.classes.iter().zip(table.declared()).zip(terms) {
        steps.extend(faults.keep(d.class(source, sig, terms.into()))?);
    }
    let main = faults.keep(d.main(&program.main))?;
    faults.settle()?;
    let end = d.b.step("CLASSES-NONE", &[], &[d.classes], at)?;
    let classes = d.listed("CLASSES", steps, end, at)?;
    d.b.step("PROG", &[&[classes], main.as_slice()].concat(), &[], at)
}

/// The class whose members are being derived.
#[derive(Clone, Copy)]
struct Within<'a> {
    sig: &'a ClassSig,
    term: TermId,
    /// Its scope without `this`, and with it.
    outer: TermId,
    env: TermId,
}

impl Deriver<'_> {
    fn scope<'s>(&'s self, class: &ClassSig, method_formals: &'s [Formal]) -> Scope<'s> {
        Scope { table: self.table, names: &self.b.names, class: class.name.name, method_formals }
    }

    fn main(&mut self, body: &Stmt) -> Derived {
        let solution = infer::body(self.scope(self.table.class(OBJECT), &[]), &[], &Type::Void, body)?;
        self.body = Body { solution, ..Body::default() };
        let env = self.b.call("main_env", &[self.classes])?;
        let void = self.b.make("TVoid", &[]);
        let point = self.thread(env, Some(void))?;
        self.statement(point, body)
    }

    /// Starts on a member of the class, under its own `where` clause too.
    fn enter(&mut self, class: &ClassSig, order: &[Constraint]) {
        self.body = Body { given: [order, &class.order].concat(), ..Body::default() };
    }

    fn class(&mut self, source: &Class, sig: &ClassSig, [written, term]: [TermId; 2]) -> Derived {
        let outer = self.b.defined("class_env", &[self.classes, term])?;
        let class = Within { sig, term, outer, env: self.b.call("with_this", &[outer, term])? };
        let [defaults, .., fields, _, _, methods] = self.b.args::<10>(written)?;
        let at = source.name.span;
        let [.., field_sigs, _, method_sigs] = self.b.args::<11>(term)?;
        let extends = self.superclass(class, source.extends.as_ref().map_or(at, |parent| parent.span))?;
        let mut faults = Faults::default();
        let mut field_steps = Vec::new();
        let mut method_steps = Vec::new();
        for (field, term) in sig.fields.values().zip(self.b.items(field_sigs)) {
            field_steps.extend(faults.keep(self.field(class, field, term))?);
        }
        let construction =
            if faults.found.is_empty() { faults.keep(self.construction(class, source, field_sigs))? } else { None };
        let terms = self.b.items(methods).into_iter().zip(self.b.items(method_sigs));
        for ((method, sig), (written, term)) in source.methods.iter().zip(sig.methods.values()).zip(terms) {
            method_steps.extend(faults.keep(self.method(class, method, sig, [defaults, written, term]))?);
        }
        faults.settle()?;
        let [inits, constructor] = construction.ok_or_else(|| Failure::internal("a fault was lost"))?;
        let end = self.b.step("FIELDS-NONE", &[], &[class.env, term], at)?;
        let mut fields = field_steps.into_iter().zip(self.b.items(fields)).zip(&source.fields);
        let fields = fields.try_rfold(end, |rest, ((ty, written), field)| {
            self.b.step("FIELD", &[ty, rest], &[written], field.name.span)
        })?;
        let end = self.b.step("METHODS-NONE", &[], &[class.env, term, defaults], at)?;
        let methods = self.listed("METHODS", method_steps, end, at)?;
        self.b.step("CLASS", &[constructor, extends, fields, inits, methods], &[self.classes, written], at)
    }

    fn superclass(&mut self, Within { sig, term, outer, .. }: Within<'_>, at: Span) -> Derived {
        self.enter(sig, &[]);
        let parent = self.table.class(sig.parent.unwrap_or(OBJECT));
        self.require("keeps_thread", &[self.classes, term], |_| {
            let message = "only a thread-local class passes `thisThread` to its superclass, which is `Object` or thread-local too";
            Diagnostic::new(Code::ThreadLocal, message).at(at, "another thread could use the object through this type")
        })?;
        self.require("inherits", &[self.classes, term], |_| {
            let (message, cause, label) = match parent.constructor_at {
                Some(constructor) => ("a class with a constructor has no subclass", constructor, "its constructor"),
                None => (
                    "a class passes its first owner to its superclass unchanged",
                    sig.formals[0].span,
                    "its first owner",
                ),
            };
            Diagnostic::new(Code::BadSuperclass, message).at(at, "extended here").at(cause, label)
        })?;
        self.type_ok(outer, self.part(term, 2), at)
    }

    /// Checks a field, and derives its type.
    fn field(&mut self, class: Within<'_>, field: &Field, term: TermId) -> Derived {
        let at = field.name.span;
        let ty = self.part(term, 2);
        if let Some((_, first)) = self.table.field(class.sig.parent.unwrap_or(OBJECT), field.name.name) {
            let message = format!("the field `{}` is inherited already", self.b.names.text(field.name.name));
            return reject(
                Diagnostic::new(Code::Duplicate, message)
                    .at(at, "declared again")
                    .at(first.name.span, "first declared here"),
            );
        }
        self.require("may_store", &[class.term, ty], |_| {
            let fault =
                Diagnostic::new(Code::ThreadLocal, "only a thread-local class has `thisThread` in the type of a field");
            let help = "use a formal owner or `this`, or start the class's header with `thisThread`";
            fault.at(field.ty.span, "every thread that reads it would take the object for its own").help(help)
        })?;
        self.require("shape_ok", &[class.term, term], |d| {
            let mut all = d.table.lineage(class.sig.name.name).flat_map(|class| class.fields.values());
            let other = all.find(|other| other.shape == class.sig.shape && other.shape != field.shape);
            let (message, cause, label) = match other {
                Some(other) => ("a class cannot have both tree and dag fields", other.name.span, "of the other kind"),
                None => (
                    "a tree or dag field is in a class whose first owner is `self:`, and has that class's own type",
                    class.sig.name.span,
                    "its class",
                ),
            };
            Diagnostic::new(Code::BadEdge, message).at(at, "declared here").at(cause, label)
        })?;
        self.type_ok(class.env, ty, field.ty.span)
    }

    /// Derives assignments that set some of the final fields `unset`, and returns those that are left.
    fn initialises(
        &mut self,
        class: Within<'_>,
        env: TermId,
        mut unset: TermId,
        inits: &[Init],
    ) -> Derived<(StepId, TermId)> {
        let mut point = self.thread(env, None)?;
        let mut links = Vec::new();
        let own = self.b.call("own_type", &[class.term])?;
        let this = encode::path(self.b, &vec![THIS]);
        for Init { field, value } in inits {
            let member = self.member(own, this, *field)?;
            let e = encode::expr(self.b, value);
            if member.declared.shape == Shape::Tree {
                self.require("is_fresh", &[e], |_| {
                    Diagnostic::new(Code::TreeStore, "a tree field starts as `null` or `new`")
                        .at(value.span, "this may have a parent")
                })?;
            }
            if member.declared.is_final {
                self.require("has", &[unset, member.name], |_| {
                    Diagnostic::new(Code::AssignFinal, "a final field is set exactly once")
                        .at(field.span, "set again here")
                        .at(member.declared.name.span, "declared here")
                })?;
            }
            let value = self.value(point, value, member.ty)?;
            links.push((value.step, [unset, member.name], field.span));
            point.state = value.state;
            unset = self.b.call("remove", &[unset, member.name])?;
        }
        let end = self.b.step("INITS-NONE", &[], &[env, point.state, unset], class.sig.name.span)?;
        let step = links
            .into_iter()
            .try_rfold(end, |rest, (value, given, at)| self.b.step("FIELD-INIT", &[value, rest], &given, at))?;
        Ok((step, unset))
    }

    fn solve_initialisers(&mut self, class: &ClassSig, params: &[Param], inits: &[Init]) -> Derived<()> {
        // That an initialiser is of the wrong form says more than that its types are wrong.
        for Init { value, .. } in inits {
            let e = encode::expr(self.b, value);
            self.require("is_init", &[e], |_| {
                let fault = Diagnostic::new(
                    Code::BadInitialiser,
                    "an initialiser calls no method, reads no field and does not use `this`",
                );
                fault
                    .at(value.span, "this runs before the object is complete")
                    .help("use literals, parameters, operators and `new`")
            })?;
        }
        self.body.solution = infer::initialisers(self.scope(class, &[]), params, inits)?;
        Ok(())
    }

    /// The initialisers of the fields, and the constructor.
    fn construction(&mut self, class: Within<'_>, source: &Class, fields: TermId) -> Derived<[StepId; 2]> {
        self.solve_initialisers(class.sig, &[], &source.inits)?;
        let finals = self.b.call("final_fields", &[fields])?;
        let (inits, mut unset) = self.initialises(class, class.env, finals, &source.inits)?;
        let mut rule = "CONSTRUCTOR-NONE";
        let mut premises = Vec::new();
        let mut given = vec![class.outer, class.term];
        let mut at = source.name.span;
        if let (Some(constructor), Some(params)) = (source.constructors.first(), &class.sig.constructor) {
            let terms = encode::params(self.b, params);
            let no = self.b.bool(false);
            let env = self.b.defined("with_params", &[class.outer, terms, no])?;
            rule = "CONSTRUCTOR";
            at = constructor.span;
            premises.push(self.types_ok(env, params.iter().map(|param| &param.ty), at)?);
            self.solve_initialisers(class.sig, params, &constructor.body)?;
            let env = self.b.call("with_this", &[env, class.term])?;
            premises.push(self.initialises(class, env, unset, &constructor.body).map(|(step, left)| {
                unset = left;
                step
            })?);
            given.push(encode::params(self.b, &constructor.params));
        }
        if let Some(field) = self.b.keys(unset).first().and_then(|name| class.sig.fields.get(name)) {
            let fault =
                Diagnostic::new(Code::UnsetFinal, "a final field is set exactly once").at(field.name.span, "never set");
            return reject(fault.at(at, "give it an initialiser, or set it in the constructor"));
        }
        Ok([inits, self.b.step(rule, &premises, &given, at)?])
    }

    fn method(
        &mut self,
        class: Within<'_>,
        source: &Method,
        sig: &MethodSig,
        [defaults, written, term]: [TermId; 3],
    ) -> Derived {
        let [_, formals, result, params, entries, effect] = self.b.args(term)?;
        let at = sig.name.span;
        let no = self.b.bool(false);
        let result = self.b.option(Some(result));
        let env = self.b.defined("with_formals", &[class.env, formals, self.part(effect, 3)])?;
        let env = self.b.defined("with_params", &[env, params, no])?;
        self.enter(class.sig, &sig.order);
        let types =
            self.types_ok(env, [&sig.result].into_iter().chain(sig.params.iter().map(|param| &param.ty)), at)?;
        let objects = self.b.call("with_owners", &[env, entries])?;
        let (roots, _) = self.all_rooted(env, objects, at)?;
        let overrides = self.overriding(class, sig, term)?;

        self.enter(class.sig, &sig.order);
        self.body.solution =
            infer::body(self.scope(class.sig, &sig.formals), &sig.params, &sig.result.ty, &source.body)?;
        self.body.method = Some(at);
        let point =
            Point { env, frame: self.b.call("entering", &[effect, result])?, state: self.b.call("start", &[])? };
        let body = self.statement(point, &source.body)?;
        if sig.result.ty != Type::Void && self.b.is(self.part(self.after(body)?, 0), "true") {
            let end = Span { start: source.body.span.end - 1, ..source.body.span };
            let fault = Diagnostic::new(Code::BadReturn, "this method can end without returning a value");
            return reject(fault.at(end, "it may end here").at(sig.result.span, "its result"));
        }
        self.b.step("METHOD", &[overrides, types, roots, body], &[defaults, written], at)
    }

    fn overriding(&mut self, class: Within<'_>, sig: &MethodSig, term: TermId) -> Derived {
        let given = [class.env, class.term, term];
        let at = sig.name.span;
        let Some((_, overridden)) = self.table.method(class.sig.parent.unwrap_or(OBJECT), sig.name.name) else {
            return self.b.step("OVERRIDE-NONE", &[], &given, at);
        };
        let [name, formals, _, params, _, effect] = self.b.args(term)?;
        let this = encode::path(self.b, &vec![THIS]);
        let found = self.b.defined("method_of", &[self.classes, self.part(class.term, 2), this, name])?;
        let [subst, above] = self.b.args(found)?;
        let subst = self.b.call("forwarding", &[subst, above, term])?;
        self.require("same_types", &[subst, above, term], |_| {
            let fault = Diagnostic::new(
                Code::BadOverride,
                "an overriding method has the same formals, parameter types and result",
            );
            fault.at(at, "these differ").at(overridden.name.span, "from those of this method")
        })?;
        let [accesses, inf, locks, order] = self.b.args(self.part(above, 5))?;
        let yes = self.b.bool(true);
        let order = self.b.call("order_in", &[subst, order])?;
        let env = self.b.defined("with_formals", &[class.env, formals, order])?;
        let env = self.b.defined("with_params", &[env, params, yes])?;
        let assumed = self.b.items(order).into_iter().map(|constraint| {
            let [upper, lower] = [0, 1].map(|side| self.level(self.part(constraint, side)));
            Constraint { upper, lower, span: at }
        });
        self.enter(class.sig, &assumed.collect::<Vec<Constraint>>());
        let objects = self.b.call("objects_in", &[subst, accesses])?;
        let (rooted, roots) = self.all_rooted(env, objects, at)?;
        let promised = [roots, inf, self.b.call("demands_in", &[subst, locks])?, self.b.list(&[])];
        let promised = self.b.make("Effect", &promised);
        let none = self.b.option(None);
        let point =
            Point { env, frame: self.b.call("entering", &[promised, none])?, state: self.b.call("start", &[])? };
        let own = self.b.call("own_type", &[class.term])?;
        let own = self.b.call("instance", &[self.classes, own, this])?;
        let own = self.b.call("forwarding", &[own, term, term])?;
        let exempt = self.b.call("opaque", &[roots])?;
        let callable = self.callable(point, [own, effect, exempt], sig, at).map_err(|failure| {
            let Failure::Rejected(faults) = failure else { return failure };
            let explained = faults.into_iter().map(|fault| {
                let message =
                    format!("this method asks more of a caller than the one that it overrides: {}", fault.message);
                Diagnostic { code: Code::BadOverride, message, help: None, ..fault }
                    .at(overridden.name.span, "callers may rely on these clauses")
            });
            Failure::Rejected(explained.collect())
        })?;
        self.b.step("OVERRIDE", &[rooted, callable], &given, at)
    }
}
