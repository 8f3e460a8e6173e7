//! The rules by which a method stands in for that of a superclass or an interface.

use effcert_certs::TermId;
use effcert_deriving::findings::{Code, Diagnostic, Failure};
use effcert_reading::{
    names::Name,
    ownership::{encode, syntax::*},
    source::Span,
};

use super::{Derived, Deriver, Point, Within};
use crate::ownership::infer::signatures::MethodSig;

impl<'a> Deriver<'a> {
    pub(super) fn overriding(&mut self, class: Within<'_>, sig: &MethodSig) -> Derived {
        let at = sig.name.span;
        if self.table.method(class.sig.parent(), sig.name.name).is_none() {
            let name = self.b.name(sig.name.name);
            return self.b.step("OVERRIDE-NONE", &[], &[class.env, class.term, name], at);
        }
        let conforms = self.conforms(class, self.part(class.term, 3), sig.name.name, at)?;
        self.b.step("OVERRIDE", &[conforms], &[], at)
    }

    /// Derives that each method of the interface `ty`, which is named at `at`, has one that stands in for it.
    pub(super) fn all_conform(&mut self, class: Within<'_>, ty: TermId, at: Span) -> Derived {
        let entry = self.b.call("class_of", &[self.classes, ty])?;
        let names = self.b.call("method_names", &[entry])?;
        let mut steps = Vec::new();
        for name in self.b.items(names) {
            let name = self.b.name_of(name);
            let at = class.sig.methods.get(&name).map_or(at, |own| own.name.span);
            steps.push(self.conforms(class, ty, name, at)?);
        }
        let end = self.b.step("CONFORM-NONE", &[], &[class.env, class.term, ty], at)?;
        self.listed("CONFORM-ALL", steps, end, at)
    }

    /// The method `name` of `this` at the type `ty`: its signature, and as terms its substitution and its signature.
    fn method_of_this(&mut self, ty: TermId, name: Name) -> Derived<(&'a MethodSig, [TermId; 2])> {
        let sig = self.table.method(self.class_of(ty).name.name, name);
        let (_, sig) = sig.ok_or_else(|| Failure::internal("a method is not declared"))?;
        let this = encode::path(self.b, &vec![THIS]);
        let name = self.b.name(name);
        let found = self.b.defined("method_of", &[self.classes, ty, this, name])?;
        Ok((sig, self.b.args(found)?))
    }

    /// The signature in the terms of the class. The formals of an inherited method are renamed, since the class's own may
    /// have their names.
    fn bridge(&mut self, class: Within<'_>, sig: &MethodSig, [subst, term]: [TermId; 2]) -> Derived<TermId> {
        if class.sig.methods.contains_key(&sig.name.name) {
            return Ok(term);
        }
        let mut renamed = sig.formals.clone();
        for formal in &mut renamed {
            let primed = format!("{}'", self.b.names.text(formal.name));
            formal.name = self.b.names.intern(&primed);
            let is_plain = matches!(formal.stands, Owner::Param(_));
            formal.stands = if is_plain { Owner::Param(formal.name) } else { Owner::SelfAt(Level::Param(formal.name)) };
            self.spellings.take();
        }
        let [name, _, result, params, entries, effect] = self.b.args(term)?;
        let formals = encode::formals(self.b, &renamed);
        let renaming = self.b.make("MethodSig", &[name, formals, result, params, entries, effect]);
        let subst = self.b.call("forwarding", &[subst, term, renaming])?;
        let mut own_params = Vec::new();
        for param in self.b.items(params) {
            let [is_final, ty, name] = self.b.args(param)?;
            let ty = self.b.call("type_in", &[subst, ty])?;
            own_params.push(self.b.make("ParamDecl", &[is_final, ty, name]));
        }
        let parts =
            [name, formals, self.b.call("type_in", &[subst, result])?, self.b.list(&own_params), entries, effect];
        Ok(self.b.make("MethodSig", &parts))
    }

    fn conforms(&mut self, class: Within<'_>, supertype: TermId, name: Name, at: Span) -> Derived {
        let own_type = self.b.call("own_type", &[class.term])?;
        let (sig, [own_subst, own]) = self.method_of_this(own_type, name)?;
        let (overridden, [subst, above]) = self.method_of_this(supertype, name)?;
        let bridge = self.bridge(class, sig, [own_subst, own])?;
        let subst = self.b.call("forwarding", &[subst, above, bridge])?;
        let is_own = at == sig.name.span;
        let subject =
            if is_own { "this method".into() } else { format!("the inherited `{}`", self.b.names.text(name)) };
        self.require("same_types", &[subst, above, bridge], |_| {
            let fault = Diagnostic::new(
                Code::BadOverride,
                "an overriding method has the same formals, parameter types and result",
            );
            let label = if is_own { "these differ".into() } else { format!("those of {subject} differ") };
            fault.at(at, label).at(overridden.name.span, "from those of this method")
        })?;

        let [_, formals, _, params, ..] = self.b.args::<6>(bridge)?;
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
        let own_subst = self.b.call("forwarding", &[own_subst, own, bridge])?;
        let exempt = self.b.call("opaque", &[roots])?;
        let callable = self.callable(point, [own_subst, self.part(own, 5), exempt], sig, at).map_err(|failure| {
            let Failure::Rejected(faults) = failure else { return failure };
            let explained = faults.into_iter().map(|fault| {
                let message =
                    format!("{subject} asks more of a caller than the one that it overrides: {}", fault.message);
                Diagnostic { code: Code::BadOverride, message, help: None, ..fault }
                    .at(overridden.name.span, "callers may rely on these clauses")
            });
            Failure::Rejected(explained.collect())
        })?;
        let name = self.b.name(name);
        self.b.step("CONFORM", &[rooted, callable], &[class.env, class.term, supertype, name, bridge], at)
    }
}
