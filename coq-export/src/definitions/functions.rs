//! Functions as definitions and fixpoints.

use effcert_kernel::rules::{Expr, FunId};

use super::{
    Printer,
    expressions::{Scope, visit},
    guard::values_to_name,
    implicit,
    inference::tests_to_annotate,
};
use crate::{
    groups::components,
    layout::{Doc, documented, hang, text, together, words},
};

impl Printer<'_> {
    /// Functions declared with `and` are defined together only if they call each other in a cycle. Other calls may pass
    /// an item of a list of lists, which is smaller to the kernel but not to Coq.
    pub(super) fn functions(&self) -> Vec<Doc> {
        let functions = &self.rules.functions;
        let own: Vec<usize> = (0..functions.len()).filter(|&id| functions[id].header.part == self.part).collect();
        let mut commands = Vec::new();
        for declared in own.chunk_by(|&a, &b| functions[a].group == functions[b].group) {
            let calls_of = |&id: &usize| {
                let mut calls = Vec::new();
                visit(&functions[id].body, &mut |expr| {
                    if let Expr::Call(callee, _) = expr {
                        calls.extend(usize::from(callee.0).checked_sub(declared[0]));
                    }
                });
                calls
            };
            let calls: Vec<Vec<usize>> = declared.iter().map(calls_of).collect();
            for group in components(&calls) {
                let recursive = group.len() > 1 || calls[group[0]].contains(&group[0]);
                let members: Vec<usize> = group.iter().map(|&index| declared[index]).collect();
                let each = members.iter().map(|&id| self.function(id, if recursive { &members } else { &[] }));
                let command = together(if recursive { "Fixpoint" } else { "Definition" }, each);
                commands.push(documented(&functions[declared[group[0]]].header.doc, command));
            }
        }
        commands
    }

    /// `cycle` has the functions of its `Fixpoint`, and is empty for a `Definition`.
    fn function(&self, id: usize, cycle: &[usize]) -> Doc {
        let function = &self.rules.functions[id];
        let mut scope = Scope::new(self, &function.sort_params, &function.vars);
        let recurs_on =
            |callee: FunId| self.rules.function(callee).decreasing.filter(|_| cycle.contains(&callee.0.into()));
        scope.named = values_to_name(&function.body, &recurs_on);
        scope.annotated = tests_to_annotate(self.rules, function);
        let decreasing = function.decreasing.filter(|_| !cycle.is_empty());
        let head = [self.global(&self.names.functions[id])]
            .into_iter()
            .chain(implicit(&scope.params))
            .chain(scope.binders(function.arity))
            .chain(decreasing.map(|index| text(format!("{{struct {}}}", scope.vars[index]))))
            .chain([text(": ").append(self.sort(&function.result, &scope.params)).append(" :=")]);
        hang(words(head), scope.body(&function.body))
    }
}
