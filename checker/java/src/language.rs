//! Compiled Java, behind the interface of all languages.

use std::sync::Arc;

use effcert_certs::Certificate;
use effcert_deriving::{
    derivation::{Builder, Sealed, seal},
    findings::{Diagnostic, Failure},
    language::{Account, Excuses, Interpreter, Job, Language},
};
use effcert_kernel::{Baseline, shipped};
use effcert_reading::{
    error::ReadError,
    input::{Reader, files},
    java::{
        READER,
        archive::Classes,
        bytecode::Settings,
        coverage::class_counts,
        order::SYSTEM as ORDER,
        settings::Recorded,
        statement::{SYNC, checks_guards},
    },
};

use crate::{
    baseline,
    check::{Outcome, Wishes, analyse, conclude},
    declarations,
    findings::{Sources, origin},
    order::Leave,
    summary,
};

/// The work that a derivation is allowed grows with the input. This much stands for the code of the class path.
const LIBRARY_BYTES: usize = 1 << 22;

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
    let mut classes =
        Classes::load(job.inputs, &options, &|total| progress.advance(1, total)).map_err(ReadError::from)?;

    let rules = shipped::current(&account.system)?;
    let bytes = classes.included.iter().map(|class| class.size()).sum::<usize>() + LIBRARY_BYTES;
    let mut builder = Builder::new(Arc::clone(&rules), bytes);
    let excuse = |name: &str| excuses_everything || baseline.contains(name);
    let settings = Settings {
        config: &config,
        guards: checks_guards(&account.system)?,
        sync: account.system == SYNC,
        closed_world: options.closed_world,
    };
    let leave = if excuses_everything { Leave::Everything } else { Leave::Listed(&baseline) };
    let order = (account.system == ORDER).then_some(leave);
    let declarations = job.proposes_declarations;
    let wishes = Wishes { excuse: &excuse, declarations, compares_with_plain: excuses_everything, order };
    let analysed = analyse(&classes, settings, &wishes, progress)?;
    classes.forget_outlines();
    let outcome = conclude(analysed, settings, order, progress, &mut builder)?;
    account.inferred = summary::of(&outcome, &classes, &config, &baseline, options.closed_world);
    account.inferred.note(baseline.note_for(&account.system));
    account.declarations = Some(declarations::text(&outcome.proposed));

    let Outcome { root, unproved, coverage, ordering, .. } = outcome;
    let mut ordering = ordering.unwrap_or_default();
    for finding in &mut ordering.findings {
        finding.particulars.origin = finding.particulars.origin.take().and_then(|class| origin(&classes, &class));
    }
    let Some(root) = root else {
        let findings = unproved.into_iter().filter(|method| !method.excused).flat_map(|method| method.diagnostics);
        let mut findings: Vec<Diagnostic> = findings.chain(ordering.findings).collect();
        findings.sort_by_key(|finding| finding.rank);
        return Err(Failure::Rejected(findings));
    };
    progress.begin("validating");
    let mut certificate = Certificate { inputs: classes.inputs.clone(), ..builder.pack(root, None) };
    let recorded = Recorded::of(&options, &classes, &config);
    certificate.statement.settings =
        Recorded { covers: Some(coverage.covers), not_covered: coverage.not_covered, ..recorded }.settings();
    let counts = class_counts(&classes);
    drop(classes);
    let mut sealed = seal(certificate, &rules)?;
    sealed.summary.classes = Some(counts);
    sealed.summary.quote(&baseline);
    if excuses_everything {
        let names = unproved.iter().map(|method| &method.name).chain(&ordering.lines);
        account.baseline = Some(baseline::text(&account.system, names.map(String::as_str))?);
    }
    Ok(sealed)
}
