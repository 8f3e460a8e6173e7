//! A derivation as an explicit term: rule constructors applied to the value of every variable, to their premises, and
//! to `eq_refl` for each side condition.
//!
//! Each value is fully evaluated and shared, so Coq does for each step about the work that the kernel did.

mod graph;
mod values;

use effcert_certs::{StepId, StepTable};
use effcert_kernel::{Validated, rules::RuleId};

use self::{
    graph::{Graph, Kind, NodeId},
    values::Values,
};
use crate::{
    ExportError,
    definitions::Definitions,
    layout::{comment, write},
    project::Project,
};

/// The module of a derivation, and what it calls the goal's arguments and the proof.
pub(crate) struct Derivation {
    pub module: String,
    pub arguments: Vec<String>,
    pub proof: String,
}

pub(crate) fn add(
    project: &mut Project,
    folder: &str,
    system: &Definitions,
    name: &str,
    certificate: &mut Validated,
) -> Result<Derivation, ExportError> {
    let steps = certificate.steps().map_err(|source| ExportError::Steps { certificate: name.into(), source })?;
    let root = certificate.root();
    let spellings = certificate.certificate().statement.names.clone();
    let machine = certificate.machine_mut();
    let rules = &system.rules;
    let mut graph = Graph::default();
    let mut values = Values::new(system, &spellings);

    let params = &rules.judgment(rules.goal().judgment).params;
    let goal = machine.conclusion(root).1.iter().zip(params).map(|(&term, param)| {
        let sort = values.sort(&mut graph, &param.sort, &[]);
        values.term(&mut graph, machine, term, sort)
    });
    let mut wanted: Vec<NodeId> = goal.collect();

    let reflexivity = graph.atom("eq_refl");
    let heads: Vec<NodeId> = system.names.rules.iter().map(|rule| graph.atom(&rule.text)).collect();
    let mut var_sorts = vec![None; heads.len()];
    let mut proofs = vec![reflexivity; machine.step_count()];
    for id in cited(&steps, root) {
        let step = steps.get(id);
        let index = usize::from(step.rule);
        let rule = rules.rule(RuleId(step.rule));
        let instance = machine.instance(RuleId(step.rule), step.premises, step.given);
        let instance =
            instance.map_err(|fault| ExportError::Instance { certificate: name.into(), step: id.0, fault })?;
        let sorts: &Vec<NodeId> = var_sorts[index]
            .get_or_insert_with(|| rule.vars.iter().map(|var| values.sort(&mut graph, &var.sort, &[])).collect());
        let mut parts = vec![heads[index]];
        parts.extend(instance.iter().zip(sorts).map(|(&term, &sort)| values.term(&mut graph, machine, term, sort)));
        parts.extend(step.premises.iter().map(|premise| proofs[premise.0 as usize]));
        parts.extend(rule.conditions.iter().map(|_| reflexivity));
        proofs[id.0 as usize] = graph.application(Kind::Step(id.0), &parts);
    }
    wanted.push(proofs[root.0 as usize]);

    let mut text = String::new();
    let about = "Shared sorts are called s1, s2 and so on, the program's names n1, terms t1, and steps d1.";
    write(&mut text, &comment([&format!("The derivation in {name}."), about]));
    text += &format!("Require Import {}.\n\n", system.module);
    let mut arguments = graph.write(&mut text, &wanted);
    let module = format!("{folder}.Derivation");
    project.add(&module, &text);
    Ok(Derivation { module, proof: arguments.pop().unwrap_or_default(), arguments })
}

/// The steps that `root` rests on, in order.
fn cited(steps: &StepTable, root: StepId) -> impl Iterator<Item = StepId> {
    let mut cited = vec![false; root.0 as usize + 1];
    cited[root.0 as usize] = true;
    for id in (0..=root.0).rev() {
        if cited[id as usize] {
            steps.get(StepId(id)).premises.iter().for_each(|premise| cited[premise.0 as usize] = true);
        }
    }
    (0..=root.0).filter(move |&id| cited[id as usize]).map(StepId)
}
