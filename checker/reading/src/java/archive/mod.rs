//! Finds the classes of a program in class files, folders, archives and JDK images.
//!
//! It is trusted to leave nothing out. Where it has to choose between two copies of a class it says so in
//! [`Classes::notes`], and where no choice is safe it fails.

mod duplicates;
mod entry;
mod error;
mod image;
mod kind;
mod library;
mod listing;
mod modules;
mod packed;
mod release;
#[cfg(test)]
mod tests;

use std::{
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
};

use effcert_certs::{Digest, InputRef};
use entry::Entry;
pub use error::ArchiveError;
pub(super) use kind::is_class_input_of_version_1;
pub use kind::{is_class_input, is_source};
use library::LibraryClass;
pub(super) use library::library_digest;
use listing::Listing;
pub use listing::recorded_name;
use modules::{Descriptors, MODULE_INFO};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::classfile::{ClassError, ClassFile, Module};

/// How the inputs give a program.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    /// Prefixes of the dotted names of the classes to keep. Without any, all are kept.
    pub include: Vec<String>,
    /// Where classes outside the inputs are looked for, in order.
    pub classpath: Vec<PathBuf>,
    /// The Java release whose classes are taken from a multi-release jar. Without one, the newest are.
    pub release: Option<u32>,
    /// Whether the first of two different classes of one name is taken. Otherwise they are an error.
    pub first_duplicate_wins: bool,
    /// It does not bear on which classes are found. See `Recorded::closed_world`.
    pub closed_world: bool,
    /// Lists as version 1 of the rules did, for its certificates: archives are known by their ending alone, no file is
    /// passed over, a module descriptor counts even inside a war, and the class path has no digests and no modules.
    pub as_version_1: bool,
}

/// One class file, not yet parsed.
#[derive(Clone, Debug)]
pub struct Class {
    /// The name that the file itself gives, such as `java/util/Map$Entry`.
    pub name: String,
    pub bytes: Vec<u8>,
    /// Where it was found, such as `lib/app.jar!/a/B.class`. It is for messages, and must stay out of certificates.
    pub origin: String,
    /// The descriptor of the module that it lies in.
    pub module: Option<Arc<Module>>,
}

impl Class {
    pub fn parse(&self) -> Result<ClassFile<'_>, ArchiveError> {
        ClassFile::parse(&self.bytes).map_err(|cause| self.corrupt(cause))
    }

    /// Names this file in an error that was met later, in the body of a method.
    pub fn corrupt(&self, cause: ClassError) -> ArchiveError {
        ArchiveError::Class { origin: self.origin.clone(), cause }
    }

    fn load(entry: &Entry) -> Result<Self, ArchiveError> {
        Self::of(entry, entry.read_class()?)
    }

    fn of(entry: &Entry, bytes: Vec<u8>) -> Result<Self, ArchiveError> {
        let origin = entry.origin.clone();
        match ClassFile::name_in(&bytes) {
            Ok(name) => Ok(Self { name: name.into_owned(), bytes, origin, module: None }),
            Err(cause) => Err(ArchiveError::Class { origin, cause }),
        }
    }
}

/// Takes the listed files, in the order in which a class loader would try them, each with what `keep` makes of its
/// class. A text that is only named like a class file gets a note.
fn unpack_listed<T: Send>(
    listing: &mut Listing,
    keep: impl Fn(Class) -> T + Sync,
) -> Result<Vec<(Entry, T)>, ArchiveError> {
    let mut entries = std::mem::take(&mut listing.entries);
    let as_version_1 = listing.as_version_1;
    if !as_version_1 {
        entries.sort_by_key(|entry| entry.container);
    }
    let unpack = |entry: &Entry| match entry.read_class()? {
        bytes if !as_version_1 && entry.may_be_text() && kind::is_text(&bytes) => Ok(None),
        bytes => Class::of(entry, bytes).map(&keep).map(Some),
    };
    // Collected before the first error is taken, so that it is the same one with any number of threads.
    let outcomes: Vec<_> = entries.par_iter().map(unpack).collect();
    let mut unpacked = Vec::new();
    for (entry, outcome) in entries.into_iter().zip(outcomes) {
        match outcome? {
            Some(kept) => unpacked.push((entry, kept)),
            None => listing.notes.push(format!("{} is left out: it is empty or a text, and not a class", entry.origin)),
        }
    }
    Ok(unpacked)
}

