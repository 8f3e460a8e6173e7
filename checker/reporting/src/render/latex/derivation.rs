//! A certificate as a document: its summary, and its derivation in parts that fit a page.

use std::{
    collections::{BTreeSet, HashSet},
    io::{self, Write},
};

use effcert_certs::StepId;
use effcert_kernel::{
    RuleSet,
    notation::template,
    rules::{Piece, RuleId},
};
use effcert_reading::summary::Summary;
use indexmap::IndexSet;

use super::{
    escape::prose,
    math::{Typesetter, in_word},
    preamble,
};
use crate::render::{Outline, Proof, proof::Contexts};

/// How many characters fit across the page, and how many lines a part may have.
const PAGE_WIDTH: usize = 170;
const PAGE_HEIGHT: usize = 24;
/// A longer conclusion is broken into lines.
const LINE_WIDTH: usize = 130;
/// The most characters of one argument of a judgment, so that a conclusion fits on a page.
const MAX_WIDTH: usize = 600;
/// What a name such as D12 takes, and the gap between premises.
const NAME_WIDTH: usize = 6;
const GAP: usize = 5;

/// `width` is that of each argument of a judgment.
pub fn write(out: &mut dyn Write, proof: &Proof, summary: &Summary, outline: &Outline, width: usize) -> io::Result<()> {
    let rules = proof.rules();
    let macros = preamble::macro_names(rules.rules.iter().map(|rule| rule.header.name.as_str()));
    preamble::write(out, "a4paper,landscape,margin=15mm")?;
    let shown = proof.steps.ids().filter(|step| outline.uses[step.0 as usize] > 0);
    for rule in shown.map(|step| proof.validated.machine().rule_of(step)).collect::<BTreeSet<RuleId>>() {
        let (name, label) = (&macros[usize::from(rule.0)], prose(&rules.rule(rule).header.name));
        writeln!(out, "\\newcommand{{{name}}}[2]{{\\inferrule*[right={{{label}}}]{{#1}}{{#2}}}}")?;
    }
    writeln!(out, "\n\\begin{{document}}")?;
    write_summary(out, summary)?;

    writeln!(
        out,
        "\\subsection*{{Derivation}}\n\\scriptsize\n\\renewcommand{{\\RightTirNameStyle}}[1]{{\\scriptsize\\textsc{{#1}}}}"
    )?;
    let keywords = keywords(rules);
    let typesetter = Typesetter { is_keyword: &|word| keywords.contains(word) };
    let width = width.min(MAX_WIDTH);
    let parts = outline.roots.iter().copied().collect();
    let contexts = Contexts::default();
    let mut tree = Tree { proof, outline, typesetter, macros, width, contexts, apart: Vec::new(), parts };
    tree.split();
    let mut next = 0;
    while let Some(&root) = tree.parts.get_index(next) {
        next += 1;
        write!(out, "\\[\n  \\mathcal{{D}}_{{{next}}} =\n  ")?;
        tree.step(out, root, 2)?;
        writeln!(out, "\n\\]\n")?;
    }
    for line in proof.legend(&tree.contexts, width) {
        writeln!(out, "${}$\n", tree.typesetter.lines(&line, LINE_WIDTH).join("$ \\\\\n\\hspace*{2em}$"))?;
    }
    writeln!(out, "\\end{{document}}")
}

fn write_summary(out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
    writeln!(out, "\\section*{{{}}}\n\\begin{{description}}", prose(&summary.title()))?;
    for row in summary.rows() {
        let texts: Vec<String> =
            row.texts.iter().map(|text| prose(&effcert_kernel::Printable(text).to_string())).collect();
        writeln!(out, "\\item[{}] {}", prose(&row.label), texts.join("\\par\n"))?;
    }
    writeln!(out, "\\end{{description}}\n")
}

