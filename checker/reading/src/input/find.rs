//! Finds the input that a certificate names.

use std::path::{Path, PathBuf};

use crate::error::ReadError;

/// Finds the file that a certificate calls `name`, among or in `inputs` if there are any.
pub fn find_input(certificate: &Path, name: &str, inputs: &[PathBuf]) -> Result<PathBuf, ReadError> {
    plain_name(certificate, name)?;
    let candidates: Vec<PathBuf> = match inputs {
        [] => vec![certificate.with_file_name(name), name.into()],
        [only] if !only.is_dir() => return Ok(only.clone()),
        _ => inputs.iter().map(|input| if input.is_dir() { input.join(name) } else { input.clone() }).collect(),
    };
    candidates
        .into_iter()
        .find(|path| path.file_name() == Some(name.as_ref()) && path.is_file())
        .ok_or_else(|| not_found(certificate, name, inputs))
}

/// A certificate is not believed, so the name of an input cannot send the reader to another folder.
pub(crate) fn plain_name(certificate: &Path, name: &str) -> Result<(), ReadError> {
    if Path::new(name).file_name() == Some(name.as_ref()) {
        return Ok(());
    }
    Err(ReadError::invalid(certificate, format!("the recorded input {name:?} is not a plain file name")))
}

pub(crate) fn not_found(certificate: &Path, name: &str, inputs: &[PathBuf]) -> ReadError {
    let place = if inputs.is_empty() { "beside it or in the current folder" } else { "where --input says" };
    ReadError::io(format!("{}: its input {name} is not {place}", certificate.display()))
        .help("name each input or its folder with --input, or pass --no-input")
}
