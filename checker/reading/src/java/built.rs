//! Finds an input in the folders to which builds write, for a certificate that was made at the root of a project.

use std::{
    fs,
    path::{Path, PathBuf},
};

use walkdir::WalkDir;

use super::archive;
use crate::error::ReadError;

/// Those of Maven and sbt, Gradle, IntelliJ and Ant.
const BUILD_FOLDERS: [&str; 4] = ["target", "build", "out", "dist"];
/// How far below one of them an input may lie. Gradle writes to `build/classes/java/main`.
const MAX_DEPTH: usize = 3;

/// The input of each name, if the build folders have them all. Where they have more of one name than the certificate,
/// a stale copy could pass for the current one, so the user must choose.
pub(super) fn find(certificate: &Path, names: &[&str]) -> Result<Option<Vec<PathBuf>>, ReadError> {
    let mut candidates = candidates(names);
    let is_called = |path: &Path, name: &str| path.file_name() == Some(name.as_ref());
    for name in names {
        let alike = candidates.iter().filter(|path| is_called(path, name));
        let alike: Vec<String> = alike.map(|path| path.display().to_string()).collect();
        if alike.len() > names.iter().filter(|other| *other == name).count() {
            let message = format!("{}: its input {name} could be {}", certificate.display(), alike.join(" or "));
            return Err(ReadError::io(message).help("name each input with --input, or as `inputs` in effcert.toml"));
        }
    }
    let take = |name: &&str| Some(candidates.remove(candidates.iter().position(|path| is_called(path, name))?));
    Ok(names.iter().map(take).collect())
}

/// What has one of these names and holds classes, in the build folders of the current folder and of its modules.
fn candidates(names: &[&str]) -> Vec<PathBuf> {
    let entries = fs::read_dir(".").into_iter().flatten().flatten();
    let modules = entries.map(|entry| PathBuf::from(entry.file_name())).chain([PathBuf::new()]);
    let folders = modules.flat_map(|module| BUILD_FOLDERS.map(|folder| module.join(folder)));
    let below = folders.flat_map(|folder| WalkDir::new(folder).max_depth(MAX_DEPTH)).flatten();
    let named = below.filter(|entry| names.iter().any(|name| entry.file_name() == *name));
    let mut found: Vec<PathBuf> = named.map(|entry| entry.into_path()).filter(|path| holds_classes(path)).collect();
    found.sort();
    found.dedup();
    found
}

fn holds_classes(path: &Path) -> bool {
    let mut files = WalkDir::new(path).into_iter().flatten().map(|entry| entry.into_path());
    files.any(|file| file.is_file() && !archive::is_source(&file) && archive::is_class_input(&file))
}
