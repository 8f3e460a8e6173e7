//! Lists the class files below a path, without unpacking them.

use std::{collections::BTreeMap, io, path::Path};

use effcert_certs::{Digest, InputRef};
use walkdir::WalkDir;

use super::{
    ArchiveError, Options,
    class::Candidate,
    contents::{Contents, Stretch},
    entry::Entry,
    image,
    kind::{self, Kind, has_extension, is_source},
    packed, release, shown,
};

/// The most bytes of classes and inner archives that one program unpacks.
const MAX_UNPACKED_BYTES: u64 = 4 << 30;
/// The most bytes of inner archives that are kept in memory, since they are compressed where they lie.
const MAX_KEPT_BYTES: u64 = 1 << 30;
/// The most class files in the inputs and on the class path together.
const MAX_CLASSES: usize = 1_000_000;
/// How many archives deep a class may lie. A jar in a war in an ear is three.
const MAX_NESTING: usize = 4;

const MANIFEST: &str = "META-INF/MANIFEST.MF";

/// The files of one folder, archive or module, each with its path there.
type Files = Vec<(String, Entry)>;

/// The name that a certificate has for the file or folder `path`.
pub fn recorded_name(path: &Path) -> String {
    let last_part = |path: &Path| Some(path.file_name()?.to_string_lossy().into_owned());
    // `verify` asks this of each pair of inputs, so only a path such as `.` is looked up on the disk.
    last_part(path).or_else(|| last_part(&path.canonicalize().ok()?)).unwrap_or_else(|| "classes".into())
}

/// The class files found so far, in an order that depends only on the order of the inputs and on names.
#[derive(Default)]
pub(super) struct Listing {
    pub entries: Vec<Entry>,
    pub notes: Vec<String>,
    pub as_version_1: bool,
    release: Option<u32>,
    /// The latest release for which an archive has a class of its own.
    newest: Option<u32>,
    containers: usize,
    classes: usize,
    unpacked: u64,
    kept: u64,
    /// Of the classes on the class path little is kept, so their sizes are not counted.
    on_classpath: bool,
}

impl Listing {
    pub fn new(options: &Options) -> Self {
        Self { release: options.release, as_version_1: options.as_version_1, ..Self::default() }
    }

    pub fn release_used(&self) -> Option<u32> {
        self.newest.map(|newest| self.release.unwrap_or(newest))
    }

    /// Lists an input. The digest of a folder is that of the path, a zero byte and the digest of each file read.
    pub fn add_input(&mut self, path: &Path) -> Result<InputRef, ArchiveError> {
        let name = recorded_name(path);
        if !path.is_dir() {
            return Ok(InputRef { name, sha256: self.add_named_file(path, Digest::of)? });
        }
        let files = self.folder(path)?;
        let mut pieces = Vec::new();
        for (path, entry) in &files {
            let bytes = match self.kind_of(entry) {
                Ok(Some(Kind::Class)) => Some(entry.read_class()?),
                Ok(Some(Kind::Archive)) => Some(entry.read_archive()?),
                Ok(Some(Kind::PossibleArchive)) => Some(entry.read_archive()?).filter(|it| kind::holds_archive(it)),
                Ok(None) | Err(_) => None,
            };
            if let Some(bytes) = bytes {
                pieces.extend([path.as_bytes(), &[0], &Digest::of(&bytes).0].concat());
            }
        }
        if pieces.is_empty() && files.iter().any(|(path, _)| is_source(path.as_ref())) {
            return Err(ArchiveError::Source(shown(path)));
        }
        self.add_all(files, true, 0)?;
        Ok(InputRef { name, sha256: Digest::of(&pieces) })
    }

    pub fn add_to_classpath(&mut self, path: &Path) -> Result<(), ArchiveError> {
        self.on_classpath = true;
        if !path.is_dir() {
            return self.add_named_file(path, |_| ());
        }
        let files = self.folder(path)?;
        self.add_all(files, true, 0)
    }

    fn kind_by_name(&self, path: impl AsRef<Path>) -> Option<Kind> {
        Kind::by_name(path).filter(|&kind| !self.as_version_1 || kind != Kind::PossibleArchive)
    }

    /// Of a resource, only the first bytes are unpacked.
    fn kind_of(&self, entry: &Entry) -> Result<Option<Kind>, ArchiveError> {
        match self.kind_by_name(&entry.origin) {
            None if !self.as_version_1 => Ok(Kind::by_start(&entry.start(kind::MAGIC_BYTES)?)),
            kind => Ok(kind),
        }
    }

