//! Lists the class files below a path, without unpacking them.

use std::{
    collections::BTreeMap,
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use effcert_certs::{Digest, InputRef};
use walkdir::WalkDir;

use super::{
    ArchiveError, Class,
    packed::{self, Packed},
    release, shown,
};

/// The largest class file.
pub const MAX_CLASS_BYTES: u64 = 64 << 20;
/// The most bytes of classes and inner archives that one program unpacks, and the largest archive.
pub const MAX_UNPACKED_BYTES: u64 = 1 << 30;
/// The most class files in the inputs and on the class path together.
pub const MAX_CLASSES: usize = 1_000_000;
/// How many archives deep a class may lie. A jar in a war in an ear is three.
pub const MAX_NESTING: usize = 4;

const MANIFEST: &str = "META-INF/MANIFEST.MF";
const ARCHIVES: [&str; 5] = ["jar", "war", "ear", "aar", "jmod"];
const SOURCES: [&str; 4] = ["java", "kt", "scala", "groovy"];
/// The folders that wars and Spring Boot's jars keep their classes in.
const CLASS_ROOTS: [&str; 2] = ["WEB-INF/classes/", "BOOT-INF/classes/"];

fn has_extension(path: impl AsRef<Path>, extensions: &[&str]) -> bool {
    path.as_ref().extension().is_some_and(|found| extensions.iter().any(|wanted| found.eq_ignore_ascii_case(wanted)))
}

fn is_code(path: impl AsRef<Path>) -> bool {
    let path = path.as_ref();
    // macOS leaves a file of attributes called `._A.class` beside `A.class`.
    let is_attributes = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._"));
    !is_attributes && (has_extension(path, &["class"]) || has_extension(path, &ARCHIVES))
}

/// Whether `path` is named as a source file of a language for the JVM is.
pub fn is_source(path: &Path) -> bool {
    has_extension(path, &SOURCES)
}

/// Whether `path` is meant for the Java systems. Source files are, so that the user is told how to compile them.
pub fn is_class_input(path: &Path) -> bool {
    path.is_dir() || is_code(path) || is_source(path)
}

/// The name that a certificate has for the file or folder `path`.
pub fn recorded_name(path: &Path) -> String {
    let resolved = path.canonicalize().unwrap_or_default();
    path.file_name().or(resolved.file_name()).map_or("classes".into(), |name| name.to_string_lossy().into_owned())
}

/// A class file or an archive that has been found.
#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub origin: String,
    /// The number of the folder or archive that holds it, and its path there without any `META-INF/versions/N/`.
    /// A file that was named by itself has none.
    place: Option<(usize, String)>,
    contents: Contents,
}

#[derive(Clone, Debug)]
enum Contents {
    File(PathBuf, u64),
    Packed(Packed),
}

impl Entry {
    fn size(&self) -> u64 {
        match &self.contents {
            Contents::File(_, size) | Contents::Packed(Packed { size, .. }) => *size,
        }
    }

    pub fn read(&self) -> Result<Vec<u8>, ArchiveError> {
        let (limit, what) = match has_extension(&self.origin, &ARCHIVES) {
            true => (MAX_UNPACKED_BYTES, "an archive"),
            false => (MAX_CLASS_BYTES, "a class file or a manifest"),
        };
        if self.size() > limit {
            return Err(past_limit(&self.origin, format!("{} MiB for {what}", limit >> 20)));
        }
        match &self.contents {
            Contents::Packed(packed) => packed.unpack(&self.origin),
            Contents::File(path, size) => {
                let mut bytes = Vec::with_capacity(*size as usize);
                let read = File::open(path).and_then(|file| file.take(limit).read_to_end(&mut bytes));
                read.map(|_| bytes).map_err(|error| ArchiveError::unreadable(&self.origin, error))
            }
        }
    }

    /// The container and the folder in it below which this file lies where a class called `name` belongs.
    pub fn root(&self, name: &str) -> Option<(usize, &str)> {
        let (container, path) = self.place.as_ref()?;
        let root = path.strip_suffix(".class")?.strip_suffix(name)?;
        (root.is_empty() || root.ends_with('/')).then_some((*container, root))
    }