/// The words that the notations of the constructors and judgments have.
fn keywords(rules: &RuleSet) -> HashSet<String> {
    let ctors = rules.ctors.iter().map(|ctor| template(&ctor.header, ctor.fields.len()));
    let judgments = rules.judgments.iter().map(|judgment| template(&judgment.header, judgment.params.len()));
    let mut words = HashSet::new();
    for piece in ctors.chain(judgments).flat_map(|notation| notation.pieces) {
        if let Piece::Text(text) = piece {
            words.extend(text.split(|c| !in_word(c)).map(str::to_owned));
        }
    }
    words
}

struct Tree<'a> {
    proof: &'a Proof,
    outline: &'a Outline,
    typesetter: Typesetter<'a>,
    /// That of each rule of the rule set.
    macros: Vec<String>,
    width: usize,
    contexts: Contexts,
    /// Per step, whether it is set apart under a name.
    apart: Vec<bool>,
    parts: IndexSet<StepId>,
}

impl Tree<'_> {
    /// Names the largest premises of each step until the rest fits the page. A shared step always has a name.
    fn split(&mut self) {
        let mut sizes = Vec::<(usize, usize)>::new();
        self.apart = self.outline.uses.iter().map(|&uses| uses > 1).collect();
        for step in self.proof.steps.ids() {
            let own = if self.outline.uses[step.0 as usize] > 0 { self.conclusion(step).chars().count() } else { 0 };
            // The rule's line takes about as much room as a line of text.
            let own_lines = own / LINE_WIDTH + 2;
            let premises = self.outline.premises(self.proof, step);
            let label = 3 * self.proof.rule_name(step).len() / 2;
            let size = loop {
                let size = |premise: &StepId| {
                    if self.apart[premise.0 as usize] { (NAME_WIDTH, 0) } else { sizes[premise.0 as usize] }
                };
                let above: usize = premises.iter().map(|premise| size(premise).0 + GAP).sum();
                let height = own_lines + premises.iter().map(|premise| size(premise).1).max().unwrap_or(0);
                let inline = premises.iter().filter(|premise| !self.apart[premise.0 as usize]);
                let largest = match (height > PAGE_HEIGHT, above + label > PAGE_WIDTH) {
                    (true, _) => inline.max_by_key(|premise| size(premise).1),
                    (false, true) => inline.max_by_key(|premise| size(premise).0),
                    (false, false) => None,
                };
                match largest {
                    Some(premise) => self.apart[premise.0 as usize] = true,
                    None => break (own.min(LINE_WIDTH).max(above) + label, height),
                }
            };
            sizes.push(size);
        }
    }

    fn conclusion(&mut self, step: StepId) -> String {
        self.proof.conclusion(step, self.width, &mut self.contexts)
    }

    /// The rule's macro, then its premises and its conclusion, each on a line that is indented below it.
    fn step(&mut self, out: &mut dyn Write, step: StepId, indent: usize) -> io::Result<()> {
        let inner = " ".repeat(indent + 2);
        write!(out, "{}", self.macros[usize::from(self.proof.validated.machine().rule_of(step).0)])?;
        let premises = self.outline.premises(self.proof, step);
        if premises.is_empty() {
            // mathpartir draws the line of an axiom only under a space.
            write!(out, "{{{}}}", if self.proof.steps.get(step).premises.is_empty() { " " } else { "\\vdots" })?;
        }
        for (index, &premise) in premises.iter().enumerate() {
            if index == 0 {
                write!(out, "\n{inner}{{")?
            } else {
                write!(out, " \\\\\n{inner} ")?
            }
            if self.apart[premise.0 as usize] {
                write!(out, "\\mathcal{{D}}_{{{}}}", self.parts.insert_full(premise).0 + 1)?;
            } else {
                self.step(out, premise, indent + 3)?;
            }
        }
        let conclusion = self.conclusion(step);
        let close = if premises.is_empty() { "" } else { "}" };
        write!(out, "{close}\n{inner}{{{}}}", self.typesetter.formula(&conclusion, LINE_WIDTH))
    }
}
