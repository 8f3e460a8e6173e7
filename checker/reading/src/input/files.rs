//! Reading texts, certificates, rule files and baselines from files.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use effcert_certs::{Digest, InputRef};
use effcert_kernel::{Baseline, RuleSet, Validated, cli as kernel, validate};

use crate::{
    error::{ErrorKind, ReadError},
    source::{MAX_TEXT_BYTES, Source},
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
    path.map(kernel::read_rules).transpose().map_err(|message| ReadError::new(ErrorKind::Rules, message))
}

/// Without a file, nothing is excused.
pub fn read_baseline(path: Option<&Path>) -> Result<Baseline, ReadError> {
    path.map_or(Ok(Baseline::default()), kernel::read_baseline).map_err(ReadError::io)
}

/// Reads a certificate and runs the kernel on it.
pub fn read_certificate(path: &Path, rules: Option<&Arc<RuleSet>>) -> Result<Validated, ReadError> {
    let bytes = kernel::read_certificate(path).map_err(ReadError::io)?;
    validate(bytes, rules).map_err(|refusal| ReadError::invalid(path, refusal))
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
