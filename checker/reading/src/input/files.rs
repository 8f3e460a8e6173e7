//! Reading texts, certificates, rule files and baselines from files.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use effcert_certs::{Digest, InputRef};
use effcert_kernel::{Baseline, RuleSet, Validated, cli as kernel, validate_or_explain};

use crate::{
    error::{ErrorKind, ReadError},
    source::{MAX_TEXT_BYTES, Source, Span},
};

/// The folder that holds `path`.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

/// Where `check` writes the certificate of the input called `name`, given its `--output` and how many programs it has.
pub fn certificate_path(output: Option<&Path>, name: &str, programs: usize) -> PathBuf {
    let is_folder = |path: &Path| path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator);
    match output {
        Some(file) if programs == 1 && !is_folder(file) => file.into(),
        folder => folder.unwrap_or(Path::new("")).join(format!("{name}.cert")),
    }
}

pub fn read_text(path: &Path) -> Result<(Source, InputRef), ReadError> {
    let bytes = kernel::read_file(path, MAX_TEXT_BYTES).map_err(ReadError::io)?;
    let input = InputRef { name: file_name(path), sha256: Digest::of(&bytes) };
    Ok((Source::decode(path.to_string_lossy(), &bytes), input))
}

pub fn read_rules(path: Option<&Path>) -> Result<Option<Arc<RuleSet>>, ReadError> {
    let read = |path: &Path| {
        let failed = |message: String| ReadError::new(ErrorKind::Rules, message);
        kernel::read_rules(path).map_err(|message| quoted_mistake(path, &message).unwrap_or_else(|| failed(message)))
    };
    path.map(read).transpose()
}

/// The mistake that the kernel's `message` tells of, with the line of the user's file in which it is.
fn quoted_mistake(path: &Path, message: &str) -> Option<ReadError> {
    let (source, _) = read_text(path).ok()?;
    let mistake = RuleSet::read(&source.name, &source.text).err()?;
    if mistake.to_string() != message || mistake.file != source.name {
        return None;
    }
    let before: usize = source.text.split_inclusive('\n').take(mistake.line as usize - 1).map(str::len).sum();
    let line = source.text[before..].lines().next().unwrap_or_default();
    let start = line.char_indices().nth(mistake.column as usize - 1).map_or(line.len(), |(offset, _)| offset);
    let after = line[start..].trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
    let span = Span { start: (before + start) as u32, end: (before + line.len() - after.len()) as u32 };
    Some(ReadError::new(ErrorKind::Rules, mistake.reason).at(span, "").located(&source))
}

/// Without a file, nothing is excused.
pub fn read_baseline(path: Option<&Path>) -> Result<Baseline, ReadError> {
    let Some(path) = path else { return Ok(Baseline::default()) };
    kernel::read_baseline(path).map_err(|message| match path.exists() {
        true => ReadError::io(message),
        false => ReadError::io(message).help(format!("`effcert check --write-baseline {}` writes one", path.display())),
    })
}

/// Reads a certificate and runs the kernel on it.
pub fn read_certificate(path: &Path, rules: Option<&Arc<RuleSet>>) -> Result<Validated, ReadError> {
    let bytes = kernel::read_certificate(path).map_err(ReadError::io)?;
    validate_or_explain(bytes, rules).map_err(|explained| ReadError::refused(path, explained))
}

/// The named certificates, with each folder replaced by the `.cert` files below it, in order.
pub fn certificates_in(paths: &[PathBuf]) -> Vec<Result<PathBuf, ReadError>> {
    let mut found = Vec::new();
    for path in paths {
        if !path.is_dir() {
            found.push(Ok(path.clone()));
            continue;
        }
        let before = found.len();
        for entry in walkdir::WalkDir::new(path).follow_links(true).sort_by_file_name() {
            match entry {
                Ok(entry) if entry.file_type().is_dir() || entry.path().extension() != Some("cert".as_ref()) => {}
                Ok(entry) => found.push(Ok(entry.into_path())),
                Err(error) => found.push(Err(ReadError::io(error.to_string()))),
            }
        }
        if found.len() == before {
            found.push(Err(ReadError::new(
                ErrorKind::Usage,
                format!("{}: this folder holds no .cert file", path.display()),
            )));
        }
    }
    found
}
