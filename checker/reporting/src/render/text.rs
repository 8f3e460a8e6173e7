//! A certificate as text: the summary, and the derivation as an indented tree.

use std::io::{self, Write};

use effcert_certs::StepId;
use effcert_reading::summary::Summary;
use indexmap::IndexSet;

use super::{Outline, Proof, proof::Contexts};

/// Below this depth a derivation goes on as a part of its own, so that a long chain does not drift to the right.
const MAX_INDENT: usize = 24;

pub fn write(out: &mut dyn Write, proof: &Proof, summary: &Summary, outline: &Outline, width: usize) -> io::Result<()> {
    writeln!(out, "{}\n{}", summary.title(), summary.lines().join("\n"))?;
    if !proof.validated.certificate().sources.is_empty() {
        writeln!(out, "\nThe places after @ are as the certificate records them, and unchecked.")?;
    }
    let mut tree =
        Tree { proof, outline, width, contexts: Contexts::default(), parts: outline.roots.iter().copied().collect() };
    let mut next = 0;
    while let Some(&root) = tree.parts.get_index(next) {
        next += 1;
        writeln!(out, "\nderivation D{next}:")?;
        tree.step(out, root, &mut Vec::new())?;
    }
    for (index, line) in proof.legend(&tree.contexts, width).enumerate() {
        writeln!(out, "{}  {line}", if index == 0 { "\nwhere:\n" } else { "" })?;
    }
    Ok(())
}

struct Tree<'a> {
    proof: &'a Proof,
    outline: &'a Outline,
    width: usize,
    contexts: Contexts,
    /// The roots, and then the steps that are printed apart from where they are used.
    parts: IndexSet<StepId>,
}

impl Tree<'_> {
    /// `more` says, for each level above, whether further premises follow there.
    fn step(&mut self, out: &mut dyn Write, step: StepId, more: &mut Vec<bool>) -> io::Result<()> {
        write!(out, "  ")?;
        if let Some((&last, above)) = more.split_last() {
            above.iter().try_for_each(|&more| write!(out, "{}", if more { "│ " } else { "  " }))?;
            write!(out, "{}", if last { "├ " } else { "└ " })?;
        }
        write!(out, "{}  {}", self.proof.rule_name(step), self.proof.conclusion(step, self.width, &mut self.contexts))?;
        self.proof.place(step).iter().try_for_each(|place| write!(out, "  @{place}"))?;
        let premises = self.outline.premises(self.proof, step);
        let hidden = self.proof.steps.get(step).premises.len() - premises.len();
        if hidden > 0 {
            return writeln!(out, "  (+{hidden} not shown)");
        }
        let shared = self.outline.uses[step.0 as usize] > 1;
        if !premises.is_empty() && !more.is_empty() && (shared || more.len() == MAX_INDENT) {
            return writeln!(out, "  (see D{})", self.parts.insert_full(step).0 + 1);
        }
        writeln!(out)?;
        for (number, &premise) in (1..).zip(premises) {
            more.push(number < premises.len());
            self.step(out, premise, more)?;
            more.pop();
        }
        Ok(())
    }
}
