//! Functions as definitions and fixpoints.

use effcert_kernel::rules::Expr;

use super::{
    Printer,
    expressions::{Scope, visit},
    implicit,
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
                let each = group.iter().map(|&index| self.function(declared[index], recursive));
                let command = together(if recursive { "Fixpoint" } else { "Definition" }, each);
                commands.push(documented(&functions[declared[group[0]]].header.doc, command));
            }
        }
        commands
    }

    fn function(&self, id: usize, recursive: bool) -> Doc {
        let function = &self.rules.functions[id];
        let scope = Scope::new(self, &function.sort_params, &function.vars);
        let decreasing = function.decreasing.filter(|_| recursive);
        let head = [self.global(&self.names.functions[id])]
            .into_iter()
            .chain(implicit(&scope.params))
            .chain(scope.binders(function.arity))
            .chain(decreasing.map(|index| text(format!("{{struct {}}}", scope.vars[index]))))
            .chain([text(": ").append(self.sort(&function.result, &scope.params)).append(" :=")]);
        hang(words(head), scope.body(&function.body))
    }
}