    /// The name under which a class loader finds this file.
    pub fn class_name(&self) -> Result<String, ArchiveError> {
        let Some((_, path)) = &self.place else { return Class::load(self).map(|class| class.name) };
        let path = CLASS_ROOTS.iter().find_map(|root| path.strip_prefix(root)).unwrap_or(path);
        Ok(path.rsplit_once('.').map_or(path, |(name, _)| name).into())
    }
}

fn past_limit(origin: &str, limit: String) -> ArchiveError {
    ArchiveError::Limit { origin: origin.into(), limit }
}

/// The class files found so far, in an order that depends only on the order of the inputs and on names.
#[derive(Default)]
pub(super) struct Listing {
    pub entries: Vec<Entry>,
    pub notes: Vec<String>,
    release: Option<u32>,
    /// The latest release for which an archive has a class of its own.
    newest: Option<u32>,
    containers: usize,
    classes: usize,
    unpacked: u64,
    /// Classes on the class path are not unpacked, so their sizes are not counted.
    on_classpath: bool,
}

impl Listing {
    pub fn new(release: Option<u32>) -> Self {
        Self { release, ..Self::default() }
    }

    pub fn release_used(&self) -> Option<u32> {
        self.newest.map(|newest| self.release.unwrap_or(newest))
    }

    /// Lists an input. The digest of a folder is that of the path, a zero byte and the digest of each file read.
    pub fn add_input(&mut self, path: &Path) -> Result<InputRef, ArchiveError> {
        let sha256 = if path.is_dir() {
            let files = folder(path)?;
            if files.is_empty() && WalkDir::new(path).into_iter().flatten().any(|f| is_source(f.path())) {
                return Err(ArchiveError::Source(shown(path)));
            }
            let mut pieces = Vec::new();
            for (name, entry) in &files {
                pieces.extend([name.as_bytes(), &[0], &Digest::of(&entry.read()?).0].concat());
            }
            self.add_all(files, true, 0)?;
            Digest::of(&pieces)
        } else {
            let entry = file(path)?;
            let bytes = entry.read()?;
            let digest = Digest::of(&bytes);
            match has_extension(path, &ARCHIVES) {
                true => self.add_archive(bytes, &entry.origin, 1)?,
                false => self.add(entry, 0)?,
            }
            digest
        };
        Ok(InputRef { name: recorded_name(path), sha256 })
    }

    pub fn add_to_classpath(&mut self, path: &Path) -> Result<(), ArchiveError> {
        self.on_classpath = true;
        if path.is_dir() { self.add_all(folder(path)?, true, 0) } else { self.add(file(path)?, 0) }
    }

    /// Lists a file that lies `depth` archives deep.
    fn add(&mut self, entry: Entry, depth: usize) -> Result<(), ArchiveError> {
        let is_archive = has_extension(&entry.origin, &ARCHIVES);
        if if is_archive { depth > 0 } else { !self.on_classpath } {
            self.unpacked = self.unpacked.saturating_add(entry.size());
        }
        if self.unpacked > MAX_UNPACKED_BYTES {
            return Err(past_limit(&entry.origin, format!("{} MiB unpacked in all", MAX_UNPACKED_BYTES >> 20)));
        }
        if is_archive {
            return self.add_archive(entry.read()?, &entry.origin, depth + 1);
        }
        self.classes += 1;
        if self.classes > MAX_CLASSES {
            return Err(past_limit(&entry.origin, format!("{MAX_CLASSES} class files")));
        }
        self.entries.push(entry);
        Ok(())
    }

