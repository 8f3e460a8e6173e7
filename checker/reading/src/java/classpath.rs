//! The class path that a certificate is verified against. Its producer must not choose it unseen.

use std::path::{Path, PathBuf};

use super::{
    archive::{self, Classes, Options},
    settings::Recorded,
};
use crate::{
    error::ReadError,
    input::{Libraries, Request, files, find::plain_name},
};

/// Finds each recorded name: where `--input` says, in the current folder, or else beside the certificate.
pub(super) fn find(
    request: &Request,
    recorded: &Recorded,
    inputs: &[PathBuf],
    options: &Options,
) -> Result<Vec<PathBuf>, ReadError> {
    let certificate = request.certificate;
    let mut found = Vec::new();
    for name in &recorded.classpath {
        plain_name(certificate, name)?;
        let mut candidates = verifiers_candidates(request, name);
        candidates.extend([certificate.with_file_name(name), files::folder_of(certificate).into()]);
        candidates.retain(|path| archive::recorded_name(path) == *name && path.exists());
        // The modules of one build all call their output `classes`, so an input may have the name too.
        if candidates.iter().any(|path| !is_among(path, inputs)) {
            candidates.retain(|path| !is_among(path, inputs));
        }
        let wanted = recorded.classpath.iter().filter(|other| *other == name).count();
        demand_agreement(certificate, &candidates, wanted, options)?;
        let fresh = candidates.into_iter().find(|path| !is_among(path, &found));
        found.push(fresh.ok_or_else(|| not_found(certificate, name))?);
    }
    Ok(found)
}

pub(super) fn not_found(certificate: &Path, name: &str) -> ReadError {
    let message = format!("{}: {name}, on its class path, is not beside it", certificate.display());
    ReadError::io(message).help("name the class path with --classpath, or pass --no-input")
}

/// The places that the person who verifies has chosen.
fn verifiers_candidates(request: &Request, name: &str) -> Vec<PathBuf> {
    let in_folders = request.inputs.iter().map(|folder| folder.join(name));
    request.inputs.iter().cloned().chain(in_folders).chain([name.into(), ".".into()]).collect()
}

fn is_among(path: &Path, others: &[PathBuf]) -> bool {
    path.canonicalize().is_ok_and(|real| others.iter().any(|other| other.canonicalize().is_ok_and(|it| it == real)))
}

/// Refuses candidates of one name that are more different libraries than the class path has of that name.
fn demand_agreement(
    certificate: &Path,
    candidates: &[PathBuf],
    wanted: usize,
    options: &Options,
) -> Result<(), ReadError> {
    if candidates.iter().all(|path| is_among(path, &candidates[..1])) {
        return Ok(());
    }
    let mut digests = Vec::new();
    let mut differing = Vec::new();
    for path in candidates {
        let digest = archive::library_digest(path, options)?;
        if !digests.contains(&digest) {
            digests.push(digest);
            differing.push(path.display().to_string());
        }
    }
    if differing.len() <= wanted {
        return Ok(());
    }
    let reason = format!("its class path could mean {}, and their classes differ", differing.join(" or "));
    Err(ReadError::invalid(certificate, reason).help("name the libraries that you trust with --classpath"))
}

/// What the verdict says of the class path that was read.
pub(super) fn describe(request: &Request, recorded: &Recorded, options: &Options, classes: &Classes) -> Libraries {
    let is_named = !request.options.archive().classpath.is_empty();
    let is_verifiers = |path: &Path| is_among(path, &verifiers_candidates(request, &archive::recorded_name(path)));
    Libraries {
        used: options.classpath.clone(),
        from_producer: options.classpath.iter().filter(|path| !is_named && !is_verifiers(path)).cloned().collect(),
        differ: !classes
            .classpath_digests
            .iter()
            .map(ToString::to_string)
            .eq(recorded.classpath_digests.iter().cloned()),
    }
}
