//! Zip archives held in memory.

use std::{
    io::{self, Cursor, Read},
    sync::Arc,
};

use rustc_hash::FxHashMap;
use zip::ZipArchive;

use super::ArchiveError;

/// The bytes of an archive, shared by the threads that unpack it.
#[derive(Clone)]
struct Shared(Arc<Vec<u8>>);

impl AsRef<[u8]> for Shared {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

/// One file in an archive.
#[derive(Clone)]
pub(super) struct Packed {
    archive: ZipArchive<Cursor<Shared>>,
    index: usize,
    /// The size that the archive declares. Unpacking never goes past it.
    pub size: u64,
}

impl std::fmt::Debug for Packed {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "file {} of an archive", self.index)
    }
}

impl Packed {
    pub fn unpack(&self, origin: &str) -> Result<Vec<u8>, ArchiveError> {
        let failed = |cause: String| ArchiveError::Entry { origin: origin.into(), cause };
        let mut archive = self.archive.clone();
        let mut file = archive.by_index(self.index).map_err(|error| failed(error.to_string()))?;
        let mut bytes = vec![0; self.size as usize];
        // The checksum is compared by the read that finds the end.
        match file.read_exact(&mut bytes).and_then(|()| file.read(&mut [0])) {
            Ok(0) => Ok(bytes),
            Ok(_) => Err(failed("it is larger than the archive declares".into())),
            Err(error) => Err(failed(error.to_string())),
        }
    }

    /// Adds the first `length` bytes to `bytes`. The rest stays packed.
    pub fn unpack_start(&self, length: u64, bytes: &mut Vec<u8>) -> io::Result<usize> {
        self.archive.clone().by_index(self.index)?.take(length).read_to_end(bytes)
    }
}

/// The files of the archive `bytes`. A path that `is_read` may occur only once.
pub(super) fn files(
    bytes: Arc<Vec<u8>>,
    origin: &str,
    is_read: impl Fn(&str) -> bool,
) -> Result<Vec<(String, Packed)>, ArchiveError> {
    let failed = |cause: String| ArchiveError::Archive { origin: origin.into(), cause };
    let bytes = Shared(bytes);
    let mut archive = ZipArchive::new(Cursor::new(bytes.clone())).map_err(|error| failed(error.to_string()))?;
    let mut by_header = FxHashMap::default();
    for index in 0..archive.len() {
        let file = archive.by_index_raw(index).map_err(|error| failed(error.to_string()))?;
        by_header.insert(file.central_header_start(), (index, file.size(), file.header_start()));
    }
    let from = |at: u64| usize::try_from(at).ok().and_then(|at| bytes.0.get(at..)).unwrap_or_default();
    // When a jar is cut short, the last directory left in it may be that of a jar stored inside it.
    let first_file = bytes.0.windows(LOCAL_HEADER.len()).position(|window| window == LOCAL_HEADER);
    // The library keeps one file of each name and drops the others in silence, so the directory is walked here as well.
    let mut files = Vec::new();
    let mut at = archive.central_directory_start();
    let mut first_listed = false;
    while let Some((raw_path, length)) = header(from(at)) {
        let path = String::from_utf8_lossy(raw_path);
        match by_header.remove(&at) {
            // No checksum covers a name, and a class whose name is damaged would be passed over.
            Some((_, _, start)) if local_path(from(start)) != Some(raw_path) => {
                return Err(failed(format!("the two records of {path} differ")));
            }
            Some((index, size, start)) => {
                first_listed |= first_file == Some(start as usize);
                files.push((path.into_owned(), Packed { archive: archive.clone(), index, size }));
            }
            None if archive.index_for_name(&path).is_none() => return Err(failed(format!("{path} is not counted"))),
            None if is_read(&path) && !path.ends_with(".MF") => {
                return Err(ArchiveError::DuplicateEntry(format!("{origin}!/{path}")));
            }
            None => first_listed |= first_file.is_some_and(|start| local_path(from(start as u64)) == Some(raw_path)),
        }
        at += length;
    }
    match by_header.is_empty() && (first_listed || first_file.is_none()) {
        true => Ok(files),
        false => Err(failed("it is cut short, or its directory is damaged".into())),
    }
}

const LOCAL_HEADER: &[u8] = b"PK\x03\x04";

/// The path in the header that stands before a file's contents.
fn local_path(bytes: &[u8]) -> Option<&[u8]> {
    let (fixed, rest) = bytes.split_at_checked(30)?;
    rest.get(..u16::from_le_bytes([fixed[26], fixed[27]]).into())
}

/// The path in the header of the central directory that `bytes` starts with, and the length of that header.
fn header(bytes: &[u8]) -> Option<(&[u8], u64)> {
    let (fixed, rest) = bytes.split_at_checked(46).filter(|(fixed, _)| fixed.starts_with(b"PK\x01\x02"))?;
    let [path, extra, comment] = [28, 30, 32].map(|at| u16::from_le_bytes([fixed[at], fixed[at + 1]]));
    Some((rest.get(..path.into())?, 46 + u64::from(path) + u64::from(extra) + u64::from(comment)))
}
