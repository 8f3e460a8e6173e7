//! A file that has been found, in a folder, an archive or an image, and is not yet unpacked.

use std::path::Path;

use super::{
    ArchiveError,
    class::Candidate,
    contents::{Contents, Stretch, Unpacker},
    shown,
};

/// The largest class file.
pub(super) const MAX_CLASS_BYTES: u64 = 64 << 20;
/// The largest archive or image.
pub(super) const MAX_ARCHIVE_BYTES: u64 = 1 << 30;

/// The folders that wars and Spring Boot's jars keep their classes in.
const CLASS_ROOTS: [&str; 2] = ["WEB-INF/classes/", "BOOT-INF/classes/"];

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub origin: String,
    /// The number of the folder, archive or module that holds it. Those inside it have greater numbers.
    pub container: usize,
    /// Its path there, without any `META-INF/versions/N/`. A file that was named by itself has none.
    pub path: Option<String>,
    /// Whether a module descriptor beside it has any say over it.
    pub heeds_descriptor: bool,
    pub contents: Contents,
}

impl Entry {
    pub fn new(origin: String, contents: Contents) -> Self {
        Self { origin, container: 0, path: None, heeds_descriptor: true, contents }
    }

    pub fn of_file(path: &Path) -> Result<Self, ArchiveError> {
        let origin = shown(path);
        let metadata = path.metadata().map_err(|error| ArchiveError::unreadable(&origin, error))?;
        if !metadata.is_file() {
            return Err(ArchiveError::unreadable(&origin, "it is not a regular file"));
        }
        Ok(Self::new(origin, Contents::File(Stretch::of_file(path, metadata.len()))))
    }

    pub fn size(&self) -> u64 {
        self.contents.size()
    }

    /// Whether it may be a text that is only named like code. One that the user named may not. Nor may one in an image,
    /// which has no checksum to tell an empty file from a damaged size.
    pub fn may_be_text(&self) -> bool {
        self.path.is_some() && !matches!(self.contents, Contents::InImage(..))
    }

    pub fn read_class(&self) -> Result<Vec<u8>, ArchiveError> {
        self.read_class_with(&mut Unpacker::default())
    }

    pub fn read_class_with(&self, unpacker: &mut Unpacker) -> Result<Vec<u8>, ArchiveError> {
        self.read(unpacker, MAX_CLASS_BYTES, "a class file or a manifest")
    }

    pub fn read_archive(&self) -> Result<Vec<u8>, ArchiveError> {
        self.read(&mut Unpacker::default(), MAX_ARCHIVE_BYTES, "an archive")
    }

    fn read(&self, unpacker: &mut Unpacker, limit: u64, what: &str) -> Result<Vec<u8>, ArchiveError> {
        if self.size() > limit {
            return Err(ArchiveError::past_limit(&self.origin, format!("{} MiB for {what}", limit >> 20)));
        }
        unpacker.whole(&self.contents).map_err(|error| match self.contents {
            Contents::Packed(..) => ArchiveError::Entry { origin: self.origin.clone(), cause: error.to_string() },
            Contents::File(_) | Contents::InImage(_) => ArchiveError::unreadable(&self.origin, error),
        })
    }

    /// The first `length` bytes, or all if there are fewer.
    pub fn start(&self, length: u64) -> Result<Vec<u8>, ArchiveError> {
        let read = Unpacker::default().start(&self.contents, length);
        read.map_err(|error| ArchiveError::unreadable(&self.origin, error))
    }

    /// The container and the folder in it below which this file lies where a class called `name` belongs.
    pub fn root(&self, name: &str) -> Option<(usize, &str)> {
        let root = self.path.as_ref()?.strip_suffix(".class")?.strip_suffix(name)?;
        (root.is_empty() || root.ends_with('/')).then_some((self.container, root))
    }

    /// The name under which a class loader finds this file.
    pub fn class_name(&self) -> Result<String, ArchiveError> {
        let Some(path) = &self.path else { return Candidate::load(self.clone()).map(|(class, _)| class.name) };
        let path = CLASS_ROOTS.iter().find_map(|root| path.strip_prefix(root)).unwrap_or(path);
        Ok(path.rsplit_once('.').map_or(path, |(name, _)| name).into())
    }
}
