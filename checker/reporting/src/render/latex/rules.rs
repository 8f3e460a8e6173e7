//! A rule set as a document.

use std::io::{self, Write};

use super::{
    escape::prose,
    math::{Typesetter, in_word},
    preamble,
};
use crate::render::block::{Block, Inference};

/// How many characters of a formula fit across the page, and how many lines of a rule fit on it.
const LINE_WIDTH: usize = 90;
const PAGE_LINES: usize = 45;

pub(in crate::render) fn write_rules(out: &mut dyn Write, blocks: &[Block]) -> io::Result<()> {
    preamble::write(out, "a4paper,margin=20mm")?;
    let rules = || blocks.iter().filter_map(|block| if let Block::Rule(rule) = block { Some(rule) } else { None });
    let macros = preamble::macro_names(rules().map(|rule| rule.name.as_str()));
    for (rule, name) in rules().zip(&macros) {
        with_variables(&rule.variables, |typesetter| define(out, typesetter, rule, name))?;
    }
    writeln!(out, "\n\\begin{{document}}\n\\small")?;
    let mut macros = macros.iter();
    let fits = |block: &Block| matches!(block, Block::Rule(rule) if fits_a_page(rule));
    for run in blocks.chunk_by(|a, b| fits(a) && fits(b)) {
        match &run[0] {
            Block::Title(text) => writeln!(out, "\\section*{{{}}}", prose(text))?,
            Block::Heading(text) => writeln!(out, "\\subsection*{{{}}}", prose(text))?,
            Block::Paragraph(text) => writeln!(out, "{}\n", with_code(text))?,
            Block::Grammar { lines, variables } => with_variables(variables, |typesetter| {
                let lines = lines.iter().flat_map(|line| typesetter.lines(line.trim(), LINE_WIDTH + 10));
                writeln!(out, "${}$\n", lines.collect::<Vec<_>>().join("$ \\\\\n\\hspace*{2em}$"))
            })?,
            Block::Source(lines) => {
                let line = |line: &String| {
                    let indent = (line.len() - line.trim_start_matches(' ').len()).min(40);
                    format!("\\hspace*{{{indent}ex}}{}", prose(line.trim_start()))
                };
                let lines: Vec<String> = lines.iter().map(line).collect();
                writeln!(out, "{{\\scriptsize\\ttfamily\\frenchspacing\n{}\\par}}\n", lines.join("\\\\\n"))?;
            }
            first @ Block::Rule(_) => {
                let used: Vec<&str> = macros.by_ref().take(run.len()).map(String::as_str).collect();
                match fits(first) {
                    true => {
                        let used = used.join("\n  \\and ");
                        writeln!(out, "\\begin{{mathparpagebreakable}}\n  {used}\n\\end{{mathparpagebreakable}}\n")?;
                    }
                    false => writeln!(out, "{}\n", used.concat())?,
                }
            }
        }
    }
    writeln!(out, "\\end{{document}}")
}

/// Sets every word as one of the notation, except those of the variables.
fn with_variables<T>(variables: &[String], work: impl FnOnce(&Typesetter) -> T) -> T {
    let is_variable = |word: &str| variables.iter().any(|name| name.split(|c| !in_word(c)).any(|part| part == word));
    work(&Typesetter { is_keyword: &|word| !is_variable(word) })
}

fn fits_a_page(rule: &Inference) -> bool {
    let characters: usize = rule.above.iter().chain([&rule.below]).map(|text| text.chars().count() + 5).sum();
    // Two premises that do not share a line may leave almost half of it empty.
    2 * characters / LINE_WIDTH <= PAGE_LINES
}

/// A rule that is higher than a page is set as running lines, which may go on on the next.
fn define(out: &mut dyn Write, typesetter: &Typesetter, rule: &Inference, name: &str) -> io::Result<()> {
    let label = prose(&rule.name);
    if fits_a_page(rule) {
        let above: Vec<String> = rule.above.iter().map(|text| typesetter.formula(text, LINE_WIDTH)).collect();
        let above = if above.is_empty() { " ".into() } else { above.join(" \\\\\n   ") };
        let below = typesetter.formula(&rule.below, LINE_WIDTH);
        return writeln!(out, "\\newcommand{{{name}}}{{\\inferrule[{label}]\n  {{{above}}}\n  {{{below}}}}}");
    }
    let paragraph = |text: &String| format!("  ${}$\\par\n", typesetter.lines(text, LINE_WIDTH).join("$ \\\\\n  $"));
    let above: String = rule.above.iter().map(paragraph).collect();
    writeln!(out, "\\newcommand{{{name}}}{{\\textsc{{{label}}}\\par\n{above}  \\hrule\n{}}}", paragraph(&rule.below))
}

/// A comment of the rule file has code between backquotes.
fn with_code(text: &str) -> String {
    let piece = |(index, piece): (usize, &str)| match index % 2 {
        0 => prose(piece),
        _ => format!("\\texttt{{{}}}", prose(piece)),
    };
    text.split('`').enumerate().map(piece).collect()
}
