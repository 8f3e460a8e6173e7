//! Derivations and rule sets as documents for pdflatex. They need only LaTeX's base packages.

mod escape;

use std::io::{self, Write};

use effcert_certs::StepId;
use effcert_reading::verify::verdict;
use indexmap::IndexSet;

use self::escape::{formula, prose};
use super::{Outline, Proof, block::Block, proof::Contexts};

/// How many characters fit across the page, and how many levels a part may have.
const PAGE_WIDTH: usize = 210;
const PAGE_HEIGHT: usize = 10;
/// What a name such as D12 takes, and the gap between premises.
const NAME_WIDTH: usize = 6;
const GAP: usize = 4;
/// TeX cannot measure a box of much more than five metres, so longer text is cut or broken.
const MAX_LINE: usize = 400;
const MAX_PREMISES_IN_ROW: usize = 12;

const PREAMBLE: &str = r"\usepackage{amssymb,graphicx}
\setlength\parindent{0pt}\setlength\parskip{6pt}\raggedright
% \step{rule}{premises}{conclusion}
\newcommand\step[3]{\begin{tabular}[b]{@{}c@{}}#2\\\hline\rule{0pt}{2.4ex}#3\end{tabular}\,\raisebox{1.8ex}{\tiny #1}}
% Shrinks what is wider than the page.
\newsavebox\fitted
\newcommand\fit[1]{\sbox\fitted{#1}\ifdim\wd\fitted>\linewidth\resizebox{\linewidth}{!}{\usebox\fitted}\else\usebox\fitted\fi}
\begin{document}
";

/// `width` is that of each argument of a judgment.
pub fn write(out: &mut dyn Write, proof: &Proof, outline: &Outline, width: usize) -> io::Result<()> {
    write!(out, "\\documentclass{{article}}\n\\usepackage[a4paper,landscape,margin=15mm]{{geometry}}\n{PREAMBLE}")?;
    writeln!(out, "\\section*{{{}}}", prose(&proof.title()))?;
    verdict(&proof.validated).lines().try_for_each(|line| writeln!(out, "{}\\par", prose(line.trim())))?;
    for (name, lines) in proof.statement() {
        writeln!(out, "\\subsection*{{{}}}", prose(name))?;
        lines.iter().try_for_each(|line| writeln!(out, "{}\\par", prose(line)))?;
    }
    writeln!(out, "\\subsection*{{Derivation}}\n\\scriptsize")?;
    let contexts = Contexts::default();
    let parts = outline.roots.iter().copied().collect();
    let mut tree = Tree { proof, outline, width, contexts, apart: Vec::new(), parts };
    tree.split();
    let mut next = 0;
    while let Some(&root) = tree.parts.get_index(next) {
        next += 1;
        write!(out, "\\fit{{$\\mathcal{{D}}_{{{next}}} =$~")?;
        tree.step(out, root)?;
        writeln!(out, "}}\\par\\bigskip")?;
    }
    proof.legend(&tree.contexts, width).try_for_each(|line| writeln!(out, "\\fit{{{}}}\\par", formula(&cut(&line))))?;
    writeln!(out, "\\end{{document}}")
}

struct Tree<'a> {
    proof: &'a Proof,
    outline: &'a Outline,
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
            let premises = self.outline.premises(self.proof, step);
            let label = self.proof.rule_name(step).len();
            let size = loop {
                let size = |premise: &StepId| {
                    if self.apart[premise.0 as usize] { (NAME_WIDTH, 0) } else { sizes[premise.0 as usize] }
                };
                let above: usize = premises.iter().map(|premise| size(premise).0 + GAP).sum();
                let height = premises.iter().map(|premise| size(premise).1).max().unwrap_or(0);
                let inline = premises.iter().filter(|premise| !self.apart[premise.0 as usize]);
                let largest = match (height >= PAGE_HEIGHT, above + label > PAGE_WIDTH) {
                    (true, _) => inline.max_by_key(|premise| size(premise).1),
                    (false, true) => inline.max_by_key(|premise| size(premise).0),
                    (false, false) => None,
                };
                match largest {
                    Some(premise) => self.apart[premise.0 as usize] = true,
                    None => break (own.max(above) + label, height + 1),
                }
            };
            sizes.push(size);
        }
    }

    fn conclusion(&mut self, step: StepId) -> String {
        cut(&self.proof.conclusion(step, self.width, &mut self.contexts))
    }

    fn step(&mut self, out: &mut dyn Write, step: StepId) -> io::Result<()> {
        write!(out, "\\step{{{}}}{{", prose(&cut(self.proof.rule_name(step))))?;
        let premises = self.outline.premises(self.proof, step);
        if premises.len() < self.proof.steps.get(step).premises.len() {
            write!(out, "$\\vdots$")?;
        }
        for (index, &premise) in premises.iter().enumerate() {
            if index > 0 {
                writeln!(out, "{}%", if index % MAX_PREMISES_IN_ROW == 0 { "\\\\{}" } else { "\\qquad" })?;
            }
            if self.apart[premise.0 as usize] {
                write!(out, "$\\mathcal{{D}}_{{{}}}$", self.parts.insert_full(premise).0 + 1)?;
            } else {
                self.step(out, premise)?;
            }
        }
        write!(out, "}}{{{}}}", formula(&self.conclusion(step)))
    }
}

fn cut(text: &str) -> String {
    text.char_indices().nth(MAX_LINE).map_or_else(|| text.into(), |(end, _)| format!("{}…", &text[..end]))
}

pub(super) fn write_rules(out: &mut dyn Write, blocks: &[Block]) -> io::Result<()> {
    write!(out, "\\documentclass{{article}}\n\\usepackage[a4paper,margin=20mm]{{geometry}}\n{PREAMBLE}")?;
    for block in blocks {
        match block {
            Block::Title(text) => writeln!(out, "\\section*{{{}}}", prose(text))?,
            Block::Heading(text) => writeln!(out, "\\subsection*{{{}}}", prose(text))?,
            Block::Paragraph(text) => writeln!(out, "{}\\par", prose(&text.replace('`', "")))?,
            Block::Grammar(lines) | Block::Source(lines) => {
                let source = matches!(block, Block::Source(_));
                for (index, line) in lines.iter().enumerate() {
                    let indent = (line.len() - line.trim_start_matches(' ').len()).min(40);
                    let text = cut(line.trim_start());
                    let text =
                        if source { format!("\\footnotesize\\ttfamily {}", prose(&text)) } else { formula(&text) };
                    let end = if index + 1 == lines.len() { "\\par" } else { "\\\\" };
                    writeln!(out, "\\fit{{\\hspace*{{{indent}ex}}{text}}}{end}")?;
                }
            }
            Block::Rule { name, above, below } => {
                // Short premises share a row.
                let mut rows = Vec::<String>::new();
                let mut used = 0;
                for line in above {
                    let text = formula(&cut(line));
                    let width = line.chars().count() + GAP;
                    match rows.last_mut().filter(|_| used + width <= 100) {
                        Some(row) => {
                            *row = format!("{row}\\qquad {text}");
                            used += width;
                        }
                        None => {
                            rows.push(text);
                            used = width;
                        }
                    }
                }
                let name = prose(&cut(name));
                let above = rows.join("\\\\{}\n");
                let below = formula(&cut(below));
                writeln!(out, "\\begin{{center}}\\fit{{\\step{{{name}}}{{{above}}}{{{below}}}}}\\end{{center}}")?;
            }
        }
    }
    writeln!(out, "\\end{{document}}")
}
