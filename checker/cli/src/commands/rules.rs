//! `effcert rules`.

use std::path::{Path, PathBuf};

use clap::Args;
use effcert_deriving::findings::Failure;
use effcert_kernel::shipped;
use effcert_reading::{error::Status, input::files::read_rules};
use effcert_reporting::render::rulebook::{self, Style};

use crate::{console::Console, files, languages};

/// List the systems, or print the rules of one
#[derive(Args)]
#[command(after_help = "\
Examples:
  effcert rules
  effcert rules locks --format latex -o locks.tex
  effcert rules --rules parity.rules --format html -o parity.html")]
pub(crate) struct Rules {
    /// The system
    #[arg(value_parser = languages::known_system, group = "which")]
    system: Option<String>,
    /// A rule file of your own, which is checked and then printed
    #[arg(long, value_name = "FILE", group = "which")]
    rules: Option<PathBuf>,
    /// How to print the rules
    #[arg(long, value_enum, default_value_t = Style::Text)]
    format: Style,
    /// Print the text that the kernel reads, whose SHA-256 a certificate names
    #[arg(long, requires = "which", conflicts_with = "format")]
    source: bool,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Rules {
    pub(crate) fn run(self, console: &mut Console) -> Result<Status, Failure> {
        let rules = match (read_rules(self.rules.as_deref())?, &self.system) {
            (Some(rules), _) => rules,
            (None, Some(system)) => shipped::current(system)?,
            (None, None) => return self.list(console),
        };
        files::emit(console, self.output.as_deref(), &self.rules.unwrap_or_default(), |out| match self.source {
            true => rules.parts().iter().try_for_each(|part| out.write_all(part.text.as_bytes())),
            false => rulebook::write(out, &rules, self.format),
        })
    }

    fn list(&self, console: &mut Console) -> Result<Status, Failure> {
        let mut systems = Vec::new();
        for name in shipped::names() {
            let rules = shipped::current(name)?;
            let input = languages::of_system(name).map(languages::files_of).unwrap_or_default();
            let facts = format!("{input}, version {}, {} rules", rules.id().version, rules.rules.len());
            systems.push((name.to_owned(), [facts, rules.goal().claim.clone()]));
        }
        files::emit(console, self.output.as_deref(), Path::new(""), |out| match self.format {
            Style::Text => {
                systems.iter().try_for_each(|(name, [facts, claim])| writeln!(out, "{name}: {facts}\n    {claim}"))
            }
            style => rulebook::write_list(out, systems, style),
        })
    }
}