    /// Lists a file that the user named, and gives what `look` makes of its bytes. It is never passed over,
    /// whatever it holds.
    fn add_named_file<T>(&mut self, path: &Path, look: impl Fn(&[u8]) -> T) -> Result<T, ArchiveError> {
        let mut entry = Entry::of_file(path)?;
        if is_source(path) {
            return Err(ArchiveError::Source(entry.origin));
        }
        if let Some(Kind::Archive | Kind::PossibleArchive) = self.kind_of(&entry)? {
            let bytes = entry.read_archive()?;
            let seen = look(&bytes);
            self.add_archive(bytes, &entry, 1)?;
            return Ok(seen);
        }
        let bytes = entry.read_class()?;
        entry.container = self.next_container();
        self.add_class(entry)?;
        Ok(look(&bytes))
    }

    /// Lists a file that was found `depth` archives deep.
    fn add_found_file(&mut self, entry: Entry, depth: usize) -> Result<(), ArchiveError> {
        let kind = self.kind_of(&entry).unwrap_or_else(|error| {
            self.notes.push(format!("{error}; it is taken for a resource"));
            None
        });
        let Some(kind) = kind else { return Ok(()) };
        if kind == Kind::Class {
            return self.add_class(entry);
        }
        if depth > 0 {
            self.count_unpacked(&entry)?;
        }
        let bytes = entry.read_archive()?;
        if kind == Kind::PossibleArchive && !kind::holds_archive(&bytes) {
            return Ok(());
        }
        if !self.as_version_1 && kind::is_text(&bytes) {
            self.notes.push(format!("{} is left out: it is empty or a text, and not an archive", entry.origin));
            return Ok(());
        }
        self.add_archive(bytes, &entry, depth + 1)
    }

    fn add_class(&mut self, entry: Entry) -> Result<(), ArchiveError> {
        if !self.on_classpath {
            self.count_unpacked(&entry)?;
        }
        self.classes += 1;
        if self.classes > MAX_CLASSES {
            return Err(ArchiveError::past_limit(&entry.origin, format!("{MAX_CLASSES} class files")));
        }
        self.entries.push(entry);
        Ok(())
    }

    fn count_unpacked(&mut self, entry: &Entry) -> Result<(), ArchiveError> {
        self.unpacked = self.unpacked.saturating_add(entry.size());
        if self.unpacked > MAX_UNPACKED_BYTES {
            let limit = format!("{} MiB unpacked in all", MAX_UNPACKED_BYTES >> 20);
            return Err(ArchiveError::past_limit(&entry.origin, limit));
        }
        Ok(())
    }

    fn next_container(&mut self) -> usize {
        self.containers += 1;
        self.containers
    }

    /// Lists the archive `entry`, whose contents are `bytes`.
    fn add_archive(&mut self, bytes: Vec<u8>, entry: &Entry, depth: usize) -> Result<(), ArchiveError> {
        let origin = &entry.origin;
        if depth > MAX_NESTING {
            return Err(ArchiveError::past_limit(origin, format!("{MAX_NESTING} archives inside one another")));
        }
        let stretch = match entry.contents.as_they_are() {
            Some(stretch) => stretch,
            None => self.keep(&bytes, origin)?,
        };
        // The JVM reads a jar from its end, whatever it starts with.
        if image::is_image(&bytes) && Kind::by_name(origin) != Some(Kind::Archive) {
            self.add_image(bytes, &stretch, origin, depth)
        } else {
            self.add_zip(bytes, &stretch, origin, depth)
        }
    }

    fn keep(&mut self, bytes: &[u8], origin: &str) -> Result<Stretch, ArchiveError> {
        self.kept += bytes.len() as u64;
        if self.kept > MAX_KEPT_BYTES {
            let limit = format!("{} MiB of compressed inner archives, unpacked", MAX_KEPT_BYTES >> 20);
            return Err(ArchiveError::past_limit(origin, limit));
        }
        Ok(Stretch::in_memory(bytes.into()))
    }

    fn add_image(&mut self, bytes: Vec<u8>, image: &Stretch, origin: &str, depth: usize) -> Result<(), ArchiveError> {
        let failed = |cause: &str| ArchiveError::Archive { origin: origin.into(), cause: cause.into() };
        let modules = image::modules(&bytes).map_err(failed)?;
        drop(bytes);
        for (module, ranges) in modules {
            let mut files = Vec::new();
            for (path, range) in ranges {
                let contents = Contents::InImage(image.part(range.start as u64, range.len() as u64));
                let entry = Entry::new(format!("{origin}!/{module}/{path}"), contents);
                files.push((path, entry));
            }
            self.add_all(files, false, depth)?;
        }
        Ok(())
    }

