//! Records a derivation. The kernel's machine checks each step as it is added and computes its conclusion, so
//! inference supplies only what a rule lists after its name.

use std::{
    ops::{Deref, DerefMut},
    sync::Arc,
};

use effcert_certs::{Position, Step, StepId, StepTable, TermId};
use effcert_kernel::{
    Fault, Limits, Machine, RuleSet,
    rules::{FunId, RuleId},
};
use effcert_reading::{
    error::ReadError,
    source::Span,
    terms::{NameCache, Terms},
};
use indexmap::IndexSet;

use crate::findings::Failure;

/// The result of a part of a derivation, which is usually its last step.
pub type Derived<T = StepId> = Result<T, Failure>;

/// Where in the source a step belongs.
#[derive(Clone, Copy, Debug)]
pub enum Origin {
    /// An offset in the one text being checked.
    Offset(u32),
    /// A place in a file named by [`Builder::source`].
    Position(Position),
}

impl From<Span> for Origin {
    fn from(span: Span) -> Self {
        Self::Offset(span.start)
    }
}

impl From<Position> for Origin {
    fn from(position: Position) -> Self {
        Self::Position(position)
    }
}

/// A derivation in progress. It is also its [`Terms`]. Steps and terms that the root does not use are dropped.
pub struct Builder {
    pub(super) terms: Terms,
    pub(super) steps: StepTable,
    pub(super) origins: Vec<Origin>,
    pub(super) sources: IndexSet<String>,
    rules: NameCache<RuleId>,
    functions: NameCache<FunId>,
}

impl Builder {
    /// The work and the terms allowed are in proportion to the size of the input, so that a small program whose
    /// derivation would be huge meets a limit quickly.
    pub fn new(rules: Arc<RuleSet>, input_bytes: usize) -> Self {
        let terms = Terms::new(Machine::new(rules, Limits::for_bytes(input_bytes.saturating_mul(16))));
        Self {
            terms,
            steps: StepTable::default(),
            origins: Vec::new(),
            sources: IndexSet::new(),
            rules: NameCache::default(),
            functions: NameCache::default(),
        }
    }

    /// Adds an instance of `rule`.
    pub fn step(
        &mut self,
        rule: &'static str,
        premises: &[StepId],
        given: &[TermId],
        at: impl Into<Origin>,
    ) -> Result<StepId, Failure> {
        self.terms.sound()?;
        let known = self.rules.get_or_find(rule, || self.terms.machine().rules().find_rule(rule));
        let id = known.ok_or_else(|| ReadError::of_machine(rule, &Fault::Missing("rule")))?;
        let origin = at.into();
        self.add(id, premises, given, origin).map_err(|fault| {
            let error = ReadError::of_machine(rule, &fault);
            match origin {
                Origin::Offset(start) => error.at(Span { start, end: start }, "while deriving this").into(),
                Origin::Position(_) => error.into(),
            }
        })
    }

    /// [`Builder::step`] for a rule that is not known by name when this program is compiled.
    pub fn add(
        &mut self,
        rule: RuleId,
        premises: &[StepId],
        given: &[TermId],
        origin: Origin,
    ) -> Result<StepId, Fault> {
        self.terms.machine_mut().apply(rule, premises, given)?;
        self.origins.push(origin);
        Ok(self.steps.push(Step { rule: rule.0, premises, given }))
    }

    /// The arguments of a step's conclusion, whose judgment is known to have `N`.
    pub fn conclusion<const N: usize>(&self, step: StepId) -> Result<[TermId; N], Failure> {
        let (_, args) = self.terms.machine().conclusion(step);
        args.try_into().map_err(|_| Failure::internal(format!("a judgment does not have {N} arguments")))
    }

    /// Derives a judgment about a list by `rule`, from the step for each item and the step for the empty list.
    pub fn listed(
        &mut self,
        rule: &'static str,
        items: impl IntoIterator<Item = (StepId, Span), IntoIter: DoubleEndedIterator>,
        end: StepId,
    ) -> Derived {
        items.into_iter().try_rfold(end, |rest, (item, at)| self.step(rule, &[item, rest], &[], at))
    }

    /// Fails unless the goal that `root` concludes is about `program`.
    pub fn is_about(&self, root: StepId, program: TermId) -> Derived<()> {
        let same = self.terms.machine().conclusion(root).1.first() == Some(&program);
        if same { Ok(()) } else { Err(Failure::internal("the derivation is of another program")) }
    }

    /// The value of a function of the rule file.
    pub fn call(&mut self, function: &'static str, args: &[TermId]) -> Result<TermId, Failure> {
        self.sound()?;
        let known = self.functions.get_or_find(function, || self.terms.machine().rules().find_function(function));
        let value = known.ok_or(Fault::Missing("function")).and_then(|id| self.terms.machine_mut().call(id, args));
        value.map_err(|fault| ReadError::of_machine(function, &fault).into())
    }

    /// The arguments of a term whose constructor is known to have `N`.
    pub fn args<const N: usize>(&self, term: TermId) -> Result<[TermId; N], Failure> {
        let (ctor, args) = self.view(term);
        args.try_into().map_err(|_| Failure::internal(format!("{ctor} does not have {N} arguments")))
    }

    /// Whether a condition of the rule file holds.
    pub fn holds(&mut self, condition: &'static str, args: &[TermId]) -> Derived<bool> {
        let answer = self.call(condition, args)?;
        Ok(self.is(answer, "true"))
    }

    /// The value of a function whose result is an option.
    pub fn partial(&mut self, function: &'static str, args: &[TermId]) -> Derived<Option<TermId>> {
        let result = self.call(function, args)?;
        Ok(self.view(result).1.first().copied())
    }

    /// The same, where inference has shown that there is one.
    pub fn defined(&mut self, function: &'static str, args: &[TermId]) -> Derived<TermId> {
        self.partial(function, args)?.ok_or_else(|| Failure::internal(format!("{function} is undefined")))
    }

    /// The number by which a [`Position`] refers to the source file called `name`.
    pub fn source(&mut self, name: &str) -> u32 {
        self.sources.get_index_of(name).unwrap_or_else(|| self.sources.insert_full(name.into()).0) as u32
    }
}

impl Deref for Builder {
    type Target = Terms;

    fn deref(&self) -> &Terms {
        &self.terms
    }
}

impl DerefMut for Builder {
    fn deref_mut(&mut self) -> &mut Terms {
        &mut self.terms
    }
}
