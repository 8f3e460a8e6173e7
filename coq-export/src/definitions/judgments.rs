//! Judgments as inductive predicates, with a constructor for each rule.

use effcert_kernel::rules::{Formula, Rule};

use super::{Printer, expressions::Scope, schemes};
use crate::{
    groups::components,
    layout::{Doc, documented, hang, lines, text, together, words},
};

impl Printer<'_> {
    pub(super) fn judgments(&self) -> Vec<Doc> {
        let judgments = &self.rules.judgments;
        let own: Vec<usize> = (0..judgments.len()).filter(|&id| judgments[id].header.part == self.part).collect();
        let premises_of = |&id: &usize| {
            let premises = self.rules_of(id).flat_map(|(_, rule)| &rule.premises);
            premises.filter_map(|premise| usize::from(premise.judgment.0).checked_sub(own[0])).collect()
        };
        let uses: Vec<Vec<usize>> = own.iter().map(premises_of).collect();
        let command = |group: Vec<usize>| {
            let predicates = together("Inductive", group.iter().map(|&index| self.judgment(own[index])));
            let mut block = vec![documented(&judgments[own[group[0]]].header.doc, predicates)];
            if group.len() > 1 {
                let names: Vec<_> = group.iter().map(|&index| &self.names.judgments[own[index]]).collect();
                block.extend(schemes("Minimality", &names));
            }
            lines(block)
        };
        components(&uses).into_iter().map(command).collect()
    }

    fn rules_of(&self, judgment: usize) -> impl Iterator<Item = (usize, &Rule)> {
        self.rules.rules.iter().enumerate().filter(move |(_, rule)| usize::from(rule.conclusion.judgment.0) == judgment)
    }

    fn judgment(&self, id: usize) -> Doc {
        let sorts = self.rules.judgments[id].params.iter().map(|param| self.sort(&param.sort, &[]).append(" ->"));
        let name = self.global(&self.names.judgments[id]).append(" :");
        let head = words([name].into_iter().chain(sorts).chain([text("Prop :=")]));
        lines([head].into_iter().chain(self.rules_of(id).map(|(id, rule)| self.rule(id, rule))))
    }

    /// The constructor takes every variable, then a proof of each premise, then one of each side condition.
    fn rule(&self, id: usize, rule: &Rule) -> Doc {
        let scope = Scope::new(self, &[], &rule.vars);
        let formula = |formula: &Formula| {
            scope.apply(self.global(&self.names.judgments[usize::from(formula.judgment.0)]), &formula.args)
        };
        let name = text("| ").append(self.global(&self.names.rules[id]));
        let head = words([name].into_iter().chain(scope.binders(rule.vars.len()))).nest(2).append(" :");
        let conditions = rule.conditions.iter().map(|condition| scope.equation(&condition.left, &condition.right));
        let above = rule.premises.iter().map(formula).chain(conditions).map(|line| line.append(" ->"));
        documented(&rule.header.doc, hang(head, lines(above.chain([formula(&rule.conclusion)]))))
    }
}
