//! The directory of a zip archive.

use std::io::Cursor;

use rustc_hash::FxHashMap;
use zip::{CompressionMethod, ZipArchive, read::ZipFile};

use super::{
    ArchiveError,
    contents::{Contents, Method, Packing, Stretch},
};

fn contents_of(file: &ZipFile<Cursor<&[u8]>>, archive: &Stretch) -> Contents {
    let method = match file.compression() {
        _ if file.encrypted() => Method::Encrypted,
        CompressionMethod::Stored => Method::Stored,
        CompressionMethod::Deflated => Method::Deflated,
        _ => Method::Other,
    };
    let packing = Packing { method, size: file.size(), checksum: file.crc32() };
    Contents::Packed(archive.part(file.data_start(), file.compressed_size()), packing)
}

/// The files of the archive `bytes`, which lies in `stretch`. A path that `is_read` may occur only once.
pub(super) fn files(
    bytes: &[u8],
    stretch: &Stretch,
    origin: &str,
    is_read: impl Fn(&str) -> bool,
) -> Result<Vec<(String, Contents)>, ArchiveError> {
    let failed = |cause: String| ArchiveError::Archive { origin: origin.into(), cause };
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(|error| failed(error.to_string()))?;
    let mut by_header = FxHashMap::default();
    for index in 0..archive.len() {
        let file = archive.by_index_raw(index).map_err(|error| failed(error.to_string()))?;
        by_header.insert(file.central_header_start(), (contents_of(&file, stretch), file.header_start()));
    }
    let from = |at: u64| usize::try_from(at).ok().and_then(|at| bytes.get(at..)).unwrap_or_default();
    // When a jar is cut short, the last directory left in it may be that of a jar stored inside it.
    let first_file = bytes.windows(LOCAL_HEADER.len()).position(|window| window == LOCAL_HEADER);
    // The library keeps one file of each name and drops the others in silence, so the directory is walked here as well.
    let mut files = Vec::new();
    let mut at = archive.central_directory_start();
    let mut first_listed = false;
    while let Some((raw_path, length)) = header(from(at)) {
        let path = String::from_utf8_lossy(raw_path);
        match by_header.remove(&at) {
            // No checksum covers a name, and a class whose name is damaged would be passed over.
            Some((_, start)) if local_path(from(start)) != Some(raw_path) => {
                return Err(failed(format!("the two records of {path} differ")));
            }
            Some((contents, start)) => {
                first_listed |= first_file == Some(start as usize);
                files.push((path.into_owned(), contents));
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
