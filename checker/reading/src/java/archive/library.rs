//! One file or folder of the class path.

use std::{path::Path, sync::Arc};

use effcert_certs::Digest;

use super::{ArchiveError, Class, Options, entry::Entry, listing::Listing, modules::Descriptors, unpack_listed};
use crate::java::classfile::Module;

pub(super) struct Library {
    /// Each with the name under which a class loader finds it. Of two with one name, the first counts.
    pub classes: Vec<(String, LibraryClass)>,
    /// That of the name, a zero byte and the digest of each class, in order of name. Repacking does not change it.
    pub digest: Option<Digest>,
}

#[derive(Debug)]
pub(super) struct LibraryClass {
    entry: Entry,
    module: Option<Arc<Module>>,
}

impl LibraryClass {
    pub fn load(&self) -> Result<Class, ArchiveError> {
        Ok(Class { module: self.module.clone(), ..Class::load(&self.entry)? })
    }
}

pub(super) fn list(listing: &mut Listing, path: &Path) -> Result<Library, ArchiveError> {
    listing.add_to_classpath(path)?;
    let mut classes = Vec::new();
    if listing.as_version_1 {
        for entry in listing.entries.drain(..) {
            classes.push((entry.class_name()?, LibraryClass { entry, module: None }));
        }
        return Ok(Library { classes, digest: None });
    }
    let mut files = Vec::new();
    for (entry, digest) in unpack_listed(listing, |class| Digest::of(&class.bytes))? {
        files.push((entry.class_name()?, entry, digest));
    }
    files.sort_by(|(a, ..), (b, ..)| a.cmp(b));
    let digest = Digest::of_all(files.iter().flat_map(|(name, _, digest)| [name.as_bytes(), &[0], &digest.0]));
    let descriptors = Descriptors::among(files.iter().map(|(name, entry, _)| (entry, name.as_str())))?;
    for (name, entry, _) in files {
        let module = descriptors.governing(&entry, &name);
        classes.push((name, LibraryClass { entry, module }));
    }
    Ok(Library { classes, digest: Some(digest) })
}

/// The digest that `path` would have on a class path.
pub(in crate::java) fn library_digest(path: &Path, options: &Options) -> Result<Option<Digest>, ArchiveError> {
    Ok(list(&mut Listing::new(options), path)?.digest)
}
