//! Well-formed types, and the order of levels that their `where` clauses ask for.

use effcert_certs::{StepId, TermId};
use effcert_deriving::findings::{Code, Diagnostic, reject};
use effcert_reading::{
    ownership::{encode, syntax::*},
    source::Span,
};

use super::{Derived, Deriver};

impl Deriver<'_> {
    pub(super) fn level(&self, term: TermId) -> Level {
        match *self.b.view(term).1 {
            [class, name] => Level::Declared(self.b.name_of(class), self.b.name_of(name)),
            _ => Level::Param(self.b.name_of(self.part(term, 0))),
        }
    }

    /// Derives `lower < upper` if it follows from the declarations and the `where` clauses in scope.
    pub(super) fn less(&mut self, env: TermId, lower: TermId, upper: TermId, at: Span) -> Derived<Option<StepId>> {
        let order = self.part(env, 0);
        if let Some(&known) = self.orderings.get(&[order, lower, upper]) {
            return Ok(known);
        }
        let mut above = None;
        for (from, to, rule) in
            self.table.levels.chain(self.level(lower), self.level(upper), &self.body.given).unwrap_or_default()
        {
            let [from, to] = [from, to].map(|level| encode::level(self.b, level));
            let link = self.b.step(rule, &[], &[order, from, to], at)?;
            above = Some(above.map_or(Ok(link), |rest| self.b.step("LEVEL-TRANS", &[link, rest], &[], at))?);
        }
        self.orderings.insert([order, lower, upper], above);
        Ok(above)
    }

    /// Derives the `where` clause `declared`, which is `constraints` at this place.
    pub(super) fn ordered(&mut self, env: TermId, constraints: TermId, declared: &[Constraint], at: Span) -> Derived {
        let mut steps = Vec::new();
        for (constraint, source) in self.b.items(constraints).into_iter().zip(declared) {
            let [upper, lower] = self.b.args(constraint)?;
            let Some(step) = self.less(env, lower, upper, at)? else {
                let message =
                    format!("the level `{}` is not known to be above `{}`", self.text(upper), self.text(lower));
                let fault = Diagnostic::new(Code::WhereClause, message).at(at, "needed here");
                return reject(fault.at(source.span, "this `where` clause demands it"));
            };
            steps.push(step);
        }
        let end = self.b.step("WHERE-NONE", &[], &[self.part(env, 0)], at)?;
        self.listed("WHERE", steps, end, at)
    }

    /// Rejects, with the reason, owners that are not in scope or do not fit their formals.
    pub(super) fn owners_fit(
        &mut self,
        condition: &'static str,
        env: TermId,
        (formals, owners): (&[Formal], TermId),
        at: Span,
    ) -> Derived<()> {
        let terms = encode::formals(self.b, formals);
        if self.b.holds(condition, &[env, terms, owners])? {
            return Ok(());
        }
        let mut fault =
            Diagnostic::new(Code::BadOwner, "these owners cannot be used here").at(at, "written or inferred here");
        let pairs = self.b.items(terms).into_iter().zip(self.b.items(owners)).zip(formals);
        for (index, ((term, owner), formal)) in pairs.enumerate() {
            let name = self.text(owner);
            let wanted = self.text(term);
            if !self.b.holds("fits", &[term, owner])? {
                fault.message = format!("`{name}` is passed for `{wanted}`");
                fault = fault.at(formal.span, "the owner is declared here");
            } else if self.b.holds("owner_ok", &[env, owner])? {
                continue;
            } else if !self.b.is(owner, "Unique") {
                fault.message = format!("the owner `{name}` is not a final expression in scope here");
            } else if index == 0 && condition == "class_owners_ok" {
                continue;
            } else {
                fault.message = "`unique` is only ever the first owner of a type".into();
            }
            break;
        }
        reject(fault)
    }

    pub(super) fn type_ok(&mut self, env: TermId, ty: TermId, at: Span) -> Derived {
        let &[name, owners] = self.b.view(ty).1 else { return self.b.step("TYPE-BASIC", &[], &[env, ty], at) };
        let class = self.class_of(ty);
        self.owners_fit("class_owners_ok", env, (&class.formals, owners), at)?;
        if self.b.is(ty, "TArray") {
            return self.array_ok(env, ty, at);
        }
        let unnamed = self.b.make("Unnamed", &[]);
        let declared = encode::order(self.b, &class.order);
        let subst = self.b.call("instance", &[self.classes, ty, unnamed])?;
        let constraints = self.b.call("order_in", &[subst, declared])?;
        let ordered = self.ordered(env, constraints, &class.order, at)?;
        self.b.step("TYPE-CLASS", &[ordered], &[env, name, owners], at)
    }

    fn array_ok(&mut self, env: TermId, ty: TermId, at: Span) -> Derived {
        let [element, owners] = self.b.args(ty)?;
        if !self.b.holds("may_be_element", &[element])? {
            let fault = Diagnostic::new(Code::BadOwner, "the elements of an array cannot be unique");
            return reject(fault.at(at, "reading one would make a second pointer"));
        }
        let element = self.type_ok(env, element, at)?;
        self.b.step("TYPE-ARRAY", &[element], &[self.part(owners, 0)], at)
    }

    pub(super) fn types_ok<'w>(&mut self, env: TermId, types: impl Iterator<Item = &'w Written>, at: Span) -> Derived {
        let mut steps = Vec::new();
        for written in types {
            let ty = encode::ty(self.b, &written.ty);
            steps.push(self.type_ok(env, ty, written.span)?);
        }
        let end = self.b.step("TYPES-NONE", &[], &[env], at)?;
        self.listed("TYPES", steps, end, at)
    }

    /// A type of a body as it is written, and with the owners that were inferred.
    pub(super) fn solved(&mut self, written: &Written) -> [TermId; 2] {
        let ty = written.ty.with_owners(self.body.solution.get(&written.span).map_or(&[], Vec::as_slice));
        [encode::ty(self.b, &written.ty), encode::ty(self.b, &ty)]
    }
}
