//! The `==` of a rule file as a boolean function for each sort, with the proof that it decides equality.

use std::collections::BTreeSet;

use effcert_certs::CtorId;
use effcert_kernel::rules::{Expr, RuleSet, Sort, SortId};

use super::{Printer, expressions::visit, implicit, sorts::in_coq_order};
use crate::layout::{Doc, hang, join, lines, parens, text, together, words};

/// The sorts whose equality `part` needs: those that it compares and all inside them. The prelude supplies its own.
/// Other sorts get none, since Coq takes time quadratic in their constructors.
pub(crate) fn compared_sorts(rules: &RuleSet, part: usize) -> BTreeSet<SortId> {
    let mut pending: Vec<SortId> = Vec::new();
    let note = |sort: &Sort, pending: &mut Vec<SortId>| {
        sort.any(&mut |inner| {
            pending.extend(if let Sort::Data(id, _) = inner { Some(*id) } else { None });
            false
        });
    };
    let bodies = rules.functions.iter().filter(|function| function.header.part == part).map(|function| &function.body);
    let in_rules = rules.rules.iter().filter(|rule| rule.header.part == part).flat_map(|rule| {
        let sides = rule.conditions.iter().flat_map(|condition| [&condition.left, &condition.right]);
        rule.premises.iter().chain([&rule.conclusion]).flat_map(|formula| &formula.args).chain(sides)
    });
    for expr in bodies.chain(in_rules) {
        visit(expr, &mut |inner| {
            if let Expr::Equal(sort, ..) = inner {
                note(sort, &mut pending);
            }
        });
    }
    pending.extend((0..).zip(&rules.sorts).filter(|(_, sort)| sort.header.part == 0).map(|(id, _)| SortId(id)));
    let mut compared = BTreeSet::new();
    while let Some(id) = pending.pop() {
        if !is_name(rules, id) && compared.insert(id) {
            let fields = rules.sort(id).ctors.iter().flat_map(|&ctor| &rules.ctor(ctor).fields);
            fields.for_each(|field| note(&field.sort, &mut pending));
        }
    }
    compared
}

fn is_name(rules: &RuleSet, id: SortId) -> bool {
    let header = &rules.sort(id).header;
    header.part == 0 && header.name == "name"
}

/// The variables of the equality of one sort, and of its lemma.
struct Variables {
    params: Vec<String>,
    /// For each parameter, its equality and its lemma.
    given: Vec<[String; 2]>,
    /// The two terms, and the fields of each.
    terms: [String; 2],
    fields: [Vec<String>; 2],
}

