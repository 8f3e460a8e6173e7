//! `effcert show`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use effcert_deriving::findings::{Failure, paths};
use effcert_reading::{
    error::{ErrorKind, ReadError, Status},
    input::{
        files::{file_name, read_certificate, read_rules, read_text},
        find::find_input,
    },
};
use effcert_reporting::render::{Outline, Proof, Selection, html, json, latex, text};

use crate::{console::Console, files, languages};

/// Print a certificate's claim, its assumptions and its derivation
#[derive(Args)]
#[command(after_help = "\
The kernel validates the certificate first. Only `verify` matches it with the input.

Examples:
  effcert show bank.lck.cert --depth 3
  effcert show bank.lck.cert --method transfer
  effcert show bank.lck.cert --format html -o bank.html
  effcert show app.jar.cert --format html --input src/main/java -o app.html")]
pub(crate) struct Show {
    /// The certificate
    #[arg(value_name = "CERT")]
    certificate: PathBuf,
    /// How to print it
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Show only this many levels of the derivation (text and LaTeX)
    #[arg(long, value_name = "N")]
    depth: Option<usize>,
    /// Show only the steps of this method, class or variable, such as `take` or `Queue.take`
    #[arg(long, value_name = "NAME")]
    method: Option<String>,
    /// Show only the steps of this source line
    #[arg(long, value_name = "[FILE:]N", value_parser = line)]
    line: Option<(String, u32)>,
    /// Cut each part of a judgment to this many characters [default: 48, in LaTeX 28]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    width: Option<u32>,
    /// For HTML: the source, or a folder of sources [default: beside the certificate or in the current folder]
    #[arg(long = "input", value_name = "PATH")]
    inputs: Vec<PathBuf>,
    /// Use this rule file instead of the shipped ones
    #[arg(long, value_name = "FILE")]
    rules: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    /// One page that needs no network: the source beside a collapsible proof tree
    Html,
    /// A document for pdflatex
    Latex,
    /// The whole certificate, which `effcert pack` reads back
    Json,
}

fn line(text: &str) -> Result<(String, u32), String> {
    let (file, number) = text.rsplit_once(':').unwrap_or(("", text));
    number.parse().map(|number| (file.into(), number)).map_err(|_| "expected a line such as 12 or Queue.java:12".into())
}

impl Show {
    pub(crate) fn run(self, console: &mut Console) -> Result<Status, Failure> {
        let selection = Selection { depth: self.depth, method: self.method.clone(), line: self.line.clone() };
        if self.format == Format::Json && (self.depth.is_some() || self.method.is_some() || self.line.is_some()) {
            return Err(Failure::error(
                ErrorKind::Usage,
                "JSON is the whole certificate; --depth, --method and --line do not apply",
            ));
        }
        let validated = read_certificate(&self.certificate, read_rules(self.rules.as_deref())?.as_ref())?;
        let mut proof = Proof::new(validated).map_err(|error| ReadError::invalid(&self.certificate, error))?;
        let nothing = || {
            Failure::error(
                ErrorKind::Usage,
                format!("{}: no step belongs to that method or line", self.certificate.display()),
            )
        };
        let outline = Outline::new(&proof, &selection).ok_or_else(nothing)?;
        let (sources, notes) = if self.format == Format::Html { self.sources(&proof) } else { Default::default() };
        notes.iter().for_each(|note| console.warn(format!("note: {note}")));
        let width = |default: u32| self.width.unwrap_or(default) as usize;
        files::emit(console, self.output.as_deref(), &self.certificate, |out| match self.format {
            Format::Text => text::write(out, &proof, &outline, width(48)),
            Format::Html => html::write(out, &mut proof, &outline, &sources, &notes),
            Format::Latex => latex::write(out, &proof, &outline, width(28)),
            Format::Json => json::write(out, &proof),
        })
    }

    /// The text of each source that can be found, and what the reader should know about them.
    fn sources(&self, proof: &Proof) -> (Vec<Option<String>>, Vec<String>) {
        let certificate = proof.validated.certificate();
        let mut notes = Vec::new();
        let read = |name: &String| {
            let recorded = certificate.inputs.iter().find(|input| input.name == *name);
            let path = match recorded {
                Some(_) => find_input(&self.certificate, name, &self.inputs).ok()?,
                None => self.compiled_from(name)?,
            };
            let (source, input) = read_text(&path).ok()?;
            if recorded.is_some_and(|recorded| recorded.sha256 != input.sha256) {
                // A certificate may name any file, and the page may be passed on, so only a program is quoted unmatched.
                languages::is_text(&path).then_some(())?;
                notes.push(format!("{name} has changed since it was checked, so lines may not match."));
            }
            Some(source.text)
        };
        let sources: Vec<Option<String>> = certificate.sources.iter().map(read).collect();
        let missing = sources.iter().filter(|text| text.is_none()).count();
        if missing > 0 {
            notes.push(format!(
                "The text of {missing} of {} sources was not found; name their folder with --input.",
                sources.len()
            ));
        }
        (sources, notes)
    }

    /// The source of a class file, by its path in the package tree or else by its own name.
    fn compiled_from(&self, name: &str) -> Option<PathBuf> {
        let path = Path::new(name);
        if !paths::is_quotable(path) {
            return None;
        }
        let folders = if self.inputs.is_empty() {
            &[self.certificate.with_file_name(""), PathBuf::new()][..]
        } else {
            &self.inputs
        };
        let mut candidates =
            folders.iter().flat_map(|folder| [folder.join(path), folder.join(file_name(path)), folder.clone()]);
        candidates.find(|candidate| candidate.file_name() == path.file_name() && candidate.is_file())
    }
}
