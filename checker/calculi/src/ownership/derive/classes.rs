//! The rules for programs, classes and their members. Each member is checked even if another is rejected.

use effcert_certs::{StepId, TermId};
use effcert_deriving::{
    derivation::Builder,
    findings::{Code, Diagnostic, Failure, reject},
};
use effcert_reading::{ownership::syntax::*, source::Span};

use super::{Body, Derived, Deriver, Point, Within};
use crate::ownership::infer::{
    self, Faults,
    signatures::{self, ClassSig, MethodSig, Table},
};

/// The rank of the superclass that the shortcut of a class leads to.
fn hop(b: &mut Builder, table: &Table, class: &ClassSig) -> TermId {
    b.nat(table.class(class.lineage.shortcut).lineage.rank)
}

/// The `class_entry` of each class. Each is made in a table that has those of its supertypes.
fn entries(b: &mut Builder, table: &Table, written: &[TermId]) -> Derived<Vec<TermId>> {
    let mut entries = signatures::signatures(b, table);
    let none = b.list(&[]);
    let no_globals = b.set([]);
    let mut known = b.defined("class_table", &[none])?;
    for index in table.parents_first() {
        let class = &table.declared()[index];
        let so_far = b.make("Table", &[known, no_globals]);
        let hop = hop(b, table, class);
        entries[index] = b.defined("entry_for", &[so_far, written[index], entries[index], hop])?;
        let name = b.name(class.name.name);
        known = b.call("put", &[known, name, entries[index]])?;
    }
    Ok(entries)
}

pub(crate) fn program(b: &mut Builder, program: &Program, term: TermId, table: &Table) -> Derived {
    let [written, _] = b.args(term)?;
    let written = b.items(written);
    let entries = entries(b, table, &written)?;
    let list = b.list(&entries);
    let parts = [b.defined("class_table", &[list])?, b.call("globals_of", &[list])?];
    let classes = b.make("Table", &parts);
    let mut d = Deriver {
        b,
        table,
        classes,
        body: Body::default(),
        orderings: Default::default(),
        spellings: Default::default(),
    };
    let mut faults = Faults::default();
    let mut steps = Vec::new();
    for ((source, sig), terms) in program.classes.iter().zip(table.declared()).zip(written.into_iter().zip(entries)) {
        steps.extend(faults.keep(d.class(source, sig, terms.into()))?);
    }
    let main = faults.keep(d.main(&program.main))?;
    faults.settle()?;
    let at = program.main.span;
    let end = d.b.step("CLASSES-NONE", &[], &[d.classes], at)?;
    let classes = d.listed("CLASSES", steps, end, at)?;
    d.b.step("PROG", &[&[classes], main.as_slice()].concat(), &[], at)
}

