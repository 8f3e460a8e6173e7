//! `effcert check` for class files.

use std::{collections::BTreeSet, path::PathBuf, sync::Arc};

use clap::Args;
use effcert_certs::Certificate;
use effcert_kernel::{Baseline, shipped};
use indicatif::ProgressBar;
use serde_json::json;

use super::{ReadOptions, SYSTEMS, baseline, progress_bar, settings::Recorded, sources::Sources};
use crate::{
    certify::{Sealed, seal},
    cli::{check::Report, files},
    derivation::Builder,
    diagnostic::Failure,
    jvm::{
        self, Outcome,
        archive::Classes,
        config::{Config, internal_name},
    },
};

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Compiled Java")]
pub(in crate::cli) struct CheckOptions {
    #[command(flatten)]
    read: ReadOptions,
    /// Let the methods that FILE names stay unproved
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Write the names of today's unproved methods to FILE, and let them stay unproved
    #[arg(long, value_name = "FILE", conflicts_with = "baseline")]
    write_baseline: Option<PathBuf>,
    /// A root of the sources, to quote in findings; may be repeated [default: src/main/java and the like]
    #[arg(long, value_name = "DIR")]
    source: Vec<PathBuf>,
}

impl CheckOptions {
    /// Checks `inputs` as one program.
    pub fn check(&self, inputs: &[PathBuf], system: Option<&str>, report: &mut Report) -> Result<Sealed, Failure> {
        report.system = system.unwrap_or(SYSTEMS[0]).into();
        if !SYSTEMS.contains(&report.system.as_str()) {
            let message = format!("{} does not check class files; use {}", report.system, SYSTEMS.join(", "));
            return Err(Failure::error("usage", format!("{}: {message}", report.input)));
        }
        let sources = Sources::new(&self.source, inputs)?;
        let progress = progress_bar();
        let outcome = self.certify(inputs, report, &progress);
        progress.finish_and_clear();
        outcome.map_err(|failure| sources.quoted(failure))
    }

    fn certify(&self, inputs: &[PathBuf], report: &mut Report, progress: &ProgressBar) -> Result<Sealed, Failure> {
        let baseline = files::read_baseline(self.baseline.as_deref())?;
        let (config, options) = (self.read.config()?, self.read.archive());
        progress.set_message("unpacking");
        let classes = Classes::load(inputs, &options, progress)?;

        progress.set_message("checking");
        progress.set_position(0);
        let rules = shipped::current(&report.system)?;
        let bytes = classes.included.iter().map(|class| class.bytes.len()).sum();
        let mut builder = Builder::new(Arc::clone(&rules), bytes);
        let excuse = |name: &str| self.write_baseline.is_some() || baseline.contains(name);
        let outcome = jvm::check(&classes, &config, &excuse, progress, &mut builder)?;
        summarise(&outcome, &classes, &config, &baseline, report);

        let Outcome { root, unproved, .. } = outcome;
        let names: Vec<String> = unproved.iter().map(|method| method.name.clone()).collect();
        let Some(root) = root else {
            let findings = unproved.into_iter().filter(|method| !method.excused).flat_map(|method| method.diagnostics);
            return Err(Failure::Rejected(findings.collect()));
        };
        progress.set_message("validating");
        let mut certificate = Certificate { inputs: classes.inputs.clone(), ..builder.pack(root, None) };
        certificate.statement.settings = Recorded::of(&options, &classes, &config).settings();
        drop(classes);
        let sealed = seal(certificate, &rules)?;
        if let Some(path) = &self.write_baseline {
            baseline::write(path, &report.system, names.iter().map(String::as_str))?;
            report.lines.push(format!("wrote the baseline {}", path.display()));
        }
        Ok(sealed)
    }
}

/// Fills in the counts and notes of a report, whatever its verdict.
fn summarise(outcome: &Outcome, classes: &Classes, config: &Config, baseline: &Baseline, report: &mut Report) {
    let Outcome { total, using_locks, unproved, .. } = outcome;
    let names: BTreeSet<&str> = unproved.iter().map(|method| method.name.as_str()).collect();
    let excused: BTreeSet<&str> = unproved.iter().filter(|method| method.excused).map(|m| m.name.as_str()).collect();
    let mut notes = classes.notes.clone();
    notes.extend(
        classes
            .release
            .map(|release| format!("multi-release classes are those of Java {release}; --release chooses another")),
    );
    // A misspelt lock class has no operations, so all would seem well.
    let is_known = |name: &str| {
        classes.included.iter().any(|class| class.name == name) || matches!(classes.find(name), Ok(Some(_)))
    };
    let unknown = config.locks.iter().filter(|table| !is_known(&internal_name(&table.class)));
    notes.extend(
        unknown.map(|table| format!("the lock class {} is neither in the input nor on the class path", table.class)),
    );
    let needless = baseline.names().filter(|name| !names.contains(name));
    notes.extend(needless.map(|name| format!("the baseline no longer needs {name}")));

    let (classes, unproved) = (classes.included.len(), names.len());
    let by_baseline = if excused.is_empty() { String::new() } else { format!(" ({} in the baseline)", excused.len()) };
    report.lines.push(format!(
        "classes: {classes}, methods: {total}, using locks: {using_locks}, unproved: {unproved}{by_baseline}"
    ));
    report.lines.extend(notes.iter().map(|note| format!("note: {note}")));
    let methods = json!({"total": total, "using_locks": using_locks, "unproved": names, "excused": excused});
    report.fields.extend([("methods".into(), methods), ("notes".into(), notes.into())]);
}
