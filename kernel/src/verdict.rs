//! What is said of a valid certificate. Every assumption is part of it.

use std::fmt::{self, Write as _};

use effcert_certs::{Certificate, Setting, TermId};

use crate::{Validated, notation::Builtin, rules::Binder};

/// How many characters of a claimed type or effect are printed.
const CLAIM_WIDTH: usize = 1000;

/// Prints text so that it stays text: control characters, and those that reorder or break a line, are escaped.
pub struct Printable<'a>(pub &'a str);

impl fmt::Display for Printable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| {
            let reorders =
                matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
            if c.is_control() || reorders { write!(f, "{}", c.escape_unicode()) } else { f.write_char(c) }
        })
    }
}

impl Validated {
    /// What is claimed of the program: the other arguments of the goal, without the list of what is excused.
    pub fn claimed(&self) -> impl Iterator<Item = (&Binder, TermId)> {
        let rules = self.machine().rules();
        let (judgment, args) = self.machine().conclusion(self.root());
        let params = rules.judgment(judgment).params.iter().zip(args.iter().copied()).enumerate();
        params.skip(1).filter(|&(index, _)| Some(index) != rules.goal().excusing).map(|(_, claimed)| claimed)
    }

    /// Whether a term is a map that gives things of the program their types or effects. The rules look up what the
    /// program has, so they say nothing of any other entry.
    fn is_table(&self, term: TermId) -> bool {
        let printer = self.printer();
        printer.entries(term, 0).0.first().is_some_and(|&(_, value)| printer.shape(value).0 != Some(Builtin::Unit))
    }
}

/// The claim, the rules, the inputs and the assumptions, as indented lines. What only a reader of the input could
/// confirm is marked as unchecked.
impl fmt::Display for Validated {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Certificate { system, inputs, statement, .. } = self.certificate();
        let mut row = |label: &str, text: &str| writeln!(f, "  {:9} {}", format!("{label}:"), Printable(text));
        row("claim", &self.machine().rules().goal().claim)?;
        for (param, term) in self.claimed() {
            match self.is_table(term) {
                true => row(&param.name, "a table, whose proved entries `effcert show` lists")?,
                false => row(&param.name, &self.printer().term(term, 0, CLAIM_WIDTH))?,
            }
        }
        row("rules", &format!("{} version {}, sha256 {}", system.name, system.version, system.sha256))?;
        if !self.rules_are_shipped() {
            row("warning", "these rules are not effcert's own; the claim is only as good as they are")?;
        }
        for input in inputs {
            row("input", &format!("(unchecked) {}, sha256 {}", input.name, input.sha256))?;
        }
        for Setting { key, value } in &statement.settings {
            let mut lines = value.lines();
            row("setting", &format!("(unchecked) {key} = {}", lines.next().unwrap_or_default()))?;
            lines.try_for_each(|line| row("setting", &format!("(unchecked)     {line}")))?;
        }
        statement.assumptions.iter().try_for_each(|assumption| row("assumes", assumption))?;
        statement.excused.iter().try_for_each(|name| row("unproved", name))?;
        row("steps", &self.machine().step_count().to_string())
    }
}
