//! The paths of the files that findings point into.

use std::path::{Component, Path};

use effcert_reading::java::archive;

/// Whether `path`, joined to a folder, names something in or below it.
pub fn stays_below(path: &Path) -> bool {
    path.components().all(|part| matches!(part, Component::Normal(_)))
}

/// Whether a name from a class file or a certificate may be quoted. Neither must get any other file into a log or a page.
pub fn is_quotable(name: &Path) -> bool {
    stays_below(name) && archive::is_source(name)
}

/// Without the current folder, if it is below that. Code scanning matches paths from the root of the repository, which
/// is where builds run.
pub fn from_here(path: &Path) -> &Path {
    let here = std::env::current_dir().unwrap_or_default();
    path.strip_prefix(here).or_else(|_| path.strip_prefix(".")).unwrap_or(path)
}
