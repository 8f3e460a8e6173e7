//! The class path.

use std::{
    path::Path,
    sync::{Arc, OnceLock},
};

use effcert_certs::Digest;
use rustc_hash::FxHashMap;

use super::{
    ArchiveError, Class, Options, class::Candidate, entry::Entry, listing::Listing, modules::Descriptors, unpack_listed,
};
use crate::java::outline::Glance;

#[derive(Debug, Default)]
pub(super) struct Classpath {
    /// The classes that a class loader finds, in order of name.
    pub classes: Vec<(Class, Glance)>,
    /// For each file or folder, that of the name, a zero byte and the digest of each class, in order of name. Repacking
    /// does not change it.
    pub digests: Vec<Digest>,
    /// Version 1 has neither of those, and opens a file only when it is asked for.
    unopened: FxHashMap<String, (Entry, OnceLock<Result<Class, ArchiveError>>)>,
}

impl Classpath {
    pub fn read(listing: &mut Listing, paths: &[impl AsRef<Path>]) -> Result<Self, ArchiveError> {
        let mut classpath = Self::default();
        // Each with the name under which a class loader finds it.
        let mut found = Vec::new();
        for path in paths {
            listing.add_to_classpath(path.as_ref())?;
            if listing.as_version_1 {
                for entry in listing.entries.drain(..) {
                    classpath.unopened.entry(entry.class_name()?).or_insert((entry, OnceLock::new()));
                }
            } else {
                classpath.digests.push(add_listed(listing, &mut found)?);
            }
        }
        found.sort_by(|(a, ..), (b, ..)| a.cmp(b));
        found.dedup_by(|(later, ..), (first, ..)| later == first);
        let loadable = found.into_iter().filter(|(name, class, _)| *name == class.name);
        let mut place = Arc::default();
        classpath.classes = loadable.map(|(_, class, glance)| (class.settle(&mut place), glance)).collect();
        classpath.classes.shrink_to_fit();
        Ok(classpath)
    }

    pub fn find(&self, name: &str) -> Result<Option<&Class>, ArchiveError> {
        if let Ok(index) = self.classes.binary_search_by(|(class, _)| class.name.as_str().cmp(name)) {
            return Ok(Some(&self.classes[index].0));
        }
        let Some((entry, loaded)) = self.unopened.get(name) else { return Ok(None) };
        let load = || Candidate::load(entry.clone()).map(|(class, _)| class.settle(&mut Arc::default()));
        let class = loaded.get_or_init(load).as_ref().map_err(Clone::clone)?;
        Ok((class.name == name).then_some(class))
    }
}

/// Adds the classes of the one file or folder that has been listed, and gives its digest.
fn add_listed(listing: &mut Listing, found: &mut Vec<(String, Candidate, Glance)>) -> Result<Digest, ArchiveError> {
    let mut files = Vec::new();
    for (class, (digest, glance)) in
        unpack_listed(listing, |class, opened, bytes| (Digest::of(bytes), Glance::of(&class.name, opened)))?
    {
        files.push((class.entry.class_name()?, class, digest, glance));
    }
    files.sort_by(|(a, ..), (b, ..)| a.cmp(b));
    let digest = Digest::of_all(files.iter().flat_map(|(name, _, digest, _)| [name.as_bytes(), &[0], &digest.0]));
    let descriptors = Descriptors::among(files.iter().map(|(name, class, ..)| (&class.entry, name.as_str())))?;
    for (name, mut class, _, glance) in files {
        class.module = descriptors.governing(&class.entry, &name);
        found.push((name, class, glance));
    }
    Ok(digest)
}

/// The digest that `path` would have on a class path.
pub(in crate::java) fn library_digest(path: &Path, options: &Options) -> Result<Option<Digest>, ArchiveError> {
    Ok(Classpath::read(&mut Listing::new(options), &[path])?.digests.pop())
}