impl Printer<'_> {
    pub(super) fn equalities(&self) -> Vec<Doc> {
        let own = self.names.equalities.iter().filter(|(_, name)| name.part == self.part);
        let sorts: Vec<SortId> = own.map(|(&id, _)| id).collect();
        let mut commands = Vec::new();
        for group in self.sort_groups(&sorts) {
            let ctors = group.iter().flat_map(|&id| &self.rules.sort(id).ctors);
            let mut fields = ctors.flat_map(|&ctor| &self.rules.ctor(ctor).fields);
            let recursive =
                group.len() > 1 || fields.any(|field| matches!(&field.sort, Sort::Data(id, _) if group.contains(id)));
            let function = if recursive { "Fixpoint" } else { "Definition" };
            let lemma = if recursive { "Fixpoint" } else { "Lemma" };
            let each: Vec<(SortId, Variables)> = group.iter().map(|&id| (id, self.variables(id))).collect();
            commands.push(together(function, each.iter().map(|(id, vars)| self.equality(*id, vars, recursive))));
            let statements = together(lemma, each.iter().map(|(id, vars)| self.signature(*id, vars, recursive, true)));
            let proofs = lines([text("Proof.")].into_iter().chain(each.iter().map(|(id, vars)| self.proof(*id, vars))));
            commands.push(lines([statements, proofs.nest(2), text("Qed.")]));
        }
        commands
    }

    /// The equality of `sort`, or its `lemma`, ready to take two terms.
    pub(super) fn comparison(&self, sort: &Sort, given: &[[String; 2]], lemma: bool) -> Doc {
        let suffix = if lemma { "_eq" } else { "" };
        match sort {
            Sort::Nat | Sort::Hole(_) => text("N.eqb").append(suffix),
            Sort::Param(index) => text(&given[*index][usize::from(lemma)]),
            Sort::Data(id, _) if is_name(self.rules, *id) => text("Pos.eqb").append(suffix),
            Sort::Data(id, args) => {
                // Inside its own proof, a lemma's sort parameters are not yet implicit.
                let name = self.global(&self.names.equalities[id]).append(suffix);
                let explicit = lemma && !args.is_empty();
                let head = if explicit { text("@").append(name).append(" _".repeat(args.len())) } else { name };
                let kinds = &[false, true][..=usize::from(lemma)];
                let args = args.iter().flat_map(|arg| kinds.iter().map(move |&lemma| (arg, lemma)));
                let args = args.map(|(arg, lemma)| match arg {
                    Sort::Data(_, inner) if !inner.is_empty() => parens(self.comparison(arg, given, lemma)),
                    _ => self.comparison(arg, given, lemma),
                });
                words([head].into_iter().chain(args))
            }
        }
    }

    fn variables(&self, id: SortId) -> Variables {
        let sort = self.rules.sort(id);
        let mut locals = self.names.locals(self.part);
        let params = locals.all(&sort.params);
        let given = params.iter().map(|param| ["eqb", "eqb_eq"].map(|end| locals.fresh(&format!("{param}_{end}"))));
        let given = given.collect();
        let widest = sort.ctors.iter().map(|&ctor| self.rules.ctor(ctor).fields.len()).max().unwrap_or(0);
        let fields = ["a", "b"].map(|side| (1..=widest).map(|at| locals.fresh(&format!("{side}{at}"))).collect());
        Variables { params, given, terms: ["a", "b"].map(|side| locals.fresh(side)), fields }
    }

    fn signature(&self, id: SortId, vars: &Variables, recursive: bool, lemma: bool) -> Doc {
        let own = Sort::Data(id, (0..vars.params.len()).map(Sort::Param).collect());
        let [a, b] = &vars.terms;
        let mut head = vec![self.global(&self.names.equalities[&id]).append(if lemma { "_eq" } else { "" })];
        head.extend(implicit(&vars.params));
        for (param, [equality, proof]) in vars.params.iter().zip(&vars.given) {
            head.push(text(format!("({equality} : {param} -> {param} -> bool)")));
            let decides = format!("({proof} : forall {a} {b}, {equality} {a} {b} = true <-> {a} = {b})");
            head.extend(lemma.then(|| text(decides)));
        }
        head.extend(self.binders(&vars.terms, [&own, &own], &vars.params));
        head.extend(recursive.then(|| text(format!("{{struct {a}}}"))));
        if lemma {
            let test = self.comparison(&own, &vars.given, false);
            hang(words(head).append(" :"), test.append(format!(" {a} {b} = true <-> {a} = {b}")))
        } else {
            words(head).append(" : bool :=")
        }
    }

    fn equality(&self, id: SortId, vars: &Variables, recursive: bool) -> Doc {
        let ctors = &self.rules.sort(id).ctors;
        let arms = ctors.iter().map(|&ctor| {
            let name = self.global(&self.names.ctors[usize::from(ctor.0)]);
            let width = self.rules.ctor(ctor).fields.len();
            let sides =
                vars.fields.iter().map(|side| words([name.clone()].into_iter().chain(side[..width].iter().map(text))));
            let tests = self.field_tests(ctor, vars, false);
            let body = if tests.is_empty() { text("true") } else { join(tests, Doc::softline().append("&& ")) };
            hang(text("| ").append(join(sides, text(", "))).append(" =>"), body)
        });
        let cases = [text(format!("match {} with", vars.terms.join(", ")))]
            .into_iter()
            .chain(arms)
            .chain((ctors.len() > 1).then(|| text("| _, _ => false")))
            .chain([text("end")]);
        hang(self.signature(id, vars, recursive, false), lines(cases))
    }

    fn proof(&self, id: SortId, vars: &Variables) -> Doc {
        let ctors = in_coq_order(self.rules.sort(id));
        let sides = vars.terms.iter().zip(&vars.fields).map(|(term, fields)| {
            let cases = ctors.iter().map(|&ctor| text(fields[..self.rules.ctor(ctor).fields.len()].join(" ")));
            text(format!("{term} as [")).append(join(cases, Doc::softline().append("| "))).append("]")
        });
        let split = text("- destruct ").append(join(sides, text(",").append(Doc::softline())));
        let cases = ctors.iter().map(|&ctor| {
            let tests = self.field_tests(ctor, vars, true).into_iter().map(parens);
            match tests.reduce(|front, last| parens(words([text("andb_iff"), front, last]))) {
                None => text("+ split; reflexivity."),
                Some(fields) => text("+ same_fields ").append(fields).append("."),
            }
        });
        lines([split.append("; try (split; discriminate).")].into_iter().chain(cases)).nest(2)
    }

    fn field_tests(&self, ctor: CtorId, vars: &Variables, lemma: bool) -> Vec<Doc> {
        let [left, right] = &vars.fields;
        let fields = self.rules.ctor(ctor).fields.iter().zip(left.iter().zip(right));
        fields
            .map(|(field, (a, b))| self.comparison(&field.sort, &vars.given, lemma).append(format!(" {a} {b}")))
            .collect()
    }
}
