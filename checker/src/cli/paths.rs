//! Questions about paths that several commands ask.

use std::{
    fs,
    path::{Component, Path},
};

use crate::{diagnostic::Failure, jvm::archive};

/// The folder that holds `path`.
pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether `path`, joined to a folder, names something in or below it.
pub(super) fn stays_below(path: &Path) -> bool {
    path.components().all(|part| matches!(part, Component::Normal(_)))
}

/// Whether a name from a class file or a certificate may be quoted. Neither must get any other file into a log or a page.
pub(super) fn is_quotable(name: &Path) -> bool {
    stays_below(name) && archive::is_source(name)
}

/// Without the current folder, if it is below that. Code scanning matches paths from the root of the repository, which
/// is where builds run.
pub(super) fn from_here(path: &Path) -> &Path {
    let here = std::env::current_dir().unwrap_or_default();
    path.strip_prefix(here).or_else(|_| path.strip_prefix(".")).unwrap_or(path)
}

/// Refuses an output that is one of the inputs, under whatever name.
pub(super) fn spare_inputs(output: &Path, inputs: &[impl AsRef<Path>]) -> Result<(), Failure> {
    let Ok(real) = fs::canonicalize(output) else { return Ok(()) };
    if inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == real)) {
        return Err(Failure::error("usage", format!("{} is an input; choose another -o", output.display())));
    }
    Ok(())
}
