//! A validated certificate, unpacked for walking from its root.

use effcert_certs::{FormatError, Position, StepId, StepTable, TermId};
use effcert_kernel::{
    Printable, RuleSet, Validated,
    notation::{Printer, template},
    rules::Piece,
};
use effcert_reading::summary::Summary;
use indexmap::IndexSet;

use super::{
    marks::is_context,
    schema::{fill, variable},
};

/// A context of at most this many characters is written out where it is used.
const SHORT_CONTEXT: usize = 12;

/// The contexts that were given names, in order. The same context recurs in most steps, and would drown the rest.
#[derive(Default)]
pub(super) struct Contexts(IndexSet<TermId>);

/// The summary of a certificate at both lengths, for a document that has room for both.
pub struct Summaries {
    pub brief: Summary,
    pub full: Summary,
}

pub struct Proof {
    pub validated: Validated,
    pub(super) steps: StepTable,
    /// One for each step, or none.
    positions: Vec<Position>,
}

impl Proof {
    pub fn new(validated: Validated) -> Result<Self, FormatError> {
        let steps = validated.steps()?;
        let mut positions = Vec::new();
        validated.certificate().read_positions(steps.ids().len(), |position| positions.push(position))?;
        Ok(Self { validated, steps, positions })
    }

    pub(super) fn rules(&self) -> &RuleSet {
        self.validated.machine().rules()
    }

    pub(super) fn printer(&self) -> Printer<'_> {
        self.validated.printer()
    }

    pub(super) fn rule_name(&self, step: StepId) -> &str {
        &self.rules().rule(self.validated.machine().rule_of(step)).header.name
    }

    pub(super) fn position(&self, step: StepId) -> Option<Position> {
        self.positions.get(step.0 as usize).copied()
    }

    /// `line:column`, after the file if there are several.
    pub(super) fn place(&self, step: StepId) -> Option<String> {
        let Position { source, line, column } = self.position(step).filter(|position| position.line > 0)?;
        let sources = &self.validated.certificate().sources;
        let file = if sources.len() > 1 { format!("{}:", Printable(&sources[source as usize])) } else { String::new() };
        Some(if column > 0 { format!("{file}{line}:{column}") } else { format!("{file}{line}") })
    }

    /// The conclusion of a step, with each argument cut to `width` and each long context replaced by its name.
    pub(super) fn conclusion(&self, step: StepId, width: usize, contexts: &mut Contexts) -> String {
        let (judgment, args) = self.validated.machine().conclusion(step);
        let judgment = self.rules().judgment(judgment);
        let pieces: Vec<Piece> = template(&judgment.header, args.len()).pieces;
        fill(&pieces, |index, level| {
            let is_long = || self.printer().term(args[index], level, SHORT_CONTEXT).ends_with('…');
            if is_context(&judgment.params[index]) && (contexts.0.contains(&args[index]) || is_long()) {
                variable(&format!("Γ{}", contexts.0.insert_full(args[index]).0 + 1))
            } else {
                self.printer().term(args[index], level, width)
            }
        })
    }

    /// What each name of a context stands for.
    pub(super) fn legend(&self, contexts: &Contexts, width: usize) -> impl Iterator<Item = String> {
        let line = move |(number, &term): (usize, &TermId)| {
            format!("{} = {}", variable(&format!("Γ{number}")), self.printer().term(term, 0, 4 * width))
        };
        (1..).zip(&contexts.0).map(line)
    }
}
