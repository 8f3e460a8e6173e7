//! Finds the source files that findings point into. They are only quoted: nothing that is proved depends on them.

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
};

use effcert_deriving::findings::{Failure, paths};
use effcert_kernel::cli as kernel;
use effcert_reading::{
    error::ErrorKind,
    source::{Location, Source},
};

/// Where builds keep sources, below the folder of a project.
const LAYOUTS: [&str; 7] =
    ["src/main/java", "src/main/kotlin", "src/main/scala", "src/test/java", "src/test/kotlin", "src", ""];
/// How far above an input its project may be. Gradle writes to `build/classes/java/main`.
const MAX_LEVELS: usize = 4;
const MAX_SOURCE_BYTES: usize = 1 << 24;
const MAX_EXCERPT_BYTES: usize = 4096;

/// The roots of sources, in the order in which they are tried.
pub(crate) struct Sources(Vec<PathBuf>);

impl Sources {
    pub fn new(named: &[PathBuf], inputs: &[PathBuf]) -> Result<Self, Failure> {
        if let Some(missing) = named.iter().find(|root| !root.is_dir()) {
            return Err(Failure::error(
                ErrorKind::Io,
                format!("{}: there is no such folder (--source)", missing.display()),
            ));
        }
        let above_inputs = inputs.iter().flat_map(|input| input.ancestors().take(MAX_LEVELS + 1));
        let projects = named.iter().map(PathBuf::as_path).chain(above_inputs).chain([Path::new("")]);
        Ok(Self(projects.flat_map(|project| LAYOUTS.map(|layout| project.join(layout))).collect()))
    }

    /// Points each location of a failure at the file that was found for it, and quotes the line.
    pub fn quoted(&self, mut failure: Failure) -> Failure {
        let mut found = HashMap::new();
        let locations = failure.diagnostics_mut().iter_mut().flat_map(|diagnostic| &mut diagnostic.locations);
        for location in locations.filter(|location| location.excerpt.is_none()) {
            if let Some(source) = found.entry(location.file.clone()).or_insert_with(|| self.find(&location.file)) {
                quote(source, location);
            }
        }
        failure
    }

    fn find(&self, file: &str) -> Option<Source> {
        if !paths::is_quotable(Path::new(file)) {
            return None;
        }
        let path = self.0.iter().map(|root| root.join(file)).find(|path| path.is_file())?;
        let bytes = kernel::read_file(&path, MAX_SOURCE_BYTES).ok()?;
        Some(Source::decode(paths::from_here(&path).to_string_lossy(), &bytes))
    }
}

fn quote(source: &Source, location: &mut Location) {
    location.file.clone_from(&source.name);
    let line = location.line.and_then(|line| source.text.lines().nth((line as usize).checked_sub(1)?));
    location.excerpt = line.map(str::trim_end).filter(|line| line.len() <= MAX_EXCERPT_BYTES).map(|line| {
        let indent = line.len() - line.trim_start().len();
        (line.to_owned(), indent..line.len())
    });
}
