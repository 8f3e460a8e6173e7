//! What is said of a valid certificate. Every assumption is part of it.

use std::fmt::{self, Write as _};

use crate::Validated;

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

/// The claim, the rules, the inputs and the assumptions, as indented lines.
impl fmt::Display for Validated {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let certificate = self.certificate();
        let rules = self.machine().rules();
        let system = &certificate.system;
        let statement = &certificate.statement;
        writeln!(f, "  claim:    {}", Printable(&rules.goal().claim))?;
        writeln!(f, "  rules:    {} version {}, sha256 {}", Printable(&system.name), system.version, system.sha256)?;
        if !self.rules_are_shipped() {
            writeln!(f, "  warning:  these rules are not effcert's own; the claim is only as good as they are")?;
        }
        for input in &certificate.inputs {
            writeln!(f, "  input:    {}, sha256 {}", Printable(&input.name), input.sha256)?;
        }
        for setting in &statement.settings {
            writeln!(f, "  setting:  {} = {}", Printable(&setting.key), Printable(&setting.value))?;
        }
        for assumption in &statement.assumptions {
            writeln!(f, "  assumes:  {}", Printable(assumption))?;
        }
        for name in &statement.excused {
            writeln!(f, "  unproved: {}", Printable(name))?;
        }
        writeln!(f, "  steps:    {}", self.machine().step_count())
    }
}
