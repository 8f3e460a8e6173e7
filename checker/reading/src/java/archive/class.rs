//! One class file. Its bytes are not kept.

use std::sync::Arc;

use super::{
    ArchiveError,
    contents::{Contents, Unpacker, checksum},
    entry::Entry,
};
use crate::java::classfile::{ClassError, Module, OpenedClass};

/// A class that has been unpacked, and of which it is not yet known whether another hides it.
#[derive(Debug)]
pub(super) struct Candidate {
    /// The name that the file itself gives.
    pub name: String,
    pub module: Option<Arc<Module>>,
    pub entry: Entry,
    checksum: u32,
}

impl Candidate {
    pub fn load(entry: Entry) -> Result<(Self, OpenedClass), ArchiveError> {
        let bytes = entry.read_class()?;
        Self::of(entry, &bytes)
    }

    pub fn of(entry: Entry, bytes: &[u8]) -> Result<(Self, OpenedClass), ArchiveError> {
        let named = OpenedClass::of(bytes).and_then(|opened| Ok((opened.name()?.to_owned(), opened)));
        match named {
            Ok((name, opened)) => Ok((Self { name, module: None, entry, checksum: checksum(bytes) }, opened)),
            Err(cause) => Err(ArchiveError::Class { origin: entry.origin, cause }),
        }
    }

    pub fn is_same_as(&self, other: &Self, unpacker: &mut Unpacker) -> Result<bool, ArchiveError> {
        let mut bytes = |it: &Self| {
            read_again(&it.entry.contents, it.checksum, unpacker)
                .ok_or_else(|| ArchiveError::Changed(it.entry.origin.clone()))
        };
        Ok(self.checksum == other.checksum && bytes(self)? == bytes(other)?)
    }

    /// The class in little room. It shares its place with the one before it, if that has the same.
    pub fn settle(self, latest_place: &mut Arc<str>) -> Class {
        let origin = &self.entry.origin;
        let root = origin.strip_suffix(".class").and_then(|rest| rest.strip_suffix(&self.name));
        let place = root.unwrap_or(origin);
        if **latest_place != *place {
            *latest_place = place.into();
        }
        Class {
            is_in_place: root.is_some(),
            place: Arc::clone(latest_place),
            name: self.name,
            module: self.module,
            contents: self.entry.contents,
            checksum: self.checksum,
        }
    }
}

/// A build may have written the file since it was first read, and two halves of different programs prove nothing.
fn read_again(contents: &Contents, first_checksum: u32, unpacker: &mut Unpacker) -> Option<Vec<u8>> {
    unpacker.whole(contents).ok().filter(|bytes| checksum(bytes) == first_checksum)
}

#[derive(Debug)]
pub struct Class {
    /// The name that the file itself gives, such as `java/util/Map$Entry`.
    pub name: String,
    /// The descriptor of the module that it lies in.
    pub module: Option<Arc<Module>>,
    /// Its origin. If it lies where its name says, this is only what comes before the name.
    place: Arc<str>,
    is_in_place: bool,
    contents: Contents,
    /// Of the bytes as they were first read.
    checksum: u32,
}

impl Class {
    /// Where it was found, such as `lib/app.jar!/a/B.class`. It is for messages, and must stay out of certificates.
    pub fn origin(&self) -> String {
        if self.is_in_place { format!("{}{}.class", self.place, self.name) } else { self.place.to_string() }
    }

    pub fn size(&self) -> usize {
        self.contents.size() as usize
    }

    /// Reads the file again.
    pub fn bytes(&self) -> Result<Vec<u8>, ArchiveError> {
        let bytes = read_again(&self.contents, self.checksum, &mut Unpacker::default());
        bytes.ok_or_else(|| ArchiveError::Changed(self.origin()))
    }

    pub fn open(&self) -> Result<OpenedClass, ArchiveError> {
        OpenedClass::of(&self.bytes()?).map_err(|cause| self.corrupt(cause))
    }

    /// Names this file in an error that was met later, in the body of a method.
    pub fn corrupt(&self, cause: ClassError) -> ArchiveError {
        ArchiveError::Class { origin: self.origin(), cause }
    }
}
