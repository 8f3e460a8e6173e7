//! Validates a certificate, in the order of the checks in `docs/format.md`.

use std::sync::{Arc, OnceLock};

use effcert_certs::{Certificate, CtorId, FormatError, Step, StepId, StepTable, Term, TermId};

use crate::{
    Explained, Limits, Machine, Refusal, RuleSet,
    notation::{Lettering, Printer},
    rules::RuleId,
    shipped,
};

/// A certificate whose steps derive its statement. Only [`validate`] makes one.
#[derive(Clone)]
pub struct Validated {
    certificate: Certificate,
    machine: Machine,
    shipped: bool,
    lettering: OnceLock<Lettering>,
}

/// Validates the bytes of a certificate against the shipped rules that it names, or against `own` rules.
///
/// Success does not yet mean that the claim is proved outright: see [`crate::Baseline::covers`].
pub fn validate(bytes: impl AsRef<[u8]>, own: Option<&Arc<RuleSet>>) -> Result<Validated, Refusal> {
    validate_or_explain(bytes, own).map_err(|explained| explained.refusal)
}

/// [`validate`], for a person: a step that is refused comes with the conclusions that it cites.
pub fn validate_or_explain(bytes: impl AsRef<[u8]>, own: Option<&Arc<RuleSet>>) -> Result<Validated, Explained> {
    let certificate = Certificate::decode(bytes.as_ref())?;
    drop(bytes);
    let found = shipped::find(&certificate.system);
    let shipped = found.is_ok();
    let rules = match (found, own) {
        (Err(refusal @ Refusal::Withdrawn { .. }), _) => return Err(refusal.into()),
        (found, None) => found?,
        (_, Some(own)) if own.id == certificate.system => Arc::clone(own),
        (_, Some(_)) => return Err(Refusal::OtherRules(certificate.system).into()),
    };
    let machine = derive(&certificate, rules)?;
    certificate.read_positions(machine.step_count(), |_| ())?;
    conclude(&certificate, &machine)?;
    Ok(Validated { certificate, machine, shipped, lettering: OnceLock::new() })
}

fn derive(certificate: &Certificate, rules: Arc<RuleSet>) -> Result<Machine, Explained> {
    let undeclared = |what: &'static str, name: &String| Refusal::Undeclared { what, name: name.clone() };
    let mut ctors: Vec<CtorId> = Vec::new();
    for listed in &certificate.constructors {
        let ctor = rules.find_ctor(&listed.name).ok_or_else(|| undeclared("constructor", &listed.name))?;
        let expected = rules.ctor(ctor).fields.len();
        if expected != usize::from(listed.arity) {
            return Err(Refusal::Arity { constructor: listed.name.clone(), expected, found: listed.arity }.into());
        }
        ctors.push(ctor);
    }
    let used = certificate
        .rules
        .iter()
        .map(|listed| rules.find_rule(&listed.name).ok_or_else(|| undeclared("rule", &listed.name)));
    let used = used.collect::<Result<Vec<RuleId>, Refusal>>()?;

    let limits = Limits::for_bytes(certificate.terms.0.len() + certificate.steps.0.len());
    let store = certificate.read_terms(&ctors, limits.terms)?;
    let terms = store.count();
    if certificate.statement.goal.iter().any(|&term| term as usize >= terms) {
        return Err(Refusal::NotTheStatement.into());
    }
    let mut machine = Machine::with_terms(rules, store, limits.work);
    certificate.read_steps(terms, |Step { rule, premises, given }| {
        let Err(fault) = machine.apply(used[usize::from(rule)], premises, given) else { return Ok(()) };
        let notes = Lettering::new(&certificate.statement, &machine).printer(&machine).cited(premises, &fault);
        let rule = certificate.rules[usize::from(rule)].name.clone();
        Err(Explained { refusal: Refusal::Step { step: machine.step_count(), rule, fault }, notes })
    })?;
    Ok(machine)
}

fn conclude(certificate: &Certificate, machine: &Machine) -> Result<(), Refusal> {
    let rules = machine.rules();
    let statement = &certificate.statement;
    let last = machine.step_count().checked_sub(1).ok_or(Refusal::NoSteps)?;
    let (judgment, args) = machine.conclusion(StepId(last as u32));
    if judgment != rules.goal.judgment {
        let expected = rules.judgment(rules.goal.judgment).header.name.clone();
        let found = rules.judgment(judgment).header.name.clone();
        return Err(Refusal::NotTheGoal { expected, found });
    }
    if !args.iter().map(|term| term.0).eq(statement.goal.iter().copied()) {
        return Err(Refusal::NotTheStatement);
    }
    if statement.assumptions != rules.goal.assumptions {
        return Err(Refusal::Assumptions);
    }
    let mut listed = statement.excused.iter();
    let mut rest = rules.goal.excusing.map(|index| args[index]);
    while let Some(Term::Node(_, &[name, tail])) = rest.map(|list| machine.store().get(list)) {
        let spelling = machine.name_number(name).and_then(|number| statement.names.get(number as usize - 1));
        if spelling.is_none() || spelling != listed.next() {
            return Err(Refusal::Excused);
        }
        rest = Some(tail);
    }
    if listed.next().is_some() { Err(Refusal::Excused) } else { Ok(()) }
}

impl Machine {
    /// The number, from 1, of a term of sort `name`; `None` if it does not fit 32 bits.
    pub fn name_number(&self, mut name: TermId) -> Option<u32> {
        let mut number = 0;
        for bit in 0..32 {
            let Term::Node(ctor, args) = self.store().get(name) else { return None };
            match (self.rules().ctor(ctor).header.name.as_str(), args) {
                ("One", []) => return Some(number | 1 << bit),
                ("Even", &[half]) => name = half,
                ("Odd", &[half]) => {
                    number |= 1 << bit;
                    name = half;
                }
                _ => return None,
            }
        }
        None
    }
}

impl Validated {
    /// The certificate.
    pub fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    /// The terms and conclusions. The certificate's terms and steps keep their indices here.
    pub fn machine(&self) -> &Machine {
        &self.machine
    }

    /// The machine, to compute further terms or the instances of steps.
    pub fn machine_mut(&mut self) -> &mut Machine {
        self.machine.allow(Limits::for_bytes(self.certificate.terms.0.len() + self.certificate.steps.0.len()));
        &mut self.machine
    }

    /// The certificate and the machine.
    pub fn into_parts(self) -> (Certificate, Machine) {
        (self.certificate, self.machine)
    }

    /// Prints its terms so that no name passes for syntax, and no entry of a map is hidden.
    pub fn printer(&self) -> Printer<'_> {
        self.lettering.get_or_init(|| Lettering::new(&self.certificate.statement, &self.machine)).printer(&self.machine)
    }

    /// Whether the rules are among those that the kernel ships.
    pub fn rules_are_shipped(&self) -> bool {
        self.shipped
    }

    /// The step that concludes the statement.
    pub fn root(&self) -> StepId {
        StepId(self.machine.step_count() as u32 - 1)
    }

    /// The steps, unpacked. The `rule` of each is the number of a [`RuleId`].
    pub fn steps(&self) -> Result<StepTable, FormatError> {
        let mut table = StepTable::default();
        self.certificate.read_steps(self.machine.store().count(), |step| {
            let rule = self.machine.rule_of(StepId(table.ids().len() as u32)).0;
            table.push(Step { rule, ..step });
            Ok::<(), FormatError>(())
        })?;
        Ok(table)
    }
}
