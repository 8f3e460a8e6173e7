//! Checks each declaration against the earlier ones and adds it.

use std::collections::{HashMap, HashSet};

use effcert_certs::CtorId;

use super::{
    MAX_DECLARATIONS, Mistake, Place, Read,
    expressions::Body,
    notation::notation,
    sorts::{Holes, MAX_SORT_SIZE},
    syntax::*,
};
use crate::rules::*;

/// What a name stands for in an expression or a formula.
#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Ctor(CtorId),
    Function(FunId),
    Judgment(JudgmentId),
}

#[derive(Default)]
pub(super) struct Scope {
    pub declarations: Declarations,
    pub meanings: HashMap<String, Meaning>,
    /// The name of a sort or an alias, to its number of parameters and what it stands for.
    sorts: HashMap<String, (usize, Sort)>,
    part: usize,
    coverage_work: usize,
}

impl Scope {
    pub fn declare(&mut self, part: usize, items: Vec<Item>) -> Read<()> {
        self.part = part;
        items.into_iter().try_for_each(|item| match item {
            Item::Sorts(group) => self.sorts(&group),
            Item::Alias(name, sort) => self.name_sort(&name, 0, self.sort(&sort, &[])?),
            Item::Functions(group) => self.functions(&group),
            Item::Judgment(head, params) => self.judgment(&head, &params),
            Item::Rule(rule) => self.rule(&rule),
        })
    }

    pub fn goal(&self, item: GoalItem) -> Read<Goal> {
        let found = self.declarations.find_judgment(&item.judgment.text);
        let judgment = found.filter(|&id| !self.declarations.judgment(id).params.is_empty());
        let reason = "the goal must be a judgment whose first argument is the program";
        let judgment = judgment.ok_or_else(|| Mistake::at(item.judgment.place, reason))?;
        let params = &self.declarations.judgment(judgment).params;
        let excusing = item.excusing.map(|word| {
            let fits = |param: &Binder| self.declarations.sort_text(&param.sort, &[]) == "list<name>";
            let index = params.iter().position(|param| param.name == word.text && fits(param));
            index.ok_or_else(|| Mistake::at(word.place, "this is not an argument of the goal with sort list<name>"))
        });
        Ok(Goal { judgment, excusing: excusing.transpose()?, claim: item.claim, assumptions: item.assumptions })
    }

    /// The constructors `false` and `true` of the prelude.
    pub fn truth(&self, place: Place) -> Read<[CtorId; 2]> {
        match (self.meanings.get("false"), self.meanings.get("true")) {
            (Some(&Meaning::Ctor(no)), Some(&Meaning::Ctor(yes))) => Ok([no, yes]),
            _ => Err(Mistake::at(place, "the prelude does not declare `true` and `false`")),
        }
    }

    fn sorts(&mut self, group: &[SortItem]) -> Read<()> {
        let first = self.declarations.sorts.len();
        for item in group {
            if group.len() > 1 && !item.params.is_empty() {
                return Err(Mistake::at(item.head.name.place, "sorts declared together take no parameters"));
            }
            let id = SortId(next(&self.declarations.sorts, &item.head)?);
            let params = distinct(item.params.iter())?;
            self.name_sort(
                &item.head.name,
                params.len(),
                Sort::Data(id, (0..params.len()).map(Sort::Param).collect()),
            )?;
            let header = self.header(&item.head, &[])?;
            self.declarations.sorts.push(SortDecl { header, params, ctors: Vec::new(), group: SortId(first as u16) });
        }
        let own = |sort: &Sort| matches!(sort, Sort::Data(id, _) if usize::from(id.0) >= first);
        for (index, item) in (first..).zip(group) {
            let params = self.declarations.sorts[index].params.clone();
            let uniform: Vec<Sort> = (0..params.len()).map(Sort::Param).collect();
            for (head, fields) in &item.ctors {
                let fields = self.binders(fields, &params)?;
                // This keeps Coq's induction principles and its test of termination ordinary.
                let plain = |sort: &Sort| own(sort) && matches!(sort, Sort::Data(_, args) if *args == uniform);
                if let Some(field) = fields.iter().find(|field| !plain(&field.sort) && field.sort.any(&mut { own })) {
                    let reason =
                        format!("`{}` recurs inside another sort; declare that one too, with `and`", field.name);
                    return Err(Mistake::at(head.name.place, reason));
                }
                let id = CtorId(next(&self.declarations.ctors, head)?);
                self.name(&head.name, Meaning::Ctor(id))?;
                let header = self.header(head, &fields)?;
                self.declarations.ctors.push(Ctor { header, sort: SortId(index as u16), fields });
                self.declarations.sorts[index].ctors.push(id);
            }
        }
        Ok(())
    }