    fn add_archive(&mut self, bytes: Vec<u8>, origin: &str, depth: usize) -> Result<(), ArchiveError> {
        if depth > MAX_NESTING {
            return Err(past_limit(origin, format!("{MAX_NESTING} archives inside one another")));
        }
        // The rest of a jmod is not on the module's path: `lib/jrt-fs.jar` in `java.base` is a tool for Java 8.
        let root = if has_extension(origin, &["jmod"]) { "classes/" } else { "" };
        let is_manifest = |path: &str| path.eq_ignore_ascii_case(MANIFEST);
        let wanted = |path: &str| is_manifest(path) || path.starts_with(root) && is_code(path);
        let mut files = Vec::new();
        let mut answers = Vec::new();
        for (path, packed) in packed::files(bytes, origin, wanted)? {
            let entry = Entry { origin: format!("{origin}!/{path}"), place: None, contents: Contents::Packed(packed) };
            match path.strip_prefix(root).filter(|_| !is_manifest(&path)) {
                None => answers.push(release::is_multi_release(&entry.read()?)),
                // A name that ends as a folder's does not keep the JVM from loading what the entry holds.
                Some(path) if path.ends_with('/') && entry.size() == 0 => {}
                Some(path) => files.push((path.to_owned(), entry)),
            }
        }
        let multi_release = answers.contains(&Some(true));
        let has_versions = files.iter().any(|(path, _)| release::versioned(path).is_some());
        if has_versions && answers.iter().any(|&answer| answer != Some(multi_release)) {
            return Err(ArchiveError::UnclearRelease(origin.into()));
        }
        if has_versions && !multi_release {
            self.notes.push(format!(
                "{origin} does not say `Multi-Release: true`, so META-INF/versions is left out, as the JVM leaves it"
            ));
        }
        self.add_all(files, multi_release, depth)
    }

    /// Lists the files of one folder or archive: of each, the version for the latest release that is not too late.
    fn add_all(&mut self, files: Vec<(String, Entry)>, multi_release: bool, depth: usize) -> Result<(), ArchiveError> {
        let mut chosen = BTreeMap::<String, (u32, Entry)>::new();
        let mut versions = Vec::new();
        for (path, entry) in files {
            match release::versioned(&path) {
                None => drop(chosen.insert(path, (0, entry))),
                Some(_) => versions.extend(multi_release.then_some((path, entry))),
            }
        }
        for (own_path, entry) in versions {
            let Some(file) = release::versioned(&own_path) else { continue };
            self.newest = self.newest.max(Some(file.since()));
            if self.release.is_some_and(|release| release < file.since()) {
                continue;
            }
            let path = format!("{}{}", file.root, file.path);
            let path = match chosen.get(&path) {
                Some((other, _)) if *other >= file.version => continue,
                // What looks like a root of classes is a package, so both files are kept.
                Some((_, hidden)) if !file.root.is_empty() && Class::load(hidden)?.name + ".class" != file.path => {
                    own_path.clone()
                }
                _ => path,
            };
            chosen.insert(path, (file.version, entry));
        }
        self.containers += 1;
        let container = self.containers;
        chosen
            .into_iter()
            .try_for_each(|(path, (_, entry))| self.add(Entry { place: Some((container, path)), ..entry }, depth))
    }
}

fn file(path: &Path) -> Result<Entry, ArchiveError> {
    let origin = shown(path);
    let metadata = path.metadata().map_err(|error| ArchiveError::unreadable(&origin, error))?;
    if is_source(path) {
        return Err(ArchiveError::Source(origin));
    }
    if !metadata.is_file() {
        return Err(ArchiveError::unreadable(&origin, "it is not a regular file"));
    }
    Ok(Entry { origin, place: None, contents: Contents::File(path.into(), metadata.len()) })
}

/// The class files and archives below `root`, in order of their paths from there.
fn folder(root: &Path) -> Result<Vec<(String, Entry)>, ArchiveError> {
    let mut files = Vec::new();
    for found in WalkDir::new(root).follow_links(true) {
        let found = found.map_err(|error| ArchiveError::unreadable(&shown(root), error))?;
        if !found.file_type().is_dir() && is_code(found.path()) {
            let below = found.path().strip_prefix(root).unwrap_or(found.path());
            let parts: Vec<_> = below.iter().map(|part| part.to_string_lossy()).collect();
            files.push((parts.join("/"), file(found.path())?));
        }
    }
    files.sort_by(|(a, _), (b, _)| a.cmp(b));
    Ok(files)
}
