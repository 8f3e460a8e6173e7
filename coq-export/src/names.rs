//! The Coq identifier for each name of a rule set.
//!
//! A name keeps its spelling where Coq allows it, and otherwise gains `_` until it is free. What a file's names become
//! depends on that file and the files before it alone, so systems share the modules of their common files.

use std::collections::{BTreeMap, HashMap, HashSet};

use effcert_certs::CtorId;
use effcert_kernel::rules::{Header, RuleSet, SortId};

use crate::definitions::compared_sorts;

const KEYWORDS: &str = "_ Axiom CoFixpoint Definition Eval Fixpoint Hypothesis IF Inline Parameter Prop SProp Set \
    Theorem Type Variable as at by cofix else end exists exists2 fix for forall fun if in lazymatch let ltac match \
    measure mod multimatch return struct then using wf where with";

/// What generated text refers to, beside the prelude's sorts and constructors.
const USED: &str = "N andb_iff certified conj eq_refl fst negb positive safe snd";

/// The constructors that Coq has in scope. In a pattern these could not be variables.
const CONSTRUCTORS: &str = "Acc_intro BoolSpecF BoolSpecT CompEq CompEqT CompGt CompGtT CompLt CompLtT Eq Gt I IsNeg \
    IsNul IsPos Lt N0 Npos O PeanoOne PeanoSucc S Z0 Zneg Zpos eq_refl ex_intro ex_intro2 exist exist2 existT existT2 identity_refl \
    inhabits inl inleft inr inright is_eq_true le_S le_n left or_introl or_intror pairT refl_equal refl_id right";

/// The prelude's sorts that are Coq's own: the sort, Coq's name for it, and for its constructors in order.
const BUILT_IN: &[(&str, &str, &[&str])] = &[
    ("bool", "bool", &["true", "false"]),
    ("unit", "unit", &["tt"]),
    ("option", "option", &["None", "Some"]),
    ("pair", "prod", &["pair"]),
    ("list", "list", &["nil", "cons"]),
    ("name", "name", &["xH", "xO", "xI"]),
];

/// The induction principles that come with a sort or a judgment.
const SCHEMES: &[&str] = &["", "_ind", "_rec", "_rect", "_sind", "_mut", "_mutind"];

pub(crate) fn is_keyword(word: &str) -> bool {
    listed(KEYWORDS, word)
}

fn listed(list: &str, word: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

/// An identifier, and the part of the rule set whose module defines it.
#[derive(Clone)]
pub(crate) struct Global {
    pub text: String,
    pub part: usize,
}

/// The lists are in the order of the rule set's.
#[derive(Default)]
pub(crate) struct Names {
    pub sorts: Vec<Global>,
    pub ctors: Vec<Global>,
    pub functions: Vec<Global>,
    pub judgments: Vec<Global>,
    pub rules: Vec<Global>,
    /// For the only constructor of a sort, the function that gives each field.
    pub projections: HashMap<CtorId, Vec<Global>>,
    /// The boolean equality of each sort that needs one. Its lemma has `_eq` after that name.
    pub equalities: BTreeMap<SortId, Global>,
    /// What `Certificate.v` calls the arguments of the goal.
    pub arguments: Vec<String>,
    /// Every identifier above, to its part.
    taken: HashMap<String, usize>,
}

impl Names {
    pub fn new(rules: &RuleSet) -> Self {
        let mut names = Self::default();
        for part in 0..rules.parts().len() {
            names.declared(rules, part);
            names.derived(rules, part);
        }
        for param in &rules.judgment(rules.goal().judgment).params {
            let argument = names.claim(&format!("the_{}", param.name), rules.parts().len(), &[""]);
            names.arguments.push(argument.text);
        }
        names
    }

    fn declared(&mut self, rules: &RuleSet, part: usize) {
        let own = |header: &&Header| header.part == part;
        for header in rules.sorts.iter().map(|sort| &sort.header).filter(own) {
            let name = self.claim(built_in(header).map_or(&header.name, |(name, _)| name), part, SCHEMES);
            self.sorts.push(name);
        }
        for sort in rules.sorts.iter().filter(|sort| sort.header.part == part) {
            for (index, &ctor) in sort.ctors.iter().enumerate() {
                let wanted = built_in(&sort.header).map_or(&*rules.ctor(ctor).header.name, |(_, ctors)| ctors[index]);
                let name = self.claim(wanted, part, &[""]);
                self.ctors.push(name);
            }
        }
        for header in rules.functions.iter().map(|function| &function.header).filter(own) {
            let name = self.claim(&header.name, part, &[""]);
            self.functions.push(name);
        }
        for header in rules.judgments.iter().map(|judgment| &judgment.header).filter(own) {
            let name = self.claim(&header.name, part, SCHEMES);
            self.judgments.push(name);
        }
        for header in rules.rules.iter().map(|rule| &rule.header).filter(own) {
            let name = self.claim(&header.name, part, &[""]);
            self.rules.push(name);
        }
    }

    fn derived(&mut self, rules: &RuleSet, part: usize) {
        for sort in rules.sorts.iter().filter(|sort| sort.header.part == part) {
            if let [ctor] = sort.ctors[..] {
                let fields = rules.ctor(ctor).fields.iter().map(|field| match built_in(&sort.header) {
                    Some(_) => Global { text: field.name.clone(), part },
                    None => self.claim(&format!("{}_{}", sort.header.name, field.name), part, &[""]),
                });
                let fields = fields.collect();
                self.projections.insert(ctor, fields);
            }
        }
        for sort in compared_sorts(rules, part) {
            if !self.equalities.contains_key(&sort) {
                let name = self.claim(&format!("{}_eqb", rules.sort(sort).header.name), part, &["", "_eq"]);
                self.equalities.insert(sort, name);
            }
        }
    }

    /// An identifier that is free with each of these suffixes.
    fn claim(&mut self, wanted: &str, part: usize, suffixes: &[&str]) -> Global {
        let mut text = identifier(wanted);
        let clashes = |text: &String| suffixes.iter().any(|end| self.taken.contains_key(&format!("{text}{end}")));
        while is_keyword(&text) || listed(USED, &text) || is_numbered(&text) || clashes(&text) {
            text.push('_');
        }
        self.taken.extend(suffixes.iter().map(|suffix| (format!("{text}{suffix}"), part)));
        Global { text, part }
    }

    /// The variables of one declaration in `part`.
    pub fn locals(&self, part: usize) -> Locals<'_> {
        Locals { names: self, part, taken: HashSet::new() }
    }
}