    fn functions(&mut self, group: &[FunItem]) -> Read<()> {
        let first = FunId(self.declarations.functions.len() as u16);
        let mut recurs_on = None;
        for item in group {
            let sort_params = distinct(item.sort_params.iter())?;
            let vars = self.binders(&item.params, &sort_params)?;
            let result = self.sort(&item.result, &sort_params)?;
            let decreasing = item.by.as_ref().and_then(|by| vars.iter().position(|var| var.name == by.text));
            let family = decreasing.and_then(|index| match &vars[index].sort {
                Sort::Data(id, _) => Some(self.declarations.sort(*id).group),
                _ => None,
            });
            if (item.by.is_some() || group.len() > 1)
                && (family.is_none() || *recurs_on.get_or_insert(family) != family)
            {
                let reason = "`by` must name a parameter of a declared sort, and functions declared together must \
                              recur on sorts declared together";
                return Err(Mistake::at(item.head.name.place, reason));
            }
            let id = FunId(next(&self.declarations.functions, &item.head)?);
            self.name(&item.head.name, Meaning::Function(id))?;
            let header = self.header(&item.head, &vars)?;
            let arity = vars.len();
            let body = Expr::Nat(0);
            let function = Function { header, sort_params, vars, arity, result, decreasing, group: first, body };
            self.declarations.functions.push(function);
        }
        let mut work = self.coverage_work;
        for (index, item) in (usize::from(first.0)..).zip(group) {
            let (vars, body) = Body::function(self, &self.declarations.functions[index], item, &mut work)?;
            let function = &mut self.declarations.functions[index];
            function.vars = vars;
            function.body = body;
        }
        self.coverage_work = work;
        Ok(())
    }

    fn judgment(&mut self, head: &Head, params: &Binders) -> Read<()> {
        let params = self.binders(params, &[])?;
        self.name(&head.name, Meaning::Judgment(JudgmentId(next(&self.declarations.judgments, head)?)))?;
        let header = self.header(head, &params)?;
        self.declarations.judgments.push(Judgment { header, params });
        Ok(())
    }

    fn rule(&mut self, item: &RuleItem) -> Read<()> {
        next(&self.declarations.rules, &item.head)?;
        if self.declarations.find_rule(&item.head.name.text).is_some() {
            return Err(twice(&item.head.name));
        }
        distinct(item.given.iter())?;
        let rule = Body::rule(self, self.header(&item.head, &[])?, item)?;
        if self.declarations.judgment(rule.conclusion.judgment).header.part != self.part {
            return Err(Mistake::at(item.head.name.place, "a rule must be in the file that declares its judgment"));
        }
        self.declarations.rules.push(rule);
        Ok(())
    }

    fn header(&self, head: &Head, args: &[Binder]) -> Read<Header> {
        let notation = head.notation.as_ref().map(|(template, level)| notation(template, *level, args)).transpose()?;
        let name = head.name.text.clone();
        let doc = head.doc.clone();
        Ok(Header { name, doc, part: self.part, line: head.name.place.line, notation })
    }

    fn name(&mut self, name: &Word, meaning: Meaning) -> Read<()> {
        if name.text.starts_with('_') {
            return Err(Mistake::at(name.place, "only a variable may start with `_`"));
        }
        self.meanings.insert(name.text.clone(), meaning).map_or(Ok(()), |_| Err(twice(name)))
    }

    fn name_sort(&mut self, name: &Word, params: usize, sort: Sort) -> Read<()> {
        if name.text == "nat" || self.sorts.insert(name.text.clone(), (params, sort)).is_some() {
            return Err(twice(name));
        }
        Ok(())
    }

    fn binders(&self, binders: &Binders, params: &[String]) -> Read<Vec<Binder>> {
        distinct(binders.iter().map(|(name, _)| name))?;
        binders
            .iter()
            .map(|(name, sort)| Ok(Binder { name: name.text.clone(), sort: self.sort(sort, params)? }))
            .collect()
    }

    fn sort(&self, text: &SortText, params: &[String]) -> Read<Sort> {
        let Word { text: name, place } = &text.name;
        let (arity, sort) = match params.iter().position(|param| param == name) {
            Some(index) if text.args.is_empty() => return Ok(Sort::Param(index)),
            None if name == "nat" => &(0, Sort::Nat),
            _ => self.sorts.get(name).ok_or_else(|| Mistake::at(*place, format!("unknown sort `{name}`")))?,
        };
        if *arity != text.args.len() {
            return Err(Mistake::at(*place, format!("the sort `{name}` takes {arity} arguments")));
        }
        let args = text.args.iter().map(|arg| self.sort(arg, params)).collect::<Read<Vec<Sort>>>()?;
        let too_large = || Mistake::at(*place, format!("this sort is larger than the limit of {MAX_SORT_SIZE} names"));
        Holes::default().fill(&sort.instantiate(&args)).ok_or_else(too_large)
    }
}

/// The index of the next declaration in `list`.
fn next<T>(list: &[T], head: &Head) -> Read<u16> {
    if list.len() == MAX_DECLARATIONS {
        return Err(Mistake::at(head.name.place, format!("more declarations than the limit of {MAX_DECLARATIONS}")));
    }
    Ok(list.len() as u16)
}

fn distinct<'a>(words: impl Iterator<Item = &'a Word>) -> Read<Vec<String>> {
    let mut seen = HashSet::new();
    words.map(|word| if seen.insert(&word.text) { Ok(word.text.clone()) } else { Err(twice(word)) }).collect()
}

fn twice(name: &Word) -> Mistake {
    Mistake::at(name.place, format!("`{}` is declared twice", name.text))
}
