//! Matches a certificate with its input for `show` and `export`. They say how that went, and go on either way.

use std::path::{Path, PathBuf};

use clap::Args;
use effcert_kernel::{Baseline, Validated};
use effcert_reading::{
    error::{ErrorKind, ReadError},
    input::{Match, ReadOptions, files},
    java::{archive, setup::Setup},
    source::Source,
    summary::{Detail, Subject, Summary},
    verify,
};
use effcert_reporting::render::Summaries;

#[derive(Args)]
pub(crate) struct Matching {
    /// The input, or its folder [default: found by name beside the certificate or in the current folder]
    #[arg(long = "input", value_name = "PATH")]
    pub inputs: Vec<PathBuf>,
    /// Do not read the input, and quote no source
    #[arg(long, conflicts_with = "inputs")]
    no_input: bool,
    /// Quote the reasons that FILE gives for what is excused [default: the baseline of effcert.toml]
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    #[command(flatten)]
    options: ReadOptions,
}

pub(crate) struct Matcher<'a> {
    wishes: &'a Matching,
    /// The options of `effcert.toml`, and those of the command line with them filled in.
    setup: Result<(Setup, ReadOptions), ReadError>,
    baseline: Baseline,
}

impl Matching {
    pub(crate) fn prepare(&self) -> Result<Matcher<'_>, ReadError> {
        if let Some(missing) = self.inputs.iter().find(|input| !input.exists()) {
            return Err(ReadError::io(format!("{}: there is no such file or folder", missing.display())));
        }
        let mut options = self.options.clone();
        let setup = options.setup().and_then(|setup| options.fill_from(&setup).map(|()| (setup, options)));
        let usual = setup.as_ref().ok().and_then(|(setup, _)| setup.baseline.as_deref()).filter(|path| path.exists());
        let baseline = files::read_baseline(self.baseline.as_deref().or(usual))?;
        Ok(Matcher { wishes: self, setup, baseline })
    }
}

impl Matcher<'_> {
    /// The roots of the sources that `effcert.toml` names.
    pub(crate) fn source_roots(&self) -> &[PathBuf] {
        self.setup.as_ref().map_or(&[], |(setup, _)| &setup.source)
    }

    pub(crate) fn summaries(&self, path: &Path, validated: &Validated) -> Summaries {
        let outcome = (!self.wishes.no_input).then(|| self.compare(path, validated));
        let summary = |detail: Detail| {
            let mut summary = Summary::of(validated, detail);
            summary.hides_folders = true;
            summary.quote(&self.baseline);
            match &outcome {
                Some(Ok(found)) => summary.compare(found.clone()),
                Some(Err(error)) => summary.subject = Subject::Unread(Some(reason(path, error))),
                None => {}
            }
            summary
        };
        Summaries { brief: summary(Detail::Brief), full: summary(Detail::Full) }
    }

    /// `--input` may also name the sources of class files, whose classes are then looked for in the usual places.
    fn compare(&self, path: &Path, validated: &Validated) -> Result<Match, ReadError> {
        let (setup, options) = self.setup.as_ref().map_err(ReadError::clone)?;
        let compare = |inputs: &[PathBuf]| verify::compare(path, validated.clone(), inputs, setup, options, false);
        let inputs: Vec<PathBuf> = self.wishes.inputs.iter().filter(|it| !archive::is_source(it)).cloned().collect();
        let are_folders = !inputs.is_empty() && inputs.iter().all(|input| input.is_dir());
        compare(&inputs).or_else(|error| match error.kind {
            ErrorKind::Usage if are_folders => compare(&[]),
            ErrorKind::Io if are_folders => compare(&[]).map_err(|_| error),
            _ => Err(error),
        })
    }
}

/// A certificate may name any file, and a page may be passed on, so nothing of what was read is repeated.
fn reason(path: &Path, error: &ReadError) -> String {
    if error.kind == ErrorKind::Syntax {
        return "the file that was found for it is not a program".into();
    }
    error.message.strip_prefix(&format!("{}: ", path.display())).unwrap_or(&error.message).into()
}

/// The input, if it is a text and was matched.
pub(crate) fn matched_text(summary: &Summary) -> Option<Source> {
    let Subject::Matched(Match { read, classes: None, .. }) = &summary.subject else { return None };
    files::read_text(read.first()?).ok().map(|(source, _)| source)
}
