//! Builds the derivation. Each side condition is first asked of the rule file, so that one that fails gets a diagnostic.

mod calls;
mod classes;
mod construction;
mod exceptions;
mod expressions;
mod locks;
mod overriding;
mod statements;
mod types;

use std::cell::OnceCell;

use effcert_certs::{StepId, TermId};
use effcert_deriving::{
    derivation::{Builder, Derived},
    findings::{Diagnostic, reject},
    notation::term_text,
};
use effcert_reading::{
    ownership::syntax::{Constraint, OBJECT},
    source::Span,
};
use rustc_hash::FxHashMap;

pub(crate) use self::classes::program;
use super::infer::{
    Solution,
    signatures::{ClassSig, Table},
};

/// A point in a body: the rules' `Γ`, `Λ` and `S`.
#[derive(Clone, Copy)]
struct Point {
    env: TermId,
    frame: TermId,
    state: TermId,
}

impl Point {
    fn terms(self) -> [TermId; 3] {
        [self.env, self.frame, self.state]
    }

    fn with(self, state: TermId) -> Self {
        Self { state, ..self }
    }
}

/// The class whose members are being derived.
#[derive(Clone, Copy)]
struct Within<'a> {
    sig: &'a ClassSig,
    /// Its `class_sig` and its `class_entry`.
    term: TermId,
    entry: TermId,
    /// Its scope without `this`, and with it.
    outer: TermId,
    env: TermId,
}

/// What is known of the body being derived.
#[derive(Default)]
struct Body {
    solution: Solution,
    /// The `where` clauses in scope.
    given: Vec<Constraint>,
    /// The declaration whose clauses say what callers hold, unless the code starts a thread.
    method: Option<Span>,
    /// The innermost `fork` around the point.
    fork: Option<Span>,
    /// The `synchronized` blocks around the point that take a lock.
    taken: Vec<(TermId, Span)>,
    /// Where each unique variable was last moved.
    moves: FxHashMap<TermId, Span>,
    /// The variables that a loop was found to leave dead.
    loops: FxHashMap<Span, TermId>,
}

struct Deriver<'a> {
    b: &'a mut Builder,
    table: &'a Table,
    /// The rules' `P`.
    classes: TermId,
    body: Body,
    /// The steps for `less`, by its arguments.
    orderings: FxHashMap<[TermId; 3], Option<StepId>>,
    spellings: OnceCell<Vec<String>>,
}

impl<'a> Deriver<'a> {
    /// Rejects with `fault` unless the condition holds.
    fn require(
        &mut self,
        condition: &'static str,
        args: &[TermId],
        fault: impl FnOnce(&Self) -> Diagnostic,
    ) -> Derived<()> {
        if self.b.holds(condition, args)? { Ok(()) } else { reject(fault(self)) }
    }

    /// The argument of a term at a position that its sort always has.
    fn part(&self, term: TermId, position: usize) -> TermId {
        self.b.view(term).1.get(position).copied().unwrap_or(term)
    }

    /// As in the rules, what is no class is like `Object`.
    fn class_of(&self, ty: TermId) -> &'a ClassSig {
        self.table.class(if self.b.is(ty, "TClass") { self.b.name_of(self.part(ty, 0)) } else { OBJECT })
    }

    /// Starts on a member of the class, under its own `where` clause too.
    fn enter(&mut self, class: &ClassSig, order: &[Constraint]) {
        self.body = Body { given: [order, &class.order].concat(), ..Body::default() };
    }

    /// [`Builder::listed`] with every step at one place.
    fn listed(&mut self, rule: &'static str, items: Vec<StepId>, end: StepId, at: Span) -> Derived {
        self.b.listed(rule, items.into_iter().map(|item| (item, at)), end)
    }

    fn text(&self, term: TermId) -> String {
        let spellings = self.spellings.get_or_init(|| self.b.names.spellings().map(str::to_owned).collect());
        term_text(self.b.machine(), spellings, term, 120)
    }
}
