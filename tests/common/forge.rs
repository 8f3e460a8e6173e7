//! A certificate taken apart, to be changed and packed again with a digest that is right.

use effcert_certs::{
    Certificate, Constructor, CtorId, FormatError, Packed, RuleUse, Step, StepId, StepWriter, Term, TermId, TermWriter,
};

#[derive(Clone, Debug, PartialEq)]
pub enum Node {
    Nat(u64),
    Ctor(u16, Vec<TermId>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Instance {
    pub rule: u16,
    pub premises: Vec<StepId>,
    pub given: Vec<TermId>,
}

#[derive(Clone)]
pub struct Forgery {
    pub certificate: Certificate,
    pub terms: Vec<Node>,
    pub steps: Vec<Instance>,
}

impl Forgery {
    pub fn of(bytes: &[u8]) -> Self {
        let certificate = Certificate::decode(bytes).unwrap();
        let ctors: Vec<CtorId> = (0..certificate.constructors.len() as u16).map(CtorId).collect();
        let store = certificate.read_terms(&ctors, usize::MAX).unwrap();
        let node = |index| match store.get(TermId(index)) {
            Term::Nat(value) => Node::Nat(value),
            Term::Node(ctor, args) => Node::Ctor(ctor.0, args.to_vec()),
        };
        let mut steps = Vec::new();
        let visit = |step: Step<'_>| {
            steps.push(Instance { rule: step.rule, premises: step.premises.to_vec(), given: step.given.to_vec() });
            Ok::<(), FormatError>(())
        };
        certificate.read_steps(store.count(), visit).unwrap();
        Self { terms: (0..store.count() as u32).map(node).collect(), steps, certificate }
    }

    /// The certificate, without source positions, since steps may have come or gone.
    pub fn packed(&self) -> Certificate {
        let mut terms = TermWriter::default();
        let mut steps = StepWriter::default();
        for node in &self.terms {
            terms.push(match node {
                Node::Nat(value) => Term::Nat(*value),
                Node::Ctor(ctor, args) => Term::Node(CtorId(*ctor), args),
            });
        }
        for Instance { rule, premises, given } in &self.steps {
            steps.push(Step { rule: *rule, premises, given });
        }
        Certificate {
            terms: terms.finish(),
            steps: steps.finish(),
            positions: Packed::default(),
            ..self.certificate.clone()
        }
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.packed().encode().unwrap()
    }

    /// The index of a term, which is added if it is new.
    pub fn intern(&mut self, node: Node) -> TermId {
        let index = self.terms.iter().position(|known| *known == node).unwrap_or_else(|| {
            self.terms.push(node);
            self.terms.len() - 1
        });
        TermId(index as u32)
    }

    pub fn term(&mut self, name: &str, args: &[TermId]) -> TermId {
        let ctors = &mut self.certificate.constructors;
        let ctor = ctors.iter().position(|ctor| ctor.name == name).unwrap_or_else(|| {
            ctors.push(Constructor { name: name.into(), arity: args.len() as u8 });
            ctors.len() - 1
        });
        self.intern(Node::Ctor(ctor as u16, args.to_vec()))
    }

    pub fn step(&mut self, name: &str, premises: &[StepId], given: &[TermId]) -> StepId {
        let rules = &mut self.certificate.rules;
        let rule = rules.iter().position(|rule| rule.name == name).unwrap_or_else(|| {
            rules.push(RuleUse { name: name.into(), premises: premises.len() as u8, given: given.len() as u8 });
            rules.len() - 1
        });
        self.steps.push(Instance { rule: rule as u16, premises: premises.to_vec(), given: given.to_vec() });
        StepId(self.steps.len() as u32 - 1)
    }

    /// The index of the first step by this rule.
    pub fn first(&self, rule: &str) -> usize {
        self.steps.iter().position(|step| self.certificate.rules[usize::from(step.rule)].name == rule).unwrap()
    }

    /// Changes every step by this rule alike, and the table of rules with them.
    pub fn reshape(&mut self, rule: &str, change: impl Fn(&mut Instance)) {
        let first = self.first(rule);
        let rule = self.steps[first].rule;
        self.steps.iter_mut().filter(|step| step.rule == rule).for_each(change);
        let listed = &mut self.certificate.rules[usize::from(rule)];
        listed.premises = self.steps[first].premises.len() as u8;
        listed.given = self.steps[first].given.len() as u8;
    }
}
