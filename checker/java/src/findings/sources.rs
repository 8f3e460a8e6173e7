//! Finds the source files that findings point into. They are only quoted: nothing that is proved depends on them.

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
    sync::OnceLock,
};

use effcert_deriving::findings::{Failure, paths};
use effcert_kernel::cli as kernel;
use effcert_reading::{
    error::ErrorKind,
    java::archive,
    source::{Location, Source},
};
use walkdir::WalkDir;

/// Where builds keep sources, below the folder of a project.
const LAYOUTS: [&str; 7] =
    ["src/main/java", "src/main/kotlin", "src/main/scala", "src/test/java", "src/test/kotlin", "src", ""];
/// How far above an input its project may be. Gradle writes to `build/classes/java/main`.
const MAX_LEVELS: usize = 4;
const MAX_SOURCE_BYTES: usize = 1 << 24;
const MAX_EXCERPT_BYTES: usize = 4096;

/// How many entries of one root are looked at, for files that do not lie where their package says.
const MAX_ENTRIES: usize = 100_000;

pub struct Sources {
    /// In the order in which they are tried.
    roots: Vec<PathBuf>,
    /// The folders that hold only sources, and so are worth searching.
    trees: Vec<PathBuf>,
    /// The source files in those, by name, each with the index of its tree.
    by_name: OnceLock<HashMap<PathBuf, Vec<(usize, PathBuf)>>>,
}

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
        let roots: Vec<PathBuf> = projects.flat_map(|project| LAYOUTS.map(|layout| project.join(layout))).collect();
        let mut trees = named.to_vec();
        for root in roots.iter().filter(|root| root.ends_with("src")) {
            if !trees.contains(root) {
                trees.push(root.clone());
            }
        }
        Ok(Self { roots, trees, by_name: OnceLock::new() })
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

    /// The source with this path below its root.
    pub fn find(&self, file: &str) -> Option<Source> {
        if !paths::is_quotable(Path::new(file)) {
            return None;
        }
        match self.roots.iter().map(|root| root.join(file)).find(|path| path.is_file()) {
            Some(path) => read(&path),
            None => self.find_by_package(Path::new(file)),
        }
    }

    /// Kotlin and Scala let a file lie in any folder. It is then known by its name and the package that it declares,
    /// unless several in one tree have both.
    fn find_by_package(&self, file: &Path) -> Option<Source> {
        let package = file.parent()?.to_str()?.replace('/', ".");
        let name = Path::new(file.file_name()?);
        let in_trees = self.by_name.get_or_init(|| self.index()).get(name).into_iter().flatten().cloned();
        let in_roots = (self.trees.len()..).zip(&self.roots).map(|(index, root)| (index, root.join(name)));
        let found = in_trees.chain(in_roots).filter_map(|(tree, path)| Some((tree, read(&path)?)));
        let mut found = found.filter(|(_, source)| package_of(&source.text) == package);
        let (tree, first) = found.next()?;
        found.next().is_none_or(|(other, _)| other != tree).then_some(first)
    }

    fn index(&self) -> HashMap<PathBuf, Vec<(usize, PathBuf)>> {
        let mut by_name = HashMap::<_, Vec<_>>::new();
        for (index, tree) in self.trees.iter().enumerate() {
            let entries = WalkDir::new(tree).sort_by_file_name().into_iter().take(MAX_ENTRIES).flatten();
            for entry in entries.filter(|entry| archive::is_source(entry.path())) {
                by_name.entry(entry.file_name().into()).or_default().push((index, entry.into_path()));
            }
        }
        by_name
    }
}

fn read(path: &Path) -> Option<Source> {
    let bytes = path.is_file().then(|| kernel::read_file(path, MAX_SOURCE_BYTES))?.ok()?;
    Some(Source::decode(paths::from_here(path).to_string_lossy(), &bytes))
}

/// The dotted name of the package that a source declares. Scala may give it in several clauses.
fn package_of(text: &str) -> String {
    let clauses = text.lines().filter_map(|line| line.trim_start().strip_prefix("package "));
    let names = clauses.filter_map(|clause| clause.trim_start().split([' ', '\t', ';', '/', '{']).next());
    names.filter(|&name| name != "object").collect::<Vec<_>>().join(".").replace('`', "")
}

fn quote(source: &Source, location: &mut Location) {
    location.file.clone_from(&source.name);
    let line = location.line.and_then(|line| source.text.lines().nth((line as usize).checked_sub(1)?));
    location.excerpt = line.map(str::trim_end).filter(|line| line.len() <= MAX_EXCERPT_BYTES).map(|line| {
        let indent = line.len() - line.trim_start().len();
        (line.to_owned(), indent..line.len())
    });
}
