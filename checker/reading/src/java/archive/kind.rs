//! What a file is, by its name and by its contents.

use std::path::Path;

use super::{entry::Entry, image};

/// Files with these endings are archives or are damaged, unless they are texts.
const ARCHIVES: [&str; 5] = ["jar", "war", "ear", "aar", "jmod"];
/// Java's tools give archives these endings too, but so do other programs to other things.
const SHARED_ENDINGS: [&str; 12] = ["zip", "rar", "sar", "har", "par", "kar", "nar", "car", "esb", "wab", "hpi", "jpi"];
const SOURCES: [&str; 4] = ["java", "kt", "scala", "groovy"];

/// How many bytes [`starts_as_archive`] needs.
pub(super) const MAGIC_BYTES: u64 = 4;
const ZIP_START: &[u8] = b"PK\x03\x04";
const ZIP_END: &[u8] = b"PK\x05\x06";
const JMOD_START: &[u8] = b"JM\x01\x00";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Class,
    /// A zip archive or an image.
    Archive,
    /// Only the whole file tells, by [`holds_archive`].
    PossibleArchive,
}

impl Kind {
    pub fn by_name(path: impl AsRef<Path>) -> Option<Self> {
        let path = path.as_ref();
        // macOS leaves a file of attributes called `._A.class` beside `A.class`.
        if path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._")) {
            None
        } else if has_extension(path, &["class"]) {
            Some(Self::Class)
        } else if has_extension(path, &ARCHIVES) {
            Some(Self::Archive)
        } else {
            has_extension(path, &SHARED_ENDINGS).then_some(Self::PossibleArchive)
        }
    }

    /// A launch script may stand before an archive.
    pub fn by_start(start: &[u8]) -> Option<Self> {
        if starts_as_archive(start) {
            return Some(Self::Archive);
        }
        start.starts_with(b"#!").then_some(Self::PossibleArchive)
    }
}

pub(super) fn has_extension(path: impl AsRef<Path>, extensions: &[&str]) -> bool {
    path.as_ref().extension().is_some_and(|found| extensions.iter().any(|wanted| found.eq_ignore_ascii_case(wanted)))
}

fn starts_as_archive(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP_START) || bytes.starts_with(JMOD_START) || image::is_image(bytes)
}

/// Whether the bytes start as an archive does, or end with a zip's last record, which says how long its comment is.
pub(super) fn holds_archive(bytes: &[u8]) -> bool {
    let mut records = bytes.windows(22).rev().zip(0..=u16::MAX);
    starts_as_archive(bytes)
        || records.any(|(record, after)| record.starts_with(ZIP_END) && record.ends_with(&after.to_le_bytes()))
}

/// Whether the file is empty or a text. Every class file and archive has a zero byte, unless it is cut very short.
pub(super) fn is_text(bytes: &[u8]) -> bool {
    !bytes.contains(&0) && !bytes.starts_with(b"\xCA") && !starts_as_archive(bytes)
}

/// Whether a file at this path makes its folder or archive a war, an ear or a fat jar, whether packed or not.
pub(super) fn marks_bundle(path: &str) -> bool {
    let mut folders = path.split('/').rev().skip(1);
    path.ends_with("META-INF/application.xml")
        || folders.any(|folder| ["WEB-INF", "BOOT-INF"].contains(&folder) || has_extension(folder, &["war", "ear"]))
}

/// Whether `path` is named as a source file of a language for the JVM is.
pub fn is_source(path: &Path) -> bool {
    has_extension(path, &SOURCES)
}

/// What [`is_class_input`] was in version 1 of the rules.
pub(in crate::java) fn is_class_input_of_version_1(path: &Path) -> bool {
    path.is_dir() || matches!(Kind::by_name(path), Some(Kind::Class | Kind::Archive)) || is_source(path)
}

/// Whether `path` is meant for the Java systems. Source files are, so that the user is told how to compile them.
pub fn is_class_input(path: &Path) -> bool {
    let is_archive = |entry: Entry| match entry.start(MAGIC_BYTES).ok().and_then(|start| Kind::by_start(&start)) {
        Some(Kind::PossibleArchive) => entry.read_archive().is_ok_and(|bytes| holds_archive(&bytes)),
        kind => kind.is_some(),
    };
    path.is_dir() || Kind::by_name(path).is_some() || is_source(path) || Entry::of_file(path).is_ok_and(is_archive)
}