/// The classes of one program, and those around it.
#[derive(Debug)]
pub struct Classes {
    /// The classes to check, in order of name. There is at least one, and no module descriptor is among them.
    pub included: Vec<Class>,
    /// The classes of the inputs that `--include` leaves out, in order of name.
    pub left_out: Vec<Class>,
    /// The name and the digest of each input, in the order given.
    pub inputs: Vec<InputRef>,
    /// The digest of the classes of each file or folder of the class path, in the order given.
    pub classpath_digests: Vec<Digest>,
    /// The release that chose among the classes of multi-release jars, if there was a choice.
    pub release: Option<u32>,
    /// The choices that were made, for the user to read.
    pub notes: Vec<String>,
    /// A class path can be far larger than the program, so its classes are kept only once they are asked for.
    classpath: FxHashMap<String, (LibraryClass, OnceLock<Result<Class, ArchiveError>>)>,
}

impl Classes {
    /// Reads `inputs` as one program. `unpacked` is called for each file, with the number of them all.
    pub fn load(
        inputs: &[PathBuf],
        options: &Options,
        unpacked: &(dyn Fn(usize) + Sync),
    ) -> Result<Self, ArchiveError> {
        let mut listing = Listing::new(options);
        let recorded = inputs.iter().map(|path| listing.add_input(path)).collect::<Result<_, _>>()?;
        let total = listing.entries.len();
        let mut classes = unpack_listed(&mut listing, |class| {
            unpacked(total);
            class
        })?;
        let descriptors = Descriptors::among(classes.iter().map(|(entry, class)| (entry, class.name.as_str())))?;
        classes.retain(|(_, class)| class.name != MODULE_INFO);
        for (entry, class) in &mut classes {
            class.module = descriptors.governing(entry, &class.name);
        }
        if classes.is_empty() {
            return Err(ArchiveError::NoClasses(inputs.iter().map(|path| path.display().to_string()).collect()));
        }

        let (included, left_out) = duplicates::select(classes, options, &mut listing.notes)?;

        let release_of_inputs = listing.release_used();
        let mut classpath = FxHashMap::default();
        let mut classpath_digests = Vec::new();
        for path in &options.classpath {
            let library = library::list(&mut listing, path)?;
            classpath_digests.extend(library.digest);
            for (name, class) in library.classes {
                classpath.entry(name).or_insert((class, OnceLock::new()));
            }
        }
        let release = if options.as_version_1 { release_of_inputs } else { listing.release_used() };
        Ok(Self { included, left_out, inputs: recorded, classpath_digests, release, notes: listing.notes, classpath })
    }

    /// The class called `name`: an included one, one left out, or else the first on the class path.
    pub fn find(&self, name: &str) -> Result<Option<&Class>, ArchiveError> {
        for classes in [&self.included, &self.left_out] {
            if let Ok(index) = classes.binary_search_by(|class| class.name.as_str().cmp(name)) {
                return Ok(Some(&classes[index]));
            }
        }
        let Some((listed, loaded)) = self.classpath.get(name) else { return Ok(None) };
        let class = loaded.get_or_init(|| listed.load()).as_ref().map_err(Clone::clone)?;
        Ok((class.name == name).then_some(class))
    }

    /// What `look` makes of each class that [`Self::find`] can give and that is not included, in order of name. The
    /// classes of the class path are unpacked one by one, and not kept.
    pub fn survey_library<T: Send>(
        &self,
        look: impl Fn(&Class) -> Result<T, ArchiveError> + Sync,
    ) -> Vec<(&str, Result<T, ArchiveError>)> {
        let is_among =
            |classes: &[Class], name: &str| classes.binary_search_by(|it| it.name.as_str().cmp(name)).is_ok();
        let unhidden = |name: &str| !is_among(&self.included, name) && !is_among(&self.left_out, name);
        let on_classpath =
            self.classpath.par_iter().filter(|(name, _)| unhidden(name)).filter_map(|(name, (listed, _))| {
                let looked = match listed.load() {
                    Ok(class) if class.name != *name || name == MODULE_INFO => return None,
                    loaded => loaded.and_then(|class| look(&class)),
                };
                Some((name.as_str(), looked))
            });
        let left_out = self.left_out.par_iter().map(|class| (class.name.as_str(), look(class)));
        let mut all: Vec<_> = left_out.chain(on_classpath).collect();
        all.sort_unstable_by_key(|(name, _)| *name);
        all
    }
}

fn shown(path: &Path) -> String {
    path.display().to_string()
}
