//! The programs in a folder that no certificate is about. A producer could have left out just those that fail.

use std::{
    collections::{BTreeSet, HashSet},
    path::{Path, PathBuf},
};

use walkdir::{DirEntry, WalkDir};

use super::READERS;
use crate::{
    input::files::folder_of,
    java::archive,
    summary::{
        Detail,
        words::{counted, grouped},
    },
};

/// How many programs a brief report names.
const MAX_NAMED: usize = 10;

/// Lines that name the programs below `folder` that are not among `covered`, whose paths are canonical.
pub(super) fn report(folder: &Path, covered: &HashSet<PathBuf>, detail: Detail) -> Option<String> {
    let programs = programs(folder, covered);
    let most = if detail == Detail::Brief { MAX_NAMED } else { usize::MAX };
    let count = counted(programs.len(), ["program", "programs"]);
    let mut lines = vec![format!("note: no valid certificate covers {count} in {}:", printable(folder))];
    lines.extend(programs.iter().take(most).map(|path| format!("  {}", printable(path))));
    let more = programs.len().saturating_sub(most);
    lines.extend((more > 0).then(|| format!("  … and {} more, which --verbose lists", grouped(more))));
    (!programs.is_empty()).then(|| lines.join("\n"))
}

fn printable(path: &Path) -> String {
    effcert_kernel::Printable(&path.to_string_lossy()).to_string()
}

/// A folder stands for the class files in it. Hidden folders, and what cannot be listed, are passed over.
fn programs(folder: &Path, covered: &HashSet<PathBuf>) -> BTreeSet<PathBuf> {
    let is_open = |entry: &DirEntry| {
        let is_hidden = entry.file_type().is_dir() && entry.file_name().as_encoded_bytes().starts_with(b".");
        (entry.depth() == 0 || !is_hidden) && entry.path().canonicalize().is_ok_and(|real| !covered.contains(&real))
    };
    let is_program = |path: &PathBuf| {
        path.is_file() && !archive::is_source(path) && READERS.iter().any(|reader| reader.claims(path))
    };
    let files = WalkDir::new(folder).into_iter().filter_entry(is_open).flatten().map(DirEntry::into_path);
    let is_class = |path: &Path| path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("class"));
    files.filter(is_program).map(|path| if is_class(&path) { folder_of(&path).join("*.class") } else { path }).collect()
}
