//! The image in which a JDK keeps its modules, `lib/modules`. OpenJDK's `imageFile.hpp` describes the format.
//!
//! A header of seven words is followed by two tables of words, which form a perfect hash table, and then by the
//! attributes of the files, the strings, and the contents. Words have the byte order of the JDK's machine.

use std::{collections::BTreeMap, ops::Range};

const MAGIC: u32 = 0xCAFE_DADA;
const VERSION: u32 = 0x0001_0000;
const HEADER_BYTES: usize = 28;
const HASH_MULTIPLIER: u32 = 0x0100_0193;
/// The JVM has the same limit on a whole path.
const MAX_STRING_BYTES: usize = 4096;

const DAMAGED: &str = "this JDK image is cut short, or its index is damaged";
const OTHER_VERSION: &str = "this JDK image has another format than version 1.0; unpack it with `jimage extract`";
const COMPRESSED: &str =
    "this JDK image is compressed; unpack it with `jimage extract`, or run `jlink` without --compress";

/// For each module, the path of each file and where its contents lie.
type Modules = BTreeMap<String, Vec<(String, Range<usize>)>>;

pub(super) fn is_image(bytes: &[u8]) -> bool {
    bytes.starts_with(&MAGIC.to_le_bytes()) || bytes.starts_with(&MAGIC.to_be_bytes())
}

/// The files of the image, or why it cannot be read.
pub(super) fn modules(bytes: &[u8]) -> Result<Modules, &'static str> {
    let index = ImageIndex::of(bytes).ok_or(DAMAGED)?;
    if index.version != VERSION {
        return Err(OTHER_VERSION);
    }
    let used = index.offsets.iter().enumerate().filter(|(_, offset)| **offset != 0);
    if used.clone().count() != index.files {
        return Err(DAMAGED);
    }
    let mut modules = Modules::new();
    for (slot, &offset) in used {
        let attributes = index.attributes_at(offset).ok_or(DAMAGED)?;
        let [_, module, folder, base, extension, start, compressed, size] = attributes;
        let strings = [module, folder, base, extension].map(|offset| index.string_at(offset));
        let [Some(module), Some(folder), Some(base), Some(extension)] = strings else { return Err(DAMAGED) };
        let path = [&between("", folder, "/"), base, &between(".", extension, "")].concat();
        // No checksum covers a name, and a class whose name is damaged would be passed over.
        if index.slot_of(&[&between("/", module, "/")[..], &path].concat()) != Some(slot) {
            return Err(DAMAGED);
        }
        if compressed != 0 {
            return Err(COMPRESSED);
        }
        let start = index.contents_start.saturating_add(start);
        let range = start..start.saturating_add(size);
        bytes.get(range.clone()).ok_or(DAMAGED)?;
        // These hold the folders that the `jrt:` file system shows.
        if !matches!(module, b"" | b"modules" | b"packages") {
            let files = modules.entry(String::from_utf8_lossy(module).into()).or_default();
            files.push((String::from_utf8_lossy(&path).into(), range));
        }
    }
    Ok(modules)
}

/// A part of a path with its separators, which an empty part has none of.
fn between(before: &str, part: &[u8], after: &str) -> Vec<u8> {
    if part.is_empty() { Vec::new() } else { [before.as_bytes(), part, after.as_bytes()].concat() }
}

struct ImageIndex<'a> {
    version: u32,
    files: usize,
    /// For each hash of a name: its slot if negative, and otherwise the seed of a second hash that gives the slot.
    redirects: Vec<u32>,
    /// For each slot: where its attributes start, or zero if it is free.
    offsets: Vec<u32>,
    attributes: &'a [u8],
    strings: &'a [u8],
    contents_start: usize,
}

impl<'a> ImageIndex<'a> {
    fn of(bytes: &'a [u8]) -> Option<Self> {
        let word = if bytes.starts_with(&MAGIC.to_le_bytes()) { u32::from_le_bytes } else { u32::from_be_bytes };
        let words = |table: &[u8]| Vec::from_iter(table.as_chunks().0.iter().copied().map(word));
        let mut rest = bytes;
        let header = words(rest.split_off(..HEADER_BYTES)?);
        let [_magic, version, _flags, files, slots, attribute_bytes, string_bytes] = header[..] else { return None };
        let table_bytes = (slots as usize).checked_mul(4)?;
        Some(Self {
            version,
            files: files as usize,
            redirects: words(rest.split_off(..table_bytes)?),
            offsets: words(rest.split_off(..table_bytes)?),
            attributes: rest.split_off(..attribute_bytes as usize)?,
            strings: rest.split_off(..string_bytes as usize)?,
            contents_start: bytes.len() - rest.len(),
        })
    }

    /// The attributes by their kind. Each is a byte with its kind and its length, and then a big-endian number.
    fn attributes_at(&self, offset: u32) -> Option<[usize; 8]> {
        let mut rest = self.attributes.get(offset as usize..)?;
        let mut values = [0; 8];
        for _ in 0..values.len() {
            let head = usize::from(*rest.split_off_first()?);
            let kind = head >> 3;
            if kind == 0 {
                return Some(values);
            }
            let digits = rest.split_off(..(head & 7) + 1)?;
            let value = digits.iter().fold(0, |value, &digit| value << 8 | u64::from(digit));
            *values.get_mut(kind)? = value.try_into().ok()?;
        }
        None
    }

    fn string_at(&self, offset: usize) -> Option<&'a [u8]> {
        let rest = self.strings.get(offset..)?;
        rest.get(..rest.iter().take(MAX_STRING_BYTES).position(|&byte| byte == 0)?)
    }

    /// The slot in which the JVM looks for the file called `name`.
    fn slot_of(&self, name: &[u8]) -> Option<usize> {
        let hashed = |seed: u32| {
            let hash = name.iter().fold(seed, |hash, &byte| hash.wrapping_mul(HASH_MULTIPLIER) ^ u32::from(byte));
            ((hash & 0x7FFF_FFFF) as usize).checked_rem(self.redirects.len())
        };
        match self.redirects[hashed(HASH_MULTIPLIER)?] {
            0 => None,
            negative if negative.cast_signed() < 0 => Some(!negative as usize),
            seed => hashed(seed),
        }
    }
}
