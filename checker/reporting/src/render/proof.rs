//! A validated certificate, unpacked for walking from its root.

use effcert_certs::{FormatError, Position, StepId, StepTable, TermId};
use effcert_deriving::notation::{Printer, template};
use effcert_kernel::{
    Printable, RuleSet, Validated,
    rules::{Binder, Piece},
};
use indexmap::IndexSet;

use super::schema::{fill, variable};

/// How much of the statement is printed: characters of the program, of each entry of a claim, and entries in all.
const PROGRAM_WIDTH: usize = 600;
const ENTRY_WIDTH: usize = 2000;
const MAX_ENTRIES: usize = 100_000;

/// A context of at most this many characters is written out where it is used.
const SHORT_CONTEXT: usize = 12;

/// The contexts that were given names, in order. The same context recurs in most steps, and would drown the rest.
#[derive(Default)]
pub(super) struct Contexts(IndexSet<TermId>);

/// A rule file marks a context by calling it `Γ`.
pub(super) fn is_context(binder: &Binder) -> bool {
    binder.name.starts_with('Γ')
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
        Printer { machine: self.validated.machine(), names: &self.validated.certificate().statement.names }
    }

    /// What to call the proof in a heading.
    pub(super) fn title(&self) -> String {
        let inputs: Vec<&str> = self.validated.certificate().inputs.iter().map(|input| input.name.as_str()).collect();
        let subject = if inputs.is_empty() { "A program".into() } else { inputs.join(", ") };
        Printable(&format!("{subject}, certified by {}", self.rules().id().name)).to_string()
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

    /// Each argument of the goal under its name. One that is a list or a map has a line for each entry.
    pub(super) fn statement(&self) -> Vec<(&str, Vec<String>)> {
        let (judgment, args) = self.validated.machine().conclusion(self.validated.root());
        let params = self.rules().judgment(judgment).params.iter().zip(args).enumerate();
        let shown = params.filter(|&(index, _)| Some(index) != self.rules().goal().excusing);
        let lines = |index: usize, term: TermId| {
            let mut lines = Vec::new();
            if index == 0 {
                lines.push(self.printer().term(term, 0, PROGRAM_WIDTH));
            } else if !self.entry_lines("", term, 2, &mut lines) {
                lines.push(format!("… (more than {MAX_ENTRIES} entries)"));
            }
            lines
        };
        shown.map(|(index, (param, &term))| (param.name.as_str(), lines(index, term))).collect()
    }

    /// Opens maps up to `levels` deep, and a list at the top. Returns whether all entries fit.
    fn entry_lines(&self, path: &str, mut term: TermId, levels: usize, lines: &mut Vec<String>) -> bool {
        let printer = self.printer();
        let room = MAX_ENTRIES.saturating_sub(lines.len());
        match printer.view(term).0 {
            _ if room == 0 => return false,
            "Node" if levels > 0 => {
                let (entries, all) = printer.entries(term, room);
                let dot = if path.is_empty() { "" } else { "." };
                let mut entry = |(name, value): (u64, TermId)| {
                    self.entry_lines(&format!("{path}{dot}{}", printer.name(name)), value, levels - 1, lines)
                };
                return entries.into_iter().all(&mut entry) && all;
            }
            "Cons" if path.is_empty() => {
                while let (_, &[head, tail]) = printer.view(term) {
                    if lines.len() == MAX_ENTRIES {
                        return false;
                    }
                    lines.push(printer.term(head, 0, ENTRY_WIDTH));
                    term = tail;
                }
            }
            "Tt" if !path.is_empty() => lines.push(path.into()),
            _ if path.is_empty() => lines.push(printer.term(term, 0, 50 * ENTRY_WIDTH)),
            _ => lines.push(format!("{path}: {}", printer.term(term, 0, ENTRY_WIDTH))),
        }
        true
    }
}
