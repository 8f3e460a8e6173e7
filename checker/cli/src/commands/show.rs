//! `effcert show`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use effcert_deriving::findings::{Failure, paths};
use effcert_java::Sources;
use effcert_reading::{
    error::{ErrorKind, ReadError, Status},
    input::files::{file_name, read_certificate, read_rules, read_text},
    source::Source,
    summary::{Subject, Summary},
};
use effcert_reporting::render::{LockGraph, Outline, Proof, Selection, Summaries, dot, html, json, latex, text};

use crate::{
    console::Console,
    files,
    matching::{Matching, matched_text},
};

/// Print a certificate's claim, its assumptions and its derivation
#[derive(Args)]
#[command(after_help = "\
The kernel validates the certificate first, and the summary says whether it matches its input.
Only `verify` fails if it does not.

Examples:
  effcert show bank.lck.cert --depth 3
  effcert show bank.lck.cert --method transfer
  effcert show bank.lck.cert --format html -o bank.html
  effcert show app.jar.cert --format html --input target/app.jar --source src/main/java -o app.html")]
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
    /// Print all that the summary shortens: the assumptions, the digests and every name
    #[arg(short, long)]
    verbose: bool,
    /// For HTML: a root of the sources of class files; may be repeated [default: src/main/java and the like]
    #[arg(long, value_name = "DIR")]
    source: Vec<PathBuf>,
    /// Use this rule file instead of the shipped ones
    #[arg(long, value_name = "FILE")]
    rules: Option<PathBuf>,
    #[command(flatten)]
    matching: Matching,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    /// One page that needs no network: the summary, and the source beside a collapsible proof tree
    Html,
    /// A document for pdflatex, with mathpartir
    Latex,
    /// The whole certificate, which `effcert pack` reads back
    Json,
    /// The order of the locks in a certificate of jvm-order, for Graphviz
    Dot,
}

fn line(text: &str) -> Result<(String, u32), String> {
    let (file, number) = text.rsplit_once(':').unwrap_or(("", text));
    number.parse().map(|number| (file.into(), number)).map_err(|_| "expected a line such as 12 or Queue.java:12".into())
}

impl Show {
    pub(crate) fn run(self, console: &mut Console) -> Result<Status, Failure> {
        let selection = Selection { depth: self.depth, method: self.method.clone(), line: self.line.clone() };
        let is_selective = self.depth.is_some() || self.method.is_some() || self.line.is_some();
        if self.format == Format::Dot && is_selective {
            let message = "the graph is the whole order; --depth, --method and --line do not apply";
            return Err(Failure::error(ErrorKind::Usage, message));
        }
        if self.format == Format::Json && is_selective {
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
        let output = self.output.as_deref();
        if self.format == Format::Json {
            return files::emit(console, output, &self.certificate, |out| json::write(out, &proof));
        }
        let matcher = self.matching.prepare()?;
        let summaries = matcher.summaries(&self.certificate, &proof.validated);
        let Summaries { brief, full } = &summaries;
        let summary = if self.verbose { full } else { brief };
        if self.format == Format::Dot {
            let message = format!("{}: only a certificate of jvm-order has a graph", self.certificate.display());
            let graph = LockGraph::of(&proof).ok_or_else(|| Failure::error(ErrorKind::Usage, message))?;
            return files::emit(console, output, &self.certificate, |out| dot::write(out, &graph, summary));
        }
        let roots = if self.source.is_empty() { matcher.source_roots() } else { &self.source };
        let sources = if self.format == Format::Html { self.sources(&proof, brief, roots)? } else { Vec::new() };
        if self.format == Format::Html {
            html::source_note(brief, &sources).iter().for_each(|note| console.warn(format!("note: {note}")));
        }
        let width = |default: u32| self.width.unwrap_or(default) as usize;
        files::emit(console, output, &self.certificate, |out| match self.format {
            Format::Html => html::write(out, &mut proof, &outline, &summaries, &sources),
            Format::Latex => latex::write(out, &proof, summary, &outline, width(28)),
            _ => text::write(out, &proof, summary, &outline, width(48)),
        })
    }

    /// Each source that the certificate lists, if it is found. Nothing is quoted unless the input was matched.
    fn sources(&self, proof: &Proof, summary: &Summary, roots: &[PathBuf]) -> Result<Vec<Option<Source>>, Failure> {
        let names = &proof.validated.certificate().sources;
        let mut sources: Vec<Option<Source>> = names.iter().map(|_| None).collect();
        match &summary.subject {
            Subject::Matched(found) if found.classes.is_some() => {
                // A folder that `--input` names may hold sources too.
                let folders = self.matching.inputs.iter().filter(|path| path.is_dir());
                let roots: Vec<PathBuf> = roots.iter().chain(folders).cloned().collect();
                let finder =
                    Sources::new(&roots, &[&found.read[..], std::slice::from_ref(&self.certificate)].concat())?;
                let find = |name: &String| finder.find(name).or_else(|| self.named_source(name));
                sources = names.iter().map(find).collect();
            }
            // A text is its own one source, whatever the certificate calls that.
            _ => sources.iter_mut().take(1).for_each(|first| *first = matched_text(summary)),
        }
        Ok(sources)
    }

    /// A source of class files that `--input` names, or that lies in such a folder without its package's folders.
    fn named_source(&self, name: &str) -> Option<Source> {
        let name = PathBuf::from(file_name(name.as_ref()));
        let mut paths = self.matching.inputs.iter().flat_map(|input| [input.clone(), input.join(&name)]);
        let path = paths.find(|path| paths::is_quotable(&name) && path.ends_with(&name) && path.is_file())?;
        read_text(&path).ok().map(|(source, _)| source)
    }
}