/// Gives variables identifiers that hide nothing and that differ from each other.
pub(crate) struct Locals<'a> {
    names: &'a Names,
    part: usize,
    taken: HashSet<String>,
}

impl Locals<'_> {
    pub fn fresh(&mut self, wanted: &str) -> String {
        let stem = if wanted == "_" { "any".to_owned() } else { identifier(wanted) };
        let mut text = stem.clone();
        let mut tries = 0;
        while [KEYWORDS, USED, CONSTRUCTORS].iter().any(|list| listed(list, &text))
            || self.names.taken.get(&text).is_some_and(|&part| part <= self.part)
            || !self.taken.insert(text.clone())
        {
            tries += 1;
            text = if tries == 1 { format!("{stem}_") } else { format!("{stem}_{tries}") };
        }
        text
    }

    /// An identifier for each name. Equal names get one identifier, so that they hide each other as in the rule file.
    pub fn all<'n>(&mut self, wanted: impl IntoIterator<Item = &'n String>) -> Vec<String> {
        let mut known: HashMap<&str, String> = HashMap::new();
        let one = |name: &'n String| match name.as_str() {
            "_" => self.fresh(name),
            _ => known.entry(name).or_insert_with(|| self.fresh(name)).clone(),
        };
        wanted.into_iter().map(one).collect()
    }
}

/// Coq's names for a sort and its constructors, if it is one of Coq's own.
pub(crate) fn built_in(sort: &Header) -> Option<(&'static str, &'static [&'static str])> {
    let found = BUILT_IN.iter().find(|(name, ..)| sort.part == 0 && *name == sort.name);
    found.map(|&(_, name, ctors)| (name, ctors))
}

/// Whether a derivation may use this identifier for a shared sort, name, term or step.
fn is_numbered(text: &str) -> bool {
    text.strip_prefix(['s', 'n', 't', 'd']).is_some_and(|rest| rest.parse::<u64>().is_ok())
}

/// Keeps the characters that Coq is known to accept, and spells out the others.
fn identifier(name: &str) -> String {
    let mut text = String::new();
    for c in name.chars() {
        match c {
            'a'..='z' | 'A'..='Z' | '_' | 'α'..='ω' | 'Α'..='Ρ' | 'Σ'..='Ω' => text.push(c),
            '0'..='9' | '\'' | '₀'..='₉' if !text.is_empty() => text.push(c),
            '-' => text.push('_'),
            _ => text += &format!("u{:04x}", u32::from(c)),
        }
    }
    text
}