    fn add_zip(&mut self, bytes: Vec<u8>, zip: &Stretch, origin: &str, depth: usize) -> Result<(), ArchiveError> {
        let is_jmod = has_extension(origin, &["jmod"]);
        // The rest of a jmod is not on the module's path: `lib/jrt-fs.jar` in `java.base` is a tool for Java 8.
        let root = if is_jmod { "classes/" } else { "" };
        let is_manifest = |path: &str| path.eq_ignore_ascii_case(MANIFEST);
        let is_read = |path: &str| is_manifest(path) || path.starts_with(root) && self.kind_by_name(path).is_some();
        let mut files = Vec::new();
        let mut answers = Vec::new();
        let packed = packed::files(&bytes, zip, origin, is_read)?;
        drop(bytes);
        for (path, contents) in packed {
            let mut entry = Entry::new([origin, "!/", &path].concat(), contents);
            // On a class path a jar is no module, whatever it holds.
            entry.heeds_descriptor = is_jmod || !self.on_classpath;
            match path.strip_prefix(root) {
                _ if is_manifest(&path) => answers.push(release::is_multi_release(&entry.read_class()?)),
                None => {}
                // A name that ends as a folder's does not keep the JVM from loading what the entry holds.
                Some(path) if path.ends_with('/') && entry.size() == 0 => {}
                Some(path) => files.push((path.to_owned(), entry)),
            }
        }
        let multi_release = answers.contains(&Some(true));
        let has_versions = files.iter().any(|(path, _)| is_versioned_class(path));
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

    /// Lists the files of one folder, archive or module.
    fn add_all(&mut self, files: Files, multi_release: bool, depth: usize) -> Result<(), ArchiveError> {
        let is_marked = files.iter().any(|(path, _)| kind::marks_bundle(path));
        let container = self.next_container();
        let first = self.entries.len();
        for (path, mut entry) in self.choose_versions(files, multi_release)? {
            entry.container = container;
            entry.path = Some(path);
            self.add_found_file(entry, depth)?;
        }
        // The class loaders of servers and of fat jars heed no module descriptor.
        let listed = &mut self.entries[first..];
        let is_fat = depth > 0 && listed.iter().any(|entry| entry.container != container);
        if (is_marked || is_fat) && !self.as_version_1 {
            listed.iter_mut().for_each(|entry| entry.heeds_descriptor = false);
        }
        Ok(())
    }

    /// Of each file, the version for the latest release that is not too late, in order of path.
    fn choose_versions(&mut self, files: Files, multi_release: bool) -> Result<Files, ArchiveError> {
        let mut chosen = BTreeMap::<String, (u32, Entry)>::new();
        let mut versions = Vec::new();
        for (path, entry) in files {
            match is_versioned_class(&path) {
                false => drop(chosen.insert(path, (0, entry))),
                true => versions.extend(multi_release.then_some((path, entry))),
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
                Some((_, hidden))
                    if !file.root.is_empty() && Candidate::load(hidden.clone())?.0.name + ".class" != file.path =>
                {
                    own_path.clone()
                }
                _ => path,
            };
            chosen.insert(path, (file.version, entry));
        }
        Ok(chosen.into_iter().map(|(path, (_, entry))| (path, entry)).collect())
    }

    /// The files below `root`, in order of their paths from there.
    fn folder(&mut self, root: &Path) -> Result<Files, ArchiveError> {
        let mut files = Vec::new();
        for found in WalkDir::new(root).follow_links(true).sort_by_file_name() {
            let found = match found {
                Ok(found) => found,
                Err(error) => {
                    let link = dangling_link(&error).filter(|_| !self.as_version_1);
                    let link = link.ok_or_else(|| ArchiveError::unreadable(&shown(root), &error))?;
                    self.notes.push(format!("{} is left out: it is a link to nothing", shown(link)));
                    continue;
                }
            };
            let file_type = found.file_type();
            if file_type.is_file() || !file_type.is_dir() && self.kind_by_name(found.path()).is_some() {
                let below = found.path().strip_prefix(root).unwrap_or(found.path());
                let parts: Vec<_> = below.iter().map(|part| part.to_string_lossy()).collect();
                let mut entry = Entry::of_file(found.path())?;
                entry.heeds_descriptor = !self.on_classpath;
                files.push((parts.join("/"), entry));
            }
        }
        files.sort_by(|(a, _), (b, _)| a.cmp(b));
        Ok(files)
    }
}

fn is_versioned_class(path: &str) -> bool {
    release::versioned(path).is_some() && Kind::by_name(path) == Some(Kind::Class)
}

fn dangling_link(error: &walkdir::Error) -> Option<&Path> {
    let is_missing = matches!(error.io_error()?.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory);
    error.path().filter(|path| is_missing && path.is_symlink())
}
