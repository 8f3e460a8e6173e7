//! Reading inputs and certificates, and writing files whole or not at all.

use std::{
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
    sync::Arc,
};

use effcert_certs::{Digest, InputRef};
use effcert_kernel::{Baseline, RuleSet, Validated, cli as kernel, shipped, validate};

use super::{Console, Status, paths};
use crate::{
    diagnostic::{Diagnostic, Failure},
    language::{LANGUAGES, Language},
    text::{MAX_TEXT_BYTES, Source},
};

/// The error for a message of the kernel's file readers, which names the file.
pub(super) fn unreadable(message: String) -> Failure {
    Failure::error("io", message)
}

pub(super) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

pub(super) fn read_text(path: &Path) -> Result<(Source, InputRef), Failure> {
    let bytes = kernel::read_file(path, MAX_TEXT_BYTES).map_err(unreadable)?;
    let input = InputRef { name: file_name(path), sha256: Digest::of(&bytes) };
    Ok((Source::decode(path.to_string_lossy(), &bytes), input))
}

/// Refuses a `--system` that is not shipped.
pub(super) fn known_system(system: &str) -> Result<String, String> {
    if shipped::names().any(|name| name == system) {
        return Ok(system.into());
    }
    Err(format!("the systems are {}", shipped::names().collect::<Vec<_>>().join(", ")))
}

/// The language of a text input: that of its ending, or for an unknown ending that of the named system.
pub(super) fn language_of(path: &Path, system: Option<&str>) -> Result<&'static Language, Failure> {
    let shown = path.display();
    match (Language::of_file(path), system) {
        (Some(language), Some(system)) if !language.systems.contains(&system) => {
            let (extension, systems) = (language.extension, language.systems.join(", "));
            Err(Failure::error("usage", format!("{shown}: {system} does not check .{extension} files; use {systems}")))
        }
        (Some(language), _) => Ok(language),
        (None, _) if let Err(error) = fs::metadata(path) => {
            Err(unreadable(format!("{shown}: cannot read it: {error}")))
        }
        (None, system) => system.and_then(Language::of_system).ok_or_else(|| {
            let endings: Vec<String> = LANGUAGES.iter().map(|language| format!(".{}", language.extension)).collect();
            let diagnostic = Diagnostic::new("usage", format!("{shown}: the name does not tell what language this is"));
            Failure::Error(diagnostic.help(format!("end it in {}, or pass --system", endings.join(", "))))
        }),
    }
}

pub(super) fn read_rules(path: Option<&Path>) -> Result<Option<Arc<RuleSet>>, Failure> {
    path.map(kernel::read_rules).transpose().map_err(|message| Failure::error("rules", message))
}

/// Without a file, nothing is excused.
pub(super) fn read_baseline(path: Option<&Path>) -> Result<Baseline, Failure> {
    path.map_or(Ok(Baseline::default()), kernel::read_baseline).map_err(unreadable)
}

/// Reads a certificate and runs the kernel on it.
pub(super) fn read_certificate(path: &Path, rules: Option<&Arc<RuleSet>>) -> Result<Validated, Failure> {
    let bytes = kernel::read_certificate(path).map_err(unreadable)?;
    validate(bytes, rules).map_err(|refusal| invalid(path, refusal))
}

/// The failure for a certificate that is damaged, or does not prove what it should.
pub(super) fn invalid(path: &Path, reason: impl std::fmt::Display) -> Failure {
    let message = format!("{}: {}", path.display(), reason.to_string().replace("\n ", ""));
    Failure::Rejected(vec![Diagnostic::new("invalid-certificate", message)])
}

/// The named certificates, with each folder replaced by the `.cert` files below it, in order.
pub(super) fn certificates_in(paths: &[PathBuf]) -> Vec<Result<PathBuf, Failure>> {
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
                Err(error) => found.push(Err(unreadable(error.to_string()))),
            }
        }
        if found.len() == before {
            found.push(Err(Failure::error("usage", format!("{}: this folder holds no .cert file", path.display()))));
        }
    }
    found
}

/// Lets `print` write to standard output, or to a file that is not the `input`.
pub(super) fn emit(
    console: &mut Console,
    output: Option<&Path>,
    input: &Path,
    print: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<Status, Failure> {
    match output {
        None => console.write(print),
        Some(path) => {
            paths::spare_inputs(path, &[input])?;
            let mut bytes = Vec::new();
            print(&mut bytes).map_err(|error| Failure::error("io", format!("{}: {error}", path.display())))?;
            write_whole(path, &bytes)?;
        }
    }
    Ok(Status::Success)
}

/// Writes to a temporary name beside `path` and renames it, so that a crash or a full disk leaves the old file whole.
pub(super) fn write_whole(path: &Path, bytes: &[u8]) -> Result<(), Failure> {
    let write = || -> io::Result<()> {
        // A device or a pipe cannot be replaced, and a link is followed, not replaced.
        if fs::metadata(path).is_ok_and(|old| !old.is_file() && !old.is_dir()) {
            return fs::write(path, bytes);
        }
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let folder = paths::folder_of(&path);
        fs::create_dir_all(folder)?;
        let create = |path: &Path| fs::File::create_new(path);
        let mut file = tempfile::Builder::new().prefix(".effcert-").suffix(".tmp").make_in(folder, create)?;
        file.as_file_mut().write_all(bytes)?;
        file.as_file().sync_all()?;
        file.persist(&path).map(|_| ()).map_err(|failed| failed.error)
    };
    write().map_err(|error| Failure::error("io", format!("{}: cannot write it: {error}", path.display())))
}
