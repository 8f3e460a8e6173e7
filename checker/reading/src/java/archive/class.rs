//! One class file. Its bytes are not kept.

use std::sync::Arc;

use super::{
    ArchiveError,
    contents::{Unpacker, checksum},
    entry::Entry,
};
use crate::java::classfile::{ClassError, Module, OpenedClass};

#[derive(Debug)]
pub struct Class {
    /// The name that the file itself gives, such as `java/util/Map$Entry`.
    pub name: String,
    /// The descriptor of the module that it lies in.
    pub module: Option<Arc<Module>>,
    pub(super) entry: Entry,
    /// Of the bytes as they were first read.
    checksum: u32,
}

impl Class {
    pub(super) fn load(entry: Entry) -> Result<Self, ArchiveError> {
        let bytes = entry.read_class()?;
        Self::of(entry, &bytes).map(|(class, _)| class)
    }

    pub(super) fn of(entry: Entry, bytes: &[u8]) -> Result<(Self, OpenedClass), ArchiveError> {
        let named = OpenedClass::of(bytes).and_then(|opened| Ok((opened.name()?.to_owned(), opened)));
        match named {
            Ok((name, opened)) => Ok((Self { name, module: None, entry, checksum: checksum(bytes) }, opened)),
            Err(cause) => Err(ArchiveError::Class { origin: entry.origin, cause }),
        }
    }

    /// Where it was found, such as `lib/app.jar!/a/B.class`. It is for messages, and must stay out of certificates.
    pub fn origin(&self) -> &str {
        &self.entry.origin
    }

    pub fn size(&self) -> usize {
        self.entry.size() as usize
    }

    /// Reads the file again. A build may have written it meanwhile, and two halves of different programs prove nothing.
    pub fn bytes(&self) -> Result<Vec<u8>, ArchiveError> {
        match Unpacker::default().whole(&self.entry.contents) {
            Ok(bytes) if checksum(&bytes) == self.checksum => Ok(bytes),
            _ => Err(ArchiveError::Changed(self.origin().into())),
        }
    }

    pub fn open(&self) -> Result<OpenedClass, ArchiveError> {
        OpenedClass::of(&self.bytes()?).map_err(|cause| self.corrupt(cause))
    }

    pub(super) fn is_same_as(&self, other: &Self) -> Result<bool, ArchiveError> {
        Ok(self.checksum == other.checksum && self.bytes()? == other.bytes()?)
    }

    /// Names this file in an error that was met later, in the body of a method.
    pub fn corrupt(&self, cause: ClassError) -> ArchiveError {
        ArchiveError::Class { origin: self.origin().into(), cause }
    }
}
