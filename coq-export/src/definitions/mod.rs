//! A rule set as Coq definitions, with one module for each of its files.

mod equality;
mod expressions;
mod functions;
mod guard;
mod inference;
mod judgments;
mod sorts;

use std::{cell::RefCell, collections::BTreeSet, sync::Arc};

use effcert_kernel::rules::{RuleSet, Sort};

pub(crate) use self::equality::compared_sorts;
use crate::{
    layout::{Doc, comment, join, parens, text, together, write},
    names::{Global, Names},
    project::Project,
};

/// What the prelude's module starts with.
const FOUNDATION: &str = include_str!("foundation.v");

/// Coq warns of things that are in order here: a pattern variable that is not used, and groups that are looser than
/// they might be.
const SETTINGS: &str = "\
Local Set Warnings \"-unused-pattern-matching-variable,-non-recursive,-non-full-mutual\".
Local Open Scope bool_scope.
Local Open Scope list_scope.
Local Open Scope N_scope.
";

/// A rule set whose modules are in the project.
pub(crate) struct Definitions {
    pub rules: Arc<RuleSet>,
    pub names: Names,
    /// The module of the system's own file, which exports the others.
    pub module: String,
}

impl Definitions {
    pub fn add(project: &mut Project, rules: Arc<RuleSet>, shipped: bool) -> Self {
        let names = Names::new(&rules);
        let mut modules: Vec<String> = Vec::new();
        for (part, file) in rules.parts().iter().enumerate() {
            let own = part + 1 == rules.parts().len();
            let imported = if own { 0..part } else { 0..part.min(1) };
            let printer = Printer { rules: &rules, names: &names, part, mentioned: RefCell::new(imported.collect()) };
            let folder = match (own, shipped) {
                (false, _) => "Common",
                (true, true) => "Rules",
                (true, false) => "OwnRules",
            };
            let mut about = vec![format!("The definitions of {}.rules.", file.name)];
            about.extend((own && !rules.doc().is_empty()).then(|| rules.doc().replace('"', "'")));
            about.extend((own && !shipped).then(|| "These rules are not effcert's own.".to_owned()));
            let text = printer.module(&about, &modules);
            modules.push(project.share(folder, &file.name, &text));
        }
        Self { rules, names, module: modules.pop().unwrap_or_default() }
    }

    pub fn are_of(&self, rules: &RuleSet) -> bool {
        self.rules.id() == rules.id()
    }

    /// A sort without parameters.
    pub fn sort(&self, sort: &Sort) -> Doc {
        Printer { rules: &self.rules, names: &self.names, part: 0, mentioned: RefCell::default() }.sort(sort, &[])
    }
}

/// Prints the declarations of one part.
struct Printer<'a> {
    rules: &'a RuleSet,
    names: &'a Names,
    part: usize,
    /// The parts to import. A common file imports only what it uses, so its module is the same in every system.
    mentioned: RefCell<BTreeSet<usize>>,
}

impl Printer<'_> {
    fn module(&self, about: &[String], earlier: &[String]) -> String {
        let commands = [self.sorts(), self.equalities(), self.functions(), self.judgments()].concat();
        let mut out = String::new();
        write(&mut out, &comment(about));
        for module in self.mentioned.borrow().iter().filter_map(|&part| earlier.get(part)) {
            out += &format!("Require Export {module}.\n");
        }
        if self.part == 0 {
            out += FOUNDATION;
        }
        out += SETTINGS;
        for command in commands {
            out.push('\n');
            write(&mut out, &command);
        }
        out
    }

    fn global(&self, name: &Global) -> Doc {
        self.mentioned.borrow_mut().insert(name.part);
        text(&name.text)
    }

    /// `params` names the sort parameters in scope.
    fn sort(&self, sort: &Sort, params: &[String]) -> Doc {
        match sort {
            Sort::Nat => text("N"),
            Sort::Param(index) => text(&params[*index]),
            Sort::Hole(_) => text("_"),
            Sort::Data(id, args) => {
                let args = args.iter().map(|arg| match arg {
                    Sort::Data(_, inner) if !inner.is_empty() => parens(self.sort(arg, params)),
                    _ => self.sort(arg, params),
                });
                join([self.global(&self.names.sorts[usize::from(id.0)])].into_iter().chain(args), text(" "))
            }
        }
    }

    /// `(x y : A) (z : B)`.
    fn binders<'s>(&self, names: &[String], sorts: impl IntoIterator<Item = &'s Sort>, params: &[String]) -> Vec<Doc> {
        let binders: Vec<(&String, &Sort)> = names.iter().zip(sorts).collect();
        let binder = |same: &[(&String, &Sort)]| {
            let names = same.iter().map(|&(name, _)| text(name));
            parens(join(names, text(" ")).append(" : ").append(self.sort(same[0].1, params)))
        };
        binders.chunk_by(|a, b| a.1 == b.1).map(binder).collect()
    }
}

/// `{A B : Type}`, or nothing.
fn implicit(params: &[String]) -> Option<Doc> {
    (!params.is_empty()).then(|| text(format!("{{{} : Type}}", params.join(" "))))
}

/// The mutual induction principles `a_mut` and `b_mut`, and their conjunction `a_mutind`.
fn schemes(kind: &str, group: &[&Global]) -> [Doc; 2] {
    let each = group.iter().map(|name| text(format!("{0}_mut := {kind} for {0} Sort Prop", name.text)));
    let all = join(group.iter().map(|name| text(format!("{}_mut", name.text))), text(",").append(Doc::softline()));
    let combined = text(format!("Combined Scheme {}_mutind from ", group[0].text)).append(all.nest(2)).append(".");
    [together("Scheme", each), combined]
}
