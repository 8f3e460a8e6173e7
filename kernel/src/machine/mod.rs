//! Applies rules. A machine holds the conclusions of the steps so far, and only a valid step adds one.

mod compile;
mod evaluate;
mod ground;
mod recent;

use std::sync::Arc;

use effcert_certs::{CtorId, StepId, Store, TermId};

pub(crate) use self::{compile::Code, ground::GroundSorts};
use self::{
    compile::Stop,
    evaluate::{Evaluator, reserve},
    ground::SortChecker,
};
use crate::{
    Fault, RuleSet,
    rules::{FunId, Header, JudgmentId, RuleId},
};

/// How much a machine may do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// Instructions run.
    pub work: u64,
    /// Terms stored.
    pub terms: usize,
}

impl Limits {
    /// The limits for a certificate whose terms and steps take this many bytes. They are linear in that number, so a
    /// small file cannot unfold to a large computation.
    pub fn for_bytes(bytes: usize) -> Self {
        Self {
            work: (bytes as u64).saturating_mul(1000).saturating_add(100_000_000),
            terms: bytes.saturating_mul(16).saturating_add(4_000_000),
        }
    }
}

/// The terms and the conclusions of one derivation.
#[derive(Clone)]
pub struct Machine {
    rules: Arc<RuleSet>,
    evaluator: Evaluator,
    sorts: SortChecker,
    /// Per step, its rule and where the arguments of its conclusion start.
    steps: Vec<(RuleId, u32)>,
    arguments: Vec<TermId>,
}

impl Machine {
    /// A machine with no terms and no steps.
    pub fn new(rules: Arc<RuleSet>, limits: Limits) -> Self {
        Self::with_terms(rules, Store::new(limits.terms, 0), limits.work)
    }

    /// Each term of `store` has a constructor of `rules` with the right number of arguments.
    pub(crate) fn with_terms(rules: Arc<RuleSet>, store: Store, work: u64) -> Self {
        let evaluator = Evaluator::new(store, work, rules.ctors.len());
        Self { rules, evaluator, sorts: SortChecker::default(), steps: Vec::new(), arguments: Vec::new() }
    }

    /// The rules that it applies.
    pub fn rules(&self) -> &Arc<RuleSet> {
        &self.rules
    }

    /// Every term that was given or computed.
    pub fn store(&self) -> &Store {
        &self.evaluator.store
    }

    /// How many steps there are.
    pub fn step_count(&self) -> usize {
        self.steps.len()
    }

    /// Sets how many more instructions may run, and how many terms there may be.
    pub fn allow(&mut self, limits: Limits) {
        self.evaluator.work = limits.work;
        self.evaluator.store.set_limit(limits.terms);
    }

    /// The term for a number.
    pub fn nat(&mut self, value: u64) -> Result<TermId, Fault> {
        Ok(self.evaluator.store.nat(value)?)
    }

    /// The term `ctor(args)`. Its sort is checked when a step is given it.
    pub fn make(&mut self, ctor: CtorId, args: &[TermId]) -> Result<TermId, Fault> {
        let Some(declared) = self.rules.ctors.get(usize::from(ctor.0)) else {
            return Err(Fault::Missing("constructor"));
        };
        self.check_args(&declared.header, declared.fields.len(), args)?;
        let Evaluator { store, constants, .. } = &mut self.evaluator;
        Ok(if args.is_empty() { constants.term(store, ctor)? } else { store.node(ctor, args)? })
    }

    /// The value of `function(args)`.
    pub fn call(&mut self, function: FunId, args: &[TermId]) -> Result<TermId, Fault> {
        let index = usize::from(function.0);
        let Some(declared) = self.rules.functions.get(index) else { return Err(Fault::Missing("function")) };
        self.check_args(&declared.header, declared.arity, args)?;
        let entry = self.rules.code.functions[index];
        reserve(&mut self.evaluator.registers, entry.registers)?;
        self.evaluator.registers[..args.len()].copy_from_slice(args);
        match self.evaluator.run(&self.rules.code, entry)? {
            Stop::Holds => Ok(self.evaluator.registers[0]),
            _ => Err(Fault::IllSorted),
        }
    }

