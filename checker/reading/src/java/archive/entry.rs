//! A file that has been found, in a folder, an archive or an image, and is not yet unpacked.

use std::{
    fs::File,
    io::Read,
    ops::Range,
    path::{Path, PathBuf},
    sync::Arc,
};

use super::{ArchiveError, Class, packed::Packed, shown};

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
    contents: Contents,
}

#[derive(Clone, Debug)]
pub(super) enum Contents {
    File(PathBuf, u64),
    Packed(Packed),
    /// The range lies within the bytes.
    InImage(Arc<Vec<u8>>, Range<usize>),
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
        Ok(Self::new(origin, Contents::File(path.into(), metadata.len())))
    }

    pub fn size(&self) -> u64 {
        match &self.contents {
            Contents::File(_, size) | Contents::Packed(Packed { size, .. }) => *size,
            Contents::InImage(_, range) => range.len() as u64,
        }
    }

    /// Whether it may be a text that is only named like code. One that the user named may not. Nor may one in an image,
    /// which has no checksum to tell an empty file from a damaged size.
    pub fn may_be_text(&self) -> bool {
        self.path.is_some() && !matches!(self.contents, Contents::InImage(..))
    }

    pub fn read_class(&self) -> Result<Vec<u8>, ArchiveError> {
        self.read(MAX_CLASS_BYTES, "a class file or a manifest")
    }

    pub fn read_archive(&self) -> Result<Vec<u8>, ArchiveError> {
        self.read(MAX_ARCHIVE_BYTES, "an archive")
    }

    fn read(&self, limit: u64, what: &str) -> Result<Vec<u8>, ArchiveError> {
        if self.size() > limit {
            return Err(ArchiveError::past_limit(&self.origin, format!("{} MiB for {what}", limit >> 20)));
        }
        match &self.contents {
            Contents::Packed(packed) => packed.unpack(&self.origin),
            Contents::File(..) | Contents::InImage(..) => self.start(limit),
        }
    }

    /// The first `length` bytes, or all if there are fewer.
    pub fn start(&self, length: u64) -> Result<Vec<u8>, ArchiveError> {
        let mut bytes = Vec::with_capacity(length.min(self.size()) as usize);
        let read = match &self.contents {
            Contents::File(path, _) => File::open(path).and_then(|file| file.take(length).read_to_end(&mut bytes)),
            Contents::Packed(packed) => packed.unpack_start(length, &mut bytes),
            Contents::InImage(image, range) => image[range.clone()].take(length).read_to_end(&mut bytes),
        };
        read.map(|_| bytes).map_err(|error| ArchiveError::unreadable(&self.origin, error))
    }

    /// The container and the folder in it below which this file lies where a class called `name` belongs.
    pub fn root(&self, name: &str) -> Option<(usize, &str)> {
        let root = self.path.as_ref()?.strip_suffix(".class")?.strip_suffix(name)?;
        (root.is_empty() || root.ends_with('/')).then_some((self.container, root))
    }

    /// The name under which a class loader finds this file.
    pub fn class_name(&self) -> Result<String, ArchiveError> {
        let Some(path) = &self.path else { return Class::load(self).map(|class| class.name) };
        let path = CLASS_ROOTS.iter().find_map(|root| path.strip_prefix(root)).unwrap_or(path);
        Ok(path.rsplit_once('.').map_or(path, |(name, _)| name).into())
    }
}