impl Deriver<'_> {
    fn main(&mut self, body: &Stmt) -> Derived {
        self.body = Body { solution: infer::main(self.table, &self.b.names, body)?.owners, ..Body::default() };
        let env = self.b.call("main_env", &[self.classes])?;
        let void = self.b.make("TVoid", &[]);
        let point = self.thread(env, Some(void))?;
        self.statement(point, body)
    }

    fn class(&mut self, source: &Class, sig: &ClassSig, [written, entry]: [TermId; 2]) -> Derived {
        let term = self.part(entry, 0);
        let outer = self.b.defined("class_env", &[self.classes, term])?;
        let class = Within { sig, term, entry, outer, env: self.b.call("with_this", &[outer, term])? };
        let [defaults, .., fields, constructors, methods] = self.b.args::<11>(written)?;
        let [.., field_sigs, _, method_sigs] = self.b.args::<13>(term)?;
        let at = source.name.span;
        let supertypes = self.supertypes(class)?;

        let mut faults = Faults::default();
        let mut field_steps = Vec::new();
        for (field, term) in sig.fields.values().zip(self.b.items(field_sigs)) {
            field_steps.extend(faults.keep(self.field(class, field, term))?);
        }
        let constructor = self.part(constructors, 0);
        let construction =
            if faults.found.is_empty() { faults.keep(self.construction(class, source, constructor))? } else { None };
        let mut method_steps = Vec::new();
        let terms = self.b.items(methods).into_iter().zip(self.b.items(method_sigs));
        for ((method, sig), (written, term)) in source.methods.iter().zip(sig.methods.values()).zip(terms) {
            method_steps.extend(faults.keep(self.method(class, method, sig, [defaults, written, term]))?);
        }
        let mut interface_steps = Vec::new();
        for (interface, ty) in sig.interfaces.iter().zip(self.b.items(self.part(term, 4))) {
            interface_steps.extend(faults.keep(self.all_conform(class, ty, interface.span))?);
        }
        faults.found.extend(self.unfinished(class));
        faults.settle()?;

        let construction = construction.ok_or_else(|| Failure::internal("a fault was lost"))?;
        let end = self.b.step("IMPLEMENTS-NONE", &[], &[class.env, term], at)?;
        let interfaces = self.listed("IMPLEMENTS", interface_steps, end, at)?;
        let end = self.b.step("FIELDS-NONE", &[], &[class.env, term], at)?;
        let mut fields = field_steps.into_iter().zip(self.b.items(fields)).zip(&source.fields);
        let fields = fields.try_rfold(end, |rest, ((ty, written), field)| {
            self.b.step("FIELD", &[ty, rest], &[written], field.name.span)
        })?;
        let end = self.b.step("METHODS-NONE", &[], &[class.env, term, defaults], at)?;
        let methods = self.listed("METHODS", method_steps, end, at)?;
        let hop = hop(self.b, self.table, sig);
        self.b.step(
            "CLASS",
            &[construction, supertypes, interfaces, fields, methods],
            &[self.classes, written, hop],
            at,
        )
    }

    /// Checks the superclass and the interfaces, and derives their types.
    fn supertypes(&mut self, Within { sig, term, outer, .. }: Within<'_>) -> Derived {
        self.enter(sig, &[]);
        let [_, _, _, extends, interfaces, ..] = self.b.args::<13>(term)?;
        for (written, ty) in sig.supertypes().zip([extends].into_iter().chain(self.b.items(interfaces))) {
            self.require("keeps_thread", &[self.classes, term, ty], |_| {
                let message = "only a thread-local class passes `thisThread` to a supertype, \
                               which has no methods or is thread-local too";
                Diagnostic::new(Code::ThreadLocal, message)
                    .at(written.span, "another thread could use the object through this type")
            })?;
            self.require("keeps_owner", &[term, ty], |_| {
                let fault =
                    Diagnostic::new(Code::BadSuperclass, "a class passes its first owner to its supertypes unchanged");
                fault.at(written.span, "this has another first owner").at(sig.formals[0].span, "its first owner")
            })?;
        }
        self.types_ok(outer, sig.supertypes(), sig.name.span)
    }

    /// The fault of a class that is not abstract, and has a method without a body.
    fn unfinished(&self, class: Within<'_>) -> Option<Diagnostic> {
        if matches!(class.sig.kind, ClassKind::Abstract | ClassKind::Interface) {
            return None;
        }
        let name = *self.b.keys(self.part(class.entry, 7)).first()?;
        let (_, method) = self.table.method(class.sig.name.name, name)?;
        let names = &self.b.names;
        let message =
            format!("`{}` has no body for the method `{}`", names.text(class.sig.name.name), names.text(name));
        let fault = Diagnostic::new(Code::BadOverride, message).at(class.sig.name.span, "this class is not abstract");
        Some(fault.at(method.name.span, "declared here").help("write the method, or make the class `abstract`"))
    }

    /// Checks a field, and derives its type.
    fn field(&mut self, class: Within<'_>, field: &Field, term: TermId) -> Derived {
        let at = field.name.span;
        let ty = self.part(term, 2);
        self.require("may_store", &[class.term, ty], |_| {
            let (message, help) = match class.sig.kind {
                ClassKind::Statics(_) => (
                    "no static field has `thisThread` in its type",
                    "use a class that is not thread-local, and leave its owners out: \
                     the lock of this class then protects the object",
                ),
                _ => (
                    "only a thread-local class has `thisThread` in the type of a field",
                    "use a formal owner or `this`, or start the class's header with `thisThread`",
                ),
            };
            let fault = Diagnostic::new(Code::ThreadLocal, message);
            fault.at(field.ty.span, "every thread that reads it would take the object for its own").help(help)
        })?;
        self.require("shape_ok", &[class.term, term], |d| {
            let mut all = d.table.superclasses(class.sig.name.name).flat_map(|class| class.fields.values());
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

    /// Derives that `term`, which is `sig`, is a signature for what is `written`. Returns the scope of the body too.
    pub(super) fn signature(
        &mut self,
        outside: TermId,
        [defaults, written, term]: [TermId; 3],
        sig: &MethodSig,
    ) -> Derived<(StepId, TermId)> {
        let [_, formals, _, params, entries, effect] = self.b.args(term)?;
        let at = sig.name.span;
        let no = self.b.bool(false);
        let env = self.b.defined("with_formals", &[outside, formals, self.part(effect, 3)])?;
        let env = self.b.defined("with_params", &[env, params, no])?;
        let types =
            self.types_ok(env, [&sig.result].into_iter().chain(sig.params.iter().map(|param| &param.ty)), at)?;
        let objects = self.b.call("with_owners", &[env, entries])?;
        let (roots, _) = self.all_rooted(env, objects, at)?;
        Ok((self.b.step("SIGNATURE", &[types, roots], &[outside, defaults, written, term], at)?, env))
    }

    fn method(&mut self, class: Within<'_>, source: &Method, sig: &MethodSig, terms: [TermId; 3]) -> Derived {
        let at = sig.name.span;
        self.enter(class.sig, &sig.order);
        let (signature, env) = self.signature(class.env, terms, sig)?;
        let overrides = self.overriding(class, sig)?;
        let Some(source) = &source.body else {
            return self.b.step("METHOD-ABSTRACT", &[overrides, signature], &[], at);
        };

        self.enter(class.sig, &sig.order);
        self.body.solution = infer::method(self.table, &self.b.names, class.sig, sig, source)?.owners;
        self.body.method = Some(at);
        let [_, _, result, _, _, effect] = self.b.args(terms[2])?;
        let result = self.b.option(Some(result));
        let point =
            Point { env, frame: self.b.call("entering", &[effect, result])?, state: self.b.call("start", &[])? };
        let body = self.statement(point, source)?;
        if sig.result.ty != Type::Void && self.b.is(self.part(self.after(body)?, 0), "true") {
            let end = Span { start: source.span.end - 1, ..source.span };
            let fault = Diagnostic::new(Code::BadReturn, "this method can end without returning a value");
            return reject(fault.at(end, "it may end here").at(sig.result.span, "its result"));
        }
        self.b.step("METHOD", &[overrides, signature, body], &[], at)
    }
}
