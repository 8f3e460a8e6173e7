//! Sorts as inductive types, with a function for each field of a sort that has one constructor.

use effcert_certs::CtorId;
use effcert_kernel::rules::{Sort, SortDecl, SortId};

use super::{Printer, implicit, schemes};
use crate::{
    groups::components,
    layout::{Doc, documented, hang, lines, text, together, words},
    names::built_in,
};

impl Printer<'_> {
    pub(super) fn sorts(&self) -> Vec<Doc> {
        let own = |(_, sort): &(u16, &SortDecl)| sort.header.part == self.part && built_in(&sort.header).is_none();
        let sorts: Vec<SortId> = (0..).zip(&self.rules.sorts).filter(own).map(|(id, _)| SortId(id)).collect();
        let mut commands = Vec::new();
        for group in self.sort_groups(&sorts) {
            let group: Vec<(SortId, &SortDecl)> = group.into_iter().map(|id| (id, self.rules.sort(id))).collect();
            let types = together("Inductive", group.iter().map(|&(id, sort)| self.inductive(id, sort)));
            let mut block = vec![documented(&group[0].1.header.doc, types)];
            if group.len() > 1 {
                let names: Vec<_> = group.iter().map(|(id, _)| &self.names.sorts[usize::from(id.0)]).collect();
                block.extend(schemes("Induction", &names));
            }
            for (id, sort) in group {
                if !sort.params.is_empty() {
                    let params = self.names.locals(self.part).all(&sort.params).join(" ");
                    let name = |ctor: &CtorId| &self.names.ctors[usize::from(ctor.0)].text;
                    block.extend(sort.ctors.iter().map(|ctor| text(format!("Arguments {} {{{params}}}.", name(ctor)))));
                }
                if let [ctor] = sort.ctors[..] {
                    block.extend((0..self.rules.ctor(ctor).fields.len()).map(|at| self.projection(id, ctor, at)));
                }
            }
            commands.push(lines(block));
        }
        commands
    }

    /// The sorts in groups that really contain each other. Coq cannot combine the induction principles of looser ones.
    pub(super) fn sort_groups(&self, sorts: &[SortId]) -> Vec<Vec<SortId>> {
        let mut groups = Vec::new();
        for declared in sorts.chunk_by(|&a, &b| self.rules.sort(a).group == self.rules.sort(b).group) {
            let position =
                |sort: &Sort| if let Sort::Data(id, _) = sort { declared.binary_search(id).ok() } else { None };
            let inside = |&id: &SortId| {
                let fields = self.rules.sort(id).ctors.iter().flat_map(|&ctor| &self.rules.ctor(ctor).fields);
                fields.filter_map(|field| position(&field.sort)).collect()
            };
            let found = components(&declared.iter().map(inside).collect::<Vec<_>>());
            groups.extend(found.into_iter().map(|group| group.into_iter().map(|index| declared[index]).collect()));
        }
        groups
    }

    fn inductive(&self, id: SortId, sort: &SortDecl) -> Doc {
        let params = self.names.locals(self.part).all(&sort.params);
        let binder = if params.is_empty() { String::new() } else { format!(" ({} : Type)", params.join(" ")) };
        let head = text(format!("{}{binder} : Type :=", self.names.sorts[usize::from(id.0)].text));
        let ctors = sort.ctors.iter().map(|&ctor| {
            let declared = self.rules.ctor(ctor);
            let mut locals = self.names.locals(self.part);
            let params = locals.all(&sort.params);
            let fields = locals.all(declared.fields.iter().map(|field| &field.name));
            let binders = self.binders(&fields, declared.fields.iter().map(|field| &field.sort), &params);
            let name = text("| ").append(self.global(&self.names.ctors[usize::from(ctor.0)]));
            documented(&declared.header.doc, words([name].into_iter().chain(binders)))
        });
        lines([head].into_iter().chain(ctors))
    }

    fn projection(&self, id: SortId, ctor: CtorId, index: usize) -> Doc {
        let fields = &self.rules.ctor(ctor).fields;
        let mut locals = self.names.locals(self.part);
        let params = locals.all(&self.rules.sort(id).params);
        let field = locals.fresh(&fields[index].name);
        let whole = locals.fresh("r");
        let own = Sort::Data(id, (0..params.len()).map(Sort::Param).collect());
        let head = [text("Definition"), self.global(&self.names.projections[&ctor][index])]
            .into_iter()
            .chain(implicit(&params))
            .chain(self.binders(std::slice::from_ref(&whole), [&own], &params))
            .chain([text(": ").append(self.sort(&fields[index].sort, &params)).append(" :=")]);
        let pattern: Vec<&str> = (0..fields.len()).map(|at| if at == index { &field } else { "_" }).collect();
        let ctor = &self.names.ctors[usize::from(ctor.0)].text;
        hang(words(head), text(format!("match {whole} with {ctor} {} => {field} end.", pattern.join(" "))))
    }
}

/// The constructors of `sort` as Coq declares them. It has `Some` before `None`, and `xH` last.
pub(super) fn in_coq_order(sort: &SortDecl) -> Vec<CtorId> {
    let mut ctors = sort.ctors.clone();
    if matches!(built_in(&sort.header), Some(("option" | "name", _))) {
        ctors.reverse();
    }
    ctors
}