    /// Checks one rule instance and adds its conclusion.
    pub fn apply(&mut self, rule: RuleId, premises: &[StepId], given: &[TermId]) -> Result<StepId, Fault> {
        self.check(rule, premises, given)?;
        let step = u32::try_from(self.steps.len()).map_err(|_| Fault::TermLimit)?;
        let start = u32::try_from(self.arguments.len()).map_err(|_| Fault::TermLimit)?;
        let conclusion = &self.rules.code.rules[usize::from(rule.0)].conclusion;
        self.arguments.extend(conclusion.iter().map(|&reg| self.evaluator.registers[reg as usize]));
        self.steps.push((rule, start));
        Ok(StepId(step))
    }

    /// Checks one rule instance and returns the value of each of the rule's variables. It adds no step.
    pub fn instance(&mut self, rule: RuleId, premises: &[StepId], given: &[TermId]) -> Result<Vec<TermId>, Fault> {
        self.check(rule, premises, given)?;
        let vars = &self.rules.code.rules[usize::from(rule.0)].vars;
        Ok(vars.iter().map(|&reg| self.evaluator.registers[reg as usize]).collect())
    }

    /// The rule of a step that this machine has accepted.
    pub fn rule_of(&self, step: StepId) -> RuleId {
        self.steps[step.0 as usize].0
    }

    /// The conclusion of a step that this machine has accepted.
    pub fn conclusion(&self, step: StepId) -> (JudgmentId, &[TermId]) {
        let (rule, start) = self.steps[step.0 as usize];
        let conclusion = &self.rules.rule(rule).conclusion;
        (conclusion.judgment, &self.arguments[start as usize..][..conclusion.args.len()])
    }

    fn check_args(&self, header: &Header, expected: usize, args: &[TermId]) -> Result<(), Fault> {
        if args.len() != expected {
            return Err(Fault::ArgumentCount { name: header.name.clone(), expected, found: args.len() });
        }
        if args.iter().any(|arg| arg.0 as usize >= self.store().count()) {
            return Err(Fault::Missing("term"));
        }
        Ok(())
    }

    fn check(&mut self, id: RuleId, premises: &[StepId], given: &[TermId]) -> Result<(), Fault> {
        let rules = &*self.rules;
        let index = usize::from(id.0);
        let Some(rule) = rules.rules.get(index) else { return Err(Fault::Missing("rule")) };
        if premises.len() != rule.premises.len() {
            return Err(Fault::PremiseCount { expected: rule.premises.len(), found: premises.len() });
        }
        if given.len() != rule.given {
            return Err(Fault::GivenCount { expected: rule.given, found: given.len() });
        }
        let entry = rules.code.rules[index].entry;
        reserve(&mut self.evaluator.registers, entry.registers)?;
        let mut registers = self.evaluator.registers.iter_mut();
        for ((&term, &sort), var) in given.iter().zip(&rules.ground.given[index]).zip(&rule.vars) {
            if term.0 as usize >= self.evaluator.store.count() {
                return Err(Fault::Missing("term"));
            }
            if !self.sorts.check(&rules.ground, &self.evaluator.store, term, sort) {
                let variable = var.name.clone();
                let sort = rules.sort_text(&var.sort, &[]);
                return Err(Fault::WrongSort { variable, sort, term: term.0 });
            }
        }
        given.iter().zip(&mut registers).for_each(|(term, register)| *register = *term);
        for (premise, (cited, formula)) in (1..).zip(premises.iter().zip(&rule.premises)) {
            let Some(&(by, start)) = self.steps.get(cited.0 as usize) else { return Err(Fault::Missing("step")) };
            let found = rules.rule(by).conclusion.judgment;
            if found != formula.judgment {
                let expected = rules.judgment(formula.judgment).header.name.clone();
                let found = rules.judgment(found).header.name.clone();
                return Err(Fault::WrongJudgment { premise, expected, found });
            }
            let arguments = &self.arguments[start as usize..][..formula.args.len()];
            arguments.iter().zip(&mut registers).for_each(|(term, register)| *register = *term);
        }
        match self.evaluator.run(&rules.code, entry)? {
            Stop::Holds => Ok(()),
            Stop::Premise(at) => Err(Fault::Premise { premise: at + 1, text: rule.premises[at].text.clone() }),
            Stop::Condition(at) => Err(Fault::Condition { condition: at + 1, text: rule.conditions[at].text.clone() }),
            Stop::IllSorted => Err(Fault::IllSorted),
        }
    }
}
