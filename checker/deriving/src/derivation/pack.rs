//! Turns a finished derivation into a certificate, keeping only what its root uses.

use effcert_certs::{
    Certificate, Constructor, CtorId, Position, PositionWriter, RuleUse, Statement, Step, StepId, StepWriter, Store,
    Term, TermId, TermWriter,
};
use effcert_kernel::{RuleSet, rules::RuleId};
use effcert_reading::{names::Name, source::Source};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::builder::{Builder, Origin};

/// Marks a step or term that is not kept. Before numbering, any other value marks one that is.
const UNUSED: u32 = u32::MAX;

impl Builder {
    /// The certificate whose last step is `root`, without its inputs and settings. `text` is the input whose offsets
    /// the steps carry; it is the first source.
    pub fn pack(self, root: StepId, text: Option<&Source>) -> Certificate {
        let machine = self.terms.machine();
        let names = &self.terms.names;
        let rules = machine.rules();
        let (_, goal) = machine.conclusion(root);
        let mut step_numbers = vec![UNUSED; self.origins.len()];
        let mut term_numbers = vec![UNUSED; machine.store().count()];
        step_numbers[root.0 as usize] = 0;
        goal.iter().for_each(|term| term_numbers[term.0 as usize] = 0);
        for id in self.steps.ids().rev() {
            if step_numbers[id.0 as usize] != UNUSED {
                let step = self.steps.get(id);
                step.premises.iter().for_each(|premise| step_numbers[premise.0 as usize] = 0);
                step.given.iter().for_each(|term| term_numbers[term.0 as usize] = 0);
            }
        }

        let mut certificate = Certificate { system: rules.id().clone(), ..Certificate::default() };
        pack_terms(rules, machine.store(), &mut term_numbers, &mut certificate);
        self.pack_steps(&mut step_numbers, &term_numbers, text, &mut certificate);
        let excused = rules.goal().excusing.map(|index| self.terms.items(goal[index])).unwrap_or_default();
        let spelled = |name: &TermId| machine.name_number(*name).map(|number| names.text(Name(number)).to_owned());
        certificate.statement = Statement {
            goal: goal.iter().map(|term| term_numbers[term.0 as usize]).collect(),
            names: names.spellings().map(str::to_owned).collect(),
            settings: Vec::new(),
            assumptions: rules.goal().assumptions.clone(),
            excused: excused.iter().filter_map(spelled).collect(),
        };
        certificate.sources = self.sources.into_iter().collect();
        certificate
    }

    fn pack_steps(&self, numbers: &mut [u32], term_numbers: &[u32], text: Option<&Source>, into: &mut Certificate) {
        let mut steps = StepWriter::default();
        let mut positions = PositionWriter::default();
        let mut used = IndexSet::<u16, FxBuildHasher>::default();
        let mut premises = Vec::new();
        let mut given = Vec::new();
        let mut last_line = 1;
        for (id, origin) in self.steps.ids().zip(&self.origins) {
            if numbers[id.0 as usize] == UNUSED {
                continue;
            }
            let step = self.steps.get(id);
            premises.clear();
            premises.extend(step.premises.iter().map(|premise| StepId(numbers[premise.0 as usize])));
            given.clear();
            given.extend(step.given.iter().map(|term| TermId(term_numbers[term.0 as usize])));
            let rule = used.insert_full(step.rule).0 as u16;
            numbers[id.0 as usize] = steps.push(Step { rule, premises: &premises, given: &given }).0;
            positions.push(match (*origin, text) {
                (Origin::Position(position), _) => position,
                (Origin::Offset(offset), Some(text)) => {
                    let (line, column) = text.place_near(offset, last_line);
                    last_line = line;
                    Position { source: 0, line, column }
                }
                (Origin::Offset(_), None) => Position::default(),
            });
        }
        let listed = used.iter().map(|&rule| self.terms.machine().rules().rule(RuleId(rule))).map(|rule| RuleUse {
            name: rule.header.name.clone(),
            premises: rule.premises.len() as u8,
            given: rule.given as u8,
        });
        into.rules = listed.collect();
        into.steps = steps.finish();
        if !self.sources.is_empty() {
            into.positions = positions.finish();
        }
    }
}

fn pack_terms(rules: &RuleSet, store: &Store, numbers: &mut [u32], into: &mut Certificate) {
    for index in (0..numbers.len()).rev() {
        if numbers[index] != UNUSED
            && let Term::Node(_, args) = store.get(TermId(index as u32))
        {
            args.iter().for_each(|arg| numbers[arg.0 as usize] = 0);
        }
    }
    let mut terms = TermWriter::default();
    let mut used = IndexSet::<CtorId, FxBuildHasher>::default();
    let mut args = Vec::new();
    for index in 0..numbers.len() {
        if numbers[index] == UNUSED {
            continue;
        }
        let term = match store.get(TermId(index as u32)) {
            Term::Node(ctor, old) => {
                args.clear();
                args.extend(old.iter().map(|arg| TermId(numbers[arg.0 as usize])));
                Term::Node(CtorId(used.insert_full(ctor).0 as u16), &args)
            }
            number => number,
        };
        numbers[index] = terms.push(term).0;
    }
    let listed = used.iter().map(|&ctor| rules.ctor(ctor));
    into.constructors =
        listed.map(|ctor| Constructor { name: ctor.header.name.clone(), arity: ctor.fields.len() as u8 }).collect();
    into.terms = terms.finish();
}
