//! Compiled Java, behind the interface of all languages.

use std::{collections::BTreeSet, sync::Arc};

use effcert_certs::Certificate;
use effcert_deriving::{
    derivation::{Builder, Sealed, seal},
    findings::Failure,
    language::{Account, Excuses, Inferred, Interpreter, Job, Language},
};
use effcert_kernel::{Baseline, shipped};
use effcert_reading::{
    error::ReadError,
    input::{Reader, files},
    java::{
        READER,
        archive::Classes,
        config::{Config, internal_name},
        settings::Recorded,
    },
};
use serde_json::json;

use crate::{
    baseline,
    check::{Outcome, check},
    findings::Sources,
};

pub static LANGUAGE: &dyn Language = &Java;

struct Java;

impl Language for Java {
    fn reader(&self) -> &'static dyn Reader {
        &READER
    }

    fn check(&self, job: &Job, account: &mut Account) -> Result<Sealed, Failure> {
        let sources = Sources::new(job.source_roots, job.inputs)?;
        certify(job, account).map_err(|failure| sources.quoted(failure))
    }

    fn interpreter(&self) -> Option<&dyn Interpreter> {
        None
    }
}

fn certify(job: &Job, account: &mut Account) -> Result<Sealed, Failure> {
    let baseline = match job.excuses {
        Excuses::Baseline(path) => files::read_baseline(Some(path))?,
        Excuses::Nothing | Excuses::Everything => Baseline::default(),
    };
    let excuses_everything = matches!(job.excuses, Excuses::Everything);
    let config = job.options.config()?;
    let options = job.options.archive();
    let progress = job.progress;
    progress.begin("unpacking");
    let classes = Classes::load(job.inputs, &options, &|total| progress.advance(1, total)).map_err(ReadError::from)?;

    progress.begin("checking");
    let rules = shipped::current(&account.system)?;
    let bytes = classes.included.iter().map(|class| class.bytes.len()).sum();
    let mut builder = Builder::new(Arc::clone(&rules), bytes);
    let excuse = |name: &str| excuses_everything || baseline.contains(name);
    let outcome = check(&classes, &config, &excuse, progress, &mut builder)?;
    summarise(&outcome, &classes, &config, &baseline, &mut account.inferred);

    let Outcome { root, unproved, .. } = outcome;
    let Some(root) = root else {
        let findings = unproved.into_iter().filter(|method| !method.excused).flat_map(|method| method.diagnostics);
        return Err(Failure::Rejected(findings.collect()));
    };
    progress.begin("validating");
    let mut certificate = Certificate { inputs: classes.inputs.clone(), ..builder.pack(root, None) };
    certificate.statement.settings = Recorded::of(&options, &classes, &config).settings();
    drop(classes);
    let sealed = seal(certificate, &rules)?;
    if excuses_everything {
        account.baseline = Some(baseline::text(&account.system, unproved.iter().map(|method| method.name.as_str()))?);
    }
    Ok(sealed)
}

/// Fills in the counts and notes of a report, whatever its verdict.
fn summarise(outcome: &Outcome, classes: &Classes, config: &Config, baseline: &Baseline, report: &mut Inferred) {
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

    let classes = classes.included.len();
    let unproved = names.len();
    let by_baseline = if excused.is_empty() { String::new() } else { format!(" ({} in the baseline)", excused.len()) };
    report.lines.push(format!(
        "classes: {classes}, methods: {total}, using locks: {using_locks}, unproved: {unproved}{by_baseline}"
    ));
    report.lines.extend(notes.iter().map(|note| format!("note: {note}")));
    let methods = json!({"total": total, "using_locks": using_locks, "unproved": names, "excused": excused});
    report.fields.extend([("methods".into(), methods), ("notes".into(), notes.into())]);
}
