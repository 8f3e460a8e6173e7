//! Matches a certificate with class files, read under the settings that it records.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
};

use effcert_kernel::Validated;

use super::{
    archive::{self, ArchiveError, Classes, Options},
    built, classpath, coverage,
    settings::Recorded,
};
use crate::{
    error::ReadError,
    input::{
        Libraries, Match, Request, files,
        find::{not_found, plain_name},
    },
};

pub(super) fn compare(request: &Request, validated: Validated) -> Result<Match, ReadError> {
    let &Request { certificate: path, inputs: given, strict, .. } = request;
    let certificate = validated.certificate();
    let is_version_1 = super::statement::is_version_1(&certificate.system);
    let recorded = Recorded::parse(&certificate.statement.settings, is_version_1);
    let recorded = recorded.map_err(|reason| ReadError::invalid(path, reason))?;
    let mut options = Options { as_version_1: is_version_1, ..options(request, &recorded)? };
    let names: Vec<&str> = certificate.inputs.iter().map(|input| input.name.as_str()).collect();
    if names.is_empty() {
        return Err(ReadError::invalid(path, "it names no input"));
    }
    let inputs = by_name(path, &names, given)?.or_else(|missing| {
        let found = if given.is_empty() { built::find(path, &names)? } else { by_position(&names, given) };
        found.ok_or_else(|| not_found(path, missing, given))
    })?;
    // The compiled inputs of `check` are one program, so a certificate may neither add one nor leave one to another.
    let is_compiled = if is_version_1 { archive::is_class_input_of_version_1 } else { archive::is_class_input };
    let compiled = given.iter().filter(|it| is_compiled(it) || inputs.contains(it));
    if strict && compiled.clone().collect::<BTreeSet<_>>() != inputs.iter().collect() {
        return Err(ReadError::invalid(path, "its inputs are not just those that --input names (--strict)"));
    }
    if strict && recorded.first_duplicate_wins && !compiled.eq(&inputs) {
        let reason = "it has its inputs in another order than --input, and the first duplicate wins (--strict)";
        return Err(ReadError::invalid(path, reason));
    }
    if options.classpath.is_empty() {
        options.classpath = match is_version_1 {
            true => classpath_of_version_1(request, &recorded)?,
            false => classpath::find(request, &recorded, &inputs, &options)?,
        };
    }
    let input = inputs.iter().map(|input| input.display().to_string()).collect::<Vec<_>>().join(", ");
    let mismatch = Match {
        input,
        read: inputs,
        same_program: false,
        same_bytes: false,
        libraries: Libraries::default(),
        caveat: None,
        classes: None,
    };
    let classes = match Classes::load(&mismatch.read, &options, &|_| ()) {
        // The certified program had such a class.
        Err(ArchiveError::NothingIncluded(_)) => return Ok(mismatch),
        other => other?,
    };
    // Choosing a release where the statement shows no choice would hide the classes of the other releases.
    if classes.release != recorded.release && (strict || recorded.release.is_none()) {
        return Ok(mismatch);
    }
    let same_bytes = classes.inputs.iter().zip(&certificate.inputs).all(|(read, named)| read.sha256 == named.sha256);
    let same_program = super::statement::is_about(path, validated, &classes, &recorded)?;
    let libraries = classpath::describe(request, &recorded, &options, &classes);
    let caveat = recorded.covers.as_deref().is_some_and(coverage::says_nothing).then_some(coverage::PROVES_NOTHING);
    Ok(Match {
        same_program,
        same_bytes,
        libraries,
        caveat,
        classes: Some(coverage::class_counts(&classes)),
        ..mismatch
    })
}

/// The options to read with. Those that the user names must be the recorded ones, and with `strict` to name none is to
/// ask for the default. The class path is the user's to name.
fn options(request: &Request, recorded: &Recorded) -> Result<Options, ReadError> {
    let &Request { certificate: path, options: asked, strict, .. } = request;
    let Options { include, classpath, release, first_duplicate_wins, closed_world, .. } = asked.archive();
    let config = if strict { Some(asked.config()?) } else { asked.named_config()? };
    let differences = [
        ("--include", (strict || !include.is_empty()) && include != recorded.include),
        ("--release", release.zip(recorded.release).is_some_and(|(asked, recorded)| asked != recorded)),
        ("--config", config.is_some_and(|config| config.canonical() != recorded.config.canonical())),
        ("--deny-open-calls", asked.deny_open_calls && !recorded.config.order.deny_open_calls),
        ("--classpath", strict && classpath.is_empty() && !recorded.classpath.is_empty()),
    ];
    if let Some((flag, _)) = differences.iter().find(|(_, differs)| *differs) {
        return Err(ReadError::invalid(path, format!("it was not made with this {flag}")));
    }
    let switches = [
        ("--duplicates first", first_duplicate_wins, recorded.first_duplicate_wins),
        ("--closed-world", closed_world, recorded.closed_world),
    ];
    for (flag, is_asked, is_recorded) in switches {
        if is_asked && !is_recorded {
            return Err(ReadError::invalid(path, format!("it was not made with {flag}")));
        }
        if strict && is_recorded && !is_asked {
            return Err(ReadError::invalid(
                path,
                format!("it was made with {flag}, which is not given here (--strict)"),
            ));
        }
    }
    Ok(Options {
        include: recorded.include.clone(),
        classpath,
        release: if strict { release } else { recorded.release },
        first_duplicate_wins: recorded.first_duplicate_wins,
        closed_world: recorded.closed_world,
        as_version_1: false,
    })
}

/// Version 1 takes the first file of each name, as for the inputs.
fn classpath_of_version_1(request: &Request, recorded: &Recorded) -> Result<Vec<PathBuf>, ReadError> {
    let path = request.certificate;
    let names: Vec<&str> = recorded.classpath.iter().map(String::as_str).collect();
    let found = by_name(path, &names, request.inputs)?.or(by_name(path, &names, &[])?);
    found.map_err(|missing| classpath::not_found(path, missing))
}

/// A different file or folder for each name, or else the first name that has none. The modules of one build all call
/// their output `classes`, so names can repeat.
fn by_name<'a>(path: &Path, names: &[&'a str], given: &[PathBuf]) -> Result<Result<Vec<PathBuf>, &'a str>, ReadError> {
    let mut found = Vec::new();
    let mut resolved = Vec::new();
    for &name in names {
        plain_name(path, name)?;
        let candidates: Vec<PathBuf> = match given {
            [] => vec![path.with_file_name(name), name.into(), files::folder_of(path).into(), ".".into()],
            _ => given.iter().cloned().chain(given.iter().map(|folder| folder.join(name))).collect(),
        };
        let mut named = candidates.into_iter().filter(|candidate| archive::recorded_name(candidate) == name);
        let fresh = named.find_map(|candidate| {
            candidate.canonicalize().ok().filter(|real| !resolved.contains(real)).map(|real| (candidate, real))
        });
        let Some((candidate, real)) = fresh else { return Ok(Err(name)) };
        found.push(candidate);
        resolved.push(real);
    }
    Ok(Ok(found))
}

/// Inputs that were renamed, or packed or unpacked since, can be named in the order in which they were checked.
fn by_position(names: &[&str], given: &[PathBuf]) -> Option<Vec<PathBuf>> {
    (names.len() == given.len()).then(|| given.to_vec())
}
